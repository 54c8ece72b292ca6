"""A course folder that has been moved away from its solutions. The students are made up."""

import shutil
import zipfile

import nbformat

from helpers.grading.book import store
from helpers.grading.desk import guide
from tests.grading import nbgrader_class
from tests.grading.drafts import Draft
from tests.grading.tools import feedback, grades, simcourse, table

DECLARED = """\
from helpers.exercises import number
import numpy as np
number("total", np.loadtxt("data/sizes.csv").sum() * np.loadtxt("staff/factor.txt"), points=2)"""

WRITTEN = ["Why?", "**Answer (2 points).** Because.", "**Rubric.** A point for the factor."]


def hand_in(handout, unit, path, total):
    draft = Draft(nbformat.read(handout / f"notebooks/{unit}.ipynb", 4))
    return draft.write("total", f"total = {total}").save(path).parent


def test_own_units_are_graded_with_their_solutions_gone(tmp_path):
    home, laptop = tmp_path / "home", tmp_path / "laptop"
    texts = {"data/sizes.csv": "1\n2\n", "staff/factor.txt": "7", "old marks.csv": "private"}
    for name, text in texts.items():
        (home / "mine" / name).parent.mkdir(parents=True, exist_ok=True)
        (home / "mine" / name).write_text(text)
    cells = [nbformat.v4.new_markdown_cell("# Sums\n\nAdd up `data/sizes.csv`.")]
    cells.append(nbformat.v4.new_code_cell(DECLARED))
    cells += map(nbformat.v4.new_markdown_cell, WRITTEN)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), home / "mine/sums.ipynb")
    simcourse("release", handout := tmp_path / "handout", "--solutions", home / "mine")
    first = hand_in(handout, "sums", tmp_path / "first/ana.ipynb", 30)
    simcourse("grade", first, "--out", home / "graded", "--solutions", home / "mine")
    assert grades(home / "graded")["ana"]["score"] == "0"

    home = home.rename(tmp_path / "new home")
    (home / "mine/staff/factor.txt").write_text("10")
    simcourse("grade", first, "--out", home / "graded")
    assert grades(home / "graded")["ana"]["score"] == "2"
    (copy,) = (home / "graded/.simcourse/solutions").iterdir()
    kept = {path.name for path in copy.rglob("*") if path.is_file()}
    assert kept == {"sums.ipynb", "sizes.csv", "factor.txt"}

    shutil.move(home / "graded", laptop)
    shutil.rmtree(home)
    (laptop / "source/sums/sums.keys").unlink()  # so that the staff's file is needed again
    second = hand_in(handout, "sums", tmp_path / "second/bo.ipynb", 30)
    (tmp_path / "mine").mkdir()  # where the solutions would be, had they moved too
    shutil.copy(second / "bo.ipynb", tmp_path / "mine/sums.ipynb")
    said = simcourse("grade", second, "--out", laptop)
    assert "the course's copy of it is used" in said and "(1 marked in this run)" in said
    assert grades(laptop)["bo"]["score"] == "2" and "2 of 2" in feedback(laptop, "bo", "sums")
    course = store.Course(laptop, store.state_of(laptop))
    question = guide.assignment(course, guide.sources(course)["sums"]).questions["written_1"]
    assert "A point for the factor." in str(question.rubric)
    simcourse("export", laptop, "--feedback", tmp_path / "feedback.zip")
    assert len(zipfile.ZipFile(tmp_path / "feedback.zip").namelist()) == 2
    simcourse("gradescope", tmp_path / "autograder.zip", "--unit", "sums", "--course", laptop)
    assert "unit/data/sizes.csv" in zipfile.ZipFile(tmp_path / "autograder.zip").namelist()


def test_nbgrader_assignments_are_graded_with_their_course_gone(tmp_path):
    students = {name: nbgrader_class.CLASS[name] for name in ("right", "hidden")}
    source = nbgrader_class.write_course(tmp_path / "course", students)
    late = tmp_path / "late"
    shutil.move(source / "submitted/hidden", late / "hidden")
    for unit in "ps1", "ps2":  # the second folder of solutions does not displace the first
        words = "--solutions", source / "source" / unit, "--units", unit
        simcourse("grade", source / "submitted", "--out", tmp_path / "graded", *words)
    shutil.move(tmp_path / "graded", moved := tmp_path / "laptop/graded")
    shutil.rmtree(source)
    assert "(2 marked in this run)" in simcourse(
        "grade", late, "--out", moved, "--units", "ps1", "ps2"
    )
    rows = [row for row in table(moved / "grades.csv") if row["student"] == "hidden"]
    assert [(row["unit"], row["score"]) for row in rows] == [("ps1", "10"), ("ps2", "5")]
