"""Unit 3: the box method, its cost, an exponential envelope, and a faulty sampler of a disc."""

import math
from dataclasses import replace

import numpy as np
from scipy import integrate, special, stats
from shared import mistakes

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Independent
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Demo
from helpers.exercises import (
    Case,
    Criterion,
    ExactTest,
    Given,
    SolutionNotebook,
    same_values,
    samplers,
)
from helpers.exercises.common import between, has_shape

notebook = SolutionNotebook(__file__)

SHORT, LONG = "a short box", "a long box"


def cutoffs(rng):
    plan = [
        ((0.2, 0.6), (1.5, 3), SHORT),
        ((2, 4), (0.2, 0.6), SHORT),
        ((1.5, 2.5), (4, 6), LONG),
    ]
    return [
        Case({"rate": between(rng, *rates), "cutoff": round(between(rng, *ends), 1)}, 1, name)
        for rates, ends, name in plan
    ]


box_cost = notebook.exercise(
    "box_cost",
    cutoffs,
    test=same_values(
        {"the proportion accepted": 0, "the mass dropped": 0},
        [Criterion(SHORT, 2), Criterion(LONG, core=False)],
    ),
    hints=[
        "Sketch the density and the smallest box that covers it. Where is the density highest?",
        "The proportion accepted is a ratio of two areas.",
        "The area under the curve inside the box is not quite 1. What is missing is the second "
        "thing that you return.",
    ],
)


@box_cost.right
def by_quadrature(rate, cutoff):
    area = integrate.quad(lambda x: rate * math.exp(-rate * x), 0, cutoff)[0]
    return area / rate / cutoff, 1 - area


mistakes.rate_as_mean(box_cost)
box_cost.wrong(
    "You take the area under the curve to be 1. Part of it lies beyond the cutoff.",
    name="area_taken_as_one",
    replace=("(1 - dropped) /", "1 /"),
)
box_cost.wrong(
    "Your box has height 1. It must be as high as the density's highest point.",
    name="height_taken_as_one",
    replace=("(rate * cutoff)", "cutoff"),
)
box_cost.wrong(
    "Your first number is the area under the curve. Divide it by the area of the box.",
    name="box_left_out",
    replace=(" / (rate * cutoff)", ""),
)
box_cost.wrong(
    "Your first number is multiplied by `cutoff`, where it should be divided by it. Put brackets "
    "round the area of the box.",
    name="area_without_brackets",
    replace=("(rate * cutoff)", "rate * cutoff"),
)
box_cost.wrong(
    "Your second number is the mass inside the box. Give the mass that is left out.",
    name="mass_kept",
    after="result = result[0], 1 - result[1]",
)
box_cost.wrong(
    "Your second number is the proportion of darts that are rejected. You are asked for the "
    "probability that an exponential value lies beyond the cutoff.",
    name="rejected_for_dropped",
    after="result = result[0], 1 - result[0]",
)

# An envelope that is 5% too low moves only about 1% of the mass, which general tests do not see. So
# one large case, named PEAK, counts the values in the region where such an envelope dips below the
# density. That count is binomial. The case comes last, as it takes the longest.
PEAK = "peak"
TOO_LOW = (
    "You have too few values where the density comes closest to the envelope. It looks as if your "
    "envelope dips below the density there, so that the top is sliced off."
)
BOX_TOO_LOW = f"{TOO_LOW} Heights must run all the way up to `bound`."
CONSTANT_TOO_LOW = f"{TOO_LOW} Work out the constant c again, and do not round it down."


def sample_with_peak(advice):
    """Its `exact` is the distribution, and for PEAK the region's two ends and its probability."""

    def claims(run):
        distribution, region = run.exact
        if run.case != PEAK:
            yield from samplers.sample_of(run, distribution)
            return
        yield (sized := samplers.of_size(run))
        if not sized.truth:
            return
        (low, high, chance), values = region, run.out.values
        inside = (low < values) & (values < high)
        seen, wanted = words.percents(inside.mean(), chance)
        yield Chance(
            samplers.LAW,
            p_values.binomial(inside.sum(), len(values), chance),
            f"{seen} of your {len(values):,} values lie between {low} and {high}; {wanted} should.",
            Demo(
                values,
                f"np.mean(({low} < seen) & (seen < {high}))",
                f"should be about {words.number(chance)}",
            ),
            Cause("envelope_too_low", advice) if inside.mean() < chance else None,
        )

    return replace(samplers.SAMPLE, claims=claims)


def beta_box(a, b, low, width, slack, label):
    """A beta density stretched over an interval, and a bound `slack` times its peak."""
    constant = 1 / (float(special.beta(a, b)) * width)

    def pdf(x):
        y = (x - low) / width
        return (y >= 0) * (y <= 1) * constant * y ** (a - 1) * (1 - y) ** (b - 1)

    peak = stats.beta.pdf((a - 1) / (a + b - 2), a, b) / width
    bound = np.ceil(100 * peak * slack) / 100
    y = f"((x - {low}) / {width})"
    code = f"lambda x: ({y} >= 0) * ({y} <= 1) * {constant} * {y}**{a - 1} * (1 - {y})**{b - 1}"
    given = Given(pdf, f"<{label}>", (stats.beta(a, b, low, width), None), code)
    return {"pdf": given, "low": low, "high": round(low + width, 2), "bound": float(bound)}


def step_box(low):
    """A density with half of its mass on a flat top, which touches the bound."""
    start, end, high = (round(low + length, 2) for length in (0.5, 1.5, 2.25))

    def pdf(x):
        return 0.4 * (low <= x) * (x <= high) + 0.1 * (start < x) * (x < end)

    code = f"lambda x: 0.4 * ({low} <= x) * (x <= {high}) + 0.1 * ({start} < x) * (x < {end})"
    given = Given(pdf, "<a raised step>", (None, (start, end, 0.5)), code)
    return {"pdf": given, "low": low, "high": high, "bound": 0.5}


def boxes(rng):
    usual = [
        beta_box(2, 4, between(rng, 0.1, 0.3), between(rng, 0.4, 0.6), 1.1, "a hump"),
        beta_box(2, 1, between(rng, -3, -2), between(rng, 5, 8), 1, "a rising ramp"),
        beta_box(1, 3, between(rng, -0.4, -0.2), between(rng, 1.5, 2), 1.3, "a falling curve"),
    ]
    cases = samplers.sized_cases(rng, usual, 45_000)
    return [*cases, Case({**step_box(between(rng, 1, 2)), "size": 1_000}, 180, name=PEAK)]


accept_reject = notebook.exercise(
    "accept_reject",
    boxes,
    exact=lambda pdf: pdf.truth,
    test=sample_with_peak(BOX_TOO_LOW),
    draws="uniform",
    hints=[
        "One proposal is a point in the box: a position and a height, each from its own uniform.",
        "The position runs from `low` to `high`, and the height from 0 to `bound`. Compare the "
        "height with the density at that position.",
        "You cannot know how many proposals you will need. Loop until you have `size` positions.",
    ],
)


@accept_reject.right
def dart_by_dart(f, a, b, c, n, rng):
    values = []
    while len(values) < n:
        x = a + (b - a) * rng.random()
        if rng.random() < f(x) / c:
            values.append(x)
    return values


@accept_reject.right
def by_recursion(pdf, low, high, bound, size, rng):
    if size == 0:
        return np.empty(0)
    x = rng.uniform(low, high, size)
    kept = x[bound * rng.random(size) < pdf(x)]
    return np.append(kept, by_recursion(pdf, low, high, bound, size - len(kept), rng))


REVERSED = "You keep the proposals that should be rejected. Keep a point if it is under the curve."
KEEPS_ALL = "Your values are just the proposals: none is ever rejected."
SURVIVORS = (
    "You make `size` proposals and return those that survive. Go on proposing until `size` have "
    "been accepted."
)


def mistakes_of_batches(sampler):
    sampler.wrong(
        SURVIVORS, name="only_survivors", replace=("while len(accepted) < size", "if True")
    )
    sampler.wrong(
        "You return every value that was accepted. Cut the last batch, so that there are `size`.",
        name="surplus_kept",
        replace=("[:size]", ""),
    )


mistakes_of_batches(accept_reject)
accept_reject.wrong(REVERSED, name="test_reversed", replace=("y <= pdf", "y > pdf"))
accept_reject.wrong(
    KEEPS_ALL, name="nothing_rejected", replace=("x[y <= pdf(x)]", "x[y <= pdf(x) + bound]")
)
accept_reject.wrong(
    "You return the heights of the accepted points. The sample is their positions.",
    name="returns_heights",
    replace=("extend(x[", "extend(y["),
)
accept_reject.wrong(
    "You never return more than one value. Look for a `return` that is inside the loop.",
    name="stops_after_one",
    before="size = 1",
    replace=("while len(accepted) < size", "if True"),
)
for factor in 0.95, 0.7, 0.5:
    accept_reject.wrong(BOX_TOO_LOW, name="envelope_too_low", before=f"bound = {factor} * bound")
accept_reject.wrong(
    "The top of the density is sliced off at height 1. Heights must run up to `bound`.",
    name="envelope_too_low",
    replace=("0, bound", "0, bound / bound"),
)
accept_reject.wrong(
    "The top of the density is sliced off. It looks as if you divide the height by `bound` where "
    "you should multiply.",
    name="envelope_too_low",
    before="bound = 1 / bound",
)
accept_reject.wrong(
    "Your positions do not cover the interval from `low` to `high`. A uniform is stretched by the "
    "length of the interval, and then shifted to its start.",
    name="interval_not_covered",
    replace=("rng.uniform(low, high, size)", "(high - low) * rng.random(size)"),
)


def half_normal_cases(rng):
    return [*samplers.sized_cases(rng, [{}], 90_000), Case({"size": 1_000}, 400, name=PEAK)]


def half_normal():
    distribution, low, high = stats.halfnorm(), 0.76, 1.22
    return distribution, (low, high, distribution.cdf(high) - distribution.cdf(low))


sample_half_normal = notebook.exercise(
    "sample_half_normal",
    half_normal_cases,
    exact=half_normal,
    test=sample_with_peak(CONSTANT_TOO_LOW),
    draws="uniform",
    hints=[
        "Make each proposal an Exp(1) value by inversion, and use a second uniform for the test.",
        "The envelope is c times the Exp(1) density. Accept with the probability given by the "
        "target's height over the envelope's height.",
        "That probability should be 1 at x = 1 and smaller elsewhere. About 76% of your proposals "
        "should be accepted.",
    ],
)


@sample_half_normal.right
def by_two_exponentials(size, rng):
    values = []
    while len(values) < size:
        x, y = -math.log(rng.random()), -math.log(rng.random())
        if 2 * y > (x - 1) ** 2:
            values.append(x)
    return values


@sample_half_normal.right
def by_inversion(size, rng):
    return special.ndtri(0.5 + rng.random(size) / 2)


CHANCE, TARGET = "np.exp(-((x - 1) ** 2) / 2)", "np.sqrt(2 / np.pi) * np.exp(-x * x / 2)"
mistakes_of_batches(sample_half_normal)
sample_half_normal.wrong(REVERSED, name="test_reversed", replace=("<= np.exp", "> np.exp"))
sample_half_normal.wrong(KEEPS_ALL, name="nothing_rejected", replace=("x[keep]", "x"))
for constant in 1.25, 1.2, 1:
    sample_half_normal.wrong(
        CONSTANT_TOO_LOW,
        name="envelope_too_low",
        replace=(CHANCE, f"{TARGET} / ({constant} * np.exp(-x))"),
    )
sample_half_normal.wrong(
    f"{TOO_LOW} The constant c should raise the envelope, and yours lowers it.",
    name="envelope_too_low",
    replace=(CHANCE, f"1.3155 * {TARGET} / np.exp(-x)"),
)
sample_half_normal.wrong(
    "Your probability of accepting follows the target's height alone. It should be the target's "
    "height divided by the envelope's height at the same point.",
    name="envelope_left_out",
    replace=(CHANCE, TARGET),
)
sample_half_normal.wrong(
    "You multiply by the proposal's density where you should divide by it. Put brackets round the "
    "whole height of the envelope.",
    name="envelope_without_brackets",
    replace=(CHANCE, f"{TARGET} / 1.3155 * np.exp(-x)"),
)
sample_half_normal.wrong(
    "Your probability of accepting falls off too fast on both sides of 1. Look for a factor of 1/2 "
    "lost from an exponent.",
    name="half_lost",
    replace=("2) / 2", "2)"),
)
sample_half_normal.wrong(
    "Half of your values are negative. A half-normal value has no sign attached.",
    name="both_signs",
    after="result *= np.sign(rng.random(size) - 0.5)",
)

EVEN = "points spread evenly over the disc"


def discs(rng):
    radii = [{"radius": between(rng, 2, 5)}, {"radius": between(rng, 0.3, 0.7)}]
    return samplers.sized_cases(rng, radii, 24_000)


def disc_distributions(radius):
    return {
        "x coordinates": stats.semicircular(scale=radius),
        "distances from the centre": stats.powerlaw(2, 0, radius),
        "angles": stats.uniform(-np.pi, 2 * np.pi),
    }


def even_points(run):
    yield (shaped := has_shape(run.out, run.size, 2))
    if shaped.truth:
        x, y = run.out.values.reshape(-1, 2).T
        distances, angles = np.hypot(x, y), np.arctan2(y, x)
        for (what, distribution), values in zip(run.exact.items(), (x, distances, angles)):
            yield Follows(EVEN, what, values, distribution)
        yield Independent(EVEN, "angles", angles, "distances from the centre", distances)


sample_disc = notebook.exercise(
    "sample_disc",
    discs,
    exact=disc_distributions,
    test=ExactTest(even_points, [Criterion(EVEN)], {"the points": 2}),
    draws="uniform",
    hints=[
        "Plot a few thousand of the points. Where are they too dense?",
        "Near the left and right edges the disc is thin, so few points belong there. In the faulty "
        "code, how often is a proposal with such an x given up?",
        "The proof of the method throws away a rejected point whole.",
    ],
)


@sample_disc.right
def in_polar_form(radius, size, rng):
    z = radius * np.sqrt(rng.random(size)) * np.exp(2j * np.pi * rng.random(size))
    return np.column_stack([z.real, z.imag])


@sample_disc.right
def in_one_large_batch(radius, size, rng):
    points = rng.uniform(-1, 1, (3 * size + 60, 2))
    return (radius * points[np.hypot(*points.T) < 1][:size]).tolist()


def with_uniform_x(radius, size, rng):
    x = rng.uniform(-radius, radius, size)
    return np.column_stack([x, np.sqrt(radius**2 - x**2) * rng.uniform(-1, 1, size)])


for coordinate, order in ("x", 1), ("y", -1):
    sample_disc.wrong(
        f"Every {coordinate} is equally likely, though the disc is thin at its edges. It looks as "
        "if a part of a rejected proposal is kept.",
        name="half_a_proposal_kept",
    )(lambda radius, size, rng, order=order: with_uniform_x(radius, size, rng)[:, ::order])


@sample_disc.wrong(
    "Every distance from the centre is equally likely, which crowds the middle. An outer ring has "
    "more area than an inner one of the same width."
)
def uniform_distance(radius, size, rng):
    z = radius * rng.random(size) * np.exp(2j * np.pi * rng.random(size))
    return np.column_stack([z.real, z.imag])


@sample_disc.wrong(SURVIVORS)
def only_survivors(radius, size, rng):
    points = rng.uniform(-radius, radius, (size, 2))
    return points[np.hypot(*points.T) <= radius]


sample_disc.wrong(
    "All your points lie outside the disc. You keep the proposals that should be rejected.",
    name="test_reversed",
    replace=("<= radius**2", "> radius**2"),
)
sample_disc.wrong(
    "Your points fill a region of the wrong size, and with a small radius some lie outside the "
    "disc. A squared distance belongs with a squared radius.",
    name="outside_the_disc",
    replace=("<= radius**2", "<= radius"),
)
sample_disc.wrong(
    "Your points fill only a quarter of the disc. Both coordinates should take either sign.",
    name="one_quarter",
    after="result = np.abs(result)",
)
