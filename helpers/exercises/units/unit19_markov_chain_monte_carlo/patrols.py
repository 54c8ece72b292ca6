"""A transition matrix designed for a target. Any that keeps to the doors and reaches it passes."""

from collections.abc import Callable, Iterator

import numpy as np

from helpers import theory
from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals, Holds
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises.common import between, has_shape, whole

EVEN, UNEVEN = "rooms with equally many doors", "any plan of rooms"
_ROUNDING = 1e-9


def _matrix(run: Run) -> np.ndarray:
    return run.out.each[0]


def _moves(run: Run) -> np.ndarray:
    """The matrix without its diagonal."""
    return _matrix(run) - np.diag(np.diag(_matrix(run)))


def _through_walls(run: Run) -> np.ndarray:
    return np.argwhere((_moves(run) > _ROUNDING) & (run.doors == 0))


def _adds_up(matrix: np.ndarray) -> np.ndarray:
    return np.abs(matrix.sum(axis=1) - 1) < _ROUNDING


def _is_a_patrol(run: Run) -> Iterator[Holds]:
    """Each of these is asked only if the one before holds."""
    yield has_shape(run.out, *run.doors.shape)
    P, walls = _matrix(run), _through_walls(run)
    i, j = np.unravel_index(P.argmin(), P.shape)
    yield Holds(
        EVERYTHING,
        P[i, j] > -_ROUNDING,
        f"your P[{i}, {j}] is {words.number(P[i, j])}; a probability cannot be negative.",
    )
    row = _adds_up(P).argmin()
    yield Holds(
        EVERYTHING,
        _adds_up(P).all(),
        f"row {row} of your matrix adds up to {words.apart(P[row].sum(), 1)[0]}, and not to 1.",
    )
    text = "your guard can go from room {} to room {}, but there is no door between them."
    yield Holds(EVERYTHING, len(walls) == 0, lambda: text.format(*walls[0]))
    reaches = np.linalg.matrix_power(np.eye(len(P), dtype=bool) | (P > 0), len(P))
    cut_off = "from room {}, your guard can never reach room {}."
    yield Holds(EVERYTHING, reaches.all(), lambda: cut_off.format(*np.argwhere(~reaches)[0]))


def _settles_on(weights: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Model:
    """`weights` gives the long-run shares but for a constant, from the two arguments."""

    def model(run: Run) -> Iterator[Claim]:
        for fact in _is_a_patrol(run):
            yield fact
            if not fact.truth:
                return
        P, wanted = _matrix(run).clip(0), weights(run.weights, run.doors)
        shares = theory.stationary_law(P / P.sum(axis=1, keepdims=True))
        yield Equals(EVERYTHING, "the long-run share of time", shares, wanted / wanted.sum())

    return model


def _cases(rng: np.random.Generator) -> list[Case]:
    def case(name: str, weights: list[float], pairs: list[tuple[int, int]]) -> Case:
        doors = np.zeros((len(weights), len(weights)), dtype=int)
        for i, j in pairs:
            doors[i, j] = doors[j, i] = 1
        args = {"weights": np.array(weights), "doors": doors}
        return Case(args, 1, EVEN if name == "even" else UNEVEN, name)

    def weights(rooms: int) -> list[float]:
        return [between(rng, 1.5 * rank + 1, 1.5 * rank + 2, 1) for rank in rng.permutation(rooms)]

    def ring(rooms: int) -> list[tuple[int, int]]:
        return [(i, (i + 1) % rooms) for i in range(rooms)]

    rooms = whole(rng, 7, 8)
    tree = [(i, whole(rng, 0, i - 1)) for i in range(1, rooms)]
    return [
        case("even", weights(4), ring(4)),
        case("even", [whole(rng, 2, 5), whole(rng, 6, 9)], [(0, 1)]),
        case("even", [*weights(4), between(rng, 0.002, 0.004, 4)], ring(5)),
        case("uneven", weights(4), [(0, 1), (1, 2), (1, 3), (2, 3)]),
        case("uneven", [1] * 5, [(2, i) for i in (0, 1, 3, 4)]),
        case("uneven", weights(rooms), [*tree, (0, rooms - 1), (1, rooms - 2)]),
    ]


def _shares(
    name: str, advice: str, weights: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> Mistake:
    return Mistake(name, advice, model=_settles_on(weights))


_UPSIDE_DOWN = (
    "Your guard spends the most time where the weight is least. The weight of the room that she "
    "might go to belongs on top of the ratio."
)

patrol_matrix = Exercise(
    "patrol_matrix",
    cases=_cases,
    model=_settles_on(lambda weights, doors: weights),
    criteria=(Criterion(EVEN), Criterion(UNEVEN)),
    returns={"the matrix": 2},
    hints=(
        "Decide how the guard proposes a room, and then how likely she is to accept it. An entry "
        "off the diagonal is the product of those two probabilities.",
        "If she picks one of her room's doors at random, is the proposal symmetric? Compare going "
        "from a room with one door to a room with three, and coming back.",
        "Fill in the moves first, so that weight times probability is the same both ways through "
        "each door. Whatever a row then lacks of 1 is the probability of staying.",
    ),
    mistakes=(
        Mistake(
            "matrix_transposed",
            "Your columns add up to 1. Row i should hold the probabilities of leaving room i.",
            sign=lambda run: _adds_up(_matrix(run).T).all() and not _adds_up(_matrix(run)).all(),
            undo=lambda run: run.map(np.transpose),
        ),
        Mistake(
            "stays_left_out",
            "Your diagonal is 0, and some rows fall short of 1. A rejected proposal leaves the "
            "guard where she is, so its probability belongs on the diagonal.",
            sign=lambda run: (
                _matrix(run).any()
                and not np.diag(_matrix(run)).any()
                and _matrix(run).sum(axis=1).max() < 1 + _ROUNDING
                and not _adds_up(_matrix(run)).all()
            ),
            undo=lambda run: run.map(lambda P: P + np.diag(1 - P.sum(axis=1))),
        ),
        Mistake(
            "moves_above_one",
            "The moves out of one room add up to more than 1. Multiply by the probability of "
            "proposing each, and let no acceptance probability be above 1.",
            sign=lambda run: (
                _moves(run).sum(axis=1).max() > 1 + _ROUNDING and not _adds_up(_matrix(run).T).all()
            ),
        ),
        Mistake(
            "through_walls",
            "Your guard walks through walls. Only a room with a door from hers may be proposed.",
            sign=lambda run: len(_through_walls(run)) > 0,
        ),
        Mistake(
            "whole_number_entries",
            "Your guard can never leave a room. If your matrix was made from `doors`, it holds "
            "only whole numbers, and each fraction is cut to 0. Make it an array of floats.",
            sign=lambda run: np.array_equal(_matrix(run), np.eye(len(run.doors))),
        ),
        _shares(
            "hastings_left_out",
            "Rooms with many doors get too much time, in proportion to their doors. A door picked "
            "at random is not a symmetric proposal, so the ratio needs both proposal "
            "probabilities.",
            lambda weights, doors: weights * doors.sum(axis=1),
        ),
        _shares(
            "hastings_upside_down",
            "The ratio of the proposal probabilities is upside down. That of the move back goes "
            "on top.",
            lambda weights, doors: weights * doors.sum(axis=1) ** 2,
        ),
        _shares("ratio_upside_down", _UPSIDE_DOWN, lambda weights, doors: 1 / weights),
        _shares("ratio_upside_down", _UPSIDE_DOWN, lambda w, doors: doors.sum(axis=1) / w),
        _shares("ratio_upside_down", _UPSIDE_DOWN, lambda w, doors: doors.sum(axis=1) ** 2 / w),
        *(
            _shares(
                "neighbours_by_weight",
                "Your guard picks among the nearby rooms in proportion to their weights. That "
                "favours rooms with heavy neighbours. Test one door for detailed balance.",
                weights,
            )
            for weights in (
                lambda w, doors: w * (doors @ w),
                lambda w, doors: w * (doors @ w + w),
            )
        ),
        Mistake(
            "never_stays",
            "Your guard moves every minute, in every museum. Without repeats she cannot give more "
            "time to a room than to its only neighbour, so let a rejection keep her where she is.",
            model=lambda run: [
                *_is_a_patrol(run),
                Holds(EVERYTHING, not np.diag(_matrix(run)).any(), "she sometimes stays."),
            ],
        ),
    ),
)
