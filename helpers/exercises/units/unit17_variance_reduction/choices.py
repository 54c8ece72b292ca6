"""Two choices with one right result: which control to use, and where to spend a budget."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import equal_to, formula, gives, swapped_pair

RISING, FALLING = "a control that rises with the output", "a control that falls as it rises"
_CHOICE = {"the column": 0, "the estimate": 0}


def _control_cases(rng: np.random.Generator) -> list[Case]:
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


def _by_regression(
    merit: Callable[[np.ndarray, np.ndarray], float], stretch: Callable[..., float] = lambda y, c: 1
) -> Callable[..., tuple[int, float]]:
    """Pick the column of most `merit`, and read its fitted line at the control's exact mean.

    `stretch` multiplies the slope, for the mistakes that get it wrong.
    """

    def choice(
        outputs: np.ndarray, controls: np.ndarray, control_means: np.ndarray
    ) -> tuple[int, float]:
        best = int(np.argmax([merit(outputs, column) for column in controls.T]))
        line = np.polyfit(controls[:, best], outputs, 1)
        correction = np.polyval(line, control_means[best]) - outputs.mean()
        return best, outputs.mean() + stretch(outputs, controls[:, best]) * correction

    return choice


def _fit(y: np.ndarray, c: np.ndarray) -> float:
    return -np.var(y - np.polyval(np.polyfit(c, y, 1), c))


def _chooses(name: str, advice: str, choice: Callable[..., tuple[int, float]]) -> Mistake:
    return Mistake(name, advice, model=equal_to(choice, list(_CHOICE)))


best_control = formula(
    "best_control",
    truth=_by_regression(_fit),
    cases=_control_cases,
    criteria=(Criterion(RISING), Criterion(FALLING)),
    returns=_CHOICE,
    hints=(
        "What share of the variance is left after a control is used with its best coefficient? "
        "Does its sign matter, or the unit that it is measured in?",
        "`controls[:, j]` is column `j`. `np.corrcoef(a, b)[0, 1]` is the correlation of two "
        "arrays, and `np.cov(a, b)` holds their variances and their covariance.",
        "For the column that you choose, find the coefficient. Then correct the mean output by "
        "how far that column's sample mean lies from its exact mean.",
    ),
    mistakes=(
        swapped_pair("(column, estimate)"),
        _chooses(
            "sign_of_correlation",
            "You pass over a control whose correlation is strongly negative. It is as useful as a "
            "positive one: its coefficient just comes out negative.",
            _by_regression(lambda y, c: np.corrcoef(y, c)[0, 1]),
        ),
        _chooses(
            "largest_covariance",
            "You choose by covariance, which grows if a control is merely measured in smaller "
            "units. Use a measure that has no units.",
            _by_regression(lambda y, c: abs(np.cov(y, c)[0, 1])),
        ),
        _chooses(
            "correction_added",
            "Your correction goes the wrong way. If the control came out high, and high controls "
            "go with high outputs, the estimate should come down.",
            _by_regression(_fit, lambda y, c: -1),
        ),
        _chooses(
            "nothing_corrected",
            "Your estimate is the plain mean of the outputs. Measure the control from its exact "
            "mean: measured from its own sample mean, the corrections add up to 0.",
            _by_regression(_fit, lambda y, c: 0),
        ),
        _chooses(
            "divisors_differ",
            "Your coefficient is slightly too large. `np.cov` divides by n - 1, but `np.var` "
            "divides by n unless you pass `ddof=1`.",
            _by_regression(_fit, lambda y, c: len(y) / (len(y) - 1)),
        ),
    ),
)

SAME_COST, OWN_COST = "runs that all cost the same", "runs whose costs differ"


def _budget_cases(rng: np.random.Generator) -> list[Case]:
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


def _spent(runs: np.ndarray, costs: np.ndarray, budget: float) -> np.ndarray:
    return runs * budget / (runs @ costs)


def _best_runs(shares: np.ndarray, sds: np.ndarray, costs: np.ndarray, budget: float) -> np.ndarray:
    """Search for the best way to split a sum of money between the first stratum and each other."""
    terms = (shares * sds) ** 2 * costs  # A stratum's variance is this over the money that it gets.

    def odds(term: float) -> float:
        def slope(part: float) -> float:
            return terms[0] / (1 - part) ** 2 - term / part**2

        part = optimize.brentq(slope, 1e-9, 1 - 1e-9, xtol=1e-14)
        return part / (1 - part)

    return _spent(np.array([odds(term) for term in terms]) / costs, costs, budget)


def _in_proportion(name: str, advice: str, weights: Callable[..., np.ndarray]) -> Mistake:
    return gives(
        name,
        advice,
        lambda shares, sds, costs, budget: _spent(weights(shares, sds, costs), costs, budget),
    )


allocate_runs = formula(
    "allocate_runs",
    truth=_best_runs,
    cases=_budget_cases,
    criteria=(Criterion(SAME_COST), Criterion(OWN_COST, 3)),
    returns={"the numbers of runs": 1},
    hints=(
        "Go back to the lesson's argument for the Neyman allocation. What must be equal in all "
        "the strata now: the gain from one more run, or the gain from one more second?",
        "One more second in a stratum buys 1/cost runs there. Set the variance that this saves "
        "equal to one constant for all the strata, and solve for the number of runs.",
        "That gives the numbers up to a common factor. Work out what they would cost in all, and "
        "scale them so that it is the budget.",
    ),
    mistakes=(
        _in_proportion(
            "costs_ignored",
            "That is the Neyman allocation, which is best only if all runs cost the same. A "
            "stratum whose runs are dear should get fewer.",
            lambda shares, sds, costs: shares * sds,
        ),
        _in_proportion(
            "costs_overdone",
            "You give too few runs to the dear strata. The gain from one more run falls with the "
            "square of the number of runs, so solving for that number takes a root.",
            lambda shares, sds, costs: shares * sds / costs,
        ),
        _in_proportion(
            "shares_ignored",
            "You leave out the strata's probabilities. A rare stratum has a small weight in the "
            "estimate, so its noise matters less.",
            lambda shares, sds, costs: sds / np.sqrt(costs),
        ),
        Mistake(
            "budget_as_runs",
            "Your numbers of runs add up to the budget. It is their total cost that should.",
            sign=lambda run: np.isclose(run.out.values.sum(), run.budget),
            undo=lambda run: run.with_values(_spent(run.out.values, run.costs, run.budget)),
        ),
    ),
)
