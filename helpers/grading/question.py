"""`simcourse question`: lists a unit's questions, or decides about one for the whole class."""

from collections.abc import Mapping
from pathlib import Path

from helpers.course import editions
from helpers.errors import UsageError
from helpers.grading.book import changes, decisions, gradebook, status, store
from helpers.grading.book.decisions import DROP, HIGHER, PRORATE, Decision
from helpers.grading.book.submissions import Record
from helpers.grading.desk import guide
from helpers.grading.desk.guide import Question
from helpers.grading.reports import publish

UNDO = "undo"
_MOST_LISTED = 12


def run(root: Path, unit: str, name: str | None, kind: str | None, reason: str = "") -> str:
    """Returns what to tell. `kind` is that of a decision, or UNDO."""
    if bool(name) != bool(kind) or (reason and kind in (None, UNDO)):
        raise UsageError(
            "Name a question, and give --drop, --full-points, --keep-higher, --prorate or --undo. "
            "--reason goes with any but the last. With only the unit, its questions are listed."
        )
    with store.opened(root) as course, gradebook.opened(course) as book:
        sources = guide.sources(course)
        unit, *others = editions.named([unit], sources)
        if others:
            raise UsageError(f"That could be {unit} or {others[0]}. Give the unit's whole name.")
        questions, made = guide.assignment(course, sources[unit]).questions, decisions.load(course)
        listed = _listed(questions, made[unit])
        if not (name and kind):
            return publish.printable([f"The questions of {unit}:", *listed])
        question = next((q for q in questions.values() if name in (q.name, q.cell)), None)
        if question is None:
            lines = [f"{unit} has no question {name!r}. It has these:", *listed]
            raise UsageError(publish.printable(lines))
        _require_possible(book, unit, question, kind, made[unit])
        changes.settle(course, status.standings(book))
        logged = len(changes.log(course))
        if kind == UNDO:
            del made[unit][question.cell]
            said = f"The decision about the question {question.name} was undone."
        else:
            made[unit][question.cell] = Decision(kind, " ".join(reason.split()))
            said = made[unit][question.cell].sentence(question.cell)
        decisions.save(course, made)
        publish.publish(book)
        changed = changes.log(course)[logged:]
        lines = [said, f"{unit} is out of {status.number(decisions.available(book, unit))} points."]
        if kind == HIGHER and not any(
            question.cell in record.earlier_marks for record in _records(course, unit)
        ):
            lines.append(
                "It has not been graded again yet. Correct it, and run `simcourse grade` with "
                f"--regrade --units {unit}."
            )
    lines += publish.change_lines(changed)[: _MOST_LISTED + 1]
    lines += [f"  and {len(changed) - _MOST_LISTED} more."] * (len(changed) > _MOST_LISTED)
    lines.append("The tables and the feedback are up to date. Export again to tell the LMS.")
    return publish.printable(lines)


def _records(course: store.Course, unit: str) -> list[Record]:
    return [record for record in course.records() if record.unit == unit]


def _listed(questions: Mapping[str, Question], made: Mapping[str, Decision]) -> list[str]:
    width = max((len(question.name) for question in questions.values()), default=0)
    return [
        f"  {q.name:<{width}}  {status.number(q.points):>4} point{'s' if q.points != 1 else ' '}  "
        + (f"{q.title}. {made[cell].sentence(cell)}" if cell in made else q.title)
        for cell, q in questions.items()
    ]


def _require_possible(
    book: gradebook.Book, unit: str, question: Question, kind: str, made: Mapping[str, Decision]
) -> None:
    name, cell = question.name, question.cell
    if kind == UNDO and cell not in made:
        raise UsageError(f"Nothing has been decided about {name}, so there is nothing to undo.")
    if kind == HIGHER and not question.automatic:
        raise UsageError(
            f"{name} is marked by hand, so grading again does not change its marks. Change them "
            "with `simcourse mark`."
        )
    if kind == PRORATE and not any(
        record.outcome and cell in record.outcome.lacking for record in _records(book.course, unit)
    ):
        raise UsageError(f"Every submission that has been graded has the question {name}.")
    dropped = {cell, *(other for other in made if made[other].kind == DROP)}
    if kind == DROP and not any(p for c, p in book.points(unit).items() if c not in dropped):
        raise UsageError(f"Without {name}, {unit} would have no points. Leave it out in the LMS.")
