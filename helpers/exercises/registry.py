"""Finds an exercise by its name."""

import difflib
import re
import runpy
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, lru_cache, partial
from pathlib import Path

from helpers.checks.exercise import Exercise
from helpers.errors import UsageError
from helpers.keys import files
from helpers.keys.files import KeyFile
from helpers.keys.key import Key

_PACKAGE = Path(__file__).resolve().parents[1]
#: Where a handout, an installed course and the students' wheel keep what lies beside a notebook.
INSTALLED = [
    root / part
    for root in (
        _PACKAGE.parent / "notebooks",
        _PACKAGE / "_editions/notebooks",
        _PACKAGE / "_bundled",
    )
    for part in ("", "homework")
]
#: An instructor's own exercises are in files like this, beside the notebooks that use them.
OWN_FILES = "*exercises.py"
_DECLARING = re.compile(
    r"^\s*@[\w.]*\b(?:exercise|estimate)\b"
    r"|^\s*from helpers\.exercises import (?:\([^)]*?|.*)"
    r"\b(?:exercise|estimate|number|SolutionNotebook)\b"
    r"|^(?:\w+ = )?[\w.]*\bnumber\(\s*(?:name=)?[\"']",
    re.MULTILINE,
)

_BUILT_BY_HAND = (
    ". An `Exercise` can no longer be built by hand. Declare it as CHANGELOG.md describes, and "
    "grade again. The marks that were given are kept."
)

_added: dict[str, Callable[[], Exercise]] = {}


def _key_files(folders: Iterable[Path]) -> dict[str, KeyFile]:
    """The file that holds each key which is found by its name. The first folder comes first."""
    found: dict[str, KeyFile] = {}
    for path in (path for folder in folders for path in sorted(folder.glob(f"*{files.SUFFIX}"))):
        # A damaged file is reported by the notebook that needs it.
        with suppress(UsageError):
            keys = files.read(path)
            found = ({} if keys.loaded else dict.fromkeys(keys, keys)) | found
    return found


@cache
def installed() -> dict[str, KeyFile]:
    """The exercises of the installed notebooks, each with the file that holds its key."""
    return _key_files(INSTALLED)


def keys_of(names: Iterable[str], folder: Path) -> dict[str, Key]:
    """The keys that there are for these names, from this folder or else from the installation."""
    known = installed() | _key_files([folder])
    return {name: known[name][name] for name in names if name in known}


def register(exercise: Exercise) -> Exercise:
    """Make an exercise known to `check`, `hint` and the grader."""
    if not exercise.name.isidentifier():
        raise UsageError(f"An exercise is named after its function; {exercise.name!r} cannot be.")
    if exercise.name in installed():
        raise UsageError(f"The course already has an exercise named {exercise.name!r}.")
    offer(exercise.name, lambda: exercise)
    return exercise


def offer(name: str, make: Callable[[], Exercise]) -> None:
    """Have `make` give the exercise of this name, even if the course has one too."""
    _added[name] = make


def offer_keys(keys: KeyFile) -> None:
    for name in keys:
        offer(name, partial(lambda name: keys[name].exercise, name))


@lru_cache(maxsize=256)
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
            old = isinstance(error, ImportError) and (error.name or "").startswith("helpers")
            why = f"{type(error).__name__}: {error}{_BUILT_BY_HAND * old}"
            raise UsageError(f"{path} failed: {why}") from error
    return paths


def find(name: str) -> Exercise:
    if name in _added:
        return _added[name]()
    if keys := keys_of([name], Path.cwd()):
        return keys[name].exercise
    close = difflib.get_close_matches(str(name), [*_added, *installed()], n=1)
    advice = (
        f"Did you mean {close[0]!r}?"
        if close
        else 'Keep the name that the notebook gives, or say which you mean: check(f, "name").'
    )
    raise UsageError(
        f"There is no exercise named {name!r}. {advice} If the name is right, use the handout that "
        "this notebook came in, because a handout has the checks for its own notebooks only."
    )
