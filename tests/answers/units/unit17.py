import numpy as np
from scipy import stats

from tests.answers.catalogue import slip, wrong

slip("reading_values", {"distance - along": "distance + along"}, "too_noisy")
slip("reading_values", {"(0, sd,": "(0, 1,"}, "argument_unused")


@wrong("reading_values", "too_noisy")
def twenty_plain_readings(distance, sd, size, rng):
    along, across = rng.normal(0, sd, (2, 20, size))
    return np.hypot(distance + along, across).mean(axis=0)


@wrong("breakage_values", "too_noisy")
def conditions_on_the_load(links, mean_load, size, rng):
    return stats.beta.cdf(rng.exponential(mean_load, size), 1, links, 10, 2)


@wrong("normal_tail_values", "too_noisy")
def always_moves_to_three(threshold, size, rng):
    x = rng.normal(3, 1, size)
    return (x > threshold) * np.exp(4.5 - 3 * x)


@wrong("normal_tail_values", "not_random")
def asks_scipy(threshold, size, rng):
    return stats.norm.sf(threshold) + 0 * rng.random(size)
