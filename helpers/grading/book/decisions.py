"""What a lecturer has decided about a question for the whole class, and the marks that follow.

A decision changes nothing in the gradebook. It is applied whenever marks are read, so it holds for
work that comes in later, and undoing it brings back every mark.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace

from helpers.course.editions import CHECK_PREFIX
from helpers.grading.book import store
from helpers.grading.book.gradebook import Book, Mark, Marks
from helpers.grading.book.submissions import Record

DROP, FULL, HIGHER, PRORATE = "drop", "full-points", "keep-higher", "prorate"
#: Under these, no hand mark counts.
FOR_EVERYONE = DROP, FULL
_SENTENCES = {
    DROP: "The question {} was dropped, so it counts for nobody.",
    FULL: "Everyone gets full points for the question {}.",
    HIGHER: "For the question {}, the higher mark from before and after its correction counts.",
    PRORATE: (
        "Anyone whose edition did not have the question {} gets the same proportion of its points "
        "as of the other questions."
    ),
}


@dataclass(frozen=True)
class Decision:
    kind: str
    reason: str = ""

    def sentence(self, cell: str) -> str:
        return (
            f"{_SENTENCES[self.kind].format(cell.removeprefix(CHECK_PREFIX))} {self.reason}".strip()
        )

    def settles(self, record: Record, cell: str, by_hand: bool) -> bool:
        """Whether it leaves nothing for a marker to do. `by_hand` may be so in another copy."""
        if self.kind == PRORATE:
            return not by_hand and bool(record.outcome and cell in record.outcome.lacking)
        if self.kind == HIGHER:
            return not by_hand and _best(record, cell) >= 1
        return True


def load(course: store.Course) -> dict[str, dict[str, Decision]]:
    """By unit, and then by the cell that carries the question's points."""

    def make(units: dict) -> dict[str, dict[str, Decision]]:
        return {u: {c: Decision(**d) for c, d in cells.items()} for u, cells in units.items()}

    return defaultdict(dict, store.load(course.decisions_path, make, {}))


def save(course: store.Course, decided: Mapping[str, Mapping[str, Decision]]) -> None:
    store.write(course.decisions_path, json.dumps(decided, default=asdict, indent=1))


def available(book: Book, unit: str) -> float | None:
    """The points of a unit, less those of its dropped questions."""
    if (points := book.available(unit)) is None:
        return None
    dropped = [cell for cell, made in load(book.course)[unit].items() if made.kind == DROP]
    return points - sum(book.points(unit).get(cell, 0) for cell in dropped)


class Decisions:
    """A course's decisions. `records` tell which versions of the tests the class was marked by."""

    def __init__(self, course: store.Course, records: Iterable[Record]) -> None:
        self.made = load(course)
        self.versions: dict[tuple[str, str], set[str]] = defaultdict(set)
        for record in records:
            for cell, shares in record.earlier_marks.items():
                self.versions[record.unit, cell].update(shares)

    def missed(self, record: Record, cell: str) -> set[str]:
        """The earlier versions of the tests that never saw this answer."""
        return self.versions[record.unit, cell] - record.earlier_marks.get(cell, {}).keys()

    def applied(self, record: Record, marks: Marks) -> Marks:
        lacking = record.outcome.lacking if record.outcome else []
        cells = dict(marks.cells)
        for cell in cells.keys() & lacking:  # `nbgrader autograde` may have given it 0
            score = cells[cell].score if cells[cell].by_hand else None
            cells[cell] = replace(cells[cell], score=score, lacking=True)
        made = {cell: each for cell, each in self.made[record.unit].items() if cell in cells}
        # A proportion of the other marks is worked out once those are known.
        for cell, decision in sorted(made.items(), key=lambda item: item[1].kind == PRORATE):
            if (mark := self._decided(decision, record, cell, cells)) is not None:
                if decision.settles(record, cell, mark.by_hand or bool(mark.conflicts)):
                    mark = replace(mark, flagged=False, conflicts=())
                cells[cell] = replace(mark, decision=decision.kind, note=decision.sentence(cell))
        return replace(marks, cells=cells)

    def _decided(
        self, decision: Decision, record: Record, cell: str, cells: Mapping[str, Mark]
    ) -> Mark | None:
        """The mark under the decision, or None if the decision is not about this answer."""
        mark = cells[cell]
        if decision.kind == DROP:
            return replace(mark, score=0.0, available=0.0, by_hand=False)
        if decision.kind == FULL:  # extra credit from Formgrader is not taken away
            return replace(mark, score=max(mark.score or 0, mark.available), by_hand=False)
        if mark.by_hand or mark.lacking != (decision.kind == PRORATE):
            return None
        if decision.kind == PRORATE:
            others = [other for other in cells.values() if not other.lacking]
            if not (points := sum(other.available for other in others)):
                return None
            share = min(sum(other.score or 0 for other in others) / points, 1)
            return replace(mark, score=round(share * mark.available, 2))
        best = round(_best(record, cell) * mark.available, 4)
        if best > (mark.score or 0):
            mark = replace(mark, score=best)
        lost = mark.score is not None and mark.score < mark.available
        if lost and self.missed(record, cell) and not _is_blank(record, cell):
            return replace(mark, flagged=True, untried=True)
        return mark


def _best(record: Record, cell: str) -> float:
    return max(record.earlier_marks.get(cell, {}).values(), default=0.0)


def _is_blank(record: Record, cell: str) -> bool:
    name = cell.removeprefix(CHECK_PREFIX)
    reason = record.outcome.reasons.get(name, "") if record.outcome else ""
    return "not answered yet" in reason.partition("\n")[0]
