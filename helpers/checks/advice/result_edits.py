"""Edits to an answer's output, such as a change of sign. One that passes shows what is wrong."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from helpers.checks.exercise import Exercise, Trial
from helpers.checks.run.observation import Cause
from helpers.checks.run.output import Returned
from helpers.checks.stats.trials import CLEARLY, MISFIT, examine

_Parts = tuple[Returned, ...]
_Edit = Callable[[Trial], _Parts]

_ENDS = "Check where your loop or your slice starts and stops."
_UNITS = "Check the units, and any constant in your formula."
# Each row has the cause's name, the end of a sentence about the output, and what undoes it.
_OF_NUMBERS: tuple[tuple[str, str, Callable[[np.ndarray], np.ndarray]], ...] = (
    ("wrong_sign", "has the right size and the wrong sign.", np.negative),
    ("complement", "is 1 minus what it should be.", lambda x: 1 - x),
    ("upside_down", "is 1 over what it should be, so a ratio is upside down.", np.reciprocal),
    ("off_by_one", "is too high by 1. Check where your counting starts.", lambda x: x - 1),
    ("off_by_one", "is too low by 1. Check where your counting starts.", lambda x: x + 1),
    ("root_missing", "is the square of what it should be.", np.sqrt),
    ("square_missing", "is the square root of what it should be.", np.square),
    *(
        ("scaled", f"is {n} times too {size}. {_UNITS}", partial(np.multiply, n**power))
        for n in (2, 24, 60, 100)
        for size, power in (("large", -1.0), ("small", 1.0))
    ),
)
_OF_LISTS: tuple[tuple[str, str, Callable[[np.ndarray], np.ndarray]], ...] = (
    ("extra_entry", f"has one entry too many. {_ENDS}", lambda x: x[:-1]),
    ("extra_entry", "has one entry too many, at the start.", lambda x: x[1:]),
    ("start_left_out", "should begin with 0, and you leave that out.", partial(np.append, 0)),
    ("gaps_not_totals", "holds the steps, and it should hold their running total.", np.cumsum),
    (
        "totals_not_gaps",
        "holds running totals, and each entry should count one step alone.",
        partial(np.diff, prepend=0),
    ),
    ("not_sorted", "has the right entries, but they should be in increasing order.", np.sort),
    ("order_reversed", "has the right entries, but in reverse order.", np.flip),
)
_OF_TABLES = (("rows_for_columns", "has its rows and columns exchanged.", np.transpose),)
_BY_AN_ARGUMENT: tuple[tuple[str, str, Callable[[np.ndarray, float], np.ndarray]], ...] = (
    ("scaled", "is what it should be, multiplied by `{}`.", np.divide),
    ("scaled", "is what it should be, divided by `{}`.", np.multiply),
    ("shifted", "is too high by `{}`.", np.subtract),
    ("shifted", "is too low by `{}`.", np.add),
)


def that_passes(exercise: Exercise, trials: Sequence[Trial]) -> Cause | None:
    # A few of the calls are enough to rule most edits out.
    brief = [trial.first_calls(max(trial.case.calls // 32, 8)) for trial in trials]
    for cause, edit in _edits(exercise, trials) if exercise.strict else ():
        if _passes(exercise, brief, edit) and _passes(exercise, trials, edit):
            return cause
    return None


def _passes(exercise: Exercise, trials: Sequence[Trial], edit: _Edit) -> bool:
    def edited(trial: Trial) -> Trial:
        parts = edit(trial)
        if not all(np.isfinite(part.values).all() for part in parts):
            raise ArithmeticError
        return replace(trial, parts=parts)

    with suppress(*MISFIT):
        return all(found.p > CLEARLY for _, found in examine(exercise.model, map(edited, trials)))
    return False


def _edits(exercise: Exercise, trials: Sequence[Trial]) -> Iterator[tuple[Cause, _Edit]]:
    names, dimensions = list(exercise.returns), list(exercise.returns.values())
    if len(names) == 2 and dimensions[0] == dimensions[1] and not exercise.reader:
        advice = f"Your two results are the wrong way round. Return {names[0]}, then {names[1]}."
        yield Cause("pair_swapped", advice), lambda trial: trial.parts[::-1]
    numbers = [
        name
        for name in trials[0].case.args
        if all(type(trial.case.args.get(name)) in (int, float) for trial in trials)
        if len({trial.case.args[name] for trial in trials}) > 1
    ]
    for at, what in enumerate(names):
        subject = f"In every case, what you give for {what}"
        for name, text, change in _OF_NUMBERS:
            yield Cause(name, f"{subject} {text}"), partial(_of_numbers, at, change)
        for name, text, each in ((), _OF_LISTS, _OF_TABLES)[dimensions[at]]:
            yield Cause(name, f"{subject} {text}"), partial(_of_each_call, at, each)
        for argument in numbers:
            for name, text, combine in _BY_AN_ARGUMENT:
                cause = Cause(name, f"{subject} {text.format(argument)}")
                yield cause, partial(_by_argument, at, combine, argument)


def _with(trial: Trial, at: int, part: Returned) -> _Parts:
    return (*trial.parts[:at], part, *trial.parts[at + 1 :])


def _of_numbers(at: int, change: Callable[[np.ndarray], np.ndarray], trial: Trial) -> _Parts:
    return _with(trial, at, Returned(change(trial.parts[at].values), trial.parts[at].shapes))


def _of_each_call(at: int, change: Callable[[np.ndarray], np.ndarray], trial: Trial) -> _Parts:
    return _with(trial, at, Returned.of(map(change, trial.parts[at].each)))


def _by_argument(at: int, combine: Any, argument: str, trial: Trial) -> _Parts:
    return _of_numbers(at, lambda values: combine(values, trial.case.args[argument]), trial)
