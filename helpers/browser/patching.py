"""Replaces the attributes of NumPy's modules and compiled classes."""

import ctypes
from collections.abc import Callable
from functools import wraps
from typing import Any

Function = Callable[..., Any]

#: The position of `tp_flags` among the words of CPython's type object, and one of those flags.
_FLAGS_AT, _IMMUTABLE = 21, 1 << 8


def wrap(owner: Any, name: str, wrapper: Callable[[Function], Function]) -> None:
    """Replace a function or a method, even that of an operator, by what `wrapper` makes of it."""
    if isinstance(owner, type):
        flags = ctypes.c_ulong.from_address(id(owner) + _FLAGS_AT * ctypes.sizeof(ctypes.c_void_p))
        if flags.value != owner.__flags__:
            raise RuntimeError("simcourse does not support this version of Pyodide.")
        flags.value &= ~_IMMUTABLE
    original = getattr(owner, name)
    setattr(owner, name, wraps(original)(wrapper(original)))
