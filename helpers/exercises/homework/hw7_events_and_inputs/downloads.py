"""Problem 1: downloads that share a link, so that every event moves the others' ends."""

import heapq

import numpy as np

from helpers.checks.exercise import Case, Criterion
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives

SHARED, CAPPED = "sharing the link", "sharing with a cap"


def _ends(starts: np.ndarray, sizes: np.ndarray, speed: float, cap: float) -> np.ndarray:
    """All get data at one rate. So one meter serves them all, and each ends at a fixed reading."""
    ends, now, meter = np.zeros(len(starts)), 0.0, 0.0
    readings: list[tuple[float, int]] = []
    for job, start in enumerate([*starts, np.inf]):
        while readings:
            rate = min(cap, speed / len(readings))
            if meter + rate * (start - now) < readings[0][0]:
                meter += rate * (start - now)
                break
            reading, done = heapq.heappop(readings)
            ends[done] = now = now + (reading - meter) / rate
            meter = reading
        if job < len(starts):
            now = start
            heapq.heappush(readings, (meter + sizes[job], job))
    return ends


def _at_the_first_rate(
    starts: np.ndarray, sizes: np.ndarray, speed: float, cap: float
) -> np.ndarray:
    ends = np.zeros(len(starts))
    for job, start in enumerate(starts):
        ends[job] = start + sizes[job] / min(cap, speed / (1 + np.sum(ends > start)))
    return ends


def _in_turn(starts: np.ndarray, sizes: np.ndarray, speed: float, cap: float) -> np.ndarray:
    work = sizes / min(cap, speed)
    return work.cumsum() + np.maximum.accumulate(starts - work.cumsum() + work)


def _cases(rng: np.random.Generator) -> list[Case]:
    def case(starts: list[float], sizes: list[float], speed: float, cap: float) -> Case:
        log = {"starts": np.array(starts, float), "sizes": np.array(sizes, float)}
        return Case({**log, "speed": speed, "cap": cap}, 1, CAPPED if cap < speed else SHARED)

    def busy(count: int, cap: float) -> Case:
        starts, sizes = rng.exponential(2, count).cumsum(), rng.gamma(1.5, 11, count) + 1
        return case([*starts.round(1)], [*sizes.round(1)], between(rng, 9.5, 11, 1), cap)

    size = whole(rng, 30, 50)
    return [
        case([0, 1, 4], [size, 7, 9], 6, 6),
        case([1, 2, 3], [size, 11, 3], 6, 4),
        case([2, 2, 2, 60], [size, 5, 5, 8], 7, 9),  # Two end together, and the link falls idle.
        case([3.5], [size], 8, 3),
        busy(12, 20),
        busy(12, between(rng, 5.5, 7, 1)),
        busy(150, between(rng, 2.5, 3.2, 1)),
    ]


download_ends = formula(
    "download_ends",
    truth=_ends,
    cases=_cases,
    criteria=(Criterion(SHARED), Criterion(CAPPED)),
    returns={"the end times": 1},
    hints=(
        "Nothing changes speed between one start or end and the next. What must you remember "
        "about each download in progress, to carry on from such a moment?",
        "Keep the megabytes that each one still needs. At every event, first take off what each "
        "has received since the last event, at the rate that held *before* this one.",
        "After each event, cancel the end that you had scheduled. Work out the new rate, and "
        "schedule the end of the download with the least still to come. Remove a download when "
        "its end comes up, and not by testing whether a float has reached exactly 0.",
    ),
    mistakes=(
        gives(
            "never_rescheduled",
            "Each of your downloads keeps the rate that it had at its start. Its rate changes "
            "whenever another starts or ends, so its end has to be scheduled again.",
            _at_the_first_rate,
        ),
        gives(
            "one_at_a_time",
            "Your downloads wait for their turn. There is no line: all of them run at once.",
            _in_turn,
        ),
        gives(
            "cap_ignored",
            "Your downloads can run faster than `cap`.",
            lambda cap, **args: _ends(**args, cap=np.inf),
        ),
        gives(
            "cap_shared",
            "You share `cap` between the downloads. It limits each one separately.",
            lambda speed, cap, **args: _ends(**args, speed=min(speed, cap), cap=cap),
        ),
        gives(
            "durations_for_ends",
            "You return how long each download takes. Return the time on the clock at its end.",
            lambda **args: _ends(**args) - args["starts"],
        ),
        gives(
            "in_order_of_ending",
            "Your times are right, but in the order in which they happen. Entry `i` should be "
            "the end of download `i`.",
            lambda **args: np.sort(_ends(**args)),
        ),
    ),
)

EXERCISES = [download_ends]
