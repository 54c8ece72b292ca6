"""Unit 0: a first check to try."""

from scipy import stats

from helpers.checks.exercise import Mistake
from helpers.exercises.common import between
from helpers.exercises.samplers import sampler

flip_coins = sampler(
    "flip_coins",
    law=lambda p: stats.bernoulli(p),
    settings=lambda rng: [
        {"p": between(rng, *span)} for span in ((0.15, 0.3), (0.8, 0.95), (0.002, 0.004, 3))
    ],
    total=90_000,
    hints=(
        "`rng.random(size)` gives `size` numbers spread evenly between 0 and 1.",
        "What share of those numbers falls below 0.3? What share falls below `p`?",
        "Comparing an array with a number gives an array of True and False, which count as 1 and "
        "0.",
    ),
    mistakes=(
        Mistake(
            "heads_and_tails_swapped",
            "Your coin gives 0 with probability `p`, where it should give 1. Look at the "
            "direction of your comparison.",
            undo=lambda run: run.given(p=1 - run.p),
        ),
        Mistake(
            "p_ignored",
            "Your coin is fair whatever `p` is.",
            undo=lambda run: run.given(p=0.5),
        ),
    ),
)

EXERCISES = [flip_coins]
