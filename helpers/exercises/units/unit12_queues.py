"""Unit 12: time averages, a server with no waiting room, delays, and how many servers to buy."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives, swapped_pair

TO_HORIZON, AT_HORIZON = "a last value that lasts", "a last change at the horizon"


def _by_jumps(times: np.ndarray, values: np.ndarray, horizon: float) -> float:
    """Each jump in the value counts from when it happens until the horizon."""
    return float(np.diff(values, prepend=0) @ (horizon - times)) / horizon


def _step_cases(rng: np.random.Generator) -> list[Case]:
    cases = []
    for count, extra in ((4, 3), (60, 7), (1, 4), (5, 0)):
        times = np.append(0, np.cumsum(rng.permutation(80)[: count - 1] / 10 + 0.3)).round(1)
        values = np.cumsum(rng.choice([-2, 1, 2, 3], count)) + 12.5 * (count == 60) + 9
        args = {"times": times, "values": values, "horizon": round(times[-1] + extra, 1)}
        cases.append(Case(args, 1, TO_HORIZON if extra else AT_HORIZON))
    return cases


_LAST_PIECE = "The last value is left out. It holds from the last time until the horizon."

time_average = formula(
    "time_average",
    truth=_by_jumps,
    cases=_step_cases,
    criteria=(Criterion(TO_HORIZON, 3), Criterion(AT_HORIZON)),
    returns={"the average": 0},
    hints=(
        "Draw the steps. The area under them is a row of rectangles.",
        "Each rectangle runs from one time to the next. Where does the last one end?",
        "Divide the total area by the whole length of time.",
    ),
    mistakes=(
        gives(
            "average_over_events",
            "That is the plain average of the values. Weight each by how long it lasts.",
            lambda times, values, horizon: values.mean(),
        ),
        gives(
            "last_piece_lost",
            _LAST_PIECE,
            lambda times, values, horizon: values[:-1] @ np.diff(times) / horizon,
        ),
        gives(
            "last_piece_lost",
            _LAST_PIECE,
            lambda times, values, horizon: values[:-1] @ np.diff(times) / times[-1],
        ),
        gives(
            "value_after_the_change",
            "Each value is weighted by the stretch before its time. It holds from its time "
            "onwards.",
            lambda times, values, horizon: values @ np.diff(times, prepend=0) / horizon,
        ),
        Mistake(
            "area_not_average",
            "That is the area under the path. Divide it by the length of time.",
            undo=lambda run: run.with_values(run.out.values / run.horizon),
        ),
    ),
)

ORDINARY, TIES, OVERRUN = (
    "ordinary traffic",
    "an arrival as the server frees",
    "service past the horizon",
)


def _traffic(rng: np.random.Generator, jobs: int, load: float) -> dict[str, np.ndarray]:
    """Times in tenths and services that end between them, so that no two events coincide."""
    gaps, services = rng.integers(1, 40, jobs), rng.integers(2, int(40 * load), jobs)
    return {"arrivals": (gaps.cumsum() / 10).round(1), "services": services / 10 + 0.013}


def _losses(
    arrivals: np.ndarray, services: np.ndarray, horizon: float, side: Any = "left"
) -> tuple[float, float]:
    """Follow a chain of pointers, from each job to the first that arrives once it would be done."""
    ends = arrivals + services
    following, served = arrivals.searchsorted(ends, side), [0]
    while following[served[-1]] < len(arrivals):
        served.append(following[served[-1]])
    idle = np.maximum(np.append(arrivals[served], horizon) - np.append(0, ends[served]), 0)
    return 1 - len(served) / len(arrivals), 1 - idle.sum() / horizon


def _loss_cases(rng: np.random.Generator) -> list[Case]:
    cases = []
    for name, jobs in {"short": 7, "long": 300, "one job": 1}.items():
        args = _traffic(rng, jobs, 1.5)
        cases.append(
            Case({**args, "horizon": round(args["arrivals"][-1] + 9) + 0.5}, 1, ORDINARY, name)
        )
    start, length = whole(rng, 1, 5), whole(rng, 3, 6)
    arrivals = start + np.array([0.0, 1, length, length + 2, length + 5])
    for last, criterion in ((2, TIES), (whole(rng, 6, 9), OVERRUN)):
        services = np.array([length - 0.5 * (criterion == OVERRUN), 1, 3, 0.5, last])
        args = {"arrivals": arrivals, "services": services, "horizon": arrivals[-1] + 4}
        cases.append(Case(args, 1, criterion))
    return cases


def _rejects(name: str, advice: str, rejected: Callable[[np.ndarray, np.ndarray], Any]) -> Mistake:
    """A mistake recognised by which jobs it rejects, whatever it does to the busy share."""

    def model(run: Run) -> Iterator[Claim]:
        share = np.sum(rejected(run.arrivals, run.services)) / len(run.arrivals)
        yield Equals(EVERYTHING, "", run.out.values, share)

    return Mistake(name, advice, model=model)


def _busy_uncut(run: Run) -> bool:
    later = _losses(run.arrivals, run.services, run.horizon + 100)[1] * (run.horizon + 100)
    uncut = later / run.horizon
    return uncut > _losses(**run.args)[1] + 1e-6 and np.isclose(run.parts[1].values[0], uncut)


def _services_in_order_served(
    arrivals: np.ndarray, services: np.ndarray, horizon: float
) -> tuple[float, float]:
    shifted, job = services.copy(), 0
    for service in services:
        if job < len(arrivals):
            shifted[job] = service
            job = int(arrivals.searchsorted(arrivals[job] + service))
    return _losses(arrivals, shifted, horizon)


def _busy_by_arrivals(run: Run) -> bool:
    rejected = _losses(**run.args)[0]
    counted = np.isclose(run.parts[1].values[0], [rejected, 1 - rejected]).any()
    return bool(counted and np.isclose(run.out.values[0], rejected))


_EXTENDS = (
    "It looks as if a rejected job changes the time at which the server is free. It leaves at "
    "once, and has no effect on the server."
)

loss_system = formula(
    "loss_system",
    truth=_losses,
    cases=_loss_cases,
    criteria=(Criterion(ORDINARY, 4), Criterion(TIES, core=False), Criterion(OVERRUN, core=False)),
    returns={"the share rejected": 0, "the share of time busy": 0},
    hints=(
        "Go through the jobs in order. All you need to remember about the server is when it is "
        "next free.",
        "Only a job that is served changes that time, or adds to the busy time.",
        "Try two edge cases by hand: a job that arrives just as the server frees, and a last "
        "service that runs past the horizon.",
    ),
    mistakes=(
        swapped_pair("(share rejected, share of time busy)"),
        Mistake(
            "busy_past_horizon",
            "You count the part of the last service that lies beyond the horizon.",
            sign=_busy_uncut,
            undo=lambda run: (
                run.with_values([_losses(**run.args)[1]], 1) if _busy_uncut(run) else run
            ),
        ),
        Mistake(
            "divided_by_served",
            "You divide the rejections by the number served. The share is out of all arrivals.",
            undo=lambda run: run.with_values(run.out.values / (1 + run.out.values)),
        ),
        Mistake(
            "count_not_share",
            "That is the number of rejections. Give it as a share of the arrivals.",
            undo=lambda run: run.with_values(run.out.values / len(run.arrivals)),
        ),
        Mistake(
            "wrong_service_time",
            "It looks as if each job is given the service time of the job before it.",
            undo=lambda run: run.given(services=np.roll(run.services, 1)),
        ),
        gives(
            "wrong_service_time",
            "After a rejection, jobs get the service times of earlier ones. Each service time "
            "belongs to its own arrival, served or not.",
            _services_in_order_served,
        ),
        Mistake(
            "average_over_events",
            "Your busy share counts arrivals. It should measure time: add up how long the server "
            "works.",
            sign=_busy_by_arrivals,
            cases=("long",),
        ),
        gives(
            "tie_rejected",
            "You reject a job that arrives at the very moment the server frees. It should be "
            "served.",
            lambda **args: _losses(**args, side="right"),
        ),
        _rejects("rejected_extends_busy", _EXTENDS, lambda a, s: a[1:] < (a + s)[:-1]),
        _rejects(
            "rejected_extends_busy",
            _EXTENDS,
            lambda a, s: a[1:] < np.maximum.accumulate(a + s)[:-1],
        ),
        _rejects("rejected_extends_busy", _EXTENDS, lambda a, s: _workloads(a, s, 1) > 0),
    ),
)

ONE, SEVERAL = "one server", "several servers"


def _workloads(arrivals: np.ndarray, services: np.ndarray, servers: int) -> np.ndarray:
    """Delays by Kiefer and Wolfowitz's recursion on the sorted amounts of unfinished work."""
    work, delays = np.zeros(servers), []
    for gap, service in zip(np.diff(arrivals, prepend=0), services):
        work = np.sort(np.maximum(work - gap, 0))
        delays.append(work[0])
        work[0] += service
    return np.array(delays)


def _in_turn(arrivals: np.ndarray, services: np.ndarray, servers: int) -> np.ndarray:
    delays = np.zeros(len(arrivals))
    for k in range(servers):
        delays[k::servers] = _workloads(arrivals[k::servers], services[k::servers], 1)
    return delays


def _delay_cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        ("short", 7, 1, 1.6),
        ("long/one server", 300, 1, 0.8),
        ("one job", 1, 1, 1),
        ("short", 8, 2, 4),
        ("long/several servers", 300, whole(rng, 3, 4), 2.7),
        ("servers to spare", 3, 5, 4),
        ("many servers", 120, whole(rng, 11, 13), 14),
    )
    cases = [
        Case(
            {**_traffic(rng, jobs, load), "servers": servers},
            1,
            ONE if servers == 1 else SEVERAL,
            name,
        )
        for name, jobs, servers, load in plan
    ]
    together = {"arrivals": np.array([0.0, 0, 0, 2, 2]), "services": rng.permutation(5) + 2.0}
    return [*cases, Case({**together, "servers": 2}, 1, SEVERAL)]


def _never_idle(arrivals: np.ndarray, services: np.ndarray, servers: int) -> np.ndarray:
    """The delays if each server's jobs were laid end to end from time 0."""
    work, starts = np.zeros(servers), []
    for service in services:
        starts.append(work.min())
        work[work.argmin()] += service
    return np.maximum(starts - arrivals, 0)


_WRONG_JOB = "A job's delay depends on the service times of the jobs before it, and not on its own."

queue_delays = formula(
    "queue_delays",
    truth=_workloads,
    cases=_delay_cases,
    criteria=(Criterion(ONE), Criterion(SEVERAL, 2)),
    returns={"the delay": 1},
    hints=(
        "For each server, remember only when it will next be free.",
        "A job takes the server that is free soonest. It cannot start before then, nor before it "
        "has arrived.",
        "After choosing the start, record the delay, and update that one server's time.",
    ),
    mistakes=(
        Mistake(
            "no_max_with_zero",
            "Some delays are negative. A job that finds a server idle starts when it arrives, and "
            "idle time is not saved up for later.",
            sign=lambda run: run.out.values.min() < -1e-6,
        ),
        gives(
            "idle_time_saved",
            "Your servers save up idle time for later. A job that finds one idle starts when it "
            "arrives, and frees the server a full service after that.",
            _never_idle,
        ),
        Mistake(
            "includes_service",
            "Your figures include the job's own service. The delay ends when service starts.",
            undo=lambda run: run.with_values(run.out.values - run.services),
        ),
        Mistake(
            "start_times",
            "These are the times at which service starts. A delay is measured from the arrival.",
            undo=lambda run: run.with_values(run.out.values - run.arrivals),
        ),
        Mistake(
            "wrong_service_time",
            f"You use the wrong job's service time. {_WRONG_JOB}",
            cases=("long/one server",),
            sign=lambda run: any(
                np.allclose(run.out.values, _workloads(run.arrivals, np.roll(run.services, k), 1))
                for k in (-1, 1)
            ),
        ),
        Mistake(
            "delay_not_carried",
            "A job that had to wait frees its server too soon. Its service runs from when it "
            "starts, not from when it arrives.",
            cases=("long/one server",),
            sign=lambda run: np.allclose(
                run.out.values[1:], np.maximum(run.services[:-1] - np.diff(run.arrivals), 0)
            ),
        ),
        Mistake(
            "whole_number_times",
            "It looks as if the times at which servers are free are cut to whole numbers. An array "
            "made from integers holds only integers.",
            cases=("long",),
            sign=lambda run: (
                run.out.values.max() > 0
                and np.all(((run.arrivals + run.out.values)[run.out.values > 0]).round(6) % 1 == 0)
            ),
        ),
        Mistake(
            "one_server_only",
            "Your delays are those of one server, whatever `servers` is.",
            undo=lambda run: run.given(servers=1),
        ),
        Mistake(
            "one_fast_server",
            "You model one server that works several times as fast. Each job takes its full "
            "service time, on one of several servers.",
            undo=lambda run: run.given(services=run.services / run.servers, servers=1),
        ),
        gives(
            "servers_in_turn",
            "You hand jobs to the servers in turn. A job takes whichever is free soonest.",
            _in_turn,
        ),
    ),
)

FEWEST = "the fewest servers that meet the target"


def _fewest(
    arrivals: np.ndarray, services: np.ndarray, target: float, summary: Any = np.mean
) -> int:
    delays = (_workloads(arrivals, services, servers) for servers in range(1, 201))
    return 1 + next(i for i, each in enumerate(delays) if summary(each) <= target)


def _staffing_cases(rng: np.random.Generator) -> list[Case]:
    # Mean delays here are multiples of 0.000005, so rounding error never decides a comparison.
    plan = (
        (0.3, 2, 3),
        (2.9, 0.02, 0.04),
        (whole(rng, 6, 8), 0.01, 0.03),
        (4.5, 1, 2),
        (whole(rng, 22, 25), 0.1, 0.3),
    )
    targets = [(load, between(rng, low, high) + 2e-6) for load, low, high in plan]
    return [
        Case({**_traffic(rng, 200, load), "target": target}, 1, FEWEST)
        for load, target in (*targets, (1, 0), (1.5, 1_000))
    ]


fewest_servers = formula(
    "fewest_servers",
    truth=_fewest,
    cases=_staffing_cases,
    criteria=(Criterion(FEWEST),),
    returns={"the number of servers": 0},
    hints=(
        "Your `queue_delays` tells you what any number of servers would have done with these jobs.",
        "Try one server, then two, and so on, on the same jobs.",
        "Stop at the first number whose mean delay meets the target, and return that number.",
    ),
    mistakes=(
        Mistake(
            "one_too_many",
            "You always choose one server too many. Look at when your counter goes up.",
            undo=lambda run: run.with_values(run.out.values - 1),
        ),
        Mistake(
            "one_too_few",
            "You return the last number that failed, and not the first that met the target.",
            undo=lambda run: run.with_values(run.out.values + 1),
        ),
        gives(
            "longest_delay",
            "You hold the longest delay to the target. It is the mean delay that counts.",
            lambda **args: _fewest(**args, summary=np.max),
        ),
        gives(
            "just_keeps_up",
            "You choose just enough servers to keep up with the work. That keeps the queue from "
            "growing for ever, but the delays can still be long.",
            lambda arrivals, services, target: np.ceil(services.sum() / arrivals[-1]),
        ),
    ),
)

EXERCISES = [time_average, loss_system, queue_delays, fewest_servers]
