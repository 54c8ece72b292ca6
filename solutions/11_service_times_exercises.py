"""Unit 11: the Erlang, lognormal, truncated normal and triangular distributions."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize, special, stats
from shared import mistakes

from helpers.checks.stats.continuous import Continuous
from helpers.exercises import Case, Criterion, SolutionNotebook, samplers
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)


def erlangs(rng):
    return [
        {"stages": whole(rng, 3, 4), "stage_mean": between(rng, 0.2, 0.6)},
        {"stages": whole(rng, 11, 13), "stage_mean": between(rng, 2, 5)},
        {"stages": 1, "stage_mean": between(rng, 2, 5)},
    ]


sample_erlang = notebook.exercise(
    "sample_erlang",
    samplers.cases(erlangs, 45_000),
    exact=lambda stages, stage_mean: stats.gamma(stages, scale=stage_mean),
    test=samplers.SAMPLE,
    draws="uniform",
    hints=[
        "One value is the total time of `stages` tasks, done one after another.",
        "Each task is exponential, and needs a uniform of its own. You are given its mean, not its "
        "rate.",
        "`rng.random((size, stages))` gives a table with one row for each value.",
    ],
)


@sample_erlang.right
def by_a_product(k, mean, size, rng):
    return [-mean * math.log(math.prod(rng.random() for _ in range(k))) for _ in range(size)]


@sample_erlang.right
def by_inversion(stages, stage_mean, size, rng):
    return stage_mean * special.gammaincinv(stages, rng.random(size))


sample_erlang.wrong(
    "Your totals are as spread out as a single exponential. It looks as if one stage is "
    "multiplied by `stages`. Draw each stage separately, and add.",
    name="one_exponential_scaled",
    before="stages, stage_mean = 1, stages * stage_mean",
)
sample_erlang.wrong(
    "You treat `stage_mean` as a rate. A larger mean should give longer times.",
    name="mean_as_rate",
    before="stage_mean = 1 / stage_mean",
)
sample_erlang.wrong(
    "Your totals average `stage_mean`. That is the mean of each stage, not of their sum.",
    name="mean_shared_out",
    before="stage_mean /= stages",
)
sample_erlang.wrong(
    "Each of your values is the time of a single stage. It should be the total of all of them.",
    name="one_stage_only",
    before="stages = 1",
)
sample_erlang.wrong("You add one stage too many.", name="one_stage_too_many", before="stages += 1")
sample_erlang.wrong(
    "You add one stage too few. Check where your loop starts.",
    name="one_stage_too_few",
    before="stages -= 1",
)
sample_erlang.wrong(
    "It looks as if you take the logarithm of a sum of uniforms. Add their logarithms, or take "
    "the logarithm of their product.",
    name="log_of_sum",
    after="result = -stage_mean * np.log(rng.random((size, stages)).sum(axis=1))",
)
sample_erlang.wrong(
    mistakes.TAIL_CUT,
    name="tail_cut",
    replace=("1 - rng.random((size, stages))", "rng.uniform(0.01, 1, (size, stages))"),
)
sample_erlang.wrong(
    "Your values are all whole numbers. Look for `int`, or for an array that was made from whole "
    "numbers, which silently cuts whatever is stored in it.",
    name="cut_to_whole",
    after="result = result.astype(int)",
)
for base in 2, 10:
    sample_erlang.wrong(
        f"Your times are right once they are multiplied by {np.log(base):.3f}, and that is ln "
        f"{base}. It looks as if you take a base-{base} logarithm where the natural one is needed.",
        name=f"log_base_{base}",
        replace=("np.log", f"np.log{base}"),
    )


def lognormals(rng):
    return [
        {"mean": between(rng, 3, 4), "sd": between(rng, 1.4, 1.8)},
        {"mean": between(rng, 0.3, 0.5), "sd": between(rng, 0.5, 0.7)},
        {"mean": between(rng, 6, 8), "sd": between(rng, 0.3, 0.6)},
    ]


def lognormal_by_search(mean, sd):
    def excess(sigma):
        return stats.lognorm.std(sigma) / stats.lognorm.mean(sigma) - sd / mean

    sigma = optimize.brentq(excess, 1e-3, 3, xtol=1e-12)
    return stats.lognorm(sigma, scale=mean / stats.lognorm.mean(sigma))


sample_lognormal = notebook.exercise(
    "sample_lognormal",
    samplers.cases(lognormals, 120_000),
    exact=lognormal_by_search,
    test=samplers.SAMPLE,
    draws="normal",
    hints=[
        "A lognormal value is the exponential of a normal one. The work is in finding that "
        "normal's mu and sigma.",
        "The ratio of `sd` to `mean` depends on sigma alone. Solve for sigma first, and then for "
        "mu.",
        "`rng.normal` takes sigma, not its square. Compare your sample's mean and sd with those "
        "that you asked for.",
    ],
)


@sample_lognormal.right
def by_plain_loop(mean, sd, size, rng):
    mu, sigma = math.log(mean**2 / math.hypot(mean, sd)), math.sqrt(math.log1p(sd**2 / mean**2))
    return [math.exp(mu + sigma * rng.standard_normal()) for _ in range(size)]


@sample_lognormal.right
def by_scipys_quantiles(mean, sd, size, rng):
    spread = 1 + (sd / mean) ** 2
    return stats.lognorm.ppf(rng.random(size), np.log(spread) ** 0.5, scale=mean / spread**0.5)


PARAMETERS = "mu, np.sqrt(variance)"
for parameters in "mean, sd", "mean, np.sqrt(variance)":
    sample_lognormal.wrong(
        "It looks as if `mean` is used as the mean of the logarithm. It is the mean of the values "
        "themselves: work out mu and sigma from it first.",
        name="mean_as_mu",
        replace=(PARAMETERS, parameters),
    )
for sigma in "np.sqrt(variance)", "sd":
    sample_lognormal.wrong(
        "Your median is `mean`, so your mean is too high. The long right tail lifts the mean above "
        "exp(mu). Work out sigma first, and then lower mu to allow for that.",
        name="mean_as_median",
        replace=(PARAMETERS, f"np.log(mean), {sigma}"),
    )
for edit in ("- variance / 2", "+ variance / 2"), ("variance / 2", "variance"):
    sample_lognormal.wrong(
        "Your sigma is right, but your mu is not. Check the sign and the half in its correction: "
        "the mean of the values is exp(mu + sigma**2 / 2).",
        name="wrong_correction",
        replace=edit,
    )
for edit in {"np.sqrt": ""}, {"np.sqrt": "", "variance / 2": "variance**2 / 2"}:
    sample_lognormal.wrong(
        "The standard deviation of your logarithms is sigma squared, and it should be sigma. A "
        "square root is missing.",
        name="variance_for_sd",
        replace=edit,
    )
sample_lognormal.wrong(
    "These are the logarithms of the values that you want. One step remains.",
    name="not_exponentiated",
    replace=("np.exp", ""),
)
sample_lognormal.wrong(
    "You treat `sd` as the variance. Square it first.",
    name="sd_as_variance",
    before="sd = np.sqrt(sd)",
)
sample_lognormal.wrong(
    "Your mean is right, but your spread is not. It looks as if the ratio of `sd` to `mean` is "
    "not squared.",
    name="ratio_not_squared",
    replace=("(sd / mean) ** 2", "sd / mean"),
)


def window(rng, low, high, sigmas):
    """A normal distribution cut at about `low` and `high` standard deviations from its mean."""
    mu, sigma = between(rng, 1.5, 2.5, 1), round(between(rng, *sigmas), 1)
    ends = {"low": round(mu + low * sigma, 2), "high": round(mu + high * sigma, 2)}
    return {"mu": mu, "sigma": sigma, **ends}


def windows(rng):
    tail = 1.5, 5, (2, 3)
    plan = tail, (-0.75, 1.25, (1.8, 2.4)), (-2.5, 0.3, (0.3, 0.6))
    usual = samplers.sized_cases(rng, [window(rng, *row) for row in plan], 8_000)
    # Sigma shows most plainly in a tail.
    return [*usual, Case({**window(rng, *tail), "size": 500}, 70)]


def truncated_normal(mu, sigma, low, high):
    a, b = special.ndtr((np.array([low, high]) - mu) / sigma)
    return Continuous(lambda x: (special.ndtr((x - mu) / sigma) - a) / (b - a), low, high)


sample_truncated_normal = notebook.exercise(
    "sample_truncated_normal",
    windows,
    exact=truncated_normal,
    test=samplers.SAMPLE,
    draws="uniform",
    hints=[
        "Find the heights of the normal cdf at `low` and at `high`.",
        "Draw uniforms between those two heights, and invert the ordinary normal cdf.",
        "`ndtr` and `ndtri` belong to the standard normal, so standardise on the way in and undo "
        "that on the way out.",
    ],
)


@sample_truncated_normal.right
def by_box_muller_and_rejection(mu, sigma, low, high, size, rng):
    values = []
    while len(values) < size:
        z = math.sqrt(-2 * math.log(1 - rng.random())) * math.cos(2 * math.pi * rng.random())
        if low < mu + sigma * z < high:
            values.append(mu + sigma * z)
    return values


@sample_truncated_normal.right
def value_by_value_with_scipy(mu, sigma, low, high, size, rng):
    a, b = stats.norm.cdf([low, high], mu, sigma)
    return [stats.norm.ppf(a + (b - a) * rng.random(), mu, sigma) for _ in range(size)]


WHOLE = "limits = low, high; low, high = -np.inf, np.inf"
sample_truncated_normal.wrong(
    "Your values follow the whole normal distribution: the limits have no effect.",
    name="not_truncated",
    before=WHOLE,
)
sample_truncated_normal.wrong(
    "Your values pile up exactly on the limits: they are clipped, not truncated. The probability "
    "of the tails should be spread over the whole interval.",
    name="clipped",
    before=WHOLE,
    after="result = np.clip(result, *limits)",
)
sample_truncated_normal.wrong(
    "You drop the values outside the limits and do not replace them. Return `size` values.",
    name="only_survivors",
    before=WHOLE,
    after="result = result[(limits[0] < result) & (result < limits[1])]",
)
sample_truncated_normal.wrong(
    "Your values are still in standard units. Scale them by sigma and shift them by mu.",
    name="left_standard",
    replace=("mu + sigma * ", ""),
)
sample_truncated_normal.wrong(
    "You treat `low` and `high` as numbers of standard deviations. They are in the same units as "
    "the values.",
    name="limits_not_standardised",
    before="low, high = mu + sigma * low, mu + sigma * high",
)
sample_truncated_normal.wrong(
    "Your limits are in the wrong place. It looks as if brackets are missing where you "
    "standardise them: subtract mu first, and then divide by sigma.",
    name="brackets_missing",
    replace={"(low - mu)": "low - mu", "(high - mu)": "high - mu"},
)
sample_truncated_normal.wrong(
    "Your values are spread evenly between the limits. It is the heights of the cdf that should "
    "be uniform, not the values.",
    name="uniform_between_limits",
    after="result = rng.uniform(low, high, size)",
)
sample_truncated_normal.wrong(
    "You scale and shift the heights of the cdf themselves. Turn them back into normal values "
    "first, with the inverse of the cdf.",
    name="not_inverted",
    replace=("ndtri(heights)", "heights"),
)


@sample_truncated_normal.wrong(
    "Your uniforms end at the right tail's probability. They should end at the cdf's height at "
    "`high`, which is 1 minus that."
)
def right_tail_as_height(mu, sigma, low, high, size, rng):
    left, right = special.ndtr((low - mu) / sigma), special.ndtr((mu - high) / sigma)
    return mu + sigma * special.ndtri(left + (right - left) * rng.random(size))


AT_AN_END = "a mode at either end"


def triangle(rng, peak):
    """The mode lies the proportion `peak` of the way from `low` to `high`."""
    low, width = between(rng, 1.5, 4, 1), whole(rng, 4, 9)
    return {"low": low, "mode": round(low + peak * width, 2), "high": round(low + width, 2)}


def triangles(rng):
    usual = [triangle(rng, between(rng, *span)) for span in ((0.15, 0.3), (0.7, 0.85))]
    return [
        *samplers.sized_cases(rng, usual, 40_000),
        *(Case({**triangle(rng, end), "size": 500}, 8, AT_AN_END) for end in (0, 1)),
    ]


sample_triangular = notebook.exercise(
    "sample_triangular",
    triangles,
    exact=lambda low, mode, high: stats.triang((mode - low) / (high - low), low, high - low),
    test=replace(samplers.SAMPLE, criteria=[*samplers.CRITERIA, Criterion(AT_AN_END, core=False)]),
    draws="uniform",
    hints=[
        "The cdf has two pieces, so its inverse has two. At what height u do they meet?",
        "Solve each piece for x. The second is easier in terms of 1 - u and the distance from "
        "`high`.",
        "Check that u = 0 gives `low`, that u = 1 gives `high`, and that both pieces give `mode` "
        "where they meet.",
    ],
)


@sample_triangular.right
def by_min_and_max(low, mode, high, size, rng):
    u = np.sort(rng.random((size, 2)))
    return low + (high - mode) * u[:, 0] + (mode - low) * u[:, 1]


@sample_triangular.right
def side_then_position(low, mode, high, size, rng):
    for _ in range(size):
        end = low if rng.uniform(low, high) < mode else high
        yield end + (mode - end) * math.sqrt(rng.random())


SIDE = "u < (mode - low) / width"
for edit in {"before": "mode, high = high, mode"}, {"replace": (SIDE, "u < mode")}:
    sample_triangular.wrong(
        "Your density only rises, and stops short of `high`. That is what swapping the mode and "
        "the maximum does. So does using the rising side's formula for every u, as when u is "
        "compared with `mode` itself.",
        name="mode_and_high_swapped",
        **edit,
    )
sample_triangular.wrong(
    "Your triangle peaks in the middle, wherever `mode` is.",
    name="mode_ignored",
    before="mode = (low + high) / 2",
)
HALVES = (
    "You use each side for half of the values. The sides have different areas: change from one "
    "to the other at the height of the cdf at the mode."
)
sample_triangular.wrong(HALVES, name="sides_split_at_half", replace=(SIDE, "u < 0.5"))
sample_triangular.wrong(
    "You use each side's formula for the uniforms that belong to the other side. Small uniforms "
    "should give the rising side.",
    name="sides_swapped",
    replace=("rising, falling)", "falling, rising)"),
)
sample_triangular.wrong(
    "It looks as if one uniform chooses the side and another goes into its formula. Each formula "
    "is right only for the uniforms that lead to it.",
    name="fresh_uniform_each_branch",
    replace=("where(u <", "where(rng.random(size) <"),
)
sample_triangular.wrong(
    "Your values never come near `high`. The falling side is measured by the probability that "
    "remains above u, and not by u.",
    name="falling_side_from_u",
    replace=("(1 - u)", "u"),
)
sample_triangular.wrong(
    "Your falling side lies above `high`. Of the two roots of its quadratic, take the one inside "
    "the triangle.",
    name="other_root",
    replace=("high - np.sqrt", "high + np.sqrt"),
)
sample_triangular.wrong(
    "It looks as if the square roots are missing. Each piece of the cdf is a quadratic.",
    name="no_square_root",
    replace={"np.sqrt": ""},
)


@sample_triangular.wrong(HALVES)
def each_side_half_of_the_time(low, mode, high, size, rng):
    end = np.where(rng.random(size) < 0.5, low, high)
    return end + (mode - end) * np.sqrt(rng.random(size))
