"""Which of the files beside a notebook go to the students, and which only the staff's code needs.

A file goes to the students if their edition names it, in its code or in its text. So a list of
marks or a page of solutions that merely lies in the same folder is never handed out.
"""

import ast
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from nbformat import NotebookNode

from helpers.course import editions
from helpers.course.names import without_magics
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.keys.files import SUFFIX

#: Nothing in a folder of this name is handed out.
STAFF = "staff"
_MOST_BYTES = 100_000_000
_PATH = re.compile(r"[\w%./-]+(?:\.\w+|/)(?![\w/])")
_SPAN = re.compile(r"(?=[`\"'(<]([^`\"'()<>\n]{1,200})[`\"')>])")
_HIDDEN = re.compile(r"#+ BEGIN (SOLUTION|HIDDEN TESTS).*?#+ END \1", re.DOTALL)
_WRITING = ("savefig", "savetxt", "save", "savez", "to_csv", "to_excel", "to_json")
_LISTED = 8


@dataclass(frozen=True)
class Files:
    """By their paths from the notebook. `others` are in its folder, but are not used."""

    handed: dict[str, Path]
    staff: dict[str, Path]
    others: list[str]

    def remarks(self) -> Iterator[str]:
        for names, sentence in (
            (self.handed, "Students get these files with it: {}."),
            (self.staff, "These files are kept for the staff: {}."),
            (self.others, "These are not handed out, as the notebook does not name them: {}."),
        ):
            if names:
                more = f" and {len(names) - _LISTED} more" * (len(names) > _LISTED)
                yield sentence.format(", ".join(sorted(names)[:_LISTED]) + more)


def find(notebook: Path, home: Path, cells: Sequence[NotebookNode], staff: Sequence[str]) -> Files:
    """`cells` are those of the solutions, and `staff` is all the code that the author runs."""
    folder = notebook.parent
    seen = [cell for cell in cells if not editions.is_note(cell) and not _is_all_answer(cell)]
    code = [_HIDDEN.sub("pass", cell.source) for cell in seen if cell.cell_type == "code"]
    texts = [_HIDDEN.sub("", cell.source) for cell in seen]
    declaring = {path.name: path for path in registry.declaring_files(home)}
    outputs = {name for source in staff for name in _written_by(source)}
    needed = _named(folder, code, ())
    for name in needed:
        if _is_staff(name):
            raise UsageError(f"a cell that students get uses {name}, which is kept for the staff.")
    named = _named(folder, code, texts)
    handed = {
        k: v for k, v in named.items() if not (_is_staff(k) or k in declaring or k in outputs)
    }
    handed |= {path.name: path for path in registry.own_files(home)}
    if (size := sum(path.stat().st_size for path in handed.values())) > _MOST_BYTES:
        raise UsageError(f"the files that it names hold {size / 1e6:.0f} MB, and the limit is 100.")
    used = _named(folder, staff, ()) | declaring
    used |= _named(folder, [path.read_text("utf-8-sig") for path in declaring.values()], ())
    kept = {name: path for name, path in used.items() if name not in {*handed, *outputs}}
    lying = (path.name for path in folder.iterdir() if path.is_file() and _is_data(path.name))
    return Files(handed, kept, [name for name in lying if name not in handed | kept])


def for_tests(folder: Path, cells: Sequence[NotebookNode]) -> dict[str, Path]:
    """The files that test cells name. Grading needs them even if only a hidden test does."""
    graded = [(cell, cell.metadata.get("nbgrader", {})) for cell in cells]
    tests = [cell.source for cell, x in graded if x.get("grade") and not x.get("solution")]
    return _named(folder, tests, ())


def copy_files(files: Mapping[str, Path], folder: Path) -> None:
    """Copy each file, under its name, into the temporary folder where a notebook will run."""
    for name, path in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, folder / name)


def _is_all_answer(cell: NotebookNode) -> bool:
    """Whether students get nothing of this cell, not even a first line and a docstring."""
    in_part = "BEGIN SOLUTION" in cell.source or "YOUR CODE HERE" in cell.source
    return bool(cell.metadata.get("nbgrader", {}).get("solution")) and not in_part


def _is_staff(name: str) -> bool:
    return STAFF in [part.lower() for part in PurePosixPath(name).parts[:-1]]


def _is_data(name: str) -> bool:
    hidden = any(part.startswith((".", "__pycache__")) for part in PurePosixPath(name).parts)
    return not hidden and not name.endswith((".ipynb", SUFFIX))


def _nodes(source: str) -> list[ast.AST]:
    with suppress(SyntaxError, ValueError):
        return list(ast.walk(ast.parse(without_magics(source))))
    return []


def _written_by(source: str) -> Iterator[str]:
    """A file that the notebook writes is a result, and may be an answer."""
    for node in _nodes(source):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in _WRITING:
            yield from (str(x.value) for x in node.args[:1] if isinstance(x, ast.Constant))


def _patterns(source: str) -> Iterator[str]:
    """The strings of some code, with a star for each gap in an f-string, and its modules."""
    for node in _nodes(source):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        elif isinstance(node, ast.JoinedStr) and isinstance(
            next(iter(node.values), 0), ast.Constant
        ):
            yield "".join(str(x.value) if isinstance(x, ast.Constant) else "*" for x in node.values)
        elif isinstance(node, (ast.Import, ast.ImportFrom)):
            module = getattr(node, "module", None)
            for name in [module] if module else [alias.name for alias in node.names]:
                yield name.replace(".", "/") + ".py"
                yield name.replace(".", "/") + "/*.py"
    yield from re.findall(r"^%run +(\S+)", source, re.MULTILINE)


def _named(folder: Path, code: Iterable[str], texts: Iterable[str]) -> dict[str, Path]:
    """The files that this code and these texts name, and those that such modules name in turn."""
    patterns = {pattern for source in code for pattern in _patterns(source)}
    for text in texts:
        spans = (unquote(span) for span in (*_PATH.findall(text), *_SPAN.findall(text)))
        patterns |= {span for span in spans if "*" not in span}
    found: dict[str, Path] = {}
    while new := {k: v for k, v in _matching(folder, patterns).items() if k not in found}:
        found |= new
        modules = [
            path.read_text("utf-8-sig", "replace") for path in new.values() if path.suffix == ".py"
        ]
        patterns |= {pattern for source in modules for pattern in _patterns(source)}
    return found


def _matching(folder: Path, patterns: set[str]) -> dict[str, Path]:
    plain = {p.replace("\\", "/").removeprefix("./") for p in patterns}
    plain = {
        p for p in plain if re.fullmatch(r"[^/\n\0:][^\n\0:]{1,150}", p) and re.search(r"\w", p)
    }
    plain = {p for p in plain if ".." not in p.split("/") and "**" not in p}
    # A path may be joined from the name of a folder and the name of a file.
    folders = ["", *(p.rstrip("/") + "/" for p in plain if "*" not in p and _is_folder(folder / p))]
    found = {}
    for pattern in (start + p for start in folders for p in plain):
        if pattern.endswith("/"):
            pattern += "**/*"
        elif "*" in pattern and not re.search(r"\w\.?\*?\.\w+$|\*\.\w+$|/\*$", pattern):
            continue
        with suppress(OSError, ValueError):
            for path in folder.glob(pattern) if "*" in pattern else [folder / pattern]:
                if path.is_file() and _is_data(name := path.relative_to(folder).as_posix()):
                    found[name] = path
    return found


def _is_folder(path: Path) -> bool:
    with suppress(OSError, ValueError):
        return path.is_dir()
    return False
