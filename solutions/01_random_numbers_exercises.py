"""Unit 1: the Lehmer generator, two confidence intervals, and how many runs to make."""

import math
import statistics

import numpy as np
from scipy import stats
from shared import mistakes

from helpers.checks.run.observation import Cause
from helpers.checks.stats.claims import Equals, Holds
from helpers.checks.stats.findings import EVERYTHING
from helpers.exercises import Case, Criterion, ExactTest, SolutionNotebook, intervals, same_values
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

FIRST, LATER = "the first value", "later values"
WRONG_DIVISOR = "Your states are right, but you divide them by 2**31. Divide by the modulus itself."


def seeds(rng):
    return [
        Case({"seed": whole(rng, 2, 9_999), "size": 5}, 1, LATER),
        Case({"seed": whole(rng, 10**9, 2**31 - 2), "size": whole(rng, 300, 400)}, 1, LATER),
        Case({"seed": whole(rng, 10**5, 10**9), "size": 1}, 1, FIRST),
    ]


def same_sequence(run):
    # The wrong divisor changes the tenth digit, which is too little for a variant to be recognised.
    seen, wanted = run.out.values, run.exact[0]
    if len(seen) == len(wanted) and np.allclose(seen, wanted * (1 - 2**-31), 1e-12, 0):
        text = "your values are too small, from about the tenth digit on."
        yield Holds(EVERYTHING, False, text, cause=Cause("wrong_divisor", WRONG_DIVISOR))
    else:
        yield Equals(EVERYTHING, "the sequence", seen, wanted, 1e-12, 1e-15)


lehmer = notebook.exercise(
    "lehmer",
    seeds,
    test=ExactTest(same_sequence, [Criterion(FIRST), Criterion(LATER, 3)], {"the sequence": 1}),
    hints=[
        "Keep one whole number, the state. Each step replaces it, and adds one value to a list.",
        "In Python a power is `**` and a remainder is `%`. The sign `^` means something else.",
        "Divide only the value that you record. The state itself must stay a whole number. From "
        "seed 1, the first state is the multiplier.",
    ],
)


@lehmer.right
def by_powers(seed, size):
    modulus = 2**31 - 1
    return [seed * pow(48271, k + 1, modulus) % modulus / modulus for k in range(size)]


@lehmer.right
def by_schrage(seed, size):
    for _ in range(size):
        seed = 48271 * (seed % 44488) - 3399 * (seed // 44488)
        seed += 2147483647 * (seed < 0)
        yield seed * (1 / 2147483647)


lehmer.wrong(
    "These are the whole-number states. Divide each by the modulus to land in (0, 1).",
    name="states_not_scaled",
    replace=("state / modulus", "state"),
)
for after in "", "result = result[:-1]":
    lehmer.wrong(
        "Your first value comes from the seed itself. Take one step before you record anything.",
        name="starts_at_seed",
        replace=("seed, []", "seed, [seed / modulus]"),
        after=after,
    )
lehmer.wrong(
    "Every value is the first one. Each step must start from the state that the last one left.",
    name="state_not_updated",
    replace=("48271 * state", "48271 * seed"),
)
lehmer.wrong(
    "Only your first value is right. The next step starts from that value, and it should start "
    "from the whole-number state.",
    name="state_scaled",
    replace=("values.append(state / modulus)", "values.append(state := state / modulus)"),
)
lehmer.wrong(
    "Your modulus is 2**31. It should be one less, which is a prime.",
    name="wrong_modulus",
    replace=("2**31 - 1", "2**31"),
)
lehmer.wrong(WRONG_DIVISOR, name="wrong_divisor", replace=("state / modulus", "state / 2**31"))
lehmer.wrong(
    "Your modulus comes out as 28. In Python `^` is exclusive or; a power is `**`.",
    name="caret_for_power",
    replace=("2**31", "2 ^ 31"),
)
REMAINDER, DIVISION = {"% modulus": "% 2**31 - 1"}, {"/ modulus": "/ 2**31 - 1"}
for edits in REMAINDER, DIVISION, REMAINDER | DIVISION:
    lehmer.wrong(
        "The 1 in the modulus is subtracted too late, as `%` and `/` are worked out before `-`. "
        "Put brackets round the modulus, or give it a name.",
        name="modulus_without_brackets",
        replace=edits,
    )


def samples(rng):
    plan = ((whole(rng, 5, 8), 0.95), (whole(rng, 40, 60), between(rng, 0.8, 0.9)), (2, 0.99))
    return [
        Case({"sample": rng.permutation(90)[:n] / 10 + between(rng, -3, 9, 1), "level": level})
        for n, level in plan
    ]


mean_interval = notebook.exercise(
    "mean_interval",
    samples,
    test=intervals.same_interval(),
    hints=[
        "You need three numbers: the sample's mean, its standard error, and a quantile of the t "
        "distribution.",
        "For a 95% interval the quantile is taken at 0.975. What is it for any other `level`?",
        "`np.std` divides by n unless you set `ddof`, and `stats.t.ppf` needs the degrees of "
        "freedom as its second argument.",
    ],
)


@mean_interval.right
def by_the_standard_library(x, level):
    half = -stats.t.ppf((1 - level) / 2, len(x) - 1) * statistics.stdev(x.tolist()) / len(x) ** 0.5
    return [statistics.fmean(x) - half, statistics.fmean(x) + half]


@mean_interval.right
def by_a_t_test(sample, level):
    return tuple(stats.ttest_1samp(sample, 0).confidence_interval(level))


LEVEL_HALVED = (
    "Your quantile leaves level/2 in each tail. `level` is the probability between the two tails, "
    "and they share what is left."
)
mistakes.of_t_interval(mean_interval, lambda sample, level: len(sample), "values")
mean_interval.wrong(
    "Your interval is too narrow for two reasons. You use the normal quantile where Student's t is "
    "needed, and your standard deviation divides by n where it should divide by n - 1.",
    name="z_for_t",
    replace={"t.ppf((1 + level) / 2, n - 1)": "norm.ppf((1 + level) / 2)", ", ddof=1": ""},
)
mean_interval.wrong(
    LEVEL_HALVED, name="level_as_tails", replace=("(1 + level) / 2", "1 - level / 2")
)

ENOUGH = "the number of runs"


def precision(rng, half_width, level):
    """Arguments at which rounding to the nearest whole number gives one run too few."""
    per_sd = stats.norm.isf((1 - level) / 2) / half_width
    while not 0.05 < (per_sd * (sd := between(rng, 2, 9))) ** 2 % 1 < 0.45:
        pass
    return {"sd": sd, "half_width": half_width, "level": level}


def precisions(rng):
    return [
        Case(precision(rng, between(rng, *half_widths), level), 1, ENOUGH)
        for level in (0.95, between(rng, 0.8, 0.9), 0.99)
        for half_widths in ((0.1, 0.3), (0.4, 0.9), (1.1, 3))
    ]


runs_needed = notebook.exercise(
    "runs_needed",
    precisions,
    test=same_values({ENOUGH: 0}, [Criterion(ENOUGH)], 1e-12),
    hints=[
        "Write down the half-width of an interval from n runs, and set it equal to the target.",
        "Solve for n. Halving `half_width` should make your answer about four times as large.",
        "A fraction of a run is no use. Which way must you round so that the target is met?",
    ],
)


@runs_needed.right
def by_counting_up(sd, half_width, level):
    z, n = statistics.NormalDist().inv_cdf(0.5 + level / 2), 1
    while z * sd / math.sqrt(n) > half_width:
        n += 1
    return n


runs_needed.wrong(
    "A number of runs is a whole number. Round in the direction that meets the target.",
    name="not_whole",
    replace=("int(np.ceil", "("),
)
runs_needed.wrong(
    "You are one run short, so the interval would be slightly too wide. Always round up.",
    name="rounded_down",
    replace=("np.ceil", ""),
)
runs_needed.wrong(
    "Your answers are all perfect squares, and too large. Round up last, after squaring.",
    name="rounded_too_early",
    replace=("np.ceil((z * sd / half_width) ** 2)", "np.ceil(z * sd / half_width) ** 2"),
)
runs_needed.wrong(
    "Your quantile leaves all of 1 - level in one tail. Share it between the two.",
    name="one_sided",
    replace=("(1 + level) / 2", "level"),
)
runs_needed.wrong(LEVEL_HALVED, name="level_as_tails", before="level = 1 - level")
runs_needed.wrong(
    "You use the cdf where its inverse is needed. SciPy calls the inverse `ppf`.",
    name="cdf_for_quantile",
    replace=("ppf", "cdf"),
)
runs_needed.wrong(
    "You treat `half_width` as the whole width. It is the distance from the centre to one end.",
    name="full_width",
    before="half_width = half_width / 2",
)
runs_needed.wrong(
    "Your answer grows only in proportion to the precision. The error shrinks like the square root "
    "of n, so n must grow faster than that.",
    name="not_squared",
    replace=(" ** 2", ""),
)
for partly in "z**2 * sd / half_width**2", "z * (sd / half_width) ** 2", "z * sd / half_width**2":
    runs_needed.wrong(
        "Only a part of your expression is squared. When you solve for n, the quantile, `sd` and "
        "`half_width` are all squared.",
        name="partly_squared",
        replace=("(z * sd / half_width) ** 2", partly),
    )


def meetings(rng):
    cases = intervals.proportion_cases(
        lambda rng: [{"patience": whole(rng, *span)} for span in ((8, 14), (17, 23), (28, 36))],
        lambda rng: Case({"patience": whole(rng, 49, 52), "runs": 55_000}, 10),
    )(rng)
    # Arrivals at whole minutes stand out most when the wait is short.
    return [*cases, Case({"patience": whole(rng, 4, 5), "runs": 4_000}, 40)]


meeting_interval = notebook.exercise(
    "meeting_interval",
    meetings,
    exact=lambda patience: 1 - (1 - patience / 60) ** 2,
    test=intervals.PROPORTION,
    draws="uniform",
    hints=[
        "One run needs two arrival times, each uniform over the 60 minutes.",
        "They meet if the times are close enough, whichever of the two comes first.",
        "The estimate is the proportion of runs in which they meet. The lesson gives the standard "
        "error of a proportion.",
    ],
)


@meeting_interval.right
def with_a_t_interval(patience, runs, rng):
    met = [abs(rng.random() - rng.random()) < patience / 60 for _ in range(runs)]
    return stats.t.interval(0.95, runs - 1, np.mean(met), stats.sem(met))


@meeting_interval.right
def by_overlap(patience, runs, rng):
    times = np.sort(60 * rng.random((runs, 2)))
    p = np.count_nonzero(times[:, 0] + patience > times[:, 1]) / runs
    return p + np.array([-1, 1]) * stats.norm.ppf(0.975) * math.sqrt(p * (1 - p) / runs)


meeting_interval.wrong(
    "You count every run in which one particular friend is the earlier, however long the wait. It "
    "is the size of the difference that matters, not its sign.",
    name="sign_kept",
    replace=("np.abs", ""),
)
meeting_interval.wrong(
    "Your estimate is half of what it should be. It looks as if you count only the runs in which "
    "one particular friend comes first. Either may wait.",
    name="only_one_waits",
    replace=("np.abs(first - second)", "(first - second) % 1000"),
)
meeting_interval.wrong(
    "That is the probability that they miss each other.",
    name="chance_of_missing",
    replace=("<= patience", "> patience"),
)
meeting_interval.wrong(
    "They meet in every run. `patience` is in minutes, so the arrival times must be too, and each "
    "friend needs an arrival time of their own.",
    name="hours_and_minutes",
    replace={"0, 60": "0, 1"},
)
meeting_interval.wrong(
    "Your estimate is patience/60, as if one friend always came at the start of the hour. Both "
    "arrival times are random.",
    name="one_time_fixed",
    replace=("first - second", "second"),
)
meeting_interval.wrong(
    "Your friends wait only half as long as they should. Whoever comes first waits for all of "
    "`patience`.",
    name="patience_halved",
    before="patience = patience / 2",
)
meeting_interval.wrong(
    "Your friends wait twice as long as they should. Only the one who comes first waits, so the "
    "two waits do not add up.",
    name="patience_doubled",
    before="patience = 2 * patience",
)
for test in "<= patience", "< patience":
    meeting_interval.wrong(
        "Your estimate is slightly off, as it would be if the friends came only at whole minutes. "
        "Look for `int`, `round` or `//`: any moment in the hour is possible.",
        name="whole_minutes",
        replace={"first - second": "first // 1 - second // 1", "<= patience": test},
    )
