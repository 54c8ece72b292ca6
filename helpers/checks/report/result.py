"""A verdict that can show itself in a notebook."""

from helpers.checks.report import card
from helpers.checks.report.verdict import Verdict


class Result(Verdict):
    """What a check found, with the fields of `Verdict`. In a notebook it shows as a card."""

    def card(self, available: float | None = None) -> dict[str, str]:
        """The card as Jupyter display data, with the points earned if `available` is given."""
        mark = "" if available is None else f"{self.points(available):g} of {available:g} points"
        return {"text/plain": self.message, "text/html": card.html(self, mark)}

    def mark(self, available: float) -> float:
        """Show the card and return the points. A test cell ends with this, for nbgrader to read."""
        from IPython.display import display

        display(self.card(available), raw=True)
        return self.points(available)

    def _repr_html_(self) -> str:
        return card.html(self, "")
