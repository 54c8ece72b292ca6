"""Chooses the files that are put beside a notebook, for its code to read or import."""

import importlib.util
import re
from collections.abc import Callable

from helpers.grading.book.store import safe_name
from helpers.grading.download.handed import Handed
from helpers.grading.notebook.ipynb import Unreadable
from helpers.grading.notebook.units import Unit

MAX_EXTRA_FILES = 20
MAX_EXTRA_BYTES = 5_000_000
RECEIPT = "not needed: a receipt or a timestamp"


def choose(
    extras: list[Handed],
    notebook: Handed,
    keep: Callable[[str, bytes], str],
    assignment: Unit | None,
) -> tuple[dict[str, str], dict[Handed, str]]:
    """Where `keep` put each chosen file, by its name beside the notebook; and each file's use."""
    home = notebook.name.rpartition("/")[0]
    kept: dict[str, str] = {}
    uses = {}
    for handed in sorted(extras, key=lambda h: (h.attempt, h.file.modified), reverse=True):
        name = "/".join(map(safe_name, handed.name.removeprefix(f"{home}/").split("/")))
        if assignment and name in assignment.fixed_files:
            uses[handed] = "not needed: the assignment's own copy is used"
            continue
        if handed.receipt:
            uses[handed] = RECEIPT
            continue
        if not (why := _why_not(handed, name, kept, assignment)):
            try:
                kept[name] = keep(name, handed.file.read())
            except Unreadable as error:
                why = f"it {error}"
        uses[handed] = f"ignored: {why}" if why else "put beside the notebook"
    return kept, uses


def _why_not(handed: Handed, name: str, kept: dict[str, str], assignment: Unit | None) -> str:
    module = re.match(r"[A-Za-z_]\w*(?=/|\.py[cd]?$|\.so$)", name)
    if assignment:  # nbgrader lets a student's own module have any name
        module = None
    if name.lower().endswith(".ipynb"):
        return "a notebook with no work of a unit in it"
    if module and (module[0].startswith("__") or importlib.util.find_spec(module[0])):
        return f"it would stand in for the module {module[0]}"
    if name == "timestamp.txt" or name.count("/") > 4:
        return "its name or depth is not allowed"
    if any(f"{name}/".startswith(f"{other}/") or other.startswith(f"{name}/") for other in kept):
        return "there is a newer file of that name"
    if handed.file.size > MAX_EXTRA_BYTES or len(kept) >= MAX_EXTRA_FILES:
        return "not a notebook, and past the limit for files that come with one"
    return ""
