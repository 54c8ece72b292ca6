"""The claims about a confidence interval: it covers the true value, and it is not too wide."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.run.output import Returned
from helpers.checks.stats.findings import Demo, Finding, Picture, Poolable

VALID = "a valid estimate"
#: The median width of a right answer's intervals is at most this many times the model answer's.
WIDER = 1.5
SWAPPED = Cause(
    "pair_swapped", "The two ends of your interval are the wrong way round. Return (low, high)."
)


@dataclass
class Target:
    """What is known of one case.

    band:   the range in which the true value lies; `value` is the best guess at it.
    misses: the largest proportion of a right answer's intervals that miss the true value.
    width:  the median width of the model answer's intervals; `widest`, the most that is allowed.

    A point estimate counts as the middle of an interval of that width. `spread` is its standard
    deviation for the model answer, and `one_side` how often it may lie to one side of the band.
    If `multiple` is not 0, a result is an estimate and an error, and its interval reaches that many
    errors to each side.
    """

    confidence: float
    value: float
    band: list[float]
    misses: float
    width: float
    widest: float
    spread: float
    one_side: float
    multiple: float = 0.0


def ends(parts: Sequence[Returned], multiple: float) -> tuple[np.ndarray, np.ndarray]:
    if len(parts) == 3:  # an estimate, and an interval that holds it
        numbers = [part.values for part in parts]
        return np.min(numbers, axis=0), np.max(numbers, axis=0)
    first, second = parts[0].values, parts[-1].values
    return (first - multiple * second, first + multiple * second) if multiple else (first, second)


def at_least(count: int, trials: int, chance: float) -> float:
    return float(special.bdtrc(count - 1, trials, chance)) if count else 1.0


@dataclass(eq=False)
class Covers(Poolable):
    target: Target
    low: np.ndarray
    high: np.ndarray
    criterion: str = VALID
    what: str = "intervals"
    p: float = 1.0

    @cached_property
    def misses(self) -> int:
        """The misses if the true value is wherever in its range suits the answer best."""
        least, most = self.target.band
        slack = 1e-9 * max(abs(least), abs(most))
        low, high = np.sort(self.low) - slack, np.sort(self.high) + slack
        values = np.append(low[(low > least) & (low < most)], [least, most])
        covering = np.searchsorted(low, values, "right") - np.searchsorted(high, values, "left")
        return len(low) - max(int(covering.max()), 0)

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        self.p = at_least(self.misses, len(self.low), self.target.misses)
        yield self._coverage(self.p)
        wide = int(np.count_nonzero(self.high - self.low > self.target.widest))
        width = words.number(self.target.width)
        view = (
            f"{2 * self.target.multiple:.3g} * result[1]"
            if self.target.multiple
            else "np.ptp(np.hstack(result))"
        )
        shown = Demo(None, "np.median(seen)", f"should be about {width}", view)
        p = at_least(wide, len(self.low), 0.5)
        yield Finding(VALID, p, self._too_wide, self._picture, self._cause(), lambda: shown)

    def pooled(self, claims: Sequence[Self]) -> Iterator[Finding]:
        misses, calls = sum(c.misses for c in claims), sum(len(c.low) for c in claims)
        yield self._coverage(at_least(misses, calls, max(c.target.misses for c in claims)))

    def _coverage(self, p: float) -> Finding:
        value = words.number(self.target.value, 5)
        comment, view = (
            f"should be about {self.target.confidence:g}",
            "min(np.hstack(result)) <= {} <= max(np.hstack(result))",
        )
        if self.target.multiple:
            view = f"abs(result[0] - {{}}) <= {self.target.multiple:.3g} * result[1]"
        shown = Demo(None, "seen.mean()", comment, view.format(value))
        return Finding(VALID, p, self._too_seldom, self._picture, self._cause(), lambda: shown)

    def _cause(self) -> Cause | None:
        """The usual mistakes in the width of intervals that are rightly centred."""
        target, centres = self.target, (self.low + self.high) / 2
        if abs(np.median(centres) - target.value) >= target.width / 4 or not centres.std():
            return None
        z = special.ndtri((1 + target.confidence) / 2)
        errors = np.median(self.high - self.low) / 2 / centres.std()
        if z > 1.5 and target.multiple <= 1 and 0.85 < errors < 1.15:
            return Cause(
                "quantile_missing",
                "Your half-width is about one standard error. An interval at this level needs "
                f"about {z:.3g} standard errors on each side.",
            )
        too_wide = Cause(
            "not_a_standard_error",
            "Your half-width is far larger than the error of your estimate. The standard error of "
            "a mean is the standard deviation of the values divided by the square root of their "
            "number.",
        )
        return too_wide if errors > 4 * z else None

    @property
    def _yours(self) -> str:
        made = f"the intervals (your estimate ± {self.target.multiple:.3g} times your error)"
        return made if self.target.multiple else "your intervals"

    def _too_seldom(self) -> str:
        value, centres = self.target.value, (self.low + self.high) / 2
        covered = 1 - self.misses / len(self.low)
        few = f"only {covered:.0%}" if covered > 0.005 else "hardly any"
        text = (
            f"{few} of {self._yours} contain the true value; about "
            f"{100 * self.target.confidence:g}% should."
        )
        if abs(np.median(centres) - value) > 0.8 * centres.std() + np.ptp(self.target.band) / 2:
            seen, wanted = words.apart(np.median(centres), value)
            return f"{text} They are centred near {seen}, and the true value is about {wanted}."
        return (
            f"{text} They are too narrow: their centres have a standard deviation of "
            f"{words.number(centres.std())}, and their half-width is typically only "
            f"{words.number(np.median(self.high - self.low) / 2)}."
        )

    def _too_wide(self) -> str:
        seen, wanted = words.apart(np.median(self.high - self.low), self.target.width)
        return f"{self._yours} are typically {seen} wide, and a width of about {wanted} is enough."

    def _picture(self) -> Picture:
        value = np.array([self.target.value])
        return Picture(
            "intervals", "call", "interval", (self.low[:40], self.high[:40]), (value, value)
        )
