"""Canvas's gradebook, as its import takes it, and the names of the feedback that it uploads.

The import finds a row by its ID, then by its login, and then by the first student of that name.
A row of Points Possible sets the points of each assignment, so it is written only for a new one.
"""

import re
from collections.abc import Sequence

from helpers.errors import UsageError
from helpers.grading.book.roster import Person, Roster, plain
from helpers.grading.book.status import Standing, number
from helpers.grading.book.submissions import Record
from helpers.grading.intake.sheet import Row, Sheet
from helpers.grading.lms import column, matching
from helpers.grading.lms.column import Account, Column

NO_ID = "their Canvas id or login is not known for certain (give --sheet, or a roster)"
FEEDBACK = "In the Canvas assignment, upload it with Re-Upload Submissions."
_HEADER = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
_POINTS = "Points Possible"
_NUMBER = re.compile(r" \(\d+\)$")
#: The import ignores every column that has such words in its title, even an assignment's.
_TOTAL = re.compile(r"(?:Current|Final) (?:Score|Points|Grade)|Override (?:Score|Grade)")
_IMPORT = "In the Canvas gradebook, choose Import."


def without_sheet(unit: str, available: float | None) -> Column:
    advice = (
        f"{_IMPORT} The assignment that takes this column will be worth {number(available)} "
        "points. To keep an assignment's own points, export with --sheet."
    )
    return Column(_header(unit, number(available)), len(_HEADER), _accounts, advice, available)


def _header(title: str, points: str) -> list[Row]:
    titles = [*_HEADER, title]
    return [titles, [_POINTS, "", "", "", "", points]] if points else [titles]


def _accounts(standing: Standing) -> list[Account]:
    record, people = standing.record, standing.people
    if _has_own_id(standing):
        found = [(people[0].name if people else record.name, record.key, "")]
    elif people:
        found = [(p.name, p.canvas, "" if p.canvas else p.login) for p in people]
    else:
        found = [(record.name, "", login) for login in matching.logins(standing, "canvas")]
    return [
        Account(canvas_id or f"login {login}", [name, canvas_id, "", login, "", ""])
        for name, canvas_id, login in found
        if _is_certain(standing, name if people else "")
    ]


def _has_own_id(standing: Standing) -> bool:
    record = standing.record
    return record.system == "canvas" and not matching.reassigned(record, standing.people)


def _is_certain(standing: Standing, name: str) -> bool:
    """If the id was guessed from an unclear file name, its owner's `name` must be in that too."""
    record = standing.record
    guessed = _has_own_id(standing) and any("Canvas id" in text for text in record.concerns)
    return not guessed or bool(Roster([Person("", name)]).named(record.name))


def from_sheet(sheet: Sheet, wanted: str | None, standings: Sequence[Standing]) -> Column:
    if "ID" not in sheet.header:
        raise UsageError("This is not a gradebook from Canvas: it has no column named ID.")
    ids = sheet.header.index("ID")
    points = next((row for row in sheet.rows if _POINTS in row[0]), [""] * len(sheet.header))
    names = {
        at: _NUMBER.sub("", title)
        for at, title in enumerate(sheet.header)
        if (_NUMBER.search(title) or column.amount(points[at]) is not None)
        and not (_TOTAL.search(title) or "read only" in points[at])
    }
    place, guessed = column.choose(sheet, names, wanted, standings[0].record.unit)
    title = sheet.header[place]
    column.require_points(sheet, place)
    maximum = column.maximum(points[place], title)
    students = [(_identity(sheet, row), row) for row in sheet.rows if row[ids].strip().isdigit()]
    listing = matching.Listing([(_person(cells), row) for cells, row in students], standings)

    def accounts_of(standing: Standing) -> list[Account]:
        record = standing.record
        if _has_own_id(standing):
            numbered = [(cells[0], row) for cells, row in students if cells[1] == record.key]
            rows = [row for name, row in numbered if _is_certain(standing, name)]
        else:
            rows = listing.rows_of(record, standing.people)
        return [Account(row[ids].strip(), [*_identity(sheet, row), ""], row[place]) for row in rows]

    header = _header(title, "" if _NUMBER.search(title) else number(maximum))
    return Column(header, len(_HEADER), accounts_of, _IMPORT, maximum, guessed)


def _identity(sheet: Sheet, row: Row) -> Row:
    """The cells under `_HEADER`. Before the ID comes the name, in one column or in two."""
    cells = dict(zip(sheet.header, map(str.strip, row)))
    name = ", ".join(row[: sheet.header.index("ID")])
    return [name, *(cells.get(title, "") for title in _HEADER[1:])]


def _person(identity: Row) -> Person:
    name, canvas_id, student_number, login, _ = identity
    return Person(login or f"Canvas id {canvas_id}", name, canvas_id, [student_number])


def feedback_name(record: Record) -> str:
    """The start of the name of a returned file, or nothing if the work did not come from Canvas.

    Canvas takes the first two numbers in the name for the student and the file they handed in.
    """
    if not record.system.startswith("canvas") or not record.attempt:
        return ""
    name = plain(record.name)
    name = f"group{name}" if not name or name.isdigit() else name
    return f"{name}_{record.key}_{record.attempt}_feedback"
