"""Numbers that no distribution in `scipy.stats` can take. It gives nan for them, and no error."""

from types import FrameType

import numpy as np
from scipy import stats

from helpers.checks.report import words
from helpers.checks.run.observation import Cause

METHODS = ("ppf", "isf", "cdf", "sf", "pdf", "rvs")


def invalid_input(frame: FrameType, where: str) -> Cause | None:
    """`frame` is that of one of the `METHODS`, as it starts. The student calls it at `where`."""
    given, method = frame.f_locals, frame.f_code.co_name
    if not isinstance(law := given.get("self"), stats.rv_continuous):
        return None
    names = [*(law.shapes or "").replace(",", " ").split(), "loc", "scale"]
    passed = dict(zip(names, given.get("args", ()))) | given.get("kwds", {})
    try:
        q = np.ravel(given.get("q", 0.5)).astype(float)
        values = {name: float(np.ravel(passed[name])[0]) for name in names if name in passed}
        invalid = np.isnan(law.support(**values)).any()
    except (TypeError, ValueError, LookupError, ArithmeticError):
        return None
    if len(outside := q[(q < 0) | (q > 1)]):
        return Cause(
            "not_a_probability",
            f"At {where}, you give {words.number(outside[0], 4)} to `stats.{law.name}.{method}`. "
            "It takes a probability, from 0 to 1, and gives nan otherwise.",
        )
    if invalid:
        listed = ", ".join(f"{name}={words.number(value, 4)}" for name, value in values.items())
        return Cause(
            "scipy_parameters",
            f"At {where}, `stats.{law.name}` gets {listed}, which is no valid distribution. "
            f"SciPy's parameters often differ from a textbook's: see `help(stats.{law.name})`.",
        )
    return None
