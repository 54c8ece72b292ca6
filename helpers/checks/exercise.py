"""What an exercise declares: how it is called, what must hold, and what may have gone wrong."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol

import numpy as np

from helpers.checks.run import seeds
from helpers.checks.run.output import Returned, Run
from helpers.checks.stats.findings import Claim

#: With "global", an answer may draw from `random`, `np.random` or any other generator.
Draws = Literal["none", "uniform", "normal", "poisson", "any", "global"]
Model = Callable[[Run], Iterable[Claim]]


@dataclass(frozen=True)
class Case:
    """Arguments to call the function with, in order and without `rng`, and how many times.

    If `criterion` is given, everything found in this case counts towards that criterion alone.
    The claims can read `name`, and `exact`, which is what is known of a right answer's output.
    A `hidden` case is one that the grader adds, and that students have not been able to try.
    """

    args: Mapping[str, Any]
    calls: int = 1
    criterion: str | None = None
    name: str = ""
    exact: Any = None
    hidden: bool = False


@dataclass(frozen=True)
class Given:
    """A function handed to the student, with the words that stand for it in a message.

    `truth` is what the author knows about it, such as its distribution. A key does not hold that.
    `code` is an expression for the function, for the line that a student can paste.
    """

    function: Callable[..., Any]
    label: str
    truth: Any = None
    code: str = ""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)

    def __repr__(self) -> str:
        return self.label


@dataclass(frozen=True)
class Made:
    """An argument that `make` gives anew for each call, as it keeps a state such as a budget, or is
    an object of a class that only the student's process has.
    """

    make: Callable[[], Any]
    label: str

    def __repr__(self) -> str:
        return self.label


@dataclass(frozen=True)
class Criterion:
    """A named share of the mark.

    One that is not `core` counts only once a core criterion is met, so that output of the right
    shape and range earns nothing by itself.
    """

    name: str
    weight: float = 1.0
    core: bool = True


@dataclass(frozen=True, eq=False)
class Trial:
    """A case that gave output. Its seed, exercise and index fix the judge's noise."""

    case: Case
    parts: tuple[Returned, ...]
    seed: int
    exercise: str
    index: int

    def run(self) -> Run:
        noise = np.random.Generator(seeds.stream(self.seed, self.exercise, seeds.JUDGE, self.index))
        return Run(self.case.args, self.parts, noise, self.case.name, self.case.exact)

    def first_calls(self, calls: int) -> "Trial":
        return replace(self, parts=tuple(part.first_calls(calls) for part in self.parts))


@dataclass(frozen=True)
class Mistake:
    """A known way to be wrong, which is looked for only after a failure.

    fit:    how well the cases that gave output agree with the mistake. It is 0 if they do not.
    credit: the proportion of the points that an answer with this mistake earns.
    """

    name: str
    advice: str
    fit: Callable[[Sequence[Trial]], float]
    credit: float = 0.0


class Reader(Protocol):
    """Turns the results of one case's calls into numbers.

    `room` is how many more numbers may be kept, and `notes` are remarks for the student.
    """

    room: int

    @property
    def calls(self) -> int: ...

    @property
    def notes(self) -> list[str]: ...

    def add(self, result: Any) -> None: ...

    def parts(self) -> tuple[Returned, ...]: ...


@dataclass(frozen=True)
class Exercise:
    """One automatically graded function.

    cases:   draws the calls to make. The first case should be ordinary and quick, and its result
             random if `draws` is not "none": the probe replays it to see where randomness is from.
    model:   the claims that a right answer's run meets.
    returns: each returned value's name and number of dimensions; two or more make a tuple.
    may_use: parts of `helpers` that an answer may call, as dotted prefixes.
    may_ignore: arguments that a right answer can do without.
    reuses_seeds: a right answer may start two generators from one seed, for common random numbers.
    parameters: the function's parameters, if they are not a case's arguments and then `rng`.
             Any other that a case does not give is a seed, and is new in each call.
    reader:  makes the reader for a case and its room, if the results are not plain numbers.
    variable: the answer is the value of a variable, and not a function.
    strict:  the check is strict enough that an edit which makes an answer pass shows its mistake.
    closed:  the check only says whether an answer runs and has the right shape, in the first case.
    """

    name: str
    cases: Callable[[np.random.Generator], Sequence[Case]]
    model: Model
    criteria: Sequence[Criterion]
    hints: Sequence[str]
    mistakes: Sequence[Mistake] = ()
    draws: Draws = "none"
    returns: Mapping[str, int] = field(default_factory=lambda: {"the result": 0})
    may_use: Sequence[str] = ()
    may_ignore: Sequence[str] = ()
    reuses_seeds: bool = False
    parameters: Sequence[str] | None = None
    reader: Callable[[Case, int], Reader] | None = None
    variable: bool = False
    strict: bool = True
    closed: bool = False

    @property
    def draws_from_rng(self) -> bool:
        """Whether an answer must take all of its random numbers from the argument `rng`."""
        return self.draws not in ("none", "global")

    def argument_names(self, case: Case) -> list[str]:
        if self.parameters is not None:
            return list(self.parameters)
        return [*case.args, *(["rng"] if self.draws_from_rng else [])]

    def signature(self, case: Case) -> str:
        return f"{self.name}({', '.join(self.argument_names(case))})"
