"""Judges a path `(times, states)` against a generator matrix, and names mistakes in its form."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats

from helpers.checks.advice.diagnosis import modelled
from helpers.checks.exercise import Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Returned, Run
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises.arrivals import valid_times
from helpers.problems import moves
from helpers.problems.family import MAIN, all_hold, is_main
from helpers.problems.moves import PATH, SIZE

UP, DOWN, STAYS = "moves up", "moves down", "exponential times between moves"
_RISES = np.triu(np.ones((SIZE, SIZE), dtype=bool), 1)
# A fixed number of stays, which the main case always has, are tested for their distribution.
_STAYS = 40_000


def _previous(values: np.ndarray, call: np.ndarray) -> np.ndarray:
    """The entry before each in its own call. Time and state both start at 0."""
    return np.where(np.diff(call, prepend=-1) == 0, np.roll(values, 1), 0)


def _changes(run: Run) -> tuple[Returned, Returned]:
    """The path without the entries that repeat the state, or that pass in no time."""
    times, states = run.parts
    passing = np.append(np.diff(times.values) == 0, False)[: len(times.values)]
    passing &= np.diff(times.call_index, append=-1) == 0
    # Two separate events can round to one time, but never this often.
    if passing.sum() > 3:
        times, states = times.keep(~passing), states.keep(~passing)
    changed = states.values != _previous(states.values, states.call_index)
    return times.keep(changed), states.keep(changed)


def _describe(before: int, after: int, hours: float, seen: float, wanted: float) -> str:
    mine, right = words.apart(seen, wanted)
    return (
        f"your paths spend {hours:,.0f} hours in state {before}, and go from there to {after} at a "
        f"rate of {mine} an hour; it should be {right}."
    )


def follows(truth: Callable[[], np.ndarray], people: str) -> Model:
    """The claims of a path whose moves have the rates that `truth` gives."""

    def model(run: Run) -> Iterator[Claim]:
        lengths = np.array([part.sizes for part in run.parts]).T
        odd = lengths[lengths[:, 0] != lengths[:, 1]]
        text = "you return {} times and {} states; there should be one state for each time."
        yield Holds(EVERYTHING, len(odd) == 0, lambda: text.format(*odd[0]))
        if len(odd):
            return
        times, states = _changes(run)
        form = [
            moves.whole_states(states.values, EVERYTHING, people),
            *valid_times(times, np.inf, EVERYTHING),
        ]
        yield from form
        if not all_hold(form, run.noise):
            return
        yield from valid_times(times, run.horizon, PATH)
        inside = times.values <= run.horizon
        yield from _path(run, times.keep(inside), states.keep(inside), truth())

    return model


def _path(run: Run, times: Returned, states: Returned, rates: np.ndarray) -> Iterator[Claim]:
    # Each call gets a closing entry, so that its unfinished stay counts as time spent.
    ends = np.cumsum(times.sizes)
    call = np.insert(times.call_index, ends, np.arange(times.calls))
    clock, after = np.insert(times.values, ends, run.horizon), np.insert(states.values, ends, -1)
    stays, before, real = clock - _previous(clock, call), _previous(after, call), after >= 0
    total = rates.sum(axis=1)
    scaled = stays * total[moves.index(before)]
    # Each stay outlasts x on this scale with probability exp(-x), and at most this many are
    # expected. Only the last stay of a long path is looked at.
    most = times.calls * (1 + run.horizon * total.max())
    lasts = np.where(times.sizes >= 100, scaled[~real], 0)
    text = (
        f"one of your paths has no move in its last {words.number(stays[~real][lasts.argmax()])} "
        "hours, which is far too long. Does it stop before the horizon?"
    )
    yield Chance(PATH, min(1.0, most * np.exp(-lasts.max())), text)
    spent = np.bincount(moves.index(before), stays, SIZE)
    parts, main = {UP: _RISES, DOWN: _RISES.T}, is_main(run)
    claim = moves.Moves(rates, before[real], after[real], spent, False, parts, _describe, main)
    yield claim
    if not all_hold([claim], run.noise) or before.max() >= SIZE - 3:
        return
    # Laid end to end on this scale, the moves are a Poisson process of rate 1. A fixed number of
    # its gaps are taken, because the last before a cut-off is biased.
    gaps = np.diff(np.cumsum(scaled)[real], prepend=0.0)
    if main and len(gaps) >= _STAYS:
        what = "times between moves (each divided by its expected length)"
        yield Follows(STAYS, what, gaps[:_STAYS], stats.expon())


def _records_too_early(run: Run) -> Iterator[Claim]:
    firsts = [states[0] for times, states in zip(*(p.each for p in run.parts)) if len(times) > 20]
    started = all(times[0] > 0 for times in run.out.each if len(times))
    yield Holds(PATH, len(firsts) >= 20 and started and not any(firsts), "")


def wrong_clock(rates: np.ndarray) -> Mistake:
    """The path visits the right states in turn, but far too quickly or too slowly."""
    total = rates.sum(axis=1)
    jumps = rates / np.maximum(total, 1e-300)[:, None]

    def model(run: Run) -> Iterator[Claim]:
        if is_main(run):
            times, states = _changes(run)
            before = _previous(states.values, states.call_index)
            stays = times.values - _previous(times.values, times.call_index)
            pace = np.mean(stays * total[moves.index(before)])
            yield Holds(PATH, len(stays) >= 100 and not 0.7 < pace < 1.4, "")
            left, parts = np.bincount(moves.index(before), minlength=SIZE), {UP: _RISES | _RISES.T}
            yield moves.Moves(jumps, before, states.values, left, True, parts, _describe, False)

    advice = (
        "Your moves look right, but the time between them does not. It is exponential with the "
        "total rate an hour, and `rng.exponential` takes the mean, which is 1 over that rate."
    )
    return modelled("wrong_clock", advice, model=model)


RECORDS_TOO_EARLY = modelled(
    "state_before_event",
    "Your first event always leaves the state at 0. It looks as if you record the state before "
    "each event. Change it first, and then record it.",
    _records_too_early,
    [MAIN],
)
