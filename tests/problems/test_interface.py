"""`practice` and `personal`, as a notebook and the grader use them."""

import html
import re
import subprocess
import sys

import pytest

from helpers import personal, practice
from helpers.checks.run import seeds
from helpers.errors import UsageError
from helpers.problems import FUNCTIONS, login_of
from helpers.problems.problem import family
from tests.problems.samples import sample


def unanswered(steps, rng):
    raise NotImplementedError


@pytest.mark.parametrize("kind", FUNCTIONS)
@pytest.mark.parametrize("homework", [False, True])
def test_there_are_300_structures_and_only_homework_lacks_code(kind, homework):
    structures = family(kind).structures(homework)
    assert len({tuple(rule.name for rule in rules) for rules in structures}) >= 300
    assert {len(rules) for rules in structures} == {3}
    assert {sum(rule.code is None for rule in rules) for rules in structures} == {homework}


@pytest.mark.parametrize("kind", FUNCTIONS)
def test_statements_and_hints_are_complete(kind):
    for problem in sample(kind, True) + sample(kind, False):
        assert f"`{FUNCTIONS[kind]}(" in problem.statement
        assert "**Allowed draws:**" in problem.statement
        advice = [mistake.advice for mistake in problem.exercise.mistakes]
        for text in problem.statement, *map(problem.hint, (1, 2, 3)), *advice:
            assert not re.search(r"<\w+>", text) and text.count("$") % 2 == 0, text


@pytest.mark.parametrize("kind", FUNCTIONS)
def test_nothing_works_a_homework_problem(kind):
    for problem in sample(kind, True):
        assert not hasattr(problem, "solution")
        with pytest.raises(UsageError, match="no worked answer"):
            family(kind).worked(problem.variant.rules)


def test_a_new_practice_problem_shows_how_to_get_it_again():
    problem = practice("inversion")
    call = re.search(r"`(practice\(.*?\))`", problem._repr_markdown_())[1]
    assert eval(call).statement == problem.statement
    assert len({practice("inversion").seed for _ in range(5)}) > 1


def test_a_login_chooses_the_problem_however_it_is_typed():
    def story(login, assignment="hw1"):
        return personal("inversion", assignment, login).variant.story

    assert story("ab12") == story(" AB12\n") == story("ａｂ１２")
    assert story(1234) == story("1234")
    assert len({story("ab12"), story("ab13"), story("ab12", "hw2")}) == 3
    assert login_of("Straße ") == login_of(login_of("STRASSE")) == "strasse"


@pytest.mark.parametrize("login", ["<b>x</b>", "a`b", "$x$", "[a](b)", "a\n\n# b", "*a*", "\ud800"])
def test_a_login_stays_text(login):
    shown = re.search("<code>(.*?)</code>", personal("inversion", "hw1", login).statement)[1]
    assert re.fullmatch(r"(\w|&#\d+;)+", shown)
    assert html.unescape(shown) == login.replace("\ud800", "\ufffd")


@pytest.mark.parametrize("blank", ["", "  ", "\u3000"])
def test_a_blank_login_asks_for_one(blank):
    problem = personal("chain", "hw2", blank)
    result = problem.check(unanswered)
    assert (result.score, result.verdict, result.mark(3)) == (0, "not answered yet", 0)
    for text in problem._repr_markdown_(), problem.hint(1), result.message:
        assert "Type your login" in text


def test_the_card_offers_this_problems_hint():
    assert personal("chain", "hw2", "x").check(unanswered).nudge == (
        'personal("chain", "hw2", student).hint(1)'
    )
    assert practice("chain", 4).check(unanswered).nudge == 'practice("chain", seed=4).hint(1)'


def test_the_course_seed_is_used(monkeypatch):
    monkeypatch.setenv(seeds.COURSE_SEED_VARIABLE, "term")
    problem = practice("chain", 4)
    assert problem.check(unanswered).seed == seeds.exercise_seed("term", "simulate_chain")
    assert problem.check(unanswered, seed=7).seed == 7


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: practice("queue"), "kinds of problem are inversion, "),
        (lambda: practice("chain", -1), "seed must be"),
        (lambda: practice("chain", 1).check(unanswered, seed="a"), "seed must be"),
        (lambda: practice("chain", 1).hint(4), "hints 1 to 3"),
        (lambda: personal("chain", 6, "ab"), "assignment must be"),
        (lambda: personal("chain", "hw2", None), "A login is text"),
        (lambda: personal("chain", "hw2", "ab").solution, "no worked answer"),
        (lambda: personal("chain", "hw2", "").exercise, "blank login"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(UsageError, match=message):
        call()


def test_the_package_is_light_to_import():
    code = "import sys, helpers.problems; assert 'numpy' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
