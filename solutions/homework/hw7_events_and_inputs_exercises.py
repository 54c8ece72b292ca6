"""Problem set 7: event lists, inputs from coarse data or none, and a study that needs both."""

import heapq
import math
from functools import partial

import numpy as np
from scipy import optimize, special, stats

from helpers.checks.stats.claims import Equals
from helpers.exercises import (
    Case,
    Criterion,
    ExactTest,
    SolutionNotebook,
    intervals,
    same_values,
    samplers,
)
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

SHARED, CAPPED = "sharing the link", "sharing with a cap"


def downloads(rng):
    def case(starts, sizes, speed, cap):
        log = {"starts": np.array(starts, float), "sizes": np.array(sizes, float)}
        return Case({**log, "speed": speed, "cap": cap}, 1, CAPPED if cap < speed else SHARED)

    def busy(count, cap):
        starts, sizes = rng.exponential(2, count).cumsum(), rng.gamma(1.5, 11, count) + 1
        return case([*starts.round(1)], [*sizes.round(1)], between(rng, 9.5, 11, 1), cap)

    size = whole(rng, 30, 50)
    return [
        case([0, 1, 4], [size, 7, 9], 6, 6),
        case([1, 2, 3], [size, 11, 3], 6, 4),
        case([2, 2, 2, 60], [size, 5, 5, 8], 7, 9),  # Two end together, and the link falls idle.
        case([3.5], [size], 8, 3),
        busy(12, 20),
        busy(12, between(rng, 5.5, 7, 1)),
        busy(150, between(rng, 2.5, 3.2, 1)),
    ]


download_ends = notebook.exercise(
    "download_ends",
    downloads,
    test=same_values({"the end times": 1}, [Criterion(SHARED), Criterion(CAPPED)]),
    hints=[
        "Nothing changes speed between one start or end and the next. What must you remember "
        "about each download in progress, to carry on from such a moment?",
        "Keep the megabytes that each one still needs. At every event, first take off what each "
        "has received since the last event, at the rate that held *before* this one.",
        "After each event, cancel the end that you had scheduled. Work out the new rate, and "
        "schedule the end of the download with the least still to come. Remove a download when "
        "its end comes up, and not by testing whether a float has reached exactly 0.",
    ],
)


@download_ends.right
def from_moment_to_moment(starts, sizes, speed, cap):
    now, ends = 0, [None] * len(starts)
    while None in ends:
        going = [i for i, start in enumerate(starts) if start <= now and ends[i] is None]
        rate = min(cap, speed / max(len(going), 1))
        finishes = {i: now + sizes[i] / rate for i in going}
        later = min([*finishes.values(), *starts[starts > now]])
        for i in going:
            sizes[i] -= rate * (later - now)
            if finishes[i] == later:
                ends[i] = later
        now = later
    return ends


@download_ends.right
def with_every_end_rescheduled(starts, sizes, speed, cap):
    ends, rate = np.full(len(starts), np.inf), cap
    going, started = [], 0
    while going or started < len(starts):
        if started < len(starts) and all(starts[started] < ends[going]):
            now = starts[started]
            ends[started] = now + sizes[started] / rate
            going.append(started)
            started += 1
        else:
            now = ends[going.pop(ends[going].argmin())]
        old, rate = rate, min(cap, speed / max(len(going), 1))
        ends[going] = now + (ends[going] - now) * old / rate
    return ends


@download_ends.wrong(
    "Each of your downloads keeps the rate that it had at its start. Its rate changes whenever "
    "another starts or ends, so its end has to be scheduled again.",
    name="never_rescheduled",
)
def at_the_rate_of_its_start(starts, sizes, speed, cap):
    ends = []
    for start, size in zip(starts, sizes):
        ends.append(start + size / min(cap, speed / (1 + sum(end > start for end in ends))))
    return ends


@download_ends.wrong(
    "Your downloads wait for their turn. There is no line: all of them run at once.",
    name="one_at_a_time",
)
def as_a_queue(starts, sizes, speed, cap):
    ends = [0]
    for start, size in zip(starts, sizes):
        ends.append(max(start, ends[-1]) + size / min(cap, speed))
    return ends[1:]


RATE = "min(cap, speed / len(needs))"
download_ends.wrong(
    "Your downloads can run faster than `cap`.", name="cap_ignored", before="cap = np.inf"
)
download_ends.wrong(
    "You divide `cap` between the downloads. It limits each one separately.",
    name="cap_shared",
    before="speed = min(speed, cap)",
)
download_ends.wrong(
    "Your downloads never run more slowly than `cap`. It is the most that one can receive, so take "
    "the smaller of the two rates.",
    name="cap_as_least",
    replace=("min(cap,", "max(cap,"),
)
for rate in "min(cap, speed)", "cap":
    download_ends.wrong(
        "Your downloads do not slow each other down. Those in progress divide `speed` between "
        "them.",
        name="link_not_shared",
        replace=(RATE, rate),
    )
for count in "len(starts)", "(len(needs) + 1)", "(len(needs) + np.count_nonzero(ends))":
    download_ends.wrong(
        "You divide the link between too many downloads. Count only those that have started and "
        "have not yet ended.",
        name="too_many_sharing",
        replace=("/ len(needs)", f"/ {count}"),
    )
download_ends.wrong(
    "Your downloads slow down when another starts, but do not speed up when one ends. Work out the "
    "rate again after both kinds of event.",
    name="no_faster_after_an_end",
    replace=(RATE, f"{RATE} if kind == START else rate"),
)
download_ends.wrong(
    "At each event, your downloads lose what they have received so far. Schedule the new end from "
    "the megabytes that are still needed, and not from the whole size.",
    name="progress_lost",
    replace=("need - rate * (now - since)", "need"),
)
download_ends.wrong(
    "When a download starts, you apply the new rate to the time that has already passed. First "
    "take off what the others have received at the old rate.",
    name="new_rate_for_the_past",
    replace=("need - rate *", "need - min(cap, speed / (len(needs) + kind)) *"),
)
download_ends.wrong(
    "You return how long each download takes. Return the time on the clock at its end.",
    name="durations_for_ends",
    after="result = result - starts",
)
download_ends.wrong(
    "Your times are right, but in the order in which they happen. Entry `i` should be the end of "
    "download `i`.",
    name="in_order_of_ending",
    after="result = np.sort(result)",
)
download_ends.wrong(
    "You apply `cap` only to a download that is alone. It also limits each of several that share "
    "the link.",
    name="cap_only_when_alone",
    replace=(RATE, f"{RATE} if len(needs) == 1 else speed / len(needs)"),
)

MEAN, P_VALUE = "the fitted mean", "the p-value"


def band_probabilities(bands, band, mean):
    return np.diff([*stats.expon.cdf(band * np.arange(bands), scale=mean), 1])


def tickets(rng):
    """The first has a middling p-value under every seed, and the last is far from exponential."""
    records = [([118, 61, 50, 24, 47], between(rng, 0.4, 0.9))]
    for bands, band, mean in (4, 30, 70), (7, between(rng, 1.1, 1.9, 1), 4), (5, 1, 1.5):
        cars = whole(rng, 500, 800)
        records += [(rng.multinomial(cars, band_probabilities(bands, band, mean)).tolist(), band)]
    records += [([whole(rng, 15, 25), 95, 110, 60, 0, 25], 2)]
    return [Case({"counts": np.array(counts), "band": band}) for counts, band in records]


def close_to_the_fit(run):
    mean, p_value = run.exact
    yield Equals(MEAN, MEAN, run.parts[0].values, mean, rtol=0.001)
    yield Equals(P_VALUE, P_VALUE, run.parts[1].values, p_value, rtol=0, atol=0.005)


parking_fit = notebook.exercise(
    "parking_fit",
    tickets,
    test=ExactTest(
        close_to_the_fit,
        [Criterion(MEAN), Criterion(P_VALUE)],
        {MEAN: 0, P_VALUE: 0},
        tolerance=0.001,
    ),
    hints=[
        "You know only each car's band. So a car's factor in the likelihood is the probability "
        "of its band, and not a density. What is that probability for the last band?",
        "Let q be the probability that a stay outlasts one band. Band j has the probability "
        "q^j (1 - q), except that the last has only q^j. The log-likelihood is then a multiple "
        "of ln q plus a multiple of ln(1 - q).",
        "Set its derivative to 0 to find q, and get the mean from q = exp(-band / mean). The "
        "same probabilities, times the number of cars, are the expected counts. Hand them to "
        "`stats.chisquare`, and tell it how many parameters you fitted.",
    ],
)


def with_its_p_value(counts, band, mean):
    expected = counts.sum() * band_probabilities(len(counts), band, mean)
    return mean, stats.chi2.sf(np.sum((counts - expected) ** 2 / expected), len(counts) - 2)


@parking_fit.right
def by_a_search(counts, band):
    def loss(mean):
        return -counts @ np.log(band_probabilities(len(counts), band, mean))

    mean = optimize.minimize_scalar(loss, bounds=(band / 2, 20 * band)).x
    return with_its_p_value(counts, band, mean)


@parking_fit.right
def on_a_grid(counts, band):
    q = np.exp(-1 / np.geomspace(1, 4, 1_000))
    heights = counts @ np.arange(len(counts)) * np.log(q) + sum(counts[:-1]) * np.log(1 - q)
    return with_its_p_value(counts, band, -band / np.log(q[heights.argmax()]))


Q = "outlasted / (outlasted + left)"
# The cars of the last band are put half a band into it, put at its start, or left unfinished.
for mean in (
    "outlasted / counts.sum() + 0.5",
    "(outlasted + left / 2) / counts.sum()",
    "outlasted / left + 0.5",
):
    parking_fit.wrong(
        "You put each car at the middle of its band. An exponential favours the start of a band, "
        "and the last band has no middle. Use each band's probability in the likelihood.",
        name="midpoints",
        replace=(Q, f"np.exp(-1 / ({mean}))"),
    )
for end in 0, 1:
    parking_fit.wrong(
        "You put each car at one end of its band. You know only that its stay was somewhere in the "
        "band, so use each band's probability in the likelihood.",
        name="ends_of_bands",
        replace=(Q, f"np.exp(-1 / np.average(bands + {end}, weights=counts))"),
    )
parking_fit.wrong(
    "You treat the last band like the others. It has no upper end, so its cars may have stayed far "
    "longer.",
    name="last_band_closed",
    replace=("counts[:-1].sum()", "counts.sum()"),
)
parking_fit.wrong(
    "Your fit leaves out the cars in the last band. They are the longest stays, so the mean comes "
    "out too short.",
    name="last_band_dropped",
    replace=("counts @ bands", "counts[:-1] @ bands[:-1]"),
)
parking_fit.wrong(
    "Your fit takes every car to have outlasted one band more than it did. The cars in `counts[0]` "
    "have outlasted none.",
    name="bands_counted_from_one",
    replace=("counts @ bands", "counts @ (bands + 1)"),
)
parking_fit.wrong(
    "Your mean is a number of bands. Return it in the same unit as `band`.",
    name="mean_in_bands",
    before="band = 1",
)
parking_fit.wrong(
    "You return the fitted rate. The mean is its reciprocal.",
    name="rate_for_mean",
    after="result = 1 / result[0], result[1]",
)
for mean in "band / (1 - q)", "band * q / (1 - q)":
    parking_fit.wrong(
        "Your mean is that of a whole number of bands, which is geometric. The stay itself is "
        "exponential, so find the mean that gives your probability of outlasting one band.",
        name="geometric_mean_stay",
        replace=("-band / np.log(q)", mean),
    )
parking_fit.wrong(
    "Your test has one degree of freedom too many. The mean was fitted to these same counts, which "
    "uses one up.",
    name="fit_not_counted",
    replace=("ddof=1", "ddof=0"),
)
parking_fit.wrong(
    "Your test has one degree of freedom too few. `stats.chisquare` already allows for the fixed "
    "total, so `ddof` is only the number of fitted parameters.",
    name="total_counted_twice",
    replace=("ddof=1", "ddof=2"),
)
parking_fit.wrong(
    "You return the probability of a smaller statistic. Large ones count against the fit.",
    name="wrong_tail",
    after="result = result[0], 1 - result[1]",
)
parking_fit.wrong(
    "You return the chi-square statistic. Return its p-value.",
    name="statistic_for_p_value",
    replace=(".pvalue", ".statistic"),
)
parking_fit.wrong(
    "Your mean is right, but your test gives the last band an upper end. That band should expect "
    "every stay that is too long for the others.",
    name="last_bin_closed",
    replace=("shares[:-1] *= 1 - q", "shares /= shares.sum()"),
)
parking_fit.wrong(
    "Your mean is right, but every p-value is almost 0, so check the expected counts. They should "
    "come from your fit. If it is given none, `stats.chisquare` expects the same in every band.",
    name="equal_bins",
    replace=("counts.sum() * shares, ", ""),
)


def weibull_through(least, typical, slow, one_in):
    """Search for the shape whose two quantiles are in the right ratio."""

    def misfit(shape):
        middle, high = (-np.log1p(-np.array([0.5, 1 - 1 / one_in]))) ** (1 / shape)
        return high / middle - (slow - least) / (typical - least)

    shape = optimize.brentq(misfit, 0.1, 50)
    return stats.weibull_min(shape, least, (typical - least) / stats.weibull_min.median(shape))


def opinions(rng):
    names = "least", "typical", "slow"
    return [
        {name: between(rng, *span, 1) for name, span in zip(names, spans)} | {"one_in": one_in}
        for *spans, one_in in (
            ((2, 3), (6, 7), (12, 14), 20),
            ((0, 0), (2, 3), (18, 22), 10),
            ((20, 22), (30, 32), (37, 39), 50),
        )
    ]


crane_repairs = notebook.exercise(
    "crane_repairs",
    samplers.cases(opinions, 90_000),
    exact=weibull_through,
    test=samplers.SAMPLE,
    draws="any",
    hints=[
        "Each of her last two statements gives the survival function at one point. That makes "
        "two equations, for the shape and the scale.",
        "Work with the time beyond `least`. Its survival function is 1/2 at one point and "
        "`1 / one_in` at another. Take logarithms of both, and divide one by the other.",
        "The scale cancels, which leaves the shape as a ratio of two logarithms. Either equation "
        "then gives the scale. Draw by inversion, or multiply `rng.weibull` by the scale, and "
        "add `least`.",
    ],
)


@crane_repairs.right
def by_inversion(least, typical, slow, one_in, size, rng):
    power = math.log((slow - least) / (typical - least)) / math.log(math.log2(one_in))
    return [
        least + (typical - least) * (-math.log2(1 - rng.random())) ** power for _ in range(size)
    ]


@crane_repairs.right
def along_a_line_of_logarithms(least, typical, slow, one_in, size, rng):
    line = np.polyfit(np.log(np.log([2, one_in])), np.log([typical - least, slow - least]), 1)
    return least + np.exp(np.polyval(line, np.log(rng.exponential(size=size))))


crane_repairs.wrong(
    "Your Weibull starts at 0, so some repairs take less than `least`.",
    name="least_ignored",
    before="least = 0",
)
crane_repairs.wrong(
    "You fit the Weibull to `typical` and `slow`, and then add `least`. Her figures are whole "
    "repair times, which already include it.",
    name="least_added_twice",
    before="typical, slow = typical + least, slow + least",
)
crane_repairs.wrong(
    "You return only the time beyond `least`. Return the whole repair time.",
    name="least_not_added",
    after="result = result - least",
)
crane_repairs.wrong(
    "Your shape comes from `typical` and `slow` themselves. It is the time beyond `least` that is "
    "Weibull, so take `least` off both.",
    name="least_left_in_shape",
    replace=("(slow - least) / (typical - least)", "slow / typical"),
)
crane_repairs.wrong(
    "Your shape is right, but your median is too high by `least`. Take that off `typical` when you "
    "work out the scale.",
    name="least_left_in_scale",
    replace=("scale = (typical - least)", "scale = typical"),
)
DIVISOR = " / np.log(2) ** (1 / shape)"
crane_repairs.wrong(
    "Your shape is right, but you use the median as the scale. A Weibull is below its scale 63% of "
    "the time.",
    name="median_as_scale",
    replace=(DIVISOR, ""),
)
for divisor in " * np.log(2) ** (1 / shape)", " / np.log(2) ** shape", " / np.log(2)":
    crane_repairs.wrong(
        "Your shape is right, but your median is not `typical`. Solve for the scale again, and "
        "check the power of ln 2 and whether it multiplies or divides.",
        name="scale_solved_wrongly",
        replace=(DIVISOR, divisor),
    )
crane_repairs.wrong(
    "Your shape is right, but your scale is 1. `rng.weibull` has no scale of its own, so multiply "
    "its draws by yours.",
    name="scale_left_out",
    replace=("scale * rng", "rng"),
)
crane_repairs.wrong(
    "Your median is right, but your shape is 1 over what it should be. A ratio is upside down.",
    name="shape_upside_down",
    replace=("scale = ", "shape = 1 / shape; scale = "),
)
crane_repairs.wrong(
    "Your draws have a shape that is 1 over the one that you fitted. In inversion, the exponential "
    "is raised to the reciprocal of the shape.",
    name="power_upside_down",
    replace=("weibull(shape", "weibull(1 / shape"),
)
crane_repairs.wrong(
    "One repair in 20 of yours takes more than `slow`, whatever `one_in` is.",
    name="one_in_ignored",
    before="one_in = 20",
)
crane_repairs.wrong(
    "Your Weibull fits `slow`, but you use the median as its scale. A Weibull is below its scale "
    "63% of the time, so ln 2 belongs in both the shape and the scale.",
    name="median_as_scale",
    replace={DIVISOR: "", "np.log(one_in) / np.log(2)": "np.log(one_in)"},
)

IN_ORDER, OVERTAKING = "loads that stay in order", "loads that overtake"


def harvests(rng):
    def case(trailers, fills, drives, tipping, criterion, dtype=float):
        times = {"fills": np.array(fills, dtype), "drives": np.array(drives, dtype)}
        return Case({"trailers": trailers, **times, "tipping": tipping}, 1, criterion)

    def fills(loads):
        """Halves and quarters are exact as floats, so a tie is a tie for every method."""
        return rng.integers(4, 40, loads) / 4

    first = whole(rng, 3, 9)
    return [
        case(2, [first, 2, 3, 2], [5, 5, 5, 5], 4, IN_ORDER),
        case(2, [first, 2, 3, 4], [12, 3, 4, 2], 2, OVERTAKING),
        case(2, [first, 2, 1, 6], [7, 5, 2, 3], 3, OVERTAKING),  # Two reach the pit together.
        case(1, fills(4), rng.integers(2, 9, 4), 1.5, IN_ORDER),
        case(2, [first, 3, 2], [4, 4, 4], 2.25, IN_ORDER, int),
        case(5, fills(1), [whole(rng, 2, 9)], 2, IN_ORDER),
        case(3, fills(25), np.full(25, 7.5), 0, IN_ORDER),
        case(6, fills(4), [25, 3, 11, 2], 0, OVERTAKING),
        case(whole(rng, 5, 7), fills(80), rng.integers(2, 50, 80) / 2, 4.5, OVERTAKING),
    ]


tipping_times = notebook.exercise(
    "tipping_times",
    harvests,
    test=same_values({"the tipping times": 1}, [Criterion(IN_ORDER), Criterion(OVERTAKING, 2)]),
    hints=[
        "A later load can reach the pit first, and delay an earlier one. So you cannot settle "
        "the loads one by one. Draw the event graph: where does a trailer have to wait?",
        "Two kinds of event are enough: a trailer reaches the field, and a trailer reaches the "
        "pit. At the start, every trailer reaches the field at time 0.",
        "Keep the times at which the harvester and the pit are next free, and the number of the "
        "next load. At either place, work starts at the later of now and the time that it is "
        "free. That tells you when the trailer leaves, so schedule its arrival at the other "
        "place. Put the load's number in the event, to settle ties.",
    ],
)


@tipping_times.right
def with_lines_and_four_events(trailers, fills, drives, tipping):
    events, tipped, at_pit = [(0, "wake", 0)], [0] * len(fills), []
    empty, started, filling, pit_busy = trailers, 0, False, False
    while events:
        now, kind, load = heapq.heappop(events)
        if kind == "full":
            filling = False
            heapq.heappush(events, (now + drives[load], "arrive", load))
        elif kind == "arrive":
            at_pit.append(load)
        elif kind == "tipped":
            pit_busy, tipped[load] = False, now
            heapq.heappush(events, (now + drives[load], "back", load))
        elif kind == "back":
            empty += 1
        if empty and not filling and started < len(fills):
            heapq.heappush(events, (now + fills[started], "full", started))
            empty, started, filling = empty - 1, started + 1, True
        if at_pit and not pit_busy:
            heapq.heappush(events, (now + tipping, "tipped", at_pit.pop(0)))
            pit_busy = True
    return tipped


def load_by_load(next_trailer, trailers, fills, drives, tipping):
    """`next_trailer` takes the times at which the trailers are back, and gives one's index."""
    back, full, tipped = [0] * trailers, 0, [0]
    for fill, drive in zip(fills, drives):
        full = max(full, back.pop(next_trailer(back))) + fill
        tipped.append(max(tipped[-1], full + drive) + tipping)
        back.append(tipped[-1] + drive)
    return tipped[1:]


for next_trailer in np.argmin, lambda back: 0:
    tipping_times.wrong(
        "Your pit takes the loads in the order in which they were filled. A load with a short "
        "drive can overtake, and the pit takes whichever came first.",
        partial(load_by_load, next_trailer),
        name="no_overtaking",
    )
tipping_times.wrong(
    "Your trailers never wait at the pit. It takes only one at a time.",
    name="no_line_at_the_pit",
    replace=("max(now, pit_free)", "now"),
)
tipping_times.wrong(
    "Your trailers are filled side by side. The harvester fills only one at a time.",
    name="no_line_in_the_field",
    replace=("max(now, harvester_free)", "now"),
)
tipping_times.wrong(
    "Your harvester never waits for an empty trailer. Once every trailer is away, it has to stop "
    "until one is back.",
    name="trailers_unlimited",
    before="trailers = len(fills)",
)
tipping_times.wrong(
    "Your times are right for a single trailer. All the trailers are at the field at time 0, and "
    "the harvester starts on the next while the first is away.",
    name="one_trailer",
    before="trailers = 1",
)
BACK = "pit_free + drives[load]"
tipping_times.wrong(
    "Your trailers are back in the field as soon as they have tipped. The drive back takes as long "
    "as the drive out.",
    name="no_drive_back",
    replace=(BACK, "pit_free"),
)
for leaves in "now", "now + tipping", "pit_free - tipping":
    tipping_times.wrong(
        "Your trailers leave the pit too early. The drive back begins only when the trailer has "
        "waited for its turn and finished tipping.",
        name="leaves_the_pit_early",
        replace=(BACK, f"{leaves} + drives[load]"),
    )
tipping_times.wrong(
    "Each of your drives takes half as long as it should. `drives[k]` is the time for one way.",
    name="drive_halved",
    before="drives = drives / 2",
)
tipping_times.wrong(
    "When two loads reach the pit together, the one with the lower number goes first.",
    name="wrong_tie",
    replace={"PIT, filled": "PIT, -filled", "[load]": "[-load]"},
)
tipping_times.wrong(
    "You return the time at which each load starts to tip. Return the time at which it ends.",
    name="start_of_tipping",
    after="result = result - tipping",
)
tipping_times.wrong(
    "You return the time at which each trailer is back at the field. Return the time at which its "
    "tipping ends.",
    name="back_at_the_field",
    after="result = result + drives",
)
tipping_times.wrong(
    "Your times are right, but in the order in which they happen. Entry `k` should belong to load "
    "`k`.",
    name="in_order_of_tipping",
    after="result = np.sort(result)",
)
tipping_times.wrong(
    "Your times are whole numbers when the arrays hold integers. An array that is made like one of "
    "them has its type, and silently cuts what is stored in it. Use `dtype=float`.",
    name="integer_array",
    after="result = result.astype(fills.dtype)",
)

LONG_RUN = "the long-run rate"


def fleets(rng):
    return [
        Case(
            {
                "trailers": trailers,
                "fill_mean": between(rng, 6, 9, 1),
                "drive_mean": between(rng, drive, 1.3 * drive, 1),
            },
            criterion=LONG_RUN,
        )
        for trailers, drive in ((3, 10), (1, 10), (2, 1.5), (12, 40))
    ]


loads_an_hour = notebook.exercise(
    "loads_an_hour",
    fleets,
    test=same_values({"the loads an hour": 0}, [Criterion(LONG_RUN)]),
    hints=[
        "Count the trailers that are away from the field. At what rate does that number go up, "
        "and at what rate does it go down?",
        "While the harvester has a trailer, it sends them off as a Poisson process. Each stays "
        "away for a round trip, and no more can leave once all are away. Which queue of unit 12 "
        "is that?",
        "It is the loss system, with the trailers as its servers and a round trip as a service. "
        "Erlang B gives the proportion of time for which all are away. For the rest of the time, "
        "the harvester is filling.",
    ],
)


@loads_an_hour.right
def by_erlangs_recursion(trailers, fill_mean, drive_mean):
    idle = 1
    for n in range(1, trailers + 1):
        idle = 1 / (1 + n * fill_mean / (2 * drive_mean * idle))
    return 60 * (1 - idle) / fill_mean


@loads_an_hour.right
def by_the_mean_time_at_the_field(trailers, fill_mean, drive_mean):
    at_field = 0
    for n in range(1, trailers + 1):
        stay = fill_mean * (1 + at_field)
        rate = n / (stay + 2 * drive_mean)
        at_field = rate * stay
    return 60 * rate


BUSY = "(1 - all_away)"
loads_an_hour.wrong(
    "Your trailers are away for only one drive. A round trip is two.",
    name="no_drive_back",
    before="drive_mean = drive_mean / 2",
)
loads_an_hour.wrong(
    "Your rate is in loads a minute. Return the loads an hour.",
    name="per_minute",
    after="result = result / 60",
)
loads_an_hour.wrong(
    "You use the proportion of time for which every trailer is away. The harvester works for the "
    "rest of the time.",
    name="idle_for_busy",
    replace=(BUSY, "all_away"),
)
loads_an_hour.wrong(
    "Your rate is right for times that never vary. With random times the trailers bunch, so that "
    "at some moments they wait, and at others the harvester does.",
    name="no_randomness",
    replace=(BUSY, "min(1, trailers / (1 + offered))"),
)
for busy in "trailers / (1 + offered)", "(1 - (offered / (1 + offered)) ** trailers)":
    loads_an_hour.wrong(
        "You treat the trailers as if each went round by itself. They wait for each other at the "
        "harvester, which fills only one at a time.",
        name="no_line_in_the_field",
        replace=(BUSY, busy),
    )
loads_an_hour.wrong(
    "Your harvester never stops. It stands idle whenever every trailer is away.",
    name="never_idle",
    replace=(BUSY, "1"),
)
loads_an_hour.wrong(
    "You return the proportion of time for which the harvester works. Multiply that by the loads "
    "that it fills in an hour of work.",
    name="proportion_for_rate",
    replace=("60 / fill_mean * ", ""),
)
for offered in "fill_mean / (2 * drive_mean)", "2 * drive_mean * fill_mean":
    loads_an_hour.wrong(
        "Your offered load is wrong. It is the rate at which trailers leave the field, times the "
        "mean time for which each is away. `fill_mean` is a time, and not a rate.",
        name="wrong_offered_load",
        replace=("2 * drive_mean / fill_mean", offered),
    )
loads_an_hour.wrong(
    "Your trailers come back as if only one could drive at a time. With k away, they come back k "
    "times as fast, which puts a factorial into the formula.",
    name="no_factorial",
    replace=("np.arange(1, trailers + 1)", "np.ones(trailers)"),
)
loads_an_hour.wrong(
    "The sum in your Erlang B formula lacks its first term, for the state with no trailer away.",
    name="first_term_missing",
    replace=("1 + weights.sum()", "weights.sum()"),
)
loads_an_hour.wrong(
    "The sum in your Erlang B formula lacks its last term, for the state with every trailer away. "
    "`range` leaves out its upper end.",
    name="last_term_missing",
    replace=("weights.sum()", "weights[:-1].sum()"),
)

USUAL = np.array([4.6, 5.9, 6.7, 7.4, 8.1, 9.0, 10.2, 12.3])
# On this record, every other way of choosing a fill's distribution gives a very different one.
SKEWED = np.array([5.0, 5.1, 5.3, 5.5, 5.8, 6.1, 6.5, 7.1, 8.0, 24.0])


def scaled_harvest(
    rng,
    fills,
    drives,
    day,
    calls,
):
    """The seed sets the unit of time, which leaves the probabilities as they were planned."""
    unit, (trailers, loads, tipping, deadline) = between(rng, 0.8, 1.3), day
    args = {
        "fill_record": rng.permutation(fills * unit).round(2),
        "drive_record": rng.permutation(np.multiply(drives, unit)).round(2),
        "trailers": trailers,
        "loads": loads,
        "tipping": round(tipping * unit, 2),
        "deadline": round(deadline * unit, 2),
        "runs": whole(rng, 500, 600),
    }
    return Case(args, calls)


def short_harvests(rng):
    """These have exact answers. It takes about 20 calls to recognise a variant."""
    return [
        scaled_harvest(rng, USUAL, [3, 3, 4, 15], (2, 2, 6, 30), 20),
        scaled_harvest(rng, SKEWED, [2, 2], (3, 1, 1, 7.9), 20),
        scaled_harvest(rng, USUAL, [2, 2, 2, 3, 12], (1, 4, 3, 62), 20),
    ]


def probability_late(fill_record, drive_record, trailers, loads, tipping, deadline):
    """With one trailer, a harvest is a gamma time plus drives. Two loads leave one integral."""
    shape, _, scale = stats.gamma.fit(fill_record, floc=0)
    drives, counts = np.unique(drive_record, return_counts=True)
    weights = counts / counts.sum()
    if trailers == 1 or loads == 1:
        road, probs = drives, weights
        for _ in range(loads - 1):
            road, index = np.unique(np.add.outer(road, 2 * drives).ravel(), return_inverse=True)
            probs = np.bincount(index, np.outer(probs, weights).ravel())
        return probs @ stats.gamma.sf(deadline - loads * tipping - road, loads * shape, 0, scale)
    assert loads == 2
    second_fill = scale * special.gammaincinv(shape, (np.arange(2_000) + 0.5) / 2_000)
    a, b = drives[:, None, None], drives[:, None] + second_fill
    rest = np.maximum(np.minimum(a, b) + tipping, np.maximum(a, b)) + tipping
    return weights @ stats.gamma.sf(deadline - rest, shape, 0, scale).mean(axis=2) @ weights


late_interval = notebook.exercise(
    "late_interval",
    short_harvests,
    exact=probability_late,
    test=intervals.PROPORTION,
    draws="any",
    hints=[
        "Fit once, before the loop. Then each run needs `loads` new filling times and "
        "`loads` new drives, to hand to your `tipping_times`.",
        "`stats.gamma.fit` returns the shape, the start and the scale, and it moves the "
        "start unless you fix it. `rng.choice` draws from a record with replacement.",
        "A run is late if the largest of its tipping times is beyond the deadline. That "
        "need not be the last load's. The proportion of late runs has the usual standard error.",
    ],
)


@late_interval.right
def draw_by_draw(fill_record, drive_record, trailers, loads, tipping, deadline, runs, rng):
    (shape, _, size), late = stats.gamma.fit(fill_record, floc=0), 0
    for _ in range(runs):
        fills = [rng.gamma(shape, size) for _ in range(loads)]
        drives = [drive_record[rng.integers(len(drive_record))] for _ in range(loads)]
        late += max(with_lines_and_four_events(trailers, fills, drives, tipping)) > deadline
    error = math.sqrt(late * (runs - late) / runs**3)
    return late / runs - 1.96 * error, late / runs + 1.96 * error


@late_interval.right
def with_a_frozen_fit(fill_record, drive_record, trailers, loads, tipping, deadline, runs, rng):
    fitted = stats.gamma(*stats.gamma.fit(fill_record, floc=0))
    days = zip(fitted.rvs((runs, loads), random_state=rng), rng.choice(drive_record, (runs, loads)))
    late = [max(with_lines_and_four_events(trailers, *day, tipping)) > deadline for day in days]
    return stats.t.interval(0.95, runs - 1, np.mean(late), stats.sem(late))


FILLS = "rng.gamma(shape, scale, (runs, loads))"
DRIVES = "rng.choice(drive_record, (runs, loads))"
late_interval.wrong(
    "You estimate the probability of finishing in time. The question is about being late.",
    name="on_time_for_late",
    replace=("> deadline", "<= deadline"),
)
late_interval.wrong(
    "Your filling times have the record's mean, but are exponential. Fit the shape too.",
    name="exponential_fills",
    replace=("stats.gamma.fit(fill_record, floc=0)", "1, 0, fill_record.mean()"),
)
late_interval.wrong(
    "Your gamma seems to be fitted by the method of moments. Use maximum likelihood.",
    name="moments_for_likelihood",
    replace=(
        "all_fills = ",
        "scale = fill_record.var() / fill_record.mean(); "
        "shape = fill_record.mean() / scale; all_fills = ",
    ),
)
for edits in (
    {FILLS: "rng.choice(fill_record, (runs, loads))"},
    {", floc=0": "", FILLS: f"(_ + {FILLS})"},
):
    late_interval.wrong(
        "Your fillings seem never to be shorter than the shortest in the record. Either you draw "
        "them from the record itself, or your fit has no `floc`, so that SciPy moves the start.",
        name="fills_never_short",
        replace=edits,
    )
late_interval.wrong(
    "Your fillings are too short. It looks as if your fit lets SciPy choose where the gamma "
    "starts, and you then leave that start out. Fix the start at 0, with `floc`.",
    name="start_not_fixed",
    replace=(", floc=0", ""),
)
late_interval.wrong(
    "It looks as if you hand `rng.gamma` a rate. Its second argument is the scale, just as the fit "
    "returns it.",
    name="rate_for_scale",
    replace=("gamma(shape, scale", "gamma(shape, 1 / scale"),
)
late_interval.wrong(
    "It looks as if you use only the load that was filled last. It can overtake, and then another "
    "load is the last to be tipped.",
    name="last_load_only",
    replace=(".max()", "[-1]"),
)
late_interval.wrong(
    "It looks as if every one of your drives takes the record's mean time. Draw each from the "
    "record.",
    name="mean_drive",
    before="drive_record = drive_record.mean(keepdims=True)",
)
late_interval.wrong(
    "It looks as if each distinct drive time is equally likely. A time that is in the record three "
    "times should be drawn three times as often.",
    name="distinct_drives",
    before="drive_record = np.unique(drive_record)",
)
late_interval.wrong(
    "It looks as if your drives are drawn without replacement. They are independent, so one entry "
    "of the record can come up twice in a harvest.",
    name="without_replacement",
    replace=(DRIVES, "rng.permuted(np.tile(drive_record, (runs, 1)), axis=1)[:, :loads]"),
)
late_interval.wrong(
    "It looks as if all the loads of a harvest have the same drive. Draw one for each load.",
    name="one_drive_a_harvest",
    replace=(DRIVES, "rng.choice(drive_record, (runs, 1)).repeat(loads, axis=1)"),
)
late_interval.wrong(
    "It looks as if you count the late loads. Count the harvests in which any load is late.",
    name="late_loads_counted",
    replace=(".max()", ""),
)
