"""`simcourse update` for the site. Its page runs this in the kernel of the student's notebook."""

import json
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace


class _NoValidator:
    def __init__(self, schema: object) -> None:
        pass

    def iter_errors(self, *args: object) -> list[object]:
        return []


def _import_nbformat() -> None:
    """It imports jsonschema to word its complaints, and that needs code which is not served."""
    error = type("ValidationError", (Exception,), {})
    stand_in = SimpleNamespace(Draft4Validator=_NoValidator, ErrorTree=dict, ValidationError=error)
    added = [name for name in ("jsonschema", "jsonschema.exceptions") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(added, stand_in))  # type: ignore[arg-type]
    try:
        import_module("nbformat")
    finally:
        for name in added:
            del sys.modules[name]


def updated(work: str, edition: str) -> str:
    """As JSON: the `notebook` that has this work in this edition, and a `report` on it."""
    if sys.platform == "emscripten":
        _import_nbformat()
    from helpers.grading.notebook import ipynb
    from helpers.grading.notebook.units import Unit
    from helpers.learner.merge import merge

    raw = work.encode()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "edition.ipynb")).write_text(edition, "utf-8")
        merged = merge(ipynb.read_cells(raw)[0], ipynb.read_whole(raw), Unit(path, solved=False))
    return json.dumps({"notebook": merged.notebook, "report": [merged.summary, *merged.notes]})
