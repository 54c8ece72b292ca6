"""The study: a rope whose strands share the load, and pass it on when they break."""

from collections.abc import Callable, Iterator
from math import factorial
from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.continuous import Continuous
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives
from helpers.exercises.intervals import chance_interval, estimates_instead
from helpers.exercises.samplers import follows_instead, sampler

#: The probability that a rope breaks, given its strands, their median and the load.
Breaks = Callable[[int, float, Any], Any]


def _snaps(median: float, load: Any) -> Any:
    """The probability that one strand breaks under this load."""
    return stats.fisk.cdf(load, 4, scale=median)


def _breaks(strands: int, median: float, load: Any) -> Any:
    """A rope breaks if, for every k, k strands are too weak for the share that k - 1 breaks leave.

    Those shares cut the strengths into cells, whose counts are multinomial. `weights[j]` sums the
    terms with j strands in the cells so far. All are positive, so both tails stay accurate.
    """
    weights: dict[int, Any] = {0: 1.0}
    below = 0.0
    for k in range(1, strands + 1):
        level = _snaps(median, load / (strands - k + 1))
        terms = [np.ones_like(level)]
        for count in range(1, strands - k + 2):
            terms.append(terms[-1] * (level - below) / count)
        weights = {
            j: sum(weight * terms[j - i] for i, weight in weights.items() if i <= j)
            for j in range(k, strands + 1)
        }
        below = level
    return weights[strands] * float(factorial(strands))


_MISREADINGS: dict[str, tuple[str, Breaks]] = {
    "first_break_ends_rope": (
        "Your rope fails as soon as its weakest strand does. The others may still hold the load "
        "between them.",
        lambda n, median, load: 1 - (1 - _snaps(median, load / n)) ** n,
    ),
    "load_not_passed_on": (
        "Each of your strands keeps its first share of the load to the end. When one breaks, the "
        "shares of the others go up.",
        lambda n, median, load: _snaps(median, load / n) ** n,
    ),
    "strongest_strand_alone": (
        "Your rope is only as strong as its strongest strand. Several strands together can hold "
        "more than that.",
        lambda n, median, load: _snaps(median, load) ** n,
    ),
    "strands_all_alike": (
        "All the strands of one rope seem to have the same strength. Each needs its own draw.",
        lambda n, median, load: _snaps(median, load / n),
    ),
    "median_ignored": (
        "Your strands have a median strength of 1, whatever `median` is.",
        lambda n, median, load: _breaks(n, 1.0, load),
    ),
}


def _strength(breaks: Breaks) -> Callable[[int, float], Continuous]:
    return lambda strands, median: Continuous(lambda x: breaks(strands, median, x), 0, np.inf)


def _as_strong_as_all_strands(run: Run) -> bool:
    mean, variance = stats.fisk.stats(4, scale=run.median)
    seen = run.out.values.mean(), run.out.values.var()
    return np.allclose(seen, run.strands * np.array([mean, variance]), rtol=(0.015, 0.3))


rope_strengths = sampler(
    "rope_strengths",
    law=_strength(_breaks),
    settings=lambda rng: {
        "several": {"strands": whole(rng, 4, 6), "median": between(rng, 8, 15, 1)},
        "single": {"strands": 1, "median": between(rng, 30, 60, 1)},
        "pair": {"strands": 2, "median": between(rng, 0.3, 0.7)},
        "many": {"strands": whole(rng, 11, 13), "median": between(rng, 2, 5)},
    },
    total=32_000,
    hints=(
        "There are two jobs: to draw the strengths of one rope's strands, and to work out what "
        "they hold together. With `strands=1` you can test the first by itself.",
        "For the cdf of a strand, substitute for the fourth power of x. For the rope, take "
        "strands of 2, 5 and 6 kN, and raise the load by hand: they hold up to 10 kN.",
        "Strands break in order of strength. For each number of strands that could be left, find "
        "the load at which the weakest of those gives way. The rope lasts until the load has "
        "passed all of these.",
    ),
    mistakes=(
        Mistake(
            "strengths_added",
            "You add up the strengths of the strands. They do not all reach their limits at the "
            "same load: the weak ones have gone before the strong ones are fully used.",
            cases=("sample/many",),
            sign=_as_strong_as_all_strands,
        ),
        *(
            follows_instead(name, advice, _strength(breaks))
            for name, (advice, breaks) in _MISREADINGS.items()
        ),
    ),
)

ORDINARY, EXTREME = "ordinary loads", "very light and very heavy loads"


def _pair_cases(rng: np.random.Generator) -> list[Case]:
    plan = (1.1, 1.7, ORDINARY), (2.2, 3, ORDINARY), (0.4, 0.5, EXTREME), (7, 9, EXTREME)
    medians = [between(rng, *span) for span in ((8, 15), (0.3, 0.8), (30, 60), (2, 5))]
    return [
        Case({"median": median, "load": between(rng, low * median, high * median)}, 1, criterion)
        for median, (low, high, criterion) in zip(medians, plan)
    ]


def _of_a_pair(breaks: Breaks) -> Callable[[float, float], Any]:
    return lambda median, load: breaks(2, median, load)


def _pair_slips() -> Iterator[Mistake]:
    for name, (advice, breaks) in _MISREADINGS.items():
        yield gives(name, advice, _of_a_pair(breaks))
    yield gives(
        "one_order_only",
        "You let one particular strand break first. Either of them may be the weaker.",
        lambda median, load: _snaps(median, load / 2) * _snaps(median, load),
    )
    yield gives(
        "overlap_counted_twice",
        "You add the two orders of breaking, but they overlap: a rope whose strands are both too "
        "weak for half the load is counted twice.",
        lambda median, load: 2 * _snaps(median, load / 2) * _snaps(median, load),
    )
    yield gives(
        "chance_of_holding",
        "You give the probability that the rope holds.",
        lambda median, load: 1 - _breaks(2, median, load),
    )


two_strand_risk = formula(
    "two_strand_risk",
    truth=_of_a_pair(_breaks),
    cases=_pair_cases,
    criteria=(Criterion(ORDINARY, 3), Criterion(EXTREME, core=False)),
    returns={"the probability": 0},
    hints=(
        "What must be true of the weaker strand for the rope to break? And of the stronger?",
        "Each strand is too weak for half the load, or can hold half but not all of it, or can "
        "hold it all. Write those three probabilities with the cdf of a strand.",
        "Draw a table with the three kinds of the first strand down the side, and those of the "
        "second along the top. Mark the cells in which the rope breaks, and add them up.",
    ),
    mistakes=tuple(_pair_slips()),
)


def _lift(rng: np.random.Generator, strands: int, low: float, high: float) -> dict[str, Any]:
    """A rope, and a load between these multiples of the sum of its strands' medians."""
    median = between(rng, 3, 15, 1)
    load = between(rng, low * strands * median, high * strands * median, 1)
    return {"strands": strands, "median": median, "load": load}


def _under(breaks: Breaks) -> Callable[..., float]:
    return lambda strands, median, load: breaks(strands, median, load)


rope_risk_interval = chance_interval(
    "rope_risk_interval",
    chance=_breaks,
    settings=lambda rng: [_lift(rng, whole(rng, 4, 6), 0.6, 0.66), _lift(rng, 2, 0.95, 1.05)],
    long_case=lambda rng: Case({**_lift(rng, whole(rng, 9, 11), 0.62, 0.66), "runs": 20_011}),
    draws="uniform",
    hints=(
        "One run is one new rope. Part (a) gives you as many as you like.",
        "A rope breaks if its strength is less than the load. Your estimate is the share of the "
        "runs in which that happens.",
        "Unit 1 has the interval for a probability. Its standard error needs only the share and "
        "the number of runs.",
    ),
    mistakes=(
        estimates_instead(
            "chance_of_holding",
            "You estimate the probability that the rope holds.",
            lambda strands, median, load: 1 - _breaks(strands, median, load),
        ),
        estimates_instead(
            "load_shared_twice",
            "You compare the strength of the whole rope with one strand's share of the load.",
            lambda strands, median, load: _breaks(strands, median, load / strands),
        ),
        *(
            estimates_instead(name, advice, _under(breaks))
            for name, (advice, breaks) in _MISREADINGS.items()
        ),
    ),
)
