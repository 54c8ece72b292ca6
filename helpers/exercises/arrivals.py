"""Claims and mistakes shared by the exercises that return the arrival times of a process."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

from helpers.checks.exercise import Criterion, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Returned, Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds, Independent
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import Claim, Demo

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


def falls(times: Returned) -> np.ndarray:
    """The places where a time is followed by an earlier one in the same call."""
    return np.flatnonzero((np.diff(times.values) < 0) & (np.diff(times.call_index) == 0))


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
    )
    yield Holds(
        criterion,
        len(late) == 0,
        lambda: "your times include {}, which is past the horizon of {}.".format(
            *words.apart(late[0], horizon, 4)
        ),
        Demo(values, "seen.max()", f"should be at most {words.value(horizon)}"),
        vacuous=len(values) == 0,
    )


def poisson_arrivals(
    times: Returned, horizon: float, rate: float | MeanFunction, whose: str = ""
) -> Iterator[Claim]:
    """Each call is an independent Poisson process with this rate, or this mean value function.

    `whose`, like "kept ", tells apart two processes that one call returns.
    """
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


def _are_gaps(run: Run) -> bool:
    long = [result for result in run.out.each[:50] if len(result) >= 10]
    adds_up = all(result[:-1].sum() <= run.horizon * (1 + 1e-9) for result in long)
    return bool(long) and adds_up and len(falls(run.out)) > 0


def _one_each(run: Run, mask: np.ndarray, share: float = 0.9) -> bool:
    """Whether most calls have exactly one of the masked values, and none has more."""
    counts = run.out.keep(mask).sizes
    return bool(run.out.calls >= 20 and counts.max() == 1 and counts.mean() >= share)


WHOLE_TIMES = Mistake(
    "whole_number_times",
    "Every time is a whole number. Look for `int`, `round`, or an array created with an "
    "integer type, which silently cuts what is stored in it.",
    sign=lambda run: len(np.unique(run.out.values)) > 2 and np.all(run.out.values % 1 == 0),
)
#: Slips in the list of times, for a function with a `horizon` argument that returns only times.
MISTAKES = (
    WHOLE_TIMES,
    Mistake(
        "leading_zero",
        "Every run starts with a 0. The clock starts there, but nothing arrives then.",
        sign=lambda run: _one_each(run, run.out.values == 0),
        undo=lambda run: run.returning(run.out.keep(run.out.values != 0)),
    ),
    Mistake(
        "gaps_not_times",
        "These look like the gaps between arrivals. Return the time on the clock at each arrival.",
        sign=_are_gaps,
        undo=lambda run: run.map(np.cumsum),
    ),
    Mistake(
        "keeps_overshoot",
        "Your runs end with one arrival past the horizon. It tells you when to stop, but it "
        "does not belong in the result: compare each time with the horizon before you keep it.",
        sign=lambda run: _one_each(run, run.out.values > run.horizon, share=0.1),
        undo=lambda run: run.returning(run.out.keep(run.out.values <= run.horizon)),
    ),
    Mistake(
        "unsorted_times",
        "The times are not in increasing order. Put them in order before you return them.",
        sign=lambda run: len(falls(run.out)) > 0,
        undo=lambda run: run.map(np.sort),
    ),
)


def one_gap_repeated(run: Run) -> bool:
    return any(
        len(times) >= 10 and np.ptp(np.diff(times)) < 1e-9 < np.ptp(times)
        for times in run.out.each[:20]
    )


RUNS_SHORT = (
    "It looks as if a fixed batch of gaps sometimes ends before the horizon; keep drawing until "
    "the clock has passed it."
)


def fixed_count(mean: Callable[[Run], float], roundings: int = 1) -> Mistake:
    """Every run has about `mean` arrivals, give or take 1 for each number that was rounded."""

    def sign(run: Run) -> bool:
        sizes = run.out.sizes
        near = abs(sizes[0] - mean(run)) <= roundings < sizes[0]
        return len(sizes) >= 100 and np.ptp(sizes) == 0 and near

    return Mistake(
        "fixed_count",
        "Every run has the same number of arrivals. That is the average number; the count "
        "itself is random, and changes from run to run.",
        sign=sign,
    )


def count_mistakes(model: Model, mean: Callable[[Run], float]) -> list[Mistake]:
    """Slips in the number of arrivals of a Poisson process whose count should average `mean`."""

    def capped(run: Run) -> Iterator[Claim]:
        cap, law = int(run.out.sizes.max()), stats.poisson(mean(run))
        if law.sf(cap) * run.out.calls < 3:
            yield from model(run)
            return
        yield Holds(COUNTS, cap >= min(10, int(mean(run))), "no batch would be so small.")
        chances = np.append(law.pmf(np.arange(cap)), law.sf(cap - 1))
        likely = np.flatnonzero(chances > 1e-15)
        yield Follows(COUNTS, "counts", run.out.sizes, table(likely, chances[likely]))

    def one_short(run: Run) -> Iterator[Claim]:
        sizes, law = run.out.sizes, stats.poisson(mean(run))
        yield Chance(COUNTS, p_values.binomial((sizes == 0).sum(), len(sizes), law.cdf(1)), "")
        above_one = stats.poisson(mean(run), loc=-1)
        filled = np.where(
            sizes > 0, sizes, np.where(run.noise.random(len(sizes)) < 1 / (1 + mean(run)), -1, 0)
        )
        yield Follows(COUNTS, "counts", filled, above_one)

    return [
        fixed_count(mean),
        Mistake(
            "one_arrival_short",
            "Each run is one arrival short. It looks as if a real arrival, the first or the "
            "last, is thrown away.",
            model=one_short,
        ),
        Mistake("batch_runs_short", f"Your counts stop at a ceiling. {RUNS_SHORT}", model=capped),
    ]
