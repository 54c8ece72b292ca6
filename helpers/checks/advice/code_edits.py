"""The small edits that would undo a beginner's mistake, made one at a time to a function's source.

Nothing here says that an edit is needed. `search` names one only if the answer then passes.
"""

import ast
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from typing import Any

#: A cause's name, what it means, and the code that would stand in the old code's place.
Change = tuple[str, str, Any]

_SAME_EITHER_WAY = {
    (ast.Add, ast.Add),
    (ast.Add, ast.Sub),
    (ast.Mult, ast.Mult),
    (ast.Mult, ast.Div),
}
_LOOKALIKES = (
    ("cdf", "ppf", "sf", "pdf", "pmf"),
    ("log", "log10", "log2"),
    ("quantile", "percentile"),
    ("min", "argmin", "minimum"),
    ("max", "argmax", "maximum"),
    ("sort", "argsort"),
    ("sum", "cumsum", "mean"),
    ("std", "var"),
    ("append", "extend"),
    ("floor", "ceil", "round"),
)
_TAKE_AN_AXIS = ("sum", "mean", "std", "var", "min", "max", "argmin", "argmax", "cumsum", "sort")
_MAY_BE_WHOLE = ("array", "full", "arange", "zeros_like", "ones_like", "empty_like", "full_like")
_KEYWORDS = ("size", "p", "scale", "axis")
# Each comparison turned round, and with its case of equality changed.
_TURNED: dict[type, tuple[type, type]] = {
    ast.Lt: (ast.Gt, ast.LtE),
    ast.Gt: (ast.Lt, ast.GtE),
    ast.LtE: (ast.GtE, ast.Lt),
    ast.GtE: (ast.LtE, ast.Gt),
}
_ORDER = (
    "the order of the operations is not the one that you need. Python takes `**` first, then `*`, "
    "`/` and `%` from left to right, and then `+` and `-`."
)


@dataclass(frozen=True)
class Edit:
    """`why` completes "At line 3, ", and `how` completes "Your function passes "."""

    name: str
    why: str
    how: str
    line: int


def _but(node: Any, **fields: Any) -> Any:
    changed = copy(node)
    vars(changed).update(fields)
    return changed


def _called(node: ast.AST) -> str:
    function = getattr(node, "func", None)
    return getattr(function, "attr", getattr(function, "id", ""))


def _plus(node: ast.expr, step: int) -> ast.expr:
    """The expression with 1 added or taken away, as a person would write it."""
    match node:
        case ast.Constant(int(value)):
            return ast.Constant(value + step)
        case ast.BinOp(left, ast.Add() | ast.Sub() as op, ast.Constant(1)) if isinstance(
            op, ast.Add
        ) == (step < 0):
            return left
    return ast.BinOp(node, ast.Add() if step > 0 else ast.Sub(), ast.Constant(1))


def _brackets(node: ast.AST) -> Iterator[Change]:
    # A large whole power cannot be interrupted, so no edit may make one.
    if isinstance(node, ast.BinOp) and isinstance(left := node.left, ast.BinOp):
        tame = isinstance(node.op, ast.Div) or isinstance(node.right, ast.Constant)
        powers = isinstance(left.op, ast.Pow) and not tame or isinstance(node.op, ast.Pow)
        if (type(left.op), type(node.op)) not in _SAME_EITHER_WAY and not powers:
            yield "missing_brackets", _ORDER, _but(left, right=_but(node, left=left.right))
    if isinstance(node, ast.BinOp) and isinstance(right := node.right, ast.BinOp):
        powers = isinstance(right.op, ast.Pow) and getattr(right.right, "value", 3) not in (0.5, 2)
        powers |= isinstance(node.op, ast.Pow)
        if (type(node.op), type(right.op)) not in _SAME_EITHER_WAY and not powers:
            yield "missing_brackets", _ORDER, _but(right, left=_but(node, right=right.left))
    if isinstance(node, ast.UnaryOp) and isinstance(node.operand, ast.BinOp):
        yield (
            "missing_brackets",
            _ORDER,
            _but(node.operand, left=_but(node, operand=node.operand.left)),
        )


def _call_brackets(node: ast.AST) -> Iterator[Change]:
    why = "a bracket is in the wrong place, so a function is applied to too much or too little."
    for side in ("left", "right") if isinstance(node, ast.BinOp) else ():
        match call := getattr(node, side):
            case ast.Call(ast.Attribute(value, "astype" | "sum" | "mean") as method) if (
                ast.unparse(value) != "np"
            ):
                whole = _but(method, value=_but(node, **{side: value}))
                yield "misplaced_bracket", why, _but(call, func=whole)
            case ast.Call(_, [only]):
                yield "misplaced_bracket", why, _but(call, args=[_but(node, **{side: only})])
    match node:
        # What `rng.random` takes is a count, and no part of a formula.
        case ast.Call(_, [ast.BinOp() as inner]) if _called(node) != "random":
            for side in "left", "right":
                part = _but(node, args=[getattr(inner, side)])
                yield "misplaced_bracket", why, _but(inner, **{side: part})


def _arguments(node: ast.AST) -> Iterator[Change]:
    if not isinstance(node, ast.Call) or _called(node) in ("pow", "print"):
        return
    args, named = node.args, [keyword.arg for keyword in node.keywords]
    for i in range(len(args) - 1):
        swapped = [*args[:i], args[i + 1], args[i], *args[i + 2 :]]
        yield (
            "arguments_swapped",
            "two arguments are the wrong way round.",
            _but(node, args=swapped),
        )
    if len(args) > 1:
        why = "two values should be one argument, in brackets of their own."
        yield "shape_needs_brackets", why, _but(node, args=[ast.Tuple(args, ast.Load())])
    for name in _KEYWORDS if args and isinstance(node.func, ast.Attribute) else ():
        if name not in named and ast.unparse(node.func).startswith(("rng.", "stats.")):
            why = "an argument without its name is taken for another parameter."
            keywords = [ast.keyword(name, args[-1]), *node.keywords]
            yield "argument_needs_name", why, _but(node, args=args[:-1], keywords=keywords)


def _arrays(node: ast.AST) -> Iterator[Change]:
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        others = [keyword for keyword in node.keywords if keyword.arg != "axis"]
        why = (
            "the table is taken along the wrong axis. `axis=0` works down each column, `axis=1` "
            "along each row, and with no axis most functions take the whole table."
        )
        for axis in (0, 1) if _called(node) in _TAKE_AN_AXIS else ():
            keywords = [*others, ast.keyword("axis", ast.Constant(axis))]
            yield "wrong_axis", why, _but(node, keywords=keywords)
        if _called(node) in _MAY_BE_WHOLE:
            why = "the array is made of whole numbers, so a fraction that is put in it is cut off."
            keywords = [*node.keywords, ast.keyword("dtype", ast.Name("float", ast.Load()))]
            yield "whole_number_array", why, _but(node, keywords=keywords)
        if _called(node) == "reshape":
            why = "`reshape` keeps the entries in order, and does not turn rows into columns."
            yield "reshape_for_transpose", why, ast.Attribute(node.func.value, "T", ast.Load())
        if _called(node) in ("histogram", "quad", "where", "nonzero"):
            why = f"`{_called(node)}` returns a tuple, of which you need only the first part."
            yield "tuple_for_part", why, ast.Subscript(node, ast.Constant(0), ast.Load())
    if isinstance(node, ast.Subscript) and _called(node.value) in ("where", "nonzero"):
        why = "you get an array of all the positions that match, and you need only the first."
        yield "tuple_for_part", why, ast.Subscript(node, ast.Constant(0), ast.Load())
    if isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Tuple):
        why = "one index picks rows of a table. Columns come after a comma."
        yield "wrong_axis", why, _but(node, slice=ast.Tuple([ast.Slice(), node.slice], ast.Load()))
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
        why = "`*` multiplies arrays entry by entry. The matrix product is `@`."
        yield "star_for_matrix_product", why, _but(node, op=ast.MatMult())


def _lookalikes(node: ast.AST) -> Iterator[Change]:
    name = _called(node)
    for other in next((group for group in _LOOKALIKES if name in group), ()):
        if other != name and isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            why = f"`{name}` is easily mixed up with `{other}`. Look up what each one gives."
            yield "wrong_function", why, _but(node, func=_but(node.func, attr=other))


def _conditions(node: ast.AST) -> Iterator[Change]:
    match node:
        case ast.BoolOp(op, [first, ast.Compare() as test]) if not isinstance(first, ast.Compare):
            why = "`and` and `or` join whole conditions, so each side needs its own comparison."
            yield "half_a_condition", why, ast.BoolOp(op, [_but(test, left=first), test])
        case ast.BoolOp(op):
            other = ast.Or() if isinstance(op, ast.And) else ast.And()
            yield "and_for_or", "`and` and `or` are mixed up.", _but(node, op=other)
        case ast.Compare(_, [op]) if turned := _TURNED.get(type(op)):
            why = "the comparison is the wrong way round."
            yield "comparison_reversed", why, _but(node, ops=[turned[0]()])
            why = "the comparison goes wrong when its two sides are equal."
            yield "off_by_one", why, _but(node, ops=[turned[1]()])


def _counting(node: ast.AST) -> Iterator[Change]:
    if isinstance(node, ast.Call) and _called(node) in ("range", "arange") and node.args:
        why = "the range is out by one. It includes its start, and stops before its end."
        ends = node.args if len(node.args) > 1 else [ast.Constant(0), *node.args]
        for steps in (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1):
            moved = [_plus(end, step) if step else end for end, step in zip(ends, steps)]
            yield "off_by_one", why, _but(node, args=[*moved, *ends[2:]])
        if len(node.args) == 2:
            why = "a range counts upwards unless it has a step, so this one is empty."
            yield "range_needs_step", why, _but(node, args=[*ends, ast.Constant(-1)])
    if isinstance(node, ast.Subscript) and not isinstance(node.slice, (ast.Tuple, ast.Slice)):
        why = "the index is out by one. Positions start at 0."
        for step in 1, -1:
            yield "off_by_one", why, _but(node, slice=_plus(node.slice, step))


def _division(node: ast.AST) -> Iterator[Change]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.FloorDiv):
        why = "`//` divides and then rounds down to a whole number. Ordinary division is `/`."
        yield "floor_division", why, _but(node, op=ast.Div())


def _lognormal(node: ast.AST) -> Iterator[Change]:
    match node:
        case ast.Call(name, _, [*others, ast.keyword("loc", mu)]) if "lognorm" in ast.unparse(name):
            why = "`loc` shifts the values. The mean of the logarithm goes in `scale`, as exp(mu)."
            scale = ast.keyword("scale", ast.Call(ast.Name("np.exp", ast.Load()), [mu], []))
            yield "scipy_parameters", why, _but(node, keywords=[*others, scale])


def _sharing(node: ast.AST) -> Iterator[Change]:
    match node:
        case ast.Call(ast.Attribute(_, "append"), [ast.Name() as name]):
            why = "the list gets the array itself, and that array is changed afterwards."
            copied = ast.Call(ast.Attribute(name, "copy", ast.Load()), [], [])
            yield "array_not_copied", why, _but(node, args=[copied])


def _statements(block: list[ast.stmt]) -> Iterator[tuple[Edit, list[ast.stmt]]]:
    for i, node in enumerate(block):
        after = block[i + 1 : i + 2]
        for name, why, how, at, new in _of_one(node):
            yield Edit(name, why, how, at.lineno), [*block[:i], *new, *block[i + 1 :]]
        for name, why, how, at, new in _of_two(node, after[0]) if after else ():
            yield Edit(name, why, how, at.lineno), [*block[:i], *new, *block[i + 2 :]]


_Rewrite = tuple[str, str, str, ast.stmt, list[ast.stmt]]


def _of_one(node: ast.stmt) -> Iterator[_Rewrite]:
    match node:
        case ast.Assign([_, _, *_] as targets, value):
            why, apart = "both names stand for one and the same list.", "if each gets its own"
            yield "one_list_twice", why, apart, node, [ast.Assign([t], value) for t in targets]
        case ast.Assign([ast.Name() as target], value):
            why = "`=` replaces the old value, and so does `=+`. To add to it, write `+=`."
            added = ast.AugAssign(target, ast.Add(), value)
            yield "replaces_for_adds", why, "with `+=` there", node, [added]
        case ast.AugAssign(ast.Name() as target, ast.Add(), value):
            why = "`+=` adds to the old value, which should be replaced."
            yield "adds_for_replaces", why, "with `=` there", node, [ast.Assign([target], value)]
        case ast.For(_, ast.Name() as over):
            why = "the loop runs over a list that it changes, so it skips entries."
            copied = _but(node, iter=ast.Call(ast.Name("list", ast.Load()), [over], []))
            yield "changed_while_looping", why, "if it runs over a copy", node, [copied]
        case ast.If(_, body) if not isinstance(body[-1], (ast.Break, ast.Return)):
            why = "the search goes on after it has found what it was looking for."
            stopping = _but(node, body=[*body, ast.Break()])
            yield "missing_break", why, "with `break` after that line", body[-1], [stopping]
    if isinstance(node, (ast.For, ast.While)):
        why = "the variable starts afresh in every pass of the loop, so only the last pass counts."
        for line in node.body:
            if isinstance(line, ast.Assign):
                shorter = _but(node, body=[other for other in node.body if other is not line])
                yield "reset_in_loop", why, "if that line is before the loop", line, [line, shorter]
    if isinstance(node, (ast.For, ast.While, ast.If)):
        part = "orelse" if node.orelse else "body"
        *rest, last = getattr(node, part)
        if rest:
            why = "the line is inside the loop or the `if` above it, and should come after it."
            how = "if that line is indented one step less"
            yield "wrong_indentation", why, how, last, [_but(node, **{part: rest}), last]


def _of_two(node: ast.stmt, after: ast.stmt) -> Iterator[_Rewrite]:
    if isinstance(node, ast.If) and isinstance(after, ast.If) and not node.orelse:
        why = "a second `if` is tested even when the first was true, and its `else` can undo that."
        yield "if_for_elif", why, "with `elif` there", after, [_but(node, orelse=[after])]
    if isinstance(node, (ast.For, ast.While, ast.If)) and not isinstance(after, ast.Return):
        why = "the line comes after the loop or the `if` above it, and should be inside it."
        longer = _but(node, body=[*node.body, after])
        yield "wrong_indentation", why, "if that line is indented one step more", after, [longer]
    if isinstance(node, ast.Assign) and isinstance(after, (ast.For, ast.While)):
        why = "the value is set once, before the loop, and every pass needs a new one."
        inside = _but(after, body=[node, *after.body])
        yield "set_outside_loop", why, "if that line is moved into the loop", node, [inside]
    if isinstance(node, (ast.Assign, ast.AugAssign, ast.Expr)) and not isinstance(
        after, (ast.Return, ast.For, ast.While)
    ):
        why, how = "two steps come in the wrong order.", "if that line comes after the next step"
        yield "steps_out_of_order", why, how, node, [after, node]


_RULES: tuple[Callable[[ast.AST], Iterator[Change]], ...] = (
    *(_division, _brackets, _call_brackets, _lookalikes, _arguments),
    *(_arrays, _conditions, _counting, _lognormal, _sharing),
)


def each_edit(tree: ast.AST) -> Iterator[Edit]:
    """Edits `tree` in place. Each edit is undone before the next is made."""
    for parent in list(ast.walk(tree)):
        for field, old in list(ast.iter_fields(parent)):
            for edit, new in _of_field(old):
                setattr(parent, field, new)
                if not any(map(_does_nothing, ast.walk(tree))):
                    yield edit
                setattr(parent, field, old)


def _does_nothing(node: ast.AST) -> bool:
    """An edit that only switches a line off may pass, but it has not found that line's mistake."""
    return isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == ast.unparse(node.value)


def _of_field(old: Any) -> Iterator[tuple[Edit, Any]]:
    if isinstance(old, list) and old and isinstance(old[0], ast.stmt):
        yield from _statements(old)
    elif isinstance(old, list):
        for i, item in enumerate(old):
            yield from ((edit, [*old[:i], new, *old[i + 1 :]]) for edit, new in _of_field(item))
    elif isinstance(old, ast.expr):
        for name, why, new in (change for rule in _RULES for change in rule(old)):
            before, after = (ast.unparse(code).replace("`", "'") for code in (old, new))
            yield Edit(name, why, f"with `{after}` in place of `{before}`", old.lineno), new
