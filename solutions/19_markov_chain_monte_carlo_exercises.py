"""Unit 19: a chain designed for a target, Metropolis's sampler, its step, and a Gibbs sampler."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize, stats
from shared import mistakes
from shared.metropolis_moves import EXPONENTIAL, FLAT, NORMAL, acceptance, bell, moves

from helpers import theory
from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Equals, Holds
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import EVERYTHING, LEVEL, Demo
from helpers.exercises import Case, Criterion, ExactTest, Given, SolutionNotebook
from helpers.exercises.common import between, has_length, has_shape, whole

notebook = SolutionNotebook(__file__)

EVEN, UNEVEN = "rooms with equally many doors", "any plan of rooms"
ROUNDING = 1e-9
MOVES_ABOVE_ONE = Cause(
    "moves_above_one",
    "The moves out of one room add up to more than 1. Multiply by the probability of proposing "
    "each, and let no acceptance probability be above 1.",
)
STAYS_LEFT_OUT = Cause(
    "stays_left_out",
    "Your diagonal is 0, and some rows fall short of 1. A rejected proposal leaves the guard where "
    "she is, so its probability belongs on the diagonal.",
)
THROUGH_WALLS = Cause(
    "through_walls",
    "Your guard walks through walls. Only a room with a door from hers may be proposed.",
)


def museums(rng):
    def case(criterion, weights, pairs):
        doors = np.zeros((len(weights), len(weights)), dtype=int)
        for i, j in pairs:
            doors[i, j] = doors[j, i] = 1
        return Case({"weights": np.array(weights), "doors": doors}, 1, criterion)

    def weights(rooms):
        return [between(rng, 1.5 * rank + 1, 1.5 * rank + 2, 1) for rank in rng.permutation(rooms)]

    def ring(rooms):
        return [(i, (i + 1) % rooms) for i in range(rooms)]

    rooms = whole(rng, 7, 8)
    tree = [(i, whole(rng, 0, i - 1)) for i in range(1, rooms)]
    return [
        case(EVEN, weights(4), ring(4)),
        case(EVEN, [whole(rng, 2, 5), whole(rng, 6, 9)], [(0, 1)]),
        case(EVEN, [*weights(4), between(rng, 0.002, 0.004, 4)], ring(5)),
        case(UNEVEN, weights(4), [(0, 1), (1, 2), (1, 3), (2, 3)]),
        case(UNEVEN, [1] * 5, [(2, i) for i in (0, 1, 3, 4)]),
        case(UNEVEN, weights(rooms), [*tree, (0, rooms - 1), (1, rooms - 2)]),
    ]


def why_no_probabilities(P):
    if np.allclose(P.sum(axis=0), 1):
        return None  # The general advice for a transposed matrix is better.
    if np.max(P.sum(axis=1) - np.diag(P)) > 1 + ROUNDING:
        return MOVES_ABOVE_ONE
    return STAYS_LEFT_OUT if P.any() and not np.diag(P).any() else None


def rules_of_a_patrol(run):
    """Each of these is asked only if the one before holds."""
    yield has_shape(run.out, *run.doors.shape)
    P, same_room = run.out.each[0], np.eye(len(run.doors), dtype=bool)
    i, j = np.unravel_index(P.argmin(), P.shape)
    text = f"your P[{i}, {j}] is {words.number(P[i, j])}; a probability cannot be negative."
    yield Holds(EVERYTHING, P[i, j] > -ROUNDING, text, cause=why_no_probabilities(P))
    adds_up = np.abs(P.sum(axis=1) - 1) < ROUNDING
    row = adds_up.argmin()
    text = f"row {row} of your matrix adds up to {words.apart(P[row].sum(), 1)[0]}, and not to 1."
    yield Holds(EVERYTHING, adds_up.all(), text, cause=why_no_probabilities(P))
    walls = np.argwhere((P > ROUNDING) & (run.doors == 0) & ~same_room)
    no_door = "your guard can go from room {} to room {}, but there is no door between them."
    yield Holds(EVERYTHING, len(walls) == 0, lambda: no_door.format(*walls[0]), cause=THROUGH_WALLS)
    reaches = np.linalg.matrix_power(same_room | (P > 0), len(P))
    cut_off = "from room {}, your guard can never reach room {}."
    yield Holds(EVERYTHING, reaches.all(), lambda: cut_off.format(*np.argwhere(~reaches)[0]))


def is_a_patrol(run):
    for rule in rules_of_a_patrol(run):
        yield rule
        if not rule.truth:
            return
    P = run.out.each[0].clip(0)
    proportions = theory.stationary_law(P / P.sum(axis=1, keepdims=True))
    yield Equals(EVERYTHING, "the long-run proportion of time", proportions, run.exact)


patrol_matrix = notebook.exercise(
    "patrol_matrix",
    museums,
    exact=lambda weights: weights / weights.sum(),
    test=ExactTest(is_a_patrol, [Criterion(EVEN), Criterion(UNEVEN)], {"the matrix": 2}),
    hints=[
        "Decide how the guard proposes a room, and then how likely she is to accept it. An entry "
        "off the diagonal is the product of those two probabilities.",
        "If she picks one of her room's doors at random, is the proposal symmetric? Compare going "
        "from a room with one door to a room with three, and coming back.",
        "Fill in the moves first, so that weight times probability is the same both ways through "
        "each door. Whatever a row then lacks of 1 is the probability of staying.",
    ],
)


@patrol_matrix.right
def any_room_proposed(weights, doors):
    n = len(weights)
    P = [[0.0] * n for _ in range(n)]
    for i in range(n):
        for j in range(n):
            if doors[i][j] == 1:
                P[i][j] = min(1, weights[j] / weights[i]) / n
        P[i][i] = 1 - sum(P[i])
    return P


@patrol_matrix.right
def equal_flows(weights, doors):
    moves = doors / weights[:, None]
    moves /= moves.sum(axis=1).max()
    return moves + np.diag(1 - moves.sum(axis=1))


HASTINGS = "weights[j] * proposal[j, i] / (weights[i] * proposal[i, j])"
WITH_STAYS = "P + np.diag(1 - P.sum(axis=1))"
patrol_matrix.wrong(
    "Rooms with many doors get too much time, in proportion to their doors. A door picked at "
    "random is not a symmetric proposal, so the ratio needs both proposal probabilities.",
    name="hastings_left_out",
    replace=(HASTINGS, "weights[j] / weights[i]"),
)
patrol_matrix.wrong(
    "The ratio of the proposal probabilities is upside down. That of the move back goes on top.",
    name="hastings_upside_down",
    replace=(HASTINGS, "weights[j] * proposal[i, j] / (weights[i] * proposal[j, i])"),
)
for ratio in (
    "weights[i] / weights[j]",
    "weights[i] * proposal[i, j] / (weights[j] * proposal[j, i])",
    "weights[i] * proposal[j, i] / (weights[j] * proposal[i, j])",
):
    patrol_matrix.wrong(
        "Your guard spends the most time where the weight is least. The weight of the room that "
        "she might go to belongs on top of the ratio.",
        name="ratio_upside_down",
        replace=(HASTINGS, ratio),
    )
for nearby in "doors", "(doors + np.eye(len(doors)))":
    patrol_matrix.wrong(
        "Your guard picks among the nearby rooms in proportion to their weights. That favours "
        "rooms with heavy neighbours. Test one door for detailed balance.",
        name="neighbours_by_weight",
        replace=(WITH_STAYS, f"{nearby} * weights / ({nearby} @ weights)[:, None]"),
    )
for matrix in "P", "np.minimum(1, weights / weights[:, None]) * doors":
    patrol_matrix.wrong(
        "Your guard moves every minute, in every museum. Without repeats she cannot give more time "
        "to a room than to its only neighbour, so let a rejection keep her where she is.",
        name="never_stays",
        replace=(WITH_STAYS, matrix),
        after="result = result / result.sum(axis=1, keepdims=True)",
    )
patrol_matrix.wrong(
    "Your guard can never leave most rooms. If your matrix was made from `doors`, it holds only "
    "whole numbers, and each fraction is cut to 0. Make it an array of floats.",
    name="whole_number_entries",
    replace=("np.zeros(doors.shape)", "np.zeros_like(doors)"),
)

PATH, MOVES, EXTREME = "a possible path", "the distribution of each move", "extreme densities"
START_LEFT_OUT = Cause(
    "start_left_out",
    "Your chain leaves out where it began. The start comes first, then one state a step.",
)
STEPS_OFF_BY_ONE = Cause(
    "steps_off_by_one",
    "You take one step too many or too few. The start is a state, but it is not a step.",
)
WHOLE_NUMBERS = Cause(
    "whole_number_states",
    "Your states are cut to whole numbers. An array that is made from a whole-number `start` holds "
    "only whole numbers, so make it an array of floats.",
)
START_NOT_STORED = Cause(
    "start_not_stored",
    "Your result has the right length, but it does not begin with `start`. Store a copy of the "
    "start, as floats, before you take the first step.",
)


def chains(rng):
    def case(target, start, step, steps, calls, criterion=None):
        args = {"log_density": target, "start": start, "step": step, "steps": steps}
        return Case(args, calls, criterion)

    def near(target):
        centre, sd, _ = target.truth
        return round(centre + sd * between(rng, 0.6, 0.9), 2)

    # The first logarithm takes both signs, so that a chain that misreads it still moves.
    centre, sd = between(rng, 5, 7, 1), between(rng, 1.6, 2, 1)
    plain, huge, tiny = (bell(centre, sd, top) for top in (2, 900, -900))
    wide = bell(between(rng, -4, -2, 1), between(rng, 1.6, 2, 1), -3)
    cut = bell(between(rng, 0.2, 0.6, 1), between(rng, 1.1, 1.5, 1), low=0)
    step = between(rng, 3.5, 4.5, 1)
    return [
        case(plain, near(plain), step, whole(rng, 400, 600), 40),
        case(plain, near(plain), step, 1, 1_500),
        case(wide, near(wide), step, 1, 1_500),
        case(wide, near(wide), between(rng, 0.2, 0.3), 2_000, 30),
        case(cut, whole(rng, 1, 2), between(rng, 1.5, 2.5, 1), 500, 15),
        case(huge, near(huge), step, 200, 10, EXTREME),
        case(tiny, near(tiny), step, 200, 10, EXTREME),
        case(wide, between(rng, 3_000, 4_000, 1), step, 200, 10, EXTREME),
    ]


def why_wrong_length(run):
    extra = set(run.out.sizes - run.steps - 1)
    if extra in ({-1}, {1}) and all(chain[0] == run.start for chain in run.out.each):
        return STEPS_OFF_BY_ONE
    return START_LEFT_OUT if extra == {-1} else None


def is_a_chain(run):
    sized = has_length(run.out, run.steps + 1, "states")
    yield replace(sized, cause=why_wrong_length(run))
    if not sized.truth:
        return
    paths, low = run.out.values.reshape(run.out.calls, -1), run.exact[2]
    if np.ptp(paths) > 0 and not np.any(paths % 1):
        yield Holds(MOVES, False, "all your states are whole numbers.", cause=WHOLE_NUMBERS)
    wrong = paths[~np.isclose(paths[:, 0], run.start, rtol=1e-9, atol=0), 0]
    text = "your chain starts at {}; it should start at {}."
    yield Holds(
        PATH,
        len(wrong) == 0,
        lambda: text.format(*words.apart(wrong[0], run.start)),
        Demo(paths[:, 0], "np.unique(seen)", f"every chain should start at {run.start}"),
        cause=START_NOT_STORED,
    )
    yield Holds(
        EVERYTHING,
        paths.min() > low,
        f"your chain visits {words.number(paths.min())}, where the density is 0.",
        Demo(run.out.values, "seen.min()", f"should be above {low}"),
    )
    if paths.min() > low:
        yield from moves(MOVES, run.exact, run.step, paths, run.noise)


metropolis = notebook.exercise(
    "metropolis",
    chains,
    exact=lambda log_density: log_density.truth,
    test=ExactTest(
        is_a_chain,
        [Criterion(PATH, core=False), Criterion(MOVES, 4), Criterion(EXTREME, core=False)],
        {"the states": 1},
    ),
    draws="normal",
    hints=[
        "Each step has three parts: propose a point near the present one, decide, and record. "
        "What do you record after a rejection?",
        "The normal proposal is symmetric, so only the target's ratio is left. Its logarithm is "
        "a difference of two values of `log_density`.",
        "Move if the logarithm of a new uniform is below that difference. Try it on the standard "
        "normal with a step of 2: half of the states should equal the one before.",
    ],
)


@metropolis.right
def by_plain_loop(log_density, start, step, steps, rng):
    x, states = start, [start]
    for _ in range(steps):
        y = rng.normal(x, step)
        if rng.uniform() < min(1, np.exp(log_density(y) - log_density(x))):
            x = y
        states.append(x)
    return states


@metropolis.right
def with_a_uniform_only_downhill(log_density, start, step, steps, rng):
    states = np.full(steps + 1, float(start))
    for i, z in enumerate(stats.norm.ppf(rng.random(steps)).tolist()):
        x = states[i]
        gain = log_density(x - step * z) - log_density(x)
        states[i + 1] = x - step * z if gain >= 0 or rng.random() > 1 - math.exp(gain) else x
    return states


TEST, U, STAY = "log_u < there - here", "np.exp(log_u)", "states.append(states[-1])"
REJECTIONS_DROPPED = (
    "Your chain never repeats a state, so rejected steps seem to be dropped or tried again. A "
    "rejection is a step too: record the present state once more."
)
metropolis.wrong(REJECTIONS_DROPPED, name="rejections_dropped", replace=(STAY, "pass"))


@metropolis.wrong(REJECTIONS_DROPPED)
def tries_until_accepted(log_density, start, step, steps, rng):
    states = [start]
    while len(states) <= steps:
        y = rng.normal(states[-1], step)
        if math.log(rng.random()) < log_density(y) - log_density(states[-1]):
            states.append(y)
    return states


@metropolis.wrong(
    "It looks as if you record every proposal, even one that is rejected. Record the state that "
    "the chain is in once the decision is made."
)
def proposals_recorded(log_density, start, step, steps, rng):
    x, states = start, [start]
    for jump in rng.normal(0, step, steps).tolist():
        states.append(x + jump)
        x += jump * (math.log(rng.random()) < log_density(x + jump) - log_density(x))
    return states


metropolis.wrong(
    "Your chain never leaves its start. An accepted proposal must become the present state.",
    name="never_moves",
    replace=("states.append(proposal)", STAY),
)
metropolis.wrong(
    "Your proposals have variance `step`. It is their standard deviation, and that is what "
    "`rng.normal` takes.",
    name="step_as_variance",
    before="step = step**0.5",
)
metropolis.wrong(
    "Your proposals have standard deviation `step` squared. `rng.normal` takes a standard "
    "deviation, and not a variance.",
    name="step_squared",
    before="step = step**2",
)
metropolis.wrong(
    "Your proposals seem to be uniform, as none is further away than `step`. That would make a "
    "sound sampler, but this exercise asks for normal ones.",
    name="uniform_proposals",
    replace=("normal(0,", "uniform(-step,"),
)
for proposal in "start + jump", "jump":
    metropolis.wrong(
        "Your proposals are all drawn around one fixed point. Draw each around the present state.",
        name="proposals_not_centred",
        replace=("states[-1] + jump", proposal),
    )
metropolis.wrong(
    "Every proposal is compared with the density at the start. When the chain moves, the density "
    "that you compare with must move too.",
    name="height_not_updated",
    replace=("here = there", "pass"),
)
metropolis.wrong(
    "Each proposal is compared with the density at the proposal before it, even if that one was "
    "rejected. The density that you compare with should change only when the chain moves.",
    name="height_always_updated",
    replace=(STAY, f"{STAY}; here = there"),
)


def wrong_tests(name, advice, *tests):
    for test in tests:
        metropolis.wrong(advice, name=name, replace=(TEST, test))


wrong_tests(
    "ratio_upside_down",
    "Your chain prefers low densities, so the ratio is upside down. The proposal's density goes "
    "on top.",
    "log_u < here - there",
)
wrong_tests(
    "comparison_reversed",
    "You accept when you should reject, and reject when you should accept. A small uniform should "
    "lead to a move.",
    "log_u > there - here",
)
wrong_tests(
    "always_uphill",
    "Your chain only ever goes uphill, so it finds the peak and stays there. It must also accept "
    "some proposals whose density is lower.",
    "there > here",
)
wrong_tests(
    "always_accepts",
    "Your chain accepts every proposal, so it is a random walk that ignores the target. That "
    "happens if the uniform's logarithm is compared with the ratio itself.",
    "True",
)
wrong_tests(
    "log_as_density",
    "It looks as if you treat `log_density(x)` as the density itself. It is already a logarithm, "
    "so a ratio of densities is the exponential of a difference.",
    f"{U} < there / here",
    "log_u < there / here",
    "log_u < np.log(there) - np.log(here)",
)
wrong_tests(
    "mixed_scales",
    "It looks as if one side of your comparison is a logarithm and the other is not. Compare the "
    "uniform with the ratio, or the uniform's logarithm with the ratio's.",
    f"{U} < there - here",
)
wrong_tests(
    "barkers_rule",
    "You accept with the proposal's density over the sum of the two densities. That is Barker's "
    "rule. It is sound, but it rejects more often than Metropolis's, which this exercise asks for.",
    f"{U} < 1 / (1 + np.exp(here - there))",
)
# The ratio may come out as nan, which one comparison reads as a move and another as a stay.
wrong_tests(
    "exp_overflow",
    "It looks as if you take the exponential of a number that is too far from 0 for a float: "
    "exp(900) overflows, and exp(-900) is 0. Stay with logarithms, on both sides of the "
    "comparison.",
    f"{U} < np.exp(there) / np.exp(here)",
    f"{U} < min(1, np.exp(there) / np.exp(here))",
    f"{U} < math.exp(there) / math.exp(here)",
    f"{U} < math.exp(there - here)",
)

MIDDLING, FAR_OUT = "targets of middling width", "very narrow and very wide targets"
FEWEST, MOST = 0.25, 0.65
NEAR_THE_EDGE = Cause(
    "near_the_edge",
    "This step is not far outside the range. Perhaps your search stops too soon, or your pilots "
    "are too rough: aim for the middle of the range, with 1,000 steps or so in each.",
)
SEARCH_TOO_NARROW = Cause(
    "search_too_narrow",
    "Your search works for targets of middling width, but does not reach the narrowest or the "
    "widest. It must cover steps from about 0.001 to several thousand.",
)
PROPORTION_RETURNED = Cause(
    "share_returned",
    "This step is much too short, and it lies between 0.25 and 0.65. So it may be the proportion "
    "of proposals that were accepted. Return the step that gave that proportion.",
)
WHAT_TO_CHECK = (
    "Check which proportion you aim for, that accepting too many leads to a longer step, and "
    "that your `metropolis` repeats a state when it rejects."
)
TOO_SHORT = Cause(
    "steps_too_short",
    f"This step is much too short, and such a chain hardly moves. {WHAT_TO_CHECK}",
)
TOO_LONG = Cause("steps_too_long", f"This step is much too long. {WHAT_TO_CHECK}")


def targets(rng):
    def case(criterion, shape, scale):
        place, standard = between(rng, 2, 9, 1), shape.log_density
        code = shape.code.format(z=f"((x - {place}) / {scale})")
        given = Given(
            lambda x: standard((x - place) / scale),
            f"<{code}>",
            (shape, scale),
            f"lambda x: {code}",
        )
        args = {"log_density": given, "start": round(place + 0.7 * scale, 5)}
        return Case(args, 1, criterion, criterion)

    # No one step suits two targets of a criterion.
    return [
        case(MIDDLING, NORMAL, between(rng, 3, 4, 1)),
        case(MIDDLING, EXPONENTIAL, between(rng, 0.11, 0.15)),
        case(MIDDLING, FLAT, between(rng, 0.7, 1.4, 1)),
        case(FAR_OUT, NORMAL, between(rng, 0.0011, 0.0015, 4)),
        case(FAR_OUT, FLAT, between(rng, 0.011, 0.03, 3)),
        case(FAR_OUT, EXPONENTIAL, between(rng, 30, 90, 0)),
        case(FAR_OUT, NORMAL, between(rng, 800, 990, 0)),
    ]


def acceptance_table(log_density):
    """Logarithms of steps, and the proportion that each accepts. Two are the ends of the range."""
    shape, scale = log_density.truth

    def excess(log_step, wanted):
        return acceptance(shape, math.exp(log_step)) - wanted

    ends = [optimize.brentq(excess, -5, 5, (wanted,)) for wanted in (FEWEST, MOST)]
    logs = np.sort([*np.arange(-8, 9, 0.2), *ends])
    return logs + math.log(scale), np.array([excess(log_step, 0) for log_step in logs])


def is_tuned(run):
    step = run.out.values[0]
    yield Holds(EVERYTHING, step > 0, f"your step is {words.number(step)}; it should be above 0.")
    if step <= 0:
        return
    accepted = np.interp(np.log(step), *run.exact)
    # Only the first failure's cause is shown, and the targets of middling width come first.
    if FEWEST - 0.08 < accepted < MOST + 0.08:
        cause = NEAR_THE_EDGE
    elif run.case == FAR_OUT:
        cause = SEARCH_TOO_NARROW
    elif FEWEST <= step <= MOST < accepted:
        cause = PROPORTION_RETURNED
    else:
        cause = TOO_SHORT if accepted > MOST else TOO_LONG
    yield Holds(
        EVERYTHING,
        FEWEST <= accepted <= MOST,
        f"your step of {words.number(step)} accepts {accepted:.1%} of proposals in the long run; "
        f"it should accept from {FEWEST:.0%} to {MOST:.0%}.",
        Demo(run.out.values, "seen", f"this step is too {'short' if accepted > MOST else 'long'}"),
        cause=cause,
    )


tune_step = notebook.exercise(
    "tune_step",
    targets,
    exact=acceptance_table,
    test=ExactTest(is_tuned, [Criterion(MIDDLING), Criterion(FAR_OUT)], {"the step": 0}),
    draws="normal",
    hints=[
        "A short pilot run tells you roughly what share a step accepts: count the states that "
        "differ from the one before. If the share is too high, is the step too long or too short?",
        "The right step may be 0.003 or 3,000. So search by multiplying and dividing, and not by "
        "adding.",
        "One way is to try steps from 0.001 to 10,000, each twice the last, and keep the one whose "
        "share is nearest the middle of the range. A quicker way is to keep a step that is too "
        "short and one that is too long, and close in.",
    ],
)


@tune_step.right
def by_a_grid(log_density, start, rng):
    best, least = None, 1
    for power in range(-9, 14):
        states = by_plain_loop(log_density, start, 2.0**power, 1_000, rng)
        share = sum(states[i] != states[i + 1] for i in range(1_000)) / 1_000
        if abs(share - 0.45) < least:
            best, least = 2.0**power, abs(share - 0.45)
    return best


@tune_step.right
def by_adapting_as_it_goes(log_density, start, rng):
    x, log_step = start, 0.0
    for n in range(5_000):
        y = rng.normal(x, math.exp(log_step))
        accept = math.exp(min(0, log_density(y) - log_density(x)))
        x = y if rng.random() < accept else x
        log_step += (accept - 0.45) / (n + 1) ** 0.5
    return math.exp(log_step)


tune_step.wrong(
    "You give short steps to wide targets and long steps to narrow ones, so the search runs the "
    "wrong way. Accepting too many proposals calls for a longer step.",
    name="search_backwards",
    replace=("> 0.45", "< 0.45"),
)

START, UPDATES, RARE = "the first row", "the distribution of each update", "a very rare overrun"


def repairs(rng):
    def case(rates, limit, sweeps, calls, criterion=None):
        start = (limit * rng.uniform(1.1, 1.5, len(rates)) / len(rates)).round(2)
        args = {"rates": np.array(rates), "limit": limit, "start": start, "sweeps": sweeps}
        return Case(args, calls, criterion)

    three = [between(rng, 0.4, 0.5), between(rng, 0.6, 0.7), between(rng, 0.3, 0.35)]
    five = [between(rng, 2, 4, 1) for _ in range(5)]
    return [
        case(three, between(rng, 10, 11, 1), whole(rng, 200, 300), 40),
        case(five, between(rng, 1.1, 1.4, 1), 200, 20),
        case(three[:2], between(rng, 5, 7, 1), 1, 1_000),
        case(three, between(rng, 150, 200, 1), 100, 10, RARE),
    ]


def full_conditionals(rates, limit):
    """A table of a stage's least time against the others' total, and its time beyond that least."""
    return ([0, limit], [limit, 0]), [stats.expon(scale=1 / rate) for rate in rates]


def is_a_gibbs_sampler(run):
    (table, distributions), stages = run.exact, len(run.rates)
    if run.out.values.size and np.all(run.out.shapes[:, 1] == stages):
        least = run.out.values.reshape(-1, stages).sum(axis=1).min()
        text = f"one of your rows adds up to {words.number(least, 5)}, which is below the limit."
        yield Holds(EVERYTHING, least > run.limit * (1 - ROUNDING), text)
    yield (sized := has_shape(run.out, run.sweeps + 1, stages))
    if not sized.truth:
        return
    rows = run.out.values.reshape(run.out.calls, -1, stages)
    wrong = rows[~np.isclose(rows[:, 0], run.start).all(axis=1), 0]
    yield Holds(
        START,
        len(wrong) == 0,
        lambda: f"your first row is {words.value(wrong[0])}; it should be `start`.",
        cause=START_NOT_STORED,
    )
    old, new = rows[:, :-1].reshape(-1, stages), rows[:, 1:].reshape(-1, stages)
    u = np.empty(new.shape)
    for i, distribution in enumerate(distributions):
        values = new[:, i] - np.interp(new[:, :i].sum(axis=1) + old[:, i + 1 :].sum(axis=1), *table)
        what = f"draws of stage {i}, each less the least that the other stages allow,"
        yield Follows(UPDATES, what, values, distribution, ordered=False)
        u[:, i] = distribution.cdf(values)
    if p_values.uniform_law(u.ravel()) > LEVEL:
        text = "your updates share their random numbers."
        yield Chance(UPDATES, p_values.serial(u.ravel()), text)


overrun_stages = notebook.exercise(
    "overrun_stages",
    repairs,
    exact=full_conditionals,
    test=ExactTest(
        is_a_gibbs_sampler,
        [Criterion(START, core=False), Criterion(UPDATES, 4), Criterion(RARE, core=False)],
        {"the rows": 2},
    ),
    hints=[
        "Hold every stage but one fixed. For the total to be above the limit, how long must that "
        "one stage be? Sometimes the others are over the limit without it.",
        "So you need an exponential time, given that it is above some number. What does the "
        "memoryless property of unit 6 say about the part beyond that number?",
        "Each update adds a new exponential to the shortfall, or to 0 if there is none. Work out "
        "the shortfall from the newest values of the other stages, and store a copy of each row.",
    ],
)


@overrun_stages.right
def in_place(rates, limit, start, sweeps, rng):
    rows = np.zeros((sweeps + 1, len(rates)))
    rows[0] = start
    for sweep in range(1, sweeps + 1):
        for i in range(len(rates)):
            least = limit - np.sum(np.delete(start, i))
            start[i] = (least if least > 0 else 0) + rng.exponential(1 / rates[i])
        rows[sweep] = start
    return rows


@overrun_stages.right
def by_inverting_the_tail(rates, limit, start, sweeps, rng):
    rows = [tuple(start)]
    while len(rows) <= sweeps:
        row = ()
        for rate in rates:
            others = math.fsum(row + rows[-1][len(row) + 1 :])
            tail = min(1, math.exp(-rate * (limit - others)))
            row += (-math.log(tail * (1 - rng.random())) / rate,)
        rows.append(row)
    return rows


SHORTFALL, OTHERS = "max(0, limit - others)", "sum(times) - times[i]"
mistakes.rate_as_mean(overrun_stages, "rates")
overrun_stages.wrong(
    "Your result leaves out `start`. It comes first, and then one row for each sweep.",
    name="start_left_out",
    after="result = result[1:]",
)
for sweeps in "sweeps - 1", "sweeps + 1":
    overrun_stages.wrong(
        "You make one sweep too many or too few. The start is a row, but it is not a sweep.",
        name="sweeps_off_by_one",
        before=f"sweeps = {sweeps}",
    )
overrun_stages.wrong(
    "You store a row after every update. Store one after each whole sweep.",
    name="row_for_each_update",
    replace=("rows.append", "    rows.append"),
)
for first in 0, 1:
    overrun_stages.wrong(
        "Your rows repeat the times after the last sweep. If you store one array again and again, "
        "each change to it changes them all. Store a copy.",
        name="rows_not_copied",
        after=f"result[{first}:] = result[-1]",
    )
overrun_stages.wrong(
    "Many of your rows add up to exactly the limit, so a draw that is too short seems to be raised "
    "until it is just enough. Given that it is long enough, it goes further.",
    name="raised_to_the_limit",
    replace=(f"{SHORTFALL} + extra", "max(extra, limit - others)"),
)
overrun_stages.wrong(
    "Your stages often keep their old times, as if a draw that is too short were rejected. A Gibbs "
    "update always gives a new time, drawn given that it is long enough.",
    name="short_draws_rejected",
    replace=(f"{SHORTFALL} + extra", "extra if extra > limit - others else times[i]"),
)
overrun_stages.wrong(
    "Each update looks at the row from before the sweep. It must use the newest value of every "
    "other stage, including those drawn earlier in this sweep.",
    name="old_values_used",
    replace=(OTHERS, "sum(rows[-1]) - rows[-1][i]"),
)
overrun_stages.wrong(
    "Your times are mostly plain exponentials, as if the shortfall counted the old time of the "
    "stage that is being drawn. That time is thrown away, so add up only the others.",
    name="own_time_counted",
    replace=(OTHERS, "sum(times)"),
)
overrun_stages.wrong(
    "When the other stages are over the limit by themselves, your shortfall is negative, and so a "
    "time can be too. The least that a stage can take is 0.",
    name="negative_shortfall",
    replace=(SHORTFALL, "limit - others"),
)
overrun_stages.wrong(
    "Your times are plain exponentials. Each must be drawn given that the total is above the "
    "limit.",
    name="limit_ignored",
    before="limit = 0",
)
overrun_stages.wrong(
    "Each of your stages is above the limit by itself. Only their total has to be.",
    name="limit_for_each_stage",
    replace=(SHORTFALL, "limit"),
)
