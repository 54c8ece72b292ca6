"""Times of hand-in that a download lacks: from Moodle's worksheet, or a table `login,time`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from helpers.data.rows import tidy
from helpers.errors import UsageError
from helpers.grading.book import times
from helpers.grading.book.clock import Clock
from helpers.grading.book.deadlines import Matches, names_of
from helpers.grading.book.roster import Match, folded
from helpers.grading.book.submissions import Record
from helpers.grading.intake import history
from helpers.grading.lms import moodle
from helpers.grading.sheets import class_list
from helpers.grading.sheets.sheet import Row, Sheet

_TIME = [moodle.HANDED_IN, *class_list.TIME]
_TOO_OLD = "Times that were not used, because the course has a newer hand-in"
_TOO_NEW = "Later times that were not used, because no later download has been graded"
_SAME_WORK = "Handed in again with the same content, so that the earlier time counts"


class Dates(NamedTuple):
    """What a row says of a student. Each is "" if the row has none."""

    time: str
    due: str
    extension: str


@dataclass(frozen=True)
class Times:
    """`login` is the column that says whose a row is. `worksheet` is None unless it is Moodle's.

    `in_iso` translates each date that the sheet holds, and `saved` is the date of its file.
    """

    sheet: Sheet
    time: int
    login: int
    worksheet: moodle.Worksheet | None
    in_iso: dict[str, str]
    saved: float

    @classmethod
    def read(cls, path: Path) -> "Times":
        sheet = Sheet.read(path, expected=_TIME)
        column = sheet.columns(_TIME)
        logins = sheet.columns([*class_list.LOGIN, "student"])
        worksheet = moodle.Worksheet(sheet) if sheet.columns([moodle.HANDED_IN]) else None
        if not column or not (worksheet or logins):
            raise UsageError(
                f"{path} has neither the columns login,time nor Moodle's {moodle.HANDED_IN!r}. "
                "Download a grading worksheet with Moodle's language set to English."
            )
        login = 0 if worksheet else logins[0]
        whose = Counter(folded(row[login]) for row in sheet.rows)
        if twice := [who for who, rows in whose.items() if rows > 1]:
            raise UsageError(f"{path} has {twice[0]!r} twice. Keep one row for each student.")
        texts = [text for row in sheet.rows for text in _dates(row, column[0], worksheet) if text]
        try:
            in_iso = {text: when.isoformat() for text, when in zip(texts, times.moments(texts))}
        except ValueError as why:
            raise UsageError(f"In {path}, {why}. Write it as {times.EXAMPLE}.") from None
        return cls(sheet, column[0], login, worksheet, in_iso, path.stat().st_mtime)

    def enter(self, records: Sequence[Record], matches: Matches, clock: Clock) -> Iterator[str]:
        """Put into the records of one unit what the sheet has for them. Yields what to tell."""
        listed = [
            (record, dates)
            for record in records
            if (dates := self._dates_of(record, matches[record.student, record.unit], clock))
        ]
        yield f"--times has a row for {len(listed)} of the {len(records)} submissions."
        if unmatched := self._unmatched(records, matches):
            yield f"  Rows with a time that match no submission: {', '.join(unmatched)}."
        behind = any(_is_behind(dates.time, [record.time], clock) for record, dates in listed)
        remarks: dict[str, list[str]] = {}
        for record, dates in listed:
            if self.worksheet:
                if self.saved >= record.sheet_saved:
                    people = matches[record.student, record.unit].people
                    record.withdrawn = self.worksheet.is_withdrawn(record, people)
                self._enter_due_dates(record, dates, behind)
            if dates.time and (remark := self._enter_time(record, dates.time, clock)):
                remarks.setdefault(remark, []).append(record.student)
        for remark, students in remarks.items():
            yield f"  {remark}: {', '.join(students)}."

    def rows_of(self, record: Record, match: Match) -> list[Row]:
        if self.worksheet:
            return self.worksheet.rows_of(record, match.people)
        names = names_of(record, match)
        return [row for row in self.sheet.rows if folded(row[self.login]) in names]

    def _unmatched(self, records: Sequence[Record], matches: Matches) -> list[str]:
        """Whose rows have a time but no submission, which a mistyped login leads to."""
        used = {tuple(row) for r in records for row in self.rows_of(r, matches[r.student, r.unit])}
        whose = (self.sheet.columns(["Full name"]) or [0])[0] if self.worksheet else self.login
        return [
            tidy(row[whose]) or "(blank)"
            for row in self.sheet.rows
            if tuple(row) not in used and _dates(row, self.time, self.worksheet).time
        ]

    def _dates_of(self, record: Record, match: Match, clock: Clock) -> Dates | None:
        """A team has a row for each member, and gets the latest of their dates."""
        rows = self.rows_of(record, match)
        for at in class_list.emails(self.sheet) if self.worksheet and len(rows) == 1 else ():
            record.known_as = rows[0][at].strip()
        columns = zip(*(_dates(row, self.time, self.worksheet) for row in rows))
        latest = [
            max((self.in_iso[text] for text in column if text), key=clock.instant, default="")
            for column in columns
        ]
        return Dates(*latest) if rows else None

    def _enter_due_dates(self, record: Record, dates: Dates, behind: bool) -> None:
        """Follow the worksheet's overrides and extensions, and so also their withdrawal.

        Two things suggest an old worksheet: its file is older than one that was given before, and
        it is `behind`, which means that it lacks a hand-in that the course has. With both it is
        not followed. With only one it is, and a person is asked about what it changes.
        """
        signs = [self.saved < record.sheet_saved, behind and record.sheet_saved > 0]
        if all(signs):
            return
        changed = (record.lms_due, record.extension) != (dates.due, dates.extension)
        record.old_sheet = any(signs) and (changed or record.old_sheet)
        record.lms_due, record.extension = dates.due, dates.extension
        record.sheet_saved = max(self.saved, record.sheet_saved)

    def _enter_time(self, record: Record, time: str, clock: Clock) -> str:
        """Make `time` that of the record's file, if it can be. Returns any remark on it."""
        when, remark = clock.instant(time), ""
        outdated, record.outdated = record.outdated, None
        if when in _instants([version["time"] for version in record.copies], clock):
            record.again = record.again and when != clock.instant(record.time)
            return ""
        replaced = [version for version in record.earlier if version["content"] != record.content]
        if any(when <= other for other in _instants([v["time"] for v in replaced], clock)):
            return _TOO_OLD
        later = not record.time or when > clock.instant(record.time)
        if outdated and not later:
            history.remember(record, [{**outdated, "time": time}])
            return _SAME_WORK if outdated["content"] == record.content else _TOO_OLD
        if record.old_time:
            if not later:
                return _TOO_OLD
            record.displaced = ""
        elif record.time and later and record.again:
            history.remember(record, [record.version])
            remark = _SAME_WORK
        elif record.time and self.worksheet:
            return _TOO_NEW if later else _TOO_OLD
        elif record.time:  # the instructor's own table corrects a time
            record.earlier = replaced
        record.handed_in, record.old_time, record.again = time, False, False
        return remark


def _dates(row: Row, time: int, worksheet: moodle.Worksheet | None) -> Dates:
    due, extension = worksheet.due_dates(row) if worksheet else ("", "")
    return Dates(tidy(row[time]).strip("-"), due, extension)


def _instants(texts: Sequence[str], clock: Clock) -> list[datetime]:
    return [clock.instant(text) for text in texts if text]


def _is_behind(time: str, others: Sequence[str], clock: Clock) -> bool:
    return bool(time) and any(clock.instant(time) < other for other in _instants(others, clock))
