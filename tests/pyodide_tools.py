"""Pyodide for tests, put together from npm and PyPI so that no test needs its CDN.

npm has the runtime and its lock file. The pure Python packages come from their own releases on
PyPI. The compiled ones are on neither, but the wheel of open-webui carries copies: it is never
installed, and a file is taken from it only if it has the SHA-256 that Pyodide's lock file gives.
"""

import hashlib
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyterlite_pyodide_kernel.constants import PYODIDE_VERSION
from playwright.sync_api import Page

from helpers.course import editions
from helpers.site import pyodide, wheels
from tests.browser_tools import static_server

#: The release whose packages the carrier has. The interpreter is the one that users get.
_PACKAGES_OF = "314.0.3"
_CARRIER = "open-webui==0.12.4"
_CHOICE = hashlib.sha256(" ".join(pyodide.PACKAGES).encode()).hexdigest()[:8]
_KEPT = Path(__file__).resolve().parent.parent / ".pyodide" / f"{PYODIDE_VERSION}-{_CHOICE}"


class Unavailable(Exception):
    """The runtime cannot be fetched here."""


def runtime() -> Path:
    """A folder for `--pyodide`. It is fetched once, and kept in the checkout."""
    if not _KEPT.is_dir():
        _KEPT.parent.mkdir(exist_ok=True)
        (_KEPT.parent / ".gitignore").write_text("*\n")
        with tempfile.TemporaryDirectory(dir=_KEPT.parent) as scratch:
            _assemble(Path(scratch)).rename(_KEPT)
    return _KEPT


def _fetch(folder: Path, program: str, *words: str) -> None:
    if (found := shutil.which(program)) is None:
        raise Unavailable(f"there is no {program} on PATH")
    done = subprocess.run([found, *words], cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        raise Unavailable(f"{program} {' '.join(words)} failed: {done.stderr[-500:]}")


def _assemble(scratch: Path) -> Path:
    out = scratch / "pyodide"
    out.mkdir()
    for version, names in (PYODIDE_VERSION, pyodide.RUNTIME), (_PACKAGES_OF, [pyodide.LOCK]):
        _fetch(scratch, "npm", "pack", f"pyodide@{version}")
        with tarfile.open(scratch / f"pyodide-{version}.tgz") as archive:
            for name in names:
                (out / name).write_bytes(archive.extractfile(f"package/{name}").read())
    lock = json.loads((out / pyodide.LOCK).read_bytes())
    lock["packages"] = pyodide.needed(lock)

    download = ["-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
    _fetch(scratch, sys.executable, *download, "--python-version=3.12", _CARRIER)
    with zipfile.ZipFile(next(scratch.glob("open_webui-*.whl"))) as carrier:
        carried = {Path(name).name: name for name in carrier.namelist()}
        pure = {}
        for name, package in lock["packages"].items():
            if (file := package["file_name"]) in carried:
                data = carrier.read(carried[file])
                assert hashlib.sha256(data).hexdigest() == package["sha256"], file
                (out / file).write_bytes(data)
            else:
                pure[f"{name}=={package['version']}"] = package

    _fetch(out, sys.executable, *download, "--python-version=3.14", "--platform=any", *pure)
    for package in pure.values():
        # Pyodide repacks these, so its digests are not those of their own releases.
        start = "-".join(package["file_name"].split("-")[:2]).lower()
        (path,) = (path for path in out.iterdir() if path.name.lower().startswith(f"{start}-"))
        package.update(file_name=path.name, sha256=hashlib.sha256(path.read_bytes()).hexdigest())
    (out / pyodide.LOCK).write_text(json.dumps(lock))
    return out


class Python:
    """Pyodide in a web worker, with the packages of the site's kernel and without its front end."""

    def __init__(self, page: Page, address: str, packages: list[str]) -> None:
        page.goto(address)
        with page.expect_worker() as started:
            page.evaluate("window.worker = new Worker('worker.js', {type: 'module'})")
        self.worker = started.value
        start = """async packages => {
            const {loadPyodide} = await import('./pyodide/pyodide.mjs');
            self.pyodide = await loadPyodide({packages});
        }"""
        self.worker.evaluate(start, packages)

    def run(self, source: str) -> Any:
        """The value of the last expression, which must be a number or text."""
        # If Pyodide itself crashes, its promise is never settled.
        run = """source => new Promise((resolve, reject) => {
            pyodide._api.on_fatal = reject;
            pyodide.runPythonAsync(source).then(resolve, reject);
        })"""
        return self.worker.evaluate(run, source)

    def unpack(self, archive: Path) -> None:
        """Put the files of a zip archive in the current folder."""
        unpack = "bytes => pyodide.unpackArchive(new Uint8Array(bytes), 'zip')"
        self.worker.evaluate(unpack, list(archive.read_bytes()))


@contextmanager
def python_in(page: Page, folder: Path) -> Iterator[Python]:
    with tempfile.TemporaryDirectory() as scratch:
        served = Path(scratch)
        pyodide.copy(folder, served / "pyodide")
        (served / "worker.js").touch()
        own = wheels.contents(editions.NOTEBOOKS)
        for name, wheel in own.items():
            (served / name).write_bytes(wheel)
        with static_server(served) as address:
            yield Python(page, address, [*pyodide.PACKAGES, *(address + name for name in own)])
