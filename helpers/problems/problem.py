"""`practice` and `personal`, as a student calls them in a notebook."""

import json
import re
import secrets
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib import import_module
from numbers import Integral
from typing import Any

from helpers.checks.check import check_against
from helpers.checks.exercise import Exercise
from helpers.checks.report.result import Result
from helpers.checks.run.watchdog import CALL_SECONDS
from helpers.errors import UsageError
from helpers.exercises.selfcheck import Hint
from helpers.problems import EXAMPLE_LOGIN, FUNCTIONS, LIKE, TERM, login_of
from helpers.problems.family import NO_SOLUTION, Dice, Family, Variant

_TYPE_LOGIN = (
    'Type your login between the quotes of `student = ""` in the first cell, and run that cell '
    "and this one again. Your login chooses your problem."
)


class Source(str):
    """Python source that shows without quotes, and highlighted in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_markdown_(self) -> str:
        return f"```python\n{self}```"


class NoSolution(UsageError, AttributeError):
    """Also an `AttributeError`, so that `hasattr(problem, "solution")` is false."""


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A problem with its check and its hints. In a notebook it shows as its statement.

    `call` is the code that gives this problem again. `variant` is None until there is a login.
    """

    kind: str
    call: str
    heading: str
    variant: Variant | None
    homework: bool
    seed: int | None = None

    @property
    def name(self) -> str:
        """The function to write."""
        return FUNCTIONS[self.kind]

    @property
    def statement(self) -> str:
        """The whole problem, in Markdown."""
        return f"{self.heading}\n\n{self.variant.story}" if self.variant else _TYPE_LOGIN

    @property
    def exercise(self) -> Exercise:
        if self.variant is None:
            raise UsageError("A blank login has no problem, and so no exercise.")
        return self.variant.exercise

    @property
    def solution(self) -> Source:
        """A worked answer, as Python source that runs by itself. Only practice has one."""
        if self.homework or self.variant is None:
            raise NoSolution(NO_SOLUTION)
        return Source(family(self.kind).worked(self.variant.rules))

    def check(
        self, function: Any, seed: int | None = None, *, call_seconds: float = CALL_SECONDS
    ) -> Result:
        """Judge an answer to this problem, as `helpers.check` judges one to an exercise."""
        if self.variant is None:
            result = Result(self.name, False, 0.0, "not answered yet", [_TYPE_LOGIN])
        else:
            result = check_against(self.exercise, function, seed, call_seconds)
        return replace(result, nudge=f"{self.call}.hint(1)")

    def hint(self, level: int = 1) -> Hint:
        """One of three hints. Higher levels say more."""
        if self.variant is None:
            return Hint(_TYPE_LOGIN)
        hints = dict(enumerate(self.exercise.hints, 1))
        if not isinstance(level, Integral) or level not in hints:
            raise UsageError(f"This problem has hints 1 to {len(hints)}; got {level!r}.")
        return Hint(f"Hint {level} of {len(hints)}. {hints[int(level)]}")

    def __repr__(self) -> str:
        return self.statement

    def _repr_markdown_(self) -> str:
        return self.statement


def family(kind: str) -> Family:
    if not isinstance(kind, str) or kind not in FUNCTIONS:
        raise UsageError(f"The kinds of problem are {', '.join(FUNCTIONS)}; got {kind!r}.")
    return import_module(f"helpers.problems.{kind}").FAMILY


def practice(kind: str, seed: int | None = None) -> Problem:
    """A problem to practise on, with a worked answer. With no `seed` it is a new one."""
    if seed is None:
        seed = secrets.randbelow(1_000_000)
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise UsageError(f"seed must be a whole number, 0 or more; got {seed!r}.")
    variant = _variant(family(kind), False, "practice", kind, int(seed))
    call = f'practice("{kind}", seed={seed})'
    heading = f"**Practice problem.** To come back to it, run `{call}`."
    return Problem(kind, call, heading, variant, homework=False, seed=int(seed))


def personal(kind: str, assignment: str, student: str | int) -> Problem:
    """The homework problem that this login has in this assignment. It never changes."""
    chosen, login = family(kind), login_of(student)
    if not isinstance(assignment, str) or not assignment.strip():
        raise UsageError(f'assignment must be a name, such as "hw6"; got {assignment!r}.')
    as_solved = assignment.partition(TERM)[0].rpartition(LIKE)[2]
    key = as_solved if login == EXAMPLE_LOGIN else assignment
    variant = _variant(chosen, True, "homework", key, kind, login) if login else None
    call = f'personal("{kind}", {json.dumps(assignment)}, student)'
    heading = f"**Your own problem,** for the login {_as_text(login)}."
    return Problem(kind, call, heading, variant, homework=True)


@lru_cache(maxsize=32)
def _variant(chosen: Family, homework: bool, *key: str | int) -> Variant:
    return chosen.choose(homework, Dice(*key))


def _as_text(text: str) -> str:
    """Markdown that shows `text` as it is: no tag, link or mathematics can come of it."""
    if re.fullmatch(r"[\w.@+-]+", text):
        return f"`{text}`"
    return f"<code>{''.join(c if c.isalnum() else f'&#{ord(c)};' for c in text)}</code>"
