"""Grades submissions on every core. Workers judge and render; they write nothing."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from helpers.course.editions import CHECK_PREFIX, grade_id
from helpers.errors import UsageError
from helpers.grading.book.submissions import Outcome, Record
from helpers.grading.notebook import pictures, written
from helpers.grading.notebook.ipynb import read_cells
from helpers.grading.notebook.units import Unit, digest, load_exercises, role_of
from helpers.grading.run import rendering
from helpers.grading.run.marking import Marked, Marker
from helpers.grading.sandbox import confine

#: A larger pool raises an error there.
_MOST_ON_WINDOWS = 61


@dataclass(frozen=True)
class Graded:
    """All that there is to store of a graded submission. `scores` are by grade_id."""

    outcome: Outcome
    scores: dict[str, float]
    submitted: str
    autograded: str
    details: dict[str, Any]


@dataclass(frozen=True)
class Grader:
    marker: Marker
    units: Mapping[str, Unit]
    root: Path

    def grade(self, record: Record) -> Graded:
        unit = self.units[record.unit]
        cells, repairs = read_cells((self.root / record.original).read_bytes())
        files = {name: self.root / place for name, place in record.files.items()}
        marked = self.marker.mark(cells, unit, files)
        results = marked.results
        for name in (cell.removeprefix(CHECK_PREFIX) for cell in marked.lacking):
            results.pop(name, None)
            marked.doubts.pop(name, None)
        marked.absent -= set(marked.lacking)
        outcome = Outcome(
            fingerprint="",
            reasons={name: result.message for name, result in results.items()},
            mistakes={n: dict(zip(r.mistakes, r.advice or r.seen)) for n, r in results.items()},
            answers=_answers(marked, unit),
            repairs=repairs + marked.repairs,
            incidents=list(dict.fromkeys(marked.incidents)),
            concerns=marked.concerns,
            open_to=marked.open_to,
            doubts=marked.doubts,
            rules=unit.rules,
            login=marked.login,
            term=marked.term,
            seconds=self.marker.seconds,
            lacking=marked.lacking,
        )
        scores = {CHECK_PREFIX + name: r.points(unit.points[name]) for name, r in results.items()}
        blank = written.unanswered(marked.pieces, unit, [*record.files, *record.apart])
        blank = {cell: elsewhere for cell, elsewhere in blank.items() if cell not in marked.lacking}
        scores |= {cell: 0.0 for cell, elsewhere in blank.items() if not elsewhere}
        scores |= dict.fromkeys(marked.absent, 0.0)
        blank = {cell: elsewhere for cell, elsewhere in blank.items() if cell not in marked.absent}
        outcome.incidents += [
            f"The cell for {cell} is blank, but {elsewhere} may hold the answer."
            for cell, elsewhere in blank.items()
            if elsewhere
        ]
        # A mark on one of these, or on a task, may be for anything that was handed in.
        anywhere = [cell for cell, elsewhere in blank.items() if elsewhere]
        anywhere += [
            grade_id(c) for c in unit.edition.cells if c.metadata.get("nbgrader", {}).get("task")
        ]
        whole = digest(place.encode() for place in (record.original, *record.files.values()))
        outcome.answers |= dict.fromkeys(anywhere, whole)
        cards = rendering.cards(marked, unit)
        notebooks = rendering.notebooks(marked, unit, cards)
        details = rendering.details(marked, unit, cards)
        # These two let `book.review` tell whether a hand mark rests on something that has changed.
        details["nearby"] = _nearby(marked, unit)
        details["files"] = record.files | {
            k: digest([v.read_bytes()]) for k, v in unit.files.items()
        }
        return Graded(outcome, scores, *notebooks, details)


def _nearby(marked: Marked, unit: Unit) -> dict[str, list[str]]:
    """For each written answer, the cells that the student added directly above or below it."""
    nearby = {}
    for piece in marked.pieces:
        cell = None if piece.place is None else unit.edition.cells[piece.place]
        if cell and role_of(cell) == "written":
            added = [p.cell for p in written.around(piece, marked.pieces) if p is not piece]
            nearby[grade_id(cell)] = [pictures.detach(c.source, c.pictures)[0] for c in added]
    return nearby


def _answers(marked: Marked, unit: Unit) -> dict[str, str]:
    answers = {}
    for piece in marked.pieces:
        if piece.place is not None and (role := role_of(cell := unit.edition.cells[piece.place])):
            prefix = {"answer": CHECK_PREFIX, "written": ""}.get(role)
            if prefix is not None:
                content = piece.cell.source.strip(), repr(piece.cell.pictures)
                answers[prefix + grade_id(cell)] = digest(part.encode() for part in content)
    return answers


_grader: Grader


def _begin(grader: Grader) -> None:
    global _grader
    _grader = grader
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    load_exercises(grader.units.values())
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _grade(record: Record) -> Graded | str:
    try:
        return _grader.grade(record)
    except SystemExit:
        os._exit(1)  # the run is being stopped, and the student's process has been ended
    except Exception as error:  # one submission never stops the batch
        return f"{type(error).__name__}: {error}"[:500]


def grade_all(
    grader: Grader, records: Sequence[Record], jobs: int
) -> Generator[tuple[Record, Graded | str], None, None]:
    """Each record as it is finished, with what was found or with why nothing was."""
    context = multiprocessing.get_context("spawn" if confine.portable() else "fork")
    others = set(multiprocessing.active_children())
    jobs = min(jobs, len(records), _MOST_ON_WINDOWS if sys.platform == "win32" else jobs)
    pool = ProcessPoolExecutor(jobs, context, _begin, (grader,))
    try:
        waiting = {pool.submit(_grade, record): record for record in records}
        for future in as_completed(waiting):
            yield waiting.pop(future), future.result()
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        if isinstance(error, BrokenProcessPool):
            advice = "Run the same command again to go on, with fewer --jobs if memory ran out."
            raise UsageError(f"A worker was killed. {advice}") from error
        raise
    finally:
        pool.shutdown(cancel_futures=True)
