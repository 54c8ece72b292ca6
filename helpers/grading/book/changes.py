"""The lasting log of every change to a mark that had been given.

Each record remembers its marks as they last stood. Comparing those with the gradebook finds a
change whatever made it: a new file, a regrade, new points, or a person in Formgrader.
"""

import json
import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from helpers.course.editions import CHECK_PREFIX
from helpers.grading.book import regrades, store
from helpers.grading.book.status import Standing, number
from helpers.grading.book.submissions import Given

#: In place of a new score, this says that two copies of the course disagree about a mark.
IN_CONFLICT = "in conflict"
_BY_HAND = "It was changed by hand."
#: A row about a new roster has logins in place of scores.
_SCORE = re.compile(r"no score|\S+ of \S+")


class Change(NamedTuple):
    """A row of changes.csv. `old` and `new` are like "7 of 12"."""

    time: str
    student: str
    unit: str
    old: str
    new: str
    reason: str


def log(course: store.Course) -> list[Change]:
    return store.load(course.log_path, lambda rows: [Change(*row) for row in rows], [])


def add(course: store.Course, found: Sequence[Change]) -> None:
    if found:
        store.write(course.log_path, json.dumps([*log(course), *found], indent=0))


def now_as_text() -> str:
    return datetime.now().astimezone().isoformat(" ", "seconds")


def settle(course: store.Course, standings: Sequence[Standing]) -> None:
    """Log how the marks differ from when this last ran.

    An answer's first mark is not a change. But once a submission is in the log, every new score
    is logged, so that its last row always has the score that the tables have.
    """
    time, found, moved = now_as_text(), [], []
    logged = {(row.student, row.unit): row.new for row in log(course) if _SCORE.fullmatch(row.new)}
    for standing in standings:
        record, now = standing.record, _given(standing)
        last = logged.get((record.student, record.unit))
        if record.current:
            reason = _reason(standing, record.given, now) if record.given else ""
            if not reason and last not in (None, _total(now)):
                reason = " ".join(record.causes) or _BY_HAND
            if now != record.given or record.causes:
                moved.append((record, now))
        else:  # its marks are compared once it has been graded
            waiting = last not in (None, _total(now))
            reason = " ".join([*record.causes, "It has not been graded yet."]) if waiting else ""
        if reason:
            old = last or _total(record.given)
            found.append(Change(time, record.student, record.unit, old, _total(now), reason))
    add(course, found)
    for record, now in moved:
        record.given, record.causes = now, []
        course.put(record)


def _given(standing: Standing) -> Given | None:
    if standing.marks is None and standing.record.given is None:
        return None
    cells = {name: [m.score, m.available, m.by_hand] for name, m in standing.cells.items()}
    comments = standing.marks.comments if standing.marks else {}
    given = Given(
        score=standing.score, available=standing.available, cells=cells, penalty=standing.penalty
    )
    given["decided"] = {name: mark.note for name, mark in standing.cells.items() if mark.note}
    given["regrades"] = [
        f"{name}: {reason}" for name, text in comments.items() for reason in regrades.reasons(text)
    ]
    return given


def _total(given: Given | None) -> str:
    return _of(given["score"], given["available"]) if given else _of(None, None)


def _of(score: float | None, available: float | None) -> str:
    return "no score" if score is None else f"{number(score)} of {number(available)}"


def _reason(standing: Standing, old: Given, new: Given | None) -> str:
    """Why the marks changed, or "" if at most an answer has had its first mark."""
    causes, cells = standing.record.causes, new["cells"] if new else {}
    if not old["cells"] or not new or not cells:
        changed = bool(old["cells"]) != bool(cells)
        why = " ".join([*causes, standing.record.problem]).strip() or "It could now be graded."
        return why if changed else ""
    before, after = (
        {name: _of(*cell[:2]) for name, cell in each.items()} for each in (old["cells"], cells)
    )
    was, now = old.get("decided", {}), new["decided"]
    different = [
        name
        for name, cell in old["cells"].items()
        if after.get(name) != before[name]
        and (cell[0] is not None or was.get(name) != now.get(name))
    ]
    decided = [
        now.get(name) or f"The decision about {name.removeprefix(CHECK_PREFIX)} no longer applies."
        for name in different
        if name in cells and (name in was or name in now)
    ]
    reasons = [*(Counter(new["regrades"]) - Counter(old.get("regrades", []))).elements()]
    penalties = number(old.get("penalty", 0.0)), number(standing.penalty)
    penalty = ["Late penalty: {} to {}.".format(*penalties)] * (len(set(penalties)) > 1)
    logged = different or penalty or reasons or old["cells"].keys() != cells.keys()
    if not logged and (before != after or _total(old) == _total(new)):
        return ""
    unexplained = [name for name in different if name in cells and name not in (*was, *now)]
    # Format 2 did not store whether a mark was by hand, but a written answer has no other kind.
    by_hand = all(
        any(old["cells"][name][2:]) or cells[name][2] or not name.startswith(CHECK_PREFIX)
        for name in unexplained
    )
    if not causes and (unexplained or not (decided or reasons)):
        causes = [_BY_HAND if by_hand else "The gradebook was changed from outside."]
    details = [
        f"{name.removeprefix(CHECK_PREFIX)}: {before[name]} "
        + (f"to {after[name]}." if name in after else "no longer counts.")
        for name in different
    ]
    return " ".join([*causes, *decided, *details, *penalty, *reasons])
