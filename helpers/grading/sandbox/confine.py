"""Has the system confine a student's process, and has the words for what is left unprotected."""

import ctypes
import os
import signal
import site
import struct
import sys
import zoneinfo
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

import psutil

import helpers
from helpers.grading.sandbox import landlock, seatbelt, seccomp

#: Set this to "portable" to run as on Windows: no fork, and no confinement by the system.
SWITCH = "SIMCOURSE_SANDBOX"

FILE_BYTES = 20_000_000
OPEN_FILES = 128

FILES = "read and change your files, the solutions, the gradebook and other submissions"
EMPTYING = "empty a file that it can read (Linux 6.2 or later prevents that)"
PROGRAMS = "use the network, start programs and signal other processes"

_SYSTEM = (
    *("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/local/lib", "/etc/ld.so.cache"),
    *("/usr/share/fonts", "/usr/share/zoneinfo", "/etc/localtime", "/sys/devices/system/cpu"),
    "/dev/urandom",
    # On macOS: the system's own libraries and fonts, and those of Homebrew and MacPorts.
    *("/System/Library", "/System/Volumes/Preboot/Cryptexes", "/Library/Fonts"),
    *("/opt/homebrew/Cellar", "/usr/local/Cellar", "/opt/local/lib"),
)
_MAIN = ("numpy", "scipy", "matplotlib")
_PR_SET_PDEATHSIG, _PR_SET_NO_NEW_PRIVS = 1, 38
_CAPABILITIES_V3 = 0x20080522


def system() -> str:
    """The system whose confinement is to be used, or "portable" for none."""
    return "portable" if os.environ.get(SWITCH) == "portable" else sys.platform


def portable() -> bool:
    """Whether processes are started one by one, and not forked."""
    return system() != "linux"


def library_paths(private: Iterable[Path]) -> tuple[list[str], list[str]]:
    """The paths that Python and its libraries read, less `private`; and folders only to list.

    Landlock can only grant, so a folder with something private inside is granted piece by piece.
    `sys.path` is no guide: in an editable install it holds the whole checkout.
    """
    package = Path(helpers.__file__).resolve().parent
    sites = [*site.getsitepackages([sys.prefix, sys.base_prefix]), site.getusersitepackages()]
    # The libraries may be installed apart from Python, and found through PYTHONPATH.
    origins = [spec.origin for spec in map(find_spec, _MAIN) if spec and spec.origin]
    sites += [str(Path(origin).parents[1]) for origin in origins]
    libraries = [Path(sys.prefix, "lib"), Path(sys.base_prefix, "lib"), Path(os.__file__).parent]
    # Under conda, the time zones that pandas reads are in the environment's own share folder.
    roots: list[str | Path] = [*_SYSTEM, *zoneinfo.TZPATH, *sites, *libraries, package]
    editions = [package / "_editions", *(Path(place, "helpers", "_editions") for place in sites)]
    denied = {path.resolve() for path in (*private, *editions) if path.exists()}
    readable: list[str] = []
    listable: list[str] = []

    def grant(path: Path) -> None:
        if path in denied:
            return
        if not any(path in secret.parents for secret in denied):
            readable.append(str(path))
            return
        listable.append(str(path))
        for child in path.iterdir():
            if not child.is_symlink():
                grant(child)

    for root in dict.fromkeys(Path(root).resolve() for root in roots):
        grant(root)
    return readable, listable


def confine(readable: list[str], listable: list[str], scratch: str) -> None:
    """Have the system confine this process as far as it can. `trial` finds out how far that is."""
    paths = readable, listable, [scratch, os.devnull]
    if system() == "darwin":
        seatbelt.restrict(*paths)
    elif system() == "linux":  # the process must have only one thread
        libc = ctypes.CDLL(None)
        zero = ctypes.c_ulong(0)
        libc.prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL), zero, zero, zero)
        libc.prctl(_PR_SET_NO_NEW_PRIVS, ctypes.c_ulong(1), zero, zero, zero)
        if landlock.version():
            landlock.restrict(*paths)
        # Root keeps its user id, so that it can read its own files, but none of its powers.
        libc.capset(struct.pack("Ii", _CAPABILITIES_V3, 0), bytes(24))
        seccomp.restrict()


def set_limits(memory: int) -> None:
    """Have Linux hold this process to its limits. The supervisor also measures it, everywhere."""
    if portable():
        return
    import resource

    limits = {
        resource.RLIMIT_AS: psutil.Process().memory_info().vms + memory,
        resource.RLIMIT_FSIZE: FILE_BYTES,
        resource.RLIMIT_NOFILE: OPEN_FILES,
        resource.RLIMIT_CORE: 0,
    }
    for kind, wanted in limits.items():
        ceiling = resource.getrlimit(kind)[1]
        limit = wanted if ceiling == resource.RLIM_INFINITY else min(wanted, ceiling)
        resource.setrlimit(kind, (limit, limit))


def warning(open_to: Iterable[str]) -> str:
    """A plain statement of what was unprotected, or "" if nothing was."""
    if not (abilities := sorted(set(open_to))):
        return ""
    return (
        "Students' code was not fully confined on this system. Code that was written to do harm "
        f"could {'; '.join(abilities)}. The limits on time, memory and output still held."
    )
