"""Problems 1 and 2: the length of a job, from what is known of it and far out in its tail."""

from typing import Any

import numpy as np
from scipy import optimize, special, stats

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.checks.stats.continuous import Continuous
from helpers.exercises.common import between, whole
from helpers.exercises.samplers import follows_instead, sampler


def _records(rng: np.random.Generator, tasks: int, rounded: np.ufunc) -> dict[str, float]:
    """The sd is rounded one way or the other, so `tasks` is only the nearest whole number."""
    mean = between(rng, 4, 9, 1)
    return {"mean": mean, "sd": float(rounded(1000 * mean / tasks**0.5)) / 1000}


def _tasks(mean: float, sd: float) -> int:
    counts = np.arange(1, 100)
    return int(counts[np.abs(mean / np.sqrt(counts) - sd).argmin()])


def _in_tasks(tasks: float, mean: float) -> Any:
    return stats.gamma(tasks, scale=mean / tasks)


rebinding_times = sampler(
    "rebinding_times",
    law=lambda mean, sd: _in_tasks(_tasks(mean, sd), mean),
    settings=lambda rng: [
        {"mean": between(rng, 6.2, 6.5, 1), "sd": 5.0},  # two tasks, and a very rough sd
        _records(rng, whole(rng, 5, 6), np.floor),
        _records(rng, whole(rng, 11, 14), np.ceil),
    ],
    draws="any",
    total=45_000,
    hints=(
        "Look at the table at the start of unit 11. Which row describes how this job is made?",
        "A task that is no nearer its end for having lasted a while is memoryless. Two things are "
        "unknown, the number of tasks and the mean of one, and you have two figures.",
        "The coefficient of variation of the total depends only on the number of tasks. Solve for "
        "that number, take the nearest whole one, and share the mean between the tasks.",
    ),
    mistakes=(
        follows_instead(
            "one_exponential",
            "Your times are as spread out as a single exponential, whatever `sd` is. Each task "
            "needs a draw of its own.",
            lambda mean, sd: _in_tasks(1, mean),
        ),
        follows_instead(
            "tasks_rounded_down",
            "You sometimes have one task too few. `int` always rounds down, and the records are "
            "not exact: take the nearest whole number.",
            lambda mean, sd: _in_tasks(int((mean / sd) ** 2), mean),
        ),
        follows_instead(
            "fractional_tasks",
            "Your times match `sd` exactly, as if there could be a fraction of a task. The number "
            "of tasks is whole.",
            lambda mean, sd: _in_tasks((mean / sd) ** 2, mean),
        ),
        follows_instead(
            "ratio_not_squared",
            "You have too few tasks. It is the variances of the tasks that add, and not their "
            "standard deviations.",
            lambda mean, sd: _in_tasks(round(mean / sd), mean),
        ),
        follows_instead(
            "mean_for_each_task",
            "Each of your tasks averages `mean`. That is the average of the whole job.",
            lambda mean, sd: stats.gamma(_tasks(mean, sd), scale=mean),
        ),
        follows_instead(
            "normal_model",
            "Your times are normal. They match both figures, but not the way the job is made: a "
            "sum of a few memoryless tasks is skewed, and is never negative.",
            lambda mean, sd: stats.norm(mean, sd),
        ),
        follows_instead(
            "lognormal_model",
            "Your times are lognormal. That suits effects that multiply, but these tasks add.",
            lambda mean, sd: stats.lognorm(
                np.log1p((sd / mean) ** 2) ** 0.5, scale=mean**2 / np.hypot(mean, sd)
            ),
        ),
    ),
)


def _sigma(typical: float, slow: float, share: float) -> float:
    def excess(sigma: float) -> float:
        return special.ndtr(np.log(typical / slow) / sigma) - share

    return optimize.brentq(excess, 1e-3, 50, xtol=1e-12)


def _restoration(typical: float, slow: float, share: float) -> Any:
    return stats.lognorm(_sigma(typical, slow, share), scale=typical)


def _typical_as_mean(typical: float, slow: float, share: float) -> Any:
    sigma = _sigma(typical, slow, share)
    return stats.lognorm(sigma, scale=typical * np.exp(-(sigma**2) / 2))


restoration_times = sampler(
    "restoration_times",
    law=_restoration,
    settings=lambda rng: [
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
    ],
    draws="any",
    total=60_000,
    hints=(
        "The logarithm of a product is a sum. What is the distribution of a sum of many small, "
        "independent effects?",
        "Taking logarithms keeps values in order, so it carries each quantile of the time to the "
        "same quantile of its logarithm. You know two quantiles.",
        "The median gives the centre of the logarithm. The logarithm of `slow` lies a known number "
        "of standard deviations above that centre, and `stats.norm.isf` gives the number.",
    ),
    mistakes=(
        follows_instead(
            "median_as_mean",
            "Your times average `typical`. Half of the jobs are done within that time, so it is "
            "the median, and the mean is higher.",
            _typical_as_mean,
        ),
        Mistake(
            "share_in_two_tails",
            "Only half of `share` is slower than `slow`. All of it belongs in the right tail.",
            undo=lambda run: run.given(share=run.share / 2),
        ),
        Mistake(
            "not_exponentiated",
            "These are the logarithms of the times. One step remains.",
            undo=lambda run: run.with_values(np.exp(run.out.values)),
        ),
        follows_instead(
            "variance_for_sd",
            "You pass sigma squared where the normal distribution needs sigma.",
            lambda typical, slow, share: stats.lognorm(
                _sigma(typical, slow, share) ** 2, scale=typical
            ),
        ),
        follows_instead(
            "normal_model",
            "Your times are normal. Effects that add would give that, but these multiply.",
            lambda typical, slow, share: stats.norm(
                typical, (typical - slow) / special.ndtri(share)
            ),
        ),
    ),
)

FAR_OUT = "far out in the tail"


def _slice(stages: int, stage_mean: float, slowest: float, excluded: float) -> Continuous:
    """A response outlasts x if fewer than `stages` events of a Poisson process come by then."""

    def tail(x: Any) -> Any:
        return special.pdtr(stages - 1, x / stage_mean)

    def time_with(share: float) -> float:
        if share == 0:
            return np.inf
        return optimize.brentq(lambda x: np.log(tail(x) / share), 0, 300 * stage_mean, xtol=1e-14)

    def cdf(x: np.ndarray) -> np.ndarray:
        return (slowest - tail(x)) / (slowest - excluded)

    return Continuous(cdf, time_with(slowest), time_with(excluded))


def _controller(rng: np.random.Generator, slowest: float, excluded: float) -> dict[str, float]:
    steps = {"stages": whole(rng, 3, 6), "stage_mean": between(rng, 0.2, 0.6)}
    return {**steps, "slowest": slowest, "excluded": excluded}


def _far_cases(rng: np.random.Generator) -> list[Case]:
    def tiny(power: int) -> float:
        return float(f"{whole(rng, 2, 8)}e-{power}")

    shares = (tiny(14), tiny(15)), (tiny(18), tiny(21)), (tiny(17), 0)
    return [Case({**_controller(rng, *pair), "size": 500}, 6, FAR_OUT, "far") for pair in shares]


def _flat(**args: Any) -> Any:
    low, high = _slice(**args).support()
    return stats.uniform(low, high - low) if high < np.inf else None


def _quickest(stages: int, stage_mean: float, slowest: float, excluded: float) -> Continuous:
    time = stats.gamma(stages, scale=stage_mean)
    ends = time.ppf([excluded, slowest])
    return Continuous(lambda x: (time.cdf(x) - excluded) / (slowest - excluded), *ends)


slow_responses = sampler(
    "slow_responses",
    law=_slice,
    settings=lambda rng: [
        _controller(rng, between(rng, 0.3, 0.4), between(rng, 0.03, 0.06)),
        _controller(rng, whole(rng, 6, 9) / 1000, whole(rng, 1, 2) / 1000),
    ],
    total=10_000,
    extra_cases=_far_cases,
    extra_criteria=[Criterion(FAR_OUT, 5)],
    hints=(
        "Drawing responses until one is slow enough would take years. Which method of unit 11 "
        "needs just one uniform for each value?",
        "Work out `1 - 1e-18` in a cell. What does that do to heights of the cdf so close to 1?",
        "Draw the probability that lies to the right of each value, and never subtract it from 1. "
        "SciPy's `isf` turns it into a time. The Erlang distribution is `stats.gamma`, with the "
        "number of stages as its shape.",
    ),
    mistakes=(
        Mistake(
            "cdf_runs_out_of_digits",
            "So far out, the heights of the cdf round to 1 or to the few floats just below it, so "
            "the times repeat or are infinite. Work with the probability to the right of each "
            "time, and never subtract it from 1.",
            crash=lambda why, args: "returned inf" in why.text,
            cases=("far",),
        ),
        follows_instead(
            "wrong_tail",
            "These are the quickest responses. The two shares are measured from the slow end.",
            _quickest,
        ),
        Mistake(
            "nothing_excluded",
            "Your times go on into the very slowest share, `excluded`, which should be left out.",
            undo=lambda run: run.given(excluded=0),
        ),
        Mistake(
            "mean_as_rate",
            "You treat `stage_mean` as a rate. It is SciPy's `scale` as it stands.",
            undo=lambda run: run.given(stage_mean=1 / run.stage_mean),
        ),
        Mistake(
            "mean_shared_out",
            "You treat `stage_mean` as the mean of a whole response. It is that of one step.",
            undo=lambda run: run.given(stage_mean=run.stage_mean / run.stages),
        ),
        follows_instead(
            "uniform_between_limits",
            "Your times are spread evenly between the two limits. It is their tail probabilities "
            "that should be uniform.",
            _flat,
            cases=("sample",),
        ),
    ),
)

EXERCISES = [rebinding_times, restoration_times, slow_responses]
