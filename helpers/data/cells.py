"""What the text in a cell can mean: a number, a date, a time of day, or both of those.

A cell such as 1.234 or 01/02/2024 has several meanings, so each function returns them all, keyed by
the convention that gives them. The rest of the column then has to settle which one holds.
"""

import math
import re
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

from dateutil import parser

DECIMALS = (".", ",")
DATE_ORDERS = ("dmy", "mdy", "ymd")
#: The date that is given to a time of day which has none.
NO_DATE = date(1000, 1, 1)

_MISSING = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none"}
_NUMBERS = {
    decimal: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{grouping} '’]\d{{3}})+)([{decimal}]\d*)?([eE][+-]?\d+)?"
    )
    for decimal, grouping in (".,", ",.")
}
_NUMERIC_DATE = re.compile(r"(?<![\d:])(\d{1,4})([./-] ?| )(\d{1,2})\2(\d{1,4})(?![\d:])\.?")
_CLOCK = re.compile(r"\d:\d\d|\d ?[ap]\.?m\b", re.IGNORECASE)
_MINUTES_AND_SECONDS = re.compile(r"(?<![\d:])\d+:\d\d[.,]\d")


def is_missing(text: str) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return text.lower() in _MISSING


def as_number(text: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    meanings = {}
    for decimal, pattern in _NUMBERS.items():
        if pattern.fullmatch(text) and re.match(r"[+-]?[.,]?\d", text):
            value = float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))
            if math.isfinite(value):
                meanings[decimal] = value
    return meanings


def has_clock(text: str) -> bool:
    """Whether a cell holds a time of day."""
    return _CLOCK.search(text) is not None


def as_timestamp(text: str) -> dict[str, datetime]:
    """The cell's moment under each order of day, month and year that makes it a timestamp."""
    if _MINUTES_AND_SECONDS.search(text):  # a spreadsheet's 12:30.5 has lost its hours
        return {}
    match = _NUMERIC_DATE.search(text)
    if match is None:
        spelled_out = re.search(r"\d", text) and re.search(r"[A-Za-z]{3}|^\d{8}T|^\d+:", text)
        moment = _parse(text) if spelled_out else None
        return {} if moment is None else dict.fromkeys(DATE_ORDERS, moment)
    rest = f"{text[: match.start()]} {text[match.end() :]}".strip(" ,T")
    clock = _parse(f"2000-01-01 {rest}".strip())
    if clock is None or (re.search(r"\d", rest) and not has_clock(rest)):
        return {}
    meanings = {}
    for order in DATE_ORDERS:
        # Whatever the order of the other dates, one that starts with its century is year first.
        part = dict(zip("ymd" if len(match[1]) == 4 else order, match.group(1, 3, 4)))
        if len(part["y"]) in (2, 4) and len(part["d"]) <= 2:
            year = int(part["y"]) if len(part["y"]) == 4 else 1969 + (int(part["y"]) - 69) % 100
            with suppress(ValueError):  # no such day in this order
                meanings[order] = clock.replace(year, int(part["m"]), int(part["d"]))
    return meanings


def _zone(name: str | None, offset: int | None) -> tzinfo | None:
    if offset is None and name is not None:
        raise ValueError(f"{name} does not fix an offset from UTC")
    return None if offset is None else timezone(timedelta(seconds=offset))


@lru_cache(maxsize=4096)  # dateutil is slow, and times of day recur
def _parse(text: str) -> datetime | None:
    """A whole date, a time of day, or both; None for anything else, such as a date with no year."""
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        text = re.sub(r"(GMT|UTC)(?=[+-])", "", text)  # dateutil would read GMT+2 as UTC−2
    defaults = datetime(NO_DATE.year, NO_DATE.month, NO_DATE.day), datetime(1004, 3, 2)
    try:
        first, second = (parser.parse(text, default=day, tzinfos=_zone) for day in defaults)
    except (ValueError, OverflowError):
        return None
    only_clock = has_clock(text) and (first.date(), second.date()) == (NO_DATE, defaults[1].date())
    return first if first == second or only_clock else None
