"""nbgrader's gradebook, which holds every mark. Only the main process ever writes to it."""

import copy
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from nbgrader import dbutil, preprocessors
from nbgrader.api import Comment, Grade, Gradebook, MissingEntry, SubmittedNotebook
from sqlalchemy import URL
from sqlalchemy.exc import DatabaseError

from helpers.course import editions
from helpers.course.editions import CHECK_PREFIX
from helpers.errors import UsageError
from helpers.grading.book import edits, store
from helpers.grading.book.reshape import reshape
from helpers.grading.book.submissions import Record
from helpers.grading.notebook import numbering
from helpers.grading.notebook.units import Unit, digest

_COURSE_ID = "simcourse"
# nbgrader's `generate_assignment`, up to the step that tells the gradebook about the cells.
_STAGING = (
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.ComputeChecksums,
)


@dataclass(frozen=True)
class Mark:
    """A graded cell. `score` is None until it has one.

    flagged:   a person should look at it, so neither its mark nor its comment is final.
    automatic: the grader's score, which a hand mark replaces.
    lacking:   the student's edition did not have the question.
    decision:  the kind of decision about the question that applies to it; `note` puts it in words.
    untried:   the higher mark is to count, but the earlier tests never saw this answer.
    conflicts: what other copies of the course have for it, until a person has chosen.
    """

    score: float | None
    available: float
    by_hand: bool
    flagged: bool
    automatic: float | None = None
    lacking: bool = False
    decision: str = ""
    note: str = ""
    untried: bool = False
    conflicts: tuple[str, ...] = ()

    @property
    def outdated(self) -> bool:
        """Whether the hand mark was given to an earlier version of the work."""
        return self.by_hand and self.flagged and not self.conflicts


@dataclass(frozen=True)
class Marks:
    """A submission's marks and comments, by grade_id. A comment's has no prefix of a test."""

    cells: dict[str, Mark]
    comments: dict[str, str]
    penalty: float


class Book:
    def __init__(self, course: store.Course, gradebook: Gradebook) -> None:
        self.course = course
        self.gradebook = gradebook

    @property
    def database(self) -> sqlite3.Connection:
        """For our own tables, which nbgrader does not know."""
        return self.gradebook.db.connection().connection.driver_connection

    def stage(self, unit: Unit) -> list[str]:
        """Make the unit an assignment of the course, or update that and say what changed."""
        course, folder = self.course, f"{unit.name}/{unit.name}.ipynb"
        edition = editions.text(unit.edition)
        wanted = {f"source/{folder}": editions.text(unit.source).encode()}
        wanted |= {
            f"source/{unit.name}/{name}": path.read_bytes() for name, path in unit.files.items()
        }
        self._require_unedited(wanted)
        cells = course.state.cells.setdefault(unit.name, {})
        cells |= numbering.signs(numbering.as_cells(unit.source.cells))
        if self.available(unit.name) is not None and all(
            course.state.staged.get(name) == digest([raw]) and (course.root / name).is_file()
            for name, raw in wanted.items()
        ):
            return []
        points, said = self.points(unit.name), ""
        self.gradebook.update_or_create_assignment(unit.name)
        notebook = copy.deepcopy(unit.source)
        address = _address(course.root / "gradebook.db")
        names = {"notebook": unit.name, "assignment": unit.name, "db_url": address}
        options = {"config": unit.assignment.config} if unit.assignment else {}
        try:
            for step in _STAGING:
                notebook, _ = step(**options).preprocess(notebook, {"nbgrader": names})
        except RuntimeError as error:
            raise UsageError(f"{unit.path.name}: {error}.") from error
        if self.available(unit.name) is not None:
            known = self.gradebook.find_notebook(unit.name, unit.name)
            if known.submissions:
                said = reshape(course, self.gradebook.db, known, notebook.cells)
        preprocessors.SaveCells(**options).preprocess(notebook, {"nbgrader": names})
        self.gradebook.db.expire_all()
        self._rescale(unit.name, points)
        for name, raw in wanted.items():
            store.write(course.root / name, raw)
            course.state.staged[name] = digest([raw])
        course.files.write(course.release_path(unit.name), edition)
        course.save()
        return [f"{unit.name} has changed, and every hand mark is kept. {said}"] * bool(said)

    def points(self, unit: str) -> dict[str, float]:
        if self.available(unit) is None:
            return {}
        notebook = self.gradebook.find_notebook(unit, unit)
        return {cell.name: cell.max_score for cell in (*notebook.grade_cells, *notebook.task_cells)}

    def _rescale(self, unit: str, before: Mapping[str, float]) -> None:
        """Where a cell's points have changed, each mark keeps its share of them."""
        now = self.points(unit)
        if not (
            changed := {cell for cell in before if now.get(cell, before[cell]) != before[cell]}
        ):
            return
        for record in self.course.records():
            if record.unit != unit or (notebook := self._find(record)) is None:
                continue
            for grade in (grade for grade in notebook.grades if grade.name in changed):
                if not before[grade.name]:  # a mark out of 0 has no share, so a person gives one
                    grade.auto_score = grade.manual_score = None
                    grade.needs_manual_grade = True
                for kind in ("auto_score", "manual_score"):
                    if (score := getattr(grade, kind)) is not None:
                        setattr(grade, kind, round(score * now[grade.name] / before[grade.name], 4))
            record.causes.append("The unit's points were changed, and its marks scaled to them.")
            self.course.put(record)
        self.gradebook.db.commit()

    def _require_unedited(self, wanted: Mapping[str, bytes]) -> None:
        for name, raw in wanted.items():
            path, ours = (
                self.course.root / name,
                (self.course.state.staged.get(name), digest([raw])),
            )
            if path.is_file() and digest([path.read_bytes()]) not in ours:
                raise UsageError(
                    f"{path} holds changes that grading would overwrite. Move it to a folder of "
                    "your own, and name that folder with --solutions."
                )

    def available(self, unit: str) -> float | None:
        """The points of a unit, or None if the course does not have it."""
        try:
            return float(self.gradebook.find_notebook(unit, unit).max_score)
        except MissingEntry:
            return None

    def _find(self, record: Record) -> SubmittedNotebook | None:
        try:
            return self.gradebook.find_submission_notebook(record.unit, record.unit, record.student)
        except MissingEntry:
            return None

    def has(self, record: Record) -> bool:
        return self._find(record) is not None

    def enter(
        self,
        record: Record,
        scores: Mapping[str, float],
        changed: set[str],
        doubted: Iterable[str] = (),
    ) -> None:
        """Set the automatic scores; a cell with none awaits a person. Manual marks are kept.

        A cell that has `changed` is flagged if a person has marked it or commented on it, and it
        stays flagged until they look again. So is the automatic mark of a `doubted` exercise.
        """
        if (notebook := self._find(record)) is None:
            # nbgrader's own export does not quote names, and Formgrader does not escape them all.
            facts = {"last_name": store.safe_name(record.name)}
            facts |= {"lms_user_id": record.key} if record.system == "canvas" else {}
            try:
                self.gradebook.find_student(record.student)
            except MissingEntry:
                self.gradebook.add_student(record.student, **facts)
            with self.gradebook.db.no_autoflush:
                (notebook,) = self.gradebook.add_submission(record.unit, record.student).notebooks
        unsure = {CHECK_PREFIX + name for name in doubted}
        commented = _comments(notebook)
        in_conflict = edits.conflicts(self.database, notebook.id)
        for grade in notebook.grades:
            grade.auto_score = scores.get(grade.name)
            by_hand = grade.manual_score is not None
            seen = (
                by_hand or grade.extra_credit or grade.name.removeprefix(CHECK_PREFIX) in commented
            )
            outdated = bool(seen) and (grade.needs_manual_grade or grade.name in changed)
            undecided = not by_hand and (grade.auto_score is None or grade.name in unsure)
            grade.needs_manual_grade = outdated or undecided or grade.id in in_conflict
        self.gradebook.db.commit()

    def flag(self, record: Record, exercise: str, doubted: bool) -> None:
        """Raise a new doubt, even about a hand mark, or drop one about an automatic mark."""
        for grade in notebook.grades if (notebook := self._find(record)) else ():
            if grade.name == CHECK_PREFIX + exercise and (doubted or grade.manual_score is None):
                in_conflict = grade.id in edits.conflicts(self.database, grade.notebook_id)
                grade.needs_manual_grade = doubted or grade.auto_score is None or in_conflict
        self.gradebook.db.commit()

    def withdraw(self, record: Record) -> None:
        """Take back the automatic scores of an earlier file, now that a broken one replaces it.

        The flags stay, so a settled doubt is still settled if the same work is handed in again.
        """
        for grade in notebook.grades if (notebook := self._find(record)) else ():
            grade.auto_score = None
        self.gradebook.db.commit()

    def marks(self, record: Record) -> Marks | None:
        if (notebook := self._find(record)) is None:
            return None
        grades: list[Grade] = notebook.grades
        conflicts = edits.conflicts(self.database, notebook.id)
        return Marks(
            {grade.name: _mark(grade, conflicts[grade.id]) for grade in grades},
            _comments(notebook),
            notebook.late_submission_penalty or 0.0,
        )


def _comments(notebook: SubmittedNotebook) -> dict[str, str]:
    written: list[Comment] = [comment for comment in notebook.comments if comment.manual_comment]
    return {comment.name.removeprefix(CHECK_PREFIX): comment.manual_comment for comment in written}


def _mark(grade: Grade, conflicts: Iterable[edits.Conflict]) -> Mark:
    by_hand = grade.manual_score is not None
    score = grade.score if by_hand or grade.auto_score is not None else None
    flagged, others = grade.needs_manual_grade, tuple(each.description for each in conflicts)
    return Mark(score, grade.cell.max_score, by_hand, flagged, grade.auto_score, conflicts=others)


def _address(path: Path) -> URL:
    return URL.create("sqlite", database=str(path))


def _schema_version() -> str | None:
    """nbgrader asks the `alembic` command for this, which takes seconds and must be on PATH."""
    from alembic.script import ScriptDirectory

    return ScriptDirectory(dbutil.ALEMBIC_DIR).get_current_head()


@contextmanager
def opened(course: store.Course) -> Iterator[Book]:
    with connected(course.root / "gradebook.db") as gradebook:
        book = Book(course, gradebook)
        edits.prepare(book.database)
        edits.close_settled(book.database)
        gradebook.db.commit()
        yield book


@contextmanager
def connected(path: Path, copy_of: Path | None = None) -> Iterator[Gradebook]:
    try:
        with mock.patch("nbgrader.api.get_alembic_version", _schema_version):
            gradebook = Gradebook(_address(path), _COURSE_ID)
        with gradebook:
            yield gradebook
    except (DatabaseError, sqlite3.Error) as error:
        cause = getattr(error, "orig", error)
        advice = " If it is from an old nbgrader, run `nbgrader db upgrade` there." * bool(copy_of)
        raise UsageError(f"{copy_of or path} cannot be used: {cause}.{advice}") from error
