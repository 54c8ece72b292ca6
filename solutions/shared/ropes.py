"""The exact distribution of the strength of a rope whose strands share the load."""

import math

import numpy as np
from scipy import stats

from helpers.checks.stats.continuous import Continuous


def chance_of_a_break(strands, median, load):
    """A rope breaks if, for every k, k strands are too weak for the share that k - 1 breaks leave.

    Those shares cut the strengths into cells, whose counts are multinomial. `weights[j]` sums the
    terms with j strands in the cells so far. All are positive, so both tails stay accurate.
    """
    weights, below = {0: 1.0}, 0.0
    for k in range(1, strands + 1):
        level = stats.fisk.cdf(load / (strands - k + 1), 4, scale=median)
        terms = [np.ones_like(level)]
        for count in range(1, strands - k + 2):
            terms.append(terms[-1] * (level - below) / count)
        weights = {
            j: sum(weight * terms[j - i] for i, weight in weights.items() if i <= j)
            for j in range(k, strands + 1)
        }
        below = level
    return weights[strands] * float(math.factorial(strands))


def strength_of_a_rope(strands, median):
    return Continuous(lambda load: chance_of_a_break(strands, median, load), 0, np.inf)
