"""Exact distributions for problem set 3: the times of a flood, of a spell and of a blackout."""

from itertools import combinations

import numpy as np
from scipy import interpolate, linalg, signal, special, stats

from helpers.checks.stats.continuous import Continuous

_STEPS = 4_095
_DEGREE = 20
#: The grid's steps in a day. A mast's call-out and season must be whole numbers of steps.
_PER_DAY = 50


def _generator_of(jumps):
    """The generator matrix with these rates of jumping. Their diagonal does not matter."""
    return jumps - np.diag(jumps.sum(axis=1))


def _evolve(start, generator, step, steps):
    """Row i holds the probability of each state at time `i * step`, up to `i = steps`."""
    rows, leap = start[None, :], linalg.expm(generator * step)
    while len(rows) <= steps:
        rows, leap = np.vstack([rows, rows @ leap]), leap @ leap
    return rows[: steps + 1]


def flood(lone_rates, required):
    """The time of the flood, from a chain on the sets of pumps that still run."""
    n = len(lone_rates)
    dry = [pumps for k in range(required, n + 1) for pumps in combinations(range(n), k)]
    index = {pumps: i for i, pumps in enumerate(dry, start=1)}
    jumps = np.zeros((len(dry) + 1, len(dry) + 1))
    for pumps in dry:
        for pump in pumps:
            after = index.get(tuple(p for p in pumps if p != pump), 0)
            jumps[index[pumps], after] += lone_rates[pump] / len(pumps)
    generator = _generator_of(jumps)
    end = 45 / -generator.diagonal()[1:].max()
    rows = _evolve(np.eye(len(jumps))[-1], generator, end / _STEPS, _STEPS)
    grid = np.linspace(0, end, _STEPS + 1)
    cdf = interpolate.CubicHermiteSpline(grid, rows[:, 0], rows @ generator[:, 0])
    return Continuous(lambda t: cdf(np.minimum(t, end)), 0, np.inf)


def spell(rate, timer):
    """The probability that a spell lasts exactly `timer`, and the distribution of a longer one.

    Let S(t) be the probability that the light is on, t timer lengths after the first. It goes out
    at t if someone came at t - 1 while it was on, and nobody since. So S' is a multiple of S one
    length earlier, and S is a polynomial in each length.
    """
    load = rate * timer
    terms = (-load * np.exp(-load)) ** np.arange(_DEGREE) / special.factorial(np.arange(_DEGREE))
    starts = [*[0.0] * (_DEGREE - 2), 1.0, -np.expm1(-load)]
    pieces = [terms * starts[: -_DEGREE - 1 : -1]]
    while starts[-1] > 1e-14 and len(pieces) < 5_000:
        starts.append(pieces[-1].sum())
        pieces.append(terms * starts[: -_DEGREE - 1 : -1])
    lit = interpolate.PPoly(np.transpose(pieces)[::-1], np.arange(len(pieces) + 1))

    def cdf(t):
        return 1 - lit(np.minimum(t / timer - 1, lit.x[-1])) / lit(0)

    return np.exp(-load), Continuous(cdf, timer, np.inf)


def blackout(transmitters, failure_rate, strike_rate, damage, callout, season):
    """The probability of a blackout, and the distribution of its time if there is one.

    They come from a renewal equation on a grid. A call falls, on average, in the middle of its
    step, so the error is of the second order.
    """
    k = np.arange(transmitters + 1)
    struck = stats.binom.pmf(k[:, None] - k, k[:, None], damage)
    generator = _generator_of(np.diag(failure_rate * k[1:], -1) + strike_rate * struck)
    steps = round(season * _PER_DAY)
    wait = min(round(callout * _PER_DAY), steps)
    leaving = -generator[-1, -1]
    after_call = np.append(generator[-1, :-1] / leaving, 0)
    dark = _evolve(after_call, generator, 0.5 / _PER_DAY, 2 * wait)[:, 0]
    stays = np.exp(-leaving / _PER_DAY)
    # The probability of a call in each step, after no visit, one visit, two visits, and so on.
    calls = latest = (1 - stays) * stays ** np.arange(steps)
    half = np.sqrt(stays)
    for _ in range(steps // wait):
        back = np.append(np.zeros(wait), latest[: steps - wait]) * (1 - dark[-1])
        latest = signal.lfilter([1 - half, half - stays], [1, -stays], back)
        calls = calls + latest
    by_age = np.append(dark[1::2], np.full(steps - wait, dark[-1]))
    by = np.append(0, np.maximum.accumulate(signal.fftconvolve(calls, by_age)[:steps]))
    cdf = interpolate.PchipInterpolator(np.linspace(0, season, len(by)), by / by[-1])
    return by[-1], Continuous(cdf, 0, season)
