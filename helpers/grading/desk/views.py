"""The page and its parts as HTML. Students' text is rendered as on their feedback pages."""

from functools import cache
from pathlib import PurePosixPath
from typing import Any

import jinja2

from helpers import palette
from helpers.course import term_name
from helpers.grading.book import decisions, review, store
from helpers.grading.book.status import Standing, number
from helpers.grading.book.submissions import Record
from helpers.grading.desk.guide import Assignment, Question
from helpers.grading.reports import code, prose, wording
from helpers.problems.problem import personal

_LOGIN_DOUBT = (
    "This problem was chosen by a login that may not be this student's own: another submission "
    "has the same login, or the roster gives this student a different one. Press “Show name” "
    "for the details."
)
_LACKING = (
    "This question was not in this student's edition. To decide for all such students at once, use "
    "`simcourse question`."
)


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__), autoescape=True)
    templates.filters.update(points=number, prose=prose.html, python=code.html)
    return templates


def page() -> str:
    style = "\n".join(code.STYLE)
    return _templates().get_template("page.html").render(palette=palette, code_style=style)


def guide(question: Question) -> str:
    return _templates().get_template("guide.html").render(question=question)


def conflicts(others: tuple[str, ...]) -> str:
    return _templates().get_template("conflicts.html").render(others=others)


def problem(question: Question, record: Record) -> str:
    """The statement of this student's own problem, if the question has one."""
    login, term = (record.outcome.login, record.outcome.term) if record.outcome else ("", "")
    if not question.personal:
        return ""
    if not login:
        return prose.html("*No login was typed, so this student has no problem to be marked on.*")
    kind, assignment = question.personal
    shown = personal(kind, term_name.joined(assignment, term), login)
    _names_the_login, _, statement = shown.statement.partition("\n\n")
    return prose.html(f"**This student's problem.** {statement}")


def is_blank(question: Question, record: Record) -> bool:
    """Whether the answer's cell is blank although something else may hold the answer."""
    incidents = record.outcome.incidents if record.outcome else []
    return any(text.startswith(f"The cell for {question.cell} is blank") for text in incidents)


def answer(
    course: store.Course,
    assignment: Assignment,
    question: Question,
    record: Record,
    details: dict[str, Any],
    automatic: float | None,
    named: bool,
) -> str:
    """The answer, then what it may rest on, and then the rest of the work, folded."""
    tasks = {q.cell for q in assignment.questions.values() if not q.has_answer} - {question.cell}
    parts = [part for part in details["questions"] if part["cell"] not in tasks]
    at = next(at for at, part in enumerate(parts) if part["cell"] == question.cell)
    blank = is_blank(question, record)
    lost = blank or not question.has_answer
    written = [part for part in parts if part["cell"] == part["name"] and part is not parts[at]]
    beside = written if lost else review.supporting(parts, parts[at])
    documents = [*record.files, *record.apart]
    return (
        _templates()
        .get_template("answer.html")
        .render(
            question=question,
            own=parts[at],
            empty=not question.automatic and automatic is not None,
            blank=blank,
            lost=lost,
            doubt=_doubt(question, record, named),
            beside=beside,
            others=details["others"],
            rest=[part for part in parts if part is not parts[at] and part not in beside],
            verdicts=record.outcome.reasons if record.outcome else {},
            photos=details["enclosed"],
            kinds=[PurePosixPath(name).suffix[:6] or "no suffix" for name in documents],
            record=record if named else None,
            root=course.root,
        )
    )


def submission(
    course: store.Course, assignment: Assignment, standing: Standing, details: dict[str, Any]
) -> str:
    """Every question of one student's work, each with a form that changes its mark."""
    asked = assignment.questions.keys() & standing.cells.keys()
    return (
        _templates()
        .get_template("submission.html")
        .render(
            details,
            parts=[part for part in details["questions"] if part["cell"] in asked],
            questions=assignment.questions,
            standing=standing,
            record=standing.record,
            root=course.root,
            wording=wording,
            conflicts=conflicts,
            for_everyone=decisions.FOR_EVERYONE,
        )
    )


def _doubt(question: Question, record: Record, named: bool) -> str:
    """A doubt about a login names this student and others, so it is told in general terms."""
    if record.outcome is None:
        return ""
    if question.cell in record.outcome.lacking:
        return _LACKING
    doubt, about_login = record.outcome.doubts.get(question.name, ""), record.outcome.login_doubt
    return doubt.replace(about_login, _LOGIN_DOUBT) if about_login and not named else doubt
