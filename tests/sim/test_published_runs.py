"""Leemis and Park's programs, as recorded in pdsteele/DES-Python, to the printed digit."""

import numpy as np
import pytest

from helpers.sim import inventory, lehmer, queues

SEED = 123456789


def printed(figures):
    return " ".join(f"{figure:.2f}" for figure in figures)


def queue_report(arrivals, services):
    run = queues.simulate(arrivals, services)
    np.testing.assert_allclose(queues.delays(arrivals, services), run.delays, atol=1e-8)
    per_job = arrivals[-1] / len(arrivals), run.waits.mean(), run.delays.mean(), services.mean()
    return len(arrivals), printed([*per_job, *run.time_averages()])


def arrivals_until(horizon, gap_mean):
    times = lehmer.Stream(SEED, 0).exponential(gap_mean, 20_000).cumsum()
    assert times[-1] > horizon
    return times[times <= horizon]


def test_ssq2():
    u = lehmer.uniforms(SEED, 20_000)
    report = queue_report(np.cumsum(-2 * np.log(1 - u[0::2])), 1 + u[1::2])
    assert report == (10000, "2.02 3.86 2.36 1.50 1.91 1.17 0.74")


def test_ssq3():
    arrivals = arrivals_until(20_000, 2)
    report = queue_report(arrivals, lehmer.Stream(SEED, 1).uniform(1, 2, len(arrivals)))
    assert report == (10025, "1.99 3.92 2.41 1.50 1.96 1.21 0.75")


def test_ssq4():
    arrivals = arrivals_until(20_000, 2)
    stages = lehmer.Stream(SEED, 1).exponential(0.3, 5 * len(arrivals))
    report = queue_report(arrivals, stages.reshape(-1, 5).sum(axis=1))
    assert report == (10025, "1.99 4.11 2.62 1.50 2.06 1.31 0.75")


def test_sis3():
    lags = lehmer.Stream(SEED, 1).random(100)
    run = inventory.replay(20, 80, 100, arrivals_until(100, 1 / 30), lags=lags)
    assert printed(run.averages()) == "30.03 30.03 0.40 28.59 1.68"


def test_sis4():
    times, lags = arrivals_until(100, 1 / 120), lehmer.Stream(SEED, 1).random(100)
    sizes = np.floor(np.log(1 - lehmer.Stream(SEED, 2).random(len(times))) / np.log(0.2))
    run = inventory.replay(20, 80, 100, times, demand_sizes=sizes, lags=lags)
    assert printed(run.averages()) == "29.21 29.21 0.38 30.13 1.56"
    # The original counts its last order twice.
    original = (run.ordered.sum() + run.ordered[-1]) / 100, (run.setups.sum() + 1) / 100
    assert original == pytest.approx((30.09, 0.39))
