import numpy as np
import pytest
from pytest import approx

from benchmarks.library import simpy_delays
from helpers import theory
from helpers.sim import estimation, processes, queues

LEVEL = 0.9999


def jobs(count, load, rng):
    return rng.exponential(1, count).cumsum(), rng.exponential(load, count)


@pytest.mark.parametrize("servers", [1, 4])
def test_delays_match_simpy_job_by_job(servers, rng):
    arrivals, services = jobs(20_000, 0.95 * servers, rng)
    expected = simpy_delays(arrivals, services, servers, None, False)
    np.testing.assert_allclose(queues.delays(arrivals, services, servers), expected, atol=1e-7)


@pytest.mark.parametrize("servers", [1, 3])
@pytest.mark.parametrize("buffer", [None, 0, 2])
@pytest.mark.parametrize("line_each", [False, True])
def test_event_by_event_matches_simpy_job_by_job(servers, buffer, line_each, rng):
    arrivals, services = jobs(2000, 0.95 * servers, rng)
    run = queues.simulate(arrivals, services, servers, buffer=buffer, line_each=line_each)
    expected = simpy_delays(arrivals, services, servers, buffer, line_each)
    np.testing.assert_allclose(run.delays, expected, atol=1e-7)


@pytest.mark.parametrize("seed", range(60))
def test_invariants_hold_with_ties_and_instant_services(seed):
    rng = np.random.default_rng(seed)
    arrivals, services = rng.integers(0, 3, 80).cumsum(), rng.integers(0, 7, 80)
    servers, buffer, line_each = 1 + seed % 5, [None, 0, 2][seed % 3], seed % 2 == 1
    run = queues.simulate(arrivals, services, servers, buffer=buffer, line_each=line_each)
    assert (run.delays >= 0).all()
    assert np.array_equal(run.waits - run.delays, services[run.served])
    for server in range(servers):
        own = run.served_by == server
        assert (run.starts[own][1:] >= run.departures[own][:-1]).all()
    if buffer is not None:
        room = servers + buffer * (servers if line_each else 1)
        present = [np.sum(run.departures[:job] > arrivals[job]) for job in range(80)]
        assert np.array_equal(run.served, np.less(present, room))
    elif not line_each:
        assert np.array_equal(run.delays, queues.delays(arrivals, services, servers))
    end = np.nanmax(run.departures)
    totals = run.waits.sum(), run.delays.sum(), services[run.served].sum() / servers
    assert run.time_averages() == approx(np.divide(totals, end))  # Little's law


def test_a_small_run_worked_by_hand():
    run = queues.simulate([1, 2, 4, 5], [3, 9, 2, 9], buffer=0)
    assert run.served.tolist() == [True, False, True, False]
    assert run.share_rejected == 0.5
    assert [part.tolist() for part in run.number_in_system()] == [[0, 1, 4, 6], [0, 1, 1, 0]]
    assert run.time_averages(5).utilisation == approx(4 / 5)
    assert run.time_averages(10).utilisation == approx(5 / 10)


def test_chosen_lines_are_separate_single_server_queues(rng):
    arrivals, services = jobs(500, 2, rng)
    choices = rng.integers(3, size=500)
    run = queues.simulate(arrivals, services, 3, line_each=True, choices=choices)
    for own in (choices == server for server in range(3)):
        assert run.delays[own] == approx(queues.delays(arrivals[own], services[own]), abs=1e-9)


@pytest.mark.parametrize("servers", [1, 2])
def test_no_jobs_and_one_job(servers):
    assert queues.delays([], [], servers).shape == (0,)
    assert queues.delays([3], [2], servers).tolist() == [0]
    run = queues.simulate([], [], servers)
    assert (run.share_rejected, *run.time_averages()) == (0, 0, 0, 0)


def test_time_average_weights_by_duration_and_stops_at_the_horizon():
    assert queues.time_average([0, 1, 4, 20], [2, 0, 5, 99], 10) == approx(3.2)


def test_erlang_b_holds_for_lognormal_service(rng):
    arrivals = processes.poisson(2, 30_000, rng)
    run = queues.simulate(arrivals, rng.lognormal(0, 1, len(arrivals)), 4, buffer=0)
    interval = estimation.batch_means_interval(~run.served, 30, LEVEL)
    assert theory.erlang_b(4, 2 * np.exp(0.5)) in interval


def test_erlang_c_and_the_mean_delay(rng):
    delays = queues.delays(*jobs(300_000, 3, rng), 4)
    assert theory.erlang_c(4, 3) in estimation.batch_means_interval(delays > 0, 30, LEVEL)
    assert theory.mmc(1, 3, 4).delay in estimation.batch_means_interval(delays, 30, LEVEL)


def test_an_overloaded_finite_buffer_matches_mmck(rng):
    def means(rng):
        run = queues.simulate(*jobs(4000, 2.5, rng), 2, buffer=3)
        in_system, in_queue, busy = run.time_averages()
        return run.delays.mean(), run.waits.mean(), in_queue, in_system, busy, run.share_rejected

    for exact, seen in zip(theory.mmck(1, 2.5, 2, 3), estimation.replicate(means, 20, rng).T):
        assert exact in estimation.mean_interval(seen, LEVEL)
