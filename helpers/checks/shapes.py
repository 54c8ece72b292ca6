"""Turns whatever a function returned into arrays of floats, or says why it cannot."""

from collections.abc import Iterator, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np

from helpers.checks.observation import MAX_VALUES
from helpers.checks.runs import Returned

_NUMBERS = (float, int, np.floating, np.integer, np.bool_)
_MOST_YIELDED = 500_000
_WANTED = ("a single number", "a one-dimensional array or list", "a two-dimensional array")


class WrongShape(Exception):
    """The message completes the sentence "Your function ..."."""


class Collector:
    """Gathers the results of one case's calls."""

    def __init__(self, returns: Mapping[str, int], room: int = MAX_VALUES) -> None:
        self.returns = list(returns.items())
        self.room = room
        self.columns: list[list[Any]] = [[] for _ in returns]

    def add(self, result: Any) -> None:
        if result is None:
            raise WrongShape(
                "returned None. Does every path through it end in `return`? Note that `x.sort()` "
                "and `x.append(...)` give None."
            )
        parts = (result,) if len(self.returns) == 1 else self._unpack(result)
        for column, part, (name, dimensions) in zip(self.columns, parts, self.returns):
            if dimensions == 0 and isinstance(part, _NUMBERS):
                column.append(part)
            else:
                column.append(self._array(part, name, dimensions))

    def parts(self) -> tuple[Returned, ...]:
        parts = []
        for column, (_, dimensions) in zip(self.columns, self.returns):
            if dimensions == 0:
                shapes = np.empty((len(column), 0), dtype=np.int64)
                parts.append(Returned(np.array(column, dtype=float), shapes))
            else:
                parts.append(Returned.of(column))
        return tuple(parts)

    def _unpack(self, result: Any) -> tuple[Any, ...]:
        wanted = len(self.returns)
        if type(result) is tuple and len(result) == wanted:
            return result
        if not isinstance(result, (str, bytes, Mapping, Set)) and np.iterable(result):
            parts = tuple(islice(result, wanted + 1))
            if len(parts) == wanted:
                return parts
        names = ", ".join(name for name, _ in self.returns)
        raise WrongShape(f"returned {_kind(result)}; it should return {wanted} things: ({names}).")

    def _array(self, part: Any, name: str, dimensions: int) -> np.ndarray:
        if isinstance(part, Iterator):
            part = list(islice(part, _MOST_YIELDED + 1))
            if len(part) > _MOST_YIELDED:
                raise WrongShape(
                    f"yielded over {_MOST_YIELDED:,} numbers in one call, far too many."
                )
        array = _floats(part)
        if array is not None and dimensions == 0 and array.size == 1:
            array = array.reshape(())
        if array is None or array.ndim != dimensions:
            seen = _kind(part) if array is not None else f"{_kind(part)}, not readable as numbers"
            raise WrongShape(f"returned {seen}; {name} should be {_WANTED[dimensions]}.")
        self.room -= array.size
        if self.room < 0:
            raise WrongShape(f"returned over {MAX_VALUES:,} numbers in all, far too many.")
        return array


def _floats(part: Any) -> np.ndarray | None:
    if isinstance(part, (Mapping, Set)):
        return None
    try:
        array = np.asarray(part)
        if array.dtype.kind == "O" and any(x is None or isinstance(x, str) for x in array.flat):
            return None
        return array.astype(float) if array.dtype.kind in "biufO" else None
    except (TypeError, ValueError, OverflowError):
        return None


def _kind(value: Any) -> str:
    if isinstance(value, _NUMBERS):
        return "a single number"
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    if isinstance(value, (list, tuple)):
        nested = len(value) > 0 and np.iterable(value[0]) and not isinstance(value[0], str)
        return f"a {type(value).__name__} of {len(value)} {'sequences' if nested else 'items'}"
    return "None" if value is None else f"a value of type {type(value).__name__}"
