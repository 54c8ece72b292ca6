"""Problem set 3: reliability stories as races, and word problems on the Poisson process."""

import math
from functools import partial

import numpy as np
from scipy import integrate, stats
from shared import breakdowns, mistakes, studies

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import Demo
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


def mines(rng):
    def mine(required, *spans):
        rates = rng.permutation([between(rng, *span) for span in spans])
        return {"lone_rates": rates, "required": required}

    usual = [
        mine(1, (0.2, 0.3), (0.7, 0.9), (2.1, 2.9)),
        mine(2, (0.3, 0.5), (1.1, 1.5), (2.1, 2.9), (6, 8)),
        mine(2, (0.11, 0.19), (0.4, 0.6)),
    ]
    # This one tells a flood that comes one failure late from one that waits for the last pump.
    demanding = Case({**mine(3, (0.3, 0.5), (0.7, 0.9), (1.1, 1.5)), "size": 50}, 30)
    return [*samplers.sized_cases(rng, usual, samplers.SHARP_SAMPLE), demanding]


flooding_times = notebook.exercise(
    "flooding_times",
    mines,
    exact=breakdowns.flood,
    test=samplers.SAMPLE,
    draws="any",
    hints=[
        "Between two failures nothing changes. What do you need to know at the start of such a "
        "stage?",
        "Each stage is a race between the pumps that still run. You need its length, and also its "
        "winner, as the pumps are not alike.",
        "For each mine, keep the rates of the running pumps. While enough are left, work out their "
        "present rates, run one race, add its time, and remove the pump that failed.",
    ],
)


@flooding_times.right
def by_plain_loop(lone_rates, required, size, rng):
    for _ in range(size):
        rates, now = lone_rates.tolist(), 0.0
        while len(rates) >= required:
            now += rng.exponential(len(rates) / sum(rates))
            u, index = rng.random() * sum(rates), 0
            while index < len(rates) - 1 and u > rates[index]:
                u, index = u - rates[index], index + 1
            rates.pop(index)
        yield now


@flooding_times.right
def by_work_that_each_pump_can_do(lone_rates, required, size, rng):
    n = len(lone_rates)
    work = np.sort(rng.exponential(1 / lone_rates, (size, n)))[:, : n - required + 1]
    return np.diff(work, prepend=0) @ np.arange(n, required - 1, -1)


flooding_times.wrong(
    "Each of your pumps fails as if it did all the work. Its rate depends on how many are running.",
    name="work_not_shared",
    replace=("running / rates", "1 / rates"),
)
flooding_times.wrong(
    "Your pumps keep the rates that they had at the start. After each failure the others work "
    "harder, so their lives cannot all be drawn in advance.",
    name="strain_never_grows",
    replace=("running / rates", "len(lone_rates) / rates"),
)
flooding_times.wrong(
    "Your pumps fail sooner when more are running, as if their rates were multiplied by that "
    "number. Sharing the work lowers each rate.",
    name="rates_multiplied",
    replace=("running / rates", "1 / (running * rates)"),
)
flooding_times.wrong(
    "Your later stages are too long, as if you divided rates that had been divided already. At "
    "each stage, start again from the lone rates.",
    name="rates_divided_again",
    replace=("running / rates", "1 / (rates := rates / running)"),
)
flooding_times.wrong(
    "Your stages have the right total rate, but every running pump is equally likely to be the one "
    "that fails. A pump with a higher rate wins the race more often.",
    name="any_pump_fails",
    replace=("rings.argmin", "rng.random(rates.shape).argmin"),
)
flooding_times.wrong(
    "Your results match a mine in which the pump with the highest rate always fails first. It is "
    "only the most likely to.",
    name="worst_pump_fails",
    replace=("rings.argmin", "rates.argmax"),
)
flooding_times.wrong(
    "Your mine floods one failure too soon. With exactly `required` pumps it is still dry.",
    name="floods_early",
    before="required += 1",
)
flooding_times.wrong(
    "Your mine floods one failure too late. It floods as soon as fewer than `required` pumps run.",
    name="floods_late",
    before="required = max(required - 1, 1)",
)
flooding_times.wrong(
    "Your mine stays dry until the last pump fails, whatever `required` is.",
    name="required_ignored",
    before="required = min(required, 1)",
)
flooding_times.wrong(
    "Your mine floods when `required` pumps have failed. That is the number that must still run.",
    name="failures_counted",
    before="required = len(lone_rates) + 1 - required",
)
flooding_times.wrong(
    "You return the length of the last stage alone. The time of the flood is the sum of all the "
    "stages.",
    name="stages_not_added",
    replace=("times +=", "times ="),
)
for mean in "running * rates", "rates / running":
    flooding_times.wrong(
        "It looks as if you use a rate as a mean. A higher rate should give shorter times, and "
        "`rng.exponential` takes the mean.",
        name="rate_as_mean",
        replace=("running / rates", mean),
    )

MEAN, ALONE, LONGER = "the expected time", "spells with one person", "longer spells"
LAST_TIMER = "The light stays on for a whole `timer` after the last person, and you leave that out."
WHOLE_TIMERS = (
    "You add a whole `timer` for each person. A newcomer restarts the timer, so what was left of "
    "it is lost."
)


def stairwells(rng):
    """An ordinary one, a quiet one and a busy one."""
    return [
        {"rate": between(rng, 0.4, 0.5), "timer": between(rng, 2.6, 3.4, 1)},
        {"rate": between(rng, 0.11, 0.19), "timer": between(rng, 1.3, 1.9, 1)},
        {"rate": between(rng, 3.1, 3.4), "timer": between(rng, 0.71, 0.79)},
    ]


mean_lit_time = notebook.exercise(
    "mean_lit_time",
    lambda rng: [Case(args, 1, MEAN) for args in stairwells(rng)],
    test=same_values({MEAN: 0}, [Criterion(MEAN)]),
    hints=[
        "Think about the first gap after the light comes on. What are the two things that can "
        "happen?",
        "If somebody comes before the timer runs out, then from that moment everything is as it "
        "was at the start.",
        "The light burns for the shorter of the gap and the timer, and then with some probability "
        "for a whole new spell. Take expected values, and solve the equation for the mean.",
    ],
)


@mean_lit_time.right
def by_counting_restarts(rate, timer):
    short_gaps = integrate.quad(lambda x: x * rate * math.exp(-rate * x), 0, timer)[0]
    return timer + short_gaps * math.exp(rate * timer)


def mean_instead(name, advice, *formulas):
    """In a formula, `quiet` is the probability that a gap is longer than the timer."""
    for formula in formulas:
        after = f"quiet = np.exp(-rate * timer); result = {formula}"
        mean_lit_time.wrong(advice, name=name, after=after)


mean_instead("last_timer_left_out", LAST_TIMER, "result - timer")
mean_instead("whole_timers", WHOLE_TIMERS, "timer / quiet", "timer * (1 + rate * timer)")
mean_instead(
    "short_gaps_as_ordinary",
    "You give the gaps that restart the timer the mean of an ordinary gap. They are known to be "
    "shorter than `timer`, so their mean is smaller.",
    "result + timer",
    "1 / (quiet * rate) + timer",
)
mean_instead(
    "short_gaps_as_uniform",
    "You give the gaps that restart the timer a mean of half the timer. They are not uniform: "
    "shorter ones are more likely.",
    "timer + (1 / quiet - 1) * timer / 2",
)
mean_instead(
    "short_gaps_not_conditioned",
    "Your mean for a gap that restarts the timer is too small. For the mean of a gap that is known "
    "to be short, divide the integral by the probability that it is short.",
    "timer + (1 - quiet) * (result - timer)",
)
mean_instead(
    "one_gap_too_many",
    "You count one short gap too many. The last gap of a spell is the long one, and it adds only "
    "the timer's length.",
    "timer + (result - timer) / (1 - quiet)",
)
mean_instead(
    "last_gap_in_full",
    "You count the whole of the last gap. The light goes out before that gap ends.",
    "1 / (quiet * rate)",
)
mean_instead(
    "first_gap_alone",
    "That is the mean time until the next person comes or the timer runs out. If a person comes "
    "first, the spell goes on.",
    "(1 - quiet) / rate",
)
mean_instead(
    "one_restart",
    "You allow for only one newcomer. The timer can be restarted any number of times.",
    "timer + quiet * (result - timer)",
    "timer + (1 - quiet) / rate",
    "timer + 1 / rate",
)
mistakes.rate_as_mean(mean_lit_time)


def spells(run):
    times, (wanted, longer) = run.out.values, run.exact
    alone = np.isclose(times, run.timer, rtol=1e-9, atol=0)
    short = (times < run.timer) & ~alone
    yield Holds(
        ALONE,
        not short.any(),
        lambda: f"your light goes out after {words.number(times.min())}, before its timer ends.",
        Demo(times, "seen.min()", f"should be {run.timer}"),
    )
    text = "a proportion {1} of your {0:,} spells last exactly `timer`; it should be {2}."
    yield Chance(
        ALONE,
        p_values.binomial(alone.sum(), len(times), wanted),
        lambda: text.format(len(times), *words.apart(alone.mean(), wanted)),
        Demo(times, f"np.isclose(seen, {run.timer}).mean()", f"should be about {wanted:.3f}"),
    )
    yield Follows(LONGER, "spells longer than `timer`", times[~alone & ~short], longer)


lit_time = notebook.exercise(
    "lit_time",
    lambda rng: list(map(Case, stairwells(rng), (12_000, 4_000, 16_000))),
    exact=breakdowns.spell,
    test=ExactTest(spells, [Criterion(ALONE), Criterion(LONGER, 3)], {"the time": 0}),
    draws="uniform",
    hints=[
        "The light comes on at time 0. Follow the people who come after that, gap by gap.",
        "Which gap is the first that lets the light go out? How much of that gap is lit?",
        "Add up gaps for as long as they are shorter than the timer. The first longer one ends the "
        "spell, and contributes only the timer's length.",
    ],
)


@lit_time.right
def by_moving_the_deadline(rate, timer, rng):
    now, off = 0.0, timer
    while (now := now - math.log(1 - rng.uniform()) / rate) < off:
        off = now + timer
    return off


@lit_time.right
def by_geometric_restarts(rate, timer, rng):
    short = -math.expm1(-rate * timer)
    restarts = int(math.log(1 - rng.random()) / math.log(short))
    return timer - np.log(1 - short * rng.random(restarts)).sum() / rate


lit_time.wrong(LAST_TIMER, name="last_timer_left_out", after="result -= timer")
for step in "timer", "gap + timer":
    lit_time.wrong(WHOLE_TIMERS, name="whole_timers", replace=("+= gap", f"+= {step}"))
for end in "gap", "gap + timer":
    lit_time.wrong(
        "Your spell includes a wait in the dark for someone to come. It begins when the first "
        "person enters, and it ends when the timer runs out, partway through the last gap.",
        name="last_gap_in_full",
        replace=("last_entry + timer", f"last_entry + {end}"),
    )
for edit in ("last_entry += gap", "return gap + timer"), ("if gap", "if last_entry + gap"):
    lit_time.wrong(
        "No spell of yours outlasts two timers. Every newcomer restarts the timer, however long "
        "the light has been on, and the spell includes all the gaps between them.",
        name="one_restart",
        replace=edit,
    )
lit_time.wrong(
    "Your spell seems to end at the first gap that is shorter than the timer. It is a longer gap "
    "that lets the light go out.",
    name="comparison_reversed",
    replace=("gap > timer", "gap < timer"),
)
lit_time.wrong(
    "The gaps that you add up seem not to be the ones that you compare with the timer. Draw each "
    "gap once, and use it for both.",
    name="gap_drawn_twice",
    replace=("+= gap", "-= np.log(1 - rng.random()) / rate"),
)


@lit_time.wrong(
    "It looks as if you use `rate` as the mean gap. A higher rate should give shorter gaps."
)
def rate_as_mean(rate, timer, rng):
    # Such an answer runs out of time in the quiet stairwell, so only the first case gives output.
    assert 0.3 < rate < 1
    return by_geometric_restarts(1 / rate, timer, rng)


OVERLAP, EDGES, COUNT = "watches that overlap", "no overlap, or no meteor", "Ben's count"


def nights(rng):
    """An ordinary one, a long one, one with no meteor for Ann, and one with no overlap."""

    def night(rate, before_ben, later, count):
        end = between(rng, 1.2, 1.6, 1)
        return {
            "rate": rate,
            "ann_end": end,
            "ben_start": round(before_ben * end, 2),
            "ben_end": round(end + later, 2),
            "ann_count": count,
        }

    return [
        night(between(rng, 3.1, 3.5), 0.3, between(rng, 0.3, 0.5), whole(rng, 6, 7)),
        night(between(rng, 2.1, 2.5), 0.65, between(rng, 7, 8, 1), whole(rng, 2, 3)),
        night(between(rng, 0.6, 0.9), 0.4, between(rng, 1.3, 1.9), 0),
        night(between(rng, 1.3, 1.9), 1, between(rng, 1.3, 1.9), 2),
    ]


def questions(rng):
    ordinary, long, none_for_ann, no_overlap = nights(rng)
    plan = (
        (ordinary, whole(rng, 3, 5), OVERLAP),
        (ordinary, whole(rng, 8, 9), OVERLAP),
        (ordinary, 0, OVERLAP),
        (long, whole(rng, 15, 20), OVERLAP),
        (none_for_ann, whole(rng, 1, 3), EDGES),
        (no_overlap, whole(rng, 3, 4), EDGES),
    )
    return [Case({**night, "ben_count": count}, 1, part) for night, count, part in plan]


def bens_count(rate, ann_end, ben_start, ben_end, ann_count):
    """Its distribution, from the joint distribution of the counts in three stretches."""
    shared, counts = np.arange(ann_count + 1), np.arange(200)
    joint = (
        stats.poisson.pmf(ann_count - shared, rate * ben_start)
        * stats.poisson.pmf(shared, rate * (ann_end - ben_start))
    ) @ stats.poisson.pmf(counts - shared[:, None], rate * (ben_end - ann_end))
    likely = joint > 1e-18 * joint.sum()
    return table(counts[likely], joint[likely])


def misread_nights(answer):
    answer.wrong(
        "You treat Ben's count as independent of Ann's. They share a stretch of the night, so what "
        "she saw says something about what he saw.",
        name="ann_ignored",
        before="ann_count, ann_end = 0 * ann_count, min(ann_end, ben_start)",
    )
    answer.wrong(
        "You count only the meteors after Ann has left. Ben also sees those of hers that fall "
        "after he has come.",
        name="overlap_left_out",
        before="ann_count = 0 * ann_count",
    )
    answer.wrong(
        "You count only the meteors that Ann saw too. Ben goes on watching after she has left.",
        name="later_stretch_left_out",
        before="ben_end = min(ben_end, ann_end)",
    )
    answer.wrong(
        "Your mean is right, but you take the count in the shared stretch to be Poisson. Once "
        "Ann's total is known, that count cannot exceed it.",
        name="overlap_as_poisson",
        before="ben_end += ann_count * (1 - ben_start / ann_end) / rate; ann_count = 0",
    )
    answer.wrong(
        "You give Ben those of Ann's meteors that fell before he came. He sees the others.",
        name="wrong_share",
        before="ben_start = ann_end - ben_start",
    )
    answer.wrong(
        "You give Ben all of Ann's meteors. He misses those that fall before he comes.",
        name="all_shared",
        before="ben_start = 0 * ben_start",
    )
    answer.wrong(
        "You give Ben his part of Ann's meteors, and then new ones for the whole of his watch. "
        "Hers are all that there were in the shared stretch.",
        name="overlap_twice",
        before="ben_end += ann_end - ben_start",
    )
    answer.wrong(
        "After Ann has left, your meteors come at 1/`rate` an hour, as if `rate` were the mean "
        "gap. A higher rate should give more meteors.",
        name="rate_as_mean",
        before="rate = 1 / rate",
    )


meteor_probability = notebook.exercise(
    "meteor_probability",
    questions,
    test=same_values({"the probability": 0}, [Criterion(OVERLAP, 3), Criterion(EDGES, core=False)]),
    hints=[
        "Draw the night as a line, and cut it where Ben comes and where Ann leaves. About which "
        "stretches does her count tell you something?",
        "Given how many meteors Ann saw, where in her watch do they lie? So what is the "
        "distribution of the number that Ben saw too?",
        "Ben's count is that number plus an independent count for the time after she left. Sum "
        "over the ways in which the two can add up to his total.",
    ],
)


@meteor_probability.right
def from_the_joint_distribution(rate, ann_end, ben_start, ben_end, ann_count, ben_count):
    return bens_count(rate, ann_end, ben_start, ben_end, ann_count).pmf(ben_count)


misread_nights(meteor_probability)
meteor_probability.wrong(
    "That is the probability of both counts. Ann's count is given, so divide by its probability.",
    name="joint_not_conditional",
    after="result *= stats.poisson.pmf(ann_count, rate * ann_end)",
)
for terms in (
    "min(ann_count, ben_count)",
    "ann_count",
    "min(ann_count + 1, ben_count)",
    "1, ann_count + 1",
):
    meteor_probability.wrong(
        "Your sum lacks its first term or its last. The number of meteors that both saw can be "
        "anything from 0 to the smaller of the two counts, and `range` leaves out its end.",
        name="term_left_out",
        replace=("arange(ann_count + 1)", f"arange({terms})"),
    )
for watch in "ben_end", "(ben_end - ben_start)":
    meteor_probability.wrong(
        "You compare the shared stretch with the wrong length of time. Ann's meteors are spread "
        "evenly over her own watch.",
        name="wrong_watch",
        replace=("/ ann_end", f"/ {watch}"),
    )
meteor_probability.wrong(
    "Your count after Ann has left has a mean of `rate`. That is the mean for one hour, so "
    "multiply it by the length of the stretch.",
    name="rate_as_count",
    replace=("rate * (ben_end - ann_end)", "rate + 0 * ben_end"),
)
meteor_probability.wrong(
    "You take the count in the shared stretch to be Poisson, though you stop it at Ann's count. "
    "Given her count, each of her meteors either falls in that stretch or does not.",
    name="overlap_not_conditioned",
    replace=(
        "binom.pmf(shared, ann_count, (ann_end - ben_start) / ann_end)",
        "poisson.pmf(shared, rate * (ann_end - ben_start))",
    ),
)


def counts(run):
    yield Follows(COUNT, "counts", run.out.values, run.exact)


meteor_count = notebook.exercise(
    "meteor_count",
    lambda rng: list(map(Case, nights(rng), (3_000, 7_000, 500, 500))),
    exact=bens_count,
    test=ExactTest(counts, [Criterion(COUNT)], {"the count": 0}),
    draws="uniform",
    hints=[
        "Make the times of all the meteors of the night, and count those in Ben's watch.",
        "Ann's watch must hold exactly her count. Unit 7 says how the times lie when their number "
        "is known.",
        "Scatter her meteors over her watch. Then go on from the moment at which she leaves, gap "
        "by gap, until Ben leaves too.",
    ],
)


def meteors(rate, end, rng):
    times, now = [], 0.0
    while (now := now - math.log(1 - rng.random()) / rate) <= end:
        times.append(now)
    return times


@meteor_count.right
def by_throwing_nights_away(rate, ann_end, ben_start, ben_end, ann_count, rng):
    while len(ann := meteors(rate, ann_end, rng)) != ann_count:
        pass
    return sum(t > ben_start for t in ann) + len(meteors(rate, ben_end - ann_end, rng))


@meteor_count.right
def by_coins_and_a_product(rate, ann_end, ben_start, ben_end, ann_count, rng):
    count = sum(rng.uniform(0, ann_end) > ben_start for _ in range(ann_count))
    product = math.exp(rate * (ben_end - ann_end))
    while (product := product * rng.random()) > 1:
        count += 1
    return count


misread_nights(meteor_count)
meteor_count.wrong(
    "Your count is always one too high. The first meteor after Ben has left tells you to stop, but "
    "he does not see it.",
    name="keeps_overshoot",
    after="result += 1",
)
meteor_count.wrong(
    "Your counts are too high, as if the new meteors began at time 0. Only the time after Ann has "
    "left needs new ones.",
    name="clock_starts_at_zero",
    replace=("now = ann_end", "now = 0"),
)
meteor_count.wrong(
    "Ben sees either all of Ann's meteors or none of them. Each needs a time of its own.",
    name="one_time_for_all",
    replace=("rng.random(ann_count)", "np.full(ann_count, rng.random())"),
)

HOW_OFTEN, WHEN = "how often a blackout comes", "when it comes"
PAST_THE_SEASON = Cause(
    "past_the_season",
    "Some of your times lie beyond the season. If the season ends first, return `season`.",
)
ENGINEER = Cause(
    "engineer_wrong",
    "Your model passes when no engineer can come, so look at her rules. The first loss calls her, "
    "and a harmless strike does not. Later losses do not delay her. She mends everything, at the "
    "moment when she arrives, and can then be called again.",
)


def masts(rng):
    def mast(*values):
        names = "transmitters", "failure_rate", "strike_rate", "damage", "callout", "season"
        return dict(zip(names, values))

    rate = partial(between, rng, decimals=3)
    return {
        "ordinary": mast(
            2, rate(0.021, 0.029), rate(0.031, 0.039), between(rng, 0.31, 0.39),
            between(rng, 6, 8, 1), whole(rng, 55, 65),
        ),
        "no lightning": mast(
            4, rate(0.081, 0.089), 0, between(rng, 0.31, 0.39),
            between(rng, 8, 9, 1), whole(rng, 36, 42),
        ),
        "stormy": mast(
            3, rate(0.004, 0.008), rate(0.21, 0.24), between(rng, 0.26, 0.29),
            between(rng, 5, 6, 1), whole(rng, 26, 30),
        ),
        "weak strikes": mast(
            2, rate(0.011, 0.015), rate(0.31, 0.35), rate(0.011, 0.015),
            between(rng, 11, 12, 1), whole(rng, 66, 70),
        ),
        "cut off": mast(
            3, rate(0.021, 0.029), rate(0.031, 0.039), between(rng, 0.61, 0.69), 150, 150
        ),
        "alone": mast(
            1, rate(0.021, 0.029), rate(0.031, 0.039), between(rng, 0.61, 0.69),
            between(rng, 6, 8, 1), whole(rng, 15, 25),
        ),
    }  # fmt: skip


def winters(run):
    times, (wanted, when) = run.out.values, run.exact
    yield Holds(
        HOW_OFTEN,
        np.all(times <= run.season * (1 + 1e-9)),
        lambda: f"you return {words.number(times.max())}, which is after the season's end.",
        Demo(times, "seen.max()", f"should be {run.season}"),
        cause=PAST_THE_SEASON,
    )
    dark = times < run.season * (1 - 1e-9)
    text = "a proportion {1} of your {0:,} seasons have a blackout; it should be {2}."
    # A claim's cause is given only if every failed claim has one, so none without her has failed.
    she_matters = run.transmitters > 1 and run.callout < run.season
    yield Chance(
        HOW_OFTEN,
        p_values.binomial(dark.sum(), len(times), wanted),
        lambda: text.format(len(times), *words.apart(dark.mean(), wanted)),
        Demo(times, f"np.mean(seen < {run.season})", f"should be about {wanted:.3f}"),
        ENGINEER if she_matters else None,
    )
    yield Follows(WHEN, "blackout times", times[dark], when)


first_blackout = notebook.exercise(
    "first_blackout",
    lambda rng: list(map(Case, masts(rng).values(), (8_000, 7_000, 6_000, 5_000, 7_000, 1_000))),
    exact=breakdowns.blackout,
    test=ExactTest(winters, [Criterion(HOW_OFTEN), Criterion(WHEN)], {"the time": 0}),
    draws="any",
    hints=[
        "Keep three things: the time, the number of transmitters that work, and when the engineer "
        "is due, if she has been called.",
        "Wear and lightning are a race. The engineer is not exponential, so she is not in the "
        "race: compare her time with the time at which the race would end.",
        "If she comes first, move the clock to her arrival, mend everything and start a new race. "
        "If not, apply the loss, and call her if something is broken and she is not on her way. "
        "Stop at a blackout or at the season's end.",
    ],
)


@first_blackout.right
def by_a_clock_for_everything(n, failure_rate, strike_rate, damage, callout, season, rng):
    def next_strike(now):
        return now + rng.exponential(1 / strike_rate) if strike_rate else math.inf

    deaths = [rng.exponential(1 / failure_rate) for _ in range(n)]
    strike, visit = next_strike(0), math.inf
    while (now := min(*deaths, strike, visit)) < season:
        if now == visit:
            deaths += [now + rng.exponential(1 / failure_rate) for _ in range(n - len(deaths))]
            visit = math.inf
        elif now == strike:
            deaths, strike = [t for t in deaths if rng.random() > damage], next_strike(now)
        else:
            deaths.remove(now)
        if not deaths:
            return now
        if len(deaths) < n:
            visit = min(visit, now + callout)
    return season


@first_blackout.right
def by_a_steady_stream_of_threats(n, failure_rate, strike_rate, damage, callout, season, rng):
    total, working, visit, now = n * failure_rate + strike_rate, n, math.inf, 0.0
    while (now := now + rng.exponential(1 / total)) < season:
        if now > visit:
            working, visit = n, math.inf
        u = rng.random() * total
        if u < strike_rate:
            working = rng.binomial(working, 1 - damage)
        elif u < strike_rate + working * failure_rate:
            working -= 1
        if working == 0:
            return now
        if working < n:
            visit = min(visit, now + callout)
    return season


ONE_COIN = "In your model a strike destroys all the transmitters or none. Each has its own luck."
ONE_VICTIM = "In your model a strike threatens only one transmitter. It threatens all that work."
ONE_CLOCK = (
    "Your mast wears out at `failure_rate` however many transmitters work. Each working "
    "transmitter has that rate."
)


def misread_lightning(answer):
    answer.wrong(
        "Your transmitters fail independently, as if each had lightning of its own. One strike "
        "threatens them all at the same moment.",
        name="separate_lightning",
        before="failure_rate += strike_rate * damage; strike_rate = 0",
    )
    answer.wrong(
        "Every strike destroys all of your transmitters, whatever `damage` is.",
        name="every_strike_fatal",
        before="damage = max(damage, 1)",
    )
    answer.wrong(
        "Your transmitters survive a strike with probability `damage`. That is the probability of "
        "being destroyed.",
        name="damage_reversed",
        before="damage = 1 - damage",
    )
    answer.wrong(ONE_COIN, name="one_coin_for_all", before="strike_rate *= damage; damage = 1")


misread_lightning(first_blackout)
first_blackout.wrong(ONE_VICTIM, name="one_victim", replace=("binomial(working,", "binomial(1,"))
first_blackout.wrong(
    ONE_CLOCK, name="one_wear_clock", replace=("working * failure_rate", "failure_rate")
)
first_blackout.wrong(
    "Your mast seems to wear out as fast with some transmitters broken as with none. Only those "
    "that work can fail.",
    name="wear_never_slows",
    replace=("working * failure_rate", "transmitters * failure_rate"),
)
first_blackout.wrong(
    "Your strikes do too much harm, as if they could also destroy transmitters that are already "
    "broken. Only those that work are at risk.",
    name="broken_ones_struck",
    replace=("binomial(working,", "binomial(transmitters,"),
)
first_blackout.wrong(
    "Your engineer seems to take an exponential time. She takes exactly `callout` days, so her "
    "clock has a memory, and cannot be drawn again at each event.",
    name="random_callout",
    replace=("now + callout", "now + rng.exponential(callout)"),
)
first_blackout.wrong(
    "Your transmitters are never mended. The engineer's visit restores them all.",
    name="never_mended",
    before="callout += season",
)
first_blackout.wrong(
    "Your engineer seems to start her journey again at each new event. Once she is called, the "
    "time of her arrival is fixed.",
    name="callout_restarted",
    replace=(" and due == np.inf", ""),
)
first_blackout.wrong(
    "Your engineer seems to start her journey again at each new loss. Once she is called, the time "
    "of her arrival is fixed.",
    name="callout_restarted",
    replace={
        "working -= rng": "working -= (lost := rng",
        "else 1": "else 1)",
        "working < transmitters and due == np.inf": "lost",
    },
)
first_blackout.wrong(
    "Your engineer seems to mend only one transmitter. She restores all that are broken, including "
    "those that were lost while she travelled.",
    name="one_mended",
    replace=("due, transmitters, np.inf", "due, working + 1, np.inf"),
)
first_blackout.wrong(
    "You return the time of the first loss. A blackout begins only when no transmitter works.",
    name="first_loss_returned",
    replace=("working > 0", "working == transmitters"),
)
first_blackout.wrong(
    "Your function gives no result when `strike_rate` is 0. Then there is no strike, and no mean "
    "gap to divide by.",
    name="no_lightning_fails",
    before="strike_rate = 1 / (1 / strike_rate)",
)

BOTH, ONE_CAUSE = "wear and lightning", "one cause alone"


def cut_off_masts(rng):
    wear, strikes = between(rng, 0.011, 0.019, 3), between(rng, 0.031, 0.059, 3)
    plan = (
        (wear, strikes, between(rng, 0.2, 0.4), BOTH),
        (between(rng, 0.2, 0.4), between(rng, 1.2, 1.9), between(rng, 0.6, 0.9), BOTH),
        (wear, strikes, 1, BOTH),
        (wear, 0, between(rng, 0.2, 0.4), ONE_CAUSE),
        (wear, strikes, 0, ONE_CAUSE),
    )
    return [
        Case({"failure_rate": f, "strike_rate": s, "damage": d}, 1, part) for f, s, d, part in plan
    ]


cut_off_life = notebook.exercise(
    "cut_off_life",
    cut_off_masts,
    test=same_values({MEAN: 0}, [Criterion(BOTH, 3), Criterion(ONE_CAUSE, core=False)]),
    hints=[
        "Begin with one transmitter left. At what rate is it lost, to either cause?",
        "With two working, a strike destroys both, one or neither. Treat wear and the two harmful "
        "outcomes as clocks in a race.",
        "The mean life is the mean length of that race, plus the mean life of one transmitter "
        "times the probability that the race leaves one.",
    ],
)


@cut_off_life.right
def as_two_lives_less_the_shorter(failure_rate, strike_rate, damage):
    either = 2 * failure_rate + strike_rate * (1 - (1 - damage) ** 2)
    return 2 / (failure_rate + strike_rate * damage) - 1 / either


misread_lightning(cut_off_life)
cut_off_life.wrong(
    ONE_VICTIM,
    name="one_victim",
    replace={"2 * damage * (1 - damage)": "damage", "damage**2": "0"},
)
cut_off_life.wrong(ONE_CLOCK, name="one_wear_clock", replace=("2 * failure_rate", "failure_rate"))
cut_off_life.wrong(
    "Your strikes destroy exactly one transmitter only half as often as they should. It can be "
    "either of the two.",
    name="one_order_only",
    replace=("2 * damage", "damage"),
)
cut_off_life.wrong(
    "Your strikes destroy exactly one transmitter too often. For that, the other must survive.",
    name="survival_left_out",
    replace=(" * (1 - damage)", ""),
)
cut_off_life.wrong(
    "You always add the life of the last transmitter. A strike can destroy both at once, and then "
    "there is no second stage.",
    name="second_stage_always",
    replace=("lose_one / total / lose_last", "1 / lose_last"),
)
cut_off_life.wrong(
    "You leave out the strikes that destroy both transmitters at once.",
    name="double_loss_left_out",
    replace=("damage**2", "0"),
)
cut_off_life.wrong(
    "That is the mean time to the first loss. If one transmitter is left, the mast is still on "
    "the air.",
    name="first_loss_returned",
    replace=(" + lose_one / total / lose_last", ""),
)
cut_off_life.wrong(
    "Your first stage ends at any strike, and a harmless strike then counts as a blackout. After "
    "such a strike, everything is as it was at the start.",
    name="harmless_strikes_in_the_race",
    replace=("lose_one + lose_both", "2 * failure_rate + strike_rate"),
)
cut_off_life.wrong(
    "Any strike destroys your last transmitter. It does so only with probability `damage`.",
    name="last_strike_fatal",
    replace=("= failure_rate + strike_rate * damage", "= failure_rate + strike_rate"),
)


def estimates(rng):
    # The usual cases would ask for several times as many seasons, too many for a plain loop.
    # A mistake is recognised from many short calls, and not from one long one.
    named = masts(rng)
    plan = ("ordinary", 500, 5), ("stormy", 300, 30), ("no lightning", 300, 30)
    return [
        Case({**named[name], "runs": whole(rng, runs, runs + 30)}, calls)
        for name, runs, calls in plan
    ]


blackout_interval = notebook.exercise(
    "blackout_interval",
    estimates,
    exact=lambda runs, **mast: breakdowns.blackout(**mast)[0],
    test=intervals.PROPORTION,
    draws="any",
    hints=[
        "Each simulated season either has a blackout or does not. How does your function from "
        "part (a) tell you which?",
        "The estimate is the proportion of the seasons that have one.",
        "Unit 1 gives the standard error of a proportion, and the 95% interval that it leads to.",
    ],
)


@blackout_interval.right
def from_clocks(n, wear, strikes, damage, callout, season, runs, rng):
    mast = n, wear, strikes, damage, callout, season
    p = sum(by_a_clock_for_everything(*mast, rng) != season for _ in range(runs)) / runs
    return stats.norm.interval(0.95, p, math.sqrt(p * (1 - p) / runs))


@blackout_interval.right
def by_students_t(n, wear, strikes, damage, callout, season, runs, rng):
    mast = n, wear, strikes, damage, callout, season
    dark = [float(by_a_steady_stream_of_threats(*mast, rng) < season) for _ in range(runs)]
    return stats.ttest_1samp(dark, 0).confidence_interval()


blackout_interval.wrong(
    "Every one of your seasons counts as a blackout. Part (a) returns `season` itself when there "
    "is none.",
    name="every_season_counted",
    replace=("< season", "<= season"),
)
blackout_interval.wrong(
    "You estimate the probability that there is no blackout.",
    name="complement",
    replace=("< season", "== season"),
)
studies.inherit_mistakes(
    blackout_interval,
    notebook.declarations["first_blackout"],
    [
        "one_coin_for_all",
        "one_victim",
        "one_wear_clock",
        "damage_reversed",
        "callout_restarted",
        "one_mended",
        "separate_lightning",
        "every_strike_fatal",
        "random_callout",
        "never_mended",
        "no_lightning_fails",
    ],
)
