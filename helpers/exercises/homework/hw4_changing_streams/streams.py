"""What the problems share: rates that are straight in pieces, and slips in a list of times."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from helpers.checks.exercise import Mistake
from helpers.checks.run.output import Run
from helpers.exercises import arrivals


def area_under(
    rate: Callable[[np.ndarray], ArrayLike], corners: ArrayLike
) -> arrivals.MeanFunction:
    """The mean value function of a rate that is straight between corners, and may jump there."""
    knots = np.unique(corners)
    heights = np.asarray(rate((knots[1:] + knots[:-1]) / 2))
    totals = np.append(0.0, np.cumsum(heights * np.diff(knots)))

    def mean(t: np.ndarray) -> np.ndarray:
        piece = np.clip(np.searchsorted(knots, t) - 1, 0, len(knots) - 2)
        return totals[piece] + (t - knots[piece]) * rate((t + knots[piece]) / 2)

    return mean


def time_slips(horizon: Callable[[Run], float]) -> list[Mistake]:
    """The usual slips in the first of two lists. Mending it alone would part it from the other."""

    def adapted(mistake: Mistake) -> Mistake:
        def sign(run: Run) -> bool:
            return bool(mistake.sign and mistake.sign(run.given(horizon=horizon(run))))

        return replace(mistake, sign=sign, undo=None)

    return [adapted(mistake) for mistake in arrivals.MISTAKES if mistake.name != "gaps_not_times"]
