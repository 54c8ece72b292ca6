"""Which of Pyodide's packages the course needs, and a folder that holds a release of Pyodide."""

import json
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from helpers.errors import UsageError

LOCK = "pyodide-lock.json"
ENTRY = "pyodide.mjs"
RUNTIME = (LOCK, ENTRY, "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip")
#: Loaded as a kernel starts. It would fetch what a cell imports, but not what `helpers` does.
PACKAGES = (
    *("micropip", "ipython", "jedi"),
    *("numpy", "scipy", "matplotlib", "pandas", "beautifulsoup4", "charset-normalizer", "tqdm"),
)


def needed(lock: dict[str, Any], names: Iterable[str] = PACKAGES) -> dict[str, dict[str, Any]]:
    """The lock file's entries for these packages, and for all that they depend on."""
    found = {}
    for name in (re.sub(r"[-_.]+", "-", name).lower() for name in names):
        found[name] = lock["packages"][name]
        found |= needed(lock, found[name]["depends"])
    return found


def files_in(folder: Path) -> list[Path]:
    """The runtime and its packages. A folder with which the course would not start is refused."""
    from jupyterlite_pyodide_kernel.constants import PYODIDE_PYTHON_VERSION, PYODIDE_VERSION

    advice = (
        f"Name the folder that pyodide-{PYODIDE_VERSION}.tar.bz2, the full release, unpacks to."
    )
    try:
        lock = json.loads((folder / LOCK).read_bytes())
        python = lock["info"]["python"]
        names = [*RUNTIME, *(package["file_name"] for package in needed(lock).values())]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise UsageError(f"{folder} holds no {LOCK} that lists the packages. {advice}") from error
    if not f"{python}.".startswith(f"{PYODIDE_PYTHON_VERSION}."):
        raise UsageError(
            f"{folder} has Python {python}, and the kernel needs {PYODIDE_PYTHON_VERSION}. {advice}"
        )
    if missing := [name for name in names if not (folder / name).is_file()]:
        more = f" and {len(missing) - 3} more files" * (len(missing) > 3)
        raise UsageError(f"{folder} lacks {', '.join(missing[:3])}{more}. {advice}")
    listed = {*RUNTIME, *(package["file_name"] for package in lock["packages"].values())}
    return sorted(path for path in folder.iterdir() if path.name in listed)


def copy(folder: Path, target: Path) -> None:
    target.mkdir(parents=True)
    for path in files_in(folder):
        shutil.copyfile(path, target / path.name)
