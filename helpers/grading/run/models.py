"""Grades a unit's model answers as a student's would be graded, before any student's are."""

from dataclasses import replace

from helpers.course import editions, term_name
from helpers.course.sheet import MAY_FAIL
from helpers.errors import UsageError
from helpers.grading.notebook.ipynb import read_cells
from helpers.grading.notebook.units import Unit
from helpers.grading.run.marking import Marker

_ADVICE = (
    "No student was marked. Students' code runs with no network, under a time limit that "
    "--time-limit sets, and beside only the files that their notebook names."
)


def require_full_marks(marker: Marker, unit: Unit) -> None:
    """Raise UsageError if a given cell fails in the sandbox, or a model answer loses marks."""
    raw = unit.assignment and unit.assignment.model_answers
    cells = read_cells(raw or editions.text(unit.sheet.solution).encode())[0]
    cells = [replace(cell, source=term_name.in_text(cell.source, unit.term)) for cell in cells]
    staff = {} if unit.assignment and unit.assignment.has_all_files else unit.sheet.files.staff
    marked = marker.mark(cells, unit, staff)
    faults = []
    for piece, output in marked.outputs.items():
        given = None if piece.place is None else unit.source.cells[piece.place]
        tags = given.metadata.get("tags", ()) if given else ()
        if output.error and not piece.own and MAY_FAIL not in tags:
            start = piece.cell.source.strip().partition("\n")[0][:60]
            faults.append(f"The given cell that begins `{start}` fails. {output.error}")
    if unit.assignment and all(marked.results.get(name) for name in unit.points):
        return  # nbgrader allows a cell to fail, as one that shows students an error does
    for name in unit.points:
        result = marked.results.get(name)
        if result is None or not result.passed:
            why = " ".join(marked.incidents if result is None else result.seen)
            faults.append(f"The model answer to {name} does not earn its points. {why}")
    if faults:
        errors = [out.error for piece, out in marked.outputs.items() if out.error and piece.own]
        faults += [f"One of your own cells fails too. {error}" for error in errors[:2]]
        listed = "\n".join(f"  {' '.join(fault.split())}" for fault in dict.fromkeys(faults))
        place = unit.folder if len(unit.notebooks) > 1 else unit.path
        raise UsageError(f"{place} does not work when it is graded:\n{listed}\n{_ADVICE}")
