"""The study's part (c): a paired interval, whose width shows whether the pairing is real.

Two designs that share their weather and demand are one Markov chain, which gives the exact
distribution of a replication's saving. An interval's centre gives the sum of the savings behind
it, and its width then gives the sum of their squares. Both sums are held to Chernoff's bound.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.findings import EVERYTHING, LEVEL, Claim, Demo
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import swapped_pair
from helpers.exercises.homework.hw6_queues_and_stock.store import day_probs, store, total
from helpers.exercises.intervals import CENTRE, widened

PAIRED = "the width of a paired interval"
Pair = tuple[int, int]
_TILTS = np.outer([-1, 1], np.geomspace(1e-3, 30, 80)).reshape(-1, 1)


@dataclass(frozen=True, eq=False)
class Finite:
    """A distribution with finitely many values."""

    values: np.ndarray
    pmf: np.ndarray

    @property
    def mean(self) -> float:
        return float(self.values @ self.pmf)

    @property
    def sd(self) -> float:
        return math.sqrt((self.values - self.mean) ** 2 @ self.pmf)

    def squared(self) -> "Finite":
        return Finite(self.values**2, self.pmf)

    def p_value(self, average: float, count: int) -> float:
        """Two-sided, for the average of `count` independent values. It holds at every count."""
        possible = self.pmf > 0
        exponents = _TILTS * (self.values[possible] - average) / self.sd + np.log(
            self.pmf[possible]
        )
        return min(1.0, 2 * math.exp(count * min(0, special.logsumexp(exponents, axis=1).min())))


@lru_cache(maxsize=64)
def savings(
    first: Pair,
    second: Pair,
    demand: float,
    storm: float,
    prices: Pair,
    warm_up: int,
    days: int,
) -> tuple[Finite, Finite]:
    """One replication's saving per day: on common random numbers, and on separate ones."""
    unit = math.gcd(*prices)

    def costs(design: Pair, most: int) -> tuple[np.ndarray, np.ndarray]:
        chain = store(*design, most)
        return chain.following, (prices[0] * chain.flown + prices[1] * chain.wasted) // unit

    # A demand beyond both levels costs both designs the same extra.
    most = max(first[0], second[0])
    (next_a, cost_a), (next_b, cost_b) = costs(first, most), costs(second, most)
    following = (next_a[:, None] * len(next_b) + next_b).reshape(-1, next_a.shape[1])
    saved = (cost_a[:, None] - cost_b).reshape(following.shape)
    values, pmf = total(following, saved, day_probs(demand, storm, most), warm_up, days)

    # No right answer is held to this one, so its demand need not reach so far.
    probs = day_probs(demand, storm, 12)
    (_, a), (costs_b, b) = (total(*costs(d, 12), probs, warm_up, days) for d in (first, second))
    apart = np.convolve(a, b[::-1])
    differences = np.arange(len(apart)) - costs_b[-1]
    return Finite(values * unit / days, pmf), Finite(differences * unit / days, apart)


def _truth(run: Run) -> tuple[Finite, Finite]:
    return savings(**{name: value for name, value in run.args.items() if name != "runs"})


def _intervals(run: Run) -> tuple[np.ndarray, np.ndarray, float]:
    """The centres, the half-widths, and what turns a standard deviation into a half-width."""
    low, high = (part.values for part in run.parts)
    return (low + high) / 2, (high - low) / 2, stats.t.isf(0.025, run.runs - 1) / run.runs**0.5


def _mean_square(run: Run) -> float:
    centres, halves, factor = _intervals(run)
    return float(np.mean(centres**2 + (halves / factor) ** 2 * (1 - 1 / run.runs)))


def _centre(run: Run) -> Iterator[Claim]:
    centres, halves, _ = _intervals(run)
    yield Holds(EVERYTHING, np.all(halves >= 0), "your low end is above your high end.")
    truth = _truth(run)
    # An answer that is not paired is noisier, and should not lose the centre's marks by chance.
    yield Chance(
        CENTRE,
        max(each.p_value(centres.mean(), run.runs * len(centres)) for each in truth),
        lambda: "the centres of your intervals average {}; the true saving is {} a day.".format(
            *words.apart(centres.mean(), truth[0].mean)
        ),
        Demo(centres, "seen.mean()", f"should be about {words.number(truth[0].mean)}"),
    )


def _fits(run: Run, saving: Finite) -> float:
    return saving.squared().p_value(_mean_square(run), run.runs * run.out.calls)


def _paired(run: Run) -> Iterator[Claim]:
    yield from (centre := list(_centre(run)))
    paired, (_, halves, factor) = _truth(run)[0], _intervals(run)
    seen, wanted = math.sqrt(np.mean(halves**2)), factor * paired.sd
    # A wrong centre spoils the sum of squares, which then says nothing about the width.
    if all(finding.ok for claim in centre for finding in claim.findings(run.noise)):
        yield Chance(
            PAIRED,
            _fits(run, paired),
            lambda: (
                "your intervals typically reach {} to each side; a paired t interval should reach "
                "about {}.".format(*words.apart(seen, wanted))
            ),
            Demo(halves, "np.sqrt(np.mean(seen**2))", f"should be about {words.number(wanted)}"),
        )
        yield Holds(
            PAIRED, seen > 0 or run.runs < 100, "your intervals have no width.", vacuous=True
        )


def _not_paired(run: Run) -> Iterator[Claim]:
    yield from _centre(run)
    paired, apart = _truth(run)
    yield Holds(PAIRED, _fits(run, paired) > LEVEL or _mean_square(run) > paired.squared().mean, "")
    yield Holds(PAIRED, _fits(run, apart) > LEVEL or _mean_square(run) < apart.squared().mean, "")


def _times(run: Run, factor: float) -> Run:
    ends = np.sort([part.values * factor for part in run.parts], axis=0)
    return run.with_values(ends[0]).with_values(ends[1], part=1)


def _comparisons(rng: np.random.Generator) -> list[Case]:
    return [
        Case(
            {
                "first": first,
                "second": second,
                "demand": between(rng, *demand),
                "storm": between(rng, 0.25, 0.35),
                "prices": tuple(price * unit for price in prices),
                "warm_up": warm_up,
                "days": days,
                "runs": runs,
            },
            calls,
        )
        for first, second, demand, prices, unit, warm_up, days, runs, calls in (
            ((4, 3), (5, 3), (1.7, 2), (4, 1), 10 * whole(rng, 15, 25), 3, 8, 100, 3),
            ((5, 2), (4, 4), (0.6, 0.8), (2, 3), 10 * whole(rng, 5, 9), 1, 2, 200, 3),
            ((1, 2), (1, 4), (0.9, 1.1), (4, 1), 10 * whole(rng, 5, 9), 5, 6, 250, 3),
            ((1, 2), (3, 1), (0.9, 1.2), (3, 2), 10 * whole(rng, 5, 9), 0, 3, 3, 500),
        )
    ]


platelet_saving = Exercise(
    "platelet_saving",
    cases=_comparisons,
    model=_paired,
    criteria=(Criterion(CENTRE), Criterion(PAIRED, 2, core=False)),
    draws="any",
    reuses_seeds=True,
    returns={"the low end": 0, "the high end": 0},
    hints=(
        "Reduce each replication to one number, the difference between the two designs' costs per "
        "day. Those numbers are independent, so the usual t interval applies to them.",
        "Calling `platelet_days` twice with `rng` gives the second design new weather and new "
        "patients. Each design needs a generator of its own, and both must start in one state.",
        "For each replication, draw a seed from `rng`, such as an array of four large whole "
        "numbers, and make a generator from it for each design. In `platelet_days`, draw every "
        "day's weather and demand whatever is in the store, so that the two stay in step.",
    ),
    mistakes=(
        swapped_pair("(low, high)"),
        Mistake(
            "one_replication_repeated",
            "Your intervals have no width, so all the replications in a call are the same. The two "
            "designs share their random numbers, but each replication needs new ones.",
            sign=lambda run: (
                run.runs >= 100
                and np.ptp(run.out.values) > 0
                and np.allclose(_intervals(run)[1], 0)
            ),
        ),
        Mistake(
            "difference_reversed",
            "Your saving has the wrong sign. It is the cost of `first` minus that of `second`.",
            undo=lambda run: _times(run, -1),
        ),
        Mistake(
            "total_for_daily",
            "Your saving is the total over all the measured days. It should be per day.",
            undo=lambda run: _times(run, 1 / run.days),
        ),
        Mistake(
            "warm_up_kept",
            "Your costs include the warm-up days. Simulate them, but leave them out of the mean.",
            undo=lambda run: run.given(warm_up=0, days=run.warm_up + run.days),
        ),
        Mistake(
            "no_warm_up",
            "You measure from the first day. Simulate `warm_up` days first, and then `days` more.",
            undo=lambda run: run.given(warm_up=0),
        ),
        widened(
            "z_for_t",
            "You use the normal quantile. With few replications, Student's t is much larger.",
            lambda run: stats.t.isf(0.025, run.runs - 1) / 1.96,
        ),
        widened(
            "spread_of_values",
            "Your width reflects the spread of single replications. Use their standard error.",
            lambda run: run.runs**-0.5,
        ),
        Mistake(
            "not_paired",
            "Your intervals are wider than full pairing would make them. Check that both designs "
            "meet the same weather and the same demand on every day, and that you take the "
            "difference run by run. Passing `rng` to both gives each its own luck. A draw that is "
            "made only on some days, such as when the store needs topping up, puts them out of "
            "step.",
            model=_not_paired,
            loose=True,
        ),
    ),
)

EXERCISES = [platelet_saving]
