"""Runs the start of a case twice from one seed, to see whether an answer keeps to the rules."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from helpers.checks.exercise import Case
from helpers.checks.run import generators
from helpers.checks.run.audit import Audit
from helpers.checks.run.caller import Caller
from helpers.checks.run.observation import RULE_BREAKS, Cause, Failure
from helpers.checks.run.outer_state import OuterState
from helpers.checks.run.output import Returned

_USE_RNG = "Take every random number from the `rng` argument, so that a seed repeats a run."
_SAME_SEED = Cause(
    "same_seed_twice",
    "Your function makes several generators from one seed, so they all give the same random "
    "numbers. Draw everything from `rng` itself.",
)
_OWN_SEED = Cause(
    "reseeds",
    "Your function sets a seed each time that it is called, so every call gives the same result. "
    "Set the seed once, outside the function.",
    sure=False,
)
GLOBAL_GENERATOR = Failure(
    "ignores_rng", f"Your function draws from NumPy's global generator (np.random...). {_USE_RNG}"
)


class GlobalGenerator:
    """Tells whether NumPy's global generator is drawn from. Merely seeding it is harmless."""

    def __init__(self) -> None:
        self._drawn_from = False
        self._state = generators.state(np.random)
        self._seed = np.random.seed

    @contextmanager
    def watching(self, home: dict[str, Any]) -> Iterator[None]:
        """`home` holds the student's global variables, which may have imported `seed`."""
        places = [
            (names, name)
            for names in (vars(np.random), home)
            for name, value in names.items()
            if value is self._seed
        ]
        for names, name in places:
            names[name] = self.seed
        try:
            yield
        finally:
            for names, name in places:
                names[name] = self._seed

    def was_drawn_from(self) -> bool:
        return self._drawn_from or generators.state(np.random) != self._state

    def seed(self, seed: Any = None) -> None:
        self._drawn_from = self.was_drawn_from()
        self._seed(seed)
        self._state = generators.state(np.random)


def audited(caller: Caller, case: Case, around: OuterState) -> tuple[Failure | None, list[Cause]]:
    """The rule that is broken or the reason to go no further, and the causes seen on the way."""
    exercise = caller.exercise
    quick = not any(exercise.returns.values()) and (case.calls >= 1_000 or not exercise.reader)
    case = replace(case, calls=min(case.calls, 60 if quick else 3))
    audit = Audit(exercise, caller.home, caller.refused)
    first = caller.attempt(case, None)
    if isinstance(first, Failure) and first.kind in ("unanswered", "timeout"):
        return first, []
    if caller.watchdog.seconds() > caller.watchdog.call_seconds / 20:
        # Watching makes a call several times slower, which must not be what stops a slow answer.
        caller.watchdog.slack = 5
    with audit.watching():
        second = caller.attempt(case, None)
    caller.watchdog.slack = 1
    causes = audit.causes
    if audit.library_calls:
        text = (
            f"Your function calls {audit.library_calls[0]}, which does the work that this "
            "exercise asks you to write. Build it from the steps in the lesson."
        )
        return Failure("library_call", text), causes
    if isinstance(second, Failure) and second.kind in ("timeout", *RULE_BREAKS):
        return second, causes
    if isinstance(first, Failure):
        return None, causes
    repeatable = not isinstance(second, Failure) and _same(first, second)
    if not repeatable and (kept := around.kept_state()):
        causes.append(kept)
    if exercise.draws == "global" and repeatable and audit.mentions_seeding:
        other = caller.attempt(case, 0)
        causes += [_OWN_SEED] if not isinstance(other, Failure) and _same(first, other) else []
    if isinstance(second, Failure) or not exercise.draws_from_rng:
        return None, causes
    if len(set(audit.seeds)) < len(audit.seeds) and caller.used_rng and not exercise.reuses_seeds:
        causes.append(_SAME_SEED)
    return _randomness_from_elsewhere(audit, around, caller.used_rng, repeatable), causes


def _randomness_from_elsewhere(
    audit: Audit, around: OuterState, used_rng: bool, repeatable: bool
) -> Failure | None:
    if repeatable and not used_rng and audit.mentions_seeding:
        text = (
            "Your function gives the same result whatever `rng` it is handed: it seems to "
            "seed a generator of its own on every call."
        )
        return Failure("reseeds", f"{text} {_USE_RNG}")
    if audit.used_random_module:
        text = "Your function draws from Python's `random` module."
    elif repeatable and used_rng:
        return None
    elif other := around.other_generator():
        text = other
    elif repeatable:
        text = "Your function never draws from `rng`, so nothing about its result is random."
        return Failure("ignores_rng", text)
    elif not used_rng and audit.mentions_seeding:
        text = "Your function makes a generator of its own, in place of the one it is handed."
    elif not used_rng:
        text = "Your function never draws from the `rng` that it is handed."
    elif around.kept_state():
        return Failure(
            "keeps_state", "Handed the same `rng` twice, your function gave different results."
        )
    else:
        text = (
            "Handed the same `rng` twice, your function gave different results, so it uses "
            "another generator as well, or something left over from an earlier call."
        )
    return Failure("ignores_rng", f"{text} {_USE_RNG}")


def _same(first: tuple[Returned, ...], second: tuple[Returned, ...]) -> bool:
    return all(
        np.array_equal(a.shapes, b.shapes) and np.allclose(a.values, b.values, 1e-9, 0, True)
        for a, b in zip(first, second)
    )
