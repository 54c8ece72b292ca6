"""The usual misreadings of single rules. Like those of numbers, they give advice and nothing else.

A row has the names of its rules, what the answer seems to do, and the effect that this gives them.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from helpers.problems.chain_rules import each, either
from helpers.problems.family import Reading, Rules, fill

Effect = Callable[..., Any]
#: With a dictionary, the rule keeps its effect, and each of these numbers is worked out anew.
Table = tuple[tuple[str, str, Effect | dict[str, Effect]], ...]

_TOGETHER = "one uniform decides for all the <items> together"
_ALONE = "each <item> has a chance of its own"
_ROUND = "you use `round`, which takes a half to the even number"
_FRESH = "each comparison draws a new uniform"
_ONE_CLOCK = "there is one clock, however many <people> it applies to"
_TABLES = "table_in table_out table"
_TABLE: Table = (
    (_TABLES, "you compare with <b>, and not with <a> + <b>", {"b": lambda v: max(v.b - v.a, 0)}),
    (_TABLES, _FRESH, {"b": lambda v: (1 - v.a) * v.b}),
    (_TABLES, _FRESH, {"b": lambda v: (1 - v.a) * (v.a + v.b)}),
)
# fmt: off
CHAIN: Table = (
    *_TABLE,
    ("quiet_in busy_out group_out crowded topped_up halved inspected exchange half_filled",
     "you leave out the probability of <p>", {"p": lambda v: 1}),
    ("bookings", _TOGETHER, lambda v, n, room: either(v.p, n + v.m, n)),
    ("bookings free_places", "at most one <comes>", lambda v, n, room: either(v.p, n + 1, n)),
    ("free_places", _TOGETHER, lambda v, n, room: either(v.p, room, n)),
    ("group_in", _ALONE, lambda v, n, room: each(n, 1, v.m, v.p)),
    ("group_in", "none stay unless all of them fit",
     lambda v, n, room: either(v.p * (n + v.m <= room), n + v.m, n)),
    ("equally_likely_in", "the number is never 0",
     lambda v, n, room: [(n + i + 1, 1 / v.m) for i in range(v.m)]),
    ("equally_likely_out", "the number is never 0",
     lambda v, n, room: [(n - i - 1, 1 / v.m) for i in range(v.m)]),
    ("equally_likely_out", "the number is never <m>", {"m": lambda v: v.m - 1}),
    ("equally_likely_out", "you cut the range to the number <inside> before you draw",
     lambda v, n, room: [(n - i, 1 / (min(n, v.m) + 1)) for i in range(min(n, v.m) + 1)]),
    ("each_out", _TOGETHER, lambda v, n, room: either(v.p, 0, n)),
    ("oldest_out", _TOGETHER, lambda v, n, room: either(v.p, n - v.m, n)),
    ("oldest_out", "you make <m> trials even with fewer <inside>",
     lambda v, n, room: each(n, -1, v.m, v.p)),
    ("oldest_out cleared one_by_one", "every <item> <inside> has a chance of its own to leave",
     lambda v, n, room: each(n, -1, n, v.p)),
    ("group_out", "fewer than <m> can leave too", lambda v, n, room: either(v.p, n - v.m, n)),
    ("group_out", "you need more than <m> <inside>",
     lambda v, n, room: either(v.p * (n > v.m), n - v.m, n)),
    ("topped_up", "you add <k>", lambda v, n, room: either(v.p * (n < v.k), n + v.k, n)),
    ("overflow", _TOGETHER, lambda v, n, room: either(v.p, min(n, v.k), n)),
    ("overflow", "the first <k> can leave too",
     lambda v, n, room: each(n, -1, n * (n > v.k), v.p)),
    ("halved", _ROUND, lambda v, n, room: either(v.p, round(n / 2), n)),
    ("halved", _ROUND, lambda v, n, room: either(v.p, n - round(n / 2), n)),
    ("inspected", "each <item> has an inspection of its own",
     lambda v, n, room: each(n, -1, n, v.p * v.q)),
    ("one_by_one", "at most one <item> is <gone>", lambda v, n, room: either(v.p, n - 1, n)),
    ("half_filled", "you round down", lambda v, n, room: either(v.p, n + (room - n) // 2, n)),
    ("half_filled", _ROUND, lambda v, n, room: either(v.p, n + round((room - n) / 2), n)),
)
ARRIVALS: Table = (
    *_TABLE,
    ("ramp", "the rate goes on rising after hour <at>",
     lambda v, f: f.add(v.low + (v.high - v.low) * f.hour / v.at)),
    ("fade", "the fall is spread over <length> hours, and so is not over at closing",
     lambda v, f: f.line([v.at, v.at + v.length], [v.high, v.low])),
    ("peak", "the fall is spread over <length> hours, and so is not over at closing",
     lambda v, f: f.line([0, v.at, v.at + v.length], [v.low, v.high, v.last])),
    ("rush", "you measure the climb from opening, and not from hour 2",
     lambda v, f: f.add(
         np.where(f.hour < 2, v.high, np.interp(f.hour, [0, v.length], [v.low, v.last])))),
    ("halving", "it falls by a factor of e, and not of 2, every <at> hours",
     {"at": lambda v: v.at * np.log(2)}),
    ("becoming_known", "the fraction goes on growing past 1", lambda v, f: f.scale(f.t / v.until)),
    ("becoming_known", "it begins again every day", lambda v, f: f.scale(f.hour / v.until)),
    ("half_days late_split", "it applies all day, not from hour <at>", {"at": lambda v: 0}),
    ("growing_split", "you keep it with probability s/<m>", lambda v, f: f.scale(f.hour / v.m)),
    ("table", "you have three <items> for four", lambda v, f: f.batches(v.a, v.b, 1 - v.a - v.b)),
    ("extras", "one uniform decides for both extras", lambda v, f: f.batches(1 - v.p, 0.0, v.p)),
    ("late_pairs", "you compare the time t with <at>, and not the hour of the day",
     lambda v, f: f.batches(1 - (pair := np.where(f.t < v.at, v.p, v.q)), pair)),
)
_MERGED = "you add them to the main stream, so that its rules apply to them too"
SYSTEM: Table = (
    ("discouraged", "you have the probabilities of joining and of going away the wrong way round",
     lambda v, m: m.set(joins=m.n / (v.a + m.n))),
    ("discouraged", "n counts only the line", lambda v, m: m.set(joins=v.a / (v.a + m.waiting))),
    ("no_waiting", "they go away even if a <server> is free", lambda v, m: m.set(joins=1 - v.p)),
    ("referrals", _MERGED, lambda v, m: m.set(arrival=m.arrival + v.rate * (m.n < v.k))),
    ("regulars", _MERGED, lambda v, m: m.set(arrival=m.arrival + v.rate)),
    ("friends", _MERGED, lambda v, m: m.set(arrival=m.arrival + v.rate * m.n)),
    ("friends", _ONE_CLOCK, lambda v, m: m.add(1, v.rate * (m.n > 0))),
    ("friends", "they come at one steady rate", lambda v, m: m.add(1, v.rate)),
    ("colleague", "a <person> who is alone is <served> at twice the rate",
     lambda v, m: m.set(servers=2, leaves=1 + (m.n == 1))),
    ("hurry", "you multiply the mean time by <factor>", {"factor": lambda v: 1 / v.factor}),
    ("distracted", "w counts everyone", lambda v, m: m.set(service=m.service / (1 + v.a * m.n))),
    ("called_away", _ONE_CLOCK, lambda v, m: m.add(-1, (m.n > 0) * 60 / v.mean)),
    ("last_gives_up standing", "everyone in the line may give up",
     lambda v, m: m.add(-1, v.rate * m.waiting)),
    ("last_gives_up", "someone who is alone in the line never gives up",
     lambda v, m: m.add(-1, v.rate * (m.waiting > 1))),
    ("last_gives_up", "someone who is being <served> may give up",
     lambda v, m: m.add(-1, v.rate * (m.n > 0))),
    ("standing", _ONE_CLOCK, lambda v, m: m.add(-1, v.rate * (m.waiting > 2))),
    ("standing", "being <served> takes a chair", lambda v, m: m.add(-1, v.rate * max(m.n - 2, 0))),
    ("alarm", "anyone being <served> stays", lambda v, m: m.add(-m.waiting, v.rate)),
    ("line_moved", "anyone being <served> is sent away too", lambda v, m: m.add(-m.n, v.rate)),
    ("two_moved", "you count everyone present", lambda v, m: m.add(-2, v.rate * (m.n >= 2))),
    ("two_moved", "someone who is alone in the line leaves too",
     lambda v, m: m.add(-min(m.waiting, 2), v.rate)),
    ("minibus", "none join unless all fit", lambda v, m: m.add(3, v.rate * (m.n + 3 <= m.room))),
)
# fmt: on


def misread_rules(
    rules: Rules, table: Table, differs: Callable[[Rules], bool]
) -> Iterator[Reading]:
    """The story with one rule misread, wherever that `differs` from the story itself."""
    for at, rule in enumerate(rules):
        for _, seems, how in (row for row in table if rule.name in row[0].split()):
            if isinstance(how, dict):
                numbers = {key: new(SimpleNamespace(**rule.values)) for key, new in how.items()}
                changed = replace(rule, values={**rule.values, **numbers})
            else:
                changed = replace(rule, effect=how)
            if differs(wrong := (*rules[:at], changed, *rules[at + 1 :])):
                advice = f"Check {rule.about or 'the rate'}: it looks as if {seems}. {rule.hint}"
                yield Reading(f"misreads_{rule.name}", fill(advice, rule.values), wrong)
