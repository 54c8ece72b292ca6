"""Makes a generator that offers only the allowed draws, and reads the state of any generator."""

import random
from collections.abc import Callable
from functools import cache
from typing import Any, NoReturn

import numpy as np

_UNIFORM = ("random", "uniform")
ALLOWED = {
    "uniform": _UNIFORM,
    "normal": (*_UNIFORM, "normal", "standard_normal"),
    "poisson": (*_UNIFORM, "poisson"),
}


class ForbiddenDraw(BaseException):
    """Not an `Exception`, so that a student's `except Exception` does not hide it."""


def allowed_in_words(draws: str) -> str:
    *first, last = (f"rng.{method}" for method in ALLOWED[draws])
    return f"{', '.join(first)} and {last}"


def source(draws: str, bits: np.random.BitGenerator, refused: list[str]) -> np.random.Generator:
    """A real `Generator` on `bits`. A draw outside `draws` raises and is listed in `refused`."""
    if draws not in ALLOWED:
        return np.random.Generator(bits)
    rng = _restricted_class(draws)(bits)
    rng.refused = refused
    return rng


def state(generator: Any) -> Any:
    """A value that changes with each draw. `random` and `np.random` stand for the global ones."""
    if isinstance(generator, np.random.Generator):
        return repr(generator.bit_generator.state)
    if generator is np.random or isinstance(generator, np.random.RandomState):
        return [np.asarray(item).tobytes() for item in generator.get_state()]
    return None if isinstance(generator, random.SystemRandom) else generator.getstate()


@cache
def _restricted_class(draws: str) -> type:
    # Allowed methods are inherited untouched, so they run at NumPy's own speed.
    public = (name for name in dir(np.random.Generator) if not name.startswith("_"))
    members: dict[str, Any] = {
        name: _refusal(name) for name in public if name not in ALLOWED[draws]
    }
    members["bit_generator"] = property(members["bit_generator"])
    return type("Generator", (np.random.Generator,), members)


def _refusal(name: str) -> Callable[..., NoReturn]:
    def refuse(self: Any, *args: Any, **kwargs: Any) -> NoReturn:
        self.refused.append(f"rng.{name}")
        raise ForbiddenDraw(name)

    return refuse
