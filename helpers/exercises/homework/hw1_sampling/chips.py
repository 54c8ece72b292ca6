"""A test for generators, held to its stated error rates on sound and faulty chips."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Given, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.findings import EVERYTHING, LEVEL, Claim

_LENGTH, _BLOCK = 2_000, 200
_FALSE_ALARMS, _MISSES = 0.01, 0.1
SOUND = "sound"


def _sound(rng: np.random.Generator) -> np.ndarray:
    return rng.random(_LENGTH)


def _timid(rng: np.random.Generator) -> np.ndarray:
    return np.where(_sound(rng) < 0.3, rng.triangular(0, 0.5, 1, _LENGTH), _sound(rng))


def _sticky(rng: np.random.Generator) -> np.ndarray:
    changes_half = _sound(rng) < np.append(0.5, np.full(_LENGTH - 1, 0.85 / 2))
    return (np.logical_xor.accumulate(changes_half) + _sound(rng)) / 2


def _tidy(rng: np.random.Generator) -> np.ndarray:
    halves = np.arange(_LENGTH).reshape(-1, _BLOCK) % 2
    return (rng.permuted(halves, axis=1).ravel() + _sound(rng)) / 2


_FAULTS = {"timid": _timid, "sticky": _sticky, "tidy": _tidy}


def _cases(rng: np.random.Generator) -> list[Case]:
    # So many sound chips tell 1% from the 5% that even one test at the usual level gives.
    plan = [*((name, chip, 200) for name, chip in _FAULTS.items()), (SOUND, _sound, 1_500)]
    # The label is the same for all, since the answer can read it.
    return [Case({"chip": Given(chip, "<a chip>")}, n, name=name) for name, chip, n in plan]


def _as_many_errors(run: Run) -> float:
    """The probability of so many wrong verdicts, from a test that only just keeps its promise."""
    verdicts, sound = run.out.values, run.case == SOUND
    errors = np.count_nonzero(verdicts if sound else verdicts == 0)
    return float(stats.binom.sf(errors - 1, len(verdicts), _FALSE_ALARMS if sound else _MISSES))


def _verdicts(run: Run) -> Iterator[Claim]:
    verdicts, chips = run.out.values, run.out.calls
    odd = verdicts[~np.isin(verdicts, (0, 1))]
    text = "your function returned {:.3g}; it should return True or False."
    yield Holds(EVERYTHING, len(odd) == 0, lambda: text.format(odd[0]))
    if len(odd) == 0:
        sound = run.case == SOUND
        due = f"at most {_FALSE_ALARMS:.0%}" if sound else f"at least {1 - _MISSES:.0%}"
        yield Chance(
            EVERYTHING if sound else f"{run.case} chips",
            _as_many_errors(run),
            f"you reject {verdicts.sum():,.0f} of {chips:,} {run.case} chips, which is "
            f"{verdicts.mean():.1%}; you should reject {due}.",
        )


def _errs(run: Run, at_most: float = 1.0) -> bool:
    """Whether these are verdicts, too many of them are wrong, and at most this share are True."""
    verdicts = run.out.values
    valid = np.isin(verdicts, (0, 1)).all()
    return bool(valid and _as_many_errors(run) <= LEVEL and verdicts.mean() <= at_most)


_MISSED = {
    "timid": "Timid chips get past you. Their mean is right and their values are independent, so "
    "look at where in the interval the values fall.",
    "sticky": "Sticky chips get past you. Their histogram is right, so no test that ignores the "
    "order can be relied on. Compare each value with the next.",
    "tidy": "Tidy chips get past you. Their counts are too close to what is expected, and a test "
    "that looks only for large differences never objects to that.",
}

reject_chip = Exercise(
    "reject_chip",
    cases=_cases,
    model=_verdicts,
    criteria=[Criterion(f"{name} chips") for name in _FAULTS],
    draws="any",
    returns={"the verdict": 0},
    hints=(
        "No one statistic sees all three faults. For each, find something to count whose "
        "distribution you know for a sound chip, and that the fault changes.",
        "For a sound chip, the number of values in any stretch is binomial. So is the number of "
        "times that a value is in the same half as the one before it.",
        "Reject a chip if any of your tests does. Their false alarms add up, so share the 1% "
        "between them. One of the faults makes a count too close to its mean, and not too far.",
    ),
    mistakes=(
        Mistake(
            "verdicts_reversed",
            "You return True for the sound chips. True should mean that a chip is rejected.",
            cases=(SOUND,),
            sign=lambda run: 0.8 < run.out.values.mean() < 1 and _errs(run),
            undo=lambda run: run.with_values(1 - run.out.values),
        ),
        Mistake(
            "too_many_false_alarms",
            "You reject too many sound chips. Each of your tests has false alarms of its own, and "
            "they add up. Measure the total on a sound chip of your own.",
            cases=(SOUND,),
            sign=lambda run: _errs(run, at_most=0.8),
        ),
        *(
            Mistake(f"{name}_missed", advice, cases=(name,), sign=_errs)
            for name, advice in _MISSED.items()
        ),
    ),
)
