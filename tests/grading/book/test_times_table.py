"""A table of times with slips in it. Everyone is made up, and no code runs."""

from tests.grading.book.test_deadlines import BERLIN, DUE, staged, term, unit, work

__all__ = ["staged", "term", "unit"]


def test_a_row_that_matches_nobody_is_named(term):
    table = "login,time\nab1,2026-10-04 10:00\ncd22,2026-10-07 10:00\nef3,-\n"
    term.grade({"ab1.ipynb": work("A"), "cd2.ipynb": work("B")}, table, DUE, BERLIN)
    assert "Rows with a time that match no submission: cd22." in term.said
