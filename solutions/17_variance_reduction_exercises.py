"""Unit 17: choosing a control, dividing a budget, and three estimators with little noise."""

import math

import numpy as np
from scipy import integrate, optimize, special, stats

from helpers.exercises import Case, Criterion, SolutionNotebook, same_values, samplers
from helpers.exercises.common import between, whole
from helpers.exercises.estimators import estimator

notebook = SolutionNotebook(__file__)

RISING, FALLING = "a control that rises with the output", "a control that falls as it rises"


def control_cases(rng):
    """The best control is never the one with the largest covariance or coefficient."""
    cases = []
    for columns, best, sign in (3, 1, 1), (4, 0, -1), (2, 1, -1), (5, 4, 1), (3, 0, 1):
        runs = whole(rng, 40, 80)
        # Exactly uncorrelated columns keep the best control clear of the rest under every seed.
        noise = np.column_stack([np.ones(runs), rng.standard_normal((runs, columns + 1))])
        axes = np.linalg.qr(noise)[0][:, 1:] * np.sqrt(runs)
        strength, sds = rng.uniform(0.3, 0.6, columns), rng.uniform(1, 3, columns)
        strength[best] = sign * rng.uniform(0.8, 0.95)
        sds[best - 1] *= 30
        sds[best - 2] /= 30 if columns > 2 else 1
        shapes = axes[:, :1] * strength + axes[:, 1:] * np.sqrt(1 - strength**2)
        means = (sds * rng.uniform(5, 9, columns)).round(2)
        luck = rng.choice([-1, 1], columns) * rng.uniform(0.1, 0.25, columns)
        args = {
            "outputs": (rng.uniform(20, 40) + rng.uniform(4, 8) * axes[:, 0]).round(2),
            "controls": (means + sds * (shapes + luck)).round(3),
            "control_means": means,
        }
        cases.append(Case(args, 1, RISING if sign > 0 else FALLING))
    return cases


best_control = notebook.exercise(
    "best_control",
    control_cases,
    test=same_values({"the column": 0, "the estimate": 0}, [Criterion(RISING), Criterion(FALLING)]),
    hints=[
        "What share of the variance is left after a control is used with its best coefficient? "
        "Does its sign matter, or the unit that it is measured in?",
        "`controls[:, j]` is column `j`. `np.corrcoef(a, b)[0, 1]` is the correlation of two "
        "arrays, and `np.cov(a, b)` holds their variances and their covariance.",
        "For the column that you choose, find the coefficient. Then correct the mean output by "
        "how far that column's sample mean lies from its exact mean.",
    ],
)


@best_control.right
def by_trying_each(outputs, controls, control_means):
    best = None
    for j in range(len(control_means)):
        matrix = np.cov(outputs, controls[:, j])
        values = outputs - matrix[0, 1] / matrix[1, 1] * (controls[:, j] - control_means[j])
        if best is None or values.var() < best[0]:
            best = values.var(), j, values.mean()
    return best[1], best[2]


@best_control.right
def by_intercepts(outputs, controls, control_means):
    lines = [stats.linregress(column, outputs) for column in (controls - control_means).T]
    best = np.argmax([line.rvalue**2 for line in lines])
    return best, lines[best].intercept


COEFFICIENT = "np.cov(outputs, control)[0, 1] / control.var(ddof=1)"
best_control.wrong(
    "You pass over a control whose correlation is strongly negative. It is as useful as a "
    "positive one: its coefficient just comes out negative.",
    name="sign_of_correlation",
    replace=("np.abs(correlations)", "correlations"),
)
for size in "np.abs", "np.array":
    best_control.wrong(
        "You choose by covariance, which grows if a control is merely measured in smaller units. "
        "Use a measure that has no units.",
        name="largest_covariance",
        replace={"np.corrcoef": "np.cov", "np.abs": size},
    )
best_control.wrong(
    "You choose the control with the largest coefficient, or with the least variance of its own. "
    "Both depend on the control's units. What matters is how closely it follows the output.",
    name="largest_coefficient",
    replace=("np.corrcoef(outputs, column)[0, 1]", "np.polyfit(column, outputs, 1)[0]"),
)
best_control.wrong(
    "You choose the control that is least correlated with the output, and it leaves the most "
    "variance. Check whether you need the largest or the smallest of your figures.",
    name="weakest_control",
    replace=("argmax", "argmin"),
)
best_control.wrong(
    "Your correction goes the wrong way. If the control came out high, and high controls go with "
    "high outputs, the estimate should come down.",
    name="correction_added",
    replace=("- coefficient", "+ coefficient"),
)
best_control.wrong(
    "Your estimate is the plain mean of the outputs. Measure the control from its exact mean: "
    "measured from its own sample mean, the corrections add up to 0.",
    name="nothing_corrected",
    after="result = result[0], outputs.mean()",
)
best_control.wrong(
    "Your coefficient is slightly too large. `np.cov` divides by n - 1, but `np.var` divides by n "
    "unless you pass `ddof=1`.",
    name="divisors_differ",
    replace=("ddof=1", ""),
)
best_control.wrong(
    "Your coefficient is always 1. Fit it to the runs, as the slope of the output against the "
    "control.",
    name="coefficient_not_fitted",
    replace=(COEFFICIENT, "1"),
)
best_control.wrong(
    "You use the correlation as the coefficient. The correlation has no units, but the "
    "coefficient must turn units of the control into units of the output.",
    name="correlation_as_coefficient",
    replace=(COEFFICIENT, "correlations[best]"),
)
for divisor in "outputs.var(ddof=1)", "outputs.var()", "control.std(ddof=1)", "control.std()":
    best_control.wrong(
        "Your coefficient divides the covariance by the wrong number. It needs a variance, and "
        "that of the control.",
        name="wrong_divisor",
        replace=("control.var(ddof=1)", divisor),
    )

SAME_COST, OWN_COST = "runs that all cost the same", "runs whose costs differ"


def budget_cases(rng):
    cases = []
    for strata, criterion in (3, OWN_COST), (2, OWN_COST), (6, OWN_COST), (4, SAME_COST):
        shares = np.array([between(rng, 0.03, 0.15) for _ in range(strata - 1)])
        costs = rng.permutation([between(rng, 1.1, 1.9) + 3 * i for i in range(strata)])
        args = {
            "shares": np.append(shares, 1 - shares.sum()).round(2),
            "sds": np.array([between(rng, 12, 19, 1) / (i + 1) for i in range(strata)]).round(2),
            "costs": costs.round(2) if criterion == OWN_COST else np.full(strata, 2.5),
            "budget": whole(rng, 5_000, 90_000),
        }
        cases.append(Case(args, 1, criterion))
    return cases


allocate_runs = notebook.exercise(
    "allocate_runs",
    budget_cases,
    test=same_values({"the numbers of runs": 1}, [Criterion(SAME_COST), Criterion(OWN_COST, 3)]),
    hints=[
        "Go back to the lesson's argument for the Neyman allocation. What must be equal in all "
        "the strata now: the gain from one more run, or the gain from one more second?",
        "One more second in a stratum buys 1/cost runs there. Set the variance that this saves "
        "equal to one constant for all the strata, and solve for the number of runs.",
        "That gives the numbers up to a common factor. Work out what they would cost in all, and "
        "scale them so that it is the budget.",
    ],
)


@allocate_runs.right
def stratum_by_stratum(shares, sds, costs, budget):
    total = 0
    for share, sd, cost in zip(shares, sds, costs):
        total += share * sd * math.sqrt(cost)
    return [budget * p * sd / math.sqrt(c) / total for p, sd, c in zip(shares, sds, costs)]


@allocate_runs.right
def by_a_multiplier(shares, sds, costs, budget):
    def runs(log_gain):
        return np.sqrt((shares * sds) ** 2 / costs / np.exp(log_gain))

    return runs(optimize.brentq(lambda x: runs(x) @ costs - budget, -60, 20))


allocate_runs.wrong(
    "That is the Neyman allocation, which is best only if all runs cost the same. A stratum whose "
    "runs are expensive should get fewer.",
    name="costs_ignored",
    replace=(" / np.sqrt(costs)", ""),
)
allocate_runs.wrong(
    "You give too few runs to the expensive strata. The gain from one more run falls with the "
    "square of the number of runs, so solving for that number takes a root.",
    name="costs_overdone",
    replace=("np.sqrt(costs)", "costs"),
)
allocate_runs.wrong(
    "You give more runs to a stratum because its runs are expensive. It should get fewer.",
    name="costs_upside_down",
    replace=("/ np.sqrt(costs)", "* np.sqrt(costs)"),
)
allocate_runs.wrong(
    "These are the seconds to spend on each stratum. Return the numbers of runs that they buy.",
    name="seconds_for_runs",
    after="result = result * costs",
)
allocate_runs.wrong(
    "You leave out the strata's probabilities. A rare stratum has a small weight in the estimate, "
    "so its noise matters less.",
    name="shares_ignored",
    before="shares = 1",
)
allocate_runs.wrong(
    "Your numbers of runs follow the variances. They should follow the standard deviations.",
    name="variance_for_sd",
    before="sds = sds**2",
)
allocate_runs.wrong(
    "Your numbers of runs follow the square roots of the probabilities. In the variance of the "
    "stratified estimate, each stratum's probability is squared.",
    name="shares_not_squared",
    before="shares = np.sqrt(shares)",
)
for divisor in "np.sqrt(costs)", "costs":
    allocate_runs.wrong(
        "Your numbers of runs add up to the budget. It is their total cost that should.",
        name="budget_as_runs",
        replace={"np.sum(runs * costs)": "np.sum(runs)", "np.sqrt(costs)": divisor},
    )
for rounded in "round", "floor":
    allocate_runs.wrong(
        "Your numbers are right, except that they are rounded. Treat them as continuous.",
        name="rounded",
        after=f"result = np.{rounded}(result)",
    )


def distances(rng):
    return [
        {"distance": between(rng, 50, 70, 1), "sd": between(rng, 2.1, 3.9, 1)},
        {"distance": between(rng, 4.1, 5.9, 1), "sd": between(rng, 0.31, 0.39)},
        {"distance": whole(rng, 1_500, 2_000), "sd": between(rng, 1.5, 1.9, 1)},
    ]


def mean_reading(distance, sd):
    """The mean of the Rice distribution, from Bessel functions scaled so as not to overflow."""
    x = (distance / sd) ** 2 / 4
    return sd * np.sqrt(np.pi / 2) * ((1 + 2 * x) * special.i0e(x) + 2 * x * special.i1e(x))


reading_values = notebook.exercise(
    "reading_values",
    samplers.cases(distances, 90_000),
    exact=lambda distance, sd: (mean_reading(distance, sd), sd**2 / distance),
    test=estimator(
        "Your values vary too much. Nearly all the noise comes from the error along the path, and "
        "it must cancel within each value. A normal error's mirror image is its negative, and a "
        "control is subtracted."
    ),
    hints=[
        "Simulate some plain readings, and plot them against each of the two errors. Which error "
        "causes nearly all the noise?",
        "The reading is nearly a straight line in that error. Two of the lesson's methods remove "
        "a straight line exactly, and either will do.",
        "For a pair, mirror the errors about their mean, work out both readings, and only then "
        "average. For a control, you know the error's mean, and the plot shows the slope.",
    ],
)


@reading_values.right
def controlled_in_a_loop(distance, sd, size, rng):
    values = []
    for _ in range(size):
        along, across = rng.normal(0, sd), rng.normal(0, sd)
        values.append(math.sqrt((distance + along) ** 2 + across**2) - along)
    return values


@reading_values.right
def by_mirrored_uniforms(distance, sd, size, rng):
    u = rng.random((2, size))
    along, across = stats.norm.ppf(np.stack([u, 1 - u], axis=1), scale=sd)
    return np.hypot(distance + along, across).mean(axis=0)


reading_values.wrong(
    "Every value is the true distance, so the effect that you are asked for is lost. Keep the "
    "error across the path, and average the readings of a pair, not its errors.",
    name="errors_cancelled",
    replace={", across)": ", 0)", ", -across)": ", 0)"},
)
for across in "-across", "1 - across":
    reading_values.wrong(
        "Your values are about half a metre too high. `1 - x` mirrors a uniform, whose mean is "
        "0.5. These errors have mean 0.",
        name="mirrored_as_uniform",
        replace=("- along, -across", f"+ 1 - along, {across}"),
    )
reading_values.wrong(
    "Your values are twice what they should be. A pair gives the average of its two readings, not "
    "their sum.",
    name="pair_summed",
    after="result = 2 * result",
)
for sd in "sd**2", "sd**0.5":
    reading_values.wrong(
        "Your errors have the wrong spread, as if a variance and a standard deviation were "
        "confused. `sd` is a standard deviation, and that is what `rng.normal` takes.",
        name="variance_for_sd",
        before=f"sd = {sd}",
    )
reading_values.wrong(
    "Your values are close to the square of the distance. The reading is a square root.",
    name="root_missing",
    replace={"np.hypot(": "(lambda x, y: x**2 + y**2)("},
)
for order in "CF":
    reading_values.wrong(
        "You return both readings of each pair. They are dependent, so average them, and let each "
        "pair make one value.",
        name="pair_kept_apart",
        replace={") + np.hypot": "), np.hypot", " / 2": ""},
        after=f"result = np.ravel(result, {order!r})",
    )


def chains(rng):
    return [
        {"links": whole(rng, 3, 5), "mean_load": between(rng, 2.1, 2.9)},
        {"links": 1, "mean_load": between(rng, 1.2, 1.6)},
        {"links": whole(rng, 7, 10), "mean_load": between(rng, 0.7, 0.8)},
    ]


def probability_of_a_break(links, mean_load):
    """Integrate over the load the probability that some link is weaker than it."""

    def density(load):
        return (1 - ((12 - load) / 2) ** links) * np.exp(-load / mean_load) / mean_load

    return integrate.quad(density, 10, 12, epsabs=0)[0] + np.exp(-12 / mean_load)


LOAD_DRAWN = (
    "Your values vary too much. If you draw the load, nearly every run has a light one and gives "
    "0. It is the rare heavy load that needs dealing with."
)
breakage_values = notebook.exercise(
    "breakage_values",
    samplers.cases(chains, 90_000),
    exact=lambda links, mean_load: [probability_of_a_break(links, mean_load)] * 2,
    test=estimator(LOAD_DRAWN),
    hints=[
        "There are two sources of noise, the strengths and the load. You can simulate either, and "
        "deal with the other exactly. Which one makes a break so rare?",
        "Suppose that you knew every link's strength. Which one matters, and what would the "
        "probability of a break then be?",
        "Draw a row of strengths for each value, and no load at all. An exponential load exceeds "
        "a given number with a probability that unit 6 gives.",
    ],
)


@breakage_values.right
def link_by_link(links, mean_load, size, rng):
    values = []
    for _ in range(size):
        weakest = 12
        for _ in range(links):
            weakest = min(weakest, 10 + 2 * rng.random())
        values.append(math.exp(-weakest / mean_load))
    return values


@breakage_values.right
def by_heavy_loads_alone(links, mean_load, size, rng):
    load = 10 + rng.exponential(mean_load, size)
    return np.exp(-10 / mean_load) * stats.beta.cdf(load, 1, links, 10, 2)


breakage_values.wrong(
    "Your chain is as strong as its strongest link. It breaks if any one link does.",
    name="strongest_link",
    replace=(".min(", ".max("),
)
breakage_values.wrong(
    "Your chain is as strong as its average link. It breaks if any one link does.",
    name="average_link",
    replace=(".min(", ".mean("),
)
breakage_values.wrong(
    "Your chain grows stronger with each link, as if the links divided the pull between them. "
    "Every link feels the whole pull.",
    name="strengths_added",
    replace=(".min(", ".sum("),
)
breakage_values.wrong(
    "Your values are right for a chain of one link, however many there are.",
    name="one_link",
    before="links = 1",
)
for combined in "1 - np.prod(1 - result, axis=1)", "result.sum(axis=1)":
    breakage_values.wrong(
        "Your values are too high when there are several links, as if each link had a storm of "
        "its own. They all feel the same pull, so only one of them matters.",
        name="load_for_each_link",
        replace=(".min(axis=1)", ""),
        after=f"result = {combined}",
    )
breakage_values.wrong(
    "You use `mean_load` as the load's rate. A heavier load should make a break likelier.",
    name="mean_as_rate",
    before="mean_load = 1 / mean_load",
)
breakage_values.wrong(
    "Your values are close to 1: that is the probability that the chain holds.",
    name="probability_of_holding",
    after="result = 1 - result",
)
breakage_values.wrong(
    "Your values are the density of the load at the chain's strength. You need the probability "
    "that the load is above that strength.",
    name="density_for_tail",
    after="result = result / mean_load",
)

normal_tail_values = notebook.exercise(
    "normal_tail_values",
    samplers.cases(lambda rng: [{"threshold": x} for x in (3, between(rng, 4.3, 4.7), 6)], 90_000),
    exact=lambda threshold: (stats.norm.sf(threshold), 4 * stats.norm.sf(threshold)),
    test=estimator(
        "Your values vary too much. Most draws from the proposal should land near the threshold, "
        "wherever it is: not well short of it, and not far beyond."
    ),
    hints=[
        "Draw from a proposal under which passing the threshold is common. Where do the values "
        "of Z lie, on the rare occasions when they pass it?",
        "Each value is a weight if the draw passes the threshold, and 0 if it does not. The "
        "weight is the true density over the proposal's, both taken at the draw.",
        "A normal proposal can be moved, and an exponential one can be started anywhere. Try "
        "yours at 3 and at 6, and divide the standard deviation of the values by their mean.",
    ],
)


@normal_tail_values.right
def by_densities_in_a_loop(threshold, size, rng):
    values = []
    for _ in range(size):
        x = rng.normal(threshold, 1)
        weight = math.exp(-(x**2) / 2) / math.exp(-((x - threshold) ** 2) / 2)
        values.append(weight if x > threshold else 0)
    return values


@normal_tail_values.right
def by_an_exponential_proposal(threshold, size, rng):
    proposal = stats.expon(threshold, 1 / threshold)
    x = proposal.rvs(size, random_state=rng)
    return stats.norm.pdf(x) / proposal.pdf(x)


@normal_tail_values.right
def by_a_wide_proposal_close_to_the_bound(threshold, size, rng):
    x = rng.normal(threshold, 2, size)
    return (x > threshold) * stats.norm.pdf(x) / stats.norm.pdf(x, threshold, 2)


EXPONENT = "threshold**2 / 2 - threshold * x"
normal_tail_values.wrong(
    "Your values are all 0 or 1, so they estimate the probability under the proposal. Each 1 "
    "needs a weight, to make up for the event being so much commoner there.",
    name="no_weight",
    replace=(" * weights", ""),
)
normal_tail_values.wrong(
    "Your weights are above 1, and they should be tiny. The true density goes on top, and the "
    "proposal's below.",
    name="weight_inverted",
    replace=(" * weights", " / weights"),
)
normal_tail_values.wrong(
    "None of your values is 0, and some are above 1. A draw that falls short of the threshold "
    "should give 0, whatever its weight.",
    name="no_indicator",
    replace=("(x > threshold) * ", ""),
)
normal_tail_values.wrong(
    "You count the draws that fall short of the threshold. It is those above it that you need.",
    name="wrong_tail",
    replace=("x > threshold", "x < threshold"),
)
normal_tail_values.wrong(
    "You return only the draws that pass the threshold. The others count too, as zeros.",
    name="misses_dropped",
    after="result = result[result > 0]",
)
normal_tail_values.wrong(
    "Your values are too small by a factor of exp(threshold²/2). A term was lost when you "
    "expanded the square in the proposal's density.",
    name="constant_lost",
    replace=("threshold**2 / 2 ", ""),
)
normal_tail_values.wrong(
    "Your weight is the true density alone. Divide it by the proposal's density at the same point.",
    name="proposal_left_out",
    replace=(f"np.exp({EXPONENT})", "np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)"),
)
normal_tail_values.wrong(
    "Your values are too large by a factor of √(2π), which is about 2.5. Keep the constant of the "
    "normal density in both densities, or cancel it from both.",
    name="normal_constant_lost",
    after="result = result * np.sqrt(2 * np.pi)",
)
normal_tail_values.wrong(
    "Every draw that passes the threshold gets the same weight. Take both densities at the draw, "
    "and not at the threshold.",
    name="weight_at_threshold",
    replace=(EXPONENT, "-(threshold**2) / 2"),
)
normal_tail_values.wrong(
    "Nearly all your values are 0, and the rest are 1, as in a plain simulation. Draw from a "
    "proposal that makes the event common, and correct for that with a weight.",
    name="plain_simulation",
    replace={"normal(threshold, 1": "normal(0, 1", " * weights": ""},
)
