"""The autograder, run from its own zip in Gradescope's layout."""

import json
import os
import shutil
import sys
import zipfile

import pytest

from helpers.grading import gradescope
from helpers.grading.sandbox import consent
from tests.grading.drafts import CAMERA, GAPS, RIGHT, Draft
from tests.grading.tools import run, simcourse

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Gradescope's scripts need bash")


@pytest.fixture
def root(tmp_path):
    simcourse("gradescope", tmp_path / "a.zip", "--unit", 7)
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        archive.extractall(tmp_path / "source")
        archive.extract("run_autograder", tmp_path)
    return tmp_path


def results(root):
    """The script has only the programs that every Mac has, and nobody to ask for consent."""
    (programs := root / "bin").mkdir()
    for name in ("dirname", "mkdir"):
        (programs / name).symlink_to(shutil.which(name))
    (programs / "python3").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    (programs / "python3").chmod(0o755)
    environment = os.environ | {"PATH": str(programs), consent.VARIABLE: ""}
    run(shutil.which("bash"), root / "run_autograder", env=environment)
    return json.loads((root / "results/results.json").read_bytes())


def test_it_marks_as_grade_does_and_hides_nothing(root, monkeypatch):
    monkeypatch.setenv("SIMCOURSE_SANDBOX", "portable")
    draft = Draft().write(CAMERA, f"from mine import {CAMERA}")
    draft.write(GAPS, RIGHT[GAPS].replace(GAPS, "poison_process")).save(
        root / "submission/a/x.ipynb"
    )
    (root / "submission/a/mine.py").write_text(f"import numpy as np\n{RIGHT[CAMERA]}")
    tests = results(root)["tests"]
    assert [(test["score"], test["visibility"]) for test in tests[:2]] == [
        (2, "visible"),
        (0, "visible"),
    ]
    assert len(tests) == 4 and "NEEDS REVIEW" in tests[1]["output"]


def test_the_zip_is_private_and_replaces_nothing(root):
    before = (path := root / "a.zip").read_bytes()
    assert path.stat().st_mode & 0o077 == 0
    with zipfile.ZipFile(path) as archive:
        assert archive.getinfo("run_autograder").external_attr >> 16 & 0o777 == 0o755
    assert "exists" in simcourse("gradescope", path, "--unit", 7, status=2)
    assert path.read_bytes() == before


def test_there_is_a_result_even_if_the_grader_cannot_start(root):
    (root / "source/seed.txt").unlink()
    Draft.quick().save(root / "submission/x.ipynb")
    assert results(root)["output"].startswith("NOT GRADED")


def test_what_is_finished_is_reported_at_once_and_memory_is_held_to_the_default(root, monkeypatch):
    monkeypatch.setattr(gradescope, "_MOST_MEMORY", 0)
    greedy = RIGHT[GAPS].replace("times = []", "times, _ = [], np.ones(70_000_000)")
    Draft.quick().write(GAPS, greedy).save(root / "submission/x.ipynb")
    reports = []
    final = gradescope.results(root, reports.append)
    first, *others = reports[0]["tests"]
    assert first["score"] == 2 and all("NOT GRADED" in test["output"] for test in others)
    assert final["tests"][1]["score"] == 0 and "NEEDS REVIEW" in final["tests"][1]["output"]
