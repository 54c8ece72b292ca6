"""Makes the student edition from the solutions, through nbgrader's own preprocessors."""

import copy
import re
from collections.abc import Sequence
from pathlib import Path

from nbformat import NotebookNode
from nbgrader import preprocessors

from helpers.course import editions
from helpers.errors import UsageError
from helpers.exercises import registry

# nbgrader's `generate_assignment`, less the steps that need a gradebook or a course folder.
_STEPS = (
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.ClearHiddenTests,
    preprocessors.ClearMarkScheme,
    preprocessors.ComputeChecksums,
    preprocessors.CheckCellMetadata,
)


def without_notes(solution: NotebookNode) -> NotebookNode:
    """A copy that lacks the cells explaining the solutions: what nbgrader takes as the source."""
    notebook = copy.deepcopy(solution)
    notebook.cells = [
        cell
        for cell in notebook.cells
        if editions.SOLUTION_NOTE not in cell.metadata.get("tags", ())
    ]
    return notebook


def student_edition(solution: NotebookNode) -> NotebookNode:
    _require_known_exercises(solution)
    notebook = without_notes(solution)
    notebook.metadata.pop("widgets", None)
    resources: dict[str, object] = {}
    for step in _STEPS:
        notebook, resources = step().preprocess(notebook, resources)
    return notebook


def _require_known_exercises(solution: NotebookNode) -> None:
    """Each test cell must check a known exercise, for the points that nbgrader has for it."""
    sources = {editions.grade_id(cell): cell.source for cell in solution.cells}
    for name, points in editions.exercise_points(solution).items():
        registry.find(name)
        if name not in sources:
            raise UsageError(f"no answer cell has the grade_id {name!r}.")
        call = re.search(
            rf"check\({name}\)\.mark\(([\d.]+)\)\s*\Z", sources[editions.CHECK_PREFIX + name]
        )
        if call is None or float(call[1]) != points:
            raise UsageError(
                f"the test cell of {name} must end with check({name}).mark({points:g})."
            )


def build(
    solutions: Path, notebooks: Path, units: Sequence[str] = (), check: bool = False
) -> list[Path]:
    """Bring `notebooks` into step, and return the files that differed. `check` writes nothing."""
    if solutions.resolve() == notebooks.resolve():
        raise UsageError("The student edition would overwrite the solutions: name another folder.")
    sources = editions.notebooks_in(solutions, units)
    wanted = {path.name: path.read_text("utf-8") for path in registry.load_own(solutions)}
    for path in sources:
        try:
            wanted[path.name] = editions.text(student_edition(editions.read(path)))
        except Exception as error:  # nbgrader reports bad metadata with assorted exceptions
            raise UsageError(f"{path.name}: {error}") from error
    stale = []
    for name, content in wanted.items():
        target = notebooks / name
        if not target.is_file() or target.read_text("utf-8", "replace") != content:
            stale.append(target)
            if not check:
                notebooks.mkdir(parents=True, exist_ok=True)
                target.write_text(content, "utf-8", newline="\n")
    if check and not units:
        stale += [path for path in sorted(notebooks.glob("*.ipynb")) if path.name not in wanted]
    return stale
