from tests.answers.catalogue import scale, slip

scale("sift_tremors", "intensity", "bounds")
scale("aftershock_times", "intensity")
scale("urgent_samples", "ward_rate", "clinic_rate")
scale("hire_day", "peak_rate", "mean_hire")

# Even the best number of equal stretches reads the rate too often.
slip(
    "aftershock_times",
    {"np.array(edges)": "np.linspace(0, horizon, 1_801)"},
    "too_many_readings",
)
slip("shortage_interval", {"1.96 * ": ""}, "one_standard_error")
