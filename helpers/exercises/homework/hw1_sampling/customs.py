"""Delays at customs: the best exponential envelope for a density, and a sampler that uses it."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize, special

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.checks.stats.continuous import Continuous
from helpers.exercises.common import LARGE_SAMPLES, between
from helpers.exercises.formulas import equal_to, formula, swapped_pair
from helpers.exercises.samplers import follows_instead, sampler

_FAR = 400.0  # hours; no case has any probability left by here
_FOUR_FIGURES = 1e-3


def _shape(power: float, x: Any) -> Any:
    return (1 + x) ** power * np.exp(-x)


def _least(function: Callable[[float], float], high: float) -> Any:
    return optimize.minimize_scalar(function, bounds=(0, high), method="bounded")


def _constant(power: float, rate: float) -> float:
    """The least multiple of the exponential density that covers the shape, by search."""
    lowest = _least(lambda x: (1 - rate) * x - power * np.log1p(x), _FAR).fun
    return float(np.exp(-lowest) / rate)


@cache
def _best(power: float) -> tuple[float, float]:
    found = _least(lambda rate: np.log(_constant(power, rate)), 1)
    return float(found.x), float(np.exp(found.fun))


def _area(power: float, beyond: Any = 0.0) -> Any:
    return np.e * special.gamma(power + 1) * special.gammaincc(power + 1, 1 + beyond)


def _matching_the_mean(power: float) -> tuple[float, float]:
    rate = 1 / (_area(power + 1) / _area(power) - 1)
    return rate, _constant(power, rate)


def _returns(name: str, advice: str, pair: Callable[[float], tuple[float, float]]) -> Mistake:
    return Mistake(name, advice, model=equal_to(pair, rtol=_FOUR_FIGURES))


BEST = "the best envelope"

customs_envelope = formula(
    "customs_envelope",
    truth=_best,
    cases=lambda rng: [
        Case({"power": power}, 1, BEST)
        for power in (between(rng, 2.2, 4), between(rng, 0.2, 0.6), 1, between(rng, 9, 12, 1))
    ],
    criteria=(Criterion(BEST),),
    returns={"the rate": 0, "the constant c": 0},
    hints=(
        "There are two steps. For a given rate, which is the smallest c that works? Then, which "
        "rate makes that c smallest?",
        "Take the logarithm of h/g before you differentiate. Which rates give it a maximum at all?",
        "Put the x of that maximum back in, so that ln c depends on the rate alone. Its "
        "derivative is 0 at a root of a quadratic. Plot h and your envelope to test the result.",
    ),
    mistakes=(
        swapped_pair("(rate, c)"),
        _returns(
            "mean_for_rate",
            "You return the mean of the best proposal. Its rate is the reciprocal of that.",
            lambda power: (1 / _best(power)[0], _best(power)[1]),
        ),
        _returns(
            "proposal_not_a_density",
            "Your c is too small by a factor of the rate. The exponential density has the rate in "
            "front of it, as well as in its exponent.",
            lambda power: (_best(power)[0], _best(power)[0] * _best(power)[1]),
        ),
        _returns(
            "target_normalised",
            "Your c covers the density, whose area is 1. The problem asks you to cover h itself.",
            lambda power: (_best(power)[0], _best(power)[1] / _area(power)),
        ),
        _returns(
            "means_matched",
            "Your proposal has the same mean as the target. That is a fair guess, but another "
            "rate gives a smaller c.",
            _matching_the_mean,
        ),
    ),
    rtol=_FOUR_FIGURES,
)


def _delay(power: float) -> Continuous:
    return Continuous(lambda x: 1 - _area(power, x) / _area(power), 0, np.inf)


def _accepts_with(name: str, advice: str, chance: Callable[..., Any]) -> Mistake:
    """The best proposals are kept with probability `chance(h, g, c)`, each taken at x."""

    def law(power: float) -> Continuous:
        rate, c = _best(power)

        def kept(x: np.ndarray) -> np.ndarray:
            g = rate * np.exp(-rate * x)
            return g * np.minimum(1, chance(_shape(power, x), g, c))

        return Continuous.with_density(kept, 0, 25 / rate)

    return follows_instead(name, advice, law)


customs_delays = sampler(
    "customs_delays",
    law=_delay,
    settings=lambda rng: [
        {"power": between(rng, *span)} for span in ((2.2, 4), (0.2, 0.6), (9, 12))
    ],
    total=90_000,
    hints=(
        "Rejection needs only the shape of the density, so you never need the area under h.",
        "Make each proposal by inversion, with the rate from part (a). A second uniform decides "
        "whether to keep it.",
        "Keep a proposal with probability equal to the height of h divided by the height of the "
        "envelope there. That ratio should never exceed 1: print its largest value to see.",
    ),
    mistakes=(
        Mistake(
            "rejections_not_replaced",
            "Your sample is short, by an amount that varies. Go on proposing until you have "
            "`size` values.",
            cases=LARGE_SAMPLES,
            sign=lambda run: np.ptp(run.out.sizes) > 0 and run.out.sizes.min() < run.size,
        ),
        Mistake(
            "surplus_kept",
            "Your sample is too long. Drop the values that your last batch gave beyond `size`.",
            cases=LARGE_SAMPLES,
            sign=lambda run: np.ptp(run.out.sizes) > 0 and run.out.sizes.min() >= run.size,
        ),
        _accepts_with(
            "proposals_all_kept",
            "Your values follow the proposal distribution. Either none is ever rejected, or you "
            "keep a rejected one and draw only its height again.",
            lambda h, g, c: 1,
        ),
        _accepts_with(
            "flat_lid",
            "You compare h with a constant, as in the box method. Your proposals are not uniform, "
            "so compare it with the height of the envelope at the proposal.",
            lambda h, g, c: h / c,
        ),
        _accepts_with(
            "constant_left_out",
            "You compare h with the proposal density alone, which does not cover it. The envelope "
            "is c times as high.",
            lambda h, g, c: h / g,
        ),
        _accepts_with(
            "rejected_kept",
            "You keep the proposals that should be rejected. Keep those whose height is under h.",
            lambda h, g, c: np.maximum(0, 1 - h / (c * g)),
        ),
    ),
)
