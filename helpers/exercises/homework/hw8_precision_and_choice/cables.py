"""The study's parts (a) to (c): a network of cables, an exact case, and a sharper estimator.

The networks of the checks are small, so the truth is a sum over every set of broken cables.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.checks.run.output import Run
from helpers.exercises.common import LARGE_SAMPLES, between, whole
from helpers.exercises.estimators import estimator
from helpers.exercises.formulas import formula, gives

#: The statement's variance reduction factor.
FACTOR = 20
DARK = "the homes in the dark"


def _dark(
    cables: np.ndarray,
    broken: np.ndarray,
    homes: np.ndarray,
    both_ways: bool = True,
    reach: int | None = None,
) -> np.ndarray:
    """By a power of the matrix of neighbours. `broken` may have a row for each of many storms."""
    ends = np.eye(len(homes))[cables]
    joined = np.einsum("...c,ci,cj->...ij", 1.0 - broken, ends[:, 0], ends[:, 1])
    joined = joined + both_ways * np.swapaxes(joined, -1, -2) + np.eye(len(homes))
    return (np.linalg.matrix_power(joined, reach or len(homes))[..., 0, :] == 0) @ homes


def _in_one_pass(cables: np.ndarray, broken: np.ndarray, homes: np.ndarray) -> int:
    lit = np.arange(len(homes)) == 0
    for pair in cables[~broken]:
        lit[pair] = lit[pair].any()
    return homes @ ~lit


def _ring(towns: int) -> np.ndarray:
    return np.column_stack([np.arange(towns), np.roll(np.arange(towns), -1)])


def _homes(rng: np.random.Generator, towns: int) -> np.ndarray:
    return 10 * rng.integers(20, 90, towns)


def _storms(rng: np.random.Generator) -> list[Case]:
    def case(cables: Any, broken: list[int], towns: int) -> Case:
        marked = np.isin(np.arange(len(cables)), broken)
        args = {"cables": np.array(cables), "broken": marked, "homes": _homes(rng, towns)}
        return Case(args, criterion=DARK)

    mesh = np.vstack([_ring(12), [[0, 6], [9, 3], [2, 7]]])
    return [
        case(_ring(5), [0, 2], 5),
        case(_ring(7), [0], 7),  # The power has to go all the way round, against the list's order.
        case(_ring(4), [], 4),
        case(_ring(4), [0, 3], 4),
        case([[0, 1], [1, 0], [2, 3], [2, 1]], [0, 3], 4),  # Two cables join the same towns.
        *(case(rng.permutation(mesh), [*rng.choice(15, 6, replace=False)], 12) for _ in range(3)),
    ]


dark_homes = formula(
    "dark_homes",
    truth=_dark,
    cases=_storms,
    criteria=(Criterion(DARK),),
    returns={DARK: 0},
    hints=(
        "Keep track of the towns that you know to have power. At first that is only town 0.",
        "A working cable with power at either end gives power to the other end.",
        "Go through the working cables again and again, until a whole pass lights no new town. "
        "Then add up the homes in the others.",
    ),
    mistakes=(
        gives(
            "one_way_cables",
            "Your cables carry power only from their first town to their second. They work in "
            "both directions.",
            lambda **args: _dark(**args, both_ways=False),
        ),
        gives(
            "one_pass",
            "You go through the cables only once. A cable early in the list may get its power "
            "from one later on, so repeat until nothing changes.",
            _in_one_pass,
        ),
        gives(
            "neighbours_only",
            "Your power reaches only the neighbours of town 0. It goes on from town to town.",
            lambda **args: _dark(**args, reach=1),
        ),
        gives(
            "broken_reversed",
            "You use the cables that are broken, and leave out those that work.",
            lambda broken, **args: _dark(**args, broken=~broken),
        ),
        gives(
            "lit_for_dark",
            "You count the homes that have power. Count those that do not.",
            lambda **args: args["homes"].sum() - _dark(**args),
        ),
        gives(
            "towns_for_homes",
            "You count the towns in the dark. Add up their homes.",
            lambda homes, **args: _dark(**args, homes=homes**0),
        ),
    ),
)


@lru_cache(maxsize=32)
def _summed(cables: tuple, risks: tuple, homes: tuple) -> tuple[float, float]:
    broken = np.indices([2] * len(cables)).reshape(len(cables), -1).T
    probs = np.where(broken, risks, 1 - np.array(risks)).prod(axis=1)
    dark = _dark(np.array(cables), broken, np.array(homes))
    return probs @ dark, probs @ (dark - probs @ dark) ** 2


def moments(cables: np.ndarray, risks: np.ndarray, homes: np.ndarray) -> tuple[float, float]:
    """The mean and the variance of the number of homes in the dark after one storm."""
    return _summed(tuple(map(tuple, cables)), tuple(risks), tuple(homes))


def _on_a_ring(homes: np.ndarray, risk: float) -> float:
    return moments(_ring(len(homes)), np.full(len(homes), risk), homes)[0]


def _by_routes(homes: np.ndarray, risk: float, dark: Any) -> float:
    """`dark` takes the probabilities that a town's two routes are cut."""
    steps = np.arange(1, len(homes))
    return homes[1:] @ dark(1 - (1 - risk) ** steps, 1 - (1 - risk) ** steps[::-1])


ring_dark_mean = formula(
    "ring_dark_mean",
    truth=_on_a_ring,
    cases=lambda rng: [
        Case({"homes": _homes(rng, towns), "risk": between(rng, *risk, 3)}, criterion=DARK)
        for towns, risk in ((4, (0.1, 0.2)), (3, (0.4, 0.6)), (whole(rng, 8, 9), (0.01, 0.03)))
    ],
    criteria=(Criterion(DARK),),
    returns={"the mean": 0},
    hints=(
        "The mean of a sum is the sum of the means, however the towns depend on each other. So "
        "find the probability that one town is dark.",
        "Town i has two routes to town 0. How many cables are on each? Do they share any?",
        "A route works only if all its cables do. The town is dark if both routes are cut, and "
        "they are independent.",
    ),
    mistakes=(
        gives(
            "one_route",
            "Your towns get power by only one route. It can also come the other way round.",
            lambda **args: _by_routes(**args, dark=lambda a, b: a),
        ),
        gives(
            "either_route",
            "Your towns go dark if either route is cut. One working route is enough.",
            lambda **args: _by_routes(**args, dark=lambda a, b: a + b - a * b),
        ),
        gives(
            "own_cables_only",
            "Your towns go dark only if their own two cables break. A break anywhere along a "
            "route cuts it.",
            lambda homes, risk: homes[1:].sum() * risk**2,
        ),
        gives(
            "risks_added",
            "You add up the risks along a route, which counts a storm twice if it breaks two of "
            "its cables. Work from the probability that none breaks.",
            lambda homes, risk: (
                homes @ (risk**2 * np.arange(len(homes)) * np.arange(len(homes), 0, -1))
            ),
        ),
    ),
)


def _networks(rng: np.random.Generator) -> list[dict[str, Any]]:
    """Blackouts are common enough that a plain simulation's variance is sure to show."""
    return [
        {
            "cables": cables,
            "risks": rng.permutation(np.linspace(*risks, len(cables))).round(3),
            "homes": _homes(rng, cables.max() + 1),
        }
        for cables, risks in (
            (_ring(6), (0.03, 0.04)),  # At these risks, a fault in the weight shows most.
            (np.vstack([_ring(8), [[4, 0]]]), (0.011, 0.021)),
        )
    ]


def _biased(run: Run) -> bool:
    """Whether a large sample's mean is off by many of its own standard errors, or many times."""
    x, mean = run.out.values, moments(run.cables, run.risks, run.homes)[0]
    varied = len(x) > 10_000 and all(np.ptp(values) > 0 for values in run.out.each)
    return varied and abs(x.mean() - mean) > min(8 * x.std() / np.sqrt(len(x)), 1_000 * mean)


def _unweighted(run: Run) -> bool:
    x, mean = run.out.values, moments(run.cables, run.risks, run.homes)[0]
    return bool(np.all(x % 1 == 0) and x.mean() > 3 * mean)


dark_values = estimator(
    "dark_values",
    truth=lambda **args: moments(**args)[0],
    bound=lambda **args: np.sqrt(moments(**args)[1] / FACTOR),
    settings=_networks,
    total=44_000,
    hints=(
        "In nearly every plain run, nobody loses power. When somebody does, how many cables have "
        "usually broken?",
        "Use importance sampling. Break the cables with higher probabilities, so that a typical "
        "run looks like a typical blackout. Breaking many more than that wastes runs too.",
        "Aim at about two broken cables in a run. The weight is the true probability of the whole "
        "pattern, divided by its probability under your proposal. Every cable brings a factor to "
        "it, whether it broke or held.",
    ),
    too_noisy=(
        "Your values vary too much. Make a typical run look like a typical blackout, in which "
        "about two cables break. Both far fewer and far more give noisy values."
    ),
    mistakes=(
        Mistake(
            "no_weights",
            "Your values are whole numbers of homes, and their mean is far too high. If you "
            "break more cables on purpose, multiply each result by its likelihood ratio.",
            sign=lambda run: _biased(run) and _unweighted(run),
            cases=LARGE_SAMPLES,
        ),
        Mistake(
            "check_the_weight",
            "Your mean is off by more than noise can explain. If part (a) passes, check the "
            "weight. It is the true probability over the proposal's, and the cables that hold "
            "bring a factor too.",
            sign=lambda run: _biased(run) and not _unweighted(run),
            cases=LARGE_SAMPLES,
        ),
    ),
)

EXERCISES = [dark_homes, ring_dark_mean, dark_values]
