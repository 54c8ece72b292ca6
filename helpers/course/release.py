"""Makes a handout: the student notebooks and the package, with no solutions, ready to install."""

import json
import re
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path

import nbformat

from helpers import files
from helpers.course import editions, prose, term_name, wheel
from helpers.course.hosts import handout
from helpers.errors import UsageError
from helpers.exercises.registry import OWN_FILES
from helpers.keys.files import SUFFIX

Say = Callable[[str], None]

#: What Finder, Explorer and Dolphin put into a folder that looks empty.
_LITTER = re.compile(r"(?i)\.DS_Store|\._.*|\.localized|Icon\r|Thumbs\.db|desktop\.ini|\.directory")

_README = """\
# Simulating random processes

You need Python 3.11 or later. In this folder, run:

    python run.py

The first run installs what the course needs into `.venv`. JupyterLab then opens on your own copies
of the notebooks, in `simcourse-work`. To see {checked}:

    python run.py check simcourse-work

Hand in your notebook from `simcourse-work`, as an `.ipynb` file. The units here are:

{units}

## With nothing to install

On Colab, Kaggle or your campus's JupyterHub, upload a notebook from `notebooks`, and run its first
cell. {hosts}
To hand in, download the notebook as an `.ipynb` file.

A hub's administrator can instead install this folder for everyone, with `pip install .` in it.
Students then run `simcourse start --no-lab` in a terminal, to get their copies of the notebooks.
"""

_FETCHES = "It fetches the course. On Kaggle, first switch the notebook's internet access on."
_UPLOADS = """\
It needs the file `{wheel}`, from this folder. Colab asks you for it.
On Kaggle, add it to the notebook as a data set. On a hub, put it beside the notebook.\
"""

_PYPROJECT = """\
[build-system]
requires = ["hatchling>=1.27"]
build-backend = "hatchling.build"

[project]
name = "simcourse"
version = "{version}"
requires-python = "{python}"
dependencies = {dependencies}

[project.scripts]
simcourse = "helpers.cli:main"

[tool.hatch.build.targets.wheel]
only-include = ["helpers", "notebooks"]
dev-mode-dirs = ["."]

[tool.hatch.build.targets.wheel.sources]
"notebooks" = "helpers/_editions/notebooks"
"""


def release(
    folder: Path,
    units: Sequence[str] = (),
    solutions: Path | None = None,
    address: str = "",
    say: Say = lambda line: None,
    closed: bool = False,
    term: str = "",
) -> list[str]:
    """Write the handout and return its units. `solutions` holds an instructor's own.

    `address` is where the instructor will publish the handout's wheel, for hosts to fetch. `say`
    is told which files go with each notebook. A `closed` handout can judge no answer.
    """
    address = address and handout.wheel_address(address)
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Name a new folder for the handout.")
    if held := sorted(path.name for path in folder.glob("*") if not _LITTER.fullmatch(path.name)):
        raise UsageError(
            f"{folder} is not an empty folder: it holds {held[0]}. Name a new one for the handout."
        )
    if folder.resolve().is_relative_to(editions.PACKAGE):
        raise UsageError(f"{folder} is inside the package. Name a folder outside it.")
    notebooks: dict[str, bytes] = {}
    for home, stems in editions.chosen(units, solutions, editions.NOTEBOOKS).items():
        notebooks |= _own(home, stems, say) if home is solutions else _of_the_course(stems)
    stems = [Path(name).stem for name in notebooks if name.endswith(".ipynb")]
    stems = [stem for stem in stems if f"{editions.REFERENCE}/{stem}.ipynb" not in notebooks]
    for path in editions.reference_in(editions.NOTEBOOKS):
        notebooks[f"{editions.REFERENCE}/{path.name}"] = path.read_bytes()
    if closed:
        notebooks = {name: notebooks[name] for name in notebooks if not Path(name).match(OWN_FILES)}
    for name in [name for name in notebooks if name.endswith(".ipynb")]:
        edition = term_name.applied(nbformat.reads(notebooks[name].decode(), as_version=4), term)
        prose.unlink(edition, name, notebooks)
        if closed:
            from helpers.course.closed import close

            keys = name.removesuffix(".ipynb") + SUFFIX
            if content := close(edition, name, notebooks.get(keys, b""), say):
                notebooks[keys] = content
        notebooks[name] = handout.with_set_up(editions.text(edition).encode(), address)
    own = {name: content for name, content in notebooks.items() if not name.endswith(".ipynb")}
    checked = "whether your answers run" if closed else "your marks so far"
    listed = "\n".join(f"- {stem}" for stem in stems)
    hosts = _FETCHES if address else _UPLOADS.format(wheel=wheel.name())
    contents = {
        **package(closed),
        **{f"notebooks/{name}": content for name, content in notebooks.items()},
        wheel.name(): handout.wheel_for_hosts(own, closed),
        "README.md": _README.format(units=listed, hosts=hosts, checked=checked).encode(),
    }
    files.create({folder / name: content for name, content in contents.items()})
    return stems


def _own(solutions: Path, units: Sequence[str], say: Say) -> dict[str, bytes]:
    from helpers.course import build, keys

    return build.for_students(solutions, units, lambda sheet, _: keys.make(sheet, say=say), say)


def _of_the_course(units: Sequence[str]) -> dict[str, bytes]:
    source = editions.NOTEBOOKS
    paths = editions.notebooks_in(source, units)
    beside = editions.beside_notebooks(source)
    paths += [x for x in beside if x.suffix != SUFFIX or x.with_suffix(".ipynb") in paths]
    return {path.relative_to(source).as_posix(): path.read_bytes() for path in paths}


def package(closed: bool = False) -> dict[str, bytes]:
    """The package without its editions, and what it takes to install it, by their paths."""
    installed = metadata.distribution("simcourse")
    needs = [need for need in installed.requires or () if "extra ==" not in need]
    project = _PYPROJECT.format(
        version=installed.version,
        python=installed.metadata["Requires-Python"],
        dependencies=json.dumps(needs, indent=4),
    )
    root = editions.NOTEBOOKS.parent
    return {
        **wheel.package_files(closed),
        **{name: (root / name).read_bytes() for name in ("run.py", "requirements.txt")},
        "pyproject.toml": project.encode(),
        "LICENSE": wheel.licence().encode(),
    }
