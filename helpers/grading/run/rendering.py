"""A marked submission as the notebooks that nbgrader keeps, and as the matter of its feedback.

Formgrader shows a notebook's HTML and runs its scripts, signed in as the marker. So of a student's
notebook only text and pictures are carried over, and its Markdown can hold no tag or link.
"""

import copy
import re
from dataclasses import replace
from typing import Any

import nbformat
from nbformat import NotebookNode, v4

from helpers.course.editions import CHECK_PREFIX, STUDENT_CELL, grade_id
from helpers.grading.notebook import harmless, outline, pictures, written
from helpers.grading.notebook.repair import Piece
from helpers.grading.notebook.units import Unit, role_of
from helpers.grading.run.marking import Marked
from helpers.grading.sandbox.messages import MAX_PRINTED
from helpers.grading.sandbox.supervisor import Output
from helpers.problems.problem import personal

_LONGEST_SHOWN = 20_000
_MOST_SHOWN = 24
_AS_SAVED = (
    "[The grader could not make this output again. It is shown as it was saved in the notebook.]"
)
_WITHHELD = (
    "[This cell ran after a hidden test, so only the output that was saved in your notebook is "
    "shown.]"
)


def cards(marked: Marked, unit: Unit) -> dict[str, dict[str, str]]:
    return {
        name: replace(result, nudge=_first_hint(name, unit)).card(unit.points[name])
        for name, result in marked.results.items()
    }


def _first_hint(name: str, unit: Unit) -> str:
    """Code that gives an exercise's first hint in the student's notebook, whatever that imports."""
    if name in unit.personal:
        return f"{personal(*unit.personal[name], '').call}.hint(1)"
    imported = re.search(r"^from helpers import .*\bhint\b", unit.imports, re.MULTILINE)
    return f'{"" if imported else "from helpers import hint; "}hint("{name}", 1)'


def notebooks(marked: Marked, unit: Unit, cards: dict[str, dict[str, str]]) -> tuple[str, str]:
    """The repaired notebook as submitted/ has it, and with outputs as autograded/ has it."""
    cells = [_cell(piece, unit, number) for number, piece in enumerate(marked.pieces)]
    metadata = unit.edition.metadata
    notebook = NotebookNode(cells=cells, metadata=metadata, nbformat=4, nbformat_minor=5)
    submitted = v4.writes(notebook)
    for piece, cell in zip(marked.pieces, cells):
        if not piece.cell.code:
            continue
        given = None if piece.place is None else unit.source.cells[piece.place]
        if given is not None and role_of(given) == "test":
            name = grade_id(given).removeprefix(CHECK_PREFIX)
            cell.outputs = _verdict(marked, name, unit.points[name], cards)
        elif given is not None and role_of(given) is None and not (piece.own or unit.notebooks):
            # An untouched lesson cell is not run again. The solutions show another's problem.
            cell.outputs = [] if "personal(" in given.source else given.outputs
        else:
            cell.outputs = _outputs(*_for_student(piece, marked) or _shown(piece, marked))
    for name, statement in marked.problems.items():
        at = next(at for at, cell in enumerate(notebook.cells) if grade_id(cell) == name)
        notebook.cells.insert(at, v4.new_markdown_cell(statement, id=f"problem-{at}"))
    return submitted + "\n", v4.writes(notebook) + "\n"


def _cell(piece: Piece, unit: Unit, number: int) -> NotebookNode:
    cell: dict[str, Any] = {"id": f"cell-{number}", "metadata": {}, "source": piece.cell.source}
    if piece.cell.code:
        cell |= {"cell_type": "code", "execution_count": None, "outputs": []}
    else:
        cell["cell_type"] = "markdown"
        if piece.own or piece.place is None:
            cell |= harmless.markdown(piece.cell.source, piece.cell.pictures, piece.cell.drawn)
    if piece.place is not None:
        given = unit.edition.cells[piece.place]
        cell["metadata"] = copy.deepcopy(given.metadata)
        if not piece.own and not piece.cell.code:
            cell |= {key: given[key] for key in given.keys() & {"source", "attachments"}}
    return nbformat.from_dict(cell)


def _verdict(
    marked: Marked, name: str, available: float, cards: dict[str, dict[str, str]]
) -> list[NotebookNode]:
    if name not in marked.results:
        return _outputs("", [], "This exercise could not be marked automatically.")
    points = {"text/plain": repr(marked.results[name].points(available))}
    return [
        nbformat.from_dict({"output_type": "display_data", "data": cards[name], "metadata": {}}),
        nbformat.from_dict(
            {"output_type": "execute_result", "data": points, "metadata": {}, "execution_count": 1}
        ),
    ]


def _shown(piece: Piece, marked: Marked) -> tuple[str, list[pictures.Picture], str]:
    """A cell's text, pictures and error here, with what it showed the student that was lost here.

    The grader draws only PNG pictures. They stand for the saved ones if there are as many.
    """
    output, cell = marked.outputs.get(piece, Output()), piece.cell
    text, shown = output.text, [("image/png", data) for data in output.pictures]
    if not piece.own and piece.place is None:  # the lesson of another edition
        return text, shown, output.error
    saved = [picture for picture in cell.drawn if picture[0] != "image/png"]
    if len(cell.drawn) - len(saved) > (0 if output.error else len(shown)):
        saved, shown = list(cell.drawn), []
    notices = list(cell.notices[:_MOST_SHOWN])
    if saved or (output.error and cell.printed):
        notices.append(_AS_SAVED)
        text = cell.printed[:MAX_PRINTED]
    shown += saved
    if len(shown) > _MOST_SHOWN:
        notices.append(f"[Only the first {_MOST_SHOWN} of its {len(shown)} pictures are shown.]")
    return "\n".join([*notices, text]), shown[:_MOST_SHOWN], output.error


def _for_student(piece: Piece, marked: Marked) -> tuple[str, list[pictures.Picture], str] | None:
    """What takes the place of an output that only staff may see, or None if it is not one."""
    output, cell = marked.outputs.get(piece, Output()), piece.cell
    if not (output.private and (output.text or output.pictures or output.error)):
        return None
    text = "\n".join([_WITHHELD, *cell.notices[:_MOST_SHOWN], cell.printed[:MAX_PRINTED]])
    return text, list(cell.drawn[:_MOST_SHOWN]), output.public_error


def _outputs(text: str, shown: list[pictures.Picture], error: str) -> list[NotebookNode]:
    found: list[dict[str, Any]] = []
    if text:
        found.append({"output_type": "stream", "name": "stdout", "text": text})
    for picture in shown:
        data = harmless.display_data(*picture)
        found.append({"output_type": "display_data", "data": data, "metadata": {}})
    if error:
        lines = error.splitlines()
        found.append({"output_type": "error", "ename": "Error", "evalue": "", "traceback": lines})
    return nbformat.from_dict(found)


def details(marked: Marked, unit: Unit, cards: dict[str, dict[str, str]]) -> dict[str, Any]:
    """What the feedback page shows: the student's own work and the verdicts, and no more."""
    cells = unit.edition.cells
    pieces = {piece.place: piece for piece in marked.pieces}
    asked = outline.questions(cells)
    questions: list[dict[str, Any]] = []
    for before, question in zip([None, *asked], asked):
        name, story = question.name, question.story
        statement = _passage(question.statement)
        if name in marked.problems:
            statement["source"] += f"\n\n{marked.problems[name]}"
        is_new = before is None or before.story is not story
        questions.append(
            {
                "cell": question.cell,
                "name": name,
                "title": question.title,
                "story": _passage(story) if story and story.source and is_new else None,
                "asked": statement,
                "card": cards[name]["text/html"] if name in cards else "",
                "work": _work(pieces[question.place], marked),
                # Several plain tests may mark the same answer, and a task is its own statement.
                "repeated": (before is not None and before.place == question.place)
                or role_of(cells[question.place]) == "fixed",
            }
        )
    shown = {question.place for question in asked}
    shown |= {place for place, cell in enumerate(cells) if cell.get("id") == STUDENT_CELL}
    others = [p for p in marked.pieces if written.is_work(p) and p.place not in shown]
    return {
        "title": outline.title(cells) or unit.name,
        "questions": questions,
        "others": [_work(piece, marked) for piece in others],
    }


def _passage(passage: outline.Passage) -> dict[str, Any]:
    return {"title": passage.title, "source": passage.source, "attachments": passage.attachments}


def _work(piece: Piece, marked: Marked) -> dict[str, Any]:
    cell = piece.cell
    text, shown, error = _shown(piece, marked)
    source, attachments = cell.source, cell.pictures
    if not cell.code or ";base64," in source:
        source, attachments = pictures.detach(source, attachments)
    if cell.code:  # a picture was pasted where code was expected
        pasted, notices = pictures.sort_out([p for b in attachments.values() for p in b.items()])
        text, shown, attachments = "\n".join([*notices, text]), pasted + shown, {}
    return {
        "code": cell.code,
        "source": source[:_LONGEST_SHOWN] + "\n[cut]" * (len(source) > _LONGEST_SHOWN),
        "attachments": attachments,
        "printed": text,
        "error": error,
        "pictures": shown,
        "for_student": dict(
            zip(("printed", "pictures", "error"), _for_student(piece, marked) or ())
        ),
    }
