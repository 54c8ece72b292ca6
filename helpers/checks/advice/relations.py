"""How a wrong list of numbers may be related to the right one, and what to say of it."""

from collections.abc import Callable
from typing import Any

import numpy as np

WHOLE = (
    "Look for `int`, `round` or `//`, or for an array that was made from whole numbers, which "
    "silently cuts whatever is stored in it."
)
ENDS = "Check where your loop or your slice starts and stops."
# Each row has a name; two arrays, made from the seen and the wanted values, that are equal if the
# relation holds; and the end of a sentence about the result.
RELATIONS: tuple[tuple[str, Callable[[Any, Any], Any], str], ...] = (
    ("wrong_sign", lambda s, w: (s, -w), "has the right size and the wrong sign."),
    ("complement", lambda s, w: (s, 1 - w), "is 1 minus the right one."),
    (
        "upside_down",
        lambda s, w: (s * w, 1 + 0 * w),
        "is 1 over the right one: a ratio is upside down.",
    ),
    ("root_missing", lambda s, w: (s, w**2), "is the square of the right one."),
    ("square_missing", lambda s, w: (s**2, w), "is the square root of the right one."),
    ("cut_to_whole", lambda s, w: (s, np.trunc(w)), f"is cut to a whole number. {WHOLE}"),
    *(
        (
            "rounded_result",
            lambda s, w, d=d: (s, w.round(d)),
            "is right to a few figures only. Do not round it, or search for it in coarse steps.",
        )
        for d in range(7)
    ),
    ("entry_missing", lambda s, w: (s, w[1:]), f"lacks its first entry. {ENDS}"),
    ("entry_missing", lambda s, w: (s, w[:-1]), f"lacks its last entry. {ENDS}"),
    ("extra_entry", lambda s, w: (s[1:], w), "has one entry too many, at the start."),
    ("extra_entry", lambda s, w: (s[:-1], w), "has one entry too many, at the end."),
    (
        "slot_left_at_zero",
        lambda s, w: (s, np.append(0, w[1:])),
        f"has its first entry left at 0. {ENDS}",
    ),
    (
        "slot_left_at_zero",
        lambda s, w: (s, np.append(w[:-1], 0)),
        f"has its last entry left at 0. {ENDS}",
    ),
    ("one_place_off", lambda s, w: (s[1:], w[:-1]), "has each entry one place too late."),
    ("one_place_off", lambda s, w: (s[:-1], w[1:]), "has each entry one place too early."),
    (
        "stops_after_one",
        lambda s, w: (s, w[:1]),
        "holds only its first entry. Look for a `return` inside the loop.",
    ),
    (
        "only_the_last",
        lambda s, w: (s, w[-1:]),
        "holds only its last entry. Is the list made afresh inside the loop, or added to only "
        "after it?",
    ),
)
