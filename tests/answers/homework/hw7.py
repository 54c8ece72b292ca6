from tests.answers.catalogue import scale, slip

scale("crane_repairs", "typical", "slow")

slip("parking_fit", {"-band / np.log(q)": "-1.002 * band / np.log(q)"})
slip("late_interval", {"floc=0": "floc=0, method='MM'"}, "moments_for_likelihood")
slip("late_interval", {"1.96 * ": ""}, "one_standard_error")
