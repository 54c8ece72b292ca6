"""Each form of result makes an exercise. Another right method passes, and a mistake does not."""

import random
from collections import Counter
from dataclasses import dataclass, replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from helpers.checks.check import check_against
from helpers.exercises.authoring.declaration import Declaration
from helpers.exercises.authoring.making import Maker
from helpers.keys.files import parsed, to_bytes


def arrivals(x, rng):
    """Return the arrival times."""
    return np.sort(rng.uniform(0, 4, rng.poisson(4 * x)))


def by_gaps(x, rng):
    time = rng.exponential(1 / x)
    while time < 4:
        yield time
        time += rng.exponential(1 / x)


def race(x, rng, fair=False):
    """Return (time, winner)."""
    times = rng.exponential([1 / x, 1.0])
    return times.min(), "AB"[rng.integers(2) if fair else times.argmin()]


def weather(x, rng, stay=0.8):
    days = ["sun"]
    while len(days) < 10:
        days.append(days[-1] if rng.random() < stay else {"sun": "rain", "rain": "sun"}[days[-1]])
    return days


def queue(x, rng, wait=True):
    came, rows, left = np.cumsum(rng.exponential(1 / x, 6)), [], 0
    for time in came:
        left = max(left * wait, time) + rng.exponential(0.5)
        rows.append((time, left))
    return rows


@dataclass
class Summary:
    top: float
    low: float


def two(rng):
    return sorted(rng.random(2))


def clusters(x, rng):
    return [list(rng.normal(size=rng.poisson(x))) for _ in range(rng.poisson(2))]


# The model answer, another right answer, a wrong one, and words that the wrong one is told.
FORMS = {
    "a number with an atom": (
        lambda x, rng: min(rng.exponential(x), 0.3 * 3),
        lambda x, rng: min(-x * np.log(rng.random()), 0.9),
        lambda x, rng: min(rng.exponential(x), 0.91),
        "the result is",
    ),
    "a lattice of floats": (
        lambda x, rng: sum([0.1] * rng.poisson(x)),
        lambda x, rng: rng.poisson(x) / 10,
        lambda x, rng: rng.poisson(1.3 * x) / 10,
        "on average",
    ),
    "infinity": (
        lambda x, rng: rng.exponential() if rng.random() < 0.6 else np.inf,
        lambda x, rng: float("inf") if rng.random() < 0.4 else rng.exponential(),
        lambda x, rng: rng.exponential() if rng.random() < 0.6 else 1e9,
        "of your calls",
    ),
    "None or a pair": (
        lambda x, rng: None if rng.random() < 0.3 else tuple(two(rng)),
        lambda x, rng: two(rng) if rng.random() < 0.7 else None,
        lambda x, rng: None if rng.random() < 0.3 else (rng.beta(1, 2), rng.beta(2, 1)),
        "the second value",
    ),
    "a path": (
        arrivals,
        by_gaps,
        lambda x, rng: rng.permutation(arrivals(x, rng)),
        "less than the one before",
    ),
    "a number and a label": (
        lambda x, rng: race(x, rng),
        lambda x, rng: [rng.exponential(1 / (x + 1)), "A" if rng.random() < x / (x + 1) else "B"],
        lambda x, rng: race(x, rng, fair=True),
        "'A'",
    ),
    "a path of labels": (
        lambda x, rng: weather(x, rng),
        lambda x, rng: np.array(weather(x, rng)),
        lambda x, rng: weather(x, rng, 0.74),
        "'sun'",
    ),
    "a table": (
        lambda x, rng: queue(x, rng),
        lambda x, rng: np.array(queue(x, rng)),
        lambda x, rng: queue(x, rng, wait=False),
        "the second column",
    ),
    "a DataFrame": (
        lambda x, rng: pd.DataFrame(queue(x, rng), columns=["came", "left"]),
        lambda x, rng: [{"left": b, "came": a} for a, b in queue(x, rng)],
        lambda x, rng: pd.DataFrame(queue(x, rng), columns=["left", "came"]),
        "the column `came`",
    ),
    "a dictionary": (
        lambda x, rng: dict(zip(["low", "top"], two(rng))),
        lambda x, rng: Summary(*two(rng)[::-1]),
        lambda x, rng: {"low": 0.5},
        "the keys 'low', 'top'",
    ),
    "counts": (
        lambda x, rng: Counter(rng.integers(1, 7, 5).tolist()),
        lambda x, rng: dict(enumerate(rng.multinomial(5, [1 / 6] * 6), 1)),
        lambda x, rng: Counter(rng.integers(0, 6, 5).tolist()),
        "the keys of",
    ),
    "a set": (
        lambda x, rng: set(rng.choice(9, 3, replace=False).tolist()),
        lambda x, rng: rng.permutation(9)[:3],
        lambda x, rng: set(rng.choice(9, 3).tolist()),
        "the number of entries",
    ),
    "undirected edges": (
        lambda x, rng: {frozenset(e) for e in combinations(range(4), 2) if rng.random() < 0.3},
        lambda x, rng: [e[::-1] for e in combinations(range(4), 2) if rng.random() < 0.3][::-1],
        lambda x, rng: [e for e in combinations(range(4), 2) if rng.random() < 0.4],
        "the number of entries",
    ),
    "lists of lists": (
        clusters,
        lambda x, rng: map(np.array, clusters(x, rng)),
        lambda x, rng: clusters(x + 1, rng),
        "the lengths within",
    ),
    "a string of tosses": (
        lambda x, rng: "".join(rng.choice(["H", "T"], 12)),
        lambda x, rng: ["HT"[int(u < 0.5)] for u in rng.random(12)],
        lambda x, rng: "".join(rng.permutation(["H", "T"] * 6)),
        "of your calls",
    ),
    "the global generators": (
        lambda x: random.expovariate(x),
        lambda x: np.random.exponential(1 / x),  # noqa: NPY002
        lambda x: random.expovariate(1 / x),
        "`1 / x` for `x`",
    ),
}


def exercise_of(model, cases=({"x": 2.0},), calls=1500, strict=False):
    """By way of the file that a handout holds. The search for a mending edit takes seconds."""
    key = Maker(Declaration("mine", "exercise", model, cases, calls=calls)).key
    exercise = parsed(to_bytes({"mine": key}))["mine"].exercise
    return replace(exercise, strict=strict)


@pytest.mark.parametrize("form", FORMS)
def test_it_is_judged_by_its_distribution(form):
    model, right, wrong, words = FORMS[form]
    calls = 300 if form == "a DataFrame" else 1500
    exercise = exercise_of(model, calls=calls, strict=form == "the global generators")
    assert check_against(exercise, right, seed=1).message.startswith("mine: passed")
    result = check_against(exercise, wrong, seed=1)
    assert (result.passed, result.score) == (False, 0) and words in result.message
    assert ("<img" in result.card()["text/html"]) == (form != "a dictionary")


def test_the_statement_gives_the_words_and_the_line_of_code_shows_the_fault():
    def late(x, rng):
        return arrivals(x, rng) + 1

    result = check_against(exercise_of(arrivals), late, seed=1)
    assert "entry of the arrival times" in result.message
    code, _, wanted = result.example.partition("  # should be about ")
    names = {"np": np, "mine": late}
    exec(code.replace("; ", "; figure = "), names)
    assert abs(names["figure"] - float(wanted)) > 0.3


def test_values_for_size_are_independent_draws():
    def model(x, size, rng):
        return rng.exponential(x, size)

    exercise = exercise_of(model, [{"x": 2.0, "size": 500}], calls=300)
    assert check_against(exercise, lambda x, n, rng: -x * np.log(rng.random(n)), seed=1).passed
    for wrong in (
        lambda x, n, rng: model(1.04 * x, n, rng),
        lambda x, n, rng: model(x, n // 2, rng).repeat(2),
        lambda x, n, rng: -x * np.log((rng.permutation(n) + rng.random(n)) / n),
        lambda x, n, rng: model(x, n + 1, rng),
    ):
        assert not check_against(exercise, wrong, seed=1).passed


def test_a_path_of_size_entries_is_not_taken_for_independent_draws():
    def model(size, rng):
        return rng.normal(size=size).cumsum()

    exercise = exercise_of(model, [{"size": 400}], calls=100)
    assert all(check_against(exercise, model, seed=seed).passed for seed in range(3))


def test_a_rare_label_that_the_key_never_saw_does_not_fail_a_right_answer():
    exercise = exercise_of(lambda x, rng: "win" if rng.random() < 0.5 else "loss")
    calls = iter(range(10**6))

    def with_one_draw(x, rng):
        return "draw" if next(calls) == 700 else "win" if rng.random() < 0.5 else "loss"

    assert check_against(exercise, with_one_draw, seed=1).passed


def test_values_are_compared_when_nothing_is_random():
    def model(prices, rate_fn, *, name):
        return {"name": name.upper(), "values": rate_fn(prices).cumsum(), "count": 10**7 + 1}

    def cases(rng):
        scale = rng.random()
        return {"prices": rng.random(4), "rate_fn": lambda t: scale * np.sin(t), "name": "a"}

    exercise = exercise_of(model, cases)

    def changed(**parts):
        return check_against(exercise, lambda p, f, name: model(p, f, name=name) | parts, seed=1)

    assert changed().passed and check_against(exercise, model, seed=1).passed
    assert "it should be 'A'" in changed(name="a").message
    assert "1 value for `values`; it should give 4" in changed(values=[1.0]).message
    assert not changed(count=10**7).passed


def test_huge_numbers_are_numbers():
    exercise = exercise_of(lambda x: np.exp(100 * x))
    assert check_against(exercise, lambda x: np.exp(x) ** 100, seed=1).passed
    assert "gives 1e+145" in check_against(exercise, lambda x: 1e145, seed=1).message


@pytest.mark.parametrize(
    "model",
    [lambda rng: rng.random(20_000).max(), lambda: np.random.random(20_000).max()],  # noqa: NPY002
)
def test_a_vectorised_model_answer_leaves_time_for_a_loop(model):
    declaration = Declaration("mine", "exercise", model)
    assert Maker(declaration).plan()[1]["case 1"].calls <= 500


def test_a_function_that_merely_speaks_of_a_seed_is_not_random():
    def lehmer(x):
        state = SimpleNamespace(seed=int(x))
        return 16807 * state.seed % (2**31 - 1)

    assert exercise_of(lehmer).draws == "none"
    assert (
        exercise_of(lambda x: np.random.default_rng().exponential(x), calls=200).draws == "global"
    )


def test_truth_values_are_told_as_such():
    result = check_against(exercise_of(lambda x: x > 1), lambda x: x > 3, seed=1)
    assert "gives False for the result; it should be True" in result.message
    result = check_against(
        exercise_of(lambda x, rng: rng.random() < 0.2), lambda x, rng: rng.random() < 0.4
    )
    assert "the result is False in" in result.message or "the result is True in" in result.message


def test_a_seed_argument_is_new_in_each_call():
    def model(x, seed=42):
        return np.random.default_rng(seed).exponential(x)

    exercise = exercise_of(model)
    assert check_against(exercise, lambda x, seed: random.Random(seed).expovariate(1 / x)).passed
    assert not check_against(exercise, lambda x, seed: model(x)).passed
    assert exercise_of(lambda seed: 16807 * seed % 31, [{"seed": 3}]).draws == "none"


def test_the_labels_of_a_table_count():
    def table(x, labels=("a", "b")):
        return pd.DataFrame(
            {"mean": [x, 2 * x], "size": [3, 4]}, index=pd.Index(labels, name="ward")
        )

    exercise = exercise_of(lambda x: table(x))
    assert check_against(exercise, lambda x: table(x).reset_index()).passed
    assert "it should be 'a'" in check_against(exercise, lambda x: table(x, ["b", "a"])).message
    exercise = exercise_of(lambda x: table(x)["mean"])
    assert check_against(exercise, lambda x: {"b": 2 * x, "a": x}).passed
    assert not check_against(exercise, lambda x: table(x, ["b", "a"])["mean"]).passed
