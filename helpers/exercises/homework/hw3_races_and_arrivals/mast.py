"""The study: a radio mast with a fixed call-out time, judged by a renewal equation on a grid."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import signal, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Claim, Demo
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives
from helpers.exercises.homework.hw3_races_and_arrivals import phases
from helpers.exercises.intervals import chance_interval, estimates_instead
from helpers.exercises.samplers import DEPENDENCE_MISTAKES

SHARE, WHEN, MEAN = "how often a blackout comes", "when it comes", "the expected time"
BOTH, ONE_CAUSE = "wear and lightning", "one cause alone"
#: The grid's steps in a day. The cases' call-outs and seasons are whole numbers of steps.
_PER_DAY = 50

#: For each number of working transmitters, the rate of dropping to each other number.
Losses = Callable[[int, float, float, float], np.ndarray]
#: Takes the story's arguments, and gives the probability of a blackout by each time on the grid.
Truth = Callable[..., np.ndarray]


def _losses(n: int, failure_rate: float, strike_rate: float, damage: float) -> np.ndarray:
    k = np.arange(n + 1)
    struck = stats.binom.pmf(k[:, None] - k, k[:, None], damage)
    return np.diag(failure_rate * k[1:], -1) + strike_rate * struck


def _blackout_by(
    transmitters: int,
    failure_rate: float,
    strike_rate: float,
    damage: float,
    callout: float,
    season: float,
    losses: Losses = _losses,
    mended: bool = True,
) -> np.ndarray:
    """A call falls, on average, in the middle of its step. The error is of the second order."""
    generator = phases.generator_of(losses(transmitters, failure_rate, strike_rate, damage))
    steps = round(season * _PER_DAY)
    wait = min(round(callout * _PER_DAY), steps) if mended else steps
    leaving = -generator[-1, -1]
    after_call = np.append(generator[-1, :-1] / leaving, 0)
    dark = phases.evolve(after_call, generator, 0.5 / _PER_DAY, 2 * wait)[:, 0]
    stays = np.exp(-leaving / _PER_DAY)
    # The probability of a call in each step, after no visit, one visit, two visits, and so on.
    calls = latest = (1 - stays) * stays ** np.arange(steps)
    half = np.sqrt(stays)
    for _ in range(steps // wait):
        back = np.append(np.zeros(wait), latest[: steps - wait]) * (1 - dark[-1])
        latest = signal.lfilter([1 - half, half - stays], [1, -stays], back)
        calls = calls + latest
    by_age = np.append(dark[1::2], np.full(steps - wait, dark[-1]))
    return np.append(0, np.maximum.accumulate(signal.fftconvolve(calls, by_age)[:steps]))


def _all_or_none(n: int, failure_rate: float, strike_rate: float, damage: float) -> np.ndarray:
    rates = _losses(n, failure_rate, 0, 0)
    rates[:, 0] += strike_rate * damage
    return rates


def _one_clock(n: int, failure_rate: float, strike_rate: float, damage: float) -> np.ndarray:
    return _losses(n, 0, strike_rate, damage) + np.diag(np.full(n, failure_rate), -1)


def _separate(n: int, failure_rate: float, strike_rate: float, damage: float) -> np.ndarray:
    return _losses(n, failure_rate + strike_rate * damage, 0, 0)


def _one_victim(n: int, failure_rate: float, strike_rate: float, damage: float) -> np.ndarray:
    return _losses(n, failure_rate, 0, 0) + np.diag(np.full(n, strike_rate * damage), -1)


_MISREADINGS: dict[str, tuple[str, Losses]] = {
    "one_coin_for_all": (
        "In your model a strike destroys all the transmitters or none. Each has its own luck.",
        _all_or_none,
    ),
    "one_victim": (
        "In your model a strike threatens only one transmitter. It threatens all that work.",
        _one_victim,
    ),
    "one_wear_clock": (
        "Your mast wears out at `failure_rate` however many transmitters work. Each working "
        "transmitter has that rate.",
        _one_clock,
    ),
    "separate_lightning": (
        "Your transmitters fail independently, as if each had lightning of its own. One strike "
        "threatens them all at the same moment.",
        _separate,
    ),
    "every_strike_fatal": (
        "Every strike destroys all of your transmitters, whatever `damage` is.",
        lambda n, failure_rate, strike_rate, damage: _losses(n, failure_rate, strike_rate, 1),
    ),
    "damage_reversed": (
        "Your transmitters survive a strike with probability `damage`. That is the probability of "
        "being destroyed.",
        lambda n, failure_rate, rate, damage: _losses(n, failure_rate, rate, 1 - damage),
    ),
}


def _random_callout(callout: float, season: float, transmitters: int, **rates: float) -> np.ndarray:
    jumps = _losses(transmitters, *rates.values())
    jumps[1:, -1] += 1 / callout
    start, steps = np.eye(len(jumps))[-1], round(season * _PER_DAY)
    return phases.evolve(start, phases.generator_of(jumps), 1 / _PER_DAY, steps)[:, 0]


_WRONG_STORIES: list[tuple[str, str, Truth]] = [
    *(
        (name, advice, partial(_blackout_by, losses=losses))
        for name, (advice, losses) in _MISREADINGS.items()
    ),
    (
        "random_callout",
        "Your engineer takes an exponential time. She takes exactly `callout` days, so her clock "
        "has a memory, and cannot be drawn again at each event.",
        _random_callout,
    ),
    (
        "never_mended",
        "Your transmitters are never mended. The engineer's visit restores them all.",
        partial(_blackout_by, mended=False),
    ),
]


def _winters(truth: Truth) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        times, by = run.out.values, truth(**run.args)
        late = times > run.season * (1 + 1e-9)
        yield Holds(
            SHARE,
            not late.any(),
            lambda: f"you return {words.number(times.max())}, which is after the season's end.",
            Demo(times, "seen.max()", f"should be {run.season}"),
        )
        dark = times < run.season * (1 - 1e-9)
        yield Chance(
            SHARE,
            p_values.binomial(dark.sum(), len(times), by[-1]),
            lambda: (
                "a share of {1} of your {0:,} seasons have a blackout; it should be {2}.".format(
                    len(times), *words.apart(dark.mean(), by[-1])
                )
            ),
            Demo(times, f"np.mean(seen < {run.season})", f"should be about {by[-1]:.3f}"),
        )
        grid = np.linspace(0, run.season, len(by))
        when = Continuous(lambda t: np.interp(t, grid, by / by[-1]), 0, run.season)
        yield Follows(WHEN, "blackout times", times[dark], when)

    return model


def _mast(n: int, wear: float, strikes: float, damage: float, *days: float) -> dict[str, Any]:
    names = "transmitters", "failure_rate", "strike_rate", "damage", "callout", "season"
    return dict(zip(names, (n, wear, strikes, damage, *days)))


def _masts(rng: np.random.Generator) -> dict[str, dict[str, Any]]:
    rate = partial(between, rng, decimals=3)
    return {
        "ordinary": _mast(
            2, rate(0.021, 0.029), rate(0.031, 0.039), between(rng, 0.31, 0.39),
            between(rng, 6, 8, 1), whole(rng, 55, 65),
        ),
        "no lightning": _mast(
            4, rate(0.081, 0.089), 0, between(rng, 0.31, 0.39),
            between(rng, 8, 9, 1), whole(rng, 36, 42),
        ),
        "stormy": _mast(
            3, rate(0.004, 0.008), rate(0.21, 0.24), between(rng, 0.26, 0.29),
            between(rng, 5, 6, 1), whole(rng, 26, 30),
        ),
        "weak strikes": _mast(
            2, rate(0.011, 0.015), rate(0.31, 0.35), rate(0.011, 0.015),
            between(rng, 11, 12, 1), whole(rng, 66, 70),
        ),
        "cut off": _mast(
            3, rate(0.021, 0.029), rate(0.031, 0.039), between(rng, 0.61, 0.69), 150, 150
        ),
        "alone": _mast(
            1, rate(0.021, 0.029), rate(0.031, 0.039), between(rng, 0.61, 0.69),
            between(rng, 6, 8, 1), whole(rng, 15, 25),
        ),
    }  # fmt: skip


first_blackout = Exercise(
    "first_blackout",
    cases=lambda rng: [
        Case(mast, calls, name=name)
        for (name, mast), calls in zip(
            _masts(rng).items(), (8_000, 7_000, 6_000, 5_000, 7_000, 1_000)
        )
    ],
    model=_winters(_blackout_by),
    criteria=(Criterion(SHARE), Criterion(WHEN)),
    draws="any",
    returns={"the time": 0},
    hints=(
        "Keep three things: the time, the number of transmitters that work, and when the engineer "
        "is due, if she has been called.",
        "Wear and lightning are a race. The engineer is not exponential, so she is not in the "
        "race: compare her time with the time at which the race would end.",
        "If she comes first, move the clock to her arrival, mend everything and start a new race. "
        "If not, apply the loss, and call her if something is broken and she is not on her way. "
        "Stop at a blackout or at the season's end.",
    ),
    mistakes=(
        Mistake(
            "past_the_season",
            "Some of your times lie beyond the season. If the season ends first, return `season`.",
            sign=lambda run: np.any(run.out.values > run.season * (1 + 1e-9)),
            undo=lambda run: run.with_values(np.minimum(run.out.values, run.season)),
        ),
        *(Mistake(name, advice, model=_winters(truth)) for name, advice, truth in _WRONG_STORIES),
        Mistake(
            "engineer_wrong",
            "Your model passes when no engineer can come, so look at her rules. The first loss "
            "calls her, and a harmless strike does not. Later losses do not delay her. She mends "
            "everything, at the moment when she arrives, and can then be called again.",
            model=_winters(_blackout_by),
            cases=("cut off", "alone"),
            loose=True,
        ),
        Mistake(
            "no_lightning_fails",
            "`strike_rate` may be 0. Then there is no strike, and no mean gap to divide by.",
            crash=lambda why, args: "ZeroDivisionError" in why.text,
            cases=("no lightning",),
        ),
        *DEPENDENCE_MISTAKES,
    ),
)


def _cut_off(losses: Losses) -> Callable[..., float]:
    return lambda **rates: phases.mean_time_to_zero(phases.generator_of(losses(2, *rates.values())))


def _cut_off_cases(rng: np.random.Generator) -> list[Case]:
    wear, strikes = between(rng, 0.011, 0.019, 3), between(rng, 0.031, 0.059, 3)
    plan = (
        (wear, strikes, between(rng, 0.2, 0.4), BOTH),
        (between(rng, 0.2, 0.4), between(rng, 1.2, 1.9), between(rng, 0.6, 0.9), BOTH),
        (wear, strikes, 1, BOTH),
        (wear, 0, between(rng, 0.2, 0.4), ONE_CAUSE),
        (wear, strikes, 0, ONE_CAUSE),
    )
    return [
        Case({"failure_rate": f, "strike_rate": s, "damage": d}, 1, part) for f, s, d, part in plan
    ]


cut_off_life = formula(
    "cut_off_life",
    truth=_cut_off(_losses),
    cases=_cut_off_cases,
    criteria=(Criterion(BOTH, 3), Criterion(ONE_CAUSE, core=False)),
    returns={MEAN: 0},
    hints=(
        "Begin with one transmitter left. At what rate is it lost, to either cause?",
        "With two working, a strike destroys both, one or neither. Treat wear and the two harmful "
        "outcomes as clocks in a race.",
        "The mean life is the mean length of that race, plus the mean life of one transmitter "
        "times the probability that the race leaves one.",
    ),
    mistakes=[
        gives(name, advice, _cut_off(losses)) for name, (advice, losses) in _MISREADINGS.items()
    ],
)


def _by_the_end(truth: Truth) -> Callable[..., float]:
    return lambda **mast: float(truth(**mast)[-1])


def _estimates(rng: np.random.Generator) -> list[Case]:
    masts = _masts(rng)
    plan = ("ordinary", 500, 5), ("stormy", 4_000, 1), ("no lightning", 8_000, 1)
    return [
        Case({**masts[name], "runs": whole(rng, runs, runs + 200)}, calls)
        for name, runs, calls in plan
    ]


# The usual cases would ask for several times as many seasons, too many for a plain loop.
blackout_interval = replace(
    chance_interval(
        "blackout_interval",
        chance=_by_the_end(_blackout_by),
        settings=lambda rng: [],
        long_case=lambda rng: _estimates(rng)[-1],
        draws="any",
        hints=(
            "Each simulated season either has a blackout or does not. How does your function from "
            "part (a) tell you which?",
            "The estimate is the share of the seasons that have one.",
            "Unit 1 gives the standard error of a share, and the 95% interval that it leads to.",
        ),
        mistakes=(
            Mistake(
                "every_season_counted",
                "Every one of your seasons counts as a blackout. Part (a) returns `season` itself "
                "when there is none.",
                sign=lambda run: all(np.all(end.values == 1) for end in run.parts),
            ),
            estimates_instead(
                "complement",
                "You estimate the probability that there is no blackout.",
                lambda **mast: 1 - _blackout_by(**mast)[-1],
            ),
            *(
                estimates_instead(name, advice, _by_the_end(truth))
                for name, advice, truth in _WRONG_STORIES
            ),
        ),
    ),
    cases=_estimates,
)

EXERCISES = [first_blackout, cut_off_life, blackout_interval]
