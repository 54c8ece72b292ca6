"""Makes mutants of a function: copies of its code with one small, mechanical change."""

import ast
import copy
from collections.abc import Iterator
from typing import Any

_OPERATORS: dict[type, tuple[type, ...]] = {
    ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,),
    ast.Mult: (ast.Div, ast.Add),
    ast.Div: (ast.Mult, ast.FloorDiv),
    ast.Pow: (ast.Mult,),
    ast.Mod: (ast.FloorDiv,),
    ast.BitAnd: (ast.BitOr,),
    ast.Lt: (ast.LtE, ast.Gt),
    ast.LtE: (ast.Lt, ast.GtE),
    ast.Gt: (ast.GtE, ast.Lt),
    ast.GtE: (ast.Gt, ast.LtE),
    ast.Eq: (ast.NotEq,),
}
#: Swapping the sides of these changes nothing, or may make a power too large to be interrupted.
_NOT_SWAPPED = (ast.Add, ast.Mult, ast.BitAnd, ast.Pow)
_PAIRS = [("min", "max"), ("argmin", "argmax"), ("minimum", "maximum"), ("floor", "ceil")]
_OPPOSITES = {**dict(_PAIRS), **{b: a for a, b in _PAIRS}, "log": "log2", "sum": "mean"}


def _variants(node: Any) -> Iterator[ast.AST]:
    """What one node may be changed into."""

    def changed(**fields: Any) -> ast.AST:
        other = copy.copy(node)
        vars(other).update(fields)
        return other

    if isinstance(node, (ast.BinOp, ast.AugAssign)):
        yield from (changed(op=op()) for op in _OPERATORS.get(type(node.op), ()))
    if isinstance(node, ast.BinOp) and not isinstance(node.op, _NOT_SWAPPED):
        yield changed(left=node.right, right=node.left)
    if isinstance(node, ast.Compare):
        yield from (changed(ops=[op()]) for op in _OPERATORS.get(type(node.ops[0]), ()))
    if isinstance(node, ast.UnaryOp):
        yield node.operand
    if isinstance(node, ast.Constant) and isinstance(node.value, bool):
        yield changed(value=not node.value)
    elif isinstance(node, ast.Constant) and isinstance(node.value, (int, float)):
        nearby = [node.value * 1.1] if node.value % 1 else []
        yield from (changed(value=value) for value in (node.value + 1, node.value - 1, *nearby))
    if isinstance(node, ast.Call):
        for i in range(len(node.args) - 1):
            args = list(node.args)
            args[i : i + 2] = args[i + 1], args[i]
            yield changed(args=args)
        if len(node.args) == 1 and not isinstance(node.args[0], ast.Starred):
            yield node.args[0]
    if isinstance(node, ast.Name) and node.id in _OPPOSITES:
        yield changed(id=_OPPOSITES[node.id])
    if isinstance(node, ast.Attribute) and node.attr in _OPPOSITES:
        yield changed(attr=_OPPOSITES[node.attr])


def mutants(source: str) -> dict[str, str]:
    """The code of each mutant, by the line that it changes."""
    tree = ast.parse(source)
    original, found = ast.unparse(tree), {}
    for parent in list(ast.walk(tree)):
        for field, value in ast.iter_fields(parent):
            children = value if isinstance(value, list) else [value]
            for index, child in enumerate(children):
                for variant in _variants(child):
                    swapped = [*children[:index], variant, *children[index + 1 :]]
                    setattr(parent, field, swapped if isinstance(value, list) else variant)
                    code = ast.unparse(tree)
                    setattr(parent, field, value)
                    lines = zip(code.splitlines(), original.splitlines())
                    for label in (new.strip() for new, old in lines if new != old):
                        found[label] = code
    return found
