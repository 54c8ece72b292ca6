"""Slips in the numbers that an answer passes to a distribution in `scipy.stats`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import FrameType
from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.report import words
from helpers.checks.run.observation import Cause

_METHODS = ("ppf", "isf", "cdf", "sf", "pdf", "rvs")
_FROM_ZERO = (
    "`loc` shifts the values away from 0, and a parameter given by position may land there."
)
#: How SciPy's parameters differ from a textbook's.
_CONVENTIONS = {
    "uniform": "It runs from `loc` to `loc + scale`, so `scale` is a width and not an end.",
    "triang": "It runs from `loc` to `loc + scale`, and `c` is the share of that width, from 0 to "
    "1, at which the peak stands.",
    "truncnorm": "Its limits `a` and `b` are counted in standard deviations from `loc`.",
    "lognorm": "`s` is the sigma of the logarithm, `scale` is exp(mu), and `loc` should stay 0.",
    "expon": f"The mean goes in `scale`. {_FROM_ZERO}",
    "gamma": f"The mean of one stage goes in `scale`. {_FROM_ZERO}",
    "erlang": f"The mean of one stage goes in `scale`. {_FROM_ZERO}",
}


@dataclass(frozen=True)
class ScipyCall:
    law: Any
    method: str
    parameters: dict[str, Any]
    probability: Any
    where: str

    @classmethod
    def seen_in(cls, frame: FrameType) -> bool:
        return frame.f_code.co_name in _METHODS and isinstance(
            frame.f_locals.get("self"), stats.rv_continuous
        )

    @classmethod
    def read(cls, frame: FrameType, where: str) -> "ScipyCall":
        """From a frame that is `seen_in`, as it starts."""
        given = frame.f_locals
        names = [*(given["self"].shapes or "").replace(",", " ").split(), "loc", "scale"]
        named = {name: value for name, value in given.get("kwds", {}).items() if name in names}
        parameters = dict(zip(names, given.get("args", ()))) | named
        return cls(given["self"], frame.f_code.co_name, parameters, given.get("q"), where)

    def causes(self, args: Mapping[str, Any]) -> Iterator[Cause]:
        """`args` are the arguments that the answer was called with."""
        name = f"stats.{self.law.name}"
        try:
            q = np.ravel(0.5 if self.probability is None else self.probability).astype(float)
            values = {key: float(np.ravel(value)[0]) for key, value in self.parameters.items()}
            invalid = np.isnan(self.law.support(**values)).any()
        except (TypeError, ValueError, IndexError):
            return
        if len(outside := q[(q < 0) | (q > 1)]):
            yield Cause(
                "not_a_probability",
                f"At {self.where}, you give {words.number(outside[0], 4)} to `{name}."
                f"{self.method}`. It takes a probability, from 0 to 1, and gives nan otherwise.",
            )
        if invalid or self._misread(values, args):
            listed = ", ".join(f"{key}={words.number(value, 4)}" for key, value in values.items())
            impossible = ", which is no valid distribution" if invalid else ""
            yield Cause(
                "scipy_parameters",
                f"At {self.where}, `{name}` gets {listed}{impossible}. "
                f"{_CONVENTIONS.get(self.law.name, '')}".strip(),
            )

    def _misread(self, values: dict[str, float], args: Mapping[str, Any]) -> bool:
        """Whether a textbook's parameter has been passed as it stands, where SciPy's differs."""

        def raw(key: str, *names: str) -> bool:
            return any(values.get(key) == args[n] for n in names if np.isscalar(args.get(n)))

        shifted = values.get("loc", 0) != 0
        if self.law.name in ("uniform", "triang"):
            return raw("c", "mode") or (shifted and raw("scale", "high"))
        if self.law.name == "truncnorm":
            return raw("a", "low") and raw("b", "high")
        if self.law.name == "lognorm" and {"mean", "sd"} <= set(args):
            mu = np.log(args["mean"]) - values["s"] ** 2 / 2
            return shifted or bool(np.isclose(values.get("scale", 1), mu))
        return self.law.name in _CONVENTIONS and shifted and "scale" not in values
