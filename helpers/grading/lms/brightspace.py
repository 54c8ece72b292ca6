"""Brightspace's grades, as it exports and imports them.

The import finds a row by its username or OrgDefinedId. The number in the name of a downloaded
file is neither of these.
"""

import re
from collections.abc import Sequence

from helpers.errors import UsageError
from helpers.grading.book.status import Standing, number
from helpers.grading.intake import class_list
from helpers.grading.intake.sheet import Sheet
from helpers.grading.lms import column, matching
from helpers.grading.lms.column import Account, Column

NO_ID = "their username is not known (give --sheet, or a roster)"
#: As in `Homework 7 Points Grade <Numeric MaxPoints:10 Weight:5>`.
_TITLE = re.compile(r"(?P<name>.*) Points Grade(?: <(?P<kind>[^\s>]+)(?P<facts>.*)>)?\s*")
_POINTS = re.compile(r"MaxPoints: ?(\d[\d.,]*)")
_END = "End-of-Line Indicator"
_IMPORT = "In Brightspace, choose Grades and then Import."


def without_sheet(unit: str, available: float | None) -> Column:
    def accounts_of(standing: Standing) -> list[Account]:
        logins = matching.logins(standing, "brightspace")
        return [Account(login, [login, "", "#"]) for login in logins]

    advice = (
        f"{_IMPORT} It offers to make a new item: make that Numeric, out of {number(available)}. "
        "To fill an item that has another name, export with --sheet."
    )
    return Column([["Username", f"{unit} Points Grade", _END]], 1, accounts_of, advice)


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
