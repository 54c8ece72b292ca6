"""The plain data that passes from the probe to the judge, and its form as bytes."""

import json
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from helpers.checks.runs import Returned

#: The most numbers that one probe keeps. Right answers return far fewer.
MAX_VALUES = 8_000_000
MAX_TEXT = 2_000

#: Failures that break a rule of the exercise. They earn 0 and are named as mistakes.
RULE_BREAKS = ("forbidden_draw", "library_call", "ignores_rng", "reseeds")
KINDS = ("unanswered", "error", "shape", "timeout", *RULE_BREAKS)


@dataclass(frozen=True)
class Failure:
    """Why a case gave no output. `kind` is one of `KINDS`; `text` is written for the student."""

    kind: str
    text: str


Outcome = tuple[Returned, ...] | Failure


@dataclass(frozen=True)
class Observation:
    """An outcome for each case, in order. It ends early at a failure that stops the probe.

    One more failure follows if the function should have been random and was not.
    """

    outcomes: tuple[Outcome, ...]
    printed: str = ""

    @classmethod
    def failed(cls, kind: str, text: str) -> "Observation":
        """The observation of a function that could not be tried at all."""
        return cls((Failure(kind, text),))

    def to_bytes(self) -> bytes:
        """One line of JSON, then the arrays as raw little-endian numbers."""
        entries: list[Any] = []
        arrays = []
        for outcome in self.outcomes:
            if isinstance(outcome, Failure):
                entries.append(asdict(outcome))
                continue
            entries.append([[len(part.values), *part.shapes.shape] for part in outcome])
            for part in outcome:
                arrays += [part.values.astype("<f8").tobytes(), part.shapes.astype("<i8").tobytes()]
        header = json.dumps({"outcomes": entries, "printed": self.printed})
        return b"".join([header.encode(), b"\n", *arrays])

    @classmethod
    def from_bytes(cls, data: bytes) -> "Observation":
        """Read `to_bytes` from a process that is not trusted. Anything amiss raises ValueError."""
        line, _, body = data.partition(b"\n")
        reader = _Reader(body)
        try:
            header = json.loads(line)
            outcomes = tuple(reader.outcome(entry) for entry in header["outcomes"])
            return cls(outcomes, _text(header["printed"]))
        except (KeyError, TypeError, OverflowError, RecursionError) as error:
            raise ValueError(f"malformed observation: {error!r}") from error


def _text(value: object) -> str:
    return str(value)[:MAX_TEXT].encode(errors="replace").decode()


class _Reader:
    def __init__(self, body: bytes) -> None:
        self.body = body
        self.offset = 0

    def outcome(self, entry: Any) -> Outcome:
        if not isinstance(entry, dict):
            return tuple(self.part(*sizes) for sizes in entry)
        if entry["kind"] not in KINDS:
            raise ValueError("malformed observation: unknown kind of failure")
        return Failure(entry["kind"], _text(entry["text"]))

    def part(self, count: int, calls: int, dimensions: int) -> Returned:
        if not (0 <= count <= MAX_VALUES and 0 < calls <= MAX_VALUES and 0 <= dimensions <= 2):
            raise ValueError("malformed observation: impossible sizes")
        part = Returned(self.array("<f8", count), self.array("<i8", calls, dimensions))
        if np.any((part.shapes < 0) | (part.shapes > MAX_VALUES)):
            raise ValueError("malformed observation: impossible shapes")
        if part.shapes.prod(axis=1, dtype=float).sum() != count:
            raise ValueError("malformed observation: the shapes do not fit the values")
        return part

    def array(self, dtype: str, *shape: int) -> np.ndarray:
        array = np.frombuffer(self.body, dtype, math.prod(shape), self.offset)
        self.offset += array.nbytes
        return array.reshape(shape).copy()
