"""Unit 0: a first check to try."""

import numpy as np
from scipy import stats

from helpers.exercises import SolutionNotebook, samplers
from helpers.exercises.common import between

notebook = SolutionNotebook(__file__)


def coins(rng):
    return [{"p": between(rng, *span)} for span in ((0.15, 0.3), (0.8, 0.95), (0.002, 0.004, 3))]


flip_coins = notebook.exercise(
    "flip_coins",
    samplers.cases(coins, 90_000),
    exact=lambda p: stats.bernoulli(p),
    test=samplers.SAMPLE,
    draws="uniform",
    hints=[
        "`rng.random(size)` gives `size` numbers spread evenly between 0 and 1.",
        "What proportion of those numbers falls below 0.3? What proportion falls below `p`?",
        "Comparing an array with a number gives an array of True and False, which count as 1 and "
        "0.",
    ],
)


@flip_coins.right
def as_booleans(p, size, rng):
    return [rng.uniform() > 1 - p for _ in range(size)]


@flip_coins.right
def by_rounding_down(p, size, rng):
    return np.floor(rng.random(size) + p)


flip_coins.wrong(
    "Your coin gives 0 with probability `p`, where it should give 1. Look at the direction of your "
    "comparison.",
    name="heads_and_tails_swapped",
    replace=("< p", "> p"),
)
flip_coins.wrong(
    "Your result holds only the 1s. A toss that does not give 1 should be recorded too, as a 0.",
    name="zeros_left_out",
    after="result = result[result == 1]",
)
flip_coins.wrong(
    "Your tosses are 1 and -1. They should be 1 and 0.",
    name="minus_one_for_zero",
    after="result = 2 * result - 1",
)
flip_coins.wrong(
    "You return the uniform numbers themselves. Return the 1 or 0 that each of them leads to.",
    name="uniforms_returned",
    after="result = rng.random(size)",
)
flip_coins.wrong(
    "Your coin gives 1 a hundred times too rarely. `p` is a probability, not a percentage.",
    name="p_as_percentage",
    before="p = p / 100",
)


@flip_coins.wrong(
    "Every call has the same number of 1s. That is the average number; with independent tosses the "
    "count itself is random."
)
def too_regular(p, size, rng):
    return np.argsort(rng.random(size)) < round(p * size)


flip_coins.wrong("Your coin is fair whatever `p` is.", name="p_ignored", before="p = 0.5")
