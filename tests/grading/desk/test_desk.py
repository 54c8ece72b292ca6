"""The marking page: what it shows, what it saves, whom it lets in, and its keys in Chromium."""

import gc
import http.client
import json
import re
import shutil
import signal
import sqlite3
import sys
from contextlib import closing
from subprocess import PIPE, Popen
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from helpers import personal
from helpers.course import editions
from helpers.errors import UsageError
from helpers.grading.book import roster, store
from helpers.grading.desk import guide, marks, masking
from helpers.grading.desk.desk import Changed, Desk
from helpers.grading.desk.server import Server
from helpers.grading.intake import attempts
from helpers.grading.reports import prose
from helpers.grading.run import workers
from tests.browser_tools import chromium_page
from tests.grading.desk.sitting import (
    ADVICE,
    ESSAY,
    OWN,
    PROBLEM,
    SET,
    TASK,
    WORDS,
    answer_of,
    answers,
    give,
    serving,
    stored,
    write_class,
    write_unit,
)
from tests.grading.drafts import UNIT, WRITTEN, Draft
from tests.grading.tools import feedback, grades, simcourse
from tests.released import unpack

ANA, BO, CY, DI, ED = WORDS
UNMARKED = (None, None, True)


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    write_class(root := tmp_path_factory.mktemp("desk"))
    options = "--solutions", root / "mine", "--units", OWN, SET
    simcourse("grade", root / "in", "--out", root / "out", *options)
    return root / "out"


@pytest.fixture
def course(graded, tmp_path):
    return shutil.copytree(graded, tmp_path / "a course #1")


@pytest.fixture
def desk(course):
    return Desk(course)


# ---- What is shown


def test_every_written_question_of_the_course_has_its_guide():
    found = []
    for path in editions.found_in(editions.SOLUTIONS):
        questions = guide.assignment(store.Course(path, store.State()), path).questions
        found += [question for question in questions.values() if not question.automatic]
    assert len(found) >= 42
    for question in found:
        assert question.asked["source"] and question.rubric and question.title != question.name
        shown = "".join(work["source"] for work in (question.model, *question.notes))
        assert shown and "Marking:" not in shown and "BEGIN SOLUTION" not in shown


def test_the_overview_lists_what_needs_a_person(desk):
    listed = {
        q["cell"]: (q["waiting"], q["total"]) for a in desk.overview() for q in a["questions"]
    }
    ones = dict.fromkeys([f"check_{PROBLEM}", "hw1_picture", ADVICE], (1, 1))
    assert listed == {ESSAY: (6, 7), TASK: (7, 7), **ones}


def test_a_rubric_is_found_in_a_note_and_in_a_mark_scheme(desk):
    assert "1 point for simulated intervals" in desk.question(SET, "hw1_picture")["guide"]
    asked, rubric = desk.question(OWN, TASK)["guide"].split('id="rubric"')
    assert "Make one." in asked and "axes" not in asked and "Half for the axes." in rubric


def test_nothing_sent_names_a_student_unless_the_marker_asks(desk):
    sent = json.dumps([desk.pile(OWN, ESSAY), answers(desk), answers(desk, ADVICE, SET)])
    assert not re.search("Quill|Reed|Stone|Thorn|Vale|Astray|Wren|fw4711", sent)
    assert "By [name]." in sent and "says [name]" in sent
    named = desk.answer(OWN, ESSAY, answer_of(desk, ANA)["id"], named=True)["html"]
    assert f"By {ANA}." in named and "originals" in named


@pytest.mark.parametrize(
    ("name", "login", "text", "left"),
    [
        ("vanderbergzoe", "", "Zoë van der Berg, group 2", "[name], group 2"),
        ("O'Neil, May", "", "It may rain. May O&#x27;Neil", "It may rain. [name]"),
        ("Li Mean", "", "Mean of the Li data, by Li Mean", "Mean of the Li data, by [name]"),
        ("x", "a.b.cole", "A.B.Cole: me@example.org, p@q.T", "[name]: [name], p@q.T"),
        ("x", "200017", "200017 ran 2000 17 times", "[name] ran 2000 17 times"),
    ],
)
def test_a_name_is_hidden_and_the_answer_is_not(name, login, text, left):
    assert masking.masked(f"<p>{text}</p>", [name, login], {"mean"}) == f"<p>{left}</p>"


def test_the_rosters_name_for_a_student_is_hidden_too(desk, course):
    answer, kept = answer_of(desk, ANA), store.Course(course, store.state_of(course))
    roster.save(kept, roster.Roster([roster.Person("apples", "A. Quill", also=[ANA])]))
    assert "Like [name]," in desk.answer(OWN, ESSAY, answer["id"])["html"]


def test_the_order_rests_on_the_secret_seed(desk, course):
    def order():
        return tuple(re.search(r"Like (\w+)", one["html"])[1] for one in answers(desk)[:5])

    orders, kept = {order(), order()}, store.Course(course, store.state_of(course))
    assert len(orders) == 1
    for kept.state.seed in "abcdef":
        kept.save()
        orders.add(order())
    assert len(orders) > 2


def test_blank_answers_come_last_and_only_a_doubtful_one_waits(desk):
    *_, astray, blank = answers(desk)
    assert "My answer is down here." in astray["html"] and "Left blank" in blank["html"]
    assert [one["waiting"] for one in desk.pile(OWN, ESSAY)["answers"]] == [True] * 6 + [False]


def test_a_recommendation_comes_with_its_picture_and_figures(desk):
    (answer,) = answers(desk, ADVICE, SET)
    unfolded = answer["html"].partition("<details>")[0]
    assert re.search(r"Take rope B.*data:image/png.*rope B costs 42", unfolded, re.DOTALL)


def test_a_personal_problem_is_shown_without_its_login(desk):
    (answer,) = answers(desk, f"check_{PROBLEM}", SET)
    statement = personal("inversion", "hw1", "fw4711").statement
    assert prose.html(statement.split("\n\n", 2)[2]) in answer["problem"]
    assert "fw4711" not in json.dumps(answer) and "not installed here" in answer["html"]


# ---- What is saved


@pytest.mark.parametrize("score", [-1, 12.5, float("nan"), "3", True])
def test_a_mark_must_be_one(desk, course, score):
    with pytest.raises(UsageError, match="from 0 to 12"):
        give(desk, answer_of(desk, ANA), score, "Good.")
    assert stored(course, ANA) == UNMARKED


def test_a_second_marker_is_not_overwritten(desk, course):
    mine, theirs = answer_of(desk, ANA), answer_of(other := Desk(course), ANA)
    undo = give(other, theirs, 7, "Good.", marker="B")
    for score in 3, 7:
        with pytest.raises(Changed, match="the mark 7"):
            give(desk, mine, score, "Good.")
    give(desk, answer_of(desk, ANA), 7, "Good.")
    with pytest.raises(Changed, match="the mark 7"):
        other.save(*undo)
    assert stored(course, ANA) == (7, "Good.", False)


def test_two_markers_are_given_different_answers(desk, course, monkeypatch):
    first, second, *_ = ids = [answer["id"] for answer in desk.pile(OWN, ESSAY)["answers"]]
    assert desk.take(OWN, ESSAY, "A", ids) == {"id": first, "shared": False}
    assert Desk(course).take(OWN, ESSAY, "B", ids) == {"id": second, "shared": False}
    assert desk.take(OWN, ESSAY, "A", [second]) == {"id": second, "shared": True}
    desk.leave("B")
    assert desk.take(OWN, ESSAY, "A", [second]) == {"id": second, "shared": False}
    monkeypatch.setattr(marks, "_AWAY_SECONDS", -1)
    assert desk.take(OWN, ESSAY, "B", [second]) == {"id": second, "shared": False}


def test_marks_given_while_grade_runs(desk, course, tmp_path, monkeypatch):
    """Four hand in again, and the rest are marked again, all under an open page."""
    edition = write_unit(tmp_path / "unused")
    for name in ANA, BO, CY:
        Draft(edition).write(ESSAY, "Second thoughts.").save(tmp_path / "in" / f"{name}.ipynb")
    Draft(edition).add("No, here.", TASK, "markdown").save(tmp_path / "in" / "Astray.ipynb")
    give(desk, answers(desk)[-2], 6)
    give(desk, next(a for a in answers(desk, TASK) if "down here" in a["html"]), 2, cell=TASK)
    seen = {name: answer_of(desk, name) for name in WORDS}
    take_in, grade_all = attempts.take_in, workers.grade_all

    def marks_then_takes_in(*given, **named):
        give(desk, seen[ANA], 1)
        give(desk, seen[DI], 4, "Early.")
        return take_in(*given, **named)

    def marks_between_notebooks(*given):
        assert desk.pile(OWN, ESSAY)["held"] == 2
        with pytest.raises(Changed, match="not been graded yet"):
            give(desk, seen[BO], 2)
        for result in grade_all(*given):
            give(desk, answer_of(desk, ED), 5, "Late.")
            yield result

    monkeypatch.setattr(attempts, "take_in", marks_then_takes_in)
    monkeypatch.setattr(workers, "grade_all", marks_between_notebooks)
    gc.disable()  # or a stale row in `grade`'s memory would show only by chance
    try:
        simcourse("grade", tmp_path / "in", "--out", course, "--regrade", "--units", OWN)
    finally:
        gc.enable()
    with pytest.raises(Changed, match="graded again"):
        give(desk, seen[CY], 3)
    assert {name: stored(course, name) for name in WORDS} == {
        ANA: (1, None, True),
        BO: UNMARKED,
        CY: UNMARKED,
        DI: (4, "Early.", False),
        ED: (5, "Late.", False),
    }
    assert "has changed since it was marked" in grades(course)[ANA]["note"]
    # These marks were for what lay outside the question's own cell.
    assert [stored(course, "Astray", c) for c in (ESSAY, TASK)] == [
        (6, None, True),
        (2, None, True),
    ]


def test_no_mark_is_taken_while_the_points_are_being_changed(desk, course):
    answer = answer_of(desk, ANA)
    with closing(sqlite3.connect(course / "gradebook.db")) as database, database:
        database.execute("UPDATE grade_cells SET max_score = 6")
    with pytest.raises(UsageError, match="points are being changed"):
        give(desk, answer, 5)


def test_a_course_of_the_first_format_can_be_marked(tmp_path):
    desk = Desk(course := unpack(tmp_path) / "course")
    assert "1 point for the unsteady rate" in desk.question(UNIT, WRITTEN)["guide"]
    answer = next(a for a in answers(desk, WRITTEN, UNIT) if a["entry"]["score"] == 1.5)
    give(desk, answer, 2, "Now it is whole.", WRITTEN, UNIT)
    simcourse("mark", course, "--update")
    assert "Now it is whole." in feedback(course, "quillada_5101")


# ---- The server and the command


def status_of(address, body=None, **headers):
    place = urlsplit(address)
    with closing(http.client.HTTPConnection(place.hostname, place.port)) as connection:
        connection.request("GET" if body is None else "POST", place.path, body, headers)
        return connection.getresponse().status


def test_only_its_own_page_is_let_in(course):
    with serving(course) as server:
        address, origin = server.address, "http://{}:{}".format(*server.server_address)
        assert server.server_address[0] == "127.0.0.1"
        assert status_of(address) == status_of(f"{address}overview", "{}", Origin=origin) == 200
        assert status_of(f"{origin}/") == status_of(f"{origin}/desk.js") == 403
        assert status_of(f"{origin}/wrong/overview", "{}", Origin=origin) == 403
        assert status_of(address, Host="127.0.0.1.example.org") == 403
        assert status_of(f"{address}overview", "{}") == 403
        assert status_of(f"{address}overview", "{}", Origin="http://127.0.0.1:1") == 403
        assert status_of(f"{address}../desk.py") == 404
        for body in "{", "[]", '{"unit": "../x", "cell": "y"}':
            assert status_of(f"{address}pile", body, Origin=origin) == 400
        ticket = server.ticket()
        assert [status_of(ticket), status_of(ticket)] == [303, 403]
        with pytest.raises(UsageError, match="another --port"):
            Server(course, server.server_address[1])


def test_a_folder_that_is_no_course_is_refused(tmp_path, course):
    assert "not a folder that" in simcourse("mark", tmp_path, status=2)
    (course / "gradebook.db").unlink()
    assert "gradebook.db cannot be used" in simcourse("mark", course, status=2)
    assert not (course / "gradebook.db").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_the_command_holds_no_lock_and_updates_the_tables_as_it_ends(desk, course):
    command = [sys.executable, "-m", "helpers.cli", "mark", course, "--no-browser"]
    with Popen(command, stdout=PIPE, text=True) as process:
        try:
            assert status_of(process.stdout.readline().split()[-1]) == 200
            with store.opened(course):
                give(desk, answer_of(desk, ANA), 10.5, "Nearly $all$.")
        finally:
            process.send_signal(signal.SIGTERM)
        assert "are up to date" in process.stdout.read()
    assert process.returncode == 0 and grades(course)[ANA]["score"] == "10.5"
    assert "Nearly <math" in feedback(course, ANA, OWN)


def test_ending_beside_a_running_grade_names_the_command(course, monkeypatch):
    monkeypatch.setattr(Server, "serve_forever", lambda _: signal.raise_signal(signal.SIGINT))
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with store.opened(course):
        printed = simcourse("mark", course, "--no-browser")
    assert "not up to date" in printed and f"simcourse mark '{course}' --update" in printed


# ---- In Chromium


class Marker:
    def __init__(self, page, server, course):
        self.page, self.server, self.course = page, server, course

    def open(self, question):
        self.page.get_by_role("link", name=question).click()
        expect(self.page.locator("#place")).to_have_text("Answer 1")
        return self.press()

    def press(self, *keys):
        """Each key once the page is ready, and after time to read. Returns who is shown."""
        for key in keys:
            self.page.evaluate("window.skipped += 2000")
            self.page.keyboard.press(key)
            self.page.wait_for_selector("body[aria-busy=false]")
        self.page.wait_for_selector("body[aria-busy=false]")
        text = self.page.inner_text("#answer")
        return next((name for name, word in WORDS.items() if word in text), None)

    def type(self, text):
        """Read for two seconds, and then type without a pause, whether the page is ready or not."""
        self.page.evaluate("window.skipped += 2000")
        self.page.keyboard.type(text)
        return self.press()

    def choose(self, label):
        self.page.get_by_role("button", name=label).click()
        return self.press()

    def sees(self, where, text):
        expect(self.page.locator(where)).to_contain_text(text)


@pytest.fixture(scope="module")
def browser():
    with chromium_page() as page:
        page.add_init_script("window.skipped = 0; performance.now = () => window.skipped")
        page.on("dialog", lambda dialog: dialog.accept())
        yield page


@pytest.fixture
def marker(browser, course):
    faults = []
    browser.on("pageerror", lambda error: faults.append(error))
    with serving(course) as server:
        browser.goto(server.ticket())
        yield Marker(browser, server, course)
    assert not faults


def given(course):
    """The marks and comments that are stored for the essay, by student."""
    with marks.opened(course) as book:
        entries = {row.student: row.entry for row in book.rows(OWN, ESSAY)}
    return {n: (e.score, e.comment) for n, e in entries.items() if e.score is not None or e.comment}


def test_a_question_is_marked_from_the_keyboard(marker, course):
    page, first = marker.page, marker.open("The gaps")
    marker.sees("#rubric", "4 points for a reason.")
    marker.sees("#own", "<script>")
    assert page.locator("#own mfrac").count() == 1 and page.locator("#own img").count() == 0
    comment = "2 <b>units</b> are quite far off, by 1.5"
    second = marker.type(f"{comment}\n7\n")
    marker.press("ArrowDown", "Enter")
    third = marker.type("1.5\n")
    for wrong in "13", "-1", "1/2", "1.5.":
        assert marker.type(f"{wrong}\n") == third
        marker.sees("#alert", "from 0 to 12")
    marker.press(*"10", "Tab")
    fourth = marker.type("Good.\n")
    marker.type("far")
    marker.press("ArrowDown", "Enter")
    fifth = marker.type("1,5\n")
    page.click("#own")
    marker.type("12\n")
    marker.sees("#answer", "My answer is down here.")
    marker.type("0\n")
    marker.sees("#progress", "7 of 7 marked")
    assert given(course) == {
        first: (7, comment),
        second: (1.5, comment),
        third: (10, "Good."),
        fourth: (1.5, comment),
        fifth: (12, ""),
        "Astray": (0, ""),
    }
    assert page.title() == "Marking" and page.locator("#bank b").count() == 0
    page.click("#update")
    marker.sees("#status", "are up to date")
    assert grades(course)[second]["score"] == "1.5"


def test_undo_and_going_back(marker, course):
    first = marker.open("The gaps")
    second = marker.type("Why?\n2\n")
    third = marker.type("3\n")
    assert marker.press("ArrowLeft") == second and marker.press("ArrowLeft") == first
    assert marker.press("ArrowDown", "Enter", "ArrowRight") == second
    assert stored(course, first) == (2, None, False)
    assert marker.type("9\n") == third
    assert marker.press("Control+z") == second and stored(course, second) == (3, None, False)
    assert marker.press("Control+z") == first and stored(course, first) == (2, "Why?", False)
    marker.page.click("#clear")
    assert marker.press() == first and stored(course, first) == (None, "Why?", True)
    marker.press(*["Control+z"] * 3)
    assert stored(course, first) == stored(course, second) == UNMARKED


def test_doubled_and_held_keys_mark_only_the_answer_that_was_seen(marker, course):
    page, first = marker.page, marker.open("The gaps")
    second = marker.type("2\n\n2\n2\n")
    page.keyboard.type("3\n")  # the next answer has only just appeared
    marker.sees("#alert", "before an answer could be read")
    page.keyboard.type("1")
    assert marker.type("0\n\n") == second  # this mark was begun too early
    page.evaluate("window.skipped += 2000")
    for key in "1", "Enter":
        for _ in range(5):
            page.keyboard.down(key)
        page.keyboard.up(key)
    third = marker.press()
    page.evaluate("window.skipped += 2000")
    page.locator("#scores").get_by_text("4", exact=True).dblclick()
    page.dblclick("#save")
    marker.press()
    assert given(course) == {first: (2, ""), second: (1, ""), third: (4, "")}


def test_typing_while_the_next_answer_loads_loses_no_letters_and_gives_no_mark(marker, course):
    page, first, held = marker.page, marker.open("The gaps"), []

    def mark_and_type_ahead(mark, text):
        page.route("**/save", lambda route: held.append(route), times=1)
        page.evaluate("window.skipped += 2000")
        page.keyboard.type(f"{mark}\n")
        page.evaluate("window.skipped += 2000")
        page.keyboard.type(text)
        while not held:
            page.wait_for_timeout(10)
        held.pop().continue_()
        return marker.press()

    second = mark_and_type_ahead("Fine.\n2", "3 of the 4 ")
    page.keyboard.type("steps fail")
    expect(page.locator("#stray textarea")).to_have_value("3 of the 4 steps fail")
    marker.choose("Add to the answer on the screen")
    third = mark_and_type_ahead("\n5", "6\n7")
    assert marker.press("Enter") == third
    assert given(course) == {first: (2, "Fine."), second: (5, "3 of the 4 steps fail")}


def test_a_comment_just_after_a_mark_is_never_given_to_the_next_student(marker, course):
    page, first = marker.page, marker.open("The gaps")
    second = marker.type("1\n1 mark lost\n")
    third = marker.type("2\n")
    page.evaluate("window.skipped += 700")
    page.keyboard.type("\tToo short.\n")
    fourth = marker.type("3\n")
    assert given(course) == {first: (1, ""), second: (2, ""), third: (3, "")}
    assert marker.choose("Add to answer 2") == marker.choose("Add to answer 1") == fourth
    marker.type("4\n")
    page.locator("#bank button").first.click()
    fifth = marker.choose("Discard")
    marker.type("Good.\n5\n")
    assert given(course) == {
        first: (1, "1 mark lost"),
        second: (2, "Too short."),
        third: (3, ""),
        fourth: (4, ""),
        fifth: (5, "Good."),
    }


def test_a_failed_save_is_shown_and_can_be_tried_again(marker, desk, course, monkeypatch):
    monkeypatch.setattr(marks, "_PATIENCE_SECONDS", 0.05)
    first = marker.open("The gaps")
    marker.type("Mine.\n")
    with marks.opened(course, alone=True):
        assert marker.type("2\n") == marker.press("ArrowRight") == first
        marker.sees("#alert", "database is locked")
    marker.page.route("**/save", lambda route: route.abort(), times=1)
    assert marker.type("2\n") == first
    marker.sees("#alert", "Not saved. There is no reply")
    give(desk, answer_of(desk, first), 8, "Theirs.")
    assert marker.type("2\n") == first
    marker.sees("#alert", "Not saved. This answer was changed elsewhere")
    assert marker.press("Enter") == first and stored(course, first) == (8, "Theirs.", False)
    assert marker.type("2\n") != first and stored(course, first) == (2, "Theirs.\n\nMine.", False)
    expect(marker.page.locator("#alert")).to_be_hidden()


def test_the_page_passes_over_an_answer_that_another_marker_has_open(marker, desk):
    marker.open("The gaps")
    desk.take(OWN, ESSAY, "B", [answer["id"] for answer in answers(desk)])
    marker.type("2\n")
    marker.sees("#place", "Answer 3")


def test_a_doubtful_automatic_mark_is_settled(marker, course):
    assert grades(course)["Flo Wren"]["status"] == "needs_review"
    marker.open(PROBLEM)
    marker.sees("#problem", "This student's problem.")
    marker.press("Enter")
    assert stored(course, "Flo Wren", f"check_{PROBLEM}", SET) == (None, None, True)
    marker.type("=\n")
    assert stored(course, "Flo Wren", f"check_{PROBLEM}", SET) == (None, None, False)
    marker.type("It runs at home.")  # no answer is on the screen now
    marker.choose("Add to answer 1")
    marker.press("ArrowLeft")
    marker.type("2\n")
    simcourse("mark", course, "--update")
    row = grades(course)["Flo Wren"]
    assert (row["score"], row["status"]) == ("2", "graded")
    assert "It runs at home." in feedback(course, "Flo Wren", SET)
