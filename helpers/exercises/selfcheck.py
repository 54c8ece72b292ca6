"""`check` and `hint`, as a student calls them in a notebook."""

import os
import secrets
from dataclasses import replace
from numbers import Integral
from typing import Any

from helpers.checks.advice import search
from helpers.checks.exercise import Exercise
from helpers.checks.report.progress import progress_line
from helpers.checks.report.result import Result
from helpers.checks.run import seeds
from helpers.checks.run.probe import probe
from helpers.checks.run.watchdog import CALL_SECONDS
from helpers.checks.stats.judge import judge
from helpers.errors import UsageError
from helpers.exercises.registry import find


def check(
    function: Any,
    name: str | None = None,
    seed: int | None = None,
    *,
    call_seconds: float = CALL_SECONDS,
) -> Result:
    """Judge an answer. A bad answer gives a result that says why; it never raises.

    The exercise is the one with the function's name, unless `name` is given. With no `seed`, each
    check draws a new one, or under nbgrader takes it from the course's. A single call of the
    function is stopped after `call_seconds` of processor time.
    """
    if name is None and not hasattr(function, "__name__"):
        raise UsageError("Give check the function itself, with no quotes or brackets: check(race).")
    exercise = find(function.__name__ if name is None else name)
    return check_against(exercise, function, seed, call_seconds)


def check_against(
    exercise: Exercise, function: Any, seed: int | None = None, call_seconds: float = CALL_SECONDS
) -> Result:
    """`check` for an exercise that is in hand, and need not be registered."""
    if seed is None:
        course = os.environ.get(seeds.COURSE_SEED_VARIABLE)
        seed = seeds.exercise_seed(course, exercise.name) if course else secrets.randbits(64)
    if not isinstance(seed, Integral) or seed < 0:
        raise UsageError(f"seed must be a whole number, 0 or more; got {seed!r}.")
    with progress_line() as progress:
        observation = probe(exercise, function, int(seed), call_seconds, progress)
    result, name = judge(exercise, observation, int(seed)), getattr(function, "__name__", "")
    if search.may_help(exercise, observation, result):
        mended = search.with_mend(exercise, function, observation, int(seed), call_seconds)
        result = result if mended is observation else judge(exercise, mended, int(seed))
    if getattr(function, "__globals__", {}).get(name) is function:
        # The line to paste must call the function that was checked, whatever its name.
        return replace(result, example=result.example.replace(f"{exercise.name}(", f"{name}("))
    return result


class Hint(str):
    """Text that shows without quotes, and as Markdown in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_markdown_(self) -> str:
        return str(self)


def hint(name: Any, level: int = 1) -> Hint:
    """A hint for an exercise, given by name or by its function. Higher levels say more."""
    exercise = find(getattr(name, "__name__", name))
    count = len(exercise.hints)
    if not count:
        return Hint(f"{exercise.name} has no hints.")
    if not isinstance(level, Integral) or not 1 <= level <= count:
        raise UsageError(f"{exercise.name} has hints 1 to {count}; got {level!r}.")
    return Hint(f"Hint {level} of {count}. {exercise.hints[level - 1]}")
