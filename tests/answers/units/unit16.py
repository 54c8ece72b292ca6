from helpers.sim import inputs
from tests.answers.catalogue import slip, wrong

slip("promised_time", {"2 * (len(parameters) - 1)": "len(parameters)"}, "penalty_too_small")
slip(
    "longest_gap_p_value",
    {"(runs, len(gaps)))": "(1, len(gaps))).repeat(runs, axis=0)"},
    "one_record_repeated",
)
slip(
    "bootstrap_delays",
    {"rng.integers(len(days), size=len(days))": "rng.permutation(len(days))"},
    "without_replacement",
)


@wrong("promised_time", "library_call")
def asks_the_library(times, least, share):
    best = inputs.fit_families(times - least)[0]
    number = ["exponential", "gamma", "lognormal", "Weibull"].index(best.name)
    return number, least + best.distribution.ppf(share)
