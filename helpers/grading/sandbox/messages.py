"""What passes between the grader and a student's process: JSON and raw bytes, never a pickle."""

import json
import struct
from dataclasses import dataclass, field
from typing import IO, Any, Literal, TypedDict

from helpers.checks.exercise import Exercise
from helpers.exercises import registry
from helpers.keys.key import Key
from helpers.problems.problem import personal

#: Characters of output, and pictures, that are kept of one cell.
MAX_PRINTED = 5_000
MAX_PICTURES = 4
MAX_PICTURE_BYTES = 1_000_000
MEMORY_BYTES = 2_000_000_000
#: As the number of a statement: the reading of its cell, before any of it runs.
PARSING = -1

_SIZES = struct.Struct("<II")
_MAX_HEADER = 64_000_000
_MAX_BODY = 200_000_000


class Code(TypedDict):
    """A cell to run. A test's `source` is what it holds besides the check of `exercise`.

    A "given" cell is run whole. Of a "lesson" cell, only what the answers depend on is run.
    """

    role: Literal["lesson", "given", "own", "test"]
    source: str
    exercise: str


@dataclass
class Job:
    """One run of a notebook.

    seeds:    the seed of each exercise that is still to be probed.
    stops:    for a cell that ended an earlier run, by its index, the statements to leave out.
    moments:  for an exercise that is not to be probed at its test, the cell and statement after
              which it is. A run with any of these ends once it has probed them.
    problems: for each personal problem, its kind, its assignment and the student's login.
    hidden:   the indices of the cells that hold hidden tests.
    keys:     the fields of each exercise's key; `declared` lists those that the notebook loads.
    whole:    whether every cell is run whole, in IPython, up to its first error, as nbgrader does.
    mend:     whether to look for an edit that makes each answer pass, to word the advice.
    memory:   how many bytes the process may grow by.
    deadline: when the run must be over, by `time.monotonic`, or 0.
    folder:   the working folder, which can be read. By default it is `scratch`, which alone
              can be written.
    own:      a folder with the instructor's exercise files, or "".
    readable: what the libraries need to read; `listable` folders can be listed and no more.
    """

    cells: list[Code]
    seeds: dict[str, int]
    seconds: float
    folder: str = ""
    own: str = ""
    scratch: str = ""
    readable: list[str] = field(default_factory=list)
    listable: list[str] = field(default_factory=list)
    stops: dict[str, list[int]] = field(default_factory=dict)
    moments: dict[str, list[int]] = field(default_factory=dict)
    problems: dict[str, list[str]] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)
    declared: list[str] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)
    whole: bool = False
    mend: bool = False
    memory: int = MEMORY_BYTES
    deadline: float = 0.0

    def exercise(self, name: str) -> Exercise:
        if name in self.keys:
            return Key.of(self.keys[name]).exercise
        return (
            personal(*self.problems[name]).exercise
            if name in self.problems
            else registry.find(name)
        )


def send(stream: IO[bytes], header: dict[str, Any], body: bytes = b"") -> None:
    text = json.dumps(header).encode()
    stream.write(_SIZES.pack(len(text), len(body)) + text)
    stream.write(body)
    stream.flush()


def receive(stream: IO[bytes]) -> tuple[dict[str, Any], bytes]:
    """The next message. Raises EOFError if the other side has gone, and ValueError on nonsense."""
    header_size, body_size = _SIZES.unpack(_exactly(stream, _SIZES.size))
    if header_size > _MAX_HEADER or body_size > _MAX_BODY:
        raise ValueError("the message is too long")
    try:
        header = json.loads(_exactly(stream, header_size))
    except RecursionError as error:
        raise ValueError("the message is nested too deeply") from error
    if not isinstance(header, dict):
        raise ValueError("the message has no header")
    return header, _exactly(stream, body_size)


def _exactly(stream: IO[bytes], size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise EOFError
    return data
