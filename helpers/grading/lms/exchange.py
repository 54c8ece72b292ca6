"""nbgrader's own folder, `submitted/STUDENT/ASSIGNMENT/file`, as `nbgrader collect` fills it."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import UTC

from nbgrader.utils import parse_utc

from helpers.grading.book.submissions import Owner
from helpers.grading.download.files import File
from helpers.grading.download.folders import person_in
from helpers.grading.download.handed import NOBODY, Handed, digits

Parts = tuple[str, ...]

_STAMP = "timestamp.txt"
#: Sakai has a file of the same name, which holds digits alone.
_DATE = re.compile(r"\s*\d{4}-\d\d-\d\d")
_OTHER_STEPS = {"source", "release", "autograded", "feedback"}


def read(files: Sequence[File], assignments: Collection[str] = ()) -> Iterator[Handed]:
    """Without timestamps, the folders are known by the names of the course's `assignments`."""
    stamps = {file.parts[:-1]: file.start(100) for file in files if file.parts[-1] == _STAMP}
    roots = _roots([home for home, text in stamps.items() if len(home) > 1 and _DATE.match(text)])
    places = {file.parts[:-3] for file in files if file.parts[2:] and file.parts[-2] in assignments}
    roots |= {root for root in places if root[-1:] in ((), ("submitted",))}
    courses = {root[:-1] for root in roots if root[-1:] == ("submitted",)}
    times = {home: _time(text) for home, text in stamps.items()}
    for file in files:
        above = [file.parts[:depth] for depth in range(len(file.parts))]
        if any(path in courses and file.parts[len(path)] in _OTHER_STEPS for path in above):
            yield Handed(file, NOBODY, file.path, receipt=True, depth=-1)
        elif (root := next((path for path in above[:-2] if path in roots), None)) is not None:
            student, assignment, *rest = file.parts[len(root) :]
            home = (*root, student, assignment)
            time = times.get(home, "")
            yield Handed(
                file,
                Owner("", student, student),
                "/".join(rest),
                attempt=digits(time[:19]),
                receipt=rest == [_STAMP],
                depth=len(root),
                time=time,
                assignment=assignment,
            )


def _roots(homes: Sequence[Parts]) -> set[Parts]:
    """The folders that hold the students.

    CLASS/STUDENT/timestamp.txt has the same shape, so the inner folder must be one that several
    students have, or otherwise be no person's. Sakai's folders end with a login in brackets.
    """
    students = Counter((home[:-2], home[-1]) for home in homes if not home[-1].endswith(")"))
    return {
        root
        for (root, assignment), count in students.items()
        if count > 1 or root[-1:] == ("submitted",) or not person_in(assignment) or len(homes) == 1
    }


def _time(stamp: str) -> str:
    try:
        return parse_utc(stamp.strip()).replace(tzinfo=UTC).isoformat()
    except (ValueError, OverflowError):
        return ""
