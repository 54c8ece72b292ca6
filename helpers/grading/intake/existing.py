"""What `grade` makes of its arguments when one of them is an existing nbgrader course."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from helpers.course import nbgrader_course
from helpers.errors import UsageError
from helpers.grading.book import store
from helpers.grading.download.files import File
from helpers.grading.intake import candidates
from helpers.grading.notebook.units import assignment_units


def inputs(download: Path | None, solutions: Path | None) -> tuple[Path | None, Path | None]:
    """A course stands for its `submitted` folder, and either of them brings its `source`."""
    if download is None:
        return download, solutions
    root = download.resolve().parent if download.resolve().name == "submitted" else download
    if not ((root / "submitted").is_dir() and nbgrader_course.assignments_in(root / "source")):
        return download, solutions
    if store.is_course(root) and not _own_assignments(root):
        return download, solutions
    return root / "submitted", solutions or root / "source"


def _own_assignments(root: Path) -> dict[str, list[Path]]:
    """Those in a folder's `source` that simcourse did not put there."""
    staged = store.state_of(root).staged if store.is_course(root) else {}
    found = nbgrader_course.assignments_in(root / "source")
    return {name: found[name] for name in found if f"source/{name}/{name}.ipynb" not in staged}


def require_untouched(
    out: Path, download: Path | None, solutions: Path | None, listed: Sequence[File] = ()
) -> None:
    """Refuse to grade an assignment into the nbgrader course that it belongs to."""
    if not (theirs := _own_assignments(out)):
        return
    units = [unit for unit in assignment_units(theirs) if unit.assignment]
    inside = any(
        path and (path.resolve() == out.resolve() or store.is_written(out, path))
        for path in (download, solutions)
    )
    found = (content.unit for file in listed for content in candidates.examine(file, units))
    if inside or any(unit in theirs for unit in found):
        words = ["simcourse", "grade", download or out / "submitted", "--out", out / "graded"]
        words += ["--solutions", solutions or out / "source"]
        raise UsageError(
            f"{out} is an nbgrader course, and grading into it would replace its notebooks and its "
            "marks. Nothing was changed. Grade into a new folder, which takes over the due dates, "
            f"extensions, manual marks and comments:\n  {shlex.join(map(str, words))}"
        )
