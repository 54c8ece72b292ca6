"""The ways of misreading an argument: inverted, complemented, off by one, or taken for another.

Each is undone by changing what the answer is handed. If the answer then passes, that is the cause.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import Any

from helpers.checks.exercise import Case, Exercise
from helpers.checks.run.observation import Cause

Change = Callable[[dict[str, Any]], dict[str, Any]]


def undone(
    exercise: Exercise, function: Any, cases: Sequence[Case]
) -> Iterator[tuple[Cause, Callable[..., Any]]]:
    """Each possible misreading, with the function that no longer makes it."""
    names = exercise.argument_names(cases[0])
    numbers = [n for n in names if all(type(case.args.get(n)) in (int, float) for case in cases)]
    for cause, change in _misreadings(numbers, cases):
        yield cause, handed(function, names, change)


def handed(function: Any, names: Sequence[str], change: Change) -> Callable[..., Any]:
    """The function, called with its arguments changed."""

    def changed(*values: Any) -> Any:
        args = dict(zip(names, values))
        return function(*(args | change(args)).values())

    return changed


def _misreadings(names: list[str], cases: Sequence[Case]) -> Iterator[tuple[Cause, Change]]:
    def one(name: str, cause: str, used: str, why: str, undo: Any) -> tuple[Cause, Change]:
        advice = f"Your function behaves as if it had been given `{used}` for `{name}`. {why}"
        return Cause(cause, advice), lambda args: {name: undo(args[name])}

    for name in names:
        values = [case.args[name] for case in cases]
        if all(type(value) is int for value in values):
            why = "Check where your loop starts and stops, and whether `<` should be `<=`."
            yield one(name, "argument_off_by_one", f"{name} + 1", why, lambda x: x - 1)
            yield one(name, "argument_off_by_one", f"{name} - 1", why, lambda x: x + 1)
        if all(value > 0 for value in values):
            why = "Look for a rate that is used as a mean, or for a division that lacks brackets."
            yield one(name, "argument_inverted", f"1 / {name}", why, lambda x: 1 / x)
        if all(0 <= value <= 1 for value in values):
            why = "Look for a comparison that is the wrong way round."
            yield one(name, "argument_complemented", f"1 - {name}", why, lambda x: 1 - x)
    for first, second in combinations(names, 2):
        advice = f"Your function uses `{first}` where it needs `{second}`, and the other way round."
        yield Cause("arguments_swapped", advice), _moved([first, second], 1)
    for step in (1, -1) if len(names) > 2 else ():
        advice = f"Your function takes its arguments in another order than `{', '.join(names)}`."
        yield Cause("argument_order", advice), _moved(names, step)


def _moved(names: list[str], step: int) -> Change:
    """Gives each of these arguments the value of the one that is `step` places further round."""
    return lambda args: {new: args[old] for new, old in zip(names, names[step:] + names[:step])}
