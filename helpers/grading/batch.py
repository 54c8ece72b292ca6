"""`simcourse grade`: takes a download in, grades what is new or asked for, and reports."""

import copy
import os
import sys
import tempfile
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from tqdm import tqdm

from helpers.checks.run.watchdog import CALL_SECONDS
from helpers.course import assignment, editions, handed_out
from helpers.errors import UsageError
from helpers.grading.book import (
    carried,
    changes,
    copies,
    deadlines,
    gradebook,
    review,
    status,
    store,
    term_names,
)
from helpers.grading.book.status import Standing
from helpers.grading.book.submissions import NO_UNIT, Fate, Outcome, Record
from helpers.grading.download import files
from helpers.grading.intake import attempts, existing, owners, purpose
from helpers.grading.notebook.units import Unit, digest, load_exercises, solved_units
from helpers.grading.reports import lateness, likeness, publish
from helpers.grading.run import earlier, models, workers
from helpers.grading.run.marking import Marker
from helpers.grading.sandbox.consent import Consent
from helpers.grading.sandbox.launcher import launcher
from helpers.grading.term import Terms


@dataclass(frozen=True)
class Batch:
    """The whole course after a run, how many submissions it graded, and its files' fates.

    changes:  the changes to marks that were logged in this run.
    outdated: the units with marks from another version of simcourse, or of the unit.
    said:     what there is to tell of the roster, the deadlines and answers that are alike.
    """

    standings: list[Standing]
    graded_now: int
    fates: list[Fate]
    changed: list[changes.Change] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)
    said: list[str] = field(default_factory=list)

    @property
    def finished(self) -> bool:
        """False if grading itself failed on a submission, which is no fault of its file."""
        return all(s.record.current and not s.record.redo for s in self.standings)


@dataclass(frozen=True)
class _Request:
    """What a run is asked to do. `told` are the units that the user has named."""

    download: Path | None
    listed: Sequence[files.File]
    known: Mapping[str, Unit]
    told: Collection[str]
    regrade: bool
    seconds: float | None

    def take_in(self, course: store.Course) -> list[Fate]:
        if self.download is None:
            return []
        return attempts.take_in(self.listed, [*self.known.values()], course, self.told)

    def scope(self, course: store.Course, fates: list[Fate]) -> Collection[str]:
        """The units that the run is for."""
        if self.told:
            return self.told
        if self.download:
            return purpose.usual((fate.student, fate.unit) for fate in fates)
        return self.known.keys() & {record.unit for record in course.records()}

    def would_run_code(self, course: store.Course) -> bool:
        """Find out on a copy of the course's records, so that the course itself is not changed."""
        with tempfile.TemporaryDirectory() as folder:
            draft = store.Course(Path(folder), copy.deepcopy(course.state))
            for record in course.records():
                draft.put(record)
            scope = self.scope(draft, self.take_in(draft))
            _ask_again(draft, self.known, scope, self.regrade, self.seconds)
            return any(
                not record.current or record.redo or not course.path("autograded", record).is_file()
                for record in draft.records()
                if record.unit in self.known and not record.problem
            )


def grade(
    download: Path | None,
    out: Path,
    solutions: Path | None = None,
    jobs: int | None = None,
    seconds: float | None = None,
    units: Sequence[str] = (),
    regrade: bool = False,
    terms: Terms | None = None,
    allow_unconfined: bool = False,
) -> Batch:
    """`solutions` and `seconds`, the limit for one statement or call, are remembered by the course.

    `units` are those that the download is for. `regrade` marks them again; with neither them nor a
    download, it marks the whole course again. The deadline in `terms` is for the same units.

    Where the system cannot confine students' code, the user is asked, unless `allow_unconfined`.
    """
    terms = terms or Terms()
    if download is None and not regrade and terms == Terms():
        raise UsageError("Name the download to grade, or ask for --regrade.")
    download, solutions = existing.inputs(download, solutions)
    existing.require_untouched(out, download, solutions)
    begins = not store.is_course(out) and (download or not regrade)
    state = store.State() if begins else store.state_of(out)
    store.require_apart(out, [path for path in (download, solutions) if path])
    solutions = solutions or copies.original(store.Course(out, state))
    private = [path for path in (download, out, editions.SOLUTIONS, solutions) if path]
    with launcher(private) as sandbox, ExitStack() as stack:
        listed = stack.enter_context(files.listing(download, out)) if download else []
        if download and all(file.litter for file in listed):
            raise UsageError(f"{download} holds no submissions.")
        existing.require_untouched(out, download, solutions, listed)
        known = copies.with_copies(store.Course(out, state), solved_units(solutions))
        known = {name: _as_begun(unit, out) for name, unit in known.items()}
        known |= {n: replace(known[n], past=dict(c)) for n, c in state.cells.items() if n in known}
        _require_solved(known.values(), out)
        told = editions.named(units, known)
        handed = owners.attribute(listed) if terms != Terms() else ()
        dated = terms.on_deadlines and any(carried.has_due_date(known[n]) for n in told or known)
        terms = terms.checked(store.Course(out, state), told, {h.owner for h in handed}, dated)
        request = _Request(download, listed, known, told, regrade, seconds)
        consent = Consent(sandbox, allow_unconfined)
        if not consent.settled and request.would_run_code(store.Course(out, state)):
            consent.require()
        with store.opened(out, create=True) as course, gradebook.opened(course) as book:
            logged = len(changes.log(course))
            changes.settle(course, status.standings(book))
            said: list[str] = []
            if solutions:
                copies.keep(course, solutions, known.values())
            elif course.solutions:
                said.append(f"{course.solutions} is not there, so the course's copy of it is used.")
            fates = request.take_in(course)
            if download:
                publish.write_fates(course, fates)
            if not (records := course.records()) and download:
                raise UsageError(f"{download} holds no notebook; see {out / 'files.csv'}.")
            scope = request.scope(course, fates)
            if terms.name is not None:
                said += term_names.enter(course, terms.name, scope if download else told, known)
            used = {
                name: replace(
                    known[name], released=course.release_path(name), term=course.state.term_of(name)
                )
                for name in known.keys() & {record.unit for record in records}
            }
            limits = [unit.assignment.seconds for unit in used.values() if unit.assignment]
            course.state.seconds = (
                seconds or course.state.seconds or max(limits, default=CALL_SECONDS)
            )
            for unit in used.values():
                said += book.stage(unit)
                said += carried.before_grading(book, unit)
            if download:
                course.state.assigned = sorted({*course.state.assigned, *scope} - {NO_UNIT})
            course.save()
            said += terms.enter(book, scope)
            _ask_again(course, used, scope, regrade, seconds)
            due = [record for record in course.records() if _is_due(record, used, book)]
            marker = Marker(sandbox, course.state.seed, course.state.seconds)
            if due:
                consent.require()  # in case the gradebook has lost marks that the records know of
                names = sorted({record.unit for record in due})
                ready = {name: _with_checks(used[name], course) for name in names}
                for unit in ready.values():
                    _try_model_answers(unit, marker, course)
                _grade_due(workers.Grader(marker, ready, course.root), due, jobs or _cores(), book)
            for trial in [each for each in earlier.trials(book) if each.record.unit in used]:
                consent.require()
                trial.run(marker, _with_checks(used[trial.record.unit], course), course)
            for unit in used.values():
                said += carried.after_grading(book, unit)
            standings = publish.publish(book)
            changed = changes.log(course)[logged:]
            said += term_names.lines(standings, used)
            said += lateness.lines(deadlines.load(course), standings, scope)
            if pairs := likeness.count(course):
                said.append(
                    f"Answers that are alike, for a person to look at: {pairs} in similar.csv."
                )
            return Batch(standings, len(due), fates, changed, _outdated(standings, used), said)


def _as_begun(unit: Unit, root: Path) -> Unit:
    """A unit from format 2 keeps its cells' names, to which its marks are attached.

    So its plain test cells go on waiting for a person, as they did in that format.
    """
    staged = root / "source" / unit.name / f"{unit.name}.ipynb"
    if unit.assignment and staged.is_file() and unit.path.stem == unit.name:
        cells = editions.read(staged).cells
        return unit if any(map(assignment.origin, cells)) else replace(unit, assignment=None)
    return unit


def _with_checks(unit: Unit, course: store.Course) -> Unit:
    """Its keys are made once for each version of its exercises, and kept in the course folder."""
    load_exercises([unit])
    unit = replace(unit, added=tuple(course.state.added.get(unit.name, ())))
    unit = unit.with_keys(course.state.seed, path := course.keys_path(unit.name))
    if unit.key_file:
        store.write(path, unit.key_file)
        if not (kept := course.earlier_keys_path(unit.name, unit.rules)).is_file():
            store.write(kept, unit.key_file)
    return unit


def _try_model_answers(unit: Unit, marker: Marker, course: store.Course) -> None:
    """Once for each version of an instructor's unit. The course's own have their tests."""
    if unit.own:
        paths = unit.assignment.paths if unit.assignment else [unit.path]
        version = digest(
            [*(path.read_bytes() for path in paths), f"{unit.rules} {marker.seconds}".encode()]
        )
        path = course.trial_path(unit.name)
        if not path.is_file() or path.read_text("utf-8") != version:
            models.require_full_marks(marker, unit)
            store.write(path, version)


def _require_solved(units: Collection[Unit], root: Path) -> None:
    """A student edition must not replace the model answers, rubrics and hidden tests."""
    for unit in units:
        staged = root / "source" / unit.name / unit.path.name
        if unit.own and staged.is_file():
            new, old = (handed_out.is_edition(editions.read(path)) for path in (unit.path, staged))
            if new and not old:
                raise UsageError(
                    f"{unit.path} is a student edition. Give --solutions the folder that it was "
                    "made from, which has the model answers."
                )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _code_digest() -> str:
    return digest(path.read_bytes() for path in sorted(editions.PACKAGE.rglob("*.py")))


def _outdated(standings: Sequence[Standing], units: Mapping[str, Unit]) -> list[str]:
    marked = [s for s in standings if s.marks and s.record.unit in units]
    versions = {(s.record.unit, s.outcome.fingerprint, s.outcome.rules) for s in marked}
    return sorted({u for u, *version in versions if version != [_code_digest(), units[u].rules]})


def _ask_again(
    course: store.Course,
    units: Mapping[str, Unit],
    scope: Collection[str],
    regrade: bool,
    seconds: float | None,
) -> None:
    """Note in each record why it is to be marked again, so that a killed run still knows.

    A new limit, or new tests in an instructor's unit, must not bring in a new version's rules.
    """
    for record in course.records():
        if not (record.current and record.outcome and record.unit in units) or record.problem:
            continue
        if record.redo:  # its first reason stands
            continue
        unit, outcome = units[record.unit], record.outcome
        same_version = outcome.fingerprint == _code_digest()
        if regrade and record.unit in scope:
            record.redo = "It was marked again, with --regrade."
        elif same_version and unit.own and outcome.rules != unit.rules:
            record.redo = "The unit's tests or points were changed."
        elif same_version and record.unit in scope and seconds not in (None, outcome.seconds):
            record.redo = f"The time limit was changed to {seconds:g} s."
        else:
            continue
        course.put(record)


def _is_due(record: Record, units: Mapping[str, Unit], book: gradebook.Book) -> bool:
    if record.problem:
        if not record.current:
            _withdraw(record, book)
        return False
    if record.unit not in units:
        return False
    if record.current and not (
        book.course.path("autograded", record).is_file() and book.has(record)
    ):
        record.redo = record.redo or "Its graded copy was missing, so it was marked again."
    return not record.current or bool(record.redo)


def _withdraw(record: Record, book: gradebook.Book) -> None:
    """Remove what an earlier file left behind. The file itself stays in originals/."""
    if record.outcome:
        book.withdraw(record)
        for step in ("submitted", "autograded"):
            book.course.files.remove(book.course.path(step, record).parent)
    record.current, record.redo = True, ""
    book.course.put(record)


def _grade_due(grader: workers.Grader, due: list[Record], jobs: int, book: gradebook.Book) -> None:
    tqdm.monitor_interval = 0  # no thread may be running when the workers are forked
    pause = 0.1 if sys.stderr.isatty() else 30
    bar = tqdm(total=len(due), desc="grading", unit=" notebooks", mininterval=pause)
    with bar, closing(workers.grade_all(grader, due, jobs)) as finished:
        for record, graded in finished:
            if isinstance(graded, str):
                _failed(record, f"Grading failed, and is tried again on each run: {graded}", book)
            else:
                _store(record, graded, book)
            book.course.put(record)
            bar.update()


def _failed(record: Record, concern: str, book: gradebook.Book) -> None:
    """Marks that were given for this same file stand meanwhile."""
    if record.current and record.outcome:
        record.outcome.concerns = list(dict.fromkeys([*record.outcome.concerns, concern]))
        return
    # The rest of the earlier outcome is kept, to be compared with the next one.
    record.outcome = replace(record.outcome or Outcome(""), reasons={}, concerns=[concern])
    book.withdraw(record)


def _store(record: Record, graded: workers.Graded, book: gradebook.Book) -> None:
    course = book.course
    beside = {name: course.root / place for name, place in record.files.items()}
    for step, text in (("submitted", graded.submitted), ("autograded", graded.autograded)):
        path = course.path(step, record)
        if record.outcome:
            course.files.remove(path.parent)
        course.files.write(path, text)
        for name, source in beside.items():
            course.files.write(path.parent / name, source.read_bytes())
    review.enter(book, record, graded.outcome, graded.scores, graded.details)
    record.causes += filter(None, [record.redo])
    record.outcome, record.current, record.redo = graded.outcome, True, ""
    record.outcome.fingerprint = _code_digest()
