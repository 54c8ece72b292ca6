"""The kind `chain`: a day in three stages, judged against its transition matrix."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain, product

import numpy as np

from helpers.checks.advice.diagnosis import modelled
from helpers.checks.exercise import Case, Criterion, Exercise, Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.observation import Cause
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.exercises.common import has_length, whole
from helpers.problems import FUNCTIONS, moves
from helpers.problems.chain_rules import COMING, EVENING, GOING, LIMIT, SETTINGS
from helpers.problems.family import (
    MAIN,
    NEARLY,
    UNIFORM_DRAWS,
    Dice,
    Family,
    Reading,
    Rules,
    Variant,
    all_hold,
    as_mistakes,
    by_rule,
    fill,
    is_main,
    misreadings,
    nearly_right,
    omissions,
    within,
)
from helpers.problems.misread_numbers import misread_numbers
from helpers.problems.misread_rules import CHAIN, misread_rules
from helpers.problems.moves import PATH, SIZE
from helpers.problems.source import comment, indent

INDEPENDENT = "independent days"
# The main case has this many calls, each of at least 2 ** _DOUBLINGS steps.
_CALLS, _DOUBLINGS = 170, 9

_Parts = dict[str, np.ndarray]
# A wrong reading may never reach some states, so its steps are not split between criteria.
_WHOLE = {"steps": np.ones((SIZE, SIZE), dtype=bool)}

_TASK = f"""\
Each stage works on the number that the stage before it left, so a new <item> counts at once. All \
random choices are independent. The state is the number of <items> <inside> at the end of a day. \
At the end of day 0 it is <start>.

Write `simulate_chain(steps, rng)`, which simulates days 1 to `steps`. Return a list or array of \
the `steps + 1` states, beginning with <start>. Every day has an entry, even if nothing changed.

{UNIFORM_DRAWS}"""
_FIRST_HINT = (
    "You do not need the transition matrix. Keep the number in one variable, and act out a day, "
    "one stage after another. `rng.random() < p` is true with probability p."
)
_LAST_HINT = (
    "Start the list with the state of day 0. For each day, apply the three stages in order, with "
    "fresh uniforms for each, and keep the number from 0 to the limit after every stage. Append "
    "it once, at the end of the day."
)


def _structures(homework: bool) -> list[Rules]:
    last = [rule for rule in EVENING if (rule.code is None) == homework]
    return [*product(COMING, GOING, last), *product(GOING, COMING, last)]


def transitions(rules: Rules, limit_each_stage: bool = True) -> np.ndarray:
    """The transition matrix: the product of one matrix for each stage."""
    stages = [rule for rule in rules if rule.slot != "limit"]
    places = stages[0].values["room"]
    room = next((rule() for rule in rules if rule.slot == "limit"), SIZE - 1)
    matrix = np.diag(np.arange(SIZE) <= room).astype(float)
    for rule in stages:
        stage = np.zeros((SIZE, SIZE))
        top = room if limit_each_stage or rule is stages[-1] else SIZE - 1
        for n in np.flatnonzero(matrix.any(axis=0)).tolist():
            for target, probability in rule(n, places):
                stage[n, min(max(target, 0), top)] += probability
        matrix = matrix @ stage
    return matrix


def _with_old_counts(counted_after: tuple[int, int, int], rules: Rules) -> np.ndarray:
    """The matrix if each stage works out its change from the number after an earlier stage."""
    room, matrix = rules[0](), np.zeros((SIZE, SIZE))
    for start in range(room + 1):
        days: dict[tuple[int, ...], float] = {(start,): 1.0}
        for rule, earlier in zip(rules[1:], counted_after):
            before, days = days, defaultdict(float)
            for counts, weight in before.items():
                for target, probability in rule(counts[earlier], room):
                    now = min(max(counts[-1] + target - counts[earlier], 0), room)
                    days[(*counts, now)] += weight * probability
        for counts, weight in days.items():
            matrix[start, counts[-1]] += weight
    return matrix


def _visits(matrix: np.ndarray, start: int) -> np.ndarray:
    """The expected number of steps from each state, over the main case."""
    visits, power = np.eye(SIZE)[start], matrix
    for _ in range(_DOUBLINGS):
        visits, power = visits + visits @ power, power @ power
    return _CALLS * visits


def _describe(before: int, after: int, days: float, seen: float, wanted: float) -> str:
    mine, right = words.percents(seen, wanted)
    return (
        f"of your {days:,.0f} days that start in state {before}, {mine} end in state {after}; it "
        f"should be {right}."
    )


def _model(
    rules: Rules,
    parts: _Parts = _WHOLE,
    close: Sequence[np.ndarray] = (),
    matrix_of: Callable[[Rules], np.ndarray] = transitions,
) -> Model:
    """`close` holds the matrices of the wrong readings that earn some credit."""
    start, items = rules[-1].values["start"], rules[-1].values["items"]
    truth = cache(partial(matrix_of, rules))

    def model(run: Run) -> Iterator[Claim]:
        form = [
            replace(has_length(run.out, run.steps + 1, "states"), cause=_why_short(run, start)),
            moves.whole_states(run.out.values, EVERYTHING, items),
        ]
        yield from form
        if not all_hold(form, run.noise):
            return
        paths = run.out.values.reshape(-1, run.steps + 1)
        other = paths[paths[:, 0] != start, 0]
        text = "your path begins with {:.0f}; it should begin with {}."
        yield Holds(PATH, len(other) == 0, lambda: text.format(other[0], start))
        before, after = paths[:, :-1].ravel(), paths[:, 1:].ravel()
        i, j, main = moves.index(before), moves.index(after), is_main(run)
        visits = np.bincount(i, minlength=SIZE)
        yield (claim := moves.Moves(truth(), before, after, visits, True, parts, _describe, main))
        if main and close:
            others = ([replace(claim, truth=matrix, parts=_WHOLE)] for matrix in close)
            yield nearly_right(chain([[claim]], others), run.noise)
        if main and i.max() < moves.TESTED and all_hold([claim], run.noise):
            # Spread over its step of its own row's cdf, each move is an independent uniform.
            u = truth().cumsum(axis=1)[i, j] - truth()[i, j] * run.noise.random(len(i))
            text = (
                "what happens on one of your days depends on other days, and not only through "
                "the state. Is a random number used more than once?"
            )
            yield Chance(INDEPENDENT, p_values.serial(u), text)

    return model


def _why_short(run: Run, start: int) -> Cause | None:
    if run.out.calls < 100 or run.steps < 2 or np.any(run.out.sizes != run.steps):
        return None
    if all(path[0] == start for path in run.out.each):
        advice = "Your path is one day short. Day 0 is not one of the `steps` days to simulate."
        return Cause("one_step_short", advice)
    advice = f"Your path is one state short. It should begin with the {start} of day 0."
    return Cause("start_left_out", advice)


def _counts_taken_early(rules: Rules) -> Iterator[Mistake]:
    for counted_after, which in (
        ((0, 0, 2), "stage 2 goes by the number at the start of the day"),
        ((0, 1, 0), "stage 3 goes by the number at the start of the day"),
        ((0, 1, 1), "stage 3 goes by the number from before stage 2"),
        ((0, 0, 0), "every stage goes by the number at the start of the day"),
    ):
        advice = (
            f"It looks as if {which}. Each stage works on the number that the stage just before it "
            "left, so update the number after every stage."
        )
        model = _model(rules, matrix_of=partial(_with_old_counts, counted_after))
        yield modelled("count_taken_early", advice, model)


def _cases(rng: np.random.Generator) -> list[Case]:
    return [
        Case({"steps": 2**_DOUBLINGS + whole(rng, 1, 60)}, _CALLS, name=MAIN),
        Case({"steps": 1}, 1_500),
        Case({"steps": whole(rng, 5_001, 6_000)}),
    ]


def _draft(structure: Rules, dice: Dice) -> Variant | None:
    setting = dice.pick(SETTINGS)
    limit = LIMIT.drawn(dice, **setting)
    room, start = limit(), dice.pick(range(4))
    stages = tuple(rule.drawn(dice, **setting, room=room, start=start) for rule in structure)
    if any(rule.values.get("k", 0) >= room for rule in stages):
        return None
    rules = (limit, *stages)
    matrix = transitions(rules)
    shares = _visits(matrix, start) / (_CALLS * 2**_DOUBLINGS)
    middle = int(np.argmax(shares.cumsum() > 0.4000123))
    if np.sum(shares > 0.0200123) < 4 or not within(shares[: middle + 1].sum(), 0.4, 0.8):
        return None
    # Filling free places can never pass the limit, so it is then no rule to leave out.
    omitted = omissions(rules, kept=moves.same(transitions(stages), matrix))
    order = "Your results fit the first two stages in the opposite order. Follow the story's order."
    omitted.append(Reading("stages_swapped", order, (limit, stages[1], stages[0], stages[2])))
    misread = list(misreadings(rules))
    without = [transitions(wrong.rules) for wrong in omitted]
    near = [transitions(rules, limit_each_stage=False), *(transitions(w.rules) for w in misread)]
    if not moves.told_apart(matrix, without, near, partial(_visits, start=start)):
        return None

    low = np.tile(np.arange(SIZE)[:, None] <= middle, SIZE)
    parts = {f"steps from states below {middle + 1}": low, "steps from higher states": ~low}
    # With nothing coming or nothing going, a path can be constant, and that earns nothing.
    whole_days = (m for m, w in zip(without, omitted) if {*stages[:2]} <= {*w.rules})
    late_limit = modelled(
        "limit_applied_late",
        f"It looks as if you apply the limit of {room} only at the end of the day. {limit.hint}",
        model=_model(rules, matrix_of=partial(transitions, limit_each_stage=False)),
    )
    others = misread_rules(rules, CHAIN, lambda wrong: not moves.same(transitions(wrong), matrix))
    listed = "\n".join(f"{i}. {rule.sentence}" for i, rule in enumerate(stages, 1))
    story = (
        f"{fill(setting['opening'], limit.values)}. {limit.sentence} Every day has three stages, "
        f"in this order.\n\n{listed}\n\n{fill(_TASK, stages[0].values)}"
    )
    exercise = Exercise(
        FUNCTIONS["chain"],
        cases=_cases,
        model=_model(rules, parts, [*whole_days, *near]),
        criteria=(
            Criterion(PATH, core=False),
            *(Criterion(part, 2) for part in parts),
            Criterion(NEARLY, 2),
            Criterion(INDEPENDENT, 2, core=False),
        ),
        hints=(_FIRST_HINT, by_rule(["Stage 1", "Stage 2", "Stage 3"], stages), _LAST_HINT),
        mistakes=(
            *as_mistakes(omitted + misread, _model),
            late_limit,
            *as_mistakes([*misread_numbers(rules), *others], _model),
            *_counts_taken_early(rules),
        ),
        draws="uniform",
        returns={"the states": 1},
    )
    return Variant(rules, story, exercise, matrix[: room + 1, : room + 1])


_WORKED = '''\
def simulate_chain(steps, rng):
    """The number of {items} at the end of each day, from day 0."""
    room, n = {room}, {start}
    states = [n]
    for _ in range(steps):
{stages}

        states.append(n)
    return states
'''


def _worked(rules: Rules) -> str:
    stages = (
        f"{comment(f'{i}. {rule.sentence}')}\n{rule.lines()['stage']}"
        for i, rule in enumerate(rules[1:], 1)
    )
    return _WORKED.format(stages=indent("\n\n".join(stages), 2), **rules[1].values)


FAMILY = Family(cache(_structures), _draft, _worked)
