"""The label by which a lecturer's homework is known, whatever exercises it shares with others.

Every cell has it in its id. Every cell but the answers has it in its text too, as a comment, so it
outlasts the loss of all metadata, and does not travel with an answer that is copied.
"""

import re

NAME = r"[A-Za-z0-9][A-Za-z0-9_-]{0,31}"
_IN_TEXT = re.compile(rf"# \(?simcourse homework: ({NAME})")
_WHOLE = re.compile(
    rf"\A# simcourse homework: {NAME}\n?|\s*\[//\]: # \(simcourse homework: {NAME}\)"
)
_IN_ID = re.compile(rf"set--({NAME})--")


def on_text(source: str, name: str, code: bool) -> str:
    """In Markdown it is a link's definition, which no renderer shows."""
    if code:
        return f"# simcourse homework: {name}\n{source}"
    return f"{source}\n\n[//]: # (simcourse homework: {name})"


def removed(source: str) -> str:
    return _WHOLE.sub("", source)


def on_id(cell_id: str, name: str) -> str:
    return f"set--{name}--{cell_id}"


def read(source: str, cell_id: str = "") -> str:
    """The homework that a cell is of, or ""."""
    found = _IN_TEXT.search(source) or _IN_ID.match(cell_id)
    return found[1] if found else ""
