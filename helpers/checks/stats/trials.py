"""Holds each case's output against a model, and then all the cases pooled."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from helpers.checks.exercise import Case, Exercise, Model
from helpers.checks.run import seeds
from helpers.checks.run.observation import Failure, Outcome
from helpers.checks.run.output import Returned, Run
from helpers.checks.stats.findings import LEVEL, Finding, Poolable

#: A guess about a wrong answer may not fit its output at all, as when undoing it divides by 0.
MISFIT = (ArithmeticError, LookupError, ValueError)


@dataclass(frozen=True, eq=False)
class Trial:
    """A case that gave output, and the seed, exercise name and index that fix the judge's noise."""

    case: Case
    parts: tuple[Returned, ...]
    origin: tuple[int, str, int]

    def run(self) -> Run:
        seed, name, index = self.origin
        noise = np.random.Generator(seeds.stream(seed, name, seeds.JUDGE, index))
        return Run(self.case.args, self.parts, noise, self.case.name)


def passes(
    exercise: Exercise, seed: int, index: int, case: Case, outcome: Outcome, level: float = LEVEL
) -> bool:
    """Whether the outcome of one case meets every claim, with no p-value as low as `level`."""
    if isinstance(outcome, Failure):
        return False
    trial = Trial(case, outcome, (seed, exercise.name, index))
    with suppress(*MISFIT):
        finite = all(np.isfinite(part.values).all() for part in outcome)
        return finite and all(found.p > level for _, found in examine(exercise.model, [trial]))
    return False


def examine(
    model: Model, trials: Sequence[Trial], undos: Sequence[Callable[[Run], Run]] = ()
) -> Iterator[tuple[Case, Finding]]:
    """Every finding with its case, made one at a time so that a caller may stop at a failure."""
    pools: dict[tuple[str, str], list[tuple[Case, Poolable]]] = defaultdict(list)
    for trial in trials:
        run = trial.run()
        for undo in undos:
            run = undo(run)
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
