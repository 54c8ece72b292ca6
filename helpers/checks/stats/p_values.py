"""P-values that are exact, or rest on a bound that holds at every sample size.

For each, a right sample gives a value of at most a with probability at most a, however small a
is. Most take numbers that are independent and uniform on (0, 1) if the answer is right.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

_TAILS = np.array([1e-2, 1e-3, 1e-4, 1e-6, 1e-9])
_EDGE = 2.0**-53


def any_of(p_values: Iterable[float] | np.ndarray) -> float:
    """One p-value for a fixed family of tests, by Bonferroni's inequality."""
    values = np.fromiter(p_values, dtype=float)
    return float(min(1.0, values.min() * len(values))) if len(values) else 1.0


def _two_sided(at_most: ArrayLike, at_least: ArrayLike) -> np.ndarray:
    return np.minimum(1.0, 2 * np.minimum(at_most, at_least))


def binomial(count: ArrayLike, trials: int, chance: ArrayLike) -> np.ndarray:
    """Two-sided, for counts that should be Binomial(trials, chance)."""
    count, chance = np.asarray(count), np.clip(chance, 0.0, 1.0)
    at_least = np.where(count > 0, special.bdtrc(np.maximum(count - 1, 0), trials, chance), 1.0)
    return _two_sided(special.bdtr(count, trials, chance), at_least)


def poisson(count: int, mean: float) -> float:
    """Two-sided, for a count that should be Poisson(mean)."""
    at_least = special.pdtrc(count - 1, mean) if count > 0 else 1.0
    return float(_two_sided(special.pdtr(count, mean), at_least))


def gamma(total: float, shape: float) -> float:
    """Two-sided, for a total that should be Gamma(shape) with scale 1."""
    return float(_two_sided(special.gammainc(shape, total), special.gammaincc(shape, total)))


def normal_scores(u: np.ndarray) -> np.ndarray:
    return special.ndtri(np.clip(u, _EDGE, 1 - _EDGE))


def largest_gap(u: np.ndarray) -> float:
    """The Kolmogorov-Smirnov distance, held against the Dvoretzky-Kiefer-Wolfowitz bound."""
    n = len(u)
    above = np.arange(1, n + 1) / n - np.sort(u)
    distance = max(above.max(), 1 / n - above.min())
    return float(min(1.0, 2 * np.exp(-2 * n * distance**2)))


def _cell(u: np.ndarray, cells: int) -> np.ndarray:
    return np.clip((u * cells).astype(int), 0, cells - 1)


def _even(counts: np.ndarray) -> float:
    """For counts in cells that are equally likely, only the emptiest and fullest matter."""
    worst = binomial([counts.min(), counts.max()], int(counts.sum()), 1 / counts.size).min()
    return float(min(1.0, worst * counts.size))


def bins(u: np.ndarray) -> float:
    """Counts in 4, 16, 128 and 1,024 equal bins."""
    finest = np.bincount(_cell(u, 1024), minlength=1024)
    return any_of(_even(finest.reshape(cells, -1).sum(axis=1)) for cells in (4, 16, 128, 1024))


def tails(u: np.ndarray) -> float:
    """Counts in ever thinner slices at both ends."""
    ends = (u[u < _TAILS[0]], 1 - u[u > 1 - _TAILS[0]])
    counts = [(end[:, None] < _TAILS).sum(axis=0) for end in ends]
    return any_of(binomial(counts, len(u), _TAILS).ravel())


def extremes(u: np.ndarray) -> float:
    """The chance that every value stays as far from 0, or from 1, as these do."""
    return any_of(np.clip([1 - u.min(), u.max()], 0, 1) ** len(u))


def scale(u: np.ndarray) -> float:
    """Sums of -ln(1 - u) and -ln(u). The first is the best test of an exponential's rate."""
    u = np.clip(u, _EDGE, 1 - _EDGE)
    return any_of(gamma(-np.log(side).sum(), len(u)) for side in (1 - u, u))


def centre_and_spread(u: np.ndarray) -> float:
    """The sum of the normal scores, and the sum of their squares."""
    z = normal_scores(u)
    centre = 2 * special.ndtr(-abs(z.sum()) / np.sqrt(len(z)))
    return any_of([centre, gamma(np.square(z).sum() / 2, len(z) / 2)])


def uniform_law(u: np.ndarray) -> float:
    """Every test above of whether the values are uniform."""
    tests = largest_gap, bins, tails, extremes, scale, centre_and_spread
    return any_of(test(u) for test in tests)


def repeats(values: np.ndarray) -> float:
    """One-sided, for values of a continuous law that equal an earlier one.

    It allows what single precision would give: each value hits a given other with chance 2**-24.
    """
    n = len(values)
    count = n - len(np.unique(values))
    return float(special.bdtrc(count - 1, n, min(1.0, n * 2.0**-24))) if count else 1.0


def block_sums(u: np.ndarray, block: int) -> np.ndarray:
    """Standard normal numbers, one for each whole block of consecutive values."""
    z = normal_scores(u[: len(u) // block * block])
    return z.reshape(-1, block).sum(axis=1) / np.sqrt(block)


def too_steady(sums: np.ndarray) -> float:
    """One-sided, for `block_sums` that vary less than chance would make them."""
    return float(special.gammainc(len(sums) / 2, np.square(sums).sum() / 2))


def too_wild(sums: np.ndarray) -> float:
    """One-sided, for `block_sums` that vary more than chance would make them."""
    return float(special.gammaincc(len(sums) / 2, np.square(sums).sum() / 2))


def _quadratic_form(total: float, squares: float) -> float:
    """Two-sided, for a sum of products of independent standard normals.

    The form's eigenvalues sum to 0, lie in [-1, 1], and their squares sum to at most `squares`,
    so it passes 2*sqrt(squares*x) + 2*x with probability at most exp(-x) (Laurent and Massart).
    """
    root = (np.sqrt(squares + 2 * abs(total)) - np.sqrt(squares)) / 2
    return float(min(1.0, 2 * np.exp(-(root**2))))


def lag_products(u: np.ndarray) -> np.ndarray:
    """For lags 1, 2, ..., n - 1, the sum of products of normal scores that far apart."""
    length = fft.next_fast_len(2 * len(u), real=True)
    spectrum = fft.rfft(normal_scores(u), length)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, length)[1 : len(u)]


def any_lag(u: np.ndarray) -> float:
    """Correlation between values any fixed distance apart."""
    products = lag_products(u)
    return min(1.0, len(products) * _quadratic_form(np.abs(products).max(), len(u) / 2))


def pairs(u: np.ndarray, v: np.ndarray) -> float:
    """Independence of two uniform samples: their correlation, and counts on two grids."""
    products = (normal_scores(u) * normal_scores(v)).sum()
    fine = np.bincount(_cell(u, 16) * 16 + _cell(v, 16), minlength=256)
    coarse = fine.reshape(4, 4, 4, 4).sum(axis=(1, 3))
    return any_of([_quadratic_form(products, len(u) / 2), _even(coarse), _even(fine)])


def serial(u: np.ndarray) -> float:
    """Dependence along a sequence: at any lag, and between neighbours in any form."""
    end = (len(u) - 1) // 2 * 2
    return any_of([any_lag(u), pairs(u[:end:2], u[1:end:2]), pairs(u[1:end:2], u[2 : end + 1 : 2])])


def equal_neighbours(values: np.ndarray, chance: float) -> float:
    """How often a value equals the next, which it should with this chance, in disjoint pairs."""
    same = values[1:] == values[:-1]
    return any_of(
        float(binomial(half.sum(), len(half), chance)) for half in (same[::2], same[1::2])
    )


def by_rank(values: np.ndarray, noise: np.random.Generator) -> np.ndarray:
    """Fresh uniforms, put in the order of `values` with ties broken at random.

    If the values are independent with one law, whatever it is, the result is independent and
    uniform. That lets dependence be tested apart from the law.
    """
    shuffle = noise.permutation(len(values))
    u = np.empty(len(values))
    u[shuffle[np.argsort(values[shuffle], kind="stable")]] = np.sort(noise.random(len(values)))
    return u
