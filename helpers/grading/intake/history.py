"""Relates a submission in a download to the one that the course already has.

Work is as late as its content, so a record keeps the earlier versions and their times. They also
show when a download is an old one.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path, PurePosixPath

from helpers.grading.book.submissions import Record, Version
from helpers.grading.notebook import ipynb
from helpers.grading.notebook.units import digest

#: Blackboard writes a new receipt for each attempt, with any remark that the student typed.
_RECEIPT = re.compile(r"_\d{4}(-\d\d){5}\.txt$")


def content_of(record: Record, root: Path) -> str:
    """A digest of what the student wrote, without outputs, metadata, empty cells or file names."""
    beside = [place for name, place in record.files.items() if not _RECEIPT.search(name)]
    parts = sorted(PurePosixPath(place).parent.name for place in beside)
    try:
        parts += _written(ipynb.read_cells((root / record.original).read_bytes())[0])
    except (ipynb.Unreadable, OSError):
        parts.append(record.original)
    return digest(part.encode() for part in parts)


def _written(cells: Iterable[ipynb.Cell]) -> Iterator[str]:
    for cell in cells:
        if source := cell.source.strip():
            yield repr((cell.code, source, sorted(cell.pictures.items())))


def copies_in(root: Path) -> set[PurePosixPath]:
    """The folders of originals/, one for each file that has ever been taken in."""
    return {PurePosixPath(path.relative_to(root).as_posix()) for path in root.glob("originals/*/*")}


def _has_returned(record: Record, copies: Collection[PurePosixPath]) -> bool:
    places = [record.original, *record.files.values()]
    return all(PurePosixPath(place).parent in copies for place in places)


def is_outdated(record: Record, stored: Record, copies: Collection[PurePosixPath]) -> bool:
    """Whether the course surely has a newer attempt. `copies` are those from before this download.

    Where the LMS does not order attempts, it takes both a file that has been replaced before and
    an older date.
    """
    if record.attempt and stored.attempt:
        return record.attempt < stored.attempt
    differs = (record.original, record.files) != (stored.original, stored.files)
    older = record.dated < stored.dated
    return bool(record.system) and differs and older and _has_returned(record, copies)


def _displaced(record: Record, stored: Record, copies: Collection[PurePosixPath]) -> str:
    """The content that this record replaces, if that may be the newer of the two."""
    newer = record.dated > stored.dated > 0
    if (record.attempt and stored.attempt) or record.content == stored.displaced:
        return ""
    if record.content == stored.content:
        return "" if newer else stored.displaced
    if record.system:
        doubtful = _has_returned(record, copies) or record.dated < stored.dated
    else:  # a plain folder is the instructor's own, and its dates are those of the files
        doubtful = _has_returned(record, copies) and not newer
    return (stored.displaced or stored.content) if doubtful else ""


def follow(record: Record, stored: Record, copies: Collection[PurePosixPath]) -> None:
    """Give a record the history of the one that it replaces, and its time if that still holds."""
    record.displaced = _displaced(record, stored, copies)
    remember(record, stored.earlier)
    if record.time:
        if record.attempt != stored.attempt:
            remember(record, [stored.version])
        else:  # --times may have corrected the LMS's time
            record.handed_in = stored.handed_in or record.handed_in
        return
    record.handed_in = stored.time
    if record.content != stored.content:
        remember(record, [stored.version])
        record.old_time = bool(stored.time)
        return
    if not record.attempt and record.dated < stored.dated:
        record.outdated = record.version
    another = (record.attempt, record.original) != (stored.attempt, stored.original)
    later = not record.attempt and record.dated > stored.dated > 0
    record.again = stored.again or another or later
    record.old_time, record.dated = stored.old_time, max(record.dated, stored.dated)
    if (another or later) and (not stored.time or record.late != stored.late):
        remember(record, [stored.version])


def remember(record: Record, versions: Iterable[Version]) -> None:
    """Add to a record's earlier versions. One that comes twice keeps its first date."""
    by_date = sorted([*record.earlier, *versions], key=lambda version: -version["dated"])
    unique = {(each["time"], each["content"], each["late"]): each for each in by_date}
    record.earlier = [unique[key] for key in sorted(unique)]
