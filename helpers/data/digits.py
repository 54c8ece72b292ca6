"""Columns of digits that may be dates or times of day, such as 990131 or 0559."""

import re

from helpers.data import dates
from helpers.data.columns import Column
from helpers.data.rows import SAMPLE

#: Ten different last pairs of digits, all below 60, occur by chance less than once in 100 times.
_TELLING = 10


def as_clock(text: str) -> str:
    """Turn 559 into 05:59, and 055930 into 05:59:30."""
    if not re.fullmatch(r"\d{1,6}", text):
        return text
    return ":".join(re.findall("..", text.zfill(4 if len(text) <= 4 else 6)))


def kind(column: Column) -> str | None:
    """Whether whole numbers look like a "date" or a "clock"."""
    sample = set(column.texts[:: len(column.texts) // SAMPLE + 1])
    if not all(map(str.isdecimal, sample)):
        return None
    orders = set(dates.ORDERS)
    for text in sample:
        found = dates.readings(dates.punctuated(text))
        orders &= {order for order in found if len(text) == 6 or 1800 < found[order].year < 2200}
    if orders:
        return "date"
    if not all(re.fullmatch(r"([01]\d|2[0-4])(:[0-5]\d)+", as_clock(text)) for text in sample):
        return None
    is_padded = {len(text) for text in sample} in ({4}, {6}) and min(sample).startswith("0")
    long = [text for text in sample if len(text) > 2]
    hours, minutes = {text[:-2] for text in long}, {text[-2:] for text in long}
    return "clock" if is_padded or (len(hours) > 1 and len(minutes) >= _TELLING) else None


def settled(column: Column, are_times: object, are_numbers: object, fix: str) -> Column:
    """The column with its punctuation restored, if the options say that it holds times."""
    found = None if are_numbers and not are_times else kind(column)
    if found is None:
        return column
    if not are_times and len(column.texts[0]) < len("20240131"):
        what = "a date" if found == "date" else "hours and minutes with no colon"
        cause = f'{{}} may be {what}; if so, pass {fix}, and if it is a number, pass decimal="."'
        raise column.refusal(0, cause)
    return column.rewritten(dates.punctuated if found == "date" else as_clock)
