"""Arithmetic on instants. This machine's own time zone is never consulted."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Clock:
    """One way to read times that have no offset.

    When the clocks change, an hour is repeated or left out, and a time in that hour has two
    readings. `fold` chooses between them, as it does in `datetime`.
    """

    zone: tzinfo
    fold: int = 0

    def instant(self, text: str) -> datetime:
        """The result is in UTC, because Python compares two times of one zone by their digits."""
        when = datetime.fromisoformat(text)
        if when.tzinfo is None:
            when = when.replace(tzinfo=self.zone, fold=self.fold)
        return when.astimezone(UTC)

    def days_after(self, start: datetime, days: float) -> datetime:
        """The same time of day on a later date, so that a day may last 23 or 25 hours."""
        if not days:
            return start
        later = start.astimezone(self.zone) + days * _DAY
        return max(later.replace(fold=fold).astimezone(UTC) for fold in (0, 1))

    def days_late(self, due: datetime, time: datetime) -> int:
        """The number of days begun. All of the minute 23:59 is in time for 23:59."""
        time = time.replace(second=0, microsecond=0)
        days = max((time - due).days - 1, 0)
        while time > self.days_after(due, days):
            days += 1
        return days


def has_offset(text: str) -> bool:
    return datetime.fromisoformat(text).tzinfo is not None
