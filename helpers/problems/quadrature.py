"""Integrals of a density or a rate, accurate enough for tests that look far into the tails."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from helpers.checks.stats.continuous import Continuous

Curve = Callable[[np.ndarray], np.ndarray]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(2)
# Cells are 1/128 wide as far out as this, and then grow until they reach a million.
_NEAR, _PER_UNIT = 32, 128
_FAR = np.geomspace(_NEAR, 1e6, 1_500)[1:]


class Integral:
    """The area under `curve` from a whole number `low`, by Gauss-Legendre quadrature.

    The curve may jump or bend at any multiple of a quarter, for those are edges of its cells.
    """

    def __init__(self, curve: Curve, low: float, high: float) -> None:
        end = _NEAR if np.isinf(high) else high
        near = np.append(np.arange(low * _PER_UNIT, end * _PER_UNIT) / _PER_UNIT, end)
        self.curve, self.edges = curve, np.append(near, _FAR) if np.isinf(high) else near
        self.totals = np.append(0.0, np.cumsum(self._area(self.edges[:-1], self.edges[1:])))
        self.total = float(self.totals[-1])

    def _area(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        half = (right - left) / 2
        with np.errstate(over="ignore", under="ignore"):
            heights = [self.curve(left + half * (1 + node)) for node in _NODES]
        return half * (_WEIGHTS[0] * heights[0] + _WEIGHTS[1] * heights[1])

    def __call__(self, x: ArrayLike) -> np.ndarray:
        points = np.clip(np.ravel(x), self.edges[0], self.edges[-1])
        cell = np.clip(np.searchsorted(self.edges, points) - 1, 0, None)
        return (self.totals[cell] + self._area(self.edges[cell], points)).reshape(np.shape(x))


class Density(Continuous):
    """The distribution whose density is proportional to `curve`. Its range may be unbounded."""

    def __init__(self, curve: Curve, low: float, high: float) -> None:
        self.curve, self.area = curve, Integral(curve, low, high)
        super().__init__(lambda x: self.area(x) / self.area.total, low, high)

    def ppf(self, q: Any) -> np.ndarray:
        return np.interp(np.asarray(q) * self.area.total, self.area.totals, self.area.edges)

    def mean(self) -> float:
        return self._expected(lambda x: x)

    def std(self) -> float:
        mean = self.mean()
        return float(np.sqrt(self._expected(lambda x: (x - mean) ** 2)))

    def _expected(self, function: Curve) -> float:
        middles = (self.area.edges[1:] + self.area.edges[:-1]) / 2
        return float(function(middles) @ np.diff(self.area.totals) / self.area.total)
