"""A term's name, from the handout to the marks. The students are made up."""

import json
import shutil
import zipfile

import nbformat
import pytest
from nbgrader.utils import compute_checksum

from helpers import personal
from helpers.course import editions, term_name
from helpers.errors import UsageError
from helpers.grading import gradescope
from helpers.grading.desk.desk import Desk
from helpers.grading.reports import prose
from tests.grading.desk.sitting import answers
from tests.grading.drafts import Draft
from tests.grading.test_homework import OWN, SET, answer_of
from tests.grading.tools import grades, simcourse

NOW, BEFORE = "hw1, term 2027 spring", "hw1, term 2026"


def story(assignment, login):
    return personal("inversion", assignment, login).statement.partition("\n\n")[2]


@pytest.fixture(scope="module")
def term(tmp_path_factory):
    """Ana has this term's handout. Bo has last year's, and Cy only last year's answer."""
    root = tmp_path_factory.mktemp("term")
    simcourse("release", root / "handout", "--units", "hw1", "--term", " 2027  Spring")
    edition = (root / f"handout/notebooks/homework/{SET}.ipynb").read_text("utf-8")
    for login, shown, solved in ("ana", NOW, NOW), ("bo", BEFORE, BEFORE), ("cy", NOW, BEFORE):
        draft = Draft(json.loads(edition.replace(NOW, shown)))
        next(c for c in draft.cells if c["id"] == "student")["source"] = f'student = "{login}"'
        draft.write(OWN, answer_of(login, solved)).strip_metadata().save(root / f"in/{login}.ipynb")
    return root


def test_a_term_changes_every_problem_but_that_of_the_solutions():
    assert len({story(assignment, "ana") for assignment in ("hw1", NOW, BEFORE)}) == 3
    assert story(NOW, "example") == story("week3 like hw1, term 2026", "example")
    assert story(NOW, "example") == story("hw1", "example")


def test_every_call_in_every_problem_set_gets_the_name():
    for path in editions.NOTEBOOKS.glob("homework/hw*.ipynb"):
        edition = editions.read(path)
        assert term_name.applied(edition, "") is edition
        cells = term_name.applied(edition, "2027").cells
        text = "".join(cell.source for cell in cells)
        assert text.count("personal(") == text.count(', term 2027", student)') >= 2
        graded = [cell for cell in cells if editions.grade_id(cell)]
        assert all(cell.metadata.nbgrader.checksum == compute_checksum(cell) for cell in graded)
    edition.cells.append(nbformat.v4.new_code_cell('personal("chain", name, student)'))
    with pytest.raises(UsageError, match="cannot be written into the cell"):
        term_name.applied(edition, "2027")


@pytest.mark.parametrize("name", ["", 'x", "y', "a\\b", "x" * 41])
def test_a_name_that_cannot_stand_in_code_is_refused(name, tmp_path):
    with pytest.raises(SystemExit):
        simcourse("release", tmp_path / "handout", "--term", name)
    assert not (tmp_path / "handout").exists()


def test_a_forgotten_name_costs_nobody_a_mark_and_last_years_problem_earns_none(term):
    out = term / "graded"
    said = simcourse("grade", term / "in", "--out", out)
    assert f"--units {SET} --term '2027 spring'" in said
    assert {(row["score"], row["status"]) for row in grades(out).values()} == {("", "needs_review")}
    simcourse("grade", "--out", out, "--units", "hw1", "--term", "2027 spring")
    ana, bo, cy = grades(out).values()
    assert (ana["score"], bo["score"], bo["status"]) == ("3", "", "needs_review")
    assert float(cy["score"]) < 3 and "the problem of the term 2026" in bo["note"]
    (seen,) = answers(Desk(out), f"check_{OWN}", SET)
    assert seen["problem"] == prose.html(f"**This student's problem.** {story(BEFORE, 'bo')}")
    assert "(0 marked in this run)" in simcourse("grade", "--out", out, "--term", "2028")

    simcourse("gradescope", term / "autograder.zip", "--unit", "hw1", "--course", out)
    zipfile.ZipFile(term / "autograder.zip").extractall(term / "autograder/source")
    (term / "autograder/submission").mkdir()
    for login, score in ("ana", 3), ("bo", 0):
        shutil.copy(term / f"in/{login}.ipynb", term / "autograder/submission/work.ipynb")
        (own,) = (t for t in gradescope.results(term / "autograder")["tests"] if t["name"] == OWN)
        assert (own["score"], "NEEDS REVIEW" in own["output"]) == (score, not score)


def test_a_learner_keeps_their_term_unless_an_edition_names_another(term, tmp_path):
    ana, bo = (shutil.copy(term / f"in/{login}.ipynb", tmp_path) for login in ("ana", "bo"))
    assert "1 updated" in simcourse("update", ana)
    text = (tmp_path / "ana.ipynb").read_text("utf-8")
    assert text.count("personal(") == text.count(NOW) == 3
    assert "3 of 15" in simcourse("check", ana, status=1)
    assert "problem has changed" in simcourse("update", bo, "--from", term / "handout")
