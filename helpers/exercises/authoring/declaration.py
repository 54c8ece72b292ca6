"""What an author has declared about one exercise, and the cases that its key is made for."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from helpers.checks.advice import code_errors
from helpers.checks.advice.source import definition, global_names, with_helpers
from helpers.checks.exercise import Case, Draws
from helpers.checks.report import words
from helpers.checks.run.observation import Failure
from helpers.errors import UsageError
from helpers.exercises.exact import ExactTest
from helpers.keys import packing
from helpers.keys.reader import wanted_by

Cases = Sequence[Any] | Mapping[str, Any] | Callable[[np.random.Generator], Any]
Arguments = dict[str, Any]
_SEEDS = ("seed", "random_state")
#: How often an `ExactTest` calls a random function, unless the author says.
_CALLS = 10_000
_GENERATORS = ("default_rng", "RandomState", "Random", "SystemRandom", "SeedSequence")


@dataclass
class Answer:
    """Another answer to the exercise: a function, or for a `number` a value."""

    name: str
    answer: Any
    advice: str = ""
    credit: float = 0.0
    edit: str = ""


@dataclass
class Declaration:
    """`model` is the model answer. The options are those of `exercise` and `estimate`.

    `code` is the cell that defines the model answer, if edits are to apply to the whole of that.
    `scope` has further names that an edit may use.
    """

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
    test: ExactTest | None = None
    code: str = ""
    scope: Mapping[str, Any] = field(default_factory=dict)
    wrong_answers: list[Answer] = field(default_factory=list)
    right_answers: list[Answer] = field(default_factory=list)

    def error(self, text: str) -> UsageError:
        return UsageError(f"{self.name}: {text}")

    def failed(self, args: Mapping[str, Any], failure: Failure) -> UsageError:
        """The error for a call of the model answer that gave no result."""
        text = failure.text.replace("our function", "our model answer")
        if failure.kind == "unanswered":
            text = "your model answer raised NotImplementedError."
        given = f"with {words.arguments(args)}, " if args else ""
        return self.error(f"{given}{text[0].lower()}{text[1:]}")

    def packed(self, value: Any, hidden: Sequence[Any]) -> Any:
        """The value as its key holds it. It must not lead to any of the `hidden` functions."""
        try:
            return packing.pack(value, [each for each in hidden if each is not None])
        except packing.Unpackable as what:
            raise self.error(
                f"its key would have to hold {what}. An argument can be a number, a string, a "
                "function or a SciPy distribution, or a list, array, dictionary, table or "
                "object of those."
            ) from None

    def exact_for(self, args: Mapping[str, Any]) -> Any:
        assert self.exact
        takes_all = inspect.getfullargspec(self.exact).varkw
        try:
            return self.exact(
                **{k: args[k] for k in (args if takes_all else wanted_by(self.exact, 0))}
            )
        except Exception as error:
            raise self.error(f"`exact` gave {type(error).__name__}: {error}") from error

    def unused_arguments(self) -> list[str]:
        """The arguments that the model answer never reads. With no source, it may be any."""
        codes = [each.__code__ for each in with_helpers(self.model)]
        if not codes or definition(codes[0]) is None:
            return list(self.parameters)
        return [n for n in self.parameters if any(code_errors.unused_arguments(codes[0], [n]))]

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        return {} if self.kind == "number" else dict(inspect.signature(self.model).parameters)

    @property
    def makes_generator(self) -> bool:
        """Whether the model answer's code makes or seeds a generator of its own."""
        names = {name for each in with_helpers(self.model) for name in global_names(each.__code__)}
        seeds_one = "seed" in names and "random" in names
        return seeds_one or not names.isdisjoint(_GENERATORS)

    @property
    def seed_name(self) -> str:
        """The parameter, if there is one, for which each call gets a new seed."""
        named = [name for name in self.parameters if name in _SEEDS]
        draws = named and (self.makes_generator or "random_state=" in self.source())
        return named[0] if draws else ""

    def drawn_cases(self, rng: np.random.Generator, wanted: int) -> list[Case]:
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
        if self.test is None and any(isinstance(case, Case) for case in listed):
            raise self.error(
                "a `Case` needs a `test`. Without one, give a dictionary of arguments."
            )
        single = (
            1 if "rng" not in self.parameters else max((self.calls or _CALLS) // len(listed), 1)
        )
        listed = [case if isinstance(case, Case) else Case(case, single) for case in listed]
        return [replace(case, args=self._arguments(case.args)) for case in listed]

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
        replace: tuple[str, str] | Mapping[str, str] | None = None,
        before: str = "",
        after: str = "",
        name: str = "",
        credit: float = 0.0,
    ) -> Any:
        """Declare a mistake, with the advice for a student who makes it.

        Use it as a decorator of a function that makes the mistake, or make that function from the
        model answer: `replace=(old, new)` edits its code, and a dictionary makes several edits.
        `before` is a statement that changes the arguments, and `after` is one that changes
        `result`. For a `number`, give the wrong `value`.

        The class report counts the mistake under `name`, or else under the function's name.
        An answer that makes this mistake and no other earns the proportion `credit` of the points.
        """
        if not isinstance(advice, str) or not advice.strip():
            raise self.error(f'give the advice first, as in @{self.name}.wrong("...").')
        if not 0 <= credit < 1:
            raise self.error(f"`credit` is a proportion from 0 to below 1, not {credit!r}.")

        edit = repr((replace, before, after)) if replace or before or after else ""

        def add(answer: Any) -> Any:
            how = edit or getattr(answer, "__name__", repr(answer))
            # A cell that is run again replaces what it declared before.
            others = [x for x in self.wrong_answers if (x.advice, x.edit) != (advice, how)]
            alike = (each.name for each in others if each.advice == advice)
            called = name or next(alike, "") or self._name_of(answer, f"mistake_{len(others) + 1}")
            self.wrong_answers = [*others, Answer(called, answer, advice, credit, how)]
            return answer

        if edit:
            add(self._edited(replace or {}, before, after))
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
        if self.code:
            return self.code
        try:
            text = textwrap.dedent(inspect.getsource(self.model))
        except (OSError, TypeError):
            return ""
        return text[text.find(f"def {self.name}") :]

    def with_source(self, source: str) -> Any:
        """A copy of the model answer that has this code."""
        names = {**self.scope, **inspect.unwrap(self.model).__globals__}
        names |= inspect.getclosurevars(inspect.unwrap(self.model)).nonlocals
        exec(compile(source, f"<{self.name}, edited>", "exec"), names)
        names[self.name].edited = True
        return names[self.name]

    def _edited(self, edits: tuple[str, str] | Mapping[str, str], before: str, after: str) -> Any:
        source = self.source()
        for old, new in edits.items() if isinstance(edits, Mapping) else [edits]:
            if not (count := source.count(old)) or count > 1 and not isinstance(edits, Mapping):
                times = f"{count} times. Quote more of the line" if count else "nowhere"
                raise self.error(
                    f"`replace` looks for {old!r}, which the model answer has {times}."
                )
            source = source.replace(old, new)
        if before or after:
            names = ", ".join(self.parameters)
            call = ", ".join(f"{name}={name}" for name in self.parameters)
            lines = [before, f"result = _unchanged({call})", after, "return result"]
            body = textwrap.indent("\n".join(map(textwrap.dedent, lines)), "    ")
            source += f"\n_unchanged = {self.name}\ndef {self.name}({names}):\n{body}\n"
        try:
            return self.with_source(source)
        except SyntaxError as error:
            raise self.error(
                f"the edit gives {error.text!r}, which is not Python: {error.msg}."
            ) from None
