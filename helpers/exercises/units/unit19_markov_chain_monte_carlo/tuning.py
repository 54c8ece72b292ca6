"""A step for a target of unknown width, judged by the exact share of proposals that it accepts."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import integrate, special

from helpers.checks.exercise import Case, Criterion, Exercise, Given, Mistake
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.findings import EVERYTHING, Claim, Demo
from helpers.exercises.common import between

MIDDLING, EXTREME = "targets of middling width", "very narrow and very wide targets"
FEWEST, MOST = 0.25, 0.65


@dataclass(frozen=True)
class Shape:
    """A log density, also as code in `{z}`, and the area that it shares with a shifted copy."""

    log_density: Callable[[float], float]
    code: str
    overlap: Callable[[float], float]


NORMAL = Shape(lambda z: -z * z / 2, "-{z}**2 / 2", lambda shift: special.erfc(shift / 8**0.5))
EXPONENTIAL = Shape(
    lambda z: -z if z > 0 else -math.inf,
    "-{z} if {z} > 0 else -np.inf",
    lambda shift: math.exp(-shift),
)
FLAT = Shape(
    lambda z: 0.0 if abs(z) < 2 else -math.inf,
    "0.0 if abs{z} < 2 else -np.inf",
    lambda shift: max(0.0, 1 - shift / 4),
)


def acceptance(shape: Shape, step: float) -> float:
    """The long-run share accepted: the overlap, averaged over the length of a proposed jump."""
    reach = min(8.0, 40 / step)  # beyond it, the normal density or the overlap is negligible
    area = integrate.quad(lambda z: math.exp(-z * z / 2) * shape.overlap(step * z), 0, reach)[0]
    return area * math.sqrt(2 / math.pi)


def _share(run: Run) -> float:
    shape, scale = run.log_density.truth
    return acceptance(shape, run.out.values[0] / scale)


def _tuned(run: Run) -> Iterator[Claim]:
    step = run.out.values[0]
    yield Holds(EVERYTHING, step > 0, f"your step is {words.number(step)}; it should be above 0.")
    if step > 0:
        share = _share(run)
        yield Holds(
            EVERYTHING,
            FEWEST <= share <= MOST,
            f"your step of {words.number(step)} accepts {share:.1%} of proposals in the long "
            f"run; it should accept from {FEWEST:.0%} to {MOST:.0%}.",
            Demo(run.out.values, "seen", f"this step is too {'short' if share > MOST else 'long'}"),
        )


def _cases(rng: np.random.Generator) -> list[Case]:
    def case(name: str, shape: Shape, scale: float) -> Case:
        place = between(rng, 2, 9, 1)
        code = shape.code.format(z=f"((x - {place}) / {scale})")
        given = Given(
            lambda x: shape.log_density((x - place) / scale),
            f"<{code}>",
            (shape, scale),
            f"lambda x: {code}",
        )
        args = {"log_density": given, "start": round(place + 0.7 * scale, 5)}
        return Case(args, 1, MIDDLING if name == "middling" else EXTREME, name)

    # No one step suits two targets of a criterion.
    return [
        case("middling", NORMAL, between(rng, 3, 4, 1)),
        case("middling", EXPONENTIAL, between(rng, 0.11, 0.15)),
        case("middling", FLAT, between(rng, 0.7, 1.4, 1)),
        case("extreme", NORMAL, between(rng, 0.0011, 0.0015, 4)),
        case("extreme", FLAT, between(rng, 0.011, 0.03, 3)),
        case("extreme", EXPONENTIAL, between(rng, 30, 90, 0)),
        case("extreme", NORMAL, between(rng, 800, 990, 0)),
    ]


def _always(
    name: str, advice: str, shows: Callable[[Run], bool], cases: Sequence[str] = ()
) -> Mistake:
    """A mistake that `shows` in every one of the cases."""
    return Mistake(
        name,
        advice,
        model=lambda run: [Holds(EVERYTHING, run.out.values[0] > 0 and shows(run), advice)],
        cases=cases,
        loose=bool(cases),
    )


def _backwards(run: Run) -> bool:
    step, (_, scale) = run.out.values[0], run.log_density.truth
    return step < 0.1 if scale > 1 else step > 10


tune_step = Exercise(
    "tune_step",
    cases=_cases,
    model=_tuned,
    criteria=(Criterion(MIDDLING), Criterion(EXTREME)),
    draws="normal",
    returns={"the step": 0},
    hints=(
        "A short pilot run tells you roughly what share a step accepts: count the states that "
        "differ from the one before. If the share is too high, is the step too long or too short?",
        "The right step may be 0.003 or 3,000. So search by multiplying and dividing, and not by "
        "adding.",
        "One way is to try steps from 0.001 to 10,000, each twice the last, and keep the one whose "
        "share is nearest the middle of the range. A quicker way is to keep a step that is too "
        "short and one that is too long, and close in.",
    ),
    mistakes=(
        _always(
            "share_returned",
            "Your result is about the same for every target, so it seems to be the share of "
            "proposals that were accepted. Return the step that gave it.",
            lambda run: 0.2 < run.out.values[0] < 0.7,
        ),
        _always(
            "near_the_edge",
            "Your steps are close, but some fall outside the range. Either your search stops too "
            "soon, as the best step is a few standard deviations, or your pilots are too rough: "
            "aim for the middle of the range, with 1,000 steps or so in each.",
            lambda run: FEWEST - 0.08 < _share(run) < MOST + 0.08,
        ),
        _always(
            "steps_too_short",
            "All your steps are too short. Accepting more is not better: such a chain hardly "
            "moves. Check which share you aim for, and that your `metropolis` repeats a state "
            "when it rejects.",
            lambda run: _share(run) > MOST,
        ),
        _always(
            "steps_too_long",
            "All your steps are too long. Check which share you aim for, and that your "
            "`metropolis` repeats a state when it rejects.",
            lambda run: _share(run) < FEWEST,
        ),
        _always(
            "search_backwards",
            "You give short steps to wide targets and long steps to narrow ones, so the search "
            "runs the wrong way. Accepting too many proposals calls for a longer step.",
            _backwards,
            cases=("extreme",),
        ),
        _always(
            "search_too_narrow",
            "Your search works for targets of middling width, but does not reach the narrowest or "
            "the widest. It must cover steps from about 0.001 to several thousand.",
            lambda run: FEWEST <= _share(run) <= MOST,
            cases=("middling",),
        ),
    ),
)
