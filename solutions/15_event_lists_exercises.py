"""Unit 15: priorities, giving up, breakdowns, and two stations with a shelf between them."""

import heapq
import math
from collections import deque
from itertools import count

import numpy as np
import simpy
from scipy import linalg, stats

from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING
from helpers.exercises import Case, Criterion, ExactTest, SolutionNotebook, same_values
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

TWO, MANY, TIES = "two classes", "any classes", "events at the same moment"


def traffic(rng, jobs, load):
    """Arrivals in tenths, and services a thousandth more than tenths.

    With under 100 jobs, no service ends on a tenth, so rounding error never decides an order.
    """
    gaps, services = rng.integers(1, 40, jobs), rng.integers(1, int(40 * load), jobs)
    return {"arrivals": gaps.cumsum() / 10, "services": (100 * services + 1) / 1000}


def whole_traffic(rng, jobs, longest):
    """Whole numbers, so that ties are frequent and exact."""
    gaps, services = rng.integers(0, 5, jobs), rng.integers(1, longest + 1, jobs)
    return {"arrivals": gaps.cumsum() * 1.0, "services": services * 1.0}


def fixed(criterion, **args):
    arrays = {name: np.array(value) for name, value in args.items() if isinstance(value, list)}
    return Case(args | arrays, 1, criterion)


def priority_cases(rng):
    plan = [
        (8, 2, [0, 1], TWO),
        (90, 0.8, [0, 1], TWO),
        (90, 1.1, [0, 1, 2], MANY),
        (60, 1.3, [1, 2, 4, 10, whole(rng, 21, 30)], MANY),
        (20, 1.2, [whole(rng, 0, 3)], MANY),
        (1, 1, [1], MANY),
    ]
    cases = [
        Case({**traffic(rng, jobs, load), "classes": rng.choice(classes, jobs)}, 1, criterion)
        for jobs, load, classes, criterion in plan
    ]
    return [
        *cases,
        fixed(TWO, arrivals=[0, 1, 2, 4], services=[4.5, 2, 1.25, 3], classes=[1, 1, 0, 0]),
        fixed(TIES, arrivals=[0.0, 1, 2, 4], services=[4.0, 2, 1, 3], classes=[1, 1, 0, 0]),
        fixed(TIES, arrivals=[0.0, 1, 3], services=[3.0, 2, 1], classes=[0, 1, 0]),
        fixed(TIES, arrivals=[2.0, 2, 2], services=[1.0, 4, 2], classes=[1, 0, 0]),
        Case({**whole_traffic(rng, 80, 3), "classes": rng.integers(3, size=80)}, 1, TIES),
    ]


priority_delays = notebook.exercise(
    "priority_delays",
    priority_cases,
    test=same_values(
        {"the delay": 1}, [Criterion(TWO, 3), Criterion(MANY, 2), Criterion(TIES, core=False)]
    ),
    hints=[
        "Draw the event graph first. Nobody gives up and nobody is interrupted, so which events "
        "and which arrows of the lesson's graph are left?",
        "The job in service must be safe from later arrivals, so take it out of the line when it "
        "starts. You then need to remember whether the server is busy.",
        "Keep the line as a heap ordered by class and then by job number. After each arrival or "
        "finish, schedule a choice that comes last in its moment. It starts a job only if the "
        "server is free and someone is waiting.",
    ],
)


@priority_delays.right
def by_plain_loop(arrivals, services, classes):
    todo, now, delays = list(range(len(arrivals))), 0, [0] * len(arrivals)
    while todo:
        now = max(now, arrivals[todo[0]])
        best = min((job for job in todo if arrivals[job] <= now), key=lambda job: classes[job])
        todo.remove(best)
        delays[best] = now - arrivals[best]
        now += services[best]
    return delays


@priority_delays.right
def in_simpy(arrivals, services, classes):
    env, delays = simpy.Environment(), np.zeros(len(arrivals))
    server = simpy.PriorityResource(env)

    def story(job):
        yield env.timeout(arrivals[job])
        for _ in range(classes[job]):
            yield env.timeout(0)
        with server.request(priority=classes[job]) as turn:
            yield turn
            delays[job] = env.now - arrivals[job]
            yield env.timeout(services[job])
            for _ in range(max(classes) + 1):
                yield env.timeout(0)

    for job in range(len(arrivals)):
        env.process(story(job))
    env.run()
    return delays


@priority_delays.wrong(
    "An urgent job interrupts the one in service, as at the lesson's press. Here a service that "
    "has started runs to its end."
)
def interrupts(arrivals, services, classes):
    left, ends = services.copy(), np.zeros(len(arrivals))
    for newest, (now, until) in enumerate(zip(arrivals, [*arrivals[1:], np.inf])):
        for job in np.argsort(classes[: newest + 1], kind="stable"):
            if (spell := min(left[job], until - now)) > 1e-9:
                left[job] -= spell
                ends[job] = now = now + spell
    return ends - arrivals - services


@priority_delays.wrong(
    "Your server stands idle for urgent jobs that have not come yet. It can choose only among the "
    "jobs that have arrived."
)
def waits_for_urgent_jobs(arrivals, services, classes):
    free, delays = 0, np.zeros(len(arrivals))
    for job in np.argsort(classes, kind="stable"):
        delays[job] = max(free - arrivals[job], 0)
        free = arrivals[job] + delays[job] + services[job]
    return delays


priority_delays.wrong(
    "You serve the jobs in order of arrival, whatever their class.",
    name="classes_ignored",
    before="classes = 0 * classes",
)
priority_delays.wrong(
    "You serve the highest class number first. The lowest should go first.",
    name="highest_class_first",
    before="classes = -classes",
)
priority_delays.wrong(
    "You treat every class above 0 alike. There can be any number of classes.",
    name="two_classes_only",
    before="classes = classes > 0",
)
priority_delays.wrong(
    "Within a class you take the shortest job first. A heap compares its tuples part by part, so "
    "look at what comes after the class in yours.",
    name="shortest_within_class",
    replace=("classes[job]", "(classes[job], services[job])"),
)
priority_delays.wrong(
    "Within a class you take the job that came last. Take the one that came first.",
    name="newest_within_class",
    replace=("classes[job]", "(classes[job], -job)"),
)
priority_delays.wrong(
    "Your delays are right, but they are listed in the order of service. Put each at its own "
    "job's index.",
    name="order_of_service",
    after="result = result[np.argsort(arrivals + result)]",
)
# An end of service that is named "_finish" sorts before the arrivals of the same moment.
for finish, ready in (
    ("finish", "True"),
    ("_finish", "True"),
    ("_finish", "(last_of_moment or kind != 'arrive')"),
):
    priority_delays.wrong(
        "Your server chooses before it has seen every job that arrives at that moment. Deal with "
        "all the events of one moment first, and choose last.",
        name="chooses_too_soon",
        replace={'"finish"': repr(finish), "if last_of_moment": f"if {ready}"},
    )
priority_delays.wrong(
    "Your figures include the job's own service. The delay ends when service starts.",
    name="includes_service",
    after="result = result + services",
)
priority_delays.wrong(
    "These are the times at which service starts. A delay is measured from the arrival.",
    name="start_times",
    after="result = result + arrivals",
)
priority_delays.wrong(
    "Your delays are whole numbers when the arrivals are integers. An array that is made like "
    "`arrivals` has its type, and silently cuts what is stored in it. Use `dtype=float`.",
    name="integer_array",
    after="result = result.astype(arrivals.dtype)",
)

ONE, SEVERAL = "one server", "several servers"


def patience_cases(rng):
    plan = [
        (8, 1, 2.5),
        (95, 1, 1.3),
        (1, 1, 1),
        (95, 2, 3),
        (95, whole(rng, 3, 5), 6),
        (95, whole(rng, 11, 13), 17),
        (3, 5, 4),
    ]
    cases = []
    for jobs, servers, load in plan:
        args = {**traffic(rng, jobs, load), "patience": rng.integers(1, 70, jobs) / 10}
        cases.append(Case({**args, "servers": servers}, 1, ONE if servers == 1 else SEVERAL))
    example = {"arrivals": [0.0, 1, 2, 3], "services": [4.0, 5, 2, 1], "patience": [0.0, 2, 2, 2]}
    tied = {**whole_traffic(rng, 80, 8), "patience": rng.integers(4, size=80) * 1.0}
    early = {**example, "services": [2.5, 4, 1, 1], "patience": [1.0, 3, 5, 2]}
    return [
        *cases,
        fixed(ONE, **early, servers=1),
        fixed(TIES, **example, servers=1),
        Case({**tied, "servers": 2}, 1, TIES),
    ]


gives_up = notebook.exercise(
    "gives_up",
    patience_cases,
    test=same_values(
        {"the answer (1 is True, 0 is False)": 1},
        [Criterion(ONE, 2), Criterion(SEVERAL, 3), Criterion(TIES, core=False)],
    ),
    hints=[
        "Can a job that arrives later ever change what happens to an earlier one? If not, you can "
        "settle the jobs one at a time, as in unit 12.",
        "When a job arrives, the times at which the servers will be free tell you what its delay "
        "would be. With an event list, cancel a job's giving up when its service starts.",
        "A job that gives up uses no server, so it must leave those times as they were. With an "
        "event list, giving up has to come after the choice in the same moment.",
    ],
)


@gives_up.right
def with_an_event_list(arrivals, services, patience, servers):
    finish, arrive, choose, give_up = range(4)
    events = [(time, arrive, job) for job, time in enumerate(arrivals)]
    line, left = deque(), np.zeros(len(arrivals), bool)
    while events:
        now, kind, job = heapq.heappop(events)
        if kind in (finish, arrive):
            heapq.heappush(events, (now, choose, 0))
        if kind == finish:
            servers += 1
        elif kind == arrive:
            line.append(job)
            heapq.heappush(events, (now + patience[job], give_up, job))
        elif kind == choose and servers and line:
            servers -= 1
            heapq.heappush(events, (now + services[line.popleft()], finish, 0))
        elif kind == give_up and job in line:
            line.remove(job)
            left[job] = True
    return left


@gives_up.right
def with_a_late_deadline_in_simpy(arrivals, services, patience, servers):
    env, left = simpy.Environment(), [True] * len(arrivals)
    agents = simpy.Resource(env, servers)

    def story(job):
        yield env.timeout(arrivals[job])
        with agents.request() as turn:
            yield turn | env.timeout(patience[job] + 1e-9)
            if turn.processed:
                left[job] = False
                yield env.timeout(services[job])

    for job in range(len(arrivals)):
        env.process(story(job))
    env.run()
    return left


gives_up.wrong(
    "A job that gives up still takes up a server in your version, and so delays the jobs behind "
    "it. It should leave without any service.",
    name="leavers_served",
    replace=("if not leaves[-1]", "if True"),
)
for too_long in ">= limit", ">= limit and start > arrival":
    gives_up.wrong(
        "A job whose delay equals its patience gives up in your version. It should be served, even "
        "if both are 0.",
        name="tie_gives_up",
        replace=("> limit", too_long),
    )
gives_up.wrong(
    "You count a job's own service against its patience, as the lesson's press does. Here only "
    "the delay counts.",
    name="patience_covers_service",
    before="patience = patience - services",
)
gives_up.wrong(
    "Every job that finds the servers busy leaves at once. It should wait for as long as its "
    "patience allows.",
    name="nobody_waits",
    before="patience = 0 * patience",
)
for too_late in "start > max(arrival, limit)", "start > limit":
    gives_up.wrong(
        "You compare a time on the clock with the patience. Patience is a length of time, and runs "
        "from the job's own arrival.",
        name="patience_from_zero",
        replace=("start - arrival > limit", too_late),
    )
gives_up.wrong(
    "Your results are those of one server, whatever `servers` is.",
    name="one_server_only",
    before="servers = min(servers, 1)",
)
gives_up.wrong(
    "You return True for the jobs that are served. True should mean that the job gives up.",
    name="true_for_served",
    after="result = ~result",
)
gives_up.wrong(
    "A job that had to wait frees its server too soon. Its service runs from when it starts, not "
    "from when it arrives.",
    name="delay_not_carried",
    replace=("start + service", "arrival + service"),
)
gives_up.wrong(
    "Your servers save up idle time for later. A job that finds one idle starts when it arrives, "
    "and frees the server a full service after that.",
    name="idle_time_saved",
    replace=("max(arrival, free_at[0])", "free_at[0]"),
)

NO_SPARES, SLOW, FAST = "no spares", "slow repairs", "fast repairs"


def plants(rng):
    plan = [
        (4, 3, between(rng, 1.2, 1.4), between(rng, 2.5, 3), 5_000, SLOW),
        (whole(rng, 2, 3), whole(rng, 7, 8), between(rng, 3, 4), between(rng, 1.5, 2), 9_000, SLOW),
        (2, 2, between(rng, 0.15, 0.17), between(rng, 0.55, 0.65), 4_000, FAST),
        (1, 1, between(rng, 0.3, 0.4), between(rng, 1.3, 1.6), 3_000, FAST),
        (whole(rng, 5, 9), 0, between(rng, 0.02, 0.05), between(rng, 2, 3), 2_000, NO_SPARES),
    ]
    names = "needed", "spares", "failure_rate", "repair_rate"
    return [Case(dict(zip(names, args)), calls, criterion) for *args, calls, criterion in plan]


def crash_time(needed, spares, failure_rate, repair_rate):
    """The distribution of the time at which the number of broken machines first passes `spares`.

    It is a sum of independent exponentials, whose rates are the eigenvalues of minus the
    generator matrix. That formula cancels badly near 0, where a series of positive terms is used:
    the chain is looked at whenever a Poisson clock, as fast as its fastest state, rings.
    """
    up, down = np.full(spares + 1, needed * failure_rate), repair_rate * (np.arange(spares + 1) > 0)
    rates = linalg.eigvalsh_tridiagonal(up + down, np.sqrt(up[:-1] * down[1:]))
    others = [np.delete(rates, i) for i in range(len(rates))]
    weights = np.array([np.prod(rest / (rest - rate)) for rate, rest in zip(rates, others)])
    clock = np.max(up + down)
    step = np.diag(clock - up - down) + np.diag(up[:-1], 1) + np.diag(down[1:], -1)
    state, passed = np.eye(len(up))[0], [0.0]
    for _ in range(60):
        passed.append(passed[-1] + state[-1] * up[-1] / clock)
        state = state @ step / clock

    def cdf(t):
        result = np.array(1 - np.exp(-np.multiply.outer(t, rates)) @ weights)
        early = result < 1e-6
        rings = clock * np.asarray(t)[early]
        result[early] = stats.poisson.pmf(np.arange(len(passed)), rings[:, None]) @ passed
        return result

    return Continuous(cdf, 0, np.inf)


def crash_claims(run):
    yield Follows(EVERYTHING, "times", run.out.values, run.exact)


time_to_crash = notebook.exercise(
    "time_to_crash",
    plants,
    exact=crash_time,
    test=ExactTest(
        crash_claims,
        [Criterion(NO_SPARES), Criterion(SLOW, 3), Criterion(FAST, 2)],
        {"the time": 0},
    ),
    hints=[
        "One number is enough for the state: how many machines are broken. Which two kinds of "
        "event change it, and at what value does a failure end the run?",
        "With an event list, there is always one failure scheduled for each running machine, and "
        "at most one end of a repair. With a race, add up the rates of those same events.",
        "A failure brings in a spare, which needs a failure time of its own, and starts a repair "
        "only if the repairer was idle. The end of a repair starts another if any is waiting.",
    ],
)


def race(up, down, spares, rng):
    """`up` and `down` give the rates of failures and of repairs from the number that is broken."""
    now, broken = 0, 0
    while broken <= spares:
        total = up(broken) + down(broken)
        now += -math.log(1 - rng.random()) / total
        broken += 1 if rng.random() < up(broken) / total else -1
    return now


@time_to_crash.right
def by_races(needed, spares, failure_rate, repair_rate, rng):
    return race(lambda b: needed * failure_rate, lambda b: (b > 0) * repair_rate, spares, rng)


@time_to_crash.right
def with_a_workshop_in_simpy(needed, spares, failure_rate, repair_rate, rng):
    env, ready = simpy.Environment(), [spares]
    crash, repairer = env.event(), simpy.Resource(env)

    def repair():
        with repairer.request() as turn:
            yield turn
            yield env.timeout(rng.exponential(1 / repair_rate))
        ready[0] += 1

    def failures():
        yield env.timeout(rng.exponential(1 / failure_rate, needed).min())
        while ready[0]:
            ready[0] -= 1
            env.process(repair())
            yield env.timeout(rng.exponential(1 / (needed * failure_rate)))
        crash.succeed()

    env.process(failures())
    env.run(crash)
    return env.now


@time_to_crash.wrong(
    "Your spares fail while they stand by. Only the `needed` running machines can fail."
)
def spares_fail(needed, spares, failure_rate, repair_rate, rng):
    good = needed + spares
    return race(lambda b: (good - b) * failure_rate, lambda b: (b > 0) * repair_rate, spares, rng)


AS_MEAN = (
    "It looks as if you use {} as a mean. `rng.exponential` takes the mean, which is 1 over the "
    "rate."
)
time_to_crash.wrong(
    AS_MEAN.format("each rate"),
    name="rate_as_mean",
    before="failure_rate, repair_rate = 1 / failure_rate, 1 / repair_rate",
)
time_to_crash.wrong(
    AS_MEAN.format("the repair rate"),
    name="repair_rate_as_mean",
    before="repair_rate = 1 / repair_rate",
)
# With this mistake the second case runs out of time, so only the first gives results.
time_to_crash.wrong(
    AS_MEAN.format("the failure rate"),
    name="failure_rate_as_mean",
    before="assert (needed, spares) == (4, 3)\nfailure_rate = 1 / failure_rate",
)
for before in "spares = max(spares - 1, 0)", "if spares == 0: return 0.0\nspares -= 1":
    time_to_crash.wrong(
        "You stop when the last spare is put to use. The system is still running then, and crashes "
        "only if another machine fails before a repair ends.",
        name="crashes_early",
        before=before,
    )
time_to_crash.wrong(
    "Your system survives one failure too many. With no spare ready, the very next failure is the "
    "crash.",
    name="crashes_late",
    before="spares += 1",
)
time_to_crash.wrong(
    "All your broken machines are repaired at once. There is one person, so a repair starts only "
    "when the one before it has ended.",
    name="many_repairers",
    replace={"= broken == 1": "= True", "= broken > 0": "= False"},
)
time_to_crash.wrong(
    "Your times are those of a system in which no machine ever comes back from repair.",
    name="no_repairs",
    replace=("= broken == 1", "= False"),
)
time_to_crash.wrong(
    "Your crashes come too soon. It looks as if the repairer does not start on the next broken "
    "machine when a repair ends.",
    name="next_repair_not_started",
    replace=("= broken > 0", "= False"),
)
time_to_crash.wrong(
    "Failures come as if one machine were running. Each of the `needed` machines has a clock of "
    "its own.",
    name="one_failure_clock",
    before="needed = min(needed, 1)",
)


@time_to_crash.wrong(
    "Your repairs go on when nothing is broken, so that spares pile up and some runs never end. "
    "The repair clock runs only while a machine is broken."
)
def repairs_with_none_broken(needed, spares, failure_rate, repair_rate, rng):
    return race(lambda b: needed * failure_rate, lambda b: repair_rate, spares, rng)


SOME, EDGES = "a shelf is needed", "no shelf, or a deadline just met"


def finishing_time(first, second, places):
    """A job can leave the first station once the job `places + 1` ahead has left the second."""
    passed, ends = 0.0, [0.0] * (places + 1)
    for job, (printing, binding) in enumerate(zip(first, second)):
        passed = max(passed + printing, ends[job])
        ends.append(max(passed, ends[-1]) + binding)
    return ends[-1]


def shelf_cases(rng):
    # Times are whole numbers or halves, so every sum is exact.
    def times(jobs):
        return rng.integers(2, 40, jobs) / 2, rng.integers(2, 40, jobs) / 2

    def case(first, second, places, slack, criterion):
        deadline = finishing_time(first, second, places) + slack
        return Case({"first": first, "second": second, "deadline": deadline}, 1, criterion)

    # Many quick jobs pile up behind a slow binding, and are bound during a slow printing.
    pile = whole(rng, 24, 28)
    piled = np.array([2.0] * pile + [90, 3]), np.array([90.0] + [2] * pile + [4])
    example = np.array([1.0, 1, 1, 6]), np.array([4.0, 2, 2, 1])
    return [
        case(*times(12), 1, 0.25, SOME),
        case(*times(60), 2, 0.25, SOME),
        case(*times(80), whole(rng, 3, 5), 0.25, SOME),
        case(*piled, pile - 3, 0.25, SOME),
        case(*example, 1, 0, EDGES),
        case(*piled, 2, 0, EDGES),
        case(*times(30), 0, 7.25, EDGES),
        case(*times(30), 0, 500, EDGES),
        case(*times(1), 0, 2, EDGES),
    ]


shelf_places = notebook.exercise(
    "shelf_places",
    shelf_cases,
    test=same_values(
        {"the number of places": 0, "the finishing time": 0},
        [Criterion(SOME, 3), Criterion(EDGES, core=False)],
    ),
    hints=[
        "First write a function that gives the finishing time for a given number of places, and "
        "test it on the example. Then try 0 places, 1 place, and so on.",
        "There are two events, the end of a printing and the end of a binding. Count the jobs "
        "that are printed but not yet bound. How large can that count be before the press is "
        "blocked? Remember the job at the binder.",
        "After each event, ask of each station whether it can start a job. The binder needs to be "
        "free and to have a printed job. The press needs to be free, to have a job left, and not "
        "to be holding a printed one.",
    ],
)


@shelf_places.right
def job_by_job(first, second, deadline):
    tries = ((places, finishing_time(first, second, places)) for places in count())
    return next((places, finish) for places, finish in tries if finish <= deadline)


@shelf_places.right
def holding_the_press_in_simpy(first, second, deadline):
    def finish_with(places):
        env = simpy.Environment()
        press, room, binder = (simpy.Resource(env, size) for size in (1, places + 1, 1))

        def story(job):
            with press.request() as turn:
                yield turn
                yield env.timeout(first[job])
                place = room.request()
                yield place
            with binder.request() as turn:
                yield turn
                yield env.timeout(second[job])
            room.release(place)

        for job in range(len(first)):
            env.process(story(job))
        env.run()
        return env.now

    return next((n, finish_with(n)) for n in count() if finish_with(n) <= deadline)


shelf_places.wrong(
    "Your press is never blocked, so the shelf makes no difference. A printed job with nowhere to "
    "go stays on the press, and the next cannot start.",
    name="never_blocked",
    replace=("> places + 1", "> len(first)"),
)
shelf_places.wrong(
    "Your shelf holds one job fewer than it should. The job at the binder takes no place on it, "
    "and a job can be printed while the shelf is full.",
    name="one_place_short",
    replace=("> places + 1", "> places"),
)
shelf_places.wrong(
    "Your shelf holds one job more than it should. With 0 places, a printed job stays on the "
    "press until the binder is free.",
    name="one_place_extra",
    replace=("> places + 1", "> places + 2"),
)
shelf_places.wrong(
    "You never try a shelf with 0 places, which is sometimes enough.",
    name="zero_not_tried",
    replace=("places = 0", "places = 1"),
)
shelf_places.wrong(
    "You refuse a shelf that finishes exactly at the deadline. That is in time.",
    name="deadline_strict",
    replace=("> deadline", ">= deadline"),
)
shelf_places.wrong(
    "Your second result is the deadline. Return the time at which the last job is really bound.",
    name="returns_deadline",
    after="result = result[0], deadline",
)
shelf_places.wrong(
    "Your work ends when the last job reaches the binder. It ends when that job has been bound.",
    name="last_binding_left_out",
    replace=("return now", "return now - second[-1]"),
)
