"""`exercise`, `estimate` and `number`, with which an author declares an exercise."""

import inspect
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from helpers.checks.exercise import Draws, Exercise
from helpers.checks.run.generators import ALLOWED
from helpers.exercises import registry
from helpers.exercises.authoring.declaration import Cases, Declaration
from helpers.exercises.exact import ExactTest

#: Every declaration that this process has run, by the name of its exercise.
DECLARED: dict[str, Declaration] = {}


def exercise(
    cases: Cases = ({},),
    *,
    points: float = 1,
    hints: Sequence[str] = (),
    tolerance: float | None = None,
    draws: Draws = "any",
    calls: int | None = None,
    exact: Callable[..., Any] | None = None,
    statistics: Mapping[str, Callable[..., Any]] | None = None,
    invariants: Mapping[str, Callable[..., Any]] | None = None,
    may_use: Sequence[str] = (),
    test: ExactTest | None = None,
) -> Callable[[Any], Any]:
    """Make the function below the model answer of an exercise.

    If the function is random, a right answer has its distribution. Otherwise a right answer gives
    its values, within `tolerance`. The options are described in docs/authoring.md.

    >>> @exercise(cases=[{"sides": 6}, {"sides": 20}], calls=2000)
    ... def best_of_two(sides, rng):
    ...     return rng.integers(1, sides + 1, 2).max()
    >>> from helpers import check
    >>> check(lambda sides, rng: rng.integers(1, sides + 1), "best_of_two").passed
    False
    """
    options: dict[str, Any] = {"statistics": statistics or {}, "invariants": invariants or {}}
    options |= {"tolerance": tolerance, "draws": draws, "calls": calls, "may_use": may_use}
    return _decorator("exercise", cases, hints, options | {"exact": exact, "test": test})


def estimate(
    cases: Cases = ({},),
    *,
    points: float = 1,
    hints: Sequence[str] = (),
    confidence: float | str | None = None,
    draws: Draws = "any",
    calls: int | None = None,
    exact: Callable[..., float] | None = None,
    may_use: Sequence[str] = (),
) -> Callable[[Any], Any]:
    """Make the function below, which gives a Monte Carlo estimate, the model answer of an exercise.

    If it returns `(low, high)`, a right answer covers the model's long-run value about as often as
    `confidence` says, and is not much wider than the model's interval. If it returns one number, a
    right answer is centred on that value, and is about as precise as the model's or more so.

    >>> @estimate(cases=[{"runs": 400}], calls=400)
    ... def mean_square(runs, rng):
    ...     x = rng.random(runs) ** 2
    ...     half = 1.96 * x.std(ddof=1) / runs**0.5
    ...     return x.mean() - half, x.mean() + half
    >>> from helpers import check
    >>> check(mean_square).passed
    True
    """
    options: dict[str, Any] = {"confidence": confidence, "exact": exact, "draws": draws}
    options |= {"calls": calls, "may_use": may_use}
    return _decorator("estimate", cases, hints, options)


def number(
    name: str,
    value: Any,
    *,
    tolerance: float | None = None,
    points: float = 1,
    hints: Sequence[str] = (),
) -> Declaration:
    """Declare an exercise in which the student sets the variable `name` to this value.

    By default a whole number must be exact, and any other must be right to about four digits. The
    variable is also set here, so that later cells can use it.

    >>> _ = number("two_sixes", 1 / 36, tolerance=0.0001)
    >>> from helpers import check
    >>> check(0.0278, "two_sixes").passed
    True
    """
    declaration = Declaration(str(name), "number", value, hints=hints, tolerance=tolerance)
    if not (isinstance(name, str) and name.isidentifier()):
        raise declaration.error('give the name of the variable first, as in number("mean", 2.5).')
    sys._getframe(1).f_globals[name] = value
    return _declare(declaration)


def _decorator(kind: Any, cases: Any, hints: Any, options: dict[str, Any]) -> Callable[[Any], Any]:
    def declare(function: Any) -> Any:
        name = getattr(function, "__name__", "")
        declaration = Declaration(name, kind, function, cases, hints, **options)
        if not (inspect.isfunction(inspect.unwrap(function)) and name.isidentifier()):
            raise declaration.error(f"write @{kind}(cases=[...]) on the line above a `def`.")
        declaration.drawn_cases(np.random.default_rng(0), 1)
        function.wrong, function.right = declaration.wrong, declaration.right
        _declare(declaration)
        return function

    return declare


def checked(declaration: Declaration) -> Declaration:
    """The declaration, once its options have been found to be valid."""
    if isinstance(declaration.hints, str):
        declaration.hints = [declaration.hints]
    if declaration.draws not in ("any", *ALLOWED):
        allowed = ", ".join(map(repr, ("any", *ALLOWED)))
        raise declaration.error(f"`draws` is one of {allowed}, not {declaration.draws!r}.")
    for option in "tolerance", "calls":
        if (value := getattr(declaration, option)) is not None and not 0 < value < math.inf:
            raise declaration.error(f"`{option}` should be more than 0, not {value!r}.")
    return declaration


def _declare(declaration: Declaration) -> Declaration:
    checked(declaration)

    @lru_cache(maxsize=1)
    def made(variants: tuple[int, ...]) -> Exercise:
        from helpers.exercises.authoring.making import Maker

        return Maker(declaration).key.exercise

    DECLARED[declaration.name] = declaration
    registry.offer(declaration.name, lambda: made(tuple(map(id, declaration.wrong_answers))))
    return declaration
