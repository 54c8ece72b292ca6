"""Normal points in the plane that fall outside a circle, which polar coordinates make easy."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Independent
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import LARGE_SAMPLES, ROWS_FOR_COLUMNS, between, has_shape
from helpers.exercises.samplers import DEPENDENCE_MISTAKES, INDEPENDENT, sized_cases

DISTANCE, DIRECTION, WIDE = "the distances", "the directions", "a very wide circle"


def _points(run: Run) -> np.ndarray:
    return run.out.values.reshape(-1, 2)


def _distances(run: Run) -> np.ndarray:
    return np.hypot(*_points(run).T)


def _directions(run: Run) -> np.ndarray:
    return np.arctan2(_points(run)[:, 1], _points(run)[:, 0])


def _strays(run: Run) -> Iterator[Claim]:
    yield (shaped := has_shape(run.out, run.size, 2))
    if not shaped.truth:
        return
    beyond = stats.chi(2, scale=run.spread).sf
    law = Continuous(lambda r: 1 - beyond(r) / beyond(run.radius), run.radius, np.inf)
    distances, directions = _distances(run), _directions(run)
    yield Follows(DISTANCE, "distances from the target", distances, law, None, INDEPENDENT)
    around = stats.uniform(-np.pi, 2 * np.pi)
    yield Follows(DIRECTION, "directions (in radians)", directions, around, None, INDEPENDENT)
    yield Independent(INDEPENDENT, "directions", directions, "distances", distances)


def _cases(rng: np.random.Generator) -> list[Case]:
    def circle(low: float, high: float, spreads: float) -> dict[str, float]:
        spread = between(rng, low, high)
        return {"spread": spread, "radius": round(spreads * spread, 2)}

    settings = {"circle": circle(2, 4, between(rng, 1.1, 1.5)), "no circle": circle(0.3, 0.6, 0)}
    # Last, since an answer that discards the landings inside the circle gets no further.
    wide = Case({**circle(5, 9, between(rng, 6.5, 7)), "size": 500}, 10, WIDE, "wide")
    return [*sized_cases(rng, settings, 50_000), wide]


def _distance_slip(name: str, advice: str, mend: Callable[[Run, np.ndarray], Any]) -> Mistake:
    """Undone by moving each point along its own direction, to the distance that `mend` gives."""

    def undo(run: Run) -> Run:
        r = _distances(run)
        return run.with_values((_points(run) * (mend(run, r) / r)[:, None]).ravel())

    return Mistake(name, advice, undo=undo)


def _one_uniform_for_both(run: Run) -> bool:
    turn = _directions(run) % (2 * np.pi)
    return bool(abs(stats.spearmanr(turn, _distances(run)).statistic) > 0.99)


stray_landings = Exercise(
    "stray_landings",
    cases=_cases,
    model=_strays,
    criteria=(
        Criterion(DISTANCE, 3),
        Criterion(DIRECTION, core=False),
        Criterion(INDEPENDENT, core=False),
        Criterion(WIDE, core=False),
    ),
    draws="uniform",
    returns={"the landings": 2},
    hints=(
        "Being outside the circle says something about the distance, and nothing about the "
        "direction. Start with `radius=0`.",
        "Integrate the density of the distance from r upwards, to get P(R > r). For a stray, you "
        "need that probability given that R is more than `radius`.",
        "Set the conditional probability equal to a uniform, and solve for r. A second uniform "
        "gives the angle, and its cosine and sine turn the two into east and north.",
    ),
    mistakes=(
        ROWS_FOR_COLUMNS,
        Mistake(
            "part_of_the_circle",
            "Your landings cover only some of the directions. A full turn is 2π radians.",
            cases=LARGE_SAMPLES,
            sign=lambda run: (
                run.out.shapes[0, 1] == 2
                and 2 < len(np.unique(np.floor(_directions(run) * 8 / np.pi))) < 14
            ),
        ),
        Mistake(
            "one_uniform_for_both",
            "Your distance is a function of your direction, so the landings lie on a spiral. Give "
            "each of the two its own uniform.",
            cases=LARGE_SAMPLES,
            sign=_one_uniform_for_both,
        ),
        Mistake(
            "radius_ignored",
            "Your points are right for all landings, but only those outside the circle are wanted.",
            undo=lambda run: run.given(radius=0.0),
        ),
        Mistake(
            "spread_as_variance",
            "You use `spread` as the variance. It is the standard deviation.",
            undo=lambda run: run.given(spread=np.sqrt(run.spread)),
        ),
        Mistake(
            "two_left_out",
            "Your landings have half the variance that they should. Look for the 2 in the "
            "exponent of the density.",
            undo=lambda run: run.given(spread=run.spread / np.sqrt(2)),
        ),
        _distance_slip(
            "radius_added",
            "You add `radius` to an ordinary distance. That pushes every landing outwards, but "
            "real strays crowd just outside the circle. Condition on being outside it.",
            lambda run, r: np.hypot(r - run.radius, run.radius),
        ),
        _distance_slip(
            "no_square_root",
            "You use the square of the distance as the distance.",
            lambda run, r: np.sqrt(r),
        ),
        *DEPENDENCE_MISTAKES,
    ),
)
