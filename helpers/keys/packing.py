"""Writes the arguments of a case, and what is known of its results, as JSON, and reads them back.

A function among them, or an author's own statistic or test, is stored as its source with the values
that it refers to. It is compiled when it is first called. A distribution is stored as data.
"""

import ast
import base64
import copy
import enum
import inspect
import linecache
import re
import sys
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from helpers.checks.exercise import Given, Made
from helpers.checks.stats import distributions
from helpers.checks.stats.continuous import Continuous

#: Every student has these, so a key refers to their functions and classes by name.
_LIBRARIES = {*sys.stdlib_module_names, "numpy", "scipy", "helpers"}


class Unpackable(Exception):
    """The message names a value that a key cannot hold."""


def pack(value: Any, secret: Collection[Any] = ()) -> Any:
    """JSON for the value. It must not lead to any of the `secret` functions."""

    def each(values: Any) -> list[Any]:
        return [pack(member, secret) for member in values]

    if isinstance(value, np.generic):
        return pack(value.item(), secret)
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        raw = base64.b64encode(value.astype(value.dtype.newbyteorder("<")).tobytes()).decode()
        return {"array": [raw, value.dtype.newbyteorder("<").str, value.shape]}
    if isinstance(value, np.ndarray):
        return {"objects": each(value.tolist())}
    if type(value) is list:
        return each(value)
    if type(value) in (tuple, set):
        return {type(value).__name__: each(value)}
    if type(value) is range:
        return {"range": [value.start, value.stop, value.step]}
    if isinstance(value, Fraction):
        return {"Fraction": [value.numerator, value.denominator]}
    if isinstance(value, dict):
        return {"dict": each(map(list, value.items()))}
    if type(value).__name__ == "DataFrame":
        columns = {name: value[name].to_numpy() for name in value.columns}
        return {"DataFrame": each([columns, value.index.tolist()])}
    if type(value).__name__ == "Series":
        return {"Series": each([value.to_numpy(), value.index.tolist()])}
    if isinstance(value, Continuous):
        return {"continuous": each([*value.table(), *value.support()])}
    if hasattr(getattr(value, "dist", None), "xk"):
        return {"discrete": each([value.dist.xk, value.dist.pk])}
    if type(getattr(value, "dist", None)).__module__.startswith("scipy.stats"):
        return {"distribution": each([value.dist.name, value.args, value.kwds])}
    if isinstance(value, Given):
        return {"given": each([value.function, value.label, value.code])}
    if isinstance(value, Made):
        return {"made": each([value.make, value.label])}
    if isinstance(value, partial):
        return {"partial": each([value.func, value.args, value.keywords])}
    if isinstance(value, ModuleType):
        return {"module": value.__name__}
    if any(value is function for function in secret):
        raise Unpackable(f"the function {value.__name__}, which students must not get")
    if imported := _imported(value):
        return {"imported": imported}
    if isinstance(value, FunctionType):
        found = _referred_to(value)
        defaults = pack(value.__defaults__, secret)
        return {"function": [source_of(value), pack(found, [*secret, value]), defaults]}
    kind = type(value)
    if any(kind is other for other in secret):
        raise Unpackable(f"an object of the class {kind.__name__}, which students do not get")
    known = is_own(kind) or kind.__module__.startswith("helpers.")
    if known and hasattr(value, "__dict__") and not isinstance(value, enum.Enum):
        return {"object": [kind.__module__, kind.__name__, pack(vars(value), secret)]}
    raise Unpackable(f"a value of type {kind.__name__}")


def is_own(thing: Any) -> bool:
    """Whether a class, function or module is the notebook's, or is from a file beside it."""
    module = thing if isinstance(thing, ModuleType) else inspect.getmodule(thing)
    file = Path(getattr(module, "__file__", None) or "/")
    beside = file.is_relative_to(Path.cwd()) and "site-packages" not in file.parts
    return getattr(module, "__name__", "") == "__main__" or beside


def argument(packed: Any) -> Any:
    """An argument of a case. An object of the author's class is made only where it is used."""
    if (name := re.search(r"\{'object': \['[\w.]+', '(\w+)'", repr(packed))) is None:
        return unpack(packed)
    fields = dict(packed["object"][2]["dict"]) if "object" in packed else {}
    listed = ", ".join(f"{k}={v}" for k, v in fields.items() if isinstance(v, int | float | str))
    return Made(partial(unpack, packed), f"{name[1]}({listed or '...'})")


def _object(module: str, name: str, fields: dict[str, Any]) -> Any:
    made = object.__new__(getattr(import_module(module), name))
    vars(made).update(fields)
    return made


def _imported(value: Any) -> list[str]:
    """The module and name of a function or class of the libraries that every student has."""
    name = getattr(value, "__name__", "")
    for module in ("numpy", "scipy.special", getattr(value, "__module__", None) or ""):
        known = module.partition(".")[0] in _LIBRARIES
        if known and getattr(import_module(module), name, None) is value:
            return [module, name]
    return []


def _referred_to(function: FunctionType) -> dict[str, Any]:
    def names(code: CodeType) -> set[str]:
        inner = (names(part) for part in code.co_consts if isinstance(part, CodeType))
        return set(code.co_names).union(*inner)

    words = {node.id for node in ast.walk(_definition(function)) if isinstance(node, ast.Name)}
    home = function.__globals__
    found = {name: home[name] for name in sorted(names(function.__code__) & words & home.keys())}
    found |= inspect.getclosurevars(function).nonlocals
    return {name: value for name, value in found.items() if value is not function}


def source_of(function: FunctionType) -> str:
    """The function's code, without its decorators, annotations and default values."""
    node = _definition(function)
    node.args.defaults = []
    for argument in ast.walk(node.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    if isinstance(node, ast.FunctionDef):
        node.decorator_list, node.returns = [], None
    return ast.unparse(node)


def _definition(function: FunctionType) -> ast.FunctionDef | ast.Lambda:
    """The smallest definition in the function's file that holds all of its instructions."""
    code = function.__code__
    places = [
        ((line, column), (last, end))
        for line, last, column, end in code.co_positions()
        if line and last and column is not None and end
    ]
    try:
        nodes = _functions_in("".join(linecache.getlines(code.co_filename, function.__globals__)))
    except SyntaxError:
        nodes = []
    found = [
        node
        for node in nodes
        if getattr(node, "name", "<lambda>") == code.co_name
        and all((node.lineno, node.col_offset) <= start for start, _ in places)
        and all(end <= (node.end_lineno or 0, node.end_col_offset or 0) for _, end in places)
    ]
    if not found:
        raise Unpackable(f"the function {code.co_name}, whose source cannot be found")
    return copy.deepcopy(found[-1])


@cache
def _functions_in(source: str) -> list[ast.FunctionDef | ast.Lambda]:
    nodes = ast.walk(ast.parse(source))
    return [node for node in nodes if isinstance(node, (ast.FunctionDef, ast.Lambda))]


def compiled(source: str, names: dict[str, Any], defaults: Any = None) -> FunctionType:
    """The function that `source_of` gave, with `names` as its global variables."""
    node = ast.parse(source).body[0]
    name = getattr(node, "name", "function")
    exec(source if isinstance(node, ast.FunctionDef) else f"{name} = {source}", names)
    names[name].__defaults__ = defaults
    return names[name]


def unpack(packed: Any) -> Any:
    if isinstance(packed, list):
        return [unpack(member) for member in packed]
    if not isinstance(packed, dict):
        return packed
    ((kind, content),) = packed.items()
    if kind == "function":
        return _function(*content)
    return _READERS[kind](unpack(content))


def _function(source: str, names: Any, defaults: Any) -> Given:
    @cache
    def function() -> FunctionType:
        return compiled(source, unpack(names), unpack(defaults))

    short = source.startswith("lambda") and len(source) < 60
    named = re.match(r"def (\w+)", source)
    label = source if short else named[1] if named else "a function"
    standalone = short and not defaults and all(name == "np" for name, _ in names["dict"])
    return Given(lambda *args, **words: function()(*args, **words), label, code=label * standalone)


def _distribution(name: str, args: Any, named: Any) -> Any:
    return getattr(import_module("scipy.stats"), name)(*args, **named)


_READERS: dict[str, Callable[[Any], Any]] = {
    "array": lambda x: np.frombuffer(base64.b64decode(x[0]), x[1]).reshape(x[2]).copy(),
    "objects": np.array,
    "tuple": tuple,
    "set": set,
    "dict": dict,
    "range": lambda x: range(*x),
    "Fraction": lambda x: Fraction(*x),
    "DataFrame": lambda x: import_module("pandas").DataFrame(*x),
    "Series": lambda x: import_module("pandas").Series(*x),
    "distribution": lambda x: _distribution(*x),
    "continuous": lambda x: Continuous.from_table(*x),
    "discrete": lambda x: distributions.table(*x),
    "given": lambda x: Given(getattr(x[0], "function", x[0]), x[1], code=x[2]),
    "made": lambda x: Made(*x),
    "partial": lambda x: partial(x[0], *x[1], **x[2]),
    "object": lambda x: _object(*x),
    "module": import_module,
    "imported": lambda x: getattr(import_module(x[0]), x[1]),
}
