"""The roster and deadlines in `grade`, and what `export` makes of them. Everyone is made up."""

import shutil
from datetime import datetime, timedelta

import nbformat
import pytest
from nbgrader.converters import Autograde
from nbgrader.preprocessors import AssignLatePenalties
from traitlets.config.loader import PyFileConfigLoader

from helpers.course import editions
from tests.grading.drafts import GAPS, RIGHT, UNIT, Draft
from tests.grading.tools import feedback, gradebook, grades, simcourse, table

DUE = "--due", "2026-10-04 23:59", "--late-penalty", "10"
NAMES = {
    "HW_bb1_attempt_2026-10-04-23-59-40_hw.ipynb": "bb1,Bea Black",
    "HW_bb2_attempt_2026-10-03-09-00-00_hw.ipynb": "bb2,Bo Board",
    "71-9 - Dee Space - Oct 5, 2026 1201 AM - hw.ipynb": "ds3,Dee Space",
    "HW/Kai, Sam(sk4)/Submission attachment(s)/hw.ipynb": "sk4,Sam Kai",
    "Moe Dell_55_assignsubmission_file_/hw.ipynb": "md5,Moe Dell",
    "vasscan_LATE_501_9001_hw.ipynb": "cv6,Can Vass",
    "stranger.ipynb": "none7,=Nora None",
}
ROSTER = "\n".join(["login,name", *NAMES.values()])
WORKSHEET = (
    "Identifier,Full name,Email address,Status,Grade,Maximum Grade,Last modified (submission),"
    "Last modified (grade)\n"
    'Participant 55,Moe Dell,md5@example.org,"Submitted for grading - Extension granted until: '
    'Tuesday, 6 October 2026, 11:59 PM",,12.00,"Wednesday, 7 October 2026, 8:00 AM",-\n'
    "Participant 56,Nora None,none7@example.org,No submission,,12.00,-,-\n"
)


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    """Each has 5 of 12, from a different LMS."""
    folder = tmp_path_factory.mktemp("term")
    for name in NAMES:
        Draft.quick().write(GAPS, RIGHT[GAPS]).save(folder / "in" / name)
    (folder / "in/HW_bb2_attempt_2026-10-03-09-00-00.txt").write_text(
        "Name: Bo Board (bb2)\nDate Submitted: Tuesday, 6 October 2026 09:15:32 o'clock BST\n"
    )
    (folder / "in/HW/Kai, Sam(sk4)/timestamp.txt").write_text("20261005033000123")
    (folder / "in/HW/None, Nora(none7)").mkdir()
    (folder / "in/HW/None, Nora(none7)/comments.txt").touch()
    (folder / "class.csv").write_text(ROSTER)
    (folder / "worksheet.csv").write_text(WORKSHEET)
    terms = "--roster", folder / "class.csv", *DUE, "--timezone", "America/New_York"
    said = simcourse("grade", folder / "in", "--out", folder / "course", *terms)
    return folder, said


@pytest.fixture
def course(graded, tmp_path, monkeypatch):
    shutil.copytree(graded[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "course"


def again(*words, status=0):
    return simcourse("grade", "--out", "course", "--units", "7", *words, status=status)


def penalties(course):
    return {row["login"]: row["late_penalty"] for row in table(course / "grades.csv")}


def test_the_score_is_after_the_penalty_and_only_real_times_count(graded):
    folder, said = graded
    rows = table(folder / "course/grades.csv")
    found = {r["login"]: (r["score"], r["late_penalty"], r["days_late"], r["status"]) for r in rows}
    assert found == {
        "bb1": ("5", "0", "0", "graded"),
        "bb2": ("2.6", "2.4", "2", "graded"),
        "ds3": ("3.8", "1.2", "1", "graded"),
        "sk4": ("5", "0", "0", "graded"),
        "md5": ("5", "0", "", "needs_review"),
        "cv6": ("5", "0", "", "needs_review"),
        "": ("5", "0", "", "needs_review"),
        "none7": ("", "", "", "missing"),
    }
    assert "due Sun 4 Oct 2026 23:59, with 10% off" in said and "known for 3 of 7" in said
    assert "2 days late, at 10% a day" in feedback(folder / "course", "bb2")
    assert "may be among 1 that match nobody" in grades(folder / "course")["none7"]["note"]
    with gradebook(folder / "course") as book:
        entered = book.find_submission(UNIT, "bb2")
        assert entered.duedate == datetime(2026, 10, 5, 3, 59)
        assert entered.late_submission_penalty == 2.4 and entered.total_seconds_late > 86_400


def test_totals_have_a_row_for_each_student(graded):
    rows = {row["student"]: row for row in table(graded[0] / "course/totals.csv")}
    assert len(rows) == 8 and rows["bb2"][UNIT] == rows["bb2"]["total"] == "2.6"
    nora = rows["none7"]
    assert (nora["name"], nora[UNIT], nora["total"]) == ("'=Nora None", "", "0")
    assert nora["note"] == f"Missing: {UNIT}." and "Not matched" in rows["stranger"]["note"]


def test_extensions_and_deadlines_are_remembered_and_each_change_is_logged(course):
    said = again("--extension", "BB2=1", "--extension", "Dee Space=2026-10-05 12:00")
    assert "2.6 of 12 -> 3.8 of 12  It is now 1 day late" in said and "0 marked" in said
    assert "marked in this run" in simcourse("grade", "in", "--out", "course", "--regrade")
    assert (penalties(course)["bb2"], penalties(course)["ds3"]) == ("1.2", "0")
    with gradebook(course) as book:
        assert book.find_submission(UNIT, "bb2").extension == timedelta(days=1)
    again("--extension", "bb2=0", "--late-penalty", "50")
    assert grades(course)["bb2"]["score"] == "0"
    again("--due", "none")
    assert {row["score"] for row in table(course / "grades.csv")} == {"5", ""}
    assert [row["new"] for row in table(course / "changes.csv") if row["student"] == "bb2"] == [
        f"{score} of 12" for score in (3.8, 0, 5)
    ]


def test_dates_that_are_set_in_nbgrader_count(course):
    with gradebook(course) as book:
        book.update_or_create_assignment(UNIT, duedate="2026-10-06 03:59")
    simcourse("export", course, "--to", "blackboard")
    assert (penalties(course)["bb2"], penalties(course)["ds3"]) == ("1.2", "0")
    with gradebook(course) as book:
        book.grant_extension(UNIT, "bb2", days=1)
    simcourse("export", course, "--to", "blackboard")
    assert penalties(course)["bb2"] == "0"


def test_times_come_from_a_worksheet_and_belong_to_one_file(course, tmp_path):
    again("--times", "worksheet.csv")
    moe = grades(course)["Moe Dell_55"]
    assert (moe["score"], moe["due"], moe["status"]) == ("3.8", "2026-10-06 23:59", "graded")
    (tmp_path / "times.csv").write_text("login,time\ncv6,2026-10-06T03:00:00Z\n")
    again("--times", "times.csv")
    Draft.quick().save(tmp_path / "in/Moe Dell_55_assignsubmission_file_/hw.ipynb")
    simcourse("grade", "in", "--out", "course")
    assert penalties(course)["cv6"] == "1.2"
    again("--times", "worksheet.csv")
    moe = grades(course)["Moe Dell_55"]
    assert (moe["status"], moe["days_late"]) == ("needs_review", "1") and "replaced" in moe["note"]
    (tmp_path / "worksheet.csv").write_text(WORKSHEET.replace("Wednesday, 7", "Thursday, 8"))
    again("--times", "worksheet.csv")
    moe = grades(course)["Moe Dell_55"]
    assert (moe["status"], moe["days_late"]) == ("graded", "2")
    (tmp_path / "worksheet.csv").write_text(WORKSHEET.replace("md5@", "namesake@"))
    words = "export", course, "--to=moodle", "--sheet=worksheet.csv"
    assert "No student of this unit" in simcourse(*words, status=2)


@pytest.mark.parametrize("told_before", [True, False])
def test_withdrawn_work_keeps_its_mark_and_is_exported_only_on_request(course, told_before):
    sheet = WORKSHEET.replace("Submitted for grading", "Draft (not submitted)")
    sheet += "Participant 57,Bea Black,bb1@example.org,No submission,,12.00,-,-\n"
    (course.parent / "w.csv").write_text(sheet)
    words = "export", course, "--to=moodle", "--out=out.csv", "--feedback=back.zip"
    if told_before:
        again("--times", "w.csv")
        moe = grades(course)["Moe Dell_55"]
        assert (moe["score"], moe["status"]) == ("3.8", "needs_review")
        (course.parent / "w.csv").write_text(sheet.replace("Draft", "Submitted"))
    assert "reopened (1): Moe Dell_55" in simcourse(*words, "--sheet=w.csv")
    assert [row["Full name"] for row in table(course.parent / "out.csv")] == ["Bea Black"]
    assert b"Moe Dell" not in (course.parent / "back.zip").read_bytes()
    simcourse(*words, "--sheet=w.csv", "--include-withdrawn")
    assert len(table(course.parent / "out.csv")) == 2


def test_a_new_roster_corrects_the_term_and_keeps_the_work_of_those_who_left(course, tmp_path):
    mended = ROSTER.replace("name", "name,also").replace("None", "None,stranger")
    (tmp_path / "class.csv").write_text(mended.replace("bb1,Bea Black", "new8,Ned New"))
    said = simcourse("grade", "--out", "course", "--roster", "class.csv")
    assert "New (1): new8" in said and "Gone (1): bb1" in said
    rows = {row["student"]: (row["total"], row["note"]) for row in table(course / "totals.csv")}
    assert rows["bb1"] == ("5", "No longer on the roster.") and rows["none7"][0] == "5"
    (tmp_path / "class.csv").write_text(
        mended.replace("None,stranger", "None").replace("Board", "Board,stranger")
    )
    assert "for none7 -> for bb2" in simcourse("grade", "--out", "course", "--roster", "class.csv")
    rows |= {row["student"]: (row["total"], row["note"]) for row in table(course / "totals.csv")}
    assert rows["bb2"][0] == "0" and "Handed in twice" in rows["bb2"][1]
    assert "stranger" not in rows and rows["new8"] == ("0", f"Missing: {UNIT}.")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--due", "04/10/2026 23:59"], "two ways"),
        (["--late-penalty", "110"], "from 0 to 100"),
        (["--late-penalty", "nan"], "from 0 to 100"),
        (["--extension", "bb22=1"], "Did you mean bb2"),
        (["--extension", "bb2"], "LOGIN=DAYS"),
        (["--extension", "bb2=2026-09-10 12:00", "--units", "7"], "before the deadline of Sun 4"),
        (["--extension", "bb2=2025-10-09 12:00", *DUE], "before the deadline of Sun 4"),
        (["--times", "next week.csv"], "No row of the table"),
        (["--times", "worksheet.csv", "--units", "6", "7"], "for one unit"),
        (["--timezone", "Europe/Berlim"], "Europe/Berlin"),
        (["--times", "class.csv"], "login,time"),
        (["--roster", "in/stranger.ipynb"], "stranger.ipynb"),
        (["--late-penalty", "5", "--units", "6"], "no due date yet"),
    ],
)
def test_bad_input_changes_nothing(course, tmp_path, words, cause):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    Draft.blank().save(tmp_path / "in/stranger.ipynb")
    (tmp_path / "next week.csv").write_text(WORKSHEET.replace("Participant ", "Participant 2"))
    before = contents()
    for out in "course", "new":
        said = simcourse("grade", "in", "--out", out, *words, status=2)
        assert cause in said or out == "new"
    assert contents() == before and not (tmp_path / "new").exists()


def test_a_student_edition_does_not_replace_the_solutions(course):
    assert "is a student edition" in again("--regrade", "--solutions", editions.NOTEBOOKS, status=2)


def test_the_steps_of_stock_autograde_keep_our_penalties_and_no_others(course, monkeypatch):
    monkeypatch.setenv("SIMCOURSE_SEED", "")  # so that the value from the config is removed again

    def penalty_afterwards():
        config = PyFileConfigLoader("nbgrader_config.py", str(course)).load_config()
        steps = Autograde(config=config).autograde_preprocessors
        (step,) = (step for step in steps if issubclass(step, AssignLatePenalties))
        names = {"notebook": UNIT, "assignment": UNIT, "student": "bb2"}
        names["db_url"] = f"sqlite:///{course / 'gradebook.db'}"
        step(config=config)(nbformat.v4.new_notebook(), {"nbgrader": names})
        with gradebook(course) as book:
            return book.find_submission(UNIT, "bb2").late_submission_penalty

    assert penalty_afterwards() == 2.4
    (course / ".simcourse/deadlines.json").unlink()
    assert penalty_afterwards() == 0
