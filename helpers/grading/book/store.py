"""A course's folder: nbgrader's usual layout, and beside it the state that makes a run repeatable.

Every file is written whole or not at all, so a run can be killed at any moment.
"""

import codecs
import hashlib
import json
import os
import re
import secrets
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

from helpers import files
from helpers.course import editions, handed_out, nbgrader_course
from helpers.errors import UsageError
from helpers.grading.book.submissions import NO_UNIT, Outcome, Owner, Record
from helpers.keys.files import SUFFIX

#: The version of what is stored under .simcourse. Raise it when an older reader would misread it.
FORMAT = 3

_OWN = ".simcourse"
_CONFIG = "nbgrader_config.py"
#: Our templates of nbgrader's settings, each with a text by which it is recognised in that file.
_SETTINGS = {"nbgrader_config.txt": b"SIMCOURSE_SEED", "late_penalties.txt": b"KeepLatePenalties"}
_GRADEBOOK = "gradebook.db"
_FOLDERS = (
    "source",
    "release",
    "submitted",
    "autograded",
    "feedback",
    "originals",
    "similar",
    _OWN,
)
_TABLES_SINCE_2 = ("changes.csv", "totals.csv", "similar.csv")
_TABLES = ("grades.csv", "scores.csv", "files.csv", "report.html", *_TABLES_SINCE_2)
_SYSTEMS = ("canvas", "moodle", "blackboard", "brightspace")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass
class State:
    """`students` gives each person's id, and `staged` the digest of each file put in source/.

    `assigned` are the units that a download was for, and so the whole class owes.
    `cells` has, by unit, every cell that it has had; `added`, those that came after grading began.
    `copies` gives, for each of an instructor's units, the copy of the solutions that has it.
    `terms` gives the term's name for some units, and `term` for all the others.
    """

    format: int = FORMAT
    seed: str = field(default_factory=lambda: secrets.token_hex(32))
    solutions: str = ""
    solutions_from_here: str = ""
    seconds: float = 0.0
    students: dict[str, str] = field(default_factory=dict)
    staged: dict[str, str] = field(default_factory=dict)
    assigned: list[str] = field(default_factory=list)
    cells: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    added: dict[str, list[str]] = field(default_factory=dict)
    copies: dict[str, str] = field(default_factory=dict)
    term: str = ""
    terms: dict[str, str] = field(default_factory=dict)

    def term_of(self, unit: str) -> str:
        return self.terms.get(unit, self.term)


def write(path: Path, content: str | bytes) -> None:
    """Write some of the course's state. What a person may edit goes through `Course.files`."""
    files.write(path, content, private=True)


def safe_name(name: str) -> str:
    """A name that is harmless as a path, a glob, HTML and a spreadsheet's cell."""
    safe = re.sub(r"[^\w .'@+()\u0300-\u036f\u0900-\u0dff-]", "_", name)
    safe = re.sub(r"^[ .'@+-]|[ .]$", "_", safe.encode()[-120:].decode(errors="ignore"))
    return f"_{safe}" if not safe or _DEVICES.fullmatch(safe) else safe


class Course:
    def __init__(self, root: Path, state: State) -> None:
        self.root = root
        self.state = state
        #: Writes the tables, pages and exports, which a person may have edited since the last time.
        self.files = files.Folder(root, f"{_OWN}/written.txt", private=True)

    def save(self) -> None:
        write(self.root / _OWN / "course.json", json.dumps(asdict(self.state), indent=1))

    def student_id(self, owner: Owner) -> str:
        """The same id on every run, and never another's, even where names ignore case."""
        person = ":".join(owner.identity)
        # Format 1 knew a Moodle student by the number alone.
        known = self.state.students.get(f"{owner.system}:{owner.key}", "")
        if known and known.startswith(safe_name(owner.label)):
            return known
        if person not in self.state.students:
            taken = {student.casefold() for student in self.state.students.values()}
            wanted = student = safe_name(owner.label)
            number = 1
            while student.casefold() in taken:
                number += 1
                student = f"{wanted}_{number}"
            self.state.students[person] = student
        return self.state.students[person]

    def keep(self, student: str, name: str, raw: bytes) -> str:
        """Copy a submitted file for good, and return where, relative to the course."""
        version = hashlib.sha256(raw).hexdigest()[:16]
        place = f"originals/{student}/{version}/{safe_name(name.rpartition('/')[2])}"
        if not (self.root / place).is_file():
            write(self.root / place, raw)
        return place

    def path(self, step: str, record: Record, suffix: str = ".ipynb") -> Path:
        """Where nbgrader has a submission at a step such as "autograded"."""
        return self.root / step / record.student / record.unit / f"{record.unit}{suffix}"

    def keys_path(self, unit: str) -> Path:
        return self.root / "source" / unit / f"{unit}{SUFFIX}"

    def earlier_keys_path(self, unit: str, rules: str) -> Path:
        """The keys that a version of a unit's tests was first graded with."""
        return self.root / _OWN / "keys" / unit / f"{rules[:16]}{SUFFIX}"

    def trial_path(self, unit: str) -> Path:
        """Notes the version of a unit whose model answers were last found to earn full marks."""
        return self.root / _OWN / "tried" / unit

    @property
    def solutions(self) -> Path | None:
        """The folder that was last given as --solutions. It may have moved with the course."""
        if not self.state.solutions:
            return None
        old = Path(self.state.solutions)
        within = [self.state.solutions_from_here] * bool(self.state.solutions_from_here)
        places = [
            *(self.root / path for path in within),
            old,
            self.root.resolve().parent / old.name,
        ]
        found = (place.resolve() for place in places if has_solutions(place))
        return next((place for place in found if place == old or self._is_moved_to(place)), old)

    @solutions.setter
    def solutions(self, folder: Path | None) -> None:
        self.state.solutions = self.state.solutions_from_here = ""
        if folder:
            self.state.solutions = str(folder.resolve())
            with suppress(ValueError):  # on Windows it may be on another drive
                self.state.solutions_from_here = os.path.relpath(folder.resolve(), self.root)

    def _is_moved_to(self, folder: Path) -> bool:
        """On another computer, a folder in that place may hold anything, even students' work."""
        paths = [path for own in nbgrader_course.assignments_in(folder).values() for path in own]
        for path in paths or editions.found_in(folder):
            with suppress(OSError, ValueError, KeyError, TypeError):
                named = self.state.copies.keys() & {path.stem, path.parent.name}
                if named and not handed_out.listed(json.loads(path.read_bytes())["metadata"]):
                    return True
        return not self.state.copies

    @property
    def copies_path(self) -> Path:
        return self.root.resolve() / _OWN / "solutions"

    def release_path(self, unit: str) -> Path:
        return self.root / "release" / unit / f"{unit}.ipynb"

    @property
    def log_path(self) -> Path:
        return self.root / _OWN / "changes.json"

    @property
    def roster_path(self) -> Path:
        return self.root / _OWN / "roster.json"

    @property
    def deadlines_path(self) -> Path:
        return self.root / _OWN / "deadlines.json"

    @property
    def decisions_path(self) -> Path:
        return self.root / _OWN / "decisions.json"

    def details_path(self, record: Record) -> Path:
        return self.root / _OWN / "details" / record.unit / f"{record.student}.json"

    def _record_path(self, student: str, unit: str) -> Path:
        return self.root / _OWN / "records" / unit / f"{student}.json"

    def find(self, student: str, unit: str) -> Record | None:
        path = self._record_path(student, unit)
        return load(path, _record)

    def records(self) -> list[Record]:
        found = [load(path, _record) for path in (self.root / _OWN).glob("records/*/*.json")]
        return sorted(found, key=lambda record: (record.unit, record.student.casefold()))

    def put(self, record: Record) -> None:
        write(self._record_path(record.student, record.unit), json.dumps(asdict(record)))

    def forget(self, student: str, unit: str) -> None:
        if record := self.find(student, unit):
            self.files.remove(self.path("feedback", record).parent)
            self._record_path(student, unit).unlink()


def has_solutions(folder: Path) -> bool:
    with suppress(OSError):  # it may be in a colleague's home folder
        return bool(editions.found_in(folder) or nbgrader_course.assignments_in(folder))
    return False


def _record(fields: dict[str, Any]) -> Record:
    outcome = fields.pop("outcome")
    return Record(**fields, outcome=outcome and Outcome(**outcome))


def _state(fields: dict[str, Any]) -> State:
    if fields["format"] > FORMAT:
        raise UsageError(
            f"This course is stored in format {fields['format']}, by a newer simcourse; this one "
            f"reads up to format {FORMAT}. Upgrade simcourse. Nothing was changed."
        )
    return State(**fields)


def load(path: Path, make: Callable[[Any], Any], missing: Any = None) -> Any:
    if not path.is_file():
        return missing
    try:
        return make(json.loads(path.read_bytes()))
    except UsageError:
        raise
    except (ValueError, TypeError, KeyError) as error:
        raise UsageError(f"{path} is damaged ({error!r}). Restore it from a backup.") from error


def is_course(root: Path) -> bool:
    return (root / _OWN / "course.json").is_file()


def state_of(root: Path) -> State:
    if not is_course(root):
        raise UsageError(f"{root} is not a folder that `simcourse grade` has written.")
    return load(root / _OWN / "course.json", _state)


def is_written(root: Path, path: Path) -> bool:
    """Whether the course keeps something of its own there."""
    own = (*_TABLES, *_FOLDERS, _CONFIG, _GRADEBOOK)
    return any(path.resolve().is_relative_to((root / name).resolve()) for name in own)


def require_apart(root: Path, inputs: list[Path]) -> None:
    """Refuse a course folder that would be written over its own inputs, or over other work."""
    if root.exists() and not root.is_dir():
        raise UsageError(f"{root} is a file; name a folder for --out.")
    written = [(root / name).resolve() for name in _FOLDERS]
    for given in inputs:
        if given.resolve() == root.resolve() or any(map(given.resolve().is_relative_to, written)):
            raise UsageError(f"{given} lies where grading writes. Copy it out of {root} first.")
    if not is_course(root):
        adopted = (root / _CONFIG).is_file()
        for name in (*_TABLES, *(() if adopted else (*_FOLDERS[:-1], _GRADEBOOK))):
            if (root / name).exists():
                raise UsageError(f"{root / name} is in the way. Move it, or name another --out.")


@contextmanager
def opened(root: Path, create: bool = False) -> Iterator[Course]:
    """The course, locked against a second simcourse. The lock ends with the process."""
    if not create or is_course(root):
        state_of(root)
    files.make_folder(root, private=True)
    _make_private(root)
    files.make_folder(root / _OWN, private=True)
    with _locked(root):
        course = Course(root.resolve(), state_of(root) if is_course(root) else State())
        while course.state.format < FORMAT:
            _UPGRADES[course.state.format](course)
            course.state.format += 1
            course.save()
        if create:
            course.save()
            _configure(root / _CONFIG)
            files.touch(root / _GRADEBOOK)
        yield course


@contextmanager
def _locked(root: Path) -> Iterator[None]:
    path = files.touch(root / _OWN / "lock")
    with ExitStack() as held:
        try:
            lock = held.enter_context(closing(sqlite3.connect(path, timeout=0)))
            lock.execute("PRAGMA journal_mode = MEMORY")  # so that the lock needs no disk space
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise UsageError(f"Another simcourse is at work in {root}. Wait for it.") from None
            raise UsageError(f"{path} cannot be used: {error}.") from error
        yield


def _make_private(root: Path) -> None:
    own = [root / name for name in (*_FOLDERS, *_TABLES, _GRADEBOOK, _CONFIG, files.BACKUP)]
    exports = [path for system in _SYSTEMS for path in root.glob(f"{system}*.csv")]
    files.make_private(root, [*own, *exports])


def _upgrade_format_1(course: Course) -> None:
    """The records only gain fields, whose defaults are right for them."""
    for path in (course.root / name for name in _TABLES_SINCE_2):
        if path.exists():  # the instructor's own, which a table of ours would replace
            path.rename(files.unused(path.with_stem(f"{path.stem} (yours)")))
    course.state.assigned = sorted({record.unit for record in course.records()} - {NO_UNIT})


def _upgrade_format_2(course: Course) -> None:
    """Start the record of the files that we wrote, and add the newer settings for nbgrader."""
    root = course.root
    course.files.adopt(root / name for name in (*_TABLES, "canvas.csv"))
    for unit in {path.parent.name for path in root.glob("release/*/*.ipynb")}:
        exports = [root / f"{system}_{unit}.csv" for system in _SYSTEMS]
        course.files.adopt([*exports, root / f"similar/{unit}.html", course.release_path(unit)])
    for record in course.records():
        notebooks = [course.path(step, record) for step in ("submitted", "autograded")]
        beside = [notebook.parent / name for notebook in notebooks for name in record.files]
        course.files.adopt([*notebooks, *beside, course.path("feedback", record, ".html")])
    course.files.save()
    _configure(root / _CONFIG)


_UPGRADES = {1: _upgrade_format_1, 2: _upgrade_format_2}


def _configure(path: Path) -> None:
    """Add our settings to nbgrader's, once. An instructor's own lines stay, and can override."""
    theirs = path.read_bytes() if path.is_file() else b""
    templates = resources.files(__package__).joinpath("templates")
    ours = [
        (templates / name).read_bytes() for name, sign in _SETTINGS.items() if sign not in theirs
    ]
    if ours:
        write(path, b"".join([*ours, theirs.removeprefix(codecs.BOM_UTF8)]))
