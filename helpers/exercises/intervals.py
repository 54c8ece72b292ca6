"""Exercises that return a confidence interval, as `(low, high)`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion
from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Equals, Holds
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING, Claim, Demo
from helpers.exercises.common import whole
from helpers.exercises.exact import ExactTest

CENTRE, WIDTH = "the centre", "the width"
_ENDS = {"the low end": 0, "the high end": 0}
_HALF_WIDTH = "the distance from the centre to each end"
# The figure "seen.mean()" would ask for a thousand calls, and here each is a whole study.
_AVERAGE = "np.mean(seen)"


def _centre(run: Run) -> np.ndarray:
    return (run.parts[0].values + run.parts[1].values) / 2


def _half_width(run: Run) -> np.ndarray:
    return (run.parts[1].values - run.parts[0].values) / 2


def equal_ends(run: Run) -> Iterator[Claim]:
    low, high = run.exact
    yield Equals(CENTRE, "the centre of the interval", _centre(run), (low + high) / 2)
    yield Equals(WIDTH, _HALF_WIDTH, _half_width(run), (high - low) / 2)


def same_interval(centre_counts: bool = True) -> ExactTest:
    """For an interval that is not random. Without `centre_counts`, its centre alone earns 0."""
    return ExactTest(
        equal_ends, [Criterion(CENTRE, core=centre_counts), Criterion(WIDTH, 3)], _ENDS
    )


def _wrong_width(seen: np.ndarray, errors: np.ndarray, runs: int) -> Cause | None:
    """The usual mistake that gives these half-widths, if there is one."""
    for name, half_widths, advice in (
        ("pair_swapped", -1.96 * errors, "The high end comes first. Return (low, high)."),
        (
            "one_standard_error",
            errors,
            "Your interval reaches one standard error each way, so it covers the true value only "
            "about 68 times in 100.",
        ),
        (
            "one_sided",
            1.645 * errors,
            "Your quantile leaves 5% in each tail. The two tails should share the 5%.",
        ),
        (
            "spread_of_values",
            1.96 * errors * np.sqrt(runs),
            "Your width reflects the spread of a single run. The proportion over all the runs "
            "varies less than that, so use its standard error.",
        ),
        (
            "no_square_root",
            1.96 * errors / np.sqrt(runs),
            "Your width shrinks like 1/runs. The error shrinks only like its square root.",
        ),
        (
            "no_square_root",
            1.96 * errors**2,
            "Your width is built on the variance of the estimate. Its standard error is the square "
            "root of that.",
        ),
    ):
        if errors.any() and np.allclose(seen, half_widths, 0.008, 0):
            return Cause(name, advice)
    return None


def estimates(run: Run) -> Iterator[Claim]:
    p = float(run.exact)
    share, hits = _centre(run), np.round(_centre(run) * run.runs)
    odd = share[(np.abs(share * run.runs - hits) > 0.05) | (hits < 0) | (hits > run.runs)]
    yield Holds(
        EVERYTHING,
        len(odd) == 0,
        lambda: (
            f"one of your intervals is centred on {words.number(odd[0], 6)}; the centre "
            f"should be the proportion of the {run.runs} runs in which the event happened."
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
        cause=_wrong_width(_half_width(run), wanted / 1.96, run.runs),
    )


#: For `f(..., runs, rng)`, which returns the usual 95% interval for the probability `exact`.
PROPORTION = ExactTest(estimates, [Criterion(CENTRE), Criterion(WIDTH, core=False)], _ENDS)


def proportion_cases(
    settings: Callable[[np.random.Generator], Sequence[Mapping[str, Any]]],
    long_case: Callable[[np.random.Generator], Case],
) -> Callable[[np.random.Generator], list[Case]]:
    """Keep the probability between 0.1 and 0.9 in `settings`, so that no interval reaches 0 or 1.

    `long_case` has many more runs, at arguments where a small mistake shows most.
    """

    def cases(rng: np.random.Generator) -> list[Case]:
        short = [Case({**args, "runs": whole(rng, 500, 700)}, 30) for args in settings(rng)]
        return [*short, long_case(rng)]

    return cases
