"""Packs what the notebooks import and Pyodide lacks, from this installation and with no network."""

from importlib import metadata
from pathlib import Path

from helpers.course import wheel
from helpers.course.hosts.libraries import BUNDLED
from helpers.keys.files import SUFFIX

#: The page's own half of the widgets comes from this installation too, so the two always agree.
_LIBRARIES = ("comm", "ipywidgets", "simpy")
#: No notebook imports these.
_FOR_STAFF = (
    "helpers/cli/",
    "helpers/course/",
    "helpers/grading/",
    "helpers/learner/",
    "helpers/site/",
)
_NOT_PACKED = {"..", "__pycache__", "tests", "INSTALLER", "RECORD", "REQUESTED", "direct_url.json"}


def contents(keys: Path) -> dict[str, bytes]:
    """The wheels, by the names of their files. Ours holds the keys that are in that folder."""
    bundled = {f"{BUNDLED}/{path.name}": path.read_bytes() for path in keys.rglob(f"*{SUFFIX}")}
    return {**dict(map(_library, _LIBRARIES)), wheel.name(): wheel.build((), bundled, _FOR_STAFF)}


def _library(name: str) -> tuple[str, bytes]:
    installed = metadata.distribution(name)
    files = {
        path.as_posix(): path.read_binary()
        for path in installed.files or ()
        if _NOT_PACKED.isdisjoint(path.parts)
    }
    release = f"{name}-{installed.version}"
    return f"{release}-py3-none-any.whl", wheel.pack(release, files)
