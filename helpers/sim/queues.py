"""First-come-first-served queues, driven by given arrival and service times.

Nothing here is random, so two designs can be compared on the very same jobs. ``services[i]``
belongs to arrival i, served or not. A server freed at the instant of an arrival can take it.
A job's *delay* ends when its service starts; its *wait* includes the service.
"""

import math
from collections import deque
from dataclasses import dataclass
from heapq import heappop, heappush, heapreplace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from helpers import arguments
from helpers.arguments import Floats, Integers

_BLOCK = 2**13  # jobs handled at a time, few enough to fit the processor's cache


def _check(arrivals: ArrayLike, services: ArrayLike, servers: int) -> tuple[Floats, Floats, int]:
    arrivals = arguments.times("arrivals", arrivals)
    services = arguments.nonnegative_array("services", services)
    arguments.same_length("arrivals", arrivals, "services", services)
    return arrivals, services, arguments.whole("servers", servers, least=1)


def delays(arrivals: ArrayLike, services: ArrayLike, servers: int = 1) -> Floats:
    """Each job's time in the queue before its service starts, with one line and unlimited room."""
    arrivals, services, servers = _check(arrivals, services, servers)
    if servers == 1:
        return _one_server_delays(arrivals, services)
    free_at = [0.0] * min(servers, len(arrivals))  # a heap: the first server to come free is first
    starts = np.empty(len(arrivals))
    for first in range(0, len(arrivals), _BLOCK):
        block, block_starts = slice(first, first + _BLOCK), []
        for arrival, service in zip(arrivals[block].tolist(), services[block].tolist()):
            start = free_at[0] if free_at[0] > arrival else arrival
            heapreplace(free_at, start + service)
            block_starts.append(start)
        starts[block] = block_starts
    return starts - arrivals


def _one_server_delays(arrivals: Floats, services: Floats) -> Floats:
    """Lindley's recursion, next delay = max(0, delay + service − gap), without a loop over jobs.

    Left without the max, the delays would be a running sum of service − gap. The max lifts that
    sum by the furthest that it has so far fallen below 0.
    """
    result = np.zeros(len(arrivals))
    for first in range(0, len(arrivals) - 1, _BLOCK):
        gaps = np.diff(arrivals[first : first + _BLOCK + 1])
        sums = services[first : first + len(gaps)] - gaps
        sums[0] += result[first]
        sums.cumsum(out=sums)
        lowest = np.minimum.accumulate(np.minimum(sums, 0))
        result[first + 1 : first + 1 + len(gaps)] = sums - lowest
    return result


def time_average(times: ArrayLike, values: ArrayLike, horizon: float) -> float:
    """The average over [0, horizon] of a quantity that is ``values[i]`` from ``times[i]`` on."""
    times, values = arguments.times("times", times), arguments.array("values", values)
    arguments.same_length("times", times, "values", values)
    horizon = arguments.positive("horizon", horizon)
    if len(times) == 0 or times[0] != 0:
        raise ValueError("times must start at 0, so that the first value is known")
    return float(np.sum(values * np.diff(np.minimum(times, horizon), append=horizon)) / horizon)


def _number_present(entries: Floats, exits: Floats) -> tuple[Floats, Integers]:
    """The step function that counts who has entered and not yet left."""
    entries, exits = np.sort(entries), np.sort(exits)
    times = np.unique(np.concatenate([[0.0], entries, exits]))
    return times, entries.searchsorted(times, "right") - exits.searchsorted(times, "right")


class Averages(NamedTuple):
    """Time averages of a run; `utilisation` is the share of time that a server is busy."""

    in_system: float
    in_queue: float
    utilisation: float


@dataclass(frozen=True, eq=False)
class Run:
    """What became of each job. A rejected one has NaN for its start and departure."""

    arrivals: Floats
    starts: Floats
    departures: Floats
    #: The index of each job's server, or −1 if it was rejected.
    served_by: Integers
    servers: int

    @property
    def served(self) -> NDArray[np.bool_]:
        """For each arrival, whether it was let in."""
        return self.served_by >= 0

    @property
    def share_rejected(self) -> float:
        """The share of arrivals that were turned away, or 0 if there were none."""
        return float(np.sum(~self.served) / max(len(self.arrivals), 1))

    @property
    def delays(self) -> Floats:
        """Each served job's time in the queue."""
        return (self.starts - self.arrivals)[self.served]

    @property
    def waits(self) -> Floats:
        """Each served job's time in the system: its delay and its service."""
        return (self.departures - self.arrivals)[self.served]

    def number_in_system(self) -> tuple[Floats, Integers]:
        """The ``(times, values)`` of the number of jobs queueing or in service."""
        return _number_present(self.arrivals[self.served], self.departures[self.served])

    def number_in_queue(self) -> tuple[Floats, Integers]:
        """The ``(times, values)`` of the number of jobs queueing."""
        return _number_present(self.arrivals[self.served], self.starts[self.served])

    def number_in_service(self) -> tuple[Floats, Integers]:
        """The ``(times, values)`` of the number of busy servers."""
        return _number_present(self.starts[self.served], self.departures[self.served])

    def time_averages(self, horizon: float | None = None) -> Averages:
        """Averages over [0, horizon]; by default, up to the last departure."""
        if horizon is None:
            horizon = self.departures[self.served].max(initial=0) or 1.0  # no work: all are 0
        return Averages(
            time_average(*self.number_in_system(), horizon),
            time_average(*self.number_in_queue(), horizon),
            time_average(*self.number_in_service(), horizon) / self.servers,
        )


def simulate(
    arrivals: ArrayLike,
    services: ArrayLike,
    servers: int = 1,
    *,
    buffer: int | None = None,
    line_each: bool = False,
    choices: ArrayLike | None = None,
) -> Run:
    """Run a queue event by event, until every job has left.

    `buffer` is the number of places in a line, not counting jobs in service: 0 for no waiting
    room, None for no limit. A job that finds its line full is rejected.

    With ``line_each=True`` every server has its own line. Job i joins that of server
    ``choices[i]`` or, without `choices`, of the server with the fewest jobs, and stays in it.
    Among equally good servers the lowest-numbered is taken.
    """
    arrivals, services, servers = _check(arrivals, services, servers)
    places = math.inf if buffer is None else arguments.whole("buffer", buffer)
    arguments.fits_in_memory("servers", servers * 100)  # a line takes as much as 100 values
    chosen = None if choices is None else _check_choices(choices, arrivals, servers, line_each)
    durations = services.tolist()
    starts, served_by = [math.nan] * len(arrivals), [-1] * len(arrivals)
    # With one line, every server's entry here is that same line.
    lines: list[deque[int]] = (
        [deque() for _ in range(servers)] if line_each else [deque()] * servers
    )
    jobs_at = [0] * servers  # only whether this is 0 matters when the line is shared
    completions: list[tuple[float, int]] = []  # a heap of (time, server)

    def start(job: int, server: int, now: float) -> None:
        starts[job], served_by[job] = now, server
        heappush(completions, (now + durations[job], server))

    def complete_until(time: float) -> None:
        while completions and completions[0][0] <= time:
            now, server = heappop(completions)
            if lines[server]:
                start(lines[server].popleft(), server, now)
                jobs_at[server] = 1 + len(lines[server])
            else:
                jobs_at[server] = 0

    for job, now in enumerate(arrivals.tolist()):
        complete_until(now)
        server = jobs_at.index(min(jobs_at)) if chosen is None else chosen[job]
        if jobs_at[server] == 0:
            start(job, server, now)
            jobs_at[server] = 1
        elif len(lines[server]) < places:
            lines[server].append(job)
            jobs_at[server] += 1
    complete_until(math.inf)
    began = np.array(starts)
    return Run(arrivals.copy(), began, began + services, np.array(served_by, dtype=int), servers)


def _check_choices(
    choices: ArrayLike, arrivals: Floats, servers: int, line_each: bool
) -> list[int]:
    if not line_each:
        raise ValueError("choices needs line_each=True: with one line there is nothing to choose")
    choices = arguments.array("choices", choices)
    arguments.same_length("arrivals", arrivals, "choices", choices)
    if not np.isin(choices, np.arange(servers)).all():
        raise ValueError(f"choices must be whole numbers from 0 to {servers - 1}")
    return choices.astype(int).tolist()
