"""Makes a case that is like an author's cases, for the grader to try as well."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from helpers.exercises.authoring.declaration import Arguments


def nearby(cases: Sequence[Arguments], rng: np.random.Generator) -> Arguments:
    """A case that is like the given ones, and if possible is not among them.

    It lies between two of them if it can, as that is the most likely to be valid: probabilities
    still add up to 1, and a queue stays stable. Otherwise its real numbers are made a little less.
    """
    weight = round(rng.uniform(0.3, 0.7), 2)
    order = rng.permutation(len(cases))
    for first, second in zip(order, np.roll(order, 1)):
        mixed = {k: _between(v, cases[second][k], weight) for k, v in cases[first].items()}
        if repr(mixed) not in map(repr, cases):
            return mixed
    case, factor = cases[order[0]], round(rng.uniform(0.75, 0.9), 2)
    smaller = {name: _smaller(value, factor) for name, value in case.items()}
    larger = {name: value + 1 for name, value in case.items() if type(value) is int and value > 1}
    for changes in smaller, larger:
        if names := [name for name in changes if repr(changes[name]) != repr(case[name])]:
            name = names[rng.integers(len(names))]
            return case | {name: changes[name]}
    return case


def _reals(value: Any) -> np.ndarray | None:
    """The value as an array, if it is a finite float, or a list or array of those."""
    with suppress(ValueError):
        array = np.array(value) if isinstance(value, (float, list, np.ndarray)) else np.array("")
        if array.dtype.kind == "f" and array.size and np.isfinite(array).all():
            return array
    return None


def _like(value: Any, array: np.ndarray) -> Any:
    if isinstance(value, np.ndarray):
        return array
    return array.tolist() if array.ndim else float(f"{array:.12g}")


def _between(first: Any, second: Any, weight: float) -> Any:
    if type(first) is type(second) is int:
        return round(first + weight * (second - first))
    x, y = (_reals(float(v) if type(v) is int else v) for v in (first, second))
    if x is None or y is None or x.shape != y.shape:
        return first
    return _like(first, x + weight * (y - x))


def _smaller(value: Any, factor: float) -> Any:
    if (array := _reals(value)) is None:
        return value
    if array.ndim and np.allclose(array.sum(axis=-1), 1):
        # Probabilities are made more even, and those of 0 are left as they are.
        even = (array > 0) / np.count_nonzero(array > 0, axis=-1, keepdims=True)
        return _like(value, factor * array + (1 - factor) * even)
    return _like(value, factor * array)
