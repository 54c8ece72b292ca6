"""Exercises 1 and 2: maximum likelihood with censored values, and a choice among families."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import equal_to, formula, swapped_pair

#: Both statements promise this, which leaves room for a numerical search.
TOLERANCE = 0.005


def _gives(name: str, advice: str, value: Callable[..., Any]) -> Mistake:
    return Mistake(name, advice, model=equal_to(value, rtol=TOLERANCE))


MEMORYLESS, ANY_SHAPE, COMPLETE = "a shape of 1", "other shapes", "every bearing failed"


def _likeliest_scale(hours: np.ndarray, failed: np.ndarray, shape: float) -> float:
    """Search for the top of the log-likelihood."""

    def loss(log_scale: float) -> float:
        life = {"c": shape, "scale": np.exp(log_scale)}
        ended = stats.weibull_min.logpdf(hours[failed], **life).sum()
        return -ended - stats.weibull_min.logsf(hours[~failed], **life).sum()

    bounds = np.log([hours.min(), 1000 * hours.max()])
    return float(np.exp(optimize.minimize_scalar(loss, bounds=bounds).x))


def _bearings(rng: np.random.Generator, size: int, failures: int, shape: float) -> dict[str, Any]:
    """Bearings watched for different times, of which exactly `failures` failed."""
    typical = between(rng, 2, 4) if shape < 1 else between(rng, 300, 900)
    lives = typical * rng.weibull(shape, size)
    watched = rng.uniform(0.6, 1.4, size)
    ratios = np.sort(lives / watched)
    watched *= np.inf if failures == size else ratios[failures - 1 : failures + 1].mean()
    hours = np.round(np.minimum(lives, watched) + 1, 1)
    return {"hours": hours, "failed": lives < watched, "shape": shape}


def _bearing_cases(rng: np.random.Generator) -> list[Case]:
    plan = [
        (8, 5, between(rng, 1.6, 2.4, 1), ANY_SHAPE),
        (whole(rng, 40, 60), whole(rng, 12, 18), between(rng, 0.7, 0.9), ANY_SHAPE),
        (6, 1, between(rng, 2.6, 3.4, 1), ANY_SHAPE),
        (7, 3, 1, MEMORYLESS),
        (whole(rng, 30, 40), whole(rng, 20, 25), 1, MEMORYLESS),
        (9, 9, between(rng, 1.3, 1.8, 1), COMPLETE),
    ]
    return [Case(_bearings(rng, n, failures, shape), 1, name) for n, failures, shape, name in plan]


bearing_scale = formula(
    "bearing_scale",
    truth=_likeliest_scale,
    cases=_bearing_cases,
    criteria=(Criterion(MEMORYLESS), Criterion(ANY_SHAPE, 2), Criterion(COMPLETE, core=False)),
    returns={"the scale": 0},
    rtol=TOLERANCE,
    hints=(
        "The likelihood has one factor for each bearing. What exactly do you know about the life "
        "of one that is still running, and what is the probability of that?",
        "A bearing that failed contributes the density at its time. One that is still running "
        "contributes the survival function at its time. Take logarithms, and add.",
        "Every bearing gives the term -(t / scale) ** shape, but only a failure also gives "
        "-shape * ln(scale). Set the derivative to 0, or search for the maximum. With a shape of "
        "1 you should get the total running time over the number of failures.",
    ),
    mistakes=(
        _gives(
            "survivors_dropped",
            "You fit the failures alone. The bearings that are still running tend to be the "
            "long-lived ones, so without them the scale comes out too small.",
            lambda hours, failed, shape: _likeliest_scale(hours[failed], failed[failed], shape),
        ),
        _gives(
            "survivors_as_failures",
            "You count every bearing as having failed at its recorded time. One that is still "
            "running will last longer than that: it contributes a survival probability.",
            lambda hours, failed, shape: _likeliest_scale(hours, np.ones_like(failed), shape),
        ),
        _gives(
            "shape_ignored",
            "You return the running time for each failure. That is the answer for a shape of 1, "
            "the exponential. Work through the likelihood again with the shape in it.",
            lambda hours, failed, shape: _likeliest_scale(hours, failed, 1),
        ),
        Mistake(
            "root_not_taken",
            "Your result is the scale raised to the power `shape`. One step is left.",
            undo=lambda run: run.with_values(run.out.values ** (1 / run.shape)),
        ),
    ),
)

FROM_ZERO, SHIFTED, CLOSE = "times that start at 0", "a shortest time above 0", "close contests"
_FAMILIES = stats.expon, stats.gamma, stats.lognorm, stats.weibull_min
_PARAMETERS = np.array([1, 2, 2, 2])


def _solved(x: np.ndarray) -> list[tuple[float, ...]]:
    """Each family's parameters in SciPy's order, from its likelihood equations."""
    logs = np.log(x)
    spread, centred = np.log(x.mean()) - logs.mean(), logs - logs.mean()
    a = optimize.brentq(lambda a: np.log(a) - special.digamma(a) - spread, 0.01, 1e6)
    c = optimize.brentq(lambda c: np.average(centred, weights=np.exp(c * centred)) - 1 / c, 0.1, 60)
    return [
        (0, x.mean()),
        (a, 0, x.mean() / a),
        (logs.std(), 0, np.exp(logs.mean())),
        (c, 0, np.mean(x**c) ** (1 / c)),
    ]


def _left_free(x: np.ndarray) -> list[tuple[float, ...]]:
    return [family.fit(x) for family in _FAMILIES]


def _log_likelihoods(x: np.ndarray, fitted: list[tuple[float, ...]]) -> np.ndarray:
    return np.array([family.logpdf(x, *own).sum() for family, own in zip(_FAMILIES, fitted)])


def _promise(
    times: np.ndarray,
    least: float,
    share: float,
    penalty: float = 1,
    pick: Callable[[np.ndarray], Any] = np.argmax,
    fit: Callable[[np.ndarray], list[tuple[float, ...]]] = _solved,
) -> tuple[int, float]:
    fitted = fit(times - least)
    best = int(pick(_log_likelihoods(times - least, fitted) - penalty * _PARAMETERS))
    return best, least + _FAMILIES[best].isf(1 - share, *fitted[best])


def _contest(
    rng: np.random.Generator,
    draw: Callable[[int], Any],
    size: int,
    winner: int,
    lead: tuple[float, float],
) -> np.ndarray:
    """Values for which the winner's AIC is below the next best by an amount within `lead`."""
    while True:
        x = np.round(draw(size) * rng.uniform(8, 30) + 0.01, 2)
        aic = 2 * (_PARAMETERS - _log_likelihoods(x, _solved(x)))
        # A narrow win for two parameters must also be narrow over the exponential.
        suits = aic[0] - aic[winner] < lead[1]
        if suits and lead[0] < np.delete(aic, winner).min() - aic[winner] < lead[1]:
            return x


def _promise_cases(rng: np.random.Generator) -> list[Case]:
    clear, narrow = (0.5, np.inf), (0.1, 0.9)
    plan = [
        (partial(rng.lognormal, 0, 0.8), 30, 2, clear, 0, FROM_ZERO),
        (partial(rng.weibull, 2.5), 60, 3, clear, 0, FROM_ZERO),
        (partial(rng.gamma, 2.5, 0.4), 150, 1, clear, between(rng, 4, 9, 1), SHIFTED),
        (partial(rng.lognormal, 0, 0.9), 50, 2, clear, between(rng, 11, 19, 1), SHIFTED),
        (partial(rng.gamma, 1.2, 1), 40, 0, narrow, between(rng, 2, 5, 1), CLOSE),
        (partial(rng.weibull, 1.4), 14, 3, narrow, 0, CLOSE),
    ]
    cases = []
    for draw, size, winner, lead, least, criterion in plan:
        times = np.round(least + _contest(rng, draw, size, winner, lead), 2)
        args = {"times": times, "least": least, "share": between(rng, 0.9, 0.995, 3)}
        cases.append(Case(args, 1, criterion))
    return cases


promised_time = formula(
    "promised_time",
    truth=_promise,
    cases=_promise_cases,
    criteria=(Criterion(FROM_ZERO), Criterion(SHIFTED), Criterion(CLOSE)),
    returns={"the family's number": 0, "the time": 0},
    rtol=TOLERANCE,
    hints=(
        "There are three steps: fit all four families, score each fit, and ask the winner for a "
        "quantile. You can loop over the families, and `family(*parameters)` makes a distribution "
        "from whatever `fit` returned.",
        "`floc` holds the start of a distribution at any value that you give it. A parameter that "
        "is held is not fitted, so the AIC does not count it.",
        "The log-likelihood is the sum of `logpdf` over the times. The exponential has one fitted "
        "parameter and the others have two, the lowest AIC wins, and `ppf` gives a quantile.",
    ),
    mistakes=(
        swapped_pair("(family, time)"),
        _gives(
            "penalty_too_small",
            "You charge too little for a parameter, or nothing. The gamma contains the "
            "exponential, so it is never less likely. The AIC charges 2 for each fitted parameter.",
            partial(_promise, penalty=0),
        ),
        _gives(
            "penalty_too_large",
            "You charge too much for a parameter. In the AIC, both the number of parameters and "
            "the log-likelihood are doubled.",
            partial(_promise, penalty=2),
        ),
        _gives(
            "worst_family",
            "You pick the worst of the four. A lower AIC is better.",
            partial(_promise, pick=np.argmin),
        ),
        Mistake(
            "least_ignored",
            "Your distributions all start at 0. They should start at `least`.",
            undo=lambda run: run.given(least=0),
        ),
        Mistake(
            "least_not_added",
            "Your time is short by `least`. If you take it off before fitting, put it back after.",
            undo=lambda run: run.with_values(run.parts[1].values + run.least, part=1),
        ),
        Mistake(
            "wrong_tail",
            "That time is exceeded with probability `share`. It should be met with that "
            "probability.",
            undo=lambda run: run.given(share=1 - run.share),
        ),
        _gives(
            "location_left_free",
            "You let SciPy fit where each distribution starts. That is known: hold it with `floc`.",
            lambda times, least, share: _promise(times, 0, share, fit=_left_free),
        ),
    ),
)
