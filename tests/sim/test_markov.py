import numpy as np
from scipy import stats

from helpers import theory
from helpers.sim import estimation, markov, queues

ALPHA = 1e-4


def test_walk_starts_at_zero_and_steps_up_with_probability_p(rng):
    walk = markov.random_walk(0.3, 10_000, rng)
    assert len(walk) == 10_001 and walk[0] == 0 and set(np.diff(walk)) == {-1, 1}
    assert stats.binomtest(np.sum(np.diff(walk) == 1), 10_000, 0.3).pvalue > ALPHA
    assert markov.random_walk(0.5, 0, rng).tolist() == [0]
    assert markov.bernoulli_sums(1, 3, rng).tolist() == [0, 1, 2, 3]


def test_chain_moves_by_the_rows_of_its_matrix(rng):
    P = np.array([[0.1, 0.9, 0], [0.2, 0.3, 0.5], [0, 0.6, 0.4]])
    states = markov.chain(P, 2, 30_000, rng)
    assert len(states) == 30_001 and states[0] == 2
    for state, row in enumerate(P):
        seen = np.bincount(states[1:][states[:-1] == state], minlength=3)
        assert not seen[row == 0].any()
        assert stats.chisquare(seen[row > 0], seen.sum() * row[row > 0]).pvalue > ALPHA


def test_continuous_chain_holds_for_exponential_times_and_settles(rng):
    rates = np.array([[0, 1, 3], [2, 0, 0], [0.5, 0.5, 0]])
    times, states = markov.continuous_chain(rates, 1, 10_000, rng)
    assert (times[0], states[0]) == (0, 1) and times[-1] <= 10_000
    assert stats.kstest(np.diff(times) * rates.sum(axis=1)[states[:-1]], "expon").pvalue > ALPHA

    def share_in_last(rng):
        times, states = markov.continuous_chain(rates, 0, 500, rng)
        return queues.time_average(times, states == 2, 500)

    interval = estimation.mean_interval(estimation.replicate(share_in_last, 30, rng), 1 - ALPHA)
    assert theory.continuous_stationary_law(rates)[2] in interval


def test_generator_matrix_with_an_absorbing_state(rng):
    assert markov.continuous_chain([[-2, 2], [0, 0]], 0, 1e12, rng)[1].tolist() == [0, 1]


def test_brownian_increments_are_normal(rng):
    times, positions = markov.brownian_motion(2500, 10_000, rng, drift=2, sigma=3)
    assert (times[0], times[-1], positions[0]) == (0, 2500, 0)
    assert stats.kstest(np.diff(positions), stats.norm(2 / 4, 3 / 2).cdf).pvalue > ALPHA
