"""`simcourse export`: the gradebook's marks and the feedback, as an LMS imports them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from helpers.course import editions
from helpers.errors import UsageError
from helpers.grading import lms, systems
from helpers.grading.book import changes, gradebook, store
from helpers.grading.book.status import Standing, number
from helpers.grading.book.submissions import NO_UNIT
from helpers.grading.export import feedback
from helpers.grading.export.grades import Import, listing
from helpers.grading.lms import moodle
from helpers.grading.reports import publish
from helpers.grading.sheets.sheet import Sheet

_Units = dict[str, list[Standing]]


@dataclass(frozen=True)
class Request:
    """The command's options. With `penalty` "lms", the scores are those before our late penalty."""

    root: Path
    system: str | None
    units: Sequence[str]
    sheet: Path | None
    column: str | None
    out: Path | None
    feedback: Path | None
    penalty: str | None
    include_withdrawn: bool = False

    @property
    def destinations(self) -> list[Path]:
        return [path for path in (self.out, self.feedback) if path]

    def check(self) -> None:
        if not (self.system or self.feedback):
            raise UsageError("Say what to write: grades with --to LMS, or --feedback FILE.zip.")
        if self.column and not self.sheet:
            raise UsageError("--column names a column of the file given with --sheet.")
        if self.out and not self.system:
            raise UsageError("--out names the file of grades, so say for which LMS, with --to.")
        if self.out and self.out.suffix.lower() in (".xlsx", ".ods", ".zip"):
            raise UsageError(f"--out names a CSV file to write, such as marks.csv: {self.out}")
        if self.feedback and self.feedback.suffix.lower() != ".zip":
            raise UsageError(f"--feedback names a zip to write, such as back.zip: {self.feedback}")
        for path in self.destinations:
            if store.is_written(self.root, path):
                raise UsageError(f"{path} is one of the course's own files. Choose another name.")


def export(request: Request) -> str:
    """Write the import files, bring the tables and pages up to date, and return what to tell."""
    request.check()
    sheet = Sheet.read(request.sheet) if request.sheet else None
    with store.opened(request.root) as course, gradebook.opened(course) as book:
        course.files.require_replaceable(request.destinations)
        logged = len(changes.log(course))
        everyone = publish.publish(book)
        units = _choose(everyone, request.units)
        units, left_out = (units, "") if request.include_withdrawn else _submitted(units, sheet)
        # Everything is prepared first, so that a refusal leaves no file behind.
        try:
            imports = _imports(request, request.system, units, sheet) if request.system else {}
            packed = _pack(course, request.system, units, sheet) if request.feedback else None
        except UsageError as error:
            raise UsageError(publish.printable([*str(error).splitlines(), left_out])) from None
        lines = []
        for path, grades in imports.items():
            lines += _write_grades(course, path, grades)
        sent = [entry.standing for grades in imports.values() for entry in grades.entries]
        if any(grades.column.dated for grades in imports.values()):
            _remember(course, sent)
        if request.feedback and packed:
            course.files.write(request.feedback, packed.content)
            count = len(packed.standings)
            lines.append(f"Wrote {request.feedback}. Submissions with feedback in it: {count}.")
            lines += _indented(packed.description)
            sent += packed.standings
        changed = publish.change_lines(changes.log(course)[logged:])
    concerned = [s for s in everyone if s.record.unit in (*units, NO_UNIT)]
    return publish.printable([*lines, left_out, *_cautions(request, concerned, sent), *changed])


def _choose(everyone: Sequence[Standing], units: Sequence[str]) -> _Units:
    if not (known := sorted({standing.record.unit for standing in everyone} - {NO_UNIT})):
        raise UsageError("Nothing in this course has been graded; grades.csv says why.")
    names = editions.named(units, known) or known
    return {name: [s for s in everyone if s.record.unit == name] for name in names}


def _submitted(units: _Units, sheet: Sheet | None) -> tuple[_Units, str]:
    """Count withdrawn work as not handed in, and say whose that is."""
    handed_in = [s for some in units.values() for s in some if not s.missing]
    worksheet = moodle.Worksheet(sheet, handed_in) if sheet else None
    withdrawn = {
        (s.record.unit, s.record.student): replace(s, marks=None, missing=True)
        for s in handed_in
        if s.record.withdrawn or (worksheet and worksheet.is_withdrawn(s.record, s.people))
    }
    said = listing(
        "Left out unless you add --include-withdrawn, as Moodle's worksheet shows their work as "
        "removed, as a draft or as reopened",
        [student for _, student in withdrawn],
    )
    return {
        unit: [withdrawn.get((unit, s.record.student), s) for s in some]
        for unit, some in units.items()
    }, said


def _require_one(units: _Units) -> None:
    if len(units) > 1:
        raise UsageError(f"One file takes one unit here. Choose with --units: {', '.join(units)}.")


def _imports(
    request: Request, system: str, units: _Units, sheet: Sheet | None
) -> dict[Path, Import]:
    """Each unit has a file of its own. In a shared file, a blank cell could clear a grade."""
    if sheet or request.out:
        _require_one(units)
    module, imports = lms.modules()[system], {}
    for unit, standings in _as_sent(units, system, request.penalty).items():
        name = "canvas.csv" if system == "canvas" and len(units) == 1 else f"{system}_{unit}.csv"
        path = request.out or request.root / name
        if request.sheet and request.sheet.resolve() == path.resolve():
            raise UsageError(
                f"That would overwrite your sheet, {path}. Name a new file with --out."
            )
        if sheet:
            column = module.from_sheet(sheet, request.column, standings)
            if not any(column.accounts_of(s) for s in standings if s.record.filename):
                raise UsageError("No student of this unit is in the sheet. Is it of this course?")
        else:
            column = module.without_sheet(unit, standings[0].available)
        imports[path] = Import(column, standings)
    if not any(grades.entries for grades in imports.values()):
        lines = [line for grades in imports.values() for line in _no_file(grades)]
        raise UsageError(publish.printable(["There is no grade to export.", *lines]))
    return imports


def _as_sent(units: _Units, system: str, penalty: str | None) -> _Units:
    """The LMS may deduct from an imported grade by a late policy that we cannot see."""
    late = [standing for some in units.values() for standing in some if standing.penalty]
    if late and systems.named(system).deducts and penalty is None:
        name = system.title()
        raise UsageError(
            f"{len(late)} of these scores have a late penalty, and a late policy in {name} would "
            f"deduct again. If {name} has none, add --penalty ours. If it has, add --penalty lms."
        )
    if penalty != "lms":
        return units
    return {
        unit: [replace(s, marks=s.marks and replace(s.marks, penalty=0.0)) for s in standings]
        for unit, standings in units.items()
    }


def _pack(
    course: store.Course, system: str | None, units: _Units, sheet: Sheet | None
) -> feedback.Packed:
    standings = [standing for some in units.values() for standing in some]
    form = systems.named(system or feedback.form_for(standings))
    if form.takes_feedback:
        _require_one(units)
    return feedback.pack(course, standings, form, sheet)


def _write_grades(course: store.Course, path: Path, grades: Import) -> list[str]:
    if not grades.entries:
        return _no_file(grades)
    course.files.write(path, grades.content())
    opening = (
        f"Wrote {path}. Students with a grade for {grades.unit} in it: {len(grades.entries)}. "
        "It has no other student and no other assignment."
    )
    return [opening, *_indented(grades.description())]


def _no_file(grades: Import) -> list[str]:
    reasons = grades.omissions() or ["Nobody has a score yet."]
    return [f"Wrote no file for {grades.unit}.", *_indented(reasons)]


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines if line]


def _remember(course: store.Course, standings: Sequence[Standing]) -> None:
    for standing in standings:
        if number(standing.score) not in standing.record.exported:
            standing.record.exported.append(number(standing.score))
            course.put(standing.record)


def _cautions(
    request: Request, standings: Sequence[Standing], sent: Sequence[Standing]
) -> Iterator[str]:
    """Who has no score, and which of the scores that went out may yet change."""
    records = {id(standing.record) for standing in sent}
    scored = [s for s in standings if s.score is not None and id(s.record) in records]
    late = "With a late penalty taken, which the LMS must not take again"
    if request.penalty == "lms" and request.system:
        late = "Sent without our late penalty, for the LMS to deduct its own"
        late += ", though the feedback shows ours" if request.feedback else ""
    groups = {
        "Given no grade, as they handed in nothing": [s for s in standings if s.missing],
        "Given no grade, as they have no score": [
            s for s in standings if s.score is None and not s.missing
        ],
        late: [s for s in scored if s.penalty],
        "With no penalty, as no time of hand-in is known": [
            s for s in scored if s.timing and s.timing.percent and not s.timing.time
        ],
        "Exported, but without the points that await manual marking": [
            s for s in scored if s.awaiting
        ],
        "Exported, but flagged for review": [s for s in scored if s.concerns],
    }
    for heading, some in groups.items():
        yield listing(heading, [standing.record.student for standing in some], in_tables=True)
