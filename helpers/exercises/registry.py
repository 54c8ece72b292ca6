"""Finds an exercise by its name."""

import difflib
import pkgutil
import re
import runpy
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path

from helpers.checks.exercise import Exercise
from helpers.errors import UsageError

#: An instructor's own exercises are in files like this, beside the notebooks that use them.
OWN_FILES = "*exercises.py"
_DECLARING = re.compile(
    r"^\s*@[\w.]*\b(?:exercise|estimate)\b"
    r"|^\s*from helpers\.exercises import (?:\([^)]*?|.*)\b(?:exercise|estimate|number)\b"
    r"|^(?:\w+ = )?[\w.]*\bnumber\(\s*(?:name=)?[\"']",
    re.MULTILINE,
)

_added: dict[str, Callable[[], Exercise]] = {}


def _modules(package: str, prefix: str = "") -> dict[str, list[Exercise]]:
    modules = pkgutil.iter_modules([str(Path(__file__).parent / package)])
    return {
        name.removeprefix(prefix): import_module(f"helpers.exercises.{package}.{name}").EXERCISES
        for name in sorted(module.name for module in modules)
    }


@cache
def units() -> dict[str, list[Exercise]]:
    """The lessons' exercises, by the stem of their notebook, such as "06_exponential"."""
    return _modules("units", prefix="unit")


@cache
def problem_sets() -> dict[str, list[Exercise]]:
    """The problem sets' exercises, by the stem of their notebook, which begins like "hw3_"."""
    return _modules("homework")


def built_in() -> dict[str, Exercise]:
    groups = [*units().values(), *problem_sets().values()]
    return {exercise.name: exercise for group in groups for exercise in group}


def register(exercise: Exercise) -> Exercise:
    """Make an exercise known to `check`, `hint` and the grader."""
    if not exercise.name.isidentifier():
        raise UsageError(f"An exercise is named after its function; {exercise.name!r} cannot be.")
    if exercise.name in built_in():
        raise UsageError(f"The course already has an exercise named {exercise.name!r}.")
    offer(exercise.name, lambda: exercise)
    return exercise


def offer(name: str, make: Callable[[], Exercise]) -> None:
    """Have `make` give the exercise of this name, even if the course has one too."""
    _added[name] = make


def may_declare(source: str) -> bool:
    """Whether this code uses `exercise`, `estimate` or `number`, however it imports them."""
    return bool(_DECLARING.search(source))


def declaring_files(folder: Path) -> list[Path]:
    """The exercise files that hold model answers, and so are never handed out."""
    paths = sorted(folder.glob(OWN_FILES))
    return [path for path in paths if may_declare(path.read_text("utf-8", "replace"))]


def own_files(folder: Path) -> list[Path]:
    """The exercise files that students get, as they give only a distribution or a rate."""
    return sorted({*folder.glob(OWN_FILES)} - {*declaring_files(folder)})


def load_own(folder: Path) -> list[Path]:
    """Run the exercise files that students get, and return their paths."""
    paths = own_files(folder)
    for path in paths:
        try:
            runpy.run_path(str(path), run_name=path.stem)
        except Exception as error:
            raise UsageError(f"{path} failed: {type(error).__name__}: {error}") from error
    return paths


def find(name: str) -> Exercise:
    if name in _added:
        return _added[name]()
    if name in built_in():
        return built_in()[name]
    close = difflib.get_close_matches(str(name), [*_added, *built_in()], n=1)
    advice = (
        f"Did you mean {close[0]!r}?"
        if close
        else 'Keep the name that the notebook gives, or say which you mean: check(f, "name").'
    )
    raise UsageError(f"There is no exercise named {name!r}. {advice}")
