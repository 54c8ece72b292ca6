"""Without a roster, totals.csv has only the name to join a Moodle student's assignments by."""

from helpers.grading.book.roster import Roster
from helpers.grading.book.status import Standing
from helpers.grading.book.submissions import Record
from helpers.grading.reports import totals


def notes(*submissions):
    """Each submission is a unit, a participant's number, and their address if it is known."""
    records = [
        Record(f"Wei Li_{number}", unit, "Wei Li", "moodle", str(number), "", known_as=address)
        for unit, number, address in submissions
    ]
    _, *rows = totals.rows([Standing(record, None, 12) for record in records], Roster())
    return {row[0]: row[-1].partition("No score yet")[0].strip() for row in rows}


def test_work_that_is_joined_by_name_alone_is_flagged():
    assert notes(("a", 1, "")) == {"Wei Li": ""}
    assert "Joined by name alone" in notes(("a", 1, ""), ("b", 2, ""))["Wei Li"]
    assert notes(("a", 1, "wl@example.org"), ("b", 2, "wl@example.org")) == {"Wei Li": ""}


def test_namesakes_have_their_own_rows_and_are_flagged():
    found = notes(("a", 1, ""), ("a", 2, ""), ("b", 3, ""))
    assert list(found) == ["Wei Li_1", "Wei Li_2", "Wei Li_3"]
    assert all("another student has the same name" in note for note in found.values())
    found = notes(("a", 1, "x@example.org"), ("b", 2, "y@example.org"), ("c", 3, "x@example.org"))
    assert list(found) == ["x@example.org", "y@example.org"]
