"""Made-up designs with known means, handed to an answer as simulators that share a budget."""

from functools import partial
from typing import Any

import numpy as np

from helpers import arguments
from helpers.checks.exercise import Given, Mistake

_OVERSPENT = "the budget is overspent"
#: For `may_use`, since the audit sees the list being copied for each call.
SIMULATORS = (f"{__name__}.",)


class Simulators(list[Given]):
    """One function `simulate(runs, rng)` for each design.

    A run's cost is its mean plus two normal terms. Equal generators give every design the same
    first term, and each its own second one. Every call of an answer gets a deep copy of a list,
    which here is a plain list with the whole budget still to spend, and without `means`.
    """

    def __init__(self, means: np.ndarray, shared_sd: float, own_sd: float, budget: int) -> None:
        self.means, self.shared_sd, self.own_sd, self.budget = means, shared_sd, own_sd, budget
        super().__init__(self.__deepcopy__({}))

    def __deepcopy__(self, memo: dict[int, Any]) -> list[Given]:
        spent = 0

        def simulate(design: int, runs: int, rng: np.random.Generator) -> np.ndarray:
            nonlocal spent
            runs, rng = arguments.whole("runs", runs), arguments.generator(rng)
            if spent + runs > self.budget:
                raise RuntimeError(
                    f"{_OVERSPENT}: {spent} of {self.budget} runs are used, and you ask for {runs} "
                    "more"
                )
            spent += runs
            z = rng.standard_normal((runs, len(self.means) + 1))
            return self.means[design] + self.shared_sd * z[:, -1] + self.own_sd * z[:, design]

        return [Given(partial(simulate, i), "<a simulator>") for i in range(len(self.means))]


OVER_BUDGET = Mistake(
    "over_budget",
    "The budget is for all the designs and all your stages together. Keep count of what is left, "
    "and round down when you share it out.",
    crash=lambda why, args: _OVERSPENT in why.text,
)
