"""Which term each unit of a course is graded for, and what to say if notebooks are of another."""

import shlex
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from helpers.course import term_name
from helpers.grading.book import store
from helpers.grading.book.status import Standing
from helpers.grading.notebook.units import Unit


def enter(
    course: store.Course, term: str, units: Collection[str], known: Mapping[str, Unit]
) -> list[str]:
    """Name the term of these units, or with none, of all that have not been graded yet.

    A name also serves for later units, but taking the name away from some units does not.
    """
    state, records = course.state, course.records()
    graded = {record.unit for record in records if record.outcome}
    before = {unit: state.term_of(unit) for unit in graded}
    if term or not units:
        state.term = term
    state.terms = (state.terms if units else {}) | before | dict.fromkeys(units, term)
    personal = {unit for unit in graded & known.keys() if known[unit].personal}
    for record in records:
        if record.unit in personal and state.term_of(record.unit) != before[record.unit]:
            record.redo = "The term's name was changed." * record.current
            course.put(record)
    course.save()
    said = [f"The personal problems of later units are those of {term_name.described(state.term)}."]
    if others := sorted(unit for unit in personal if state.term_of(unit) != term):
        said.append(f"Graded units keep their term unless --units names them: {', '.join(others)}.")
    return said


def lines(standings: Sequence[Standing], units: Mapping[str, Unit]) -> Iterator[str]:
    """If most of a class has another term's problems, --term was forgotten or mistyped."""
    for name, unit in sorted(units.items()):
        terms = Counter(s.outcome.term for s in standings if s.record.unit == name and s.marks)
        for term, count in terms.most_common(1):
            if term != unit.named_term and unit.personal:
                options = shlex.join(["--units", name, "--term", term or term_name.NONE])
                yield (
                    f"In {name}, {count} of {terms.total()} notebooks have the problems of "
                    f"{term_name.described(term)}. If you handed them out like that, run "
                    f"`simcourse grade` again with {options}."
                )
