import sys

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

from helpers.sim import estimation


def test_runs_have_their_own_streams_whatever_the_others_draw():
    def firsts(draws):
        return estimation.replicate(lambda rng: rng.random(draws)[0], 50, np.random.default_rng(0))

    assert len(set(firsts(1))) == 50
    assert np.array_equal(firsts(1), firsts(9))


def test_a_second_call_gets_fresh_streams(rng):
    first, second = (estimation.replicate(lambda rng: rng.random(2), 5, rng) for _ in range(2))
    assert first.shape == (5, 2) and not np.isin(first, second).any()


@pytest.mark.parametrize(("after", "shown"), [(0, True), (3600, False), (None, False)])
def test_progress_shows_only_once_a_run_is_long(after, shown, rng, capsys):
    assert len(estimation.replicate(lambda rng: 1, 7, rng, progress_after=after)) == 7
    out, err = capsys.readouterr()
    assert out == "" and ("/7" in err if shown else err == "")


def test_replicate_works_without_tqdm(rng, monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    assert len(estimation.replicate(lambda rng: 1, 7, rng, progress_after=0)) == 7


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_intervals_match_scipy(level, rng):
    sample = rng.exponential(1, 7)
    expected = stats.ttest_1samp(sample, 0).confidence_interval(level)
    assert estimation.mean_interval(sample, level) == approx(expected)
    for successes in 0, 3, 20:
        expected = stats.binomtest(successes, 20).proportion_ci(level, "wilson")
        assert estimation.proportion_interval(successes, 20, level) == approx(expected)


def test_interval_knows_what_it_covers():
    interval = estimation.Interval(1, 4)
    assert (interval.midpoint, interval.half_width) == (2.5, 1.5)
    assert [value in interval for value in (0.9, 1, 2, 4.1)] == [False, True, True, False]


def test_batches_drop_the_warm_up_and_the_earliest_remainder():
    assert estimation.batch_means(np.arange(10), 3, warm_up=3).tolist() == [4.5, 6.5, 8.5]
    assert estimation.running_mean([2, 4, 9]).tolist() == [2, 3, 5]


def test_batch_means_cover_on_correlated_output_where_the_naive_interval_fails(rng):
    runs = signal.lfilter([1], [1, -0.9], rng.normal(size=(400, 5000)))
    batched = sum(0 in estimation.batch_means_interval(run, 10) for run in runs)
    assert stats.binomtest(batched, 400, 0.95).pvalue > 1e-4
    assert sum(0 in estimation.mean_interval(run) for run in runs) < 200
    assert estimation.autocorrelation(runs.ravel(), 2) == approx([1, 0.9, 0.81], abs=0.005)
