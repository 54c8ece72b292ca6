"""The rules of a stream of arrivals. Each one changes a `Flow`: what happens at the times t."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from helpers.problems.family import Rule, Rules

_KEYS = ("place", "unit", "units", "reach", "item", "items", "holds", "dropped")
SETTINGS = [
    dict(zip(_KEYS, words.split("/")))
    for words in (
        "museum car park/car/cars/arrive at/visitor/visitors/brings/is sent to another car park",
        "warehouse/order/orders/reach/parcel/parcels/is for/is passed to another warehouse",
        "laboratory/van/vans/arrive at/sample/samples/brings/is sent to another laboratory",
        "help desk/call/calls/reach/fault/faults/reports/is put through to another team",
        "print shop/request/requests/reach/document/documents/holds/is passed to another shop",
        "box office/booking/bookings/reach/ticket/tickets/is for/is passed to an agency",
    )
]
#: The largest batch in any story.
LARGEST = 4


@dataclass
class Flow:
    """At each time `t`: the `rate` of batches, and a row of `sizes` for batches of 1, 2, ..."""

    t: np.ndarray
    length: int
    applied: Rules = ()
    rate: Any = 0.0
    sizes: np.ndarray = field(default_factory=lambda: np.eye(LARGEST)[0])
    first_day: int = 1

    @property
    def hour(self) -> np.ndarray:
        """Hours since the day began."""
        return self.t % self.length

    @property
    def day(self) -> np.ndarray:
        """The number of the day."""
        return self.t // self.length + self.first_day

    def after(self, rules: Rules) -> "Flow":
        for rule in rules:
            rule(self)
            self.applied += (rule,)
        return self

    def so_far(self, t: np.ndarray) -> "Flow":
        """What the rules applied so far give at other times."""
        return Flow(t, self.length, first_day=self.first_day).after(self.applied)

    def during(self, start: float, hours: float) -> np.ndarray:
        return (start <= self.hour) & (self.hour < start + hours)

    def add(self, rate: Any) -> None:
        self.rate = self.rate + rate

    def scale(self, factor: Any) -> None:
        self.rate = self.rate * factor

    def line(self, hours: list[float], rates: list[float]) -> None:
        self.add(np.interp(self.hour, hours, rates))

    def batches(self, *probabilities: Any) -> None:
        rest = [0.0] * (LARGEST - len(probabilities))
        self.sizes = np.stack(np.broadcast_arrays(*probabilities, *rest), axis=-1)


def _profile(name: str, sentence: str, hint: str, effect: Any, code: str, **choices: Any) -> Rule:
    levels = {"low": (2, 3, 4, 5, 6), "high": (10, 12, 14, 15, 16, 18, 20)}
    return Rule(name, "profile", "", sentence, hint, levels | choices, effect, {"profile": code})


def _mirror(v: Any, f: Flow) -> None:
    f.rate = np.where(f.day % 2 == 0, f.so_far(v.length - f.hour).rate, f.rate)


def _delay(v: Any, f: Flow) -> None:
    earlier = f.so_far(np.maximum(f.t - v.minutes / 60, 0))
    f.rate, f.sizes = earlier.rate * (f.t >= v.minutes / 60), earlier.sizes


def _late_pairs(v: Any, f: Flow) -> None:
    pair = np.where(f.hour < v.at, v.p, v.q)
    f.batches(1 - pair, pair)


_AT, _P = (3, 4, 5), (0.2, 0.25, 0.3, 0.4, 0.6)
_LINE = "A straight line from a to b over d hours is a + (b - a) * s / d, at s hours along it."
_STEPS = "Choose the rate from the hour of the day with `if`."
PROFILES = (
    _profile(
        "ramp",
        "rises in a straight line from <low> an hour at opening to <high> an hour at hour <at>, "
        "and stays there until closing",
        _LINE,
        lambda v, f: f.line([0, v.at], [v.low, v.high]),
        "<low> + (<high> - <low>) * min(hour / <at>, 1)",
        at=_AT,
    ),
    _profile(
        "fade",
        "is <high> an hour until hour <at>, and then falls in a straight line to <low> an hour at "
        "closing",
        _LINE,
        lambda v, f: f.line([v.at, v.length], [v.high, v.low]),
        "<high> - (<high> - <low>) * max(hour - <at>, 0) / (<length> - <at>)",
        at=_AT,
    ),
    _profile(
        "peak",
        "rises in a straight line from <low> an hour at opening to <high> an hour at hour <at>, "
        "and then falls in a straight line to <last> an hour at closing",
        _LINE,
        lambda v, f: f.line([0, v.at, v.length], [v.low, v.high, v.last]),
        "<low> + (<high> - <low>) * hour / <at>\nif hour > <at>:\n"
        "    rate = <high> - (<high> - <last>) * (hour - <at>) / (<length> - <at>)",
        at=_AT,
        last=(1, 7, 8),
    ),
    _profile(
        "steps",
        "is <low> an hour until hour <at>, then <high> an hour for two hours, and then <last> an "
        "hour until closing",
        _STEPS,
        lambda v, f: f.add(np.select([f.hour < v.at, f.hour < v.at + 2], [v.low, v.high], v.last)),
        "<low> if hour < <at> else <high> if hour < <at> + 2 else <last>",
        at=(2, 3, 4),
        last=(7, 8, 9),
    ),
    _profile(
        "halving",
        "is <high> an hour at opening, and falls exponentially, so that it halves every <at> hours",
        "A rate that halves every d hours is multiplied by 0.5 ** (s / d) after s hours.",
        lambda v, f: f.add(v.high * 0.5 ** (f.hour / v.at)),
        "<high> * 0.5 ** (hour / <at>)",
        at=_AT,
    ),
    _profile(
        "wave",
        r"is $<mid> + <low>\sin(2\pi s/<length>)$ an hour, where $s$ is the number of hours since "
        "opening",
        "A sine is at most 1, which gives a bound on the rate.",
        lambda v, f: f.add(v.mid + v.low * np.sin(2 * np.pi * f.hour / v.length)),
        "<mid> + <low> * math.sin(2 * math.pi * hour / <length>)",
        mid=(7, 8, 9, 10, 12),
    ),
    _profile(
        "rush",
        "is <high> an hour for the first two hours. It then drops at once to <low> an hour, and "
        "climbs in a straight line to <last> an hour at closing",
        _LINE,
        lambda v, f: f.add(
            np.where(f.hour < 2, v.high, np.interp(f.hour, [2, v.length], [v.low, v.last]))
        ),
        "<high> if hour < 2 else <low> + (<last> - <low>) * (hour - 2) / (<length> - 2)",
        last=(8, 9, 11),
    ),
)
_SECOND = "A second, independent Poisson stream of <units>"
_ADD = "The rates of independent Poisson streams add."
_KEEP = "Splitting a Poisson process multiplies its rate by the probability of being kept."
_BATCH = "Draw the number of <items> afresh for each <unit>, and list its time that many times."
_SPLIT = "the rule that not every <unit> is kept"
_EACH = "Each <unit> that counts <holds>"
#: In the order in which they act, and in which a statement gives them.
RULES = (
    Rule(
        "mirrored",
        "homework",
        "the reversed pattern on even days",
        "On days 2, 4, 6 and so on, this pattern runs backwards: its rate $s$ hours after opening "
        "is the usual rate $s$ hours before closing. Only this pattern is reversed, and not the "
        "next rule.",
        "On an even day, read the pattern at <length> minus the hour.",
        {},
        _mirror,
    ),
    Rule(
        "steady_stream",
        "stream",
        "the second stream",
        f"{_SECOND} comes at a steady <rate> an hour all day.",
        _ADD,
        {"rate": (2, 3, 4, 5)},
        lambda v, f: f.add(v.rate),
        {"stream": "rate += <rate>"},
    ),
    Rule(
        "window_stream",
        "stream",
        "the second stream",
        f"{_SECOND} comes at <rate> an hour, for the <hours> hours from hour <at> of each day.",
        f"{_ADD} The second is 0 outside its hours.",
        {"rate": (4, 5, 6, 8), "at": (1, 2, 3, 4), "hours": (2, 3)},
        lambda v, f: f.add(v.rate * f.during(v.at, v.hours)),
        {"stream": "if <at> <= hour < <at> + <hours>:\n    rate += <rate>"},
    ),
    Rule(
        "growing_stream",
        "stream",
        "the second stream",
        f"{_SECOND} has a rate that grows in a straight line each day, from 0 at opening to "
        "<rate> an hour at closing.",
        _ADD,
        {"rate": (4, 5, 6, 8)},
        lambda v, f: f.add(v.rate * f.hour / v.length),
        {"stream": "rate += <rate> * hour / <length>"},
    ),
    Rule(
        "offer",
        "stream",
        "the daily surge",
        "There is a surge each day. For the two hours from hour <at>, the rate is <factor> times "
        "what it would otherwise be.",
        "Your bound on the rate must allow for the surge.",
        {"factor": (1.5, 2), "at": (1, 2, 3, 4, 5)},
        lambda v, f: f.scale(np.where(f.during(v.at, 2), v.factor, 1)),
        {"stream": "if <at> <= hour < <at> + 2:\n    rate *= <factor>"},
    ),
    Rule(
        "even_days",
        "homework",
        "the change on even days",
        "On days 2, 4, 6 and so on, the total rate of <units> is <factor> times what it is on the "
        "other days.",
        "Time t falls on day t // <length> + 1.",
        {"factor": (0.4, 0.5, 0.6, 1.5)},
        lambda v, f: f.scale(np.where(f.day % 2 == 0, v.factor, 1)),
    ),
    Rule(
        "becoming_known",
        "homework",
        "the slow start",
        "The <place> is new. Until $t = <until>$, the total rate of <units> is only the fraction "
        "$t/<until>$ of what it would otherwise be. This happens once, and not every day.",
        "The slow start depends on the time t, and not on the hour of the day.",
        {"until": (12, 15, 16, 20)},
        lambda v, f: f.scale(np.minimum(f.t / v.until, 1)),
    ),
    Rule(
        "half_days",
        "homework",
        "the half days",
        "On days 3, 6, 9 and so on, no <units> at all come after hour <at>. The clock still runs "
        "through the rest of such a day.",
        "Time t falls on day t // <length> + 1, and a rate can be 0.",
        {"at": _AT},
        lambda v, f: f.scale((f.day % 3 != 0) | (f.hour < v.at)),
    ),
    Rule(
        "split",
        "split",
        _SPLIT,
        "Each <unit>, whenever it comes, <dropped> with probability <p>, and then does not count.",
        _KEEP,
        {"p": _P},
        lambda v, f: f.scale(1 - v.p),
        {"dropped": "rng.random() < <p>"},
        {
            "It looks as if you keep a <unit> with probability <p>. That is the probability that "
            "it does not count.": lambda v, f: f.scale(v.p)
        },
    ),
    Rule(
        "late_split",
        "split",
        _SPLIT,
        "From hour <at> until closing, each <unit> <dropped> with probability <p>, and then does "
        "not count. Earlier ones all count.",
        _KEEP,
        {"at": _AT, "p": (0.3, 0.4, 0.6, 0.75)},
        lambda v, f: f.scale(1 - v.p * (f.hour >= v.at)),
        {"dropped": "hour >= <at> and rng.random() < <p>"},
    ),
    Rule(
        "growing_split",
        "split",
        _SPLIT,
        "Each <unit> that comes $s$ hours after opening <dropped> with probability $s/<m>$, and "
        "then does not count.",
        _KEEP,
        {"m": (12, 15, 16, 20)},
        lambda v, f: f.scale(1 - f.hour / v.m),
        {"dropped": "rng.random() < hour / <m>"},
    ),
    Rule(
        "break",
        "split",
        "the daily break",
        "The staff take a break of one hour each day, from hour <at>. Every <unit> that comes "
        "during it <dropped>, and does not count.",
        "Nothing is listed during the break, and nothing is saved up for after it.",
        {"at": (2, 3, 4, 5, 6)},
        lambda v, f: f.scale(~f.during(v.at, 1)),
        {"dropped": "<at> <= hour < <at> + 1"},
    ),
    Rule(
        "pairs",
        "batch",
        "the batches",
        f"{_EACH} two <items> with probability <p>, and otherwise one.",
        _BATCH,
        {"p": _P},
        lambda v, f: f.batches(1 - v.p, v.p),
        {"size": "2 if rng.random() < <p> else 1"},
    ),
    Rule(
        "equally_likely",
        "batch",
        "the batches",
        f"{_EACH} at least 1 and at most <m> <items>, and each of these <m> numbers is equally "
        "likely.",
        _BATCH,
        {"m": (3, 4)},
        lambda v, f: f.batches(*[1 / v.m] * v.m),
        {"size": "1 + int(<m> * rng.random())"},
        {
            "No <unit> of yours has <m> <items>. `rng.integers(a, b)` never gives "
            "b.": lambda v, f: f.batches(*[1 / (v.m - 1)] * (v.m - 1))
        },
    ),
    Rule(
        "table",
        "batch",
        "the batches",
        f"{_EACH} one <item> with probability <a>, two with probability <b>, and otherwise four.",
        _BATCH,
        {"a": (0.4, 0.5, 0.6), "b": (0.1, 0.2, 0.3)},
        lambda v, f: f.batches(v.a, v.b, 0.0, 1 - v.a - v.b),
        {"size": "1 if (u := rng.random()) < <a> else 2 if u < <a> + <b> else 4"},
    ),
    Rule(
        "extras",
        "batch",
        "the batches",
        f"{_EACH} one <item> for certain, and up to two more. Each of those two is included with "
        "probability <p>, independently of the other.",
        _BATCH,
        {"p": _P},
        lambda v, f: f.batches((1 - v.p) ** 2, 2 * v.p * (1 - v.p), v.p**2),
        {"size": "1 + rng.binomial(2, <p>)"},
    ),
    Rule(
        "late_pairs",
        "batch",
        "the batches",
        f"{_EACH} one or two <items>. The probability of two is <p> before hour <at> of the day, "
        "and <q> from then until closing.",
        f"{_BATCH} Its distribution depends on the hour of the day.",
        {"p": (0.1, 0.2, 0.3), "q": (0.5, 0.6, 0.8), "at": _AT},
        _late_pairs,
    ),
    Rule(
        "delay",
        "homework",
        "the delay before logging",
        "Each <item> is logged exactly <minutes> minutes after the <unit> comes, on the same "
        "clock, even if that is on the next day. List the time of logging, in place of the time "
        "of arrival. Everything above goes by the time at which the <unit> comes, "
        "and none comes before time 0.",
        "Add the delay, in hours, before you compare a time with the horizon.",
        {"minutes": (30, 45, 90)},
        _delay,
    ),
)
