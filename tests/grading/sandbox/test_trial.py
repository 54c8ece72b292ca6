"""The self-test believes only what it has tried.

The sandbox of macOS is replaced here by stand-ins, which test our side of the call and not Apple's.
"""

from pathlib import Path

import numpy as np
import pytest

from helpers.grading.sandbox import confine
from helpers.grading.sandbox.confine import FILES, PROGRAMS
from helpers.grading.sandbox.launcher import launcher
from tests.grading.tools import needs_confinement

#: Python imports this as it starts. The stand-in enforces the profile's paths with an audit hook.
STAND_IN = r"""
import os, re, sys, types
from pathlib import Path
from helpers.grading.sandbox import confine, seatbelt

def start(profile, flags, parameters, error):
    if FLAW == "refuses":
        error.contents.value = b"unbound variable"
        return -1
    if FLAW == "crashes":
        os._exit(3)
    *words, end = parameters
    assert end is None and b"(deny default)" in profile
    paths = dict(zip(words[::2], map(os.fsdecode, words[1::2])))
    rules = re.findall(rb'allow (.*) \(subpath \(param "(\w+)"', profile)
    readable = [paths[name] for rights, name in rules if FLAW != "denies the libraries"]
    writable = [paths[name] for rights, name in rules if b"file-write*" in rights]

    def hook(event, arguments):
        if event == "open" and not isinstance(arguments[0], int):
            writes = arguments[2] & (os.O_WRONLY | os.O_TRUNC)
            path = Path(arguments[0]).resolve()
            allowed = any(map(path.is_relative_to, writable if writes else readable))
            allowed |= FLAW == ("allows writing" if writes else "allows reading")
            allowed |= FLAW == "shows the answers" and path.name == "answers.ipynb"
        else:
            allowed = event not in ("socket.connect", "subprocess.Popen") or FLAW == event
        if not allowed:
            raise PermissionError("Operation not permitted")

    sys.dont_write_bytecode = True
    sys.addaudithook(hook)
    return 0

confine.system = lambda: os.environ.get(confine.SWITCH, "darwin")
seatbelt._library = lambda: types.SimpleNamespace(sandbox_init_with_parameters=start)
"""


@pytest.mark.parametrize(
    ("flaw", "open_to", "fault"),
    [
        ("none", [], ""),
        ("allows writing", [FILES], ""),
        ("allows reading", [FILES], ""),
        ("shows the answers", [FILES], ""),
        ("socket.connect", [PROGRAMS], ""),
        ("subprocess.Popen", [PROGRAMS], ""),
        ("refuses", [FILES, PROGRAMS], "unbound variable"),
        ("crashes", [FILES, PROGRAMS], "status 3"),
        ("denies the libraries", [FILES, PROGRAMS], "not permitted"),
    ],
)
def test_a_sandbox_is_trusted_as_far_as_it_holds(tmp_path, monkeypatch, flaw, open_to, fault):
    (tmp_path / "solutions/week 1").mkdir(parents=True)
    (tmp_path / "solutions/week 1/answers.ipynb").touch()
    (tmp_path / "sitecustomize.py").write_text(f"FLAW = {flaw!r}\n{STAND_IN}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv(confine.SWITCH, raising=False)
    monkeypatch.setattr(confine, "system", lambda: "darwin")
    with launcher([tmp_path / "solutions", tmp_path / "not made yet"]) as sandbox:
        assert sandbox.open_to == open_to and fault in sandbox.fault
        # A sandbox that stops ordinary work is left out, or every student would lose marks.
        assert (confine.SWITCH in sandbox.environment) == bool(fault) == bool(sandbox.fault)
        assert not any(sandbox.temporary.iterdir())


def test_with_no_confinement_everything_is_found_open(monkeypatch):
    monkeypatch.setenv(confine.SWITCH, "portable")
    with launcher([]) as sandbox:
        assert (sandbox.open_to, sandbox.fault) == ([FILES, PROGRAMS], "")


@needs_confinement
def test_linux_passes_even_if_the_libraries_lie_in_a_private_folder(tmp_path):
    with launcher([tmp_path, Path(np.__file__).parents[2]]) as sandbox:
        assert (sandbox.open_to, sandbox.fault) == ([], "")


@pytest.mark.skipif(confine.system() != "darwin", reason="it needs macOS")
def test_macos_passes(tmp_path):
    with launcher([tmp_path]) as sandbox:
        assert (sandbox.open_to, sandbox.fault) == ([], "")
