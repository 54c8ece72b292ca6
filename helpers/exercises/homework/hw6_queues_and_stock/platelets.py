"""The study's parts (a) and (b): the stock of platelets, and its exact case."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Equals
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import Claim
from helpers.exercises.common import between, has_length, whole
from helpers.exercises.formulas import gives, swapped_pair
from helpers.exercises.homework.hw6_queues_and_stock.store import (
    day_probs,
    store,
    total,
    transitions,
)

FLOWN, WASTED = "the packs flown in", "the packs wasted"


def _counts(values: np.ndarray, pmf: np.ndarray) -> Any:
    """A distribution on 0, 1, 2, ... Unlike a `table`, it is described by its mean and bulk."""
    cdf, mean = np.cumsum(pmf), values @ pmf

    class Counts(stats.rv_discrete):
        def _pmf(self, k: np.ndarray) -> np.ndarray:
            return pmf[k.astype(int)]

        def _cdf(self, k: np.ndarray) -> np.ndarray:
            return cdf[k.astype(int)]

        def _ppf(self, q: np.ndarray) -> np.ndarray:
            return np.searchsorted(cdf, q)

        def _stats(self) -> tuple[float, float, None, None]:
            return mean, (values - mean) ** 2 @ pmf, None, None

    return Counts(b=values[pmf > 0][-1])()


def _days(run: Run, newest_first: bool = False) -> Iterator[Claim]:
    sized = [has_length(part, run.days, what) for part, what in zip(run.parts, ("flown", "wasted"))]
    yield from sized
    if not all(claim.truth for claim in sized):
        return
    chain = store(run.level, run.life, newest_first=newest_first)
    probs = day_probs(run.demand, run.storm)
    for name, rewards, part in zip((FLOWN, WASTED), (chain.flown, chain.wasted), run.parts):
        daily = part.values.reshape(-1, run.days)
        for what, days in (f"totals of {name}", run.days), (f"last-day counts of {name}", 1):
            wanted = _counts(*total(chain.following, rewards, probs, run.days - days, days))
            yield Follows(name, what, daily[:, -days:].sum(axis=1), wanted)


def _hospitals(rng: np.random.Generator) -> list[Case]:
    return [
        Case(
            {
                "level": whole(rng, *level),
                "life": life,
                "demand": between(rng, *demand),
                "storm": between(rng, *storm),
                "days": days,
            },
            calls,
        )
        for level, life, demand, storm, days, calls in (
            ((5, 6), 3, (1.3, 1.7), (0.2, 0.3), 20, 1000),
            ((3, 4), 4, (0.5, 0.7), (0.4, 0.5), 4, 600),
            ((3, 3), 2, (2.5, 3), (0, 0), 30, 1200),
            ((2, 3), 1, (1.3, 1.7), (0.2, 0.3), 1, 400),
        )
    ]


_NO_STORMS = Mistake(
    "storms_ignored",
    "Your results are right for a ferry that sails every day.",
    undo=lambda run: run.given(storm=0),
)
_LONG_LIFE = Mistake(
    "kept_a_day_too_long",
    "Your packs keep for one day too many. The day on which a pack arrives is the first of its "
    "`life` days.",
    undo=lambda run: run.given(life=run.life + 1),
)

platelet_days = Exercise(
    "platelet_days",
    cases=_hospitals,
    model=_days,
    criteria=(Criterion(FLOWN), Criterion(WASTED)),
    draws="any",
    returns={"flown": 1, "wasted": 1},
    hints=(
        "The number of packs in the store is not enough of a state. What else must you know to "
        "say how many are thrown away tonight?",
        "Keep a list with one entry for each pack, oldest first: the last day on which it may be "
        "used. Or keep a count of the packs of each age.",
        "Each day has three steps, in order. Top up if the ferry sails. Take the demand from the "
        "old end, and note what is missing. Then remove and count the packs whose last day it is.",
    ),
    mistakes=(
        swapped_pair("(flown, wasted)"),
        _NO_STORMS,
        _LONG_LIFE,
        Mistake(
            "storm_reversed",
            "Your ferry sails with probability `storm`. That is the probability that it does not.",
            undo=lambda run: run.given(storm=1 - run.storm),
        ),
        Mistake(
            "newest_first",
            "You use the newest packs first, so the old ones are left to expire. Use the oldest.",
            model=partial(_days, newest_first=True),
        ),
        Mistake(
            "running_totals",
            "Your entries are running totals. Each should count one day alone.",
            undo=lambda run: run.map(partial(np.diff, prepend=0)).map(
                partial(np.diff, prepend=0), 1
            ),
        ),
    ),
)


def _long_run(life: int, demand: float, storm: float) -> tuple[float, float]:
    chain, probs = store(1, life), day_probs(demand, storm)
    step = transitions(chain.following, probs).toarray()
    stationary = np.linalg.solve(np.eye(life) - step.T + 1, np.ones(life))
    return stationary @ chain.flown @ probs, stationary @ chain.wasted @ probs


def _per_pack(life: int, demand: float, storm: float) -> np.ndarray:
    flown, wasted = _long_run(life, demand, storm)
    return np.array([flown, wasted]) / (demand - flown + wasted)


def _extra_day(life: int, demand: float, storm: float) -> tuple[float, float]:
    flown, wasted = _per_pack(life, demand, storm)
    cycle = (flown + 1 - wasted) / demand + 1
    return (flown + demand) / cycle, wasted / cycle


def _on_empty_days(life: int, demand: float, storm: float) -> tuple[float, float]:
    flown, wasted = _long_run(life, demand, storm)
    return demand + (demand - flown) / np.expm1(-demand) * demand, wasted


def _rates(run: Run) -> Iterator[Claim]:
    for name, part, rate in zip((FLOWN, WASTED), run.parts, _long_run(**run.args)):
        yield Equals(name, f"{name} per day", part.values, rate)


one_pack_rates = Exercise(
    "one_pack_rates",
    cases=lambda rng: [
        Case({"life": life, "demand": between(rng, *demand), "storm": between(rng, *storm)})
        for life, demand, storm in (
            (3, (0.4, 0.7), (0.2, 0.3)),
            (whole(rng, 5, 7), (0.1, 0.2), (0.6, 0.8)),
            (2, (1.5, 2.5), (0, 0)),
            (1, (0.8, 1.4), (0.3, 0.45)),
        )
    ],
    model=_rates,
    criteria=(Criterion(FLOWN), Criterion(WASTED)),
    returns={"flown": 0, "wasted": 0},
    hints=(
        "Everything starts afresh each time a pack is delivered. Use the renewal–reward theorem, "
        "with a cycle that runs from one delivery to the next.",
        "A cycle has some days that begin with the pack in the store, and then some stormy days "
        "with no pack, perhaps none. The pack sees another day only if nobody needed it so far.",
        "Find the probability that the pack is wasted, and the mean number of days of each kind. "
        "Every pack that patients need is either taken from the store or flown in, so the rate "
        "of use gives the rate of flying.",
    ),
    mistakes=(
        swapped_pair("(flown, wasted)"),
        _NO_STORMS,
        _LONG_LIFE,
        gives(
            "per_cycle",
            "These are the means for one cycle. Divide by the mean length of a cycle.",
            _per_pack,
        ),
        gives(
            "one_empty_day_too_many",
            "Your cycles are one day too long. If the ferry sails on the morning after the pack "
            "has gone, there is no day without a pack.",
            _extra_day,
        ),
        gives(
            "only_empty_days",
            "You fly packs in only on days with no pack in store. Patients may also need more than "
            "one on a day that has a pack.",
            _on_empty_days,
        ),
    ),
)

EXERCISES = [platelet_days, one_pack_rates]
