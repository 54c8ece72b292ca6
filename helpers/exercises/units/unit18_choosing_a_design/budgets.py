"""Two procedures that spend a budget of runs, each held to the probabilities that it promises."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.findings import EVERYTHING, LEVEL, Claim
from helpers.exercises.common import between, whole
from helpers.exercises.formulas import swapped_pair
from helpers.exercises.units.unit18_choosing_a_design.simulators import (
    OVER_BUDGET,
    SIMULATORS,
    Simulators,
)

_WRONG_CHOICES, _MISSED_QUOTES = 0.1, 0.05
CHOICE, QUOTE = "the right winner", "an honest estimate"
CLOSE, WIDE = "a close race", "a wide field"
TIED, AHEAD = "tied", "ahead"


def _as_many(errors: np.ndarray, allowed: float) -> float:
    """The probability of so many errors, from a procedure that only just keeps its promise."""
    return float(stats.binom.sf(errors.sum() - 1, len(errors), allowed))


def _not_indices(run: Run) -> np.ndarray:
    return run.out.values[~np.isin(run.out.values, np.arange(len(run.simulators)))]


def _are_indices(run: Run) -> Holds:
    odd, last = _not_indices(run), len(run.simulators) - 1
    text = "you choose design {:.4g}; your choice should be an index from 0 to {}."
    return Holds(EVERYTHING, len(odd) == 0, lambda: text.format(odd[0], last))


def _wrong(run: Run) -> np.ndarray:
    return run.out.values != run.simulators.means.argmin()


def _chooses_well(run: Run, criterion: str) -> Chance:
    wrong = _wrong(run)
    return Chance(
        criterion,
        _as_many(wrong, _WRONG_CHOICES),
        f"you choose the cheapest of the {len(run.simulators)} designs in {1 - wrong.mean():.0%} "
        f"of the calls; it should be at least {1 - _WRONG_CHOICES:.0%}.",
    )


def _right_only(run: Run, low: float, high: float) -> bool:
    """Whether the choices vary, too few are right, and their share is in this range."""
    if len(_not_indices(run)) or np.ptp(run.out.values) == 0:
        return False
    wrong = _wrong(run)
    return bool(_as_many(wrong, _WRONG_CHOICES) <= LEVEL and low <= 1 - wrong.mean() < high)


def _picks_dearest(case: str) -> Mistake:
    return Mistake(
        "picks_dearest",
        "You hardly ever choose the cheapest design, which is worse than guessing. The results are "
        "costs, so the best design has the lowest mean.",
        cases=(case,),
        sign=lambda run: _right_only(run, 0, 0.03),
    )


_COUNTS_FROM_ONE = Mistake(
    "counts_from_one",
    "Your choice is 1 too high. The first design has index 0.",
    undo=lambda run: run.with_values(run.out.values - 1),
)


def _quote_case(
    rng: np.random.Generator, designs: int, best: int | None, precision: float, calls: int
) -> Case:
    """The budget pays for Bonferroni's choice and a fresh estimate, with ten runs to spare."""
    sd = between(rng, 2.1, 6.9, 1)
    margin, means = round(precision * sd, 2), np.full(designs, between(rng, 40, 90))
    if best is not None:
        means[best] -= sd
    each = math.ceil(2 * stats.norm.isf(_WRONG_CHOICES / (designs - 1)) ** 2)
    fresh = math.ceil((stats.norm.isf(_MISSED_QUOTES / 2) * sd / margin) ** 2)
    budget = designs * each + fresh + 10
    args = {"simulators": Simulators(means, 0, sd, budget), "sd": sd, "margin": margin}
    name = TIED if best is None else f"{AHEAD}/{designs}"
    return Case({**args, "budget": budget}, calls, name=name)


def _quote_cases(rng: np.random.Generator) -> list[Case]:
    # Choosing takes most of the budget among 20 designs, and little of it among 4. The first
    # case's calls tell 95% from the 90% that a one-sided quantile would give.
    return [
        _quote_case(rng, 4, 0, between(rng, 0.11, 0.13, 3), 3_200),
        _quote_case(rng, 20, 19, between(rng, 0.33, 0.37), 300),
        _quote_case(rng, whole(rng, 12, 16), None, between(rng, 0.25, 0.29), 200),
        # Nearly two fresh runs are needed, so rounding down halves them.
        _quote_case(rng, 4, 2, 1.4, 700),
    ]


def _quote_errors(run: Run) -> np.ndarray:
    return run.parts[1].values - run.simulators.means[run.out.values.astype(int)]


def _quotes(run: Run) -> Iterator[Claim]:
    indices = _are_indices(run)
    yield indices
    if not indices.truth:
        return
    if run.case != TIED:
        yield _chooses_well(run, CHOICE)
    errors = _quote_errors(run)
    missed = np.abs(errors) > run.margin
    yield Chance(
        QUOTE,
        _as_many(missed, _MISSED_QUOTES),
        f"your estimate is within the margin of your winner's true mean in {1 - missed.mean():.0%} "
        f"of the calls; it should be at least {1 - _MISSED_QUOTES:.0%}. It is too low in "
        f"{np.mean(errors < -run.margin):.0%}, and too high in {np.mean(errors > run.margin):.0%}.",
    )


def _misses(run: Run, low: float, high: float) -> bool:
    """Whether too many estimates miss, with a mean error in this range, in units of their sd."""
    if len(_not_indices(run)):
        return False
    errors = _quote_errors(run)
    too_many = _as_many(np.abs(errors) > run.margin, _MISSED_QUOTES) <= LEVEL
    return bool(too_many and low * errors.std() < errors.mean() < high * errors.std())


quote_winner = Exercise(
    "quote_winner",
    cases=_quote_cases,
    model=_quotes,
    criteria=(Criterion(CHOICE), Criterion(QUOTE)),
    draws="any",
    returns={"the winner": 0, "the estimate": 0},
    may_ignore=("sd", "margin", "budget"),
    may_use=SIMULATORS,
    reuses_seeds=True,
    hints=(
        "There are two jobs here, and the runs that made a design win will flatter it. Which job "
        "needs runs of every design, and which needs runs of only one?",
        "Work out the cost of the estimate first. How many fresh runs bring the half-width of a "
        "95% interval down to `margin`, when the standard deviation is known? See unit 1.",
        "Set those runs aside, rounding up. Share the rest equally among the designs, rounding "
        "down, and pick the winner. Then estimate its cost from the runs that you set aside.",
    ),
    mistakes=(
        OVER_BUDGET,
        swapped_pair("(winner, estimate)"),
        _COUNTS_FROM_ONE,
        _picks_dearest(f"{AHEAD}/4"),
        Mistake(
            "winners_curse",
            "When the designs are equally good, your estimates are too low. That is the winner's "
            "curse: the runs that made a design win were its lucky ones. Estimate from fresh runs.",
            cases=(TIED,),
            sign=lambda run: _misses(run, -6, -0.6),
        ),
        Mistake(
            "estimate_too_noisy",
            "Even where your estimates have no bias, they scatter too widely. The number of "
            "runs behind them should follow from `sd` and `margin`, rounded up. An estimate can "
            "miss on either side, so its 5% is shared between two tails.",
            sign=lambda run: _misses(run, -0.3, 0.3),
        ),
        Mistake(
            "too_few_to_choose",
            "The cheapest design loses too often, so each design gets too few runs before you "
            "choose. Spend on the choice whatever the estimate does not need.",
            cases=(AHEAD,),
            sign=lambda run: _right_only(run, 0.3, 1),
        ),
    ),
)


def _choice_case(rng: np.random.Generator, kind: str, place: float, calls: int) -> Case:
    """The best design stands at this share of the way along the list, with four close rivals."""
    poor, budget = (0, 200) if kind == CLOSE else (35, 360)
    behind = rng.permutation([*[0.5] * 4, *rng.uniform(6, 20, poor)])
    means = between(rng, 40, 90) + np.insert(behind, round(place * len(behind)), 0)
    args = {"simulators": Simulators(means, 5, 1, budget), "budget": budget}
    return Case(args, calls, kind, f"{kind}/{'main' if 0 < place < 1 else 'end'}")


def _choice_cases(rng: np.random.Generator) -> list[Case]:
    # So many calls tell 90% from the 65% that equal shares would give in the wide field.
    plan = [(rng.uniform(0.2, 0.8), 240), (0, 15), (1, 15)]
    return [_choice_case(rng, kind, *entry) for kind in (CLOSE, WIDE) for entry in plan]


def _choices(run: Run) -> Iterator[Claim]:
    indices = _are_indices(run)
    yield indices
    if indices.truth:
        yield _chooses_well(run, EVERYTHING)


def _always_early(run: Run) -> bool:
    chosen = run.out.values
    early = np.isin(chosen, np.arange(min(run.simulators.means.argmin(), 12))).all()
    return bool(early and np.ptp(chosen) > 0)


def _nearly_guessing(run: Run) -> bool:
    return _right_only(run, 0.1, 0.48) and np.mean(run.out.values == 0) < 0.28


choose_design = Exercise(
    "choose_design",
    cases=_choice_cases,
    model=_choices,
    criteria=(Criterion(CLOSE), Criterion(WIDE, 2)),
    draws="any",
    returns={"the index": 0},
    may_ignore=("budget",),
    may_use=SIMULATORS,
    reuses_seeds=True,
    hints=(
        "Start with the close race. Most of the noise is luck that the designs can share. What "
        "must you hand to the simulators for it to cancel?",
        "In the wide field, equal shares give each design 9 runs. That is far more than you need "
        "to see a gap of 6, and far too few for a gap of 0.5. Work in stages.",
        "Give every design a few common runs, and drop those that are far behind the leader. Share "
        "what is left of the budget among the others, from a new seed. Return the winner's index "
        "in the whole list, and not its place among those that you kept.",
    ),
    mistakes=(
        OVER_BUDGET,
        _COUNTS_FROM_ONE,
        _picks_dearest(f"{CLOSE}/main"),
        Mistake(
            "luck_not_shared",
            "In the close race you do little better than a guess, as happens when the designs do "
            "not share their luck. One generator, handed to each simulator in turn, gives each of "
            "them different numbers. Make a new generator for each, all from one seed.",
            cases=(f"{CLOSE}/main",),
            sign=_nearly_guessing,
        ),
        Mistake(
            "runs_spread_thinly",
            "In the wide field, the close rivals get too few runs before you choose among them. "
            "Spend little on the designs that are plainly poor, keep every one that is still in "
            "doubt, and give those the rest of the budget.",
            cases=(f"{WIDE}/main",),
            sign=lambda run: _right_only(run, 0.48, 1),
        ),
        Mistake(
            "place_among_the_kept",
            "In the wide field you choose early designs even when the cheapest comes later. That "
            "looks like the winner's place among the designs that you kept. Look up "
            "its index in the whole list.",
            cases=(WIDE,),
            sign=_always_early,
        ),
    ),
)
