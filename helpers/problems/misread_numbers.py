"""The usual misreadings of a story's numbers, such as minutes that are taken for hours.

They give advice and nothing else. They earn no credit, and they play no part in choosing a login's
problem, so this table can grow without any problem changing.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from helpers.problems.family import Reading, Rules

_IN_MINUTES = ("minutes", "mean")
# Each row has the cause's name, the numbers that it is about, what one becomes, and the advice.
_MISREADINGS: tuple[tuple[str, tuple[str, ...], Callable[[float], float], str], ...] = (
    (
        "minutes_as_hours",
        _IN_MINUTES,
        lambda minutes: 60 * minutes,
        "It looks as if you take {} minutes for {} hours. The clock is in hours, so divide a time "
        "in minutes by 60.",
    ),
    (
        "mean_as_rate",
        ("mean",),
        lambda mean: 60 / mean,
        "It looks as if you take the mean of {} minutes for a rate. The rate an hour is 60 / {}.",
    ),
    (
        "rate_as_mean",
        ("rate", "arrival"),
        lambda rate: 1 / rate,
        "It looks as if you take the rate of {} an hour for a mean time. The mean is 1 / {} hours.",
    ),
    (
        "probability_reversed",
        ("p", "q"),
        lambda p: 1 - p,
        "Where the story has a probability of {}, you seem to have 1 - {}. Look for a comparison "
        "that is the wrong way round.",
    ),
    (
        "hours_from_one",
        ("at",),
        lambda hour: hour - 1,
        "What should happen at hour {} happens one hour early. That hour comes {} hours after "
        "opening, so count the hours from 0.",
    ),
)


def misread_numbers(rules: Rules) -> Iterator[Reading]:
    """The story with one number misread, and then with all the numbers of that kind misread."""
    for name, keys, change, advice in _MISREADINGS:
        places = [(at, key) for at, rule in enumerate(rules) for key in keys if key in rule.choices]
        for chosen in [*([place] for place in places), *[places] * (len(places) > 1)]:
            wrong = list(rules)
            for at, key in chosen:
                values = {**wrong[at].values, key: change(rules[at].values[key])}
                wrong[at] = replace(wrong[at], values=values)
            first = f"{rules[chosen[0][0]].values[chosen[0][1]]:g}"
            others = " The story's other numbers of this kind are misread too." * (len(chosen) > 1)
            yield Reading(name, advice.format(first, first) + others, tuple(wrong))
