"""What an author has declared about one exercise, and the cases that its key is made for."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from helpers.checks.advice.bytecode import listings
from helpers.checks.exercise import Draws
from helpers.errors import UsageError

Cases = Sequence[Any] | Mapping[str, Any] | Callable[[np.random.Generator], Any]
Arguments = dict[str, Any]
_SEEDS = ("seed", "random_state")
_GENERATORS = ("default_rng", "RandomState", "Random", "SystemRandom", "SeedSequence")


@dataclass
class Answer:
    """Another answer to the exercise: a function, or for a `number` a value."""

    name: str
    answer: Any
    advice: str = ""
    credit: float = 0.0


@dataclass
class Declaration:
    """`model` is the model answer. The options are those of `exercise` and `estimate`."""

    name: str
    kind: Literal["exercise", "estimate", "number"]
    model: Any
    cases: Cases = ({},)
    hints: Sequence[str] = ()
    tolerance: float | None = None
    draws: Draws = "any"
    calls: int | None = None
    exact: Callable[..., Any] | None = None
    confidence: float | str | None = None
    statistics: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    invariants: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    may_use: Sequence[str] = ()
    wrong_answers: list[Answer] = field(default_factory=list)
    right_answers: list[Answer] = field(default_factory=list)

    def error(self, text: str) -> UsageError:
        return UsageError(f"{self.name}: {text}")

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        return {} if self.kind == "number" else dict(inspect.signature(self.model).parameters)

    @property
    def makes_generator(self) -> bool:
        """Whether the model answer's code makes or seeds a generator of its own."""
        names = {name for listing in listings(self.model) for name in listing.code.co_names}
        seeds_one = "seed" in names and "random" in names
        return seeds_one or not names.isdisjoint(_GENERATORS)

    @property
    def seed_name(self) -> str:
        """The parameter, if there is one, for which each call gets a new seed."""
        named = [name for name in self.parameters if name in _SEEDS]
        draws = named and (self.makes_generator or "random_state=" in self.source())
        return named[0] if draws else ""

    def drawn_cases(self, rng: np.random.Generator, wanted: int) -> list[Arguments]:
        """A function that gives a single case is called `wanted` times."""
        cases: Any = self.cases
        if callable(cases):
            try:
                first = cases(rng)
                more = [cases(rng) for _ in range(wanted - 1) if isinstance(first, Mapping)]
                cases = [first, *more] if isinstance(first, Mapping) else list(first)
            except Exception as error:
                why = f"{type(error).__name__}: {error}"
                raise self.error(f"`cases` was called with a generator, and gave {why}") from error
        cases = [cases] if isinstance(cases, Mapping) else cases
        if not isinstance(cases, Iterable) or not (listed := list(cases)):
            raise self.error("`cases` should be a list with a dictionary of arguments for each.")
        return [self._arguments(case) for case in listed]

    def _arguments(self, case: Any) -> Arguments:
        """A case in the order of the parameters, with their default values filled in."""
        supplied = "rng", self.seed_name
        parameters = {name: p for name, p in self.parameters.items() if name not in supplied}
        if isinstance(case, tuple) and len(case) <= len(parameters):
            case = dict(zip(parameters, case))
        if not isinstance(case, Mapping):
            example = ", ".join(f'"{name}": ...' for name in parameters)
            raise self.error(f"each case should be a dictionary like {{{example}}}, not {case!r}.")
        if given := [name for name in supplied if name in case]:
            raise self.error(f"leave `{given[0]}` out of the cases, as the check supplies it.")
        if unknown := [name for name in case if name not in parameters]:
            raise self.error(f"a case gives {unknown[0]!r}, but the function has no such argument.")
        for name, parameter in parameters.items():
            if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
                raise self.error(f"give the function named arguments in place of {parameter}.")
            if name not in case and parameter.default is parameter.empty:
                raise self.error(
                    f"a case has no value for the argument `{name}`. Give each case one, or if "
                    "this is the random number generator, name it `rng`."
                )
        found = {name: case.get(name, parameter.default) for name, parameter in parameters.items()}
        return {k: v.item() if isinstance(v, np.generic) else v for k, v in found.items()}

    def wrong(
        self,
        advice: str,
        value: Any = ...,
        *,
        replace: tuple[str, str] | None = None,
        credit: float = 0.0,
    ) -> Any:
        """Declare a mistake, with the advice for a student who makes it.

        Use it as a decorator of a function that makes the mistake, or give `replace=(old, new)` to
        make that function by an edit of the model answer. For a `number`, give the wrong `value`.
        An answer that makes this mistake and no other earns the proportion `credit` of the points.
        """
        if not isinstance(advice, str) or not advice.strip():
            raise self.error(f'give the advice first, as in @{self.name}.wrong("...").')
        if not 0 <= credit < 1:
            raise self.error(f"`credit` is a proportion from 0 to below 1, not {credit!r}.")

        def add(answer: Any) -> Any:
            name = self._name_of(answer, f"mistake_{len(self.wrong_answers) + 1}")
            # A cell that is run again replaces what it declared before.
            self.wrong_answers = [each for each in self.wrong_answers if each.advice != advice]
            self.wrong_answers.append(Answer(name, answer, advice, credit))
            return answer

        if replace is not None:
            add(self._edited(*replace))
        elif value is not ...:
            add(value)
        elif self.kind == "number":
            raise self.error('give the wrong value after the advice, as in .wrong("...", 2.5).')
        else:
            return add
        return None

    def right(self, answer: Any) -> Any:
        """Declare another right answer, which the build then requires to pass."""
        name = self._name_of(answer, f"right_{len(self.right_answers) + 1}")
        self.right_answers = [each for each in self.right_answers if each.name != name]
        self.right_answers.append(Answer(name, answer))
        return answer

    def _name_of(self, answer: Any, otherwise: str) -> str:
        name = getattr(answer, "__name__", "_")
        if name == self.name and answer is not self.model and not hasattr(answer, "edited"):
            raise self.error(
                "give each variant a name of its own, or it replaces the model answer."
            )
        return name if name.isidentifier() and name not in ("_", self.name) else otherwise

    def source(self) -> str:
        """The model answer's code, from its `def` on."""
        try:
            text = textwrap.dedent(inspect.getsource(self.model))
        except (OSError, TypeError):
            return ""
        return text[text.find(f"def {self.name}") :]

    def with_source(self, source: str) -> Any:
        """A copy of the model answer that has this code."""
        names = dict(inspect.unwrap(self.model).__globals__)
        names |= inspect.getclosurevars(inspect.unwrap(self.model)).nonlocals
        exec(compile(source, f"<{self.name}, edited>", "exec"), names)
        names[self.name].edited = True
        return names[self.name]

    def _edited(self, old: str, new: str) -> Any:
        source = self.source()
        if (count := source.count(old)) != 1:
            times = f"{count} times. Quote more of the line" if count else "nowhere"
            raise self.error(f"`replace` looks for {old!r}, which the model answer has {times}.")
        try:
            return self.with_source(source.replace(old, new))
        except SyntaxError as error:
            raise self.error(f"with {new!r} for {old!r}, it is not Python: {error.msg}.") from None
