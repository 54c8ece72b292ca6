"""The tests of an estimator keep their level with only a variance known, and notice faults."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from helpers.checks.exercise import Exercise
from helpers.checks.run.probe import probe
from helpers.checks.stats.findings import LEVEL
from helpers.checks.stats.judge import judge
from helpers.exercises import estimators, samplers
from tests.answers import nothing
from tests.checks.test_calibration import TRIALS, assert_valid


def _two_points(p):
    return lambda rng, n: ((rng.random(n) < p) - p) / np.sqrt(p * (1 - p))


# Each has mean 0 and a standard deviation of exactly 1, so it sits on the bound.
ON_THE_BOUND = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "coin": _two_points(0.5),
    "skewed": _two_points(0.02),
    "one huge value in ten samples": _two_points(0.0005),
    "no third moment": lambda rng, n: (rng.pareto(2.5, n) - 2 / 3) / np.sqrt(20 / 9),
}


@pytest.mark.parametrize("name", ON_THE_BOUND)
def test_values_on_the_bound_are_refused_no_more_often_than_stated(name):
    samples = ON_THE_BOUND[name](np.random.default_rng(1), (TRIALS, 200))
    assert_valid([estimators.wrong_mean(x, 0, 1, level=0.05) for x in samples])
    assert_valid([estimators.too_spread(x, 1) for x in samples])


@pytest.mark.parametrize("p", [0.5, 0.1, 1e-2, 1e-3, 1e-4, 1e-6])
def test_the_level_of_a_real_check_holds_exactly_for_values_with_two_outcomes(p):
    """The tests see only a binomial count, so the error rate of 1e-12 can be summed."""
    n, sd, counts = 400, np.sqrt(p * (1 - p)), np.arange(401)
    samples = (np.arange(n) < counts[:, None]).astype(float)
    biased = np.array([estimators.wrong_mean(x, p, sd) <= LEVEL for x in samples])
    noisy = np.array([estimators.too_spread(np.append(x, 0 * x), sd) <= LEVEL for x in samples])
    assert 0 < stats.binom.pmf(counts[biased], n, p).sum() <= LEVEL
    assert 0 < stats.binom.pmf(counts[noisy], n, 2 * p * (1 - p)).sum() <= LEVEL


def test_equal_values_are_refused_no_more_often_than_stated():
    samples = np.random.default_rng(2).random((TRIALS, 320)) < estimators.LIKELIEST
    assert_valid([estimators.all_equal(x.astype(float)) for x in samples])


def test_a_small_bias_and_a_little_extra_noise_are_noticed():
    x = np.random.default_rng(3).standard_normal(30_000)
    assert min(estimators.wrong_mean(x, 0, 1), estimators.too_spread(x, 1)) > LEVEL
    assert max(estimators.wrong_mean(x + shift, 0, 1) for shift in (-0.07, 0.07)) < LEVEL
    assert estimators.too_spread(1.1 * x, 1) < LEVEL
    assert estimators.too_spread(x + 5, 1) > LEVEL


GROWTH = Exercise(
    "growth_values",
    lambda rng: [
        replace(case, exact=(np.expm1(k := case.args["k"]) / k, 0.1 * k**2))
        for case in samplers.sized_cases(rng, [{"k": 1.0}, {"k": 0.5}], 20_000)
    ],
    estimators.estimator().claims,
    estimators.CRITERIA,
    hints=(),
    draws="any",
    returns={"the values": 1},
)


def _paired(k, u):
    return (np.exp(k * u) + np.exp(k * (1 - u))) / 2


def _verdict(values):
    return judge(GROWTH, probe(GROWTH, lambda k, size, rng: values(k, rng.random(size)), 1), 1)


def test_an_estimator_within_the_bound_passes():
    assert _verdict(_paired).passed


@pytest.mark.parametrize(
    ("values", "mistakes", "score"),
    [
        (lambda k, u: np.exp(k * u), ["too_noisy"], 0),
        (lambda k, u: 1e6 * (u - 0.5), ["too_noisy"], 0),
        (lambda k, u: 0 * u + np.expm1(k) / k, ["not_random"], 0),
        (lambda k, u: 0 * u, ["always_zero"], 0),
        (lambda k, u: 2 * _paired(k, u), ["scaled"], 0),
        (lambda k, u: 1.01 * _paired(k, u), [], 0),
        (lambda k, u: _paired(k, u.repeat(2)[: len(u)]), ["dependent_draws"], 0.9),
        (lambda k, u: _paired(k, (u.argsort() + u[::-1]) / len(u)), ["too_regular"], 0.9),
    ],
)
def test_a_faulty_estimator_is_caught_and_named(values, mistakes, score):
    result = _verdict(values)
    assert (result.passed, result.mistakes, result.score) == (False, mistakes, score)


def test_an_answer_that_does_no_work_earns_nothing():
    assert nothing.overpaid(GROWTH, 1) == {}
