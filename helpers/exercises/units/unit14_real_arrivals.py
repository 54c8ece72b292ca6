"""Unit 14: two tests of a Poisson model, a fitted rate, and a day simulated from it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.findings import Claim
from helpers.exercises import arrivals
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives

RATIO = "variance over mean"


def _scattered(rng: np.random.Generator, count: int, low: float, high: float) -> np.ndarray:
    """Sorted times, crowded towards `low`, of which none falls on a round number."""
    return np.sort(np.floor(100 * (low + (high - low) * rng.random(count) ** 2)) / 100 + 0.005)


def _in_bins(times: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return ((times[:, None] > edges[:-1]) & (times[:, None] <= edges[1:])).sum(axis=0)


def _window_counts(times: np.ndarray, horizon: float, windows: int) -> np.ndarray:
    return _in_bins(times, horizon * np.arange(windows + 1) / windows)


def _ratio_of(summary: Callable[[np.ndarray], float]) -> Callable[..., float]:
    return lambda **args: summary(_window_counts(**args))


def _index(counts: np.ndarray) -> float:
    """Pearson's chi-square statistic, over its degrees of freedom."""
    return stats.chisquare(counts).statistic / (len(counts) - 1)


dispersion_index = formula(
    "dispersion_index",
    truth=_ratio_of(_index),
    cases=lambda rng: [
        Case({"times": _scattered(rng, count, *span), "horizon": end, "windows": windows}, 1, RATIO)
        for count, span, end, windows in (
            (whole(rng, 6, 8), (0, 7), 10, 5),
            (whole(rng, 200, 300), (0, 60), 60, 40),
            (whole(rng, 30, 40), (9, 20), 36, 12),
        )
    ],
    criteria=(Criterion(RATIO),),
    returns={"the index": 0},
    hints=(
        "First count the arrivals in each window. `np.histogram` does that if you give it the "
        "edges.",
        "The windows run from 0 to the horizon, not from the first arrival to the last, and an "
        "empty window is a count of 0.",
        "For n windows you need n + 1 edges. Use the sample variance.",
    ),
    mistakes=(
        Mistake(
            "variance_divides_by_n",
            "Your variance divides by n. The sample variance divides by n - 1: look at `ddof`.",
            undo=lambda run: run.with_values(run.out.values * run.windows / (run.windows - 1)),
        ),
        Mistake(
            "ratio_upside_down",
            "You divide the mean by the variance.",
            undo=lambda run: run.with_values(1 / run.out.values),
        ),
        Mistake(
            "one_window_short",
            "You have one window too few. The edges must number one more than the windows.",
            undo=lambda run: run.given(windows=run.windows - 1),
        ),
        gives(
            "last_window_lost",
            "Your last window is missing. `np.arange` leaves out its end point, so the horizon is "
            "not among your edges.",
            _ratio_of(lambda counts: _index(counts[:-1])),
        ),
        gives(
            "sd_for_variance",
            "You divide the standard deviation by the mean. It is the variance that equals a "
            "Poisson count's mean.",
            _ratio_of(lambda counts: counts.std(ddof=1) / counts.mean()),
        ),
        gives(
            "empty_windows_dropped",
            "Windows with no arrival are left out. Each is a count of 0, and belongs in the "
            "sample.",
            _ratio_of(lambda counts: _index(counts[counts > 0])),
        ),
        gives(
            "windows_span_the_data",
            "Your windows run from the first arrival to the last. They should run from 0 to the "
            "horizon.",
            lambda times, horizon, windows: _index(np.histogram(times, windows)[0]),
        ),
    ),
)

EQUAL, UNEQUAL = "bins of one width", "bins of any width"


def _fitted(days: list[np.ndarray], edges: np.ndarray) -> np.ndarray:
    return np.mean([_in_bins(day, edges) / np.diff(edges) for day in days], axis=0)


def _uneven_edges(rng: np.random.Generator, start: float = 0) -> np.ndarray:
    return start + np.append(0, np.cumsum(rng.permutation([0.5, 2, 3, whole(rng, 4, 6)])))


def _fit_cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        (_uneven_edges(rng), (5, 7, 6), UNEQUAL),
        (_uneven_edges(rng, start=6), (whole(rng, 80, 99), 0, 60, 75), UNEQUAL),
        (2.0 * np.arange(7), (whole(rng, 40, 60), 30), EQUAL),
        (0.5 * np.arange(5), (whole(rng, 20, 30),), EQUAL),
    )
    return [
        Case(
            {"days": [_scattered(rng, n, edges[0], edges[-1]) for n in counts], "edges": edges},
            1,
            name,
        )
        for edges, counts, name in plan
    ]


def _rates_times(name: str, advice: str, factor: Callable[[Run], Any]) -> Mistake:
    return Mistake(name, advice, undo=lambda run: run.with_values(run.out.values * factor(run)))


fit_piecewise_rate = formula(
    "fit_piecewise_rate",
    truth=_fitted,
    cases=_fit_cases,
    criteria=(Criterion(EQUAL), Criterion(UNEQUAL, 2)),
    returns={"the rate": 1},
    hints=(
        "A rate is a number of arrivals divided by the time spent watching for them.",
        "Add up each bin's arrivals over all the days. For how long was that bin watched in all?",
        "Each bin has its own width, and a day with no arrivals was still watched.",
    ),
    mistakes=(
        _rates_times(
            "width_ignored",
            "These are counts per bin. Divide each by its bin's width to get a rate.",
            lambda run: 1 / np.diff(run.edges),
        ),
        _rates_times(
            "days_not_averaged",
            "Your rates grow with the number of days. More days mean more time spent watching.",
            lambda run: 1 / len(run.days),
        ),
        _rates_times(
            "one_width_for_all",
            "You divide every bin by the first bin's width. The widths may differ.",
            lambda run: np.diff(run.edges)[0] / np.diff(run.edges),
        ),
        _rates_times(
            "density_not_rate",
            "Your rates integrate to 1, like a density. They should integrate to a day's mean "
            "count.",
            lambda run: np.mean([len(day) for day in run.days]),
        ),
        Mistake(
            "empty_days_dropped",
            "You leave out a day with no arrivals. It is evidence of a low rate, and must count.",
            undo=lambda run: run.given(days=[day for day in run.days if len(day)]),
        ),
        Mistake(
            "last_day_only",
            "Only the last day counts. Add the days' counts together.",
            undo=lambda run: run.given(days=[*(day[:0] for day in run.days[1:]), run.days[-1]]),
        ),
    ),
)

FIRST_BIN, ALL_BINS = "within one bin", "across bins"


def _mean_by(t: Any, edges: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """For each time, the sum over bins of the rate times the part of the bin that has passed."""
    return np.clip(np.subtract.outer(t, edges[:-1]), 0, np.diff(edges)) @ rates


def _rescaled(times: np.ndarray, edges: np.ndarray, rates: np.ndarray) -> np.ndarray:
    return _mean_by(times, edges, rates) - _mean_by(np.append(0, times[:-1]), edges, rates)


def _rates(rng: np.random.Generator, scale: float = 1) -> np.ndarray:
    spans = ((0.2, 0.6), (1.5, 2), (3, 4), (0.7, 0.9))
    return rng.permutation([between(rng, low * scale, high * scale) for low, high in spans])


def _rescale_cases(rng: np.random.Generator) -> list[Case]:
    cases = []
    for count, criterion in ((7, ALL_BINS), (80, ALL_BINS), (4, FIRST_BIN)):
        edges = _uneven_edges(rng)
        times = _scattered(rng, count, 0, edges[1 if criterion == FIRST_BIN else -1])
        cases.append(Case({"times": times, "edges": edges, "rates": _rates(rng)}, 1, criterion))
    return cases


def _gaps_times_rate(shift: int) -> Mistake:
    def gaps(times: np.ndarray, edges: np.ndarray, rates: np.ndarray) -> np.ndarray:
        when = np.append(0, times)[shift : len(times) + shift]
        return np.diff(times, prepend=0) * rates[edges.searchsorted(when, "right") - 1]

    return gives(
        "one_rate_for_a_gap",
        "You multiply each gap by a single rate. A gap that crosses an edge has a part in each "
        "bin.",
        gaps,
    )


rescaled_gaps = formula(
    "rescaled_gaps",
    truth=_rescaled,
    cases=_rescale_cases,
    criteria=(Criterion(FIRST_BIN), Criterion(ALL_BINS, 3)),
    returns={"the rescaled gap": 1},
    hints=(
        "First find the mean value function at each edge: a running total of areas.",
        "Between edges it is a straight line, and `np.interp` joins points by straight lines.",
        "Rescale the times, and then take differences. The first gap starts from 0.",
    ),
    mistakes=(
        gives(
            "times_not_gaps",
            "These are the rescaled times. Return the gaps between them.",
            lambda times, **rate: _mean_by(times, **rate),
        ),
        gives(
            "first_gap_lost",
            "The first gap, from time 0 to the first arrival, is missing.",
            lambda **args: _rescaled(**args)[1:],
        ),
        Mistake(
            "width_ignored",
            "You add up the rates themselves. A bin's expected count is its rate times its width.",
            undo=lambda run: run.given(rates=run.rates / np.diff(run.edges)),
        ),
        _gaps_times_rate(0),
        _gaps_times_rate(1),
    ),
)


def _day_cases(rng: np.random.Generator) -> list[Case]:
    closed = np.array([between(rng, 0.3, 0.5), 0, between(rng, 0.1, 0.2)])
    busy = np.array([between(rng, 20, 22, 1), between(rng, 38, 42, 1), between(rng, 28, 32, 1)])
    plan = (
        ("ordinary", _uneven_edges(rng), _rates(rng), 1_000),
        ("closed bin", np.array([0, 0.5, 2, 4]), closed, 2_000),
        ("long", np.array([0.0, 100, 300, 380]), busy, 10),
    )
    return [
        Case({"edges": edges, "rates": rates}, calls, name=name)
        for name, edges, rates, calls in plan
    ]


def _day(run: Run) -> Iterator[Claim]:
    times = run.out.values
    bins = np.clip(run.edges.searchsorted(times) - 1, 0, len(run.rates) - 1)
    quiet = not np.any(run.rates[bins] == 0)
    yield Holds(
        arrivals.TIMES,
        quiet,
        "some of your arrivals fall in a bin whose rate is 0.",
        vacuous=len(times) == 0,
    )
    yield from arrivals.poisson_arrivals(
        run.out, run.edges[-1], lambda t: _mean_by(t, run.edges, run.rates)
    )


def _with_horizon(mistake: Mistake) -> Mistake:
    """The shared slips in a list of times look for the horizon among the arguments."""

    def knowing(step: Any) -> Any:
        return step and (lambda run: step(run.given(horizon=run.edges[-1])))

    return replace(mistake, sign=knowing(mistake.sign), undo=knowing(mistake.undo))


def _one_gap_behind(run: Run) -> bool:
    """Whether arrivals spill into the closed bin, at most one a run."""
    spilled = run.out.keep((run.out.values > run.edges[1]) & (run.out.values <= run.edges[2])).sizes
    return spilled.max() == 1


simulate_day = Exercise(
    "simulate_day",
    cases=_day_cases,
    model=_day,
    criteria=arrivals.CRITERIA,
    draws="any",
    returns=arrivals.RETURNS,
    hints=(
        "Within one bin the rate is constant, and different bins are independent.",
        "Either generator from unit 7 can fill one bin. So can thinning or inversion fill the day.",
        "Each bin starts at its own edge and has its own width. A rate of 0 gives no arrivals.",
    ),
    mistakes=(
        *map(_with_horizon, arrivals.MISTAKES),
        Mistake(
            "gap_crosses_an_edge",
            "One bin's rate lingers into the next. If you draw gaps, drop the one that crosses an "
            "edge, and start afresh there. If you thin, read the rate at the candidate's own time.",
            sign=_one_gap_behind,
            cases=("closed bin",),
        ),
        Mistake(
            "width_ignored",
            "Each bin gets its rate as its mean count. The mean is the rate times the width.",
            undo=lambda run: run.given(rates=run.rates / np.diff(run.edges)),
        ),
        Mistake(
            "one_rate_all_day",
            "Your daily total is right, but the arrivals are spread evenly over the day.",
            undo=lambda run: run.given(
                rates=np.full(len(run.rates), run.rates @ np.diff(run.edges) / run.edges[-1])
            ),
        ),
        Mistake(
            "fixed_count",
            "Every day has the same number of arrivals. Each bin's count should be random.",
            sign=lambda run: run.out.calls > 100 and np.ptp(run.out.sizes) == 0 < run.out.sizes[0],
        ),
    ),
)

EXERCISES = [dispersion_index, fit_piecewise_rate, rescaled_gaps, simulate_day]
