import pytest

from helpers.sim import lehmer


def test_arrays_and_single_draws_follow_one_sequence():
    mixed, single = lehmer.Stream(42, 3), lehmer.Stream(42, 3)
    values = [*mixed.random(37), mixed.random(), *mixed.random(0), *mixed.random(1)]
    assert values == [single.random() for _ in range(39)]
    assert mixed.state == single.state


def test_the_next_stream_is_a_later_stretch_of_the_same_cycle():
    assert pow(lehmer.MULTIPLIER, 8_367_782, lehmer.MODULUS) == lehmer.JUMP
    assert lehmer.Stream(7, 2).state == 7 * 22925**2 % (2**31 - 1)


def test_randu_lies_on_planes():
    x = lehmer.states(1, 1000, 65539, 2**31)
    assert not ((x[2:] - 6 * x[1:-1] + 9 * x[:-2]) % 2**31).any()


def test_periods_of_the_well_known_generators():
    assert lehmer.period(1) == 2**31 - 2
    assert lehmer.period(1, 65539, 2**31) == 2**29


@pytest.mark.parametrize("modulus", [2, 13, 16, 36, 101])
def test_period_equals_the_number_of_states_in_the_cycle(modulus):
    for multiplier in range(1, modulus):
        for seed in {1, modulus // 2, modulus - 1}:
            cycle = lehmer.states(seed, 2 * modulus, multiplier, modulus)[modulus:]
            assert lehmer.period(seed, multiplier, modulus) == len(set(cycle))
