import numpy as np

from tests.answers.catalogue import scale, shown_bug, slip, wrong

scale("superpose", "rates")
scale("split", "p")

slip("superpose", {"times[order], labels[order]": "labels[order], times[order]"}, "pair_swapped")
slip("superpose", {"labels[order]": "labels[order] + 1"}, "off_by_one")
slip("split", {"times[~keep]": "times[rng.random(len(times)) >= p]"}, "separate_coins")
slip("route", {"append(server)": "append(server + 1)"}, "off_by_one")
shown_bug("route", "fresh_uniform_each_branch")


@wrong("split", "dependent_draws")
def the_earliest_are_kept(times, p, rng):
    count = rng.binomial(len(times), p)
    return times[:count], times[count:]


@wrong("route", "dependent_draws")
def sometimes_sticks_to_the_last_server(times, probs, rng):
    labels = rng.choice(len(probs), len(times), p=probs)
    for i in np.flatnonzero(rng.random(len(times) - 1) < 0.05):
        labels[i + 1] = labels[i]
    return labels
