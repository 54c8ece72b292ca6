import numpy as np
from scipy import stats

from tests.answers.catalogue import harmless, scale, slip, wrong

scale("sample_mvn", "factor.T")
scale("sample_copula_pair", "rates")

_MIRRORED = "a standard normal and its negative have the same distribution"
harmless("sample_mvn", {"return mean - z @ factor.T": _MIRRORED})
harmless(
    "sample_copula_pair", {"x[:, 1] = rho * x[:, 0] - np.sqrt(1 - rho ** 2) * x[:, 1]": _MIRRORED}
)
harmless(
    "both_below_interval",
    {"second = rho * first - np.sqrt(1 - rho ** 2) * rng.standard_normal(runs)": _MIRRORED},
)

_ROWS, _PAIRS = "mean + z @ factor.T", "rng.standard_normal((size, 2))"
slip("sample_mvn", {_ROWS: f"({_ROWS}).T"}, "rows_for_columns")
slip("sample_mvn", {_ROWS: "rng.multivariate_normal(mean, cov, size)"}, "forbidden_draw")
slip("sample_mvn", {"rng.standard_normal(": "rng.uniform(-(3**0.5), 3**0.5, "})
slip("sample_copula_pair", {"/ rates": "/ rates / [1, 1.03]"})
slip("sample_copula_pair", {_PAIRS: f"{_PAIRS}.repeat(2, 0)[:size]"}, "repeated_values")
slip("both_below_interval", {"/ runs)": ") / runs"}, "no_square_root")


@wrong("sample_copula_pair")
def another_copula(rates, rho, size, rng):
    z = rng.normal(size=(size, 2))
    z[:, 1] = np.where(rng.random(size) < abs(rho), np.sign(rho) * z[:, 0], z[:, 1])
    return -np.log(stats.norm.sf(z)) / rates
