"""Two stations in series: how many places the shelf between them needs."""

from collections.abc import Callable
from functools import partial

import numpy as np

from helpers.checks.exercise import Case, Criterion
from helpers.exercises.common import whole
from helpers.exercises.formulas import formula, gives, swapped_pair

SOME, EDGES = "a shelf is needed", "no shelf, or a deadline just met"


def _finish(first: np.ndarray, second: np.ndarray, places: int) -> float:
    """A job can leave the first station once the job `places + 1` ahead has left the second."""
    passed, ends = 0.0, [0.0] * (places + 1)
    for job, (printing, binding) in enumerate(zip(first.tolist(), second.tolist())):
        passed = max(passed + printing, ends[job])
        ends.append(max(passed, ends[-1]) + binding)
    return ends[-1]


def _fewest(
    first: np.ndarray,
    second: np.ndarray,
    deadline: float,
    finish: Callable[..., float] = _finish,
    least: int = 0,
) -> tuple[int, float]:
    tries = ((places, finish(first, second, places)) for places in range(least, len(first) + 2))
    return next((each for each in tries if each[1] <= deadline), (-1, np.nan))


def _case(first: np.ndarray, second: np.ndarray, places: int, slack: float, criterion: str) -> Case:
    """Times are whole numbers or halves, so every sum is exact."""
    deadline = _finish(first, second, places) + slack
    return Case({"first": first, "second": second, "deadline": deadline}, 1, criterion)


def _cases(rng: np.random.Generator) -> list[Case]:
    def times(jobs: int) -> tuple[np.ndarray, np.ndarray]:
        return rng.integers(2, 40, jobs) / 2, rng.integers(2, 40, jobs) / 2

    # Many quick jobs pile up behind a slow binding, and are bound during a slow printing.
    pile = whole(rng, 24, 28)
    piled = np.array([2.0] * pile + [90, 3]), np.array([90.0] + [2] * pile + [4])
    by_hand = np.array([1.0, 1, 1, 6]), np.array([4.0, 2, 2, 1])
    return [
        _case(*times(12), 1, 0.25, SOME),
        _case(*times(60), 2, 0.25, SOME),
        _case(*times(80), whole(rng, 3, 5), 0.25, SOME),
        _case(*piled, pile - 3, 0.25, SOME),
        _case(*by_hand, 1, 0, EDGES),
        _case(*piled, 2, 0, EDGES),
        _case(*times(30), 0, 7.25, EDGES),
        _case(*times(30), 0, 500, EDGES),
        _case(*times(1), 0, 2, EDGES),
    ]


shelf_places = formula(
    "shelf_places",
    truth=_fewest,
    cases=_cases,
    criteria=(Criterion(SOME, 3), Criterion(EDGES, core=False)),
    returns={"the number of places": 0, "the finishing time": 0},
    hints=(
        "First write a function that gives the finishing time for a given number of places, and "
        "test it on the example. Then try 0 places, 1 place, and so on.",
        "There are two events, the end of a printing and the end of a binding. Count the jobs "
        "that are printed but not yet bound. How large can that count be before the press is "
        "blocked? Remember the job at the binder.",
        "After each event, ask of each station whether it can start a job. The binder needs to be "
        "free and to have a printed job. The press needs to be free, to have a job left, and not "
        "to be holding a printed one.",
    ),
    mistakes=(
        swapped_pair("(places, finish)"),
        gives(
            "never_blocked",
            "Your press is never blocked, so the shelf makes no difference. A printed job with "
            "nowhere to go stays on the press, and the next cannot start.",
            partial(_fewest, finish=lambda first, second, _: _finish(first, second, len(first))),
        ),
        gives(
            "one_place_short",
            "Your shelf holds one job fewer than it should. The job at the binder takes no place "
            "on it, and a job can be printed while the shelf is full.",
            partial(
                _fewest,
                finish=lambda first, second, places: (
                    _finish(first, second, places - 1) if places else np.sum(first + second)
                ),
            ),
        ),
        gives(
            "one_place_extra",
            "Your shelf holds one job more than it should. With 0 places, a printed job stays on "
            "the press until the binder is free.",
            partial(_fewest, finish=lambda first, second, n: _finish(first, second, n + 1)),
        ),
        gives(
            "zero_not_tried",
            "You never try a shelf with 0 places, which is sometimes enough.",
            partial(_fewest, least=1),
        ),
        gives(
            "deadline_strict",
            "You refuse a shelf that finishes exactly at the deadline. That is in time.",
            lambda first, second, deadline: _fewest(first, second, deadline - 0.01),
        ),
    ),
)
