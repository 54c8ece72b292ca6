"""The simple things that an exercise can claim of a right answer. See also `distributions`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats import p_values
from helpers.checks.stats.findings import Demo, Finding, Picture
from helpers.checks.stats.relations import relation

Text = str | Callable[[], str]


def _lazy(text: Text) -> Callable[[], str]:
    return text if callable(text) else lambda: text


def _offered(demo: Demo | None) -> Callable[[], Demo] | None:
    return None if demo is None else lambda: demo


@dataclass(frozen=True, eq=False)
class Holds:
    """A fact that is always true of a right answer. `otherwise` says what was seen instead.

    It is `vacuous` if it holds only because there was nothing to look at. `cause` is the advice, if
    every answer that fails this claim has the same mistake.
    """

    criterion: str
    truth: Any
    otherwise: Text
    demo: Demo | None = None
    vacuous: bool = False
    cause: Cause | None = None

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        yield Finding(
            self.criterion,
            bool(self.truth),
            _lazy(self.otherwise),
            cause=self.cause,
            demo=_offered(self.demo),
            vacuous=self.vacuous,
        )


@dataclass(frozen=True, eq=False)
class Chance:
    """A p-value from `p_values`, or another that is valid at any level."""

    criterion: str
    p: ArrayLike
    otherwise: Text
    demo: Demo | None = None
    cause: Cause | None = None
    picture: Callable[[], Picture] | None = None

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        yield Finding(
            self.criterion,
            p_values.any_of(np.ravel(self.p)),
            _lazy(self.otherwise),
            self.picture,
            self.cause,
            _offered(self.demo),
        )


@dataclass(frozen=True, eq=False)
class Equals:
    """Numbers that agree with the truth, but for rounding error. `what` is like "the delay"."""

    criterion: str
    what: str
    seen: ArrayLike
    wanted: ArrayLike
    rtol: float = 1e-6
    atol: float = 1e-9

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        seen, wanted = np.ravel(self.seen).astype(float), np.ravel(self.wanted).astype(float)
        cause = relation(seen, wanted)
        if len(seen) != len(wanted):
            text = f"your function gives {len(seen)} values; it should give {len(wanted)}."
            short = Demo(seen, "len(seen)", f"should give {len(wanted)} values")
            yield Finding(self.criterion, False, lambda: text, None, cause, _offered(short))
            return
        wrong = np.flatnonzero(~np.isclose(seen, wanted, self.rtol, self.atol))

        def explain() -> str:
            mine, right = words.apart(seen[wrong[0]], wanted[wrong[0]], 5)
            where = f" at index {wrong[0]}" if len(seen) > 1 else ""
            return f"your function gives {mine} for {self.what}{where}; it should be {right}."

        def demo() -> Demo:
            where = f" at index {wrong[0]}" if len(seen) > 1 else ""
            right = words.apart(seen[wrong[0]], wanted[wrong[0]], 5)[1]
            return Demo(seen, "seen", f"{self.what}{where} should be {right}")

        def picture() -> Picture:
            start = max(0, wrong[0] - 10) if len(wrong) else 0
            index = np.arange(len(seen))[start : start + 40]
            return Picture("bars", "index", self.what, (index, seen[index]), (index, wanted[index]))

        yield Finding(
            self.criterion,
            len(wrong) == 0,
            explain,
            picture if len(seen) > 1 else None,
            cause,
            demo,
            vacuous=len(seen) == 0,
        )


@dataclass(frozen=True, eq=False)
class Independent:
    """Two paired samples, each of independent values with one law, that do not affect each other.

    The names are plural, like "finishing times".
    """

    criterion: str
    first_name: str
    first: np.ndarray
    second_name: str
    second: np.ndarray

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        u, v = p_values.by_rank(self.first, noise), p_values.by_rank(self.second, noise)

        def means(groups: int) -> np.ndarray:
            ordered = self.second[np.argsort(u)]
            return np.array([group.mean() for group in np.array_split(ordered, groups)])

        def explain() -> str:
            text = (
                f"your {len(u):,} {self.second_name} depend on your {self.first_name}, and they "
                "should not"
            )
            low, *_, high = means(4)
            if abs(high - low) < 5 * self.second.std() * np.sqrt(8 / len(u)):
                return f"{text}."
            first, second = words.apart(low, high)
            return (
                f"{text}: they average {first} for the lowest quarter of the {self.first_name}, "
                f"and {second} for the highest quarter."
            )

        def picture() -> Picture:
            tenths = np.arange(1, 11)
            level = np.full(10, self.second.mean())
            labels = f"{self.first_name}, from lowest tenth to highest", f"mean {self.second_name}"
            return Picture("bars", *labels, (tenths, means(10)), (tenths, level))

        yield Finding(
            self.criterion,
            p_values.pairs(u, v) if len(u) else 1.0,
            explain,
            picture,
            vacuous=len(u) == 0 or np.ptp(self.first) == 0 or np.ptp(self.second) == 0,
        )
