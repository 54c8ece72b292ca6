"""The claims about a point estimate: it is centred on the true value, and it is precise enough."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from helpers.checks.report import words
from helpers.checks.stats import p_values
from helpers.checks.stats.findings import Demo, Finding, Picture
from helpers.keys.intervals import VALID, Covers, Target, at_least


@dataclass(eq=False)
class Accurate:
    """An estimate is precise enough if, with the target's width, it makes a valid interval."""

    target: Target
    values: np.ndarray
    picture: Callable[[], Picture]

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        target, values, count = self.target, self.values, len(self.values)
        sides = np.count_nonzero(values < target.band[0]), np.count_nonzero(values > target.band[1])
        p = p_values.any_of(at_least(int(side), count, target.one_side) for side in sides)
        seen, wanted = words.apart(values.mean(), target.value)
        text = f"your estimates average {seen}, and the true value is about {wanted}."
        mean = Demo(None, "seen.mean()", f"should be about {wanted}", "result")
        yield Finding(VALID, p, lambda: text, self.picture, demo=lambda: mean)
        misses = Covers(target, values - target.width / 2, values + target.width / 2).misses
        spread = Demo(None, "seen.std()", f"should be at most {target.spread:.2g}", "result")
        p = at_least(misses, count, target.misses)
        yield Finding(VALID, p, self._too_variable, self.picture, demo=lambda: spread)

    def _too_variable(self) -> str:
        error = np.sqrt(np.mean((self.values - self.target.value) ** 2))
        seen, wanted = words.apart(error, self.target.spread, 2)
        return (
            f"your estimates are typically {seen} from the true value, where {wanted} is possible. "
            "Check that you use all of the runs, and that each has random numbers of its own."
        )
