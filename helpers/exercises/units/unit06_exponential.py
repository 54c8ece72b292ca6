"""Unit 6: order statistics of exponentials, races, and a chain built from races."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import integrate, special, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Returned, Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds, Independent
from helpers.checks.stats.continuous import Continuous
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises.arrivals import falls, valid_times
from helpers.exercises.common import (
    between,
    first_success,
    not_accumulated,
    rate_as_mean,
    rate_ignored,
    whole,
    wrong_logarithms,
)
from helpers.exercises.formulas import formula, gives

FIRST, SOME, ALL = "the first result", "several results", "every result"
GPU_CRITERIA = (Criterion(FIRST), Criterion(SOME, 2), Criterion(ALL))
_RESTART = (
    "That would be right if each GPU started a new run as soon as it finished one. Here a GPU "
    "that has finished stays idle, so fewer are racing at each stage."
)
_ONE_GPU = (
    "That is the time for a single GPU to do the runs one after another. Here they all start at "
    "once."
)


def _finished_by(gpus: int, needed: int, rate: float) -> Callable[[Any], Any]:
    """The chance that at least `needed` of the GPUs are done by a given time."""
    return lambda t: special.betainc(needed, gpus - needed + 1, -np.expm1(-rate * t))


def _area_above_cdf(gpus: int, needed: int, rate: float) -> float:
    if not 1 <= needed <= gpus:
        return 0.0 if needed == 0 else np.nan
    cdf = _finished_by(gpus, needed, 1.0)
    return integrate.quad(lambda t: 1 - cdf(t), 0, 40, points=[0.01, 0.1, 1, 5])[0] / rate


def _gpu_settings(rng: np.random.Generator) -> list[tuple[dict[str, Any], str]]:
    few, many = whole(rng, 3, 6), whole(rng, 30, 40)
    settings = [
        (whole(rng, 8, 12), whole(rng, 3, 4), between(rng, 2, 5), SOME),
        (many, whole(rng, 20, 25), between(rng, 0.2, 0.6), SOME),
        (whole(rng, 4, 9), 1, between(rng, 0.2, 0.6), FIRST),
        (1, 1, between(rng, 2, 5), FIRST),
        (few, few, between(rng, 1.5, 3), ALL),
        (few + 9, few + 9, between(rng, 0.2, 0.6), ALL),
    ]
    return [({"gpus": n, "needed": k, "rate": r}, criterion) for n, k, r, criterion in settings]


def _miscounted(run: Run, by: int) -> Run:
    return run.given(needed=run.needed + by)


_GPU_MISTAKES = (
    rate_as_mean(),
    rate_ignored(),
    Mistake(
        "one_result_late",
        "You wait for one result more than is needed. Python counts from 0: check your index, or "
        "where your range stops.",
        undo=lambda run: _miscounted(run, 1),
        crash=lambda why, args: (
            args["needed"] == args["gpus"]
            and ("IndexError" in why.text or "ZeroDivisionError" in why.text)
        ),
    ),
    Mistake(
        "one_result_early",
        "You stop one result too soon. Check where your range starts and stops.",
        undo=lambda run: _miscounted(run, -1),
    ),
    Mistake(
        "slowest_first",
        "You count from the wrong end: the time is that of the slowest few stages or runs. At the "
        "start every GPU is in the race, so the early results come fastest.",
        undo=lambda run: run.given(needed=run.gpus + 1 - run.needed),
    ),
    Mistake(
        "waits_for_all",
        "You wait for every GPU to finish, however few results are `needed`.",
        undo=lambda run: run.given(needed=run.gpus),
    ),
    Mistake(
        "first_result_only",
        "You stop at the first result, however many are `needed`.",
        undo=lambda run: run.given(needed=1),
    ),
)

gpu_expected_time = formula(
    "gpu_expected_time",
    truth=_area_above_cdf,
    cases=lambda rng: [Case(args, 1, criterion) for args, criterion in _gpu_settings(rng)],
    criteria=GPU_CRITERIA,
    returns={"the expected time": 0},
    hints=(
        "Split the wait into stages, one for each result. How many GPUs are running in each?",
        "While m GPUs are running, the wait for the next result is the minimum of m exponentials. "
        "What is its mean? Memorylessness says that the time already spent does not matter.",
        "Means add. Check your sum on the quick question: ten GPUs, three results, rate 1.",
    ),
    mistakes=(
        *_GPU_MISTAKES,
        gives("gpus_restart", _RESTART, lambda gpus, needed, rate: needed / (gpus * rate)),
        gives("one_gpu", _ONE_GPU, lambda gpus, needed, rate: needed / rate),
        gives(
            "stages_backwards",
            "Your stages have 1, 2, 3, ... GPUs running. The race starts with all of them.",
            lambda gpus, needed, rate: _area_above_cdf(needed, needed, rate),
        ),
        gives(
            "last_stage_only",
            "That is the mean of the last stage alone. The earlier stages take time too.",
            lambda gpus, needed, rate: 1 / ((gpus - needed + 1) * rate),
        ),
    ),
)


def _order_statistic(gpus: int, needed: int, rate: float) -> Continuous:
    if not 1 <= needed <= gpus:
        raise ValueError("there is no such result")
    return Continuous(_finished_by(gpus, needed, rate), 0, np.inf)


def _times_from(law: Callable[..., Any]) -> Model:
    return lambda run: [Follows(EVERYTHING, "times", run.out.values, law(**run.args))]


gpu_time = Exercise(
    "gpu_time",
    cases=lambda rng: [
        Case(args, 7_000 if criterion == SOME else 3_000, criterion)
        for args, criterion in _gpu_settings(rng)
    ],
    model=_times_from(_order_statistic),
    criteria=GPU_CRITERIA,
    draws="any",
    returns={"the time": 0},
    hints=(
        "Act it out: every GPU starts at time 0 and gets a running time of its own.",
        "Results come in from the quickest run to the slowest. Which of them completes your set?",
        "Python counts from 0, and NumPy's `exponential` wants the mean. Average a few thousand "
        "of your draws and compare with `gpu_expected_time`.",
    ),
    mistakes=(
        *_GPU_MISTAKES,
        *wrong_logarithms(lambda run, factor: run.given(rate=run.rate * factor)),
        Mistake(
            "gpus_restart",
            _RESTART,
            model=_times_from(lambda gpus, needed, rate: stats.gamma(needed, 0, 1 / (gpus * rate))),
        ),
        Mistake(
            "one_gpu",
            _ONE_GPU,
            model=_times_from(lambda gpus, needed, rate: stats.gamma(needed, 0, 1 / rate)),
        ),
        Mistake(
            "not_ordered",
            "Your times are those of a single GPU. Each GPU needs a running time of its own, and "
            "results arrive in order of speed, not of GPU number.",
            model=_times_from(lambda gpus, needed, rate: stats.expon(0, 1 / rate)),
        ),
        Mistake(
            "chosen_gpus",
            "You wait for a set of GPUs picked in advance. Any of them will do: the results that "
            "count are the first to arrive.",
            model=_times_from(lambda gpus, needed, rate: _order_statistic(needed, needed, rate)),
        ),
        Mistake(
            "one_exponential",
            "Your times are as spread out as a single exponential. A wait made of "
            "several stages is steadier than that: each stage, or each GPU, needs its own draw.",
            model=_times_from(lambda **args: stats.expon(0, _area_above_cdf(**args))),
        ),
    ),
)

TIME, WINNER, APART = "the finishing time", "who wins", "time and winner independent"


def _race_cases(rng: np.random.Generator) -> list[Case]:
    three = rng.permutation([between(rng, 0.3, 0.6), between(rng, 1.5, 2.5), between(rng, 5, 7)])
    two = np.array([between(rng, 0.2, 0.3), between(rng, 0.02, 0.05)])
    tied = np.array([between(rng, 2, 4)] * 2 + [between(rng, 0.1, 12) for _ in range(4)])
    alone = np.array([between(rng, 2, 4)])
    plan = {
        "three": (three, 50_000),
        "two": (two, 40_000),
        "tied": (tied, 15_000),
        "alone": (alone, 2_000),
        "long shot": (np.array([between(rng, 0.01, 0.012, 3), between(rng, 3, 3.3)]), 16_000),
    }
    return [Case({"rates": rates}, calls, name=name) for name, (rates, calls) in plan.items()]


def _race_model(
    time_law: Callable[[np.ndarray], Any] = lambda rates: stats.expon(0, 1 / rates.sum()),
    chances: Callable[[np.ndarray], np.ndarray] = lambda rates: rates,
    independent: bool = True,
) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        times, winners = (part.values for part in run.parts)
        yield Follows(TIME, "finishing times", times, time_law(run.rates))
        yield Follows(
            WINNER, "winners", winners, table(np.arange(len(run.rates)), chances(run.rates))
        )
        if independent:
            yield Independent(APART, "winners' indices", winners, "finishing times", times)

    return model


def _slowest(run: Run) -> Iterator[Claim]:
    law = Continuous(
        lambda t: (-np.expm1(-np.multiply.outer(t, run.rates))).prod(axis=-1), 0, np.inf
    )
    yield Follows(TIME, "finishing times", run.out.values, law)


def _winners_own_clock(run: Run) -> Iterator[Claim]:
    times, winners = (part.values for part in run.parts)
    yield Follows(TIME, "times", times * run.rates[winners.astype(int)], stats.expon())
    yield Follows(WINNER, "winners", winners, table(np.arange(len(run.rates)), run.rates))


def _is_swapped(run: Run) -> bool:
    return bool(np.all(run.parts[0].values % 1 == 0) and np.any(run.parts[1].values % 1 != 0))


race = Exercise(
    "race",
    cases=_race_cases,
    model=_race_model(),
    criteria=(Criterion(TIME, 2), Criterion(WINNER, 2), Criterion(APART, core=False)),
    draws="any",
    returns={"the time": 0, "the winner's index": 0},
    hints=(
        "Either run the race, with one clock for each rate, or use what the lesson proved about "
        "the finishing time and the winner.",
        "If you run it: each clock needs its own random number, scaled by its own rate, and the "
        "time and the winner must come from the same set of clocks.",
        "You need both the smallest value and its position. NumPy has a function for each.",
    ),
    mistakes=(
        Mistake(
            "pair_swapped",
            "You return the winner first. The pair should be (time, winner's index).",
            sign=_is_swapped,
            undo=lambda run: run.returning(*run.parts[::-1]),
        ),
        rate_as_mean("rates"),
        *wrong_logarithms(lambda run, factor: run.given(rates=run.rates * factor)),
        Mistake(
            "index_from_one",
            "Your winners are numbered from 1. An index into `rates` starts at 0.",
            undo=lambda run: run.with_values(run.parts[1].values - 1, part=1),
        ),
        Mistake(
            "favourite_always_wins",
            "The highest rate wins every time. It is only the favourite: a slow clock sometimes "
            "rings first. Sharing one random number between the clocks also has this effect.",
            cases=("three",),
            sign=lambda run: np.all(run.parts[1].values == run.rates.argmax()),
        ),
        Mistake(
            "winner_uniform",
            "Every clock wins equally often. A clock with a higher rate should win more races.",
            model=_race_model(chances=np.ones_like),
        ),
        Mistake(
            "not_accumulated",
            "It looks as if the winner is chosen by comparing a uniform with each clock's share by "
            "itself. Compare it with the running totals of the shares.",
            model=_race_model(chances=lambda rates: not_accumulated(rates / rates.sum())),
        ),
        Mistake(
            "fresh_uniform_each_branch",
            "It looks as if each comparison draws a new uniform. Use one to choose the winner.",
            model=_race_model(chances=lambda rates: first_success(rates.cumsum() / rates.sum())),
        ),
        Mistake(
            "last_to_finish",
            "Your time is that of the last clock to ring, not the first.",
            model=_slowest,
        ),
        Mistake(
            "winners_own_rate",
            "You choose a winner, then draw the time at the winner's own rate. The race ends "
            "sooner than that, since every clock is running, and its length says nothing of who "
            "won.",
            model=_winners_own_clock,
        ),
        Mistake(
            "shared_random_number",
            "Time and winner are each right, but one gives away the other. It looks as if one "
            "random number decides both.",
            model=_race_model(independent=False),
        ),
    ),
)

PATH, FAILURES, REPAIRS = "a possible path", "failures", "repairs"


def _cluster_cases(rng: np.random.Generator) -> list[Case]:
    plan = [
        (
            "long",
            whole(rng, 4, 6),
            between(rng, 0.3, 0.5),
            between(rng, 1.3, 1.8),
            whole(rng, 1000, 1100),
            115,
        ),
        (
            "long",
            whole(rng, 2, 3),
            between(rng, 2, 3),
            between(rng, 0.5, 0.8),
            whole(rng, 1000, 1100),
            115,
        ),
        ("one gpu", 1, between(rng, 0.3, 0.7), between(rng, 3, 5), whole(rng, 100, 200), 20),
        ("one event", whole(rng, 8, 12), between(rng, 2, 3), between(rng, 4, 6), 1, 1_000),
    ]
    names = ("gpus", "failure_rate", "repair_rate", "events")
    return [Case(dict(zip(names, args)), calls, name=name) for name, *args, calls in plan]


def _pace(what: str, clock: np.ndarray) -> str:
    return (
        f"your first {len(clock):,} {what} come at {words.number(len(clock) / clock[-1])} times "
        "the right rate."
    )


def _failing(run: Run, up: np.ndarray) -> np.ndarray:
    return up * run.failure_rate


def _repairing(run: Run, up: np.ndarray) -> np.ndarray:
    return (up < run.gpus) * run.repair_rate


def _working_before(run: Run) -> np.ndarray:
    """The number working just before each event, with a row for each call."""
    after = run.parts[1].values.reshape(-1, run.events)
    return np.column_stack([np.full(len(after), run.gpus), after[:, :-1]])


def _cluster_model(
    failing: Callable[[Run, np.ndarray], np.ndarray] = _failing,
    repairing: Callable[[Run, np.ndarray], np.ndarray] = _repairing,
) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        times, working = run.parts
        sizes = np.append(times.sizes, working.sizes)
        wrong = sizes[sizes != run.events]
        text = "one of your lists has {} entries; each should have {}."
        yield Holds(EVERYTHING, len(wrong) == 0, lambda: text.format(wrong[0], run.events))
        if len(wrong):
            return
        before = _working_before(run).ravel()
        step = working.values - before
        bad = np.flatnonzero(
            (np.abs(step) != 1) | (working.values < 0) | (working.values > run.gpus)
        )
        yield Holds(
            EVERYTHING,
            len(bad) == 0,
            lambda: (
                f"the number working goes from {words.number(before[bad[0]])} to "
                f"{words.number(working.values[bad[0]])}; it should start at {run.gpus}, change "
                "by 1 "
                f"at each event, and stay from 0 to {run.gpus}."
            ),
        )
        if len(bad):
            return
        yield from valid_times(times, np.inf, PATH)
        stays = np.diff(times.values.reshape(-1, run.events), prepend=0.0).ravel()
        # On a clock that runs at an event's current rate, the gaps between such events are Exp(1).
        # Only as many are taken as every possible path has.
        for criterion, rates, happened, fewest in (
            (FAILURES, failing(run, before), step < 0, (run.events + 1) // 2),
            (REPAIRS, repairing(run, before), step > 0, max(0, run.events - run.gpus) // 2),
        ):
            clock = np.cumsum(stays * rates)[happened][: fewest * working.calls]
            if len(clock):
                yield Chance(
                    criterion, p_values.gamma(clock[-1], len(clock)), _pace(criterion, clock)
                )
            what = f"gaps between {criterion} (each multiplied by the rate that it should have)"
            yield Follows(criterion, what, np.diff(clock, prepend=0.0), stats.expon())
        total = failing(run, before) + repairing(run, before)
        what = "gaps between events (each multiplied by the rate that it should have)"
        yield Follows(PATH, what, stays * total, stats.expon())

    return model


def _without_start(run: Run) -> Run:
    return run.returning(*(Returned.of(result[1:] for result in part.each) for part in run.parts))


def _stays_times(run: Run, factor: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Run:
    """The path with each stay multiplied by `factor(total rate, rate of the event that won)`."""
    times, working = (part.values.reshape(-1, run.events) for part in run.parts)
    before = _working_before(run)
    total = _failing(run, before) + _repairing(run, before)
    own = np.where(working < before, _failing(run, before), run.repair_rate)
    stays = np.diff(times, prepend=0.0) * factor(total, own)
    return run.with_values(np.cumsum(stays, axis=1).ravel())


cluster_path = Exercise(
    "cluster_path",
    cases=_cluster_cases,
    model=_cluster_model(),
    criteria=(Criterion(PATH, core=False), Criterion(FAILURES, 2), Criterion(REPAIRS, 2)),
    draws="any",
    returns={"the times": 1, "the numbers working": 1},
    hints=(
        "At any moment two things can happen next: a failure or a repair. With w GPUs working, "
        "at what rate does each happen?",
        "Each working GPU has a failure clock, so those rates add. There is one technician, whose "
        "clock runs only while something is broken. A rate of 0 means that clock never rings.",
        "For each event: work out both rates, move the clock on by the length of the race, let "
        "the winner change the count, and only then record the time and the count.",
    ),
    mistakes=(
        Mistake(
            "includes_start",
            "Your lists begin with the starting point at time 0. Record only the events.",
            sign=lambda run: all(result[0] == 0 for result in run.out.each),
            undo=_without_start,
        ),
        Mistake(
            "one_event_short",
            "You simulate one event too few. The starting point is not an event.",
            cases=("long", "one gpu"),
            sign=lambda run: np.all(run.out.sizes == run.events - 1),
        ),
        Mistake(
            "gaps_not_times",
            "These look like the waits between events. Return the time on the clock at each one.",
            sign=lambda run: len(falls(run.out)) > 0.3 * len(run.out.values),
            undo=lambda run: run.map(np.cumsum),
        ),
        Mistake(
            "state_before_event",
            "Your first count is the full cluster, so it seems you record the count before each "
            "event. Record it after.",
            sign=lambda run: (
                all(counts[0] == run.gpus for counts in run.parts[1].each)
                and all(times[0] > 0 for times in run.out.each)
                and run.parts[1].values.max() == run.gpus > run.parts[1].values.min()
            ),
        ),
        Mistake(
            "repairs_when_all_work",
            "The count climbs above `gpus`. When nothing is broken, no repair can finish.",
            sign=lambda run: run.parts[1].values.max() > run.gpus,
        ),
        Mistake(
            "one_failure_clock",
            "Failures come at the same rate however many GPUs are working. Each working GPU has "
            "a clock of its own.",
            model=_cluster_model(failing=lambda run, up: (up > 0) * run.failure_rate),
        ),
        Mistake(
            "broken_gpus_fail",
            "Failures come as if every GPU were working. A broken one cannot fail again.",
            model=_cluster_model(failing=lambda run, up: (up > 0) * run.gpus * run.failure_rate),
        ),
        Mistake(
            "many_technicians",
            "Repairs speed up when more GPUs are broken. There is one technician, who works on "
            "one GPU at a time.",
            model=_cluster_model(repairing=lambda run, up: (run.gpus - up) * run.repair_rate),
        ),
        Mistake(
            "winners_own_rate",
            "You choose the event, then draw the wait at that event's own rate. Both clocks are "
            "running, so the wait has their total rate, whichever wins.",
            undo=lambda run: _stays_times(run, lambda total, own: own / total),
        ),
        replace(rate_as_mean(), undo=lambda run: _stays_times(run, lambda total, own: total**-2)),
    ),
)


EXERCISES = [gpu_expected_time, gpu_time, race, cluster_path]
