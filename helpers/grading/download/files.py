"""Lists the files of a download, be it a folder or a zip, without unpacking or changing it."""

import io
import os
import re
import stat
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from helpers.errors import UsageError
from helpers.grading.notebook.ipynb import Unreadable

MAX_FILES = 20_000
MAX_TOTAL_BYTES = 4_000_000_000
MAX_FILE_BYTES = 100_000_000
#: The limit on files in a zip that a student handed in.
MAX_INNER_FILES = 500

_LITTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}
_UTF8_NAME = 0x800


@dataclass(frozen=True, eq=False)
class File:
    """`parts` is its path within the download. `problem` says why it cannot be read, if so.

    `packed` is the date of the student's own zip, if the file is in one.
    """

    parts: tuple[str, ...]
    size: int
    modified: float
    load: Callable[[], bytes]
    problem: str = ""
    packed: float = 0.0

    @property
    def path(self) -> str:
        return "/".join(self.parts)

    @property
    def litter(self) -> bool:
        return any(map(_is_litter, self.parts))

    def read(self) -> bytes:
        if self.problem:
            raise Unreadable(self.problem)
        if self.size > MAX_FILE_BYTES:
            raise Unreadable(f"is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
        try:
            return self.load()
        except Exception as error:  # each kind of compression has errors of its own
            raise Unreadable(f"cannot be opened: {error}"[:200]) from error

    def start(self, size: int) -> str:
        """The first bytes of a receipt or a timestamp as text, or "" if it cannot be read."""
        try:
            return self.read()[:size].decode(errors="replace")
        except Unreadable:
            return ""


def _is_litter(name: str) -> bool:
    return name in _LITTER or name.startswith(".")


@contextmanager
def listing(download: Path, leave_out: Path) -> Iterator[list[File]]:
    """The files, with those of any zip among them. They can be read while the context lasts."""
    with ExitStack() as stack:
        if download.is_dir():
            found = _within_limits(_walk(download, (), leave_out.resolve()), download)
        elif not download.is_file():
            raise UsageError(f"{download} does not exist.")
        elif download.suffix.lower() == ".ipynb":
            found = [_on_disk(download.resolve(), (download.name,))]
        else:
            try:
                archive = stack.enter_context(zipfile.ZipFile(download))
                found = _within_limits(_members(archive, (), partial(_unpack, archive)), download)
            except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
                raise UsageError(f"{download} is not a folder or a whole zip: {error}.") from None
            except Unreadable as why:
                raise UsageError(f"{download} was refused: it {why}.") from None
        yield _within_limits((inner for file in found for inner in _opened(file)), download)


def _within_limits(files: Iterable[File], download: Path) -> list[File]:
    kept, total = [], 0
    for file in files:
        kept.append(file)
        total += file.size
        if len(kept) > MAX_FILES or total > MAX_TOTAL_BYTES:
            raise UsageError(
                f"{download} was refused: it holds more than the limit of {MAX_FILES:,} files or "
                f"{MAX_TOTAL_BYTES // 10**9} GB. Grade it in parts, with the same --out."
            )
    return kept


def _tidy(name: str) -> str:
    return unicodedata.normalize("NFC", name.encode(errors="replace").decode())


def _walk(folder: Path, parts: tuple[str, ...], leave_out: Path) -> Iterator[File]:
    for path in sorted(folder.iterdir()):
        inner = (*parts, _tidy(path.name))
        if path.is_symlink() or not path.is_dir() or _is_litter(path.name):
            yield _on_disk(path, inner)
        elif not os.access(path, os.R_OK | os.X_OK):
            yield File((*inner, "*"), 0, 0, bytes, "is in a folder that cannot be opened")
        elif path.resolve() != leave_out:
            yield from _walk(path, inner, leave_out)


def _on_disk(path: Path, parts: tuple[str, ...]) -> File:
    facts = path.lstat()
    problem = "" if stat.S_ISREG(facts.st_mode) else "is a link or a device, and was not followed"
    return File(tuple(map(_tidy, parts)), facts.st_size, facts.st_mtime, path.read_bytes, problem)


def _members(
    archive: zipfile.ZipFile, above: tuple[str, ...], read: Callable[[zipfile.ZipInfo], bytes]
) -> Iterator[File]:
    for info in archive.infolist():
        name = info.filename
        if not info.flag_bits & _UTF8_NAME:  # macOS writes UTF-8 names without saying so
            with suppress(UnicodeError):
                name = name.encode("cp437").decode()
        parts = re.split(r"[/\\]", _tidy(name))
        if ".." in parts or not parts[0] or re.fullmatch("[A-Za-z]:", parts[0]):
            if name != "/":
                raise Unreadable(f"has a member that leads out of its folder, {name!r}")
        elif parts[-1] not in ("", "."):
            modified = 0.0
            with suppress(ValueError, OverflowError):
                modified = datetime(*info.date_time, tzinfo=UTC).timestamp()  # a zip has no zone
            problem = "is a link, and was not followed" * stat.S_ISLNK(info.external_attr >> 16)
            path = (*above, *(part for part in parts if part not in ("", ".")))
            yield File(path, info.file_size, modified, partial(read, info), problem)


def _unpack(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    """Read no further than the size that the archive declares, which may be a lie."""
    with archive.open(info) as member:
        return member.read(info.file_size + 1)


def _opened(file: File) -> list[File]:
    """A zip's members, as if it were a folder of the same name; any other file as it is."""
    if not file.path.lower().endswith(".zip") or file.litter:
        return [file]

    def read(info: zipfile.ZipInfo) -> bytes:
        return _unpack(zipfile.ZipFile(io.BytesIO(file.read())), info)

    try:
        above = (*file.parts[:-1], file.parts[-1][: -len(".zip")])
        with zipfile.ZipFile(io.BytesIO(file.read())) as archive:
            if len(archive.infolist()) > MAX_INNER_FILES:
                raise Unreadable(f"holds more than {MAX_INNER_FILES} files")
            members = list(_members(archive, above, read))
        if sum(member.size for member in members) > MAX_FILE_BYTES:
            raise Unreadable(f"unpacks to more than {MAX_FILE_BYTES // 10**6} MB")
        if all(member.litter for member in members):
            raise Unreadable("is an empty zip")
        return [replace(member, packed=file.modified) for member in members]
    except Unreadable as why:
        problem = str(why)
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        problem = "is a damaged zip"
    return [File(file.parts, file.size, file.modified, file.load, problem)]
