"""A slow answer is told what is slow, and only one that is shown to be stuck is called endless."""

import io
import sys

import pytest
from scipy import stats

from helpers import check
from helpers.checks.report.progress import progress_line
from helpers.checks.run import probe as probe_module
from helpers.checks.run.observation import Observation
from helpers.checks.run.probe import probe
from helpers.checks.stats.judge import judge
from helpers.exercises.registry import find
from tests.answers.catalogue import from_text

EXPONENTIAL = find("sample_exponential")


def one_at_a_time(rate, size, rng):
    return [stats.expon.ppf(rng.random(), scale=1 / rate) for _ in range(size)]


def test_a_slow_right_answer_is_unfinished_and_told_its_slow_line(monkeypatch, capsys):
    monkeypatch.setattr(probe_module, "_SLOW", 0.3)
    told = []
    observation = probe(EXPONENTIAL, one_at_a_time, 1, 0.3, told.append)
    result = judge(EXPONENTIAL, Observation.from_bytes(observation.to_bytes()), 1)
    assert (result.unfinished, result.passed, result.mistakes) == (True, False, [])
    for text in result.message, told[-1], result.card()["text/html"]:
        assert "stats.expon.ppf(rng.random()" in text and "scipy.stats" in text
    assert "never" not in result.message
    assert capsys.readouterr() == ("", "")


def test_what_a_slow_answer_finished_is_still_judged():
    calls = []

    def sample_exponential(rate, size, rng):
        calls.append(size)
        while len(calls) > 12:
            rng.random(len(calls))
        return rng.random(size)

    result = check(sample_exponential, seed=1, call_seconds=0.2)
    assert not result.unfinished and "Over 6 calls" in result.message


@pytest.mark.parametrize(
    ("step", "words"),
    [("rng.random()", "`t` stays at 0"), ("t += math.log(rng.random())", "`t` goes down")],
)
def test_a_loop_that_makes_no_progress_is_a_fault(step, words):
    code = f"def poisson_process(rate, horizon, rng):\n t = 0\n while t < horizon:\n  {step}"
    result = check(from_text(code), seed=1, call_seconds=0.3)
    assert (result.unfinished, result.mistakes) == (False, ["endless_loop"])
    assert words in result.message


def test_a_loop_with_no_way_out_is_a_fault():
    answer = from_text("def mean_wait(gaps):\n while True:\n  pass")
    assert check(answer, seed=1, call_seconds=0.3).mistakes == ["endless_loop"]


def test_a_long_loop_that_makes_progress_is_not_called_endless():
    def poisson_process(rate, horizon, rng):
        t = 0
        while t < horizon:
            t += 1e-12 * rng.random()

    result = check(poisson_process, seed=1, call_seconds=0.2)
    assert result.unfinished and "cannot tell" in result.message


def test_a_time_out_from_the_supervisor_is_unfinished():
    stopped = Observation.failed("timeout", "Your function was stopped: it was still running.")
    assert judge(EXPONENTIAL, stopped, 1).unfinished
    assert not judge(EXPONENTIAL, Observation.failed("error", "It crashed."), 1).unfinished


def test_progress_does_not_pile_up(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    with progress_line() as show:
        for call in range(5):
            show(f"call {call}\nLine 2 is slow.")
    assert sys.stdout.getvalue() == "Line 2 is slow.\n"
