"""Puts a learner's work into a newer edition of their notebook.

The lesson is the new edition's, in its order. The exercises and the learner's own cells keep the
order that the learner gave them, so that their code runs as it did.
"""

import copy
import re
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import Any

import nbformat
from nbformat import NotebookNode, v4

from helpers.course import handed_out, term_name
from helpers.course.editions import STUDENT_CELL, grade_id
from helpers.course.handed_out import digest
from helpers.course.hosts.handout import without_set_up
from helpers.course.names import names_in
from helpers.grading.notebook.ipynb import Cell
from helpers.grading.notebook.login import logins
from helpers.grading.notebook.repair import Piece, repair
from helpers.grading.notebook.units import Unit, role_of

#: A cell with no id is taken for a version of a lesson cell that shares this much of its words.
_ALIKE = 0.6


@dataclass
class Merged:
    """`answers` and `own` count what was kept; `fresh`, the cells that are new to the learner."""

    notebook: NotebookNode
    answers: int = 0
    own: int = 0
    fresh: int = 0
    notes: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        return (
            f"Cells that are new or corrected: {self.fresh}. Answers kept: {self.answers}. "
            f"Other cells of yours kept: {self.own}."
        )


def is_behind(cells: list[Cell], metadata: Any, unit: Unit) -> bool:
    """Whether `unit` is an edition that the notebook has not had, or has metadata that it lost."""
    had, known = handed_out.listed(metadata), handed_out.listed(unit.edition.metadata)
    there, now = ({digest(cell.source) for cell in each} for each in (cells, unit.outline))
    to_fill_in = {
        digest(cell.source)
        for cell in unit.edition.cells
        if role_of(cell) in ("answer", "written") or cell.get("id") == STUDENT_CELL
    }
    unseen = now - there - (had or to_fill_in)
    superseded = there & known - now
    stripped = any(c.grade_id for c in unit.outline) and not any(c.grade_id for c in cells)
    return bool(unseen or (not had > known and (superseded or stripped)))


def merge(cells: list[Cell], old: dict[str, Any], unit: Unit) -> Merged:
    """`cells` are those of `old`, the learner's notebook, and `unit` is the newer edition."""
    # A handout's set-up cell for hosts comes first: the new edition's, or else the learner's.
    set_up = [copy.deepcopy(cell) for cell in unit.edition.cells if _sets_up(cell)]
    if not set_up and (saved := next(filter(_sets_up, old["cells"]), None)):
        set_up = [_node(Cell(True, _text(saved), str(saved.get("id", "")), saved=saved))]
        cells = [cell for cell in cells if cell.saved is not saved]
    merger = _Merger(cells, handed_out.listed(old.get("metadata")), unit)
    merged = merger.merged
    merged.notebook.cells = set_up + [cell for cell in merger.arranged() if not _sets_up(cell)]
    taken = set()
    for number, cell in enumerate(merged.notebook.cells):
        while not re.fullmatch(r"[\w-]{1,64}", cell.get("id", ""), re.ASCII) or cell.id in taken:
            cell.id = f"kept-{(number := number + 1)}"
        taken.add(cell.id)
    theirs = old.get("metadata") if isinstance(old.get("metadata"), dict) else {}
    merged.notebook.metadata = nbformat.from_dict(unit.edition.metadata | theirs)
    handed_out.remember(merged.notebook, merger.handed)
    if unit.term_in(cells) != unit.named_term:
        merged.notes.append(
            f"This edition is for {term_name.described(unit.named_term)}, so your personal problem "
            "has changed. Read it again, and check your answer."
        )
    return merged


def _text(saved: Any) -> str:
    source = saved.get("source") if isinstance(saved, dict) else ""
    return "".join(map(str, source)) if isinstance(source, list) else str(source)


def _sets_up(saved: Any) -> bool:
    return without_set_up(_text(saved)) != _text(saved)


def _node(cell: Cell) -> NotebookNode:
    """A learner's cell, with its outputs and pictures."""
    kind = "code" if cell.code else "raw" if cell.saved.get("cell_type") == "raw" else "markdown"
    node: dict[str, Any] = {"cell_type": kind, "id": cell.id, "metadata": {}, "source": cell.source}
    node |= {"outputs": [], "execution_count": None} if cell.code else {}
    parts = {"outputs": list, "execution_count": int} if cell.code else {"attachments": dict}
    for key, form in {"metadata": dict, **parts}.items():
        if isinstance(cell.saved.get(key), form):
            node[key] = copy.deepcopy(cell.saved[key])
    return nbformat.from_dict(node)


class _Merger:
    def __init__(self, cells: list[Cell], had: set[str], unit: Unit) -> None:
        self.given, self.had = unit.edition.cells, had
        self.handed = had | handed_out.listed(unit.edition.metadata)
        repaired = repair(cells, unit)
        self.pieces = repaired.pieces
        self.merged = Merged(v4.new_notebook(), notes=repaired.notes)
        there = {digest(cell.source) for cell in cells}
        self.merged.fresh = sum(
            digest(cell.source) not in there | had
            for cell in unit.edition.cells
            if role_of(cell) in (None, "fixed") and not _sets_up(cell)
        )
        self.place_lesson()

    def is_theirs(self, piece: Piece) -> bool:
        """A cell that was pasted from another unit is the learner's too."""
        return digest(piece.cell.source) not in self.handed

    def place_lesson(self) -> None:
        """Give each lesson cell at most one piece, which may be an older or an edited version."""
        free = {at: cell for at, cell in enumerate(self.given) if role_of(cell) is None}
        loose = [piece for piece in self.pieces if piece.place is None or piece.place in free]
        for piece in loose:
            piece.place = None
        for likeness in _same_id, _same_text, _similar:
            for piece in loose:
                if piece.place is None and not piece.cell.grade_id and free:
                    score, place = max((likeness(piece.cell, c), -at) for at, c in free.items())
                    if score >= _ALIKE:
                        piece.place = -place
                        del free[-place]

    def arranged(self) -> list[NotebookNode]:
        places = [piece.place for piece in self.pieces]
        matcher = SequenceMatcher(None, places, range(len(self.given)), autojunk=False)
        in_order = {at + n for at, _, size in matcher.get_matching_blocks() for n in range(size)}
        # The cells of an exercise that was moved stay where the learner put them.
        fixed = {
            place
            for at, place in enumerate(places)
            if place is not None and (at in in_order or _of_an_exercise(self.given[place]))
        }
        cells: list[NotebookNode] = []
        old: list[NotebookNode] = []
        done, current = 0, {digest(cell.source) for cell in self.given}
        for at, piece in enumerate(self.pieces):
            if at in in_order and piece.place is not None:
                cells += self.lesson(done, piece.place, fixed)
                done = piece.place
            new = [self.in_place(piece, piece.place)] if piece.place in fixed else []
            if new and (new[0].source == piece.cell.source or role_of(new[0])):
                cells += new
            elif self.is_theirs(piece):
                # Their definitions must still hold, and their prose not pass for a written answer.
                mine = self.loose(piece)
                cells += [*new, mine] if piece.cell.code else [mine, *new]
                self.merged.own += 1
            elif digest(piece.cell.source) not in current:
                old.append(self.loose(piece))
                cells += [old[-1], *new]
            else:  # with no place, it is a copy that the learner made
                cells += new if piece.place is not None else [self.loose(piece)]
        return self.without_unused(cells + self.lesson(done, len(self.given), fixed), old)

    def lesson(self, start: int, stop: int, fixed: set[int]) -> list[NotebookNode]:
        return [self.new(at) for at in range(start, stop) if at not in fixed]

    def new(self, place: int) -> NotebookNode:
        cell = copy.deepcopy(self.given[place])
        cell.setdefault("id", "")
        return cell

    def in_place(self, piece: Piece, place: int) -> NotebookNode:
        """The edition's cell, or the learner's version if that can stand for it."""
        cell, theirs, role = self.new(place), self.is_theirs(piece), role_of(self.given[place])
        if role in ("answer", "written"):
            keep = theirs and (piece.own or "NotImplementedError" not in piece.cell.source)
            self.merged.answers += keep and piece.own
        elif cell.id == STUDENT_CELL:
            keep = theirs
        else:
            unchanged = digest(cell.source) in self.had and piece.cell.id == cell.id
            keep = theirs and unchanged and not role
            self.merged.own += keep
            if theirs and not keep and not role:
                self.merged.notes.append(
                    f"You had edited the cell that starts {cell.source[:40]!r}. "
                    f"Your version is just {'below' if piece.cell.code else 'above'} the new one."
                )
        if not keep and cell.source != piece.cell.source:
            return cell
        node = _node(piece.cell)
        node.id, node.metadata = cell.id, NotebookNode(node.metadata | cell.metadata)
        return node

    def loose(self, piece: Piece) -> NotebookNode:
        """A cell that stands for none of the edition's, and so must not claim to."""
        node = _node(piece.cell)
        if any(node.id == cell.get("id") for cell in self.given):
            node.id = ""
        if any(piece.cell.grade_id == grade_id(cell) for cell in self.given):
            node.metadata.pop("nbgrader", None)
        for key in "deletable", "editable":
            node.metadata.pop(key, None)
        return node

    def without_unused(
        self, cells: list[NotebookNode], old: list[NotebookNode]
    ) -> list[NotebookNode]:
        """An older edition's cell goes, unless it defines what the learner's code still needs."""
        unused = {id(cell): cell for cell in old}
        defined = {name for cell in cells if id(cell) not in unused for name in names_in(cell)[1]}
        users = [cell for cell in cells if digest(cell.source) not in self.handed]
        for user in users:
            for cell in reversed([*unused.values()]):
                if needed := (names_in(user)[0] - defined) & names_in(cell)[1]:
                    users.append(unused.pop(id(cell)))
                    defined |= names_in(cell)[1]
                    comment = f"Kept from an older edition, for {', '.join(sorted(needed))}."
                    cell.source = f"# {comment}\n{cell.source}"
                    self.merged.notes.append(f"A cell that your code needs is marked: {comment}")
        return [cell for cell in cells if id(cell) not in unused]


def _of_an_exercise(cell: NotebookNode) -> bool:
    return bool(role_of(cell)) or "exercise" in cell.metadata.get("tags", ())


def _same_id(cell: Cell, given: NotebookNode) -> float:
    return cell.code == (given.cell_type == "code") and "" != cell.id == given.get("id")


def _same_text(cell: Cell, given: NotebookNode) -> float:
    if given.get("id") == STUDENT_CELL and re.match(r"\s*student\b", cell.source):
        return bool(logins([cell])) or cell.source == given.source
    return cell.code == (given.cell_type == "code") and digest(cell.source) == digest(given.source)


def _similar(cell: Cell, given: NotebookNode) -> float:
    if cell.code != (given.cell_type == "code") or not cell.source.strip():
        return 0
    return SequenceMatcher(None, cell.source.split(), given.source.split()).ratio()
