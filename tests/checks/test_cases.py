"""Whatever the secret, the cases that the grader adds keep the promises of the statement.

A rare bad argument would refuse right answers far more often than any statistical test does.
"""

import numpy as np
import pytest

from helpers.checks.check import check_against
from helpers.exercises.authoring.exact_keys import with_hidden_cases
from tests.answers import catalogue

RANDOM = [name for name, key in catalogue.keys().items() if key.draws != "none"]
NOT_RANDOM = [name for name, key in catalogue.keys().items() if key.draws == "none"]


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


def graders(name, secret):
    """The exercise as a course with this secret grades it."""
    key, declaration = catalogue.keys()[name], catalogue.declarations()[name]
    return with_hidden_cases(key, declaration, str(secret)).exercise


@pytest.mark.parametrize("name", RANDOM)
def test_a_generators_arguments_are_valid(name):
    for seed in range(200):
        for case in catalogue.declarations()[name].drawn_cases(np.random.default_rng(seed), 1):
            assert case.calls >= 1
            assert all(PROMISES[key](case.args) for key in case.args if key in PROMISES), case


@pytest.mark.parametrize("name", RANDOM)
def test_a_generator_passes_the_graders_key(name):
    result = check_against(graders(name, 1), catalogue.declarations()[name].model, 1)
    assert result.passed, result.message


@pytest.mark.parametrize("name", NOT_RANDOM)
def test_another_way_gives_the_model_answers_values_under_many_secrets(name):
    """The model answer is the standard, so only a second solution can show that it is right."""
    other = catalogue.declarations()[name].right_answers[0].answer
    assert [s for s in range(12) if not check_against(graders(name, s), other, 1).passed] == []


@pytest.mark.parametrize("name", ["camera_probability", "queue_delays", "poisson_process"])
def test_an_answer_that_knows_only_the_handouts_cases_earns_nothing(name):
    exercise, model = graders(name, 1), catalogue.declarations()[name].model
    public = [case for case in exercise.cases(None) if not case.hidden]
    count = len(public[0].args)

    def memorised(*args):
        known = (c for c in public if all(map(np.array_equal, c.args.values(), args)))
        return model(*next(known, public[2]).args.values(), *args[count:])

    assert check_against(catalogue.keys()[name].exercise, memorised, 1).passed
    result = check_against(exercise, memorised, 1)
    assert result.score == 0 and result.only_hidden
