"""Any system as an automaton: an initial state, a rule for stopping and a rule for updating."""

import copy
from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from helpers import arguments

State = TypeVar("State")

_UNCHANGING = (int, float, str, type(None), np.generic)


def _snapshot(state: State) -> State:
    """A copy of the state that later updates cannot alter."""
    parts = state if isinstance(state, tuple) else (state,)
    return state if all(isinstance(part, _UNCHANGING) for part in parts) else copy.deepcopy(state)


def _count_values(part: object, depth: int = 3) -> int:
    """Roughly how many values a state holds."""
    if isinstance(part, np.ndarray):
        return part.size
    if not isinstance(part, Collection):
        part = getattr(part, "__dict__", None)
    if depth == 0 or isinstance(part, str) or not isinstance(part, Collection):
        return 1
    items = part.values() if isinstance(part, Mapping) else part
    return sum(_count_values(item, depth - 1) for item in items)


def simulate(
    initial: State,
    stop: Callable[[State], bool],
    update: Callable[..., State],
    rng: Generator | None = None,
    *,
    trace: bool | int = False,
    max_steps: int = 1_000_000,
) -> list[State]:
    """Update a state until ``stop(state)`` is true, and return every state, `initial` first.

    The next state is ``update(state, rng)``, or ``update(state)`` if no `rng` is given. `update`
    may change the state in place, so long as it returns it. ``trace=True`` prints every state,
    and ``trace=5`` the first five. Not stopping within `max_steps` updates is an error.
    """
    arguments.function("stop", stop)
    arguments.function("update", update)
    max_steps = arguments.size("max_steps", max_steps)
    traced = max_steps + 1 if trace is True else arguments.whole("trace", trace or 0)
    extra = () if rng is None else (arguments.generator(rng),)
    state, states = _snapshot(initial), []
    for step in range(max_steps + 1):
        if step > 0:
            state = update(state, *extra)
            if state is None:
                raise TypeError("update returned None; it must return the next state")
        states.append(_snapshot(state))
        if step < traced:
            print(f"{step:>4}  {state}")
        if stop(state):
            return states
        if step % 1000 == 999:  # a state that keeps growing fills memory long before max_steps
            kept = step * _count_values(state)
            arguments.fits_in_memory("keeping every state until stop is true", kept)
    raise RuntimeError(
        f"stop was still false after max_steps={max_steps:,} updates; mend stop, or raise "
        f"max_steps. The last state was {state!r:.200}"
    )
