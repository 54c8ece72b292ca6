"""Decides how many calls a check makes in each case, and how many the key is made from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from helpers.checks.run.watchdog import CALL_SECONDS
from helpers.exercises.authoring.declaration import Arguments, Declaration
from helpers.keys import forms

#: What a check aims to spend on an answer that is as quick as the model answer, and the most.
_SECONDS, _MOST_SECONDS = 1.0, 15.0
#: The processor time that it takes to read and test one returned number.
_SECONDS_A_NUMBER = 6e-7
#: A check takes at most this many draws, so that an answer which makes them one at a time finishes
#: even if the model answer is vectorised.
_DRAWS_A_SECOND = 10_000_000
_MOST_CALLS = {"exercise": 48_000, "estimate": 6_000}
_FEWEST_CALLS, _FEWEST_IN_A_CASE, _FEWEST_SAMPLES = 360, 100, 30
_MOST_NUMBERS = 4_000_000
_STEPS = np.outer(10 ** np.arange(1, 6), [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8]).ravel()


@dataclass(frozen=True)
class Plan:
    """The calls of one case: in a check, in the pilot sample, and in the key's own sample.

    `sized` says that the result has as many entries as the argument `size` asks for.
    """

    args: Arguments
    calls: int = 1
    pilot: int = 1
    sample: int = 1
    sized: bool = False


def plan(
    declaration: Declaration,
    form: forms.Form,
    timed: Sequence[tuple[Arguments, tuple[float, list[Any]]]],
    declared: int,
    random: bool,
    draws: Callable[[Arguments], int],
) -> list[Plan]:
    """`timed` has each case, the time that one call took, and some of its results.

    The author's `declared` cases share the time, and any that the grader adds get as much again
    each. `draws` says how many random numbers a call takes.
    """
    plans, seconds, numbers = [], 0.0, 0.0
    for args, (cost, results) in timed:
        channels = list(forms.read(form, results, np.arange(len(results)), set()))
        size = sum(len(values) for values, _ in channels) / len(results)
        sized = form.kind == "sequence" and np.all(channels[0][0] == _size(args))
        each = max(cost + _SECONDS_A_NUMBER * size, random and draws(args) / _DRAWS_A_SECOND)
        plans.append(_plan(declaration, args, each, declared, sized) if random else Plan(args))
        seconds, numbers = seconds + cost * plans[-1].calls, numbers + size * plans[-1].calls
    slowest, calls = max(cost for _, (cost, _) in timed), sum(each.calls for each in plans)
    if slowest > CALL_SECONDS / 4 or seconds > _MOST_SECONDS:
        raise declaration.error(
            f"the model answer is too slow: one call takes up to {slowest:.2g} s, and the "
            f"{calls:,} calls of a check would take {seconds:.0f} s. The limits are "
            f"{CALL_SECONDS / 4:g} s and {_MOST_SECONDS:g} s, so that a student's slower code can "
            "finish too. Use smaller cases, such as fewer runs or a shorter horizon."
        )
    if numbers > _MOST_NUMBERS:
        raise declaration.error(
            f"the {calls:,} calls of a check would return {numbers:,.0f} numbers, and the limit is "
            f"{_MOST_NUMBERS:,}. Use cases with smaller results."
        )
    return plans


def _size(args: Arguments) -> float:
    return args["size"] if type(args.get("size")) is int else np.nan


def _plan(declaration: Declaration, args: Arguments, each: float, cases: int, sized: Any) -> Plan:
    fewest = _FEWEST_SAMPLES if sized else max(_FEWEST_IN_A_CASE, _FEWEST_CALLS // cases)
    affordable = min(_SECONDS / each, _MOST_CALLS[declaration.kind]) / cases
    # Rounding keeps the key the same from one build to the next, as a rule.
    calls = max(int(_STEPS[affordable >= _STEPS].max(initial=0)), fewest)
    if declaration.calls:
        calls = max(int(declaration.calls) // cases, 10)
    # The key's own noise adds a quarter to a check's variance, or a half for a slow model answer.
    multiple = 4 if calls * each * cases < 3 * _SECONDS else 2
    return Plan(args, calls, min(max(calls // 3, fewest), 3_000), multiple * calls, bool(sized))
