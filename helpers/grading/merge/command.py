"""Checks the two folders, merges their answers one by one, and says what came of it."""

import shlex
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from helpers.course.editions import CHECK_PREFIX
from helpers.errors import UsageError
from helpers.grading.book import changes, gradebook, review, status, store
from helpers.grading.book.edits import COMMENT, MARK
from helpers.grading.book.submissions import Record
from helpers.grading.desk import marks
from helpers.grading.merge import answers
from helpers.grading.merge.answers import Answer, Place
from helpers.grading.reports import publish

_CAUSE = "It was changed by hand in another copy of the course, and merged."
_LISTED = 12


@dataclass
class Merged:
    """`taken` counts the answers that changed. `left` are those whose work is not graded here."""

    taken: int = 0
    conflicts: dict[Place, Answer] = field(default_factory=dict)
    left: list[Place] = field(default_factory=list)


def merge(source: Path, root: Path) -> tuple[str, bool]:
    """Return what to print, and whether every mark could be dealt with. `source` is only read."""
    other = store.Course(source.resolve(), store.state_of(source))
    if other.state.seed != store.state_of(root).seed:
        raise UsageError(
            f"{source} is a different course from {root}: neither began as a copy of the other. "
            "Nothing was changed."
        )
    if source.samefile(root):
        raise UsageError(f"{source} and {root} are the same folder. Name the copy, and this one.")
    theirs = _answers_in(other)
    with store.opened(root) as course:
        with gradebook.opened(course) as book:
            changes.settle(course, status.standings(book))
        logged = len(changes.log(course))
        with marks.opened(course.root, alone=True) as own:
            done = _merge_all(own.database, course, other, theirs)
        with gradebook.opened(course) as book:
            standings = publish.publish(book)
        changed = [row for row in changes.log(course)[logged:] if row.new != changes.IN_CONFLICT]
        waiting = sum(bool(mark.conflicts) for s in standings for mark in s.cells.values())
        lines = [*publish.change_lines(changed), *_lines(done, waiting, root)]
        lines += _settings(course, other)
    return publish.printable(lines), not done.left


def _answers_in(course: store.Course) -> dict[Place, Answer]:
    path = course.root / "gradebook.db"
    try:
        with (
            closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as stored,
            closing(sqlite3.connect(":memory:")) as database,
        ):
            stored.backup(database)
            return answers.read(database)
    except sqlite3.Error as error:
        raise UsageError(f"{path} cannot be used: {error}.") from error


def _merge_all(
    database: sqlite3.Connection,
    course: store.Course,
    other: store.Course,
    their_answers: Mapping[Place, Answer],
) -> Merged:
    done, own, moved = Merged(), answers.read(database), {}
    own_record, their_record = cache(course.find), cache(other.find)

    @cache
    def differing(student: str, unit: str) -> set[str]:
        return review.differing(other, course, student, unit)

    for place, theirs in sorted(their_answers.items()):
        student, unit, cell = place
        record, seen, ours = own_record(student, unit), their_record(student, unit), own.get(place)
        if ours is None:
            done.left += [place] * (not theirs.is_untouched)
            continue
        theirs = theirs.out_of(ours.points)
        if not answers.news(ours, theirs):
            continue
        if not (record and seen and _is_graded_for(record, seen)):
            done.left.append(place)
            continue
        same_work = not ours.grade_id or (
            ours.points == theirs.points
            and not review.is_another_score(theirs.automatic, ours.automatic, ours.points)
            and cell not in differing(student, unit)
        )
        if not same_work and _is_earlier(record, seen):
            done.left.append(place)
            continue
        new = answers.merged(
            ours, theirs, same_work, _doubt(record, cell) in ("", _doubt(seen, cell))
        )
        answers.write(database, new)
        if set(new.conflicts) - set(ours.conflicts):
            done.conflicts[place] = new
        if (
            not all(ours.agrees(new, part) for part in (MARK, COMMENT))
            or ours.flagged > new.flagged
        ):
            done.taken += 1
            moved[student, unit] = record
    for record in moved.values():
        record.causes.append(_CAUSE)
        course.put(record)
    changes.add(course, list(_log_of(done.conflicts)))
    return done


def _is_graded_for(record: Record, seen: Record) -> bool:
    """Two copies that took in different downloads may have given one id to different people."""
    same_person = (record.system, record.key) == (seen.system, seen.key)
    return same_person and record.is_graded


def _is_earlier(record: Record, other: Record) -> bool:
    """Whether the other copy has replaced this work, and not the other way round."""
    replaced_there = any(version["content"] == record.content for version in other.earlier)
    return replaced_there and all(version["content"] != other.content for version in record.earlier)


def _doubt(record: Record, cell: str) -> str:
    return record.outcome.doubts.get(cell.removeprefix(CHECK_PREFIX), "") if record.outcome else ""


def _log_of(conflicts: Mapping[Place, Answer]) -> Iterator[changes.Change]:
    """Both marks go into the log, so the one that is not chosen is still on record."""
    time = changes.now_as_text()
    for (student, unit, cell), answer in conflicts.items():
        others = " ".join(conflict.description for conflict in answer.conflicts)
        reason = f"{cell.removeprefix(CHECK_PREFIX)} has {answer.description}. {others}"
        yield changes.Change(time, student, unit, "", changes.IN_CONFLICT, reason)


def _lines(done: Merged, waiting: int, root: Path) -> Iterator[str]:
    yield f"Answers whose mark or comment was taken from the copy: {done.taken}."
    if waiting:
        yield (
            f"Answers with a conflict: {waiting}. They are listed in {root / 'report.html'}. To "
            f"settle them, run: {shlex.join(['simcourse', 'mark', str(root)])}"
        )
    if done.left:
        yield (
            f"Answers that were not merged, as the work that was marked in the copy has not been "
            f"graded here: {len(done.left)}. Grade the same download here, and merge again."
        )
        submissions = Counter((student, unit) for student, unit, _ in done.left)
        yield from (f"  {student}  {unit}" for student, unit in [*submissions][:_LISTED])
        if len(submissions) > _LISTED:
            yield f"  and {len(submissions) - _LISTED} more submissions."


def _settings(course: store.Course, other: store.Course) -> Iterator[str]:
    for what, own, theirs in (
        ("roster differs", course.roster_path, other.roster_path),
        ("deadlines or extensions differ", course.deadlines_path, other.deadlines_path),
        ("decisions about questions differ", course.decisions_path, other.decisions_path),
    ):
        if theirs.is_file() and store.load(theirs, _content) != store.load(own, _content, {}):
            yield f"The copy's {what} from this folder's. Only marks and comments are merged."


def _content(stored: object) -> object:
    """The order of the entries does not count, and nor does an empty one."""
    return (
        {key: each for key, each in stored.items() if each} if isinstance(stored, dict) else stored
    )
