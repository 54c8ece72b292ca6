"""Makes the student edition from the solutions, through nbgrader's own preprocessors."""

import copy
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path
from urllib.parse import unquote

from nbformat import NotebookNode
from nbgrader import preprocessors
from nbgrader.utils import compute_checksum
from traitlets.config import Config

from helpers import files
from helpers.course import editions, handed_out, keys
from helpers.course.sheet import Sheet
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.keys.files import SUFFIX
from helpers.problems import FUNCTIONS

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
# Other metadata of an answer cell, such as a picture's alt text, describes the model answer.
_ANSWER_METADATA = ("nbgrader", "tags", "deletable", "editable", editions.ORIGIN)


def without_notes(solution: NotebookNode) -> NotebookNode:
    """A copy that lacks the cells explaining the solutions: what nbgrader takes as the source."""
    notebook = copy.deepcopy(solution)
    notebook.cells = [cell for cell in notebook.cells if not editions.is_note(cell)]
    return notebook


def student_edition(
    solution: NotebookNode, replaces: Path | None = None, config: Config | None = None
) -> NotebookNode:
    """`replaces` is where an earlier edition may lie, whose cells this one is to remember.

    `config` holds a course's settings for nbgrader, such as its own markers of a solution.
    """
    _require_known_exercises(solution)
    notebook = without_notes(solution)
    notebook.metadata.pop("widgets", None)
    resources: dict[str, object] = {}
    for step in _STEPS:
        notebook, resources = step(config=config or Config()).preprocess(notebook, resources)
    for cell in notebook.cells:
        _clear_remains(cell)
    return handed_out.stamp(notebook, handed_out.in_edition(replaces) if replaces else ())


def _clear_remains(cell: NotebookNode) -> None:
    """Take out what nbgrader leaves behind of a model answer or a marking guide."""
    if cell.get("id") == editions.STUDENT_CELL:
        cell.source = 'student = ""'
    if cell.metadata.get("nbgrader", {}).get("solution"):
        cell.source = cell.metadata.get("stub", cell.source)
        kept = {key: value for key, value in cell.metadata.items() if key in _ANSWER_METADATA}
        cell.metadata = NotebookNode(kept)
    text = unquote(cell.source)
    attached = cell.pop("attachments", {})
    if shown := {name: data for name, data in attached.items() if f"attachment:{name}" in text}:
        cell.attachments = shown


def _require_known_exercises(solution: NotebookNode) -> None:
    """Each test cell must check a known exercise, for the points that nbgrader has for it."""
    sources = {editions.grade_id(cell): cell.source for cell in solution.cells}
    personal = editions.personal_problems(solution)
    for name, points in editions.exercise_points(solution).items():
        if name in personal:
            _require_personal(solution, name, personal[name][0])
        if name not in sources:
            raise UsageError(f"no answer cell has the grade_id {name!r}.")
        last = sources[editions.CHECK_PREFIX + name].rstrip().rpartition("\n")[2]
        call = editions.TEST_LINE.fullmatch(last)
        if call is None or (call["name"], float(call["points"])) != (name, points):
            raise UsageError(
                f"the test cell of {name} must end with check({name}).mark({points:g})."
            )


def _require_personal(solution: NotebookNode, name: str, kind: str) -> None:
    if FUNCTIONS.get(kind) != name:
        kinds = ", ".join(f"{function} for {kind}" for kind, function in FUNCTIONS.items())
        raise UsageError(f"{name} is not the function of the kind {kind!r}. They are: {kinds}.")
    if not any(cell.get("id") == editions.STUDENT_CELL for cell in solution.cells):
        raise UsageError(
            f"{name} needs a cell with the id {editions.STUDENT_CELL!r}, for the login."
        )


def require_nothing_given_away(edition: NotebookNode) -> None:
    """A model answer or a note shows by its form, even when its cell has lost its metadata."""
    for before, cell in zip(edition.cells, edition.cells[1:]):
        tags = [tag.lower() for tag in cell.metadata.get("tags", ())]
        explains = editions.grade_id(before) and cell.source.startswith("**Why it works")
        if (
            explains
            or "*Marking:" in cell.source
            or get_close_matches(editions.SOLUTION_NOTE, tags)
        ):
            raise UsageError(
                f"students would get the cell that starts {cell.source[:40]!r}, which looks like a "
                f"solution. Make it an answer cell, or tag it {editions.SOLUTION_NOTE}."
            )


def build(
    solutions: Path,
    notebooks: Path,
    units: Sequence[str] = (),
    check: bool = False,
    say: Callable[[str], None] = lambda line: None,
) -> list[Path]:
    """Bring `notebooks` into step, and return the files that differed. `check` writes nothing.

    `say` is told how sharp each declared exercise's check is, and what goes with each notebook.
    """
    if solutions.resolve() == notebooks.resolve():
        raise UsageError("The student edition would overwrite the solutions: name another folder.")
    if notebooks.exists() and not notebooks.is_dir():
        raise UsageError(f"{notebooks} is a file; name a folder for the student edition.")

    def keys_of(sheet: Sheet, name: str) -> bytes:
        current = keys.stored(sheet, notebooks / name)
        if check:
            return current or b"out of date" * bool(keys.digest(sheet))
        if current and not sheet.declared:
            return current
        made = keys.make(sheet, say=say, report=True)  # the author wants the report in any case
        return current or made

    wanted = for_students(
        solutions, units, keys_of, (lambda line: None) if check else say, notebooks
    )
    contents = {notebooks / name: content for name, content in wanted.items()}
    if check:
        return _out_of_step(notebooks, contents, complete=not units)
    folder = files.Folder(notebooks)
    if not folder.record.exists() and (earlier := list(filter(_is_untouched, _within(notebooks)))):
        folder.adopt([*earlier, *notebooks.glob(registry.OWN_FILES)])
    return folder.update(contents)


def for_students(
    solutions: Path,
    units: Sequence[str],
    keys_of: Callable[[Sheet, str], bytes],
    say: Callable[[str], None],
    earlier: Path | None = None,
) -> dict[str, bytes]:
    """The student editions, their keys and their files, by their paths within the folder.

    `earlier` is a folder that may hold editions which these replace.
    """
    sources = editions.notebooks_in(solutions, units, reference=True)
    wanted = {path.name: path.read_bytes() for path in registry.load_own(solutions)}
    for path in sources:
        place, sheet = path.relative_to(solutions), Sheet(path, solutions)
        try:
            edition = student_edition(sheet.solution, earlier and earlier / place)
            require_nothing_given_away(edition)
        except Exception as error:  # nbgrader reports bad metadata with assorted exceptions
            raise UsageError(f"{path.name}: {error}") from error
        wanted[place.as_posix()] = editions.text(edition).encode()
        own = solutions != editions.SOLUTIONS  # the course's data are in the package
        for name, file in sheet.files.handed.items() if own else ():
            if name not in wanted or file.parent != solutions:
                wanted[(place.parent / name).as_posix()] = file.read_bytes()
        if (remarks := list(sheet.remarks() if own else ())) or sheet.declared:
            say(f"{place.as_posix()}:")
        if made := keys_of(sheet, name := place.with_suffix(SUFFIX).as_posix()):
            wanted[name] = made
        for line in remarks:
            say(f"  {line}")
    return wanted


def _within(folder: Path) -> list[Path]:
    return editions.found_in(folder) + editions.reference_in(folder)


def _out_of_step(notebooks: Path, contents: dict[Path, bytes], complete: bool) -> list[Path]:
    differing = [path for path, content in contents.items() if not files.holds(path, content)]
    return differing + [path for path in _within(notebooks) if complete and path not in contents]


def _is_untouched(path: Path) -> bool:
    """Whether this is a student edition from before `build` kept a record, with no work in it."""
    try:
        notebook = editions.read(path)
    except UsageError:
        return False
    if any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells):
        return False
    if listed := handed_out.listed(notebook.metadata):
        return all(handed_out.digest(cell.source) in listed for cell in notebook.cells)
    graded = [cell for cell in notebook.cells if editions.grade_id(cell)]
    return bool(graded) and all(
        cell.metadata.nbgrader.get("checksum") == compute_checksum(cell) for cell in graded
    )
