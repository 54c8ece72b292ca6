"""An instructor's own unit, with its own exercise and a hidden test, in every command."""

import json
import os
import sys
import zipfile

import nbformat
import pytest
from nbformat import v4

from helpers.grading.notebook import units
from tests.grading.drafts import Draft
from tests.grading.tools import feedback, gradebook, grades, run, simcourse

NAME, UNIT = "sample_wear", "20_wear"
EXERCISES = f"""\
from scipy import stats
from helpers.exercises import distribution_exercise

distribution_exercise("{NAME}", lambda shape: stats.weibull_min(shape), {{"shape": (1.5, 3.0)}})
"""
HEAD = f"def {NAME}(shape, size, rng):\n"
RIGHT = HEAD + "    return (-np.log(1 - rng.random(size))) ** (1 / shape)"
HIDDEN = f"assert isinstance({NAME}(2.0, 31337, np.random.default_rng(0)), np.ndarray)"
ANSWERS = {
    "right": RIGHT,
    "wrong": RIGHT.replace("1 / shape", "shape"),
    "gives_a_list": RIGHT.replace("return ", "return list(") + ")",
}


def _cell(source, **facts):
    plain = {"grade": False, "solution": False, "locked": False, "task": False, "schema_version": 3}
    return v4.new_code_cell(source, metadata={"nbgrader": plain | facts})


def write_unit(folder, worth):
    model = (
        RIGHT.replace("    return", "    ### BEGIN SOLUTION\n    return") + "\n    ### END SOLUTION"
    )
    test = f"### BEGIN HIDDEN TESTS\n{HIDDEN}\n### END HIDDEN TESTS\ncheck({NAME}).mark({worth})"
    cells = [
        v4.new_code_cell("import numpy as np\nimport wear_exercises\nfrom helpers import check"),
        _cell(model, grade_id=NAME, solution=True),
        _cell(test, grade_id=f"check_{NAME}", grade=True, locked=True, points=worth),
    ]
    folder.mkdir(exist_ok=True)
    nbformat.write(v4.new_notebook(cells=cells), folder / f"{UNIT}.ipynb")
    (folder / "wear_exercises.py").write_text(EXERCISES)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own unit")
    write_unit(folder / "mine", 4)
    simcourse("release", folder / "handout", "--solutions", folder / "mine")
    edition = json.loads((folder / "handout/notebooks" / f"{UNIT}.ipynb").read_bytes())
    edition["cells"].append(v4.new_code_cell("print(sizes[-1])"))
    for student, answer in ANSWERS.items():
        recording = answer.replace(HEAD, f"sizes = []\n{HEAD}    sizes.append(size)\n")
        Draft(edition).write(NAME, recording).save(folder / "in" / f"{student}.ipynb")
    return folder


def test_it_is_graded_and_a_change_to_it_regrades_everyone(folder):
    course = folder / "course"
    simcourse("grade", folder / "in", "--out", course, "--solutions", folder / "mine")
    marks = {student: row["score"] for student, row in grades(course).items()}
    assert marks == {"right": "4", "wrong": "0", "gives_a_list": "0"}
    assert "fails a further test" in feedback(course, "gives_a_list", UNIT)
    assert "ran after a hidden test" in feedback(course, "right", UNIT)
    shown = [*(course / "feedback").rglob("*.html"), *(course / "autograded").rglob("*.ipynb")]
    assert not any(b"31337" in path.read_bytes() for path in shown)
    assert (course / "source" / UNIT / "wear_exercises.py").is_file()

    write_unit(folder / "mine", 6)
    assert "(3 marked in this run)" in simcourse(
        "grade", folder / "in/wrong.ipynb", "--out", course
    )
    assert (grades(course)["right"]["score"], grades(course)["right"]["max_score"]) == ("6", "6")
    write_unit(folder / "mine", 4)


def test_a_learner_checks_it_with_only_its_exercise_file(folder, tmp_path):
    (tmp_path / "wear_exercises.py").write_text(EXERCISES)
    (tmp_path / "hw.ipynb").write_bytes((folder / "in/right.ipynb").read_bytes())
    assert "4 of 4 automatic" in run(
        sys.executable, "-m", "helpers.cli", "check", tmp_path / "hw.ipynb"
    )


@pytest.mark.skipif(os.name != "posix", reason="Gradescope's scripts need bash")
def test_gradescope_runs_it_in_its_own_layout(folder, tmp_path):
    simcourse("gradescope", tmp_path / "a.zip", "--unit", 20, "--solutions", folder / "mine")
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        assert archive.getinfo("run_autograder").external_attr >> 16 & 0o100
        assert b"BEGIN SOLUTION" not in archive.read(f"unit/{UNIT}.ipynb")
        archive.extractall(tmp_path / "source")
        archive.extract("run_autograder", tmp_path)
    run("bash", "-n", tmp_path / "source/setup.sh")

    def results(content):
        (tmp_path / "submission").mkdir(exist_ok=True)
        (tmp_path / "submission/hw (1).ipynb").write_bytes(content)
        run("bash", tmp_path / "run_autograder")
        return json.loads((tmp_path / "results/results.json").read_bytes())

    test = results((folder / "in/right.ipynb").read_bytes())["tests"][0]
    assert (test["name"], test["score"], test["max_score"]) == (NAME, 4, 4)
    assert "NOT GRADED. The file hw (1).ipynb is empty" in results(b"")["output"]


def test_a_hidden_tests_file_is_graded_with_and_an_unfinished_sheet_stops_nothing(folder, tmp_path):
    mine = tmp_path / "mine"
    write_unit(mine, 4)
    path = mine / f"{UNIT}.ipynb"
    path.write_text(path.read_text().replace(HIDDEN, "assert open('expected.txt').read()"))
    (mine / "expected.txt").write_text("42")
    simcourse("release", tmp_path / "handout", "--solutions", mine)
    assert not list((tmp_path / "handout").rglob("expected.txt"))
    twice = "from helpers.exercises import exercise\n" + "@exercise({})\ndef f(rng): pass\n" * 2
    nbformat.write(v4.new_notebook(cells=[v4.new_code_cell(twice)]), mine / "next_week.ipynb")
    simcourse("release", tmp_path / "other", "--solutions", mine, status=2)
    simcourse("grade", folder / "in/right.ipynb", "--out", tmp_path / "out", "--solutions", mine)
    assert grades(tmp_path / "out")["right"]["score"] == "4"
    simcourse("gradescope", tmp_path / "a.zip", "--unit", 20, "--solutions", mine)
    assert "unit/expected.txt" in zipfile.ZipFile(tmp_path / "a.zip").namelist()


def test_plain_tests_that_an_earlier_release_left_to_a_person_keep_their_marks(folder, tmp_path):
    write_unit(mine := tmp_path / "mine", 4)
    notebook = nbformat.read(mine / f"{UNIT}.ipynb", 4)
    notebook.cells.append(_cell("assert True", grade_id="plain", grade=True, locked=True, points=2))
    nbformat.write(notebook, mine / f"{UNIT}.ipynb")
    words = "grade", folder / "in/right.ipynb", "--out", tmp_path / "course", "--solutions", mine
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            units, "_own_unit", lambda path, home: units.Unit(path, True, True, None, home)
        )
        simcourse(*words)
    with gradebook(tmp_path / "course") as book:
        book.find_grade("plain", UNIT, UNIT, "right").manual_score = 1.5
        book.db.commit()
    simcourse(*words, "--regrade")
    assert grades(tmp_path / "course")["right"]["score"] == "5.5"
