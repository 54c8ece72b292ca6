"""`simcourse check`: a learner's own marks. It needs no solutions and changes no file."""

import filecmp
import os
import secrets
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from helpers.checks.report.closed import RUNS
from helpers.checks.run import seeds
from helpers.checks.run.watchdog import CALL_SECONDS
from helpers.course import editions
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.grading.notebook.ipynb import Cell, Unreadable, read_cells
from helpers.grading.notebook.units import Unit, homework_of, identify, load_exercises, solved_units
from helpers.grading.run.marking import Marked, Marker
from helpers.grading.sandbox.launcher import launcher

_BAR = 20


@dataclass(frozen=True)
class _Work:
    path: Path
    unit: Unit
    marked: Marked

    @property
    def points(self) -> dict[str, float]:
        """Of an assignment, only the notebook that was given counts."""
        absent, points = self.marked.absent, self.unit.points
        return {name: points[name] for name in points if editions.CHECK_PREFIX + name not in absent}

    @property
    def earned(self) -> float:
        results = self.marked.results
        return round(sum(results[name].points(self.unit.points[name]) for name in results), 2)

    @property
    def available(self) -> float:
        return sum(self.points.values())

    @property
    def closed(self) -> bool:
        return any(key.closed for key in self.unit.keys.values())

    @property
    def to_do(self) -> list[str]:
        done = {n for n, result in self.marked.results.items() if result or result.verdict == RUNS}
        return [name for name in self.points if name not in done]

    @property
    def running(self) -> str:
        return f"{len(self.points) - len(self.to_do)} of {len(self.points)} answers run"


def check(
    paths: Sequence[Path],
    say: Callable[[str], None],
    seconds: float | None = None,
    solutions: Path | None = None,
) -> bool:
    """Report on notebooks by exercise and on folders by unit. True only on full automatic marks.

    A closed handout gives no marks, so there it is enough that every answer runs.
    """
    for path in paths:
        if not path.exists():
            raise UsageError(f"{path} does not exist.")
    known = [Unit(path, solved=False) for path in editions.found_in(editions.NOTEBOOKS)]
    registry.load_own(editions.NOTEBOOKS)
    known += [unit for unit in solved_units(solutions).values() if unit.own] if solutions else []
    secret = os.environ.get(seeds.COURSE_SEED_VARIABLE) or secrets.token_hex(32)
    with launcher([]) as sandbox:
        marker = Marker(sandbox, secret, seconds or CALL_SECONDS)
        full_marks = True
        for path in paths:
            report = _report_folder if path.is_dir() else _report_notebook
            full_marks &= report(path, known, marker, say)
    return full_marks


def _mark(path: Path, known: list[Unit], marker: Marker) -> _Work | None:
    cells = read_cells(path.read_bytes())[0]
    if (unit := _unit_of(path, cells, known)) is None:
        return None
    load_exercises([unit])
    unit = replace(unit, term=unit.term_in(cells)).with_keys()
    # If a file that the unit comes with is missing, the notebook runs beside copies of them all.
    complete = all((path.parent / name).exists() for name in unit.files)
    if complete and unit.assignment:  # the lecturer's copies count, as they do in grading
        fixed = unit.fixed_files.items()
        complete = all(filecmp.cmp(path.parent / name, file, shallow=False) for name, file in fixed)
    return _Work(path, unit, marker.mark(cells, unit, {}, path.parent if complete else None))


def _unit_of(path: Path, cells: list[Cell], known: list[Unit]) -> Unit | None:
    """A unit of the course, or else an instructor's, which stands as its own student edition."""
    assignments = [unit for unit in known if unit.own and unit.notebook_of(cells)[1]]
    if assignments:
        return max(assignments, key=lambda u: (u.name == path.parent.name, u.notebook_of(cells)[1]))
    unit, itself = identify(cells, [u for u in known if not u.assignment]), Unit(path, solved=False)
    if unit is None and not itself.exercises and (homework := homework_of(cells)):
        if any(cell.grade_id for cell in cells):
            return itself
        raise Unreadable(
            f"is the homework {homework}, but its cells have lost their metadata. Restore that "
            "with `simcourse update NOTEBOOK --from FILE`, where FILE is the homework as you got it"
        )
    if unit and unit.own and unit.path.resolve() == path.resolve():
        return unit
    keyed = itself.loaded_keys if itself.exercises else ""
    unknown = not set(itself.exercises) <= set(unit.exercises if unit else ())
    if unknown or keyed and not (unit and unit.name == keyed):
        registry.load_own(path.parent)
        for name in itself.exercises - itself.personal.keys() - itself.with_keys().keys.keys():
            registry.find(name)
        return itself
    return unit


def _report_notebook(
    path: Path, known: list[Unit], marker: Marker, say: Callable[[str], None]
) -> bool:
    try:
        work = _mark(path, known, marker)
    except Unreadable as why:
        raise UsageError(f"{path} {why}.") from None
    if work is None:
        raise UsageError(
            f"{path} is a notebook, but of no unit of this course. If it is of an nbgrader "
            "assignment, name that course's source folder with --solutions."
        )
    say(f"{path} (unit {work.unit.loaded_keys or work.unit.name})")
    for name, available in work.points.items():
        if (result := work.marked.results.get(name)) is None:
            say(f"  no mark      {name}")
            continue
        score = "marked later" if work.closed else f"{result.points(available):g} of {available:g}"
        say(f"  {score:<12} {name}: {result.verdict}")
        for line in "\n".join([*result.seen, *result.advice]).splitlines():
            say(textwrap.fill(line, 100, initial_indent=" " * 15, subsequent_indent=" " * 15))
    for note in (*work.marked.repairs, *work.marked.incidents, *work.marked.concerns):
        say(f"  Note: {note}")
    if work.closed:
        say(f"  {work.running}. This handout is closed, so it cannot say which are right.")
    else:
        points = f"{work.earned:g} of {work.available:g} automatic points"
        say(f"  {points}. Written answers are not marked.")
    return not work.to_do


def _report_folder(
    folder: Path, known: list[Unit], marker: Marker, say: Callable[[str], None]
) -> bool:
    paths = editions.notebooks_in(folder)
    width = max(len(path.stem) for path in paths)
    works, broken = [], False
    for path in paths:
        try:
            work = _mark(path, known, marker)
        except Unreadable as why:
            broken = True
            say(f"{path.stem:<{width}}  cannot be marked: the file {why}")
            continue
        if work is None:
            say(f"{path.stem:<{width}}  not a unit of the course")
        elif work.points:
            works.append(work)
            say(f"{path.stem:<{width}}  {_progress(work)}")
    if not works and not broken:
        raise UsageError(f"{folder} holds no notebook of this course.")
    done = sum(not work.to_do for work in works)
    marked = [work for work in works if not work.closed]
    earned, available = round(sum(w.earned for w in marked), 2), sum(w.available for w in marked)
    points = f"; {earned:g} of {available:g} automatic points" * (bool(marked) or not works)
    say(f"{done} of {len(works)} units done{points}.")
    if done < len(works):
        say("For what is wrong in a unit, give its notebook in place of the folder.")
    return done == len(works) and not broken


def _progress(work: _Work) -> str:
    filled = int(_BAR * work.earned / work.available) if work.available else 0
    verdicts = {result.verdict for result in work.marked.results.values()}
    state = f"to do: {', '.join(work.to_do)}" if work.to_do else "done"
    state = "not started" if verdicts == {"not answered yet"} else state
    if work.closed:
        return f"closed, and marked later: {work.running}" + f"; {state}" * bool(work.to_do)
    score = f"{work.earned:g} of {work.available:g}"
    return f"[{'#' * filled:.<{_BAR}}] {score:>11}  {state}"
