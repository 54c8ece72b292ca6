"""The line of code on a card shows the fault, and advice never changes a verdict."""

import json
import re

import numpy as np
import pytest

from helpers import check
from helpers.checks.exercise import Given
from helpers.checks.report import examples
from helpers.checks.run.observation import Observation
from helpers.checks.run.probe import draw_cases
from tests.answers import catalogue, models


def run_line(result, function):
    *before, last = result.example.partition("  # ")[0].split("; ")
    names = {"np": np, result.name: function}
    exec("\n".join(before), names)
    return eval(last, names)


@pytest.mark.parametrize(("name", "argument"), catalogue.scales()[::3])
def test_the_line_gives_the_promised_figure_only_for_a_right_answer(name, argument):
    wrong = catalogue.off_by(name, argument, 1.4)
    result = check(wrong, name, seed=1)
    ours, theirs = run_line(result, models.function(name)), run_line(result, wrong)
    assert not np.array_equal(ours, theirs)
    if promised := re.search(r"should be about (\S+)$", result.example):
        figure = float(promised[1].replace(",", ""))
        assert abs(ours - figure) < abs(theirs - figure) / 3


def test_the_line_raises_the_error_that_the_card_reports():
    def bus_wait(times, t):
        return times[len(times)], t

    with pytest.raises(IndexError):
        run_line(check(bus_wait, seed=1), bus_wait)


@pytest.mark.parametrize("name", catalogue.keys())
def test_an_argument_written_as_code_is_the_same_argument(name):
    for case in draw_cases(catalogue.keys()[name].exercise, 1):
        for value in case.args.values():
            if (code := examples.literal(value)) is None:
                continue
            copy = eval(code, {"np": np})
            if isinstance(value, Given):
                x = np.random.default_rng if "rng" in code else lambda at: at / 4
                assert [copy(x(i)) for i in range(20)] == pytest.approx(
                    [value(x(i)) for i in range(20)]
                )
            else:
                np.testing.assert_equal(copy, value)


def test_a_right_answer_that_looks_wrong_passes_with_no_advice():
    def mean_wait(gaps):
        np.sort(gaps)
        for _ in gaps:
            return np.sum(gaps**2) / (len(gaps) // len(gaps) ^ 3) / np.sum(gaps)

    result = check(mean_wait, seed=1)
    assert (result.passed, result.mistakes, result.advice) == (True, [], [])


def test_a_column_passes_with_a_note():
    result = check(lambda size, rng: np.ceil(6 * rng.random((size, 1))), "roll_die", seed=1)
    assert result.passed
    assert "np.ravel" in result.message and "np.ravel" in result.card()["text/html"]


def test_a_return_inside_a_while_is_found_in_the_source():
    def poisson_process(rate, horizon, rng):
        times = [rng.random()]
        while times[-1] < horizon:
            times.append(times[-1] + rng.random())
            return times

    result = check(poisson_process, seed=1)
    assert result.mistakes == ["return_in_loop"] and "while times[-1] < horizon" in result.message


@pytest.mark.parametrize(
    "change",
    [
        {"causes": [{"name": "<b>", "advice": "", "sure": True}]},
        {"causes": [{"name": 3, "advice": "", "sure": True}]},
        {"causes": {"name": "x"}},
        {"notes": 3},
        {"outcomes": []},
        {"outcomes": [{"kind": "error", "text": "", "cause": None, "call": -1}, []]},
        {"outcomes": [{"kind": "error", "text": "", "cause": None, "call": 0}]},
    ],
)
def test_malformed_advice_does_not_cross(change):
    header = json.loads(Observation.failed("error", "").to_bytes())
    with pytest.raises(ValueError):
        Observation.from_bytes(json.dumps(header | change).encode())
