"""One line that says how a slow check is getting on. It never goes to stderr."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from helpers.checks.report.card import as_html
from helpers.checks.run.profiling import Progress

#: If this is set, no progress is shown. Whether a check is slow depends on the machine, so it is
#: set while outputs are stored or compared.
QUIET_VARIABLE = "SIMCOURSE_QUIET"


class _InNotebook:
    """One output, updated in place, and emptied at the end."""

    def __init__(self) -> None:
        self.handle: Any = None

    def show(self, text: str) -> None:
        from IPython.display import display

        data = {"text/plain": text, "text/html": as_html(text)}
        if self.handle is None:
            self.handle = display(data, raw=True, display_id=True)
        else:
            self.handle.update(data, raw=True)

    def close(self) -> None:
        if self.handle is not None:
            self.handle.update({"text/plain": ""}, raw=True)


class _InTerminal:
    """The explanation once, and under it a count that overwrites itself. A file gets no count."""

    def __init__(self) -> None:
        self.out, self.begun = sys.stdout, False

    def show(self, text: str) -> None:
        count, _, explanation = text.partition("\n")
        if not self.begun:
            self.out.write(f"{explanation}\n")
        if self.out.isatty():
            self._overwrite(count)
        self.begun = True
        self.out.flush()

    def close(self) -> None:
        if self.begun and self.out.isatty():
            self._overwrite("")

    def _overwrite(self, text: str) -> None:
        width = shutil.get_terminal_size().columns - 1
        self.out.write(f"\r{text[:width]:{width}}\r")


@contextmanager
def progress_line() -> Iterator[Progress]:
    """What to give `probe` as its `progress`. Nothing shows unless the check is slow."""
    if os.environ.get(QUIET_VARIABLE):
        yield lambda text: None
        return
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    line = _InNotebook() if hasattr(shell, "kernel") else _InTerminal()
    try:
        yield line.show
    finally:
        line.close()
