"""A table with a header, downloaded from an LMS or saved from a spreadsheet, as text."""

import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import median_low

from helpers.data import rows as reader
from helpers.errors import UsageError
from helpers.grading.book.roster import plain

Row = list[str]


@dataclass
class Sheet:
    """Every row is at least as long as the header."""

    header: Row
    rows: list[Row]

    @classmethod
    def read(cls, path: Path, expected: Iterable[str] = ()) -> "Sheet":
        """Read a file. Any one of the `expected` names marks the header as such."""
        try:
            table = reader.read(path)
        except ValueError as error:
            raise UsageError(f"{path} cannot be read: {error}.") from error
        if table.notice:
            print(path, table.notice, file=sys.stderr)
        filled = [
            (row, width)
            for row, width in zip(table.cells.tolist(), table.widths.tolist())
            if any(map(reader.tidy, row))
        ]
        top = _header_row([row for row, _ in filled[: reader.SAMPLE]], set(map(plain, expected)))
        if top is None or top + 1 == len(filled):
            raise UsageError(f"{path} needs a header of two columns or more, and rows under it.")
        header, least = filled[top]
        rows = [row[: max(width, least)] for row, width in filled[top:] if row != header]
        while rows[1:] and _is_summary(rows[-1]):
            rows.pop()
        return cls(header[:least], rows)

    def columns(self, names: Iterable[str]) -> list[int]:
        """Those with these headers, in the order of `names`, whatever their case and spacing."""
        titles = list(map(plain, self.header))
        return [at for name in names for at, title in enumerate(titles) if title == plain(name)]


def _is_summary(row: Row) -> bool:
    """Whether a row has a label such as Average, some blank cells, and otherwise only numbers."""
    label, *others = filled = list(filter(None, map(reader.tidy, row)))
    are_numbers = all(re.fullmatch(r"[\d.,% -]+|#\S+[!?]", cell) for cell in others)
    return bool(reader.SUMMARY.fullmatch(label)) and are_numbers and len(filled) < len(row)


def _header_row(rows: list[Row], expected: set[str]) -> int | None:
    """The first row with an expected name. Failing that, the first that is too full for a title."""
    sizes = [sum(bool(cell.strip()) for cell in row) for row in rows]
    full = [at for at, size in enumerate(sizes) if size > 1 and 2 * size > median_low(sizes)]
    named = [at for at in full if expected.intersection(map(plain, rows[at]))]
    return next(iter(named or full), None)
