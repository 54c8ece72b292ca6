"""`simcourse start`."""

import os
import subprocess
import sys

import pytest

from helpers.cli import main
from helpers.course import editions
from helpers.learner import start

UNIT = "07_poisson_process.ipynb"


def test_start_never_replaces_a_learners_work(tmp_path):
    folder = tmp_path / "my études"
    assert main(["start", str(folder), "--no-lab"]) == 0
    (folder / UNIT).write_text("my work")
    (folder / "00_start.ipynb").unlink()
    assert main(["start", str(folder), "--no-lab"]) == 0
    assert (folder / UNIT).read_text() == "my work"
    assert len(list(folder.glob("*.ipynb"))) == 20
    assert [path.stem for path in editions.reference_in(folder)] == ["glossary", "primer"]


def test_start_refuses_a_file(tmp_path, capsys):
    (tmp_path / "notes").write_text("")
    assert main(["start", str(tmp_path / "notes"), "--no-lab"]) == 2
    assert "is a file" in capsys.readouterr().err


def test_a_users_own_style_sheet_is_served_after_ours_and_not_changed(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_CONFIG_DIR", str(tmp_path))
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path / "runtime"))
    ours = (start.style_folder() / "custom.css").read_text("utf-8")
    (tmp_path / "custom/fonts").mkdir(parents=True)
    (tmp_path / "custom/fonts/mine.woff").write_text("")
    for theirs in "h1 { color: red }", "h1 { color: blue }":
        (tmp_path / "custom/custom.css").write_text(theirs)
        served = start.style_folder()
        names = (served / "custom.css").read_text().split('"')[1::2]
        assert [(served / name).read_text("utf-8") for name in names] == [ours, theirs]
        assert (tmp_path / "custom/custom.css").read_text() == theirs
    assert (served / "fonts/mine.woff").is_file() and len(os.listdir(tmp_path / "custom")) == 2


def test_a_stray_helpers_py_is_named_in_the_kernels_that_start_opens(tmp_path, monkeypatch):
    def lab(program, words, env):
        raise SystemExit(env)

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONSTARTUP", raising=False)
    monkeypatch.setattr(os, "execve", lab)
    monkeypatch.setattr(subprocess, "call", lambda words, cwd, env: lab("", words, env))
    with pytest.raises(SystemExit) as opened:
        start.open_lab(tmp_path)
    (tmp_path / "helpers.py").write_text("")
    cells = "import absent\nfrom helpers import check\nfrom helpers.sim import queues\n"
    said = subprocess.run(
        [sys.executable, "-m", "IPython", "--simple-prompt", "--no-confirm-exit"],
        env=opened.value.code | {"IPYTHONDIR": str(tmp_path / "ipython")},
        input=cells,
        capture_output=True,
        errors="replace",
    ).stdout
    assert said.count("helpers.py hides the course's package") == 2
