"""Chooses what a failed check shows: its sentences, its picture and its line of code."""

from dataclasses import replace

import numpy as np

from helpers.checks.exercise import Case, Exercise, Trial
from helpers.checks.report import examples, words
from helpers.checks.report.verdict import SHORT_LINE
from helpers.checks.run.observation import Failure
from helpers.checks.stats.claims import Equals
from helpers.checks.stats.findings import Finding, Picture

Found = list[tuple[Case, Finding]]
Broken = list[tuple[Case, Failure]]

_MOST_FINDINGS = 2


def sentences(broken: Broken, failed: Found) -> list[str]:
    """The first crash, the first failure of each criterion, and another if there is room."""
    told = [_sentence(case, failure.text) for case, failure in broken[:1]]
    # A wrong distribution can look like dependence at an edge, which would only distract.
    if failed and not _is_special(failed[0][1]):
        failed = [(c, f) for c, f in failed if c is failed[0][0] or not _is_special(f)]
    firsts: dict[str, tuple[Case, Finding]] = {}
    for case, finding in failed:
        firsts.setdefault(finding.criterion, (case, finding))
    chosen = list(firsts.values())[:_MOST_FINDINGS]
    if len(chosen) == 1:
        case, finding = chosen[0]
        others = [(c, f) for c, f in failed if c is not case and f.cause == finding.cause]
        chosen += [(c, f) for c, f in others[:1] if f.explain() != finding.explain()]
    previous = None
    for case, finding in chosen:
        text = finding.explain()
        told.append(f"Also, {text}" if case is previous else _sentence(case, text, case.calls))
        previous = case
    return list(dict.fromkeys(told))


def _is_special(finding: Finding) -> bool:
    """Whether it is a statistical test for one particular fault, such as dependence."""
    return finding.statistical and finding.cause is not None


def _sentence(case: Case, text: str, calls: int = 1) -> str:
    if text[:1].isupper():
        return text
    opening = f"Over {calls:,} calls with" if calls > 1 else "With"
    return (
        f"{opening} {words.arguments(case.args)}, {text}"
        if case.args
        else text[0].upper() + text[1:]
    )


def line_of_code(exercise: Exercise, trials: list[Trial], broken: Broken, failed: Found) -> str:
    """A line that shows the first fault that one line can show."""
    for case, failure in broken[:1]:
        if failure.kind in ("error", "shape"):
            return examples.plain_call(
                exercise, case, 1 if failure.call == 0 else 30 * failure.call
            )
    parts = {id(trial.case): trial.parts for trial in trials}
    lines = (examples.showing(exercise, c, parts[id(c)], f.demo()) for c, f in failed if f.demo)
    long_line = ""
    for line in filter(None, lines):
        if len(line) <= SHORT_LINE:
            return line
        long_line = long_line or line
    return long_line or next(
        filter(None, (examples.plain_call(exercise, case) for case, _ in failed)), ""
    )


def picture(exercise: Exercise, trials: list[Trial], found: Found, failed: Found) -> Picture | None:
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
    answers = [
        c for c in claims if isinstance(c, Equals) and np.size(c.seen) == np.size(c.wanted) == 1
    ]
    wrong = [c.what for c in answers if not np.allclose(c.seen, c.wanted, c.rtol, c.atol)]
    if not wrong:
        return None
    seen, wanted = np.array(
        [(np.sum(c.seen), np.sum(c.wanted)) for c in answers if c.what == wrong[0]][:12]
    ).T
    number = np.arange(1, len(seen) + 1)
    return Picture("bars", "case tried", wrong[0], (number, seen), (number, wanted))
