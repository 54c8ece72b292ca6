"""`simcourse update`, on the first release's notebooks and on a homework that is corrected."""

import json
import shutil

import nbformat
import pytest

from helpers.course import editions
from helpers.course.hosts.handout import with_set_up
from tests import released
from tests.grading.drafts import CAMERA, ESSAY, GAPS, RIGHT, SORTED, UNIT, WRITTEN, Draft
from tests.grading.tools import grades, simcourse, table

PICTURE = {"a.png": {"image/png": "iVBORw0KGgo="}}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return released.unpack(tmp_path_factory.mktemp("released")) / "notebooks"


@pytest.fixture
def old(first):
    work = Draft(json.loads((first / f"{UNIT}.ipynb").read_bytes()))
    return work.write(CAMERA, RIGHT[CAMERA]).write(WRITTEN, ESSAY)


def sources(path):
    return [cell.source for cell in editions.read(path).cells]


def updated(work, folder, *options):
    """The new cells' sources and what was said, once all that holds for any update is tested."""
    path = work.save(folder / "mine.ipynb")
    before = path.read_bytes()
    said = simcourse("update", path, *options)
    assert "1 updated" in said and (folder / "mine.ipynb.before-update").read_bytes() == before
    nbformat.validate(json.loads(after := path.read_bytes()))
    assert "0 updated, and 1 already" in simcourse("update", path, *options)
    assert path.read_bytes() == after and len(list(folder.glob("mine*"))) == 2
    return sources(path), said


def beyond_the_edition(cells):
    edition = sources(editions.NOTEBOOKS / f"{UNIT}.ipynb")
    return [cell for cell in cells if cell not in edition]


def test_a_work_folder_of_the_first_release_becomes_todays(first, tmp_path):
    folder = shutil.copytree(first, tmp_path / "work")
    (folder / "Untitled.ipynb").write_text(
        '{"cells": [{"cell_type": "code", "source": "race = 1"}]}'
    )
    (folder / "broken.ipynb").write_text('{"cells": [')
    assert "newer edition of 00_start, 01_" in simcourse("start", folder, "--no-lab")
    said = simcourse("update", folder, status=1)
    assert "15 updated" in said and "cut off" in said and "Untitled.ipynb is left as it was" in said
    for path in first.iterdir():
        assert (folder / path.name).read_bytes() == (editions.NOTEBOOKS / path.name).read_bytes()
    assert "newer edition" not in simcourse("start", folder, "--no-lab")


@pytest.mark.parametrize("stripped", [False, True])
def test_work_is_kept_in_its_place(old, tmp_path, stripped):
    old.add("helper = 1", CAMERA, offset=0).add("My notes", f"check_{GAPS}", "markdown")
    old.cells[old.index(WRITTEN)]["attachments"] = PICTURE
    shown = [{"output_type": "stream", "name": "stdout", "text": "mine"}]
    old.cells[old.index(CAMERA)]["outputs"] = shown
    cells, said = updated(old.strip_metadata() if stripped else old, tmp_path)
    assert beyond_the_edition(cells) == ["helper = 1", RIGHT[CAMERA], "My notes", ESSAY]
    assert len(cells) == len(Draft().cells) + 2
    assert cells[cells.index("helper = 1") - 1].startswith("### Exercise 1")
    assert cells[cells.index("My notes") - 1] == f"check({GAPS}).mark(3)"
    assert "Answers kept: 2. Other cells of yours kept: 2." in said
    graded = {editions.grade_id(c): c for c in editions.read(tmp_path / "mine.ipynb").cells}
    assert graded[WRITTEN].attachments == PICTURE and graded[CAMERA].outputs == shown


@pytest.mark.parametrize("stripped", [False, True])
def test_an_edited_lesson_cell_is_kept_beside_the_new_one(old, tmp_path, stripped):
    edits = ["".join(cell["source"]) + "\n# a note of mine" for cell in old.cells[:2]]
    for cell, edit in zip(old.cells, edits):
        cell["source"] = edit
    cells, said = updated(old.strip_metadata() if stripped else old, tmp_path)
    new = ["".join(cell["source"]) for cell in Draft().cells]
    assert cells[:4] == [edits[0], new[0], new[1], edits[1]] and said.count("You had edited") == 2


def test_a_current_notebook_is_left_alone_however_it_was_edited(tmp_path):
    work = Draft.perfect().add("x = 1", CAMERA)
    work.cells[0]["source"] = "# My own title"
    del work.cells[3]
    path = work.save(tmp_path / "mine.ipynb")
    assert "0 updated" in simcourse("update", path)
    assert path.read_bytes() == work.bytes() and [*tmp_path.iterdir()] == [path]


def test_marks_stay_and_the_old_file_confuses_nobody(old, tmp_path):
    """Exercise 3 is moved to the top, as exercise 2 calls it, and a test cell holds a helper."""
    old.write(SORTED, RIGHT[SORTED]).write(WRITTEN, "YOUR ANSWER HERE")
    old.write(GAPS, f"def {GAPS}(rate, horizon, rng):\n    return later(rate, horizon, rng)")
    old.write(f"check_{CAMERA}", f"later = {SORTED}\ncheck({CAMERA}).mark(2)")
    at, top = old.index(SORTED) - 1, old.index(CAMERA) - 1
    old.cells[top:] = [*old.cells[at : at + 3], *old.cells[top:at], *old.cells[at + 3 :]]
    old.save(tmp_path / "in/before/mine.ipynb")
    cells, _ = updated(old, tmp_path / "in/after")
    assert cells[cells.index(RIGHT[SORTED]) - 1].startswith("### Exercise 3")
    assert cells.index(RIGHT[SORTED]) < cells.index(f"later = {SORTED}") < len(cells) - 9
    simcourse("grade", tmp_path / "in", "--out", tmp_path / "course")
    rows = grades(tmp_path / "course")
    assert {name: row["score"] for name, row in rows.items()} == {"before": "4", "after": "4"}
    assert (rows["after"]["status"], rows["after"]["note"]) == ("graded", "")
    uses = [row["use"] for row in table(tmp_path / "course/files.csv")]
    assert uses.count("graded") == 2
    assert editions.notebooks_in(tmp_path / "in/after") == [tmp_path / "in/after/mine.ipynb"]


@pytest.fixture
def corrected(tmp_path):
    """A homework that was handed out, and a handout in which it is corrected and has changed."""
    choices = {"a": [CAMERA, "race", "choose_design", "chain"], "b": [f"{CAMERA}:4", GAPS, "chain"]}
    for name, exercises in choices.items():
        simcourse("homework", "week3", "--exercises", *exercises, "--out", tmp_path / name)
        given = tmp_path / name / "handout/notebooks"
        simcourse("build", "--solutions", tmp_path / name, "--notebooks", given)
    content = with_set_up((tmp_path / "a/handout/notebooks/week3.ipynb").read_bytes())
    return Draft(json.loads(content)), tmp_path / "b/handout"


def test_a_homework_keeps_the_login_the_set_up_and_what_an_answer_needs(corrected, tmp_path):
    work, handout = corrected
    answer = "def choose_design(simulators, budget, rng):\n    return len(made_up_designs([1], 1))"
    work.write("choose_design", answer).write(CAMERA, RIGHT[CAMERA])
    work.cells[2]["source"] = login = 'student = "firstname.lastname@uni.example"'
    set_up = "".join(work.cells[0]["source"])
    cells, said = updated(work, tmp_path / "work", "--from", handout)
    new = sources(handout / "notebooks/week3.ipynb")
    extra = [cell for cell in cells if cell not in new]
    assert extra[:3] + extra[4:] == [set_up, login, RIGHT[CAMERA], answer] and cells[0] == set_up
    assert "def made_up_designs" in extra[3] and "for made_up_designs" in said
    assert len(cells) == len(new) + 3
    points = editions.exercise_points(editions.read(tmp_path / "work/mine.ipynb"))
    assert points == {CAMERA: 4, GAPS: 3, "simulate_chain": 3}
    earlier = tmp_path / "a/handout"
    assert "0 updated" in simcourse("update", tmp_path / "work", "--from", earlier)


def test_a_newer_set_up_cell_replaces_the_old_one(corrected, tmp_path):
    work, handout = corrected
    path = handout / "notebooks/week3.ipynb"
    path.write_bytes(with_set_up(path.read_bytes(), "https://example.org/course.whl"))
    cells, _ = updated(work, tmp_path / "work", "--from", path)
    assert cells == sources(path)


def test_bad_input_is_named_and_changes_nothing(old, corrected, tmp_path):
    path = old.save(tmp_path / "work/mine.ipynb")
    homework = corrected[0].save(tmp_path / "work/week3.ipynb")
    for words, message in [
        ([path, tmp_path / "no.ipynb"], "does not exist"),
        ([path, homework], "the homework week3 of which there is no edition here"),
        ([path, "--from", corrected[1]], "no edition here"),
        ([path, "--from", editions.SOLUTIONS], "holds the solutions"),
        ([path, "--from", Draft.quick().save(tmp_path / "friend.ipynb")], "has been worked in"),
    ]:
        assert message in simcourse("update", *words, status=2)
    assert path.read_bytes() == old.bytes() and len([*path.parent.iterdir()]) == 2
