"""Workbooks, digits without punctuation, and headers that are numbers. The data is made up."""

import io
import re
import sys
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

from helpers.data import read_arrivals, read_durations

#: Departures every 17 minutes from 05:00, as a spreadsheet saves them: 500, 517, 534, 551, 608...
MINUTES = list(range(300, 600, 17))
UNPADDED = "t\n" + "".join(f"{minutes // 60}{minutes % 60:02}\n" for minutes in MINUTES)


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        path = tmp_path / "log"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


def workbook(*sheets, style=None):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cell in sheet["A"] if style else ():
            cell.number_format = style
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("t\n0559\n0601", {"unit": "minutes"}, [359, 361]),
        ("t\n0559\n0601", {"start": "5:00"}, [59, 61]),
        ("t\n0559\n0601", {"decimal": "."}, [559, 601]),
        ("t\n055930\n060100", {"unit": "minutes"}, [359.5, 361]),
        (UNPADDED, {"unit": "minutes"}, MINUTES),
        ("t\n100\n200\n330", {}, [100, 200, 330]),
        ("t\n0075\n0130", {}, [75, 130]),
        ("t\n20240131\n20240201", {"unit": "days"}, [1, 2]),
        ("t\n202401312359\n202402010001", {}, [1439, 1441]),
        ("t\n20240131T235900Z\n20240201T000100Z", {}, [1439, 1441]),
        ("t\n2024-01-31 2359\n2024-02-01 0001", {}, [1439, 1441]),
        ("t\n990131\n990201", {"date_order": "ymd", "unit": "days"}, [1, 2]),
        ("t\n990131 23:59\n990201 00:01", {"date_order": "ymd"}, [1439, 1441]),
        ("d,t\n990131,23:59\n990201,00:01", {"date_order": "ymd"}, [1439, 1441]),
        ("d,t\n310199,2359\n010299,0001", {}, [1439, 1441]),
        ("d,t\n31012024,2359\n01022024,1", {"column": ("d", "t")}, [1439, 1441]),
    ],
)
def test_dates_and_clocks_without_punctuation(content, options, expected, saved):
    assert read_arrivals(saved(content), **options).tolist() == expected


def test_durations_without_colons(saved):
    assert read_durations(saved("a,b\n0559,0601"), ("a", "b"), unit="minutes").tolist() == [2]
    assert read_durations(saved("t\n0130\n0045"), clock="h:mm").tolist() == [90, 45]


@pytest.mark.parametrize(
    ("read", "content", "options", "message"),
    [
        (read_arrivals, "t\n0559\n0601", {}, "line 2: '0559' may be hours and minutes"),
        (read_arrivals, UNPADDED, {}, "line 2: '500' may be hours and minutes"),
        (read_arrivals, "t\n990131\n990201", {}, "line 2: '990131' may be a date"),
        (read_arrivals, "d,t\n2024-01-31,8", {"column": (0, 1)}, "cannot read '2024-01-31 8'"),
        (read_durations, "a,b\n0559,0601", {"column": (0, 1)}, "may be hours and minutes"),
        (read_durations, "t\n0130\n0045", {}, 'clock="h:mm"'),
        (read_durations, "0\n1.5\n2.0", {}, "line 1 may be a header or data"),
        (read_durations, "id,2024\n1,1.5\n2,2.0", {"column": 1}, "line 1 may be a header or data"),
    ],
)
def test_digits_with_two_readings_are_refused(read, content, options, message, saved):
    with pytest.raises(ValueError, match=message):
        read(saved(content), **options)


@pytest.mark.parametrize("values", [[1.5, 2.0], [3, 4], pd.to_timedelta([3, 4], "min")], ids=str)
@pytest.mark.parametrize("column", [None, 1, "0"])
@pytest.mark.parametrize("index", [[0, 1], ["Ann", "Bob"]], ids=str)
def test_the_header_that_pandas_gives_a_series(values, column, index, saved):
    found = read_durations(saved(pd.Series(values, index).to_csv()), column)
    assert found.tolist() == ([1.5, 2] if values[0] == 1.5 else [3, 4])


@pytest.mark.parametrize(
    ("rows", "style", "options", "expected"),
    [
        ([[1.234], [2.5]], None, {}, [1.234, 2.5]),
        ([[1.234], [2.5]], None, {"decimal": ","}, [1.234, 2.5]),
        ([[datetime(2024, 1, 2, 8)], [datetime(2024, 1, 3)]], None, {}, [480, 1440]),
        ([[date(2024, 1, 2), time(8)], [date(2024, 1, 3), time(0, 1)]], None, {}, [480, 1441]),
        ([[559], [601]], "0000", {"unit": "minutes"}, [359, 361]),
    ],
)
def test_arrivals_in_a_workbook(rows, style, options, expected, saved):
    table = [["Shop log"], [], ["when", "at"][: len(rows[0])], *rows]
    path = saved(workbook([["Notes"], ["All of this is made up."]], table, style=style))
    assert read_arrivals(path, **options).tolist() == expected


def test_durations_in_a_workbook(saved):
    rows = [["t"], [timedelta(hours=25, seconds=30)], [timedelta(seconds=330)]]
    assert read_durations(saved(workbook(rows))).tolist() == [1500.5, 5.5]
    with pytest.raises(ValueError, match="'05:30' .* hours or minutes"):
        read_durations(saved(workbook([["t"], [time(5, 30)]], style="h:mm")))


def test_a_workbook_that_cannot_be_read(saved, monkeypatch):
    with pytest.raises(ValueError, match="several sheets"):
        read_arrivals(saved(workbook([["t"], [1]], [["t"], [2]])))
    content = workbook([["t"], [1]])
    with pytest.raises(ValueError, match="no readable .xlsx workbook"):
        read_arrivals(saved(content[:-100]))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ValueError, match="pip install openpyxl"):
        read_arrivals(saved(content))


def test_a_guessed_encoding_is_named(saved):
    with pytest.warns(UserWarning, match="read as windows-1251. This gives: имя, время, Иван"):
        found = read_arrivals(saved("имя;время\nИван;0,5\nОльга;2".encode("cp1251")), "время")
    assert found.tolist() == [0.5, 2]


@pytest.mark.parametrize(
    "header", ["Dauer, min", "Dauer,min", "Dauer (Kasse,1)", "Dauer,[s]", "Dauer,Kasse,Montag"]
)
def test_decimal_commas_under_a_header_with_a_comma_are_never_cut_off(header, saved):
    path = saved(f"{header}\n3,5\n4,25\n12,75\n")
    for read in read_arrivals, read_durations:
        for column in None, 0, header.split(",")[0]:
            with pytest.raises(ValueError, match="may be a decimal comma"):
                read(path, column)
        assert read(path, decimal=",").tolist() == [3.5, 4.25, 12.75]
        assert read(path, 0, separator=",").tolist() == [3, 4, 12]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("arrival,service\n3,5\n4,25\n", [3, 4]),
        ("arrival, service\n3, 5\n4, 25\n", [3, 4]),
        ("Shop, Monday\narrival,service\n3,5\n4,25\n", [3, 4]),
        ('"Dauer, min"\n3,5\n4,25\n', [3.5, 4.25]),
        ("Kasse, Montag\n\nDauer\n3,5\n4,25\n", [3.5, 4.25]),
    ],
)
def test_commas_that_have_one_meaning(content, expected, saved):
    assert read_durations(saved(content), 0).tolist() == expected


def test_a_row_with_no_comma_shows_that_the_others_may_be_decimals(saved):
    with pytest.raises(ValueError, match="may be a decimal comma"):
        read_durations(saved("Dauer,Kasse\n3,5\n4\n12,75\n"), "Dauer")


@pytest.mark.parametrize(
    "column",
    [
        [datetime(2026, 6, 10, 9), "13/10/2026 09:00"],
        ["10/13/2026 09:00", datetime(2026, 6, 10, 9)],
        ["10-Jun-26 09:00", "13.10.26 09:00"],
    ],
)
def test_dates_that_a_spreadsheet_has_half_converted(column, saved):
    with pytest.raises(ValueError, match="10 June may stand for 6 October"):
        read_arrivals(saved(workbook([["time"], *([cell] for cell in column)])))


def changed(rows, change):
    book = openpyxl.load_workbook(io.BytesIO(workbook(rows)))
    change(book.worksheets[-1])
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_merged_cell_belongs_to_each_of_its_rows(saved):
    rows = [["Shop"], ["date", "time"], [date(2026, 3, 2), time(9)], [None, time(9, 30)], []]
    rows += [[date(2026, 3, 3), time(9)]]
    content = changed(rows, lambda sheet: [sheet.merge_cells(at) for at in ("A1:B1", "A3:A5")])
    assert read_arrivals(saved(content)).tolist() == [540, 570, 1980]


def test_hidden_rows_are_read_with_a_warning(saved):
    rows = [["till", "service"], ["A", 3], ["B", 400], ["A", 5]]
    content = changed(rows, lambda sheet: sheet.row_dimensions.group(3, hidden=True))
    with pytest.warns(UserWarning, match=r"hidden or filtered rows \(1 in all, from row 3"):
        assert read_durations(saved(content)).tolist() == [3, 400, 5]


@pytest.mark.parametrize("rows", [[["t"], [1], ["=A2+1"]], [["t"], ["=1+1"]]])
def test_a_formula_with_no_saved_value_is_refused(rows, saved):
    with pytest.raises(ValueError, match=f"formula in cell A{len(rows)} has no saved value"):
        read_durations(saved(workbook(rows)), skip_missing=True)


def test_a_formula_with_a_saved_value_is_read(saved):
    source = zipfile.ZipFile(io.BytesIO(workbook([["t"], [1], ["=A2+1"], ['=""']])))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in source.namelist():
            text = re.sub(rb"(A2\+1</f>)<v ?(/>|></v>)", rb"\1<v>2</v>", source.read(name))
            copy.writestr(name, text.replace(b'<c r="A4"', b'<c r="A4" t="str"'))
    assert read_durations(saved(file.getvalue())).tolist() == [1, 2]
