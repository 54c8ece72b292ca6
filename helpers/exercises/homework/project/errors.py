"""The last tool: how much of a bootstrap's spread is from the record, and how much from runs."""

from collections.abc import Callable, Iterator

import numpy as np

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import whole
from helpers.exercises.formulas import swapped_pair

INPUT, RUN = "the input uncertainty", "the noise of one run"


def _variances(answers: np.ndarray) -> tuple[float, float]:
    """Half the squared gap between two entries estimates the variance that they do not share."""
    row = np.arange(answers.size) // answers.shape[1]
    halves = np.subtract.outer(answers.ravel(), answers.ravel()) ** 2 / 2
    together = row[:, None] == row
    within = halves[together & ~np.eye(answers.size, dtype=bool)].mean()
    return halves[~together].mean() - within, within


def _parts(change: Callable[[float, float, int, int], tuple[float, float]]) -> Model:
    """`change` takes the two right variances and the table's shape, and gives those to expect."""

    def model(run: Run) -> Iterator[Claim]:
        wanted = np.sqrt(np.maximum(change(*_variances(run.answers), *run.answers.shape), 0))
        for name, seen, right in zip((INPUT, RUN), run.parts, wanted):
            yield Equals(name, name, seen.values, right)

    return model


def _tables(rng: np.random.Generator) -> list[Case]:
    """In the last table the rows' means agree better than their noise would lead one to expect."""
    tables = []
    for rows, runs, between, within in (3, 2, 9, 1), (whole(rng, 25, 30), 6, 2, 3), (2, 9, 60, 20):
        means = 100 + between * rng.permutation(np.linspace(-1.5, 1.5, rows))[:, None]
        noise = rng.standard_normal((rows, runs)) * rng.uniform(0.5, 1.5, (rows, 1))
        tables.append(means + within * noise)
    tables.append(rng.permuted(np.tile([-7.0, -2, 0, 6], (5, 1)), axis=1) + rng.random((5, 4)))
    return [Case({"answers": table.round(2)}) for table in tables]


split_the_error = Exercise(
    "split_the_error",
    cases=_tables,
    model=_parts(lambda between, within, rows, runs: (between, within)),
    criteria=(Criterion(INPUT, 3), Criterion(RUN)),
    returns={INPUT: 0, RUN: 0},
    hints=(
        "Within a row, only the runs' luck differs. Between the rows' means, the resample differs "
        "too.",
        "A row's mean is its true mean plus the average of its runs' noise. The two are "
        "uncorrelated, so their variances add. What is the variance of that average?",
        "Take the sample variance of the rows' means, and subtract the variance of one run divided "
        "by the number of runs in a row. Take square roots only at the very end.",
    ),
    mistakes=(
        swapped_pair("(input_sd, run_sd)"),
        Mistake(
            "noise_left_in",
            "Your `input_sd` is the whole spread of the rows' means. Part of that is the runs' own "
            "noise, and would be there even if every resample were the same.",
            model=_parts(lambda between, within, rows, runs: (between + within / runs, within)),
        ),
        Mistake(
            "noise_of_one_run_removed",
            "You take off the variance of a single run. A row's mean is less noisy than that.",
            model=_parts(
                lambda between, within, rows, runs: (between + within / runs - within, within)
            ),
        ),
        Mistake(
            "divided_by_rows",
            "You divide the runs' variance by the number of rows. A row's mean is an average over "
            "the columns.",
            model=_parts(
                lambda between, within, rows, runs: (
                    between + within / runs - within / rows,
                    within,
                )
            ),
        ),
        Mistake(
            "divides_by_n",
            "Your variances divide by the number of values, so they are biased. Pass `ddof=1`.",
            model=_parts(
                lambda between, within, rows, runs: (
                    (between + within / runs) * (1 - 1 / rows) - within * (1 - 1 / runs) / runs,
                    within * (1 - 1 / runs),
                )
            ),
        ),
    ),
)

EXERCISES = [split_the_error]
