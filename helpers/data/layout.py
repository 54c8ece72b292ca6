"""Finding the header and the column of times among the rows of a table."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from helpers.data import columns, dates, digits, lengths, rows
from helpers.data.columns import Column
from helpers.data.rows import SAMPLE, Table, tidy

_FOOT = 6  # the rows under durations that may be a summary, such as a mean and a maximum
_ROW_NUMBER = re.compile(r"(.*[ _])?(id|index|no\.?|nr\.?|#)|unnamed: 0|", re.IGNORECASE)
_TIME_NAME = re.compile(r"\D*(time|date|arriv|durat|second|minute|hour|day|year)", re.IGNORECASE)


@contextmanager
def naming(path: str | PathLike[str]) -> Iterator[None]:
    """Start each refusal with the name of the file."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{Path(path).name}: {error}") from None


def as_list(column: object) -> list:
    """The parts of a `column` argument: none, one, or those of a pair."""
    return list(column) if isinstance(column, tuple | list) else [] if column is None else [column]


def joined(parts: Sequence[Column]) -> Column:
    """One column from those of a date and a time of day."""
    if len(parts) == 1:
        return parts[0]
    *days, clock = parts
    if clock.where(re.compile(r"\d{3}").match).any():
        clock = clock.rewritten(digits.as_clock)
    return clock.holding(list(map(" ".join, zip(*(c.texts.tolist() for c in (*days, clock))))))


@dataclass(frozen=True)
class Layout:
    """The options that both readers take about how a file is written."""

    decimal: str | None
    separator: str | None
    encoding: str | None
    skip_missing: bool
    of_durations: bool = False

    def __post_init__(self) -> None:
        columns.check_option("decimal", self.decimal, columns.DECIMALS)
        if self.separator is not None and len(self.separator) != 1:
            raise ValueError(f"separator must be one character, not {self.separator!r}")

    def read(self, path: str | PathLike[str], wanted: Sequence[str | int]) -> list[Column]:
        """The wanted columns, or the times if none are given."""
        file = Path(path).expanduser()
        names, table = self._body(file, self.separator, wanted)
        if not self.separator and table.separator == "," and len(names) == 1:
            # Under a header with no comma, commas may be decimal marks, or part of a date.
            whole_names, whole = self._body(file, rows.NO_SEPARATOR, wanted)
            if whole_names == names and any(map(self._values_in, whole.cells[:SAMPLE])):
                table = whole
        if table.notice:
            warnings.warn(f"{file.name} {table.notice}", stacklevel=3)
        self._check_rows(names, table)
        width = len(names) or int(np.flatnonzero((table.cells != "").any(axis=0))[-1]) + 1
        every = [Column(texts, table.lines, table.separator) for texts in table.cells.T[:width]]
        positions = [_locate(names, width, name) for name in wanted] or self._guess(names, every)
        found = [every[position].rewritten(tidy) for position in positions]
        missing = np.any([column.where(columns.is_missing) for column in found], axis=0)
        if missing.any() and not self.skip_missing:
            line = table.lines[missing.argmax()]
            raise ValueError(f"line {line} has no time; fill it in, or pass skip_missing=True")
        if missing.all():
            raise ValueError("the column holds no times")
        return [column[~missing] for column in found] if missing.any() else found

    def _body(self, file: Path, separator: str | None, wanted: Sequence) -> tuple[list[str], Table]:
        """The names of the columns, of which there may be none, and the rows under them."""
        table = rows.read(file, separator, self.encoding, self.decimal or ".")
        header = self._find_header(table, {tidy(n).casefold() for n in wanted if type(n) is str})
        if header is None:
            return [], table
        last = np.flatnonzero(table.cells[header] != "")[-1]
        below = (table.cells != table.cells[header]).any(axis=1)  # a header may be repeated
        below[:header] = False
        body = Table(table.cells[below], table.lines[below], table.widths[below], *table[3:])
        return list(map(tidy, table.cells[header, : last + 1])), body

    def _kind(self, text: str) -> str:
        """What a cell holds. "digits" stands for a value of no known form."""
        if columns.is_missing(text := tidy(text)):
            return "missing"
        if columns.as_number(text):
            return "number"
        if self.of_durations and (lengths.form(text) or lengths.fault(text)):
            return "duration"
        for moment in dates.readings(dates.punctuated(text)).values():
            if moment.date() == dates.NO_DATE:
                return "clock"
            return "timestamp" if re.search(r"\d[:hT]\d|(?i:[ap]\.?m\b)", text) else "date"
        return "digits" if re.search(r"^\W*\d|\d\D\D?\d", text) else "words"

    def _values_in(self, row: Sequence[str]) -> tuple[tuple[int, str], ...]:
        """Where a row holds values, and of which kinds."""
        kinds = enumerate(map(self._kind, row))
        return tuple((i, kind) for i, kind in kinds if kind not in ("missing", "digits", "words"))

    def _find_header(self, table: Table, wanted: set[str]) -> int | None:
        """The header has the wanted names, or else the most words above the first row of data."""
        top = table.cells[:SAMPLE].tolist()
        for i, row in enumerate(top):
            if wanted and wanted <= {tidy(text).casefold() for text in row}:
                return i
        values = list(map(self._values_in, top))
        typical = Counter(filter(None, reversed(values))).most_common(1)
        first = values.index(typical[0][0]) if typical else min(1, len(top))
        words = [[self._kind(text) for text in row].count("words") for row in top[:first]]

        def rank(i: int) -> tuple[int, int]:
            # Two rows with as many words are a title and a header, or a header and a bad value.
            # So the later one wins only if it follows an empty line or names a time.
            set_apart = i > 0 and table.lines[i] > table.lines[i - 1] + 1
            return words[i], i if set_apart or any(map(_TIME_NAME.match, top[i])) else -i

        header = max(
            (i for i in range(first) if words[i] and not values[i]), key=rank, default=None
        )
        if header is None:
            return self._header_of_numbers(table, values) if len(top) > 1 else None
        # A lone word below a value is more likely to be a bad value than a header.
        return None if any(values[:header]) and not any(top[header][1:]) else header

    def _header_of_numbers(self, table: Table, values: list[tuple]) -> int | None:
        """pandas names unnamed columns 0, 1 and so on, and other headers can be numbers too."""
        first, below = table.cells[0].tolist(), table.cells[1:SAMPLE]
        is_unlike_the_rest = values[0] not in values[1:]
        counted = first if first[0] == "0" else first[1:]
        if counted and counted == [str(i) for i in range(len(counted))]:
            if is_unlike_the_rest or (first[0] == "" and all(below[:, 0])):
                return 0
            in_doubt = all(re.search(r"[.,]", text) for text in below[:, -1])
        else:
            has_name = any(self._kind(first[i]) == "words" for i, _ in values[1])
            in_doubt = has_name and is_unlike_the_rest and bool(values[0])
        if in_doubt:
            raise ValueError(
                f"line {table.lines[0]} may be a header or data; if it is a header, pass one of "
                f"{first} as column=, and if it is data, add a line of names above it"
            )
        return None

    def _check_rows(self, names: list[str], table: Table) -> None:
        if not len(table.lines):
            raise ValueError("there are no rows of data")
        if names and (long := (table.cells[:, len(names) :] != "").any(axis=1)).any():
            raise ValueError(
                f"line {table.lines[long][0]} has {table.widths[long][0]} cells, but the header "
                f"has {len(names)}; name every column, and quote values that hold the separator"
            )
        foot = slice(-_FOOT if self.of_durations else -1, None)
        for line, cells in zip(table.lines[foot], table.cells[foot]):
            if any(rows.SUMMARY.fullmatch(tidy(text)) for text in cells):
                raise ValueError(f"line {line} is a summary of the rows above it; delete it")

    def _guess(self, names: list[str], every: list[Column]) -> list[int]:
        """The column of times, or those of a date and a clock, if nothing else could be meant."""
        if len(every) == 1:
            return [0]
        kinds = {}
        for i, column in enumerate(every):
            seen = Counter(map(self._kind, column.texts[:SAMPLE]))
            del seen["missing"]
            kind = max(seen, key=lambda kind: (seen[kind], kind != "words"), default="words")
            counts_rows = kind == "number" and names and _ROW_NUMBER.fullmatch(names[i])
            if kind != "words" and not counts_rows:
                kinds[i] = kind
        timed = {i: kind for i, kind in kinds.items() if kind != "number"}
        if "timestamp" not in timed.values():
            timed |= {i: k for i in kinds.keys() - timed if (k := digits.kind(every[i]))}
        if len(kinds) == 1:
            return list(kinds)
        if not self.of_durations and sorted(timed.values()) in (["timestamp"], ["clock", "date"]):
            return sorted(timed, key=lambda i: timed[i] == "clock")
        options = [names[i] if names else i for i in kinds or range(len(every))]
        pair = "(start, end)" if self.of_durations else "(date, time of day)"
        advice = "" if names else ', or separator=";" if the commas are decimal marks'
        raise ValueError(
            f"cannot tell which column holds the times; pass column= one of {options}, "
            f"or a pair {pair}{advice}"
        )


def _locate(names: list[str], width: int, column: str | int) -> int:
    if not isinstance(column, str):
        if column not in range(width):
            raise ValueError(f"column must be a name or from 0 to {width - 1}, not {column!r}")
        return column
    matches = [i for i, name in enumerate(names) if name.casefold() == tidy(column).casefold()]
    if len(matches) != 1:
        raise ValueError(
            f"{len(matches) or 'no'} columns are named {column!r}; the names are {names}. "
            "You can also give column= a position, counted from 0"
        )
    return matches[0]
