"""A no-claims discount: its stationary distribution, and the years that a driver has at a level."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import between, has_length, whole
from helpers.exercises.formulas import equal_to, formula

#: The change of level that a year's number of claims brings, away from the ends of the scale.
Rule = Callable[[np.ndarray], np.ndarray]

_TOLERANCE = 1e-5


def _as_stated(claims: np.ndarray) -> np.ndarray:
    return (claims == 0) - 2 * claims


_MISREADINGS: dict[str, tuple[str, Rule]] = {
    "one_level_a_claim": (
        "Each claim costs your driver one level. It should cost two.",
        lambda claims: (claims == 0) - claims,
    ),
    "claims_not_counted": (
        "Your driver drops two levels in any year with claims. Each claim costs two.",
        lambda claims: np.where(claims == 0, 1, -2),
    ),
    "climbs_every_year": (
        "Your driver gains a level even in a year with claims. Only a year with none earns one.",
        lambda claims: 1 - 2 * claims,
    ),
    "back_to_the_bottom": (
        "Any claim sends your driver back to level 0. That is only the lowest that they can go.",
        lambda claims: np.where(claims == 0, 1, -1_000),
    ),
}


def _matrix(top: int, claim_probs: np.ndarray, rule: Rule = _as_stated) -> np.ndarray:
    after = np.clip(np.arange(top + 1)[:, None] + rule(np.arange(len(claim_probs))), 0, top)
    return claim_probs @ np.eye(top + 1)[after]


def _long_run(top: int, claim_probs: np.ndarray, rule: Rule = _as_stated) -> np.ndarray:
    return np.linalg.matrix_power(_matrix(top, claim_probs, rule), 2**14)[0]


def _scheme(rng: np.random.Generator, top: int, *spans: tuple[float, float]) -> dict[str, Any]:
    """Each span holds the probability of a number of claims, from one upwards."""
    some = [between(rng, low, high, 3) for low, high in spans]
    return {"top": top, "claim_probs": np.round([1 - sum(some), *some], 3)}


def _usual(rng: np.random.Generator) -> dict[str, Any]:
    return _scheme(rng, whole(rng, 5, 6), (0.14, 0.18), (0.07, 0.1))


def _shortest(rng: np.random.Generator) -> dict[str, Any]:
    return _scheme(rng, 1, (0.2, 0.3), (0.1, 0.15))


def _reckless(rng: np.random.Generator) -> dict[str, Any]:
    return _scheme(rng, whole(rng, 7, 8), (0.06, 0.1), (0, 0), (0.08, 0.12))


def _shares(name: str, advice: str, shares: Callable[..., np.ndarray]) -> Mistake:
    return Mistake(name, advice, model=equal_to(shares, rtol=_TOLERANCE))


ORDINARY, EDGES = "ordinary schemes", "very short and very long scales"

discount_shares = formula(
    "discount_shares",
    truth=_long_run,
    cases=lambda rng: [
        Case(_usual(rng), 1, ORDINARY),
        Case(_reckless(rng), 1, ORDINARY),
        Case(_shortest(rng), 1, EDGES),
        Case(_scheme(rng, whole(rng, 12, 15), (0.28, 0.36)), 1, EDGES),
    ],
    criteria=(Criterion(ORDINARY, 3), Criterion(EDGES, core=False)),
    returns={"the shares": 1},
    hints=(
        "Next year's level depends only on this year's level and this year's claims. What does "
        "unit 5 say about the long run of such a process?",
        "Build the matrix with a loop over the levels and the numbers of claims. Near the bottom, "
        "several numbers of claims lead to one level. Does every row add up to 1?",
        "The balance equations are linear, but any one of them follows from the rest. Put the "
        "condition that the shares add up to 1 in its place, and use `np.linalg.solve`.",
    ),
    mistakes=(
        _shares(
            "matrix_transposed",
            "Your shares are all equal, which solves the equations with the matrix on the wrong "
            "side. The equation for a level comes from its column.",
            lambda top, claim_probs: np.full(top + 1, 1 / (top + 1)),
        ),
        _shares(
            "not_normalised",
            "Your shares are in the right proportions, but their squares add up to 1, as an "
            "eigenvector's do. Divide by their sum.",
            lambda **scheme: _long_run(**scheme) / np.linalg.norm(_long_run(**scheme)),
        ),
        _shares(
            "top_level_missing",
            "Your scale stops one level short. Both 0 and `top` are levels.",
            lambda top, claim_probs: _long_run(top - 1, claim_probs),
        ),
        *(
            _shares(name, advice, partial(_long_run, rule=rule))
            for name, (advice, rule) in _MISREADINGS.items()
        ),
    ),
    rtol=_TOLERANCE,
)

TOTAL, LEVELS = "every year counted once", "the years at each level"


def _visits(matrix: np.ndarray, first: np.ndarray, years: int) -> np.ndarray:
    """Row j is the pmf of the number of years at level j, if the first year's level has `first`."""
    watched = np.arange(len(matrix))
    # By the level that is watched, the present level, and the years at the watched one so far.
    joint = np.zeros((len(matrix), len(matrix), years + 1))
    joint[:, :, 0] = first
    for _ in range(years):
        joint[watched, watched] = np.roll(joint[watched, watched], 1, axis=-1)
        joint = matrix.T @ joint
    return joint.sum(axis=1)


def _history(matrix: Callable[..., np.ndarray] = _matrix, unseen_years: int = 0) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        yield (sized := has_length(run.out, run.top + 1, "counts"))
        if not sized.truth:
            return
        counts = run.out.values.reshape(run.out.calls, -1)
        wrong = counts.sum(axis=1)[counts.sum(axis=1) != run.years]
        text = "your counts add up to {}; they should add up to {}."
        yield Holds(TOTAL, len(wrong) == 0, lambda: text.format(words.number(wrong[0]), run.years))
        moves = matrix(run.top, run.claim_probs)
        first = np.linalg.matrix_power(moves, unseen_years)[0]
        for level, pmf in enumerate(_visits(moves, first, run.years)):
            law = table(np.arange(run.years + 1), pmf)
            what = f"counts of years at level {level}"
            yield Follows(LEVELS, what, counts[:, level], law, ordered=False)

    return model


def _afresh(top: int, claim_probs: np.ndarray) -> np.ndarray:
    return np.tile(_long_run(top, claim_probs), (top + 1, 1))


def _adds_up_to(run: Run, total: float) -> bool:
    return np.allclose([counts.sum() for counts in run.out.each], total)


years_at_levels = Exercise(
    "years_at_levels",
    cases=lambda rng: [
        Case({**_usual(rng), "years": whole(rng, 40, 50)}, 1_000, name="career"),
        Case({**_shortest(rng), "years": 3}, 1_000),
        Case({**_reckless(rng), "years": whole(rng, 250, 300)}, 100),
        Case({**_usual(rng), "years": 1}, 50),
    ],
    model=_history(),
    criteria=(Criterion(TOTAL, core=False), Criterion(LEVELS, 3)),
    draws="uniform",
    returns={"the counts": 1},
    hints=(
        "You need no matrix. Follow the story: each year has a number of claims, which is a draw "
        "from a table as in unit 2.",
        "Keep the present level, and a count for every level, even those never reached.",
        "A year counts for the level at which it starts, and its claims settle the next year's. "
        "With `years=1` the result is always a 1 followed by zeros.",
    ),
    mistakes=(
        Mistake(
            "shares_for_counts",
            "You return shares of the years. Return the numbers of years.",
            cases=("career",),
            sign=lambda run: _adds_up_to(run, 1),
        ),
        Mistake(
            "one_year_too_many",
            "You count one year too many. The first year, at level 0, is one of the `years`.",
            cases=("career",),
            sign=lambda run: _adds_up_to(run, run.years + 1),
        ),
        Mistake(
            "unvisited_levels_missing",
            "Your list is shorter when the driver never reaches the top. A level with no years "
            "still needs its 0.",
            sign=lambda run: run.out.sizes.min() < run.out.sizes.max() == run.top + 1,
        ),
        Mistake(
            "counted_after_the_move",
            "You count each year for the level that it leads to. The first year is spent at "
            "level 0.",
            model=_history(unseen_years=1),
        ),
        Mistake(
            "years_drawn_independently",
            "You draw each year's level afresh from the long-run shares. That gives the right "
            "averages in the end, but a driver's level depends on the year before.",
            model=_history(_afresh, unseen_years=1),
        ),
        *(
            Mistake(name, advice, model=_history(partial(_matrix, rule=rule)))
            for name, (advice, rule) in _MISREADINGS.items()
        ),
    ),
)
