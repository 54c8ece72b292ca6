import pytest

from helpers import arguments
from helpers.sim import automaton


def count_to(limit, **options):
    return automaton.simulate(0, lambda n: n >= limit, lambda n: n + 1, **options)


def test_returns_every_state_and_tests_stop_first(capsys):
    assert count_to(3) == [0, 1, 2, 3]
    assert count_to(0) == [0]
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(("trace", "lines"), [(True, 4), (2, 2)])
def test_trace_prints_numbered_states(trace, lines, capsys):
    count_to(3, trace=trace)
    assert capsys.readouterr().out.splitlines() == [f"   {n}  {n}" for n in range(lines)]


def test_a_state_changed_in_place_keeps_its_history():
    def join(state):
        state[1]["line"].append("job")
        return state

    initial = ("desk", {"line": []})
    states = automaton.simulate(initial, lambda state: len(state[1]["line"]) == 2, join)
    assert [len(state[1]["line"]) for state in states] == [0, 1, 2]
    assert initial == ("desk", {"line": []})


def test_max_steps_is_the_most_updates_allowed():
    assert len(count_to(5, max_steps=5)) == 6
    with pytest.raises(RuntimeError, match="max_steps=5 .* last state was 5"):
        count_to(6, max_steps=5)


def test_a_growing_state_is_stopped_before_it_fills_memory(monkeypatch):
    monkeypatch.setattr(arguments, "MAX_VALUES", 500_000)
    with pytest.raises(ValueError, match="until stop is true .* memory"):
        automaton.simulate((), lambda line: False, lambda line: (*line, 1), max_steps=2000)
