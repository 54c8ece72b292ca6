"""Reading your own arrival times from a CSV file or a workbook."""

import os
from datetime import datetime, time, timedelta

import numpy as np

from helpers import arguments
from helpers.arguments import Floats
from helpers.data import dates, digits, layout, moments
from helpers.data.columns import Column


def read_arrivals(
    path: str | os.PathLike[str],
    column: str | int | tuple[str | int, str | int] | None = None,
    *,
    unit: str | None = None,
    start: float | str | datetime | None = None,
    date_order: str | None = None,
    first_year: int | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_missing: bool = False,
) -> Floats:
    """Sorted arrival times from a CSV or .xlsx file of numbers or timestamps, one arrival a row.

    The file's layout is worked out. Where it could mean two things, a `ValueError` says which
    line is in doubt and which option settles it.

    :param column: the column's name, or its position from 0; a pair for a date and a time of day.
    :param unit: what timestamps are turned into: "seconds", "minutes" (the default), "hours",
        "days" or "weeks". Numbers keep their own unit.
    :param start: the moment that becomes time 0. By default it is 0 for numbers, and the last
        midnight before the first arrival for timestamps.
    :param date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/24.
    :param first_year: years of two digits are in the hundred years that start with this one.
    :param decimal: "." or ",", for numbers such as 1,234.
    :param separator: the character between cells.
    :param encoding: the file's encoding, such as "cp1251".
    :param skip_missing: leave out rows that have no time, instead of refusing them.
    """
    moments.check_options(unit, date_order, first_year)

    def measure(found: moments.Moments, origin: datetime | None) -> Floats:
        return found.after(_origin(found.earliest(), origin)) / moments.UNITS[unit or "minutes"]

    file = layout.Layout(decimal, separator, encoding, skip_missing)
    with layout.naming(path):
        found = layout.joined(file.read(path, layout.as_list(column)))
        starts_at_a_time = isinstance(start, str | datetime)
        are_numbers = decimal or (start is not None and not starts_at_a_time)
        are_times = unit or date_order or starts_at_a_time
        found = digits.settled(found, are_times, are_numbers, 'unit="minutes"')
        if not found.is_numbers():
            times = moments.read(found, date_order, first_year, measure, start)
        elif unit is None:
            times = _from_numbers(found, decimal, start)
        else:
            raise ValueError("unit is for timestamps, and these are numbers; scale them yourself")
        found.refuse(times < 0, "{} is before time 0; pass an earlier start=")
    return np.sort(times)


def _from_numbers(found: Column, decimal: str | None, start: object) -> Floats:
    times = found.numbers(decimal)
    if start is not None:
        return times - arguments.finite("start", start)
    if moments.may_be_serial_dates(times):
        raise found.refusal(
            0,
            "{} may be a date that the spreadsheet saved as a number of days; if so, format the "
            f"column as dates or pass start={int(times.min())} for times in days, and if not, "
            "pass start=0",
        )
    return times


def _origin(first: datetime, start: datetime | None) -> datetime:
    """The moment that becomes time 0."""
    if start is None:
        midnight = datetime.combine(first.date(), time(), first.tzinfo)
        opens_a_day = midnight == first and first.date() != dates.NO_DATE
        return midnight - timedelta(days=1) if opens_a_day else midnight
    if start.date() == dates.NO_DATE:
        start = datetime.combine(first.date(), start.timetz())
    start = start.replace(tzinfo=start.tzinfo or first.tzinfo)
    if moments.form(start) != moments.form(first):
        raise ValueError(
            f"start has {moments.form(start)}, but the times have {moments.form(first)}"
        )
    return start
