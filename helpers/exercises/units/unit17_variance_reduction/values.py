"""Three estimators, each held to its mean and to a bound on its standard deviation."""

from functools import cache

import numpy as np
from scipy import integrate, special, stats

from helpers.checks.exercise import Mistake
from helpers.checks.run.output import Run
from helpers.exercises.common import between, whole
from helpers.exercises.estimators import averages_instead, estimator


@cache
def _mean_reading(distance: float, sd: float) -> float:
    """The mean of the Rice distribution, from Bessel functions scaled so as not to overflow."""
    x = (distance / sd) ** 2 / 4
    return sd * np.sqrt(np.pi / 2) * ((1 + 2 * x) * special.i0e(x) + 2 * x * special.i1e(x))


def _true_distance(run: Run) -> bool:
    return len(run.out.values) > 100 and np.allclose(run.out.values, run.distance, 1e-12, 0)


reading_values = estimator(
    "reading_values",
    truth=_mean_reading,
    bound=lambda distance, sd: sd**2 / distance,
    settings=lambda rng: {
        "ordinary": {"distance": between(rng, 50, 70, 1), "sd": between(rng, 2.1, 3.9, 1)},
        "near": {"distance": between(rng, 4.1, 5.9, 1), "sd": between(rng, 0.31, 0.39)},
        "far": {"distance": whole(rng, 1_500, 2_000), "sd": between(rng, 1.5, 1.9, 1)},
    },
    total=90_000,
    hints=(
        "Simulate some plain readings, and plot them against each of the two errors. Which error "
        "causes nearly all the noise?",
        "The reading is nearly a straight line in that error. Two of the lesson's methods remove "
        "a straight line exactly, and either will do.",
        "For a pair, mirror the errors about their mean, work out both readings, and only then "
        "average. For a control, you know the error's mean, and the plot shows the slope.",
    ),
    too_noisy="Your values vary too much. Nearly all the noise comes from the error along the "
    "path, and it must cancel within each value. A normal error's mirror image is its negative, "
    "and a control is subtracted.",
    mistakes=(
        Mistake(
            "errors_cancelled",
            "Every value is the true distance, so the effect that you are asked for is lost. Keep "
            "the error across the path, and average the readings of a pair, not its errors.",
            sign=_true_distance,
        ),
        Mistake(
            "mirrored_as_uniform",
            "Your values are half a metre too high. `1 - x` mirrors a uniform, whose mean is 0.5. "
            "These errors have mean 0.",
            sign=lambda run: np.abs(run.out.values - run.distance - 0.5).max() < 0.1,
            cases=("sample/far",),
        ),
        Mistake(
            "pair_kept_apart",
            "You return both readings of each pair. They are dependent, so average them, and let "
            "each pair make one value.",
            sign=lambda run: np.all(run.out.sizes == 2 * run.size),
            cases=("sample",),
        ),
        averages_instead(
            "pair_summed",
            "Your values are twice what they should be. A pair gives the average of its two "
            "readings, not their sum.",
            lambda distance, sd: 2 * _mean_reading(distance, sd),
        ),
        averages_instead(
            "sd_ignored",
            "Your values are right for errors with a standard deviation of 1, whatever `sd` is.",
            lambda distance, sd: _mean_reading(distance, 1),
        ),
    ),
)


@cache
def _breaks(links: int, mean_load: float) -> float:
    """Integrate over the load the probability that some link is weaker than it."""

    def density(load: float) -> float:
        return (1 - ((12 - load) / 2) ** links) * np.exp(-load / mean_load) / mean_load

    return integrate.quad(density, 10, 12, epsabs=0)[0] + np.exp(-12 / mean_load)


def _strongest_breaks(links: int, mean_load: float) -> float:
    return stats.beta(links, 1, 10, 2).expect(lambda x: np.exp(-x / mean_load), epsabs=0)


breakage_values = estimator(
    "breakage_values",
    truth=_breaks,
    bound=_breaks,
    settings=lambda rng: [
        {"links": whole(rng, 3, 5), "mean_load": between(rng, 2.1, 2.9)},
        {"links": 1, "mean_load": between(rng, 1.2, 1.6)},
        {"links": whole(rng, 7, 10), "mean_load": between(rng, 0.7, 0.8)},
    ],
    total=90_000,
    hints=(
        "There are two sources of noise, the strengths and the load. You can simulate either, and "
        "deal with the other exactly. Which one makes a break so rare?",
        "Suppose that you knew every link's strength. Which one matters, and what would the "
        "probability of a break then be?",
        "Draw a row of strengths for each value, and no load at all. An exponential load exceeds "
        "a given number with a probability that unit 6 gives.",
    ),
    too_noisy="Your values vary too much. If you draw the load, nearly every run has a light one "
    "and gives 0. It is the rare heavy load that needs dealing with.",
    mistakes=(
        Mistake(
            "probability_of_holding",
            "Your values are close to 1: that is the probability that the chain holds.",
            sign=lambda run: len(run.out.values) > 100 and 0.9 < run.out.values.mean() <= 1,
            undo=lambda run: run.with_values(1 - run.out.values),
        ),
        averages_instead(
            "strongest_link",
            "Your chain is as strong as its strongest link. It breaks if any one link does.",
            _strongest_breaks,
        ),
        averages_instead(
            "one_link",
            "Your values are right for a chain of one link, however many there are.",
            lambda links, mean_load: _breaks(1, mean_load),
        ),
        averages_instead(
            "mean_as_rate",
            "You use `mean_load` as the load's rate. A heavier load should make a break likelier.",
            lambda links, mean_load: _breaks(links, 1 / mean_load),
        ),
    ),
)


def _tail(threshold: float) -> float:
    return float(special.ndtr(-threshold))


def _positive(run: Run) -> np.ndarray:
    return run.out.values[run.out.values > 0]


normal_tail_values = estimator(
    "normal_tail_values",
    truth=_tail,
    bound=lambda threshold: 4 * _tail(threshold),
    settings=lambda rng: [{"threshold": threshold} for threshold in (3, between(rng, 4.3, 4.7), 6)],
    total=90_000,
    hints=(
        "Draw from a proposal under which passing the threshold is common. Where do the values "
        "of Z lie, on the rare occasions when they pass it?",
        "Each value is a weight if the draw passes the threshold, and 0 if it does not. The "
        "weight is the true density over the proposal's, both taken at the draw.",
        "A normal proposal can be moved, and an exponential one can be started anywhere. Try "
        "yours at 3 and at 6, and divide the standard deviation of the values by their mean.",
    ),
    too_noisy="Your values vary too much. Most draws from the proposal should land near the "
    "threshold, wherever it is: not well short of it, and not far beyond.",
    mistakes=(
        Mistake(
            "no_weight",
            "Your values are all 0 or 1, so they estimate the probability under the proposal. "
            "Each 1 needs a weight, to make up for the event being so much commoner there.",
            sign=lambda run: len(_positive(run)) > 1_000 and np.all(_positive(run) == 1),
        ),
        Mistake(
            "weight_inverted",
            "Your weights are above 1, and they should be tiny. The true density goes on top, "
            "and the proposal's below.",
            sign=lambda run: len(_positive(run)) > 1_000 and np.all(_positive(run) > 1),
        ),
        Mistake(
            "no_indicator",
            "None of your values is 0, and some are above 1. A draw that falls short of the "
            "threshold should give 0, whatever its weight.",
            sign=lambda run: 0 < run.out.values.min() < 0.01 and run.out.values.max() > 1,
        ),
        Mistake(
            "misses_dropped",
            "You return only the draws that pass the threshold. The others count too, as zeros.",
            sign=lambda run: (
                run.size > 100
                and np.all(run.out.sizes < 0.9 * run.size)
                and run.out.sizes.min() > 1
            ),
        ),
        averages_instead(
            "constant_lost",
            "Your values are too small by a factor of exp(threshold²/2). A term was lost when you "
            "expanded the square in the proposal's density.",
            lambda threshold: _tail(threshold) * np.exp(-(threshold**2) / 2),
        ),
    ),
)
