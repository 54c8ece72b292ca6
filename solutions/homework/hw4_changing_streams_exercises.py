"""Problem set 4: thinning stretch by stretch, and streams that merge and split as rates change."""

import heapq
import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import integrate, stats
from shared import changing_rates, mistakes

from helpers.checks.stats.claims import Holds, Independent
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING
from helpers.exercises import (
    Case,
    Criterion,
    ExactTest,
    Given,
    Made,
    SolutionNotebook,
    arrivals,
    intervals,
    same_values,
)
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

KEPT, DROPPED = "the tremors", "the dropped candidates"
LENGTHS, PROBABILITY = "the lengths of the hires", "the probability"
ONE_PROBABILITY = same_values({PROBABILITY: 0}, [Criterion(PROBABILITY)])


def zigzag(corners, heights):
    label = f"<straight lines through the rates {heights} at the times {corners}>"
    code = f"lambda t: np.interp(t, {corners}, {heights})"
    return Given(lambda t: np.interp(t, corners, heights), label, corners, code)


def stretches(rng):
    low, high = between(rng, 0.4, 0.6), between(rng, 10, 12, 1)
    step, peak = between(rng, 2.1, 2.9, 1), between(rng, 51, 59, 1)
    plan = [
        (zigzag([0, step, 4], [0.1, 0.3, 9]), [0, step, 4], [low, high], 1_000),
        (
            zigzag([0, 40, 45.5, 130, 200], [2, 5, 50, 45, 0]),
            [0, 40, 130, 165.5, 200],
            [between(rng, 6, 7, 1), peak, 47.5, between(rng, 25, 29, 1)],
            16,
        ),
        (
            zigzag([0, 0.3, 0.5, 1.5], [2, 0, 0, 0.4]),
            [0, 0.3, 0.5, 1.5],
            [between(rng, 2.3, 2.9), 0, low],
            1_500,
        ),
        (zigzag([0, 3], [2, 1]), [0, step], [between(rng, 2.3, 2.9)], 200),
    ]
    return [
        Case(
            {"intensity": rate, "edges": np.array(edges, float), "bounds": np.array(bounds)}, calls
        )
        for rate, edges, bounds, calls in plan
    ]


def two_processes(run):
    for part, truth, criterion, whose in zip(
        run.parts, run.exact, (KEPT, DROPPED), ("kept ", "dropped ")
    ):
        for claim in arrivals.poisson_arrivals(part, run.edges[-1], truth, whose):
            main = claim.criterion in (arrivals.COUNTS, arrivals.SPACING)
            yield replace(claim, criterion=criterion) if main else claim
    kept, dropped = (part.sizes for part in run.parts)
    yield Independent(arrivals.INDEPENDENT, "numbers kept", kept, "numbers dropped", dropped)


sift_tremors = notebook.exercise(
    "sift_tremors",
    stretches,
    exact=changing_rates.kept_and_dropped,
    test=ExactTest(
        two_processes,
        [
            Criterion(arrivals.TIMES, 0.5, core=False),
            Criterion(KEPT, 2),
            Criterion(DROPPED, 5),
            Criterion(arrivals.INDEPENDENT, 0.5, core=False),
        ],
        {"the kept times": 1, "the dropped times": 1},
    ),
    hints=[
        "What happens in one stretch is independent of the others. Can you treat each as a small "
        "problem of its own?",
        "A stretch's candidates come at its own bound, and lie between its own two edges. A gap "
        "that was drawn at one bound says nothing about the next stretch.",
        "For each stretch in turn, make its candidates, toss a coin for each with that stretch's "
        "bound, and add each candidate to one of the two lists.",
    ],
)


@sift_tremors.right
def gap_by_gap(intensity, edges, bounds, rng, afresh=True):
    kept, dropped, now = [], [], None
    for start, end, bound in zip(edges, edges[1:], bounds):
        if bound == 0:
            now = None
            continue
        if afresh or now is None:
            now = start + rng.exponential(1 / bound)
        while now <= end:
            (kept if rng.random() * bound < intensity(now) else dropped).append(now)
            now += rng.exponential(1 / bound)
    return kept, dropped


@sift_tremors.right
def by_inverting_the_bounds(intensity, edges, bounds, rng):
    totals = np.append(0, np.cumsum(bounds * np.diff(edges)))
    readings = np.sort(rng.uniform(0, totals[-1], rng.poisson(totals[-1])))
    times = np.interp(readings, totals, edges)
    keep = rng.uniform(0, bounds[np.searchsorted(edges, times) - 1]) < intensity(times)
    return times[keep], times[~keep]


def on_one_clock(intensity, edges, bounds, rng):
    kept, dropped, now = [], [], 0.0
    while now < edges[-1]:
        stretch = edges.searchsorted(now, "right") - 1
        if (bound := bounds[stretch]) == 0:
            now = edges[stretch + 1]
        elif (now := now + rng.exponential(1 / bound)) <= edges[-1]:
            (kept if rng.random() * bound < intensity(now) else dropped).append(now)
    return kept, dropped


for variant in partial(gap_by_gap, afresh=False), on_one_clock:
    sift_tremors.wrong(
        "Your candidates are slow to pick up when the bound rises. It looks as if a gap drawn at "
        "the old bound runs on into the new stretch. Stop at the edge, and draw afresh.",
        name="gap_crosses_the_edge",
    )(variant)
for edits in {}, {"np.sort": ""}:
    sift_tremors.wrong(
        "None of your times is later than the longest stretch is long. Each stretch's candidates "
        "start from its own left edge, not from 0.",
        name="stretches_start_at_zero",
        replace={"edges[stretch] + ": "", **edits},
    )
sift_tremors.wrong(
    "Your times are right, but they are out of order within each stretch. Sort both lists.",
    name="unsorted_times",
    replace=("np.sort", ""),
)
sift_tremors.wrong(
    "Your tremors are right, but your candidates come at the highest bound throughout. Each "
    "stretch has its own, so that fewer are dropped.",
    name="one_bound",
    before="bounds = np.full(len(bounds), bounds.max())",
)
sift_tremors.wrong(
    "Your candidates come at each stretch's own bound, but your coin uses the highest one. The two "
    "must agree.",
    name="coin_uses_highest_bound",
    replace=("/ bounds[stretch]", "/ bounds.max()"),
)
sift_tremors.wrong(
    "Your first list holds the candidates that should be dropped. Either the pair or the coin's "
    "test is the wrong way round.",
    name="kept_and_dropped_swapped",
    after="result = result[::-1]",
)
sift_tremors.wrong(
    "You keep every candidate wherever the rate is above 1. A rate is not a probability: the coin "
    "must compare it with the bound.",
    name="rate_as_probability",
    replace=(" / bounds[stretch]", ""),
)
sift_tremors.wrong(
    "You keep every candidate. Check the coin: its probability should be at most 1, so its ratio "
    "may be upside down.",
    name="every_candidate_kept",
    replace=("intensity(candidates) / bounds[stretch]", "1"),
)
sift_tremors.wrong(
    "Your tremors come at a steady rate within each stretch. The coin needs the rate at the "
    "candidate's own time, and not at the start of its stretch.",
    name="rate_read_at_the_edge",
    replace=("intensity(candidates)", "intensity(edges[stretch])"),
)
sift_tremors.wrong(
    "Your second list holds all of the candidates. It should hold only those that are not kept.",
    name="dropped_includes_kept",
    replace=("candidates[~keep]", "candidates"),
)
sift_tremors.wrong(
    "Each stretch averages `bounds[i]` candidates, however long it is. A bound is a rate per day.",
    name="rate_as_count",
    replace=("bounds * lengths", "bounds"),
)
for rounded in "np.round", "np.floor":
    sift_tremors.wrong(
        "Every run has the same number of candidates. That is about the average number; the count "
        "in each stretch is random.",
        name="fixed_count",
        replace=("rng.poisson(bounds * lengths)", f"{rounded}(bounds * lengths).astype(int)"),
    )
sift_tremors.wrong(
    "Your function fails only when a bound is 0. Such a stretch has no candidates and no gap to "
    "draw, so go on to the next one.",
    name="bound_of_zero_fails",
    before="assert bounds.all()",
)
sift_tremors.wrong(
    "Nothing comes after a stretch whose bound is 0. Later stretches may have candidates again, so "
    "go on to the next edge.",
    name="stops_at_bound_of_zero",
    before="bounds = bounds * np.cumprod(bounds > 0)",
)


def dying(size, lag):
    return Given(
        lambda t: size / (t + lag),
        f"<{size:g} / (t + {lag:g})>",
        lambda t: size * np.log1p(t / lag),
        f"lambda t: {size} / (t + {lag})",
    )


def cliff(before, after, at):
    return Given(
        lambda t: after + (before - after) * (t <= at),
        f"<{before:g} until time {at:g}, then {after:g}>",
        lambda t: after * t + (before - after) * np.minimum(t, at),
        f"lambda t: {after} + ({before} - {after}) * (t <= {at})",
    )


STEEP = dying(110, 0.001)


def steep_with_a_budget():
    readings = 0

    def intensity(t):
        nonlocal readings
        readings += 1 if isinstance(t, float) else np.size(t)
        if readings > 4_000:
            raise RuntimeError(
                "one call read more than 4,000 values of the rate. A high bound must not serve "
                "long after the rate has fallen, and each new bound costs a reading too"
            )
        return STEEP(t)

    return intensity


def aftershocks(rng):
    plan = [
        (dying(between(rng, 3.1, 3.9), between(rng, 0.2, 0.3)), 4.5, 200),
        (Made(steep_with_a_budget, STEEP.label), 30, 1),
        (cliff(between(rng, 5, 6, 1), between(rng, 0.3, 0.5), 0.73), 2.5, 400),
        (cliff(between(rng, 1.2, 1.6), 0, between(rng, 0.31, 0.39)), 0.6, 400),
        (cliff(between(rng, 210, 290, 1), 0, 50), 7.5, 10),
        (dying(whole(rng, 2_400, 2_600), between(rng, 2.1, 2.9, 1)), 60, 15),
    ]
    return [Case({"intensity": rate, "horizon": end}, calls) for rate, end, calls in plan]


def expected_tremors(intensity, horizon):
    return arrivals.tabulated((STEEP if isinstance(intensity, Made) else intensity).truth, horizon)


aftershock_times = notebook.exercise(
    "aftershock_times",
    aftershocks,
    exact=expected_tremors,
    test=arrivals.POISSON,
    hints=[
        "The rate never rises. Where in a stretch is it highest?",
        "A stretch wastes few candidates if the rate falls only a little across it. Where must "
        "the stretches be short, and where can they be long?",
        "Let the stretches grow, say by doubling from a very short first one, read a bound for "
        "each, and hand them to part (a). Or let every candidate begin a new stretch.",
    ],
)


@aftershock_times.right
def by_a_stretch_for_each_candidate(
    intensity, horizon, rng, chance=lambda rate, bound, first: rate / bound
):
    times, now = [], 0.0
    bound = first = intensity(0)
    while bound > 0 and (now := now + rng.exponential(1 / bound)) <= horizon:
        rate = intensity(now)
        if rng.random() < chance(rate, bound, first):
            times.append(now)
        bound = rate
    return times


@aftershock_times.right
def by_fixed_geometric_edges(intensity, horizon, rng):
    edges = np.append(0, horizon * 3.0 ** np.arange(-10, 1))
    return by_inverting_the_bounds(intensity, edges, intensity(edges[:-1]), rng)[0]


def with_coin(chance):
    return partial(by_a_stretch_for_each_candidate, chance=chance)


aftershock_times.wrong(
    "Your function fails only in the case that limits the readings of the rate. Either one high "
    "bound serves long after the rate has fallen, or there are very many stretches. Use short "
    "ones only where it falls fast.",
    name="too_many_readings",
    replace=("min(1 / intensity(0.0), horizon)", "horizon"),
)
aftershock_times.wrong(
    "Your function fails only when the rate falls to 0. From then on there is no candidate, and no "
    "gap to draw.",
    name="rate_of_zero_fails",
    before="assert intensity(horizon) > 0",
)
NO_COIN = (
    "Your runs have too many tremors just after the rate has fallen. It looks as if each gap is "
    "drawn at the current rate and always kept. It gives only a candidate, which needs a coin."
)


@aftershock_times.wrong(NO_COIN)
def gap_at_current_rate(intensity, horizon, rng):
    return with_coin(lambda rate, bound, first: 1)(intensity, horizon, rng)


@aftershock_times.wrong(NO_COIN)
def gap_at_current_rate_with_no_guard(intensity, horizon, rng):
    assert intensity(horizon) > 0
    return gap_at_current_rate(intensity, horizon, rng)


@aftershock_times.wrong(
    "Your process is right where the rate is level, but has too few tremors once it has fallen. It "
    "looks as if the candidates slow down, while the coin still uses the rate at time 0. The coin "
    "needs the bound at which its candidate was drawn."
)
def coin_uses_first_bound(intensity, horizon, rng):
    return with_coin(lambda rate, bound, first: rate / first)(intensity, horizon, rng)


for place in "edges[1:]", "(edges[:-1] + edges[1:]) / 2":
    aftershock_times.wrong(
        "Your process is right where the rate is level, but has too few tremors where it falls. "
        "Each bound must cover the highest rate in its stretch.",
        name="bound_too_low",
        replace=("intensity(edges[:-1])", f"intensity({place})"),
    )
aftershock_times.wrong(
    "Your process is right where the rate is level, but has too many tremors where it falls. It "
    "looks as if every candidate is returned. Return only those that the coin keeps.",
    name="every_candidate_kept",
    replace=("return kept", "return np.sort(np.append(kept, _))"),
)
aftershock_times.wrong(
    "You have no tremors where the rate is level. These look like the candidates that are dropped.",
    name="dropped_for_kept",
    replace=("kept, _", "_, kept"),
)
mistakes.of_arrival_times(aftershock_times)


def laboratories(rng):
    """In each, the clinic's urgent rate falls and the wards' rises at clearly different speeds."""
    plan = [
        (between(rng, 5, 7, 1), between(rng, 4, 6, 1), between(rng, 0.21, 0.29)),
        (between(rng, 0.2, 0.3), between(rng, 0.6, 0.8), between(rng, 0.61, 0.69)),
        (between(rng, 61, 69, 1), between(rng, 91, 99, 1), between(rng, 0.71, 0.79)),
    ]
    return [{"ward_rate": w, "clinic_rate": c, "urgent_share": p} for w, c, p in plan]


def mistakes_about_the_clinic(answer):
    answer.wrong(
        "You treat every sample from the clinic as urgent. Only some of them are.",
        name="clinic_not_split",
        before="urgent_share = 1",
    )
    answer.wrong(
        "You count the clinic's routine samples. `urgent_share` is the urgent proportion.",
        name="routine_for_urgent",
        before="urgent_share = 1 - urgent_share",
    )
    answer.wrong(
        "You apply `urgent_share` to the wards as well. It belongs to the clinic alone.",
        name="wards_split_twice",
        before="ward_rate = ward_rate * urgent_share",
    )


CLINIC_STEADY = (
    "Your clinic sends samples at a steady rate. Its rate falls in a straight line to 0."
)
CLINIC_ALL_DAY = "Your clinic's rate takes 8 hours to fall to 0. It should reach 0 at hour 4."
WARDS_NOT_SPLIT = "You treat every sample from the wards as urgent. Only some of them are."

clinic_first_probability = notebook.exercise(
    "clinic_first_probability",
    laboratories,
    test=ONE_PROBABILITY,
    hints=[
        "Write down the rate of urgent samples at time t from the clinic, and from the wards.",
        "What is the probability of no urgent sample from either source by time t, and then one "
        "from the clinic in the next moment?",
        "The first factor comes from the merged stream's mean value function. Integrate the "
        "product over the hours in which the clinic is open.",
    ],
)


@clinic_first_probability.right
def by_short_slots(ward_rate, clinic_rate, urgent_share):
    t = np.linspace(0, 4, 40_001)
    clinic = clinic_rate * urgent_share * (1 - t / 4)
    expected = integrate.cumulative_trapezoid(clinic + ward_rate * t / 8, t, initial=0)
    return integrate.simpson(clinic * np.exp(-expected), x=t)


@clinic_first_probability.right
def by_the_other_outcomes(ward_rate, clinic_rate, urgent_share):
    def none_by(t):
        return math.exp(-ward_rate * t * t / 16 - clinic_rate * urgent_share * t * (1 - t / 8))

    return 1 - none_by(4) - integrate.quad(lambda t: none_by(t) * ward_rate * t / 8, 0, 4)[0]


INTEGRAL = "integrate.quad(density, 0, 4)[0]"
mistakes_about_the_clinic(clinic_first_probability)
for wards in "4 * ward_rate", "ward_rate":
    clinic_first_probability.wrong(
        "That is the proportion of the expected urgent samples that are the clinic's. The first is "
        "more likely to be the clinic's than a later one is, because the rates change.",
        name="share_of_all",
        replace=(INTEGRAL, f"2 * urgent_rate / (2 * urgent_rate + {wards})"),
    )
for clinic, wards in ("urgent_rate", "ward_rate"), ("clinic_rate", "ward_rate"):
    clinic_first_probability.wrong(
        "That is the formula for a race between two steady streams. Here both rates change, so "
        "the winner depends on the time at which the first urgent sample comes.",
        name="steady_race",
        replace=(INTEGRAL, f"{clinic} / ({clinic} + {wards})"),
    )
clinic_first_probability.wrong(
    "That is the probability that the clinic sends an urgent sample at all. One from the wards may "
    "come before it.",
    name="wards_left_out",
    before="ward_rate = 0",
)
clinic_first_probability.wrong(WARDS_NOT_SPLIT, name="wards_not_split", replace=("t**2 / 16", "t"))
clinic_first_probability.wrong(
    "You ask only that the wards have sent nothing urgent before time t. For a sample to be the "
    "first, the clinic must have sent nothing urgent either.",
    name="clinic_not_in_the_wait",
    replace=(" + urgent_rate * (t - t**2 / 8)", ""),
)
clinic_first_probability.wrong(
    "Your integral runs on past hour 4, where your formula for the clinic's rate is negative. The "
    "rate stays at 0 from then on.",
    name="negative_rate",
    replace=("0, 4)", "0, 8)"),
)
for edits in {"/ 16": "/ 8"}, {"/ 8": "/ 4"}, {"/ 8": "/ 4", "/ 16": "/ 8"}:
    clinic_first_probability.wrong(
        "Your expected number of urgent samples by time t is wrong in a term with t squared. It is "
        "the integral of the rate, and not the present rate times t.",
        name="rate_times_time",
        replace=edits,
    )
clinic_first_probability.wrong(
    "Your probability of no urgent sample by time t uses the rate at t. It needs the expected "
    "number by then, which is the integral of the rate.",
    name="rate_for_mean",
    replace={"t**2 / 16": "t / 8", "(t - t**2 / 8)": "(1 - t / 4)"},
)
clinic_first_probability.wrong(
    "That is the probability given that the day has an urgent sample. A day with none should count "
    "as a day on which the event does not happen.",
    name="conditioned_on_a_sample",
    after="result /= 1 - np.exp(-4 * ward_rate - 2 * clinic_rate * urgent_share)",
)
clinic_first_probability.wrong(
    CLINIC_STEADY, name="clinic_steady", replace={" - t**2 / 8": "", " * (1 - t / 4)": ""}
)
clinic_first_probability.wrong(
    "You use `urgent_share` in only one of its two places. It belongs in the rate at which the "
    "clinic sends urgent samples, and so in their expected number too.",
    name="clinic_partly_split",
    replace=("+ urgent_rate", "+ clinic_rate"),
)
clinic_first_probability.wrong(
    "You integrate the probability of no urgent sample by time t. Multiply it first by the rate at "
    "which the clinic then sends one.",
    name="rate_left_out",
    replace=(" * urgent_rate * (1 - t / 4)", ""),
)


def laboratory_days(rng):
    ordinary, quiet, busy = laboratories(rng)
    return [
        Case({**ordinary, "horizon": between(rng, 5.1, 6.9, 1)}, 600),
        Case({**quiet, "horizon": between(rng, 2.1, 2.9, 1)}, 1_500),
        Case({**busy, "horizon": 8}, 700),
    ]


def two_sources(run):
    times, sources = run.parts
    paired = np.array_equal(times.sizes, sources.sizes)
    yield Holds(EVERYTHING, paired, "your two lists differ in length; each time needs a source.")
    named = np.isin(sources.values, (0, 1)).all()
    yield Holds(EVERYTHING, named, "your sources should all be 0 or 1, and they are not.")
    if not (paired and named):
        return
    yield from arrivals.valid_times(times, run.horizon)
    wards, clinic = (times.keep(sources.values == label) for label in (0, 1))
    yield from arrivals.poisson_arrivals(wards, run.horizon, run.exact[0], "urgent ward ")
    yield from arrivals.poisson_arrivals(clinic, run.horizon, run.exact[1], "urgent clinic ")
    names = "counts from the wards", "counts from the clinic"
    yield Independent(arrivals.INDEPENDENT, names[0], wards.sizes, names[1], clinic.sizes)


urgent_samples = notebook.exercise(
    "urgent_samples",
    laboratory_days,
    exact=changing_rates.wards_and_clinic,
    test=ExactTest(
        two_sources,
        [
            Criterion(arrivals.TIMES, 2, core=False),
            Criterion(arrivals.COUNTS, 2),
            Criterion(arrivals.SPACING, 5),
            Criterion(arrivals.INDEPENDENT, core=False),
        ],
        {"the times": 1, "the sources": 1},
    ),
    hints=[
        "The urgent samples from each source form a Poisson process of their own. What is its "
        "rate at time t?",
        "Either make the two streams and merge them, or make the merged stream and then decide "
        "where each sample came from. In the second case the odds depend on the time.",
        "To merge, thin a steady stream for each source, join the times, join the sources, and "
        "put both lists in the order of the times.",
    ],
)


@urgent_samples.right
def by_labelling_the_merged_stream(ward_rate, clinic_rate, urgent_share, horizon, rng):
    bound = ward_rate + clinic_rate * urgent_share
    times = np.sort(rng.uniform(0, horizon, rng.poisson(bound * horizon)))
    clinic = clinic_rate * urgent_share * np.maximum(1 - times / 4, 0)
    total = clinic + ward_rate * times / 8
    keep = rng.uniform(0, bound, len(times)) < total
    return times[keep], rng.random(keep.sum()) < (clinic / total)[keep]


@urgent_samples.right
def by_acting_out_every_sample(ward_rate, clinic_rate, urgent_share, horizon, rng):
    urgent = []
    for source, rate in enumerate((ward_rate, clinic_rate)):
        now = 0.0
        while (now := now + rng.exponential(1 / rate)) <= horizon:
            comes = source == 0 or rng.random() < 1 - now / 4
            if comes and rng.random() < (urgent_share if source else now / 8):
                urgent.append((now, source))
    urgent.sort()
    return [t for t, _ in urgent], [source for _, source in urgent]


mistakes_about_the_clinic(urgent_samples)
for blocks in "sources", "sources[::-1]":
    urgent_samples.wrong(
        "Your times are sorted, but the sources are still in two blocks. Each source must move "
        "with its time.",
        name="labels_left_behind",
        replace=("sources[order]", blocks),
    )
for edits in {"np.argsort(times)": "np.lexsort((times, sources))"}, {"[order]": ""}:
    urgent_samples.wrong(
        "Your times are out of order. After you join the two streams, put both lists in the order "
        "of the times.",
        name="unsorted_times",
        replace=edits,
    )
urgent_samples.wrong(
    "Your sources are the wrong way round. The wards are 0, and the clinic is 1.",
    name="sources_swapped",
    replace=("[0, 1]", "[1, 0]"),
)
urgent_samples.wrong(WARDS_NOT_SPLIT, name="wards_not_split", replace=("t / 8", "1"))
urgent_samples.wrong(
    "Your urgent ward samples grow rarer through the day, so you keep the routine ones. Check "
    "which way round your coin's test is.",
    name="routine_ward_samples",
    replace=("t / 8", "1 - t / 8"),
)
urgent_samples.wrong(
    "Your ward samples are urgent with probability t / horizon. The day is 8 hours long, however "
    "much of it is simulated.",
    name="day_ends_at_horizon",
    replace=("t / 8", "t / horizon"),
)
for wards in "2 * ward_rate", "ward_rate":
    urgent_samples.wrong(
        "Your merged stream is right, but a sample is as likely to be the clinic's at one time as "
        "at another. The odds between the sources are those of their rates at that time.",
        name="fixed_odds",
        replace=(
            "sources[order]",
            f"rng.random(len(times)) < 1 / (1 + {wards} / (clinic_rate * urgent_share))",
        ),
    )
urgent_samples.wrong(CLINIC_STEADY, name="clinic_steady", replace=("1 - t / 4", "t < 4"))
urgent_samples.wrong(CLINIC_ALL_DAY, name="clinic_open_all_day", replace=("t / 4", "t / 8"))
urgent_samples.wrong(
    "When `horizon` is below 4, your clinic's rate has fallen to 0 by then. It falls over 4 hours, "
    "however much of the day is simulated.",
    name="clinic_ends_at_horizon",
    replace=("t / 4", "t / min(horizon, 4)"),
)
urgent_samples.wrong(
    "Your clinic sends samples until hour 4, even when `horizon` comes before that.",
    name="clinic_passes_horizon",
    replace={
        "(bound, kept_share)": "(bound, kept_share, horizon=horizon)",
        "1 - t / 4": "1 - t / 4, 4",
    },
)


def lake(peak_rate, tour_rate, tour_start, mean_hire):
    return {
        "peak_rate": peak_rate,
        "tour_rate": tour_rate,
        "tour_start": tour_start,
        "mean_hire": mean_hire,
    }


def lakes(rng):
    draw = partial(between, rng)
    return [
        Case(lake(draw(3, 4), draw(2, 3), draw(0.6, 1.4), draw(1.3, 1.7)), 500),
        Case(lake(draw(141, 149), draw(61, 69), draw(2.6, 3.4), draw(0.4, 0.6)), 200),
        Case(lake(draw(0.11, 0.19), draw(0.3, 0.4), 6, draw(2.3, 2.7)), 1_000),
        Case(lake(draw(3, 4), 0, 1, draw(1.3, 1.7)), 200),
    ]


def hires(run):
    (starts, ends), (demand, length) = run.parts, run.exact
    paired = np.array_equal(starts.sizes, ends.sizes)
    yield Holds(EVERYTHING, paired, "your two lists differ in length; each start needs an end.")
    yield from arrivals.poisson_arrivals(starts, 8, demand)
    if paired:
        lengths = ends.values - starts.values
        yield Follows(LENGTHS, "hire lengths (end minus start)", lengths, length)
        yield Independent(LENGTHS, "starts", starts.values, "hire lengths", lengths)


def mistakes_about_the_day(answer):
    answer.wrong(
        "Your results are those of hires with a mean of 1 / mean_hire. NumPy's `exponential` takes "
        "the mean itself.",
        name="mean_as_rate",
        before="mean_hire = 1 / mean_hire",
    )
    answer.wrong(
        "Your results are those of the passers-by alone. The tour adds to them.",
        name="tour_left_out",
        before="tour_rate = 0",
    )
    answer.wrong(
        "Your results are those of a tour with half as many customers. `tour_rate` is its rate, "
        "and it stays two hours.",
        name="tour_count_is_rate",
        before="tour_rate = tour_rate / 2",
    )


hire_day = notebook.exercise(
    "hire_day",
    lakes,
    exact=changing_rates.starts_and_length,
    test=ExactTest(
        hires,
        [*arrivals.CRITERIA, Criterion(LENGTHS, 4, core=False)],
        {"the starts": 1, "the ends": 1},
    ),
    hints=[
        "Make the starts first. The ends can wait until the starts are in order.",
        "There are two independent streams. Make each and merge them, or thin one stream whose "
        "bound covers the sum of the two rates.",
        "The passers-by need thinning or inversion, and the tour is a steady stream in its own "
        "window. Sort all the starts, and add an independent length to each.",
    ],
)


@hire_day.right
def by_thinning_the_sum(peak_rate, tour_rate, tour_start, mean_hire, rng, bound=None):
    starts, ends, now = [], [], 0.0
    bound = bound or peak_rate + tour_rate
    while (now := now + rng.exponential(1 / bound)) <= 8:
        rate = peak_rate * min(now, 8 - now) / 4 + tour_rate * (0 < now - tour_start <= 2)
        if rng.random() * bound < rate:
            starts.append(now)
            ends.append(now + rng.exponential(mean_hire))
    return starts, ends


@hire_day.right
def by_triangular_times(peak_rate, tour_rate, tour_start, mean_hire, rng):
    others = rng.triangular(0, 4, 8, rng.poisson(4 * peak_rate))
    tour = rng.uniform(tour_start, tour_start + 2, rng.poisson(2 * tour_rate))
    starts = np.sort(np.append(others, tour))
    return starts, starts - mean_hire * np.log(1 - rng.random(len(starts)))


mistakes_about_the_day(hire_day)
DAY = "peak_rate, tour_rate, tour_start, mean_hire, rng"
for bound in "peak_rate", "max(peak_rate, tour_rate)":
    hire_day.wrong(
        "Your rate is too low at its busiest. While the tour is in, the two rates add, and the "
        "bound must cover their sum.",
        name="bound_too_low",
        after=f"result = by_thinning_the_sum({DAY}, {bound})",
    )
hire_day.wrong(
    "Your ends are sorted too. A boat that leaves later may come back sooner, and each end must "
    "stay with its own start.",
    name="ends_sorted",
    after="result[1].sort()",
)
for edits in (
    {"np.sort": ""},
    {"np.sort": "", "[passers_by, tour]": "[np.sort(passers_by), np.sort(tour)]"},
):
    hire_day.wrong(
        "Your starts are out of order. Sort them after you have joined the two streams.",
        name="unsorted_times",
        replace=edits,
    )
for kept in "result[0], np.minimum(result[1], 8)", "[x[result[1] <= 8] for x in result]":
    hire_day.wrong(
        "None of your hires ends after hour 8. A boat may come back after the last has left.",
        name="cut_at_closing",
        after=f"result = {kept}",
    )
hire_day.wrong(
    "Your second list holds the lengths of the hires. Return the times at which they end.",
    name="lengths_for_ends",
    replace=("starts + rng", "rng"),
)
for length in "mean_hire", "rng.exponential(mean_hire)":
    hire_day.wrong(
        "All the hires of a day have the same length. Each needs a random length of its own.",
        name="one_length_for_all",
        replace=("rng.exponential(mean_hire, len(starts))", length),
    )
hire_day.wrong(
    "While the tour is in, you have no passers-by. The two streams run side by side.",
    name="tour_replaces",
    replace=(
        "[passers_by,",
        "[passers_by[(abs(passers_by - tour_start - 1) > 1) | (tour_rate == 0)],",
    ),
)
hire_day.wrong(
    "Your tour comes in the first two hours. It should begin at `tour_start`.",
    name="tour_at_opening",
    before="tour_start = 0",
)
hire_day.wrong(
    "Your tour stays until the kiosk closes. It should stay for two hours.",
    name="tour_never_leaves",
    replace={"2 * ": "(8 - tour_start) * "},
)
for kept in "1", "candidates / 4", "candidates / 8":
    hire_day.wrong(
        "Your passers-by do not grow fewer in the afternoon. Their rate should rise from 0 to its "
        "peak at hour 4, and then fall back to 0.",
        name="rate_never_falls",
        replace=("1 - np.abs(candidates - 4) / 4", kept),
    )


def mornings(rng):
    return [
        (between(rng, 9, 13, 1), between(rng, 1.3, 1.7), between(rng, 2.6, 3.4), whole(rng, 5, 9)),
        (between(rng, 21, 25, 1), between(rng, 0.5, 0.7), 4, whole(rng, 11, 15)),
        (between(rng, 3, 5, 1), between(rng, 2.3, 2.9), between(rng, 0.6, 0.9), 0),
    ]


boats_out_probability = notebook.exercise(
    "boats_out_probability",
    mornings,
    test=ONE_PROBABILITY,
    hints=[
        "Take a hire that starts at a time s before t. What is the probability that it is still "
        "out at t?",
        "Each hire is still out or not, independently of the others. That is thinning, with a "
        "probability that depends on s. What kind of process do the kept hires form?",
        "The number out is the count of that process from 0 to t. Its mean is the integral of the "
        "rate at s times the probability from the first hint.",
    ],
)


@boats_out_probability.right
def by_quadrature(peak_rate, mean_hire, t, count):
    mean = integrate.quad(lambda s: peak_rate * s / 4 * math.exp((s - t) / mean_hire), 0, t)[0]
    return math.exp(-mean) * mean**count / math.factorial(count)


@boats_out_probability.right
def by_splitting_the_total(peak_rate, mean_hire, t, count):
    out = integrate.quad(lambda s: 2 * s / t**2 * math.exp((s - t) / mean_hire), 0, t)[0]
    totals = np.arange(200)
    return stats.poisson.pmf(totals, peak_rate * t * t / 8) @ stats.binom.pmf(count, totals, out)


def with_mean(name, advice, *means):
    for mean in means:
        boats_out_probability.wrong(advice, name=name, replace=("count, mean)", f"count, {mean})"))


with_mean(
    "nobody_returns",
    "You count every hire that has started by time t. Some of those boats are back.",
    "slope * t**2 / 2",
)
with_mean(
    "present_rate",
    "You multiply the rate at time t by the mean hire. The boats that are out left earlier, when "
    "the rate was lower.",
    "slope * t * mean_hire",
)
with_mean(
    "returned_for_out",
    "You count the boats that have come back by time t, and not those still out.",
    "slope * t**2 / 2 - mean",
)
with_mean(
    "age_is_start",
    "You take a hire that starts at s to have lasted s. By time t it has lasted t - s.",
    "slope * mean_hire * (mean_hire - (t + mean_hire) * np.exp(-t / mean_hire))",
)
with_mean(
    "all_start_at_opening",
    "You give every hire the probability of lasting all the way from 0 to t. One that starts later "
    "is more likely to be still out.",
    "slope * t**2 / 2 * np.exp(-t / mean_hire)",
)
with_mean(
    "steady_rate",
    "You treat the rate as steady since opening. It rises from 0, and so it belongs inside the "
    "integral, at the time when each hire starts.",
    "peak_rate * mean_hire * (1 - np.exp(-t / mean_hire))",
    "slope * t * mean_hire * (1 - np.exp(-t / mean_hire))",
    "peak_rate * mean_hire",
)
with_mean(
    "wrong_slope",
    "Your rate rises at the wrong speed. It should reach `peak_rate` at hour 4, whatever `t` is.",
    "mean * 4",
    "mean / 2",
    "mean * 4 / t",
)
with_mean(
    "density_for_survival",
    "Your mean number out is divided by `mean_hire`. It looks as if you use the density of a "
    "hire's length, where you need the probability that it lasts longer.",
    "mean / mean_hire",
)
boats_out_probability.wrong(
    "You use `mean_hire` as a rate. It is the mean length of a hire, in hours.",
    name="mean_as_rate",
    before="mean_hire = 1 / mean_hire",
)
boats_out_probability.wrong(
    "That is the probability of at most `count` boats. You are asked for exactly that many.",
    name="at_most_for_exactly",
    replace=("pmf", "cdf"),
)
boats_out_probability.wrong(
    "That is the mean number of boats out. You are asked for the probability of `count` boats.",
    name="mean_for_probability",
    replace=("stats.poisson.pmf(count, mean)", "mean"),
)


def fleets(rng):
    """A mistake is recognised only from many calls, so two of the cases have short ones."""
    draw = partial(between, rng)
    plan = [
        (lake(draw(3.1, 3.4), draw(2.1, 2.4), draw(4.6, 5.4), draw(1.3, 1.5)), 7, 300, 16),
        (lake(draw(1.1, 1.3), draw(1.1, 1.3), draw(0.6, 1.4), draw(0.6, 0.7)), 2, 300, 24),
        (lake(draw(1.6, 1.8), draw(2.1, 2.3), draw(2.6, 3.4), draw(2.1, 2.3)), 6, 4_000, 1),
    ]
    return [
        Case({**day, "boats": boats, "runs": whole(rng, runs, runs + 40)}, calls)
        for day, boats, runs, calls in plan
    ]


shortage_interval = notebook.exercise(
    "shortage_interval",
    fleets,
    exact=changing_rates.chance_of_a_shortage,
    test=intervals.PROPORTION,
    hints=[
        "Until the first customer is turned away, a day with a limited fleet is the same as a "
        "day from part (a). What must happen on that day for the fleet to be too small?",
        "The number of boats out rises only at a start, so it is largest just after one.",
        "At each start, the number out is the starts so far less the ends so far. Count the "
        "days on which it ever exceeds the fleet, and use unit 1's interval for a share.",
    ],
)


@shortage_interval.right
def by_following_each_boat(peak_rate, tour_rate, tour_start, mean_hire, boats, runs, rng):
    short_days = 0
    for _ in range(runs):
        day, back = (
            by_thinning_the_sum(peak_rate, tour_rate, tour_start, mean_hire, rng),
            [0.0] * boats,
        )
        short_days += any(heapq.heapreplace(back, end) > start for start, end in zip(*day))
    p = short_days / runs
    return stats.norm.interval(0.95, p, math.sqrt(p * (1 - p) / runs))


@shortage_interval.right
def by_a_race_with_no_ends(peak_rate, tour_rate, tour_start, mean_hire, boats, runs, rng):
    bound = peak_rate + tour_rate + boats / mean_hire
    now, out, short = np.zeros(runs), np.zeros(runs), np.zeros(runs)
    while now.min() < 8:
        now += rng.exponential(1 / bound, runs)
        rate = peak_rate * (1 - abs(now - 4) / 4) + tour_rate * (abs(now - tour_start - 1) < 1)
        u = rng.uniform(0, bound, runs)
        out += 1.0 * (u < rate) - (bound - u < out / mean_hire)
        short[out > boats] = 1
    return stats.ttest_1samp(short, 0).confidence_interval()


SHORT = "(wanted > boats).any()"
shortage_interval.wrong(
    "Your fleet behaves as if it had one boat fewer. You may be counting a day on which the last "
    "boat goes out, but nobody is turned away until one more is wanted.",
    name="last_boat_is_shortage",
    before="boats -= 1",
)
shortage_interval.wrong(
    "Your fleet behaves as if it had one more boat. Count the customer who has just come among "
    "those who need one.",
    name="one_boat_too_many",
    before="boats += 1",
)
for hour in 4, 8:
    shortage_interval.wrong(
        "You find far too few shortages, about as many as at one moment of the day. The boats may "
        "run out at any time, so look at every start.",
        name="one_moment_only",
        replace=(SHORT, f"np.sum((starts < {hour}) & (ends > {hour})) > boats"),
    )
shortage_interval.wrong(
    "You compare the fleet with all the hires of the day. A boat that has come back can go out "
    "again.",
    name="nobody_returns",
    replace=(SHORT, "len(starts) > boats"),
)
shortage_interval.wrong(
    "You estimate the probability that nobody is turned away.",
    name="complement",
    replace=(SHORT, f"not {SHORT}"),
)
shortage_interval.wrong(
    "You find too many shortages, as if the boats had to come back in the order in which they "
    "left. The ends are not sorted, and a later boat may be back sooner.",
    name="returns_in_order",
    replace=("np.sort(ends)", "np.maximum.accumulate(ends)"),
)
shortage_interval.wrong(
    "You miscount the boats that are back, as a search would that takes the ends to be sorted. "
    "They are not, since a later boat may be back sooner.",
    name="ends_not_sorted",
    replace=("np.sort(ends)", "ends"),
)
mistakes_about_the_day(shortage_interval)
