"""Reads a date and time that has only one reading."""

import re
from collections.abc import Sequence
from datetime import datetime

from dateutil import parser

from helpers.data import cells

EXAMPLE = "2026-10-04 23:59"
_HOUR = re.compile(r"\d:\d\d|\d ?[ap]\.?m\b", re.IGNORECASE)
_YEAR = re.compile(r"(?<![\d:+])(?:19|20)\d\d(?!\d)")
#: dateutil takes UTC+2 for two hours behind UTC, as POSIX does and people do not.
_NAMED_OFFSET = re.compile(r"(?:UTC|GMT)\s*(?=[+-]\d)")


def moment(text: str) -> datetime:
    """It has a zone if the text gives an offset. The error goes on from the text: "... has no"."""
    if not _YEAR.search(text):
        raise ValueError("has no year of four digits")
    if not _HOUR.search(text):
        raise ValueError("has no time of day")
    text = _NAMED_OFFSET.sub("", text).strip()
    try:
        # Whatever the text leaves out or leaves open makes these differ.
        readings = {
            parser.parse(text, default=default, dayfirst=dayfirst, tzinfos=_offset)
            for dayfirst in ([False] if _YEAR.match(text) else [False, True])
            for default in (datetime(2000, 1, 1), datetime(2000, 3, 3))
        }
    except (ValueError, OverflowError) as error:
        raise ValueError(f"is not a date and time in English ({error})") from None
    if (iso := re.match(r"\d{4}\D(\d+)", text)) and int(iso[1]) > 12:
        raise ValueError(f"is not a date, as there is no month {iso[1]}")
    if len(readings) > 1:
        first, second = (f"{when.day} {when:%B}" for when in sorted(readings)[:2])
        raise ValueError(f"can be read in two ways, as {first} or as {second}")
    return readings.pop()


def moments(texts: Sequence[str]) -> list[datetime]:
    """A column of times, in which one row can settle the order of day and month for the others."""
    meanings = [cells.as_written(" ".join(text.split())) for text in texts]
    orders = [order for order in ("dmy", "mdy") if all(order in found for found in meanings)]
    result = []
    for text, found in zip(texts, meanings):
        try:
            settled = len(orders) == 1 and _YEAR.search(text) and _HOUR.search(text)
            result.append(found[orders[0]] if settled else moment(text))
        except ValueError as why:
            raise ValueError(f"{text!r} {why}") from None
    return result


def _offset(name: str | None, seconds: int | None) -> int | None:
    if name and seconds is None:
        raise ValueError(f"{name} could be several time zones")
    return seconds


def shown(when: datetime) -> str:
    return f"{when:%a} {when.day} {when:%b %Y %H:%M}"
