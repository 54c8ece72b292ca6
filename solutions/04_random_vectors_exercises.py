"""Unit 4: the spread of a sum, normal vectors, a Gaussian copula, and a joint loss."""

import math
from itertools import combinations

import numpy as np
from scipy import special, stats
from shared import mistakes

from helpers.checks.report import words
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Independent
from helpers.checks.stats.distributions import Follows
from helpers.exercises import Case, Criterion, ExactTest, SolutionNotebook, intervals, same_values
from helpers.exercises.common import between, has_shape, whole

notebook = SolutionNotebook(__file__)

UNCORRELATED, CORRELATED = "uncorrelated assets", "correlated assets"


def covariance(rng, dimensions):
    """Unequal variances, and strong correlations of both signs."""
    sds = np.array([2.5, 0.6, 1.6, 3.5][:dimensions]) * rng.uniform(0.85, 1.15, dimensions)
    loadings = np.array([1, 1, -1, 1][:dimensions]) * rng.uniform(0.7, 0.9, dimensions)
    correlation = np.outer(loadings, loadings)
    np.fill_diagonal(correlation, 1)
    return np.round(correlation * np.outer(sds, sds), 2)


def portfolios(rng):
    def case(cov, criterion):
        weights = rng.uniform(0.2, 0.9, len(cov)).round(2) * [1, 1, 1, -1][: len(cov)]
        return Case({"weights": weights, "cov": cov}, 1, criterion)

    apart = case(np.diag(np.diag(covariance(rng, 3))), UNCORRELATED)
    return [*(case(covariance(rng, d), CORRELATED) for d in (2, 3, 4)), apart]


portfolio_sd = notebook.exercise(
    "portfolio_sd",
    portfolios,
    test=same_values(
        {"the standard deviation": 0}, [Criterion(UNCORRELATED), Criterion(CORRELATED, 3)]
    ),
    hints=[
        "Find the variance first. It has one term for every ordered pair of assets.",
        "The term for i and j is their covariance times both weights, also when i and j are equal.",
        "Two nested loops will do, or two matrix products. Then turn the variance into what was "
        "asked for.",
    ],
)


@portfolio_sd.right
def by_two_loops(w, cov):
    return math.sqrt(sum(w[i] * w[j] * cov[i][j] for i in range(len(w)) for j in range(len(w))))


portfolio_sd.wrong(
    "That is the variance. You are asked for the standard deviation.",
    name="variance_for_sd",
    replace=("np.sqrt", ""),
)
portfolio_sd.wrong(
    "You use only the diagonal of `cov`, as if the assets were independent.",
    name="dependence_ignored",
    before="cov = np.diag(np.diag(cov))",
)
portfolio_sd.wrong(
    "Each covariance is counted once. It appears twice in the sum, as (i, j) and (j, i).",
    name="pairs_counted_once",
    before="cov = np.tril(cov)",
)
portfolio_sd.wrong(
    "You add standard deviations, which is right only if the assets move in perfect step.",
    name="sds_added",
    after="result = weights @ np.sqrt(np.diag(cov))",
)
portfolio_sd.wrong(
    "You scale the weights so that they add up to 1. Use them as they are given.",
    name="weights_normalised",
    before="weights = weights / weights.sum()",
)
portfolio_sd.wrong(
    "Each covariance is multiplied by one weight twice. The term for i and j needs the weight of "
    "each. For arrays, `*` multiplies entry by entry, and `@` is the matrix product.",
    name="one_weight_twice",
    replace=("weights @ cov @ weights", "np.sum(weights * cov * weights)"),
)

MARGINALS, JOINT = "each column's own distribution", "the dependence between columns"
CRITERIA = [Criterion(MARGINALS), Criterion(JOINT, 2)]


def correlated(names, first, second, rho):
    """For standard normals of correlation rho, whose sum and difference have known variances."""
    n = len(first)
    sides = (np.square(first + sign * second).sum() / (4 + 4 * sign * rho) for sign in (1, -1))

    def otherwise():
        seen = np.corrcoef(first, second)[0, 1]
        if not abs(seen - rho) > 5 * (1 - rho**2) / np.sqrt(n):
            return (
                f"{names} have about the right correlation, but not the right joint distribution."
            )
        return "{} have correlation {}; it should be {}.".format(names, *words.apart(seen, rho, 2))

    return Chance(JOINT, [p_values.gamma(total, n / 2) for total in sides], otherwise)


def normal_facts(cov):
    """The standard deviations, the correlations, and a matrix that takes the correlation out."""
    sds, (variances, directions) = np.sqrt(np.diag(cov)), np.linalg.eigh(cov)
    return sds, cov / np.outer(sds, sds), directions / np.sqrt(variances)


def normal_vectors(run):
    yield (shaped := has_shape(run.out, run.size, len(run.mean)))
    if not shaped.truth:
        return
    rows, (sds, correlations, axes) = run.out.values.reshape(-1, len(run.mean)), run.exact
    for i, column in enumerate(rows.T):
        yield Follows(MARGINALS, f"values in column {i}", column, stats.norm(run.mean[i], sds[i]))
    scores, white = ((rows - run.mean) / sds).T, (rows - run.mean) @ axes
    pairs = list(combinations(range(len(sds)), 2))
    for i, j in pairs:
        yield correlated(f"your columns {i} and {j}", scores[i], scores[j], correlations[i, j])
    yield Follows(JOINT, "values (with the correlation taken out)", white.ravel(), stats.norm())
    for i, j in pairs:
        first, second = (f"coordinates along principal axis {k + 1}" for k in (i, j))
        yield Independent(JOINT, first, white[:, i], second, white[:, j])


def vectors(rng):
    plan = [(2, whole(rng, 400, 600), 30), (3, whole(rng, 400, 600), 30), (4, 4, 500), (2, 1, 300)]
    return [
        Case({"mean": rng.uniform(1, 9, d).round(1), "cov": covariance(rng, d), "size": n}, calls)
        for d, n, calls in plan
    ]


def repeated_row(sampler):
    sampler.wrong(
        "Every row is the same. Draw afresh for each of the `size` rows.",
        name="one_value_repeated",
        after="result[:] = result[0]",
    )


IN_STEP = (
    "Your columns move in perfect step. Each coordinate needs a standard normal of its own before "
    "they are mixed."
)

sample_mvn = notebook.exercise(
    "sample_mvn",
    vectors,
    exact=normal_facts,
    test=ExactTest(normal_vectors, CRITERIA, {"the sample": 2}),
    draws="normal",
    hints=[
        "Start from a (size, d) array of independent standard normals, and factor `cov` once.",
        "The lesson's formula is for one column vector. Your draws are rows, so transpose it: what "
        "happens to the order of a product?",
        "Set `np.cov(sample, rowvar=False)` and `sample.mean(axis=0)` beside what you asked for.",
    ],
)


@sample_mvn.right
def row_by_row(mean, cov, size, rng):
    return [mean + np.linalg.cholesky(cov) @ rng.normal(size=len(mean)) for _ in range(size)]


@sample_mvn.right
def by_eigenvectors(mean, cov, size, rng):
    variances, directions = np.linalg.eigh(cov)
    z = stats.norm.ppf(rng.random((len(mean), size)))
    return (directions * np.sqrt(variances) @ z).T + mean


repeated_row(sample_mvn)
sample_mvn.wrong(
    IN_STEP, name="one_normal_for_all", replace=("len(mean)))", "1)) * np.ones(len(mean))")
)
sample_mvn.wrong(
    "Your vectors are centred on 0. Shift them by `mean`.",
    name="mean_left_out",
    after="result -= mean",
)
sample_mvn.wrong(
    "The mean is mixed along with the noise. Add it after multiplying by the factor.",
    name="mean_added_first",
    replace=("mean + z", "(mean + z)"),
)
sample_mvn.wrong(
    "Your covariance is the factor's transpose times the factor, the wrong way round. NumPy's "
    "factor is lower triangular and SciPy's is upper, and rows need the transpose of what columns "
    "need.",
    name="factor_transposed",
    replace=("factor.T", "factor"),
)
sample_mvn.wrong(
    "You multiply by `cov` itself, which squares it. Multiply by its Cholesky factor.",
    name="cov_as_factor",
    replace=("factor.T", "cov"),
)
sample_mvn.wrong(
    "Your columns are independent: only the diagonal of `cov` has any effect.",
    name="dependence_ignored",
    before="cov = np.diag(np.diag(cov))",
)
sample_mvn.wrong(
    "Your vectors are mixed from uniforms between 0 and 1. Start from standard normals.",
    name="uniforms_for_normals",
    replace=("standard_normal", "random"),
)


def copula_facts(rates, rho):
    """The distributions of the columns, and of the sum and difference of their two normals."""
    columns = [stats.expon(0, 1 / rate) for rate in rates]
    return columns, stats.norm(0, np.sqrt(2 + 2 * rho)), stats.norm(0, np.sqrt(2 - 2 * rho))


def joined_pairs(run):
    yield (shaped := has_shape(run.out, run.size, 2))
    if not shaped.truth:
        return
    marginals, of_sums, of_differences = run.exact
    scores = []
    for i, column in enumerate(run.out.values.reshape(-1, 2).T):
        yield Follows(MARGINALS, f"values in column {i}", column, marginals[i])
        scores.append(p_values.normal_scores(marginals[i].cdf(column)))
    yield correlated("the two normals behind your columns", *scores, run.rho)
    sums, differences = np.add(*scores), np.subtract(*scores)
    names = "sums of the two normals behind a row", "differences of the two normals behind a row"
    yield Follows(JOINT, names[0], sums, of_sums)
    yield Follows(JOINT, names[1], differences, of_differences)
    yield Independent(JOINT, names[0], sums, names[1], differences)


def copulas(rng):
    plan = [
        ((0.5, 0.7), 500, 30),
        ((-0.95, -0.93), 450, 60),
        ((0, 0), 2, 300),
        ((0.3, 0.4), 1, 300),
    ]
    cases = []
    for rhos, size, calls in plan:
        rates = rng.permutation([between(rng, 2, 5), between(rng, 0.2, 0.6)])
        cases.append(Case({"rates": rates, "rho": between(rng, *rhos), "size": size}, calls))
    return cases


NOT_STANDARD = (
    "Your second normal does not have variance 1. The squares of the two mixing weights must add "
    "up to 1."
)


def wrong_mixing_weights(answer, edits=()):
    for weight in "(1 - rho)", "(1 - rho**2)", "np.sqrt(1 - rho)", "1":
        answer.wrong(
            NOT_STANDARD,
            name="second_normal_not_standard",
            replace={"np.sqrt(1 - rho**2)": weight, **dict(edits)},
        )


sample_copula_pair = notebook.exercise(
    "sample_copula_pair",
    copulas,
    exact=copula_facts,
    test=ExactTest(joined_pairs, CRITERIA, {"the sample": 2}),
    draws="normal",
    hints=[
        "There are three steps: correlated standard normals, then uniforms, then exponentials.",
        "The normal cdf turns a standard normal into a uniform. It must be standard: check that "
        "both of your normal columns have variance 1.",
        "Treat both columns alike in the last step. Using u for one and 1 - u for the other "
        "reverses the dependence.",
    ],
)


@sample_copula_pair.right
def pair_by_pair(rates, rho, size, rng):
    for _ in range(size):
        first = rng.normal()
        second = rng.normal(rho * first, math.sqrt(1 - rho * rho))
        yield [-math.log(math.erfc(z / 2**0.5) / 2) / r for z, r in zip((first, second), rates)]


@sample_copula_pair.right
def both_flipped(rates, rho, size, rng):
    z = rng.normal(size=(size, 2)) @ np.linalg.cholesky([[1, rho], [rho, 1]]).T
    return -np.log(stats.norm.cdf(z)) / rates


repeated_row(sample_copula_pair)
# With the weight 1 - rho and rho near -1, a uniform may round to 1 and give an infinite lifetime.
# The first form here never does that, and the second always fails in that case.
wrong_mixing_weights(sample_copula_pair, {"1 - ndtr(x)": "ndtr(-x)"})
sample_copula_pair.wrong(
    NOT_STANDARD,
    name="second_normal_not_standard",
    replace=("np.sqrt(1 - rho**2)", "(1 - rho)"),
    before="assert rho > -0.9",
)
mistakes.rate_as_mean(sample_copula_pair, "rates")
mistakes.wrong_logarithms(sample_copula_pair, "rates")
sample_copula_pair.wrong(IN_STEP, name="one_normal_for_all", before="rho = rho**0")
sample_copula_pair.wrong(
    "Your values are the uniforms. One step remains: turn each into an exponential.",
    name="stops_at_uniforms",
    after="result = 1 - np.exp(-rates * result)",
)
sample_copula_pair.wrong(
    "Each column has the other one's rate.", name="rates_swapped", before="rates = rates[::-1]"
)
sample_copula_pair.wrong(
    "Both columns have the first rate.", name="one_rate_for_both", before="rates = rates[0]"
)
sample_copula_pair.wrong(
    "Your columns are independent, whatever `rho` is.",
    name="dependence_ignored",
    before="rho = 0 * rho",
)
sample_copula_pair.wrong(
    "Your dependence has the wrong sign. It looks as if one column is made from u and the other "
    "from 1 - u.",
    name="dependence_reversed",
    before="rho = -rho",
)


def thresholds(rng):
    plan = [((0.6, 0.8), (-0.7, -0.5)), ((-0.7, -0.5), (0.3, 0.6)), ((0.3, 0.5), (0.8, 1.1))]
    return [
        {"rho": between(rng, *rhos), "threshold": between(rng, *span, 1)} for rhos, span in plan
    ]


def high_threshold(rng):
    rho, threshold = between(rng, -0.7, -0.6), between(rng, 1.4, 1.7, 1)
    return Case({"rho": rho, "threshold": threshold, "runs": 20_000}, 4)


def pairs_of_returns(rng):
    cases = intervals.proportion_cases(thresholds, high_threshold)(rng)
    # The wrong mixing weights can be told apart in this case.
    rho, threshold = between(rng, 0.7, 0.75), between(rng, 0.7, 0.9, 1)
    return [*cases, Case({"rho": rho, "threshold": threshold, "runs": 2_500}, 40)]


def both_below(rho, threshold):
    """By Owen's T function."""
    slope = np.sqrt((1 - rho) / (1 + rho))
    return special.ndtr(threshold) - 2 * special.owens_t(threshold, slope)


both_below_interval = notebook.exercise(
    "both_below_interval",
    pairs_of_returns,
    exact=both_below,
    test=intervals.PROPORTION,
    draws="normal",
    hints=[
        "One run is one pair of standard normals with correlation `rho`.",
        "Count the runs in which both are below the threshold. For arrays, `and` is written `&`.",
        "The interval is the one for a proportion, from unit 1.",
    ],
)


@both_below_interval.right
def run_by_run(rho, threshold, runs, rng):
    hits = 0
    for _ in range(runs):
        x = rng.normal()
        hits += x < threshold and rng.normal(rho * x, math.sqrt(1 - rho**2)) < threshold
    half = 1.96 * math.sqrt(hits * (runs - hits) / runs**3)
    return hits / runs - half, hits / runs + half


@both_below_interval.right
def by_cholesky(rho, threshold, runs, rng):
    pairs = np.linalg.cholesky([[1, rho], [rho, 1]]) @ rng.standard_normal((2, runs))
    both = pairs.max(axis=0) <= threshold
    return stats.norm.interval(0.95, both.mean(), stats.sem(both))


wrong_mixing_weights(both_below_interval)
both_below_interval.wrong(
    "That is the probability for two independent returns. `rho` has no effect on it.",
    name="dependence_ignored",
    before="rho = 0 * rho",
)
both_below_interval.wrong(
    "That is the probability that at least one of the two is below the threshold.",
    name="either_for_both",
    replace=("&", "|"),
)
both_below_interval.wrong(
    "That is the probability that both are above the threshold.",
    name="above_for_below",
    before="threshold = -threshold",
)
both_below_interval.wrong(
    "That is the probability that a single return is below the threshold. Test each of the two, "
    "and give each a standard normal of its own before they are mixed.",
    name="one_return_only",
    replace=(" & (second < threshold)", ""),
)
