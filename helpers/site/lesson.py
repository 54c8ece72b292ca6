"""Turns a solution notebook into the notebook that the site shows.

Every cell that a student sees takes its text from the student edition, so a page without
solutions holds nothing that a handout does not, apart from the outputs of the lesson's own cells.
"""

import copy
import re
from collections.abc import Mapping, Sequence
from urllib.parse import quote

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from helpers.course import editions, label
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.keys.key import Key

_SOLUTION_MARK = re.compile(r"^.*\b(BEGIN|END) SOLUTION\b.*\n?", re.MULTILINE)
_SUMMARY = re.compile(r"<summary>(.*?)</summary>", re.DOTALL)
_DETAILS = re.compile(r"<details>(.*?</details>)", re.DOTALL)
_STILL = '<p class="still">This is a still picture. In the notebook, it has sliders.</p>'


def page(
    solution: NotebookNode,
    student: NotebookNode,
    downloads: Sequence[str],
    solutions: bool,
    run: str | None,
    title: str,
    keys: Mapping[str, Key],
) -> NotebookNode:
    """The lesson with its outputs, folded hints and, if wanted, folded solutions.

    `downloads` are the notebook and the files that it needs. `run` is the address at which the
    notebook runs, if there is one. `title` serves if the notebook has none.
    """
    visible = iter(student.cells)
    checked = editions.exercise_points(student).keys() - editions.personal_problems(student).keys()
    cells = [] if has_title(student) else [new_markdown_cell(f"# {title}")]
    withheld: list[NotebookNode] = []  # an answer and its notes, which go after the check's hints
    for cell in solution.cells:
        if editions.SOLUTION_NOTE in cell.metadata.get("tags", ()):
            withheld.append(_shown(cell, label.removed(cell.source)))
            continue
        given, name = next(visible), editions.grade_id(cell)
        source = label.removed(given.source)
        is_check = cell.cell_type == "code" and name.startswith(editions.CHECK_PREFIX)
        if not is_check:
            cells += _fold("solution", "Solution", withheld if solutions else [])
            withheld = []
        if is_check:
            name = name.removeprefix(editions.CHECK_PREFIX)
            cells += [new_code_cell(source), *(_hints(name, keys) if name in checked else ())]
        elif cell.metadata.get("nbgrader", {}).get("solution"):
            answer = _SOLUTION_MARK.sub("", cell.source).rstrip()
            if cell.cell_type == "code":
                cells.append(new_code_cell(source))
                withheld.append(_shown(cell, answer) if cell.outputs else new_code_cell(answer))
            else:
                withheld.append(new_markdown_cell(answer))
        elif cell.cell_type == "code" and (shown := _problem_shown(cell)):
            example = [new_markdown_cell(shown)]
            cells += [new_code_cell(source), *_fold("nudge", "One such problem", example)]
        else:
            # The output of a cell that had hidden lines could show what they were.
            with_outputs = cell.cell_type == "code" and cell.source.strip() == given.source.strip()
            cells.append(_shown(cell if with_outputs else given, source))
            if cell.cell_type == "code" and "show.explore(" in source:
                cells.append(new_markdown_cell(_STILL))
    cells += _fold("solution", "Solution", withheld if solutions else [])
    _add_links(cells, downloads, run)
    return new_notebook(cells=cells, metadata=copy.deepcopy(student.metadata))


def has_title(notebook: NotebookNode) -> bool:
    return any(c.cell_type == "markdown" and c.source.startswith("# ") for c in notebook.cells[:1])


def require_title(notebook: NotebookNode) -> None:
    if not has_title(notebook):
        raise UsageError('the first cell must be Markdown that starts with a title: "# ...".')


def _shown(cell: NotebookNode, source: str) -> NotebookNode:
    cell = copy.deepcopy(cell)
    if cell.cell_type == "markdown":
        # Markdown, and so mathematics, is read inside HTML only between blank lines.
        source = _SUMMARY.sub(r"<summary>\n\n\1\n\n</summary>", source)
        for name, bundle in cell.pop("attachments", {}).items():
            for kind in (kind for kind in bundle if kind.startswith("image/")):
                data = f"data:{kind};base64,{''.join(bundle[kind].split())}"
                for form in name, quote(name):
                    source = source.replace(f"attachment:{form}", data)
    if "clicker" in cell.metadata.get("tags", ()):
        source = f'<div class="clicker">\n\n{_DETAILS.sub(_choice, source)}\n\n</div>'
    kinds = [kind for output in cell.get("outputs", ()) for kind in output.get("data", ())]
    alt = cell.metadata.get("mystnb", {}).get("image", {}).get("alt")
    if not alt and any(kind.startswith("image/") for kind in kinds):
        raise UsageError(
            f"the picture of the cell that starts {source[:40]!r} has no alt text. "
            "Put it in the cell's metadata, at mystnb.image.alt."
        )
    cell.source = source
    return cell


def _choice(match: re.Match[str]) -> str:
    return f'<details class="{"right" if "✓" in match[1] else "wrong"}">{match[1]}'


def _problem_shown(cell: NotebookNode) -> str:
    """The statement of a practice problem or a personal one, if the cell shows it."""
    outputs = cell.outputs if re.search(r"\b(practice|personal)\(", cell.source) else []
    return "".join(output.get("data", {}).get("text/markdown", "") for output in outputs)


def _hints(name: str, keys: Mapping[str, Key]) -> list[NotebookNode]:
    hints = keys[name].hints if name in keys else registry.find(name).hints
    return [
        cell
        for level, text in enumerate(hints, start=1)
        for cell in _fold("nudge", f"Hint {level}", [new_markdown_cell(text)])
    ]


def _fold(kind: str, label: str, cells: list[NotebookNode]) -> list[NotebookNode]:
    if not cells:
        return []
    opening = new_markdown_cell(f'<details class="{kind}"><summary>{label}</summary>')
    return [opening, *cells, new_markdown_cell("</details>")]


def _add_links(cells: list[NotebookNode], downloads: Sequence[str], run: str | None) -> None:
    heading, _, rest = cells[0].source.partition("\n")
    link = f"{{download}}`Download this notebook <{downloads[0]}>`"
    if files := [f"{{download}}`{path.rpartition('/')[2]} <{path}>`" for path in downloads[1:]]:
        link += f"\n\nIf you download it, keep these files with it: {', '.join(files)}."
    if run and any(cell.cell_type == "code" for cell in cells):
        link = f'<a class="run" href="{run}">Run in your browser</a> {link}'
    cells[0].source = f"{heading}\n\n{link}\n{rest}"
