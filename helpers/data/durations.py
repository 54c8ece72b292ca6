"""Reading your own durations, such as service times, from a CSV file or a workbook."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from helpers.arguments import Floats
from helpers.data import columns, dates, digits, layout, lengths, moments
from helpers.data.columns import Column

Moment = str | int | tuple[str | int, str | int]  # a column, or those of a date and a time of day

_DAY = 86400
_FORM = "a duration such as 1:05:30, 12 min or PT1M30S"
#: The date that each program shows for a duration of less than a day.
_DAY_ZEROS = {
    date(1899, 12, 30): "LibreOffice and Google Sheets",
    date(1899, 12, 31): "Excel",
    date(1900, 1, 1): "Python",
    date(1904, 1, 1): "Excel's 1904 dates",
    date(1970, 1, 1): "Unix time",
}
_MOST_DAYS = 60  # after day zero; Excel's day 60 is 29 February 1900, which never was
_EXCEL_ZERO = re.compile(r"^(1900-01-00|0?1/0?0/(19)?00|0?0[./-]0?1[./-](19)?00|0?0-Jan-(19)?00)\b")


def read_durations(
    path: str | os.PathLike[str],
    column: str | int | tuple[Moment, Moment] | None = None,
    *,
    unit: str | None = None,
    clock: str | None = None,
    day_zero: str | date | None = None,
    date_order: str | None = None,
    first_year: int | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_missing: bool = False,
) -> Floats:
    """Durations from a CSV or .xlsx file, one a row, in the file's order.

    The file's layout is worked out. Where it could mean two things, a `ValueError` says which
    line is in doubt and which option settles it. Negative and censored values are refused.

    :param column: the column's name, or its position from 0; a pair for a start and an end, each
        of which may be a pair for a date and a time of day.
    :param unit: what 1:05:30, 12 min or two timestamps are turned into: "seconds", "minutes" (the
        default), "hours", "days" or "weeks". Plain numbers keep their own unit.
    :param clock: "h:mm" or "mm:ss", for durations such as 05:30; "mm:ss:00" if a spreadsheet has
        turned those minutes and seconds into 05:30:00.
    :param day_zero: the date that means no days, if a spreadsheet has turned durations into dates.
        With it, plain numbers are counts of days, and are turned into `unit`.
    :param date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/24.
    :param first_year: years of two digits are in the hundred years that start with this one.
    :param decimal: "." or ",", for numbers such as 1,234.
    :param separator: the character between cells.
    :param encoding: the file's encoding, such as "cp1251".
    :param skip_missing: leave out rows that have no duration, instead of refusing them.
    """
    moments.check_options(unit, date_order, first_year)
    columns.check_option("clock", clock, lengths.CLOCKS)
    ends = [layout.as_list(end) for end in layout.as_list(column)]
    if len(ends) > 2:
        raise ValueError(f"column must be one column, or a pair (start, end), not {column!r}")
    reader = _Reader(unit, clock, _as_date(day_zero), date_order, first_year, decimal)

    file = layout.Layout(decimal, separator, encoding, skip_missing, of_durations=True)
    with layout.naming(path):
        found = file.read(path, sum(ends, []))
        if len(ends) < 2:
            return reader.durations(layout.joined(found))
        cut = len(ends[0])
        return reader.differences(layout.joined(found[:cut]), layout.joined(found[cut:]))


def _as_date(day_zero: str | date | None) -> date | None:
    try:
        return None if day_zero is None else datetime.fromisoformat(str(day_zero)).date()
    except ValueError:
        raise ValueError(f"day_zero must be a date like '1899-12-31', not {day_zero!r}") from None


@dataclass(frozen=True)
class _Reader:
    unit: str | None
    clock: str | None
    day_zero: date | None
    date_order: str | None
    first_year: int | None
    decimal: str | None

    def durations(self, found: Column) -> Floats:
        """The durations in one column."""
        _refuse_faults(found)
        found = digits.settled(found, self.clock, self.decimal, 'clock="h:mm" or clock="mm:ss"')
        values = self._numbers(found) if found.is_numbers() else self._in_unit(self._seconds(found))
        found.refuse(values < 0, "{} is negative, and a duration cannot be")
        return values

    def differences(self, starts: Column, ends: Column) -> Floats:
        """The time from each start to its end."""
        texts = np.column_stack([starts.texts, ends.texts]).ravel()
        both = Column(texts, starts.lines.repeat(2), starts.separator)
        _refuse_faults(both)
        are_times = not self.day_zero and (self.unit or self.clock or self.date_order)
        both = digits.settled(both, are_times, self.decimal or self.day_zero, 'unit="minutes"')

        def measure(found: moments.Moments, _: object) -> Floats:
            ticks = found.after(found.frames[0])
            return (ticks[1::2] - ticks[::2]).repeat(2) / moments.UNITS[self.unit or "minutes"]

        if both.is_numbers():
            numbers = self._numbers(both)
            values = np.diff(numbers)[::2]
            if not self.day_zero and moments.may_be_serial_dates(numbers) and np.median(values) < 1:
                raise starts.refusal(
                    0,
                    "{} may be a date that the spreadsheet saved as a number of days; if so, pass "
                    'day_zero="1899-12-30", and if not, pass that and unit="days"',
                )
        elif self.clock and both.where(lengths.form).all():  # readings of a stopwatch
            values = self._in_unit(np.diff(self._seconds(both))[::2])
        else:
            values = moments.read(both, self.date_order, self.first_year, measure)[::2]
        if (values < 0).any():
            row = (values < 0).argmax()
            raise ends.refusal(
                row,
                f"the end {{}} is before the start {starts.texts[row]!r}, so the duration is "
                "negative; if it passes midnight, give each time its own date, and if a "
                "year has two digits, pass first_year=",
            )
        return values

    def _in_unit(self, seconds: Floats) -> Floats:
        return seconds / (moments.UNITS[self.unit or "minutes"] / moments.UNITS["seconds"])

    def _numbers(self, found: Column) -> Floats:
        if self.unit and not self.day_zero:
            raise ValueError(
                "these are plain numbers, which keep their unit; leave out unit=, and scale them"
            )
        values = found.numbers(self.decimal)
        return self._in_unit(values * _DAY) if self.day_zero else values

    def _seconds(self, found: Column) -> Floats:
        texts, codes = columns.distinct(found.texts)
        forms = np.array([lengths.form(text) or _other_form(text) for text in texts])[codes]
        found.refuse(forms == "number", "{} has no unit, unlike other rows; give it one")
        found.refuse(forms == "unknown", f"cannot read {{}} as {_FORM}")
        seconds, in_words, dated = np.zeros(len(codes)), forms == "words", forms == "date"
        if in_words.any():
            results = _results(found[in_words], lengths.as_words, "decimal", self.decimal)
            seconds[in_words] = found[in_words].only_number(results)
        clocks = found.holding(found.texts.tolist())
        if dated.any():
            since = self._since_day_zero(found[dated], not dated.all())
            clocks.texts[dated] = [
                f"{s // 3600:.0f}:{s // 60 % 60:02.0f}:{s % 60:09f}" for s in since
            ]
        if not in_words.all():
            seconds[~in_words] = self._on_clocks(clocks[~in_words], dated.any())
        return seconds

    def _on_clocks(self, found: Column, dated: bool) -> Floats:
        """The seconds in cells such as 05:30, which a spreadsheet may have padded to 05:30:00."""
        if self.clock in ("h:mm", "mm:ss:00"):
            return _results(found, lengths.as_clock, "clock", self.clock)[self.clock]
        results = _results(found, lengths.as_clock, "clock", None)
        unpadded, long = results.pop("mm:ss:00", None), results["mm:ss"]
        # Spreadsheets leave these traces: a date, AM or PM, or 25:30:00 among cells like 05:30.
        is_mixed = (results["h:mm"] != long).any()
        is_shown = dated or found.where(re.compile(r"(?i)[ap]\.? ?m\.?$").search).any()
        has_traces = (is_shown and long.max() >= 3600) or (is_mixed and long.max() >= _DAY)
        if unpadded is not None and has_traces:
            found.refuse(
                long != unpadded,
                "{} may be minutes and seconds that a spreadsheet took for hours and minutes; "
                'if so, pass clock="mm:ss:00", and if not, clock="h:mm"',
            )
        doubt = "it is ambiguous whether the first part is hours or minutes"
        return long if self.clock else found.only_result(results, "clock", doubt)

    def _since_day_zero(self, found: Column, others_have_no_date: bool) -> Floats:
        """The seconds in durations that a spreadsheet has shown as dates."""
        texts = [_EXCEL_ZERO.sub("1899-12-31", text) for text in found.texts]
        given = self.day_zero or (date(1899, 12, 31) if texts != list(found.texts) else None)

        def measure(shown: moments.Moments, _: object) -> Floats:
            first = shown.earliest()
            zero = given or _day_zero(found, first.date(), others_have_no_date)
            ticks = shown.after(datetime(zero.year, zero.month, zero.day, tzinfo=first.tzinfo))
            return ticks / moments.UNITS["seconds"]

        first_year = self.first_year or (given.year if given else 1899)
        seconds = moments.read(found.holding(texts), self.date_order, first_year, measure)
        cause = "{} is too long after day zero to be a duration; save the column as [h]:mm:ss"
        found.refuse(seconds >= _MOST_DAYS * _DAY, cause)
        return seconds


def _results(found: Column, read: Callable, option: str, given: str | None) -> dict[str, Floats]:
    """The seconds in the column under each convention that fits all its cells."""
    texts, codes = columns.distinct(found.texts)
    readings = list(map(read, texts))
    fitting = found.conventions(codes, readings, option, given, _FORM)
    return {key: np.array([each[key] for each in readings], float)[codes] for key in fitting}


def _refuse_faults(found: Column) -> None:
    """Refuse the first cell that is censored, has a minus sign, or counts months."""
    # A shape hides the zeros of P0Y0M1D, so the cells themselves have the last word.
    for row in np.flatnonzero(found.where(lengths.fault)):
        if cause := lengths.fault(found.texts[row]):
            raise found.refusal(row, f"{{}} {cause}")


def _other_form(text: str) -> str:
    if columns.as_number(text):
        return "number"
    found = dates.readings(_EXCEL_ZERO.sub("1899-12-31", text)).values()
    return "date" if any(moment.date() != dates.NO_DATE for moment in found) else "unknown"


def _day_zero(found: Column, first: date, others_have_no_date: bool) -> date:
    """The date that stands for no days, given the earliest in the column."""
    zeros = [zero for zero in _DAY_ZEROS if 0 <= (first - zero).days < _MOST_DAYS]
    if not zeros:
        raise found.refusal(
            0,
            "{} is a date, not a duration; pass column=(start, end) for the time between two "
            "columns, or day_zero= if a spreadsheet has put a date before each duration",
        )
    if others_have_no_date:  # then a date appears only from 24 hours on
        zeros = [zero for zero in zeros if (first - zero).days == 1] or zeros
    if len(zeros) > 1:
        fixes = " or ".join(f'day_zero="{zero}" ({_DAY_ZEROS[zero]})' for zero in zeros)
        cause = "{} is a duration shown as a date, and programs count from different days"
        raise found.refusal(0, f"{cause}; pass {fixes}")
    return zeros[0]
