"""Starts students' processes: forked from a clean, preloaded server on Linux, else one by one."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from helpers.grading.sandbox import confine, trial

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
    """Any worker may use it. Before it runs other people's code, see `consent`.

    control: the server's socket, or None where there is no server.
    open_to: what the self-test found that a process can do, though it should be denied.
    fault:   why the system's confinement could not be used, if it failed the self-test.
    """

    control: socket.socket | None
    temporary: Path
    readable: list[str]
    listable: list[str]
    environment: dict[str, str]
    open_to: list[str]
    fault: str = ""

    @contextmanager
    def process(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        """The streams from and to a new process, which waits for its job."""
        if self.control is None:
            yield from _spawn(self.environment)
            return
        ours, theirs = socket.socketpair()
        with theirs:
            socket.send_fds(self.control, [b"."], [theirs.fileno()])
        with ours, ours.makefile("rb") as reader, ours.makefile("wb") as writer:
            try:
                yield reader, writer
            finally:
                ours.shutdown(socket.SHUT_RDWR)


def _spawn(environment: dict[str, str]) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
    pipe = subprocess.PIPE
    with subprocess.Popen(
        _COMMAND, stdin=pipe, stdout=pipe, env=environment, start_new_session=True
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
def _server(temporary: Path, environment: dict[str, str]) -> Iterator[socket.socket]:
    control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with theirs:
        server = subprocess.Popen(
            [*_COMMAND, str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            cwd=temporary,
            env=environment,
            start_new_session=True,
        )
    try:
        with control:
            yield control
    finally:
        server.kill()
        server.wait()


@contextmanager
def launcher(private: Sequence[Path]) -> Iterator[Launcher]:
    """A launcher whose processes cannot read `private`, even where it lies among the libraries."""
    with ExitStack() as stack:
        folder = tempfile.TemporaryDirectory(prefix="simcourse-", ignore_cleanup_errors=True)
        temporary, environment = Path(stack.enter_context(folder)), _environment()
        # The server loads its libraries while the self-test runs.
        control = None
        if not confine.portable():
            control = stack.enter_context(_server(temporary, environment))
        readable, listable = confine.library_paths([*private, temporary])
        try:
            open_to, fault = trial.open_to(temporary, private, readable, listable, environment), ""
        except trial.Broken as broken:
            open_to, fault = [confine.FILES, confine.PROGRAMS], str(broken)
            control, environment[confine.SWITCH] = None, "portable"
        yield Launcher(control, temporary, readable, listable, environment, open_to, fault)
