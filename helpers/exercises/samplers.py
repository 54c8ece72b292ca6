"""Exercises of the form `f(..., size, rng)`: `size` independent values from one distribution."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from helpers.checks.advice.diagnosis import modelled
from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.checks.run.observation import Cause
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import has_length, whole
from helpers.exercises.exact import ExactTest

#: Enough exponentials to catch a 3% error in the rate more than 99 times in 100.
SHARP_SAMPLE = 130_000

POSSIBLE, LAW, INDEPENDENT = "only possible values", "the right distribution", "independent draws"
CRITERIA = (Criterion(POSSIBLE, core=False), Criterion(LAW, 3), Criterion(INDEPENDENT, core=False))

#: Sets of arguments: in a list, or by name.
Arguments = Sequence[Mapping[str, Any]] | Mapping[str, Mapping[str, Any]]
Settings = Callable[[np.random.Generator], Arguments]


_OFF_BY_ONE = Cause(
    "size_off_by_one",
    "Your sample is one value too long or too short. Check where your loop starts and stops.",
)
_SHORT = Cause(
    "counts_proposals",
    "Your samples are short by a random amount. It looks as if you draw `size` values and then "
    "drop some. Keep going until you have kept `size` of them.",
)
_ONE_VALUE = Cause(
    "one_value_repeated",
    "Each call returns one value many times over. Draw afresh for each of the `size` values.",
)
_SORTED = Cause(
    "sorted_values",
    "Either your values are sorted, or a running total is not reset for each one. Each value "
    "should be independent of the one before.",
)


def sized_cases(rng: np.random.Generator, settings: Arguments, total: int) -> list[Case]:
    """About `total` values shared between the settings, then very short calls and a long one.

    The cases are named "sample/" and the setting's name or index, then "one", "few" and "long".
    """
    named = list(settings.items() if isinstance(settings, Mapping) else enumerate(settings))
    cases = []
    for name, args in named:
        size = whole(rng, 400, 600)
        calls = -(-total // (size * len(settings)))
        cases.append(Case({**args, "size": size}, calls, name=f"sample/{name}"))
    first = named[0][1]
    return [
        *cases,
        Case({**first, "size": 1}, calls=400, name="one"),
        Case({**first, "size": 3}, calls=100, name="few"),
        Case({**first, "size": 2 * whole(rng, 2000, 2500) + 1}, name="long"),
    ]


def cases(
    settings: Settings, total: int = SHARP_SAMPLE
) -> Callable[[np.random.Generator], list[Case]]:
    """The `cases` of a sampler. `settings` draws the sets of arguments to try, without `size`."""
    return lambda rng: sized_cases(rng, settings(rng), total)


def of_size(run: Run) -> Holds:
    """Each call returns `size` values."""
    sizes, cause = run.out.sizes, None
    if np.all(np.abs(sizes - run.size) == 1):
        cause = _OFF_BY_ONE
    elif run.size > 100 and np.median(sizes) < run.size >= sizes.max() and len(set(sizes)) > 4:
        cause = _SHORT
    return replace(has_length(run.out, run.size), cause=cause)


def drawn_afresh(run: Run) -> Iterator[Claim]:
    """The calls do not each repeat one value, or each rise all the way. They have `size` values."""
    if run.out.calls < 20 or run.size < 100 or np.ptp(run.out.values) == 0:
        return
    steps = np.diff(run.out.values.reshape(run.out.calls, -1))
    if not steps.any():
        yield Holds(INDEPENDENT, False, "all the values of a call are equal.", cause=_ONE_VALUE)
    elif steps.min() >= 0 and steps.any(axis=1).all():
        yield Holds(INDEPENDENT, False, "the values of a call only ever go up.", cause=_SORTED)


def sample_of(run: Run, law: Any) -> Iterator[Claim]:
    """Each call returns `size` independent values from `law`."""
    yield (sized := of_size(run))
    if sized.truth:
        yield from drawn_afresh(run)
        yield Follows(LAW, "values", run.out.values, law, POSSIBLE, INDEPENDENT, run.size)


def claims(run: Run) -> Iterator[Claim]:
    return sample_of(run, run.exact)


#: Its `exact` is a frozen SciPy distribution, a `table` or a `Continuous`.
SAMPLE = ExactTest(claims, CRITERIA, {"the sample": 1})


def follows_instead(
    name: str, advice: str, law: Callable[..., Any], cases: Sequence[str] = ()
) -> Mistake:
    """A mistake of a `distribution_exercise`, by which the values have another distribution.

    `law` gives None for arguments at which the mistake predicts nothing.
    """

    def model(run: Run) -> Iterator[Claim]:
        yield Holds(LAW, run.size < 100 or len(run.out.values) >= 50, "there are too few.")
        if (wanted := law(**{k: v for k, v in run.args.items() if k != "size"})) is not None:
            yield Follows(LAW, "values", run.out.values, wanted, block=run.size)

    return modelled(name, advice, model, cases)
