import numpy as np

from tests.answers.catalogue import scale, shown_bug, slip, wrong

scale("brownian_path", "sigma")
shown_bug("brownian_path", "noise_scaled_like_drift")

slip("random_walk", {"< p": "< 0.5"}, "argument_unused")
slip("markov_chain", {"[start]": "[0]"}, "argument_unused")


@wrong("random_walk")
def first_step_always_up(p, steps, rng):
    return np.cumsum([0, 1, *np.where(rng.random(steps - 1) < p, 1, -1)])
