"""What the two kinds of sampler share: their settings, their cases and two ways to be wrong."""

from collections.abc import Callable, Iterator

import numpy as np

from helpers.checks.advice.diagnosis import modelled
from helpers.checks.exercise import Case, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Claim
from helpers.exercises.samplers import LAW, sized_cases
from helpers.problems.quadrature import Density

SETTINGS = (
    "The time $X$, in hours, that a workshop spends on a repair",
    "The distance $X$, in kilometres, from an ambulance station to a call",
    "The weight $X$, in kilograms, of a parcel at a depot",
    "The rainfall $X$, in centimetres, of a storm",
    "The length $X$, in minutes, of a call to a help desk",
    "The size $X$, in thousands of pounds, of an insurance claim",
)
#: A diagnosis reads only samples this large, in which a wrong guess cannot pass.
MANY = 20_000
TOTAL = 60_000


def cases(rng: np.random.Generator) -> list[Case]:
    return sized_cases(rng, [{}], TOTAL)


def fits(name: str, advice: str, claims: Callable[[np.ndarray], Iterator[Claim]]) -> Mistake:
    """A mistake that is named if the values of the main case meet `claims`."""

    def model(run: Run) -> Iterator[Claim]:
        if len(run.out.values) >= MANY:
            yield from claims(run.out.values)

    return modelled(name, advice, model=model)


def follow(values: np.ndarray, density: Continuous) -> Follows:
    return Follows(LAW, "values", values, density, ordered=False)


def follows_instead(name: str, advice: str, density: Continuous) -> Mistake:
    return fits(name, advice, lambda values: iter([follow(values, density)]))


def cut_short(name: str, advice: str, density: Density) -> Mistake:
    """The values have the right shape as far as they go, and they stop too soon."""

    def claims(values: np.ndarray) -> Iterator[Claim]:
        top = float(values.max())
        lost = len(values) * (1 - density.cdf(top))
        yield (short := Holds(LAW, density.low < top and lost > 20, ""))
        if short.truth:
            yield follow(values[values < top], Density(density.curve, density.low, top))

    return fits(name, advice, claims)
