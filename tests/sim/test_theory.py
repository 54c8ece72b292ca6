"""Each exact result against another route to it."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import linalg, stats

from helpers import theory


def test_races():
    assert theory.race_probabilities([1, 0, 3]) == approx([0.25, 0, 0.75])
    assert theory.exponential_order_moments(5, 1, 2) == approx((0.1, 0.1))


def test_arrival_probability_at_the_extremes():
    cases = (0, 4, 1), (1, 4, 1), (1, 4, 0), (1e-20, 1, 3)
    chances = [theory.arrival_probability(*case) for case in cases]
    assert chances == approx([0, 1, 0, 3e-20], rel=1e-12, abs=0)


@pytest.mark.parametrize("distance", [0, 1, 4, 8, 9])
def test_biased_walk_against_every_path(distance):
    moves = np.array(list(product([-1, 1], repeat=8)))
    chances = np.where(moves > 0, 0.3, 0.7).prod(axis=1)
    reached = np.abs(moves.cumsum(axis=1)).max(axis=1) >= distance
    assert theory.walk_reach_probability(distance, 8, 0.3) == approx(chances[reached].sum())


@pytest.mark.parametrize("states", [1, 2, 7])
def test_stationary_laws_are_the_limits(states, rng):
    P = rng.dirichlet(np.ones(states), states)
    assert theory.stationary_law(P) == approx(theory.chain_law(P, 0, 2000))
    Q = (P - np.eye(states)) * rng.uniform(1, 5, (states, 1))
    assert theory.continuous_stationary_law(Q) == approx(linalg.expm(500 * Q)[0])


def test_periodic_transient_and_rare_states():
    assert theory.stationary_law([[0.5, 0.5, 0], [0, 0, 1], [0, 1, 0]]) == approx([0, 0.5, 0.5])
    assert theory.chain_law([[0.9, 0.1], [0.5, 0.5]], 1, 2) == approx([0.7, 0.3])
    assert theory.continuous_stationary_law([[0, 1e-20], [1, 0]]) == approx(
        [1, 1e-20], rel=1e-12, abs=0
    )


@pytest.mark.parametrize("ends", [(-np.inf, np.inf), (0, np.inf), (-3, -1), (-100, 0.5), (5, 6)])
def test_truncated_normal_moments_match_scipy(ends):
    law = stats.truncnorm(*ends, 1, 2)
    assert theory.truncated_normal_moments(1, 2, *law.support()) == approx((law.mean(), law.std()))


def test_a_far_normal_tail_is_nearly_exponential():
    mean, sd = theory.truncated_normal_moments(0, 1, 1000, np.inf)
    assert (mean - 1000, sd) == approx((1e-3, 1e-3), rel=1e-5)


@pytest.mark.parametrize("mode", [1, 2, 5])
def test_triangular_moments_match_scipy(mode):
    law = stats.triang((mode - 1) / 4, 1, 4)
    assert theory.triangular_moments(1, mode, 5) == approx((law.mean(), law.std()))


@pytest.mark.parametrize(("servers", "load"), [(1, 0.75), (4, 3), (1000, 950)])
def test_queue_formulas_agree_with_each_other(servers, load):
    blocked = stats.poisson.pmf(servers, load) / stats.poisson.cdf(servers, load)
    assert theory.erlang_b(servers, load) == approx(blocked)
    assert theory.mmck(2, load / 2, servers, 0).share_rejected == approx(blocked)
    law = theory.mmck_law(2, load / 2, servers, 2000)
    assert theory.erlang_c(servers, load) == approx(law[servers:].sum())
    assert theory.mmc(2, load / 2, servers) == approx(theory.mmck(2, load / 2, servers, 2000))


def test_mmck_is_a_birth_and_death_chain():
    rates = np.diag([3.0] * 4, 1) + np.diag([2, 4, 4, 4], -1)
    assert theory.mmck_law(3, 0.5, 2, 2) == approx(theory.continuous_stationary_law(rates))


def test_mm1_is_a_case_of_pollaczek_khinchine():
    assert theory.mmc(0.5, 1.5) == approx((4.5, 6, 2.25, 3, 0.75, 0))
    assert theory.pollaczek_khinchine(0.5, 1.5, 1.5) == approx(theory.mmc(0.5, 1.5))
