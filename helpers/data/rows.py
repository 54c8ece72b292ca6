"""The one reader of tables: from a CSV file or a workbook to rows of text."""

import io
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helpers.data import workbook

SAMPLE = 200  # the number of rows from which a layout is worked out
NO_SEPARATOR = "\x1f"
SUMMARY = re.compile(
    r"(?i)(grand |sub|class |overall )?(totals?|sum|count|average|mean|median|minimum|maximum"
    r"|summe|gesamt|mittelwert|durchschnitt|moyenne|promedio):?"
)
_SEPARATORS = "\t;|,"  # the comma is last, because it also occurs inside numbers and dates
_ONE_VALUE = re.compile(r" *[+-]?\d[\d.:/ T-]*(?<! )(,\d+)? ?[a-z]* *")
#: The comma of a title is followed by a space or a unit, or else it stands between brackets.
_TITLE_COMMA = re.compile(r"(?i),(\s|[(\[]|[^(\[]*[)\]]|(in .*|min|ms|s|se[ck]|h|std)\.?$)")


class Table(NamedTuple):
    """The rows that are not empty, padded to one length, and their numbers in the file.

    `widths` has the number of cells in each row before it was padded.
    `notice` is for the user. It names an encoding that was guessed, or rows that are hidden.
    """

    cells: NDArray[np.object_]
    lines: NDArray[np.intp]
    widths: NDArray[np.intp]
    separator: str
    notice: str


def read(
    path: Path, separator: str | None = None, encoding: str | None = None, decimal: str = "."
) -> Table:
    """Read a file. The numbers in a workbook are written with the mark `decimal`."""
    raw, notice = path.read_bytes(), ""
    if not raw.strip(b"\xef\xbb\xbf\xfe\xff"):
        raise ValueError("it is empty, so there are no rows of data")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        (text, notice), separator = workbook.as_csv(raw, decimal), ","
    else:
        text, notice = _decode(raw, encoding)
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    text = re.sub(r"\n[^\S\n]+(?=\n|$)", "\n", text)  # a line of tabs or spaces is empty
    if declared := re.match(r'"?sep=(.)"?\1*(?=\n)', text):
        text, separator = text[declared.end() :], separator or declared[1]
    separator = separator or _find_separator(text, decimal)
    cells, widths = _cells(text, separator)
    filled = np.flatnonzero((cells != "").any(axis=1))
    return Table(cells[filled], filled + 1, widths[filled], separator, notice)


def tidy(cell: str) -> str:
    """A cell without invisible characters, odd spaces, or the marks that force it to be text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        cell = "".join(char for char in cell if unicodedata.category(char) != "Cf")
    return re.sub(r'^="(.*)"$', r"\1", " ".join(cell.split())).strip("'")


def _decode(raw: bytes, encoding: str | None) -> tuple[str, str]:
    from bs4 import UnicodeDammit

    if encoding:
        return raw.decode(encoding), ""
    decoded = UnicodeDammit(raw, user_encodings=["utf-8"])
    text, name = decoded.unicode_markup or "", decoded.original_encoding or "utf-8"
    if "\0" in text or decoded.contains_replacement_characters:
        raise ValueError("this does not look like text; save it as CSV UTF-8 or as .xlsx")
    if name.startswith("utf"):
        return text, ""
    words = [word for word in re.split(r'[\s,;|"]+', text) if not word.isascii()]
    examples = ", ".join(list(dict.fromkeys(words))[:4])
    return text, (
        f"is not in Unicode, and was read as {name}. This gives: {examples}. "
        "If these words are misspelt, save the file as CSV UTF-8 or as .xlsx."
    )


def _find_separator(text: str, decimal: str) -> str:
    """The separator that occurs outside quotation marks in most lines."""
    start = re.sub(r'"[^"]*"', "x", text[: 1000 * SAMPLE])
    lines = [line for line in start.split("\n")[:SAMPLE] if line.strip()]
    common = [mark for mark in _SEPARATORS if 2 * sum(mark in line for line in lines) > len(lines)]
    for mark in common[:-1]:
        # A mark that the header lacks is part of a cell, like the semicolon in a list of groups.
        first = next(i for i, line in enumerate(lines) if mark in line)
        others = lines[first].count(common[-1])
        if not (first and others and lines[first - 1].count(common[-1]) == others):
            return mark
    if not common or (common[-1] == "," and _has_decimal_commas(lines, decimal)):
        return NO_SEPARATOR
    return common[-1]


def _has_decimal_commas(lines: list[str], decimal: str) -> bool:
    """Whether lines such as 3,5 are one value each, and not two whole numbers."""
    values = list(filter(_ONE_VALUE.fullmatch, lines))
    above = lines[: lines.index(values[0])] if values else []
    if 2 * len(values) <= len(lines) - len(above):
        return False
    if decimal == "," or (above and "," not in above[-1]):
        return True
    is_regular = not above or all(line.count(",") == above[-1].count(",") for line in values)
    if not is_regular or (above and _TITLE_COMMA.search(above[-1])):
        raise ValueError(
            f"the comma in {max(values, key=len)!r} may be a decimal comma, or may separate two "
            'columns; pass decimal="," for one column, or separator="," for two'
        )
    return False


def _cells(text: str, separator: str) -> tuple[NDArray[np.object_], NDArray[np.intp]]:
    """Every row, padded to one length, and the number of cells that it had."""
    if not any(mark in text for mark in (separator, '"', "\0")):  # each line is one cell
        lines = np.array(text.split("\n"), dtype=object)
        return lines[:, np.newaxis], np.ones(len(lines), np.intp)
    import pandas as pd  # only here, because it takes longer to load than most files take to read

    widths = _widths(text, separator)
    workbook.check_size(len(widths) * widths.max())
    frame = pd.read_csv(
        io.StringIO(text + "\n"),
        sep=separator,
        names=range(widths.max()),
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    return frame.to_numpy(), widths


def _widths(text: str, separator: str) -> NDArray[np.intp]:
    """The number of cells in each row. An unclosed quote, which hides rows, is refused."""
    mark = re.escape(separator)
    if '"' in text:
        text = re.sub(rf'"(?<![^\n {mark}]")[^"]*(?:""[^"]*)*" *(?![^\n{mark}])', "0", text)
    if '"' in text and (stray := re.search(rf'(?m)(^|{mark}) *"', text)):
        line = text.count("\n", 0, stray.start()) + 1
        raise ValueError(f"line {line}: check the quotation marks, which must enclose a whole cell")
    return np.array([line.count(separator) + 1 for line in text.split("\n")])
