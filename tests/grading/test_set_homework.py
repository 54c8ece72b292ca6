"""A lecturer's own homework is told from the units, and from other homeworks, as it is graded."""

import json
import shutil
import zipfile

import pytest

from helpers.grading import gradescope
from helpers.grading.download.files import File
from helpers.grading.intake.candidates import examine
from helpers.grading.notebook.units import solved_units
from tests.grading.drafts import CAMERA, EXERCISES, GAPS, RIGHT, UNIT, WRITTEN, Draft
from tests.grading.tools import simcourse, table

SETS = {
    "cars": [f"{CAMERA}:5"],
    "cars_again": [CAMERA, GAPS],
    "whole": [*EXERCISES, WRITTEN],
    "essay": [WRITTEN],
}


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = tmp_path_factory.mktemp("homework") / "own"
    for name, choices in SETS.items():
        simcourse("homework", name, "--exercises", *choices, "--out", folder)
    simcourse("build", "--solutions", folder, "--notebooks", folder.with_name("given"))
    return folder


@pytest.fixture(scope="module")
def known(own):
    return list(solved_units(own).values())


def draft(own, name):
    given = Draft(json.loads((own.with_name("given") / f"{name}.ipynb").read_bytes()))
    return given.write(CAMERA, RIGHT[CAMERA]) if name != "essay" else given


def read(work, known):
    raw = work if isinstance(work, bytes) else work.bytes()
    (content,) = examine(File((f"{UNIT}.ipynb",), len(raw), 0, lambda: raw), known)
    return content


def only_code(work):
    work.strip_metadata().cells[:] = [cell for cell in work.cells if cell["cell_type"] == "code"]
    return work


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("damage", [lambda work: work, Draft.strip_metadata, only_code])
def test_it_is_itself_with_its_solutions_and_never_a_unit_without(own, known, name, damage):
    work = damage(draft(own, name))
    found = read(work, known)
    assert (found.unit, found.problem, found.doubt) == (name, "", "")
    found = read(work, [unit for unit in known if not unit.own])
    assert found.unit == name and "--solutions DIR" in found.problem


def test_a_file_that_is_cut_off_is_still_of_its_homework(own, known):
    for units in known, [unit for unit in known if not unit.own]:
        assert read(draft(own, "whole").bytes()[:-500], units).unit == "whole"


def test_a_unit_is_not_taken_for_a_homework_with_all_its_exercises(known):
    for work in Draft.perfect(), Draft.perfect().strip_metadata():
        found = read(work, known)
        assert (found.unit, found.doubt) == (UNIT, "")


def test_a_mixture_goes_to_a_person(own, known):
    both = draft(own, "cars")
    both.cells += draft(own, "cars_again").cells
    unit = Draft.perfect()
    unit.cells.append(draft(own, "cars").cells[-1])
    lesson_on_top = draft(own, "cars")
    lesson_on_top.cells.insert(0, Draft().cells[0])
    namesake = draft(own, "cars_again").bytes().replace(b"cars_again", b"cars")
    bare = Draft({"cells": [{"cell_type": "code", "source": RIGHT[CAMERA]}]})
    for work, name, doubt in [
        (both, "cars", "also has cells of the homework cars_again"),
        (unit, UNIT, "also has cells of the homework cars"),
        (namesake, "cars", f"tests {GAPS}, which cars does not set"),
        (bare, "cars", f"are set in {UNIT} and cars and cars_again and whole"),
    ]:
        found = read(work, known)
        assert found.unit == name and doubt in found.doubt
    assert read(lesson_on_top, known).unit == "cars"


def test_units_and_homeworks_share_a_course(own, tmp_path):
    course = tmp_path / "course"

    def grade(name, work, *options):
        work.save(tmp_path / name / "ada" / f"{name}.ipynb")
        simcourse("grade", tmp_path / name, "--out", course, *options)
        return {row["unit"]: (row["score"], row["status"]) for row in table(course / "grades.csv")}

    marks = grade(UNIT, Draft.quick())
    assert marks == {UNIT: ("2", "graded")}
    assert grade("cars", draft(own, "cars")) == marks | {"cars": ("", "needs_review")}
    assert "--solutions DIR" in (course / "grades.csv").read_text("utf-8")
    marks |= {"cars": ("5", "graded"), "cars_again": ("2", "graded")}
    draft(own, "cars_again").save(tmp_path / "cars/ada/more.ipynb")
    assert grade("cars", draft(own, "cars"), "--solutions", own, "--units", *SETS) == marks
    before = (course / "grades.csv").read_bytes()
    simcourse("homework", "later", "--exercises", "race", "--out", tmp_path / "other")
    words = "grade", tmp_path / "cars", "--out", course, "--solutions", tmp_path / "other"
    assert "0 marked in this run" in simcourse(*words)  # the course has its own copy of cars
    state = course / ".simcourse/course.json"  # but a folder from an earlier release has none
    state.write_text(json.dumps(json.loads(state.read_bytes()) | {"copies": {}}), "utf-8")
    assert "has marks for cars" in simcourse(*words, status=2)
    assert (course / "grades.csv").read_bytes() == before


def test_a_copy_under_another_name_is_refused(own, tmp_path):
    shutil.copytree(own, tmp_path / "own")
    shutil.copyfile(own / "cars.ipynb", tmp_path / "own/vans.ipynb")
    work = draft(own, "cars").save(tmp_path / "in/ada.ipynb")
    words = "grade", work, "--out", tmp_path / "course", "--solutions", tmp_path / "own"
    assert "are both the homework cars" in simcourse(*words, status=2)


def test_a_learner_can_check_it_without_the_solutions(own, tmp_path):
    path = draft(own, "cars").strip_metadata().save(tmp_path / "cars.ipynb")
    assert "simcourse update" in simcourse("check", path, status=2)
    simcourse("update", path, "--from", own.with_name("given"))
    said = simcourse("check", path)
    assert "(unit cars)" in said and "5 of 5 automatic points" in said


def test_gradescope_takes_only_its_own_homework(own, tmp_path):
    gradescope.write_zip(tmp_path / "a.zip", "cars", own, None)
    zipfile.ZipFile(tmp_path / "a.zip").extractall(tmp_path / "source")
    draft(own, "cars").save(tmp_path / "submission/work.ipynb")
    assert [test["score"] for test in gradescope.results(tmp_path)["tests"]] == [5]
    for other in draft(own, "cars_again"), Draft.quick():
        other.save(tmp_path / "submission/work.ipynb")
        assert gradescope.results(tmp_path)["output"].startswith("NOT GRADED")
