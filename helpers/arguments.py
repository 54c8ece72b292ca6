"""Checks of arguments, shared by the simulations and the exact results.

Each takes a parameter's name and its value, and either returns the value in a standard type or
raises an error that names the parameter.
"""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

#: The most values that one call may produce: 800 MB of floats, before any working copies.
MAX_VALUES = 100_000_000

#: The relative error that is put down to rounding when a sum or a bound is checked.
ROUNDING = 1e-9


def real(name: str, value: Any) -> float:
    """A number, which may be infinite but not NaN."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, float | int | numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    if math.isnan(value):
        raise ValueError(f"{name} must be a number, not NaN")
    return float(value)


def finite(name: str, value: Any) -> float:
    """A number that is neither NaN nor infinite."""
    number = real(name, value)
    if math.isinf(number):
        raise ValueError(f"{name} must be finite, not {value}")
    return number


def nonnegative(name: str, value: Any) -> float:
    """A finite number that is 0 or more."""
    number = finite(name, value)
    if number < 0:
        raise ValueError(f"{name} must not be negative, but is {value}")
    return number


def positive(name: str, value: Any) -> float:
    """A finite number above 0."""
    number = finite(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, but is {value}")
    return number


def probability(name: str, value: Any) -> float:
    """A number from 0 to 1, both included."""
    number = finite(name, value)
    if not 0 <= number <= 1:
        raise ValueError(f"{name} must be between 0 and 1, but is {value}")
    return number


def confidence(name: str, value: Any) -> float:
    """A confidence level, strictly between 0 and 1."""
    number = finite(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must be strictly between 0 and 1, such as 0.95, but is {value}")
    return number


def whole(name: str, value: Any, least: float = 0, most: float = math.inf) -> int:
    """A whole number from `least` to `most`; a float such as 1e6 is accepted."""
    if finite(name, value) % 1:
        raise ValueError(f"{name} must be a whole number, but is {value}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, but is {value}")
    if value > most:
        raise ValueError(f"{name} must be at most {most}, but is {value}")
    return int(value)


def fits_in_memory(name: str, count: float) -> None:
    """Refuse a request for more than `MAX_VALUES` values."""
    if not count <= MAX_VALUES:
        raise ValueError(
            f"{name} asks for about {count:.3g} values, more than the {MAX_VALUES:,} that are safe "
            "to hold in memory; simulate in smaller pieces, or raise helpers.arguments.MAX_VALUES"
        )


def size(name: str, value: Any, least: int = 0) -> int:
    """A number of values to produce, small enough to hold in memory."""
    count = whole(name, value, least)
    fits_in_memory(name, count)
    return count


def interval(low: Any, high: Any) -> tuple[float, float]:
    """Two ends in increasing order; either may be infinite."""
    if not real("low", low) < real("high", high):
        raise ValueError(f"low must be below high, but low is {low} and high is {high}")
    return float(low), float(high)


def triangle(low: Any, mode: Any, high: Any) -> tuple[float, float, float]:
    """The corners of a triangular law, with the mode in the middle."""
    low, high = interval(finite("low", low), finite("high", high))
    if not low <= finite("mode", mode) <= high:
        raise ValueError(f"mode must lie between low and high; the order is low, mode, high={high}")
    return low, float(mode), high


def generator(rng: Any) -> np.random.Generator:
    """A NumPy generator, and not a seed or NumPy's global random state."""
    if not isinstance(rng, np.random.Generator):
        raise TypeError(
            f"rng must be a numpy.random.Generator, not {type(rng).__name__}; "
            "make one with rng = np.random.default_rng(seed)"
        )
    return rng


def function(name: str, value: Any) -> None:
    """Refuse anything that cannot be called."""
    if not callable(value):
        raise TypeError(f"{name} must be a function, not {type(value).__name__}")


def continuous_law(name: str, value: Any) -> None:
    """Refuse anything but a continuous SciPy distribution with valid parameters."""
    if not all(hasattr(value, method) for method in ("pdf", "cdf", "sf", "ppf", "isf")):
        raise TypeError(f"{name} must be a continuous SciPy distribution, such as stats.norm(0, 1)")
    if math.isnan(value.ppf(0.5)):
        raise ValueError(f"{name} has parameters that SciPy does not allow")


def array(name: str, values: ArrayLike, ndim: int | None = 1) -> Floats:
    """An array of finite numbers with `ndim` dimensions, or with any number if that is None."""
    try:
        result = np.asarray(values)
        if result.dtype.kind in "mMc":  # NumPy would turn dates into numbers in an unseen unit
            raise TypeError(f"it holds {result.dtype}")
        result = result.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be an array of numbers: {error}") from None
    if ndim is not None and result.ndim != ndim:
        raise ValueError(f"{name} must be {ndim}-dimensional, but has shape {result.shape}")
    if not np.isfinite(result).all():
        raise ValueError(f"{name} must be finite, but holds {result[~np.isfinite(result)][0]}")
    return result


def nonnegative_array(name: str, values: ArrayLike, ndim: int | None = 1) -> Floats:
    """An array of finite numbers that are 0 or more."""
    result = array(name, values, ndim)
    if result.size and result.min() < 0:
        raise ValueError(f"{name} must not be negative, but holds {result.min()}")
    return result


def times(name: str, values: ArrayLike, horizon: float = math.inf) -> Floats:
    """Sorted times from 0 to `horizon`; ties are allowed, as recorded times are rounded."""
    result = array(name, values)
    backwards = result[1:] < result[:-1]
    if backwards.any():
        i = backwards.argmax()
        raise ValueError(
            f"{name} must be sorted, but {name}[{i + 1}] = {result[i + 1]} follows {result[i]}"
        )
    if result.size and result[0] < 0:
        raise ValueError(f"{name} must not be negative, but starts at {result[0]}")
    if result.size and result[-1] > horizon:
        raise ValueError(f"{name} must end by the horizon, {horizon}, but reaches {result[-1]}")
    return result


def edges(name: str, values: ArrayLike) -> Floats:
    """Two or more strictly increasing times."""
    result = times(name, values)
    if result.size < 2 or (result[1:] == result[:-1]).any():
        raise ValueError(f"{name} must hold two or more times, all different")
    return result


def same_length(name: str, values: Any, other_name: str, other: Any) -> None:
    """Refuse two sequences that do not pair up."""
    if len(values) != len(other):
        raise ValueError(
            f"{name} and {other_name} must have the same length, not {len(values)} and {len(other)}"
        )


def probabilities(name: str, values: ArrayLike) -> Floats:
    """Probabilities that sum to 1."""
    result = nonnegative_array(name, values)
    if abs(result.sum() - 1) > ROUNDING:
        raise ValueError(f"{name} must sum to 1, not {result.sum():.12g}")
    return result


def square_matrix(name: str, values: ArrayLike) -> Floats:
    """A square matrix of finite numbers."""
    result = array(name, values, ndim=2)
    if result.size == 0 or result.shape[0] != result.shape[1]:
        raise ValueError(f"{name} must be a square matrix, but has shape {result.shape}")
    return result


def transition_matrix(name: str, values: ArrayLike) -> Floats:
    """A square matrix whose rows are probabilities that sum to 1."""
    result = square_matrix(name, values)
    for i, row in enumerate(result):
        probabilities(f"row {i} of {name}", row)
    return result


def jump_rates(name: str, values: ArrayLike) -> Floats:
    """The off-diagonal rates of a matrix whose diagonal is 0, or makes each row sum to 0."""
    matrix = square_matrix(name, values)
    diagonal = np.diag(matrix)
    rates = nonnegative_array(f"{name} off its diagonal", matrix - np.diag(diagonal), ndim=2)
    if diagonal.any() and not np.allclose(-diagonal, rates.sum(axis=1), rtol=ROUNDING, atol=0):
        raise ValueError(f"the diagonal of {name} must be all 0, or make each row sum to 0")
    return rates


def evaluate(name: str, fn: Callable[[Any], Any], points: Floats) -> Floats:
    """The finite values of a user's function at `points`, whether or not it takes arrays."""
    function(name, fn)
    if points.size < 2:  # a function for scalars half works on one point, so show it two
        return evaluate(name, fn, points.repeat(2))[:1] if points.size else np.empty(0)
    try:
        values = fn(points.copy())
        takes_arrays = np.shape(values) == points.shape
    except Exception:  # a fault that has nothing to do with arrays is raised again just below
        takes_arrays = False
    if not takes_arrays:
        values = [fn(point) for point in points.tolist()]
    return array(f"the result of {name}", values)
