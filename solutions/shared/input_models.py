"""Exact results for unit 16: fitted families, two bootstraps, and a fitted queue."""

import math
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
from scipy import optimize, special, stats

FAMILIES = stats.expon, stats.gamma, stats.lognorm, stats.weibull_min


def fits(x):
    """Each family's parameters in SciPy's order, from its likelihood equations, and its AIC."""
    logs = np.log(x)
    spread, centred = np.log(x.mean()) - logs.mean(), logs - logs.mean()
    a = optimize.brentq(lambda a: np.log(a) - special.digamma(a) - spread, 0.01, 1e6)
    c = optimize.brentq(lambda c: np.average(centred, weights=np.exp(c * centred)) - 1 / c, 0.1, 60)
    fitted = [
        (0, x.mean()),
        (a, 0, x.mean() / a),
        (logs.std(), 0, np.exp(logs.mean())),
        (c, 0, np.mean(x**c) ** (1 / c)),
    ]
    likelihoods = [family.logpdf(x, *own).sum() for family, own in zip(FAMILIES, fitted)]
    return fitted, 2 * (np.array([1, 2, 2, 2]) - likelihoods)


def as_extreme(gaps):
    """Fisher's formula for the exact p-value. It is summed in fractions, as its terms cancel."""
    n, part = len(gaps), Fraction(gaps.max() / gaps.sum())
    fitting = range(int(1 / part) + 1)
    return float(1 - sum(math.comb(n, j) * (-1) ** j * (1 - j * part) ** (n - 1) for j in fitting))


def every_resample(days, arrival_rate):
    """The possible delays in increasing order, and the number of ways in which each comes about.

    Short number types keep the key small.
    """
    picks = np.array(list(combinations_with_replacement(range(len(days)), len(days))))
    counts = (picks[:, :, None] == np.arange(len(days))).sum(axis=1)
    ways = np.round(math.factorial(len(days)) / special.factorial(counts).prod(axis=1))
    jobs, total, squares = (counts @ [[len(day), day.sum(), day @ day] for day in days]).T
    delays = arrival_rate * squares / 2 / (jobs - arrival_rate * total)
    order = np.argsort(delays)
    return delays[order].astype(np.float32), ways[order].astype(np.uint16)


def probabilities_of_good(load, error):
    """For 1 to 5,000 jobs. Twice the total of n exponentials of mean 1 is chi-square."""

    def excess(fitted, factor):
        return fitted**2 / (1 - fitted) - factor * load**2 / (1 - load)

    ends = [optimize.brentq(excess, 0, 0.9999, args=(f,)) / load for f in (1 - error, 1 + error)]
    freedom = 2 * np.arange(1, 5001)
    low, high = stats.chi2.cdf(np.outer(ends, freedom), freedom)
    return high - low
