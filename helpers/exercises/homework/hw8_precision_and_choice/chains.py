"""Problem 3: a probability from several chains, its standard error, and whether to trust it."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals, Holds
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import whole

ESTIMATE, VERDICT = "the share and its standard error", "the verdict"
MOST_R_HAT, LEAST_SIZE = 1.01, 400


class Figures(NamedTuple):
    """The last two are R-hats that do not answer the question."""

    share: float
    error: float
    size: float
    r_hat: float
    of_states: float
    unsplit: float


def _r_hat(rows: np.ndarray) -> float:
    """By way of the F ratio of a one-way analysis of variance."""
    (m, n), within = rows.shape, rows.var(axis=1).mean()
    ratio = (rows.var() / within - 1) * m * (n - 1) / (m - 1)
    return float(np.sqrt(1 + (ratio - 1) / n))


def _figures(chains: np.ndarray, limit: float, warm_up: int, batch: int, ddof: int = 1) -> Figures:
    kept = chains[:, warm_up:]
    above = 1.0 * (kept > limit)
    means = np.add.reduceat(above, np.arange(0, kept.shape[1], batch), axis=1) / batch
    share, error = above.mean(), means.std(ddof=ddof) / np.sqrt(means.size)
    halves, of_states = (np.vstack(np.hsplit(x, 2)) for x in (above, kept))
    size = share * (1 - share) / error**2
    return Figures(share, error, size, _r_hat(halves), _r_hat(of_states), _r_hat(above))


def _sound(figures: Figures) -> bool:
    return figures.r_hat < MOST_R_HAT and figures.size >= LEAST_SIZE


def _report(trusted: Callable[[Figures], bool] = _sound) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        figures = _figures(**run.args)
        yield from _estimate(run, figures)
        said, wanted = run.parts[2].values[0], trusted(figures)
        yield Holds(
            VERDICT,
            said == wanted,
            f"your verdict is {bool(said) if said in (0, 1) else said}; it should be "
            f"{bool(wanted)}, as R-hat is {figures.r_hat:.3f} and the effective sample size is "
            f"{figures.size:.0f}.",
        )

    return model


def _estimate(run: Run, figures: Figures) -> Iterator[Claim]:
    yield Equals(ESTIMATE, "the share", run.parts[0].values, figures.share)
    yield Equals(ESTIMATE, "the standard error", run.parts[1].values, figures.error)


def _clear(figures: Figures) -> tuple[bool, ...] | None:
    """Which rules are met, unless any figure is close to its threshold."""
    r_hats = np.array(figures[3:])
    if np.any(abs(r_hats - MOST_R_HAT) < 0.002) or abs(figures.size / LEAST_SIZE - 1) < 0.1:
        return None
    return figures.size >= LEAST_SIZE, *(r_hats < MOST_R_HAT)


def _outputs(rng: np.random.Generator) -> list[Case]:
    """Made-up states, drawn until each way to be untrustworthy has a case in which it is alone."""

    def case(
        shape: tuple[int, int],
        batch: int,
        met: tuple[int, ...],
        mean: Any = 0,
        sd: Any = 1,
        held: int = 1,
        r_hat: tuple[float, float] = (0, np.inf),
    ) -> Case:
        """`met` is as from `_clear`, `r_hat` is a range, and each state comes `held` times."""
        while True:
            limit, warm_up = whole(rng, 34, 36), 2 * whole(rng, 3, 6)
            start = np.linspace(rng.uniform(60, 90, shape[0]), 42, warm_up, axis=1)
            settled = np.repeat(30 + 6 * rng.normal(mean, sd, shape), held, axis=1)
            chains = np.hstack([start, settled]).round().astype(int)
            args: dict[str, Any] = {"chains": chains, "limit": limit, "warm_up": warm_up}
            # A tiny case may have no variance, which gives a nan and is drawn again.
            with np.errstate(all="ignore"):
                figures = _figures(**args, batch=batch)
            if _clear(figures) == met and r_hat[0] < figures.r_hat < r_hat[1]:
                return Case({**args, "batch": batch})

    return [
        case((2, 40), 10, (0, 1, 1, 1)),  # too short
        case((4, 150), 30, (1, 1, 1, 1), held=3),
        case((2, 170), 10, (0, 1, 1, 1), mean=1.3),  # nearly long enough
        case((4, 300), 10, (1, 0, 1, 0), sd=np.array([[0.5], [1], [1], [1.3]])),
        case((4, 300), 10, (1, 0, 0, 1), mean=np.linspace(0.45, -0.45, 300)),
        case((3, 120), 30, (0, 0, 0, 0), mean=np.array([[-1], [-1], [2]])),
        case((16, 40), 20, (1, 1, 1, 1), mean=0.8, r_hat=(1.0055, 1.01)),
        case((24, 40), 20, (1, 0, 0, 0), mean=np.linspace([0.5], [1.1], 24), r_hat=(1.01, 1.02)),
    ]


def _error_is(name: str, advice: str, error: Callable[[Run, Figures], float]) -> Mistake:
    def model(run: Run) -> Iterator[Claim]:
        figures = _figures(**run.args)
        return _estimate(run, figures._replace(error=error(run, figures)))

    return Mistake(name, advice, model=model, loose=True)


def _estimate_with(name: str, advice: str, change: Callable[[Run], dict[str, Any]]) -> Mistake:
    def model(run: Run) -> Iterator[Claim]:
        args = {**run.args, **change(run)}
        share = np.mean(args["chains"][:, args["warm_up"] :] > args["limit"])
        yield Equals(ESTIMATE, "the share", run.out.values, share)

    return Mistake(name, advice, model=model, loose=True)


chain_report = Exercise(
    "chain_report",
    cases=_outputs,
    model=_report(),
    criteria=(Criterion(ESTIMATE), Criterion(VERDICT)),
    returns={"the share": 0, "the standard error": 0, "the verdict": 0},
    hints=(
        "A probability is the mean of something. Of what? That is the quantity that you report, "
        "so it is the one to judge.",
        "After the warm-up, turn each state into 1 if it is above the limit, and 0 if not. Work "
        "only with those. `reshape` cuts the rows into batches, or into halves.",
        "The standard error is that of the mean of all the batch means. Independent values would "
        "give share * (1 - share) / n as its square, so solve for n. R-hat is as in unit 19.",
    ),
    mistakes=(
        _estimate_with(
            "warm_up_kept",
            "Your share includes the warm-up. Drop it from the start of every chain.",
            lambda run: {"warm_up": 0},
        ),
        _estimate_with(
            "limit_counted",
            "You count the states that equal `limit`. The question is about those above it.",
            lambda run: {"limit": run.limit - 0.5},
        ),
        _error_is(
            "taken_as_independent",
            "Your standard error treats the states as independent. Use the batch means.",
            lambda run, f: np.sqrt(f.share * (1 - f.share) / run.chains[:, run.warm_up :].size),
        ),
        _error_is(
            "sd_divides_by_n",
            "Your standard deviation of the batch means divides by their number. The sample "
            "standard deviation divides by one less: look at `ddof`.",
            lambda run, f: _figures(**run.args, ddof=0).error,
        ),
        _error_is(
            "spread_of_values",
            "You return the standard deviation of the batch means. Their mean is steadier than "
            "that: use its standard error.",
            lambda run, f: f.error * np.sqrt(run.chains[:, run.warm_up :].size / run.batch),
        ),
        Mistake(
            "r_hat_of_the_states",
            "Your R-hat is that of the states themselves. Chains can agree on the mean and "
            "disagree on the tail, so judge the 0s and 1s whose mean you report.",
            model=_report(lambda f: _sound(f._replace(r_hat=f.of_states))),
        ),
        Mistake(
            "chains_not_split",
            "You trust chains that all drift in the same way. Cut each one into halves for "
            "R-hat, so that it can disagree with itself.",
            model=_report(lambda f: _sound(f._replace(r_hat=f.unsplit))),
        ),
        Mistake(
            "size_ignored",
            "Your verdict follows R-hat alone. The effective sample size must be large enough too.",
            model=_report(lambda f: f.r_hat < MOST_R_HAT),
        ),
        Mistake(
            "r_hat_ignored",
            "Your verdict follows the effective sample size alone. R-hat must be small enough too.",
            model=_report(lambda f: f.size >= LEAST_SIZE),
        ),
    ),
)

EXERCISES = [chain_report]
