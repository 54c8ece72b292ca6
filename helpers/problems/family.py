"""What every kind is made of: rules, the structures that combine them, and the choice of one.

A released family is frozen. Its rules, their order, their numbers and its conditions all decide
which problem a login gets, and tests/problems/test_frozen.py fails if any of them changes.
"""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, count
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np

from helpers.checks.advice.diagnosis import modelled
from helpers.checks.exercise import Exercise, Mistake, Model
from helpers.checks.run.output import Run
from helpers.checks.stats.claims import Holds
from helpers.checks.stats.findings import Claim
from helpers.errors import UsageError

T = TypeVar("T")
NO_SOLUTION = (
    "A homework problem has no worked answer. For a problem of the same kind that has one, "
    "use `practice`."
)
MAIN = "main"
NEARLY = "at most one rule off"
UNIFORM_DRAWS = "**Allowed draws:** `rng.random` and `rng.uniform`."
ANY_DRAWS = "**Allowed draws:** any method of `rng`."
#: A departure from the story counts as certain to be caught once the log likelihood ratio that it
#: is expected to give one test reaches this. That is 17 standard deviations; a test fails at 8.5.
PLAIN = 150.3
_MOST_DRAFTS = 20_000


class Dice:
    """Choices that depend on a key and on SHA-256, and on no library's random numbers."""

    def __init__(self, *key: str | int) -> None:
        self.key, self.throws = key, count()

    def pick(self, options: Sequence[T]) -> T:
        digest = hashlib.sha256(json.dumps([*self.key, next(self.throws)]).encode()).digest()
        return options[int.from_bytes(digest, "big") % len(options)]


def fill(text: str, values: Mapping[str, Any]) -> str:
    """Put each value in place of its `<name>`. `<Name>` gives it a capital."""

    def word(match: re.Match[str]) -> str:
        if (value := values.get(match[1].lower())) is None:
            return match[0]
        shown = value if isinstance(value, str) else f"{value:g}"
        return shown[0].upper() + shown[1:] if match[1][0].isupper() else shown

    return re.sub(r"<(\w+)>", word, text)


@dataclass(frozen=True, eq=False)
class Rule:
    """One part of a problem: what the student reads, and what it does to the truth.

    slot:    a problem has at most one rule from each slot.
    about:   a phrase that names the rule in a diagnosis.
    choices: the options for each of its numbers, which `drawn` turns into `values`.
    effect:  takes the values, as attributes, and then whatever its kind passes.
    code:    its lines of a worked answer, by place. A rule without them is for homework only.
    slips:   effects that a careless reading would give it, each with the advice for that reading.
    """

    name: str
    slot: str
    about: str
    sentence: str
    hint: str
    choices: Mapping[str, Sequence[Any]]
    effect: Callable[..., Any]
    code: Mapping[str, str] | None = None
    slips: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)

    def drawn(self, dice: Dice, **shared: Any) -> "Rule":
        """The rule with its numbers chosen, and with them and `shared` written into its texts."""
        values = {**shared, **{name: dice.pick(among) for name, among in self.choices.items()}}
        return replace(
            self,
            values=values,
            about=fill(self.about, values),
            sentence=fill(self.sentence, values),
            hint=fill(self.hint, values),
            slips={fill(advice, values): effect for advice, effect in self.slips.items()},
        )

    def __call__(self, *args: Any) -> Any:
        return self.effect(SimpleNamespace(**self.values), *args)

    def lines(self) -> dict[str, str]:
        if self.code is None:
            raise UsageError(NO_SOLUTION)
        return {place: fill(text, self.values) for place, text in self.code.items()}


Rules = tuple[Rule, ...]


@dataclass(frozen=True, eq=False)
class Reading:
    """A wrong version of a story, with the name and the advice of the mistake that gives it."""

    name: str
    advice: str
    rules: Rules


def omissions(rules: Rules, kept: int = 0) -> list[Reading]:
    """The story without each of its rules in turn, but for the first `kept`."""
    return [
        Reading(
            f"omits_{rule.name}",
            f"Your results are what they would be without {rule.about}. {rule.hint}",
            tuple(other for other in rules if other is not rule),
        )
        for rule in rules[kept:]
    ]


def misreadings(rules: Rules) -> Iterator[Reading]:
    """The story with one rule read carelessly, or with its threshold `k` off by one."""
    for place, rule in enumerate(rules):
        wrong = [
            (f"misreads_{rule.name}", advice, replace(rule, effect=effect))
            for advice, effect in rule.slips.items()
        ]
        if "k" in rule.choices:
            k = rule.values["k"]
            for other in k - 1, k + 1:
                advice = (
                    f"In {rule.about}, you seem to have {other} where the story has {k}. Check "
                    "what happens when the number is exactly at the threshold."
                )
                moved = replace(rule, values={**rule.values, "k": other})
                wrong.append((f"threshold_of_{rule.name}", advice, moved))
        for name, advice, changed in wrong:
            yield Reading(name, advice, (*rules[:place], changed, *rules[place + 1 :]))


def by_rule(labels: list[str], rules: Rules) -> str:
    """The rules' hints, each under the label by which the statement knows it."""
    return " ".join(f"*{label}:* {rule.hint}" for label, rule in zip(labels, rules, strict=True))


def as_mistakes(readings: Sequence[Reading], model: Callable[[Rules], Model]) -> list[Mistake]:
    """Each reading is named only if the output passes every test as an answer to that reading."""
    return [modelled(wrong.name, wrong.advice, model=model(wrong.rules)) for wrong in readings]


def mixtures(rules: Sequence[Rule], size: int, homework: bool) -> list[Rules]:
    """Every set of `size` rules from different slots: one homework rule in each, or in none."""
    return [
        chosen
        for chosen in combinations(rules, size)
        if len({rule.slot for rule in chosen}) == size
        and sum(rule.code is None for rule in chosen) == homework
    ]


def is_main(run: Run) -> bool:
    """Whether this is the case with most of the evidence, and no time limit cut it very short."""
    return run.case == MAIN and run.out.calls >= 20


def all_hold(claims: Iterable[Claim], noise: np.random.Generator) -> bool:
    return all(finding.ok for claim in claims for finding in claim.findings(noise))


def nearly_right(versions: Iterable[Iterable[Claim]], noise: np.random.Generator) -> Holds:
    """Partial credit for output that meets the claims of the story, or of one wrong reading.

    The story's own claims must be among those that the check makes anyway, and use no noise.
    Then this adds nothing to the probability of refusing a right answer.
    """
    text = "none of the usual ways of misreading one rule accounts for the difference."
    return Holds(NEARLY, any(all_hold(claims, noise) for claims in versions), text)


def surprise(seen: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The log likelihood ratio that Poisson counts with mean `seen` give against `wanted`.

    Where the count should be 0 it is the mean itself, for a count of 0 has probability exp(-mean).
    """
    ratio = np.log(np.maximum(seen, 1e-300)) - np.log(np.maximum(wanted, 1e-300))
    return np.where(wanted > 1e-9, seen * ratio - seen + wanted, seen)


def within(values: Any, low: float, high: float) -> bool:
    """Whether all the values lie in a range, in a way that rounding error cannot decide."""
    return bool(np.all((low - 1.234e-7 < values) & (values < high + 1.234e-7)))


@dataclass(frozen=True, eq=False)
class Variant:
    """One problem. `truth` is a table of what the judge believes, from which it is frozen."""

    rules: Rules
    story: str
    exercise: Exercise
    truth: np.ndarray


@dataclass(frozen=True, eq=False)
class Family:
    """One kind of problem.

    structures: every combination of rules, for homework if its argument is true, else practice.
    draft:      gives a structure its numbers. None if they make a poor problem, as when a rule
                would hardly matter; then other numbers are tried.
    worked:     the source of an answer to drawn rules, none of which may be a homework rule.
    """

    structures: Callable[[bool], Sequence[Rules]]
    draft: Callable[[Rules, Dice], Variant | None]
    worked: Callable[[Rules], str]

    def choose(self, homework: bool, dice: Dice) -> Variant:
        return self.build(dice.pick(self.structures(homework)), dice)

    def build(self, structure: Rules, dice: Dice) -> Variant:
        for _ in range(_MOST_DRAFTS):
            if variant := self.draft(structure, dice):
                return variant
        raise RuntimeError(f"no numbers suit the rules {[rule.name for rule in structure]}")
