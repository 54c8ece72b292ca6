"""Unequal pumps that share their work, judged by a chain on the sets of pumps that still run."""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from scipy import interpolate

from helpers.checks.exercise import Mistake
from helpers.checks.stats.continuous import Continuous
from helpers.exercises.common import between, rate_as_mean
from helpers.exercises.homework.hw3_races_and_arrivals import phases
from helpers.exercises.samplers import follows_instead, sampler

_STEPS = 4_095

#: From the lone rates of the running pumps and the number of pumps in all, their present rates.
Strain = Callable[[np.ndarray, int], np.ndarray]


def _flooding(
    lone_rates: np.ndarray, required: int, strain: Strain = lambda rates, n: rates / len(rates)
) -> Continuous | None:
    n = len(lone_rates)
    if not 1 <= required <= n:
        return None
    dry = [pumps for k in range(required, n + 1) for pumps in combinations(range(n), k)]
    index = {pumps: i for i, pumps in enumerate(dry, start=1)}
    jumps = np.zeros((len(dry) + 1, len(dry) + 1))
    for pumps in dry:
        for pump, rate in zip(pumps, strain(lone_rates[list(pumps)], n)):
            jumps[index[pumps], index.get(tuple(p for p in pumps if p != pump), 0)] += rate
    generator = phases.generator_of(jumps)
    end = 45 / -generator.diagonal()[1:].max()
    rows = phases.evolve(np.eye(len(jumps))[-1], generator, end / _STEPS, _STEPS)
    grid = np.linspace(0, end, _STEPS + 1)
    cdf = interpolate.CubicHermiteSpline(grid, rows[:, 0], rows @ generator[:, 0])
    return Continuous(lambda t: cdf(np.minimum(t, end)), 0, np.inf)


def _mines(rng: np.random.Generator) -> list[dict[str, Any]]:
    def rates(*spans: tuple[float, float]) -> np.ndarray:
        return rng.permutation([between(rng, *span) for span in spans])

    return [
        {"lone_rates": rates((0.2, 0.3), (0.7, 0.9), (2.1, 2.9)), "required": 1},
        {"lone_rates": rates((0.3, 0.5), (1.1, 1.5), (2.1, 2.9), (6, 8)), "required": 2},
        {"lone_rates": rates((0.11, 0.19), (0.4, 0.6)), "required": 2},
    ]


def _strained(name: str, advice: str, strain: Strain) -> Mistake:
    return follows_instead(name, advice, partial(_flooding, strain=strain))


flooding_times = sampler(
    "flooding_times",
    law=_flooding,
    settings=_mines,
    draws="any",
    hints=(
        "Between two failures nothing changes. What do you need to know at the start of such a "
        "stage?",
        "Each stage is a race between the pumps that still run. You need its length, and also its "
        "winner, as the pumps are not alike.",
        "For each mine, keep the rates of the running pumps. While enough are left, work out their "
        "present rates, run one race, add its time, and remove the pump that failed.",
    ),
    mistakes=(
        _strained(
            "work_not_shared",
            "Each of your pumps fails as if it did all the work. Its rate depends on how many are "
            "running.",
            lambda rates, n: rates,
        ),
        _strained(
            "strain_never_grows",
            "Your pumps keep the rates that they had at the start. After each failure the others "
            "work harder, so their lives cannot all be drawn in advance.",
            lambda rates, n: rates / n,
        ),
        _strained(
            "any_pump_fails",
            "Your stages have the right total rate, but every running pump is equally likely to be "
            "the one that fails. A pump with a higher rate wins the race more often.",
            lambda rates, n: np.full(len(rates), rates.mean() / len(rates)),
        ),
        _strained(
            "worst_pump_fails",
            "The pump with the highest rate always fails first in your mine. It is only the most "
            "likely to.",
            lambda rates, n: rates.mean() * (rates == rates.max()),
        ),
        follows_instead(
            "floods_early",
            "Your mine floods one failure too soon. With exactly `required` pumps it is still dry.",
            lambda lone_rates, required: _flooding(lone_rates, required + 1),
        ),
        follows_instead(
            "required_ignored",
            "Your mine stays dry until the last pump fails, whatever `required` is.",
            lambda lone_rates, required: _flooding(lone_rates, 1),
        ),
        rate_as_mean("lone_rates"),
    ),
)

EXERCISES = [flooding_times]
