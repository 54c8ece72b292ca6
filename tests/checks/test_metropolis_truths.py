"""The closed forms that unit 19's checks rest on, against plain quadrature."""

import math

import numpy as np
import pytest
from scipy import integrate

from solutions.shared import metropolis_moves as moves


@pytest.mark.parametrize("log_density", [moves.bell(5.6, 1.8, 900), moves.bell(0.4, 1.3, low=0)])
@pytest.mark.parametrize(("x", "step"), [(0.1, 0.3), (1.5, 2), (7, 4), (60, 4)])
def test_the_probability_of_an_accepted_move(log_density, x, step):
    centre, _, cut_off = target = log_density.truth

    def density(y):
        accept = math.exp(min(0, log_density(y) - log_density(x)))
        return accept * math.exp(-(((y - x) / step) ** 2) / 2) / (step * math.sqrt(2 * math.pi))

    for limit in x + step * np.array([-2, -0.3, 0.01, 1, 9]):
        low = x - 9 * step
        kinks = [y for y in (cut_off, x, 2 * centre - x) if low < y < limit]
        area = integrate.quad(density, low, limit, points=kinks, epsabs=1e-12)[0]
        assert moves.lands_below(target, limit, np.array(x), step) == pytest.approx(area, abs=1e-9)


@pytest.mark.parametrize("step", [1e-6, 0.3, 2, 50, 1e7])
def test_the_acceptance_rate_on_a_normal_target(step):
    exact = 2 / math.pi * math.atan(2 / step)
    assert moves.acceptance(moves.NORMAL, step) == pytest.approx(exact)


@pytest.mark.parametrize("shape", [moves.NORMAL, moves.EXPONENTIAL, moves.FLAT])
def test_a_shapes_overlap_with_its_shifted_copy(shape):
    density = np.exp([shape.log_density(z) for z in np.arange(-20, 20, 0.001) + 0.0005])
    shared = np.minimum(density[:-1500], density[1500:]).sum() / density.sum()
    assert shape.overlap(1.5) == pytest.approx(shared, abs=1e-4)
