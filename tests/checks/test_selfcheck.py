"""What a student sees from `check` and `hint` when things go wrong."""

import sys

import numpy as np
import pytest

from helpers import check, hint
from helpers.checks.run.observation import Observation
from helpers.checks.run.probe import probe
from helpers.checks.stats.judge import judge
from helpers.errors import UsageError
from helpers.exercises.registry import find
from tests.answers import models


def test_an_unanswered_exercise_says_so():
    def roll_die(size, rng):
        raise NotImplementedError()

    result = check(roll_die)
    assert "not answered yet" in result.message
    assert (result.passed, result.score, result.mistakes) == (False, 0, [])


def test_an_error_shows_the_students_own_line_and_none_of_ours():
    def roll_die(size, rng):
        return np.floor(rng.random(size) * faces)  # noqa: F821

    message = check(roll_die).message
    assert "NameError" in message and "rng.random(size) * faces" in message
    assert "Traceback" not in message and "probe" not in message


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda size, rng: None, "returned None"),
        (lambda size, rng: rng.random(), "a single number"),
        (lambda size, rng: rng.random((size, 2)), "shape"),
        (lambda size, rng: ["six"] * size, "not readable as numbers"),
        (lambda size, rng: rng.random(size) * np.nan, "returned nan"),
        (lambda size, rng: iter(rng.random, None), "far too many"),
        (lambda size: [], "roll_die(size, rng)"),
        (lambda size, rng: sys.exit(3), "SystemExit"),
        (42, "should be a function"),
    ],
)
def test_a_malformed_answer_gets_a_plain_cause(answer, words):
    result = check(answer, "roll_die", seed=1)
    assert words in result.message
    assert result.score == 0


def test_an_endless_loop_is_stopped_even_under_a_bare_except():
    def roll_die(size, rng):
        while True:
            try:
                while True:
                    pass
            except:  # noqa: E722
                pass

    assert "was stopped" in check(roll_die, call_seconds=0.3).message


def test_a_forbidden_draw_cannot_be_hidden():
    def roll_die(size, rng):
        try:
            return rng.integers(1, 7, size)
        except BaseException:
            return np.ceil(6 * rng.random(size))

    result = check(roll_die)
    assert (result.score, result.mistakes) == (0, ["forbidden_draw"])
    assert "rng.integers" in result.message


def test_a_given_function_does_not_carry_the_judges_knowledge():
    def accept_reject(pdf, low, high, bound, size, rng):
        return pdf.truth.ppf(rng.random(size))

    assert check(accept_reject).score == 0


def test_changing_an_argument_in_place_is_harmless():
    def mean_wait(gaps):
        total = gaps.sum()
        gaps **= 2
        return gaps.sum() / total / 2

    assert check(mean_wait).passed


def test_a_seed_repeats_a_verdict_and_draws_the_parameters():
    def sample_exponential(rate, size, rng):
        return rng.random(size)

    first, again, other = (check(sample_exponential, seed=seed) for seed in (5, 5, 6))
    assert first.message == again.message != other.message


def test_the_verdict_is_the_same_after_crossing_as_bytes():
    exercise = find("superpose")
    answer = models.function(
        "superpose", models.source("superpose").replace("labels[order]", "labels")
    )
    observation = probe(exercise, answer, seed=3)
    crossed = Observation.from_bytes(observation.to_bytes())
    assert judge(exercise, crossed, 3).message == judge(exercise, observation, 3).message
    with pytest.raises(ValueError):
        Observation.from_bytes(observation.to_bytes()[:-9])


def test_partial_credit_follows_the_named_criteria():
    def poisson_process_sorted(rate, horizon, rng):
        return rng.uniform(0, horizon, rng.poisson(rate * horizon))

    result = check(poisson_process_sorted, seed=1)
    assert [name for name, met in result.criteria.items() if not met] == [
        "sorted times in (0, horizon]"
    ]
    assert result.points(2) == 1.5 and type(result.points(2)) is float


def test_the_card_keeps_a_students_text_as_text():
    def roll_die(size, rng):
        print("<script>alert(1)</script>")
        raise ValueError("<img src=x>")

    html = check(roll_die).card()["text/html"]
    assert "&lt;script&gt;" in html and "&lt;img src=x&gt;" in html
    assert "<script>" not in html and "<img src=x" not in html


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: check(len, "roll_dice"), "Did you mean 'roll_die'"),
        (lambda: check("roll_die"), "no quotes"),
        (lambda: check(len, "roll_die", seed=-1), "seed"),
        (lambda: hint("roll_die", 4), "hints 1 to 3"),
        (lambda: hint("no such thing"), "no exercise named"),
    ],
)
def test_a_wrong_call_names_its_cause(call, words):
    with pytest.raises(UsageError, match=words):
        call()
