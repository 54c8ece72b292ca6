"""Reads the source of an answer, as syntax trees that keep the line numbers of its cell.

Python records the source of a file, and IPython and the sandbox record that of a cell. A function
made by `exec`, or under `%%time` in a kernel, has none, and then gets no advice from its code.
The trees are shared, so copy one before you change it.
"""

import ast
import inspect
import linecache
import re
import warnings
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

Definition = ast.FunctionDef | ast.Lambda


def place(code: CodeType, line: int | None) -> str:
    """Like "line 3 of race (`t += gap`)", with the code only if its source is known."""
    text = linecache.getline(code.co_filename, line or 0).strip()[:200].replace("`", "'")
    owner = [part for part in code.co_qualname.split(".") if not part.startswith("<")]
    where = f"line {line} of {owner[-1]}" if owner else f"line {line}"
    return f"{where} (`{text}`)" if text else where


def global_names(code: CodeType) -> list[str]:
    """The global variables and the attributes that the code names. This needs no source."""
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*code.co_names, *(name for each in inner for name in global_names(each))]


def with_helpers(function: Any) -> list[FunctionType]:
    """The function first, and then the student's functions that it names."""
    function = inspect.unwrap(function)
    found = [function] if isinstance(function, FunctionType) else []
    for each in found:
        home = each.__globals__
        for other in map(home.get, global_names(each.__code__)):
            if isinstance(other, FunctionType) and other.__globals__ is home and other not in found:
                found.append(other)
    return found


def definition(code: CodeType) -> Definition | None:
    """The syntax tree of a function, if its source is known."""
    for node in nodes_at(code, len(code.co_code)):
        if isinstance(node, Definition) and getattr(node, "name", "<lambda>") == code.co_name:
            return node
    return None


def nodes_at(code: CodeType, offset: int) -> list[ast.AST]:
    """The node that a frame is running when its `f_lasti` is `offset`, then the nodes around it."""
    # There is a position for every two bytes. A step that the compiler added has no columns.
    positions: list[Any] = list(code.co_positions())[: offset // 2 + 1]
    known = [position for position in positions if position[3]]
    if not known:
        return []
    line, end_line, column, end_column = known[-1]
    return [
        node
        for node in reversed(_nodes("".join(linecache.getlines(code.co_filename))))
        if (node.lineno, node.col_offset) <= (line, column)
        and (end_line, end_column) <= (node.end_lineno, node.end_col_offset)
    ]


@lru_cache(maxsize=32)
def _nodes(cell: str) -> list[Any]:
    """The statements and expressions of a cell or a file, outermost first."""
    # The sandbox records a cell as it was typed, with IPython's magics still in it.
    for text in cell, re.sub(r"(?m)^[%!].*", "", cell):
        with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
            nodes = ast.walk(ast.parse(text))
            return [node for node in nodes if isinstance(node, ast.stmt | ast.expr)]
    return []


def variables(tree: ast.AST, name: str = "") -> list[ast.Name]:
    """Each use of a variable in the tree, or of the one with this name, in the order of reading."""
    uses = [node for node in ast.walk(tree) if isinstance(node, ast.Name) and name in ("", node.id)]
    return sorted(uses, key=lambda node: (node.lineno, node.col_offset))
