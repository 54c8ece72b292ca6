"""From the bytes of a submitted file to its cells, or to the reason why it has none."""

import json
import re
from dataclasses import dataclass, field, replace
from typing import Any

from helpers.course import handed_out
from helpers.course.hosts.handout import without_set_up
from helpers.grading.notebook import pictures
from helpers.grading.notebook.pictures import Attachments, Picture

MAX_CELLS = 2_000
MAX_SOURCE = 10_000_000
#: `simcourse update` adds this to the name of the file that it replaces. Such a file is not graded.
BEFORE_UPDATE = ".before-update"

_PASSED = re.compile(r"(\w+): passed\.")
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"PK\x03\x04": "a zip archive or an Office document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


class Unreadable(Exception):
    """The file is no notebook. The message completes "The file ..."."""


@dataclass(frozen=True)
class Cell:
    """All that is believed of a cell.

    pictures:   those attached to it. More may be written into its source.
    handed_out: whether its notebook lists it among the cells that were handed out.
    passed:     the exercises that its saved output shows as passed.
    drawn:      the pictures in its saved output; `printed`, the text.
    notices:    a sentence for each thing in its saved output that cannot be shown.
    saved:      the cell as its file has it, unchecked, for giving back to its author.
    edition:    the digests of all the cells that its notebook lists as handed out.
    """

    code: bool
    source: str
    id: str = ""
    grade_id: str = ""
    pictures: Attachments = field(default_factory=dict)
    handed_out: bool = False
    passed: tuple[str, ...] = ()
    drawn: tuple[Picture, ...] = ()
    printed: str = ""
    notices: tuple[str, ...] = ()
    saved: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    edition: frozenset[str] = field(default=frozenset(), compare=False, repr=False)

    @property
    def has_pictures(self) -> bool:
        """Whether it holds a picture apart from its source, even one that cannot be shown."""
        return bool(self.pictures or self.drawn or self.notices)


def decode(raw: bytes) -> tuple[str, str]:
    """The text, and its encoding. JSON's first bytes tell the Unicode encodings apart."""
    encoding = json.detect_encoding(raw)
    try:
        return raw.decode(encoding), encoding
    except UnicodeDecodeError:
        text = raw.decode(encoding, "replace")
    if encoding == "utf-8" and text.replace("\ufffd", "").isascii():
        return raw.decode("cp1252", "replace"), "a Windows code page"
    return text, f"damaged {encoding}"


def looks_like_notebook(raw: bytes) -> bool:
    start = decode(raw[:4096])[0].lstrip()
    return start.startswith("{") and ('"cells"' in start or '"nbformat"' in start)


def read_cells(raw: bytes) -> tuple[list[Cell], list[str]]:
    """The cells, and a note for each repair that it took to read them."""
    text, encoding = decode(raw)
    notebook = _parse(raw, text)
    if isinstance(notebook, dict) and "worksheets" in notebook:
        raise Unreadable("is in the notebook format of before 2015; open it and save it again")
    if not isinstance(notebook, dict) or not isinstance(notebook.get("cells"), list):
        raise Unreadable("is JSON, but not a notebook: it has no list of cells")
    if len(notebook["cells"]) > MAX_CELLS:
        raise Unreadable(f"has more than {MAX_CELLS:,} cells")
    listed = handed_out.listed(notebook.get("metadata"))
    edition = frozenset(listed)
    cells = [_cell(cell, listed) for cell in notebook["cells"] if isinstance(cell, dict)]
    texts = (c.source if c.code else pictures.without_embedded(c.source) for c in cells)
    if sum(map(len, texts)) > MAX_SOURCE:
        raise Unreadable(f"has more than {MAX_SOURCE:,} characters in its cells")
    # A handout's set-up cell is neither lesson nor work. What a student added to it is kept.
    cells = [
        replace(cell, source=source, edition=edition)
        for cell in cells
        if (source := without_set_up(cell.source)) is not None
    ]
    notes = [] if encoding.startswith("utf-8") else [f"The file was read as {encoding}."]
    return cells, notes


def read_whole(raw: bytes) -> dict[str, Any]:
    """The JSON of a file that `read_cells` has accepted."""
    return _parse(raw, decode(raw)[0])


def is_before_update(filename: str) -> bool:
    """An LMS or a browser may have added a number to the name."""
    return bool(re.search(rf"{re.escape(BEFORE_UPDATE)}[\d() -]*$", filename))


def _parse(raw: bytes, text: str) -> Any:
    if not text.strip("\0 \t\r\n"):
        raise Unreadable("is empty")
    for start, kind in _OTHER_FORMATS.items():
        if raw.startswith(start):
            raise Unreadable(f"is {kind}, not a notebook")
    if text.lstrip().startswith("<"):
        raise Unreadable("is an HTML page, not a notebook")
    if not text.lstrip().startswith(("{", "[")):
        raise Unreadable("is not a notebook: it does not hold JSON")
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        if "\n<<<<<<< " in text:
            raise Unreadable("holds the markers of an unresolved merge conflict") from None
        if error.msg.startswith("Unterminated") or not text.rstrip().endswith("}"):
            raise Unreadable("is cut off: its JSON ends too soon") from None
        raise Unreadable(f"is damaged or cut off at line {error.lineno} of its JSON") from None
    except (RecursionError, ValueError):
        raise Unreadable("is damaged: its JSON cannot be read") from None


def _cell(cell: dict[str, Any], listed: set[str]) -> Cell:
    grade_id = _mapping(_mapping(cell.get("metadata")).get("nbgrader")).get("grade_id", "")
    source = _joined(cell.get("source")).replace("\r\n", "\n").replace("\r", "\n")
    attached = {
        _joined(name): dict([found])
        for name, bundle in _mapping(cell.get("attachments")).items()
        if (found := pictures.best(_bundle(bundle)))
    }
    code = cell.get("cell_type") == "code"
    name = _joined(cell.get("id") or _mapping(cell.get("metadata")).get("id"))  # Colab moves it
    given = handed_out.digest(source) in listed
    return Cell(code, source, name, _joined(grade_id), attached, given, *_saved(cell), cell)


def _saved(
    cell: dict[str, Any],
) -> tuple[tuple[str, ...], tuple[Picture, ...], str, tuple[str, ...]]:
    """From a cell's saved output: the exercises that passed, the pictures, text and notices."""
    outputs = [*map(_mapping, cell["outputs"])] if isinstance(cell.get("outputs"), list) else []
    bundles = [_bundle(output.get("data")) for output in outputs]
    verdicts = (_PASSED.match(bundle.get("text/plain", "")) for bundle in bundles)
    found = [pictures.in_output(bundle) for bundle in bundles]
    return (
        tuple(verdict[1] for verdict in verdicts if verdict),
        tuple(picture for shown, _ in found for picture in shown),
        "".join(_joined(output.get("text")) for output in outputs),
        tuple(dict.fromkeys(notice for _, notices in found for notice in notices)),
    )


def _bundle(value: Any) -> dict[str, str]:
    return {_joined(kind): _joined(data) for kind, data in _mapping(value).items()}


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _joined(value: Any) -> str:
    parts = value if isinstance(value, list) else [value]
    text = "".join(part for part in parts if isinstance(part, str))
    return text.encode(errors="replace").decode()
