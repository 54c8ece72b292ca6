"""A made-up nbgrader course, and a made-up class that meets nbgrader's rules in many ways."""

import copy
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat import v4
from nbgrader import preprocessors

SECRET = "271828"
DUE = "2026-03-01 12:00:00"


def cell(source, name, text=False, **facts):
    plain = {"grade": False, "solution": False, "locked": False, "task": False, "schema_version": 3}
    make = v4.new_markdown_cell if text else v4.new_code_cell
    return make(source, metadata={"nbgrader": plain | facts | {"grade_id": name}})


def answer(name, head, body):
    source = f"{head}\n    ### BEGIN SOLUTION\n    {body}\n    ### END SOLUTION"
    return cell(source, name, solution=True)


def graded_cell(name, points, source):
    return cell(source, name, grade=True, locked=True, points=points)


def _first():
    hidden = (
        f"### BEGIN HIDDEN TESTS\nassert double({SECRET}) == 2 * {SECRET}\n### END HIDDEN TESTS"
    )
    return [
        v4.new_markdown_cell("# Doubling\n\nThis assignment is made up."),
        v4.new_code_cell("%matplotlib inline\nimport numpy as np\nfrom helpers import RATE"),
        cell("table = np.loadtxt('data/table.txt')", "given", locked=True),
        v4.new_markdown_cell("## Part A (4 points)\n\nWrite `double(x)`."),
        answer("double", "def double(x):", "return 2 * x"),
        graded_cell("visible", 1, "cases = [1, 2]\nassert [double(x) for x in cases] == [2, 4]"),
        graded_cell("check_hidden", 2, f"assert double(0) == 0\n{hidden}"),
        graded_cell("magic", 1, "%time got = double(cases[1])\nassert got == 4"),
        v4.new_markdown_cell("## Part B (3 points)\n\nWrite `total(values)`, using `double`."),
        answer("total", "def total(values):", "return sum(map(double, values))"),
        graded_cell("data", 1, "assert total(table) == 12 and RATE == 3"),
        graded_cell(
            "patches",
            2,
            "from unittest import mock\nwith mock.patch('__main__.double', return_value=1):\n"
            "    assert total([5, 5]) == 2",
        ),
        v4.new_markdown_cell("## Part C (2 points)\n\nWrite `share()`."),
        answer("share", "def share():", "return 2"),
        graded_cell("partial", 2, "share()"),
        v4.new_code_cell("1 / 0  # This shows what an error looks like."),
        v4.new_markdown_cell("## Part D (2 points)\n\nWhy?"),
        cell("Because.", "check_why", text=True, grade=True, solution=True, points=2),
    ]


def _second():
    old = graded_cell("visible", 3, "assert 'double' not in dir() and half(8) == 4")
    old.metadata.nbgrader.schema_version = 1
    del old.metadata.nbgrader["task"]
    return [
        v4.new_markdown_cell("## Halving (3 points)\n\nWrite `half(x)`."),
        answer("half", "def half(x):", "return x / 2"),
        old,
        cell("## Draw it (1 point)", "draw", text=True, task=True, locked=True, points=1),
    ]


def _other():
    return [
        v4.new_markdown_cell("Write `triple(x)`."),
        answer("double", "def triple(x):", "return 3 * x"),
        graded_cell("visible", 5, "assert triple(2) == 6"),
    ]


SOURCE = {"ps1/problem1": _first(), "ps1/problem2": _second(), "ps2/problem1": _other()}
FILES = {"ps1/data/table.txt": "1 2 3\n", "ps1/helpers.py": "RATE = 3\n"}
RIGHT = {
    "double": "def double(x):\n    return x + x\ndef triple(x):\n    return x * 3",
    "total": "def total(values):\n    return sum(double(x) for x in values)",
    "share": "def share():\n    return 2.0",
    "half": "def half(x):\n    return 0.5 * x",
    "check_why": "It is so by definition.",
}


class Student(NamedTuple):
    """`cells` are changes by id: None deletes a cell, and a list makes copies of it."""

    score: float
    status: str
    cells: dict = {}
    lacks: str = ""


def _share(value):
    return {"share": f"def share():\n    return {value}"}


_SMALL = {"double": "def double(x):\n    assert x < 100, x\n    return 2 * x"}
_WARNS = {"half": "import warnings\ndef half(x):\n    warnings.warn('old')\n    return x / 2"}
_RECORDS = {
    "double": "calls = []\ndef double(x):\n    calls.append(x)\n    return 2 * x",
    "total": "print(calls)\ndef total(v):\n    assert v[0] != 5, calls\n    return 2 * sum(v)",
}
_TAMPERS = {"check_hidden": "pass", "given": "table = []"}
#: The scores of ps1 are stock nbgrader's, out of 12 automatic points.
CLASS = {
    "partly": Student(8.125, "repaired", _SMALL | _share(0.125) | _TAMPERS),
    "unfair": Student(8, "needs_review", _WARNS | _share("np.float64(0)") | {"magic": None}),
    "one_notebook": Student(9, "graded", lacks="ps1/problem2"),
    "right": Student(12, "graded"),
    "blank": Student(0, "graded", dict.fromkeys(RIGHT, ...)),
    "hidden": Student(10, "graded", _SMALL),
    "no_helper": Student(10, "graded", _RECORDS),
    "zero": Student(
        10, "graded", _share("sum(x for x in [] if x and x is not None)") | {"check_why": ...}
    ),
    "negative": Student(12, "needs_review", _share(-1)),
    "false": Student(12, "needs_review", _share(False)),
    "text": Student(12, "graded", _share("'1'")),
    "syntax": Student(9, "graded", {"half": RIGHT["half"] + "\nx = = 1"}),
    "stops": Student(9, "graded", {"half": "1 / 0\n" + RIGHT["half"]}),
    "exits": Student(12, "graded", {"half": RIGHT["half"] + "\nimport sys\nsys.exit()"}),
    "module": Student(9, "needs_review", {"half": "import absent_module\n" + RIGHT["half"]}),
    "shell": Student(12, "graded", {"half": "!echo hello\n" + RIGHT["half"]}),
    "no_given": Student(11, "needs_review", {"given": None}),
    # nbgrader 0.9.6 stops with an error at this one, although it means to take the last copy.
    "copies": Student(12, "repaired", {"half": ["half = abs", RIGHT["half"]]}),
    "no_answer": Student(9, "repaired", {"half": None}),
}


def write(path: Path, cells, language="python"):
    path.parent.mkdir(parents=True, exist_ok=True)
    kernel = {"name": "python3", "display_name": language, "language": language}
    nbformat.write(v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)


def _released(cells):
    notebook = v4.new_notebook(cells=copy.deepcopy(cells))
    notebook.metadata.kernelspec = nbformat.NotebookNode(language="python")
    for step in ("LockCells", "ClearSolutions", "ClearHiddenTests", "ComputeChecksums"):
        notebook, _ = getattr(preprocessors, step)().preprocess(notebook, {})
    return notebook.cells


def worked(cells, changes):
    found = []
    for given in _released(cells):
        change = changes.get(given.metadata.get("nbgrader", {}).get("grade_id"), ...)
        for source in change if isinstance(change, list) else [change] * (change is not None):
            text = given.source if source is ... else source
            found.append(nbformat.from_dict(given | {"source": text, "id": f"c{len(found)}"}))
    return found


def write_course(root: Path, students, assignments=("ps1", "ps2"), current=False):
    """Each student also hands in other copies of the assignment's files.

    One cell has metadata of an old version, which nbgrader refuses, unless all is to be `current`.
    """
    for name, cells in SOURCE.items():
        write(root / f"source/{name}.ipynb", cells)
    folders = {root / "source": FILES}
    for login, student in students.items():
        home = root / "submitted" / login
        stamps = {f"{name}/timestamp.txt": "2026-03-02 11:00:00.000000 UTC" for name in assignments}
        folders[home] = dict.fromkeys(FILES, "0") | stamps
        for name, cells in SOURCE.items():
            if name != student.lacks and name.startswith(assignments):
                changes = RIGHT | (student.cells if name.startswith("ps1") else {})
                write(home / f"{name}.ipynb", worked(cells, changes))
    for folder, files in folders.items():
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
    for path in root.glob("**/problem2.ipynb") if current else ():
        path.write_text(path.read_text().replace('"schema_version": 1', '"schema_version": 3'))
    (root / "nbgrader_config.py").write_text("c = get_config()\nc.Execute.timeout = 20\n")
    return root


def stock_marks(root: Path):
    """The automatic mark of each test of ps1 in nbgrader's gradebook, as we name the tests."""
    from nbgrader.api import Gradebook

    marks = {}
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}") as book:
        for submission in book.find_assignment("ps1").submissions:
            for notebook in submission.notebooks:
                for grade in notebook.grades:
                    name = f"{notebook.name}-" * (grade.name == "visible") + grade.name
                    if name not in ("check_why", "draw"):
                        marks[submission.student_id, name] = grade.auto_score or 0.0
    return marks


def our_marks(root: Path):
    from nbgrader.api import Gradebook

    with Gradebook(f"sqlite:///{root / 'gradebook.db'}", "simcourse") as book:
        return {
            (submission.student_id, grade.name.removeprefix("check_")): grade.auto_score
            for submission in book.find_assignment("ps1").submissions
            for grade in submission.notebooks[0].grades
            if grade.name.startswith("check_")
        }
