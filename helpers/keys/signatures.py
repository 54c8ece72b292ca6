"""A signature is a short summary of a wrong variant's output, by which its mistake is recognised.

For a result that is not random, it holds a few weighted sums. For a random one, it holds the mean
and the standard deviation, over the calls, of some bounded figures of each result. Signatures
choose the advice and any partial credit, and they never decide whether an answer passes.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import special

from helpers.checks.run.output import Returned
from helpers.keys.forms import SPECIAL

#: A variant is called at least this often in a case, so that its spread can be estimated.
FEWEST_CALLS = 12
#: With fewer calls than this, only averages are close enough to normal to be compared.
_MANY_CALLS = 30
#: With this many, so are the ends and the extremes of a list.
_SEVERAL_CALLS = 8
_MOST_COLUMNS = 4
_ROUNDING = 1e-6

#: Numbers in order, and the call that each came from. With None, each call has one number.
_Column = tuple[np.ndarray, np.ndarray | None]


def _numbers(part: Returned) -> np.ndarray:
    """Labels and infinities become numbers of a moderate size."""
    return np.where(np.abs(part.values) < SPECIAL, part.values, part.values / SPECIAL % 1009)


def of_values(parts: Sequence[Returned]) -> list[list[float]]:
    """For each part: its size, a weighted sum of its values, and that of their sizes."""
    found = []
    for values in map(_numbers, parts):
        weights = 1 + np.sin(np.arange(len(values)) ** 1.5) / 2
        sums = len(values), weights @ values, weights @ np.abs(values)
        found.append([float(f"{total:.9g}") for total in sums])
    return found


def same_values(
    signature: Any, parts: Sequence[Returned], absolute: float, relative: float
) -> bool:
    seen, wanted = np.array(of_values(parts)), np.array(signature)
    slack = max(relative, 2e-7) * wanted[:, 2:] + absolute * wanted[:, :1] + 1e-12
    return bool(np.all(seen[:, 0] == wanted[:, 0]) and np.all(np.abs(seen - wanted) <= slack))


def _columns(parts: Sequence[Returned]) -> Iterator[_Column]:
    """The returned numbers, their counts, and the differences between and along them."""
    own: list[_Column] = []
    for part in parts:
        values, shapes = _numbers(part), part.shapes
        yield from ((lengths.astype(float), None) for lengths in shapes.T)
        narrow = shapes.shape[1] == 2 and np.ptp(shapes[:, 1]) == 0 < shapes[0, 1] <= _MOST_COLUMNS
        width = shapes[0, 1] if narrow else 1
        calls = part.call_index[::width] if shapes.shape[1] else None
        own += [(values[at::width], calls) for at in range(width)]
    yield from own
    for values, calls in own:
        if calls is not None:
            within = np.diff(calls) == 0
            yield np.diff(values)[within], calls[1:][within]
    for (first, calls), (second, others) in pairwise(own):
        if len(first) == len(second) and np.array_equal(np.ravel(calls), np.ravel(others)):  # type: ignore[arg-type]
            yield from ((second - first, calls), (second + first, calls))


def _figures(column: _Column, centre: float, scale: float, calls: int, tried: int) -> np.ndarray:
    """A row for each figure, with its value in each call. Most lie between -1 and 1.

    Which figures are worked out depends on how many calls an answer is `tried` with.
    """
    (values, owners), many, several = column, tried >= _MANY_CALLS, tried >= _SEVERAL_CALLS
    if owners is None and not many:  # a bounded figure could not show a difference in so few calls
        return np.array([(values - centre) / scale])
    u = (values - centre) / (np.abs(values - centre) + scale)
    square = u * u
    rows: list[np.ndarray] = [u, square, square * u, square * square]
    if many:
        rows += [np.abs(values) < _ROUNDING * scale, values < -_ROUNDING * scale]
    if owners is None:
        return np.array(rows)
    rows.append(u * np.roll(u, 1) * (np.diff(owners, prepend=-1) == 0))
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    found = np.zeros((len(rows) + 4 * several, calls))
    if len(u):
        lengths = np.diff(starts, append=len(u))
        each = [np.add.reduceat(row, starts, dtype=float) / lengths for row in rows]
        if several:
            each += [u[starts], u[starts + lengths - 1]]
            each += [np.minimum.reduceat(u, starts), np.maximum.reduceat(u, starts)]
        found[:, owners[starts]] = each
    return found


def of_sample(parts: Sequence[Returned], calls: int) -> list[list[Any]]:
    """For each column: its centre and scale, and its figures' means and standard deviations.

    `calls` is how many calls an answer gets in this case.
    """
    found = []
    for column in _columns(parts):
        values = np.append(column[0], [0.0] * (len(column[0]) == 0))
        distances = np.abs(values - (median := float(np.median(values))))
        spread = np.quantile(distances, 0.75) or distances.max()
        scale = float(f"{max(spread, 1e-4 * abs(median), 1e-6):.2g}")
        centre = round(median, 2 - math.floor(math.log10(scale)))
        figures = _figures(column, centre, scale, parts[0].calls, calls)
        sds = [float(f"{sd:.2g}") * (sd > _ROUNDING) for sd in figures.std(axis=1, ddof=1)]
        errors = np.array(sds) / math.sqrt(parts[0].calls) + _ROUNDING
        digits = 1 - np.floor(np.log10(errors)).astype(int)
        means = [round(float(mean), int(d)) for mean, d in zip(figures.mean(axis=1), digits)]
        found.append([centre, scale, means, list(map(float, sds))])
    return found


def size(signature: Any) -> int:
    """How many figures a sample's signature has."""
    return sum(len(means) for _, _, means, _ in signature)


def p_value(signature: Any, parts: Sequence[Returned]) -> float:
    """The smallest of the approximate p-values for whether each figure has the variant's mean."""
    columns, calls, lowest = list(_columns(parts)), parts[0].calls, 1.0
    reference = max(calls, FEWEST_CALLS)
    if len(columns) != len(signature):
        return 0.0
    for column, (centre, scale, means, sds) in zip(columns, signature):
        figures = _figures(column, centre, scale, calls, calls)
        if len(figures) != len(means):
            return 0.0
        variance = np.square(sds)
        own = figures.var(axis=1, ddof=1) if calls >= _SEVERAL_CALLS else variance
        error = np.sqrt(variance / reference + own / calls) + _ROUNDING
        distance = np.max(np.abs(figures.mean(axis=1) - means) / error)
        lowest = min(lowest, 2 * special.stdtr(reference - 1, -distance))
    return float(lowest)
