"""The text of an .xlsx workbook. openpyxl is loaded only when one is read."""

import csv
import io
import re
import warnings
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple
from xml.etree import ElementTree

_MAX_CELLS = 50_000_000


class _Sheet(NamedTuple):
    """A sheet as CSV, its hidden rows that hold something, and its formulas that have no value."""

    text: str
    hidden: list[int]
    uncalculated: list[str]


def check_size(cells: int) -> None:
    if cells > _MAX_CELLS:
        raise ValueError(
            f"it has over {_MAX_CELLS:,} cells; delete the columns that are not needed"
        )


def as_csv(raw: bytes, decimal: str) -> tuple[str, str]:
    """The only visible sheet that holds a table, and any notice about it for the user."""
    try:
        import openpyxl
    except ImportError:
        raise ValueError("run `%pip install openpyxl` first, or save the sheet as CSV") from None
    try:
        with warnings.catch_warnings(action="ignore"):  # they are about styles, not values
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets = {sheet.title: _read(sheet, decimal) for sheet in visible}
    except Exception as error:  # openpyxl reports a damaged file with assorted exceptions
        raise ValueError(
            f"this is no readable .xlsx workbook ({error}); save the sheet as CSV or as .xlsx"
        ) from None
    tables = [
        title for title, sheet in sheets.items() if sheet.uncalculated or not _is_notes(sheet.text)
    ]
    if len(tables) > 1:
        raise ValueError(f"it has several sheets, {tables}; hide or delete all of them but one")
    longest = max(sheets.values(), key=lambda sheet: len(sheet.text), default=_Sheet("", [], []))
    text, hidden, uncalculated = sheets[tables[0]] if tables else longest
    if uncalculated:
        raise ValueError(
            f"the formula in cell {uncalculated[0]} has no saved value; open the file in a "
            "spreadsheet program, and save it again"
        )
    if not hidden:
        return text, ""
    return text, (
        f"has hidden or filtered rows ({len(hidden)} in all, from row {hidden[0]} on), and they "
        "were read too. To leave them out, copy the visible rows to a new workbook."
    )


def _is_notes(text: str) -> bool:
    """Whether a sheet is empty, or has nothing but a single column of words."""
    rows = ([cell for cell in row if cell] for row in csv.reader(io.StringIO(text)))
    return all(len(row) == 1 and row[0][0].isalpha() for row in rows if row)


def _read(sheet: Any, decimal: str) -> _Sheet:
    from openpyxl.utils import range_boundaries

    sheet.reset_dimensions()  # some programs record a wrong size
    rows, cells = [], 0
    for row in sheet.iter_rows():
        cells += len(row) + 1
        check_size(cells)
        rows.append([_cell_text(cell.value, cell.number_format or "", decimal) for cell in row])
    # openpyxl's quick, read-only mode reports values only, so the rest comes from the sheet's XML.
    hidden, uncalculated, number = [], [], 0
    with sheet._get_source() as source:
        for _, element in ElementTree.iterparse(source):
            if element.tag.endswith("}row"):
                number = int(element.get("r", number + 1))
                if element.get("hidden") in ("1", "true") and any(rows[number - 1]):
                    hidden.append(number)
                uncalculated += [cell.get("r", "?") for cell in element if _is_uncalculated(cell)]
                element.clear()
            elif element.tag.endswith("}mergeCell"):
                left, top, _, bottom = range_boundaries(element.get("ref"))
                _fill_down(rows[top - 1 : bottom], left - 1)
    csv.writer(text := io.StringIO(), quoting=csv.QUOTE_ALL).writerows(rows)
    return _Sheet(text.getvalue(), hidden, uncalculated)


def _is_uncalculated(cell: ElementTree.Element) -> bool:
    """A formula whose result is the empty text has no value either, but it has the type "str"."""
    return cell.find("{*}f") is not None and not cell.findtext("{*}v") and cell.get("t") != "str"


def _fill_down(rows: list[list[str]], column: int) -> None:
    """A cell that is merged over several rows belongs to each of them that holds anything."""
    for row in filter(any, rows[1:]):
        row.extend([""] * (column + 1 - len(row)))
        row[column] = "".join(rows[0][column : column + 1])


def _cell_text(value: object, style: str, decimal: str) -> str:
    """A value in full. The style tells of leading zeros, and of what was typed into the cell."""
    if isinstance(value, datetime):
        is_date = value.time() == time() and "h" not in style.lower()
        return str(value.date() if is_date else value)
    if isinstance(value, time | timedelta):
        # Someone who typed 5:30 may have meant minutes, so no seconds are added to it.
        return str(value).removesuffix(":00") if "s" not in style.lower() else str(value)
    if isinstance(value, int) and re.fullmatch("0+", style):
        return str(value).zfill(len(style))
    if isinstance(value, float):
        return str(value).replace(".", decimal)
    return "" if value is None else str(value)
