"""Unit 3: the box method, its cost, an exponential envelope, and a faulty sampler of a disc."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import special, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Given, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds, Independent
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import (
    LARGE_SAMPLES,
    ROWS_FOR_COLUMNS,
    between,
    has_shape,
    rate_as_mean,
)
from helpers.exercises.formulas import formula, gives, swapped_pair
from helpers.exercises.samplers import LAW, follows_instead, sampler, sized_cases

SHORT, LONG = "a short box", "a long box"


def _cost(rate: float, cutoff: float) -> tuple[float, float]:
    law = stats.expon(scale=1 / rate)
    return law.cdf(cutoff) / (law.pdf(0) * cutoff), law.sf(cutoff)


box_cost = formula(
    "box_cost",
    truth=_cost,
    cases=lambda rng: [
        Case(
            {"rate": between(rng, *rates), "cutoff": round(between(rng, *cutoffs), 1)}, 1, criterion
        )
        for rates, cutoffs, criterion in (
            ((0.2, 0.6), (1.5, 3), SHORT),
            ((2, 4), (0.2, 0.6), SHORT),
            ((1.5, 2.5), (4, 6), LONG),
        )
    ],
    criteria=(Criterion(SHORT, 2), Criterion(LONG, core=False)),
    returns={"the share accepted": 0, "the mass dropped": 0},
    hints=(
        "Sketch the density and the smallest box that covers it. Where is the density highest?",
        "The share accepted is a ratio of two areas.",
        "The area under the curve inside the box is not quite 1. What is missing is the second "
        "thing that you return.",
    ),
    mistakes=(
        swapped_pair("(share accepted, mass dropped)"),
        rate_as_mean(),
        gives(
            "area_taken_as_one",
            "You take the area under the curve to be 1. Part of it lies beyond the cutoff.",
            lambda rate, cutoff: (1 / (rate * cutoff), _cost(rate, cutoff)[1]),
        ),
        Mistake(
            "height_taken_as_one",
            "Your box has height 1. It must be as high as the density's highest point.",
            undo=lambda run: run.with_values(run.out.values / run.rate),
        ),
        Mistake(
            "mass_kept",
            "Your second number is the mass inside the box. Give the mass that is left out.",
            undo=lambda run: run.with_values(1 - run.parts[1].values, part=1),
        ),
    ),
)


def _box(a: int, b: int, low: float, width: float, slack: float) -> dict[str, Any]:
    """A beta density stretched over an interval, and a bound `slack` times its peak."""
    constant = 1 / (float(special.beta(a, b)) * width)

    def pdf(x: Any) -> Any:
        y = (x - low) / width
        return (y >= 0) * (y <= 1) * constant * y ** (a - 1) * (1 - y) ** (b - 1)

    label = {(2, 1): "a rising ramp", (1, 3): "a falling curve"}.get((a, b), "a hump")
    peak = stats.beta.pdf((a - 1) / (a + b - 2), a, b) / width
    bound = np.ceil(100 * peak * slack) / 100
    y = f"((x - {low}) / {width})"
    code = f"lambda x: ({y} >= 0) * ({y} <= 1) * {constant} * {y}**{a - 1} * (1 - {y})**{b - 1}"
    given = Given(pdf, f"<{label}>", stats.beta(a, b, low, width), code)
    return {"pdf": given, "low": low, "high": round(low + width, 2), "bound": float(bound)}


def _boxes(rng: np.random.Generator) -> dict[str, dict[str, Any]]:
    return {
        "hump": _box(2, 4, between(rng, 0.1, 0.3), between(rng, 0.4, 0.6), 1.1),
        "ramp": _box(2, 1, between(rng, -3, -2), between(rng, 5, 8), 1),
        "curve": _box(1, 3, between(rng, -0.4, -0.2), between(rng, 1.5, 2), 1.3),
    }


def _box_follows(name: str, advice: str, shape: Callable[[np.ndarray, float], Any]) -> Mistake:
    """`shape` turns the density's heights, and the bound, into those that the values follow."""
    return follows_instead(
        name,
        advice,
        lambda pdf, low, high, bound: Continuous.with_density(
            lambda x: shape(pdf(x), bound), low, high
        ),
    )


def _sliced_off(run: Run) -> Iterator[Claim]:
    """The density is cut off at the height that fits best, which for the ramp is below its peak."""
    heights = run.pdf(np.linspace(run.low, run.high, 2_001)[1:-1])
    seen, caps = run.pdf(run.out.values), heights.max() * np.linspace(0.1, 1, 91)
    fits = [np.log(np.minimum(seen, c) / np.minimum(heights, c).mean()).sum() for c in caps]
    cap = caps[np.argmax(fits)]
    yield Holds(LAW, run.case != "sample/ramp" or caps[0] < cap < caps[-5], "")
    law = Continuous.with_density(lambda x: np.minimum(run.pdf(x), cap), run.low, run.high)
    yield Follows(LAW, "values", run.out.values, law, block=run.size)


_REVERSED = "You keep the proposals that should be rejected. Keep a point if it is under the curve."
_KEEPS_ALL = "Your values are just the proposals: none is ever rejected."
_SURVIVORS = Mistake(
    "only_survivors",
    "You make `size` proposals and return those that survive. Go on proposing until `size` have "
    "been accepted.",
    cases=LARGE_SAMPLES,
    sign=lambda run: 0 < run.out.shapes[:, 0].max() < run.size - 1,
)
_SURPLUS = Mistake(
    "surplus_kept",
    "You return every value that was accepted. Cut the last batch, so that there are `size`.",
    cases=LARGE_SAMPLES,
    sign=lambda run: run.out.sizes.max() > run.size + 1,
)

accept_reject = sampler(
    "accept_reject",
    law=lambda pdf, low, high, bound: pdf.truth,
    settings=_boxes,
    total=45_000,
    hints=(
        "One proposal is a point in the box: a position and a height, each from its own uniform.",
        "The position runs from `low` to `high`, and the height from 0 to `bound`. Compare the "
        "height with the density at that position.",
        "You cannot know how many proposals you will need. Loop until you have `size` positions.",
    ),
    mistakes=(
        _SURVIVORS,
        _SURPLUS,
        Mistake(
            "returns_heights",
            "You return the heights of the accepted points. The sample is their positions.",
            cases=("sample/ramp",),
            sign=lambda run: run.out.values.min() >= 0 and run.out.values.max() <= run.bound,
        ),
        _box_follows("test_reversed", _REVERSED, lambda f, bound: bound - f),
        _box_follows("nothing_rejected", _KEEPS_ALL, lambda f, bound: np.ones_like(f)),
        _box_follows(
            "envelope_too_low",
            "The top of the density is sliced off at height 1. Heights must run up to `bound`.",
            lambda f, bound: np.minimum(f, 1),
        ),
        _box_follows(
            "envelope_too_low",
            "The top of the density is sliced off. It looks as if you divide the height by "
            "`bound` where you should multiply.",
            lambda f, bound: np.minimum(f, 1 / bound),
        ),
        Mistake(
            "envelope_too_low",
            "The top of the density is sliced off. Heights must run all the way up to `bound`.",
            model=_sliced_off,
            cases=("sample",),
            loose=True,
        ),
    ),
)


def _accepts(name: str, advice: str, chance: Callable[[np.ndarray], Any]) -> Mistake:
    """Exp(1) proposals, each accepted with this chance."""
    return follows_instead(
        name,
        advice,
        lambda: Continuous.with_density(lambda x: np.exp(-x) * np.clip(chance(x), 0, 1), 0, 25),
    )


def _ratio(x: np.ndarray) -> np.ndarray:
    return stats.halfnorm.pdf(x) / stats.expon.pdf(x)


_TOO_LOW = (
    "The envelope dips below the target, so values near 1 are too rare. Multiply the proposal's "
    "density by a constant that lifts it above the target everywhere."
)
_NOT_A_RATIO = (
    "Your probability of accepting follows the target's height alone. It should be the target's "
    "height as a share of the envelope's height at the same point."
)

sample_half_normal = sampler(
    "sample_half_normal",
    law=lambda: stats.halfnorm(),
    settings=lambda rng: [{}],
    total=90_000,
    hints=(
        "Make each proposal an Exp(1) value by inversion, and use a second uniform for the test.",
        "The envelope is c times the Exp(1) density. Accept with the probability given by the "
        "target's height over the envelope's height.",
        "That probability should be 1 at x = 1 and smaller elsewhere. About 76% of your proposals "
        "should be accepted.",
    ),
    mistakes=(
        _SURVIVORS,
        _SURPLUS,
        Mistake(
            "both_signs",
            "Half of your values are negative. A half-normal value has no sign attached.",
            cases=LARGE_SAMPLES,
            sign=lambda run: 0.4 < np.mean(run.out.values < 0) < 0.6,
            undo=lambda run: run.with_values(np.abs(run.out.values)),
        ),
        _accepts("test_reversed", _REVERSED, lambda x: 1 - _ratio(x) / _ratio(np.array(1.0))),
        _accepts("nothing_rejected", _KEEPS_ALL, np.ones_like),
        _accepts("envelope_too_low", _TOO_LOW, _ratio),
        _accepts("envelope_too_low", _TOO_LOW, lambda x: _ratio(x) * _ratio(np.array(1.0))),
        _accepts("envelope_left_out", _NOT_A_RATIO, stats.halfnorm.pdf),
        _accepts(
            "half_lost",
            "Your probability of accepting falls off too fast on both sides of 1. Look for a "
            "factor of 1/2 lost from an exponent.",
            lambda x: np.exp(-((x - 1) ** 2)),
        ),
    ),
)

EVEN = "points spread evenly over the disc"


def _disc(run: Run) -> Iterator[Claim]:
    yield (shaped := has_shape(run.out, run.size, 2))
    if shaped.truth:
        x, y = run.out.values.reshape(-1, 2).T
        distances, angles = np.hypot(x, y), np.arctan2(y, x)
        yield Follows(EVEN, "x coordinates", x, stats.semicircular(scale=run.radius))
        yield Follows(
            EVEN, "distances from the centre", distances, stats.powerlaw(2, 0, run.radius)
        )
        yield Follows(EVEN, "angles", angles, stats.uniform(-np.pi, 2 * np.pi))
        yield Independent(EVEN, "angles", angles, "distances from the centre", distances)


def _distances(run: Run) -> np.ndarray:
    """From the centre, in radii, rounded so that a point on the rim is not taken to be outside."""
    if np.any(run.out.shapes[:, 1] != 2):
        raise ValueError("these are not points")
    return (np.hypot(*run.out.values.reshape(-1, 2).T) / run.radius).round(9)


def _disc_shows(name: str, advice: str, values: Callable[[np.ndarray], np.ndarray]) -> Mistake:
    """`values` takes the points scaled to radius 1, and is uniform on (0, 1) under the mistake."""

    def model(run: Run) -> Iterator[Claim]:
        points = run.out.values.reshape(-1, 2) / run.radius
        yield Follows(EVEN, "values", values(points), stats.uniform())

    return Mistake(name, advice, model=model)


sample_disc = Exercise(
    "sample_disc",
    cases=lambda rng: sized_cases(
        rng, [{"radius": between(rng, 2, 5)}, {"radius": between(rng, 0.3, 0.7)}], 24_000
    ),
    model=_disc,
    criteria=(Criterion(EVEN),),
    draws="uniform",
    returns={"the points": 2},
    hints=(
        "Plot a few thousand of the points. Where are they too dense?",
        "Near the left and right edges the disc is thin, so few points belong there. In the faulty "
        "code, how often is a proposal with such an x given up?",
        "The proof of the method throws away a rejected point whole.",
    ),
    mistakes=(
        ROWS_FOR_COLUMNS,
        _SURVIVORS,
        Mistake(
            "test_reversed",
            "All your points lie outside the disc. You keep the proposals that should be rejected.",
            cases=LARGE_SAMPLES,
            sign=lambda run: _distances(run).min() > 1,
        ),
        Mistake(
            "outside_the_disc",
            "Some points lie outside the disc. Look at how you use `radius`: a squared "
            "distance belongs with a squared radius.",
            cases=LARGE_SAMPLES,
            sign=lambda run: _distances(run).min() < 1 < _distances(run).max(),
        ),
        _disc_shows(
            "half_a_proposal_kept",
            "Every x is equally likely, though the disc is thin at its edges. Part of a rejected "
            "proposal lives on.",
            lambda points: np.where(np.hypot(*points.T) <= 1, (points[:, 0] + 1) / 2, -1),
        ),
        _disc_shows(
            "uniform_distance",
            "Every distance from the centre is equally likely, which crowds the middle. An outer "
            "ring has more area than an inner one of the same width.",
            lambda points: np.hypot(*points.T),
        ),
    ),
)

EXERCISES = [box_cost, accept_reject, sample_half_normal, sample_disc]
