"""The units that can be graded, and which of them a notebook is."""

import ast
import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from nbformat import NotebookNode

from helpers.course import beside, editions, handed_out, keys, label, nbgrader_course, term_name
from helpers.course.assignment import Assignment, is_plain_test, origin
from helpers.course.sheet import Sheet
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.exercises.authoring.notebook import file_beside
from helpers.exercises.loading import find_keys
from helpers.grading.notebook import numbering
from helpers.grading.notebook.ipynb import Cell, Unreadable, read_cells
from helpers.keys import files as key_files
from helpers.keys.key import Key

#: "written" is marked by a person; "fixed" is any other cell that nbgrader keeps track of.
Role = Literal["answer", "test", "written", "fixed"]

_DEFINITION = re.compile(r"^(?:[ \t]*def[ \t]+(\w+)[ \t]*\(|(\w+)[ \t]*=(?!=))", re.MULTILINE)
_LEAST_SHARE = 0.2
MARK_LINE = editions.TEST_LINE


def defined_in(source: str) -> set[str]:
    return {function or variable for function, variable in _DEFINITION.findall(source)}


def role_of(cell: NotebookNode) -> Role | None:
    """What a cell of a unit is for, or None if it is plain lesson."""
    facts = cell.metadata.get("nbgrader", {})
    if facts.get("solution"):
        return "written" if facts.get("grade") else "answer"
    if facts.get("grade") and editions.grade_id(cell).startswith(editions.CHECK_PREFIX):
        return "test"
    return "fixed" if facts.get("grade") or facts.get("locked") or facts.get("task") else None


@dataclass(frozen=True)
class Unit:
    """A unit's notebook: its solutions, or else its student edition. `own` is an instructor's.

    `released` is where a course folder keeps the student edition that it last graded with.
    `home` is the folder that it was found under, if that is not the one that holds it.
    `key_file` is the content of the file of keys, once `with_keys` has made or found it.
    `assignment` is what it is made from, if it is graded by nbgrader's rules.
    `past` has every cell that a course folder has known it to have; `added`, those that came late.
    `term` is a term's name, to be written into its personal problems.
    """

    path: Path
    solved: bool
    own: bool = False
    released: Path | None = None
    home: Path | None = None
    key_file: bytes = field(default=b"", compare=False, repr=False)
    assignment: Assignment | None = field(default=None, compare=False, repr=False)
    past: numbering.Signs = field(default_factory=dict, compare=False, repr=False)
    added: tuple[str, ...] = field(default=(), compare=False, repr=False)
    term: str = ""

    @property
    def name(self) -> str:
        return self.assignment.name if self.assignment else self.path.stem

    @property
    def folder(self) -> Path:
        return self.home or self.path.parent

    @property
    def has_own_exercises(self) -> bool:
        """In an assignment with none of our checks, a file `*exercises.py` is an ordinary one."""
        cells = [cell for own in self.notebooks.values() for cell in own]
        checks = not cells or any(MARK_LINE.search(cell.source) for cell in cells)
        return checks and bool(registry.own_files(self.folder))

    @cached_property
    def sheet(self) -> Sheet:
        return self.assignment.sheet if self.assignment else Sheet(self.path, self.folder)

    @cached_property
    def notebooks(self) -> dict[str, list[Cell]]:
        """The cells of each notebook of an nbgrader assignment. Other units have none."""
        if self.assignment:
            paths = self.assignment.paths
            return {path.stem: Unit(path, True, own=True).outline for path in paths}
        found: dict[str, list[Cell]] = {}
        for cell in () if self.solved else self.outline:
            if facts := cell.saved["metadata"].get(editions.ORIGIN):
                own = replace(cell, grade_id=facts["id"], source=facts.get("shown", cell.source))
                found.setdefault(facts["notebook"], []).append(own)
        return found

    def notebook_of(self, cells: Sequence[Cell], filename: str = "") -> tuple[str, float]:
        """The notebook that these cells are most like, and what share of it they have, if much."""
        ids, texts = {c.grade_id for c in cells} - {""}, {c.source.strip() for c in cells} - {""}
        shares = {}
        for name, own in self.notebooks.items():
            found = sum((c.grade_id in ids) + (c.source.strip() in texts) for c in own)
            shares[name] = found / max(sum(1 + bool(cell.grade_id) for cell in own), 1)
        best = max(shares, key=lambda name: (shares[name], name in filename), default="")
        return best, shares[best] if shares.get(best, 0) >= _LEAST_SHARE else 0.0

    def with_keys(self, secret: str = "", stored: Path | None = None) -> "Unit":
        """With the keys of its exercises. Those in `stored` serve if they are current."""
        if self.solved:
            current = keys.stored(self.sheet, stored) if stored else b""
            return replace(self, key_file=current or keys.make(self.sheet, secret))
        if name := self.loaded_keys:
            return replace(self, key_file=key_files.read(find_keys(name, self.path.parent)).content)
        return replace(
            self, key_file=key_files.to_bytes(registry.keys_of(self.exercises, self.folder))
        )

    @property
    def keys(self) -> Mapping[str, Key]:
        return key_files.parsed(self.key_file) if self.key_file else {}

    @cached_property
    def loaded_keys(self) -> str:
        """The name under which its notebook calls `load_keys`, or "" if it does not."""
        return editions.keys_named_in(self.source)

    @cached_property
    def keys_to_call(self) -> dict[str, Any]:
        """The fields of each key that the student's process gets."""
        return {name: asdict(key.without_results()) for name, key in self.keys.items()}

    @cached_property
    def outline(self) -> list[Cell]:
        """The cells, read quickly, for telling the units apart."""
        raw = self.path.read_bytes()
        with suppress(UsageError):  # an unfinished sheet is refused only when it is to be graded
            if self.own and self.solved and self.sheet.parts:
                raw = editions.text(self.sheet.solution).encode()
        try:
            return read_cells(raw if self.solved else term_name.applied_to_file(raw, self.term))[0]
        except Unreadable as why:
            raise UsageError(f"{self.path} {why}.") from None

    def shared_with(self, cells: Sequence[Cell]) -> int:
        """How many of the unit's cells are among these."""
        sources = {cell.source.strip() for cell in cells}
        return sum(cell.source.strip() in sources for cell in self.outline)

    @cached_property
    def homework(self) -> str:
        """Its label, if `simcourse homework` made it. A file that is renamed keeps the label."""
        return homework_of(self.outline)

    @cached_property
    def exercises(self) -> list[str]:
        tests = [c.grade_id for c in self.outline if editions.is_check(c.grade_id, c.source)]
        return [test.removeprefix(editions.CHECK_PREFIX) for test in tests]

    @cached_property
    def source(self) -> NotebookNode:
        """What nbgrader takes as the source: model answers and hidden tests, but no notes."""
        if not self.solved:
            return term_name.applied(editions.read(self.path), self.term)
        from helpers.course import build

        solution = build.without_notes((self.assignment or self.sheet).solution)
        source = term_name.applied(solution, self.term)
        if not self.assignment and self.sheet.parts:
            numbering.keep_names(source.cells, self.past)
        return source

    @cached_property
    def edition(self) -> NotebookNode:
        """The student edition. Its cells match those of `source` one for one."""
        if not self.solved:
            return self.source
        from helpers.course import build

        source, config = self.source, self.assignment.config if self.assignment else None
        try:
            return build.student_edition(source, self.released, config)
        except Exception as error:  # nbgrader reports bad metadata with assorted exceptions
            raise UsageError(f"{self.path.name}: {error}") from error

    @cached_property
    def points(self) -> dict[str, float]:
        """The points of each automatically graded exercise."""
        if not self.notebooks:
            return editions.exercise_points(self.edition)
        tests = [cell for cell in self.edition.cells if role_of(cell) == "test"]
        names = (editions.grade_id(cell).removeprefix(editions.CHECK_PREFIX) for cell in tests)
        return {name: float(cell.metadata.nbgrader.points) for name, cell in zip(names, tests)}

    @cached_property
    def plain_tests(self) -> dict[int, str]:
        """The name of each test that is marked by nbgrader's rules, by the index of its cell."""
        return {
            place: editions.grade_id(cell).removeprefix(editions.CHECK_PREFIX)
            for place, cell in enumerate(self.source.cells)
            if "shown" in origin(cell)
        }

    @cached_property
    def personal(self) -> dict[str, tuple[str, str]]:
        return editions.personal_problems(self.edition)

    @property
    def named_term(self) -> str:
        """The term that its personal problems are of."""
        return next((term_name.of(assignment) for _, assignment in self.personal.values()), "")

    def term_in(self, cells: Sequence[Cell]) -> str:
        """The term whose problems a student's notebook shows. Of several, it is not the unit's."""
        assignments = [assignment for _, assignment in self.personal.values()]
        used = term_name.used_in((cell.source for cell in cells if cell.code), assignments)
        return next((term for term in used if term != self.named_term), self.named_term)

    @cached_property
    def handed_out(self) -> frozenset[str]:
        """The digests of the cells of every known edition, of this unit or any of the course's."""
        released = self.assignment.handed_out if self.assignment else set()
        return handed_out.in_course() | handed_out.listed(self.edition.metadata) | released

    @cached_property
    def files(self) -> dict[str, Path]:
        """What goes to students or is named by a test, by its path from the notebook."""
        if self.assignment:
            return self.assignment.files
        if self.notebooks:
            return nbgrader_course.files_in(self.path.parent)
        if self.solved and not self.own:
            return {}
        cells = self.source.cells
        found = self.sheet.files if self.solved else beside.find(self.path, self.folder, cells, ())
        return found.handed | beside.for_tests(self.path.parent, cells)

    @property
    def fixed_files(self) -> dict[str, Path]:
        """The files that take the place of a student's own copies."""
        editable = self.assignment.editable if self.assignment else ()
        return {name: path for name, path in self.files.items() if name not in editable}

    @cached_property
    def imports(self) -> str:
        """The lesson's imports, which an answer may use even if their cell was deleted."""
        lines = []
        for cell in self.edition.cells:
            try:
                body = ast.parse(cell.source).body if cell.cell_type == "code" else []
            except SyntaxError:
                continue
            lines += [ast.unparse(s) for s in body if isinstance(s, (ast.Import, ast.ImportFrom))]
        return "\n".join(dict.fromkeys(lines))

    @cached_property
    def rules(self) -> str:
        """A digest of what the automatic marks depend on, which the lesson is no part of."""
        tests = [cell.source.encode() for cell in self.source.cells if role_of(cell) == "test"]
        tests += [
            cell.source.encode()
            for cell in self.source.cells
            if self.notebooks and cell.cell_type == "code" and role_of(cell) == "fixed"
        ]
        declares = self.own and (self.sheet.declared or file_beside(self.path))
        declared = [keys.digest(self.sheet).encode()] if declares else []
        return digest(
            [*tests, *(self.files[name].read_bytes() for name in sorted(self.files)), *declared]
        )


def digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


def solved_units(own: Path | None) -> dict[str, Unit]:
    """The course's units, and those in an instructor's folder, which replace any of their name."""
    units = {path.stem: Unit(path, True) for path in editions.found_in(editions.SOLUTIONS)}
    if own is not None:
        found = assignment_units(nbgrader_course.assignments_in(own))
        found = found or [_own_unit(path, own) for path in editions.notebooks_in(own)]
        units |= {unit.name: unit for unit in found}
    if not units:
        raise UsageError("This is a handout, with no solutions to grade from. Use --solutions DIR.")
    labelled: dict[str, Unit] = {}
    for unit in units.values():
        if unit.own and unit.homework and labelled.setdefault(unit.homework, unit) is not unit:
            raise UsageError(
                f"{labelled[unit.homework].path} and {unit.path} are both the homework "
                f"{unit.homework}, so their submissions cannot be told apart. Make each with "
                "`simcourse homework`, under its own name."
            )
    return units


def assignment_units(assignments: Mapping[str, Sequence[Path]]) -> list[Unit]:
    """Notebooks that have only our checks stay units of their own, if nothing needs the folder."""
    stems = Counter(path.stem for paths in assignments.values() for path in paths)
    units = []
    for name, paths in assignments.items():
        assignment = Assignment(name, paths, in_folder=True)
        apart = all(stems[path.stem] == 1 for path in paths) and 1 in (len(paths), len(assignments))
        if apart and all(_kinds_of_test(Unit(path, True, own=True)) == {"check"} for path in paths):
            units += [Unit(path, True, own=True) for path in paths]
        else:
            units.append(Unit(paths[0], True, own=True, assignment=assignment))
    return units


def _kinds_of_test(unit: Unit) -> set[str]:
    """An unfinished sheet has none, so that it does not stop the grading of others."""
    try:
        notebook = unit.sheet.solution
    except UsageError:
        return set()
    checks = {"check"} if editions.exercise_points(notebook) else set()
    return checks | {"plain" for cell in notebook.cells if is_plain_test(cell)}


def _own_unit(path: Path, home: Path) -> Unit:
    unit = Unit(path, True, own=True, home=home)
    if "plain" in _kinds_of_test(unit):
        return replace(unit, assignment=Assignment(path.stem, [path], in_folder=False))
    return unit


def load_exercises(units: Iterable[Unit]) -> None:
    for folder in {unit.folder for unit in units if unit.has_own_exercises}:
        registry.load_own(folder)


def _labels(cells: Sequence[Cell]) -> list[str]:
    """The homeworks that these cells are of, in order. "" stands for headings of a lesson.

    It comes first only if they are the first and the most, as when a test was pasted into a unit.
    """
    found: Counter[str] = Counter()
    for cell in cells:
        if name := label.read(cell.source, cell.id):
            found[name] += 1
        elif not cell.code and cell.source.startswith("#"):
            given = cell.handed_out or handed_out.digest(cell.source) in handed_out.in_course()
            found.update([""] * given)
    return sorted(found, key=lambda name: not name and found[name] < max(found.values()))


def homework_of(cells: Sequence[Cell]) -> str:
    """The homework that a notebook began as, whatever was pasted in below, or else ""."""
    return next(iter(_labels(cells)), "")


def identify(cells: Sequence[Cell], units: Iterable[Unit]) -> Unit | None:
    """The unit that these cells share the most with, whatever their file is called.

    A homework shares its exercises with the units, so there its label alone decides.
    """
    if labels := _labels(cells):
        units = [unit for unit in units if unit.homework == labels[0]]
        if labels[0]:
            return next(iter(units), None)
    names, ranked = _names(cells), []
    for unit in units:
        answered = len(names.intersection(unit.exercises))
        shared = unit.shared_with(cells)
        if answered or 2 * shared > len(unit.outline):
            rank = (3 * answered + shared, unit.own, -len(unit.outline))
            ranked.append((rank, unit))
    return max(ranked, key=lambda pair: pair[0])[1] if ranked else None


def doubt(cells: Sequence[Cell], unit: Unit, units: Iterable[Unit]) -> str:
    """Why a notebook that is identified as `unit` may be meant for another, where homeworks are."""
    labels, names = _labels(cells), _names(cells)
    if others := [name for name in labels[1:] if name]:
        return f"It was marked as {unit.name}, but also has cells of the homework {others[0]}."
    if not labels:
        fitting = [each for each in units if names.intersection(each.exercises)]
        if any(each.homework for each in fitting):
            return (
                f"It was marked as {unit.name}, but it has no cell that says what it is for. Its "
                f"exercises are set in {' and '.join(each.name for each in fitting)}."
            )
    elif unit.homework:
        tested = {line["name"] for cell in cells for line in MARK_LINE.finditer(cell.source)}
        if strange := sorted(tested - {*unit.exercises, *unit.past}):
            return (
                f"It tests {', '.join(strange)}, which {unit.name} does not set. It may hold "
                "other work, or be of another homework of that name."
            )
    return ""


def _names(cells: Sequence[Cell]) -> set[str]:
    return {cell.grade_id for cell in cells}.union(*(defined_in(c.source) for c in cells))


def others_in(cells: Sequence[Cell], main: Unit, units: Iterable[Unit]) -> list[Unit]:
    """Further units that were worked in the notebook of `main`.

    Answers reuse functions from earlier units, so it takes over half of a unit's exercises, or one
    of its test cells. A homework neither holds a unit nor is held by one.
    """
    units = [unit for unit in units if not (unit.homework or main.homework)]
    found: list[Unit] = []
    tested = {c.grade_id.removeprefix(editions.CHECK_PREFIX) for c in cells if c.grade_id}
    tested &= {line["name"] for cell in cells for line in MARK_LINE.finditer(cell.source)}
    names = _names(cells) - set(main.exercises)
    for unit in sorted(units, key=lambda unit: -len(names.intersection(unit.exercises))):
        answered = names.intersection(unit.exercises)
        if answered & tested or 2 * len(answered) > len(unit.exercises):
            found.append(unit)
            names -= answered
    return found


def guess(filename: str, text: str, units: Iterable[Unit]) -> Unit | None:
    """The unit of a file that cannot be read, by what is left of its text or by its name."""
    if name := label.read(text):
        return next((unit for unit in units if unit.homework == name), None)
    words = set(re.findall(r"\w+", text))
    evidence = {
        unit: len(words.intersection(unit.exercises))
        + 2 * any(len(cell.id) > 3 and f'"{cell.id}"' in text for cell in unit.outline[:1])
        + (unit.name.casefold() in filename.casefold())
        for unit in units
    }
    best = [unit for unit, count in evidence.items() if count == max(evidence.values()) > 0]
    return best[0] if len(best) == 1 else None
