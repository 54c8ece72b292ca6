"""Stops the accidents of a student's code on every system, with an audit hook (PEP 578).

It refuses changes to files outside the scratch folder, sockets and new processes, and says why.
Compiled code is not audited. The few compiled functions of SciPy that are given a file to write
are wrapped, but only the system's own confinement stops code that means harm.
"""

import os
import sqlite3
import sys
from collections.abc import Callable
from importlib.machinery import ExtensionFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn
from urllib.parse import parse_qs, urlsplit
from urllib.request import url2pathname

_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND

#: For each event that changes files: where its arguments have each path, and that path's `dir_fd`.
_CHANGES: dict[str, list[tuple[int, int | None]]] = {
    "os.mkdir": [(0, 2)],
    "os.remove": [(0, 1)],
    "os.rmdir": [(0, 1)],
    "os.rename": [(0, 2), (1, 3)],
    "os.link": [(0, 2), (1, 3)],
    "os.symlink": [(1, 2)],
    "os.chmod": [(0, 2)],
    "os.chown": [(0, 3)],
    "os.utime": [(0, 3)],
    "os.chflags": [(0, None)],
    "os.setxattr": [(0, None)],
    "os.removexattr": [(0, None)],
    # On Windows these two would take a refusal to mean that the name is taken, and try for ever.
    "tempfile.mkstemp": [(0, None)],
    "tempfile.mkdtemp": [(0, None)],
    "_winapi.CopyFile2": [(1, None)],
    "_winapi.CreateJunction": [(1, None)],
}
_NETWORK = (
    *("socket.__new__", "socket.getaddrinfo", "socket.getnameinfo"),
    *("socket.gethostbyname", "socket.gethostbyaddr"),
)
_PROCESSES = (
    *("subprocess.Popen", "os.system", "os.exec", "os.fork", "os.forkpty", "os.posix_spawn"),
    *("os.spawn", "os.startfile", "_winapi.CreateProcess", "webbrowser.open", "os.killpg"),
)
#: For each compiled module that writes files: its function, and the arguments that name them.
_COMPILED: dict[str, tuple[str, list[int | str]]] = {
    "scipy.io._fast_matrix_market._fmm_core": ("open_write_file", [0]),
    "scipy.odr.__odrpack": ("odr", ["rptfile", "errfile"]),
}


def install(scratch: str) -> None:
    """Guard this process for the rest of its life."""
    guard = _Guard(scratch)
    rules: dict[str, Callable[..., None]] = {
        **dict.fromkeys(_NETWORK, _refuse_network),
        **dict.fromkeys(_PROCESSES, _refuse_process),
        **{event: guard.rule(places) for event, places in _CHANGES.items()},
        "open": guard.open,
        "os.truncate": guard.truncate,
        "os.kill": _signal,
        "sqlite3.connect": guard.database,
    }

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event in rules:
            rules[event](*arguments)

    _audit_the_rest(guard)
    _audit_compiled_writers(guard)
    sys.addaudithook(hook)


def _refuse(what: str) -> NoReturn:
    raise PermissionError(f"While a notebook is being marked, its code may not {what}.")


def _refuse_network(*arguments: Any) -> NoReturn:
    _refuse("use the network or open a socket")


def _refuse_process(*arguments: Any) -> NoReturn:
    _refuse("start or stop other processes")


def _signal(pid: int, number: int) -> None:
    if pid != os.getpid():
        _refuse_process()


class _Guard:
    def __init__(self, scratch: str) -> None:
        self.scratch = os.path.join(_real(scratch), "")
        self.null = _real(os.devnull)

    def is_inside(self, path: str) -> bool:
        """Whether the name, and whatever it is a link to, are both in the scratch folder."""
        folder, name = os.path.split(path)
        places = _real(path), os.path.normpath(os.path.join(_real(folder), name))
        return all(os.path.join(place, "").startswith(self.scratch) for place in places)

    def change(self, path: Any, dir_fd: int | None = None) -> None:
        full = _path_of(path) if isinstance(path, int) else _located(path, dir_fd)
        if not self.is_inside(full):
            _refuse(f"change files outside its own temporary folder, such as {full}")

    def rule(self, places: list[tuple[int, int | None]]) -> Callable[..., None]:
        def check(*arguments: Any) -> None:
            for path, dir_fd in places:
                self.change(arguments[path], None if dir_fd is None else arguments[dir_fd])

        return check

    def open(self, path: Any, mode: str | None, flags: int) -> None:
        # Files that C code opens have a mode and no flags.
        writes = flags & _WRITING or set(mode or "") & set("wax+")
        if writes and not isinstance(path, int) and _real(path) != self.null:
            self.change(path)

    def truncate(self, path: Any, length: int) -> None:
        self.open(path, None, os.O_TRUNC)

    def database(self, name: Any) -> None:
        """SQLite opens a database for writing, unless its address says otherwise."""
        name = os.fsdecode(name)
        if name.startswith("file:"):
            address = urlsplit(name)
            if parse_qs(address.query).get("mode") in (["ro"], ["memory"]):
                return
            self.change(name)  # without uri=True, it is an ordinary name
            name = url2pathname(address.path)
        if name not in ("", ":memory:"):
            self.change(name)

    def authorize(self, action: int, name: str | None, *others: Any) -> int:
        """For SQL that names a file. SQLite takes an exception as a refusal."""
        if action == sqlite3.SQLITE_ATTACH:
            self.database(name)
        return sqlite3.SQLITE_OK


def _audit_the_rest(guard: _Guard) -> None:
    """Wrap the functions whose audit events are missing, or leave out what the guard needs."""
    connect, os_open = sqlite3.connect, os.open

    def guarded_connect(database: Any, *arguments: Any, **options: Any) -> sqlite3.Connection:
        name = os.fsdecode(database)
        if os.path.isfile(name) and not guard.is_inside(name):  # it can still be read
            name, options["uri"] = f"{Path(name).absolute().as_uri()}?mode=ro", True
        connection = connect(name, *arguments, **options)
        connection.set_authorizer(guard.authorize)
        return connection

    def guarded_open(path: Any, flags: int, mode: int = 0o777, *, dir_fd: int | None = None) -> int:
        return os_open(_located(path, dir_fd), flags, mode)

    vars(sqlite3)["connect"] = guarded_connect
    if sys.platform != "win32":
        import _posixsubprocess

        vars(os)["open"] = guarded_open
        os.supports_dir_fd.add(guarded_open)
        vars(_posixsubprocess)["fork_exec"] = _refuse_process  # multiprocessing calls it directly
        for name in ("mkfifo", "mknod"):
            vars(os)[name] = lambda *arguments, **options: _refuse("make special files")


def _audit_compiled_writers(guard: _Guard) -> None:
    """Wrap each of them when its module is loaded, since most notebooks load none."""
    execute = ExtensionFileLoader.exec_module

    def wrap(name: str, module: ModuleType) -> None:
        function, places = _COMPILED[name]
        write = getattr(module, function)

        def guarded(*arguments: Any, **options: Any) -> Any:
            given = dict([*enumerate(arguments), *options.items()])
            for path in filter(None, map(given.get, places)):
                guard.open(path, "w", 0)
            return write(*arguments, **options)

        setattr(module, function, guarded)

    def exec_module(loader: ExtensionFileLoader, module: ModuleType) -> None:
        execute(loader, module)
        if loader.name in _COMPILED:
            wrap(loader.name, module)

    ExtensionFileLoader.exec_module = exec_module  # type: ignore[method-assign, assignment]
    for name in _COMPILED.keys() & sys.modules.keys():
        wrap(name, sys.modules[name])


def _real(path: Any) -> str:
    return os.path.realpath(os.fsdecode(path))


def _located(path: Any, dir_fd: int | None) -> str:
    """A path that needs no `dir_fd`. Audit events give a negative number if there is none."""
    folder = "" if dir_fd is None or dir_fd < 0 else _path_of(dir_fd)
    return os.path.join(folder, os.fsdecode(path))


def _path_of(descriptor: int) -> str:
    if sys.platform == "linux":
        return os.readlink(f"/proc/self/fd/{descriptor}")
    if sys.platform == "darwin":
        import fcntl

        return os.fsdecode(fcntl.fcntl(descriptor, fcntl.F_GETPATH, bytes(1024)).rstrip(b"\0"))
    _refuse("change a file through its descriptor")
