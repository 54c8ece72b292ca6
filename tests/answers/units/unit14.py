from tests.answers.catalogue import scale, slip

scale("simulate_day", "rates")

slip("simulate_day", {"np.sort": ""}, "not_sorted")
