"""Builds JupyterLite, which runs the student editions in the reader's own browser."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import quote

from helpers import files
from helpers.course import editions, wheel
from helpers.errors import UsageError
from helpers.site import pyodide, wheels

#: Where JupyterLite lies within the site.
FOLDER = "run"
#: One notebook a tab. JupyterLab would reopen old ones, each with a Python of its own, and a stale
#: copy in one tab could then be saved over the work of another.
_APPS = ("notebooks", "tree", "edit")
_EXTENSIONS = ("@jupyterlite/pyodide-kernel-extension", "@jupyter-widgets/jupyterlab-manager")
_KERNEL = f"{_EXTENSIONS[0]}:kernel"
#: Pyodide looks for a wheel from where its worker lies, in extensions/@jupyterlite/NAME/static.
_WHEELS_FROM_WORKER = "../../../../wheels"
_SETTINGS = {
    "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 5},
    # Keep every cell in the page, so that the browser's search and links to headings find them.
    "@jupyterlab/notebook-extension:tracker": {"windowingMode": "contentVisibility"},
}
_STYLE = editions.PACKAGE / "learner" / "style" / "custom.css"
_SCRIPT = Path(__file__).with_name("editions.js")


def address(name: str) -> str:
    """What opens a notebook such as "homework/project.ipynb", from the top of the site."""
    return f"{FOLDER}/notebooks/index.html?path={quote(name)}"


def build(site: Path, notebooks: Path, keys: Path, runtime: Path | None, closed: bool) -> None:
    """Add JupyterLite to `site`. With no `runtime`, readers get Pyodide from its own release."""
    out = site.resolve() / FOLDER
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch)
        own = wheels.contents(keys, closed)
        _save(source / "jupyter-lite.json", _page_config(list(own), runtime is not None))
        _save(source / "jupyter_lite_config.json", _build_config(notebooks, out))
        _run(source)
    files.create({out / "wheels" / name: content for name, content in own.items()})
    if runtime is not None:
        pyodide.copy(runtime, out / "pyodide")
    files.create(
        {out / "updating.zip": wheels.for_updating(), out / _SCRIPT.name: _SCRIPT.read_bytes()}
    )
    script = f'<script src="../{_SCRIPT.name}" data-wheel="../wheels/{wheel.name()}"></script>'
    style = f"<style>\n{_STYLE.read_text('utf-8')}</style>\n"
    for app in _APPS:
        page, added = out / app / "index.html", style * (app == "notebooks") + script
        page.write_text(page.read_text("utf-8").replace("</head>", f"{added}\n</head>"), "utf-8")


def _save(path: Path, config: dict[str, Any]) -> None:
    path.write_text(json.dumps(config), "utf-8")


def _page_config(own: list[str], has_runtime: bool) -> dict[str, Any]:
    packages = [*pyodide.PACKAGES, *(f"{_WHEELS_FROM_WORKER}/{name}" for name in own)]
    kernel: dict[str, Any] = {"loadPyodideOptions": {"packages": packages}}
    if has_runtime:
        kernel |= {"pyodideUrl": f"./pyodide/{pyodide.ENTRY}", "disablePyPIFallback": True}
    config = {
        "appUrl": "./tree",
        "exposeAppInBrowser": True,  # for editions.js
        # It asks for pictures that JupyterLite lacks.
        "disabledExtensions": ["@jupyter-notebook/notebook-extension:tab-icon"],
        "litePluginSettings": {_KERNEL: kernel},
        "settingsOverrides": _SETTINGS,
    }
    return {"jupyter-lite-schema-version": 0, "jupyter-config-data": config}


def _build_config(notebooks: Path, out: Path) -> dict[str, Any]:
    from jupyter_core.paths import jupyter_path

    extensions = []
    for name in _EXTENSIONS:
        if not (found := [p for p in map(Path, jupyter_path("labextensions", name)) if p.is_dir()]):
            raise UsageError(f"The Jupyter extension {name} is missing. Install the `site` extra.")
        extensions.append(str(found[0]))
    return {
        "LiteBuildConfig": {
            "apps": _APPS,
            "contents": [str(notebooks.resolve())],
            "federated_extensions": extensions,
            "ignore_sys_prefix": True,  # nbgrader's extension, for one, needs a server
            "no_sourcemaps": True,
            "no_unused_shared_packages": True,
            "output_dir": str(out),
        },
        "PyodideAddon": {"pyodide_url": None},  # or a variable of the environment could set it
    }


def _run(source: Path) -> None:
    command = [sys.executable, "-m", "jupyterlite_core", "build"]
    done = subprocess.run(command, cwd=source, capture_output=True, text=True, errors="replace")
    if done.returncode != 0:
        said = (done.stdout + done.stderr).strip()[-2000:]
        raise UsageError(f"The site was not built, as JupyterLite failed.\n{said}")
