"""Unit 9: the mean value function, its inverse, and both generators for a changing rate."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import integrate, optimize, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Given, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Claim
from helpers.exercises import arrivals
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives

RISING, RUSH, FALLING, ACROSS = "the morning", "the rush", "the afternoon", "across pieces"
_CORNERS = [0, 3, 5, 9]


def _rate(t: float) -> float:
    return float(np.interp(t, _CORNERS, [5, 20, 20, 12]))


def _area(start: float, end: float, rate: Callable[[float], float] = _rate) -> float:
    return integrate.quad(rate, start, end, points=_CORNERS)[0]


def _windows(rng: np.random.Generator) -> list[Case]:
    rise, top, fall = between(rng, 0.3, 1.4), between(rng, 3.1, 3.9), between(rng, 5.2, 5.9)
    plan = [
        (rise, round(rise + between(rng, 0.4, 0.9), 2), RISING),
        (between(rng, 2.1, 2.3), between(rng, 2.9, 2.99), RISING),
        (top, between(rng, 4.1, 4.9), RUSH),
        (top, top, RUSH),
        (fall, round(fall + between(rng, 0.4, 0.9), 2), FALLING),
        (between(rng, 6.1, 7.5), between(rng, 8, 8.9), FALLING),
        *((a, b, ACROSS) for a, b in ((rise, top), (top, fall), (rise, fall), (0, 9), (3, 5))),
    ]
    return [Case({"start": start, "end": end}, 1, criterion) for start, end, criterion in plan]


_ONE_RATE = (
    "You multiply the window's length by the rate at one moment. The rate changes within the "
    "window, so you need the area under it."
)

expected_arrivals = formula(
    "expected_arrivals",
    truth=_area,
    cases=_windows,
    criteria=(Criterion(RISING), Criterion(RUSH), Criterion(FALLING), Criterion(ACROSS, 2)),
    returns={"the expected number": 0},
    hints=(
        "First write a function for the expected number of arrivals from 0 to t.",
        "It has three cases. In the second and third, begin with the whole area of the earlier "
        "pieces.",
        "A window's mean is a difference of two of its values. Test against the lesson's 10 and "
        "141.5.",
    ),
    mistakes=(
        Mistake(
            "start_ignored",
            "You count from time 0. Take away what is expected before `start`.",
            undo=lambda run: run.given(start=0),
        ),
        gives("rate_times_length", _ONE_RATE, lambda start, end: _rate(start) * (end - start)),
        gives("rate_times_length", _ONE_RATE, lambda start, end: _rate(end) * (end - start)),
        gives(
            "rate_times_length",
            _ONE_RATE,
            lambda start, end: _rate((start + end) / 2) * (end - start),
        ),
        gives(
            "corners_cut",
            "You join the rates at the two ends by a straight line. That is right within one "
            "piece, but it cuts the corners at times 3 and 5.",
            lambda start, end: (_rate(start) + _rate(end)) / 2 * (end - start),
        ),
        gives(
            "first_piece_only",
            "You use the first piece's formula at all times. It holds only up to time 3.",
            lambda start, end: _area(start, end, lambda t: 5 + 5 * t),
        ),
        gives(
            "rates_subtracted",
            "You subtract two rates. It is two values of the rate's integral that are subtracted.",
            lambda start, end: _rate(end) - _rate(start),
        ),
    ),
)

SLOPED, LEVEL = "a sloping rate", "a level rate"


def _search_ramp(base: float, slope: float, mean: float) -> float:
    latest = -base / slope if slope < 0 else 1e4
    return optimize.brentq(lambda t: t * (2 * base + slope * t) / 2 - mean, 0, latest, xtol=1e-13)


def _ramps(rng: np.random.Generator) -> list[Case]:
    plan = (
        (
            "rising/from above 0",
            between(rng, 2, 6, 1),
            between(rng, 2, 5, 1),
            between(rng, 8, 30, 1),
            SLOPED,
        ),
        ("rising/from 0", 0, between(rng, 0.3, 0.8, 1), between(rng, 2, 9, 1), SLOPED),
        (
            "falling",
            between(rng, 15, 20, 1),
            between(rng, -3, -2, 1),
            between(rng, 10, 30, 1),
            SLOPED,
        ),
        ("level", between(rng, 2, 6, 1), 0, between(rng, 8, 30, 1), LEVEL),
    )
    return [
        Case({"base": b, "slope": s, "mean": m}, 1, criterion, name)
        for name, b, s, m, criterion in plan
    ]


ramp_inverse = formula(
    "ramp_inverse",
    truth=_search_ramp,
    cases=_ramps,
    criteria=(Criterion(SLOPED, 3), Criterion(LEVEL, core=False)),
    returns={"the time": 0},
    hints=(
        "Integrate the rate from 0 to t, and set the result equal to `mean`.",
        "That is a quadratic in t. Which root is 0 when `mean` is 0?",
        "The quadratic formula divides by the slope, so a level rate needs a thought of its own.",
    ),
    mistakes=(
        Mistake(
            "level_rate_fails",
            "With a slope of 0 the equation is no longer quadratic, and your formula divides by 0.",
            crash=lambda why, args: True,
            cases=("level",),
        ),
        Mistake(
            "other_root",
            "You take the wrong root of the quadratic. The time must be the first one after 0.",
            cases=("rising/from above 0",),
            sign=lambda run: np.isclose(
                run.out.values[0] + _search_ramp(**run.args), -2 * run.base / run.slope
            ),
        ),
        Mistake(
            "half_lost",
            "Your slope counts double. The integral of t is half of its square.",
            cases=("rising",),
            sign=lambda run: np.isclose(
                run.out.values[0], _search_ramp(run.base, 2 * run.slope, run.mean)
            ),
        ),
        Mistake(
            "rate_inverted",
            "You find when the rate equals `mean`. It is the rate's integral that must equal it.",
            cases=("rising",),
            sign=lambda run: np.isclose(run.base + run.slope * run.out.values[0], run.mean),
        ),
    ),
)


def _step(before: float, after: float, at: float) -> Given:
    def mean(t: np.ndarray) -> np.ndarray:
        return before * np.minimum(t, at) + after * np.maximum(t - at, 0)

    label = f"<{before:g} until time {at:g}, then {after:g}>"
    code = f"lambda t: {before} + ({after} - {before}) * (t > {at})"
    return Given(lambda t: before + (after - before) * (t > at), label, mean, code)


def _wave(level: float, swing: float) -> Given:
    def rate(t: Any) -> Any:
        return level + swing * (math.sin(t) if isinstance(t, float) else np.sin(t))

    label = f"<{level:g} + {swing:g} sin t>"
    return Given(
        rate,
        label,
        lambda t: level * t + swing * (1 - np.cos(t)),
        f"lambda t: {level} + {swing} * np.sin(t)",
    )


#: A horizon so short that most runs have no candidate, and yet some have two arrivals.
_BRIEF = 0.12


def _thinning_cases(rng: np.random.Generator) -> list[Case]:
    low, high, level = between(rng, 0.3, 0.5), between(rng, 5, 6, 1), between(rng, 28, 32, 1)
    plan = (
        ("step up", _step(low, high, 3), round(high + 0.5, 1), 4, 3_000),
        ("step down", _step(high, low, 0.2), round(high + 0.5, 1), 0.5, 3_000),
        ("long", _wave(level, 12), 48, whole(rng, 390, 410), 10),
        ("closed at first", _step(0, between(rng, 0.5, 0.7), 1), 0.8, 3, 500),
        ("brief", _step(between(rng, 1.4, 1.6), 1.9, 0.05), 2, _BRIEF, 3_000),
    )
    return [
        Case({"rate_fn": f, "bound": b, "horizon": end}, calls, name=name)
        for name, f, b, end, calls in plan
    ]


def _thinned(run: Run) -> Iterator[Claim]:
    return arrivals.poisson_arrivals(run.out, run.horizon, run.rate_fn.truth)


def _has_rate(name: str, advice: str, rate: Callable[[np.ndarray, float], Any]) -> Mistake:
    """`rate` turns the wanted rate and the bound into the rate that the function really has."""

    def undo(run: Run) -> Run:
        edges = np.linspace(0, run.horizon, 60_001)
        rates = rate(run.rate_fn((edges[1:] + edges[:-1]) / 2), run.bound)
        totals = np.append(0.0, np.cumsum(rates) * edges[1])
        return run.given(rate_fn=Given(run.rate_fn, "", lambda t: np.interp(t, edges, totals)))

    return Mistake(name, advice, undo=undo)


def _around_the_step(run: Run) -> tuple[np.ndarray, float, float]:
    """For the step up, the mean count in each unit of time, and the rates before and after."""
    counts = np.histogram(run.out.values, np.arange(5))[0] / run.out.calls
    return counts, run.rate_fn(0.0), run.rate_fn(4.0)


def _lags_by(catch_up: Callable[[Run, float], float]) -> Callable[[Run], bool]:
    """Whether the old rate lingers after the step, until an event of rate `catch_up` happens."""

    def sign(run: Run) -> bool:
        counts, low, high = _around_the_step(run)
        speed = catch_up(run, low)
        late = high + (high - low) * np.expm1(-speed) / speed
        return np.allclose(counts, [low, low, low, late], atol=0.2)

    return sign


def _clock_stands_still(run: Run) -> bool:
    counts, _, _ = _around_the_step(run)
    return abs(counts[0] - run.bound) < 0.3 and counts[2] < run.bound - 0.5


def _all_or_none(run: Run) -> bool:
    counts, low, _ = _around_the_step(run)
    early = run.out.keep(run.out.values < 3).sizes
    return abs(counts[:3].mean() - low) < 0.15 and np.mean(early == 0) > 0.85


def _stops_early(run: Run) -> bool:
    return run.out.sizes.min() > 30 and 1 < run.out.values.max() < 0.9 * run.horizon


def _few_candidates(run: Run) -> Iterator[Claim]:
    """Long runs are right, but the briefest never have a second arrival."""
    if run.case == "long":
        yield from _thinned(run)
    else:
        yield Holds(arrivals.COUNTS, run.out.sizes.max() <= 1, "")


nhpp_thinning = Exercise(
    "nhpp_thinning",
    cases=_thinning_cases,
    model=_thinned,
    criteria=arrivals.CRITERIA,
    draws="any",
    returns=arrivals.RETURNS,
    hints=(
        "First make the candidates: an ordinary Poisson process at the rate `bound`.",
        "Each candidate tosses its own coin. The probability of keeping it depends on the rate at "
        "the candidate's own time, and must be at most 1.",
        "A rejected candidate still moves the clock. Test with a rate that jumps, and count the "
        "arrivals just after the jump.",
    ),
    mistakes=(
        *arrivals.MISTAKES,
        Mistake(
            "rate_at_last_arrival",
            "After a jump in the rate, your process keeps the old rate until its next arrival. "
            "Either each gap is drawn from the current rate, with no thinning, or the rate is read "
            "at the last arrival. Read it at the candidate's own time.",
            cases=("step up",),
            sign=_lags_by(lambda run, low: low),
        ),
        Mistake(
            "rate_at_last_candidate",
            "Your process reacts to a jump in the rate one candidate late. Move the clock to the "
            "new candidate first, and read the rate there.",
            cases=("step up",),
            sign=_lags_by(lambda run, low: run.bound),
        ),
        Mistake(
            "clock_not_advanced",
            "Even where the rate is low, your arrivals come at the rate `bound`. It looks as if "
            "the clock goes back after a rejection. Time passes whether a candidate is kept or "
            "not.",
            cases=("step up",),
            sign=_clock_stands_still,
        ),
        Mistake(
            "one_coin_for_all",
            "Where the rate is low, a run keeps either all of its candidates or none. Toss a new "
            "coin for each.",
            cases=("step up",),
            sign=_all_or_none,
        ),
        Mistake(
            "batch_runs_short",
            f"Your long runs stop early. {arrivals.RUNS_SHORT}",
            cases=("long",),
            sign=_stops_early,
        ),
        _has_rate(
            "nothing_rejected",
            "Every candidate is kept, so your rate is `bound` throughout.",
            lambda rates, bound: np.full(len(rates), bound),
        ),
        _has_rate(
            "test_reversed",
            "You keep the candidates that should be dropped: your rate is high where it should be "
            "low.",
            lambda rates, bound: bound - rates,
        ),
        _has_rate(
            "rate_as_chance",
            "You use the rate itself as the probability of keeping a candidate. That probability "
            "is the rate's share of `bound`.",
            lambda rates, bound: bound * np.minimum(rates, 1),
        ),
        _has_rate(
            "rate_as_mean",
            "Your candidates have gaps with a mean of `bound`. That should be their rate, and "
            "NumPy's `exponential` takes the mean.",
            lambda rates, bound: rates / bound**2,
        ),
        *arrivals.count_mistakes(_thinned, lambda run: float(run.rate_fn.truth(run.horizon))),
        Mistake(
            "candidates_limited",
            "Your long runs are right, but short ones never hold as many arrivals as they can. It "
            "looks as if the number of candidates is fixed, or capped by a batch, in advance. It "
            "is random, and has no upper limit.",
            model=_few_candidates,
            cases=("long", "brief"),
            loose=True,
        ),
    ),
)


def _power(scale: float, power: float) -> dict[str, Given]:
    return {
        "mean_fn": Given(
            lambda t: scale * t**power,
            f"<{scale:g} t**{power:g}>",
            code=f"lambda t: {scale} * t**{power}",
        ),
        "inverse_fn": Given(
            lambda m: (m / scale) ** (1 / power),
            "<its inverse>",
            code=f"lambda m: (m / {scale}) ** (1 / {power})",
        ),
    }


def _inversion_cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        ("ordinary", _power(between(rng, 1.5, 2.5), 2), between(rng, 2.5, 3.5, 1), 700),
        ("sparse", _power(between(rng, 0.2, 0.3), 0.5), between(rng, 2, 3, 1), 3_000),
        ("long", _power(between(rng, 4.5, 5, 1), 1.5), whole(rng, 190, 200), 10),
    )
    return [
        Case({**functions, "horizon": end}, calls, name=name)
        for name, functions, end, calls in plan
    ]


def _inverted(run: Run) -> Iterator[Claim]:
    return arrivals.poisson_arrivals(run.out, run.horizon, run.mean_fn.function)


def _gaps_inverted(run: Run) -> Iterator[Claim]:
    gaps = np.concatenate([np.diff(times[:-20], prepend=0) for times in run.out.each])
    yield Holds(arrivals.SPACING, len(gaps) > 1_000, "there are too few gaps to tell.")
    yield Follows(arrivals.SPACING, "gaps", run.mean_fn(gaps), stats.expon())


def _last_times(run: Run) -> np.ndarray:
    """The last time of each run that is not empty."""
    return np.array([times[-1] for times in run.out.each if len(times)])


def _stopped_at(end: Callable[[Run], float]) -> Mistake:
    return Mistake(
        "horizon_not_converted",
        "You stop the rate-1 process at `horizon`. On its clock, the run ends at the number of "
        "arrivals expected by the horizon.",
        undo=lambda run: run.given(horizon=end(run)),
    )


nhpp_inversion = Exercise(
    "nhpp_inversion",
    cases=_inversion_cases,
    model=_inverted,
    may_ignore=("mean_fn",),
    criteria=arrivals.CRITERIA,
    draws="any",
    returns=arrivals.RETURNS,
    hints=(
        "Work on the clock that counts expected arrivals. There the process has rate 1.",
        "On that clock, when does the run end? It is not at `horizon`.",
        "Carry each arrival's position back to real time, and not each gap.",
    ),
    mistakes=(
        Mistake(
            "not_inverted",
            "Your times are still on the clock of expected arrivals. Carry them back to real time.",
            cases=("ordinary",),
            sign=lambda run: np.isclose(
                _last_times(run).max(), run.mean_fn(run.horizon), rtol=0.01
            ),
            undo=lambda run: run.with_values(run.inverse_fn(run.out.values)),
        ),
        *arrivals.MISTAKES,
        _stopped_at(lambda run: run.inverse_fn(run.horizon)),
        _stopped_at(lambda run: min(run.horizon, run.inverse_fn(run.horizon))),
        Mistake(
            "gaps_inverted",
            "It looks as if you invert each gap and then add. The inverse is not a straight line, "
            "so add first, and invert the totals.",
            model=_gaps_inverted,
            cases=("long",),
        ),
        *arrivals.count_mistakes(_inverted, lambda run: run.mean_fn(run.horizon)),
    ),
)

EXERCISES = [expected_arrivals, ramp_inverse, nhpp_thinning, nhpp_inversion]
