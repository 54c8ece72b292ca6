"""The two-sample tests reject no more often than they say, and notice what they should."""

import numpy as np
import pytest
from scipy import stats

from benchmarks import keys
from helpers.checks.stats import two_sample

LEVELS = np.array([0.2, 0.05, 0.01, 0.002])
CHANCES = {
    "even": np.full(12, 1 / 12),
    "one huge bin": np.array([0.001, 0.004, 0.015, 0.98]),
    "two values": np.array([0.3, 0.7]),
}


def assert_valid(p_values):
    """A valid p-value is at most a with probability at most a. This fails by luck under 1e-5."""
    rejected = (np.asarray(p_values)[:, None] <= LEVELS).sum(axis=0)
    assert np.all(rejected <= stats.binom.isf(2e-6, len(p_values), LEVELS)), rejected
    return rejected


def compared(rng, chances, other=None, calls=500):
    counts = rng.multinomial(calls, chances if other is None else other)
    sets = np.tri(len(chances), dtype=bool)
    return two_sample.compare(rng.multinomial(4 * calls, chances), counts, sets)


@pytest.mark.parametrize(
    ("total", "marked", "drawn"), [(50, 7, 10), (5000, 40, 1000), (5000, 2500, 1000)]
)
def test_the_bound_is_never_below_the_exact_tail_and_is_close_to_it_far_out(total, marked, drawn):
    law = stats.hypergeom(total, marked, drawn)
    seen = np.arange(law.support()[0], law.support()[1] + 1)
    exact = np.minimum(1, 2 * np.minimum(law.cdf(seen), law.sf(seen - 1)))
    bound = two_sample.hypergeometric(seen, np.full(len(seen), marked), drawn, total)
    assert np.all(bound >= exact * (1 - 1e-6) - 1e-300)
    far = (exact < 1e-4) & (exact > 1e-200)
    assert far.any() and np.all(bound[far] <= 1.06 * exact[far])


@pytest.mark.parametrize("name", CHANCES)
def test_counts_and_scores_are_calibrated_alone_and_added_up(name):
    rng = np.random.default_rng(1)
    found = [compared(rng, CHANCES[name]) for _ in range(3000)]
    assert assert_valid([each.p_counts for each in found])[0] > 30
    assert_valid([two_sample.of_scores([each]) for each in found])
    assert_valid([two_sample.of_scores(found[at : at + 3]) for at in range(0, 3000, 3)])


def test_adding_cases_up_sees_a_shift_that_no_one_case_shows():
    rng, even = np.random.default_rng(2), CHANCES["even"]
    tilted = even * (1 + 0.15 * np.linspace(-1, 1, 12))
    found = [compared(rng, even, tilted, 2000) for _ in range(12)]
    assert min(each.p for each in found) > 1e-9 > two_sample.of_scores(found)


@pytest.mark.parametrize("form", ["a number", "a dictionary"])
def test_whole_checks_are_calibrated_over_keys_and_answers(form):
    trials = list(keys.p_values(form, 12))
    assert_valid([min(1, min(found) * len(found)) for found in trials])
