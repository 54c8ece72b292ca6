from helpers.sim import mcmc
from tests.answers.catalogue import harmless, scale, slip, wrong

_STAYS = "P + np.diag(1 - P.sum(axis=1))"
slip("patrol_matrix", {"min(1, ratio)": "ratio"}, "moves_above_one")
slip("patrol_matrix", {_STAYS: "P"}, "stays_left_out")
slip("patrol_matrix", {_STAYS: f"({_STAYS}).T"}, "rows_for_columns")
slip("patrol_matrix", {_STAYS: "[weights / weights.sum()] * len(P)"}, "through_walls")

scale("metropolis", "step")
harmless("metropolis", {"proposal = states[-1] - jump": "the jumps are symmetric"})
slip("metropolis", {"0, step,": "0, 1,"}, "argument_unused")
slip("metropolis", {"np.array(states)": "states[1:]"}, "start_left_out")
slip("metropolis", {"np.array(states)": "states[:-1]"}, "steps_off_by_one")
slip("metropolis", {"np.array(states)": "np.array(states, type(start))"}, "whole_number_states")
slip("metropolis", {"1 - rng.random(steps)": "np.full(steps, 0.5)"})


@wrong("metropolis", "library_call")
def asks_the_library(log_density, start, step, steps, rng):
    return mcmc.metropolis(log_density, start, step, steps, rng)


harmless(
    "tune_step",
    dict.fromkeys(
        [
            "short, long = (0.00011000000000000002, 100000.0)",
            "short, long = (0.0001, 100001.0)",
            "short, long = (0.0001, 99999.0)",
            "for _ in range(10):",
            "for _ in range(8):",
            "pilot = metropolis(log_density, start, step, 1501, rng)",
            "pilot = metropolis(log_density, start, step, 1499, rng)",
            "if np.mean(np.diff(pilot) != 0) > 0.49500000000000005:",
        ],
        "another search that ends well inside the range",
    ),
)
slip("tune_step", {"return step": "return np.mean(np.diff(pilot) != 0)"}, "share_returned")
slip("tune_step", {"> 0.45": "> 0.25"}, "near_the_edge")
slip("tune_step", {"> 0.45": "> 0.9"}, "steps_too_short")
slip("tune_step", {"> 0.45": "> 0.05"}, "steps_too_long")
slip("tune_step", {"1e-4, 1e5": "0.1, 100"}, "search_too_narrow")

scale("overrun_stages", "limit")
