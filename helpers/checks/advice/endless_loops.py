"""Looks for positive evidence that a call which was stopped would never have ended.

A slow call and an endless one look alike from outside. So the call is made again, line by line,
to see whether a `while` loop goes round and round with no effect on what decides its end.
"""

import ast
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import BuiltinFunctionType, FrameType, ModuleType, NoneType, WrapperDescriptorType
from typing import Any

import numpy as np

from helpers.checks.advice.source import nodes_at, place, variables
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


def _exit_variables(loop: ast.While) -> list[str]:
    """The variables that decide whether the loop ends."""
    inside = list(ast.walk(loop))
    tests: list[ast.AST] = [loop.test]
    if any(isinstance(node, ast.Break | ast.Return | ast.Raise | ast.Yield) for node in inside):
        tests += [node.test for node in inside if isinstance(node, ast.If | ast.While)]
        tests += [node for node in inside if isinstance(node, ast.Try | ast.Match)]
    return [use.id for test in tests for use in variables(test)]


class WatchedLoop:
    """A `while` loop that `frame` was in when it was stopped, and its passes in the replay."""

    def __init__(self, frame: FrameType, node: ast.While) -> None:
        self.code, self.node, self.names = frame.f_code, node, _exit_variables(node)
        self.at_the_stop = self._values(frame)
        self.passes: list[_Values] = []

    def _values(self, frame: FrameType) -> _Values:
        scope = frame.f_globals | dict(frame.f_locals)
        prints = {name: _fingerprint(scope.get(name)) for name in self.names}
        return {name: value for name, value in prints.items() if value is not None}

    def see(self, frame: FrameType, event: str) -> None:
        """Notes the variables at the top of each pass, and starts afresh outside the loop."""
        line, first = frame.f_lineno, self.node.lineno
        if event == "call" or line and not first <= line <= (self.node.end_lineno or first):
            self.passes.clear()
        elif line == first:
            self.passes.append(self._values(frame))
            if len(self.passes) >= _MOST_PASSES:
                raise Enough

    def cause(self) -> Cause | None:
        recent, last = self.passes[-_FEWEST_PASSES:], self.at_the_stop
        if len(recent) < _FEWEST_PASSES:
            return None
        if not (why := _stands_still(recent, last) or _runs_away(recent, last)):
            return None
        where = place(self.code, self.node.lineno)
        advice = f"At {where}, you have a loop whose condition never becomes false. {why}"
        return Cause("endless_loop", advice)


def running(frames: list[tuple[FrameType, int]]) -> list[WatchedLoop]:
    """The `while` loops that the last few frames were in at those offsets."""
    return [
        WatchedLoop(frame, node)
        for frame, offset in frames[-5:]
        for node in nodes_at(frame.f_code, offset)
        if isinstance(node, ast.While)
    ]


@contextmanager
def tracing(loops: list[WatchedLoop]) -> Iterator[None]:
    """Shows each loop the lines that its function runs, until one of them raises `Enough`."""

    def trace(frame: FrameType, event: str, arg: Any) -> Callable[..., Any] | None:
        own = [loop for loop in loops if loop.code is frame.f_code]
        for loop in own:
            loop.see(frame, event)
        return trace if own else None

    tracer = sys.gettrace()
    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(tracer)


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
