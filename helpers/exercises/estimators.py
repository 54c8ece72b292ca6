"""Exercises of the form `f(..., size, rng)`: independent values with a given mean and little noise.

A right answer's values are independent and have one distribution, with mean m and a standard
deviation of at most s. Nothing else is known of it, not even that it has a third moment. Both tests
therefore rest on one fact: a product of independent factors, each at least 0 and with a mean of at
most 1, reaches 1/a with probability at most a (Markov's inequality). So 1/product is a p-value.

The mean.   Let Y = (X - m)/s. For any c, 1 + cY + (cY)²/2 is positive, and its mean is at most
            1 + c²/2. Their ratio is the factor, for one c of each sign. This is Catoni's bound. It
            assumes what a median of means does, and sees a bias from about 7.5 s/√n in n values.
The spread. For disjoint pairs, let W = (X - X')²/(2s²), whose mean is at most 1 whatever m is. For
            b from 0 to 1, the factor is 1 - b + bW. A fixed list of b is tried, by Bonferroni's
            inequality. One huge value adds only its logarithm, so it cannot sink a right answer.

Dependence is tested on the ranks, which needs no distribution.

The exact value m has no variance at all, and is not a simulation. So a right answer must also give
no one value a probability above 0.99, and n equal values have the p-value 0.99^(n - 1). Nothing can
tell m plus a little noise from a very good estimator, or an average of many plain values from one
clever value. Both pass, and a statement should not pretend otherwise. It should say:

    The values must be independent, and random: no one number may come up more than 99% of the time.

A variance that lies in values too rare to turn up is not seen either. Leave room between the bound
and both the methods that should pass and those that should not.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from helpers.checks.exercise import Criterion
from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.distributions import DEPENDENT, TOO_REGULAR
from helpers.checks.stats.findings import EVERYTHING, LEVEL, Claim, Demo, Finding, Picture
from helpers.exercises import samplers
from helpers.exercises.exact import ExactTest

MEAN, SPREAD = "the right mean", "a small enough standard deviation"
CRITERIA = (
    Criterion(MEAN, 2),
    Criterion(SPREAD, 7, core=False),
    Criterion(samplers.INDEPENDENT, core=False),
)
#: No one value of a right answer has a higher probability than this.
LIKELIEST = 0.99

_TOO_NOISY = "Your values vary too much. Look for a way to take more of the noise out."
_ALWAYS_ZERO = Cause(
    "always_zero",
    "Every value is 0. If the event is rare, no run has met it: make it common, and correct for "
    "that with a weight.",
)
_NOT_RANDOM = Cause(
    "not_random",
    "Every value is the same number. A formula is not accepted here, even the right one: each "
    "value should come from random draws of its own.",
)
_STAKES = 2.0 ** -np.arange(1, 13)
_FEWEST_FOR_RANKS = 32
_BATCH = 16


def _reciprocal(log_product: float) -> float:
    """Overflow, which only absurd values cause, counts as a product without limit."""
    return 0.0 if np.isnan(log_product) else float(np.exp(-max(log_product, 0.0)))


def wrong_mean(values: np.ndarray, mean: float, sd: float, level: float = LEVEL) -> float:
    """Two-sided, for independent values with this mean and at most this standard deviation.

    It is valid at every level, and sharpest at `level`.
    """
    c = np.sqrt(2 * np.log(2 / level) / len(values))
    y = c * (values - mean) / sd
    allowed = len(values) * np.log1p(c**2 / 2)
    return p_values.any_of(_reciprocal(np.log1p(z + z**2 / 2).sum() - allowed) for z in (y, -y))


def too_spread(values: np.ndarray, sd: float) -> float:
    """One-sided, for independent values with one mean and at most this standard deviation."""
    first, second = values[: len(values) // 2 * 2].reshape(2, -1)
    excess = np.square((first - second) / sd) / 2 - 1
    return p_values.any_of(_reciprocal(np.log1p(stake * excess).sum()) for stake in _STAKES)


def all_equal(values: np.ndarray) -> float:
    """One-sided, for independent values none of which is likelier than `LIKELIEST`."""
    return LIKELIEST ** (len(values) - 1) if np.ptp(values) == 0 else 1.0


@dataclass(frozen=True, eq=False)
class Estimates:
    """The claim that `values`, `block` from each call, have this mean and at most this `sd`."""

    values: np.ndarray
    mean: float
    sd: float
    block: int = _BATCH
    too_noisy: Cause | None = None

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        x = self.values
        yield Finding(
            EVERYTHING,
            (varied := all_equal(x) > LEVEL),
            lambda: f"all {len(x):,} of your values are {words.number(x[0])}; they should vary.",
            cause=_NOT_RANDOM if x[0] else _ALWAYS_ZERO,
            demo=lambda: Demo(x, "len(set(seen))", "there should be more than 1 distinct value"),
        )
        if not varied:
            return
        spread, centre = too_spread(x, self.sd), wrong_mean(x, self.mean, self.sd)
        if x.std() > self.sd:
            # Noise above the bound must not be called a bias. A larger p-value is still valid.
            centre = max(centre, wrong_mean(x, self.mean, x.std()))
        yield Finding(
            MEAN,
            centre,
            self._explain_mean,
            lambda: self._picture("average", np.mean, self.mean),
            demo=lambda: Demo(x, "seen.mean()", f"should be about {words.number(self.mean, 4)}"),
            vacuous=spread <= LEVEL,  # With enough noise, any mean would pass.
        )
        yield Finding(
            SPREAD,
            spread,
            self._explain_spread,
            lambda: self._picture("standard deviation", np.std, self.sd),
            self.too_noisy,
            lambda: Demo(x, "seen.std()", f"should be at most {words.number(self.sd)}"),
        )
        if len(x) >= _FEWEST_FOR_RANKS:
            yield from self._dependence(p_values.by_rank(x, noise))

    def _dependence(self, u: np.ndarray) -> Iterator[Finding]:
        sums = p_values.block_sums(u, max(self.block, _BATCH))
        related = p_values.any_of([p_values.serial(u), p_values.too_wild(sums)])
        for p, cause, text in (
            (related, DEPENDENT, "are not independent: some say something about others."),
            (
                p_values.too_steady(sums),
                TOO_REGULAR,
                "are more evenly spread than independent ones.",
            ),
        ):
            yield Finding(
                samplers.INDEPENDENT, p, f"your {len(u):,} values {text}".format, cause=cause
            )

    def _explain_mean(self) -> str:
        seen, wanted = words.apart(self.values.mean(), self.mean)
        return f"your {len(self.values):,} values average {seen}; their mean should be {wanted}."

    def _explain_spread(self) -> str:
        seen, wanted = words.apart(self.values.std(), self.sd)
        return (
            f"your {len(self.values):,} values have a standard deviation of {seen}; it should be "
            f"at most {wanted}."
        )

    def _picture(self, what: str, figure: Callable[[np.ndarray], Any], wanted: float) -> Picture:
        tenths = np.arange(1, 11)
        seen = np.array([figure(part) for part in np.array_split(self.values, 10)])
        labels = "your values, in ten batches", what
        return Picture("bars", *labels, (tenths, seen), (tenths, np.full(10, wanted)))


def claims(advice: str, run: Run) -> Iterator[Claim]:
    yield (sized := samplers.of_size(run))
    if sized.truth:
        yield from samplers.drawn_afresh(run)
        yield Estimates(
            run.out.values, run.exact[0], run.exact[1], run.size, Cause("too_noisy", advice)
        )


def estimator(too_noisy: str = _TOO_NOISY) -> ExactTest:
    """Its `exact` is the values' mean, and the most that their standard deviation may be.

    `too_noisy` is the advice for values that have the right mean, and break that bound.
    """
    return ExactTest(partial(claims, too_noisy), CRITERIA, {"the values": 1})
