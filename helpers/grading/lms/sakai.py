"""Sakai: `Title/Last, First(login)/Submission attachment(s)/file`, or that joined by `_`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from helpers.grading.book.submissions import Owner
from helpers.grading.download.files import File
from helpers.grading.download.handed import NOBODY, Handed, digits, name_below

_PERSON = re.compile(r"(?P<name>[^(),]*,.*?)\((?P<id>(?!\d\d?\)|s\))[^()]+)\)(?:_(?P<file>.+))?")
_GROUP = re.compile(r"(?P<name>.+?) ?(?:\((?P<id>[^()]+)\))?(?P<file>)")
_HANDED_IN = re.compile(r"^Submission attachment\(s\)[/_]")
#: What Sakai and the teacher put beside a submission. The feedback folder's name is translated.
_NOT_THE_STUDENTS = re.compile(
    r"(?:timestamp|comments|members)\.txt$|feedbackText\.html$|Feedback Attachment"
    r"|[^/]*(?:feedback|retroalimenta|r[ée]troaction|comentario|commentaire)[^/]*/",
    re.IGNORECASE,
)


def read(files: Sequence[File]) -> Iterator[Handed]:
    """Sakai also makes a folder for each student who handed in nothing."""
    found = list(_named(files))
    handed_in = {handed.owner for handed in found if handed.attempt or not handed.receipt}
    return (h if h.owner in handed_in else replace(h, owner=NOBODY) for h in found)


def _named(files: Sequence[File]) -> Iterator[Handed]:
    stamps = {file.parts[:-1]: file for file in files if file.parts[-1] == "timestamp.txt"}
    # A group's folder, or an anonymous student's, is known only by what it holds.
    homes = {
        file.parts[:depth]
        for file in files
        for depth, part in enumerate(file.parts)
        if _HANDED_IN.match(f"{part}/") or (part == "members.txt" and file.parts[:-1] in stamps)
    }
    for file in files:
        for depth, part in enumerate(file.parts):
            home = file.parts[: depth + 1]
            if found := _PERSON.fullmatch(part) or (home in homes and _GROUP.fullmatch(part)):
                owner = Owner("sakai", found["id"] or part, found["name"].strip())
                name = name_below(file, depth, found["file"])
                theirs, time = bool(_NOT_THE_STUDENTS.match(name)), _time(stamps.get(home))
                yield Handed(
                    file, owner, _HANDED_IN.sub("", name), time, False, theirs, depth=depth
                )
                break


def _time(stamp: File | None) -> int:
    return int(str(digits(stamp.start(40)))[:14]) if stamp else 0
