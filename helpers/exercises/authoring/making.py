"""Makes an exercise's key from its declaration."""

import dataclasses
import math
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from helpers.checks.exercise import Case
from helpers.checks.run import seeds
from helpers.checks.run.output import Returned
from helpers.checks.run.shapes import WrongShape
from helpers.errors import UsageError
from helpers.exercises.authoring import exact_keys, sizing, targets, variants
from helpers.exercises.authoring.declaration import Arguments, Declaration
from helpers.exercises.authoring.nearby import nearby
from helpers.exercises.authoring.sampling import Habits, Sampler
from helpers.keys import choosing, forms, reader, values
from helpers.keys.channels import Channel, channels
from helpers.keys.features import Figures, is_numeric
from helpers.keys.key import Key, KeyCase

_Parts = tuple[Returned, ...]
_MOST_RANDOM_CASES, _MOST_CASES = 30, 400
#: The figures beside the returned values themselves: in all the cases together, and in any one.
_FIGURES, _FEWEST_FIGURES = 200, 24
_LARGEST_ARGUMENTS = 5_000_000
_NEARBY = "nearby"


class Maker:
    """With the course's `secret`, the key is the grader's, and it has further cases.

    `texts` are what the notebook says about the exercise. None of the `hidden` functions may go
    into the key.
    """

    def __init__(
        self,
        declaration: Declaration,
        secret: str = "",
        texts: Sequence[str] = (),
        hidden: Sequence[Any] = (),
    ) -> None:
        self.declaration, self.secret = declaration, secret
        self.texts = [getattr(declaration.model, "__doc__", None) or "", *texts]
        self.hidden = [declaration.model, *hidden]
        self.seed = seeds.exercise_seed(f"key {secret}", declaration.name)
        self.sampler = Sampler(declaration, self.seed)
        self.rng = np.random.default_rng(self.seed)

    @cached_property
    def key(self) -> Key:
        key = self._without_variants()
        return dataclasses.replace(
            key, variants=list(variants.recognisable(self.declaration, key, self.seed))
        )

    def _without_variants(self) -> Key:
        if self.declaration.test:
            return exact_keys.make(self.declaration, self.seed, self.hidden)
        if self.secret and not callable(self.declaration.cases):
            # The author has not seen the added cases, so these must never stop the grading.
            with suppress(UsageError):
                return self._make(with_nearby=True)
        return self._make(with_nearby=False)

    def plan(self, with_nearby: bool = False) -> tuple[Habits, dict[str, sizing.Plan]]:
        """Try the model answer briefly, which shows most faults, and size the cases."""
        declaration = self.declaration
        cases = [dict(case.args) for case in declaration.drawn_cases(self.rng, 3)]
        for args in cases:
            self._packed(args)
        costs = [self.sampler.timed(args) for args in cases[:_MOST_CASES]]
        habits = self.sampler.habits(cases[:_MOST_RANDOM_CASES], [results for _, results in costs])
        random = habits.draws != "none"
        if not random and callable(declaration.cases):
            cases = [dict(case.args) for case in declaration.drawn_cases(self.rng, 12)]
            costs = [self.sampler.timed(args) for args in cases[:_MOST_CASES]]
        self._require_suitable(len(cases), random)
        found = {f"case {at + 1}": pair for at, pair in enumerate(zip(cases, costs))}
        found |= self._nearby(cases, 1 if random else 4) if with_nearby else {}
        form = self._form([result for _, (_, results) in found.values() for result in results])
        plans = sizing.plan(
            declaration, form, [*found.values()], len(cases), random, self.sampler.draws
        )
        return habits, dict(zip(found, plans))

    def _make(self, with_nearby: bool) -> Key:
        declaration, (habits, named) = self.declaration, self.plan(with_nearby)
        plans, random = list(named.values()), habits.draws != "none"
        pilots = [self.sampler.sample(plan.args, plan.pilot) for plan in plans]
        samples = [self.sampler.sample(p.args, p.sample) for p in plans] if random else pilots
        form = self._form([result for results in (*pilots, *samples) for result in results], random)
        if declaration.kind == "estimate" and form.parts:
            form.names = targets.meaning(declaration, plans[0].args, samples[0])
        key = Key(
            declaration.name,
            _kind(declaration, form, random),
            list(declaration.parameters),
            habits.draws,
            form,
            self._channels(form),
            [
                KeyCase(name, self._packed(p.args), p.calls, hidden=name.startswith(_NEARBY))
                for name, p in named.items()
            ],
            hints=list(declaration.hints),
            may_use=[*declaration.may_use, *["helpers."] * bool(habits.library)],
            may_ignore=declaration.unused_arguments(),
            reuses_seeds=habits.reuses_seeds,
            tolerance=declaration.tolerance,
            statistics=self._statistics(plans[0].args),
            invariants=len(declaration.invariants),
        )
        self._fill(key, plans, pilots, samples)
        return key

    def _require_suitable(self, count: int, random: bool) -> None:
        declaration, most = self.declaration, _MOST_RANDOM_CASES if random else _MOST_CASES
        if count > most:
            raise declaration.error(f"it has {count} cases, and at most {most} can be checked.")
        if declaration.kind == "estimate" and not random:
            raise declaration.error("an estimate must be random. Declare this with @exercise.")
        if random and declaration.tolerance is not None:
            raise declaration.error(
                "the model answer is random, so its distribution is compared and `tolerance` has "
                "no meaning. If any accurate estimate should pass, declare it with @estimate."
            )

    def _nearby(self, cases: list[Arguments], count: int) -> dict[str, Any]:
        """Cases that no handout shows, as far as the model answer can deal with them."""
        found: dict[str, Any] = {}
        for _ in range(count):
            args = nearby(cases, self.rng)
            if repr(args) in map(repr, [*cases, *(other for other, _ in found.values())]):
                continue
            with suppress(UsageError, forms.Unreadable):
                cost, (_, usual) = self.sampler.timed(args), self.sampler.timed(cases[0])
                forms_seen = forms.infer(cost[1] + usual, False), forms.infer(usual, False)
                if forms_seen[0].optional == forms_seen[1].optional:  # no new None or nan
                    found[f"{_NEARBY} {len(found) + 1}"] = args, cost
        return found

    def _form(self, results: list[Any], random: bool = False) -> forms.Form:
        declaration = self.declaration
        if all(result is None for result in results):
            raise declaration.error("the model answer gives None. Does it lack a `return`?")
        try:
            form = forms.infer(results, split_text=random)
        except (forms.Unreadable, WrongShape) as why:
            raise declaration.error(
                f"the model answer gives {why}, which cannot be judged. It should give a number, a "
                "label, or a tuple, dictionary, list, array or table of those, with the same form "
                "in every call."
            ) from None
        if declaration.kind == "estimate":
            with suppress(ValueError, TypeError):
                numbers = targets.flattened(results)
                if np.isfinite(numbers).all() and numbers.shape[1] <= 3 and not form.keyed:
                    flat = forms.Form("record", [forms.Form("value")] * numbers.shape[1])
                    return flat if form.kind == "sequence" else form
            raise declaration.error(
                "an estimate must return a finite number, an interval, both of those, or a number "
                "and its standard error."
            )
        return form

    def _channels(self, form: forms.Form) -> list[Channel]:
        declaration = self.declaration
        found = channels(form, [] if declaration.kind == "number" else self.texts)
        return found + [
            Channel(what) for what in (*declaration.statistics, *declaration.invariants)
        ]

    def _packed(self, args: Arguments) -> dict[str, Any]:
        packed = {name: self.declaration.packed(value, self.hidden) for name, value in args.items()}
        if len(str(packed)) > _LARGEST_ARGUMENTS:
            raise self.declaration.error("a case holds over 5 MB of data. Use a smaller one.")
        return packed

    def _statistics(self, case: Arguments) -> list[list[Any]]:
        found = []
        for what, function in (
            *self.declaration.statistics.items(),
            *self.declaration.invariants.items(),
        ):
            wanted = reader.wanted_by(function)
            if unknown := [name for name in wanted if name not in case]:
                raise self.declaration.error(f"{what!r} takes `{unknown[0]}`, which no case gives.")
            found.append([self._packed({"": function})[""], wanted])
        return found

    def _fill(
        self, key: Key, plans: list[sizing.Plan], pilots: list[Any], samples: list[Any]
    ) -> None:
        """Give the key its bins, and what the model answer gave."""
        blank = dataclasses.replace(key)
        read = [read_results(blank, plan.args, results) for plan, results in zip(plans, pilots)]
        for at, channel in enumerate(key.channels):
            sizes = np.abs(np.concatenate([parts[at].values for parts in read]))
            sizes = sizes[sizes < forms.SPECIAL]
            channel.scale = float(f"{np.quantile([*sizes[:100_000], 0], 0.9) or 1:.0e}")
        if key.kind == "number":
            key.tolerance = key.tolerance or _usual_tolerance(read[0])
            _conceal(key)
        if key.kind in ("values", "number"):
            key.results = [self._results(key, parts) for parts in read]
            return
        count, most = len(key.channels) - key.invariants, _FIGURES // len(plans)
        varies = []
        for at, (case, plan) in enumerate(zip(key.cases, plans)):
            pilot = Figures(key.channels, read[at])
            independent = plan.sized and choosing.are_independent(pilot)
            case.tables = choosing.tables(pilot, count, max(most, _FEWEST_FIGURES), independent)
            parts = read_results(blank, plan.args, samples[at])
            sample = Figures(key.channels, parts)
            key.results.append([table.count(sample).tolist() for table in case.tables])
            for table in case.tables:
                if len((series := sample.of(table.recipe)).values) and is_numeric(series):
                    table.mean = float(f"{series.values.mean():.6g}")
            if self.declaration.kind == "estimate":
                case.target = targets.of_estimate(
                    self.declaration, plan.args, parts, key.form.names
                )
            elif self.declaration.exact:
                targets.make_exact(
                    self.declaration, plan.args, case, key.results[at], sample, self.rng
                )
            varies.append(any(np.count_nonzero(row) > 1 for row in key.results[at]))
        self._put_a_random_case_first(key, varies)

    def _put_a_random_case_first(self, key: Key, varies: list[bool]) -> None:
        """The first case is the one in which a check sees where an answer's randomness is from."""
        if not any(varies):
            raise self.declaration.error(
                "the model answer draws random numbers, but gave the same result in every call. "
                "Choose cases in which its result varies."
            )
        for listed in key.cases, key.results:
            listed.insert(0, listed.pop(varies.index(True)))

    def _results(self, key: Key, parts: _Parts) -> Any:
        if key.kind == "number":
            return values.sealed(parts, key.tolerance or 0, self.rng.bytes(8).hex())
        return [part.values.tolist() for part in parts]


def read_results(key: Key, args: Arguments, results: list[Any]) -> _Parts:
    assert key.exercise.reader
    reading = key.exercise.reader(Case(args), sys.maxsize)
    for result in results:
        reading.add(result)
    return reading.parts()


def _kind(declaration: Declaration, form: forms.Form, random: bool) -> Any:
    if declaration.kind == "exercise":
        return "distribution" if random else "values"
    return "interval" if declaration.kind == "estimate" and form.parts else declaration.kind


def _usual_tolerance(parts: _Parts) -> float:
    """Whole numbers are exact. Otherwise it is a unit in the fourth digit of the smallest."""
    numbers = np.abs(np.concatenate([part.values for part in parts]))
    numbers = numbers[(numbers < forms.SPECIAL) & (numbers % 1 != 0) & (numbers > 1e-14)]
    return 10.0 ** (math.floor(math.log10(numbers.min())) - 3) if len(numbers) else 0.001


def _conceal(key: Key) -> None:
    """Take out of a number's key whatever would hint at the value."""
    key.form = key.form.without_labels()
    for channel in key.channels:
        channel.labels, channel.scale = [], 1.0
