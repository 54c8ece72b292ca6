"""Counts in two windows that overlap, judged from the joint distribution of three stretches."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives
from helpers.exercises.samplers import DEPENDENCE_MISTAKES

OVERLAP, EDGES, COUNT = "watches that overlap", "no overlap, or no meteor", "Ben's count"
_COUNTS = np.arange(200)

#: Takes the rate, the three times and Ann's count, and gives the pmf of Ben's count on `_COUNTS`.
Belief = Callable[..., np.ndarray]


def _given_ann(
    rate: float, ann_end: float, ben_start: float, ben_end: float, ann_count: int
) -> np.ndarray:
    shared = np.arange(ann_count + 1)
    joint = (
        stats.poisson.pmf(ann_count - shared, rate * ben_start)
        * stats.poisson.pmf(shared, rate * (ann_end - ben_start))
    ) @ stats.poisson.pmf(_COUNTS[None, :] - shared[:, None], rate * (ben_end - ann_end))
    return joint / stats.poisson.pmf(ann_count, rate * ann_end)


def _poisson(mean: float) -> np.ndarray:
    return stats.poisson.pmf(_COUNTS, mean)


_MISBELIEFS: tuple[tuple[str, str, Belief], ...] = (
    (
        "ann_ignored",
        "You treat Ben's count as independent of Ann's. They share a stretch of the night, so "
        "what she saw says something about what he saw.",
        lambda rate, a, b, end, n: _poisson(rate * (end - b)),
    ),
    (
        "overlap_left_out",
        "You count only the meteors after Ann has left. Ben also sees those of hers that fall "
        "after he has come.",
        lambda rate, a, b, end, n: _poisson(rate * (end - a)),
    ),
    (
        "overlap_as_poisson",
        "Your mean is right, but you take the count in the shared stretch to be Poisson. Once "
        "Ann's total is known, that count cannot exceed it.",
        lambda rate, a, b, end, n: _poisson(n * (1 - b / a) + rate * (end - a)),
    ),
    (
        "wrong_share",
        "You give Ben those of Ann's meteors that fell before he came. He sees the others.",
        lambda rate, a, b, end, n: _given_ann(rate, a, a - b, end, n),
    ),
    (
        "overlap_twice",
        "You give Ben his share of Ann's meteors, and then new ones for the whole of his watch. "
        "Hers are all that there were in the shared stretch.",
        lambda rate, a, b, end, n: _given_ann(rate, a, b, end + a - b, n),
    ),
)


def _nights(rng: np.random.Generator) -> dict[str, dict[str, Any]]:
    def night(rate: float, ben_share: float, later: float, count: int) -> dict[str, Any]:
        end = between(rng, 1.2, 1.6, 1)
        return {
            "rate": rate,
            "ann_end": end,
            "ben_start": round(ben_share * end, 2),
            "ben_end": round(end + later, 2),
            "ann_count": count,
        }

    return {
        "ordinary": night(between(rng, 3.1, 3.5), 0.3, between(rng, 0.3, 0.5), whole(rng, 6, 7)),
        "long": night(between(rng, 2.1, 2.5), 0.65, between(rng, 7, 8, 1), whole(rng, 2, 3)),
        "none for Ann": night(between(rng, 0.6, 0.9), 0.4, between(rng, 1.3, 1.9), 0),
        "one after the other": night(between(rng, 1.3, 1.9), 1, between(rng, 1.3, 1.9), 2),
    }


def _questions(rng: np.random.Generator) -> list[Case]:
    nights = _nights(rng)
    plan = (
        ("ordinary", whole(rng, 3, 5), OVERLAP),
        ("ordinary", whole(rng, 8, 9), OVERLAP),
        ("ordinary", 0, OVERLAP),
        ("long", whole(rng, 15, 20), OVERLAP),
        ("none for Ann", whole(rng, 1, 3), EDGES),
        ("one after the other", whole(rng, 3, 4), EDGES),
    )
    return [Case({**nights[name], "ben_count": count}, 1, part) for name, count, part in plan]


def _probability(belief: Belief) -> Callable[..., float]:
    return lambda ben_count, **night: belief(*night.values())[ben_count]


meteor_probability = formula(
    "meteor_probability",
    truth=_probability(_given_ann),
    cases=_questions,
    criteria=(Criterion(OVERLAP, 3), Criterion(EDGES, core=False)),
    returns={"the probability": 0},
    hints=(
        "Draw the night as a line, and cut it where Ben comes and where Ann leaves. About which "
        "stretches does her count tell you something?",
        "Given how many meteors Ann saw, where in her watch do they lie? So what is the "
        "distribution of the number that Ben saw too?",
        "Ben's count is that number plus an independent count for the time after she left. Sum "
        "over the ways in which the two can add up to his total.",
    ),
    mistakes=(
        *(gives(name, advice, _probability(belief)) for name, advice, belief in _MISBELIEFS),
        gives(
            "joint_not_conditional",
            "That is the probability of both counts. Ann's count is given, so divide by its "
            "probability.",
            _probability(
                lambda rate, a, b, end, n: _given_ann(rate, a, b, end, n) * _poisson(rate * a)[n]
            ),
        ),
    ),
)


def _counted(belief: Belief) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        probs = belief(*run.args.values())
        likely = probs > 1e-18
        yield Follows(COUNT, "counts", run.out.values, table(_COUNTS[likely], probs[likely]))

    return model


meteor_count = Exercise(
    "meteor_count",
    cases=lambda rng: [
        Case(night, calls) for night, calls in zip(_nights(rng).values(), (3_000, 7_000, 500, 500))
    ],
    model=_counted(_given_ann),
    criteria=(Criterion(COUNT),),
    draws="uniform",
    returns={"the count": 0},
    hints=(
        "Make the times of all the meteors of the night, and count those in Ben's watch.",
        "Ann's watch must hold exactly her count. Unit 7 says how the times lie when their number "
        "is known.",
        "Scatter her meteors over her watch. Then go on from the moment at which she leaves, gap "
        "by gap, until Ben leaves too.",
    ),
    mistakes=(
        *(Mistake(name, advice, model=_counted(belief)) for name, advice, belief in _MISBELIEFS),
        Mistake(
            "keeps_overshoot",
            "Your count is always one too high. The first meteor after Ben has left tells you to "
            "stop, but he does not see it.",
            undo=lambda run: run.with_values(run.out.values - 1),
        ),
        Mistake(
            "rate_as_mean",
            "After Ann has left, your gaps have a mean of `rate`. A higher rate should give "
            "shorter gaps.",
            undo=lambda run: run.given(rate=1 / run.rate),
        ),
        *DEPENDENCE_MISTAKES,
    ),
)

EXERCISES = [meteor_probability, meteor_count]
