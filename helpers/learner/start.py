"""A learner's work folder, and JupyterLab opened on it."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from helpers import files
from helpers.course import editions
from helpers.errors import UsageError
from helpers.keys import files as key_files

DEFAULT_FOLDER = Path("simcourse-work")
_STYLE = Path(__file__).with_name("style")
#: `python -m jupyterlab`, less a checker of IRIs that takes jsonschema seconds to load.
_LAB = (
    "import runpy, sys; sys.modules['rfc3987_syntax'] = None; "
    "runpy.run_module('jupyterlab', run_name='__main__', alter_sys=True)"
)
_KERNEL_START = Path(__file__).with_name("kernel_start.py")


def is_needed_beside(file: Path) -> bool:
    """`check` finds most keys where they are installed, so a work folder needs no copy of those."""
    if file.suffix != key_files.SUFFIX or not file.is_relative_to(editions.NOTEBOOKS):
        return True
    return key_files.read(file).loaded


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy the notebooks that the folder lacks, and return them. Nothing is overwritten."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file; name a folder to work in.")
    sources = editions.notebooks_in(editions.NOTEBOOKS, reference=True)
    sources += filter(is_needed_beside, editions.beside_notebooks(editions.NOTEBOOKS))
    places = {folder / source.relative_to(editions.NOTEBOOKS): source for source in sources}
    new = {path: places[path].read_bytes() for path in places if not os.path.lexists(path)}
    files.create(new, private=True)  # they will hold the learner's answers
    return list(new)


def style_folder() -> Path:
    """JupyterLab takes one style sheet. A user's own is joined to ours in a copy, and wins."""
    from jupyter_core import paths

    own = Path(paths.jupyter_config_dir(), "custom")
    if not (own / "custom.css").is_file():
        return _STYLE
    both = Path(paths.jupyter_runtime_dir(), "simcourse-style")
    shutil.rmtree(both, ignore_errors=True)
    # The sheet may use fonts and pictures that lie beside it.
    for source in filter(Path.is_file, own.rglob("*")):
        (target := both / source.relative_to(own)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    (both / "custom.css").replace(both / "simcourse-user.css")
    shutil.copyfile(_STYLE / "custom.css", both / "simcourse.css")
    (both / "custom.css").write_text('@import "simcourse.css";\n@import "simcourse-user.css";\n')
    return both


def open_lab(folder: Path, options: Sequence[str] = ()) -> int:
    """Run JupyterLab on the first notebook until it is closed, and return its exit status."""
    first = editions.notebooks_in(editions.NOTEBOOKS)[0].name
    command = [sys.executable, "-c", _LAB, f"--LabApp.default_url=/lab/tree/{first}"]
    command += ["--custom-css", f"--ServerApp.tornado_settings=static_custom_path={style_folder()}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    # The kernel and nbgrader's own commands are looked up on PATH, even in an unactivated venv.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    environment = {"PYTHONSTARTUP": str(_KERNEL_START), **os.environ, "PATH": path}
    if os.name == "posix":
        # Become JupyterLab, so that Ctrl-C and its "shut down?" prompt reach it alone.
        sys.stdout.flush()
        os.chdir(folder)
        os.execve(sys.executable, [*command, *options], environment)
    return subprocess.call([*command, *options], cwd=folder, env=environment)
