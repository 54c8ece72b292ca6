"""`simcourse check`, on notebooks and on a work folder."""

from tests.grading.drafts import CAMERA, MISTAKES, UNIT, Draft, advice
from tests.grading.tools import simcourse


def test_only_full_marks_exit_with_0(tmp_path):
    (tmp_path / "mine.py").write_text("ONE = 1")
    answer = (
        "import mine\ndef camera_probability(p, a, b):\n    return mine.ONE - (1 - p) ** (b / a)"
    )
    path = Draft.perfect().write(CAMERA, answer).save(tmp_path / "any näme.ipynb")
    before = path.read_bytes()
    assert "10 of 10 automatic points" in simcourse("check", path)
    assert path.read_bytes() == before and len(list(tmp_path.iterdir())) == 2

    wrong = Draft.quick().write(*MISTAKES["rate_as_mean"]).save(tmp_path / "wrong.ipynb")
    said = " ".join(simcourse("check", wrong, status=1).split())
    assert "2 of 2 camera_probability: passed" in said
    assert "0 of 3 poisson_process: not yet" in said and advice("rate_as_mean") in said


def test_a_folder_shows_progress_unit_by_unit(tmp_path):
    Draft.blank("06_exponential").save(tmp_path / "06_exponential.ipynb")
    Draft.quick().save(tmp_path / f"{UNIT}.ipynb")
    Draft({"cells": []}).save(tmp_path / "Untitled.ipynb")
    (tmp_path / "broken.ipynb").write_text('{"cells": [')
    sixth, seventh, untitled, broken, total, _ = simcourse("check", tmp_path, status=1).splitlines()
    assert sixth.endswith("not started")
    assert "[####................]     2 of 10  to do: poisson_process, " in seventh
    assert "not a unit" in untitled and "cut off" in broken
    assert total.startswith("0 of 2 units done; 2 of ")


def test_bad_input_is_named(tmp_path):
    assert "does not exist" in simcourse("check", tmp_path / "no.ipynb", status=2)
    assert "holds no notebook" in simcourse("check", tmp_path, status=2)
    (tmp_path / "notes.txt").write_text("hello")
    assert "not a notebook" in simcourse("check", tmp_path / "notes.txt", status=2)
    unknown = Draft.blank()
    unknown.cells[unknown.index(f"check_{CAMERA}")]["metadata"]["nbgrader"]["grade_id"] = "check_x"
    assert "no exercise named 'x'" in simcourse(
        "check", unknown.save(tmp_path / "a.ipynb"), status=2
    )
