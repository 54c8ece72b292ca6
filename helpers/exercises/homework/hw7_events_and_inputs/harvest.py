"""The study's parts (a) and (b): trailers that circle between a harvester and a pit."""

from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives

IN_ORDER, OVERTAKING = "loads that stay in order", "loads that overtake"


def _tipped(
    trailers: int,
    fills: np.ndarray,
    drives: np.ndarray,
    tipping: float,
    *,
    by_number: bool = False,
    in_rotation: bool = False,
    ties: int = 1,
    one_pit: bool = True,
    one_harvester: bool = True,
    back: float = 1,
) -> np.ndarray:
    """Load by load, with no event list. The keywords are ways to get it wrong.

    A load cannot delay the trailer that it waits for. So the loads before it settle its start.
    """
    full, ends = np.zeros(len(fills)), np.zeros(0)
    for k, fill in enumerate(fills):
        returns = ends + back * drives[:k]
        ready = 0 if k < trailers else (returns if in_rotation else np.sort(returns))[k - trailers]
        full[k] = max(ready, full[k - 1] if one_harvester else 0) + fill
        at_pit, places = (full + drives)[: k + 1], np.arange(k + 1)
        order = places if by_number else np.lexsort((ties * places, at_pit))
        ends = at_pit + tipping
        if one_pit:
            ends[order] = np.maximum.accumulate(ends[order] - tipping * places) + tipping * places
    return ends


def _days(rng: np.random.Generator) -> list[Case]:
    def case(trailers: int, fills: Any, drives: Any, tipping: float, criterion: str) -> Case:
        times = {"fills": np.array(fills, float), "drives": np.array(drives, float)}
        return Case({"trailers": trailers, **times, "tipping": tipping}, 1, criterion)

    def fills(loads: int) -> np.ndarray:
        """Halves and quarters are exact as floats, so a tie is a tie for every method."""
        return rng.integers(4, 40, loads) / 4

    first = whole(rng, 3, 9)
    return [
        case(2, [first, 2, 3, 2], [5, 5, 5, 5], 4, IN_ORDER),
        case(2, [first, 2, 3, 4], [12, 3, 4, 2], 2, OVERTAKING),
        case(2, [first, 2, 1, 6], [7, 5, 2, 3], 3, OVERTAKING),  # Two reach the pit together.
        case(1, fills(4), rng.integers(2, 9, 4), 1.5, IN_ORDER),
        case(5, fills(1), [whole(rng, 2, 9)], 2, IN_ORDER),
        case(3, fills(25), np.full(25, 7.5), 0, IN_ORDER),
        case(6, fills(4), [25, 3, 11, 2], 0, OVERTAKING),
        case(whole(rng, 5, 7), fills(80), rng.integers(2, 50, 80) / 2, 4.5, OVERTAKING),
    ]


def _with(name: str, advice: str, **fault: Any) -> Any:
    return gives(name, advice, lambda **args: _tipped(**args, **fault))


_BY_NUMBER = (
    "Your pit takes the loads in the order in which they were filled. A load with a short drive "
    "can overtake, and the pit takes whichever came first."
)

tipping_times = formula(
    "tipping_times",
    truth=_tipped,
    cases=_days,
    criteria=(Criterion(IN_ORDER), Criterion(OVERTAKING, 2)),
    returns={"the tipping times": 1},
    hints=(
        "A later load can reach the pit first, and delay an earlier one. So you cannot settle "
        "the loads one by one. Draw the event graph: where does a trailer have to wait?",
        "Two kinds of event are enough: a trailer reaches the field, and a trailer reaches the "
        "pit. At the start, every trailer reaches the field at time 0.",
        "Keep the times at which the harvester and the pit are next free, and the number of the "
        "next load. At either place, work starts at the later of now and the time that it is "
        "free. That tells you when the trailer leaves, so schedule its arrival at the other "
        "place. Put the load's number in the event, to settle ties.",
    ),
    mistakes=(
        _with("no_overtaking", _BY_NUMBER, by_number=True),
        _with("no_overtaking", _BY_NUMBER, by_number=True, in_rotation=True),
        _with(
            "no_line_at_the_pit",
            "Your trailers never wait at the pit. It takes only one at a time.",
            one_pit=False,
        ),
        _with(
            "no_line_in_the_field",
            "Your trailers are filled side by side. The harvester fills only one at a time.",
            one_harvester=False,
        ),
        _with(
            "no_drive_back",
            "Your trailers are back in the field as soon as they have tipped. The drive back "
            "takes as long as the drive out.",
            back=0,
        ),
        _with(
            "wrong_tie",
            "When two loads reach the pit together, the one with the lower number goes first.",
            ties=-1,
        ),
        gives(
            "start_of_tipping",
            "You return the time at which each load starts to tip. Return the time that it ends.",
            lambda **args: _tipped(**args) - args["tipping"],
        ),
        gives(
            "in_order_of_tipping",
            "Your times are right, but in the order in which they happen. Entry `k` should "
            "belong to load `k`.",
            lambda **args: np.sort(_tipped(**args)),
        ),
    ),
)

RATE = "the long-run rate"


def _hourly(trailers: int, fill_mean: float, drive_mean: float) -> float:
    """The number on the road is Poisson, cut off at `trailers`. Then use Little's law."""
    away = np.arange(trailers + 1)
    weights = stats.poisson.pmf(away, 2 * drive_mean / fill_mean)
    return 60 * np.average(away, weights=weights) / (2 * drive_mean)


def _fleets(rng: np.random.Generator) -> list[Case]:
    return [
        Case(
            {
                "trailers": trailers,
                "fill_mean": between(rng, 6, 9, 1),
                "drive_mean": between(rng, drive, 1.3 * drive, 1),
            },
            criterion=RATE,
        )
        for trailers, drive in ((3, 10), (1, 10), (2, 1.5), (12, 40))
    ]


loads_an_hour = formula(
    "loads_an_hour",
    truth=_hourly,
    cases=_fleets,
    criteria=(Criterion(RATE),),
    returns={"the loads an hour": 0},
    hints=(
        "Count the trailers that are away from the field. At what rate does that number go up, "
        "and at what rate does it go down?",
        "While the harvester has a trailer, it sends them off as a Poisson process. Each stays "
        "away for a round trip, and no more can leave once all are away. Which queue of unit 12 "
        "is that?",
        "It is the loss system, with the trailers as its servers and a round trip as a service. "
        "Erlang B gives the share of time for which all are away. For the rest of the time, the "
        "harvester is filling.",
    ),
    mistakes=(
        gives(
            "no_drive_back",
            "Your trailers are away for only one drive. A round trip is two.",
            lambda drive_mean, **args: _hourly(**args, drive_mean=drive_mean / 2),
        ),
        gives(
            "per_minute",
            "Your rate is in loads a minute. Return the loads an hour.",
            lambda **args: _hourly(**args) / 60,
        ),
        gives(
            "idle_for_busy",
            "You use the share of time for which every trailer is away. The harvester works for "
            "the rest of the time.",
            lambda **args: 60 / args["fill_mean"] - _hourly(**args),
        ),
        gives(
            "no_randomness",
            "Your rate is right for times that never vary. With random times the trailers bunch, "
            "so that at some moments they wait, and at others the harvester does.",
            lambda trailers, fill_mean, drive_mean: (
                60 * min(1 / fill_mean, trailers / (fill_mean + 2 * drive_mean))
            ),
        ),
        gives(
            "no_line_in_the_field",
            "Your trailers never wait for the harvester, which fills only one at a time.",
            lambda trailers, fill_mean, drive_mean: 60 * trailers / (fill_mean + 2 * drive_mean),
        ),
    ),
)

EXERCISES = [tipping_times, loads_an_hour]
