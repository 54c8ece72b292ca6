"""What an author can declare, what they are told if it cannot work, and how sharp it is."""

import doctest
import io
import random
import time
import zipfile

import numpy as np
import pytest
from scipy import stats

from helpers import check, hint
from helpers.checks.check import check_against
from helpers.errors import UsageError
from helpers.exercises import estimate, exercise, number
from helpers.exercises.authoring import confirming, declaring, making, sampling, sharpness
from helpers.exercises.authoring.declaring import DECLARED
from helpers.exercises.authoring.making import Maker
from helpers.exercises.authoring.nearby import nearby
from helpers.keys.files import to_bytes

CASES = [{"rate": 2.0, "count": 3}, {"rate": 0.4, "count": 2}]


def declare(**options):
    @exercise(cases=CASES, calls=3000, **options)
    def total(rate, count, rng):
        """Return the total time."""
        return rng.exponential(1 / rate, count).sum()

    return total


def confirm(name, secret=""):
    maker = Maker(DECLARED[name], secret)
    confirming.confirm(maker, DECLARED[name])
    return maker.key


def test_the_examples_in_the_docstrings_run():
    failed, tried = doctest.testmod(declaring)
    assert (failed, tried > 6) == (0, True)


def test_the_function_stays_itself_and_may_have_the_name_of_one_of_the_courses():
    @exercise(cases=[{"n": 3}], hints="Multiply.")
    def race(n):
        return 2 * n

    assert race(5) == 10 and check(lambda n: n + n, "race").passed
    assert "Multiply." in hint("race")


def test_a_wrong_variant_is_a_diagnosis_and_may_earn_credit():
    total = declare()
    total.wrong("You return the longest.", replace=(".sum()", ".max()"), credit=0.5)

    @total.wrong("You return the mean.")
    def averaged(rate, count, rng):
        return rng.exponential(1 / rate, count).mean()

    longest = check(lambda r, n, rng: max(-np.log(rng.random(n)) / r), "total", seed=1)
    assert (longest.advice, longest.points(4)) == (["You return the longest."], 2)
    mean = check(lambda r, n, rng: rng.gamma(n, 1 / r) / n, "total", seed=1)
    assert (mean.mistakes, mean.points(4)) == (["averaged"], 0)
    other = check(lambda r, n, rng: rng.uniform(0, n / r), "total", seed=1)
    assert (other.passed, other.advice) == (False, [])


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda rate, count, rng: rng.gamma(count, rate), "argument_inverted"),
        (lambda rate, count, rng: rng.gamma(count + 1, 1 / rate), "argument_off_by_one"),
        (lambda rate, count, rng: rng.gamma(rate, 1 / count), "arguments_swapped"),
        (lambda rate, count, rng: rng.gamma(count), "argument_unused"),
    ],
)
def test_a_misread_argument_is_named_with_no_work_from_the_author(answer, cause):
    declare()
    assert check(answer, "total", seed=1).mistakes == [cause]


def test_variants_test_the_key():
    total = declare()
    total.right(lambda rate, count, rng: rng.gamma(count, 1 / rate))
    confirm("total")
    total.wrong("Harmless.", replace=("1 / rate", "rate**-1"))
    with pytest.raises(UsageError, match="declared wrong, but it passes"):
        confirm("total")
    declare().right(lambda rate, count, rng: rng.gamma(count, rate))
    with pytest.raises(UsageError, match="declared right, but it disagrees"):
        confirm("total")


def test_allowed_draws_statistics_and_invariants():
    @exercise(
        cases=[{"n": 40}],
        calls=1500,
        draws="uniform",
        statistics={"the gap in the middle": lambda x: x[20] - x[19]},
        invariants={"There are `n` values.": lambda x, n: len(x) == n},
    )
    def ordered(n, rng):
        return np.sort(rng.random(n))

    def pinched(n, rng):
        x = ordered(n, rng)
        x[20] = (x[19] + x[20]) / 2
        return list(x)

    def now_and_then(n, rng):
        return ordered(n - (rng.random() < 0.004), rng)

    assert check(lambda n, rng: sorted(rng.random(n)), "ordered", seed=1).passed
    assert "the gap in the middle" in check(pinched, "ordered", 1).message
    assert "There are `n` values." in check(now_and_then, "ordered", 1).message
    assert check(lambda n, rng: rng.beta(1, 1, n), "ordered").mistakes == ["forbidden_draw"]


def test_an_exact_distribution_tests_the_model_answer():
    declare(exact=lambda rate, count: stats.gamma(count, scale=1 / rate))
    assert sum(confirm("total").results[0][0]) > 10**7
    declare(exact=lambda rate, count: stats.gamma(count, scale=rate))
    with pytest.raises(UsageError, match="fails its own key"):
        confirm("total")


def interval(values, z=1.96):
    half = z * values.std(ddof=1) / np.sqrt(len(values))
    return values.mean() - half, values.mean() + half


def antithetic(a, runs, rng):
    u = rng.random(runs)
    return list(interval((np.exp(a * u) + np.exp(a * (1 - u))) / 2))


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        (antithetic, "passed"),
        (
            lambda a, n, rng: interval(np.exp(a * rng.random(n)).reshape(20, -1).mean(1), 2.09),
            "passed",
        ),
        (lambda a, n, rng: interval(np.exp(a * rng.random(n)), 1), "about one standard error"),
        (lambda a, n, rng: interval(np.exp(a * rng.random(n)), 1.96 * n**0.5), "square root"),
        (lambda a, n, rng: interval(np.exp(a * rng.random(n)))[::-1], "wrong way round"),
        (lambda a, n, rng: interval(np.exp(1.1 * a * rng.random(n))), "centred near"),
        (lambda a, n, rng: (1.3 + 0 * rng.random(), 1.32), "the same result"),
        (lambda a, n, rng: np.exp(a * rng.random(n)).mean(), "in the order (low, high)"),
    ],
)
def test_any_valid_interval_passes(answer, verdict):
    @estimate(cases=[{"a": 0.5, "runs": 400}], calls=500)
    def integral(a, runs, rng):
        return interval(np.exp(a * rng.random(runs)))

    result = check(answer, "integral", seed=1)
    assert verdict in result.message and result.score == (verdict == "passed")


def test_a_number_is_not_given_away():
    number("mean", 123.4567, tolerance=0.01).wrong("That is the median.", 120.0)
    verdicts = [check(x, "mean").passed for x in (123.4466, 123.4468, 123.4666, 123.4668)]
    assert verdicts == [False, True, True, False]
    assert check(120.001, "mean").advice == ["That is the median."]
    assert check(..., "mean").verdict == "not answered yet"
    assert "should be a single number" in check("123.4567", "mean").message
    stored = (
        zipfile.ZipFile(io.BytesIO(to_bytes({"mean": confirm("mean")}))).read("mean.json").decode()
    )
    assert "123.4" not in stored + check(5.0, "mean").card()["text/html"]


@pytest.mark.parametrize(
    ("value", "right", "wrong"),
    [
        (1234567, 1234567.0, 1234568),
        (0.00123456, 0.001235, 0.00124),
        ("b", "b", "a"),
        ([1.5, 2], (1.5, 2.0), [2, 1.5]),
    ],
)
def test_a_numbers_usual_tolerance(value, right, wrong):
    number("it", value)
    assert check(right, "it").passed and not check(wrong, "it").passed


def test_a_table_of_the_handouts_results_fails_the_graders_key():
    @exercise(cases=[{"p": 0.2, "n": 3}, {"p": 0.6, "n": 9}])
    def chance(p, n):
        return 1 - (1 - p) ** n

    def table(p, n):
        return {3: chance(0.2, 3)}.get(n, chance(0.6, 9))

    assert check(table, "chance").passed
    result = check_against(confirm("chance", "secret").exercise, table)
    assert not result.passed and result.only_hidden


def endless(x, rng):
    while x > 0:
        x += rng.random()


def seeded(x):
    np.random.seed(1)  # noqa: NPY002
    return np.random.random()  # noqa: NPY002


def slow(x, rng):
    end = time.process_time() + 0.05
    while time.process_time() < end:
        pass
    return rng.random()


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (endless, "your model answer was stopped"),
        (slow, "too slow"),
        (seeded, "sets its own seed"),
        (lambda x: np.random.default_rng(3).random(), "sets its own seed"),
        (lambda x, rng: rng.random() / (x - x), "ZeroDivisionError"),
        (lambda x, rng: print(rng.random()), "lack a `return`"),
        (lambda x, rng: rng, "a value of type Generator, which cannot be judged"),
        (lambda x, rng: [1] if rng.random() < 0.5 else 1, "a sequence in some calls"),
        (lambda x, rng: rng.random() > 5, "the same result in every call"),
        (lambda x, rng: rng.random(50_000), "Use cases with smaller results"),
    ],
)
def test_a_model_answer_that_cannot_serve_is_explained(model, words, monkeypatch):
    watchdog = sampling.Watchdog
    monkeypatch.setattr(sampling, "Watchdog", lambda: watchdog(0.5))
    with pytest.raises(UsageError, match=words):
        making.Maker(declaring.Declaration("mine", "exercise", model, [{"x": 1.0}])).key  # noqa: B018


@pytest.mark.parametrize(
    ("cases", "words"),
    [
        ([{"rat": 1}], "no such argument"),
        ([{}], "no value for the argument `rate`"),
        ([1], "a dictionary like"),
    ],
)
def test_faulty_cases_are_refused_at_once(cases, words):
    def wait(rate, rng):
        return rng.exponential(1 / rate)

    with pytest.raises(UsageError, match=words):
        exercise(cases=cases)(wait)


def test_a_case_cannot_carry_the_model_answer_into_the_key():
    @exercise(cases=[{"f": lambda x: double(abs, x), "x": 1}])
    def double(f, x):
        return 2 * f(x)

    with pytest.raises(UsageError, match="double, which students must not get"):
        confirm("double")


def test_the_report_says_what_is_caught_and_what_gets_through():
    @exercise(cases=[{"mean": 2.0, "cap": 50.0}], calls=6000)
    def capped(mean, cap, rng):
        return min(rng.exponential(mean), cap) + 0.001

    report = "\n".join(sharpness.report(DECLARED["capped"], confirm("capped")))
    assert "mean: an error of 15%" in report or "mean: an error of 10%" in report
    assert "cap: none; even an error of 50% passes" in report
    assert "+ 0.001  ->  return min(rng.exponential(mean), cap) - 0.001" in report
    assert "max(" not in report


@pytest.mark.parametrize("seed", range(5))
def test_an_added_case_is_new_and_keeps_probabilities_valid(seed):
    rng, moves = np.random.default_rng(seed), np.array([[0.2, 0.8, 0], [0.5, 0.1, 0.4], [0, 0, 1]])
    alone = nearby([{"moves": moves, "name": "a"}], rng)["moves"]
    mixed = nearby([{"p": [0.1, 0.9], "n": 2}, {"p": [0.7, 0.3], "n": 10}], rng)
    assert np.allclose(alone.sum(axis=1), 1) and np.array_equal(alone > 0, moves > 0)
    assert not np.allclose(alone, moves)
    assert sum(mixed["p"]) == pytest.approx(1) and 0.1 < mixed["p"][0] < 0.7 and 2 < mixed["n"] < 10


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        (lambda p, runs, rng: rng.binomial(runs, p) / runs, "passed"),
        (
            lambda p, runs, rng: np.mean((np.arange(runs) + rng.random(runs)) / runs < p + 1e-4),
            "passed",
        ),
        (lambda p, runs, rng: rng.binomial(runs, p + 0.02) / runs, "your estimates average"),
        (
            lambda p, runs, rng: rng.binomial(runs // 4, p) / (runs // 4),
            "from the true value, where",
        ),
    ],
)
def test_any_accurate_point_estimate_passes(answer, verdict):
    @estimate(cases=[{"p": 0.3, "runs": 400}], calls=1000)
    def chance(p, runs, rng):
        return np.mean(rng.random(runs) < p)

    result = check(answer, "chance", seed=1)
    assert verdict in result.message and ("<img" in result.card()["text/html"]) != result.passed


@pytest.mark.parametrize(("errors", "name"), [(1, "standard error"), (1.96, "half-width")])
def test_an_estimate_may_come_with_its_error(errors, name):
    def mean(runs, rng, errors=errors):
        x = rng.exponential(0.01, runs)
        return x.mean(), errors * x.std() / runs**0.5

    estimate(cases=[{"runs": 300}], calls=500)(mean)
    assert confirm("mean").form.names == ["estimate", name]
    assert check(lambda runs, rng, k: mean(9 * runs, rng), "mean", seed=1).passed
    for factor, words in (0.5, "too narrow"), (2, "is enough"):
        wrong = check(lambda n, rng, k, f=factor: mean(n, rng, f * k), "mean", seed=1)
        assert words in wrong.message


def test_two_numbers_that_are_no_estimate_are_refused():
    @estimate(cases=[{"runs": 300}], calls=400)
    def backwards(runs, rng):
        x = rng.exponential(1, runs)
        return x.std() / runs**0.5, 30 + x.mean()

    with pytest.raises(UsageError, match="fits none of those"):
        confirm("backwards")


@pytest.mark.parametrize("shape", [lambda m, ends: (m, ends), lambda m, ends: [m, *ends]])
def test_an_estimate_may_come_with_its_interval(shape):
    def mean(runs, rng, z=1.96):
        x = rng.exponential(1, runs)
        return shape(x.mean(), interval(x, z))

    estimate(cases=[{"runs": 300}], calls=500)(mean)
    assert check(mean, seed=1).passed
    assert "one standard error" in check(lambda n, rng, z: mean(n, rng, 1), "mean", 1).message


def test_a_function_needs_no_arguments_and_no_cases():
    @exercise(calls=3000)
    def rolls():
        return random.randint(1, 6) + random.randint(1, 6)

    assert check(lambda: sum(random.choices(range(1, 7), k=2)), "rolls", seed=1).passed
    assert "rolls() for i in" in check(lambda: random.randint(2, 12), "rolls", seed=1).example
    assert "small changes" in "\n".join(sharpness.report(DECLARED["rolls"], confirm("rolls")))
