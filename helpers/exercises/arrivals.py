"""The claims about the arrival times of a process."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

from helpers.checks.exercise import Criterion
from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.run.output import Returned, Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds, Independent
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Claim, Demo
from helpers.exercises.exact import ExactTest

TIMES = "sorted times in (0, horizon]"
COUNTS = "number of arrivals"
SPACING = "spacing of arrivals"
INDEPENDENT = "independence"
CRITERIA = (
    Criterion(TIMES, 2, core=False),
    Criterion(COUNTS, 3),
    Criterion(SPACING, 2),
    Criterion(INDEPENDENT, 1, core=False),
)
RETURNS = {"the arrival times": 1}

MeanFunction = Callable[[np.ndarray], np.ndarray]
#: The mean number of arrivals, and the distribution of the time of one of them.
Tabulated = tuple[float, Continuous]

_LEADING_ZERO = Cause(
    "leading_zero", "Your runs start with a 0. The clock starts there, but nothing arrives then."
)
_OVERSHOOT = Cause(
    "keeps_overshoot",
    "Your runs end with one time past the horizon. It tells you when to stop, but it does not "
    "belong in the result: compare each time with the horizon before you keep it.",
)


def falls(times: Returned) -> np.ndarray:
    """The places where a time is followed by an earlier one in the same call."""
    return np.flatnonzero((np.diff(times.values) < 0) & (np.diff(times.call_index) == 0))


def _one_in_most_calls(times: Returned, mask: np.ndarray) -> bool:
    """Whether most of the calls that return anything have one masked value, and none has more."""
    counts = times.keep(mask).sizes
    return bool(times.calls >= 20 and counts.max() == 1 and counts[times.sizes > 0].mean() > 0.5)


def valid_times(times: Returned, horizon: float, criterion: str = TIMES) -> Iterator[Claim]:
    """Each call's times are sorted and lie in (0, horizon]."""
    values, fall = times.values, falls(times)
    early, late = values[values <= 0], values[values > horizon]
    yield Holds(
        criterion,
        len(fall) == 0,
        lambda: "your times are out of order: {} comes before {}.".format(
            *words.apart(values[fall[0]], values[fall[0] + 1], 4)
        ),
        Demo(
            np.diff(values)[np.diff(times.call_index) == 0],
            "seen.min()",
            "no gap should be negative",
        ),
        vacuous=len(values) == 0,
    )
    yield Holds(
        criterion,
        len(early) == 0,
        lambda: f"your times include {words.number(early[0])}; every arrival should be after 0.",
        Demo(values, "seen.min()", "should be above 0"),
        vacuous=len(values) == 0,
        cause=_LEADING_ZERO if len(early) and _one_in_most_calls(times, values == 0) else None,
    )
    yield Holds(
        criterion,
        len(late) == 0,
        lambda: "your times include {}, which is past the horizon of {}.".format(
            *words.apart(late[0], horizon, 4)
        ),
        Demo(values, "seen.max()", f"should be at most {words.value(horizon)}"),
        vacuous=len(values) == 0,
        cause=_OVERSHOOT if len(late) and _one_in_most_calls(times, values > horizon) else None,
    )


def poisson_arrivals(
    times: Returned, horizon: float, rate: float | MeanFunction | Tabulated, whose: str = ""
) -> Iterator[Claim]:
    """Each call is an independent Poisson process with this rate, or this mean value function.

    `whose`, like "kept ", tells apart two processes that one call returns.
    """
    if isinstance(rate, tuple):
        rate = partial(_mean_by, *rate)
    mean_fn = rate if callable(rate) else partial(np.multiply, rate)
    mean = float(mean_fn(np.array(horizon, dtype=float)))
    yield from valid_times(times, horizon)

    def average() -> str:
        seen, wanted = words.apart(times.sizes.mean(), mean)
        return f"your runs average {seen} {whose}arrivals; they should average {wanted}."

    demo = Demo(times.sizes, "seen.mean()", f"should be about {words.number(mean)}")
    yield Chance(COUNTS, p_values.poisson(len(times.values), times.calls * mean), average, demo)
    counts = f"counts of {whose}arrivals"
    yield Follows(COUNTS, counts, times.sizes, stats.poisson(mean), independence=INDEPENDENT)

    inside = times.keep((times.values > 0) & (times.values <= horizon))
    spread = Continuous(lambda t: mean_fn(t) / mean, 0, horizon)
    yield Follows(SPACING, f"{whose}arrival times", inside.values, spread, ordered=False)

    # Measured in expected arrivals and laid end to end, the runs form one process of rate 1. Only
    # a fixed number of its gaps are taken, as the last before a cut-off is biased. To have fewer
    # than that, a sample must already have failed the test of its count.
    rescaled = mean_fn(inside.values)
    wanted = max(0, int(times.calls * mean - 9 * np.sqrt(times.calls * mean)))
    gaps = np.diff(np.sort(rescaled + mean * inside.call_index), prepend=0.0)[:wanted]
    scale, unit = (
        (1.0, " (rescaled by the mean value function)") if callable(rate) else (1 / rate, "")
    )
    law = stats.expon(scale=scale)
    yield Follows(SPACING, f"{whose}gaps{unit}", gaps * scale, law, independence=INDEPENDENT)

    if times.calls >= 100:
        first = inside.keep(rescaled <= mean / 2).sizes
        names = f"counts of {whose}arrivals late in a run", "counts early in it"
        yield Independent(INDEPENDENT, names[1], first, names[0], inside.sizes - first)


def _mean_by(mean: float, spread: Continuous, t: np.ndarray) -> np.ndarray:
    return mean * spread.cdf(t)


def tabulated(mean_fn: MeanFunction, horizon: float) -> Tabulated:
    """A mean value function as data that a key can hold."""
    mean = float(mean_fn(np.array(horizon, dtype=float)))
    return mean, Continuous(lambda t: mean_fn(t) / mean, 0, horizon)


def claims(run: Run) -> Iterator[Claim]:
    return poisson_arrivals(run.out, run.horizon, run.exact)


#: For a function with an argument `horizon`. Its `exact` is a constant rate, or is `tabulated`.
POISSON = ExactTest(claims, CRITERIA, RETURNS)
