"""Reads deadlines and times of hand-in. A time has a zone only if its text gives an offset."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta

from helpers.data import dates, years
from helpers.data.rows import tidy

EXAMPLE = "2026-10-04 23:59"
_LONGER_THAN_A_TERM = timedelta(days=300)


def moment(text: str) -> datetime:
    """One time. The message of an error continues from the text, as in "... has no time of day"."""
    return _only(_readings(text), dates.ORDERS)


def moments(texts: Sequence[str]) -> list[datetime]:
    """A column of times, in which one row can settle the order of day and month for the others."""
    column, orders = [], list(dates.ORDERS)
    for text in texts:
        with _quoting(text):
            column.append(found := _readings(text))
            if not (orders := [order for order in orders if order in found]):
                raise ValueError("has its day and month in another order than the times above it")
    dates.refuse_half_converted(column)
    if column and len(orders) > 1 and "ymd" in orders:
        days = [found["ymd"].date() for found in column]
        if max(days) - min(days) > _LONGER_THAN_A_TERM:  # as 14/10/26 and 15/10/26 would be
            orders.remove("ymd")
    result = []
    for text, found in zip(texts, column):
        with _quoting(text):
            result.append(_only(found, orders))
    return result


@contextmanager
def _quoting(text: str) -> Iterator[None]:
    try:
        yield
    except ValueError as why:
        raise ValueError(f"{text!r} {why}") from None


def _readings(text: str) -> dict[str, datetime]:
    text = dates.punctuated(tidy(text))
    found = dates.readings(text)
    if not found and re.fullmatch(r"\d{5}([.,]\d+)?", text):
        raise ValueError("is a spreadsheet's count of days; format the column as dates and times")
    if not found and (zone := re.search(r"\b[A-Z]{3,4}$", text)):
        raise ValueError(f"names {zone[0]}, which could be several time zones")
    if not found and not re.search(r"\d{4}", text) and not dates.NUMERIC_DATE.search(text):
        raise ValueError("has no year of four digits")
    if not found:
        raise ValueError("is not a date and time in English")
    if any(when.date() == dates.NO_DATE for when in found.values()):
        raise ValueError("has no date")
    if "dmy" in found and not dates.NUMERIC_DATE.search(text):
        found = dict.fromkeys(found, found["dmy"])  # 14-Oct-26 is day first
    if not dates.CLOCK.search(text):
        raise ValueError("has no time of day")
    return {order: when.replace(years.place(when.year)) for order, when in found.items()}


def _only(found: dict[str, datetime], orders: Sequence[str]) -> datetime:
    first, *others = sorted({found[order] for order in orders if order in found})
    if others:
        month = "%B" if first.year == others[0].year else "%B %Y"
        one, other = (f"{when.day} {when:{month}}" for when in (first, others[0]))
        raise ValueError(f"can be read in two ways, as {one} or as {other}")
    return first


def shown(when: datetime) -> str:
    return f"{when:%a} {when.day} {when:%b %Y %H:%M}"
