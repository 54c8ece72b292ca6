"""Calls an answer again, to find out why it went wrong.

All of this happens in the student's process. It can add to the advice, and never to the mark.
"""

import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np

from helpers.checks.advice import code_errors, endless_loops
from helpers.checks.advice.source import place, with_helpers
from helpers.checks.exercise import Case
from helpers.checks.run.caller import Caller
from helpers.checks.run.observation import Cause, Failure, Outcome
from helpers.checks.run.watchdog import Watchdog

#: How long a call may take when it is made again, as a proportion of the usual limit.
_BRIEF = 1 / 16
_NOT_FINITE = {
    "invalid value encountered in log": "takes the logarithm of a negative number",
    "invalid value encountered in sqrt": "takes the square root of a negative number",
    "invalid value encountered in power": "takes a fractional power of a negative number",
    "divide by zero encountered in log": "takes the logarithm of 0",
    "divide by zero encountered in divide": "divides by 0",
    "invalid value encountered in divide": "divides 0 by 0 (or averages an empty list)",
    "overflow encountered in exp": "takes the exponential of a number that is far too large",
}


class Replay:
    def __init__(self, caller: Caller, function: Any, cases: list[Case]) -> None:
        self.caller, self.function, self.cases = caller, function, cases
        self.exercise = caller.exercise
        self.code = [each.__code__ for each in with_helpers(function)]

    def _again(self, call: int, index: int | None, watch: AbstractContextManager[Any]) -> None:
        """Repeat a case as far as this call, which is made under `watch`."""
        watchdog = Watchdog(self.caller.watchdog.call_seconds * _BRIEF)
        again = Caller(self.exercise, self.function, self.caller.seed, watchdog)
        again.attempt(replace(self.cases[index or 0], calls=call + 1), index, watch)

    def explained(self, outcome: Outcome, index: int | None, printed: str) -> Outcome:
        """The outcome of a case, or of the audit, with a cause if one can be found."""
        if not isinstance(outcome, Failure):
            return self._not_finite(outcome, index or 0)
        if outcome.kind == "timeout":
            return replace(outcome, cause=self._endless_loop(outcome, index) or outcome.cause)
        if outcome.cause and outcome.cause.name == "missing_return" and self.code:
            cause = code_errors.no_result(self.code[0], bool(printed))
            return replace(outcome, cause=cause or outcome.cause)
        return outcome

    def _endless_loop(self, failure: Failure, index: int | None) -> Cause | None:
        overrun = self.caller.overrun
        if overrun is None or overrun.limit == "total":
            return None
        home = self.caller.home
        loops = endless_loops.running([at for at in overrun.frames if at[0].f_globals is home])
        overrun.frames.clear()
        if loops:
            self._again(failure.call, index, endless_loops.tracing(loops))
        return next((cause for loop in loops if (cause := loop.cause())), None)

    def _not_finite(self, parts: tuple[Any, ...], index: int) -> Outcome:
        """A failure that names the first sum to go wrong, if the output holds a nan or an inf."""
        bad = next((part for part in parts if not np.isfinite(part.values).all()), None)
        if bad is None:
            return parts
        first = np.isfinite(bad.values).argmin()
        call, log = int(bad.call_index[first]), _Log(self.caller.home)
        watch = np.errstate(divide="log", over="log", invalid="log", call=log)
        self._again(call, index, watch)
        return Failure.not_finite(bad.values[first], log.cause, call)

    def causes(self) -> Iterator[Cause]:
        """What is, or may be, wrong with the code as a whole."""
        if not self.code:
            return
        own, case = self.code[0], self.cases[0]
        names = self.exercise.argument_names(case)
        for code in self.code:
            yield from code_errors.in_code(code)
        taken = own.co_varnames[: own.co_argcount]
        misplaced = (name in names and name != wanted for name, wanted in zip(taken, names))
        if len(taken) == len(names) and any(misplaced):
            yield Cause(
                "argument_order",
                "Your `def` line has its arguments in another order than the exercise gives. They "
                f"are passed by position, as `{self.exercise.signature(case)}`.",
            )
        needed = case.args.keys() - self.exercise.may_ignore
        yield from code_errors.unused_arguments(
            own, [a for a, b in zip(taken, names) if b in needed]
        )


class _Log:
    """Takes NumPy's reports of floating-point trouble, and keeps the first that it can explain."""

    def __init__(self, home: dict[str, Any]) -> None:
        self.home = home
        self.cause: Cause | None = None

    def write(self, report: str) -> None:
        what = _NOT_FINITE.get(re.sub("Warning: |scalar ", "", report).strip())
        frame: Any = sys._getframe(1)
        while frame is not None and frame.f_globals is not self.home:
            frame = frame.f_back
        if what and frame and not self.cause:
            name = "division_by_zero" if what.startswith("divides") else "outside_domain"
            self.cause = Cause(name, f"Your code {what} at {place(frame.f_code, frame.f_lineno)}.")
