"""The questions of an assignment, each with a title of its own, its statement and its story."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

from nbformat import NotebookNode

from helpers.course.assignment import HEADING, origin
from helpers.course.editions import CHECK_PREFIX, grade_id
from helpers.grading.notebook.units import role_of

#: A block of code is matched only so that its comments are not taken for headings.
_HEADING = re.compile(r"^```(?s:.*?)^```|^(?P<marks>#{1,6}) +(?P<title>.+)", re.MULTILINE)
_POINTS = re.compile(r" *\([\d.]+ (?:points?|marks?)\)\s*$")


@dataclass(eq=False)
class Passage:
    """A heading and the text under it. `level` is 0 for text that has no heading."""

    level: int = 0
    heading: str = ""
    source: str = ""
    attachments: dict[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return re.sub("[`$]", "", _POINTS.sub("", self.heading)).strip()


@dataclass
class Question:
    """`cell` is the grade_id that carries the points, and `place` is the index of the answer.

    story: the passage under the wider heading that this question is a part of, if there is one.
    """

    cell: str
    name: str
    place: int
    title: str
    statement: Passage
    story: Passage | None


def questions(cells: Sequence[NotebookNode]) -> list[Question]:
    """In the order of the notebook. No two have the same title."""
    places = {grade_id(cell): place for place, cell in enumerate(cells)}
    graded = {}
    answer = None
    for place, cell in enumerate(cells):
        if role_of(cell) == "answer" or grade_id(cell).startswith(HEADING):
            answer = place if role_of(cell) == "answer" else None
        if any(map(cell.metadata.get("nbgrader", {}).get, ("grade", "task"))):
            name = grade_id(cell).removeprefix(CHECK_PREFIX)
            graded[grade_id(cell)] = name, places.get(name, place if answer is None else answer)
    found, start = {}, 0
    headed: list[Passage] = []
    for cell_id, (name, place) in sorted(graded.items(), key=lambda item: item[1][1]):
        passages = _passages(cells[start : place + 1])
        start, at = place + 1, _start_of_statement(passages)
        statement = _joined(passages[at:])
        headed += [passage for passage in passages[: at + 1] if passage.level]
        # A question with no heading goes by the one above it. The first names the whole notebook.
        own = headed[-1] if headed[1:] else Passage()
        story = next((each for each in headed[:0:-1] if each.level < own.level), None)
        found[cell_id] = Question(cell_id, name, place, own.title, statement, story)
    return _named_apart([found[cell_id] for cell_id in graded], any(map(origin, cells)))


def title(cells: Sequence[NotebookNode]) -> str:
    """The heading with which the notebook opens, or "" if it has none."""
    return next((passage.title for passage in _passages(cells[:1]) if passage.level), "")


def _passages(cells: Sequence[NotebookNode]) -> list[Passage]:
    passages = [Passage()]
    for cell in cells:
        if cell.cell_type == "markdown" and role_of(cell) in (None, "fixed"):
            for level, heading, text in _split(cell.source):
                if level:
                    passages.append(Passage(level, heading))
                passages[-1].source = f"{passages[-1].source}\n\n{text.strip()}".strip()
                attached = cell.get("attachments", {}).items()
                passages[-1].attachments |= {
                    name: bundle for name, bundle in attached if name in unquote(text)
                }
    return passages


def _split(source: str) -> Iterator[tuple[int, str, str]]:
    level, heading, start = 0, "", 0
    for found in _HEADING.finditer(source):
        if found["marks"]:
            yield level, heading, source[start : found.start()]
            level, heading, start = len(found["marks"]), found["title"], found.end()
    yield level, heading, source[start:]


def _start_of_statement(passages: list[Passage]) -> int:
    """The last heading that states points, or else the last heading of all."""
    with_points = [at for at, passage in enumerate(passages) if _POINTS.search(passage.heading)]
    last = len(passages) - 1
    return with_points[-1] if with_points else last


def _joined(passages: list[Passage]) -> Passage:
    first, *rest = passages
    texts = [first.source, *(f"**{each.heading}**\n\n{each.source}" for each in rest)]
    attached = {name: bundle for each in passages for name, bundle in each.attachments.items()}
    return Passage(first.level, first.heading, "\n\n".join(texts), attached)


def _named_apart(found: list[Question], by_number: bool) -> list[Question]:
    """A part takes the label of its problem, as in "Problem 2, Part (a): the first arrival".

    The ids in an nbgrader assignment mean nothing to students, so its questions go `by_number`.
    """
    for number, question in enumerate(found, 1):
        question.title = question.title or (f"Question {number}" if by_number else question.name)
    ambiguous = len({question.title.partition(":")[0] for question in found}) < len(found)
    for question in found:
        label, colon, _ = question.story.title.partition(":") if question.story else ("", "", "")
        if label and (colon or ambiguous):
            question.title = f"{label}, {question.title}"
    counts = Counter(question.title for question in found)
    numbers: Counter[str] = Counter()
    for question in found:
        if counts[question.title] > 1:
            kind = "test" if question.cell.startswith(CHECK_PREFIX) else "question"
            numbers[label := f"{question.title}, {kind}"] += 1
            named = f"{question.title} ({question.name})"
            question.title = f"{label} {numbers[label]}" if by_number else named
    return found
