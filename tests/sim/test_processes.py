import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from helpers.sim import fitting, processes

ALPHA = 1e-4
GENERATORS = {
    "gaps": processes.poisson,
    "sorting": processes.poisson_by_sorting,
    "thinning": lambda rate, horizon, rng: processes.thinning(
        lambda t: rate + 0 * t, 2 * rate, horizon, rng
    ),
    "inversion": lambda rate, horizon, rng: processes.inversion(
        lambda t: rate * t, lambda y: y / rate, horizon, rng
    ),
    "renewal": lambda rate, horizon, rng: processes.renewal(
        lambda rng: rng.exponential(1 / rate), horizon, rng
    ),
}


@pytest.mark.parametrize("name", GENERATORS)
def test_times_are_sorted_and_within_the_horizon(name, rng):
    for rate, horizon in 10 ** rng.uniform(-3, 1.5, (100, 2)):
        times = GENERATORS[name](rate, horizon, rng)
        assert times.dtype == float and times.ndim == 1
        assert (np.diff(times, prepend=0) > 0).all() and (times <= horizon).all()
    assert GENERATORS[name](3, 0, rng).shape == (0,)


@pytest.mark.parametrize("name", GENERATORS)
def test_short_runs_have_poisson_counts(name, rng):
    counts = [min(len(GENERATORS[name](0.5, 4, rng)), 5) for _ in range(1500)]
    chances = np.diff(stats.poisson.cdf([-1, 0, 1, 2, 3, 4, np.inf], 2))
    assert stats.chisquare(np.bincount(counts), 1500 * chances).pvalue > ALPHA


@pytest.mark.parametrize("name", GENERATORS)
def test_a_long_run_has_exponential_gaps_up_to_the_horizon(name, rng):
    times = GENERATORS[name](4, 10_000, rng)
    assert stats.kstest(processes.gaps(times), stats.expon(0, 1 / 4).cdf).pvalue > ALPHA
    assert 10_000 - times[-1] < stats.expon(0, 1 / 4).isf(ALPHA)


def test_poisson_draws_more_gaps_when_its_first_lot_falls_short():
    class EvenGaps(np.random.Generator):
        def exponential(self, scale, size):
            return np.full(size, scale / 8)

    assert processes.poisson(1, 100, EvenGaps(np.random.PCG64())) == approx(np.arange(1, 801) / 8)


def test_a_rate_of_zero_gives_no_arrivals(rng):
    for name in "gaps", "sorting", "thinning", "inversion":
        assert GENERATORS[name](0, 10, rng).shape == (0,)


@pytest.mark.parametrize(
    "rate",
    [
        processes.PiecewiseLinearRate([0, 3, 5, 6, 9], [0, 4000, 0, 0, 2000]),
        processes.PiecewiseConstantRate([0, 3, 5, 9], [500, 0, 3000]),
    ],
)
def test_thinning_and_inversion_follow_a_changing_rate(rate, rng):
    by_thinning = processes.thinning(rate, rate.bound, 9, rng)
    for times in by_thinning, processes.inversion(rate.mean, rate.inverse, 9, rng):
        assert (rate(times) > 0).all()
        assert stats.kstest(times, lambda t: rate.mean(t) / rate.mean(9)).pvalue > ALPHA
        assert fitting.rescaling_test(times, rate.mean).p_value > ALPHA
        assert ALPHA / 2 < stats.poisson.cdf(len(times), rate.mean(9)) < 1 - ALPHA / 2


def shifted_in_place(t):
    t -= 5
    return 3 if t < 0 else 1


@pytest.mark.parametrize(
    ("for_scalars", "for_arrays"),
    [
        (lambda t: 2, lambda t: np.full_like(t, 2)),
        (lambda t: 2 + math.sin(t), lambda t: 2 + np.sin(t)),
        (lambda t: [1, 3][int(t // 5)], lambda t: np.where(t < 5, 1, 3)),
        (lambda t: np.max(t) / 4, lambda t: t / 4),
        (shifted_in_place, lambda t: np.where(t < 5, 3, 1)),
    ],
)
def test_a_rate_written_for_scalars_gives_the_same_arrivals(for_scalars, for_arrays):
    first, second = (
        processes.thinning(rate_fn, 3, 10, np.random.default_rng(0))
        for rate_fn in (for_scalars, for_arrays)
    )
    assert len(first) > 0 and first.tolist() == second.tolist()


def test_a_fault_in_the_rate_reaches_its_author(rng):
    with pytest.raises(KeyError, match="noon"):
        processes.thinning(lambda t: {}["noon"], 3, 10, rng)


@pytest.mark.parametrize("seed", range(10))
def test_mean_is_the_integral_of_the_rate_and_inverse_undoes_it(seed):
    rng = np.random.default_rng(seed)
    edges, rates = rng.uniform(0.1, 2, 6).cumsum(), rng.integers(0, 4, 6)
    for rate in (
        processes.PiecewiseLinearRate(edges, rates),
        processes.PiecewiseConstantRate(edges, rates[1:]),
    ):
        t = rng.uniform(0, edges[-1] + 1)
        assert rate.mean(t) == approx(integrate.quad(rate, 0, t, points=edges[edges < t])[0])
        levels = np.append(rate.mean(edges), rng.uniform(0, rate.mean(edges[-1]), 20))
        assert rate.mean(rate.inverse(levels)) == approx(levels)
        assert rate(np.append(edges, t)).max() == rate.bound


def test_renewal_includes_the_horizon_and_has_no_leading_zero(rng):
    assert processes.renewal(lambda rng: 2, 6, rng).tolist() == [2, 4, 6]
    gaps = iter([0, 1, 0, 9])
    times = processes.renewal(lambda rng: next(gaps), 6, rng)
    assert times[0] > 0 and times == approx([0, 1, 1])


def test_split_gives_poisson_streams_that_merge_back(rng):
    times = processes.poisson(10, 2000, rng)
    kept, rest = processes.split(times, 0.3, rng)
    assert fitting.rescaling_test(kept, lambda t: 3 * t).p_value > ALPHA
    assert fitting.rescaling_test(rest, lambda t: 7 * t).p_value > ALPHA
    merged, labels = processes.merge([kept, [], rest])
    assert np.array_equal(merged, times)
    assert np.array_equal(merged[labels == 2], rest)
    assert [len(part) for part in processes.merge([])] == [0, 0]


def test_windows_are_closed_on_the_right():
    times = [0, 0.5, 1, 1, 1.5, 3, 7]
    assert processes.counts(times, [0, 1, 2, 3]).tolist() == [4, 1, 1]
    assert processes.counts(times, [1, 3]).tolist() == [2]
    days = processes.split_days(times, 1.5, 3)
    assert [day.tolist() for day in days] == [[0, 0.5, 1, 1, 1.5], [1.5], []]
