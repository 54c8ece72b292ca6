"""Turns a plain solution notebook into one with answer cells and test cells, as nbgrader has them.

The author's file is never changed. Every command converts it afresh.
"""

import ast
import hashlib
import json
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from nbformat import NotebookNode, v4

from helpers.course import beside, editions, label, parts
from helpers.course.names import names_in
from helpers.course.parts import Part
from helpers.course.statements import BEGIN, Statement, split
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.exercises.authoring.notebook import is_beside_a_notebook

#: The tag of a cell that may fail, as it does when it calls an answer that is not written yet.
MAY_FAIL = "raises-exception"
_SET_UP = """\
# Run this cell first. It loads the checks for this notebook.
import numpy as np

from helpers import check, hint
from helpers.exercises import load_keys

load_keys({})"""


class Sheet:
    """A solution notebook. `home` is the folder with its `*exercises.py` files, if not its own."""

    def __init__(self, path: Path, home: Path | None = None) -> None:
        self.path, self.home = path, home or path.parent
        self.notebook = editions.read(path)
        self.parts: list[Part] = []
        #: Each exercise that is declared for this notebook, in it or in a file beside it.
        self.declared: dict[str, Statement] = {}
        self._modules: dict[str, list[Statement]] = {}
        try:
            self._analyse()
        except UsageError as error:
            raise UsageError(f"{path.name}: {error}") from None

    def _analyse(self) -> None:
        cells = self.notebook.cells
        code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
        files = [x for x in registry.declaring_files(self.home) if not is_beside_a_notebook(x)]
        written = any(m["points"] for cell in cells for m in parts.MARKER.finditer(cell.source))
        # In an nbgrader course, such a line is a prompt above the cell for the answer.
        written &= label.read(code) != "" or not any(map(editions.grade_id, cells))
        if not (files or written or registry.may_declare(code)):
            return
        for number, cell in enumerate(cells):
            cell.setdefault("id", f"cell-{number}")
        self.parts = parts.sort(cells)
        for statement in (s for part in self.parts for s in part.statements if s.declares):
            if self.declared.setdefault(statement.declares, statement) is not statement:
                raise UsageError(f"{statement.declares} is declared twice. Rename one of them.")
        for path in files:
            self._take_from(path)
        for statement in (s for part in self.parts for s in part.statements):
            statement.for_students()  # this refuses an import that would hide a declaration
        if not (self.declared or written):
            self.parts = []
        local = {path.stem for path in self.path.parent.glob("*.py")} - {p.stem for p in files}
        local -= {path.stem for path in registry.own_files(self.home)}
        defined = [self._defined_by(s) for part in self.parts for s in part.statements]
        if twice := [name for name in self.declared if defined.count(name) > 1]:
            raise UsageError(f"{twice[0]} is defined twice. Give the other version another name.")
        for part in self.parts:
            defines = any(self._defined_by(s) for s in part.statements)
            part.role = "staff" if part.role == "given" and defines else part.role
        parts.keep_back(self.parts, set(self.declared), local)

    def _take_from(self, path: Path) -> None:
        """A file's exercises that the notebook imports, or has a definition of."""
        try:
            statements = split(path.read_text("utf-8-sig"))
        except SyntaxError as error:
            raise UsageError(f"{path.name}, line {error.lineno}: {error.msg}.") from None
        own = [s for part in self.parts for s in part.statements]
        imports = [s for s in own if path.stem in s.modules]
        whole = any(isinstance(s.node, ast.Import) or "import *" in s.text for s in imports)
        named = {s.node.name for s in own if isinstance(s.node, ast.FunctionDef)}
        named = named.union(*(s.names[1] for s in imports))
        if taken := {
            s.declares: s for s in statements if s.declares and (whole or s.declares in named)
        }:
            self._modules[path.stem] = statements
            self.declared = taken | self.declared

    def _defined_by(self, statement: Statement) -> str:
        """The exercise whose model answer this statement of the notebook is, or ""."""
        name = getattr(statement.node, "name", "")
        return statement.declares or name * (name in self.declared)

    @cached_property
    def solution(self) -> NotebookNode:
        """The notebook with nbgrader's metadata. What students do not get is in solution notes."""
        if not self.parts:
            return self.notebook
        cells = [cell for part in self.parts for cell in self._converted(part)]
        self._place_the_rest(cells)
        if self.declared:
            first = next(at for at, cell in enumerate(cells) if cell.cell_type == "code")
            if editions.grade_id(cells[first]):  # not between a question and its answer
                first = int(first > 1 and cells[0].source.startswith("# "))
            set_up = _SET_UP.format(json.dumps(self.path.stem, ensure_ascii=False))
            cells[first:first] = [v4.new_code_cell(set_up, id="load-keys"), *self._from_modules()]
        if homework := next(filter(None, (label.read(c.source) for c in self.notebook.cells)), ""):
            for cell in cells:
                answer = cell.metadata.get("nbgrader", {}).get("solution")
                if not (answer or label.read(cell.source) or cell.id == editions.STUDENT_CELL):
                    cell.source = label.on_text(cell.source, homework, cell.cell_type == "code")
        metadata = {"kernelspec": editions.KERNEL, "language_info": {"name": "python"}}
        return v4.new_notebook(cells=cells, metadata=metadata)

    def _converted(self, part: Part) -> Iterator[NotebookNode]:
        cell = part.cell
        if part.role == "ready":
            yield cell
            if (name := editions.grade_id(cell)) in self.declared:
                yield from self._test(name)
        elif part.role == "written":
            count = sum(p.role == "written" for p in self.parts[: self.parts.index(part) + 1])
            facts = _facts(f"written_{count}", solution=True, grade=True, points=part.points)
            yield NotebookNode(cell, metadata=NotebookNode(facts, tags=[MAY_FAIL] * part.is_code))
        elif not part.is_code:
            yield cell if part.role == "given" else _note(cell)
        elif part.role == "given":
            yield from self._given(part, part.statements, cell.id)
        else:
            yield from self._staff(part)

    def _given(
        self, part: Part, statements: list[Statement], cell_id: str
    ) -> Iterator[NotebookNode]:
        kept = (s.for_students() for s in statements if not self._modules.keys() & s.modules)
        source = "".join(kept).strip("\n") if part.statements else part.cell.source
        if label.removed(source).strip():
            cell = v4.new_code_cell(source, id=cell_id, metadata=part.cell.metadata)
            if part.role == "given" and part in self._using_answers:
                cell.metadata = NotebookNode(
                    cell.metadata, tags=[*cell.metadata.get("tags", ()), MAY_FAIL]
                )
            elif part.role == "given":
                cell.outputs = part.cell.outputs
            yield cell

    @cached_property
    def _using_answers(self) -> list[Part]:
        """The given cells that call an answer, or build on one that does."""
        names, found = set(self.declared), []
        for part in self.parts:
            if part.role == "written" or part.role == "given" and part.uses & names:
                found.append(part)
                names |= part.defines - {
                    n for s in part.statements if s.is_import for n in s.names[1]
                }
        return found

    @cached_property
    def _words_shown(self) -> set[str]:
        """The names in the students' code, and those that their text quotes as code."""
        words: set[str] = set()
        for part in self.parts:
            if part.role == "given":
                words |= part.uses | {*re.findall(r"`(\w+)", part.cell.source)}
        for statement in self.declared.values():
            words |= {*re.findall(r"\w+", statement.answer().partition(BEGIN)[0])}
        return words - {"np"}

    def _staff(self, part: Part) -> Iterator[NotebookNode]:
        """Its answers get cells of their own, and the rest is a note.

        An import is given only if the students' edition uses its name, as it may be a hint.
        """
        local = {path.stem for path in self.path.parent.glob("*.py")}
        imports = [
            Statement(s.node, ast.unparse(s.node) + "\n", s.lines)
            for s in part.statements
            if s.is_import and s.names[1] & self._words_shown and not local.intersection(s.modules)
        ]
        bare = Part(v4.new_code_cell(), part.number, "staff", part.statements)
        yield from self._given(bare, imports, f"{part.cell.id[:52]}-imports")
        pending: list[Statement] = []
        for at, statement in enumerate([*part.statements, None]):
            name = self._defined_by(statement) if statement else ""
            if statement and not name:
                pending.append(statement)
                continue
            yield from self._notes(pending, f"{part.cell.id[:52]}-note-{at}")
            yield from self._exercise(name, statement) if statement else ()
            pending = []

    def _notes(self, statements: list[Statement], cell_id: str) -> Iterator[NotebookNode]:
        """The code that a model answer may need, without the declarations and the trials."""
        kept = [
            s.for_students()
            for s in statements
            if not (s.declares or s.varies or s.checks(set(self.declared)))
            if not self._modules.keys() & s.modules
        ]
        if source := "".join(kept).strip("\n"):
            yield _note(v4.new_code_cell(source, id=cell_id))

    def _from_modules(self) -> Iterator[NotebookNode]:
        for at, statements in enumerate(self._modules.values()):
            yield from self._notes(statements, f"module-{at}")

    def _exercise(self, name: str, definition: Statement) -> Iterator[NotebookNode]:
        metadata = _facts(name, solution=True)
        if self.declared[name].value:
            metadata["stub"] = f"{name} = ...  # Replace the dots with your code."
        yield v4.new_code_cell(definition.answer(), id=_id("answer", name), metadata=metadata)
        yield from self._test(name)

    def _test(self, name: str) -> Iterator[NotebookNode]:
        if any(editions.grade_id(part.cell) == editions.CHECK_PREFIX + name for part in self.parts):
            return
        declaration = self.declared[name]
        call = f'check({name}, "{name}")' if declaration.value else f"check({name})"
        facts = _facts(
            editions.CHECK_PREFIX + name, grade=True, locked=True, points=declaration.points
        )
        yield v4.new_code_cell(
            f"{call}.mark({declaration.points:g})", id=_id("check", name), metadata=facts
        )

    def _place_the_rest(self, cells: list[NotebookNode]) -> None:
        """An exercise that only a file defines follows the first text that names it."""
        for name, statement in reversed(self.declared.items()):
            if not any(editions.grade_id(cell) == name for cell in cells):
                texts = [(at, c.source) for at, c in enumerate(cells) if c.cell_type == "markdown"]
                patterns = rf"\b{name}\(", rf"\b{name}\b"
                places = (at + 1 for p in patterns for at, text in texts if re.search(p, text))
                place = next(places, self._end(cells))
                cells[place:place] = self._exercise(name, statement)

    def _end(self, cells: list[NotebookNode]) -> int:
        """Just after the cells that come from the notebook itself."""
        added = {_id(kind, name) for name in self.declared for kind in ("answer", "check")}
        own = [at for at, cell in enumerate(cells) if cell.id not in added]
        return max(own, default=-1) + 1

    @cached_property
    def script(self) -> list[tuple[Part | None, str]]:
        """The code that declares the exercises, cell by cell. Trials of a check are left out."""
        exercises = set(self.declared)
        cells: list[tuple[Part | None, str]] = [(None, f"import {name}") for name in self._modules]
        for part in self.parts:
            is_test = editions.grade_id(part.cell).startswith(editions.CHECK_PREFIX)
            if part.is_code and not is_test:
                kept = [s.text for s in part.statements if s.declares or not s.checks(exercises)]
                cells.append((part, "".join(kept) if part.statements else part.cell.source))
        return cells

    @property
    def given_names(self) -> list[str]:
        """The names that the students' own cells define for them."""
        cells = (
            c for c in self.solution.cells if not (editions.is_note(c) or editions.grade_id(c))
        )
        return sorted(set().union(*(names_in(cell)[1] for cell in cells)))

    @cached_property
    def texts(self) -> dict[str, str]:
        """For each exercise, the text that stands last before it."""
        found, text = {}, ""
        for cell in self.solution.cells:
            if cell.cell_type == "markdown" and not editions.is_note(cell):
                text = cell.source
            elif (name := editions.grade_id(cell)) in self.declared:
                found[name], text = text, ""
        return found

    @cached_property
    def files(self) -> beside.Files:
        staff = [source for _, source in self.script] or [
            cell.source for cell in self.notebook.cells if cell.cell_type == "code"
        ]
        try:
            return beside.find(self.path, self.home, self.solution.cells, staff)
        except UsageError as error:
            raise UsageError(f"{self.path.name}: {error}") from None

    @cached_property
    def digest(self) -> str:
        """Of all that the keys depend on, which the prose is no part of."""
        files = sorted((self.files.handed | self.files.staff).items())
        contents = [(name, hashlib.sha256(path.read_bytes()).hexdigest()) for name, path in files]
        code = [ast.unparse(s.node) for _, source in self.script for s in _parsed(source)]
        return hashlib.sha256(repr([code, contents]).encode()).hexdigest()

    def remarks(self) -> Iterator[str]:
        """What an author should know of the handout."""
        yield from self.files.remarks()
        for part in self.parts:
            if part.reason:
                yield f"Students do not get {part}, as {part.reason}."


def _parsed(source: str) -> list[Statement]:
    try:
        return split(source)
    except SyntaxError:
        return [Statement(ast.Expr(ast.Constant(source)), source, [])]


def _id(kind: str, name: str) -> str:
    plain = name.isascii() and len(name) < 56
    return f"{kind}-{name if plain else hashlib.sha256(name.encode()).hexdigest()[:16]}"


def _facts(name: str, **facts: object) -> NotebookNode:
    plain = {"grade": False, "solution": False, "locked": False, "task": False, "schema_version": 3}
    return NotebookNode(nbgrader=NotebookNode(plain, grade_id=name, **facts))


def _note(cell: NotebookNode) -> NotebookNode:
    return NotebookNode(cell, metadata=NotebookNode(tags=[editions.SOLUTION_NOTE]))
