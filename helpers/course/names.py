"""Which names a cell takes from other cells, and which it gives them."""

import ast
import re
import symtable
import warnings

from nbformat import NotebookNode

_MAGIC = re.compile(r"^([ \t]*)(?:%+[A-Za-z]|!(?!=)|[\w.]+\?\??$).*", re.MULTILINE)


def without_magics(source: str) -> str:
    """Python with the same lines. A line may also begin with % in the middle of a formula."""
    try:
        with warnings.catch_warnings(action="ignore"):
            ast.parse(source)
    except SyntaxError:
        return _MAGIC.sub(r"\1pass", source)
    return source


def names_in(cell: NotebookNode) -> tuple[set[str], set[str]]:
    return names_of(cell.source) if cell.cell_type == "code" else (set(), set())


def names_of(source: str) -> tuple[set[str], set[str]]:
    """The global names that the code uses but does not define, and those that it defines."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tables = [top := symtable.symtable(without_magics(source), "", "exec")]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return set(), set()
    for table in tables:
        tables += table.get_children()
    symbols = [symbol for table in tables for symbol in table.get_symbols()]
    used = {s.get_name() for s in symbols if s.is_global() and s.is_referenced()}
    defined = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    return used - defined, defined
