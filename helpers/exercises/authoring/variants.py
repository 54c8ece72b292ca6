"""Runs an exercise's wrong variants, and keeps the signatures by which they are recognised."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from helpers.checks.exercise import Exercise, Trial
from helpers.checks.run.observation import Failure
from helpers.checks.run.probe import draw_cases, probe
from helpers.exercises.authoring.declaration import Declaration
from helpers.keys import signatures, values
from helpers.keys.key import FITS, Key, Variant

#: The limit on one call of a variant. Some are meant never to return.
SECONDS = 2.0


def recognisable(declaration: Declaration, key: Key, seed: int) -> Iterator[Variant]:
    """Those that give some output, and whose signature is clearly not the model answer's."""
    if not declaration.wrong_answers:
        return
    exercise, rng = key.exercise, np.random.default_rng(seed)
    right = _trials(exercise, declaration.model, seed + 1)
    if key.draws != "none":
        cases = draw_cases(exercise, seed)
        more = [replace(case, calls=max(case.calls, signatures.FEWEST_CALLS)) for case in cases]
        exercise = replace(exercise, cases=lambda rng: more)
    for wrong in declaration.wrong_answers:
        results: list[Any] = [None] * len(key.cases)
        for trial in _trials(exercise, wrong.answer, seed):
            results[trial.index] = _signature(key, trial, rng)
        variant = Variant(wrong.name, wrong.advice, wrong.credit, results)
        if any(results) and not key.fit(variant, right, FITS**2):
            yield variant


def _trials(exercise: Exercise, answer: Any, seed: int) -> list[Trial]:
    outcomes = zip(draw_cases(exercise, seed), probe(exercise, answer, seed, SECONDS).outcomes)
    return [
        Trial(case, parts, seed, exercise.name, index)
        for index, (case, parts) in enumerate(outcomes)
        if not isinstance(parts, Failure)
    ]


def _signature(key: Key, trial: Trial, rng: np.random.Generator) -> Any:
    if key.kind == "number":
        return values.sealed(trial.parts, key.tolerance or 0, rng.bytes(8).hex())
    if key.draws == "none":
        return signatures.of_values(trial.parts)
    return signatures.of_sample(trial.parts, key.cases[trial.index].calls)
