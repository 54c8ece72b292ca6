"""Moodle: its download, its grading worksheet, and the upload of feedback.

A download has `Full Name_id_assignsubmission_file`, as a folder or as the start of a file's name.
The id is a participant's number in this one assignment, or else a group's, and only the grading
worksheet tells which. The zip gives no order of attempts, and its dates are the download's.

The worksheet's headers are in the user's language. It and the upload of feedback both find a
student by the number of the participant.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import cached_property

from helpers.data.rows import tidy
from helpers.errors import UsageError
from helpers.grading.book import store
from helpers.grading.book.roster import Person, Roster, contradicts, folded, plain
from helpers.grading.book.status import Standing, number
from helpers.grading.book.submissions import Owner, Record
from helpers.grading.download.files import File
from helpers.grading.download.handed import Handed, fitting, name_below
from helpers.grading.lms import Upload
from helpers.grading.sheets import class_list, column, matching
from helpers.grading.sheets.column import Account, Column
from helpers.grading.sheets.sheet import Row, Sheet

_FORM = re.compile(r"(?P<name>.*?)(?:_(?P<id>\d+))?_assignsubmission_[a-z]+_?(?P<file>.*)")
_NO_GROUP = "Moodle puts everyone who is in no group under this one name."

_NO_ID = (
    "the download gives no number that is certain to be a participant's and not a group's "
    "(give the grading worksheet with --sheet)"
)
_FEEDBACK = 'In the Moodle assignment, choose "Upload multiple feedback files in a zip".'
HANDED_IN = "Last modified (submission)"
_MODIFIED = "Last modified (grade)"
_DATE = re.compile(r"-|.*\d:\d\d.*|.*\b20\d\d,? .*")
_EXTENSION = re.compile(r"Extension granted until:? (.+?)(?= - |$)")
_NO = ("no", "nein", "non", "não", "nee", "nej", "nie")
_NOT_SUBMITTED = ("No submission", "No attempt", "Draft", "Reopened")
_UPLOAD = (
    'In the Moodle assignment, choose "Upload grading worksheet", before you upload any feedback. '
    "Moodle skips a student whose record has changed since the date in this file, unless you tick "
    "its option to update such records."
)


def read(files: Sequence[File]) -> Iterator[Handed]:
    for file, depth, found in fitting(files, _FORM):
        owner = Owner("moodle", found["id"] or "0", found["name"] or "participant")
        name, doubt = name_below(file, depth, found["file"]), "" if found["id"] else _NO_GROUP
        yield Handed(file, owner, name, doubt=doubt, depth=depth)


def team_of(record: Record) -> str:
    """Old versions of Moodle write "Group-Full Name"."""
    return record.name.partition("-")[0] if "-" in record.name else ""


class Worksheet:
    """Its columns are found by their English titles, or else by their contents and order."""

    def __init__(self, sheet: Sheet, standings: Sequence[Standing] = ()) -> None:
        self.sheet = sheet
        self._standings = standings

    @cached_property
    def grade(self) -> int | None:
        """The grade is followed by the same maximum or scale in every row, and soon by a date."""
        if english := self.sheet.columns(["Grade"]):
            return english[0]
        places = [at for at in range(2, len(self.sheet.header)) if self._dates(at + 1, at + 4)]
        scales = [at for at in places if "\n" in self._constant(at)]
        maxima = [at for at in places if column.amount(self._constant(at)) is not None]
        found = scales or maxima
        return found[-1] - 1 if found else None

    def _constant(self, place: int) -> str:
        """What every row has in this column, if they all have the same."""
        cells = {cell.strip() for row in self.sheet.rows for cell in row[place : place + 1]}
        return cells.pop() if len(cells) == 1 else ""

    def _dates(self, start: int, stop: int) -> list[int]:
        return [
            place
            for place in range(start, min(stop, len(self.sheet.header)))
            if all(_DATE.fullmatch(row[place].strip()) for row in self.sheet.rows)
        ]

    def maximum(self, grade: int) -> float:
        text = self._constant(grade + 1)
        if "\n" in text or grade + 1 in self.sheet.columns(["Scale"]):
            raise UsageError(
                f"This assignment is graded on a scale ({', '.join(text.splitlines())}), so Moodle "
                "would skip or misread our scores. Set its grade type to Point, and download the "
                "worksheet again."
            )
        if not (points := column.amount(text)):
            raise UsageError(
                "This worksheet has no maximum grade above 0, so Moodle would skip our scores. Set "
                "the assignment's grade type to Point, and download the worksheet again."
            )
        return points

    def modified(self, grade: int) -> int | None:
        """After the grade come the date of the submission, if there is one, and of the grade."""
        if self.sheet.columns(["Grade"]):
            return next(iter(self.sheet.columns([_MODIFIED])), None)
        return self._dates(grade + 1, len(self.sheet.header))[:2][-1]

    def rows_of(self, record: Record, people: Sequence[Person]) -> list[Row]:
        if record.system != "moodle":
            return self._listing.rows_of(record, people)
        own = [row for row in self.sheet.rows if self._is_participant(row, record)]
        if own and matching.reassigned(record, people):
            return self._listing.rows_of(record, people)
        return own or self._members(record.name)

    def due_dates(self, row: Row) -> tuple[str, str]:
        """A row's due date and the end of its extension, each of which may be "".

        Moodle adds an extension to the status. It has due dates only if somebody has an override.
        """
        status, due = (
            tidy("".join(row[at] for at in self.sheet.columns([name])[:1]))
            for name in ("Status", "Due date")
        )
        granted = _EXTENSION.search(status)
        return due.strip("-"), granted[1] if granted else ""

    def is_withdrawn(self, record: Record, people: Sequence[Person]) -> bool:
        """Whether work that was downloaded from Moodle is no longer submitted there."""
        rows = self.rows_of(record, people) if record.system == "moodle" else []
        return bool(rows) and all(map(self._shows_no_submission, rows))

    def _shows_no_submission(self, row: Row) -> bool:
        """In another language, the only sign is that the submission has no date."""
        if self.sheet.columns(["Grade"]) or self.grade is None:
            statuses = [row[at].strip() for at in self.sheet.columns(["Status"])]
            return any(status.startswith(_NOT_SUBMITTED) for status in statuses)
        dates = self._dates(self.grade + 1, len(self.sheet.header))
        return len(dates) > 1 and row[dates[0]].strip() == "-"

    def _is_participant(self, row: Row, record: Record) -> bool:
        """The name must agree too. In blind marking it is "Participant"."""
        if _participant(row) != record.key or contradicts(record, row[: self.grade]):
            return False
        # Old versions of Moodle put the name of the student's group and a hyphen first.
        parts = record.name.split("-")
        names = {plain("".join(parts[start:])) for start in range(len(parts))}
        return not names.isdisjoint({plain(row[1]), plain(re.sub(r"\d", "", row[0]))} - {""})

    def _members(self, group: str) -> list[Row]:
        """A download drops some punctuation from a name, so groups can differ in only that."""
        places = self.sheet.columns(["Group"])
        if not self.sheet.columns(["Grade"]) and self.grade:
            places = list(range(max(self.grade - 2, 2), self.grade))
        cells = [(row[at].replace("_", " "), row) for at in places for row in self.sheet.rows]
        exact = [row for name, row in cells if folded(name) == folded(group)]
        alike = {name for name, _ in cells if plain(name) and plain(name) == plain(group)}
        return exact or [row for name, row in cells if {name} == alike]

    @cached_property
    def _listing(self) -> matching.Listing:
        ids = [
            *self.sheet.columns([*class_list.LOGIN, "ID number"]),
            *class_list.emails(self.sheet),
        ]
        listed = [
            (Person(row[0], row[1], others=[row[at] for at in ids]), row) for row in self.sheet.rows
        ]
        return matching.Listing(listed, self._standings)

    def require_same_assignment(self) -> None:
        if not all(re.fullmatch(r"\D+\d+\s*", row[0]) for row in self.sheet.rows):
            raise UsageError(
                "This is not a grading worksheet from a Moodle assignment, whose first column has "
                'identifiers such as "Participant 12".'
            )
        downloaded = [s for s in self._standings if s.record.system == "moodle"]
        if downloaded and not any(self.rows_of(s.record, s.people) for s in downloaded):
            raise UsageError(
                "No student of this unit is in the worksheet under the number and name that the "
                "download gave them. Is it of the same assignment?"
            )


def _participant(row: Row) -> str:
    return re.sub(r"\D", "", row[0])


def _confirmed(standing: Standing) -> list[Row]:
    """The identifier and name, if the roster shows that the download named a person."""
    record, people = standing.record, standing.people
    if record.system != "moodle" or record.key == "0" or matching.reassigned(record, people):
        return []
    groups = [plain(group) for person in people for group in person.groups]
    is_person = Roster(people).named(record.name) and plain(record.name) not in groups
    is_blind = record.name == "Participant"
    return [[f"Participant {record.key}", record.name]] if is_person or is_blind else []


def _account(standing: Standing, row: Row, modified: str, grade: str, locked: bool) -> Account:
    """Moodle skips a row dated before its last change, which may be an earlier import of ours."""
    corrects = bool({*standing.record.exported} - {number(standing.score)})
    date = datetime.now(UTC).isoformat(timespec="seconds") if corrects else modified
    return Account(_participant(row), [*row[:2], "", date], grade, locked, redated=corrects)


def without_sheet(unit: str, available: float | None) -> Column:
    def accounts_of(standing: Standing) -> list[Account]:
        return [_account(standing, row, "-", "", locked=False) for row in _confirmed(standing)]

    advice = f"The headers are in English, so Moodle's language must be English too. {_UPLOAD}"
    header = ["Identifier", "Full name", "Grade", _MODIFIED]
    return Column([header], 2, accounts_of, advice, dated=True, unknown=_NO_ID)


def from_sheet(sheet: Sheet, wanted: str | None, standings: Sequence[Standing]) -> Column:
    """Moodle reads a decimal point in every language, but a decimal comma only in some."""
    worksheet = Worksheet(sheet, standings)
    worksheet.require_same_assignment()
    if (grade := worksheet.grade) is None:
        raise UsageError(
            "This worksheet has no column of grades with a maximum grade beside it. Set the "
            "assignment's grade type to Point, and download the worksheet again."
        )
    title = sheet.header[grade]
    if wanted and not title.startswith(wanted):
        raise UsageError(f'Moodle reads grades only from the column "{title}". Leave out --column.')
    maximum, modified = worksheet.maximum(grade), worksheet.modified(grade)

    def accounts_of(standing: Standing) -> list[Account]:
        return [
            _account(standing, row, row[modified] if modified else "-", row[grade], is_locked(row))
            for row in worksheet.rows_of(standing.record, standing.people)
        ]

    def is_locked(row: Row) -> bool:
        """The column "Grade can be changed" follows the maximum, or else the workflow state."""
        return any(folded(cell) in _NO for cell in row[grade + 2 : modified][:2])

    header = [*sheet.header[:2], title, sheet.header[modified] if modified else _MODIFIED]
    return Column([header], 2, accounts_of, _UPLOAD, maximum, capped=True, dated=True)


def feedback(sheet: Sheet | None, standings: Sequence[Standing]) -> Upload:
    """Moodle splits a folder's name at its underscores, and takes the second part for the id."""
    worksheet = Worksheet(sheet, standings) if sheet else None
    if worksheet:
        worksheet.require_same_assignment()

    def names_of(standing: Standing) -> list[str]:
        record = standing.record
        rows = worksheet.rows_of(record, standing.people) if worksheet else _confirmed(standing)
        return [
            f"{store.safe_name(row[1] or record.name).replace('_', ' ')}_{_participant(row)}"
            f"_assignsubmission_file_/feedback {record.unit}.html"
            for row in rows
        ]

    return Upload(names_of, _FEEDBACK, column.NOT_IN_SHEET if sheet else _NO_ID)
