"""The readings of one date or time of day, under each order of day, month and year.

dateutil silently swaps day and month if the order that it is told does not fit. So the three fields
of a date are put in order here, and dateutil reads the rest.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

from dateutil import parser

from helpers.data import years

ORDERS = ("dmy", "mdy", "ymd")
#: The date that is given to a time of day which has none.
NO_DATE = date(1000, 1, 1)
CLOCK = re.compile(r"\d[:h]\d\d|\d ?[ap]\.?m\b", re.IGNORECASE)
NUMERIC_DATE = re.compile(r"(?<![\d:])(\d{1,4})([./-] ?| )(\d{1,2})\2(\d{1,4})(?![\d:])\.?")

_NAMED_MONTH = re.compile(r"(?<![\w:+])(\d\d?)(\W*)([A-Za-z]{3,9})\W*(\d\d|\d{4})(?![\d:])")
_MINUTES_AND_SECONDS = re.compile(r"(?<![\d:])\d+:\d\d[.,]\d")
#: Dates and times that are written without punctuation, and how to restore it.
_PUNCTUATION = {
    r"^(?!\d{4}(?:19|20))(\d{4})(\d\d)(\d\d)(\d{4}|\d{6})$": r"\1-\2-\3 \4",
    r"^(\d\d)(\d\d)(\d\d|(?:19|20)\d\d)(?=[ T]|$)": r"\1-\2-\3",
    r"^(\d{4})(\d\d)(\d\d)(?=[ T]|$)": r"\1-\2-\3",
    r"^(\d+[./-]\d+[./-]\d+)[ T](\d\d)(\d\d)(\d\d)(?!\d)": r"\1 \2:\3:\4",
    r"^(\d+[./-]\d+[./-]\d+)[ T](\d\d)(\d\d)(?!\d)": r"\1 \2:\3",
}


class _Calendar(parser.parserinfo):
    """dateutil's English, without its rule that puts a short year within 50 years of today."""

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if century_specified or year >= 100 else years.UNPLACED + year


_CALENDAR = _Calendar()


def punctuated(text: str) -> str:
    """Turn 990131 into 99-01-31, and 20240131T0559 into 2024-01-31 05:59."""
    for pattern, replacement in _PUNCTUATION.items():
        text = re.sub(pattern, replacement, text)
    return text


def readings(text: str) -> dict[str, datetime]:
    """The cell's time under each order that fits. A short year is left in `years.UNPLACED`."""
    if _MINUTES_AND_SECONDS.search(text):  # a spreadsheet's 12:30.5 has lost its hours
        return {}
    if match := NUMERIC_DATE.search(text):
        # A date that starts with its century is year first, whatever the order of the others.
        layouts = ("ymd",) * 3 if len(match[1]) == 4 else ORDERS
    elif (match := _NAMED_MONTH.search(text)) and _CALENDAR.month(match[3]):
        layouts = ("dmy", "dmy", "ymd" if len(match[4]) == 2 else "dmy")
    else:
        is_spelled_out = re.search(r"\d", text) and re.search(r"[A-Za-z]{3}|^\d+:", text)
        moment = _parse(text) if is_spelled_out else None
        return dict.fromkeys(ORDERS, moment) if moment else {}
    rest = re.sub(r"^T(?=\d)", "", f"{text[: match.start()]} {text[match.end() :]}".strip(" ,"))
    clock = _parse(f"2000-01-01 {rest}".strip())
    if clock is None or (re.search(r"\d", rest) and not CLOCK.search(rest)):
        return {}
    fields, found = (match[1], str(_CALENDAR.month(match[3]) or match[3]), match[4]), {}
    for order, layout in zip(ORDERS, layouts):
        year, month, day = (fields[layout.index(part)] for part in "ymd")
        if len(year) in (2, 4) and len(day) <= 2:
            century = years.UNPLACED if len(year) == 2 else 0
            with suppress(ValueError):  # there is no such day in this order
                found[order] = clock.replace(century + int(year), int(month), int(day))
    return found


def refuse_half_converted(column: Sequence[dict[str, datetime]]) -> None:
    """Refuse the `readings` of a column in which a spreadsheet may have swapped day and month.

    A spreadsheet that expects the other order converts the dates up to the 12th of a month,
    wrongly, and leaves the later ones as text. Swapping back brings them nearer to those.
    """
    converted, left = set(), set()
    for found in column:
        days = [found[o].date().replace(years.place(found[o].year)) for o in found if o != "ymd"]
        if len(days) == 1:
            left.add(days[0])
        elif days and days[0] == days[1]:
            converted.add(days[0])
    if not left or any(day.day > 12 for day in converted):
        return
    for day in sorted(converted):
        swapped = day.replace(month=day.day, day=day.month)
        if min(abs(swapped - other) for other in left) < min(abs(day - other) for other in left):
            raise ValueError(
                f"{day.day} {day:%B} may stand for {swapped.day} {swapped:%B}, because a "
                "spreadsheet seems to have converted some dates with day and month swapped, and "
                "left the others as text; go back to the original file, or retype all the dates"
            )


def _zone(name: str | None, offset: int | None) -> tzinfo | None:
    if offset is None and name is not None:
        raise ValueError(f"{name} does not fix an offset from UTC")
    return None if offset is None else timezone(timedelta(seconds=offset))


@lru_cache(maxsize=4096)  # dateutil is slow, and times of day recur
def _parse(text: str) -> datetime | None:
    """A whole date, a time of day, or both; None for anything else, such as a date with no year."""
    text = re.sub(r"(GMT|UTC) ?(?=[+-])", "", text)  # dateutil would read GMT+2 as UTC−2
    # What the text leaves out comes from the default, so two defaults show whether it left any.
    defaults = datetime(NO_DATE.year, NO_DATE.month, NO_DATE.day), datetime(1004, 3, 2)
    try:
        one, other = (parser.parse(text, _CALENDAR, default=at, tzinfos=_zone) for at in defaults)
    except (ValueError, OverflowError):
        return None
    is_clock = CLOCK.search(text) and (one.date(), other.date()) == (NO_DATE, defaults[1].date())
    return one if one == other or is_clock else None
