"""totals.csv: a row for each student, with a column for each assignment, and the total."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from helpers.grading.book.roster import Roster
from helpers.grading.book.status import Standing, number
from helpers.grading.book.submissions import NO_UNIT

_Who = tuple[str, str]


def rows(standings: Sequence[Standing], roster: Roster) -> list[list[str]]:
    available = {s.record.unit: s.available or 0.0 for s in standings if s.record.unit != NO_UNIT}
    units = sorted(available)
    work: dict[_Who, list[Standing]] = {(p.login, p.name): [] for p in roster.people}
    namesakes = _namesakes(standings)
    for who, standing in _owners(standings, namesakes):
        work.setdefault(who, []).append(standing)
    left = {(person.login, person.name) for person in roster.people if person.left}
    table = [["student", "name", *units, "total", "max_total", "awaiting_manual", "note"]]
    for who in sorted(work, key=lambda who: who[0].casefold()):
        by_unit = defaultdict(list)
        for standing in work[who]:
            by_unit[standing.record.unit].append(standing)
        # Of two submissions for one unit, a person has to choose.
        counted = {unit: found[0] for unit, found in by_unit.items() if len(found) == 1}
        scores = [counted[unit].score if unit in counted else None for unit in units]
        notes = ["No longer on the roster."] if who in left else []
        notes += _notes(work[who], roster, namesakes)
        sums = (
            sum(round(score or 0, 2) for score in scores),
            sum(available.values()),
            sum(standing.awaiting for standing in counted.values()),
        )
        table.append([*who, *map(number, [*scores, *sums]), " ".join(notes)])
    return table


def _namesakes(standings: Sequence[Standing]) -> set[str]:
    """The names that Moodle's downloads, or its worksheets, show to belong to several students."""
    unmatched = [standing.record for standing in standings if _known_by_name(standing)]
    submissions = Counter((record.name, record.unit) for record in unmatched)
    addresses = Counter(name for name, _ in {(r.name, r.known_as) for r in unmatched if r.known_as})
    return {name for (name, _), count in submissions.items() if count > 1 or addresses[name] > 1}


def _known_by_name(standing: Standing) -> bool:
    """Moodle numbers a student anew in each assignment, so only a roster gives them an id."""
    return standing.record.lms.renumbers and not standing.people


def _owners(standings: Sequence[Standing], namesakes: set[str]) -> Iterator[tuple[_Who, Standing]]:
    first: dict[str, _Who] = {}
    for standing in standings:
        record, student = standing.record, standing.record.student
        if _known_by_name(standing):
            student = (record.known_as or student) if record.name in namesakes else record.name
        people = [(person.login, person.name) for person in standing.people]
        for who in people or [first.setdefault(student, (student, record.name))]:
            yield who, standing


def _notes(work: Sequence[Standing], roster: Roster, namesakes: set[str]) -> Iterator[str]:
    if roster.people and any(not standing.people for standing in work):
        yield "Not matched to the roster."
    by_name = [standing.record for standing in work if _known_by_name(standing)]
    if any(record.name in namesakes for record in by_name):
        yield "Needs review: another student has the same name. A roster can tell them apart."
    elif by_name and len(work) > 1 and not all(standing.record.known_as for standing in work):
        yield "Joined by name alone, so this may be the work of several students. Give a roster."
    handed_in = [standing for standing in work if not standing.missing]
    times = Counter(standing.record.unit for standing in handed_in)
    for what, some in {
        "Missing": [s for s in work if s.missing],
        "No score yet": [s for s in handed_in if s.score is None],
        "Handed in twice, and not counted": [s for s in handed_in if times[s.record.unit] > 1],
        "Needs review": [s for s in handed_in if s.concerns and s.score is not None],
    }.items():
        if some:
            yield f"{what}: {', '.join(dict.fromkeys(s.record.unit for s in some))}."
