"""A light whose timer restarts at each arrival, judged by the delay equation of its survival."""

from collections.abc import Iterator

import numpy as np
from scipy import interpolate, special, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Claim, Demo
from helpers.exercises.common import between, rate_as_mean
from helpers.exercises.formulas import formula, gives
from helpers.exercises.samplers import DEPENDENCE_MISTAKES

MEAN, ALONE, LONGER = "the expected time", "spells with one person", "longer spells"
_DEGREE = 20


def _still_lit(rate: float, timer: float) -> interpolate.PPoly:
    """The probability S(t) that the light is on, where t counts timer lengths from the first.

    It goes out at t if someone came at t - 1 while it was on, and nobody since. So S' is a
    multiple of S one length earlier, and S is a polynomial in each length.
    """
    load = rate * timer
    terms = (-load * np.exp(-load)) ** np.arange(_DEGREE) / special.factorial(np.arange(_DEGREE))
    starts = [*[0.0] * (_DEGREE - 2), 1.0, -np.expm1(-load)]
    pieces = [terms * starts[: -_DEGREE - 1 : -1]]
    while starts[-1] > 1e-14 and len(pieces) < 5_000:
        starts.append(pieces[-1].sum())
        pieces.append(terms * starts[: -_DEGREE - 1 : -1])
    return interpolate.PPoly(np.transpose(pieces)[::-1], np.arange(len(pieces) + 1))


def _area_under_survival(rate: float, timer: float) -> float:
    lit = _still_lit(rate, timer)
    return timer * (1 + float(lit.integrate(0, lit.x[-1])))


def _stairwells(rng: np.random.Generator) -> list[dict[str, float]]:
    """An ordinary one, a quiet one and a busy one."""
    return [
        {"rate": between(rng, 0.4, 0.5), "timer": between(rng, 2.6, 3.4, 1)},
        {"rate": between(rng, 0.11, 0.19), "timer": between(rng, 1.3, 1.9, 1)},
        {"rate": between(rng, 3.1, 3.4), "timer": between(rng, 0.71, 0.79)},
    ]


_LAST_TIMER = (
    "The light stays on for a whole `timer` after the last person, and you leave that out."
)
_WHOLE_TIMERS = (
    "You add a whole `timer` for each person. A newcomer restarts the timer, so what was left of "
    "it is lost."
)

mean_lit_time = formula(
    "mean_lit_time",
    truth=_area_under_survival,
    cases=lambda rng: [Case(args, 1, MEAN) for args in _stairwells(rng)],
    criteria=(Criterion(MEAN),),
    returns={"the expected time": 0},
    hints=(
        "Think about the first gap after the light comes on. What are the two things that can "
        "happen?",
        "If somebody comes before the timer runs out, then from that moment everything is as it "
        "was at the start.",
        "The light burns for the shorter of the gap and the timer, and then with some probability "
        "for a whole new spell. Take expected values, and solve the equation for the mean.",
    ),
    mistakes=(
        gives(
            "last_timer_left_out",
            _LAST_TIMER,
            lambda rate, timer: _area_under_survival(rate, timer) - timer,
        ),
        gives("whole_timers", _WHOLE_TIMERS, lambda rate, timer: timer * np.exp(rate * timer)),
        gives(
            "short_gaps_as_ordinary",
            "You give the gaps that restart the timer the mean of an ordinary gap. They are known "
            "to be shorter than `timer`, so their mean is smaller.",
            lambda rate, timer: timer + np.expm1(rate * timer) / rate,
        ),
        gives(
            "last_gap_in_full",
            "You count the whole of the last gap. The light goes out before that gap ends.",
            lambda rate, timer: np.exp(rate * timer) / rate,
        ),
    ),
)


def _spells(run: Run) -> Iterator[Claim]:
    times = run.out.values
    alone = np.isclose(times, run.timer, rtol=1e-9, atol=0)
    short = (times < run.timer) & ~alone
    yield Holds(
        ALONE,
        not short.any(),
        lambda: f"your light goes out after {words.number(times.min())}, before its timer ends.",
        Demo(times, "seen.min()", f"should be {run.timer}"),
    )
    share = np.exp(-run.rate * run.timer)
    yield Chance(
        ALONE,
        p_values.binomial(alone.sum(), len(times), share),
        lambda: (
            "a share of {1} of your {0:,} spells last exactly `timer`; it should be {2}.".format(
                len(times), *words.apart(alone.mean(), share)
            )
        ),
        Demo(times, f"np.isclose(seen, {run.timer}).mean()", f"should be about {share:.3f}"),
    )
    lit = _still_lit(run.rate, run.timer)

    def cdf(t: np.ndarray) -> np.ndarray:
        return 1 - lit(np.minimum(t / run.timer - 1, lit.x[-1])) / lit(0)

    longer = times[~alone & ~short]
    yield Follows(LONGER, "spells longer than `timer`", longer, Continuous(cdf, run.timer, np.inf))


def _in_whole_timers(run: Run) -> bool:
    timers = run.out.values / run.timer
    return np.allclose(timers, timers.round()) and len(np.unique(timers.round())) > 3


def _ends_at_next_person(run: Run) -> bool:
    times, mean = run.out.values, np.exp(run.rate * run.timer) / run.rate
    return times.min() > run.timer and abs(times.mean() - mean) < 6 * stats.sem(times)


lit_time = Exercise(
    "lit_time",
    cases=lambda rng: [
        Case(args, calls, name=name)
        for args, calls, name in zip(
            _stairwells(rng), (12_000, 4_000, 16_000), ("ordinary", "quiet", "busy")
        )
    ],
    model=_spells,
    criteria=(Criterion(ALONE), Criterion(LONGER, 3)),
    draws="uniform",
    returns={"the time": 0},
    hints=(
        "The light comes on at time 0. Follow the people who come after that, gap by gap.",
        "Which gap is the first that lets the light go out? How much of that gap is lit?",
        "Add up gaps for as long as they are shorter than the timer. The first longer one ends the "
        "spell, and contributes only the timer's length.",
    ),
    mistakes=(
        Mistake(
            "last_timer_left_out",
            _LAST_TIMER,
            undo=lambda run: run.with_values(run.out.values + run.timer),
        ),
        Mistake("whole_timers", _WHOLE_TIMERS, sign=_in_whole_timers, cases=("ordinary",)),
        Mistake(
            "last_gap_in_full",
            "Your spell lasts until the next person comes. The light has gone out by then.",
            sign=_ends_at_next_person,
            cases=("ordinary",),
        ),
        Mistake(
            "one_restart",
            "No spell of yours outlasts two timers. Every newcomer restarts the timer, however "
            "long the light has been on.",
            sign=lambda run: 1.9 < run.out.values.max() / run.timer <= 2,
            cases=("busy",),
        ),
        rate_as_mean(),
        *DEPENDENCE_MISTAKES,
    ),
)

EXERCISES = [mean_lit_time, lit_time]
