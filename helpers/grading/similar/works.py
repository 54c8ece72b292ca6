"""What there is to compare in a unit: each student's answers, and the model answers."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from helpers.grading import lms
from helpers.grading.book import store
from helpers.grading.book.status import Standing
from helpers.grading.book.submissions import Record
from helpers.grading.notebook.ipynb import Cell, Unreadable, read_cells

#: The answers, by question.
Answers = dict[str, Cell]

OTHER_CODE, OTHER_TEXT = "other code cells", "other text cells"
_LONGEST = 20_000
#: A larger group on a roster is a tutorial, whose members do not share their work.
_LARGEST_TEAM = 6
_FUNCTION = re.compile(r"^def (\w+)\(.*?(?=^[^\s#)]|\Z)", re.MULTILINE | re.DOTALL)
_FOR_STAFF = re.compile(r"^[ \t]*### (?:BEGIN|END) SOLUTION.*\n?|^\*Marking:(?s:.*)", re.MULTILINE)


def file_of(record: Record) -> str:
    """A digest of the notebook as it was handed in."""
    return Path(record.original).parent.name


def one_for_each_group(standings: Sequence[Standing]) -> list[Record]:
    """Where members of one group handed in the very same file, the first stands for them all."""
    sizes = Counter(group for s in standings for group in _on_roster(s))
    kept, seen = [], set[tuple[str, str]]()
    for standing in standings:
        record = standing.record
        groups = {group for group in _on_roster(standing) if sizes[group] <= _LARGEST_TEAM}
        claims = {(file_of(record), group) for group in groups | _in_download(record)}
        if not claims & seen:
            kept.append(record)
        seen |= claims
    return kept


def _on_roster(standing: Standing) -> set[str]:
    return {group for person in standing.people for group in person.groups}


def _in_download(record: Record) -> set[str]:
    team_of = getattr(lms.modules().get(record.system), "team_of", None)
    return {team_of(record)} - {""} if team_of else set()


def cells_of(path: Path) -> list[Cell]:
    try:
        return read_cells(path.read_bytes())[0]
    except (OSError, Unreadable):
        return []


def model_answers(source: list[Cell], questions: Iterable[str]) -> Answers:
    cells = {cell.grade_id: cell for cell in source}
    found = {question: cells[question] for question in questions if question in cells}
    return {q: Cell(cell.code, _FOR_STAFF.sub("", cell.source)) for q, cell in found.items()}


def answers_of(course: store.Course, record: Record, edition: list[Cell]) -> Answers | None:
    """The answers as the feedback shows them, or None if that cannot be read."""
    try:
        details = json.loads(course.details_path(record).read_bytes())
        questions = [question for question in details["questions"] if not question.get("repeated")]
        answers = {question["name"]: _cell(question["work"]) for question in questions}
        others = [_cell(work) for work in details["others"]]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    stubs = {cell.grade_id: cell.source.strip() for cell in edition}
    blank = [q for q, c in answers.items() if not c.code and c.source.strip() in ("", stubs.get(q))]
    answers[OTHER_CODE] = _joined(True, (cell.source for cell in others if cell.code))
    answers[next(iter(blank), OTHER_TEXT)] = _joined(
        False, (c.source for c in others if not c.code)
    )
    return _gathered(answers)


def _cell(work: dict[str, Any]) -> Cell:
    return Cell(work["code"], work["source"])


def _joined(code: bool, sources: Iterable[str]) -> Cell:
    return Cell(code, "\n\n".join(filter(None, (s.strip("\n") for s in sources)))[:_LONGEST])


def _gathered(answers: Answers) -> Answers:
    """Each function goes to its own question, and a helper to the first answer that calls it."""
    code = {question: cell.source for question, cell in answers.items() if cell.code}
    defined = {q: {found[1] for found in _FUNCTION.finditer(text)} for q, text in code.items()}
    moved = defaultdict(list)
    for question, source in list(code.items()):
        for function in _FUNCTION.finditer(source):
            name = function[1]
            homes = [name] if name in code and name not in defined[name] else []
            if question == OTHER_CODE and name not in code:
                homes = [q for q in code if q != OTHER_CODE and f"{name}(" in code[q]]
            if homes:
                moved[homes[0]].append(function[0])
                code[question] = code[question].replace(function[0], "")
    return answers | {q: _joined(True, [*moved[q], source]) for q, source in code.items()}
