"""What the text of a duration can mean, in seconds, under each convention that fits it.

pandas' `to_timedelta` is not used, as it reads "1,5 h" as 15 hours and "P1M" as a minute.
"""

import re

from helpers.data.columns import DECIMALS, as_number

#: What 05:30 means. In the last, a spreadsheet took that for hours and saved it as 05:30:00.
CLOCKS = ("h:mm", "mm:ss", "mm:ss:00")

_NAMES = {
    604800: "w wk wks week weeks",
    86400: "d day days",
    3600: "h hr hrs hour hours",
    60: "m mn min mins minute minutes",
    1: "s sec secs second seconds",
    0.001: "ms msec millisecond milliseconds",
}
_SECONDS = {name: size for size, names in _NAMES.items() for name in names.split()}
_TERM = re.compile(r"([.,]?\d(?:[\d.,' ]*\d)?) ?([a-z]+)(?:\.(?!\d))?(?:,? and |,? )?")
_ISO = re.compile(
    r"p(?:0+y)?(?:0+m)?(?:#w)?(?:#d)?(?:t(?=\d)(?:#h)?(?:#m)?(?:#s)?)?(?<!p)".replace(
        "#", r"(\d+(?:[.,]\d+)?)"
    )
)
_CLOCK = re.compile(
    r"(?:(?P<days>\d+)(?: ?(?:days?|d),? |[.:](?=\d\d:\d\d:)))?"
    r"(?P<first>\d+):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?(?P<fraction>[.,]\d+)?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?| ?(?P<unit>[a-z]+))?"
)
_CENSORED = re.compile(
    r"([<>≤≥]=?|(over|under|above|below|(more|less|longer) than|at (least|most)|up to) ) ?\d.*"
    r"|\d.*(\+|\+ ?[a-z]+| or (more|less|longer))"
)
_CALENDAR = re.compile(r"p(\d+[ym])+(\d+d)?(t[\d.,hms]+)?|[\d.,]+ ?(months?|years?|yrs?)\b.*")


def as_words(text: str) -> dict[str, float]:
    """The seconds in 1h 30m or PT1M30S, under each decimal mark."""
    text = re.sub(r"(?<=\dh)([0-5]\d)$", r"\1m", text.lower())
    if iso := _ISO.fullmatch(text):
        counts = (float(count.replace(",", ".")) for count in iso.groups("0"))
        return dict.fromkeys(DECIMALS, sum(n * size for n, size in zip(counts, _NAMES)))
    if text == "0":
        return dict.fromkeys(DECIMALS, 0.0)
    terms = [(as_number(n), _SECONDS.get(name, 0)) for n, name in _TERM.findall(text)]
    sizes = [size for _, size in terms]
    if not terms or _TERM.sub("", text) or sizes != sorted(set(sizes) - {0}, reverse=True):
        return {}
    marks = [mark for mark in DECIMALS if all(mark in count for count, _ in terms)]
    return {mark: sum(count[mark] * size for count, size in terms) for mark in marks}


def as_clock(text: str) -> dict[str, float]:
    """The seconds in 05:30, 26:05:30, 1 day, 2:05:30 or 12:05:30 AM, under each of `CLOCKS`."""
    if not (match := _CLOCK.fullmatch(text.lower())):
        return {}
    first, second = int(match["first"]), int(match["second"])
    unit = _SECONDS.get(match["unit"], 0) if match["unit"] else None
    if unit not in (None, 60, 3600) or first > (12 if match["half"] else first):
        return {}
    if match["half"]:
        first = first % 12 + 12 * (match["half"] == "p")
    fraction = float((match["fraction"] or "0").replace(",", "."))
    as_minutes = 60 * first + second + fraction
    as_hours = 86400 * int(match["days"] or 0) + 3600 * first + 60 * second
    if match["third"]:
        seconds = int(match["third"]) + fraction
        meanings = dict.fromkeys(CLOCKS[:2], as_hours + seconds)
        return meanings if seconds or match["days"] else {**meanings, "mm:ss:00": as_minutes}
    is_hours, is_minutes = match["days"] or unit == 3600, match["fraction"] or unit == 60
    if is_hours or is_minutes:
        seconds = as_hours if is_hours else as_minutes
        return {} if is_hours and is_minutes else dict.fromkeys(CLOCKS, seconds)
    return dict(zip(CLOCKS, (as_hours, as_minutes, as_minutes)))


def form(text: str) -> str | None:
    """Whether a cell is a duration in "words" or on a "clock"."""
    return "clock" if as_clock(text) else "words" if as_words(text) else None


def fault(text: str) -> str | None:
    """Why a cell that is written like a duration cannot be used as one."""
    text = text.lower()
    if _CENSORED.fullmatch(text):
        return (
            "is censored: it gives a bound, and not the duration. Using the bound or dropping the "
            "row would bias a fit, so find the true value or use a method for censored data"
        )
    if text[:1] == "-" and not as_number(text) and form(text[1:].replace("+", "").strip()):
        return "is negative, and a duration cannot be"
    if _CALENDAR.fullmatch(text) and not as_words(text):
        return "counts months or years, which have no fixed length"
    return None
