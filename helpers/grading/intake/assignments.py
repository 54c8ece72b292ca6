"""Tells which notebook of an nbgrader assignment a file is, and joins one student's notebooks."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import PurePosixPath

from helpers.course import assignment
from helpers.grading.download.files import File
from helpers.grading.notebook.ipynb import Cell, read_cells
from helpers.grading.notebook.units import Unit


def by_path(file: File, known: Sequence[Unit]) -> tuple[Unit, str] | None:
    """As nbgrader decides: by the names of the file and of its folder."""
    path = PurePosixPath(file.path)
    for unit in known:
        if unit.name == path.parent.name and path.stem in unit.notebooks:
            return unit, path.stem
    return None


def by_content(
    file: File, cells: list[Cell], known: Sequence[Unit], told: Collection[str]
) -> list[tuple[Unit, str]]:
    """The notebooks that fit these cells best. Between equals, `told` and the name decide."""
    ranks = {}
    for unit in known:
        name, likeness = unit.notebook_of(cells, file.parts[-1])
        if likeness:
            named = [word.casefold() in file.path.casefold() for word in (name, unit.name)]
            ranks[unit, name] = unit.name in file.parts[:-1], likeness, unit.name in told, *named
    return [found for found, rank in ranks.items() if rank == max(ranks.values())]


def by_name(file: File, known: Sequence[Unit], told: Collection[str]) -> list[tuple[Unit, str]]:
    """For a file whose content does not tell."""
    name = file.parts[-1].casefold()
    units = [unit for unit in known if unit.name in told or not told]
    return [(u, each) for u in units for each in u.notebooks if f"{each}.ipynb".casefold() in name]


def joined(files: Mapping[str, File], order: Iterable[str]) -> bytes:
    cells = {name: read_cells(files[name].read())[0] for name in order if name in files}
    return assignment.joined({name: [cell.saved for cell in own] for name, own in cells.items()})
