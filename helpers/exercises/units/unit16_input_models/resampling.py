"""Exercises 3 and 4: the parametric bootstrap for a test, and the bootstrap for an output.

Both have a distribution that is known exactly: the first by Fisher's formula for the largest of
several exponential shares, and the second by listing every resample.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.findings import LEVEL, Claim, Demo
from helpers.exercises.common import between, has_length, whole

SIZE, FORM, SCATTER = "the right p-value on average", "the record counted too", "fresh records"


def _ratio(gaps: np.ndarray) -> float:
    return gaps.max() / gaps.mean()


def _as_extreme(gaps: np.ndarray) -> float:
    """Inclusion and exclusion over the gaps with so large a share, in fractions as terms cancel."""
    n, share = len(gaps), Fraction(gaps.max() / gaps.sum())
    fitting = range(int(1 / share) + 1)
    terms = (math.comb(n, j) * (-1) ** j * (1 - j * share) ** (n - 1) for j in fitting)
    return float(1 - sum(terms))


def _gap_cases(rng: np.random.Generator) -> list[Case]:
    plan = [
        (12, 0.02, 0.08, 99, 100),
        (whole(rng, 5, 6), 0.6, 0.8, whole(rng, 41, 48), 100),
        (whole(rng, 18, 22), 0.2, 0.4, whole(rng, 201, 208), 60),
        (10, 0, 1e-3, 19, 20),
    ]
    cases = []
    for size, low, high, runs, calls in plan:
        while True:
            gaps = np.round(rng.uniform(20, 90) * rng.weibull(0.5 if low == 0 else 1, size) + 1, 1)
            if low < _as_extreme(gaps) < high:
                break
        cases.append(Case({"gaps": gaps, "runs": runs}, calls))
    return cases


def _p_values(
    run: Run, probability: Callable[[np.ndarray], float] = _as_extreme, added: int = 1
) -> Iterator[Claim]:
    """Each p-value stands for a binomial count. `added` is 1 if the record itself is counted."""
    seen, p = run.out.values, probability(run.gaps)
    unrounded = seen * (run.runs + added) - added
    counts = np.clip(np.round(unrounded), 0, run.runs).astype(int)
    odd = seen[np.abs(unrounded - counts) > 1e-4]
    yield Holds(
        FORM,
        len(odd) == 0,
        lambda: (
            f"your function gives {words.number(odd[0], 5)}; a p-value should be (1 + k) / "
            f"{run.runs + 1} for a whole number k from 0 to {run.runs}."
        ),
    )
    mine, right = words.apart(seen.mean(), (added + run.runs * p) / (added + run.runs))
    total = p_values.binomial(counts.sum(), run.runs * len(seen), p)
    yield Chance(
        SIZE,
        total,
        f"your {len(seen)} p-values average {mine}; they should average {right}.",
        Demo(seen, "seen.mean()", f"should be about {right}"),
    )
    if total <= LEVEL:
        # Counts with the wrong mean also have the wrong scatter, which is not worth saying.
        return
    below = np.where(counts > 0, special.bdtr(np.maximum(counts - 1, 0), run.runs, p), 0)
    u = run.noise.uniform(below, np.maximum(below, special.bdtr(counts, run.runs, p)))
    mine, right = words.apart(seen.std(), np.sqrt(run.runs * p * (1 - p)) / (added + run.runs))
    yield Chance(
        SCATTER,
        p_values.uniform_law(u),
        f"your p-values do not vary from call to call as those from {run.runs} independent records "
        f"would. Their standard deviation is {mine}, and should be about {right}.",
    )


def _resampled(run: Run) -> Iterator[Claim]:
    """Only a diagnosis, so a simulated value will do."""
    resamples = run.noise.choice(run.gaps, (4000, len(run.gaps)))
    share = np.mean(resamples.max(axis=1) / resamples.mean(axis=1) >= _ratio(run.gaps))
    yield Holds(SIZE, abs(run.out.values.mean() - share) < 0.1, "they do not match.")


longest_gap_p_value = Exercise(
    "longest_gap_p_value",
    cases=_gap_cases,
    model=_p_values,
    criteria=(Criterion(SIZE, 2), Criterion(FORM, core=False), Criterion(SCATTER, core=False)),
    draws="any",
    returns={"the p-value": 0},
    hints=(
        "A p-value asks what would happen if the model were true. So where must the simulated "
        "records come from, and how long must each be?",
        "Treat each simulated record exactly as you treated the real one. Which mean does its "
        "longest gap get divided by?",
        "Work out the real record's statistic once. Then, `runs` times, draw as many exponential "
        "gaps as it has, divide their largest by their own mean, and see if that is as large.",
    ),
    mistakes=(
        Mistake(
            "not_refitted",
            "You divide each simulated record's longest gap by the mean of the real record. A "
            "long gap pulls up its own record's mean, so fit the mean again every time.",
            model=partial(_p_values, probability=lambda x: 1 - (1 - np.exp(-_ratio(x))) ** len(x)),
        ),
        Mistake(
            "wrong_tail",
            "You count the records whose statistic is smaller than the real one. It is a large "
            "value that speaks against the model.",
            model=partial(_p_values, probability=lambda gaps: 1 - _as_extreme(gaps)),
        ),
        Mistake(
            "record_not_counted",
            "You return the plain share of the simulated records, which can be 0. Count the real "
            "record as one more, both above and below the line.",
            model=partial(_p_values, added=0),
        ),
        Mistake(
            "data_resampled",
            "It looks as if you resample the gaps themselves. Those records hold the suspect gap "
            "too, so they cannot show whether it is odd. Draw from the fitted exponential.",
            model=_resampled,
            loose=True,
        ),
    ),
)

POSSIBLE, DISTRIBUTION = "only delays that a resample can give", "the right distribution"

#: From the arrival rate, the mean service time, its mean square and the number of jobs, a delay.
Delay = Callable[[float, np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def _mean_delay(rate: float, mean: np.ndarray, square: np.ndarray, jobs: np.ndarray) -> np.ndarray:
    return rate * square / 2 / (1 - rate * mean)


@cache
def _resamples(days: int) -> tuple[np.ndarray, np.ndarray]:
    """How often each day is drawn, with a row for every resample, and the rows' probabilities."""
    picks = np.array(list(combinations_with_replacement(range(days), days)))
    counts = (picks[:, :, None] == np.arange(days)).sum(axis=1)
    return counts, math.factorial(days) / special.factorial(counts).prod(axis=1) / days**days


def _pooled(run: Run, delay: Delay = _mean_delay) -> np.ndarray:
    sums = np.array([[len(day), day.sum(), day @ day] for day in run.days])
    jobs, total, squares = (_resamples(len(run.days))[0] @ sums).T
    return delay(run.arrival_rate, total / jobs, squares / jobs, jobs)


def _days_weigh_alike(run: Run) -> np.ndarray:
    means = np.array([[day.mean(), np.mean(day**2), len(day)] for day in run.days])
    return _mean_delay(run.arrival_rate, *(_resamples(len(run.days))[0] @ means / len(means)).T)


def _delays(run: Run, outcomes: Callable[[Run], np.ndarray] = _pooled) -> Iterator[Claim]:
    yield (sized := has_length(run.out, run.size))
    if not sized.truth:
        return
    seen, atoms, probs = run.out.values, outcomes(run), _resamples(len(run.days))[1]
    atoms, probs = np.sort(atoms), probs[np.argsort(atoms)]
    mean = probs @ atoms
    sd = np.sqrt(probs @ (atoms - mean) ** 2)
    # Outcomes that rounding error could confuse share one step of the cdf.
    firsts = np.flatnonzero(np.diff(atoms, prepend=-np.inf) > 1e-8 * atoms)
    nearest = np.searchsorted((atoms[1:] + atoms[:-1]) / 2, seen)
    step = np.searchsorted(firsts, nearest, side="right") - 1
    heights = np.append(0, np.add.reduceat(probs, firsts).cumsum())
    u = np.clip(run.noise.uniform(heights[step], heights[step + 1]), 0, 1)
    figures = (
        f"your {len(seen):,} delays have mean {words.number(seen.mean())} and standard deviation "
        f"{words.number(seen.std())}; these should be about {words.number(mean)} and "
        f"{words.number(sd)}."
    )
    demo = Demo(
        seen, "seen.mean(), seen.std()", f"should be about {words.number(mean)}, {words.number(sd)}"
    )
    yield Chance(DISTRIBUTION, p_values.uniform_law(u), figures, demo)
    odd = seen[~np.isclose(seen, atoms[nearest], rtol=1e-9, atol=0)]
    yield Holds(
        POSSIBLE,
        len(odd) == 0,
        lambda: f"one of your delays is {words.number(odd[0], 6)}, which no right resample gives.",
    )
    yield Chance(
        DISTRIBUTION,
        p_values.serial(p_values.by_rank(seen, run.noise)),
        "your delays are not independent of one another; each needs a resample of its own.",
    )


def _day_cases(rng: np.random.Generator) -> list[Case]:
    cases = []
    for count, minutes, size, calls in (8, 12, 200, 10), (5, 0.8, 333, 9), (7, 45, 1001, 3):
        paces = minutes * rng.permutation(np.linspace(0.6, 1.4, count))
        lengths = rng.permutation(np.linspace(12, 30, count).astype(int))
        days = [np.round(rng.gamma(5, pace / 5, n) + 0.01, 2) for pace, n in zip(paces, lengths)]
        # The slowest day by itself is stable, and so every resample is.
        rate = round(between(rng, 0.75, 0.9) / max(day.mean() for day in days), 4)
        cases.append(Case({"days": days, "arrival_rate": rate, "size": size}, calls))
    return cases


def _jobs_resampled(run: Run) -> Iterator[Claim]:
    """Only a diagnosis, so simulated values will do."""
    jobs = np.concatenate(run.days)
    picks = run.noise.choice(jobs, (2000, len(jobs)))
    delays = _mean_delay(run.arrival_rate, picks.mean(axis=1), np.mean(picks**2, axis=1), jobs)
    errors = np.quantile(run.out.values, [0.1, 0.5, 0.9]) - np.quantile(delays, [0.1, 0.5, 0.9])
    yield Holds(DISTRIBUTION, np.abs(errors).max() < 0.35 * delays.std(), "they do not match.")


def _by_formula(name: str, advice: str, delay: Delay) -> Mistake:
    return Mistake(name, advice, model=partial(_delays, outcomes=partial(_pooled, delay=delay)))


bootstrap_delays = Exercise(
    "bootstrap_delays",
    cases=_day_cases,
    model=_delays,
    criteria=(Criterion(DISTRIBUTION, 3), Criterion(POSSIBLE, core=False)),
    draws="any",
    returns={"the delays": 1},
    hints=(
        "The bootstrap imitates collecting the record again. Which pieces of this record are "
        "independent of one another?",
        "Draw as many of those pieces as the record has, with replacement, and keep each one "
        "whole. As they differ in length, draw their positions in the list.",
        "For each resample, join the chosen arrays with `np.concatenate`. Take the mean of those "
        "times and the mean of their squares, and put both in the formula.",
    ),
    mistakes=(
        Mistake(
            "without_replacement",
            "Every resample gives the same delay. Drawing without replacement only reorders the "
            "record, and so does using one resample for all the values.",
            sign=lambda run: run.out.values.size > 1 and np.ptp(run.out.each[0]) < 1e-9,
        ),
        Mistake(
            "jobs_resampled",
            "Your delays vary too little: it looks as if you resample single jobs. Jobs on one day "
            "are alike, so a new record would differ from this one mostly by having other days.",
            model=_jobs_resampled,
            loose=True,
        ),
        Mistake(
            "days_weigh_alike",
            "You average each day first, so a quiet day counts as much as a busy one. Take the "
            "means over all the jobs of the resample.",
            model=partial(_delays, outcomes=_days_weigh_alike),
        ),
        _by_formula(
            "square_of_the_mean",
            "You use the square of the mean, as if every job took equally long. The formula needs "
            "the mean of the squares.",
            lambda rate, mean, square, jobs: _mean_delay(rate, mean, mean**2, jobs),
        ),
        _by_formula(
            "sample_variance",
            "You build the mean square from a variance that divides by n - 1. Here it is the "
            "plain average of the squares.",
            lambda rate, mean, square, jobs: _mean_delay(
                rate, mean, square + (square - mean**2) / (jobs - 1), jobs
            ),
        ),
    ),
)
