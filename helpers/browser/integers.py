"""Gives notebooks NumPy's 64-bit integers on a 32-bit platform.

There, NumPy's default integer overflows in silence at 2**31, so `hits * (n - hits)` goes wrong. One
rule prevents that. When a notebook calls any NumPy function or operator, and the result has the
default type, the calculation is repeated with 64-bit arguments. Libraries still get the default
integers that their compiled parts expect.
"""

import inspect
import operator
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import FrameType
from typing import Any

import numpy as np

from helpers.browser.frames import is_courses, is_students
from helpers.browser.patching import Function, wrap

#: The default integer is C's `long`. C's `int` has the same width, but is a different type.
_NARROW, _INT32 = np.dtype(np.intp), np.dtype(np.intc)
_AS_ON_A_DESKTOP = {int: np.int64, "int": np.int64, "int32": np.intc, "i4": np.intc}
#: These calculate nothing, so it is enough to widen their results.
_CONVERSIONS = "array", "asarray"
#: On a desktop these give 64 bits even for an array of `np.int32`.
_TOTALS = "sum", "prod", "cumsum", "cumprod"
_METHODS = {
    np.ndarray: "astype sum prod cumsum cumprod dot trace "
    "argmax argmin argsort argpartition searchsorted nonzero",
    np.ufunc: "reduce accumulate reduceat outer",
}
#: Arrays pass their operators on to a ufunc, but single numbers do their own arithmetic.
_OPERATORS = "add", "sub", "mul", "pow", "lshift"
#: What refuses 64-bit indices, with their position and name. `np.repeat` calls the method.
_REFUSERS: list[tuple[Any, str, int, str]] = [
    (np.ndarray, "repeat", 1, "repeats"),
    (np.ndarray, "choose", 0, "self"),
    (np.ndarray, "put", 1, "indices"),
    (np.ndarray, "searchsorted", 3, "sorter"),
    (np.ufunc, "reduceat", 2, "indices"),
]


def widen() -> None:
    for owner, name, position, keyword in _REFUSERS:
        wrap(owner, name, partial(_accepting, position=position, keyword=keyword))
    for owner in np, np.linalg:
        for name in _functions_of(owner):
            wrap(owner, name, partial(_widening, repeatable=name not in _CONVERSIONS))
    for owner, names in _METHODS.items():
        for name in names.split():
            wrap(owner, name, _widening)
    for owner in np.random, np.random.RandomState:
        for name in _functions_of(owner):
            wrap(owner, name, partial(_widening, repeatable=False))
    wrap(np.ufunc, "__call__", _widening_ufuncs)
    for name in _OPERATORS:
        wrap(np.intp, f"__{name}__", _widening_self)
        wrap(np.intp, f"__r{name}__", _widening_self)
    del np.int32
    wrap(np, "__getattr__", _with_int32)


def _functions_of(owner: Any) -> list[str]:
    public = {name: value for name, value in vars(owner).items() if not name.startswith("_")}
    return [name for name, value in public.items() if inspect.isroutine(value)]


def _wants_wide(caller: FrameType) -> bool:
    code = caller.f_code
    return is_students(code) or (is_courses(code) and caller.f_globals is not globals())


def _with_int32(look_up: Function) -> Function:
    """A notebook's `np.int32` is C's `int`, which is not widened and overflows as on a desktop."""

    def call(name: str) -> Any:
        if name != "int32":
            return look_up(name)
        return np.intc if _wants_wide(sys._getframe(1)) else np.intp

    return call


def _widening(function: Function, repeatable: bool = True) -> Function:
    """A function that is not `repeatable`, such as a random one, only has its result widened."""

    is_total = function.__name__ in _TOTALS

    def call(*args: Any, **kwargs: Any) -> Any:
        if "dtype" in kwargs:
            kwargs["dtype"] = _desktop_type(kwargs["dtype"])
        elif len(args) > 1:
            args = (*args[:-1], _desktop_type(args[-1]))
        result = function(*args, **kwargs)
        dtype = getattr(result, "dtype", None)
        is_narrow = dtype is _NARROW or (dtype is _INT32 and is_total and "dtype" not in kwargs)
        if not (is_narrow or type(result) is tuple) or not _wants_wide(sys._getframe(1)):
            return result
        if type(result) is tuple:
            return tuple(map(_wide, result))
        given = (*args, *kwargs.values())
        # Compiled code asks for the default type by name, and `out` must stay the same array.
        if any(value is np.intp or value is _NARROW or value is result for value in given):
            return result
        if repeatable and not any(map(_may_change, given)):
            wide = tuple(map(_wide_argument, args))
            if not all(map(operator.is_, wide, args)):
                with suppress(TypeError):  # such as a tuple of axes, which may not be an array
                    result = function(*wide, **kwargs)
        return _wide(result)

    return call


def _widening_ufuncs(apply: Function) -> Function:
    """Every operation on an array comes through here, so the usual path is kept short."""

    def call(ufunc: np.ufunc, /, *args: Any, **kwargs: Any) -> Any:
        if len(args) > ufunc.nin or "out" in kwargs:
            if not kwargs and _is_narrow(args[-1]) and _wants_wide(sys._getframe(1)):
                _require_fit(apply(ufunc, *_wide_operands(args[: ufunc.nin])))
            return apply(ufunc, *args, **kwargs)
        try:
            result = apply(ufunc, *args, **kwargs)
        except OverflowError:  # a Python integer may have been too large for the default type
            if not _wants_wide(sys._getframe(1)) or any(map(_has_chosen_width, args)):
                raise
        else:
            dtype = getattr(result, "dtype", None)
            # Some ufuncs, such as the power, give C's `int` for operands of the default type.
            is_narrow = dtype is _NARROW or (
                dtype is _INT32 and not any(map(_has_chosen_width, args))
            )
            if not is_narrow or not _wants_wide(sys._getframe(1)):
                return result
        if "dtype" in kwargs:
            kwargs["dtype"] = _desktop_type(kwargs["dtype"])
        return apply(ufunc, *_wide_operands(args), **kwargs)

    return call


def _widening_self(operate: Function) -> Function:
    def call(self: Any, *others: Any) -> Any:
        if _wants_wide(sys._getframe(1)):
            return getattr(np.int64(self), operate.__name__)(*others)
        return operate(self, *others)

    return call


def _require_fit(values: Any) -> None:
    """An array that a library made cannot be widened in place."""
    if getattr(values, "dtype", None) == np.int64 and _as_indices(values) is values:
        raise OverflowError(
            "In a browser this array has 32-bit integers, and the result does not fit in them. "
            "Write `x = x * y` in place of `x *= y`, or convert it first with `x = x.astype(int)`."
        )


def _accepting(function: Function, position: int, keyword: str) -> Function:
    def call(*args: Any, **kwargs: Any) -> Any:
        if position < len(args):
            args = (*args[:position], _as_indices(args[position]), *args[position + 1 :])
        elif keyword in kwargs:
            kwargs[keyword] = _as_indices(kwargs[keyword])
        return function(*args, **kwargs)

    return call


def _as_indices(values: Any) -> Any:
    """Anything that does not fit is left for NumPy to refuse."""
    if getattr(values, "dtype", None) != np.int64:
        return values
    narrow = values.astype(_NARROW)
    return narrow if (narrow == values).all() else values


def _desktop_type(value: Any) -> Any:
    """The type that this argument names on a desktop, if a notebook called the wrapper above."""
    if (value is int or type(value) is str) and _wants_wide(sys._getframe(2)):
        return _AS_ON_A_DESKTOP.get(value, value)
    return value


def _may_change(value: Any) -> bool:
    """Whether an argument could give other values a second time, as a generator would."""
    return isinstance(value, Iterator) or (callable(value) and not isinstance(value, np.ufunc))


def _is_narrow(value: Any) -> bool:
    return getattr(value, "dtype", None) is _NARROW


def _has_chosen_width(value: Any) -> bool:
    return hasattr(value, "dtype") and value.dtype.kind != "b" and not _is_narrow(value)


def _wide(value: Any) -> Any:
    return value.astype(np.int64) if _is_narrow(value) else value


def _wide_argument(value: Any) -> Any:
    """An array or a sequence of integers with 64 bits. Any other value stays as it is."""
    if isinstance(value, (list, tuple, range, np.ndarray, np.integer)):
        with suppress(ValueError):  # a ragged list is no array
            array: Any = value if hasattr(value, "dtype") else np.asarray(value)
            if array.dtype.kind == "i":
                return array.astype(np.int64, copy=False)
    return value


def _wide_operands(operands: tuple[Any, ...]) -> list[Any]:
    return [np.int64(each) if type(each) is int else _wide_argument(each) for each in operands]
