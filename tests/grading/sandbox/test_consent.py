"""Where the system confines nothing, no code runs and nothing changes until the user says yes."""

import io
import shutil
import sys
from types import SimpleNamespace

import pytest

from helpers import cli
from helpers.errors import UsageError
from helpers.grading.sandbox import confine, consent
from tests.grading.drafts import CAMERA, GAPS, RIGHT, Draft
from tests.grading.tools import feedback, grades, scores, simcourse


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(scope="module", autouse=True)
def unconfined():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(confine.SWITCH, "portable")
        patch.delenv(consent.VARIABLE)
        yield


@pytest.fixture(scope="module")
def graded(unconfined, tmp_path_factory):
    """A course with one student, whose second answer would overwrite the marker's diary."""
    folder = tmp_path_factory.mktemp("consent")
    (diary := folder / "diary.txt").write_text("private")
    careless = RIGHT[GAPS].replace("times = []", f"times = []; open({str(diary)!r}, 'w')")
    Draft.quick().write(GAPS, careless).save(folder / "in/ana.ipynb")
    simcourse("grade", folder / "in", "--out", folder / "course", "--allow-unconfined")
    return folder


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_an_accident_costs_one_answer_and_the_student_is_told_why(graded):
    course = graded / "course"
    assert (graded / "diary.txt").read_text() == "private"
    assert scores(course, "ana")[CAMERA] == 2 and grades(course)["ana"]["status"] == "needs_review"
    assert "may not change files outside its own temporary folder" in feedback(course, "ana")


def test_with_no_terminal_a_new_course_is_not_begun(graded, tmp_path):
    said = simcourse("grade", graded / "in", "--out", tmp_path / "course", status=2)
    assert "--allow-unconfined" in said and not contents(tmp_path)


@pytest.mark.parametrize("reason", ["resubmission", "regrade", "time limit", "lost copy"])
def test_whatever_would_run_code_is_refused_before_the_course_changes(graded, tmp_path, reason):
    course = shutil.copytree(graded / "course", tmp_path / "course")
    if reason == "lost copy":
        shutil.rmtree(course / "autograded")
    words = {
        "resubmission": [Draft.quick().save(tmp_path / "ana.ipynb")],
        "regrade": ["--regrade"],
        "time limit": [graded / "in", "--time-limit=9"],
        "lost copy": ["--units=7", "--due=none"],
    }[reason]
    before = contents(course)
    assert "no code was run" in simcourse("grade", *words, "--out", course, status=2)
    assert contents(course) == before


def test_nothing_is_asked_if_nothing_is_to_be_run(graded, tmp_path):
    course = shutil.copytree(graded / "course", tmp_path / "course")
    download = shutil.copytree(graded / "in", tmp_path / "in")
    (download / "ben.ipynb").write_text("%PDF-1.7")
    assert "(0 marked in this run)" in simcourse("grade", download, "--out", course)
    assert grades(course)["ben"]["status"] == "unreadable"
    simcourse("grade", "--out", course, "--units=7", "--due=2026-10-04 23:59+00:00")


def test_at_a_terminal_the_question_comes_before_anything_is_written(graded, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", Terminal("no\n"))
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    assert cli.main(["grade", str(graded / "in"), "--out", str(tmp_path / "course")]) == 2
    assert confine.FILES in screen.getvalue() and "[y/N]" in screen.getvalue()
    assert not contents(tmp_path)


def asking(open_to):
    return consent.Consent(SimpleNamespace(open_to=open_to, fault=""), given=False)


@pytest.mark.parametrize("typed", ["y\n", " Yes\r\n", "\n", "", "yesterday\n"])
def test_only_a_yes_counts_and_it_is_asked_for_once(monkeypatch, typed):
    monkeypatch.setattr(sys, "stdin", Terminal(typed))
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    question = asking([confine.PROGRAMS])
    if typed in ("y\n", " Yes\r\n"):
        question.require()
        question.require()
    else:
        with pytest.raises(UsageError, match="no code was run"):
            question.require()
    assert screen.getvalue().count("[y/N]") == 1


def test_a_yes_from_a_pipe_does_not_count(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("y\n"))
    monkeypatch.setattr(sys, "stderr", Terminal())
    with pytest.raises(UsageError, match="no terminal"):
        asking([confine.FILES]).require()


def test_a_confined_system_asks_nothing():
    assert asking([]).settled and asking([confine.EMPTYING]).settled
