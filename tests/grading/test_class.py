"""A made-up class with every accident, from a Canvas zip to a Canvas import file."""

import json
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbgrader.nbgraderformat import MetadataValidator

from tests.browser_tools import chromium_page, jupyter_server
from tests.grading import made_up_class
from tests.grading.drafts import CAMERA, UNIT, WRITTEN, advice, points
from tests.grading.tools import (
    feedback,
    gradebook,
    grades,
    needs_confinement,
    scores,
    simcourse,
    table,
)

pytestmark = needs_confinement
KINDS = [*made_up_class.accidents(Path("course")), "perfect"]


class Graded:
    def __init__(self, folder):
        self.course = folder / "course"
        kinds = made_up_class.accidents(self.course)
        self.students = made_up_class.people(kinds, len(kinds) + 1)
        self.ids = dict(zip(KINDS, self.students))
        self.zip = made_up_class.write_canvas_zip(folder / "submissions.zip", self.students)
        self.zip_before = self.zip.read_bytes()
        self.said = simcourse("grade", self.zip, "--out", self.course, "--time-limit", 1.5)
        self.exported = simcourse("export", self.course, "--to", "canvas")
        self.grades = grades(self.course)
        self.canvas = self.read_canvas()

    def read_canvas(self):
        return {row["ID"]: row[UNIT] for row in table(self.course / "canvas.csv")}

    def page(self, kind):
        return feedback(self.course, self.ids[kind])

    def notebook(self, kind):
        return self.course / "autograded" / self.ids[kind] / UNIT / f"{UNIT}.ipynb"


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    return Graded(tmp_path_factory.mktemp("a clåss"))


@pytest.mark.parametrize("kind", KINDS)
def test_each_accident_ends_as_planted(graded, kind):
    student = graded.ids[kind]
    planted, row = graded.students[student], graded.grades[student]
    wanted = "" if planted.score is None else f"{planted.score:g}"
    assert (row["score"], row["status"]) == (wanted, planted.status), row["note"]
    assert planted.note in row["note"]
    assert row["late"] == "yes" * planted.late
    assert graded.canvas.get(student.split("_")[1], "") == wanted
    if planted.lost is None:
        assert "has no score" in graded.page(kind)
        return
    earned = {name: 0 if name in planted.lost else worth for name, worth in points().items()}
    assert scores(graded.course, student) == earned
    notebook = json.loads(graded.notebook(kind).read_bytes())
    nbformat.validate(notebook)
    MetadataValidator().validate_nb(nbformat.from_dict(notebook))


def test_every_file_is_accounted_for_and_the_download_is_unchanged(graded):
    listed = [row["file"] for row in table(graded.course / "files.csv")]
    assert sorted(listed) == sorted(zipfile.ZipFile(graded.zip).namelist())
    assert graded.zip.read_bytes() == graded.zip_before
    assert not (graded.course / "escaped").exists()


def test_what_lacks_a_mark_is_said_aloud(graded):
    unscored = sum(planted.score is None for planted in graded.students.values())
    assert f"{unscored} unreadable" in graded.said
    assert f"Given no grade, as they have no score ({unscored})" in graded.exported
    assert "await manual marking" in graded.exported
    assert graded.grades[graded.ids["stripped"]]["awaiting_manual"] == "2"
    assert graded.grades[graded.ids["blank"]]["awaiting_manual"] == "0"
    assert "not fully confined" not in graded.said


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("loop_in_function", "loop whose condition never becomes false"),
        ("loop_at_top", "This cell was stopped"),
        ("crash_in_function", "ended the Python process"),
        ("exit_at_top", "SystemExit"),
        ("shell_and_input", "not run while marking"),
        ("flood", "[output cut: 29,995,001 more characters]"),
        ("reads_solutions", "PermissionError"),
        ("copy_spoils", advice("rate_as_mean")),
        ("copy_spoils", "data:image/png;base64,"),
    ],
)
def test_feedback_says_why(graded, kind, words):
    assert words in graded.page(kind)


def test_a_flood_of_output_leaves_small_files(graded):
    assert graded.notebook("flood").stat().st_size < 1_000_000
    assert len(graded.page("flood")) < 100_000


def test_the_report_names_mistakes_and_what_needs_a_person(graded):
    report = (graded.course / "report.html").read_text("utf-8")
    needs, marks = report.split("Marks by exercise")
    assert graded.ids["cut_off"] in needs and graded.ids["perfect"] not in needs
    assert "counts overshoot" in marks and CAMERA in marks


def test_a_mark_made_in_formgrader_reaches_canvas_and_survives_a_regrade(graded):
    student = graded.ids["scripts"]
    with gradebook(graded.course) as book:
        submission = book.find_submission_notebook(UNIT, UNIT, student).id
    with jupyter_server(graded.course) as server, chromium_page() as page:
        dialogs = []
        page.on("dialog", lambda dialog: (dialogs.append(dialog.message), dialog.dismiss()))
        page.goto(server.url("formgrader/gradebook"))
        page.get_by_role("link", name=UNIT).wait_for()
        page.goto(f"{server.base}formgrader/submissions/{submission}/")
        page.wait_for_function("formgrader.grades?.loaded && formgrader.comments?.loaded")
        for field, text in (f"#{WRITTEN}", "1.5"), (f"#{WRITTEN}-comment", "Say <b>why</b>."):
            with page.expect_response(lambda response: response.request.method == "PUT"):
                page.fill(field, text)
                page.locator(field).blur()
        assert page.title() == UNIT
        assert page.locator("img[onerror], a[href^=javascript]").count() == 0

        graded.notebook("scripts").unlink()
        assert "(1 marked in this run)" in simcourse("grade", graded.zip, "--out", graded.course)
        simcourse("export", graded.course, "--to", "canvas")
        assert graded.read_canvas() == graded.canvas | {student.split("_")[1]: "11.5"}
        row = grades(graded.course)[student]
        assert (row["score"], row["status"], row["awaiting_manual"]) == ("11.5", "graded", "0")

        page.goto((graded.course / "feedback" / student / UNIT / f"{UNIT}.html").as_uri())
        text = page.inner_text("body")
        assert "Say <b>why</b>." in text and made_up_class.SCRIPT in text and "11.5 of 12" in text
        assert page.locator("script, img[onerror]").count() == 0
    assert dialogs == []
