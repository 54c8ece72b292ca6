"""`simcourse update`: a learner takes a newer edition of a notebook, and keeps their work."""

import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from helpers import files
from helpers.course import editions, handed_out
from helpers.errors import UsageError
from helpers.exercises.registry import OWN_FILES
from helpers.grading.notebook import ipynb
from helpers.grading.notebook.ipynb import Cell, Unreadable
from helpers.grading.notebook.units import Unit, homework_of, identify
from helpers.keys.files import SUFFIX
from helpers.learner.merge import is_behind, merge
from helpers.learner.start import is_needed_beside

#: A notebook with fewer of an edition's cells was not begun from it, whatever it answers.
_FEWEST_CELLS = 3


class _NoEdition(Exception):
    """The message completes "The file ..."."""


def update(paths: Sequence[Path], source: Path | None, say: Callable[[str], None]) -> bool:
    """Update notebooks and folders of them. False if a file in a folder could not be read."""
    for path in paths:
        if not path.exists():
            raise UsageError(f"{path} does not exist.")
        if ipynb.is_before_update(path.name):
            raise UsageError(f"{path} is kept from before an update. Name the notebook itself.")
    known = _editions(source or editions.NOTEBOOKS)
    found = {path: editions.notebooks_in(path, reference=True) for path in paths if path.is_dir()}
    for path in paths:
        try:
            if path not in found:
                _read(path, known)
        except (Unreadable, _NoEdition) as why:
            raise UsageError(f"{path} {why}.") from None
    sound, updated, current = True, 0, 0
    for path in dict.fromkeys(file for named in paths for file in found.get(named, [named])):
        try:
            lines = list(_update(path, known))
        except (Unreadable, _NoEdition, OSError) as why:
            sound &= isinstance(why, _NoEdition)
            say(f"{path} is left as it was: {'' if isinstance(why, OSError) else 'it '}{why}.")
            continue
        updated, current = updated + bool(lines), current + (not lines)
        for line in lines:
            say(line)
    say(f"{updated} updated, and {current} already up to date.")
    if updated:
        say(
            "If one is open in JupyterLab, choose File > Reload Notebook from Disk before you save."
        )
    return sound


def outdated(folder: Path) -> list[Path]:
    """The notebooks in a work folder of which the installed course has a newer edition."""
    known, found = [Unit(path, solved=False) for path in _within(editions.NOTEBOOKS)], []
    for path in _within(folder):
        with suppress(Unreadable, _NoEdition, OSError):
            raw, cells, unit = _read(path, known)
            found += [path] * is_behind(cells, ipynb.read_whole(raw).get("metadata"), unit)
    return found


def _within(folder: Path) -> list[Path]:
    return editions.found_in(folder) + editions.reference_in(folder)


def _editions(source: Path) -> list[Unit]:
    """The student editions in a handout, a folder or one file."""
    if not source.exists():
        raise UsageError(f"{source} does not exist.")
    if source.suffix.lower() == ".zip":
        raise UsageError(f"{source} is a zip. Unpack it, and name the handout's folder.")
    folder = source / "notebooks" if (source / "notebooks").is_dir() else source
    units = [
        Unit(path, solved=False) for path in (_within(folder) if folder.is_dir() else [source])
    ]
    if not (found := list(filter(_is_as_handed_out, units))):
        raise UsageError(
            f"{source} has no notebook as it was handed out. One that has been worked in, or that "
            "holds the solutions, cannot serve as the newer edition."
        )
    return found


def _is_as_handed_out(unit: Unit) -> bool:
    with suppress(UsageError):
        return bool(unit.outline) and all(c.handed_out for c in unit.outline if c.source.strip())
    return False


def _read(path: Path, known: list[Unit]) -> tuple[bytes, list[Cell], Unit]:
    cells = ipynb.read_cells(raw := path.read_bytes())[0]
    if unit := identify(cells, known):
        ids = {cell.id for cell in unit.outline} - {""}
        listed = handed_out.listed(unit.edition.metadata)
        begun = sum(cell.id in ids or handed_out.digest(cell.source) in listed for cell in cells)
        if begun >= min(_FEWEST_CELLS, len(unit.outline)):
            # An edition that names no term, such as the repository's, leaves the learner theirs.
            keeps_term = not unit.named_term and (term := unit.term_in(cells))
            return raw, cells, replace(unit, term=term) if keeps_term else unit
    what = f"the homework {name}" if (name := homework_of(cells)) else "a notebook"
    raise _NoEdition(f"is {what} of which there is no edition here; name one with --from")


def _update(path: Path, known: list[Unit]) -> Iterator[str]:
    raw, cells, unit = _read(path, known)
    old = ipynb.read_whole(raw)
    if not is_behind(cells, old.get("metadata"), unit):
        return
    merged = merge(cells, old, unit)
    kept = _replace(path, raw, editions.text(merged.notebook).encode(errors="backslashreplace"))
    yield f"{path} now has the newer edition of {unit.name}. Your old file is {kept.name}."
    yield f"  {merged.summary}"
    yield from (f"  Note: {note}" for note in merged.notes)
    keys = unit.path.with_suffix(SUFFIX)
    needed = keys.is_file() and is_needed_beside(keys)
    for name, file in (unit.files | ({keys.name: keys} if needed else {})).items():
        beside, content = path.parent / name, file.read_bytes()
        if file.match(OWN_FILES) and file.stem not in unit.imports:
            continue
        if not beside.exists():
            files.create({beside: content})
            yield f"  {name}, which the notebook needs, has been added."
        elif (before := beside.read_bytes()) != content:
            kept = _replace(beside, before, content)
            yield (
                f"  {name}, which the notebook needs, is the newer one too. "
                f"Your old file is {kept.name}."
            )


def _replace(path: Path, before: bytes, after: bytes) -> Path:
    """Keep a copy of the file beside it, which is returned, and then replace it in one step."""
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (path.with_name(f"{path.name}{ipynb.BEFORE_UPDATE}{ending}") for ending in endings)
    kept = next(name for name in names if not os.path.lexists(name))
    files.create({kept: before}, private=True)
    files.revise(path, before, after)
    return kept
