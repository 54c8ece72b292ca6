"""Numbers and arguments as they appear in messages."""

from collections.abc import Mapping
from typing import Any

import numpy as np

_SHOWN = 8


def number(value: float, digits: int = 3) -> str:
    value = float(value)
    if 10**digits <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value:.{digits}g}"


def apart(seen: float, wanted: float, digits: int = 3) -> tuple[str, str]:
    """Two numbers, with enough digits to tell them apart."""
    while digits < 15 and number(seen, digits) == number(wanted, digits):
        digits += 1
    return number(seen, digits), number(wanted, digits)


def count(expected: float) -> str:
    """An expected number of things."""
    return f"{expected:,.0f}" if expected >= 10 else f"{round(expected, 1):g}"


def percents(seen: float, wanted: float) -> tuple[str, str]:
    first, second = apart(100 * seen, 100 * wanted)
    return f"{first}%", f"{second}%"


def value(item: Any) -> str:
    """An argument or a result, with the end of a long list left out."""
    if hasattr(item, "to_numpy"):
        return f"<a {type(item).__name__} of {len(item):,} rows>"
    if isinstance(item, np.ndarray) and item.ndim == 2 and item.shape[1] > _SHOWN:
        return "<{} rows of {:,}>".format(*item.shape)
    if isinstance(item, (list, tuple)) or (isinstance(item, np.ndarray) and item.ndim > 0):
        if len(item) <= _SHOWN:
            return f"[{', '.join(map(value, item))}]"
        return f"[{', '.join(map(value, item[:3]))}, ... {len(item):,} in all]"
    if isinstance(item, (float, np.floating, np.ndarray)):
        return f"{float(item):.10g}" if float(item) == round(float(item), 6) else f"{item:.6g}"
    if isinstance(item, (dict, set, str)) and len(text := str(item)) > 20 * _SHOWN:
        return f"{text[: 8 * _SHOWN]} ..."
    return str(item)


def arguments(args: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value(item)}" for name, item in args.items())
