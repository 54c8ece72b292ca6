"""Turning a column of timestamps into numbers.

Each cell is cut in two. pandas reads all the clocks, such as 02:05:00, at once. The frame is the
rest of a cell, such as "01/31/2025 00:00 PM". Only a frame can be ambiguous, and a file has one or
two of them for each day, so they can be read with care, one at a time.
"""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helpers.arguments import Floats
from helpers.data import columns, dates, years
from helpers.data.columns import Column, Indices

Microseconds = NDArray[np.int64]

#: The microseconds in each unit.
UNITS = {
    unit: timedelta(**{unit: 1}) // timedelta(microseconds=1)
    for unit in ("seconds", "minutes", "hours", "days", "weeks")
}

_SERIAL_DAYS = (36526, 54789)  # the years 2000 to 2049, as spreadsheets number their days
_CLOCK = re.compile(r"(?<![\d:+-])\d\d?:\d\d(:\d\d([.,]\d+)?)?(?![\d:])", re.ASCII)
_HALF_DAY = re.compile(r"(?<![a-z])[ap]m?(?![a-z])", re.IGNORECASE)
_FORM = (
    "a number, or as a time such as 14:05 or 2024-01-31 14:05+01:00 (a date needs its year, a "
    "month's name must be in English, and a time zone must be an offset)"
)
_ORDER_DOUBT = "the order of day and month is ambiguous"


class Moments(NamedTuple):
    """A column's timestamps: row i is `clocks[i]` after `frames[codes[i]]`."""

    frames: list[datetime]
    codes: Indices
    clocks: Microseconds

    def after(self, origin: datetime) -> Microseconds:
        ticks = [(frame - origin) // timedelta.resolution for frame in self.frames]
        return np.array(ticks)[self.codes] + self.clocks

    def earliest(self) -> datetime:
        row = self.after(self.frames[0]).argmin()
        return self.frames[self.codes[row]] + timedelta(microseconds=int(self.clocks[row]))


def form(moment: datetime) -> str:
    has_date, has_zone = moment.date() != dates.NO_DATE, moment.tzinfo is not None
    return f"{'a' if has_date else 'no'} date and {'a' if has_zone else 'no'} time zone"


def may_be_serial_dates(numbers: Floats) -> bool:
    """Whether numbers could be recent dates, which a spreadsheet saved as counts of days."""
    return bool(_SERIAL_DAYS[0] <= numbers.min() and numbers.max() < _SERIAL_DAYS[1])


def check_options(unit: str | None, date_order: str | None, first_year: int | None) -> None:
    columns.check_option("unit", unit, tuple(UNITS))
    columns.check_option("date_order", date_order, dates.ORDERS)
    if first_year is not None and first_year not in range(1001, 9000):
        raise ValueError(f"first_year must be a year in full, such as 1950, not {first_year!r}")


def read(
    column: Column,
    date_order: str | None,
    first_year: int | None,
    measure: Callable[[Moments, datetime | None], Floats],
    start: object = None,
) -> Floats:
    """What `measure` makes of the timestamps and `start`, if no doubt about them changes it."""
    texts, codes, clocks, readings = _cut(column.rewritten(dates.punctuated))
    dates.refuse_half_converted(readings)
    orders = column.conventions(codes, readings, "date_order", date_order, _FORM)
    found = {order: [reading[order] for reading in readings] for order in orders}
    if "dmy" in found and not any(map(dates.NUMERIC_DATE.search, texts)):
        found = dict.fromkeys(found, found["dmy"])  # 12-Mar-24 is day first, unless it cannot be
    forms = np.array([form(frame) for frame in found[orders[0]]])
    for other in set(forms) - {forms[0]}:
        cause = f"{{}} has {other}, but line {column.lines[0]} has {forms[0]}"
        column.refuse((forms == other)[codes], cause)
    results = {}
    for order, frames in found.items():
        origin = _start(start, order)
        in_rows = [frame.year for frame in frames if frame.date() != dates.NO_DATE]
        seen = {*in_rows, origin.year} - {dates.NO_DATE.year} if origin else set(in_rows)
        first = int(first_year) if first_year else years.settled_first(seen, in_rows)
        if first is None:
            written_years = {o: np.array([at.year for at in found[o]])[codes] for o in found}
            settled = column.only_result(written_years, "date_order", _ORDER_DOUBT)
            raise _century_doubt(column, settled, years.likeliest_first(seen, in_rows), start)
        placed = Moments([_placed(frame, first) for frame in frames], codes, clocks)
        results[order] = measure(placed, origin and _placed(origin, first))
    return column.only_result(results, "date_order", _ORDER_DOUBT)


def _cut(column: Column) -> tuple[list[str], Indices, Microseconds, list[dict[str, datetime]]]:
    """The distinct frames, each row's frame and clock, and the readings of each frame."""
    import pandas as pd

    shapes, kinds = column.shapes
    frames, clocks = column.texts.copy(), np.full(len(kinds), "1970-01-01", object)
    spans = np.array([m.span() if (m := _CLOCK.search(shape)) else (0, 0) for shape in shapes])
    for begin, end in {(begin, end) for begin, end in spans.tolist() if end}:
        rows = (spans == (begin, end)).all(axis=1)[kinds]
        texts, last = column.texts[rows].tolist(), min(end, begin + len("00:00:00.000000"))
        frames[rows] = [f"{text[:begin]}00:00{text[end:]}" for text in texts]
        clocks[rows] = ["1970-01-01 " + text[begin:last].replace(",", ".") for text in texts]
    # Unlike a format with %S, ISO8601 refuses the seconds 60 and 61.
    parsed = pd.to_datetime(clocks, format="ISO8601", errors="coerce", cache=False)
    ticks = parsed.to_numpy().astype("datetime64[us]").astype(np.int64)

    half_day = column.where(_HALF_DAY.search)
    has_two_clocks = column.where(lambda shape: len(_CLOCK.findall(shape)) > 1)
    frames[parsed.isna() | has_two_clocks | (half_day & (ticks >= 13 * UNITS["hours"]))] = ""
    ticks[half_day] %= 12 * UNITS["hours"]  # the frame holds the 12 hours of PM
    texts, codes = columns.distinct(frames)
    return texts, codes, ticks, list(map(dates.readings, texts))


def _start(start: object, order: str) -> datetime | None:
    """`start` in the file's order of day and month, or else in the only order that it fits."""
    if start is None:
        return None
    readings = dates.readings(dates.punctuated(start) if isinstance(start, str) else str(start))
    if order not in readings and len(set(readings.values())) != 1:
        raise ValueError(f"start must be a timestamp, such as '2024-01-31 08:00', not {start!r}")
    return readings.get(order) or next(iter(readings.values()))


def _placed(moment: datetime, first_year: int) -> datetime:
    year = years.place(moment.year, first_year)
    try:
        return moment.replace(year)
    except ValueError:
        raise ValueError(f"{year} had no 29 February; check first_year=") from None


def _century_doubt(column: Column, written: NDArray, first: int, start: object) -> ValueError:
    cause = (
        "the year has two digits, and the other dates do not settle its century; pass first_year=, "
        f"such as first_year={first} if such years are all from {first} to {first + 99}"
    )
    short = set(filter(years.is_short, written.tolist()))
    if not short:
        return ValueError(f"in start={start!r} {cause}")
    earliest = min(short, key=lambda year: years.place(year, first))
    return column.refusal((written == earliest).argmax(), f"in {{}} {cause}")
