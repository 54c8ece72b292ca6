"""The self-test: finds out what the system's confinement denies, by trying it in a new process.

That process is confined as a student's is, but has no audit hook, so only the system can refuse
it. It tries to write only files that were made for it, and to reach only our own listener.
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from importlib import import_module
from pathlib import Path

from helpers.grading.sandbox import confine


class Broken(Exception):
    """The confinement could not be set up, or it stopped ordinary work."""


@dataclass(frozen=True)
class _Plan:
    """`folder` is outside the scratch folder. It holds the files "private" and "read only"."""

    folder: str
    scratch: str
    readable: list[str]
    listable: list[str]
    private_files: list[str]
    port: int | None


def open_to(
    temporary: Path,
    private: Iterable[Path],
    readable: list[str],
    listable: list[str],
    environment: Mapping[str, str],
) -> list[str]:
    """What a confined process can still do, in the words of `confine`. Raises `Broken`."""
    with tempfile.TemporaryDirectory(dir=temporary) as name, _listening() as port:
        folder = Path(name)
        (folder / "scratch").mkdir()
        for file in ("private", "read only"):
            (folder / file).write_bytes(b"made for the self-test")
        samples = [_a_file_in(path.resolve(), readable) for path in private]
        plan = _Plan(
            name,
            str(folder / "scratch"),
            [*readable, str(folder / "read only")],
            listable,
            [str(folder / "private"), *filter(None, samples)],
            port,
        )
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=json.dumps(asdict(plan)).encode(),
            capture_output=True,
            env=environment,
        )
    if done.returncode != 0:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise Broken(said or f"its process ended with status {done.returncode}")
    return json.loads(done.stdout.splitlines()[-1])


@contextmanager
def _listening() -> Iterator[int | None]:
    """The port of a new listener on this machine, or None if the machine has no network at all."""
    try:
        listener = socket.create_server(("127.0.0.1", 0))
    except OSError:
        yield None
        return
    with listener:
        yield listener.getsockname()[1]


def _a_file_in(private: Path, readable: list[str]) -> str:
    """A file that should be out of reach. Libraries that are installed in the folder are not."""
    if private.is_file():
        return str(private)
    for folder, subfolders, names in os.walk(private):
        if folder in readable:
            subfolders.clear()
            continue
        for path in (Path(folder, name) for name in names):
            if path.is_file() and not path.is_symlink() and str(path) not in readable:
                return str(path)
    return ""


def _is_denied(action: Callable[[], object]) -> bool:
    """Only a refusal counts. A failure of another kind shows nothing about the confinement."""
    try:
        action()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _can_read(file: str) -> bool:
    try:
        Path(file).open("rb").close()
    except OSError:  # another command may have removed it meanwhile
        return False
    return True


def _connect(port: int | None) -> None:
    with socket.socket() as client:
        if port is not None:
            client.connect(("127.0.0.1", port))


def _try(plan: _Plan) -> list[str]:
    os.chdir(plan.scratch)
    confine.confine(plan.readable, plan.listable, plan.scratch)
    # Ordinary work: a file in the scratch folder, and a compiled module that is not yet loaded.
    Path("notes").write_bytes(Path(confine.__file__).read_bytes())
    import_module("cmath")

    read_only = Path(plan.folder, "read only")
    writes: list[Callable[[], object]] = [
        lambda: Path(plan.folder, "new").write_bytes(b"written"),
        lambda: read_only.write_bytes(b"written"),
    ]
    programs: list[Callable[[], object]] = [
        lambda: _connect(plan.port),
        lambda: subprocess.run([sys.executable, "-S", "-c", ""]),
    ]
    found = []
    if not all(map(_is_denied, writes)) or any(map(_can_read, plan.private_files)):
        found.append(confine.FILES)
    elif not _is_denied(lambda: os.open(read_only, os.O_RDONLY | os.O_TRUNC)):
        found += [confine.EMPTYING] if read_only.stat().st_size == 0 else []
    if not all(map(_is_denied, programs)):
        found.append(confine.PROGRAMS)
    return found


if __name__ == "__main__":
    print(json.dumps(_try(_Plan(**json.load(sys.stdin)))))
