"""Two ready-made kinds of exercise, for an instructor's own file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Draws, Exercise, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.findings import Claim
from helpers.errors import UsageError
from helpers.exercises import arrivals, samplers
from helpers.exercises.registry import register
from helpers.exercises.samplers import SHARP_SAMPLE

#: For each argument in order, the range that the seed draws it from. Two ints give whole numbers.
Ranges = Mapping[str, tuple[float, float]]
_GRID = 2**17
_MOST_CALLS = 20_000
_FALLBACK_HINTS = ("Try your function on small arguments, and set its average beside the theory.",)


def distribution_exercise(
    name: str,
    law: Callable[..., Any],
    parameters: Ranges,
    *,
    draws: Draws = "uniform",
    hints: Sequence[str] = _FALLBACK_HINTS,
    mistakes: Sequence[Mistake] = (),
) -> Exercise:
    """Register `name(<parameters>, size, rng)`. `law(**parameters)` is a frozen SciPy law."""
    _require_ranges(name, parameters)
    example = law(**_draw(np.random.default_rng(0), parameters, 0))
    if not hasattr(example, "dist") or np.isnan(example.support()).any():
        raise UsageError(
            f"{name}: `law` should give a frozen SciPy distribution with valid parameters, "
            "such as stats.weibull_min(2.0, scale=3.0)."
        )

    def settings(rng: np.random.Generator) -> list[dict[str, float]]:
        return [_draw(rng, parameters, third) for third in range(3)]

    def model(run: Run) -> Iterator[Claim]:
        return samplers.sample_of(run, law(**{name: run.args[name] for name in parameters}))

    cases, returns = samplers.cases(settings), samplers.SAMPLE.returns
    return register(
        Exercise(name, cases, model, samplers.CRITERIA, hints, mistakes, draws, returns)
    )


def rate_exercise(
    name: str,
    rate_fn: Callable[[Any], Any],
    horizon: tuple[float, float],
    *,
    draws: Draws = "any",
    hints: Sequence[str] = _FALLBACK_HINTS,
    mistakes: Sequence[Mistake] = (),
) -> Exercise:
    """Register `name(horizon, rng)`: a Poisson process whose rate at time t is `rate_fn(t)`."""
    _require_ranges(name, {"horizon": horizon})
    mean_fn = _integral(name, rate_fn, horizon[1])
    if horizon[0] <= 0 or mean_fn(np.array(horizon[0])) <= 0:
        raise UsageError(f"{name}: no arrival can come before the shortest horizon, {horizon[0]}.")

    def cases(rng: np.random.Generator) -> Iterator[Case]:
        for third in (2, 0, 1):
            args = _draw(rng, {"horizon": (float(horizon[0]), float(horizon[1]))}, third)
            arrivals_wanted = SHARP_SAMPLE if third == 2 else SHARP_SAMPLE // 10
            calls = np.ceil(arrivals_wanted / mean_fn(np.array(args["horizon"])))
            yield Case(args, int(np.clip(calls, 20, _MOST_CALLS)))

    def model(run: Run) -> Iterator[Claim]:
        return arrivals.poisson_arrivals(run.out, run.horizon, mean_fn)

    exercise = Exercise(
        name,
        lambda rng: list(cases(rng)),
        model,
        arrivals.CRITERIA,
        hints,
        mistakes,
        draws,
        arrivals.RETURNS,
    )
    return register(exercise)


def _require_ranges(name: str, ranges: Ranges) -> None:
    for parameter, span in ranges.items():
        if np.shape(span) != (2,) or not np.isfinite(span).all() or span[0] > span[1]:
            raise UsageError(f"{name}: {parameter} needs a range (low, high); got {span!r}.")


def _draw(rng: np.random.Generator, ranges: Ranges, third: int) -> dict[str, float]:
    """Arguments from one third of each range, the thirds staggered between the arguments."""
    args: dict[str, float] = {}
    for index, (name, (low, high)) in enumerate(ranges.items()):
        value = low + (high - low) * ((third + index) % 3 + rng.random()) / 3
        rounded = round(value) if isinstance(low + high, int) else float(f"{value:.3g}")
        args[name] = min(max(rounded, low), high)
    return args


def _integral(name: str, rate_fn: Callable[[Any], Any], end: float) -> arrivals.MeanFunction:
    """The mean value function by the midpoint rule, on a grid fine enough for steps in the rate."""
    edges = np.linspace(0, end, _GRID + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    try:
        rates = np.broadcast_to(rate_fn(middles), middles.shape)
    except (TypeError, ValueError):
        rates = np.array([rate_fn(t) for t in middles.tolist()])
    if not np.all(np.isfinite(rates) & (rates >= 0)):
        raise UsageError(f"{name}: the rate must be finite and not negative up to time {end}.")
    totals = np.append(0.0, np.cumsum(rates) * end / _GRID)
    return lambda t: np.interp(t, edges, totals)
