"""Says when marks may have been lost to the grader, or to a slip that a person would forgive."""

import difflib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from helpers.checks.report.result import Result
from helpers.checks.run.observation import Failure, Observation
from helpers.grading.notebook.repair import Piece
from helpers.grading.notebook.units import Unit, defined_in
from helpers.grading.sandbox.supervisor import Output

#: What can go wrong here and not on a student's own machine.
_ONLY_HERE = re.compile(
    r"\b(?:ModuleNotFound|Import|FileNotFound|Permission|EOF|OS|URL|Pickling)Error\b.*"
    r"|SyntaxError: f-string.*|This cell was stopped.*|was removed in the NumPy.*"
)
_FUNCTION = re.compile(r"^def[ \t]+(\w+)", re.MULTILINE)
_RETURNS = re.compile(r"^[\s#]*return\b|:\s*return\b", re.MULTILINE)
_LIKENESS = 0.75


@dataclass(frozen=True)
class Evidence:
    """A failed exercise. `seen` is None if the notebook did not define its function."""

    result: Result
    seen: Observation | None
    pieces: list[Piece]
    outputs: Mapping[Piece, Output]

    @property
    def missing(self) -> bool:
        return self.seen is None or self.result.verdict == "not answered yet"

    @property
    def errors(self) -> str:
        outcomes = self.seen.outcomes if self.seen else ()
        return "\n".join(o.text for o in outcomes if isinstance(o, Failure) and o.kind == "error")


def doubt(evidence: Evidence, unit: Unit, other_is_better: bool, shown_passed: bool) -> str:
    """Why a person should look at this mark, or "" if there is no reason."""
    name = evidence.result.name
    if evidence.result.unfinished:
        return f"{name} ran out of time, with nothing wrong in what it finished."
    reasons = [*_lost_to_the_grader(evidence), *_misplaced(evidence, unit)]
    if evidence.result.only_hidden:
        reasons.append(
            "only on arguments that the grader added to the handout's cases. Either it merely "
            "looks up the known results, or those arguments are not fair"
        )
    if other_is_better:
        reasons.append("an earlier definition does better than the last one")
    if shown_passed:
        reasons.append("the notebook's saved output shows that it passed")
    return f"{name} lost marks, but {reasons[0]}." if reasons else ""


def only_here(error: str, earlier: list[Output]) -> str:
    """Why a plain test may have failed only here, if its error or an earlier cell's says so."""
    texts = [error, *(output.error for output in earlier if "NameError" in error)]
    if found := _ONLY_HERE.search("\n".join(texts)):
        return f"it may only need what it lacks here ({found[0].rstrip('.')[:150]})"
    return ""


def _lost_to_the_grader(evidence: Evidence) -> Iterator[str]:
    name, texts = evidence.result.name, [evidence.errors]
    for piece, output in evidence.outputs.items():
        if "NameError" in evidence.errors or (evidence.missing and name in piece.cell.source):
            texts.append(output.error)
    if found := _ONLY_HERE.search("\n".join(texts)):
        cause = (
            "a module that is not installed here" if "Module" in found[0] else "what it lacks here"
        )
        yield f"it may only need {cause} ({found[0].rstrip('.')[:150]})"
    lacking = re.search(r"NameError: name '(\w+)'", evidence.errors)
    for piece, output in evidence.outputs.items():
        if lacking and output.error and lacking[1] in defined_in(piece.cell.source):
            yield f"it needs {lacking[1]}, whose cell failed here ({output.error.splitlines()[0]})"


def _misplaced(evidence: Evidence, unit: Unit) -> Iterator[str]:
    """An answer seems to be there, under another name or where it does not run."""
    name = evidence.result.name
    for piece in evidence.pieces if evidence.missing else ():
        source = piece.cell.source
        if not piece.own or "SyntaxError" in evidence.outputs.get(piece, Output()).error:
            continue
        if re.search(rf"\bdef +{name}\b", source) and _RETURNS.search(source):
            yield "the notebook holds code for it that never runs"
        others = [other for other in _FUNCTION.findall(source) if other not in unit.points]
        took_its_cell = piece.cell.grade_id == name and name not in _FUNCTION.findall(source)
        for other in others:
            if took_its_cell or _nearest(other.casefold(), unit) == name:
                yield f"the notebook defines {other}, which may be meant for it"


def _nearest(function: str, unit: Unit) -> str:
    """The exercise whose name a function's is most like, if it is much like any."""
    holds = [name for name in unit.points if set(name.split("_")) <= set(function.split("_"))]
    return next(iter(difflib.get_close_matches(function, unit.points, 1, _LIKENESS) + holds), "")
