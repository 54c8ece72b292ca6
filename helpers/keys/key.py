"""An exercise's key, the file that holds a notebook's keys, and the check that a key makes."""

import gzip
import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from helpers.checks.exercise import Case, Criterion, Draws, Exercise, Mistake
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.findings import EVERYTHING, Claim
from helpers.errors import UsageError
from helpers.keys import intervals, packing, reader, values
from helpers.keys.accuracy import Accurate
from helpers.keys.channels import Channel
from helpers.keys.features import Figures
from helpers.keys.forms import Form
from helpers.keys.tables import SAME, SameDistribution, Table

#: A notebook's keys are in a file that has the notebook's name and this ending.
SUFFIX = ".keys"
#: The name of a case that only the grader tries, so that a table of the known results fails.
NEARBY = "nearby"
_FORMAT = 1
#: A wrong variant is named as the cause only if the answer agrees with it this well.
_FITS = 1e-4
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
    tables: list[Table] = field(default_factory=list)
    target: intervals.Target | None = None


@dataclass
class Variant:
    """A wrong answer that the author expects, and what it gave in each case."""

    name: str
    advice: str
    credit: float
    results: list[Any]


@dataclass
class Key:
    """`results` holds what the model answer gave in each case: counts, values, or a digest.

    statistics: the author's own figures, each with the names of the arguments that it takes. Their
                channels are the last, and the last `invariants` of them must always be 1.
    """

    name: str
    kind: Literal["distribution", "interval", "estimate", "values", "number"]
    parameters: list[str]
    draws: Draws
    form: Form
    channels: list[Channel]
    cases: list[KeyCase]
    results: list[Any] = field(default_factory=list)
    variants: list[Variant] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    may_use: list[str] = field(default_factory=list)
    may_ignore: list[str] = field(default_factory=list)
    reuses_seeds: bool = False
    tolerance: float | None = None
    statistics: list[list[Any]] = field(default_factory=list)
    invariants: int = 0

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
        return replace(self, cases=cases, results=[], variants=[])

    @cached_property
    def exercise(self) -> Exercise:
        cases = [
            Case({k: packing.argument(v) for k, v in case.args.items()}, case.calls, name=case.name)
            for case in self.cases
        ]
        mistakes = [
            Mistake(v.name, v.advice, model=partial(self._like, v), credit=v.credit)
            for v in self.variants
        ]
        own = [reader.statistic(packing.unpack(f), args, self.form) for f, args in self.statistics]
        dimensions = [int(channel.many or channel.optional) for channel in self.channels]
        return Exercise(
            self.name,
            lambda rng: cases,
            self._claims,
            [Criterion(_CRITERIA[self.kind])],
            self.hints,
            [*mistakes, *(self._interval_mistakes() if self.kind == "interval" else ())],
            self.draws,
            {str(at): count for at, count in enumerate(dimensions)},
            self.may_use,
            self.may_ignore,
            self.reuses_seeds,
            self.parameters,
            lambda case, room: reader.FormReader(self.form, dimensions, own, case.args, room),
            variable=self.kind == "number",
            mendable=self.kind in ("distribution", "values"),
        )

    def _interval_mistakes(self) -> Iterator[Mistake]:
        if target := self.cases[0].target:
            yield from intervals.mistakes(target, self.cases[0].name)

    def _index(self, run: Run) -> int:
        return [case.name for case in self.cases].index(run.case)

    def _claims(self, run: Run) -> Iterator[Claim]:
        if not self.results:
            return
        for at in range(len(self.channels) - self.invariants, len(self.channels)):
            yield _invariant(self.channels[at].what, run.parts[at].values)
        at, firsts = self._index(run), run.parts[0].values
        if target := self.cases[at].target:
            varies = any(np.ptp(part.values) > 0 for part in run.parts) or not target.spread
            yield Holds(EVERYTHING, len(firsts) < 50 or varies, _ALWAYS_THE_SAME)
        if target and self.kind == "interval":
            ends = intervals.ends(run.parts, target.multiple)
            fault = "the error is negative." if target.multiple else "`low` is above `high`."
            yield Holds(EVERYTHING, np.all(ends[0] <= ends[1]), fault)
            yield intervals.Covers(target, *ends)
        elif target:
            same = SameDistribution(
                self.cases[at].tables, self.results[at], Figures(self.channels, run.parts)
            )
            yield Accurate(target, firsts, lambda: same.tested[0].contrast.picture())
        else:
            yield from self._agrees(self.results, run)

    def _agrees(self, results: Sequence[Any], run: Run) -> Iterator[Claim]:
        at = self._index(run)
        if self.kind == "values":
            yield from values.equal(self.channels, run.parts, results[at], self.tolerance)
        elif self.kind == "number":
            yield values.matches(self.name, run.parts, results[at], self.tolerance, self.form.text)
        else:
            figures = Figures(self.channels, run.parts)
            yield SameDistribution(self.cases[at].tables, results[at], figures)

    def _like(self, variant: Variant, run: Run) -> Iterator[Claim]:
        claims = self._agrees(variant.results, run)
        fits = all(found.p > _FITS for claim in claims for found in claim.findings(run.noise))
        yield Holds(EVERYTHING, fits, "")


_ALWAYS_THE_SAME = "every call gives the same result, so it is not an estimate from a simulation."


def _invariant(sentence: str, outcomes: np.ndarray) -> Holds:
    broken = np.count_nonzero(outcomes != 1)
    how_often = f"{broken:,} of your results break" if broken > 1 else "a result of yours breaks"
    return Holds(EVERYTHING, not broken, f"{how_often} this rule: {sentence}")


@dataclass
class KeyFile:
    """`digest` is that of the solutions that the keys were made from.

    `files` are the data files that the notebook needs beside it.
    """

    digest: str
    keys: dict[str, Key]
    files: list[str] = field(default_factory=list)

    def to_bytes(self) -> bytes:
        text = json.dumps({"format": _FORMAT, **asdict(self)}, separators=(",", ":"))
        return gzip.compress(text.encode(), mtime=0)

    @classmethod
    def read(cls, path: Path) -> "KeyFile":
        try:
            return parsed(path.read_bytes())
        except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError) as error:
            raise UsageError(f"{path} cannot be read as a file of keys: {error}") from error


@lru_cache(maxsize=64)
def parsed(content: bytes) -> KeyFile:
    fields = json.loads(gzip.decompress(content))
    if fields["format"] > _FORMAT:
        raise ValueError("a newer version of simcourse made it")
    keys = {name: Key.of(each) for name, each in fields["keys"].items()}
    return KeyFile(fields["digest"], keys, fields["files"])
