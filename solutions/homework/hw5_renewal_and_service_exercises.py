"""Problem set 5: service models, a far tail, and a replacement policy."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
from scipy import optimize, special, stats
from shared import mistakes

from helpers.checks.report import words
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING
from helpers.exercises import (
    Case,
    Criterion,
    ExactTest,
    SolutionNotebook,
    intervals,
    same_values,
    samplers,
)
from helpers.exercises.common import between, has_length, whole

notebook = SolutionNotebook(__file__)


def reports(rng):
    """Each sd is rounded one way or the other, so the tasks are only the nearest whole number."""

    def report(tasks, rounded):
        mean = between(rng, 4, 9, 1)
        return {"mean": mean, "sd": rounded(1000 * mean / tasks**0.5) / 1000}

    return [
        {"mean": between(rng, 6.2, 6.5, 1), "sd": 5.0},  # two tasks, and a very rough sd
        report(whole(rng, 5, 6), math.floor),
        report(whole(rng, 11, 14), math.ceil),
    ]


def closest_erlang(mean, sd):
    tasks = min(range(1, 100), key=lambda count: abs(mean / math.sqrt(count) - sd))
    return stats.gamma(tasks, scale=mean / tasks)


rebinding_times = notebook.exercise(
    "rebinding_times",
    samplers.cases(reports, 45_000),
    exact=closest_erlang,
    test=samplers.SAMPLE,
    hints=[
        "Look at the table at the start of unit 11. Which row describes how this job is made?",
        "A task that is no nearer its end for having lasted a while is memoryless. Two things are "
        "unknown, the number of tasks and the mean of one, and you have two figures.",
        "The coefficient of variation of the total depends only on the number of tasks. Solve for "
        "that number, take the nearest whole one, and share the mean between the tasks.",
    ],
)


@rebinding_times.right
def task_by_task(mean, sd, size, rng):
    k = min(range(1, 50), key=lambda k: abs(mean / math.sqrt(k) - sd))
    return [sum(rng.exponential(mean / k) for _ in range(k)) for _ in range(size)]


@rebinding_times.right
def by_the_gamma_quantile(mean, sd, size, rng):
    k = np.rint(mean**2 / sd**2)
    return special.gammaincinv(k, rng.random(size)) * mean / k


JOB = "rng.exponential(mean / tasks, (size, tasks)).sum(axis=1)"
rebinding_times.wrong(
    "Your times are as spread out as a single exponential, whatever `sd` is. Check how many tasks "
    "you have, and that each gets a draw of its own.",
    name="one_exponential",
    replace=(JOB, "rng.exponential(mean, size)"),
)
rebinding_times.wrong(
    "You sometimes have one task too few. `int` always rounds down, and the records are not "
    "exact: take the nearest whole number.",
    name="tasks_rounded_down",
    replace=("round(", "int("),
)
rebinding_times.wrong(
    "You sometimes have one task too many. It looks as if you always round up. The records are "
    "not exact, so take the nearest whole number.",
    name="tasks_rounded_up",
    replace=("round(", "math.ceil("),
)
rebinding_times.wrong(
    "Your times match `sd` exactly, as if there could be a fraction of a task. The number of tasks "
    "is whole.",
    name="fractional_tasks",
    replace=(JOB, "rng.gamma((mean / sd) ** 2, sd**2 / mean, size)"),
)
rebinding_times.wrong(
    "You have too few tasks. It is the variances of the tasks that add, and not their standard "
    "deviations.",
    name="ratio_not_squared",
    replace=(" ** 2", ""),
)
rebinding_times.wrong(
    "Each of your tasks averages `mean`. That is the average of the whole job.",
    name="mean_for_each_task",
    replace=("mean / tasks", "mean"),
)
for task_mean in "sd / tasks**0.5", "sd**2 / mean":
    rebinding_times.wrong(
        "Your number of tasks is right, but the job does not average `mean` exactly. Once that "
        "number is rounded, work out the mean of one task from `mean`, and not from `sd`.",
        name="task_mean_from_sd",
        replace=("mean / tasks", task_mean),
    )
rebinding_times.wrong(
    "You pass a task's rate where its mean is needed. NumPy's `exponential` and `gamma` both take "
    "the mean of one task.",
    name="rate_as_mean",
    replace=("mean / tasks", "tasks / mean"),
)
rebinding_times.wrong(
    "Your times have the right shape, but they average as much as one task. A job is the sum of "
    "its tasks.",
    name="tasks_averaged",
    replace=(".sum(", ".mean("),
)
for negatives in "", "result = np.maximum(result, 0)", "result = abs(result)":
    rebinding_times.wrong(
        "Your times come from a normal distribution. That fits the two figures, but not the way "
        "the job is made: a sum of a few memoryless tasks is skewed, and is never negative.",
        name="normal_model",
        replace=(JOB, "rng.normal(mean, sd, size)"),
        after=negatives,
    )


@rebinding_times.wrong(
    "Your times are lognormal. That suits effects that multiply, but these tasks add."
)
def lognormal_model(mean, sd, size, rng):
    variance = np.log(1 + (sd / mean) ** 2)
    return rng.lognormal(np.log(mean) - variance / 2, variance**0.5, size)


def accounts(rng):
    return [
        {
            "typical": between(rng, *typical, 1),
            "slow": between(rng, *slow, 1),
            "share": between(rng, *share, 3),
        }
        for typical, slow, share in (
            ((6.0, 8.0), (22, 28), (0.03, 0.06)),
            ((0.5, 0.7), (3, 4), (0.12, 0.16)),
            ((30.0, 35.0), (50, 60), (0.002, 0.006)),
        )
    ]


def matching_lognormal(typical, slow, share):
    def excess(sigma):
        return special.ndtr(np.log(typical / slow) / sigma) - share

    return stats.lognorm(optimize.brentq(excess, 1e-3, 50, xtol=1e-12), scale=typical)


restoration_times = notebook.exercise(
    "restoration_times",
    samplers.cases(accounts, 60_000),
    exact=matching_lognormal,
    test=samplers.SAMPLE,
    hints=[
        "The logarithm of a product is a sum. What is the distribution of a sum of many small, "
        "independent effects?",
        "Taking logarithms keeps values in order, so it carries each quantile of the time to the "
        "same quantile of its logarithm. You know two quantiles.",
        "The median gives the centre of the logarithm. The logarithm of `slow` lies a known number "
        "of standard deviations above that centre, and `stats.norm.isf` gives the number.",
    ],
)


@restoration_times.right
def as_a_power_of_the_ratio(typical, slow, share, size, rng):
    z = NormalDist().inv_cdf(1 - share)
    return [typical * (slow / typical) ** (rng.normal() / z) for _ in range(size)]


@restoration_times.right
def by_scipys_lognormal(typical, slow, share, size, rng):
    sigma = np.log(typical / slow) / special.ndtri(share)
    return stats.lognorm.ppf(rng.random(size), sigma, scale=typical)


QUANTILE = "stats.norm.isf(share)"
restoration_times.wrong(
    "Your times average `typical`. Half of the jobs are done within that time, so it is the "
    "median, and the mean is higher.",
    name="median_as_mean",
    replace=("normal(mu,", "normal(mu - sigma**2 / 2,"),
)
restoration_times.wrong(
    "Only half of `share` is slower than `slow`. All of it belongs in the right tail.",
    name="share_in_two_tails",
    before="share = share / 2",
)
restoration_times.wrong(
    "These are the logarithms of the times. One step remains.",
    name="not_exponentiated",
    replace=("np.exp", ""),
)
for spread in "sigma**2", "sigma**0.5":
    restoration_times.wrong(
        "The logarithms of your times have the square, or the square root, of the right standard "
        "deviation. NumPy takes the standard deviation itself, and not the variance.",
        name="variance_for_sd",
        replace=("sigma, size", f"{spread}, size"),
    )
restoration_times.wrong(
    "Your times are normal. Effects that add would give that, but these multiply.",
    name="normal_model",
    replace={"np.exp": "", "np.log": ""},
)
restoration_times.wrong(
    "The logarithms of your times are centred on `typical`. That is the median of the times "
    "themselves, and `lognormal` takes the centre of their logarithms.",
    name="median_not_logged",
    replace=("normal(mu,", "normal(typical,"),
)
for distance in "np.log(slow - typical)", "np.log(slow)", "(slow - typical)":
    restoration_times.wrong(
        "Your median is right, but your spread is not. Measure the distance from `typical` to "
        "`slow` after you have taken the logarithm of each.",
        name="wrong_distance",
        replace=("(np.log(slow) - mu)", distance),
    )
restoration_times.wrong(
    "Your median is right, but your times are far too spread out. It looks as if you multiply by "
    "the normal quantile, where you should divide by it.",
    name="times_the_quantile",
    replace=(f"/ {QUANTILE}", f"* {QUANTILE}"),
)
for height in "stats.norm.cdf(1 - share)", "stats.norm.cdf(share)", "(1 - share)":
    restoration_times.wrong(
        "Your median is right, but too many jobs take more than `slow`. You divide by a "
        "probability, where a normal quantile is needed: look at `ppf` or `isf`.",
        name="cdf_for_quantile",
        replace=(QUANTILE, height),
    )
for quantile in "1.645", "1.96":
    restoration_times.wrong(
        "The same proportion of your jobs take more than `slow`, whatever `share` is. The normal "
        "quantile must be worked out from `share`.",
        name="fixed_quantile",
        replace=(QUANTILE, quantile),
    )
restoration_times.wrong(
    "You take logarithms to base 10, and undo them with `exp`. Use the natural logarithm.",
    name="log_base_10",
    replace={"np.log": "np.log10"},
)

FAR_OUT = "far out in the tail"


def controllers(rng):
    def controller(slowest, excluded):
        steps = {"stages": whole(rng, 3, 6), "stage_mean": between(rng, 0.2, 0.6)}
        return {**steps, "slowest": slowest, "excluded": excluded}

    def tiny(power):
        return float(f"{whole(rng, 2, 8)}e-{power}")

    near = [
        controller(between(rng, 0.3, 0.4), between(rng, 0.03, 0.06)),
        controller(whole(rng, 6, 9) / 1000, whole(rng, 1, 2) / 1000),
    ]
    cases = samplers.sized_cases(rng, near, 10_000)
    far = (tiny(14), tiny(15)), (tiny(18), tiny(21)), (tiny(17), 0)
    return [*cases, *(Case({**controller(*pair), "size": 500}, 6, FAR_OUT) for pair in far)]


def part_of_the_tail(stages, stage_mean, slowest, excluded):
    """A response outlasts x if fewer than `stages` events of a Poisson process come by then."""

    def tail(x):
        return special.pdtr(stages - 1, x / stage_mean)

    def time_with(p):
        return optimize.brentq(lambda x: np.log(tail(x) / p), 0, 300 * stage_mean, xtol=1e-14)

    low, high = time_with(slowest), time_with(excluded) if excluded else np.inf
    return Continuous(lambda x: (slowest - tail(x)) / (slowest - excluded), low, high)


slow_responses = notebook.exercise(
    "slow_responses",
    controllers,
    exact=part_of_the_tail,
    test=replace(samplers.SAMPLE, criteria=[*samplers.CRITERIA, Criterion(FAR_OUT, 5)]),
    draws="uniform",
    hints=[
        "Drawing responses until one is slow enough would take years. Which method of unit 11 "
        "needs just one uniform for each value?",
        "Work out `1 - 1e-18` in a cell. What does that do to heights of the cdf so close to 1?",
        "Draw the probability that lies to the right of each value, and never subtract it from 1. "
        "SciPy's `isf` turns it into a time. The Erlang distribution is `stats.gamma`, with the "
        "number of stages as its shape.",
    ],
)


@slow_responses.right
def one_at_a_time(stages, stage_mean, slowest, excluded, size, rng):
    time = stats.erlang(stages, scale=stage_mean)
    return [time.isf(slowest - (slowest - excluded) * rng.random()) for _ in range(size)]


@slow_responses.right
def by_rejection_from_a_shifted_exponential(stages, stage_mean, slowest, excluded, size, rng):
    low, high = special.gammainccinv(stages, [slowest, excluded])
    rate, values = 1 - (stages - 1) / low, []
    while len(values) < size:
        x = low - math.log(1 - rng.random()) / rate
        if x < high and rng.random() < (x / low * math.exp(1 - x / low)) ** (stages - 1):
            values.append(x * stage_mean)
    return values


for edits in (
    {"isf(tails": "ppf(1 - tails"},
    {"uniform(excluded, slowest": "uniform(1 - slowest, 1 - excluded", "isf": "ppf"},
):
    slow_responses.wrong(
        "Your times go wrong only far out in the tail. There the heights of the cdf round to 1 or "
        "to the few floats just below it, so the times repeat or are infinite. Work with the "
        "probability to the right of each time, and never subtract it from 1.",
        name="cdf_runs_out_of_digits",
        replace=edits,
    )
slow_responses.wrong(
    "These are the quickest responses. `slowest` and `excluded` are measured from the slow end.",
    name="wrong_tail",
    replace=("isf", "ppf"),
)
slow_responses.wrong(
    "Your times go on into the very slowest responses, which `excluded` should leave out.",
    name="nothing_excluded",
    before="excluded = 0",
)
slow_responses.wrong(
    "You leave out too few responses. `excluded` is a proportion of all of them, and not of the "
    "slow ones alone.",
    name="excluded_among_the_slow",
    before="excluded = excluded * slowest",
)
slow_responses.wrong(
    "Your range starts too early. The responses that are left out are among the `slowest`, and do "
    "not come on top of them.",
    name="excluded_added",
    before="slowest = slowest + excluded",
)
slow_responses.wrong(
    "You treat `stage_mean` as a rate. It is SciPy's `scale` as it stands.",
    name="mean_as_rate",
    before="stage_mean = 1 / stage_mean",
)
slow_responses.wrong(
    "You treat `stage_mean` as the mean of a whole response. It is that of one step.",
    name="mean_shared_out",
    before="stage_mean = stage_mean / stages",
)
slow_responses.wrong(
    "Your times are `stages` times too long. SciPy's `scale` is the mean of one step, and not of "
    "the whole response.",
    name="scale_is_whole_mean",
    before="stage_mean = stage_mean * stages",
)
for mean in "stage_mean", "stage_mean * stages":
    slow_responses.wrong(
        "Your times come from the tail of a single exponential. A response is the sum of `stages` "
        "independent steps, which has another distribution.",
        name="one_exponential",
        before=f"stages, stage_mean = 1, {mean}",
    )


@slow_responses.wrong(
    "You make every step slow by itself, and then add the steps. The condition is on the whole "
    "response, so invert the distribution of the total."
)
def every_step_is_slow(stages, stage_mean, slowest, excluded, size, rng):
    return -stage_mean * np.log(rng.uniform(excluded, slowest, (stages, size))).sum(axis=0)


for floor in 0, 1e-30:
    slow_responses.wrong(
        "Your times are spread evenly between the two limits. It is their tail probabilities that "
        "should be uniform.",
        name="uniform_between_limits",
        replace=("rng.uniform(excluded, slowest, size)", f"[slowest, max(excluded, {floor})]"),
        after="result = rng.uniform(*result, size)",
    )

ENDINGS, LENGTHS = "how the cycles end", "how long they last"
TEAR, STOPPAGE, LIMIT = range(3)


def mills(rng):
    def mill(calls, size, *spans, age=between):
        scale, shape, stop_rate = (between(rng, *span) for span in spans[:3])
        ready, limit = (age(rng, *span) for span in spans[3:])
        return Case((scale, shape, stop_rate, min(ready, limit), limit, size), calls)

    usual = (55, 65), (2.5, 3.5), (0.06, 0.09)
    return [
        mill(250, whole(rng, 400, 600), *usual, (20, 30), (48, 55), age=whole),
        mill(260, 500, (3, 4), (1.3, 1.7), (2, 3), (0.2, 0.4), (2, 3)),
        mill(20, 500, *usual, (70, 80), (48, 55)),
        mill(300, 1, *usual, (0, 0), (20, 30)),
    ]


def endings_and_lengths(scale, shape, stop_rate, ready, limit):
    """Each ending's density is its own hazard times the probability that the felt is still on."""

    def still_on(age):
        return np.exp(-((age / scale) ** shape) - stop_rate * np.maximum(age - ready, 0))

    step, kept = (limit - ready) / 20_000, still_on(limit)
    stopped = stop_rate * still_on(ready + step * np.arange(0.5, 20_000)).sum() * step
    return (
        table([TEAR, STOPPAGE, LIMIT], [1 - stopped - kept, stopped, kept]),
        Continuous.with_density(lambda age: age ** (shape - 1) * still_on(age), 0, limit),
        Continuous.with_density(still_on, ready, limit) if stopped > 0 else None,
    )


def cycles(run):
    lengths, endings = (part.values for part in run.parts)
    sized = [
        has_length(part, run.size, what) for part, what in zip(run.parts, ("lengths", "endings"))
    ]
    yield from sized
    if not all(claim.truth for claim in sized):
        return
    proportions, torn, stopped = run.exact
    yield Follows(ENDINGS, "endings", endings, proportions, EVERYTHING, block=run.size)
    yield Follows(LENGTHS, "lengths that end in a tear", lengths[endings == TEAR], torn)
    if stopped is not None:
        yield Follows(
            LENGTHS, "lengths that end at a stoppage", lengths[endings == STOPPAGE], stopped
        )
    odd = lengths[(endings == LIMIT) & ~np.isclose(lengths, run.limit)]
    yield Holds(
        LENGTHS,
        len(odd) == 0,
        lambda: f"a cycle that ends at the limit has length {words.number(odd[0], 6)}.",
        vacuous=True,
    )


felt_cycles = notebook.exercise(
    "felt_cycles",
    mills,
    exact=endings_and_lengths,
    test=ExactTest(cycles, [Criterion(ENDINGS), Criterion(LENGTHS)], {"lengths": 1, "endings": 1}),
    hints=[
        "Three things can end a cycle. Find the age at which each would do so if the other two "
        "did not exist.",
        "The age at which a felt would tear comes from the inverse transform method. Stoppages "
        "before the age `ready` do not matter: how long after it does the next one come?",
        "By the memoryless property, the first useful stoppage comes one fresh exponential gap "
        "after `ready`. The smallest of the three ages is the length, and its place is the ending.",
    ],
)


@felt_cycles.right
def stoppage_by_stoppage(scale, shape, stop_rate, ready, limit, size, rng):
    cycles = []
    for _ in range(size):
        stoppage = rng.exponential(1 / stop_rate)
        while stoppage < ready:
            stoppage += rng.exponential(1 / stop_rate)
        cycles.append(min((scale * rng.weibull(shape), 0), (stoppage, 1), (limit, 2)))
    return tuple(zip(*cycles))


@felt_cycles.right
def by_counting_stoppages(scale, shape, stop_rate, ready, limit, size, rng):
    life = stats.weibull_min.rvs(shape, scale=scale, size=size, random_state=rng)
    end = np.minimum(life, limit)
    window = np.maximum(end - ready, 0)
    count = rng.poisson(stop_rate * window)
    first = ready + window * rng.beta(1, np.maximum(count, 1))
    return np.where(count > 0, first, end), np.where(count > 0, 1, 2 * (life > limit))


GAP = "rng.exponential(1 / stop_rate, size)"
mistakes.rate_as_mean(felt_cycles, "stop_rate")
felt_cycles.wrong(
    "Some cycles last beyond `limit`. A cycle ends when the felt is changed, however long that "
    "felt might have lasted.",
    name="life_for_length",
    replace=("ages.min(axis=0)", "tear"),
)
felt_cycles.wrong(
    "You use stoppages from the day a felt is fitted. They count only once it has reached the age "
    "`ready`.",
    name="ready_ignored",
    before="ready = 0",
)
for stoppage in (
    "np.full(size, ready)",
    f"np.maximum(ready, {GAP})",
    f"np.where(ready < limit, np.maximum(ready, {GAP}), np.inf)",
):
    felt_cycles.wrong(
        "Many felts are changed exactly at the age `ready`. From that age a felt may be changed, "
        "but it stays on until the next stoppage.",
        name="changed_when_ready",
        replace=(f"ready + {GAP}", stoppage),
    )
felt_cycles.wrong(
    "If the first stoppage comes before the age `ready`, you never use another. The stoppages go "
    "on, and the first one after that age counts.",
    name="first_stoppage_only",
    replace=(f"ready + {GAP}", f"np.where((gap := {GAP}) > ready, gap, np.inf)"),
)
felt_cycles.wrong(
    "Your stoppage always comes one mean gap after `ready`. That wait should be random.",
    name="regular_stoppages",
    replace=(GAP, "np.full(size, 1 / stop_rate)"),
)
felt_cycles.wrong(
    "Your felts' lives have the wrong shape. When you solve for the age of the tear, the power "
    "`shape` must be undone, and not applied again.",
    name="power_not_inverted",
    before="shape = 1 / shape",
)
felt_cycles.wrong(
    "Your felts' lives are exponential, so they do not wear out. The power `shape` is missing.",
    name="exponential_life",
    before="shape = 1",
)
for scale in "1", "scale ** (1 / shape)":
    felt_cycles.wrong(
        "Your felts tear far too early. Their lives should be in proportion to `scale`, so it must "
        "multiply the result after the root is taken. `rng.weibull` has no scale of its own.",
        name="life_not_scaled",
        before=f"scale = {scale}",
    )
felt_cycles.wrong(
    "Some cycles last beyond `limit`. It is an age, counted from the day a felt is fitted, and not "
    "from `ready`.",
    name="limit_after_ready",
    before="limit = ready + limit",
)
felt_cycles.wrong(
    "Your endings 1 and 2 are the wrong way round. A stoppage is 1, and the limit is 2.",
    name="endings_swapped",
    after="result = result[0], np.array([0, 2, 1])[result[1]]",
)
felt_cycles.wrong(
    "A felt that would tear before `limit` always does so, even if a stoppage comes first. The "
    "earliest of the three events ends the cycle.",
    name="tear_always_wins",
    replace=("[tear, stoppage,", "[tear, np.where(tear < limit, np.inf, stoppage),"),
)
felt_cycles.wrong(
    "Every length is a whole number. Look for `int`, `round`, or an array that was made with an "
    "integer type, which silently cuts what is stored in it.",
    name="whole_number_times",
    after="result = result[0].astype(int), result[1]",
)
felt_cycles.wrong(
    "Your lengths are whole numbers when `limit` is one. An array that is filled with an integer "
    "has an integer type, and silently cuts what is stored in it. Make it with `dtype=float`.",
    name="integer_array",
    after="result = result[0].astype(type(limit)), result[1]",
)


def fixed_ages(rng):
    return [
        {
            "scale": (scale := between(rng, *scales, 1)),
            "shape": between(rng, *shapes, 1),
            "limit": round(scale * between(rng, *limits), 2),
            "tear_cost": 100 * whole(rng, 250, 400),
            "planned_cost": 100 * whole(rng, 60, 140),
        }
        for scales, shapes, limits in (
            ((50, 70), (2.5, 3.5), (0.6, 0.8)),
            ((2, 4), (1.2, 1.8), (0.9, 1.3)),
            ((100, 140), (4.0, 6.0), (0.2, 0.4)),
            ((50, 70), (1.0, 1.0), (0.4, 0.9)),
            ((20, 30), (2.0, 3.0), (3.0, 4.0)),
        )
    ]


fixed_age_cost = notebook.exercise(
    "fixed_age_cost",
    fixed_ages,
    test=same_values({"the cost per day": 0}, [Criterion("the cost per day")], 1e-4),
    hints=[
        "Use the renewal–reward theorem. What does one cycle cost on average, and how long does it "
        "last on average?",
        "The length of a cycle is the smaller of the felt's life and `limit`. The expected value "
        "of a time is the integral of the probability that it exceeds x, over all x from 0.",
        "A cycle outlasts x exactly when x is below `limit` and the felt survives x, so `quad` "
        "gives the mean length. It returns two numbers, and the first is the integral.",
    ],
)


@fixed_age_cost.right
def by_the_density_on_a_grid(scale, shape, limit, tear_cost, planned_cost):
    life, ages = stats.weibull_min(shape, scale=scale), np.linspace(0, limit, 2001)
    length = np.trapezoid(ages * life.pdf(ages), ages) + limit * life.sf(limit)
    return (tear_cost * life.cdf(limit) + planned_cost * life.sf(limit)) / length


@fixed_age_cost.right
def by_a_midpoint_loop(scale, shape, limit, tear_cost, planned_cost):
    step = limit / 1000
    length = sum(step * math.exp(-(((i + 0.5) * step / scale) ** shape)) for i in range(1000))
    return (tear_cost - (tear_cost - planned_cost) * math.exp(-((limit / scale) ** shape))) / length


LENGTH, LIFE = "integrate.quad(survival, 0, limit)[0]", "scale * special.gamma(1 + 1 / shape)"
AT_LIMIT, TORN = "limit * survival(limit)", "(1 - survival(limit))"


def with_length(name, advice, *lengths):
    for length in lengths:
        fixed_age_cost.wrong(advice, name=name, replace=(LENGTH, f"({length})"))


with_length(
    "every_cycle_full_length",
    "You divide by `limit`. A cycle that ends in a tear is shorter than that.",
    "limit",
)
with_length(
    "mean_life_for_length",
    "You divide by a felt's mean life. The limit cuts many cycles short of that.",
    LIFE,
)
with_length(
    "smaller_of_the_means",
    "You divide by the smaller of the mean life and `limit`. Take the smaller of the life and "
    "`limit` in each cycle first, and then the mean.",
    f"min({LIFE}, limit)",
)
with_length(
    "survivors_left_out",
    "Your mean length counts only the felts that tear. Each of the others lasts `limit` days.",
    f"{LENGTH} - {AT_LIMIT}",
)
with_length(
    "survivors_counted_twice",
    "Your mean length counts the felts that reach `limit` twice. The integral of the probability "
    "of survival already includes them.",
    f"{LENGTH} + {AT_LIMIT}",
)
with_length(
    "tears_weighted_twice",
    "You multiply the tears' part of the mean length by the probability of a tear. The integral of "
    "x times the density already includes that probability.",
    f"{TORN} * ({LENGTH} - {AT_LIMIT}) + {AT_LIMIT}",
)
with_length(
    "wrong_age_at_a_tear",
    "You take a felt that tears to have lasted its mean life, or half of `limit`. Its mean age at "
    "a tear before `limit` is neither, and needs an integral.",
    f"{TORN} * {LIFE} + {AT_LIMIT}",
    f"{TORN} * limit / 2 + {AT_LIMIT}",
)
with_length(
    "wrong_integrand",
    "Your mean length is the integral of the wrong function. It needs the probability that a felt "
    "lasts longer than x, and not its complement or x times it.",
    f"limit - {LENGTH}",
    "integrate.quad(lambda x: x * survival(x), 0, limit)[0]",
)
with_length(
    "cost_per_cycle",
    "This is the mean cost of a cycle. The question asks for the cost per day.",
    "1",
)
fixed_age_cost.wrong(
    "Your two costs have each other's probabilities. The formula in the story is the probability "
    "that a felt does not tear by the age x.",
    name="costs_swapped",
    before="tear_cost, planned_cost = planned_cost, tear_cost",
)
fixed_age_cost.wrong(
    "You charge `planned_cost` in every cycle. One that ends in a tear costs `tear_cost` alone.",
    name="both_costs_at_a_tear",
    before="tear_cost += planned_cost",
)
fixed_age_cost.wrong(
    "You count only the cost of the tears. A change at the limit has a cost too.",
    name="planned_cost_left_out",
    before="planned_cost = 0",
)
for power in "np.exp(-x / scale) ** shape", "np.exp(-x**shape / scale)":
    fixed_age_cost.wrong(
        "Your result is right only when `shape` is 1. Check the brackets in the probability of "
        "survival: the power applies to the ratio of the age to `scale`.",
        name="power_misplaced",
        replace=("np.exp(-((x / scale) ** shape))", power),
    )


def logs(rng):
    cases = []
    for size, level, prices in (
        (6, 0.95, (30.5, 5, 12)),
        (whole(rng, 30, 50), 0.9, (26_000, 4_500, 11_000)),
        (whole(rng, 300, 400), 0.99, (1, 0, 0)),
        (3, 0.8, (9, 2, 4.5)),
    ):
        endings = rng.permutation(np.arange(size) % 3)
        lengths = np.where(endings == LIMIT, 45, rng.uniform(5, 44, size)).round(1)
        cases.append((np.array(prices, dtype=float)[endings], lengths, level))
    return cases


felt_rate_interval = notebook.exercise(
    "felt_rate_interval",
    logs,
    test=intervals.same_interval(),
    hints=[
        "The centre is the estimate that unit 10 uses for a long-run reward per unit of time.",
        "Form one value for each cycle: its reward, less your estimate times its length. These "
        "average 0, and it is their spread that matters.",
        "Find the half-width of the usual t interval for those values. It is in units of reward "
        "per cycle, and the equation in the statement turns it into reward per day.",
    ],
)


@felt_rate_interval.right
def by_the_covariance_matrix(rewards, lengths, level):
    rate, n = np.mean(rewards) / np.mean(lengths), len(lengths)
    gradient = np.array([1, -rate]) / np.mean(lengths)
    error = np.sqrt(gradient @ np.cov(rewards, lengths) @ gradient / n)
    return stats.t.interval(level, n - 1, rate, error)


@felt_rate_interval.right
def by_plain_sums(rewards, lengths, level):
    rate, n = sum(rewards) / sum(lengths), len(lengths)
    squares = sum((reward - rate * length) ** 2 for reward, length in zip(rewards, lengths))
    reach = stats.t.isf((1 - level) / 2, n - 1) * math.sqrt(squares * n / (n - 1)) / sum(lengths)
    return [rate - reach, rate + reach]


ERROR = "stats.sem(rewards - rate * lengths) / lengths.mean()"
mistakes.of_t_interval(felt_rate_interval, lambda lengths, **_: len(lengths), "cycles")
for error in ERROR, "stats.sem(rewards / lengths)":
    felt_rate_interval.wrong(
        "You average each cycle's own reward per day, which gives a short cycle as much weight as "
        "a long one. Compare the total reward with the total time.",
        name="mean_of_ratios",
        replace={"rewards.sum() / lengths.sum()": "np.mean(rewards / lengths)", ERROR: error},
    )
felt_rate_interval.wrong(
    "Your centre is right, but your width comes from each cycle's own reward per day. Use the "
    "values in the numerator of the equation in the statement.",
    name="width_from_ratios",
    replace=(ERROR, "stats.sem(rewards / lengths)"),
)
felt_rate_interval.wrong(
    "Your width allows only for the spread of the rewards. The lengths are random too, and they "
    "are related to the rewards.",
    name="lengths_taken_as_fixed",
    replace=(" - rate * lengths", ""),
)
felt_rate_interval.wrong(
    "Your width is in units of reward per cycle, and your centre is per day. Look at the "
    "denominator of the equation in the statement.",
    name="width_per_cycle",
    replace=(" / lengths.mean()", ""),
)
felt_rate_interval.wrong(
    "Your width is too small by a factor of the number of cycles. The denominator in the statement "
    "is the mean of the lengths, and not their total.",
    name="divided_by_total_length",
    replace=("lengths.mean()", "lengths.sum()"),
)
felt_rate_interval.wrong(
    "Your interval has the right width, but it is centred on 0. That is an interval for the error "
    "of the estimate. Centre it on the estimate itself.",
    name="centred_on_zero",
    replace=("rate - half_width, rate + half_width", "-half_width, half_width"),
)
