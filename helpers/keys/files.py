"""The file that holds a notebook's keys. It is a zip archive, with one JSON member for each key."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path

from helpers.errors import UsageError
from helpers.keys.key import Key

#: A notebook's keys are in a file that has the notebook's name and this ending.
SUFFIX = ".keys"
_FORMAT = 2
_ABOUT = "about this file.json"


def to_bytes(
    keys: Mapping[str, Key], digest: str = "", files: Sequence[str] = (), loaded: bool = False
) -> bytes:
    """The other arguments are the attributes of a `KeyFile`."""
    about = {"format": _FORMAT, "digest": digest, "files": list(files), "loaded": loaded}
    members = {_ABOUT: about} | {f"{name}.json": asdict(key) for name, key in keys.items()}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, fields in members.items():
            text = json.dumps(fields, separators=(",", ":"))
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, 9)
    return content.getvalue()


class KeyFile(Mapping[str, Key]):
    """The keys by the names of their exercises. Each is read when it is first needed.

    origin: the path that it was read from, or other words for it in a message.
    digest: that of the solutions that the keys were made from.
    files:  the data files that the notebook needs beside it.
    loaded: the notebook calls `load_keys`. Otherwise `check` finds these keys by their names.
    """

    def __init__(self, content: bytes, origin: str) -> None:
        self.content, self.origin = content, origin
        self._read: dict[str, Key] = {}
        with self._archive() as archive:
            about = json.loads(archive.read(_ABOUT))
            if about["format"] > _FORMAT:
                raise ValueError("a newer version of simcourse made it")
            self.digest, self.files, self.loaded = about["digest"], about["files"], about["loaded"]
            self._names = [name.removesuffix(".json") for name in archive.namelist()[1:]]

    @contextmanager
    def _archive(self) -> Iterator[zipfile.ZipFile]:
        try:
            with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
                yield archive
        except (zipfile.BadZipFile, zlib.error, ValueError, LookupError, TypeError) as error:
            raise UsageError(f"{self.origin} cannot be read as a file of keys: {error}") from error

    def __getitem__(self, name: str) -> Key:
        if name not in self._read and name in self:
            with self._archive() as archive:
                self._read[name] = Key.of(json.loads(archive.read(f"{name}.json")))
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@lru_cache(maxsize=128)
def parsed(content: bytes, origin: str = "The content") -> KeyFile:
    return KeyFile(content, origin)


def read(path: Path) -> KeyFile:
    try:
        return parsed(path.read_bytes(), str(path))
    except OSError as error:
        raise UsageError(f"{path} cannot be read as a file of keys: {error}") from error
