"""Names the cause of a failed check, in one of three ways. Nothing is guessed.

1. Explain the error. An exception, a line of code or a failed test may say by itself what is wrong.
2. Match a wrong variant. The answer's output agrees with that of a mistake which the author gave.
3. Find an edit that passes: to the output here, or to the arguments or the code in `search`.
"""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from helpers.checks.advice import result_edits
from helpers.checks.exercise import Exercise, Mistake, Model, Trial
from helpers.checks.run.observation import Cause, Failure
from helpers.checks.stats.findings import Finding
from helpers.checks.stats.trials import CLEARLY, MISFIT, examine

_MOST_CAUSES = 3
#: These errors are no consequence of any other mistake.
_APART = ("unknown_name", "no_such_name", "wrong_signature")


def causes(
    exercise: Exercise,
    trials: Sequence[Trial],
    errors: Sequence[Failure],
    in_code: Sequence[Cause],
    failed: Sequence[Finding],
) -> list[Cause]:
    """`errors` are of the cases that gave no output, and `in_code` is what the probe noticed.

    If the cause is not `sure`, a search for an edit may yet find a better one.
    """
    crash = [error.cause for error in errors[:1] if error.cause]
    found = [cause for cause in in_code if cause.sure][:_MOST_CAUSES]
    found += [cause for cause in crash if cause.name in _APART]
    # An error in the code can make the output look like anything, so it is named alone.
    if found:
        return list({cause.name: cause for cause in reversed(found)}.values())[::-1]
    if mistake := matching(exercise, trials):
        return [Cause(mistake.name, mistake.advice)]
    broken_rule = failed[0].cause if failed and not failed[0].statistical else None
    unused = any(cause.name == "argument_unused" for cause in in_code)
    edit = result_edits.that_passes(exercise, trials) if not (errors or unused) else None
    # A rule's own advice is the more exact, unless the rule was applied to the wrong result.
    if edit and (edit.name == "pair_swapped" or not broken_rule):
        return [edit]
    if broken_rule:
        return [broken_rule]
    # A wrong distribution can also fail a test of dependence, so no other test may have failed.
    tested = [finding.cause for finding in failed]
    likely = [*tested[: all(tested)], *crash, *in_code]
    return [replace(cause, sure=False) for cause in likely[:1] if cause]


def matching(exercise: Exercise, trials: Sequence[Trial]) -> Mistake | None:
    """The known mistake that fits the output best, or the first of several that fit equally."""
    fits = [mistake.fit(trials) for mistake in exercise.mistakes]
    return exercise.mistakes[fits.index(max(fits))] if any(fits) else None


def modelled(name: str, advice: str, model: Model, cases: Collection[str] = ()) -> Mistake:
    """A mistake whose output is known exactly. It fits if `model` makes claims, and all hold.

    With `cases`, only the cases that have those names are looked at.
    """

    def fit(trials: Sequence[Trial]) -> float:
        chosen = [t for t in trials if not cases or t.case.name.partition("/")[0] in cases]
        p = []
        with suppress(*MISFIT):
            for _, finding in examine(model, chosen):
                if finding.p <= CLEARLY:
                    return 0.0
                p.append(float(finding.p))
            return float(np.prod(p)) if p else 0.0
        return 0.0

    return Mistake(name, advice, fit)
