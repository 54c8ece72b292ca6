"""Unit 9: the mean value function, its inverse, and both generators for a changing rate."""

import math
from dataclasses import replace

import numpy as np
from scipy import integrate
from shared import mistakes

from helpers.exercises import Case, Criterion, Given, SolutionNotebook, arrivals, same_values
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

RISING, RUSH, FALLING, ACROSS = "the morning", "the rush", "the afternoon", "across pieces"


def stall(t):
    return min(5 + 5 * t, 20, 30 - 2 * t)


def windows(rng):
    rise, top, fall = between(rng, 0.3, 1.4), between(rng, 3.1, 3.9), between(rng, 5.2, 5.9)
    plan = [
        (rise, round(rise + between(rng, 0.4, 0.9), 2), RISING),
        (between(rng, 2.1, 2.3), between(rng, 2.9, 2.99), RISING),
        (top, between(rng, 4.1, 4.9), RUSH),
        (top, top, RUSH),
        (fall, round(fall + between(rng, 0.4, 0.9), 2), FALLING),
        (between(rng, 6.1, 7.5), between(rng, 8, 8.9), FALLING),
        *((a, b, ACROSS) for a, b in ((rise, top), (top, fall), (rise, fall), (0, 9), (3, 5))),
    ]
    return [Case({"start": start, "end": end}, 1, criterion) for start, end, criterion in plan]


expected_arrivals = notebook.exercise(
    "expected_arrivals",
    windows,
    test=same_values(
        {"the expected number": 0},
        [Criterion(RISING), Criterion(RUSH), Criterion(FALLING), Criterion(ACROSS, 2)],
        tolerance=2e-4,  # `quad` can be this far out when the rate has a corner near one end
    ),
    hints=[
        "First write a function for the expected number of arrivals from 0 to t.",
        "It has three cases. In the second and third, begin with the whole area of the earlier "
        "pieces.",
        "A window's mean is a difference of two of its values. Test against the lesson's 10 and "
        "141.5.",
    ],
)


@expected_arrivals.right
def by_quadrature(start, end):
    return integrate.quad(stall, start, end)[0]


@expected_arrivals.right
def by_trapezoids(start, end):
    t = np.clip([0, 3, 5, 9], start, end)
    return np.trapezoid([stall(x) for x in t], t)


expected_arrivals.wrong(
    "You count from time 0. Take away what is expected before `start`.",
    name="start_ignored",
    before="start = 0",
)
expected_arrivals.wrong(
    "Your result depends only on the window's length, as if it began at time 0. The rate changes, "
    "so it matters where the window lies.",
    name="length_only",
    before="start, end = 0, end - start",
)
for moment in "start", "end", "(start + end) / 2":
    expected_arrivals.wrong(
        "You multiply the window's length by the rate at one moment. The rate changes within the "
        "window, so you need the area under it.",
        name="rate_times_length",
        after=f"result = stall({moment}) * (end - start)",
    )
expected_arrivals.wrong(
    "You join the rates at the two ends by a straight line. That is right within one piece, but "
    "it cuts the corners at times 3 and 5.",
    name="corners_cut",
    after="result = (stall(start) + stall(end)) / 2 * (end - start)",
)
expected_arrivals.wrong(
    "You subtract two rates. It is two values of the rate's integral that are subtracted.",
    name="rates_subtracted",
    after="result = stall(end) - stall(start)",
)
expected_arrivals.wrong(
    "You use the first piece's formula at all times. It holds only up to time 3.",
    name="first_piece_only",
    replace=("t <= 3", "True"),
)
for edit in (
    {"37.5 + ": ""},
    {"77.5 + ": ""},
    {"77.5": "40"},
    {"77.5": "37.5"},
    {"37.5 + ": "", "77.5 + ": ""},
    {"37.5 + 20 * (t - 3)": "20 * t", "77.5 + 20 * (t - 5) - (t - 5) ** 2": "30 * t - t**2"},
):
    expected_arrivals.wrong(
        "You are right within each piece, but wrong across time 3 or 5. The number expected since "
        "time 0 cannot jump there: each piece starts from the whole area of those before it.",
        name="earlier_pieces_lost",
        replace=edit,
    )
expected_arrivals.wrong(
    "Your rate rises after time 5, and it should fall. Check the signs in the last piece.",
    name="afternoon_rises",
    replace=("- (t - 5) ** 2", "+ (t - 5) ** 2"),
)
for edit in {"- (t": "- 2 * (t"}, {"- (t": "- 2 * (t", "2.5": "5", "37.5": "60", "77.5": "100"}:
    expected_arrivals.wrong(
        "A slope of the rate counts double. The integral of t is half of its square.",
        name="half_lost",
        replace=edit,
    )

SLOPED, LEVEL = "a sloping rate", "a level rate"


def ramps(rng):
    plan = [
        (between(rng, 2, 6, 1), between(rng, 2, 5, 1), between(rng, 8, 30, 1), SLOPED),
        (0, between(rng, 0.3, 0.8, 1), between(rng, 2, 9, 1), SLOPED),
        (between(rng, 15, 20, 1), between(rng, -3, -2, 1), between(rng, 10, 30, 1), SLOPED),
        (between(rng, 2, 6, 1), 0, between(rng, 8, 30, 1), LEVEL),
    ]
    return [Case({"base": b, "slope": s, "mean": m}, 1, criterion) for b, s, m, criterion in plan]


ramp_inverse = notebook.exercise(
    "ramp_inverse",
    ramps,
    test=same_values({"the time": 0}, [Criterion(SLOPED, 3), Criterion(LEVEL, core=False)]),
    hints=[
        "Integrate the rate from 0 to t, and set the result equal to `mean`.",
        "That is a quadratic in t. Which root is 0 when `mean` is 0?",
        "The quadratic formula divides by the slope, so a level rate needs a thought of its own.",
    ],
)


@ramp_inverse.right
def with_no_special_case(base, slope, mean):
    return 2 * mean / (base + math.sqrt(base**2 + 2 * slope * mean))


ramp_inverse.wrong(
    "Only the level rate fails. With a slope of 0 the equation is no longer quadratic, and the "
    "quadratic formula divides by 0.",
    name="level_rate_fails",
    replace=("slope == 0", "False"),
)
for sign in "-", "np.sign(slope) * ":
    ramp_inverse.wrong(
        "You take the wrong root of the quadratic. The time must be the first one after 0, "
        "whether the rate rises or falls.",
        name="other_root",
        replace=("(np.sqrt", f"({sign}np.sqrt"),
    )
ramp_inverse.wrong(
    "Your slope counts double. The integral of t is half of its square.",
    name="half_lost",
    before="slope *= 2",
)
ramp_inverse.wrong(
    "You find when the rate equals `mean`. It is the rate's integral that must equal it.",
    name="rate_inverted",
    replace=("np.sqrt(base**2 + 2 * slope * mean)", "mean"),
)
ramp_inverse.wrong(
    "You give the number of arrivals expected by the time `mean`. You are asked for the inverse: "
    "the time at which that number reaches `mean`.",
    name="not_inverted",
    after="result = base * mean + slope * mean**2 / 2",
)
ramp_inverse.wrong(
    "You treat a falling rate as a level one. Only a slope of exactly 0 is a special case.",
    name="falling_as_level",
    replace=("slope == 0", "slope <= 0"),
)
for edit in ("- base)", "+ base)"), ("+ 2 * slope", "- 2 * slope"):
    ramp_inverse.wrong(
        "A sign in your quadratic formula is wrong. Move `mean` to the left of the equation "
        "before you read off the coefficients, and check that a `mean` near 0 gives a time near 0.",
        name="sign_in_formula",
        replace=edit,
    )


def step(before, after, at):
    return Given(
        lambda t: before + (after - before) * (t > at),
        f"<{before:g} until time {at:g}, then {after:g}>",
        truth=lambda t: before * np.minimum(t, at) + after * np.maximum(t - at, 0),
        code=f"lambda t: {before} + ({after} - {before}) * (t > {at})",
    )


def wave(level, swing):
    return Given(
        lambda t: level + swing * (math.sin(t) if isinstance(t, float) else np.sin(t)),
        f"<{level:g} + {swing:g} sin t>",
        truth=lambda t: level * t + swing * (1 - np.cos(t)),
        code=f"lambda t: {level} + {swing} * np.sin(t)",
    )


def changing_rates(rng):
    low, high, level = between(rng, 0.3, 0.5), between(rng, 5, 6, 1), between(rng, 28, 32, 1)
    plan = [
        (step(low, high, 3), round(high + 0.5, 1), 4, 3_000),
        (step(high, low, 0.2), round(high + 0.5, 1), 0.5, 3_000),
        (wave(level, 12), 48, whole(rng, 390, 410), 10),
        (step(0, between(rng, 0.5, 0.7), 1), 0.8, 3, 500),
        # Most of these runs have no candidate, and yet some have two arrivals.
        (step(between(rng, 1.4, 1.6), 1.9, 0.05), 2, 0.12, 3_000),
    ]
    return [Case({"rate_fn": f, "bound": b, "horizon": end}, calls) for f, b, end, calls in plan]


nhpp_thinning = notebook.exercise(
    "nhpp_thinning",
    changing_rates,
    exact=lambda rate_fn: rate_fn.truth,
    test=arrivals.POISSON,
    hints=[
        "First make the candidates: an ordinary Poisson process at the rate `bound`.",
        "Each candidate tosses its own coin. The probability of keeping it depends on the rate at "
        "the candidate's own time, and must be at most 1.",
        "A rejected candidate still moves the clock. Test with a rate that jumps, and count the "
        "arrivals just after the jump.",
    ],
)


@nhpp_thinning.right
def by_plain_loop(rate_fn, bound, horizon, rng):
    now = 0.0
    while (now := now + rng.exponential(1 / bound)) <= horizon:
        if rng.random() * bound < rate_fn(now):
            yield now


@nhpp_thinning.right
def by_darts_in_a_taller_box(rate_fn, bound, horizon, rng):
    t, height = rng.random((2, rng.poisson(2 * bound * horizon))) * [[horizon], [2 * bound]]
    return sorted(t[height < rate_fn(t)])


mistakes.of_arrival_times(nhpp_thinning)
nhpp_thinning.wrong(
    "Every candidate is kept, so your rate is `bound` throughout.",
    name="nothing_rejected",
    replace=("[keep]", ""),
)
nhpp_thinning.wrong(
    "You keep the candidates that should be dropped: your rate is high where it should be low.",
    name="test_reversed",
    replace=("< rate_fn", "> rate_fn"),
)
nhpp_thinning.wrong(
    "You use the rate itself as the probability of keeping a candidate. That probability is the "
    "rate as a proportion of `bound`.",
    name="rate_as_chance",
    replace=(" / bound", ""),
)
nhpp_thinning.wrong(
    "Your candidates have gaps with a mean of `bound`. That should be their rate, and NumPy's "
    "`exponential` takes the mean.",
    name="rate_as_mean",
    replace=("bound * horizon", "horizon / bound"),
)
nhpp_thinning.wrong(
    "Where the rate is low, a run keeps either all of its candidates or none. Toss a new coin for "
    "each.",
    name="one_coin_for_all",
    replace=("rng.random(len(candidates))", "rng.random()"),
)
nhpp_thinning.wrong(
    "Your process reacts to a jump in the rate one candidate late. Move the clock to the new "
    "candidate first, and read the rate there.",
    name="rate_at_last_candidate",
    replace=("rate_fn(candidates)", "rate_fn(np.append(0, candidates)[:-1])"),
)
nhpp_thinning.wrong(
    "It looks as if you read the rate at the length of a gap. Read it at the candidate's time on "
    "the clock.",
    name="rate_at_gap",
    replace=("rate_fn(candidates)", "rate_fn(np.diff(candidates, prepend=0))"),
)
for rounded in "round", "int":
    nhpp_thinning.wrong(
        "Your short runs never hold as many arrivals as they can. It looks as if the number of "
        "candidates is fixed in advance. It is random, and has no upper limit.",
        name="candidates_limited",
        replace=("rng.poisson", rounded),
    )
for gaps in "int(2 * bound * horizon)", "int(2 * bound * horizon) + 1", "1000":
    nhpp_thinning.wrong(
        mistakes.RUNS_SHORT,
        name="batch_runs_short",
        replace=("    keep =", f"    candidates = candidates[:{gaps}]\n    keep ="),
    )

OLD_RATE = (
    "After a jump in the rate, your process keeps the old rate until its next arrival. Either "
    "each gap is drawn from the current rate, with no thinning, or the rate is read at the last "
    "arrival. Read it at the candidate's own time."
)


@nhpp_thinning.wrong(OLD_RATE)
def rate_at_last_arrival(rate_fn, bound, horizon, rng):
    now, rate = 0.0, rate_fn(0.0)
    while rate > 0 and (now := now + rng.exponential(1 / rate)) <= horizon:
        rate = rate_fn(now)
        yield now


@nhpp_thinning.wrong(OLD_RATE)
def divides_by_a_rate_of_zero(rate_fn, bound, horizon, rng):
    now = 0.0
    while (now := now + rng.exponential(1 / rate_fn(now))) <= horizon:
        yield now


@nhpp_thinning.wrong(
    "Even where the rate is low, your arrivals come at the rate `bound`. It looks as if the clock "
    "goes back after a rejection. Time passes whether a candidate is kept or not."
)
def clock_not_advanced(rate_fn, bound, horizon, rng):
    now = 0.0
    while (candidate := now + rng.exponential(1 / bound)) <= horizon:
        if rng.random() * bound < rate_fn(candidate):
            yield (now := candidate)


def power_functions(scale, power):
    return {
        "mean_fn": Given(
            lambda t: scale * t**power,
            f"<{scale:g} t**{power:g}>",
            code=f"lambda t: {scale} * t**{power}",
        ),
        "inverse_fn": Given(
            lambda m: (m / scale) ** (1 / power),
            "<its inverse>",
            code=f"lambda m: (m / {scale}) ** (1 / {power})",
        ),
    }


def mean_functions(rng):
    plan = [
        (power_functions(between(rng, 1.5, 2.5), 2), between(rng, 2.5, 3.5, 1), 700),
        (power_functions(between(rng, 0.2, 0.3), 0.5), between(rng, 2, 3, 1), 3_000),
        (power_functions(between(rng, 4.5, 5, 1), 1.5), whole(rng, 190, 200), 10),
    ]
    return [Case({**functions, "horizon": end}, calls) for functions, end, calls in plan]


nhpp_inversion = notebook.exercise(
    "nhpp_inversion",
    mean_functions,
    exact=lambda mean_fn: mean_fn,
    test=replace(arrivals.POISSON, may_ignore=["mean_fn"]),
    hints=[
        "Work on the clock that counts expected arrivals. There the process has rate 1.",
        "On that clock, when does the run end? It is not at `horizon`.",
        "Carry each arrival's position back to real time, and not each gap.",
    ],
)


@nhpp_inversion.right
def gap_by_gap(mean_fn, inverse_fn, horizon, rng):
    reading = rng.exponential()
    while (time := inverse_fn(reading)) <= horizon:
        yield time
        reading += rng.exponential()


@nhpp_inversion.right
def from_the_last_arrival(mean_fn, inverse_fn, horizon, rng):
    times = [0]
    while times[-1] <= horizon:
        times.append(inverse_fn(mean_fn(times[-1]) - math.log(rng.random())))
    return times[1:-1]


mistakes.of_arrival_times(nhpp_inversion)
nhpp_inversion.wrong(
    "Your times are still on the clock of expected arrivals. Carry them back to real time.",
    name="not_inverted",
    replace=("inverse_fn(readings)", "readings"),
)
for end in "horizon", "min(horizon, mean_fn(horizon))":
    nhpp_inversion.wrong(
        "You stop the rate-1 process at `horizon`. On its clock, the run ends at the number of "
        "arrivals expected by the horizon.",
        name="horizon_not_converted",
        replace=("mean_fn(horizon)", end),
    )
for before in "inverse_fn = mean_fn", "mean_fn, inverse_fn = inverse_fn, mean_fn":
    nhpp_inversion.wrong(
        "You apply `mean_fn` to the arrivals of the rate-1 process. It turns a time into an "
        "expected number, and here you need to go the other way.",
        name="wrong_direction",
        before=before,
    )
for rounded in "round", "int":
    nhpp_inversion.wrong(mistakes.FIXED_COUNT, name="fixed_count", replace=("rng.poisson", rounded))
for gaps in 100, 1000:
    nhpp_inversion.wrong(
        mistakes.RUNS_SHORT, name="batch_runs_short", after=f"result = result[:{gaps}]"
    )
nhpp_inversion.wrong(
    "You have the right number of arrivals, but they are spread evenly in real time. They should "
    "be spread evenly on the clock of expected arrivals.",
    name="spread_evenly",
    replace=("inverse_fn(readings)", "readings * horizon / end"),
)


@nhpp_inversion.wrong(
    "It looks as if you invert each gap and then add. The inverse is not a straight line, so add "
    "first, and invert the totals."
)
def gaps_inverted(mean_fn, inverse_fn, horizon, rng):
    now = 0.0
    while (now := now + inverse_fn(rng.exponential())) <= horizon:
        yield now
