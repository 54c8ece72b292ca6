"""The judge: turns an observation into a verdict. It runs none of the student's code."""

import warnings
from dataclasses import replace

import numpy as np

from helpers.checks.advice.diagnosis import causes, matching
from helpers.checks.exercise import Case, Exercise, Trial
from helpers.checks.report import closed, selection
from helpers.checks.report.result import Result
from helpers.checks.report.selection import Broken, Found
from helpers.checks.run.observation import RULE_BREAKS, Failure, Observation, Outcome
from helpers.checks.run.probe import draw_cases
from helpers.checks.stats.findings import EVERYTHING, MAX_TESTS
from helpers.checks.stats.trials import examine

_ONLY_THE_RULE = "Apart from that, its results pass every test."
_NO_FAULT_SEEN = (
    "Nothing was wrong in the calls that it finished ({:,} in all), so it may be right but slow."
)
_NOTHING_FINISHED = (
    "No call finished, so the check cannot tell whether it is very slow or would never end. Try "
    "it yourself on small arguments."
)


def judge(exercise: Exercise, observation: Observation, seed: int) -> Result:
    """The verdict on what the probe saw with this seed. The same input gives the same verdict."""
    if exercise.closed:
        return closed.result(exercise, draw_cases(exercise, seed)[0], observation.outcomes[0])
    # Wrong output makes NumPy warn, and nbgrader gives 0 to a test cell that writes to stderr.
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        return replace(_verdict(exercise, observation, seed), has_hints=bool(exercise.hints))


def _verdict(exercise: Exercise, observation: Observation, seed: int) -> Result:
    failures = [outcome for outcome in observation.outcomes if isinstance(outcome, Failure)]
    for failure in failures:
        if failure.kind == "ignores_rng" and failure is not observation.outcomes[0]:
            return _refusal_with_findings(exercise, observation, seed, failure)
        if failure.kind in RULE_BREAKS:
            advice = [cause.advice for cause in observation.causes if cause.name == failure.kind]
            refusal = _refusal(exercise, seed, "not accepted", failure.text, [failure.kind])
            return replace(refusal, advice=advice)
    if failures and failures[0] is observation.outcomes[0] and failures[0].kind == "unanswered":
        return _refusal(exercise, seed, "not answered yet", failures[0].text, [])
    return _weigh(exercise, observation, seed)


def _refusal(exercise: Exercise, seed: int, verdict: str, text: str, mistakes: list[str]) -> Result:
    return Result(exercise.name, False, 0.0, verdict, [text], mistakes=mistakes, seed=seed)


def _refusal_with_findings(
    exercise: Exercise, observation: Observation, seed: int, failure: Failure
) -> Result:
    outcomes = tuple(outcome for outcome in observation.outcomes if outcome is not failure)
    found = _weigh(exercise, replace(observation, outcomes=outcomes), seed)
    return replace(
        found,
        passed=False,
        score=0.0,
        verdict="not accepted",
        seen=[failure.text, *(found.seen[:1] or [_ONLY_THE_RULE])],
        mistakes=[failure.kind, *found.mistakes],
        criteria={},
        unfinished=False,
    )


def _weigh(exercise: Exercise, observation: Observation, seed: int) -> Result:
    cases = draw_cases(exercise, seed)
    trials, broken = _sort_out(exercise, cases, observation, seed)
    found = list(examine(exercise.model, trials))
    if sum(finding.statistical for _, finding in found) > MAX_TESTS:
        raise RuntimeError(f"{exercise.name} makes more than {MAX_TESTS} statistical tests")
    failed = [(case, finding) for case, finding in found if not finding.ok]
    met = _criteria_met(exercise, cases, found, [case for case, _ in broken])
    notes = list(observation.notes)
    if not failed and not broken:
        seen = ["It has the right value."] * exercise.variable
        return Result(
            exercise.name, True, 1.0, "passed", seen, criteria=met, seed=seed, notes=notes
        )
    result = Result(
        exercise.name,
        False,
        _score(exercise, met),
        "not yet",
        selection.sentences(broken, failed),
        printed=observation.printed,
        seed=seed,
        notes=notes,
    )
    if not failed and broken[0][1].kind == "timeout" and broken[0][1].cause is None:
        calls = sum(trial.case.calls for trial in trials)
        return replace(
            result,
            verdict="not finished",
            seen=[*result.seen, _NO_FAULT_SEEN.format(calls) if calls else _NOTHING_FINISHED],
            unfinished=True,
        )
    errors, findings = [why for _, why in broken], [finding for _, finding in failed]
    named = causes(exercise, trials, errors, observation.causes, findings)
    return replace(
        result,
        score=max(result.score, 0.0 if broken else _credit(exercise, trials)),
        advice=[cause.advice for cause in named],
        mistakes=[cause.name for cause in named],
        explained=any(cause.sure for cause in named),
        criteria=met,
        picture=selection.picture(exercise, trials, found, failed),
        example=selection.line_of_code(exercise, trials, broken, failed),
        only_hidden=all(case.hidden for case, _ in (*broken, *failed)),
    )


def _sort_out(
    exercise: Exercise, cases: list[Case], observation: Observation, seed: int
) -> tuple[list[Trial], Broken]:
    """The output that can be tested, and the cases that did not give all of theirs."""
    trials, broken = [], []
    for index, case in enumerate(cases):
        outcome = observation.outcomes[index] if index < len(observation.outcomes) else None
        if failure := _failure(exercise, case, outcome):
            broken.append((case, failure))
            if failure.kind != "timeout" or not observation.finished:
                continue
            outcome = observation.finished
            case = replace(case, calls=min(outcome[0].calls, case.calls))
            if fault := _failure(exercise, case, outcome):
                broken[-1] = case, fault
                continue
        assert isinstance(outcome, tuple)
        trials.append(Trial(case, outcome, seed, exercise.name, index))
    return trials, broken


def _failure(exercise: Exercise, case: Case, outcome: Outcome | None) -> Failure | None:
    """Why this outcome cannot be tested, if it cannot."""
    if outcome is None:
        return Failure("error", "the check did not get as far as this case.")
    if isinstance(outcome, Failure):
        return (
            replace(outcome, text="your function raised NotImplementedError.")
            if outcome.kind == "unanswered"
            else outcome
        )
    shapes = [(case.calls, dimensions) for dimensions in exercise.returns.values()]
    if [part.shapes.shape for part in outcome] != shapes:
        return Failure("shape", "the results that came back do not fit the calls that were made.")
    for part in outcome:
        if not np.isfinite(part.values).all():
            return Failure.not_finite(part.values[~np.isfinite(part.values)][0])
    return None


def _criteria_met(
    exercise: Exercise, cases: list[Case], found: Found, broken: list[Case]
) -> dict[str, bool]:
    names = [criterion.name for criterion in exercise.criteria]
    shared = set(names) - {case.criterion for case in cases}
    tested, lost = set(), set()
    for case in broken:
        lost |= {case.criterion} if case.criterion else shared
    for case, finding in found:
        criterion = case.criterion or finding.criterion
        if criterion == EVERYTHING:
            lost |= set() if finding.ok else shared
        elif criterion not in names:
            raise RuntimeError(f"{exercise.name} has no criterion named {criterion!r}")
        else:
            tested |= set() if finding.vacuous else {criterion}
            lost |= set() if finding.ok else {criterion}
    return {name: name in tested - lost for name in names}


def _credit(exercise: Exercise, trials: list[Trial]) -> float:
    """What is offered for the known mistake that the answer makes, if there is one."""
    offered = any(mistake.credit for mistake in exercise.mistakes)
    return mistake.credit if offered and (mistake := matching(exercise, trials)) else 0.0


def _score(exercise: Exercise, met: dict[str, bool]) -> float:
    earned = [criterion for criterion in exercise.criteria if met[criterion.name]]
    if not any(criterion.core for criterion in earned):
        return 0.0
    return sum(c.weight for c in earned) / sum(c.weight for c in exercise.criteria)
