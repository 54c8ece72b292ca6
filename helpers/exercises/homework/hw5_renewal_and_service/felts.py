"""The study: when a paper mill should change its press felt."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises.common import between, has_length, whole
from helpers.exercises.formulas import formula, gives
from helpers.exercises.intervals import t_interval, t_interval_of, widened
from helpers.exercises.samplers import DEPENDENCE_MISTAKES

ENDINGS, LENGTHS = "how the cycles end", "how long they last"
TEAR, STOPPAGE, LIMIT = range(3)


def _cycles(run: Run, missed: float = 0.0) -> Iterator[Claim]:
    """Each ending's density is its own hazard times the probability that the felt is still on.

    `missed` is the probability that no stoppage is ever used, which is 0 in the story.
    """
    lengths, endings = (part.values for part in run.parts)
    sized = [has_length(part, run.size, what) for part, what in zip(run.parts, _RETURNS)]
    yield from sized
    if not all(claim.truth for claim in sized):
        return

    def untorn(age: Any) -> Any:
        return np.exp(-((age / run.scale) ** run.shape))

    def waiting(age: Any) -> Any:
        return (1 - missed) * np.exp(-run.stop_rate * np.maximum(age - run.ready, 0))

    def tears(age: np.ndarray) -> np.ndarray:
        hazard = run.shape * age ** (run.shape - 1) / run.scale**run.shape
        return hazard * untorn(age) * (missed + waiting(age))

    def stoppages(age: np.ndarray) -> np.ndarray:
        return run.stop_rate * untorn(age) * waiting(age)

    step = (run.limit - run.ready) / 20_000
    stopped = stoppages(run.ready + step * np.arange(0.5, 20_000)).sum() * step
    kept = untorn(run.limit) * (missed + waiting(run.limit))
    shares = table([TEAR, STOPPAGE, LIMIT], [1 - stopped - kept, stopped, kept])
    yield Follows(ENDINGS, "endings", endings, shares, EVERYTHING, block=run.size)
    torn = Continuous.with_density(tears, 0, run.limit)
    yield Follows(LENGTHS, "lengths that end in a tear", lengths[endings == TEAR], torn)
    if stopped > 0:
        changed = Continuous.with_density(stoppages, run.ready, run.limit)
        yield Follows(
            LENGTHS, "lengths that end at a stoppage", lengths[endings == STOPPAGE], changed
        )
    odd = lengths[(endings == LIMIT) & ~np.isclose(lengths, run.limit)]
    yield Holds(
        LENGTHS,
        len(odd) == 0,
        lambda: f"a cycle that ends at the limit has length {words.number(odd[0], 6)}.",
        vacuous=True,
    )


def _mills(rng: np.random.Generator) -> list[Case]:
    def mill(name: str, calls: int, size: int, *spans: tuple[float, float]) -> Case:
        scale, shape, stop_rate, ready, limit = (between(rng, *span) for span in spans)
        args = {"scale": scale, "shape": shape, "stop_rate": stop_rate}
        return Case(
            {**args, "ready": min(ready, limit), "limit": limit, "size": size}, calls, None, name
        )

    usual = (55, 65), (2.5, 3.5), (0.06, 0.09)
    return [
        mill("open/usual", 250, whole(rng, 400, 600), *usual, (20, 30), (48, 55)),
        mill("open/busy", 260, 500, (3, 4), (1.3, 1.7), (2, 3), (0.2, 0.4), (2, 3)),
        mill("never ready", 20, 500, *usual, (70, 80), (48, 55)),
        mill("one", 300, 1, *usual, (0, 0), (20, 30)),
    ]


_RETURNS = {"lengths": 1, "endings": 1}

felt_cycles = Exercise(
    "felt_cycles",
    cases=_mills,
    model=_cycles,
    criteria=(Criterion(ENDINGS), Criterion(LENGTHS)),
    draws="any",
    returns=_RETURNS,
    hints=(
        "Three things can end a cycle. Find the age at which each would do so if the other two "
        "did not exist.",
        "The age at which a felt would tear comes from the inverse transform method. Stoppages "
        "before the age `ready` do not matter: how long after it does the next one come?",
        "By the memoryless property, the first useful stoppage comes one fresh exponential gap "
        "after `ready`. The smallest of the three ages is the length, and its place is the ending.",
    ),
    mistakes=(
        Mistake(
            "pair_swapped",
            "Your two results are the wrong way round. Return (lengths, endings).",
            undo=lambda run: run.returning(*run.parts[::-1]),
        ),
        Mistake(
            "life_for_length",
            "Some cycles last beyond `limit`. A cycle ends when the felt is changed, however long "
            "that felt might have lasted.",
            sign=lambda run: run.out.values.max() > 1.001 * run.limit,
        ),
        Mistake(
            "ready_ignored",
            "You use stoppages from the day a felt is fitted. They count only once it has reached "
            "the age `ready`.",
            undo=lambda run: run.given(ready=0),
        ),
        Mistake(
            "changed_when_ready",
            "Many felts are changed exactly at the age `ready`. That age only makes a felt "
            "eligible: it stays on until the next stoppage.",
            sign=lambda run: np.mean(run.out.values == run.ready) > 0.05,
            cases=("open",),
        ),
        Mistake(
            "first_stoppage_only",
            "If the first stoppage comes before the age `ready`, you never use another. The "
            "stoppages go on, and the first one after that age counts.",
            model=lambda run: _cycles(run, missed=-np.expm1(-run.stop_rate * run.ready)),
        ),
        Mistake(
            "rate_as_mean",
            "You use `stop_rate` as the mean gap between stoppages. It is their number a day.",
            undo=lambda run: run.given(stop_rate=1 / run.stop_rate),
        ),
        *DEPENDENCE_MISTAKES,
    ),
)


def _cycle_cost(scale: float, shape: float, limit: float, tear: float, planned: float) -> float:
    return planned + (tear - planned) * special.gammainc(1, (limit / scale) ** shape)


def _mean_life(scale: float, shape: float, limit: float) -> float:
    return scale * special.gamma(1 + 1 / shape)


def _mean_length(scale: float, shape: float, limit: float) -> float:
    return _mean_life(scale, shape, limit) * special.gammainc(1 / shape, (limit / scale) ** shape)


def _torn_part(scale: float, shape: float, limit: float) -> float:
    return _mean_length(scale, shape, limit) - limit * np.exp(-((limit / scale) ** shape))


def _cost_over(length: Any, tear_cost: float, planned_cost: float, **felt: float) -> float:
    return _cycle_cost(**felt, tear=tear_cost, planned=planned_cost) / length(**felt)


def _fixed_ages(rng: np.random.Generator) -> list[Case]:
    return [
        Case(
            {
                "scale": (scale := between(rng, *scales, 1)),
                "shape": between(rng, *shapes, 1),
                "limit": round(scale * between(rng, *limits), 2),
                "tear_cost": 100 * whole(rng, 250, 400),
                "planned_cost": 100 * whole(rng, 60, 140),
            },
            criterion="the cost per day",
        )
        for scales, shapes, limits in (
            ((50, 70), (2.5, 3.5), (0.6, 0.8)),
            ((2, 4), (1.2, 1.8), (0.9, 1.3)),
            ((100, 140), (4.0, 6.0), (0.2, 0.4)),
            ((50, 70), (1.0, 1.0), (0.4, 0.9)),
            ((20, 30), (2.0, 3.0), (3.0, 4.0)),
        )
    ]


fixed_age_cost = formula(
    "fixed_age_cost",
    truth=partial(_cost_over, _mean_length),
    cases=_fixed_ages,
    criteria=[Criterion("the cost per day")],
    returns={"the cost per day": 0},
    rtol=1e-4,
    hints=(
        "Use the renewal–reward theorem. What does one cycle cost on average, and how long does it "
        "last on average?",
        "The length of a cycle is the smaller of the felt's life and `limit`. The expected value "
        "of a time is the integral of the probability that it exceeds x, over all x from 0.",
        "A cycle outlasts x exactly when x is below `limit` and the felt survives x, so `quad` "
        "gives the mean length. It returns two numbers, and the first is the integral.",
    ),
    mistakes=[
        gives(name, advice, partial(_cost_over, length))
        for name, advice, length in (
            (
                "every_cycle_full_length",
                "You divide by `limit`. A cycle that ends in a tear is shorter than that.",
                lambda scale, shape, limit: limit,
            ),
            (
                "mean_life_for_length",
                "You divide by a felt's mean life. The limit cuts many cycles short of that.",
                _mean_life,
            ),
            (
                "survivors_left_out",
                "Your mean length counts only the felts that tear. Each of the others lasts "
                "`limit` days.",
                _torn_part,
            ),
            (
                "cost_per_cycle",
                "This is the mean cost of a cycle. The question asks for the cost per day.",
                lambda scale, shape, limit: 1,
            ),
        )
    ],
)


def _linearised(run: Run) -> np.ndarray:
    """Each cycle's first-order effect on the ratio, so that the usual t interval applies."""
    ratio = np.average(run.rewards / run.lengths, weights=run.lengths)
    return ratio + (run.rewards - ratio * run.lengths) / run.lengths.mean()


def _logs(rng: np.random.Generator) -> list[Case]:
    cases = []
    for size, level, prices in (
        (6, 0.95, (30.5, 5, 12)),
        (whole(rng, 30, 50), 0.9, (26_000, 4_500, 11_000)),
        (whole(rng, 300, 400), 0.99, (1, 0, 0)),
        (3, 0.8, (9, 2, 4.5)),
    ):
        endings = rng.permutation(np.arange(size) % 3)
        lengths = np.where(endings == LIMIT, 45, rng.uniform(5, 44, size)).round(1)
        rewards = np.array(prices, dtype=float)[endings]
        cases.append(Case({"rewards": rewards, "lengths": lengths, "level": level}))
    return cases


felt_rate_interval = t_interval(
    "felt_rate_interval",
    values=_linearised,
    what="cycles",
    cases=_logs,
    hints=(
        "The centre is the estimate that unit 10 uses for a long-run reward per unit of time.",
        "Form one value for each cycle: its reward, less your estimate times its length. These "
        "average 0, and it is their spread that matters.",
        "Find the half-width of the usual t interval for those values. It is in units of reward "
        "per cycle, and the equation in the statement turns it into reward per day.",
    ),
    mistakes=(
        Mistake(
            "mean_of_ratios",
            "You average each cycle's own reward per day, which gives a short cycle as much weight "
            "as a long one. Compare the total reward with the total time.",
            model=t_interval_of(lambda run: run.rewards / run.lengths),
        ),
        Mistake(
            "lengths_taken_as_fixed",
            "Your width allows only for the spread of the rewards. The lengths are random too, and "
            "they are related to the rewards.",
            model=t_interval_of(lambda run: run.rewards / run.lengths.mean()),
        ),
        widened(
            "width_per_cycle",
            "Your width is in units of reward per cycle, and your centre is per day. Look at the "
            "denominator of the equation in the statement.",
            lambda run: 1 / run.lengths.mean(),
        ),
    ),
)

EXERCISES = [felt_cycles, fixed_age_cost, felt_rate_interval]
