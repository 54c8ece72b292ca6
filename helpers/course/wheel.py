"""Packs the package as a wheel for students: no notebook, no solution, and no need of a builder."""

import base64
import hashlib
import io
import zipfile
from collections.abc import Mapping, Sequence
from importlib import metadata

from helpers.course import editions

_LEFT_OUT = ("_editions", "__pycache__", ".")
_PROBLEMS = "helpers/problems/"
_WHEEL = "Wheel-Version: 1.0\nGenerator: simcourse\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def package_files(closed: bool = False) -> dict[str, bytes]:
    """The package without its editions, by paths that begin with "helpers/".

    The `closed` package lacks what has hints and answers: the personal problems, and the examples
    of a new sheet.
    """
    found = {}
    for path in sorted(editions.PACKAGE.rglob("*")):
        inside = path.relative_to(editions.PACKAGE)
        if path.is_file() and not any(part.startswith(_LEFT_OUT) for part in inside.parts):
            found[f"helpers/{inside.as_posix()}"] = path.read_bytes()
    if closed:
        kept = {"__init__.py": "__init__.py", "problem.py": "closed.py"}
        problems = {_PROBLEMS + name: found[_PROBLEMS + source] for name, source in kept.items()}
        found = {name: found[name] for name in found if not name.startswith(_PROBLEMS)} | problems
        found["helpers/course/blank_sheet.py"] = b""
    return found


def licence() -> str:
    installed = metadata.distribution("simcourse").read_text("licenses/LICENSE")
    return installed or (editions.NOTEBOOKS.parent / "LICENSE").read_text("utf-8")


def name() -> str:
    return f"simcourse-{metadata.version('simcourse')}-py3-none-any.whl"


def build(
    requires: Sequence[str] = (),
    extra: Mapping[str, bytes] | None = None,
    without: tuple[str, ...] = (),
    closed: bool = False,
) -> bytes:
    """The wheel, whose file is to have `name()`. The same files give the same bytes.

    It depends on `requires` alone. `extra` holds further files, by their paths in the wheel, and
    the package's paths that start with one of `without` are left out.
    """
    installed = metadata.distribution("simcourse")
    info = f"simcourse-{installed.version}.dist-info"
    facts = ["Metadata-Version: 2.1", "Name: simcourse", f"Version: {installed.version}"]
    facts += [f"Requires-Python: {installed.metadata['Requires-Python']}"]
    facts += [f"Requires-Dist: {need}" for need in requires]
    package = package_files(closed)
    files = {
        **{path: data for path, data in package.items() if not path.startswith(without)},
        **(extra or {}),
        f"{info}/METADATA": "\n".join([*facts, ""]).encode(),
        f"{info}/licenses/LICENSE": licence().encode(),
    }
    return pack(f"simcourse-{installed.version}", files)


def pack(release: str, contents: Mapping[str, bytes]) -> bytes:
    """A pure wheel of these files, for a `release` such as "simpy-4.1.2"."""
    info, target = f"{release}.dist-info", io.BytesIO()
    files = {**contents, f"{info}/WHEEL": _WHEEL.encode()}
    record = [_recorded(path, content) for path, content in files.items()]
    files[f"{info}/RECORD"] = "\n".join([*record, f"{info}/RECORD,,", ""]).encode()
    with zipfile.ZipFile(target, "w") as archive:
        for path, content in files.items():
            member = zipfile.ZipInfo(path)  # dated 1980, whenever it is made
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return target.getvalue()


def _recorded(path: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    quoted = '"' + path.replace('"', '""') + '"' if {*path} & {",", '"'} else path
    return f"{quoted},sha256={digest},{len(content)}"
