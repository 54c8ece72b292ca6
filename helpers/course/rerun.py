"""Runs a solution notebook and stores its outputs."""

import os
import re
from pathlib import Path

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from helpers import files
from helpers.course import editions
from helpers.errors import UsageError

#: What to add to the environment, so that outputs do not depend on the speed of the machine.
NO_PROGRESS = {"SIMCOURSE_QUIET": "1", "TQDM_DISABLE": "1"}
_WIDGET = "application/vnd.jupyter.widget-view+json"


def rerun(path: Path) -> None:
    """A widget is stored as its still picture, as its sliders mean nothing without a kernel."""
    before, notebook = path.read_bytes(), editions.read(path)
    client = NotebookClient(
        notebook,
        timeout=300,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    )
    try:
        client.execute(env={**os.environ, **NO_PROGRESS})
    except CellExecutionError as error:
        plain = re.sub(r"\x1b\[[\d;]*m", "", str(error))
        raise UsageError(f"{path.name} was left unchanged, as a cell failed.\n{plain}") from error
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(_WIDGET, None)
    files.revise(path, before, editions.text(notebook))
