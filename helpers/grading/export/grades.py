"""Makes the file that imports one unit's grades, and says exactly what is in it.

An LMS writes back every cell of an import, and a blank cell may clear a grade. So the file has
only the column that we fill, and only the rows of the students to whom we give a grade.
"""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from helpers.errors import UsageError
from helpers.grading.book.status import Standing, number
from helpers.grading.reports.spreadsheets import as_text
from helpers.grading.sheets.column import Account, Column, amount

#: Blackboard writes these where there is work and no grade.
_UNGRADED = re.compile(r"-?|(?:needs (?:grading|marking)|in progress|ready to post).*", re.I)
_EXCUSED = ("ex", "excused", "exempt")
_LISTED = 8


@dataclass(frozen=True)
class Entry:
    standing: Standing
    account: Account
    grade: float

    @property
    def replaces(self) -> bool:
        before = amount(self.account.grade)
        return before is not None and number(before) != number(self.grade)


class Import:
    """`entries` are the grades in the file, and `withheld` has the other scores by reason."""

    def __init__(self, column: Column, standings: Sequence[Standing]) -> None:
        self.column = column
        self.unit, self.available = standings[0].record.unit, standings[0].available
        self.factor = column.maximum / self.available if column.maximum and self.available else 1
        self.entries: list[Entry] = []
        self.withheld: dict[str, list[str]] = defaultdict(list)
        for entries in self._by_account(standings):
            if reason := self._objection(entries):
                self.withheld[reason] += [entry.standing.record.student for entry in entries]
            else:
                self.entries.append(entries[0])
        if column.guessed and any(entry.replaces for entry in self.entries):
            raise UsageError(
                f'The column "{column.title}" is only a guess, and it already holds other '
                f"grades. If {self.unit} is to replace them, name that column with --column."
            )

    def _by_account(self, standings: Sequence[Standing]) -> list[list[Entry]]:
        found, unknown = defaultdict(list), self.column.unknown
        for standing in standings:
            if (score := standing.score) is None:
                continue
            accounts = self.column.accounts_of(standing)
            if not accounts:
                self.withheld[unknown].append(standing.record.student)
            elif len(accounts) < len(standing.people):
                self.withheld[unknown].append(f"some members of {standing.record.student}")
            for account in accounts:
                found[account.id].append(Entry(standing, account, round(score * self.factor, 2)))
        return list(found.values())

    def _objection(self, entries: Sequence[Entry]) -> str:
        """Why no grade can be given to the one account that these entries are for."""
        account, maximum = entries[0].account, self.column.maximum
        shown = account.grade.strip()
        if len({entry.standing.record.student for entry in entries}) > 1:
            return "they are different submissions for the same student"
        if len({entry.account.grade for entry in entries}) > 1:
            return "the sheet lists them twice, with different grades"
        if shown.casefold() in _EXCUSED:
            return "the sheet excuses them"
        if amount(shown) is None and not _UNGRADED.fullmatch(shown):
            return f'the sheet has "{shown}" in place of a grade'
        if account.locked:
            return "the sheet says that their grade cannot be changed"
        if self.column.capped and maximum and entries[0].grade > maximum:
            return "the LMS would skip a grade above the maximum"
        return ""

    def content(self) -> bytes:
        """UTF-8 with commas and no byte-order mark, whatever form the sheet was saved in."""
        text = io.StringIO()
        writer = csv.writer(
            text, quoting=csv.QUOTE_ALL if self.column.quoted else csv.QUOTE_MINIMAL
        )
        writer.writerows(self.column.header)
        for entry in self.entries:
            row = list(map(as_text, entry.account.row))
            row[self.column.place] = number(entry.grade).replace(".", self.column.decimal_mark)
            writer.writerow(row)
        return text.getvalue().encode()

    def description(self) -> Iterator[str]:
        guess = " This is a guess, as --column was not given, so check it."
        yield f'Column: "{self.column.title}".{guess if self.column.guessed else ""}'
        yield f"Scale: {self._scale()}"
        yield listing(
            "In place of another grade that the sheet had",
            [
                f"{e.standing.record.student} ({e.account.grade.strip()} -> {number(e.grade)})"
                for e in self.entries
                if e.replaces
            ],
        )
        yield listing(
            "Corrections of an earlier export, dated now so that they replace any later grade",
            [entry.standing.record.student for entry in self.entries if entry.account.redated],
        )
        yield from self.omissions()
        yield self.column.advice

    def omissions(self) -> list[str]:
        return [listing(f"Left out, as {why}", names) for why, names in self.withheld.items()]

    def _scale(self) -> str:
        ours, theirs = number(self.available), self.column.maximum
        unscaled = f"the scores are out of {ours}, and are not scaled"
        if theirs is None:
            return f"{unscaled}, as the column's maximum is not known. Check it in the LMS."
        if self.factor == 1:
            return f"{unscaled}. The column is worth {number(theirs)} points."
        return (
            f"the scores are out of {ours} and the column is worth {number(theirs)} points, so "
            f"each score is scaled by {number(theirs)}/{ours} and rounded to two decimals."
        )


def listing(heading: str, students: Sequence[str], in_tables: bool = False) -> str:
    """A line that names all the students, or only the first few if grades.csv shows the same."""
    names = shown = list(dict.fromkeys(students))
    if in_tables and len(names) > _LISTED:
        shown = [*names[:_LISTED], "and others in grades.csv"]
    return f"{heading} ({len(names)}): {', '.join(shown)}." if names else ""
