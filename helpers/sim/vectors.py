"""Random vectors whose components depend on each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import special

from helpers import arguments
from helpers.arguments import Floats


def _factor(name: str, matrix: Floats) -> Floats:
    """A matrix L with L·Lᵀ = `matrix`: Cholesky's, unless `matrix` is singular."""
    scale = np.sqrt(arguments.nonnegative_array(f"the diagonal of {name}", np.diag(matrix)))
    scale[scale == 0] = 1
    scaled = matrix / np.outer(scale, scale)  # so that the checks below ignore the units
    if not np.allclose(scaled, scaled.T, rtol=0, atol=arguments.ROUNDING):
        raise ValueError(f"{name} must be symmetric")
    try:
        return np.linalg.cholesky(matrix).astype(float)
    except np.linalg.LinAlgError:
        variances, axes = np.linalg.eigh(scaled)
    if variances.min() < -arguments.ROUNDING:
        raise ValueError(f"{name} must be positive semi-definite: no vector has these correlations")
    return scale[:, None] * axes * np.sqrt(variances.clip(min=0))


def _correlated_normals(factor: Floats, size: int, rng: Generator) -> Floats:
    size = arguments.whole("size", size)
    arguments.fits_in_memory("size", size * len(factor))
    return arguments.generator(rng).standard_normal((size, len(factor))) @ factor.T


def multivariate_normal(mean: ArrayLike, cov: ArrayLike, size: int, rng: Generator) -> Floats:
    """Draw `size` normal vectors, one a row, with this mean and covariance matrix."""
    mean, cov = arguments.array("mean", mean), arguments.square_matrix("cov", cov)
    arguments.same_length("mean", mean, "cov", cov)
    return mean + _correlated_normals(_factor("cov", cov), size, rng)


def gaussian_copula(
    marginals: Sequence[Any], correlation: ArrayLike, size: int, rng: Generator
) -> Floats:
    """Draw `size` vectors, one a row, with these SciPy marginals and a Gaussian copula.

    `correlation` belongs to the underlying normals, not to the result. It is a matrix, or one
    number for every pair.
    """
    matrix = arguments.array("correlation", correlation, ndim=None)
    if matrix.ndim == 0:
        matrix = np.where(np.eye(len(marginals), dtype=bool), 1.0, matrix)
    matrix = arguments.square_matrix("correlation", matrix)
    arguments.same_length("marginals", marginals, "correlation", matrix)
    if not np.allclose(np.diag(matrix), 1, rtol=0, atol=arguments.ROUNDING):
        raise ValueError("correlation must have 1s on its diagonal")
    if not all(hasattr(law, "ppf") for law in marginals):
        raise TypeError("marginals must be SciPy distributions, such as stats.expon(scale=2)")
    u = special.ndtr(_correlated_normals(_factor("correlation", matrix), size, rng))
    columns = [
        arguments.array(f"a draw from marginals[{i}]", law.ppf(u[:, i]))
        for i, law in enumerate(marginals)
    ]
    return np.column_stack(columns)
