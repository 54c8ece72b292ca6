"""Adds cells to a notebook that has been graded, and removes them, which nbgrader refuses to do.

The hand marks and comments of a removed cell are kept in the records, and return if the cell does.
"""

from collections.abc import Sequence

from nbformat import NotebookNode
from nbgrader import api, utils
from sqlalchemy.orm import Session

from helpers.course.editions import CHECK_PREFIX, grade_id
from helpers.grading.book import store
from helpers.grading.book.submissions import Record, RemovedMark

_KINDS = {
    api.GradeCell: utils.is_grade,
    api.SolutionCell: utils.is_solution,
    api.TaskCell: utils.is_task,
}


def reshape(
    course: store.Course, database: Session, notebook: api.Notebook, cells: Sequence[NotebookNode]
) -> str:
    """Give the gradebook these cells, and say which questions that adds and removes."""
    old = [*notebook.grade_cells, *notebook.solution_cells, *notebook.task_cells]
    have = {(type(cell), cell.name): cell for cell in old}
    want = {(kind, grade_id(c)): c for kind, test in _KINDS.items() for c in cells if test(c)}
    gone = [cell for key, cell in have.items() if key not in want]
    added = [name for kind, name in want if (kind, name) not in have and _is_graded(kind)]
    removed = [cell.name for cell in gone if _is_graded(type(cell))]
    said = " ".join(
        f"The question {name.removeprefix(CHECK_PREFIX)} was {what}."
        for names, what in ((added, "added"), (removed, "removed"))
        for name in names
    )
    works = [(w, course.find(w.student.id, notebook.name)) for w in notebook.submissions]
    # What must outlast the change is written first, so that a run can be killed at any moment.
    if added:
        course.state.added.setdefault(notebook.name, []).extend(added)
        course.save()
    for work, record in works if have.keys() != want.keys() else ():
        if record:
            _set_aside(work, gone, record)
            record.redo = said or "The unit's cells were changed."
            course.put(record)
    for cell in gone:
        for row in (*cell.grades, *cell.comments, cell):
            database.delete(row)
    database.flush()
    database.expire_all()
    new = [
        _add(database, notebook, kind, c) for (kind, n), c in want.items() if (kind, n) not in have
    ]
    for work, record in works:
        _fill(database, work, new, record)
    _list_sources(database, notebook, cells)
    database.commit()
    return said


def _is_graded(kind: type) -> bool:
    return kind is not api.SolutionCell


def _set_aside(work: api.SubmittedNotebook, gone: Sequence[api.BaseCell], record: Record) -> None:
    for cell in gone:
        for grade in (grade for grade in work.grades if grade.cell is cell):
            record.removed_marks[cell.name] = RemovedMark(
                score=grade.manual_score,
                extra_credit=grade.extra_credit,
                points=cell.max_score,
                seen=record.original if record.current and not grade.needs_manual_grade else "",
            )
        for comment in (comment for comment in work.comments if comment.cell is cell):
            name = cell.name.removeprefix(CHECK_PREFIX)
            record.removed_comments[name] = comment.manual_comment or ""


def _add(database: Session, notebook: api.Notebook, kind: type, node: NotebookNode) -> api.BaseCell:
    cell = kind(name=grade_id(node), notebook=notebook)
    if _is_graded(kind):
        cell.max_score, cell.cell_type = float(node.metadata.nbgrader["points"]), node.cell_type
    database.add(cell)
    return cell


def _fill(
    database: Session,
    work: api.SubmittedNotebook,
    new: Sequence[api.BaseCell],
    record: Record | None,
) -> None:
    """Give a submission its rows for the new cells, with whatever had been set aside for them."""
    comments = record.removed_comments if record else {}
    answers = {cell.name for cell in work.notebook.solution_cells}
    for cell in new:
        name = cell.name.removeprefix(CHECK_PREFIX)
        if _is_graded(type(cell)):
            database.add(grade := api.Grade(cell=cell, notebook=work))
            if record and (old := record.removed_marks.get(cell.name)):
                scale = cell.max_score / old["points"] if old["points"] else 1
                grade.manual_score = old["score"] and round(old["score"] * scale, 4)
                grade.extra_credit = old["extra_credit"]
                grade.needs_manual_grade = old["seen"] != record.original
        text = comments.get(name) or None
        if not isinstance(cell, api.GradeCell) or (text and name not in answers):
            database.add(api.Comment(cell=cell, notebook=work, manual_comment=text))


def _list_sources(database: Session, notebook: api.Notebook, cells: Sequence[NotebookNode]) -> None:
    """These rows hold no marks, and nbgrader fills them in."""
    tests = (*_KINDS.values(), utils.is_locked)
    want = {grade_id(cell): cell.cell_type for cell in cells if any(test(cell) for test in tests)}
    for source in notebook.source_cells:
        if want.pop(source.name, None) is None:
            database.delete(source)
    for name, kind in want.items():
        database.add(api.SourceCell(name=name, notebook=notebook, cell_type=kind))
