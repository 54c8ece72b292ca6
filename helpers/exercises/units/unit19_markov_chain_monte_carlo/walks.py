"""Metropolis's sampler with normal proposals, and the usual ways of getting it wrong."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import special

from helpers.checks.exercise import Case, Criterion, Exercise, Mistake
from helpers.checks.report import words
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.distributions import DEPENDENT
from helpers.checks.stats.findings import EVERYTHING, Claim, Demo
from helpers.exercises.common import between, has_length, whole
from helpers.exercises.units.unit19_markov_chain_monte_carlo.moves import Bell, Moves

PATH, MOVES, EXTREME = "a possible path", "the distribution of each move", "extreme densities"
_ORDINARY, _UNCUT = ("ordinary",), ("ordinary", "short steps", "one step")

#: The probability of accepting, from the log densities at the proposal, the state and the start.
Rule = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def _paths(run: Run) -> np.ndarray:
    return run.out.values.reshape(run.out.calls, -1)


def _moves(run: Run) -> tuple[np.ndarray, np.ndarray]:
    return _paths(run)[:, :-1].ravel(), _paths(run)[:, 1:].ravel()


def _chain(run: Run) -> Iterator[Claim]:
    yield (sized := has_length(run.out, run.steps + 1, "states"))
    if not sized.truth:
        return
    bell, firsts, lowest = run.log_density.truth, _paths(run)[:, 0], run.out.values.min()
    wrong = firsts[~np.isclose(firsts, run.start, rtol=1e-9, atol=0)]
    yield Holds(
        PATH,
        len(wrong) == 0,
        lambda: "your chain starts at {}; it should start at {}.".format(
            *words.apart(wrong[0], run.start)
        ),
        Demo(firsts, "np.unique(seen)", f"every chain should start at {run.start}"),
    )
    yield Holds(
        EVERYTHING,
        lowest > bell.low,
        f"your chain visits {words.number(lowest)}, where the density is 0.",
        Demo(run.out.values, "seen.min()", f"should be above {bell.low}"),
    )
    if lowest > bell.low:
        yield Moves(MOVES, bell, run.step, *_moves(run))


def _cases(rng: np.random.Generator) -> list[Case]:
    def case(name: str, bell: Bell, start: float, step: float, steps: int, calls: int) -> Case:
        args = {"log_density": bell.given(), "start": start, "step": step, "steps": steps}
        return Case(args, calls, EXTREME if name.startswith("extreme") else None, name)

    def near(bell: Bell) -> float:
        return round(bell.centre + bell.sd * between(rng, 0.6, 0.9), 2)

    # The first logarithm takes both signs, so that a chain that misreads it still moves.
    plain = Bell(between(rng, 5, 7, 1), between(rng, 1.6, 2, 1), 2)
    wide = Bell(between(rng, -4, -2, 1), between(rng, 1.6, 2, 1), -3)
    cut = Bell(between(rng, 0.2, 0.6, 1), between(rng, 1.1, 1.5, 1), low=0)
    huge, tiny = (Bell(plain.centre, plain.sd, top) for top in (900, -900))
    step = between(rng, 3.5, 4.5, 1)
    return [
        case("ordinary", plain, near(plain), step, whole(rng, 400, 600), 40),
        case("one step", plain, near(plain), step, 1, 1_500),
        case("one step", wide, near(wide), step, 1, 1_500),
        case("short steps", wide, near(wide), between(rng, 0.2, 0.3), 2_000, 30),
        case("edge", cut, whole(rng, 1, 2), between(rng, 1.5, 2.5, 1), 500, 15),
        case("extreme/huge", huge, near(huge), step, 200, 10),
        case("extreme/tiny", tiny, near(tiny), step, 200, 10),
        case("extreme/far", wide, between(rng, 3_000, 4_000, 1), step, 200, 10),
    ]


def _moves_by(
    name: str,
    advice: str,
    rule: Rule = lambda new, old, first: np.exp(new - old),
    centre: Callable[[Run], float] | None = None,
    cases: Sequence[str] = _UNCUT,
) -> Mistake:
    """A mistake whose moves cannot be told from those that `rule` makes from the same states.

    `centre` is that of the proposals, if it is not the present state.
    """

    def model(run: Run) -> Iterator[Claim]:
        yield has_length(run.out, run.steps + 1)
        (x, y), heights = _moves(run), run.log_density.truth.heights
        proposals = (centre(run) if centre else x) + run.noise.normal(0, run.step, len(x))
        accept = rule(heights(proposals), heights(x), heights(np.array(run.start)))
        twin = np.where(run.noise.random(len(x)) < accept, proposals, x)
        for feature in lambda z: 1.0 * (z == x), lambda z: np.abs(z - x), heights:
            above, below = np.sum(feature(y) > feature(twin)), np.sum(feature(y) < feature(twin))
            yield Chance(MOVES, p_values.binomial(above, int(above + below), 0.5), advice)

    return Mistake(name, advice, model=model, cases=cases)


def _has(run: Run, extra: int, from_start: bool) -> bool:
    if np.any(run.out.sizes != run.steps + 1 + extra):
        return False
    return bool(np.all(_paths(run)[:, 0] == run.start)) == from_start


def _never_repeats(run: Run, sd: float) -> bool:
    """Whether no state repeats, though the states keep to the peak with about this spread."""
    spread = np.sqrt(np.mean((run.out.values - run.log_density.truth.centre) ** 2))
    return all(np.diff(chain).all() for chain in run.out.each) and 0.75 < spread / sd < 1.3


_LOG_AS_DENSITY = (
    "It looks as if you treat `log_density(x)` as the density itself. It is already a logarithm, "
    "so a ratio of densities is the exponential of a difference."
)
_MIXED_SCALES = (
    "It looks as if one side of your comparison is a logarithm and the other is not. Compare the "
    "uniform with the ratio, or the uniform's logarithm with the ratio's."
)
_OVERFLOW = (
    "It looks as if you take the exponential of a number that is too far from 0 for a float: "
    "exp(900) overflows, and exp(-900) is 0. Stay with logarithms, on both sides of the comparison."
)

_OF_THE_PATH = (
    Mistake(
        "start_left_out",
        "Your chain leaves out where it began. The start comes first, then one state a step.",
        sign=lambda run: _has(run, -1, from_start=False),
        undo=lambda run: run.map(lambda chain: np.append(run.start, chain)),
        cases=_ORDINARY,
    ),
    Mistake(
        "start_not_stored",
        "Your chain has the right length, but its first entry is not `start`. Store the start "
        "before you take the first step.",
        sign=lambda run: _has(run, 0, from_start=False),
        cases=_ORDINARY,
    ),
    Mistake(
        "steps_off_by_one",
        "You take one step too many or too few. The start is a state, but it is not a step.",
        sign=lambda run: _has(run, -1, from_start=True) or _has(run, 1, from_start=True),
        undo=lambda run: run.given(steps=int(run.out.sizes[0]) - 1),
        cases=_ORDINARY,
    ),
    Mistake(
        "rejections_dropped",
        "Your chain never repeats a state, so rejected steps seem to be dropped or tried again. "
        "A rejection is a step too: record the present state once more.",
        sign=lambda run: _never_repeats(run, run.log_density.truth.sd),
        cases=_ORDINARY,
    ),
    Mistake(
        "proposals_recorded",
        "It looks as if you record every proposal, even one that is rejected. Record the state "
        "that the chain is in once the decision is made.",
        sign=lambda run: _never_repeats(run, np.hypot(run.log_density.truth.sd, run.step)),
        cases=_ORDINARY,
    ),
    Mistake(
        "never_moves",
        "Your chain never leaves its start. An accepted proposal must become the present state.",
        sign=lambda run: np.all(run.out.values == run.start),
        cases=_ORDINARY,
    ),
    Mistake(
        "whole_number_states",
        "Your states are cut to whole numbers. An array that is made from a whole-number `start` "
        "holds only whole numbers, so make it an array of floats.",
        sign=lambda run: np.ptp(run.out.values) > 0 and not np.any(run.out.values % 1),
        cases=("edge",),
    ),
)
_OF_THE_PROPOSALS = (
    Mistake(
        "step_as_variance",
        "Your proposals have variance `step`. It is their standard deviation, and that is what "
        "`rng.normal` takes.",
        undo=lambda run: run.given(step=np.sqrt(run.step)),
    ),
    Mistake(
        "step_squared",
        "Your proposals have standard deviation `step` squared. `rng.normal` takes a standard "
        "deviation, and not a variance.",
        undo=lambda run: run.given(step=run.step**2),
    ),
    Mistake(
        "step_ignored",
        "Your proposals have standard deviation 1, whatever `step` is.",
        undo=lambda run: run.given(step=1.0),
    ),
    Mistake(
        "uniform_proposals",
        "Your proposals seem to be uniform, as none is further away than `step`. That would make "
        "a sound sampler, but this exercise asks for normal ones.",
        sign=lambda run: (
            np.mean(np.diff(_paths(run)) != 0) > 0.5
            and 0.9 < np.abs(np.diff(_paths(run))).max() / run.step <= 1
        ),
        cases=_ORDINARY,
    ),
    *(
        _moves_by(
            "proposals_not_centred",
            "Your proposals are all drawn around one fixed point. Draw each around the present "
            "state.",
            centre=centre,
        )
        for centre in (lambda run: 0.0, lambda run: run.start)
    ),
)
_OF_THE_RULE = (
    _moves_by(
        "ratio_upside_down",
        "Your chain prefers low densities, so the ratio is upside down. The proposal's density "
        "goes on top.",
        lambda new, old, first: np.exp(old - new),
    ),
    _moves_by(
        "comparison_reversed",
        "You accept when you should reject, and reject when you should accept. A small uniform "
        "should lead to a move.",
        lambda new, old, first: 1 - np.exp(new - old),
    ),
    _moves_by(
        "always_uphill",
        "Your chain only ever goes uphill, so it finds the peak and stays there. It must also "
        "accept some proposals whose density is lower.",
        lambda new, old, first: new > old,
    ),
    _moves_by(
        "always_accepts",
        "Your chain accepts every proposal, so it is a random walk that ignores the target.",
        lambda new, old, first: np.ones(len(new)),
    ),
    _moves_by("log_as_density", _LOG_AS_DENSITY, lambda new, old, first: new / old),
    _moves_by("log_as_density", _LOG_AS_DENSITY, lambda new, old, first: np.exp(new / old)),
    _moves_by("log_as_density", _LOG_AS_DENSITY, lambda new, old, first: (old > 0) * new / old),
    _moves_by("mixed_scales", _MIXED_SCALES, lambda new, old, first: new - old),
    _moves_by(
        "height_not_updated",
        "Every proposal is compared with the density at the start. When the chain moves, the "
        "density that you compare with must move too.",
        lambda new, old, first: np.exp(new - first),
    ),
    _moves_by(
        "barkers_rule",
        "You accept with the proposal's share of the two densities. That is Barker's rule. It is "
        "sound, but it rejects more often than Metropolis's, which this exercise asks for.",
        lambda new, old, first: special.expit(new - old),
    ),
    # The ratio may come out as nan, which one comparison reads as a move and another as a stay.
    *(
        _moves_by("exp_overflow", _OVERFLOW, rule, cases=())
        for rule in (
            lambda new, old, first: np.exp(new) / np.exp(old),
            lambda new, old, first: np.fmin(1, np.exp(new) / np.exp(old)),
        )
    ),
    Mistake(
        "exp_overflow",
        _OVERFLOW,
        crash=lambda why, args: "OverflowError" in why.text or "ZeroDivisionError" in why.text,
        cases=("extreme",),
    ),
    Mistake(
        "dependent_draws",
        "Your moves are not independent. Each step needs a new normal and a new uniform.",
        tag=DEPENDENT,
    ),
)

metropolis = Exercise(
    "metropolis",
    cases=_cases,
    model=_chain,
    criteria=(Criterion(PATH, core=False), Criterion(MOVES, 4), Criterion(EXTREME, core=False)),
    draws="normal",
    returns={"the states": 1},
    hints=(
        "Each step has three parts: propose a point near the present one, decide, and record. "
        "What do you record after a rejection?",
        "The normal proposal is symmetric, so only the target's ratio is left. Its logarithm is "
        "a difference of two values of `log_density`.",
        "Move if the logarithm of a new uniform is below that difference. Try it on the standard "
        "normal with a step of 2: half of the states should equal the one before.",
    ),
    mistakes=(*_OF_THE_PATH, *_OF_THE_PROPOSALS, *_OF_THE_RULE),
)
