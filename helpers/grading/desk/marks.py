"""One question's rows in nbgrader's gradebook, read and written as Formgrader leaves them.

This is plain SQL, because nbgrader's objects cost several queries a student, and cannot hold other
processes off between a check and a write. Two tables of our own, which nbgrader ignores, say who
saved each mark and which answer each marker has open.
"""

import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from helpers.course.editions import CHECK_PREFIX
from helpers.errors import UsageError
from helpers.grading.book import edits

_PATIENCE_SECONDS = 10.0
#: After this long, a marker who has not moved on is assumed to have left.
_AWAY_SECONDS = 15 * 60
_OWN_TABLES = """
CREATE TABLE IF NOT EXISTS simcourse_saved (grade_id TEXT PRIMARY KEY, marker TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS simcourse_open (marker TEXT PRIMARY KEY, grade_id TEXT, since REAL);
"""
_ROWS = """
SELECT handed.student_id, grade.id, comment.id, coalesce(graded.max_score, task.max_score),
       grade.auto_score, grade.manual_score, comment.manual_comment, grade.needs_manual_grade,
       coalesce(saved.marker, '')
FROM notebook
JOIN base_cell AS cell ON cell.notebook_id = notebook.id AND cell.name = :cell
JOIN grade ON grade.cell_id = cell.id
JOIN submitted_notebook AS work ON work.id = grade.notebook_id
JOIN submitted_assignment AS handed ON handed.id = work.assignment_id
LEFT JOIN simcourse_saved AS saved ON saved.grade_id = grade.id
LEFT JOIN grade_cells AS graded ON graded.id = cell.id
LEFT JOIN task_cells AS task ON task.id = cell.id
LEFT JOIN comment ON comment.notebook_id = work.id AND comment.cell_id IN (
    SELECT id FROM base_cell WHERE notebook_id = notebook.id AND name IN (:answer, :cell)
)
WHERE notebook.name = :unit
"""


@dataclass(frozen=True)
class Entry:
    """What a person can set.

    flagged: Formgrader's "needs manual grade".
    marker:  the random id of the page that saved it, so that two markers' equal marks differ.
    """

    score: float | None
    comment: str
    flagged: bool
    marker: str


@dataclass(frozen=True)
class Row:
    """One student's mark. A test that belongs to no answer cell has no comment row at first."""

    student: str
    grade_id: str
    comment_id: str | None
    points: float
    automatic: float | None
    entry: Entry
    #: What other copies of the course have for this answer. Clearing the flag settles that.
    conflicts: tuple[str, ...] = ()

    @property
    def score(self) -> float | None:
        return self.automatic if self.entry.score is None else self.entry.score

    @property
    def waiting(self) -> bool:
        return self.entry.flagged or self.score is None


class Marks:
    def __init__(self, database: sqlite3.Connection) -> None:
        self.database = database

    def rows(self, unit: str, cell: str) -> list[Row]:
        names = {"unit": unit, "cell": cell, "answer": cell.removeprefix(CHECK_PREFIX)}
        rows, conflicts = [], edits.conflicts(self.database, is_open=None)
        for *facts, score, comment, flagged, marker in self.database.execute(_ROWS, names):
            student, grade, note, points, automatic = facts
            entry = Entry(score, comment or "", bool(flagged), marker)
            others = tuple(each.description for each in conflicts[grade])
            rows.append(Row(student, grade, note, points, automatic, entry, others))
        return rows

    def write(self, row: Row, entry: Entry) -> None:
        flagged = entry.flagged or (entry.score is None and row.automatic is None)
        self.database.execute(
            "UPDATE grade SET manual_score = ?, needs_manual_grade = ? WHERE id = ?",
            (entry.score, flagged, row.grade_id),
        )
        self.database.execute(
            "UPDATE comment SET manual_comment = ? WHERE id = ?",
            (entry.comment or None, row.comment_id),
        )
        if entry.comment and row.comment_id is None:
            self.database.execute(
                "INSERT INTO comment (id, notebook_id, cell_id, manual_comment) "
                "SELECT ?, notebook_id, cell_id, ? FROM grade WHERE id = ?",
                (uuid.uuid4().hex, entry.comment, row.grade_id),
            )
        self.database.execute(
            "REPLACE INTO simcourse_saved VALUES (?, ?)", (row.grade_id, entry.marker)
        )

    def open_elsewhere(self, marker: str) -> set[str]:
        """The grades whose answers other markers have open."""
        query = "SELECT grade_id FROM simcourse_open WHERE marker != ? AND since > ?"
        found = self.database.execute(query, (marker, time.time() - _AWAY_SECONDS))
        return {grade_id for (grade_id,) in found}

    def note_open(self, marker: str, row: Row | None) -> None:
        values = marker, row and row.grade_id, time.time()
        self.database.execute("REPLACE INTO simcourse_open VALUES (?, ?, ?)", values)


@contextmanager
def opened(root: Path, alone: bool = False) -> Iterator[Marks]:
    """`alone` keeps every other reader and writer waiting, and writes all or nothing."""
    path = root / "gradebook.db"
    try:
        database = sqlite3.connect(f"{path.as_uri()}?mode=rw", _PATIENCE_SECONDS, uri=True)
        with closing(database), database:
            database.executescript(_OWN_TABLES)
            edits.prepare(database)
            if alone:
                database.execute("BEGIN EXCLUSIVE")
            yield Marks(database)
    except sqlite3.Error as error:
        raise UsageError(f"{path} cannot be used: {error}.") from error
