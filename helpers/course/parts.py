"""Sorts the cells of a plain solution notebook into what students get and what they do not."""

import ast
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from nbformat import NotebookNode

from helpers.course import editions, label
from helpers.course.statements import Statement, split
from helpers.errors import UsageError
from helpers.exercises.registry import may_declare

#: Such as "**Solution.**", "## Model answer", "# Staff only" or "**Answer (2 points).**".
MARKER = re.compile(
    r"^(?:(?P<heading>#+) *|\*\*|__|<details>\s*<summary>(?:<\w+>)?|(?=\w+ ?[:(]))"
    r"(?:(?:model )?(?:answer|solution)s?|staff only|rubric)"
    r"(?: *\((?P<points>\d+(?:\.\d+)?) (?:points?|marks?)\))?"
    r"(?:[.:]?(?:\*\*|__)[.:]?|[.:]|(?:</\w+>)+|[ \t]*$)\s*",
    re.IGNORECASE | re.MULTILINE,
)
_HEADING = re.compile(r"#+ ")
_QUOTED = re.compile(r"`(\w+)[`(\[.]")


@dataclass(eq=False)
class Part:
    """A cell, or the part of one from a marker on. `number` counts the notebook's cells from 1.

    role:   "ready" already has nbgrader's metadata, and "written" is marked by a person.
    reason: why a cell that is not marked as staff's is kept from the students all the same.
    marked: the author has said that it is for the staff.
    """

    cell: NotebookNode
    number: int
    role: Literal["given", "staff", "written", "ready"] = "given"
    statements: list[Statement] = field(default_factory=list)
    points: float = 0.0
    reason: str = ""
    marked: bool = False

    @property
    def is_code(self) -> bool:
        return self.cell.cell_type == "code"

    @property
    def uses(self) -> set[str]:
        return set().union(*(each.names[0] for each in self.statements)) - self.defines

    @property
    def defines(self) -> set[str]:
        return set().union(*(each.names[1] for each in self.statements))

    def __str__(self) -> str:
        return f"cell {self.number} (`{self.statements[0].first_line}`)"


def sort(cells: Sequence[NotebookNode]) -> list[Part]:
    """By their metadata, by their markers, and by the declarations in them."""
    parts, section = list[Part](), ""
    for part in (part for at, cell in enumerate(cells, 1) for part in _split_at_marker(cell, at)):
        cell, text = part.cell, label.removed(part.cell.source).lstrip()
        marker = MARKER.match(text)
        if not part.is_code and _HEADING.match(text):
            section = ""
        if editions.grade_id(cell):
            part.role = "ready"
        elif marker and (marker["heading"] or not part.is_code):
            part.role, part.points, part.marked = "staff", float(marker["points"] or 0), True
            cell.source = text[marker.end() :]
            if "rubric" in marker[0].lower() and cell.source.strip() and not part.is_code:
                cell.source = f"**Rubric.** {cell.source}"  # the marking page looks for this
            # A marker with nothing after it is for the next cell; a heading, for its whole section.
            if not cell.source.strip() and not part.is_code:
                section = "all" if marker["heading"] else "one"
        elif section or editions.SOLUTION_NOTE in cell.metadata.get("tags", ()):
            part.role, part.marked, section = "staff", True, section * (section == "all")
            if parts and not parts[-1].cell.source.strip():
                part.points, parts[-1].points = parts[-1].points, 0.0
        parts.append(part)
    for part in parts:
        part.role = "written" if part.points else part.role
        if part.is_code:
            part.statements = _statements(part)
        if part.role != "written" and any(s.declares or s.varies for s in part.statements):
            part.role = "staff"
    return parts


def _split_at_marker(cell: NotebookNode, number: int) -> Iterator[Part]:
    """A question and its answer may share a cell."""
    cell = NotebookNode(cell)
    found = (
        m for m in MARKER.finditer(cell.source) if label.removed(cell.source[: m.start()]).strip()
    )
    marker = next((m for m in found if m["heading"] or cell.cell_type == "markdown"), None)
    if marker and not editions.grade_id(cell):
        rest = NotebookNode(cell, source=cell.source[marker.start() :], id=f"{cell.id[:56]}-answer")
        yield Part(NotebookNode(cell, source=cell.source[: marker.start()].rstrip()), number)
        cell = rest
    yield Part(cell, number)


def _statements(part: Part) -> list[Statement]:
    try:
        return split(part.cell.source)
    except SyntaxError as error:
        foreign = part.cell.source.lstrip().startswith("%%") or part.role == "ready"
        if foreign and not may_declare(part.cell.source):
            return []
        raise UsageError(f"cell {part.number}, line {error.lineno}: {error.msg}.") from None


def keep_back(parts: Sequence[Part], exercises: set[str], local: Collection[str]) -> None:
    """Keep from the students each cell that serves only the solutions, and refuse what is unclear.

    `local` are the modules that lie beside the notebook.
    """
    for part in parts:
        if part.role == "given" and any(s.checks(exercises) for s in part.statements):
            part.role, part.reason = "staff", "it tries out a check"
    _keep_back_helpers(parts, exercises, local)
    hidden: set[str] = set()
    for part in parts:
        if part.role == "given" and (needed := sorted(part.uses & hidden)):
            part.role, part.reason = "staff", f"it needs `{needed[0]}`, which students do not get"
        if part.role == "staff":
            known = set().union(*(p.defines for p in parts if p.role in ("given", "ready")))
            public = (
                s.names[1] for s in part.statements if s.is_import and not {*s.modules} & {*local}
            )
            hidden |= part.defines - exercises - known.union(*public)
    _require_nothing_missing(parts, hidden)
    _require_no_number_given(parts)


def _told(parts: Sequence[Part]) -> str:
    """All the prose that students see: the text cells, the comments and the docstrings."""
    texts = [part.cell.source for part in parts if part.role == "given" and not part.is_code]
    for part in parts:
        for statement in part.statements:
            if statement.declares and isinstance(statement.node, ast.FunctionDef):
                texts.append(ast.get_docstring(statement.node) or "")
        if part.role == "given" and part.is_code:
            texts += re.findall(r"#.*", part.cell.source)
    return "\n".join(texts)


def _keep_back_helpers(parts: Sequence[Part], exercises: set[str], local: Collection[str]) -> None:
    """A function that only the solutions use may be half of an answer."""
    told = set(re.findall(r"\w+", _told(parts)))
    # A function that a case passes as an argument goes to the students in any event.
    calls = [s.declaration for part in parts for s in part.statements if s.declaration]
    cases = [node for call in calls for node in ast.walk(call) if isinstance(node, ast.Dict)]
    told |= {value.id for case in cases for value in case.values if isinstance(value, ast.Name)}
    for part in reversed(parts):
        if part.role != "given":
            continue
        code = [s for s in part.statements if not s.is_import or {*s.modules} & {*local}]
        helpers = [
            s for s in code if s.is_import or isinstance(s.node, (ast.FunctionDef, ast.ClassDef))
        ]
        private = set().union(*(s.names[1] for s in helpers)) - told - exercises
        staff = [s for p in parts if p.role in ("staff", "written") for s in p.statements]
        others = [s for p in parts if p.role in ("given", "ready") for s in p.statements]
        shown = [s for s in others if s not in helpers or not s.names[1] <= private]
        private -= set().union(*(s.names[0] for s in shown))
        used = private & set().union(*(s.names[0] for s in staff))
        if not used:
            continue
        bodies = [n for s in staff if s.declares for n in _model_code(s)]
        in_models = {
            node.id for body in bodies for node in ast.walk(body) if isinstance(node, ast.Name)
        }
        unclear = sorted(name for name in used & in_models if not name.startswith("_"))
        if unclear or any(not s.names[1] <= private for s in code) or len(helpers) < len(code):
            raise UsageError(
                f"your solutions use `{(unclear or sorted(used))[0]}`, from cell {part.number}, "
                "and nothing that students see mentions it. If it is for them, name it in the "
                "text or in a comment. If it is not, move it to a cell that begins with the line "
                "`# Staff only`."
            )
        part.role, part.reason = "staff", "only the solutions use it"


def _model_code(statement: Statement) -> list[ast.AST]:
    node = statement.node
    return [*node.body] if isinstance(node, ast.FunctionDef) else [statement.value or node]


def _require_nothing_missing(parts: Sequence[Part], hidden: set[str]) -> None:
    """A name that the text or an answer's first line has must be one that students get."""
    nodes = [s.node for part in parts for s in part.statements if s.declares]
    heads = [x for node in nodes if isinstance(node, ast.FunctionDef) for x in ast.walk(node.args)]
    told = set(_QUOTED.findall(_told(parts))) - {x.arg for x in heads if isinstance(x, ast.arg)}
    needed = {x.id for x in heads if isinstance(x, ast.Name)}
    for part in parts:
        if names := sorted(part.defines & hidden & (needed if part.marked else needed | told)):
            raise UsageError(
                f"students are told of `{names[0]}`, but it is set in cell {part.number}, which "
                "they do not get. If they should get it, move it to a cell of its own. If they are "
                "to make it themselves, begin your cell with the line `# Staff only`."
            )


def _require_no_number_given(parts: Sequence[Part]) -> None:
    for statement in (s for part in parts for s in part.statements if s.declares and s.value):
        names = {statement.declares, getattr(statement.value, "id", "")}
        for part in parts:
            if part.role == "given" and (given := names & part.defines):
                raise UsageError(
                    f"cell {part.number} would give students `{min(given)}`, which is the answer "
                    f"to {statement.declares}. Work it out in the cell that declares it."
                )
