"""Small pieces that many exercises share: drawn arguments, and claims about a result's size."""

import numpy as np

from helpers.checks.run.output import Returned
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.findings import EVERYTHING, Demo


def between(rng: np.random.Generator, low: float, high: float, decimals: int = 2) -> float:
    """A parameter drawn by the seed, short enough to quote in a message.

    Where the range allows, its last decimal is not 0, so that no seed is kind to an answer that
    rounds it.
    """
    value, step = round(float(rng.uniform(low, high)), decimals), 10.0**-decimals
    if decimals > 0 and value == round(value, decimals - 1):
        nudged = (round(value + way * step, decimals) for way in (1, -1))
        return next((other for other in nudged if low <= other <= high), value)
    return value


def whole(rng: np.random.Generator, low: int, high: int) -> int:
    """A whole-number parameter from `low` to `high` inclusive."""
    return int(rng.integers(low, high + 1))


def has_length(results: Returned, length: int, what: str = "values") -> Holds:
    wrong = results.sizes[results.sizes != length]
    text = "your list of {1} has length {0}; it should have length {2}."
    demo = Demo(results.sizes, "np.unique(seen)", f"every length should be {length}")
    return Holds(EVERYTHING, len(wrong) == 0, lambda: text.format(wrong[0], what, length), demo)


def has_shape(results: Returned, rows: int, columns: int) -> Holds:
    wrong = results.shapes[np.any(results.shapes != (rows, columns), axis=1)].tolist()
    text = "your result has shape {}; it should have shape {}."
    return Holds(EVERYTHING, not wrong, lambda: text.format(tuple(wrong[0]), (rows, columns)))
