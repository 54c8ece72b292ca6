"""Unit 6: order statistics of exponentials, races, and a chain built from races."""

import heapq
import math

import numpy as np
from scipy import special, stats
from shared import mistakes

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds, Independent
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING
from helpers.exercises import Case, Criterion, ExactTest, SolutionNotebook, arrivals, same_values
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

FIRST, SOME, ALL = "the first result", "several results", "every result"
GPU_CRITERIA = [Criterion(FIRST), Criterion(SOME, 2), Criterion(ALL)]
RESTART = (
    "That would be right if each GPU started a new run as soon as it finished one. Here a GPU "
    "that has finished stays idle, so fewer are racing at each stage."
)
ONE_GPU = (
    "That is the time for a single GPU to do the runs one after another. Here they all start at "
    "once."
)
ONE_EARLY = "You stop one result too soon. Check your index, or where your range starts and stops."


def gpu_settings(rng):
    few, many = whole(rng, 3, 6), whole(rng, 30, 40)
    plan = [
        (whole(rng, 8, 12), whole(rng, 3, 4), between(rng, 2, 5), SOME),
        (many, whole(rng, 20, 25), between(rng, 0.2, 0.6), SOME),
        (whole(rng, 4, 9), 1, between(rng, 0.2, 0.6), FIRST),
        (1, 1, between(rng, 2, 5), FIRST),
        (few, few, between(rng, 1.5, 3), ALL),
        (few + 9, few + 9, between(rng, 0.2, 0.6), ALL),
    ]
    return [({"gpus": n, "needed": k, "rate": r}, criterion) for n, k, r, criterion in plan]


def mistakes_of_either_wait(wait):
    mistakes.rate_as_mean(wait)
    wait.wrong(
        "You wait for one result more than is needed. Python counts from 0: check your index, or "
        "where your range stops.",
        name="one_result_late",
        before="needed += 1",
    )
    wait.wrong(ONE_EARLY, name="one_result_early", before="needed -= 1")
    wait.wrong(
        "You count from the wrong end, so that needing fewer results takes longer. The results "
        "that count are the first to arrive.",
        name="slowest_first",
        before="needed = gpus + 1 - needed",
    )
    wait.wrong(
        "You wait for every GPU to finish, however few results are `needed`.",
        name="waits_for_all",
        before="needed = gpus",
    )
    wait.wrong(
        "You stop at the first result, however many are `needed`.",
        name="first_result_only",
        before="needed = 1",
    )


gpu_expected_time = notebook.exercise(
    "gpu_expected_time",
    lambda rng: [Case(args, 1, criterion) for args, criterion in gpu_settings(rng)],
    test=same_values({"the expected time": 0}, GPU_CRITERIA),
    hints=[
        "Split the wait into stages, one for each result. How many GPUs are running in each?",
        "While m GPUs are running, the wait for the next result is the minimum of m exponentials. "
        "What is its mean? Memorylessness says that the time already spent does not matter.",
        "Means add. Check your sum on the quick question: ten GPUs, three results, rate 1.",
    ],
)


@gpu_expected_time.right
def by_harmonic_numbers(gpus, needed, rate):
    return (special.digamma(gpus + 1) - special.digamma(gpus - needed + 1)) / rate


mistakes_of_either_wait(gpu_expected_time)
gpu_expected_time.wrong(RESTART, name="gpus_restart", replace=("gpus - done", "gpus"))
gpu_expected_time.wrong(ONE_GPU, name="one_gpu", replace=("gpus - done", "1"))
gpu_expected_time.wrong(
    "Your stages have 1, 2, 3, ... GPUs running, up to `needed`. The race starts with all of them.",
    name="stages_backwards",
    before="gpus = needed",
)
gpu_expected_time.wrong(
    "That is the mean of the last stage alone. The earlier stages take time too.",
    name="last_stage_only",
    replace=("range(needed)", "[needed - 1]"),
)
gpu_expected_time.wrong(
    "Most of your stages take no time at all. Look for `//`, which divides and then rounds down "
    "to a whole number. Ordinary division is `/`.",
    name="floor_division",
    replace=("1 / ((gpus - done) * rate)", "1 // (gpus - done) / rate"),
)
for stages in "range(1, needed)", "range(1, needed + 1)":
    gpu_expected_time.wrong(
        "Your first stage has one GPU too few. Until the first result, all of them are running.",
        name="first_stage_missed",
        replace=("range(needed)", stages),
    )
for after in "", "result = 1 / result":
    gpu_expected_time.wrong(
        "You add the rates of the stages. The stages come one after another, so it is their mean "
        "times that add.",
        name="rates_added",
        replace=("1 / ((gpus - done) * rate)", "(gpus - done) * rate"),
        after=after,
    )


def time_of_result(gpus, needed, rate):
    def cdf(t):
        return special.betainc(needed, gpus - needed + 1, -np.expm1(-rate * t))

    return Continuous(cdf, 0, np.inf)


def wait_claims(run):
    yield Follows(EVERYTHING, "times", run.out.values, run.exact)


gpu_time = notebook.exercise(
    "gpu_time",
    lambda rng: [
        Case(args, 7_000 if criterion == SOME else 3_000, criterion)
        for args, criterion in gpu_settings(rng)
    ],
    exact=time_of_result,
    test=ExactTest(wait_claims, GPU_CRITERIA, {"the time": 0}),
    hints=[
        "Act it out: every GPU starts at time 0 and gets a running time of its own.",
        "Results come in from the quickest run to the slowest. Which of them completes your set?",
        "Python counts from 0, and NumPy's `exponential` wants the mean. Average a few thousand "
        "of your draws and compare with `gpu_expected_time`.",
    ],
)


@gpu_time.right
def by_stages(gpus, needed, rate, rng):
    return sum(-math.log(1 - rng.random()) / (m * rate) for m in range(gpus, gpus - needed, -1))


@gpu_time.right
def by_beta(gpus, needed, rate, rng):
    return -math.log(rng.beta(gpus - needed + 1, needed)) / rate


mistakes_of_either_wait(gpu_time)
mistakes.wrong_logarithms(gpu_time, "rate")
gpu_time.wrong(
    "Your times are those of a single GPU. Each GPU needs a running time of its own, and results "
    "arrive in order of speed, not of GPU number.",
    name="not_ordered",
    replace=("running_times.sort()", "pass"),
)
gpu_time.wrong(
    "Your times are those of a race among only `needed` GPUs. All the GPUs run, and the results "
    "that count are the first to arrive.",
    name="chosen_gpus",
    before="gpus = needed",
)
gpu_time.wrong(
    "You add up the running times of the quickest runs. They run side by side, so the wait ends "
    "when the last of them does.",
    name="running_times_added",
    replace=("[needed - 1]", "[:needed].sum()"),
)


@gpu_time.wrong(RESTART)
def gpus_restart(gpus, needed, rate, rng):
    return rng.gamma(needed, 1 / (gpus * rate))


@gpu_time.wrong(ONE_GPU)
def one_gpu(gpus, needed, rate, rng):
    return rng.gamma(needed, 1 / rate)


@gpu_time.wrong(
    "Your times are as spread out as a single exponential. A wait made of several stages is "
    "steadier than that: each stage, or each GPU, needs its own draw."
)
def one_exponential(gpus, needed, rate, rng):
    return rng.exponential(gpu_expected_time(gpus, needed, rate))


@gpu_time.wrong(
    "Your stages take longer when more GPUs are running. It looks as if the rate of each stage is "
    "used as its mean, which is what NumPy's `exponential` takes.",
    name="rate_as_mean",
)
def stage_rate_as_mean(gpus, needed, rate, rng):
    return sum(rng.exponential((gpus - done) * rate) for done in range(needed))


TIME, WINNER, APART = "the finishing time", "who wins", "time and winner independent"


def races(rng):
    three = rng.permutation([between(rng, 0.3, 0.6), between(rng, 1.5, 2.5), between(rng, 5, 7)])
    plan = [
        (three, 50_000),
        ([between(rng, 0.2, 0.3), between(rng, 0.02, 0.05)], 40_000),
        ([between(rng, 2, 4)] * 2 + [between(rng, 0.1, 12) for _ in range(4)], 15_000),
        ([between(rng, 2, 4)], 2_000),
        ([between(rng, 0.01, 0.012, 3), between(rng, 3, 3.3)], 16_000),
    ]
    return [Case({"rates": np.array(rates)}, calls) for rates, calls in plan]


def race_claims(run):
    times, winners = (part.values for part in run.parts)
    yield Follows(TIME, "finishing times", times, run.exact["time"])
    yield Follows(WINNER, "winners", winners, run.exact["winner"])
    yield Independent(APART, "winners' indices", winners, "finishing times", times)


race = notebook.exercise(
    "race",
    races,
    exact=lambda rates: {
        "time": stats.expon(0, 1 / rates.sum()),
        "winner": table(np.arange(len(rates)), rates),
    },
    test=ExactTest(
        race_claims,
        [Criterion(TIME, 2), Criterion(WINNER, 2), Criterion(APART, core=False)],
        {"the time": 0, "the winner's index": 0},
    ),
    hints=[
        "Either run the race, with one clock for each rate, or use what the lesson proved about "
        "the finishing time and the winner.",
        "If you run it: each clock needs its own random number, scaled by its own rate, and the "
        "time and the winner must come from the same set of clocks.",
        "You need both the smallest value and its position. NumPy has a function for each.",
    ],
)


@race.right
def by_total_rate(rates, rng):
    total = sum(rates.tolist())
    time, left = rng.exponential(1 / total), rng.random() * total
    for index, rate in enumerate(rates.tolist()):
        if (left := left - rate) < 0:
            return [time, index]
    return [time, len(rates) - 1]


@race.right
def by_plain_loop(rates, rng):
    return min((-math.log(1 - rng.random()) / rate, i) for i, rate in enumerate(rates))


mistakes.rate_as_mean(race, "rates")
mistakes.wrong_logarithms(race, "rates")
race.wrong(
    "Your finishing times average the total rate, and they should average 1 over it. NumPy's "
    "`exponential` takes the mean.",
    name="rate_as_mean",
    replace=("rings[winner]", "rings[winner] * rates.sum() ** 2"),
)
for edit in ("exponential(len(rates))", "exponential()"), ("], winner", "], rates.argmax()"):
    race.wrong(
        "The highest rate wins every time. It is only the favourite: a slow clock sometimes rings "
        "first. Sharing one random number between the clocks also has this effect.",
        name="favourite_always_wins",
        replace=edit,
    )
race.wrong(
    "Every clock wins equally often. A clock with a higher rate should win more races.",
    name="winner_uniform",
    replace=("], winner", "], int(rng.random() * len(rates))"),
)
for edit in ("argmin", "argmax"), ("rings[winner]", "rings.max()"):
    race.wrong(
        "Your time is that of the last clock to ring, not the first.",
        name="last_to_finish",
        replace=edit,
    )
race.wrong(
    "Your time is drawn at the winner's own rate. The race ends sooner than that, since every "
    "clock is running, and its length says nothing of who won.",
    name="winners_own_rate",
    replace=("rings[winner]", "rng.exponential() / rates[winner]"),
)


@race.wrong(
    "It looks as if the winner is chosen by comparing a uniform with each clock's probability by "
    "itself. Compare it with the running totals of the probabilities."
)
def not_accumulated(rates, rng):
    total = rates.sum()
    u = total * rng.random()
    winner = next((i for i, rate in enumerate(rates) if u < rate), len(rates) - 1)
    return rng.exponential(1 / total), winner


@race.wrong("It looks as if each comparison draws a new uniform. Use one to choose the winner.")
def fresh_uniform_each_branch(rates, rng):
    totals = rates.cumsum()
    winner = np.argmax(totals[-1] * rng.random(len(rates)) < totals)
    return rng.exponential(1 / totals[-1]), winner


@race.wrong(
    "Time and winner are each right, but one gives away the other. It looks as if one random "
    "number decides both."
)
def shared_random_number(rates, rng):
    u, totals = rng.random(), rates.cumsum()
    return -math.log(1 - u) / totals[-1], totals.searchsorted(u * totals[-1])


PATH, FAILURES, REPAIRS = "a possible path", "failures", "repairs"
NOTHING_TO_REPAIR = "A repair finishes while every GPU is working. Then only a failure can be next."


def clusters(rng):
    long = whole(rng, 1000, 1100), whole(rng, 1000, 1100)
    plan = [
        (whole(rng, 4, 6), between(rng, 0.3, 0.5), between(rng, 1.3, 1.8), long[0], 115),
        (whole(rng, 2, 3), between(rng, 2, 3), between(rng, 0.5, 0.8), long[1], 115),
        (1, between(rng, 0.3, 0.7), between(rng, 3, 5), whole(rng, 100, 200), 20),
        (whole(rng, 8, 12), between(rng, 2, 3), between(rng, 4, 6), 1, 1_000),
    ]
    names = "gpus", "failure_rate", "repair_rate", "events"
    return [Case(dict(zip(names, args)), calls) for *args, calls in plan]


def rates_in_each_state(gpus, failure_rate, repair_rate):
    up = np.arange(gpus + 1)
    return np.array([up * failure_rate, (up < gpus) * repair_rate])


def path_claims(run):
    times, working = run.parts
    sizes = np.append(times.sizes, working.sizes)
    wrong = sizes[sizes != run.events]
    text = "one of your lists has {} entries; each should have {}."
    yield Holds(EVERYTHING, len(wrong) == 0, lambda: text.format(wrong[0], run.events))
    if len(wrong):
        return
    after = working.values
    before = np.roll(after, 1)
    before[:: run.events] = run.gpus
    jumps = np.abs(after - before) != 1
    bad = np.flatnonzero(jumps | (after < 0) | (after > run.gpus))
    too_many = after.max() > run.gpus and not jumps.any()
    yield Holds(
        EVERYTHING,
        len(bad) == 0,
        lambda: (
            f"the number working goes from {words.number(before[bad[0]])} to "
            f"{words.number(after[bad[0]])}; it should start at {run.gpus}, change by 1 at each "
            f"event, and stay from 0 to {run.gpus}."
        ),
        cause=Cause("repairs_when_all_work", NOTHING_TO_REPAIR) if too_many else None,
    )
    if len(bad) == 0:
        yield from arrivals.valid_times(times, np.inf, PATH)
        yield from timing_claims(run, before, after)


def timing_claims(run, before, after):
    stays = np.diff(run.out.values.reshape(-1, run.events), prepend=0.0).ravel()
    failing, repairing = run.exact[:, before.astype(int)]
    what = "gaps between {} (each multiplied by the rate that it should have)"
    # On a clock that runs at an event's current rate, the gaps between such events are Exp(1).
    # Only as many are taken as every possible path has.
    for criterion, rates, happened, fewest in (
        (FAILURES, failing, after < before, (run.events + 1) // 2),
        (REPAIRS, repairing, after > before, max(0, run.events - run.gpus) // 2),
    ):
        clock = np.cumsum(stays * rates)[happened][: fewest * run.out.calls]
        if len(clock):
            pace = words.number(len(clock) / clock[-1])
            text = f"your first {len(clock):,} {criterion} come at {pace} times the right rate."
            yield Chance(criterion, p_values.gamma(clock[-1], len(clock)), text)
        yield Follows(criterion, what.format(criterion), np.diff(clock, prepend=0.0), stats.expon())
    yield Follows(PATH, what.format("events"), stays * (failing + repairing), stats.expon())


cluster_path = notebook.exercise(
    "cluster_path",
    clusters,
    exact=rates_in_each_state,
    test=ExactTest(
        path_claims,
        [Criterion(PATH, core=False), Criterion(FAILURES, 2), Criterion(REPAIRS, 2)],
        {"the times": 1, "the numbers working": 1},
    ),
    hints=[
        "At any moment two things can happen next: a failure or a repair. With w GPUs working, "
        "at what rate does each happen?",
        "Each working GPU has a failure clock, so those rates add. There is one technician, whose "
        "clock runs only while something is broken. A rate of 0 means that clock never rings.",
        "For each event: work out both rates, move the clock on by the length of the race, let "
        "the winner change the count, and only then record the time and the count.",
    ],
)


@cluster_path.right
def by_event_list(gpus, failure_rate, repair_rate, events, rng):
    due = [(rng.exponential(1 / failure_rate), -1) for _ in range(gpus)]
    heapq.heapify(due)
    up, path = gpus, []
    while len(path) < events:
        now, change = heapq.heappop(due)
        up += change
        path.append((now, up))
        if change == 1:
            heapq.heappush(due, (now + rng.exponential(1 / failure_rate), -1))
        if (change == 1 and up < gpus) or (change == -1 and up == gpus - 1):
            heapq.heappush(due, (now + rng.exponential(1 / repair_rate), 1))
    return np.array(path).T


@cluster_path.right
def by_two_clocks(gpus, failure_rate, repair_rate, events, rng):
    times, counts = [0], [gpus]
    for _ in range(events):
        up = counts[-1]
        failure = rng.exponential(1 / (up * failure_rate)) if up else math.inf
        repair = rng.exponential(1 / repair_rate) if up < gpus else math.inf
        times.append(times[-1] + min(failure, repair))
        counts.append(up - 1 if failure < repair else up + 1)
    return times[1:], counts[1:]


for before in "", "events -= 1":
    cluster_path.wrong(
        "Your lists begin with the starting point at time 0. Record only the events.",
        name="includes_start",
        replace=("[], []", "[0], [gpus]"),
        before=before,
    )
cluster_path.wrong(
    "You simulate one event too few. The starting point is not an event.",
    name="one_event_short",
    before="events -= 1",
)
cluster_path.wrong(
    "These look like the waits between events. Return the time on the clock at each one.",
    name="gaps_not_times",
    replace=("now +=", "now ="),
)
cluster_path.wrong(
    "Your first count is the full cluster, so it seems that you record the count before each "
    "event. Record it after.",
    name="state_before_event",
    after="result = result[0], [gpus, *result[1][:-1]]",
)
cluster_path.wrong(
    "You record the number of broken GPUs. You are asked for the number that are working.",
    name="counts_broken",
    replace=("append(up)", "append(gpus - up)"),
)
cluster_path.wrong(
    NOTHING_TO_REPAIR,
    name="repairs_when_all_work",
    replace={"up < gpus": "True", "else 1": "else up < gpus"},
)
cluster_path.wrong(
    "Failures come at the same rate however many GPUs are working. Each working GPU has a clock "
    "of its own.",
    name="one_failure_clock",
    replace=("up * failure_rate", "(up > 0) * failure_rate"),
)
cluster_path.wrong(
    "Failures come as if every GPU were working. A broken one cannot fail again.",
    name="broken_gpus_fail",
    replace=("up * failure_rate", "(up > 0) * gpus * failure_rate"),
)
cluster_path.wrong(
    "Repairs speed up when more GPUs are broken. There is one technician, who works on one GPU at "
    "a time.",
    name="many_technicians",
    replace=("(repair_rate if", "((gpus - up) * repair_rate if"),
)
cluster_path.wrong(
    "Each wait is drawn at the rate of the event that ends it. Both clocks are running, so the "
    "wait has their total rate, whichever wins.",
    name="winners_own_rate",
    replace={
        "now += rng.exponential(1 / total)": "was = up",
        "times.append(now)": "now += rng.exponential() / (failing if up < was else repair_rate); "
        "times.append(now)",
    },
)
for edit in (
    {"1 / total": "total"},
    {"up * failure_rate": "up and 1 / (up * failure_rate)", "(repair_rate": "(1 / repair_rate"},
    {"up * failure_rate": "up / failure_rate", "(repair_rate": "(1 / repair_rate"},
):
    cluster_path.wrong(
        "Your waits grow longer as the rates grow. It looks as if you use a rate as a mean, which "
        "is what NumPy's `exponential` takes.",
        name="rate_as_mean",
        replace=edit,
    )
