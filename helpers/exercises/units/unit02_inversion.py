"""Unit 2: a die, any discrete law, the exponential and the geometric, all from uniforms."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import table
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import (
    LARGE_SAMPLES,
    TAIL_CUT,
    between,
    first_success,
    not_accumulated,
    rate_as_mean,
    rate_ignored,
    tail_cut,
    wrong_logarithms,
)
from helpers.exercises.samplers import LAW, follows_instead, sampler

_NOT_WHOLE = Mistake(
    "not_whole",
    "Your values are not whole numbers. A whole stretch of uniforms must lead to each value.",
    sign=lambda run: np.mean(run.out.values % 1 != 0) > 0.9,
)
_ROUNDED = (
    "The two end values come up half as often as the others. Rounding to the nearest whole number "
    "gives each end a stretch of half the length; cut the interval into equal parts."
)
_FRESH = (
    "It looks as if each comparison draws a new uniform. Draw one for each value that you "
    "return, and use that same one in every comparison."
)
_NOT_ACCUMULATED = (
    "It looks as if the uniform is compared with each probability by itself. Compare it with "
    "the running totals, so that each value has a stretch of its own."
)


def _die_by_fresh_uniforms(thresholds: np.ndarray) -> Mistake:
    return follows_instead(
        "fresh_uniform_each_branch", _FRESH, lambda: table(range(1, 7), first_success(thresholds))
    )


roll_die = sampler(
    "roll_die",
    law=lambda: stats.randint(1, 7),
    settings=lambda rng: [{}],
    total=60_000,
    hints=(
        "Cut the interval from 0 to 1 into six equal parts, and see which one the uniform is in.",
        "Multiplying by a number stretches the interval. Which stretch gives parts of length 1?",
        "Try your formula by hand at u = 0.01 and u = 0.99. They should give 1 and 6.",
    ),
    mistakes=(
        _NOT_WHOLE,
        follows_instead("rounded", _ROUNDED, lambda: table(range(1, 7), [1, 2, 2, 2, 2, 1])),
        follows_instead("rounded", _ROUNDED, lambda: table(range(7), [1, 2, 2, 2, 2, 2, 1])),
        follows_instead("rounded", _ROUNDED, lambda: table(range(1, 8), [1, 2, 2, 2, 2, 2, 1])),
        follows_instead(
            "faces_from_zero",
            "Your faces run from 0 to 5. They should run from 1 to 6.",
            lambda: stats.randint(0, 6),
        ),
        follows_instead(
            "top_face_missing",
            "A 6 never comes up. A uniform stays below its upper end, so after rounding down "
            "that end is never reached.",
            lambda: stats.randint(1, 6),
        ),
        _die_by_fresh_uniforms(np.arange(1, 7) / 6),
        _die_by_fresh_uniforms(np.append(np.full(5, 1 / 6), 1)),
    ),
)


def _discrete_settings(rng: np.random.Generator) -> dict[str, dict[str, np.ndarray]]:
    first, second = between(rng, 0.15, 0.25), between(rng, 0.4, 0.5)
    rare = between(rng, 0.003, 0.004, 4)
    many = rng.multinomial(80, np.full(10, 0.1)) + 2
    plan: dict[str, tuple[Any, Any]] = {
        "plain": ([10, 40, 20, 75], [first, second, 0.9 - first - second, 0.1]),
        "lopsided": ([-2.5, 0.5, 7, 3.25, 12], [rare, 0, 0.96 - rare, 0.03, 0.01]),
        "many": (rng.permutation(30)[:10] + 11, many / 100),
    }
    shift = int(rng.integers(9))
    return {
        name: {"values": np.add(v, shift), "probs": np.round(p, 4)} for name, (v, p) in plan.items()
    }


def _with_rest(values: np.ndarray, chances: np.ndarray, to: int | None) -> Any:
    """What no branch claims goes to the value at index `to`, or is lost if that is None."""
    chances = chances.copy()
    if to is not None:
        chances[to] += max(0, 1 - chances.sum())
    return table(values, chances)


def _not_accumulated(to: int | None) -> Mistake:
    return follows_instead(
        "not_accumulated",
        _NOT_ACCUMULATED,
        lambda values, probs: table(values, not_accumulated(probs, to)),
    )


def _fresh_uniforms(accumulated: bool, to: int | None) -> Mistake:
    return follows_instead(
        "fresh_uniform_each_branch",
        _FRESH,
        lambda values, probs: _with_rest(
            values, first_success(probs.cumsum() if accumulated else probs), to
        ),
    )


def _falls_through(run: Run) -> Iterator[Claim]:
    """The last of ten values, none of them likely, takes most of the draws."""
    yield Holds(LAW, 0.7 < np.mean(run.out.values == run.values[-1]) < 0.97, "")


def _never_the_last(run: Run) -> Iterator[Claim]:
    seen = set(run.out.values)
    yield Holds(LAW, seen <= set(run.values[:-1]) and (run.size < 100 or len(seen) > 1), "")


sample_discrete = sampler(
    "sample_discrete",
    law=lambda values, probs: table(values, probs),
    settings=_discrete_settings,
    total=60_000,
    hints=(
        "Lay the probabilities end to end along the interval from 0 to 1. Where does each end?",
        "For each draw, take one uniform and find the first running total that lies above it.",
        "That gives a position in the list. Return the value that stands at that position.",
    ),
    mistakes=(
        Mistake(
            "returns_indices",
            "You return positions in the list. Return the entries of `values` at those positions.",
            undo=lambda run: run.given(values=np.arange(len(run.values))),
        ),
        Mistake(
            "probs_ignored",
            "Every value is equally likely, whatever `probs` says.",
            undo=lambda run: run.given(probs=np.ones(len(run.probs))),
        ),
        Mistake(
            "index_off_by_one",
            "Each value has its neighbour's probability. Your index is off by one.",
            undo=lambda run: run.given(values=np.roll(run.values, 1)),
        ),
        Mistake(
            "values_reordered",
            "The probabilities go to the values in sorted order. Keep each with its own value.",
            undo=lambda run: run.given(values=np.sort(run.values)),
        ),
        *(_not_accumulated(to) for to in (-1, 0, None)),
        *(_fresh_uniforms(*way) for way in ((True, -1), (False, -1), (False, None))),
        Mistake(
            "not_accumulated",
            _NOT_ACCUMULATED,
            model=_falls_through,
            loose=True,
            cases=("sample/many",),
        ),
        Mistake(
            "last_value_missing",
            "The last of the values never comes up. Check where your loop or your search ends.",
            model=_never_the_last,
            loose=True,
        ),
    ),
)


def _tails_cut(left: float, right: float) -> Mistake:
    """An exponential that lacks these shares of its smallest and its largest values."""

    def law(rate: float) -> Continuous:
        whole = stats.expon(scale=1 / rate)
        ends = whole.ppf(left), whole.isf(right)
        return Continuous(lambda x: (whole.cdf(x) - left) / (1 - left - right), *ends)

    return follows_instead("tail_cut", TAIL_CUT, law)


sample_exponential = sampler(
    "sample_exponential",
    law=lambda rate: stats.expon(scale=1 / rate),
    settings=lambda rng: {
        name: {"rate": between(rng, *span)}
        for name, span in {"brisk": (3, 5), "slow": (0.2, 0.6), "fast": (20, 60)}.items()
    },
    hints=(
        "Set the cdf equal to u, and solve for x.",
        "Get the exponential alone on one side, and then take the natural logarithm of both sides.",
        "Test it: with rate 4 your values should be positive and average about 0.25.",
    ),
    mistakes=(
        Mistake(
            "negative_values",
            "Your values are negative. The logarithm of a number below 1 is negative, so a minus "
            "sign has been lost.",
            cases=LARGE_SAMPLES,
            sign=lambda run: np.all(run.out.values <= 0),
            undo=lambda run: run.with_values(-run.out.values),
        ),
        tail_cut(lambda run: run.out.values * run.rate),
        # These know the exact law, and so can be named together with another mistake.
        *(_tails_cut(*cut) for x in (0.01, 0.001) for cut in ((0, x), (x, 0), (x, x))),
        rate_as_mean(),
        rate_ignored(),
        *wrong_logarithms(lambda run, factor: run.given(rate=run.rate * factor)),
        follows_instead(
            "cdf_not_inverted",
            "You put the uniform into the cdf. It belongs in the inverse of the cdf.",
            lambda rate: Continuous(lambda y: -np.log1p(-y) / rate, 0, 1),
            cases=("sample/brisk", "sample/slow", "one", "few", "long"),
        ),
        follows_instead(
            "density_not_inverted",
            "You put the uniform into the density. It belongs in the inverse of the cdf.",
            lambda rate: stats.loguniform(rate * np.exp(-rate), rate),
        ),
    ),
)


def _rounded_from(least: int) -> Mistake:
    k = np.arange(600)
    return follows_instead(
        "rounded",
        "You round to the nearest whole number, which gives your smallest value half a stretch. "
        "Which direction gives the smallest k at which the cdf has reached u?",
        lambda p: table(least + k, -np.diff((1 - p) ** (k + 0.5), prepend=1.0)),
        cases=("sample", "one", "few", "long"),
    )


def _long_waits_missing(run: Run) -> bool:
    x, law = run.out.values, stats.geom(run.p)
    nearly_right = abs(np.median(x) - law.median()) <= 1 and abs(x.mean() * run.p - 1) < 0.08
    return len(x) > 12_000 and nearly_right and law.sf(x.max()) > 0.0009


sample_geometric = sampler(
    "sample_geometric",
    law=lambda p: stats.geom(p),
    settings=lambda rng: {
        name: {"p": between(rng, *span)}
        for name, span in {
            "plain": (0.2, 0.35),
            "likely": (0.75, 0.9),
            "rare": (0.04, 0.08),
        }.items()
    },
    total=90_000,
    extra_cases=lambda rng: [
        Case({"p": between(rng, 0.001, 0.002, 4), "size": 150}, 2, name="tiny p")
    ],
    hints=(
        "The value is more than k exactly when the first k tries all fail. That gives the cdf.",
        "You want the smallest whole k at which the cdf reaches u. Solve for k as if it could be "
        "any real number, and then round in the right direction.",
        "Dividing by a negative logarithm turns an inequality round. Your smallest value should be "
        "1, and it should have probability `p`.",
    ),
    mistakes=(
        _NOT_WHOLE,
        Mistake(
            "counts_failures",
            "Your values start at 0: you count the failures. Count the successful try as well.",
            undo=lambda run: run.with_values(run.out.values + 1),
        ),
        Mistake(
            "one_too_many",
            "Your values start at 2. A success at the first try should give 1.",
            undo=lambda run: run.with_values(run.out.values - 1),
        ),
        Mistake(
            "success_and_failure_swapped",
            "You use `p` as the probability of failure. It is the probability of success.",
            undo=lambda run: run.given(p=1 - run.p),
        ),
        Mistake(
            "p_as_rate",
            "You round an exponential of rate `p`, which is close only when p is small. Find the "
            "rate r with exp(-r) = 1 - p.",
            undo=lambda run: run.given(p=-np.expm1(-run.p)),
        ),
        Mistake("tail_cut", TAIL_CUT, sign=_long_waits_missing, cases=("sample/rare",)),
        _rounded_from(0),
        _rounded_from(1),
    ),
)

EXERCISES = [roll_die, sample_discrete, sample_exponential, sample_geometric]
