"""Reads the people in an LMS's export of a class, or in a table with the columns `login,name`."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from helpers.data import dates
from helpers.data.rows import SUMMARY, tidy
from helpers.errors import UsageError
from helpers.grading.book.roster import Person, folded, plain
from helpers.grading.sheets.sheet import Row, Sheet
from helpers.problems import login_of

#: The headers of each column, the best first. Case, accents and spaces do not count.
LOGIN = (
    *("login", "SIS Login ID", "login id", "username", "netid", "Anmeldename", "Benutzername"),
    *("Nom d'utilisateur", "Nombre de usuario", "Gebruikersnaam", "Nome utente", "Användarnamn"),
    *("Nome de utilizador", "Nome de usuário", "Uživatelské jméno", "Nazwa użytkownika"),
)
TIME = ("time", "submitted_at", "handed_in")
_NUMBER = (
    *("Student ID", "SIS User ID", "Student SIS ID", "user id", "OrgDefinedId", "ID number"),
    *("student number", "Matrikelnummer", "ID-Nummer"),
)
_NAME = (
    *("name", "student", "full name", "student name", "Vollständiger Name", "Nom complet"),
    *("Nombre completo", "Nome completo", "Volledige naam", "Naam", "Namn", "Navn"),
)
_GIVEN = (
    *("first name", "given name", "forename", "Vorname", "Prénom", "Nombre", "Nome", "Voornaam"),
    *("Förnamn", "Fornavn", "Etunimi", "Křestní jméno", "Jméno", "Imię", "Имя"),
)
_FAMILY = (
    *("last name", "surname", "family name", "Nachname", "Nom de famille", "Nom", "Apellido(s)"),
    *("Apellido", "Cognome", "Sobrenome", "Apelido", "Achternaam", "Efternamn", "Efternavn"),
    *("Etternavn", "Sukunimi", "Příjmení", "Nazwisko", "Фамилия"),
)
_GROUP = (
    *("group", "groups", "group name", "team", "Gruppe", "Gruppen", "Groupe", "Groupes", "Grupo"),
    *("Grupos", "Gruppi", "Groepen", "Grupper", "Ryhmät", "Skupiny", "Grupy", "Группы"),
)
_KNOWN = (*LOGIN, *_NUMBER, *_NAME, *_GIVEN, *_FAMILY, *_GROUP, "also", "section")
_LIKE_A_NAME = re.compile(r"[^\W\d_][^\d@]*")
_LIKE_A_LOGIN = re.compile(r"[a-z][a-z\d._-]+")
#: A spreadsheet shortens a long number to this, and the digits are lost.
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+")
_EMAIL = re.compile(r"[^@\s]+@[^@\s]+\.\w+")
#: Canvas's Student View and Blackboard's preview leave a student who does not exist.
_CANVAS_TEST = ("teststudent", "studenttest")
_PREVIEW = "_previewuser"


def read(path: Path) -> list[Person]:
    sheet = Sheet.read(path, expected=(*LOGIN, *_NUMBER, *_GIVEN, *_FAMILY))
    people = [person for person, _ in people_in(sheet, str(path))]
    _check_headers(sheet, path)
    if not people:
        raise UsageError(f"{path} lists nobody.")
    _check_is_roster(sheet, path)
    seen: dict[str, list[Person]] = {}
    for person in people:
        keys = [login_of(person.login), *[f"Canvas id {person.canvas}"] * bool(person.canvas)]
        for key in keys:
            for other in seen.setdefault(key, []):
                if key != keys[0] or not _different_addresses(person.login, other.login):
                    raise UsageError(
                        f"{path} has {key} twice: for {other.name} and for {person.name}. "
                        "Keep one row for each student."
                    )
            seen[key].append(person)
    return people


def _check_is_roster(sheet: Sheet, path: Path) -> None:
    """Other tables have logins too, and must not replace the roster of the term."""
    times = [tidy(row[at]) for at in sheet.columns(TIME) for row in sheet.rows]
    if any(when.date() != dates.NO_DATE for t in times for when in dates.readings(t).values()):
        raise UsageError(
            f"{path} has times of hand-in, so it may list only those who handed in. Give it with "
            "--times. If it is the whole class, delete the column of times to use it as a roster."
        )
    names = _name_columns(sheet)
    if not any(_cells(row, names) for row in sheet.rows):
        raise UsageError(
            f"{path} has no names, so it is not a roster. A roster needs the columns login,name."
        )


def _check_headers(sheet: Sheet, path: Path) -> None:
    """Refuse a roster whose names or logins may be under a header that is not understood."""
    names = _name_columns(sheet)
    has_surnames = any(" " in tidy(row[at]) for row in sheet.rows for at in names)
    is_whole = len(names) == 2 or (has_surnames and sheet.columns(_NAME))
    if not is_whole and (titles := _unknown_columns(sheet, _LIKE_A_NAME)):
        raise UsageError(
            f"In {path}, the headers {titles} are not understood, and may be those of the names. "
            "Head the names with 'name', or with 'first name' and 'last name'."
        )
    in_english = sheet.columns(["email", "email address"])
    if not (in_english or sheet.columns(LOGIN)) and (
        titles := _unknown_columns(sheet, _LIKE_A_LOGIN)
    ):
        raise UsageError(
            f"In {path}, the headers {titles} are not understood, and may be that of the logins. "
            "Head the column of logins with 'login'."
        )


def _unknown_columns(sheet: Sheet, form: re.Pattern[str]) -> list[str]:
    """The unknown headers under which most rows have a value of their own, in this form."""
    known = sheet.columns(_KNOWN)
    return [
        title
        for at, title in enumerate(sheet.header)
        if at not in known
        and 2 * len({*filter(form.fullmatch, (tidy(row[at]) for row in sheet.rows))})
        > len(sheet.rows)
    ]


def _name_columns(sheet: Sheet) -> list[int]:
    """Beside a given name, a column headed Name holds the family name, as in German."""
    given = sheet.columns(_GIVEN)[:1]
    family = sheet.columns([*_FAMILY, "Name", "Naam"])[:1]
    return given + family if given and family else sheet.columns(_NAME)[:1] or given or family


def _different_addresses(one: str, other: str) -> bool:
    return "@" in one and "@" in other and folded(one) != folded(other)


def people_in(sheet: Sheet, source: str) -> Iterator[tuple[Person, Row]]:
    """With no column of logins, the email address is the login, or else the student number."""
    headed = not any(map(_EMAIL.fullmatch, sheet.header))
    ids = [*sheet.columns(LOGIN), *emails(sheet), *sheet.columns(_NUMBER)]
    canvas = sheet.columns(["canvas_user_id"])
    is_gradebook = plain(sheet.header[0]) in ("student", "lastname")
    if sheet.columns(["Section"]) and (is_gradebook or sheet.columns(["SIS Login ID"])):
        canvas += sheet.columns(["ID"])
    if not (headed and (ids or canvas)):
        raise UsageError(
            f"{source} has no column of logins or email addresses. Its first line should be a "
            f"header such as login,name, but is: {', '.join(sheet.header[:8])}."
        )
    names = _name_columns(sheet)
    groups, also = sheet.columns(_GROUP), sheet.columns(["also"])
    for row in sheet.rows:
        if any(map(str.strip, row[len(sheet.header) :])):
            raise UsageError(
                f"{source} has more cells than headers in the row {', '.join(row)}. "
                "Put quotes around a name that has a comma in it."
            )
        name, number = " ".join(_cells(row, names)), "".join(_cells(row, canvas[:1]))
        known = [text.removeprefix("#") for text in _cells(row, ids)] or _cells(row, canvas)
        # Under its header, Canvas has rows of points and of posting policy, with no id.
        if canvas and (not known or plain(name) in _CANVAS_TEST):
            continue
        if not known:
            raise UsageError(
                f"{source} has no login for {name or ', '.join(filter(None, row))}. Fill it in, "
                "or delete the row if it is not a student's."
            )
        if _ROUNDED.fullmatch(known[0]):
            raise UsageError(
                f"In {source}, a spreadsheet has rounded the id of {name} to {known[0]}. "
                "Download the file again, and do not save it from a spreadsheet."
            )
        is_a_note = " " in known[0] and names and not name
        is_a_header = known[0] in (sheet.header[at] for at in ids)  # merged over two rows
        if is_a_note or is_a_header or SUMMARY.fullmatch(known[0]) or not plain(known[0]):
            raise UsageError(f"In {source}, the row {known[0]!r} is not a student. Delete it.")
        if not known[0].endswith(_PREVIEW):
            lists = (_listed(row, also, ";"), _listed(row, groups, "[;,]"))
            yield Person(known[0], name or known[0], number, known[1:], *lists), row


def emails(sheet: Sheet) -> list[int]:
    """The columns that mostly hold addresses, whatever the language of their headers."""
    return [
        at
        for at in range(len(sheet.header))
        if 2 * sum(bool(_EMAIL.fullmatch(row[at].strip())) for row in sheet.rows) > len(sheet.rows)
        and at not in sheet.columns([*LOGIN, "also"])
    ][:1]


def _cells(row: Row, columns: Sequence[int]) -> list[str]:
    """The cells that are filled. pandas writes the id 501 as 501.0 if its column has a blank."""
    texts = (re.sub(r"^(\d+)\.0$", r"\1", tidy(row[at])) for at in columns)
    return list(filter(None, texts))


def _listed(row: Row, columns: Sequence[int], between: str) -> list[str]:
    parts = [part.strip() for cell in _cells(row, columns) for part in re.split(between, cell)]
    return list(filter(None, parts))
