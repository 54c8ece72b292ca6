"""What users stored with a released version opens whole, and is graded as it was."""

import json

import pytest

from helpers.course import editions
from tests.answers import models
from tests.grading.drafts import UNIT, Draft
from tests.grading.tools import feedback, grades, simcourse, table
from tests.released import unpack

TABLES = ("grades.csv", "scores.csv", "canvas.csv")


@pytest.fixture
def stored(tmp_path):
    return unpack(tmp_path)


def test_a_course_folder_exports_the_same(stored):
    course = stored / "course"
    before = {name: table(course / name) for name in TABLES}
    for name in TABLES:
        (course / name).unlink()
    (course / "feedback/quillada_5101" / UNIT / f"{UNIT}.html").unlink()
    simcourse("export", course, "--to", "canvas")
    # A blank cell would clear a grade in Canvas, so such rows are no longer written.
    before["canvas.csv"] = [row for row in before["canvas.csv"] if row[UNIT]]
    assert {name: table(course / name) for name in TABLES} == before
    page = feedback(course, "quillada_5101")
    assert "11.5 of 12" in page and "Say why more windows are empty." in page


def test_its_download_can_be_graded_into_it_again(stored):
    course = stored / "course"
    before = grades(course)
    simcourse("grade", stored / "download", "--out", course)
    assert grades(course) == before
    assert "Say why more windows are empty." in feedback(course, "quillada_5101")


def test_it_takes_a_roster_and_a_deadline_and_keeps_the_instructors_own_totals(stored):
    course = stored / "course"
    before = grades(course)
    (course / "totals.csv").write_text("mine")
    (stored / "class.csv").write_text("login,name\naq1,Ada Quill\nno2,No One\n")
    (stored / "times.csv").write_text("login,time\naq1,2026-10-05 08:00\n")
    terms = "--roster", stored / "class.csv", "--times", stored / "times.csv", "--late-penalty=25"
    said = simcourse("grade", "--out", course, "--units=7", "--due=2026-10-04 23:59", *terms)
    after = grades(course)
    assert after.pop("no2")["status"] == "missing" and "11.5 of 12 -> 8.5 of 12" in said
    before["quillada_5101"]["score"] = "8.5"
    assert {s: r["score"] for s, r in after.items()} == {s: r["score"] for s, r in before.items()}
    assert (course / "totals (yours).csv").read_text() == "mine"


def test_its_examples_get_the_marks_that_they_got(stored):
    simcourse("grade", stored / "examples", "--out", stored / "new")
    assert {name: (r["score"], r["status"]) for name, r in grades(stored / "new").items()} == {
        "blank": ("0", "graded"),
        "counts_one_too_many": ("7", "graded"),
        "perfect": ("10", "graded"),
        "rate_as_mean": ("7", "graded"),
        "scales_the_chance": ("8", "graded"),
    }


def test_each_of_its_notebooks_earns_nothing_blank_and_everything_solved(stored):
    paths = sorted((stored / "notebooks").glob("*.ipynb"))
    for path in paths:
        draft = Draft(json.loads(path.read_bytes()))
        draft.save(stored / "in/blank" / path.name)
        for name in editions.exercise_points(editions.read(path)):
            draft.write(name, models.source(name))
        draft.save(stored / "in/solved" / path.name)
    simcourse("grade", stored / "in", "--out", stored / "new")
    rows = table(stored / "new/grades.csv")
    assert len(rows) == 2 * len(paths) == 30
    for row in rows:
        full = "1" if row["unit"] == "00_start" else "10"
        score = full if row["student"] == "solved" else "0"
        assert (row["score"], row["status"], row["note"]) == (score, "graded", ""), row


def test_its_student_editions_are_rebuilt(stored):
    simcourse("build", "--notebooks", stored / "notebooks", "--units", 7)
    rebuilt = editions.read(stored / "notebooks" / f"{UNIT}.ipynb")
    assert rebuilt.cells == editions.read(editions.NOTEBOOKS / f"{UNIT}.ipynb").cells
