"""The feedback as a notebook, for an LMS that returns a file under the name that it came with."""

import re
from collections.abc import Iterator
from typing import Any

import nbformat
from nbformat import NotebookNode, v4

from helpers.grading.book import deadlines, store
from helpers.grading.book.gradebook import Mark
from helpers.grading.book.status import Standing, number
from helpers.grading.notebook import harmless
from helpers.grading.reports import pages, wording


def notebook(course: store.Course, standing: Standing) -> str:
    """It holds what the feedback page does. It has no kernel, as it is only to be read."""
    details = pages.details(course, standing)
    cells = [v4.new_markdown_cell(_opening(standing, details))]
    for question in details["questions"]:
        mark = standing.cells[question["cell"]]
        if story := question.get("story"):
            text = f"## {story['title']}\n\n{story['source']}"
            cells.append(v4.new_markdown_cell(text, attachments=story["attachments"]))
        asked = question.get("asked", {"source": ""})
        heading = f"## {question['title']}: {_result(mark)}\n\n{asked['source']}"
        cells.append(v4.new_markdown_cell(heading, attachments=asked.get("attachments", {})))
        if question["card"] or not (question.get("repeated") or mark.lacking):
            cells.append(_work(question["work"], question["card"]))
        if said := list(_said(standing, question, mark)):
            cells.append(v4.new_markdown_cell("\n\n".join(said)))
    if details["others"]:
        cells.append(v4.new_markdown_cell("## Other cells that you added or changed"))
        cells += [_work(work) for work in details["others"]]
    if (files := details["enclosed"]) and files["names"]:
        text = "\n\n".join([", ".join(files["names"]), *files["notices"]])
        listed = harmless.markdown(text, {}, files["pictures"])["source"]
        cells.append(v4.new_markdown_cell(f"## Files that came with your notebook\n\n{listed}"))
    language = {"language_info": {"name": "python"}}
    return nbformat.writes(v4.new_notebook(cells=cells, metadata=language))


def _opening(standing: Standing, details: dict[str, Any]) -> str:
    lines = [f"# Feedback on {details['title']}", ""]
    if standing.marks is None:
        lines.append(f"**This submission has no score.** {standing.record.problem}")
    else:
        rows = [(q["title"], _result(standing.cells[q["cell"]])) for q in details["questions"]]
        if standing.penalty:
            why = f": {deadlines.lateness(standing.timing)}" if standing.timing else ""
            rows.append((f"Late penalty{why}", f"−{number(standing.penalty)}"))
        if standing.score is not None:
            total = f"**{number(standing.score)} of {number(standing.available)}**"
            rows.append((f"**{wording.total(standing)}**", total))
        lines += ["| | points |", "|:--|--:|", *(f"| {what} | {mark} |" for what, mark in rows)]
    if standing.remarks:
        lines += ["", f"**About your file.** {' '.join(standing.remarks)}"]
    return "\n".join(lines)


def _result(mark: Mark) -> str:
    return ", ".join(filter(None, [wording.points(mark), wording.state(mark)]))


def _said(standing: Standing, question: dict[str, Any], mark: Mark) -> Iterator[str]:
    if remark := wording.remark(mark, bool(question["card"])):
        yield re.sub(r"[\\`*_\[\]<>$&]", r"\\\g<0>", remark)  # it may quote a reason, as text
    if standing.marks and (comment := standing.marks.comments.get(question["name"])):
        yield f"**{wording.comment_heading(mark)}.** {comment}"


def _work(work: dict[str, Any], card: str = "") -> NotebookNode:
    if not work["code"]:
        text = "\n\n".join(filter(None, [work["source"], work["printed"]]))
        cell = harmless.markdown(text, work.get("attachments", {}), work["pictures"])
        return v4.new_markdown_cell(**cell)
    texts = [("stdout", work["printed"]), ("stderr", work["error"])]
    outputs = [v4.new_output("stream", name=name, text=text) for name, text in texts if text]
    shown = [harmless.display_data(*picture) for picture in work["pictures"]]
    shown += [{"text/html": card}] * bool(card)
    outputs += [v4.new_output("display_data", data) for data in shown]
    return v4.new_code_cell(work["source"], outputs=outputs)
