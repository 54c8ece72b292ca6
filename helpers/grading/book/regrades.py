"""The reason for a regrade is a paragraph of the answer's comment, and is stored with it."""

import re

_PARAGRAPH = re.compile(r"^Regrade(?: from .+? to \S+|, with the mark unchanged): .+", re.MULTILINE)


def with_reason(comment: str, old: str, new: str, reason: str) -> str:
    change = ", with the mark unchanged" if old == new else f" from {old or 'no mark'} to {new}"
    return f"{comment.rstrip()}\n\nRegrade{change}: {' '.join(reason.split())}".lstrip()


def reasons(comment: str) -> list[str]:
    return [paragraph.strip() for paragraph in _PARAGRAPH.findall(comment)]
