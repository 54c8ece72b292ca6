"""The probe: calls a student's function on an exercise's cases and keeps what it returns."""

import io
import time
from contextlib import suppress
from functools import partial
from types import FrameType
from typing import Any

import numpy as np

from helpers.checks.advice.replay import Replay
from helpers.checks.exercise import Case, Exercise
from helpers.checks.run import rules, seeds
from helpers.checks.run.caller import Caller, quietly
from helpers.checks.run.observation import RULE_BREAKS, Failure, Observation, Outcome
from helpers.checks.run.outer_state import OuterState
from helpers.checks.run.output import Returned
from helpers.checks.run.profiling import Profile, Progress
from helpers.checks.run.shapes import WrongShape
from helpers.checks.run.watchdog import CALL_SECONDS, LEEWAY, TOTAL_FACTOR, Watchdog

_STOPS_THE_PROBE = ("unanswered", "timeout", *RULE_BREAKS)
# Processor seconds after which an answer is slow: if it is known why, and if it is not.
_SLOW, _VERY_SLOW = 2.0 * LEEWAY, 5.0 * LEEWAY


def draw_cases(exercise: Exercise, seed: int) -> list[Case]:
    """The cases of one check. The probe and the judge each work them out from the seed."""
    return list(exercise.cases(np.random.Generator(seeds.stream(seed, exercise.name, seeds.CASES))))


def probe(
    exercise: Exercise,
    function: Any,
    seed: int,
    call_seconds: float = CALL_SECONDS,
    progress: Progress | None = None,
) -> Observation:
    """Try `function` on the cases that `seed` draws. Whatever it does wrong becomes a `Failure`.

    If it is slow, `progress` is told how far it has got, about once a second.
    """
    if exercise.variable:
        if function is ...:
            text = "Replace the three dots with your code, and run that cell again."
            return Observation.failed("unanswered", text)
        function = partial(lambda value: value, function)
    if not callable(function):
        text = f"{exercise.name} should be a function, but it is a {type(function).__name__}."
        return Observation.failed("error", text)
    with quietly() as printed:
        if exercise.closed:
            caller = Caller(exercise, function, seed, Watchdog(call_seconds))
            return Observation((caller.attempt(draw_cases(exercise, seed)[0], 0),))
        return _Probe(exercise, function, seed, call_seconds, progress).observe(printed)


class _Probe:
    def __init__(
        self,
        exercise: Exercise,
        function: Any,
        seed: int,
        call_seconds: float,
        progress: Progress | None,
    ) -> None:
        self.cases = draw_cases(exercise, seed)
        self.watchdog = Watchdog(call_seconds, self._sample)
        self.caller = Caller(exercise, function, seed, self.watchdog)
        self.replay = Replay(self.caller, function, self.cases)
        self.around = OuterState(function, self.caller.home)
        self.profile = Profile(self.caller.home)
        self.progress = progress
        self.began = self.told = time.monotonic()
        self.outcomes: list[Outcome] = []
        self.finished: tuple[Returned, ...] = ()
        self.notes: list[str] = []

    def observe(self, printed: io.StringIO) -> Observation:
        generator = rules.GlobalGenerator()
        with generator.watching(self.caller.home):
            broken_rule, causes = rules.audited(self.caller, self.cases[0], self.around)
            if broken_rule and broken_rule.kind != "ignores_rng":
                self._keep(broken_rule, None, printed)
                broken_rule = None
            else:
                # Randomness from elsewhere earns 0, but the student should hear of other faults.
                self._try_all(printed)
                if self.caller.exercise.draws_from_rng and generator.was_drawn_from():
                    broken_rule = rules.GLOBAL_GENERATOR
        shown, notes = printed.getvalue(), self._notes()
        causes += self.replay.causes()
        outcomes = (*self.outcomes, *([broken_rule] if broken_rule else []))
        return Observation(outcomes, shown, tuple(causes), notes, self.finished)

    def _try_all(self, printed: io.StringIO) -> None:
        for index, case in enumerate(self.cases):
            outcome = self.caller.attempt(case, index)
            self._keep(outcome, index, printed)
            if isinstance(outcome, Failure) and outcome.kind in _STOPS_THE_PROBE:
                break

    def _keep(self, outcome: Outcome, index: int | None, printed: io.StringIO) -> None:
        self.notes += self.caller.results.notes
        if isinstance(outcome, Failure) and outcome.kind == "timeout" and outcome.call:
            with suppress(WrongShape):
                self.finished = self.caller.results.parts()
        self.outcomes.append(self.replay.explained(outcome, index, printed.getvalue()))

    def _notes(self) -> tuple[str, ...]:
        notes, seconds, report = self.notes[:1], self.watchdog.seconds(), self.profile.report()
        last = self.outcomes[-1]
        if isinstance(last, Failure) and last.kind == "timeout":
            notes += [report] if report and not last.cause else []
        elif seconds > (_SLOW if self.profile.has_a_reason else _VERY_SLOW):
            notes.append(
                f"Your function is slow: this check took {seconds:.0f} seconds. {report}".strip()
            )
        return tuple(notes)

    def _sample(self, frame: FrameType | None) -> None:
        self.profile.sample(frame)
        now, seconds = time.monotonic(), self.watchdog.seconds()
        # On a busy machine the wait is long before the processor time is.
        slow = seconds > _SLOW or (
            now - self.began > 4 and (seconds > 1.2 or self.profile.has_a_reason)
        )
        if self.progress and slow and now - self.told >= 1:
            self.told, index = now, min(len(self.outcomes), len(self.cases) - 1)
            limit = TOTAL_FACTOR * self.watchdog.call_seconds
            self.progress(
                f"Checking: case {index + 1} of {len(self.cases)}, call "
                f"{self.caller.results.calls + 1:,} of {self.cases[index].calls:,}, "
                f"{seconds:.0f} of at most {limit:g} seconds.\n"
                f"Your function is taking a while. {self.profile.report()}".strip()
            )
