"""A problem set in class grading: each student's own problem, and the study's picture."""

import base64
import html
import io
import json
import os
import zipfile

import nbformat
import pytest
from matplotlib.figure import Figure

from helpers import personal
from helpers.course import editions
from tests.grading.drafts import Draft
from tests.grading.tools import feedback, grades, run, scores, simcourse
from tests.problems.answers import inversion_source

SET, OWN, PICTURE = "hw1_sampling", "sample_by_inversion", "hw1_picture"
SOLUTION = editions.read(editions.SOLUTIONS / editions.HOMEWORK / f"{SET}.ipynb")
EXAMPLE = next(cell.source for cell in SOLUTION.cells if editions.grade_id(cell) == OWN)


def answer_of(login, assignment="hw1"):
    """Source that answers this login's problem."""
    return inversion_source(OWN, personal("inversion", assignment, login).variant)


def work(login, source=None):
    draft = Draft.blank(f"{editions.HOMEWORK}/{SET}")
    next(c for c in draft.cells if c["id"] == "student")["source"] = f'student = "{login}"'
    return draft.write(OWN, source) if source else draft


def png():
    Figure(figsize=(1, 1)).savefig(buffer := io.BytesIO(), format="png")
    return base64.b64encode(buffer.getvalue()).decode()


def with_saved_picture(draft, source):
    draft.write(PICTURE, source).cells[draft.index(PICTURE)]["outputs"] = [
        {"output_type": "stream", "name": "stdout", "text": "<b>rope B</b>"},
        {"output_type": "display_data", "metadata": {}, "data": {"image/png": png()}},
    ]
    return draft


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """The students are made up."""
    root = tmp_path_factory.mktemp("homework")
    drafts = {
        "ana": work(" Ana@example.org ", answer_of("ana")),
        "bare": work("bare", answer_of("bare")).strip_metadata(),
        "paster": work("paster", answer_of("ana")),
        "published": work("example", EXAMPLE),
        "nameless": work("", answer_of("ana")),
        "inline": work("inline").add('personal("inversion", "hw1", "other")', OWN),
        "blank": work(""),
        "twin1": work("twin", answer_of("twin")),
        "twin2": work("TWIN", answer_of("twin")),
        "slow": with_saved_picture(work("slow"), "while True:\n    pass"),
        "quick": with_saved_picture(work("quick"), "plt.plot([1, 2])"),
    }
    for name, draft in drafts.items():
        draft.save(root / "in" / f"{name}.ipynb")
    simcourse("grade", root / "in", "--out", root / "out", "--units", "hw1", "--time-limit", 3)
    return root / "out"


def test_each_student_is_marked_on_their_own_problem(course):
    earned = {name: scores(course, name)[OWN] for name in ("ana", "bare", "paster", "blank")}
    assert earned == {"ana": 3, "bare": 3, "paster": 0, "blank": 0}
    assert {grades(course)[name]["status"] for name in ("ana", "paster", "blank")} == {"graded"}
    assert grades(course)["ana"]["max_score"] == "20"


def test_a_missing_shared_or_published_login_goes_to_a_person(course):
    rows = grades(course)
    causes = {"nameless": "No login", "twin1": "twin2", "twin2": "twin1", "published": "example"}
    causes["inline"] = "also uses the login other"
    for name, cause in causes.items():
        assert rows[name]["status"] == "needs_review" and cause in rows[name]["note"], name
    assert rows["nameless"]["score"] == ""


def test_the_marker_and_the_student_see_that_students_problem(course):
    cells = nbformat.read(course / "autograded/paster" / SET / f"{SET}.ipynb", 4).cells
    at = next(at for at, cell in enumerate(cells) if editions.grade_id(cell) == OWN)
    assert cells[at - 1].source == personal("inversion", "hw1", "paster").statement
    assert "login `example`" not in json.dumps(cells)
    assert "<code>paster</code>" in feedback(course, "paster", SET)


def test_a_picture_that_cannot_be_drawn_again_is_shown_as_saved(course):
    for name, saved in ("slow", True), ("quick", False):
        page = feedback(course, name, SET)
        for text in page, (course / "autograded" / name / SET / f"{SET}.ipynb").read_text("utf-8"):
            assert (png() in text) == ("as it was saved" in text) == saved
        assert (html.escape("<b>rope B</b>") in page) == saved and "data:image/png" in page
        assert float(grades(course)[name]["awaiting_manual"]) >= 2


def test_a_learners_check_uses_their_login(tmp_path):
    mine = work("ana", answer_of("ana")).save(tmp_path / "a.ipynb")
    assert f"3 of 3 {OWN}: passed" in " ".join(simcourse("check", mine, status=1).split())
    nameless = work("", answer_of("ana")).save(tmp_path / "b.ipynb")
    assert "No login is typed" in simcourse("check", nameless, status=1)


@pytest.mark.skipif(os.name != "posix", reason="Gradescope's scripts need bash")
def test_gradescope_uses_the_login_and_tells_staff_of_a_borrowed_one(tmp_path):
    simcourse("gradescope", tmp_path / "a.zip", "--unit", "hw1")
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        archive.extractall(tmp_path / "source")
        archive.extract("run_autograder", tmp_path)
    work("ana", answer_of("ana")).save(tmp_path / "submission/x.ipynb")
    users = {"users": [{"email": "ben@example.org"}]}
    (tmp_path / "submission_metadata.json").write_text(json.dumps(users))
    assert "the login ana is not that of ben@" in run("bash", tmp_path / "run_autograder")
    tests = json.loads((tmp_path / "results/results.json").read_bytes())["tests"]
    assert {test["name"]: test["score"] for test in tests if test["score"]} == {OWN: 3}


def test_a_handout_and_a_work_folder_hold_the_set_with_no_login(tmp_path):
    simcourse("release", tmp_path / "handout", "--units", "hw1")
    simcourse("start", tmp_path / "work", "--no-lab")
    for folder in tmp_path / "handout/notebooks", tmp_path / "work":
        cells = editions.read(folder / editions.HOMEWORK / f"{SET}.ipynb").cells
        assert [cell.source for cell in cells if cell.id == "student"] == ['student = ""']
    assert len(editions.found_in(tmp_path / "handout/notebooks")) == 1
