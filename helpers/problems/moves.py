"""Judges the path of a Markov chain, in discrete or continuous time, state by state.

A path is reduced to how often it made each move, and to its exposure in each state: the steps
taken from it, or the time spent in it. Exposure is random, so the counts are neither binomial
nor Poisson. They are tested with martingales, which hold however and whenever a path stops.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from helpers.checks.report import words
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.findings import Finding, Picture
from helpers.problems.family import PLAIN, surprise

#: Matrices have this many states, far more than any story has room for, so that they can also
#: describe an answer that ignores the limit. The last state stands for all that are higher.
SIZE = 32
#: Moves are tested from the states below this.
TESTED = 13
PATH = "a possible path"
# The fewest moves in the main case that can meet a criterion.
_ENOUGH = 200

_TILTS = np.outer([-1, 1], 0.02 * 1.5 ** np.arange(15)).ravel()


def martingale_p(
    counts: np.ndarray, exposure: np.ndarray, truth: np.ndarray, discrete: bool
) -> np.ndarray:
    """P-values for counts of moves that have the rates, or the probabilities, in `truth`.

    For any tilt s, exp(s * count - exposure * g(s)) has mean 1, where g is the cumulant function
    of one unit of exposure. So has its average over the tilts, and Markov's inequality applies.
    """
    growth = truth[..., None] * np.expm1(_TILTS)
    cumulant = np.log1p(growth) if discrete else growth
    logs = counts[..., None] * _TILTS - exposure[..., None] * cumulant
    return np.exp(np.minimum(0, np.log(len(_TILTS)) - special.logsumexp(logs, axis=-1)))


def index(states: np.ndarray) -> np.ndarray:
    return np.clip(states, 0, SIZE - 1).astype(int)


def whole_states(states: np.ndarray, criterion: str, counted: str) -> Holds:
    odd = states[(states < 0) | (states % 1 != 0)]
    text = "your states include {}, which cannot be the number of {}."
    return Holds(criterion, len(odd) == 0, lambda: text.format(words.number(odd[0]), counted))


@dataclass(frozen=True, eq=False)
class Moves:
    """The claim that moves from `before` to `after` follow the matrix `truth`.

    parts:    for each criterion, a mask of the entries of the matrix that it covers.
    describe: words one entry, from its two states, the exposure, and the values seen and wanted.
    main:     whether a criterion with few moves to show fails. A right answer has many thousands.
    """

    truth: np.ndarray
    before: np.ndarray
    after: np.ndarray
    exposure: np.ndarray
    discrete: bool
    parts: dict[str, np.ndarray]
    describe: Callable[[int, int, float, float, float], str]
    main: bool

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        start, end = index(self.before), index(self.after)
        counts = np.bincount(start * SIZE + end, minlength=SIZE**2).reshape(SIZE, SIZE)
        seen = counts / np.maximum(self.exposure, 1e-300)[:, None]
        tested = np.arange(SIZE)[:, None] < TESTED
        bad = np.flatnonzero((self.truth[start, end] == 0) & (start < TESTED))
        yield Finding(PATH, len(bad) == 0, lambda: self._impossible(bad[0]))
        for criterion, mask in self.parts.items():
            i, j = np.nonzero(mask & tested & (self.truth > 0))
            p = martingale_p(counts[i, j], self.exposure[i], self.truth[i, j], self.discrete)
            size = surprise(counts[i, j], self.exposure[i] * self.truth[i, j])
            a, b = i[size.argmax()], j[size.argmax()]
            explain = partial(self.describe, a, b, self.exposure[a], seen[a, b], self.truth[a, b])
            yield Finding(criterion, p_values.any_of(p), explain, partial(self._picture, seen, a))
            if wrong := mask[start[bad], end[bad]].sum():
                text = f"the story does not allow {wrong:,} of your {criterion}."
                yield Finding(criterion, False, partial(str, text))
            if self.main and (made := counts[i, j].sum()) < _ENOUGH:
                text = f"your paths hold only {made} possible {criterion}, not thousands."
                yield Finding(criterion, False, partial(str, text))

    def _impossible(self, move: int) -> str:
        before, after = self.before[move], self.after[move]
        if not self.truth[int(before)].any():
            return f"your path holds the state {before:.0f}, which the story does not allow."
        *others, last = map(str, np.flatnonzero(self.truth[int(before)]))
        allowed = f"{', '.join(others)} or {last}" if others else last
        return (
            f"your path goes from {before:.0f} to {after:.0f}, which the story does not allow. "
            f"From {before:.0f} it can only go to {allowed}."
        )

    def _picture(self, seen: np.ndarray, state: int) -> Picture:
        states = np.arange(np.flatnonzero(seen[state] + self.truth[state]).max() + 2)[:SIZE]
        height = f"{'probability' if self.discrete else 'rate'}, from state {state}"
        mine, right = seen[state, states], self.truth[state, states]
        return Picture("bars", "next state", height, (states, mine), (states, right))


def told_apart(
    truth: np.ndarray,
    omitted: Sequence[np.ndarray],
    misread: Sequence[np.ndarray],
    exposure: Callable[[np.ndarray], np.ndarray],
) -> bool:
    """Whether every wrong matrix is sure to fail, and no omission can be taken for another.

    `exposure` gives what a matrix's own paths are expected to have in the main case.
    """

    def plain(wrong: np.ndarray, others: Sequence[np.ndarray]) -> bool:
        weight = exposure(wrong)[:TESTED, None]
        seen = weight * wrong[:TESTED]
        return all(surprise(seen, weight * other[:TESTED]).max() > PLAIN for other in others)

    return all(
        plain(wrong, [truth, *(other for other in omitted if other is not wrong)])
        for wrong in omitted
    ) and all(plain(wrong, [truth]) for wrong in misread if not same(wrong, truth))


def same(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two matrices agree in every state that the second can reach."""
    reached = np.flatnonzero(second[:TESTED].any(axis=0))
    return bool(np.allclose(first[reached], second[reached]))
