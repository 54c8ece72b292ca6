"""Every question in the solutions, with what it takes to stand outside its notebook.

A question is the cells from a statement to its answer, test and explanation. It builds on the
questions whose names its model answer uses, and on what its statement names in tags such as
`needs:hw3_picture`. Such a tag may also give the id of a plain cell, which then comes along.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import takewhile
from pathlib import Path

from nbformat import NotebookNode

from helpers.course import editions
from helpers.course.names import names_in
from helpers.errors import UsageError

STATEMENT, NEEDS = "exercise", "needs:"
#: Such as "### Part (a): the model (2 points)". The line before it may be a wider heading.
HEADING = re.compile(r"^#+ (?:(?P<label>[^:\n]+): )?(?P<title>.+?) \([\d.]+ points?\)$", re.M)


@dataclass(eq=False)
class Question:
    """`name` is the function's or the written answer's, or else the kind of personal problem.

    label: what its notebook's other statements call it, such as "part (a)".
    story: the cells that set the scene for all the parts of a problem.
    given: further cells that it needs; `imports`, those of its notebook, by the name they bind.
    """

    name: str
    source: str
    cells: list[NotebookNode]
    story: list[NotebookNode]
    imports: dict[str, tuple[str, str]]
    label: str
    title: str
    given: list[NotebookNode] = field(default_factory=list)
    builds_on: list["Question"] = field(default_factory=list)

    @property
    def answer(self) -> NotebookNode:
        return next(
            cell for cell in self.cells if cell.metadata.get("nbgrader", {}).get("solution")
        )

    @property
    def points(self) -> float:
        return sum(cell.metadata.get("nbgrader", {}).get("points", 0) for cell in self.cells)

    @property
    def written(self) -> bool:
        return self.answer.metadata.nbgrader.grade

    @property
    def hinted(self) -> bool:
        return not self.personal

    @property
    def personal(self) -> bool:
        return self.name != editions.grade_id(self.answer)


def tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


@cache
def questions() -> dict[str, Question]:
    """In the course's order. A personal kind is as the first problem set to use it has it."""
    if not (paths := editions.found_in(editions.SOLUTIONS)):
        raise UsageError("This is a handout, with no solutions to make a homework from.")
    found: dict[str, Question] = {}
    for path in paths:
        for question in _questions_in(path):
            found.setdefault(question.name, question)
    return found


def _questions_in(path: Path) -> Iterator[Question]:
    notebook = editions.read(path)
    cells, imports = notebook.cells, dict(_imports(notebook))
    kinds = {name: kind for name, (kind, _) in editions.personal_problems(notebook).items()}
    earlier: dict[str, Question] = {}
    definers: dict[str, Question] = {}
    story: list[NotebookNode] = []
    for at, cell in enumerate(cells):
        if cell.source.startswith("## ") and path.parent.name == editions.HOMEWORK:
            story = list(takewhile(lambda each: STATEMENT not in tags(each), cells[at:]))
        if STATEMENT not in tags(cell) or not (heading := HEADING.search(cell.source)):
            continue
        own = _cells_of(cells[at:])
        name = next(filter(None, map(editions.grade_id, own)))
        label = (heading["label"] or "").lower()
        question = Question(
            kinds.get(name, name), path.stem, own, story, imports, label, heading["title"]
        )
        needs = [tag.removeprefix(NEEDS) for tag in tags(cell) if tag.startswith(NEEDS)]
        question.given = [each for each in cells if each.id in needs]
        if unknown := set(needs) - {each.id for each in question.given} - earlier.keys():
            raise UsageError(f"{path.name}: {name} needs {min(unknown)}, which is not before it.")
        used, defined = names_in(question.answer)
        wanted = {definers.get(each) for each in used} | set(map(earlier.get, needs))
        question.builds_on = [other for other in earlier.values() if other in wanted]
        earlier[name] = question
        definers |= dict.fromkeys(defined, question)
        yield question


def _cells_of(onward: list[NotebookNode]) -> list[NotebookNode]:
    """The statement, all down to the answer, and then the test and the notes."""
    answer = next(at for at, cell in enumerate(onward) if editions.grade_id(cell))

    def follows(cell: NotebookNode) -> bool:
        return bool(editions.grade_id(cell)) or editions.SOLUTION_NOTE in tags(cell)

    return [*onward[:answer], *takewhile(follows, onward[answer:])]


def _imports(notebook: NotebookNode) -> Iterator[tuple[str, tuple[str, str]]]:
    """Each name that is imported outside the answers: the module it is from, if any, and how."""
    for cell in notebook.cells:
        if cell.cell_type == "code" and not editions.grade_id(cell):
            for node in ast.parse(cell.source).body:
                if isinstance(node, (ast.Import, ast.ImportFrom)):
                    for alias in node.names:
                        module = getattr(node, "module", "")
                        yield alias.asname or alias.name, (module, ast.unparse(alias))
