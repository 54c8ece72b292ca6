import numpy as np

from tests.answers.catalogue import harmless, scale, shown_bug, slip, wrong

scale("sample_half_normal", "result")
scale("sample_disc", "radius")
shown_bug("sample_disc", "half_a_proposal_kept")

_ONE_MORE = {"while len(accepted) <= size:": "at worst one more batch is drawn and dropped"}
harmless("accept_reject", _ONE_MORE)
harmless("sample_half_normal", _ONE_MORE)

slip("box_cost", {"return ": "return (", ", dropped\n": ", dropped)[::-1]\n"}, "pair_swapped")
slip("accept_reject", {"0, bound": "0, 0.9 * bound"}, "envelope_too_low")
slip("sample_disc", {"np.array(points)": "np.array(points).T"}, "rows_for_columns")


@wrong("sample_disc")
def pulls_outsiders_to_the_rim(radius, size, rng):
    points = rng.uniform(-1, 1, (size, 2))
    return radius * points / np.maximum(1, np.hypot(*points.T))[:, None]
