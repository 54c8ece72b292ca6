"""One module for each LMS in `helpers.grading.systems`, with all of its file formats.

Every module has `read(files)`, which yields a `Handed` for each file that it recognises in a
download. That is all that `ilias.py` needs for its files to be graded. The others are optional:

- If the system `takes_grades`, then `from_sheet(sheet, wanted, standings)` and
  `without_sheet(unit, available)` each give the `Column` that an export fills.
- If it `takes_feedback`, then `feedback(sheet, standings)` gives an `Upload`.
- If each member of a team gets a copy of its work, then `team_of(record)` names that team.

Gradescope runs the grader itself, so `gradescope.py` is a command and has none of these.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from helpers.grading import systems
from helpers.grading.book.status import Standing


@dataclass(frozen=True)
class Upload:
    """The form of a zip of feedback.

    names_of: the files for a submission. Their suffix asks for a page, a notebook or a zipped page.
    unknown:  the reason to give if there are none.
    """

    names_of: Callable[[Standing], list[str]]
    advice: str
    unknown: str = ""


def modules() -> dict[str, ModuleType]:
    """By name, in the order of `SYSTEMS`."""
    return {each.name: import_module(f"{__name__}.{each.name}") for each in systems.SYSTEMS}
