"""Takes a download into the course: one record for each student and unit, and each file's fate."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from helpers.errors import UsageError
from helpers.grading.book.store import Course
from helpers.grading.book.submissions import NO_UNIT, Fate, Owner, Record, Version
from helpers.grading.download import folders
from helpers.grading.download.files import File
from helpers.grading.download.handed import NOBODY, Handed
from helpers.grading.intake import assignments, candidates, extras, history, purpose
from helpers.grading.intake.candidates import Candidate
from helpers.grading.intake.owners import attribute
from helpers.grading.notebook.ipynb import Unreadable
from helpers.grading.notebook.units import Unit


@dataclass
class _Pile:
    """All that one student has in the download."""

    student: str
    files: list[Handed]
    candidates: list[Candidate]


def take_in(
    files: Sequence[File],
    known: Sequence[Unit],
    course: Course,
    units: Collection[str] = (),
    owner: Owner | None = None,
) -> list[Fate]:
    """Copy what counts into the course, record it there, and say what became of every file.

    `units` are those that the download is for, if the user has said. With `owner`, every file is
    that person's.
    """
    fates = [Fate(file.path, "", "", "not needed: system litter") for file in files if file.litter]
    contents = {file: candidates.examine(file, known, units) for file in files if not file.litter}

    def unit_of(file: File) -> str:
        return "".join(found.unit + found.notebook for found in contents[file][:1])

    by_owner: dict[tuple[str, ...], list[Handed]] = defaultdict(list)
    theirs = [Handed(file, owner, file.path, depth=-1) for file in contents] if owner else []
    stock = {unit.name: unit for unit in known if unit.notebooks}
    everything = theirs or attribute(list(contents), unit_of, stock)
    folders_meant = {h.assignment for h in everything} & set(stock)
    for handed in everything:
        # Two assignments may have the same notebook, so in nbgrader's folders those decide.
        ours = {found.unit for found in contents[handed.file]} - {NO_UNIT, *stock}
        is_other = handed.assignment not in ("", *stock) and not ours and folders_meant
        if is_other or units and handed.assignment in folders_meant - {*units}:
            use = f"ignored: {handed.assignment} is not being graded"
            fates.append(Fate(handed.file.path, "", "", use))
        else:
            by_owner[handed.owner.identity].append(handed)
    piles = []
    for pile in by_owner.values():
        if pile[0].owner != NOBODY and (found := candidates.among(pile, contents, known)):
            piles.append(_Pile(course.student_id(pile[0].owner), pile, found))
        else:
            fates += [Fate(h.file.path, "", "", "ignored: belongs to no student") for h in pile]
    untouched = {file for file, found in contents.items() if found and found[0].untouched}
    intake = _Intake(course, piles, units, untouched, stock)
    if not units:
        intake.meant |= folders_meant
    for name in {candidate.unit for pile in piles for candidate in pile.candidates}:
        if name in stock and (name in units or not units):
            stock[name].edition  # noqa: B018 (a faulty one is refused before it has records)
    if lost := intake.meant & intake.in_course - {unit.name for unit in known}:
        raise UsageError(
            f"The course has marks for {_listed(lost)}, but its solutions were not given. Name "
            "their folder with --solutions DIR, and keep the term's homeworks in that one folder."
        )
    course.save()
    return sorted(fates + [fate for pile in piles for fate in _one_a_file(intake.take(pile))])


def _one_a_file(fates: Iterator[Fate]) -> list[Fate]:
    """A notebook that holds two units has a fate in each."""
    merged: dict[object, Fate] = {}
    for number, fate in enumerate(fates):
        first = merged.get(fate.file)
        if first and first.unit != fate.unit:
            also = f"{first.use}; as {fate.unit}, {fate.use}"
            merged[fate.file] = first._replace(use=also)
        else:
            merged[number if first else fate.file] = fate
    return list(merged.values())


class _Intake:
    def __init__(
        self,
        course: Course,
        piles: list[_Pile],
        told: Collection[str],
        untouched: Collection[File],
        assignments: Mapping[str, Unit],
    ) -> None:
        self.assignments = assignments
        self.untouched = untouched
        self.course = course
        self.told = bool(told)
        self.copies = history.copies_in(course.root)
        records = course.records()
        self.marked = [record for record in records if record.outcome]
        self.flagged: dict[str, set[str]] = defaultdict(set)
        for record in filter(lambda record: record.concerns, records):
            self.flagged[record.student].add(record.unit)
        self.in_course = {record.unit for record in self.marked}
        handings = {(pile.student, c.unit) for pile in piles for c in pile.candidates}
        self.meant = set(told) or purpose.commonest(handings, self.in_course)
        self.usual = set(told) or purpose.usual(handings)

    def take(self, pile: _Pile) -> Iterator[Fate]:
        self._place_unknown(pile)
        student = pile.student
        uses: dict[Handed, str] = {}
        unknown = [candidate for candidate in pile.candidates if candidate.unit == NO_UNIT]
        if not unknown:
            self.course.forget(student, NO_UNIT)
        strays = []
        for unit in sorted({candidate.unit for candidate in pile.candidates}):
            attempts = [candidate for candidate in pile.candidates if candidate.unit == unit]
            record, counted = self._record_of(student, attempts)
            newest, older = counted[-1], [c for c in attempts if c not in counted]
            uses |= self._add_files(record, pile, newest)
            history.remember(record, self._versions(pile, older))
            self._count_later_files(record, pile, newest)
            self._keep_earlier_notebook(record, newest)
            if unit != NO_UNIT and any(other.age > newest.age for other in unknown):
                record.concerns.append("A newer file, of no known unit, could not be graded.")
            use = self._enter(record, newest)
            strays += [record] * use.startswith("kept")
            for candidate in counted:
                own = (
                    candidate.problem and use == "graded" and f"not graded: it {candidate.problem}"
                )
                if own and candidate.problem == candidates.NO_NOTEBOOK and not record.problem:
                    own = "added to the notebook of an earlier attempt"
                yield Fate(candidate.handed.file.path, student, unit, own or use)
            for candidate in older:
                yield Fate(candidate.handed.file.path, student, unit, "ignored: older attempt")
        notebooks = {candidate.handed for candidate in pile.candidates}
        for handed in (handed for handed in pile.files if handed not in notebooks):
            use = uses.get(handed, "ignored: no notebook came with it")
            yield Fate(handed.file.path, student, "", use)
        for stray in strays:
            self._show(stray, pile)

    def _record_of(self, student: str, attempts: list[Candidate]) -> tuple[Record, list[Candidate]]:
        """The record, and the file that counts for each notebook, with the newest sound one last.

        The notebooks of an assignment that has several are joined into one file, which is graded.
        """
        groups: dict[str, list[Candidate]] = defaultdict(list)
        for candidate in sorted(attempts, key=candidates.order):
            groups[candidate.content.notebook].append(candidate)
        unit = self.assignments.get(attempts[0].unit)
        if unit is None or len(unit.notebooks) == 1:
            *older, newest = sorted(attempts, key=candidates.order)
            return _record(self.course, student, newest, older), [newest]
        records = {
            own[-1]: _record(self.course, student, own[-1], own[:-1]) for own in groups.values()
        }
        counted = sorted(records, key=lambda c: (not c.problem, c.age, c.handed.name))
        record, parts = records[counted[-1]], [*records.values()]
        if sound := {c.content.notebook: c.handed.file for c in counted if not c.problem}:
            joined = assignments.joined(sound, unit.notebooks)
            record = replace(
                record,
                filename=", ".join(sorted(part.filename for part in parts)),
                original=self.course.keep(student, f"{unit.name} (joined).ipynb", joined),
                late=any(part.late for part in parts),
                notes=[note for part in parts for note in part.notes],
                concerns=[
                    *dict.fromkeys(c for part in parts for c in (part.problem, *part.concerns) if c)
                ],
            )
        return record, counted

    def _add_files(
        self, record: Record, pile: _Pile, notebook: Candidate, until: float = math.inf
    ) -> dict[Handed, str]:
        """Give a record the files that go beside it, up to the attempt `until`, and its digest."""
        notebooks = {candidate.handed for candidate in pile.candidates}
        others = [
            handed
            for handed in pile.files
            if handed not in notebooks
            and handed.assignment == notebook.handed.assignment
            and handed.attempt <= until
        ]
        keep = partial(self.course.keep, pile.student)
        unit = self.assignments.get(record.unit)
        record.files, uses = extras.choose(others, notebook.handed, keep, unit)
        record.apart = [
            handed.file.path
            for handed, use in uses.items()
            if use.startswith("ignored") and handed.file not in self.untouched
        ]
        record.content = history.content_of(record, self.course.root)
        return uses

    def _count_later_files(self, record: Record, pile: _Pile, notebook: Candidate) -> None:
        """Files of an attempt after the last notebook are beside it, so it takes their time."""
        last = max(pile.files, key=lambda handed: (not handed.receipt, handed.attempt))
        latest = max(candidate.handed.attempt for candidate in pile.candidates)
        if record.lms.keeps_attempts and last.attempt > latest == notebook.handed.attempt:
            history.remember(record, self._versions(pile, [notebook]))
            record.attempt, record.handed_in = last.attempt, last.time
            _tell_of_later_file(record, last.name)

    def _keep_earlier_notebook(self, record: Record, newest: Candidate) -> None:
        """If the download has only an attempt with no notebook, the course may have one."""
        stored = self.course.find(record.student, record.unit)
        if newest.problem != candidates.NO_NOTEBOOK or record.unit not in self.meant:
            return
        if stored is None or stored.problem:
            return
        if record.attempt < stored.attempt if record.attempt else record.dated < stored.dated:
            return
        keep, handed = partial(self.course.keep, record.student), newest.handed
        own, _ = extras.choose([handed], handed, keep, self.assignments.get(record.unit))
        record.files = stored.files | record.files | own
        record.apart += [] if own else [handed.file.path]
        record.original, record.filename = stored.original, stored.filename
        record.problem, record.unreadable = "", False
        record.content = history.content_of(record, self.course.root)
        _tell_of_later_file(record, handed.name)

    def _versions(self, pile: _Pile, older: list[Candidate]) -> Iterator[Version]:
        """The older attempts in this download that have a time of their own."""
        for candidate in older:
            handed = candidate.handed
            if handed.attempt and (handed.time or handed.owner.lms.time_format):
                record = _record(self.course, pile.student, candidate, [])
                self._add_files(record, pile, candidate, handed.attempt)
                yield record.version

    def _place_unknown(self, pile: _Pile) -> None:
        """A file of no known unit is taken to be for the only one that it can be for."""
        assigned = self.usual or self.in_course
        possible = assigned - {candidate.unit for candidate in pile.candidates} or assigned
        for candidate in pile.candidates:
            if candidate.unit == NO_UNIT and len(possible) == 1:
                (candidate.unit,) = possible

    def _enter(self, record: Record, newest: Candidate) -> str:
        """Store the record if it counts, and return its file's use."""
        stored = self.course.find(record.student, record.unit)
        same = stored is not None and stored.original == record.original != ""
        if record.unit not in self.meant | {NO_UNIT}:
            if same:
                return "the course has it already"
            if self.told or self._would_replace(record):
                return "kept, but not graded: the download is not for this unit"
            if record.unit not in self.usual and self.usual:
                record.concerns.append(f"It came in a download of {_listed(self.usual)}.")
        if stored is not None:
            stored.content = stored.content or history.content_of(stored, self.course.root)
            if history.is_outdated(record, stored, self.copies):
                history.remember(stored, [*record.earlier, record.version])
                stored.outdated = record.version
                self.course.put(stored)
                return "ignored: the course already has a newer attempt"
            record.inherit(stored)
            history.follow(record, stored, self.copies)
        if record != stored:
            self.course.put(record)
            self._no_longer_stray(record)
        return f"not graded: it {newest.problem}" if newest.problem and record.problem else "graded"

    def _no_longer_stray(self, record: Record) -> None:
        for unit in self.flagged.get(record.student, set()) - {record.unit}:
            if (other := self.course.find(record.student, unit)) and record.original:
                other.concerns = [text for text in other.concerns if record.original not in text]
                self.course.put(other)

    def _would_replace(self, record: Record) -> bool:
        """Moodle numbers a student anew in each assignment, so there the name decides."""
        return any(
            old.student == record.student
            or (record.lms.renumbers and (old.system, old.name) == (record.system, record.name))
            for old in self.marked
            if old.unit == record.unit
        )

    def _show(self, stray: Record, pile: _Pile) -> None:
        """Tell a person, in the student's row for what the download is for."""
        reason = (
            f"this download is for {_listed(self.meant)}" if self.meant else "it may be a stray"
        )
        text = (
            f"The file {stray.filename} is of {stray.unit}, and changed no mark, as {reason}. "
            f"It is kept as {stray.original}. To count it, grade with --units {stray.unit}."
        )
        handed_in = self.meant.intersection(candidate.unit for candidate in pile.candidates)
        unit = min(handed_in or self.meant or {stray.unit})
        record = self.course.find(stray.student, unit)
        if record is None or (record.problem and not record.original):
            problem = f"No notebook of {unit} was handed in."
            record = replace(
                stray,
                unit=unit,
                original="",
                files={},
                attempt=0,
                content="",
                earlier=[],
                notes=[],
                concerns=[],
                problem=problem,
                unreadable=False,
            )
        if text not in record.concerns:
            record.concerns.append(text)
        self.course.put(record)


def _tell_of_later_file(record: Record, name: str) -> None:
    record.notes.append(
        f"The last attempt has {name} but no notebook of this unit, so the earlier notebook was "
        "graded. Any new file counts as a part of it."
    )
    record.concerns.append(
        "The last attempt has no notebook. Check that the earlier one should count, and that any "
        "late penalty is fair."
    )


def _listed(units: Collection[str]) -> str:
    return " and ".join(sorted(units))


def _record(course: Course, student: str, newest: Candidate, older: list[Candidate]) -> Record:
    handed, content = newest.handed, newest.content
    owner = handed.owner
    record = Record(student, newest.unit, owner.name, owner.system, owner.key, handed.name)
    record.attempt, record.late, record.unreadable = handed.attempt, handed.late, content.unreadable
    record.handed_in, record.dated = handed.time, handed.file.packed or handed.file.modified
    record.known_as = "" if owner.system else folders.person_in(owner.key)
    record.problem = newest.problem and f"The file {handed.name} {newest.problem}."
    record.concerns = [*filter(None, [handed.doubt]), *candidates.doubts(newest, older)]
    try:
        record.original = course.keep(student, handed.name, handed.file.read())
    except Unreadable as why:
        record.problem, record.unreadable = record.problem or f"The file {why}.", True
    if content.beside:
        record.notes.append(f"This unit was found in a notebook of {content.beside}.")
    if older:
        record.notes.append(f"{len(older) + 1} attempts; the newest counts: {handed.name}.")
        if newest.problem and any(not candidate.problem for candidate in older):
            record.notes.append("An older attempt can be read.")
    return record
