"""The course's keys and variants, and further answers, as the tests and benchmarks read them."""

import inspect
import pkgutil
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import numpy as np

from helpers.course import editions
from helpers.exercises import registry
from helpers.exercises.authoring import notebook
from tests.answers import models


@dataclass(frozen=True)
class Answer:
    """`mistakes` is None for a right answer, and empty for a wrong one with no known cause."""

    exercise: str
    label: str
    make: Callable[[], Callable]
    mistakes: frozenset[str] | None = None
    further_form: bool = False

    def __str__(self):
        return f"{self.exercise}: {self.label}"


_answers: list[Answer] = []
_scales: dict[str, list[str]] = {}
_harmless: dict[str, dict[str, str]] = {}


def _declare(exercise, mistakes):
    def decorate(function):
        _answers.append(Answer(exercise, function.__name__, lambda: function, mistakes))
        return function

    return decorate


def wrong(exercise, *mistakes):
    """Decorates a wrong answer, with exactly the mistakes that a check should name."""
    return _declare(exercise, frozenset(mistakes))


def _edited(exercise, edits):
    code = models.source(exercise)
    for old, new in edits.items():
        assert old in code, f"the model answer of {exercise} has no {old!r}"
        code = code.replace(old, new)
    return models.function(exercise, code)


def slip(exercise, edits, *mistakes):
    """A wrong answer made from the model by replacing each key of `edits` with its value."""
    label = "; ".join(" ".join(f"{old} -> {new}".split()) for old, new in edits.items())
    make = partial(_edited, exercise, edits)
    _answers.append(Answer(exercise, label, make, frozenset(mistakes)))


def from_text(code):
    """The last function that `code` defines."""
    namespace = {"__name__": "answer"}
    exec("import math, random\nimport numpy as np\nfrom scipy import stats", namespace)
    models.run_as_cell(code, namespace)
    return namespace[_last_defined(code)]


def _last_defined(code):
    return re.findall(r"^def (\w+)", code, re.M)[-1]


def typed(label, mistakes, code):
    """An answer as text. `mistakes` lists what a check should name, or is None if it is right."""
    planted = None if mistakes is None else frozenset(mistakes)
    _answers.append(Answer(_last_defined(code), label, partial(from_text, code), planted))


def shown_bug(exercise, *mistakes):
    """The faulty code of a find-the-bug exercise, handed in as it stands."""

    def make():
        return models.function(exercise, models.bug_to_find(exercise))

    _answers.append(Answer(exercise, "the bug as shown", make, frozenset(mistakes)))


def scale(exercise, *arguments):
    """Names the rates or scales in which a 3% error must be caught.

    Each is an argument's name, "result" for the output, or code that the factor should follow.
    """
    _scales[exercise] = list(arguments)


def harmless(exercise, reasons):
    """Mutants whose output differs from the model's for a seed, and why each is still right."""
    _harmless[exercise] = reasons


def off_by(exercise, argument, factor):
    """The model answer, with one argument (or what that function gives) multiplied by `factor`."""
    model = models.function(exercise)
    if argument == "result":
        return lambda *args: np.multiply(model(*args), factor)
    parameters = list(inspect.signature(model).parameters)
    if argument not in parameters:
        return _edited(exercise, {argument: f"{argument} * {factor}"})
    index = parameters.index(argument)

    def answer(*args):
        old = args[index]
        new = (lambda x: old(x) * factor) if callable(old) else old * factor
        return model(*args[:index], new, *args[index + 1 :])

    return answer


@cache
def keys():
    """The key of each of the course's exercises, as students get it."""
    return {name: file[name] for name, file in registry.installed().items()}


def without_advice(name):
    """The exercise, made quicker for a test that needs only the verdict."""
    return replace(keys()[name].exercise, mistakes=(), strict=False)


@cache
def declarations():
    beside = filter(None, map(notebook.file_beside, editions.found_in(editions.SOLUTIONS)))
    return {name: each for file in beside for name, each in notebook.declarations(file).items()}


@cache
def _load():
    for name, declared in declarations().items():
        _answers.append(Answer(name, "model", partial(models.function, name)))
        for each in declared.right_answers:
            _answers.append(Answer(name, each.name, lambda each=each: each.answer))
        for at, each in enumerate(declared.wrong_answers):
            planted = frozenset([each.name])
            further = any(other.name == each.name for other in declared.wrong_answers[:at])
            label = f"{each.name} ({at})"
            _answers.append(Answer(name, label, lambda x=each: x.answer, planted, further))
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], "tests.answers."):
        import_module(module.name)


def answers():
    _load()
    return list(_answers)


def scales():
    _load()
    return [(exercise, argument) for exercise, names in _scales.items() for argument in names]


def harmless_mutants(exercise):
    _load()
    return _harmless.get(exercise, {})
