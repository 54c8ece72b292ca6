"""The feedback pages and the class report. Each is one file that loads nothing and runs nothing."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from statistics import fmean
from typing import Any

import jinja2

from helpers import palette
from helpers.grading.book import changes, deadlines, decisions, store, times
from helpers.grading.book.status import Standing, number
from helpers.grading.notebook.units import digest
from helpers.grading.reports import code, handed_in, prose, wording
from helpers.grading.sandbox import confine

_COMMONEST = 10


@cache
def templates() -> jinja2.Environment:
    made = jinja2.Environment(
        loader=jinja2.PackageLoader("helpers.grading.reports"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    made.filters.update(points=number, python=code.html, prose=prose.html)
    made.filters.update(when=times.shown, lateness=deadlines.lateness)
    made.globals.update(palette=palette, code_style=code.STYLE, wording=wording)
    return made


def details(course: store.Course, standing: Standing) -> dict[str, Any]:
    """The questions of a submission, with the work and the verdicts as the student may see them."""
    if standing.marks is None:
        return {"title": standing.record.unit, "questions": [], "others": [], "enclosed": None}
    found = handed_in.load(course, standing.record)
    # A question may have been removed since, by a run that stopped before it graded this again.
    found["questions"] = [q for q in found["questions"] if q["cell"] in standing.cells]
    for work in (*(question["work"] for question in found["questions"]), *found["others"]):
        work.update(work.get("for_student", {}))
    return found


def write_feedback(course: store.Course, standing: Standing) -> None:
    """Write the page where nbgrader keeps feedback, unless it is there and nothing has changed."""
    record = standing.record
    path = course.path("feedback", record, ".html")
    facts = standing.outcome, standing.marks, standing.note, record.late, standing.timing
    shown = digest([repr(facts).encode()])
    if record.page == shown and path.is_file():
        return
    page = templates().get_template("feedback.html")
    course.files.write(
        path, page.render(standing=standing, record=record, **details(course, standing))
    )
    record.page = shown
    course.put(record)


def write_report(course: store.Course, standings: Sequence[Standing], alike: str = "") -> None:
    units = [
        _unit(name, list(group)) for name, group in groupby(standings, lambda s: s.record.unit)
    ]
    page = templates().get_template("report.html")
    warning = confine.warning(what for s in standings for what in s.outcome.open_to)
    course.files.write(
        course.root / "report.html",
        page.render(
            all=[standing for standing in standings if not standing.missing],
            units=units,
            warning=warning,
            alike=alike,
            changes=changes.log(course)[::-1],
        ),
    )


def _unit(name: str, standings: list[Standing]) -> dict[str, Any]:
    scores: dict[str, list[float | None]] = {}
    available, dropped = {}, set()
    mistakes: Counter[tuple[str, str]] = Counter()
    advice: dict[tuple[str, str], str] = {}
    for standing in standings:
        for cell, mark in (standing.exercises | standing.written).items():
            available[cell] = mark.available
            dropped.update([cell] * (mark.decision == decisions.DROP))
            scores.setdefault(cell, []).append(mark.score)
        for exercise, named in standing.outcome.mistakes.items():
            mistakes.update((exercise, mistake) for mistake in named)
            advice |= {(exercise, mistake): text for mistake, text in named.items()}
    totals = [standing.score for standing in standings if standing.score is not None]
    return {
        "name": name,
        "standings": [standing for standing in standings if not standing.missing],
        "missing": [standing for standing in standings if standing.missing],
        "mean": fmean(totals) if totals else None,
        "questions": [_question(c, scores[c], available[c]) for c in scores if c not in dropped],
        "decisions": sorted({mark.note for s in standings for mark in s.cells.values()} - {""}),
        "mistakes": [(*key, count, advice[key]) for key, count in mistakes.most_common(_COMMONEST)],
    }


def _question(name: str, marks: list[float | None], available: float) -> dict[str, Any]:
    scores = [score for score in marks if score is not None]
    full = sum(score >= available for score in scores)
    none = sum(score <= 0 < available for score in scores)
    return {
        "name": name,
        "available": available,
        "mean": fmean(scores) if scores else None,
        "full": full,
        "part": len(scores) - full - none,
        "none": none,
        "unmarked": len(marks) - len(scores),
    }
