"""Problem set 2: a game as an automaton, a stationary distribution, and a study of farm loans."""

import math
from itertools import product

import numpy as np
from scipy import special, stats
from shared import studies
from shared.claims_and_loans import number_of_defaults, transitions, visits

from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.distributions import Follows, table
from helpers.checks.stats.findings import EVERYTHING
from helpers.exercises import (
    Case,
    Criterion,
    ExactTest,
    SolutionNotebook,
    intervals,
    same_values,
    samplers,
)
from helpers.exercises.common import between, has_length, whole
from helpers.sim import automaton

notebook = SolutionNotebook(__file__)

START, STOP = "the initial state", "the stop test"
SCORING, RALLIES = "the update: who may score", "the update: who wins a rally"
SERVER_RETURNED = Cause(
    "server_returned",
    "Your rows have three entries. The state needs more than the score, but return only the two "
    "players' points.",
)


def matches(rng):
    plan = (
        (between(rng, 0.62, 0.7), between(rng, 0.5, 0.55), whole(rng, 8, 11), 1_200),
        (between(rng, 0.2, 0.3), between(rng, 0.4, 0.45), 3, 600),
        (between(rng, 0.55, 0.6), between(rng, 0.85, 0.9), 1, 600),
        (between(rng, 0.9, 0.95), between(rng, 0.8, 0.85), whole(rng, 21, 25), 100),
    )
    names = "ada_wins", "ben_wins", "target"
    return [Case(dict(zip(names, args)), calls) for *args, calls in plan]


def winning_scores(target):
    """For each score of the loser, the score that wins. No game gets near the end of this list."""
    return np.maximum(target, np.arange(500) + 2)


def is_won(scores, winning):
    return scores.max(axis=1) >= winning.take(scores.min(axis=1).astype(int), mode="clip")


def never(criterion, scores, text):
    return Holds(criterion, len(scores) == 0, lambda: text.format(words.value(scores[0])))


def fair_games(run):
    rows, columns = run.out.shapes.T
    text = "your result should have two columns, Ada's points and Ben's, and a row for each score."
    shaped = np.all(columns == 2) and np.all(rows > 0)
    yield Holds(EVERYTHING, shaped, text, cause=SERVER_RETURNED if np.all(columns == 3) else None)
    if not shaped:
        return
    scores, last = run.out.values.reshape(-1, 2), np.cumsum(rows) - 1
    first, played = last - rows + 1, np.delete(np.arange(len(scores)), last)
    starts, ends, before = scores[first], scores[last], scores[played]
    yield never(START, starts[starts.any(axis=1)], "a game starts at {}, and not at [0, 0].")
    early, late = ends[~is_won(ends, run.exact)], before[is_won(before, run.exact)]
    yield never(STOP, early, "a game stops at {}, when nobody has won yet.")
    yield never(STOP, late, "a game goes on from {}, when it has been won.")

    steps = np.diff(scores, axis=0)
    changes = np.append(0, np.cumsum(~steps.any(axis=1)))
    gains, server = steps[played], (changes - np.repeat(changes[first], rows))[played] % 2
    illegal = np.flatnonzero(gains.any(axis=1) & (gains != np.eye(2)[server]).any(axis=1))
    players = "Ada", "Ben"

    def explain():
        at = illegal[0]
        return (
            f"one rally takes the score from {words.value(before[at])} to "
            f"{words.value(before[at] + gains[at])}. By the rallies before it, "
            f"{players[server[at]]} is serving, and only the server can score."
        )

    yield Holds(SCORING, len(illegal) == 0, explain)
    if len(illegal):
        return
    # A player's serves are independent trials, if their number is fixed in advance. Every game
    # has at least `target` rallies, so one player or the other serves this many.
    wanted = run.out.calls * run.target // 2
    for index, (name, wins) in enumerate(zip(players, (run.ada_wins, run.ben_wins))):
        if len(won := gains[server == index, index][:wanted]) == wanted:
            yield Follows(RALLIES, f"points for {name} from a serve", won, stats.bernoulli(wins))


squash_scores = notebook.exercise(
    "squash_scores",
    matches,
    exact=winning_scores,
    test=ExactTest(
        fair_games,
        [
            Criterion(START, core=False),
            Criterion(SCORING, core=False),
            Criterion(STOP, 2, core=False),
            Criterion(RALLIES, 2),
        ],
        {"the scores": 2},
    ),
    draws="uniform",
    hints=[
        "You walk in on a game and are told the score. What else must you ask before you could "
        "play the next rally? The state holds both.",
        "The update plays one rally with one uniform. It changes either the score or the server, "
        "and never both. The stop test has two conditions, and both must hold.",
        "Define the stop test and the update inside your function, so that they can see its "
        "arguments. Run with `trace=True` and `target=2`, and referee a game by hand.",
    ],
)


@squash_scores.right
def in_a_plain_loop(ada_wins, ben_wins, target, rng):
    score, server, scores = [0, 0], 0, [(0, 0)]
    while max(score) < max(target, min(score) + 2):
        if rng.random() > (ada_wins, ben_wins)[server]:
            server = 1 - server
        else:
            score[server] += 1
        scores.append(tuple(score))
    return scores


@squash_scores.right
def a_turn_of_serves_at_a_time(ada_wins, ben_wins, target, rng):
    rows = [[0, 0]]
    while True:
        for server, wins in enumerate((ada_wins, ben_wins)):
            for _ in range(int(math.log(1 - rng.random()) / math.log(wins))):
                rows.append([points + (i == server) for i, points in enumerate(rows[-1])])
                if rows[-1][server] >= max(target, rows[-1][1 - server] + 2):
                    return np.array(rows)
            rows.append(rows[-1])


squash_scores.wrong(
    "Your scores begin after the first rally. The initial state comes first.",
    name="start_left_out",
    after="result = result[1:]",
)
squash_scores.wrong(
    "Your scores end one rally too soon. The winning score is the last row.",
    name="end_left_out",
    after="result = result[:-1]",
)
squash_scores.wrong(
    "A rally that the receiver wins gives a point in your game. The receiver gains only the serve.",
    name="every_rally_scores",
    replace={
        '(ada, ben, "Ben")': '(ada, ben + 1, "Ben")',
        '(ada, ben, "Ada")': '(ada + 1, ben, "Ada")',
    },
)
squash_scores.wrong(
    "Your score changes in every row. A rally in which nobody gains a point has a row too.",
    name="rallies_left_out",
    after="result = list(dict.fromkeys(result))",
)
squash_scores.wrong(
    "Ben never scores, so it seems that he never serves. The score alone does not say who is "
    "serving: the state must hold that, and the update must change it.",
    name="serve_never_changes",
    replace=('(ada, ben, "Ben")', '(ada, ben, "Ada")'),
)
squash_scores.wrong(
    "Your players seem to take turns to serve. A server who wins the rally serves again.",
    name="serve_alternates",
    replace={'+ 1, ben, "Ada")': '+ 1, ben, "Ben")', 'ben + 1, "Ben")': 'ben + 1, "Ada")'},
)
for after in "", "result = [(ben, ada) for ada, ben in result]":
    squash_scores.wrong(
        "Your games fit the rules if the player in the second column serves first. Ada should "
        "serve first, and hers is the first column.",
        name="wrong_first_server",
        replace=None if after else ('(0, 0, "Ada")', '(0, 0, "Ben")'),
        after=after,
    )
squash_scores.wrong(
    "Your game ends when a player reaches `target`, even with a lead of only 1.",
    name="lead_not_needed",
    replace=(" and abs(ada - ben) >= 2", ""),
)
squash_scores.wrong(
    "Your winner needs more than `target` points. Exactly that many is enough.",
    name="must_pass_target",
    replace=(">= target", "> target"),
)
squash_scores.wrong(
    "Your winner needs a lead of more than 2. Exactly 2 is enough.",
    name="lead_of_three",
    replace=(">= 2", "> 2"),
)
squash_scores.wrong(
    "Your game ends as soon as a player either leads by 2 or reaches `target`. The winner must do "
    "both.",
    name="either_condition_stops",
    replace=("target and", "target or"),
)
squash_scores.wrong(
    "Ben wins his serves with Ada's probability. He has his own.",
    name="one_probability_for_both",
    replace=("< ben_wins", "< ada_wins + 0 * ben_wins"),
)
squash_scores.wrong(
    "Ada wins a rally with probability `ada_wins` whoever serves. That is her probability only on "
    "her own serve.",
    name="server_makes_no_difference",
    replace=("< ben_wins", "> ada_wins + 0 * ben_wins"),
)
squash_scores.wrong(
    "Each player serves with the other's probability of winning.",
    name="probabilities_swapped",
    before="ada_wins, ben_wins = ben_wins, ada_wins",
)
for before in "", "ada_wins = 1 - ada_wins":
    squash_scores.wrong(
        "Ben loses his serves with probability `ben_wins`. For each player, the probability given "
        "is that of winning a rally as the server.",
        name="receiver_wins",
        replace=("< ben_wins", "> ben_wins"),
        before=before,
    )
squash_scores.wrong(
    "Ben needs a lead of 2 to win your game, but Ada does not. Python works out `and` before "
    "`or`, so look for missing brackets in your stop test.",
    name="brackets_missing",
    replace=("max(ada, ben) >= target", "ada >= target or ben >= target"),
)


def scheme(rng, top, *spans):
    """Each span holds the probability of a number of claims, from one upwards."""
    some = [between(rng, low, high, 3) for low, high in spans]
    return {"top": top, "claim_probs": np.round([1 - sum(some), *some], 3)}


def usual(rng):
    return scheme(rng, whole(rng, 5, 6), (0.14, 0.18), (0.07, 0.1))


def shortest(rng):
    return scheme(rng, 1, (0.2, 0.3), (0.1, 0.15))


def reckless(rng):
    return scheme(rng, whole(rng, 7, 8), (0.06, 0.1), (0, 0), (0.08, 0.12))


def misread_rules(answer):
    answer.wrong(
        "Each claim costs your driver one level. It should cost two.",
        name="one_level_a_claim",
        replace=("2 * claims", "claims"),
    )
    answer.wrong(
        "Your driver drops two levels in any year with claims. Each claim costs two.",
        name="claims_not_counted",
        replace=("2 * claims", "2"),
    )
    answer.wrong(
        "Your driver gains a level even in a year with claims. Only a year with none earns one.",
        name="climbs_every_year",
        replace=("level - 2 * claims", "level + 1 - 2 * claims"),
    )
    answer.wrong(
        "Any claim sends your driver back to level 0. That is only the lowest that they can go.",
        name="back_to_the_bottom",
        replace=("max(level - 2 * claims, 0)", "0"),
    )
    answer.wrong(
        "A drop below level 0 takes your driver to a high level, as a negative index counts from "
        "the end of a list. The driver should stop at 0.",
        name="no_lowest_level",
        replace=("max(level - 2 * claims, 0)", "level - 2 * claims"),
    )
    answer.wrong(
        "When the claims would take your driver below level 0, the level does not change. It "
        "should fall to 0.",
        name="stays_when_too_low",
        replace=("max(level - 2 * claims, 0)", "level - 2 * claims * (level >= 2 * claims)"),
    )
    answer.wrong(
        "Your driver never spends a year at level `top`. Both 0 and `top` are levels.",
        name="top_never_reached",
        replace=("level + 1, top)", "level + 1, top - 1)"),
    )
    answer.wrong(
        "Your scale stops one level short. Both 0 and `top` are levels.",
        name="top_level_missing",
        before="top -= 1",
    )


ORDINARY, EDGES = "ordinary schemes", "very short and very long scales"


def schemes(rng):
    return [
        Case(usual(rng), 1, ORDINARY),
        Case(reckless(rng), 1, ORDINARY),
        Case(shortest(rng), 1, EDGES),
        Case(scheme(rng, whole(rng, 12, 15), (0.28, 0.36)), 1, EDGES),
    ]


discount_shares = notebook.exercise(
    "discount_shares",
    schemes,
    test=same_values(
        {"the shares": 1}, [Criterion(ORDINARY, 3), Criterion(EDGES, core=False)], 1e-5
    ),
    hints=[
        "Next year's level depends only on this year's level and this year's claims. What does "
        "unit 5 say about the long run of such a process?",
        "Build the matrix with a loop over the levels and the numbers of claims. Near the bottom, "
        "several numbers of claims lead to one level. Does every row add up to 1?",
        "The balance equations are linear, but any one of them follows from the rest. Put the "
        "condition that the shares add up to 1 in its place, and use `np.linalg.solve`.",
    ],
)


@discount_shares.right
def by_a_high_power(top, claim_probs):
    return np.linalg.matrix_power(transitions(top, claim_probs), 2**14)[0]


@discount_shares.right
def as_an_eigenvector(top, claim_probs):
    values, vectors = np.linalg.eig(transitions(top, claim_probs).T)
    vector = np.abs(vectors[:, values.real.argmax()])
    return vector / vector.sum()


misread_rules(discount_shares)
discount_shares.wrong(
    "Your values are all equal, which solves the equations with the matrix on the wrong side. The "
    "equation for a level comes from its column.",
    name="matrix_transposed",
    replace=("P.T", "P"),
)
for after in "result /= np.linalg.norm(result)", "result /= result[0]", "result /= result[-1]":
    discount_shares.wrong(
        "Your values are in the right proportions, but they do not add up to 1. Divide by their "
        "sum.",
        name="not_normalised",
        after=after,
    )
discount_shares.wrong(
    "Some probability seems to be lost from your matrix. Near the bottom, several numbers of "
    "claims lead to level 0, and their probabilities must be added. Check the sum of each row.",
    name="probabilities_overwritten",
    replace=("+= probability", "= probability"),
)

TOTAL, LEVELS = "every year counted once", "the years at each level"


def drivers(rng):
    return [
        Case({**usual(rng), "years": whole(rng, 40, 50)}, 1_000),
        Case({**shortest(rng), "years": 3}, 1_000),
        Case({**reckless(rng), "years": whole(rng, 250, 300)}, 100),
        Case({**usual(rng), "years": 1}, 50),
    ]


def counted_years(run):
    yield (sized := has_length(run.out, run.top + 1, "counts"))
    if not sized.truth:
        return
    counts = run.out.values.reshape(run.out.calls, -1)
    wrong = counts.sum(axis=1)[counts.sum(axis=1) != run.years]
    text = "your counts add up to {}; they should add up to {}."
    yield Holds(TOTAL, len(wrong) == 0, lambda: text.format(words.number(wrong[0]), run.years))
    for level, pmf in enumerate(run.exact):
        what, wanted = f"counts of years at level {level}", table(np.arange(run.years + 1), pmf)
        yield Follows(LEVELS, what, counts[:, level], wanted, ordered=False)


years_at_levels = notebook.exercise(
    "years_at_levels",
    drivers,
    exact=visits,
    test=ExactTest(
        counted_years, [Criterion(TOTAL, core=False), Criterion(LEVELS, 3)], {"the counts": 1}
    ),
    draws="uniform",
    hints=[
        "You need no matrix. Follow the story: each year has a number of claims, which is a draw "
        "from a table as in unit 2.",
        "Keep the present level, and a count for every level, even those never reached.",
        "A year counts for the level at which it starts, and its claims settle the next year's. "
        "With `years=1` the result is always a 1 followed by zeros.",
    ],
)


@years_at_levels.right
def claim_by_claim(top, claim_probs, years, rng):
    levels = [0]
    while len(levels) < years:
        u, claims = rng.random(), 0
        while claims < len(claim_probs) - 1 and u >= claim_probs[claims]:
            u, claims = u - claim_probs[claims], claims + 1
        levels.append(min(top, max(0, levels[-1] + (-2 * claims or 1))))
    return [levels.count(level) for level in range(top + 1)]


@years_at_levels.right
def by_the_matrix_and_the_automaton(top, claim_probs, years, rng):
    totals = transitions(top, claim_probs).cumsum(axis=1)[:, :-1]

    def update(state, rng):
        return state[0] + 1, totals[state[1]].searchsorted(rng.random(), side="right")

    states = automaton.simulate((1, 0), lambda state: state[0] == years, update, rng)
    return np.bincount([level for _, level in states], minlength=top + 1)


misread_rules(years_at_levels)
years_at_levels.wrong(
    "You return proportions of the years. Return the numbers of years.",
    name="shares_for_counts",
    after="result = np.divide(result, years)",
)
years_at_levels.wrong(
    "You count one year too many. The first year, at level 0, is one of the `years`.",
    name="one_year_too_many",
    before="years += 1",
)
for edit in {"before": "years -= 1"}, {"after": "result[0] -= 1"}:
    years_at_levels.wrong(
        "You count one year too few. The first year and the last should both be counted.",
        name="one_year_too_few",
        **edit,
    )
years_at_levels.wrong(
    "Your list is shorter when the driver never reaches the top. A level with no years still needs "
    "its 0.",
    name="unvisited_levels_missing",
    after="result = np.trim_zeros(result)",
)
years_at_levels.wrong(
    "You count each year for the level that it leads to. The first year is spent at level 0.",
    name="counted_after_the_move",
    before="years += 1",
    after="result[0] -= 1",
)
years_at_levels.wrong(
    "Your driver has the same number of claims in every year. Each year needs a draw of its own.",
    name="claims_drawn_once",
    replace=("rng.random(years)", "[rng.random()] * years"),
)
years_at_levels.wrong(
    "You return the level in each year. Return the number of years at each level.",
    name="levels_for_counts",
    replace={"[0] * (top + 1)": "[]", "counts[level] += 1": "counts.append(level)"},
)


@years_at_levels.wrong(
    "You draw each year's level afresh from the stationary distribution. That gives the right "
    "averages in the end, but a driver's level depends on the year before."
)
def years_drawn_independently(top, claim_probs, years, rng):
    totals = np.cumsum(discount_shares(top, claim_probs))[:-1]
    return np.bincount(totals.searchsorted(rng.random(years)), minlength=top + 1)


@years_at_levels.wrong(
    "Your years with claims have too few of them. It looks as if each comparison with the cdf "
    "draws a new uniform. Use one uniform for the whole search."
)
def fresh_uniform_each_branch(top, claim_probs, years, rng):
    totals = np.append(np.cumsum(claim_probs)[:-1], 1)
    reached = np.append(1, np.cumprod(1 - totals[:-1]))
    return years_at_levels(top, reached * totals, years, rng)


def correlations(rng):
    return {"near": between(rng, 0.5, 0.6), "far": between(rng, 0.2, 0.28)}


def three_valleys(rng):
    farms = np.array([whole(rng, 6, 8), whole(rng, 2, 3), whole(rng, 4, 5)])
    risks = np.array([between(rng, *span) for span in ((0.1, 0.15), (0.4, 0.5), (0.22, 0.3))])
    return {"farms": farms, "risks": risks, **correlations(rng)}


def loans(rng):
    rare = np.array([between(rng, 0.012, 0.018, 3), 0.9, between(rng, 0.05, 0.07, 3)])
    return [
        three_valleys(rng),
        {"farms": np.array([11, 0, 1]), "risks": rare, **correlations(rng)},
        {
            "farms": np.array([whole(rng, 4, 6)]),
            "risks": np.array([between(rng, 0.6, 0.7)]),
            "near": between(rng, 0.7, 0.8),
            "far": 0.0,
        },
        {
            "farms": np.array([2, 1, 3, 2]),
            "risks": np.array([between(rng, 0.1, 0.6) for _ in range(4)]),
            **dict.fromkeys(("near", "far"), between(rng, 0.1, 0.3)),
        },
    ]


def wrong_correlations(answer):
    answer.wrong(
        "Your farms default independently of one another. Their scores are correlated.",
        name="farms_independent",
        before="near, far = 0 * near, 0 * far",
    )
    answer.wrong(
        "Your farms in different valleys are independent. Their scores have correlation `far`.",
        name="valleys_independent",
        before="far = 0 * far",
    )
    answer.wrong(
        "Every pair of your farms has correlation `near`, even in different valleys.",
        name="near_for_every_pair",
        before="far = max(near, far)",
    )
    answer.wrong(
        "Every pair of your farms has correlation `far`, even in the same valley.",
        name="far_for_every_pair",
        before="near = min(near, far)",
    )


farm_defaults = notebook.exercise(
    "farm_defaults",
    samplers.cases(loans, 80_000),
    exact=number_of_defaults,
    test=samplers.SAMPLE,
    draws="normal",
    hints=[
        "One year is one normal vector, with a coordinate for each farm. What is its covariance "
        "matrix for `farms = [2, 1]`?",
        "Make an array that gives each farm's valley; `np.repeat` can do it. Both the matrix and "
        "each farm's threshold can be read from that.",
        "Draw the vectors as in unit 4. A farm's threshold is a quantile of the standard normal "
        "distribution. In each year, count the scores that are below their thresholds.",
    ],
)


@farm_defaults.right
def from_shared_ingredients(farms, risks, near, far, size, rng):
    everywhere, defaults = math.sqrt(far) * rng.normal(size=size), 0
    for count, threshold in zip(farms, special.ndtri(risks)):
        shared = everywhere + math.sqrt(near - far) * rng.normal(size=size)
        defaults += sum(rng.normal(shared, math.sqrt(1 - near)) < threshold for _ in range(count))
    return defaults


@farm_defaults.right
def as_a_copula_with_a_symmetric_root(farms, risks, near, far, size, rng):
    member = np.repeat(np.eye(len(farms)), farms, axis=0)
    values, vectors = np.linalg.eigh(far + (near - far) * member @ member.T)
    root = vectors * np.sqrt(values + 1 - near) @ vectors.T
    return (special.ndtr(rng.normal(size=(size, len(root))) @ root) > 1 - member @ risks).sum(1)


wrong_correlations(farm_defaults)
farm_defaults.wrong(
    "Your correlations are the squares of those asked for. If two scores each hold w times a "
    "shared standard normal, their covariance is w squared.",
    name="correlations_squared",
    before="near, far = near**2, far**2",
)
farm_defaults.wrong(
    "Your scores seem to have a variance below 1. If you build a score from independent normals, "
    "it is the squares of their weights that must add up to 1.",
    name="weights_without_roots",
    replace=(
        "near, far) + (1 - near)",
        "far**2 + (near - far) ** 2, far**2) + (1 - near) ** 2",
    ),
)
for edit in {"before": "near += far"}, {"replace": ("near, far) + (1", "near + far, far) + (1")}:
    farm_defaults.wrong(
        "Your scores in one valley have covariance `near + far`. What all the farms share is "
        "already a part of `near`.",
        name="far_counted_twice",
        **edit,
    )
farm_defaults.wrong(
    "Your scores seem to have the wrong covariances, as happens when the Cholesky factor is "
    "transposed. Compare `np.cov` of your scores with the matrix that you meant them to have.",
    name="factor_transposed",
    replace=("(cov).T", "(cov)"),
)
farm_defaults.wrong(
    "Your scores vary too much, as if you multiplied the normals by the covariance matrix itself. "
    "They should be multiplied by its Cholesky factor.",
    name="covariance_for_factor",
    replace=("np.linalg.cholesky(cov).T", "cov"),
)
farm_defaults.wrong(
    "All the farms of one of your valleys default together. Each farm has a score of its own.",
    name="one_score_for_a_valley",
    replace=("near, far) + (1 - near)", "1, far) + 1e-9 * (1 - near)"),
)
farm_defaults.wrong(
    "You compare a score with the probability itself. A score is normal, so the threshold is the "
    "value below which that proportion of the scores lies.",
    name="risk_as_threshold",
    replace=("stats.norm.ppf(risks)", "risks"),
)
farm_defaults.wrong(
    "Your threshold is the normal cdf of the risk. You need the inverse of the cdf, which SciPy "
    "calls `ppf`.",
    name="cdf_for_quantile",
    replace=("norm.ppf", "norm.cdf"),
)
farm_defaults.wrong(
    "You count the farms that repay, or your threshold is in the wrong tail.",
    name="repayments_counted",
    replace=("scores <", "scores >"),
)
for valley in "first", "last":
    farm_defaults.wrong(
        f"All your farms have the {valley} valley's probability of default.",
        name="one_risk_for_all",
        replace=("(risks)[valley]", "(risks)[0]" if valley == "first" else "(risks)[-1]"),
    )
farm_defaults.wrong(
    "Your scores are too weakly correlated, as if `far` and `near - far` were the weights of the "
    "shared normals. A weight of w gives a covariance of w squared.",
    name="correlations_as_weights",
    before="near, far = far**2 + (near - far) ** 2, far**2",
)

ONE_VALLEY, SEVERAL = "one valley", "several valleys"


def loans_at_even_odds(rng):
    plan = (
        ([whole(rng, 6, 9), whole(rng, 2, 3), whole(rng, 4, 5)], SEVERAL),
        ([whole(rng, 25, 30), 0, 1, whole(rng, 5, 9)], SEVERAL),
        ([1, 1], SEVERAL),
        ([whole(rng, 5, 12)], ONE_VALLEY),
    )
    return [Case({"farms": np.array(farms), **correlations(rng)}, 1, name) for farms, name in plan]


even_odds_sd = notebook.exercise(
    "even_odds_sd",
    loans_at_even_odds,
    test=same_values(
        {"the standard deviation": 0}, [Criterion(ONE_VALLEY), Criterion(SEVERAL, 2)], 1e-5
    ),
    hints=[
        "The number of defaults is a sum with one term for each farm: 1 if it defaults, and 0 if "
        "not. Unit 4 has the variance of a sum.",
        "The product of two such terms is 1 only if both farms default. That gives you their "
        "covariance, which is not the correlation of the scores.",
        "Count the ordered pairs of three kinds: a farm with itself, two farms in one valley, and "
        "two in different valleys. Together they must make the square of the number of farms.",
    ],
)


@even_odds_sd.right
def from_the_whole_distribution(farms, near, far):
    return number_of_defaults(farms, np.full(len(farms), 0.5), near, far).std()


@even_odds_sd.right
def pair_by_pair(farms, near, far):
    valleys = [valley for valley, count in enumerate(farms) for _ in range(count)]
    pairs = product(enumerate(valleys), repeat=2)
    rhos = [1 if i == j else near if a == b else far for (i, a), (j, b) in pairs]
    return math.sqrt(sum(map(math.asin, rhos)) / math.tau)


wrong_correlations(even_odds_sd)
even_odds_sd.wrong(
    "You return the variance. The standard deviation is its square root.",
    name="variance_for_sd",
    replace=("np.sqrt", ""),
)
even_odds_sd.wrong(
    "You count each pair of farms once. In the variance of a sum, each pair comes in both orders.",
    name="pairs_counted_once",
    replace=("2 * np.pi", "4 * np.pi"),
)
for edit in ("2 * np.pi", "np.pi"), ("(loans**2 - same", "2 * (loans**2 - same"):
    even_odds_sd.wrong(
        "Some of your covariances count twice as much as they should. If you already count each "
        "pair of farms in both orders, do not double the result.",
        name="pairs_doubled",
        replace=edit,
    )
even_odds_sd.wrong(
    "You count each pair of farms in different valleys once. It should come in both orders, as "
    "your pairs within a valley do.",
    name="far_pairs_counted_once",
    replace=("np.arcsin(far)", "np.arcsin(far) / 2"),
)
even_odds_sd.wrong(
    "You add up the covariances, but leave out the variance of each farm by itself.",
    name="own_variances_left_out",
    replace=("loans / 4 + ", ""),
)
for variance in "loans / 2", "loans":
    even_odds_sd.wrong(
        "Your covariances are right, but your variance for one farm is too large. Its term is 0 "
        "or 1, each with probability 1/2.",
        name="own_variance_wrong",
        replace=("loans / 4", variance),
    )
even_odds_sd.wrong(
    "Among the pairs in a valley, you count each farm with itself. That term is the farm's "
    "variance, which you have already.",
    name="farm_paired_with_itself",
    replace=("(same_valley - loans)", "same_valley"),
)
even_odds_sd.wrong(
    "You give two defaults the correlation of the scores behind them. Cutting a score down to 0 or "
    "1 weakens it: work from the probability that both default.",
    name="correlation_of_scores",
    replace={"np.arcsin": "", "2 * np.pi": "4"},
)
even_odds_sd.wrong(
    "You use the probability that two farms both default as their covariance. The product of "
    "their means must be subtracted from it.",
    name="means_not_subtracted",
    replace=("loans / 4", "loans**2 / 4"),
)
even_odds_sd.wrong(
    "You multiply by π where you should divide. Put brackets round the 2π.",
    name="brackets_missing",
    replace=("(2 * np.pi)", "2 * np.pi"),
)


def chance_of_too_many(farms, risks, near, far, reserve):
    return number_of_defaults(farms, risks, near, far).sf(reserve)


reserve_risk_interval = notebook.exercise(
    "reserve_risk_interval",
    intervals.proportion_cases(
        lambda rng: [{**three_valleys(rng), "reserve": r} for r in (whole(rng, 2, 4), 0)],
        lambda rng: Case({**three_valleys(rng), "reserve": 5, "runs": 20_011}),
    ),
    exact=chance_of_too_many,
    test=intervals.PROPORTION,
    draws="normal",
    hints=[
        "One run is one year. Part (a) gives you as many as you like.",
        "A year with exactly `reserve` defaults is still covered. Your estimate is the proportion "
        "of the years that are not.",
        "The farms are dependent, but the years are independent, so unit 1's interval for a "
        "probability applies. Its n is the number of years.",
    ],
)


@reserve_risk_interval.right
def year_by_year(farms, risks, near, far, reserve, runs, rng):
    years = from_shared_ingredients(farms, risks, near, far, runs, rng)
    p = sum(defaults > reserve for defaults in years) / runs
    return stats.norm.interval(0.95, p, math.sqrt(p * (1 - p) / runs))


@reserve_risk_interval.right
def with_a_t_interval(farms, risks, near, far, reserve, runs, rng):
    short = as_a_copula_with_a_symmetric_root(farms, risks, near, far, runs, rng) >= reserve + 1
    return stats.t.interval(0.95, runs - 1, short.mean(), stats.sem(short))


reserve_risk_interval.wrong(
    "You count a year with exactly `reserve` defaults. The reserve still covers that.",
    name="boundary_included",
    replace=("> reserve", ">= reserve"),
)
for comparison in "<= reserve", "< reserve":
    reserve_risk_interval.wrong(
        "You count the years with few defaults, in which the reserve is enough. Count the years "
        "with more than `reserve`.",
        name="chance_of_cover",
        replace=("> reserve", comparison),
    )
reserve_risk_interval.wrong(
    "Your centre is right, but your interval is too narrow, as if n were the number of loans in "
    "all the runs. Each year is one trial.",
    name="loans_as_trials",
    replace=("/ runs", "/ (runs * sum(farms))"),
)
studies.inherit_mistakes(
    reserve_risk_interval,
    notebook.declarations["farm_defaults"],
    [
        "farms_independent",
        "valleys_independent",
        "near_for_every_pair",
        "correlations_squared",
        "factor_transposed",
        "covariance_for_factor",
        "risk_as_threshold",
        "repayments_counted",
    ],
)
