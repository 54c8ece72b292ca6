"""The verdict of a check, as plain data."""

from dataclasses import dataclass, field

from helpers.checks.stats.findings import Picture

# A longer line of code is on the card, where it can scroll, but not in the plain text.
SHORT_LINE = 400
_PASSED = "Every test agrees with your function."


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """What a check found.

    score:    from 0 to 1, the weighted share of `criteria` met.
    seen:     sentences that set what was seen against what was expected.
    advice:   a sentence for each of `mistakes`, the names of the mistakes that were recognised.
    printed:  the start of what the function printed, kept when it fails.
    seed:     pass it to `check` to get this result again.
    nudge:    the call that gives a first hint, if that is not `hint(name, 1)`.
    has_hints: False if the exercise has none, and so none is offered.
    unfinished: it ran out of time, with nothing wrong in what it finished.
    notes:    remarks that hold whatever the verdict, such as why the function is slow.
    example:  one line of code that shows the fault, for the student to paste into a cell.
    explained: the cause of the failure is known for sure.
    only_hidden: it failed only in cases that the grader added.
    """

    name: str
    passed: bool
    score: float
    verdict: str
    seen: list[str]
    advice: list[str] = field(default_factory=list)
    mistakes: list[str] = field(default_factory=list)
    criteria: dict[str, bool] = field(default_factory=dict)
    picture: Picture | None = None
    printed: str = ""
    seed: int | None = None
    nudge: str = ""
    has_hints: bool = True
    unfinished: bool = False
    notes: list[str] = field(default_factory=list)
    example: str = ""
    explained: bool = False
    only_hidden: bool = False

    @property
    def message(self) -> str:
        """Plain text: what was seen, what was expected, and the likely cause."""
        sentences = self.seen + self.advice or [_PASSED]
        text = " ".join([f"{self.name}: {self.verdict}.", *sentences, *self.notes])
        fits = 0 < len(self.example) <= SHORT_LINE
        return f"{text}\nTo see it, run: {self.example}" if fits else text

    def points(self, available: float) -> float:
        """The points earned, as the clamped built-in float that nbgrader needs."""
        return float(min(max(round(self.score * available, 2), 0.0), available))

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self.message
