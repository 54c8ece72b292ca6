"""A continuous law known only by its cdf, with as much of SciPy's interface as the checks use."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike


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
