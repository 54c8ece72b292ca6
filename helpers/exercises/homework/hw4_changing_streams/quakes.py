"""Thinning with a bound for each stretch.

Given bounds show in the candidates that are dropped. Bounds of the student's own choosing show in
how often the rate is read.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Criterion, Exercise, Given, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds, Independent
from helpers.checks.stats.findings import Claim
from helpers.exercises import arrivals
from helpers.exercises.common import between, whole
from helpers.exercises.homework.hw4_changing_streams.streams import area_under, time_slips

KEPT, DROPPED, INDEPENDENT = "the tremors", "the dropped candidates", arrivals.INDEPENDENT
_MOST_READINGS = 4_000
_USED_UP = f"one call read more than {_MOST_READINGS:,} values of the rate"


def _zigzag(corners: list[float], heights: list[float]) -> Given:
    def rate(t: Any) -> Any:
        return np.interp(t, corners, heights)

    label = f"<straight lines through the rates {heights} at the times {corners}>"
    return Given(rate, label, corners, f"lambda t: np.interp(t, {corners}, {heights})")


def _stretch_cases(rng: np.random.Generator) -> list[Case]:
    low, high = between(rng, 0.4, 0.6), between(rng, 10, 12, 1)
    step, peak = between(rng, 2.1, 2.9, 1), between(rng, 51, 59, 1)
    plan = (
        ("step up", _zigzag([0, step, 4], [0.1, 0.3, 9]), [0, step, 4], [low, high], 1_000),
        (
            "long",
            _zigzag([0, 40, 45.5, 130, 200], [2, 5, 50, 45, 0]),
            [0, 40, 130, 165.5, 200],
            [between(rng, 6, 7, 1), peak, 47.5, between(rng, 25, 29, 1)],
            16,
        ),
        (
            "brief",
            _zigzag([0, 0.3, 0.5, 1.5], [2, 0, 0, 0.4]),
            [0, 0.3, 0.5, 1.5],
            [between(rng, 2.3, 2.9), 0, low],
            1_500,
        ),
        ("one stretch", _zigzag([0, 3], [2, 1]), [0, step], [between(rng, 2.3, 2.9)], 200),
    )
    return [
        Case(
            {"intensity": rate, "edges": np.array(edges, float), "bounds": np.array(bounds)},
            calls,
            name=name,
        )
        for name, rate, edges, bounds, calls in plan
    ]


def _counting_for(criterion: str, claims: Iterator[Any]) -> Iterator[Claim]:
    """The same claims, with those about counts and spacing under one criterion."""
    for claim in claims:
        main = claim.criterion in (arrivals.COUNTS, arrivals.SPACING)
        yield replace(claim, criterion=criterion) if main else claim


def _thinned(rates: Callable[..., tuple[Any, Any]]) -> Model:
    """`rates(wanted, bound, highest bound)` gives the rates of the kept and of all candidates."""

    def model(run: Run) -> Iterator[Claim]:
        def kept_and_dropped(t: np.ndarray) -> tuple[Any, Any]:
            stretch = np.clip(np.searchsorted(run.edges, t) - 1, 0, len(run.bounds) - 1)
            kept, candidates = rates(run.intensity(t), run.bounds[stretch], run.bounds.max())
            return kept, candidates - kept

        corners, end = [*run.edges, *run.intensity.truth], run.edges[-1]
        kept = area_under(lambda t: kept_and_dropped(t)[0], corners)
        dropped = area_under(lambda t: kept_and_dropped(t)[1], corners)
        yield from _counting_for(KEPT, arrivals.poisson_arrivals(run.out, end, kept, "kept "))
        yield from _counting_for(
            DROPPED, arrivals.poisson_arrivals(run.parts[1], end, dropped, "dropped ")
        )
        yield Independent(
            INDEPENDENT, "numbers kept", run.out.sizes, "numbers dropped", run.parts[1].sizes
        )

    return model


def _gap_crosses_the_edge(run: Run) -> bool:
    """Candidates are right in the quiet stretch, and slow to pick up in the busy one."""
    (_, step, end), (low, high) = run.edges, run.bounds
    cuts = np.array([0, step, step + 0.25, end - 0.25, end])
    times = np.concatenate([part.values for part in run.parts])
    quiet, early, _, late = np.histogram(times, cuts)[0] / np.diff(cuts) / run.out.calls
    return abs(quiet / low - 1) < 0.2 and early < high / 3 and late > 2 * early


def _all_start_at_zero(run: Run) -> bool:
    times = np.concatenate([part.values for part in run.parts])
    longest = np.diff(run.edges).max()
    return len(times) > 1_000 and 0.99 * longest < times.max() <= longest


sift_tremors = Exercise(
    "sift_tremors",
    cases=_stretch_cases,
    model=_thinned(lambda rate, bound, top: (rate, bound)),
    criteria=(
        Criterion(arrivals.TIMES, 0.5, core=False),
        Criterion(KEPT, 2),
        Criterion(DROPPED, 5),
        Criterion(INDEPENDENT, 0.5, core=False),
    ),
    draws="any",
    returns={"the kept times": 1, "the dropped times": 1},
    hints=(
        "What happens in one stretch is independent of the others. Can you treat each as a small "
        "problem of its own?",
        "A stretch's candidates come at its own bound, and lie between its own two edges. A gap "
        "that was drawn at one bound says nothing about the next stretch.",
        "For each stretch in turn, make its candidates, toss a coin for each with that stretch's "
        "bound, and add each candidate to one of the two lists.",
    ),
    mistakes=(
        *time_slips(lambda run: run.edges[-1]),
        Mistake(
            "gap_crosses_the_edge",
            "Your candidates are slow to pick up when the bound rises. It looks as if a gap drawn "
            "at the old bound runs on into the new stretch. Stop at the edge, and draw afresh.",
            sign=_gap_crosses_the_edge,
            cases=("step up",),
        ),
        Mistake(
            "stretches_start_at_zero",
            "None of your times is later than the longest stretch is long. Each stretch's "
            "candidates start from its own left edge, not from 0.",
            sign=_all_start_at_zero,
            cases=("long",),
        ),
        Mistake(
            "one_bound",
            "Your tremors are right, but your candidates come at the highest bound throughout. "
            "Each stretch has its own, so that fewer are dropped.",
            model=_thinned(lambda rate, bound, top: (rate, top)),
        ),
        Mistake(
            "coin_uses_highest_bound",
            "Your candidates come at each stretch's own bound, but your coin uses the highest one. "
            "The two must agree.",
            model=_thinned(lambda rate, bound, top: (rate * bound / top, bound)),
        ),
        Mistake(
            "kept_and_dropped_swapped",
            "Your first list holds the candidates that should be dropped. Either the pair or the "
            "coin's test is the wrong way round.",
            undo=lambda run: run.returning(*run.parts[::-1]),
        ),
    ),
)


def _rationed(rate: Given) -> Given:
    """For a case of one call. The allowance starts again once it has been refused."""
    readings = 0

    def function(t: Any) -> Any:
        nonlocal readings
        readings += 1 if isinstance(t, float) else np.size(t)
        if readings > _MOST_READINGS:
            readings = 0
            raise RuntimeError(_USED_UP)
        return rate(t)

    return replace(rate, function=function)


def _dying(size: float, lag: float) -> Given:
    return Given(
        lambda t: size / (t + lag),
        f"<{size:g} / (t + {lag:g})>",
        lambda t: size * np.log1p(t / lag),
        f"lambda t: {size} / (t + {lag})",
    )


def _cliff(before: float, after: float, at: float) -> Given:
    return Given(
        lambda t: after + (before - after) * (t <= at),
        f"<{before:g} until time {at:g}, then {after:g}>",
        lambda t: after * t + (before - after) * np.minimum(t, at),
        f"lambda t: {after} + ({before} - {after}) * (t <= {at})",
    )


def _aftershock_cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        ("gentle", _dying(between(rng, 3.1, 3.9), between(rng, 0.2, 0.3)), 4.5, 200),
        ("steep", _rationed(_dying(110, 0.001)), 30, 1),
        ("cliff", _cliff(between(rng, 5, 6, 1), between(rng, 0.3, 0.5), 0.73), 2.5, 400),
        ("stops", _cliff(between(rng, 1.2, 1.6), 0, between(rng, 0.31, 0.39)), 0.6, 400),
        ("level", _cliff(between(rng, 210, 290, 1), 0, 50), 7.5, 10),
        ("long", _dying(whole(rng, 2_400, 2_600), between(rng, 2.1, 2.9, 1)), 60, 15),
    )
    return [
        Case({"intensity": rate, "horizon": end}, calls, name=name)
        for name, rate, end, calls in plan
    ]


def _aftershocks(run: Run) -> Iterator[Claim]:
    return arrivals.poisson_arrivals(run.out, run.horizon, run.intensity.truth)


def _one_after_the_end(run: Run) -> bool:
    after = run.out.keep(run.intensity(run.out.values) == 0).sizes
    return after.max() == 1 and after.sum() >= 20


def _short_where_it_falls(run: Run) -> Iterator[Claim]:
    if run.case == "level":
        yield from _aftershocks(run)
    else:
        share = run.out.sizes.mean() / run.intensity.truth(run.horizon)
        yield Holds(arrivals.COUNTS, share < 0.98 and run.out.values.max() > 0.9 * run.horizon, "")


aftershock_times = Exercise(
    "aftershock_times",
    cases=_aftershock_cases,
    model=_aftershocks,
    criteria=arrivals.CRITERIA,
    draws="any",
    returns=arrivals.RETURNS,
    hints=(
        "The rate never rises. Where in a stretch is it highest?",
        "A stretch wastes few candidates if the rate falls only a little across it. Where must "
        "the stretches be short, and where can they be long?",
        "Let the stretches grow, say by doubling from a very short first one, read a bound for "
        "each, and hand them to part (a). Or let every candidate begin a new stretch.",
    ),
    mistakes=(
        *arrivals.MISTAKES,
        Mistake(
            "too_many_readings",
            "You read the rate too often. Either one high bound serves long after the rate has "
            "fallen, or there are very many stretches. Use short ones only where it falls fast.",
            crash=lambda why, args: _USED_UP in why.text,
        ),
        Mistake(
            "rate_of_zero_fails",
            "The rate may fall to 0. From then on there is no candidate, and no gap to draw.",
            crash=lambda why, args: "ZeroDivisionError" in why.text,
            cases=("stops",),
        ),
        Mistake(
            "gap_at_current_rate",
            "Your runs can have one aftershock after the rate has fallen to 0. It looks as if each "
            "gap is drawn at the current rate and always kept. It is only a candidate.",
            sign=_one_after_the_end,
            cases=("stops",),
        ),
        Mistake(
            "bound_too_low",
            "Your process is right where the rate is level, but has too few aftershocks where it "
            "falls. Each bound must cover the highest rate in its stretch.",
            model=_short_where_it_falls,
            cases=("long", "level"),
            loose=True,
        ),
        *arrivals.count_mistakes(_aftershocks, lambda run: float(run.intensity.truth(run.horizon))),
    ),
)

EXERCISES = [sift_tremors, aftershock_times]
