"""Exercise 5: how many service times to measure, for a given accuracy in the mean delay."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import optimize, stats

from helpers import theory
from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.exercises.common import between
from helpers.exercises.formulas import formula, gives

LIGHT, HEAVY = "a quiet server", "a busy server"
_SIZES = np.arange(1, 5001)


def _ends(load: float, error: float, output: str = "delay") -> np.ndarray:
    """The fitted means, as multiples of the true one, at which the output is just close enough."""

    def excess(mean: float, factor: float) -> float:
        fitted, true = (getattr(theory.mmc(load, m), output) for m in (mean, 1))
        return fitted - factor * true

    span = 1e-9, (1 - 1e-9) / load
    return np.array([optimize.brentq(excess, *span, args=(f,)) for f in (1 - error, 1 + error)])


def _within(ends: np.ndarray) -> np.ndarray:
    """For each sample size. Twice the total of n exponentials of mean 1 is chi-square."""
    low, high = stats.chi2.sf(2 * _SIZES * ends[:, None], 2 * _SIZES)
    return low - high


@lru_cache(maxsize=16)
def _good(load: float, error: float) -> np.ndarray:
    return _within(_ends(load, error))


def _first(probabilities: np.ndarray, level: float) -> int:
    return int(_SIZES[np.argmax(probabilities >= level)])


def _cases(rng: np.random.Generator) -> list[Case]:
    plan = [
        ((0.4, 0.55), (0.25, 0.35), (0.85, 0.92), LIGHT),
        ((0.1, 0.2), (0.6, 0.7), (0.55, 0.7), LIGHT),
        ((0.25, 0.35), (0.3, 0.4), (0.97, 0.99), LIGHT),
        ((0.7, 0.78), (0.25, 0.3), (0.9, 0.95), HEAVY),
        ((0.88, 0.91), (0.5, 0.6), (0.75, 0.85), HEAVY),
    ]
    cases = []
    for *spans, criterion in plan:
        while True:
            load, error, level = (between(rng, *span) for span in spans)
            # No answer should hang on the last digits of a root.
            if np.abs(_good(load, error) - level).min() > 1e-5:
                break
        cases.append(Case({"load": load, "error": error, "level": level}, 1, criterion))
    return cases


def _jobs(probabilities: Callable[[float, float], np.ndarray]) -> Callable[..., int]:
    return lambda load, error, level: _first(probabilities(load, error), level)


jobs_to_time = formula(
    "jobs_to_time",
    truth=_jobs(_good),
    cases=_cases,
    criteria=(Criterion(LIGHT), Criterion(HEAVY)),
    returns={"the number of jobs": 0},
    hints=(
        "Work backwards. The delay rises with the load, so the fitted delay is close enough "
        "exactly when the fitted load lies between two limits. They do not depend on n.",
        "Take an arrival rate of 1, so that the mean delay is load² / (1 - load). Setting that "
        "equal to each end of the allowed range gives a quadratic equation for a limit.",
        "The fitted load has a gamma distribution with shape n, and its mean is the true load. "
        "Find the probability between your limits for n = 1, 2, ..., and stop at the first that "
        "reaches `level`.",
    ),
    mistakes=(
        gives(
            "error_of_the_input",
            "That many jobs bring the mean service time within `error`. The queue magnifies an "
            "error in its input, and it is the delay that must be close.",
            _jobs(lambda load, error: _within(np.array([1 - error, 1 + error]))),
        ),
        gives(
            "one_side_only",
            "You guard only against a fitted delay that is too high. It can also be too low.",
            _jobs(lambda load, error: _within(_ends(load, error) * [0, 1])),
        ),
        gives(
            "sojourn_time",
            "You use the whole time in the system. The delay leaves out the job's own service.",
            _jobs(lambda load, error: _within(_ends(load, error, "wait"))),
        ),
        gives(
            "normal_approximation",
            "You take the fitted mean to be normal. That is close, but its exact distribution is "
            "a gamma, which the lesson gives.",
            _jobs(
                lambda load, error: np.diff(
                    stats.norm.cdf(np.outer(np.sqrt(_SIZES), _ends(load, error) - 1))
                )
            ),
        ),
        Mistake(
            "one_job_short",
            "Your answer is 1 too low. If you search an array of sizes that starts at 1, return "
            "the size and not its position.",
            undo=lambda run: run.with_values(run.out.values + 1),
        ),
    ),
)
