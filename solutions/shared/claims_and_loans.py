"""Exact distributions for problem set 2: years at each level of discount, and defaults on loans."""

import numpy as np
from scipy import special

from helpers.checks.stats.distributions import table

# The trapezium rule for a standard normal, whose error falls faster than any power of the step.
NODES = np.linspace(-8, 8, 97)
WEIGHTS = special.softmax(-(NODES**2) / 2)


def transitions(top, claim_probs):
    claims = np.arange(len(claim_probs))
    after = np.clip(np.arange(top + 1)[:, None] + (claims == 0) - 2 * claims, 0, top)
    return claim_probs @ np.eye(top + 1)[after]


def visits(top, claim_probs, years):
    """Row j is the pmf of the number of years at level j."""
    moves, watched = transitions(top, claim_probs), np.arange(top + 1)
    # By the level that is watched, the present level, and the years at the watched one so far.
    joint = np.zeros((top + 1, top + 1, years + 1))
    joint[:, 0, 0] = 1
    for _ in range(years):
        joint[watched, watched] = np.roll(joint[watched, watched], 1, axis=-1)
        joint = moves.T @ joint
    return joint.sum(axis=1)


def number_of_defaults(farms, risks, near, far):
    """Given what all farms share, and what a valley's share, the valley's count is binomial.

    Row i of `total` is the pmf of the count so far, when what all share is at node i.
    """
    shared = np.sqrt(far) * NODES[:, None] + np.sqrt(near - far) * NODES
    total = np.ones((len(NODES), 1))
    for n, risk in zip(farms, risks):
        room, k = (special.ndtri(risk) - shared[..., None]) / np.sqrt(1 - near), np.arange(n + 1)
        logs = k * special.log_ndtr(room) + (n - k) * special.log_ndtr(-room)
        valley = special.comb(n, k) * (WEIGHTS @ np.exp(logs))
        total = np.array([np.convolve(*rows) for rows in zip(total, valley)])
    return table(np.arange(sum(farms) + 1), WEIGHTS @ total)
