from helpers.sim import processes
from tests.answers.catalogue import scale, slip, wrong

scale("poisson_process", "rate")
scale("poisson_process_sorted", "rate")
scale("sample_poisson", "mean")

_LOG = "-np.log(1 - rng.random()) / rate"
slip("poisson_process", {"np.array(times)": "np.array([*times, now])"}, "keeps_overshoot")
slip("poisson_process", {"[], 0.0": "[0.0], 0.0"}, "leading_zero")
slip("poisson_process", {" / rate": ""}, "argument_unused")
slip("poisson_process", {_LOG: "rng.exponential(1 / rate)"}, "forbidden_draw")
slip("poisson_process", {_LOG: "rng.uniform(0, 2 / rate)"})
slip("poisson_process_sorted", {"np.sort": ""}, "not_sorted")
slip("sample_poisson", {"return counts": "return counts - 1"}, "off_by_one")


@wrong("poisson_process", "library_call")
def asks_the_library(rate, horizon, rng):
    return processes.poisson(rate, horizon, rng)
