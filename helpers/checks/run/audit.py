"""Watches a few calls of a function to see whose code it runs and where its randomness is from."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any
from unittest import mock

import numpy as np

from helpers.checks.advice import scipy_calls
from helpers.checks.advice.source import place
from helpers.checks.exercise import Exercise
from helpers.checks.run import generators
from helpers.checks.run.observation import Cause

# SciPy's samplers that are the allowed draws under another name.
_SAME_DRAW = {"uniform": "uniform", "norm": "normal", "poisson": "poisson"}
_COURSE_CODE = ("helpers.sim.", "helpers.theory.", "helpers.exercises.")
_ALWAYS_ALLOWED = ("helpers.sim.automaton.",)
_MOST_SCIPY_CALLS = 8
_SEEDING_NAMES = {"seed", "default_rng", "RandomState", "Random", "Generator", "random_state"}


class Audit:
    """What was seen while `watching` was in force. Forbidden draws are added to `refused`."""

    def __init__(self, exercise: Exercise, home: dict[str, Any], refused: list[str]) -> None:
        self.exercise = exercise
        self.home = home
        self.refused = refused
        self.library_calls: list[str] = []
        self.used_random_module = False
        self.mentions_seeding = False
        self.seeds: list[int] = []
        self.causes: list[Cause] = []
        self._scipy_calls = 0

    @contextmanager
    def watching(self) -> Iterator[None]:
        profiler = sys.getprofile()
        with ExitStack() as stack:
            # A generator that the function makes for itself obeys the same rule as `rng`.
            make = np.random.default_rng
            restricted = self._restricting(make)
            aliases = {name: restricted for name, value in self.home.items() if value is make}
            stack.enter_context(mock.patch.object(np.random, "default_rng", restricted))
            stack.callback(self.home.update, dict.fromkeys(aliases, make))
            self.home.update(aliases)
            stack.callback(sys.setprofile, profiler)
            sys.setprofile(self._see)
            yield

    def _restricting(self, make: Callable[..., Any]) -> Callable[..., np.random.Generator]:
        def default_rng(seed: Any = None) -> np.random.Generator:
            if isinstance(seed, np.random.Generator):
                return seed
            self.mentions_seeding = True
            self.seeds += [int(seed)] if isinstance(seed, (int, np.integer)) else []
            return generators.source(self.exercise.draws, make(seed).bit_generator, self.refused)

        return default_rng

    def _see(self, frame: FrameType, event: str, arg: Any) -> None:
        if event == "c_call":
            owner = type(getattr(arg, "__self__", None))
            # Every draw ends in one of these two methods. Seeding does not.
            if owner.__module__ == "random" and arg.__name__ in ("random", "getrandbits"):
                self.used_random_module = True
        elif event == "call":
            self._see_call(frame)

    def _see_call(self, frame: FrameType) -> None:
        module, function = _module(frame), frame.f_code.co_name
        if frame.f_globals is self.home:
            self.mentions_seeding |= not _SEEDING_NAMES.isdisjoint(frame.f_code.co_names)
        if module.startswith("scipy.stats") and function in scipy_calls.METHODS:
            self._see_scipy_call(frame)
        if module.startswith("scipy.stats") and function in ("rvs", "sample"):
            self._see_scipy_sampler(frame)
        elif _called_by_student(frame):
            name = f"{module}.{frame.f_code.co_qualname}"
            allowed = (*_ALWAYS_ALLOWED, *self.exercise.may_use)
            if name.startswith(_COURSE_CODE) and not name.startswith(allowed):
                self.library_calls.append(name)

    def _see_scipy_call(self, frame: FrameType) -> None:
        self._scipy_calls += 1
        if self._scipy_calls > _MOST_SCIPY_CALLS:
            return
        own = frame.f_back
        while own is not None and own.f_globals is not self.home:
            own = own.f_back
        if own and (cause := scipy_calls.invalid_input(frame, place(own.f_code, own.f_lineno))):
            self.causes.append(cause)

    def _see_scipy_sampler(self, frame: FrameType) -> None:
        if self.exercise.draws not in generators.ALLOWED:
            return
        law = frame.f_locals.get("self")
        name = getattr(getattr(law, "dist", law), "name", type(law).__name__)
        if _SAME_DRAW.get(name) not in generators.ALLOWED[self.exercise.draws]:
            self.refused.append(f"SciPy's ready-made sampler for {name}")


def _module(frame: FrameType | None) -> str:
    return "" if frame is None else str(frame.f_globals.get("__name__"))


def _called_by_student(frame: FrameType) -> bool:
    """Whether the frame is the answer itself, or is reached from it with no course code first."""
    caller = frame.f_back
    while _module(caller).startswith(("numpy", "scipy")) and caller is not None:
        caller = caller.f_back
    return _module(caller) == "helpers.checks.run.caller" or not _module(caller).startswith(
        "helpers."
    )
