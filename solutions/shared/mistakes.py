"""Wrong variants that several exercises share. Each function here declares some for `answer`."""

import inspect

import numpy as np
from scipy import stats

TAIL_CUT = (
    "Your most extreme draws are missing. It looks as if they are capped, or the uniforms are kept "
    "away from 0 or 1, perhaps to avoid log(0). Use the whole interval: 1 - u is never 0."
)
RUNS_SHORT = (
    "It looks as if a fixed batch of gaps sometimes ends before the horizon. Keep drawing until "
    "the clock has passed it."
)
FIXED_COUNT = (
    "Every run has the same number of arrivals. That is the average number; the count itself is "
    "random, and changes from run to run."
)


def rate_as_mean(answer, rate="rate"):
    answer.wrong(
        f"It looks as if you use `{rate}` as a mean, or multiply by it where you should divide. "
        "A higher rate should give shorter times.",
        name="rate_as_mean",
        before=f"{rate} = 1 / {rate}",
    )


def wrong_logarithms(answer, *rates):
    """The answer makes exponentials with these rates by inversion."""
    for base in 2, 10:
        answer.wrong(
            f"Every rate comes out {np.log(base):.3f} times what it should be, and that is ln "
            f"{base}. It looks as if you take a base-{base} logarithm where the natural one is "
            "needed.",
            name=f"log_base_{base}",
            before="\n".join(f"{rate} = {rate} * {np.log(base)}" for rate in rates),
        )


def of_arrival_times(answer):
    """The answer returns the times of arrivals, and nothing else."""
    answer.wrong(
        "Every time is a whole number. Look for `int`, `round`, or an array that was made with an "
        "integer type, which silently cuts what is stored in it.",
        name="whole_number_times",
        after="result = [int(time) for time in result]",
    )
    for kept in "[:-1]", "[1:]":
        answer.wrong(
            "Each run is one arrival short. It looks as if a real arrival, the first or the last, "
            "is thrown away.",
            name="one_arrival_short",
            after=f"result = result{kept}",
        )
    answer.wrong(
        "These look like the gaps between arrivals. Return the time on the clock at each arrival.",
        name="gaps_not_times",
        after="result = [b - a for a, b in zip([0, *result], result)]",
    )


def _with_half_width(answer, name, advice, half_width):
    """`half_width` takes the right half-width, the centre, and the arguments by name."""
    names = list(inspect.signature(answer).parameters)

    def variant(*values):
        low, high = answer(*values)
        centre = (low + high) / 2
        half = half_width((high - low) / 2, centre, dict(zip(names, values)))
        return centre - half, centre + half

    answer.wrong(advice, name=name)(variant)


def of_t_interval(answer, count, what):
    """The answer is a t interval at `level`, from `count(**arguments)` values called `what`."""

    def declare(name, advice, half_width):
        def changed(half, centre, args):
            n, level = count(**args), args["level"]
            t = stats.t.ppf((1 + level) / 2, n - 1)
            return half_width(error=half / t, t=t, n=n, level=level)

        _with_half_width(answer, name, advice, changed)

    declare(
        "z_for_t",
        "You use the normal quantile where Student's t is needed. The standard deviation is only "
        f"estimated from the {what}, and t widens the interval to allow for that.",
        lambda error, level, **_: error * stats.norm.ppf((1 + level) / 2),
    )
    declare(
        "level_ignored",
        "Your intervals are built for 95% whatever `level` is.",
        lambda error, n, **_: error * stats.t.ppf(0.975, n - 1),
    )
    declare(
        "one_sided",
        "Your quantile leaves all of 1 - level in one tail. An interval can miss at either end, so "
        "share that probability between the two.",
        lambda error, n, level, **_: error * stats.t.ppf(level, n - 1),
    )
    declare(
        "fixed_quantile",
        "Your multiplier is always 1.96. It should be the quantile of Student's t that suits "
        "`level` and the size of the sample.",
        lambda error, **_: error * 1.96,
    )
    declare(
        "cdf_for_quantile",
        "You use the cdf where its inverse is needed. SciPy calls the inverse `ppf`.",
        lambda error, n, level, **_: error * stats.t.cdf((1 + level) / 2, n - 1),
    )
    declare(
        "sd_divides_by_n",
        "Your standard deviation divides by n. The sample standard deviation divides by n - 1, "
        "which is not NumPy's default: look at `ddof`.",
        lambda error, t, n, **_: error * t * np.sqrt((n - 1) / n),
    )
    declare(
        "degrees_of_freedom",
        f"Your t distribution has as many degrees of freedom as there are {what}. One is used up "
        "by estimating the mean.",
        lambda error, n, level, **_: error * stats.t.ppf((1 + level) / 2, n),
    )
    declare(
        "spread_of_values",
        f"Your width reflects the spread of single {what}. Their mean varies less than that, so "
        "use its standard error.",
        lambda error, t, n, **_: error * t * np.sqrt(n),
    )
    declare(
        "no_square_root",
        "Your width shrinks like 1/n. The error of a mean shrinks only like its square root.",
        lambda error, t, n, **_: error * t / np.sqrt(n),
    )
    declare(
        "variance_for_sd",
        "You use the variance where the standard deviation belongs.",
        lambda error, t, n, **_: error**2 * t * np.sqrt(n),
    )
