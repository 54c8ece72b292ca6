"""Limits what this process can do, with the sandbox of macOS, which is known as Seatbelt.

Apple does not document this call or its language of profiles. Chromium depends on both, and
describes them in sandbox/mac/seatbelt_sandbox_design.md.
"""

import ctypes
import os
from collections.abc import Iterable

# Whatever is not allowed is denied, which includes the network and new processes.
_BASE = """\
(version 1)
(deny default)
(allow signal (target self))
(allow process-info-pidinfo (target self))
(allow file-read-metadata)
(allow sysctl-read
  (sysctl-name-prefix "hw.")
  (sysctl-name-prefix "machdep.cpu.")
  (sysctl-name-prefix "kern.os")
  (sysctl-name "kern.hostname")
  (sysctl-name "kern.version")
  (sysctl-name "kern.usrstack64"))
"""


def restrict(readable: Iterable[str], listable: Iterable[str], writable: Iterable[str]) -> None:
    """Deny every path but these, for good. Raises OSError if the system refuses the profile."""
    grants = {
        "(allow file-read* file-map-executable (subpath {}))": readable,
        "(allow file-read-data (literal {}))": listable,
        "(allow file-read* file-write* (subpath {}))": writable,
    }
    # Paths are passed as parameters, so no character in them needs quoting. The system compares
    # them after it has followed links, such as the one from /var to /private/var.
    profile, parameters = _BASE, list[bytes]()
    for rule, paths in grants.items():
        for path in paths:
            name = f"PATH_{len(parameters)}"
            profile += rule.format(f'(param "{name}")') + "\n"
            parameters += [name.encode(), os.fsencode(os.path.realpath(path))]
    array = (ctypes.c_char_p * (len(parameters) + 1))(*parameters, None)
    error = ctypes.c_char_p()
    start = _library().sandbox_init_with_parameters
    if start(profile.encode(), ctypes.c_uint64(0), array, ctypes.pointer(error)) != 0:
        raise OSError(f"macOS refused the sandbox: {os.fsdecode(error.value or b'')}")


def _library() -> ctypes.CDLL:
    return ctypes.CDLL("/usr/lib/libSystem.B.dylib")
