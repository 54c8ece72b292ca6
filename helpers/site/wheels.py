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
_MERGING = ("helpers/course/", "helpers/grading/notebook/", "helpers/learner/")
_NOT_PACKED = {"..", "__pycache__", "tests", "INSTALLER", "RECORD", "REQUESTED", "direct_url.json"}


def contents(keys: Path, closed: bool = False) -> dict[str, bytes]:
    """The wheels, by the names of their files. Ours holds the keys that are in that folder."""
    bundled = {f"{BUNDLED}/{path.name}": path.read_bytes() for path in keys.rglob(f"*{SUFFIX}")}
    ours = wheel.build((), bundled, _FOR_STAFF, closed)
    return {**dict(map(_library, _LIBRARIES)), wheel.name(): ours}


def for_updating() -> bytes:
    """A zip of the further code that it takes to merge a student's work into a newer edition."""
    package = wheel.package_files(closed=True)
    ours = {name: data for name, data in package.items() if name.startswith(_MERGING)}
    return wheel.pack("updating-0", ours | _files("nbformat") | _files("fastjsonschema"))


def _files(name: str) -> dict[str, bytes]:
    paths = (path for path in metadata.files(name) or () if _NOT_PACKED.isdisjoint(path.parts))
    return {path.as_posix(): path.read_binary() for path in paths}


def _library(name: str) -> tuple[str, bytes]:
    release = f"{name}-{metadata.version(name)}"
    return f"{release}-py3-none-any.whl", wheel.pack(release, _files(name))
