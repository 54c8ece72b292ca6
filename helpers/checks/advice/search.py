"""Finds the cause in a failed answer by trying small edits to a copy of it, until one passes.

This needs the answer's source, and runs in the student's process. It can change the advice, and
never the mark.
"""

import ast
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from itertools import chain
from types import CodeType, FunctionType
from typing import Any

from helpers.checks.advice import argument_edits, code_edits
from helpers.checks.advice.source import definition, place, with_helpers
from helpers.checks.exercise import Case, Exercise
from helpers.checks.report.verdict import Verdict
from helpers.checks.run.caller import Caller, quietly
from helpers.checks.run.observation import Cause, Observation
from helpers.checks.run.probe import draw_cases
from helpers.checks.run.watchdog import Watchdog
from helpers.checks.stats.trials import passes

# As shares of the limit on one call: the time for the search, and for one call of an edited copy.
_SEARCH, _BRIEF = 3 / 8, 1 / 40
# An edit is first tried on this share of a case's calls, which is enough to drop most.
_FIRST_TRY = 1 / 16


def may_help(exercise: Exercise, observation: Observation, verdict: Verdict) -> bool:
    """Whether the answer failed, and neither its code nor its output has shown why."""
    slow = any(getattr(outcome, "kind", "") == "timeout" for outcome in observation.outcomes)
    failed = verdict.verdict == "not yet" and exercise.strict
    return failed and not slow and not verdict.explained


def with_edit(
    exercise: Exercise, function: Any, observation: Observation, seed: int, call_seconds: float
) -> Observation:
    """The observation, with a sure cause added if one edit makes the function pass."""
    cases, clock = draw_cases(exercise, seed), Watchdog(call_seconds)

    def passing(copy: Any, chosen: list[tuple[int, Case]], seed: int) -> bool:
        caller = Caller(exercise, copy, seed, Watchdog(call_seconds * _BRIEF))
        outcomes = ((i, case, caller.attempt(case, i)) for i, case in chosen)
        return all(passes(exercise, seed, *outcome) for outcome in outcomes)

    with quietly():
        seen = enumerate(zip(cases, observation.outcomes))
        index, case = next(
            ((i, case) for i, (case, got) in seen if not passes(exercise, seed, i, case, got)),
            (0, cases[0]),
        )
        short = replace(case, calls=max(round(case.calls * _FIRST_TRY), 1))
        # An edit that only changes the luck of a nearly right answer seldom passes two seeds.
        rounds = [([(index, short)], seed), ([(index, case)], seed), ([*enumerate(cases)], seed)]
        rounds.append(([*enumerate(draw_cases(exercise, seed + 1))], seed + 1))
        for cause, copy in chain(
            argument_edits.undone(exercise, function, cases), _edited(function)
        ):
            if clock.seconds() > call_seconds * _SEARCH:
                break
            if all(passing(copy, *arguments) for arguments in rounds):
                return replace(observation, causes=(cause, *observation.causes))
    return observation


def _edited(function: Any) -> Iterator[tuple[Cause, FunctionType]]:
    """The function after each edit to it, or to one of the student's functions that it calls."""
    functions = with_helpers(function)
    for target in functions:
        code = target.__code__
        if target.__closure__ or not isinstance(
            tree := deepcopy(definition(code)), ast.FunctionDef
        ):
            continue
        for edit in code_edits.each_edit(tree):
            with suppress(SyntaxError, ValueError, TypeError):  # such as `break` with no loop
                module = compile(ast.unparse(ast.fix_missing_locations(tree)), "<edited>", "exec")
                edited = next(
                    inner
                    for inner in module.co_consts
                    if isinstance(inner, CodeType) and inner.co_name == code.co_name
                )
                advice = f"At {place(code, edit.line)}, {edit.why} Your function passes {edit.how}."
                yield Cause(edit.name, advice), _copy_of(functions, target, edited)


def _copy_of(functions: list[FunctionType], target: FunctionType, edited: CodeType) -> FunctionType:
    """A copy of the first function that calls copies of the others. `target` gets `edited`."""
    home = dict(target.__globals__)
    copies = {}
    for old in functions:
        code = edited if old is target else old.__code__
        copies[old] = FunctionType(code, home, old.__name__, old.__defaults__, old.__closure__)
        copies[old].__kwdefaults__ = old.__kwdefaults__
    for name, value in home.items():
        if isinstance(value, FunctionType) and value in copies:
            home[name] = copies[value]
    return copies[functions[0]]
