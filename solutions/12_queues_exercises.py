"""Unit 12: time averages, a server with no waiting room, delays, and how many servers to buy."""

import heapq
from itertools import count

import numpy as np

from helpers.exercises import Case, Criterion, SolutionNotebook, same_values
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

TO_HORIZON, AT_HORIZON = "a last value that lasts", "a last change at the horizon"


def steps(rng):
    cases = []
    for size, extra in (4, 3), (60, 7), (1, 4), (5, 0):
        times = np.append(0, np.cumsum(rng.permutation(80)[: size - 1] / 10 + 0.3)).round(1)
        values = np.cumsum(rng.choice([-2, 1, 2, 3], size)) + 12.5 * (size == 60) + 9
        args = {"times": times, "values": values, "horizon": round(times[-1] + extra, 1)}
        cases.append(Case(args, 1, TO_HORIZON if extra else AT_HORIZON))
    return cases


time_average = notebook.exercise(
    "time_average",
    steps,
    test=same_values({"the average": 0}, [Criterion(TO_HORIZON, 3), Criterion(AT_HORIZON)]),
    hints=[
        "Draw the steps. The area under them is a row of rectangles.",
        "Each rectangle runs from one time to the next. Where does the last one end?",
        "Divide the total area by the whole length of time.",
    ],
)


@time_average.right
def by_plain_loop(times, values, horizon):
    ends = [*times[1:], horizon]
    return sum(value * (end - start) for value, start, end in zip(values, times, ends)) / horizon


@time_average.right
def by_jumps(times, values, horizon):
    return np.diff(values, prepend=0) @ (horizon - times) / horizon


AREA = "np.sum(values * durations)"
time_average.wrong(
    "That is the plain average of the values. Weight each by how long it lasts.",
    name="average_over_events",
    after="result = values.mean()",
)
for length in "horizon", "times[-1]":
    time_average.wrong(
        "The last value is left out. It holds from the last time until the horizon.",
        name="last_piece_lost",
        replace={"append=horizon": "append=times[-1]", "/ horizon": f"/ {length}"},
    )
for last_piece in "0", "values[-1] * durations[-1]":
    time_average.wrong(
        "Each value is weighted by the interval before its time. It holds from its time onwards.",
        name="value_after_the_change",
        replace=(AREA, f"(values[1:] @ durations[:-1] + {last_piece})"),
    )
time_average.wrong(
    "That is the area under the path. Divide it by the length of time.",
    name="area_not_average",
    replace=(" / horizon", ""),
)
for divisor in "times[-1]", "len(values)":
    time_average.wrong(
        "Your area is right, but you divide it by the wrong number. The average is over the whole "
        "time from 0 to `horizon`.",
        name="wrong_divisor",
        replace=("/ horizon", f"/ {divisor}"),
    )
time_average.wrong(
    "You weight each value by the time at which it starts. Weight it by how long it lasts.",
    name="weighted_by_times",
    replace=("values * durations", "values * times"),
)
for pieces in "[:-1]", "":
    time_average.wrong(
        "You join the values by sloping lines, as the trapezoid rule does. The quantity is "
        "constant from one time to the next, so each piece is a rectangle.",
        name="trapezoids",
        replace=(
            AREA,
            f"np.sum(((values + np.append(values[1:], values[-1])) / 2 * durations){pieces})",
        ),
    )

ORDINARY = "ordinary traffic"
TIES, OVERRUN = "an arrival as the server frees", "service past the horizon"


def traffic(rng, jobs, load):
    """Times in tenths and services that end between them, so that no two events coincide."""
    gaps, services = rng.integers(1, 40, jobs), rng.integers(2, int(40 * load), jobs)
    return {"arrivals": (gaps.cumsum() / 10).round(1), "services": services / 10 + 0.013}


def loss_cases(rng):
    cases = []
    for jobs in 7, 300, 1:
        args = traffic(rng, jobs, 1.5)
        cases.append(Case({**args, "horizon": round(args["arrivals"][-1] + 9) + 0.5}, 1, ORDINARY))
    start, length = whole(rng, 1, 5), whole(rng, 3, 6)
    arrivals = start + np.array([0.0, 1, length, length + 2, length + 5])
    for last, criterion in (2, TIES), (whole(rng, 6, 9), OVERRUN):
        services = np.array([length - 0.5 * (criterion == OVERRUN), 1, 3, 0.5, last])
        args = {"arrivals": arrivals, "services": services, "horizon": arrivals[-1] + 4}
        cases.append(Case(args, 1, criterion))
    return cases


loss_system = notebook.exercise(
    "loss_system",
    loss_cases,
    test=same_values(
        {"the proportion rejected": 0, "the proportion of time busy": 0},
        [Criterion(ORDINARY, 4), Criterion(TIES, core=False), Criterion(OVERRUN, core=False)],
    ),
    hints=[
        "Go through the jobs in order. All you need to remember about the server is when it is "
        "next free.",
        "Only a job that is served changes that time, or adds to the busy time.",
        "Try two edge cases by hand: a job that arrives just as the server frees, and a last "
        "service that runs past the horizon.",
    ],
)


@loss_system.right
def from_a_list_of_spells(arrivals, services, horizon):
    spells = [(0, 0)]
    for i in range(len(arrivals)):
        if arrivals[i] >= spells[-1][1]:
            spells.append((arrivals[i], arrivals[i] + services[i]))
    busy = np.diff(np.minimum(spells, horizon)).sum()
    return np.array([1 - (len(spells) - 1) / len(arrivals), busy / horizon])


UNCUT = {"min(free_at, horizon)": "free_at"}
REJECTION = "rejected += 1"


def loss_mistake(advice, name, edits):
    """It often comes together with a last service that is not cut at the horizon."""
    for also in {}, UNCUT:
        loss_system.wrong(advice, name=name, replace=edits | also)


loss_system.wrong(
    "You count the part of the last service that lies beyond the horizon.",
    name="busy_past_horizon",
    replace=UNCUT,
)
loss_system.wrong(
    "A service that runs past the horizon adds nothing to your busy time. The part of it before "
    "the horizon counts.",
    name="last_service_dropped",
    replace=("min(free_at, horizon) - arrival", "service * (free_at <= horizon)"),
)
loss_mistake(
    "You divide the rejections by the number served. The proportion is out of all arrivals.",
    "divided_by_served",
    {"/ len(arrivals)": "/ (len(arrivals) - rejected)"},
)
loss_mistake(
    "That is the number of rejections. Give it as a proportion of the arrivals.",
    "count_not_share",
    {" / len(arrivals)": ""},
)
loss_mistake(
    "You reject a job that arrives at the very moment the server becomes free. It should be "
    "served.",
    "tie_rejected",
    {"arrival < free_at": "arrival <= free_at"},
)
for free_at in "free_at + service", "arrival + service", "max(free_at, arrival + service)":
    loss_mistake(
        "It looks as if a rejected job changes the time at which the server is free. It leaves at "
        "once, and has no effect on the server.",
        "rejected_extends_busy",
        {REJECTION: f"{REJECTION}; free_at = {free_at}"},
    )
loss_system.wrong(
    "Your busy time includes the service times of the rejected jobs. They are never served.",
    name="rejected_count_as_busy",
    after="result = result[0], services.sum() / horizon",
)
loss_system.wrong(
    "You divide the busy time by the time of the last arrival. Divide it by `horizon`.",
    name="wrong_divisor",
    replace=("/ horizon", "/ arrivals[-1]"),
)
for proportion in "result[0]", "1 - result[0]":
    loss_system.wrong(
        "Your second result counts arrivals. It should measure time: add up how long the server "
        "works.",
        name="average_over_events",
        after=f"result = result[0], {proportion}",
    )
loss_system.wrong(
    "It looks as if each job is given the service time of the job before it.",
    name="wrong_service_time",
    before="services = np.roll(services, 1)",
)
loss_system.wrong(
    "After a rejection, jobs get the service times of earlier ones. Each service time belongs to "
    "its own arrival, served or not.",
    name="wrong_service_time",
    replace={
        "arrival, service in zip(arrivals, services)": "i, arrival in enumerate(arrivals)",
        "+ service": "+ services[i - rejected]",
    },
)

ONE, SEVERAL = "one server", "several servers"


def delay_cases(rng):
    plan = [
        (7, 1, 1.6),
        (300, 1, 0.8),
        (1, 1, 1),
        (8, 2, 4),
        (300, whole(rng, 3, 4), 2.7),
        (3, 5, 4),
        (120, whole(rng, 11, 13), 14),
    ]
    cases = [
        Case({**traffic(rng, jobs, load), "servers": servers}, 1, ONE if servers == 1 else SEVERAL)
        for jobs, servers, load in plan
    ]
    together = {"arrivals": np.array([0.0, 0, 0, 2, 2]), "services": rng.permutation(5) + 2.0}
    return [*cases, Case({**together, "servers": 2}, 1, SEVERAL)]


queue_delays = notebook.exercise(
    "queue_delays",
    delay_cases,
    test=same_values({"the delay": 1}, [Criterion(ONE), Criterion(SEVERAL, 2)]),
    hints=[
        "For each server, remember only when it will next be free.",
        "A job takes the server that is free soonest. It cannot start before then, nor before it "
        "has arrived.",
        "After choosing the start, record the delay, and update that one server's time.",
    ],
)


@queue_delays.right
def with_a_heap(arrivals, services, servers):
    busy_until = []
    for arrival, service in zip(arrivals, services):
        start = max(arrival, heapq.heappop(busy_until)) if len(busy_until) == servers else arrival
        heapq.heappush(busy_until, start + service)
        yield start - arrival


@queue_delays.right
def by_kiefer_and_wolfowitz(arrivals, services, servers):
    work, delays = np.zeros(servers), []
    for gap, service in zip(np.diff(arrivals, prepend=0), services):
        work = np.sort(np.maximum(work - gap, 0))
        delays.append(work[0])
        work[0] += service
    return delays


for edit in (
    ("max(arrival, free_at[first])", "free_at[first]"),
    ("start - arrival", "free_at[first] - arrival"),
):
    queue_delays.wrong(
        "Some delays are negative. A job that finds a server idle starts when it arrives, so its "
        "delay is 0.",
        name="no_max_with_zero",
        replace=edit,
    )
queue_delays.wrong(
    "Your servers save up idle time for later. A job that finds one idle starts when it arrives, "
    "and frees the server a full service after that.",
    name="idle_time_saved",
    replace=("= start + service", "+= service"),
)
queue_delays.wrong(
    "Your figures include the job's own service. The delay ends when service starts.",
    name="includes_service",
    after="result = result + services",
)
queue_delays.wrong(
    "These are the times at which service starts. A delay is measured from the arrival.",
    name="start_times",
    after="result = result + arrivals",
)
for shift in -1, 1:
    queue_delays.wrong(
        "You use the service time of a neighbouring job. Job `i` keeps its server busy for "
        "`services[i]`, which delays only the jobs after it.",
        name="wrong_service_time",
        before=f"services = np.roll(services, {shift})",
    )
queue_delays.wrong(
    "A job that had to wait frees its server too soon. Its service runs from when it starts, not "
    "from when it arrives.",
    name="delay_not_carried",
    replace=("start + service", "arrival + service"),
)
queue_delays.wrong(
    "It looks as if the times at which servers are free are cut to whole numbers. An array made "
    "from integers holds only integers.",
    name="whole_number_times",
    replace=("zeros(servers)", "zeros(servers, int)"),
)
queue_delays.wrong(
    "Your delays are those of one server, whatever `servers` is.",
    name="one_server_only",
    before="servers = min(servers, 1)",
)
queue_delays.wrong(
    "You model one server that works several times as fast. Each job takes its full service time, "
    "on one of several servers.",
    name="one_fast_server",
    before="services, servers = services / servers, 1",
)
queue_delays.wrong(
    "You hand jobs to the servers in turn. A job takes whichever is free soonest.",
    name="servers_in_turn",
    replace=("free_at.argmin()", "len(delays) % servers"),
)

FEWEST = "the fewest servers that meet the target"


def staffing_cases(rng):
    # Mean delays here are multiples of 0.000005, so rounding error never decides a comparison.
    plan = [
        (0.3, 2, 3),
        (2.9, 0.02, 0.04),
        (whole(rng, 6, 8), 0.01, 0.03),
        (4.5, 1, 2),
        (whole(rng, 22, 25), 0.1, 0.3),
    ]
    targets = [(load, between(rng, low, high) + 2e-6) for load, low, high in plan]
    return [
        Case({**traffic(rng, 200, load), "target": target}, 1, FEWEST)
        for load, target in (*targets, (1, 0), (1.5, 1_000))
    ]


fewest_servers = notebook.exercise(
    "fewest_servers",
    staffing_cases,
    test=same_values({"the number of servers": 0}, [Criterion(FEWEST)]),
    hints=[
        "Your `queue_delays` tells you what any number of servers would have done with these jobs.",
        "Try one server, then two, and so on, on the same jobs.",
        "Stop at the first number whose mean delay meets the target, and return that number.",
    ],
)


@fewest_servers.right
def by_total_delay(arrivals, services, target):
    allowed = target * len(arrivals)
    return next(c for c in count(1) if sum(with_a_heap(arrivals, services, c)) <= allowed)


ENOUGH_FOR_THE_LOAD = "int(services.sum() / arrivals[-1]) + 1"
fewest_servers.wrong(
    "You hold the longest delay to the target. It is the mean delay that counts.",
    name="longest_delay",
    replace=("np.mean", "np.max"),
)
fewest_servers.wrong(
    "You choose just enough servers to keep up with the work. That keeps the queue from growing "
    "for ever, but the delays can still be long.",
    name="just_keeps_up",
    after=f"result = {ENOUGH_FOR_THE_LOAD}",
)
for first in "2", ENOUGH_FOR_THE_LOAD:
    fewest_servers.wrong(
        "You choose too many servers when the target is easy to meet. Start your search at one "
        "server, which can be enough for one day's jobs even if it falls behind.",
        name="search_starts_too_high",
        replace=("servers = 1", f"servers = {first}"),
    )
fewest_servers.wrong(
    "It looks as if you average only over the jobs that had to wait. A delay of 0 counts too.",
    name="zero_delays_dropped",
    replace=(
        "np.mean(queue_delays(arrivals, services, servers))",
        "(d := queue_delays(arrivals, services, servers)).sum() / max(np.count_nonzero(d), 1)",
    ),
)
fewest_servers.wrong(
    "Your function gives no result when the target is 0. A mean delay that equals the target is "
    "good enough.",
    name="target_strict",
    before="assert target > 0",
)
