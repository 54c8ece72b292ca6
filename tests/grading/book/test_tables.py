"""Rosters and times in the forms in which people save them. Everyone is made up."""

import openpyxl
import pytest

from helpers.errors import UsageError
from helpers.grading.book import times
from helpers.grading.sheets import class_list
from helpers.grading.sheets.sheet import Sheet


@pytest.fixture
def roster(tmp_path):
    def roster(text, encoding="utf-8"):
        (tmp_path / "class.csv").write_bytes(text.encode(encoding))
        return [(person.login, person.name) for person in class_list.read(tmp_path / "class.csv")]

    return roster


@pytest.mark.parametrize(
    "header",
    [
        "Nome,Apelido,Endereço de e-mail",
        "Förnamn,Efternamn,E-postadress",
        "Křestní jméno,Příjmení,E-mailová adresa",
        "Vorname,Name,E-Mail",
        "Course,STAT 101\nFirst name,Last name,Email",
    ],
)
def test_headers_that_are_understood(header, roster):
    found = roster(f"{header}\nAna,Sá,as1@example.org\nRui,Luz,rl2@example.org\n")
    assert found == [("as1@example.org", "Ana Sá"), ("rl2@example.org", "Rui Luz")]


@pytest.mark.parametrize(
    "text",
    [
        "login,name,group\nab1,Ana Bell,A;B\ncd2,Cy Dunn,A;C\n",
        "login,name,\nab1,Ana Bell,a note\ncd2,Cy Dunn,\n",
        "login,name\nab1,Ana Bell\nlogin,name\ncd2,Cy Dunn\n",
        "Full name,First name,login\nAna Bell,Ana,ab1\nCy Dunn,Cy,cd2\n",
        "Nom;login\nAna Bell;ab1\nCy Dunn;cd2\n",
    ],
)
def test_layouts_of_a_roster(text, roster):
    assert roster(text) == [("ab1", "Ana Bell"), ("cd2", "Cy Dunn")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Ad,Soyad,E-posta\nAli,Kaya,a@x.org\nEce,Can,e@x.org", r"\['Ad', 'Soyad'\] are not under"),
        ("Nom,Cognoms,Correu\nPau,Mas,p@x.org\nAna,Pi,a@x.org", r"\['Cognoms'\] are not under"),
        ("Name,Rufname,login\nBell,Ana,ab1\nDunn,Cy,cd2", r"\['Rufname'\] are not under"),
        ("Navn,Brukernavn,E-post\nAna Bell,ab1,a@x.org\nCy Dunn,cd2,c@x.org", "that of the logins"),
        ("login,name\n1.23457E+11,Ana Bell", "rounded the id of Ana Bell"),
        ("login,name\nab1,Ana Bell\nTotal,1", "'Total' is not a student"),
        ("login,name\nab1,Ana Bell\nPrinted on Monday,", "is not a student"),
        ('login,name\nab1,"Ana Bell\ncd2,Cy Dunn', "line 2: check the quotation marks"),
    ],
)
def test_a_roster_that_might_be_misread_is_refused(text, cause, roster):
    with pytest.raises(UsageError, match=cause):
        roster(text)


@pytest.mark.parametrize(
    ("name", "encoding", "said"),
    [
        ("Jiří Dvořák", "cp1250", "read as windows-1250. This gives: Jiří, Dvořák."),
        ("José Núñez", "cp1252", "read as windows-1252. This gives: José, Núñez."),
        ("Jiří Dvořák", "utf-8", ""),
        ("Jiří Dvořák", "utf-16", ""),
    ],
)
def test_an_encoding_is_named_unless_it_is_unicode(name, encoding, said, roster, capsys):
    assert roster(f"login,name\r\nab1,{name}\r\n", encoding) == [("ab1", name)]
    notice = capsys.readouterr().err
    assert said in notice and bool(notice) == bool(said)


def test_a_workbook_keeps_its_ids_and_its_text(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Our class"], ["ID", "Name", "Grade"], [501, "N/A", 7.5], [7, 'A "B",\nC']:
        book.active.append(row)
    book.active["A4"].number_format = "000"
    book.save(tmp_path / "class.xlsx")
    rows = [["501", "N/A", "7.5"], ["007", 'A "B",\nC', ""]]
    assert Sheet.read(tmp_path / "class.xlsx") == Sheet(["ID", "Name", "Grade"], rows)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("2026-10-04 23:59", "2026-10-04T23:59:00"),
        ("2026/10/04 11pm", "2026-10-04T23:00:00"),
        ("Sunday, 4 October 2026, 11:59\u202fPM", "2026-10-04T23:59:00"),
        ("Sunday, October 4, 2026 11:59:30 PM", "2026-10-04T23:59:30"),
        ("Oct 4, 2026 12:05 AM", "2026-10-04T00:05:00"),
        ("25.10.2026 08:00", "2026-10-25T08:00:00"),
        ("2026-10-04T21:59:00Z", "2026-10-04T21:59:00+00:00"),
        ("2026-10-04 23:59 UTC+2", "2026-10-04T23:59:00+02:00"),
        ("2026-10-04 23:59:00.5 -0700", "2026-10-04T23:59:00.500000-07:00"),
    ],
)
def test_a_time_with_one_reading(text, meant):
    assert times.moment(text).isoformat() == meant


@pytest.mark.parametrize(
    ("texts", "days"),
    [
        (["10/4/2026 20:15", "10/14/2026 23:10"], [4, 14]),
        (["4.10.2026 20:15", "2026-10-05 08:00+02:00", "14.10.2026 23:10"], [4, 5, 14]),
        (["10/4/26 20:15", "10/14/26 23:10"], [4, 14]),
        (["04/10/26 20:15", "14/10/26 23:10"], [4, 14]),
        (["14-Oct-26 20:15"], [14]),
        ([], []),
    ],
)
def test_one_row_settles_the_order_for_the_others(texts, days):
    found = [(when.year, when.month, when.day) for when in times.moments(texts)]
    assert found == [(2026, 10, day) for day in days]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["04/10/2026 23:59", "05/10/2026 08:00"], "two ways, as 10 April or as 4 October"),
        (["10/14/2026 23:59", "14/10/2026 08:00"], "'14/10/2026 08:00' has its day and month in"),
        (["26-10-04 23:59"], "two ways"),
        (["2026-10-04"], "no time of day"),
        (["23:59"], "no date"),
        (["4 Oct 23:59"], "no year"),
        (["October 2026 23:59"], "is not a date"),
        (["2026-02-30 23:59"], "is not a date"),
        (["2026-13-04 23:59"], "is not a date"),
        (["46299.84375"], "count of days"),
        (["2026-10-04 23:59 CST"], "several time zones"),
        (["Sonntag, 4. Oktober 2026, 23:59"], "in English"),
    ],
)
def test_any_other_time_is_refused(texts, cause):
    with pytest.raises(ValueError, match=cause):
        times.moments(texts)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("login,time\nab1,2026-10-04 10:00\n", "has times of hand-in"),
        ("login,name,submitted_at\nab1,Ana Bell,14/10/26 10:00\n", "has times of hand-in"),
        ("login,score\nab1,7\ncd2,9\n", "has no names"),
        ("login,group\nab1,A\ncd2,A\n", "has no names"),
        ("login,name\nab1,\ncd2,\n", "has no names"),
    ],
)
def test_another_table_is_not_taken_for_a_roster(text, cause, roster):
    with pytest.raises(UsageError, match=cause):
        roster(text)


@pytest.mark.parametrize(
    "foot", ["Average,,,50", ",Mittelwert,,50.5\nTotal:,,,101", ",,Class average,#DIV/0!"]
)
def test_a_summary_under_a_sheet_is_left_out(foot, roster):
    text = f"Last Name,First Name,Username,Unit 7\nBell,Ana,ab1,\nSum,Cy,sum1,50\n{foot}\n"
    assert roster(text) == [("ab1", "Ana Bell"), ("sum1", "Cy Sum")]


def test_a_student_whose_name_is_like_a_summary_is_not_left_out(roster):
    with pytest.raises(UsageError, match="no login for Cy Sum. Fill it in"):
        roster("Last Name,First Name,Username\nBell,Ana,ab1\nSum,Cy,\n")


def test_times_that_a_spreadsheet_has_half_converted():
    with pytest.raises(ValueError, match="10 June may stand for 6 October"):
        times.moments(["2026-06-10 09:00:00", "13/10/2026 09:00"])
