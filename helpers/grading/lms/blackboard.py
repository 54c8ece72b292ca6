"""Blackboard's Grade Center, as Work Offline downloads and uploads it.

The upload finds a row by its username, and a column by the number at the end of its title.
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
#: As in `Homework 7 [Total Pts: 10 Score] |534283`. A calculated column has `up to 10`.
_TITLE = re.compile(
    r"(?P<name>.*?)\s*"
    r"(?:\[(?P<label>[^\[\]:]*):\s*(?P<up_to>[^\d\]]*)(?P<points>\d[\d.,]*)\s*(?P<shown>[^\]]*)\])?"
    r"\s*\|\d+\s*"
)
_TOTALS = ("Total", "Weighted Total", "Overall Grade")
_PERCENT = re.compile(r"%|[cz]ent")
_UPLOAD = "In Blackboard, upload it with Work Offline."


def without_sheet(unit: str, available: float | None) -> Column:
    def accounts_of(standing: Standing) -> list[Account]:
        return [Account(login, [login, ""]) for login in matching.logins(standing, "blackboard")]

    advice = (
        f"{_UPLOAD} That makes a new column: edit it there to be a score out of "
        f"{number(available)}. To fill a column that exists, export with --sheet."
    )
    return Column([["Username", unit]], 1, accounts_of, advice, quoted=True)


def from_sheet(sheet: Sheet, wanted: str | None, standings: Sequence[Standing]) -> Column:
    titles = {
        at: found for at, text in enumerate(sheet.header) if (found := _TITLE.fullmatch(text))
    }
    usernames = sheet.columns(class_list.LOGIN)
    if not titles or not usernames:
        raise UsageError(
            "This is not a Grade Center from Blackboard, which has a column of usernames, and "
            "assignments whose titles end in |NUMBER."
        )
    names = {
        at: title["name"]
        for at, title in titles.items()
        if not title["up_to"] and title["name"] not in _TOTALS
    }
    place, guessed = column.choose(sheet, names, wanted, standings[0].record.unit)
    title, points = sheet.header[place], titles[place]["points"] or ""
    if not _shows_points(titles[place]):
        raise UsageError(
            f'The column "{title}" does not hold points. In Blackboard, set its primary display '
            "to Score, and download it again."
        )
    column.require_points(sheet, place)
    username = usernames[0]
    kept = [at for at in range(username + 1) if at not in titles]
    listing = matching.Listing(class_list.people_in(sheet, "The sheet"), standings)

    def accounts_of(standing: Standing) -> list[Account]:
        record, people = standing.record, standing.people
        own = record.system == "blackboard" and not matching.reassigned(record, people)
        return [
            Account(row[username], [*(row[at] for at in kept), ""], row[place])
            for row in listing.rows_of(record, () if own else people)
        ]

    return Column(
        [[*(sheet.header[at] for at in kept), title]],
        len(kept),
        accounts_of,
        _UPLOAD,
        column.maximum(points, title),
        guessed,
        quoted=True,
        decimal_mark=column.decimal_mark(sheet, list(titles), points),
    )


def _shows_points(title: re.Match[str]) -> bool:
    """In another language, only a percentage can be recognised by its name."""
    shown = title["shown"] or "Score"
    return shown == "Score" if title["label"] == "Total Pts" else not _PERCENT.search(shown)
