"""Marks a plain test cell by nbgrader's rules, and says when that mark may be unfair.

An error, or anything on stderr, earns nothing. A cell that ends with a number earns that many
points. Any other cell earns all of its points.
"""

import math
import re
from dataclasses import dataclass, replace
from itertools import takewhile

from helpers import palette
from helpers.checks.report import card
from helpers.checks.report.result import Result
from helpers.grading.run import doubts
from helpers.grading.sandbox.supervisor import Output

_NUMPY_NUMBER = re.compile(r"(?:np\.\w+|array)\((-?[\d.e+-]+)\)")


class PlainResult(Result):
    """It has no hints to offer, and its points are not rounded."""

    @property
    def message(self) -> str:
        return " ".join([f"{self.name}: {self.verdict}.", *self.seen])

    def points(self, available: float) -> float:
        return round(self.score * available, 10)

    def card(self, available: float | None = None) -> dict[str, str]:
        colour = palette.GREEN if self.passed else palette.RED
        style = f"border-left:5px solid {colour};background:{colour}18;padding:.6em 1em"
        lines = [f"<strong>{self.verdict.capitalize()}.</strong>"]
        lines += map(card.as_html, self.seen)
        html = f'<div class="simcourse-card" style="{style}">{"<br>".join(lines)}</div>'
        return {"text/plain": self.message, "text/html": html}


def failed(name: str, *seen: str) -> PlainResult:
    return PlainResult(name, False, 0.0, "failed", list(seen))


@dataclass(frozen=True)
class Test:
    """`shown` is its `source` as students have it. It is `missing` if theirs was not there."""

    name: str
    available: float
    source: str
    shown: str
    missing: bool

    def judge(self, output: Output, others: list[Output]) -> tuple[Result | None, str]:
        """The result, and why a person should look at it. `others` are the earlier cells'."""
        result, doubt = self._judge(output)
        if self.missing:
            earned = result is None or result.score > 0
            result = failed(self.name, "Your notebook does not have this test cell.")
            doubt = "earns nothing, as its cell is missing, but the answer passes it" * earned
        elif output.error and (cause := doubts.only_here(output.error, others)):
            doubt = f"lost marks, but {cause}"
        return result, doubt and f"{self.name} {doubt}."

    def _judge(self, output: Output) -> tuple[Result | None, str]:
        if output.error:
            return failed(self.name, self._public(output)), ""
        if output.stderr:
            is_public = self.source == self.shown and not output.private
            text = f": {output.stderr.strip()}" if is_public else "."
            said = f"The test wrote a warning or another message to stderr{text}"
            return failed(self.name, said), "earns nothing only because it wrote to stderr"
        value, doubt = output.value or "", ""
        points = _number(value)
        if points > self.available:
            return None, "ends with a number that is more than its points"
        if 0 <= points < self.available:
            seen = [f"The test gave {points:g} of {self.available:g} points."]
            verdict = "partly right" if points else "failed"
            return PlainResult(self.name, False, points / self.available, verdict, seen), ""
        wrapped = _NUMPY_NUMBER.fullmatch(value)
        is_low = _number(wrapped[1] if wrapped else value) < self.available
        if is_low or value in ("False", "np.False_", "nan", "np.float64(nan)"):
            doubt = f"has full marks by nbgrader's rules, although it ends with the value {value}"
        return PlainResult(self.name, True, 1.0, "passed", []), doubt

    def _public(self, output: Output) -> str:
        """What the student may read of the error, with its line unless that may be hidden."""
        if output.error.startswith("This cell was stopped"):
            return output.error
        pairs = zip(self.source.splitlines(), self.shown.splitlines())
        before = [line.strip() for line, _ in takewhile(lambda pair: pair[0] == pair[1], pairs)]
        hidden = self.source.splitlines()[len(before) :]
        summary = output.public_error.partition("\nat line ")[0]
        if not hidden or output.line in before and output.line not in map(str.strip, hidden):
            return f"The test stopped at `{output.line}`.\n" * bool(output.line) + summary
        kind = replace(output, private=True).public_error
        return f"A hidden test, or one after it, failed with {kind}."


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
