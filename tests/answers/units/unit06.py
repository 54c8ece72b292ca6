from helpers import theory
from tests.answers.catalogue import scale, slip, wrong

scale("gpu_time", "rate")
scale("race", "rates")
scale("cluster_path", "failure_rate", "repair_rate")

slip("gpu_expected_time", {" * rate": ""}, "argument_unused")
slip("gpu_time", {"running_times.sort()": "sorted(running_times)"}, "result_not_kept")
slip("race", {"rings[winner], winner": "winner, rings[winner]"}, "pair_swapped")
slip("race", {"], winner": "], winner + 1"}, "off_by_one")
slip("cluster_path", {"up < gpus": "True"}, "repairs_when_all_work")


@wrong("gpu_expected_time", "library_call")
def asks_the_library(gpus, needed, rate):
    return theory.exponential_order_moments(gpus, needed, rate).mean
