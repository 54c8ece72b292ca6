"""Unit 14: two tests of a Poisson model, a fitted rate, and a day simulated from it."""

import statistics

import numpy as np
from shared import mistakes

from helpers.checks.stats.claims import Holds
from helpers.exercises import Case, Criterion, ExactTest, SolutionNotebook, arrivals, same_values
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

RATIO = "variance over mean"


def scattered(rng, count, low, high):
    """Sorted times, crowded towards `low`, of which none falls on a round number."""
    return np.sort(np.floor(100 * (low + (high - low) * rng.random(count) ** 2)) / 100 + 0.005)


def records(rng):
    plan = [
        (whole(rng, 6, 8), (0, 7), 10, 5),
        (whole(rng, 200, 300), (0, 60), 60, 40),
        (whole(rng, 30, 40), (9, 20), 36, 12),
    ]
    return [
        Case({"times": scattered(rng, count, *span), "horizon": end, "windows": windows}, 1, RATIO)
        for count, span, end, windows in plan
    ]


dispersion_index = notebook.exercise(
    "dispersion_index",
    records,
    test=same_values({"the index": 0}, [Criterion(RATIO)]),
    hints=[
        "First count the arrivals in each window. `np.histogram` does that if you give it the "
        "edges.",
        "The windows run from 0 to the horizon, not from the first arrival to the last, and an "
        "empty window is a count of 0.",
        "For n windows you need n + 1 edges. Use the sample variance.",
    ],
)


@dispersion_index.right
def by_plain_loop(times, horizon, windows):
    counts = [0] * windows
    for time in times:
        counts[int(time / horizon * windows)] += 1
    return statistics.variance(counts) / statistics.mean(counts)


EDGES = "np.linspace(0, horizon, windows + 1)"
dispersion_index.wrong(
    "Your variance divides by n. The sample variance divides by n - 1: look at `ddof`.",
    name="variance_divides_by_n",
    replace=("ddof=1", ""),
)
for ddof in 1, 0:
    dispersion_index.wrong(
        "You divide the standard deviation by the mean. It is the variance that equals a Poisson "
        "count's mean.",
        name="sd_for_variance",
        replace=("var(ddof=1)", f"std(ddof={ddof})"),
    )
dispersion_index.wrong(
    "You have one window too few. The edges must number one more than the windows.",
    name="one_window_short",
    before="windows -= 1",
)
dispersion_index.wrong(
    "Your last window is missing. `np.arange` leaves out its end point, so check that the horizon "
    "is among your edges.",
    name="last_window_lost",
    replace=(EDGES, f"{EDGES}[:-1]"),
)
dispersion_index.wrong(
    "Windows with no arrival are left out. Each is a count of 0, and belongs in the sample.",
    name="empty_windows_dropped",
    replace=("return", "counts = counts[counts > 0]; return"),
)
for start in "times[0]", "0":
    dispersion_index.wrong(
        "Your windows end at the last arrival. They should run from 0 to the horizon, wherever "
        "the arrivals are.",
        name="windows_span_the_data",
        replace=("(0, horizon,", f"({start}, min(times[-1], horizon),"),
    )
dispersion_index.wrong(
    "You use `windows` as the width of a window. It is the number of windows.",
    name="windows_as_width",
    replace=(EDGES, "np.arange(0, horizon + windows, windows)"),
)
dispersion_index.wrong(
    "You divide the variance by the square of the mean. Divide it by the mean itself.",
    name="mean_squared",
    replace=("counts.mean()", "counts.mean() ** 2"),
)

EQUAL, UNEQUAL = "bins of one width", "bins of any width"


def uneven_edges(rng, start=0):
    return start + np.append(0, np.cumsum(rng.permutation([0.5, 2, 3, whole(rng, 4, 6)])))


def fit_cases(rng):
    plan = [
        (uneven_edges(rng), (5, 7, 6), UNEQUAL),
        (uneven_edges(rng, start=6), (whole(rng, 80, 99), 0, 60, 75), UNEQUAL),
        (2.0 * np.arange(7), (whole(rng, 40, 60), 30), EQUAL),
        (0.5 * np.arange(5), (whole(rng, 20, 30),), EQUAL),
    ]
    cases = []
    for edges, counts, criterion in plan:
        days = [scattered(rng, count, edges[0], edges[-1]) for count in counts]
        cases.append(Case({"days": days, "edges": edges}, 1, criterion))
    return cases


fit_piecewise_rate = notebook.exercise(
    "fit_piecewise_rate",
    fit_cases,
    test=same_values({"the rate": 1}, [Criterion(EQUAL), Criterion(UNEQUAL, 2)]),
    hints=[
        "A rate is a number of arrivals divided by the time spent watching for them.",
        "Add up each bin's arrivals over all the days. For how long was that bin watched in all?",
        "Each bin has its own width, and a day with no arrivals was still watched.",
    ],
)


@fit_piecewise_rate.right
def bin_by_bin(days, edges):
    for low, high in zip(edges, edges[1:]):
        yield sum(low < time <= high for day in days for time in day) / len(days) / (high - low)


fit_piecewise_rate.wrong(
    "These are counts per bin. Divide each by its bin's width to get a rate.",
    name="width_ignored",
    replace=(" * np.diff(edges)", ""),
)
fit_piecewise_rate.wrong(
    "Your rates grow with the number of days. More days mean more time spent watching.",
    name="days_not_averaged",
    replace=("len(days) * ", ""),
)
fit_piecewise_rate.wrong(
    "These are the total counts. Divide each by the time for which its bin was watched, which "
    "depends on the bin's width and on the number of days.",
    name="counts_not_rates",
    replace=(" / (len(days) * np.diff(edges))", ""),
)
for width in "np.diff(edges)[0]", "np.diff(edges).mean()":
    fit_piecewise_rate.wrong(
        "You divide every bin by the same width. The widths may differ.",
        name="one_width_for_all",
        replace=("np.diff(edges)", width),
    )
fit_piecewise_rate.wrong(
    "You multiply by each bin's width, where you should divide. Check your brackets.",
    name="multiplied_by_width",
    replace=("(len(days) * np.diff(edges))", "len(days) * np.diff(edges)"),
)
fit_piecewise_rate.wrong(
    "You divide by the length of the whole day. Each bin was watched only for its own width.",
    name="divided_by_the_day",
    replace=("np.diff(edges)", "np.ptp(edges)"),
)
fit_piecewise_rate.wrong(
    "Your rates integrate to 1, like a density. They should integrate to a day's mean count.",
    name="density_not_rate",
    replace=("len(days)", "counts.sum()"),
)
fit_piecewise_rate.wrong(
    "You leave out a day with no arrivals. It is evidence of a low rate, and must count.",
    name="empty_days_dropped",
    before="days = [day for day in days if len(day)]",
)
fit_piecewise_rate.wrong(
    "Only the last day counts. Add the days' counts together.",
    name="last_day_only",
    replace=("np.concatenate(days)", "days[-1]"),
)

FIRST_BIN, ALL_BINS = "within one bin", "across bins"


def uneven_rates(rng):
    spans = (0.2, 0.6), (1.5, 2), (3, 4), (0.7, 0.9)
    return rng.permutation([between(rng, *span) for span in spans])


def rescale_cases(rng):
    cases = []
    for count, criterion in (7, ALL_BINS), (80, ALL_BINS), (4, FIRST_BIN):
        edges = uneven_edges(rng)
        times = scattered(rng, count, 0, edges[1 if criterion == FIRST_BIN else -1])
        args = {"times": times, "edges": edges, "rates": uneven_rates(rng)}
        cases.append(Case(args, 1, criterion))
    return cases


rescaled_gaps = notebook.exercise(
    "rescaled_gaps",
    rescale_cases,
    test=same_values({"the rescaled gap": 1}, [Criterion(FIRST_BIN), Criterion(ALL_BINS, 3)]),
    hints=[
        "First find the mean value function at each edge: a running total of areas.",
        "Between edges it is a straight line, and `np.interp` joins points by straight lines.",
        "Rescale the times, and then take differences. The first gap starts from 0.",
    ],
)


@rescaled_gaps.right
def by_overlaps(times, edges, rates):
    for start, end in zip([0, *times], times):
        yield rates @ np.diff(np.clip(edges, start, end))


def rate_at(times, edges, rates):
    return rates[np.digitize(times, edges) - 1]


rescaled_gaps.wrong(
    "These are the rescaled times. Return the gaps between them.",
    name="times_not_gaps",
    after="result = result.cumsum()",
)
rescaled_gaps.wrong(
    "The first gap, from time 0 to the first arrival, is missing.",
    name="first_gap_lost",
    after="result = result[1:]",
)
rescaled_gaps.wrong(
    "You add up the rates themselves. A bin's expected count is its rate times its width.",
    name="width_ignored",
    replace=(" * np.diff(edges)", ""),
)
for when in "times", "np.append(0, times[:-1])":
    rescaled_gaps.wrong(
        "You multiply each gap by a single rate. A gap that crosses an edge has a part in each "
        "bin.",
        name="one_rate_for_a_gap",
        after=f"result = np.diff(times, prepend=0) * rate_at({when}, edges, rates)",
    )
rescaled_gaps.wrong(
    "You multiply each time by the rate of its own bin. The expected count up to that time also "
    "depends on the rates of the earlier bins.",
    name="one_rate_for_a_time",
    after="result = np.diff(times * rate_at(times, edges, rates), prepend=0)",
)
rescaled_gaps.wrong(
    "You multiply every gap by the average rate. Use the rates of the bins that the gap lies in.",
    name="one_rate_all_day",
    before="rates = np.full(len(rates), np.average(rates, weights=np.diff(edges)))",
)
rescaled_gaps.wrong(
    "You divide lengths of time by the rates. An expected count is a rate times a length of time.",
    name="divided_by_rate",
    before="rates = 1 / rates",
)
rescaled_gaps.wrong(
    "At each edge you use the expected count of one bin alone. The mean value function is the "
    "running total of those counts.",
    name="areas_not_added",
    replace=("np.cumsum", ""),
)


def day_cases(rng):
    closed = np.array([between(rng, 0.3, 0.5), 0, between(rng, 0.1, 0.2)])
    busy = np.array([between(rng, 20, 22, 1), between(rng, 38, 42, 1), between(rng, 28, 32, 1)])
    plan = [
        (uneven_edges(rng), uneven_rates(rng), 1_000),
        (np.array([0, 0.5, 2, 4]), closed, 2_000),
        (np.array([0.0, 100, 300, 380]), busy, 10),
    ]
    return [Case({"edges": edges, "rates": rates}, calls) for edges, rates, calls in plan]


def mean_values(edges, rates):
    totals = np.append(0, np.cumsum(rates * np.diff(edges)))
    return arrivals.tabulated(lambda t: np.interp(t, edges, totals), edges[-1])


def day_claims(run):
    times = run.out.values
    bins = np.clip(run.edges.searchsorted(times) - 1, 0, len(run.rates) - 1)
    yield Holds(
        arrivals.TIMES,
        not np.any(run.rates[bins] == 0),
        "some of your arrivals fall in a bin whose rate is 0.",
        vacuous=len(times) == 0,
    )
    yield from arrivals.poisson_arrivals(run.out, run.edges[-1], run.exact)


simulate_day = notebook.exercise(
    "simulate_day",
    day_cases,
    exact=mean_values,
    test=ExactTest(day_claims, arrivals.CRITERIA, arrivals.RETURNS),
    hints=[
        "Within one bin the rate is constant, and different bins are independent.",
        "Either generator from unit 7 can fill one bin. So can thinning or inversion fill the day.",
        "Each bin starts at its own edge and has its own width. A rate of 0 gives no arrivals.",
    ],
)


@simulate_day.right
def by_gaps_in_each_bin(edges, rates, rng):
    for now, end, rate in zip(edges, edges[1:], rates):
        while rate > 0 and (now := now + rng.exponential(1 / rate)) <= end:
            yield now


@simulate_day.right
def by_thinning(edges, rates, rng):
    t = np.sort(rng.uniform(0, edges[-1], rng.poisson(rates.max() * edges[-1])))
    return t[rng.uniform(0, rates.max(), len(t)) < rate_at(t, edges, rates)]


RATE_LINGERS = (
    "One bin's rate continues into the next. If you draw gaps, drop the one that crosses an edge, "
    "and start afresh there. If you thin, read the rate at the candidate's own time."
)


@simulate_day.wrong(RATE_LINGERS)
def gap_crosses_an_edge(edges, rates, rng):
    now = 0
    for end, rate in zip(edges[1:], rates):
        while now <= end and rate > 0:
            if (now := now + rng.exponential(1 / rate)) <= edges[-1]:
                yield now
        now = max(now, end)


@simulate_day.wrong(RATE_LINGERS, name="gap_crosses_an_edge")
def thins_at_the_previous_time(edges, rates, rng):
    t = np.sort(rng.uniform(0, edges[-1], rng.poisson(rates.max() * edges[-1])))
    return t[rng.uniform(0, rates.max(), len(t)) < rate_at(np.append(0, t)[:-1], edges, rates)]


mistakes.of_arrival_times(simulate_day)
simulate_day.wrong(
    "Each bin gets its rate as its mean count. The mean is the rate times the width.",
    name="width_ignored",
    replace=("rates * widths", "rates"),
)
simulate_day.wrong(
    "Your daily total is right, but the arrivals are spread evenly over the day.",
    name="one_rate_all_day",
    replace=("edges[bins] + widths[bins]", "edges[-1]"),
)
for rounded in "np.round", "np.floor":
    simulate_day.wrong(
        mistakes.FIXED_COUNT,
        name="fixed_count",
        replace=("rng.poisson(rates * widths)", f"{rounded}(rates * widths).astype(int)"),
    )
simulate_day.wrong(
    "Your daily total is right, but the arrivals come too early. It looks as if the times in each "
    "bin are measured from 0. Add the bin's left edge.",
    name="edge_not_added",
    replace=("edges[bins] + ", ""),
)
simulate_day.wrong(
    "Your bins with a high rate get few arrivals, and those with a low rate get many. "
    "`rng.exponential` takes the mean gap, which is 1 over the rate.",
    name="rate_as_mean",
    before="rates = np.array([rate and 1 / rate for rate in rates])",
)
simulate_day.wrong(
    "Your function gives no result when a rate is 0. Such a bin has no arrivals, so go on to the "
    "next one.",
    name="zero_rate_fails",
    before="assert rates.all()",
)
