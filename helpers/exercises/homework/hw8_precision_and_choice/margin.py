"""The study's part (d): how far behind the best design the winner of a comparison may be."""

from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import formula, gives, swapped_pair

TWO, SEVERAL = "two designs", "several designs"


def _choice(
    costs: np.ndarray,
    level: float,
    *,
    statements: Any = lambda designs: designs - 1,
    quantile: Any = lambda risk, runs: stats.t.isf(risk, runs - 1),
    paired: bool = True,
    ddof: int = 1,
    rivals: int | None = None,
    floor: float = 0,
) -> tuple[int, float]:
    """From the covariance matrix. The keywords are ways to get it wrong."""
    (runs, designs), means, cov = costs.shape, costs.mean(axis=0), np.cov(costs.T, ddof=ddof)
    winner, *others = np.argsort(means)
    variances = cov[winner, winner] + np.diag(cov) - 2 * paired * cov[winner]
    t = quantile((1 - level) / statements(designs), runs)
    bounds = [means[winner] - means[j] + t * np.sqrt(variances[j] / runs) for j in others[:rivals]]
    return int(winner), max(floor, *bounds)


def _tables(rng: np.random.Generator) -> list[Case]:
    def case(means: list[float], sds: list[float], runs: int, level: float) -> Case:
        """The columns have these very means, so each case has the shape that it was given."""
        own = stats.zscore(rng.normal(size=(runs, len(means)))) * sds
        costs = whole(rng, 40, 60) + np.array(means) + own + rng.normal(0, 5, (runs, 1))
        return Case({"costs": costs.round(2), "level": level}, 1, TWO if len(sds) == 2 else SEVERAL)

    return [
        case([0.5, 1.5, 0], [0.2, 6, 0.4], 4, 0.95),  # The noisy rival sets the margin.
        case([0, 0.3, 0.6, 0.4, 2], [1, 2, 1.5, 2.5, 1], 12, between(rng, 0.81, 0.89)),
        case([9, 0, 7, 8], [1, 0.5, 1, 1], 30, 0.99),  # The winner is clear.
        case([0.4, 0], [1, 2], 3, 0.9),
        case([0, 0.2], [1, 3], 20, 0.975),
        case([0, 6], [1, 0.5], 10, 0.95),
    ]


def _with(name: str, advice: str, **fault: Any) -> Mistake:
    return gives(name, advice, lambda **args: _choice(**args, **fault))


_TOO_MANY = (
    "You share the risk among too many statements. Only the comparison of each other design with "
    "the truly best one has to hold."
)

winner_and_margin = formula(
    "winner_and_margin",
    truth=_choice,
    cases=_tables,
    criteria=(Criterion(TWO), Criterion(SEVERAL, 2)),
    returns={"the winner": 0, "the margin": 0},
    hints=(
        "The designs share their luck, so work with differences, run by run. Each other design "
        "gives an upper bound on how much dearer the winner truly is.",
        "The promise fails only if the bound against the truly best design is too low. You do "
        "not know beforehand which design will win, so guard against each that might.",
        "With k designs, k - 1 might win in place of the best. Each bound can fail on one side "
        "only. Share the risk among them, and use Student's t for that many runs.",
    ),
    mistakes=(
        swapped_pair("(winner, margin)"),
        _with(
            "no_bonferroni",
            "Each of your comparisons takes the whole risk. They have to share it.",
            statements=lambda designs: 1,
        ),
        _with("too_many_statements", _TOO_MANY, statements=lambda k: k),
        _with("too_many_statements", _TOO_MANY, statements=lambda k: k * (k - 1)),
        _with("too_many_statements", _TOO_MANY, statements=lambda k: k * (k - 1) / 2),
        _with(
            "two_sided",
            "You halve the risk between two tails. A bound that is too high breaks no promise.",
            statements=lambda designs: 2 * (designs - 1),
        ),
        _with(
            "z_for_t",
            "You use the normal quantile. The standard errors are estimated, so use Student's t.",
            quantile=lambda risk, runs: stats.norm.isf(risk),
        ),
        _with(
            "degrees_of_freedom",
            "Your t distribution has as many degrees of freedom as there are runs. One is used "
            "up by estimating the mean.",
            quantile=stats.t.isf,
        ),
        _with(
            "sd_divides_by_n",
            "Your standard deviation divides by n. The sample standard deviation divides by "
            "n - 1: look at `ddof`.",
            ddof=0,
        ),
        _with(
            "not_paired",
            "Your standard errors treat the designs as independent. Take differences run by run.",
            paired=False,
        ),
        _with(
            "runner_up_only",
            "You compare the winner only with the runner-up. A design that is further behind, "
            "but noisier, may be the greater threat.",
            rivals=1,
        ),
        _with(
            "negative_margin",
            "Your margin can be negative. No design is cheaper than the best, so it stops at 0.",
            floor=-np.inf,
        ),
    ),
)

EXERCISES = [winner_and_margin]
