"""What a closed handout has in place of the keys, and what it cannot hold at all."""

import re
from collections.abc import Callable, Iterator

from nbformat import NotebookNode

from helpers.course import editions, prose
from helpers.course.assignment import is_plain_test
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.keys import files

_OWN_FILE = re.compile(r"^\s*(?:from|import) +(\w*exercises)\b", re.MULTILINE)
_PRACTICE = re.compile(r"""\b(?:practice|personal)\(\s*(?:kind\s*=\s*)?["']""")
_NO_TEST = re.compile(r"\s*(?:#.*|(?:from|import) .*)?")


def close(edition: NotebookNode, name: str, content: bytes, say: Callable[[str], None]) -> bytes:
    """Reword the edition, and return the closed form of `content`, which is its file of keys."""
    keys = files.parsed(content or files.to_bytes({}))
    if reasons := list(dict.fromkeys(_obstacles(edition, keys))):
        raise UsageError("\n  ".join([f"{name} cannot be closed.", *reasons]))
    if known := [exercise for exercise in keys if exercise in registry.installed()]:
        say(
            f"Note: the course has {', '.join(known)} too. An open handout can check its "
            "exercises, and its repository has their solutions."
        )
    if keys:
        prose.close(edition)
    closed = {exercise: key.for_closed_handout() for exercise, key in keys.items()}
    return content and files.to_bytes(closed, "", keys.files, keys.loaded)


def _obstacles(edition: NotebookNode, keys: files.KeyFile) -> Iterator[str]:
    personal, checked = editions.personal_problems(edition), editions.exercise_points(edition)
    instead = "Set the other questions with `simcourse homework`, or delete this one from yours."
    for name in personal:
        yield (
            f"{name} is a personal problem, and the code that states it also holds its answer and "
            f"its hints. {instead}"
        )
    for name in (name for name in checked if name not in keys and name not in personal):
        yield (
            f"{name} is checked by a file that states the right distribution or rate. Write a "
            "model answer, and declare it with @exercise."
        )
    for name, key in keys.items():
        if key.cases[0].args and all(case.args == key.cases[0].args for case in key.cases):
            yield (
                f"{name} has only one case, which its check would show. Add another to `cases`, so "
                "that the grader has one that students have not seen."
            )
    for cell in (cell for cell in edition.cells if cell.cell_type == "code"):
        if not personal and _PRACTICE.search(cell.source):
            yield f"It has a practice problem, which comes with a worked answer. {instead}"
        for module in _OWN_FILE.findall(cell.source):
            yield f"It imports {module}.py, which a closed handout leaves out. Delete the import."
        name = editions.grade_id(cell)
        is_test = is_plain_test(cell) or editions.is_check(name, cell.source)
        lines = editions.TEST_LINE.sub("", cell.source).splitlines()
        if is_test and not all(map(_NO_TEST.fullmatch, lines)):
            yield (
                f"The test cell {name} has code that could tell a right answer from a wrong one. "
                "Make that code a hidden test; docs/exams.md shows how."
            )
