"""Unit 10: a process with any gaps, the wait for a bus, and a stock of spare parts."""

from itertools import accumulate, count, pairwise, takewhile

import numpy as np
from scipy import stats
from shared import mistakes

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats.claims import Chance, Equals, Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING, Demo
from helpers.exercises import (
    Case,
    Criterion,
    ExactTest,
    Given,
    SolutionNotebook,
    arrivals,
    same_values,
)
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

GAPS, AT_HORIZON = "the gaps", "an arrival at the horizon counts"
#: Larger counts of arrivals are tested together with this one.
MOST = 11


def erlang(stages, stage_mean):
    return Given(
        lambda rng: rng.gamma(stages, stage_mean),
        f"<Erlang, {stages} stages of mean {stage_mean:g}>",
        truth=stats.gamma(stages, scale=stage_mean),
        code=f"lambda rng: rng.gamma({stages}, {stage_mean})",
    )


def uniform(low, high):
    return Given(
        lambda rng: low + (high - low) * rng.random(),
        f"<uniform from {low:g} to {high:g}>",
        truth=stats.uniform(low, high - low),
        code=f"lambda rng: rng.uniform({low}, {high})",
    )


def count_cdf(gap, horizon):
    """P(count <= k) for Erlang gaps, which pick out every so many arrivals of a Poisson process."""
    stages, mean = gap.args[0], horizon / gap.kwds["scale"]
    return stats.poisson.cdf(stages * np.arange(1, 81) - 1, mean)


def renewals(rng):
    timetable = Given(lambda rng: 0.25, "<always 0.25>", code="lambda rng: 0.25")
    plan = [
        (erlang(4, between(rng, 0.3, 0.5)), between(rng, 7, 9, 1), 2_000, None),
        (uniform(0.5, whole(rng, 4, 6)), between(rng, 1.5, 2.5, 1), 2_000, None),
        (uniform(0, between(rng, 0.2, 0.4)), whole(rng, 20, 30), 30, None),
        (erlang(3, between(rng, 0.01, 0.015, 3)), whole(rng, 170, 190), 10, None),
        (timetable, whole(rng, 2, 4), 1, AT_HORIZON),
    ]
    return [Case({"draw_gap": gap, "horizon": end}, *rest) for gap, end, *rest in plan]


def known_of_renewals(draw_gap, horizon):
    if (gap := draw_gap.truth) is None:
        return {"times": np.arange(1, 1 + horizon // draw_gap(None)) * draw_gap(None)}
    if gap.dist.name != "gamma" or horizon > MOST * gap.mean():
        return {"gap": gap}
    chances = np.diff(count_cdf(gap, horizon)[:MOST], prepend=0.0, append=1.0)
    return {"gap": gap, "count": table(np.arange(MOST + 1), chances)}


def completed_gaps(run, gap):
    """All the gaps, with each run's unfinished last one drawn to its end by the judge.

    Leaving those out would favour short gaps. With them, the runs join into one sequence of
    independent gaps.
    """
    times = run.out
    ends = np.cumsum(times.sizes)
    last = np.where(times.sizes > 0, np.append(0.0, times.values)[ends], 0.0)
    unfinished = gap.isf(gap.sf(run.horizon - last) * (1 - run.noise.random(len(last))))
    gaps = np.diff(times.values, prepend=0.0)
    firsts = (ends - times.sizes)[times.sizes > 0]
    gaps[firsts] = times.values[firsts]
    return np.insert(gaps, ends, unfinished)


def chance_of_covering(total, number, gap):
    """The probability that so few gaps add up to `total`, or Hoeffding's bound on it."""
    if gap.dist.name == "gamma":
        return stats.gamma.sf(total, number * gap.args[0], scale=gap.kwds["scale"])
    excess = max(0.0, total - number * gap.mean())
    return np.exp(-2 * excess**2 / (number * np.ptp(gap.support()) ** 2))


def renewal_claims(run):
    if "times" in run.exact:
        yield Equals(AT_HORIZON, "the time", run.out.values, run.exact["times"])
        return
    yield from arrivals.valid_times(run.out, run.horizon)
    if "count" in run.exact:
        what = f"counts of arrivals (with more than {MOST} counted as {MOST})"
        yield Follows(arrivals.COUNTS, what, np.minimum(run.out.sizes, MOST), run.exact["count"])
    # A fixed number of gaps are tested. Right runs nearly always hold more, and may hold fewer.
    gap = run.exact["gap"]
    wanted = int(0.9 * run.out.calls * max(1, run.horizon / gap.mean()))
    if len(gaps := completed_gaps(run, gap)) >= wanted:
        yield Follows(GAPS, "gaps", gaps[:wanted], gap)
    else:
        chance = chance_of_covering(run.out.calls * run.horizon, wanted, gap)
        yield Chance(GAPS, chance, "your runs hold far too few arrivals.")


renewal_process = notebook.exercise(
    "renewal_process",
    renewals,
    exact=known_of_renewals,
    test=ExactTest(
        renewal_claims,
        [
            Criterion(arrivals.TIMES, 2, core=False),
            Criterion(arrivals.COUNTS, 2),
            Criterion(GAPS, 3),
            Criterion(AT_HORIZON, core=False),
        ],
        arrivals.RETURNS,
    ),
    hints=[
        "This is unit 7's generator by gaps, with one line changed.",
        "Call `draw_gap(rng)` once for each gap, and keep the result in a variable if you need it "
        "twice.",
        "Move the clock, compare it with the horizon, then keep the time. A time equal to the "
        "horizon is kept.",
    ],
)


@renewal_process.right
def by_iterators(draw_gap, horizon, rng):
    return takewhile(lambda t: t <= horizon, accumulate(draw_gap(rng) for _ in count()))


@renewal_process.right
def in_batches(draw_gap, horizon, rng):
    gaps = []
    while sum(gaps) <= horizon:
        gaps += [draw_gap(rng) for _ in range(len(gaps) + 3)]
    times = np.cumsum(gaps)
    return times[times <= horizon]


mistakes.of_arrival_times(renewal_process)
renewal_process.wrong(
    "An arrival that falls exactly on the horizon is missing. It belongs in the result.",
    name="last_arrival_lost",
    replace=("<= horizon", "< horizon"),
)
renewal_process.wrong(
    "Within a run, every gap is the same. Call `draw_gap` again for each arrival.",
    name="one_gap_repeated",
    replace=("+= draw_gap(rng)", "+= times[0]"),
)
for gaps in 100, 1000:
    renewal_process.wrong(
        mistakes.RUNS_SHORT, name="batch_runs_short", after=f"result = result[:{gaps}]"
    )
renewal_process.wrong(
    "Your gaps vary more than those of `draw_gap`, as if each were the mean of an exponential. "
    "Use each gap as `draw_gap` gives it.",
    name="gaps_made_exponential",
    before="given = draw_gap; draw_gap = lambda rng: rng.exponential(given(rng))",
)


@renewal_process.wrong(
    "Your counts vary like those of a Poisson process. Use each gap as `draw_gap` gives it.",
    name="gaps_made_exponential",
)
def by_count_and_sort(draw_gap, horizon, rng):
    mean = np.mean([draw_gap(rng) for _ in range(60)])
    return np.sort(rng.uniform(0, horizon, rng.poisson(horizon / mean)))


@renewal_process.wrong(
    "Some runs stop too soon and others pass the horizon. It looks as if you test one gap and "
    "then add another. Each call of `draw_gap` gives a new one, so keep it in a variable."
)
def gap_drawn_twice(draw_gap, horizon, rng):
    now = 0.0
    while now + draw_gap(rng) <= horizon:
        yield (now := now + draw_gap(rng))


INNER, ENDS = "between middle buses", "in the first and last gaps"


def passengers(rng):
    for buses, gap, part, criterion in (
        (6, 2, 0.2, INNER),
        (7, 3, 0.7, INNER),
        (60, 41, 0.2, INNER),
        (5, 0, 0.2, ENDS),
        (5, 3, 0.7, ENDS),
    ):
        times = np.cumsum(rng.permutation(90)[:buses] / 10 + 2).round(1)
        t = round(times[gap] + (times[gap + 1] - times[gap]) * part, 2)
        yield Case({"times": times, "t": t}, 1, criterion)


bus_wait = notebook.exercise(
    "bus_wait",
    passengers,
    test=same_values(
        {"the wait": 0, "the length of the gap": 0}, [Criterion(INNER, 3), Criterion(ENDS)]
    ),
    hints=[
        "Find two buses: the last before `t`, and the first after it.",
        "A loop will do, or `np.searchsorted(times, t)`, which counts the times before `t`.",
        "Both results are differences that end at the next bus.",
    ],
)


@bus_wait.right
def by_plain_loop(times, t):
    return next([after - t, after - before] for before, after in pairwise(times) if after > t)


WAIT, GAP = "times[following] - t,", "times[following] - times[following - 1]"
bus_wait.wrong(
    "Your wait looks backwards, to the bus that you missed. It runs until the next one.",
    name="time_since_last",
    replace=(WAIT, "t - times[following - 1],"),
)
bus_wait.wrong(
    "That is the time at which the next bus comes. The wait is measured from `t`.",
    name="arrival_time_not_wait",
    replace=(WAIT, "times[following],"),
)
for side, gap in (
    ("before", "np.diff(times)[following - 2]"),
    ("before", "times[following - 1] - times[following - 2]"),
    ("after", "np.diff(times)[following]"),
):
    bus_wait.wrong(
        f"Your gap is the one {side} the gap that holds `t`. An index is off by one.",
        name="neighbouring_gap",
        replace=(GAP, gap),
    )
for which, shift in ("the bus that you missed", -1), ("the bus after the next", 1):
    bus_wait.wrong(
        f"You measure both results to {which}. An index is off by one.",
        name="neighbouring_bus",
        replace=("searchsorted(times, t)", f"searchsorted(times, t) + {shift}"),
    )
bus_wait.wrong(
    "You take the bus that is nearest to `t`, even if it has already gone. You need the first "
    "one after `t`.",
    name="nearest_bus",
    replace=("np.searchsorted(times, t)", "np.abs(times - t).argmin()"),
)
bus_wait.wrong(
    "You give the average gap. You are asked for the one that holds `t`.",
    name="mean_gap",
    replace=(GAP, "np.diff(times).mean()"),
)

UNEVEN, EVEN = "uneven gaps", "even gaps"

mean_wait = notebook.exercise(
    "mean_wait",
    lambda rng: [
        Case({"gaps": rng.permutation(25)[:4] + 1.5}, 1, UNEVEN),
        Case({"gaps": rng.exponential(3, 30).round(1) + 0.1}, 1, UNEVEN),
        Case({"gaps": np.full(3, between(rng, 5, 9, 1))}, 1, EVEN),
    ],
    test=same_values({"the mean wait": 0}, [Criterion(UNEVEN, 3), Criterion(EVEN, core=False)]),
    hints=[
        "What is the probability that you land in one particular gap?",
        "Given that you land in a gap, how long do you wait on average?",
        "Test on the quick question, with gaps of 5 and 15 minutes.",
    ],
)


@mean_wait.right
def by_weights(gaps):
    return np.average(gaps / 2, weights=gaps)


mean_wait.wrong(
    "That is half of the average gap, as if you were equally likely to land in each. A long gap "
    "catches more passengers.",
    name="half_the_mean_gap",
    after="result = gaps.mean() / 2",
)
mean_wait.wrong(
    "That is the average gap. It equals the mean wait only for a Poisson process.",
    name="mean_gap",
    after="result = gaps.mean()",
)
mean_wait.wrong(
    "Your variance divides by n - 1. These gaps are the whole day, not a sample, so it should "
    "divide by n.",
    name="sample_variance",
    after="result = (gaps.mean() + gaps.var(ddof=1) / gaps.mean()) / 2",
)
mean_wait.wrong(
    "That is the mean length of the gap that you land in. You wait only for part of it.",
    name="whole_gap",
    after="result *= 2",
)
for factor, what in ("* len(gaps)", "multiplied"), ("/ len(gaps)", "divided"):
    mean_wait.wrong(
        f"Your result is the right one {what} by the number of gaps. It looks as if you mix a sum "
        "with a mean. The probabilities of landing in each gap should add up to 1.",
        name="sum_and_mean_mixed",
        after=f"result = result {factor}",
    )
mean_wait.wrong(
    "Your result grows with the coefficient of variation of the gaps, and it should grow with the "
    "square of that.",
    name="cv_not_squared",
    after="result = (gaps.mean() + gaps.std()) / 2",
)

ENOUGH = "the smallest stock that meets the target"
WORST = (
    "Your stock is about what the worst of your runs would need. It need only cover the "
    "proportion `target` of them."
)


def voyages(rng):
    """Each target lies midway between the probabilities that two neighbouring stocks give."""
    for stages, stage_mean, mission, least, runs in (
        (4, between(rng, 0.4, 0.5), whole(rng, 10, 13), 0.9, 8_000),
        (2, between(rng, 2, 3, 1), whole(rng, 12, 16), 0.93, 8_000),
        (1, between(rng, 20, 25, 1), whole(rng, 3, 4), 0.5, 8_000),
        (6, between(rng, 0.2, 0.22, 3), whole(rng, 27, 29), 0.85, 2_500),
    ):
        life = erlang(stages, stage_mean)
        cdf = np.append(0, count_cdf(life.truth, mission))
        stock = int(np.argmax(cdf >= least))
        target = round((cdf[stock - 1] + cdf[stock]) / 2, 3)
        yield Case({"draw_life": life, "mission": mission, "target": target, "runs": runs})


def known_of_stocks(draw_life, mission, target):
    """The best stock, and the probability that each stock from -1 upwards is enough."""
    cdf = count_cdf(draw_life.truth, mission)
    return np.argmax(cdf >= target), np.append(0, cdf)


def stock_claims(run):
    stock, (best, cdf) = run.out.values[0], run.exact
    shown = words.number(stock, 5)
    yield Holds(
        EVERYTHING, stock % 1 == 0, f"you choose {shown} spares; it should be a whole number."
    )
    # The exact probability that a right simulation finds so small a stock enough, or the one below
    # it not enough. Two runs of slack allow for the ways of taking a quantile.
    below, at = cdf[np.clip([int(stock), int(stock) + 1], 0, len(cdf) - 1)]
    needed = run.target * run.runs
    chances = stats.binom.sf(needed - 3, run.runs, at), stats.binom.cdf(needed + 2, run.runs, below)
    verdict = "falls short of the target" if at < run.target else "is more than the target needs"
    text = f"you choose {shown} spares. That is enough with probability {at:.4f}, which {verdict}."
    demo = Demo(run.out.values, "seen[0]", f"should be {best}")
    is_largest_count = at**run.runs - below**run.runs > 1e-4
    cause = Cause("plans_for_the_worst", WORST) if is_largest_count else None
    yield Chance(ENOUGH, chances, text, demo, cause)


spares_needed = notebook.exercise(
    "spares_needed",
    voyages,
    exact=known_of_stocks,
    test=ExactTest(stock_claims, [Criterion(ENOUGH)], {"the number of spares": 0}),
    hints=[
        "One run is one renewal process. How many spares does it use?",
        "Make all the runs first, and keep their counts. Every candidate stock can then be judged "
        "on the same runs.",
        "Try 0 spares, then 1, and so on. A stock is enough for a run if the count does not exceed "
        "it.",
    ],
)


@spares_needed.right
def by_a_quantile(draw_life, mission, target, runs, rng):
    failures = [len(list(by_iterators(draw_life, mission, rng))) for _ in range(runs)]
    return np.ceil(np.quantile(failures, target))


@spares_needed.right
def adding_a_pump_to_every_voyage(draw_life, mission, target, runs, rng):
    lasts = np.zeros(runs)
    for spares in count():
        lasts += [draw_life(rng) for _ in range(runs)]
        if np.mean(lasts > mission) >= target:
            return spares


spares_needed.wrong(
    "You always take one spare too many. The part that is fitted at the start is not a spare, and "
    "a stock that is used up exactly was still enough.",
    name="one_spare_too_many",
    after="result += 1",
)
for after in "result -= 1", "result = max(result - 1, 0)":
    spares_needed.wrong(
        "You take one spare too few. Every failure within the mission uses one.",
        name="one_spare_too_few",
        after=after,
    )
spares_needed.wrong(
    "You never choose 0 spares. If failures are rare, that may be enough, so try it first.",
    name="search_starts_at_one",
    replace=("spares = 0", "spares = 1"),
)
for average in "round(failures.mean())", "np.ceil(failures.mean())", "int(failures.mean())":
    spares_needed.wrong(
        "You take about the average number of failures. That runs out on a large proportion of "
        "missions; you need a high quantile of the count.",
        name="plans_for_the_average",
        replace=("return spares", f"return {average}"),
    )
spares_needed.wrong(
    "Your stock runs out on about the proportion `target` of the voyages. That is the proportion "
    "on which it should be enough.",
    name="wrong_tail",
    before="target = 1 - target",
)
