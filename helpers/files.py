"""The one way in which commands write files.

A file is written whole or not at all. We replace a file only if we wrote it and nobody has changed
it since, and a `Folder` keeps the record that tells. Whatever holds marks, seeds or model answers
is written as `private`, which means that other users of the machine cannot read it.
"""

import hashlib
import os
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from itertools import chain, count, takewhile
from pathlib import Path

from helpers.errors import UsageError

Content = str | bytes

#: The usual name of a folder's record. Each line has a SHA-256 digest and the name of a file.
RECORD = ".simcourse-written"
BACKUP = "before-upgrade"
#: In a record, this precedes the digest of an adopted file.
_ADOPTED = "?"


def write(path: Path, content: Content, private: bool = False) -> None:
    """Write a file that only simcourse edits, such as a course's state, whatever is there now."""
    write_all({path: content}, private)


def write_all(contents: Mapping[Path, Content], private: bool = False) -> None:
    """Draft every file before any is put in place, so that a full disk changes none of them.

    A symbolic link stays a link, and a file that is replaced keeps its permissions.
    """
    drafts = {}
    with ExitStack() as undo:
        for path, content in contents.items():
            target = Path(os.path.realpath(path))
            drafts[target] = draft = target.with_name(f".{target.name}.part")
            with _naming(path):
                for folder in make_folder(target.parent, private):
                    undo.callback(_remove_if_empty, folder)
                draft.unlink(missing_ok=True)
                draft.touch(0o600 if private else 0o666, exist_ok=False)
                undo.callback(draft.unlink, missing_ok=True)
                draft.write_bytes(_as_bytes(content))
                if target.exists():
                    _set_mode(draft, target.stat().st_mode)
                elif private:
                    _set_mode(draft, _inherited_mode(target.parent) & 0o660)
        for target, draft in drafts.items():
            with _naming(target):
                os.replace(draft, target)
        undo.pop_all()


def create(contents: Mapping[Path, Content], private: bool = False) -> None:
    """Write new files. If anything has one of their names, nothing is written."""
    for path in contents:
        if os.path.lexists(path):
            raise UsageError(f"{path} exists already. Move it away, or choose another name.")
    write_all(contents, private)


def revise(path: Path, before: bytes, after: Content) -> None:
    """Rewrite a user's file at their request, unless it has changed since we read `before`."""
    if path.read_bytes() != before:
        raise UsageError(f"{path} was saved while simcourse was working on it. Try again.")
    write(path, after)


class Folder:
    """A folder into which commands write again and again, with the record of what they wrote.

    The record lies inside the folder and holds relative names, so the folder can be moved or
    copied. A file that is written elsewhere, such as an export, is known by its name and content.
    """

    def __init__(self, root: Path, record: str = RECORD, private: bool = False) -> None:
        self.root = root
        self.record = root / record
        self.private = private
        #: Where adopted files are copied before they are replaced or removed.
        self.backup = root / BACKUP
        self._backup_announced = False

    def is_ours(self, path: Path) -> bool:
        """Whether this is a file that we wrote or adopted, with no change since."""
        known = self._written.get(self._name(path))
        if not (known and path.is_file()):
            return False
        digest = _digest(path.read_bytes())
        return digest in known or _ADOPTED + digest in known

    def require_replaceable(self, paths: Iterable[Path]) -> None:
        """Refuse to go on if writing these files would displace anything of the user's."""
        reasons = [
            f"{path} has been changed since simcourse wrote it."
            if self._name(path) in self._written
            else f"{path} exists, and simcourse has no record of writing it."
            for path in paths
            if os.path.lexists(path) and not self.is_ours(path)
        ]
        if reasons:
            them = "it" if len(reasons) == 1 else f"these {len(reasons)} files"
            advice = f"Nothing was written. Move {them} away, or choose another place to write to."
            raise UsageError("\n".join([*reasons[:10], advice]))

    def write(self, path: Path, content: Content, advice: str = "") -> None:
        """Write one file. A user's own version is first renamed, and they are told `advice`."""
        if holds(path, content):
            self._note({path: content})
            return
        if self.is_ours(path):
            self._back_up(path)
        elif os.path.lexists(path):
            self._keep(path, advice)
        self._note({path: content})
        write(path, content, self.private)

    def remove(self, path: Path) -> None:
        """Remove what is ours of a file or a folder, and then the folders that are left empty."""
        if path.is_dir() and not path.is_symlink():
            for child in list(path.iterdir()):
                self.remove(child)
            _remove_if_empty(path)
        elif self.is_ours(path):
            self._back_up(path)
            with _naming(path):
                path.unlink()

    def update(self, contents: Mapping[Path, Content], complete: bool = False) -> list[Path]:
        """Write all of these files or, if a user's file is in the way, none. Return the new ones.

        If the contents are `complete`, the other files that we wrote here are removed.
        """
        new = {path: content for path, content in contents.items() if not holds(path, content)}
        self.require_replaceable(new)
        for path in filter(Path.exists, new):
            self._back_up(path)
        self._note(contents)
        write_all(new, self.private)
        current = {self._name(path): {_digest(content)} for path, content in contents.items()}
        for name in self._written.keys() - current.keys() if complete else ():
            if self.is_ours(self.root / name):
                self.remove(self.root / name)
                for parent in Path(name).parents[:-1]:
                    _remove_if_empty(self.root / parent)
            del self._written[name]
        self._written.update(current)
        self.save()
        return list(new)

    def adopt(self, paths: Iterable[Path]) -> None:
        """Take over the files of a release that kept no record. Follow with `update` or `save`.

        Nobody can tell whether they were edited, so each is backed up before it is replaced.
        """
        for path in filter(Path.is_file, paths):
            self._written.setdefault(self._name(path), {_ADOPTED + _digest(path.read_bytes())})

    def save(self) -> None:
        entries = sorted((name, digest) for name in self._written for digest in self._written[name])
        text = "".join(_line(name, digest) for name, digest in entries)
        if not holds(self.record, text):
            write(self.record, text, self.private)

    @cached_property
    def _written(self) -> dict[str, set[str]]:
        """The digests of the versions that we wrote, by the name of the file."""
        written: dict[str, set[str]] = {}
        with suppress(FileNotFoundError, NotADirectoryError):
            for line in self.record.read_text("utf-8", "surrogateescape").split("\n"):
                digest, _, name = line.partition("  ")
                if name and ".." not in Path(name).parts and not Path(name).anchor:
                    written.setdefault(name, set()).add(digest)
        return written

    def _name(self, path: Path) -> str:
        if path.is_relative_to(self.root) and ".." not in path.relative_to(self.root).parts:
            return path.relative_to(self.root).as_posix()
        root, full = self.root.resolve(), path.parent.resolve() / path.name
        if full.is_relative_to(root):
            return full.relative_to(root).as_posix()
        return f"(elsewhere) {path.name}"

    def _note(self, contents: Mapping[Path, Content]) -> None:
        """Record the files before they are written, so that a crash disowns neither version."""
        lines = []
        for path, content in contents.items():
            name, digest = self._name(path), _digest(content)
            if digest not in (known := self._written.setdefault(name, set())):
                known.add(digest)
                lines.append(_line(name, digest))
        if not self.record.exists():
            self.save()
        elif lines:
            with _naming(self.record), self.record.open("ab") as record:
                # The first newline ends a line that a full disk may have cut short.
                record.write(_as_bytes("".join(["\n", *lines])))

    def _keep(self, path: Path, advice: str) -> None:
        # nbgrader takes every file that ends in .ipynb for a part of the submission.
        is_notebook = path.suffix == ".ipynb"
        name = f"{path.name}.yours" if is_notebook else f"{path.stem} (yours){path.suffix}"
        kept = unused(path.with_name(name))
        with _naming(path):
            path.rename(kept)
        _say(f"{path} is not as simcourse wrote it, so your version is kept as {kept.name}.")
        if advice:
            _say(advice)

    def _back_up(self, path: Path) -> None:
        name, content = self._name(path), path.read_bytes()
        if _digest(content) in self._written[name]:
            return
        write(unused(self.backup / name), content, private=True)
        if not self._backup_announced:
            self._backup_announced = True
            _say(
                "Files from an earlier version of simcourse are being replaced. In case you edited "
                f"any of them, they are kept in {self.backup}. You may delete that folder."
            )


def unused(path: Path) -> Path:
    """The path itself if it is free, or else the same with the first number that makes it so."""
    numbered = (path.with_stem(f"{path.stem} {number}") for number in count(2))
    return next(place for place in chain([path], numbered) if not os.path.lexists(place))


def make_folder(folder: Path, private: bool = False) -> list[Path]:
    """Make a folder and its missing parents, and return the new ones, outermost first."""
    missing = list(takewhile(lambda path: not path.exists(), [folder, *folder.parents]))[::-1]
    for path in missing:
        path.mkdir(0o700 if private else 0o777, exist_ok=True)
        if private:
            _set_mode(path, _inherited_mode(path.parent))
    return missing


def touch(path: Path) -> Path:
    """Make an empty private file unless it exists, for a library that would follow the umask."""
    with suppress(FileExistsError):
        path.touch(0o600, exist_ok=False)
        _set_mode(path, _inherited_mode(path.parent) & 0o660)
    return path


def make_private(folder: Path, contents: Iterable[Path]) -> None:
    """Close a folder, and these files and folders in it, to other users of the machine.

    If the folder has been shared with a group, the group keeps its rights and gets them to the
    contents too. Reading rights that everyone has come from the umask, and are not sharing.
    """
    if os.name != "posix":
        return
    now = folder.stat().st_mode
    group, others = now & stat.S_IRWXG, now & stat.S_IRWXO
    # A home folder, or one such as /tmp, has its permissions for other reasons.
    general = now & stat.S_ISVTX or folder.resolve() == Path.home().resolve()
    shared = group and not general and (now & stat.S_ISGID or (group >> 3) & ~others)
    mode = (now & stat.S_IRWXU) | (group | stat.S_ISGID if shared else 0)
    if not general:
        _set_mode(folder, mode)
    for top in filter(Path.exists, contents):
        if not top.is_symlink() and stat.S_IMODE(top.stat().st_mode) != _mode_for(top, mode):
            # The top comes last, so that an interrupted change is taken up again.
            for path in [*top.rglob("*"), top]:
                if not path.is_symlink():
                    _set_mode(path, _mode_for(path, mode))


def _mode_for(path: Path, folder_mode: int) -> int:
    return folder_mode if path.is_dir() else folder_mode & 0o660


def _inherited_mode(parent: Path) -> int:
    """The mode of a new private folder. The set-group-ID bit marks a parent as a group's."""
    mode = parent.stat().st_mode
    return stat.S_IRWXU | (mode & (stat.S_ISGID | stat.S_IRWXG) if mode & stat.S_ISGID else 0)


def _set_mode(path: Path, mode: int) -> None:
    """Some disks have no permissions, and in a group's folder some files are a colleague's."""
    if os.name == "posix":
        with suppress(OSError):
            path.chmod(stat.S_IMODE(mode))


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Let an error name the user's file, and not our draft of it."""
    try:
        yield
    except OSError as error:
        if isinstance(error, PermissionError) and os.path.isfile(path):
            raise UsageError(
                f"{path} cannot be replaced. If it is open in another program, such as Excel, "
                "close it and run the command again. Otherwise check that you may write there."
            ) from error
        raise OSError(error.errno, error.strerror, str(path)) from error


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def holds(path: Path, content: Content) -> bool:
    return path.is_file() and _digest(path.read_bytes()) == _digest(content)


def _as_bytes(content: Content) -> bytes:
    return content.encode(errors="surrogateescape") if isinstance(content, str) else content


def _digest(content: Content) -> str:
    """Git changes the ends of lines on Windows, and that is not an edit."""
    return hashlib.sha256(_as_bytes(content).replace(b"\r\n", b"\n")).hexdigest()


def _line(name: str, digest: str) -> str:
    return f"{digest}  {name}\n"


def _say(message: str) -> None:
    print(message, file=sys.stderr)
