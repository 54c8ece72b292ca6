"""A tiny made-up unit, and a course of it that is quick to grade many times.

Each different notebook is run once by the real grader. When it is handed in again, that result is
used again. One sandbox serves every run, and similar answers are not looked for. Everything else in
`simcourse grade` happens as usual.
"""

import copy
import json
from contextlib import contextmanager, nullcontext

import nbformat
import pytest
from nbformat import v4

from helpers.course import build
from helpers.grading import batch
from helpers.grading.notebook.units import solved_units
from helpers.grading.reports import likeness
from helpers.grading.run import workers
from helpers.grading.sandbox.launcher import launcher
from tests.grading.desk.sitting import SET
from tests.grading.drafts import Draft
from tests.grading.tools import simcourse

UNIT, EXERCISE, STUDY, ADVICE = "31_small", "camera_probability", "study", "advice"
CHECK = f"check_{EXERCISE}"
CELLS = CHECK, STUDY, ADVICE
HEAD = f"def {EXERCISE}(p, window, new_window):\n"
RIGHT = HEAD + "    return 1 - (1 - p) ** (new_window / window)"
WRONG = HEAD + "    return p * new_window / window"
DOUBTFUL = HEAD + "    import only_at_home"


def _cell(make, source, **facts):
    plain = {"grade": False, "solution": False, "locked": False, "task": False, "schema_version": 3}
    return make(source, metadata={"nbgrader": plain | facts})


def write_unit(folder):
    """Returns the student edition. Each of the three graded cells is worth 2 points."""
    code, text = v4.new_code_cell, v4.new_markdown_cell
    by_hand = {"grade": True, "solution": True, "points": 2}
    solution = "### BEGIN SOLUTION\n{}\n### END SOLUTION".format
    cells = [
        text("# A small unit"),
        code("import matplotlib.pyplot as plt\nimport numpy as np\nfrom helpers import check"),
        _cell(code, solution(RIGHT), grade_id=EXERCISE, solution=True),
        _cell(
            code, f"check({EXERCISE}).mark(2)", grade_id=CHECK, grade=True, locked=True, points=2
        ),
        text("### The study\n\nPrint the cost."),
        _cell(code, solution("print(1)"), grade_id=STUDY, **by_hand),
        text("### The advice\n\nWhat should be done?"),
        _cell(text, "Buy it.", grade_id=ADVICE, **by_hand),
        text("That is all."),
    ]
    for number, cell in enumerate(cells):
        cell.id = f"small-{number}"
    folder.mkdir(exist_ok=True)
    nbformat.write(notebook := v4.new_notebook(cells=cells), folder / f"{UNIT}.ipynb")
    return json.loads(nbformat.writes(build.student_edition(notebook)))


class Grading:
    """Grades notebooks of the small unit, and runs each different one only once."""

    def __init__(self, folder):
        self.solutions = folder / "mine"
        self.edition = write_unit(self.solutions)
        self.results, self.grade_all = {}, workers.grade_all

    def draft(self, code=DOUBTFUL, study="print('cost', cost)", advice="Buy it.", setup="cost = 7"):
        draft = Draft(self.edition).write(EXERCISE, code).write(STUDY, study).write(ADVICE, advice)
        return draft.add(setup, after=CHECK)

    def remembered(self, grader, records, jobs):
        """Takes the place of `workers.grade_all`."""

        def key(record):
            places = record.original, *record.files.values()
            return tuple((grader.root / place).read_bytes() for place in places)

        if new := {key(record): record for record in records if key(record) not in self.results}:
            for record, result in self.grade_all(grader, [*new.values()], jobs):
                self.results[key(record)] = result
        for record in records:
            yield record, copy.deepcopy(self.results[key(record)])

    def grade(self, course, *options, status=0):
        """Grade the folder `in` that is beside the course."""
        words = "--out", course, "--solutions", self.solutions, "--units", UNIT, *options
        return simcourse("grade", course.parent / "in", *words, status=status)


@contextmanager
def quick_grading(folder):
    grading = Grading(folder)
    units = {name: u for name, u in solved_units(grading.solutions).items() if name in (UNIT, SET)}
    with launcher([]) as sandbox, pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch, "launcher", lambda *_, **__: nullcontext(sandbox))
        patch.setattr(batch, "solved_units", lambda _: units)
        patch.setattr(workers, "grade_all", grading.remembered)
        patch.setattr(likeness, "write", lambda *_: "")
        yield grading
