import numpy as np
from numpy.random import default_rng
from scipy import stats

from tests.answers.catalogue import scale, slip, wrong

scale("time_at_the_vet", "stage_mean")
scale("platelet_days", "demand")

slip("platelet_days", {"(flown), np.array(wasted)": "(wasted), np.array(flown)"}, "pair_swapped")


def _mean_cost(design, demand, storm, prices, warm_up, days, weather, patients):
    """The weather is drawn only on the days when the store needs topping up."""
    (level, life), stock, costs = design, [], []
    for day in range(warm_up + days):
        if len(stock) < level and weather.random() >= storm:
            stock += [day + life - 1] * (level - len(stock))
        wanted = patients.poisson(demand)
        flown, stock = max(wanted - len(stock), 0), stock[wanted:]
        costs.append(prices[0] * flown + prices[1] * stock.count(day))
        stock = stock[stock.count(day) :]
    return np.mean(costs[warm_up:])


def _interval(cost, first, second, runs, rng):
    seeds = rng.integers(2**32, size=(runs, 4))
    savings = [cost(first, seed) - cost(second, seed) for seed in seeds]
    reach = stats.t.ppf(0.975, runs - 1) * stats.sem(savings)
    return np.mean(savings) - reach, np.mean(savings) + reach


@wrong("platelet_saving", "not_paired")
def with_weather_of_their_own(first, second, demand, storm, prices, warm_up, days, runs, rng):
    def cost(design, seed):
        return _mean_cost(design, demand, storm, prices, warm_up, days, rng, default_rng(seed))

    return _interval(cost, first, second, runs, rng)


@wrong("platelet_saving", "not_paired")
def out_of_step_on_one_stream(first, second, demand, storm, prices, warm_up, days, runs, rng):
    def cost(design, seed):
        twin = default_rng(seed)
        return _mean_cost(design, demand, storm, prices, warm_up, days, twin, twin)

    return _interval(cost, first, second, runs, rng)
