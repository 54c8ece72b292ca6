"""`simcourse build`."""

import shutil

import pytest

from helpers import files
from helpers.cli import main
from helpers.course import editions

UNIT = "07_poisson_process.ipynb"


def test_the_editions_are_in_step():
    assert main(["build", "--check"]) == 0


def test_a_fresh_clone_can_rebuild_the_editions():
    """If this fails, run `simcourse build`, and commit its record together with the notebooks."""
    paths = editions.notebooks_in(editions.NOTEBOOKS, reference=True)
    assert not [path for path in paths if not files.Folder(editions.NOTEBOOKS).is_ours(path)]


@pytest.fixture
def own(tmp_path):
    """The words that build a private copy of unit 7."""
    (tmp_path / "mine").mkdir()
    shutil.copy(editions.SOLUTIONS / UNIT, tmp_path / "mine")
    return ["build", "--solutions", str(tmp_path / "mine"), "--notebooks", str(tmp_path / "out")]


def edit(path, old, new):
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_drift_fails_the_check_and_a_build_mends_it(own, tmp_path, capsys):
    assert main(own) == 0
    edit(tmp_path / "mine" / UNIT, "A speed camera", "A toll booth")
    assert main([*own, "--check"]) == 1
    assert "out of step" in capsys.readouterr().out
    assert "toll booth" not in (tmp_path / "out" / UNIT).read_text("utf-8")
    assert main(own) == main([*own, "--check"]) == 0


@pytest.mark.parametrize("work", ["an answer", "a deleted cell", "the solutions"])
def test_a_build_never_replaces_a_notebook_that_someone_changed(own, tmp_path, capsys, work):
    assert main(own) == 0
    path = tmp_path / "out" / UNIT
    notebook = editions.read(editions.SOLUTIONS / UNIT if work == "the solutions" else path)
    if work == "an answer":
        notebook.cells[-1].source += "\nI think so."
    elif work == "a deleted cell":
        del notebook.cells[-1]
    path.write_text(editions.text(notebook), "utf-8")
    assert main(own) == 2 and "has been changed" in capsys.readouterr().err
    assert editions.read(path) == notebook


def test_a_solution_that_is_saved_during_its_run_is_not_replaced(own, tmp_path, monkeypatch):
    path = tmp_path / "mine" / UNIT
    monkeypatch.setattr(
        "nbclient.NotebookClient.execute", lambda *_, **__: edit(path, "A speed", "A toll")
    )
    assert main([*own, "--run"]) == 2
    assert "A toll" in path.read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("check(sample_poisson).mark(3)", "check(sample_poisson).mark(4)", "must end with"),
        ("sample_poisson", "sample_poison", "no exercise named 'sample_poison'"),
        ('"solution-note"', '"solution_note"', "looks like a solution"),
        ("### END SOLUTION", "", "no end solution"),
        ('"cells"', "", "cannot be read as a notebook"),
    ],
)
def test_a_faulty_solution_is_named(own, tmp_path, capsys, old, new, words):
    edit(tmp_path / "mine" / UNIT, old, new)
    assert main(own) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
