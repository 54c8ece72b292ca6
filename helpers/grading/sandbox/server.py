"""Where students' processes come from: `python -m helpers.grading.sandbox.server [SOCKET]`.

With a socket, it loads the libraries once and forks a process for each connection handed to it.
It is a new interpreter with a bare environment, so no child inherits a secret or another's work.
Without one, it is itself the process for one job, on its standard input and output.
"""

import gc
import os
import pkgutil
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Callable
from importlib import import_module
from typing import IO, NoReturn

import psutil

_Session = Callable[[IO[bytes], IO[bytes]], None]


def _load() -> _Session:
    import IPython.display

    from helpers.exercises import registry
    from helpers.grading.sandbox import outputs, session

    vars(IPython.display)["display"] = outputs.display
    parts = [
        f"{package}.{module.name}"
        for package in ("sim", "problems")
        for module in pkgutil.iter_modules(import_module(f"helpers.{package}").__path__)
    ]
    for name in (*parts, "show", "data", "theory", "exercises.selfcheck"):
        import_module(f"helpers.{name}")
    import_module("matplotlib.backends.backend_agg")
    for name in ("application", "completer", "completerlib", "logger", "magics", "oinspect"):
        import_module(f"IPython.core.{name}")
    import_module("IPython.core.magics.execution")
    registry.installed()  # a student's own cells may check against the keys that they were given
    return session.run


def _run_job(session: _Session, incoming: int, outgoing: int) -> NoReturn:
    """Talk on copies of the two descriptors, and let nothing else that is printed go anywhere."""
    reader, writer = open(os.dup(incoming), "rb"), open(os.dup(outgoing), "wb")  # noqa: SIM115
    try:
        nowhere = os.open(os.devnull, os.O_RDWR)
        for descriptor in (0, 1, 2):
            os.dup2(nowhere, descriptor)
        session(reader, writer)
    except BaseException:
        from helpers.grading.sandbox import messages

        messages.send(writer, {"failed": traceback.format_exc(limit=-1)})
    finally:
        os._exit(0)


def _serve(control: socket.socket) -> None:
    session = _load()
    # A collection in a child would otherwise touch, and so copy, every page of the libraries.
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while descriptors := socket.recv_fds(control, 1, 1)[1]:
        if os.fork() == 0:
            control.close()
            os.setsid()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            _run_job(session, descriptors[0], descriptors[0])
        os.close(descriptors[0])
    os._exit(0)


def _end_with(parent: psutil.Process) -> None:
    # A confined process may be unable to look at its parent. Only Windows keeps a dead one's id.
    while parent.is_running() if sys.platform == "win32" else os.getppid() == parent.pid:
        time.sleep(0.5)
    os._exit(1)


def main() -> None:
    if len(sys.argv) > 1:
        _serve(socket.socket(fileno=int(sys.argv[1])))
    threading.Thread(target=_end_with, args=(psutil.Process(os.getppid()),), daemon=True).start()
    outgoing = os.dup(1)
    os.dup2(2, 1)
    _run_job(_load(), 0, outgoing)


if __name__ == "__main__":
    main()
