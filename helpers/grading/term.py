"""What `grade` is told about the term: the roster, deadlines, extensions and times of hand-in.

All of it is read and checked before the course is touched, so that bad input changes nothing.
"""

import difflib
import re
import zoneinfo
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from helpers.errors import UsageError
from helpers.grading.book import changes, deadlines, gradebook, roster, store, times
from helpers.grading.book.clock import Clock
from helpers.grading.book.deadlines import Deadline, Deadlines
from helpers.grading.book.roster import Match, Person, Roster, folded
from helpers.grading.book.submissions import Owner, Record
from helpers.grading.download import folders
from helpers.grading.intake.hand_in_times import Times
from helpers.grading.sheets import class_list, column

_DAYS = re.compile(r"\+?(\d{1,3}(?:\.\d+)?) ?(?:d|days?)?")
_END_OF_DAY = re.compile(r"(?<![\d:+-])24:00(?::00)?")
_LISTED = 8


@dataclass(frozen=True)
class Terms:
    """`due` is None to leave it as it is, and "" to take it away. So is the term's `name`."""

    people: Sequence[Person] = ()
    due: datetime | str | None = None
    percent: float | None = None
    extensions: dict[str, float | datetime] = field(default_factory=dict)
    hand_ins: Times | None = None
    zone: str = ""
    name: str | None = None

    @classmethod
    def read(
        cls,
        roster_file: Path | None,
        due: str | None,
        percent: str | None,
        extensions: Sequence[str],
        times_file: Path | None,
        zone: str | None,
        name: str | None = None,
    ) -> "Terms":
        if zone and zone not in (zones := zoneinfo.available_timezones()):
            near = _near(zone, zones) or " Name one such as Europe/Berlin."
            raise UsageError(f"There is no time zone {zone!r}.{near}")
        return cls(
            class_list.read(roster_file) if roster_file else (),
            None if due is None else "" if due.lower() == "none" else _moment("--due", due),
            None if percent is None else _percentage(percent),
            dict(map(_extension, extensions)),
            Times.read(times_file) if times_file else None,
            zone or "",
            name,
        )

    @property
    def on_deadlines(self) -> bool:
        return self.due is not None or self.percent is not None or bool(self.extensions)

    def checked(
        self,
        course: store.Course,
        units: Collection[str],
        owners: Collection[Owner],
        dated: bool = False,
    ) -> "Terms":
        """With each extension under its student's own login or id. `owners` are a download's.

        The units are `dated` if nbgrader's gradebook will give them a due date.
        """
        if (self.on_deadlines or self.hand_ins) and not (units or owners):
            raise UsageError("Say which unit that is for, with --units.")
        dues = _due_dates(course)
        dated = dated or (bool(dues) and dues.keys() >= set(units))
        if self.on_deadlines and self.due is None and not dated:
            raise UsageError(f'There is no due date yet. Give one: --due "{times.EXAMPLE}".')
        stored = deadlines.load(course)
        if zone := self.zone or stored.zone:
            for when in self.due, *self.extensions.values():
                _require_one_reading(when, zone)
        if isinstance(self.due, datetime):
            clock = Clock(zoneinfo.ZoneInfo(zone) if zone else self.due.tzinfo or UTC)
            self._require_extensions_after(clock.instant(self.due.isoformat()), clock)
        for unit in dues.keys() & set(units) if self.due is None else ():
            self._require_extensions_after(dues[unit], stored.clock(unit))
        people = Roster(self.people) if self.people else roster.load(course)
        if self.hand_ins:
            _require_a_match(self.hand_ins, people, course, units, owners)
        known = {
            _whose(who, people, course, units, owners): what
            for who, what in self.extensions.items()
        }
        return replace(self, extensions=known)

    def _require_extensions_after(self, due: datetime, clock: Clock) -> None:
        for who, when in self.extensions.items():
            if isinstance(when, datetime) and clock.instant(when.isoformat()) < due:
                raise UsageError(
                    f"--extension: {who} would have until {times.shown(when)}, which is before the "
                    f"deadline of {times.shown(due.astimezone(clock.zone))}. Check the date."
                )

    def enter(self, book: gradebook.Book, units: Collection[str]) -> list[str]:
        """Store the terms for these units, and return what to tell."""
        said = [*self._enter_roster(book.course)] if self.people else []
        if not (self.on_deadlines or self.zone or self.hand_ins):
            return said
        stored = deadlines.current(book, units if self.on_deadlines else ())
        if self.zone:
            stored.set_zone(self.zone)
        if self.hand_ins:
            said += _enter_times(self.hand_ins, book.course, stored, units)
        if self.on_deadlines:
            said += self._enter_deadlines(stored, units)
        deadlines.save(book.course, stored)
        return said

    def _enter_roster(self, course: store.Course) -> Iterator[str]:
        old, records = roster.load(course), course.records()
        new = old.followed_by(self.people, records)
        changes.add(course, list(_reassigned(records, old, new)))
        roster.save(course, new)
        before = {person for person in old.people if not person.left}
        yield f"The roster has {len(self.people)} students."
        for what, some in ("New", {*self.people} - before), ("Gone", before - {*self.people}):
            if before and some:
                yield f"  {what} ({len(some)}): {_some(sorted(p.login for p in some))}."

    def _enter_deadlines(self, stored: Deadlines, units: Collection[str]) -> Iterator[str]:
        if not units:
            yield "No deadline was set, as the download does not show its unit. Use --units."
        for unit in sorted(units):
            deadline = stored.units[unit]
            if self.due is not None:
                deadline.due = self.due if isinstance(self.due, str) else self.due.isoformat()
                deadline.zone = "" if stored.zone else deadline.zone
            if self.percent is not None:
                deadline.percent = stored.percent = self.percent
            for who, what in self.extensions.items():
                deadline.extensions.pop(who, None)
                deadline.extensions[who] = what.isoformat() if isinstance(what, datetime) else what
            if not deadline.due:
                yield f"{unit} has no due date, so no penalty is taken."


def _reassigned(records: Sequence[Record], old: Roster, new: Roster) -> Iterator[changes.Change]:
    time, why = changes.now_as_text(), "A new roster changed whom it counts for."
    for record in records:
        was, now = (
            " ".join(sorted(folded(person.login) for person in each.match(record).people))
            for each in (old, new)
        )
        if was and was != now:
            whose = f"for {was}", f"for {now or 'nobody'}"
            yield changes.Change(time, record.student, record.unit, *whose, why)


def _percentage(text: str) -> float:
    percent = column.amount(text.strip().removesuffix("%").strip())
    if percent is None or not 0 <= percent <= 100:
        raise UsageError(f"--late-penalty is a percentage from 0 to 100, not {text!r}.")
    return percent


def _moment(flag: str, text: str) -> datetime:
    """All of the minute 23:59 is in time, so that deadline ends at 24:00."""
    try:
        return times.moment(_END_OF_DAY.sub("23:59", text))
    except ValueError as why:
        raise UsageError(f'{flag}: {text!r} {why}. Write it as "{times.EXAMPLE}".') from None


def _require_one_reading(when: object, zone: str) -> None:
    if not isinstance(when, datetime) or when.tzinfo:
        return
    first, second = (when.replace(tzinfo=zoneinfo.ZoneInfo(zone), fold=fold) for fold in (0, 1))
    if first.utcoffset() != second.utcoffset():
        how = "comes twice" if first.timestamp() < second.timestamp() else "does not exist"
        choices = " or ".join(f'"{each.isoformat(" ", "minutes")}"' for each in (first, second))
        raise UsageError(
            f"{times.shown(when)} {how} in {zone}, because the clocks change. Write {choices}."
        )


def _extension(text: str) -> tuple[str, float | datetime]:
    who, _, what = (part.strip() for part in text.rpartition("="))
    if not who or not what:
        raise UsageError(f'--extension takes LOGIN=DAYS or "LOGIN={times.EXAMPLE}", not {text!r}.')
    return who, float(days[1]) if (days := _DAYS.fullmatch(what)) else _moment("--extension", what)


def _due_dates(course: store.Course) -> dict[str, datetime]:
    if not (course.root / "gradebook.db").is_file():
        return {}
    with gradebook.opened(course) as book:
        dated = [each for each in book.gradebook.assignments if each.duedate]
        return {each.name: each.duedate.replace(tzinfo=UTC) for each in dated}


def _require_a_match(
    hand_ins: Times,
    people: Roster,
    course: store.Course,
    units: Collection[str],
    owners: Collection[Owner],
) -> None:
    """If the unit is not named, it is one in which a student of the download has work."""
    if len(units) > 1:
        raise UsageError("--times is for one unit, so name only that with --units.")
    coming = [Record(store.safe_name(o.label), "", o.name, o.system, o.key, "") for o in owners]
    for record in coming:
        record.known_as = "" if record.system else folders.person_in(record.key)
    records, students = course.records(), {record.student for record in coming}
    units = units or {record.unit for record in records if record.student in students}
    records = [*coming, *(record for record in records if record.unit in units)]
    if not any(hand_ins.rows_of(record, people.match(record)) for record in records):
        raise UsageError(
            "No row of the table given with --times matches a submission. Check that it is of this "
            "assignment, and that its logins are on the roster or are the students of grades.csv."
        )


def _whose(
    who: str,
    people: Roster,
    course: store.Course,
    units: Collection[str],
    owners: Collection[Owner],
) -> str:
    records = course.records()
    here = {(r.student, r.key, r.name) for r in records if r.unit in units}
    here |= {(store.safe_name(owner.label), owner.key, owner.name) for owner in owners}
    # Moodle's id for a student in one assignment says nothing of the next.
    elsewhere = {(r.student, r.key, r.name) for r in records if not r.lms.renumbers}
    for found in (
        {person.login for person in people.holding(who) or people.named(who)},
        *(
            {ids[0] for ids in some if folded(who) in map(folded, ids)}
            for some in (here, elsewhere)
        ),
    ):
        if len(found) > 1:
            raise UsageError(f"--extension: {who!r} could be {' or '.join(sorted(found))}.")
        if found:
            return found.pop()
    names = [*(person.login for person in people.people), *(ids[0] for ids in here | elsewhere)]
    hint = _near(who, names) or " Use a login on the roster, or a student's id in grades.csv."
    raise UsageError(f"--extension: the course has no student {who!r}.{hint}")


def _enter_times(
    hand_ins: Times, course: store.Course, stored: Deadlines, units: Collection[str]
) -> list[str]:
    if len(units) != 1:
        return ["--times was not used: it is for one unit, so name that with --units."]
    (unit,), people = units, roster.load(course)
    records = [record for record in course.records() if record.unit == unit]
    matches = {(record.student, unit): people.match(record) for record in records}
    before = [record.extension or record.lms_due for record in records]
    said = list(hand_ins.enter(records, matches, stored.clock(unit)))
    for record, date in zip(records, before):
        course.put(record)
        if unit in stored.units and date != (record.extension or record.lms_due):
            _forget_withdrawal(stored.units[unit], record, matches[record.student, unit])
    return said


def _forget_withdrawal(deadline: Deadline, record: Record, match: Match) -> None:
    """`--extension LOGIN=0` withdraws what a student has, and not what the LMS grants later."""
    if deadlines.extension_of(deadline, record, match) == 0:
        names = deadlines.names_of(record, match)
        for who in [who for who in deadline.extensions if folded(who) in names]:
            del deadline.extensions[who]
        deadline.granted.pop(record.student, None)


def _near(text: str, known: Collection[str]) -> str:
    near = difflib.get_close_matches(text, set(known), 3)
    return f" Did you mean {' or '.join(near)}?" if near else ""


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_LISTED]) + " and others" * bool(names[_LISTED:])
