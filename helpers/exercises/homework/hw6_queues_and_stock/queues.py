"""Problems 1 and 2: a queue with appointments, and averages after a warm-up."""

from typing import Any

import numpy as np
from scipy import special, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals
from helpers.checks.stats.continuous import Continuous
from helpers.exercises.common import LARGE_SAMPLES, between, whole
from helpers.exercises.formulas import swapped_pair
from helpers.exercises.samplers import follows_instead, sampler


def _stay(place: int, slot: float, stage_mean: float, absent: float, stages: int = 2) -> Continuous:
    """The stages still to do at each booking are a Markov chain, and a stay is a sum of them."""
    left = np.arange(stages * place + 1)
    booking = absent * np.eye(len(left)) + (1 - absent) * np.eye(len(left), k=stages)
    working = stats.poisson.pmf(left[:, None] - left, slot / stage_mean)
    working[:, 0] = stats.poisson.sf(left - 1, slot / stage_mean)
    ahead = np.linalg.matrix_power(booking @ working, place - 1)[0]
    more_than = 1 - np.cumsum(np.roll(ahead, stages))[:-1]
    series = (more_than / special.factorial(left[:-1]))[::-1]
    return Continuous(
        lambda x: 1 - np.exp(-x / stage_mean) * np.polyval(series, x / stage_mean),
        0,
        200 * stage_mean,
    )


def _surgeries(rng: np.random.Generator) -> list[dict[str, Any]]:
    return [
        {
            "place": whole(rng, *place),
            "slot": between(rng, *slot, 1),
            "stage_mean": between(rng, *stage_mean, 1),
            "absent": between(rng, *absent),
        }
        for place, slot, stage_mean, absent in (
            ((5, 6), (11.0, 13.0), (6.5, 7.5), (0.15, 0.25)),
            ((3, 3), (2.0, 4.0), (8.0, 10.0), (0.3, 0.4)),
            ((8, 9), (18.0, 22.0), (6.5, 7.5), (0.0, 0.0)),
            ((1, 1), (11.0, 13.0), (3.0, 5.0), (0.15, 0.25)),
        )
    ]


time_at_the_vet = sampler(
    "time_at_the_vet",
    law=_stay,
    settings=_surgeries,
    draws="any",
    total=56_000,
    hints=(
        "Each value needs a whole morning of its own. Follow the bookings ahead of yours, one by "
        "one.",
        "Keep the amount of work that the vet still has in hand at the time of each booking. What "
        "does an owner who stays away add to it?",
        "Use Lindley's recursion, with every gap equal to `slot` and a service time of 0 for an "
        "owner who stays away. That gives your delay, and your own visit comes on top.",
    ),
    mistakes=(
        Mistake(
            "own_visit_missing",
            "Some of your times are exactly 0. You always come, and your time at the surgery "
            "includes your own animal's visit.",
            sign=lambda run: 0.05 < np.mean(run.out.values == 0) < 1,
            cases=LARGE_SAMPLES,
        ),
        Mistake(
            "idle_time_saved",
            "Some of your times are negative. A vet who is free early cannot save up the spare "
            "time, or see an animal that has not yet come.",
            sign=lambda run: 0 < np.mean(run.out.values < 0) < 1 and run.out.values.max() > 0,
            cases=LARGE_SAMPLES,
        ),
        Mistake(
            "everyone_comes",
            "Your times are right for a morning on which nobody stays away.",
            undo=lambda run: run.given(absent=0),
        ),
        Mistake(
            "absent_reversed",
            "Your owners come with probability `absent`. That is the probability of staying away.",
            undo=lambda run: run.given(absent=1 - run.absent),
        ),
        Mistake(
            "one_booking_too_many",
            "You have `place` bookings ahead of yours. Your own is one of the `place`.",
            undo=lambda run: run.given(place=run.place + 1),
        ),
        follows_instead(
            "one_stage",
            "Your visits have only one stage. Each has an examination and then a treatment.",
            lambda **args: _stay(**args, stages=1),
        ),
        follows_instead(
            "one_exponential_doubled",
            "Your visits have the right mean, but each is a single exponential time. The two "
            "stages are independent, so draw them separately.",
            lambda stage_mean, **args: _stay(**args, stage_mean=2 * stage_mean, stages=1),
        ),
    ),
)

NUMBER, STAY = "the mean number in the yard", "the mean stay"


def _area(run: Run, start: float, end: float, counted: Any = ...) -> float:
    """The area under the path of the number of `counted` lorries, from one event to the next."""
    came, left = np.sort(run.arrivals[counted]), np.sort(run.departures[counted])
    times = np.unique(np.clip([start, end, *came, *left], start, end))
    inside = np.searchsorted(came, times, "right") - np.searchsorted(left, times, "right")
    return float(inside[:-1] @ np.diff(times))


def _newcomers(run: Run) -> np.ndarray:
    return (run.warm_up <= run.arrivals) & (run.arrivals < run.horizon)


def _number(run: Run, counted: Any = ...) -> float:
    return _area(run, run.warm_up, run.horizon, counted) / (run.horizon - run.warm_up)


def _stay_of(run: Run, counted: np.ndarray) -> float:
    return _area(run, 0, run.departures.max(), counted) / counted.sum()


def _averages(
    number: Any = _number, stay: Any = lambda run: _stay_of(run, _newcomers(run))
) -> Model:
    return lambda run: (
        Equals(NUMBER, NUMBER, run.parts[0].values, number(run)),
        Equals(STAY, STAY, run.parts[1].values, stay(run)),
    )


def _logs(rng: np.random.Generator) -> list[Case]:
    """Each log has lorries that arrive at both ends of the window, and one that outstays it."""
    cases = []
    for others, warm_up, length in (3, 4, 6), (40, 12.5, 30), (400, 55.25, 120), (12, 0, 9):
        horizon = warm_up + length + whole(rng, 1, 3)
        arrivals = np.append(
            [0, warm_up, horizon - 1, horizon], rng.uniform(0, horizon + 3, others)
        )
        stays = np.append([horizon + 2, 1.5, 3.5, 9], rng.uniform(0.5, 6, others))
        order = np.argsort(arrivals)
        log = {
            "arrivals": arrivals[order].round(2),
            "departures": (arrivals + stays)[order].round(2),
        }
        cases.append(Case({**log, "warm_up": warm_up, "horizon": horizon}))
    return cases


yard_averages = Exercise(
    "yard_averages",
    cases=_logs,
    model=_averages(),
    criteria=(Criterion(NUMBER), Criterion(STAY)),
    returns={NUMBER: 0, STAY: 0},
    hints=(
        "Draw a few lorries as bars on a time line, and mark `warm_up` and `horizon`. The two "
        "averages treat the bars that cross a mark differently.",
        "As in the proof of Little's law, the area under the number in the yard is a sum over "
        "lorries. How much does one lorry add to the area between the two marks?",
        "For the number, cut every lorry's bar down to the part between the marks, which may be "
        "nothing. For the stay, choose lorries by their arrival times, and keep their whole bars.",
    ),
    mistakes=(
        swapped_pair("(number, stay)"),
        Mistake(
            "warm_up_kept",
            "Your averages start from time 0, so the warm-up is still in them.",
            undo=lambda run: run.given(warm_up=0),
        ),
        Mistake(
            "yard_emptied",
            "Your mean number leaves out the lorries that are already in the yard at `warm_up`. "
            "That empties the yard again, which undoes the warm-up.",
            model=_averages(number=lambda run: _number(run, _newcomers(run))),
        ),
        Mistake(
            "divided_by_horizon",
            "You divide the area by `horizon`. The stretch that you measure is shorter than that.",
            model=_averages(number=lambda run: _number(run) * (1 - run.warm_up / run.horizon)),
        ),
        Mistake(
            "unfinished_stays_dropped",
            "Your mean stay leaves out the lorries that are still there at `horizon`. They tend to "
            "be the slow ones, so follow them until they leave.",
            model=_averages(
                stay=lambda run: _stay_of(run, _newcomers(run) & (run.departures <= run.horizon))
            ),
        ),
        *(
            Mistake(
                "wrong_boundary",
                "Look at the ends. A lorry that arrives exactly at `warm_up` counts towards the "
                "mean stay, and one that arrives exactly at `horizon` does not.",
                model=_averages(
                    stay=lambda run, end=end: _stay_of(
                        run, _newcomers(run) ^ np.isin(run.arrivals, [run.args[e] for e in end])
                    )
                ),
            )
            for end in (["warm_up"], ["horizon"], ["warm_up", "horizon"])
        ),
    ),
)

EXERCISES = [time_at_the_vet, yard_averages]
