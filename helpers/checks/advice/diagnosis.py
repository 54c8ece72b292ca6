"""Names the mistakes behind a failed check.

A sure slip of Python comes first, and alone: what it does to the output can look like anything.
A mistake of the exercise is named when its sign is plain to see, or when it belongs to the smallest
set of mistakes that, once undone, lets the output pass every test. Failing that, the output may
show a general pattern. Nothing is guessed.
"""

from collections.abc import Sequence
from itertools import combinations

from helpers.checks.advice.patterns import patterns, unfilled
from helpers.checks.exercise import Case, Exercise, Mistake
from helpers.checks.run.observation import Cause, Failure
from helpers.checks.stats.trials import MISFIT, Trial, examine

_MOST_STACKED = 3
_MOST_SLIPS = 3
_APART = ("unknown_name", "no_such_name", "wrong_signature")


def causes(
    exercise: Exercise,
    trials: Sequence[Trial],
    broken: Sequence[tuple[Case, Failure]],
    slips: Sequence[Cause],
    failed: Sequence[Case],
) -> list[Cause]:
    """Everything to be named, each name once. `failed` has the cases in which a test failed."""
    found = [slip for slip in slips if slip.sure][:_MOST_SLIPS]
    if found:
        # A name that does not exist is no consequence of another slip.
        found += [why.cause for _, why in broken[:1] if why.cause and why.cause.name in _APART]
    else:
        found = _of_the_crash(exercise, broken)
        found += _of_the_output(exercise, trials, slips, failed) if failed else []
        # An error in one case is most often a consequence of what is wrong in the others.
        found = found or [why.cause for _, why in broken[:1] if why.cause]
    return list({slip.name: slip for slip in reversed(found)}.values())[::-1]


def _named(mistakes: Sequence[Mistake]) -> list[Cause]:
    return [Cause(mistake.name, mistake.advice) for mistake in mistakes]


def _of_the_crash(exercise: Exercise, broken: Sequence[tuple[Case, Failure]]) -> list[Cause]:
    for case, why in broken[:1]:
        known = [
            m for m in exercise.mistakes if m.crash and m.shows_in(case) and m.crash(why, case.args)
        ]
        return _named(known)
    return []


def _of_the_output(
    exercise: Exercise, trials: Sequence[Trial], slips: Sequence[Cause], failed: Sequence[Case]
) -> list[Cause]:
    if gaps := unfilled(exercise.model, trials):
        return gaps
    plain: list[Mistake] = []
    for mistake in exercise.mistakes:
        if mistake.sign and any(_shows(mistake, trial, plain) for trial in trials):
            plain.append(mistake)
    fitted = _smallest_fit(exercise, trials, plain, failed)
    # A sign that merely resembles the output gives way to mistakes that account for all of it.
    if (
        fitted
        and all(m.undo for m in fitted)
        and _failing_tags(exercise, trials, plain + fitted, True) == set()
    ):
        plain = [mistake for mistake in plain if mistake.undo]
    if not plain and not fitted:
        general = list(slips[:1]) or patterns(exercise.model, trials)
        if general:
            return general
    # Dependence and the like are named only where no more exact mistake may be their cause.
    explained = any(mistake.undo is None for mistake in plain)
    return _named(plain + fitted + ([] if explained else _tagged(exercise, trials, plain + fitted)))


def _shows(mistake: Mistake, trial: Trial, earlier: list[Mistake]) -> bool:
    if not mistake.shows_in(trial.case):
        return False
    run = trial.run()
    try:
        for other in earlier:
            run = other.undo(run) if other.undo else run
        return bool(mistake.sign and mistake.sign(run))
    except MISFIT:
        return False


def _smallest_fit(
    exercise: Exercise, trials: Sequence[Trial], plain: list[Mistake], failed: Sequence[Case]
) -> list[Mistake]:
    # Cases that passed say nothing for a mistake, unless it is a loose one that rests on just that.
    guesses = [
        m
        for m in exercise.mistakes
        if not m.sign and (m.undo or m.model) and (m.loose or any(map(m.shows_in, failed)))
    ]
    for count in range(_MOST_STACKED + 1):
        for stack in combinations(guesses, count):
            if sum(m.model is not None for m in stack) > 1:
                continue
            if count + len(plain) > 1 and any(m.loose for m in stack):
                continue
            if _failing_tags(exercise, trials, plain + list(stack), stop_early=True) is not None:
                return list(stack)
    return []


def _tagged(exercise: Exercise, trials: Sequence[Trial], undone: list[Mistake]) -> list[Mistake]:
    tags = _failing_tags(exercise, trials, undone, stop_early=True)
    # A wrong law can look like dependence or rounding at an edge, so then the first case decides.
    if tags is None:
        tags = _failing_tags(exercise, trials[:1], undone, stop_early=False) or set()
    return [mistake for mistake in exercise.mistakes if mistake.tag in tags][:1]


def _failing_tags(
    exercise: Exercise, trials: Sequence[Trial], undone: list[Mistake], stop_early: bool
) -> set[str] | None:
    """The tags of the findings that still fail once these mistakes are undone.

    With `stop_early`, None as soon as one fails that no tagged mistake would account for. None too
    if the mistakes predict nothing about these runs, for then nothing speaks for them.
    """
    model = exercise.model
    for mistake in undone:
        if mistake.model:
            model, trials = mistake.model, [t for t in trials if mistake.shows_in(t.case)]
    known = {mistake.tag for mistake in exercise.mistakes if mistake.tag}
    tags, tested = set(), False
    try:
        for _, finding in examine(model, trials, [m.undo for m in undone if m.undo]):
            tested = True
            if not finding.ok and finding.tag in known:
                tags.add(finding.tag)
            elif not finding.ok and stop_early:
                return None
    except MISFIT:
        return None
    return tags if tested else None
