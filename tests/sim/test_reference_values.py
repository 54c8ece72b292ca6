"""The numbers that the lessons quote: exactly, and where they are random, by simulation too."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from helpers import theory
from helpers.sim import automaton, estimation, fitting, lehmer, processes, queues, variates

LEVEL = 0.9999
RATE = processes.PiecewiseLinearRate([0, 3, 5, 9], [5, 20, 20, 12])


def share_interval(flags):
    return estimation.proportion_interval(np.sum(flags), len(flags), LEVEL)


def test_lehmer_check_value():
    assert lehmer.states(1, 10_000)[-1] == 399268537


def test_exponential_cut_at_five(rng):
    law = stats.expon(scale=1 / 2)
    dropped = theory.tail_probabilities(law, 0, 5)[1]
    assert dropped == approx(np.exp(-10))
    assert round((1 - dropped) / (5 * 2), 4) == 0.1
    assert 0.1 in share_interval(variates.propose_in_box(law.pdf, 0, 5, 2, 10**5, rng).accepted)


def test_half_normal_envelope_constant(rng):
    pdf, envelope = stats.halfnorm.pdf, stats.expon()
    best = optimize.minimize_scalar(lambda x: -pdf(x) / envelope.pdf(x), bounds=(0, 5))
    assert round(-best.fun, 4) == 1.3155
    accepted = variates.propose_under_envelope(pdf, envelope, 1.3155, 10**5, rng).accepted
    assert 1 / 1.3155 in share_interval(accepted)
    with pytest.raises(ValueError, match="bound is too low"):
        variates.propose_under_envelope(pdf, envelope, 1.3154, 10**5, rng)


@pytest.mark.parametrize(("steps", "exact"), [(10, 175 / 256), (11, 781 / 1024)])
def test_fair_walk_reaches_three(steps, exact, rng):
    assert theory.walk_reach_probability(3, steps) == exact
    paths = np.cumsum(list(product([-1, 1], repeat=steps)), axis=1)
    assert np.mean(np.abs(paths).max(axis=1) >= 3) == exact

    def reaches(rng):
        states = automaton.simulate(
            (0, 0),
            lambda state: abs(state[1]) == 3 or state[0] > steps - 1,
            lambda state, rng: (state[0] + 1, state[1] + (1 if rng.random() < 0.5 else -1)),
            rng,
        )
        return abs(states[-1][1]) == 3

    assert exact in share_interval(estimation.replicate(reaches, 5000, rng))


def test_three_of_ten_gpus(rng):
    mean, sd = theory.exponential_order_moments(10, 3, 1)
    assert round(mean, 5) == 0.33611
    third = np.sort(variates.exponential(1, 500_000, rng).reshape(-1, 10))[:, 2]
    assert mean in estimation.mean_interval(third, LEVEL)
    assert sd**2 in estimation.mean_interval((third - mean) ** 2, LEVEL)


def test_speed_camera():
    assert round(theory.arrival_probability(0.4, 4, 1), 5) == 0.11989


def test_uniform_points_look_poisson(rng):
    counts = processes.counts(np.sort(rng.random(2000)), np.linspace(0, 1, 1001))
    assert counts.mean() == 2
    assert fitting.dispersion_test(counts).p_value > 1 - LEVEL
    assert np.exp(-2) in share_interval(counts == 0)


def test_running_example_of_a_changing_rate(rng):
    assert RATE([1, 4, 6]) == approx([5 + 5 * 1, 20, 20 - 2 * (6 - 5)])
    window = RATE.mean(1.5) - RATE.mean(0.5)
    assert window == approx(10)
    assert round(stats.poisson.pmf(7, window), 6) == 0.090079
    assert RATE.mean(9) == approx(141.5)
    assert round(RATE.mean(9) / (RATE.bound * 9), 4) == 0.7861
    runs = [processes.thinning(RATE, 20, 9, rng) for _ in range(2000)]
    assert 141.5 in estimation.mean_interval([len(run) for run in runs], LEVEL)
    assert 0.090079 in share_interval([processes.counts(run, [0.5, 1.5])[0] == 7 for run in runs])


@pytest.mark.parametrize(
    ("law", "covering"),
    [
        (stats.expon(0, 1 / 4), 2 / 4),
        (stats.gamma(4, 0, 1 / 4), 1.25),
        (stats.uniform(0, 5), 10 / 3),
    ],
)
def test_waiting_time_paradox(law, covering, rng):
    assert theory.covering_gap_mean(law.mean(), law.std()) == approx(covering)
    assert theory.residual_wait_mean(law.mean(), law.std()) == approx(covering / 2)
    gaps = iter(law.rvs(50_000, random_state=rng))
    times = processes.renewal(lambda rng: next(gaps), 40_100 * law.mean(), rng)
    moments = np.arange(20, 40_000, 20) * law.mean()
    after = times.searchsorted(moments)
    assert covering in estimation.mean_interval(times[after] - times[after - 1], LEVEL)
    assert covering / 2 in estimation.mean_interval(times[after] - moments, LEVEL)


def test_truncated_normal():
    law = stats.norm(1.5, 2)
    left, right = theory.tail_probabilities(law, 0, 4)
    assert (round(left, 7), round(right, 7)) == (0.2266274, 0.1056498)
    assert np.round(theory.truncated_normal_moments(1.5, 2, 0, 4), 4).tolist() == [1.8549, 1.0739]
    # The example's u = 0.7090 is drawn from (left, 1 - right), not from (0, 1).
    u = (0.7090 - left) / (1 - left - right)
    assert round(float(variates.truncated_inverse(law, 0, 4, u)), 3) == 2.601


def test_loss_system(rng):
    assert theory.erlang_b(1, 5 / 5) == 0.5

    def shares(rng):
        arrivals = processes.poisson(1 / 5, 10_000, rng)
        run = queues.simulate(arrivals, rng.uniform(2, 8, len(arrivals)), buffer=0)
        return run.share_rejected, run.time_averages(10_000).utilisation

    for share in estimation.replicate(shares, 20, rng).T:
        assert 0.5 in estimation.mean_interval(share, LEVEL)


@pytest.mark.parametrize(
    ("law", "delay"),
    [(stats.uniform(1, 1), 2.3333), (stats.gamma(5, 0, 0.3), 2.7), (stats.expon(0, 1.5), 4.5)],
)
def test_mean_delays_of_pollaczek_and_khinchine(law, delay, rng):
    assert round(theory.pollaczek_khinchine(0.5, law.mean(), law.std()).delay, 4) == delay
    arrivals = processes.poisson(0.5, 2e6, rng)
    delays = queues.delays(arrivals, law.rvs(len(arrivals), random_state=rng))
    interval = estimation.batch_means_interval(delays, 40, LEVEL, warm_up=1000)
    assert delay in interval
    assert interval.half_width < 0.06 * delay
