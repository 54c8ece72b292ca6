"""The steps that a kernel takes to make a notebook's keys, between runs of the author's cells."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from helpers.checks.judge import judge
from helpers.checks.probe import probe
from helpers.errors import UsageError
from helpers.exercises import sharpness
from helpers.exercises.declaring import DECLARED
from helpers.exercises.making import Maker
from helpers.keys.key import Key, KeyFile

_settings: dict[str, Any] = {}
_makers: dict[str, Maker] = {}


def begin(secret: str, texts: dict[str, str]) -> None:
    _settings.update(secret=secret, texts=texts)


def _maker(name: str) -> Maker:
    if name not in DECLARED:
        raise UsageError(f"{name} was not declared when the notebook ran. Does its cell fail?")
    answers = [a for d in DECLARED.values() for a in (*d.wrong_answers, *d.right_answers)]
    hidden = [*(d.model for d in DECLARED.values()), *(each.answer for each in answers)]
    hidden = [function for function in hidden if callable(function)]
    return Maker(DECLARED[name], _settings["secret"], [_settings["texts"][name]], hidden)


def rehearse() -> None:
    """Tell the author at once of every fault that shows without a large sample."""
    faults = []
    for name in _settings["texts"]:
        try:
            _maker(name).plan()
        except UsageError as fault:
            faults.append(str(fault))
    if faults:
        raise UsageError("\n".join(faults))


def make(name: str) -> None:
    _makers[name] = _maker(name)
    _makers[name].key  # noqa: B018


def confirm(name: str, given: list[str], names: dict[str, Any]) -> str:
    """Test a key, and say what it does. `given` are the names that the students' cells define."""
    maker = _makers[name]
    maker.confirm(DECLARED[name])
    key = maker.key
    for label, function in () if maker.secret else _functions(given, names):
        fits = key.parameters and len(inspect.signature(function).parameters) >= len(key.parameters)
        if fits and judge(key.exercise, probe(key.exercise, function, 0, 2.0), 0).passed:
            raise UsageError(
                f"students would get `{label}`, which is itself a right answer to {name}. Move it "
                "to a cell that begins with the line `# Staff only`."
            )
    counts = len(DECLARED[name].wrong_answers), len(DECLARED[name].right_answers)
    variants = " Its variants ({} wrong, {} right) are judged as declared.".format(*counts)
    lines = [f"{name}: {sharpness.summary(key)}{variants * any(counts)}"]
    for other in _showing(key, DECLARED[name].model):
        lines.append(f"  A failed check of {other} may show this value; you may change its cases.")
    return "\n".join(lines)


def _showing(key: Key, value: Any) -> Iterator[str]:
    """The functions whose expected results, in one of their cases, are this `number`."""
    if key.kind == "number" and isinstance(value, float | int) and (value % 1 or abs(value) > 20):
        for name, maker in _makers.items():
            other = maker.key
            shown = [table.mean for case in other.cases for table in case.tables if table.main]
            if other.kind == "values":
                shown = [x for case in other.results for channel in case for x in channel[:10]]
            if any(x is not None and abs(x - value) <= (key.tolerance or 0) for x in shown):
                yield name


def _functions(given: list[str], names: dict[str, Any]) -> list[tuple[str, Any]]:
    """The author's own functions among the given names, and in the author's given modules."""

    def is_own(value: Any) -> bool:
        module = value if isinstance(value, ModuleType) else inspect.getmodule(value)
        file = Path(getattr(module, "__file__", None) or "/")
        return getattr(module, "__name__", "") == "__main__" or file.is_relative_to(Path.cwd())

    found = {name: names.get(name) for name in given if name not in DECLARED}
    for name, module in list(found.items()):
        if isinstance(module, ModuleType) and is_own(module):
            found |= {f"{name}.{inner}": value for inner, value in vars(module).items()}
    own = [(name, f) for name, f in found.items() if inspect.isfunction(f) and is_own(f)]
    # One that calls an answer is only as right as the student makes it.
    return [(name, f) for name, f in own if DECLARED.keys().isdisjoint(f.__code__.co_names)]


def report(name: str) -> str:
    return "\n".join(sharpness.report(DECLARED[name], _makers[name].key))


def write(path: str) -> None:
    keys = {name: maker.key for name, maker in _makers.items()}
    Path(path).write_bytes(KeyFile("", keys).to_bytes())
