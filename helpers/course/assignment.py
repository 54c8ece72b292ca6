"""Joins the notebooks of an nbgrader assignment into one, in the form that all our units have.

In that form every automatic mark is on a cell whose id is `check_NAME`, the answer to it has the id
`NAME`, and no id occurs twice. So cells are renamed, and each notes where it came from. The
lecturer's files are never changed.
"""

import copy
import hashlib
import json
import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, count
from pathlib import Path
from typing import Any

from nbformat import NotebookNode, from_dict, v4

from helpers.course import beside, editions, handed_out, nbgrader_course
from helpers.course.editions import CHECK_PREFIX, ORIGIN, grade_id
from helpers.course.sheet import Sheet
from helpers.errors import UsageError

#: The id of the heading that begins each notebook, where there are several, starts with this.
HEADING = "simcourse-notebook-"
#: nbgrader's own limit for one cell.
_SECONDS = 30
_AUTOTESTS = "autotests.yml"


def origin(cell: NotebookNode) -> Mapping[str, str]:
    """The cell's `notebook` and its `id` there. A plain test also has the text that is `shown`."""
    return cell.metadata.get(ORIGIN, {})


def is_plain_test(cell: NotebookNode) -> bool:
    """Whether it is a test that is marked by nbgrader's rules, and not by one of our checks."""
    return _is_test(cell) and not _checked_by(cell)


def heading_id(notebook: str) -> str:
    return HEADING + hashlib.sha256(notebook.encode()).hexdigest()[:12]


def heading(notebook: str) -> NotebookNode:
    facts = {"grade": False, "solution": False, "locked": True, "schema_version": 3}
    metadata = {"nbgrader": facts | {"grade_id": heading_id(notebook)}}
    return v4.new_markdown_cell(f"# {notebook}", id=heading_id(notebook), metadata=metadata)


def joined(notebooks: Mapping[str, Iterable[Mapping[str, Any]]]) -> bytes:
    """One file that holds these notebooks' cells as they are, each notebook under its heading."""
    cells = [cell for name, own in notebooks.items() for cell in (heading(name), *own)]
    return json.dumps({"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}).encode()


class Assignment:
    """`in_folder` if it has a folder to itself, as in nbgrader's `source`, and all of its files."""

    def __init__(self, name: str, paths: Sequence[Path], in_folder: bool) -> None:
        self.name, self.paths, self.in_folder = name, paths, in_folder
        self.folder = paths[0].parent
        self.root = self.folder.parent.parent if in_folder else self.folder
        self.config = nbgrader_course.settings(self.root)

    @cached_property
    def sheets(self) -> dict[str, Sheet]:
        return {path.stem: Sheet(path) for path in self.paths}

    @cached_property
    def sheet(self) -> Sheet:
        """The notebook that declares exercises by their model answers, or else the first."""
        first, *more = [s for s in self.sheets.values() if s.declared] or [*self.sheets.values()]
        if first.declared and more:
            raise UsageError(
                f"{first.path} and {more[0].path} both declare exercises. Only one notebook of an "
                "assignment can, so give the other a folder of its own."
            )
        return first

    @property
    def seconds(self) -> float:
        """The time limit that the course has given nbgrader."""
        limits = (self.config[name].get("timeout") for name in ("Execute", "ExecutePreprocessor"))
        return next((x for x in limits if isinstance(x, (int, float)) and x > 0), _SECONDS)

    @property
    def has_all_files(self) -> bool:
        """Whether every file in its folder is for the students, and not only those it names."""
        return self.in_folder and not self.sheet.declared

    @cached_property
    def files(self) -> dict[str, Path]:
        if self.has_all_files:
            return nbgrader_course.files_in(self.folder)
        found: dict[str, Path] = {}
        for sheet in self.sheets.values():
            found |= sheet.files.handed | beside.for_tests(self.folder, sheet.solution.cells)
        return found

    @property
    def editable(self) -> list[str]:
        """The files in which the students' copies count, and not the lecturer's."""
        return self.config.Autograde.get("exclude_overwriting", {}).get(self.name, [])

    @property
    def _released(self) -> list[Path]:
        paths = [*self.root.glob("source/*.ipynb")]
        return paths + [self.root / "release" / self.name / path.name for path in self.paths]

    @cached_property
    def handed_out(self) -> set[str]:
        """The cells that nbgrader released, which may include a header and a footer."""
        return set().union(*map(handed_out.in_edition, self._released))

    @property
    def course_files(self) -> list[Path]:
        """The files of its course that grading reads, if they are there."""
        names = nbgrader_course.CONFIG, _AUTOTESTS, "gradebook.db"
        return [*self._released, *(self.root / name for name in names)]

    @property
    def model_answers(self) -> bytes:
        """The solutions, as if a student had handed them in."""
        return joined({name: sheet.solution.cells for name, sheet in self.sheets.items()})

    @cached_property
    def solution(self) -> NotebookNode:
        notebooks = {}
        for name, sheet in self.sheets.items():
            try:
                notebooks[name] = self._prepared(sheet)
            except Exception as error:  # nbgrader reports bad metadata with assorted exceptions
                raise UsageError(f"{sheet.path} cannot be graded: {error}") from error
        _rename(notebooks)
        cells: list[NotebookNode] = []
        for name, own in notebooks.items():
            first = heading(name)
            first.metadata[ORIGIN] = NotebookNode(notebook=name, id=grade_id(first))
            first.source = f"# {self.name}\n\n" * (not cells) + first.source
            cells += [first] * (len(notebooks) > 1) + own
        for number, cell in enumerate(cells):
            if cell.get("id") != editions.STUDENT_CELL:
                cell.id = f"joined-{number}"
        metadata = {"kernelspec": editions.KERNEL, "language_info": {"name": "python"}}
        return from_dict({"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5})

    def _prepared(self, sheet: Sheet) -> list[NotebookNode]:
        from nbgrader import preprocessors
        from nbgrader.nbgraderformat import MetadataValidator

        notebook = copy.deepcopy(sheet.solution)
        kernel = notebook.metadata.get("kernelspec", {})
        language = kernel.get("language") or notebook.metadata.get("language_info", {}).get("name")
        if language and not language.lower().startswith("python"):
            raise UsageError(
                f"it is written in {language}, and simcourse runs only Python. Grade it with "
                f"`nbgrader autograde {self.name}`, and name the other assignments with --units."
            )
        notebook = MetadataValidator().upgrade_notebook_metadata(notebook)
        MetadataValidator().validate_nb(notebook)
        if any(is_plain_test(cell) and "AUTOTEST" in cell.source for cell in notebook.cells):
            notebook = self._with_autotests(notebook)
        shown = copy.deepcopy(notebook)
        for step in (preprocessors.ClearHiddenTests, preprocessors.ClearMarkScheme):
            shown, _ = step(config=self.config).preprocess(shown, {})
        for cell, public in zip(notebook.cells, shown.cells):
            text = {"shown": public.source} if is_plain_test(cell) else {}
            cell.metadata[ORIGIN] = NotebookNode(text, notebook=sheet.path.stem, id=grade_id(cell))
        return notebook.cells

    def _with_autotests(self, notebook: NotebookNode) -> NotebookNode:
        """nbgrader writes these tests by running the model answers, here beside copied files."""
        from nbgrader.preprocessors import InstantiateTests

        notebook.metadata.kernelspec = NotebookNode(editions.KERNEL)
        needed = {_AUTOTESTS: self.root / _AUTOTESTS} | self.files
        for path in needed.values():
            if not path.is_file():
                raise UsageError(f"it has AUTOTEST lines, but there is no {path}.")
        with tempfile.TemporaryDirectory() as folder:
            beside.copy_files(needed, Path(folder))
            step = InstantiateTests(config=self.config)
            return step.preprocess(notebook, {"metadata": {"path": folder}})[0]


def _is_test(cell: NotebookNode) -> bool:
    facts = cell.metadata.get("nbgrader", {})
    return cell.cell_type == "code" and bool(facts.get("grade")) and not facts.get("solution")


def _checked_by(cell: NotebookNode) -> str:
    """The exercise that a test cell checks with `check(...).mark(...)`, whatever the cell's id."""
    if not _is_test(cell):
        return ""
    if line := editions.TEST_LINE.search(cell.source):
        return line["name"]
    named = editions.is_check(grade_id(cell), cell.source)
    return grade_id(cell).removeprefix(CHECK_PREFIX) if named else ""


def _rename(notebooks: Mapping[str, list[NotebookNode]]) -> None:
    """An id that is in several notebooks gets the notebook's name in front of it."""
    everything = [cell for cells in notebooks.values() for cell in cells if grade_id(cell)]
    uses, checks = Counter(map(grade_id, everything)), Counter(map(_checked_by, everything))
    if twice := [name for name in checks if name and checks[name] > 1]:
        raise UsageError(f"Two test cells of one assignment check {twice[0]}. Keep one of them.")
    taken = {*checks, *(CHECK_PREFIX + name for name in checks)}

    def free(cell: NotebookNode, start: str = "") -> str:
        notebook = re.sub(r"[^A-Za-z0-9_-]", "_", origin(cell)["notebook"])
        wanted = start + f"{notebook}-" * (uses[grade_id(cell)] > 1) + grade_id(cell)
        names = chain([wanted], (f"{wanted}-{number}" for number in count(2)))
        name = next(name for name in names if not taken & {name, CHECK_PREFIX + name})
        taken.update([name, CHECK_PREFIX + name])
        return name

    for cells in notebooks.values():
        new: dict[int, str] = {}
        answers: list[int] = []
        for at, cell in enumerate(cells):
            if _is_test(cell):
                name = _checked_by(cell) or free(cell)
                new[at] = CHECK_PREFIX + name
                own = [i for i in answers if grade_id(cells[i]) == name] or answers
                if own:
                    new.setdefault(own[-1], name)
            elif cell.metadata.get("nbgrader", {}).get("solution"):
                answers += [at] * (not cell.metadata.nbgrader.grade)
        for at, cell in enumerate(cells):
            if grade_id(cell):
                start = "answer-" * grade_id(cell).startswith(CHECK_PREFIX)
                cell.metadata.nbgrader.grade_id = new.get(at) or free(cell, start)
