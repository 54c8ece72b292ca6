"""Made-up designs that share a budget of runs, and the promises of a procedure that chooses one.

Procedures with the same mistake can differ in many other ways, so the claims name most causes.
"""

from functools import partial

import numpy as np
from scipy import stats

from helpers import arguments
from helpers.checks.run.observation import Cause
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.findings import EVERYTHING
from helpers.exercises import Given, Made

CHOICE, QUOTE = "the right winner", "an honest estimate"
CLOSE, WIDE = "a close race", "a wide field"

PICKS_DEAREST = Cause(
    "picks_dearest",
    "You hardly ever choose the cheapest design, which is worse than guessing. The results are "
    "costs, so the best design has the lowest mean.",
)
END_LEFT_OUT = Cause(
    "end_left_out",
    "You never choose the cheapest design when it stands at one end of the list. Check where your "
    "loops and slices start and stop.",
)
TOO_FEW_TO_CHOOSE = Cause(
    "too_few_to_choose",
    "The cheapest design loses too often. Most likely, each design's mean rests on too few runs "
    "when you choose. Spend on the choice whatever the estimate does not need.",
)
WINNERS_CURSE = Cause(
    "winners_curse",
    "Your estimates tend to be too low. That is the winner's curse: the runs that made a design "
    "win were its lucky ones. Estimate its cost from the mean of fresh runs.",
)
ESTIMATE_TOO_NOISY = Cause(
    "estimate_too_noisy",
    "Even where your estimates have no bias, they scatter too widely. The number of runs behind "
    "them should follow from `sd` and `margin`, rounded up. An estimate can miss on either side, "
    "so its 5% is shared between two tails.",
)
LUCK_NOT_SHARED = Cause(
    "luck_not_shared",
    "Among the close rivals you do little better than a guess, as happens when the designs do not "
    "share their luck in every stage. One generator, handed to each simulator in turn, gives each "
    "of them different numbers. Make a new generator for each, all from one seed.",
)
SPREAD_THINLY = Cause(
    "runs_spread_thinly",
    "The cheapest design loses too often. Most likely, it and its close rivals get too few runs "
    "before you drop them or choose among them. Spend little on the designs that are plainly "
    "poor, keep every one that is still in doubt, and give those the rest of the budget.",
)
PLACE_AMONG_THE_KEPT = Cause(
    "place_among_the_kept",
    "You choose early designs even when the cheapest comes later. That looks like the winner's "
    "place among the designs that you kept. Look up its index in the whole list.",
)


def new_simulators(means, shared_sd, own_sd, budget):
    """One function `simulate(runs, rng)` for each design, with the whole budget still to spend.

    A run's cost is its mean plus two normal terms. Equal generators give every design the same
    first term, and each its own second one.
    """
    spent = 0

    def simulate(design, runs, rng):
        nonlocal spent
        runs, rng = arguments.whole("runs", runs), arguments.generator(rng)
        if spent + runs > budget:
            raise RuntimeError(
                f"the budget is overspent: {spent} of {budget} runs are used, and you ask for "
                f"{runs} more. The budget is for all the designs and all your stages together. "
                "Keep count of what is left, and round down when you divide it"
            )
        spent += runs
        z = rng.standard_normal((runs, len(means) + 1))
        return means[design] + shared_sd * z[:, -1] + own_sd * z[:, design]

    return [Given(partial(simulate, i), "<a simulator>") for i in range(len(means))]


def designs_on_a_budget(means, shared_sd, own_sd, budget):
    make = partial(new_simulators, means, shared_sd, own_sd, budget)
    return Made(make, f"<a list of {len(means)} simulators>")


def means_of(simulators):
    return simulators.make.args[0]


def as_many(errors, allowed):
    """The probability of so many errors, from a procedure that only just keeps its promise."""
    return stats.binom.sf(errors.sum() - 1, len(errors), allowed)


def are_indices(run):
    odd = run.out.values[~np.isin(run.out.values, np.arange(len(run.exact)))]
    text = "you choose design {:.4g}; your choice should be an index from 0 to {}."
    return Holds(EVERYTHING, len(odd) == 0, lambda: text.format(odd[0], len(run.exact) - 1))


def chooses_well(run, criterion, cause):
    right = run.out.values == run.exact.argmin()
    text = (
        f"you choose the cheapest of the {len(run.exact)} designs in {right.mean():.0%} of the "
        "calls; it should be at least 90%."
    )
    return Chance(criterion, as_many(~right, 0.1), text, cause=cause(run, right.mean()))


def why_no_winner(run, right):
    if right == 0 and run.exact.argmin() == len(run.exact) - 1:
        return END_LEFT_OUT
    return PICKS_DEAREST if right < 0.03 else TOO_FEW_TO_CHOOSE


def quotes(run):
    yield (indices := are_indices(run))
    if not indices.truth:
        return
    if np.ptp(run.exact) > 0:
        yield chooses_well(run, CHOICE, why_no_winner)
    errors = run.parts[1].values - run.exact[run.out.values.astype(int)]
    missed, bias = np.abs(errors) > run.margin, errors.mean() / errors.std()
    yield Chance(
        QUOTE,
        as_many(missed, 0.05),
        f"your estimate is within the margin of your winner's true mean in {1 - missed.mean():.0%} "
        f"of the calls; it should be at least 95%. It is too low in "
        f"{np.mean(errors < -run.margin):.0%}, and too high in {np.mean(errors > run.margin):.0%}.",
        cause=ESTIMATE_TOO_NOISY if abs(bias) < 0.3 else WINNERS_CURSE if -6 < bias < 0 else None,
    )


def why_no_choice(run, right):
    """Only the first failure's cause is shown, and the first case has the best in the middle."""
    chosen, best = run.out.values, run.exact.argmin()
    if right == 0 and best in (0, len(run.exact) - 1):
        return END_LEFT_OUT
    if best > 0 and (np.mean(chosen < min(best, 12)) > 0.9 or np.mean(chosen == 0) > 0.4):
        return PLACE_AMONG_THE_KEPT
    return PICKS_DEAREST if right < 0.03 else LUCK_NOT_SHARED if right < 0.48 else SPREAD_THINLY


def choices(run):
    yield (indices := are_indices(run))
    if indices.truth:
        yield chooses_well(run, EVERYTHING, why_no_choice)
