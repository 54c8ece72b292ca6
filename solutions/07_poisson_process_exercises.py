"""Unit 7: the chance of an arrival, both generators of a Poisson process, and a Poisson variate."""

import math
from collections import deque
from dataclasses import replace

import numpy as np
from scipy import stats
from shared import mistakes

from helpers.exercises import Case, Criterion, SolutionNotebook, arrivals, same_values, samplers
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

SHORTER, LONGER = "a shorter window", "a longer window"


def windows(rng):
    plan = [
        (between(rng, 0.3, 0.7), whole(rng, 7, 12), whole(rng, 2, 3), SHORTER),
        (between(rng, 0.9, 0.99), between(rng, 2, 6, 1), between(rng, 0.3, 0.9, 1), SHORTER),
        (between(rng, 0.1, 0.3), whole(rng, 2, 3), whole(rng, 10, 11), LONGER),
        (between(rng, 0.01, 0.05), between(rng, 0.3, 0.9, 1), between(rng, 3.1, 9, 1), LONGER),
        (between(rng, 0.55, 0.7), 4, whole(rng, 9, 11), LONGER),
    ]
    return [Case({"p": p, "window": old, "new_window": new}, 1, name) for p, old, new, name in plan]


camera_probability = notebook.exercise(
    "camera_probability",
    windows,
    test=same_values({"the probability": 0}, [Criterion(SHORTER), Criterion(LONGER)]),
    hints=[
        '"At least one car" can happen in many ways. Its opposite can happen in only one.',
        "Write the probability of no car in `window` in terms of the rate. You are given that "
        "probability, so you can solve for the rate.",
        "With the rate in hand, find the probability of no car in `new_window`, and remember "
        "which of the two probabilities was asked for.",
    ],
)


@camera_probability.right
def by_the_rate(p, window, new_window):
    rate = -math.log(1 - p) / window
    return 1 - math.exp(-rate * new_window)


camera_probability.wrong(
    "The ratio of the windows is upside down: a longer window should make a car more likely.",
    name="windows_swapped",
    replace=("new_window / window", "window / new_window"),
)
camera_probability.wrong(
    "That is the probability of no car in the new window. You are asked for at least one.",
    name="chance_of_no_car",
    after="result = 1 - result",
)
for after in "", "result = 1 - result":
    camera_probability.wrong(
        "You treat `p` as if it were the probability of no car. It is the probability of at least "
        "one, and only the probability of none multiplies across windows.",
        name="p_as_no_car",
        before="p = 1 - p",
        after=after,
    )
camera_probability.wrong(
    "The ratio of the windows is cut to a whole number. Look for `//` or `int`.",
    name="whole_ratio",
    replace=("new_window / window", "new_window // window"),
)
for after in "", "result = min(result, 1)":
    camera_probability.wrong(
        "You scale the probability in proportion to the window. The expected number of cars scales "
        "in that way, but a probability would pass 1. Work with the probability of no car.",
        name="proportional",
        replace=("1 - (1 - p) **", "p *"),
        after=after,
    )
camera_probability.wrong(
    "You take `p` to be the expected number of cars in the window. It is smaller than that, since "
    "a window with two cars counts only once.",
    name="p_as_mean",
    replace=("(1 - p)", "np.exp(-p)"),
)


def processes(rng):
    # Any batch of gaps sized from the mean count runs short most often just below a whole mean.
    brisk, slow = between(rng, 1.5, 2.5), between(rng, 0.2, 0.3)
    plan = [
        (between(rng, 3, 5), between(rng, 4, 6, 1), 700),
        (between(rng, 0.4, 0.6), between(rng, 6, 9, 1), 3_000),
        (slow, round(between(rng, 0.94, 0.98) / slow, 2), 3_000),
        (brisk, round(between(rng, 0.17, 0.19) / brisk, 3), 4_000),
        (between(rng, 38, 42, 1), whole(rng, 300, 320), 10),
    ]
    return [Case({"rate": rate, "horizon": horizon}, calls) for rate, horizon, calls in plan]


def mistakes_of_either_method(process):
    mistakes.of_arrival_times(process)
    mistakes.rate_as_mean(process)
    process.wrong(
        "Your runs average `rate` arrivals, however long the horizon. The rate is the average for "
        "one unit of time.",
        name="rate_as_count",
        before="rate = rate / horizon",
    )
    process.wrong(
        "A run may have no arrivals at all, and then there is no last one to look at. It should "
        "give an empty result.",
        name="empty_run_fails",
        after="result[-1]",
    )


poisson_process = notebook.exercise(
    "poisson_process",
    processes,
    exact=lambda rate: rate,
    test=arrivals.POISSON,
    draws="uniform",
    hints=[
        "Keep a clock. You cannot know the number of arrivals beforehand, so which kind of loop "
        "do you need?",
        "Each gap is one exponential, made from one uniform by inversion, as in unit 2.",
        "The order matters: move the clock, then compare it with the horizon, and only then keep "
        "the time. Try a horizon so short that most runs should be empty.",
    ],
)


@poisson_process.right
def in_batches(rate, horizon, rng):
    times = np.cumsum(-np.log(rng.uniform(size=20)) / rate)
    while times[-1] <= horizon:
        more = np.cumsum(-np.log(rng.uniform(size=len(times))) / rate)
        times = np.append(times, times[-1] + more)
    return times[times <= horizon]


@poisson_process.right
def by_recursion(rate, horizon, rng, now=0.0):
    now -= math.log1p(-rng.random()) / rate
    if now > horizon:
        return deque()
    rest = by_recursion(rate, horizon, rng, now)
    rest.appendleft(now)
    return rest


mistakes_of_either_method(poisson_process)
mistakes.wrong_logarithms(poisson_process, "rate")
for uniform in "rng.uniform(0.01, 1)", "rng.uniform(0, 0.99)":
    poisson_process.wrong(mistakes.TAIL_CUT, name="tail_cut", replace=("1 - rng.random()", uniform))
for gaps in "int(2 * rate * horizon) + 1", "int(rate * horizon) + 1", "100", "1000":
    poisson_process.wrong(mistakes.RUNS_SHORT, name="runs_short", after=f"result = result[:{gaps}]")
poisson_process.wrong(
    "Within a run, every gap is the same. Each arrival needs a random number of its own.",
    name="evenly_spaced",
    replace={
        "[], 0.0": "[], 0.0; gap = -np.log(1 - rng.random()) / rate",
        "now += -np.log(1 - rng.random()) / rate": "now += gap",
    },
)

poisson_process_sorted = notebook.exercise(
    "poisson_process_sorted",
    processes,
    exact=lambda rate: rate,
    test=arrivals.POISSON,
    draws="poisson",
    hints=[
        "There are two questions, in this order: how many arrivals are there, and where are they?",
        "The count is random. What is its mean over the whole horizon?",
        "Given the count, the arrivals are like points thrown independently and evenly at the "
        "interval. They do not land in order.",
    ],
)


@poisson_process_sorted.right
def by_plain_loop(rate, horizon, rng):
    return sorted(horizon * (1 - rng.random()) for _ in range(rng.poisson(rate * horizon)))


@poisson_process_sorted.right
def by_scaled_gaps(rate, horizon, rng):
    sums = np.cumsum(-np.log(rng.random(rng.poisson(rate * horizon) + 1)))
    return tuple(horizon * sums[:-1] / sums[-1])


mistakes_of_either_method(poisson_process_sorted)
for rounded in "round", "int":
    poisson_process_sorted.wrong(
        mistakes.FIXED_COUNT, name="fixed_count", replace=("rng.poisson", rounded)
    )
poisson_process_sorted.wrong(
    "The mean count is cut to a whole number. A Poisson count is whole, but its mean need not be.",
    name="mean_cut_to_whole",
    replace=("(rate * horizon)", "(int(rate * horizon))"),
)
poisson_process_sorted.wrong(
    "Your arrivals all fall between 0 and 1. They should spread over the whole horizon.",
    name="times_not_scaled",
    replace=("0, horizon, count", "0, 1, count"),
)
poisson_process_sorted.wrong(
    "Within a run, every gap is the same. Each arrival needs a random number of its own.",
    name="evenly_spaced",
    replace=("rng.uniform(0, horizon, count)", "np.linspace(0, horizon, count + 2)[1:-1]"),
)

LARGE = "means up to 1,000"


def means(rng):
    usual = [{"mean": between(rng, *span)} for span in ((2.2, 4.8), (0.2, 0.6), (14.1, 15.9))]
    large = [Case({"mean": mean, "size": 25}, 4, LARGE) for mean in (between(rng, 850, 950), 1000)]
    return [*samplers.sized_cases(rng, usual, 30_000), *large]


sample_poisson = notebook.exercise(
    "sample_poisson",
    means,
    exact=lambda mean: stats.poisson(mean),
    test=replace(samplers.SAMPLE, criteria=[*samplers.CRITERIA, Criterion(LARGE, core=False)]),
    draws="uniform",
    hints=[
        "A Poisson(mean) variate is the number of arrivals of some Poisson process in some "
        "interval. Choose a rate and a length that make this easy.",
        "Add gaps until the total passes the end. Was the gap that passed it an arrival inside "
        "the interval?",
        "With a small mean, 0 should be your commonest value. With a mean of 1,000, add "
        "logarithms: a product of that many uniforms is too small for a float.",
    ],
)


@sample_poisson.right
def one_at_a_time(mean, size, rng):
    values = []
    for _ in range(size):
        count, clock = 0.0, -math.log(rng.random())
        while clock < mean:
            count, clock = count + 1, clock - math.log(rng.random())
        values.append(count)
    return values


@sample_poisson.right
def by_inversion(mean, size, rng):
    return stats.poisson.cdf(np.arange(2000), mean).searchsorted(rng.random(size))


mistakes.wrong_logarithms(sample_poisson, "mean")
sample_poisson.wrong(
    "Your values are 1 too high, and never 0. The gap that passes the end of the interval is not "
    "an arrival inside it.",
    name="counts_overshoot",
    after="result += 1",
)
sample_poisson.wrong(
    "Your values average 1/mean. Arrivals should come faster, or the interval be longer, when the "
    "mean is larger.",
    name="mean_inverted",
    before="mean = 1 / mean",
)
sample_poisson.wrong(
    "The mean is cut to a whole number. A Poisson count is whole, but its mean need not be.",
    name="mean_cut_to_whole",
    before="mean = int(mean)",
)
# The product of the uniforms reaches 0 after about 745 of them, or the loop never ends.
for before in "mean = min(mean, 745)", "assert mean < 745":
    sample_poisson.wrong(
        "It looks as if you use exp(-mean), which a float cannot hold once the mean passes about "
        "745: it becomes exactly 0. Work with sums of logarithms, not with products.",
        name="underflow",
        before=before,
    )
