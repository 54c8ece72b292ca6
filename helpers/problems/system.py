"""The kind `system`: a service story in continuous time, judged against its generator matrix."""

from functools import cache, partial

import numpy as np
from scipy import linalg

from helpers.checks.exercise import Case, Criterion, Exercise, Model
from helpers.exercises.common import between
from helpers.problems import FUNCTIONS, moves
from helpers.problems.family import (
    ANY_DRAWS,
    MAIN,
    Dice,
    Family,
    Rules,
    Variant,
    as_mistakes,
    by_rule,
    fill,
    misreadings,
    mixtures,
    omissions,
    within,
)
from helpers.problems.misread_numbers import misread_numbers
from helpers.problems.misread_rules import SYSTEM, misread_rules
from helpers.problems.moves import PATH, SIZE
from helpers.problems.source import indent
from helpers.problems.system_paths import DOWN, RECORDS_TOO_EARLY, STAYS, UP, follows, wrong_clock
from helpers.problems.system_rules import BASICS, LIMIT, RULES, SETTINGS, Moment

# The main case has this many calls of about this many moves.
_CALLS, _MOVES = 160, 450

_TASK = f"""\
The <place> is empty at time 0 and never closes. All times and choices are independent. The state \
is the number of <people> present, counting anyone being <served>.

Write `simulate_system(horizon, rng)`, which simulates the first `horizon` hours. Return \
`(times, states)`, two lists or arrays of the same length: the time in hours of each change of \
state in `(0, horizon]`, in order, and the state just after it. A result might be \
`([0.2, 0.3, 0.7], [1, 2, 1])`, and both lists may be empty. You need not record the start, or an \
event that leaves the state as it was, but it does no harm.

{ANY_DRAWS}"""
_ONE_CHOICE = " A pair chooses just once whether to join, as one person would."
_LABELS = ["The limit", "First rule", "Second rule", "Third rule"]
_FIRST_HINT = (
    "Every time in the story is exponential, so the number present is all that you need to "
    "remember. With n present, list what can happen next, and the rate of each an hour."
)
_LAST_HINT = (
    "Run a race, as in unit 6. In a loop: work out the rates from n, move the clock on by an "
    "exponential time with their total as its rate, and stop if it has passed the horizon. "
    "Otherwise choose the event in proportion to its rate, change n, and record the time and n."
)


def generator(rules: Rules) -> np.ndarray:
    """The rate of each move, with 0 on the diagonal."""
    rates = np.zeros((SIZE, SIZE))
    # Who is waiting, and who is free, depends on the staff.
    ordered = sorted(rules, key=lambda rule: rule.slot != "staff")
    for n in range(SIZE):
        moment = Moment(n, room=SIZE - 1)
        for rule in ordered:
            rule(moment)
        for target, rate in moment.moves():
            if rate and target != n:
                rates[n, target] += rate
    return rates


def _time_spent(rates: np.ndarray, horizon: float) -> np.ndarray:
    """The expected time in each state, over the main case."""
    block = np.zeros((SIZE + 1, SIZE + 1))
    block[:SIZE, :SIZE], block[0, SIZE] = (rates - np.diag(rates.sum(axis=1))).T, 1
    return _CALLS * np.maximum(linalg.expm(block * horizon)[:SIZE, SIZE], 0)


def _model(rules: Rules) -> Model:
    return follows(cache(partial(generator, rules)), rules[0].values["people"])


def _cases(horizon: float, rng: np.random.Generator) -> list[Case]:
    return [
        Case({"horizon": between(rng, horizon, 1.1 * horizon, 1)}, _CALLS, name=MAIN),
        Case({"horizon": between(rng, horizon / 200, horizon / 100)}, 1_500),
        Case({"horizon": between(rng, 24 * horizon, 26 * horizon, 0)}),
    ]


def _draft(structure: Rules, dice: Dice) -> Variant | None:
    setting = dice.pick(SETTINGS)
    basics = BASICS.drawn(dice, **setting)
    rules = (basics, *(rule.drawn(dice, **basics.values) for rule in (LIMIT, *structure)))
    rates, room = generator(rules), rules[1].values["k"]
    shares = _time_spent(rates, 1_000) / (1_000 * _CALLS)
    if not within(shares[: room + 1], 0.02, 0.4):
        return None
    horizon = int(_MOVES / (shares @ rates.sum(axis=1)) + 1.234e-4) + 1
    omitted, misread = omissions(rules, kept=1), list(misreadings(rules))
    without, near = ([generator(wrong.rules) for wrong in group] for group in (omitted, misread))
    if not moves.told_apart(rates, without, near, partial(_time_spent, horizon=horizon)):
        return None
    others = misread_rules(rules, SYSTEM, lambda wrong: not np.allclose(generator(wrong), rates))
    asides = {"pairs": _ONE_CHOICE} if any(rule.slot == "joining" for rule in rules) else {}
    listed = "\n".join(f"- {rule.sentence}{asides.get(rule.slot, '')}" for rule in rules[2:])
    story = (
        f"{basics.sentence} {rules[1].sentence} Three more rules apply."
        f"\n\n{listed}\n\n{fill(_TASK, setting)}"
    )
    exercise = Exercise(
        FUNCTIONS["system"],
        cases=partial(_cases, horizon),
        model=_model(rules),
        criteria=(
            Criterion(PATH, core=False),
            Criterion(UP, 2),
            Criterion(DOWN, 2),
            Criterion(STAYS, 2, core=False),
        ),
        hints=(_FIRST_HINT, by_rule(_LABELS, rules[1:]), _LAST_HINT),
        mistakes=(
            RECORDS_TOO_EARLY,
            *as_mistakes([*omitted, *misread, *misread_numbers(rules), *others], _model),
            wrong_clock(rates),
        ),
        draws="any",
        returns={"the times": 1, "the states": 1},
    )
    return Variant(rules, story, exercise, rates[: room + 1, : room + 1])


_WORKED = '''\
def simulate_system(horizon, rng):
    """The time of each change in the number present, and the number after it."""
    room = {room}
    now, n = 0.0, 0
    times, states = [], []
    while True:
        # The rate an hour of each event with n present. A mean of m minutes is a rate of 60 / m.
        servers = {servers}
        busy = min(n, servers)
{rates}
        total = {total}

        # The events race. The first comes after an exponential time with the total rate.
        now += rng.exponential(1 / total)
        if now > horizon:
            return times, states

        # Each event wins with a probability in proportion to its rate.
        before, u = n, total * rng.random()
{branches}
        if n != before:
            times.append(now)
            states.append(n)
'''


def _worked(rules: Rules) -> str:
    code = {place: text for rule in rules for place, text in rule.lines().items()}
    code["rate service"] += code.get("pace", "")
    enter = code.get("enter", "n = min(n + 1, room)")
    code["do arrival"] = f"if {code['joins']}:\n{indent(enter, 1)}" if "joins" in code else enter
    events = [place.removeprefix("rate ") for place in code if place.startswith("rate ")]
    tests = [f"elif u < {' + '.join(events[: i + 1])}:" for i in range(len(events) - 1)]
    tests = [tests[0].removeprefix("el"), *tests[1:], f"else:  # {events[-1].replace('_', ' ')}"]
    branches = (f"{test}\n{indent(code[f'do {event}'], 1)}" for test, event in zip(tests, events))
    return _WORKED.format(
        room=code["room"],
        servers=code["servers"],
        rates=indent("\n".join(f"{event} = {code[f'rate {event}']}" for event in events), 2),
        total=" + ".join(events),
        branches=indent("\n".join(branches), 2),
    )


FAMILY = Family(cache(partial(mixtures, RULES, 3)), _draft, _worked)
