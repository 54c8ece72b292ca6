"""The verdict of a check."""

from dataclasses import dataclass, field

from helpers.checks import card
from helpers.checks.findings import Picture

_PASSED = "Every test agrees with your function."


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a check found. In a notebook it shows as a card.

    score:    from 0 to 1, the weighted share of `criteria` met.
    seen:     sentences that set what was seen against what was expected.
    advice:   a sentence for each of `mistakes`, the names of the mistakes that were recognised.
    printed:  the start of what the function printed, kept when it fails.
    seed:     pass it to `check` to get this result again.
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

    @property
    def message(self) -> str:
        """Plain text: what was seen, what was expected, and the likely cause."""
        sentences = [_PASSED] if self.passed else self.seen + self.advice
        return " ".join([f"{self.name}: {self.verdict}.", *sentences])

    def points(self, available: float) -> float:
        """The points earned, as the clamped built-in float that nbgrader needs."""
        return float(min(max(round(self.score * available, 2), 0.0), available))

    def card(self, available: float | None = None) -> dict[str, str]:
        """The card as Jupyter display data, with the points earned if `available` is given."""
        mark = "" if available is None else f"{self.points(available):g} of {available:g} points"
        return {"text/plain": self.message, "text/html": card.html(self, mark)}

    def mark(self, available: float) -> float:
        """Show the card and return the points. A test cell ends with this, for nbgrader to read."""
        from IPython.display import display

        display(self.card(available), raw=True)
        return self.points(available)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        return card.html(self, "")
