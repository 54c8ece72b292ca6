"""An (s, S) inventory with periodic review, delivery lag and backlog.

The stock starts at S, `order_up_to`. At the end of each period, if the stock plus what is on
order is strictly below s, `reorder_level`, an order brings that total up to S. Demand that cannot
be met waits, and makes the level negative. The last review tops up to S whatever the level, so
that all that was demanded is also ordered.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from helpers import arguments
from helpers.arguments import Floats
from helpers.sim import processes


class Averages(NamedTuple):
    """The figures of a `Run`, averaged over its periods."""

    demand: float
    ordered: float
    setups: float
    held: float
    short: float


@dataclass(frozen=True, eq=False)
class Run:
    """The level through time, and five figures for each period."""

    #: The level is ``levels[i]`` from ``times[i]`` on; ``times[0]`` is 0.
    times: Floats
    levels: Floats
    #: Units demanded in each period.
    demand: Floats
    #: Units ordered at the end of each period.
    ordered: Floats
    #: 1 for a period that ends with an order, else 0.
    setups: Floats
    #: The time-averaged stock on the shelf in each period.
    held: Floats
    #: The time-averaged backlog in each period.
    short: Floats

    def averages(self) -> Averages:
        """Demand, units ordered, orders, stock and backlog, all per period."""
        return Averages(*(float(getattr(self, name).mean()) for name in Averages._fields))

    def costs(self, *, setup: float, holding: float, shortage: float, item: float = 0.0) -> Floats:
        """Each period's cost, given the price of an order, a unit held, one short, one bought."""
        return (
            arguments.nonnegative("setup", setup) * self.setups
            + arguments.nonnegative("holding", holding) * self.held
            + arguments.nonnegative("shortage", shortage) * self.short
            + arguments.nonnegative("item", item) * self.ordered
        )


def _orders(reorder_level: float, order_up_to: float, demand: Floats) -> Floats:
    """The amount ordered at each review, which is all the demand since the last order."""
    ordered, owed = np.zeros(len(demand)), 0.0
    for period, amount in enumerate(demand.tolist()):
        owed += amount
        if order_up_to - owed < reorder_level or period == len(demand) - 1:
            ordered[period], owed = owed, 0.0
    return ordered


def replay(
    reorder_level: float,
    order_up_to: float,
    periods: int,
    demand_times: ArrayLike,
    *,
    demand_sizes: ArrayLike | None = None,
    lags: ArrayLike = 0.0,
) -> Run:
    """Run the policy on given demands, of one unit each unless `demand_sizes` says otherwise.

    `lags` is one delivery lag for all orders, or an array whose k-th value is the k-th order's.
    """
    order_up_to = arguments.nonnegative("order_up_to", order_up_to)
    if arguments.finite("reorder_level", reorder_level) > order_up_to:
        raise ValueError(f"reorder_level, {reorder_level}, exceeds order_up_to, {order_up_to}")
    periods = arguments.size("periods", periods, least=1)
    demand_times = arguments.times("demand_times", demand_times, horizon=periods)
    if demand_sizes is None:
        demand_sizes = np.ones(len(demand_times))
    sizes = arguments.nonnegative_array("demand_sizes", demand_sizes)
    arguments.same_length("demand_times", demand_times, "demand_sizes", sizes)

    period_of = np.maximum(np.ceil(demand_times).astype(int) - 1, 0)
    demand = np.bincount(period_of, sizes, minlength=periods).astype(float)
    ordered = _orders(reorder_level, order_up_to, demand)
    placed = np.flatnonzero(ordered[:-1])  # the last order is not delivered within the run
    delivery_times = placed + 1 + _first_lags(lags, len(placed))
    in_time = delivery_times < periods

    # The start of each period is an event too, so that no step of the level spans two periods.
    times = np.concatenate([np.arange(periods), delivery_times[in_time], demand_times], dtype=float)
    changes = np.concatenate([np.zeros(periods), ordered[placed][in_time], -sizes])
    order = times.argsort(kind="stable")
    times, levels = times[order], order_up_to + changes[order].cumsum()
    areas = levels * np.diff(times, append=periods)
    firsts = times.searchsorted(np.arange(periods))
    held = np.add.reduceat(np.maximum(areas, 0), firsts)
    short = np.add.reduceat(np.maximum(-areas, 0), firsts)
    return Run(times, levels, demand, ordered, (ordered > 0).astype(float), held, short)


def _first_lags(lags: ArrayLike, orders: int) -> Floats:
    if np.ndim(lags) == 0:
        return np.full(orders, arguments.nonnegative("lags", lags))
    lags = arguments.nonnegative_array("lags", lags)
    if len(lags) < orders:
        raise ValueError(f"lags holds {len(lags)} values, but {orders} orders need one")
    return lags[:orders]


def simulate(
    reorder_level: float,
    order_up_to: float,
    periods: int,
    demand_rate: float,
    rng: Generator,
    *,
    max_lag: float = 1.0,
    draw_sizes: Callable[[int, Generator], ArrayLike] | None = None,
) -> Run:
    """Run the policy on Poisson demand, with lags that are uniform on (0, max_lag).

    For compound demand, ``draw_sizes(size, rng)`` gives `size` customers' amounts. The draws do
    not depend on the policy, so equally seeded generators give common random numbers.
    """
    periods = arguments.size("periods", periods, least=1)
    max_lag = arguments.nonnegative("max_lag", max_lag)
    times = processes.poisson(arguments.nonnegative("demand_rate", demand_rate), periods, rng)
    lags = rng.uniform(0, max_lag, periods)
    sizes = None
    if draw_sizes is not None:
        arguments.function("draw_sizes", draw_sizes)
        sizes = arguments.nonnegative_array("the result of draw_sizes", draw_sizes(len(times), rng))
    return replay(reorder_level, order_up_to, periods, times, demand_sizes=sizes, lags=lags)
