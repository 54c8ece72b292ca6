"""Reads an answer's compiled code, which is there even when its source is not."""

import dis
import inspect
import linecache
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from types import CodeType, FunctionType
from typing import Any

_JUMPS = {*dis.hasjrel, *dis.hasjabs}
_PADDING = ("EXTENDED_ARG", "PRECALL", "KW_NAMES", "PUSH_NULL", "NOP", "NOT_TAKEN", "TO_BOOL")
_VARIABLES = ("FAST", "DEREF", "GLOBAL", "LOAD_NAME")


def place(code: CodeType, line: int | None) -> str:
    """Like "line 3 of race (`t += gap`)", with the code only if its source is known."""
    text = linecache.getline(code.co_filename, line or 0).strip()[:200].replace("`", "'")
    owner = [part for part in code.co_qualname.split(".") if not part.startswith("<")]
    where = f"line {line} of {owner[-1]}" if owner else f"line {line}"
    return f"{where} (`{text}`)" if text else where


def line_of(step: dis.Instruction) -> int | None:
    return step.positions.lineno if step.positions else None


def variables(step: dis.Instruction) -> tuple[str, ...]:
    """The variables that an instruction reads or writes. Python 3.13 may handle two at once."""
    if not any(kind in step.opname for kind in _VARIABLES):
        return ()
    return step.argval if isinstance(step.argval, tuple) else (step.argval,)


def _start(step: dis.Instruction) -> tuple[Any, Any]:
    return line_of(step), step.positions and step.positions.col_offset


@dataclass(frozen=True)
class Call:
    """`name` is like "np.append". `inside` computes the arguments, and `then` comes next."""

    name: str
    step: dis.Instruction
    inside: list[dis.Instruction]
    then: dis.Instruction


@dataclass(frozen=True)
class Loop:
    """A `while` loop: its first line, and the variables that decide whether it ends."""

    line: int
    offsets: range
    deciders: tuple[str, ...]


class Listing:
    """The instructions of one function, or of one comprehension."""

    def __init__(self, code: CodeType) -> None:
        self.code = code
        self._all = list(dis.get_instructions(code))
        self.steps = [step for step in self._all if step.opname not in _PADDING]

    def place(self, step: dis.Instruction) -> str:
        return place(self.code, line_of(step))

    def triples(self) -> Iterator[tuple[dis.Instruction, dis.Instruction, dis.Instruction]]:
        """Each instruction between the one before and the one after."""
        return zip(self.steps, self.steps[1:], self.steps[2:])

    def index_at(self, offset: int) -> int:
        """The index in `steps` of the instruction that a frame's `f_lasti` points to."""
        raw = max((step.offset for step in self._all if step.offset <= offset), default=0)
        return min(sum(step.offset < raw for step in self.steps), len(self.steps) - 1)

    @cached_property
    def calls(self) -> list[Call]:
        """The calls of plain or dotted names. A call starts in the source where its name does."""
        found = []
        for end, step in enumerate(self.steps[:-1]):
            if step.opname not in ("CALL", "CALL_KW"):
                continue
            heads = [
                i for i in range(end) if _start(s := self.steps[i]) == _start(step) and variables(s)
            ]
            if not heads:
                continue
            at, name = heads[-1] + 1, variables(self.steps[heads[-1]])[-1]
            while self.steps[at].opname in ("LOAD_ATTR", "LOAD_METHOD"):
                at, name = at + 1, f"{name}.{self.steps[at].argval}"
            inside = self.steps[at:end]
            if all(_start(s) != _start(step) for s in inside if s.opname != "LOAD_CONST"):
                found.append(Call(name, step, inside, self.steps[end + 1]))
        return found

    def has_keywords(self, call: Call) -> bool:
        start, end = call.inside[0].offset, call.step.offset
        return any("KW" in step.opname for step in self._all if start <= step.offset <= end)

    def branches_before(self, step: dis.Instruction) -> bool:
        return any("_IF_" in other.opname for other in self.steps if other.offset < step.offset)

    @cached_property
    def _back_jumps(self) -> list[tuple[dis.Instruction, dis.Instruction]]:
        """Each jump that repeats a loop, with the instruction that it leads to."""
        return [
            (step, self.steps[self.index_at(step.argval)])
            for step in self.steps
            if step.opcode in _JUMPS and step.argval <= step.offset
        ]

    def single_passes(self) -> list[dis.Instruction]:
        """The `for` loops that cannot reach a second pass, since nothing jumps back to them."""
        repeated = {target.offset for _, target in self._back_jumps}
        return [s for s in self.steps if s.opname == "FOR_ITER" and s.offset not in repeated]

    def for_bodies(self) -> list[list[dis.Instruction]]:
        """The instructions of each `for` loop that repeats."""
        ends = {to.offset: jump.offset for jump, to in self._back_jumps if to.opname == "FOR_ITER"}
        return [[s for s in self.steps if start <= s.offset <= end] for start, end in ends.items()]

    def while_loops(self) -> list[Loop]:
        """Innermost first."""
        ends = {jump.argval: jump.offset for jump, _ in self._back_jumps}
        loops = []
        for start, end in ends.items():
            body = [step for step in self.steps if start <= step.offset <= end]
            lines = [line for step in body if (line := line_of(step))]
            if body[0].opname == "FOR_ITER" or not lines:
                continue
            exits = {
                line_of(step)
                for step in body
                if step.opname.startswith(("RETURN", "RAISE", "YIELD"))
                or (step.opcode in _JUMPS and step.argval > end)
            }
            tests = {line_of(step) for step in body if "_IF_" in step.opname}
            deciding = {min(lines)} if exits <= {min(lines)} <= tests else tests
            names = [name for s in body if line_of(s) in deciding for name in variables(s)]
            loops.append(Loop(min(lines), range(start, end + 2), tuple(dict.fromkeys(names))))
        return sorted(loops, key=lambda loop: len(loop.offsets))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def with_helpers(function: Any) -> list[FunctionType]:
    """The function first, and then the student's functions that it names."""
    function = inspect.unwrap(function)
    family = [function] if isinstance(function, FunctionType) else []
    for member in family:
        home = member.__globals__
        for name in (name for code in _nested(member.__code__) for name in code.co_names):
            own = isinstance(other := home.get(name), FunctionType) and other.__globals__ is home
            if own and other not in family:
                family.append(home[name])
    return family


def listings(function: Any) -> list[Listing]:
    return [Listing(code) for member in with_helpers(function) for code in _nested(member.__code__)]
