"""The study: loans to farms whose harvests are dependent, within valleys and between them."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.checks.stats.distributions import table
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives
from helpers.exercises.intervals import chance_interval, estimates_instead
from helpers.exercises.samplers import follows_instead, sampler

#: The pmf of the number of defaults, given `farms`, `risks`, `near` and `far`.
Defaults = Callable[[np.ndarray, np.ndarray, float, float], np.ndarray]

# The trapezium rule for a standard normal, whose error falls faster than any power of the step.
_NODES = np.linspace(-8, 8, 97)
_WEIGHTS = special.softmax(-(_NODES**2) / 2)


def _defaults(farms: np.ndarray, risks: np.ndarray, near: float, far: float) -> np.ndarray:
    return _by_quadrature(tuple(farms), tuple(risks), near, far)


@lru_cache(maxsize=128)
def _by_quadrature(
    farms: Sequence[int], risks: Sequence[float], near: float, far: float
) -> np.ndarray:
    """Given what all farms share, and what a valley's share, the valley's count is binomial.

    Row i of `total` is the pmf of the count so far, when what all share is at node i.
    """
    shared = np.sqrt(far) * _NODES[:, None] + np.sqrt(near - far) * _NODES
    total = np.ones((len(_NODES), 1))
    for n, risk in zip(farms, risks):
        room, k = (special.ndtri(risk) - shared[..., None]) / np.sqrt(1 - near), np.arange(n + 1)
        logs = k * special.log_ndtr(room) + (n - k) * special.log_ndtr(-room)
        valley = special.comb(n, k) * (_WEIGHTS @ np.exp(logs))
        total = np.array([np.convolve(*rows) for rows in zip(total, valley)])
    return _WEIGHTS @ total


def _with_correlations(change: Callable[[float, float], tuple[float, float]]) -> Defaults:
    return lambda farms, risks, near, far: _defaults(farms, risks, *change(near, far))


def _with_risks(change: Callable[[np.ndarray], np.ndarray]) -> Defaults:
    return lambda farms, risks, near, far: _defaults(farms, change(risks), near, far)


_WRONG_CORRELATIONS: dict[str, tuple[str, Defaults]] = {
    "farms_independent": (
        "Your farms default independently of one another. Their scores are correlated.",
        _with_correlations(lambda near, far: (0, 0)),
    ),
    "valleys_independent": (
        "Your farms in different valleys are independent. Their scores have correlation `far`.",
        _with_correlations(lambda near, far: (near, 0)),
    ),
    "near_for_every_pair": (
        "Every pair of your farms has correlation `near`, even in different valleys.",
        _with_correlations(lambda near, far: (near, near)),
    ),
    "far_for_every_pair": (
        "Every pair of your farms has correlation `far`, even in the same valley.",
        _with_correlations(lambda near, far: (far, far)),
    ),
}
_MISREADINGS: dict[str, tuple[str, Defaults]] = {
    **_WRONG_CORRELATIONS,
    "correlations_squared": (
        "Your correlations are the squares of those asked for. If two scores each hold w times a "
        "shared standard normal, their covariance is w squared.",
        _with_correlations(lambda near, far: (near**2, far**2)),
    ),
    "far_counted_twice": (
        "Your farms in one valley have correlation `near + far`. What all the farms share is "
        "already a part of `near`.",
        _with_correlations(lambda near, far: (near + far, far)),
    ),
    "risk_as_threshold": (
        "You compare a score with the probability itself. A score is normal, so the threshold is "
        "the value below which that share of the scores lies.",
        _with_risks(special.ndtr),
    ),
    "repayments_counted": (
        "You count the farms that repay, or your threshold is in the wrong tail.",
        _with_risks(lambda risks: 1 - risks),
    ),
    "one_risk_for_all": (
        "All your farms have the first valley's probability of default.",
        _with_risks(lambda risks: np.full(len(risks), risks[0])),
    ),
}


def _count(defaults: Defaults) -> Callable[..., Any]:
    def law(**book: Any) -> Any:
        pmf = defaults(book["farms"], book["risks"], book["near"], book["far"])
        return table(np.arange(len(pmf)), pmf)

    return law


def _correlations(rng: np.random.Generator) -> dict[str, float]:
    return {"near": between(rng, 0.5, 0.6), "far": between(rng, 0.2, 0.28)}


def _three_valleys(rng: np.random.Generator) -> dict[str, Any]:
    farms = np.array([whole(rng, 6, 8), whole(rng, 2, 3), whole(rng, 4, 5)])
    risks = np.array([between(rng, *span) for span in ((0.1, 0.15), (0.4, 0.5), (0.22, 0.3))])
    return {"farms": farms, "risks": risks, **_correlations(rng)}


def _books(rng: np.random.Generator) -> dict[str, dict[str, Any]]:
    rare = np.array([between(rng, 0.012, 0.018, 3), 0.9, between(rng, 0.05, 0.07, 3)])
    return {
        "three valleys": _three_valleys(rng),
        "empty valley": {"farms": np.array([11, 0, 1]), "risks": rare, **_correlations(rng)},
        "one valley": {
            "farms": np.array([whole(rng, 4, 6)]),
            "risks": np.array([between(rng, 0.6, 0.7)]),
            "near": between(rng, 0.7, 0.8),
            "far": 0.0,
        },
        "equal correlations": {
            "farms": np.array([2, 1, 3, 2]),
            "risks": np.array([between(rng, 0.1, 0.6) for _ in range(4)]),
            **dict.fromkeys(("near", "far"), between(rng, 0.1, 0.3)),
        },
    }


farm_defaults = sampler(
    "farm_defaults",
    law=_count(_defaults),
    settings=_books,
    draws="normal",
    total=80_000,
    hints=(
        "One year is one normal vector, with a coordinate for each farm. What is its covariance "
        "matrix for `farms = [2, 1]`?",
        "Make an array that gives each farm's valley; `np.repeat` can do it. Both the matrix and "
        "each farm's threshold can be read from that.",
        "Draw the vectors as in unit 4. A farm's threshold is a quantile of the standard normal "
        "distribution. In each year, count the scores that are below their thresholds.",
    ),
    mistakes=[
        follows_instead(name, advice, _count(defaults))
        for name, (advice, defaults) in _MISREADINGS.items()
    ],
)

ONE_VALLEY, SEVERAL = "one valley", "several valleys"


def _even_odds_sd(defaults: Defaults) -> Callable[..., float]:
    def sd(farms: np.ndarray, near: float, far: float) -> float:
        pmf = defaults(farms, np.full(len(farms), 0.5), near, far)
        return float(np.sqrt(pmf @ (np.arange(len(pmf)) - farms.sum() / 2) ** 2))

    return sd


_true_sd = _even_odds_sd(_defaults)


def _sd_cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        ([whole(rng, 6, 9), whole(rng, 2, 3), whole(rng, 4, 5)], SEVERAL),
        ([whole(rng, 25, 30), 0, 1, whole(rng, 5, 9)], SEVERAL),
        ([1, 1], SEVERAL),
        ([whole(rng, 5, 12)], ONE_VALLEY),
    )
    return [Case({"farms": np.array(farms), **_correlations(rng)}, 1, c) for farms, c in plan]


def _with_covariances(name: str, advice: str, share: float, own: float = 0.25) -> Mistake:
    """The variance holds `own` for each farm, and this share of the true covariances."""

    def sd(farms: np.ndarray, near: float, far: float) -> float:
        covariances = _true_sd(farms, near, far) ** 2 - farms.sum() / 4
        return float(np.sqrt(own * farms.sum() + share * covariances))

    return gives(name, advice, sd)


even_odds_sd = formula(
    "even_odds_sd",
    truth=_true_sd,
    cases=_sd_cases,
    criteria=(Criterion(ONE_VALLEY), Criterion(SEVERAL, 2)),
    returns={"the standard deviation": 0},
    hints=(
        "The number of defaults is a sum with one term for each farm: 1 if it defaults, and 0 if "
        "not. Unit 4 has the variance of a sum.",
        "The product of two such terms is 1 only if both farms default. That gives you their "
        "covariance, which is not the correlation of the scores.",
        "Count the ordered pairs of three kinds: a farm with itself, two farms in one valley, and "
        "two in different valleys. Together they must make the square of the number of farms.",
    ),
    mistakes=(
        gives(
            "variance_for_sd",
            "You return the variance. The standard deviation is its square root.",
            lambda **book: _true_sd(**book) ** 2,
        ),
        _with_covariances(
            "pairs_counted_once",
            "You count each pair of farms once. In the variance of a sum, each pair comes in both "
            "orders.",
            share=0.5,
        ),
        _with_covariances(
            "own_variances_left_out",
            "You add up the covariances, but leave out the variance of each farm by itself.",
            share=1,
            own=0,
        ),
        gives(
            "correlation_of_scores",
            "You give two defaults the correlation of the scores behind them. Cutting a score "
            "down to 0 or 1 weakens it: work from the probability that both default.",
            lambda farms, near, far: _true_sd(farms, *np.sin(np.pi / 2 * np.array([near, far]))),
        ),
        *(
            gives(name, advice, _even_odds_sd(defaults))
            for name, (advice, defaults) in _WRONG_CORRELATIONS.items()
        ),
    ),
    rtol=1e-5,
)


def _beyond(defaults: Defaults, first: int = 1) -> Callable[..., float]:
    """The probability of at least `reserve + first` defaults."""
    return lambda farms, risks, near, far, reserve: min(
        1.0, defaults(farms, risks, near, far)[reserve + first :].sum()
    )


reserve_risk_interval = chance_interval(
    "reserve_risk_interval",
    chance=_beyond(_defaults),
    settings=lambda rng: [{**_three_valleys(rng), "reserve": r} for r in (whole(rng, 2, 4), 0)],
    long_case=lambda rng: Case({**_three_valleys(rng), "reserve": 5, "runs": 20_011}),
    draws="normal",
    hints=(
        "One run is one year. Part (a) gives you as many as you like.",
        "A year with exactly `reserve` defaults is still covered. Your estimate is the share of "
        "the years that are not.",
        "The farms are dependent, but the years are independent, so unit 1's interval for a "
        "probability applies. Its n is the number of years.",
    ),
    mistakes=(
        estimates_instead(
            "boundary_included",
            "You count a year with exactly `reserve` defaults. The reserve still covers that.",
            _beyond(_defaults, first=0),
        ),
        estimates_instead(
            "chance_of_cover",
            "You estimate the probability that the reserve is enough.",
            lambda **book: 1 - _beyond(_defaults)(**book),
        ),
        *(
            estimates_instead(name, advice, _beyond(defaults))
            for name, (advice, defaults) in _MISREADINGS.items()
        ),
    ),
)
