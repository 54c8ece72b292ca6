"""What is known of one student's submission for one unit. The marks are in the gradebook."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple, NotRequired, TypedDict

from helpers.grading import systems

#: The unit of a submission whose unit cannot be told.
NO_UNIT = "unknown"
_TEAM = re.compile(
    r"(?<![^\W\d_])(?:team|group|groupe|gruppe|grupp?o|groep|grupp|[eé]quip[eo])(?![^\W\d_])",
    re.IGNORECASE,
)


def sounds_like_a_team(name: str) -> bool:
    return bool(_TEAM.search(name))


@dataclass(frozen=True)
class Owner:
    """Who handed a file in. `system` and `key` tell people apart; a name may not."""

    system: str
    key: str
    name: str

    @property
    def lms(self) -> systems.System:
        return systems.named(self.system)

    @property
    def identity(self) -> tuple[str, ...]:
        """Where a group and a student may have the same number, the name counts too."""
        return (self.system, self.key, self.name)[: 3 if self.lms.renumbers else 2]

    @property
    def label(self) -> str:
        """A person whose name is written "Last, First" goes by their login."""
        if not self.lms.uses_logins:
            return f"{self.name}_{self.key}"
        return self.key if "," in self.name else self.name


class Fate(NamedTuple):
    """A row of files.csv."""

    file: str
    student: str
    unit: str
    use: str


class Given(TypedDict):
    """A submission's marks at one time.

    `cells` has each cell's score, its points, and whether it was marked by hand.
    `decided` has the decisions that apply to it, and `regrades` the reasons that were given for it.
    """

    score: float | None
    available: float | None
    cells: dict[str, list[float | None]]
    penalty: float
    decided: NotRequired[dict[str, str]]
    regrades: NotRequired[list[str]]


class RemovedMark(TypedDict):
    """A hand mark on a question that its unit has lost. `seen` is the file that it is final for."""

    score: float | None
    extra_credit: float | None
    points: float
    seen: str


class Version(TypedDict):
    """A submission as it was once handed in. The keys are as in `Record`; `time` may be ""."""

    content: str
    time: str
    late: bool
    dated: float


@dataclass
class Outcome:
    """What grading found.

    fingerprint: a digest of the simcourse that marked it; `rules`, of the unit's tests.
    seconds:     the time limit that it was marked under; `login` and `term` chose its problems.
    doubts:      for an exercise whose mark may be too low, why a person should look.
    login_doubt: what the class and its roster have added to the doubts of a personal problem.
    reasons:     for each exercise, the verdict in words; `mistakes`, the advice by mistake's name.
    answers:     for each marked cell, a digest of the answer that it was marked on.
    lacking:     the graded cells of the questions that the student's edition did not have.
    """

    fingerprint: str
    reasons: dict[str, str] = field(default_factory=dict)
    mistakes: dict[str, dict[str, str]] = field(default_factory=dict)
    answers: dict[str, str] = field(default_factory=dict)
    repairs: list[str] = field(default_factory=list)
    incidents: list[str] = field(default_factory=list)
    concerns: list[str] = field(default_factory=list)
    open_to: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)
    rules: str = ""
    seconds: float = 0.0
    login: str = ""
    login_doubt: str = ""
    lacking: list[str] = field(default_factory=list)
    term: str = ""


@dataclass
class Record:
    """A submission as it came in.

    system, key: the LMS, or "" for a plain folder, and its identifier for the student.
    original:    the copy of the notebook that counts, within the course's folder.
    files:       copies of what came with it, by the name that its code may use.
    attempt:     the LMS's order of attempts, or 0.
    problem:     why it cannot be graded, if so; `unreadable` if that is the file's own fault.
    current:     whether `outcome` is of this file, with every output of it written.
    page:        a digest of what its feedback page shows.
    apart:       the student's other files in the download, which were not put beside it.
    redo:        why the same file is to be marked again, if it is. Its marks stand until then.
    given:       its marks as the log of changes last saw them; `causes`, what has happened since.
    exported:    the different scores that have gone to Moodle for it.
    known_as:    another name for the student, such as the address in Moodle's worksheet.
    handed_in:   when this file came, where `attempt` does not say.
    old_time:    `handed_in` is that of a file which this one replaced, so it is only the earliest.
    again:       the same content has come in another download since `handed_in` was given.
    content:     a digest of what the student wrote; `earlier`, what they handed in before.
    dated:       the date that the download gives the file. It is never taken for a time of hand-in.
    outdated:    what the last download held, if that was an old one. --times may be as old.
    displaced:   the content that this file replaced, if that may be the newer of the two.
    lms_due:     this student's due date in the LMS; `extension`, the end of their extension there.
    sheet_saved: the date of the newest worksheet's file; `old_sheet`, if an older one changed them.
    withdrawn:   the newest worksheet shows the work as removed, as a draft or as reopened.
    earlier_marks: by cell and by version of the tests, the share that the present answer earned.
    removed_marks: by cell, the hand marks on questions that the unit has lost.
    removed_comments: likewise the comments, by the name of their question.
    """

    student: str
    unit: str
    name: str
    system: str
    key: str
    filename: str
    original: str = ""
    files: dict[str, str] = field(default_factory=dict)
    attempt: int = 0
    late: bool = False
    notes: list[str] = field(default_factory=list)
    concerns: list[str] = field(default_factory=list)
    problem: str = ""
    unreadable: bool = False
    outcome: Outcome | None = None
    current: bool = False
    page: str = ""
    apart: list[str] = field(default_factory=list)
    redo: str = ""
    given: Given | None = None
    causes: list[str] = field(default_factory=list)
    exported: list[str] = field(default_factory=list)
    known_as: str = ""
    handed_in: str = ""
    old_time: bool = False
    again: bool = False
    content: str = ""
    earlier: list[Version] = field(default_factory=list)
    dated: float = 0.0
    outdated: Version | None = None
    displaced: str = ""
    lms_due: str = ""
    extension: str = ""
    sheet_saved: float = 0.0
    old_sheet: bool = False
    withdrawn: bool = False
    earlier_marks: dict[str, dict[str, float]] = field(default_factory=dict)
    removed_marks: dict[str, RemovedMark] = field(default_factory=dict)
    removed_comments: dict[str, str] = field(default_factory=dict)

    @property
    def is_graded(self) -> bool:
        return bool(self.current and self.outcome and not self.problem)

    @property
    def lms(self) -> systems.System:
        return systems.named(self.system)

    @property
    def time(self) -> str:
        """When this file was handed in, by the LMS or the instructor, or "" if that is unknown."""
        if self.lms.time_format and not self.handed_in:
            with suppress(ValueError):
                when = datetime.strptime(str(self.attempt), self.lms.time_format)
                return when.replace(tzinfo=UTC if self.lms.in_utc else None).isoformat()
        return self.handed_in

    @property
    def version(self) -> Version:
        time = "" if self.old_time else self.time
        return Version(content=self.content, time=time, late=self.late, dated=self.dated)

    @property
    def copies(self) -> list[Version]:
        """Each hand-in of the present content, with this one last."""
        return [v for v in (*self.earlier, self.version) if v["content"] == self.content]

    @property
    def times(self) -> list[str]:
        """When the present content was handed in or, failing that, the file that it replaced."""
        return [v["time"] for v in self.copies if v["time"]] or [*filter(None, [self.time])]

    @property
    def came_in_time(self) -> bool:
        """Whether the LMS calls this file late, but did not when the same content came before."""
        return self.late and any(not v["late"] and not v["time"] for v in self.copies)

    def inherit(self, stored: "Record") -> None:
        """Take the place of the student's earlier record, and keep its history."""
        self.outcome, self.page, self.redo = stored.outcome, stored.page, stored.redo
        self.given, self.causes, self.exported = stored.given, [*stored.causes], stored.exported
        self.known_as = self.known_as or stored.known_as
        self.lms_due, self.extension = stored.lms_due, stored.extension
        self.sheet_saved, self.old_sheet = stored.sheet_saved, stored.old_sheet
        self.withdrawn, self.earlier_marks = stored.withdrawn, stored.earlier_marks
        self.removed_marks, self.removed_comments = stored.removed_marks, stored.removed_comments
        same = (stored.original, stored.files) == (self.original, self.files)
        self.current = stored.current and same and stored.problem == self.problem
        if not same:
            what = self.filename if stored.original != self.original else "the files beside it"
            self.causes.append(f"A later download has another version of {what}.")
