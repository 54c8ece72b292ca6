"""Unit 2: a die, any table of values, the exponential and the geometric, all from uniforms."""

import math
import warnings
from bisect import bisect

import numpy as np
import pandas as pd
from scipy import stats
from shared import mistakes

from helpers.checks.stats.distributions import table
from helpers.exercises import Case, SolutionNotebook, samplers
from helpers.exercises.common import between

notebook = SolutionNotebook(__file__)

NOT_WHOLE = (
    "Your values are not whole numbers. A whole stretch of uniforms must lead to each value."
)
FRESH = (
    "It looks as if each comparison draws a new uniform. Draw one for each value that you return, "
    "and use that same one in every comparison."
)
NOT_ACCUMULATED = (
    "It looks as if the uniform is compared with each probability by itself. Compare it with the "
    "running totals, so that each value has a stretch of its own."
)


def first_below(uniforms, limits, otherwise):
    """For each row of uniforms, the index of the first limit that its uniform is below."""
    below = uniforms < limits
    return np.where(below.any(axis=1), below.argmax(axis=1), otherwise)


roll_die = notebook.exercise(
    "roll_die",
    samplers.cases(lambda rng: [{}], 60_000),
    exact=lambda: stats.randint(1, 7),
    test=samplers.SAMPLE,
    draws="uniform",
    hints=[
        "Cut the interval from 0 to 1 into six equal parts, and see which one the uniform is in.",
        "Multiplying by a number stretches the interval. Which stretch gives parts of length 1?",
        "Try your formula by hand at u = 0.01 and u = 0.99. They should give 1 and 6.",
    ],
)


@roll_die.right
def as_floats(size, rng):
    return np.ceil(6 * (1 - rng.random(size)))


@roll_die.right
def by_three_coins(size, rng):
    rolls = []
    while len(rolls) < size:
        if 1 <= (face := sum(bit * (rng.random() < 0.5) for bit in (1, 2, 4))) <= 6:
            rolls.append(face)
    return rolls


ROLLS = "np.floor(6 * rng.random(size)).astype(int) + 1"
for low, high in (1, 6), (0, 6), (1, 7):
    rolls = f"rng.uniform({low}, {high}, size)"
    roll_die.wrong(NOT_WHOLE, name="not_whole", replace=(ROLLS, rolls))
    roll_die.wrong(
        "The two end values come up half as often as the others. Rounding to the nearest whole "
        "number gives each end a stretch of half the length; cut the interval into equal parts.",
        name="rounded",
        replace=(ROLLS, f"np.round({rolls})"),
    )
roll_die.wrong(
    "Your faces run from 0 to 5. They should run from 1 to 6.",
    name="faces_from_zero",
    after="result -= 1",
)
roll_die.wrong(
    "A 6 never comes up. A uniform stays below its upper end, so after rounding down that end is "
    "never reached.",
    name="top_face_missing",
    replace=("6 *", "5 *"),
)
roll_die.wrong(
    "A 1 never comes up. A uniform lies above its lower end, so after rounding up that end is "
    "never reached.",
    name="bottom_face_missing",
    replace={"6 *": "5 *", "+ 1": "+ 2"},
)
for after in "", "result -= 1":
    roll_die.wrong(
        "Your die has seven faces. Cut the interval into six parts.",
        name="seven_faces",
        replace=("6 *", "7 *"),
        after=after,
    )
for limits in "np.arange(1, 6) / 6", "1 / 6":
    roll_die.wrong(
        FRESH,
        name="fresh_uniform_each_branch",
        replace=(ROLLS, f"1 + first_below(rng.random((size, 5)), {limits}, 5)"),
    )


def tables(rng):
    first, second = between(rng, 0.15, 0.25), between(rng, 0.4, 0.5)
    rare = between(rng, 0.003, 0.004, 4)
    many = rng.multinomial(80, np.full(10, 0.1)) + 2
    plan = [
        ([10, 40, 20, 75], [first, second, 0.9 - first - second, 0.1]),
        ([-2.5, 0.5, 7, 3.25, 12], [rare, 0, 0.96 - rare, 0.03, 0.01]),
        (rng.permutation(30)[:10] + 11, many / 100),
    ]
    shift = int(rng.integers(9))
    return [{"values": np.add(values, shift), "probs": np.round(p, 4)} for values, p in plan]


sample_discrete = notebook.exercise(
    "sample_discrete",
    samplers.cases(tables, 60_000),
    exact=lambda values, probs: table(values, probs),
    test=samplers.SAMPLE,
    draws="uniform",
    hints=[
        "Lay the probabilities end to end along the interval from 0 to 1. Where does each end?",
        "For each draw, take one uniform and find the first running total that lies above it.",
        "That gives a position in the list. Return the value that stands at that position.",
    ],
)


@sample_discrete.right
def by_plain_loop(values, probs, size, rng):
    totals = list(np.cumsum(probs))
    return [values[bisect(totals, rng.random() * totals[-1])] for _ in range(size)]


@sample_discrete.right
def by_a_race(values, probs, size, rng):
    return values[(-np.log(rng.random((size, len(probs)))) / probs).argmin(axis=1)]


sample_discrete.wrong(
    "You return positions in the list. Return the entries of `values` at those positions.",
    name="returns_indices",
    replace=("np.asarray(values)[positions]", "positions"),
)
sample_discrete.wrong(
    "Every value is equally likely, whatever `probs` says.",
    name="probs_ignored",
    before="probs = np.full(len(probs), 1 / len(probs))",
)
sample_discrete.wrong(
    "Each value has its neighbour's probability. Your index is off by one.",
    name="index_off_by_one",
    replace=("[positions]", "[positions - 1]"),
)
sample_discrete.wrong(
    "The probabilities go to the values in sorted order. Keep each with its own value.",
    name="values_reordered",
    before="values = np.sort(values)",
)
sample_discrete.wrong(
    "The last of the values never comes up. Check where your loop or your search ends.",
    name="last_value_missing",
    replace=("totals[:-1]", "totals[:-2]"),
)
SEARCH = 'np.searchsorted(totals[:-1], rng.random(size), side="right")'
sample_discrete.wrong(
    "You always return the last value. It looks as if your search goes on after it has found a "
    "running total above the uniform. Stop at the first one.",
    name="search_not_stopped",
    after="result[:] = values[-1]",
)
sample_discrete.wrong(
    "You return too many values. It looks as if every running total above the uniform adds one. "
    "Stop at the first.",
    name="search_not_stopped",
    replace=(SEARCH, "np.nonzero(rng.random((size, 1)) < totals)[1]"),
)
sample_discrete.wrong(
    NOT_ACCUMULATED, name="not_accumulated", replace=("np.cumsum(probs)", "probs")
)
# A uniform that is below no limit gives the last value, the first, or none at all.
LAST, FIRST, NONE = "-1)", "0)", "-1); positions = positions[positions >= 0]"
for otherwise in LAST, FIRST, NONE:
    sample_discrete.wrong(
        NOT_ACCUMULATED,
        name="not_accumulated",
        replace=(SEARCH, f"first_below(rng.random((size, 1)), probs, {otherwise}"),
    )
for limits, otherwise in ("totals", LAST), ("probs", LAST), ("probs", NONE):
    sample_discrete.wrong(
        FRESH,
        name="fresh_uniform_each_branch",
        replace=(SEARCH, f"first_below(rng.random((size, len(probs))), {limits}, {otherwise}"),
    )


def rates(rng):
    return [{"rate": between(rng, *span)} for span in ((3, 5), (0.2, 0.6), (20, 60))]


sample_exponential = notebook.exercise(
    "sample_exponential",
    samplers.cases(rates),
    exact=lambda rate: stats.expon(scale=1 / rate),
    test=samplers.SAMPLE,
    draws="uniform",
    hints=[
        "Set the cdf equal to u, and solve for x.",
        "Get the exponential alone on one side, and then take the natural logarithm of both sides.",
        "Test it: with rate 4 your values should be positive and average about 0.25.",
    ],
)


@sample_exponential.right
def as_a_series(lam, n, generator):
    return pd.Series(-np.log(generator.uniform(size=3 * n))[::3] / lam)


@sample_exponential.right
def with_printing_and_warnings(rate, size, rng):
    print("drawing", size)
    warnings.warn("a warning is no fault", stacklevel=1)
    np.log(np.zeros(1))
    return tuple(-math.log(1 - rng.random()) / rate for _ in range(size))


@sample_exponential.right
def by_scipys_inverse(rate, size, *, rng):
    return stats.expon.ppf(rng.random(size), scale=1 / rate)


@sample_exponential.right
def in_single_precision(rate, size, rng):
    return (-np.log1p(-rng.random(size)) / rate).astype(np.float32)


UNIFORMS = "1 - rng.random(size)"
VALUES = f"-np.log({UNIFORMS}) / rate"
mistakes.rate_as_mean(sample_exponential)
mistakes.wrong_logarithms(sample_exponential, "rate")
sample_exponential.wrong(
    "Your values are negative. The logarithm of a number below 1 is negative, so a minus sign has "
    "been lost.",
    name="negative_values",
    after="result = -result",
)
for uniforms in (
    "rng.uniform(0.01, 1, size)",
    "rng.uniform(0.001, 1, size)",
    "rng.uniform(0, 0.99, size)",
    "np.maximum(rng.random(size), 0.01)",
):
    sample_exponential.wrong(mistakes.TAIL_CUT, name="tail_cut", replace=(UNIFORMS, uniforms))
sample_exponential.wrong(
    "You put the uniform into the cdf. It belongs in the inverse of the cdf.",
    name="cdf_not_inverted",
    replace=(VALUES, "1 - np.exp(-rate * rng.random(size))"),
)
sample_exponential.wrong(
    "You put the uniform into the density. It belongs in the inverse of the cdf.",
    name="density_not_inverted",
    replace=(VALUES, "rate * np.exp(-rate * rng.random(size))"),
)
sample_exponential.wrong(
    "Your values are shifted by ln(rate)/rate. It looks as if you invert the density, and it is "
    "the cdf that must be inverted.",
    name="density_inverted",
    after="result += np.log(rate) / rate",
)
sample_exponential.wrong(
    "The rate shifts your values, and it should scale them. It looks as if the division is inside "
    "the logarithm: check your brackets.",
    name="rate_inside_logarithm",
    replace=(VALUES, f"-np.log(({UNIFORMS}) / rate)"),
)
for slot in 0, -1:
    sample_exponential.wrong(
        "One end of your result is always 0, so that entry is never filled. Check where your loop "
        "starts and stops.",
        name="slot_left_at_zero",
        after=f"result[{slot}] = 0",
    )
for after in "result[1:] = 0", "result = result[:1]":
    sample_exponential.wrong(
        "Only your first value is drawn. Look for a `return` that is inside the loop.",
        name="stops_after_one",
        after=after,
    )


def chances(rng):
    usual = [{"p": between(rng, *span)} for span in ((0.2, 0.35), (0.75, 0.9), (0.04, 0.08))]
    tiny = Case({"p": between(rng, 0.001, 0.002, 4), "size": 150}, 2)
    return [*samplers.sized_cases(rng, usual, 90_000), tiny]


sample_geometric = notebook.exercise(
    "sample_geometric",
    chances,
    exact=lambda p: stats.geom(p),
    test=samplers.SAMPLE,
    draws="uniform",
    hints=[
        "The value is more than k exactly when the first k tries all fail. That gives the cdf.",
        "You want the smallest whole k at which the cdf reaches u. Solve for k as if it could be "
        "any real number, and then round in the right direction.",
        "Dividing by a negative logarithm turns an inequality round. Your smallest value should be "
        "1, and it should have probability `p`.",
    ],
)


@sample_geometric.right
def try_by_try(p, size, rng):
    for _ in range(size):
        tries = 1
        while rng.random() >= p:
            tries += 1
        yield tries


@sample_geometric.right
def by_rounding_up(p, size, rng):
    return np.ceil(np.log(rng.random(size)) / math.log1p(-p))


for after in "", "result -= 1":
    sample_geometric.wrong(
        NOT_WHOLE,
        name="not_whole",
        replace=("np.floor(crossing).astype(int)", "crossing"),
        after=after,
    )
    sample_geometric.wrong(
        "You round to the nearest whole number, which gives your smallest value half a stretch. "
        "Which direction gives the smallest k at which the cdf has reached u?",
        name="rounded",
        replace=("np.floor", "np.round"),
        after=after,
    )
sample_geometric.wrong(
    "Your values start at 0: you count the failures. Count the successful try as well.",
    name="counts_failures",
    after="result -= 1",
)
sample_geometric.wrong(
    "Your values start at 2. A success at the first try should give 1.",
    name="one_too_many",
    after="result += 1",
)
sample_geometric.wrong(
    "You use `p` as the probability of failure. It is the probability of success.",
    name="success_and_failure_swapped",
    before="p = 1 - p",
)
sample_geometric.wrong(
    "You round an exponential of rate `p`, which is close only when p is small. Find the rate r "
    "with exp(-r) = 1 - p.",
    name="p_as_rate",
    replace=("np.log(1 - p)", "-p"),
)
sample_geometric.wrong(
    "Your values are 0 or negative. Both logarithms are negative, so their ratio needs no minus "
    "sign.",
    name="negative_values",
    after="result = 1 - result",
)
sample_geometric.wrong(
    mistakes.TAIL_CUT, name="tail_cut", replace=(UNIFORMS, "rng.uniform(0.01, 1, size)")
)
