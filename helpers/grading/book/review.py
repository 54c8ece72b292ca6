"""Decides which marks need a person again when a submission is graded a second time.

A hand mark, a comment and a settled doubt all belong to the work that the marker saw. That work is
stored as the submission's details, so the new details are compared with the stored ones.
"""

import json
import re
import symtable
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from helpers.course.editions import CHECK_PREFIX
from helpers.errors import UsageError
from helpers.grading.book import store
from helpers.grading.book.gradebook import Book, Mark
from helpers.grading.book.submissions import Outcome, Record
from helpers.grading.notebook import pictures
from helpers.grading.notebook.units import defined_in
from helpers.problems import FUNCTIONS

#: A question of the details, or a cell of the student's work, as `run.rendering` describes it.
Part = dict[str, Any]

_WORD = re.compile(r"\w+")
_FUNCTION = re.compile(r"\bdef +(\w+)")
#: A cell that ends in `plt.plot(...)` prints an object's address, which differs on every run.
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
#: Automatic marks that differ by less than this proportion of the points differ only by rounding.
_ROUNDING = 0.01


@dataclass(frozen=True)
class _Version:
    """A submission as one run of the grader found it."""

    outcome: Outcome
    details: dict[str, Any]

    @property
    def questions(self) -> dict[str, Part]:
        return {question["cell"]: question for question in self.details["questions"]}


def enter(
    book: Book,
    record: Record,
    outcome: Outcome,
    scores: Mapping[str, float],
    details: dict[str, Any],
) -> None:
    """Store a result. `record` must still hold the outcome that this one replaces."""
    path, marks = book.course.details_path(record), book.marks(record)
    stored, changed, settled = store.load(path, lambda found: found), set(), set()
    if record.outcome and marks and stored:
        # The comparison needs both versions in the form that they have in the file.
        old, new = (
            _Version(record.outcome, stored),
            _Version(outcome, json.loads(json.dumps(details))),
        )
        for cell, mark in marks.cells.items():
            if _has_changed(cell, old, new, new_file=not record.current):
                changed.add(cell)
                record.earlier_marks.pop(cell, None)
                continue
            if _has_another_score(cell, old, new, mark, scores.get(cell)):
                changed.add(cell)
            if cell in changed or record.outcome.rules != outcome.rules:
                _remember(record, cell, mark, record.outcome.rules)
        book.course.put(record)
        _keep_login_doubt(record.outcome, outcome)
        accepted = {cell for cell, mark in marks.cells.items() if not mark.flagged} - changed
        settled = {name for name in record.outcome.doubts if CHECK_PREFIX + name in accepted}
    doubted = outcome.doubts.keys() - settled
    # The flags come first, because a run that is killed later cannot make the comparison again.
    book.enter(record, scores, changed, doubted)
    store.write(path, json.dumps(details))
    if changed:  # a marker may have marked the old version between those two steps
        book.enter(record, scores, changed, doubted)


def differing(there: store.Course, here: store.Course, student: str, unit: str) -> set[str]:
    """The cells of a submission in which a marker of another copy saw other work than is here."""
    versions, files = [], set()
    for course in there, here:
        if not ((record := course.find(student, unit)) and record.outcome):
            raise UsageError(f"{course.root} has marks for {student} in {unit}, but not the work.")
        details = store.load(course.details_path(record), dict, {"questions": [], "others": []})
        versions.append(_Version(record.outcome, {"files": record.files, "nearby": {}} | details))
        files.add(repr((record.original, record.files, record.current)))
    old, new = versions
    cells = old.questions.keys() | new.questions.keys()
    return {cell for cell in cells if _has_changed(cell, old, new, new_file=len(files) > 1)}


def is_another_score(one: float | None, other: float | None, available: float) -> bool:
    return one is not None and other is not None and abs(one - other) > _ROUNDING * available


def supporting(questions: list[Part], question: Part) -> list[Part]:
    """The earlier questions whose results a written answer may discuss, the nearest first."""
    if question["work"]["code"]:
        return []
    earlier = questions[: questions.index(question)][::-1]
    return [part for part in earlier if part["cell"] == part["name"] and part["work"]["code"]]


def _remember(record: Record, cell: str, mark: Mark, rules: str) -> None:
    """Keep the automatic mark that is being replaced, in case the higher one is to count."""
    if cell.startswith(CHECK_PREFIX) and mark.automatic is not None and mark.available:
        shares = record.earlier_marks.setdefault(cell, {})
        shares[rules] = max(shares.get(rules, 0.0), mark.automatic / mark.available)


def _keep_login_doubt(old: Outcome, new: Outcome) -> None:
    """This doubt comes from the whole class, so grading one notebook does not find it again."""
    if old.login_doubt and old.login == new.login:
        new.login_doubt = old.login_doubt
        for name in new.reasons.keys() & FUNCTIONS.values():
            new.doubts[name] = f"{new.doubts.get(name, '')} {old.login_doubt}".strip()


def _has_another_score(
    cell: str, old: _Version, new: _Version, mark: Mark, score: float | None
) -> bool:
    if not cell.startswith(CHECK_PREFIX):
        return False
    if mark.automatic is None or score is None:
        # An unreadable file in between withdraws the score, but the card still shows the verdict.
        return old.questions[cell]["card"] != new.questions[cell]["card"]
    return is_another_score(score, mark.automatic, mark.available)


def _has_changed(cell: str, old: _Version, new: _Version, new_file: bool) -> bool:
    if cell not in old.questions or cell not in new.questions:
        return new_file or cell.startswith(CHECK_PREFIX)  # it may have been put back, with its mark
    if new_file and old.outcome.answers.get(cell) != new.outcome.answers.get(cell):
        return True
    if cell.startswith(CHECK_PREFIX):
        return new_file and _exercise_has_changed(cell, old, new)
    return _results_have_changed(cell, old, new, new_file)


def _exercise_has_changed(cell: str, old: _Version, new: _Version) -> bool:
    name = cell.removeprefix(CHECK_PREFIX)
    problems = {(version.outcome.login, version.outcome.term) for version in (old, new)}
    if name in FUNCTIONS.values() and len(problems) > 1:
        return True
    # A doubt may name a function that the student seems to have meant as the answer.
    doubts = " ".join(version.outcome.doubts.get(name, "") for version in (old, new))
    functions = {name, *_WORD.findall(doubts)}
    return _code_of(cell, old, functions) != _code_of(cell, new, functions)


def _code_of(cell: str, version: _Version, functions: set[str]) -> set[str]:
    """The student's cells that define one of the functions, and all of those that they use."""
    works = [*(part["work"] for part in version.questions.values()), *version.details["others"]]
    sources = {work["source"].strip() for work in works}
    found = {source for source in sources if functions & set(_FUNCTION.findall(source))}
    found.add(version.questions[cell]["work"]["source"].strip())
    unread = list(found)
    while unread:
        names = _global_names(unread.pop())
        used = {source for source in sources - found if names & defined_in(source)}
        found |= used
        unread += used
    return found


def _global_names(source: str) -> set[str]:
    """The names that a cell reads and does not define, or all its words if it is not Python."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tables = [symtable.symtable(source, "cell", "exec")]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return set(_WORD.findall(source))
    names: set[str] = set()
    while tables:
        table = tables.pop()
        names |= {symbol.get_name() for symbol in table.get_symbols() if symbol.is_global()}
        tables += table.get_children()
    return names - defined_in(source)


def _results_have_changed(cell: str, old: _Version, new: _Version, new_file: bool) -> bool:
    """Whether the pictures, printed results and added cells under a written answer differ."""
    # A course of format 1 or 2 has no record of "files" or "nearby".
    old_files, new_files = old.details.get("files", new.details["files"]), new.details["files"]
    other_files = {name for name, _ in old_files.items() ^ new_files.items()}
    source = new.questions[cell]["work"]["source"]
    if any(name in source or name.lower().endswith(tuple(pictures.TYPES)) for name in other_files):
        return True
    added = {
        *old.details.get("nearby", {}).get(cell, ()),
        *new.details["nearby"].get(cell, ()),
        *(w["source"] for w in old.details["others"] if w["pictures"] or w.get("attachments")),
    }
    # Code with no seed gives other numbers on each run. So if the same files are run again, only
    # output that has appeared or disappeared counts as a change.
    exact = new_file or bool(other_files)
    return _results(cell, old, added, exact) != _results(cell, new, added, exact)


def _results(cell: str, version: _Version, added: set[str], exact: bool) -> list[object]:
    question = version.questions[cell]
    parts = [question, *supporting(version.details["questions"], question)]
    others = [work for work in version.details["others"] if work["source"] in added]
    # Pictures that are pasted into text are part of the answer, which has been compared already.
    code = [work for work in (*(part["work"] for part in parts), *others) if work["code"]]
    if not exact:
        shown = [(len(w["pictures"]), bool(w["printed"]), bool(w["error"])) for w in code]
        return [output for output in shown if any(output)]
    texts = [(work["source"], work.get("attachments", {})) for work in others if not work["code"]]
    outputs = [(w["pictures"], _ADDRESS.sub("", w["printed"]), bool(w["error"])) for w in code]
    return [*texts, *(output for output in outputs if any(output))]
