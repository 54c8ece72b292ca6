"""Exercises of the form `f(..., size, rng)`: `size` independent values from one law."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Criterion, Draws, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.distributions import DEPENDENT, REPEATS, TOO_REGULAR, Follows
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import LARGE_SAMPLES, has_length, whole

#: Enough exponentials to catch a 3% error in the rate more than 99 times in 100.
SHARP_SAMPLE = 130_000

POSSIBLE, LAW, INDEPENDENT = "only possible values", "the right distribution", "independent draws"
CRITERIA = (Criterion(POSSIBLE, core=False), Criterion(LAW, 3), Criterion(INDEPENDENT, core=False))

#: Sets of arguments: in a list, or by name if a diagnosis needs to pick one out.
Arguments = Sequence[Mapping[str, Any]] | Mapping[str, Mapping[str, Any]]
Settings = Callable[[np.random.Generator], Arguments]


def _every_call(run: Run, test: Callable[[np.ndarray], Any]) -> bool:
    """Whether every long result passes `test`, in a run whose values are not all the same."""
    results = [result for result in run.out.each if len(result) >= 100]
    return len(results) >= 5 and np.ptp(run.out.values) > 0 and all(map(test, results))


def _same_values_every_call(run: Run) -> bool:
    first = np.sort(run.out.each[0])
    return _every_call(run, lambda result: np.array_equal(np.sort(result), first))


_TOO_REGULAR = (
    "It looks as if the values are spread evenly, or balanced against each other, on purpose. "
    "Real samples are lumpy: give each value random numbers of its own."
)
DEPENDENCE_MISTAKES = (
    Mistake("too_regular", _TOO_REGULAR, tag=TOO_REGULAR),
    Mistake(
        "dependent_draws",
        "Your values are not independent. That happens when a random number is used twice, or "
        "one value is built from another: give each value random numbers of its own.",
        tag=DEPENDENT,
    ),
)
MISTAKES = (
    Mistake(
        "size_off_by_one",
        "Your sample is one value too long or too short. Check where your loop starts and stops.",
        cases=LARGE_SAMPLES,
        sign=lambda run: np.all(np.abs(run.out.sizes - run.size) == 1),
    ),
    Mistake(
        "one_value_repeated",
        "Each call returns one value many times over. Draw afresh for each of the `size` values.",
        sign=lambda run: _every_call(run, lambda result: np.all(result == result[0])),
    ),
    Mistake(
        "sorted_values",
        "Your values only ever go up. Either they are sorted, or a running total is not reset for "
        "each one. Each should be independent of the last.",
        sign=lambda run: _every_call(run, lambda x: np.ptp(x) > 0 and np.all(x[1:] >= x[:-1])),
        undo=lambda run: run.map(run.noise.permutation),
    ),
    Mistake("too_regular", _TOO_REGULAR, sign=_same_values_every_call),
    *DEPENDENCE_MISTAKES,
    Mistake(
        "repeated_values",
        "Many values are exact repeats. Rounding, capping or picking from a fixed list does that.",
        tag=REPEATS,
    ),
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


def _parameters(run: Run) -> dict[str, Any]:
    return {name: value for name, value in run.args.items() if name != "size"}


def sampled_from(law: Callable[..., Any]) -> Model:
    """The claims of a sampler. `law` takes every argument but `size` and gives a frozen law."""

    def model(run: Run) -> Iterator[Claim]:
        yield (sized := has_length(run.out, run.size))
        if sized.truth:
            values, wanted = run.out.values, law(**_parameters(run))
            yield Follows(LAW, "values", values, wanted, POSSIBLE, INDEPENDENT, run.size)

    return model


def follows_instead(
    name: str, advice: str, law: Callable[..., Any], cases: Sequence[str] = ()
) -> Mistake:
    """A mistake recognised by the values, however many, following another law in every case.

    `law` gives None for arguments at which the mistake predicts nothing.
    """

    def model(run: Run) -> Iterator[Claim]:
        yield Holds(LAW, run.size < 100 or len(run.out.values) >= 50, "there are too few.")
        if (wanted := law(**_parameters(run))) is not None:
            yield Follows(LAW, "values", run.out.values, wanted, block=run.size)

    return Mistake(name, advice, model=model, cases=cases)


def sampler(
    name: str,
    *,
    law: Callable[..., Any],
    settings: Settings,
    hints: Sequence[str],
    mistakes: Sequence[Mistake] = (),
    draws: Draws = "uniform",
    total: int = SHARP_SAMPLE,
    extra_cases: Callable[[np.random.Generator], Sequence[Case]] = lambda rng: (),
    extra_criteria: Sequence[Criterion] = (),
) -> Exercise:
    """`settings` draws the sets of arguments to try, without `size`."""
    return Exercise(
        name,
        cases=lambda rng: [*sized_cases(rng, settings(rng), total), *extra_cases(rng)],
        model=sampled_from(law),
        criteria=(*CRITERIA, *extra_criteria),
        hints=hints,
        mistakes=(*mistakes, *MISTAKES),
        draws=draws,
        returns={"the sample": 1},
    )
