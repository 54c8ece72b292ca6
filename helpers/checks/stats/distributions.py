"""The claim that values are independent draws from a given law.

The law's cdf turns such values into independent uniforms, so one set of tests serves every law.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from helpers.checks.report import comparison, words
from helpers.checks.run.observation import Cause
from helpers.checks.stats import p_values
from helpers.checks.stats.findings import LEVEL, Demo, Finding, Picture, Poolable
from helpers.checks.stats.relations import CUT_TO_WHOLE

DEPENDENT = Cause(
    "dependent_draws",
    "Your values are not independent. That happens when a random number is used twice, or when one "
    "value is built from another. Give each value random numbers of its own.",
)
TOO_REGULAR = Cause(
    "too_regular",
    "It looks as if the values are spread evenly, or balanced against each other, on purpose. "
    "Independent values are irregular, so give each one random numbers of its own.",
)
REPEATS = Cause(
    "repeated_values",
    "Many values are exact repeats. Rounding, capping or picking from a fixed list does that.",
)
_FEWEST = 16
_TOO_STEADY = (
    "your {} are too evenly spread: the average of a batch of them varies much less, from batch "
    "to batch, than it would for independent draws."
)
_TOO_WILD = (
    "your {} come in streaks: the average of a batch of them varies much more, from batch to "
    "batch, than it would for independent draws."
)


def table(values: ArrayLike, probs: ArrayLike) -> Any:
    """The law that gives each of the distinct `values` with the matching probability."""
    weights = np.asarray(probs, dtype=float)
    return stats.rv_discrete(values=(values, weights / weights.sum()))()


@dataclass(eq=False)
class Follows(Poolable):
    """`values` are independent draws from `law`, a frozen SciPy distribution.

    what:         a plural, like "gaps". Claims with the same `what` and criterion are also tested
                  pooled over all cases, so they must be independent of one another.
    support:      the criterion for impossible values, if not `criterion`.
    independence: the criterion for dependence, if not `criterion`.
    block:        how many values came from each call, if more than one.
    ordered:      False if the order of the values means nothing, which skips dependence tests.
    """

    criterion: str
    what: str
    values: np.ndarray
    law: Any
    support: str | None = None
    independence: str | None = None
    block: int = _FEWEST
    ordered: bool = True
    # Left by `findings` for `pooled`.
    uniforms: np.ndarray = field(init=False, default_factory=lambda: np.empty(0))
    sums: np.ndarray = field(init=False, default_factory=lambda: np.empty(0))
    p: float = field(init=False, default=1.0)

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        self.values = np.asarray(self.values, dtype=float)
        u, possible = self.transform(noise)
        yield Finding(
            self.support or self.criterion,
            bool(possible.all()),
            lambda: comparison.impossible(self.what, self.values, possible, self.law)[0],
            self.picture,
            demo=lambda: comparison.impossible(self.what, self.values, possible, self.law)[1],
            vacuous=len(u) == 0,
        )
        if len(u) == 0:
            return
        repeats = 1.0 if comparison.is_discrete(self.law) else p_values.repeats(self.values)
        if repeats <= LEVEL and np.ptp(self.values) > 1 and not np.any(self.values % 1):
            text = f"all of your {self.what} are whole numbers."
            yield Finding(self.criterion, False, lambda: text, self.picture, CUT_TO_WHOLE)
        self.uniforms, self.p = u, p_values.uniform_law(u)
        if comparison.is_discrete(self.law):
            self.p = p_values.any_of(
                [self.p, p_values.any_of(comparison.cells(self.values, self.law).p)]
            )
        yield Finding(self.criterion, self.p, self.explain, self.picture, demo=self.demo)
        if not comparison.is_discrete(self.law):
            yield Finding(
                self.criterion,
                repeats,
                self._explain_repeats,
                self.picture,
                REPEATS,
                self._show_repeats,
            )
        if self.ordered and len(u) >= 2 * _FEWEST:
            yield from self._dependence(
                u if self.p > LEVEL else p_values.by_rank(self.values, noise)
            )

    def explain(self) -> str:
        return comparison.difference(self.what, self.values, self.law)[0]

    def demo(self) -> Demo:
        return comparison.difference(self.what, self.values, self.law)[1]

    def picture(self) -> Picture:
        return comparison.picture(self.what, self.values, self.law)

    def transform(self, noise: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The values as uniforms, and which of them the law can give."""
        if comparison.is_discrete(self.law):
            # A value is spread at random over its own step of the cdf.
            distinct, index = np.unique(self.values, return_inverse=True)
            step, top = self.law.pmf(distinct)[index], self.law.cdf(distinct)[index]
            possible = self.law.logpmf(distinct)[index] > -np.inf
            return np.clip(top - step * noise.random(len(index)), 0, 1), possible
        low, high = self.law.support()
        slack = 1e-9 * np.maximum(np.abs(self.values), 1e-3)
        possible = (self.values + slack >= low) & (self.values - slack <= high)
        return self.law.cdf(self.values), possible

    def _dependence(self, u: np.ndarray) -> Iterator[Finding]:
        criterion = self.independence or self.criterion
        picture = partial(_lag_picture, self.what, u)
        explain = partial(_explain_serial, self.what, u, self.values)
        p = p_values.serial(u)
        # Spreading discrete values over their steps blurs a tendency to repeat the last one.
        if self.p > LEVEL and (chance := _chance_of_a_tie(self.law)) is not None:
            p = p_values.any_of([p, p_values.equal_neighbours(self.values, chance)])
        yield Finding(
            criterion, p, explain, picture, DEPENDENT, partial(_show_serial, u, self.values)
        )
        self.sums = p_values.block_sums(u, self.block if 1 < self.block <= len(u) else _FEWEST)
        yield from _batch_findings(criterion, self.what, self.sums)

    def _show_repeats(self) -> Demo:
        return Demo(self.values, "len(seen) - len(set(seen))", "the number of repeats should be 0")

    def _explain_repeats(self) -> str:
        return (
            f"only {len(np.unique(self.values)):,} of your {len(self.values):,} {self.what} are "
            "different; values from a continuous distribution almost never repeat."
        )

    def pooled(self, claims: Sequence[Self]) -> Iterator[Finding]:
        u = np.concatenate([claim.uniforms for claim in claims])
        if len(u) == 0:
            return
        p = p_values.uniform_law(u)
        yield Finding(self.criterion, p, self.explain, self.picture, demo=self.demo)
        if p > LEVEL and self.ordered and len(u) >= 2 * _FEWEST:
            criterion = self.independence or self.criterion
            # Discrete cases share no scale of values, so their uniforms stand in.
            explain = partial(_explain_serial, self.what, u, u)
            picture = partial(_lag_picture, self.what, u)
            yield Finding(criterion, p_values.serial(u), explain, picture, DEPENDENT)
            yield from _batch_findings(
                criterion, self.what, np.concatenate([c.sums for c in claims])
            )


def _chance_of_a_tie(law: Any) -> float | None:
    """The chance that two draws are equal, for a law with a short list of possible values."""
    if not comparison.is_discrete(law):
        return None
    low, high = law.support()
    if hasattr(law.dist, "pk"):
        return float(np.square(law.dist.pk).sum())
    return float(np.square(law.pmf(np.arange(low, high + 1))).sum()) if high - low < 100 else None


def _batch_findings(criterion: str, what: str, sums: np.ndarray) -> Iterator[Finding]:
    if len(sums) == 0:
        return
    label = f"average of a batch of {what}, in standard errors"
    picture = partial(comparison.picture, label, sums, stats.norm)
    steady, wild = partial(_TOO_STEADY.format, what), partial(_TOO_WILD.format, what)
    yield Finding(criterion, p_values.too_steady(sums), steady, picture, TOO_REGULAR)
    yield Finding(criterion, p_values.too_wild(sums), wild, picture, DEPENDENT)


def _strongest_lag(u: np.ndarray) -> int:
    return 1 + int(np.abs(p_values.lag_products(u)).argmax()) if p_values.any_lag(u) < 1e-6 else 1


def _explain_serial(what: str, u: np.ndarray, values: np.ndarray) -> str:
    lag = _strongest_lag(u)
    correlation = _correlation(values, lag)
    if not abs(correlation) > 5 / np.sqrt(len(u)):
        return f"your {len(u):,} {what} are not independent: each says something about the next."
    other = "the next" if lag == 1 else f"the one that comes {lag} later"
    return (
        f"your {len(u):,} {what} are not independent: the correlation between one and {other} is "
        f"{words.number(correlation, 2)}, and it should be about 0."
    )


def _show_serial(u: np.ndarray, values: np.ndarray) -> Demo:
    lag = _strongest_lag(u)
    if abs(_correlation(values, lag)) > 5 / np.sqrt(len(u)):
        return Demo(values, f"np.corrcoef(seen[:-{lag}], seen[{lag}:])[0, 1]", "should be about 0")
    return Demo(None, "", "")


def _correlation(values: np.ndarray, lag: int) -> float:
    return np.corrcoef(values[:-lag], values[lag:])[0, 1]


def _lag_picture(what: str, u: np.ndarray) -> Picture:
    lag = _strongest_lag(u)
    shown = slice(0, None, max(1, (len(u) - lag) // 1500) | 1)
    even = np.random.default_rng(0).random((2, 1500))
    labels = f"rank among the {what}, from 0 to 1", f"rank of the one {lag} later"
    return Picture("points", *labels, (u[:-lag][shown], u[lag:][shown]), (even[0], even[1]))
