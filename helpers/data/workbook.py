"""The text of an .xlsx workbook. openpyxl is loaded only when one is read."""

import csv
import io
import re
import warnings
from datetime import datetime, time, timedelta
from typing import Any

_MAX_CELLS = 50_000_000


def check_size(cells: int) -> None:
    if cells > _MAX_CELLS:
        raise ValueError(
            f"it has over {_MAX_CELLS:,} cells; delete the columns that are not needed"
        )


def as_csv(raw: bytes, decimal: str) -> str:
    """The only visible sheet that holds a table."""
    try:
        import openpyxl
    except ImportError:
        raise ValueError("run `%pip install openpyxl` first, or save the sheet as CSV") from None
    try:
        with warnings.catch_warnings(action="ignore"):  # they are about styles, not values
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            texts = {sheet.title: _sheet_text(sheet, decimal) for sheet in visible}
    except Exception as error:  # openpyxl reports a damaged file with assorted exceptions
        raise ValueError(
            f"this is no readable .xlsx workbook ({error}); save the sheet as CSV or as .xlsx"
        ) from None
    tables = [title for title, text in texts.items() if not _is_notes(text)]
    if len(tables) > 1:
        raise ValueError(f"it has several sheets, {tables}; hide or delete all of them but one")
    return texts[tables[0]] if tables else max(texts.values(), key=len, default="")


def _is_notes(text: str) -> bool:
    """Whether a sheet is empty, or has nothing but a single column of words."""
    rows = ([cell for cell in row if cell] for row in csv.reader(io.StringIO(text)))
    return all(len(row) == 1 and row[0][0].isalpha() for row in rows if row)


def _sheet_text(sheet: Any, decimal: str) -> str:
    sheet.reset_dimensions()  # some programs record a wrong size
    text, cells = io.StringIO(), 0
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    for row in sheet.iter_rows():
        cells += len(row) + 1
        check_size(cells)
        writer.writerow(_cell_text(cell.value, cell.number_format or "", decimal) for cell in row)
    return text.getvalue()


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
