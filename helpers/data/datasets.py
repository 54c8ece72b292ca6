"""The real data sets of the course. SOURCES.md, beside this file, gives their licences."""

from importlib import resources

import numpy as np

from helpers.arguments import Floats


def _load(name: str) -> Floats:
    text = resources.files("helpers.data").joinpath(name).read_text(encoding="utf-8")
    return np.loadtxt(text.splitlines(), delimiter=",", skiprows=1)


def load_coal_disasters() -> Floats:
    """Dates of 191 British mine explosions with ten or more deaths, in decimal years.

    They run from 1851 to 1962: subtract 1851 for arrival times. From Jarrett (1979).
    """
    return _load("coal_disasters.csv")


def load_aircondit(aircraft: int) -> Floats:
    """Hours between air-conditioning failures on aircraft 7 (24 gaps) or 9 (12 gaps).

    The gaps are sorted by length, so their order in time is lost. From Proschan (1963).
    """
    if aircraft not in (7, 9):
        raise ValueError(f"aircraft must be 7 or 9, not {aircraft!r}")
    number, hours = _load("aircondit.csv").T
    return hours[number == aircraft]


def load_lga_departures(*, scheduled: bool = False) -> Floats:
    """Sorted times of 1,610 LaGuardia departures, in minutes from the start of 7 October 2013.

    They are the actual times, or the timetable's if `scheduled` is true, for five days. Rounding
    to minutes gives ties, one flight leaves after minute 7,200, and 70 flights with no departure
    time are left out. From the US Bureau of Transportation Statistics.
    """
    return np.sort(_load("lga_departures.csv")[:, 0 if scheduled else 1])
