"""Marks that are made in two copies of a course folder, by made-up markers, and merged."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from helpers.grading.desk.desk import Changed, Desk
from tests.browser_tools import page  # noqa: F401
from tests.grading.desk import sitting
from tests.grading.desk.small_course import ADVICE, CHECK, RIGHT, STUDY, UNIT, quick_grading
from tests.grading.made_up_class import SCRIPT
from tests.grading.tools import feedback, gradebook, grades, simcourse, table


@pytest.fixture(scope="module")
def grading(tmp_path_factory):
    root = tmp_path_factory.mktemp("merge")
    with quick_grading(root) as grading:
        grading.draft().save(root / "in/ana.ipynb")
        grading.grade(root / "graded")
        grading.first = root / "graded"
        yield grading


@pytest.fixture
def ours(grading, tmp_path):
    return shutil.copytree(grading.first, tmp_path / "office/graded")


@pytest.fixture
def theirs(grading, tmp_path):
    return shutil.copytree(grading.first, tmp_path / "laptop/graded")


def shown(course, cell=ADVICE):
    return sitting.answers(Desk(course), cell, UNIT)[0]


def give(course, score, comment="", cell=ADVICE):
    return sitting.give(Desk(course), shown(course, cell), score, comment, cell, UNIT)


def stored(course, cell=ADVICE):
    return sitting.stored(course, "ana", cell, UNIT)


def merge(copy, into, status=0):
    return simcourse("merge", copy, "--into", into, status=status)


def regrade(course, score, reason):
    entry = Desk(course).submission(UNIT, "ana")["entries"][ADVICE]
    Desk(course).regrade(UNIT, ADVICE, **entry, score=score, reason=reason, marker="A")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def hand_in(grading, course, student="ana", **work):
    grading.draft(**work).save(course.parent / f"in/{student}.ipynb")
    grading.grade(course)


def test_marks_merge_in_both_directions_and_a_second_merge_changes_nothing(ours, theirs):
    give(ours, 2, "Good.", STUDY)
    give(theirs, 1.5, "Say why.")
    give(theirs, None, "", CHECK)  # the automatic mark, which was in doubt, is kept
    before = contents(theirs)
    assert "taken from the copy: 2." in merge(theirs, ours)
    assert contents(theirs) == before and "Say why." in feedback(ours, "ana", UNIT)
    assert "taken from the copy: 1." in merge(ours, theirs)
    for course, copy in (ours, theirs), (theirs, ours):
        assert "taken from the copy: 0." in merge(copy, course)
        row = grades(course)["ana"]
        assert (row["score"], row["status"]) == ("3.5", "graded")
        assert not table(course / "changes.csv")


def test_the_later_of_two_marks_wins_even_if_it_is_an_earlier_value(ours, theirs):
    give(theirs, 1)
    merge(theirs, ours)
    give(ours, 2)
    merge(theirs, ours)
    assert stored(ours) == (2, None, False)
    merge(ours, theirs)
    give(theirs, 1, "Regrade from 2 to 1: The reason is missing.")
    assert "advice: 2 of 2 to 1 of 2" in merge(theirs, ours)
    assert stored(ours) == (1, "Regrade from 2 to 1: The reason is missing.", False)
    assert "in another copy" in table(ours / "changes.csv")[-1]["reason"]


def test_a_mark_from_formgrader_joins_a_comment_and_an_undone_mark_is_no_conflict(ours, theirs):
    Desk(ours).save(*give(ours, 2))
    give(ours, None, "Say why.")
    with gradebook(theirs) as book:
        grade = book.find_grade(ADVICE, UNIT, UNIT, "ana")
        grade.manual_score, grade.extra_credit, grade.needs_manual_grade = 1, 0.5, False
        book.db.commit()
    merge(theirs, ours)
    assert stored(ours) == (1, "Say why.", False) and grades(ours)["ana"]["score"] == "1.5"


def test_two_marks_go_to_a_person_whose_choice_reaches_the_other_copy(ours, theirs, page):  # noqa: F811
    give(ours, 2)
    give(theirs, 0.5, SCRIPT)
    for copy, course in (theirs, ours), (theirs, ours), (ours, theirs):
        assert "with a conflict: 1." in merge(copy, course)
    assert (stored(ours), stored(theirs)) == ((2, None, True), (0.5, SCRIPT, True))
    (logged,) = table(ours / "changes.csv")
    assert "the mark 2 of 2" in logged["reason"] and "the mark 0.5 of 2" in logged["reason"]
    assert "another copy" not in feedback(ours, "ana", UNIT)
    page.goto((ours / "report.html").as_uri())
    assert SCRIPT in page.locator("tr", has_text="advice has a conflict").inner_text()
    with sitting.serving(ours) as server:
        page.goto(server.address)
        page.get_by_text("The advice").click()
        assert f"0.5 of 2 and the comment “{SCRIPT}”" in page.locator(".conflicts").inner_text()
    Desk(ours).save(*give(ours, 1))
    assert "disagree" in shown(ours)["html"]  # undoing the choice brings the conflict back
    give(ours, 2)
    for copy, course in (theirs, ours), (ours, theirs), (theirs, ours):
        assert "with a conflict" not in merge(copy, course)
    assert stored(ours) == stored(theirs) == (2, None, False)


def test_a_conflict_with_a_kept_automatic_mark_outlasts_a_regrade(grading, ours, theirs):
    give(ours, None, "", CHECK)
    give(theirs, 2, "", CHECK)
    merge(theirs, ours)
    simcourse("grade", "--out", ours, "--regrade")
    assert stored(ours, CHECK) == (None, None, True) and "disagree" in shown(ours, CHECK)["html"]


def test_the_reason_for_a_regrade_reaches_the_log_and_the_feedback(ours, theirs):
    give(theirs, 1, "Say why.")
    merge(theirs, ours)
    regrade(theirs, 2, "You did say why.")
    merge(theirs, ours)
    reason = "Regrade from 1 to 2: You did say why."
    assert stored(ours) == (2, f"Say why.\n\n{reason}", False)
    assert reason in table(ours / "changes.csv")[-1]["reason"]
    assert reason in feedback(ours, "ana", UNIT)


def test_the_whole_submission_shows_a_conflict_before_a_regrade_settles_it(ours, theirs, page):  # noqa: F811
    give(ours, 2)
    give(theirs, 0.5, SCRIPT)
    unaware = Desk(ours).submission(UNIT, "ana")["entries"][ADVICE]
    merge(theirs, ours)
    with pytest.raises(Changed):
        Desk(ours).regrade(UNIT, ADVICE, **unaware, score=1, reason="Too kind.", marker="A")
    with sitting.serving(ours) as server:
        page.goto(server.address)
        page.get_by_placeholder("Name or login").fill("ana")
        page.locator("#finder a").click()
        assert f"0.5 of 2 and the comment “{SCRIPT}”" in page.locator(".conflicts").inner_text()
    regrade(ours, 1, "We met halfway.")
    assert "disagree" not in Desk(ours).submission(UNIT, "ana")["html"]
    assert "with a conflict" not in merge(theirs, ours)


def test_a_decision_that_only_the_copy_has_is_reported(ours, theirs):
    simcourse("question", theirs, UNIT, ADVICE, "--drop")
    assert "decisions about questions differ" in merge(theirs, ours)
    simcourse("question", theirs, UNIT, ADVICE, "--undo")
    assert "differ" not in merge(theirs, ours)


def test_a_conflict_asks_nobody_while_its_question_is_dropped(ours, theirs):
    give(ours, 2)
    give(theirs, 1)
    merge(theirs, ours)
    for option, asked in ("--drop", False), ("--undo", True):
        simcourse("question", ours, UNIT, ADVICE, option)
        assert ("has a conflict" in grades(ours)["ana"]["note"]) == asked


def test_a_mark_on_replaced_work_goes_to_a_person(grading, ours, theirs):
    give(theirs, 0.5, "Say why.")
    give(theirs, 2, "", STUDY)
    hand_in(grading, ours, advice="Buy it, because it is cheap.", code=RIGHT)
    open_before = shown(ours)
    merge(theirs, ours)
    assert (stored(ours), stored(ours, STUDY)) == ((None, None, True), (2, None, False))
    assert "a different version of this work has the mark 0.5" in grades(ours)["ana"]["note"]
    with pytest.raises(Changed):
        sitting.give(Desk(ours), open_before, 2, "", ADVICE, UNIT)
    give(ours, 2)
    assert "with a conflict" not in merge(theirs, ours)
    assert "has not been graded here: 1." in merge(ours, theirs, status=1)
    assert stored(theirs) == (0.5, "Say why.", False)


def test_marks_on_work_that_only_the_copy_has_wait_until_it_is_graded_here(grading, ours, theirs):
    hand_in(grading, theirs, "bo")
    for answer in sitting.answers(Desk(theirs), ADVICE, UNIT):
        sitting.give(Desk(theirs), answer, 1, "", ADVICE, UNIT)
    assert f"bo  {UNIT}" in merge(theirs, ours, status=1)
    hand_in(grading, ours, "bo")
    merge(theirs, ours)
    assert [row["score"] for row in grades(ours).values()] == ["1", "1"]


def test_copies_that_were_made_before_there_was_a_history_lose_no_mark(ours, theirs):
    for course, score in (ours, 1), (theirs, 2):
        give(course, score)
        with closing(sqlite3.connect(course / "gradebook.db")) as database:
            found = database.execute("SELECT type, name FROM sqlite_master").fetchall()
            for kind, name in found:
                if name.startswith("simcourse"):
                    database.execute(f"DROP {kind} {name}")
    simcourse("mark", theirs, "--update")
    give(theirs, 0)
    assert "with a conflict: 1." in merge(theirs, ours)
    assert stored(ours) == (1, None, True)


def test_only_another_copy_of_this_course_is_merged(grading, ours, tmp_path):
    hand_in(grading, other := tmp_path / "other/graded")
    give(other, 1)
    before = contents(ours)
    assert "is a different course" in merge(other, ours, status=2)
    assert "the same folder" in merge(ours, ours, status=2)
    assert "not a folder that" in merge(tmp_path, ours, status=2)
    assert contents(ours) == before
