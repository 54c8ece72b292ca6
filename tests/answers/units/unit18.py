import numpy as np

from tests.answers.catalogue import harmless, shown_bug, slip, wrong

_FRESH = "int(np.ceil((1.96 * sd / margin) ** 2))"
slip("quote_winner", {_FRESH: "budget // 2"}, "estimate_too_noisy")
slip("quote_winner", {"(budget - fresh) // len(simulators)": "3"}, "too_few_to_choose")
slip("quote_winner", {"(budget - fresh)": "budget"})
slip("quote_winner", {"1.96": "1.645"}, "estimate_too_noisy")
slip("quote_winner", {"argmin": "argmax"}, "picks_dearest")
slip("quote_winner", {"return winner,": "return winner + 1,"}, "off_by_one")


@wrong("choose_design", "runs_spread_thinly")
def equal_shares(simulators, budget, rng):
    seed, runs = rng.integers(2**32), budget // len(simulators)
    return np.argmin([f(runs, np.random.default_rng(seed)).mean() for f in simulators])


slip("choose_design", {"np.random.default_rng(seed)": "rng"}, "luck_not_shared")
slip("choose_design", {"rng.integers(1_000_000_000)": "1"}, "reseeds")
slip("choose_design", {"left // len(kept)": "budget // len(kept)"})
slip("choose_design", {"return kept[": "return np.arange(40)["}, "place_among_the_kept")
slip("choose_design", {"range(len(simulators))": "range(len(simulators) - 1)"}, "off_by_one")
slip("choose_design", {"argmin": "argmax"}, "picks_dearest")
_STILL_KEPT = "The promise has room: this too is right over 90% of the time in the hardest cases."
harmless(
    "choose_design",
    {
        "first = common_means(range(len(simulators)), 2)": _STILL_KEPT,
        "left = budget - 4 * len(simulators)": _STILL_KEPT,
        "kept = np.flatnonzero(first < first.min() + 4)": _STILL_KEPT,
        "kept = np.flatnonzero(first < first.min() + 2)": _STILL_KEPT,
        "seed = rng.integers(1000000001)": "Any large range of seeds will do.",
        "seed = rng.integers(999999999)": "Any large range of seeds will do.",
    },
)


@wrong("flight_turnouts", "out_of_step")
def a_stream_for_each_source(tickets, turn_up, standby, flights, rng):
    seed, columns = rng.integers(2**63), []
    for sold, p in zip(tickets, turn_up):
        holders, others = np.random.default_rng(seed).spawn(2)
        came = np.sum(holders.random((flights, sold)) < p, axis=1)
        columns.append(came + others.poisson(standby, flights))
    return np.column_stack(columns)


shown_bug("flight_turnouts", "out_of_step")
_OWN_STANDBY = {"extra[:, None]": "rng.poisson(standby, (flights, len(tickets)))"}
_SAME_FLIGHT = {"luck[:, :sold]": "luck[[0] * flights, :sold]", "extra[:, None]": "extra[0]"}
slip("flight_turnouts", _OWN_STANDBY, "out_of_step")
slip("flight_turnouts", _SAME_FLIGHT, "flights_repeat")
slip("flight_turnouts", {"column_stack": "array", "[:, None]": ""}, "rows_for_columns")
slip("safest_stock", {"worst.argmin(), worst.min()": "worst.min(), worst.argmin()"}, "pair_swapped")
