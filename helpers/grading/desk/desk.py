"""What the page asks for: the questions, their answers, one student's work, and to save a mark.

The course's lock is not held, so `grade` and other markers may be at work. A mark is therefore
saved only if the work and its mark are still as the marker saw them.
"""

import hmac
import re
from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from helpers.errors import UsageError
from helpers.grading.book import decisions, gradebook, regrades, roster, store
from helpers.grading.book.status import Standing, number
from helpers.grading.book.submissions import Record
from helpers.grading.desk import guide, marks, masking, views
from helpers.grading.desk.guide import Assignment, Question
from helpers.grading.desk.marks import Entry, Row
from helpers.grading.notebook.units import digest
from helpers.grading.reports import handed_in, publish

_LONGEST_COMMENT = 10_000


class Changed(UsageError):
    """The work, or its mark, is no longer what the marker saw."""


def update(root: Path) -> str:
    """Bring the tables and the feedback up to date, and say what is left to mark."""
    with store.opened(root) as course, gradebook.opened(course) as book:
        left = sum(standing.awaiting > 0 for standing in publish.publish(book))
    done = "The tables, the report and the feedback pages are up to date."
    return f"{done} Submissions with answers still to mark: {left}." if left else done


class Desk:
    """A question's answers name no student: each has an id that only the course's seed explains."""

    def __init__(self, root: Path) -> None:
        store.state_of(root)
        self.root = root.resolve()
        if not guide.sources(self._course()):
            raise UsageError(f"Nothing has been graded in {root} yet.")
        with marks.opened(self.root) as book:
            book.rows("", "")  # a gradebook that cannot be read is better known of now

    def _course(self) -> store.Course:
        return store.Course(self.root, store.state_of(self.root))

    def overview(self) -> list[dict[str, Any]]:
        """Each assignment's written questions, and those of its exercises that need a person."""
        course, found = self._course(), []
        decided = decisions.load(course)
        for unit, source in guide.sources(course).items():
            assignment = guide.assignment(course, source)
            record_of = cache(partial(course.find, unit=unit))
            questions = []
            for question in assignment.questions.values():
                with marks.opened(self.root) as book:
                    rows = book.rows(unit, question.cell)
                rows = [row for row, _ in _for_a_person(rows, question, record_of, decided[unit])]
                if rows:
                    waiting = sum(row.waiting for row in rows)
                    questions.append(_facts(question) | {"total": len(rows), "waiting": waiting})
            found.append({"unit": unit, "title": assignment.title, "questions": questions})
        return found

    def question(self, unit: str, cell: str) -> dict[str, Any]:
        assignment, question = _find(self._course(), unit, cell)
        return _facts(question) | {"assignment": assignment.title, "guide": views.guide(question)}

    def pile(self, unit: str, cell: str) -> dict[str, Any]:
        """A question's answers, blank ones last, and the comments that they have been given.

        `held` is the number that cannot be marked until `grade` has been through them.
        """
        course = self._course()
        _, question = _find(course, unit, cell)
        with marks.opened(self.root) as book:
            rows = book.rows(unit, cell)
        record_of = cache(partial(course.find, unit=unit))
        answers = []
        for row, record in _for_a_person(rows, question, record_of, decisions.load(course)[unit]):
            empty = not question.automatic and row.automatic is not None
            place = empty, views.is_blank(question, record), _id(course, row)
            answers.append((place, {"id": place[-1], "score": row.score, "waiting": row.waiting}))
        used = Counter(
            part
            for row in rows
            for part in dict.fromkeys(map(str.strip, re.split(r"\n\s*\n", row.entry.comment)))
            if part and not regrades.reasons(part)
        )
        records = [record_of(row.student) for row in rows if row.waiting]
        return {
            "answers": [answer for _, answer in sorted(answers, key=lambda pair: pair[0])],
            "comments": sorted(used.items(), key=lambda pair: (-pair[1], pair[0])),
            "held": sum(bool(record and not record.current) for record in records),
        }

    def take(self, unit: str, cell: str, marker: str, ids: list[str]) -> dict[str, Any]:
        """Give the marker the first of these answers that no other marker has open.

        If others have them all, it is the first one, and `shared` is true.
        """
        course = self._course()
        with marks.opened(self.root, alone=True) as book:
            rows = {_id(course, row): row for row in book.rows(unit, cell)}
            if not (wanted := [id for id in ids if id in rows]):
                raise Changed("This answer is no longer in the gradebook.")
            taken = book.open_elsewhere(marker)
            free = [id for id in wanted if rows[id].grade_id not in taken]
            chosen = (free or wanted)[0]
            book.note_open(marker, rows[chosen])
        return {"id": chosen, "shared": not free}

    def leave(self, marker: str) -> None:
        """Note that the marker has no answer open any more."""
        with marks.opened(self.root) as book:
            book.note_open(marker, None)

    def answer(self, unit: str, cell: str, id: str, named: bool = False) -> dict[str, Any]:
        course = self._course()
        assignment, question = _find(course, unit, cell)
        with marks.opened(self.root) as book:
            row = _row(course, book.rows(unit, cell), id)
        # The version is read first, so work that changes meanwhile cannot be marked as this one.
        record, version = _work(course, unit, question, row)
        work = handed_in.load(course, record)
        if all(part["cell"] != cell for part in work["questions"]):
            raise UsageError("This question has just been added. Let `simcourse grade` finish.")
        page = views.answer(course, assignment, question, record, work, row.automatic, named)
        if row.conflicts and row.entry.flagged:
            page = views.conflicts(row.conflicts) + page
        if not named:
            page = masking.masked(page, masking.names_of(course, record), assignment.words)
        return {
            "id": id,
            "version": version,
            "entry": vars(row.entry),
            "points": row.points,
            "automatic": row.automatic,
            "conflict": bool(row.conflicts),
            "problem": views.problem(question, record),
            "html": page,
        }

    def save(
        self, unit: str, cell: str, id: str, version: str, was: dict[str, Any], now: dict[str, Any]
    ) -> None:
        """Replace the entry that `was` shown, beside this `version` of the work."""
        course, entry = self._course(), Entry(**now)
        # `grade` notes a new file in its record before it reads the marks to flag them. So with
        # the gradebook to ourselves, either we see that note, or it sees this mark.
        with marks.opened(self.root, alone=True) as book:
            row = _row(course, book.rows(unit, cell), id)
            if _work(course, unit, _find(course, unit, cell)[1], row)[1] != version:
                raise Changed("This work has been graded again. Please look at it once more.")
            if row.entry != Entry(**was):
                gave = "no mark" if row.score is None else f"the mark {number(row.score)}"
                raise Changed(f"This answer was changed elsewhere, and it now has {gave}.")
            _require_sound(entry, row)
            book.write(row, entry)

    def students(self) -> list[dict[str, str]]:
        """Every graded submission, with the names by which a student may ask for a regrade."""
        course = self._course()
        people = roster.load(course)
        return [
            {
                "unit": record.unit,
                "student": record.student,
                "name": record.name,
                "login": " ".join(person.login for person in people.match(record).people),
            }
            for record in course.records()
            if record.is_graded
        ]

    def submission(self, unit: str, student: str) -> dict[str, Any]:
        """One student's whole work, with each mark as it counts."""
        course = self._course()
        records = [record for record in course.records() if record.unit == unit]
        record = next((r for r in records if r.student == student and r.is_graded), None)
        if record is None:
            raise UsageError(f"This course has no graded work of {student} for {unit}.")
        assignment = guide.assignment(course, guide.sources(course)[unit])
        with marks.opened(self.root) as book:
            rows = [(q, book.rows(unit, q.cell)) for q in assignment.questions.values()]
        own = [(question, row) for question, some in rows for row in some if row.student == student]
        # As in `answer`, the versions are read before the work.
        entries = {
            question.cell: {
                "id": _id(course, row),
                "version": _work(course, unit, question, row)[1],
                "was": vars(row.entry),
            }
            for question, row in own
        }
        with gradebook.opened(course) as graded:
            given = graded.marks(record)
            counted = given and decisions.Decisions(course, records).applied(record, given)
            standing = Standing(record, counted, decisions.available(graded, unit))
        page = views.submission(course, assignment, standing, handed_in.load(course, record))
        return {"name": record.name, "title": assignment.title, "entries": entries, "html": page}

    def regrade(
        self,
        unit: str,
        cell: str,
        id: str,
        version: str,
        was: dict[str, Any],
        score: float,
        reason: str,
        marker: str,
    ) -> None:
        """Give a hand mark, and add the reason to the answer's comment."""
        if not isinstance(reason, str) or not reason.strip():
            raise UsageError("Give a reason. The student will read it.")
        course = self._course()
        with marks.opened(self.root) as book:
            row = _row(course, book.rows(unit, cell), id)
        if type(score) not in (int, float):
            raise UsageError(f"A mark here is a number from 0 to {number(row.points)}.")
        record, _ = _work(course, unit, _find(course, unit, cell)[1], row)
        with gradebook.opened(course) as graded:
            given = graded.marks(record)
        mark = given and decisions.Decisions(course, []).applied(record, given).cells[cell]
        if mark and mark.decision in decisions.FOR_EVERYONE:
            raise Changed(f"{mark.note} So a mark by hand would not count.")
        old = number(mark.score if mark else None)
        comment = regrades.with_reason(row.entry.comment, old, number(score), reason)
        self.save(unit, cell, id, version, was, vars(Entry(score, comment, False, marker)))


def _facts(question: Question) -> dict[str, Any]:
    return {key: getattr(question, key) for key in ("cell", "name", "title", "points", "automatic")}


def _find(course: store.Course, unit: str, cell: str) -> tuple[Assignment, Question]:
    source = guide.sources(course).get(unit)
    if source is None or cell not in (found := guide.assignment(course, source)).questions:
        raise UsageError(f"This course has no question {cell} in {unit}.")
    return found, found.questions[cell]


def _id(course: store.Course, row: Row) -> str:
    """It also sets the order, which thus differs for each question."""
    return hmac.new(course.state.seed.encode(), row.grade_id.encode(), "sha256").hexdigest()[:16]


def _row(course: store.Course, rows: list[Row], id: str) -> Row:
    if (row := next((row for row in rows if _id(course, row) == id), None)) is None:
        raise Changed("This answer is no longer in the gradebook.")
    return row


def _for_a_person(
    rows: list[Row],
    question: Question,
    record_of: Callable[[str], Record | None],
    decided: dict[str, decisions.Decision],
) -> list[tuple[Row, Record]]:
    """Every written answer; of an exercise's, those that are or were in doubt.

    An answer is left out if a decision about the question has settled its mark.
    """
    found, decision = [], decided.get(question.cell)
    for row in rows:
        if (record := record_of(row.student)) and record.outcome and record.is_graded:
            by_hand = row.entry.score is not None or (row.entry.flagged and bool(row.conflicts))
            if decision and decision.settles(record, question.cell, by_hand):
                continue
            doubted = row.entry.score is not None or question.name in record.outcome.doubts
            if not question.automatic or row.waiting or doubted:
                found.append((row, record))
    return found


def _work(course: store.Course, unit: str, question: Question, row: Row) -> tuple[Record, str]:
    """A submission's record, and a digest of everything that a mark on it rests on."""
    record = course.find(row.student, unit)
    if record is None or not record.is_graded:
        raise Changed("This work has been replaced by a file that has not been graded yet.")
    # The source is written last, once the marks have been scaled to any new points.
    if row.points != question.points:
        raise UsageError("The question's points are being changed. Let `simcourse grade` finish.")
    details = course.details_path(record).read_bytes()
    doubt = record.outcome and record.outcome.doubts.get(question.name)
    facts = record.original, record.files, row.points, row.automatic, doubt, row.conflicts
    return record, digest([details, repr(facts).encode()])


def _require_sound(entry: Entry, row: Row) -> None:
    if entry.score not in (None, row.entry.score) and not (
        type(entry.score) in (int, float) and 0 <= (entry.score or 0) <= row.points
    ):
        raise UsageError(f"A mark here is a number from 0 to {number(row.points)}.")
    if not isinstance(entry.comment, str) or len(entry.comment) > _LONGEST_COMMENT:
        raise UsageError(f"A comment is a text of at most {_LONGEST_COMMENT:,} characters.")
