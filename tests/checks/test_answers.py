"""Every declared mistake, and every answer in tests/answers, gets its verdict and its diagnosis.

The keys are those that students get, and the seed is not the one that they were made with.
"""

from collections import Counter

import pytest

from helpers import check, hint
from helpers.checks.run.observation import RULE_BREAKS
from helpers.checks.run.probe import probe
from helpers.checks.stats.judge import judge
from tests.answers import catalogue, models, nothing

pytestmark = pytest.mark.filterwarnings("error")

SEED = 1
RIGHT = [answer for answer in catalogue.answers() if answer.mistakes is None]
# The build and the scorecard try every form of a variant. Here the first stands for them all.
WRONG = [
    answer
    for answer in catalogue.answers()
    if answer.mistakes is not None and not answer.further_form
]


@pytest.mark.parametrize("answer", RIGHT, ids=str)
def test_a_right_answer_passes(answer):
    result = check(answer.make(), answer.exercise, SEED)
    assert result.passed, result.message
    assert (result.score, result.mistakes) == (1, [])


@pytest.mark.parametrize("answer", WRONG, ids=str)
def test_a_wrong_answer_is_caught_and_named(answer):
    result = check(answer.make(), answer.exercise, SEED, call_seconds=2)
    assert not result.passed
    assert set(result.mistakes) == answer.mistakes, result.message
    assert result.seen and 0 <= result.score < 1
    if answer.mistakes & {*RULE_BREAKS} or answer.label == "the bug as shown":
        assert result.score == 0
    assert len(result.advice) >= len(set(result.mistakes) - {*RULE_BREAKS})
    if not answer.mistakes:
        assert (result.picture is not None or "overspent" in result.message) and not result.advice


@pytest.mark.parametrize(("name", "argument"), catalogue.scales())
def test_a_three_per_cent_error_is_caught(name, argument):
    exercise = catalogue.without_advice(name)
    observation = probe(exercise, catalogue.off_by(name, argument, 1.03), SEED)
    assert not judge(exercise, observation, SEED).passed


def test_every_exercise_has_enough_answers():
    right, wrong = (Counter(answer.exercise for answer in group) for group in (RIGHT, WRONG))
    for name, key in catalogue.keys().items():
        assert right[name] >= (2 if key.draws == "none" else 3), name
        assert wrong[name] >= 3, name
        shown = any(a.exercise == name and a.label == "the bug as shown" for a in WRONG)
        assert shown == (models.bug_to_find(name) is not None), name


@pytest.mark.parametrize("name", catalogue.keys())
def test_no_hint_or_advice_holds_a_line_of_the_answer(name):
    texts = [hint(name, level) for level in (1, 2, 3)]
    texts += [variant.advice for variant in catalogue.keys()[name].variants]
    body = models.source(name).split("### BEGIN SOLUTION")[1]
    lines = [line.strip().removeprefix("return ") for line in body.splitlines()]
    assert not [line for line in lines if len(line) > 12 and line in " ".join(texts)]


@pytest.mark.parametrize("name", catalogue.keys())
def test_an_answer_that_does_no_work_earns_next_to_nothing(name):
    assert nothing.overpaid(catalogue.without_advice(name), SEED) == {}
