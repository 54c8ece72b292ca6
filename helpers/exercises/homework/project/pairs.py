"""The experiment's tool: paired replications, as many as Stein's two-stage rule asks for.

The answer returns its differences, so its number of runs is a plain fact about its own pilot. The
differences of successive calls, laid end to end, are independent however each call stops. So a
fixed number from the start can be tested exactly, and so can all that follow the pilots.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

from helpers.checks.exercise import Case, Criterion, Exercise, Given, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.distributions import DEPENDENT, REPEATS, Follows
from helpers.checks.stats.findings import EVERYTHING, Claim, Demo
from helpers.exercises.common import between

PAIRED, RUNS = "independent, paired differences", "the number of replications"
SPAWNS = "designs that spawn streams"
_SHARED = 5


def _cost(mean: float, weights: tuple[float, ...], spawns: bool, rng: np.random.Generator) -> float:
    stream = rng.spawn(1)[0] if spawns else rng
    return mean + float(stream.standard_normal(len(weights)) @ weights)


def _design(mean: float, weights: tuple[float, ...], spawns: bool) -> Given:
    stream = "rng.spawn(1)[0]" if spawns else "rng"
    code = f"lambda rng: {mean} + {stream}.standard_normal({len(weights)}) @ {weights}"
    label = f"<a design with mean {mean}{', which spawns a stream' * spawns}>"
    return Given(partial(_cost, mean, weights, spawns), label, (mean, weights), code)


def _paired_sd(run: Run) -> float:
    return float(np.linalg.norm(np.subtract((*run.first.truth[1], 0), run.second.truth[1])))


def _separate_sd(run: Run) -> float:
    return float(np.linalg.norm([*run.first.truth[1], *run.second.truth[1]]))


def _t(run: Run) -> float:
    return float(np.sqrt(stats.f.ppf(run.level, 1, run.pilot - 1)))


def _replications(
    sd: Callable[[Run], float] = _paired_sd,
    quantile: Callable[[Run], float] = _t,
    on_top: bool = False,
) -> Model:
    def model(run: Run) -> Iterator[Claim]:
        sizes = run.out.sizes
        text = f"you return {sizes.min()} differences, and the pilot alone has {run.pilot}."
        yield (long_enough := Holds(EVERYTHING, sizes.min() >= run.pilot, text))
        if not long_enough.truth:
            return
        pilots = np.array([each[: run.pilot] for each in run.out.each])
        spreads = pilots.std(axis=1, ddof=1)
        enough = (quantile(run) * spreads / run.margin) ** 2
        least, most = (
            np.maximum(np.ceil(enough * slack) + run.pilot * on_top, run.pilot)
            for slack in (1 - 1e-7, 1 + 1e-7)
        )
        wrong = (sizes < least) | (sizes > most)
        at = wrong.argmax()
        yield Holds(
            RUNS,
            not wrong.any(),
            f"after a pilot with a standard deviation of {spreads[at]:.4g}, you return "
            f"{sizes[at]} differences in all; there should be {most[at]:.0f}.",
            Demo(None, "", ""),
            vacuous=not spreads.all(),
        )
        truth = stats.norm(run.first.truth[0] - run.second.truth[0], sd(run))
        criterion = SPAWNS if run.case == SPAWNS else PAIRED
        yield Follows(criterion, "differences", run.out.values[: pilots.size], truth)
        later = np.concatenate([each[run.pilot :] for each in run.out.each])
        yield Follows(criterion, "differences after the pilot", later, truth)

    return model


def _comparisons(rng: np.random.Generator) -> list[Case]:
    """The second design draws one number more, so it cannot simply run beside the first."""
    cases = []
    for name, own, margin, level, pilot, calls in (
        ("", 1.0, (0.45, 0.55), 0.95, 20, 40),
        ("", 0.2, (0.2, 0.25), 0.99, 4, 25),
        ("", 1.5, (2.0, 2.5), 0.8, 12, 25),
        (SPAWNS, 1.0, (0.45, 0.55), 0.9, 15, 25),
    ):
        first = _design(between(rng, 50, 55, 1), (own, _SHARED * own), name == SPAWNS)
        second = _design(between(rng, 42, 47, 1), (0, _SHARED * own, own), name == SPAWNS)
        precision = {"margin": between(rng, *margin), "level": level, "pilot": pilot}
        cases.append(Case({"first": first, "second": second, **precision}, calls, name=name))
    return cases


paired_until_precise = Exercise(
    "paired_until_precise",
    cases=_comparisons,
    model=_replications(),
    criteria=(Criterion(PAIRED, 3), Criterion(SPAWNS), Criterion(RUNS, 4, core=False)),
    draws="any",
    reuses_seeds=True,
    returns={"the differences": 1},
    hints=(
        "Write a small function that makes one replication and returns its difference. Both stages "
        "can then use it.",
        "For each replication, draw a large whole number from `rng`. Make one generator from that "
        "seed for `first`, and another from the same seed for `second`.",
        "An interval from n values reaches t times s over the square root of n to each side. Set "
        "that equal to `margin`, solve for n, and round up. The pilot counts towards n.",
    ),
    mistakes=(
        Mistake(
            "not_paired",
            "Your differences vary as much as if the designs shared nothing. Handing both the same "
            "generator is not enough, as the second carries on where the first stopped.",
            model=_replications(sd=_separate_sd),
        ),
        Mistake(
            "streams_not_shared",
            "Your pairing fails when a design spawns streams. A second `spawn` from one generator, "
            "or from one `SeedSequence`, gives new streams. Make each design a new generator from "
            "the same whole number.",
            model=lambda run: _replications(_separate_sd if run.case else _paired_sd)(run),
        ),
        Mistake(
            "difference_reversed",
            "Your differences have the wrong sign. Each is `first` minus `second`.",
            undo=lambda run: run.with_values(-run.out.values),
        ),
        Mistake(
            "z_for_t",
            "You use the normal quantile. The pilot only estimates the standard deviation, so use "
            "Student's t, with the pilot's degrees of freedom.",
            model=_replications(quantile=lambda run: stats.norm.isf((1 - run.level) / 2)),
        ),
        Mistake(
            "one_sided",
            "Your quantile leaves all of `1 - level` in one tail. An interval has two.",
            model=_replications(quantile=lambda run: stats.t.ppf(run.level, run.pilot - 1)),
        ),
        Mistake(
            "divides_by_n",
            "Your standard deviation divides by the number of values. Pass `ddof=1`.",
            model=_replications(quantile=lambda run: _t(run) * np.sqrt(1 - 1 / run.pilot)),
        ),
        Mistake(
            "pilot_not_counted",
            "You make the whole number of replications on top of the pilot. The pilot's count too.",
            model=_replications(on_top=True),
        ),
        Mistake(
            "seeds_repeated",
            "Some of your differences are exact repeats, so some replications share a seed. Draw a "
            "new one for each, in both stages, from a range as wide as 2**63.",
            tag=REPEATS,
        ),
        Mistake(
            "replications_overlap",
            "Your replications are not independent. If a generator carries on from one to the "
            "next, a design that draws more uses up numbers that the next replication uses again. "
            "Give each replication a seed of its own.",
            tag=DEPENDENT,
        ),
    ),
)

EXERCISES = [paired_until_precise]
