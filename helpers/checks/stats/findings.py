"""The outcome of one test, and the level at which it fails."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, Self

import numpy as np

from helpers.checks.run.observation import Cause

#: A right answer fails a whole check with at most this probability.
FALSE_ALARM = 1e-9
#: The judge refuses an exercise that makes more statistical tests than this in one check.
MAX_TESTS = 450
#: A tenth of the allowance is left for floating-point accidents, such as a uniform of exactly 0.
LEVEL = 0.9 * FALSE_ALARM / MAX_TESTS

#: As a claim's criterion: if the claim fails, no criterion that its case bears on is met.
EVERYTHING = "*"


@dataclass(frozen=True, eq=False)
class Picture:
    """Observed against expected, each as x and y values. A histogram's x values are bin edges.

    `ticks` label the bars, if their x values do not. Intervals are given by their lower and upper
    ends, and what is expected of them is the true value.
    """

    style: Literal["histogram", "bars", "curve", "points", "intervals"]
    xlabel: str
    ylabel: str
    observed: tuple[np.ndarray, np.ndarray]
    expected: tuple[np.ndarray, np.ndarray]
    title: str = ""
    ticks: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Demo:
    """How a student can see a fault: `figure` is code that sums up `values`, which it calls `seen`.

    `comment` is like "should be about 0.25". If `view` is given, it is the code that takes one of
    the values from the `result` of a call, and the values themselves are not needed.
    """

    values: Any
    figure: str
    comment: str
    view: str = ""


@dataclass(frozen=True, eq=False)
class Finding:
    """One test. Its words and picture are made only if they are needed.

    `p` is a p-value, or for a plain fact, True if it holds. `explain` completes a sentence that
    begins "With rate=4, ". A `vacuous` finding had nothing to look at, so it earns no marks.
    `cause` is the advice, if a failure of this test shows by itself what the mistake is.
    """

    criterion: str
    p: float | bool
    explain: Callable[[], str]
    picture: Callable[[], Picture] | None = None
    cause: Cause | None = None
    demo: Callable[[], Demo] | None = None
    vacuous: bool = False

    @property
    def statistical(self) -> bool:
        return not isinstance(self.p, bool)

    @property
    def ok(self) -> bool:
        return bool(self.p > LEVEL)


class Claim(Protocol):
    """Something that is true of a right answer's output."""

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]: ...


class Poolable(ABC):
    """A claim that is also tested together with those of other cases that have the same `what`.

    `p` is its p-value, once its own findings have been made.
    """

    criterion: str
    what: str
    p: float

    @abstractmethod
    def pooled(self, claims: Sequence[Self]) -> Iterator[Finding]:
        """Tests that see errors too small for one case. This claim has the lowest p-value."""
