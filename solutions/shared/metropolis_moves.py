"""Exact facts about Metropolis's sampler with normal proposals: one move, and the acceptance rate.

Whatever came before, a move put through the cdf for its starting point is a fresh uniform. So a
whole chain is judged without any assumption about how fast it mixes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import integrate, special

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance
from helpers.checks.stats.findings import LEVEL, Picture
from helpers.exercises import Given

DEPENDENT = Cause(
    "dependent_draws",
    "Your moves are not independent. Each step needs a new normal and a new uniform.",
)


def bell(centre, sd, top=0.0, low=-math.inf):
    """The log of a normal density that is cut off at `low`. It is `top` at its peak."""
    code = f"{top} - ((x - {centre}) / {sd})**2 / 2".replace("- -", "+ ")
    code += f" if x > {low} else -np.inf" if low > -math.inf else ""

    def log_density(x):
        return top - ((x - centre) / sd) ** 2 / 2 if x > low else -math.inf

    return Given(log_density, f"<{code}>", (centre, sd, low), f"lambda x: {code}")


def lands_below(target, limit, x, step):
    """The probability that a proposal from `x` is accepted, and is at most `limit`.

    `target` is the `truth` of a `bell`.
    """
    centre, spread, low = target
    d, k = (x - centre) / spread, step / spread
    # Downhill, the proposal's density times the ratio of heights is another normal density.
    mean, sd = d / (1 + k**2), k / math.hypot(1, k)
    log_factor = (d * sd) ** 2 / 2 - math.log(math.hypot(1, k))

    def tail(z):
        return np.exp(log_factor + special.log_ndtr(z))

    def up_to(end):
        w, level = (np.asarray(end) - centre) / spread, np.abs(d)
        left = tail((np.minimum(w, -level) - mean) / sd)
        uphill = special.ndtr((w.clip(-level, level) - d) / k) - special.ndtr((-level - d) / k)
        right = tail((mean - level) / sd) - tail((mean - np.maximum(w, level)) / sd)
        return left + uphill + right

    return up_to(np.maximum(limit, low)) - (up_to(low) if low > -math.inf else 0)


def picture_of_moves(target, step, before, after):
    jumps, edges = after - before, step * np.linspace(-4, 4, 34)
    x = before[:: max(1, len(jumps) // 500), None]
    stay = 1 - lands_below(target, np.inf, x, step)
    cdf = (lands_below(target, x + edges, x, step) + stay * (edges > 0)).mean(axis=0)
    seen = np.histogram(jumps, edges)[0] / len(jumps)
    label = "change in one step (0 if it stays put)"
    return Picture("histogram", label, "proportion in bin", (edges, seen), (edges, np.diff(cdf)))


def moves(criterion, target, step, paths, noise):
    """The claims that each state in a row of `paths` is one step from the state before it."""
    x, y = paths[:, :-1].ravel(), paths[:, 1:].ravel()

    def claim(p, text, cause=None):
        return Chance(criterion, p, text, None, cause, lambda: picture_of_moves(target, step, x, y))

    stay = 1 - lands_below(target, np.inf, x, step)
    # Each stay less its probability is a martingale step of range 1: Azuma and Hoeffding.
    p = min(1.0, 2 * math.exp(-2 * np.sum((y == x) - stay) ** 2 / len(x)))
    text = "your chain stays put in {} of its steps; from the states it was in, {} should."
    yield claim(p, text.format(*words.percents(np.mean(y == x), stay.mean())))
    u = lands_below(target, y, x, step) + stay * np.where(y == x, noise.random(len(x)), y > x)
    # Faults on the two sides of the peak would cancel, so a high value always means inwards.
    u = np.clip(np.where(x > target[0], 1 - u, u), 0, 1)
    yield claim(
        fit := p_values.uniform_law(u),
        f"your {len(x):,} moves do not have the distribution that normal proposals and "
        "Metropolis's rule give.",
    )
    if min(p, fit) > LEVEL:
        yield claim(p_values.serial(u), "a move depends on more than the present state.", DEPENDENT)


@dataclass(frozen=True)
class Shape:
    """A log density, also as code in `{z}`, and the area that it shares with a shifted copy."""

    log_density: Callable[[float], float]
    code: str
    overlap: Callable[[float], float]


NORMAL = Shape(lambda z: -z * z / 2, "-{z}**2 / 2", lambda shift: special.erfc(shift / 8**0.5))
EXPONENTIAL = Shape(
    lambda z: -z if z > 0 else -math.inf,
    "-{z} if {z} > 0 else -np.inf",
    lambda shift: math.exp(-shift),
)
FLAT = Shape(
    lambda z: 0.0 if abs(z) < 2 else -math.inf,
    "0.0 if abs{z} < 2 else -np.inf",
    lambda shift: max(0.0, 1 - shift / 4),
)


def acceptance(shape, step):
    """The long-run proportion accepted: the overlap, averaged over the length of a jump."""
    reach = min(8.0, 40 / step)  # Beyond it, the normal density or the overlap is negligible.
    area = integrate.quad(lambda z: math.exp(-z * z / 2) * shape.overlap(step * z), 0, reach)[0]
    return area * math.sqrt(2 / math.pi)
