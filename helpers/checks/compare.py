"""Sets a sample beside its law, in words and in a picture, in the units that the student sees."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from helpers.checks import exact, words
from helpers.checks.findings import Picture

_LOW_LEVELS = np.array([1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.3, 0.4])
_LEVELS = np.concatenate([_LOW_LEVELS, [0.5], 1 - _LOW_LEVELS[::-1]])
_MOST_BARS = 60
_PLAIN = 6.0  # standard errors; a difference this large is worth quoting before any other


def is_discrete(law: Any) -> bool:
    return isinstance(getattr(law, "dist", law), stats.rv_discrete)


@dataclass(frozen=True, eq=False)
class Cells:
    """Cell i runs from edges[i - 1] up to and including edges[i]; the end cells are unbounded."""

    edges: np.ndarray
    seen: np.ndarray
    wanted: np.ndarray
    p: np.ndarray
    single: bool  # whether each cell but the last holds one possible value


def _atoms(law: Any) -> np.ndarray | None:
    """The likely values of a discrete law, if they are few enough to treat one by one."""
    if not is_discrete(law):
        return None
    if hasattr(law.dist, "xk"):
        return np.asarray(law.dist.xk, dtype=float)
    low, high = law.ppf([1e-9, 1 - 1e-4])
    return np.arange(low, high + 1) if high - low < _MOST_BARS else None


def cells(values: np.ndarray, law: Any) -> Cells:
    """Counts in cells that depend on the law alone, each with its exact p-value."""
    atoms = _atoms(law)
    edges = np.unique(law.ppf(_LEVELS)) if atoms is None else atoms
    counts = np.bincount(np.searchsorted(edges, values), minlength=len(edges) + 1)
    wanted = np.maximum(np.diff(law.cdf(edges), prepend=0.0, append=1.0), 0)
    p = exact.binomial(counts, len(values), wanted)
    return Cells(edges, counts / len(values), wanted, p, atoms is not None)


def impossible(what: str, values: np.ndarray, law: Any) -> str:
    low, high = (words.number(end, 6) for end in law.support())
    if hasattr(law.dist, "xk"):
        rule = f"the possible values are {words.value(law.dist.xk[law.dist.pk > 0])}"
    else:
        kind = "whole numbers " if is_discrete(law) else ""
        span = {(True, False): f"up to {high}", (False, True): f"from {low} up"}.get(
            (low == "-inf", high == "inf"), f"from {low} to {high}"
        )
        rule = f"they should be {kind}{span}" if kind else f"they should run {span}"
    return f"your {what} include {words.number(values[0], 6)}; {rule}."


def difference(what: str, values: np.ndarray, law: Any) -> str:
    """The plainest way in which the values differ from the law."""
    n, mean, sd = len(values), float(law.mean()), float(law.std())
    found = cells(values, law)
    worst = int(np.lexsort((-np.abs(found.seen - found.wanted), found.p))[0])
    plain = min(_PLAIN, -special.ndtri(found.p[worst] / 2))
    if np.isfinite(sd) and sd > 0 and not hasattr(law.dist, "xk"):
        if abs(values.mean() - mean) * np.sqrt(n) / sd > plain:
            seen, wanted = words.apart(values.mean(), mean)
            return f"your {what} average {seen}; they should average {wanted}."
        squares = np.square(values - mean)
        if abs(squares.mean() - sd**2) * np.sqrt(n) > plain * squares.std():
            seen, wanted = words.apart(values.std(), sd)
            return f"your {what} have standard deviation {seen}; it should be {wanted}."
    if plain < 3.5:
        return f"your {what} have about the right outline, but are uneven on a finer scale."
    seen, wanted = words.percents(found.seen[worst], found.wanted[worst])
    return f"{seen} of your {what} are {_cell_name(found, worst)}; {wanted} should be."


def _cell_name(found: Cells, index: int) -> str:
    edges = [words.number(edge, 4) for edge in found.edges]
    if index == len(edges):
        return f"above {edges[-1]}"
    if found.single:
        return f"equal to {edges[index]}"
    if index == 0:
        return f"at most {edges[0]}"
    return f"above {edges[index - 1]} and at most {edges[index]}"


def picture(what: str, values: np.ndarray, law: Any) -> Picture:
    atoms = _atoms(law)
    if len(values) == 0:
        values = np.full(1, np.nan)
    if atoms is not None:
        distinct, counts = np.unique(values, return_counts=True)
        if len(distinct) <= 2 * _MOST_BARS:
            observed = distinct, counts / len(values)
            return Picture("bars", what, "share", observed, (atoms, law.pmf(atoms)))
    ends = np.concatenate([law.ppf([0.002, 0.998]), np.quantile(values, [0.002, 0.998])])
    low, high = np.nanmin(ends), np.nanmax(ends)
    if is_discrete(law):
        width = np.ceil((high - low + 1) / _MOST_BARS)
        edges = np.floor(low) - 0.5 + width * np.arange(np.ceil((high - low + 2) / width) + 1)
    else:
        edges = np.linspace(low, high, _MOST_BARS + 1)
    observed = edges, np.histogram(values, edges)[0] / len(values)
    return Picture("histogram", what, "share in bin", observed, (edges, np.diff(law.cdf(edges))))
