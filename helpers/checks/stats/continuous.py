"""A continuous distribution that is known only by its cdf, with a part of SciPy's interface."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

#: A table's cdf is wrong by at most the first, and by at most the second times the nearer tail.
_ERROR, _TAIL_ERROR = 1e-6, 0.003
#: A probability that is too small for any test to see.
_NEGLIGIBLE = 1e-13
_MOST_HALVINGS = 120


class Continuous:
    """Tests use `cdf` alone. Quantiles and moments are read off a grid, for words and pictures."""

    dist = None

    def __init__(self, cdf: Callable[[np.ndarray], np.ndarray], low: float, high: float) -> None:
        self._cdf, self.low, self.high = cdf, low, high

    @classmethod
    def with_density(
        cls, shape: Callable[[np.ndarray], np.ndarray], low: float, high: float
    ) -> "Continuous":
        """The law on a finite interval whose density is proportional to `shape`, by quadrature."""
        edges = np.linspace(low, high, 20_001)
        totals = np.append(0.0, np.cumsum(shape((edges[1:] + edges[:-1]) / 2)))
        return cls(lambda x: np.interp(x, edges, totals / totals[-1]), low, high)

    @classmethod
    def from_table(cls, x: np.ndarray, levels: np.ndarray, low: float, high: float) -> "Continuous":
        curve = PchipInterpolator(x, levels)
        return cls(lambda at: curve(np.clip(at, x[0], x[-1])), low, high)

    def table(self) -> tuple[np.ndarray, np.ndarray]:
        """Points and their cdf, close enough together for `from_table` to pass for this one."""
        steps, ends = 2.0 ** np.arange(-4, 200), self.ppf([0.01, 0.99])
        x = np.r_[ends[0] - np.ptp(ends) * steps, ends[1] + np.ptp(ends) * steps]
        x = np.unique(np.clip(np.r_[x, np.linspace(ends[0], ends[1], 33)], self.low, self.high))
        levels = self.cdf(x)
        inside = np.flatnonzero(
            (levels > levels[0] + _NEGLIGIBLE) & (levels < levels[-1] - _NEGLIGIBLE)
        )
        x = x[inside[0] - 1 : inside[-1] + 2]
        for _ in range(_MOST_HALVINGS):
            levels = np.maximum.accumulate(self.cdf(x))
            between = x[:-1] + np.outer([0.25, 0.5, 0.75], np.diff(x))
            true = self.cdf(between.ravel()).reshape(between.shape)
            allowed = (
                np.minimum(_ERROR, _TAIL_ERROR * np.minimum(true, 1 - true)) + 10 * _NEGLIGIBLE
            )
            rough = np.any(np.abs(PchipInterpolator(x, levels)(between) - true) > allowed, axis=0)
            if len(finer := np.union1d(x, between[1, rough])) == len(x):
                return x, levels
            x = finer
        raise ValueError("the cdf is too rough to be tabulated")

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def cdf(self, x: ArrayLike) -> np.ndarray:
        return np.clip(self._cdf(np.clip(np.asarray(x, dtype=float), self.low, self.high)), 0, 1)

    def ppf(self, q: ArrayLike) -> np.ndarray:
        x, levels = self._grid
        return np.interp(np.asarray(q, dtype=float), levels, x)

    def mean(self) -> float:
        return self._average(lambda x: x)

    def std(self) -> float:
        mean = self.mean()
        return float(np.sqrt(self._average(lambda x: (x - mean) ** 2)))

    def _average(self, function: Callable[[np.ndarray], np.ndarray]) -> float:
        x, levels = self._grid
        return float(function((x[1:] + x[:-1]) / 2) @ np.diff(levels))

    @cached_property
    def _grid(self) -> tuple[np.ndarray, np.ndarray]:
        steps = 2.0 ** np.arange(-30, 60)
        low, high = self.low, self.high
        if np.isinf(low):
            low = -steps[np.argmax(self.cdf(-steps) < 1e-10)]
        if np.isinf(high):
            high = low + steps[np.argmax(self.cdf(low + steps) > 1 - 1e-10)]
        x = np.linspace(low, high, 20_001)
        return x, self.cdf(x)
