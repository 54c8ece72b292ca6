"""Seeding a global generator is harmless. Drawing from one is not."""

import pytest

from helpers.checks.run.probe import probe
from helpers.checks.stats.judge import judge
from helpers.exercises import registry

ANSWER = """
import random
import numpy as np
from numpy.random import seed as set_seed

def poisson_process_sorted(rate, horizon, rng):
    {line}
    return np.sort(horizon * rng.random(rng.poisson(rate * horizon)))
"""


def result_with(line):
    exercise, names = registry.find("poisson_process_sorted"), {}
    exec(ANSWER.format(line=line), names)
    result = judge(exercise, probe(exercise, names[exercise.name], 1), 1)
    assert names["set_seed"] is names["np"].random.seed is names["np"].random.mtrand.seed
    return result


@pytest.mark.parametrize(
    "line", ["np.random.seed(0)", "np.random.seed()", "set_seed(seed=42)", "random.seed(0)"]
)
def test_an_answer_that_seeds_but_draws_only_from_rng_passes(line):
    result = result_with(line)
    assert result.passed and not result.advice, result.message


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("np.random.seed(0); np.random.random()", "global generator"),
        ("np.random.random(); set_seed(0)", "global generator"),
        ("np.random.seed(0); np.random.random(312)", "global generator"),
        ("random.seed(0); random.expovariate(1)", "`random` module"),
        ("random.seed(0); random.randrange(6)", "`random` module"),
    ],
)
def test_a_draw_is_caught_whatever_seeding_surrounds_it(line, named):
    result = result_with(line)
    assert result.score == 0 and named in result.message
