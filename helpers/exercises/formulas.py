"""Exercises with one right result: the function's output is compared with the truth."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals
from helpers.checks.stats.findings import EVERYTHING, Claim


def equal_to(truth: Callable[..., Any], names: Sequence[str] = (), rtol: float = 1e-6) -> Model:
    """The claim that each returned value equals what `truth(**args)` gives."""

    def model(run: Run) -> Iterator[Claim]:
        wanted = truth(**run.args)
        parts = (wanted,) if len(run.parts) == 1 else wanted
        for name, seen, right in zip(names or ["the result"] * len(parts), run.parts, parts):
            yield Equals(EVERYTHING, name, seen.values, right, rtol, atol=rtol / 1000)

    return model


def gives(name: str, advice: str, value: Callable[..., Any]) -> Mistake:
    """A mistake recognised by the function returning `value(**args)` in every case."""
    return Mistake(name, advice, model=equal_to(value))


def swapped_pair(order: str) -> Mistake:
    """`order` is like "(low, high)"."""
    return Mistake(
        "pair_swapped",
        f"Your two results are the wrong way round. Return {order}.",
        undo=lambda run: run.returning(*run.parts[::-1]),
    )


def formula(
    name: str,
    *,
    truth: Callable[..., Any],
    cases: Callable[[np.random.Generator], Sequence[Case]],
    criteria: Sequence[Criterion],
    returns: Mapping[str, int],
    hints: Sequence[str],
    mistakes: Sequence[Mistake] = (),
    rtol: float = 1e-6,
) -> Exercise:
    """Each case names its criterion. `truth` should take another route than the model answer."""
    model = equal_to(truth, list(returns), rtol)
    return Exercise(name, cases, model, criteria, hints, mistakes, "none", returns)
