"""`check` and `hint`, as a student calls them in a notebook."""

from numbers import Integral
from typing import Any

from helpers.checks.check import check_against
from helpers.checks.report.result import Result
from helpers.checks.run.watchdog import CALL_SECONDS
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
    if exercise.closed:
        return Hint("This handout is closed, so it has no hints.")
    if not count:
        return Hint(f"{exercise.name} has no hints.")
    if not isinstance(level, Integral) or not 1 <= level <= count:
        raise UsageError(f"{exercise.name} has hints 1 to {count}; got {level!r}.")
    return Hint(f"Hint {level} of {count}. {exercise.hints[level - 1]}")
