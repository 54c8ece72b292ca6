"""Booking policies that must share their luck, although they use unequal numbers of draws."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import between, has_shape, whole

IN_STEP = "the right distributions, in step"
LARGE = "large"


def _cases(rng: np.random.Generator) -> list[Case]:
    small, big = whole(rng, 18, 24), whole(rng, 61, 69)
    low, high = between(rng, 0.71, 0.79), between(rng, 0.86, 0.93)
    plan = [
        ([small, small + 1], [high, high], between(rng, 2.1, 3.9, 1), 600, LARGE),
        ([big + 2, big, big], [low + 0.01, low, low + 0.01], between(rng, 4, 7, 1), 2_000, LARGE),
        ([3, 9, 10], [high, low, high], between(rng, 0.3, 0.7), 4_000, LARGE),
        ([small], [low], 1.5, 3, "few"),
    ]
    names = "tickets", "turn_up", "standby", "flights"
    return [
        Case(dict(zip(names, (np.array(tickets), np.round(turn_up, 2), *rest))), name=name)
        for tickets, turn_up, *rest, name in plan
    ]


def _out_of_order(run: Run) -> Iterator[tuple[int, int, int]]:
    """Each policy that can only add to another's passengers, the other, and its shortfalls."""
    turnouts = run.out.each[0]
    for i, j in permutations(range(len(run.tickets)), 2):
        if run.tickets[i] >= run.tickets[j] and run.turn_up[i] >= run.turn_up[j]:
            yield i, j, int(np.sum(turnouts[:, i] < turnouts[:, j]))


def _turnouts(run: Run) -> Iterator[Claim]:
    shape = has_shape(run.out, run.flights, len(run.tickets))
    yield shape
    if not shape.truth:
        return
    for i, j, count in _out_of_order(run):
        text = (
            f"policy {i} has fewer passengers than policy {j} on {count:,} of the flights; with "
            "the same luck it could not have."
        )
        yield Holds(IN_STEP, count == 0, text)
    # No mean here is above 7, so a count of 50 has probability below 1e-24.
    standby = stats.poisson.pmf(np.arange(50), run.standby)
    for i, (sold, p) in enumerate(zip(run.tickets, run.turn_up)):
        pmf = np.convolve(stats.binom.pmf(np.arange(sold + 1), sold, p), standby)
        law = table(np.arange(len(pmf)), pmf)
        yield Follows(IN_STEP, f"turnouts under policy {i}", run.out.each[0][:, i], law)


def _well_shaped(run: Run) -> bool:
    return run.out.each[0].shape == (run.flights, len(run.tickets))


flight_turnouts = Exercise(
    "flight_turnouts",
    cases=_cases,
    model=_turnouts,
    criteria=(Criterion(IN_STEP),),
    draws="any",
    returns={"the table of turnouts": 2},
    reuses_seeds=True,
    hints=(
        "Follow the faulty code by hand for 20 and for 21 tickets. What does each policy do with "
        "the 21st random number?",
        "Two streams mend the standby passengers, but not the ticket holders: on the second "
        "flight, which number does the first ticket get under each policy?",
        "Draw each flight's luck once, before you look at any policy: a uniform for every ticket "
        "that any policy sells, and one standby count. Each policy then reads what it needs.",
    ),
    mistakes=(
        Mistake(
            "policies_in_rows",
            "Your table is on its side. Each flight should be a row, and each policy a column.",
            sign=lambda run: run.out.each[0].shape == (len(run.tickets), run.flights),
            undo=lambda run: run.map(np.transpose),
        ),
        Mistake(
            "out_of_step",
            "The policies do not use the same random numbers for the same purpose. On each flight "
            "they need the same standby passengers, and each ticket needs the same uniform. One "
            "seed is not enough when a policy changes how many numbers are drawn, or when "
            "`rng.binomial` is called with different arguments.",
            sign=lambda run: _well_shaped(run) and any(n for _, _, n in _out_of_order(run)),
        ),
        Mistake(
            "flights_repeat",
            "All your flights are the same. The policies should share their luck, but each flight "
            "needs new luck.",
            cases=(LARGE,),
            sign=lambda run: _well_shaped(run) and not np.ptp(run.out.each[0], axis=0).any(),
        ),
        Mistake(
            "no_standby",
            "Your turnouts are right for the ticket holders alone. Add the standby passengers.",
            undo=lambda run: run.given(standby=0),
        ),
        Mistake(
            "counts_the_absent",
            "You count the ticket holders who stay away. `turn_up` is the probability of coming.",
            undo=lambda run: run.given(turn_up=1 - run.turn_up),
        ),
    ),
)
