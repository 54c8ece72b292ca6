from scipy import stats

from helpers.exercises import distribution_exercise, rate_exercise

distribution_exercise(
    "sample_weibull",
    law=lambda shape, scale: stats.weibull_min(shape, scale=scale),
    parameters={"shape": (0.7, 3.0), "scale": (0.5, 20.0)},
    hints=["Set the cdf equal to u, and solve for x."],
)
rate_exercise("breakdowns", rate_fn=lambda t: 1 + 0.5 * t, horizon=(2, 20))
