"""How a mark is put to the student, in the same words on the feedback page and in its notebook."""

from helpers.grading.book.decisions import DROP
from helpers.grading.book.gradebook import Mark
from helpers.grading.book.status import Standing, number

_PROVISIONAL = "This mark is provisional: a person has been asked to look at it."


def points(mark: Mark) -> str:
    if mark.decision == DROP:
        return "dropped"
    if mark.score is None:
        return f"– of {number(mark.available)}"
    return f"{number(mark.score)} of {number(mark.available)}"


def state(mark: Mark) -> str:
    """What the student must know beside the points, or "" if the mark is final."""
    if mark.lacking and not mark.by_hand:
        return "not in your edition"
    if mark.score is None:
        return "not marked yet"
    return "provisional" if mark.flagged else ""


def total(standing: Standing) -> str:
    """What the sum of the marks is called."""
    if any(mark.flagged and mark.score is not None for mark in standing.cells.values()):
        return "Provisional total"
    return "Total so far" if standing.awaiting else "Total"


def remark(mark: Mark, is_exercise: bool) -> str:
    """A sentence on where the mark came from, if that needs saying."""
    if mark.lacking and mark.score is None:
        return (
            "This question was not in the edition that you handed in. Your instructor has yet to "
            "decide how it counts for you."
        )
    if mark.note:
        return f"{mark.note} {_PROVISIONAL}" if mark.flagged else mark.note
    if mark.outdated:
        return (
            "This mark is provisional. Your work or its automatic result has changed since the "
            "mark was given, and a marker has yet to look at the version above."
        )
    if is_exercise and mark.by_hand:
        return f"A marker gave this exercise {points(mark)}, in place of the automatic mark."
    if mark.flagged and mark.score is not None:
        return _PROVISIONAL
    return ""


def comment_heading(mark: Mark) -> str:
    if mark.flagged and not mark.conflicts:
        return "Earlier comment, which may not apply to this version of your answer"
    return "Marker's comment"
