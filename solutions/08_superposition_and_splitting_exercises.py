"""Unit 8: counts after a split, merging streams, splitting one, and a faulty router."""

import heapq

import numpy as np
from scipy import stats
from shared import mistakes

from helpers.checks.run.observation import Cause
from helpers.checks.stats.claims import Holds, Independent
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING
from helpers.exercises import Case, Criterion, ExactTest, SolutionNotebook, arrivals, same_values
from helpers.exercises.common import between, has_length, whole

notebook = SolutionNotebook(__file__)

BOTH = "the probability of both counts"


def counts(rng):
    for kept, rest in (whole(rng, 2, 3), whole(rng, 4, 6)), (0, 2), (whole(rng, 3, 4), 0):
        args = {"rate": between(rng, 1.5, 2.5), "p": between(rng, 0.25, 0.4)}
        yield Case({**args, "window": between(rng, 2, 3, 1), "kept": kept, "rest": rest}, 1, BOTH)


split_probability = notebook.exercise(
    "split_probability",
    counts,
    test=same_values({"the probability": 0}, [Criterion(BOTH)]),
    hints=[
        "What kind of process do the kept arrivals form, and at what rate? And the rest?",
        "Each count in the window is Poisson. Its mean is its rate times the window's length.",
        "The lesson proved something about the two counts that makes their joint probability easy.",
    ],
)


@split_probability.right
def total_then_coins(rate, p, window, kept, rest):
    return stats.poisson.pmf(kept + rest, rate * window) * stats.binom.pmf(kept, kept + rest, p)


split_probability.wrong(
    "You give the probability `p` to the rest. It is the probability of being kept.",
    name="outputs_swapped",
    before="p = 1 - p",
)
split_probability.wrong(
    "You use the rates as the means. A mean count is a rate times a length of time.",
    name="window_ignored",
    before="window = 1",
)
split_probability.wrong(
    "That is the probability of this split when the total is already known. The total is random.",
    name="total_taken_as_known",
    after="result = stats.binom.pmf(kept, kept + rest, p)",
)
split_probability.wrong(
    "That is the probability of the total alone, however it is split.",
    name="total_only",
    after="result = stats.poisson.pmf(kept + rest, rate * window)",
)
split_probability.wrong(
    "You add the two probabilities. Both counts must come out as asked.",
    name="chances_added",
    replace=(") * stats", ") + stats"),
)
split_probability.wrong(
    "That is the probability of the kept count alone. The other count must come out as asked too.",
    name="kept_only",
    replace=(" * stats.poisson.pmf(rest, (1 - p) * mean)", ""),
)
for edit in {"(1 - p) * mean": "mean"}, {"(1 - p) *": "p *"}:
    split_probability.wrong(
        "Your mean for the rest is wrong. They are the arrivals that are not kept, so the two "
        "means should add up to that of the whole process.",
        name="mean_of_rest",
        replace=edit,
    )
split_probability.wrong(
    "That is the probability of one particular order of kept and other arrivals. They may come "
    "in any order.",
    name="one_order_only",
    after="result = stats.poisson.pmf(kept + rest, rate * window) * p**kept * (1 - p) ** rest",
)

LABELS = "the labels"


def streams(rng):
    three = rng.permutation([between(rng, 0.3, 0.6), between(rng, 1.5, 2.5), between(rng, 4, 6)])
    sparse = [between(rng, 0.2, 0.4), between(rng, 0.05, 0.1)]
    uneven = [between(rng, 2, 3), between(rng, 36, 39, 1), between(rng, 0.1, 0.15)]
    plan = [
        (three, between(rng, 3, 5, 1), 400),
        (sparse, between(rng, 1.5, 2, 1), 2_000),
        ([between(rng, 2, 4)], between(rng, 2, 3, 1), 200),
        (uneven, whole(rng, 300, 320), 10),
        # Streams that depend on each other show it most when their rates are close.
        ([between(rng, 1.6, 1.8), between(rng, 1.3, 1.5)], between(rng, 2, 3, 1), 500),
    ]
    return [Case({"rates": np.array(rates), "horizon": end}, calls) for rates, end, calls in plan]


def merged_claims(run):
    times, labels = run.parts
    paired = np.array_equal(times.sizes, labels.sizes)
    text = "your two lists differ in length; each time needs one label."
    yield Holds(LABELS, paired, text, vacuous=len(times.values) == 0)
    yield from arrivals.poisson_arrivals(times, run.horizon, run.exact["rate"])
    yield Follows(LABELS, "labels", labels.values, run.exact["label"])
    if paired:
        yield Independent(LABELS, "arrival times", times.values, "labels", labels.values)
        gaps = np.abs(np.diff(times.values, prepend=0.0))
        yield Independent(LABELS, "gaps", gaps, "labels", labels.values)
    if len(run.rates) > 1 and labels.calls >= 100:
        first, second = (labels.keep(labels.values == i).sizes for i in (0, 1))
        yield Independent(LABELS, "counts of label 0", first, "counts of label 1", second)


superpose = notebook.exercise(
    "superpose",
    streams,
    exact=lambda rates: {"rate": rates.sum(), "label": table(np.arange(len(rates)), rates)},
    test=ExactTest(
        merged_claims,
        [*arrivals.CRITERIA, Criterion(LABELS, 8)],
        {"the times": 1, "the labels": 1},
    ),
    hints=[
        "Either make each stream and merge them, or make the merged stream and then label it.",
        "If you merge: when the times are sorted, each label must move with its time. Sort pairs, "
        "or use `np.argsort`.",
        "If you label: the lesson gives the merged rate, and the probability that an arrival "
        "belongs to each stream. A run may be empty.",
    ],
)


@superpose.right
def by_a_heap_of_clocks(rates, horizon, rng):
    due = sorted((rng.exponential(1 / rate), i) for i, rate in enumerate(rates))
    times, labels = [], []
    while due[0][0] <= horizon:
        now, i = due[0]
        heapq.heapreplace(due, (now + rng.exponential(1 / rates[i]), i))
        times.append(now)
        labels.append(i)
    return times, labels


@superpose.right
def by_labelling(rates, horizon, rng):
    times = np.sort(horizon * rng.random(rng.poisson(sum(rates) * horizon)))
    return times, rng.choice(len(rates), len(times), p=rates / sum(rates))


mistakes.rate_as_mean(superpose, "rates")
superpose.wrong(
    "Your merged gaps average the total rate, and they should average 1 over it. NumPy's "
    "`exponential` takes the mean.",
    name="rate_as_mean",
    before="rates = rates / rates.sum() ** 2",
)
superpose.wrong(
    "Your merged rate is the average of the rates. Every stream contributes, so they add.",
    name="rates_averaged",
    before="rates = rates / len(rates)",
)
superpose.wrong(
    "Each stream averages its rate in arrivals, however long the horizon. A rate is the average "
    "for one unit of time.",
    name="rate_as_count",
    before="rates = rates / horizon",
)
for rounded in "np.floor", "np.round":
    superpose.wrong(
        mistakes.FIXED_COUNT,
        name="fixed_count",
        replace=("rng.poisson(rates * horizon)", f"{rounded}(rates * horizon).astype(int)"),
    )
for order in "np.arange(len(times))", "np.lexsort((times, labels))":
    superpose.wrong(
        "Your arrivals are still grouped by stream. Sort them all by time, and move each label "
        "with its time.",
        name="unsorted_times",
        replace=("np.argsort(times)", order),
    )
superpose.wrong(
    "Your times are sorted, but the labels are still grouped by stream. Each label must move with "
    "its time.",
    name="labels_left_behind",
    replace=("labels[order]", "labels"),
)
superpose.wrong(
    "Your labels take turns. Which stream an arrival belongs to is random, and has nothing to do "
    "with the arrival before it.",
    name="dealt_in_turn",
    replace=("labels[order]", "np.arange(len(times)) % len(rates)"),
)
superpose.wrong(
    "Every label is equally common. A faster stream should own more of the arrivals.",
    name="labels_uniform",
    replace=("labels[order]", "rng.integers(len(rates), size=len(times))"),
)
superpose.wrong(
    "Your labels are the rates of the streams. Each should be its stream's index in `rates`.",
    name="rates_as_labels",
    replace=("labels[order]", "rates[labels[order]]"),
)

EACH_ONCE, KEPT, COINS = "each time goes one way", "the share kept", "a separate coin for each"
TWO_COINS = (
    "Each output seems to toss its own coin, so some arrivals go both ways and some vanish. One "
    "toss must decide for both."
)


def some_times(rng, count):
    return np.cumsum(rng.exponential(0.5, count) + 0.01).round(2)


def splits(rng):
    plan = [
        (whole(rng, 400, 500), between(rng, 0.65, 0.75), 200),
        (6, between(rng, 0.05, 0.2), 2_000),
        (500, between(rng, 0.002, 0.003, 4), 60),
        (1, 0.5, 300),
        (0, between(rng, 0.3, 0.7), 1),
        (20, 0.0, 5),
        (20, 1.0, 5),
    ]
    return [Case({"times": some_times(rng, count), "p": p}, calls) for count, p, calls in plan]


def tally(returned, times):
    """How often each of the times is in one output: a row a call, and a column a time."""
    found, given = np.zeros((returned.calls, len(times))), np.isin(returned.values, times)
    np.add.at(found, (returned.call_index[given], times.searchsorted(returned.values[given])), 1)
    return found


def split_claims(run):
    stray = np.concatenate([part.values[~np.isin(part.values, run.times)] for part in run.parts])
    text = "your result holds {:.6g}, which is not one of the given times."
    yield Holds(EVERYTHING, len(stray) == 0, lambda: text.format(stray[0]))
    kept, rest = (tally(part, run.times) for part in run.parts)
    placed = kept + rest
    two_coins = min(np.sum(placed == 0), np.sum((kept == 1) & (rest == 1))) > 0.05 * placed.size
    yield Holds(
        EVERYTHING,
        np.all(placed == 1),
        lambda: (
            f"{np.sum(placed == 0):,} of {placed.size:,} times are in neither output, and "
            f"{np.sum(placed > 1):,} are there twice; each should be in exactly one."
        ),
        cause=Cause("separate_coins", TWO_COINS) if two_coins else None,
    )
    in_order = not any(len(arrivals.falls(part)) for part in run.parts)
    yield Holds(
        EACH_ONCE, in_order, "one of your outputs is out of order.", vacuous=len(run.times) == 0
    )
    what = "choices (1 for a time that is kept, 0 for the rest)"
    yield Follows(KEPT, what, kept.ravel(), run.exact, EACH_ONCE, COINS, len(run.times))


split = notebook.exercise(
    "split",
    splits,
    exact=lambda p: stats.bernoulli(p),
    test=ExactTest(
        split_claims,
        [Criterion(EACH_ONCE, core=False), Criterion(KEPT, 2), Criterion(COINS, 2, core=False)],
        {"kept": 1, "rest": 1},
    ),
    hints=[
        "Each arrival tosses one coin, and that toss decides both outputs.",
        "With arrays, make one array of True and False, and use it twice.",
        "The two lengths should always add up to `len(times)`, and each should vary from run to "
        "run.",
    ],
)


@split.right
def one_at_a_time(times, p, rng):
    outputs = [], []
    for time in times:
        outputs[rng.random() >= p].append(time)
    return outputs


@split.right
def count_then_choose(times, p, rng):
    order, count = rng.permutation(times), rng.binomial(len(times), p)
    return np.sort(order[:count]), np.sort(order[count:])


TOSSES = "rng.random(len(times)) < p"
for rhythm in (
    "(np.arange(len(times)) + rng.integers(2)) % 2 == 0",
    "np.diff(np.floor(p * np.arange(len(times) + 1) + rng.random())) > 0",
):
    split.wrong(
        "You deal the arrivals out in a fixed rhythm, which makes both outputs more regular than "
        "Poisson. Each arrival should toss its own coin.",
        name="dealt_in_turn",
        replace=(TOSSES, rhythm),
    )
split.wrong(
    "Both outputs hold every time. If you wrote `kept = rest = []`, those are two names for one "
    "list: make two.",
    name="one_list_twice",
    after="result = times, times",
)
split.wrong(
    "Your second output holds every time. It should hold only those that are not kept.",
    name="rest_holds_all",
    replace=("times[~keep]", "times"),
)
split.wrong(
    "In each run all the arrivals go the same way. Toss a new coin for each.",
    name="one_coin_for_all",
    replace=(TOSSES, "np.full(len(times), rng.random() < p)"),
)
for rounded in "round", "int":
    split.wrong(
        "You keep the same number of arrivals in every run. With a coin for each, that number "
        "would vary.",
        name="fixed_share",
        replace=(TOSSES, f"rng.permutation(len(times)) < {rounded}(p * len(times))"),
    )
split.wrong(
    "An arrival goes to your second output with probability `p`. That should be the probability "
    "of the first: check your comparison, and the order of the pair.",
    name="outputs_swapped",
    before="p = 1 - p",
)
split.wrong("You keep half of the arrivals, whatever `p` is.", name="p_ignored", before="p = 0.5")

ROUTED = "each server's share"


def servers(rng):
    a, b = between(rng, 0.1, 0.2), between(rng, 0.3, 0.4)
    tiny, usual = between(rng, 0.002, 0.003, 4), between(rng, 0.084, 0.086, 3)
    plan = [
        ([b, a, 1 - a - b], 300, 200),
        ([tiny, *[usual] * 10, 1 - 2 * tiny - 10 * usual, tiny], 300, 100),
        ([a, 0.05, b, 0, 0.95 - a - b], 8, 2_000),
    ]
    return [
        Case({"times": some_times(rng, count), "probs": np.round(probs, 4)}, calls)
        for probs, count, calls in plan
    ]


def route_claims(run):
    yield has_length(run.out, len(run.times), "labels")
    yield Follows(ROUTED, "labels", run.out.values, run.exact, block=len(run.times))


route = notebook.exercise(
    "route",
    servers,
    exact=lambda probs: table(np.arange(len(probs)), probs),
    test=ExactTest(route_claims, [Criterion(ROUTED)], {"the labels": 1}),
    hints=[
        "Run the faulty code on many arrivals with three servers, and count the labels.",
        "Work out by hand the probability that it returns 1. What must happen at each of two "
        "tests?",
        "Discrete inversion, in unit 2, asks whose stretch one number lands in.",
    ],
)


@route.right
def by_choice(times, probs, rng):
    return rng.choice(len(probs), len(times), p=probs)


@route.right
def by_conditional_chances(times, probs, rng):
    left = 1 - np.append(0, np.cumsum(probs)[:-1])
    return (rng.random((len(times), len(probs))) < probs / left + 1e-12).argmax(axis=1)


route.wrong(
    "The first server gets the right proportion and the others do not. The tests for one arrival "
    "are not all looking at the same random number.",
    name="fresh_uniform_each_branch",
    replace=("u >=", "rng.random() >="),
)
route.wrong(
    "It looks as if the uniform is compared with each probability by itself. Compare it with the "
    "running totals.",
    name="not_accumulated",
    replace=("np.cumsum(probs)", "probs"),
)
route.wrong(
    "It looks as if each server in turn tosses a new coin with its own probability. A later "
    "server then gets too little, since it is asked only when the earlier ones have refused.",
    name="coin_for_each_server",
    replace=("u >= totals", "rng.random() >= probs"),
)
route.wrong(
    "In each run all the arrivals go to the same server. Each needs a draw of its own.",
    name="one_coin_for_all",
    replace={"labels = []": "labels, u = [], rng.random()", ", u = 0, rng.random()": " = 0"},
)
route.wrong(
    "Your labels go only to the first server and the last. It looks as if a comparison is the "
    "wrong way round.",
    name="test_reversed",
    replace=("u >=", "u <"),
)


@route.wrong("Every server is chosen equally often, whatever `probs` is.")
def labels_uniform(times, probs, rng):
    return rng.integers(len(probs), size=len(times))


@route.wrong("You deal the arrivals to the servers in turn. Each should choose at random.")
def dealt_in_turn(times, probs, rng):
    return (np.arange(len(times)) + rng.integers(len(probs))) % len(probs)
