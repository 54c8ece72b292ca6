"""Slips of Python that can be read off an answer's code. They matter only if the answer fails."""

import ast
import inspect
import textwrap
import tokenize
from collections.abc import Iterator, Sequence
from types import CodeType
from typing import Any

from helpers.checks.advice.bytecode import Listing, line_of, place, variables
from helpers.checks.run.observation import Cause

_NUMPY = ("np", "numpy")
_MAKES_A_NEW_ARRAY = (
    *("append", "concatenate", "insert", "delete", "hstack", "vstack", "column_stack", "sort"),
    *("cumsum", "clip", "maximum", "minimum", "round", "floor", "ceil", "abs", "exp", "sqrt"),
)
_LEAVES_ITS_OWNER_ALONE = ("astype", "reshape", "cumsum", "transpose", "round", "clip")
_GIVES_NONE = ("append", "extend", "insert", "sort", "reverse", "shuffle")
_COUNT_COMES_LAST = ("uniform", "normal", "exponential", "poisson")
_FRESH_STARTS = ("LOAD_CONST", "LOAD_SMALL_INT", "BUILD_LIST")
_COUNTS = ("size", "runs", "steps")


def in_code(code: Sequence[Listing]) -> Iterator[Cause]:
    for listing in code:
        yield from _single_passes(listing)
        yield from _calls(listing)
        yield from _operators(listing)
        yield from _last_pass_only(listing)


def _single_passes(listing: Listing) -> Iterator[Cause]:
    places = [listing.place(step) for step in listing.single_passes()]
    for where in places or _single_pass_whiles(listing.code):
        yield Cause(
            "return_in_loop",
            f"The loop at {where} never gets to a second pass: every way through it ends in "
            "`return` or `break`. A `return` that should wait until the loop is over must be "
            "indented no further than the loop's first line.",
        )


def _single_pass_whiles(code: CodeType) -> Iterator[str]:
    """Such a `while` is compiled as an `if` would be, so only its source shows it."""

    def leaves(body: list[ast.stmt]) -> bool:
        return any(
            isinstance(node, ast.Return)
            or (isinstance(node, ast.If) and leaves(node.body) and leaves(node.orelse))
            for node in body
        )

    try:
        tree = ast.parse(textwrap.dedent("".join(inspect.getsourcelines(code)[0])))
    except (OSError, SyntaxError, ValueError, TypeError, tokenize.TokenError):
        return
    for loop in ast.walk(tree):
        if not isinstance(loop, ast.While) or not leaves(loop.body):
            continue
        if not any(isinstance(node, ast.Continue) for node in ast.walk(loop)):
            yield place(code, code.co_firstlineno + loop.lineno - 1)


def _calls(listing: Listing) -> Iterator[Cause]:
    for call in listing.calls:
        owner, _, method = call.name.rpartition(".")
        makes_new = _MAKES_A_NEW_ARRAY if owner in _NUMPY else _LEAVES_ITS_OWNER_ALONE
        if call.then.opname == "POP_TOP" and (method in makes_new or call.name == "sorted"):
            yield Cause(
                "result_not_kept",
                f"At {listing.place(call.step)}, the result of `{call.name}` is thrown away. It "
                "makes a new value and changes nothing that you give it, so assign the result to "
                "a variable.",
            )
        kept = call.then.opname.startswith(("STORE", "RETURN"))
        if kept and owner and owner not in _NUMPY and method in _GIVES_NONE:
            yield _none_kept(listing.place(call.step), call.name)
        if owner == "rng" and method in _COUNT_COMES_LAST and len(call.inside) == 1:
            count = ",".join(variables(call.inside[0]))  # one instruction may load two arguments
            if count in _COUNTS and not listing.has_keywords(call):
                yield Cause(
                    "count_as_parameter",
                    f"At {listing.place(call.step)}, `{call.name}({count})` takes `{count}` as a "
                    "parameter of the distribution. To say how many values you want, write "
                    f"`size={count}`.",
                )


def _none_kept(where: str, method: str) -> Cause:
    return Cause(
        "none_kept",
        f"At {where}, you use the result of `{method}`, which is None. That method makes its "
        "change in place, so call it on a line of its own.",
    )


def _operators(listing: Listing) -> Iterator[Cause]:
    for before, step, after in listing.triples():
        if step.opname == "BINARY_OP" and step.argrepr == "^" and "CONST" in before.opname:
            yield caret(listing.place(step))
        if step.opname in ("BINARY_OP", "COMPARE_OP") and after.opname == "POP_TOP":
            yield Cause(
                "result_not_kept",
                f"At {listing.place(step)}, a value is worked out and then thrown away. To change "
                "a variable, assign to it with `=` or `+=`. To hand the value back, use `return`.",
            )
        # The compiler drops the sign of a constant, so `n =+ 1` shows only in the source.
        plus = "UNARY_POSITIVE" in step.opname + step.argrepr
        if after.opname.startswith("STORE") and (plus or " =+ " in listing.place(step)):
            yield Cause(
                "plus_equals_reversed",
                f"At {listing.place(step)}, `=+` replaces the old value. To add to it, write `+=`.",
            )


def _last_pass_only(listing: Listing) -> Iterator[Cause]:
    """A variable that each pass of a `for` loop sets afresh, and that is read after the loop."""
    for body in listing.for_bodies():
        later = [step for step in listing.steps if step.offset > body[-1].offset]
        for before, step in zip(body[1:], body[2:]):
            if "_IF_" in before.opname or before.opname == "FOR_ITER":
                break
            if step.opname != "STORE_FAST" or line_of(step) == line_of(body[0]):
                continue
            name, where = step.argval, listing.place(step)
            after = next((other for other in later if name in variables(other)), None)
            if after is None or not after.opname.startswith("LOAD"):
                continue
            uses = [other for other in body if name in variables(other)]
            if before.opname in _FRESH_STARTS and uses[0] is step and len(uses) > 1:
                advice = (
                    f"At {where}, `{name}` starts afresh in every pass of the loop, so only the "
                    "last pass counts. Set it up once, before the loop."
                )
                yield Cause("reset_in_loop", advice, sure=False)
            elif len(uses) == 1:
                advice = (
                    f"At {where}, each pass of the loop replaces `{name}`, so only the last pass "
                    "counts. To keep them all, add to it with `+=`, or append inside the loop."
                )
                yield Cause("overwritten_in_loop", advice, sure=False)


def caret(where: str) -> Cause:
    advice = f"At {where}, `^` is not a power: in Python it is exclusive or. A power is `**`."
    return Cause("caret_for_power", advice)


def wrong_order(call: str) -> Cause:
    return Cause(
        "argument_order",
        "Your `def` line has its arguments in another order than the exercise gives. They are "
        f"passed by position, as `{call}`.",
    )


def unused_arguments(listing: Listing, needed: list[int]) -> Iterator[Cause]:
    """`needed` holds the positions of the arguments that a right answer must read."""
    code = listing.code
    for position, name in enumerate(code.co_varnames[: code.co_argcount]):
        if position not in needed or name in code.co_cellvars:
            continue
        first: Any = next((step for step in listing.steps if name in variables(step)), None)
        if first is None:
            yield Cause(
                "argument_unused",
                f"Your function never uses its argument `{name}`, and the result should depend on "
                "it. Look for a fixed number, or a variable of the notebook, in its place.",
                sure=False,
            )
        elif first.opname == "STORE_FAST" and not listing.branches_before(first):
            yield Cause(
                "argument_unused",
                f"At {listing.place(first)}, you overwrite the argument `{name}` before you have "
                "used it, so the value that was passed is lost.",
                sure=False,
            )


def no_result(listing: Listing, printed: bool) -> Cause:
    """Why the function gave None."""
    gives_a_value = any(
        step.opname.startswith("RETURN") and not ("CONST" in last.opname and last.argval is None)
        for before, step in zip(listing.steps, listing.steps[1:])
        for last in [step if step.opname == "RETURN_CONST" else before]
    )
    prints = [call for call in listing.calls if call.name == "print"]
    if prints and printed and (not gives_a_value or prints[-1].then.opname == "RETURN_VALUE"):
        return Cause(
            "print_for_return",
            f"At {listing.place(prints[-1].step)}, you print your result. That shows it on the "
            "screen, but does not hand it back to the caller: use `return`.",
        )
    if not gives_a_value:
        return Cause("missing_return", "Your function has no `return` with a value after it.")
    for method, call, after in listing.triples():
        if method.argval in _GIVES_NONE and (call.opname, after.opname) == ("CALL", "RETURN_VALUE"):
            return _none_kept(listing.place(call), method.argval)
    return Cause(
        "missing_return",
        "For these arguments your function ends without returning a value. Follow them through "
        "it: does a loop run out, or does no branch of an `if` apply, before it meets a `return`?",
    )
