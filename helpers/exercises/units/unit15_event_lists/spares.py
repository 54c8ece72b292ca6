"""Machines with spares and one repairer: the time until a failure finds no spare."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING
from helpers.exercises.common import between, whole

NO_SPARES, SLOW, FAST = "no spares", "slow repairs", "fast repairs"


def passage_time(up: np.ndarray, down: np.ndarray) -> Continuous:
    """The time to climb from state 0 past the last, with these rates up and down from each state.

    It is a sum of independent exponentials, whose rates are the eigenvalues of minus the
    generator matrix. That formula cancels badly near 0, where a series of positive terms is used:
    the chain is looked at whenever a Poisson clock, as fast as its fastest state, rings.
    """
    rates = linalg.eigvalsh_tridiagonal(up + down, np.sqrt(up[:-1] * down[1:]))
    others = [np.delete(rates, i) for i in range(len(rates))]
    weights = np.array([np.prod(rest / (rest - rate)) for rate, rest in zip(rates, others)])
    clock = np.max(up + down)
    step = np.diag(clock - up - down) + np.diag(up[:-1], 1) + np.diag(down[1:], -1)
    state, passed = np.eye(len(up))[0], [0.0]
    for _ in range(60):
        passed.append(passed[-1] + state[-1] * up[-1] / clock)
        state = state @ step / clock

    def cdf(t: np.ndarray) -> np.ndarray:
        result = np.array(1 - np.exp(-np.multiply.outer(t, rates)) @ weights)
        early = result < 1e-6
        rings = clock * np.asarray(t)[early]
        result[early] = stats.poisson.pmf(np.arange(len(passed)), rings[:, None]) @ passed
        return result

    return Continuous(cdf, 0, np.inf)


def _crashes(
    failing: Callable[..., Any] = lambda needed, spares, broken: needed,
    repairing: Callable[[np.ndarray], Any] = lambda broken: broken > 0,
    extra: int = 0,
) -> Model:
    """Given the number broken, how many machines can fail, and how many are under repair."""

    def law(needed: int, spares: int, failure_rate: float, repair_rate: float) -> Continuous:
        broken = np.arange(max(spares + extra, 0) + 1)
        up = failure_rate * failing(needed, spares, broken) * np.ones(len(broken))
        return passage_time(up, repair_rate * repairing(broken))

    return lambda run: [Follows(EVERYTHING, "times", run.out.values, law(**run.args))]


def _cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        (4, 3, between(rng, 1.2, 1.4), between(rng, 2.5, 3), 5_000, SLOW),
        (whole(rng, 2, 3), whole(rng, 7, 8), between(rng, 3, 4), between(rng, 1.5, 2), 9_000, SLOW),
        (2, 2, between(rng, 0.15, 0.17), between(rng, 0.55, 0.65), 4_000, FAST),
        (1, 1, between(rng, 0.3, 0.4), between(rng, 1.3, 1.6), 3_000, FAST),
        (whole(rng, 5, 9), 0, between(rng, 0.02, 0.05), between(rng, 2, 3), 2_000, NO_SPARES),
    )
    names = ("needed", "spares", "failure_rate", "repair_rate")
    return [
        Case(dict(zip(names, args)), calls, criterion, "spares" if args[1] else "none")
        for *args, calls, criterion in plan
    ]


def _rates_as_means(name: str, which: str, *rates: str) -> Mistake:
    return Mistake(
        name,
        f"It looks as if you use {which} as a mean. `rng.exponential` takes the mean, which is 1 "
        "over the rate.",
        undo=lambda run: run.given(**{rate: 1 / run.args[rate] for rate in rates}),
    )


time_to_crash = Exercise(
    "time_to_crash",
    cases=_cases,
    model=_crashes(),
    criteria=(Criterion(NO_SPARES), Criterion(SLOW, 3), Criterion(FAST, 2)),
    draws="any",
    returns={"the time": 0},
    hints=(
        "One number is enough for the state: how many machines are broken. Which two kinds of "
        "event change it, and at what value does a failure end the run?",
        "With an event list, there is always one failure scheduled for each running machine, and "
        "at most one end of a repair. With a race, add up the rates of those same events.",
        "A failure brings in a spare, which needs a failure time of its own, and starts a repair "
        "only if the repairer was idle. The end of a repair starts another if any is waiting.",
    ),
    mistakes=(
        _rates_as_means("rate_as_mean", "each rate", "failure_rate", "repair_rate"),
        _rates_as_means("failure_rate_as_mean", "the failure rate", "failure_rate"),
        _rates_as_means("repair_rate_as_mean", "the repair rate", "repair_rate"),
        Mistake(
            "crashes_early",
            "You stop when the last spare is put to use. The system is still running then, and "
            "crashes only if another machine fails before a repair ends.",
            model=_crashes(extra=-1),
            cases=("spares",),
        ),
        Mistake(
            "crashes_late",
            "Your system survives one failure too many. With no spare ready, the very next "
            "failure is the crash.",
            model=_crashes(extra=1),
        ),
        Mistake(
            "many_repairers",
            "All your broken machines are repaired at once. There is one person, so a repair "
            "starts only when the one before it has ended.",
            model=_crashes(repairing=lambda broken: broken),
        ),
        Mistake(
            "no_repairs",
            "Your times are those of a system in which no machine ever comes back from repair.",
            model=_crashes(repairing=lambda broken: 0 * broken),
        ),
        Mistake(
            "spares_fail",
            "Your spares fail while they stand by. Only the `needed` running machines can fail.",
            model=_crashes(failing=lambda needed, spares, broken: needed + spares - broken),
        ),
        Mistake(
            "one_failure_clock",
            "Failures come as if one machine were running. Each of the `needed` machines has a "
            "clock of its own.",
            model=_crashes(failing=lambda needed, spares, broken: 1),
        ),
    ),
)
