"""The package that every simcourse notebook imports.

Its functions are loaded on first use, so `helpers.sim` costs no more than NumPy and SciPy.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from helpers.exercises.selfcheck import check, hint
    from helpers.problems.problem import personal, practice

__all__ = ["check", "hint", "personal", "practice"]
_HOMES = {
    **dict.fromkeys(["check", "hint"], "helpers.exercises.selfcheck"),
    **dict.fromkeys(["personal", "practice"], "helpers.problems.problem"),
}

if sys.platform == "emscripten":
    from helpers.browser import integers, stack

    integers.widen()
    stack.guard()


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'helpers' has no attribute {name!r}")
