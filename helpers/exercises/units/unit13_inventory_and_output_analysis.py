"""Unit 13: an (s, S) inventory, three honest intervals, and the choice of a reorder level."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.checks.run.output import Run
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives, swapped_pair
from helpers.exercises.intervals import t_interval, t_interval_of, widened

ORDINARY, EXACTLY = "stock, backlog and orders", "a level exactly at the reorder level"


def _by_cycles(demands: np.ndarray, reorder_level: float, order_up_to: int) -> tuple[Any, Any]:
    """Jump from order to order along the running total of demand."""
    totals, levels = np.cumsum(demands), np.empty(len(demands))
    first, sold = 0, 0
    while first < len(demands):
        below = int(totals.searchsorted(sold + order_up_to - reorder_level, "right"))
        last = min(below, len(totals) - 1)
        levels[first : last + 1] = order_up_to + sold - totals[first : last + 1]
        first, sold = last + 1, totals[last]
    return levels, (order_up_to - levels) * (levels < reorder_level)


def _inventory_cases(rng: np.random.Generator) -> list[Case]:
    top = 10 * whole(rng, 6, 9)
    plan = (
        (10 * rng.integers(1, 5, 7), 15, ORDINARY, "short"),
        (np.append(10 * rng.integers(0, 6, 150), top + 10), 25, ORDINARY, "long"),
        (np.array([top - 30, 10, 1, 5]), 20, EXACTLY, "at the level"),
    )
    return [
        Case({"demands": demands, "reorder_level": level, "order_up_to": top}, 1, criterion, name)
        for demands, level, criterion, name in plan
    ]


inventory_levels = formula(
    "inventory_levels",
    truth=_by_cycles,
    cases=_inventory_cases,
    criteria=(Criterion(ORDINARY, 3), Criterion(EXACTLY, core=False)),
    returns={"the level": 1, "the order": 1},
    hints=(
        "Keep one number, the level. In each week: subtract, record, decide, record, deliver.",
        "An order brings the level up to `order_up_to`, so it also covers any backlog.",
        "Record a 0 in the weeks with no order. Check your code on the example in the statement.",
    ),
    mistakes=(
        swapped_pair("(levels, orders)"),
        Mistake(
            "orders_at_the_level",
            "You order when the level equals the reorder level. The rule is strictly below.",
            undo=lambda run: run.given(reorder_level=run.reorder_level + 0.5),
        ),
        Mistake(
            "backlog_lost",
            "Your level never goes below 0. Demand that cannot be met is owed, as a negative "
            "level.",
            cases=("long",),
            sign=lambda run: run.out.values.min() == 0,
        ),
        Mistake(
            "level_after_delivery",
            "You record the level after the order has arrived. Record it before.",
            undo=lambda run: run.with_values(run.out.values - run.parts[1].values),
        ),
        Mistake(
            "fixed_order",
            "All your orders are the same size. Each should be just enough to reach `order_up_to`.",
            cases=("long",),
            sign=lambda run: len(set(run.parts[1].values) - {0}) == 1,
        ),
    ),
)


def _drifting(rng: np.random.Generator, *shape: int) -> np.ndarray:
    """Positive values that depend strongly on their neighbours, as a queue's delays do."""
    return (np.abs(np.cumsum(rng.normal(size=shape), axis=-1)) + rng.random(shape)).round(3)


_HOW_MANY = "several runs", "many runs", "few runs"


def _levels(rng: np.random.Generator) -> tuple[float, float, float]:
    return 0.95, between(rng, 0.8, 0.9), 0.99


def _batch_means(run: Run) -> np.ndarray:
    sums = np.add.reduceat(run.x, np.arange(0, len(run.x), len(run.x) // run.batches))
    return sums * run.batches / len(run.x)


_NOT_INDEPENDENT = (
    "You treat every value as an independent observation. Neighbours in a run are alike, so "
    "that interval is far too narrow. Only the {} are (nearly) independent."
)

batch_means_interval = t_interval(
    "batch_means_interval",
    values=_batch_means,
    what="batch means",
    cases=lambda rng: [
        Case({"x": _drifting(rng, batches * length), "batches": batches, "level": level})
        for (batches, length), level in zip(
            ((whole(rng, 4, 6), 30), (20, 7), (2, 50)), _levels(rng)
        )
    ],
    centre_counts=False,
    hints=(
        "Cut `x` into `batches` pieces of consecutive values, and take each piece's mean.",
        "From then on, forget `x`. The batch means are your sample, and n is their number.",
        "If you use `reshape`, check on `np.arange(6)` that each row holds neighbours.",
    ),
    mistakes=(
        Mistake(
            "waits_taken_as_independent",
            _NOT_INDEPENDENT.format("batch means"),
            undo=lambda run: run.given(batches=len(run.x)),
        ),
        widened(
            "waits_taken_as_independent",
            _NOT_INDEPENDENT.format("batch means"),
            lambda run: stats.sem(_batch_means(run)) / stats.sem(run.x),
        ),
        Mistake(
            "batches_interleaved",
            "Your batches are dealt out like cards, so they are all alike. Each should be a "
            "stretch of consecutive values.",
            undo=lambda run: run.given(x=run.x.reshape(-1, run.batches).T.ravel()),
        ),
        Mistake(
            "batches_as_length",
            "You use `batches` as the length of a batch. It is the number of batches.",
            undo=lambda run: run.given(batches=len(run.x) // run.batches),
        ),
    ),
)


def _built_on(error: float, run: Run) -> bool:
    """Whether the interval has this standard error, with z or with t for a large sample."""
    ratio = (run.parts[1].values[0] - run.out.values[0]) / 2 / error
    return 0.95 < ratio / stats.norm.isf((1 - run.level) / 2) < 1.05


def _pools_the_waits(run: Run) -> bool:
    return _built_on(stats.sem(run.delays[:, run.warm_up :], None), run)


replication_interval = t_interval(
    "replication_interval",
    values=lambda run: np.array([np.mean(row[run.warm_up :]) for row in run.delays]),
    what="runs' means",
    cases=lambda rng: [
        Case({"delays": _drifting(rng, runs, jobs), "warm_up": warm_up, "level": level}, name=name)
        for name, (runs, jobs, warm_up), level in zip(
            _HOW_MANY,
            ((whole(rng, 5, 7), 40, whole(rng, 2, 3)), (20, 60, 15), (3, 30, 0)),
            _levels(rng),
        )
    ],
    centre_counts=False,
    hints=(
        "What is n in this code? Is it honest to claim so many observations?",
        "A t interval needs independent values. Which numbers here are independent of each other?",
        "Reduce each run to a single number first.",
    ),
    mistakes=(
        Mistake(
            "waits_taken_as_independent",
            _NOT_INDEPENDENT.format("runs"),
            model=t_interval_of(lambda run: run.delays[:, run.warm_up :].ravel()),
        ),
        Mistake(
            "waits_taken_as_independent",
            _NOT_INDEPENDENT.format("runs"),
            sign=_pools_the_waits,
            cases=("many runs",),
        ),
        Mistake(
            "mean_across_runs",
            "You average across the runs, job by job. Average along each run.",
            model=t_interval_of(lambda run: run.delays[:, run.warm_up :].mean(axis=0)),
        ),
        Mistake(
            "warm_up_kept",
            "The warm-up is still in your means. Drop it from the start of each run.",
            undo=lambda run: run.given(warm_up=0),
        ),
    ),
)


def _pairs(rng: np.random.Generator) -> list[Case]:
    cases = []
    for name, runs, level in zip(_HOW_MANY, (whole(rng, 5, 7), 40, 3), _levels(rng)):
        luck = rng.normal(200, 20, runs)
        first, second = luck - 2 + 3 * rng.permutation(runs), luck + rng.normal(size=runs) / 3
        cases.append(
            Case({"first": first.round(1), "second": second.round(1), "level": level}, name=name)
        )
    return cases


def _ignores_pairing(run: Run) -> bool:
    error = np.hypot(stats.sem(run.first), stats.sem(run.second))
    return _built_on(error, run)


paired_interval = t_interval(
    "paired_interval",
    values=lambda run: run.first - run.second,
    what="differences",
    cases=_pairs,
    centre_counts=False,
    hints=(
        "Each run gives one number that matters. What is it?",
        "Different runs are independent, so an ordinary t interval applies to those numbers.",
        "The interval should lie above 0 when `first` is the larger.",
    ),
    mistakes=(
        Mistake(
            "pairing_ignored",
            "You treat the two samples as independent, which throws away what they have in "
            "common. Subtract run by run first.",
            sign=_ignores_pairing,
            cases=("many runs",),
        ),
        Mistake(
            "signs_dropped",
            "You take the size of each difference. Keep its sign: a run in which the other design "
            "wins must count against.",
            undo=lambda run: run.given(first=np.abs(run.first - run.second), second=0),
        ),
        Mistake(
            "difference_reversed",
            "Your interval is for second minus first.",
            undo=lambda run: run.given(first=run.second, second=run.first),
        ),
    ),
)

CHOICE = "the cheapest level and its cost"


def _weekly_costs(demands: np.ndarray, level: int, order_up_to: int, prices: np.ndarray) -> float:
    levels, orders = _by_cycles(demands, level, order_up_to)
    amounts = np.count_nonzero(orders), levels[levels > 0].sum(), -levels[levels < 0].sum()
    return float(prices @ amounts) / len(demands)


def _cheapest(demands: np.ndarray, candidates: np.ndarray, **policy: Any) -> tuple[int, float]:
    costs = {level: _weekly_costs(demands, level, **policy) for level in candidates}
    return min(costs.items(), key=lambda item: item[1])


def _has_one_winner(demands: np.ndarray, candidates: np.ndarray, **policy: Any) -> bool:
    costs = sorted(_weekly_costs(demands, level, **policy) for level in candidates)
    return costs[1] - costs[0] > 1e-6


def _choice_cases(rng: np.random.Generator) -> list[Case]:
    def case(shortage: float) -> Case:
        prices = np.array([between(rng, 40, 60), between(rng, 0.4, 0.7), shortage])
        args = {"demands": rng.poisson(18, 200), "candidates": np.array([30, 0, 20, 6, 55, 13])}
        return Case({**args, "order_up_to": whole(rng, 75, 85), "prices": prices}, 1, CHOICE)

    slow = {"demands": rng.poisson(1.2, 200), "candidates": np.array([1, 3, 0]), "order_up_to": 3}
    cheap_orders = Case({**slow, "prices": np.array([between(rng, 0.2, 0.4), 0.5, 30])}, 1, CHOICE)
    cases = [*(case(between(rng, *span)) for span in ((2, 3), (20, 30), (0.3, 0.5))), cheap_orders]
    clear = [case for case in cases if _has_one_winner(**case.args)]
    return [*map(_with_winner_at, clear[:2], (-1, 0)), *clear[2:]]


def _with_winner_at(case: Case, end: int) -> Case:
    """The best candidate is moved to one end of the list, which a loop may fail to reach."""
    candidates = case.args["candidates"]
    shift = end - np.argmax(candidates == _cheapest(**case.args)[0])
    return replace(case, args={**case.args, "candidates": np.roll(candidates, shift)})


def _prices_times(name: str, advice: str, factors: list[int]) -> Mistake:
    return Mistake(name, advice, undo=lambda run: run.given(prices=run.prices * factors))


best_reorder_level = formula(
    "best_reorder_level",
    truth=_cheapest,
    cases=_choice_cases,
    criteria=(Criterion(CHOICE),),
    returns={"the reorder level": 0, "its mean weekly cost": 0},
    hints=(
        "First write the mean weekly cost of one candidate, using your `inventory_levels`.",
        "Stock and backlog are both read from the level: one is its positive part, and the other "
        "its negative part with the sign removed.",
        "The price of an order does not depend on its size. Return the candidate, not its "
        "position.",
    ),
    mistakes=(
        swapped_pair("(reorder level, mean weekly cost)"),
        Mistake(
            "total_cost",
            "Your cost is the total over all the weeks. Give the mean for one week.",
            undo=lambda run: run.with_values(run.parts[1].values / len(run.demands), part=1),
        ),
        Mistake(
            "returns_index",
            "You return the best candidate's position in the list. Return the level itself.",
            undo=lambda run: run.with_values(run.candidates[run.out.values.astype(int)]),
        ),
        _prices_times("backlog_is_free", "Your cost leaves out the backlog.", [1, 1, 0]),
        _prices_times("orders_are_free", "Your cost leaves out the orders.", [0, 1, 1]),
        _prices_times(
            "backlog_earns",
            "A backlog lowers your cost. The number of units owed is minus the level.",
            [1, 1, -1],
        ),
        gives(
            "dearest_chosen",
            "You choose the candidate with the highest cost.",
            lambda prices, **args: np.multiply(_cheapest(prices=-prices, **args), [1, -1]),
        ),
    ),
)

EXERCISES = [
    inventory_levels,
    batch_means_interval,
    replication_interval,
    paired_interval,
    best_reorder_level,
]
