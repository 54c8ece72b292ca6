"""The stock whose largest regret is least, from a sample of demands for each scenario."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import swapped_pair

ONE, SEVERAL = "one scenario", "several scenarios"
Table = Callable[[np.ndarray, Any], np.ndarray]


def _mean_costs(demands: np.ndarray, prices: Any, fee_at_0: bool = False) -> np.ndarray:
    """For each scenario and stock, from the demand's cdf, where the model answer goes by days.

    With `fee_at_0`, the fee is wrongly paid for a shortage of 0 as well.
    """
    (over, short, fee), stocks = prices, np.arange(demands.max() + 1)
    pmf = np.array([np.bincount(row, minlength=len(stocks)) / len(row) for row in demands])
    cdf = pmf.cumsum(axis=1)
    left = cdf.cumsum(axis=1) - cdf
    lacking = left - stocks + (pmf @ stocks)[:, None]
    return over * left + short * lacking + fee * (1 - cdf + pmf * fee_at_0)


def _regrets(costs: np.ndarray) -> np.ndarray:
    return costs - costs.min(axis=1, keepdims=True)


def _minimises(score: Table, reported: bool = True) -> Model:
    """The claim that the stock has the least `score`, and that this is the second result."""

    def model(run: Run) -> Iterator[Claim]:
        scores, stock = score(run.demands, run.prices), run.out.values[0]
        ties = np.flatnonzero(scores <= scores.min() + 1e-7)
        yield Equals(EVERYTHING, "the stock", stock, ties[np.abs(ties - stock).argmin()])
        if reported:
            yield Equals(EVERYTHING, "the regret", run.parts[1].values, scores.min(), atol=1e-6)

    return model


def _largest_regret(demands: np.ndarray, prices: Any) -> np.ndarray:
    return _regrets(_mean_costs(demands, prices)).max(axis=0)


def _cases(rng: np.random.Generator) -> list[Case]:
    def prices(over: float, short: float, fee: float) -> tuple[float, ...]:
        return tuple(between(rng, price, 1.3 * price) for price in (over, short, fee))

    def days(*means: float) -> np.ndarray:
        return rng.poisson(means, (whole(rng, 40, 60), len(means))).T

    # A quiet trade with rare coach parties has two dips, and the deeper one may be either.
    parties = np.where(np.arange(40) % 5 == 0, 45, 0) + rng.poisson(8, (1, 40))
    apart = np.array([[20, 24, 22, 27], [95, 81, 90, 99]]) + whole(rng, 100, 140)
    plan = [
        (days(30), prices(1, 2, 15), ONE),
        (parties, prices(1, 0.2, 40), ONE),
        (parties, prices(0.5, 0.2, 200), ONE),
        (np.array([[0, 0, 3, 0, 0, 1, 0]]), prices(6, 1, 2), ONE),
        (np.array([[4, 9, 2, 6, whole(rng, 11, 15)]]), prices(0.2, 3, 30), ONE),
        (days(24, 30, 38), prices(1, 2, 15), SEVERAL),
        (days(60, 12, 25, 18), prices(2, 4, 9), SEVERAL),
        (np.vstack([parties, rng.poisson(14, (1, 40))]), prices(1, 3, 10), SEVERAL),
        # The best stock is one that no day's demand equals.
        (apart, prices(2, 2, 5), SEVERAL),
    ]
    return [Case({"demands": demands, "prices": cost}, 1, name) for demands, cost, name in plan]


def _instead(name: str, advice: str, score: Table, reported: bool = True) -> Mistake:
    return Mistake(name, advice, model=_minimises(score, reported))


def _only_seen(demands: np.ndarray, prices: Any) -> np.ndarray:
    scores = _largest_regret(demands, prices)
    return np.where(np.isin(np.arange(len(scores)), demands), scores, np.inf)


safest_stock = Exercise(
    "safest_stock",
    cases=_cases,
    model=_minimises(_largest_regret),
    criteria=(Criterion(ONE), Criterion(SEVERAL)),
    returns={"the stock": 0, "the regret": 0},
    hints=(
        "The fee spoils the lesson's argument for a quantile, and the cost may have several dips. "
        "But only so many stocks are worth trying. Which?",
        "Make a table of mean costs, with a row for each scenario and a column for each stock. "
        "Turn it into a table of regrets.",
        "Take each row's lowest cost away from that row. Then find the largest entry of each "
        "column, and choose the column in which that is smallest.",
    ),
    mistakes=(
        swapped_pair("(stock, regret)"),
        _instead(
            "worst_cost",
            "You choose by the largest cost. Some scenarios are dear whatever you stock, so "
            "subtract each scenario's lowest mean cost first.",
            lambda demands, prices: _mean_costs(demands, prices).max(axis=0),
            reported=False,
        ),
        _instead(
            "mean_regret",
            "You choose by the average over the scenarios, as if they were equally likely. You are "
            "asked to guard against the one with the largest regret.",
            lambda demands, prices: _regrets(_mean_costs(demands, prices)).mean(axis=0),
            reported=False,
        ),
        _instead(
            "no_fee",
            "Your results are right for a fee of 0. It is paid on each day that she runs short.",
            lambda demands, prices: _largest_regret(demands, (*prices[:2], 0)),
        ),
        _instead(
            "fee_per_pie",
            "You charge the fee for each missing pie. It is paid at most once a day.",
            lambda demands, p: _largest_regret(demands, (p[0], p[1] + p[2], 0)),
        ),
        _instead(
            "fee_when_sold_out",
            "You charge the fee when the demand equals the stock. Nobody goes without on that day.",
            lambda demands, prices: _regrets(_mean_costs(demands, prices, fee_at_0=True)).max(
                axis=0
            ),
        ),
        _instead(
            "largest_not_tried",
            "You never try a stock as high as the largest demand. `range` stops before its end.",
            lambda demands, prices: _regrets(_mean_costs(demands, prices)[:, :-1]).max(axis=0),
        ),
        _instead(
            "only_demands_tried",
            "You try only the stocks that equal some day's demand. A compromise between two "
            "scenarios may lie between them.",
            _only_seen,
        ),
    ),
)
