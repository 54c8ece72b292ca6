"""Looks for positive evidence that a call which was stopped would never have ended.

A slow call and an endless one look alike from outside. So the call is made again, line by line,
to see whether a `while` loop goes round and round with no effect on what decides its end.
"""

import sys
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import BuiltinFunctionType, FrameType, ModuleType, NoneType, WrapperDescriptorType
from typing import Any

import numpy as np

from helpers.checks.advice.bytecode import Listing, Loop, place
from helpers.checks.report import words
from helpers.checks.run.observation import Cause

_FEWEST_PASSES, _MOST_PASSES = 50, 3_000
_NUMBERS = (int, float, np.number, np.bool_)
_PURE = ("builtins", "math", "_operator")
_Values = dict[str, Any]


class Enough(BaseException):
    """The replay has seen as many passes as it needs."""


def _fingerprint(value: Any) -> Any:
    """Equal for two states of a variable only if it is known not to have changed."""
    if isinstance(value, _NUMBERS):
        return value if value == value else "nan"
    if isinstance(value, np.ndarray):
        return len(np.atleast_1d(value)), zlib.crc32(value.tobytes())
    if isinstance(value, (list, tuple)):
        return len(value), repr(value) if len(value) < 1_000 else object()
    harmless = isinstance(value, ModuleType) and value.__name__ in ("numpy", "math")
    builtin = isinstance(value, BuiltinFunctionType) and value.__module__ in _PURE
    return (
        None
        if harmless or builtin or isinstance(value, (WrapperDescriptorType, NoneType))
        else object()
    )


def _deciders(loop: Loop, frame: FrameType) -> _Values:
    scope = frame.f_globals | dict(frame.f_locals)
    prints = {name: _fingerprint(scope.get(name)) for name in loop.deciders}
    return {name: value for name, value in prints.items() if value is not None}


class Suspects:
    """The `while` loops that the student's `frames` were in when they were stopped."""

    def __init__(self, frames: list[tuple[FrameType, int]]) -> None:
        self.at_the_stop = {
            (frame.f_code, loop): _deciders(loop, frame)
            for frame, offset in frames[-5:]
            for loop in Listing(frame.f_code).while_loops()
            if offset in loop.offsets
        }
        self.passes: dict[Any, list[_Values]] = defaultdict(list)

    @contextmanager
    def tracing(self) -> Iterator[None]:
        """Notes the deciding variables at the top of each pass, and raises `Enough` in time."""
        codes = {code for code, _ in self.at_the_stop}

        def trace(frame: FrameType, event: str, arg: Any) -> Callable[..., Any] | None:
            for key in self.at_the_stop:
                code, loop = key
                if event == "call" and code is frame.f_code:
                    self.passes.pop(key, None)
                elif code is frame.f_code and frame.f_lineno == loop.line:
                    self.passes[key].append(_deciders(loop, frame))
                    if len(self.passes[key]) >= _MOST_PASSES:
                        raise Enough
                elif code is frame.f_code and frame.f_lasti not in loop.offsets:
                    self.passes.pop(key, None)
            return trace if frame.f_code in codes else None

        tracer = sys.gettrace()
        sys.settrace(trace)
        try:
            yield
        finally:
            sys.settrace(tracer)

    def cause(self) -> Cause | None:
        for (code, loop), last in self.at_the_stop.items():
            recent = self.passes[code, loop][-_FEWEST_PASSES:]
            if len(recent) < _FEWEST_PASSES:
                continue
            if why := _stands_still(recent, last) or _runs_away(recent, last):
                where = place(code, loop.line)
                advice = f"At {where}, you have a loop whose condition never becomes false. {why}"
                return Cause("endless_loop", advice)
        return None


def _stands_still(recent: list[_Values], last: _Values) -> str:
    if any(values != last for values in recent):
        return ""
    if not last:
        return "Nothing in it leads to a `break` or a `return`."
    facts = [
        f"`{name}` keeps its length of {value[0]}"
        if isinstance(value, tuple)
        else f"`{name}` stays at {value if value == 'nan' else words.number(value, 4)}"
        for name, value in last.items()
    ]
    return f"Pass after pass, {' and '.join(facts)}. Which of these should the loop change?"


def _runs_away(recent: list[_Values], last: _Values) -> str:
    """A number that falls without end, while the loop waits for it to pass a positive one."""
    history = [*recent, last]
    if len(last) != 2 or not all(isinstance(v.get(n), _NUMBERS) for v in history for n in last):
        return ""
    falling, goal = sorted(last, key=last.__getitem__)
    path = np.array([values[falling] for values in history], dtype=float)
    fixed = all(values[goal] == last[goal] > 0 for values in recent)
    if not (fixed and np.all(np.diff(path) <= 0) and path[-1] < -1_000 * last[goal]):
        return ""
    return (
        f"`{falling}` goes down at each pass, away from `{goal}`, and it had reached "
        f"{words.number(path[-1])}. Look for a wrong sign: the logarithm of a uniform is negative."
    )
