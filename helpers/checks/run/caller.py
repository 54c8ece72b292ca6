"""Calls an answer on one case, under the watchdog, and turns what goes wrong into a `Failure`."""

import copy
import inspect
import io
import random
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import (
    AbstractContextManager,
    contextmanager,
    nullcontext,
    redirect_stderr,
    redirect_stdout,
)
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from helpers.checks.advice import errors
from helpers.checks.exercise import Case, Exercise, Made, Reader
from helpers.checks.run import generators, seeds
from helpers.checks.run.observation import MAX_VALUES, Cause, Failure, Outcome
from helpers.checks.run.output import Returned
from helpers.checks.run.shapes import Collector, WrongShape
from helpers.checks.run.watchdog import Overrun, Watchdog

# Deep enough for an answer that recurses once an arrival in the longest run.
_RECURSION_LIMIT = 20_000
_PRINTED_CHARACTERS = 600
_FILLS_MEMORY = Cause(
    "fills_memory",
    "A right answer needs very little memory. Look for a loop that goes on adding to a list, or "
    "for an array that is made far too large.",
)


def home_of(function: Any) -> dict[str, Any]:
    """The global variables of the student's code, by which its frames are told from others."""
    return getattr(inspect.unwrap(function), "__globals__", {})


class Caller:
    """After each `attempt`, `results` holds the calls that finished, however it ended."""

    def __init__(self, exercise: Exercise, function: Any, seed: int, watchdog: Watchdog) -> None:
        self.exercise = exercise
        self.function = _by_position(function, exercise.parameters or ["rng"])
        self.home = home_of(function)
        self.seed = seed
        self.watchdog = watchdog
        self.refused: list[str] = []
        self.results: Reader = Collector(exercise.returns)
        self.room = MAX_VALUES
        self.used_rng = False
        self.overrun: Overrun | None = None

    def attempt(
        self,
        case: Case,
        index: int | None,
        last_call: AbstractContextManager[Any] | None = None,
    ) -> Outcome:
        """`index` is the case's, or None for the audit. `last_call` is entered for that call."""
        purpose = seeds.AUDIT if index is None else seeds.STUDENT
        bits = seeds.stream(self.seed, self.exercise.name, purpose, index or 0)
        before = _position(bits)
        reader = self.exercise.reader
        self.results = (
            reader(case, self.room) if reader else Collector(self.exercise.returns, self.room)
        )
        outcome: Outcome
        try:
            with global_seeds(bits) if self.exercise.draws == "global" else nullcontext():
                outcome = self.watchdog.run(partial(self._call, case, bits, last_call))
        except Overrun as overrun:
            self.overrun, cause = overrun, _FILLS_MEMORY if overrun.limit == "memory" else None
            outcome = Failure("timeout", f"your function was stopped: {overrun}.", cause)
        except NotImplementedError:
            text = "Replace `raise NotImplementedError()` with your code and run that cell again."
            outcome = Failure("unanswered", text)
        except WrongShape as wrong:
            outcome = Failure("shape", f"your function {wrong}", wrong.cause)
            if self.exercise.variable:
                outcome = Failure("shape", str(wrong).replace("returned", "your answer is", 1))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            outcome = errors.failure(error, self.home, self.exercise.signature(case))
        self.used_rng = _position(bits) != before
        if self.refused:
            allowed = generators.allowed_in_words(self.exercise.draws)
            text = f"Your function uses {self.refused[0]}. This exercise allows only {allowed}."
            return Failure("forbidden_draw", text)
        return (
            replace(outcome, call=self.results.calls) if isinstance(outcome, Failure) else outcome
        )

    def _call(
        self, case: Case, bits: np.random.BitGenerator, last_call: Any
    ) -> tuple[Returned, ...]:
        given = {"rng": generators.source(self.exercise.draws, bits, self.refused), **case.args}
        seed = Made(lambda: int(bits.random_raw()) >> 32, "a seed")
        args = [given.get(name, seed) for name in self.exercise.argument_names(case)]
        # Each call gets its own arrays, so that an answer may change them in place.
        copiers = [(i, copier) for i, value in enumerate(args) if (copier := _copier(value))]
        results = self.results
        for calls, context in (case.calls - 1, nullcontext()), (1, last_call or nullcontext()):
            with context:
                for _ in range(calls):
                    for i, copier in copiers:
                        args[i] = copier()
                    self.watchdog.calls += 1
                    results.add(self.function(*args))
        self.room = results.room
        return results.parts()


def _copier(value: Any) -> Callable[[], Any] | None:
    """The quickest way to make a copy of an argument, or None if it cannot be changed."""
    if isinstance(value, Made):
        return value.make
    if isinstance(value, (list, tuple, dict)):
        members = value.values() if isinstance(value, dict) else value
        if not all(isinstance(member, (int, float, str, np.number)) for member in members):
            return partial(copy.deepcopy, value)
    changeable = isinstance(value, (list, dict, set, np.ndarray)) or hasattr(value, "to_numpy")
    return value.copy if changeable else None


def _by_position(function: Any, parameters: Sequence[str]) -> Callable[..., Any]:
    """The function, made to take by position those last `parameters` that it takes by name."""
    try:
        taken = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return function
    keywords = {each.name for each in taken if each.kind is each.KEYWORD_ONLY}
    if not (named := [name for name in parameters if name in keywords]):
        return function
    cut = -len(named)
    return lambda *args: function(*args[:cut], **dict(zip(named, args[cut:])))


@contextmanager
def global_seeds(bits: np.random.BitGenerator) -> Iterator[None]:
    """Seed the global generators for these calls, and then put them back as they were."""
    before = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(int(bits.random_raw()))
    np.random.seed(bits.random_raw(2).view(np.uint32))  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(before[0])
        np.random.set_state(before[1])  # noqa: NPY002


def _position(bits: np.random.BitGenerator) -> tuple[Any, int]:
    return bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)


class _Head(io.StringIO):
    """Keeps the start of what is printed: a `print` in a loop may run 100,000 times."""

    def write(self, text: str) -> int:
        if (room := _PRINTED_CHARACTERS - self.tell()) > 0:
            super().write(text[:room])
        return len(text)


@contextmanager
def quietly() -> Iterator[io.StringIO]:
    """Keeps what an answer prints or warns of out of the notebook."""
    printed = _Head()
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
    try:
        with (
            redirect_stdout(printed),
            redirect_stderr(printed),
            warnings.catch_warnings(action="ignore"),
            np.errstate(all="ignore"),
        ):
            yield printed
    finally:
        sys.setrecursionlimit(limit)
