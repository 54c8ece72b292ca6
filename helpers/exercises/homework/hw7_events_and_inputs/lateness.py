"""The study's part (c): from two records to the probability of a late finish.

Part (a) checks the model on whole days. Here the cases are those with an exact answer: one trailer,
whose day is a gamma time plus a sum of drives, or two loads, which leave one integral.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from helpers.checks.exercise import Case, Mistake
from helpers.exercises.common import between, whole
from helpers.exercises.intervals import chance_interval, estimates_instead

#: A gamma distribution's shape, start and scale.
Gamma = tuple[float, float, float]


def _likeliest(record: np.ndarray) -> Gamma:
    skew = np.log(record.mean()) - np.log(record).mean()
    shape = optimize.brentq(lambda k: np.log(k) - special.digamma(k) - skew, 0.01, 1e4)
    return shape, 0, record.mean() / shape


@lru_cache(maxsize=8)
def _with_a_free_start(record: tuple[float, ...]) -> Gamma:
    return stats.gamma.fit(record)


def _late(
    fill_record: np.ndarray,
    drive_record: np.ndarray,
    trailers: int,
    loads: int,
    tipping: float,
    deadline: float,
    fit: Callable[[np.ndarray], Gamma] = _likeliest,
    last_only: bool = False,
) -> float:
    shape, start, scale = fit(fill_record)
    drives, counts = np.unique(drive_record, return_counts=True)
    shares = counts / counts.sum()
    if trailers == 1 or loads == 1:
        road, probs = drives, shares
        for _ in range(loads - 1):
            road, index = np.unique(np.add.outer(road, 2 * drives).ravel(), return_inverse=True)
            probs = np.bincount(index, np.outer(probs, shares).ravel())
        spare = deadline - loads * tipping - road
        return float(probs @ stats.gamma.sf(spare, loads * shape, loads * start, scale))
    assert loads == 2
    second = start + scale * special.gammaincinv(shape, (np.arange(2_000) + 0.5) / 2_000)
    a, b = drives[:, None, None], drives[:, None] + second
    rest = np.maximum(np.minimum(a, b) + tipping, np.maximum(a, b)) + tipping
    if last_only:
        rest = np.where(b < a, b + tipping, rest)
    return float(shares @ stats.gamma.sf(deadline - rest, shape, start, scale).mean(2) @ shares)


def _case(
    rng: np.random.Generator,
    fills: np.ndarray,
    drives: list[int],
    day: tuple[int, int, float, float],
    calls: int,
) -> Case:
    """The seed sets the unit of time, which leaves the probabilities as they were planned."""
    unit, (trailers, loads, tipping, deadline) = between(rng, 0.8, 1.3), day
    args: dict[str, Any] = {
        "fill_record": rng.permutation(fills * unit).round(2),
        "drive_record": rng.permutation(np.multiply(drives, unit)).round(2),
        "trailers": trailers,
        "loads": loads,
        "tipping": round(tipping * unit, 2),
        "deadline": round(deadline * unit, 2),
        "runs": whole(rng, 500, 600),
    }
    return Case(args, calls)


_USUAL = np.array([4.6, 5.9, 6.7, 7.4, 8.1, 9.0, 10.2, 12.3])
#: On this record, every other way of choosing a fill's distribution gives a very different one.
_SKEWED = np.array([5.0, 5.1, 5.3, 5.5, 5.8, 6.1, 6.5, 7.1, 8.0, 24.0])


def _cases(rng: np.random.Generator) -> list[Case]:
    return [
        _case(rng, _USUAL, [3, 3, 4, 15], (2, 2, 6, 30), 5),
        _case(rng, _SKEWED, [2, 2], (3, 1, 1, 7.9), 9),
        _case(rng, _USUAL, [2, 2, 2, 3, 12], (1, 4, 3, 62), 5),
    ]


def _fitted_by(name: str, advice: str, fit: Callable[[np.ndarray], Gamma]) -> Mistake:
    return estimates_instead(name, advice, partial(_late, fit=fit))


_MISTAKES = (
    estimates_instead(
        "on_time_for_late",
        "You estimate the probability of finishing in time. The question is about being late.",
        lambda **args: 1 - _late(**args),
    ),
    _fitted_by(
        "exponential_fills",
        "Your filling times have the record's mean, but are exponential. Fit the shape too.",
        lambda record: (1, 0, record.mean()),
    ),
    _fitted_by(
        "moments_for_likelihood",
        "Your gamma seems to be fitted by the method of moments. Use maximum likelihood.",
        lambda record: (record.mean() ** 2 / record.var(), 0, record.var() / record.mean()),
    ),
    _fitted_by(
        "fills_never_short",
        "Your fillings are never shorter than the shortest in the record. Either you draw them "
        "from the record itself, or your fit has no `floc`, so that SciPy moves the start.",
        lambda record: _with_a_free_start(tuple(record)),
    ),
    _fitted_by(
        "start_not_fixed",
        "Your fit lets SciPy choose where the gamma starts. Fix the start at 0, with `floc`.",
        lambda record: tuple(np.multiply(_with_a_free_start(tuple(record)), [1, 0, 1])),
    ),
    estimates_instead(
        "last_load_only",
        "You look only at the load that was filled last. It can overtake, and then another load "
        "is the last to be tipped.",
        partial(_late, last_only=True),
    ),
    estimates_instead(
        "mean_drive",
        "Every one of your drives takes the record's mean time. Draw each from the record.",
        lambda drive_record, **args: _late(**args, drive_record=drive_record.mean(keepdims=True)),
    ),
)

# A run is a whole event list, so the toolkit's many calls give way to a few at telling arguments.
late_interval = replace(
    chance_interval(
        "late_interval",
        chance=_late,
        settings=lambda rng: [],
        long_case=lambda rng: _cases(rng)[0],
        draws="any",
        hints=(
            "Fit once, before the loop. Then each run needs `loads` new filling times and "
            "`loads` new drives, to hand to your `tipping_times`.",
            "`stats.gamma.fit` returns the shape, the start and the scale, and it moves the "
            "start unless you fix it. `rng.choice` draws from a record with replacement.",
            "A run is late if the largest of its tipping times is beyond the deadline. That "
            "need not be the last load's. The share of late runs has the usual standard error.",
        ),
        mistakes=_MISTAKES,
    ),
    cases=_cases,
)

EXERCISES = [late_interval]
