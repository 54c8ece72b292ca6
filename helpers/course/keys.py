"""Gathers the keys that a solution notebook needs.

An exercise is declared in the notebook, or in the file `NAME_exercises.py` beside it, or else it is
one of the course's, whose key is installed.
"""

import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from helpers.course import editions
from helpers.course.sheet import Sheet
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.exercises.authoring import confirming, exact_keys, notebook
from helpers.exercises.authoring.declaration import Declaration
from helpers.exercises.authoring.making import Maker
from helpers.keys import files
from helpers.keys.key import Key

Say = Callable[[str], None]
_CHECK = re.compile(r"\b(?:check|hint)\((.*)")


def _undeclared(sheet: Sheet) -> list[str]:
    """The exercises that the notebook checks, and that are neither its own nor personal."""
    others = {*sheet.declared, *editions.personal_problems(sheet.solution)}
    names = list(editions.exercise_points(sheet.solution))
    # A cell may also check one of the course's exercises for no points, or within a plain test.
    for cell in sheet.solution.cells:
        for call in _CHECK.findall(cell.source) if cell.cell_type == "code" else ():
            names += [word for word in re.findall(r"\w+", call) if word in registry.installed()]
    return [name for name in dict.fromkeys(names) if name not in others]


def digest(sheet: Sheet) -> str:
    """Of all that its keys are made from, with one word for each source. It is "" with no keys."""
    beside, known = notebook.file_beside(sheet.path), registry.installed()
    sources = [notebook.digest(beside)] if beside else []
    for name in _undeclared(sheet):
        if name in known and not (beside and f'"{name}"' in beside.read_text("utf-8-sig")):
            sources.append(f"{name}:{known[name].digest}")
    return " ".join([sheet.digest, *sources] if sheet.declared else sources)


def stored(sheet: Sheet, path: Path) -> bytes:
    """The content of this file of keys, or nothing if it is missing or out of date."""
    wanted = digest(sheet)
    with suppress(UsageError):
        if (found := files.read(path)).digest == wanted:
            return found.content
    return b""


def make(sheet: Sheet, secret: str = "", say: Say | None = None, report: bool = False) -> bytes:
    """The notebook's file of keys: for a handout, or with the course's `secret` for the grader.

    Each new key is tested before it is accepted. `say` is told what each check does, and with
    `report` how sharp it is. A notebook that needs no keys gets no bytes.
    """
    keys, handed = dict(_named(sheet, _undeclared(sheet), secret, say)), []
    if sheet.declared:
        from helpers.course import kernel

        keys |= kernel.keys_of(sheet, secret, say, report)
        handed = sorted(sheet.files.handed)
    return files.to_bytes(keys, digest(sheet), handed, bool(sheet.declared)) if keys else b""


def _named(
    sheet: Sheet, names: Sequence[str], secret: str, say: Say | None
) -> Iterator[tuple[str, Key]]:
    beside, known = notebook.file_beside(sheet.path), registry.installed()
    own = notebook.declarations(beside) if beside else {}
    current = notebook.digest(beside) if beside else ""
    for name in names:
        installed = known.get(name)
        if installed and (name not in own or installed.digest == current):
            key = installed[name]
        elif name in own:
            print(f"Making the key of {name}.", file=sys.stderr, flush=True)
            maker = Maker(own[name], hidden=[each.model for each in own.values()])
            for remark in confirming.confirm(maker, own[name]):
                (say or print)(f"  {name}: {remark}")
            key = maker.key
        else:
            registry.find(name)  # a `distribution_exercise` needs no key, and any other is an error
            continue
        yield name, _for_the_grader(key, own, secret) if secret else key


def _for_the_grader(key: Key, own: Mapping[str, Declaration], secret: str) -> Key:
    """The key with hidden cases. A handout has no declarations, and so it cannot add any."""
    if key.name not in own:
        path = Path(registry.installed()[key.name].origin)
        folder = editions.SOLUTIONS / (editions.HOMEWORK * (path.parent.name == editions.HOMEWORK))
        beside = notebook.file_beside(folder / f"{path.stem}.ipynb")
        own = notebook.declarations(beside) if beside else {}
    if key.name not in own:
        return key
    if own[key.name].test:
        return exact_keys.with_hidden_cases(key, own[key.name], secret)
    return Maker(own[key.name], secret).key
