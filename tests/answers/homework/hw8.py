from scipy import special

from tests.answers.catalogue import harmless, scale, slip, wrong

scale("overload_values", "limit")
harmless("dark_values", {"raised = 3 / len(cables)": "The weights allow for any proposal."})

slip("taxi_chain", {"fewest <= y": "y"}, "too_few_taxis")
slip("taxi_chain", {"y <= most": "y"}, "too_many_taxis")
slip("dark_values", {"2 / len(cables)": "risks"}, "too_noisy")
slip("dark_values", {"weights * [": "["}, "no_weights")
slip("dark_values", {"(1 - risks)": "1"}, "check_the_weight")


def _overloaded(counts, shape, scale, limit, rng):
    return rng.gamma(counts * shape, scale) > limit


@wrong("overload_values", "too_noisy")
def plain_crossings(vans, shape, scale, limit, size, rng):
    return _overloaded(rng.poisson(vans, size), shape, scale, limit, rng)


@wrong("overload_values", "too_noisy")
def given_the_number_of_vans(vans, shape, scale, limit, size, rng):
    return special.gammaincc(rng.poisson(vans, size) * shape, limit / scale)


@wrong("overload_values", "no_weights")
def with_more_vans_and_no_weight(vans, shape, scale, limit, size, rng):
    return _overloaded(rng.poisson(2.5 * vans, size), shape, scale, limit, rng)
