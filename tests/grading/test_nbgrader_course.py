"""A course that was made with nbgrader gets nbgrader's marks. The course is made up."""

import json
import shutil
import zipfile
from datetime import timedelta
from pathlib import Path

import nbgrader
import pytest
from nbformat import v4
from nbgrader.api import Gradebook

from helpers.grading import gradescope
from helpers.grading.book import store
from helpers.grading.desk import guide, marks
from tests.grading import nbgrader_class as made_up
from tests.grading.nbgrader_class import CLASS, RIGHT, SOURCE, cell, worked, write
from tests.grading.test_own_units import EXERCISES
from tests.grading.test_own_units import RIGHT as RIGHT_WEAR
from tests.grading.tools import feedback, run, simcourse, table

COMPARED = ("partly", "unfair")
EXAMPLE = Path(nbgrader.__file__).parent / "docs/source/user_guide"


def rows(out, unit="ps1"):
    return {row["student"]: row for row in table(out / "grades.csv") if row["unit"] == unit}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    root = tmp_path_factory.mktemp("nbgrader")
    simcourse("grade", made_up.write_course(root / "course", CLASS), "--out", root / "graded")
    return root / "graded"


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    """Graded by nbgrader itself, and then marked in part by hand."""
    students = {name: CLASS[name] for name in COMPARED}
    root = made_up.write_course(tmp_path_factory.mktemp("stock"), students, ("ps1",), current=True)
    for step in ("generate_assignment", "autograde"):
        run("nbgrader", step, "ps1", cwd=root)
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}") as book:
        book.update_or_create_assignment("ps1", duedate=made_up.DUE)
        book.update_or_create_student("partly", first_name="Pat", last_name="Lee")
        book.find_submission("ps1", "unfair").extension = timedelta(days=2)
        grade = book.find_grade("check_why", "problem1", "ps1", "partly")
        grade.manual_score, grade.needs_manual_grade = 1.5, False
        book.find_comment("double", "problem1", "ps1", "partly").manual_comment = "Why 100?"
        book.db.commit()
    return root


def test_every_test_has_the_mark_that_nbgrader_gives_it(stock, graded):
    ours = {key: mark for key, mark in made_up.our_marks(graded).items() if key[0] in COMPARED}
    assert ours == made_up.stock_marks(stock)
    assert len(ours) == 14


def test_an_assignment_has_one_score_and_doubtful_marks_are_flagged(graded):
    found = {name: (float(row["score"]), row["status"]) for name, row in rows(graded).items()}
    assert found == {name: (round(s.score, 2), s.status) for name, s in CLASS.items()}
    assert {row["max_score"] for row in rows(graded).values()} == {"15"}
    assert {row["score"] for row in rows(graded, "ps2").values()} == {"5"}
    waiting = [rows(graded)[name]["awaiting_manual"] for name in ("right", "one_notebook", "zero")]
    assert waiting == ["3", "2", "1"]
    for cause in ("stderr", "np.float64(0.0)", "its cell is missing"):
        assert cause in rows(graded)["unfair"]["note"]


def test_a_hidden_test_is_never_shown(graded):
    assert "A hidden test" in feedback(graded, "hidden", "ps1")
    assert "assert total([5, 5]) == 2" in feedback(graded, "no_helper", "ps1")
    for step in ("feedback", "autograded", "release"):
        assert not any(made_up.SECRET.encode() in raw for raw in contents(graded / step).values())
    course = store.Course(graded, store.state_of(graded))
    for_staff = course.details_path(course.find("no_helper", "ps1")).read_text()
    assert f"[1, 2, 0, {made_up.SECRET}, 2]" in for_staff
    assert "ran after a hidden test" in feedback(graded, "no_helper", "ps1")


def test_the_feedback_has_no_ids_and_a_task_has_no_answer(graded):
    page = feedback(graded, "right", "ps1")
    assert "Part A, test 3" in page and "problem1-visible" not in page
    assert page.count("Your answer") == 5


def test_the_marking_page_has_the_questions_of_both_notebooks(graded):
    course = store.Course(graded, store.state_of(graded))
    questions = guide.assignment(course, guide.sources(course)["ps1"]).questions
    manual = [name for name, question in questions.items() if not question.automatic]
    assert manual == ["answer-check_why", "draw"]
    assert "return 2 * x" in questions["check_magic"].model["source"]
    with marks.opened(graded) as book:
        assert sum(row.waiting for row in book.rows("ps1", "draw")) == len(CLASS) - 1


def test_the_course_is_left_alone_and_its_gradebook_is_carried_over(stock, tmp_path):
    before = contents(stock)
    shutil.copytree(stock / "submitted", tmp_path / "copy")
    for download in (stock, stock / "submitted", tmp_path / "copy"):
        said = simcourse("grade", download, "--out", stock, status=2)
        assert f"--out {stock / 'graded'}" in said
    words = ["grade", stock / "submitted", "--out", tmp_path / "out", "--solutions", stock]
    assert "Files not used" not in simcourse(*words, "--late-penalty", 10)
    assert "(0 marked in this run)" in simcourse(*words)
    assert contents(stock) == before
    found = rows(tmp_path / "out")
    assert float(found["partly"]["score"]) == round(8.125 + 1.5 - 1.5, 2)
    assert (found["partly"]["name"], found["partly"]["late_penalty"]) == ("Pat Lee", "1.5")
    assert found["unfair"]["late_penalty"] == "0"
    assert "Why 100?" in feedback(tmp_path / "out", "partly", "ps1")


def test_one_assignment_is_graded_without_timestamps(graded, tmp_path):
    course = made_up.write_course(tmp_path / "c", {n: CLASS[n] for n in ("right", "zero")})
    for path in course.glob("**/timestamp.txt"):
        path.unlink()
    home = course / "submitted/zero/ps1"
    write(home / "problem2-Copy1.ipynb", worked(SOURCE["ps1/problem2"], {}))
    out = tmp_path / "out"
    write(home / ".ipynb_checkpoints/problem2-checkpoint.ipynb", [])
    words = "grade", course / "submitted", "--out", out, "--solutions", course / "source/ps1"
    said = simcourse(*words)
    assert "Files not used: 3 of" in said  # the untouched copy, and two notebooks of ps2
    assert [(r["student"], r["score"]) for r in table(out / "grades.csv")] == [
        ("right", "12"),
        ("zero", "10"),
    ]


def test_an_lms_download_with_renamed_and_broken_notebooks(graded, tmp_path):
    course = graded.parent / "course"
    first, second = ((course / f"submitted/right/ps1/problem{n}.ipynb").read_bytes() for n in "12")
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        archive.writestr("doeann_11_501_mine.ipynb", first)
        archive.writestr("doeann_11_502_problem1.ipynb", second)
        archive.writestr("roeben_12_503_problem1.ipynb", first)
        archive.writestr("roeben_12_504_problem2.ipynb", second[:200])
    simcourse(
        "grade", tmp_path / "in.zip", "--out", tmp_path / "o", "--solutions", course / "source"
    )
    found = {name: (row["score"], row["status"]) for name, row in rows(tmp_path / "o").items()}
    assert found == {"doeann_11": ("12", "graded"), "roeben_12": ("9", "needs_review")}


def test_check_and_gradescope_run_plain_tests(graded, tmp_path):
    course = graded.parent / "course"
    notebook = course / "submitted/hidden/ps1/problem1.ipynb"
    assert "7 of 9 automatic" in simcourse("check", notebook, "--solutions", course, status=1)
    simcourse("gradescope", tmp_path / "a.zip", "--unit", "ps1", "--solutions", course)
    shutil.unpack_archive(tmp_path / "a.zip", tmp_path / "source")
    shutil.copytree(course / "submitted/no_helper/ps1", tmp_path / "submission")
    results = gradescope.results(tmp_path)
    assert sum(test["score"] for test in results["tests"]) == 10
    assert made_up.SECRET not in json.dumps(results)


def _grade_one(root, source, changes, *options, status=0, language="python"):
    write(root / "c/source/hw/a.ipynb", source, language)
    write(root / "c/submitted/ann/hw/a.ipynb", worked(source, changes))
    return simcourse("grade", root / "c", "--out", root / "out", *options, status=status)


def test_a_faulty_assignment_stops_the_run(tmp_path):
    wrong = [*SOURCE["ps2/problem1"], made_up.graded_cell("more", 1, "assert triple(1) == 4")]
    assert "model answer to more" in _grade_one(tmp_path / "1", wrong, RIGHT, status=2)
    assert "only Python" in _grade_one(tmp_path / "2", wrong, RIGHT, status=2, language="R")


def test_plain_tests_mix_with_checks_and_a_hang_keeps_what_came_before(tmp_path):
    source = [
        v4.new_code_cell("import numpy as np\nfrom helpers import check"),
        *SOURCE["ps2/problem1"],
        cell(RIGHT_WEAR, "cell-9f", solution=True),
        made_up.graded_cell("cell-1a2b", 4, "check(sample_wear).mark(4)"),
        made_up.graded_cell("too_much", 1, "triple(1) - 2"),
    ]
    (tmp_path / "c/source/hw").mkdir(parents=True)
    (tmp_path / "c/source/hw/wear_exercises.py").write_text(EXERCISES)
    hangs = "triple = lambda x: x + 4\nwhile True:\n    pass"
    _grade_one(tmp_path, source, {"double": hangs, "cell-9f": RIGHT_WEAR}, "--time-limit", 1)
    found = {row["exercise"]: row["score"] for row in table(tmp_path / "out/scores.csv")}
    assert found == {"visible": "5", "sample_wear": "4", "too_much": ""}
    assert "more than its points" in rows(tmp_path / "out", "hw")["ann"]["note"]


@pytest.mark.skipif(not (EXAMPLE / "submitted").is_dir(), reason="nbgrader has no example here")
def test_nbgraders_own_example_and_its_autotests(tmp_path):
    course = tmp_path / "course"
    for name in ("source", "submitted"):
        shutil.copytree(EXAMPLE / name, course / name)
    shutil.copy(EXAMPLE / "autotests.yml", course)
    for login in ("bitdiddle", "hacker"):
        home = course / "submitted" / login
        shutil.copytree(home / "ps1", home / "ps1_autotest")
    simcourse("grade", course, "--out", tmp_path / "out")
    assert [row["score"] for row in rows(tmp_path / "out").values()] == ["1.5", "3"]
    low, high = (float(row["score"]) for row in rows(tmp_path / "out", "ps1_autotest").values())
    assert low < high
