"""Unit 4: the spread of a sum, normal vectors, a Gaussian copula, and a joint loss."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
from scipy import integrate, special, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Independent
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import (
    LARGE_SAMPLES,
    ROWS_FOR_COLUMNS,
    between,
    has_shape,
    rate_as_mean,
    whole,
    wrong_logarithms,
)
from helpers.exercises.formulas import formula, gives
from helpers.exercises.intervals import chance_interval, estimates_instead
from helpers.exercises.samplers import DEPENDENCE_MISTAKES

UNCORRELATED, CORRELATED = "uncorrelated assets", "correlated assets"


def _covariance(rng: np.random.Generator, dimensions: int) -> np.ndarray:
    """Unequal variances, and strong correlations of both signs."""
    sds = np.array([2.5, 0.6, 1.6, 3.5][:dimensions]) * rng.uniform(0.85, 1.15, dimensions)
    loadings = np.array([1, 1, -1, 1][:dimensions]) * rng.uniform(0.7, 0.9, dimensions)
    correlation = np.outer(loadings, loadings)
    np.fill_diagonal(correlation, 1)
    return np.round(correlation * np.outer(sds, sds), 2)


def _portfolio_sd(weights: np.ndarray, cov: np.ndarray) -> float:
    variances, directions = np.linalg.eigh(cov)
    return float(np.linalg.norm(np.sqrt(variances) * (directions.T @ weights)))


def _portfolios(rng: np.random.Generator) -> list[Case]:
    def case(cov: np.ndarray, criterion: str) -> Case:
        weights = rng.uniform(0.2, 0.9, len(cov)).round(2) * [1, 1, 1, -1][: len(cov)]
        return Case({"weights": weights, "cov": cov}, 1, criterion)

    apart = case(np.diag(np.diag(_covariance(rng, 3))), UNCORRELATED)
    return [*(case(_covariance(rng, d), CORRELATED) for d in (2, 3, 4)), apart]


portfolio_sd = formula(
    "portfolio_sd",
    truth=_portfolio_sd,
    cases=_portfolios,
    criteria=(Criterion(UNCORRELATED), Criterion(CORRELATED, 3)),
    returns={"the standard deviation": 0},
    hints=(
        "Find the variance first. It has one term for every ordered pair of assets.",
        "The term for i and j is their covariance times both weights, also when i and j are equal.",
        "Two nested loops will do, or two matrix products. Then turn the variance into what was "
        "asked for.",
    ),
    mistakes=(
        Mistake(
            "variance_for_sd",
            "That is the variance. You are asked for the standard deviation.",
            undo=lambda run: run.with_values(np.sqrt(run.out.values)),
        ),
        Mistake(
            "dependence_ignored",
            "You use only the diagonal of `cov`, as if the assets were independent.",
            undo=lambda run: run.given(cov=np.diag(np.diag(run.cov))),
        ),
        Mistake(
            "pairs_counted_once",
            "Each covariance is counted once. It appears twice in the sum, as (i, j) and (j, i).",
            undo=lambda run: run.given(cov=(run.cov + np.diag(np.diag(run.cov))) / 2),
        ),
        gives(
            "sds_added",
            "You add standard deviations, which is right only if the assets move in lockstep.",
            lambda weights, cov: weights @ np.sqrt(np.diag(cov)),
        ),
    ),
)

MARGINALS, JOINT = "each column's own distribution", "the dependence between columns"
_CRITERIA = (Criterion(MARGINALS), Criterion(JOINT, 2))


def _correlated(names: str, first: np.ndarray, second: np.ndarray, rho: float) -> Chance:
    """For standard normals of correlation rho, whose sum and difference have known variances."""
    n = len(first)
    sides = (np.square(first + sign * second).sum() / (4 + 4 * sign * rho) for sign in (1, -1))

    def otherwise() -> str:
        seen = np.corrcoef(first, second)[0, 1]
        if not abs(seen - rho) > 5 * (1 - rho**2) / np.sqrt(n):
            return (
                f"{names} have about the right correlation, but not the right joint distribution."
            )
        return "{} have correlation {}; it should be {}.".format(names, *words.apart(seen, rho, 2))

    return Chance(JOINT, [p_values.gamma(total, n / 2) for total in sides], otherwise)


def _normal_vectors(run: Run) -> Iterator[Claim]:
    yield (shaped := has_shape(run.out, run.size, len(run.mean)))
    if not shaped.truth:
        return
    rows, sds = run.out.values.reshape(-1, len(run.mean)), np.sqrt(np.diag(run.cov))
    for i, column in enumerate(rows.T):
        yield Follows(MARGINALS, f"values in column {i}", column, stats.norm(run.mean[i], sds[i]))
    scores = ((rows - run.mean) / sds).T
    variances, directions = np.linalg.eigh(run.cov)
    white = (rows - run.mean) @ directions / np.sqrt(variances)
    pairs = list(combinations(range(len(sds)), 2))
    for i, j in pairs:
        rho = run.cov[i, j] / (sds[i] * sds[j])
        yield _correlated(f"your columns {i} and {j}", scores[i], scores[j], rho)
    yield Follows(JOINT, "values (with the correlation taken out)", white.ravel(), stats.norm())
    for i, j in pairs:
        names = (f"coordinates along principal axis {k + 1}" for k in (i, j))
        yield Independent(JOINT, next(names), white[:, i], next(names), white[:, j])


def _vector_cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        ("sample", 2, whole(rng, 400, 600), 30),
        ("long", 3, whole(rng, 400, 600), 30),
        ("square", 4, 4, 500),
        ("one", 2, 1, 300),
    )
    return [
        Case(
            {"mean": rng.uniform(1, 9, d).round(1), "cov": _covariance(rng, d), "size": n},
            calls,
            name=name,
        )
        for name, d, n, calls in plan
    ]


def _has_covariance(name: str, advice: str, cov: Callable[[np.ndarray], np.ndarray]) -> Mistake:
    return Mistake(name, advice, undo=lambda run: run.given(cov=cov(run.cov)))


def _in_lockstep(run: Run) -> bool:
    rows = run.out.each[0]
    return abs(stats.spearmanr(rows[:, 0], rows[:, 1])[0]) > 0.9999


_SHARED = Mistake(
    "one_normal_for_all",
    "Your columns move in perfect step. Each coordinate needs a standard normal of its own before "
    "they are mixed.",
    sign=_in_lockstep,
    cases=LARGE_SAMPLES,
)
_ONE_ROW = Mistake(
    "one_value_repeated",
    "Every row is the same. Draw afresh for each of the `size` rows.",
    cases=LARGE_SAMPLES,
    sign=lambda run: np.all(run.out.each[0] == run.out.each[0][0]),
)

sample_mvn = Exercise(
    "sample_mvn",
    cases=_vector_cases,
    model=_normal_vectors,
    criteria=_CRITERIA,
    draws="normal",
    returns={"the sample": 2},
    hints=(
        "Start from a (size, d) array of independent standard normals, and factor `cov` once.",
        "The lesson's formula is for one column vector. Your draws are rows, so transpose it: what "
        "happens to the order of a product?",
        "Set `np.cov(sample, rowvar=False)` and `sample.mean(axis=0)` beside what you asked for.",
    ),
    mistakes=(
        ROWS_FOR_COLUMNS,
        _SHARED,
        _ONE_ROW,
        Mistake(
            "mean_left_out",
            "Your vectors are centred on 0. Shift them by `mean`.",
            undo=lambda run: run.given(mean=0 * run.mean),
        ),
        Mistake(
            "mean_added_first",
            "The mean is mixed along with the noise. Add it after multiplying by the factor.",
            undo=lambda run: run.given(mean=np.linalg.cholesky(run.cov) @ run.mean),
        ),
        _has_covariance(
            "factor_transposed",
            "Your covariance is the factor's transpose times the factor, the wrong way round. "
            "NumPy's factor is lower triangular and SciPy's is upper, and rows need the transpose "
            "of what columns need.",
            lambda cov: np.linalg.cholesky(cov).T @ np.linalg.cholesky(cov),
        ),
        _has_covariance(
            "cov_as_factor",
            "You multiply by `cov` itself, which squares it. Multiply by its Cholesky factor.",
            lambda cov: cov @ cov,
        ),
        _has_covariance(
            "dependence_ignored",
            "Your columns are independent: only the diagonal of `cov` has any effect.",
            lambda cov: np.diag(np.diag(cov)),
        ),
    ),
)


def _scores(run: Run) -> np.ndarray:
    """Each column, carried through the exponential cdf and back through the normal one."""
    return -p_values.normal_scores(np.exp(-run.out.values.reshape(-1, 2) * run.rates)).T


def _copula(run: Run) -> Iterator[Claim]:
    yield (shaped := has_shape(run.out, run.size, 2))
    if not shaped.truth:
        return
    for i, column in enumerate(run.out.values.reshape(-1, 2).T):
        yield Follows(MARGINALS, f"values in column {i}", column, stats.expon(0, 1 / run.rates[i]))
    first, second = _scores(run)
    yield _correlated("the two normals behind your columns", first, second, run.rho)
    sums, differences = first + second, first - second
    names = "sums of the two normals behind a row", "differences of the two normals behind a row"
    yield Follows(JOINT, names[0], sums, stats.norm(0, np.sqrt(2 + 2 * run.rho)))
    yield Follows(JOINT, names[1], differences, stats.norm(0, np.sqrt(2 - 2 * run.rho)))
    yield Independent(JOINT, names[0], sums, names[1], differences)


def _copula_cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        ("sample", (0.5, 0.7), 500, 30),
        ("long", (-0.95, -0.93), 450, 60),
        ("square", (0, 0), 2, 300),
        ("one", (0.3, 0.4), 1, 300),
    )
    cases = []
    for name, rhos, size, calls in plan:
        rates = rng.permutation([between(rng, 2, 5), between(rng, 0.2, 0.6)])
        cases.append(
            Case({"rates": rates, "rho": between(rng, *rhos), "size": size}, calls, name=name)
        )
    return cases


_NOT_STANDARD = (
    "Your second normal does not have variance 1. The squares of the two mixing weights must add "
    "up to 1."
)


def _second_is_not_standard(run: Run) -> bool:
    first, second = _scores(run)
    centred = max(abs(first.mean()), abs(second.mean())) < 0.04
    return (
        len(first) > 10_000 and centred and abs(first.std() - 1) < 0.03 < abs(second.std() - 1) / 2
    )


sample_copula_pair = Exercise(
    "sample_copula_pair",
    cases=_copula_cases,
    model=_copula,
    criteria=_CRITERIA,
    draws="normal",
    returns={"the sample": 2},
    hints=(
        "There are three steps: correlated standard normals, then uniforms, then exponentials.",
        "The normal cdf turns a standard normal into a uniform. It must be standard: check that "
        "both of your normal columns have variance 1.",
        "Treat both columns alike in the last step. Using u for one and 1 - u for the other "
        "reverses the dependence.",
    ),
    mistakes=(
        ROWS_FOR_COLUMNS,
        _SHARED,
        _ONE_ROW,
        Mistake(
            "stops_at_uniforms",
            "Your values are the uniforms. One step remains: turn each into an exponential.",
            cases=LARGE_SAMPLES,
            sign=lambda run: 0 <= run.out.values.min() < run.out.values.max() <= 1,
        ),
        Mistake(
            "second_normal_not_standard",
            _NOT_STANDARD,
            sign=_second_is_not_standard,
        ),
        rate_as_mean("rates"),
        *wrong_logarithms(lambda run, factor: run.given(rates=run.rates * factor)),
        Mistake(
            "rates_swapped",
            "Each column has the other one's rate.",
            undo=lambda run: run.given(rates=run.rates[::-1]),
        ),
        Mistake(
            "one_rate_for_both",
            "Both columns have the first rate.",
            undo=lambda run: run.given(rates=run.rates[[0, 0]]),
        ),
        Mistake(
            "dependence_ignored",
            "Your columns are independent, whatever `rho` is.",
            undo=lambda run: run.given(rho=0.0),
        ),
        Mistake(
            "dependence_reversed",
            "Your dependence has the wrong sign. It looks as if one column is made from u and the "
            "other from 1 - u.",
            undo=lambda run: run.given(rho=-run.rho),
        ),
        *DEPENDENCE_MISTAKES,
    ),
)


def _both_below(rho: float, threshold: float) -> float:
    """By Owen's T function."""
    slope = np.sqrt((1 - rho) / (1 + rho))
    return float(special.ndtr(threshold) - 2 * special.owens_t(threshold, slope))


def _mixed_with(weight: Callable[[float], float]) -> Mistake:
    def chance(rho: float, threshold: float) -> float:
        def given_first(x: float) -> float:
            return stats.norm.pdf(x) * special.ndtr((threshold - rho * x) / weight(rho))

        return integrate.quad(given_first, -9, threshold)[0]

    return estimates_instead("second_normal_not_standard", _NOT_STANDARD, chance)


both_below_interval = chance_interval(
    "both_below_interval",
    chance=_both_below,
    settings=lambda rng: [
        {"rho": between(rng, *rhos), "threshold": between(rng, *thresholds, 1)}
        for rhos, thresholds in (
            ((0.6, 0.8), (-0.7, -0.5)),
            ((-0.7, -0.5), (0.3, 0.6)),
            ((0.3, 0.5), (0.8, 1.1)),
        )
    ],
    long_case=lambda rng: Case(
        {"rho": between(rng, -0.7, -0.6), "threshold": between(rng, 1.4, 1.7, 1), "runs": 20_000}, 4
    ),
    draws="normal",
    hints=(
        "One run is one pair of standard normals with correlation `rho`.",
        "Count the runs in which both are below the threshold. For arrays, `and` is written `&`.",
        "The interval is the one for a share, from unit 1.",
    ),
    mistakes=(
        estimates_instead(
            "dependence_ignored",
            "That is the probability for two independent returns. `rho` has no effect on it.",
            lambda rho, threshold: _both_below(0, threshold),
        ),
        estimates_instead(
            "either_for_both",
            "That is the probability that at least one of the two is below the threshold.",
            lambda rho, threshold: 1 - _both_below(rho, -threshold),
        ),
        estimates_instead(
            "above_for_below",
            "That is the probability that both are above the threshold.",
            lambda rho, threshold: _both_below(rho, -threshold),
        ),
        _mixed_with(lambda rho: 1 - rho**2),
        _mixed_with(lambda rho: 1 - rho),
    ),
)

EXERCISES = [portfolio_sd, sample_mvn, sample_copula_pair, both_below_interval]
