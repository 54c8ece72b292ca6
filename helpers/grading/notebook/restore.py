"""Restores a notebook of an nbgrader assignment by nbgrader's own rules, to give the same marks.

A cell is known by its id, and the last of several with one id counts. A locked cell gets its text
back, and everything else stays as the student has it.
"""

from collections.abc import Iterator
from dataclasses import replace

from helpers.course import handed_out, prose
from helpers.course.assignment import HEADING, heading_id, origin
from helpers.course.editions import CHECK_PREFIX, grade_id
from helpers.grading.notebook import lacking
from helpers.grading.notebook.ipynb import Cell
from helpers.grading.notebook.repair import Piece, Repaired
from helpers.grading.notebook.units import Unit, role_of


def each_notebook(cells: list[Cell], unit: Unit) -> Iterator[tuple[str, Repaired, bool]]:
    """The name of each notebook of the assignment, its cells, and whether it was handed in."""
    names = {heading_id(name): name for name in unit.notebooks}
    found: dict[str, list[Cell]] = {}
    name = unit.notebook_of(cells)[0]
    for cell in cells:
        if cell.grade_id in names:
            found.setdefault(name := names[cell.grade_id], [])
        else:
            found.setdefault(name, []).append(cell)
    unseen = {cell.removeprefix(CHECK_PREFIX) for cell in lacking.questions(cells, unit)}
    for name in unit.notebooks:
        repaired = _restore(found.get(name, []), unit, name, unseen)
        yield name, repaired if name in found else Repaired(repaired.pieces), name in found


def _restore(cells: list[Cell], unit: Unit, notebook: str, unseen: set[str]) -> Repaired:
    given = {
        at: cell
        for at, cell in enumerate(unit.edition.cells)
        if origin(cell)["notebook"] == notebook
    }
    texts = {at: origin(cell).get("shown", cell.source) for at, cell in given.items()}
    lesson = {handed_out.digest(texts[at]): at for at in given if not role_of(given[at])}
    worded = {prose.common(texts[at]): texts[at] for at in given if given[at].cell_type != "code"}
    pieces = []
    for cell in cells:
        source = cell.source if cell.code else worded.get(prose.common(cell.source), cell.source)
        text = handed_out.digest(source)
        pieces.append(Piece(cell, lesson.get(text), own=text not in unit.handed_out))
    repaired = Repaired(pieces)
    for place, cell in given.items():
        if (role := role_of(cell)) is None:
            continue
        name = origin(cell)["id"]
        wanted = Cell(cell.cell_type == "code", texts[place], grade_id=grade_id(cell))
        free = [piece for piece in pieces if piece.place is None]
        copies = [piece for piece in free if piece.cell.grade_id == name]
        if not copies:
            _add_missing(Piece(wanted, place, own=False, missing=True), pieces)
            if not (
                name.startswith(HEADING) or grade_id(cell).removeprefix(CHECK_PREFIX) in unseen
            ):
                repaired.notes.append(f"The cell {name} of {notebook} was missing.")
            continue
        if len(copies) > 1:
            repaired.notes.append(f"The cell {name} was copied, and the last copy counts.")
        piece = copies[-1]
        piece.place = place
        if role in ("test", "fixed"):
            if piece.own and piece.cell.source != unit.source.cells[place].source:
                repaired.notes.append(f"The locked cell {name} differed, and has been restored.")
            piece.cell, piece.own = wanted, False
        else:
            piece.cell = replace(piece.cell, code=wanted.code, grade_id=wanted.grade_id)
    return repaired


def _add_missing(new: Piece, pieces: list[Piece]) -> None:
    """In place of the same text without its id, or else before the cells that follow it."""
    text, place = handed_out.digest(new.cell.source), new.place or 0
    for at, piece in enumerate(pieces):
        is_free_text = piece.place is None and not (piece.cell.grade_id or new.cell.code)
        if is_free_text and handed_out.digest(piece.cell.source) == text:
            pieces[at] = new
            return
    earlier = [at for at, p in enumerate(pieces) if p.place is not None and p.place < place]
    start = max(earlier, default=-1) + 1
    later = (at for at in range(start, len(pieces)) if pieces[at].place is not None)
    is_heading = new.cell.grade_id.startswith(HEADING)
    pieces.insert(0 if is_heading else next(later, len(pieces)), new)
