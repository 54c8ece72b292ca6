"""Reading a class from each LMS, and telling whose a submission is. Everyone is made up."""

import pytest

from helpers.errors import UsageError
from helpers.grading.book.roster import Person, Roster
from helpers.grading.book.submissions import Outcome, Record
from helpers.grading.sheets import class_list

EXPORTS = {
    "plain": "login,name\nzm1,Zoë Müller\nbr2,Ben Roe\n",
    "typed by hand": "Our class\n\n Name ; Login \nZoë Müller;zm1 \n\nBen Roe;br2\n;\n",
    "canvas": (
        "Student,ID,SIS User ID,SIS Login ID,Section,HW (12)\n,,,,,Manual Posting\n"
        '    Points Possible,,,,,12.00\n"Müller, Zoë",501,9001,zm1,A,\n"Roe, Ben",502,9002,br2,A,\n'
        '"Student, Test",777,,0123456789abcdef0123456789abcdef01234567,A,\n'
    ),
    "canvas, split names": (
        "LastName,FirstName,ID,SIS Login ID,Section\n,    Points Possible,,,\n"
        "Müller,Zoë,501,zm1,A\nRoe,Ben,502,br2,A\n"
    ),
    "moodle": (
        '"First name","Last name","ID number","Email address",Groups\n'
        "Zoë,Müller,9001,zm1@example.org,\nBen,Roe,,br2@example.org,\n"
    ),
    "moodle, in German": (
        "Vorname,Nachname,E-Mail-Adresse\nZoë,Müller,zm1@example.org\nBen,Roe,br2@example.org\n"
    ),
    "blackboard": (
        '"Last Name"\t"First Name"\t"Username"\t"Student ID"\n"Müller"\t"Zoë"\t"zm1"\t"9001"\n'
        '"Roe"\t"Ben"\t"br2"\t""\n"Doe_PreviewUser"\t"Jo"\t"jd_previewuser"\t""\n'
    ),
    "brightspace": (
        "OrgDefinedId,Username,Last Name,First Name,End-of-Line Indicator\n"
        "#9001,#zm1,Müller,Zoë,#\n#9002,#br2,Roe,Ben,#\n"
    ),
    "sakai": 'Student ID,Name\nzm1,"Müller, Zoë"\nbr2,"Roe, Ben"\n',
}


def record(system, key, name, login="", **more):
    outcome = Outcome("", login=login)
    return Record(f"{name}_{key}", "unit", name, system, key, "", outcome=outcome, **more)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("export", EXPORTS)
def test_each_export_gives_the_same_class(tmp_path, export, encoding):
    (tmp_path / "class.csv").write_text(EXPORTS[export], encoding)
    roster = Roster(class_list.read(tmp_path / "class.csv"))
    zoe, ben = roster.people
    assert roster.holding("ZM1") == roster.named("Zoë Müller") == [zoe]
    assert roster.holding("br2") == roster.named("Ben Roe") == [ben]
    assert zoe.canvas == ("501" if "canvas" in export else "")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("login,name\nab1,Ana\nAB1,Abe\n", "ab1 twice: for Ana and for Abe"),
        ("login,name\nab1,Ana\nab1@example.org,Ana\n", "ab1 twice"),
        ("Student,ID,SIS Login ID,Section\nAna,5,a,A\nAbe,5,b,A\n", "Canvas id 5 twice"),
        ("login,name\nab1,Ana\n,Abe\n", "no login for Abe"),
        ("ab1,Ana\nab2,Abe\n", "such as login,name, but is: ab1, Ana"),
        ("a@example.org,Ana\nb@example.org,Abe\n", "such as login,name"),
        ("login,name\nab1,Bell, Ana\n", "Put quotes"),
        ("login,name\n", "rows under it"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_a_bad_roster_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "class.csv").write_text(text)
    with pytest.raises(UsageError, match=cause):
        class_list.read(tmp_path / "class.csv")


CLASS = Roster(
    [
        Person("zm_1", "Müller, Zoë Ann", "501", ["zoe@example.org", "9001"], groups=["Team 3"]),
        Person("br2", "Ben Roe", groups=["Team 3"]),
        Person("wl3", "Wei Li"),
        Person("wl4", "Wei Li", also=["Wei Li_81", "weili"]),
    ]
)


@pytest.mark.parametrize(
    ("handed", "logins", "doubt"),
    [
        (record("canvas", "501", "newname"), "zm_1", ""),
        (record("canvas", "502", "roeben"), "br2", ""),
        (record("canvas", "999", "müllerzoëann"), "", "not on the roster"),
        (record("canvas", "501", "team3"), "zm_1 br2", ""),
        (record("canvas", "501", "team4"), "zm_1", "may be a team's"),
        (record("moodle", "9001", "Ben Roe"), "br2", ""),
        (record("moodle", "7", "Zoe Ann Muller"), "zm_1", ""),
        (record("moodle", "7", "br2_Ben Roe"), "br2", ""),
        (record("moodle", "7", "Zoë Müller"), "", "not on the roster"),
        (record("moodle", "80", "Wei Li"), "", "wl3 or wl4"),
        (record("moodle", "80", "Wei Li", login="wl3"), "wl3", ""),
        (record("moodle", "80", "Wei Li", known_as="wl4@example.org"), "wl4", ""),
        (record("moodle", "81", "Wei Li"), "wl4", ""),
        (record("moodle", "7", "Nobody", login="br2"), "", "not on the roster"),
        (record("blackboard", "BR2", "BR2"), "br2", ""),
        (record("brightspace", "9001", "Roe, Ben"), "br2", ""),
        (record("ilias", "44", "Mueller_Zoe Ann_zm_1"), "zm_1", ""),
        (record("", "9001", "9001"), "zm_1", ""),
        (record("", "ben", "ben"), "", "not on the roster"),
    ],
)
def test_whose_a_submission_is(handed, logins, doubt):
    match = CLASS.match(handed)
    assert " ".join(person.login for person in match.people) == logins
    assert doubt in match.doubt and bool(doubt) == bool(match.doubt)


def test_a_typed_login_is_held_against_the_roster():
    zoe, ben, _, wei = CLASS.people
    for people, typed in ([zoe], "zm_1"), ([zoe], "zoe"), ([wei], "weili"), ([zoe, ben], "br2"):
        assert CLASS.login_doubt(people, typed) == ""
    assert "that of Ben Roe" in CLASS.login_doubt([zoe], "br2")
    assert "nobody's" in CLASS.login_doubt([zoe], "zm1")


def test_the_work_of_one_who_left_never_goes_to_a_namesake():
    first, second, third = (Person(f"wl{n}@example.org", "Wei Li") for n in (1, 2, 3))
    work = record("moodle", "80", "Wei Li", known_as=second.login)
    typed = record("moodle", "80", "Wei Li", login="wl2")
    for handed, later in (work, [first]), (work, [third]), (typed, [first]):
        roster = Roster([first, second]).followed_by(later, [handed])
        assert roster.match(handed).people == (second,) and roster.people[-1].left


def test_a_corrected_login_takes_the_work_along():
    work, mended = record("moodle", "7", "Ben Roe"), Person("br2", "Ben Roe")
    roster = Roster([Person("br22", "Ben Roe")]).followed_by([mended], [work])
    assert roster.people == [mended] == list(roster.match(work).people)
