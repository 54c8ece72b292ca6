"""A figure's counts in bins, and the claim that an answer's counts agree with a key's.

A table has a list of points. Its bins are, in order: below the first point, at that point, between
it and the next, and so on, and last of all the calls for which the figure does not exist. So a
value that occurs again and again has a bin of its own, which rounding error cannot move it out of.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np

from helpers.checks.stats import p_values, two_sample
from helpers.checks.stats.findings import LEVEL, Finding, Poolable
from helpers.keys.contrast import Contrast
from helpers.keys.features import Figures, Recipe, Series

SAME = "the right distribution"


@dataclass
class Table:
    """The bins of one figure. `mean` is the figure's mean for the model answer.

    main:   the figure is a returned value itself, which is tested more sharply and told first.
    pooled: each of a call's values is a draw of its own. Otherwise a call has at most one.
    """

    recipe: Recipe
    points: list[float]
    main: bool = False
    pooled: bool = False
    mean: float | None = None

    def count(self, figures: Figures) -> np.ndarray:
        series = figures.of(self.recipe)
        edges = self.edges(series)
        counts = np.bincount(np.searchsorted(edges, series.values), minlength=edges.size + 2)
        counts[-1] = 0 if self.pooled else figures.count - len(series.values)
        return counts

    def edges(self, series: Series) -> np.ndarray:
        points = np.array(self.points)
        sides = points - series.slack(points), points + series.slack(points)
        return np.maximum.accumulate(np.column_stack(sides).ravel())


@cache
def _sets(bins: int) -> np.ndarray:
    """Each bin, each run of bins from the lowest, and all the values that are at no point."""
    between = np.arange(bins) % 2 == 0
    return np.vstack([np.eye(bins, dtype=bool), np.tri(bins - 1, bins, dtype=bool), between])


@dataclass(eq=False)
class _Tested:
    table: Table
    figures: Figures
    reference: np.ndarray
    counts: np.ndarray
    comparison: two_sample.Comparison

    @cached_property
    def p(self) -> float:
        return self.comparison.p

    @cached_property
    def contrast(self) -> Contrast:
        table = self.table
        series: Series = self.figures.of(table.recipe)
        cell = None
        if table.recipe[0] == "cell":
            _, x, y, *cuts = table.recipe
            cell = self.figures.of(x), self.figures.of(y), cuts
        worst = self.comparison.worst
        excess = self.counts / max(self.counts.sum(), 1) - self.reference / max(
            self.reference.sum(), 1
        )
        if np.array_equal(worst, _sets(len(worst))[-1]) and excess[worst].sum() < 0:
            worst = np.arange(len(worst)) == excess.argmax()  # say which value comes too often
        bins = self.reference, self.counts, worst
        return Contrast(series, np.array(table.points), *bins, table.mean, table.pooled, cell)

    def finding(self, p: float) -> Finding:
        return Finding(
            SAME,
            p,
            lambda: self.contrast.sentence(),
            lambda: self.contrast.picture(),
            demo=lambda: self.contrast.demo(),
        )


@dataclass(eq=False)
class SameDistribution(Poolable):
    """The results have the distribution of the function that gave `reference`, one row a table."""

    tables: Sequence[Table]
    reference: Sequence[Sequence[int]]
    figures: Figures
    criterion: str = SAME
    what: str = "results"
    p: float = 1.0

    @cached_property
    def tested(self) -> list[_Tested]:
        found = []
        for table, row in zip(self.tables, self.reference):
            reference, counts = np.array(row), table.count(self.figures)
            comparison = two_sample.compare(reference, counts, _sets(len(counts)))
            found.append(_Tested(table, self.figures, reference, counts, comparison))
        return found

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        for main in (True, False):
            if group := [tested for tested in self.tested if tested.table.main == main]:
                p = p_values.any_of(tested.p for tested in group)
                self.p = min(self.p, p)
                yield _furthest(group).finding(p)

    def pooled(self, claims: Sequence[Self]) -> Iterator[Finding]:
        for main in (True, False):
            alike: dict[str, list[_Tested]] = {}
            for tested in (t for claim in claims for t in claim.tested if t.table.main == main):
                alike.setdefault(_purpose(tested.table.recipe), []).append(tested)
            # Two tables of one case are not independent, and so must never be added.
            groups = [g for g in alike.values() if len({id(t.figures) for t in g}) == len(g) > 1]
            if groups:
                p = [two_sample.of_scores([t.comparison for t in group]) for group in groups]
                closest = groups[int(np.argmin(p))]
                own = [tested for tested in closest if tested.figures is self.figures]
                yield _furthest(own or self.tested).finding(p_values.any_of(p))


def _purpose(recipe: Recipe) -> str:
    """What a recipe measures, without the thresholds that differ from case to case."""
    return repr([x for x in recipe if not isinstance(x, float)])


def _furthest(group: Sequence[_Tested]) -> _Tested:
    """The figure that is furthest off. The simplest come first, and are preferred if they fail."""
    lowest = min(tested.p for tested in group)
    near = min(LEVEL, lowest**0.5) if lowest <= LEVEL else lowest
    return next(tested for tested in group if tested.p <= max(near, lowest))
