import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from helpers.sim import variates, vectors

ALPHA = 1e-4
NORMAL = stats.norm()
SAMPLERS = {
    "inversion": (variates.inversion, [np.sqrt], stats.beta(2, 1)),
    "scalar inversion": (variates.inversion, [lambda u: -math.log(1 - u)], stats.expon()),
    "exponential": (variates.exponential, [4], stats.expon(0, 0.25)),
    "erlang": (variates.erlang, [5, 0.3], stats.gamma(5, 0, 0.3)),
    "triangular": (variates.triangular, [1, 2, 5], stats.triang(0.25, 1, 4)),
    "box": (variates.accept_reject, [lambda x: x * (1 - x), 0, 1, 0.25], stats.beta(2, 2)),
    "constant pdf": (variates.accept_reject, [lambda x: 1, 2, 5, 3], stats.uniform(2, 3)),
    "scalar pdf": (
        variates.accept_reject,
        [lambda x: x if x < 1 else 2 - x, 0, 2, 1],
        stats.triang(0.5, 0, 2),
    ),
    "envelope": (
        variates.accept_reject_envelope,
        [stats.halfnorm.pdf, stats.expon(), 1.32],
        stats.halfnorm(),
    ),
    "points": (
        variates.truncated,
        [stats.norm(1.5, 2), 0, 4],
        stats.truncnorm(-0.75, 1.25, 1.5, 2),
    ),
    "far right": (variates.truncated, [NORMAL, 30, np.inf], stats.truncnorm(30, np.inf)),
    "far left": (variates.truncated, [NORMAL, -12.1, -12], stats.truncnorm(-12.1, -12)),
    "memoryless": (variates.truncated, [stats.expon(), 500, np.inf], stats.expon(500)),
    "tails": (
        variates.truncated_by_tails,
        [NORMAL, NORMAL.cdf(-1), NORMAL.sf(2)],
        stats.truncnorm(-1, 2),
    ),
    "normal": (variates.truncated_normal, [1, 2, 101, 103], stats.truncnorm(50, 51, 1, 2)),
}


@pytest.mark.parametrize("name", SAMPLERS)
def test_sampler_follows_its_law(name, rng):
    sampler, parameters, law = SAMPLERS[name]
    values = sampler(*parameters, 10_000, rng)
    assert values.shape == (10_000,)
    assert stats.kstest(values, law.cdf).pvalue > ALPHA
    assert [sampler(*parameters, size, rng).shape for size in (0, 1)] == [(0,), (1,)]


def test_lognormal_has_its_own_mean_and_sd(rng):
    mu, sigma = variates.lognormal_parameters(10, 4)
    law = stats.lognorm(sigma, scale=math.exp(mu))
    assert (law.mean(), law.std()) == approx((10, 4))
    assert stats.kstest(variates.lognormal(10, 4, 10_000, rng), law.cdf).pvalue > ALPHA


def test_discrete_draws_any_values_and_never_an_impossible_one(rng):
    values = variates.discrete(["a", "b", "c"], [0.2, 0, 0.8], 10_000, rng)
    assert set(values) == {"a", "c"}
    assert stats.binomtest(np.sum(values == "a"), 10_000, 0.2).pvalue > ALPHA


@pytest.mark.parametrize(("low", "high"), [(-1, 2), (9, 10), (-30, -29), (-20, 20)])
def test_truncated_inverse_is_accurate_in_both_tails(low, high):
    u = np.array([0, 1e-9, 0.3, 0.999, 1])
    expected = stats.truncnorm.ppf(u, low, high)
    assert variates.truncated_inverse(NORMAL, low, high, u) == approx(expected, rel=1e-10)


def test_multivariate_normal_whitens_to_independent_standard_normals(rng):
    mean, cov = np.array([1, -2]), np.array([[4, -1.5], [-1.5, 1]])
    centred = vectors.multivariate_normal(mean, cov, 10_000, rng) - mean
    distances = np.sum(centred @ np.linalg.inv(cov) * centred, axis=1)
    assert stats.kstest(distances, stats.chi2(2).cdf).pvalue > ALPHA


def test_singular_covariance_puts_the_vectors_on_a_line(rng):
    x, y, z = vectors.multivariate_normal([0, 0, 7], [[1, 2, 0], [2, 4, 0], [0, 0, 0]], 999, rng).T
    assert y == approx(2 * x, abs=1e-6)
    assert z == approx(7)
    assert stats.kstest(x, NORMAL.cdf).pvalue > ALPHA


@pytest.mark.parametrize("rho", [-0.7, 0.4])
def test_copula_keeps_the_marginals_and_sets_the_dependence(rho, rng):
    laws = [stats.expon(0, 2), stats.beta(2, 5), stats.poisson(3)]
    matrix = [[1, rho, 0], [rho, 1, 0], [0, 0, 1]]
    x, y, counts = vectors.gaussian_copula(laws, matrix, 10_000, rng).T
    assert stats.kstest(x, laws[0].cdf).pvalue > ALPHA
    assert stats.kstest(y, laws[1].cdf).pvalue > ALPHA
    assert stats.binomtest(np.sum(counts == 2), 10_000, laws[2].pmf(2)).pvalue > ALPHA
    both_high = np.sum((x > laws[0].median()) & (y > laws[1].median()))
    assert stats.binomtest(both_high, 10_000, 0.25 + math.asin(rho) / 2 / math.pi).pvalue > ALPHA


def test_copula_of_one_gives_equal_ranks(rng):
    x, y = vectors.gaussian_copula([stats.expon(), stats.expon(0, 3)], 1, 100, rng).T
    assert y == approx(3 * x, rel=1e-6)
