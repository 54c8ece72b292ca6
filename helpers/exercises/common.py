"""Small pieces that many exercises share."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import stats

from helpers.checks.exercise import Mistake
from helpers.checks.run.output import Returned, Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.findings import EVERYTHING, Demo

#: The names of the cases in which a sampler is asked for hundreds of values or more in one call.
LARGE_SAMPLES = ("sample", "long")

TAIL_CUT = (
    "Your most extreme draws are missing. It looks as if they are capped, or the uniforms are kept "
    "away from 0 or 1, perhaps to avoid log(0). Use the whole interval: 1 - u is never 0."
)


def between(rng: np.random.Generator, low: float, high: float, decimals: int = 2) -> float:
    """A parameter drawn by the seed, short enough to quote in a message.

    Where the range allows, its last decimal is not 0, so that no seed is kind to an answer that
    rounds it.
    """
    value, step = round(float(rng.uniform(low, high)), decimals), 10.0**-decimals
    if decimals > 0 and value == round(value, decimals - 1):
        nudged = (round(value + way * step, decimals) for way in (1, -1))
        return next((other for other in nudged if low <= other <= high), value)
    return value


def whole(rng: np.random.Generator, low: int, high: int) -> int:
    """A whole-number parameter from `low` to `high` inclusive."""
    return int(rng.integers(low, high + 1))


def first_success(thresholds: np.ndarray) -> np.ndarray:
    """Along the last axis, the chance that each test is the first that a fresh uniform passes."""
    return -np.diff(np.cumprod(1 - np.minimum(thresholds, 1), axis=-1), prepend=1)


def not_accumulated(probs: np.ndarray, to: int | list[int] | None = -1) -> np.ndarray:
    """Along the last axis, each outcome's chance if one uniform meets each probability alone.

    A uniform above them all goes to the outcome `to`, which may differ by row, or is lost.
    """
    tops = np.maximum.accumulate(probs, axis=-1)
    rest = 0 if to is None else np.eye(probs.shape[-1])[to]
    return np.diff(tops, prepend=0) + (1 - tops[..., -1:]) * rest


def has_length(results: Returned, length: int, what: str = "values") -> Holds:
    wrong = results.sizes[results.sizes != length]
    text = "your list of {1} has length {0}; it should have length {2}."
    demo = Demo(results.sizes, "np.unique(seen)", f"every length should be {length}")
    return Holds(EVERYTHING, len(wrong) == 0, lambda: text.format(wrong[0], what, length), demo)


def has_shape(results: Returned, rows: int, columns: int) -> Holds:
    wrong = results.shapes[np.any(results.shapes != (rows, columns), axis=1)].tolist()
    text = "your result has shape {}; it should have shape {}."
    return Holds(EVERYTHING, not wrong, lambda: text.format(tuple(wrong[0]), (rows, columns)))


ROWS_FOR_COLUMNS = Mistake(
    "rows_for_columns",
    "Your array is on its side. Each draw should be a row, and each coordinate a column.",
    cases=LARGE_SAMPLES,
    sign=lambda run: np.all(run.out.shapes[:, 1] == run.size),
    undo=lambda run: run.map(np.transpose),
)


def rate_as_mean(parameter: str = "rate") -> Mistake:
    """The function obeys the reciprocal of the rate that it was given."""
    return Mistake(
        "rate_as_mean",
        "It looks as if you use the rate as the mean, or multiply by it where you should divide. "
        "A higher rate should give shorter times.",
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


def tail_cut(exponentials: Callable[[Run], np.ndarray], cases: Sequence[str] = ()) -> Mistake:
    """`exponentials` gives those of a run's values that should be Exp(1), rescaled to be so."""

    def sign(run: Run) -> bool:
        x = exponentials(run)
        if len(x) < 12_000 or len(np.unique(x.round(9))) < 0.9 * len(x):
            return False
        nearly_right = stats.ks_1samp(x, stats.expon.cdf, method="asymp").statistic < 0.025
        return bool(nearly_right and (x.max() < 7 or x.min() > 0.001))

    return Mistake("tail_cut", TAIL_CUT, sign=sign, cases=cases)
