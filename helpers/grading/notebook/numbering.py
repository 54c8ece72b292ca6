"""Follows a plain sheet's written questions from one edition to the next.

They are named by their order, so adding or removing one changes the names of those after it. An
answer and its mark must stay with their question, which is known by its cell's id or its text.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from nbformat import NotebookNode

from helpers.course import editions
from helpers.course.handed_out import digest
from helpers.grading.notebook.ipynb import Cell

#: By a question's name: its cell's id, and digests of its statement and of its answer.
Signs = Mapping[str, Sequence[str]]

NUMBERED = re.compile(r"written_\d+")
#: The name of an answer whose question is no longer in the sheet.
_REMOVED = "written_0"


def as_cells(nodes: Sequence[NotebookNode]) -> list[Cell]:
    return [
        Cell(node.cell_type == "code", node.source, node.get("id", ""), editions.grade_id(node))
        for node in nodes
    ]


def lasting_id(cell: Cell) -> str:
    """The id, unless it may only give the cell's position, as cell-7 does."""
    return "" if re.fullmatch(r"(?:.*[-_]|\D*)\d{1,3}", cell.id) else cell.id


def signs(cells: Sequence[Cell]) -> dict[str, list[str]]:
    """Those of each numbered question. Any other cell with a name needs none."""
    found, statement = {}, ""
    for cell in cells:
        if NUMBERED.fullmatch(cell.grade_id):
            found[cell.grade_id] = [lasting_id(cell), digest(statement), digest(cell.source)]
            statement += " and the next answer"
        elif cell.grade_id:
            found[cell.grade_id] = []
        else:
            statement = cell.source
    return found


def _matched(these: Signs, those: Signs, kinds: int) -> dict[str, str]:
    """The name in `those` of each of `these` that shares one of the first signs with it alone."""
    found: dict[str, str] = {}
    for kind in range(kinds):
        left = {n: s[kind] for n, s in these.items() if s and s[kind] and n not in found}
        free = {n: s[kind] for n, s in those.items() if s and n not in found.values()}
        for name, sign in left.items():
            same = [other for other in free if free[other] == sign]
            if len(same) == 1 == [*left.values()].count(sign):
                found[name] = same[0]
            elif name in same:
                found[name] = name
    return found


def keep_names(nodes: Sequence[NotebookNode], past: Signs) -> None:
    """Give a sheet's questions the names that they had before, and each new one an unused name."""
    names = _matched(signs(as_cells([n for n in nodes if not editions.is_note(n)])), past, 3)
    unused = (name for number in count(1) if (name := f"written_{number}") not in past)
    for node in nodes if past else ():
        if NUMBERED.fullmatch(name := editions.grade_id(node)):
            node.metadata.nbgrader.grade_id = names.get(name) or next(unused)


def renamed(cells: Sequence[Cell], given: Sequence[Cell]) -> list[Cell]:
    """A student's cells, with their answers named as the questions are in the edition `given`."""
    theirs = signs(cells)
    names = _matched(theirs, signs(given), 2)
    texts = {lasting_id(cell) for cell in given if not cell.code} - {""}
    ids = {cell.id for cell in cells}
    for name in filter(NUMBERED.fullmatch, theirs.keys() - names.keys()):
        # A copy of a cell has a new id, and some editors replace every id.
        same = next((at for at, cell in enumerate(given) if cell.grade_id == name), None)
        other = same is not None and texts & ids and not ids & {given[same - 1].id, given[same].id}
        if other or name in names.values():
            names[name] = _REMOVED
    return [replace(cell, grade_id=names.get(cell.grade_id, cell.grade_id)) for cell in cells]
