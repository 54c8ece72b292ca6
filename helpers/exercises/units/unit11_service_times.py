"""Unit 11: the Erlang, lognormal, truncated normal and triangular laws."""

from typing import Any

import numpy as np
from scipy import optimize, special, stats

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.continuous import Continuous
from helpers.exercises.common import LARGE_SAMPLES, between, tail_cut, whole, wrong_logarithms
from helpers.exercises.samplers import follows_instead, sampler

sample_erlang = sampler(
    "sample_erlang",
    law=lambda stages, stage_mean: stats.gamma(stages, scale=stage_mean),
    settings=lambda rng: {
        name: {"stages": whole(rng, *stages), "stage_mean": between(rng, *means)}
        for name, stages, means in (
            ("few stages", (3, 4), (0.2, 0.6)),
            ("many stages", (11, 13), (2, 5)),
            ("one stage", (1, 1), (2, 5)),
        )
    },
    total=45_000,
    hints=(
        "One value is the total time of `stages` tasks, done one after another.",
        "Each task is exponential, and needs a uniform of its own. You are given its mean, not its "
        "rate.",
        "`rng.random((size, stages))` gives a table with one row for each value.",
    ),
    mistakes=(
        follows_instead(
            "one_exponential_scaled",
            "Your totals are as spread out as a single exponential. It looks as if one "
            "stage is multiplied by `stages`. Draw each stage separately, and add.",
            lambda stages, stage_mean: stats.expon(scale=stages * stage_mean),
        ),
        Mistake(
            "mean_as_rate",
            "You treat `stage_mean` as a rate. A larger mean should give longer times.",
            undo=lambda run: run.given(stage_mean=1 / run.stage_mean),
        ),
        Mistake(
            "mean_shared_out",
            "Your totals average `stage_mean`. That is the mean of each stage, not of their sum.",
            undo=lambda run: run.given(stage_mean=run.stage_mean / run.stages),
        ),
        Mistake(
            "one_stage_too_many",
            "You add one stage too many.",
            undo=lambda run: run.given(stages=run.stages + 1),
        ),
        follows_instead(
            "one_stage_too_few",
            "You add one stage too few. Check where your loop starts.",
            lambda stages, stage_mean: (
                stats.gamma(stages - 1, 0, stage_mean) if stages > 1 else None
            ),
        ),
        tail_cut(lambda run: run.out.values / run.stage_mean, cases=("sample/one stage",)),
        *wrong_logarithms(lambda run, factor: run.given(stage_mean=run.stage_mean / factor)),
    ),
)


def _matched(mean: float, sd: float) -> tuple[float, float]:
    """The mu and sigma of the lognormal with this mean and sd, found by search."""

    def spread(sigma: float) -> float:
        average, variance = stats.lognorm.stats(sigma)
        return np.sqrt(variance) / average - sd / mean

    sigma = optimize.brentq(spread, 1e-3, 3, xtol=1e-12)
    return np.log(mean / stats.lognorm.mean(sigma)), sigma


def _lognormal(mu: float, sigma: float) -> Any:
    return stats.lognorm(sigma, scale=np.exp(mu))


_OWN_MEAN = (
    "It looks as if `mean` is used as the mean of the logarithm. It is the mean of the values "
    "themselves: work out mu and sigma from it first."
)

sample_lognormal = sampler(
    "sample_lognormal",
    law=lambda mean, sd: _lognormal(*_matched(mean, sd)),
    settings=lambda rng: [
        {"mean": between(rng, *means), "sd": between(rng, *sds)}
        for means, sds in (((3, 4), (1.4, 1.8)), ((0.3, 0.5), (0.5, 0.7)), ((6, 8), (0.3, 0.6)))
    ],
    draws="normal",
    total=120_000,
    hints=(
        "A lognormal value is the exponential of a normal one. The work is in finding that "
        "normal's mu and sigma.",
        "The ratio of `sd` to `mean` depends on sigma alone. Solve for sigma first, and then for "
        "mu.",
        "`rng.normal` takes sigma, not its square. Compare your sample's mean and sd with those "
        "that you asked for.",
    ),
    mistakes=(
        follows_instead("mean_as_mu", _OWN_MEAN, lambda mean, sd: _lognormal(mean, sd)),
        follows_instead(
            "mean_as_mu", _OWN_MEAN, lambda mean, sd: _lognormal(mean, _matched(mean, sd)[1])
        ),
        follows_instead(
            "mean_as_median",
            "Your median is `mean`, so your mean is too high. The long right tail lifts the mean "
            "above exp(mu), and mu must be lowered to allow for that.",
            lambda mean, sd: _lognormal(np.log(mean), _matched(mean, sd)[1]),
        ),
        follows_instead(
            "variance_for_sd",
            "You pass sigma squared where the normal needs sigma.",
            lambda mean, sd: _lognormal(_matched(mean, sd)[0], _matched(mean, sd)[1] ** 2),
        ),
        follows_instead(
            "not_exponentiated",
            "These are the logarithms of the values that you want. One step remains.",
            lambda mean, sd: stats.norm(*_matched(mean, sd)),
        ),
        Mistake(
            "sd_as_variance",
            "You treat `sd` as the variance. Square it first.",
            undo=lambda run: run.given(sd=np.sqrt(run.sd)),
        ),
    ),
)


def _truncated(mu: float, sigma: float, low: float, high: float) -> Continuous:
    a, b = special.ndtr((np.array([low, high]) - mu) / sigma)
    return Continuous(lambda x: (special.ndtr((x - mu) / sigma) - a) / (b - a), low, high)


def _window(rng: np.random.Generator, low: float, high: float, sigmas: Any) -> dict[str, float]:
    """A normal law cut at about `low` and `high` standard deviations from its mean."""
    mu, sigma = between(rng, 1.5, 2.5, 1), round(between(rng, *sigmas), 1)
    ends = {"low": round(mu + low * sigma, 2), "high": round(mu + high * sigma, 2)}
    return {"mu": mu, "sigma": sigma, **ends}


def _piled_at_the_ends(run: Run) -> bool:
    return np.isin(run.out.values, [run.low, run.high]).mean() > 0.02


def _between_tails(mu: float, sigma: float, low: float, high: float) -> Continuous:
    """The law when uniforms run between the left tail's probability and the right tail's."""
    return _truncated(mu, sigma, *sorted([low, 2 * mu - high]))


sample_truncated_normal = sampler(
    "sample_truncated_normal",
    law=_truncated,
    settings=lambda rng: [
        _window(rng, 1.5, 5, (2, 3)),
        _window(rng, -0.75, 1.25, (1.8, 2.4)),
        _window(rng, -2.5, 0.3, (0.3, 0.6)),
    ],
    total=8_000,
    # Sigma shows most plainly in a tail.
    extra_cases=lambda rng: [
        Case({**_window(rng, 1.5, 5, (2, 3)), "size": 500}, 70, name="sample/tail")
    ],
    hints=(
        "Find the heights of the normal cdf at `low` and at `high`.",
        "Draw uniforms between those two heights, and invert the ordinary normal cdf.",
        "`ndtr` and `ndtri` belong to the standard normal, so standardise on the way in and undo "
        "that on the way out.",
    ),
    mistakes=(
        Mistake(
            "clipped",
            "Your values pile up exactly on the limits: they are clipped, not truncated. The "
            "tails' probability should be shared out over the whole interval.",
            sign=_piled_at_the_ends,
            cases=LARGE_SAMPLES,
        ),
        Mistake(
            "only_survivors",
            "You drop the values outside the limits and do not replace them. Return `size` values.",
            cases=LARGE_SAMPLES,
            sign=lambda run: 0 < run.out.sizes.max() < run.size - 1,
        ),
        Mistake(
            "left_standard",
            "Your values are still in standard units. Scale them by sigma and shift them by mu.",
            undo=lambda run: run.with_values(run.mu + run.sigma * run.out.values),
        ),
        Mistake(
            "limits_not_standardised",
            "You treat `low` and `high` as numbers of standard deviations. They are in the same "
            "units as the values.",
            undo=lambda run: run.given(
                low=run.mu + run.sigma * run.low, high=run.mu + run.sigma * run.high
            ),
            crash=lambda why, args: args["high"] > 9 and "returned inf" in why.text,
        ),
        follows_instead(
            "not_truncated",
            "Your values follow the whole normal distribution: the limits have no effect.",
            lambda mu, sigma, low, high: stats.norm(mu, sigma),
        ),
        follows_instead(
            "uniform_between_limits",
            "Your values are spread evenly between the limits. It is the heights of the cdf that "
            "should be uniform, not the values.",
            lambda mu, sigma, low, high: stats.uniform(low, high - low),
        ),
        follows_instead(
            "right_tail_as_height",
            "Your uniforms end at the right tail's probability. They should end at the cdf's "
            "height at `high`, which is 1 minus that.",
            _between_tails,
        ),
    ),
)

AT_AN_END = "a mode at either end"


def _triangle(low: float, mode: float, high: float) -> Any:
    return stats.triang((mode - low) / (high - low), low, high - low)


def _shape(rng: np.random.Generator, share: float) -> dict[str, float]:
    low, width = between(rng, 1.5, 4, 1), whole(rng, 4, 9)
    return {"low": low, "mode": round(low + share * width, 2), "high": round(low + width, 2)}


def _rises_only(low: float, mode: float, high: float) -> Any:
    width = np.sqrt((mode - low) * (high - low))
    return stats.triang(1, low, width) if width > 0 else None


def _splits_at_half(low: float, mode: float, high: float) -> Any:
    def cdf(x: np.ndarray) -> np.ndarray:
        rising = (x - low) ** 2 / ((high - low) * (mode - low))
        falling = (high - x) ** 2 / ((high - low) * (high - mode))
        return np.minimum(rising, 0.5) + 0.5 - np.minimum(falling, 0.5)

    return Continuous(cdf, low, high) if low < mode < high else None


def _falls_from_u(low: float, mode: float, high: float) -> Continuous:
    width, share = high - low, (mode - low) / (high - low)

    def cdf(x: np.ndarray) -> np.ndarray:
        falling = np.clip(((high - x) / width) ** 2 / max(1 - share, 1e-12), share, 1)
        return np.minimum(_triangle(low, mode, high).cdf(x), share) + 1 - falling

    return Continuous(cdf, low, high)


def _side_chosen_apart(low: float, mode: float, high: float) -> Continuous:
    """Either side's formula, applied to a uniform that knows nothing of the choice."""
    width, share = high - low, (mode - low) / (high - low)

    def cdf(x: np.ndarray) -> np.ndarray:
        rising = np.minimum(((x - low) / width) ** 2, share)
        return rising + 1 - share - np.minimum(((high - x) / width) ** 2, 1 - share)

    return Continuous(cdf, low, high)


sample_triangular = sampler(
    "sample_triangular",
    law=_triangle,
    settings=lambda rng: [_shape(rng, between(rng, *span)) for span in ((0.15, 0.3), (0.7, 0.85))],
    total=40_000,
    extra_cases=lambda rng: [
        Case({**_shape(rng, end), "size": 500}, 8, AT_AN_END, "sample/mode at an end")
        for end in (0, 1)
    ],
    extra_criteria=[Criterion(AT_AN_END, core=False)],
    hints=(
        "The cdf has two pieces, so its inverse has two. At what height u do they meet?",
        "Solve each piece for x. The second is easier in terms of 1 - u and the distance from "
        "`high`.",
        "Check that u = 0 gives `low`, that u = 1 gives `high`, and that both pieces give `mode` "
        "where they meet.",
    ),
    mistakes=(
        follows_instead(
            "mode_and_high_swapped",
            "Your density only rises, and stops short of `high`. That is what swapping the mode "
            "and the maximum does; so does using the rising side's formula for every u.",
            _rises_only,
        ),
        follows_instead(
            "mode_ignored",
            "Your triangle peaks in the middle, wherever `mode` is.",
            lambda low, mode, high: _triangle(low, (low + high) / 2, high),
        ),
        follows_instead(
            "sides_split_at_half",
            "You change from one side to the other at u = 1/2. The sides have different areas: "
            "change at the height of the cdf at the mode.",
            _splits_at_half,
        ),
        follows_instead(
            "fresh_uniform_each_branch",
            "It looks as if one uniform chooses the side and another goes into its formula. Each "
            "formula is right only for the uniforms that lead to it.",
            _side_chosen_apart,
        ),
        follows_instead(
            "falling_side_from_u",
            "Your values never come near `high`. The falling side is measured by the probability "
            "that remains above u, and not by u.",
            _falls_from_u,
        ),
    ),
)

EXERCISES = [sample_erlang, sample_lognormal, sample_truncated_normal, sample_triangular]
