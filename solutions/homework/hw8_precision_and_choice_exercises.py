"""Problem set 8: a rare overload, a posterior and its chains, and a choice among power cables."""

import math
import statistics
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import optimize, special, stats
from scipy.sparse import csgraph
from shared import chain_diagnostics

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Equals, Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING, LEVEL, Demo
from helpers.exercises import (
    Case,
    Criterion,
    ExactTest,
    SolutionNotebook,
    estimators,
    same_values,
    samplers,
)
from helpers.exercises.common import between, has_length, whole

notebook = SolutionNotebook(__file__)

# The variance reduction factor that both statements ask for.
FACTOR = 20


def estimates_with_bias_named(too_noisy, cause_of_bias, run):
    """Each student has a proposal of their own, so no variant can stand for every wrong weight."""
    x, (mean, sd) = run.out.values, run.exact
    if len(x) > 10_000 and all(len(set(values)) > 1 for values in run.out.each):
        fails = min(estimators.wrong_mean(x, mean, sd), estimators.too_spread(x, sd)) <= LEVEL
        biased = abs(x.mean() - mean) > min(8 * stats.sem(x), 1_000 * mean)
        if fails and biased and (cause := cause_of_bias(x, mean)):
            seen, wanted = words.apart(x.mean(), mean)
            text = f"your {len(x):,} values average {seen}; their mean should be {wanted}."
            demo = Demo(x, "seen.mean()", f"should be about {wanted}")
            yield Holds(estimators.MEAN, False, text, demo, cause=cause)
    yield from estimators.claims(too_noisy, run)


def weighted_estimator(too_noisy, cause_of_bias):
    claims = partial(estimates_with_bias_named, too_noisy, cause_of_bias)
    return replace(estimators.estimator(), claims=claims)


def overload_probability(vans, shape, scale, limit):
    counts = np.arange(1, 70)
    return stats.poisson.pmf(counts, vans) @ special.gammaincc(counts * shape, limit / scale)


def overload_mean_and_bound(vans, shape, scale, limit):
    p = overload_probability(vans, shape, scale, limit)
    return p, np.sqrt(p * (1 - p) / FACTOR)


def crossings(rng):
    """Overloads are common enough that a plain simulation's variance is sure to show."""

    def crossing(vans, shape, scale, risk):
        limit = optimize.brentq(
            lambda x: np.log(overload_probability(vans, shape, scale, x) / risk), 10, 70, xtol=0.05
        )
        return {"vans": vans, "shape": shape, "scale": scale, "limit": round(limit, 1)}

    return [
        crossing(between(rng, 4, 5, 1), between(rng, 9, 11, 1), between(rng, 0.2, 0.3), 0.004),
        crossing(between(rng, 7, 8, 1), between(rng, 17, 19, 1), between(rng, 0.1, 0.15), 0.003),
    ]


def cause_of_overload_bias(values, mean):
    advice = (
        "Your values are all 0 or 1, and far too many are 1. If you made overloads more common on "
        "purpose, multiply each by its likelihood ratio."
    )
    unweighted = set(values) == {0, 1} and values.mean() > 0.05
    return Cause("no_weights", advice) if unweighted else None


overload_values = notebook.exercise(
    "overload_values",
    samplers.cases(crossings, 50_000),
    exact=overload_mean_and_bound,
    test=weighted_estimator(
        "Your values vary too much. Most of the noise is in the number of vans. If you draw that "
        "number as it really is, dealing exactly with their weights gains little.",
        cause_of_overload_bias,
    ),
    draws="any",
    hints=[
        "There are two sources of noise: how many vans come, and what they weigh. When the ferry "
        "is overloaded, which of the two is usually to blame?",
        "It is the number of vans. So either deal with that number exactly and simulate only the "
        "weights, or draw it with a larger mean and correct for that.",
        "Imagine an endless line of vans, and draw their weights until the total passes the "
        "limit. Given those weights, the ferry is overloaded exactly when enough of that line "
        "turns up, which is a Poisson tail probability.",
    ],
)


@overload_values.right
def van_by_van(vans, shape, scale, limit, size, rng):
    values = []
    for _ in range(size):
        total, count = 0, 0
        while total <= limit:
            total += rng.gamma(shape, scale)
            count += 1
        values.append(special.gammainc(count, vans))
    return values


@overload_values.right
def with_more_vans_and_a_weight(vans, shape, scale, limit, size, rng, power=1):
    full = limit / (shape * scale)
    counts = rng.poisson(full, size)
    weights = np.exp(full - vans) * (vans / full) ** counts
    return weights**power * (rng.gamma(counts * shape, scale) > limit)


overload_values.wrong(
    "Your values are huge, so the likelihood ratio seems to be upside down. The true probability "
    "goes on top, and the proposal's below.",
    partial(with_more_vans_and_a_weight, power=-1),
    name="weight_upside_down",
)
for name, how_many, change in ("one_van_too_few", "fewer", "+"), ("one_van_too_many", "more", "-"):
    overload_values.wrong(
        f"Your mean is right for a ferry with one van {how_many} than really come. If van number m "
        "takes the total past the limit, the ferry is overloaded when at least m come. SciPy's "
        "`sf(k)` is the probability of *more* than k.",
        name=name,
        replace=("sf(fit_on", f"sf(fit_on {change} 1"),
    )
for fit_on in "fit_on", "fit_on + 1":
    overload_values.wrong(
        "Your values are close to 1, so they give the probability that the ferry is *not* "
        "overloaded. Use the upper tail.",
        name="safe_for_overloaded",
        replace=("sf(fit_on", f"cdf({fit_on}"),
    )
overload_values.wrong(
    "Your values are the probability of just enough vans to overload the ferry. Any larger number "
    "overloads it too, so use a tail probability.",
    name="one_count_for_tail",
    replace=("sf(fit_on", "pmf(fit_on + 1"),
)
overload_values.wrong(
    "Your vans are far too heavy. It looks as if you use `scale` as a rate, but `rng.gamma` takes "
    "the scale itself.",
    name="scale_as_rate",
    before="scale = 1 / scale",
)
overload_values.wrong(
    "Your vans' weights vary far too much. It looks as if `shape` and `scale` have changed places.",
    name="shape_and_scale_swapped",
    before="shape, scale = scale, shape",
)
overload_values.wrong(
    "It looks as if all the vans of a crossing have the same weight. Draw one for each van.",
    name="one_weight_for_all",
    replace=("sf(fit_on", "sf(limit // rng.gamma(shape, scale, size)"),
)


@overload_values.wrong(
    "Your mean is far too low. If you make more vans come, check your likelihood ratio. Each "
    "Poisson probability has an exponential factor, and the two do not cancel."
)
def exponential_factor_lost(vans, shape, scale, limit, size, rng):
    values = with_more_vans_and_a_weight(vans, shape, scale, limit, size, rng)
    return values / np.exp(limit / (shape * scale) - vans)


STEP, RUN = "a single step", "a long run"


def towns(rng):
    def case(seen, most, start, steps, calls):
        return Case({"seen": np.array(seen), "most": most, "start": start, "steps": steps}, calls)

    top = whole(rng, 5, 7)
    return [
        case([top], 40, whole(rng, 17, 19), 1, 5_000),
        case([2, 3, 1, 2], 5, 3, 1, 3_000),  # Both ends of the range are within reach.
        case([1], 9, 4, 1, 3_000),  # So are exactly half the state, and exactly twice it.
        case([1], 4, 2, 1, 6_000),  # With only four proposals, one more or one fewer shows.
        case([top, 4 * top, 11], 200, whole(rng, 150, 190), 8_000, 1),
    ]


def taxi_moves(seen, most):
    """The fewest taxis that are possible, and the transition matrix, whose row i is for i + 1."""
    y = np.arange(1.0, most + 1)
    x = y[:, None]
    allowed = (np.minimum(x, y) >= max(seen)) & (y <= 2 * x) & (x <= 2 * y)
    moves = allowed * np.minimum(1, (x / y) ** (len(seen) + 1)) / (2 * x)
    # Single precision halves the size of the key, and no test can see the difference.
    return max(seen), (moves + np.diag(1 - moves.sum(axis=1))).astype(np.float32)


def long_run_follows(run, matrix):
    """Each state goes through the cdf of the row before it, which gives independent uniforms."""
    states = run.out.values
    before, after = states[:-1].astype(int) - 1, states[1:].astype(int) - 1
    probs = matrix[before, after]
    rarest = probs.argmin()
    text = (
        f"your chain goes from {before[rarest] + 1} to {after[rarest] + 1}, which it never should."
    )
    yield Holds(RUN, probs[rarest] > 0, text)
    u = np.clip(matrix.cumsum(axis=1)[before, after] - probs * run.noise.random(len(probs)), 0, 1)
    seen, wanted = np.mean(before == after), matrix[before, before].mean()
    yield Chance(
        RUN,
        [p_values.uniform_law(u), p_values.serial(u)],
        "your moves do not have the right probabilities, given the states before them. Your chain "
        "stays where it is in {} of its steps; from those states it should stay in {}.".format(
            *words.percents(seen, wanted)
        ),
        Demo(np.diff(states), "np.mean(seen == 0)", f"should be about {wanted:.2f}"),
    )


TOO_FEW = Cause(
    "too_few_taxis",
    "Your chain visits numbers below one that you saw. Those have a likelihood of 0.",
)
TOO_MANY = Cause("too_many_taxis", "Your chain goes above `most`, where the prior is 0.")
NOT_WHOLE = Cause("not_whole", "A number of taxis is whole, so propose only whole numbers.")


def chain_follows(run):
    yield (sized := has_length(run.out, run.steps + 1, "states"))
    if not sized.truth:
        return
    states, fewest, matrix = run.out.values, run.exact[0], run.exact[1].astype(float)
    starts = states[:: run.steps + 1]
    demo = Demo(starts, "np.unique(seen)", f"should be only {run.start}")
    yield Holds(
        EVERYTHING, np.all(starts == run.start), "your chain does not begin with `start`.", demo
    )
    for odd, cause in (
        (states % 1 != 0, NOT_WHOLE),
        (states < fewest, TOO_FEW),
        (states > run.most, TOO_MANY),
    ):
        if odd.any():
            text = f"your chain visits {states[odd][0]:g}, whose posterior probability is 0."
            demo = Demo(states, "np.unique(seen)", f"should be {fewest} to {run.most}")
            yield Holds(EVERYTHING, False, text, demo, cause=cause)
            return
    if run.steps == 1:
        row = matrix[run.start - 1]
        jumps = table(np.flatnonzero(row) + 1 - run.start, row[row > 0])
        yield Follows(STEP, "changes of state", states[1::2] - starts, jumps)
    else:
        yield from long_run_follows(run, matrix)


taxi_chain = notebook.exercise(
    "taxi_chain",
    towns,
    exact=taxi_moves,
    test=ExactTest(chain_follows, [Criterion(STEP), Criterion(RUN, core=False)], {"the states": 1}),
    draws="any",
    hints=[
        "Start with the weight of a number of taxis: the prior times the probability of all your "
        "sightings. For which numbers is it 0?",
        "With x taxis, each sighting has probability 1/x, provided that no number seen is above "
        "x. Next write down g(y | x), the probability of proposing y from x, and g(x | y).",
        "g(y | x) is 1/(2x) for y up to 2x, and 0 beyond. So a move to less than half the present "
        "state has no way back, and must be rejected. `rng.integers` leaves out its upper end.",
    ],
)


@taxi_chain.right
def from_the_general_rule(seen, most, start, steps, rng):
    def weight(x):
        return math.prod((number <= x <= most) / x for number in seen.tolist())

    def proposal(y, x):
        return (y <= 2 * x) / (2 * x)

    states = [start]
    for _ in range(steps):
        x = states[-1]
        y = 1 + int(2 * x * rng.random())
        ratio = weight(y) * proposal(x, y) / (weight(x) * proposal(y, x))
        states.append(y if rng.random() < min(1, ratio) else x)
    return states


@taxi_chain.right
def with_logarithms(seen, most, start, steps, rng):
    states = np.full(steps + 1, start)
    for i, drop in enumerate(rng.exponential(size=steps)):
        y = rng.integers(1, 2 * states[i], endpoint=True)
        inside = max(seen.max(), states[i] / 2) <= y <= most
        states[i + 1] = (
            y if inside and (len(seen) + 1) * np.log(y / states[i]) < drop else states[i]
        )
    return states


POWER, WAY_BACK = "len(seen) + 1", " and x <= 2 * y"
for way_back in WAY_BACK, "":
    taxi_chain.wrong(
        "You accept by the ratio of the weights alone. This proposal is not symmetric: a larger "
        "state spreads its proposals over more numbers.",
        name="taken_as_symmetric",
        replace={POWER: "len(seen)", WAY_BACK: way_back},
    )
    taxi_chain.wrong(
        "Your ratio of the proposal's probabilities is upside down. The probability of proposing "
        "the way *back* goes on top.",
        name="proposals_upside_down",
        replace={POWER: "len(seen) - 1", WAY_BACK: way_back},
    )
    taxi_chain.wrong(
        "Your likelihood is that of a single sighting. Every sighting brings a factor.",
        name="one_sighting",
        replace={POWER: "2", WAY_BACK: way_back},
    )
taxi_chain.wrong(
    "You accept moves to less than half the present state. From there the chain could not propose "
    "the way back, so g(x | y) is 0.",
    name="no_way_back",
    replace=(WAY_BACK, ""),
)
taxi_chain.wrong(
    "You reject a move to exactly half the present state. From there the chain can propose the way "
    "back, since the proposals include twice the state.",
    name="half_rejected",
    replace=("x <= 2 * y", "x < 2 * y"),
)
taxi_chain.wrong(
    "Your chain favours large numbers of taxis, so a ratio seems to be upside down. More taxis "
    "make each of your sightings less likely.",
    name="ratio_upside_down",
    replace=("(x / y)", "(y / x)"),
)
taxi_chain.wrong(
    "Your likelihood ignores the number of sightings: every possible number of taxis has the same "
    "weight. Each sighting is less likely when there are more taxis.",
    name="likelihood_left_out",
    replace=(POWER, "1"),
)
taxi_chain.wrong(
    "You never propose twice the present state. `rng.integers` leaves out its upper end.",
    name="top_never_proposed",
    replace=("2 * x + 1", "2 * x"),
)
taxi_chain.wrong(
    "Your chain stays where it is too often, as if 0 were among its proposals. They begin at 1.",
    name="zero_proposed",
    replace=("integers(1, ", "integers("),
)
taxi_chain.wrong(
    "Your chain never moves to the largest number that you saw. There may be exactly that many.",
    name="largest_seen_excluded",
    replace=("fewest <= y", "fewest < y"),
)
taxi_chain.wrong(
    "Your chain never moves to `most`. The prior includes that number.",
    name="most_excluded",
    replace=("y <= most", "y < most"),
)
for kept in "[1:]", "[:-1]":
    taxi_chain.wrong(
        "Your chain is one state short. Return `start`, and then one state for each step.",
        name="start_missing",
        after=f"result = result{kept}",
    )
for edits in (
    {"np.array(states)": "np.array(states)[np.diff(states, prepend=0) != 0]"},
    {"states.append(y if": "states.extend([y] if", "else x)": "else [])"},
    {
        "for _ in range(steps)": "while len(states) <= steps",
        "states.append(y if": "states.extend([y] if",
        "else x)": "else [])",
    },
):
    taxi_chain.wrong(
        "A rejected step is still a step. Record the old state again, and carry on.",
        name="rejections_dropped",
        replace=edits,
    )

ESTIMATE, VERDICT = "the share and its standard error", "the verdict"


def report_agrees(run):
    figures, said = run.exact, run.parts[2].values[0]
    yield Equals(ESTIMATE, "the share", run.parts[0].values, figures["share"])
    yield Equals(ESTIMATE, "the standard error", run.parts[1].values, figures["error"])
    yield Holds(
        VERDICT,
        said == figures["trusted"],
        f"your verdict is {bool(said) if said in (0, 1) else said}; it should be "
        f"{figures['trusted']}, as R-hat is {figures['r_hat']:.3f} and the effective sample size "
        f"is {figures['size']:.0f}.",
    )


chain_report = notebook.exercise(
    "chain_report",
    chain_diagnostics.cases,
    exact=chain_diagnostics.figures,
    test=ExactTest(
        report_agrees,
        [Criterion(ESTIMATE), Criterion(VERDICT)],
        {"the share": 0, "the standard error": 0, "the verdict": 0},
    ),
    hints=[
        "A probability is the mean of something. Of what? That is the quantity that you report, "
        "so it is the one to judge.",
        "After the warm-up, turn each state into 1 if it is above the limit, and 0 if not. Work "
        "only with those. `reshape` cuts the rows into batches, or into halves.",
        "The standard error is that of the mean of all the batch means. Independent values would "
        "give share * (1 - share) / n as its square, so solve for n. R-hat is as in unit 19.",
    ],
)


@chain_report.right
def with_plain_loops(chains, limit, warm_up, batch):
    means, halves = [], []
    for chain in chains.tolist():
        ones = [float(state > limit) for state in chain[warm_up:]]
        n = len(ones) // 2
        halves += [ones[:n], ones[n:]]
        means += [sum(ones[i : i + batch]) / batch for i in range(0, len(ones), batch)]
    share, error = statistics.fmean(means), statistics.stdev(means) / math.sqrt(len(means))
    within = statistics.fmean(map(statistics.variance, halves))
    between = statistics.variance(map(statistics.fmean, halves))
    agree = (n - 1) / n + between / within < 1.01**2
    return share, error, agree and error <= math.sqrt(share * (1 - share) / 400)


@chain_report.right
def from_the_counts(chains, limit, warm_up, batch):
    above = chains[:, warm_up:] > limit
    n, means = above.shape[1] // 2, above.reshape(-1, batch).mean(axis=1)
    shares = np.append(above[:, :n].mean(axis=1), above[:, n:].mean(axis=1))
    r_hat = np.sqrt((1 - 1 / n) * (1 + shares.var(ddof=1) / np.mean(shares * (1 - shares))))
    size = above.var(ddof=1) / stats.sem(means) ** 2
    return means.mean(), stats.sem(means), int(r_hat < 1.01 and size > 400)


ERROR = "stats.sem(above.reshape(-1, batch).mean(axis=1))"
SIZE = "share * (1 - share) / error**2"
chain_report.wrong(
    "Your share includes the warm-up. Drop it from the start of every chain.",
    name="warm_up_kept",
    replace=("above.mean()", "np.mean(chains > limit)"),
)
chain_report.wrong(
    "You count the states that equal `limit`. The question is about those above it.",
    name="limit_counted",
    replace=("> limit", ">= limit"),
)
for comparison in "<", "<=":
    chain_report.wrong(
        "You count the states below `limit`. The question is about those above it.",
        name="below_for_above",
        replace=("> limit", f"{comparison} limit"),
    )
for error in "above.std() / above.size**0.5", "stats.sem(above.ravel())":
    chain_report.wrong(
        "Your standard error treats the states as independent. Use the batch means.",
        name="taken_as_independent",
        replace=(ERROR, error),
    )
chain_report.wrong(
    "Your standard deviation of the batch means divides by their number. The sample standard "
    "deviation divides by one less: look at `ddof`.",
    name="sd_divides_by_n",
    replace=("mean(axis=1))", "mean(axis=1), ddof=0)"),
)
chain_report.wrong(
    "You return the standard deviation of the batch means. Their mean varies less than that, so "
    "use its standard error.",
    name="spread_of_values",
    replace=("stats.sem", "stats.tstd"),
)
for count in "above.size", "batch", "(above.shape[1] / batch)":
    chain_report.wrong(
        "You divide the standard deviation of the batch means by the root of the wrong count. Use "
        "the number of batches in all the chains together.",
        name="wrong_count",
        replace=(ERROR, f"above.reshape(-1, batch).mean(axis=1).std(ddof=1) / {count} ** 0.5"),
    )
chain_report.wrong(
    "Your batch means are those of the states themselves. You report a probability, so average the "
    "0s and 1s.",
    name="error_of_the_states",
    replace=("sem(above", "sem(chains[:, warm_up:]"),
)
chain_report.wrong(
    "You trust chains that agree on the mean and disagree on the tail. It looks as if your R-hat "
    "is that of the states themselves. Judge the 0s and 1s whose mean you report.",
    name="r_hat_of_the_states",
    replace=("halves = above", "halves = chains[:, warm_up:]"),
)
chain_report.wrong(
    "You trust chains that all drift in the same way. Cut each one into halves for R-hat, so that "
    "it can disagree with itself.",
    name="chains_not_split",
    replace=("2 * len(chains)", "len(chains)"),
)
chain_report.wrong(
    "Your verdict follows R-hat alone. The effective sample size must be large enough too.",
    name="size_ignored",
    replace=(">= 400", ">= 0"),
)
chain_report.wrong(
    "You trust chains that have many states, but whose states say little. The effective sample "
    "size is not the number of states: work it out from the standard error.",
    name="states_for_size",
    replace=(SIZE, "above.size"),
)
chain_report.wrong(
    "Your verdict follows the effective sample size alone. Either R-hat is left out, or yours is "
    "always too small.",
    name="r_hat_ignored",
    replace=("r_hat < 1.01 and ", ""),
)
chain_report.wrong(
    "You trust chains that meet either rule. They must meet both.",
    name="either_rule",
    replace=("1.01 and", "1.01 or"),
)
chain_report.wrong(
    "You distrust some chains that meet both rules. It looks as if your R-hat is a little too "
    "large, so compare it with the formula: look for the square root, and for (n - 1)/n.",
    name="r_hat_too_large",
    replace=("np.sqrt(", "("),
)
chain_report.wrong(
    "Your verdict is never True. Print both figures, to see which rule always fails. The effective "
    "sample size needs the *square* of the standard error, and R-hat should follow the given "
    "formula term by term.",
    name="never_trusted",
    replace=("error**2", "error"),
)

DARK = "the homes in the dark"


def ring(towns):
    return np.column_stack([np.arange(towns), np.roll(np.arange(towns), -1)])


def some_homes(rng, towns):
    return 10 * rng.integers(20, 90, towns)


def storms(rng):
    def case(cables, broken, towns):
        marked = np.isin(np.arange(len(cables)), broken)
        args = {"cables": np.array(cables), "broken": marked, "homes": some_homes(rng, towns)}
        return Case(args, criterion=DARK)

    mesh = np.vstack([ring(12), [[0, 6], [9, 3], [2, 7]]])
    return [
        case(ring(5), [0, 2], 5),
        case(ring(7), [0], 7),  # The power has to go all the way round, against the list's order.
        case(ring(4), [], 4),
        case(ring(4), [0, 3], 4),
        case([[0, 1], [1, 0], [2, 3], [2, 1]], [0, 3], 4),  # Two cables join the same towns.
        *(case(rng.permutation(mesh), [*rng.choice(15, 6, replace=False)], 12) for _ in range(3)),
    ]


dark_homes = notebook.exercise(
    "dark_homes",
    storms,
    test=same_values({DARK: 0}, [Criterion(DARK)]),
    hints=[
        "Keep track of the towns that you know to have power. At first that is only town 0.",
        "A working cable with power at either end gives power to the other end.",
        "Go through the working cables again and again, until a whole pass lights no new town. "
        "Then add up the homes in the others.",
    ],
)


@dark_homes.right
def by_a_search(cables, broken, homes):
    lit = [0]
    for town in lit:
        for (a, b), down in zip(cables.tolist(), broken):
            if not down and town in (a, b) and a + b - town not in lit:
                lit.append(a + b - town)
    return homes.sum() - homes[lit].sum()


@dark_homes.right
def by_components(cables, broken, homes):
    joined = np.zeros((len(homes), len(homes)))
    joined[*cables[~broken].T] = 1
    labels = csgraph.connected_components(joined, directed=False)[1]
    return homes[labels != labels[0]].sum()


dark_homes.wrong(
    "Your cables carry power only from their first town to their second. They work in both "
    "directions.",
    name="one_way_cables",
    replace=(" or b in lit", ""),
)
dark_homes.wrong(
    "You go through the cables only once. A cable early in the list may get its power from one "
    "later on, so repeat until nothing changes.",
    name="one_pass",
    replace=("while len", "if len"),
)
dark_homes.wrong(
    "Your power reaches only the neighbours of town 0. It goes on from town to town.",
    name="neighbours_only",
    replace=("a in lit or b in lit", "0 in (a, b)"),
)
dark_homes.wrong(
    "Your towns have power whenever one of their own cables works. That cable must also lead to "
    "town 0.",
    name="any_working_cable",
    replace=("a in lit or b in lit", "True"),
)
dark_homes.wrong(
    "You use the cables that are broken, and leave out those that work.",
    name="broken_reversed",
    before="broken = ~broken",
)
dark_homes.wrong(
    "You count the homes that have power. Count those that do not.",
    name="lit_for_dark",
    after="result = homes.sum() - result",
)
dark_homes.wrong(
    "You count the towns in the dark. Add up their homes.",
    name="towns_for_homes",
    replace=("sum(count", "sum(1"),
)
dark_homes.wrong(
    "Your town 0 goes dark when all its cables are broken. It has the power station, so it never "
    "does.",
    name="station_goes_dark",
    after="result += homes[0] * (0 not in cables[~broken])",
)
dark_homes.wrong(
    "You count the towns at the ends of the broken cables. Such a town may still have power by "
    "another path, and a town further away may lose it.",
    name="ends_of_broken_cables",
    replace=("town not in lit", "town in cables[broken]"),
)


def rings(rng):
    plan = (4, (0.1, 0.2)), (3, (0.4, 0.6)), (whole(rng, 8, 9), (0.01, 0.03))
    return [
        Case({"homes": some_homes(rng, towns), "risk": between(rng, *risk, 3)}, criterion=DARK)
        for towns, risk in plan
    ]


ring_dark_mean = notebook.exercise(
    "ring_dark_mean",
    rings,
    test=same_values({"the mean": 0}, [Criterion(DARK)]),
    hints=[
        "The mean of a sum is the sum of the means, however the towns depend on each other. So "
        "find the probability that one town is dark.",
        "Town i has two routes to town 0. How many cables are on each? Do they share any?",
        "A route works only if all its cables do. The town is dark if both routes are cut, and "
        "they are independent.",
    ],
)


@ring_dark_mean.right
def by_inclusion_and_exclusion(homes, risk):
    n, holds = len(homes), 1 - risk
    return sum(h * (1 - holds**i - holds ** (n - i) + holds**n) for i, h in enumerate(homes))


@ring_dark_mean.right
def by_the_first_and_last_breaks(homes, risk):
    n = len(homes)
    return sum(
        risk**2 * (1 - risk) ** (first + n - 1 - last) * homes[first + 1 : last + 1].sum()
        for last in range(n)
        for first in range(last)
    )


ONE_CUT, OTHER_CUT = "(1 - (1 - risk) ** one_way)", "(1 - (1 - risk) ** other_way)"
BOTH_CUT = f"{ONE_CUT} * {OTHER_CUT}"
for dark in ONE_CUT, "1 - (1 - risk) ** np.minimum(one_way, other_way)":
    ring_dark_mean.wrong(
        "Your towns get power by only one route. It can also come the other way round.",
        name="one_route",
        replace=(BOTH_CUT, dark),
    )
for towns_counted in "(one_way > 0)", "(one_way >= 0)":
    ring_dark_mean.wrong(
        "Your towns go dark if either route is cut. One working route is enough.",
        name="either_route",
        replace=(BOTH_CUT, f"{towns_counted} * (1 - (1 - risk) ** len(homes))"),
    )
    ring_dark_mean.wrong(
        "Your towns go dark only if their own two cables break. A break anywhere along a route "
        "cuts it.",
        name="own_cables_only",
        replace=(BOTH_CUT, f"{towns_counted} * risk**2"),
    )
ring_dark_mean.wrong(
    "You add up the risks along a route, which counts a storm twice if it breaks two of its "
    "cables. Work from the probability that none breaks.",
    name="risks_added",
    replace=(BOTH_CUT, "risk * one_way * risk * other_way"),
)
ring_dark_mean.wrong(
    "Your towns go dark only if every cable breaks. One break on each route is enough.",
    name="every_cable_breaks",
    replace=(BOTH_CUT, "(one_way > 0) * risk ** len(homes)"),
)
ring_dark_mean.wrong(
    "You add the probabilities that the two routes are cut. A town is dark only if both are, and "
    "they are independent.",
    name="routes_added",
    replace=(BOTH_CUT, f"(one_way > 0) * ({ONE_CUT} + {OTHER_CUT})"),
)
for edit in (
    ("len(homes) - one_way", "len(homes) - one_way - 1"),
    ("len(homes) - one_way", "len(homes) - one_way + 1"),
    ("np.arange(len(homes))", "np.arange(len(homes)) + 1"),
):
    ring_dark_mean.wrong(
        "Your routes have the wrong numbers of cables, by one. Draw a ring of four towns, and "
        "count the cables from town 0 to each town, both ways round.",
        name="route_length_off_by_one",
        replace=edit,
    )
ring_dark_mean.wrong(
    "You give the mean number of homes that have power. Give that of the homes in the dark.",
    name="lit_for_dark",
    after="result = homes.sum() - result",
)
ring_dark_mean.wrong(
    "You give the mean number of dark towns. Weight each town by its homes.",
    name="towns_for_homes",
    before="homes = np.ones(len(homes))",
)
ring_dark_mean.wrong(
    "You add the probabilities that the two routes are whole, which counts a storm twice if both "
    "are. A town is dark only if both routes are cut, and they are independent.",
    name="whole_routes_added",
    replace=(BOTH_CUT, f"(one_way > 0) * ({ONE_CUT} + {OTHER_CUT} - 1)"),
)


def networks(rng):
    """Blackouts are common enough that a plain simulation's variance is sure to show."""
    return [
        {
            "cables": cables,
            "risks": rng.permutation(np.linspace(*risks, len(cables))).round(3),
            "homes": some_homes(rng, cables.max() + 1),
        }
        for cables, risks in (
            (ring(6), (0.03, 0.04)),  # At these risks, a fault in the weight shows most.
            (np.vstack([ring(8), [[4, 0]]]), (0.011, 0.021)),
        )
    ]


def network_cases(rng):
    """In the last network two breaks cut off only a village, so storms with three matter most."""
    meshed = {
        "cables": np.vstack([ring(6), [[0, 2], [0, 3], [0, 4]]]),
        "risks": rng.permutation(np.linspace(0.036, 0.04, 9)).round(3),
        "homes": np.array([20, 1, 30, 30, 30, 1]) * rng.integers(20, 30, 6),
    }
    first, second, third, *rest = samplers.sized_cases(rng, [*networks(rng), meshed], 66_000)
    fewer = replace(second, calls=second.calls // 3), replace(third, calls=3 * third.calls // 4)
    return [first, *fewer, *rest]


def dark_mean_and_bound(cables, risks, homes):
    """By a sum over every set of broken cables."""
    patterns = np.indices([2] * len(cables)).reshape(len(cables), -1).T == 1
    probs = np.where(patterns, risks, 1 - risks).prod(axis=1)
    dark = np.array([dark_homes(cables, broken, homes) for broken in patterns])
    mean = probs @ dark
    return mean, np.sqrt(probs @ (dark - mean) ** 2 / FACTOR)


def cause_of_dark_bias(values, mean):
    if np.all(values % 1 == 0) and values.mean() > 3 * mean:
        return Cause(
            "no_weights",
            "Your values are whole numbers of homes, and their mean is far too high. If you break "
            "more cables on purpose, multiply each result by its likelihood ratio.",
        )
    return Cause(
        "check_the_weight",
        "Your mean is off by more than noise can explain. If part (a) passes, check the weight. It "
        "is the true probability over the proposal's, and the cables that hold bring a factor too.",
    )


dark_values = notebook.exercise(
    "dark_values",
    network_cases,
    exact=dark_mean_and_bound,
    test=weighted_estimator(
        "Your values vary too much. Make a typical run look like a typical blackout, in which "
        "about two cables break. Both far fewer and far more give noisy values.",
        cause_of_dark_bias,
    ),
    draws="any",
    hints=[
        "In nearly every plain run, nobody loses power. When somebody does, how many cables have "
        "usually broken?",
        "Use importance sampling. Break the cables with higher probabilities, so that a typical "
        "run looks like a typical blackout. Breaking many more than that wastes runs too.",
        "Aim at about two broken cables in a run. The weight is the true probability of the whole "
        "pattern, divided by its probability under your proposal. Every cable brings a factor to "
        "it, whether it broke or held.",
    ],
)


@dark_values.right
def cable_by_cable(cables, risks, homes, size, rng):
    values = []
    for _ in range(size):
        broken, weight = [], 1
        for risk in risks.tolist():
            broken.append(rng.random() < 10 * risk)
            weight *= 1 / 10 if broken[-1] else (1 - risk) / (1 - 10 * risk)
        values.append(weight * by_a_search(cables, broken, homes))
    return values


@dark_values.right
def with_at_least_two_breaks(cables, risks, homes, size, rng):
    m, proposal = len(cables), 0.1 ** np.arange(len(cables) - 1)
    proposal /= proposal.sum()
    counts = 2 + rng.choice(m - 1, size, p=proposal)
    storms = rng.random((size, m)).argsort(axis=1) < counts[:, None]
    weights = np.where(storms, risks, 1 - risks).prod(axis=1) * special.comb(m, counts)
    return weights / proposal[counts - 2] * [by_a_search(cables, b, homes) for b in storms]


dark_values.wrong(
    "Your values are huge, so the weight seems to be upside down. The true probability goes on "
    "top, and the proposal's below.",
    name="weight_upside_down",
    replace=("weights * [", "1 / weights * ["),
)
dark_values.wrong(
    "It looks as if your weight has factors only for the cables that break. "
    "Each cable that holds brings a factor too.",
    name="held_cables_left_out",
    replace=("(1 - risks) / (1 - raised)", "1"),
)
dark_values.wrong(
    "Your mean is far too low. It looks as if your weight is the true probability of the storm "
    "alone. Divide it by the storm's probability under your proposal.",
    name="proposal_left_out",
    replace={"risks / raised": "risks", " / (1 - raised)": ""},
)
dark_values.wrong(
    "Your mean is far too high. It looks as if you add the cables' ratios. The cables are "
    "independent, so their ratios multiply.",
    name="ratios_added",
    replace=(".prod(", ".sum("),
)
dark_values.wrong(
    "It looks as if you break the cables with their true risks, and still apply a weight. Draw the "
    "storms from the proposal that the weight allows for.",
    name="drawn_from_true_risks",
    replace=("< raised", "< risks"),
)
dark_values.wrong(
    "Your cables break far too often, as if the comparison with the uniform were the wrong way "
    "round. A cable breaks when its uniform is below its probability.",
    name="comparison_reversed",
    replace=("< raised", "> raised"),
)
for total in "sum", "mean":
    dark_values.wrong(
        "It looks as if you divide the weights by their total or their mean. Each value must have "
        "the right mean by itself, even if `size` is 1, so use its likelihood ratio as it is.",
        name="weights_normalised",
        replace=("weights * [", f"weights / weights.{total}() * ["),
    )


@dark_values.wrong(
    "Your mean is too low, most of all on a network with added cables. It looks as if exactly two "
    "cables break in each of your storms. Your proposal must be able to give every storm that "
    "makes a town dark."
)
def always_two_breaks(cables, risks, homes, size, rng):
    two_or_more = 1 - np.prod(1 - risks) * (1 + np.sum(risks / (1 - risks)))
    clocks = rng.exponential(1 / risks, (size, len(risks)))
    storms = clocks <= np.sort(clocks)[:, [1]]
    return [two_or_more * dark_homes(cables, broken, homes) for broken in storms]


TWO, SEVERAL = "two designs", "several designs"


def cost_tables(rng):
    def case(means, sds, runs, level):
        """The columns have these very means, so each case has the shape that it was given."""
        own = stats.zscore(rng.normal(size=(runs, len(means)))) * sds
        costs = whole(rng, 40, 60) + np.array(means) + own + rng.normal(0, 5, (runs, 1))
        return Case({"costs": costs.round(2), "level": level}, 1, TWO if len(sds) == 2 else SEVERAL)

    return [
        case([0.5, 1.5, 0], [0.2, 6, 0.4], 4, 0.95),  # The noisy rival sets the margin.
        case([0, 0.3, 0.6, 0.4, 2], [1, 2, 1.5, 2.5, 1], 12, between(rng, 0.81, 0.89)),
        case([9, 0, 7, 8], [1, 0.5, 1, 1], 30, 0.99),  # The winner is clear.
        case([0.4, 0], [1, 2], 3, 0.9),
        case([0, 0.2], [1, 3], 20, 0.975),
        case([0, 6], [1, 0.5], 10, 0.95),
    ]


winner_and_margin = notebook.exercise(
    "winner_and_margin",
    cost_tables,
    test=same_values({"the winner": 0, "the margin": 0}, [Criterion(TWO), Criterion(SEVERAL, 2)]),
    hints=[
        "The designs share their luck, so work with differences, run by run. Each other design "
        "gives an upper bound on how much dearer the winner truly is.",
        "The promise fails only if the bound against the truly best design is too low. You do "
        "not know beforehand which design will win, so guard against each that might.",
        "With k designs, k - 1 might win in place of the best. Each bound can fail on one side "
        "only. Share the risk among them, and use Student's t for that many runs.",
    ],
)


@winner_and_margin.right
def rival_by_rival(costs, level):
    runs, designs = costs.shape
    winner, margin = min(range(designs), key=lambda j: sum(costs[:, j])), 0
    t = stats.t.ppf(1 - (1 - level) / (designs - 1), runs - 1)
    for j in set(range(designs)) - {winner}:
        gaps = costs[:, winner] - costs[:, j]
        margin = max(margin, statistics.fmean(gaps) + t * statistics.stdev(gaps) / math.sqrt(runs))
    return winner, margin


@winner_and_margin.right
def by_paired_tests(costs, level):
    winner, *others = costs.sum(axis=0).argsort()
    test = stats.ttest_rel(costs[:, [winner]], costs[:, others], alternative="less")
    return winner, test.confidence_interval(1 - (1 - level) / len(others)).high.max(initial=0)


RIVALS, ERRORS = "(designs - 1)", "stats.sem(differences)"
for statements in "1", "2":
    winner_and_margin.wrong(
        "Your t does not depend on the number of designs. The comparisons have to divide the risk "
        "between them, and each needs only one tail.",
        name="no_bonferroni",
        replace=(RIVALS, statements),
    )
for statements in "designs", "2 * designs", "designs * (designs - 1)", "math.comb(designs, 2)":
    winner_and_margin.wrong(
        "You divide the risk among too many statements. Only the comparison of each other design "
        "with the truly best one has to hold, and only on one side.",
        name="too_many_statements",
        replace=(RIVALS, f"({statements})"),
    )
winner_and_margin.wrong(
    "You halve the risk between two tails. A bound that is too high breaks no promise.",
    name="two_sided",
    replace=(RIVALS, "(2 * designs - 2)"),
)
winner_and_margin.wrong(
    "You use the normal quantile. The standard errors are estimated, so use Student's t.",
    name="z_for_t",
    replace={"t.isf": "norm.isf", ", runs - 1": ""},
)
for freedom in "runs", "designs - 1":
    winner_and_margin.wrong(
        "Your t distribution has the wrong degrees of freedom. Each mean is of one difference for "
        "each run, and estimating it uses one up.",
        name="degrees_of_freedom",
        replace=("runs - 1", freedom),
    )
winner_and_margin.wrong(
    "Your standard deviation divides by n. The sample standard deviation divides by n - 1: look at "
    "`ddof`.",
    name="sd_divides_by_n",
    replace=(ERRORS, "stats.sem(differences, ddof=0)"),
)
winner_and_margin.wrong(
    "You add t standard deviations of single differences. Their mean varies less than that, so use "
    "its standard error.",
    name="spread_of_values",
    replace=(ERRORS, "differences.std(axis=0, ddof=1)"),
)
winner_and_margin.wrong(
    "Your standard errors treat the designs as independent. Take differences run by run.",
    name="not_paired",
    replace=(ERRORS, "np.hypot(stats.sem(costs), stats.sem(costs)[winner]) * differences.any(0)"),
)
winner_and_margin.wrong(
    "You compare the winner only with the runner-up. A design that is further behind, but noisier, "
    "may be the greater threat.",
    name="runner_up_only",
    replace=("]] - costs", "]] - costs[:, costs.mean(axis=0).argsort()[:2]]"),
)
winner_and_margin.wrong(
    "Your margin can be negative. No design is cheaper than the best, so it stops at 0.",
    name="negative_margin",
    replace=("]] - costs", "]] - np.delete(costs, winner, 1)"),
)
winner_and_margin.wrong(
    "Your differences have the wrong sign. Each is the winner's cost minus the other design's.",
    name="difference_reversed",
    replace=("costs[:, [winner]] - costs", "costs - costs[:, [winner]]"),
)
winner_and_margin.wrong(
    "Your margin is always 0. Perhaps your t is negative, as a quantile from the lower tail is, or "
    "you subtract the standard errors where you should add them.",
    name="lower_bounds",
    replace=("t.isf", "t.ppf"),
)
winner_and_margin.wrong(
    "Your winner is the design with the highest mean. These are costs, so the lowest wins.",
    name="highest_wins",
    replace=("argmin", "argmax"),
)
