"""Turns whatever a function returned into arrays of floats, or says why it cannot."""

from collections.abc import Iterator, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np

from helpers.checks.run.observation import MAX_VALUES, Cause
from helpers.checks.run.output import Returned

_NUMBERS = (float, int, np.floating, np.integer, np.bool_)
MOST_YIELDED = 500_000
_WANTED = ("a single number", "a one-dimensional array or list", "a two-dimensional array")
_COLUMN = (
    "Your numbers came with an extra dimension, as a column or as a list of one-element arrays, "
    "and the check read them as a plain list. Other code may not: `np.ravel` flattens them."
)

NO_RETURN = Cause("missing_return", "Does every path through your function end in `return`?")


class WrongShape(Exception):
    """The message completes the sentence "Your function ..."."""

    def __init__(self, message: str, cause: Cause | None = None) -> None:
        super().__init__(message)
        self.cause = cause


class Collector:
    """Gathers the results of one case's calls."""

    def __init__(self, returns: Mapping[str, int], room: int = MAX_VALUES) -> None:
        self.returns = list(returns.items())
        self.room = room
        self.columns: list[list[Any]] = [[] for _ in returns]
        self.calls = 0
        self.notes: list[str] = []

    def add(self, result: Any) -> None:
        if result is None:
            raise WrongShape("returned None.", NO_RETURN)
        parts = (result,) if len(self.returns) == 1 else self._unpack(result)
        for column, part, (name, dimensions) in zip(self.columns, parts, self.returns):
            if dimensions == 0 and isinstance(part, _NUMBERS):
                column.append(part)
            else:
                column.append(self._array(part, name, dimensions))
        self.calls += 1

    def parts(self) -> tuple[Returned, ...]:
        parts = []
        for entries, (_, dimensions) in zip(self.columns, self.returns):
            column = entries[: self.calls]  # A call may have been stopped halfway through `add`.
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
        advice = f"Return {wanted} things with a comma between them, in this order: {names}."
        if isinstance(result, list) and len(result) and np.iterable(result[0]):
            advice += " Keep each in a list of its own, and not together in one list."
        raise WrongShape(
            f"returned {kind_of(result)}; it should return {wanted} things.",
            Cause("wrong_number_of_results", advice),
        )

    def _array(self, part: Any, name: str, dimensions: int) -> np.ndarray:
        if isinstance(part, Iterator):
            part = list(islice(part, MOST_YIELDED + 1))
            if len(part) > MOST_YIELDED:
                raise WrongShape(
                    f"yielded over {MOST_YIELDED:,} numbers in one call, far too many."
                )
        array = _floats(part)
        if array is not None and dimensions == 0 and array.size == 1:
            array = array.reshape(())
        if (
            array is not None
            and 0 < dimensions == array.ndim - 1
            and 1 in (array.shape[0], array.shape[-1])
        ):
            array, self.notes = array.squeeze(-1 if array.shape[-1] == 1 else 0), [_COLUMN]
        if array is None and dimensions == 1 and (array := _one_by_one(part)) is not None:
            self.notes = [_COLUMN]
        if array is None or array.ndim != dimensions:
            seen = (
                kind_of(part) if array is not None else f"{kind_of(part)}, not readable as numbers"
            )
            raise WrongShape(
                f"returned {seen}; {name} should be {_WANTED[dimensions]}.",
                why_misshapen(part, array, dimensions),
            )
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


def _one_by_one(part: Any) -> np.ndarray | None:
    """A list that mixes plain numbers with one-element arrays."""
    entries = [_floats(entry) for entry in part] if isinstance(part, (list, tuple)) else [None]
    numbers = [entry.item() for entry in entries if entry is not None and entry.size == 1]
    return np.array(numbers) if len(numbers) == len(entries) else None


def why_misshapen(part: Any, array: np.ndarray | None, dimensions: int) -> Cause | None:
    first = part[0] if isinstance(part, (list, tuple)) and len(part) else part
    if callable(first):
        return Cause(
            "function_not_called",
            "You return a function itself, and not what it gives. Call it with round brackets.",
        )
    if isinstance(first, str):
        return Cause(
            "text_for_number",
            "You return text. Return the numbers themselves, with no quotes or formatting.",
        )
    if array is None and dimensions == 1 and isinstance(first, (list, tuple, np.ndarray)):
        return Cause(
            "extra_dimension",
            "Your result is a list of lists. To add all the entries of one list to another, use "
            "`extend` in place of `append`, or join them with `np.concatenate`.",
        )
    if array is None:
        if isinstance(first, complex) or getattr(part, "dtype", None) == np.complex128:
            return Cause(
                "outside_domain",
                "Your result is complex. A root or a fractional power of a negative number does "
                "that.",
            )
        return None
    if array.ndim == 0:
        return Cause(
            "one_value_only",
            "You return one value where many are wanted. Collect them all in a list or an array, "
            "and return that once the loop is over.",
        )
    if dimensions == 0 and isinstance(part, tuple):
        return Cause(
            "wrong_number_of_results",
            "You return several things. Return only the one that is asked for.",
        )
    if dimensions == 0:
        return Cause(
            "many_values_for_one",
            "You return a whole list or array where one number is wanted. Print the shape after "
            "each step, to see where it should shrink. A sum, a mean or an index may be missing, "
            "or `*` may stand for the matrix product `@`.",
        )
    if array.ndim > dimensions and isinstance(part, tuple):
        return Cause(
            "wrong_number_of_results",
            "You return several things. Return only the one that is asked for.",
        )
    if array.ndim > dimensions:
        return Cause(
            "extra_dimension",
            "Each entry of your result is itself several numbers. Look for a whole array that is "
            "drawn or appended where one number was meant, or for a sum that is missing.",
        )
    return None


def kind_of(value: Any) -> str:
    if isinstance(value, _NUMBERS):
        return "a single number"
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    if isinstance(value, (list, tuple)):
        nested = len(value) > 0 and np.iterable(value[0]) and not isinstance(value[0], str)
        return f"a {type(value).__name__} of {len(value)} {'sequences' if nested else 'items'}"
    return "None" if value is None else f"a value of type {type(value).__name__}"
