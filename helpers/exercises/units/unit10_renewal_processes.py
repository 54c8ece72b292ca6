"""Unit 10: a process with any gaps, the wait for a bus, and a stock of spare parts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import integrate, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Given, Mistake
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Chance, Equals, Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING, Claim, Demo
from helpers.exercises import arrivals
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives, swapped_pair

GAPS, AT_HORIZON = "the gaps", "an arrival at the horizon counts"


def _erlang(stages: int, stage_mean: float) -> Given:
    label = f"<Erlang, {stages} stages of mean {stage_mean:g}>"
    law = stats.gamma(stages, scale=stage_mean)
    return Given(
        lambda rng: rng.gamma(stages, stage_mean),
        label,
        law,
        f"lambda rng: rng.gamma({stages}, {stage_mean})",
    )


def _uniform(low: float, high: float) -> Given:
    law = stats.uniform(low, high - low)
    return Given(
        lambda rng: low + (high - low) * rng.random(),
        f"<uniform from {low:g} to {high:g}>",
        law,
        f"lambda rng: rng.uniform({low}, {high})",
    )


def _count_cdf(law: Any, horizon: float) -> np.ndarray:
    """P(count <= k) for Erlang gaps, which pick out every so many arrivals of a Poisson process."""
    stages, mean = law.args[0], horizon / law.kwds["scale"]
    return stats.poisson.cdf(stages * np.arange(1, 81) - 1, mean)


def _completed_gaps(run: Run) -> np.ndarray:
    """All the gaps, with each run's unfinished last one drawn to its end by the judge.

    Leaving those out would favour short gaps. With them, the runs join into one sequence of
    independent gaps.
    """
    law, times = run.draw_gap.truth, run.out
    ends = np.cumsum(times.sizes)
    last = np.where(times.sizes > 0, np.append(0.0, times.values)[ends], 0.0)
    unfinished = law.isf(law.sf(run.horizon - last) * (1 - run.noise.random(len(last))))
    gaps = np.diff(times.values, prepend=0.0)
    firsts = (ends - times.sizes)[times.sizes > 0]
    gaps[firsts] = times.values[firsts]
    return np.insert(gaps, ends, unfinished)


def _renewals(run: Run) -> Iterator[Claim]:
    law = run.draw_gap.truth
    if law is None:
        wanted = np.arange(1, 1 + run.horizon // run.draw_gap(None)) * run.draw_gap(None)
        yield Equals(AT_HORIZON, "the time", run.out.values, wanted)
        return
    yield from arrivals.valid_times(run.out, run.horizon)
    if law.dist.name == "gamma" and run.case != "long":
        chances = np.diff(_count_cdf(law, run.horizon)[:11], prepend=0.0, append=1.0)
        counts, what = (
            np.minimum(run.out.sizes, 11),
            "counts of arrivals (with more than 11 counted as 11)",
        )
        yield Follows(arrivals.COUNTS, what, counts, table(np.arange(12), chances))
    # A fixed number are tested. Right runs nearly always hold more, and may hold fewer.
    wanted_gaps = int(0.9 * run.out.calls * max(1, run.horizon / law.mean()))
    if len(gaps := _completed_gaps(run)) >= wanted_gaps:
        yield Follows(GAPS, "gaps", gaps[:wanted_gaps], law)
    else:
        yield Chance(GAPS, _too_few(run, wanted_gaps), "your runs hold far too few arrivals.")


def _too_few(run: Run, wanted: int) -> float:
    """Hoeffding's or the exact gamma bound on so few gaps covering all the runs."""
    law, total = run.draw_gap.truth, run.out.calls * run.horizon
    if law.dist.name == "gamma":
        return float(stats.gamma.sf(total, wanted * law.args[0], scale=law.kwds["scale"]))
    excess = max(0.0, total - wanted * law.mean())
    return float(np.exp(-2 * excess**2 / (wanted * np.ptp(law.support()) ** 2)))


def _renewal_cases(rng: np.random.Generator) -> list[Case]:
    timetable = Given(lambda rng: 0.25, "<always 0.25>", code="lambda rng: 0.25")
    plan = (
        ("erlang", _erlang(4, between(rng, 0.3, 0.5)), between(rng, 7, 9, 1), 2_000),
        ("uniform/sparse", _uniform(0.5, whole(rng, 4, 6)), between(rng, 1.5, 2.5, 1), 2_000),
        ("uniform/dense", _uniform(0, between(rng, 0.2, 0.4)), whole(rng, 20, 30), 30),
        ("long", _erlang(3, between(rng, 0.01, 0.015, 3)), whole(rng, 170, 190), 10),
    )
    cases = [
        Case({"draw_gap": gap, "horizon": end}, calls, name=name) for name, gap, end, calls in plan
    ]
    return [
        *cases,
        Case({"draw_gap": timetable, "horizon": whole(rng, 2, 4)}, 1, AT_HORIZON, "timetable"),
    ]


def _is_poisson(run: Run) -> bool:
    sizes = run.out.sizes
    return 0.85 < sizes.var() / sizes.mean() < 1.15


def _hits_a_ceiling(run: Run) -> bool:
    """In runs of thousands of arrivals, two seldom have the same count."""
    sizes = run.out.sizes
    return sizes.max() > 5 and np.sum(sizes == sizes.max()) >= 4


renewal_process = Exercise(
    "renewal_process",
    cases=_renewal_cases,
    model=_renewals,
    criteria=(
        Criterion(arrivals.TIMES, 2, core=False),
        Criterion(arrivals.COUNTS, 2),
        Criterion(GAPS, 3),
        Criterion(AT_HORIZON, core=False),
    ),
    draws="any",
    returns=arrivals.RETURNS,
    hints=(
        "This is unit 7's generator by gaps, with one line changed.",
        "Call `draw_gap(rng)` once for each gap, and keep the result in a variable if you need it "
        "twice.",
        "Move the clock, compare it with the horizon, then keep the time. A time equal to the "
        "horizon is kept.",
    ),
    mistakes=(
        *arrivals.MISTAKES,
        Mistake(
            "one_gap_repeated",
            "Within a run, every gap is the same. Call `draw_gap` again for each arrival.",
            sign=arrivals.one_gap_repeated,
            cases=("erlang", "uniform", "long"),
        ),
        Mistake(
            "batch_runs_short",
            f"Your counts stop at a ceiling. {arrivals.RUNS_SHORT}",
            sign=_hits_a_ceiling,
            cases=("long",),
        ),
        Mistake(
            "gaps_made_exponential",
            "Your counts vary like those of a Poisson process. Use each gap as `draw_gap` gives "
            "it.",
            sign=_is_poisson,
            cases=("erlang",),
        ),
        Mistake(
            "last_arrival_lost",
            "The last arrival is missing. One that falls exactly on the horizon belongs in the "
            "result, and so does every earlier one.",
            cases=("timetable",),
            sign=lambda run: run.out.values[-1] == run.horizon - 0.25,
        ),
    ),
)

INNER, ENDS = "between middle buses", "in the first and last gaps"


def _around(times: np.ndarray, t: float, shift: int = 0) -> tuple[float, float]:
    gaps, index = np.diff(times), int(np.sum(times < t)) - 1
    return (times - t)[times > t].min(), gaps[(index + shift) % len(gaps)]


def _bus_cases(rng: np.random.Generator) -> list[Case]:
    cases = []
    for count, gap, share, criterion in (
        (6, 2, 0.2, INNER),
        (7, 3, 0.7, INNER),
        (60, 41, 0.2, INNER),
        (5, 0, 0.2, ENDS),
        (5, 3, 0.7, ENDS),
    ):
        times = np.cumsum(rng.permutation(90)[:count] / 10 + 2).round(1)
        t = round(times[gap] + (times[gap + 1] - times[gap]) * share, 2)
        cases.append(Case({"times": times, "t": t}, 1, criterion))
    return cases


bus_wait = formula(
    "bus_wait",
    truth=_around,
    cases=_bus_cases,
    criteria=(Criterion(INNER, 3), Criterion(ENDS)),
    returns={"the wait": 0, "the length of the gap": 0},
    hints=(
        "Find two buses: the last before `t`, and the first after it.",
        "A loop will do, or `np.searchsorted(times, t)`, which counts the times before `t`.",
        "Both results are differences that end at the next bus.",
    ),
    mistakes=(
        swapped_pair("(wait, length of the gap)"),
        Mistake(
            "time_since_last",
            "Your wait looks backwards, to the bus that you missed. It runs until the next one.",
            undo=lambda run: run.with_values(run.parts[1].values - run.out.values),
        ),
        Mistake(
            "arrival_time_not_wait",
            "That is the time at which the next bus comes. The wait is measured from `t`.",
            undo=lambda run: run.with_values(run.out.values - run.t),
        ),
        gives(
            "neighbouring_gap",
            "Your gap is the one before the gap that holds `t`. An index is off by one.",
            lambda times, t: _around(times, t, -1),
        ),
        gives(
            "neighbouring_gap",
            "Your gap is the one after the gap that holds `t`. An index is off by one.",
            lambda times, t: _around(times, t, 1),
        ),
        gives(
            "mean_gap",
            "You give the average gap. You are asked for the one that holds `t`.",
            lambda times, t: (_around(times, t)[0], np.diff(times).mean()),
        ),
    ),
)

UNEVEN, EVEN = "uneven gaps", "even gaps"


def _average_of_waits(gaps: np.ndarray) -> float:
    """Integrate, over w, the share of all moments at which the wait is longer than w."""

    def share(w: float) -> float:
        return np.maximum(gaps - w, 0).sum() / gaps.sum()

    return integrate.quad(share, 0, gaps.max(), points=gaps, limit=200)[0]


mean_wait = formula(
    "mean_wait",
    truth=_average_of_waits,
    cases=lambda rng: [
        Case({"gaps": rng.permutation(25)[:4] + 1.5}, 1, UNEVEN),
        Case({"gaps": rng.exponential(3, 30).round(1) + 0.1}, 1, UNEVEN),
        Case({"gaps": np.full(3, between(rng, 5, 9, 1))}, 1, EVEN),
    ],
    criteria=(Criterion(UNEVEN, 3), Criterion(EVEN, core=False)),
    returns={"the mean wait": 0},
    hints=(
        "What is the probability that you land in one particular gap?",
        "Given that you land in a gap, how long do you wait on average?",
        "Test on the quick question, with gaps of 5 and 15 minutes.",
    ),
    mistakes=(
        gives(
            "half_the_mean_gap",
            "That is half of the average gap, as if you were equally likely to land in each. A "
            "long gap catches more passengers.",
            lambda gaps: gaps.mean() / 2,
        ),
        gives(
            "mean_gap",
            "That is the average gap. It equals the mean wait only for a Poisson process.",
            lambda gaps: gaps.mean(),
        ),
        gives(
            "sample_variance",
            "Your variance divides by n - 1. These gaps are the whole day, not a sample, so it "
            "should divide by n.",
            lambda gaps: (gaps.mean() + gaps.var(ddof=1) / gaps.mean()) / 2,
        ),
        Mistake(
            "whole_gap",
            "That is the mean length of the gap that you land in. You wait only for part of it.",
            undo=lambda run: run.with_values(run.out.values / 2),
        ),
    ),
)

ENOUGH = "the smallest stock that meets the target"


def _spares_cases(rng: np.random.Generator) -> list[Case]:
    """Each target lies midway between the chances that two neighbouring stocks give."""
    cases = []
    for stages, stage_mean, mission, least, runs in (
        (4, between(rng, 0.4, 0.5), whole(rng, 10, 13), 0.9, 8_000),
        (2, between(rng, 2, 3, 1), whole(rng, 12, 16), 0.93, 8_000),
        (1, between(rng, 20, 25, 1), whole(rng, 3, 4), 0.5, 8_000),
        (6, between(rng, 0.2, 0.22, 3), whole(rng, 27, 29), 0.85, 2_500),
    ):
        life = _erlang(stages, stage_mean)
        cdf = np.append(0, _count_cdf(life.truth, mission))
        stock = int(np.argmax(cdf >= least))
        target = round((cdf[stock - 1] + cdf[stock]) / 2, 3)
        cases.append(Case({"draw_life": life, "mission": mission, "target": target, "runs": runs}))
    return cases


def _best_stock(run: Run) -> int:
    return int(np.argmax(_count_cdf(run.draw_life.truth, run.mission) >= run.target))


def _spares(run: Run) -> Iterator[Claim]:
    stock, cdf = run.out.values[0], np.append(0, _count_cdf(run.draw_life.truth, run.mission))
    shown = words.number(stock, 5)
    yield Holds(
        EVERYTHING, stock % 1 == 0, f"you choose {shown} spares; it should be a whole number."
    )
    # The exact chance that an honest simulation finds so small a stock enough, or the one below
    # it not enough. Two runs of slack allow for the ways of taking a quantile.
    below, at = cdf[np.clip([int(stock), int(stock) + 1], 0, len(cdf) - 1)]
    needed = run.target * run.runs
    chances = stats.binom.sf(needed - 3, run.runs, at), stats.binom.cdf(needed + 2, run.runs, below)
    verdict = "falls short of the target" if at < run.target else "is more than the target needs"
    text = f"you choose {shown} spares. That is enough with probability {at:.4f}, which {verdict}."
    yield Chance(
        ENOUGH, chances, text, Demo(run.out.values, "seen[0]", f"should be {_best_stock(run)}")
    )


def _stock_off_by(by: int) -> Any:
    return lambda run: [Equals(ENOUGH, "", run.out.values, _best_stock(run) + by)]


spares_needed = Exercise(
    "spares_needed",
    cases=_spares_cases,
    model=_spares,
    criteria=(Criterion(ENOUGH),),
    draws="any",
    returns={"the number of spares": 0},
    hints=(
        "One run is one renewal process. How many spares does it use?",
        "Make all the runs first, and keep their counts. Every candidate stock can then be judged "
        "on the same runs.",
        "Try 0 spares, then 1, and so on. A stock is enough for a run if the count does not exceed "
        "it.",
    ),
    mistakes=(
        Mistake(
            "one_spare_too_many",
            "You always take one spare too many. The part that is fitted at the start is not a "
            "spare, and a stock that is used up exactly was still enough.",
            model=_stock_off_by(1),
        ),
        Mistake(
            "one_spare_too_few",
            "You always take one spare too few. Every failure within the mission uses one.",
            model=_stock_off_by(-1),
        ),
        Mistake(
            "plans_for_the_average",
            "You take about the average number of failures. That runs out on a large share of "
            "missions; you need a high quantile of the count.",
            model=lambda run: [
                Equals(
                    ENOUGH,
                    "",
                    run.out.values,
                    np.sum(1 - _count_cdf(run.draw_life.truth, run.mission)),
                    atol=1.05,
                )
            ],
        ),
        Mistake(
            "plans_for_the_worst",
            "Your stock covers even the worst of your runs. It need only cover the share `target`.",
            model=lambda run: [Holds(ENOUGH, run.out.values[0] > _best_stock(run) + 1, "")],
        ),
    ),
)

EXERCISES = [renewal_process, bus_wait, mean_wait, spares_needed]
