"""Adds the libraries that a host lacks, in folders of our own. The host's stay as they are."""

import hashlib
import importlib
import re
import subprocess
import sys
import tempfile
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

#: What the notebooks need: each library's module, and the oldest version that has been tried.
NEEDS = {
    "beautifulsoup4": ("bs4", "4.11"),
    "ipywidgets": ("ipywidgets", "7.7"),
    "matplotlib": ("matplotlib", "3.8"),
    "numpy": ("numpy", "1.26"),
    "openpyxl": ("openpyxl", "3.1"),
    "pandas": ("pandas", "2.1"),
    "python-dateutil": ("dateutil", "2.9"),
    "scipy": ("scipy", "1.11"),
    "simpy": ("simpy", "4.1"),
}
#: The folder of the students' wheel that holds SimPy and an instructor's own exercises.
BUNDLED = "helpers/_bundled"
#: The versions that pip accepts as constraints. A system's own packages can have others.
_VERSION = re.compile(r"\d+(\.\d+)*((a|b|rc)\d+)?(\.post\d+)?(\.dev\d+)?(\+[a-z\d.]+)?")


def requirement(name: str) -> str:
    return f"{name}>={NEEDS[name][1]}"


def complete() -> str:
    """Make every library importable. Returns why that failed, or "" if it did not."""
    _look_last_in(Path(__file__).parents[3] / BUNDLED)
    installed = _installed()
    for name, (_, oldest) in NEEDS.items():
        if name in installed and _numbers(installed[name]) < _numbers(oldest):
            print(f"This host has {name} {installed[name]}. Some cells may need {oldest} or later.")
    absent = [name for name, (module, _) in NEEDS.items() if find_spec(module) is None]
    if not absent:
        return ""
    pins = [f"{name}=={at}" for name, at in sorted(installed.items()) if _VERSION.fullmatch(at)]
    key = hashlib.sha256(repr([sys.version, sys.prefix, absent, pins]).encode()).hexdigest()[:12]
    folder = Path.home() / ".cache" / "simcourse" / key
    if not folder.is_dir():
        print(f"Fetching {', '.join(absent)} into {folder}. This happens once.", flush=True)
        if reason := _fetch(absent, pins, folder):
            return (
                f"{reason}\nThis host lacks {', '.join(absent)}, and pip's reason is above. "
                "If the host's internet access is off, switch it on and run this cell again."
            )
    for pattern in ("lib*/*/*-packages", "local/lib/*/*-packages", "Lib/site-packages"):
        for packages in folder.glob(pattern):
            _look_last_in(packages)
    return ""


def _look_last_in(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:2]]


def _installed() -> dict[str, str]:
    """Each package's version. Of two copies, it is that of the one that Python imports."""
    found: dict[str, str] = {}
    for package in metadata.distributions():
        facts = package.metadata
        if facts and "Name" in facts and "Version" in facts:
            found.setdefault(re.sub(r"[-_.]+", "-", facts["Name"]).lower(), facts["Version"])
    return found


def _fetch(names: list[str], pins: list[str], folder: Path) -> str:
    """Install into a new `folder`, whole or not at all. The pins stop pip replacing anything."""
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as temporary:
            prefix, constraints = Path(temporary, "prefix"), Path(temporary, "pins.txt")
            constraints.write_text("\n".join(pins), "utf-8")
            command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-input", "--no-user"]
            command += ["--retries=1", "--disable-pip-version-check", "--only-binary=:all:"]
            command += [f"--prefix={prefix}", f"--constraint={constraints}"]
            done = subprocess.run(
                [*command, *map(requirement, names)], capture_output=True, errors="replace"
            )
            if done.returncode:
                return done.stderr.strip()[-1500:] or "pip failed."
            prefix.rename(folder)
    except OSError as error:
        return "" if folder.is_dir() else str(error)  # another kernel may have been quicker
    return ""
