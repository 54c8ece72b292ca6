"""Unit 5: a random walk, a stopped walk, a Markov chain, and a faulty Brownian motion."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import stats

from helpers import theory
from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING, LEVEL, Claim, Demo
from helpers.exercises.common import between, first_success, has_length, not_accumulated, whole
from helpers.exercises.samplers import DEPENDENCE_MISTAKES

PATH, MOVES, INDEPENDENT = "a possible path", "the probability of each move", "independent moves"
_PATH_CRITERIA = (
    Criterion(PATH, core=False),
    Criterion(MOVES, 3),
    Criterion(INDEPENDENT, core=False),
)


def _paths(run: Run) -> np.ndarray:
    return run.out.values.reshape(run.out.calls, -1)


def _starts_at(run: Run, start: float, criterion: str) -> Holds:
    wrong = _paths(run)[:, 0][_paths(run)[:, 0] != start]
    text = "your path starts at {}; it should start at {}."
    demo = Demo(_paths(run)[:, 0], "np.unique(seen)", f"every path should start at {start}")
    return Holds(
        criterion, len(wrong) == 0, lambda: text.format(words.number(wrong[0]), start), demo
    )


def _length_mistakes(start: Callable[[Run], float]) -> list[Mistake]:
    def has(run: Run, extra: int, from_start: bool) -> bool:
        if run.out.calls < 20 or run.steps < 2 or np.any(run.out.sizes != run.steps + 1 + extra):
            return False
        return bool(np.all(_paths(run)[:, 0] == start(run))) == from_start

    return [
        Mistake(
            "start_left_out",
            "Your path leaves out where it began. The start comes first, then one entry a step.",
            sign=lambda run: has(run, -1, from_start=False),
        ),
        Mistake(
            "one_step_too_few",
            "You take one step too few. The starting point is not a step.",
            sign=lambda run: has(run, -1, from_start=True),
        ),
        Mistake(
            "one_step_too_many",
            "You take one step too many. Check where your loop, or your stop test, ends.",
            sign=lambda run: has(run, 1, from_start=True),
        ),
    ]


def _walk(run: Run) -> Iterator[Claim]:
    yield (sized := has_length(run.out, run.steps + 1, "positions"))
    if sized.truth:
        yield _starts_at(run, 0, PATH)
        steps, law = np.diff(_paths(run)).ravel(), table([-1, 1], [1 - run.p, run.p])
        yield Follows(MOVES, "steps", steps, law, PATH, INDEPENDENT, run.steps)


random_walk = Exercise(
    "random_walk",
    cases=lambda rng: [
        Case({"p": between(rng, *span), "steps": steps}, calls, name=name)
        for name, span, steps, calls in (
            ("long", (0.65, 0.8), whole(rng, 200, 300), 200),
            ("short", (0.1, 0.3), whole(rng, 7, 12), 1_500),
            ("one step", (0.5, 0.5), 1, 500),
            ("rarely up", (0.002, 0.003, 4), 500, 60),
        )
    ],
    model=_walk,
    criteria=_PATH_CRITERIA,
    draws="uniform",
    returns={"the positions": 1},
    hints=(
        "Each step is a coin toss that is worth +1 or -1.",
        "A position is the total of all the steps so far. The first position comes before any "
        "step.",
        "With `steps=3` you should return four numbers, of which the first is 0.",
    ),
    mistakes=(
        *_length_mistakes(lambda run: 0),
        Mistake(
            "state_not_updated",
            "Your walk never gets further than 1 from its start. Each step must be added to the "
            "position that the last one reached.",
            cases=("long",),
            sign=lambda run: np.abs(run.out.values).max() == 1,
        ),
        Mistake(
            "never_steps_down",
            "Your walk stands still when it should go down: its steps are 0 and 1.",
            cases=("long",),
            sign=lambda run: set(np.diff(run.out.each[0])) == {0, 1},
        ),
        Mistake(
            "one_value_repeated",
            "Every step of a walk is the same. Toss a new coin for each.",
            cases=("long",),
            sign=lambda run: all(np.ptp(np.diff(x)) == 0 for x in run.out.each),
        ),
        Mistake(
            "up_and_down_swapped",
            "Your walk goes down with probability `p`. It should go up.",
            undo=lambda run: run.given(p=1 - run.p),
        ),
        Mistake(
            "p_ignored", "Your walk is fair whatever `p` is.", undo=lambda run: run.given(p=0.5)
        ),
        *DEPENDENCE_MISTAKES,
    ),
)

ROOMY, TIGHT = "the probability of reaching", "walks with no steps to spare"


def _reaches_with(chance: Callable[[int, int], float]) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        p, results = min(1.0, chance(run.distance, run.max_steps)), run.out.values
        odd = results[(results != 0) & (results != 1)]
        text = "your function returned {}; it should return True or False."
        yield Holds(EVERYTHING, len(odd) == 0, lambda: text.format(words.number(odd[0])))
        yield Chance(
            EVERYTHING,
            p_values.binomial(np.count_nonzero(results), len(results), p),
            lambda: "{} of your walks reach the distance; {} should.".format(
                *words.percents(np.mean(results != 0), p)
            ),
            Demo(results, "seen.mean()", f"should be about {words.number(p)}"),
        )
        yield Follows(EVERYTHING, "results (1 is True)", results, stats.bernoulli(p))

    return model


def _ends_beyond(distance: int, steps: int) -> float:
    """The chance that a fair walk ends at `distance` or above."""
    return float(stats.binom.sf(np.ceil((steps + distance) / 2) - 1, steps, 0.5))


def _reach_cases(rng: np.random.Generator) -> list[Case]:
    # A distance can be reached only at steps of its own parity, so each way of miscounting shows
    # at one parity alone.
    far = whole(rng, 5, 7)
    plan = (
        (3, 2 * whole(rng, 2, 3), 6_000, ROOMY),
        (2, 2 * whole(rng, 1, 2), 3_000, ROOMY),
        (far, far**2 + whole(rng, 0, 5), 3_000, ROOMY),
        (20, whole(rng, 140, 160), 1_000, ROOMY),
        (4, 4, 1_000, TIGHT),
        (3, 2, 500, TIGHT),
        (1, 1, 100, TIGHT),
    )
    return [Case({"distance": d, "max_steps": n}, calls, name) for d, n, calls, name in plan]


walk_reaches = Exercise(
    "walk_reaches",
    cases=_reach_cases,
    model=_reaches_with(theory.walk_reach_probability),
    criteria=(Criterion(ROOMY, 3), Criterion(TIGHT, core=False)),
    draws="uniform",
    hints=(
        "The state is the position and the number of steps taken. There are two reasons to stop.",
        "Look at the position after every step, the last one included, and on both sides of 0.",
        "With `distance=3` and `max_steps=2` your function should never return True. With "
        "`distance=1` and `max_steps=1` it always should.",
    ),
    mistakes=(
        Mistake(
            "one_step_too_many",
            "Your walk is allowed one step too many. When `max_steps` have been taken, it is over.",
            undo=lambda run: run.given(max_steps=run.max_steps + 1),
        ),
        Mistake(
            "one_step_too_few",
            "Your walk gets one step too few, or the position after the last step is not looked "
            "at.",
            undo=lambda run: run.given(max_steps=run.max_steps - 1),
        ),
        Mistake(
            "must_pass_distance",
            "Your walk has to go beyond the distance. Being exactly that far away is enough.",
            undo=lambda run: run.given(distance=run.distance + 1),
        ),
        Mistake(
            "one_side_only",
            "You watch only one side of 0. The distance may be reached in either direction.",
            model=_reaches_with(lambda d, n: _ends_beyond(d, n) + _ends_beyond(d + 1, n)),
        ),
        Mistake(
            "final_position_only",
            "You look only at where the walk ends. One that gets there and comes back counts too.",
            model=_reaches_with(lambda d, n: 2 * _ends_beyond(d, n)),
        ),
        Mistake(
            "state_not_updated",
            "Your walk never gets further than 1. Either a step is not added to the last "
            "position, or a `return` inside the loop ends the walk at its first step.",
            model=_reaches_with(lambda d, n: float(d == 1)),
        ),
        Mistake(
            "one_value_repeated",
            "Your walk always goes straight there, so every step is the same. Toss a new coin for "
            "each.",
            model=_reaches_with(lambda d, n: float(d <= n)),
        ),
    ),
)


def _chain(run: Run) -> Iterator[Claim]:
    yield (sized := has_length(run.out, run.steps + 1, "states"))
    states = np.arange(len(run.P))
    odd = run.out.values[~np.isin(run.out.values, states)]
    text = "your states include {}; they should be whole numbers from 0 to {}."
    yield Holds(EVERYTHING, len(odd) == 0, lambda: text.format(words.number(odd[0]), states[-1]))
    if len(odd) or not sized.truth:
        return
    yield _starts_at(run, run.start, PATH)
    before, after = _moves(run)
    never = np.flatnonzero(run.P[before, after] == 0)
    move = "your chain moves from {} to {}, which has probability 0."
    yield Holds(PATH, len(never) == 0, lambda: move.format(before[never[0]], after[never[0]]))
    # The moves out of one state are independent draws from its row, if their number is fixed in
    # advance. A sample with fewer visits than that is tested only as a whole, below.
    law, visits = np.eye(len(states))[run.start], np.zeros(len(states))
    for _ in range(run.steps):
        law, visits = law @ run.P, visits + law * run.out.calls
    for state, wanted in enumerate((0.7 * visits).astype(int)):
        if len(following := after[before == state][:wanted]) == wanted > 0:
            what, row = f"next states from state {state}", table(states, run.P[state])
            yield Follows(MOVES, what, following, row, PATH, INDEPENDENT)
    chances = run.P[before, after]
    u = run.P.cumsum(axis=1)[before, after] - chances * run.noise.random(len(after))
    yield Chance(MOVES, p := p_values.uniform_law(u), "your moves do not follow the rows of P.")
    # Under another matrix `u` looks dependent too, though the moves may be those of a true chain.
    if p > LEVEL:
        yield Chance(
            INDEPENDENT, p_values.serial(u), "a move depends on more than the present state."
        )


def _moves(run: Run) -> tuple[np.ndarray, np.ndarray]:
    paths = _paths(run).astype(int)
    return paths[:, :-1].ravel(), paths[:, 1:].ravel()


def _chain_cases(rng: np.random.Generator) -> list[Case]:
    # The first matrix's columns sum to 1 as well, so that reading it by columns does not crash.
    stay, on = between(rng, 0.2, 0.3), between(rng, 0.55, 0.65)
    ring = np.array([np.roll([stay, on, 1 - stay - on], shift) for shift in range(3)])
    a, b = between(rng, 0.02, 0.05), between(rng, 0.3, 0.4)
    sparse = np.array([[0, 1, 0, 0], [a, 0.9 - a, 0, 0.1], [b, 0, 0.1, 0.9 - b], [0.2, 0, 0.8, 0]])
    rare = between(rng, 0.002, 0.003, 4)
    leaky = np.array([[rare, 1 - 2 * rare, rare], [rare, 1 - 2 * rare, rare], [0, 1, 0]])
    trap = np.array([[1, 0], [b, 1 - b]])
    plan = (
        ("ring", ring, whole(rng, 1, 2), whole(rng, 400, 500), 60),
        ("sparse", sparse, 3, whole(rng, 400, 500), 50),
        ("trap", trap, 1, 4, 500),
        ("one step", ring, 0, 1, 500),
        ("rare moves", leaky, 0, 1_000, 30),
    )
    return [
        Case({"P": P.round(4), "start": s, "steps": n}, calls, name=name)
        for name, P, s, n, calls in plan
    ]


def _moves_like(matrix: Callable[[Run], np.ndarray]) -> Callable[[Run], bool]:
    """Whether, on the ring of three states, the observed moves are close to this matrix."""

    def sign(run: Run) -> bool:
        counts = np.zeros((3, 3))
        np.add.at(counts, _moves(run), 1)
        return np.allclose(counts / counts.sum(axis=1, keepdims=True), matrix(run), atol=0.04)

    return sign


def _not_accumulated(to: int | list[int]) -> Mistake:
    return Mistake(
        "not_accumulated",
        "It looks as if the uniform is compared with each probability by itself. Compare it with "
        "the running totals of the row.",
        cases=("ring",),
        sign=_moves_like(lambda run: not_accumulated(run.P, to)),
    )


markov_chain = Exercise(
    "markov_chain",
    cases=_chain_cases,
    model=_chain,
    criteria=_PATH_CRITERIA,
    draws="uniform",
    returns={"the states": 1},
    hints=(
        "One step is one draw from a discrete distribution, as in unit 2. Which distribution?",
        "Row i of `P` holds the probabilities of the next state when the present one is i.",
        "After each draw, the state that you drew becomes the present one. The list begins with "
        "`start`.",
    ),
    mistakes=(
        *_length_mistakes(lambda run: run.start),
        Mistake(
            "matrix_transposed",
            "You read `P` by columns. The probabilities of leaving state i are in row i.",
            cases=("ring",),
            sign=_moves_like(lambda run: run.P.T),
        ),
        Mistake(
            "state_not_updated",
            "Every move is drawn from the row of the starting state. Update the state at each "
            "step.",
            cases=("ring",),
            sign=_moves_like(lambda run: run.P[run.start]),
        ),
        Mistake(
            "fresh_uniform_each_branch",
            "It looks as if each comparison draws a new uniform. Use one uniform for each step.",
            cases=("ring",),
            sign=_moves_like(lambda run: first_success(run.P.cumsum(axis=1))),
        ),
        _not_accumulated(0),
        _not_accumulated(2),
        _not_accumulated([0, 1, 2]),
        Mistake(
            "start_ignored",
            "Your chain always begins in state 0, whatever `start` is.",
            undo=lambda run: run.given(start=0),
        ),
        *DEPENDENCE_MISTAKES,
    ),
)

BROWNIAN = "the distribution of the path"


def _brownian(run: Run) -> Iterator[Claim]:
    yield (sized := has_length(run.out, run.steps + 1, "positions"))
    if sized.truth:
        yield _starts_at(run, 0, BROWNIAN)
        h = run.horizon / run.steps
        law = stats.norm(run.drift * h, run.sigma * np.sqrt(h))
        yield Follows(BROWNIAN, "increments", np.diff(_paths(run)).ravel(), law, block=run.steps)


def _brownian_cases(rng: np.random.Generator) -> list[Case]:
    plan = (
        (
            "long",
            between(rng, 0.5, 1),
            between(rng, 2, 3),
            between(rng, 3, 6, 1),
            whole(rng, 200, 300),
            300,
        ),
        ("short", between(rng, -3, -2), between(rng, 0.3, 0.6), whole(rng, 15, 20), 5, 1_500),
    )
    names = ("drift", "sigma", "horizon", "steps")
    return [Case(dict(zip(names, args)), calls, name=name) for name, *args, calls in plan]


def _neighbour_correlation(rows: np.ndarray) -> float:
    return np.corrcoef(rows[:, :-1].ravel(), rows[:, 1:].ravel())[0, 1]


brownian_path = Exercise(
    "brownian_path",
    cases=_brownian_cases,
    model=_brownian,
    criteria=(Criterion(BROWNIAN),),
    draws="normal",
    returns={"the positions": 1},
    hints=(
        "Run the faulty code many times with 10 steps, and again with 1,000. The spread of the "
        "final position should not depend on the number of steps. Does it?",
        "When independent increments are added, which adds up: their standard deviations or their "
        "variances?",
        "The second argument of `rng.normal` is a standard deviation.",
    ),
    mistakes=(
        *_length_mistakes(lambda run: 0),
        Mistake(
            "positions_drawn_afresh",
            "Your path jumps back and forth, as if each position were drawn by itself. Each should "
            "be the last position plus an increment.",
            cases=("long",),
            sign=lambda run: _neighbour_correlation(np.diff(_paths(run))) < -0.4,
        ),
        Mistake(
            "noise_scaled_like_drift",
            "The standard deviation of your increments is in proportion to the time step. It is "
            "their variance that should be.",
            undo=lambda run: run.given(sigma=run.sigma * np.sqrt(run.horizon / run.steps)),
        ),
        Mistake(
            "drift_scaled_like_noise",
            "Your drift goes with the square root of the time step. Means add, so it should be in "
            "plain proportion.",
            undo=lambda run: run.given(drift=run.drift / np.sqrt(run.horizon / run.steps)),
        ),
        Mistake(
            "sigma_as_variance",
            "You take the square root of `sigma` too. It is already a standard deviation.",
            undo=lambda run: run.given(sigma=np.sqrt(run.sigma)),
        ),
        Mistake(
            "variance_for_sd",
            "You give `rng.normal` the variance of an increment. It wants the standard deviation.",
            undo=lambda run: run.given(sigma=run.sigma**2 * np.sqrt(run.horizon / run.steps)),
        ),
        Mistake(
            "noise_not_scaled",
            "Your increments have standard deviation `sigma`, however short the time step is.",
            undo=lambda run: run.given(sigma=run.sigma / np.sqrt(run.horizon / run.steps)),
        ),
    ),
)

EXERCISES = [random_walk, walk_reaches, markov_chain, brownian_path]
