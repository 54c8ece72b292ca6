"""The judge: turns an observation into a verdict. It runs none of the student's code."""

import warnings
from dataclasses import replace

import numpy as np

from helpers.checks import words
from helpers.checks.claims import Equals
from helpers.checks.contract import Case, Exercise
from helpers.checks.diagnosis import diagnose
from helpers.checks.evidence import Trial, examine
from helpers.checks.findings import EVERYTHING, MAX_TESTS, Finding, Picture
from helpers.checks.observation import RULE_BREAKS, Failure, Observation, Outcome
from helpers.checks.probe import draw_cases
from helpers.checks.result import Result

_MOST_SENTENCES = 3
_Found = list[tuple[Case, Finding]]


def judge(exercise: Exercise, observation: Observation, seed: int) -> Result:
    """The verdict on what the probe saw with this seed. The same input gives the same verdict."""
    # Wrong output makes NumPy warn, and nbgrader gives 0 to a test cell that writes to stderr.
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        return _verdict(exercise, observation, seed)


def _verdict(exercise: Exercise, observation: Observation, seed: int) -> Result:
    failures = [outcome for outcome in observation.outcomes if isinstance(outcome, Failure)]
    for failure in failures:
        if failure.kind == "ignores_rng" and failure is not observation.outcomes[0]:
            return _refusal_with_findings(exercise, observation, seed, failure)
        if failure.kind in RULE_BREAKS:
            return _refusal(exercise, seed, "not accepted", failure.text, [failure.kind])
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
        seen=[failure.text, *found.seen[:1]],
        mistakes=[failure.kind, *found.mistakes],
        criteria={},
    )


def _weigh(exercise: Exercise, observation: Observation, seed: int) -> Result:
    cases = draw_cases(exercise, seed)
    trials, broken = [], []
    for index, case in enumerate(cases):
        outcome = observation.outcomes[index] if index < len(observation.outcomes) else None
        if failure := _failure(exercise, case, outcome):
            broken.append((case, failure))
        else:
            assert isinstance(outcome, tuple)
            trials.append(Trial(case, outcome, (seed, exercise.name, index)))
    found = list(examine(exercise.model, trials))
    if sum(finding.statistical for _, finding in found) > MAX_TESTS:
        raise RuntimeError(f"{exercise.name} makes more than {MAX_TESTS} statistical tests")
    failed = [(case, finding) for case, finding in found if not finding.ok]
    met = _criteria_met(exercise, cases, found, [case for case, _ in broken])
    if not failed and not broken:
        return Result(exercise.name, True, 1.0, "passed", [], criteria=met, seed=seed)
    mistakes = diagnose(exercise, trials, broken)
    return Result(
        exercise.name,
        False,
        _score(exercise, met),
        "not yet",
        _sentences(broken, failed),
        advice=[mistake.advice for mistake in mistakes],
        mistakes=[mistake.name for mistake in mistakes],
        criteria=met,
        picture=_picture(exercise, trials, found, failed),
        printed=observation.printed,
        seed=seed,
    )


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
            value = part.values[~np.isfinite(part.values)][0]
            advice = "Look for a division by 0, or a log or root of a number that is too small."
            return Failure("shape", f"your function returned {value}. {advice}")
    return None


def _criteria_met(
    exercise: Exercise, cases: list[Case], found: _Found, broken: list[Case]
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
            tested.add(criterion)
            lost |= set() if finding.ok else {criterion}
    return {name: name in tested - lost for name in names}


def _score(exercise: Exercise, met: dict[str, bool]) -> float:
    earned = [criterion for criterion in exercise.criteria if met[criterion.name]]
    if not any(criterion.core for criterion in earned):
        return 0.0
    return sum(c.weight for c in earned) / sum(c.weight for c in exercise.criteria)


def _sentences(broken: list[tuple[Case, Failure]], failed: _Found) -> list[str]:
    """The first crash, the first failure of each criterion, and another if there is room."""
    sentences = [_sentence(case, failure.text) for case, failure in broken[:1]]
    firsts: dict[str, tuple[Case, Finding]] = {}
    for case, finding in failed:
        firsts.setdefault(finding.criterion, (case, finding))
    chosen = list(firsts.values())[: _MOST_SENTENCES - 1]
    if len(chosen) == 1:
        case, finding = chosen[0]
        chosen += [(c, f) for c, f in failed if c is not case and f.tag == finding.tag][:1]
    previous = None
    for case, finding in chosen:
        text = finding.explain()
        sentences.append(f"Also, {text}" if case is previous else _sentence(case, text))
        previous = case
    return list(dict.fromkeys(sentences))


def _sentence(case: Case, text: str) -> str:
    if text[:1].isupper():
        return text
    return f"With {words.arguments(case.args)}, {text}" if case.args else text[0].upper() + text[1:]


def _picture(
    exercise: Exercise, trials: list[Trial], found: _Found, failed: _Found
) -> Picture | None:
    if not failed:
        return None
    beside = [(case, finding) for case, finding in found if case is failed[0][0]]
    for case, finding in failed + beside:
        if finding.picture:
            return replace(finding.picture(), title=words.arguments(case.args))
    return _answers_picture(exercise, trials)


def _answers_picture(exercise: Exercise, trials: list[Trial]) -> Picture | None:
    """For a function that returns plain numbers: its answer and the right one, case by case."""
    claims = (claim for trial in trials for claim in exercise.model(trial.run()))
    answers = [c for c in claims if isinstance(c, Equals) and np.size(c.seen) == 1]
    wrong = [c.what for c in answers if not np.allclose(c.seen, c.wanted, c.rtol, c.atol)]
    if not wrong:
        return None
    seen, wanted = np.array(
        [(np.sum(c.seen), np.sum(c.wanted)) for c in answers if c.what == wrong[0]][:12]
    ).T
    number = np.arange(1, len(seen) + 1)
    return Picture("bars", "case tried", wrong[0], (number, seen), (number, wanted))
