from tests.answers.catalogue import scale, slip

scale("nhpp_thinning", "rate_fn")
scale("nhpp_inversion", "poisson(end")

_CANDIDATES = "np.sort(rng.uniform(0, horizon, rng.poisson(bound * horizon)))"
_ONE_BATCH = "(t := rng.exponential(1 / bound, int(3 * bound * horizon) + 1).cumsum())"
slip("nhpp_thinning", {_CANDIDATES: f"{_ONE_BATCH}[t <= horizon]"}, "batch_runs_short")
slip("nhpp_thinning", {"np.sort": ""}, "not_sorted")
slip(
    "nhpp_inversion",
    {"(readings)": "(np.append(readings, end + rng.exponential()))"},
    "keeps_overshoot",
)
