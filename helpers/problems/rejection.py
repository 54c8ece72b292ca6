"""The kind `rejection`: a density that is a product of three factors, judged by quadrature."""

import re
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from helpers.checks.exercise import Exercise, Mistake
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.findings import Claim
from helpers.exercises import samplers
from helpers.problems import FUNCTIONS, densities
from helpers.problems.family import (
    PLAIN,
    UNIFORM_DRAWS,
    Dice,
    Family,
    Rules,
    Variant,
    mixtures,
    surprise,
    within,
)
from helpers.problems.quadrature import Density
from helpers.problems.rejection_rules import BASES, FACTORS
from helpers.problems.source import comment, indent, tidy

# With each factor bounded by itself, at least this share of a plain proposal's draws are accepted.
_LEAST_ACCEPTED = 0.18
_TASK = f"""\
and is 0 elsewhere. The constant $k$ makes the area 1, and you do not need its value. Choose a \
proposal density and an envelope that covers the whole of $f$, and use rejection sampling.

Write `sample_by_rejection(size, rng)`, which returns a list or array of exactly `size` \
independent draws of $X$. The check asks for about 70,000 values, so aim to accept at least one \
proposal in ten.

{UNIFORM_DRAWS}"""
_LAST_HINT = (
    "Write $h$ for the formula without $k$, and find a number $c$ with $h(x) \\le c\\,g(x)$ for "
    "every $x$. Until you have `size` values: draw $X$ from $g$, draw a fresh uniform $U$, and "
    "keep $X$ if $U \\le h(X)/(c\\,g(X))$. Plot that ratio to see that it never passes 1."
)


def _structures(homework: bool) -> list[Rules]:
    return [(base, *pair) for base in BASES for pair in mixtures(FACTORS, 2, homework)]


def _density(rules: Rules, end: float) -> Density:
    return Density(lambda x: np.prod([rule(x) for rule in rules], axis=0), 0, end)


def _accepted(rules: Rules, density: Density) -> float:
    base, v = rules[0], rules[0].values
    x = np.linspace(0, min(density.high, 60), 6_001)
    mean = v["stretch"] * v["s"] if "s" in v else None
    proposal = np.exp(-x / mean) / mean if mean else 1 / density.high
    bound = (base(x) / proposal).max() * np.prod([rule(x).max() for rule in rules[1:]])
    return density.area.total / bound


def _differ(wrong: Density, right: Density) -> bool:
    """Whether `wrong` is sure to fail the test of `right` that counts values in 4 or in 16 bins."""
    for bins in 4, 16:
        counts = densities.TOTAL * np.diff(wrong.cdf(right.ppf(np.linspace(0, 1, bins + 1))))
        if surprise(counts, np.full(bins, densities.TOTAL / bins)).max() > PLAIN:
            return True
    return False


def _uncovered(density: Density, values: np.ndarray) -> Iterator[Claim]:
    """The values follow the lower of the density and some flat or exponential envelope."""
    inside = (values >= 0) & (values <= min(density.high, 200))
    yield Holds(samplers.LAW, inside.all(), "")
    edges = np.linspace(0, density.high if density.high < np.inf else values.max() + 1e-6, 301)
    x, counts = (edges[1:] + edges[:-1]) / 2, np.histogram(values, edges)[0]
    heights = np.maximum(density.curve(x), 1e-300)
    fits = []
    means = (0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if density.high == np.inf else (np.inf,)
    for mean in means:
        shape = np.exp(-x / mean)
        ratios = heights / shape
        levels = np.geomspace(0.05, 1, 300) * ratios[counts > 5].max()
        capped = np.minimum(heights, levels[:, None] * shape)
        likelihood = np.log(capped / capped.sum(axis=1, keepdims=True)) @ counts
        fits.append((likelihood.max(), levels[likelihood.argmax()], mean))
    best, level, mean = max(fits)
    yield Holds(samplers.LAW, best - np.log(heights / heights.sum()) @ counts > 20, "")

    def curve(x: np.ndarray) -> np.ndarray:
        return np.minimum(density.curve(x), level * np.exp(-x / mean))

    yield densities.follow(values, Density(curve, 0, density.high))


def _plain(formula: str) -> str:
    """A factor as a card can show it, without mathematical markup."""
    text = re.sub(r"\\sqrt\{(.*)\}", r"sqrt(\1)", formula.removeprefix("/"))
    return re.sub(r"e\^\{(.*)\}", r"exp(\1)", text).replace("\\,", " ").replace("\\", "")


def _mistakes(rules: Rules, density: Density, without: dict[int, Density]) -> Iterator[Mistake]:
    for i in without:
        part = "division by" if rules[i].sentence.startswith("/") else "factor"
        advice = (
            f"Your values are what they would be without the {part} `{_plain(rules[i].sentence)}`. "
            "Every part of the density belongs in the test that accepts a proposal."
        )
        yield densities.follows_instead(f"omits_{rules[i].name}", advice, without[i])
    if density.high == np.inf:
        advice = (
            "Your values follow the density times an exponential. So the g in your test is "
            "missing, or is not the density of your proposals. Divide f by c g(x), and check that "
            "you draw with the rate that g has: the mean is 1 over the rate."
        )
        yield densities.fits("proposal_not_divided_out", advice, partial(_tilted, density))
    advice = (
        "Your values have the right shape as far as they go, but they stop early. Your proposals "
        "must be able to reach the whole range of the density."
    )
    yield densities.cut_short("range_cut_short", advice, density)
    advice = (
        "Your values follow the density with its highest parts sliced off. It looks as if your "
        "envelope does not cover it. Plot the two together, and raise the envelope."
    )
    yield densities.fits("envelope_too_low", advice, partial(_uncovered, density))


def _tilted(density: Density, values: np.ndarray) -> Iterator[Claim]:
    """The values follow the density times the exponential that matches their mean."""
    x = (density.area.edges[1:] + density.area.edges[:-1]) / 2
    rates = np.geomspace(0.08, 3, 100)
    weights = np.diff(density.area.totals) * np.exp(-rates[:, None] * x)
    rate = np.interp(-values.mean(), -(weights @ x) / weights.sum(axis=1), rates)
    yield densities.follow(
        values, Density(lambda x: density.curve(x) * np.exp(-rate * x), 0, np.inf)
    )


def _formula(rules: Rules) -> str:
    above = r"\,".join(rule.sentence for rule in rules if not rule.sentence.startswith("/"))
    below = [rule.sentence[1:] for rule in rules if rule.sentence.startswith("/")]
    if not below:
        return rf"k\,{above}"
    return rf"\frac{{k\,{above}}}{{{below[0][1:-1] if len(below) == 1 else ''.join(below)}}}"


def _draft(structure: Rules, dice: Dice) -> Variant | None:
    rules = tuple(rule.drawn(dice) for rule in structure)
    end = rules[0].values.get("end", np.inf)
    density = _density(rules, end)
    if not within(_accepted(rules, density), _LEAST_ACCEPTED, 0.75):
        return None
    # Without its base, a density on an unbounded range may have no finite area.
    places = range(0 if end < np.inf else 1, 3)
    without = {i: _density(rules[:i] + rules[i + 1 :], end) for i in places}
    for wrong in without.values():
        others = [density, *(other for other in without.values() if other is not wrong)]
        if not all(_differ(wrong, other) for other in others):
            return None
    where = rf"0 \le x \le {end}" if end < np.inf else r"x \ge 0"
    story = (
        f"{dice.pick(densities.SETTINGS)} has the density\n\n"
        f"$$f(x) = {_formula(rules)}, \\qquad {where},$$\n\n{_TASK}"
    )
    bounds = (
        "Bound each factor by itself, and multiply the bounds. A loose envelope is still exact."
    )
    exercise = Exercise(
        FUNCTIONS["rejection"],
        cases=densities.cases,
        model=partial(samplers.sample_of, law=density),
        criteria=samplers.CRITERIA,
        hints=(rules[0].hint, " ".join([bounds, *(r.hint for r in rules[1:])]), _LAST_HINT),
        mistakes=(*_mistakes(rules, density, without),),
        draws="uniform",
        returns={"the sample": 1},
    )
    return Variant(rules, story, exercise, density.cdf(np.arange(0, 12, 0.5)))


_WORKED = '''\
import numpy as np


def sample_by_rejection(size, rng):
    """`size` draws by rejection sampling."""
{working}
    bound = {bound}

    values = []
    while len(values) < size:
        x = {propose}
        ratio = {ratio}
        if rng.random() <= ratio / bound:
            values.append(x)
    return np.array(values)
'''


def _worked(rules: Rules) -> str:
    codes = [rule.lines() for rule in rules]
    parts = [code for code in codes if code["value"] != "1"]
    opening = f"{codes[0]['proposal']} But for a constant, f / g is then the product of these:"
    working = [
        comment(opening),
        *(f"#   {c['value']} <= {c['top']}, as it {c['why']}.".replace("np.", "") for c in parts),
        "# The product of their bounds is a bound on the ratio, so the envelope covers f.",
    ]

    def product(place: str) -> str:
        return tidy(" * ".join(f"({code[place]})" for code in parts))

    return _WORKED.format(
        working=indent("\n".join(working), 1),
        bound=product("top"),
        propose=codes[0]["propose"],
        ratio=product("value"),
    )


FAMILY = Family(cache(_structures), _draft, _worked)
