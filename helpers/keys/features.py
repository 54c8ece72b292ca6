"""The figures that are worked out from each result, such as a path's length or its largest step.

A figure is described by a recipe, which is a list of an operation's name and its operands, so that
a key can store it. `["largest", ["steps", ["channel", 1]]]` is the largest step of channel 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from helpers.checks.run.output import Returned
from helpers.keys.channels import Channel
from helpers.keys.forms import ORDINALS, SPECIAL, shown

Recipe = list[Any]
#: Values that differ by less than this, in proportion to their scale, count as equal.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Series:
    """Values in order, and the call that each came from. `what`, `code` and `labels` are as a
    channel has them. `scale` is the size of the numbers that they were worked out from.
    """

    values: np.ndarray
    calls: np.ndarray
    what: str
    code: str
    scale: float
    labels: Sequence[str] = ()

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each call that has any values begins."""
        return np.flatnonzero(np.diff(self.calls, prepend=-1))

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts, append=len(self.calls))

    def slack(self, values: Any) -> Any:
        return ROUNDING * (np.abs(values) + self.scale)

    def reduced(self, values: np.ndarray, how: np.ufunc = np.add) -> np.ndarray:
        return how.reduceat(values, self.starts) if len(values) else np.empty(0)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self.reduced(values.astype(float)) / self.lengths

    @cached_property
    def centred(self) -> np.ndarray:
        return self.values - np.repeat(self.mean(self.values), self.lengths)

    def keep(self, chosen: np.ndarray) -> "Series":
        return replace(self, values=self.values[chosen], calls=self.calls[chosen])

    def summary(self, values: np.ndarray, what: str, code: str, scale: float = 0.0) -> "Series":
        """One value for each call. `what` and `code` have {} for those of this series."""
        code = self.code and code and f"[{code.format('x')} for x in [{self.code}] if len(x)]"
        what = what.replace("{}", self.what)
        return Series(values, self.calls[self.starts], what, code, scale or self.scale)


class Figures:
    """Works out recipes for the results of one case. Each operation is a method."""

    def __init__(self, channels: Sequence[Channel], parts: Sequence[Returned]) -> None:
        self.channels, self.parts = channels, parts
        self.count = parts[0].calls
        self._known: dict[str, Series] = {}

    def of(self, recipe: Recipe) -> Series:
        if (name := repr(recipe)) not in self._known:
            operands = [self.of(x) if isinstance(x, list) else x for x in recipe[1:]]
            self._known[name] = getattr(self, recipe[0])(*operands)
        return self._known[name]

    def channel(self, index: int) -> Series:
        part, about = self.parts[index], self.channels[index]
        code = about.code and (f"np.array({about.code})" if about.many else about.code)
        return Series(part.values, part.call_index, about.what, code, about.scale, about.labels)

    def earlier(self, x: Series) -> Series:
        """Each value that has another after it in the same call."""
        return x.keep(np.flatnonzero(np.diff(x.calls) == 0))

    def later(self, x: Series) -> Series:
        return x.keep(np.flatnonzero(np.diff(x.calls) == 0) + 1)

    def steps(self, x: Series) -> Series:
        before, what = self.earlier(x), f"the steps in {x.what}"
        values = self.later(x).values - before.values
        return Series(values, before.calls, what, x.code and f"np.diff({x.code})", x.scale)

    def _aligned(self, x: Series, y: Series) -> tuple[Series, Series]:
        """Both series, in the calls in which they are equally long."""
        sizes = [np.bincount(series.calls, minlength=self.count) for series in (x, y)]
        same = sizes[0] == sizes[1]
        return x.keep(same[x.calls]), y.keep(same[y.calls])

    def difference(self, x: Series, y: Series, sign: int = -1) -> Series:
        x, y = self._aligned(x, y)
        word, operation = ("minus", "np.subtract") if sign < 0 else ("plus", "np.add")
        code = x.code and y.code and f"{operation}({x.code}, {y.code})"
        what = f"{x.what} {word} {y.what}"
        return Series(x.values + sign * y.values, x.calls, what, code, x.scale + y.scale)

    def entry(self, x: Series, index: int) -> Series:
        place = "the last" if index < 0 else f"the {ORDINALS[index]}"
        chosen = x.starts + x.lengths - 1 if index < 0 else x.starts[x.lengths > index] + index
        code = x.code and f"{x.code}[{index}:{index + 1 or ''}]"
        what = f"{place} entry of {x.what}".replace("entry of the steps in", "step in")
        return replace(x.keep(chosen), what=what, code=code)

    def smallest(self, x: Series) -> Series:
        return x.summary(x.reduced(x.values, np.minimum), "the smallest entry of {}", "{}.min()")

    def largest(self, x: Series) -> Series:
        return x.summary(x.reduced(x.values, np.maximum), "the largest entry of {}", "{}.max()")

    def total(self, x: Series) -> Series:
        return x.summary(x.reduced(x.values), "the sum of {}", "{}.sum()")

    def mean(self, x: Series) -> Series:
        return x.summary(x.mean(x.values), "the mean of {}", "{}.mean()")

    def spread(self, x: Series) -> Series:
        return x.summary(np.sqrt(x.mean(x.centred**2)), "the standard deviation of {}", "{}.std()")

    def distinct(self, x: Series) -> Series:
        ordered = x.values[np.lexsort((x.values, x.calls))]
        new = np.diff(ordered, prepend=0) > x.slack(ordered)
        new[x.starts] = True
        what = "the number of different values in {}"
        return x.summary(x.reduced(new.astype(float)), what, "len(set({}))", 1.0)

    def at_most(self, x: Series, limit: float) -> Series:
        proportion = x.mean(x.values <= limit + x.slack(limit))
        what = f"the proportion of {{}} that is at most {shown(limit)}"
        return x.summary(proportion, what, f"np.mean({{}} <= {limit:.6g})", 1.0)

    def falls(self, x: Series) -> Series:
        steps, what = (
            self.steps(x),
            f"the number of entries in {x.what} that are less than the one before",
        )
        return steps.summary(
            steps.reduced(1.0 * (steps.values < -x.slack(0))), what, "sum({} < 0)", 1.0
        )

    def equal(self, x: Series, value: float) -> Series:
        proportion = x.mean(np.abs(x.values - value) <= x.slack(value))
        what = f"the proportion of {{}} that equals {shown(value, x.labels)}"
        return x.summary(proportion, what, f"np.mean(np.isclose({{}}, {value:.10g}))", 1.0)

    def indicator(self, x: Series, value: float) -> Series:
        what = f"the indicator that {x.what} is {shown(value, x.labels)}"
        return Series(1.0 * (x.values == value), x.calls, what, "", 1.0)

    def moves(self, x: Series, origin: float, target: float) -> Series:
        before, after = self.earlier(x), self.later(x)
        leaving = np.abs(before.values - origin) <= x.slack(origin)
        arriving = np.abs(after.values - target) <= x.slack(target)
        start, end = shown(origin, x.labels), shown(target, x.labels)
        what = f"the proportion of the entries {start} in {{}} that are followed by {end}"
        departures = before.keep(leaving)
        return departures.summary(departures.mean(arriving[leaving]), what, "", 1.0)

    def correlation(self, x: Series, y: Series) -> Series:
        x, y = self._aligned(x, y)
        spreads = [self.spread(series).values for series in (x, y)]
        varied = (spreads[0] > 1e-5 * x.scale) & (spreads[1] > 1e-5 * y.scale)
        values = x.mean(x.centred * y.centred) / np.where(varied, spreads[0] * spreads[1], 1)
        what = "successive entries of {}" if x.what == y.what else f"{{}} and {y.what}"
        return x.summary(values, f"the correlation between {what}", "", 1.0).keep(varied)

    def cell(self, x: Series, y: Series, *cuts: float) -> Series:
        """Which of 3 x 3 cells each pair of values lies in. Each series has two of the `cuts`."""
        x, y = self._aligned(x, y)
        row, column = (
            np.searchsorted(limits + series.slack(limits), series.values)
            for series, limits in ((x, np.array(cuts[:2])), (y, np.array(cuts[2:])))
        )
        return Series(3.0 * row + column, x.calls, f"{x.what} and {y.what}", "", 1.0)

    def alternate(self, x: Series, start: int) -> Series:
        """Every second value. The starts 0 and 1 give the two sides of disjoint pairs."""
        values = x.values[start : len(x.values) // 2 * 2 : 2]
        what = "the next one" if start else f"one value of {x.what}"
        return Series(values, np.zeros(len(values), dtype=int), what, "", x.scale, x.labels)


def is_numeric(series: Series) -> bool:
    """Whether sums and differences of its values mean anything."""
    return bool(np.all(np.abs(series.values) < SPECIAL))
