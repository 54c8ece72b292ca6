"""Brightspace: its download, and its grades as it exports and imports them.

A download has `user-assignment - Name - Oct 3, 2026 915 AM`, as a folder or before ` - file`. The
import finds a row by its username or OrgDefinedId, and the number in the download is neither.
"""

import re
from collections.abc import Iterator, Sequence

from dateutil import parser

from helpers.errors import UsageError
from helpers.grading.book.status import Standing, number
from helpers.grading.book.submissions import Owner
from helpers.grading.download.files import File
from helpers.grading.download.handed import Handed, digits, fitting, name_below
from helpers.grading.sheets import class_list, column, matching
from helpers.grading.sheets.column import Account, Column
from helpers.grading.sheets.sheet import Sheet

_FORM = re.compile(
    r"(?P<id>\d+)-\d+ ?- (?P<name>.+?) ?- (?P<day>(?:(?!- ).)*?\b20\d\d\b(?:(?!- ).)*?),? "
    r"(?P<hour>\d\d?)[:_h.]?(?P<minute>\d\d)\s?(?P<half>[AaPp]\.?[Mm]\.?)?(?: ?- (?P<file>.+))?"
)

_NO_ID = "their username is not known (give --sheet, or a roster)"
#: As in `Homework 7 Points Grade <Numeric MaxPoints:10 Weight:5>`.
_TITLE = re.compile(r"(?P<name>.*) Points Grade(?: <(?P<kind>[^\s>]+)(?P<facts>.*)>)?\s*")
_POINTS = re.compile(r"MaxPoints: ?(\d[\d.,]*)")
_END = "End-of-Line Indicator"
_IMPORT = "In Brightspace, choose Grades and then Import."


def read(files: Sequence[File]) -> Iterator[Handed]:
    fits = fitting(files, _FORM)
    times = [_time(found) for _, _, found in fits]
    for (file, depth, found), time in zip(fits, times):
        owner = Owner("brightspace", found["id"], found["name"])
        name = name_below(file, depth, found["file"])
        yield Handed(file, owner, name, time if all(times) else 0, depth=depth)


def _time(found: re.Match[str]) -> int:
    """As YYYYMMDDhhmm, or 0 if the date is in another language or can be read in two ways."""
    day = found["day"]
    if not re.search(r"[A-Za-z]|^20\d\d", day):
        return 0
    try:
        when = parser.parse(f"{day} {found['hour']}:{found['minute']} {found['half'] or ''}")
    except (ValueError, OverflowError):
        return 0
    return digits(f"{when:%Y%m%d%H%M}")


def without_sheet(unit: str, available: float | None) -> Column:
    def accounts_of(standing: Standing) -> list[Account]:
        logins = matching.logins(standing, "brightspace")
        return [Account(login, [login, "", "#"]) for login in logins]

    advice = (
        f"{_IMPORT} It offers to make a new item: make that Numeric, out of {number(available)}. "
        "To fill an item that has another name, export with --sheet."
    )
    header = ["Username", f"{unit} Points Grade", _END]
    return Column([header], 1, accounts_of, advice, unknown=_NO_ID)


def from_sheet(sheet: Sheet, wanted: str | None, standings: Sequence[Standing]) -> Column:
    titles = {
        at: found for at, text in enumerate(sheet.header) if (found := _TITLE.fullmatch(text))
    }
    ids = sheet.columns(["OrgDefinedId", "Username"])
    if not titles or not ids:
        raise UsageError(
            "This sheet needs a column Username or OrgDefinedId, and one whose title has the words "
            '"Points Grade". In Brightspace, export the grades with that option ticked.'
        )
    names = {at: title["name"] for at, title in titles.items()}
    place, guessed = column.choose(sheet, names, wanted, standings[0].record.unit)
    title = sheet.header[place]
    if (kind := titles[place]["kind"]) not in (None, "Numeric"):
        raise UsageError(f'The item "{title}" is of the type {kind}. Scores need a Numeric item.')
    column.require_points(sheet, place)
    points = "".join(_POINTS.findall(titles[place]["facts"] or "")[:1])
    listing = matching.Listing(class_list.people_in(sheet, "The sheet"), standings)

    def accounts_of(standing: Standing) -> list[Account]:
        return [
            Account(
                " ".join(row[at] for at in ids), [*(row[at] for at in ids), "", "#"], row[place]
            )
            for row in listing.rows_of(standing.record, standing.people)
        ]

    return Column(
        [[*(sheet.header[at] for at in ids), title, _END]],
        len(ids),
        accounts_of,
        _IMPORT,
        column.maximum(points, title),
        guessed,
        decimal_mark=column.decimal_mark(sheet, list(titles), points),
    )
