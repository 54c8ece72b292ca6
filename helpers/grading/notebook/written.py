"""Tells a written question that was left blank from one that was answered somewhere else."""

import ast
import io
import re
import tokenize
from collections.abc import Iterable

from helpers.course.editions import STUDENT_CELL, grade_id
from helpers.grading.notebook.ipynb import is_before_update
from helpers.grading.notebook.repair import Piece
from helpers.grading.notebook.units import Unit, role_of

#: Six words in a row, or a like amount of a script that has no spaces.
_SENTENCE = re.compile(r"(?:[^\W\d_][\w'’-]*[,.;:!?]?[ \t]+){5}[^\W\d_]|[^\W\x00-\u052f]{8}")
_COMMENT_BREAK = re.compile(r"\n[ \t]*#+")
_MAGIC = re.compile(r"(?m)^\s*(?:[%!]|pip |conda ).*|^[\w.]+\?+$")
_PROSE = ("COMMENT", "STRING", "FSTRING_MIDDLE")
_DATA = (".csv", ".npy", ".npz", ".json")


def unanswered(pieces: list[Piece], unit: Unit, files: Iterable[str]) -> dict[str, str]:
    """Each written question whose cell is blank, with where its answer may be, or else ""."""
    own = [piece for piece in pieces if is_work(piece) and piece.cell.id != STUDENT_CELL]
    documents = [f"the file {f}" for f in files if not (f.endswith(_DATA) or is_before_update(f))]
    given = {line.strip() for cell in unit.edition.cells for line in cell.source.splitlines()}
    found = {}
    for piece in pieces:
        if piece.place is None or role_of(cell := unit.edition.cells[piece.place]) != "written":
            continue
        if piece not in own and not piece.cell.has_pictures:
            near = around(piece, pieces)
            cells = [p for p in own if p in near or _may_answer(p, piece.cell.code, given)]
            found[grade_id(cell)] = "another cell" if cells else next(iter(documents), "")
    return found


def is_work(piece: Piece) -> bool:
    """Whether the student put something into this cell, if only a picture."""
    return piece.own and bool(piece.cell.source.strip() or piece.cell.has_pictures)


def around(answer: Piece, pieces: list[Piece]) -> list[Piece]:
    """The cells from the question down to the next cell of the lesson."""
    at = pieces.index(answer)
    placed = [index for index, piece in enumerate(pieces) if piece.place is not None]
    start = max((index for index in placed if index < at), default=-1)
    return pieces[start + 1 : min((index for index in placed if index > at), default=None)]


def _may_answer(piece: Piece, code_is_wanted: bool, given: set[str]) -> bool:
    source = piece.cell.source
    if not piece.cell.code:
        return True
    if piece.place is None and (code_is_wanted or piece.cell.has_pictures or _only_words(source)):
        return True
    if _statements(source) is not None:  # code such as `for x in values if x` is no sentence
        tokens = tokenize.generate_tokens(io.StringIO(_MAGIC.sub("pass", source), None).readline)
        prose = (t for t in tokens if tokenize.tok_name[t.type] in _PROSE)
        source = "\n".join(t.string for t in prose if t.line.strip() not in given)
    added = "\n".join(line for line in source.splitlines() if line.strip() not in given)
    return bool(_SENTENCE.search(_COMMENT_BREAK.sub("", added)))


def _statements(source: str) -> list[ast.stmt] | None:
    try:
        return ast.parse(_MAGIC.sub("pass", source)).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _only_words(source: str) -> bool:
    """Whether a code cell holds nothing but comments and strings, or is no code at all."""
    values = [getattr(statement, "value", None) for statement in _statements(source) or ()]
    return all(isinstance(v, ast.Constant) and isinstance(v.value, str) for v in values)
