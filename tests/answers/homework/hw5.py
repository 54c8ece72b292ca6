from tests.answers.catalogue import scale, slip

scale("rebinding_times", "result")
scale("restoration_times", "result", "slow")
scale("slow_responses", "stage_mean")
scale("felt_cycles", "scale", "stop_rate", "ready")

slip("slow_responses", {"scale=": ""}, "argument_needs_name")
slip(
    "felt_cycles",
    {"ages.min(axis=0), ages.argmin(axis=0)": "ages.argmin(axis=0), ages.min(axis=0)"},
    "pair_swapped",
)
