"""The steps that a kernel takes to make a notebook's keys, between runs of the author's cells."""

import inspect
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from helpers.errors import UsageError
from helpers.exercises.authoring import confirming, sharpness
from helpers.exercises.authoring.declaring import DECLARED
from helpers.exercises.authoring.making import Maker
from helpers.keys import files as key_files
from helpers.keys.key import Key
from helpers.keys.packing import is_own

_settings: dict[str, Any] = {}
_makers: dict[str, Maker] = {}


def begin(secret: str, texts: dict[str, str], given: list[str], files: list[str]) -> None:
    """`given` are the names that the students' cells define, and `files` those that they get."""
    _settings.update(secret=secret, texts=texts, given=given, files=files)


def _names() -> dict[str, Any]:
    return vars(sys.modules["__main__"])


def _private_classes() -> list[type]:
    """The author's classes that students do not get."""
    modules = [
        module for module in [*sys.modules.values()] if inspect.ismodule(module) and is_own(module)
    ]
    return [
        kind
        for module in modules
        for name, kind in vars(module).items()
        if isinstance(kind, type) and kind.__module__ == module.__name__
        if name not in _settings["given"] or module.__name__ != "__main__"
        if module.__name__.replace(".", "/") + ".py" not in _settings["files"]
    ]


def _maker(name: str) -> Maker:
    if name not in DECLARED:
        raise UsageError(f"{name} was not declared when the notebook ran. Does its cell fail?")
    answers = [a for d in DECLARED.values() for a in (*d.wrong_answers, *d.right_answers)]
    hidden = [*(d.model for d in DECLARED.values()), *(each.answer for each in answers)]
    hidden = [function for function in hidden if callable(function)] + _private_classes()
    return Maker(DECLARED[name], _settings["secret"], [_settings["texts"][name]], hidden)


def rehearse() -> None:
    """Tell the author at once of every fault that shows without a large sample."""
    faults = []
    for name in _settings["texts"]:
        try:
            maker = _maker(name)
            maker.declaration.test or maker.plan()
        except UsageError as fault:
            faults.append(str(fault))
    if faults:
        raise UsageError("\n".join(faults))


def make(name: str) -> None:
    _makers[name] = _maker(name)
    _makers[name].key  # noqa: B018


def confirm(name: str) -> str:
    """Test a key, and say what it does."""
    maker = _makers[name]
    key = maker.key
    remarks = confirming.confirm(maker, DECLARED[name])
    if not maker.secret:
        confirming.require_no_answer_given(key, _settings["given"], _names())
    counts = len(DECLARED[name].wrong_answers), len(DECLARED[name].right_answers)
    variants = " Its variants ({} wrong, {} right) are judged as declared.".format(*counts)
    lines = [f"{name}: {sharpness.summary(key)}{variants * any(counts)}"]
    lines += [f"  {remark}" for remark in remarks]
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


def report(name: str) -> str:
    return "\n".join(sharpness.report(DECLARED[name], _makers[name].key))


def write(path: str) -> None:
    keys = {name: maker.key for name, maker in _makers.items()}
    Path(path).write_bytes(key_files.to_bytes(keys))
