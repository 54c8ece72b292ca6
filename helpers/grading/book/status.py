"""Where a submission stands: its record, joined to its marks as the gradebook now has them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC

from helpers.course.editions import CHECK_PREFIX
from helpers.grading.book import deadlines, decisions, roster, store
from helpers.grading.book.deadlines import Matches, Timing
from helpers.grading.book.gradebook import Book, Mark, Marks
from helpers.grading.book.roster import Match, Person
from helpers.grading.book.submissions import Outcome, Record
from helpers.problems import FUNCTIONS

STATUSES = ("graded", "repaired", "needs_review", "unreadable", "missing")


def number(points: float | None) -> str:
    return "" if points is None else f"{round(points, 2):g}"


@dataclass(frozen=True)
class Standing:
    """`marks` is None if the file that counts has not been graded.

    clashes: concerns that only the whole class, or its roster, shows.
    people:  those on the roster for whom it counts.
    timing:  None if its unit has no due date.
    missing: nothing was handed in, and the record stands only for the student.
    """

    record: Record
    marks: Marks | None
    available: float | None
    clashes: tuple[str, ...] = ()
    people: tuple[Person, ...] = ()
    timing: Timing | None = None
    missing: bool = False

    @property
    def outcome(self) -> Outcome:
        return self.record.outcome if self.marks and self.record.outcome else Outcome("")

    @property
    def cells(self) -> dict[str, Mark]:
        return self.marks.cells if self.marks else {}

    @property
    def exercises(self) -> dict[str, Mark]:
        """The automatically graded cells, in the notebook's order, by the exercise's name."""
        order = [*(CHECK_PREFIX + name for name in self.outcome.reasons), *sorted(self.cells)]
        return {
            cell.removeprefix(CHECK_PREFIX): self.cells[cell]
            for cell in order
            if cell.startswith(CHECK_PREFIX) and cell in self.cells
        }

    @property
    def written(self) -> dict[str, Mark]:
        return {c: mark for c, mark in self.cells.items() if not c.startswith(CHECK_PREFIX)}

    @property
    def score(self) -> float | None:
        """The points so far. There are none, not 0, until every exercise has a mark.

        The same holds for any question that the student's edition did not have.
        """
        needed = [*self.exercises.values(), *(m for m in self.written.values() if m.lacking)]
        if self.marks is None or any(mark.score is None for mark in needed):
            return None
        return max(sum(mark.score or 0 for mark in self.cells.values()) - self.penalty, 0)

    @property
    def penalty(self) -> float:
        return self.marks.penalty if self.marks else 0.0

    @property
    def late(self) -> bool:
        """By the time of hand-in if that is known, and otherwise by the LMS's word."""
        if self.timing and self.timing.time:
            return self.timing.days > 0
        return all(version["late"] for version in self.record.copies)

    @property
    def awaiting(self) -> float:
        """The points that a person has yet to mark."""
        return sum(mark.available for mark in self.cells.values() if mark.score is None)

    @property
    def concerns(self) -> list[str]:
        record = self.record
        if self.missing:
            return []
        if record.problem:
            return [record.problem, *record.concerns]
        if self.marks is None:
            failure = (
                record.outcome.concerns if record.outcome and not record.outcome.reasons else []
            )
            return failure or ["Not graded yet: run `simcourse grade` again."]
        exercises = {name: mark for name, mark in self.exercises.items() if not mark.lacking}
        unmarked = [name for name, mark in exercises.items() if mark.score is None]
        doubted = [name for name, mark in exercises.items() if mark.flagged and not mark.by_hand]
        untried = [name for name, mark in exercises.items() if mark.untried]
        lacking = [c for c, mark in self.cells.items() if mark.lacking and mark.score is None]
        stale = [cell for cell, mark in self.cells.items() if mark.outdated]
        reopened = [
            name for name in doubted if name not in (*self.outcome.doubts, *unmarked, *untried)
        ]
        reopened = [name for name in reopened if not self.exercises[name].conflicts]
        return [
            *record.concerns,
            *self.clashes,
            *self.outcome.concerns,
            *dict.fromkeys(why for name, why in self.outcome.doubts.items() if name in doubted),
            *(f"{name} has no mark; give it one with `simcourse mark`." for name in unmarked),
            *(
                f"{cell.removeprefix(CHECK_PREFIX)} was not in this student's edition, so it has "
                "no mark. Decide for the class with `simcourse question`, or grade a newer file."
                for cell in lacking
            ),
            *(
                f"{name} lost marks, and has not been marked by the tests from before its "
                "correction. Grade the download again or, failing that, open the submission with "
                "`simcourse mark` and give the mark."
                for name in untried
            ),
            *(f"{name} is waiting for a marker to look at it again." for name in reopened),
            *(
                f"The answer to {cell}, or its result, has changed since it was marked by hand."
                for cell in stale
            ),
            *(
                f"{name} has a conflict to settle with `simcourse mark`. {conflict}"
                for name, mark in (self.exercises | self.written).items()
                for conflict in mark.conflicts
            ),
        ]

    @property
    def status(self) -> str:
        if self.missing:
            return "missing"
        if self.record.unreadable:
            return "unreadable"
        if self.concerns:
            return "needs_review"
        return "repaired" if self.outcome.repairs else "graded"

    @property
    def remarks(self) -> list[str]:
        """What a student should know of how their file was handled."""
        return [*self.record.notes, *self.outcome.repairs, *self.outcome.incidents]

    @property
    def note(self) -> str:
        points = "point awaits" if self.awaiting == 1 else "points await"
        waiting = [f"{number(self.awaiting)} {points} manual marking."] * bool(self.awaiting)
        late = [f"It is {deadlines.lateness(self.timing)}."] * bool(
            self.timing and self.timing.percent and (self.timing.days or not self.timing.time)
        )
        decided = [mark.note for mark in self.cells.values() if mark.note]
        return " ".join([*self.concerns, *self.remarks, *decided, *late, *waiting])


def standings(book: Book, enforce: bool = False) -> list[Standing]:
    """Those of the submissions. `enforce` first brings penalties and flags up to date."""
    records, people = book.course.records(), roster.load(book.course)
    matches = {(r.student, r.unit): people.match(r) for r in records}
    if enforce:
        deadlines.enforce(book, records, matches)
        _doubt_logins(book, records, people, matches)
    available = {unit: decisions.available(book, unit) for unit in {r.unit for r in records}}
    decided = decisions.Decisions(book.course, records)
    clashes = _clashes(records, matches)
    timings = deadlines.timings(deadlines.current(book), records, matches)
    timed = {unit for (_, unit), timing in timings.items() if timing.time}
    found = []
    for record in records:
        key = record.student, record.unit
        match, timing = matches[key], timings.get(key)
        marks = book.marks(record) if record.current and not record.problem else None
        marks = marks and decided.applied(record, marks)
        doubts = [match.doubt, *clashes[key], *_time_doubts(record, timing, record.unit in timed)]
        said = tuple(filter(None, doubts))
        found.append(Standing(record, marks, available[record.unit], said, match.people, timing))
    return found


def with_missing(course: store.Course, found: Sequence[Standing]) -> list[Standing]:
    """The submissions, and in its place each that someone on the roster has not handed in."""
    ids = {s.people[0]: s.record.student for s in found if len(s.people) == 1}
    everyone, people = list(found), roster.load(course).people
    for unit in course.state.assigned:
        here = [standing for standing in found if standing.record.unit == unit]
        handed_in = {person for standing in here for person in standing.people}
        notes = ["Nothing was handed in."]
        if strangers := sum(not standing.people for standing in here):
            notes = [f"Nothing was found, but it may be among {strangers} that match nobody."]
        taken = {standing.record.student for standing in here}
        for person in people if here else ():
            if person not in handed_in and not person.left:
                student = ids[person] if ids.get(person, "") not in {"", *taken} else person.login
                record = Record(student, unit, person.name, "", person.login, "", current=True)
                record.notes = notes
                everyone.append(
                    Standing(record, None, here[0].available, (), (person,), None, True)
                )
    return sorted(everyone, key=lambda s: (s.record.unit, s.record.student.casefold()))


def _doubt_logins(
    book: Book, records: Sequence[Record], people: roster.Roster, matches: Matches
) -> None:
    """A login that may be another's puts its problem in doubt, which a person settles as any."""
    typed = [(r, r.outcome) for r in records if r.current and not r.problem and r.outcome]
    users = defaultdict(list)
    for record, outcome in typed:
        users[record.unit, outcome.login].append(record.student)
    for record, outcome in typed:
        others = _others(users[record.unit, outcome.login], record.student) * bool(outcome.login)
        shared = f"The login {outcome.login} is also on the work of {others}." * bool(others)
        borrowed = people.login_doubt(matches[record.student, record.unit].people, outcome.login)
        if (doubt := f"{shared} {borrowed}".strip()) == outcome.login_doubt:
            continue
        # A settled doubt returns only for a new reason, and not when the list of others changes.
        reasons = ["is also on the work of"] * bool(shared) + [borrowed]
        is_new = any(reason not in outcome.login_doubt for reason in reasons)
        for name in outcome.reasons.keys() & FUNCTIONS.values():
            rest = outcome.doubts.pop(name, "").replace(outcome.login_doubt, "").strip()
            if doubt or rest:
                outcome.doubts[name] = f"{rest} {doubt}".strip()
            if is_new or not (doubt or rest):
                book.flag(record, name, is_new)
        outcome.login_doubt = doubt
        book.course.put(record)


def _others(students: Sequence[str], student: str) -> str:
    return ", ".join([other for other in students[:6] if other != student][:5])


def _time_doubts(record: Record, timing: Timing | None, others_are_timed: bool) -> Iterator[str]:
    """Why this may not be the file that counts, or its penalty may be wrong."""
    if record.withdrawn:
        yield (
            "Moodle's worksheet shows this work as removed, as a draft or as reopened. It keeps "
            "its mark, but is exported only with --include-withdrawn."
        )
    if record.displaced:
        yield (
            "This file may be older than the one that it replaced. To settle that, grade a fresh "
            "download, or a fresh copy of the file that should count."
        )
    if timing is None or not timing.percent:
        return
    if record.old_sheet:
        yield "Its due date was changed by a worksheet that may be old. Give --times a fresh one."
    if timing.time is None:
        yield _without_time(record, others_are_timed)
        return
    yield timing.doubt
    untimed = [version["dated"] for version in record.copies if not version["time"]]
    if len(untimed) == len(record.copies):
        yield "Its time is still that of the file which it replaced. Give its own with --times."
        return
    # Moodle dates a file by its download, on the clock that the worksheet uses.
    seen_sooner = any(0 < dated < timing.time.replace(tzinfo=UTC).timestamp() for dated in untimed)
    if timing.days and record.lms.dates_downloads and seen_sooner:
        yield (
            "The same work was in a download from before its time of hand-in. Give --times the "
            "time when it first came, in a table with the columns login,time."
        )


def _without_time(record: Record, others_are_timed: bool) -> str:
    """Where the LMS deducts by its own policy, a late file with no time is no concern."""
    if record.came_in_time:
        return ""
    if others_are_timed and (record.late or not record.lms.deducts):
        return "Others have a time of hand-in, but this file has none. Give it with --times."
    if record.late and not record.lms.deducts:
        return "The LMS says that it is late, but not by how much. Give its time with --times."
    return ""


def _claims(record: Record, match: Match) -> Iterator[str]:
    """What should be true of only one submission of a unit."""
    if record.system:
        yield f"The {record.system.title()} id {record.key} is also on"
    for person in match.people:
        yield f"By the roster, {person.login} also handed in"


def _clashes(records: list[Record], matches: Matches) -> dict[tuple[str, str], list[str]]:
    holders = defaultdict(list)
    for record in records:
        for claim in _claims(record, matches[record.student, record.unit]):
            holders[record.unit, claim].append(record.student)
    found = defaultdict(list)
    for (unit, claim), students in holders.items():
        for student in students if len(students) > 1 else ():
            found[student, unit].append(f"{claim} the work of {_others(students, student)}.")
    return found
