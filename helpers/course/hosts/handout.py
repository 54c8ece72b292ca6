"""What a handout holds for hosts: the students' wheel, and a set-up cell in each notebook."""

import json
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit

import nbformat

from helpers.course import editions, wheel
from helpers.course.hosts import libraries
from helpers.errors import UsageError

_ID = "simcourse-set-up"
_FIRST = "# @title Set-up:"
_FUNCTION = "_set_up_simcourse"


def wheel_address(address: str) -> str:
    """Where the cell is to fetch the wheel, given its address or that of its folder."""
    try:
        parts = urlsplit(address)
        # Students run what it serves, so nobody on the way may be able to change that.
        private = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1")
        safe = parts.hostname and (parts.scheme == "https" or private)
    except ValueError:
        safe = False
    if not safe:
        raise UsageError(f"The address must begin with https:// and a host, unlike {address!r}.")
    if not all("!" <= letter <= "~" for letter in address):
        raise UsageError(f"{address!r} has a space or a special letter. Copy it from a browser.")
    if parts.username is not None:
        raise UsageError("The address holds a login, which every student would see. Leave it out.")
    is_folder = not parts.query and (not parts.path or parts.path.endswith("/"))
    path = f"{parts.path or '/'}{wheel.name()}" if is_folder else parts.path
    return parts._replace(path=path, fragment="").geturl()


def wheel_for_hosts(own: Mapping[str, bytes], closed: bool = False) -> bytes:
    """SimPy goes in too: hosts seldom have it, and on Kaggle the internet may be off."""
    simpy = [file for file in metadata.files("simpy") or () if file.suffix != ".pyc"]
    bundled = {**{file.as_posix(): file.read_binary() for file in simpy}, **own}
    extra = {f"{libraries.BUNDLED}/{name}": content for name, content in bundled.items()}
    return wheel.build(list(map(libraries.requirement, libraries.NEEDS)), extra, closed=closed)


def with_set_up(content: bytes, address: str = "") -> bytes:
    """The notebook with the set-up cell on top, folded, unless it has no code."""
    notebook = nbformat.reads(content.decode(), as_version=4)
    notebook.cells = [cell for cell in notebook.cells if without_set_up(cell.source) is not None]
    if not any(cell.cell_type == "code" for cell in notebook.cells):
        return content
    code = Path(__file__).with_name("cell.py").read_text("utf-8")
    call = f"{_FUNCTION}({json.dumps(address)}, {json.dumps(wheel.name())})"
    folded = {"cellView": "form", "jupyter": {"source_hidden": True}, "_kg_hide-input": True}
    cell = nbformat.v4.new_code_cell(f"{code}\n\n{call}", id=_ID, metadata=folded)
    if notebook.nbformat_minor < 5:
        del cell["id"]
    notebook.cells.insert(0, cell)
    return editions.text(notebook).encode()


def without_set_up(source: str) -> str | None:
    """A cell less the set-up code of any release, or None if it holds nothing else.

    This goes by the text alone, since hosts drop the ids and the metadata of cells.
    """
    before, found, rest = source.partition(f"def {_FUNCTION}(")
    _, called, end = rest.partition(f"\n{_FUNCTION}(")
    if not (found and called):
        return source
    lines = [line for line in before.splitlines() if not line.startswith(_FIRST)]
    left = "\n".join([*lines, *end.splitlines()[1:]]).strip("\n")
    return left if left.strip() else None
