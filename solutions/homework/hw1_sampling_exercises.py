"""Problem set 1: an envelope, Box-Muller in a tail, a test for generators, and a study of ropes."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import optimize, special, stats
from shared import studies
from shared.ropes import chance_of_a_break, strength_of_a_rope

from helpers.checks.run.observation import Cause
from helpers.checks.stats.claims import Chance, Holds, Independent
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING
from helpers.exercises import (
    Case,
    Criterion,
    ExactTest,
    Given,
    SolutionNotebook,
    intervals,
    same_values,
    samplers,
)
from helpers.exercises.common import between, has_shape, whole
from helpers.exercises.samplers import INDEPENDENT

notebook = SolutionNotebook(__file__)

BEST = "the best envelope"


def powers(rng):
    drawn = between(rng, 2.2, 4), between(rng, 0.2, 0.6), 1, between(rng, 9, 12, 1)
    return [Case({"power": power}, 1, BEST) for power in drawn]


def area(power, beyond=0.0):
    """The area under h to the right of `beyond`."""
    return np.e * special.gamma(power + 1) * special.gammaincc(power + 1, 1 + beyond)


def covering(power, rate):
    """The lowest envelope that has this rate."""
    return rate, (power / (1 - rate)) ** power * math.exp(1 - rate - power) / rate


customs_envelope = notebook.exercise(
    "customs_envelope",
    powers,
    test=same_values({"the rate": 0, "the constant c": 0}, [Criterion(BEST)], 1e-3),
    hints=[
        "There are two steps. For a given rate, which is the smallest c that works? Then, which "
        "rate makes that c smallest?",
        "Take the logarithm of h/g before you differentiate. Which rates give it a maximum at all?",
        "Put the x of that maximum back in, so that ln c depends on the rate alone. Its "
        "derivative is 0 at a root of a quadratic. Plot h and your envelope to test the result.",
    ],
)


@customs_envelope.right
def by_search_to_four_figures(power):
    best = optimize.minimize_scalar(lambda rate: covering(power, rate)[1], bounds=(0.01, 0.99))
    return [float(f"{value:.4g}") for value in (best.x, best.fun)]


customs_envelope.wrong(
    "You return the mean of the best proposal. Its rate is the reciprocal of that.",
    name="mean_for_rate",
    replace=("return rate,", "return peak,"),
)
for after in (
    "result = result[0], result[0] * result[1]",
    "result = result[0], result[0] ** 2 * result[1]",
):
    customs_envelope.wrong(
        "Your rate is right, but your c is too small by a power of the rate. The exponential "
        "density has the rate in front of it, and you must divide h by the whole density.",
        name="proposal_not_a_density",
        after=after,
    )
customs_envelope.wrong(
    "Your c covers the density, whose area is 1. The problem asks you to cover h itself.",
    name="target_normalised",
    after="result = result[0], result[1] / area(power)",
)
customs_envelope.wrong(
    "You return the logarithm of c. It helps in finding the maximum, but you must undo it.",
    name="logarithm_returned",
    after="result = result[0], np.log(result[1])",
)
customs_envelope.wrong(
    "Your proposal has the same mean as the target. That is a fair guess, but another rate gives a "
    "smaller c.",
    name="means_matched",
    after="result = covering(power, 1 / (area(power + 1) / area(power) - 1))",
)
for c in "covering(power, rate)[1]", "(power + 1) ** (power + 1) * np.exp(-power)":
    customs_envelope.wrong(
        "Your rate would be the best one for a gamma density, which has x where h has 1 + x. Work "
        "through the two steps for h itself.",
        name="rate_for_a_gamma",
        after=f"rate = 1 / (power + 1); result = rate, {c}",
    )
customs_envelope.wrong(
    "Your envelope covers h, but its rate is always 1/2. The best rate depends on `power`.",
    name="rate_not_chosen",
    after="result = covering(power, 0.5)",
)
customs_envelope.wrong(
    "Your rate is right, but your c is the ratio h/g one unit to the right of its maximum. Setting "
    "the derivative to 0 gives you 1 + x, and not x.",
    name="peak_shifted",
    replace=("peak = 1 / rate", "peak = power / (1 - rate)"),
)
for mode in "power - 1", "max(power - 1, 0)":
    customs_envelope.wrong(
        "Your envelope meets h where h is highest, and falls below it further out. You need the "
        "point at which the ratio h/g is highest.",
        name="peak_of_the_target",
        replace=("peak = 1 / rate", f"peak = {mode}"),
    )
    customs_envelope.wrong(
        "Your c is the greatest height of h, as in the box method. Here it must be the greatest "
        "value of the ratio h/g.",
        name="height_of_the_target",
        after=f"x = {mode}; result = result[0], (1 + x) ** power * np.exp(-x)",
    )

TOO_SHORT = Cause(
    "rejections_not_replaced",
    "Your sample is short, by an amount that varies. Go on proposing until you have `size` values.",
)
TOO_LONG = Cause(
    "surplus_kept",
    "Your sample is too long. Drop the values that your last batch gave beyond `size`.",
)


def accepted_sample(run):
    if np.ptp(run.out.sizes) > 0:
        cause = TOO_SHORT if run.out.sizes.min() < run.size else TOO_LONG
        return [replace(samplers.of_size(run), cause=cause)]
    return samplers.claims(run)


def goods(rng):
    return [{"power": between(rng, *span)} for span in ((2.2, 4), (0.2, 0.6), (9, 12))]


customs_delays = notebook.exercise(
    "customs_delays",
    samplers.cases(goods, 90_000),
    exact=lambda power: Continuous(lambda x: 1 - area(power, x) / area(power), 0, np.inf),
    test=replace(samplers.SAMPLE, claims=accepted_sample),
    draws="uniform",
    hints=[
        "Rejection needs only the shape of the density, so you never need the area under h.",
        "Make each proposal by inversion, with the rate from part (a). A second uniform decides "
        "whether to keep it.",
        "Keep a proposal with probability equal to the height of h divided by the height of the "
        "envelope there. That ratio should never exceed 1: print its largest value to see.",
    ],
)


@customs_delays.right
def one_at_a_time_under_a_looser_envelope(power, size, rng):
    rate, delays = 1 / (power + 2), []
    top = power * math.log(power / (1 - rate)) - power + 1 - rate
    while len(delays) < size:
        x = -math.log(1 - rng.random()) / rate
        if rng.random() < math.exp(power * math.log1p(x) - (1 - rate) * x - top):
            delays.append(x)
    return delays


@customs_delays.right
def as_the_tail_of_a_gamma(power, size, rng):
    return (
        special.gammainccinv(power + 1, (1 - rng.random(size)) * special.gammaincc(power + 1, 1))
        - 1
    )


ENVELOPE = "c * rate * np.exp(-rate * x)"
customs_delays.wrong(
    "Your values follow the proposal distribution. Either none is ever rejected, or you keep a "
    "rejected one and draw only its height again.",
    name="proposals_all_kept",
    replace=(ENVELOPE, "0"),
)
customs_delays.wrong(
    "Long delays are too rare, as if you compared h with a constant. Your proposals are not "
    "uniform, so compare it with the height of the envelope at the proposal.",
    name="flat_lid",
    replace=(ENVELOPE, "c"),
)
customs_delays.wrong(
    "You keep nearly every proposal but the longest, as if you compared h with the proposal "
    "density alone. That does not cover h. The envelope is c times as high.",
    name="constant_left_out",
    replace=("* c * rate", "* rate"),
)
customs_delays.wrong(
    "Your envelope seems too low by a factor of the rate, so that it cuts off the top of h. Check "
    "that the rate stands in front of the exponential density, and that c is the largest h/g.",
    name="envelope_too_low",
    replace=("* c * rate", "* c * rate * rate"),
)
customs_delays.wrong(
    "You keep the proposals that should be rejected. Keep those whose height is under h.",
    name="rejected_kept",
    replace=("height <=", "height >"),
)
for uniform in "u", "(1 - u)":
    customs_delays.wrong(
        "It looks as if one uniform both makes a proposal and decides whether to keep it. The "
        "decision needs a uniform of its own.",
        name="one_uniform_for_both",
        replace={
            "1 - rng.random(size)": "1 - (u := rng.random(size))",
            "rng.random(size) * c": f"{uniform} * c",
        },
    )
customs_delays.wrong(
    "Your delays are far too short, as if your proposals had a mean of `rate`. Their mean should "
    "be its reciprocal.",
    name="rate_as_mean",
    replace=(")) / rate", ")) * rate"),
)
customs_delays.wrong(
    "Your delays are too short, as if your proposals had a rate of 1. They must come from the same "
    "density as the envelope that you test them against.",
    name="proposals_not_scaled",
    replace=(")) / rate", "))"),
)
customs_delays.wrong(
    "Your values follow a gamma density, which has x where h has 1 + x.",
    name="gamma_for_target",
    replace=("(1 + x) **", "x **"),
)
customs_delays.wrong(
    "You seem to return the heights of the accepted points. The delay is the proposal itself.",
    name="heights_returned",
    replace=("extend(x[", "extend(height["),
)

DISTANCE, DIRECTION, WIDE = "the distances", "the directions", "a very wide circle"


def circles(rng):
    def circle(low, high, spreads):
        spread = between(rng, low, high)
        return {"spread": spread, "radius": round(spreads * spread, 2)}

    settings = [circle(2, 4, between(rng, 1.1, 1.5)), circle(0.3, 0.6, 0)]
    # This is last, since an answer that discards the landings inside the circle gets no further.
    wide = Case({**circle(5, 9, between(rng, 6.5, 7)), "size": 500}, 10, WIDE)
    return [*samplers.sized_cases(rng, settings, 50_000), wide]


def distance_of_a_stray(spread, radius):
    beyond = stats.chi(2, scale=spread).sf
    return Continuous(lambda r: 1 - beyond(r) / beyond(radius), radius, np.inf)


def strays(run):
    yield (shaped := has_shape(run.out, run.size, 2))
    if not shaped.truth:
        return
    east, north = run.out.values.reshape(-1, 2).T
    distances, directions = np.hypot(east, north), np.arctan2(north, east)
    yield Follows(DISTANCE, "distances from the target", distances, run.exact, None, INDEPENDENT)
    around = stats.uniform(-np.pi, 2 * np.pi)
    yield Follows(DIRECTION, "directions (in radians)", directions, around, None, INDEPENDENT)
    yield Independent(INDEPENDENT, "directions", directions, "distances", distances)


stray_landings = notebook.exercise(
    "stray_landings",
    circles,
    exact=distance_of_a_stray,
    test=ExactTest(
        strays,
        [
            Criterion(DISTANCE, 3),
            *(Criterion(name, core=False) for name in (DIRECTION, INDEPENDENT, WIDE)),
        ],
        {"the landings": 2},
    ),
    draws="uniform",
    hints=[
        "Being outside the circle says something about the distance, and nothing about the "
        "direction. Start with `radius=0`.",
        "Integrate the density of the distance from r upwards, to get P(R > r). For a stray, you "
        "need that probability given that R is more than `radius`.",
        "Set the conditional probability equal to a uniform, and solve for r. A second uniform "
        "gives the angle, and its cosine and sine turn the two into east and north.",
    ],
)


@stray_landings.right
def by_the_polar_method(spread, radius, size, rng):
    points = []
    while len(points) < size:
        x, y = rng.uniform(-1, 1), rng.uniform(-1, 1)
        if 0 < (s := x * x + y * y) < 1:
            stretch = math.sqrt((radius**2 - 2 * spread**2 * math.log(s)) / s)
            points.append((stretch * x, stretch * y))
    return points


@stray_landings.right
def by_inverting_the_tail(spread, radius, size, rng):
    tail = rng.uniform(0, stats.rayleigh.sf(radius / spread), size)
    z = spread * stats.rayleigh.isf(tail) * np.exp(1j * rng.uniform(-np.pi, np.pi, size))
    return np.array([z.imag, z.real]).T


for turn in "np.pi", "np.pi / 2", "1":
    stray_landings.wrong(
        "Your landings cover only some of the directions. A full turn is 2π radians.",
        name="part_of_the_circle",
        replace=("2 * np.pi", turn),
    )
for uniform in "u", "(1 - u)":
    stray_landings.wrong(
        "Your distance is a function of your direction, so the landings lie on a spiral. Give each "
        "of the two its own uniform.",
        name="one_uniform_for_both",
        replace={
            "1 - rng.random(size)": "1 - (u := rng.random(size))",
            "pi * rng.random(size)": f"pi * {uniform}",
        },
    )
stray_landings.wrong(
    "Some of your landings are inside the circle, as if east and north had an angle each. The two "
    "coordinates of a landing share one distance and one angle.",
    name="two_angles",
    replace=("np.sin(angle)", "np.sin(rng.uniform(0, 2 * np.pi, size))"),
)
stray_landings.wrong(
    "You return each landing's distance and angle. Turn them into km east and km north.",
    name="polar_coordinates",
    replace=("distance * np.cos(angle), distance * np.sin(angle)", "distance, angle"),
)
stray_landings.wrong(
    "Your points are right for all landings, but only those outside the circle are wanted.",
    name="radius_ignored",
    before="radius = 0 * radius",
)
stray_landings.wrong(
    "You add `radius` to an ordinary distance. That pushes every landing outwards, but real strays "
    "crowd just outside the circle. Condition on being outside it.",
    name="radius_added",
    replace=("np.sqrt(radius**2 - 2", "radius + np.sqrt(-2"),
)
stray_landings.wrong(
    "Your distances start at the square root of `radius`. They should start at `radius` itself, so "
    "look for a missing square.",
    name="radius_not_squared",
    replace=("radius**2", "radius"),
)
stray_landings.wrong(
    "Your distances start at `radius` times `spread`. The radius is already in km, and is not a "
    "number of standard deviations.",
    name="radius_in_spreads",
    before="radius = radius * spread",
)
stray_landings.wrong(
    "You use `spread` as the variance. It is the standard deviation.",
    name="spread_as_variance",
    replace=("spread**2", "spread"),
)
stray_landings.wrong(
    "Your landings have half the variance that they should. Look for the 2 in the exponent of the "
    "density.",
    name="two_left_out",
    replace=("2 * spread**2", "spread**2"),
)
stray_landings.wrong(
    "You use the square of the distance as the distance.",
    name="no_square_root",
    replace=("np.sqrt", ""),
)

LENGTH, BLOCK = 2_000, 200
FALSE_ALARMS, MISSES = 0.01, 0.1
MISSED = {
    "timid": "Timid chips get past you. Their mean is right and their values are independent, so "
    "look at where in the interval the values fall.",
    "sticky": "Sticky chips get past you. Their histogram is right, so no test that ignores the "
    "order can be relied on. Compare each value with the next.",
    "tidy": "Tidy chips get past you. Their counts are too close to what is expected, and a test "
    "that looks only for large differences never objects to that.",
}
TOO_STRICT = Cause(
    "too_many_false_alarms",
    "You reject too many sound chips. Each of your tests has false alarms of its own, and they add "
    "up. Measure the rate of each test, and their total, on sound chips of your own.",
)


def sound(rng):
    return rng.random(LENGTH)


def timid(rng):
    return np.where(sound(rng) < 0.3, rng.triangular(0, 0.5, 1, LENGTH), sound(rng))


def sticky(rng):
    changes_half = sound(rng) < np.append(0.5, np.full(LENGTH - 1, 0.85 / 2))
    return (np.logical_xor.accumulate(changes_half) + sound(rng)) / 2


def tidy(rng):
    halves = np.arange(LENGTH).reshape(-1, BLOCK) % 2
    return (rng.permuted(halves, axis=1).ravel() + sound(rng)) / 2


def chips(rng):
    # So many sound chips tell 1% from the 5% that even one test at the usual level gives.
    plan = (timid, 200), (sticky, 200), (tidy, 200), (sound, 1_500)
    # The label is the same for all, since the answer can read it.
    return [Case({"chip": Given(chip, "<a chip>")}, n, name=chip.__name__) for chip, n in plan]


def few_errors(run):
    verdicts, calls, kind = run.out.values, run.out.calls, run.case
    odd = verdicts[~np.isin(verdicts, (0, 1))]
    text = "your function returned {:.3g}; it should return True or False."
    yield Holds(EVERYTHING, len(odd) == 0, lambda: text.format(odd[0]))
    if len(odd):
        return
    rejected = verdicts.sum()
    seen = (
        f"you reject {rejected:,.0f} of {calls:,} {kind} chips, which is {rejected / calls:.1%}; "
        "you should reject"
    )
    # Each p-value is that of an inspection which only just keeps its promise.
    if kind == "sound":
        p = stats.binom.sf(rejected - 1, calls, FALSE_ALARMS)
        yield Chance(EVERYTHING, p, f"{seen} at most {FALSE_ALARMS:.0%}.", cause=TOO_STRICT)
    else:
        p, cause = (
            stats.binom.cdf(rejected, calls, 1 - MISSES),
            Cause(f"{kind}_missed", MISSED[kind]),
        )
        yield Chance(f"{kind} chips", p, f"{seen} at least {1 - MISSES:.0%}.", cause=cause)


reject_chip = notebook.exercise(
    "reject_chip",
    chips,
    test=ExactTest(few_errors, [Criterion(f"{kind} chips") for kind in MISSED], {"the verdict": 0}),
    draws="any",
    hints=[
        "No one statistic sees all three faults. For each, find something to count whose "
        "distribution you know for a sound chip, and that the fault changes.",
        "For a sound chip, the number of values in any stretch is binomial. So is the number of "
        "times that a value is in the same half as the one before it.",
        "Reject a chip if any of your tests does. Their false alarms add up, so share the 1% "
        "between them. One of the faults makes a count too close to its mean, and not too far.",
    ],
)


@reject_chip.right
def in_a_plain_loop(chip, rng):
    values = chip(rng).tolist()
    middle = sum(0.25 < u < 0.75 for u in values)
    stays = sum((u < 0.5) == (v < 0.5) for u, v in pairwise(values))
    even = all(sum(u < 0.5 for u in values[at : at + 200]) == 100 for at in (0, 200, 400))
    return middle > 1_070 or stays > 1_070 or even


@reject_chip.right
def by_textbook_tests_that_share_the_level(chip, rng):
    centred = chip(rng) - 0.5
    spread = (np.mean(centred**2) - 1 / 12) * np.sqrt(180 * 2_000)
    lagged = centred[1:] @ centred[:-1] * 12 / np.sqrt(1_999)
    blocks = np.sign(centred).reshape(10, 200).sum(axis=1)
    too_far = 2 * special.ndtr(-max(abs(spread), abs(lagged)))
    return min(too_far, special.chdtr(10, blocks @ blocks / 200)) < 0.01 / 3


ANY_FAULT = "timid or sticky or tidy"
reject_chip.wrong(
    "You return True for the sound chips. True should mean that a chip is rejected.",
    name="verdicts_reversed",
    after="result = not result",
)
for verdict in "timid and sticky and tidy", "abs(values.mean() - 0.5) > 0.0166":
    reject_chip.wrong(
        "You reject almost no chip of any kind. All three faults leave the mean at 0.5, so each "
        "needs a test of its own. Reject a chip if any one of those tests objects.",
        name="every_fault_missed",
        replace=(ANY_FAULT, verdict),
    )
reject_chip.wrong(
    "You reject nearly every chip, sound or not. At least one of your tests objects to ordinary "
    "luck, or its comparison is the wrong way round. Try each by itself on sound chips.",
    name="every_chip_rejected",
    replace=("> 3 *", "< 3 *"),
)
reject_chip.wrong(
    "You catch timid chips, but sticky and tidy ones get past you. Their single values are "
    "uniform, so you need tests that look at the order of the values.",
    name="order_ignored",
    replace=(ANY_FAULT, "timid"),
)


def ropes(rng):
    return [
        {"strands": whole(rng, 4, 6), "median": between(rng, 8, 15, 1)},
        {"strands": 1, "median": between(rng, 30, 60, 1)},
        {"strands": 2, "median": between(rng, 0.3, 0.7)},
        {"strands": whole(rng, 11, 13), "median": between(rng, 2, 5)},
    ]


rope_strengths = notebook.exercise(
    "rope_strengths",
    samplers.cases(ropes, 32_000),
    exact=strength_of_a_rope,
    test=samplers.SAMPLE,
    draws="uniform",
    hints=[
        "There are two jobs: to draw the strengths of one rope's strands, and to work out what "
        "they hold together. With `strands=1` you can test the first by itself.",
        "For the cdf of a strand, substitute for the fourth power of x. For the rope, take "
        "strands of 2, 5 and 6 kN, and raise the load by hand: they hold up to 10 kN.",
        "Strands break in order of strength. For each number of strands that could be left, find "
        "the load at which the weakest of those gives way. The rope lasts until the load has "
        "passed all of these.",
    ],
)


def new_strands(strands, median, rng):
    return [median * (1 / (1 - rng.random()) - 1) ** 0.25 for _ in range(strands)]


@rope_strengths.right
def by_raising_the_load(strands, median, size, rng):
    for _ in range(size):
        left, load = new_strands(strands, median, rng), 0
        while left:
            load = max(load, min(left) * len(left))
            left.remove(min(left))
        yield load


@rope_strengths.right
def by_counting_the_stronger_strands(strands, median, size, rng):
    x = median * np.sqrt(np.tan(np.arcsin(np.sqrt(rng.random((size, strands))))))
    return np.max(x * (x[:, :, None] <= x[:, None, :]).sum(axis=2), axis=1)


STRENGTH = "(weakest_first * still_whole).max(axis=1)"
FIRST_BREAK = (
    "Your rope fails as soon as its weakest strand does. The others may still hold the load "
    "between them."
)
NOT_PASSED_ON = (
    "Your rope holds as long as its strongest strand can bear its first share of the load. When "
    "one strand breaks, the shares of the others go up, and it is the weakest that breaks first."
)
STRONGEST_ALONE = (
    "Your rope is only as strong as its strongest strand. Several strands together can hold more "
    "than that."
)
rope_strengths.wrong(
    "You add up the strengths of the strands. They do not all reach their limits at the same load: "
    "the weak ones have gone before the strong ones are fully used.",
    name="strengths_added",
    replace=(STRENGTH, "weakest_first.sum(axis=1)"),
)
rope_strengths.wrong(
    FIRST_BREAK, name="first_break_ends_rope", replace=(STRENGTH, "strands * weakest_first[:, 0]")
)
rope_strengths.wrong(
    NOT_PASSED_ON, name="load_not_passed_on", replace=(STRENGTH, "strands * weakest_first[:, -1]")
)
rope_strengths.wrong(
    STRONGEST_ALONE, name="strongest_strand_alone", replace=(STRENGTH, "weakest_first[:, -1]")
)
rope_strengths.wrong(
    "Your rope is only as strong as its weakest strand, as a chain would be. The strands of a rope "
    "lie side by side, and share the load.",
    name="weakest_strand_alone",
    replace=(STRENGTH, "weakest_first[:, 0]"),
)
rope_strengths.wrong(
    "All the strands of one rope seem to have the same strength. Each needs its own draw.",
    name="strands_all_alike",
    replace=("(size, strands)", "(size, 1)"),
)
rope_strengths.wrong(
    "Your ropes are too strong, as if the strands broke in the order in which they were drawn. "
    "They break in order of strength.",
    name="strands_not_sorted",
    replace=("np.sort(", "np.flip("),
)
rope_strengths.wrong(
    "You take the smallest of the loads that the stages can hold. A rope breaks only if the load "
    "is too much at every stage.",
    name="weakest_stage",
    replace=(".max(", ".min("),
)
for after in "- 1", "+ 1":
    rope_strengths.wrong(
        "At each stage, the number of strands that share the load is wrong by one. A rope with a "
        "single strand should be exactly as strong as that strand.",
        name="strands_miscounted",
        replace=("* still_whole", f"* (still_whole {after})"),
    )
for power in "1", "0.5":
    rope_strengths.wrong(
        "Your strands have the right median, but vary far too much. The cdf holds the fourth power "
        "of the strength, so check the root that you take when you invert it.",
        name="wrong_root",
        replace=("0.25", power),
    )
rope_strengths.wrong(
    "The median of your strands is the fourth root of `median`. In the cdf, the median is raised "
    "to the same power as the strength.",
    name="median_under_the_root",
    before="median = median**0.25",
)
rope_strengths.wrong(
    "None of your strands is stronger than `median`, and half of them should be. Check your "
    "inverse of the cdf, which should grow without limit as the uniform nears 1.",
    name="strands_bounded",
    replace=("(u / (1 - u))", "u"),
)

ORDINARY, EXTREME = "ordinary loads", "very light and very heavy loads"


def pairs_of_strands(rng):
    plan = (1.1, 1.7, ORDINARY), (2.2, 3, ORDINARY), (0.4, 0.5, EXTREME), (7, 9, EXTREME)
    medians = [between(rng, *span) for span in ((8, 15), (0.3, 0.8), (30, 60), (2, 5))]
    return [
        Case({"median": median, "load": between(rng, low * median, high * median)}, 1, criterion)
        for median, (low, high, criterion) in zip(medians, plan)
    ]


two_strand_risk = notebook.exercise(
    "two_strand_risk",
    pairs_of_strands,
    test=same_values(
        {"the probability": 0}, [Criterion(ORDINARY, 3), Criterion(EXTREME, core=False)]
    ),
    hints=[
        "What must be true of the weaker strand for the rope to break? And of the stronger?",
        "Each strand is too weak for half the load, or can hold half but not all of it, or can "
        "hold it all. Write those three probabilities with the cdf of a strand.",
        "Draw a table with the three kinds of the first strand down the side, and those of the "
        "second along the top. Mark the cells in which the rope breaks, and add them up.",
    ],
)


@two_strand_risk.right
def as_any_other_rope(median, load):
    return chance_of_a_break(2, median, load)


def risk_instead(name, advice, *formulas):
    """In a formula, `half` and `full` are the cdf of a strand at half the load and at all of it."""
    old = "return cdf(load) ** 2 - (cdf(load) - cdf(load / 2)) ** 2"
    for formula in formulas:
        new = f"half, full = cdf(load / 2), cdf(load); return {formula}"
        two_strand_risk.wrong(advice, name=name, replace=(old, new))


risk_instead("first_break_ends_rope", FIRST_BREAK, "1 - (1 - half) ** 2")
risk_instead("load_not_passed_on", NOT_PASSED_ON, "half**2")
risk_instead("strongest_strand_alone", STRONGEST_ALONE, "full**2")
risk_instead(
    "strands_all_alike",
    "That is the probability that one given strand breaks under half the load. The two strands "
    "have independent strengths, and both must break.",
    "half",
)
risk_instead(
    "one_order_only",
    "You let one particular strand break first. Either of them may be the weaker.",
    "half * full",
)
risk_instead(
    "overlap_counted_twice",
    "The ways of breaking that you add up overlap. A rope whose strands are both too weak for half "
    "the load is counted more than once.",
    "2 * half * full",
    "half**2 + 2 * half * full",
    "half**2 + half * full",
)
risk_instead(
    "extremes_as_independent",
    "You multiply a probability for the weaker strand by one for the stronger. The smaller and "
    "the larger of two strengths are not independent.",
    "(1 - (1 - half) ** 2) * full**2",
)
risk_instead(
    "both_weak_left_out",
    "You leave out the ropes in which both strands are too weak for half the load.",
    "2 * half * (full - half)",
)
risk_instead(
    "survivor_as_new",
    "You treat the second strand as a new one when it takes the whole load. What happened under "
    "half the load has already told you something about its strength.",
    "half**2 + 2 * half * (1 - half) * full",
    "(1 - (1 - half) ** 2) * full",
)
two_strand_risk.wrong(
    "You give the probability that the rope holds.",
    name="chance_of_holding",
    after="result = 1 - result",
)
two_strand_risk.wrong(
    "Your cdf of a strand falls as the load grows. It is the probability that the strand holds, "
    "and you need the probability that it breaks.",
    name="tail_for_cdf",
    replace=("return x**4", "return median**4"),
)
two_strand_risk.wrong(
    "Your cdf of a strand does not rise to 1. The formula in the problem is only proportional to "
    "the density, so divide by its total area.",
    name="cdf_not_normalised",
    after="result /= (4 * median**4) ** 2",
)


def lift(rng, strands, low, high):
    """A rope, and a load between these multiples of the sum of its strands' medians."""
    median = between(rng, 3, 15, 1)
    load = between(rng, low * strands * median, high * strands * median, 1)
    return {"strands": strands, "median": median, "load": load}


rope_risk_interval = notebook.exercise(
    "rope_risk_interval",
    intervals.proportion_cases(
        lambda rng: [lift(rng, whole(rng, 4, 6), 0.6, 0.66), lift(rng, 2, 0.95, 1.05)],
        lambda rng: Case({**lift(rng, whole(rng, 9, 11), 0.62, 0.66), "runs": 20_011}),
    ),
    exact=chance_of_a_break,
    test=intervals.PROPORTION,
    draws="uniform",
    hints=[
        "One run is one new rope. Part (a) gives you as many as you like.",
        "A rope breaks if its strength is less than the load. Your estimate is the proportion of "
        "the runs in which that happens.",
        "Unit 1 has the interval for a probability. Its standard error needs only the proportion "
        "and the number of runs.",
    ],
)


@rope_risk_interval.right
def by_lifting_each_load(strands, median, load, runs, rng):
    broken = 0
    for _ in range(runs):
        left = new_strands(strands, median, rng)
        while left and min(left) < load / len(left):
            left = [x for x in left if x >= load / len(left)]
        broken += not left
    return stats.norm.interval(0.95, broken / runs, math.sqrt(broken * (runs - broken) / runs**3))


@rope_risk_interval.right
def without_inverting(strands, median, load, runs, rng):
    shares = load / np.arange(strands, 0, -1)
    broken = np.all(np.sort(rng.random((runs, strands))) < 1 / (1 + (median / shares) ** 4), axis=1)
    return stats.t.interval(0.95, runs - 1, broken.mean(), stats.sem(broken))


rope_risk_interval.wrong(
    "You estimate the probability that the rope holds.",
    name="chance_of_holding",
    replace=("< load", "> load"),
)
rope_risk_interval.wrong(
    "Your ropes break far too rarely, as if you compared the strength of the whole rope with one "
    "strand's share of the load.",
    name="load_shared_twice",
    replace=("< load", "< load / strands"),
)
rope_risk_interval.wrong(
    "Your centre is right, but your interval is too narrow, as if n were the number of strands in "
    "all the runs. Each rope is one trial.",
    name="strands_as_trials",
    replace=("/ runs", "/ (runs * strands)"),
)
studies.inherit_mistakes(
    rope_risk_interval,
    notebook.declarations["rope_strengths"],
    [
        "strengths_added",
        "first_break_ends_rope",
        "load_not_passed_on",
        "strongest_strand_alone",
        "strands_all_alike",
        "strands_not_sorted",
    ],
)
