"""Problems 2 and 3: a fit to counts in bands, and a distribution from an expert's figures."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import optimize, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import swapped_pair
from helpers.exercises.samplers import follows_instead, sampler

MEAN, P_VALUE = "the fitted mean", "the p-value"


def _shares(bands: int, band: float, mean: float, last_open: bool = True) -> np.ndarray:
    longer = np.exp(-band * np.arange(bands + 1) / mean)
    return longer[:-1] - np.append(longer[1:-1], 0 if last_open else longer[-1])


def _likeliest(counts: np.ndarray, band: float, last_open: bool = True) -> float:
    """Search for the top of the log-likelihood."""

    def loss(mean: float) -> float:
        return -counts @ np.log(_shares(len(counts), band, mean, last_open))

    return float(optimize.minimize_scalar(loss, bounds=(band / 10, 50 * band)).x)


def _mean_is(mean: Callable[..., float]) -> Model:
    return lambda run: [Equals(MEAN, MEAN, run.out.values, mean(**run.args), rtol=0.001)]


def _fit_and_test(fitted: int = 1, tail: str = "sf") -> Model:
    def model(run: Run) -> Iterator[Claim]:
        yield from _mean_is(_likeliest)(run)
        bands = len(run.counts)
        expected = run.counts.sum() * _shares(bands, run.band, _likeliest(**run.args))
        statistic = np.sum(run.counts**2 / expected) - run.counts.sum()
        p = getattr(stats.chi2, tail)(statistic, bands - 1 - fitted)
        yield Equals(P_VALUE, P_VALUE, run.parts[1].values, p, rtol=0, atol=0.005)

    return model


def _tickets(rng: np.random.Generator) -> list[Case]:
    """The first has a middling p-value under every seed, and the last is far from exponential."""
    records = [([118, 61, 50, 24, 47], between(rng, 0.4, 0.9))]
    for bands, band, mean in (4, 30, 70), (7, between(rng, 1.1, 1.9, 1), 4), (5, 1, 1.5):
        cars = whole(rng, 500, 800)
        records += [(rng.multinomial(cars, _shares(bands, band, mean)).tolist(), band)]
    records += [([whole(rng, 15, 25), 95, 110, 60, 0, 25], 2)]
    return [Case({"counts": np.array(counts), "band": band}) for counts, band in records]


def _another_mean(name: str, advice: str, mean: Callable[..., float]) -> Mistake:
    return Mistake(name, advice, model=_mean_is(mean), loose=True)


parking_fit = Exercise(
    "parking_fit",
    cases=_tickets,
    model=_fit_and_test(),
    criteria=(Criterion(MEAN), Criterion(P_VALUE)),
    returns={MEAN: 0, P_VALUE: 0},
    hints=(
        "You know only each car's band. So a car's factor in the likelihood is the probability "
        "of its band, and not a density. What is that probability for the last band?",
        "Let q be the probability that a stay outlasts one band. Band j has the probability "
        "q^j (1 - q), except that the last has only q^j. The log-likelihood is then a multiple "
        "of ln q plus a multiple of ln(1 - q).",
        "Set its derivative to 0 to find q, and get the mean from q = exp(-band / mean). The "
        "same probabilities, times the number of cars, are the expected counts. Hand them to "
        "`stats.chisquare`, and tell it how many parameters you fitted.",
    ),
    mistakes=(
        swapped_pair("(mean, p_value)"),
        _another_mean(
            "midpoints",
            "You put each car at the middle of its band. An exponential favours the start of a "
            "band, and the last band has no middle. Use each band's probability in the likelihood.",
            lambda counts, band: band * np.average(np.arange(len(counts)) + 0.5, weights=counts),
        ),
        _another_mean(
            "last_band_closed",
            "You treat the last band like the others. It has no upper end, so its cars may have "
            "stayed far longer.",
            lambda counts, band: _likeliest(counts, band, last_open=False),
        ),
        _another_mean(
            "last_band_dropped",
            "Your fit leaves out the cars in the last band. They are the longest stays, so the "
            "mean comes out too short.",
            lambda counts, band: _likeliest(counts[:-1], band, last_open=False),
        ),
        _another_mean(
            "mean_in_bands",
            "Your mean is a number of bands. Return it in the same unit as `band`.",
            lambda counts, band: _likeliest(counts, 1),
        ),
        _another_mean(
            "rate_for_mean",
            "You return the fitted rate. The mean is its reciprocal.",
            lambda counts, band: 1 / _likeliest(counts, band),
        ),
        Mistake(
            "fit_not_counted",
            "Your test has one degree of freedom too many. The mean was fitted to these same "
            "counts, which uses one up.",
            model=_fit_and_test(fitted=0),
        ),
        Mistake(
            "total_counted_twice",
            "Your test has one degree of freedom too few. `stats.chisquare` already allows for "
            "the fixed total, so `ddof` is only the number of fitted parameters.",
            model=_fit_and_test(fitted=2),
        ),
        Mistake(
            "wrong_tail",
            "You return the probability of a smaller statistic. Large ones count against the fit.",
            model=_fit_and_test(tail="cdf"),
        ),
    ),
)


def _through(least: float, typical: float, slow: float, one_in: int) -> Any:
    """Search for the shape whose two quantiles are in the right ratio."""

    def misfit(shape: float) -> float:
        middle, high = (-np.log1p(-np.array([0.5, 1 - 1 / one_in]))) ** (1 / shape)
        return high / middle - (slow - least) / (typical - least)

    shape = optimize.brentq(misfit, 0.1, 50)
    return stats.weibull_min(shape, least, (typical - least) / stats.weibull_min.median(shape))


def _opinions(rng: np.random.Generator) -> list[dict[str, Any]]:
    names = "least", "typical", "slow"
    return [
        {name: between(rng, *span, 1) for name, span in zip(names, spans)} | {"one_in": one_in}
        for *spans, one_in in (
            ((2, 3), (6, 7), (12, 14), 20),
            ((0, 0), (2, 3), (18, 22), 10),
            ((20, 22), (30, 32), (37, 39), 50),
        )
    ]


def _rescaled(scale: Callable[[Any, float], float], **args: Any) -> Any:
    """The right shape and start, with `scale(the shape, the median beyond the start)`."""
    shape = _through(**args).args[0]
    return stats.weibull_min(shape, args["least"], scale(shape, args["typical"] - args["least"]))


crane_repairs = sampler(
    "crane_repairs",
    law=_through,
    settings=_opinions,
    draws="any",
    total=90_000,
    hints=(
        "Each of her last two statements gives the survival function at one point. That makes "
        "two equations, for the shape and the scale.",
        "Work with the time beyond `least`. Its survival function is 1/2 at one point and "
        "`1 / one_in` at another. Take logarithms of both, and divide one by the other.",
        "The scale cancels, which leaves the shape as a ratio of two logarithms. Either equation "
        "then gives the scale. Draw by inversion, or multiply `rng.weibull` by the scale, and "
        "add `least`.",
    ),
    mistakes=(
        follows_instead(
            "least_ignored",
            "Your Weibull starts at 0, so some repairs take less than `least`.",
            lambda least, **args: _through(0, **args),
        ),
        follows_instead(
            "least_added_twice",
            "You fit the Weibull to `typical` and `slow`, and then add `least`. Her figures are "
            "whole repair times, which already include it.",
            lambda least, typical, slow, one_in: _through(
                least, typical + least, slow + least, one_in
            ),
        ),
        follows_instead(
            "least_not_added",
            "You return only the time beyond `least`. Return the whole repair time.",
            lambda least, typical, slow, one_in: _through(0, typical - least, slow - least, one_in),
        ),
        follows_instead(
            "median_as_scale",
            "Your shape is right, but you use the median as the scale. A Weibull is below its "
            "scale 63% of the time.",
            lambda **args: _rescaled(lambda shape, median: median, **args),
        ),
        follows_instead(
            "scale_left_out",
            "Your shape is right, but your scale is 1. `rng.weibull` has no scale of its own, "
            "so multiply its draws by yours.",
            lambda **args: _rescaled(lambda shape, median: 1, **args),
        ),
    ),
)

EXERCISES = [parking_fit, crane_repairs]
