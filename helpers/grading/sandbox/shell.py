"""Stands in for IPython. It runs the magics that an answer can depend on, and no others."""

import importlib
import os
import re
import runpy
import shlex
from collections.abc import Coroutine
from pathlib import Path
from typing import Any, NoReturn

from helpers.grading.sandbox import outputs

PYLAB = (
    "import numpy, numpy as np, matplotlib.pyplot as plt\nfrom pylab import *\nfrom numpy import *"
)


def skip(*words: str) -> None:
    print(f"[not run while marking: {' '.join(words)[:60].strip()}]")


class _Shell:
    """What `get_ipython()` gives."""

    def __init__(self, names: dict[str, Any]) -> None:
        self.user_ns = names

    def run_line_magic(self, magic: str, line: str) -> None:
        if magic == "run":
            self._run(line)
        elif magic == "env" and (setting := re.fullmatch(r"(\w+)[= ]\s*(.*)", line.strip())):
            os.environ[setting[1]] = setting[2]
        elif magic == "pylab":
            exec(PYLAB, self.user_ns)
        else:
            skip(magic, line)

    def run_cell_magic(self, magic: str, line: str, body: str) -> None:
        if magic not in ("writefile", "file"):
            return skip(magic, line)
        *options, name = shlex.split(line)
        with open(name, "a" if options else "w", encoding="utf-8") as file:
            file.write(body)
        importlib.invalidate_caches()

    def _run(self, line: str) -> None:
        words = shlex.split(line)
        name = next(word for word in words if not word.startswith("-"))
        path = name if Path(name).suffix else f"{name}.py"
        found = runpy.run_path(path, self.user_ns if "-i" in words else None, "__main__")
        self.user_ns.update({key: value for key, value in found.items() if key[:2] != "__"})

    system = getoutput = staticmethod(skip)


def _exit(*status: Any) -> NoReturn:
    raise SystemExit(*status)


def no_input(prompt: str = "") -> NoReturn:
    raise EOFError("input() has nobody to ask while a notebook is being marked")


def furnish(names: dict[str, Any]) -> None:
    """Give a new namespace the names that a kernel starts with."""
    shell = _Shell(names)
    names.update(
        get_ipython=lambda: shell, display=outputs.display, exit=_exit, quit=_exit, input=no_input
    )


def awaited(coroutine: Coroutine[Any, Any, Any]) -> Any:
    """The result of a top-level `await`. An event loop would need a socket, which is denied."""
    try:
        while True:
            coroutine.send(None)
    except StopIteration as done:
        return done.value
