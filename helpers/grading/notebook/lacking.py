"""Tells a question that a student's edition never had from one that the student deleted."""

from collections.abc import Sequence

from helpers.course.assignment import origin
from helpers.course.editions import CHECK_PREFIX
from helpers.course.handed_out import digest
from helpers.grading.notebook import numbering
from helpers.grading.notebook.ipynb import Cell
from helpers.grading.notebook.units import Unit, defined_in


def questions(cells: Sequence[Cell], unit: Unit) -> list[str]:
    """The graded cells of the questions that the notebook has no trace of.

    A notebook lists the cells that were handed out in it. Where it does not, only a question that
    was added after grading began can be one that the student never saw.
    """
    nodes = unit.edition.cells
    given = numbering.as_cells(nodes)
    listed = cells[0].edition if cells else frozenset()
    names = {cell.grade_id for cell in numbering.renamed(cells, given)}
    names = names.union(*(defined_in(cell.source) for cell in cells))
    texts = listed | {digest(cell.source) for cell in cells}
    lasting = {numbering.lasting_id(cell) for cell in cells} - {""}
    # The course's own ids end in a number too, and they stay when a statement is corrected.
    numbered = {cell.id for cell in cells if cell.id and not cell.id.startswith("cell-")}
    found = []
    for at, (node, cell) in enumerate(zip(nodes, given, strict=True)):
        if not any(map(node.metadata.get("nbgrader", {}).get, ("grade", "task"))):
            continue
        name = cell.grade_id.removeprefix(CHECK_PREFIX)
        if name != cell.grade_id or node.metadata.nbgrader.get("task"):
            telling = [c for c in given if c.grade_id in (name, cell.grade_id)]
        else:  # every blank answer has the same text, so its statement has to tell
            telling = [c for c in given[at - 1 : at] if not c.grade_id]
        ids = lasting if cell.grade_id in unit.added else lasting | numbered
        had = names & {name, origin(node).get("id", cell.grade_id)} or cell.id in ids
        had = had or any(digest(c.source) in texts or c.id in ids for c in telling)
        if not had and (cell.grade_id in unit.added or (listed and telling)):
            found.append(cell.grade_id)
    return found
