"""Encodes tables that a spreadsheet opens without running anything in them."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_HARMLESS = re.compile(r"-?[\d.,]*")


def as_text(cell: str) -> str:
    """A leading apostrophe makes a spreadsheet show what it would otherwise take for a formula."""
    cell = cell.replace("\0", "")
    return f"'{cell}" if _FORMULA.match(cell) and not _HARMLESS.fullmatch(cell) else cell


def encode(rows: Iterable[Sequence[str]]) -> bytes:
    """A CSV file. Without the byte-order mark, Excel would not read it as UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([as_text(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")
