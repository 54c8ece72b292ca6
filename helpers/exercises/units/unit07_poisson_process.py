"""Unit 7: the chance of an arrival, both generators of a Poisson process, and a Poisson variate."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import optimize, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.findings import Claim
from helpers.exercises import arrivals
from helpers.exercises.common import (
    between,
    rate_as_mean,
    rate_ignored,
    tail_cut,
    whole,
    wrong_logarithms,
)
from helpers.exercises.formulas import formula, gives
from helpers.exercises.samplers import follows_instead, sampler

SHORTER, LONGER = "a shorter window", "a longer window"


def _chance_of_a_car(p: float, window: float, new_window: float) -> float:
    """Search for the mean count that makes some arrival as likely as `p`, and rescale it."""
    mean = optimize.brentq(lambda m: stats.poisson.sf(0, m) - p, 0, 50, xtol=1e-14)
    return float(stats.poisson.sf(0, mean * new_window / window))


def _camera_cases(rng: np.random.Generator) -> list[Case]:
    plan = [
        (between(rng, 0.3, 0.7), whole(rng, 7, 12), whole(rng, 2, 3), SHORTER),
        (between(rng, 0.9, 0.99), between(rng, 2, 6, 1), between(rng, 0.3, 0.9, 1), SHORTER),
        (between(rng, 0.1, 0.3), whole(rng, 2, 3), whole(rng, 10, 11), LONGER),
        (between(rng, 0.01, 0.05), between(rng, 0.3, 0.9, 1), between(rng, 3.1, 9, 1), LONGER),
        (between(rng, 0.55, 0.7), 4, whole(rng, 9, 11), LONGER),
    ]
    return [Case({"p": p, "window": old, "new_window": new}, 1, name) for p, old, new, name in plan]


_PROPORTIONAL = (
    "You scale the probability in proportion to the window. The expected number of cars scales "
    "like that, but a probability cannot: it would pass 1. Work with the probability of no car."
)

camera_probability = formula(
    "camera_probability",
    truth=_chance_of_a_car,
    cases=_camera_cases,
    criteria=(Criterion(SHORTER), Criterion(LONGER)),
    returns={"the probability": 0},
    hints=(
        '"At least one car" can happen in many ways. Its opposite can happen in only one.',
        "Write the probability of no car in `window` in terms of the rate. You are given that "
        "probability, so you can solve for the rate.",
        "With the rate in hand, find the probability of no car in `new_window`, and remember "
        "which of the two probabilities was asked for.",
    ),
    mistakes=(
        Mistake(
            "windows_swapped",
            "The ratio of the windows is upside down: a longer window should make a car more "
            "likely.",
            undo=lambda run: run.given(window=run.new_window, new_window=run.window),
        ),
        Mistake(
            "chance_of_no_car",
            "That is the probability of no car in the new window. You are asked for at least one.",
            undo=lambda run: run.with_values(1 - run.out.values),
        ),
        Mistake(
            "p_as_no_car",
            "You treat `p` as if it were the probability of no car. It is the probability of at "
            "least one, and only the probability of none multiplies across windows.",
            undo=lambda run: run.given(p=1 - run.p),
        ),
        Mistake(
            "whole_ratio",
            "The ratio of the windows is cut to a whole number. Look for `//` or `int`.",
            undo=lambda run: run.given(window=1, new_window=run.new_window // run.window),
        ),
        gives("proportional", _PROPORTIONAL, lambda p, window, new_window: p * new_window / window),
        gives(
            "proportional",
            _PROPORTIONAL,
            lambda p, window, new_window: min(1, p * new_window / window),
        ),
        Mistake(
            "p_as_mean",
            "You take `p` to be the expected number of cars in the window. It is smaller than "
            "that, since a window with two cars counts only once.",
            undo=lambda run: run.given(p=stats.poisson.sf(0, run.p)),
        ),
    ),
)


def _process_cases(rng: np.random.Generator) -> list[Case]:
    # Any batch of gaps sized from the mean count runs short most often just below a whole mean.
    brisk, slow = between(rng, 1.5, 2.5), between(rng, 0.2, 0.3)
    plan = [
        ("ordinary", between(rng, 3, 5), between(rng, 4, 6, 1), 700),
        ("sparse", between(rng, 0.4, 0.6), between(rng, 6, 9, 1), 3_000),
        ("sparse", slow, round(between(rng, 0.94, 0.98) / slow, 2), 3_000),
        ("sparse", brisk, round(between(rng, 0.17, 0.19) / brisk, 3), 4_000),
        ("long", between(rng, 38, 42, 1), whole(rng, 300, 320), 10),
    ]
    return [
        Case({"rate": rate, "horizon": horizon}, calls, name=name)
        for name, rate, horizon, calls in plan
    ]


def _poisson(run: Run) -> Iterator[Claim]:
    return arrivals.poisson_arrivals(run.out, run.horizon, run.rate)


def _gaps(run: Run) -> np.ndarray:
    """The gaps within runs. In a short run the horizon itself cuts long gaps off."""
    return np.diff(run.out.values)[np.diff(run.out.call_index) == 0]


_PROCESS_MISTAKES = (
    *arrivals.MISTAKES,
    rate_as_mean(),
    rate_ignored(),
    *wrong_logarithms(lambda run, factor: run.given(rate=run.rate * factor)),
    tail_cut(lambda run: _gaps(run) * run.rate, cases=("long",)),
    Mistake(
        "rate_as_count",
        "Your runs average `rate` arrivals, however long the horizon. The rate is the average "
        "for one unit of time.",
        undo=lambda run: run.given(rate=run.rate / run.horizon),
    ),
    Mistake(
        "times_not_scaled",
        "Your arrivals all fall between 0 and 1. They should spread over the whole horizon.",
        undo=lambda run: run.with_values(run.out.values * run.horizon),
    ),
    Mistake(
        "evenly_spaced",
        "Within a run, every gap is the same. Each arrival needs a random number of its own.",
        sign=arrivals.one_gap_repeated,
    ),
    Mistake(
        "empty_run_fails",
        "A run may have no arrivals at all, and then there is no last one to look at. It should "
        "give an empty result.",
        crash=lambda why, args: "IndexError" in why.text,
        cases=("sparse",),
    ),
    *arrivals.count_mistakes(_poisson, lambda run: run.rate * run.horizon),
)

poisson_process = Exercise(
    "poisson_process",
    cases=_process_cases,
    model=_poisson,
    criteria=arrivals.CRITERIA,
    draws="uniform",
    returns=arrivals.RETURNS,
    hints=(
        "Keep a clock. You cannot know the number of arrivals beforehand, so which kind of loop "
        "do you need?",
        "Each gap is one exponential, made from one uniform by inversion, as in unit 2.",
        "The order matters: move the clock, then compare it with the horizon, and only then keep "
        "the time. Try a horizon so short that most runs should be empty.",
    ),
    mistakes=_PROCESS_MISTAKES,
)

poisson_process_sorted = replace(
    poisson_process,
    name="poisson_process_sorted",
    draws="poisson",
    mistakes=(
        *(mistake for mistake in _PROCESS_MISTAKES if mistake.name != "batch_runs_short"),
        Mistake(
            "mean_cut_to_whole",
            "The mean count is cut to a whole number. A Poisson count is whole, but its mean need "
            "not be.",
            undo=lambda run: run.given(rate=max(1e-9, int(run.rate * run.horizon)) / run.horizon),
        ),
    ),
    hints=(
        "There are two questions, in this order: how many arrivals are there, and where are they?",
        "The count is random. What is its mean over the whole horizon?",
        "Given the count, the arrivals are like points thrown independently and evenly at the "
        "interval. They do not land in order.",
    ),
)

LARGE = "means up to 1,000"
_UNDERFLOW = (
    "It looks as if you use exp(-mean), which a float cannot hold once the mean passes about 745: "
    "it becomes exactly 0. Work with sums of logarithms, not with products."
)

sample_poisson = sampler(
    "sample_poisson",
    law=lambda mean: stats.poisson(mean),
    settings=lambda rng: [
        {"mean": between(rng, *span)} for span in ((2.2, 4.8), (0.2, 0.6), (14.1, 15.9))
    ],
    total=30_000,
    extra_cases=lambda rng: [
        Case({"mean": mean, "size": 25}, 4, LARGE, "large mean")
        for mean in (between(rng, 850, 950, 1), 1000)
    ],
    extra_criteria=[Criterion(LARGE, core=False)],
    hints=(
        "A Poisson(mean) variate is the number of arrivals of some Poisson process in some "
        "interval. Choose a rate and a length that make this easy.",
        "Add gaps until the total passes the end. Was the gap that passed it an arrival inside "
        "the interval?",
        "With a small mean, 0 should be your commonest value. With a mean of 1,000, add "
        "logarithms: a product of that many uniforms is too small for a float.",
    ),
    mistakes=(
        Mistake(
            "counts_overshoot",
            "Your values are 1 too high, and never 0. The gap that passes the end of the interval "
            "is not an arrival inside it.",
            undo=lambda run: run.with_values(run.out.values - 1),
        ),
        Mistake(
            "one_too_few",
            "Your values are 1 too low. Check what your counter starts at and when it goes up.",
            undo=lambda run: run.with_values(run.out.values + 1),
        ),
        Mistake(
            "underflow",
            _UNDERFLOW,
            cases=("large mean",),
            sign=lambda run: abs(run.out.values.mean() - 745) < 20,
            undo=lambda run: (
                run.with_values(stats.poisson.ppf(run.noise.random(len(run.out.values)), run.mean))
                if run.case == "large mean"
                else run
            ),
            crash=lambda why, args: why.cause and why.cause.name in ("endless_loop", "overflow"),
        ),
        Mistake(
            "mean_inverted",
            "Your values average 1/mean. Arrivals should come faster, or the interval be longer, "
            "when the mean is larger.",
            undo=lambda run: run.given(mean=1 / run.mean),
        ),
        *wrong_logarithms(lambda run, factor: run.given(mean=run.mean * factor)),
        follows_instead(
            "mean_cut_to_whole",
            "The mean is cut to a whole number. A Poisson count is whole, but its mean need not "
            "be.",
            lambda mean: stats.poisson(int(mean)),
        ),
    ),
)

EXERCISES = [camera_probability, poisson_process, poisson_process_sorted, sample_poisson]
