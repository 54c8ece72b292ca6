"""Problem 2: Metropolis-Hastings for a number of taxis, with a proposal that is not symmetric.

The transition matrix is known. Single steps from one start are a sample of one of its rows. On a
long run, each state goes through the cdf of the row before it, which gives independent uniforms.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING, Claim, Demo
from helpers.exercises.common import has_length, whole

STEP, RUN = "a single step", "a long run"


def _matrix(
    run: Run,
    *,
    sightings: int | None = None,
    hastings: int = 1,
    way_back: bool = True,
    stays: bool = True,
) -> np.ndarray:
    """Row and column i are for i + 1 taxis. The keywords are ways to get it wrong."""
    fleets = np.arange(1.0, run.most + 1)
    x, y = fleets[:, None], fleets
    power = (len(run.seen) if sightings is None else sightings) + hastings
    allowed = (y >= max(run.seen)) & (y <= 2 * x) & ((x <= 2 * y) | (not way_back))
    moves = allowed * np.minimum(1 / (2 * x), (x / y) ** power / (2 * x))
    if not stays:
        return moves / np.maximum(moves.sum(axis=1, keepdims=True), 1e-300)
    return moves + np.diag(1 - moves.sum(axis=1))


def _outside(run: Run, states: np.ndarray) -> np.ndarray:
    return states[(states < max(run.seen)) | (states > run.most) | (states % 1 != 0)]


def _long_run(run: Run, matrix: np.ndarray) -> Iterator[Claim]:
    states = run.out.values
    before, after = states[:-1].astype(int) - 1, states[1:].astype(int) - 1
    probs = matrix[before, after]
    first = probs.argmin()
    yield Holds(
        RUN,
        probs[first] > 0,
        f"your chain goes from {before[first] + 1} to {after[first] + 1}, which it never should.",
    )
    u = np.clip(matrix.cumsum(axis=1)[before, after] - probs * run.noise.random(len(probs)), 0, 1)
    seen, wanted = np.mean(before == after), matrix[before, before].mean()
    yield Chance(
        RUN,
        [p_values.uniform_law(u), p_values.serial(u)],
        lambda: (
            "your moves do not have the right probabilities, given the states before them. Your "
            "chain stays where it is in {} of its steps; from those states it should stay in "
            "{}.".format(*words.percents(seen, wanted))
        ),
        Demo(np.diff(states), "np.mean(seen == 0)", f"should be about {wanted:.2f}"),
    )


def _chain(**fault: Any) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        yield (sized := has_length(run.out, run.steps + 1, "states"))
        if not sized.truth:
            return
        paths = run.out.values.reshape(run.out.calls, -1)
        odd, starts = _outside(run, run.out.values), paths[:, 0]
        yield Holds(
            EVERYTHING,
            np.all(starts == run.start),
            "your chain does not begin with `start`.",
            Demo(starts, "np.unique(seen)", f"should be only {run.start}"),
        )
        yield Holds(
            EVERYTHING,
            len(odd) == 0,
            lambda: f"your chain visits {odd[0]:g}, whose posterior probability is 0.",
            Demo(run.out.values, "np.unique(seen)", f"should be {max(run.seen)} to {run.most}"),
        )
        if len(odd):
            return
        matrix = _matrix(run, **fault)
        if run.steps == 1:
            row = matrix[run.start - 1]
            jumps = table(np.flatnonzero(row) + 1 - run.start, row[row > 0])
            yield Follows(STEP, "changes of state", paths[:, 1] - starts, jumps)
        else:
            yield from _long_run(run, matrix)

    return model


def _towns(rng: np.random.Generator) -> list[Case]:
    def case(seen: list[int], most: int, start: int, steps: int, calls: int) -> Case:
        return Case({"seen": np.array(seen), "most": most, "start": start, "steps": steps}, calls)

    top = whole(rng, 5, 7)
    return [
        case([top], 40, whole(rng, 17, 19), 1, 5_000),
        case([2, 3, 1, 2], 5, 3, 1, 3_000),  # Both ends of the range are within reach.
        case([2], 9, 4, 1, 3_000),  # So are exactly half the state, and exactly twice it.
        case([1], 4, 2, 1, 6_000),  # With only four proposals, one more or one fewer shows.
        case([top, 4 * top, 11], 200, whole(rng, 150, 190), 8_000, 1),
    ]


def _moves_as(name: str, advice: str, **fault: Any) -> Mistake:
    return Mistake(name, advice, model=_chain(**fault))


_SYMMETRIC = (
    "You accept by the ratio of the weights alone. This proposal is not symmetric: a larger state "
    "spreads its proposals over more numbers."
)
_UPSIDE_DOWN = (
    "Your ratio of the proposal's probabilities is upside down. The probability of proposing the "
    "way *back* goes on top."
)
_REJECTED = "A rejected step is still a step. Record the old state again, and carry on."

taxi_chain = Exercise(
    "taxi_chain",
    cases=_towns,
    model=_chain(),
    criteria=(Criterion(STEP), Criterion(RUN, core=False)),
    draws="any",
    returns={"the states": 1},
    hints=(
        "Start with the weight of a number of taxis: the prior times the probability of all your "
        "sightings. For which numbers is it 0?",
        "With x taxis, each sighting has probability 1/x, provided that no number seen is above "
        "x. Next write down g(y | x), the probability of proposing y from x, and g(x | y).",
        "g(y | x) is 1/(2x) for y up to 2x, and 0 beyond. So a move to less than half the present "
        "state has no way back, and must be rejected. `rng.integers` leaves out its upper end.",
    ),
    mistakes=(
        Mistake(
            "start_missing",
            "Your chain is one state short. Return `start`, and then one state for each step.",
            sign=lambda run: run.steps > 1 and run.out.sizes[0] == run.steps,
        ),
        Mistake(
            "rejections_dropped",
            _REJECTED,
            sign=lambda run: run.steps > 1 and 0.1 < run.out.sizes[0] / run.steps < 0.8,
        ),
        _moves_as("rejections_dropped", _REJECTED, stays=False),
        Mistake(
            "too_few_taxis",
            "Your chain visits numbers below one that you saw. Those have a likelihood of 0.",
            sign=lambda run: run.steps > 1 and np.any(run.out.values[1:] < max(run.seen)),
        ),
        Mistake(
            "too_many_taxis",
            "Your chain goes above `most`, where the prior is 0.",
            sign=lambda run: run.out.values.max() > run.most,
        ),
        _moves_as("taken_as_symmetric", _SYMMETRIC, hastings=0, way_back=False),
        _moves_as("taken_as_symmetric", _SYMMETRIC, hastings=0),
        _moves_as("proposals_upside_down", _UPSIDE_DOWN, hastings=-1, way_back=False),
        _moves_as("proposals_upside_down", _UPSIDE_DOWN, hastings=-1),
        _moves_as(
            "no_way_back",
            "You accept moves to less than half the present state. From there the chain could "
            "not propose the way back, so g(x | y) is 0.",
            way_back=False,
        ),
        _moves_as(
            "one_sighting",
            "Your likelihood is that of a single sighting. Every sighting brings a factor.",
            sightings=1,
        ),
    ),
)

EXERCISES = [taxi_chain]
