"""Years of two digits come out right or are refused, on any day that the tests run."""

import time
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from dateutil import parser

from helpers.data import dates as readings
from helpers.data import read_arrivals

FORMS = [
    ("%m/%d/%y", "mdy"),
    ("%d.%m.%y %H:%M", "dmy"),
    ("%y-%m-%d", "ymd"),
    ("%d-%b-%y", None),
    ("%y-%b-%d", "ymd"),
    ("%a %d%b%y %I:%M %p", None),
    ("%B %d, %y", None),
]


@pytest.fixture
def days(tmp_path):
    def days(*texts, **options):
        path = tmp_path / "dates.csv"
        path.write_text("when\n" + "".join(f'"{text}"\n' for text in texts))
        return read_arrivals(path, unit="days", **options).tolist()

    return days


def since_the_day_before(*dates):
    return sorted((day - min(dates)).days + 1 for day in dates)


@pytest.mark.parametrize(("form", "order"), FORMS)
@pytest.mark.parametrize(
    "years",
    [
        [2025],
        [1999, 2000, 2001],
        [1968, 1969],
        [1975, 1976],
        [2029, 2030],
        [1970, 2025],
        range(1950, 2021, 5),
        range(1901, 1961, 4),
        range(2020, 2075, 3),
    ],
    ids=str,
)
def test_years_that_settle_their_century(years, form, order, days):
    dates = [date(year, month, 27) for year in years for month in (2, 3)]
    texts = [day.strftime(form) for day in dates]
    assert days(*texts, date_order=order) == since_the_day_before(*dates)


@pytest.mark.parametrize(("form", "order"), FORMS)
def test_scattered_years_are_refused_until_the_first_is_given(form, order, days):
    dates = [date(1988, 8, 15), date(1962, 7, 1), date(2006, 1, 27)]
    texts = [day.strftime(form) for day in dates]
    with pytest.raises(ValueError, match="line 3: .* two digits.* first_year=1962"):
        days(*texts, date_order=order)
    assert days(*texts, date_order=order, first_year=1962) == since_the_day_before(*dates)


@pytest.mark.parametrize(
    ("texts", "options", "expected"),
    [
        (["01/31/25"], {}, [1]),
        (["12/31/99", "2/29/00", "3/1/00"], {}, [1, 61, 62]),
        (["12/31/99", "1/13/01", "1/13/00"], {}, [1, 14, 380]),
        (["2/28/00", "3/1/00"], {"first_year": 1900}, [1, 2]),
        (["99-Dec-31", "00-Jan-01"], {}, [1, 2]),
        (["7/31/62", "8/1/1962"], {}, [1, 2]),
        (["12/31/1899", "3/1/00"], {}, [1, 61]),
        (["7/31/62"], {"start": "1962-07-01"}, [30]),
        (["31 Jul 62"], {"start": datetime(2062, 7, 1)}, [30]),
        (["1/31/25"], {"start": "1925-01-01"}, [30]),
        (["1/31/25"], {"start": "1960-01-01"}, [(date(2025, 1, 31) - date(1960, 1, 1)).days]),
        (["1962-07-31"], {"start": "30 Jul 62"}, [1]),
        (["1962-07-31"], {"start": "7/30/62"}, [1]),
        (["1/13/69"], {"start": "12/31/68"}, [13]),
        (["1/13/00"], {"start": "12/31/99"}, [13]),
    ],
)
def test_leap_years_full_years_and_start(texts, options, expected, days):
    assert days(*texts, **options) == expected


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        (["1/31/25", "7/1/62"], {}, "line 3: .* first_year=1962"),
        (["4/15/12", "4/21/27", "8/17/69", "9/19/85"], {}, "line 2: .* first_year=1912"),
        (["9/19/85", "8/17/69", "4/21/27", "4/15/12"], {}, "two digits"),
        (["7/14/1925", "8/15/48", "1/27/71", "3/19/98"], {}, "first_year=1925"),
        (["1/31/24"], {"start": "1900-01-01"}, "two digits"),
        (["1900-01-31", "2025-01-31"], {"start": "31 Dec 00"}, "in start='31 Dec 00' the year"),
        (["2/28/00", "2/29/00"], {"first_year": 1900}, "1900 had no 29 February"),
        (["31/01/05", "05/01/31"], {}, "date_order="),
        (["1/31/25"], {"first_year": 62}, "first_year must be a year in full"),
        (["now", "2025-01-31", "2025-02-01"], {}, "line 2: cannot read 'now'"),
        (["2025-01-31"], {"start": "today"}, "start must be a timestamp"),
    ],
)
def test_what_stays_open_is_refused(texts, options, message, days):
    with pytest.raises(ValueError, match=message):
        days(*texts, **options)


@pytest.mark.parametrize("today", [1990, 2026, 2080])
def test_today_plays_no_part(today, days, monkeypatch):
    monkeypatch.setattr(time, "localtime", lambda *_: date(today, 6, 1).timetuple())
    monkeypatch.setattr(readings, "_CALENDAR", type(readings._CALENDAR)())
    readings._parse.cache_clear()
    assert parser.parserinfo().convertyear(today % 100) == today  # dateutil is taken in
    dates = [date(1970, 7, 1), date(2025, 7, 1)]
    assert days("July 1, 70", "July 1, 25") == since_the_day_before(*dates)


def test_a_record_of_up_to_sixty_years_is_never_misread(days):
    rng = np.random.default_rng(1)
    for _ in range(60):
        first = date(int(rng.integers(1901, 2030)), 1, 1)
        offsets = rng.integers(0, rng.integers(1, 60 * 365), 30)
        dates = [first + timedelta(int(offset)) for offset in offsets]
        try:
            found = days(*(day.strftime("%d %b %y") for day in dates))
        except ValueError as error:
            assert "first_year=" in str(error) and max(offsets) > 25 * 365
        else:
            assert found == since_the_day_before(*dates)
