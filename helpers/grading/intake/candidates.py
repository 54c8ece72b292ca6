"""Finds the notebooks among one person's files, and chooses the one that counts for each unit."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from helpers.course import handed_out, label
from helpers.grading.book.submissions import NO_UNIT
from helpers.grading.download import folders
from helpers.grading.download.files import File
from helpers.grading.download.handed import Handed
from helpers.grading.intake import assignments
from helpers.grading.notebook import ipynb, units
from helpers.grading.notebook.units import Unit

_INSTEAD_OF_A_NOTEBOOK = (".pdf", ".html", ".htm", ".py", ".doc", ".docx", ".zip")
NO_NOTEBOOK = "is not a notebook, and none came with it"
#: With more untouched units than this beside their work, a student has handed in a whole folder.
_MOST_UNTOUCHED = 2
_NO_SOLUTION = (
    "is the homework {0}, whose solutions were not given. Grade it again with --solutions DIR, "
    "where DIR holds {0}.ipynb"
)


class Content(NamedTuple):
    """What a file is for one unit. `problem` completes "The file ...".

    `shared` counts its cells that are the unit's. `beside` is the unit that it is mainly of.
    It is `untouched` if every cell is as it was handed out. `doubt` is why it may not be of `unit`.
    `notebook` says which one it is, if the unit is an nbgrader assignment.
    """

    unit: str = NO_UNIT
    problem: str = ""
    unreadable: bool = False
    shared: int = 0
    beside: str = ""
    untouched: bool = False
    doubt: str = ""
    notebook: str = ""


@dataclass(eq=False)
class Candidate:
    """A file that is, or was meant to be, a notebook of `unit`."""

    handed: Handed
    content: Content
    unit: str

    @property
    def age(self) -> tuple[int, float]:
        dated = not self.handed.owner.lms.dates_downloads
        return self.handed.attempt, self.handed.file.modified * dated

    @property
    def problem(self) -> str:
        return self.content.problem


def examine(file: File, known: Sequence[Unit], told: Collection[str] = ()) -> list[Content]:
    """Nothing if the file is no notebook, and else an entry for each unit that is worked in it."""
    name, raw = file.parts[-1], b""
    theirs, known = [u for u in known if u.notebooks], [u for u in known if not u.notebooks]
    placed = assignments.by_path(file, theirs)
    named = name.lower().endswith(".ipynb")
    if ipynb.is_before_update(name):
        return []
    try:
        raw = file.read()
        if not named and not ipynb.looks_like_notebook(raw):
            return []
        cells = ipynb.read_cells(raw)[0]
    except ipynb.Unreadable as why:
        if not named and not raw and not name.lower().endswith(".zip"):
            return []
        if len(fits := [placed] if placed else assignments.by_name(file, theirs, told)) == 1:
            return [Content(fits[0][0].name, str(why), unreadable=True, notebook=fits[0][1])]
        unit = units.guess(name, text := ipynb.decode(raw[:4_000_000])[0], known)
        meant = unit.name if unit else label.read(text) or NO_UNIT
        return [Content(meant, str(why), unreadable=True)]
    unit, fits = units.identify(cells, known), assignments.by_content(file, cells, theirs, told)
    if placed or fits and (unit is None or _shared(*fits[0], cells) >= unit.shared_with(cells)):
        return [_of_assignment(placed or fits[0], fits, bool(placed), cells)]
    if unit is None:
        if homework := units.homework_of(cells):
            return [Content(homework, _NO_SOLUTION.format(homework))]
        if len(fits := assignments.by_name(file, theirs, told)) == 1:
            doubt = f"{name} is known only by its name, as it has few of the assignment's cells."
            return [Content(fits[0][0].name, doubt=doubt, notebook=fits[0][1])]
        return [Content(problem="is a notebook, but of no unit that is graded here")]
    others = units.others_in(cells, unit, known)
    given = handed_out.in_course()
    untouched = all(c.handed_out or handed_out.digest(c.source) in given for c in cells if c.source)
    main = Content(unit.name, untouched=untouched, doubt=units.doubt(cells, unit, known))
    return [
        main._replace(
            unit=each.name, shared=each.shared_with(cells), beside=unit.name * (each is not unit)
        )
        for each in (unit, *others)
    ]


def _shared(unit: Unit, notebook: str, cells: list[ipynb.Cell]) -> int:
    sources = {cell.source.strip() for cell in cells}
    return sum(cell.source.strip() in sources for cell in unit.notebooks[notebook])


def _of_assignment(
    found: tuple[Unit, str], fits: list[tuple[Unit, str]], placed: bool, cells: list[ipynb.Cell]
) -> Content:
    (unit, notebook), doubt = found, ""
    if (others := [fit for fit in fits if fit != found]) and not (placed and found in fits):
        doubt = (
            f"It was marked as {notebook} of {unit.name}, but it may be {others[0][1]} of "
            f"{others[0][0].name}. If so, correct the name of the file or use --units."
        )
    return Content(unit.name, shared=_shared(*found, cells), doubt=doubt, notebook=notebook)


def among(
    pile: list[Handed], contents: dict[File, list[Content]], known: Sequence[Unit]
) -> list[Candidate]:
    """The candidates among one person's files. There are none if they hold no work at all."""
    works = [handed for handed in pile if not handed.receipt]
    found = [Candidate(h, content, content.unit) for h in works for content in contents[h.file]]
    if any(not candidate.problem for candidate in found):
        found = [c for c in found if c.content.unreadable or c.unit != NO_UNIT]  # no scratch work
    worked = [c for c in found if not c.content.untouched]
    if worked and len({c.unit for c in found if c.content.untouched}) > _MOST_UNTOUCHED:
        found = worked
    apart = {c.unit for c in found if not c.content.beside and not c.problem}
    found = [c for c in found if not (c.content.beside and c.unit in apart)]
    if found:
        return found
    # An attempt with no notebook in it, such as a PDF alone, is an attempt all the same.
    if not pile[0].owner.system:
        works = [
            h
            for h in works
            if len(h.file.parts) > h.depth + 1 or h.name.lower().endswith(_INSTEAD_OF_A_NOTEBOOK)
        ]
    if not (works := works or (pile if pile[0].owner.system else [])):
        return []
    last = max(works, key=lambda handed: (handed.attempt, handed.file.modified))
    unit = units.guess(last.name, "", known)
    problem = last.file.problem or NO_NOTEBOOK
    problem = (
        "is the LMS's or a teacher's, and no notebook came with it" if last.receipt else problem
    )
    content = Content(unit.name if unit else NO_UNIT, problem, unreadable=True)
    return [Candidate(last, content, content.unit)]


def order(candidate: Candidate) -> tuple[object, ...]:
    """By age. Of two as old as each other, a sound one counts, and then the higher copy."""
    copy = re.search(r"(\d{1,9})\)?\.\w+$", candidate.handed.name)
    number = int(copy[1]) if copy else 0
    return (
        _is_in_place(candidate),
        candidate.age,
        not candidate.problem,
        number,
        candidate.handed.name,
    )


def _is_in_place(candidate: Candidate) -> bool:
    """In its own folders, nbgrader grades the file that has the notebook's very name."""
    place = candidate.unit, f"{candidate.content.notebook}.ipynb"
    return candidate.handed.file.parts[-2:] == place


def doubts(newest: Candidate, older: list[Candidate]) -> list[str]:
    """Why the file that counts may be the wrong one, someone else's, or for another unit."""
    return [*filter(None, [newest.content.doubt]), *_rivalry(newest, older)]


def _rivalry(newest: Candidate, older: list[Candidate]) -> list[str]:
    name = newest.handed.name
    if not (rivals := [c for c in older if not _same(c.handed.file, newest.handed.file)]):
        return []
    fullest = max(rivals, key=lambda candidate: candidate.content.shared)
    if not newest.problem and 2 * newest.content.shared < fullest.content.shared:
        return [f"It may be scratch work: {fullest.handed.name} is more whole."]
    if newest.content.untouched and (worked := [c for c in rivals if not c.content.untouched]):
        return [f"It is the untouched handout, and {worked[-1].handed.name} is not."]
    if not (unordered := [c for c in rivals if not _surely_older(c, newest)]):
        return []
    names = ", ".join(candidate.handed.file.path for candidate in unordered[-5:])
    return [
        f"{name} was graded, but the download has {len(unordered)} more of this unit under the "
        f"same name, which may be newer or someone else's: {names}. Give each person a folder of "
        "their own, with one notebook of the unit in it."
    ]


def _surely_older(one: Candidate, newest: Candidate) -> bool:
    if newest.handed.owner.system == "canvas":
        # Canvas keeps one attempt, and adds a number to a file's name when it comes again.
        names = {folders.person_in(re.sub(r"-\d+\b", "", c.handed.name)) for c in (one, newest)}
        return len(names) == 1 and one.age < newest.age
    if newest.handed.owner.system or newest.handed.assignment:
        return 0 < one.handed.attempt < newest.handed.attempt
    # In a plain folder dates decide, but only between names such as draft and final.
    homes = {c.handed.file.parts[: max(c.handed.depth, 0)] for c in (one, newest)}
    both = f"{one.handed.name} {newest.handed.name}"
    versions = not folders.person_in(both) and not folders.COPY_MARK.search(both)
    return versions and len(homes) == 1 and one.age < newest.age


def _same(one: File, other: File) -> bool:
    try:
        return one.size == other.size and one.read() == other.read()
    except ipynb.Unreadable:
        return False
