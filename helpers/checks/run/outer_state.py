"""Notices what an answer changes outside itself: other generators, and lists that live on."""

import random
from types import CodeType
from typing import Any

import numpy as np

from helpers.checks.advice import source
from helpers.checks.run import generators
from helpers.checks.run.observation import Cause

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


def _state(value: Any) -> Any:
    if isinstance(value, _GENERATORS):
        return generators.state(value)
    if isinstance(value, np.ndarray):
        return value.flat[:10_000].tobytes()
    if isinstance(value, list):
        return len(value), [x for x in value[:100] if isinstance(x, (int, float))]
    return value if isinstance(value, (int, float)) and value == value else None


class OuterState:
    """The global variables and default arguments that the code names, as they stand now."""

    def __init__(self, function: Any, home: dict[str, Any]) -> None:
        self.home = home
        #: For each global variable, the first function that names it.
        self.readers: dict[str, CodeType] = {}
        self.defaults: dict[str, Any] = {}
        for each in source.with_helpers(function):
            code = each.__code__
            self.readers = dict.fromkeys(source.global_names(code), code) | self.readers
            names = code.co_varnames[: code.co_argcount]
            self.defaults |= zip(names[::-1], (each.__defaults__ or ())[::-1])
        self.before = {name: _state(value) for name, value in self._variables().items()}

    def _variables(self) -> dict[str, Any]:
        return {name: self.home.get(name) for name in self.readers} | self.defaults

    def _changed(self, generator: bool) -> str | None:
        for name, value in self._variables().items():
            if isinstance(value, _GENERATORS) == generator and _state(value) != self.before[name]:
                return name
        return None

    def other_generator(self) -> str:
        """A sentence on the generator that has been drawn from since, if there is one."""
        name = self._changed(generator=True)
        if name is None:
            return ""
        if name in self.defaults:
            return f"Your code draws from the default value of `{name}`, a generator of its own."
        code = self.readers[name]
        tree = source.definition(code)
        uses = source.variables(tree, name) if tree else []
        where = f"At {source.place(code, uses[0].lineno)}" if uses else f"In {code.co_name}"
        return (
            f"{where}, `{name}` is the notebook's own generator, and not the one "
            "that your answer is handed. A helper function needs `rng` as an argument too."
        )

    def kept_state(self) -> Cause | None:
        name = self._changed(generator=False)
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
