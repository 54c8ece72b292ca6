import numpy as np

from tests.answers.catalogue import slip, wrong

slip("flip_coins", {"random(size)": "random(size + 1)"}, "size_off_by_one")
slip("flip_coins", {"rng.random(size)": "np.full(size, rng.random())"}, "one_value_repeated")
slip("flip_coins", {"< p": "< p + 0.01"})


@wrong("flip_coins")
def in_whole_per_cents(p, size, rng):
    return np.floor(100 * rng.random(size)) < round(100 * p)
