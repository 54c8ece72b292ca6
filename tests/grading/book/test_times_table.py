"""A table of times with slips in it. Everyone is made up, and no code runs."""

import pytest

from tests.grading.book.test_deadlines import BERLIN, DUE, staged, term, unit, work

__all__ = ["staged", "term", "unit"]


def test_a_row_that_matches_nobody_is_named(term):
    table = "login,time\nab1,2026-10-04 10:00\ncd22,2026-10-07 10:00\nef3,-\n"
    term.grade({"ab1.ipynb": work("A"), "cd2.ipynb": work("B")}, table, DUE, BERLIN)
    assert "Rows with a time that match no submission: cd22." in term.said


@pytest.mark.parametrize(
    ("day", "is_asked"),
    [("2026-06-10", True), ("2026-09-10", True), ("2025-10-04", True), ("2026-09-09", False)],
)
def test_a_time_that_is_implausibly_early_is_confirmed_by_a_person(day, is_asked, term):
    table = f"login,time\nab1,{day} 09:00\n"
    assert term.grade({"ab1.ipynb": work("A")}, table, DUE, BERLIN) == (0, is_asked)
    assert term.grade(extension="ab1=0") == (0, False)
