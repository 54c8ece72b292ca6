"""What people have decided about each answer in one copy, and how two such decisions are merged."""

import math
import sqlite3
import uuid
from dataclasses import dataclass, replace

from helpers.course.editions import CHECK_PREFIX
from helpers.grading.book import edits
from helpers.grading.book.edits import COMMENT, MARK, Conflict
from helpers.grading.book.status import number

#: A student, a unit and a cell.
Place = tuple[str, str, str]

_WHOSE = """
JOIN base_cell AS cell ON cell.id = cell_id
JOIN notebook ON notebook.id = cell.notebook_id
JOIN submitted_notebook AS work ON work.id = own.notebook_id
JOIN submitted_assignment AS handed ON handed.id = work.assignment_id
"""
_GRADES = f"""
SELECT student_id, notebook.name, cell.name, own.id, coalesce(graded.max_score, task.max_score),
       auto_score, manual_score, extra_credit, needs_manual_grade
FROM grade AS own {_WHOSE}
LEFT JOIN grade_cells AS graded ON graded.id = cell.id
LEFT JOIN task_cells AS task ON task.id = cell.id
"""
_COMMENTS = f"""
SELECT student_id, notebook.name, cell.name, own.id, coalesce(manual_comment, '')
FROM comment AS own {_WHOSE}
"""


@dataclass(frozen=True)
class Answer:
    """`score` and `extra` were given by hand. An answer cell with no points has only a comment."""

    grade_id: str = ""
    points: float = 0.0
    automatic: float | None = None
    score: float | None = None
    extra: float | None = None
    flagged: bool = False
    comment_id: str = ""
    comment: str = ""
    edits: frozenset[str] = frozenset()
    conflicts: tuple[Conflict, ...] = ()

    def edits_of(self, part: str) -> frozenset[str]:
        return frozenset(edit for edit in self.edits if edit.startswith(part))

    def lacks(self, part: str) -> bool:
        """An automatic mark that a person has let stand is a mark too."""
        return not self.comment if part == COMMENT else self.total is None

    def agrees(self, other: "Answer", part: str) -> bool:
        if part == COMMENT:
            return self.comment == other.comment
        return _equal(self.score, other.score) and _equal(self.extra or 0, other.extra or 0)

    @property
    def total(self) -> float | None:
        score = self.automatic if self.score is None else self.score
        return self.extra if score is None else score + (self.extra or 0)

    @property
    def is_untouched(self) -> bool:
        return self.score is None and not (self.extra or self.comment)

    @property
    def description(self) -> str:
        mark = f"the mark {number(self.total)} of {number(self.points)}"
        comment = f"the comment “{self.comment}”" if self.comment else "no comment"
        return f"{'no mark' if self.total is None else mark} and {comment}"

    def out_of(self, points: float) -> "Answer":
        """Each mark keeps its share of the points, as it does when `grade` changes them."""
        if not self.points or points == self.points:
            return self
        automatic, score, factor = self.automatic, self.score, points / self.points
        return replace(
            self,
            points=points,
            automatic=automatic and round(automatic * factor, 4),
            score=score and round(score * factor, 4),
        )


def _equal(one: float | None, other: float | None) -> bool:
    return one is other if one is None or other is None else math.isclose(one, other, abs_tol=1e-3)


def read(database: sqlite3.Connection) -> dict[Place, Answer]:
    edits.prepare(database)
    edits.close_settled(database)
    history, conflicts = edits.history(database), edits.conflicts(database)
    found = {}
    for student, unit, cell, grade_id, *marks, flagged in database.execute(_GRADES):
        found[student, unit, cell] = replace(
            Answer(grade_id, *marks),
            flagged=bool(flagged),
            edits=frozenset(history[grade_id]),
            conflicts=tuple(conflicts[grade_id]),
        )
    for student, unit, cell, row_id, comment in database.execute(_COMMENTS):
        test = student, unit, CHECK_PREFIX + cell
        answer = found.get(place := test if test in found else (student, unit, cell), Answer())
        if not answer.comment:
            answer = replace(answer, comment_id=row_id, comment=comment)
        found[place] = replace(answer, edits=answer.edits | history[row_id])
    return found


def write(database: sqlite3.Connection, answer: Answer) -> None:
    if answer.comment and not answer.comment_id:  # a test that belongs to no answer cell
        answer = replace(answer, comment_id=uuid.uuid4().hex)
        database.execute(
            "INSERT INTO comment (id, notebook_id, cell_id) "
            "SELECT ?, notebook_id, cell_id FROM grade WHERE id = ?",
            (answer.comment_id, answer.grade_id),
        )
    database.execute(
        "UPDATE grade SET manual_score = ?, extra_credit = ?, needs_manual_grade = ? WHERE id = ?",
        (answer.score, answer.extra, answer.flagged, answer.grade_id),
    )
    database.execute(
        "UPDATE comment SET manual_comment = ? WHERE id = ?",
        (answer.comment or None, answer.comment_id),
    )
    # The triggers have just taken this for a person's edit, which the other copy would not know.
    for row_id in answer.grade_id, answer.comment_id:
        edits.forget(database, row_id)
    edits.add(database, answer.grade_id or answer.comment_id, answer.edits)
    edits.set_conflicts(database, answer.grade_id, answer.conflicts)


def news(ours: Answer, theirs: Answer) -> list[str]:
    """The parts in which the other copy has something that ours has not seen."""
    return [
        part
        for part in (MARK, COMMENT)
        if not theirs.edits_of(part) <= ours.edits
        or (theirs.edits_of(part) == ours.edits_of(part) and not ours.agrees(theirs, part))
    ]


def merged(ours: Answer, theirs: Answer, same_work: bool, same_doubt: bool) -> Answer:
    """Our answer with their news, or else with a conflict for a person to settle.

    `same_work` says that they marked what we have, and `same_doubt` that they saw our doubt of it.
    """
    new, parts = replace(ours, edits=ours.edits | theirs.edits), news(ours, theirs)
    taken = []
    for part in (part for part in parts if not ours.agrees(theirs, part)):
        own, other = ours.edits_of(part), theirs.edits_of(part)
        # What was given and taken back in one copy alone is no decision against the other's.
        if own.isdisjoint(other) and theirs.lacks(part):
            continue
        if same_work and (own < other or (own.isdisjoint(other) and ours.lacks(part))):
            taken.append(part)
        elif ours.grade_id:
            return _with_conflict(ours, theirs, same_work)
        else:  # the marking page has no place to ask about it, so both comments stay
            both = "\n\n".join(sorted(filter(None, [ours.comment, theirs.comment])))
            return replace(new, comment=both, edits=new.edits | {f"{COMMENT} {both}"})
    flagged = ours.flagged
    if MARK in taken:
        new, flagged = replace(new, score=theirs.score, extra=theirs.extra), theirs.flagged
    elif MARK in parts and same_work and ours.agrees(theirs, MARK):
        flagged &= theirs.flagged
    if COMMENT in taken:
        new = replace(new, comment=theirs.comment)
        flagged |= theirs.flagged and theirs.total is not None
    conflicts = dict.fromkeys(ours.conflicts + theirs.conflicts)
    left = tuple(each for each in conflicts if not each.edits <= new.edits)
    flagged |= bool(left) or (ours.flagged and not same_doubt) or new.total is None
    return replace(new, flagged=flagged, conflicts=left)


def _with_conflict(ours: Answer, theirs: Answer, same_work: bool) -> Answer:
    if any(each.edits == theirs.edits for each in ours.conflicts):
        return ours
    what = "this answer" if same_work else "a different version of this work"
    new = Conflict(f"In another copy of the course, {what} has {theirs.description}.", theirs.edits)
    others = [each for each in ours.conflicts if not each.edits <= new.edits]
    return replace(ours, flagged=True, conflicts=(*others, new))
