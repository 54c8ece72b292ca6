"""`load_keys`, with which a student's notebook finds the keys of its exercises."""

import shutil
from pathlib import Path

from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.keys import files


def find_keys(notebook: str, folder: Path) -> Path:
    """The file of keys for the notebook of this name, which lies in `folder`."""
    name = notebook + files.SUFFIX
    for place in [folder, *registry.INSTALLED]:
        if (place / name).is_file():
            return place / name
    raise UsageError(
        f"The file {name} is missing. It came with this notebook, and the checks need it. Put it "
        f"in {folder}, and try again."
    )


def load_keys(notebook: str) -> None:
    """Make a notebook's exercises known to `check` and `hint`.

    The keys are looked for beside the notebook, and then in the installed course. In that case,
    the data files that the notebook needs are copied beside it, unless they are there already.
    """
    path = find_keys(notebook, Path.cwd())
    folder, found = path.parent, files.read(path)
    registry.offer_keys(found)
    for file in map(Path, found.files):
        if (folder / file).is_file() and not file.exists() and ".." not in file.parts:
            file.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder / file, file)
