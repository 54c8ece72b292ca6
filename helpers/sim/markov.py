"""Processes whose future depends only on the present: walks, chains and Brownian motion.

The states of a chain are numbered from 0.
"""

import math
from bisect import bisect_right

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from helpers import arguments
from helpers.arguments import Floats, Integers


def bernoulli_sums(p: float, steps: int, rng: Generator) -> Integers:
    """The number of successes after 0, 1, …, `steps` trials that succeed with probability `p`."""
    p, steps = arguments.probability("p", p), arguments.size("steps", steps)
    return np.append(0, np.cumsum(arguments.generator(rng).random(steps) < p))


def random_walk(p: float, steps: int, rng: Generator) -> Integers:
    """The steps + 1 positions of a walk from 0 that goes up 1 with probability `p`, else down 1."""
    ups = bernoulli_sums(p, steps, rng)
    return 2 * ups - np.arange(len(ups))


def _cumulative_rows(weights: Floats) -> list[list[float]]:
    """Each row's cdf, ending on exactly 1 so that no uniform value falls beyond it."""
    sums = weights.cumsum(axis=1)
    return (sums / np.where(sums[:, -1:] > 0, sums[:, -1:], 1)).tolist()


def chain(P: ArrayLike, start: int, steps: int, rng: Generator) -> Integers:
    """The steps + 1 states of a chain that moves from i to j with probability ``P[i][j]``."""
    cdfs = _cumulative_rows(arguments.transition_matrix("P", P))
    states = [arguments.whole("start", start, 0, len(cdfs) - 1)]
    for u in arguments.generator(rng).random(arguments.size("steps", steps)).tolist():
        states.append(bisect_right(cdfs[states[-1]], u))
    return np.array(states)


def continuous_chain(
    rates: ArrayLike, start: int, horizon: float, rng: Generator
) -> tuple[Floats, Integers]:
    """The ``(times, states)`` of a chain that jumps from i to j at rate ``rates[i][j]``.

    ``states[k]`` holds from ``times[k]``, and ``times[0]`` is 0. The diagonal of `rates` is either
    0 or, as in a generator matrix, minus the rest of its row.
    """
    rates = arguments.jump_rates("rates", rates)
    state = arguments.whole("start", start, 0, len(rates) - 1)
    horizon = arguments.nonnegative("horizon", horizon)
    arguments.generator(rng)
    leaving, cdfs = rates.sum(axis=1).tolist(), _cumulative_rows(rates)
    now, times, states = 0.0, [0.0], [state]
    while leaving[state] > 0:
        now += rng.standard_exponential() / leaving[state]
        if now > horizon:
            break
        state = bisect_right(cdfs[state], rng.random())
        times.append(now)
        states.append(state)
        if len(times) % 100_000 == 0:
            arguments.fits_in_memory("horizon, at these rates,", len(times) * horizon / now)
    return np.array(times), np.array(states)


def brownian_motion(
    horizon: float, steps: int, rng: Generator, *, drift: float = 0.0, sigma: float = 1.0
) -> tuple[Floats, Floats]:
    """The ``(times, positions)`` of Brownian motion from 0, at steps + 1 evenly spaced times.

    The position at time t is normal, with mean ``drift * t`` and variance ``sigma**2 * t``.
    """
    horizon, steps = arguments.positive("horizon", horizon), arguments.size("steps", steps, least=1)
    drift, sigma = arguments.finite("drift", drift), arguments.nonnegative("sigma", sigma)
    dt = horizon / steps
    moves = arguments.generator(rng).normal(drift * dt, sigma * math.sqrt(dt), steps)
    return np.linspace(0, horizon, steps + 1), np.append(0, moves.cumsum())
