"""Canvas: its download, the import of its gradebook, and the upload of feedback.

A downloaded file is named `name_[LATE_]user_attachment_file`. A group's file bears the id of one of
its members.

The import finds a row by its ID, then by its login, and then by the first student of that name.
A row of Points Possible sets the points of each assignment, so it is written only for a new one.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

from helpers.errors import UsageError
from helpers.grading.book.roster import Person, Roster, plain
from helpers.grading.book.status import Standing, number
from helpers.grading.book.submissions import Owner, sounds_like_a_team
from helpers.grading.download.files import File
from helpers.grading.download.handed import Handed, matches, name_below
from helpers.grading.lms import Upload
from helpers.grading.sheets import column, matching
from helpers.grading.sheets.column import Account, Column
from helpers.grading.sheets.sheet import Row, Sheet

_NAMED = r"(?P<name>.*?)_(?P<late>LATE_|late_)?"
_ANONYMOUS = r"(?P<late>LATE_)?(?P<name>anon)_(?P<id>[A-Za-z0-9]+)_(?:(?P<order>\d+)_)?(?P<file>.+)"
_QUIZ = r"(?P<name>.*?)_?(?P<id>\d+)_question_\d+_(?P<order>\d+)_(?P<file>.+)"
_UPLOAD = _NAMED + r"(?!20\d\d_\d\d_)(?P<id>\d+)_(?P<order>\d+)_(?P<file>.+)"
_TYPED = _NAMED + r"(?P<id>\d+)_(?P<file>(?:link|text)\.html)"
_FORMS = [re.compile(form) for form in (_ANONYMOUS, _QUIZ, _UPLOAD, _TYPED)]
_THIRD_NUMBER = re.compile(r"([1-9]\d{2,})_(.+)")
#: Attachments of one assignment have ids within this factor of each other.
_NEAR = math.log(1.5)

_NO_ID = "their Canvas id or login is not known for certain (give --sheet, or a roster)"
_FEEDBACK = "In the Canvas assignment, upload it with Re-Upload Submissions."
_HEADER = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
_POINTS = "Points Possible"
_NUMBER = re.compile(r" \(\d+\)$")
#: The import ignores every column that has such words in its title, even an assignment's.
_TOTAL = re.compile(r"(?:Current|Final) (?:Score|Points|Grade)|Override (?:Score|Grade)")
_IMPORT = "In the Canvas gradebook, choose Import."


def read(files: Sequence[File]) -> Iterator[Handed]:
    readings = [found for file in files if (found := _readings(file))]
    plain = [found[0].attempt for found in readings if len(found) == 1 and found[0].attempt]
    chosen = [_choose(found, median(plain) if plain else 0) for found in readings]
    # A number that several names share is no Canvas id, and must not make them one student.
    names = Counter(owner.key for owner in {handed.owner for handed in chosen})
    return (handed for handed in chosen if names[handed.owner.key] == 1)


def _readings(file: File) -> list[Handed]:
    """There are two if three numbers follow the name: a group's name may end in one."""
    fits = [(depth, found) for form in _FORMS for depth, found in matches(file, form)]
    for depth, found in sorted(fits, key=lambda fit: fit[0]):
        facts = found.groupdict()
        key, order, late = facts["id"], facts.get("order") or "", bool(facts.get("late"))
        system = "canvas-anonymous" if found.re.pattern == _ANONYMOUS else "canvas"
        owner = Owner(system, key, facts["name"] or "student")
        name = name_below(file, depth, facts["file"])
        readings = [Handed(file, owner, name, int(order or 0), late, depth=depth)]
        if found.re.pattern != _UPLOAD:
            return readings
        if not late and (third := _THIRD_NUMBER.fullmatch(name)):
            group = Owner(system, order, f"{owner.name}_{key}")
            readings.append(Handed(file, group, third[2], int(third[1]), depth=depth))
        # In a student's own folder, small numbers are those of a name such as hw_7_2_final.
        if readings := [r for r in readings if not depth or not _small(r)]:
            return readings
    return []


def _small(handed: Handed) -> bool:
    return min(int(handed.owner.key), handed.attempt) < 100


def _choose(readings: list[Handed], usual_attachment: float) -> Handed:
    first, last = readings[0], readings[-1]
    if first is last:
        small = first.owner.system == "canvas" and 0 < first.attempt < 100
        doubt = f"{first.owner.key} was taken for a Canvas id, but the name may not be Canvas's."
        return replace(first, doubt=doubt) if small else first
    if usual_attachment:
        near = [r for r in readings if abs(math.log((r.attempt or 1) / usual_attachment)) < _NEAR]
        if len(near) == 1:
            return near[0]
    if _small(first) or sounds_like_a_team(first.owner.name):
        return last
    doubt = f"The file's name gives the Canvas id as {first.owner.key} or as {last.owner.key}."
    return replace(first, doubt=doubt)


def without_sheet(unit: str, available: float | None) -> Column:
    advice = (
        f"{_IMPORT} The assignment that takes this column will be worth {number(available)} "
        "points. To keep an assignment's own points, export with --sheet."
    )
    header = _header(unit, number(available))
    return Column(header, len(_HEADER), _accounts, advice, available, unknown=_NO_ID)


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


def feedback(sheet: Sheet | None, standings: Sequence[Standing]) -> Upload:
    return Upload(_feedback_names, _FEEDBACK, "their work did not come from a Canvas assignment")


def _feedback_names(standing: Standing) -> list[str]:
    """Canvas takes the first two numbers in the name for the student and the file they handed in.

    It shows the feedback under the name of that file, so the two must be of the same kind.
    """
    record = standing.record
    if not record.system.startswith("canvas") or not record.attempt:
        return []
    name = plain(record.name)
    name = f"group{name}" if not name or name.isdigit() else name
    suffix = ".zip" if "/" in record.filename else ".ipynb"
    return [f"{name}_{record.key}_{record.attempt}_feedback{suffix}"]
