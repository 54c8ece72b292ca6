"""A term's name, which gives each login other personal problems than it had in other terms.

The name is written into every call of `personal` in a notebook. So it goes wherever the notebook
goes, even where metadata are lost, and the grader can read which problem the student was shown.
"""

import copy
import re
import unicodedata
from collections.abc import Iterable

import nbformat
from nbformat import NotebookNode

from helpers.course import editions, handed_out
from helpers.errors import UsageError
from helpers.problems import TERM

#: What a user types for a term with no name.
NONE = "none"
_NAME = re.compile(r"[^\W_][\w ./-]{0,39}")
_CALL = re.compile(
    r"""(?P<start>\bpersonal\([^(),]{1,40},\s*(?:assignment\s*=\s*)?(?P<quote>["']))"""
    r"""(?P<assignment>[^\\\n]{1,200}?)(?=(?P=quote))"""
)
_ANY_CALL = re.compile(r"^[^#\n]*?(?<![\w.])personal\(", re.MULTILINE)


def checked(text: str) -> str:
    """The form that chooses the problems, in which case and extra spaces do not count."""
    name = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    if not _NAME.fullmatch(name):
        raise UsageError(
            "A term's name has up to 40 letters, digits, spaces, hyphens, full stops and slashes, "
            f"such as 2027-spring; got {text!r}."
        )
    return "" if name == NONE else name


def of(assignment: str) -> str:
    return assignment.partition(TERM)[2]


def joined(assignment: str, term: str) -> str:
    """The same assignment in this term."""
    return assignment.partition(TERM)[0] + (TERM + term) * bool(term)


def described(term: str) -> str:
    return f"the term {term}" if term else "a term with no name"


def used_in(sources: Iterable[str], assignments: Iterable[str]) -> list[str]:
    """The terms for which this code asks for a problem of one of the assignments."""
    own = {joined(assignment, "") for assignment in assignments}
    asked = (call["assignment"] for source in sources for call in _CALL.finditer(source))
    return list(dict.fromkeys(of(each) for each in asked if joined(each, "") in own))


def in_text(source: str, term: str) -> str:
    if not term:
        return source
    return _CALL.sub(lambda call: call["start"] + joined(call["assignment"], term), source)


def applied(notebook: NotebookNode, term: str) -> NotebookNode:
    """The solutions or a student edition, for this term. With no term, it is left as it is."""
    if not (term and editions.personal_problems(notebook)):
        return notebook
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        source, count = in_text(cell.source, term), len(_CALL.findall(cell.source))
        if cell.cell_type == "code" and count < len(_ANY_CALL.findall(source)):
            raise UsageError(
                f"The term cannot be written into the cell that starts {source[:40]!r}. Give the "
                'assignment in quotes there, as in personal("chain", "week3", student).'
            )
        editions.rewrite(cell, source)
    if earlier := handed_out.listed(notebook.metadata):
        handed_out.stamp(notebook, earlier)
    return notebook


def applied_to_file(content: bytes, term: str) -> bytes:
    if not term:
        return content
    return editions.text(applied(nbformat.reads(content.decode(), as_version=4), term)).encode()
