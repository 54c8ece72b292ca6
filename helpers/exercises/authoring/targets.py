"""What a key stores beside counts: an estimate's true value, and an exact distribution."""

from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.report import words
from helpers.checks.run.output import Returned
from helpers.exercises.authoring.declaration import Arguments, Declaration
from helpers.keys.features import Figures
from helpers.keys.intervals import WIDER, Target, ends
from helpers.keys.key import KeyCase

#: The probability with which each order statistic fails to bound the median.
_DOUBT = 1e-13
#: A right interval may miss this much more often than it says.
_LEEWAY = 0.03
#: Of a right answer's point estimates, this proportion is nearly as close as the model answer's.
_POINT_LEVEL, _POINT_LEEWAY = 0.8, 1.15
_ENDS = ["low", "high"]
_WITH_ERROR, _WITH_HALF_WIDTH = ["estimate", "standard error"], ["estimate", "half-width"]
#: Two numbers that are further apart than this many standard errors each way are no interval.
_WIDEST = 15
_EXACT_SAMPLE = 50_000_000


def _confidence(declaration: Declaration, args: Arguments) -> float:
    stated = declaration.confidence
    if stated is None:
        named = [args[k] for k in ("confidence", "level") if type(args.get(k)) is float]
        stated = next((value for value in named if 0.5 <= value < 1), 0.95)
    value = args.get(stated) if isinstance(stated, str) else stated
    if not (isinstance(value, float) and 0.5 <= value < 1):
        raise declaration.error(
            f"`confidence` should be a number such as 0.9, or the name of an argument that holds "
            f"one, and not {stated!r}."
        )
    return value


def flattened(results: list[Any]) -> np.ndarray:
    """A row for each estimate, however its numbers are grouped."""
    rows = [np.hstack([*result] if np.iterable(result) else [result]) for result in results]
    return np.array(rows, dtype=float)


def meaning(declaration: Declaration, args: Arguments, results: list[Any]) -> list[str]:
    """What the two numbers of an estimate are, as their variation shows. Three need no names."""
    numbers = flattened(results)
    first, second = numbers.T if numbers.shape[1] == 2 else (numbers.min(1), numbers.max(1))
    z = stats.norm.ppf((1 + _confidence(declaration, args)) / 2)
    if np.all(first <= second) and np.median(second - first) <= _WIDEST * np.std(first + second):
        return _ENDS if numbers.shape[1] == 2 else []
    errors = np.median(second) / (first.std() or 1)
    if numbers.shape[1] == 2 and second.min() >= 0 and 0.6 < errors < 1.5 * z:
        return _WITH_ERROR if errors < (1 + z) / 2 else _WITH_HALF_WIDTH
    raise declaration.error(
        "the model answer should return (low, high), (estimate, standard error) or (estimate, "
        f"half-width). Its two numbers are typically {words.number(np.median(first))} and "
        f"{words.number(np.median(second))}, and the first has a standard deviation of "
        f"{words.number(first.std())}, which fits none of those."
    )


def of_estimate(
    declaration: Declaration, args: Arguments, parts: tuple[Returned, ...], names: list[str]
) -> Target:
    """`parts` are the model answer's point estimates, or its pairs with these `names`."""
    z = stats.norm.ppf((1 + _confidence(declaration, args)) / 2)
    multiple = float(z if names == _WITH_ERROR else names == _WITH_HALF_WIDTH)
    low, high = ends(parts, multiple)
    centres, count, spread = np.sort((low + high) / 2), len(low), float(np.std((low + high) / 2))
    value = float(declaration.exact_for(args) if declaration.exact else centres.mean())
    confidence = _confidence(declaration, args) if len(parts) > 1 else _POINT_LEVEL
    if len(parts) == 1:
        radius = _POINT_LEEWAY * np.quantile(np.abs(low - centres.mean()), confidence)
        low, high = low - radius, high + radius
    widths = np.sort(high - low)
    rank = max(int(stats.binom.ppf(_DOUBT, count, 0.5)) - 1, 0)
    # A valid method may have a small bias, and so may the model answer.
    bias, band = np.median(widths) / 16, [value, value]
    if not declaration.exact:
        band = [min(centres[rank], value) - bias, max(centres[-1 - rank], value) + bias]
    elif len(parts) == 1:
        band = [value - bias, value + bias]

    def how_often(happened: np.ndarray) -> tuple[float, float]:
        proportion = float(np.mean(happened))
        return proportion, 2 * np.sqrt(proportion * (1 - proportion) / count)

    missed, error = how_often((low > value) | (high < value))
    if missed - error > 1 - confidence + 0.08:
        raise declaration.error(
            f"with {words.arguments(args)}, only {1 - missed:.0%} of the model answer's results "
            f"cover its long-run value, {words.number(value, 4)}, where {confidence:.0%} should. "
            "Use more runs, correct the interval, or state its level with `confidence=`."
        )
    misses = max(1 - confidence + _LEEWAY, missed + error + _LEEWAY / 2)
    one_side = max(0.5, *(sum(how_often(side)) for side in (centres < band[0], centres > band[1])))
    return Target(
        confidence,
        value,
        list(map(float, band)),
        float(misses),
        float(np.median(widths)),
        float(WIDER * widths[-1 - rank]),
        spread,
        float(one_side + _LEEWAY),
        multiple,
    )


def make_exact(
    declaration: Declaration,
    args: Arguments,
    case: KeyCase,
    counts: list[list[int]],
    sample: Figures,
    rng: np.random.Generator,
) -> None:
    """Replace the counts of the returned value by those of a huge sample from `exact`."""
    main = [at for at, table in enumerate(case.tables) if table.main]
    main = [at for at in main if not sample.channels[case.tables[at].recipe[1]].length][:1]
    law = declaration.exact_for(args)
    if not (main and hasattr(law, "cdf")):
        raise declaration.error(
            "`exact` should give a frozen SciPy distribution, such as stats.gamma(2.0), and the "
            "function should return one number from it, or `size` of them."
        )
    table = case.tables[main[0]]
    below = law.cdf(table.edges(sample.of(table.recipe)))
    chances = np.maximum(np.diff(below, prepend=0, append=1), 0)
    counts[main[0]] = [*rng.multinomial(_EXACT_SAMPLE, chances / chances.sum()).tolist(), 0]
    table.mean = float(law.mean()) if np.isfinite(law.mean()) else None
