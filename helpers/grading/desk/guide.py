"""What a marker needs of an assignment: each question, its model answer and its rubric."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from helpers.course import editions
from helpers.course.editions import CHECK_PREFIX, grade_id
from helpers.course.sheet import Sheet
from helpers.errors import UsageError
from helpers.grading.book import store
from helpers.grading.notebook import numbering, outline
from helpers.grading.notebook.units import role_of

#: The course's own way to give a rubric, nbgrader's, and that of a plain sheet.
_RUBRIC = re.compile(
    r"^\*Marking:\s*(?P<ours>.+?)\*[ \t]*$(?=\n\n|\s*\Z)"
    r"|^[^\n]*BEGIN MARK SCHEME[^\n]*\n(?P<theirs>.*?)^[^\n]*END MARK SCHEME[^\n]*"
    r"|^\*\*Rubric\.\*\* (?P<plain>.*)",
    re.MULTILINE | re.DOTALL,
)
_DELIMITER = re.compile(r"^.*(?:BEGIN|END) (?:SOLUTION|HIDDEN TESTS).*\n?", re.MULTILINE)
_NEXT_POINT = re.compile(r"(?<=[;.]) +(?=(?:[\d.]+|half a) points? for)|(?<=\.) +(?=[A-Z])")

#: A cell as the feedback has it: code, source, attachments, printed, error and pictures.
Work = dict[str, Any]


@dataclass(frozen=True)
class Question:
    """A graded cell.

    has_answer: whether a cell is set aside for the answer. One of nbgrader's tasks has none.
    background: the start of its section, such as the story of a study.
    personal:   the kind and assignment of a problem that differs by student.
    """

    cell: str
    title: str
    points: float
    has_answer: bool
    asked: Work | None
    background: Work | None
    model: Work | None
    notes: list[Work]
    rubric: list[str]
    personal: tuple[str, str] | None

    @property
    def name(self) -> str:
        return self.cell.removeprefix(CHECK_PREFIX)

    @property
    def automatic(self) -> bool:
        return self.cell.startswith(CHECK_PREFIX)


@dataclass(frozen=True)
class Assignment:
    """`words` are all those of its notebook, in lower case."""

    title: str
    questions: dict[str, Question]
    words: frozenset[str]


def sources(course: store.Course) -> dict[str, Path]:
    """The notebook that each assignment was graded with."""
    found = sorted(course.root.glob("source/*/*.ipynb"))
    return {path.stem: path for path in found if path.stem == path.parent.name}


def assignment(course: store.Course, source: Path) -> Assignment:
    """A source lacks the notes on its solutions, so those come from where it was made."""
    own = [folder] if (folder := course.solutions) and store.has_solutions(folder) else []
    own += [course.copies_path / place] if (place := course.state.copies.get(source.stem)) else []
    places = [path for folder in (*own, editions.SOLUTIONS) for path in editions.found_in(folder)]
    solution = next((path for path in places if path.stem == source.stem), source)
    return _read(source, solution, (source.stat().st_mtime_ns, solution.stat().st_mtime_ns))


@lru_cache(maxsize=100)
def _read(source: Path, solution: Path, edition: object) -> Assignment:
    notebook, explained = editions.read(source), list[NotebookNode]()
    with suppress(UsageError):  # its author may be in the middle of editing it
        if (sheet := Sheet(solution)).parts:
            numbering.keep_names(
                sheet.solution.cells, numbering.signs(numbering.as_cells(notebook.cells))
            )
        explained = sheet.solution.cells
    cells, personal = notebook.cells, editions.personal_problems(notebook)
    questions = [_question(q, cells, explained, personal) for q in outline.questions(cells)]
    words = re.findall(r"[^\W_]+", " ".join(cell.source for cell in cells).casefold())
    title = outline.title(cells) or source.stem
    return Assignment(title, {question.cell: question for question in questions}, frozenset(words))


def _question(
    found: outline.Question,
    cells: list[NotebookNode],
    explained: list[NotebookNode],
    personal: dict[str, tuple[str, str]],
) -> Question:
    cell, answer = next(c for c in cells if grade_id(c) == found.cell), cells[found.place]
    is_task = answer.cell_type == "markdown" and role_of(answer) == "fixed"
    notes = _notes(explained, found.cell)
    guides = [guide for text in (answer, *notes) for guide in _RUBRIC.finditer(text.source)]
    return Question(
        cell=found.cell,
        title=found.title,
        points=float(cell.metadata.nbgrader.get("points", 0)),
        has_answer=role_of(answer) in ("answer", "written"),
        asked=_text(found.statement) if found.statement.source else None,
        background=_text(found.story) if found.story and found.story.source else None,
        model=None if is_task else _work(answer),
        notes=[work for work in map(_work, notes) if work["source"]],
        rubric=[
            line[:1].upper() + re.sub(";$", ".", line[1:])
            for guide in guides
            for line in (
                _NEXT_POINT.split(guide["ours"])
                if guide["ours"]
                else [guide["theirs"] or guide["plain"] or ""]
            )
        ],
        personal=personal.get(found.name),
    )


def _notes(cells: Sequence[NotebookNode], after: str) -> list[NotebookNode]:
    start = next((at for at, cell in enumerate(cells) if grade_id(cell) == after), len(cells))
    notes = []
    for cell in cells[start + 1 :]:
        if editions.SOLUTION_NOTE not in cell.metadata.get("tags", ()):
            break
        notes.append(cell)
    return notes


def _text(passage: outline.Passage) -> Work:
    return _work(NotebookNode(cell_type="markdown", **vars(passage)))


def _work(cell: NotebookNode) -> Work:
    outputs = cell.get("outputs", [])
    drawn = [output.get("data", {}).get("image/png") for output in outputs]
    return {
        "code": cell.cell_type == "code",
        "source": _DELIMITER.sub("", _RUBRIC.sub("", cell.source)).strip(),
        "attachments": cell.get("attachments", {}),
        "printed": "".join(output.get("text", "") for output in outputs),
        "error": "",
        "pictures": [("image/png", picture) for picture in drawn if picture],
    }
