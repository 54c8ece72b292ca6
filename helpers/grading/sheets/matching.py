"""Finds the students of a submission among those whom an LMS's sheet lists."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from helpers.grading.book.roster import Person, Roster, folded, logins_of
from helpers.grading.book.status import Standing
from helpers.grading.book.submissions import Record
from helpers.grading.sheets.sheet import Row


class Listing:
    """`listed` are the students in the sheet, and `standings` are those of the whole class."""

    def __init__(self, listed: Iterable[tuple[Person, Row]], standings: Sequence[Standing]) -> None:
        self._rows: dict[Person, list[Row]] = defaultdict(list)
        for person, row in listed:
            self._rows[person].append(row)
        self._listed = Roster(list(self._rows))
        self._canvas = {person.canvas: person for person in self._rows if person.canvas}
        self._class = Roster(list({person for s in standings for person in s.people}))
        # If the roster and the sheet have ids of the same kind, a name alone is a namesake's.
        self._ids_agree = any(map(self._by_id, self._class.people))

    def rows_of(self, record: Record, people: Sequence[Person]) -> list[Row]:
        if people:
            found = [self._by_id(person) or self._by_name(person) for person in people]
        elif len(self._class.named(record.name)) > 1:
            found = [self._holding(logins_of(record))]
        else:
            found = list(self._listed.match(record).people)
        return [row for person in found if person for row in self._rows[person]]

    def _by_id(self, person: Person) -> Person | None:
        if person.canvas and self._canvas:
            return self._canvas.get(person.canvas)
        return self._holding(person.ids)

    def _holding(self, ids: Sequence[str]) -> Person | None:
        return next((found[0] for found in map(self._listed.holding, ids) if len(found) == 1), None)

    def _by_name(self, person: Person) -> Person | None:
        named = self._listed.named(person.name)
        unique = len(named) == 1 and len(self._class.named(person.name)) < 2
        return named[0] if unique and not self._ids_agree else None


def reassigned(record: Record, people: Sequence[Person]) -> bool:
    """Whether the roster says whose the work is, which overrules the id in the download."""
    told = any(folded(record.student) in map(folded, person.also) for person in people)
    return told or len(people) > 1


def logins(standing: Standing, system: str) -> list[str]:
    """Another system's number could be some student's login here, so it is never given."""
    record, people = standing.record, standing.people
    own = [record.key] if record.lms.uses_logins else []
    if own and record.system == system and not reassigned(record, people):
        return own
    return [person.login for person in people] or own
