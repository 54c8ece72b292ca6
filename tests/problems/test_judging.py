"""Right answers pass, wrong ones are told why, and nothing earns nothing."""

import numpy as np
import pytest
from scipy import stats

from helpers.problems import FUNCTIONS, moves
from helpers.problems.misread_rules import ARRIVALS, CHAIN, SYSTEM, misread_rules
from helpers.problems.problem import family
from helpers.problems.quadrature import Density
from tests.problems.answers import answer, omittable
from tests.problems.samples import checked, covering, defined, names, sample

every_kind = pytest.mark.parametrize("kind", FUNCTIONS)


def rules_of(kind, with_code):
    rules = (rule for structure in family(kind).structures(True) for rule in structure)
    return {rule.name for rule in rules if (rule.code is not None) == with_code}


def having(kind, *wanted, homework=False):
    return next(p for p in sample(kind, homework) if set(wanted) <= names(p))


@every_kind
def test_worked_answers_pass_with_every_rule(kind):
    for problem in covering(sample(kind, False), rules_of(kind, with_code=True)):
        result = problem.check(defined(problem.solution, problem.name), seed=1)
        assert result, (problem.call, result)


@every_kind
def test_independent_answers_pass_with_every_homework_rule(kind):
    for problem in covering(sample(kind, True), rules_of(kind, with_code=False)):
        result = problem.check(answer(kind, problem.variant), seed=1)
        assert result, (problem.statement, result)


@every_kind
def test_a_rule_left_out_is_named(kind):
    variant = sample(kind, True)[0].variant
    for name in omittable(kind, variant):
        result = checked(variant, answer(kind, variant, omit=name))
        assert result.mistakes == [f"omits_{name}"] and result.score < 0.75


@every_kind
def test_a_friends_answer_earns_nothing_and_blames_no_rule(kind):
    mine, friend = sample(kind, True)[:2]
    result = mine.check(answer(kind, friend.variant), seed=1)
    assert result.score <= 0.1 and not result.mistakes


@every_kind
@pytest.mark.parametrize(
    "nothing",
    [
        lambda n: [],
        lambda n: [n],
        lambda n: np.zeros(int(n)),
        lambda n: np.full(int(n), 2.0),
        lambda n: np.full(int(n) + 1, 2.0),
        lambda n: np.full(int(n) + 1, 20.0),
        lambda n: np.arange(int(n) + 1),
    ],
)
def test_empty_constant_and_echoed_answers_earn_nothing(kind, nothing):
    def function(n, rng):
        rng.random()
        return (nothing(n), nothing(n)) if kind == "system" else nothing(n)

    assert checked(sample(kind, True)[0].variant, function).score <= 0.1


# A worked answer with one edit: the kind, a rule that it has, the edit, and the mistake named.
SLIPS = [
    ("inversion", "flat", "area = u / c", "area = 0.9 * u / c", "constant_too_large"),
    ("inversion", "falling", " - np.sqrt(max(", " + np.sqrt(max(", "wrong_root"),
    ("rejection", "arch", "ratio / bound", "3 * ratio / bound", "envelope_too_low"),
    ("rejection", "gamma", "ratio / bound", "4 * ratio / bound", "envelope_too_low"),
    ("rejection", "gamma", "if rng.random()", "if x < 9 and rng.random()", "range_cut_short"),
    ("rejection", "gamma", "ratio /", "np.exp(-x / 4) * ratio /", "proposal_not_divided_out"),
    ("rejection", "arch", "while len(values) < size", "for _ in range(size)", "counts_proposals"),
    ("chain", "each_out", "states = [n]", "states = []", "start_left_out"),
    ("chain", "each_out", "range(steps)", "range(steps - 1)", "one_step_short"),
    ("chain", "busy_out", "2 if n >= ", "2 if n > ", "threshold_of_busy_out"),
    ("chain", "table_in", "1 if u < ", "1 if rng.random() < ", "misreads_table_in"),
    ("arrivals", "halving", "0.5 ** (", "0.36788 ** (", "misreads_halving"),
    ("arrivals", "split", "if rng.random() < 0", "if rng.random() > 0", "misreads_split"),
    ("arrivals", "steps", "hour = now % ", "hour = now + 0 * ", "later_days"),
    ("arrivals", "steps", "bound = ", "bound = -3 + ", "bound_too_low"),
    ("arrivals", "pairs", "return times", "return times + [now]", "keeps_overshoot"),
    ("system", "rework", "busy * 60 /", "busy /", "minutes_as_hours"),
    ("system", "giving_up", "(n - busy) * 60 /", "(n - busy) /", "minutes_as_hours"),
    ("system", "giving_up", " * 60 /", " /", "minutes_as_hours"),
    ("system", "rework", "rng.random() >= 0", "rng.random() < 0", "probability_reversed"),
    ("system", "rework", "times.append(now)", "times.append(1 / total)", None),
    ("system", "giving_up", "give_up = (n - busy)", "give_up = n", "misreads_giving_up"),
    ("system", "last_gives_up", "if n > busy", "if n > busy + 1", "misreads_last_gives_up"),
    ("system", "balking", "  if n < ", "  if n <= ", "threshold_of_balking"),
    ("system", "rework", "exponential(1 / total)", "exponential(total)", "wrong_clock"),
    ("system", "rework", "return times, states", "return states, times", "pair_swapped"),
    ("system", "rework", "states.append(n)", "states.append(before)", "state_before_event"),
]


def edited(problem, old, new):
    assert old in problem.solution
    return problem.check(defined(problem.solution.replace(old, new), problem.name), seed=1)


@pytest.mark.parametrize(("kind", "rule", "old", "new", "mistake"), SLIPS)
def test_a_slip_is_named(kind, rule, old, new, mistake):
    assert edited(having(kind, rule), old, new).mistakes == [mistake] * bool(mistake)


def test_a_count_from_before_an_earlier_stage_is_named():
    stories = (p for p in sample("chain", False) if p.variant.rules[2].name == "each_out")
    problem = next(stories)
    early = problem.solution.replace("for _ in range(n))", "for _ in range(states[-1]))")
    result = problem.check(defined(early, problem.name), seed=1)
    assert result.mistakes == ["count_taken_early"] and "stage 2" in result.advice[0]


@pytest.mark.parametrize("rule", ["even_days", "half_days", "mirrored"])
def test_days_that_are_numbered_from_zero_are_named(rule):
    problem = having("arrivals", rule, homework=True)
    right, length = answer("arrivals", problem.variant), problem.variant.rules[0].values["length"]

    def from_day_zero(horizon, rng):
        # Day 6 is like a day 0 for both kinds of rule.
        times = np.array(right(horizon + 5 * length, rng)) - 5 * length
        return times[(times > 0) & (times <= horizon)]

    assert checked(problem.variant, from_day_zero).mistakes == ["days_from_zero"]


def test_a_delay_in_minutes_that_is_taken_for_hours_is_named():
    variant = having("arrivals", "delay", homework=True).variant
    right, delay = answer("arrivals", variant), variant.rules[-1].values["minutes"]

    def in_hours(horizon, rng):
        return [t for t in np.array(right(horizon, rng)) + delay * 59 / 60 if t <= horizon]

    assert checked(variant, in_hours).mistakes == ["minutes_as_hours"]


def test_times_of_logging_past_the_horizon_are_named():
    variant = having("arrivals", "delay", homework=True).variant
    right, delay = answer("arrivals", variant), variant.rules[-1].values["minutes"] / 60
    result = checked(variant, lambda horizon, rng: right(horizon + delay, rng))
    assert result.mistakes == ["logged_past_horizon"]


@pytest.mark.parametrize(
    ("kind", "table"), [("chain", CHAIN), ("arrivals", ARRIVALS), ("system", SYSTEM)]
)
def test_every_misreading_of_a_rule_has_complete_advice(kind, table):
    for row in table:
        problems = sample(kind, True) + sample(kind, False)
        readings = [
            wrong for p in problems for wrong in misread_rules(p.variant.rules, (row,), bool)
        ]
        assert readings and not any("<" in wrong.advice for wrong in readings), row


def test_a_wrong_inverse_is_placed_in_its_piece():
    problem = having("inversion", "rising")
    result = edited(problem, "y = np.sqrt(2 * a)", "y = np.sqrt(a)")
    assert result.mistakes == ["wrong_inverse_of_rising"] and 0 < result.score < 0.5


def test_a_failed_story_is_told_the_state_and_both_rates():
    problem = having("system", "rework")
    rate = problem.variant.rules[0].values["arrival"]
    result = edited(problem, f"arrival = {rate}\n", f"arrival = {1.15 * rate}\n")
    assert "hours in state" in result.seen[0] and "an hour; it should be" in result.seen[0]
    assert not result.mistakes and result.criteria["moves down"] and not result.criteria["moves up"]


def test_stays_of_the_right_mean_must_also_be_exponential():
    result = edited(having("system", "rework"), "rng.exponential(1 /", "rng.uniform(0, 2 /")
    assert not result


def test_a_path_that_stops_early_is_told_so():
    problem = having("system", "rework")
    result = edited(problem, "now > horizon", "now > horizon or len(times) > 3_000")
    assert "stop before the horizon" in result.seen[0]


def test_harmless_readings_of_a_path_pass():
    problem = having("system", "pairs_part")
    stepwise = "for m in range(before + 1, n):\n                times.append(now)\n"
    stepwise += "                states.append(m)\n            times.append(now)"
    assert edited(problem, "times.append(now)", stepwise)
    assert edited(problem, "return times, states", "return [0, *times, horizon], [0, *states, n]")


@pytest.mark.parametrize("discrete", [True, False])
def test_the_martingale_bound_holds_even_if_a_path_stops_when_it_looks_worst(discrete):
    rng = np.random.default_rng(0)
    events = rng.random((1_000, 200)) < 0.3 if discrete else rng.poisson(0.3, (1_000, 200))
    counts = events.cumsum(axis=1)
    worst = moves.martingale_p(counts, np.arange(1.0, 201), np.array(0.3), discrete).min(axis=1)
    for level in 0.5, 0.1, 0.02:
        assert np.mean(worst <= level) <= level
    assert moves.martingale_p(np.array(3_600), np.array(1e4), np.array(0.3), discrete) < 1e-20


def test_quadrature_is_exact_far_into_a_tail():
    x = np.array([1e-3, 0.3, 5, 31.9, 40, 500])
    power = Density(lambda x: (1 + x) ** -4.0, 0, np.inf)
    assert 1 - power.cdf(x) == pytest.approx((1 + x) ** -3.0, rel=1e-6)
    gamma, exact = Density(lambda x: x * np.exp(-x / 4), 0, np.inf), stats.gamma(2, scale=4)
    assert gamma.cdf(x) == pytest.approx(exact.cdf(x), rel=1e-9)
    assert (gamma.mean(), gamma.std()) == pytest.approx((exact.mean(), exact.std()), rel=1e-4)
