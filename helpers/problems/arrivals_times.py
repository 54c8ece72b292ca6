"""Judges a list of arrival times against the rate and the batches that some rules give."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from helpers.checks.advice.diagnosis import modelled
from helpers.checks.exercise import Mistake, Model
from helpers.checks.report import words
from helpers.checks.run.output import Returned, Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Chance, Holds
from helpers.checks.stats.findings import EVERYTHING, Claim, Finding, Picture
from helpers.exercises import arrivals as poisson
from helpers.problems.arrivals_rules import LARGEST, Flow
from helpers.problems.family import (
    Reading,
    Rule,
    Rules,
    all_hold,
    is_main,
    nearly_right,
    surprise,
)
from helpers.problems.quadrature import Integral

SIZES = "arrivals at one time"
# The probability allowed for two separate times that round to one number, or one on a boundary.
_ROUNDING = 1e-9
_CAP = Rule("cap", "", "", "", "", {}, lambda v, f: f.add(np.minimum(v.top - f.rate, 0)))


def flow(rules: Rules, t: np.ndarray) -> Flow:
    return Flow(t, rules[0].values["length"]).after(rules)


def _mean_function(rules: Rules, horizon: float) -> Integral:
    return Integral(lambda t: flow(rules, t).rate, 0, horizon)


@dataclass(frozen=True, eq=False)
class _Hourly:
    """The claim that each hour has its Poisson count, which also says where a rate is off."""

    times: Returned
    horizon: float
    mean: Integral
    units: str

    def findings(self, noise: np.random.Generator) -> Iterator[Finding]:
        edges = np.append(np.arange(self.horizon), self.horizon)
        counts = np.histogram(self.times.values, edges)[0]
        means = np.maximum(self.times.calls * np.diff(self.mean(edges)), 0) + _ROUNDING
        seen, wanted = (x / (self.times.calls * np.diff(edges)) for x in (counts, means))
        worst = surprise(counts, means).argmax()
        mine, right = words.apart(seen[worst], round(wanted[worst], 6))
        text = (
            f"from time {edges[worst]:g} to {edges[worst + 1]:g}, your {self.times.calls:,} runs "
            f"average {mine} {self.units} an hour; it should be {right}."
        )
        labels = "time (hours)", f"{self.units} an hour"
        picture = partial(Picture, "histogram", *labels, (edges, seen), (edges, wanted))
        p = p_values.any_of(map(p_values.poisson, counts, means))
        yield Finding(poisson.COUNTS, p, partial(str, text), picture)


def _sizes(rules: Rules, times: np.ndarray, sizes: np.ndarray) -> Claim:
    """Given their times, the batches that share a distribution have binomial counts."""
    rows = np.broadcast_to(flow(rules, times).sizes, (len(times), LARGEST))
    tests = []
    for single in np.unique(rows[:, 0]):
        own = rows[:, 0] == single
        counts = np.bincount(np.minimum(sizes[own], LARGEST + 1), minlength=LARGEST + 2)[1:]
        wanted = np.append(rows[own][0], 0)
        p = p_values.binomial(counts, own.sum(), np.clip(wanted, _ROUNDING, 1 - _ROUNDING))
        tests += [(p[i], -abs(counts[i]), i + 1, own, wanted[i]) for i in range(LARGEST + 1)]

    def explain() -> str:
        *_, size, own, share = min(tests, key=lambda test: test[:2])
        seen, wanted = words.percents(np.mean(np.minimum(sizes[own], LARGEST + 1) == size), share)
        often = {1: "once", 2: "twice", LARGEST + 1: f"over {LARGEST} times"}
        part = "" if own.all() else " in one part of the day"
        return (
            f"{seen} of your distinct times{part} appear {often.get(size, f'{size} times')} in "
            f"their list; it should be {wanted}."
        )

    return Chance(SIZES, [test[0] for test in tests], explain)


def _batches(out: Returned) -> tuple[Returned, np.ndarray]:
    """The distinct times, and how often each is listed."""
    first = np.diff(out.values, prepend=np.nan) != 0
    first |= np.diff(out.call_index, prepend=-1) > 0
    return out.keep(first), np.diff(np.flatnonzero(first), append=len(first))


def follows(rules: Rules, close: Sequence[Reading] = ()) -> Model:
    """`close` holds the wrong readings that earn some credit."""
    units = rules[0].values["units"]
    whose = "distinct times of " * any(rule.slot == "batch" for rule in rules)

    def model(run: Run) -> Iterator[Claim]:
        out, main = run.out, is_main(run)
        times, sizes = _batches(out)
        if main and close:
            text = (
                f"your {out.calls} runs hold only {len(sizes)} {units}; there should be thousands."
            )
            yield Holds(EVERYTHING, len(sizes) >= 1_000, text)

        def outline(version: Rules) -> Iterator[Claim]:
            if main:
                yield _Hourly(times, run.horizon, _mean_function(version, run.horizon), units)
            if len(sizes):
                yield _sizes(version, np.clip(times.values, 0, run.horizon), sizes)

        mean = _mean_function(rules, run.horizon)
        if mean.total == 0:  # only a wrong reading can delay every arrival past the horizon
            yield Holds(EVERYTHING, len(sizes) == 0, "")
            return
        yield from outline(rules)
        yield from poisson.poisson_arrivals(times, run.horizon, mean, whose)
        if main and close:
            yield nearly_right(map(outline, [rules, *(wrong.rules for wrong in close)]), run.noise)

    return model


def rate_mistakes(rules: Rules) -> Iterator[Mistake]:
    """Slips that show in the hourly counts, whatever the story."""

    def fits(run: Run, version: Rules, end: float) -> bool:
        hourly = _Hourly(_batches(run.out)[0], end, _mean_function(version, end), "")
        return all_hold([hourly], run.noise)

    def named_if(test: Callable[[Run], bool]) -> Model:
        def model(run: Run) -> Iterator[Claim]:
            if is_main(run):
                yield Holds(poisson.COUNTS, not fits(run, rules, run.horizon) and test(run), "")

        return model

    def capped(run: Run) -> bool:
        # A student may thin before or after a rule that drops arrivals.
        places = {len(rules), *(i for i, rule in enumerate(rules) if rule.slot == "split")}
        caps = (replace(_CAP, values={"top": top}) for top in range(3, 41))
        versions = ((*rules[:i], cap, *rules[i:]) for cap in caps for i in places)
        return any(fits(run, version, run.horizon) for version in versions)

    def logged_late(run: Run) -> Iterator[Claim]:
        times, end = _batches(run.out)[0], run.horizon + rules[-1].values["minutes"] / 60
        if is_main(run):
            several = np.any(times.keep(times.values > run.horizon).sizes > 1)
            yield Holds(EVERYTHING, several and times.values.max() <= end, "")
            yield Holds(poisson.COUNTS, fits(run, rules, end), "")

    if rules[-1].name == "delay":
        advice = f"You list times of logging that are past the horizon. {rules[-1].hint}"
        yield modelled("logged_past_horizon", advice, logged_late)
    length = rules[0].values["length"]
    yield modelled(
        "bound_too_low",
        "Your rate is right where it is low, and is cut off where it is high. It looks as if the "
        "bound that you thin from is below the highest rate.",
        model=named_if(capped),
    )
    yield modelled(
        "later_days",
        "Your rate is right on day 1, and goes wrong after that. Look at any rule about later "
        "days, and at which streams it covers. If there is none, or you have it right, look at "
        f"the clock: time t is hour `t % {length}` of day `t // {length} + 1`.",
        model=named_if(lambda run: fits(run, rules, length)),
    )
