"""Sets an answer's counts against a key's: in a sentence, in a picture and in a line of code."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from helpers.checks.report import words
from helpers.checks.stats.findings import Demo, Picture
from helpers.keys.features import Series, is_numeric
from helpers.keys.forms import SPECIAL, shown

_MOST_BARS = 40
_BINS = 16


@dataclass(frozen=True, eq=False)
class Contrast:
    """The counts are in the bins of a `Table`, and `worst` marks those that are furthest off.

    For a pair of figures, `cell` has the two series and the four limits of their cells.
    """

    series: Series
    points: np.ndarray
    reference: np.ndarray
    counts: np.ndarray
    worst: np.ndarray
    mean: float | None
    pooled: bool
    cell: tuple[Series, Series, Sequence[float]] | None

    def _mean_is_off(self) -> bool:
        """Whether the mean tells the difference about as clearly as any proportion does."""
        values = self.series.values
        if self.mean is None or self.cell or len(values) < 30 or not is_numeric(self.series):
            return False
        seen, wanted = self._proportions()
        if min(wanted, 1 - wanted) == 0 or self.worst[-1] or len(self.points) <= 2:
            return False
        of_counts = abs(seen - wanted) / np.sqrt(wanted * (1 - wanted))
        nearest = self.points[
            np.minimum(np.arange(len(self.reference) - 1) // 2, len(self.points) - 1)
        ]
        variance = np.average((nearest - self.mean) ** 2, weights=self.reference[:-1])
        spread = max(values.std(), np.sqrt(variance))
        return bool(abs(values.mean() - self.mean) > 0.6 * of_counts * spread)

    def _proportions(self) -> tuple[float, float]:
        return tuple(c[self.worst].sum() / max(c.sum(), 1) for c in (self.counts, self.reference))

    def sentence(self) -> str:
        what = self.series.what
        if self._mean_is_off():
            seen, wanted = words.apart(self.series.values.mean(), self.mean or 0.0)
            each = f"the mean of {what}" if self.pooled else f"on average, {what}"
            return f"{each} is {seen} for your function; it should be about {wanted}."
        proportions = self._proportions()
        seen, wanted = words.percents(*proportions)
        unit = ("pairs" if self.cell else "values") if self.pooled else "calls"
        target = {0.0: "that should hardly ever happen", 1.0: "that should nearly always happen"}
        should = target.get(proportions[1], f"that should happen in about {wanted}")
        return f"{self._event()[0]} in {seen} of your {unit}; {should}."

    def _event(self) -> tuple[str, str]:
        """What is true of the values in the worst bins, as a clause and as a test of `seen`."""
        what, (first, *rest) = self.series.what, np.flatnonzero(self.worst).tolist()
        last = rest[-1] if rest else first
        what = f"a value in {what} is" if self.pooled else f"{what} is"
        if first == len(self.worst) - 1:
            return f"{what} undefined, as there are too few entries or they are all equal,", ""
        if self.cell:
            return self._cell_event(), ""
        if len(rest) != last - first:
            return f"{what} none of its usual values", ""
        if last == len(self.worst) - 2 and first == 0:
            return f"{what} defined", ""
        point = self.points[min(last // 2, len(self.points) - 1)]
        here, number = self._shown(point), f"{point:.10g}"
        if point >= SPECIAL and not (first == last and first % 2):
            listed = [p for p in self.points[self.worst[1:-1:2]] if p >= SPECIAL]
            numbers = ["a number"] * bool(self.points[0] < SPECIAL and first == 0)
            named = [*numbers, *map(self._shown, listed)]
            return f"{what} {' or '.join(named) or 'a label that is not expected'}", ""
        if first == last and first % 2:
            return f"{what} {here}", f"np.isclose(seen, {number})" * bool(abs(point) < SPECIAL)
        if first == 0:
            relation, sign = ("at most", "<=") if last % 2 else ("less than", "<")
            return f"{what} {relation} {here}", f"seen {sign} {number}"
        if last == len(self.worst) - 2:
            return f"{what} greater than {here}", f"seen > {number}"
        low = self.points[last // 2 - 1]
        test = f"({low:.10g} < seen) & (seen < {number})"
        return f"{what} strictly between {self._shown(low)} and {here}", test

    def _cell_event(self) -> str:
        assert self.cell
        x, y, cuts = self.cell
        row, column = divmod(int(self.points[np.flatnonzero(self.worst)[0] // 2]), 3)
        first, second = _ranges(x, cuts[:2])[row], _ranges(y, cuts[2:])[column]
        return f"{x.what} is {first} and {y.what} is {second}"

    def _shown(self, value: float) -> str:
        return shown(value, self.series.labels)

    def demo(self) -> Demo:
        code = self.series.code
        if code and self._mean_is_off():
            return Demo(
                None, "seen.mean()", f"should be about {words.number(self.mean or 0)}", code
            )
        test = self._event()[1]
        if not (code and test) or self.reference[-1]:
            return Demo(None, "", "")
        wanted = words.number(self._proportions()[1])
        return Demo(None, f"np.mean({test})", f"should be about {wanted}", code)

    def picture(self) -> Picture:
        seen, wanted = (c / max(c.sum(), 1) for c in (self.counts, self.reference))
        what = self.series.what.replace("`", "")
        at_points = wanted[1:-1:2].sum() / max(wanted[:-1].sum(), 1e-9)
        if at_points > 0.9 or not np.any(np.abs(self.series.values) < SPECIAL):
            return self._bars(what, seen, wanted)
        if wanted[1:-1:2].max() > 0.03 or len(self.points) < 2 * _BINS - 8:
            return self._cumulative(what, wanted)
        return self._histogram(what, wanted)

    def _cumulative(self, what: str, wanted: np.ndarray) -> Picture:
        """A histogram would smear a value that occurs again and again, or show too few bins."""
        values = np.sort(self.series.values[np.abs(self.series.values) < SPECIAL])
        places = np.unique(np.linspace(0.002, 0.998, 400) * len(values) // 1).astype(int)
        observed = values[places], (places + 1) / self.counts.sum()
        below = np.cumsum(wanted)[1:-1:2]
        inside = (np.abs(self.points) < SPECIAL) & (below > 0.002)
        return Picture(
            "curve", what, "cumulative proportion", observed, (self.points[inside], below[inside])
        )

    def _bars(self, what: str, seen: np.ndarray, wanted: np.ndarray) -> Picture:
        x, label = self.points, f"proportion of {'values' if self.pooled else 'calls'}"
        if x[-1] < SPECIAL and not self.cell and is_numeric(self.series):
            values, counts = np.unique(self.series.values.round(9), return_counts=True)
            if 0 < len(values) <= _MOST_BARS:
                observed = values, counts / self.counts.sum()
                return Picture("bars", what, label, observed, (x, wanted[1:-1:2]))
            if len(values):
                return self._cumulative(what, wanted)
        if self.cell:
            first, second, cuts = self.cell
            rows, columns = _ranges(first, cuts[:2], True), _ranges(second, cuts[2:], True)
            ticks = [f"{row},\n{column}" for row in rows for column in columns]
        else:
            ticks = list(map(self._shown, x))
        chosen = np.sort(np.argsort(-(seen + wanted)[1:-1:2], kind="stable")[:9])
        chosen = chosen[(seen + wanted)[1:-1:2][chosen] > 0]
        heights = [c[1:-1:2][chosen] for c in (seen, wanted)]
        ticks = [ticks[at][:28] for at in chosen]
        if min(h.sum() for h in heights) < 0.999:
            heights, ticks = [np.append(h, 1 - h.sum()) for h in heights], [*ticks, "other"]
        places = np.arange(len(ticks))
        series = (places, heights[0]), (places, heights[1])
        return Picture("bars", what, label, *series, ticks=tuple(ticks))

    def _histogram(self, what: str, wanted: np.ndarray) -> Picture:
        """The key's bins, joined into ones of about equal width that cover most of the values."""
        below = np.cumsum(wanted)[1:-1:2][self.points < SPECIAL]
        inner = self.points[np.searchsorted(below, [0.004 * below[-1], 0.985 * below[-1]])]
        grid = np.linspace(inner[0], inner[1], _BINS + 1)
        chosen = np.unique(np.abs(self.points[:, None] - grid).argmin(axis=0))
        edges, cumulative = self.points[chosen], below[chosen]
        # What lies at the first edge belongs to the first bin.
        cumulative[0] -= wanted[2 * chosen[0] + 1]
        values = self.series.values[np.abs(self.series.values) < SPECIAL]
        ends = np.quantile(values, [0.004, 0.985]) if len(values) else inner
        own = np.linspace(min(ends[0], edges[0]), max(ends[1], edges[-1]), 2 * _BINS + 1)
        step = own[1] - own[0]
        outer = own[own < edges[0] - step / 2], own[own > edges[-1] + step / 2]
        wide = np.concatenate([outer[0], edges, outer[1]]) if len(edges) > 1 else own
        nudged = wide + self.series.slack(wide)
        nudged[: len(outer[0]) + 1] -= 2 * self.series.slack(wide[: len(outer[0]) + 1])
        observed = np.histogram(values, nudged)[0] / max(self.counts.sum(), 1) / np.diff(wide)
        expected = edges, np.diff(cumulative) / np.diff(edges)
        return Picture("histogram", what, "density", (wide, observed), expected)


def _ranges(series: Series, cuts: Sequence[float], short: bool = False) -> list[str]:
    """The three ranges that two cuts make. One that holds a single value is named by that value."""
    low, high = (shown(cut, series.labels) for cut in cuts)
    ranges = [f"at most {low}", f"above {low} but at most {high}", f"above {high}"]
    ranges = [f"≤ {low}", "between", f"> {high}"] if short else ranges
    for at in range(3):
        inside = np.unique(series.values[np.searchsorted(cuts, series.values) == at])
        ranges[at] = shown(inside[0], series.labels) if len(inside) == 1 else ranges[at]
    return ranges
