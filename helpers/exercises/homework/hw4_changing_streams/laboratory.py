"""Two streams with changing rates, merged and then split into urgent and routine samples."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds, Independent
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises import arrivals
from helpers.exercises.common import between
from helpers.exercises.formulas import formula, gives
from helpers.exercises.homework.hw4_changing_streams.streams import area_under, time_slips

FIRST = "the probability"
_CLINIC_CLOSES, _DAY = 4, 8


def _by_completing_the_square(
    ward_rate: float, clinic_rate: float, urgent_share: float, all_urgent: bool = False
) -> float:
    """The integral of (start - b t) exp(-a t - c t**2), by Faddeeva's function, for any c."""
    start, end = clinic_rate * urgent_share, _CLINIC_CLOSES
    b = start / end
    a, c = (start + ward_rate, -b / 2) if all_urgent else (start, (ward_rate / _DAY - b) / 2)
    root, none = np.sqrt(complex(c)), np.exp(-a * end - c * end**2)
    scaled = special.erfcx(a / (2 * root)) - none * special.erfcx(a / (2 * root) + root * end)
    area = (np.sqrt(np.pi) / (2 * root) * scaled).real
    return float(start * area - b * (1 - none - a * area) / (2 * c))


def _laboratories(rng: np.random.Generator) -> list[dict[str, float]]:
    """In each, the clinic's urgent rate falls and the wards' rises at clearly different speeds."""
    plan = (
        (between(rng, 5, 7, 1), between(rng, 4, 6, 1), between(rng, 0.21, 0.29)),
        (between(rng, 0.2, 0.3), between(rng, 0.6, 0.8), between(rng, 0.61, 0.69)),
        (between(rng, 61, 69, 1), between(rng, 91, 99, 1), between(rng, 0.71, 0.79)),
    )
    return [{"ward_rate": w, "clinic_rate": c, "urgent_share": share} for w, c, share in plan]


def _share_of_the_day(ward_rate: float, clinic_rate: float, urgent_share: float, end: int) -> float:
    clinic = clinic_rate * urgent_share * _CLINIC_CLOSES / 2
    return clinic / (clinic + ward_rate * end**2 / (2 * _DAY))


_SHARE_OF_ALL = (
    "That is the clinic's share of all the urgent samples. The first is more likely to be the "
    "clinic's than a later one is, because the rates change."
)

clinic_first_probability = formula(
    "clinic_first_probability",
    truth=_by_completing_the_square,
    cases=lambda rng: [Case(args, 1, FIRST) for args in _laboratories(rng)],
    criteria=(Criterion(FIRST),),
    returns={"the probability": 0},
    hints=(
        "Write down the rate of urgent samples at time t from the clinic, and from the wards.",
        "What is the probability of no urgent sample from either source by time t, and then one "
        "from the clinic in the next moment?",
        "The first factor comes from the merged stream's mean value function. Integrate the "
        "product over the hours in which the clinic is open.",
    ),
    mistakes=(
        gives("share_of_all", _SHARE_OF_ALL, partial(_share_of_the_day, end=_DAY)),
        gives("share_of_all", _SHARE_OF_ALL, partial(_share_of_the_day, end=_CLINIC_CLOSES)),
        gives(
            "wards_left_out",
            "That is the probability that the clinic sends an urgent sample at all. One from the "
            "wards may come before it.",
            lambda ward_rate, clinic_rate, urgent_share: -np.expm1(-2 * clinic_rate * urgent_share),
        ),
        gives(
            "wards_not_split",
            "You treat every sample from the wards as urgent.",
            partial(_by_completing_the_square, all_urgent=True),
        ),
        Mistake(
            "clinic_not_split",
            "You treat every sample from the clinic as urgent.",
            undo=lambda run: run.given(urgent_share=1),
        ),
    ),
)

#: The rate of urgent samples from one source, given the run and the times.
Rate = Callable[[Run, np.ndarray], Any]


def _clinic(run: Run, t: np.ndarray) -> Any:
    return run.urgent_share * run.clinic_rate * np.maximum(1 - t / _CLINIC_CLOSES, 0)


def _wards(run: Run, t: np.ndarray) -> Any:
    return run.ward_rate * t / _DAY


def _urgent(wards: Rate = _wards, clinic: Rate = _clinic) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        times, sources = run.parts
        paired = np.array_equal(times.sizes, sources.sizes)
        yield Holds(
            EVERYTHING, paired, "your two lists differ in length; each time needs a source."
        )
        named = np.isin(sources.values, (0, 1)).all()
        yield Holds(EVERYTHING, named, "your sources should all be 0 or 1, and they are not.")
        if not (paired and named):
            return
        yield from arrivals.valid_times(times, run.horizon)
        parts = [times.keep(sources.values == label) for label in (0, 1)]
        for part, rate, whose in zip(parts, (wards, clinic), ("urgent ward ", "urgent clinic ")):
            mean = area_under(partial(rate, run), [0, _CLINIC_CLOSES, _DAY])
            yield from arrivals.poisson_arrivals(part, run.horizon, mean, whose)
        names = "counts from the wards", "counts from the clinic"
        yield Independent(arrivals.INDEPENDENT, names[0], parts[0].sizes, names[1], parts[1].sizes)

    return model


def _days(rng: np.random.Generator) -> list[Case]:
    ordinary, quiet, busy = _laboratories(rng)
    return [
        Case({**ordinary, "horizon": between(rng, 5.1, 6.9, 1)}, 600, name="ordinary"),
        Case({**quiet, "horizon": between(rng, 2.1, 2.9, 1)}, 1_500, name="quiet"),
        Case({**busy, "horizon": _DAY}, 700, name="busy"),
    ]


def _sources_in_blocks(run: Run) -> bool:
    steps = np.diff(run.parts[1].values)[np.diff(run.parts[1].call_index) == 0]
    return len(arrivals.falls(run.out)) == 0 and set(steps) in ({0, 1}, {0, -1})


def _fixed_odds(run: Run) -> Iterator[Claim]:
    merged = area_under(lambda t: _wards(run, t) + _clinic(run, t), [0, _CLINIC_CLOSES, _DAY])
    yield from arrivals.poisson_arrivals(run.out, run.horizon, merged)
    times, sources = (part.values for part in run.parts)
    yield Holds(EVERYTHING, len(times) == len(sources) and set(sources) == {0, 1}, "")
    yield Independent(EVERYTHING, "times", times, "sources", sources)


urgent_samples = Exercise(
    "urgent_samples",
    cases=_days,
    model=_urgent(),
    criteria=(
        Criterion(arrivals.TIMES, 2, core=False),
        Criterion(arrivals.COUNTS, 2),
        Criterion(arrivals.SPACING, 5),
        Criterion(arrivals.INDEPENDENT, core=False),
    ),
    draws="any",
    returns={"the times": 1, "the sources": 1},
    hints=(
        "The urgent samples from each source form a Poisson process of their own. What is its "
        "rate at time t?",
        "Either make the two streams and merge them, or make the merged stream and then decide "
        "where each sample came from. In the second case the odds depend on the time.",
        "To merge, thin a steady stream for each source, join the times, join the sources, and "
        "put both lists in the order of the times.",
    ),
    mistakes=(
        *time_slips(lambda run: run.horizon),
        Mistake(
            "labels_left_behind",
            "Your times are sorted, but the sources are still in two blocks. Each source must move "
            "with its time.",
            sign=_sources_in_blocks,
            cases=("busy",),
        ),
        Mistake(
            "sources_swapped",
            "Your sources are the wrong way round. The wards are 0, and the clinic is 1.",
            undo=lambda run: run.with_values(1 - run.parts[1].values, part=1),
        ),
        Mistake(
            "clinic_not_split",
            "You return every sample from the clinic. Only some of them are urgent.",
            undo=lambda run: run.given(urgent_share=1),
        ),
        Mistake(
            "wards_not_split",
            "You return every sample from the wards. Only some of them are urgent.",
            model=_urgent(wards=lambda run, t: run.ward_rate + 0 * t),
        ),
        Mistake(
            "day_ends_at_horizon",
            "Your ward samples are urgent with probability t / horizon. The day is 8 hours long, "
            "however much of it is simulated.",
            model=_urgent(wards=lambda run, t: run.ward_rate * t / run.horizon),
        ),
        Mistake(
            "fixed_odds",
            "Your merged stream is right, but the clinic's share of it is the same at all times. "
            "The odds between the sources are those of their rates at the sample's own time.",
            model=_fixed_odds,
            cases=("busy",),
            loose=True,
        ),
    ),
)

EXERCISES = [clinic_first_probability, urgent_samples]
