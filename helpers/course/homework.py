"""`simcourse homework`: a short solution notebook, from the questions that a lecturer chooses."""

import copy
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path

from nbformat import NotebookNode, v4

from helpers import files
from helpers.course import bank, beside, blank_sheet, editions, label, own_questions
from helpers.course.bank import Question
from helpers.course.names import names_in
from helpers.course.own_questions import OwnQuestion
from helpers.errors import UsageError
from helpers.problems import FUNCTIONS, LIKE

#: Questions in the order of the notebook, with their points. One that only came along has 0.
Plan = dict[Question, float]

#: The tables use the first two for other things, and Windows has no files of the other names.
_RESERVED = re.compile(r"unknown|total|con|prn|aux|nul|(?:com|lpt)\d", re.IGNORECASE)
_POINTS = re.compile(r"[0-9]{1,3}(?:\.[0-9]{1,2})?")
_MENTION = re.compile(r"\b(?:(?:exercise|problem|milestone) \d+\b|part \([a-z]\))", re.IGNORECASE)
_SENTENCE = re.compile(r"\S.*?(?:[.?!](?: +|$)|$)", re.MULTILINE)
_RUBRIC = re.compile(r"earns? \w+ point|a point (?:for )?each|\| points \|")
_ALWAYS_IMPORTED = {
    "np": ("", "numpy as np"),
    "stats": ("scipy", "stats"),
    "check": ("helpers", "check"),
    "hint": ("helpers", "hint"),
}
_RULES = (
    "Write each function, run its cell, and then run the check below it. Take every random number "
    "from the `rng` argument, and do not call `helpers.sim` or `helpers.theory` in an answer "
    "unless its statement allows it. The check hands you its data as NumPy arrays."
)
_HINTS = (
    ' If you are stuck, run `hint("{}", 1)` in a new cell, with the name of the function, and then '
    "hints 2 and 3."
)
_LOGIN = "Your login chooses a problem of your own. Type it between the quotes, and run the cell."


def write(
    name: str, choices: Sequence[str], folder: Path, solutions: Path | None = None
) -> tuple[Path, Plan]:
    """Write `folder`/`name`.ipynb. A choice is a question's name, or `name:points`.

    The exercises that are declared in `solutions` can be chosen too, and their files come along.
    With no choices, it is a sheet of examples for the lecturer to replace.
    """
    _require_free(name, folder)
    plan, path = planned(choices, solutions), folder / f"{name}.ipynb"
    made = notebook(name, plan) if plan else _labelled(blank_sheet.cells(name), name)
    contents: dict[Path, files.Content] = {path: editions.text(made)}
    code = [cell.source for cell in made.cells if cell.cell_type == "code"]
    for sheet in {question.sheet for question in plan if isinstance(question, OwnQuestion)}:
        assert sheet
        needed = beside.find(sheet.path, sheet.path.parent, made.cells, code)
        for place, file in (needed.handed | needed.staff).items():
            if not files.holds(folder / place, content := file.read_bytes()):
                contents[folder / place] = content
    files.create(contents, private=True)
    return path, plan


def _known(solutions: Path | None) -> dict[str, Question]:
    return {**bank.questions(), **(own_questions.questions(solutions) if solutions else {})}


def _require_free(name: str, folder: Path) -> None:
    if not re.fullmatch(label.NAME, name) or "--" in name or _RESERVED.fullmatch(name):
        raise UsageError(
            f"{name!r} cannot name a homework. Use up to 32 letters, digits, - and _, as in week3, "
            "and no word that the tables or Windows keep for themselves, such as total or con."
        )
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file; name a folder for the homework.")
    for path in editions.found_in(folder):
        if path.stem.lower() == name.lower():
            raise UsageError(f"{path} exists. Choose another name, or move that file away.")
    for path in editions.found_in(editions.SOLUTIONS) + editions.reference_in(editions.SOLUTIONS):
        if f"{name.lower().partition('_')[0]:0>2}" == path.stem.partition("_")[0]:
            raise UsageError(
                f"{name} could be taken for the course's {path.stem}. Choose another name, such as "
                "week3."
            )


def planned(choices: Sequence[str], solutions: Path | None = None) -> Plan:
    """Each question follows those that it builds on, and the parts of one story stay together."""
    points: Plan = {}
    known = _known(solutions)
    for choice in choices:
        question, worth = _chosen(choice, known)
        if question in points:
            raise UsageError(f"{question.name} is named twice.")
        points[question] = worth
    every = [*bank.questions().values(), *known.values()]
    groups: dict[object, set[Question]] = {}
    for question in (needed for chosen in points for needed in _with_needs(chosen)):
        groups.setdefault(question.story[0].id if question.story else question, set()).add(question)
    ordered = (question for group in groups.values() for question in sorted(group, key=every.index))
    plan = {question: points.get(question, 0) for question in ordered}
    functions = Counter(getattr(question, "function", question.name) for question in plan)
    if twice := [function for function, count in functions.items() if count > 1]:
        raise UsageError(f"Two of these exercises are named {twice[0]}. Rename one of yours.")
    return plan


def _chosen(choice: str, known: dict[str, Question]) -> tuple[Question, float]:
    name, colon, points = choice.partition(":")
    known = {FUNCTIONS[kind]: bank.questions()[kind] for kind in FUNCTIONS} | known
    if name not in known:
        near = (
            get_close_matches(name.lower(), known) or [k for k in known if name and name in k][:3]
        )
        advice = f"Did you mean {' or '.join(near)}? " if near else ""
        raise UsageError(
            f"There is no exercise named {name!r}. {advice}`simcourse homework --list` shows them."
        )
    if colon and not (_POINTS.fullmatch(points) and float(points)):
        raise UsageError(
            f"{choice}: points are a number above 0 and below 1000, with at most two decimals, as "
            f"in {name}:2.5."
        )
    return known[name], float(points or known[name].points)


def _with_needs(question: Question) -> list[Question]:
    return [*(each for needed in question.builds_on for each in _with_needs(needed)), question]


def notebook(name: str, plan: Plan) -> NotebookNode:
    body = {cell.id: cell for question in plan for cell in _cells(question, plan, name)}
    personal = any(question.personal for question in plan)
    login = v4.new_code_cell(f'student = "{editions.EXAMPLE_LOGIN}"', id=editions.STUDENT_CELL)
    note = {"tags": [editions.SOLUTION_NOTE]}
    cells = [
        v4.new_markdown_cell(_opening(name, plan) + f"\n\n{_LOGIN}" * personal, id="opening"),
        v4.new_markdown_cell(_origins(plan), id="origins", metadata=note),
        *[login] * personal,
        v4.new_code_cell(_setup(plan, list(body.values())), id="setup"),
        *body.values(),
    ]
    return _labelled(cells, name)


def _labelled(cells: list[NotebookNode], name: str) -> NotebookNode:
    for cell in cells:
        if cell.id == editions.STUDENT_CELL:
            continue
        cell.id = label.on_id(cell.id, name)
        if not cell.metadata.get("nbgrader", {}).get("solution"):
            cell.source = label.on_text(cell.source, name, cell.cell_type == "code")
    language = {"name": "python", "pygments_lexer": "ipython3"}
    metadata = {"kernelspec": editions.KERNEL, "language_info": language}
    return v4.new_notebook(cells=cells, metadata=metadata)


def _opening(name: str, plan: Plan) -> str:
    total, by_hand = sum(plan.values()), sum(plan[q] for q in plan if q.written)
    split = f"with {total - by_hand:g} marked automatically and {by_hand:g} by a person"
    whole = "marked by a person" if by_hand else "marked automatically"
    text = f"# {name}\n\n**Points:** {total:g}, {split if 0 < by_hand < total else whole}."
    if checked := [question for question in plan if not question.written]:
        hinted = [question.name for question in checked if question.hinted]
        text += f"\n\n{_RULES}{_HINTS.format(hinted[0]) if hinted else ''}"
    if any(question.story for question in plan):
        text += "\n\nA story may ask more than its exercises do. Answer only the exercises."
    return text


def _origins(plan: Plan) -> str:
    lines = [
        f"{number}. `{question.name}` is {question.label or 'a question'} in `{question.source}`."
        for number, question in enumerate(plan, 1)
    ]
    opening = "**This is the solution notebook.** Its explanations may refer to these sources."
    return "\n".join([opening, "", *lines])


def _setup(plan: Plan, cells: list[NotebookNode]) -> str:
    """The imports that the code uses, or that a statement quotes."""
    used = {name for cell in cells for name in names_in(cell)[0]}
    used |= {name for cell in cells for name in re.findall(r"`(\w+)[.`]", cell.source)}
    wanted = [how for q in plan for name, how in q.imports.items() if name in used]
    modules: dict[str, list[str]] = {}
    for module, alias in sorted({*wanted, *_ALWAYS_IMPORTED.values()}):
        modules.setdefault(module, []).append(alias)
    lines = [f"import {alias}" for alias in modules.pop("")]
    for module in sorted(modules, key=lambda module: module.startswith("helpers")):
        lines += [""] * (module == "helpers")
        lines.append(f"from {module} import {', '.join(modules[module])}")
    return "\n".join([*lines, "", "rng = np.random.default_rng(1)"])


def _cells(question: Question, plan: Plan, name: str) -> Iterator[NotebookNode]:
    """A question's cells, after those of its story, as they stand in this homework."""
    points, number = plan[question], list(plan).index(question) + 1
    worth = f"{points:g} point{'s' * (points != 1)}" if points else "for no marks"
    title = f"Exercise {number}: {question.title[0].lower()}{question.title[1:]} ({worth})"
    if isinstance(question, OwnQuestion):
        yield from map(_bare, question.cells_in(plan, f"## {title}"))
        return
    for cell in map(_bare, question.story):
        cell.source = re.sub(r"\A## (?:Problem \d+|Study): (.)", _capital, cell.source)
        yield _reworded(cell, question, plan)
    statement, *rest = map(_bare, question.cells)
    heading = bank.HEADING.search(statement.source)
    assert heading
    statement.source = statement.source[heading.end() :]
    _reworded(statement, question, plan)
    if points != question.points and _RUBRIC.search(statement.source):
        statement.source += f"\n\n{_scaled(question, points)}"
    statement.source = f"{'###' if question.story else '##'} {title}{statement.source}"
    given = [_reworded(_bare(cell), question, plan) for cell in question.given]
    if given and not given[0].source.startswith("## "):
        given[0].source = f"## Background\n\n{given[0].source}"
    for cell in [*given, statement, *(new for old in rest for new in _worth(old, points))]:
        if points != question.points:
            scale = f"these points add up to {question.points:g}, so scale them to {points:g};"
            cell.source = cell.source.replace("*Marking:", f"*Marking: {scale}")
        cell.source = re.sub(r'(personal\("\w+", ")', rf"\g<1>{name}{LIKE}", cell.source)
        yield cell


def _bare(cell: NotebookNode) -> NotebookNode:
    """A copy. Only a model answer keeps its output, which a marker may want to see."""
    cell = copy.deepcopy(cell)
    if "tags" in cell.metadata:
        cell.metadata.tags = [tag for tag in cell.metadata.tags if not tag.startswith(bank.NEEDS)]
    if cell.cell_type == "code" and not cell.metadata.get("nbgrader", {}).get("solution"):
        cell.outputs, cell.execution_count = [], None
    return cell


def _capital(start: re.Match[str]) -> str:
    return f"## {start[1].upper()}"


def _scaled(question: Question, points: float) -> str:
    if not points:
        return "Those points are for the problem set. In this homework, the step is not marked."
    return f"These points add up to {question.points:g}, and are scaled to {points:g}."


def _reworded(cell: NotebookNode, question: Question, plan: Plan) -> NotebookNode:
    """Other questions get their new numbers, and a sentence about one that is not here goes."""
    numbers = {
        other.label: number
        for number, other in enumerate(plan, 1)
        if other.source == question.source
        and (other.story is question.story or not other.label.startswith("part"))
    }

    def renumbered(mention: re.Match[str]) -> str:
        return f"{'E' if mention[0][0].isupper() else 'e'}xercise {numbers[mention[0].lower()]}"

    def kept(sentence: re.Match[str]) -> str:
        here = all(mention.lower() in numbers for mention in _MENTION.findall(sentence[0]))
        return _MENTION.sub(renumbered, sentence[0]) if here else ""

    if cell.cell_type == "markdown":
        text = re.sub(r" +$", "", _SENTENCE.sub(kept, cell.source), flags=re.MULTILINE)
        cell.source = re.sub(r"\n{3,}", "\n\n", text).rstrip()
    return cell


def _worth(cell: NotebookNode, points: float) -> Iterator[NotebookNode]:
    """A cell that follows a statement, for these points. With none, nothing is left to mark."""
    facts = cell.metadata.get("nbgrader", {})
    if not points and editions.SOLUTION_NOTE in bank.tags(cell):
        return
    if facts.get("grade") and points:
        facts["points"] = int(points) if points.is_integer() else points
        cell.source = re.sub(r"\.mark\([\d.]+\)$", f".mark({points:g})", cell.source)
    elif facts.get("grade") and cell.cell_type == "markdown":
        cell = v4.new_markdown_cell("YOUR ANSWER HERE", id=cell.id)
    elif facts.get("grade") and facts["solution"]:
        facts["grade"] = False
        del facts["points"]
    elif facts.get("grade"):
        cell = v4.new_code_cell(cell.source.rpartition(".mark(")[0], id=cell.id)
    yield cell


def listing(solutions: Path | None = None) -> Iterator[str]:
    """A line for each question, under the name of its notebook."""
    questions, source = _known(solutions).values(), ""
    width = max(len(question.name) for question in questions)
    for question in questions:
        if source != (source := question.source):
            yield source
        notes = ["written"] * question.written + ["differs by student"] * question.personal
        if needs := [other.name for other in question.builds_on]:
            notes.append(f"builds on {', '.join(needs)}")
        title = question.title + f" ({'; '.join(notes)})" * bool(notes)
        yield f"  {question.name:<{width}}  {question.points:g}  {title}"
