"""The result of a check in a closed handout, which is the same for right and wrong answers."""

from helpers.checks.exercise import Case, Exercise
from helpers.checks.report import card, examples, selection
from helpers.checks.report.result import Result
from helpers.checks.run.observation import Failure, Outcome

RUNS = "runs"
_NOT_JUDGED = "This check does not say whether it is right. It is marked after you hand it in."
_VERDICTS = {"unanswered": "not answered yet", "shape": "wrong kind of result"}


class _NoPoints(float):
    """0 for nbgrader. A notebook does not show it, as a student would take it for a mark."""

    def _ipython_display_(self) -> None:
        pass


class ClosedResult(Result):
    """It has never passed and earns no points, because nothing has been judged."""

    def card(self, available: float | None = None) -> dict[str, str]:
        html = card.html(self, "marked later", neutral=self.verdict == RUNS)
        return {"text/plain": self.message, "text/html": html}

    def mark(self, available: float) -> float:
        return _NoPoints(super().mark(available))

    def _repr_html_(self) -> str:
        return self.card()["text/html"]


def result(exercise: Exercise, case: Case, outcome: Outcome) -> ClosedResult:
    """Say whether the answer ran and had the right shape. Its values are never looked at."""
    verdict, example = RUNS, ""
    if isinstance(outcome, Failure):
        verdict = _VERDICTS.get(outcome.kind, "does not run")
        seen = selection.sentences([(case, outcome)], [])
        if outcome.kind in ("error", "shape") and not exercise.variable:
            example = examples.plain_call(exercise, case, case.calls if outcome.call else 1)
    elif exercise.variable:
        seen = ["Your answer is the right kind of value.", _NOT_JUDGED]
    else:
        seen = ["Your function runs, and returns the right kind of result.", _NOT_JUDGED]
    return ClosedResult(exercise.name, False, 0.0, verdict, seen, has_hints=False, example=example)
