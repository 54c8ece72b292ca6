"""The kind `arrivals`: a daily rate with two more rules, judged by its mean value function."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from helpers.checks.exercise import Case, Criterion, Exercise
from helpers.exercises import arrivals as poisson
from helpers.exercises.common import between
from helpers.problems import FUNCTIONS
from helpers.problems.arrivals_rules import PROFILES, RULES, SETTINGS, Flow
from helpers.problems.arrivals_times import SIZES, flow, follows, rate_mistakes
from helpers.problems.family import (
    ANY_DRAWS,
    MAIN,
    NEARLY,
    PLAIN,
    Dice,
    Family,
    Reading,
    Rules,
    Variant,
    as_mistakes,
    by_rule,
    fill,
    misreadings,
    mixtures,
    omissions,
    surprise,
    within,
)
from helpers.problems.misread_numbers import misread_numbers
from helpers.problems.misread_rules import ARRIVALS, misread_rules
from helpers.problems.source import indent

# The main case runs for a little over this many days, this many times.
_DAYS, _CALLS = 3, 300

_OPENING = """\
A <place> is open for <length> hours a day. Count only those hours, so that day 1 runs from time \
$t = 0$ to <length>, day 2 from <length> to <twice>, and so on. "Hour 3" means 3 hours after that \
day's opening.

<Units> <reach> the <place> as a nonhomogeneous Poisson process. Each day the rate"""
_TASK = f"""\
Write `simulate_arrivals(horizon, rng)`. Return a sorted list or array of the times of \
<listed>. Give them in hours, and only those in `(0, horizon]`.<repeats> The horizon may be part \
of a day, or many days, and the result may be empty. All random choices are independent.

{ANY_DRAWS}"""
_REPEATS = " A time appears once for each <item>, so two together give `[1.5, 1.5]`, say."
_FIRST_HINT = (
    "First write the rate of <units> as a function of the time t, and plot it over three days. "
    "The hour of the day is t % <length>. Then find a number that the rate never exceeds."
)
_LAST_HINT = (
    "Use thinning, as in unit 9. Make candidates at the bound's rate, and stop at the first one "
    "past the horizon. Keep a candidate at time t with probability rate(t) / bound. Then apply "
    "any rule about a single <unit>, with a fresh random number, and record what is left."
)


def _structures(homework: bool) -> list[Rules]:
    return [(profile, *pair) for profile in PROFILES for pair in mixtures(RULES, 2, homework)]


def _cases(length: int, rng: np.random.Generator) -> list[Case]:
    return [
        Case({"horizon": _DAYS * length + between(rng, 1.1, 3.9, 1)}, _CALLS, name=MAIN),
        Case({"horizon": between(rng, 2.55, 2.95)}, 600),
        Case({"horizon": 12 * length + between(rng, 1.1, 3.9, 1)}, 12),
    ]


def _expected(rules: Rules) -> tuple[np.ndarray, np.ndarray]:
    """The main case's mean count of batches in each hour, and of each size."""
    hours = _DAYS * rules[0].values["length"]
    middles = flow(rules, (np.arange(8 * hours) + 0.5) / 8)
    counts = _CALLS * middles.rate / 8
    return counts.reshape(hours, 8).sum(axis=1), (counts[:, None] * middles.sizes).sum(axis=0)


def _differ(wrong: Rules, right: Rules) -> bool:
    """Whether answers to `wrong` are sure to fail on one hour, on the total, or on the sizes."""
    (hourly, sizes), (right_hourly, right_sizes) = _expected(wrong), _expected(right)
    pairs = (
        (hourly, right_hourly),
        (hourly.sum(), right_hourly.sum()),
        (sizes, right_sizes * sizes.sum() / right_sizes.sum()),
    )
    return any(surprise(*pair).max() > PLAIN for pair in pairs)


def _days_from_zero(rules: Rules) -> Reading:
    def profile(values: Any, stream: Flow) -> None:
        stream.first_day = 0
        rules[0](stream)

    length = rules[0].values["length"]
    advice = (
        "Your rule about particular days comes on the wrong days. It looks as if you number the "
        f"days from 0. The first is day 1, so time t is on day `t // {length} + 1`."
    )
    return Reading("days_from_zero", advice, (replace(rules[0], effect=profile), *rules[1:]))


def _misread(rules: Rules) -> Iterator[Reading]:
    """The readings that give advice, and no credit."""

    def differs(wrong: Rules) -> bool:
        return not all(map(np.allclose, _expected(wrong), _expected(rules)))

    yield from (*misread_numbers(rules), _days_from_zero(rules))
    yield from misread_rules(rules, ARRIVALS, differs)
    profile, first, second = rules
    if "stream" in (first.slot, second.slot) and differs((profile, second, first)):
        reach = "leaves out" if first.slot == "stream" else "also covers"
        rule, stream = (second, first) if first.slot == "stream" else (first, second)
        advice = f"It looks as if, in your answer, {rule.about} {reach} {stream.about}."
        yield Reading("rules_swapped", advice, (profile, second, first))


def _draft(structure: Rules, dice: Dice) -> Variant | None:
    length = dice.pick((8, 9, 10, 12))
    shared = {**dice.pick(SETTINGS), "length": length, "twice": 2 * length}
    rules = tuple(rule.drawn(dice, **shared) for rule in structure)
    readings = [*omissions(rules, kept=1), *misreadings(rules)]
    hourly, sizes = _expected(rules)
    if not within(hourly.mean() / _CALLS, 4, 14):
        return None
    for wrong in readings:
        others = [rules, *(other.rules for other in readings if other is not wrong)]
        if not all(_differ(wrong.rules, other) for other in others):
            return None
    slots = {rule.slot for rule in rules}
    batched = "batch" in slots
    listed = "the <items>" if batched else "the <units>" + " that count" * ("split" in slots)
    task = _TASK.replace("<listed>", listed).replace("<repeats>", _REPEATS * batched)
    bullets = "\n".join(f"- {rule.sentence}" for rule in rules[1:])
    if "split" not in slots:
        bullets = bullets.replace(" that counts", "")
    if not batched:
        unit = shared["unit"]
        bullets = bullets.replace(f"Each {shared['item']} is", f"Each {unit} is")
        bullets = bullets.replace(f"after the {unit} comes", "after it comes")
    story = fill(
        f"{_OPENING} {rules[0].sentence}. Two more rules apply.\n\n{bullets}\n\n{task}", shared
    )
    about = by_rule(["The daily rate", "First rule", "Second rule"], rules)
    exercise = Exercise(
        FUNCTIONS["arrivals"],
        cases=partial(_cases, length),
        model=follows(rules, readings),
        criteria=(
            *poisson.CRITERIA,
            Criterion(NEARLY, 1),
            Criterion(SIZES, 4 if batched else 1, core=False),
        ),
        hints=(fill(_FIRST_HINT, shared), about, fill(_LAST_HINT, shared)),
        mistakes=(
            *as_mistakes([*readings, *_misread(rules)], follows),
            *rate_mistakes(rules),
        ),
        draws="any",
        returns=poisson.RETURNS,
    )
    return Variant(rules, story, exercise, np.append(hourly, sizes) / _CALLS)


_WORKED = '''\
{imports}def simulate_arrivals(horizon, rng):
    """The arrival times in (0, horizon], by thinning."""
    bound = {bound}  # the rate below never exceeds this
    now, times = 0.0, []
    while True:
        # Candidates come as a Poisson process at the bound's rate.
        now += rng.exponential(1 / bound)
        if now > horizon:
            return times

        # Keeping each with probability rate / bound leaves a Poisson process with that rate.
        hour = now % {length}
{body}
'''


def _worked(rules: Rules) -> str:
    code = {place: text for rule in rules for place, text in rule.lines().items()}
    body = [f"rate = {code['profile']}", *code.get("stream", "").splitlines()]
    body += ["if rng.random() >= rate / bound:", "    continue", ""]
    if "dropped" in code:
        body += [fill("# This <unit> may not count.", rules[0].values)]
        body += [f"if {code['dropped']}:", "    continue"]
    if "size" in code:
        body += [fill("# Its <items> all share its time.", rules[0].values)]
        body += [f"size = {code['size']}", "times.extend([now] * size)"]
    else:
        body += ["times.append(now)"]
    length = rules[0].values["length"]
    offered = tuple(rule for rule in rules if rule.slot != "split")
    top = flow(offered, np.arange(0, length, 1 / 256)).rate.max()
    imports = "import math\n\n\n" * ("math." in code["profile"])
    return _WORKED.format(
        imports=imports, bound=int(top + 0.1) + 1, length=length, body=indent("\n".join(body), 2)
    )


FAMILY = Family(cache(_structures), _draft, _worked)
