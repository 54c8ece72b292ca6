"""Each kind of test, run thousands of times on right samples, rejects no more than it says.

The checks reject at about 1e-12, which cannot be observed. The same p-values are held here
against levels that can, and each is also shown to notice a sample that is wrong.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from helpers.checks.run.probe import draw_cases, probe
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Independent
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import FALSE_ALARM, LEVEL, MAX_TESTS
from helpers.checks.stats.trials import Trial, examine
from tests.answers import catalogue, models

TRIALS = 4_000
POISSON_CDF = stats.poisson.cdf(np.arange(60), 7.5)
LEVELS = np.array([0.2, 0.05, 0.01, 0.002])


def assert_valid(p_values):
    """A valid p-value is at most a with probability at most a. This fails by luck under 1e-5."""
    rejected = (np.asarray(p_values)[:, None] <= LEVELS).sum(axis=0)
    assert np.all(rejected <= stats.binom.isf(2e-6, len(p_values), LEVELS)), rejected


def _mixed(u):
    return p_values.normal_scores(u[1:]) + p_values.normal_scores(u[:-1])


# Each kind of test, and a way of spoiling uniforms that it should notice.
KINDS = {
    "largest_gap": (p_values.largest_gap, lambda u: u**1.5),
    "bins": (p_values.bins, lambda u: np.round(u * 50) / 50),
    "tails": (p_values.tails, lambda u: u**2),
    "extremes": (p_values.extremes, lambda u: 0.99 * u),
    "scale": (p_values.scale, lambda u: u**1.3),
    "centre_and_spread": (p_values.centre_and_spread, lambda u: 0.1 + 0.8 * u),
    "uniform_law": (p_values.uniform_law, lambda u: u**1.3),
    "repeats": (p_values.repeats, lambda u: u.round(4)),
    "any_lag": (p_values.any_lag, lambda u: np.tile(u[:700], 3)),
    "serial": (p_values.serial, lambda u: stats.norm.cdf(_mixed(u) / 2**0.5)),
    "equal_neighbours": (lambda u: p_values.equal_neighbours(u < 0.2, 0.68), lambda u: u.repeat(2)),
    "pairs": (
        lambda u: p_values.pairs(*u.reshape(2, -1)),
        lambda u: np.append(u, np.abs(2 * u - 1)),
    ),
    "too_steady": (
        lambda u: p_values.too_steady(p_values.block_sums(u, 16)),
        lambda u: np.column_stack([u, 1 - u]).ravel(),
    ),
    "too_wild": (lambda u: p_values.too_wild(p_values.block_sums(u, 16)), lambda u: u.repeat(4)),
    "binomial": (lambda u: p_values.binomial((u < 0.02).sum(), len(u), 0.02), lambda u: u**2),
    "poisson": (
        lambda u: p_values.poisson(int(POISSON_CDF.searchsorted(u[0])), 7.5),
        lambda u: u * 0 + 1 - 1e-14,
    ),
    "gamma": (lambda u: p_values.gamma(-np.log(u[:400]).sum(), 400), lambda u: u**2),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_kind_of_test_keeps_its_level_and_has_power(kind):
    test, spoil = KINDS[kind]
    rng = np.random.default_rng(1)
    assert_valid([test(rng.random(600)) for _ in range(TRIALS)])
    assert test(spoil(rng.random(4_000))) < LEVEL


def test_the_calibration_would_notice_an_invalid_test():
    rng = np.random.default_rng(1)
    twice_too_eager = [p_values.gamma(rng.gamma(50), 50) / 2 for _ in range(TRIALS)]
    with pytest.raises(AssertionError):
        assert_valid(twice_too_eager)


def _columns(findings_of_each_trial):
    return np.array([[f.p for f in found if f.statistical] for found in findings_of_each_trial]).T


@pytest.mark.parametrize("law", [stats.poisson(0.3), table([7, -1.5, 2], [0.9, 0.02, 0.08])])
def test_a_discrete_law_keeps_its_level(law):
    rng = np.random.default_rng(2)
    samples = law.ppf(rng.random((2_000, 200)))
    for column in _columns(Follows("", "", x, law).findings(rng) for x in samples):
        assert_valid(column)


def test_independence_keeps_its_level_with_ties():
    rng = np.random.default_rng(3)
    claims = (
        Independent("", "", rng.poisson(0.5, 300), "", rng.poisson(2, 300)) for _ in range(TRIALS)
    )
    (p_values,) = _columns(claim.findings(rng) for claim in claims)
    assert_valid(p_values)


@pytest.mark.parametrize(
    "name", ["poisson_process", "renewal_process", "markov_chain", "cluster_path"]
)
def test_tests_on_paths_keep_their_level(name):
    """These models cut paths into independent pieces, which a careless cut would bias."""
    exercise = catalogue.keys()[name].exercise
    case = draw_cases(exercise, 0)[0]
    short = {key: min(value, 30) for key, value in case.args.items() if key in ("steps", "events")}
    small = replace(case, args={**case.args, **short}, calls=25)
    exercise = replace(exercise, cases=lambda rng: [small] * 300)
    outcomes = probe(exercise, models.function(name), seed=1).outcomes
    trials = [Trial(small, parts, 1, name, index) for index, parts in enumerate(outcomes)]
    found = [[f.p for _, f in examine(exercise.model, [t]) if f.statistical] for t in trials]
    assert_valid([p_values.any_of(row) for row in found])
    assert_valid([row[0] for row in found])


def test_the_levels_add_up_to_the_promise():
    assert MAX_TESTS * LEVEL < FALSE_ALARM == 1e-9
