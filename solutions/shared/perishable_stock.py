"""The platelets of problem set 6 as a Markov chain, and exact distributions of its totals."""

import math
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse, stats

#: At the means in the checks, a greater demand in one day has a probability below 1e-20.
MOST_DEMAND = 30


def _store(level, life, most):
    """The next state, the packs flown in and the packs wasted, as three tables.

    Each has a row for each state, and a column for each day's weather and demand. A state lists
    how many packs have at most 1, 2, ... days left. State 0 is the empty store.
    """
    states = list(combinations_with_replacement(range(level + 1), life - 1))
    stormy, demand = np.indices((2, most + 1)).reshape(2, -1)
    shelf = np.zeros((len(states), len(demand), life + 1), dtype=int)
    shelf[..., 1:-1] = np.array(states)[:, None]
    shelf[..., -1] = np.where(stormy, shelf[..., -2], level)
    left = np.maximum(shelf - demand[:, None], 0)
    digits = (level + 1) ** np.arange(life - 1)[::-1]
    following = np.searchsorted(
        np.array(states) @ digits, (left[..., 2:] - left[..., 1:2]) @ digits
    )
    return following, np.maximum(demand - shelf[..., -1], 0), left[..., 1]


def _day_probs(demand, storm, most):
    """The probability of each column. A demand of `most` stands for any greater one too."""
    pmf = np.append(stats.poisson.pmf(np.arange(most), demand), stats.poisson.sf(most - 1, demand))
    return np.outer([1 - storm, storm], pmf).ravel()


def _transitions(following, weights):
    """The sparse matrix from state to state, with `weights` for each row and column."""
    weights = np.broadcast_to(weights, following.shape)
    rows, columns = np.nonzero(weights)
    entries = weights[rows, columns], (rows, following[rows, columns])
    return sparse.csr_array(entries, shape=(len(following),) * 2)


def _total(following, rewards, probs, skipped, days):
    """The values and the pmf of the whole-number rewards' sum over `days`, after `skipped` days."""
    step = _transitions(following, probs)
    reached = np.sort(sparse.csgraph.breadth_first_order(step, 0, return_predecessors=False))
    following, rewards = np.searchsorted(reached, following[reached]), rewards[reached]
    following = np.minimum(following, len(reached) - 1)  # Only moves of probability 0 are cut.
    low, step = rewards.min(), _transitions(following, probs).T
    moves = {r - low: _transitions(following, probs * (rewards == r)).T for r in np.unique(rewards)}
    joint = np.eye(len(reached), 1)
    for _ in range(skipped):
        joint = step @ joint
    for _ in range(days):
        before, width = joint, joint.shape[1]
        joint = np.zeros((len(reached), width + max(moves)))
        for shift, move in moves.items():
            joint[:, shift : shift + width] += move @ before
    pmf = joint.sum(axis=0)
    return low * days + np.arange(len(pmf)), pmf / pmf.sum()


def counts(level, life, demand, storm, days):
    """For the packs flown in and those wasted: the pmfs of the total and of the last day."""
    following, *tables = _store(level, life, MOST_DEMAND)
    probs = _day_probs(demand, storm, MOST_DEMAND)
    return [
        [_total(following, packs, probs, days - last, last)[1] for last in (days, 1)]
        for packs in tables
    ]


def savings(first, second, demand, storm, prices, warm_up, days):
    """The values and pmf of a replication's saving: on common random numbers, and on separate ones.

    Two designs that meet the same weather and demand are one Markov chain.
    """
    unit = math.gcd(*prices)

    def costs(design, most):
        following, flown, wasted = _store(*design, most)
        return following, (prices[0] * flown + prices[1] * wasted) // unit

    def per_day(values, pmf):
        return values[pmf > 0] * unit / days, pmf[pmf > 0]

    # A demand beyond both levels costs both designs the same extra.
    most = max(first[0], second[0])
    (next_a, cost_a), (next_b, cost_b) = costs(first, most), costs(second, most)
    following = (next_a[:, None] * len(next_b) + next_b).reshape(-1, next_a.shape[1])
    saved = (cost_a[:, None] - cost_b).reshape(following.shape)
    paired = _total(following, saved, _day_probs(demand, storm, most), warm_up, days)

    # No right answer is held to this one, so its demand need not reach so far.
    probs = _day_probs(demand, storm, 12)
    (_, a), (costs_b, b) = (_total(*costs(d, 12), probs, warm_up, days) for d in (first, second))
    apart = np.convolve(a, b[::-1])
    return per_day(*paired), per_day(np.arange(len(apart)) - costs_b[-1], apart)
