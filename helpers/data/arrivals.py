"""Reading your own arrival times from a CSV file."""

import os
from collections.abc import Collection
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import TypeVar

import numpy as np

from helpers import arguments
from helpers.arguments import Floats
from helpers.data import cells, rows, table

Value = TypeVar("Value", float, datetime)
Entry = tuple[int, str]  # a line number, and the text of the time on it

_UNITS = ("seconds", "minutes", "hours", "days", "weeks")
_SERIAL_DAYS = (36526, 54789)  # the years 2000 to 2049, as spreadsheets number their days


def read_arrivals(
    path: str | os.PathLike[str],
    column: str | int | tuple[str | int, str | int] | None = None,
    *,
    unit: str | None = None,
    start: float | str | datetime | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_missing: bool = False,
) -> Floats:
    """Sorted arrival times from a CSV file of numbers or timestamps, one arrival a row.

    The file's layout is worked out. Where it could mean two things, a `ValueError` says which
    line is in doubt and which option settles it.

    :param column: the column's name, or its position from 0; a pair for a date and a time of day.
    :param unit: what timestamps are turned into: "seconds", "minutes" (the default), "hours",
        "days" or "weeks". Numbers keep their own unit.
    :param start: the moment that becomes time 0. By default it is 0 for numbers, and the last
        midnight before the first arrival for timestamps.
    :param date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/24.
    :param decimal: "." or ",", for numbers such as 1,234.
    :param separator: the character between cells.
    :param encoding: the file's encoding, such as "cp1251".
    :param skip_missing: leave out rows that have no time, instead of refusing them.
    """
    _check_option("unit", unit, _UNITS)
    _check_option("date_order", date_order, cells.DATE_ORDERS)
    _check_option("decimal", decimal, cells.DECIMALS)
    if separator is not None and len(separator) != 1:
        raise ValueError(f"separator must be one character, not {separator!r}")
    columns = column if isinstance(column, tuple | list) else () if column is None else (column,)
    try:
        text = rows.decode(Path(path).expanduser().read_bytes(), encoding)
        found = table.read(text, separator, columns)
        entries = _entries(table.select(found, columns), skip_missing)
        if 2 * sum(bool(cells.as_number(text)) for _, text in entries) <= len(entries):
            times = _from_timestamps(entries, date_order, start, unit or "minutes")
        elif unit is None:
            times = _from_numbers(entries, decimal, start, found.separator)
        else:
            raise ValueError("unit is for timestamps, and these are numbers; scale them yourself")
        if times.min() < 0:
            line, text = entries[times.argmin()]
            raise ValueError(f"line {line}: {text!r} is before time 0; pass an earlier start=")
    except ValueError as error:
        raise ValueError(f"{Path(path).name}: {error}") from None
    return np.sort(times)


def _check_option(name: str, value: str | None, allowed: Collection[str]) -> None:
    if value is not None and value not in allowed:
        raise ValueError(f"{name} must be one of {allowed}, not {value!r}")


def _entries(selected: list[rows.Row], skip_missing: bool) -> list[Entry]:
    entries = []
    for line, parts in selected:
        if not any(map(cells.is_missing, parts)):
            entries.append((line, " ".join(parts)))
        elif not skip_missing:
            raise ValueError(f"line {line} has no time; fill it in, or pass skip_missing=True")
    if not entries:
        raise ValueError("the column holds no times")
    return entries


def _readings(
    entries: list[Entry],
    meanings: list[dict[str, Value]],
    option: str,
    given: str | None,
    form: str,
) -> dict[str, list[Value]]:
    """The column's values under each convention that fits every one of its cells."""
    fitting = [given] if given else list(meanings[0])
    for (line, text), meaning in zip(entries, meanings):
        if not meaning:
            hint = "; if it is the header, pass it as column=" if line == entries[0][0] else ""
            raise ValueError(f"line {line}: cannot read {text!r} as {form}{hint}")
        if not meaning.keys() & fitting:
            source = "as given" if given else "as the lines above it do"
            raise ValueError(
                f"line {line}: {text!r} does not fit {option}={fitting[0]!r}, {source}"
            )
        fitting = [convention for convention in fitting if convention in meaning]
    return {convention: [meaning[convention] for meaning in meanings] for convention in fitting}


def _only_result(
    entries: list[Entry], results: dict[str, Floats], option: str, doubt: str
) -> Floats:
    """The times, if every convention that fits gives the same ones."""
    first, *others = results.values()
    for other in others:
        if (first != other).any():
            line, text = entries[(first != other).argmax()]
            fixes = " or ".join(f'{option}="{convention}"' for convention in results)
            raise ValueError(f"line {line}: in {text!r} {doubt}; pass {fixes}")
    return first


def _from_numbers(
    entries: list[Entry], decimal: str | None, start: object, separator: str
) -> Floats:
    meanings = [cells.as_number(text) for _, text in entries]
    readings = _readings(entries, meanings, "decimal", decimal, "a number")
    if separator == "," and "." in readings and not any("," in text for _, text in entries):
        readings = {".": readings["."]}  # where commas separate cells, a point is a decimal point
    origin = 0.0 if start is None else arguments.finite("start", start)
    results = {mark: np.array(values) - origin for mark, values in readings.items()}
    doubt = "it is ambiguous whether the mark sets off decimals or thousands"
    times = _only_result(entries, results, "decimal", doubt)
    if start is None and _SERIAL_DAYS[0] <= times.min() and times.max() < _SERIAL_DAYS[1]:
        raise ValueError(
            f"line {entries[0][0]}: {entries[0][1]!r} may be a date that the spreadsheet saved as "
            f"a number of days; if so, format the column as dates or pass start={int(times.min())} "
            "for times in days, and if not, pass start=0"
        )
    return times


def _from_timestamps(entries: list[Entry], order: str | None, start: object, unit: str) -> Floats:
    meanings = [cells.as_timestamp(text) for _, text in entries]
    form = "a number, or a timestamp such as 2024-01-31 14:05:00 or 14:05"
    results = {}
    for fitting, moments in _readings(entries, meanings, "date_order", order, form).items():
        for (line, text), moment in zip(entries, moments):
            if _form(moment) != _form(moments[0]):
                raise ValueError(
                    f"line {line}: {text!r} has {_form(moment)}, "
                    f"but line {entries[0][0]} has {_form(moments[0])}"
                )
        origin, step = _origin(min(moments), start, fitting), timedelta(**{unit: 1})
        results[fitting] = np.array([(moment - origin) / step for moment in moments])
    return _only_result(entries, results, "date_order", "the order of day and month is ambiguous")


def _form(moment: datetime) -> str:
    has_date, has_zone = moment.date() != cells.NO_DATE, moment.tzinfo is not None
    return f"{'a' if has_date else 'no'} date and {'a' if has_zone else 'no'} time zone"


def _origin(first: datetime, start: object, order: str) -> datetime:
    """The moment that becomes time 0."""
    if start is None:
        midnight = datetime.combine(first.date(), time(), first.tzinfo)
        opens_a_day = midnight == first and first.date() != cells.NO_DATE
        return midnight - timedelta(days=1) if opens_a_day else midnight
    origin = cells.as_timestamp(str(start)).get(order)
    if origin is None:
        raise ValueError(f"start must be a timestamp, such as '2024-01-31 08:00', not {start!r}")
    if origin.date() == cells.NO_DATE:
        origin = datetime.combine(first.date(), origin.timetz())
    origin = origin.replace(tzinfo=origin.tzinfo or first.tzinfo)
    if _form(origin) != _form(first):
        raise ValueError(f"start has {_form(origin)}, but the times have {_form(first)}")
    return origin
