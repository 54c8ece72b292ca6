// One student's whole submission, in which any mark can be changed with a reason.

import { MARKER, call, make, tell, warn } from "./desk.js";

const MOST_FOUND = 30;
// What has been typed and not saved, by submission and question. It outlasts a visit elsewhere.
const drafts = new Map();

export const hasDraft = () => drafts.size > 0;

const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

// No name is fetched or shown until the marker searches for one.
export function finder() {
  let students = null;
  const found = make("div", {});
  const line = ({ unit, student, name, login }) =>
    make("a", { href: `#${new URLSearchParams({ unit, student })}` },
      make("span", {}, name), make("span", { className: "quiet" }, login || student), make("span", {}, unit));
  async function search() {
    const all = await (students ??= call("students"));
    const words = plain(box.value).split(/\s+/).filter(Boolean);
    const fits = (one) => words.every((word) => plain(Object.values(one).join(" ")).includes(word));
    const fitting = words.length ? all.filter(fits) : [];
    const more = fitting.length - MOST_FOUND;
    const note = more > 0 ? `There are ${more} more. Type more of the name, or the unit.`
      : words.length && !fitting.length ? "No graded submission has that name." : "";
    found.replaceChildren(...fitting.slice(0, MOST_FOUND).map(line), note);
  }
  const box = make("input", {
    type: "search",
    placeholder: "Name or login",
    oninput: () => search().catch((error) => {
      students = null;
      warn(error.message);
    }),
    onkeydown({ key }) {
      if (key === "Enter" && found.childElementCount === 1) found.firstChild.click();
    },
  });
  return make("section", { id: "finder" }, make("label", {}, "Open one student's submission", box), found);
}

export async function drawSubmission(main, unit, student) {
  const submission = await call("submission", { unit, student });
  const top = main.scrollTop;
  const open = [...main.querySelectorAll("details")].map((details) => details.open);
  const key = JSON.stringify([unit, student]);
  main.innerHTML = submission.html;
  if (main.dataset.key === key) main.querySelectorAll("details").forEach((d, at) => (d.open = open[at]));
  main.dataset.key = key;
  for (const form of main.querySelectorAll("form")) {
    const { cell } = form.dataset;
    const { score, reason, save } = form.elements;
    [score.value, reason.value] = drafts.get(key + cell) ?? ["", ""];
    form.oninput = () =>
      score.value || reason.value ? drafts.set(key + cell, [score.value, reason.value]) : drafts.delete(key + cell);
    form.onsubmit = async (event) => {
      event.preventDefault();
      const text = score.value.normalize("NFKC").trim().replace(",", ".");
      const values = { score: /^(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : null, reason: reason.value };
      // The marker may have gone on to another student while this was being saved.
      const redraw = () => form.isConnected && drawSubmission(main, unit, student).catch((e) => warn(e.message));
      save.disabled = true;
      warn("");
      tell("Saving…");
      try {
        await call("regrade", { unit, cell, ...submission.entries[cell], ...values, marker: MARKER });
      } catch (error) {
        save.disabled = false;
        tell("");
        if (error.changed) await redraw();
        return warn(`Not saved. ${error.message}`);
      }
      drafts.delete(key + cell);
      await redraw();
      tell("Saved. It reaches the log and the feedback when you update them, or press Ctrl-C in the terminal.");
    };
  }
  main.scrollTop = top;
  return submission;
}
