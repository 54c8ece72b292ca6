"""Small pieces that many exercises share."""

from collections.abc import Callable

import numpy as np

from helpers.checks.contract import Mistake
from helpers.checks.runs import Run


def between(rng: np.random.Generator, low: float, high: float, decimals: int = 2) -> float:
    """A parameter drawn by the seed, short enough to quote in a message."""
    return round(float(rng.uniform(low, high)), decimals)


def whole(rng: np.random.Generator, low: int, high: int) -> int:
    """A whole-number parameter from `low` to `high` inclusive."""
    return int(rng.integers(low, high + 1))


def rate_as_mean(parameter: str = "rate") -> Mistake:
    """The function obeys the reciprocal of the rate that it was given."""
    return Mistake(
        "rate_as_mean",
        "It looks as if the rate is used where the mean belongs. A higher rate should give "
        "shorter times, and NumPy's `exponential` takes the mean.",
        undo=lambda run: run.given(**{parameter: 1 / run.args[parameter]}),
    )


def rate_ignored(parameter: str = "rate") -> Mistake:
    return Mistake(
        "rate_ignored",
        f"Your results are right for a rate of 1 whatever `{parameter}` is, so it seems that "
        "argument is never used.",
        undo=lambda run: run.given(**{parameter: run.args[parameter] ** 0}),
    )


def wrong_logarithms(speed_up: Callable[[Run, float], Run]) -> list[Mistake]:
    """Exponentials made with log base 2 or 10. `speed_up` multiplies a run's rate by a factor."""

    def mistake(base: int) -> Mistake:
        return Mistake(
            f"log_base_{base}",
            f"Every rate comes out {np.log(base):.3f} times what it should be, and that is ln "
            f"{base}. "
            f"It looks as if you take a base-{base} logarithm where the natural one is needed.",
            undo=lambda run: speed_up(run, np.log(base)),
        )

    return [mistake(2), mistake(10)]
