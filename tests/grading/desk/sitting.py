"""A made-up class with answers to mark, and a marker's ways of getting at them."""

import json
import threading
from contextlib import contextmanager

import nbformat
from nbformat import v4

from helpers.course import build
from helpers.grading.desk.server import Server
from tests.grading.drafts import Draft
from tests.grading.made_up_class import SCRIPT
from tests.grading.tools import gradebook

OWN, ESSAY, TASK = "30_essay", "essay", "poster"
SET, PROBLEM = "hw1_sampling", "sample_by_inversion"
PICTURE, ADVICE = "hw1_picture", "hw1_recommendation"
#: Each student's essay has a word that no other has.
WORDS = {
    "Ana Quill": "apples",
    "Bo Reed": "beans",
    "Cy Stone": "cherries",
    "Di Thorn": "dates",
    "Ed Vale": "elders",
}


def _text(source, **facts):
    plain = {"grade": False, "solution": False, "locked": False, "task": False, "schema_version": 3}
    return v4.new_markdown_cell(source, metadata={"nbgrader": plain | facts})


def write_unit(folder, points=12):
    scheme = "=== BEGIN MARK SCHEME ===\nHalf for the axes.\n=== END MARK SCHEME ==="
    model = "Gaps are memoryless.\n\n*Marking: 8 points for the law; 4 points for a reason.*"
    cells = [
        v4.new_markdown_cell("# An essay"),
        v4.new_markdown_cell("Answer both questions."),
        v4.new_markdown_cell(f"### The gaps ({points} points)\n\nWhy is the mean $1/\\lambda$?"),
        _text(model, grade_id=ESSAY, grade=True, solution=True, points=points),
        _text(f"### A poster\n\nMake one.\n\n{scheme}", grade_id=TASK, task=True, points=2),
    ]
    for number, cell in enumerate(cells):
        cell.id = f"essay-{number}"
    folder.mkdir(exist_ok=True)
    nbformat.write(notebook := v4.new_notebook(cells=cells), folder / f"{OWN}.ipynb")
    return json.loads(nbformat.writes(build.student_edition(notebook)))


def problem_set(login):
    draft = Draft.blank(f"homework/{SET}")
    next(cell for cell in draft.cells if cell["id"] == "student")["source"] = f'student = "{login}"'
    return draft


def write_class(root):
    edition = write_unit(root / "mine")
    drafts = {
        name: Draft(edition).write(ESSAY, f"Like {word}, $\\frac{{1}}{{2}}$. {SCRIPT} By {name}.")
        for name, word in WORDS.items()
    }
    drafts["Idle"] = Draft(edition)
    drafts["Astray"] = Draft(edition).add("My answer is down here.", TASK, "markdown")
    drafts["Flo Wren"] = (
        problem_set("fw4711")
        .write(PROBLEM, f"def {PROBLEM}(size, rng):\n    import only_at_home")
        .write(PICTURE, "plt.plot([1, 2])\nprint('rope B costs', 6 * 7, 'says', student)")
        .write(ADVICE, "Take rope B.")
    )
    for name, draft in drafts.items():
        draft.save(root / "in" / f"{name}.ipynb")


def stored(course, student, cell=ESSAY, unit=OWN):
    """The mark, the comment and the flag, as nbgrader reads them."""
    with gradebook(course) as book:
        grade = book.find_grade(cell, unit, unit, student)
        comment = book.find_comment(cell.removeprefix("check_"), unit, unit, student)
        return grade.manual_score, comment.manual_comment, grade.needs_manual_grade


def answers(desk, cell=ESSAY, unit=OWN):
    return [desk.answer(unit, cell, one["id"]) for one in desk.pile(unit, cell)["answers"]]


def answer_of(desk, student):
    return next(answer for answer in answers(desk) if WORDS[student] in answer["html"])


def give(desk, answer, score, comment="", cell=ESSAY, unit=OWN, marker="A"):
    """Returns the arguments with which the page would undo it."""
    now = {"score": score, "comment": comment, "flagged": False, "marker": marker}
    place = unit, cell, answer["id"], answer["version"]
    desk.save(*place, answer["entry"], now)
    return *place, now, answer["entry"]


@contextmanager
def serving(course):
    with Server(course) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
