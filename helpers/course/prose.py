"""Fits a student edition's prose to the handout or site that it goes into.

The grader does not know which handout a student had, so it compares prose in its `common` form.
"""

import posixpath
import re
from collections.abc import Callable, Container, Iterable
from urllib.parse import unquote

from nbformat import NotebookNode

from helpers.course import editions, handed_out

CLOSED = (
    "**This is a closed assessment.** A check says only whether your answer runs and returns the "
    "right kind of result. It does not say whether the answer is right or keeps the rules, and "
    "there are no hints."
)
_OFFER_OF_HINTS = re.compile(r" ?If you are stuck, run `hint\([^`]*`[^.\n]*\.")
#: Code is matched only so that nothing in it is taken for a link.
_LINK = re.compile(
    r"(?<!`)(?P<code>`++)(?s:.*?)(?P=code)"
    r"|(?<!!)\[(?P<text>[^\[\]]+)\]\((?P<path>[^():#\s]+\.(?:ipynb|md))(?:#[^)\s]*)?\)"
)


def unlinked(markdown: str, place: str, present: Container[str]) -> str:
    """The text of the file at `place`, with each link to a page that is not `present` as text."""

    def kept(link: re.Match[str]) -> str:
        target = posixpath.join(posixpath.dirname(place), unquote(link["path"] or ""))
        return link[0] if link["code"] or posixpath.normpath(target) in present else link["text"]

    return _LINK.sub(kept, markdown)


def common(markdown: str) -> str:
    """What every handout has of this text."""
    return unlinked(_OFFER_OF_HINTS.sub("", markdown).replace(f"\n\n{CLOSED}", ""), "", ()).strip()


def unlink(edition: NotebookNode, place: str, present: Container[str]) -> None:
    _reword(edition, lambda cell: unlinked(cell.source, place, present))


def close(edition: NotebookNode) -> None:
    """Offer no hints, and say at the top what the checks do."""
    first = next((cell for cell in _prose(edition) if not editions.grade_id(cell)), None)
    _reword(edition, lambda c: _OFFER_OF_HINTS.sub("", c.source) + f"\n\n{CLOSED}" * (c is first))


def is_closed(sources: Iterable[str]) -> bool:
    """Whether cells with these texts are from a closed edition, going by its notice."""
    return any(CLOSED in source for source in sources)


def _prose(edition: NotebookNode) -> list[NotebookNode]:
    cells = [cell for cell in edition.cells if cell.cell_type == "markdown"]
    return [cell for cell in cells if not cell.metadata.get("nbgrader", {}).get("solution")]


def _reword(edition: NotebookNode, new: Callable[[NotebookNode], str]) -> None:
    for cell in _prose(edition):
        editions.rewrite(cell, new(cell))
    handed_out.stamp(edition, handed_out.listed(edition.metadata))
