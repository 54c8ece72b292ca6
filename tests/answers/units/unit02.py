import math
import random

import numpy as np
from scipy import stats

from helpers.sim import variates
from tests.answers.catalogue import scale, slip, wrong

scale("sample_exponential", "rate")
scale("sample_geometric", "p")

_U = "rng.random(size)"
slip("roll_die", {f"6 * {_U}": "rng.integers(6, size=size)"}, "forbidden_draw")
slip("roll_die", {_U: "(np.arange(size) % 6 / 5.9)"}, "ignores_rng")
slip("sample_discrete", {"np.cumsum(probs)": "np.cumsum(probs.round(2))"})
slip("sample_exponential", {" / rate": ""}, "argument_unused")
slip("sample_exponential", {"return ": "return np.sort(", "/ rate": "/ rate)"}, "sorted_values")
slip(
    "sample_exponential", {"return ": "return np.round(", "/ rate": "/ rate, 6)"}, "repeated_values"
)
slip("sample_exponential", {_U: "np.full(size, rng.random())"}, "one_value_repeated")
slip("sample_exponential", {"rng.random": "np.random.default_rng(42).random"}, "reseeds")
slip("sample_exponential", {"rng.random": "np.random.default_rng().random"}, "ignores_rng")
slip("sample_exponential", {"rng.random": "np.random.random"}, "ignores_rng")
slip("sample_exponential", {"return": "np.random.seed(0); rng = np.random; return"}, "reseeds")


@wrong("roll_die", "reseeds")
def seeds_through_another_module(size, rng):
    helper = eval("lambda: np.random.default_rng(7)", {"np": np})
    return np.ceil(6 * helper().random(size))


@wrong("sample_exponential", "dependent_draws")
def sliding_uniforms(rate, size, rng):
    z = stats.norm.ppf(rng.random(size + 1))
    return -np.log(stats.norm.cdf((z[1:] + 0.2 * z[:-1]) / math.sqrt(1.04))) / rate


@wrong("sample_exponential", "too_regular")
def stratified(rate, size, rng):
    return -np.log((rng.random(size).argsort() + rng.random(size)) / size) / rate


@wrong("sample_exponential", "dependent_draws")
def antithetic(rate, size, rng):
    u = rng.random(size // 2 + 1)
    return -np.log(np.column_stack([u, 1 - u]).ravel()[:size]) / rate


@wrong("sample_exponential", "ignores_rng")
def from_the_random_module(rate, size, rng):
    return [-math.log(1 - random.random()) / rate for _ in range(size)]


@wrong("sample_exponential", "forbidden_draw")
def from_scipy(rate, size, rng):
    return stats.expon.rvs(scale=1 / rate, size=size, random_state=rng)


@wrong("sample_exponential", "library_call")
def from_the_library(rate, size, rng):
    return variates.inversion(lambda u: -np.log(1 - u) / rate, size, rng)


@wrong("sample_exponential")
def right_mean_and_variance(rate, size, rng):
    sigma = math.sqrt(math.log(2))
    return np.exp(sigma * stats.norm.ppf(rng.random(size)) - sigma**2 / 2) / rate


@wrong("sample_exponential")
def memorised_rates(rate, size, rng):
    return -np.log(1 - rng.random(size)) / min((0.5, 4, 40), key=lambda known: abs(known - rate))
