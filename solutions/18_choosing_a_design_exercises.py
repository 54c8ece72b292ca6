"""Unit 18: an honest quote, a shortlist, a choice on a budget, shared luck, and least regret."""

import math
import statistics
from itertools import permutations

import numpy as np
from scipy import stats
from shared.budgets_of_runs import (
    CHOICE,
    CLOSE,
    PLACE_AMONG_THE_KEPT,
    QUOTE,
    WIDE,
    WINNERS_CURSE,
    choices,
    designs_on_a_budget,
    means_of,
    quotes,
)

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats.claims import Equals, Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING
from helpers.exercises import Case, Criterion, ExactTest, SolutionNotebook
from helpers.exercises.common import between, has_shape, whole

notebook = SolutionNotebook(__file__)


def quote_case(rng, designs, best, precision, calls):
    """The budget pays for Bonferroni's choice and a fresh estimate, with ten runs to spare."""
    sd = between(rng, 2.1, 6.9, 1)
    margin, means = round(precision * sd, 2), np.full(designs, between(rng, 40, 90))
    if best is not None:
        means[best] -= sd
    each = math.ceil(2 * stats.norm.isf(0.1 / (designs - 1)) ** 2)
    fresh = math.ceil((stats.norm.isf(0.025) * sd / margin) ** 2)
    budget = designs * each + fresh + 10
    args = {"simulators": designs_on_a_budget(means, 0, sd, budget), "sd": sd, "margin": margin}
    return Case({**args, "budget": budget}, calls)


def quote_cases(rng):
    # Choosing takes most of the budget among 20 designs, and little of it among 4. The first
    # case's calls tell 95% from the 90% that a one-sided quantile would give.
    return [
        quote_case(rng, 4, 0, between(rng, 0.11, 0.13, 3), 3_200),
        quote_case(rng, 20, 19, between(rng, 0.33, 0.37), 300),
        quote_case(rng, whole(rng, 12, 16), None, between(rng, 0.25, 0.29), 200),
        # Nearly two fresh runs are needed, so rounding down halves them.
        quote_case(rng, 4, 2, 1.4, 700),
    ]


quote_winner = notebook.exercise(
    "quote_winner",
    quote_cases,
    exact=means_of,
    test=ExactTest(
        quotes,
        [Criterion(CHOICE), Criterion(QUOTE)],
        {"the winner": 0, "the estimate": 0},
        may_ignore=["sd", "margin", "budget"],
        reuses_seeds=True,
    ),
    hints=[
        "There are two jobs here, and the runs that made a design win will flatter it. Which job "
        "needs runs of every design, and which needs runs of only one?",
        "Work out the cost of the estimate first. How many fresh runs bring the half-width of a "
        "95% interval down to `margin`, when the standard deviation is known? See unit 1.",
        "Set those runs aside, rounding up. Share the rest equally among the designs, rounding "
        "down, and pick the winner. Then estimate its cost from the runs that you set aside.",
    ],
)


@quote_winner.right
def one_run_at_a_time(simulators, sd, margin, budget, rng):
    each = math.ceil(2 * statistics.NormalDist().inv_cdf(0.1 / (len(simulators) - 1)) ** 2)
    totals = [0.0] * len(simulators)
    for i, simulate in enumerate(simulators):
        for _ in range(each):
            totals[i] += simulate(1, rng)[0]
    winner, left = totals.index(min(totals)), budget - each * len(simulators)
    return winner, sum(simulators[winner](left, rng)) / left


@quote_winner.right
def with_a_final(simulators, sd, margin, budget, rng):
    left, k = budget - math.ceil((2 * sd / margin) ** 2), len(simulators)
    costs = [list(simulate(left // 2 // k, rng)) for simulate in simulators]
    finalists = np.argsort(np.mean(costs, axis=1))[: (k + 1) // 2 + 1]
    for i in finalists:
        costs[i] += list(simulators[i](left // 2 // len(finalists), rng))
    winner = min(finalists, key=lambda i: np.mean(costs[i]))
    return [winner, np.mean(simulators[winner](budget - sum(map(len, costs)), rng))]


for spent in "budget", "(budget - fresh)", "(budget // 2)":
    quote_winner.wrong(
        WINNERS_CURSE.advice,
        name=WINNERS_CURSE.name,
        replace={
            "(budget - fresh)": spent,
            "winner = np.argmin(": "means = (",
            "winner, simulators[winner](fresh, rng).mean()": "np.argmin(means), min(means)",
        },
    )
quote_winner.wrong(
    "Your estimate is of the last design in the list, whichever design wins. After a loop, its "
    "variable still holds the last item. Run the winner's simulator.",
    name="last_design_estimated",
    replace=("simulators[winner]", "simulators[-1]"),
)
quote_winner.wrong(
    "Your estimate is far too large. It looks like the total of the fresh runs, and not the mean.",
    name="total_for_mean",
    replace=("(fresh, rng).mean()", "(fresh, rng).sum()"),
)

VALUE, KEPT = "the value of t", "the shortlist"


def cost_table(rng, runs, level, ratios, sds):
    """A design, and rivals whose t statistics against it are `ratios` times the critical value.

    `sds` are those of the differences. The first design is not the leader if a ratio is negative.
    """
    noise = rng.standard_normal((runs, len(ratios)))
    noise = (noise - noise.mean(axis=0)) / noise.std(axis=0, ddof=1)
    critical = stats.t.isf((1 - level) / len(ratios), runs - 1)
    differences = (noise + np.multiply(ratios, critical / np.sqrt(runs))) * sds
    first = rng.normal(between(rng, 140, 190), 30, (runs, 1))
    return np.hstack([first, first + differences]).round(2)


def shortlist_cases(rng):
    plan = [
        (0.95, [0.2, 3, 0.3], [4, 4, 4], 0),
        (0.9, [3, 4, 5], [3, 6, 3], -1),
        (0.95, [0.1, 0.2], [6, 3], 1),
        # The leader is so noisy that it beats nobody, and the runner-up does.
        (0.95, [-0.1, 2.5, 0.2], [25, 0.5, 1], 2),
        (0.99, [0.98, 1.02, 0.98, 1.02, 0.5], [4] * 5, 3),
        (between(rng, 0.81, 0.89), [0.98], [5], 1),
        (0.9, [1.02], [3], 0),
    ]
    cases = []
    for level, ratios, sds, place in plan:
        costs = cost_table(rng, whole(rng, 9, 12), level, ratios, sds)
        cases.append(Case({"costs": np.roll(costs, place, axis=1), "level": level}))
    return cases


def same_shortlist(run):
    (t, wanted), seen = run.exact, run.parts[1].values
    yield Equals(VALUE, "t", run.out.values, t)
    text = f"your shortlist is {words.value(seen)}; it should be {words.value(wanted)}."
    yield Holds(KEPT, np.array_equal(seen, wanted), text)


shortlist = notebook.exercise(
    "shortlist",
    shortlist_cases,
    test=ExactTest(same_shortlist, [Criterion(VALUE), Criterion(KEPT)], {"t": 0, KEPT: 1}),
    hints=[
        "The promise is only about the best design. Which comparisons could drop it, and how many "
        "of those are there?",
        "Each of those comparisons gets an equal share of `1 - level`. An error in only one "
        "direction drops the best design, so the whole share goes in one tail of the t "
        "distribution.",
        "For each design, go through all the others. Subtract their column from its column, and "
        "hold the mean of the differences against t standard errors. Keep the design if it passes "
        "every time.",
    ],
)


@shortlist.right
def by_plain_loops(costs, level):
    runs, designs = len(costs), len(costs[0])
    t, kept = stats.t.ppf(1 - (1 - level) / (designs - 1), runs - 1), []
    for i in range(designs):
        beaten = False
        for j in range(designs):
            gaps = [float(row[i] - row[j]) for row in costs]
            if i != j and statistics.mean(gaps) > t * statistics.stdev(gaps) / math.sqrt(runs):
                beaten = True
        if not beaten:
            kept.append(i)
    return t, kept


@shortlist.right
def by_scipys_test(costs, level):
    p = stats.ttest_rel(costs[:, :, None], costs[:, None, :], alternative="greater").pvalue
    risk = (1 - level) / (costs.shape[1] - 1)
    return -stats.t(len(costs) - 1).ppf(risk), np.flatnonzero(np.nanmin(p, axis=1) >= risk)


COMPARISONS = "(designs - 1)"
for parts in "1", "2":
    shortlist.wrong(
        "Your t does not depend on the number of designs. The best design faces several "
        "comparisons, and their risks add up. Only an error in one direction can drop it.",
        name="no_correction",
        replace=(COMPARISONS, parts),
    )
for parts in "designs", "(2 * designs)":
    shortlist.wrong(
        "You divide the risk among as many comparisons as there are designs. That is safe, but t "
        "could be smaller: the best design is not compared with itself, and only one tail counts.",
        name="counts_every_design",
        replace=(COMPARISONS, parts),
    )
for parts in "(designs * (designs - 1) / 2)", "(designs * (designs - 1))":
    shortlist.wrong(
        "You divide the risk among all the pairs. That is safe, but t could be smaller: only a "
        "comparison that involves the best design can drop it.",
        name="counts_every_pair",
        replace=(COMPARISONS, parts),
    )
shortlist.wrong(
    "You split each comparison's risk between two tails. The best design is dropped only when it "
    "looks too expensive, so one tail takes it all.",
    name="two_sided",
    replace=(COMPARISONS, "(2 * designs - 2)"),
)
shortlist.wrong(
    "You use the normal distribution's quantile. The standard errors come from few runs, so you "
    "need Student's t.",
    name="normal_quantile",
    replace={"stats.t.": "stats.norm.", ", runs - 1": ""},
)
shortlist.wrong(
    "Your t has as many degrees of freedom as there are runs. It should have one fewer.",
    name="degrees_of_freedom",
    replace=("runs - 1", "runs"),
)
shortlist.wrong(
    "You treat the columns as independent. They share their luck, so take the differences run by "
    "run, and use the standard error of those.",
    name="not_paired",
    replace=(
        "differences.std(axis=0, ddof=1)",
        "np.hypot(costs.std(axis=0, ddof=1), costs[:, i].std(ddof=1))",
    ),
)
shortlist.wrong(
    "You drop a design that is just inside the margin, so your standard errors are slightly too "
    "small. NumPy's standard deviation divides by the number of runs unless you pass `ddof=1`.",
    name="divides_by_n",
    replace=(", ddof=1", ""),
)
shortlist.wrong(
    "You keep designs that are clearly beaten. It looks as if you use the standard deviation of "
    "the differences, where the standard error of their mean is needed.",
    name="spread_of_values",
    replace=(" / np.sqrt(runs)", ""),
)
shortlist.wrong(
    "You compare each design only with the one that has the lowest mean. A noisy leader may beat "
    "nobody clearly, while another design does.",
    name="only_the_leader",
    replace=("]] - costs", "]] - costs[:, [costs.mean(axis=0).argmin()]]"),
)
shortlist.wrong(
    "You drop the designs that are clearly cheaper than another. Low costs are good.",
    name="keeps_the_dearest",
    before="costs = -costs",
)
shortlist.wrong(
    "You return the designs that are dropped. Return those that are kept.",
    name="dropped_for_kept",
    replace=("if np.all", "if not np.all"),
)
shortlist.wrong(
    "You return True or False for each design. Return the indices of those that you keep, which "
    "`np.flatnonzero` gives.",
    name="mask_for_indices",
    replace=("t, kept", "t, [i in kept for i in range(designs)]"),
)


def choice_case(rng, kind, place, calls):
    """The best design stands at this fraction of the way along the list, with four close rivals."""
    poor, budget = (0, 200) if kind == CLOSE else (35, 360)
    behind = rng.permutation([*[0.5] * 4, *rng.uniform(6, 20, poor)])
    means = between(rng, 40, 90) + np.insert(behind, round(place * len(behind)), 0)
    return Case(
        {"simulators": designs_on_a_budget(means, 5, 1, budget), "budget": budget}, calls, kind
    )


def choice_cases(rng):
    # So many calls tell 90% from the 65% that an equal division would give in the wide field.
    plan = [(rng.uniform(0.2, 0.8), 240), (0, 15), (1, 15)]
    return [choice_case(rng, kind, *entry) for kind in (CLOSE, WIDE) for entry in plan]


choose_design = notebook.exercise(
    "choose_design",
    choice_cases,
    exact=means_of,
    test=ExactTest(
        choices,
        [Criterion(CLOSE), Criterion(WIDE, 2)],
        {"the index": 0},
        may_ignore=["budget"],
        reuses_seeds=True,
    ),
    hints=[
        "Start with the close race. Most of the noise is luck that the designs can share. What "
        "must you hand to the simulators for it to cancel?",
        "In the wide field, equal shares give each design 9 runs. That is far more than you need "
        "to see a gap of 6, and far too few for a gap of 0.5. Work in stages.",
        "Give every design a few common runs, and drop those that are far behind the leader. Share "
        "what is left of the budget among the others, from a new seed. Return the winner's index "
        "in the whole list, and not its place among those that you kept.",
    ],
)


@choose_design.right
def by_dropping_run_by_run(simulators, budget, rng):
    totals = dict.fromkeys(range(len(simulators)), 0.0)
    while 1 < len(totals) <= budget:
        budget -= len(totals)
        start = rng.bit_generator.state
        for i in totals:
            rng.bit_generator.state = start
            totals[i] += simulators[i](1, rng)[0]
        lowest = min(totals.values())
        totals = {i: total for i, total in totals.items() if total < lowest + 9}
    return min(totals, key=totals.get)


@choose_design.right
def by_successive_halving(simulators, budget, rng):
    kept, totals = np.arange(len(simulators)), np.zeros(len(simulators))
    sizes = [size for size in (40, 20, 10, 5, 3) if size <= len(kept)]
    for size in sizes:
        kept, stream = kept[np.argsort(totals[kept])[:size]], rng.spawn(1)[0]
        start = stream.bit_generator.state
        for i in kept:
            stream.bit_generator.state = start
            totals[i] += simulators[i](budget // len(sizes) // size, stream).sum()
    return kept[totals[kept].argmin()]


choose_design.wrong(
    PLACE_AMONG_THE_KEPT.advice,
    name=PLACE_AMONG_THE_KEPT.name,
    replace={
        "np.flatnonzero(first < first.min() + 3)": "first.argsort()[:5]",
        "return kept[": "return np.arange(5)[",
    },
)

IN_STEP = "the right distributions, in step"
OUT_OF_STEP = Cause(
    "out_of_step",
    "The policies do not use the same random numbers for the same purpose. On each flight they "
    "need the same standby passengers, and each ticket needs the same uniform. One seed is not "
    "enough when a policy changes how many numbers are drawn, or when `rng.binomial` is called "
    "with different arguments.",
)
FLIGHTS_REPEAT = Cause(
    "flights_repeat",
    "All your flights are the same. The policies should share their luck, but each flight needs "
    "new luck.",
)


def flight_cases(rng):
    small, big = whole(rng, 18, 24), whole(rng, 61, 69)
    low, high = between(rng, 0.71, 0.79), between(rng, 0.86, 0.93)
    plan = [
        ([small, small + 1], [high, high], between(rng, 2.1, 3.9, 1), 600),
        ([big + 2, big, big], [low + 0.01, low, low + 0.01], between(rng, 4, 7, 1), 2_000),
        ([3, 9, 10], [high, between(rng, 0.41, 0.47), high], between(rng, 0.3, 0.7), 4_000),
        ([small], [low], 1.5, 3),
    ]
    names = "tickets", "turn_up", "standby", "flights"
    return [
        Case(dict(zip(names, (np.array(tickets), np.round(turn_up, 2), *rest))))
        for tickets, turn_up, *rest in plan
    ]


def turnout_distributions(tickets, turn_up, standby):
    # No mean here is above 7, so a count of 50 has probability below 1e-24.
    extra = stats.poisson.pmf(np.arange(50), standby)
    holders = (stats.binom.pmf(np.arange(sold + 1), sold, p) for sold, p in zip(tickets, turn_up))
    return [table(np.arange(len(pmf) + 49), np.convolve(pmf, extra)) for pmf in holders]


def turnouts_in_step(run):
    yield (shape := has_shape(run.out, run.flights, len(run.tickets)))
    if not shape.truth:
        return
    turnouts = run.out.each[0]
    if run.flights > 100 and not np.ptp(turnouts, axis=0).any():
        yield Holds(IN_STEP, False, "all your rows are equal.", cause=FLIGHTS_REPEAT)
    for i, j in permutations(range(len(run.tickets)), 2):
        if run.tickets[i] >= run.tickets[j] and run.turn_up[i] >= run.turn_up[j]:
            count = np.sum(turnouts[:, i] < turnouts[:, j])
            text = (
                f"policy {i} has fewer passengers than policy {j} on {count:,} of the flights; "
                "with the same luck it could not have."
            )
            yield Holds(IN_STEP, count == 0, text, cause=OUT_OF_STEP)
    for i, distribution in enumerate(run.exact):
        yield Follows(IN_STEP, f"turnouts under policy {i}", turnouts[:, i], distribution)


flight_turnouts = notebook.exercise(
    "flight_turnouts",
    flight_cases,
    exact=turnout_distributions,
    test=ExactTest(
        turnouts_in_step, [Criterion(IN_STEP)], {"the table of turnouts": 2}, reuses_seeds=True
    ),
    hints=[
        "Follow the faulty code by hand for 20 and for 21 tickets. What does each policy do with "
        "the 21st random number?",
        "Two streams mend the standby passengers, but not the ticket holders: on the second "
        "flight, which number does the first ticket get under each policy?",
        "Draw each flight's luck once, before you look at any policy: a uniform for every ticket "
        "that any policy sells, and one standby count. Each policy then reads what it needs.",
    ],
)


@flight_turnouts.right
def with_streams_for_each_flight(tickets, turn_up, standby, flights, rng):
    rows = []
    for _ in range(flights):
        seed, extra, row = rng.integers(2**63), rng.poisson(standby), []
        for sold, p in zip(tickets, turn_up):
            stream = np.random.default_rng(seed)
            row.append(extra + sum(stream.random() < p for _ in range(sold)))
        rows.append(row)
    return rows


@flight_turnouts.right
def by_inversion(tickets, turn_up, standby, flights, rng):
    u, v = 1 - rng.random((2, flights, 1))
    return stats.binom.ppf(u, tickets, turn_up) + stats.poisson.ppf(v, standby)


flight_turnouts.wrong(
    "Your turnouts are right for the ticket holders alone. Add the standby passengers.",
    name="no_standby",
    before="standby = 0",
)
flight_turnouts.wrong(
    "You count the ticket holders who stay away. `turn_up` is the probability of coming.",
    name="counts_the_absent",
    before="turn_up = 1 - turn_up",
)
flight_turnouts.wrong(
    "Your turnouts do not depend on how many tickets a policy sells. Each policy should count "
    "only as many of the shared uniforms as it has tickets.",
    name="every_ticket_counted",
    replace=("luck[:, :sold]", "luck"),
)
flight_turnouts.wrong(
    "On each flight, either all the ticket holders come or none do. Each ticket needs a uniform "
    "of its own.",
    name="one_uniform_for_a_flight",
    replace=("luck[:, :sold]", "luck[:, [0] * sold]"),
)
flight_turnouts.wrong(
    "Each column is right, but the policies are not always in step. One seed does not keep "
    "`rng.binomial` in step, as its method changes with its arguments. Give each ticket a uniform "
    "that all the policies share.",
    name="binomial_with_one_seed",
    replace={
        "luck = rng.random((flights, max(tickets)))": "seed = rng.integers(2**63)",
        "np.sum(luck[:, :sold] < p, axis=1)": (
            "np.random.default_rng(seed).binomial(sold, p, flights)"
        ),
    },
)


ONE, SEVERAL = "one scenario", "several scenarios"


def stock_cases(rng):
    def prices(*least):
        return tuple(between(rng, price, 1.3 * price) for price in least)

    def days(*means):
        return rng.poisson(means, (whole(rng, 40, 60), len(means))).T

    # A quiet trade with rare coach parties has two dips, and the deeper one may be either.
    parties = np.where(np.arange(40) % 5 == 0, 45, 0) + rng.poisson(8, (1, 40))
    apart = np.array([[20, 24, 22, 27], [95, 81, 90, 99]]) + whole(rng, 100, 140)
    plan = [
        (days(30), prices(1, 2, 15), ONE),
        (parties, prices(1, 0.2, 40), ONE),
        (parties, prices(0.5, 0.2, 200), ONE),
        (np.array([[0, 0, 3, 0, 0, 1, 0]]), prices(6, 1, 2), ONE),
        (np.array([[4, 9, 2, 6, whole(rng, 11, 15)]]), prices(0.2, 3, 30), ONE),
        (days(24, 30, 38), prices(1, 2, 15), SEVERAL),
        (days(60, 12, 25, 18), prices(2, 4, 9), SEVERAL),
        (np.vstack([parties, rng.poisson(14, (1, 40))]), prices(1, 3, 10), SEVERAL),
        # The best stock is one that no day's demand equals.
        (apart, prices(2, 2, 5), SEVERAL),
    ]
    return [Case({"demands": demands, "prices": cost}, 1, name) for demands, cost, name in plan]


def safest_stocks(demands, prices):
    """Every stock that ties for the least regret, and that regret, from each scenario's cdf."""
    (over, short, fee), stocks = prices, np.arange(demands.max() + 1)
    pmf = np.array([np.bincount(row, minlength=len(stocks)) / len(row) for row in demands])
    cdf = pmf.cumsum(axis=1)
    left = cdf.cumsum(axis=1) - cdf
    missing = left - stocks + (pmf @ stocks)[:, None]
    costs = over * left + short * missing + fee * (1 - cdf)
    regrets = (costs - costs.min(axis=1, keepdims=True)).max(axis=0)
    return np.flatnonzero(regrets <= regrets.min() + 1e-7), regrets.min()


def any_safest_stock(run):
    (ties, regret), stock = run.exact, run.out.values[0]
    yield Equals(EVERYTHING, "the stock", stock, ties[np.abs(ties - stock).argmin()])
    yield Equals(EVERYTHING, "the regret", run.parts[1].values, regret, atol=1e-6)


safest_stock = notebook.exercise(
    "safest_stock",
    stock_cases,
    exact=safest_stocks,
    test=ExactTest(
        any_safest_stock, [Criterion(ONE), Criterion(SEVERAL)], {"the stock": 0, "the regret": 0}
    ),
    hints=[
        "The fee spoils the lesson's argument for a quantile, and the cost may have several dips. "
        "But only so many stocks are worth trying. Which?",
        "Make a table of mean costs, with a row for each scenario and a column for each stock. "
        "Turn it into a table of regrets.",
        "Take each row's lowest cost away from that row. Then find the largest entry of each "
        "column, and choose the column in which that is smallest.",
    ],
)


@safest_stock.right
def day_by_day(demands, prices):
    def cost(stock, row):
        total = 0
        for demand in row:
            if demand > stock:
                total += prices[2] + prices[1] * (demand - stock)
            else:
                total += prices[0] * (stock - demand)
        return total / len(row)

    stocks, rows = range(np.max(demands) + 20), demands.tolist()
    lowest = [min(cost(stock, row) for stock in stocks) for row in rows]
    worst = [max(cost(stock, row) - low for row, low in zip(rows, lowest)) for stock in stocks]
    return worst.index(min(worst)), min(worst)


@safest_stock.right
def by_broadcasting(demands, prices):
    stocks = np.arange(demands.max(), demands.min() - 1, -1)
    gaps = demands[:, :, None] - stocks
    costs = np.where(gaps > 0, prices[2] + prices[1] * gaps, -prices[0] * gaps).mean(axis=1)
    worst = (costs.T - costs.min(axis=1)).max(axis=1)
    return stocks[worst.argmin()], worst.min()


REGRETS, BEST = "costs - np.min(costs, axis=0)", "worst.argmin(), worst.min()"
for edit in (
    (REGRETS, "costs"),
    (BEST, "(i := np.max(costs, axis=1).argmin()), worst[i]"),
    (REGRETS, "costs - np.min(costs)"),
):
    safest_stock.wrong(
        "You choose by the largest cost. Some scenarios are expensive whatever you stock, so "
        "subtract each scenario's own lowest mean cost first.",
        name="worst_cost",
        replace=edit,
    )
for combined in "mean", "sum":
    safest_stock.wrong(
        "You choose by the average over the scenarios, as if they were equally likely. You are "
        "asked to guard against the one with the largest regret.",
        name="mean_regret",
        replace=("np.max(costs -", f"np.{combined}(costs -"),
    )
safest_stock.wrong(
    "Your stock is right, but your regret is a total over all the days. Use the mean daily cost.",
    name="total_for_mean",
    replace=("np.mean(", "np.sum("),
)
safest_stock.wrong(
    "Your results are right for a fee of 0. It is paid on each day that she runs short.",
    name="no_fee",
    before="prices = (*prices[:2], 0)",
)
safest_stock.wrong(
    "You charge the fee for each missing pie. It is paid at most once a day.",
    name="fee_per_pie",
    replace=("(missing > 0)", "missing"),
)
safest_stock.wrong(
    "You charge the fee when the demand equals the stock. Nobody goes without on that day.",
    name="fee_when_sold_out",
    replace=("(missing > 0)", "(demands >= stock)"),
)
for days in "1", "1 / demands.shape[1]":
    safest_stock.wrong(
        "You charge the fee in the same way whether she runs short on one day or on many. It is "
        "paid once on each day that she runs short, and on no other day.",
        name="fee_for_the_scenario",
        replace=("(missing > 0)", f"missing.any(axis=1, keepdims=True) * {days}"),
    )
safest_stock.wrong(
    "The prices of a pie left over and of a missing pie are exchanged.",
    name="prices_swapped",
    replace=("over, short, fee =", "short, over, fee ="),
)
safest_stock.wrong(
    "You never try a stock as high as the largest demand. `range` stops before its end.",
    name="largest_not_tried",
    replace=(".max() + 1", ".max()"),
)
safest_stock.wrong(
    "You never try a stock of 0, and that is sometimes the best.",
    name="zero_not_tried",
    replace={"range(": "range(1, ", "worst.argmin()": "worst.argmin() + 1"},
)
safest_stock.wrong(
    "You try only the stocks that equal some day's demand. A compromise between two scenarios may "
    "lie between them.",
    name="only_demands_tried",
    replace={"range(demands.max() + 1)": "np.unique(demands)"},
    after="result = np.unique(demands)[result[0]], result[1]",
)
