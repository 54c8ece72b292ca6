"""Problem 1: a rare overload, whose noise is in the number of vans and not in their weights."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from helpers.checks.exercise import Mistake
from helpers.exercises.common import LARGE_SAMPLES, between
from helpers.exercises.estimators import averages_instead, estimator

#: The statement's variance reduction factor.
FACTOR = 20


@lru_cache(maxsize=64)
def _overload(vans: float, shape: float, scale: float, limit: float, extra: int = 0) -> float:
    """A sum over the number of vans, with `extra` more than really come."""
    counts = np.arange(1, 70)
    too_heavy = special.gammaincc(counts * shape, limit / scale)
    return float(stats.poisson.pmf(counts - extra, vans) @ too_heavy)


def _bound(**args: float) -> float:
    return np.sqrt(_overload(**args) * (1 - _overload(**args)) / FACTOR)


def _crossings(rng: np.random.Generator) -> list[dict[str, Any]]:
    """Overloads are common enough that a plain simulation's variance is sure to show."""

    def crossing(vans: float, shape: float, scale: float, risk: float) -> dict[str, Any]:
        limit = optimize.brentq(
            lambda x: np.log(_overload(vans, shape, scale, x) / risk), 10, 70, xtol=0.05
        )
        return {"vans": vans, "shape": shape, "scale": scale, "limit": round(limit, 1)}

    return [
        crossing(between(rng, 4, 5, 1), between(rng, 9, 11, 1), between(rng, 0.2, 0.3), 0.004),
        crossing(between(rng, 7, 8, 1), between(rng, 17, 19, 1), between(rng, 0.1, 0.15), 0.003),
    ]


_OFF_BY_ONE = (
    "Your mean is right for a ferry with one van {} than really come. If van number m takes the "
    "total past the limit, the ferry is overloaded when at least m come. SciPy's `sf(k)` is the "
    "probability of *more* than k."
)

overload_values = estimator(
    "overload_values",
    truth=_overload,
    bound=_bound,
    settings=_crossings,
    total=50_000,
    hints=(
        "There are two sources of noise: how many vans come, and what they weigh. When the ferry "
        "is overloaded, which of the two is usually to blame?",
        "It is the number of vans. So either deal with that number exactly and simulate only the "
        "weights, or draw it with a larger mean and correct for that.",
        "Imagine an endless line of vans, and draw their weights until the total passes the "
        "limit. Given those weights, the ferry is overloaded exactly when enough of that line "
        "turns up, which is a Poisson tail probability.",
    ),
    too_noisy=(
        "Your values vary too much. Most of the noise is in the number of vans. If you draw that "
        "number as it really is, dealing exactly with their weights gains little."
    ),
    mistakes=(
        Mistake(
            "no_weights",
            "Your values are all 0 or 1, and far too many are 1. If you made overloads more "
            "common on purpose, multiply each by its likelihood ratio.",
            sign=lambda run: set(run.out.values) == {0, 1} and run.out.values.mean() > 0.05,
            cases=LARGE_SAMPLES,
        ),
        averages_instead(
            "one_van_too_few", _OFF_BY_ONE.format("fewer"), lambda **a: _overload(**a, extra=-1)
        ),
        averages_instead(
            "one_van_too_many", _OFF_BY_ONE.format("more"), lambda **a: _overload(**a, extra=1)
        ),
        averages_instead(
            "safe_for_overloaded",
            "Your mean is the probability that the ferry is *not* overloaded.",
            lambda **args: 1 - _overload(**args),
        ),
    ),
)

EXERCISES = [overload_values]
