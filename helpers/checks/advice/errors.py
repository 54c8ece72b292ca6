"""Says where in the student's code an exception arose, and in plain words what it means there."""

import ast
import difflib
import math
import re
import traceback
from types import FrameType
from typing import Any

import numpy as np

from helpers.checks.advice import code_errors
from helpers.checks.advice.error_messages import meaning_of
from helpers.checks.advice.source import nodes_at, place
from helpers.checks.run.observation import Cause, Failure

_IMPORTS = {
    "np": "import numpy as np",
    "numpy": "import numpy",
    "math": "import math",
    "stats": "from scipy import stats",
    "scipy": "import scipy",
    "heapq": "import heapq",
    **{name: f"from scipy.special import {name}" for name in ("ndtr", "ndtri")},
}
_ONE_NUMBER = r"only (length-1|size-1|0-dimensional|integer scalar) arrays|real number, not list"
_AMBIGUOUS = "truth value of an (empty )?array"


def failure(error: BaseException, home: dict[str, Any], call: str) -> Failure:
    """`home` holds the student's global variables, and `call` is like "race(rates, rng)"."""
    summary = traceback.format_exception_only(error)[0 if hasattr(error, "__notes__") else -1]
    summary = " ".join(summary.split())[:300].rstrip(".")
    # A function that the exercise hands over has names that mean nothing to the student.
    summary = re.sub(r"\b_[\w.<>]+\(\)", "the function", summary).replace("'Given'", "'function'")
    step, own = error.__traceback__, None
    while step is not None:
        own, step = step if step.tb_frame.f_globals is home else own, step.tb_next
    if own is None and isinstance(error, TypeError):
        advice = f"Your `def` line should take exactly these arguments: `{call}`."
        text = f"the check calls {call}, and that failed with {summary}."
        return Failure("error", text, Cause("wrong_signature", advice))
    if own is None:
        return Failure("error", f"your function raised {summary}.")
    where = place(own.tb_frame.f_code, own.tb_lineno)
    if type(error) is NameError and error.name:
        cause: Cause | None = _unknown_name(error.name, own.tb_frame)
    else:
        nodes = nodes_at(own.tb_frame.f_code, own.tb_lasti)
        cause = (_at_node(nodes, summary, where) if nodes else None) or meaning_of(summary)
    if re.search(_AMBIGUOUS, summary):  # NumPy's own advice, any() or all(), is seldom the fix.
        summary = summary.partition(". Use")[0]
    return Failure("error", f"{where} raised {summary}.", cause)


def _at_node(nodes: list[ast.AST], summary: str, where: str) -> Cause | None:
    """The meaning of an error whose words have several, going by the node that failed."""
    node, *around = nodes
    callee = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
    if isinstance(getattr(node, "op", None), ast.BitXor):
        return code_errors.caret(where)
    if re.search(_AMBIGUOUS, summary):
        tested = any(getattr(parent, "test", None) is node for parent in around)
        return _array_as_condition(node, callee, tested)
    if callee in ("np.max", "np.min") and re.search("as an integer|AxisError", summary):
        return Cause(
            "max_of_two",
            f"`{callee}` looks through one array, and reads a second argument as an axis. To "
            f"compare two values, use `{callee}imum`.",
        )
    if re.search(_ONE_NUMBER + "|doesn't define __round__", summary):
        return _array_for_number(callee)
    return None


def _unknown_name(name: str, frame: FrameType) -> Cause:
    close = difflib.get_close_matches(name, frame.f_code.co_varnames, 1, 0.7)
    if name in _IMPORTS:
        advice = f"It has not been imported: run `{_IMPORTS[name]}` first."
    elif name in ("log", "exp", "sqrt", "floor", "ceil", "pi", "e", "ln"):
        advice = f"NumPy has it, as `np.{name.replace('ln', 'log')}`."
    elif close:
        advice = f"Did you mean `{close[0]}`?"
    else:
        advice = "Check its spelling. If another cell defines it, run that cell first."
    return Cause("unknown_name", f"Python knows nothing called `{name}` there. {advice}")


def _array_as_condition(node: ast.AST, callee: str, tested: bool) -> Cause | None:
    if isinstance(node, ast.UnaryOp):
        return Cause("and_on_arrays", "`not` works on a single value. For an array, write `~`.")
    if isinstance(node, ast.BoolOp) or (isinstance(node, ast.Compare) and len(node.ops) > 1):
        return Cause(
            "and_on_arrays",
            "`and`, `or` and chains such as `a < x < b` work on single values. For arrays, write "
            "`&` or `|` with each comparison in brackets, as in `(x < 1) & (y < 1)`.",
        )
    if callee in ("max", "min"):
        advice = f"`{callee}` compares single numbers. For arrays, use `np.{callee}imum`."
        return Cause("max_of_two", advice)
    if callee and not tested:  # The condition is inside the function that was called.
        return None
    return Cause(
        "array_as_condition",
        "An `if` or a `while` needs a single True or False, and here it gets a whole array of "
        "them. Work on one value at a time, or choose entry by entry with `np.where`. To join two "
        "comparisons of arrays, write `&` or `|` in place of `and` or `or`.",
    )


def _array_for_number(callee: str) -> Cause:
    name = callee.rpartition(".")[2]
    if hasattr(math, name):
        advice = (
            f"`{callee}` takes one number, and here it gets many. NumPy's version works on arrays"
        )
        return Cause("math_on_array", advice + (f": `np.{name}`." if hasattr(np, name) else "."))
    instead = {"int": "`x.astype(int)`", "round": "`np.round`", "range": "`range(len(x))`"}
    fix = f" For an array, use {instead[callee]}." if callee in instead else ""
    return Cause(
        "array_for_number",
        f"That line needs a single number, and it gets a whole array.{fix}"
        + ("" if callee else " A plain list cannot be indexed by an array, as an array can."),
    )
