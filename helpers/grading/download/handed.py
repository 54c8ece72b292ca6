"""A file of a download together with whose it is, which each LMS's module works out."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from helpers.grading.book.submissions import Owner
from helpers.grading.download.files import File

Fit = tuple[File, int, re.Match[str]]

NOBODY = Owner("", "", "")


@dataclass(frozen=True)
class Handed:
    """A file as its owner named it.

    attempt: the LMS's own order, or 0 if it gives none.
    receipt: the LMS or a teacher wrote it, and not the student.
    doubt:   why the owner may be someone else, if that had to be guessed.
    depth:   which part of the path names the owner.
    time:    when it was handed in, if the LMS says so elsewhere than in `attempt`.
    assignment: the folder that it is in, where a student has one for each assignment.
    """

    file: File
    owner: Owner
    name: str
    attempt: int = 0
    late: bool = False
    receipt: bool = False
    doubt: str = ""
    depth: int = 0
    time: str = ""
    assignment: str = ""


def matches(file: File, pattern: re.Pattern[str]) -> Iterator[tuple[int, re.Match[str]]]:
    """The parts of a file's path that fit, from the outermost, each with its depth."""
    for depth, part in enumerate(file.parts):
        if found := pattern.fullmatch(part):
            yield depth, found


def fitting(files: Iterable[File], pattern: re.Pattern[str]) -> list[Fit]:
    """The files that have a part which fits, each with the first of its `matches`."""
    return [(file, *fit) for file in files for fit in islice(matches(file, pattern), 1)]


def name_below(file: File, depth: int, start: str | None = None) -> str:
    """The student's own name for a file. `start` is what follows the LMS's prefix at `depth`."""
    return "/".join(filter(None, (start, *file.parts[depth + 1 :]))) or file.parts[depth]


def digits(text: str) -> int:
    return int(re.sub(r"\D", "", text) or 0)
