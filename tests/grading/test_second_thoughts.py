"""A mark is changed on request, a question turns out to be wrong, and a graded sheet is changed."""

import json
import shutil
import zipfile
from contextlib import nullcontext

import nbformat
import pytest
from nbformat import v4
from playwright.sync_api import expect

from helpers.course import build
from helpers.course.sheet import Sheet
from helpers.errors import UsageError
from helpers.grading import batch
from helpers.grading.book import gradebook as books
from helpers.grading.book import status, store
from helpers.grading.desk.desk import Changed, Desk
from helpers.grading.notebook import lacking, numbering
from helpers.grading.notebook.ipynb import read_cells
from helpers.grading.notebook.repair import repair
from helpers.grading.notebook.units import Unit, solved_units
from helpers.grading.reports import returned
from helpers.grading.sandbox.launcher import launcher
from tests.browser_tools import page  # noqa: F401
from tests.grading import nbgrader_class
from tests.grading.desk.sitting import serving, stored
from tests.grading.drafts import Draft
from tests.grading.tools import feedback, gradebook, grades, simcourse, table

pytestmark = pytest.mark.xdist_group("second thoughts")
UNIT, WHY, HOW, NEW = "quiz", "written_1", "written_2", "written_3"
REASON = "A <b>misprint</b>, by 2*3*4."


def write_sheet(folder, questions, mean=5):
    """Returns the student edition. The right value of `mean` is 6."""
    cells = [v4.new_markdown_cell("# A quiz", id="title")]
    cells.append(v4.new_code_cell("from helpers.exercises import number", id="imports"))
    for name in questions:
        cells.append(v4.new_markdown_cell(f"### On {name}\n\nSay {name}.", id=f"ask-{name}"))
        if value := {"mean": mean, "most": 9}.get(name):
            cells.append(v4.new_code_cell(f'number("{name}", {value}, points=4)', id=name))
        else:
            cells.append(v4.new_markdown_cell(f"**Answer (2 points).** The {name}.", id=name))
            cells.append(v4.new_markdown_cell(f"**Rubric.** Mind the {name}.", id=f"mark-{name}"))
    folder.mkdir(exist_ok=True)
    nbformat.write(v4.new_notebook(cells=cells), path := folder / f"{UNIT}.ipynb")
    return json.loads(nbformat.writes(build.student_edition(Sheet(path).solution)))


def first_work(edition, mean):
    draft = Draft(edition).write("mean", f"mean = {mean}")
    return draft.write(WHY, "Because it is.").write(HOW, "By counting.")


def regrade(course, student, cell, score, reason, seen=None):
    desk = Desk(course)
    seen = seen or desk.submission(UNIT, student)["entries"][cell]
    desk.regrade(UNIT, cell, **seen, score=score, reason=reason, marker="A")


def grade(course, *options):
    words = "--out", course, "--solutions", course.parent / "mine", "--units", UNIT
    return simcourse("grade", course.parent / "in", *words, *options)


def decide(course, *words, status=0):
    return simcourse("question", course, UNIT, *words, status=status)


def results(course):
    return {name: f"{row['score']}/{row['max_score']}" for name, row in grades(course).items()}


def last_change(course, student):
    row = [row for row in table(course / "changes.csv") if row["student"] == student][-1]
    return row["old"], row["new"], row["reason"]


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    """Ana has the sheet's wrong value, and Bo the right one. Both have 1 and 2 by hand."""
    term = tmp_path_factory.mktemp("quiz")
    edition = write_sheet(term / "mine", ["mean", "why", "how"])
    (term / "first.json").write_text(json.dumps(edition))
    for student, mean in ("ana", 5), ("bo", 6):
        first_work(edition, mean).save(term / f"in/{student}.ipynb")
    with launcher([]) as sandbox, pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch, "launcher", lambda *_: nullcontext(sandbox))
        patch.setattr(batch, "solved_units", lambda own: {UNIT: solved_units(own)[UNIT]})
        grade(term / "course")
        with gradebook(term / "course") as book:
            for student in "ana", "bo":
                for cell, score in (WHY, 1), (HOW, 2):
                    mark = book.find_grade(cell, UNIT, UNIT, student)
                    mark.manual_score, mark.needs_manual_grade = score, False
                book.find_comment(WHY, UNIT, UNIT, student).manual_comment = "Too short."
            book.db.commit()
        simcourse("mark", term / "course", "--update")
        yield term


@pytest.fixture
def course(graded, tmp_path):
    return shutil.copytree(graded, tmp_path / "term") / "course"


def first_edition(course):
    return json.loads((course.parent / "first.json").read_text())


def test_a_dropped_question_counts_nowhere_until_that_is_undone(course, tmp_path):
    before = (course / "grades.csv").read_bytes()
    assert "7 of 8 -> 3 of 4" in decide(course, "mean", "--drop", "--reason", REASON)
    assert results(course) == {"ana": "3/4", "bo": "3/4"}
    assert {(r["total"], r["max_total"]) for r in table(course / "totals.csv")} == {("3", "4")}
    assert {(r["score"], r["max_score"]) for r in table(course / "scores.csv")} == {("0", "0")}
    assert REASON in last_change(course, "bo")[2] and REASON in decide(course)
    (sheet := tmp_path / "sheet.csv").write_text(
        "Student,ID,SIS Login ID,Section,quiz (1)\nPoints Possible,,,,8\nA,1,ana,s,\nB,2,bo,s,\n"
    )
    words = "--to", "canvas", "--sheet", sheet, "--feedback", tmp_path / "back.zip"
    simcourse("export", course, *words[:4])
    assert [row["quiz (1)"] for row in table(course / "canvas.csv")][-2:] == ["6", "6"]
    simcourse("export", course, *words[4:])
    with zipfile.ZipFile(words[-1]) as archive:
        sent = archive.read(f"ana/{UNIT}.html").decode()
    for shown in sent, (course / "report.html").read_text("utf-8"):
        assert "3 of 4" in shown and "was dropped" in shown and "&lt;b&gt;misprint" in shown
    with store.opened(course) as kept, books.opened(kept) as book:
        text = json.loads(returned.notebook(kept, status.standings(book)[0]))
        assert book.gradebook.find_submission(UNIT, "ana").score == 7
    text = "".join(line for cell in text["cells"] for line in cell["source"])
    assert "**3 of 4**" in text and "<b>" not in text
    decide(course, "mean", "--undo")
    assert (course / "grades.csv").read_bytes() == before
    assert last_change(course, "ana")[:2] == ("3 of 4", "7 of 8")
    assert "no longer applies" in last_change(course, "ana")[2]


def test_decisions_hold_for_late_work_and_leave_nothing_to_mark(course, tmp_path):
    decide(course, "mean", "--full-points")
    decide(course, WHY, "--drop")
    first_work(first_edition(course), 0).save(course.parent / "in/cy.ipynb")
    (times := tmp_path / "times.csv").write_text("login,time\ncy,2026-10-05 10:00\n")
    grade(course, "--due", "2026-10-04 23:59", "--late-penalty", "50", "--times", times)
    assert results(course) == {"ana": "6/6", "bo": "6/6", "cy": "1/6"}
    assert grades(course)["cy"]["awaiting_manual"] == "2"
    assert [q["cell"] for q in Desk(course).overview()[0]["questions"]] == [HOW]
    with pytest.raises(Changed, match="would not count"):
        regrade(course, "cy", "check_mean", 1, "Why not?")
    assert stored(course, "ana", WHY, UNIT) == (1, "Too short.", False)


def test_a_decision_that_makes_no_sense_is_refused(course):
    decide(course, WHY, "--drop")
    decide(course, HOW, "--drop")
    for words, why in {
        ("median", "--drop"): "has no question 'median'",
        ("mean",): "Name a question, and give",
        ("--drop",): "Name a question, and give",
        ("mean", "--undo"): "nothing to undo",
        ("mean", "--prorate"): "Every submission",
        ("mean", "--drop"): "would have no points",
        (WHY, "--keep-higher"): "is marked by hand",
    }.items():
        assert why in decide(course, *words, status=2)
    assert results(course) == {"ana": "4/4", "bo": "0/4"}


def test_the_higher_mark_is_kept_even_if_that_is_decided_after_the_regrade(course):
    edition = write_sheet(course.parent / "mine", ["mean", "why", "how"], mean=6)
    grade(course)
    assert results(course) == {"ana": "3/8", "bo": "7/8"}
    decide(course, "mean", "--keep-higher")
    assert results(course) == {"ana": "7/8", "bo": "7/8"}
    assert "the higher mark" in feedback(course, "ana", UNIT)
    first_work(edition, 5).add("print(1)", "mean").save(course.parent / "in/ana.ipynb")
    first_work(edition, 0).save(course.parent / "in/bo.ipynb")
    first_work(first_edition(course), 5).save(course.parent / "in/cy.ipynb")
    grade(course)
    assert results(course) == {"ana": "7/8", "bo": "3/8", "cy": "4/8"}
    assert {row["status"] for row in grades(course).values()} == {"graded"}
    shutil.rmtree(course / ".simcourse/keys")
    first_work(edition, 5).save(course.parent / "in/di.ipynb")
    grade(course)
    assert "has not been marked by the tests from before" in grades(course)["di"]["note"]
    regrade(course, "ana", "check_mean", 1, "It was copied.")
    decide(course, "mean", "--undo")
    assert results(course) == {"ana": "4/8", "bo": "3/8", "cy": "0/8", "di": "0/8"}


def test_a_graded_sheet_gains_and_loses_questions(course):
    """The new written question comes first, so the sheet numbers all of them anew."""
    mine = course.parent / "mine"
    edition = write_sheet(mine, ["mean", "what", "how", "most"])
    new = Draft(edition).write("mean", "mean = 5").write("written_1", "A queue.")
    new.write("written_2", "By hand.").save(course.parent / "in/cy.ipynb")
    assert f"The question {WHY} was removed" in grade(course)
    assert results(course) == {"ana": "/12", "bo": "/12", "cy": "4/12"}
    ana = grades(course)["ana"]
    assert ana["status"] == "needs_review" and "most was not in this student's" in ana["note"]
    assert "missing" not in ana["note"]
    assert feedback(course, "ana", UNIT).count("not in the edition that you handed in") == 2
    assert f"{WHY}: 1 of 2 no longer counts" in last_change(course, "ana")[2]
    assert stored(course, "ana", HOW, UNIT) == (2, None, False)
    desk = Desk(course)
    assert "Mind the what" in desk.question(UNIT, NEW)["guide"]
    shown = [desk.answer(UNIT, NEW, a["id"])["html"] for a in desk.pile(UNIT, NEW)["answers"]]
    assert sorted("A queue." in html for html in shown) == [False, False, True]

    decide(course, "most", "--prorate")
    decide(course, NEW, "--full-points")
    assert results(course) == {"ana": "12/12", "bo": "5.33/12", "cy": "6/12"}
    assert {row["status"] for row in grades(course).values()} == {"graded"}

    write_sheet(mine, ["why", "mean", "how"])
    grade(course)
    assert results(course) == {"ana": "7/8", "bo": "3/8", "cy": "/8"}
    assert stored(course, "ana", WHY, UNIT) == (1, "Too short.", False)


def test_an_nbgrader_assignment_gains_a_test_and_any_test_takes_a_reason(graded, tmp_path):
    cells = [
        nbgrader_class.answer("half", "def half(x):", "return x / 2"),
        nbgrader_class.graded_cell("even", 2, "assert half(4) == 2"),
    ]
    source, course = tmp_path / f"mine/source/{UNIT}/one.ipynb", tmp_path / "course"
    nbgrader_class.write(source, cells)
    work = nbgrader_class.worked(cells, nbgrader_class.RIGHT)
    nbgrader_class.write(tmp_path / "in/ana/one.ipynb", work)
    grade(course)
    regrade(course, "ana", "check_even", 1, "It was copied.")
    regrade(course, "ana", "check_even", 1.5, "Only in part.")
    nbgrader_class.write(source, [*cells, nbgrader_class.graded_cell("odd", 2, "assert half(1)")])
    grade(course)
    with gradebook(course) as book:  # as `nbgrader autograde` would
        book.find_grade("check_odd", UNIT, UNIT, "ana").auto_score = 0
        book.db.commit()
    simcourse("mark", course, "--update")
    assert results(course) == {"ana": "/4"}
    decide(course, "odd", "--prorate")
    assert results(course) == {"ana": "3/4"} and grades(course)["ana"]["status"] == "graded"
    assert feedback(course, "ana", UNIT).count("Regrade from") == 2


@pytest.mark.parametrize("ids", ["kept", "replaced"])
def test_an_answer_stays_with_its_question_in_another_edition(tmp_path, ids):
    draft = first_work(write_sheet(tmp_path, ["mean", "why", "how"]), 5)
    edition = write_sheet(tmp_path, ["what", "why", "mean", "most"])
    for number, cell in enumerate(draft.cells if ids == "replaced" else ()):
        cell["id"] = f"other-{number}"
    unit, cells = Unit(tmp_path / f"{UNIT}.ipynb", True, own=True), read_cells(draft.bytes())[0]
    answers = {
        numbering.as_cells(unit.edition.cells)[piece.place].id: piece.cell.source
        for piece in repair(cells, unit).pieces
        if piece.own and piece.place is not None
    }
    assert answers == {"why": "Because it is.", "answer-mean": "mean = 5"}
    assert lacking.questions(cells, unit) == ["written_1", "check_most"]
    deleted = Draft(edition).delete("most").delete("check_most").delete("written_1")
    assert not lacking.questions(read_cells(deleted.bytes())[0], unit)


def test_a_regrade_needs_a_reason_and_the_mark_that_was_seen(course):
    seen = Desk(course).submission(UNIT, "ana")["entries"][WHY]
    for score, reason in (2, " "), (3, "Good."), (None, "Good."), (float("nan"), "Good."):
        with pytest.raises(UsageError):
            regrade(course, "ana", WHY, score, reason, seen)
    regrade(course, "ana", WHY, 1, "It gives\n\nno reason.", seen)
    with pytest.raises(Changed):
        regrade(course, "ana", WHY, 2, "Good.", seen)
    said = "Regrade, with the mark unchanged: It gives no reason."
    assert stored(course, "ana", WHY, UNIT) == (1, f"Too short.\n\n{said}", False)
    assert Desk(course).pile(UNIT, WHY)["comments"] == [("Too short.", 2)]
    for _ in range(2):
        simcourse("mark", course, "--update")
    assert len(table(course / "changes.csv")) == 1
    assert last_change(course, "ana") == ("7 of 8", "7 of 8", f"{WHY}: {said}")


def test_a_regrade_request_is_settled_on_the_page(course, page):  # noqa: F811
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    decide(course, HOW, "--drop")
    with serving(course) as server:
        page.goto(server.ticket())
        page.get_by_label("Open one student's submission").press_sequentially("BO")
        page.locator("#finder a").click()
        expect(page.locator("#total")).to_contain_text("1 of 6")
        first, second = page.locator("#submission form").all()
        second.get_by_label("Reason").fill("Not decided yet")
        first.get_by_label("Reason").press_sequentially("Six is <b>right</b>.")
        first.get_by_label("New mark").fill("5")
        page.keyboard.press("Enter")
        expect(page.locator("#alert")).to_contain_text("from 0 to 4")
        first.get_by_label("New mark").fill("3,5")
        page.keyboard.press("Enter")
        expect(page.locator("#total")).to_contain_text("4.5 of 6")
        expect(page.locator("#submission")).to_contain_text("to 3.5: Six is <b>right</b>.")
        expect(second.get_by_label("Reason")).to_have_value("Not decided yet")
        page.get_by_role("button", name="Update tables").click()
        expect(page.locator("#status")).to_contain_text("up to date")
        page.get_by_role("button", name="All questions").click()
        page.get_by_label("Open one student's submission").fill("quiz")
        expect(page.locator("#finder a")).to_have_count(2)
    assert not faults
    old, new, reason = last_change(course, "bo")
    assert (old, new) == ("1 of 6", "4.5 of 6") and "Six is <b>right</b>." in reason
    assert "Regrade from 0 to 3.5: Six is &lt;b&gt;" in feedback(course, "bo", UNIT)
