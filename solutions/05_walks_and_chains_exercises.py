"""Unit 5: a random walk, a stopped walk, a Markov chain, and a faulty Brownian motion."""

import math
from itertools import accumulate

import numpy as np
from scipy import stats

from helpers import theory
from helpers.checks.report import words
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING, LEVEL, Demo
from helpers.exercises import Case, Criterion, ExactTest, SolutionNotebook
from helpers.exercises.common import between, has_length, whole
from helpers.sim import automaton

notebook = SolutionNotebook(__file__)

PATH, MOVES, INDEPENDENT = "a possible path", "the probability of each move", "independent moves"
CRITERIA = [Criterion(PATH, core=False), Criterion(MOVES, 3), Criterion(INDEPENDENT, core=False)]


def paths(run):
    return run.out.values.reshape(run.out.calls, -1)


def starts_at(run, start, criterion):
    firsts = paths(run)[:, 0]
    wrong = firsts[firsts != start]
    return Holds(
        criterion,
        len(wrong) == 0,
        lambda: f"your path starts at {words.number(wrong[0])}; it should start at {start}.",
        Demo(firsts, "np.unique(seen)", f"every path should start at {start}"),
    )


def wrong_lengths(path, one_more="steps += 1"):
    """`one_more` is the statement that gives the path one more step."""
    for before in "", one_more:
        path.wrong(
            "Your path leaves out where it began. The start comes first, then one entry a step.",
            name="start_left_out",
            before=before,
            after="result = result[1:]",
        )
    path.wrong(
        "You take one step too few. The starting point is not a step.",
        name="one_step_too_few",
        after="result = result[:-1]",
    )
    path.wrong(
        "You take one step too many. Check where your loop, or your stop test, ends.",
        name="one_step_too_many",
        before=one_more,
    )


def walks(rng):
    plan = [
        ((0.65, 0.8), whole(rng, 200, 300), 200),
        ((0.1, 0.3), whole(rng, 7, 12), 1_500),
        ((0.5, 0.5), 1, 500),
        ((0.002, 0.003, 4), 500, 60),
    ]
    return [Case({"p": between(rng, *span), "steps": steps}, calls) for span, steps, calls in plan]


def is_a_walk(run):
    yield (sized := has_length(run.out, run.steps + 1, "positions"))
    if sized.truth:
        yield starts_at(run, 0, PATH)
        steps = np.diff(paths(run)).ravel()
        yield Follows(MOVES, "steps", steps, run.exact, PATH, INDEPENDENT, run.steps)


random_walk = notebook.exercise(
    "random_walk",
    walks,
    exact=lambda p: table([-1, 1], [1 - p, p]),
    test=ExactTest(is_a_walk, CRITERIA, {"the positions": 1}),
    draws="uniform",
    hints=[
        "Each step is a coin toss that is worth +1 or -1.",
        "A position is the total of all the steps so far. The first position comes before any "
        "step.",
        "With `steps=3` you should return four numbers, of which the first is 0.",
    ],
)


@random_walk.right
def by_plain_loop(p, steps, rng):
    return accumulate((-1 if rng.random() > p else 1 for _ in range(steps)), initial=0)


@random_walk.right
def on_the_automaton(p, steps, rng):
    def update(state, rng):
        return state[0] + 1, state[1] + 2 * (rng.random() < p) - 1

    return [x for _, x in automaton.simulate((0, 0), lambda s: s[0] == steps, update, rng)]


wrong_lengths(random_walk)
random_walk.wrong(
    "Your walk never gets further than 1 from its start. Each step must be added to the position "
    "that the last one reached.",
    name="state_not_updated",
    replace=("np.cumsum", ""),
)
random_walk.wrong(
    "Your walk stands still when it should go down: its steps are 0 and 1.",
    name="never_steps_down",
    replace=("1, -1", "1, 0"),
)
random_walk.wrong(
    "Every step of a walk is the same. Toss a new coin for each.",
    name="one_value_repeated",
    replace=("rng.random(steps)", "np.full(steps, rng.random())"),
)
random_walk.wrong(
    "Your walk goes down with probability `p`. It should go up.",
    name="up_and_down_swapped",
    before="p = 1 - p",
)
random_walk.wrong(
    "Your walk sometimes stands still. It looks as if one uniform decides whether to go up, and "
    "another whether to go down. One uniform should settle each step.",
    name="fresh_uniform_each_branch",
    replace=("1, -1", "1, -1 * (rng.random(steps) > p)"),
)
random_walk.wrong(
    "Your last position is always 0, so that entry is never filled. Check where your loop stops.",
    name="slot_left_at_zero",
    after="result[-1] = 0",
)

ROOMY, TIGHT = "the probability of reaching", "walks with no steps to spare"


def games(rng):
    # A distance can be reached only at steps of its own parity, so each way of miscounting shows
    # at one parity alone.
    far = whole(rng, 5, 7)
    plan = [
        (3, 2 * whole(rng, 2, 3), 6_000, ROOMY),
        (2, 2 * whole(rng, 1, 2), 3_000, ROOMY),
        (far, far**2 + whole(rng, 0, 5), 3_000, ROOMY),
        (20, whole(rng, 140, 160), 1_000, ROOMY),
        (4, 4, 1_000, TIGHT),
        (3, 2, 500, TIGHT),
        (1, 1, 100, TIGHT),
    ]
    return [Case({"distance": d, "max_steps": n}, calls, name) for d, n, calls, name in plan]


def true_often_enough(run):
    p, results = run.exact, run.out.values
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


walk_reaches = notebook.exercise(
    "walk_reaches",
    games,
    exact=lambda distance, max_steps: min(1.0, theory.walk_reach_probability(distance, max_steps)),
    test=ExactTest(
        true_often_enough, [Criterion(ROOMY, 3), Criterion(TIGHT, core=False)], {"the result": 0}
    ),
    draws="uniform",
    hints=[
        "The state is the position and the number of steps taken. There are two reasons to stop.",
        "Look at the position after every step, the last one included, and on both sides of 0.",
        "With `distance=3` and `max_steps=2` your function should never return True. With "
        "`distance=1` and `max_steps=1` it always should.",
    ],
)


@walk_reaches.right
def whole_walk_at_once(distance, max_steps, rng):
    return np.abs(np.cumsum(np.sign(rng.random(max_steps) - 0.5))).max() >= distance


@walk_reaches.right
def by_recursion(distance, left, rng, position=0):
    if abs(position) == distance or left == 0:
        return int(abs(position) == distance)
    return by_recursion(distance, left - 1, rng, position + (-1) ** int(2 * rng.random()))


walk_reaches.wrong(
    "Your walk is allowed one step too many. When `max_steps` have been taken, it is over.",
    name="one_step_too_many",
    before="max_steps += 1",
)
walk_reaches.wrong(
    "Your walk gets one step too few, or the position after the last step is not looked at.",
    name="one_step_too_few",
    before="max_steps -= 1",
)
walk_reaches.wrong(
    "Your walk has to go beyond the distance. Being exactly that far away is enough.",
    name="must_pass_distance",
    replace=(">= distance", "> distance"),
)
walk_reaches.wrong(
    "You watch only one side of 0. The distance may be reached in either direction.",
    name="one_side_only",
    replace=("abs(position)", "position"),
)
for test in ">=", "==":
    walk_reaches.wrong(
        "You look only at where the walk ends. One that gets there and comes back counts too.",
        name="final_position_only",
        replace=(">= distance", f"{test} distance and _ == max_steps - 1"),
    )
walk_reaches.wrong(
    "Your walk never gets further than 1. Either a step is not added to the last position, or a "
    "`return` inside the loop ends the walk at its first step.",
    name="state_not_updated",
    before="max_steps = min(max_steps, 1)",
)
walk_reaches.wrong(
    "Your walk always goes straight there, so every step is the same. Toss a new coin for each, "
    "and check that a step can go either way.",
    name="one_value_repeated",
    replace={"position = 0": "position, u = 0, rng.random()", "if rng.random()": "if u"},
)
walk_reaches.wrong(
    "Your walk stands still when it should go down. Its steps should be +1 and -1.",
    name="never_steps_down",
    replace=("else -1", "else 0"),
)


def chains(rng):
    # The first matrix's columns sum to 1 as well, so that reading it by columns does not crash.
    stay, on = between(rng, 0.2, 0.3), between(rng, 0.55, 0.65)
    ring = np.array([np.roll([stay, on, 1 - stay - on], shift) for shift in range(3)])
    a, b = between(rng, 0.02, 0.05), between(rng, 0.3, 0.4)
    sparse = np.array([[0, 1, 0, 0], [a, 0.9 - a, 0, 0.1], [b, 0, 0.1, 0.9 - b], [0.2, 0, 0.8, 0]])
    rare = between(rng, 0.002, 0.003, 4)
    leaky = np.array([[rare, 1 - 2 * rare, rare], [rare, 1 - 2 * rare, rare], [0, 1, 0]])
    trap = np.array([[1, 0], [b, 1 - b]])
    plan = [
        (ring, whole(rng, 1, 2), whole(rng, 400, 500), 60),
        (sparse, 3, whole(rng, 400, 500), 50),
        (trap, 1, 4, 500),
        (ring, 0, 1, 500),
        (leaky, 0, 1_000, 30),
    ]
    return [Case({"P": P.round(4), "start": s, "steps": n}, calls) for P, s, n, calls in plan]


def chain_facts(P, start, steps):
    """The mean number of moves out of each state in one path, and the cdf of each row."""
    distribution, visits = np.eye(len(P))[start], np.zeros(len(P))
    for _ in range(steps):
        distribution, visits = distribution @ P, visits + distribution
    return visits, P.cumsum(axis=1)


def is_a_chain(run):
    yield (sized := has_length(run.out, run.steps + 1, "states"))
    states, (visits, cdfs) = np.arange(len(run.P)), run.exact
    odd = run.out.values[~np.isin(run.out.values, states)]
    text = "your states include {}; they should be whole numbers from 0 to {}."
    yield Holds(EVERYTHING, len(odd) == 0, lambda: text.format(words.number(odd[0]), states[-1]))
    if len(odd) or not sized.truth:
        return
    yield starts_at(run, run.start, PATH)
    visited = paths(run).astype(int)
    before, after = visited[:, :-1].ravel(), visited[:, 1:].ravel()
    chances = run.P[before, after]
    never = np.flatnonzero(chances == 0)
    move = "your chain moves from {} to {}, which has probability 0."
    yield Holds(PATH, len(never) == 0, lambda: move.format(before[never[0]], after[never[0]]))
    # The moves out of one state are independent draws from its row, if their number is fixed in
    # advance. A sample with fewer visits than that is tested only as a whole, below.
    for state, wanted in enumerate((0.7 * visits * run.out.calls).astype(int)):
        if len(following := after[before == state][:wanted]) == wanted > 0:
            what, row = f"next states from state {state}", table(states, run.P[state])
            yield Follows(MOVES, what, following, row, PATH, INDEPENDENT)
    u = cdfs[before, after] - chances * run.noise.random(len(after))
    yield Chance(MOVES, p := p_values.uniform_law(u), "your moves do not follow the rows of P.")
    # Under another matrix `u` looks dependent too, though the moves may be those of a true chain.
    if p > LEVEL:
        text = "a move depends on more than the present state."
        yield Chance(INDEPENDENT, p_values.serial(u), text)


markov_chain = notebook.exercise(
    "markov_chain",
    chains,
    exact=chain_facts,
    test=ExactTest(is_a_chain, CRITERIA, {"the states": 1}),
    draws="uniform",
    hints=[
        "One step is one draw from a discrete distribution, as in unit 2. Which distribution?",
        "Row i of `P` holds the probabilities of the next state when the present one is i.",
        "After each draw, the state that you drew becomes the present one. The list begins with "
        "`start`.",
    ],
)


@markov_chain.right
def by_subtraction(P, start, steps, rng):
    states = [start]
    for _ in range(steps):
        u, j, row = rng.random(), 0, P[states[-1]]
        while j < len(row) - 1 and (u := u - row[j]) >= 0:
            j += 1
        states.append(j)
    return states


@markov_chain.right
def by_a_race(P, start, steps, rng):
    states = np.full(steps + 1, float(start))
    for step, clocks in enumerate(-np.log(rng.random((steps, len(P))))):
        states[step + 1] = (P[int(states[step])] / clocks).argmax()
    return states


NEXT_STATE = 'totals[states[-1]].searchsorted(u, side="right")'
wrong_lengths(markov_chain)
markov_chain.wrong(
    "You read `P` by columns. The probabilities of leaving state i are in row i.",
    name="matrix_transposed",
    before="P = P.T",
)
markov_chain.wrong(
    "Every move is drawn from the row of the starting state. Update the state at each step.",
    name="state_not_updated",
    replace=("totals[states[-1]]", "totals[start]"),
)
markov_chain.wrong(
    "It looks as if each comparison draws a new uniform. Use one uniform for each step.",
    name="fresh_uniform_each_branch",
    replace=(
        NEXT_STATE,
        "next(j for j, total in enumerate([*totals[states[-1]], 1]) if rng.random() < total)",
    ),
)
for otherwise in "0", "len(P) - 1", "states[-1]":
    markov_chain.wrong(
        "It looks as if the uniform is compared with each probability by itself. Compare it with "
        "the running totals of the row.",
        name="not_accumulated",
        replace=(
            NEXT_STATE,
            f"next((j for j, p in enumerate(P[states[-1]].tolist()) if u < p), {otherwise})",
        ),
    )
markov_chain.wrong(
    "It looks as if one uniform serves for every step of a path. Draw a new one for each step.",
    name="one_value_repeated",
    replace=("rng.random(steps)", "[rng.random()] * steps"),
)

BROWNIAN = "the distribution of the path"


def grids(rng):
    drift, sigma, horizon = between(rng, 0.5, 1), between(rng, 2, 3), between(rng, 3, 6, 1)
    plan = [
        (drift, sigma, horizon, whole(rng, 200, 300), 300),
        (between(rng, -3, -2), between(rng, 0.3, 0.6), whole(rng, 15, 20), 5, 1_500),
    ]
    names = "drift", "sigma", "horizon", "steps"
    return [Case(dict(zip(names, args)), calls) for *args, calls in plan]


def increment(drift, sigma, horizon, steps):
    return stats.norm(drift * horizon / steps, sigma * np.sqrt(horizon / steps))


def has_these_increments(run):
    yield (sized := has_length(run.out, run.steps + 1, "positions"))
    if sized.truth:
        yield starts_at(run, 0, BROWNIAN)
        increments = np.diff(paths(run)).ravel()
        yield Follows(BROWNIAN, "increments", increments, run.exact, block=run.steps)


brownian_path = notebook.exercise(
    "brownian_path",
    grids,
    exact=increment,
    test=ExactTest(has_these_increments, [Criterion(BROWNIAN)], {"the positions": 1}),
    draws="normal",
    hints=[
        "Run the faulty code many times with 10 steps, and again with 1,000. The spread of the "
        "final position should not depend on the number of steps. Does it?",
        "When independent increments are added, which adds up: their standard deviations or their "
        "variances?",
        "The second argument of `rng.normal` is a standard deviation.",
    ],
)


@brownian_path.right
def step_by_step(drift, sigma, horizon, steps, rng):
    h, path = horizon / steps, [0]
    while len(path) <= steps:
        path.append(path[-1] + drift * h + sigma * math.sqrt(h) * rng.normal())
    return path


@brownian_path.right
def from_a_bridge(drift, sigma, horizon, steps, rng):
    fraction = np.linspace(0, 1, steps + 1)
    walk = np.append(0, rng.standard_normal(steps).cumsum()) / math.sqrt(steps)
    unit = walk + fraction * (rng.normal() - walk[-1])
    return drift * horizon * fraction + sigma * math.sqrt(horizon) * unit


wrong_lengths(brownian_path, "horizon += horizon / steps; steps += 1")
brownian_path.wrong(
    "The standard deviation of your increments is in proportion to the time step. It is their "
    "variance that should be.",
    name="noise_scaled_like_drift",
    replace=("np.sqrt(h)", "h"),
)
brownian_path.wrong(
    "Your drift goes with the square root of the time step. Means add, so it should be in plain "
    "proportion.",
    name="drift_scaled_like_noise",
    replace=("drift * h", "drift * np.sqrt(h)"),
)
brownian_path.wrong(
    "You take the square root of `sigma` too. It is already a standard deviation.",
    name="sigma_as_variance",
    before="sigma = np.sqrt(sigma)",
)
brownian_path.wrong(
    "You give `rng.normal` the variance of an increment. It wants the standard deviation.",
    name="variance_for_sd",
    replace=("sigma * np.sqrt(h)", "sigma**2 * h"),
)
brownian_path.wrong(
    "Your increments have standard deviation `sigma`, however short the time step is.",
    name="noise_not_scaled",
    replace=(" * np.sqrt(h)", ""),
)


@brownian_path.wrong(
    "Your path jumps back and forth, as if each position were drawn by itself. Each should be the "
    "last position plus an increment."
)
def positions_drawn_afresh(drift, sigma, horizon, steps, rng):
    times = np.linspace(0, horizon, steps + 1)
    return rng.normal(drift * times, sigma * np.sqrt(times))
