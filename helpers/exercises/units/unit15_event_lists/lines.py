"""Waiting lines in which some jobs go first, or give up."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.exercises.common import whole
from helpers.exercises.formulas import formula, gives

TIES = "events at the same moment"


def _traffic(rng: np.random.Generator, jobs: int, load: float) -> dict[str, np.ndarray]:
    """Arrivals in tenths, and services a thousandth more than tenths.

    With under 100 jobs, no service ends on a tenth, so rounding error never decides an order.
    """
    gaps, services = rng.integers(1, 40, jobs), rng.integers(1, int(40 * load), jobs)
    return {"arrivals": gaps.cumsum() / 10, "services": (100 * services + 1) / 1000}


def _whole_traffic(rng: np.random.Generator, jobs: int, longest: int) -> dict[str, np.ndarray]:
    """Whole numbers, so that ties are frequent and exact."""
    gaps, services = rng.integers(0, 5, jobs), rng.integers(1, longest + 1, jobs)
    return {"arrivals": gaps.cumsum() * 1.0, "services": services * 1.0}


def _fixed(criterion: str, **lists: Any) -> Case:
    return Case(
        {k: np.array(v) if isinstance(v, list) else v for k, v in lists.items()}, 1, criterion
    )


TWO, MANY = "two classes", "any classes"


def _by_scanning(
    arrivals: np.ndarray,
    services: np.ndarray,
    classes: np.ndarray,
    present: Callable[..., np.ndarray] = np.less_equal,
    idle_takes_first: bool = False,
    within: Any = 0,
) -> np.ndarray:
    """Go down the ranking of all the jobs not yet served, and take the first that is present."""
    ranking = np.lexsort((within + np.zeros(len(arrivals)), classes))
    starts, free = np.zeros(len(arrivals)), -np.inf
    while len(ranking):
        ready = ranking[present(arrivals[ranking], free)]
        if len(ready):
            job = ready[0]
        else:
            job = ranking.min() if idle_takes_first else ranking[arrivals[ranking].argmin()]
        starts[job] = max(free, arrivals[job])
        free, ranking = starts[job] + services[job], ranking[ranking != job]
    return starts - arrivals


def _interrupted(arrivals: np.ndarray, services: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """The time spent out of service, if lower classes interrupt."""
    left, ends = services.astype(float), np.zeros(len(arrivals))
    for newest, (now, until) in enumerate(zip(arrivals, [*arrivals[1:], np.inf])):
        for job in np.argsort(classes[: newest + 1], kind="stable"):
            if (spell := min(left[job], until - now)) > 1e-9:
                left[job] -= spell
                ends[job] = now = now + spell
    return ends - arrivals - services


def _in_order_served(**args: np.ndarray) -> np.ndarray:
    delays = _by_scanning(args["arrivals"], args["services"], args["classes"])
    return delays[np.argsort(args["arrivals"] + delays)]


def _priority_cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        (8, 2, [0, 1], TWO),
        (90, 0.8, [0, 1], TWO),
        (90, 1.1, [0, 1, 2], MANY),
        (60, 1.3, [1, 2, 4, 10, whole(rng, 21, 30)], MANY),
        (20, 1.2, [whole(rng, 0, 3)], MANY),
        (1, 1, [1], MANY),
    )
    cases = [
        Case({**_traffic(rng, jobs, load), "classes": rng.choice(classes, jobs)}, 1, criterion)
        for jobs, load, classes, criterion in plan
    ]
    return [
        *cases,
        _fixed(TIES, arrivals=[0.0, 1, 2, 4], services=[4.0, 2, 1, 3], classes=[1, 1, 0, 0]),
        _fixed(TIES, arrivals=[0.0, 1, 3], services=[3.0, 2, 1], classes=[0, 1, 0]),
        _fixed(TIES, arrivals=[2.0, 2, 2], services=[1.0, 4, 2], classes=[1, 0, 0]),
        Case({**_whole_traffic(rng, 80, 3), "classes": rng.integers(3, size=80)}, 1, TIES),
    ]


_TOO_SOON = (
    "Your server chooses before it has seen every job that arrives at that moment. Deal with all "
    "the events of one moment first, and choose last."
)

priority_delays = formula(
    "priority_delays",
    truth=_by_scanning,
    cases=_priority_cases,
    criteria=(Criterion(TWO, 3), Criterion(MANY, 2), Criterion(TIES, core=False)),
    returns={"the delay": 1},
    hints=(
        "Draw the event graph first. Nobody gives up and nobody is interrupted, so which events "
        "and which arrows of the lesson's graph are left?",
        "The job in service must be safe from later arrivals, so take it out of the line when it "
        "starts. You then need to remember whether the server is busy.",
        "Keep the line as a heap ordered by class and then by job number. After each arrival or "
        "finish, schedule a choice that comes last in its moment. It starts a job only if the "
        "server is free and someone is waiting.",
    ),
    mistakes=(
        gives(
            "classes_ignored",
            "You serve the jobs in order of arrival, whatever their class.",
            lambda arrivals, services, classes: _by_scanning(arrivals, services, 0 * classes),
        ),
        gives(
            "highest_class_first",
            "You serve the highest class number first. The lowest should go first.",
            lambda arrivals, services, classes: _by_scanning(arrivals, services, -classes),
        ),
        gives(
            "two_classes_only",
            "You treat every class above 0 alike. There can be any number of classes.",
            lambda arrivals, services, classes: _by_scanning(arrivals, services, classes > 0),
        ),
        gives(
            "interrupts",
            "An urgent job interrupts the one in service, as at the lesson's press. Here a service "
            "that has started runs to its end.",
            _interrupted,
        ),
        gives(
            "waits_for_urgent_jobs",
            "Your server stands idle for urgent jobs that have not come yet. It can choose only "
            "among the jobs that have arrived.",
            partial(_by_scanning, present=lambda times, free: times < np.inf),
        ),
        gives(
            "shortest_within_class",
            "Within a class you take the shortest job first. A heap compares its tuples part by "
            "part, so look at what comes after the class in yours.",
            lambda **args: _by_scanning(**args, within=args["services"]),
        ),
        gives(
            "order_of_service",
            "Your delays are right, but they are listed in the order of service. Put each at its "
            "own job's index.",
            _in_order_served,
        ),
        gives("chooses_too_soon", _TOO_SOON, partial(_by_scanning, idle_takes_first=True)),
        gives("chooses_too_soon", _TOO_SOON, partial(_by_scanning, present=np.less)),
        gives(
            "chooses_too_soon",
            _TOO_SOON,
            partial(_by_scanning, present=np.less, idle_takes_first=True),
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
    ),
)

ONE, SEVERAL = "one server", "several servers"


def _by_counting(
    arrivals: np.ndarray,
    services: np.ndarray,
    patience: np.ndarray,
    servers: int,
    too_long: Callable[[float, float], Any] = np.greater,
    leavers_served: bool = False,
) -> np.ndarray:
    """A job can start once all but `servers - 1` of the jobs served before it have ended."""
    ends, leaves = [0.0] * servers, []
    for arrival, service, limit in zip(arrivals, services, patience):
        delay = max(sorted(ends)[-servers] - arrival, 0)
        leaves.append(too_long(delay, limit))
        if leavers_served or not leaves[-1]:
            ends.append(arrival + delay + service)
    return np.array(leaves)


def _patience_cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        (8, 1, 2.5),
        (95, 1, 1.3),
        (1, 1, 1),
        (95, 2, 3),
        (95, whole(rng, 3, 5), 6),
        (95, whole(rng, 11, 13), 17),
        (3, 5, 4),
    )
    cases = []
    for jobs, servers, load in plan:
        args = {**_traffic(rng, jobs, load), "patience": rng.integers(1, 70, jobs) / 10}
        cases.append(Case({**args, "servers": servers}, 1, ONE if servers == 1 else SEVERAL))
    by_hand = {"arrivals": [0.0, 1, 2, 3], "services": [4.0, 5, 2, 1], "patience": [0.0, 2, 2, 2]}
    tied = {**_whole_traffic(rng, 80, 8), "patience": rng.integers(4, size=80) * 1.0}
    early = {**by_hand, "services": [2.5, 4, 1, 1], "patience": [1.0, 3, 5, 2]}
    cases.append(_fixed(ONE, **early, servers=1))
    return [*cases, _fixed(TIES, **by_hand, servers=1), Case({**tied, "servers": 2}, 1, TIES)]


_TIE_LOST = (
    "A job whose delay equals its patience gives up in your version. It should be served, even if "
    "both are 0."
)

gives_up = formula(
    "gives_up",
    truth=_by_counting,
    cases=_patience_cases,
    criteria=(Criterion(ONE, 2), Criterion(SEVERAL, 3), Criterion(TIES, core=False)),
    returns={"the answer (1 is True, 0 is False)": 1},
    hints=(
        "Can a job that arrives later ever change what happens to an earlier one? If not, you can "
        "settle the jobs one at a time, as in unit 12.",
        "When a job arrives, the times at which the servers will be free tell you what its delay "
        "would be. With an event list, cancel a job's giving up when its service starts.",
        "A job that gives up uses no server, so it must leave those times as they were. With an "
        "event list, giving up has to come after the choice in the same moment.",
    ),
    mistakes=(
        gives(
            "leavers_served",
            "A job that gives up still takes up a server in your version, and so delays the jobs "
            "behind it. It should leave without any service.",
            partial(_by_counting, leavers_served=True),
        ),
        gives("tie_gives_up", _TIE_LOST, partial(_by_counting, too_long=np.greater_equal)),
        gives(
            "tie_gives_up",
            _TIE_LOST,
            partial(_by_counting, too_long=lambda delay, limit: delay > 0 and delay >= limit),
        ),
        gives(
            "patience_covers_service",
            "You count a job's own service against its patience, as the lesson's press does. Here "
            "only the delay counts.",
            lambda arrivals, services, patience, servers: _by_counting(
                arrivals, services, patience - services, servers
            ),
        ),
        gives(
            "nobody_waits",
            "Every job that finds the servers busy leaves at once. It should wait for as long as "
            "its patience allows.",
            partial(_by_counting, too_long=lambda delay, limit: delay > 0),
        ),
        gives(
            "patience_from_zero",
            "You compare a time on the clock with the patience. Patience is a length of time, and "
            "runs from the job's own arrival.",
            lambda arrivals, services, patience, servers: _by_counting(
                arrivals, services, np.maximum(patience - arrivals, 0), servers
            ),
        ),
        Mistake(
            "one_server_only",
            "Your results are those of one server, whatever `servers` is.",
            undo=lambda run: run.given(servers=1),
        ),
        Mistake(
            "true_for_served",
            "You return True for the jobs that are served. True should mean that the job gives up.",
            undo=lambda run: run.with_values(1 - run.out.values),
        ),
    ),
)
