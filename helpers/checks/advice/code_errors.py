"""Mistakes that can be read off an answer's code. They matter only if the answer fails.

A pattern is weaker evidence than an edit that passes, so a mistake is here only if it tends to make
an answer crash or hang, or if no single edit in `code_edits` can correct it.
"""

import ast
from collections.abc import Collection, Iterator
from types import CodeType

from helpers.checks.advice.source import Definition, definition, place, variables
from helpers.checks.run.observation import Cause

_NUMPY = ("np", "numpy")
# NumPy's functions, and the methods of an array, that make a new array.
_PURE_FUNCTIONS = (
    *("append", "concatenate", "insert", "delete", "hstack", "vstack", "column_stack", "sort"),
    *("cumsum", "clip", "maximum", "minimum", "round", "floor", "ceil", "abs", "exp", "sqrt"),
)
_PURE_METHODS = ("astype", "reshape", "cumsum", "transpose", "round", "clip")
_GIVE_NONE = ("append", "extend", "insert", "sort", "reverse", "shuffle")


def in_code(code: CodeType) -> Iterator[Cause]:
    """The mistakes in one function."""
    tree = definition(code)
    for node in ast.walk(tree) if tree else ():
        match node:
            case ast.For() | ast.While() if _never_repeats(node):
                yield Cause(
                    "return_in_loop",
                    f"The loop at {place(code, node.lineno)} never gets to a second pass: every "
                    "way through it ends in `return` or `break`. A `return` that should wait until "
                    "the loop is over must be indented no further than the loop's first line.",
                )
            case ast.Assign(value=ast.Call(method)) | ast.Return(ast.Call(method)):
                owner, _, name = ast.unparse(method).rpartition(".")
                if name in _GIVE_NONE and owner not in ("", *_NUMPY):
                    yield Cause(
                        "none_kept",
                        f"At {place(code, node.lineno)}, you use the result of `{owner}.{name}`, "
                        "which is None. That method makes its change in place, so call it on a "
                        "line of its own.",
                    )
            case ast.Expr(value) if _changes_nothing(value):
                yield Cause(
                    "result_not_kept",
                    f"At {place(code, node.lineno)}, a new value is worked out and then thrown "
                    "away, so nothing changes. To keep it, assign it to a variable with `=`, or "
                    "hand it back with `return`.",
                )
            case ast.BinOp(_, ast.BitXor(), ast.Constant()):
                yield caret(place(code, node.lineno))
        if isinstance(node, ast.Assign) and " =+ " in (where := place(code, node.lineno)):
            advice = f"At {where}, `=+` replaces the old value. To add to it, write `+=`."
            yield Cause("plus_equals_reversed", advice)


def _never_repeats(loop: ast.For | ast.While) -> bool:
    def leaves(block: list[ast.stmt]) -> bool:
        return any(
            isinstance(node, ast.Return | ast.Break)
            or (isinstance(node, ast.If) and leaves(node.body) and leaves(node.orelse))
            for node in block
        )

    return leaves(loop.body) and not any(isinstance(node, ast.Continue) for node in ast.walk(loop))


def _changes_nothing(value: ast.expr) -> bool:
    if not isinstance(value, ast.Call):
        return isinstance(value, ast.BinOp | ast.Compare)
    owner, _, name = ast.unparse(value.func).rpartition(".")
    if not owner or any(keyword.arg == "out" for keyword in value.keywords):
        return name == "sorted"
    return name in (_PURE_FUNCTIONS if owner in _NUMPY else _PURE_METHODS)


def caret(where: str) -> Cause:
    advice = f"At {where}, `^` is not a power: in Python it is exclusive or. A power is `**`."
    return Cause("caret_for_power", advice)


def unused_arguments(code: CodeType, needed: Collection[str]) -> Iterator[Cause]:
    """`needed` holds the function's own names for the arguments that a right answer must read."""
    if (tree := definition(code)) is None:
        return
    for name in needed:
        first = next((node for node in _body(tree) if variables(node, name)), None)
        if first is None:
            advice = (
                f"Your function never uses its argument `{name}`, and the result should depend on "
                "it. Look for a fixed number, or a variable of the notebook, in its place."
            )
            yield Cause("argument_unused", advice, sure=False)
        elif isinstance(first, ast.Assign) and all(
            isinstance(use.ctx, ast.Store) for use in variables(first, name)
        ):
            advice = (
                f"At {place(code, first.lineno)}, you overwrite the argument `{name}` before you "
                "have used it, so the value that was passed is lost."
            )
            yield Cause("argument_unused", advice, sure=False)


def _body(tree: Definition) -> list[ast.stmt]:
    return [ast.Return(tree.body)] if isinstance(tree, ast.Lambda) else tree.body


def no_result(code: CodeType, printed: bool) -> Cause | None:
    """Why the function gave None."""
    if (tree := definition(code)) is None:
        return None
    nodes = [node for statement in _body(tree) for node in ast.walk(statement)]
    prints = [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "print"]
    returns = [n for n in nodes if isinstance(n, ast.Return) and n.value not in (None, *prints)]
    if returns:
        advice = (
            "For these arguments your function ends without returning a value. Follow them through "
            "it: does a loop run out, or does no branch of an `if` apply, before it meets a "
            "`return`?"
        )
        return Cause("missing_return", advice)
    if prints and printed:
        return Cause(
            "print_for_return",
            f"At {place(code, max(call.lineno for call in prints))}, you print your result. That "
            "shows it on the screen, but does not hand it back to the caller: use `return`.",
        )
    return Cause("missing_return", "Your function has no `return` with a value after it.")
