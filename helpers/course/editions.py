"""Finds the two editions of the notebooks, in a checkout or in an installed wheel."""

from collections.abc import Sequence
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from helpers.errors import UsageError

PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = PACKAGE / "_editions" if (PACKAGE / "_editions").is_dir() else PACKAGE.parent

NOTEBOOKS = _ROOT / "notebooks"
#: A handout has no such folder.
SOLUTIONS = _ROOT / "solutions"

#: The tag of a cell that explains a solution. The student edition leaves such cells out.
SOLUTION_NOTE = "solution-note"
#: A test cell's grade_id is this and then the exercise's name.
CHECK_PREFIX = "check_"


def notebooks_in(folder: Path, units: Sequence[str] = ()) -> list[Path]:
    """A folder's notebooks: all of them, or the units named by number ("6") or by stem."""
    paths = sorted(folder.glob("*.ipynb"))
    if not paths:
        cause = "holds no notebook" if folder.is_dir() else "is not a folder"
        raise UsageError(f"{folder} {cause}.")
    chosen = set()
    for unit in units:
        matches = [p for p in paths if unit == p.stem or p.stem.startswith(f"{unit:0>2}_")]
        if not matches:
            stems = ", ".join(path.stem for path in paths)
            raise UsageError(f"There is no unit {unit!r}. The units are: {stems}.")
        chosen.update(matches)
    return sorted(chosen) if units else paths


def read(path: Path) -> NotebookNode:
    """One of the course's own notebooks."""
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise UsageError(f"{path} cannot be read as a notebook: {error}") from error


def text(notebook: NotebookNode) -> str:
    return nbformat.writes(notebook) + "\n"


def grade_id(cell: NotebookNode) -> str:
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def exercise_points(notebook: NotebookNode) -> dict[str, float]:
    """The automatically graded exercises of a notebook, in order, with their points."""
    return {
        grade_id(cell).removeprefix(CHECK_PREFIX): float(cell.metadata.nbgrader.get("points", 0))
        for cell in notebook.cells
        if cell.cell_type == "code" and grade_id(cell).startswith(CHECK_PREFIX)
    }
