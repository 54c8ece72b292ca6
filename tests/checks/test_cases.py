"""Whatever the seed, the arguments that a check makes up keep the promises of the statement.

A rare bad argument would refuse right answers far more often than any statistical test does.
"""

import numpy as np
import pytest

from helpers import check
from helpers.checks.run.probe import draw_cases
from helpers.exercises.registry import built_in
from tests.answers import models


def _sum_to_one(probs):
    return np.all(probs >= 0) and np.allclose(probs.sum(axis=-1), 1, rtol=0, atol=1e-12)


def _covers(function, low, high, bound):
    heights = function(np.linspace(low, high, 401))
    return heights.min() >= 0 and 0 < heights.max() <= bound * (1 + 1e-12)


def _increasing(values):
    return np.all(np.diff(values) > 0)


# For each name of an argument, what must hold of it, given the other arguments.
PROMISES = {
    "pdf": lambda a: _covers(a["pdf"], a["low"], a["high"], a["bound"]),
    "rate_fn": lambda a: _covers(a["rate_fn"], 0, a["horizon"], a["bound"]),
    "probs": lambda a: _sum_to_one(a["probs"]),
    "P": lambda a: _sum_to_one(a["P"]) and a["start"] < len(a["P"]),
    "cov": lambda a: np.all(a["cov"] == a["cov"].T) and np.linalg.eigvalsh(a["cov"]).min() > 0.01,
    "rho": lambda a: -1 < a["rho"] < 1,
    "p": lambda a: 0 <= a["p"] <= 1,
    "needed": lambda a: 1 <= a["needed"] <= a.get("gpus", np.inf),
    "mode": lambda a: a["low"] <= a["mode"] <= a["high"],
    "high": lambda a: a["low"] < a["high"],
    "rates": lambda a: np.all(a["rates"] > 0) or "edges" in a,
    "values": lambda a: "probs" not in a or len(set(a["values"])) == len(a["probs"]),
    "times": lambda a: "windows" in a or "edges" in a or _increasing(a["times"]),
    "edges": lambda a: _increasing(a["edges"]),
}


@pytest.mark.parametrize("name", [name for name, e in built_in().items() if e.draws != "none"])
def test_a_generators_arguments_are_valid(name):
    for seed in range(400):
        for case in draw_cases(built_in()[name], seed):
            assert case.calls >= 1
            assert all(PROMISES[key](case.args) for key in case.args if key in PROMISES), case


@pytest.mark.parametrize("name", [name for name, e in built_in().items() if e.draws == "none"])
def test_a_model_with_one_right_result_passes_under_many_seeds(name):
    model = models.function(name)
    assert [seed for seed in range(30) if not check(model, name, seed).passed] == []


@pytest.mark.parametrize("name", built_in())
def test_every_case_that_a_mistake_asks_for_exists(name):
    exercise = built_in()[name]
    wanted = {case for mistake in exercise.mistakes for case in mistake.cases}
    for seed in range(5):
        cases = draw_cases(exercise, seed)
        assert [w for w in wanted if not any(case.answers_to(w) for case in cases)] == []
