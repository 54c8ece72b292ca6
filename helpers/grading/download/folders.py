"""Downloads that no LMS has named: `NAME.ipynb` or `NAME/...`, below any number of other folders.

A folder is a person unless its name is only a word for work, or it holds several people's copies
of one unit. Where the two readings are both likely, the file says so in its `doubt`.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from helpers.course import editions
from helpers.grading.book.submissions import Owner
from helpers.grading.download.files import File
from helpers.grading.download.handed import Handed, name_below

#: Gives the unit of a notebook, and "" for any other file.
UnitOf = Callable[[File], str]

COPY_MARK = re.compile(r" ?\(\d\d?\)")
_WORDS_FOR_WORK = re.compile(
    r"(?<![^\W_])(?:\d{4}-\d\d-\d\d|(?:hw|homework|assignment|unit|week|lab|problem[ _]?set|section"
    r"|class|course|simcourse|notebook|submission|submitted|download|upload|file|work|late|final"
    r"|draft|old|new|latest|copy|backup|untitled|attempt|version|v(?=\d))s?(?:[ _-]?\d\d?)?)"
    r"(?![^\W_])"
)


def _stem(name: str) -> str:
    return re.sub(r"(\.ipynb)?(\.\w+)?$", "", name, count=1) or name


@cache
def _unit_names() -> re.Pattern[str]:
    return re.compile("|".join(re.escape(p.stem) for p in editions.found_in(editions.NOTEBOOKS)))


def person_in(name: str) -> str:
    """What is left of a name without the words that anyone might give to their work."""
    name = COPY_MARK.sub(" ", _unit_names().sub(" ", name.casefold().replace(".ipynb", " ")))
    return " ".join(re.findall(r"[^\W_]+", _WORDS_FOR_WORK.sub(" ", name)))


def read(files: Sequence[File], unit_of: UnitOf) -> list[Handed]:
    found = list(_people(files, 0, unit_of, ""))
    owners = {handed.owner.key for handed in found if unit_of(handed.file)}
    alike = defaultdict(list)
    for key in sorted(owners):
        alike[_likeness(key)].append(key)
    for at, handed in enumerate(found):
        key, inner = handed.owner.key, handed.file.parts[handed.depth + 1 : -1]
        if others := [other for other in alike[_likeness(key)] if other != key]:
            doubt = f"{key} and {others[0]} were taken for two people, but their names do not say."
            found[at] = replace(handed, doubt=doubt)
        elif len(owners) == 1 and (named := list(filter(person_in, inner))):
            found[at] = replace(handed, doubt=f"The student may be {named[-1]}, and not {key}.")
    return found


def _likeness(name: str) -> str:
    return person_in(name) or COPY_MARK.sub("", name).casefold()


def _children(files: Sequence[File], depth: int) -> dict[str, list[File]]:
    children = defaultdict(list)
    for file in files:
        if depth < len(file.parts):
            children[file.parts[depth]].append(file)
    return children


def _people(files: Sequence[File], depth: int, unit_of: UnitOf, doubt: str) -> Iterator[Handed]:
    """The files of a folder that holds people."""
    children = _children(files, depth)
    notebooks = _children(list(filter(unit_of, files)), depth)
    crowds = {name: _crowd(inside, depth + 1, unit_of) for name, inside in notebooks.items()}
    sure, unsure = (sum(crowd == size for crowd in crowds.values()) for size in (2, 1))
    holds_classes = 2 * sure >= len(crowds) or 2 * (sure + unsure) > len(crowds)
    for name, inside in children.items():
        below = [part for file in notebooks.get(name, ()) for part in file.parts[depth + 1 :]]
        if any(map(person_in, below)) and (holds_classes or not person_in(name)):
            plain = not person_in(name) or crowds[name] == 2 or (crowds[name] and sure + unsure > 1)
            guess = f"The folder {name} was taken to hold several people, but may be one person's."
            yield from _people(inside, depth + 1, unit_of, doubt if plain else guess)
            continue
        for file in inside:
            person = name if depth + 1 < len(file.parts) else _stem(name)
            owner = Owner("", person, person)
            yield Handed(file, owner, name_below(file, depth), doubt=doubt, depth=depth)


def _crowd(notebooks: Sequence[File], depth: int, unit_of: UnitOf) -> int:
    """Whether one unit lies under several names here: 0 if not, 1 if in two files, 2 if more."""
    children = _children(notebooks, depth)
    copies = {(unit_of(f), person_in(name)) for name, inside in children.items() for f in inside}
    names = max(Counter(unit for unit, person in copies if person).values(), default=0)
    folders = any(depth + 1 < len(file.parts) for file in notebooks)
    here = 0 if names < 2 else 2 if names > 2 or folders else 1
    return max([here, *(_crowd(inside, depth + 1, unit_of) for inside in children.values())])
