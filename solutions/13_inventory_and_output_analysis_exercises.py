"""Unit 13: an (s, S) inventory, three confidence intervals, and the choice of a reorder level."""

import numpy as np
from scipy import stats
from shared import mistakes

from helpers.exercises import Case, Criterion, SolutionNotebook, intervals, same_values
from helpers.exercises.common import between, whole

notebook = SolutionNotebook(__file__)

ORDINARY, EXACTLY = "stock, backlog and orders", "a level exactly at the reorder level"


def inventory_cases(rng):
    top = 10 * whole(rng, 6, 9)
    plan = [
        (10 * rng.integers(1, 5, 7), 15, ORDINARY),
        (np.append(10 * rng.integers(0, 6, 150), top + 10), 25, ORDINARY),
        (np.array([top - 30, 10, 1, 5]), 20, EXACTLY),
    ]
    return [
        Case({"demands": demands, "reorder_level": level, "order_up_to": top}, 1, criterion)
        for demands, level, criterion in plan
    ]


inventory_levels = notebook.exercise(
    "inventory_levels",
    inventory_cases,
    test=same_values(
        {"the level": 1, "the order": 1}, [Criterion(ORDINARY, 3), Criterion(EXACTLY, core=False)]
    ),
    hints=[
        "Keep one number, the level. In each week: subtract, record, decide, record, deliver.",
        "An order brings the level up to `order_up_to`, so it also covers any backlog.",
        "Record a 0 in the weeks with no order. Check your code on the example in the statement.",
    ],
)


@inventory_levels.right
def by_what_was_sold(demands, s, S):
    sold, rows = 0, []
    for demand in demands:
        sold += demand
        rows.append((S - sold, sold * (sold > S - s)))
        sold -= rows[-1][1]
    return zip(*rows)


ORDER, DELIVERY = "order_up_to - level", "level += orders[-1]"
inventory_levels.wrong(
    "You order when the level equals the reorder level. The rule is strictly below.",
    name="orders_at_the_level",
    replace=("level < reorder_level", "level <= reorder_level"),
)
for edit in ("level -= demand", "level = max(0, level - demand)"), ("d(level)", "d(max(level, 0))"):
    inventory_levels.wrong(
        "Your level never goes below 0. Demand that cannot be met is owed, as a negative level.",
        name="backlog_lost",
        replace=edit,
    )
inventory_levels.wrong(
    "You record the level after the order has arrived. Record it before.",
    name="level_after_delivery",
    after="result = result[0] + result[1], result[1]",
)
inventory_levels.wrong(
    "You record the level at the start of each week. Record it after that week's demand.",
    name="level_before_demand",
    after="result = result[0] + demands, result[1]",
)
for amount in "order_up_to - reorder_level", "order_up_to":
    for delivery in DELIVERY, "level = order_up_to if orders[-1] else level":
        inventory_levels.wrong(
            "All your orders are the same size. Each should be just enough to reach `order_up_to`.",
            name="fixed_order",
            replace={ORDER: amount, DELIVERY: delivery},
        )
inventory_levels.wrong(
    "Your orders do not cover the backlog. From a negative level, it takes more than "
    "`order_up_to` to reach `order_up_to`.",
    name="backlog_not_ordered",
    after="result = result[0], np.minimum(result[1], order_up_to)",
)
inventory_levels.wrong(
    "Your orders bring the level only up to `reorder_level`. They should reach `order_up_to`.",
    name="orders_up_to_reorder_level",
    replace=(ORDER, "reorder_level - level"),
)
inventory_levels.wrong(
    "Your level only ever falls, so the orders never arrive. Add each to the level before the "
    "next week.",
    name="never_delivered",
    replace=(DELIVERY, "pass"),
)
inventory_levels.wrong(
    "Your list of orders leaves out the weeks with no order. Record a 0 for each of those.",
    name="zero_orders_dropped",
    after="result = result[0], result[1][result[1] > 0]",
)


def drifting(rng, *shape):
    """Positive values that depend strongly on their neighbours, as a queue's delays do."""
    return (np.abs(np.cumsum(rng.normal(size=shape), axis=-1)) + rng.random(shape)).round(3)


def confidence_levels(rng):
    return 0.95, between(rng, 0.8, 0.9), 0.99


T_INTERVAL = intervals.same_interval(centre_counts=False)
NOT_INDEPENDENT = (
    "You treat every value as an independent observation. Neighbours in a run are alike, so that "
    "interval is far too narrow. Only the {} are (nearly) independent."
)


def batch_cases(rng):
    shapes = (whole(rng, 4, 6), 30), (20, 7), (2, 50)
    return [
        Case({"x": drifting(rng, batches * length), "batches": batches, "level": level})
        for (batches, length), level in zip(shapes, confidence_levels(rng))
    ]


batch_means_interval = notebook.exercise(
    "batch_means_interval",
    batch_cases,
    test=T_INTERVAL,
    hints=[
        "Cut `x` into `batches` pieces of consecutive values, and take each piece's mean.",
        "From then on, forget `x`. The batch means are your sample, and n is their number.",
        "If you use `reshape`, check on `np.arange(6)` that each row holds neighbours.",
    ],
)


@batch_means_interval.right
def by_slices(x, batches, level):
    length = len(x) // batches
    means = [sum(x[i : i + length]) / length for i in range(0, len(x), length)]
    return stats.t.interval(level, batches - 1, np.mean(x), stats.sem(means))


mistakes.of_t_interval(batch_means_interval, lambda batches, **_: batches, "batch means")
for freedom in "batches - 1", "len(x) - 1":
    batch_means_interval.wrong(
        NOT_INDEPENDENT.format("batch means"),
        name="waits_taken_as_independent",
        replace={"means.std(ddof=1) / np.sqrt(batches)": "stats.sem(x)", "batches - 1": freedom},
    )
for edits in (
    {"sqrt(batches)": "sqrt(len(x))"},
    {"batches - 1": "len(x) - 1"},
    {"sqrt(batches)": "sqrt(len(x))", "batches - 1": "len(x) - 1"},
):
    batch_means_interval.wrong(
        "You take n to be the length of `x`, in the standard error or in the degrees of freedom. "
        "Your sample is the batch means, so n is their number.",
        name="wrong_sample_size",
        replace=edits,
    )
batch_means_interval.wrong(
    "You use the standard deviation of the single values. You need that of the batch means.",
    name="sd_of_single_values",
    replace=("means.std", "x.std"),
)
batch_means_interval.wrong(
    "Your batches are dealt out like cards, so they are all alike. Each should be a stretch of "
    "consecutive values.",
    name="batches_interleaved",
    before="x = x.reshape(-1, batches).T.ravel()",
)
batch_means_interval.wrong(
    "You use `batches` as the length of a batch. It is the number of batches.",
    name="batches_as_length",
    before="batches = len(x) // batches",
)


def replication_cases(rng):
    plan = (whole(rng, 5, 7), 40, whole(rng, 2, 3)), (20, 60, 15), (3, 30, 0)
    return [
        Case({"delays": drifting(rng, runs, jobs), "warm_up": warm_up, "level": level})
        for (runs, jobs, warm_up), level in zip(plan, confidence_levels(rng))
    ]


replication_interval = notebook.exercise(
    "replication_interval",
    replication_cases,
    test=T_INTERVAL,
    hints=[
        "What is n in this code? Is it honest to claim so many observations?",
        "A t interval needs independent values. Which numbers here are independent of each other?",
        "Reduce each run to a single number first.",
    ],
)


@replication_interval.right
def run_by_run(delays, warm_up, level):
    means = [np.mean(row[warm_up:]) for row in delays]
    return stats.t.interval(level, len(means) - 1, np.mean(means), stats.sem(means))


mistakes.of_t_interval(replication_interval, lambda delays, **_: len(delays), "runs' means")
for edits in (
    {},
    {"len(sample) - 1": "len(delays) - 1"},
    {"stats.t.ppf": "stats.norm.ppf", ", len(sample) - 1": ""},
    {"sem(sample)": "sem(sample, ddof=0)"},
):
    replication_interval.wrong(
        NOT_INDEPENDENT.format("runs"),
        name="waits_taken_as_independent",
        replace={".mean(axis=1)": ".ravel()", **edits},
    )
replication_interval.wrong(
    "You average across the runs, job by job. Average along each run.",
    name="mean_across_runs",
    replace=("axis=1", "axis=0"),
)
replication_interval.wrong(
    "The warm-up is still in your means. Drop it from the start of each run.",
    name="warm_up_kept",
    before="warm_up = 0 * warm_up",
)
replication_interval.wrong(
    "You drop the first `warm_up` runs. Keep every run, and drop the first jobs of each.",
    name="runs_dropped",
    replace=("[:, warm_up:]", "[warm_up:]"),
)
replication_interval.wrong(
    "You keep only the last delay of each run. Use the mean of all its delays after the warm-up.",
    name="last_job_only",
    replace=(".mean(axis=1)", "[:, -1]"),
)


def paired_cases(rng):
    cases = []
    for runs, level in zip((whole(rng, 5, 7), 40, 3), confidence_levels(rng)):
        luck = rng.normal(200, 20, runs)
        first, second = luck - 2 + 3 * rng.permutation(runs), luck + rng.normal(size=runs) / 3
        cases.append(Case({"first": first.round(1), "second": second.round(1), "level": level}))
    return cases


paired_interval = notebook.exercise(
    "paired_interval",
    paired_cases,
    test=T_INTERVAL,
    hints=[
        "Each run gives one number that matters. What is it?",
        "Different runs are independent, so an ordinary t interval applies to those numbers.",
        "The interval should lie above 0 when `first` is the larger.",
    ],
)


@paired_interval.right
def by_scipys_paired_test(first, second, level):
    return stats.ttest_rel(first, second).confidence_interval(level)


mistakes.of_t_interval(paired_interval, lambda first, **_: len(first), "differences")
WELCH = "stats.ttest_ind(first, second, equal_var=False).df"
for freedom in "len(first) - 1", "2 * len(first) - 2", WELCH, "np.inf":
    paired_interval.wrong(
        "You treat the two samples as independent, which throws away what they have in common. "
        "Subtract run by run first.",
        name="pairing_ignored",
        replace={
            "stats.sem(differences)": "np.hypot(stats.sem(first), stats.sem(second))",
            "len(differences) - 1": freedom,
        },
    )
paired_interval.wrong(
    "You take the size of each difference. Keep its sign: a run in which the other design wins "
    "must count against.",
    name="signs_dropped",
    replace=("= first - second", "= abs(first - second)"),
)
paired_interval.wrong(
    "Your interval is for second minus first.",
    name="difference_reversed",
    before="first, second = second, first",
)

CHOICE = "the cheapest level and its cost"


def weekly_costs(demands, candidates, order_up_to, prices):
    def cost(candidate):
        weeks = zip(*by_what_was_sold(demands, candidate, order_up_to))
        return np.mean([prices[0] * (o > 0) + max(prices[1] * x, -prices[2] * x) for x, o in weeks])

    return [cost(candidate) for candidate in candidates]


def choice_cases(rng):
    def shop(shortage):
        return {
            "prices": np.array([between(rng, 40, 60), between(rng, 0.4, 0.7), shortage]),
            "demands": rng.poisson(18, 200),
            "candidates": np.array([30, 0, 20, 6, 55, 13]),
            "order_up_to": whole(rng, 75, 85),
        }

    slow = {"demands": rng.poisson(1.2, 200), "candidates": np.array([1, 3, 0]), "order_up_to": 3}
    slow["prices"] = np.array([between(rng, 0.2, 0.4), 0.5, 30])
    shops = [*(shop(between(rng, *span)) for span in ((2, 3), (20, 30), (0.3, 0.5))), slow]
    clear = [args for args in shops if np.ptp(sorted(weekly_costs(**args))[:2]) > 1e-6]
    # The best candidate is moved to each end of the list, which a loop may fail to reach.
    for args, end in zip(clear, (-1, 0)):
        args["candidates"] = np.roll(args["candidates"], end - np.argmin(weekly_costs(**args)))
    return [Case(args, 1, CHOICE) for args in clear]


best_reorder_level = notebook.exercise(
    "best_reorder_level",
    choice_cases,
    test=same_values({"the reorder level": 0, "its mean weekly cost": 0}, [Criterion(CHOICE)]),
    hints=[
        "First write the mean weekly cost of one candidate, using your `inventory_levels`.",
        "Stock and backlog are both read from the level: one is its positive part, and the other "
        "its negative part with the sign removed.",
        "The price of an order does not depend on its size. Return the candidate, not its "
        "position.",
    ],
)


@best_reorder_level.right
def by_plain_loops(demands, candidates, order_up_to, prices):
    cost, best = min(zip(weekly_costs(demands, candidates, order_up_to, prices), candidates))
    return best, cost


best_reorder_level.wrong(
    "Your cost is the total over all the weeks. Give the mean for one week.",
    name="total_cost",
    replace=("np.mean", "np.sum"),
)
best_reorder_level.wrong(
    "You return the best candidate's position in the list. Return the level itself.",
    name="returns_index",
    replace=("candidates[np.argmin(costs)]", "np.argmin(costs)"),
)
for name, advice, factors in (
    ("backlog_is_free", "Your cost leaves out the backlog.", [1, 1, 0]),
    ("orders_are_free", "Your cost leaves out the orders.", [0, 1, 1]),
    (
        "backlog_earns",
        "A backlog lowers your cost. The number of units owed is minus the level.",
        [1, 1, -1],
    ),
):
    best_reorder_level.wrong(advice, name=name, before=f"prices = prices * {factors}")
best_reorder_level.wrong(
    "You choose the candidate with the highest cost.",
    name="dearest_chosen",
    replace=("np.argmin(costs)], min", "np.argmax(costs)], max"),
)
best_reorder_level.wrong(
    "You charge the price of an order for each unit that is ordered. It is paid once for an order "
    "of any size.",
    name="order_priced_by_unit",
    replace=("(orders > 0)", "orders"),
)
best_reorder_level.wrong(
    "You charge the price of an order in every week. It is paid only in a week with an order.",
    name="order_priced_every_week",
    replace=(" * (orders > 0)", ""),
)
best_reorder_level.wrong(
    "You charge for stock on the level even when it is negative, which lowers the cost. In a week "
    "with a backlog, the stock is 0.",
    name="negative_stock",
    replace=("holding * stock", "holding * levels"),
)
best_reorder_level.wrong(
    "You charge once for each week with a backlog. The price is for each unit that is owed.",
    name="backlog_priced_by_week",
    replace=("shortage * backlog", "shortage * (backlog > 0)"),
)
best_reorder_level.wrong(
    "You charge for the stock after the delivery. Use the closing level before it.",
    name="stock_after_delivery",
    replace=("holding * stock", "holding * (levels + orders)"),
)
best_reorder_level.wrong(
    "Your level is the best one, but the cost is that of the last candidate in the list.",
    name="cost_of_the_last",
    replace=(", min(costs)", ", costs[-1]"),
)
