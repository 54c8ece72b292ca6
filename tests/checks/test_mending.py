"""A mistake is named by the one edit that makes the answer pass. The answers are made up."""

import ast
import linecache
import re
from dataclasses import replace

import pytest

from helpers import check
from helpers.checks.advice import code_edits
from helpers.checks.check import check_against
from helpers.exercises.registry import find
from tests.answers.catalogue import from_text

#: For each cause: a right answer, and the piece of it that the mistake replaces.
MISTAKES = {
    "missing_brackets": (
        "def camera_probability(p, w, v):\n    return 1 - (1 - p) ** (v / w)",
        ("(v / w)", "v / w"),
    ),
    "misplaced_bracket": (
        "def mean_wait(gaps):\n    return np.sum(gaps**2) / 2 / np.sum(gaps)",
        ("(gaps**2)", "(gaps) ** 2"),
    ),
    "wrong_function": (
        "def z_of(level):\n    return stats.norm.ppf(0.5 + level / 2)\n"
        "def runs_needed(sd, h, level):\n    return int(np.ceil((z_of(level) * sd / h) ** 2))",
        ("ppf", "cdf"),
    ),
    "arguments_swapped": (
        "def sample_discrete(values, probs, size, rng):\n"
        "    return values[np.searchsorted(probs.cumsum(), rng.random(size))]",
        ("probs.cumsum(), rng.random(size)", "rng.random(size), probs.cumsum()"),
    ),
    "argument_needs_name": (
        "def route(times, probs, rng):\n    return rng.choice(len(probs), len(times), p=[*probs])",
        ("p=", ""),
    ),
    "wrong_axis": (
        "def sample_erlang(k, mean, size, rng):\n"
        "    return -mean * np.log(rng.random((k, size))).sum(axis=0)",
        ("axis=0", ""),
    ),
    "star_for_matrix_product": (
        "def portfolio_sd(w, cov):\n    return np.sum(w @ cov * w) ** 0.5",
        ("@", "*"),
    ),
    "tuple_for_part": (
        "def bus_wait(times, t):\n    i = np.where(times > t)[0][0]\n"
        "    return times[i] - t, times[i] - times[i - 1]",
        ("[0][0]", "[0]"),
    ),
    "range_needs_step": (
        "def gpu_expected_time(n, needed, rate):\n"
        "    return sum(1 / k for k in range(n, n - needed, -1)) / rate",
        (", -1", ""),
    ),
    "reset_in_loop": (
        "def mean_wait(gaps):\n    top = 0\n    for gap in gaps:\n        pass\n"
        "        top += gap**2\n    return top / 2 / sum(gaps)",
        ("pass", "top = 0"),
    ),
    "wrong_indentation": (
        "def mean_wait(gaps):\n    top = 0\n    for gap in gaps:\n        top += gap**2\n"
        "    top /= 2\n    return top / sum(gaps)",
        ("    top /= 2", "        top /= 2"),
    ),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_the_mistake_is_named_with_its_line_and_the_mark_is_as_without_the_source(cause):
    right, (old, new) = MISTAKES[cause]
    assert check(from_text(right), seed=1).passed
    wrong = from_text(right.replace(old, new))
    # A wrong variant that matches would be named first.
    exercise = replace(find(wrong.__name__), mistakes=())
    result = check_against(exercise, wrong, 1)
    line = next(line for line in right.splitlines() if old in line).replace(old, new).strip()
    assert result.mistakes == [cause] and line in result.advice[0]
    del linecache.cache[wrong.__code__.co_filename]
    blind = check_against(exercise, wrong, 1)
    assert (blind.score, blind.criteria) == (result.score, result.criteria)
    assert cause not in blind.mistakes


def test_an_answer_with_two_faults_is_promised_no_pass():
    wrong = from_text("def camera_probability(p, w, v):\n    return 1 - (1 - p * p) ** v / w")
    assert "passes" not in check(wrong, seed=1).message


def test_the_students_own_functions_are_left_as_they_were():
    right, (old, new) = MISTAKES["wrong_function"]
    wrong = from_text(right.replace(old, new))
    before = wrong(1, 0.1, 0.95)
    assert not check(wrong, seed=1).passed and wrong(1, 0.1, 0.95) == before


def test_every_edit_is_undone_and_none_makes_a_large_whole_power():
    tree = ast.parse("def f(x, n):\n    for _ in range(n):\n        x = x * 2**31 * n + 3**n * x")
    before, made = ast.dump(tree), 0
    for _ in code_edits.each_edit(tree):
        made += 1
        powers = [n for n in ast.walk(tree) if isinstance(getattr(n, "op", None), ast.Pow)]
        assert {ast.unparse(power) for power in powers} == {"2 ** 31", "3 ** n"}
    assert made > 10 and ast.dump(tree) == before


@pytest.mark.parametrize(
    ("cause", "body"),
    [
        ("hides_builtin", "min = min(rng.random(3))\n    return [min * rate * horizon]"),
        ("none_kept", "return rng.uniform(0, horizon, rng.poisson(rate * horizon)).sort()"),
        (
            "plus_equals_reversed",
            "n = 0\n    n =+ 1\n    return rng.random(n + int(rate * horizon))",
        ),
    ],
)
def test_mistakes_that_are_easily_taken_for_others_are_named(cause, body):
    wrong = from_text(f"def poisson_process_sorted(rate, horizon, rng):\n    {body}")
    assert check(wrong, seed=1).mistakes == [cause]


def test_the_line_to_paste_calls_the_function_that_was_checked():
    mine = from_text("def my_coins(p, size, rng):\n    return np.round(rng.random(size))")
    assert "my_coins(" in check(mine, "flip_coins", seed=1).example


def test_impossible_values_are_not_counted_as_possible_ones():
    def sample_discrete(values, probs, size, rng):
        return probs.cumsum().searchsorted(rng.random(size))

    assert not re.search(
        r"\d of your [\d,]+ values are equal", check(sample_discrete, seed=1).message
    )
