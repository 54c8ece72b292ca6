"""The stages of a day. Each takes the count n to its possible values, with their probabilities."""

from math import comb
from typing import Any

from helpers.problems.family import Rule

_KEYS = ("opening", "place", "item", "items", "inside", "comes", "come", "goes", "go", "gone")
SETTINGS = [
    dict(zip(_KEYS, words.split("/")))
    for words in (
        "A small harbour has berths for <k> boats/harbour/boat/boats/in the harbour"
        "/arrives/arrive/sails/sail/moved to another harbour",
        "An animal shelter has kennels for <k> dogs/shelter/dog/dogs/in the shelter"
        "/is brought in/are brought in/is adopted/are adopted/moved to another shelter",
        "A second-hand dealer has room for <k> pianos/showroom/piano/pianos/in the showroom"
        "/is delivered/are delivered/is sold/are sold/sent to auction",
        "A hospital ward has beds for <k> patients/ward/patient/patients/on the ward"
        "/arrives/arrive/goes home/go home/moved to another ward",
        "A garage has room for <k> cars/garage/car/cars/in the garage"
        "/is brought in/are brought in/is collected/are collected/moved to another garage",
        "A depot has bays for <k> containers/depot/container/containers/in the depot"
        "/arrives/arrive/is collected/are collected/moved to another depot",
    )
]
Outcomes = list[tuple[int, float]]


def either(p: float, then: int, otherwise: int) -> Outcomes:
    return [(then, p), (otherwise, 1 - p)]


def each(n: int, step: int, trials: int, p: float) -> Outcomes:
    """n changes by `step` for each success in so many trials."""
    return [
        (n + step * i, comb(trials, i) * p**i * (1 - p) ** (trials - i)) for i in range(trials + 1)
    ]


def _table(n: int, step: int, v: Any) -> Outcomes:
    return [(n, v.a), (n + step, v.b), (n + 2 * step, 1 - v.a - v.b)]


def _stage(text: str) -> dict[str, str]:
    return {"stage": text}


_P = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
_SMALL = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4)
_TABLE = {"a": (0.1, 0.2, 0.3, 0.4), "b": (0.2, 0.3, 0.4, 0.5)}
_ZERO_ONE_TWO = "is 0 with probability <a>, 1 with probability <b>, and otherwise 2"
_FROM_TABLE = "u = rng.random()\ncount = 0 if u < <a> else 1 if u < <a> + <b> else 2\n"
_ONE_UNIFORM = "One uniform, held against the running totals of the probabilities, gives 0, 1 or 2."
_IN, _OUT = "the stage in which <items> <come>", "the stage in which <items> <go>"

LIMIT = Rule(
    "limit",
    "limit",
    "the limit of <k> <items>",
    "When it is full, any further <item> is turned away at once, for good.",
    "Cut the number back to <k> straight after any stage that adds to it.",
    {"k": (4, 5, 6, 7, 8)},
    lambda v: v.k,
    {"room": "<k>"},
)
COMING = (
    Rule(
        "table_in",
        "in",
        _IN,
        f"The number of new <items> that <come> {_ZERO_ONE_TWO}.",
        _ONE_UNIFORM,
        _TABLE,
        lambda v, n, room: _table(n, 1, v),
        _stage(f"{_FROM_TABLE}n = min(n + count, room)"),
    ),
    Rule(
        "bookings",
        "in",
        _IN,
        "There are <m> bookings. For each of them, a new <item> <comes> with probability <p>.",
        "Each booking needs a uniform of its own.",
        {"m": (2, 3, 4), "p": _P},
        lambda v, n, room: each(n, 1, v.m, v.p),
        _stage("n = min(n + sum(rng.random() < <p> for _ in range(<m>)), room)"),
    ),
    Rule(
        "group_in",
        "in",
        _IN,
        "With probability <p>, exactly <m> new <items> <come> together, and as many stay as there "
        "is room for.",
        "One uniform decides for the whole group of <m>.",
        {"m": (2, 3), "p": _P},
        lambda v, n, room: either(v.p, n + v.m, n),
        _stage("if rng.random() < <p>:\n    n = min(n + <m>, room)"),
    ),
    Rule(
        "equally_likely_in",
        "in",
        _IN,
        "The number of new <items> that <come> is equally likely to be any whole number from 0 to "
        "<m>, both included.",
        "Count the possible numbers of new <items>, and remember that 0 is one of them.",
        {"m": (2, 3, 4)},
        lambda v, n, room: [(n + i, 1 / (v.m + 1)) for i in range(v.m + 1)],
        _stage("n = min(n + int((<m> + 1) * rng.random()), room)"),
        {
            "It looks as if <m> new <items> never <come>. Both ends of the range are "
            "included.": lambda v, n, room: [(n + i, 1 / v.m) for i in range(v.m)]
        },
    ),
    Rule(
        "free_places",
        "in",
        _IN,
        "For each free place, a new <item> <comes> to fill it with probability <p>.",
        "Count the free places first, and give each a uniform of its own.",
        {"p": _SMALL},
        lambda v, n, room: each(n, 1, max(room - n, 0), v.p),
        _stage("n += sum(rng.random() < <p> for _ in range(room - n))"),
    ),
    Rule(
        "quiet_in",
        "in",
        _IN,
        "With probability <p>, new <items> <come>. If so, there are three of them when fewer "
        "than <k> are already <inside>, and two at other times.",
        "How many <items> <come> depends on the number at that stage of the day.",
        {"k": (2, 3, 4), "p": _P},
        lambda v, n, room: either(v.p, n + 2 + (n < v.k), n),
        _stage("if rng.random() < <p>:\n    n = min(n + (3 if n < <k> else 2), room)"),
    ),
)
GOING = (
    Rule(
        "each_out",
        "out",
        _OUT,
        "Each <item> <inside> <goes> with probability <p>.",
        "Each <item> needs a uniform of its own to decide whether it <goes>.",
        {"p": (*_SMALL, 0.5)},
        lambda v, n, room: each(n, -1, n, v.p),
        _stage("n -= sum(rng.random() < <p> for _ in range(n))"),
        {
            "It looks as if at most one <item> <goes> in a day. Each of them has its own "
            "chance.": lambda v, n, room: either(v.p, n - 1, n)
        },
    ),
    Rule(
        "table_out",
        "out",
        _OUT,
        f"The number of <items> that <go> {_ZERO_ONE_TWO}. If that is more than there are, "
        "all of them <go>.",
        f"{_ONE_UNIFORM} The number <inside> cannot fall below 0.",
        _TABLE,
        lambda v, n, room: _table(n, -1, v),
        _stage(f"{_FROM_TABLE}n = max(n - count, 0)"),
    ),
    Rule(
        "oldest_out",
        "out",
        _OUT,
        "Each of the <m> <items> that have been there longest <goes> with probability <p>. If "
        "there are fewer than <m>, this applies to all of them.",
        "At most <m> <items> have a chance to leave, and each needs a uniform of its own.",
        {"m": (2, 3, 4), "p": _P},
        lambda v, n, room: each(n, -1, min(n, v.m), v.p),
        _stage("n -= sum(rng.random() < <p> for _ in range(min(n, <m>)))"),
    ),
    Rule(
        "group_out",
        "out",
        _OUT,
        "If there are at least <m> <items> <inside>, then with probability <p> exactly <m> of them "
        "<go> together. Otherwise they all stay.",
        "With fewer than <m> <inside>, no group can leave.",
        {"m": (2, 3), "p": _P},
        lambda v, n, room: either(v.p * (n >= v.m), n - v.m, n),
        _stage("if n >= <m> and rng.random() < <p>:\n    n -= <m>"),
    ),
    Rule(
        "busy_out",
        "out",
        _OUT,
        "With probability <p> it is a busy day. On a busy day two <items> <go> if there are <k> or "
        "more <inside>, and one <goes> if there are fewer, unless the <place> is empty. On other "
        "days none <go>.",
        "How many <items> <go> depends on the number at that stage of the day.",
        {"k": (3, 4, 5), "p": (0.5, 0.6, 0.7, 0.8, 0.9)},
        lambda v, n, room: either(v.p, n - 1 - (n >= v.k), n),
        _stage("if rng.random() < <p>:\n    n = max(n - (2 if n >= <k> else 1), 0)"),
    ),
    Rule(
        "equally_likely_out",
        "out",
        _OUT,
        "The number of <items> that <go> is equally likely to be any whole number from 0 to <m>, "
        "both included. If that is more than there are, all of them <go>.",
        "Draw from the whole range first, and then keep the number <inside> from falling below 0.",
        {"m": (2, 3, 4)},
        lambda v, n, room: [(n - i, 1 / (v.m + 1)) for i in range(v.m + 1)],
        _stage("n = max(n - int((<m> + 1) * rng.random()), 0)"),
    ),
)
EVENING = (
    Rule(
        "cleared",
        "evening",
        "the clearing of the <place>",
        "With probability <p> the <place> is cleared, and every <item> in it is <gone>.",
        "A clearing takes the number to 0, whatever it was.",
        {"p": (0.05, 0.1, 0.15, 0.2)},
        lambda v, n, room: either(v.p, 0, n),
        _stage("if rng.random() < <p>:\n    n = 0"),
    ),
    Rule(
        "crowded",
        "evening",
        "the rule for a crowded <place>",
        "If there are <k> or more <items> <inside>, then with probability <p> two are <gone>.",
        "Compare the number with <k> after the first two stages, not at the start of the day.",
        {"k": (3, 4, 5), "p": _P},
        lambda v, n, room: either(v.p * (n >= v.k), n - 2, n),
        _stage("if n >= <k> and rng.random() < <p>:\n    n -= 2"),
    ),
    Rule(
        "topped_up",
        "evening",
        "the topping up",
        "If there are fewer than <k> <items> <inside>, then with probability <p> just enough are "
        "brought from elsewhere to make <k>.",
        "Topping up sets the number to <k>. It does not add <k>.",
        {"k": (3, 4, 5), "p": _SMALL},
        lambda v, n, room: either(v.p, max(n, v.k), n),
        _stage("if n < <k> and rng.random() < <p>:\n    n = <k>"),
    ),
    Rule(
        "latecomer",
        "evening",
        "the late <item>",
        "With probability <p> one more <item> <comes> late in the day.",
        "A late <item> needs a free place too, and cannot leave on the same day.",
        {"p": (*_SMALL, 0.5)},
        lambda v, n, room: either(v.p, n + 1, n),
        _stage("if rng.random() < <p>:\n    n = min(n + 1, room)"),
    ),
    Rule(
        "overflow",
        "evening",
        "the rule for <items> beyond the first <k>",
        "If there are more than <k> <items> <inside>, each one beyond the first <k> is <gone> "
        "with probability <p>.",
        "Count the <items> beyond the first <k>, and give each a uniform of its own.",
        {"k": (2, 3), "p": _P},
        lambda v, n, room: each(n, -1, max(n - v.k, 0), v.p),
        _stage("n -= sum(rng.random() < <p> for _ in range(max(n - <k>, 0)))"),
    ),
    Rule(
        "halved",
        "evening",
        "the halving",
        "With probability <p>, half of the <items> <inside> are <gone>. If their number is odd, "
        "the odd one stays, so that 3 become 2.",
        "The number that is taken away is n // 2.",
        {"p": (*_SMALL, 0.5)},
        lambda v, n, room: either(v.p, n - n // 2, n),
        slips={
            "It looks as if the odd one leaves when the number is halved. It "
            "stays.": lambda v, n, room: either(v.p, n // 2, n)
        },
    ),
    Rule(
        "inspected",
        "evening",
        "the inspection",
        "With probability <p> there is an inspection. If there is one, each <item> <inside> is "
        "<gone> with probability <q>.",
        "One uniform decides whether there is an inspection, and then each <item> needs its own.",
        {"p": _P, "q": (0.2, 0.25, 0.3, 0.4)},
        lambda v, n, room: [(n, 1 - v.p), *((i, v.p * p) for i, p in each(n, -1, n, v.q))],
    ),
    Rule(
        "exchange",
        "evening",
        "the transfer",
        "With probability <p> there is a transfer. In a transfer, one <item> is <gone> if there "
        "are <k> or more <inside>, and two are brought from elsewhere if there are fewer. With no "
        "transfer, this stage changes nothing.",
        "One uniform decides whether there is a transfer, and the number decides its direction.",
        {"k": (2, 3, 4), "p": _P},
        lambda v, n, room: either(v.p, n - 1 if n >= v.k else n + 2, n),
    ),
    Rule(
        "one_by_one",
        "evening",
        "the manager's decisions",
        "The manager considers the <items> <inside> one by one. With probability <p> the <item> is "
        "<gone>, and the manager turns to the next. Otherwise this one and all the rest stay.",
        "The manager stops at the first <item> that stays, or when none is left.",
        {"p": (0.2, 0.25, 0.3, 0.4, 0.5)},
        lambda v, n, room: [(n - i, v.p**i * (1 - v.p * (i < n))) for i in range(n + 1)],
    ),
    Rule(
        "half_filled",
        "evening",
        "the <items> that are brought from elsewhere",
        "With probability <p>, half of the free places are filled with <items> from elsewhere. If "
        "the number of free places is odd, the half is rounded up.",
        "With f free places, (f + 1) // 2 are filled.",
        {"p": _SMALL},
        lambda v, n, room: either(v.p, n + max(room - n + 1, 0) // 2, n),
    ),
)
