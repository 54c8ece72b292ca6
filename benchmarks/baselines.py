"""Two common ways to mark a random generator, for the scorecard to set the checks beside.

Each is given the whole sample of a check's first case and its exact distribution, and refuses an
answer that crashes, hangs or returns the wrong shape. For a process, the sample is the gaps.
"""

import inspect
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from copy import deepcopy
from functools import cache
from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Exercise, Made
from helpers.checks.run.output import Run
from helpers.checks.run.probe import draw_cases
from helpers.checks.run.shapes import Collector
from helpers.checks.run.watchdog import Watchdog
from helpers.checks.stats.distributions import Follows
from tests.answers import catalogue, models

NAMES = ("mean and variance within 5%", "one KS test at 0.05")


def _sample(exercise: Exercise, function: Callable[..., Any], seed: int) -> Follows:
    case, rng = (
        draw_cases(exercise, seed)[0],
        np.random.default_rng([seed, *exercise.name.encode()]),
    )
    results, watchdog = Collector(exercise.returns), Watchdog(2)
    keyword = "rng" in inspect.getfullargspec(function).kwonlyargs

    def call() -> None:
        for _ in range(case.calls):
            watchdog.calls += 1
            args = [deepcopy(x) if isinstance(x, np.ndarray) else x for x in case.args.values()]
            args = [x.make() if isinstance(x, Made) else x for x in args]
            results.add(function(*args, rng=rng) if keyword else function(*args, rng))

    with redirect_stdout(None):
        watchdog.run(call)
    run = Run(case.args, results.parts(), rng, case.name, case.exact)
    claims = [claim for claim in exercise.model(run) if isinstance(claim, Follows)]
    gaps = [claim for claim in claims if claim.what.startswith("gaps")]
    claim = (gaps or claims)[0]
    list(claim.findings(rng))
    return claim


@cache
def applies_to(name: str) -> bool:
    """Whether the exercise's output is a sample with a known distribution, in its first case."""
    exercise = catalogue.keys()[name].exercise
    if exercise.draws == "none" or name.endswith("_interval"):
        return False
    with suppress(IndexError, RuntimeError):  # no such claim, or a budget that one call uses up
        return len(_sample(exercise, models.function(name), 0).values) >= 1_000
    return False


def verdicts(exercise: Exercise, function: Callable[..., Any], seed: int) -> tuple[bool, bool]:
    """Whether each baseline passes the answer."""
    with np.errstate(all="ignore"):
        try:
            claim = _sample(exercise, function, seed)
        except Exception:
            return False, False
        if len(claim.values) < 2:
            return False, False
        mean, sd = float(claim.law.mean()), float(claim.law.std())
        close = abs(claim.values.mean() - mean) <= 0.05 * max(abs(mean), sd)
        close &= abs(claim.values.var() / sd**2 - 1) <= 0.05
        return bool(close), bool(stats.kstest(claim.uniforms, "uniform").pvalue > 0.05)
