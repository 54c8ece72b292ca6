"""The Lehmer generator, x ← a·x mod m, with the streams of Leemis and Park.

It is here to be studied and to reproduce published runs. For new work use NumPy's generator.
"""

from typing import overload

import numpy as np

from helpers import arguments
from helpers.arguments import Floats, Integers

MODULUS = 2**31 - 1
MULTIPLIER = 48271
#: Multiplying a state by this moves it 8,367,782 steps on, to the start of the next stream.
JUMP = 22925
STREAMS = 256


def _check(seed: int, multiplier: int, modulus: int) -> tuple[int, int, int]:
    modulus = arguments.whole("modulus", modulus, 2, 2**31)  # so that products fit in 64 bits
    seed = arguments.whole("seed", seed, 1, modulus - 1)
    return seed, arguments.whole("multiplier", multiplier, 1, modulus - 1), modulus


def states(seed: int, size: int, multiplier: int = MULTIPLIER, modulus: int = MODULUS) -> Integers:
    """The `size` states that follow `seed`."""
    seed, multiplier, modulus = _check(seed, multiplier, modulus)
    size = arguments.size("size", size)
    result = np.array([seed * multiplier % modulus], dtype=np.int64)
    while len(result) < size:
        # n steps multiply a state by aⁿ, so the first n states give the next n all at once.
        leap = pow(multiplier, len(result), modulus)
        result = np.concatenate([result, result[: size - len(result)] * leap % modulus])
    return result[:size]


def uniforms(seed: int, size: int, multiplier: int = MULTIPLIER, modulus: int = MODULUS) -> Floats:
    """The `size` states that follow `seed`, each divided by the modulus."""
    return states(seed, size, multiplier, modulus) / modulus


def period(seed: int, multiplier: int = MULTIPLIER, modulus: int = MODULUS) -> int:
    """The length of the cycle that the generator ends up in."""
    seed, multiplier, modulus = _check(seed, multiplier, modulus)
    # Any lead-in to the cycle is over within log₂(modulus) steps.
    start = seed * pow(multiplier, modulus.bit_length(), modulus) % modulus
    # Meet in the middle: list √m single steps, then take strides of √m until one lands on the list.
    stride = int(modulus**0.5) + 1
    steps_to = {start * pow(multiplier, k, modulus) % modulus: k for k in range(stride)}
    steps = stride
    while (state := start * pow(multiplier, steps, modulus) % modulus) not in steps_to:
        steps += stride
    return steps - steps_to[state]


class Stream:
    """One of 256 far-apart stretches of the generator's cycle, which remembers its place.

    Stream ``index`` starts at ``seed · 22925**index`` modulo 2³¹ − 1.
    """

    def __init__(self, seed: int, index: int = 0) -> None:
        seed = arguments.whole("seed", seed, 1, MODULUS - 1)
        index = arguments.whole("index", index, 0, STREAMS - 1)
        self.state = seed * pow(JUMP, index, MODULUS) % MODULUS

    @overload
    def random(self, size: None = None) -> float: ...
    @overload
    def random(self, size: int) -> Floats: ...
    def random(self, size: int | None = None) -> float | Floats:
        """The next value in (0, 1), or an array of the next `size`."""
        if size is None:
            self.state = self.state * MULTIPLIER % MODULUS
            return self.state / MODULUS
        values = uniforms(self.state, size)
        self.state = self.state * pow(MULTIPLIER, len(values), MODULUS) % MODULUS
        return values

    def uniform(self, low: float, high: float, size: int) -> Floats:
        """The next `size` values, stretched over (low, high)."""
        low, high = arguments.interval(arguments.finite("low", low), arguments.finite("high", high))
        return low + (high - low) * self.random(size)

    def exponential(self, mean: float, size: int) -> Floats:
        """The next `size` values, each turned into −mean·ln(1 − u)."""
        return -arguments.positive("mean", mean) * np.log1p(-self.random(size))
