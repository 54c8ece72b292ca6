"""The project: four tools that serve whichever study a student chooses."""

import copy
import heapq
import math
import statistics
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING, Demo
from helpers.exercises import (
    Case,
    Criterion,
    ExactTest,
    Given,
    SolutionNotebook,
    same_values,
    samplers,
)
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

BODY, TAIL = "the recorded values", "the tail"
DECIMALS = 9


def records(rng):
    """Unsorted records: a skewed one, one of integers with ties and signs, and two edges."""

    def record(values, decimals, far):
        return rng.permutation(np.append(values, values.max() + far).round(decimals))

    tied = [-9, -4, -4, -4, -1, 0, 2, 6, 6, 6, 6, 6 + whole(rng, 2, 4)]
    settings = [
        {"record": record(rng.gamma(2, 1.5, 5).cumsum(), 1, 7.3), "tail": 2},
        {"record": record(np.array(tied), 0, 21), "tail": 4},
        {"record": record(rng.uniform(0.1, 0.2, 3).cumsum(), 2, 0.23), "tail": 3},
        {"record": record(rng.lognormal(2, 0.5, 30), 1, 4.1), "tail": 0},
    ]
    return samplers.sized_cases(rng, settings, 110_000)


def body_and_tail(record, tail):
    """The threshold, the distribution up to it, and the probability and size of an excess."""
    body = np.sort(record)[: len(record) - tail].round(DECIMALS)
    excess = stats.expon(scale=np.maximum(record - body[-1], 0).sum() / tail) if tail else None
    return body[-1], table(*np.unique(body, return_counts=True)), tail / len(record), excess


def follows_body_and_tail(run):
    """Which draws pass the threshold is a sequence of trials, and each side has a distribution."""
    yield (sized := samplers.of_size(run))
    if not sized.truth:
        return
    yield from samplers.drawn_afresh(run)
    values, (threshold, body, p, excess) = run.out.values, run.exact
    above, shown = values.round(DECIMALS) > threshold, words.number(threshold, 6)
    lower = values[~above].round(DECIMALS)
    yield Follows(
        BODY, "values up to the threshold", lower, body, independence=samplers.INDEPENDENT
    )
    if run.tail == 0:
        text = f"some of your values are above {shown}, the largest in the record."
        yield Holds(BODY, not above.any(), text, vacuous=True)
        return
    seen, wanted = words.apart(above.mean(), p)
    yield Chance(
        TAIL,
        p_values.binomial(above.sum(), len(values), p),
        f"a proportion {seen} of your values is above the threshold, {shown}; it should be about "
        f"{wanted}.",
        Demo(values, f"np.mean(seen > {threshold})", f"should be about {words.number(p)}"),
    )
    yield Follows(TAIL, "excesses over the threshold", values[above] - threshold, excess)
    if run.size > 1:
        counts = above.reshape(-1, run.size).sum(axis=1)
        yield Follows(TAIL, "counts of tail values in one call", counts, stats.binom(run.size, p))
        yield Chance(
            samplers.INDEPENDENT,
            p_values.serial(p_values.by_rank(values, run.noise)),
            "your values are not in a random order: each says something about its neighbours.",
        )


draw_with_tail = notebook.exercise(
    "draw_with_tail",
    records,
    exact=body_and_tail,
    test=ExactTest(
        follows_body_and_tail,
        [Criterion(BODY, 2), Criterion(TAIL, 3), Criterion(samplers.INDEPENDENT, core=False)],
        {"the sample": 1},
    ),
    draws="any",
    hints=[
        "Sort the record first. Each draw then picks one of its positions, all equally likely, "
        "and what happens next depends on whether that position is in the tail.",
        "The values up to the threshold add to the mean just what they add to the record's. So a "
        "draw from the tail must average the same as the recorded values that it stands for.",
        "The exponential's mean is the average of the `tail` largest values, less the threshold. "
        "Tell the tail by position and not by value, as there may be ties, and deal with a `tail` "
        "of 0 separately.",
    ],
)


@draw_with_tail.right
def one_draw_at_a_time(record, tail, size, rng):
    ordered = sorted(record)
    left, top = ordered[: len(ordered) - tail], ordered[len(ordered) - tail :]
    draws = []
    for _ in range(size):
        if rng.random() < tail / len(record):
            draws.append(left[-1] + rng.exponential(sum(top) / tail - left[-1]))
        else:
            draws.append(rng.choice(left))
    return draws


@draw_with_tail.right
def by_inversion(record, tail, size, rng):
    n, u = len(record), rng.random(size)
    capped = np.minimum(np.sort(record), np.sort(record)[n - tail - 1])
    excess = (record.sum() - capped.sum()) / max(tail, 1)
    beyond = -np.log(np.minimum((1 - u) * n / max(tail, 1), 1))
    return capped[(u * n).astype(int)] + excess * beyond


EXCESS = "ordered[kept:].mean() - threshold"
draw_with_tail.wrong(
    "All your values are recorded ones. A draw that picks one of the `tail` largest should be "
    "replaced by the threshold plus an exponential amount.",
    name="no_tail",
    before="tail = 0",
)
draw_with_tail.wrong(
    "Your exponential's mean is the average of the largest values themselves. It is added to the "
    "threshold, so it should be only their average distance above it.",
    name="threshold_counted_twice",
    replace=(EXCESS, "ordered[kept:].mean()"),
)
draw_with_tail.wrong(
    "Your exponential has the reciprocal of the right mean. `rng.exponential` takes the mean, and "
    "not the rate.",
    name="rate_as_mean",
    replace=("exponential(excess", "exponential(1 / excess"),
)
draw_with_tail.wrong(
    "Your tail is too short. You average the excesses over the whole record, but only the `tail` "
    "largest values have one.",
    name="excess_spread_over_record",
    replace=(EXCESS, "np.maximum(ordered - threshold, 0).mean()"),
)
draw_with_tail.wrong(
    "Your tail is too long. You add up the excesses over the threshold, and do not divide by their "
    "number.",
    name="excesses_added",
    replace=(EXCESS, f"tail * ({EXCESS})"),
)
draw_with_tail.wrong(
    "Your exponential has the record's mean. It is a whole draw that should have that mean, so the "
    "tail's draws must average the same as the values that they replace.",
    name="mean_of_the_record",
    replace=(EXCESS, "record.mean()"),
)
draw_with_tail.wrong(
    "Your threshold is the smallest of the values that are set aside. It should be the largest of "
    "those that are left.",
    name="threshold_too_high",
    replace=("ordered[kept - 1]", "ordered[kept]"),
)
draw_with_tail.wrong(
    "Your tail starts at 0. Add the threshold to the exponential amount.",
    name="threshold_not_added",
    replace=("threshold + rng", "rng"),
)
draw_with_tail.wrong(
    "You add the exponential amount to the value that was picked. Add it to the threshold.",
    name="added_to_the_value",
    replace=("= threshold + rng", "+= rng"),
)
draw_with_tail.wrong(
    "The draws that are not in your tail come from the whole record. They should come only from "
    "the values that are left when the largest are set aside.",
    name="largest_not_set_aside",
    replace=("ordered[picks]", "rng.choice(ordered, size)"),
)
draw_with_tail.wrong(
    "Each distinct value that is left is equally likely in your draws. A value that is in the "
    "record three times should be drawn three times as often.",
    name="repeats_dropped",
    replace=("ordered[picks]", "rng.choice(np.unique(ordered[:kept]), size)"),
)
for edit in (
    (
        "if tail:",
        "if tail:\n        kept = np.sum(ordered <= ordered[kept - 1]); in_tail = picks >= kept",
    ),
    ("picks >= kept", "ordered[picks] > ordered[kept - 1]"),
    (EXCESS, "ordered[ordered > threshold].mean() - threshold"),
):
    draw_with_tail.wrong(
        "Your draws go wrong when a value that is set aside equals the threshold. Tell the tail by "
        "its positions in the ordered record, and not by comparing values.",
        name="tail_by_value",
        replace=edit,
    )
draw_with_tail.wrong(
    "Your function fails when `tail` is 0. A slice that ends at `-0` is empty, and there is no "
    "excess to average, so deal with that case separately.",
    name="fails_with_no_tail",
    before="assert tail > 0",
)
draw_with_tail.wrong(
    "When the record holds integers, so does your tail. An array that is made from the record has "
    "its type, and silently cuts what is stored in it. Convert it with `astype(float)` first.",
    name="integer_array",
    after="result = result.astype(record.dtype)",
)

FIXED, SHIFTS = "a fixed staff", "a staff that changes"
ROOM, TIES = "limited room", "everything together, with ties"


def station_case(criterion, room, **lists):
    arrays = {name: np.array(lists[name], float) for name in ("arrivals", "services", "changes")}
    return Case({**arrays, "staff": np.array(lists["staff"]), "room": room}, criterion=criterion)


def days(rng):
    """Each criterion has a case that is short enough to trace, and then long ones."""

    def short(criterion, changes, staff, room):
        arrivals = [0.5, 1.25, 2, 2.75, 3.25, 11.5]
        services = [whole(rng, 5, 6) + 0.125, 2.375, 3.5, 1.5, 2.25, 1]
        return station_case(
            criterion, room, arrivals=arrivals, services=services, changes=changes, staff=staff
        )

    def long(criterion, staff, room):
        # Quarters add up exactly, so a tie is a tie whichever way an answer adds them.
        grid = 4 if criterion == TIES else 2**20
        times = {
            "arrivals": np.sort(rng.uniform(0, 60, 200)),
            "services": rng.exponential(0.27 * np.mean(staff), 200),
            "changes": np.sort(rng.choice(np.arange(1, 64), len(staff), replace=False)) - 0.25,
        }
        times = {name: np.ceil(values * grid) / grid for name, values in times.items()}
        times["changes"][0] = 0
        return station_case(criterion, room, staff=staff, **times)

    shifts = [0, 2, 4, 1, 0, 3, 3, 0, 5, 1, 2, 0, 1] * 2
    spaced = short(FIXED, [0], [1], np.inf)
    return [
        short(FIXED, [0], [2], np.inf),
        short(SHIFTS, [0, 1.5, 2.5, 9.75], [2, 3, 0, 1], np.inf),
        short(ROOM, [0], [1], 2),
        station_case(
            TIES,
            1,
            arrivals=[0, 0, 0, 2, 3, 3, 5, 5, 5],
            services=[2, 1, 4, 3, 1, 1, 2, 2, 1],
            changes=[0, 3, 5],
            staff=[1, 0, 2],
        ),
        station_case(
            SHIFTS, np.inf, arrivals=[1], services=[2], changes=[0, 4.5, 7], staff=[0, 0, 1]
        ),
        replace(spaced, args={**spaced.args, "arrivals": np.array([0, 1, 2, 3, 4, 12])}),
        *(long(FIXED, [servers], np.inf) for servers in (1, whole(rng, 3, 6))),
        *(long(SHIFTS, staff, np.inf) for staff in (shifts, [6, 1, 4, 2, 7, 1, 3])),
        *(long(ROOM, [servers], room) for servers, room in ((3, 0), (2, whole(rng, 2, 4)))),
        *(long(TIES, shifts, room) for room in (0, 3, 25)),
    ]


staffed_station = notebook.exercise(
    "staffed_station",
    days,
    test=same_values(
        {"the delays": 1, "the losses": 1},
        [Criterion(FIXED), Criterion(SHIFTS, 2), Criterion(ROOM), Criterion(TIES)],
    ),
    hints=[
        "Build it in the order of the table, and run the check after each step. Servers need no "
        "names: keep only the finishing times of the jobs that are in service.",
        "With an event list, there are three kinds of event: a finish, a change of staff and an "
        "arrival. Apply all of a moment's finishes and changes before you start any job. A rise in "
        "the staff may let several start at once.",
        "Or settle the jobs one at a time. Begin at the later of a job's arrival and the last "
        "start, and move on to the next finish or change until fewer jobs are in service than "
        "there are staff. The jobs that it finds waiting are those that start after it arrives.",
    ],
)


@staffed_station.right
def by_trying_each_moment(arrivals, services, changes, staff, room):
    starts, ends, delays, lost = [0], [], [], []
    for arrival, service in zip(arrivals, services):
        earliest = max(arrival, starts[-1])
        for start in sorted(t for t in [earliest, *ends, *changes] if t >= earliest):
            on_duty = [number for number, t in zip(staff, changes) if t <= start][-1]
            if sum(end > start for end in ends) < on_duty:
                break
        if start > arrival and sum(t > arrival for t in starts) >= room:
            delays.append(0)
            lost.append(True)
        else:
            starts.append(start)
            ends.append(start + service)
            delays.append(start - arrival)
            lost.append(False)
    return delays, lost


@staffed_station.right
def with_an_event_list(
    arrivals,
    services,
    changes,
    staff,
    room,
    order="finish change choose arrive",
    at_a_change=np.inf,
    front=0,
):
    """`order` settles ties, and a change of staff starts at most `at_a_change` jobs."""
    finish, change, choose, arrive = map(order.index, ["finish", "change", "choose", "arrive"])
    events = [(time, change, k) for k, time in enumerate(changes)]
    events += [(time, arrive, job) for job, time in enumerate(arrivals)]
    heapq.heapify(events)
    delays, lost, line, busy, on_duty = [0] * len(arrivals), [False] * len(arrivals), [], 0, 0
    while events:
        now, kind, which = heapq.heappop(events)
        if kind in (finish, change):
            busy -= kind == finish
            on_duty = staff[which] if kind == change else on_duty
            heapq.heappush(events, (now, choose, at_a_change if kind == change else np.inf))
            continue
        if kind == arrive:
            lost[which] = busy >= on_duty and len(line) >= room
            line += [] if lost[which] else [which]
        most = min(on_duty, busy + which) if kind == choose else on_duty
        while line and busy < most:
            job, busy = line.pop(front), busy + 1
            delays[job] = now - arrivals[job]
            heapq.heappush(events, (now + services[job], finish, job))
    return delays, lost


for jobs in 0, 1:
    staffed_station.wrong(
        "When the staff rises, your waiting jobs do not all use the new servers at once. A change "
        "of staff is an event, and it may let several jobs start.",
        partial(with_an_event_list, at_a_change=jobs),
        name="new_servers_stand_idle",
    )
for order in (
    "arrive finish change choose",
    "change arrive finish choose",
    "finish choose change arrive",
    "finish choose arrive change",
):
    staffed_station.wrong(
        "Your results are right unless two things happen at one moment. Finishes and a change of "
        "staff all take effect first, then waiting jobs start, and only then do new jobs arrive.",
        partial(with_an_event_list, order=order),
        name="ties_in_wrong_order",
    )
staffed_station.wrong(
    "Your station serves the job that came last. Take each job from the front of the line.",
    partial(with_an_event_list, front=-1),
    name="last_come_first_served",
)
staffed_station.wrong(
    "A job that starts just as another arrives still takes a place in your line. Waiting jobs "
    "start before new jobs arrive.",
    name="starting_job_takes_room",
    replace=("bisect_right", "bisect_left"),
)
staffed_station.wrong(
    "You return the times at which the jobs start. A delay is measured from the arrival.",
    name="starts_for_delays",
    replace=("else now - arrival", "else now"),
)
staffed_station.wrong(
    "Your delays include the job's own service. A delay ends when the service starts.",
    name="service_in_delay",
    replace=("else now - arrival", "else now + service - arrival"),
)
staffed_station.wrong(
    "Your results are right for a line with no limit. A job that would have to wait is lost if "
    "`room` jobs are waiting already.",
    name="room_ignored",
    before="room = np.inf",
)
staffed_station.wrong(
    "Your line holds one job more than `room`. With a `room` of 0, nobody ever waits.",
    name="one_place_too_many",
    before="room = room + 1",
)
staffed_station.wrong(
    "Your line holds one job fewer than `room`. The job that arrives is not one of those that it "
    "finds waiting.",
    name="one_place_too_few",
    before="room = room - 1",
)
PRESENT = "np.sum(np.add(starts, services[: len(lost)][np.logical_not(lost)]) > arrival)"
for full in "waiting >= room", "now > arrival and waiting >= room":
    staffed_station.wrong(
        "You count the jobs in service against `room`. It limits only those that wait.",
        name="room_counts_served",
        replace=(full, f"{PRESENT} >= room"),
    )
staffed_station.wrong(
    "With a `room` of 0, you lose every job. A job that can start at once needs no room.",
    name="lost_although_free",
    replace=("now > arrival and ", ""),
)
staffed_station.wrong(
    "Your lost jobs are still served, and delay the jobs after them. A lost job leaves at once.",
    name="lost_jobs_served",
    replace=("if not lost[-1]:", "if True:"),
)
staffed_station.wrong(
    "Your delays leave out the lost jobs. Give each of those a delay of 0, so that there is an "
    "entry for every job.",
    name="lost_jobs_left_out",
    after="result = result[0][~result[1]], result[1]",
)
staffed_station.wrong(
    "Your delays are whole numbers when the arrivals are integers. An array that is made like "
    "`arrivals` has its type, and silently cuts what is stored in it. Use `dtype=float`.",
    name="integer_array",
    after="result = result[0].astype(arrivals.dtype), result[1]",
)

PAIRED, RUNS = "independent, paired differences", "the number of replications"
SPAWNS = "designs that spawn streams"
# How much larger the noise that two designs have in common is than their own.
COMMON = 5


def cost(mean, weights, spawns, rng):
    stream = rng.spawn(1)[0] if spawns else rng
    return mean + float(stream.standard_normal(len(weights)) @ weights)


def design(mean, weights, spawns):
    stream = "rng.spawn(1)[0]" if spawns else "rng"
    code = f"lambda rng: {mean} + {stream}.standard_normal({len(weights)}) @ {weights}"
    label = f"<a design with mean {mean}{', which spawns a stream' * spawns}>"
    return Given(partial(cost, mean, weights, spawns), label, (mean, weights), code)


def comparisons(rng):
    """The second design draws one number more, so it cannot simply run beside the first."""
    cases = []
    for name, own, margin, level, pilot, calls in (
        ("", 1.0, (0.45, 0.55), 0.95, 20, 40),
        ("", 0.2, (0.2, 0.25), 0.99, 4, 25),
        ("", 1.5, (2.0, 2.5), 0.8, 12, 25),
        (SPAWNS, 1.0, (0.45, 0.55), 0.9, 15, 25),
    ):
        first = design(between(rng, 50, 55, 1), (own, COMMON * own), name == SPAWNS)
        second = design(between(rng, 42, 47, 1), (0, COMMON * own, own), name == SPAWNS)
        precision = {"margin": between(rng, *margin), "level": level, "pilot": pilot}
        cases.append(Case({"first": first, "second": second, **precision}, calls, name=name))
    return cases


def differences_and_counts(first, second, margin, level, pilot):
    """The distribution of a difference, the right rule for the count, and the usual wrong rules.

    A rule holds the arguments of `has_count`. The count varies so much from call to call that a
    variant's output would not show these mistakes, but each call's own pilot does.
    """
    sd = np.linalg.norm(np.subtract((*first.truth[1], 0), second.truth[1]))
    t = np.sqrt(stats.f.ppf(level, 1, pilot - 1))

    def rule(quantile=t, power=2, shift=0):
        return (quantile * np.sqrt(pilot / (pilot - 1)) / margin) ** power, power, shift

    wrong_rules = [
        (
            "z_for_t",
            "You use the normal quantile. The pilot only estimates the standard deviation, so use "
            "Student's t, with the pilot's degrees of freedom.",
            [rule(stats.norm.isf((1 - level) / 2)), rule(1.96)],
        ),
        (
            "one_sided",
            "Your quantile leaves all of `1 - level` in one tail. An interval has two.",
            [rule(stats.t.ppf(level, pilot - 1))],
        ),
        (
            "level_ignored",
            "Your quantile is that of a 95% interval, whatever `level` is.",
            [rule(stats.t.ppf(0.975, pilot - 1))],
        ),
        (
            "degrees_of_freedom",
            "Your t distribution has as many degrees of freedom as the pilot has differences. One "
            "is used up by estimating the mean.",
            [rule(stats.t.isf((1 - level) / 2, pilot))],
        ),
        (
            "divides_by_n",
            "Your standard deviation divides by the number of values. Pass `ddof=1`.",
            [rule(t * np.sqrt(1 - 1 / pilot))],
        ),
        (
            "margin_as_width",
            "You take `margin` to be the whole width of the interval. It is the distance from the "
            "centre to each end.",
            [rule(2 * t)],
        ),
        (
            "pilot_not_counted",
            "You make the whole number of replications on top of the pilot. The pilot's count too.",
            [rule(shift=pilot), (*rule(), pilot)],
        ),
        (
            "not_rounded_up",
            "You sometimes make one replication too few. Round the number that is needed up.",
            [rule(shift=-1), rule(shift=-0.5)],
        ),
        (
            "no_second_stage",
            "You hardly ever go beyond the pilot. Check that you use the standard deviation, and "
            "not the standard error, and that you square when you solve for n.",
            [rule(0), rule(power=1)],
        ),
    ]
    return stats.norm(first.truth[0] - second.truth[0], sd), rule(), wrong_rules


def has_count(pilots, sizes, factor, power, shift, extra=0):
    """Whether each call's size suits its pilot, but for rounding error, and the size that would."""
    needed = factor * pilots.std(axis=1) ** power + shift
    needed += extra * (needed > pilots.shape[1])
    least, most = (np.maximum(np.ceil(needed * x), pilots.shape[1]) for x in (1 - 1e-7, 1 + 1e-7))
    return (least <= sizes) & (sizes <= most), most


SEEDS_REPEATED = Cause(
    "seeds_repeated",
    "Some of your differences are exact repeats, so some replications seem to have the same seed. "
    "Draw a new one for each, in both stages, from a range as wide as 2**63.",
)


def follows_two_stages(run):
    """Laid end to end, the differences are independent however each call stops.

    So a fixed number from the start can be tested exactly, and so can all that follow the pilots.
    """
    sizes, (difference, rule, wrong_rules) = run.out.sizes, run.exact
    text = f"you return {sizes.min()} differences, and the pilot alone has {run.pilot}."
    yield (long_enough := Holds(EVERYTHING, sizes.min() >= run.pilot, text))
    if not long_enough.truth:
        return
    pilots = np.array([each[: run.pilot] for each in run.out.each])
    spreads, (right, wanted) = pilots.std(axis=1, ddof=1), has_count(pilots, sizes, *rule)
    causes = (
        Cause(name, advice)
        for name, advice, rules in wrong_rules
        if any(has_count(pilots, sizes, *wrong)[0].all() for wrong in rules)
    )
    at = right.argmin()
    yield Holds(
        RUNS,
        right.all(),
        f"after a pilot with a standard deviation of {spreads[at]:.4g}, you return {sizes[at]} "
        f"differences in all; there should be {wanted[at]:.0f}.",
        Demo(None, "", ""),
        vacuous=not spreads.all(),
        cause=next(causes, None),
    )
    criterion = SPAWNS if run.case == SPAWNS else PAIRED
    opening = run.out.values[: pilots.size]
    text = f"only {len(set(opening)):,} of your first {len(opening):,} differences are distinct."
    yield Chance(criterion, p_values.repeats(opening), text, cause=SEEDS_REPEATED)
    yield Follows(criterion, "differences", opening, difference)
    later = np.concatenate([each[run.pilot :] for each in run.out.each])
    yield Follows(criterion, "differences after the pilot", later, difference)


paired_until_precise = notebook.exercise(
    "paired_until_precise",
    comparisons,
    exact=differences_and_counts,
    test=ExactTest(
        follows_two_stages,
        [Criterion(PAIRED, 3), Criterion(SPAWNS), Criterion(RUNS, 4, core=False)],
        {"the differences": 1},
        reuses_seeds=True,
    ),
    draws="any",
    hints=[
        "Write a small function that makes one replication and returns its difference. Both stages "
        "can then use it.",
        "For each replication, draw a large whole number from `rng`. Make one generator from that "
        "seed for `first`, and another from the same seed for `second`.",
        "An interval from n values reaches t times s over the square root of n to each side. Set "
        "that equal to `margin`, solve for n, and round up. The pilot counts towards n.",
    ],
)


@paired_until_precise.right
def until_the_fixed_width_is_met(first, second, margin, level, pilot, rng):
    def difference():
        seed = int(rng.integers(2**63))
        return first(np.random.default_rng(seed)) - second(np.random.default_rng(seed))

    found = [difference() for _ in range(pilot)]
    reach = stats.t.interval(level, pilot - 1)[1] * statistics.stdev(found)
    while reach / math.sqrt(len(found)) > margin:
        found.append(difference())
    return found


@paired_until_precise.right
def on_spawned_seeds(first, second, margin, level, pilot, rng):
    def stage(runs):
        seeds = [child.integers(2**32, size=4) for child in rng.spawn(runs)]
        a, b = (np.array([f(np.random.default_rng(s)) for s in seeds]) for f in (first, second))
        return a - b

    found = stage(pilot)
    low, high = stats.ttest_1samp(found, 0).confidence_interval(level)
    runs = math.ceil(pilot * ((high - low) / 2 / margin) ** 2)
    return np.append(found, stage(max(runs - pilot, 0)))


def on_a_copy(first, second, rng):
    twin = copy.deepcopy(rng)
    return first(rng) - second(twin)


SEEDS = "rng.integers(2**63, size=runs)"
DIFFERENCE = "first(np.random.default_rng(s)) - second(np.random.default_rng(s))"
paired_until_precise.wrong(
    "Your differences vary as much as if the designs had nothing in common. Each needs a new "
    "generator from the same seed. Handing both one generator is not enough, as the second carries "
    "on where the first stopped.",
    name="not_paired",
    replace=(DIFFERENCE, "first(rng) - second(rng)"),
)
paired_until_precise.wrong(
    "Your pairing fails when a design spawns streams. A second `spawn` from one generator, or from "
    "one `SeedSequence`, gives new streams. Make each design a new generator from the same whole "
    "number.",
    name="streams_not_shared",
    replace=(SEEDS, f"map(np.random.SeedSequence, {SEEDS}.tolist())"),
)
paired_until_precise.wrong(
    "Your replications are not independent. If a generator carries on from one to the next, a "
    "design that draws more uses up numbers that the next replication uses again. Give each "
    "replication a seed of its own.",
    name="replications_overlap",
    replace=(DIFFERENCE, "on_a_copy(first, second, rng)"),
)
paired_until_precise.wrong(
    "Within a call, all your differences are equal, so the replications have the same seed. Draw a "
    "new one for each.",
    name="one_seed",
    replace=(SEEDS, "[rng.integers(2**63)] * runs"),
)
paired_until_precise.wrong(
    "Your differences have the wrong sign. Each is `first` minus `second`.",
    name="difference_reversed",
    after="result = -result",
)
paired_until_precise.wrong(
    "You return only the differences of the second stage. Return the pilot's too, and first.",
    name="pilot_left_out",
    after="result = result[pilot:]",
)
paired_until_precise.wrong(
    "You can return fewer differences than the pilot has. However few are needed, keep them all.",
    name="fewer_than_the_pilot",
    replace=("- pilot, 0)))", "- pilot, 0)))[:needed]"),
)

INPUT, RUN = "the input uncertainty", "the noise of one run"


def answer_tables(rng):
    """In the last table the rows' means agree better than their noise would lead one to expect."""
    tables = []
    for rows, runs, spread, within in (3, 2, 9, 1), (whole(rng, 25, 30), 6, 2, 3), (2, 9, 60, 20):
        means = 100 + spread * rng.permutation(np.linspace(-1.5, 1.5, rows))[:, None]
        noise = rng.standard_normal((rows, runs)) * rng.uniform(0.5, 1.5, (rows, 1))
        tables.append(means + within * noise)
    tables.append(rng.permuted(np.tile([-7.0, -2, 0, 6], (5, 1)), axis=1) + rng.random((5, 4)))
    return [Case({"answers": table.round(2)}) for table in tables]


split_the_error = notebook.exercise(
    "split_the_error",
    answer_tables,
    test=same_values({INPUT: 0, RUN: 0}, [Criterion(INPUT, 3), Criterion(RUN)]),
    hints=[
        "Within a row, only the runs' luck differs. Between the rows' means, the resample differs "
        "too.",
        "A row's mean is its true mean plus the average of its runs' noise. The two are "
        "uncorrelated, so their variances add. What is the variance of that average?",
        "Take the sample variance of the rows' means, and subtract the variance of one run divided "
        "by the number of runs in a row. Take square roots only at the very end.",
    ],
)


@split_the_error.right
def row_by_row(answers):
    means, variances = [], []
    for row in answers.tolist():
        means.append(statistics.mean(row))
        variances.append(statistics.variance(row))
    noise = statistics.mean(variances)
    return math.sqrt(max(0, statistics.variance(means) - noise / len(row))), math.sqrt(noise)


@split_the_error.right
def by_analysis_of_variance(answers):
    rows, runs = answers.shape
    within = np.sum((answers.T - answers.mean(axis=1)) ** 2) / (rows * (runs - 1))
    ratio = stats.f_oneway(*answers).statistic
    return np.sqrt([within * max(ratio - 1, 0) / runs, within])


NOISE = " - within / answers.shape[1]"
split_the_error.wrong(
    "Your `input_sd` is the whole spread of the rows' means. Part of that is the runs' own noise, "
    "and would be there even if every resample were the same.",
    name="noise_left_in",
    replace=(NOISE, ""),
)
split_the_error.wrong(
    "You take off the variance of a single run. A row's mean is less noisy than that.",
    name="noise_of_one_run_removed",
    replace=(NOISE, " - within"),
)
split_the_error.wrong(
    "You divide the runs' variance by the number of rows. A row's mean is an average over the "
    "columns.",
    name="divided_by_rows",
    replace=("shape[1]", "shape[0]"),
)
for divisor in "(answers.shape[1] - 1)", "answers.shape[1] ** 0.5", "answers.size":
    split_the_error.wrong(
        "You divide the runs' variance by the wrong number before you take it off. The variance of "
        "an average of r independent values is that of one value, divided by r.",
        name="wrong_divisor",
        replace=("answers.shape[1]", divisor),
    )
split_the_error.wrong(
    "You add the runs' noise to the variance of the rows' means. It is in there already, so take "
    "it off.",
    name="noise_added",
    replace=("- within", "+ within"),
)
for edits in {"ddof=1": "ddof=0"}, {"axis=1, ddof=1": "axis=1"}, {"var(ddof=1)": "var()"}:
    split_the_error.wrong(
        "At least one of your variances divides by the number of values, so it is biased. Pass "
        "`ddof=1` for both.",
        name="divides_by_n",
        replace=edits,
    )
split_the_error.wrong(
    "You return the two variances. Return their square roots.",
    name="variances_returned",
    after="result = result[0] ** 2, result[1] ** 2",
)
split_the_error.wrong(
    "You average the rows' standard deviations. Average their variances, and take the square root "
    "at the end.",
    name="deviations_averaged",
    replace=("var(axis=1, ddof=1).mean()", "std(axis=1, ddof=1).mean() ** 2"),
)
split_the_error.wrong(
    "You treat each column as a resample. A resample is a row, so check `axis`.",
    name="rows_for_columns",
    before="answers = answers.T",
)
for edit in ("max(between, 0)", "abs(between)"), ("max(between, 0)", "between"):
    split_the_error.wrong(
        "Your function goes wrong when the corrected variance is negative. Use 0 in that case, "
        "before you take the square root.",
        name="negative_variance",
        replace=edit,
    )
split_the_error.wrong(
    "Your `run_sd` is the noise in a row's mean. It should be that of a single run.",
    name="noise_of_a_mean",
    replace=("np.sqrt(within)", "np.sqrt(within / answers.shape[1])"),
)
