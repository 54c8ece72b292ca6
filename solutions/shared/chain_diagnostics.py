"""Made-up output of several Markov chains, and the figures by which such output is judged."""

import numpy as np

from helpers.exercises import Case
from helpers.exercises.common import whole

MOST_R_HAT, LEAST_SIZE = 1.01, 400


def _r_hat(rows):
    """By way of the F ratio of a one-way analysis of variance."""
    (m, n), within = rows.shape, rows.var(axis=1).mean()
    ratio = (rows.var() / within - 1) * m * (n - 1) / (m - 1)
    return np.sqrt(1 + (ratio - 1) / n)


def _halves(rows):
    return np.vstack(np.hsplit(rows, 2))


def figures(chains, limit, warm_up, batch):
    """For the probability that the state is above `limit`. `size` is the effective sample size."""
    above = 1.0 * (chains[:, warm_up:] > limit)
    means = np.add.reduceat(above, np.arange(0, above.shape[1], batch), axis=1) / batch
    share, error = above.mean(), means.std(ddof=1) / np.sqrt(means.size)
    size, r_hat = share * (1 - share) / error**2, _r_hat(_halves(above))
    trusted = r_hat < MOST_R_HAT and size >= LEAST_SIZE
    return {"share": share, "error": error, "size": size, "r_hat": r_hat, "trusted": trusted}


def _rules_met(found, kept, limit):
    """Whether the size, R-hat, the states' R-hat and the whole chains' R-hat are good enough.

    It is None if any of them is close to its threshold.
    """
    r_hats = np.array([found["r_hat"], _r_hat(_halves(kept)), _r_hat(1.0 * (kept > limit))])
    if np.any(abs(r_hats - MOST_R_HAT) < 0.002) or abs(found["size"] / LEAST_SIZE - 1) < 0.1:
        return None
    return found["size"] >= LEAST_SIZE, *(r_hats < MOST_R_HAT)


def cases(rng):
    """States are drawn until each way to be untrustworthy has a case in which it is alone."""

    def case(shape, batch, met, mean=0, sd=1, held=1, r_hat=(0, np.inf)):
        """`met` is as from `_rules_met`, `r_hat` is a range, and each state comes `held` times."""
        while True:
            limit, warm_up = whole(rng, 34, 36), 2 * whole(rng, 3, 6)
            start = np.linspace(rng.uniform(60, 90, shape[0]), 42, warm_up, axis=1)
            settled = np.repeat(30 + 6 * rng.normal(mean, sd, shape), held, axis=1)
            chains = np.hstack([start, settled]).round().astype(int)
            args = {"chains": chains, "limit": limit, "warm_up": warm_up, "batch": batch}
            # A tiny case may have no variance, which gives a nan and is drawn again.
            with np.errstate(all="ignore"):
                found = figures(**args)
                rules = _rules_met(found, chains[:, warm_up:], limit)
            if rules == met and r_hat[0] < found["r_hat"] < r_hat[1]:
                return Case(args)

    return [
        case((2, 40), 10, (0, 1, 1, 1)),  # too short
        case((4, 150), 30, (1, 1, 1, 1), held=3),
        case((2, 170), 10, (0, 1, 1, 1), mean=1.3),  # nearly long enough
        case((4, 300), 10, (1, 0, 1, 0), sd=np.array([[0.5], [1], [1], [1.3]])),
        case((4, 300), 10, (1, 0, 0, 1), mean=np.linspace(0.45, -0.45, 300)),
        case((3, 120), 30, (0, 0, 0, 0), mean=np.array([[-1], [-1], [2]])),
        case((16, 40), 20, (1, 1, 1, 1), mean=0.8, r_hat=(1.0055, 1.01)),
        case((24, 40), 20, (1, 0, 0, 0), mean=np.linspace([0.5], [1.1], 24), r_hat=(1.01, 1.02)),
        case((2, 100), 30, (0, 1, 1, 1), held=3),  # many states, which say little
    ]
