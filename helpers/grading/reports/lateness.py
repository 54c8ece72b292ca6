"""What `grade` says of each deadline: when it was, who was late, and where no time is known."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from helpers.grading.book import deadlines, times
from helpers.grading.book.status import Standing

_LISTED = 8


def lines(
    stored: deadlines.Deadlines, standings: Sequence[Standing], units: Collection[str]
) -> Iterator[str]:
    for unit, deadline in sorted(stored.units.items()):
        if unit in units and deadline.due:
            yield from _of_unit(stored, unit, [s for s in standings if s.record.unit == unit])


def _of_unit(stored: deadlines.Deadlines, unit: str, standings: list[Standing]) -> Iterator[str]:
    deadline, clock = stored.units[unit], stored.clock(unit)
    due = clock.instant(deadline.due)

    def shown(when: datetime) -> str:
        return times.shown(when.astimezone(clock.zone))

    timed = [(s.record, s.timing) for s in standings if s.timing]
    late = [timing.days for _, timing in timed if timing.days]
    rate = f"{deadline.percent:g}% off for each day begun" if deadline.percent else "no penalty"
    most = max(late, default=0)
    count = f" Late: {len(late)}, by up to {most} day{'s' * (most > 1)}." * bool(late)
    yield f"{unit} is due {shown(due)}, with {rate}.{count}"
    yield from _on_the_zone(stored, unit)
    for who, extension in deadline.extensions.items():
        if (until := deadlines.extended(due, extension, clock)) > due:
            yield f"  {who} has until {shown(until)}."
        elif extension:
            yield f"  The extension of {who} has no effect, as it does not end after the deadline."
    own = [(r, t) for r, t in timed if r.lms_due or r.extension]
    own = [(r, t) for r, t in own if t.due.timestamp() != due.timestamp()]
    for record, timing in own[:_LISTED]:
        yield f"  {record.student} has a due date of their own, {shown(timing.due)}."
    if own[_LISTED:]:
        yield f"  So have {len(own) - _LISTED} others; see grades.csv."
    for record, timing in timed:
        given = [clock.instant(text) for text in (record.lms_due, record.extension) if text]
        if timing.days and given and max(given) > timing.due:
            latest = shown(max(given))
            yield f"  The LMS gives {record.student} until {latest}, but --extension counts."
    if untimed := [record for record, timing in timed if timing.time is None]:
        flagged = sum(record.late for record in untimed)
        yield (
            f"  No time of hand-in is known for {len(untimed)} of {len(timed)}"
            f"{f' ({flagged} marked late by the LMS)' * bool(flagged)}, "
            f"so they have no penalty. {untimed[0].lms.times_advice}"
        )
    if odd := [r.student for r, t in timed if r.late and t.time and not t.days]:
        yield f"  In time here, though the LMS calls them late: {', '.join(odd)}."


def _on_the_zone(stored: deadlines.Deadlines, unit: str) -> Iterator[str]:
    deadline, zones = stored.units[unit], stored.zones(unit)
    if stored.zone:
        change = f" To move it to {stored.zone}, give --due again." * bool(deadline.zone)
        yield f"  Its times are those of {zones[0]}.{change}"
    elif len(zones) == 1:
        offset = stored.clock(unit).instant(deadline.due).astimezone(zones[0]).strftime("%z")
        yield f"  Its times are those of UTC{offset}. Name the course's zone with --timezone."
