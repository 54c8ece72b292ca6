"""The exercises that a lecturer has declared, as questions that a homework can be made from."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode, v4

from helpers.course import editions, label
from helpers.course.bank import Question
from helpers.course.parts import Part
from helpers.course.sheet import Sheet

#: The title in a heading such as "## Exercise 2: the time of ruin (3 points)".
_HEADING = re.compile(r"\A#+ +(?:\w* ?\d+\b[.:]? *)?(.*?) *(?:\([\d.]+ \w+\))? *(?:\n+|\Z)")


@dataclass(eq=False)
class OwnQuestion(Question):
    """`parts` are the cells that it needs, in their order, and `statement` those that set it."""

    sheet: Sheet | None = None
    function: str = ""
    parts: list[Part] = field(default_factory=list)
    statement: list[Part] = field(default_factory=list)
    worth: float = 0.0
    written = personal = hinted = False

    @property
    def points(self) -> float:
        return self.worth

    def cells_in(self, plan: Mapping[Question, float], heading: str) -> Iterator[NotebookNode]:
        """Its cells, with the homework's points, and without other exercises' declarations."""
        assert self.sheet
        others = self.sheet.declared.keys() - {self.function}
        prefix = re.sub(r"[^A-Za-z0-9]", "", self.source)[:10]
        pending, number = heading, list(plan).index(self) + 1
        for part in self.parts:
            cell_id = f"{prefix}-{self.sheet.parts.index(part)}"
            text = label.removed(part.cell.source)
            if pending and (part in self.statement or self.function in _declared_in(part)):
                yield v4.new_markdown_cell(pending, id=f"{prefix}-heading-{number}")
                text, pending = text if part.is_code else _HEADING.sub("", text, 1), ""
            if part.statements:
                kept = [s for s in part.statements if not others & {s.declares, s.varies}]
                kept = [s for s in kept if s.declares or not s.checks(others)]
                text = "".join(s.worth(plan[self]) if s.declares else s.text for s in kept)
                text = label.removed(text)
                # A cell that several exercises share is given to each, with its own declaration.
                cell_id += f"-{number}" * any(s.declares or s.varies for s in part.statements)
            elif not part.is_code:
                text = re.sub(r"\A# ", "## ", text.removeprefix(f"# {self.source}\n"))
            tags = [editions.SOLUTION_NOTE] * (part.role == "staff")
            cell = NotebookNode(part.cell, id=cell_id, source=text.strip("\n"))
            cell.metadata = NotebookNode(tags=[*{*tags, *part.cell.metadata.get("tags", ())}])
            yield from [cell] * bool(text.strip())


def _declared_in(part: Part) -> set[str]:
    return {statement.declares for statement in part.statements} - {""}


def questions(folder: Path) -> dict[str, OwnQuestion]:
    """A name that two notebooks declare is given with the notebook's, as in "sheet2.simulate"."""
    sheets = [Sheet(path, folder) for path in editions.notebooks_in(folder)]
    # A homework repeats the exercises that it was made from.
    sheets.sort(key=lambda sheet: any(label.read(cell.source) for cell in sheet.notebook.cells))
    found: list[OwnQuestion] = []
    for sheet in sheets:
        copied = any(label.read(cell.source) for cell in sheet.notebook.cells)
        known = {question.function for question in found if copied}
        found += [question for question in _questions_in(sheet) if question.function not in known]
    counts = Counter(question.function for question in found)
    for question in found:
        if counts[question.function] > 1:
            question.name = f"{question.source}.{question.function}"
    return {question.name: question for question in found}


def _questions_in(sheet: Sheet) -> Iterator[OwnQuestion]:
    earlier: dict[str, OwnQuestion] = {}
    stories: list[list[Part]] = []
    since: list[Part] = []
    for part in sheet.parts:
        since += [part] * (part.role == "given")
        if not (_declared_in(part) or part.role in ("written", "ready")):
            continue
        # The statement runs from the last heading. What comes before that sets the scene.
        texts = [each for each in since if not each.is_code]
        headed = [each for each in texts if re.match("##+ ", each.cell.source)]
        openings = headed or (texts[:1] if stories else texts)
        cut = since.index(openings[-1]) if openings else len(since)
        story, statement, since = since[:cut], since[cut:], []
        stories += [story] * (not stories or any(not each.is_code for each in story))
        for declaration in (each for each in part.statements if each.declares):
            name = declaration.declares
            found = _HEADING.match(statement[0].cell.source) if statement else None
            title = found and found[1] or name.replace("_", " ")
            question = OwnQuestion(name, sheet.path.stem, [], [], {}, "", title, sheet=sheet)
            question.function, question.worth = name, declaration.points
            question.statement = statement
            used = _gather(question, sheet, [*stories[0], *stories[-1], *statement, part])
            question.builds_on = [other for key, other in earlier.items() if key in used]
            earlier[name] = question
            yield question


def _gather(question: OwnQuestion, sheet: Sheet, start: list[Part]) -> set[str]:
    """Give the question all the code that it needs, and return the names that this code uses."""
    name, others = question.function, sheet.declared.keys() - {question.function}
    chosen = {*start, *(p for p in sheet.parts if any(s.varies == name for s in p.statements))}
    told = {
        word
        for part in start
        if not part.is_code
        for word in re.findall(r"`(\w+)", part.cell.source)
    }
    while True:
        code = [
            s for part in chosen for s in part.statements if not others & {s.declares, s.varies}
        ]
        used = set().union(*(s.names[0] for s in code))
        more = {
            part
            for part in sheet.parts
            if part.role in ("given", "staff")
            and any(
                s.names[1] & (used | told if part.role == "given" else used) - others
                for s in part.statements
                if not s.varies
            )
        }
        if more <= chosen:
            question.parts = [part for part in sheet.parts if part in chosen]
            return used
        chosen |= more
