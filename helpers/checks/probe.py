"""The probe: calls a student's function on an exercise's cases and keeps what it returns."""

import copy
import inspect
import io
import linecache
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from helpers.checks import seeds, sources
from helpers.checks.audit import Audit
from helpers.checks.contract import Case, Exercise, Given
from helpers.checks.observation import MAX_VALUES, RULE_BREAKS, Failure, Observation, Outcome
from helpers.checks.runs import Returned
from helpers.checks.shapes import Collector, WrongShape
from helpers.checks.watchdog import CALL_SECONDS, Overrun, Watchdog

# Deep enough for an answer that recurses once an arrival in the longest run.
_RECURSION_LIMIT = 20_000
_PRINTED_CHARACTERS = 600
_STOPS_THE_PROBE = ("unanswered", "timeout", *RULE_BREAKS)
_USE_RNG = "Take every random number from the `rng` argument, so that a seed repeats a run."
# Such a function is still tried on every case, as its output may show what was misunderstood.
_NOT_RANDOM = Failure(
    "ignores_rng", "Your function never draws from `rng`, so nothing about its result is random."
)


def draw_cases(exercise: Exercise, seed: int) -> list[Case]:
    """The cases of one check. The probe and the judge each work them out from the seed."""
    return list(exercise.cases(np.random.Generator(seeds.stream(seed, exercise.name, seeds.CASES))))


def probe(
    exercise: Exercise, function: Any, seed: int, call_seconds: float = CALL_SECONDS
) -> Observation:
    """Try `function` on the cases that `seed` draws. Whatever it does wrong becomes a `Failure`."""
    if not callable(function):
        text = f"{exercise.name} should be a function, but it is a {type(function).__name__}."
        return Observation.failed("error", text)
    cases = draw_cases(exercise, seed)
    caller = _Caller(exercise, function, seed, Watchdog(call_seconds))
    with _quietly() as printed:
        outcomes = caller.try_all(cases)
    return Observation(tuple(outcomes), printed.getvalue())


class _Caller:
    def __init__(self, exercise: Exercise, function: Any, seed: int, watchdog: Watchdog) -> None:
        self.exercise = exercise
        self.function = _with_positional_rng(function)
        self.home: dict[str, Any] = getattr(inspect.unwrap(function), "__globals__", {})
        self.seed = seed
        self.watchdog = watchdog
        self.refused: list[str] = []
        self.room = MAX_VALUES
        self.used_rng = False

    def try_all(self, cases: list[Case]) -> list[Outcome]:
        verdict = self._audit(cases[0])
        if verdict and verdict is not _NOT_RANDOM:
            return [verdict]
        global_state = _global_state()
        outcomes = []
        for index, case in enumerate(cases):
            outcomes.append(outcome := self._try(case, seeds.STUDENT, index))
            if isinstance(outcome, Failure) and outcome.kind in _STOPS_THE_PROBE:
                break
        if _global_state() != global_state and self.exercise.draws != "none":
            text = f"Your function draws from NumPy's global generator (np.random...). {_USE_RNG}"
            return [Failure("ignores_rng", text)]
        return [*outcomes, verdict] if verdict else outcomes

    def _audit(self, case: Case) -> Failure | None:
        """Run the start of a case twice from one seed, the second time under watch."""
        case = replace(
            case, calls=min(case.calls, 3 if any(self.exercise.returns.values()) else 60)
        )
        audit = Audit(self.exercise, self.home, self.refused)
        first = self._try(case, seeds.AUDIT)
        if isinstance(first, Failure) and first.kind in ("unanswered", "timeout"):
            return first
        with audit.watching():
            second = self._try(case, seeds.AUDIT)
        if audit.library_calls:
            text = (
                f"Your function calls {audit.library_calls[0]}, which does the work that this "
                "exercise asks you to write. Build it from the steps in the lesson."
            )
            return Failure("library_call", text)
        if isinstance(second, Failure):
            return second if second.kind in _STOPS_THE_PROBE else None
        if isinstance(first, Failure) or self.exercise.draws == "none":
            return None
        return self._randomness_from_elsewhere(audit, _same(first, second))

    def _randomness_from_elsewhere(self, audit: Audit, repeatable: bool) -> Failure | None:
        if repeatable and not self.used_rng and audit.mentions_seeding:
            text = (
                "Your function gives the same result whatever `rng` it is handed: it seems to "
                "seed a generator of its own on every call."
            )
            return Failure("reseeds", f"{text} {_USE_RNG}")
        if repeatable and not self.used_rng and not audit.used_random_module:
            return _NOT_RANDOM
        if audit.used_random_module:
            text = "Your function draws from Python's `random` module."
        elif not self.used_rng:
            text = "Your function never draws from the `rng` that it is handed."
        elif not repeatable:
            text = (
                "Handed the same `rng` twice, your function gave different results, so it uses "
                "another generator as well, or something left over from an earlier call."
            )
        else:
            return None
        return Failure("ignores_rng", f"{text} {_USE_RNG}")

    def _try(self, case: Case, purpose: int, index: int = 0) -> Outcome:
        bits = seeds.stream(self.seed, self.exercise.name, purpose, index)
        before = _position(bits)
        outcome: Outcome
        try:
            outcome = self.watchdog.run(partial(self._call, case, bits))
        except Overrun as overrun:
            advice = "Look for a loop whose condition never becomes false."
            outcome = Failure("timeout", f"your function was stopped: {overrun}. {advice}")
        except NotImplementedError:
            text = "Replace `raise NotImplementedError()` with your code and run that cell again."
            outcome = Failure("unanswered", text)
        except WrongShape as wrong:
            outcome = Failure("shape", f"your function {wrong}")
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            outcome = Failure("error", self._describe(error, case))
        self.used_rng = _position(bits) != before
        if self.refused:
            allowed = sources.allowed_in_words(self.exercise.draws)
            text = f"Your function uses {self.refused[0]}. This exercise allows only {allowed}."
            return Failure("forbidden_draw", text)
        return outcome

    def _call(self, case: Case, bits: np.random.BitGenerator) -> tuple[Returned, ...]:
        args = [replace(x, truth=None) if isinstance(x, Given) else x for x in case.args.values()]
        # Each call gets its own arrays, so that an answer may change them in place.
        copiers = [
            (i, value.copy if isinstance(value, np.ndarray) else partial(copy.deepcopy, value))
            for i, value in enumerate(args)
            if isinstance(value, (np.ndarray, list, dict))
        ]
        if self.exercise.draws != "none":
            args.append(sources.source(self.exercise.draws, bits, self.refused))
        results = Collector(self.exercise.returns, self.room)
        for _ in range(case.calls):
            for i, copier in copiers:
                args[i] = copier()
            self.watchdog.calls += 1
            results.add(self.function(*args))
        self.room = results.room
        return results.parts()

    def _describe(self, error: BaseException, case: Case) -> str:
        """The error and the last line of the student's own code on the way to it."""
        summary = traceback.format_exception_only(error)[-1].strip()[:300]
        steps = list(traceback.walk_tb(error.__traceback__))
        own = [(frame, line) for frame, line in steps if frame.f_globals is self.home]
        if not own and isinstance(error, TypeError):
            names = [*case.args, *(["rng"] if self.exercise.draws != "none" else [])]
            call = f"{self.exercise.name}({', '.join(names)})"
            return f"the check calls {call}, and that failed with {summary}"
        if not own:
            return f"your function raised {summary}"
        frame, line = own[-1]
        code = linecache.getline(frame.f_code.co_filename, line).strip()[:200]
        place = f"at line {line}, in {frame.f_code.co_name}"
        return f"your function raised {summary}\n{place}" + (f":  `{code}`" if code else "")


def _with_positional_rng(function: Any) -> Callable[..., Any]:
    try:
        parameter = inspect.signature(function).parameters.get("rng")
    except (TypeError, ValueError):
        return function
    if parameter is None or parameter.kind is not parameter.KEYWORD_ONLY:
        return function
    return lambda *args: function(*args[:-1], rng=args[-1])


def _same(first: tuple[Returned, ...], second: tuple[Returned, ...]) -> bool:
    return all(
        np.array_equal(a.shapes, b.shapes) and np.allclose(a.values, b.values, 1e-9, 0, True)
        for a, b in zip(first, second)
    )


def _position(bits: np.random.BitGenerator) -> tuple[Any, int]:
    return bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)


def _global_state() -> list[bytes]:
    return [np.asarray(item).tobytes() for item in np.random.get_state()]  # noqa: NPY002


class _Head(io.StringIO):
    """Keeps the start of what is printed: a `print` in a loop may run 100,000 times."""

    def write(self, text: str) -> int:
        if (room := _PRINTED_CHARACTERS - self.tell()) > 0:
            super().write(text[:room])
        return len(text)


@contextmanager
def _quietly() -> Iterator[io.StringIO]:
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
