"""What a function returned in one case, in the form that claims and diagnoses read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Returned:
    """One returned value over all the calls of a case: every number, and each call's shape."""

    values: np.ndarray
    shapes: np.ndarray

    @classmethod
    def of(cls, results: Iterable[ArrayLike]) -> "Returned":
        """Pack one array a call."""
        arrays = [np.asarray(result, dtype=float) for result in results]
        shapes = np.array([array.shape for array in arrays], dtype=np.int64)
        return cls(np.concatenate([array.ravel() for array in arrays]), shapes)

    @property
    def calls(self) -> int:
        return len(self.shapes)

    @cached_property
    def sizes(self) -> np.ndarray:
        """How many numbers each call returned."""
        return self.shapes.prod(axis=1)

    @cached_property
    def call_index(self) -> np.ndarray:
        """For each of `values`, the call that it came from."""
        return np.repeat(np.arange(self.calls), self.sizes)

    @cached_property
    def each(self) -> list[np.ndarray]:
        """One array a call."""
        pieces = np.split(self.values, np.cumsum(self.sizes)[:-1])
        return [piece.reshape(shape) for piece, shape in zip(pieces, self.shapes.tolist())]

    def first_calls(self, calls: int) -> "Returned":
        return Returned(self.values[: self.sizes[:calls].sum()], self.shapes[:calls])

    def keep(self, mask: np.ndarray) -> "Returned":
        """Only the values where `mask` is true, for calls that return one-dimensional arrays."""
        sizes = np.bincount(self.call_index[mask], minlength=self.calls)
        return Returned(self.values[mask], sizes[:, None])


@dataclass(frozen=True, eq=False)
class Run:
    """A case's arguments, which read as attributes (`run.rate`), and what came back.

    `noise` is the judge's own seeded generator, for tests that are made exact by randomising.
    `case` is the name of the case, and `exact` is what is known of a right answer's output in it.
    """

    args: Mapping[str, Any]
    parts: tuple[Returned, ...]
    noise: np.random.Generator
    case: str = ""
    exact: Any = None

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["args"][name]
        except KeyError:
            raise AttributeError(name) from None

    @property
    def out(self) -> Returned:
        """The first returned value, which for most exercises is the only one."""
        return self.parts[0]
