"""Tests the claims about each case's output, and then about all the cases pooled."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from helpers.checks.exercise import Case, Exercise, Model, Trial
from helpers.checks.run.observation import Failure, Outcome
from helpers.checks.stats.findings import Finding, Poolable

#: A guess about a wrong answer may not fit its output at all, as when it leads to a division by 0.
MISFIT = (ArithmeticError, LookupError, ValueError)
#: An edited answer that is only less wrong may just pass, so its p-values must be above this.
CLEARLY = 1e-5


def passes(exercise: Exercise, seed: int, index: int, case: Case, outcome: Outcome) -> bool:
    """Whether the outcome of one case clearly meets every claim."""
    if isinstance(outcome, Failure):
        return False
    trial = Trial(case, outcome, seed, exercise.name, index)
    with suppress(*MISFIT):
        finite = all(np.isfinite(part.values).all() for part in outcome)
        return finite and all(found.p > CLEARLY for _, found in examine(exercise.model, [trial]))
    return False


def examine(model: Model, trials: Iterable[Trial]) -> Iterator[tuple[Case, Finding]]:
    """Every finding with its case, made one at a time so that a caller may stop at a failure."""
    pools: dict[tuple[str, str], list[tuple[Case, Poolable]]] = defaultdict(list)
    for trial in trials:
        run = trial.run()
        for claim in model(run):
            for finding in claim.findings(run.noise):
                yield trial.case, finding
            if isinstance(claim, Poolable):
                criterion = trial.case.criterion or claim.criterion
                pools[criterion, claim.what].append((trial.case, claim))
    for pool in pools.values():
        if len(pool) > 1:
            worst_case, worst = min(pool, key=lambda member: member[1].p)
            for finding in worst.pooled([claim for _, claim in pool]):
                yield worst_case, finding
