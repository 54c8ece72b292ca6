"""Chooses a case's figures and their bins, from a pilot sample that is then thrown away."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice, product

import numpy as np

from helpers.checks.stats import p_values
from helpers.keys.channels import Channel
from helpers.keys.features import Figures, Recipe, Series, is_numeric
from helpers.keys.forms import SPECIAL
from helpers.keys.tables import Table

_FINE = np.r_[0, 0.001, 0.004, 0.015, np.linspace(0.04, 0.96, 24), 0.985, 0.996, 0.999, 1]
_COARSE = np.array([0, 0.015, 0.1, 0.25, 0.4, 0.6, 0.75, 0.9, 0.985, 1])
_MOST_VALUES = 60
_MOST_COMPARED = 6
#: A recipe, and whether each of a call's values is a draw of its own.
_Choice = tuple[Recipe, bool]


def tables(pilot: Figures, count: int, most: int, independent: bool) -> list[Table]:
    """For the first `count` channels, with at most `most` figures beside the returned values.

    `independent` says that the entries of the result are independent draws.
    """
    channels = dict(enumerate(pilot.channels[:count]))
    single = [["channel", at] for at, channel in channels.items() if not channel.many]
    many: list[Recipe] = [["channel", at] for at, channel in channels.items() if channel.many]
    draws = [x for x in many if independent and channels[x[1]].depth == 1]
    main = [*((x, False) for x in single), *((x, True) for x in draws)]
    groups = [
        _of_pairs(pilot, draws, pooled=True),
        _of_pairs(pilot, [*single, *_summaries(pilot, many)], pooled=False),
        _of_neighbours(pilot, [*draws, *single[:2]]),
        *(_of_sequence(pilot, x) for x in many),
        *(_of_columns(pilot, x, y) for x, y in combinations(many, 2) if _beside(channels, x, y)),
    ]

    def order(choice: _Choice) -> tuple[bool, int]:
        """A figure that never varies is a rule, and a broken rule is the clearest thing to tell."""
        counts = _repeated(pilot.of(choice[0]))[1]
        return counts.tolist() != [pilot.count], str(choice).count("[")

    others = sorted(islice(_in_turn(groups), most), key=order)
    found = [_table(pilot, *choice, main=True) for choice in main]
    return found + [_table(pilot, *choice, main=False) for choice in others]


def _beside(channels: dict[int, Channel], x: Recipe, y: Recipe) -> bool:
    return not (channels[x[1]].length or channels[y[1]].length)


def _in_turn(groups: Sequence[Iterator[_Choice]]) -> Iterator[_Choice]:
    """One from each group in turn, so that each keeps its best figures if some must be left out."""
    while groups:
        firsts = [(group, choice) for group in groups for choice in islice(group, 1)]
        yield from (choice for _, choice in firsts)
        groups = [group for group, _ in firsts]


def _summaries(pilot: Figures, many: Sequence[Recipe]) -> Iterator[Recipe]:
    """Figures of the sequences that are worth pairing with one another."""
    for x in many:
        yield ["entry", x, 0]
    for x in many:
        yield from (["entry", x, at] for at in (1, 2, 3) if _longest(pilot.of(x)) > at)


def _longest(series: Series) -> int:
    return int(series.lengths.max(initial=0))


def _of_sequence(pilot: Figures, x: Recipe) -> Iterator[_Choice]:
    series, steps = pilot.of(x), ["steps", x]
    numeric, common, longest = is_numeric(series), _common(series), _longest(series)
    few = len(series.values) < 60 * pilot.count
    rules: list[Recipe] = [["distinct", x]] * few + [["falls", x], ["total", x]] * (
        numeric and longest > 1
    )
    recipes: list[Recipe] = [rule for rule in rules if len(_repeated(pilot.of(rule))[0]) == 1]
    recipes += [["entry", x, 0], ["entry", x, -1]]
    if numeric:
        recipes += [["mean", x], ["largest", x], ["smallest", x], ["spread", x]]
    recipes += [["equal", x, value] for value in common[:4]]
    if numeric and longest > 1:
        recipes += [["entry", steps, 0], ["spread", steps]]
        recipes += [["correlation", ["earlier", y], ["later", y]] for y in (steps, x)]
        recipes += [["smallest", steps], ["largest", steps], ["equal", steps, 0.0]]
        recipes += [["equal", steps, value] for value in _common(pilot.of(steps))[:3] if value]
    if len(np.unique(series.values)) <= 5:
        recipes += [["moves", x, *pair] for pair in product(common[:4], repeat=2)]
    recipes += [["entry", x, at] for at in range(1, min(longest, 8 if longest <= 8 else 3))]
    for y in (x, steps) if numeric else ():
        recipes += [["at_most", y, limit] for limit in _quantiles(pilot.of(y), [0.1, 0.5, 0.9])]
    recipes[10:10] = [rule for rule in rules if rule not in recipes and rule[0] != "total"]
    yield from ((recipe, False) for recipe in recipes)


def _of_columns(pilot: Figures, x: Recipe, y: Recipe) -> Iterator[_Choice]:
    """Two sequences that run side by side, such as times of arrival and of departure."""
    first, second = pilot.of(x), pilot.of(y)
    if np.array_equal(first.calls, second.calls):
        numeric = is_numeric(first) and is_numeric(second)
        for summary in ("mean", "smallest", "spread", "largest") if numeric else ():
            yield [summary, ["difference", y, x]], False
        for a, b in product(_as_numbers(pilot, x), _as_numbers(pilot, y)):
            yield ["correlation", a, b], False
            yield ["correlation", ["steps", a], ["earlier", b]], False


def _as_numbers(pilot: Figures, x: Recipe) -> list[Recipe]:
    """The series itself, or if it has labels, the indicators of the commonest."""
    if is_numeric(series := pilot.of(x)):
        return [x]
    labels = [value for value in _common(series) if abs(value) >= SPECIAL]
    return [["indicator", x, label] for label in labels[: min(max(len(labels) - 1, 1), 3)]]


def _of_pairs(pilot: Figures, recipes: Sequence[Recipe], pooled: bool) -> Iterator[_Choice]:
    varied = [x for x in recipes if len(np.unique(pilot.of(x).values)) > 1]
    numbers = [y for x in varied[:_MOST_COMPARED] for y in _as_numbers(pilot, x)]
    pairs = [(x, y) for x, y in combinations(numbers, 2) if x[0] != "indicator" or x[1] != y[1]]
    yield from ((_cell(pilot, x, y), pooled) for x, y in pairs)
    for sign in -1, 1:
        plain = ((x, y) for x, y in pairs if "indicator" not in (x[0], y[0]))
        yield from ((["difference", x, y, sign], pooled) for x, y in plain)


def _of_neighbours(pilot: Figures, recipes: Sequence[Recipe]) -> Iterator[_Choice]:
    """Whether one draw, or one call's result, says something about the next."""
    for x in recipes:
        if len(np.unique(pilot.of(x).values)) > 1:
            for y in _as_numbers(pilot, x)[:1]:
                yield _cell(pilot, ["alternate", y, 0], ["alternate", y, 1]), True


def _cell(pilot: Figures, x: Recipe, y: Recipe) -> Recipe:
    return ["cell", x, y, *_cuts(pilot.of(x)), *_cuts(pilot.of(y))]


def _cuts(series: Series) -> list[float]:
    """Two values that cut the sample into about three equal parts, as far as repeats allow."""
    distinct = np.unique(series.values) if len(series.values) else np.zeros(1)
    places = np.searchsorted(distinct, np.quantile([*series.values, distinct[0]], [1 / 3, 2 / 3]))
    first = max(min(places[0], len(distinct) - 3), 0)
    second = min(max(min(places[1], len(distinct) - 2), first + 1), len(distinct) - 1)
    return [float(distinct[first]), float(distinct[second])]


def _repeated(series: Series) -> tuple[np.ndarray, np.ndarray]:
    """The different values, apart from rounding error, and how often each occurs."""
    ordered = np.sort(series.values)
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > series.slack(ordered))
    return ordered[starts], np.diff(starts, append=len(ordered))


def _common(series: Series) -> list[float]:
    """The values that occur often, the commonest first."""
    values, counts = _repeated(series)
    order = np.argsort(-counts, kind="stable")
    often = counts[order] > max(0.02 * counts.sum(), 2)
    return [_exactly(value) for value in values[order][often]]


def _exactly(value: float) -> float:
    return float(value if abs(value) >= SPECIAL else f"{value:.12g}")


def _quantiles(series: Series, levels: Sequence[float] | np.ndarray) -> list[float]:
    """They are rounded, to keep the key small, unless they are values that occur again."""
    values, counts = _repeated(series)
    plain = np.abs(values) < SPECIAL
    values, counts = values[plain], counts[plain]
    if not len(values):
        return []
    # A value that occurs very often would otherwise leave few quantiles for the others.
    counts = np.minimum(counts, max(np.sum(counts[counts < 0.1 * counts.sum()]) // 10, 2))
    ranks = np.maximum(np.multiply(levels, counts.sum()), 1)
    places = np.unique(np.minimum(np.searchsorted(np.cumsum(counts), ranks), len(values) - 1))
    chosen = values[places]
    gaps = np.minimum(np.diff(chosen, prepend=-np.inf), np.diff(chosen, append=np.inf))
    return [
        _exactly(x) if count > 1 or x % 1 == 0 or np.isinf(gap) else _rounded(x, gap)
        for x, count, gap in zip(chosen, counts[places], gaps)
    ]


def _rounded(value: float, gap: float) -> float:
    return round(float(value), 1 - int(np.floor(np.log10(gap))))


def _table(pilot: Figures, recipe: Recipe, pooled: bool, main: bool) -> Table:
    series = pilot.of(recipe)
    values, counts = _repeated(series)
    if recipe[0] == "cell":
        points = list(map(float, range(9)))
    elif len(values) <= (_MOST_VALUES if main else len(_COARSE)):
        points = list(map(_exactly, values))
    else:
        labels = values[np.abs(values) >= SPECIAL][:_MOST_VALUES].tolist()
        points = [*_quantiles(series, _FINE if main else _COARSE), *_common(series), *labels]
        # A value that should never be negative is the commonest of impossible values.
        points += [0.0] * bool(values[0] > 0)
    return Table(recipe, sorted(set(points)) or [0.0], main, pooled)


def are_independent(pilot: Figures) -> bool:
    """Whether the entries of the results could be independent draws from one distribution."""
    noise = np.random.default_rng(0)
    for at, channel in enumerate(pilot.channels):
        series = pilot.of(["channel", at])
        if channel.depth == 1 and len(series.values) >= 64:
            u = p_values.by_rank(series.values, noise)
            sums = p_values.block_sums(u, int(series.lengths[0]))
            if min(p_values.serial(u), p_values.too_steady(sums), p_values.too_wild(sums)) < 1e-6:
                return False
    return True
