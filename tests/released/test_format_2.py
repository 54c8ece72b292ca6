"""A term that was graded in format 2 opens whole."""

import shutil

import pytest

from tests.grading.drafts import UNIT
from tests.grading.tools import feedback, simcourse, table
from tests.released import unpack

KEPT = ("student", "unit", "score", "max_score", "status", "awaiting_manual", "late_penalty")
COMMENT = "Say why more windows are empty."


@pytest.fixture
def term(tmp_path):
    return unpack(tmp_path, "v2")


def marks(course):
    """The times are cut to the minute, as a later release may add their zone."""
    return [
        [*(row[column] for column in KEPT), row["login"], row["handed_in"][:16], row["due"][:16]]
        for row in table(course / "grades.csv")
    ]


@pytest.mark.parametrize("name", ["berlin", "local"])
def test_its_marks_deadlines_and_comments_are_unchanged(term, name):
    course = term / name
    before, log = marks(course), table(course / "changes.csv")
    shutil.rmtree(course / "feedback")
    (course / "grades.csv").unlink()
    simcourse("mark", course, "--update")
    assert marks(course) == before and len(before) == 8
    assert len(table(course / "changes.csv")) == len(log)
    assert COMMENT in feedback(course, "quillada_5101")


def test_its_own_unit_can_be_graded_again(term):
    course = term / "berlin"
    before = marks(course)
    words = "--out", course, "--solutions", term / "mine", "--units=15", "--regrade"
    assert "2 marked in this run" in simcourse("grade", term / "week15", *words)
    assert marks(course) == before
    assert not [path for path in course.rglob("*") if "yours" in path.name]


def test_what_was_edited_before_the_upgrade_is_kept(term):
    course = term / "berlin"
    page = f"feedback/quillada_5101/{UNIT}/{UNIT}.html"
    for name in "totals.csv", page:
        with (course / name).open("a") as file:
            file.write("my own remark")
    said = simcourse("mark", course, "--update")
    assert said.count("before-upgrade") == 1
    assert "my own remark" in (course / "before-upgrade/totals.csv").read_text("utf-8")
    versions = [path for path in (course / page, course / "before-upgrade" / page) if path.exists()]
    assert any("my own remark" in path.read_text("utf-8") for path in versions)
    assert "before-upgrade" not in simcourse("mark", course, "--update")


def test_its_student_edition_is_rebuilt_unless_it_was_worked_in(term):
    solution = term / "mine/15_wear.ipynb"
    solution.write_text(solution.read_text("utf-8").replace("Weibull", "WEIBULL"), "utf-8")
    worked = shutil.copytree(term / "editions", term / "worked") / solution.name
    answered = shutil.copy(term / "week15/quillada_5101_9101_15_wear.ipynb", worked).read_bytes()
    build = "build", "--solutions", term / "mine", "--notebooks"
    assert "no record" in simcourse(*build, term / "worked", status=2)
    assert worked.read_bytes() == answered
    simcourse(*build, term / "editions")
    assert "WEIBULL" in (term / "editions" / solution.name).read_text("utf-8")
