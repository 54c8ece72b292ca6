"""Any system as an automaton: an initial state, a rule for stopping and a rule for updating."""

import copy
from collections.abc import Callable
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
    raise RuntimeError(
        f"stop was still false after max_steps={max_steps:,} updates; mend stop, or raise "
        f"max_steps. The last state was {state!r:.200}"
    )
