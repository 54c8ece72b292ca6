// The marking page. It moves on only once a mark is saved, so a failure is met where it happened.
// Only HTML that the server rendered is set as HTML; everything else is set as text.
//
// No letter or digit is a command. Everything typed goes into the mark box or the comment box, and
// a mark is saved only by Enter, with a number that was typed while its answer was on the screen.

import { drawSubmission, finder, hasDraft } from "./submission.js";

// An answer counts as seen once it has been on the screen this long with no typing.
const GLANCE_MS = 400;
// Words that follow a mark with no pause of this length may be about the answer that was marked.
const READING_MS = 1500;
// What may be the beginning of a mark, even a mistaken one. Anything else is a comment.
const LIKE_A_MARK = /^\s*[-+=\p{N}.,/]*\s*$/u;
export const MARKER = crypto.randomUUID();

const $ = (id) => document.getElementById(id);
const points = (value) => String(Math.round(value * 100) / 100);
const worth = (value) => `${points(value)} point${value === 1 ? "" : "s"}`;
const paragraphs = (text) => text.split(/\n\s*\n/).map((part) => part.trim()).filter(Boolean);

// What this page has done on each question, kept while the marker visits others.
const sittings = new Map();
let sitting = null;
let shown = null;
let busy = false;
// The comment on the answer that is shown, while its box is free for what is typed ahead.
let setAside = "";
let seen = false;
let quietSince = 0;
// Whether any of the mark box was typed before the answer had been seen.
let typedEarly = false;
// The answer that was marked last, until the marker has had time to read the next one.
let justMarked = null;

export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export async function call(name, values = {}) {
  let reply;
  try {
    const signal = name === "update" ? null : AbortSignal.timeout(30_000);
    reply = await fetch(name, { method: "POST", body: JSON.stringify(values), signal });
  } catch {
    throw new Error("There is no reply from `simcourse mark`. Is it still running?");
  }
  if (reply.ok) return reply.json();
  throw Object.assign(new Error(await reply.text()), { changed: reply.status === 409 });
}

const ask = (name, values) => call(name, { unit: sitting.unit, cell: sitting.cell, ...values });
export const tell = (text) => ($("status").textContent = text);

export function warn(text) {
  $("alert").textContent = text;
  $("alert").hidden = !text;
}

const joined = (first, second) => [first.trim(), second.trimStart()].filter(Boolean).join("\n\n");

// One thing happens at a time, and every failure is shown until the next thing is tried. Both
// boxes are emptied at once, so whatever they hold at the end was typed in the meantime.
async function act(action) {
  if (busy) return;
  document.body.ariaBusy = busy = true;
  startLooking();
  justMarked = null;
  // Words that were typed with no answer on the screen stay in the box for the next one.
  setAside = shown ? $("comment").value : "";
  if (shown) $("comment").value = "";
  $("number").value = "";
  $("number").focus();
  warn("");
  try {
    await action();
  } catch (error) {
    justMarked = null;
    tell("");
    warn(error.message);
  } finally {
    document.body.ariaBusy = busy = false;
    if (setAside) $("comment").value = joined(setAside, $("comment").value);
    startLooking();
    if (sitting) drawTools();
  }
}

function startLooking() {
  seen = false;
  quietSince = performance.now();
}

// Typing that runs on from the answer before has no pause in it, so it never counts as seeing.
function noteTyping() {
  const pause = busy ? 0 : performance.now() - quietSince;
  seen ||= pause >= GLANCE_MS;
  if (shown && pause >= READING_MS) justMarked = null;
  quietSince = performance.now();
}

// ---- Choosing a question

const link = (unit, cell) => `#${new URLSearchParams({ unit, cell })}`;

async function route() {
  await saveComment();
  tell("");
  const { unit, cell, student } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  if (student) return openSubmission(unit, student);
  await (cell ? openQuestion(unit, cell) : openOverview());
}

function turnTo(id, ...title) {
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== id;
  $("home").hidden = id === "overview";
  $("title").replaceChildren(...title);
}

async function leaveQuestion() {
  if (sitting) await call("leave", { marker: MARKER });
  sitting = shown = null;
  setAside = "";
}

async function openSubmission(unit, student) {
  const { name, title } = await drawSubmission($("submission"), unit, student);
  await leaveQuestion();
  $("progress").textContent = "";
  turnTo("submission", name, make("span", { className: "quiet" }, title));
  $("submission").scrollTop = 0;
}

async function openOverview() {
  const assignments = await call("overview");
  await leaveQuestion();
  const line = (unit, { cell, name, title, automatic, total, waiting, points }) =>
    make("a", { href: link(unit, cell) },
      make("span", {}, automatic ? `Automatic marks to review: ${name}` : title),
      make("span", { className: "quiet" }, worth(points)),
      make("progress", { max: total, value: total - waiting }),
      make("span", {}, waiting ? `${waiting} of ${total} to mark` : `all ${total} marked`));
  $("overview").replaceChildren(finder(), ...assignments.flatMap(({ unit, title, questions }) => [
    make("h2", {}, title),
    ...questions.map((question) => line(unit, question)),
    questions.length ? "" : make("p", { className: "quiet" }, "Nothing here needs a marker."),
  ]));
  const left = assignments.flatMap((a) => a.questions).reduce((sum, q) => sum + q.waiting, 0);
  $("progress").textContent = left ? `${left} to mark` : "Nothing is left to mark";
  turnTo("overview", "Marking");
  [...$("overview").querySelectorAll("progress")].find((p) => p.position < 1)?.parentNode.focus();
}

async function openQuestion(unit, cell) {
  const question = await call("question", { unit, cell });
  const key = link(unit, cell);
  if (!sittings.has(key)) {
    const stray = make("div", {});
    sittings.set(key, { unit, cell, answers: [], comments: [], trail: [], at: 0, undo: [], stray });
  }
  sitting = Object.assign(sittings.get(key), { points: question.points });
  draw(null);
  $("answer").replaceChildren();
  $("stray").replaceChildren(sitting.stray);
  $("guide").innerHTML = question.guide;
  const about = `${question.assignment} · ${worth(question.points)}`;
  turnTo("desk", question.title, make("span", { className: "quiet" }, about));
  $("number").focus();
  await moveOn();
}

// ---- Moving among the answers

const placeOf = (id) => sitting.answers.findIndex((answer) => answer.id === id);

async function refresh() {
  Object.assign(sitting, await ask("pile"));
}

// Show the first of these answers that no other marker has open.
async function show(ids, named = false) {
  const { id, shared } = await ask("take", { marker: MARKER, ids });
  draw({ ...(await ask("answer", { id, named })), shared });
}

async function moveOn() {
  await saveComment();
  await refresh();
  const after = placeOf(shown?.id) + 1;
  const waiting = [...sitting.answers.slice(after), ...sitting.answers.slice(0, after)]
    .filter((answer) => answer.waiting);
  if (waiting.length) return visit(waiting.map((answer) => answer.id));
  sitting.at = sitting.trail.length;
  draw(null);
  drawEnd();
  await call("leave", { marker: MARKER });
}

async function visit(ids) {
  await saveComment();
  await show(ids);
  sitting.trail = [...sitting.trail.filter((other) => other !== shown.id), shown.id];
  sitting.at = sitting.trail.length - 1;
}

// Back and forward retrace the marker's own steps, and beyond those follow the order.
async function step(by) {
  await saveComment();
  await refresh();
  const { answers } = sitting;
  const before = sitting.trail.slice(0, sitting.at).filter((id) => placeOf(id) < 0).length;
  const trail = (sitting.trail = sitting.trail.filter((id) => placeOf(id) >= 0));
  const at = sitting.at - before + by;
  const from = shown ? placeOf(shown.id) : by < 0 ? answers.length : -1;
  const id = trail[at] ?? answers[from + by]?.id;
  if (!id) return tell(by < 0 ? "This is the first answer." : "This is the last answer.");
  await show([id]);
  if (!trail[at]) by < 0 ? trail.unshift(id) : trail.push(id);
  sitting.at = Math.max(0, Math.min(at, trail.length - 1));
}

// ---- Saving

const draft = () => (busy ? setAside : $("comment").value).trim();
const isEdited = () => Boolean(shown) && draft() !== shown.entry.comment.replace(/\r\n?/g, "\n").trim();

async function send(change) {
  tell("Saving…");
  try {
    await ask("save", change);
  } catch (error) {
    if (error.changed) await showAnew(change.id);
    throw new Error(`Not saved. ${error.message}`, { cause: error });
  }
}

// Show what has changed under the marker, and keep what they have typed.
async function showAnew(id) {
  const typed = isEdited() && shown.id === id ? draft() : "";
  await refresh();
  if (placeOf(id) < 0) {
    const kept = typed ? [make("p", {}, `Your comment on it was: ${typed}`)] : [];
    draw(null);
    return $("answer").replaceChildren(make("p", {}, "Press Skip for the next answer."), ...kept);
  }
  await show([id]);
  if (typed) setAside = [...new Set([...paragraphs(setAside), ...paragraphs(typed)])].join("\n\n");
}

async function save(values, what) {
  const { id, version, entry: was } = shown;
  const now = { ...was, comment: isEdited() ? draft() : was.comment, marker: MARKER, ...values };
  await send({ id, version, was, now });
  sitting.undo.push({ id, version, was: now, now: was });
  shown.entry = now;
  tell(`Saved ${what} for answer ${placeOf(id) + 1}.`);
}

async function saveComment() {
  if (isEdited()) await save({}, "the comment");
}

// This is the only way in which a mark is given.
function saveMark() {
  const text = $("number").value.normalize("NFKC").trim().replace(",", ".");
  if (!text) return $("number").focus();
  if (busy || !shown || typedEarly) {
    $("number").value = "";
    $("number").focus();
    return warn(`The mark ${text} was not saved, because it was typed before an answer could be read.`);
  }
  act(async () => {
    justMarked = { id: shown.id };
    const typed = /^(\d+\.?\d*|\.\d+)$/.test(text) && Number(text) <= shown.points;
    const score = typed ? Number(text) : text === "=" ? scoreOf(shown) : null;
    if (score === null) {
      throw new Error(`Not saved. A mark here is a number from 0 to ${points(shown.points)}.`);
    }
    const values = { score: typed ? score : shown.entry.score, flagged: false };
    await save(values, `${points(score)} of ${points(shown.points)}`);
    await moveOn();
  });
}

async function clear() {
  if (!shown || shown.entry.score === null) return;
  await save({ score: null, flagged: true }, "no mark");
  await refresh();
  await show([shown.id]);
}

async function undo() {
  if (isEdited()) {
    setAside = shown.entry.comment;
    return tell("Undid the comment.");
  }
  const change = sitting.undo.at(-1);
  if (!change) return tell("There is nothing to undo.");
  try {
    await send(change);
  } catch (error) {
    if (error.cause?.changed) sitting.undo.pop(); // it can never be undone now
    throw error;
  }
  sitting.undo.pop();
  await refresh();
  await visit([change.id]);
  tell(`Undid the last change to answer ${placeOf(change.id) + 1}.`);
}

// ---- Words that may be about the answer before

// They wait in a box of their own, and are nobody's comment until the marker says whose they are.
function keepApart(text) {
  if (!justMarked.box?.isConnected) justMarked.box = strayBox(justMarked.id);
  justMarked.box.value = joined(justMarked.box.value, text);
  justMarked.box.focus();
}

function strayBox(id) {
  const box = make("textarea", { rows: 2, ariaLabel: "Words that are not saved", oninput: noteTyping });
  const button = (label, action) => make("button", { onclick: () => act(action) }, label);
  const addToShown = async () => {
    if (!shown) throw new Error("No answer is on the screen.");
    setAside = joined(setAside, box.value);
    section.remove();
    await saveComment();
  };
  const section = make("section", {},
    make("p", {}, "Not saved: you typed this just after a mark. Which answer is it about?"),
    box,
    button(`Add to answer ${placeOf(id) + 1}`, async () => {
      await visit([id]);
      await addToShown();
      await moveOn();
    }),
    button("Add to the answer on the screen", addToShown),
    button("Discard", () => section.remove()));
  sitting.stray.append(section);
  return box;
}

// With a new mark in its box, the marker has plainly gone on to the answer on the screen.
function mayBeForLast() {
  noteTyping();
  return justMarked && (typedEarly || !shown || !$("number").value);
}

// ---- Comments that were used before

// If the last paragraph is part of some earlier comments, only those are offered.
function offered() {
  const all = sitting.comments.map(([text]) => text);
  const last = paragraphs(draft()).at(-1);
  const narrows = last && !all.includes(last);
  const found = narrows ? all.filter((text) => text.toLowerCase().includes(last.toLowerCase())) : [];
  return found.length ? { texts: found, search: last } : { texts: all, search: null };
}

function toggle(text) {
  if (mayBeForLast()) return keepApart(text);
  if (busy || !shown) return;
  const { search } = offered();
  const parts = paragraphs(draft());
  const others = parts.filter((part) => part !== text && part !== search);
  $("comment").value = (parts.includes(text) ? others : [...others, text]).join("\n\n");
  $("number").focus();
  drawTools();
}

// ---- Drawing

const shrink = () => document.querySelector("img.large")?.classList.remove("large");

function draw(answer) {
  shrink();
  shown = answer;
  setAside = answer?.entry.comment ?? "";
  const { answers, held } = sitting;
  const done = answers.filter((a) => !a.waiting).length;
  const later = held ? `, and ${held} not graded yet` : "";
  $("progress").textContent = `${done} of ${answers.length} marked${later}`;
  $("strip").replaceChildren(...answers.map(({ id, waiting, score }, at) => make("i", {
    className: id === answer?.id ? "here" : waiting ? "" : "done",
    title: `Answer ${at + 1}${waiting ? "" : `: ${points(score)}`}`,
    onclick: () => act(() => visit([id])),
  })));
  $("place").textContent = answer ? `Answer ${placeOf(answer.id) + 1}` : "";
  if (answer) {
    $("answer").innerHTML = answer.html;
    $("problem").innerHTML = answer.problem;
  }
  $("answer").scrollTop = 0;
}

const scoreOf = ({ entry, automatic }) => entry.score ?? automatic;

function stateOf({ entry, automatic, conflict }) {
  const byGrader = automatic === null ? "" : `${points(automatic)} automatically`;
  if (entry.score === null && automatic === null) return "not marked";
  if (entry.score === null) return entry.flagged ? `${byGrader}, to review` : byGrader;
  if (!entry.flagged) return `marked ${points(entry.score)}`;
  if (conflict) return `marked ${points(entry.score)} here, but another copy differs`;
  return `marked ${points(entry.score)} before the work changed${byGrader && `; now ${byGrader}`}`;
}

function drawTools() {
  const score = shown && scoreOf(shown);
  $("reveal").hidden = $("save").disabled = !shown;
  $("clear").disabled = (shown?.entry.score ?? null) === null;
  $("undo").disabled = !sitting.undo.length && !isEdited();
  $("unsaved").classList.toggle("shown", isEdited());
  $("state").textContent = shown ? stateOf(shown) : "";
  if (shown?.shared) $("state").append("; another marker has it open");
  $("keep").hidden = score === null;
  $("keep").lastChild.textContent = `Keep ${points(score)}`;
  const parts = paragraphs(draft());
  const uses = new Map(sitting.comments);
  $("used").hidden = !uses.size;
  $("bank").replaceChildren(...offered().texts.map((text) =>
    make("button", { className: "row", ariaPressed: parts.includes(text), onclick: () => toggle(text) },
      make("span", {}, text),
      make("small", {}, uses.get(text)))));
  const most = shown?.points ?? sitting.points;
  const by = most > 7 ? 1 : 0.5;
  const scores = Array.from({ length: Math.min(most, 30) / by + 1 }, (_, at) => at * by);
  $("most").textContent = `of ${points(most)}`;
  $("scores").replaceChildren(...scores.map((value) =>
    make("button",
      { tabIndex: -1, ariaPressed: value === shown?.entry.score, onclick: () => fill(value) },
      points(value))));
}

function drawEnd() {
  const tally = new Map();
  for (const { score } of sitting.answers) tally.set(score, (tally.get(score) ?? 0) + 1);
  const bars = [...tally].sort(([a], [b]) => b - a).flatMap(([score, count]) => [
    make("strong", {}, points(score)),
    make("progress", { max: sitting.answers.length, value: count }),
    make("span", {}, count),
  ]);
  const onward = make("a", { href: "#" }, "Choose another question");
  $("place").textContent = "Nothing is left to mark here";
  $("problem").replaceChildren();
  $("answer").replaceChildren(
    make("section", { className: "paper" }, make("div", { className: "tally" }, ...bars), onward));
}

// ---- Keys and buttons

// A button only fills the box, so a double click cannot mark the next answer.
function fill(text) {
  noteTyping();
  typedEarly = !seen;
  $("number").value = text;
  $("number").focus();
}

// Text that turns out not to be a number, such as "2 units are wrong", moves whole to the comment.
function sortTyping(event) {
  const text = $("number").value;
  if (event.isComposing || LIKE_A_MARK.test(text)) return;
  $("number").value = "";
  if (justMarked) return keepApart(text);
  $("comment").value = joined($("comment").value, text);
  $("comment").focus();
  drawTools();
}

const ACTIONS = {
  back: () => act(() => step(-1)),
  forward: () => act(() => step(1)),
  next: () => act(moveOn),
  undo: () => act(undo),
  clear: () => act(clear),
  save: saveMark,
  keep: () => fill("="),
  home: () => act(() => {
    history.pushState(null, "", "#");
    return route();
  }),
  reveal: () => act(() => saveComment().then(() => show([shown.id], true))),
  update: () => act(async () => {
    await saveComment();
    tell("Writing the tables and the feedback…");
    tell(await call("update"));
  }),
};

const scroll = (screens) => () => $("answer").scrollBy(0, screens * $("answer").clientHeight);
const focusOn = (element) => () => (element ?? $("number")).focus();

function escape() {
  shrink();
  $("number").focus();
}

// What a key does instead of editing text, if anything.
function actionOf({ key, shiftKey, ctrlKey, metaKey, altKey, target }) {
  const inComment = target.matches("textarea");
  const editing = inComment || (target === $("number") && target.value.trim());
  if (altKey) return null;
  if (key === "Enter") {
    return target.closest("a, button, summary") || (inComment && shiftKey) ? null : saveMark;
  }
  if (ctrlKey || metaKey) {
    return key.toLowerCase() === "z" && !shiftKey && !editing ? ACTIONS.undo : null;
  }
  if (key === "Escape") return escape;
  if (key === "PageDown" || key === "PageUp") return scroll(key === "PageUp" ? -0.8 : 0.8);
  if (target.parentNode === $("bank")) {
    if (key === "ArrowDown") return focusOn(target.nextSibling ?? target);
    if (key === "ArrowUp") return focusOn(target.previousSibling);
  }
  if (key === "ArrowDown" && $("bank").firstChild) {
    const atEnd = !inComment || target.selectionStart === target.value.length;
    if (atEnd) return focusOn($("bank").firstChild);
  }
  if (key === "ArrowLeft" && !editing) return ACTIONS.back;
  if (key === "ArrowRight" && !editing) return shiftKey ? ACTIONS.next : ACTIONS.forward;
  return null;
}

document.addEventListener("keydown", (event) => {
  const { key, target, repeat } = event;
  if (!sitting || event.isComposing) return;
  const action = actionOf(event);
  const command = event.metaKey || (event.ctrlKey && !event.altKey); // AltGr is Ctrl and Alt
  const writes = !action && !command && [...key].length === 1;
  const writesMark = writes && !target.matches("textarea");
  const heldDown = repeat && (key === "Enter" || action === ACTIONS.undo || writesMark);
  if (action || heldDown) event.preventDefault();
  if (heldDown) return;
  if (action) return action();
  // Wherever the marker last clicked, typing is not lost. A space still presses a button.
  const presses = key === " " && target.closest("button, summary");
  if (writes && !presses && !target.matches("input, textarea")) $("number").focus();
});

for (const [id, action] of Object.entries(ACTIONS)) $(id).onclick = action;
$("number").addEventListener("beforeinput", ({ target }) => {
  noteTyping();
  const replacesAll = target.selectionEnd - target.selectionStart === target.value.length;
  typedEarly = !seen || (typedEarly && !replacesAll);
});
$("number").addEventListener("input", sortTyping);
$("number").addEventListener("compositionend", sortTyping);
$("comment").addEventListener("beforeinput", (event) => {
  if (!mayBeForLast() || !event.data) return;
  event.preventDefault();
  keepApart(event.data);
});
$("comment").addEventListener("input", drawTools);
document.addEventListener("click", ({ target }) => {
  if (target.matches("img")) target.classList.toggle("large");
});
addEventListener("beforeunload", (event) => {
  const undecided = [...sittings.values()].some(({ stray }) => stray.firstChild);
  if (busy || isEdited() || undecided || hasDraft()) event.preventDefault();
});
addEventListener("pagehide", () => {
  const body = JSON.stringify({ marker: MARKER });
  fetch("leave", { method: "POST", body, keepalive: true }).catch(() => {});
});
addEventListener("hashchange", function follow() {
  if (busy) setTimeout(follow, 50);
  else act(route);
});
act(route);
