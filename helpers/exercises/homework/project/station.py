"""The simulation's tool: one line, a staff that changes by the clock, and limited room."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises.common import whole
from helpers.exercises.formulas import swapped_pair

FIXED, SHIFTS = "a fixed staff", "a staff that changes"
ROOM, TIES = "limited room", "everything together, with ties"


def _follow(run: Run, served_take_room: bool) -> tuple[np.ndarray, np.ndarray]:
    """Move a clock from each moment at which something may happen to the next."""
    arrivals, changes = run.arrivals.tolist(), run.changes.tolist()
    services, staff = run.services.tolist(), run.staff.tolist()
    delays, lost = np.zeros(len(arrivals)), np.zeros(len(arrivals))
    coming, line = deque(range(len(arrivals))), deque[int]()
    ends: list[float] = []
    now = 0.0

    def start_jobs() -> None:
        on_duty = staff[bisect_right(changes, now) - 1]
        while line and len(ends) < on_duty:
            job = line.popleft()
            delays[job] = now - arrivals[job]
            ends.append(now + services[job])

    while coming or line:
        later = changes[bisect_right(changes, now) :]
        now = min(ends + later[:1] + ([arrivals[coming[0]]] if coming else []))
        ends = [end for end in ends if end > now]
        start_jobs()
        while coming and arrivals[coming[0]] == now:
            line.append(coming.popleft())
            start_jobs()
            if line and len(line) + len(ends) * served_take_room > run.room:
                lost[line.pop()] = 1
    return delays, lost


def _station(served_take_room: bool = False) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        delays, lost = _follow(run, served_take_room)
        yield Equals(EVERYTHING, "`lost`", run.parts[1].values, lost)
        yield Equals(EVERYTHING, "the delay", run.out.values, delays)

    return model


def _case(criterion: str, room: float, **lists: Any) -> Case:
    arrays = {name: np.array(lists[name], float) for name in ("arrivals", "services", "changes")}
    return Case({**arrays, "staff": np.array(lists["staff"]), "room": room}, criterion=criterion)


def _days(rng: np.random.Generator) -> list[Case]:
    """Each criterion has a case that is short enough to trace, and then long ones."""

    def short(criterion: str, changes: list[float], staff: list[int], room: float) -> Case:
        arrivals = [0.5, 1.25, 2, 2.75, 3.25, 11.5]
        services = [whole(rng, 5, 6) + 0.125, 2.375, 3.5, 1.5, 2.25, 1]
        return _case(
            criterion, room, arrivals=arrivals, services=services, changes=changes, staff=staff
        )

    def long(criterion: str, staff: list[int], room: float) -> Case:
        # Quarters add up exactly, so a tie is a tie whichever way an answer adds them.
        grid = 4 if criterion == TIES else 2**20
        times = {
            "arrivals": np.sort(rng.uniform(0, 60, 200)),
            "services": rng.exponential(0.27 * np.mean(staff), 200),
            "changes": np.sort(rng.choice(np.arange(1, 64), len(staff), replace=False)) - 0.25,
        }
        times = {name: np.ceil(values * grid) / grid for name, values in times.items()}
        times["changes"][0] = 0
        return _case(criterion, room, staff=staff, **times)

    shifts = [0, 2, 4, 1, 0, 3, 3, 0, 5, 1, 2, 0, 1] * 2
    return [
        short(FIXED, [0], [2], np.inf),
        short(SHIFTS, [0, 1.5, 2.5, 9.75], [2, 3, 0, 1], np.inf),
        short(ROOM, [0], [1], 2),
        _case(
            TIES,
            1,
            arrivals=[0, 0, 0, 2, 3, 3, 5, 5, 5],
            services=[2, 1, 4, 3, 1, 1, 2, 2, 1],
            changes=[0, 3, 5],
            staff=[1, 0, 2],
        ),
        _case(SHIFTS, np.inf, arrivals=[1], services=[2], changes=[0, 4.5, 7], staff=[0, 0, 1]),
        *(long(FIXED, [servers], np.inf) for servers in (1, whole(rng, 3, 6))),
        *(long(SHIFTS, staff, np.inf) for staff in (shifts, [6, 1, 4, 2, 7, 1, 3])),
        *(long(ROOM, [servers], room) for servers, room in ((3, 0), (2, whole(rng, 2, 4)))),
        *(long(TIES, shifts, room) for room in (0, 3, 25)),
    ]


def _less(run: Run, name: str) -> Run:
    return run.with_values(run.out.values - run.args[name] * (run.parts[1].values == 0))


staffed_station = Exercise(
    "staffed_station",
    cases=_days,
    model=_station(),
    criteria=(Criterion(FIXED), Criterion(SHIFTS, 2), Criterion(ROOM), Criterion(TIES)),
    returns={"the delays": 1, "the losses": 1},
    hints=(
        "Build it in the order of the table, and run the check after each step. Servers need no "
        "names: keep only the finishing times of the jobs that are in service.",
        "With an event list, there are three kinds of event: a finish, a change of staff and an "
        "arrival. Apply all of a moment's finishes and changes before you start any job. A rise in "
        "the staff may let several start at once.",
        "Or settle the jobs one at a time. Begin at the later of a job's arrival and the last "
        "start, and move on to the next finish or change until fewer jobs are in service than "
        "there are staff. The jobs that it finds waiting are those that start after it arrives.",
    ),
    mistakes=(
        swapped_pair("(delays, lost)"),
        Mistake(
            "starts_for_delays",
            "You return the times at which the jobs start. A delay is measured from the arrival.",
            undo=lambda run: _less(run, "arrivals"),
        ),
        Mistake(
            "service_in_delay",
            "Your delays include the job's own service. A delay ends when the service starts.",
            undo=lambda run: _less(run, "services"),
        ),
        Mistake(
            "room_ignored",
            "Your results are right for a line with no limit. A job that would have to wait is "
            "lost if `room` jobs are waiting already.",
            undo=lambda run: run.given(room=np.inf),
        ),
        Mistake(
            "one_place_too_many",
            "Your line holds one job more than `room`. With a `room` of 0, nobody ever waits.",
            undo=lambda run: run.given(room=run.room + 1),
        ),
        Mistake(
            "room_counts_served",
            "You count the jobs in service against `room`. It limits only those that wait.",
            model=_station(served_take_room=True),
        ),
    ),
)

EXERCISES = [staffed_station]
