"""Finds the assignments and the settings of a course that was made with nbgrader."""

import ast
from contextlib import suppress
from pathlib import Path

from traitlets.config import Config

from helpers.course import editions

CONFIG = "nbgrader_config.py"
_LEFT_OUT = (".ipynb_checkpoints", "__pycache__", "feedback", ".git")


def source_in(folder: Path) -> Path | None:
    """The `source` folder, if this is a course, that folder itself, or one assignment in it."""
    folder = folder.resolve()
    if folder.parent.name == "source" and any(folder.glob("*.ipynb")):
        return folder.parent
    # A folder of plain solutions may have other folders of notebooks in it, such as `homework`.
    is_source = folder.name == "source" or not editions.found_in(folder)
    places = [folder / "source", *[folder] * is_source]
    return next((place for place in places if _assignments(place)), None)


def assignments_in(folder: Path) -> dict[str, list[Path]]:
    """The notebooks of each assignment, by its name. There are none in any other kind of folder."""
    if (source := source_in(folder)) is None:
        return {}
    found, folder = _assignments(source), folder.resolve()
    return {folder.name: found[folder.name]} if folder.parent == source else found


def _assignments(source: Path) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for path in sorted(source.glob("[!.]*/[!.]*.ipynb")):
        found.setdefault(path.parent.name, []).append(path)
    return found


def files_in(folder: Path) -> dict[str, Path]:
    """What nbgrader puts beside the notebooks of an assignment, by its path from there."""
    places = {path: path.relative_to(folder) for path in sorted(folder.rglob("*"))}
    return {
        place.as_posix(): path
        for path, place in places.items()
        if path.is_file() and path.suffix not in (".ipynb", ".pyc")
        if not set(place.parts).intersection(_LEFT_OUT)
    }


def settings(root: Path) -> Config:
    """The settings of the form `c.Class.name = value`. The file is read, and is never run."""
    config = Config()
    with suppress(OSError, SyntaxError):
        for statement in ast.parse((root / CONFIG).read_bytes()).body:
            match statement:
                case ast.Assign([ast.Attribute(ast.Attribute(ast.Name("c"), owner), name)], value):
                    with suppress(ValueError, TypeError, KeyError):
                        config[owner][name] = ast.literal_eval(value)
    return config
