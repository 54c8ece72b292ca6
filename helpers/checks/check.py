"""The whole way of a check, from a function to its result.

1. `run.probe` calls the function on each case, under the rules and the time limits, and keeps what
   it returned as an `Observation`.
2. `stats.judge` tests the claims that the exercise makes about that output, and works out the mark.
3. If a test failed, `advice.diagnosis` names the cause, and `report` words the result.
4. If no cause is certain, `advice.search` edits a copy of the function until it passes.

Steps 1 and 4 run the student's code. In class grading they therefore run in a confined process,
and only the `Observation` comes back.
"""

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


def check_against(
    exercise: Exercise, function: Any, seed: int | None = None, call_seconds: float = CALL_SECONDS
) -> Result:
    """`helpers.check`, for an exercise that is in hand."""
    seed = _seed_for(exercise, seed)
    with progress_line() as progress:
        observation = probe(exercise, function, seed, call_seconds, progress)
    result = judge(exercise, observation, seed)
    if search.may_help(exercise, observation, result):
        explained = search.with_edit(exercise, function, observation, seed, call_seconds)
        result = result if explained is observation else judge(exercise, explained, seed)
    name = getattr(function, "__name__", "")
    if getattr(function, "__globals__", {}).get(name) is function:
        # The line to paste must call the function that was checked, whatever its name.
        return replace(result, example=result.example.replace(f"{exercise.name}(", f"{name}("))
    return result


def _seed_for(exercise: Exercise, seed: int | None) -> int:
    if seed is None:
        course = os.environ.get(seeds.COURSE_SEED_VARIABLE)
        return seeds.exercise_seed(course, exercise.name) if course else secrets.randbits(64)
    if not isinstance(seed, Integral) or seed < 0:
        raise UsageError(f"seed must be a whole number, 0 or more; got {seed!r}.")
    return int(seed)
