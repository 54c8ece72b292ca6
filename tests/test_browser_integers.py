"""Under Pyodide, where NumPy's default integer has 32 bits, integers behave as on a desktop."""

import json

import pytest

from tests import pyodide_tools
from tests.browser_tools import chromium_page

SET_UP = """
import json
import numpy as np
from scipy import sparse, stats
import helpers

def value_of(expression):
    names = {"np": np, "stats": stats, "sparse": sparse, "rng": np.random.default_rng(1)}
    names |= {"mask": np.arange(50_000) >= 0, "big": [2**30, 2**30 + 1, 2**30 + 2]}
    names["drawn"] = stats.poisson.rvs(1e5, size=3, random_state=np.random.RandomState(1))
    names["positions"] = np.vectorize(int)(np.array([1e5, 2e5]))
    try:
        return np.asarray(eval(expression, names)).tolist()
    except (OverflowError, TypeError, ValueError) as error:
        return type(error).__name__
"""
EXPRESSIONS = [
    # From booleans.
    "sum(mask) ** 2",
    "((mask * 100000) ** 2)[:2]",
    "((100000 * mask + mask) ** 2)[:2]",
    "(mask * 3_000_000_000)[:2]",
    "(mask << 40)[:2]",
    "(mask % 2 * 2**20 * 2**20)[:2]",
    "(mask[0] + 99_999) ** 2",
    "np.add.reduce(mask) ** 2",
    "mask.sum() ** 2, mask.cumsum()[-1] ** 2, np.sum(mask.reshape(5, -1), (0, 1)) ** 2",
    "np.where(mask, 100000, 0)[:2] ** 2",
    # From Python's integers.
    "np.power(16807, 3), np.multiply(10**5, 10**5), np.square(10**5), np.left_shift(1, 40)",
    "np.add(2**40, 1), np.abs(-(10**5)) ** 2, np.lcm(99_991, 99_989), np.mod(2**40, 7)",
    "np.prod(range(1, 15)), np.prod((10**5, 10**5)), np.sum(big), np.nansum(big)",
    "np.cumsum(big), np.cumprod([10**4] * 3), np.add.accumulate(big), np.power(big, 2)",
    "np.dot(big, [4, 4, 4]), np.inner(big, big), np.matmul(big, big), np.einsum('i,i', big, big)",
    "np.outer(big, big), np.multiply.outer(big, big)",
    "np.polyval([1, 0, 0], 10**5), np.multiply.reduce(range(1, 15))",
    "np.convolve(big, [4, 4]), np.kron(big, [4]).repeat(2)[:4]",
    "np.linalg.matrix_power([[1, 1], [1, 0]], 60)",
    "np.max(big) * 4, np.roll(big, 1)[0] * 4, np.hstack([big, [1]])[0] * 4",
    "np.indices((2,))[0] * 2**20 * 2**20, np.r_[1:3] * 2**20 * 2**20, np.mgrid[1:3] ** 40",
    "np.zeros(2, int).__iadd__(2**40), np.ones(2, 'int') << 40, np.full((2,), 7).__imul__(2**40)",
    "np.fromiter(iter(big), int) * 4, np.apply_along_axis(len, 0, [mask[:3]] * 3) ** 30",
    # From generators and other libraries.
    "rng.choice(big, 3) * 4, rng.permutation(3) << 40, rng.permuted(big) * 4",
    "rng.choice(5, 3, replace=False, p=[0.2] * 5), rng.multinomial(9, [0.5, 0.25, 0.25])",
    "rng.multivariate_hypergeometric([5, 5], 4), rng.integers([3, 4], [9, 9])",
    "np.random.RandomState(1).randint(10**5, 10**6, 3) ** 2",
    "np.random.randint(10**5, 10**5 + 1, 3) ** 2, np.random.choice([10**5], 3) ** 2",
    "drawn**2, drawn * drawn, drawn.cumprod(), drawn * 2**40",
    "drawn[0] * drawn[1], drawn[0] ** 3, 2**40 + drawn[0], drawn @ drawn, np.prod(drawn)",
    "positions**2, positions / 2, -positions",
    "[7] * positions[0] == [7] * 10**5, len(range(positions[0])), pow(int(positions[0]), 2, 7)",
    "(sparse.eye_array(3, format='csr') @ np.arange(3)), stats.rankdata(big)",
    # A width that was chosen is kept.
    "np.array([2**31 - 1], dtype=np.int32) + 1, np.array([2**31 - 1]).astype('int32') + 1",
    "np.array([10**5], np.int32) ** 2, np.array([2**32 - 1], np.uint32) + 2",
    "np.array(big, np.int32).sum(), np.full(9, 100, np.int8).prod()",
    "np.array([1], np.int8) + 1000",
    "np.array([1], np.int32) + 2**40",
]


@pytest.fixture(scope="module")
def python():
    try:
        runtime = pyodide_tools.runtime()
    except pyodide_tools.Unavailable as why:
        pytest.skip(str(why))
    with chromium_page() as page, pyodide_tools.python_in(page, runtime) as started:
        started.run(SET_UP)
        yield started


def test_integers_are_as_on_a_desktop(python):
    exec(SET_UP, desktop := {})
    there = json.loads(python.run(f"json.dumps([*map(value_of, {EXPRESSIONS!r})])"))
    here = [*map(desktop["value_of"], EXPRESSIONS)]
    assert not [case for case in zip(EXPRESSIONS, there, here, strict=True) if case[1] != case[2]]
    assert [value for value in here if isinstance(value, str)] == ["OverflowError"] * 2


def test_an_array_that_cannot_be_widened_in_place_raises_an_error(python):
    source = """value_of("positions.__imul__(2).tolist(), positions.tolist()")"""
    assert json.loads(python.run(f"json.dumps({source})")) == [[200_000, 400_000]] * 2
    assert python.run("""value_of("positions.__imul__(10**5)")""") == "OverflowError"
