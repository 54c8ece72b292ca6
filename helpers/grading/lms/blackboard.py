"""Blackboard: its download, and its Grade Center as Work Offline downloads and uploads it.

A downloaded file is named `Title_username_attempt_DATE_file`, with "attempt" in the site's
language. The upload finds a row by its username, and a column by the number that ends its title.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile

from helpers.errors import UsageError
from helpers.grading.book.status import Standing, number
from helpers.grading.book.submissions import Owner
from helpers.grading.book.times import moment
from helpers.grading.download.files import File
from helpers.grading.download.handed import Fit, Handed, digits, fitting, name_below
from helpers.grading.sheets import class_list, column, matching
from helpers.grading.sheets.column import Account, Column
from helpers.grading.sheets.sheet import Sheet

_FORM = re.compile(
    r"(?P<both>.+?_.+?)_[^\W\d_][^_]*_(?P<order>\d{4}(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)"
)
#: A receipt also holds any text that the student typed, and is then a file of theirs.
_TYPED = re.compile(
    r"^(?:Submission Field|Comments):\s*+(?!There (?:is|are) no |Comments:|Files:)\S", re.MULTILINE
)
_SUBMITTED = re.compile(r"^Date Submitted: (.*\d:\d\d(?::\d\d)?(?:\s[AP]M)?)", re.MULTILINE)

_NO_ID = "their username is not known (give --sheet, or a roster)"
#: As in `Homework 7 [Total Pts: 10 Score] |534283`. A calculated column has `up to 10`.
_TITLE = re.compile(
    r"(?P<name>.*?)\s*"
    r"(?:\[(?P<label>[^\[\]:]*):\s*(?P<up_to>[^\d\]]*)(?P<points>\d[\d.,]*)\s*(?P<shown>[^\]]*)\])?"
    r"\s*\|\d+\s*"
)
_TOTALS = ("Total", "Weighted Total", "Overall Grade")
_PERCENT = re.compile(r"%|[cz]ent")
_UPLOAD = "In Blackboard, upload it with Work Offline."


def read(files: Sequence[File]) -> Iterator[Handed]:
    fits = fitting(files, _FORM)
    receipts = {f.group("both", "order"): _text(file) for file, _, f in fits if not f["file"]}
    titles = _titles(fits)
    for file, depth, found in fits:
        both = found["both"]
        title = next((t for t in titles if both.startswith(f"{t}_")), both.rpartition("_")[0])
        user = both[len(title) + 1 :]
        owner, name = Owner("blackboard", user, user), name_below(file, depth, found["file"])
        text, order = receipts.get(found.group("both", "order"), ""), digits(found["order"])
        receipt = not found["file"] and not _TYPED.search(text)
        yield Handed(
            file, owner, name, order, receipt=receipt, depth=depth, time=_sent(text, order)
        )


def _sent(receipt: str, order: int) -> str:
    """The receipt's time, if it is after that in the name, which may be when a draft was begun."""
    with suppress(ValueError):
        if found := _SUBMITTED.search(receipt):
            time = moment(found[1]).isoformat()
            return time if digits(time) > order else ""
    return ""


def _titles(fits: Sequence[Fit]) -> list[str]:
    """The assignments' titles, longest first. A title and a username may both hold underscores.

    A receipt gives the username. Without one, the title is the start that the names share.
    """
    starts: dict[str, list[list[str]]] = {}
    titles = set()
    for file, _, found in fits:
        words = found["both"].split("_")
        starts.setdefault(words[0], []).append(words[:-1])
        if not found["file"] and (user := re.match(r".*\((.+)\)\s*\n", _text(file))):
            titles.add(found["both"].removesuffix(f"_{user[1]}"))
    shared = [
        "_".join(column[0] for column in takewhile(lambda c: len(set(c)) == 1, zip(*group)))
        for group in starts.values()
    ]
    return sorted(titles, key=len, reverse=True) + shared


def _text(receipt: File) -> str:
    return receipt.start(100_000)


def without_sheet(unit: str, available: float | None) -> Column:
    def accounts_of(standing: Standing) -> list[Account]:
        return [Account(login, [login, ""]) for login in matching.logins(standing, "blackboard")]

    advice = (
        f"{_UPLOAD} That makes a new column: edit it there to be a score out of "
        f"{number(available)}. To fill a column that exists, export with --sheet."
    )
    return Column([["Username", unit]], 1, accounts_of, advice, quoted=True, unknown=_NO_ID)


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
