"""Time the library beside its peers: ``python -m benchmarks.library``.

Every figure is a ratio within one run. The two sides take turns on the same problem, each one's
least processor time counts, and their answers are compared so that both do the same work.
"""

import argparse
import importlib.util
import math
import platform
import time
import tracemalloc
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
import simpy

from helpers.arguments import Floats
from helpers.sim import processes, queues

EVENTS = 1_000_000
JOBS = 100_000
LOAD_PER_SERVER = 0.8
BUFFER = 3
#: Unit 9's rate, whose height is scaled to give the number of events wanted.
RATE = processes.PiecewiseLinearRate([0, 3, 5, 9], [5, 20, 20, 12])
HORIZON = 9

Task = Callable[[], Floats]


class Race(NamedTuple):
    """Two ways to do one task; `target` is the least speed-up that ours should have."""

    name: str
    ours: Task
    peer_name: str
    peer: Task
    target: float | None
    same_numbers: bool = True


def make_jobs(count: int, servers: int) -> tuple[Floats, Floats]:
    """Arrival and service times of an M/M/c queue."""
    rng = np.random.default_rng(1)
    return rng.exponential(1, count).cumsum(), rng.exponential(LOAD_PER_SERVER * servers, count)


def scaled_rate(events: int) -> processes.PiecewiseLinearRate:
    """Unit 9's rate, raised so that `events` arrivals are expected."""
    return processes.PiecewiseLinearRate(RATE.edges, RATE.rates * events / RATE.mean(HORIZON))


def our_poisson(events: int) -> Task:
    return lambda: processes.poisson(1, events, np.random.default_rng(1))


def our_thinning(events: int) -> Task:
    rate = scaled_rate(events)
    return lambda: processes.thinning(rate, rate.bound, HORIZON, np.random.default_rng(1))


def our_delays(jobs: int, servers: int) -> Task:
    arrivals, services = make_jobs(jobs, servers)
    return lambda: queues.delays(arrivals, services, servers)


def our_events(jobs: int, line_each: bool) -> Task:
    arrivals, services = make_jobs(jobs, 4)
    return lambda: queues.simulate(arrivals, services, 4, buffer=BUFFER, line_each=line_each).delays


def numpy_poisson(events: int) -> Task:
    return lambda: np.random.default_rng(1).exponential(1, events).cumsum()


def tick_thinning(events: int) -> Task:
    rate = scaled_rate(events)

    def run() -> Floats:
        from tick.base import TimeFunction
        from tick.hawkes import SimuInhomogeneousPoisson

        # tick resamples the rate every dt; its default step of 2 would cut the corners off.
        rate_fn = TimeFunction((rate.edges, rate.rates), dt=1)
        process = SimuInhomogeneousPoisson([rate_fn], end_time=HORIZON, seed=1, verbose=False)
        process.simulate()
        return process.timestamps[0]

    return run


def simpy_delays(
    arrivals: Floats, services: Floats, servers: int, buffer: int | None, line_each: bool
) -> Floats:
    """The delays of the jobs that are let in, from the same queue modelled in SimPy."""
    env = simpy.Environment()
    capacities = [1] * servers if line_each else [servers]
    desks = [simpy.Resource(env, capacity) for capacity in capacities]
    room = capacities[0] + (math.inf if buffer is None else buffer)
    delays = [math.nan] * len(arrivals)

    def jobs_at(desk: simpy.Resource) -> int:
        return desk.count + len(desk.queue)

    def job(index: int, service: float) -> Generator[Any, Any, None]:
        arrived = env.now
        desk = min(desks, key=jobs_at) if line_each else desks[0]
        if buffer is None or jobs_at(desk) < room:
            with desk.request() as turn:
                yield turn
                delays[index] = env.now - arrived
                yield env.timeout(service)

    def source() -> Generator[Any, Any, None]:
        for index, (arrival, service) in enumerate(zip(arrivals.tolist(), services.tolist())):
            yield env.timeout(arrival - env.now)
            env.process(job(index, service))

    env.process(source())
    env.run()
    result = np.array(delays)
    return result[~np.isnan(result)]


def simpy_queue(jobs: int, servers: int, buffer: int | None = None, each: bool = False) -> Task:
    arrivals, services = make_jobs(jobs, servers)
    return lambda: simpy_delays(arrivals, services, servers, buffer, each)


def ciw_queue(jobs: int, servers: int) -> Task:
    arrivals, services = make_jobs(jobs, servers)

    def run() -> Floats:
        import ciw

        network = ciw.create_network(
            arrival_distributions=[
                ciw.dists.Sequential([*processes.gaps(arrivals).tolist(), 1e18])
            ],
            service_distributions=[ciw.dists.Sequential(services.tolist())],
            number_of_servers=[servers],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_customers(jobs)
        records = sorted(simulation.get_all_records(), key=lambda record: record.id_number)
        return np.array([record.waiting_time for record in records])

    return run


def races(events: int, jobs: int) -> Iterator[Race]:
    """Every comparison with a peer."""
    yield Race("poisson", our_poisson(events), "NumPy", numpy_poisson(events), 1 / 1.2, False)
    yield Race("thinning", our_thinning(events), "tick", tick_thinning(events), 3, False)
    for name, servers, target in ("delays, 1 server", 1, 400), ("delays, 4 servers", 4, 40):
        yield Race(name, our_delays(jobs, servers), "SimPy", simpy_queue(jobs, servers), target)
        yield Race(name, our_delays(jobs, servers), "Ciw", ciw_queue(jobs, servers), None)
    for name, each in ("simulate, one line", False), ("simulate, line each", True):
        yield Race(name, our_events(jobs, each), "SimPy", simpy_queue(jobs, 4, BUFFER, each), 1)


def best_seconds(tasks: list[Task], rounds: int) -> list[float]:
    """Each task's least time for a call; a round repeats a quick task for a tenth of a second."""
    best = [math.inf] * len(tasks)
    for _ in range(rounds):
        for i, task in enumerate(tasks):
            calls, began = 0, time.process_time()
            while (elapsed := time.process_time() - began) < 0.1:
                task()
                calls += 1
            best[i] = min(best[i], elapsed / calls)
    return best


def peak_bytes(task: Task) -> int:
    """The most memory that a call holds at once, its result included."""
    tracemalloc.start()
    try:
        task()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def check_agreement(race: Race) -> None:
    """Fail unless both sides give the same delays or, if random, about as many events."""
    ours, theirs = race.ours(), race.peer()
    if race.same_numbers:
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-6, err_msg=race.name)
    else:
        np.testing.assert_allclose(len(ours), len(theirs), atol=8 * math.sqrt(len(theirs)))


def report_races(events: int, jobs: int, rounds: int) -> None:
    print(f"\n{'task':<21}{'peer':<7}{'ours, ms':>10}{'peer, ms':>10}{'speed-up':>10}  target")
    for race in races(events, jobs):
        label = f"{race.name:<21}{race.peer_name:<7}"
        if importlib.util.find_spec(race.peer_name.lower()) is None:
            print(f"{label}skipped: not installed (pip install -e '.[peers]')")
            continue
        check_agreement(race)
        ours, theirs = best_seconds([race.ours, race.peer], rounds)
        verdict = ""
        if race.target is not None:
            verdict = f"  {race.target:.3g}, {'met' if theirs / ours >= race.target else 'MISSED'}"
        print(f"{label}{1e3 * ours:>10.2f}{1e3 * theirs:>10.1f}{theirs / ours:>10.2f}{verdict}")


def report_growth(events: int, jobs: int, rounds: int) -> None:
    print(f"\n{'at 10 times the size':<21}{'time':>8}{'memory':>8}{'peak, MB':>10}")
    makers: dict[str, Callable[[int], Task]] = {
        "poisson": lambda n: our_poisson(n * events),
        "thinning": lambda n: our_thinning(n * events),
        "delays, 1 server": lambda n: our_delays(n * jobs, 1),
        "delays, 4 servers": lambda n: our_delays(n * jobs, 4),
        "simulate, one line": lambda n: our_events(n * jobs, False),
        "simulate, line each": lambda n: our_events(n * jobs, True),
    }
    for name, make in makers.items():
        small, large = make(1), make(10)
        short, long = best_seconds([small, large], rounds)
        least, most = peak_bytes(small), peak_bytes(large)
        print(f"{name:<21}{long / short:>7.1f}x{most / least:>7.1f}x{most / 1e6:>10.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=EVENTS, help="arrivals of a process")
    parser.add_argument("--jobs", type=int, default=JOBS, help="jobs through a queue")
    parser.add_argument("--rounds", type=int, default=3, help="timings to take the best of")
    options = parser.parse_args()
    if min(options.events, options.jobs, options.rounds) < 1:
        parser.error("--events, --jobs and --rounds must be at least 1")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}")
    print(f"{options.events:,} events, {options.jobs:,} jobs, best of {options.rounds}")
    report_races(options.events, options.jobs, options.rounds)
    report_growth(options.events, options.jobs, options.rounds)


if __name__ == "__main__":
    main()
