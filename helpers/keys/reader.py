"""Reads the results of one case in the student's process, as the calls return them."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from helpers.checks.run.observation import MAX_VALUES
from helpers.checks.run.output import Returned
from helpers.checks.run.shapes import WrongShape
from helpers.keys import forms
from helpers.keys.forms import Form

#: A function of a result and of the case's arguments, which gives one number.
Statistic = Callable[[Any, Mapping[str, Any]], float]
_BATCH = 512


class FormReader:
    """Results are converted in batches, which is many times quicker than one at a time.

    `dimensions` has 0 for each channel that holds one value a call, and 1 for any other. The
    channels of `statistics` come after those of the form.
    """

    def __init__(
        self,
        form: Form,
        dimensions: Sequence[int],
        statistics: Sequence[Statistic],
        args: Mapping[str, Any],
        room: int,
    ) -> None:
        self.form, self.dimensions, self.statistics, self.args = form, dimensions, statistics, args
        self.room = room
        self.strange: set[str] = set()
        self._waiting: list[Any] = []
        self._batch, self._converted = 1, 0
        self._read: list[list[tuple[np.ndarray, np.ndarray]]] = []

    @property
    def calls(self) -> int:
        return self._converted + len(self._waiting)

    @property
    def notes(self) -> list[str]:
        listed = ", ".join(map(repr, sorted(self.strange)[:4]))
        note = f"Your results include {listed}, which the model answer was never seen to return."
        return [note] if self.strange else []

    def add(self, result: Any) -> None:
        self._waiting.append(forms.kept(result))
        if len(self._waiting) >= self._batch:
            self._convert()

    def _convert(self) -> None:
        results, self._waiting = self._waiting, []
        calls = self._converted + np.arange(len(results))
        found = list(forms.read(self.form, results, calls, self.strange))
        for statistic in self.statistics:
            found.append((np.array([statistic(each, self.args) for each in results]), calls))
        self.room -= (count := sum(len(values) for values, _ in found))
        if self.room < 0:
            raise WrongShape(f"returned over {MAX_VALUES:,} numbers in all, far too many.")
        self._read.append(found)
        self._converted += len(results)
        self._batch = min(4 * self._batch, _BATCH, 1 + 100_000 * len(results) // count)

    def parts(self) -> tuple[Returned, ...]:
        if self._waiting:
            self._convert()
        parts = []
        for batches, dimensions in zip(zip(*self._read), self.dimensions):
            values, calls = map(np.concatenate, zip(*batches))
            sizes = np.bincount(calls, minlength=self._converted)[:, None]
            parts.append(Returned(values, sizes[:, :dimensions]))
        return tuple(parts)


def statistic(function: Callable[..., Any], wanted: Sequence[str], form: Form) -> Statistic:
    """An author's function, handed the result and the `wanted` arguments. An error gives None."""

    def value(result: Any, args: Mapping[str, Any]) -> float:
        try:
            number = float(function(as_arrays(result, form), **{k: args[k] for k in wanted}))
        except Exception:
            number = np.nan
        return number if np.isfinite(number) else forms.code_of(None)

    return value


def wanted_by(function: Callable[..., Any], skip: int = 1) -> list[str]:
    """The arguments of a case that an author's function asks for, after its first `skip`."""
    later = list(inspect.signature(function).parameters.values())[skip:]
    plain = (each for each in later if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD))
    return [each.name for each in plain if each.default is each.empty]


def as_arrays(result: Any, form: Form) -> Any:
    """The result with its lists as arrays, so that an author's function need expect only those."""
    if result is None or form.kind == "value" or not form.ordered or hasattr(result, "columns"):
        return result
    if form.kind == "sequence":
        member = form.parts[0]
        plain = member.kind == "value" or all(p.kind == "value" for p in member.parts)
        if member.kind == "record" and plain and not member.keyed:
            labelled = any(part.text for part in member.parts)
            return np.array(result, object if labelled else None).reshape(-1, len(member.parts))
        return np.array(list(result)) if member.kind == "value" else result
    if form.keyed:
        return {name: as_arrays(result[name], part) for name, part in zip(form.names, form.parts)}
    return tuple(map(as_arrays, result, form.parts))
