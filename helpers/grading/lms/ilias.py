"""ILIAS: `Title/Submissions/[Team 12/]Last_First_login_id/file`, in the site's language."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from helpers.grading.book.submissions import Owner, Record
from helpers.grading.download.files import File
from helpers.grading.download.handed import NOBODY, Handed, matches, name_below

_PERSON = re.compile(r"(?P<name>[^\d_]*_[^\d_]*_.+)_(?P<id>\d+)")
_TEAM = re.compile(r"\w+ \d+")
_LATE = re.compile(r"(?:late submission|versp\w+ abgabe) - ", re.IGNORECASE)
_OF_A_TEAM = re.compile(r"This is the work of (.+), whose other members")
_PEER_REVIEWS = "Feedback_files"


def read(files: Sequence[File]) -> Iterator[Handed]:
    reviews = [file for file in files if _PEER_REVIEWS in file.parts[:-1]]
    found = [handed for file in files if file not in reviews and (handed := _handed(file))]
    # Anyone may give a folder such a name. In ILIAS all of them stand side by side.
    homes = {handed.owner: _home(handed) for handed in found}
    home, people = (Counter(homes.values()).most_common(1) or [("", 0)])[0]
    found = [handed for handed in found if _home(handed) == home]
    notebooks = sum(file.path.endswith(".ipynb") for file in files if file not in reviews)
    if found and (people > 1 or found[0].depth > 1) and 2 * len(found) > notebooks:
        yield from found
        yield from (Handed(file, NOBODY, file.path, receipt=True) for file in reviews)


def _handed(file: File) -> Handed | None:
    folders = [fit for fit in matches(file, _PERSON) if fit[0] < len(file.parts) - 1]
    if not folders:
        return None
    depth, found = next((fit for fit in folders if fit[0] > 1), folders[-1])
    name, team = name_below(file, depth), _team(file, depth)
    doubt = team and f"This is the work of {team}, whose other members may have no row."
    owner, late = Owner("ilias", found["id"], found["name"]), bool(_LATE.match(name))
    return Handed(file, owner, _LATE.sub("", name, 1), late=late, doubt=doubt, depth=depth)


def _team(file: File, depth: int) -> str:
    return file.parts[depth - 1] if depth > 2 and _TEAM.fullmatch(file.parts[depth - 1]) else ""


def team_of(record: Record) -> str:
    """A record keeps the team only in the doubt that `read` gave it."""
    return next((found[1] for found in map(_OF_A_TEAM.match, record.concerns) if found), "")


def _home(handed: Handed) -> str:
    above = handed.file.parts[: handed.depth - bool(_team(handed.file, handed.depth))]
    return above[-1] if above else ""
