"""The plain data that passes from the probe to the judge, and its form as bytes."""

import json
import math
import re
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from helpers.checks.run.output import Returned

#: The most numbers that one probe keeps. Right answers return far fewer.
MAX_VALUES = 8_000_000
MAX_TEXT = 2_000
_MOST_REMARKS = 20

#: Failures that break a rule of the exercise. They earn 0 and are named as mistakes.
RULE_BREAKS = ("forbidden_draw", "library_call", "ignores_rng", "reseeds", "keeps_state")
KINDS = ("unanswered", "error", "shape", "timeout", *RULE_BREAKS)


@dataclass(frozen=True)
class Cause:
    """A named cause with its advice. One that is not `sure` is named only for want of a better."""

    name: str
    advice: str
    sure: bool = True


@dataclass(frozen=True)
class Failure:
    """Why a case gave no output. `kind` is one of `KINDS`; `text` is written for the student.

    `call` counts the calls of the case that came before it. A time-out has a `cause` only if there
    is positive evidence of a fault.
    """

    kind: str
    text: str
    cause: Cause | None = None
    call: int = 0

    @classmethod
    def not_finite(cls, value: float, cause: Cause | None = None, call: int = 0) -> "Failure":
        meaning = "not a number" if math.isnan(value) else "infinity"
        return cls(
            "shape", f"your function returned {value}, which stands for {meaning}.", cause, call
        )


Outcome = tuple[Returned, ...] | Failure


@dataclass(frozen=True)
class Observation:
    """An outcome for each case, in order. It ends early at a failure that stops the probe.

    One more failure follows if the function took its randomness from elsewhere than `rng`.

    causes:    what looks wrong in the code. They bear on the advice for a failure, never on a mark.
    notes:    remarks that hold whatever the verdict.
    finished: the calls that returned, in the case that ran out of time.
    """

    outcomes: tuple[Outcome, ...]
    printed: str = ""
    causes: tuple[Cause, ...] = ()
    notes: tuple[str, ...] = ()
    finished: tuple[Returned, ...] = ()

    @classmethod
    def failed(cls, kind: str, text: str) -> "Observation":
        """The observation of a function that could not be tried at all."""
        return cls((Failure(kind, text),))

    def to_bytes(self) -> bytes:
        """One line of JSON, then the arrays as raw little-endian numbers."""
        entries: list[Any] = []
        arrays = []
        for outcome in (*self.outcomes, self.finished):
            if isinstance(outcome, Failure):
                entries.append(asdict(outcome))
                continue
            entries.append([[len(part.values), *part.shapes.shape] for part in outcome])
            for part in outcome:
                arrays += [part.values.astype("<f8").tobytes(), part.shapes.astype("<i8").tobytes()]
        header = json.dumps(
            {
                "outcomes": entries,
                "printed": self.printed,
                "causes": [asdict(cause) for cause in self.causes],
                "notes": self.notes,
            }
        )
        return b"".join([header.encode(), b"\n", *arrays])

    @classmethod
    def from_bytes(cls, data: bytes) -> "Observation":
        """Read `to_bytes` from a process that is not trusted. Anything amiss raises ValueError."""
        line, _, body = data.partition(b"\n")
        reader = _Reader(body)
        try:
            header = json.loads(line)
            *outcomes, finished = (reader.outcome(entry) for entry in header["outcomes"])
            if isinstance(finished, Failure):
                raise ValueError("malformed observation: a failure in place of finished calls")
            causes = tuple(map(_cause, header["causes"][:_MOST_REMARKS]))
            notes = tuple(map(_text, header["notes"][:_MOST_REMARKS]))
            return cls(tuple(outcomes), _text(header["printed"]), causes, notes, finished)
        except (KeyError, TypeError, OverflowError, RecursionError) as error:
            raise ValueError(f"malformed observation: {error!r}") from error


def _text(value: object) -> str:
    return str(value)[:MAX_TEXT].encode(errors="replace").decode()


def _cause(entry: Any) -> Cause:
    if not re.fullmatch("[a-z_]{1,40}", entry["name"]):
        raise ValueError("malformed observation: impossible name of a cause")
    return Cause(entry["name"], _text(entry["advice"]), bool(entry["sure"]))


class _Reader:
    def __init__(self, body: bytes) -> None:
        self.body = body
        self.offset = 0

    def outcome(self, entry: Any) -> Outcome:
        if not isinstance(entry, dict):
            return tuple(self.part(*sizes) for sizes in entry)
        if entry["kind"] not in KINDS:
            raise ValueError("malformed observation: unknown kind of failure")
        if not (isinstance(entry["call"], int) and 0 <= entry["call"] <= MAX_VALUES):
            raise ValueError("malformed observation: impossible number of calls")
        cause = None if entry["cause"] is None else _cause(entry["cause"])
        return Failure(entry["kind"], _text(entry["text"]), cause, entry["call"])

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
