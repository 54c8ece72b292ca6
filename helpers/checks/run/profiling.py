"""Finds the line on which a slow answer spends its time, by sampling its stack."""

from collections import Counter
from collections.abc import Callable
from types import FrameType
from typing import Any

from helpers.checks.advice.source import place

#: Takes a line of text that replaces the last one. It is called from the watchdog's thread.
Progress = Callable[[str], None]

# Library code that is slow when it is called over and over, by the start of its full name.
_REASONS = {
    ("scipy.stats",): "Each call to `scipy.stats` has a large fixed cost, so in a loop it is very "
    "slow. Call it once on a whole array, and work out anything that does not change before the "
    "loop.",
    ("scipy.integrate", "scipy.optimize"): "A numerical integral or search is slow when it is "
    "repeated for each value. Do it once before the loop, or use a formula.",
    ("numpy.lib._function_base_impl.append", "numpy.lib.function_base.append"): "`np.append` "
    "copies the whole array each time. Append to a list, and convert it at the end.",
}
_FEWEST_SAMPLES = 4


class Profile:
    def __init__(self, home: dict[str, Any]) -> None:
        self.home = home
        self.lines: Counter[Any] = Counter()
        self.reasons: Counter[tuple[Any, str]] = Counter()

    def sample(self, frame: FrameType | None) -> None:
        """Count the innermost line of the student's own, and what it has called."""
        callee = ""
        while frame is not None and frame.f_globals is not self.home:
            callee = f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}"
            frame = frame.f_back
        if frame is not None and frame.f_lineno:
            self.lines[line := (frame.f_code, frame.f_lineno)] += 1
            self.reasons.update((line, why) for s, why in _REASONS.items() if callee.startswith(s))

    @property
    def has_a_reason(self) -> bool:
        return self.reasons.total() > max(self.lines.total() / 2, _FEWEST_SAMPLES)

    def report(self) -> str:
        """Which line is slowest and why, or nothing if that cannot be told."""
        if self.lines.total() < _FEWEST_SAMPLES:
            return ""
        if self.has_a_reason:
            line, why = self.reasons.most_common(1)[0][0]
        else:
            line, why = self.lines.most_common(1)[0][0], ""
        return f"It was most often busy at {place(*line)}. {why}".strip()
