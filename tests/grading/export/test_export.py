"""An import of our file changes the cells that the command named, and no other. All are made up."""

import csv
import shutil
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import nbformat
import openpyxl
import pytest

from tests.grading.drafts import CAMERA, ESSAY, RIGHT, UNIT, WRITTEN, Draft
from tests.grading.export import importers
from tests.grading.tools import feedback, gradebook, grades, mark_by_hand, simcourse, table

SIXTH = "06_exponential"
FORMULA = "=SUM(1,1)<i>"
OUT = Path("out.csv")
ROSTER = """login,name,also
jdoe,Jane Doe,
zm1,Zoë Müller,
br2,Ben Roe,
jlee,Jo Lee,
bb1,Bea Black,
ds3,Dee Space,
none7,Nora None,
"""


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    """Out of 12, Jane has 4 and Zoë has 3. Ben's file is empty, and the others have 2 so far."""
    folder = tmp_path_factory.mktemp("export")
    for name in (
        "doejane_501_9001_hw",
        "Zoë Müller_77_assignsubmission_file_/hw",
        "Red Pandas_3_assignsubmission_file/hw",
        "HW_bb1_attempt_2026-10-04-23-59-40_hw",
        "71-9 - Dee Space - Oct 6, 2026 1201 AM - hw",
        "jlee",
        FORMULA,
    ):
        Draft.quick().write(WRITTEN, ESSAY).save(folder / "in" / f"{name}.ipynb")
    Draft.blank(SIXTH).save(folder / "in/doejane_501_9002_hw.ipynb")
    (folder / f"in/Ben Roe_78_assignsubmission_file_{UNIT}.ipynb").touch()
    simcourse("grade", folder / "in", "--out", folder / "course")
    mark_by_hand(folder / "course", "Zoë Müller_77", WRITTEN, 1)
    mark_by_hand(folder / "course", "doejane_501", WRITTEN, 2)
    simcourse("mark", folder / "course", "--update")
    return folder / "course"


@pytest.fixture
def course(graded, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(graded, tmp_path / "course")


def export(system, sheet=None, *words, status=0):
    if sheet:
        Path("sheet.csv").write_text(sheet, "utf-8")
        words += ("--sheet", "sheet.csv")
    return simcourse(
        "export", "course", "--units=7", "--to", system, "--out", OUT, *words, status=status
    )


def refusal(system, sheet=None, *words):
    OUT.unlink(missing_ok=True)
    said = export(system, sheet, *words, status=2)
    assert not OUT.exists() and not Path("back.zip").exists()
    return said


def enrol(roster=ROSTER):
    Path("class.csv").write_text(roster, "utf-8")
    simcourse("grade", "--out", "course", "--roster", "class.csv")


def canvas_sheet(title="Homework 7 (12)", points="24.00", jane="", jo=""):
    return (
        f"Student,ID,SIS Login ID,Section,Notes,Quiz (11),{title},Current Score (2026)\n"
        ",,,,,Manual Posting,,\n"
        f"    Points Possible,,,,,5.00,{points},(read only)\n"
        f'"Doe, Jane",501,jdoe,A,see me,3.00,{jane},60\n'
        f'"Lee, Jo",502,jlee,A,,4.00,{jo},80\n'
        '"Roe, Ben",503,br2,A,,5.00,9.00,90\n'
    )


def test_canvas_gets_only_our_column_and_our_students(course):
    said = export("canvas", canvas_sheet(jo="7.00"), "--column=Homework")
    assert importers.canvas(OUT) == {("501", "Homework 7 (12)"): 8, ("502", "Homework 7 (12)"): 4}
    assert 'Column: "Homework 7 (12)".\n' in said and "scaled by 24/12" in said
    assert f"for {UNIT} in it: 2." in said and "the sheet had (1): jlee (7.00 -> 4)." in said
    assert "not found in the sheet (5)" in said and "no score (1): Ben Roe_78" in said
    assert "await manual marking (1): jlee." in said


@pytest.mark.parametrize(
    ("points", "grade", "words"),
    [
        ("0.00", 4, "not scaled. The column is worth 0 points"),
        ("", 4, "not scaled, as the column's maximum is not known"),
        ('"7,50"', 2.5, "scaled by 7.5/12"),
        ('"1,000.00"', 333.33, "scaled by 1000/12"),
        ('"1.000,00"', 333.33, "scaled by 1000/12"),
    ],
)
def test_the_scale_is_named(course, points, grade, words):
    said = export("canvas", canvas_sheet(points=points), "--column=Homework")
    assert importers.canvas(OUT)["501", "Homework 7 (12)"] == grade and words in said


def test_a_guess_at_the_column_is_said_and_replaces_no_grade(course):
    sheet = "LastName,FirstName,ID,SIS Login ID,Section,{}\nDoe,Jane,501,jdoe,A,{}\n"
    said = export("canvas", sheet.format("Midterm (501)", ""))
    assert '"Midterm (501)". This is a guess' in said and "maximum is not known" in said
    for title in "Midterm", "Quiz 7", "Poisson 2026", f"{UNIT} resit":
        assert "already holds other grades" in refusal("canvas", sheet.format(f"{title} (5)", 31))
    for title in "Unit 9: Poisson processes", "Week 7: Unit 9", "HW17":
        assert "has another number" in refusal("canvas", sheet.format(f"{title} (5)", ""))
    for title, grade, *words in ("HW7", ""), (UNIT, 31), ("HW9", 31, "--column=HW9"):
        export("canvas", sheet.format(f"{title} (5)", grade), *words)
        assert importers.canvas(OUT) == {("501", f"{title} (5)"): 4}


def test_only_a_column_of_points_can_be_filled(course):
    assert "Quiz (11), Homework 7 (12)." in refusal("canvas", canvas_sheet())
    for wanted in "Notes", "ID", "Current Score (2026)", "Homework 1":
        sheet = canvas_sheet("Homework 10 (12)")
        assert "No column that can take grades" in refusal("canvas", sheet, "--column", wanted)
    for grade in "B+", "85%", "complete":
        assert "not points" in refusal("canvas", canvas_sheet(jo=grade), "--column=Home")
    assert "cannot be read" in refusal("canvas", canvas_sheet(points="12.125"), "--column=Home")


def test_a_sheet_that_was_saved_as_a_workbook_gives_the_same_file(course):
    export("canvas", canvas_sheet(), "--column=Homework")
    expected, book = OUT.read_bytes(), openpyxl.Workbook()
    for row in csv.reader(canvas_sheet().splitlines()):
        book.active.append([float(cell) if cell[:1].isdigit() else cell or None for cell in row])
    book.save("sheet.xlsx")
    OUT.unlink()
    export("canvas", None, "--column=Homework", "--sheet=sheet.xlsx")
    assert OUT.read_bytes() == expected


def test_the_excused_and_the_twice_listed_keep_their_grades(course):
    sheet = canvas_sheet(jane="EX", jo="N/A") + "Bea Black,504,bb1,A,,,,\nBea Black,504,bb1,B,,,,\n"
    sheet += "Dee Space,505,ds3,A,,,EX,\nDee Space,505,ds3,B,,,,\n"
    said = export("canvas", sheet, "--column=Homework")
    assert importers.canvas(OUT) == {("504", "Homework 7 (12)"): 4} and len(table(OUT)) == 1
    assert "excuses them (1): doejane_501" in said and '"N/A" in place of a grade (1): jlee' in said
    assert "twice, with different grades (1): Dee Space_71" in said


def test_a_grade_never_goes_to_a_namesake_or_to_a_like_number(course):
    enrol(ROSTER.replace("zm1", "503") + "ds9,Dee Space,\n")
    sheet = canvas_sheet() + '"Müller, Zoë",506,other,A,,,,\n"Space, Dee",507,ds9,A,,,,\n'
    export("canvas", sheet, "--column=Homework")
    assert {student for student, _ in importers.canvas(OUT)} == {"501", "502"}


def test_the_roster_overrules_the_download_and_two_submissions_wait(course):
    enrol(ROSTER.replace("Ben Roe,", "Ben Roe,doejane_501").replace("Jo Lee,", "Jo Lee,bb1;jlee"))
    said = export("canvas", canvas_sheet(), "--column=Homework")
    assert importers.canvas(OUT) == {("503", "Homework 7 (12)"): 8}
    assert "for the same student (2): bb1, jlee" in said


def test_canvas_without_a_sheet_clears_nothing_and_goes_by_no_name(course):
    said = simcourse("export", "course", "--to=canvas")
    sixth, seventh = (importers.canvas(course / f"canvas_{unit}.csv") for unit in (SIXTH, UNIT))
    assert sixth == {("points", SIXTH): 12, ("501", SIXTH): 0}
    expected = {"points": 12, "501": 4, "jlee": 2, "bb1": 2, f"'{FORMULA}": 2}
    assert seventh == {(student, UNIT): grade for student, grade in expected.items()}
    assert "or a roster) (3): Dee Space_71, Red Pandas_3, Zoë Müller_77." in said
    student, row = next(pair for pair in grades(course).items() if "SUM" in pair[0])
    assert row["name"] == f"'{FORMULA}"
    assert "<i>" not in feedback(course, student) + (course / "report.html").read_text("utf-8")


def test_an_id_that_was_guessed_from_a_file_name_needs_the_name_to_agree(course):
    Draft.quick().save(Path("more/poeal_7_2_final.ipynb"))
    simcourse("grade", "more", "--out=course")
    export("canvas")
    assert ("7", UNIT) not in importers.canvas(OUT)
    for name, gets_it in ("Ng, Di", False), ("Poe, Al", True):
        export("canvas", canvas_sheet() + f'"{name}",7,x,A,,,,\n', "--column=Homework")
        assert (("7", "Homework 7 (12)") in importers.canvas(OUT)) == gets_it


def test_canvas_is_never_left_to_deduct_a_second_time(course):
    enrol()
    simcourse("grade", "--out=course", "--units=7", "--due=2026-10-05 23:00", "--late-penalty=10")
    assert "--penalty ours" in refusal("canvas")
    for whose, score in ("ours", 0.8), ("lms", 2):
        said = export("canvas", None, "--penalty", whose)
        assert importers.canvas(OUT)["ds3", UNIT] == score
    assert ("none7", UNIT) not in importers.canvas(OUT) and "nothing (1): none7" in said


def worksheet(maximum="Maximum grade", points="24.00", group="Group", locked="Yes"):
    rows = [
        "Participant 3,Ada Quill,aq@example.org,Red Pandas,Blue Owls,,{},Yes,-,-,",
        "Participant 4,Cy Poe,cp@example.org,Maths,Red_Pandas,,{},Yes,-,-,old comment",
        f"Participant 5,Di Ng,dn@example.org,Maths,Red_Pandas,,{{}},{locked},-,-,",
        "Participant 6,Ed Oh,eo@example.org,Maths,Red-Pandas,,{},Yes,-,-,",
        "Participant 77,Zoë Müller,zm1@example.org,Maths,Blue Owls,,{},Yes,-,-,",
        "Participant 78,Ben Roe,br2@example.org,Maths,Blue Owls,9.00,{},Yes,-,-,",
        "Participant 79,Jo Lee,jlee@example.org,Maths,Blue Owls,,{},Yes,-,-,",
    ]
    header = (
        f"Identifier,Full name,Email address,Department,{group},Grade,{maximum},"
        "Grade can be changed,Last modified (submission),Last modified (grade),Feedback comments"
    )
    return "\n".join([header, *(row.format(points) for row in rows)])


def test_moodle_gets_grades_and_feedback_for_participants_and_members(course):
    said = export("moodle", worksheet(locked="No"), "--feedback=back.zip")
    assert importers.moodle(OUT, 24) == {(4, "grade"): 4, (77, "grade"): 6, (79, "grade"): 4}
    assert 'Column: "Grade".' in said and "cannot be changed (1): Red Pandas_3" in said
    assert "await manual marking (2): jlee, Red Pandas_3." in said
    owners = {4: "Red Pandas_3", 5: "Red Pandas_3", 77: "Zoë Müller_77", 78: "Ben Roe_78"}
    pages = {number: feedback(course, who) for number, who in (owners | {79: "jlee"}).items()}
    assert importers.moodle_feedback("back.zip") == pages
    export("moodle", worksheet(group="Institution"))
    assert importers.moodle(OUT, 24) == {(77, "grade"): 6, (79, "grade"): 4}


def test_moodle_without_a_worksheet_trusts_only_what_the_roster_confirms(course):
    assert "not a group's" in refusal("moodle", None, "--feedback=back.zip")
    enrol(ROSTER.replace("also", "group").replace("Nora None,", "Nora None,Red Pandas"))
    said = export("moodle", None, "--feedback=back.zip")
    assert importers.moodle(OUT, 12) == {(77, "grade"): 3} and "maximum is not known" in said
    assert importers.moodle_feedback("back.zip").keys() == {77, 78}


def test_a_worksheet_that_moodle_would_not_take_is_refused_with_the_cause(course):
    for scale in '"Not yet\nCompetent"', '"1\n2\n3"':
        assert "graded on a scale" in refusal("moodle", worksheet("Scale", scale))
    assert "no maximum grade" in refusal("moodle", worksheet(points="0.00"))
    assert "only from the column" in refusal("moodle", worksheet(), "--column=Feedback comments")
    assert "not a grading worksheet" in refusal("moodle", canvas_sheet())
    other = worksheet(group="City").replace("Participant ", "Participant 10")
    assert "same assignment?" in refusal("moodle", other)


def test_feedback_alone_goes_to_an_assignment_with_a_scale(course):
    Path("sheet.csv").write_text(worksheet("Scale", '"Not yet\nCompetent"'), "utf-8")
    simcourse("export", "course", "--units=7", "--sheet=sheet.csv", "--feedback=back.zip")
    assert importers.moodle_feedback("back.zip").keys() == {4, 5, 77, 78, 79}


def test_moodle_gets_no_grade_above_its_maximum(course):
    mark_by_hand(course, "Zoë Müller_77", WRITTEN, 11)
    assert "above the maximum (1): Zoë Müller_77" in export("moodle", worksheet())
    assert "Participant 77" not in OUT.read_text("utf-8")


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8-sig", ";"), ("utf-16", "\t")])
def test_a_worksheet_in_another_language_goes_back_as_moodle_reads_it(course, encoding, separator):
    def exported(maximum, status=0, submitted="Sonntag, 4. Oktober 2026, 21:30"):
        identifier, grade, modified, comments, prefix = importers.GERMAN
        header = [identifier, "Vollständiger Name", "ID-Nummer", "Status", "Fällig", grade]
        header += ["Bestwertung", "Änderbar", "Zuletzt geändert (Abgabe)", modified, comments]
        row = [f"{prefix}77", "Zoë Müller", "1234", "Abgegeben", "-", "", maximum, "Ja"]
        row += [submitted, "-", "5"]
        with open("sheet.csv", "w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator).writerows([header, row])
        return export("moodle", None, "--sheet=sheet.csv", status=status)

    exported("10,00")
    assert importers.moodle(OUT, 10, importers.GERMAN) == {(77, "grade"): 2.5}
    assert "reopened (1): Zoë Müller_77" in exported("10,00", status=2, submitted="-")
    assert "graded on a scale (gut, schlecht)" in exported("gut\nschlecht", status=2)


def test_with_an_old_worksheet_only_a_correction_overrides_a_later_grade(course):
    export("moodle", worksheet())
    changed = dict.fromkeys([4, 5, 77, 79], datetime.now(UTC) - timedelta(minutes=5))
    mark_by_hand(course, "Zoë Müller_77", WRITTEN, 2)
    said = export("moodle", worksheet())
    assert importers.moodle(OUT, 24, changed=changed) == {(77, "grade"): 8}
    assert "replace any later grade (1): Zoë Müller_77" in said


def grade_center(title="HW [Total Pts: 24 Score] |2", ben="9"):
    return (
        "Last Name,First Name,Username,Last Access,Average [Total Pts: up to 24 Score] |1,"
        f'"{title}",Feedback to Learner\n'
        f"Black,Bea,bb1,today,3,Needs Grading,Good\nSpace,Dee,ds3,today,3,,\n"
        f"Lee,Jo,jlee,today,3,Exempt,\nRoe,Ben,br2,today,3,{ben},\n"
    )


def test_blackboard_gets_one_column_by_username(course):
    assert '"HW [Total Pts: 24 Score] |2"' in export("blackboard", grade_center())
    assert importers.blackboard(OUT) == {("bb1", "2"): "4", ("ds3", "2"): "4"}
    export("blackboard", grade_center("HW [Total Pts: 1,000 Score] |2"))
    assert importers.blackboard(OUT)["bb1", "2"] == "166.67"
    export("blackboard", grade_center("HW [Total Pts: 10 Score] |2", ben='"7,5"'))
    assert importers.blackboard(OUT)["bb1", "2"] == "1,67"
    for shown in "Percentage", "Letter", "Text", "Our own schema":
        sheet = grade_center(f"HW [Total Pts: 24 {shown}] |2")
        assert "does not hold points" in refusal("blackboard", sheet)
    assert "No column that can" in refusal("blackboard", grade_center(), "--column=Average")
    enrol(ROSTER.replace("bb1,", "bb1@example.org,"))
    export("blackboard")
    expected = {"bb1": "2", "ds3": "2", "jlee": "2", "jdoe": "4", "zm1": "3", f"'{FORMULA}": "2"}
    assert importers.blackboard(OUT) == {(who, UNIT): grade for who, grade in expected.items()}


def test_brightspace_gets_one_numeric_item_and_no_names(course):
    sheet = (
        "OrgDefinedId,Username,Last Name,First Name,HW quiz Points Grade <PassFail MaxPoints:5>,"
        "HW Points Grade <Numeric MaxPoints:24 Weight:10>,Calculated Final Grade Numerator\n"
        "#007,#ds3,Space,Dee,5,,5\n#008,#none7,None,Nora,0,9,9\n"
    )
    assert "scaled by 24/12" in export("brightspace", sheet, "--column=HW")
    assert importers.brightspace(OUT) == {("ds3", "HW"): "4"}
    assert "of the type PassFail" in refusal("brightspace", sheet, "--column=HW quiz")
    other = sheet.replace("Space,Dee", "Poe,Al")
    assert "Is it of this course?" in refusal("brightspace", other, "--column=HW")
    assert "Dee Space_71" in export("brightspace")
    assert {who for who, _ in importers.brightspace(OUT)} == {"bb1", "jlee", f"'{FORMULA}"}


def test_feedback_for_canvas_is_a_notebook_and_for_others_a_page(course):
    def packed(system):
        said = export(system, None, "--feedback=back.zip")
        with zipfile.ZipFile("back.zip") as archive:
            return {name: archive.read(name).decode() for name in archive.namelist()}, said

    with gradebook(course) as book:
        book.find_comment(CAMERA, UNIT, UNIT, "doejane_501").manual_comment = "Neatly done."
        book.db.commit()
    files, said = packed("canvas")
    returned = nbformat.reads(files.pop("doejane_501_9001_feedback.ipynb"), as_version=4)
    nbformat.validate(returned)
    text = "\n".join(cell.source for cell in returned.cells)
    assert "**4 of 12**" in text and "Neatly done." in text and RIGHT[CAMERA] in text
    assert not files and "did not come from a Canvas assignment (7)" in said
    enrol()
    files, _ = packed("blackboard")
    assert len(files) == 8 and files[f"ds3/{UNIT}.html"] == feedback(course, "Dee Space_71")


def test_no_file_of_the_users_is_replaced(course):
    Path("back.zip").write_text("mine")
    assert "no record of writing it" in export("canvas", None, "--feedback=back.zip", status=2)
    assert Path("back.zip").read_text() == "mine" and not OUT.exists()
    export("canvas")
    OUT.write_text("edited")
    assert "has been changed" in export("canvas", status=2) and OUT.read_text() == "edited"
    start = "export", "course", "--to=canvas"
    assert "the course's own" in simcourse(*start, "--out=course/grades.csv", status=2)
    assert "no unit '9'" in simcourse(*start, "--units=9", status=2)
    assert "--units" in simcourse(*start, "--out=both.csv", status=2)
    (course / "canvas.csv").write_text(canvas_sheet())
    words = "--units=7", "--sheet=course/canvas.csv", "--column=Homework"
    assert "overwrite your sheet" in simcourse(*start, *words, status=2)


@pytest.mark.parametrize("name", ["grades", "scores", "totals"])
def test_a_score_that_was_edited_in_a_table_is_said_to_be_unused(course, name):
    path = course / f"{name}.csv"
    path.write_bytes(path.read_bytes().replace(b",2,", b",9,"))
    said = export("canvas")
    assert f"{name} (yours).csv" in said and "are not exported. To change a mark" in said
    assert importers.canvas(OUT)["jlee", UNIT] == 2 and "not exported" not in export("canvas")
