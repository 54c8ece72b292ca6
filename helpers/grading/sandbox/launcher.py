"""Starts students' processes: forked from a clean, preloaded server on Linux, else one by one."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from helpers.grading.sandbox import confine

_COMMAND = (sys.executable, "-P", "-m", "helpers.grading.sandbox.server")
#: The only variables that a student's process inherits. Others may hold seeds or passwords.
_INHERITED = (
    *("PATH", "HOME", "LANG", "LC_ALL", "LC_CTYPE", "LD_LIBRARY_PATH", "PYTHONHOME"),
    *("MPLCONFIGDIR", "XDG_CACHE_HOME", "SYSTEMROOT", "USERPROFILE", "LOCALAPPDATA", "TEMP"),
    confine.SWITCH,
)
_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def _environment() -> dict[str, str]:
    return {
        **{name: os.environ[name] for name in _INHERITED if name in os.environ},
        **dict.fromkeys(_THREADS, "1"),
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "PYTHONHASHSEED": "0",
        "PYTHONUTF8": "1",
        "MPLBACKEND": "agg",
    }


@dataclass(frozen=True)
class Launcher:
    """Any worker may use it. `control` is the server's socket, or None where there is no server."""

    control: socket.socket | None
    temporary: Path
    readable: list[str]
    listable: list[str]

    @contextmanager
    def process(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        """The streams from and to a new process, which waits for its job."""
        if self.control is None:
            yield from _spawn()
            return
        ours, theirs = socket.socketpair()
        with theirs:
            socket.send_fds(self.control, [b"."], [theirs.fileno()])
        with ours, ours.makefile("rb") as reader, ours.makefile("wb") as writer:
            try:
                yield reader, writer
            finally:
                ours.shutdown(socket.SHUT_RDWR)


def _spawn() -> Iterator[tuple[IO[bytes], IO[bytes]]]:
    pipe = subprocess.PIPE
    with subprocess.Popen(
        _COMMAND, stdin=pipe, stdout=pipe, env=_environment(), start_new_session=True
    ) as process:
        assert process.stdout is not None and process.stdin is not None
        try:
            yield process.stdout, process.stdin
        finally:
            if os.name == "posix":
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()


@contextmanager
def launcher(private: Iterable[Path]) -> Iterator[Launcher]:
    """A launcher whose processes cannot read `private`, even where it lies among the libraries."""
    with ExitStack() as stack:
        folder = tempfile.TemporaryDirectory(prefix="simcourse-", ignore_cleanup_errors=True)
        temporary = Path(stack.enter_context(folder))
        if confine.portable():
            yield Launcher(None, temporary, [], [])
            return
        control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            server = subprocess.Popen(
                [*_COMMAND, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                cwd=temporary,
                env=_environment(),
                start_new_session=True,
            )
        stack.callback(server.wait)
        stack.callback(server.kill)
        stack.enter_context(control)
        yield Launcher(control, temporary, *confine.library_paths([*private, temporary]))
