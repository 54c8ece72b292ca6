"""An exercise's key, and the check that it makes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import count
from typing import Any, Literal

import numpy as np

from helpers.checks.exercise import Case, Criterion, Draws, Exercise, Mistake, Trial
from helpers.checks.run.output import Returned, Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.keys import intervals, packing, reader, signatures, values
from helpers.keys.accuracy import Accurate
from helpers.keys.channels import Channel
from helpers.keys.features import Figures
from helpers.keys.forms import Form
from helpers.keys.tables import SAME, SameDistribution, Table

#: A wrong variant is named as the cause only if the answer agrees with it at this level.
FITS = 1e-3
#: How often a closed check calls a random answer.
_CLOSED_CALLS = 20
_CRITERIA = {
    "distribution": SAME,
    "interval": intervals.VALID,
    "estimate": intervals.VALID,
    "values": values.RIGHT,
    "number": values.RIGHT,
}


@dataclass
class KeyCase:
    """`args` are packed. For a random result, `tables` are the bins in which it is counted."""

    name: str
    args: dict[str, Any]
    calls: int
    criterion: str | None = None
    hidden: bool = False
    tables: list[Table] = field(default_factory=list)
    target: intervals.Target | None = None


@dataclass
class Variant:
    """A wrong answer that the author expects, with its signature in each case that gave output."""

    name: str
    advice: str
    credit: float
    results: list[Any]


@dataclass
class Key:
    """`results` holds what the model answer gave in each case: counts, values, or a digest.

    A key of the kind "exact" has the `claims`, `criteria` and `returns` of an author's test. Its
    `results` are what that test needs to know, its `tolerance` is relative, and it has no `form`.

    statistics: the author's own figures, each with the names of the arguments that it takes. Their
                channels are the last, and the last `invariants` of them must always be 1.
    closed:     it is the key of a closed handout, and can judge nothing.
    """

    name: str
    kind: Literal["distribution", "interval", "estimate", "values", "number", "exact"]
    parameters: list[str]
    draws: Draws
    form: Form = field(default_factory=lambda: Form("value"))
    channels: list[Channel] = field(default_factory=list)
    cases: list[KeyCase] = field(default_factory=list)
    results: list[Any] = field(default_factory=list)
    variants: list[Variant] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    may_use: list[str] = field(default_factory=list)
    may_ignore: list[str] = field(default_factory=list)
    reuses_seeds: bool = False
    tolerance: float | None = None
    statistics: list[list[Any]] = field(default_factory=list)
    invariants: int = 0
    claims: Any = None
    criteria: list[list[Any]] = field(default_factory=list)
    returns: dict[str, int] = field(default_factory=dict)
    closed: bool = False

    @classmethod
    def of(cls, fields: dict[str, Any]) -> "Key":
        def case(tables: list[Any], target: Any, **rest: Any) -> KeyCase:
            listed = [Table(**table) for table in tables]
            return KeyCase(**rest, tables=listed, target=target and intervals.Target(**target))

        nested: dict[str, Any] = {
            "form": Form.of(fields["form"]),
            "channels": [Channel(**channel) for channel in fields["channels"]],
            "cases": [case(**each) for each in fields["cases"]],
            "variants": [Variant(**variant) for variant in fields["variants"]],
        }
        return cls(**fields | nested)

    def without_results(self) -> "Key":
        """What it takes to call an answer, and nothing by which to judge it."""
        cases = [replace(case, tables=[], target=None) for case in self.cases]
        return replace(self, cases=cases, results=[], variants=[], claims=None)

    def for_closed_handout(self) -> "Key":
        """One case and the shape of a result. It is built afresh, so nothing else can get in."""
        first, count = self.cases[0], len(self.channels) - len(self.statistics)
        return Key(
            self.name,
            self.kind,
            self.parameters,
            self.draws if self.draws in ("none", "global") else "any",
            self.form.without_labels(),
            [Channel("", depth=c.depth, optional=c.optional) for c in self.channels[:count]],
            [KeyCase("", first.args, min(first.calls, _CLOSED_CALLS))],
            returns=self.returns,
            closed=True,
        )

    @cached_property
    def exercise(self) -> Exercise:
        """Each case's `exact` is the truth for an author's test, and otherwise the case's index."""
        tested = self.kind == "exact"
        known = map(packing.unpack, self.results) if tested and self.results else count()
        cases = [
            Case(
                {name: packing.argument(value) for name, value in case.args.items()},
                *(case.calls, case.criterion, case.name, exact, case.hidden),
            )
            for case, exact in zip(self.cases, known)
        ]
        claims = packing.unpack(self.claims) if tested else self._claims
        common = Exercise(
            self.name,
            lambda rng: cases,
            claims if self.results else lambda run: (),
            [Criterion(*criterion) for criterion in self.criteria],
            self.hints,
            [Mistake(v.name, v.advice, partial(self.fit, v), v.credit) for v in self.variants],
            self.draws,
            self.returns,
            self.may_use,
            self.may_ignore,
            self.reuses_seeds,
            closed=self.closed,
        )
        return common if tested else self._compared(common)

    def _compared(self, exercise: Exercise) -> Exercise:
        """The exercise, for results of any form that are compared with the model answer's."""
        own = [reader.statistic(packing.unpack(f), args, self.form) for f, args in self.statistics]
        dimensions = [int(channel.many or channel.optional) for channel in self.channels]
        names = [channel.what for channel in self.channels]
        names = [x if names.count(x) == 1 else f"{x} ({at + 1})" for at, x in enumerate(names)]
        return replace(
            exercise,
            criteria=[Criterion(_CRITERIA[self.kind])],
            returns=dict(zip(names, dimensions)),
            parameters=self.parameters,
            reader=lambda case, room: reader.FormReader(
                self.form, dimensions, own, case.args, room
            ),
            variable=self.kind == "number",
            strict=self.kind in ("distribution", "values"),
        )

    def _claims(self, run: Run) -> Iterator[Claim]:
        for at in range(len(self.channels) - self.invariants, len(self.channels)):
            yield _invariant(self.channels[at].what, run.parts[at].values)
        at, firsts = run.exact, run.parts[0].values
        if target := self.cases[at].target:
            varies = any(np.ptp(part.values) > 0 for part in run.parts) or not target.spread
            yield Holds(EVERYTHING, len(firsts) < 50 or varies, _ALWAYS_THE_SAME)
        if target and self.kind == "interval":
            ends = intervals.ends(run.parts, target.multiple)
            fault = "the error is negative." if target.multiple else "`low` is above `high`."
            swapped = (
                intervals.SWAPPED if np.all(ends[0] > ends[1]) and not target.multiple else None
            )
            yield Holds(EVERYTHING, np.all(ends[0] <= ends[1]), fault, cause=swapped)
            yield intervals.Covers(target, *ends)
        elif target:
            same = SameDistribution(
                self.cases[at].tables, self.results[at], Figures(self.channels, run.parts)
            )
            yield Accurate(target, firsts, lambda: same.tested[0].contrast.picture())
        elif self.kind == "values":
            yield from values.equal(self.channels, run.parts, self.results[at], self.tolerance)
        elif self.kind == "number":
            yield self._is_number(self.results[at], run.parts)
        else:
            figures = Figures(self.channels, run.parts)
            yield SameDistribution(self.cases[at].tables, self.results[at], figures)

    def _is_number(self, seal: Any, parts: Sequence[Returned]) -> Holds:
        return values.matches(self.name, parts, seal, self.tolerance, self.form.text)

    def fit(self, variant: Variant, trials: Sequence[Trial], level: float = FITS) -> float:
        """It is 0 unless the answer gives output in the same cases as the variant, and alike."""
        wanted = {at: result for at, result in enumerate(variant.results) if result is not None}
        seen = {
            trial.index: trial.parts
            for trial in trials
            if trial.index < len(variant.results)
            and trial.case.calls == self.cases[trial.index].calls
        }
        if seen.keys() != wanted.keys():
            return 0.0
        if self.kind == "number":
            return float(self._is_number(wanted[0], seen[0]).truth)
        if self.draws == "none":
            slack = (0, self.tolerance or 0) if self.kind == "exact" else (self.tolerance or 0, 0)
            return float(all(signatures.same_values(wanted[i], seen[i], *slack) for i in seen))
        figures, fit = sum(map(signatures.size, wanted.values())), np.inf
        for at, parts in seen.items():
            if (fit := min(fit, figures * signatures.p_value(wanted[at], parts))) < level:
                return 0.0
        return fit


_ALWAYS_THE_SAME = "every call gives the same result, so it is not an estimate from a simulation."


def _invariant(sentence: str, outcomes: np.ndarray) -> Holds:
    broken = np.count_nonzero(outcomes != 1)
    how_often = f"{broken:,} of your results break" if broken > 1 else "a result of yours breaks"
    return Holds(EVERYTHING, not broken, f"{how_often} this rule: {sentence}")
