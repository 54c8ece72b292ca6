"""Allows this process only the system calls that computing needs, with Linux's seccomp.

What is not listed is refused: sockets, new processes and programs, signals to others, and the
changes of mode, owner or date that Landlock does not cover.
"""

import ctypes
import errno
import os
import platform
import struct
import sys

#: Each processor's audit number, and its column in the tables below.
_MACHINES = {"x86_64": (0xC000003E, 0), "aarch64": (0xC00000B7, 1)}
# fmt: off
_ALLOWED = {
    "read": (0, 63), "write": (1, 64), "readv": (19, 65), "writev": (20, 66), "pread64": (17, 67),
    "pwrite64": (18, 68), "lseek": (8, 62), "open": (2, None), "openat": (257, 56),
    "close": (3, 57), "dup": (32, 23), "dup2": (33, None), "dup3": (292, 24), "fcntl": (72, 25),
    "pipe2": (293, 59), "fsync": (74, 82), "ftruncate": (77, 46), "sendfile": (40, 71),

    "stat": (4, None), "fstat": (5, 80), "lstat": (6, None), "newfstatat": (262, 79),
    "statx": (332, 291), "access": (21, None), "faccessat": (269, 48), "faccessat2": (439, 439),
    "readlink": (89, None), "readlinkat": (267, 78), "getdents64": (217, 61), "getcwd": (79, 17),
    "chdir": (80, 49), "umask": (95, 166), "mkdir": (83, None), "mkdirat": (258, 34),
    "rmdir": (84, None), "unlink": (87, None), "unlinkat": (263, 35), "rename": (82, None),
    "renameat": (264, 38),

    "brk": (12, 214), "mmap": (9, 222), "munmap": (11, 215), "mremap": (25, 216),
    "mprotect": (10, 226), "madvise": (28, 233), "mbind": (237, 235), "futex": (202, 98),
    "set_robust_list": (273, 99), "rseq": (334, 293), "sched_yield": (24, 124),
    "sched_getaffinity": (204, 123), "exit": (60, 93), "exit_group": (231, 94),

    "rt_sigaction": (13, 134), "rt_sigprocmask": (14, 135), "rt_sigreturn": (15, 139),
    "sigaltstack": (131, 132), "restart_syscall": (219, 128), "alarm": (37, None),
    "setitimer": (38, 103), "pause": (34, None), "poll": (7, None), "ppoll": (271, 73),
    "select": (23, None), "pselect6": (270, 72), "nanosleep": (35, 101),
    "clock_nanosleep": (230, 115), "clock_gettime": (228, 113), "clock_getres": (229, 114),
    "gettimeofday": (96, 169), "times": (100, 153), "getrusage": (98, 165), "getrlimit": (97, 163),

    "getpid": (39, 172), "getppid": (110, 173), "gettid": (186, 178), "getuid": (102, 174),
    "geteuid": (107, 175), "getgid": (104, 176), "getegid": (108, 177), "uname": (63, 160),
    "sysinfo": (99, 179), "getrandom": (318, 278),
}
_SPECIAL = {
    "clone": (56, 220), "clone3": (435, 435), "ioctl": (16, 29), "kill": (62, 129),
    "tgkill": (234, 131), "prlimit64": (302, 261),
}
# fmt: on

# Classic BPF, run on the kernel's `struct seccomp_data`.
_LOAD, _IF_EQUAL, _IF_BITS, _RETURN = 0x20, 0x15, 0x45, 0x06
_NUMBER, _ARCHITECTURE, _ARGUMENTS = 0, 4, 16
_ALLOW, _FAIL, _KILL = 0x7FFF0000, 0x00050000, 0x80000000
_CLONE_THREAD = 0x10000
_PR_SET_SECCOMP, _MODE_FILTER = 22, 2


def restrict() -> None:
    """Install the filter, for good, where the machine allows that. It needs no_new_privs."""
    if platform.machine() not in _MACHINES or sys.maxsize < 2**32:
        return
    steps = _program(*_MACHINES[platform.machine()])
    code = ctypes.create_string_buffer(b"".join(steps))
    program = struct.pack("HP", len(steps), ctypes.addressof(code))
    ctypes.CDLL(None).prctl(_PR_SET_SECCOMP, ctypes.c_ulong(_MODE_FILTER), program)


def _step(code: int, value: int, skip_if_true: int = 0, skip_if_false: int = 0) -> bytes:
    return struct.pack("HBBI", code, skip_if_true, skip_if_false, value)


def _program(architecture: int, column: int) -> list[bytes]:
    allow, refuse = _step(_RETURN, _ALLOW), _step(_RETURN, _FAIL | errno.EPERM)

    def only_if(offset: int, test: int, value: int) -> list[bytes]:
        return [_step(_LOAD, _ARGUMENTS + offset), _step(test, value, 1, 0), refuse]

    to_itself = [*only_if(0, _IF_EQUAL, os.getpid()), allow]
    rules = {name: [allow] for name in _ALLOWED} | {
        "clone": [*only_if(0, _IF_BITS, _CLONE_THREAD), allow],
        # A filter cannot see clone3's flags. On this error the C library turns to clone.
        "clone3": [_step(_RETURN, _FAIL | errno.ENOSYS)],
        "ioctl": [_step(_RETURN, _FAIL | errno.ENOTTY)],
        "kill": to_itself,
        "tgkill": to_itself,
        # Limits may be read and not set: both halves of the third argument must be 0.
        "prlimit64": [*only_if(16, _IF_EQUAL, 0), *only_if(20, _IF_EQUAL, 0), allow],
    }
    steps = [
        _step(_LOAD, _ARCHITECTURE),
        _step(_IF_EQUAL, architecture, 1, 0),
        _step(_RETURN, _KILL),
        _step(_LOAD, _NUMBER),
    ]
    for name, rule in rules.items():
        if (number := (_ALLOWED | _SPECIAL)[name][column]) is not None:
            steps += [_step(_IF_EQUAL, number, 0, len(rule)), *rule]
    return [*steps, refuse]
