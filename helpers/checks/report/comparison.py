"""Sets a sample beside its law, in words and in a picture, in the units that the student sees."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from helpers.checks.report import words
from helpers.checks.stats import p_values
from helpers.checks.stats.findings import Demo, Picture

_LOW_LEVELS = np.array([1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.3, 0.4])
_LEVELS = np.concatenate([_LOW_LEVELS, [0.5], 1 - _LOW_LEVELS[::-1]])
_MOST_BARS = 60
_MOST_LISTED = 15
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
    # An impossible value belongs to no cell that is named after a possible one.
    counted = values if atoms is None else values[law.pmf(values) > 0]
    counts = np.bincount(np.searchsorted(edges, counted), minlength=len(edges) + 1)
    wanted = np.maximum(np.diff(law.cdf(edges), prepend=0.0, append=1.0), 0)
    p = p_values.binomial(counts, len(values), wanted)
    return Cells(edges, counts / len(values), wanted, p, atoms is not None)


def impossible(what: str, values: np.ndarray, possible: np.ndarray, law: Any) -> tuple[str, Demo]:
    """In words and in code, the values that the law cannot give."""
    bad, ends = values[~possible], law.support()
    low, high = (words.number(end, 6) for end in ends)
    listed = law.dist.xk[law.dist.pk > 0] if hasattr(law.dist, "xk") else None
    if is_discrete(law) and law.std() == 0:
        rule = f"should be {words.number(law.mean(), 6)}"
    elif listed is not None and len(listed) <= _MOST_LISTED:
        rule = f"should be one of {', '.join(map(words.value, listed))}"
    elif listed is not None:
        rule = f"should be one of {words.value(listed)}"
    else:
        span = {(True, False): f"at most {high}", (False, True): f"at least {low}"}.get(
            (low == "-inf", high == "inf"), f"from {low} to {high}"
        )
        rule = f"should be a whole number, {span}" if is_discrete(law) else f"should be {span}"
    count = "all" if len(bad) == len(values) else f"{len(bad):,} of"
    verb = "is impossible:" if len(bad) == 1 else "are impossible, such as"
    text = f"{count} your {len(values):,} {what} {verb} {words.number(bad[0], 6)}; each {rule}."
    outside = bad.min() < ends[0] or bad.max() > ends[1]
    return text, Demo(
        values, "seen.min(), seen.max()" if outside else "np.unique(seen)", f"each {rule}"
    )


def difference(what: str, values: np.ndarray, law: Any) -> tuple[str, Demo]:
    """In words and in code, the plainest way in which the values differ from the law."""
    n, mean, sd = len(values), float(law.mean()), float(law.std())
    yours, found = f"your {n:,} {what}", cells(values, law)
    worst = int(np.lexsort((-np.abs(found.seen - found.wanted), found.p))[0])
    plain = min(_PLAIN, -special.ndtri(found.p[worst] / 2))
    distinct, counts = np.unique(values, return_counts=True)
    piled, pile = distinct[counts.argmax()], counts.max()
    if pile == n > 1:
        text = f"all {yours} are {words.number(piled, 6)}"
        return f"{text}; they should vary, with an average of {words.number(mean)}.", Demo(
            values, "np.unique(seen)", f"they should average {words.number(mean)}"
        )
    if not is_discrete(law) and pile >= 10 and np.median(counts) == 1 and piled == round(piled, 6):
        text = f"{pile:,} of {yours} are exactly {words.value(piled)}; no value should repeat."
        return text, Demo(values, f"np.sum(seen == {piled})", "should be 0")
    if np.isfinite(sd) and sd > 0 and not hasattr(law.dist, "xk"):
        if abs(values.mean() - mean) * np.sqrt(n) / sd > plain:
            seen, wanted = words.apart(values.mean(), mean)
            text = f"{yours} average {seen}; they should average {wanted}."
            return text, Demo(values, "seen.mean()", f"should be about {wanted}")
        squares = np.square(values - mean)
        if abs(squares.mean() - sd**2) * np.sqrt(n) > plain * squares.std():
            seen, wanted = words.apart(values.std(), sd)
            text = f"{yours} have standard deviation {seen}; it should be {wanted}."
            return text, Demo(values, "seen.std()", f"should be about {wanted}")
    if plain < 3.5:
        text = (
            f"{yours} have about the right histogram, but some narrow ranges come up too often or "
            "too seldom."
        )
        return text, Demo(None, "", "")
    name, test = _cell_name(found, worst)
    seen, wanted = f"{found.seen[worst] * n:,.0f}", words.count(found.wanted[worst] * n)
    due = "none" if wanted == "0" else f"about {wanted}"
    text = f"{'none' if seen == '0' else seen} of {yours} are {name}; {due} should be."
    return text, Demo(values, f"np.sum({test})", f"should be about {wanted}")


def _cell_name(found: Cells, index: int) -> tuple[str, str]:
    """In words, and as a test of `seen`."""
    edges = [words.number(edge, 6 if found.single else 4) for edge in found.edges]
    if index == len(edges):
        return f"above {edges[-1]}", f"seen > {edges[-1]}"
    if found.single:
        return f"equal to {edges[index]}", f"seen == {edges[index]}"
    if index == 0:
        return f"at most {edges[0]}", f"seen <= {edges[0]}"
    low, high = edges[index - 1], edges[index]
    return f"above {low} and at most {high}", f"(seen > {low}) & (seen <= {high})"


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
