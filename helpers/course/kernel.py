"""Runs a solution notebook in a kernel of its own, and has that kernel make the notebook's keys."""

import ast
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode, v4

from helpers.course.beside import copy_files
from helpers.course.parts import Part
from helpers.course.rerun import NO_PROGRESS
from helpers.course.sheet import MAY_FAIL, Sheet
from helpers.errors import UsageError
from helpers.keys import files
from helpers.keys.key import Key

Say = Callable[[str], None]
#: The limits for one of the author's cells, and for one step of making a key.
_CELL_SECONDS, _STEP_SECONDS = 120, 900
_BUILD = "__import__('helpers.exercises.authoring.building').exercises.authoring.building"
_NO_FILE = (
    " The notebook is run beside copies of the files that it names. Put the file in the notebook's "
    "folder, or below it, and write its whole name in the text or in the code."
)


def keys_of(sheet: Sheet, secret: str, say: Say | None, report: bool) -> dict[str, Key]:
    """The keys of the exercises that it declares. The arguments are those of `keys.make`."""
    print(f"Running {sheet.path.name} to make its keys.", file=sys.stderr, flush=True)
    with tempfile.TemporaryDirectory(prefix="simcourse-") as temporary:
        folder, target = Path(temporary, "notebook"), Path(temporary, "keys")
        folder.mkdir()
        copy_files(sheet.files.handed | sheet.files.staff, folder)
        _run(sheet, list(_steps(sheet, secret, target, report)), folder, say)
        return dict(files.read(target))


def _steps(
    sheet: Sheet, secret: str, target: Path, report: bool
) -> Iterator[tuple[Part | str, str]]:
    """Each piece of code, with the cell that it is from or the exercise that it is for."""
    script = [(part or "a file beside it", source) for part, source in sheet.script]
    given = sheet.given_names
    yield (
        "simcourse",
        f"{_BUILD}.begin({secret!r}, {sheet.texts!r}, {given!r}, {[*sheet.files.handed]!r})",
    )
    yield from script
    yield "simcourse", f"{_BUILD}.rehearse()"
    yield from ((name, f"{_BUILD}.make({name!r})") for name in sheet.declared)
    # Students run the cells anew, so whatever the keys rest on must come out the same again.
    yield from script
    for name in sheet.declared:
        yield name, f"{_BUILD}.confirm({name!r})"
        yield from [(name, f"{_BUILD}.report({name!r})")] * report
    yield "simcourse", f"{_BUILD}.write({str(target)!r})"


def _run(sheet: Sheet, steps: list[tuple[Part | str, str]], folder: Path, say: Say | None) -> None:
    cells = [v4.new_code_cell(source) for _, source in steps]
    for cell, (origin, _) in zip(cells, steps):
        if isinstance(origin, Part) and MAY_FAIL in origin.cell.metadata.get("tags", ()):
            cell.metadata.tags = [MAY_FAIL]
    at = 0

    def begun(cell: NotebookNode, cell_index: int) -> None:
        nonlocal at
        at = cell_index

    def ended(cell: NotebookNode, **_: object) -> None:
        for output in cell.outputs if cell.source.startswith(_BUILD) else ():
            if say and output.output_type == "execute_result":
                for line in ast.literal_eval(output.data["text/plain"]).splitlines():
                    say(f"  {line}")

    # With no folders of kernels to choose from, the kernel is this very Python.
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    if os.name == "posix":  # other users could listen to a TCP port, and hear the secret seed
        manager.transport, manager.ip = "ipc", str(folder.parent / "kernel")
    client = NotebookClient(
        v4.new_notebook(cells=cells),
        km=manager,
        timeout_func=lambda cell: _STEP_SECONDS if _BUILD in cell.source else _CELL_SECONDS,
        on_cell_start=begun,
        on_cell_executed=ended,
        shutdown_kernel="immediate",
    )
    options = {"env": os.environ | NO_PROGRESS, "stderr": subprocess.DEVNULL}
    try:
        client.execute(cwd=str(folder), cleanup_kc=True, **options)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise UsageError(f"{sheet.path.name}: {_explained(steps[at][0], error)}") from None


def _explained(origin: Part | str, error: Exception) -> str:
    where = f"cell {origin.number}" if isinstance(origin, Part) else origin
    if isinstance(error, CellTimeoutError):
        seconds = _CELL_SECONDS if isinstance(origin, Part) else _STEP_SECONDS
        return f"{where} was still running after {seconds} seconds."
    if not isinstance(error, CellExecutionError):
        return f"{where} ended the Python process, by a crash or by filling the memory."
    if error.ename == "UsageError":
        return error.evalue
    advice = _NO_FILE * (error.ename == "FileNotFoundError")
    return f"{where} failed with {error.ename}: {error.evalue.rstrip('.')}.{advice}"
