"""Finds the two editions of the notebooks, in a checkout or in an installed wheel."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from helpers.errors import UsageError
from helpers.problems import EXAMPLE_LOGIN as EXAMPLE_LOGIN

PACKAGE = Path(__file__).resolve().parent.parent
_ROOT = PACKAGE / "_editions" if (PACKAGE / "_editions").is_dir() else PACKAGE.parent

NOTEBOOKS = _ROOT / "notebooks"
#: A handout has no such folder.
SOLUTIONS = _ROOT / "solutions"

#: The tag of a cell that explains a solution. The student edition leaves such cells out.
SOLUTION_NOTE = "solution-note"
#: A test cell's grade_id is this and then the exercise's name.
CHECK_PREFIX = "check_"
#: The key in a cell's metadata that says where in an nbgrader assignment the cell came from.
ORIGIN = "simcourse_origin"
#: The folder of the problem sets, within either edition or a work folder.
HOMEWORK = "homework"
#: The folder of the primer and the glossary, which go wherever the units go and have no marks.
REFERENCE = "reference"
#: The id of the cell in which a student types their login.
STUDENT_CELL = "student"
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
#: The line that a test cell ends with. That of a personal problem begins by naming the problem.
TEST_LINE = re.compile(
    r'^(?:personal\("(?P<kind>\w+)", "(?P<assignment>[^"\n]+)", student\)\.)?'
    r'check\((?P<name>\w+)(?:, "(?P=name)")?\)\.mark\((?P<points>[\d.]+)\)[ \t]*$',
    re.MULTILINE,
)
_LOADS_KEYS = re.compile(r'^load_keys\("([^"\n]+)"\)', re.MULTILINE)


def found_in(folder: Path) -> list[Path]:
    """A folder's notebooks, and then its problem sets."""
    return [*sorted(folder.glob("*.ipynb")), *sorted(folder.glob(f"{HOMEWORK}/*.ipynb"))]


def reference_in(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"{REFERENCE}/*.ipynb"))


def beside_notebooks(folder: Path) -> list[Path]:
    """The keys, data files and exercise files in a folder of student editions."""
    found = [
        path for path in sorted(folder.rglob("*")) if path.is_file() and path.suffix != ".ipynb"
    ]
    hidden = (".", "__pycache__")
    return [p for p in found if not any(x.startswith(hidden) for x in p.relative_to(folder).parts)]


def _called(unit: str, stems: Collection[str]) -> list[str]:
    return [unit] if unit in stems else [s for s in stems if s.startswith(f"{unit.lower():0>2}_")]


def named(units: Sequence[str], stems: Collection[str]) -> list[str]:
    """The stems that `units` stand for, each a stem or its start, such as "6" or "hw3"."""
    chosen = set()
    for unit in units:
        if not (found := _called(unit, stems)):
            raise UsageError(f"There is no unit {unit!r}. The units are: {', '.join(stems)}.")
        chosen.update(found)
    return [stem for stem in stems if stem in chosen]


def notebooks_in(folder: Path, units: Sequence[str] = (), reference: bool = False) -> list[Path]:
    """A folder's notebooks, with or without the `reference`: all, or those that `units` name."""
    if folder == SOLUTIONS and not folder.is_dir():
        raise UsageError(
            "This is the students' package, which has no solutions. Its commands are start, check "
            "and update. Instructors work from a clone of the whole repository."
        )
    if not (paths := found_in(folder) + reference_in(folder) * reference):
        cause = "holds no notebook" if folder.is_dir() else "is not a folder"
        raise UsageError(f"{folder} {cause}.")
    stems = named(units, [path.stem for path in paths])
    return [path for path in paths if not units or path.stem in stems]


def chosen(units: Sequence[str], own: Path | None, course: Path) -> dict[Path, list[str]]:
    """The stems that `units` name in each folder. With none, they are all of `own` or `course`.

    A unit is the course's only if `own` has none of that name or number.
    """
    paths = notebooks_in(own, reference=True) if own else notebooks_in(course)
    stems = {own or course: [path.stem for path in paths]}
    if not units:
        return stems
    stems.setdefault(course, [path.stem for path in found_in(course)])
    named(units, [stem for listed in stems.values() for stem in listed])
    found: dict[Path, list[str]] = {}
    for unit in units:
        home = next(home for home in stems if _called(unit, stems[home]))
        found.setdefault(home, []).extend(_called(unit, stems[home]))
    return found


def read(path: Path) -> NotebookNode:
    """One of the course's own notebooks."""
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise UsageError(f"{path} cannot be read as a notebook: {error}") from error


def text(notebook: NotebookNode) -> str:
    return nbformat.writes(notebook) + "\n"


def is_note(cell: NotebookNode) -> bool:
    return SOLUTION_NOTE in cell.metadata.get("tags", ())


def rewrite(cell: NotebookNode, source: str) -> None:
    """Change a cell's text, and keep nbgrader's checksum of it true."""
    before, cell.source = cell.source, source
    if source != before and "checksum" in cell.metadata.get("nbgrader", {}):
        from nbgrader.utils import compute_checksum

        cell.metadata.nbgrader.checksum = compute_checksum(cell)


def grade_id(cell: NotebookNode) -> str:
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def is_check(cell_id: str, source: str) -> bool:
    """Whether a cell is meant as one of our checks. A plain test's id may begin in the same way."""
    call = rf"\bcheck\({re.escape(cell_id.removeprefix(CHECK_PREFIX))}[,)]|\)\.mark\("
    return cell_id.startswith(CHECK_PREFIX) and bool(re.search(call, source))


def exercise_points(notebook: NotebookNode) -> dict[str, float]:
    """The exercises of a notebook that our checks grade, in order, with their points."""
    return {
        grade_id(cell).removeprefix(CHECK_PREFIX): float(cell.metadata.nbgrader.get("points", 0))
        for cell in notebook.cells
        if cell.cell_type == "code" and is_check(grade_id(cell), cell.source)
    }


def personal_problems(notebook: NotebookNode) -> dict[str, tuple[str, str]]:
    """The kind and the assignment of each exercise that differs from student to student."""
    tests = [cell for cell in notebook.cells if grade_id(cell).startswith(CHECK_PREFIX)]
    lines = [line for cell in tests for line in TEST_LINE.finditer(cell.source)]
    return {line["name"]: (line["kind"], line["assignment"]) for line in lines if line["kind"]}


def keys_named_in(notebook: NotebookNode) -> str:
    """The name under which a notebook loads its keys, or "" if it declares no exercises."""
    calls = (_LOADS_KEYS.search(cell.source) for cell in notebook.cells if cell.cell_type == "code")
    return next((call[1] for call in calls if call), "")
