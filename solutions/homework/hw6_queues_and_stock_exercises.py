"""Problem set 6: a queue from random draws, a warm-up, and a paired study of perishable stock."""

import copy
import math

import numpy as np
from scipy import special, stats
from shared import perishable_stock

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING, LEVEL, Demo
from helpers.exercises import Case, Criterion, ExactTest, SolutionNotebook, same_values, samplers
from helpers.exercises.common import between, has_length, whole
from helpers.exercises.intervals import CENTRE

notebook = SolutionNotebook(__file__)


def surgeries(rng):
    return [
        {
            "place": whole(rng, *place),
            "slot": between(rng, *slot, 1),
            "stage_mean": between(rng, *stage_mean, 1),
            "absent": between(rng, *absent),
        }
        for place, slot, stage_mean, absent in (
            ((5, 6), (11.0, 13.0), (6.5, 7.5), (0.15, 0.25)),
            ((3, 3), (2.0, 4.0), (8.0, 10.0), (0.3, 0.4)),
            ((8, 9), (18.0, 22.0), (6.5, 7.5), (0.0, 0.0)),
            ((1, 1), (11.0, 13.0), (3.0, 5.0), (0.15, 0.25)),
        )
    ]


def stay(place, slot, stage_mean, absent):
    """The stages still to do at each booking are a Markov chain, and a stay is a sum of them."""
    left = np.arange(2 * place + 1)
    booking = absent * np.eye(len(left)) + (1 - absent) * np.eye(len(left), k=2)
    working = stats.poisson.pmf(left[:, None] - left, slot / stage_mean)
    working[:, 0] = stats.poisson.sf(left - 1, slot / stage_mean)
    ahead = np.linalg.matrix_power(booking @ working, place - 1)[0]
    more_than = 1 - np.cumsum(np.roll(ahead, 2))[:-1]
    series = (more_than / special.factorial(left[:-1]))[::-1]
    return Continuous(
        lambda x: 1 - np.exp(-x / stage_mean) * np.polyval(series, x / stage_mean),
        0,
        200 * stage_mean,
    )


time_at_the_vet = notebook.exercise(
    "time_at_the_vet",
    samplers.cases(surgeries, 56_000),
    exact=stay,
    test=samplers.SAMPLE,
    hints=[
        "Each value needs a whole morning of its own. Follow the bookings ahead of yours, one by "
        "one.",
        "Keep the amount of work that the vet still has in hand at the time of each booking. What "
        "does an owner who stays away add to it?",
        "Use Lindley's recursion, with every gap equal to `slot` and a service time of 0 for an "
        "owner who stays away. That gives your delay, and your own visit comes on top.",
    ],
)


@time_at_the_vet.right
def by_the_clock(place, slot, stage_mean, absent, size, rng):
    for _ in range(size):
        free = 0.0
        for booking in range(place):
            if booking == place - 1 or rng.random() > absent:
                visit = rng.exponential(stage_mean) + rng.exponential(stage_mean)
                free = max(free, booking * slot) + visit
        yield free - (place - 1) * slot


@time_at_the_vet.right
def as_the_maximum_of_a_walk(place, slot, stage_mean, absent, size, rng):
    visits = rng.exponential(stage_mean, (2, size, place)).sum(axis=0)
    steps = visits[:, 1:] * rng.binomial(1, 1 - absent, (size, place - 1)) - slot
    return visits[:, 0] + steps.cumsum(axis=1).max(axis=1, initial=0)


VISIT, STEP = "rng.gamma(2, stage_mean, size)", "np.maximum(0, delay + visit - slot)"
time_at_the_vet.wrong(
    "Your times are only the wait before your turn. Your time at the surgery includes your own "
    "animal's visit.",
    name="own_visit_missing",
    replace=(f"delay + {VISIT}", "delay"),
)
for counted in f"delay + {VISIT}", f"(delay + {VISIT})":
    time_at_the_vet.wrong(
        "Some of your times are exactly 0, as if you sometimes stayed away. You always come.",
        name="you_stay_away",
        replace=(f"delay + {VISIT}", f"{counted} * (rng.random(size) >= absent)"),
    )
time_at_the_vet.wrong(
    "Some of your times are negative. A vet who is free early cannot save up the spare time, or "
    "see an animal that has not yet come.",
    name="idle_time_saved",
    replace=("np.maximum(0, ", "("),
)
time_at_the_vet.wrong(
    "Your times are right for a morning on which nobody stays away.",
    name="everyone_comes",
    before="absent = 0",
)
time_at_the_vet.wrong(
    "Your owners come with probability `absent`. That is the probability of staying away.",
    name="absent_reversed",
    before="absent = 1 - absent",
)
time_at_the_vet.wrong(
    "You have `place` bookings ahead of yours. Your own is one of the `place`.",
    name="one_booking_too_many",
    before="place += 1",
)
time_at_the_vet.wrong(
    "Your visits have only one stage. Each has an examination and then a treatment.",
    name="one_stage",
    replace={"gamma(2,": "gamma(1,"},
)
time_at_the_vet.wrong(
    "Your visits have the right mean, but each is a single exponential time. The two stages are "
    "independent, so draw them separately.",
    name="one_exponential_doubled",
    replace={"gamma(2,": "exponential(2 *"},
)
time_at_the_vet.wrong(
    "Your whole visits average `stage_mean`. That is the mean of each of the two stages.",
    name="mean_shared_out",
    before="stage_mean = stage_mean / 2",
)
time_at_the_vet.wrong(
    "You use `stage_mean` as a rate. NumPy's `exponential` and `gamma` take the mean of a stage.",
    name="mean_as_rate",
    before="stage_mean = 1 / stage_mean",
)
time_at_the_vet.wrong(
    "You return the time on the clock when your visit ends. Count from the time of your booking.",
    name="clock_time",
    after="result += (place - 1) * slot",
)
time_at_the_vet.wrong(
    "Your times are one `slot` too short. The first booking is at time 0, so check the time that "
    "you take for your own.",
    name="booking_a_slot_late",
    after="result -= slot",
)
time_at_the_vet.wrong(
    "When an owner stays away, no time passes in your morning. That slot still goes by, and the "
    "vet uses it to catch up.",
    name="empty_slot_skipped",
    replace=("visit - slot", "visit - slot * (visit > 0)"),
)
time_at_the_vet.wrong(
    "Your owners come as a Poisson process. They have bookings, exactly `slot` minutes apart.",
    name="random_gaps",
    replace=("- slot", "- rng.exponential(slot, size)"),
)
time_at_the_vet.wrong(
    "Only the visit just before yours ever delays you. That visit may itself have started late, "
    "so carry the delay from each booking to the next.",
    name="delay_not_carried",
    replace=("delay + visit", "visit"),
)
time_at_the_vet.wrong(
    "Your wait is measured from the booking before yours. One more `slot` passes before you come, "
    "and the vet works through it.",
    name="last_slot_left_out",
    replace=(STEP, "np.maximum(0, delay - slot) + visit"),
)

NUMBER, STAY = "the mean number in the yard", "the mean stay"


def logs(rng):
    """Each log has lorries that arrive at both ends of the window, and one that outstays it."""
    cases = []
    for others, warm_up, length in (3, 4, 6), (40, 12.5, 30), (400, 55.25, 120), (12, 0, 9):
        horizon = warm_up + length + whole(rng, 1, 3)
        arrivals = np.append(
            [0, warm_up, horizon - 1, horizon], rng.uniform(0, horizon + 3, others)
        )
        stays = np.append([horizon + 2, 1.5, 3.5, 9], rng.uniform(0.5, 6, others))
        order = np.argsort(arrivals)
        cases.append(
            (arrivals[order].round(2), (arrivals + stays)[order].round(2), warm_up, horizon)
        )
    return cases


yard_averages = notebook.exercise(
    "yard_averages",
    logs,
    test=same_values({NUMBER: 0, STAY: 0}, [Criterion(NUMBER), Criterion(STAY)]),
    hints=[
        "Draw a few lorries as bars on a time line, and mark `warm_up` and `horizon`. The two "
        "averages treat the bars that cross a mark differently.",
        "As in the proof of Little's law, the area under the number in the yard is a sum over "
        "lorries. How much does one lorry add to the area between the two marks?",
        "For the number, cut every lorry's bar down to the part between the marks, which may be "
        "nothing. For the stay, choose lorries by their arrival times, and keep their whole bars.",
    ],
)


@yard_averages.right
def lorry_by_lorry(arrivals, departures, warm_up, horizon):
    area, stays = 0, []
    for came, left in zip(arrivals, departures):
        area += max(0, min(left, horizon) - max(came, warm_up))
        if warm_up <= came < horizon:
            stays.append(left - came)
    return area / (horizon - warm_up), sum(stays) / len(stays)


@yard_averages.right
def as_a_difference_of_areas(arrivals, departures, warm_up, horizon):
    def area(t):
        return np.sum(np.maximum(t - arrivals, 0) - np.maximum(t - departures, 0))

    kept = slice(*np.searchsorted(arrivals, [warm_up, horizon]))
    stay = departures[kept].mean() - arrivals[kept].mean()
    return (area(horizon) - area(warm_up)) / (horizon - warm_up), stay


def with_area(name, advice, *areas):
    for area in areas:
        yard_averages.wrong(advice, name=name, replace=("inside.sum()", f"np.sum({area})"))


def with_stays_of(name, advice, *choices):
    for lorries in choices:
        yard_averages.wrong(advice, name=name, replace=("[counted]", f"[{lorries}]"))


yard_averages.wrong(
    "Your averages start from time 0, so the warm-up is still in them.",
    name="warm_up_kept",
    before="warm_up = 0",
)
yard_averages.wrong(
    "You divide the area by `horizon`. The stretch that you measure is shorter than that.",
    name="divided_by_horizon",
    replace=("(horizon - warm_up)", "horizon"),
)
with_area(
    "yard_emptied",
    "Your mean number leaves out the lorries that are already in the yard at `warm_up`. That "
    "empties the yard again, which undoes the warm-up.",
    "inside[counted]",
    "inside[counted & (departures <= horizon)]",
)
with_area(
    "whole_stays_in_the_area",
    "Your mean number adds up whole stays, as Little's law would. Only the part of each stay "
    "between `warm_up` and `horizon` counts, whenever the lorry came.",
    "(departures - arrivals)[counted]",
    "(departures - arrivals)[inside > 0]",
    "departures - arrivals",
)
with_area(
    "cut_at_one_end",
    "Your mean number includes time before `warm_up` or after `horizon`. Cut each stay at both.",
    "np.maximum(departures, warm_up) - np.maximum(arrivals, warm_up)",
    "(departures - np.maximum(arrivals, warm_up))[inside > 0]",
    "np.minimum(departures, horizon) - np.minimum(arrivals, horizon)",
    "(np.minimum(departures, horizon) - arrivals)[inside > 0]",
)
with_area(
    "negative_overlap",
    "Your mean number is too low. A lorry whose whole stay is before `warm_up` or after `horizon` "
    "should add 0 to the area, and yours adds a negative amount.",
    "np.minimum(departures, horizon) - np.maximum(arrivals, warm_up)",
)
with_stays_of(
    "unfinished_stays_dropped",
    "Your mean stay leaves out the lorries that are still there at `horizon`. They tend to be the "
    "slow ones, so follow them until they leave.",
    "counted & (departures <= horizon)",
)
with_stays_of(
    "wrong_boundary",
    "Look at the ends. A lorry that arrives exactly at `warm_up` counts towards the mean stay, and "
    "one that arrives exactly at `horizon` does not.",
    "(arrivals > warm_up) & (arrivals < horizon)",
    "(arrivals >= warm_up) & (arrivals <= horizon)",
    "(arrivals > warm_up) & (arrivals <= horizon)",
)
with_stays_of(
    "wrong_lorries",
    "Your mean stay is over the wrong lorries. Choose them by the time at which they enter, which "
    "must be at or after `warm_up` and before `horizon`.",
    "inside > 0",
    "arrivals >= warm_up",
    "arrivals < horizon",
    "arrivals >= 0",
    "(departures >= warm_up) & (departures < horizon)",
)
yard_averages.wrong(
    "Your mean stay cuts each stay off at `horizon`. Use the whole time that the lorry spends in "
    "the yard.",
    name="stays_cut_short",
    replace=("(departures - arrivals)", "inside"),
)

FLOWN, WASTED = "the packs flown in", "the packs wasted"


def hospitals(rng):
    return [
        Case((whole(rng, *level), life, between(rng, *demand), between(rng, *storm), days), calls)
        for level, life, demand, storm, days, calls in (
            ((5, 6), 3, (1.3, 1.7), (0.2, 0.3), 20, 1000),
            ((3, 4), 4, (0.5, 0.7), (0.4, 0.5), 4, 600),
            ((3, 3), 2, (2.5, 3), (0, 0), 30, 1200),
            ((2, 3), 1, (1.3, 1.7), (0.2, 0.3), 1, 400),
        )
    ]


def on_whole_numbers(pmf):
    """A distribution on 0, 1, 2, ... Unlike a `table`, it is described by its mean and bulk."""
    values, cdf = np.arange(len(pmf)), np.cumsum(pmf)
    mean = values @ pmf

    class Counts(stats.rv_discrete):
        def _pmf(self, k):
            return pmf[k.astype(int)]

        def _cdf(self, k):
            return cdf[k.astype(int)]

        def _ppf(self, q):
            return np.searchsorted(cdf, q)

        def _stats(self):
            return mean, (values - mean) ** 2 @ pmf, None, None

    return Counts(b=values[pmf > 0][-1])()


def daily_counts(run):
    sized = [has_length(part, run.days, what) for part, what in zip(run.parts, ("flown", "wasted"))]
    yield from sized
    if not all(claim.truth for claim in sized):
        return
    for name, part, (total, last) in zip((FLOWN, WASTED), run.parts, run.exact):
        daily = part.values.reshape(-1, run.days)
        yield Follows(name, f"totals of {name}", daily.sum(axis=1), on_whole_numbers(total))
        yield Follows(name, f"last-day counts of {name}", daily[:, -1], on_whole_numbers(last))


def mistakes_about_the_store(answer, shortest_life):
    answer.wrong(
        "Your results are right for a ferry that sails every day.",
        name="storms_ignored",
        before="storm = 0",
    )
    answer.wrong(
        "Your ferry sails with probability `storm`. That is the probability that it does not.",
        name="storm_reversed",
        before="storm = 1 - storm",
    )
    answer.wrong(
        "Your packs keep for one day too many. The day on which a pack arrives is the first of its "
        "`life` days.",
        name="kept_a_day_too_long",
        before="life += 1",
    )
    answer.wrong(
        "Your packs keep for one day too few. A pack can still be used on its last day.",
        name="wasted_a_day_early",
        before=f"life = max(life - 1, {shortest_life})",
    )


platelet_days = notebook.exercise(
    "platelet_days",
    hospitals,
    exact=perishable_stock.counts,
    test=ExactTest(daily_counts, [Criterion(FLOWN), Criterion(WASTED)], {"flown": 1, "wasted": 1}),
    hints=[
        "The number of packs in the store is not enough of a state. What else must you know to "
        "say how many are thrown away tonight?",
        "Keep a list with one entry for each pack, oldest first: the last day on which it may be "
        "used. Or keep a count of the packs of each age.",
        "Each day has three steps, in order. Top up if the ferry sails. Take the demand from the "
        "old end, and note what is missing. Then remove and count the packs whose last day it is.",
    ],
)


def by_age(level, life, sailings, needs):
    """Each day's (flown, wasted), from a count of the packs with each number of days left."""
    packs = [0] * life
    for sails, need in zip(sailings, needs):
        if sails:
            packs[-1] = level - sum(packs)
        for i in range(life):
            used = min(need, packs[i])
            packs[i] -= used
            need -= used
        yield need, packs.pop(0)
        packs.append(0)


@platelet_days.right
def by_counts_of_each_age(level, life, demand, storm, days, rng):
    sailings, needs = rng.binomial(1, 1 - storm, days), rng.poisson(demand, days)
    return np.transpose(list(by_age(level, life, sailings, needs)))


@platelet_days.right
def patient_by_patient(level, life, demand, storm, days, rng):
    ages, flown, wasted = [], [0] * days, [0] * days
    for day in range(days):
        if len(ages) < level and rng.random() > storm:
            ages += [0] * (level - len(ages))
        now = rng.exponential(1 / demand)
        while now < 1:
            if ages:
                ages.remove(max(ages))
            else:
                flown[day] += 1
            now += rng.exponential(1 / demand)
        wasted[day] = ages.count(life - 1)
        ages = [age + 1 for age in ages if age + 1 < life]
    return flown, wasted


mistakes_about_the_store(platelet_days, shortest_life=1)
platelet_days.wrong(
    "You use the newest packs first, so the old ones are left to expire. Use the oldest.",
    name="newest_first",
    replace=("stock[need:]", "stock[: max(len(stock) - need, 0)]"),
)
platelet_days.wrong(
    "Your entries are running totals. Each should count one day alone.",
    name="running_totals",
    replace={"np.array": "np.cumsum"},
)
platelet_days.wrong(
    "Your ferry brings `level` packs every time. It brings only enough to make the stock up to "
    "`level`.",
    name="full_delivery",
    replace=("(level - len(stock))", "level"),
)
platelet_days.wrong(
    "Your ferry brings packs only when the store is empty. It tops up the stock whenever it sails.",
    name="delivery_only_when_empty",
    replace=("if sails[day]", "if sails[day] and not stock"),
)
platelet_days.wrong(
    "Each delivery makes all of your packs fresh again. Those in the store keep their ages.",
    name="ages_reset",
    replace=("+= [day + life - 1] * (level - len(stock))", "= [day + life - 1] * level"),
)
platelet_days.wrong(
    "Your store is full on the first morning, even in a storm. It starts empty.",
    name="starts_full",
    replace=("if sails[day]", "if sails[day] or day == 0"),
)
platelet_days.wrong(
    "You count at most one pack flown in on a day. Count every pack that is missing.",
    name="flights_for_packs",
    after="result = np.minimum(result[0], 1), result[1]",
)
platelet_days.wrong(
    "Some of your counts of packs flown in are negative. If the stock covers the demand, it is 0.",
    name="negative_flown",
    replace=("max(need - len(stock), 0)", "need - len(stock)"),
)
platelet_days.wrong(
    "You fly in too many packs. It looks as if the demand is compared with the stock after it has "
    "been taken from that stock.",
    name="shortage_counted_late",
    replace=("need - len(stock)", "need - len(stock[need:])"),
)
platelet_days.wrong(
    "Your patients need nothing on a stormy day. A storm stops only the ferry.",
    name="no_demand_in_a_storm",
    replace=("enumerate(needs)", "enumerate(needs * sails)"),
)
platelet_days.wrong(
    "Your wasted packs are recorded a day late. A pack is wasted on the evening of its last day.",
    name="waste_recorded_late",
    after="result = result[0], np.append(0, result[1][:-1])",
)
platelet_days.wrong(
    "You throw packs away before the patients of their last day have come. That happens in the "
    "evening, after the day's demand.",
    name="wasted_before_demand",
    replace={
        "flown.append(": "wasted += [stock.count(day)]; del stock[:wasted[-1]]; flown.append(",
        "        wasted.append(stock.count(day))\n        stock = stock[wasted[-1]:]\n": "",
    },
)


def single_packs(rng):
    return [
        (life, between(rng, *demand), between(rng, *storm))
        for life, demand, storm in (
            (3, (0.4, 0.7), (0.2, 0.3)),
            (whole(rng, 5, 7), (0.1, 0.2), (0.6, 0.8)),
            (2, (1.5, 2.5), (0, 0)),
            (1, (0.8, 1.4), (0.3, 0.45)),
        )
    ]


one_pack_rates = notebook.exercise(
    "one_pack_rates",
    single_packs,
    test=same_values({FLOWN: 0, WASTED: 0}, [Criterion(FLOWN), Criterion(WASTED)]),
    hints=[
        "Everything starts afresh each time a pack is delivered. Use the renewal–reward theorem, "
        "with a cycle that runs from one delivery to the next.",
        "A cycle has some days that begin with the pack in the store, and then some stormy days "
        "with no pack, perhaps none. The pack sees another day only if nobody needed it so far.",
        "Find the probability that the pack is wasted, and the mean number of days of each kind. "
        "Every pack that patients need is either taken from the store or flown in, so the rate "
        "of use gives the rate of flying.",
    ],
)


@one_pack_rates.right
def by_the_balance_of_ages(life, demand, storm):
    # The weight of each age on a day that has a pack, and then of a day with none.
    weights = [math.exp(-demand * age) for age in range(life)]
    empty = storm / (1 - storm)
    flown = sum(weights) * (demand - 1 + math.exp(-demand)) + empty * demand
    return flown / (sum(weights) + empty), math.exp(-demand * life) / (sum(weights) + empty)


@one_pack_rates.right
def by_iterating_the_days(life, demand, storm):
    quiet, ages = math.exp(-demand), np.zeros(life)
    for _ in range(600):
        ages[1:] = quiet * ages[:-1]
        ages[0] = (1 - storm) * (1 - ages[1:].sum())
    return demand - (1 - quiet) * ages.sum(), quiet * ages[-1]


HELD, EMPTY = "(1 - unused) / (1 - quiet)", "storm / (1 - storm)"
RATE_FLOWN = "demand - (1 - unused) / cycle"
mistakes_about_the_store(one_pack_rates, shortest_life=0)
one_pack_rates.wrong(
    "These are the means for one cycle. Divide by the mean length of a cycle.",
    name="per_cycle",
    after="result = np.array(result) / (demand - result[0] + result[1])",
)
one_pack_rates.wrong(
    "Your cycles are one day too long. If the ferry sails on the morning after the pack has gone, "
    "there is no day without a pack.",
    name="one_empty_day_too_many",
    replace=(EMPTY, "1 / (1 - storm)"),
)
one_pack_rates.wrong(
    "You allow at most one stormy day between packs. Storms may come on several days in a row.",
    name="one_storm_only",
    replace=(EMPTY, "storm"),
)
one_pack_rates.wrong(
    "Each of your packs stays for all of its `life` days. One that is used leaves sooner.",
    name="held_for_whole_life",
    replace=(HELD, "life"),
)
one_pack_rates.wrong(
    "In the length of your cycle, a pack stays until it is needed. It leaves after `life` days at "
    "the latest.",
    name="held_beyond_life",
    replace=(HELD, "1 / (1 - quiet)"),
)
one_pack_rates.wrong(
    "Your pack's stay ends at the moment when it is used. The ferry comes only in the morning, so "
    "count whole days.",
    name="parts_of_days",
    replace=(HELD, "(1 - unused) / demand"),
)
one_pack_rates.wrong(
    "You fly packs in only on days with no pack in store. Patients may also need more than one on "
    "a day that has a pack.",
    name="only_empty_days",
    replace=(RATE_FLOWN, f"demand * {EMPTY} / cycle"),
)
one_pack_rates.wrong(
    "You fly packs in only on days that begin with a pack. On a day with none, the whole demand is "
    "flown in.",
    name="empty_days_left_out",
    replace=(RATE_FLOWN, f"{RATE_FLOWN} - demand * {EMPTY} / cycle"),
)
one_pack_rates.wrong(
    "You take every delivered pack to meet a need. Those that are wasted do not.",
    name="every_pack_used",
    replace=(RATE_FLOWN, "demand - 1 / cycle"),
)
one_pack_rates.wrong(
    "Your second value is the probability that a pack is wasted. Turn it into a number per day.",
    name="wasted_per_pack",
    replace=("unused / cycle", "unused"),
)
one_pack_rates.wrong(
    "You use the probability of some demand in a day where that of no demand is needed.",
    name="quiet_day_reversed",
    replace=("np.exp(-demand)", "1 - np.exp(-demand)"),
)

PAIRED = "the width of a paired interval"
NOT_PAIRED = (
    "Your intervals are wider than full pairing would make them. Check that both designs meet the "
    "same weather and the same demand on every day, and that you take the difference run by run. "
    "Passing `rng` to both gives each its own luck. A draw that is made only on some days, such as "
    "when the store needs topping up, puts them out of step."
)


def comparisons(rng):
    """A mistake is recognised only from many calls, so most of the cases have short ones."""
    return [
        Case(
            {
                "first": first,
                "second": second,
                "demand": between(rng, *demand),
                "storm": between(rng, 0.25, 0.35),
                "prices": tuple(price * unit for price in prices),
                "warm_up": warm_up,
                "days": days,
                "runs": runs,
            },
            calls,
        )
        for first, second, demand, prices, unit, warm_up, days, runs, calls in (
            ((4, 3), (5, 3), (1.7, 2), (4, 1), 10 * whole(rng, 15, 25), 3, 8, 100, 3),
            ((5, 2), (4, 4), (0.6, 0.8), (2, 3), 10 * whole(rng, 5, 9), 1, 2, 20, 30),
            ((1, 2), (1, 4), (0.9, 1.1), (4, 1), 10 * whole(rng, 5, 9), 5, 6, 25, 30),
            ((1, 2), (3, 1), (0.9, 1.2), (3, 2), 10 * whole(rng, 5, 9), 0, 3, 2, 750),
            ((3, 1), (1, 2), (0.3, 0.4), (3, 2), 10 * whole(rng, 5, 9), 3, 4, 5, 30),
        )
    ]


def savings_and_factor(runs, **model):
    """The factor turns the standard deviation of the savings into a half-width."""
    return *perishable_stock.savings(**model), stats.t.isf(0.025, runs - 1) / math.sqrt(runs)


def mean_and_sd(values, pmf):
    mean = values @ pmf
    return mean, math.sqrt((values - mean) ** 2 @ pmf)


def chernoff(values, pmf, average, count):
    """A two-sided p-value for the average of `count` independent values. It holds at any count."""
    tilts = np.outer([-1, 1], np.geomspace(1e-3, 30, 80)).reshape(-1, 1)
    exponents = tilts * (values - average) / mean_and_sd(values, pmf)[1] + np.log(pmf)
    return min(1.0, 2 * math.exp(count * min(0, special.logsumexp(exponents, axis=1).min())))


def paired_intervals(run):
    """A centre gives the sum of the savings behind it, and the width then gives their squares'."""
    paired, apart, factor = run.exact
    low, high = (part.values for part in run.parts)
    centres, halves, count = (low + high) / 2, (high - low) / 2, run.runs * len(low)
    mean, sd = mean_and_sd(*paired)
    yield Holds(EVERYTHING, np.all(halves >= 0), "your low end is above your high end.")
    # An answer that is not paired is noisier, and should not lose the centre's marks by chance.
    centred = max(chernoff(*saving, centres.mean(), count) for saving in (paired, apart))
    yield Chance(
        CENTRE,
        centred,
        lambda: "the centres of your intervals average {}; the true saving is {} a day.".format(
            *words.apart(centres.mean(), mean)
        ),
        Demo(centres, "seen.mean()", f"should be about {words.number(mean)}"),
    )
    # A wrong centre spoils the sum of squares, which then says nothing about the width.
    if np.any(halves < 0) or centred <= LEVEL:
        return
    square = np.mean((centres - mean) ** 2 + (halves / factor) ** 2 * (1 - 1 / run.runs))
    fits, fits_apart = (chernoff((x - mean) ** 2, pmf, square, count) for x, pmf in (paired, apart))
    seen, wanted = math.sqrt(np.mean(halves**2)), factor * sd
    unpaired = seen > wanted and (fits_apart > LEVEL or square < (apart[0] - mean) ** 2 @ apart[1])
    yield Chance(
        PAIRED,
        fits,
        lambda: (
            "your intervals typically reach {} to each side; a paired t interval should reach "
            "about {}.".format(*words.apart(seen, wanted))
        ),
        Demo(halves, "np.sqrt(np.mean(seen**2))", f"should be about {words.number(wanted)}"),
        Cause("not_paired", NOT_PAIRED) if unpaired else None,
    )
    yield Holds(PAIRED, seen > 0 or run.runs < 100, "your intervals have no width.", vacuous=True)


platelet_saving = notebook.exercise(
    "platelet_saving",
    comparisons,
    exact=savings_and_factor,
    test=ExactTest(
        paired_intervals,
        [Criterion(CENTRE), Criterion(PAIRED, 2, core=False)],
        {"the low end": 0, "the high end": 0},
        reuses_seeds=True,
    ),
    hints=[
        "Reduce each replication to one number, the difference between the two designs' costs per "
        "day. Those numbers are independent, so the usual t interval applies to them.",
        "Calling `platelet_days` twice with `rng` gives the second design new weather and new "
        "patients. Each design needs a generator of its own, and both must start in one state.",
        "For each replication, draw a seed from `rng`, such as an array of four large whole "
        "numbers, and make a generator from it for each design. In `platelet_days`, draw every "
        "day's weather and demand whatever is in the store, so that the two stay in step.",
    ],
)


def saving_interval(designs, prices, warm_up, runs, luck):
    """`luck()` gives one replication's sailings and needs for each design."""
    savings = []
    for _ in range(runs):
        days = [list(by_age(*design, *drawn))[warm_up:] for design, drawn in zip(designs, luck())]
        savings.append(np.mean(np.subtract(*days) @ prices))
    error = np.std(savings, ddof=1) / math.sqrt(runs)
    return np.mean(savings) + error * stats.t.ppf([0.025, 0.975], runs - 1)


@platelet_saving.right
def on_the_same_arrays(first, second, demand, storm, prices, warm_up, days, runs, rng):
    def luck():
        return [(rng.random(warm_up + days) > storm, rng.poisson(demand, warm_up + days))] * 2

    return saving_interval((first, second), prices, warm_up, runs, luck)


@platelet_saving.right
def on_copies_of_a_stream(first, second, demand, storm, prices, warm_up, days, runs, rng):
    def luck():
        (stream,) = rng.spawn(1)
        for twin in stream, copy.deepcopy(stream):
            yield zip(
                *[(twin.random() > storm, twin.poisson(demand)) for _ in range(warm_up + days)]
            )

    return saving_interval((first, second), prices, warm_up, runs, lambda: list(luck()))


platelet_saving.wrong(NOT_PAIRED, name="not_paired", replace=("np.random.default_rng(seed)", "rng"))
platelet_saving.wrong(
    "Your intervals have no width, so all the replications in a call are the same. The two designs "
    "share their random numbers, but each replication needs new ones.",
    name="one_replication_repeated",
    replace=(
        "cost(second, seed) for seed in seeds]",
        "cost(second, seed) for seed in seeds[:1]] * runs",
    ),
)
platelet_saving.wrong(
    "Your saving has the wrong sign. It is the cost of `first` minus that of `second`.",
    name="difference_reversed",
    before="first, second = second, first",
)
platelet_saving.wrong(
    "Your saving is the total over all the measured days. It should be per day.",
    name="total_for_daily",
    replace=(" / days", ""),
)
for cost in ".mean()", ".sum() / days":
    platelet_saving.wrong(
        "Your costs include the warm-up days. Simulate them, but leave them out of the mean.",
        name="warm_up_kept",
        replace=("[warm_up:].sum() / days", cost),
    )
platelet_saving.wrong(
    "You measure from the first day. Simulate `warm_up` days first, and then `days` more.",
    name="no_warm_up",
    before="warm_up = 0",
)
platelet_saving.wrong(
    "You simulate `days` days in all, and take the warm-up out of those. It comes first, and "
    "`days` more follow it.",
    name="warm_up_among_the_days",
    before="days -= warm_up",
)
platelet_saving.wrong(
    "Your savings are too small whenever there is a warm-up. Divide by the number of counted days, "
    "and simulate all of them after the warm-up.",
    name="divided_by_all_days",
    replace=("/ days", "/ (warm_up + days)"),
)
platelet_saving.wrong(
    "Your two prices are the wrong way round. The first is for a pack flown in.",
    name="prices_swapped",
    before="prices = prices[::-1]",
)
platelet_saving.wrong(
    "Your intervals are too narrow when there are few replications. It looks as if you use the "
    "normal quantile, and Student's t is then much larger.",
    name="z_for_t",
    replace=("stats.t.ppf(0.975, runs - 1)", "1.96"),
)
platelet_saving.wrong(
    "Your width reflects the spread of single replications. Use their standard error.",
    name="spread_of_values",
    replace=(" / np.sqrt(runs)", ""),
)
platelet_saving.wrong(
    "Your width shrinks like 1/runs. The error of a mean shrinks only like its square root.",
    name="no_square_root",
    replace=("np.sqrt(runs)", "runs"),
)
platelet_saving.wrong(
    "Your interval reaches only one standard error each way. Multiply it by a t quantile.",
    name="one_standard_error",
    replace=("stats.t.ppf(0.975, runs - 1) * ", ""),
)
platelet_saving.wrong(
    "Your intervals are a little too narrow, as 90% intervals would be. The two tails should share "
    "the 5%.",
    name="one_sided",
    replace=("0.975", "0.95"),
)
