"""What an exercise declares: how it is called, what must hold, and what may have gone wrong."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import numpy as np

from helpers.checks.run.observation import Failure
from helpers.checks.run.output import Returned, Run
from helpers.checks.stats.findings import Claim

#: With "global", an answer may draw from `random`, `np.random` or any other generator.
Draws = Literal["none", "uniform", "normal", "poisson", "any", "global"]
Model = Callable[[Run], Iterable[Claim]]


@dataclass(frozen=True)
class Case:
    """Arguments to call the function with, in order and without `rng`, and how many times.

    If `criterion` is given, everything found in this case counts towards that criterion alone.
    A diagnosis that suits only some cases picks them by `name`. A case named "sample/ramp" also
    answers to "sample".
    """

    args: Mapping[str, Any]
    calls: int = 1
    criterion: str | None = None
    name: str = ""

    def answers_to(self, name: str) -> bool:
        return f"{self.name}/".startswith(f"{name}/")


@dataclass(frozen=True)
class Given:
    """A function handed to the student, with the words that stand for it in a message.

    `truth` is what the judge knows about it, such as its law. The student's copy lacks it.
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
    """An argument that is made anew for each call, in the student's process, as it is an object
    of a class that only that process has.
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


@dataclass(frozen=True)
class Mistake:
    """A known way to be wrong, recognised from behaviour. It is looked for only after a failure.

    sign:  true of a run that plainly shows the mistake, such as a leading 0.
    undo:  turns a run into what it would be without the mistake, by mending the output or by
           changing the arguments to those the function seems to have obeyed. With no `sign`, the
           mistake is named only if every run passes once it is undone.
    model: the claims that hold of a function with this mistake, named if every run meets them.
    crash: true of an error or time-out, and the arguments that led to it, that the mistake causes.
    tag:   named when a finding with this tag fails and nothing more exact explains it.
    loose: the model pins down only part of the output, so it is never named beside another.
    cases: the names of the cases in which `sign`, `model` and `crash` apply, if not in all.
    credit: the proportion of the points that an answer earns if every run meets `model`.
    """

    name: str
    advice: str
    sign: Callable[[Run], Any] | None = None
    undo: Callable[[Run], Run] | None = None
    model: Model | None = None
    crash: Callable[[Failure, Mapping[str, Any]], Any] | None = None
    tag: str | None = None
    loose: bool = False
    cases: Sequence[str] = ()
    credit: float = 0.0

    def shows_in(self, case: Case) -> bool:
        return not self.cases or any(map(case.answers_to, self.cases))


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
    mendable: the check is strict enough that an edit which makes an answer pass shows its mistake.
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
    mendable: bool = True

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
