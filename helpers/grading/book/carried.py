"""Carries due dates, extensions, names and manual marks over from an nbgrader course's gradebook.

Only a copy of that gradebook is opened. What has been set in our course is never replaced.
"""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nbgrader import api
from sqlalchemy import or_
from sqlalchemy.orm import object_session

from helpers.course.assignment import origin
from helpers.course.editions import grade_id
from helpers.grading.book import deadlines, gradebook
from helpers.grading.book.gradebook import Book
from helpers.grading.notebook.units import Unit


@contextmanager
def _theirs(unit: Unit) -> Iterator[api.Assignment | None]:
    path = unit.assignment.root / "gradebook.db" if unit.assignment else None
    if path is None or not path.is_file():
        yield None
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        gradebook.connected(Path(shutil.copyfile(path, Path(folder, path.name))), path) as book,
    ):
        yield book.db.query(api.Assignment).filter_by(name=unit.name).one_or_none()


def _database(theirs: api.Assignment) -> Any:
    return object_session(theirs)


def has_due_date(unit: Unit) -> bool:
    with _theirs(unit) as theirs:
        return bool(theirs and theirs.duedate)


def before_grading(book: Book, unit: Unit) -> Iterator[str]:
    """Take the students' names and the due date, and say what there is to tell."""
    with _theirs(unit) as theirs:
        if theirs is None or unit.assignment is None:
            return
        students = _database(theirs).query(api.Student)
        for student in students:
            name = " ".join(filter(None, [student.first_name, student.last_name]))
            record = name and book.course.find(student.id, unit.name)
            if record and record.name == record.student:
                record.name = name
                book.course.put(record)
        if not theirs.duedate or unit.name in deadlines.load(book.course).units:
            return
        book.gradebook.update_or_create_assignment(unit.name, duedate=theirs.duedate)
        stored, config = deadlines.current(book, [unit.name]), unit.assignment.config
        if config.LateSubmissionPlugin.get("penalty_method") == "zero":
            stored.units[unit.name].percent = 100
        deadlines.save(book.course, stored)
        yield (
            f"{unit.name} is due at {theirs.duedate:%Y-%m-%d %H:%M} UTC, as in nbgrader's "
            f"gradebook. Late work loses {stored.units[unit.name].percent:g}% a day, which "
            "--late-penalty changes."
        )


def after_grading(book: Book, unit: Unit) -> Iterator[str]:
    """Take the manual marks, comments and extensions of the submissions that we have graded."""
    with _theirs(unit) as theirs:
        if theirs is None:
            return
        ours = {s.student_id: s for s in book.gradebook.find_assignment(unit.name).submissions}
        cells = unit.source.cells
        names = {(origin(cell)["notebook"], origin(cell)["id"]): grade_id(cell) for cell in cells}
        database, count = _database(theirs), 0
        granted = deadlines.current(book).units.get(unit.name, deadlines.Deadline()).granted
        for submission in theirs.submissions:
            own = ours.get(submission.student_id)
            if own and submission.extension and submission.student_id not in granted:
                own.extension = own.extension or submission.extension
        for kind, fields in (
            (api.Grade, ("manual_score", "extra_credit")),
            (api.Comment, ("manual_comment",)),
        ):
            given = or_(*(getattr(kind, field).is_not(None) for field in fields))
            for row in database.query(kind).filter(given):
                submission = row.notebook.assignment
                own = ours.get(submission.student_id) if submission.assignment is theirs else None
                if own is None:
                    continue
                name, (notebook,) = names.get((row.notebook.name, row.name)), own.notebooks
                for mine in notebook.grades if kind is api.Grade else notebook.comments:
                    if mine.name == name and all(getattr(mine, f) is None for f in fields):
                        count += 1
                        for field in fields:
                            setattr(mine, field, getattr(row, field))
                        if kind is api.Grade and row.manual_score is not None:
                            newer = _is_newer(book, unit, submission)
                            mine.needs_manual_grade = row.needs_manual_grade or newer
        book.gradebook.db.commit()
        if count:
            yield f"Manual marks and comments taken from nbgrader for {unit.name}: {count}."


def _is_newer(book: Book, unit: Unit, theirs: api.SubmittedAssignment) -> bool:
    """Whether the work was handed in again after nbgrader graded it."""
    record = book.course.find(theirs.student_id, unit.name)
    if record is None or not (record.handed_in and theirs.timestamp):
        return False
    return record.handed_in[:19] > theirs.timestamp.isoformat()[:19]
