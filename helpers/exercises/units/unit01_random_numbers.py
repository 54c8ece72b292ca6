"""Unit 1: the Lehmer generator, two confidence intervals, and how many runs to make."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Mistake
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import equal_to, formula, gives
from helpers.exercises.intervals import chance_interval, estimates_instead, t_interval

FIRST, LATER = "the first value", "later values"
_MODULUS = 2**31 - 1
# Tight enough to tell dividing by 2**31 from dividing by the modulus.
_EXACT = 1e-12


def _by_powers(seed: int, size: int, modulus: int = _MODULUS, first: int = 1) -> np.ndarray:
    powers = range(first, first + size)
    return np.array([seed * pow(48271, k, modulus) % modulus / modulus for k in powers])


def _lehmer_gives(name: str, advice: str, values: Callable[[int, int], np.ndarray]) -> Mistake:
    return Mistake(name, advice, model=equal_to(values, rtol=_EXACT))


_SEED_FIRST = "Your first value is the seed itself. Take one step before you record anything."

lehmer = formula(
    "lehmer",
    truth=_by_powers,
    rtol=_EXACT,
    cases=lambda rng: [
        Case({"seed": whole(rng, 2, 9_999), "size": 5}, 1, LATER),
        Case({"seed": whole(rng, 10**9, _MODULUS - 1), "size": whole(rng, 300, 400)}, 1, LATER),
        Case({"seed": whole(rng, 10**5, 10**9), "size": 1}, 1, FIRST),
    ],
    criteria=(Criterion(FIRST), Criterion(LATER, 3)),
    returns={"the sequence": 1},
    hints=(
        "Keep one whole number, the state. Each step replaces it, and adds one value to a list.",
        "In Python a power is `**` and a remainder is `%`. The sign `^` means something else.",
        "Divide only the value that you record. The state itself must stay a whole number. From "
        "seed 1, the first state is the multiplier.",
    ),
    mistakes=(
        Mistake(
            "states_not_scaled",
            "These are the whole-number states. Divide each by the modulus to land in (0, 1).",
            sign=lambda run: run.out.values.max() > 1 and np.all(run.out.values % 1 == 0),
        ),
        _lehmer_gives(
            "starts_at_seed", _SEED_FIRST, lambda seed, size: _by_powers(seed, size, first=0)
        ),
        _lehmer_gives(
            "starts_at_seed", _SEED_FIRST, lambda seed, size: _by_powers(seed, size + 1, first=0)
        ),
        _lehmer_gives(
            "state_not_updated",
            "Every value is the first one. Each step must start from the state that the last left.",
            lambda seed, size: _by_powers(seed, 1).repeat(size),
        ),
        _lehmer_gives(
            "wrong_modulus",
            "Your modulus is 2**31. It should be one less, which is a prime.",
            lambda seed, size: _by_powers(seed, size, 2**31),
        ),
        _lehmer_gives(
            "wrong_divisor",
            "Your states are right, but you divide them by 2**31. Divide by the modulus itself.",
            lambda seed, size: _by_powers(seed, size) * _MODULUS / 2**31,
        ),
        _lehmer_gives(
            "caret_for_power",
            "Your modulus comes out as 28. In Python `^` is exclusive or; a power is `**`.",
            lambda seed, size: _by_powers(seed, size, 28),
        ),
    ),
)


def _samples(rng: np.random.Generator) -> list[Case]:
    plan = ((whole(rng, 5, 8), 0.95), (whole(rng, 40, 60), between(rng, 0.8, 0.9)), (2, 0.99))
    return [
        Case({"sample": (rng.permutation(90)[:n] / 10 + between(rng, -3, 9, 1)), "level": level})
        for n, level in plan
    ]


mean_interval = t_interval(
    "mean_interval",
    values=lambda run: run.sample,
    what="values",
    cases=_samples,
    hints=(
        "You need three numbers: the sample's mean, its standard error, and a quantile of the t "
        "distribution.",
        "For a 95% interval the quantile is taken at 0.975. What is it for any other `level`?",
        "`np.std` divides by n unless you set `ddof`, and `stats.t.ppf` needs the degrees of "
        "freedom as its second argument.",
    ),
)


def _fewest_runs(sd: float, half_width: float, level: float) -> int:
    """Search for the first n at which a mean is that close to the truth often enough."""
    miss = 1 - level
    return bisect_left(
        range(10**9), True, key=lambda n: 2 * stats.norm.sf(half_width * n**0.5 / sd) <= miss
    )


def _precision(rng: np.random.Generator, half_width: float, level: float) -> dict[str, float]:
    """Arguments at which rounding to the nearest whole number gives one run too few."""
    per_sd = stats.norm.isf((1 - level) / 2) / half_width
    while not 0.05 < (per_sd * (sd := between(rng, 2, 9))) ** 2 % 1 < 0.45:
        pass
    return {"sd": sd, "half_width": half_width, "level": level}


_ENOUGH = "the number of runs"

runs_needed = formula(
    "runs_needed",
    truth=_fewest_runs,
    rtol=1e-12,
    cases=lambda rng: [
        Case(
            _precision(rng, half, level),
            1,
            _ENOUGH,
            f"{how_sure}/{width}",
        )
        for how_sure, level in {"usual": 0.95, "low": between(rng, 0.8, 0.9), "high": 0.99}.items()
        for width, half in {
            "narrow": between(rng, 0.1, 0.3),
            "middling": between(rng, 0.4, 0.9),
            "wide": between(rng, 1.1, 3),
        }.items()
    ],
    criteria=(Criterion(_ENOUGH),),
    returns={_ENOUGH: 0},
    hints=(
        "Write down the half-width of an interval from n runs, and set it equal to the target.",
        "Solve for n. Halving `half_width` should make your answer about four times as large.",
        "A fraction of a run is no use. Which way must you round so that the target is met?",
    ),
    mistakes=(
        Mistake(
            "not_whole",
            "A number of runs is a whole number. Round in the direction that meets the target.",
            sign=lambda run: run.out.values[0] % 1 != 0,
            undo=lambda run: run.with_values(np.ceil(run.out.values)),
        ),
        Mistake(
            "rounded_down",
            "You are one run short, so the interval would be slightly too wide. Always round up.",
            sign=lambda run: run.out.values[0] + 1 == _fewest_runs(**run.args) > 200,
        ),
        Mistake(
            "one_sided",
            "Your quantile leaves all of 1 - level in one tail. Share it between the two.",
            undo=lambda run: run.given(level=2 * run.level - 1),
        ),
        Mistake(
            "level_ignored",
            "Your answers are for a level of 95%, whatever `level` is.",
            cases=("high/narrow",),
            sign=lambda run: np.isclose(
                run.out.values[0], _fewest_runs(run.sd, run.half_width, 0.95), 0.01
            ),
        ),
        Mistake(
            "full_width",
            "You treat `half_width` as the whole width. It is the distance from the centre to one "
            "end.",
            undo=lambda run: run.given(half_width=run.half_width / 2),
        ),
        gives(
            "not_squared",
            "Your answer grows only in proportion to the precision. The error shrinks like the "
            "square root of n, so n must grow faster than that.",
            lambda **args: np.ceil(np.sqrt(_fewest_runs(**args))),
        ),
    ),
)

meeting_interval = chance_interval(
    "meeting_interval",
    chance=lambda patience: 2 * stats.triang(0.5, -60, 120).cdf(patience) - 1,
    settings=lambda rng: [
        {"patience": whole(rng, *span)} for span in ((8, 14), (17, 23), (28, 36))
    ],
    long_case=lambda rng: Case({"patience": whole(rng, 49, 52), "runs": 55_000}, 10),
    draws="uniform",
    hints=(
        "One run needs two arrival times, each uniform over the 60 minutes.",
        "They meet if the times are close enough, whichever of the two comes first.",
        "The estimate is the share of runs in which they meet. The lesson gives the standard "
        "error of a share.",
    ),
    mistakes=(
        estimates_instead(
            "sign_kept",
            "You count every run in which one particular friend is the earlier, however long the "
            "wait. It is the size of the difference that matters, not its sign.",
            lambda patience: 1 - (1 - patience / 60) ** 2 / 2,
        ),
        estimates_instead(
            "only_one_waits",
            "You count only the runs in which one particular friend comes first. Either may wait.",
            lambda patience: (1 - (1 - patience / 60) ** 2) / 2,
        ),
        estimates_instead(
            "chance_of_missing",
            "That is the probability that they miss each other.",
            lambda patience: (1 - patience / 60) ** 2,
        ),
        estimates_instead(
            "hours_and_minutes",
            "They meet in every run. `patience` is in minutes, so the arrival times must be too.",
            lambda patience: 1.0,
        ),
    ),
)

EXERCISES = [lehmer, mean_interval, runs_needed, meeting_interval]
