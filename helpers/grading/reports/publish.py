"""Writes what people read, from the gradebook as it now stands: the tables and the pages."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from helpers.grading.book import changes, deadlines, roster, store
from helpers.grading.book.gradebook import Book
from helpers.grading.book.status import STATUSES, Standing, number, standings, with_missing
from helpers.grading.book.submissions import Fate
from helpers.grading.reports import likeness, pages, spreadsheets, totals
from helpers.grading.sandbox import confine

_GRADES = [
    "student",
    "unit",
    "score",
    "max_score",
    "status",
    "note",
    "awaiting_manual",
    "late",
    "name",
    "file",
]
_WITH_DEADLINES = ["late_penalty", "days_late", "handed_in", "due"]
_WITH_ROSTER = ["login"]
_SCORES = "student,unit,exercise,score,max_score,reason"
_EDITS_ARE_NOT_USED = (
    "Scores that were changed in that file are not used, and are not exported. To change a mark, "
    "use `simcourse mark` or nbgrader's Formgrader. To waive a late penalty, use `simcourse grade` "
    "with --extension."
)


def _write_table(course: store.Course, name: str, rows: Sequence[Sequence[str]]) -> None:
    advice = _EDITS_ARE_NOT_USED if name in ("grades.csv", "scores.csv", "totals.csv") else ""
    course.files.write(course.root / name, spreadsheets.encode(rows), advice)


def write_fates(course: store.Course, fates: Sequence[Fate]) -> None:
    _write_table(course, "files.csv", [Fate._fields, *fates])


def publish(book: Book) -> list[Standing]:
    """Returns every standing, with those of students who handed in nothing."""
    course, found = book.course, standings(book, enforce=True)
    changes.settle(course, found)
    everyone, people = with_missing(course, found), roster.load(course)
    _write_table(course, "changes.csv", [changes.Change._fields, *changes.log(course)])
    columns = _GRADES + _WITH_DEADLINES * bool(deadlines.load(course).units)
    columns += _WITH_ROSTER * bool(people.people)
    grades = [[row[column] for column in columns] for row in map(_grade_row, everyone)]
    _write_table(course, "grades.csv", [columns, *grades])
    _write_table(course, "totals.csv", totals.rows(everyone, people))
    scores = [row for standing in found for row in _score_rows(standing)]
    _write_table(course, "scores.csv", [_SCORES.split(","), *scores])
    for standing in found:
        pages.write_feedback(course, standing)
    pages.write_report(course, everyone, likeness.write(course, found))
    return everyone


def _grade_row(standing: Standing) -> dict[str, str]:
    record, timing = standing.record, standing.timing
    time = timing and timing.time
    cells = [
        *(record.student, record.unit, number(standing.score), number(standing.available)),
        *(standing.status, standing.note, number(standing.awaiting)),
        *("yes" if standing.late else "", record.name, record.filename),
        number(standing.penalty if standing.marks else None),
        number(timing.days if timing and time else None),
        *(f"{when:%Y-%m-%d %H:%M}" if when else "" for when in (time, timing and timing.due)),
        " ".join(person.login for person in standing.people),
    ]
    return dict(zip(_GRADES + _WITH_DEADLINES + _WITH_ROSTER, cells, strict=True))


def _score_rows(standing: Standing) -> Iterator[list[str]]:
    record = standing.record
    for name, mark in standing.exercises.items():
        reason = standing.outcome.reasons.get(name, "It could not be marked automatically.")
        reason = "It was not in this student's edition." if mark.lacking else reason
        reason = " ".join(f"{'Marked by hand.' if mark.by_hand else mark.note} {reason}".split())
        yield [
            record.student,
            record.unit,
            name,
            number(mark.score),
            number(mark.available),
            reason,
        ]


def summary(
    found: Sequence[Standing],
    graded_now: int,
    fates: Sequence[Fate],
    out: Path,
    changed: Sequence[changes.Change] = (),
    outdated: Sequence[str] = (),
    said: Sequence[str] = (),
) -> str:
    """What `simcourse grade` prints."""
    counts = Counter(standing.status for standing in found)
    tally = ", ".join(f"{counts[status]} {status}" for status in STATUSES if counts[status])
    lines = [f"{len(found)} in the course ({graded_now} marked in this run): {tally or 'none'}."]
    listed = found if len(found) <= 12 else [s for s in found if s.concerns][:12]
    width = max((len(standing.record.student) for standing in listed), default=0)
    for s in listed:
        score = "no score" if s.score is None else f"{number(s.score)} of {number(s.available)}"
        score = "missing" if s.missing else score
        why = [*[f"after {number(s.penalty)} off as late."] * bool(s.penalty), *s.concerns]
        lines.append(
            f"  {s.record.student:<{width}}  {s.record.unit}  {score:>10}  {' '.join(why)}"
        )
    if len(listed) < (troubled := sum(bool(standing.concerns) for standing in found)):
        lines.append(f"  and {troubled - len(listed)} more that need a person.")
    lines += [*said, *change_lines(changed)]
    if held := sum("kept, but not graded" in fate.use for fate in fates):
        lines.append(f"Files of another unit, which were kept but changed no mark: {held}.")
    if outdated:
        lines.append(
            "Marks from another version of simcourse, or of the unit, stand in "
            f"{', '.join(outdated)}. To mark them again, use --regrade."
        )
    if waiting := sum(standing.awaiting > 0 for standing in found):
        lines.append(
            f"With answers to mark, not yet in the score: {waiting}. Use `simcourse mark`."
        )
    if ignored := sum(fate.use.startswith("ignored") for fate in fates):
        lines.append(f"Files not used: {ignored} of {len(fates)}. See why in files.csv.")
    lines.append(confine.warning(what for s in found for what in s.outcome.open_to))
    lines.append(f"Open {out / 'report.html'}. Beside it are grades.csv, totals.csv and feedback/.")
    return printable(lines)


def change_lines(changed: Sequence[changes.Change]) -> list[str]:
    lines = [f"  {c.student}  {c.unit}  {c.old} -> {c.new}  {c.reason}" for c in changed]
    return lines and [f"Marks that changed ({len(lines)}), also logged in changes.csv:", *lines]


def printable(lines: Sequence[str]) -> str:
    """The lines for a terminal, which a name must not be able to control."""
    return "\n".join("".join(filter(str.isprintable, line)).rstrip() for line in lines if line)
