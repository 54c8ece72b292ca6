import numpy as np
import pytest
from pytest import approx

from helpers.sim import inventory, queues


def test_a_small_run_worked_by_hand():
    run = inventory.replay(2, 5, 3, [0.5, 1.5, 2.25], demand_sizes=[3, 4, 1], lags=0.5)
    assert run.ordered.tolist() == [0, 7, 1]  # a level equal to the reorder level orders nothing
    assert run.held == approx([3.5, 1, 2])
    assert run.short == approx([0, 1, 1.25])
    assert run.costs(setup=100, holding=1, shortage=4, item=10) == approx([3.5, 175, 117])


def test_what_is_on_order_is_not_ordered_again():
    run = inventory.replay(2, 5, 5, [1], demand_sizes=[4], lags=2.5)
    assert run.ordered.tolist() == [4, 0, 0, 0, 0]
    assert run.held == approx([5, 1, 1, 3, 5])


def test_no_demand_leaves_the_shelf_full(rng):
    assert inventory.simulate(2, 5, 4, 0, rng).averages() == (0, 0, 0, 5, 0)


@pytest.mark.parametrize("seed", range(20))
def test_the_books_balance(seed):
    rng = np.random.default_rng(seed)
    low, high = np.sort(rng.integers(0, 40, 2))
    run = inventory.simulate(
        low, high, 50, 6, rng, max_lag=seed % 4, draw_sizes=lambda n, rng: rng.poisson(2, n)
    )
    position = high + np.cumsum(run.ordered - run.demand)
    assert position.min() >= low and position[-1] == high
    assert run.levels.max() <= high
    averages = run.averages()
    assert averages.held == approx(queues.time_average(run.times, run.levels.clip(min=0), 50))
    assert averages.short == approx(-queues.time_average(run.times, run.levels.clip(max=0), 50))


def test_equal_seeds_give_two_policies_the_same_demand():
    first, second = (inventory.simulate(s, 80, 50, 30, np.random.default_rng(0)) for s in (5, 60))
    assert np.array_equal(first.demand, second.demand)
    assert first.setups.sum() < second.setups.sum()
