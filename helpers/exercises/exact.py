"""`ExactTest`, with which an author judges output by what is known of it exactly."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from helpers.checks.exercise import Criterion, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals
from helpers.checks.stats.findings import EVERYTHING, Claim


@dataclass(frozen=True)
class ExactTest:
    """How an answer's output is judged, in place of a comparison with the model answer's.

    claims:     takes a `Run`, and yields what is true of a right answer. Its code goes into the
                key, so it must not be able to answer the exercise. It reads the truth from
                `run.exact`, which the key holds as data.
    criteria:   the shares of the mark.
    returns:    each returned value's name and number of dimensions; two or more make a tuple.
    may_ignore: arguments that a right answer can do without, although the model answer reads them.
    reuses_seeds: a right answer may start two generators from one seed, for common random numbers.
    tolerance:  the relative error that the claims allow in a result that is not random, if it is
                more than rounding error. A wrong variant is then recognised to that accuracy.
    """

    claims: Model
    criteria: Sequence[Criterion]
    returns: Mapping[str, int]
    may_ignore: Sequence[str] = ()
    reuses_seeds: bool = False
    tolerance: float | None = None


def same_values(
    returns: Mapping[str, int], criteria: Sequence[Criterion], tolerance: float = 1e-6
) -> ExactTest:
    """The test of a function that is not random. `tolerance` is relative.

    A returned value that has the name of a criterion counts towards it, unless the case names one.
    """
    shares = {criterion.name for criterion in criteria}
    rest = next(iter(shares)) if len(shares) == 1 else EVERYTHING
    names = [(name if name in shares else rest, name) for name in returns]
    loose = tolerance if tolerance > 1e-6 else None
    return ExactTest(partial(equal_values, names, tolerance), criteria, returns, tolerance=loose)


def equal_values(names: Sequence[tuple[str, str]], tolerance: float, run: Run) -> Iterator[Claim]:
    """`names` has the criterion and the name of each returned value."""
    for (criterion, name), part, wanted in zip(names, run.parts, run.exact):
        yield Equals(criterion, name, part.values, wanted, tolerance, tolerance / 1000)
