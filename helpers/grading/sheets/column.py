"""The one column of an LMS's gradebook that an export fills, and how to find it in a sheet."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from helpers.errors import UsageError
from helpers.grading.book.status import Standing
from helpers.grading.sheets.sheet import Row, Sheet

NOT_IN_SHEET = "they were not found in the sheet"

_AMOUNT = re.compile(r"-?\d+(?:[.,]\d+)?")
_THOUSANDS = re.compile(r"[.,'\s](?=\d{3}[.,]|\d\d0$)")
_NOT_POINTS = re.compile(r"[A-F][+-]?|.*%|(?:in)?complete|pass|fail", re.IGNORECASE)


@dataclass(frozen=True)
class Account:
    """A student as the LMS knows them.

    row:     their row of the import file, with the grade still to be filled in.
    grade:   what the sheet shows for them in the column.
    locked:  the LMS would not accept a grade for them.
    redated: the row is dated so that it overrides any later change in the LMS.
    """

    id: str
    row: Row
    grade: str = ""
    locked: bool = False
    redated: bool = False


@dataclass(frozen=True)
class Column:
    """Where a unit's grades go.

    header:  the rows at the top of the import file. The grade is in the cell numbered `place`.
    maximum: the points that the LMS gives the column, if a sheet says.
    guessed: the user did not name the column, and its title is not the unit's name.
    capped:  the LMS skips a grade above the maximum.
    dated:   it skips a row that is dated before its last change, so what was sent is remembered.
    quoted:  the LMS wants quotation marks around every cell.
    unknown: the reason to give for a submission that has no account.
    """

    header: list[Row]
    place: int
    accounts_of: Callable[[Standing], list[Account]]
    advice: str
    maximum: float | None = None
    guessed: bool = False
    capped: bool = False
    dated: bool = False
    quoted: bool = False
    decimal_mark: str = "."
    unknown: str = NOT_IN_SHEET

    @property
    def title(self) -> str:
        return self.header[0][self.place]


def amount(text: str) -> float | None:
    """The number in a cell, with a decimal point or comma, or None if it holds something else."""
    return float(text.replace(",", ".")) if _AMOUNT.fullmatch(text.strip()) else None


def maximum(text: str, title: str) -> float | None:
    """A column's points, which may be written with a separator of thousands, as in 1,000."""
    if not text.strip():
        return None
    digits = _THOUSANDS.sub("", text.strip())
    points = amount(digits)
    if points is None or points < 0 or re.search(r"[.,]\d{3}$", digits):
        raise UsageError(f'The maximum of the column "{title}" cannot be read: "{text}".')
    return points


def decimal_mark(sheet: Sheet, places: Sequence[int], points: str) -> str:
    """The mark that the sheet itself uses in these columns, or in this maximum."""
    cells = [points, *(row[place] for row in sheet.rows for place in places)]
    return "," if any(re.fullmatch(r"\d+,(?!\d{3}$)\d+", cell.strip()) for cell in cells) else "."


def choose(sheet: Sheet, names: dict[int, str], wanted: str | None, unit: str) -> tuple[int, bool]:
    """The place of the wanted assignment, and whether that is a guess.

    `names` has the columns that can take grades, each with the name of its assignment.
    """
    if not names:
        raise UsageError(
            "This sheet has no assignment whose grades can be imported. "
            f"Its columns are: {', '.join(sheet.header)}."
        )
    start = wanted or unit
    exact = [place for place, name in names.items() if start in (name, sheet.header[place])]
    # "Homework 1" is not the start of "Homework 10".
    begins = re.compile(re.escape(start) + r"(?!(?<=\d)\.?\d)")
    found = exact or [place for place in names if begins.match(sheet.header[place])]
    if len(found) == 1:
        return found[0], not (wanted or exact)
    cause = "Say which assignment with --column."
    if not wanted and len(names) == 1:
        ((place, name),) = names.items()
        if not _numbers(unit) or _numbers(name) <= _numbers(unit):
            return place, True
        raise UsageError(
            f'The only assignment in the sheet is "{name}", which has another number than {unit}. '
            "If it is the right one all the same, name it with --column."
        )
    if wanted and not found:
        cause = f'No column that can take grades has a title that starts with "{wanted}".'
    titles = ", ".join(sheet.header[place] for place in found or names)
    raise UsageError(f"{cause} The choices are: {titles}.")


def _numbers(name: str) -> set[int]:
    """The numbers that may count an assignment. A longer one is a year or the code of a course."""
    return {int(digits) for digits in re.findall(r"\d+", name) if int(digits) < 100}


def require_points(sheet: Sheet, place: int) -> None:
    for row in sheet.rows:
        if _NOT_POINTS.fullmatch(row[place].strip()):
            raise UsageError(
                f'The column "{sheet.header[place]}" holds grades such as "{row[place].strip()}", '
                "which are not points. Set the assignment to be graded in points, and download "
                "the sheet again."
            )
