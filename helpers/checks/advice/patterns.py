"""Ways of being wrong that any exercise can show: the right result, shifted, scaled or cut.

A pattern must hold in every case that bears on it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from helpers.checks.advice.relations import ENDS, RELATIONS, WHOLE
from helpers.checks.exercise import Model
from helpers.checks.report import comparison, words
from helpers.checks.run.observation import Cause
from helpers.checks.run.output import Run
from helpers.checks.stats import p_values
from helpers.checks.stats.claims import Equals
from helpers.checks.stats.distributions import Follows
from helpers.checks.stats.findings import LEVEL
from helpers.checks.stats.trials import MISFIT, Trial

_Pairs = list[tuple[Run, Any]]
_ENOUGH_VALUES = 3_000


def _claims(
    model: Model, trials: Sequence[Trial]
) -> tuple[list[Run], dict[tuple[type, str], _Pairs]]:
    groups: dict[tuple[type, str], _Pairs] = defaultdict(list)
    runs = [trial.run() for trial in trials]
    for run in runs:
        for claim in model(run):
            if isinstance(claim, (Equals, Follows)):
                groups[type(claim), claim.what].append((run, claim))
    return runs, groups


def unfilled(model: Model, trials: Sequence[Trial]) -> list[Cause]:
    """A result that was never filled in. That can look like many other mistakes."""
    return list(islice(_unfilled(*_claims(model, trials)), 1))


def patterns(model: Model, trials: Sequence[Trial]) -> list[Cause]:
    """For each thing that the function returns, the first pattern that it shows."""
    found = []
    groups = _claims(model, trials)[1]
    # What is worked out from the returned values says less than they do.
    raw = {key: pairs for key, pairs in groups.items() if _is_raw(*pairs[0])}
    for (kind, what), pairs in (raw or groups).items():
        try:
            found += [next((_of_numbers if kind is Equals else _of_samples)(what, pairs), None)]
        except MISFIT:
            continue
    return list({slip.name: slip for slip in reversed(found) if slip}.values())[::-1][:2]


def _unfilled(runs: list[Run], groups: dict[tuple[type, str], _Pairs]) -> Iterator[Cause]:
    """A list of random values that is mostly empty, or has a slot that is never written to."""
    many = [run for run in runs if run.out.calls >= 20 and run.out.shapes.shape[1] > 0]
    if not many:
        return
    lengths = np.concatenate([run.out.shapes[:, 0] for run in runs])
    if lengths.max() == 0:
        yield Cause(
            "always_empty",
            "Your result is empty in every call. Either nothing is ever added to it, or the "
            "loop's condition is false from the start.",
        )
    if (
        lengths.max() == 1
        and many[0].out.shapes[:, 0].mean() > 0.1
        and len(set(many[0].out.values)) > 1
    ):
        yield Cause(
            "stops_after_one",
            "Your result never holds more than one value. Look for a `return` inside the loop, "
            "an `append` outside it, or a list that is made afresh in each pass.",
        )
    # A path may well start at 0, but a sample of independent values may not.
    sampled = {id(run) for pairs in groups.values() for run, claim in pairs if _is_raw(run, claim)}
    for run in many:
        if np.ptp(run.out.shapes, axis=0).any() or run.out.shapes[0, 0] < 3 or not run.out.sizes[0]:
            continue
        slots = run.out.values.reshape(run.out.calls, run.out.shapes[0, 0], -1)
        if not np.ptp(slots, axis=0).any():  # Every call is the same, and not just one slot.
            continue
        zero = (slots == 0).all(axis=2)
        written = ~zero[:, :2].all(axis=0)
        if zero.shape[1] > 20 and zero[:, 2:].all() and written.any() and id(run) in sampled:
            yield Cause(
                "stops_after_one",
                "Only the start of your result is ever filled in, and the rest stays 0. Look for "
                "a `return` inside the loop, or an index that does not move on.",
            )
        for slot, word in (0, "first"), (-1, "last"):
            plain = zero[:, slot].all() and zero[:, 1:-1].mean() ** len(zero) < LEVEL
            if plain and (slot or id(run) in sampled):
                yield Cause(
                    "slot_left_at_zero",
                    f"The {word} entry of your result is 0 in every call, so it seems never to be "
                    f"filled in. {ENDS}",
                )


def _is_raw(run: Run, claim: Any) -> bool:
    """Whether the claim is about the returned values themselves, or about a column of them."""
    if not isinstance(claim, Follows) or len(claim.values) == 0:
        return False
    return any(np.shares_memory(claim.values, part.values) for part in run.parts)


def _quantities(run: Run) -> dict[str, float]:
    """The numbers at hand by which a result may be out, under the names that a student knows."""
    found = {}
    for name, value in run.args.items():
        if isinstance(value, (int, float, np.number)):
            found[f"`{name}`"] = float(value)
        elif isinstance(value, (list, np.ndarray)):
            found[f"`len({name})`"] = float(len(value))
    return found


def _out_by(runs: Sequence[Run], adding: bool) -> Iterator[tuple[str, np.ndarray]]:
    """Words, and the amount or the factor in each run, for the ways of misusing one argument."""
    each = [_quantities(run) for run in runs]
    for name in each[0]:
        x = np.array([quantities.get(name, np.nan) for quantities in each])
        if np.ptp(x) > 0 and adding:
            yield from ((f"too high by {name}", x), (f"too low by {name}", -x))
        elif np.ptp(x) > 0:
            for power, factor in (
                (1, name),
                (2, f"the square of {name}"),
                (0.5, f"the square root of {name}"),
            ):
                yield f"what it should be times {factor}", x**power
                yield f"what it should be divided by {factor}", x**-power


def _fixed(amount: float, adding: bool) -> str:
    if adding:
        return f"too {'high' if amount > 0 else 'low'} by {words.number(abs(amount))}"
    return f"{words.apart(amount, 1)[0]} times what it should be"


def _of_numbers(what: str, pairs: _Pairs) -> Iterator[Cause]:
    seen = [np.ravel(claim.seen).astype(float) for _, claim in pairs]
    wanted = [np.ravel(claim.wanted).astype(float) for _, claim in pairs]

    def agree(both: Any) -> bool:
        return all(len(a) == len(b) and np.allclose(a, b, 1e-6, 1e-10) for a, b in both)

    right = all(finding.ok for run, claim in pairs for finding in claim.findings(run.noise))
    if right or len(set(np.concatenate(wanted))) < 3 or len(set(np.concatenate(seen))) < 3:
        return
    subject, lists = f"In every case, what you give for {what}", max(map(len, wanted)) > 2
    for name, relation, text in RELATIONS:
        both = [relation(s, w) for s, w in zip(seen, wanted)]
        if (
            (lists or all(len(a) for a, _ in both))
            and agree(both)
            and (lists or "entry" not in text)
        ):
            yield Cause(name, f"{subject} {text}")
    every, all_wanted = np.concatenate(seen), np.concatenate(wanted)
    largest = np.abs(all_wanted).argmax()
    for name, adding, apply, find in (
        ("shifted", True, np.add, np.subtract),
        ("scaled", False, np.multiply, np.divide),
    ):
        amount = find(every[largest], all_wanted[largest])
        ways = [
            (_fixed(amount, adding), np.full(len(pairs), amount)),
            *_out_by([run for run, _ in pairs], adding),
        ]
        for text, amounts in ways:
            if agree(zip(seen, map(apply, wanted, amounts))):
                yield Cause(name, f"{subject} is {text}.")


def _of_samples(what: str, pairs: _Pairs) -> Iterator[Cause]:
    pairs = [(run, claim) for run, claim in pairs if len(claim.values) >= _ENOUGH_VALUES]
    if not pairs or all(_fits(run, claim, 0, 1, LEVEL) for run, claim in pairs):
        return
    runs, discrete = [run for run, _ in pairs], comparison.is_discrete(pairs[0][1].law)
    raw, values = _is_raw(*pairs[0]), np.concatenate([claim.values for _, claim in pairs])
    if raw and not discrete and np.all(values % 1 == 0) and np.ptp(values) > 0:
        yield Cause("cut_to_whole", f"Your {what} are all whole numbers. {WHOLE}")
    for decimals in range(1, 5) if raw and not discrete else ():
        if np.array_equal(values, values.round(decimals)) and len(set(values)) > 20:
            yield Cause("rounded_result", f"Your {what} are rounded. Return them in full.")
    means = np.array([[claim.values.mean(), claim.law.mean()] for _, claim in pairs]).T
    sds = np.array([[claim.values.std(), claim.law.std()] for _, claim in pairs]).T
    subject, none, one = f"Your {what} have the right shape, but each is", 0 * sds[0], sds[0] ** 0
    shifts = np.round(means[0] - means[1]) if discrete else means[0] - means[1]
    factors = np.where(np.abs(means[1]) > sds[1] / 2, means[0] / means[1], sds[0] / sds[1])
    surest = sds[1].argmin()
    ways = [("shifted", text, x, one) for text, x in _out_by(runs, adding=True)]
    ways += [("shifted", _fixed(shifts[surest], True), shifts[surest] * one, one)]
    if not discrete:
        ways += [("wrong_sign", "of the wrong sign", none, -one)]
        ways += [("scaled", text, none, x) for text, x in _out_by(runs, adding=False)]
        ways += [("scaled", _fixed(factors.mean(), False), none, factors.mean() * one)]
    if raw and not discrete:
        worst = (np.abs(shifts) / sds[1]).argmax()
        here, scales = f"with {words.arguments(runs[worst].args)}", sds[0] / sds[1]
        ways += [
            ("shifted", f"shifted: {here} it is {_fixed(shifts[worst], True)}", shifts, one),
            ("scaled", f"scaled: {here} it is {_fixed(factors[worst], False)}", none, factors),
            (
                "scaled",
                f"stretched or squeezed: {here} their spread is {_fixed(scales[worst], False)}",
                means[0] - scales * means[1],
                scales,
            ),
        ]
    for name, text, shift, scale in ways:
        if all(_fits(*pair, a, b) for pair, a, b in zip(pairs, shift, scale)):
            yield Cause(name, f"{subject} {text}.")


def _fits(run: Run, claim: Follows, shift: float, scale: float, level: float = 1e-3) -> bool:
    """Whether the values have their distribution once this shift and scale are undone.

    Only the outline is tested, as an estimated shift is too rough for the tests of the tails.
    """
    if not np.isfinite(shift + scale) or scale == 0:
        return False
    mended = Follows("", "", (claim.values - shift) / scale, claim.law)
    u, _ = mended.transform(run.noise)
    return p_values.largest_gap(u) > level
