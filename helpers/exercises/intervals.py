"""Exercises that return a confidence interval, as `(low, high)`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Draws, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Equals, Holds
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING, Claim, Demo
from helpers.exercises.common import whole

CENTRE, WIDTH = "the centre", "the width"
_ENDS = {"the low end": 0, "the high end": 0}
_HALF_WIDTH = "the distance from the centre to each end"
# The figure "seen.mean()" would ask for a thousand calls, and here each is a whole study.
_AVERAGE = "np.mean(seen)"
_SWAPPED = Mistake(
    "ends_swapped",
    "The high end comes first. Return (low, high); a quantile below 1/2 is negative.",
    sign=lambda run: np.all(_half_width(run) < 0),
    undo=lambda run: run.returning(*run.parts[::-1]),
)


def _centre(run: Run) -> np.ndarray:
    return (run.parts[0].values + run.parts[1].values) / 2


def _half_width(run: Run) -> np.ndarray:
    return (run.parts[1].values - run.parts[0].values) / 2


def widened(name: str, advice: str, factor: Callable[[Run], Any]) -> Mistake:
    """A mistake that is undone by multiplying the interval's width by `factor(run)`."""

    def undo(run: Run) -> Run:
        centre, half = _centre(run), _half_width(run) * factor(run)
        return run.with_values(centre - half).with_values(centre + half, part=1)

    return Mistake(name, advice, undo=undo)


def t_interval_of(values: Callable[[Run], np.ndarray]) -> Model:
    """The claim that the result is the t interval of `values(run)`, at the run's `level`."""

    def model(run: Run) -> Iterator[Claim]:
        low, high = stats.ttest_1samp(values(run), 0).confidence_interval(run.level)
        yield Equals(CENTRE, "the centre of the interval", _centre(run), (low + high) / 2)
        yield Equals(WIDTH, _HALF_WIDTH, _half_width(run), (high - low) / 2)

    return model


def _t_mistakes(values: Callable[[Run], np.ndarray], what: str) -> list[Mistake]:
    def n(run: Run) -> int:
        return len(values(run))

    def t(run: Run, fewer: int = 1) -> float:
        return stats.t.isf((1 - run.level) / 2, n(run) - fewer)

    def z(run: Run) -> float:
        return stats.norm.isf((1 - run.level) / 2)

    normal = (
        "You use the normal quantile where Student's t is due. The standard deviation is only "
        f"estimated from the {what}, and t widens the interval to allow for that."
    )
    return [
        _SWAPPED,
        Mistake(
            "level_ignored",
            "Your intervals are built for 95% whatever `level` is.",
            undo=lambda run: run.given(level=0.95),
        ),
        Mistake(
            "one_sided",
            "Your quantile leaves all of 1 - level in one tail. An interval has two ends, and "
            "each may miss: share it between them.",
            undo=lambda run: run.given(level=2 * run.level - 1),
        ),
        widened("z_for_t", normal, lambda run: t(run) / z(run)),
        widened(
            "fixed_quantile",
            "Your multiplier is always 1.96. It should be the quantile of Student's t that suits "
            "`level` and the size of the sample.",
            lambda run: t(run) / 1.96,
        ),
        widened(
            "cdf_for_quantile",
            "You use the cdf where its inverse is needed. SciPy calls the inverse `ppf`.",
            lambda run: t(run) / stats.t.cdf((1 + run.level) / 2, n(run) - 1),
        ),
        widened("z_for_t", normal, lambda run: t(run) / round(z(run), 2)),
        widened(
            "sd_divides_by_n",
            "Your standard deviation divides by n. The sample standard deviation divides by "
            "n - 1, which is not NumPy's default: look at `ddof`.",
            lambda run: np.sqrt(n(run) / (n(run) - 1)),
        ),
        widened(
            "degrees_of_freedom",
            f"Your t distribution has as many degrees of freedom as there are {what}. One is used "
            "up by estimating the mean.",
            lambda run: t(run) / t(run, fewer=0),
        ),
        widened(
            "spread_of_values",
            f"Your width reflects the spread of single {what}. Their mean is steadier than that: "
            "use its standard error.",
            lambda run: n(run) ** -0.5,
        ),
        widened(
            "no_square_root",
            "Your width shrinks like 1/n. The error of a mean shrinks only like its square root.",
            lambda run: n(run) ** 0.5,
        ),
        widened(
            "variance_for_sd",
            "You use the variance where the standard deviation belongs.",
            lambda run: 1 / np.std(values(run), ddof=1),
        ),
    ]


def t_interval(
    name: str,
    *,
    values: Callable[[Run], np.ndarray],
    what: str,
    cases: Callable[[np.random.Generator], Sequence[Case]],
    hints: Sequence[str],
    mistakes: Sequence[Mistake] = (),
    centre_counts: bool = True,
) -> Exercise:
    """A t interval for the mean of `values(run)`, which `what` names in the plural.

    Without `centre_counts`, a right centre earns nothing by itself.
    """
    criteria = Criterion(CENTRE, core=centre_counts), Criterion(WIDTH, 3)
    known = (*mistakes, *_t_mistakes(values, what))
    return Exercise(name, cases, t_interval_of(values), criteria, hints, known, returns=_ENDS)


def _estimates(chance: Callable[..., float]) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        p = float(chance(**{name: value for name, value in run.args.items() if name != "runs"}))
        share, hits = _centre(run), np.round(_centre(run) * run.runs)
        odd = share[(np.abs(share * run.runs - hits) > 0.05) | (hits < 0) | (hits > run.runs)]
        yield Holds(
            EVERYTHING,
            len(odd) == 0,
            lambda: (
                f"one of your intervals is centred on {words.number(odd[0], 6)}; the centre "
                f"should be the share of the {run.runs} runs in which the event happened."
            ),
        )
        if len(odd):
            return
        yield Chance(
            CENTRE,
            p_values.binomial(int(hits.sum()), run.runs * len(hits), p),
            lambda: "the centres of your intervals average {}; the true probability is {}.".format(
                *words.apart(share.mean(), p)
            ),
            Demo(share, _AVERAGE, f"should be about {words.number(p)}"),
        )
        yield Follows(CENTRE, "numbers of successes", hits, stats.binom(run.runs, p))
        # The allowance admits t for z, and n - 1 for n.
        wanted = 1.96 * np.sqrt(share * (1 - share) / run.runs)
        worst = np.abs(_half_width(run) - wanted).argmax()
        half, right = _half_width(run)[worst], wanted[worst]
        yield Holds(
            WIDTH,
            np.isclose(half, right, 0.008, 1e-9),
            lambda: "your interval around {} reaches {} to each side; it should reach {}.".format(
                words.number(share[worst]), *words.apart(half, right)
            ),
            Demo(
                _half_width(run),
                _AVERAGE,
                f"half the width should be about {words.number(wanted.mean())}",
            ),
            vacuous=not wanted.any(),
        )

    return model


def estimates_instead(name: str, advice: str, chance: Callable[..., float]) -> Mistake:
    """A mistake recognised by the function estimating another probability."""
    return Mistake(name, advice, model=_estimates(chance))


def chance_interval(
    name: str,
    *,
    chance: Callable[..., float],
    settings: Callable[[np.random.Generator], Sequence[Mapping[str, Any]]],
    long_case: Callable[[np.random.Generator], Case],
    draws: Draws,
    hints: Sequence[str],
    mistakes: Sequence[Mistake] = (),
) -> Exercise:
    """`name(..., runs, rng)` estimates `chance(...)` and returns the usual 95% interval.

    Keep the chance between 0.1 and 0.9 in `settings`, so that no right interval reaches 0 or 1.
    `long_case` has many more runs, at arguments where a small slip shows most.
    """

    def cases(rng: np.random.Generator) -> list[Case]:
        short = [Case({**args, "runs": whole(rng, 500, 700)}, 30) for args in settings(rng)]
        return [*short, long_case(rng)]

    widths = (
        _SWAPPED,
        widened(
            "one_standard_error",
            "Your interval reaches one standard error each way, so it covers the truth only about "
            "68 times in 100.",
            lambda run: 1.96,
        ),
        widened(
            "one_sided",
            "Your quantile leaves 5% in each tail. The two tails should share the 5%.",
            lambda run: 1.96 / 1.645,
        ),
        widened(
            "spread_of_values",
            "Your width reflects the spread of a single run. The share over all the runs is "
            "steadier than that: use its standard error.",
            lambda run: run.runs**-0.5,
        ),
        widened(
            "no_square_root",
            "Your width shrinks like 1/runs. The error shrinks only like its square root.",
            lambda run: run.runs**0.5,
        ),
        widened(
            "no_square_root",
            "Your width is built on the variance of the estimate. Its standard error is the "
            "square root of that.",
            lambda run: np.sqrt(run.runs / (_centre(run) * (1 - _centre(run)))),
        ),
        Mistake(
            "one_value_repeated",
            "Each call estimates either 0 or 1, so its runs are all the same. Draw new random "
            "numbers for each run.",
            sign=lambda run: set(_centre(run)) == {0, 1},
        ),
    )
    criteria = Criterion(CENTRE), Criterion(WIDTH, core=False)
    model = _estimates(chance)
    return Exercise(name, cases, model, criteria, hints, (*widths, *mistakes), draws, _ENDS)
