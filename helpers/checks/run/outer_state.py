"""Notices what an answer changes outside itself: other generators, and lists that live on."""

import random
from collections.abc import Sequence
from typing import Any

import numpy as np

from helpers.checks.advice.bytecode import Listing
from helpers.checks.run.observation import Cause

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


def _state(value: Any) -> Any:
    if isinstance(value, np.random.Generator):
        return repr(value.bit_generator.state)
    if isinstance(value, np.random.RandomState):
        return [np.asarray(item).tobytes() for item in value.get_state()]
    if isinstance(value, random.Random):
        return None if isinstance(value, random.SystemRandom) else value.getstate()
    if isinstance(value, np.ndarray):
        return value.flat[:10_000].tobytes()
    if isinstance(value, list):
        return len(value), [x for x in value[:100] if isinstance(x, (int, float))]
    return value if isinstance(value, (int, float)) and value == value else None


class OuterState:
    """The global variables and default arguments that the code names, as they stand now."""

    def __init__(self, function: Any, code: Sequence[Listing], home: dict[str, Any]) -> None:
        self.home = home
        self.readers = {
            step.argval: listing.place(step)
            for listing in reversed(code)
            for step in reversed(listing.steps)
            if step.opname == "LOAD_GLOBAL"
        }
        self.defaults: dict[str, Any] = {}
        for listing in code:
            owner = function if listing is code[0] else home.get(listing.code.co_name)
            names = listing.code.co_varnames[: listing.code.co_argcount]
            self.defaults |= zip(names[::-1], (getattr(owner, "__defaults__", None) or ())[::-1])
        self.before = {name: _state(value) for name, value in self._variables().items()}

    def _variables(self) -> dict[str, Any]:
        return {name: self.home.get(name) for name in self.readers} | self.defaults

    def _changed(self, generators: bool) -> str | None:
        for name, value in self._variables().items():
            if isinstance(value, _GENERATORS) == generators and _state(value) != self.before[name]:
                return name
        return None

    def other_generator(self) -> str:
        """A sentence on the generator that has been drawn from since, if there is one."""
        name = self._changed(generators=True)
        if name is None:
            return ""
        if name in self.defaults:
            return f"Your code draws from the default value of `{name}`, a generator of its own."
        return (
            f"At {self.readers[name]}, `{name}` is the notebook's own generator, and not the one "
            "that your answer is handed. A helper function needs `rng` as an argument too."
        )

    def kept_state(self) -> Cause | None:
        name = self._changed(generators=False)
        if name is None:
            return None
        made = (
            "is a default argument, made only once"
            if name in self.defaults
            else "is made outside your function"
        )
        return Cause(
            "keeps_state",
            f"`{name}` {made}, so it still holds what the last call left in it. Create it afresh "
            "inside the function.",
        )
