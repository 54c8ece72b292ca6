"""Runs a model answer: to see where its randomness is from and what it costs, and for samples."""

import copy
import random
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Draws, Exercise, Made
from helpers.checks.run import generators
from helpers.checks.run.audit import Audit
from helpers.checks.run.caller import Caller, global_seeds, quietly
from helpers.checks.run.observation import Failure
from helpers.checks.run.outer_state import OuterState
from helpers.checks.run.watchdog import Watchdog
from helpers.exercises.authoring.declaration import Arguments, Declaration
from helpers.keys import forms
from helpers.keys.packing import is_own

_TIMED_SECONDS = 0.04


class _Kept:
    """A reader that keeps the results as they are."""

    def __init__(self, case: Case, room: int) -> None:
        self.calls, self.room = 0, room
        self.notes: list[str] = []
        self.results: list[Any] = []

    def add(self, result: Any) -> None:
        self.results.append(forms.kept(result))
        self.calls += 1

    def parts(self) -> tuple[()]:
        return ()


@dataclass(frozen=True)
class Habits:
    """What a model answer was seen to do.

    draws:   "none", "global", or the declared draws if it takes them all from `rng`.
    library: the functions of `helpers` that it calls.
    """

    draws: Draws
    library: list[str]
    reuses_seeds: bool


class Sampler:
    """Every sample that it takes has random numbers of its own."""

    def __init__(self, declaration: Declaration, seed: int) -> None:
        self.declaration, self.seed = declaration, seed
        self.taken = 0
        parameters = list(declaration.parameters)
        self.exercise = Exercise(
            declaration.name,
            lambda rng: (),
            lambda run: (),
            (),
            (),
            parameters=parameters,
            reader=_Kept,
        )

    def _caller(self, draws: Draws) -> Caller:
        model = self.declaration.model
        function = (lambda: model) if self.declaration.kind == "number" else model
        return Caller(replace(self.exercise, draws=draws), function, self.seed, Watchdog())

    def sample(self, args: Arguments, calls: int, caller: Caller | None = None) -> list[Any]:
        caller = caller or self._caller("global")
        self.taken += 1
        # As in a check, each call gets its own copy of an object, which it may change.
        fresh = {
            name: Made(partial(copy.deepcopy, value), repr(value)) if is_own(type(value)) else value
            for name, value in args.items()
        }
        with quietly():
            # These streams are far from those with which a check calls an answer.
            outcome = caller.attempt(Case(fresh, calls), 1_000_000 + self.taken)
        if isinstance(outcome, Failure):
            raise self.declaration.failed(args, outcome)
        assert isinstance(caller.results, _Kept)
        return caller.results.results

    def timed(self, args: Arguments) -> tuple[float, list[Any]]:
        """The processor time of one call, and some results."""
        calls, results = 1, list[Any]()
        while True:
            began = time.process_time()
            results += self.sample(args, calls)
            seconds = time.process_time() - began
            # The first call may have loaded a library, so it counts only if it is hopeless.
            if seconds > (_TIMED_SECONDS if calls > 1 else 2.0) or calls > 1_000:
                return seconds / calls, results
            calls = max(2, min(8 * calls, int(1.5 * calls * _TIMED_SECONDS / (seconds + 1e-6))))

    def draws(self, args: Arguments) -> int:
        """How many random numbers one call takes from NumPy, by a generator that counts them."""
        bits, usual = np.random.SFC64(0), np.random.mtrand.get_bit_generator()
        before = int(bits.state["state"]["state"][3])
        rng = {"rng": np.random.Generator(bits)} if "rng" in self.declaration.parameters else {}
        with quietly(), global_seeds(np.random.PCG64(0)), suppress(Exception):
            np.random.mtrand.set_bit_generator(bits)
            try:
                Watchdog().run(partial(self.declaration.model, **copy.deepcopy(args), **rng))
            finally:
                np.random.mtrand.set_bit_generator(usual)
        return int(bits.state["state"]["state"][3]) - before

    def habits(self, cases: Sequence[Arguments], results: Sequence[list[Any]]) -> Habits:
        """`results` has some of the results in each case."""
        declaration = self.declaration
        if declaration.kind == "number":
            return Habits("none", [], False)
        from_rng = elsewhere = reuses_seeds = False
        library: list[str] = []
        for args in cases:
            first, second = self._watched(args, 1), self._watched(args, 2)
            same_state = first.states and first.states == second.states
            same_seeds = first.audit.seeds and first.audit.seeds == second.audit.seeds
            if same_state or same_seeds:
                raise declaration.error(
                    "your model answer sets its own seed, so only an answer that draws the very "
                    "same numbers could agree with it. Take the seed out, and give the function "
                    "an argument `rng` to draw from, or an argument `seed` that no case gives."
                )
            from_rng |= first.used_rng
            elsewhere |= bool(
                first.states or first.other_generator or first.audit.used_random_module
            )
            reuses_seeds |= len(set(first.audit.seeds)) < len(first.audit.seeds)
            library += first.audit.library_calls
        elsewhere |= bool(declaration.seed_name)
        if not from_rng:
            varied = any(repr(some[0]) != repr(other) for some in results for other in some[1:20])
            elsewhere |= varied or declaration.makes_generator
        if declaration.draws != "any" and (elsewhere or not from_rng):
            raise declaration.error("`draws` limits `rng`, so the model must draw only from that.")
        draws = "global" if elsewhere else declaration.draws if from_rng else "none"
        return Habits(draws, library, reuses_seeds)

    def _watched(self, args: Arguments, seed: int) -> "_Seen":
        caller = self._caller(self.declaration.draws)
        audit = Audit(caller.exercise, caller.home, caller.refused)
        around = OuterState(self.declaration.model, caller.home)
        caller.watchdog.slack = 5
        with global_seeds(np.random.PCG64(seed)), audit.watching():
            before = [generators.state(random), generators.state(np.random)]
            self.sample(args, 1, caller)
            after = [generators.state(random), generators.state(np.random)]
        changed = [state for state, was in zip(after, before) if state != was]
        return _Seen(audit, changed, caller.used_rng, around.other_generator())


@dataclass(frozen=True)
class _Seen:
    """One call. `states` are those in which it left the global generators that it touched."""

    audit: Audit
    states: list[Any]
    used_rng: bool
    other_generator: str
