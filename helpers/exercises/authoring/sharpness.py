"""Measures how sharp an exercise's check is, by trying it on altered copies of the model answer."""

import ast
import bisect
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from helpers.checks.advice import argument_edits
from helpers.checks.exercise import Trial
from helpers.checks.run.caller import Caller, quietly
from helpers.checks.run.observation import Failure, Outcome
from helpers.checks.run.probe import draw_cases
from helpers.checks.run.watchdog import Watchdog
from helpers.checks.stats.trials import examine
from helpers.exercises.authoring.declaration import Declaration
from helpers.exercises.authoring.mutants import mutants
from helpers.exercises.authoring.nearby import nearby
from helpers.keys.key import Key

_ERRORS = (1e-5, 1e-4, 0.001, 0.003, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5)
_STEPS = (1, 2, 3, 5, 10, 20, 50, 100, 200, 500, 1000)
#: A copy is first tried on these proportions of the calls, which is enough to catch most.
_STAGES = (1 / 32, 1 / 6, 1)
_MUTANT_SECONDS = 30
_MOST_SHOWN = 8


def summary(key: Key) -> str:
    calls, count = sum(case.calls for case in key.cases), len(key.cases)
    over = f"{count} case{'s' * (count > 1)}"
    pair = ", ".join(map(str, key.form.names)) or "estimate, interval"
    return {
        "distribution": f"its distribution is tested, with {calls:,} calls in {over}.",
        "interval": f"the coverage and width of ({pair}) are tested in {calls:,} calls and {over}.",
        "estimate": f"the bias and precision of {calls:,} estimates are tested, in {over}.",
        "exact": f"your own test judges it, with {calls:,} calls in {over}.",
        "values": f"its values are compared in {over}.",
        "number": f"it must be within {key.tolerance or 0:g} of your value.",
    }[key.kind]


def report(declaration: Declaration, key: Key) -> Iterator[str]:
    """Lines for the author."""
    if key.kind == "number":
        return
    trials = _Trials(declaration, key)
    with quietly():
        errors = [line for name in key.parameters if (line := trials.smallest_error(name))]
        survivors = list(trials.mutants())
    if errors:
        yield "  The smallest error that the check catches, when one argument is changed:"
        yield from (f"    {line}" for line in errors)
    yield from survivors
    cases = [dict(case.args) for case in trials.cases]
    fixed = key.kind == "values" and not callable(declaration.cases)
    if fixed and repr(nearby(cases, np.random.default_rng(0))) in map(repr, cases):
        yield "  A table of these results would pass. To stop that, make `cases` a function."


class _Trials:
    def __init__(self, declaration: Declaration, key: Key) -> None:
        self.declaration, self.exercise = declaration, key.exercise
        self.cases = draw_cases(self.exercise, 0)
        began = time.process_time()
        self.model_outcomes = list(self._outcomes(declaration.model, _STAGES[1], 8.0))
        calls = sum(self._calls(case.calls, _STAGES[1]) for case in self.cases)
        self.patience = 0.2 + 50 * (time.process_time() - began) / calls

    @staticmethod
    def _calls(calls: int, stage: float) -> int:
        return max(round(calls * stage), 1)

    def _outcomes(self, function: Any, stage: float, seconds: float) -> Iterator[Outcome]:
        for at, case in enumerate(self.cases):
            # The watchdog allows all of the calls together ten times the limit of one.
            limit = seconds if stage == _STAGES[0] or case.calls == 1 else max(seconds, 4 * stage)
            caller = Caller(self.exercise, function, 0, Watchdog(limit))
            yield caller.attempt(replace(case, calls=self._calls(case.calls, stage)), at)

    def _fate(
        self, function: Any, stages: Sequence[float] = _STAGES, skip_same: bool = False
    ) -> str:
        """It is "caught", "crashes", "passes" or, with `skip_same`, the "same" as the model."""
        for stage in stages if self.cases[0].calls > 1 else _STAGES[1:2]:
            outcomes, trials = [], []
            for at, outcome in enumerate(self._outcomes(function, stage, self.patience)):
                if isinstance(outcome, Failure) or any(np.isnan(p.values).any() for p in outcome):
                    return "crashes"
                outcomes.append(outcome)
                trials.append(Trial(self.cases[at], outcome, 0, self.exercise.name, at))
            if not all(finding.ok for _, finding in examine(self.exercise.model, trials)):
                return "caught"
            if skip_same and stage == _STAGES[1] and all(map(_same, outcomes, self.model_outcomes)):
                return "same"
        return "passes"

    def smallest_error(self, name: str) -> str:
        values: list[Any] = [case.args.get(name) for case in self.cases]
        whole = all(type(value) is int for value in values)
        if not whole and not all(_is_real(value) for value in values):
            return ""
        largest = max(np.abs(value).max(initial=0) for value in values)
        sizes = [step for step in _STEPS if step <= max(largest / 2, 1)] if whole else _ERRORS

        def changed(size: float) -> Any:
            def change(args: dict[str, Any]) -> dict[str, Any]:
                value = args[name]
                scaled = np.multiply(value, 1 + size)
                scaled = scaled if isinstance(value, np.ndarray) else scaled.tolist()
                return {name: value + size if whole else scaled}

            names = list(self.declaration.parameters)
            return argument_edits.handed(self.declaration.model, names, change)

        def caught(size: float, stages: Sequence[float] = _STAGES) -> bool:
            # More runs make a better estimate, and a larger value may not be allowed at all.
            fate = self._fate(changed(size), stages)
            if fate == "crashes" or fate == "passes" and self.declaration.kind == "estimate":
                fate = self._fate(changed(-size), stages)
            return fate != "passes"

        # A search with fewer calls is quick, and finds an error that is about three steps too big.
        at = bisect.bisect_left(sizes, True, key=lambda size: caught(size, _STAGES[:2]))
        if caught(sizes[guess := max(at - 3, 0)]):
            at = guess
            while at > 0 and caught(sizes[at - 1]):
                at -= 1
        else:
            at = next((later for later in range(guess + 1, at) if caught(sizes[later])), at)
        size = sizes[min(at, len(sizes) - 1)]
        amount = f"{size:,}" if whole else f"{100 * size:g}%"
        if at == len(sizes):
            return f"{name}: none; even an error of {amount} passes"
        return f"{name}: an error of {amount}"

    def mutants(self) -> Iterator[str]:
        source = self.declaration.source()
        found, began = mutants(source) if source else {}, time.process_time()
        fates: dict[str, str] = {}
        for line, code in found.items():
            if time.process_time() - began > _MUTANT_SECONDS:
                break
            # A change to the `def` line touches only a default value, which no case uses.
            if not line.startswith("def "):
                fates[line] = self._fate(self.declaration.with_source(code), skip_same=True)
        if not fates:
            return
        passing = [line for line, fate in fates.items() if fate == "passes"]
        same = [line for line, fate in fates.items() if fate == "same"]
        caught = len(fates) - len(passing) - len(same)
        yield f"  The check catches {caught} of {len(fates)} small changes to the model answer."
        for lines, heading in (
            (
                passing,
                "These still pass. They keep the distribution, or they are too small to see:",
            ),
            (same, "These made no difference. Either they are harmless, or no case reaches them:"),
        ):
            yield from [f"  {heading}"] * bool(lines)
            for line in lines[:_MOST_SHOWN]:
                pairs = zip(ast.unparse(ast.parse(source)).splitlines(), found[line].splitlines())
                was = next(old.strip() for old, new in pairs if old != new)
                yield f"    {was[:100]}  ->  {line[:100]}"
            yield from [f"    and {len(lines) - _MOST_SHOWN} more"] * (len(lines) > _MOST_SHOWN)


def _is_real(value: Any) -> bool:
    """Whether it is a number, or a list of numbers that are not all whole."""
    if isinstance(value, (list, np.ndarray)):
        kinds = set(map(type, np.array(value, dtype=object).ravel()))
        return float in kinds and kinds <= {int, float}
    return type(value) in (int, float)


def _same(first: Outcome, second: Outcome) -> bool:
    return not (isinstance(first, Failure) or isinstance(second, Failure)) and all(
        a.values.shape == b.values.shape and np.allclose(a.values, b.values, 1e-9, 0)
        for a, b in zip(first, second)
    )
