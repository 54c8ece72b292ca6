"""Collects what a cell shows, as text and PNG pictures only, and no more than a page of it."""

import base64
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

import matplotlib.pyplot as plt

from helpers.grading.sandbox.messages import MAX_PICTURES, MAX_PRINTED


class Shown(io.TextIOBase):
    """Stands in for stdout and stderr, and counts the characters that it had no room for."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self.text = ""
        self.cut = 0
        self.pictures: list[str] = []

    def write(self, text: str) -> int:
        kept = text[: MAX_PRINTED - len(self.text)]
        self.text += kept
        self.cut += len(text) - len(kept)
        return len(text)

    def take_figures(self) -> None:
        # One more than can be shown is taken, so that the supervisor knows that there were more.
        for number in plt.get_fignums()[: max(MAX_PICTURES + 1 - len(self.pictures), 0)]:
            buffer = io.BytesIO()
            plt.figure(number).savefig(buffer, format="png", dpi=80, bbox_inches="tight")
            self.pictures.append(base64.b64encode(buffer.getvalue()).decode())


@contextmanager
def capture() -> Iterator[Shown]:
    shown: Any = Shown()
    try:
        with redirect_stdout(shown), redirect_stderr(shown):
            yield shown
    finally:
        plt.close("all")


def display(*things: Any, raw: bool = False, **options: Any) -> None:
    """IPython's `display`, with HTML and JavaScript shown as their source."""
    for thing in things:
        if raw and "image/png" in thing and isinstance(sys.stdout, Shown):
            sys.stdout.pictures.append(thing["image/png"])
        elif raw:
            print(thing.get("text/plain", ""))
        elif type(thing).__module__ == "IPython.core.display" and isinstance(thing.data, str):
            print(thing.data)
        else:
            print(repr(thing))
