"""A shortlist that keeps the best design with a stated probability, by Bonferroni's inequality."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special, stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals, Holds
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import between, whole

VALUE, KEPT = "the value of t", "the shortlist"


def _critical(level: float, tests: float, freedom: int) -> float:
    """Student's t for one of so many tests, from the beta distribution of df / (df + t²)."""
    share = special.betaincinv(freedom / 2, 0.5, 2 * (1 - level) / tests)
    return float(np.sqrt(freedom * (1 / share - 1)))


def _right_t(level: float, runs: int, designs: int) -> float:
    return _critical(level, designs - 1, runs - 1)


def _statistics(costs: np.ndarray, paired: bool = True, ddof: int = 1) -> np.ndarray:
    """Each design's t statistic against each other, from the covariance matrix."""
    means, cov = costs.mean(axis=0), np.cov(costs, rowvar=False, ddof=ddof)
    variances = np.add.outer(np.diag(cov), np.diag(cov)) - 2 * cov * paired + np.eye(len(cov))
    return np.subtract.outer(means, means) / np.sqrt(variances / len(costs))


def _screens(statistics: Callable[[np.ndarray], np.ndarray] = _statistics) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        t, seen = _right_t(run.level, *run.costs.shape), run.parts[1].values
        wanted = np.flatnonzero(statistics(run.costs).max(axis=1) <= t)
        yield Equals(VALUE, "t", run.out.values, t)
        text = f"your shortlist is {words.value(seen)}; it should be {words.value(wanted)}."
        yield Holds(KEPT, np.array_equal(seen, wanted), text)

    return model


def _table(
    rng: np.random.Generator, runs: int, level: float, shares: list[float], sds: list[float]
) -> np.ndarray:
    """A design, and rivals whose t statistics against it are these shares of the critical value.

    `sds` are those of the differences. The first design is not the leader if a share is negative.
    """
    noise = rng.standard_normal((runs, len(shares)))
    noise = (noise - noise.mean(axis=0)) / noise.std(axis=0, ddof=1)
    critical = _right_t(level, runs, len(shares) + 1)
    differences = (noise + np.multiply(shares, critical / np.sqrt(runs))) * sds
    first = rng.normal(between(rng, 140, 190), 30, (runs, 1))
    return np.hstack([first, first + differences]).round(2)


def _cases(rng: np.random.Generator) -> list[Case]:
    plan: list[tuple[float, list[float], list[float], int]] = [
        (0.95, [0.2, 3, 0.3], [4, 4, 4], 0),
        (0.9, [3, 4, 5], [3, 6, 3], -1),
        (0.95, [0.1, 0.2], [6, 3], 1),
        # The leader is so noisy that it beats nobody, and the runner-up does.
        (0.95, [-0.1, 2.5, 0.2], [25, 0.5, 1], 2),
        (0.99, [0.98, 1.02, 0.98, 1.02, 0.5], [4] * 5, 3),
        (between(rng, 0.81, 0.89), [0.98], [5], 1),
        (0.9, [1.02], [3], 0),
    ]
    tables = [
        (np.roll(_table(rng, whole(rng, 9, 12), level, shares, sds), place, axis=1), level)
        for level, shares, sds, place in plan
    ]
    return [Case({"costs": costs, "level": level}) for costs, level in tables]


def _other_t(name: str, advice: str, t: Callable[[float, int, int], float]) -> Mistake:
    """Recognised by t alone, which `t` gives from the level, the runs and the designs."""
    return Mistake(
        name,
        advice,
        model=lambda run: [Equals(VALUE, "t", run.out.values, t(run.level, *run.costs.shape))],
    )


_EVERY_PAIR = (
    "You share the risk among all the pairs. That is safe, but t could be smaller: only a "
    "comparison that involves the best design can drop it."
)

shortlist = Exercise(
    "shortlist",
    cases=_cases,
    model=_screens(),
    criteria=(Criterion(VALUE), Criterion(KEPT)),
    returns={"t": 0, KEPT: 1},
    hints=(
        "The promise is only about the best design. Which comparisons could drop it, and how many "
        "of those are there?",
        "Each of those comparisons gets an equal share of `1 - level`. An error in only one "
        "direction drops the best design, so the whole share goes in one tail of the t "
        "distribution.",
        "For each design, go through all the others. Subtract their column from its column, and "
        "hold the mean of the differences against t standard errors. Keep the design if it passes "
        "every time.",
    ),
    mistakes=(
        _other_t(
            "no_correction",
            "Each of your comparisons may err with probability `1 - level`. The best design faces "
            "several, and their risks add up.",
            lambda level, n, k: _critical(level, 1, n - 1),
        ),
        _other_t(
            "counts_every_design",
            "You share the risk among as many comparisons as there are designs. That is safe, but "
            "t could be smaller: the best design is not compared with itself.",
            lambda level, n, k: _critical(level, k, n - 1),
        ),
        _other_t(
            "counts_every_pair",
            _EVERY_PAIR,
            lambda level, n, k: _critical(level, k * (k - 1) / 2, n - 1),
        ),
        _other_t(
            "counts_every_pair",
            _EVERY_PAIR,
            lambda level, n, k: _critical(level, k * (k - 1), n - 1),
        ),
        _other_t(
            "two_sided",
            "You split each comparison's risk between two tails. The best design is dropped only "
            "when it looks too dear, so one tail takes it all.",
            lambda level, n, k: _critical(level, 2 * (k - 1), n - 1),
        ),
        _other_t(
            "normal_quantile",
            "You use the normal distribution's quantile. The standard errors come from few runs, "
            "so you need Student's t.",
            lambda level, n, k: stats.norm.isf((1 - level) / (k - 1)),
        ),
        _other_t(
            "degrees_of_freedom",
            "Your t has as many degrees of freedom as there are runs. It should have one fewer.",
            lambda level, n, k: _critical(level, k - 1, n),
        ),
        Mistake(
            "not_paired",
            "You treat the columns as independent. They share their luck, so take the differences "
            "run by run, and use the standard error of those.",
            model=_screens(lambda costs: _statistics(costs, paired=False)),
        ),
        Mistake(
            "divides_by_n",
            "Your standard deviations divide by the number of runs. Pass `ddof=1`.",
            model=_screens(lambda costs: _statistics(costs, ddof=0)),
        ),
        Mistake(
            "only_the_leader",
            "You compare each design only with the one that has the lowest mean. A noisy leader "
            "may beat nobody clearly, while another design does.",
            model=_screens(lambda costs: _statistics(costs)[:, [costs.mean(axis=0).argmin()]]),
        ),
        Mistake(
            "keeps_the_dearest",
            "You drop the designs that are clearly cheaper than another. Low costs are good.",
            model=_screens(lambda costs: _statistics(-costs)),
        ),
        Mistake(
            "mask_for_indices",
            "You return True or False for each design. Return the indices of those that you keep, "
            "which `np.flatnonzero` gives.",
            undo=lambda run: run.map(np.flatnonzero, part=1),
        ),
    ),
)
