"""Tests a key before it is accepted: right answers pass, wrong ones fail, and none leaks."""

import inspect
from types import ModuleType
from typing import Any

import numpy as np

from helpers.checks.report.result import Result
from helpers.checks.run.observation import Failure
from helpers.checks.run.probe import probe
from helpers.checks.run.watchdog import CALL_SECONDS
from helpers.checks.stats.judge import judge
from helpers.errors import UsageError
from helpers.exercises.authoring import variants
from helpers.exercises.authoring.declaration import Declaration
from helpers.exercises.authoring.declaring import DECLARED
from helpers.exercises.authoring.making import Maker, read_results
from helpers.keys.key import Key
from helpers.keys.packing import is_own

_UNSTEADY = (
    "If it depends on data that a cell draws at random, give that cell a seed. If it keeps "
    "something from one call to the next, it cannot serve as a model answer."
)


def confirm(maker: Maker, again: Declaration) -> list[str]:
    """`again` is the same declaration from another run of the notebook, as a student's would be.

    The variants are tested only against a handout's key, when the author is there to see. A remark
    is returned for each one that fails, as it should, but that does not get its own advice.
    """
    key, remarks = maker.key, []
    if not (result := _checked(key, again.model, maker.seed - 1)):
        raise again.error(f"the model answer fails its own key. {_seen(result)} {_UNSTEADY}")
    if key.kind == "number" and not _is_steady(key, maker.declaration.model, again.model):
        raise again.error(
            "its value changes from one run of the notebook to the next, by over a quarter of the "
            "tolerance. Use a longer simulation, or a wider tolerance."
        )
    if maker.secret:
        return []
    for right in again.right_answers:
        if not (result := _checked(key, right.answer, maker.seed - 1)):
            raise again.error(
                f"{right.name} is declared right, but it disagrees with the model answer. "
                f"{_seen(result)} If only the order of the entries differs, return a set."
            )
    for wrong in again.wrong_answers:
        seen = probe(key.exercise, wrong.answer, maker.seed - 1, variants.SECONDS)
        named, result = (
            f"{wrong.name} ({wrong.advice!r})",
            judge(key.exercise, seen, maker.seed - 1),
        )
        if result.passed:
            raise again.error(
                f"{named} is declared wrong, but it passes. Add a case in which this mistake makes "
                "a larger difference, or ask for more `calls`."
            )
        if all(isinstance(outcome, Failure) for outcome in seen.outcomes):
            raise again.error(f"{named} gives no results to recognise it by. {_seen(result)}")
        if wrong.advice not in result.advice:
            instead = f"is taken for {result.mistakes[0]}" if result.mistakes else "gets no advice"
            remarks.append(f"{wrong.name} {instead}. Add a case in which its results stand out.")
    return remarks


def _checked(key: Key, answer: Any, seed: int, seconds: float = CALL_SECONDS) -> Result:
    return judge(key.exercise, probe(key.exercise, answer, seed, seconds), seed)


def _seen(result: Result) -> str:
    return " ".join(result.seen).replace("our function", "our answer")


def _is_steady(key: Key, *values: Any) -> bool:
    read = (read_results(key, {}, [value]) for value in values)
    first, second = (np.concatenate([part.values for part in parts]) for parts in read)
    return bool(np.allclose(first, second, 0, (key.tolerance or 0) / 4))


def require_no_answer_given(key: Key, given: list[str], names: dict[str, Any]) -> None:
    """`given` are those of the notebook's global `names` that the students' cells define."""
    for label, function in _functions(given, names) if key.kind != "number" else ():
        fits = len(inspect.signature(function).parameters) >= len(key.parameters)
        if fits and _checked(key, function, 0, 2.0):
            raise UsageError(
                f"students would get `{label}`, which is itself a right answer to {key.name}. Move "
                "it to a cell that begins with the line `# Staff only`."
            )


def _functions(given: list[str], names: dict[str, Any]) -> list[tuple[str, Any]]:
    """The author's own functions among the given names, and in the author's given modules."""
    found = {name: names.get(name) for name in given if name not in DECLARED}
    for name, module in list(found.items()):
        if isinstance(module, ModuleType) and is_own(module):
            found |= {f"{name}.{inner}": value for inner, value in vars(module).items()}
    own = [(name, f) for name, f in found.items() if inspect.isfunction(f) and is_own(f)]
    # One that calls an answer is only as right as the student makes it.
    return [(name, f) for name, f in own if DECLARED.keys().isdisjoint(f.__code__.co_names)]
