"""What a list of numbers may have lost, compared with the right one: entries, or digits."""

import numpy as np

from helpers.checks.run.observation import Cause

_ENDS = "Check where your loop or your slice starts and stops."
CUT_TO_WHOLE = Cause(
    "cut_to_whole",
    "Your values are cut to whole numbers. Look for `int` or `//`, or for an array that was made "
    "from whole numbers, which silently cuts whatever is stored in it.",
)
_ROUNDED = Cause(
    "rounded_result",
    "Your result is right to a few digits only. Do not round it, or search for it in coarse steps.",
)


def relation(seen: np.ndarray, wanted: np.ndarray) -> Cause | None:
    """How the numbers differ, if that is plain from these alone. Equal ones have no cause."""

    def same(first: np.ndarray, second: np.ndarray) -> bool:
        return len(first) == len(second) and np.allclose(first, second, 1e-9, 1e-12)

    if same(seen, wanted) or not seen.any():
        return None
    if len(np.unique(wanted)) > 3:
        for name, mine, right, text in (
            ("entry_missing", seen, wanted[1:], f"lacks its first entry. {_ENDS}"),
            ("entry_missing", seen, wanted[:-1], f"lacks its last entry. {_ENDS}"),
            ("entry_left_at_zero", seen, np.r_[0, wanted[1:]], f"begins with a 0. {_ENDS}"),
            ("entry_left_at_zero", seen, np.r_[wanted[:-1], 0], f"ends with a 0. {_ENDS}"),
            ("one_place_off", seen[1:], wanted[:-1], "has each entry one place too late."),
            ("one_place_off", seen[:-1], wanted[1:], "has each entry one place too early."),
            ("only_the_first", seen, wanted[:1], "holds only the first entry."),
            ("only_the_last", seen, wanted[-1:], "holds only the last entry."),
        ):
            if same(mine, right):
                return Cause(name, f"Your list {text}")
        if same(seen, np.trunc(wanted)):
            return CUT_TO_WHOLE
    return _ROUNDED if any(same(seen, wanted.round(digits)) for digits in range(2, 7)) else None
