"""Unit 16: fitting, choosing and testing a distribution, and the error that a fit passes on."""

from functools import partial

import numpy as np
from scipy import optimize, special, stats
from shared.input_models import FAMILIES, as_extreme, every_resample, fits, probabilities_of_good

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.findings import LEVEL, Demo
from helpers.exercises import Case, Criterion, ExactTest, SolutionNotebook, same_values
from helpers.exercises.common import between, has_length, whole

notebook = SolutionNotebook(__file__)

#: The first two statements promise this, which leaves room for a numerical search.
TOLERANCE = 0.005

MEMORYLESS, ANY_SHAPE, COMPLETE = "a shape of 1", "other shapes", "every bearing failed"


def bearings(rng, size, failures, shape):
    """Bearings watched for different times, of which exactly `failures` failed."""
    typical = between(rng, 2, 4) if shape < 1 else between(rng, 300, 900)
    lives = typical * rng.weibull(shape, size)
    watched = rng.uniform(0.6, 1.4, size)
    ratios = np.sort(lives / watched)
    watched *= np.inf if failures == size else ratios[failures - 1 : failures + 1].mean()
    hours = np.round(np.minimum(lives, watched) + 1, 1)
    return {"hours": hours, "failed": lives < watched, "shape": shape}


def bearing_cases(rng):
    plan = [
        (8, 5, between(rng, 1.6, 2.4, 1), ANY_SHAPE),
        (whole(rng, 40, 60), whole(rng, 12, 18), between(rng, 0.7, 0.9), ANY_SHAPE),
        (6, 1, between(rng, 2.6, 3.4, 1), ANY_SHAPE),
        (7, 3, 1, MEMORYLESS),
        (whole(rng, 30, 40), whole(rng, 20, 25), 1, MEMORYLESS),
        (9, 9, between(rng, 1.3, 1.8, 1), COMPLETE),
    ]
    return [Case(bearings(rng, n, failures, shape), 1, name) for n, failures, shape, name in plan]


bearing_scale = notebook.exercise(
    "bearing_scale",
    bearing_cases,
    test=same_values(
        {"the scale": 0},
        [Criterion(MEMORYLESS), Criterion(ANY_SHAPE, 2), Criterion(COMPLETE, core=False)],
        TOLERANCE,
    ),
    hints=[
        "The likelihood has one factor for each bearing. What exactly do you know about the life "
        "of one that is still running, and what is the probability of that?",
        "A bearing that failed contributes the density at its time. One that is still running "
        "contributes the survival function at its time. Take logarithms, and add.",
        "Every bearing gives the term -(t / scale) ** shape, but only a failure also gives "
        "-shape * ln(scale). Set the derivative to 0, or search for the maximum. With a shape of "
        "1 you should get the total running time over the number of failures.",
    ],
)


@bearing_scale.right
def by_censored_data(hours, failed, shape):
    record = stats.CensoredData(uncensored=hours[failed], right=hours[~failed])
    return stats.weibull_min.fit(record, fc=shape, floc=0)[2]


@bearing_scale.right
def by_trying_scales(hours, failed, shape):
    scales = 1.004 ** np.arange(3000)
    ratios = hours / scales[:, None]
    hazards = shape / scales[:, None] * ratios[:, failed] ** (shape - 1)
    return scales[np.argmax(np.log(hazards).sum(axis=1) - np.sum(ratios**shape, axis=1))]


bearing_scale.wrong(
    "You fit the failures alone. The bearings that are still running tend to be the long-lived "
    "ones, so without them the scale comes out too small.",
    name="survivors_dropped",
    replace=("hours**", "hours[failed]**"),
)
bearing_scale.wrong(
    "You count every bearing as having failed at its recorded time. One that is still running "
    "will last longer than that: it contributes a survival probability.",
    name="survivors_as_failures",
    replace=("np.sum(failed)", "len(failed)"),
)
bearing_scale.wrong(
    "You return the running time for each failure. That is the answer for a shape of 1, the "
    "exponential. Work through the likelihood again with the shape in it.",
    name="shape_ignored",
    before="shape = shape**0",
)
bearing_scale.wrong(
    "Your result is the scale raised to the power `shape`. One step is left.",
    name="root_not_taken",
    after="result = result**shape",
)
bearing_scale.wrong(
    "You divide by `shape` where you need a root. Look for an exponent that lacks its brackets.",
    name="root_without_brackets",
    replace=("(1 / shape)", "1 / shape"),
)
bearing_scale.wrong(
    "You add up the times before you raise them to a power. Raise each time to the power first.",
    name="power_of_the_sum",
    replace=("np.sum(hours**shape)", "np.sum(hours) ** shape"),
)
bearing_scale.wrong(
    "You take `True` to mean that a bearing is still running. It means that the bearing failed.",
    name="failed_reversed",
    before="failed = ~failed",
)

FROM_ZERO, SHIFTED, CLOSE = "times that start at 0", "a shortest time above 0", "close contests"


def contest(rng, draw, size, winner, lead):
    """Values for which the winner's AIC is below the next best by an amount within `lead`."""
    while True:
        x = np.round(draw(size) * rng.uniform(8, 30) + 0.01, 2)
        aic = fits(x)[1]
        # A narrow win for two parameters must also be narrow over the exponential.
        suits = aic[0] - aic[winner] < lead[1]
        if suits and lead[0] < np.delete(aic, winner).min() - aic[winner] < lead[1]:
            return x


def promise_cases(rng):
    clear, narrow = (0.5, np.inf), (0.1, 0.9)
    plan = [
        (partial(rng.lognormal, 0, 0.8), 30, 2, clear, 0, FROM_ZERO),
        (partial(rng.weibull, 2.5), 60, 3, clear, 0, FROM_ZERO),
        (partial(rng.gamma, 2.5, 0.4), 150, 1, clear, between(rng, 4, 9, 1), SHIFTED),
        (partial(rng.lognormal, 0, 0.9), 50, 2, clear, between(rng, 11, 19, 1), SHIFTED),
        (partial(rng.gamma, 1.2, 1), 40, 0, narrow, between(rng, 2, 5, 1), CLOSE),
        (partial(rng.weibull, 1.4), 14, 3, narrow, 0, CLOSE),
    ]
    cases = []
    for draw, size, winner, lead, least, criterion in plan:
        times = np.round(least + contest(rng, draw, size, winner, lead), 2)
        args = {"times": times, "least": least, "share": between(rng, 0.9, 0.995, 3)}
        cases.append(Case(args, 1, criterion))
    return cases


promised_time = notebook.exercise(
    "promised_time",
    promise_cases,
    test=same_values(
        {"the family's number": 0, "the time": 0},
        [Criterion(FROM_ZERO), Criterion(SHIFTED), Criterion(CLOSE)],
        TOLERANCE,
    ),
    hints=[
        "There are three steps: fit all four families, score each fit, and ask the winner for a "
        "quantile. You can loop over the families, and `family(*parameters)` makes a distribution "
        "from whatever `fit` returned.",
        "`floc` holds the start of a distribution at any value that you give it. A parameter that "
        "is held is not fitted, so the AIC does not count it.",
        "The log-likelihood is the sum of `logpdf` over the times. The exponential has one fitted "
        "parameter and the others have two, the lowest AIC wins, and `ppf` gives a quantile.",
    ],
)


@promised_time.right
def by_the_likelihood_equations(times, least, share):
    fitted, aic = fits(times - least)
    best = aic.argmin()
    return best, least + FAMILIES[best].isf(1 - share, *fitted[best])


@promised_time.right
def by_scipys_general_fit(times, least, share):
    def search(loss, bounds, **ignored):
        return optimize.differential_evolution(loss, bounds, seed=0, popsize=8, tol=1e-3)

    results = []
    for family in FAMILIES:
        bounds = [(0.1, 12)] * family.numargs + [(least, least), (0.5, 100)]
        results.append(stats.fit(family, times, bounds, optimizer=search))
    best = np.argmin([result.nllf() + len(result.params) for result in results])
    return best, FAMILIES[best].ppf(share, *results[best].params)


promised_time.wrong(
    "You charge too little for a parameter, or nothing. The gamma contains the exponential, so it "
    "is never less likely. The AIC charges 2 for each fitted parameter.",
    name="penalty_too_small",
    replace=("2 * (len(parameters) - 1)", "0"),
)
promised_time.wrong(
    "You charge too much for a parameter. In the AIC, both the number of parameters and the "
    "log-likelihood are doubled.",
    name="penalty_too_large",
    replace=("2 * family", "family"),
)
for edit in ("argmin", "argmax"), ("- 2 * family", "+ 2 * family"):
    promised_time.wrong(
        "You pick a family that fits badly. A lower AIC is better, and a higher likelihood lowers "
        "the AIC.",
        name="worst_family",
        replace=edit,
    )
promised_time.wrong(
    "Your distributions all start at 0. They should start at `least`.",
    name="least_ignored",
    before="least = 0 * least",
)
promised_time.wrong(
    "Your time is short by `least`. If you take it off before fitting, put it back after.",
    name="least_not_added",
    after="result = result[0], result[1] - least",
)
promised_time.wrong(
    "That time is exceeded with probability `share`. It should be met with that probability.",
    name="wrong_tail",
    before="share = 1 - share",
)
for start in "", ", loc=least":
    promised_time.wrong(
        "You let SciPy fit where each distribution starts. That is known, so hold it with `floc`. "
        "A value given as `loc` is only a first guess.",
        name="location_left_free",
        replace=(", floc=least", start),
    )
promised_time.wrong(
    "Your family is right, but your time comes from the Weibull, which is the last one fitted. "
    "Keep the winner's fit.",
    name="time_of_the_last",
    replace=("promises[best]", "promises[-1]"),
)
promised_time.wrong(
    "Your time is a quantile of the recorded times. Take it from the fitted distribution.",
    name="quantile_of_the_data",
    replace=("promises[best]", "np.quantile(times, share)"),
)

SIZE, FORM, SCATTER = "the right p-value on average", "the record counted too", "fresh records"


def gap_cases(rng):
    plan = [
        (12, 0.02, 0.08, 99, 100),
        (whole(rng, 5, 6), 0.6, 0.8, whole(rng, 41, 48), 100),
        (whole(rng, 18, 22), 0.2, 0.4, whole(rng, 201, 208), 60),
        (10, 0, 1e-3, 19, 20),
    ]
    cases = []
    for size, low, high, runs, calls in plan:
        while True:
            gaps = np.round(rng.uniform(20, 90) * rng.weibull(0.5 if low == 0 else 1, size) + 1, 1)
            if low < as_extreme(gaps) < high:
                break
        cases.append(Case({"gaps": gaps, "runs": runs}, calls))
    return cases


def p_value_claims(run):
    """Each p-value stands for a binomial count."""
    seen, p = run.out.values, run.exact
    unrounded = seen * (run.runs + 1) - 1
    counts = np.clip(np.round(unrounded), 0, run.runs).astype(int)
    odd = seen[np.abs(unrounded - counts) > 1e-4]
    yield Holds(
        FORM,
        len(odd) == 0,
        lambda: (
            f"your function gives {words.number(odd[0], 5)}; a p-value should be (1 + k) / "
            f"{run.runs + 1} for a whole number k from 0 to {run.runs}."
        ),
    )
    yield Holds(
        SCATTER,
        set(counts) != {0, run.runs},
        "in each call, either all of your simulated records count or none does.",
        cause=Cause(
            "one_record_repeated",
            "It looks as if one record, or one statistic, is used for all the runs. Each run needs "
            "a new record, with a longest gap and a mean of its own.",
        ),
    )
    mine, right = words.apart(seen.mean(), (1 + run.runs * p) / (1 + run.runs))
    total = p_values.binomial(counts.sum(), run.runs * len(seen), p)
    yield Chance(
        SIZE,
        total,
        f"your {len(seen)} p-values average {mine}; they should average {right}.",
        Demo(seen, "seen.mean()", f"should be about {right}"),
    )
    if total <= LEVEL:
        # Counts with the wrong mean also have the wrong scatter, which is not worth saying.
        return
    below = np.where(counts > 0, special.bdtr(np.maximum(counts - 1, 0), run.runs, p), 0)
    u = run.noise.uniform(below, np.maximum(below, special.bdtr(counts, run.runs, p)))
    mine, right = words.apart(seen.std(), np.sqrt(run.runs * p * (1 - p)) / (1 + run.runs))
    yield Chance(
        SCATTER,
        p_values.uniform_law(u),
        f"your p-values do not vary from call to call as those from {run.runs} independent records "
        f"would. Their standard deviation is {mine}, and should be about {right}.",
    )


longest_gap_p_value = notebook.exercise(
    "longest_gap_p_value",
    gap_cases,
    exact=as_extreme,
    test=ExactTest(
        p_value_claims,
        [Criterion(SIZE, 2), Criterion(FORM, core=False), Criterion(SCATTER, core=False)],
        {"the p-value": 0},
    ),
    hints=[
        "A p-value asks what would happen if the model were true. So where must the simulated "
        "records come from, and how long must each be?",
        "Treat each simulated record exactly as you treated the real one. Which mean does its "
        "longest gap get divided by?",
        "Work out the real record's statistic once. Then, `runs` times, draw as many exponential "
        "gaps as it has, divide their largest by their own mean, and see if that is as large.",
    ],
)


@longest_gap_p_value.right
def one_gap_at_a_time(gaps, runs, rng):
    mean, count = sum(gaps) / len(gaps), 1
    for _ in range(runs):
        record = [rng.exponential(mean) for _ in gaps]
        if max(record) / (sum(record) / len(record)) >= max(gaps) / mean:
            count += 1
    return count / (runs + 1)


@longest_gap_p_value.right
def by_goodness_of_fit(gaps, runs, rng):
    def ratio(fitted, records, axis):
        return records.max(axis=axis) / records.mean(axis=axis)

    options = {"known_params": {"loc": 0}, "n_mc_samples": runs, "random_state": rng}
    return stats.goodness_of_fit(stats.expon, gaps, statistic=ratio, **options).pvalue


longest_gap_p_value.wrong(
    "You compare each simulated record's longest gap with the real one on the scale of the real "
    "record's mean. A long gap pulls up its own record's mean, so fit the mean again every time.",
    name="not_refitted",
    replace=("records.mean(axis=1)", "gaps.mean()"),
)
longest_gap_p_value.wrong(
    "You count the records whose statistic is smaller than the real one. It is a large value that "
    "speaks against the model.",
    name="wrong_tail",
    replace=(">=", "<="),
)
for divisor in "runs", "(runs + 1)":
    longest_gap_p_value.wrong(
        "You count only the simulated records, so your p-value can be 0. Count the real record as "
        "one more, in both the numerator and the denominator.",
        name="record_not_counted",
        replace={"1 + np.sum": "np.sum", "(runs + 1)": divisor},
    )
longest_gap_p_value.wrong(
    "It looks as if you resample the gaps themselves. Those records hold the suspect gap too, so "
    "they cannot show whether it is odd. Draw from the fitted exponential.",
    name="data_resampled",
    replace=("exponential(gaps.mean()", "choice(gaps"),
)
longest_gap_p_value.wrong(
    "It looks as if each simulated record has `runs` gaps. It should have as many gaps as the "
    "real record, and `runs` is the number of records.",
    name="wrong_record_length",
    replace=("(runs, len(gaps))", "(runs, runs)"),
)

POSSIBLE, DISTRIBUTION = "only delays that a resample can give", "the right distribution"


def day_cases(rng):
    def case(count, minutes, jobs, load, size, calls):
        paces = minutes * rng.permutation(np.linspace(0.6, 1.4, count))
        lengths = rng.permutation(np.linspace(*jobs, count).astype(int))
        days = [np.round(rng.gamma(5, pace / 5, n) + 0.01, 2) for pace, n in zip(paces, lengths)]
        # The slowest day by itself is stable, and so every resample is.
        rate = round(between(rng, *load) / max(day.mean() for day in days), 4)
        return Case({"days": days, "arrival_rate": rate, "size": size}, calls)

    return [
        case(8, 12, (12, 30), (0.75, 0.9), 200, 10),
        case(5, 0.8, (12, 30), (0.75, 0.9), 333, 9),
        case(7, 45, (12, 30), (0.75, 0.9), 1001, 3),
        # In so short a record, a small change to the formula stands out.
        case(2, 6, (2, 9), (0.2, 0.3), 100, 10),
    ]


def delay_claims(run):
    yield (sized := has_length(run.out, run.size))
    if not sized.truth:
        return
    seen, atoms, probs = run.out.values, run.exact[0].astype(float), run.exact[1].astype(float)
    probs /= probs.sum()
    yield Holds(
        DISTRIBUTION,
        np.ptp(run.out.each[0]) > 1e-9,
        "all the delays of a call are equal.",
        cause=Cause(
            "without_replacement",
            "Every resample gives the same delay. Check that you draw with replacement, that you "
            "draw afresh for each value, and that the formula uses what you drew.",
        ),
    )
    mean = probs @ atoms
    sd = np.sqrt(probs @ (atoms - mean) ** 2)
    # Outcomes that rounding error could confuse share one step of the cdf.
    firsts = np.flatnonzero(np.diff(atoms, prepend=-np.inf) > 1e-6 * atoms)
    nearest = np.searchsorted((atoms[1:] + atoms[:-1]) / 2, seen)
    step = np.searchsorted(firsts, nearest, side="right") - 1
    heights = np.append(0, np.add.reduceat(probs, firsts).cumsum())
    u = np.clip(run.noise.uniform(heights[step], heights[step + 1]), 0, 1)
    figures = (
        f"your {len(seen):,} delays have mean {words.number(seen.mean())} and standard deviation "
        f"{words.number(seen.std())}; these should be about {words.number(mean)} and "
        f"{words.number(sd)}."
    )
    demo = Demo(
        seen, "seen.mean(), seen.std()", f"should be about {words.number(mean)}, {words.number(sd)}"
    )
    yield Chance(DISTRIBUTION, p_values.uniform_law(u), figures, demo)
    odd = seen[~np.isclose(seen, atoms[nearest], rtol=1e-7, atol=0)]
    yield Holds(
        POSSIBLE,
        len(odd) == 0,
        lambda: f"one of your delays is {words.number(odd[0], 6)}, which no right resample gives.",
    )
    yield Chance(
        DISTRIBUTION,
        p_values.serial(p_values.by_rank(step, run.noise)),
        "your delays are not independent of one another; each needs a resample of its own.",
    )


bootstrap_delays = notebook.exercise(
    "bootstrap_delays",
    day_cases,
    exact=every_resample,
    test=ExactTest(
        delay_claims,
        [Criterion(DISTRIBUTION, 3), Criterion(POSSIBLE, core=False)],
        {"the delays": 1},
    ),
    hints=[
        "The bootstrap imitates collecting the record again. Which pieces of this record are "
        "independent of one another?",
        "Draw as many of those pieces as the record has, with replacement, and keep each one "
        "whole. As they differ in length, draw their positions in the list.",
        "For each resample, join the chosen arrays with `np.concatenate`. Take the mean of those "
        "times and the mean of their squares, and put both in the formula.",
    ],
)


@bootstrap_delays.right
def one_job_at_a_time(days, arrival_rate, size, rng):
    delays = []
    for _ in range(size):
        jobs = total = squares = 0
        for _ in days:
            for time in days[int(rng.random() * len(days))].tolist():
                jobs, total, squares = jobs + 1, total + time, squares + time * time
        delays.append(arrival_rate * squares / jobs / (2 - 2 * arrival_rate * total / jobs))
    return delays


@bootstrap_delays.right
def by_scipys_bootstrap(days, arrival_rate, size, rng):
    def delay(jobs, totals, squares):
        return arrival_rate * squares.sum() / (2 * (jobs.sum() - arrival_rate * totals.sum()))

    columns = np.transpose([(len(day), day.sum(), np.sum(day**2)) for day in days])
    result = stats.bootstrap(tuple(columns), delay, n_resamples=size, paired=True, random_state=rng)
    return result.bootstrap_distribution


JOINED, SQUARE = "np.concatenate([days[i] for i in picks])", "np.mean(times**2)"
for resample in (
    "rng.choice(np.concatenate(days), sum(map(len, days)))",
    "np.concatenate([day[rng.integers(len(day), size=len(day))] for day in days])",
):
    bootstrap_delays.wrong(
        "Your delays vary too little: it looks as if you resample single jobs. Jobs on one day are "
        "alike, so a new record would differ from this one mostly by having other days.",
        name="jobs_resampled",
        replace=(JOINED, resample),
    )
bootstrap_delays.wrong(
    "Your delays vary too much: each comes from a single day. A resample has as many days as the "
    "record.",
    name="one_day_only",
    replace=("size=len(days)", "size=1"),
)
bootstrap_delays.wrong(
    "The last day is never drawn. `rng.integers` already leaves out its upper end.",
    name="last_day_never_drawn",
    replace=("integers(len(days),", "integers(len(days) - 1,"),
)
bootstrap_delays.wrong(
    "You average each day first, so a quiet day counts as much as a busy one. Take the means over "
    "all the jobs of the resample.",
    name="days_weigh_alike",
    replace={
        "delays = []": "delays = []; own = np.array([(d.mean(), d @ d / len(d)) for d in days])",
        SQUARE: "own[picks, 1].mean()",
        "times.mean()": "own[picks, 0].mean()",
    },
)
bootstrap_delays.wrong(
    "You use the square of the mean, as if every job took equally long. The formula needs the "
    "mean of the squares.",
    name="square_of_the_mean",
    replace=(SQUARE, "times.mean() ** 2"),
)
bootstrap_delays.wrong(
    "You use the variance of the times. The formula needs the mean of their squares.",
    name="variance_for_mean_square",
    replace=(SQUARE, "times.var()"),
)
bootstrap_delays.wrong(
    "You build the mean square from a variance that divides by n - 1. Here it is the plain "
    "average of the squares.",
    name="sample_variance",
    replace=(SQUARE, "(times.var(ddof=1) + times.mean() ** 2)"),
)
bootstrap_delays.wrong(
    "You multiply by 1 minus the load, where the formula divides by it. Put the whole denominator "
    "in brackets.",
    name="denominator_without_brackets",
    replace=("/ (2 * (1", "/ 2 * ((1"),
)

LIGHT, HEAVY = "a quiet server", "a busy server"


def studies(rng):
    plan = [
        ((0.4, 0.55), (0.25, 0.35), (0.85, 0.92), LIGHT),
        ((0.1, 0.2), (0.6, 0.7), (0.55, 0.7), LIGHT),
        ((0.25, 0.35), (0.3, 0.4), (0.97, 0.99), LIGHT),
        ((0.7, 0.78), (0.25, 0.3), (0.9, 0.95), HEAVY),
        ((0.88, 0.91), (0.5, 0.6), (0.75, 0.85), HEAVY),
    ]
    cases = []
    for *spans, criterion in plan:
        while True:
            load, error, level = (between(rng, *span) for span in spans)
            # No answer should hang on the last digits of a root.
            if np.abs(probabilities_of_good(load, error) - level).min() > 1e-5:
                break
        cases.append(Case({"load": load, "error": error, "level": level}, 1, criterion))
    return cases


jobs_to_time = notebook.exercise(
    "jobs_to_time",
    studies,
    test=same_values({"the number of jobs": 0}, [Criterion(LIGHT), Criterion(HEAVY)]),
    hints=[
        "Work backwards. The delay rises with the load, so the fitted delay is close enough "
        "exactly when the fitted load lies between two limits. They do not depend on n.",
        "Take an arrival rate of 1, so that the mean delay is load² / (1 - load). Setting that "
        "equal to each end of the allowed range gives a quadratic equation for a limit.",
        "The fitted load has a gamma distribution with shape n, and its mean is the true load. "
        "Find the probability between your limits for n = 1, 2, ..., and stop at the first that "
        "reaches `level`.",
    ],
)


@jobs_to_time.right
def by_chi_square(load, error, level):
    return next(n for n, p in enumerate(probabilities_of_good(load, error), 1) if p >= level)


@jobs_to_time.right
def by_bisection(load, error, level):
    delays = load**2 / (1 - load) * np.array([1 - error, 1 + error])
    ends = np.array([max(np.roots([1, delay, -delay])) for delay in delays]) / load
    few, enough = 0, 5000
    while enough - few > 1:
        n = (few + enough) // 2
        few, enough = (few, n) if np.ptp(special.gammainc(n, n * ends)) >= level else (n, enough)
    return enough


LIMITS = "(np.sqrt(delays**2 + 4 * delays) - delays) / 2"
jobs_to_time.wrong(
    "That many jobs bring the mean service time within `error`. The queue magnifies an error in "
    "its input, and it is the delay that must be close.",
    name="error_of_the_input",
    replace=(LIMITS, "load * (1 - error), load * (1 + error)"),
)
jobs_to_time.wrong(
    "You guard only against a fitted delay that is too high. It can also be too low.",
    name="one_side_only",
    replace=(" - fitted.cdf(low)", ""),
)
jobs_to_time.wrong(
    "You use the whole time in the system. The delay leaves out the job's own service.",
    name="sojourn_time",
    replace={"load**2": "load", LIMITS: "delays / (1 + delays)"},
)
jobs_to_time.wrong(
    "You take the fitted mean to be normal. That is close, but its exact distribution is a gamma, "
    "which the lesson gives.",
    name="normal_approximation",
    replace=("gamma(n, scale=load / n)", "norm(load, load / n**0.5)"),
)
jobs_to_time.wrong(
    "Your answer is 1 too low. If you search an array of sizes that starts at 1, return the size "
    "and not its position.",
    name="one_job_short",
    after="result -= 1",
)
jobs_to_time.wrong(
    "You hold each tail to half of 1 - level, which asks for too many jobs. Only the total "
    "probability of the two tails matters.",
    name="equal_tails",
    replace=(
        "fitted.cdf(high) - fitted.cdf(low)",
        "1 - 2 * np.maximum(fitted.sf(high), fitted.cdf(low))",
    ),
)
jobs_to_time.wrong(
    "You ask for a probability of (1 + level) / 2, as for the quantile of an interval. The "
    "probability between your two limits needs only to reach `level`.",
    name="level_as_quantile",
    before="level = (1 + level) / 2",
)
