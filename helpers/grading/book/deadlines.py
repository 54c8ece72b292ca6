"""Due dates, extensions and late penalties, which are also entered where nbgrader keeps them.

Every time is stored as it was given. One with an offset is an instant, and one without is a time
in the course's zone. If a penalty depends on something that is not known, such as that zone, the
smallest possible penalty is taken and a person is asked.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import product
from statistics import multimode
from zoneinfo import ZoneInfo, available_timezones

from nbgrader.api import Assignment, SubmittedAssignment

from helpers.grading.book import decisions, store
from helpers.grading.book.clock import Clock, has_offset
from helpers.grading.book.gradebook import Book
from helpers.grading.book.roster import Match, folded, logins_of
from helpers.grading.book.submissions import Record

Matches = Mapping[tuple[str, str], Match]

#: UTC, which times are shown in until the zone is known, and the two extremes of the world's zones.
_ANY_ZONE: list[tzinfo] = [timezone(timedelta(hours=hours)) for hours in (0, -12, 14)]
_ASK_FOR_ZONE = "Its penalty depends on the course's time zone. Name that with --timezone."
_ASK_FOR_OFFSET = (
    "Its penalty depends on a time in the hour when the clocks changed. Give that time with its "
    "offset, as in 02:30+02:00, using --times or --due."
)
_ASK_FOR_OVERRIDE = (
    "The LMS calls others late but not this student, who may have another due date there. Give "
    "that with --extension, or confirm the penalty with an extension of 0 days."
)
_ASK_IF_EARLY = (
    "Its time is so long before the due date that the year may be wrong, or day and month swapped. "
    "Correct it with --times, or confirm it with an extension of 0 days."
)


@dataclass
class Deadline:
    """`percent` is of the maximum, for each day begun.

    extensions: by login or student's id, a number of days or a new due date. The last one counts.
    zone:       the zone that the deadline was set in, if that is not the course's zone now.
    granted:    by student's id, the seconds of an extension that was granted in Formgrader.
    entered:    the due date as it was last in the gradebook, to notice a change in Formgrader.
    entered_extensions: likewise for the extensions. Format 2 did not keep them, which gives None.
    """

    due: str = ""
    percent: float = 0.0
    extensions: dict[str, float | str] = field(default_factory=dict)
    zone: str = ""
    granted: dict[str, float] = field(default_factory=dict)
    entered: str = ""
    entered_extensions: dict[str, float] | None = field(default_factory=dict)


@dataclass
class Deadlines:
    """`zone` is "" until it is named. A new deadline starts with the `percent` last given."""

    zone: str = ""
    percent: float = 0.0
    units: dict[str, Deadline] = field(default_factory=dict)

    def zones(self, unit: str) -> list[tzinfo]:
        """The zones that a unit's times may be in. Times are shown in the first."""
        deadline = self.units.get(unit, Deadline())
        if name := deadline.zone or self.zone:
            return [ZoneInfo(name)]
        if deadline.due and (offset := datetime.fromisoformat(deadline.due).utcoffset()):
            return [timezone(offset)]
        return _ANY_ZONE

    def clock(self, unit: str) -> Clock:
        return Clock(self.zones(unit)[0])

    def set_zone(self, zone: str) -> None:
        """A deadline that was set in another named zone stays the instant that it is."""
        for deadline in self.units.values():
            local = self.zone and deadline.due and not has_offset(deadline.due)
            own = (deadline.zone or self.zone) if local else ""
            deadline.zone = "" if own == zone else own
        self.zone = zone


@dataclass(frozen=True)
class Timing:
    """When a submission was due, with any extension, and when its content first came, if known.

    `days` are the days begun since it was due. `doubt` says why they may be more.
    """

    due: datetime
    time: datetime | None
    percent: float
    days: int = 0
    doubt: str = ""

    def penalty(self, available: float) -> float:
        return round(available * min(self.days * self.percent, 100) / 100, 4)


def load(course: store.Course) -> Deadlines:
    def make(fields: dict) -> Deadlines:
        units = {
            unit: Deadline(**each) if "zone" in each else _from_format_2(each, fields["zone"])
            for unit, each in fields.pop("units").items()
        }
        return Deadlines(**fields, units=units)

    return store.load(course.deadlines_path, make, Deadlines())


def _from_format_2(fields: dict, course_zone: str) -> Deadline:
    """Format 2 used the machine's zone if none was named, and did not record which that was.

    It did record the due date in UTC. Of the zones that agree with that, the deadline is given
    the one whose clocks go most like this machine's in the following weeks.
    """
    deadline = Deadline(**fields, entered_extensions=None)
    if deadline.due and deadline.entered and not course_zone:
        due = Clock(UTC).instant(deadline.entered)
        days = [due + timedelta(days=count) for count in range(120)]
        offsets = {day: day.astimezone().utcoffset() for day in days}

        def agreement(name: str) -> int:
            return sum(day.astimezone(ZoneInfo(name)).utcoffset() == offsets[day] for day in days)

        names = sorted(name for name in available_timezones() if "/" in name)
        fitting = [name for name in names if Clock(ZoneInfo(name)).instant(deadline.due) == due]
        deadline.zone = max(fitting, key=agreement, default="")
    return deadline


def save(course: store.Course, deadlines: Deadlines) -> None:
    store.write(course.deadlines_path, json.dumps(asdict(deadlines), indent=1))


def current(book: Book, also: Collection[str] = ()) -> Deadlines:
    """The stored deadlines and those of `also`, with whatever was changed in Formgrader since."""
    deadlines = load(book.course)
    for unit in also:
        deadlines.units.setdefault(unit, Deadline(percent=deadlines.percent))
    for assignment in book.gradebook.assignments:
        if deadline := deadlines.units.get(assignment.name):
            _follow_due_date(deadline, assignment, deadlines.zones(assignment.name))
            _follow_extensions(deadline, assignment, book.course)
    return deadlines


def _follow_due_date(deadline: Deadline, assignment: Assignment, zones: Sequence[tzinfo]) -> None:
    entered = assignment.duedate.isoformat() if assignment.duedate else ""
    if entered == deadline.entered:
        return
    # While the zone is unknown, a local due date stands in the gradebook as if it were in UTC.
    local = len(zones) > 1 and deadline.due and not has_offset(deadline.due)
    deadline.due = deadline.entered = entered
    if entered and not local:
        deadline.due = Clock(UTC).instant(entered).astimezone(zones[0]).isoformat()


def _follow_extensions(deadline: Deadline, assignment: Assignment, course: store.Course) -> None:
    """An extension that we entered ourselves must not be taken for one from Formgrader."""
    now, before = _extensions_in(assignment), deadline.entered_extensions
    if before is None:
        records = filter(None, (course.find(student, assignment.name) for student in now))
        before = {record.student: now[record.student] for record in records if record.extension}
    for student in now.keys() | before.keys():
        if now.get(student) != before.get(student):
            deadline.granted[student] = now.get(student, 0.0)
    deadline.entered_extensions = now


def names_of(record: Record, match: Match) -> set[str]:
    """What an instructor may call the owner of a submission."""
    ids = [text for person in match.people for text in person.ids]
    return set(map(folded, [record.student, *logins_of(record), *ids])) - {""}


def extension_of(deadline: Deadline, record: Record, match: Match) -> float | str | None:
    """What --extension has given the owner of a submission, if anything."""
    names = names_of(record, match)
    given = [what for who, what in deadline.extensions.items() if folded(who) in names]
    return given[-1] if given else None


def extended(due: datetime, extension: float | str, clock: Clock) -> datetime:
    if isinstance(extension, str):
        return max(due, clock.instant(extension))
    return clock.days_after(due, extension)


def _due_for(
    record: Record, deadline: Deadline, told: float | str | None, usual: Sequence[str], clock: Clock
) -> datetime:
    """A student's own due date. `usual` are the commonest due dates in the LMS's worksheet."""
    due = clock.instant(deadline.due)
    if told is not None:
        return extended(due, told, clock)
    dates = [clock.instant(text) for text in (record.lms_due, record.extension) if text]
    if seconds := deadline.granted.get(record.student):
        dates.append(due + timedelta(seconds=seconds))
    # An earlier date in the LMS is an override only if ours is the date that the others have there.
    overridden = record.lms_due and due in map(clock.instant, usual)
    return max(dates if overridden else [due, *dates])


def _timing(
    record: Record, deadlines: Deadlines, told: float | str | None, usual: Sequence[str]
) -> Timing:
    deadline, zones = deadlines.units[record.unit], deadlines.zones(record.unit)
    readings = []
    for zone, due_fold, time_fold in product(zones, (0, 1), (0, 1)):
        due = _due_for(record, deadline, told, usual, Clock(zone, due_fold))
        time = min(map(Clock(zone, time_fold).instant, record.times), default=None)
        days = Clock(zone).days_late(due, time) if time and not record.came_in_time else 0
        readings.append((days, due, time))
    days, due, time = min(readings, key=lambda reading: reading[0])
    doubt = ""
    if any(other != days for other, _, _ in readings):
        doubt = _ASK_FOR_ZONE if len(zones) > 1 else _ASK_FOR_OFFSET
    if len(zones) > 1:
        _, due, time = readings[0]
    shown = time and time.astimezone(zones[0])
    return Timing(due.astimezone(zones[0]), shown, deadline.percent, days, doubt)


def timings(
    deadlines: Deadlines, records: Sequence[Record], matches: Matches
) -> dict[tuple[str, str], Timing]:
    """By student and unit, for the units that have a due date."""
    found = {}
    for unit, deadline in deadlines.units.items():
        theirs = [record for record in records if record.unit == unit and deadline.due]
        usual = multimode(record.lms_due for record in theirs if record.lms_due)
        flagging = {record.system for record in theirs if record.late}
        for record in theirs:
            told = extension_of(deadline, record, matches[record.student, unit])
            timing = _timing(record, deadlines, told, usual)
            # Canvas gives no due dates, so that an override shows only as a missing LATE.
            if timing.days and told is None and record.system in flagging and not record.late:
                timing = replace(timing, doubt=_ASK_FOR_OVERRIDE)
            if told is None and timing.time and _is_too_early(timing.time, timing.due):
                timing = replace(timing, doubt=_ASK_IF_EARLY)
            found[record.student, unit] = timing
    return found


def _is_too_early(time: datetime, due: datetime) -> bool:
    """Whether it is earlier than a term is long, or is more likely a late time that was swapped."""
    swapped = time.replace(month=time.day, day=time.month) if time.day <= 12 else time
    return due - time > timedelta(days=150) or timedelta() < swapped - due < due - time


def enforce(book: Book, records: Sequence[Record], matches: Matches) -> None:
    """Enter the dates and penalties in the gradebook. Units with no deadline are left alone."""
    deadlines = current(book)
    if not deadlines.units:
        return
    found = timings(deadlines, records, matches)
    for unit, deadline in deadlines.units.items():
        due = _in_utc(deadlines.clock(unit).instant(deadline.due)) if deadline.due else None
        assignment = book.gradebook.update_or_create_assignment(unit)
        submissions = {each.student_id: each for each in assignment.submissions}
        assignment.duedate, available = due, decisions.available(book, unit) or 0.0
        for record in records:
            if record.unit == unit and (submission := submissions.get(record.student)):
                _enter(book, record, submission, found.get((record.student, unit)), available)
        deadline.entered = due.isoformat() if due else ""
        deadline.entered_extensions = _extensions_in(assignment)
        book.gradebook.db.commit()
        save(book.course, deadlines)


def _enter(
    book: Book,
    record: Record,
    submission: SubmittedAssignment,
    timing: Timing | None,
    available: float,
) -> None:
    submission.timestamp = _in_utc(timing.time) if timing and timing.time else None
    submission.extension = (timing and _in_utc(timing.due) - submission.assignment.duedate) or None
    penalty = timing.penalty(available) if timing else 0.0
    for notebook in submission.notebooks:
        if penalty != (notebook.late_submission_penalty or 0.0):
            notebook.late_submission_penalty = penalty
            record.causes.append(f"It is now {lateness(timing)}.")
            book.course.put(record)


def _extensions_in(assignment: Assignment) -> dict[str, float]:
    submissions = [each for each in assignment.submissions if each.extension]
    return {each.student_id: each.extension.total_seconds() for each in submissions}


def _in_utc(when: datetime) -> datetime:
    """nbgrader keeps its times in UTC, without saying so."""
    return when.astimezone(UTC).replace(tzinfo=None)


def lateness(timing: Timing | None) -> str:
    if timing is None:
        return "under no deadline"
    if timing.time is None:
        return "without a known time of hand-in"
    days = f"{timing.days} day{'s' * (timing.days > 1)} late"
    return f"{days}, at {timing.percent:g}% a day" if timing.days else "in time"
