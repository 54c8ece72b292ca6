"""The course folder's own copy of an instructor's solutions, which lets the folder be moved.

A copy has the layout of the original, but only the files that its units use. It is never changed:
when the original changes, a new copy is made, and those that no unit needs any more are removed.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.exercises.authoring import notebook
from helpers.grading.book import store
from helpers.grading.notebook.units import Unit, digest, solved_units


def original(course: store.Course) -> Path | None:
    """The folder that was last given as --solutions, or None if the course's copy must serve."""
    folder = course.solutions
    if folder is None or store.has_solutions(folder):
        return folder
    if not course.state.copies:
        raise UsageError(
            f"This course was graded with the solutions in {folder}, which is no longer there. "
            "Say where they are now, with --solutions."
        )
    return None


def with_copies(course: store.Course, units: Mapping[str, Unit]) -> dict[str, Unit]:
    """Add the copied units that these lack. Beside an original, only graded ones are added."""
    own = [unit for unit in units.values() if unit.own]
    names, labels = {unit.name for unit in own}, {unit.homework for unit in own} - {""}
    wanted = {
        name: place
        for name, place in course.state.copies.items()
        if name not in names and (not own or course.release_path(name).is_file())
    }
    found = dict(units)
    for place in sorted(set(wanted.values())):
        folder = course.copies_path / place
        if not store.has_solutions(folder):
            raise UsageError(f"{folder} is missing. Copy the whole course folder again.")
        for name, unit in solved_units(folder).items():
            if wanted.get(name) == place and unit.homework not in labels:
                found[name] = unit
    return found


def keep(course: store.Course, folder: Path, units: Collection[Unit]) -> None:
    """Remember and copy `folder`. `units` are all that are known, from there or from a copy."""
    own = [unit for unit in units if unit.own]
    new = [unit for unit in own if not unit.path.resolve().is_relative_to(course.copies_path)]
    # An nbgrader assignment is known by the folder above it, and has its settings above that.
    top, paths = folder.resolve().parent.parent, {}
    for path in (path for unit in new for path in _used_by(unit) if path.is_file()):
        within = path.is_relative_to(folder)
        full = folder.resolve() / path.relative_to(folder) if within else path.resolve()
        if full.is_relative_to(top):
            paths[full.relative_to(top).as_posix()] = path
    names = sorted(paths)
    version = digest(x for name in names for x in (name.encode(), paths[name].read_bytes()))[:12]
    for name in names:
        course.files.write(course.copies_path / version / name, paths[name].read_bytes())
    place = (version / folder.resolve().relative_to(top)).as_posix()
    course.state.copies = {u.name: place if u in new else course.state.copies[u.name] for u in own}
    course.solutions = folder
    course.save()
    needed = {Path(place).parts[0] for place in course.state.copies.values()}
    for copy in course.copies_path.glob("*"):
        if copy.name not in needed:
            course.files.remove(copy)


def _used_by(unit: Unit) -> Iterator[Path]:
    assignment = unit.assignment
    paths = assignment.paths if assignment else [unit.path]
    yield from (*paths, *unit.folder.glob(registry.OWN_FILES))
    yield from assignment.course_files if assignment else ()
    with suppress(UsageError):  # an unfinished sheet is refused only when it is to be graded
        yield from unit.files.values()
        if not (assignment and assignment.has_all_files):
            for sheet in assignment.sheets.values() if assignment else [unit.sheet]:
                yield from sheet.files.staff.values()
        for file in filter(None, map(notebook.file_beside, paths)):
            yield from notebook.sources(file)
