"""`load_keys`, with which a student's notebook finds the keys of its exercises."""

import shutil
from pathlib import Path

from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.keys.key import SUFFIX, KeyFile

_PACKAGE = Path(__file__).resolve().parents[1]
#: Where a handout, an installed course and the students' wheel keep what lies beside a notebook.
_INSTALLED = (
    _PACKAGE.parent / "notebooks",
    _PACKAGE / "_editions/notebooks",
    _PACKAGE / "_bundled",
)


def load_keys(notebook: str) -> None:
    """Make a notebook's exercises known to `check` and `hint`.

    The keys are looked for beside the notebook, and then in the installed course. In that case,
    the data files that the notebook needs are copied beside it, unless they are there already.
    """
    name = notebook + SUFFIX
    folders = [Path.cwd(), *(root / part for root in _INSTALLED for part in ("", "homework"))]
    folder = next((folder for folder in folders if (folder / name).is_file()), None)
    if folder is None:
        raise UsageError(
            f"The file {name} is missing. It came with this notebook, and the checks need it. Put "
            f"it in {Path.cwd()}, and run this cell again."
        )
    found = KeyFile.read(folder / name)
    for key in found.keys.values():
        registry.offer(key.name, lambda key=key: key.exercise)  # type: ignore[misc]
    for file in map(Path, found.files):
        if (folder / file).is_file() and not file.exists() and ".." not in file.parts:
            file.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder / file, file)
