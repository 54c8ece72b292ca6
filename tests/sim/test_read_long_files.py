"""A long file is read as a short one is, and a fault far down in it is found."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from helpers.data import read_arrivals, read_durations

ROWS = 300
MINUTES = [481 + 97 * row for row in range(ROWS)]
STAMPS = [datetime(2025, 1, 13) + timedelta(minutes=minutes) for minutes in MINUTES]
FORMS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.%f+01:00",
    "%m/%d/%Y %I:%M:%S %p",
    '"%B %d, %Y %I:%M %p"',
    "%d/%m/%Y,%H:%M",
]
#: Each is a header, and the rows under it.
FILES = [
    *(
        ("a,b" if form == FORMS[-1] else "t", [at.strftime(form) for at in STAMPS])
        for form in FORMS
    ),
    ("t", [str(minutes) for minutes in MINUTES]),
    ("Shop log\n\nname,t", [f'"Zoë ""Z"", jr",{minutes}.0' for minutes in MINUTES]),
    ("name;t", [f"x;{minutes},00" for minutes in MINUTES]),
]
BAD_CELLS = [
    *("NA", "nan", "inf", "1e999", "True", "now", "-5", "1_0", "0x10", "1e 5", '"7"x', '"7', '7"'),
    *('"7\n8"', "7,8,9", "2025-01-20 08:00:60", "2025-01-20 24:00", "2025-02-30 08:00", "2025-01"),
    *("2025-01-20 08:00Z", "01/20/2025 13:00:00 PM"),
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "long.csv"


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(("header", "rows"), FILES, ids=range(len(FILES)))
def test_a_regular_file_is_read(header, rows, end, path):
    path.write_text("\n".join([header, *rows, ""]), "utf-8-sig", newline=end)
    assert read_arrivals(path).tolist() == MINUTES


@pytest.mark.parametrize(("header", "rows"), [FILES[i] for i in (0, 2, 5, 6, 7)], ids=range(5))
def test_a_bad_cell_far_down_is_refused(header, rows, path):
    before = "x;" if ";" in header else "x," if "," in header else ""
    line = 252 + header.count("\n")
    for cell in BAD_CELLS:
        path.write_text("\n".join([header, *rows[:250], before + cell, *rows[250:]]), "utf-8")
        with pytest.raises(ValueError, match=rf"line {line}\b"):
            read_arrivals(path)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("x,2025-01-20 08:00:60", "line 253: cannot read '2025-01-20 08:00:60'"),
        ("x,2025-01-20 08:00 9:00", "line 253: cannot read"),
        ('"x,2025-01-20 08:00\n"y",2025-01-20 08:00', "line 253: check the quotation marks"),
        ("x,2025-01-20 08:00,9", "line 253 has 3 cells"),
        ("x,", "line 253 has no time"),
    ],
)
def test_a_refusal_names_its_line(row, message, path):
    rows = [f"x,{at}" for at in STAMPS]
    path.write_text("\n".join(["a,t", "", *rows[:250], row, *rows[250:]]))
    with pytest.raises(ValueError, match=message):
        read_arrivals(path)


def test_a_closing_total_is_seen(path):
    path.write_text("a,t\n" + "x,1.5\n" * ROWS + f"Total,{1.5 * ROWS}\n,\n")
    with pytest.raises(ValueError, match=f"line {ROWS + 2} is a summary"):
        read_arrivals(path)


def test_durations_keep_their_order_and_every_digit(path):
    values = np.random.default_rng(1).exponential(5, 2000).tolist()
    path.write_text("\n".join(map(repr, values)))
    assert read_durations(path).tolist() == values
