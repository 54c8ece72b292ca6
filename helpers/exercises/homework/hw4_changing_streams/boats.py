"""The study: boats on a lake, judged by the forward equations of the number that are out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import integrate, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds, Independent
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises import arrivals
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives
from helpers.exercises.homework.hw4_changing_streams.streams import area_under, time_slips
from helpers.exercises.intervals import chance_interval, estimates_instead

LENGTHS, OUT = "the lengths of the hires", "the probability"
_PEAK, _DAY, _TOUR = 4, 8, 2


def _demand(
    t: Any, peak_rate: float, tour_rate: float, tour_start: float, join: Callable[..., Any] = np.add
) -> Any:
    on_tour = (tour_start < t) & (t <= tour_start + _TOUR)
    return join(peak_rate * (1 - abs(t - _PEAK) / _PEAK), tour_rate * on_tour)


def _corners(tour_start: float) -> np.ndarray:
    return np.unique([0, _PEAK, _DAY, tour_start, tour_start + _TOUR])


def _hires(join: Callable[..., Any] = np.add) -> Model:
    """`join` makes the rate of hires from those of the passers-by and the tour."""

    def model(run: Run) -> Iterator[Claim]:
        starts, ends = run.parts
        paired = np.array_equal(starts.sizes, ends.sizes)
        yield Holds(EVERYTHING, paired, "your two lists differ in length; each start needs an end.")
        day = {name: run.args[name] for name in ("peak_rate", "tour_rate", "tour_start")}
        mean = area_under(partial(_demand, **day, join=join), _corners(run.tour_start))
        yield from arrivals.poisson_arrivals(starts, _DAY, mean)
        if paired:
            lengths, what = ends.values - starts.values, "hire lengths (end minus start)"
            yield Follows(LENGTHS, what, lengths, stats.expon(scale=run.mean_hire))
            yield Independent(LENGTHS, "starts", starts.values, "hire lengths", lengths)

    return model


def _lake(peak: float, tour: float, start: float, mean_hire: float) -> dict[str, float]:
    return {"peak_rate": peak, "tour_rate": tour, "tour_start": start, "mean_hire": mean_hire}


def _lakes(rng: np.random.Generator) -> list[Case]:
    draw = partial(between, rng)
    plan = (
        ("ordinary", _lake(draw(3, 4), draw(2, 3), draw(0.6, 1.4), draw(1.3, 1.7)), 500),
        ("busy", _lake(draw(141, 149), draw(61, 69), draw(2.6, 3.4), draw(0.4, 0.6)), 200),
        ("late tour", _lake(draw(0.11, 0.19), draw(0.3, 0.4), 6, draw(2.3, 2.7)), 1_000),
        ("no tour", _lake(draw(3, 4), 0, 1, draw(1.3, 1.7)), 200),
    )
    return [Case(args, calls, name=name) for name, args, calls in plan]


def _ends_sorted(run: Run) -> bool:
    ends = run.parts[1]
    varied = np.ptp(ends.values - run.out.values) > 1e-6
    return ends.sizes.min() > 100 and varied and len(arrivals.falls(ends)) == 0


def _capped_at_the_peak(run: Run) -> bool:
    """Around the peak, with the tour in, the rate is that of the passers-by at their busiest."""
    rate = np.sum(abs(run.out.values - _PEAK) < 0.5) / run.out.calls
    early = np.sum(run.out.values < 1) / run.out.calls
    tour = np.sum((run.out.values > run.tour_start) & (run.out.values < run.tour_start + 0.2))
    rates = np.array([rate, 8 * early, tour / 0.2 / run.out.calls])
    return np.allclose(rates, run.peak_rate, rtol=0.1) and rate > 0.97 * run.peak_rate


hire_day = Exercise(
    "hire_day",
    cases=_lakes,
    model=_hires(),
    criteria=(*arrivals.CRITERIA, Criterion(LENGTHS, 4, core=False)),
    draws="any",
    returns={"the starts": 1, "the ends": 1},
    hints=(
        "Make the starts first. The ends can wait until the starts are in order.",
        "There are two independent streams. Make each and merge them, or thin one stream whose "
        "bound covers the sum of the two rates.",
        "The passers-by need thinning or inversion, and the tour is a steady stream in its own "
        "window. Sort all the starts, and add an independent length to each.",
    ),
    mistakes=(
        *time_slips(lambda run: _DAY),
        Mistake(
            "ends_sorted",
            "Your ends are sorted too. A boat that leaves later may come back sooner, and each end "
            "must stay with its own start.",
            sign=_ends_sorted,
            cases=("busy",),
        ),
        Mistake(
            "cut_at_closing",
            "None of your hires ends after hour 8. A boat may come back after the last has left.",
            sign=lambda run: _DAY - 0.1 < run.parts[1].values.max() <= _DAY,
            cases=("busy",),
        ),
        Mistake(
            "bound_too_low",
            "Your rate never goes above `peak_rate`. While the tour is in, the two rates add, and "
            "the bound must cover their sum.",
            sign=_capped_at_the_peak,
            cases=("busy",),
        ),
        Mistake(
            "lengths_for_ends",
            "Your second list holds the lengths of the hires. Return the times at which they end.",
            undo=lambda run: run.with_values(run.out.values + run.parts[1].values, part=1),
        ),
        Mistake(
            "mean_as_rate",
            "Your hires have a mean of 1 / mean_hire. NumPy's `exponential` takes the mean itself.",
            undo=lambda run: run.given(mean_hire=1 / run.mean_hire),
        ),
        Mistake(
            "tour_left_out",
            "Your hires are those of the passers-by alone. The tour adds to them.",
            undo=lambda run: run.given(tour_rate=0),
        ),
        Mistake(
            "tour_count_is_rate",
            "Your tour makes `tour_rate` hires in all. That is its rate, and it stays two hours.",
            undo=lambda run: run.given(tour_rate=run.tour_rate / _TOUR),
        ),
        Mistake(
            "tour_replaces",
            "While the tour is in, you have no passers-by. The two streams run side by side.",
            model=_hires(lambda others, tour: np.where(tour > 0, tour, others)),
        ),
    ),
)


def _forward(boats: int, until: float, mean_hire: float, **day: float) -> np.ndarray:
    """For 0 to `boats`, the probability that so many are out, and that there were never more."""
    returning = np.arange(boats + 1) / mean_hire

    def change(t: float, probs: np.ndarray, low: float, high: float) -> np.ndarray:
        rate = _demand(min(max(t, low + 1e-12), high), **day)  # type: ignore[arg-type]
        flow = -(rate + returning) * probs
        flow[1:] += rate * probs[:-1]
        flow[:-1] += returning[1:] * probs[1:]
        return flow

    probs = np.eye(boats + 1)[0]
    for span in pairwise(np.unique(np.minimum(_corners(day["tour_start"]), until))):
        path = integrate.odeint(change, probs, span, span, rtol=1e-10, atol=1e-13, tfirst=True)
        probs = path[-1]
    return probs


def _out_in_the_morning(peak_rate: float, mean_hire: float, t: float, count: int) -> float:
    return _forward(60, t, mean_hire, peak_rate=peak_rate, tour_rate=0, tour_start=0)[count]


def _mornings(rng: np.random.Generator) -> list[Case]:
    plan = (
        (between(rng, 9, 13, 1), between(rng, 1.3, 1.7), between(rng, 2.6, 3.4), whole(rng, 5, 9)),
        (between(rng, 21, 25, 1), between(rng, 0.5, 0.7), _PEAK, whole(rng, 11, 15)),
        (between(rng, 3, 5, 1), between(rng, 2.3, 2.9), between(rng, 0.6, 0.9), 0),
    )
    names = "peak_rate", "mean_hire", "t", "count"
    return [Case(dict(zip(names, values)), 1, OUT) for values in plan]


def _with_mean(name: str, advice: str, mean: Callable[[float, float], float]) -> Mistake:
    """`mean(mean_hire, t)` is the Poisson mean that is used, for a rate that rises by 1 an hour."""
    return gives(
        name,
        advice,
        lambda peak_rate, mean_hire, t, count: stats.poisson.pmf(
            count, peak_rate / _PEAK * mean(mean_hire, t)
        ),
    )


boats_out_probability = formula(
    "boats_out_probability",
    truth=_out_in_the_morning,
    cases=_mornings,
    criteria=(Criterion(OUT),),
    returns={"the probability": 0},
    hints=(
        "Take a hire that starts at a time s before t. What is the probability that it is still "
        "out at t?",
        "Each hire is still out or not, independently of the others. That is thinning, with a "
        "probability that depends on s. What kind of process do the kept hires form?",
        "The number out is the count of that process from 0 to t. Its mean is the integral of the "
        "rate at s times the probability from the first hint.",
    ),
    mistakes=(
        _with_mean(
            "nobody_returns",
            "You count every hire that has started by time t. Some of those boats are back.",
            lambda hire, t: t**2 / 2,
        ),
        _with_mean(
            "present_rate",
            "You multiply the rate at time t by the mean hire. The boats that are out left "
            "earlier, when the rate was lower.",
            lambda hire, t: t * hire,
        ),
        _with_mean(
            "returned_for_out",
            "You count the boats that have come back by time t, and not those still out.",
            lambda hire, t: t**2 / 2 - hire * (t + hire * np.expm1(-t / hire)),
        ),
        _with_mean(
            "age_is_start",
            "You take a hire that starts at s to have lasted s. By time t it has lasted t - s.",
            lambda hire, t: hire**2 - hire * (t + hire) * np.exp(-t / hire),
        ),
    ),
)


def _runs_short(boats: int, **lake: float) -> float:
    return float(1 - _forward(boats, _DAY, **lake).sum())


def _short_at(t: float, boats: int, **lake: float) -> float:
    return float(1 - _forward(60, t, **lake)[: boats + 1].sum())


def _fleets(rng: np.random.Generator) -> list[Case]:
    draw = partial(between, rng)
    plan = (
        (_lake(draw(3.1, 3.4), draw(2.1, 2.4), draw(4.6, 5.4), draw(1.3, 1.5)), 7, 500, 4),
        (_lake(draw(1.1, 1.3), draw(1.1, 1.3), draw(0.6, 1.4), draw(0.6, 0.7)), 2, 2_000, 1),
        (_lake(draw(1.6, 1.8), draw(2.1, 2.3), draw(2.6, 3.4), draw(2.1, 2.3)), 6, 4_000, 1),
    )
    return [
        Case({**lake, "boats": boats, "runs": whole(rng, runs, runs + 200)}, calls)
        for lake, boats, runs, calls in plan
    ]


def _more_hires_than(boats: int, peak_rate: float, tour_rate: float, **rest: float) -> float:
    return float(stats.poisson.sf(boats, peak_rate * _DAY / 2 + tour_rate * _TOUR))


# The usual cases would ask for several times as many days, too many for a plain loop.
shortage_interval = replace(
    chance_interval(
        "shortage_interval",
        chance=_runs_short,
        settings=lambda rng: [],
        long_case=lambda rng: _fleets(rng)[-1],
        draws="any",
        hints=(
            "Until the first customer is turned away, a day with a limited fleet is the same as a "
            "day from part (a). What must happen on that day for the fleet to be too small?",
            "The number of boats out rises only at a start, so it is largest just after one.",
            "At each start, the number out is the starts so far less the ends so far. Count the "
            "days on which it ever exceeds the fleet, and use unit 1's interval for a share.",
        ),
        mistakes=(
            estimates_instead(
                "last_boat_is_shortage",
                "You count a day on which the last boat goes out. Nobody is turned away until one "
                "more is wanted.",
                lambda boats, **lake: _runs_short(boats - 1, **lake),
            ),
            estimates_instead(
                "one_boat_too_many",
                "Your fleet behaves as if it had one more boat. Count the customer who has just "
                "come among those who need one.",
                lambda boats, **lake: _runs_short(boats + 1, **lake),
            ),
            estimates_instead(
                "one_moment_only",
                "You look only at hour 4. The boats may run out at any time of the day.",
                partial(_short_at, _PEAK),
            ),
            estimates_instead(
                "nobody_returns",
                "You compare the fleet with all the hires of the day. A boat that has come back "
                "can go out again.",
                _more_hires_than,
            ),
            estimates_instead(
                "complement",
                "You estimate the probability that nobody is turned away.",
                lambda **lake: 1 - _runs_short(**lake),
            ),
        ),
    ),
    cases=_fleets,
)

EXERCISES = [hire_day, boats_out_probability, shortage_interval]
