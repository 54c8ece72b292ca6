"""Declarations in a file beside a solution notebook, for the model answers in its answer cells."""

import ast
import hashlib
import importlib.util
import json
import linecache
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from helpers.errors import UsageError
from helpers.exercises.authoring import declaring
from helpers.exercises.authoring.declaration import Cases, Declaration

#: The file for the notebook NAME.ipynb is named NAME and then this.
ENDING = "_exercises.py"
_USES_IT = re.compile(r"\bSolutionNotebook\(__file__\)")


class SolutionNotebook:
    """The notebook that this file, `NAME_exercises.py`, stands beside. It has nbgrader's metadata.

    Only its answer cells are run, with the imports that they need. So the lesson can change without
    the keys going out of date.
    """

    def __init__(self, file: str) -> None:
        self.path = _notebook_of(Path(file))
        self.declarations: dict[str, Declaration] = {}
        self._scope = sys._getframe(1).f_globals
        self._names: dict[str, Any] = {"__name__": "answer"}
        imports, self._cells = _code_of(self.path)
        exec("\n".join(imports), self._names)
        for name, code in self._cells.items():
            place = f"<{self.path.stem}, {name}>"
            linecache.cache[place] = (len(code), None, code.splitlines(True), place)
            exec(compile(code, place, "exec"), self._names)

    def exercise(self, name: str, cases: Cases, **options: Any) -> Any:
        """Declare the function `name`, with the options of `exercise`, and return it.

        An edit of it can use the names of the declaring file, as well as those of the notebook.
        """
        if name not in self._cells:
            raise UsageError(f"{self.path.name} has no answer cell with the id {name!r}.")
        model, code = self._names[name], self._cells[name]
        declaration = Declaration(name, "exercise", model, cases, **options)
        declaration.code, declaration.scope = code, self._scope
        self.declarations[name] = declaring.checked(declaration)
        model.wrong, model.right = declaration.wrong, declaration.right
        return model


def _notebook_of(file: Path) -> Path:
    return file.with_name(file.name.removesuffix(ENDING) + ".ipynb")


def _code_of(notebook: Path) -> tuple[list[str], dict[str, str]]:
    """The imports that the answer cells use, and each answer cell's code by its id."""
    try:
        cells = [c for c in json.loads(notebook.read_bytes())["cells"] if c["cell_type"] == "code"]
    except (OSError, ValueError) as error:
        raise UsageError(f"{notebook} cannot be read as a notebook: {error}") from error
    answers, imports = {}, []
    for cell in cells:
        facts, code = cell["metadata"].get("nbgrader", {}), "".join(cell["source"])
        if facts.get("solution") and not facts.get("grade"):
            answers[facts["grade_id"]] = code
        else:
            imports += re.findall(r"^(?:from [\w.]+ )?import (?:\([^)]*\)|.*)", code, re.MULTILINE)
    words = set(re.findall(r"\w+", "\n".join(answers.values())))
    used = [x for x in imports if words & {*re.findall(r"\w+", x.partition("import ")[2])}]
    return used, answers


def is_beside_a_notebook(file: Path) -> bool:
    return bool(_USES_IT.search(file.read_text("utf-8", "replace")))


def file_beside(notebook: Path) -> Path | None:
    """The file that declares this notebook's exercises, if there is one."""
    file = notebook.with_name(notebook.stem + ENDING)
    return file if file.is_file() and is_beside_a_notebook(file) else None


def _folders(file: Path) -> list[Path]:
    """Where its own imports are looked for. A problem set can share code with the units."""
    return [file.parent, *[file.parent.parent] * (file.parent.name == "homework")]


def declarations(file: Path) -> dict[str, Declaration]:
    return _declarations(file.resolve(), digest(file))


@cache
def _declarations(file: Path, version: str) -> dict[str, Declaration]:
    spec = importlib.util.spec_from_file_location(file.stem, file)
    assert spec and spec.loader
    module, path = importlib.util.module_from_spec(spec), list(sys.path)
    sys.path += map(str, _folders(file))
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        why = error if isinstance(error, UsageError) else f"{type(error).__name__}: {error}"
        raise UsageError(f"{file.name} failed: {why}") from error
    finally:
        sys.path[:] = path
    notebooks = (value for value in vars(module).values() if isinstance(value, SolutionNotebook))
    return {name: each for notebook in notebooks for name, each in notebook.declarations.items()}


def digest(file: Path) -> str:
    """Of all that the keys are made from: the model answers, the file, and what it imports."""
    imports, answers = _code_of(_notebook_of(file))
    texts = [*imports, *answers.values(), *(path.read_text("utf-8-sig") for path in sources(file))]
    return hashlib.sha256(repr(texts).encode()).hexdigest()


def sources(file: Path) -> Iterator[Path]:
    """The file, and the author's own modules that it imports."""
    found = [file]
    for path in found:
        yield path
        try:
            nodes = ast.parse(path.read_bytes()).body
        except SyntaxError as error:
            raise UsageError(f"{path.name}, line {error.lineno}: {error.msg}.") from None
        for node in (node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)):
            package = getattr(node, "module", None) or ""
            for name in package, *(f"{package}.{each.name}".lstrip(".") for each in node.names):
                places = (folder / f"{name.replace('.', '/')}.py" for folder in _folders(file))
                found += [place for place in places if place.is_file() and place not in found]
