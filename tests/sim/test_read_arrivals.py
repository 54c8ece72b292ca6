from datetime import datetime
from importlib import resources

import numpy as np
import pytest

from helpers.data import load_lga_departures, read_arrivals

NUMBERS = "name,arrival\nZoë,0.5\nRené,12.25\nAnn,1234.75\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "my arrivals.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_arrivals(path, **options).tolist()

    return read


@pytest.mark.filterwarnings("ignore:.* is not in Unicode")
@pytest.mark.parametrize(
    "content",
    [
        *(NUMBERS.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(NUMBERS.encode(code) for code in ("cp1252", "mac-roman", "cp850", "utf-8")),
        *(NUMBERS.replace(",", separator) for separator in ("\t", ";", "|", " , ")),
        *(NUMBERS.replace("\n", end) for end in ("\r\n", "\r", ",,\n", "\n\n,\n", "\n\t\xa0\n")),
        "имя;время\nИван;0,5\nОльга;12,25\nПётр;1234,75\n".encode("cp1251"),
        NUMBERS.replace(",", ";").replace(".", ","),
        "sep=;\n" + NUMBERS.replace(",", ";"),
        "Shop log, week 3\nExported,2024-01-05\n\n" + NUMBERS,
        NUMBERS.replace("Ann", "name,arrival\nAnn"),
        NUMBERS.replace("Zoë", '"Smith; Zoë,\nand ""friend"""'),
        "1234.75\n0.5\n12.25",
        "0,5;a\n12,25;b\n1234,75;c",
        "time\n0,5\n12,25\n1.234,75\n",
        "Shop log\ntime\n0,5\n12,25\n1\u202f234,75\n",
        "Shop log\n\nt\n.5\n1.225E+01\n1'234.75\n",
        'time\n\'0.5\n="12.25"\n"1,234.75"\n',
        ",time\n0,0.5\n1,12.25\n2,1234.75\n",
        "id,time\n1,0.5\n2,12.25\n3,1234.75\n",
    ],
)
def test_numbers_however_they_are_saved(content, read):
    assert read(content) == [0.5, 12.25, 1234.75]


@pytest.mark.parametrize(
    "content",
    [
        "when\n2024-03-13 13:30:00\n2024-03-12T08:00\n",
        "when\n12/03/2024 08:00\n13/03/2024 13:30\n",
        "when\n3/12/24 8:00 AM\n3/13/24 1:30 PM\n",
        "when\n12. 3. 2024 8:00\n13. 3. 2024 13:30\n",
        "when\n2024/03/12 08:00\n2024/03/13 13:30\n",
        "when\nMar 12, 2024 8:00 am\nMar 13, 2024 1:30 pm\n",
        "when\nTue 12/03/2024 08:00\nWed 13/03/2024 13:30\n",
        "when\n12-Mar-24 8h00\n13-Mar-24 13h30\n",
        "when\n2024-03-12 08:00:00,0\n2024-03-13 13:30:00.000000000\n",
        "when\n12-Mar-24 08:00\n13-Mar-24 13:30\n",
        "when\n2024-03-12T08:00+01:00\n2024-03-13T14:30+02:00\n",
        "when\n12 Mar 2024 08:00 GMT+1\n13 Mar 2024 14:30 GMT+2\n",
        "bill,when\n4.5,2024-03-12 08:00\n7,2024-03-13 13:30\n",
        "clock;day\n08:00;12.03.2024\n13:30;13.03.2024\n",
    ],
)
def test_timestamps_become_minutes_after_the_first_midnight(content, read):
    assert read(content) == [480, 1440 + 810]


@pytest.mark.parametrize(
    ("content", "options", "times"),
    [
        ("t\n01/02/2024\n02/02/2024", {"date_order": "dmy", "unit": "days"}, [1, 2]),
        ("t\n01/02/2024\n02/02/2024", {"date_order": "mdy", "unit": "days"}, [1, 32]),
        ("t\n24-01-05\n24-01-06", {"date_order": "ymd", "unit": "days"}, [1, 2]),
        ("t\n01/02/2024 8:00\n01/02/2024 9:00", {}, [480, 540]),
        ("t\n8:00\n8:00:30", {"start": "7:59", "unit": "seconds"}, [60, 90]),
        ("t\n2024-03-12 09:00Z", {"start": datetime(2024, 3, 12, 8)}, [60]),
        ("t\n2024-03-12 09:00", {"start": "8:30"}, [30]),
        ("t\n1.234\n2.500", {"decimal": "."}, [1.234, 2.5]),
        ("t\n1.234\n2.500", {"decimal": ","}, [1234, 2500]),
        ("t\n45362.5\n45363", {"start": 45362}, [0.5, 1]),
        ("a,t\nx,1.234\ny,2.500", {}, [1.234, 2.5]),
        ("1,5\n2,25", {"separator": ";"}, [1.5, 2.25]),
        ("1,5\n2,25", {"column": 1}, [5, 25]),
        ("In,Out\n1,5\n2,25", {"column": " out"}, [5, 25]),
        ("Shop log\nfoo\n1\n2", {"column": "foo"}, [1, 2]),
        ("d,in,out\n2024-03-12,8:00,9:00", {"column": ("d", "out")}, [540]),
        ("a,t\nx,\ny,NA\nz,3", {"skip_missing": True}, [3]),
        ("n;время\n1;2".encode("koi8-r"), {"encoding": "koi8-r", "column": "время"}, [2]),
    ],
)
def test_options_settle_what_a_file_leaves_open(content, options, times, read):
    assert read(content, **options) == times


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "t\n01/02/2024\n02/02/2024",
            'line 3: .* day and month is ambiguous; pass date_order="dmy"',
        ),
        ("t\n24-01-05\n24-01-06", 'date_order="ymd"'),
        ("t\n13/02/2024\n02/14/2024", "line 3: '02/14/2024' does not fit date_order='dmy'"),
        ("t\n2024-13-01\n2024-01-02", "line 2: cannot read"),
        ("t\n345\n1.234", "line 3: in '1.234' .* decimals or thousands"),
        ("a;t\nx;1.5\ny;2,5", "line 3: '2,5' does not fit decimal"),
        ("t\n45362.5\n45363", "line 2: .* may be a date .* start=45362"),
        ("in,out\n1,5\n2,25", r"column= one of \['in', 'out'\]"),
        ("1,5\n2,25", "commas are decimal marks"),
        ("id,t\n1,7 Okt 2013\n2,8 Okt 2013", "line 2: cannot read '7 Okt 2013'"),
        ("a,t\nx,1,5\ny,2", "line 2 has 3 cells"),
        ("a,t\nx,1\ny,2\nTotal,3", "line 4 is a summary"),
        ("a,t\nx,\ny,2", "line 2 has no time"),
        ("a,t\nx,#VALUE!\ny,2\nz,3", "line 2: cannot read '#VALUE!'"),
        ("t\ninf\n2\n3", "line 2: cannot read 'inf'"),
        ("t\n1x\n2\n3", "line 2: cannot read '1x'"),
        ("1\nlate\n2\n3", "line 2: cannot read 'late'"),
        ("t\n1\n\nlate\n2", "line 4: cannot read 'late'"),
        ("t\n1\n-2", "line 3: '-2' is before time 0"),
        ("t\n12:30.5\n13:10.0", "line 2: cannot read"),
        ("t\nMar 12 8:00\nMar 13 8:00", "line 2: cannot read"),
        ("t\n2024-03-12 8:00\n9:00", "line 3: '9:00' has no date"),
        ("t\n2024-03-12 08:00\n2024-03-12 09:00Z", "line 3: .* a time zone"),
        ('t,a\n1,"x\n2,y\n3,z', "line 2: check the quotation marks"),
        ("", "no rows of data"),
        ("time\n", "no rows of data"),
        (b"PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_cause(content, message, read):
    with pytest.raises(ValueError, match=f"^my arrivals.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "time"}, r"no columns are named 'time'; the names are \['name', 'arrival'\]"),
        ({"column": 2}, "column must be a name or from 0 to 1"),
        ({"unit": "hours"}, "unit is for timestamps"),
        ({"unit": "years"}, "unit must be one of"),
        ({"separator": "tab"}, "separator must be one character"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, message, read):
    with pytest.raises(ValueError, match=message):
        read(NUMBERS, **options)


def test_a_real_file_reads_as_its_loader_does():
    with resources.as_file(resources.files("helpers.data") / "lga_departures.csv") as path:
        assert np.array_equal(read_arrivals(path, "actual_min"), load_lga_departures())
