"""Marks work that came in after a correction by the earlier tests, where the higher mark counts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from helpers.course.editions import CHECK_PREFIX
from helpers.grading.book import decisions, status, store
from helpers.grading.book.gradebook import Book
from helpers.grading.book.submissions import Record
from helpers.grading.notebook.ipynb import read_cells
from helpers.grading.notebook.units import Unit
from helpers.grading.run.marking import Marker
from helpers.keys import files


@dataclass(frozen=True)
class Trial:
    """An answer, and a version of its tests that has not seen it."""

    record: Record
    name: str
    rules: str
    keys: files.KeyFile

    def run(self, marker: Marker, unit: Unit, course: store.Course) -> None:
        record, name = self.record, self.name
        keys = files.to_bytes({**unit.keys, name: self.keys[name]})
        cells = read_cells((course.root / record.original).read_bytes())[0]
        beside = {file: course.root / place for file, place in record.files.items()}
        result = marker.mark(cells, replace(unit, key_file=keys), beside).results.get(name)
        if result is not None and not result.unfinished:
            record.earlier_marks.setdefault(CHECK_PREFIX + name, {})[self.rules] = result.score
            course.put(record)


def trials(book: Book) -> Iterator[Trial]:
    """Only a test with a key can be run again. Any other answer is left to a person."""
    made = decisions.load(book.course).values()
    if not any(decision.kind == decisions.HIGHER for unit in made for decision in unit.values()):
        return
    standings = status.standings(book)
    decided = decisions.Decisions(book.course, (standing.record for standing in standings))
    for standing in standings:
        record = standing.record
        for name in (name for name, mark in standing.exercises.items() if mark.untried):
            for rules in sorted(decided.missed(record, CHECK_PREFIX + name)):
                path = book.course.earlier_keys_path(record.unit, rules)
                if path.is_file() and name in (keys := files.read(path)):
                    yield Trial(record, name, rules, keys)
