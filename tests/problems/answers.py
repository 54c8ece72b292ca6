"""Answers to any problem, homework included, that share no code with the judge's truth.

A density is read from the mathematics of its statement. A story is acted out, person by person
where it has people, from each rule's name and numbers. `omit` names a rule to leave out.
"""

import inspect
import math
import re
from types import SimpleNamespace

import numpy as np


def answer(kind, variant, omit=None):
    return _ANSWERS[kind](variant, omit)


def omittable(kind, variant):
    """The names of the rules that an answer could leave out and still be an answer."""
    names = [rule.name for rule in variant.rules]
    if kind == "chain":
        # Filling free places cannot pass the limit, unless the last stage adds to the number.
        return names[1:] if "free_places" in names and not _adds_too_many(variant) else names
    bounded = kind == "rejection" and "end" in variant.rules[0].values
    return names if kind == "inversion" or bounded else names[1:]


def _adds_too_many(variant):
    last, v = variant.rules[-1].name, variant.rules[-1].values
    if last == "latecomer":
        return True
    return last in ("topped_up", "exchange") and v["k"] + (last == "exchange") > v["room"]


def _numbers(variant, omit):
    return {r.name: SimpleNamespace(**r.values) for r in variant.rules if r.name != omit}


def _function(latex):
    return eval(_lambda(latex))


def _lambda(latex):
    """Source for the function of x that a formula describes, with its constant taken as 1."""
    text = re.sub(r"\\cos\^2\(x\)", r"(\\cos(x))^2", latex.replace("\\,", " "))
    text = re.sub(r"\\sin\^2\((\w+)\)", r"(\\sin(\1))^2", text)
    text = text.replace("}{", ")/(").replace("\\frac", "").replace("{", "(").replace("}", ")")
    code, ended = "", False
    for token in re.findall(r"\\[a-z]+|[\d.]+|\S", text):
        value = token in ("x", "c", "k", "e", "\\pi") or token[0].isdigit()
        code += "*" * (ended and (value or token == "(" or token[0] == "\\"))
        named = {"c": "1", "k": "1", "e": "np.e", "^": "**", "\\ln": "np.log"}
        code += named.get(token, token.replace("\\", "np."))
        ended = value or token == ")"
    return f"lambda x: {code} + 0 * x"


def _from_grid(pieces):
    """Inverts a midpoint sum of each (function, start, end) numerically."""
    edges, areas = [], []
    for function, start, end in pieces:
        steps = np.linspace(0, 1, 40_001)
        grid = start + (steps * (end - start) if end else np.expm1(steps * 7))
        edges.append(grid[:-1])
        areas.append(np.column_stack([np.diff(grid), function((grid[1:] + grid[:-1]) / 2)]))
    left, (width, height) = np.concatenate(edges), np.concatenate(areas).T
    totals = np.cumsum(width * height)

    def sample(size, rng):
        cell = np.searchsorted(totals, rng.random(size) * totals[-1])
        return left[cell] + width[cell] * rng.random(size)

    return sample


def _range(text):
    start, *end = map(float, re.findall(r"\d+", text))
    return start, end[0] if end else None


def _rows(variant):
    return re.findall(r"^(.*) & (.*),", variant.story, re.M)


def inversion_source(name, variant):
    """The same answer as `answer` gives, as a function of this name for a notebook's cell."""
    pieces = ", ".join(
        f"({_lambda(formula)}, *{_range(where)})" for formula, where in _rows(variant)
    )
    return (
        f"{inspect.getsource(_from_grid)}\n\nsampler = _from_grid([{pieces}])\n\n\n"
        f"def {name}(size, rng):\n    return sampler(size, rng)"
    )


def _inversion(variant, omit):
    rows = _rows(variant)
    kept = [row for row, rule in zip(rows, variant.rules, strict=True) if rule.name != omit]
    return _from_grid([(_function(formula), *_range(where)) for formula, where in kept])


def _rejection(variant, omit):
    formula, where = re.search(r"f\(x\) = (.*), \\qquad (.*),", variant.story).groups()
    whole = _function(formula)
    left_out = _function("k " + "".join(r.sentence for r in variant.rules if r.name == omit))
    start, end = _range(where)
    return _from_grid([(lambda x: whole(x) / left_out(x), start, end or 150)])


def _stage(name, v, n, rng):
    def happens():
        return rng.random() < v.p

    def how_many(trials, p=None):
        return int((rng.random(max(trials, 0)) < (p or v.p)).sum())

    match name:
        case "table_in" | "table_out":
            u = rng.random()
            return n + ((u > v.a) + (u > v.a + v.b)) * (1 if name == "table_in" else -1)
        case "equally_likely_in" | "equally_likely_out":
            return n + math.floor(rng.uniform(0, v.m + 1)) * (1 if name.endswith("in") else -1)
        case "bookings":
            return n + how_many(v.m)
        case "free_places":
            return n + how_many(v.room - n)
        case "each_out":
            return n - how_many(n)
        case "oldest_out":
            return n - how_many(min(n, v.m))
        case "overflow":
            return n - how_many(n - v.k)
        case "one_by_one":
            while n and happens():
                n -= 1
            return n
    if not happens():
        return n
    return {
        "group_in": lambda: n + v.m,
        "quiet_in": lambda: n + (3 if n < v.k else 2),
        "group_out": lambda: n if n < v.m else n - v.m,
        "busy_out": lambda: n - (1 if n < v.k else 2),
        "cleared": lambda: 0,
        "crowded": lambda: n if n < v.k else n - 2,
        "topped_up": lambda: v.k if n < v.k else n,
        "latecomer": lambda: n + 1,
        "halved": lambda: math.ceil(n / 2),
        "inspected": lambda: n - how_many(n, v.q),
        "exchange": lambda: n + 2 if n < v.k else n - 1,
        "half_filled": lambda: n + math.ceil(max(v.room - n, 0) / 2),
    }[name]()


def _chain(variant, omit):
    stages = _numbers(variant, omit)
    room = stages.pop("limit").k if "limit" in stages else math.inf

    def simulate_chain(steps, rng):
        path = [n := variant.rules[1].values["start"]]
        for _ in range(steps):
            for name, v in stages.items():
                n = min(max(_stage(name, v, n, rng), 0), room)
            path.append(n)
        rng.random()
        return path

    return simulate_chain


def _pattern(name, v, s):
    def line(start, end, first, last):
        return first + (last - first) * np.clip((s - start) / (end - start), 0, 1)

    return {
        "ramp": lambda: line(0, v.at, v.low, v.high),
        "fade": lambda: line(v.at, v.length, v.high, v.low),
        "peak": lambda: line(0, v.at, v.low, v.high) + line(v.at, v.length, 0, v.last - v.high),
        "steps": lambda: np.where(s < v.at, v.low, np.where(s < v.at + 2, v.high, v.last)),
        "halving": lambda: v.high * np.exp(-np.log(2) * s / v.at),
        "wave": lambda: v.mid + v.low * np.sin(2 * np.pi * s / v.length),
        "rush": lambda: np.where(s < 2, v.high, line(2, v.length, v.low, v.last)),
    }[name]()


def _arrivals(variant, omit):
    (profile, base), *others = _numbers(variant, omit).items()
    rules, length = dict(others), base.length

    def stream(rate, horizon, rng):
        """Thinned from 80 an hour, which is twice any rate with a surge."""
        t = rng.uniform(0, horizon, rng.poisson(80 * horizon))
        day, s = np.divmod(t, length)
        factor = np.ones(len(t))
        if v := rules.get("offer"):
            factor[(v.at < s) & (s < v.at + 2)] *= v.factor
        if v := rules.get("even_days"):
            factor[day % 2 == 1] *= v.factor
        if v := rules.get("becoming_known"):
            factor *= np.where(t < v.until, t / v.until, 1)
        return t[rng.uniform(0, 80, len(t)) < rate(day, s) * factor]

    def main(day, s):
        return _pattern(profile, base, np.where(("mirrored" in rules) * day % 2, length - s, s))

    rates = [main]
    if a := rules.get("steady_stream"):
        rates.append(lambda day, s: a.rate)
    if b := rules.get("window_stream"):
        rates.append(lambda day, s: b.rate * (b.at < s) * (s < b.at + b.hours))
    if c := rules.get("growing_stream"):
        rates.append(lambda day, s: c.rate * s / length)

    def simulate_arrivals(horizon, rng):
        t = np.sort(np.concatenate([stream(rate, horizon, rng) for rate in rates]))
        (day, s), (u, w, z) = np.divmod(t, length), rng.random((3, len(t)))
        copies = np.ones(len(t), dtype=int)
        for name, v in rules.items():
            copies *= {
                "half_days": lambda v: ~((day % 3 == 2) & (s > v.at)),
                "split": lambda v: u > v.p,
                "late_split": lambda v: (s < v.at) | (u > v.p),
                "growing_split": lambda v: u > s / v.m,
                "break": lambda v: np.floor(s) != v.at,
                "pairs": lambda v: 1 + (w < v.p),
                "equally_likely": lambda v: 1 + (w * v.m).astype(int),
                "table": lambda v: 1 + (w > v.a) + 2 * (w > v.a + v.b),
                "extras": lambda v: 1 + (w < v.p) + (z < v.p),
                "late_pairs": lambda v: 1 + (w < np.where(s < v.at, v.p, v.q)),
            }.get(name, lambda v: 1)(v)
        t = np.repeat(t, copies) + (rules["delay"].minutes / 60 if "delay" in rules else 0)
        return t[t <= horizon]

    return simulate_arrivals


def _system(variant, omit):
    r = _numbers(variant, omit)
    room = r["limit"].k if "limit" in r else math.inf
    pairs = r.get("pairs_leave") or r.get("pairs_part")

    def arrive(n, servers, rng):
        u = rng.random()
        if (
            ("balking" in r and n >= r["balking"].k and u > r["balking"].p)
            or ("discouraged" in r and u * (r["discouraged"].a + n) > r["discouraged"].a)
            or ("no_waiting" in r and n >= servers and u < r["no_waiting"].p)
        ):
            return n
        if pairs and rng.random() < pairs.p:
            return n if n + 2 > room and "pairs_leave" in r else n + 2
        return n + 1

    def finish(n, waiting, rng):
        if "rework" in r and rng.random() < r["rework"].p:
            return n
        quick = "quick_question" in r and waiting and rng.random() < r["quick_question"].p
        return n - 2 if quick else n - 1

    def clocks(n):
        """Every clock that runs with n present: its rate, and what its ringing does."""
        two = "colleague" in r or ("called_in" in r and n >= r["called_in"].k)
        serving = min(n, 1 + two)
        waiting, mean = n - serving, r["basics"].minutes / 60
        mean /= r["hurry"].factor if "hurry" in r and n >= r["hurry"].k else 1
        mean *= 1 + r["distracted"].a * waiting if "distracted" in r else 1
        running = [(r["basics"].arrival, lambda rng: arrive(n, 1 + two, rng))]
        running += [(1 / mean, lambda rng: finish(n, waiting, rng))] * serving
        others = {
            "referrals": (n < r["referrals"].k if "referrals" in r else 0, n + 1),
            "regulars": (1, n + 1),
            "giving_up": (waiting, n - 1),
            "called_away": (n, n - 1),
            "last_gives_up": (waiting > 0, n - 1),
            "standing": (waiting - 2, n - 1),
            "alarm": (1, 0),
            "line_moved": (1, serving),
            "two_moved": (1, n - 2 if waiting > 1 else n),
            "minibus": (1, n + 3),
            "friends": (min(n, 50), n + 1),
        }
        for name, v in r.items():
            if name in others and (count := others[name][0]) > 0:
                rate = v.rate if hasattr(v, "rate") else 60 / v.mean
                running.append((count * rate, lambda rng, to=others[name][1]: to))
        return running

    def simulate_system(horizon, rng):
        """Records the start, and events that change nothing, as a student may."""
        now, n, path, known = 0.0, 0, [], {}
        while now <= horizon:
            path.append((now, n))
            running = known.get(n) or known.setdefault(n, clocks(n))
            rings = [rng.exponential() / rate for rate, _ in running]
            now += min(rings)
            n = min(running[rings.index(min(rings))][1](rng), room)
        return tuple(zip(*path))

    return simulate_system


_ANSWERS = {
    "inversion": _inversion,
    "rejection": _rejection,
    "chain": _chain,
    "arrivals": _arrivals,
    "system": _system,
}
