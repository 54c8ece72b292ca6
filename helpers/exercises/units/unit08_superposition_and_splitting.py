"""Unit 8: counts after a split, merging streams, splitting one, and a faulty router."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds, Independent
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises import arrivals
from helpers.exercises.common import (
    between,
    first_success,
    has_length,
    not_accumulated,
    rate_as_mean,
    whole,
)
from helpers.exercises.formulas import formula, gives
from helpers.exercises.samplers import DEPENDENCE_MISTAKES

BOTH = "the probability of both counts"


def _total_then_coins(rate: float, p: float, window: float, kept: int, rest: int) -> float:
    return stats.poisson.pmf(kept + rest, rate * window) * stats.binom.pmf(kept, kept + rest, p)


def _count_cases(rng: np.random.Generator) -> Iterator[Case]:
    for kept, rest in ((whole(rng, 2, 3), whole(rng, 4, 6)), (0, 2), (whole(rng, 3, 4), 0)):
        args = {"rate": between(rng, 1.5, 2.5), "p": between(rng, 0.25, 0.4)}
        yield Case({**args, "window": between(rng, 2, 3, 1), "kept": kept, "rest": rest}, 1, BOTH)


split_probability = formula(
    "split_probability",
    truth=_total_then_coins,
    cases=lambda rng: list(_count_cases(rng)),
    criteria=(Criterion(BOTH),),
    returns={"the probability": 0},
    hints=(
        "What kind of process do the kept arrivals form, and at what rate? And the rest?",
        "Each count in the window is Poisson. Its mean is its rate times the window's length.",
        "The lesson proved something about the two counts that makes their joint probability easy.",
    ),
    mistakes=(
        Mistake(
            "outputs_swapped",
            "You give the share `p` to the rest. It is the share that is kept.",
            undo=lambda run: run.given(p=1 - run.p),
        ),
        Mistake(
            "window_ignored",
            "You use the rates as the means. A mean count is a rate times a length of time.",
            undo=lambda run: run.given(window=1),
        ),
        gives(
            "total_taken_as_known",
            "That is the probability of this split when the total is already known. The total is "
            "random.",
            lambda rate, p, window, kept, rest: stats.binom.pmf(kept, kept + rest, p),
        ),
        gives(
            "total_only",
            "That is the probability of the total alone, however it is split.",
            lambda rate, p, window, kept, rest: stats.poisson.pmf(kept + rest, rate * window),
        ),
        gives(
            "chances_added",
            "You add the two probabilities. Both counts must come out as asked.",
            lambda rate, p, window, kept, rest: stats.poisson.pmf(
                [kept, rest], np.array([p, 1 - p]) * rate * window
            ).sum(),
        ),
    ),
)

LABELS = "the labels"


def _merged(shares: Callable[[np.ndarray], np.ndarray] = lambda rates: rates) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        times, labels = run.parts
        paired = np.array_equal(times.sizes, labels.sizes)
        yield Holds(
            LABELS,
            paired,
            "your two lists differ in length; each time needs one label.",
            vacuous=len(times.values) == 0,
        )
        yield from arrivals.poisson_arrivals(times, run.horizon, run.rates.sum())
        law = table(np.arange(len(run.rates)), shares(run.rates))
        yield Follows(LABELS, "labels", labels.values, law)
        if paired:
            yield Independent(LABELS, "arrival times", times.values, "labels", labels.values)
            gaps = np.abs(np.diff(times.values, prepend=0.0))
            yield Independent(LABELS, "gaps", gaps, "labels", labels.values)
        if len(run.rates) > 1 and labels.calls >= 100:
            first, second = (labels.keep(labels.values == i).sizes for i in (0, 1))
            yield Independent(LABELS, "counts of label 0", first, "counts of label 1", second)

    return model


def _superpose_cases(rng: np.random.Generator) -> list[Case]:
    three = rng.permutation([between(rng, 0.3, 0.6), between(rng, 1.5, 2.5), between(rng, 4, 6)])
    plan = (
        ("three", three, between(rng, 3, 5, 1), 400),
        (
            "sparse",
            [between(rng, 0.2, 0.4), between(rng, 0.05, 0.1)],
            between(rng, 1.5, 2, 1),
            2_000,
        ),
        ("alone", [between(rng, 2, 4)], between(rng, 2, 3, 1), 200),
        (
            "long",
            [between(rng, 2, 3), between(rng, 36, 39, 1), between(rng, 0.1, 0.15)],
            whole(rng, 300, 320),
            10,
        ),
    )
    return [
        Case({"rates": np.array(rates), "horizon": end}, calls, name=name)
        for name, rates, end, calls in plan
    ]


def _labels_in_blocks(run: Run) -> bool:
    if len(arrivals.falls(run.out)) > 0:
        return False
    return len(arrivals.falls(run.parts[1])) == 0 and np.ptp(run.parts[1].values) > 0


superpose = Exercise(
    "superpose",
    cases=_superpose_cases,
    model=_merged(),
    criteria=(*arrivals.CRITERIA, Criterion(LABELS, 8)),
    draws="any",
    returns={"the times": 1, "the labels": 1},
    hints=(
        "Either make each stream and merge them, or make the merged stream and then label it.",
        "If you merge: when the times are sorted, each label must move with its time. Sort pairs, "
        "or use `np.argsort`.",
        "If you label: the lesson gives the merged rate, and the probability that an arrival "
        "belongs to each stream. A run may be empty.",
    ),
    mistakes=(
        Mistake(
            "pair_swapped",
            "You return the labels first. The pair should be (times, labels).",
            sign=lambda run: np.all(run.out.values % 1 == 0) and np.any(run.parts[1].values % 1),
            undo=lambda run: run.returning(*run.parts[::-1]),
        ),
        # Mending the times alone would part them from their labels.
        *(replace(m, undo=None) for m in arrivals.MISTAKES if m.name != "gaps_not_times"),
        Mistake(
            "labels_left_behind",
            "Your times are sorted, but the labels are still grouped by stream. Each label must "
            "move with its time.",
            sign=_labels_in_blocks,
            cases=("three",),
        ),
        Mistake(
            "dealt_in_turn",
            "Your labels take turns. Which stream an arrival belongs to is random, and has nothing "
            "to do with the arrival before it.",
            cases=("long",),
            sign=lambda run: np.mean(np.diff(run.parts[1].values) != 0) > 0.99,
        ),
        arrivals.fixed_count(lambda run: run.rates.sum() * run.horizon, roundings=3),
        Mistake(
            "index_from_one",
            "Your labels are numbered from 1. An index into `rates` starts at 0.",
            undo=lambda run: run.with_values(run.parts[1].values - 1, part=1),
        ),
        rate_as_mean("rates"),
        Mistake(
            "rates_averaged",
            "Your merged rate is the average of the rates. Every stream contributes, so they add.",
            undo=lambda run: run.given(rates=run.rates / len(run.rates)),
        ),
        Mistake(
            "labels_uniform",
            "Every label is equally common. A faster stream should own more of the arrivals.",
            model=_merged(np.ones_like),
        ),
    ),
)

EACH_ONCE, SHARE, COINS = "each time goes one way", "the share kept", "a separate coin for each"


def _some_times(rng: np.random.Generator, count: int) -> np.ndarray:
    return np.cumsum(rng.exponential(0.5, count) + 0.01).round(2)


def _tally(run: Run, part: int) -> np.ndarray:
    """How often each of the given times is in one output: a row a call, and a column a time."""
    returned, tally = run.parts[part], np.zeros((run.out.calls, len(run.times)))
    given = np.isin(returned.values, run.times)
    np.add.at(
        tally, (returned.call_index[given], run.times.searchsorted(returned.values[given])), 1
    )
    return tally


def _split(run: Run) -> Iterator[Claim]:
    strays = [part.values[~np.isin(part.values, run.times)] for part in run.parts]
    stray = np.concatenate(strays)
    text = "your result holds {:.6g}, which is not one of the given times."
    yield Holds(EVERYTHING, len(stray) == 0, lambda: text.format(stray[0]))
    kept, placed = _tally(run, 0), _tally(run, 0) + _tally(run, 1)
    yield Holds(
        EVERYTHING,
        np.all(placed == 1),
        lambda: (
            f"{np.sum(placed == 0):,} of {placed.size:,} times are in neither output, and "
            f"{np.sum(placed > 1):,} are there twice; each should be in exactly one."
        ),
    )
    in_order = not any(len(arrivals.falls(part)) for part in run.parts)
    yield Holds(
        EACH_ONCE, in_order, "one of your outputs is out of order.", vacuous=len(run.times) == 0
    )
    what, law = "choices (1 for a time that is kept, 0 for the rest)", stats.bernoulli(run.p)
    yield Follows(SHARE, what, kept.ravel(), law, EACH_ONCE, COINS, len(run.times))


def _gaps_between_kept(run: Run) -> np.ndarray:
    return np.diff(np.flatnonzero(_tally(run, 0)[0]))


def _dealt_in_turn(run: Run) -> bool:
    gaps = _gaps_between_kept(run)
    return len(gaps) > 20 and gaps.max() > 1 and np.ptp(gaps) <= 1


def _two_coins(run: Run) -> bool:
    placed = _tally(run, 0) + _tally(run, 1)
    return np.mean(placed == 0) > 0.05 and np.mean(placed == 2) > 0.05


split = Exercise(
    "split",
    cases=lambda rng: [
        Case({"times": _some_times(rng, count), "p": between(rng, *span)}, calls, name=name)
        for name, count, span, calls in (
            ("long", whole(rng, 400, 500), (0.65, 0.75), 200),
            ("short", 6, (0.05, 0.2), 2_000),
            ("rarely kept", 500, (0.002, 0.003, 4), 60),
            ("one", 1, (0.5, 0.5), 300),
            ("empty", 0, (0.3, 0.7), 1),
            ("none kept", 20, (0, 0), 5),
            ("all kept", 20, (1, 1), 5),
        )
    ],
    model=_split,
    criteria=(
        Criterion(EACH_ONCE, core=False),
        Criterion(SHARE, 2),
        Criterion(COINS, 2, core=False),
    ),
    draws="any",
    returns={"kept": 1, "rest": 1},
    hints=(
        "Each arrival tosses one coin, and that toss decides both outputs.",
        "With arrays, make one array of True and False, and use it twice.",
        "The two lengths should always add up to `len(times)`, and each should vary from run to "
        "run.",
    ),
    mistakes=(
        Mistake(
            "dealt_in_turn",
            "You deal the arrivals out in a fixed rhythm, which makes both outputs more regular "
            "than Poisson. Each arrival should toss its own coin.",
            sign=_dealt_in_turn,
            cases=("long",),
        ),
        Mistake(
            "separate_coins",
            "Each output seems to toss its own coin, so some arrivals go both ways and some "
            "vanish. One toss must decide for both.",
            sign=_two_coins,
            cases=("long",),
        ),
        Mistake(
            "one_list_twice",
            "Both outputs hold every time. If you wrote `kept = rest = []`, those are two names "
            "for one list: make two.",
            cases=("long",),
            sign=lambda run: all(
                np.array_equal(np.sort(part.values), np.repeat(run.times, part.calls))
                for part in run.parts
            ),
        ),
        Mistake(
            "one_coin_for_all",
            "In each run all the arrivals go the same way. Toss a new coin for each.",
            cases=("long",),
            sign=lambda run: set(run.out.sizes) == {0, len(run.times)},
        ),
        Mistake(
            "fixed_share",
            "You keep the same number of arrivals in every run. With a coin for each, that number "
            "would vary.",
            cases=("long",),
            sign=lambda run: (
                np.ptp(run.out.sizes) == 0
                and abs(run.out.sizes[0] - run.p * len(run.times)) <= 1
                and not _dealt_in_turn(run)
            ),
        ),
        Mistake(
            "outputs_swapped",
            "The share `p` goes to your second output. It is the share that is kept.",
            undo=lambda run: run.given(p=1 - run.p),
        ),
        Mistake(
            "p_ignored",
            "You keep half of the arrivals, whatever `p` is.",
            undo=lambda run: run.given(p=0.5),
        ),
        *DEPENDENCE_MISTAKES,
    ),
)

ROUTED = "each server's share"


def _routed(shares: Callable[[np.ndarray], np.ndarray] = lambda probs: probs) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        yield has_length(run.out, len(run.times), "labels")
        law = table(np.arange(len(run.probs)), shares(run.probs))
        yield Follows(ROUTED, "labels", run.out.values, law, block=len(run.times))

    return model


def _route_cases(rng: np.random.Generator) -> list[Case]:
    a, b = between(rng, 0.1, 0.2), between(rng, 0.3, 0.4)
    tiny, share = between(rng, 0.002, 0.003, 4), between(rng, 0.084, 0.086, 3)
    plan = (
        ("long", [b, a, 1 - a - b], 300, 200),
        ("tiny shares", [tiny, *[share] * 10, 1 - 2 * tiny - 10 * share, tiny], 300, 100),
        ("short", [a, 0.05, b, 0, 0.95 - a - b], 8, 2_000),
    )
    return [
        Case({"times": _some_times(rng, count), "probs": np.round(probs, 4)}, calls, name=name)
        for name, probs, count, calls in plan
    ]


route = Exercise(
    "route",
    cases=_route_cases,
    model=_routed(),
    criteria=(Criterion(ROUTED),),
    draws="any",
    returns={"the labels": 1},
    hints=(
        "Run the faulty code on many arrivals with three servers, and count the labels.",
        "Work out by hand the probability that it returns 1. What must happen at each of two "
        "tests?",
        "Discrete inversion, in unit 2, asks whose stretch one number lands in.",
    ),
    mistakes=(
        Mistake(
            "fresh_uniform_each_branch",
            "The first server gets its share and the others do not. The tests for one arrival "
            "are not all looking at the same random number.",
            model=_routed(lambda probs: first_success(probs.cumsum())),
        ),
        Mistake(
            "not_accumulated",
            "It looks as if the uniform is compared with each probability by itself. Compare it "
            "with the running totals.",
            model=_routed(not_accumulated),
        ),
        Mistake(
            "index_from_one",
            "Your labels are numbered from 1. An index into `probs` starts at 0.",
            undo=lambda run: run.with_values(run.out.values - 1),
        ),
        Mistake(
            "dealt_in_turn",
            "You deal the arrivals to the servers in turn. Each should choose at random.",
            cases=("long",),
            sign=lambda run: np.all(np.diff(run.out.each[0]) % len(run.probs) == 1),
        ),
        Mistake(
            "one_coin_for_all",
            "In each run all the arrivals go to the same server. Each needs a draw of its own.",
            sign=lambda run: (
                np.ptp(run.out.values) > 0 and all(np.ptp(x) == 0 for x in run.out.each)
            ),
        ),
        *DEPENDENCE_MISTAKES,
    ),
)

EXERCISES = [split_probability, superpose, split, route]
