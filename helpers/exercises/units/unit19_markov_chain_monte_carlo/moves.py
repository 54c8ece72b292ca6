"""The exact distribution of one Metropolis move on a normal target, and the claim that it holds.

Whatever came before, a move put through the cdf for its starting point is a fresh uniform. So a
whole chain is judged without a word about how fast it mixes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from helpers.checks.exercise import Given
from helpers.checks.report import words
from helpers.checks.stats import p_values
from helpers.checks.stats.distributions import DEPENDENT
from helpers.checks.stats.findings import LEVEL, Finding, Picture

_PICTURED_STATES = 500


@dataclass(frozen=True)
class Bell:
    """A normal density that is cut off at `low`, and whose logarithm is `top` at its peak."""

    centre: float
    sd: float
    top: float = 0.0
    low: float = -math.inf

    def given(self) -> Given:
        centre, sd, top, low = self.centre, self.sd, self.top, self.low
        code = f"lambda x: {top} - ((x - {centre}) / {sd})**2 / 2".replace("- -", "+ ")
        code += f" if x > {low} else -np.inf" if low > -math.inf else ""

        def log_density(x: float) -> float:
            return top - ((x - centre) / sd) ** 2 / 2 if x > low else -math.inf

        return Given(log_density, f"<{code.removeprefix('lambda x: ')}>", self, code)

    def heights(self, x: np.ndarray) -> np.ndarray:
        return np.where(x > self.low, self.top - ((x - self.centre) / self.sd) ** 2 / 2, -np.inf)

    def lands_below(self, limit: ArrayLike, x: np.ndarray, step: float) -> np.ndarray:
        """The probability that a proposal from `x` is accepted, and is at most `limit`."""
        d, k = (x - self.centre) / self.sd, step / self.sd
        # Downhill, the proposal's density times the ratio of heights is another normal density.
        mean, sd = d / (1 + k**2), k / math.hypot(1, k)
        log_factor = (d * sd) ** 2 / 2 - math.log(math.hypot(1, k))

        def tail(z: np.ndarray) -> np.ndarray:
            return np.exp(log_factor + special.log_ndtr(z))

        def up_to(end: ArrayLike) -> np.ndarray:
            w, level = (np.asarray(end) - self.centre) / self.sd, np.abs(d)
            left = tail((np.minimum(w, -level) - mean) / sd)
            uphill = special.ndtr((w.clip(-level, level) - d) / k) - special.ndtr((-level - d) / k)
            right = tail((mean - level) / sd) - tail((mean - np.maximum(w, level)) / sd)
            return left + uphill + right

        cut_off = up_to(self.low) if self.low > -math.inf else 0
        return up_to(np.maximum(limit, self.low)) - cut_off


@dataclass(frozen=True, eq=False)
class Moves:
    """Each of `after` is one Metropolis step from the matching one of `before`, in this order."""

    criterion: str
    bell: Bell
    step: float
    before: np.ndarray
    after: np.ndarray

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        x, y, n = self.before, self.after, len(self.before)
        stay = 1 - self.bell.lands_below(np.inf, x, self.step)
        # Each stay less its probability is a martingale step of range 1: Azuma and Hoeffding.
        p = min(1.0, 2 * math.exp(-2 * np.sum((y == x) - stay) ** 2 / n))
        shares = words.percents(np.mean(y == x), stay.mean())
        stays = "your chain stays put in {} of its steps; from the states it was in, {} should."
        yield Finding(self.criterion, p, lambda: stays.format(*shares), self._picture)
        u = self.bell.lands_below(y, x, self.step) + stay * np.where(y == x, noise.random(n), y > x)
        # Faults on the two sides of the peak would cancel, so a high value always means inwards.
        u = np.clip(np.where(x > self.bell.centre, 1 - u, u), 0, 1)
        yield Finding(self.criterion, fit := p_values.uniform_law(u), self._explain, self._picture)
        if min(p, fit) > LEVEL:
            text = "a move depends on more than the present state."
            yield Finding(
                self.criterion, p_values.serial(u), lambda: text, self._picture, DEPENDENT
            )

    def _explain(self) -> str:
        return (
            f"your {len(self.before):,} moves do not have the distribution that normal proposals "
            "and Metropolis's rule give."
        )

    def _picture(self) -> Picture:
        jumps, edges = self.after - self.before, self.step * np.linspace(-4, 4, 34)
        x = self.before[:: max(1, len(jumps) // _PICTURED_STATES), None]
        stay = 1 - self.bell.lands_below(np.inf, x, self.step)
        cdf = (self.bell.lands_below(x + edges, x, self.step) + stay * (edges > 0)).mean(axis=0)
        seen = np.histogram(jumps, edges)[0] / len(jumps)
        label = "change in one step (0 if it stays put)"
        return Picture("histogram", label, "share in bin", (edges, seen), (edges, np.diff(cdf)))
