"""Tests of whether two sets of counts, in the same ordered bins, come from one distribution.

If they do, then given the total in each bin, the second sample is a simple random sample of all
the values. Every p-value here is a bound for that sampling which holds at any sample size.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

#: Chernoff's bound is tried at these values of its parameter, of either sign.
_GRID = np.geomspace(0.002, 4.0, 48)
_TILTS = np.concatenate([-_GRID, _GRID])


def hypergeometric(seen: np.ndarray, marked: np.ndarray, drawn: int, total: int) -> np.ndarray:
    """Two-sided, for the number `seen` of `marked` items among `drawn` out of `total`.

    The ratio of successive probabilities falls along each tail, so a tail is at most the geometric
    series that begins with its first two terms. Far out, that is within a few percent of it.
    """
    upper = seen * total >= marked * drawn
    k = np.where(upper, seen, drawn - seen).astype(float)
    m = np.where(upper, marked, total - marked).astype(float)
    first = _log_choose(m, k) + _log_choose(total - m, drawn - k) - _log_choose(total, drawn)
    ratio = (m - k) * (drawn - k) / ((k + 1) * (total - m - drawn + k + 1))
    return np.minimum(1.0, 2 * np.exp(first) / np.maximum(1 - ratio, 1e-300))


def _log_choose(n: np.ndarray | int, k: np.ndarray | int) -> np.ndarray:
    return special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)


@dataclass(frozen=True, eq=False)
class Comparison:
    """`worst` marks the bins of the set whose count is furthest off, and `p_counts` tests the sets.

    `exponents` has a row for each kind of score. Each entry is the logarithm of a statistic whose
    expectation is at most 1, so that those of independent samples can be added.
    """

    worst: np.ndarray
    p_counts: float
    exponents: np.ndarray

    @property
    def p(self) -> float:
        return min(1.0, 2 * self.p_counts, 2 * of_scores([self]))


def compare(reference: np.ndarray, counts: np.ndarray, sets: np.ndarray) -> Comparison:
    """`sets` has a row of booleans for each set of bins whose count is to be tested."""
    pooled, drawn = reference + counts, int(counts.sum())
    total = int(pooled.sum())
    # Sets that hold the same values are one test, and which those are depends on the totals alone.
    sets = sets[np.unique(np.packbits(sets[:, pooled > 0], axis=1), axis=0, return_index=True)[1]]
    seen, marked = sets @ counts, sets @ pooled
    tested = max(np.count_nonzero((marked > 0) & (marked < total)), 1)
    p = hypergeometric(seen, marked, drawn, total)
    # Where several p-values are too small for a float, the distance decides which is told.
    spread = np.sqrt(marked * (total - marked) + 1.0)
    worst = np.lexsort((-np.abs(seen * total - marked * drawn) / spread, p))[0]
    return Comparison(sets[worst], min(1.0, tested * p[worst]), _exponents(pooled, counts))


def _exponents(pooled: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Chernoff's bound for sums of scores, which see a small change of location, scale or spread.

    By Hoeffding's comparison, the moment generating function of a sum that is drawn without
    replacement is at most that of one drawn with replacement.
    """
    counts, weights = counts[pooled > 0], pooled[pooled > 0] / pooled.sum()
    ranks = np.cumsum(weights) - weights / 2
    normal = special.ndtri(ranks)
    scores = np.array([normal, normal**2, np.log(ranks), np.log1p(-ranks)])
    scores -= (scores @ weights)[:, None]
    scores /= np.sqrt(np.maximum(scores**2 @ weights, 1e-12))[:, None]
    tilted = _TILTS[:, None] * scores[:, None, :]
    top = tilted.max(axis=2, keepdims=True)
    cumulant = top[..., 0] + np.log(np.exp(tilted - top) @ weights)
    return tilted @ counts - counts.sum() * cumulant


def of_scores(comparisons: Sequence[Comparison]) -> float:
    """One p-value for the sums of scores of independent samples, added up.

    For one score and one sign, the best exponent grows with the sum, so choosing it costs nothing.
    """
    exponents = np.sum([comparison.exponents for comparison in comparisons], axis=0)
    return float(min(1.0, 2 * len(exponents) * np.exp(-max(exponents.max(), 0.0))))
