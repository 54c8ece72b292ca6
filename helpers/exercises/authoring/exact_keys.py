"""Makes the key of an exercise that has an `ExactTest`: the test's code, and the truth as data."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Exercise
from helpers.checks.run import seeds
from helpers.checks.run.caller import Caller, quietly
from helpers.checks.run.observation import Failure
from helpers.checks.run.watchdog import Watchdog
from helpers.exercises.authoring.declaration import Declaration
from helpers.keys.key import Key, KeyCase


def make(declaration: Declaration, seed: int, hidden: Sequence[Any]) -> Key:
    """The key, without its variants. None of the `hidden` functions may go into it."""
    test, draws = declaration.test, declaration.draws
    assert test
    key = Key(
        declaration.name,
        "exact",
        list(declaration.parameters),
        draws if "rng" in declaration.parameters else "none",
        hints=list(declaration.hints),
        may_use=list(declaration.may_use),
        may_ignore=[*test.may_ignore, *declaration.unused_arguments()],
        reuses_seeds=test.reuses_seeds,
        tolerance=test.tolerance,
        claims=declaration.packed(test.claims, [*hidden, declaration.exact]),
        criteria=[list(astuple(criterion)) for criterion in test.criteria],
        returns=dict(test.returns),
    )
    cases = declaration.drawn_cases(np.random.default_rng(seed), 1)
    return _with_cases(key, declaration, cases, hidden)


def with_hidden_cases(key: Key, declaration: Declaration, secret: str) -> Key:
    """A handout's key with further cases, drawn from the course's secret, for the grader.

    Random results take long to test, so they get one more case for each criterion that cases name.
    """
    rng = np.random.default_rng(seeds.exercise_seed(f"key {secret}", key.name))
    cases = declaration.drawn_cases(rng, 1)
    if key.draws != "none":
        cases = list({case.criterion: case for case in reversed(cases)}.values())[::-1]
    hidden = [replace(case, hidden=True) for case in cases]
    return _with_cases(key, declaration, hidden, [declaration.model])


def _with_cases(
    key: Key, declaration: Declaration, cases: Sequence[Case], hidden: Sequence[Any]
) -> Key:
    listed, results = list(key.cases), list(key.results)
    for case in cases:
        args = {name: declaration.packed(value, hidden) for name, value in case.args.items()}
        listed.append(KeyCase(case.name, args, case.calls, case.criterion, case.hidden))
        results.append(declaration.packed(_truth(key, declaration, case), hidden))
    return replace(key, cases=listed, results=results)


def _truth(key: Key, declaration: Declaration, case: Case) -> Any:
    """What `exact` gives, or else the model answer's values if they are not random."""
    if declaration.exact:
        return declaration.exact_for(case.args)
    if key.draws != "none":
        return None
    exercise = Exercise(key.name, lambda rng: (), lambda run: (), (), (), returns=key.returns)
    with quietly():
        outcome = Caller(exercise, declaration.model, 0, Watchdog()).attempt(case, 0)
    if isinstance(outcome, Failure):
        raise declaration.failed(case.args, outcome)
    return [part.values for part in outcome]
