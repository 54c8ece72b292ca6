"""A term that was graded in format 2 opens whole."""

import shutil

import pytest

from tests.grading.drafts import UNIT, Draft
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


DECLARED = """
from helpers.exercises import SolutionNotebook

notebook = SolutionNotebook(__file__)
notebook.exercise("sample_weibull", [{"shape": 2.0, "scale": 3.0, "size": 500}], calls=100)
notebook.exercise("breakdowns", [{"horizon": 4.0}], calls=2000)
"""


def test_a_folder_that_used_an_exercise_built_by_hand_keeps_its_marks(tmp_path):
    def scores():
        return {(row["student"], row["score"]) for row in table(course / "grades.csv")}

    term = unpack(tmp_path, "v2_by_hand")
    course, before = term / "course", {("made_up_right", "4"), ("made_up_wrong", "2")}
    words = "--out", course, "--solutions", term / "mine"
    (term / "week7").mkdir()
    Draft.perfect().save(term / "week7/made_up_other.ipynb")
    simcourse("grade", term / "week7", *words)
    assert scores() == before | {("made_up_other", "10")}

    said = simcourse("grade", term / "week15", *words, "--units=15", "--regrade", status=2)
    assert "CHANGELOG.md" in said
    simcourse("mark", course, "--update")
    assert scores() > before

    (term / "mine/wear_exercises.py").unlink()
    (term / "mine/15_wear_exercises.py").write_text(DECLARED)
    lesson = (term / "mine/15_wear.ipynb").read_text("utf-8")
    (term / "mine/15_wear.ipynb").write_text(lesson.replace("import wear_exercises", ""), "utf-8")
    assert "2 marked in this run" in simcourse("grade", term / "week15", *words)
    assert scores() > before
