"""A unit's pictures and quick questions as slides, in one file that needs no network."""

import base64
import re
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

from nbconvert import SlidesExporter
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from helpers import files
from helpers.course import editions
from helpers.course.sheet import Sheet
from helpers.errors import UsageError
from helpers.site import extra

DEFAULT_FOLDER = Path("slides")

_DECK = Path(__file__).with_name("deck")
#: Near the top of every deck. It tells those from before we kept a record of what we wrote.
_SIGNATURE = b'content="simcourse slides"'
_PICTURES = ("image/svg+xml", "image/png", "image/jpeg")

_FENCE = re.compile(r"^(```|~~~).*?^\1", re.MULTILINE | re.DOTALL)
_HEADING = re.compile(r"^(#{1,3}) +(.+)$", re.MULTILINE)
_OPTION = re.compile(r"<details>\s*<summary>(.*?)</summary>(.*?)</details>", re.DOTALL)
_LETTER = re.compile(r"^\s*<b>[A-Z]\.</b>")
_VERDICT = re.compile(r"\*\*[✓✗].*?\*\*")
_LEAD_IN = re.compile(r"\*\*Quick question\.\*\*|\*Decide first, then click your choice\.\*")
_LINK = re.compile(r"(?<!!)\[([^\]]+)\]\([^)\s]*\.ipynb[^)\s]*\)")


def build(out: Path, units: Sequence[str] = (), solutions: Path | None = None) -> list[Path]:
    """Write a deck for each of `units`, or for every unit that has something to show."""
    extra.require([extra.REVEAL, extra.MATHJAX], "slides")
    if out.exists() and not out.is_dir():
        raise UsageError(f"{out} is a file; name a folder for the slides.")
    folder = solutions or editions.SOLUTIONS
    decks = {}
    for path in editions.notebooks_in(folder, units, reference=bool(units)):
        if path.parent == folder / editions.HOMEWORK and not units:
            continue
        notebook = Sheet(path, folder).solution
        try:
            slides = list(_slides(notebook))
        except UsageError as error:
            raise UsageError(f"{path.name}: {error}") from error
        if slides:
            decks[out / f"{path.stem}.html"] = _title(notebook, path.stem), slides
        elif units:
            raise UsageError(f"{path.name} has no quick question and no stored picture.")
    if not decks:
        raise UsageError(f"No unit in {folder} has a quick question or a stored picture.")
    exporter = SlidesExporter(
        raw_template=(_DECK / "page.html.j2").read_text("utf-8"), exclude_anchor_links=True
    )
    assets = _assets()
    contents = {}
    for target, (title, slides) in decks.items():
        deck = new_notebook(cells=[_slide("title", f"# {title}"), *slides])
        contents[target], _ = exporter.from_notebook_node(deck, {"title": title, **assets})
    written = files.Folder(out)
    if not written.record.exists():
        written.adopt(filter(_is_deck, out.glob("*.html")))
    written.update(contents)
    return list(decks)


def _is_deck(path: Path) -> bool:
    return path.is_file() and _SIGNATURE in path.read_bytes()[:500]


def _assets() -> dict[str, list[str]]:
    """Style sheets and scripts, as addresses that hold the files themselves."""
    styles = [extra.reveal() / "reveal.css", _DECK / "deck.css"]
    scripts = [extra.mathjax() / "tex-svg-full.js", extra.reveal() / "reveal.js", _DECK / "deck.js"]
    return {
        "styles": [_address("text/css", path.read_bytes()) for path in styles],
        "scripts": [_address("text/javascript", path.read_bytes()) for path in scripts],
    }


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};charset=utf-8;base64,{base64.b64encode(content).decode()}"


def _lesson(notebook: NotebookNode) -> Iterator[NotebookNode]:
    """The cells that are no answer, no check and no note on a solution."""
    for cell in notebook.cells:
        marking = cell.metadata.get("nbgrader", {})
        is_note = editions.SOLUTION_NOTE in cell.metadata.get("tags", ())
        if not (is_note or marking.get("solution") or marking.get("grade")):
            yield cell


def _headings(cell: NotebookNode) -> list[tuple[str, str]]:
    return _HEADING.findall(_FENCE.sub("", cell.source)) if cell.cell_type == "markdown" else []


def _title(notebook: NotebookNode, otherwise: str) -> str:
    found = (text for cell in _lesson(notebook) for marks, text in _headings(cell) if marks == "#")
    return next(found, otherwise)


def _slides(notebook: NotebookNode) -> Iterator[NotebookNode]:
    section = heading = ""
    for cell in _lesson(notebook):
        for marks, text in _headings(cell):
            # A subsection's name, such as "A worked case", may say little without its section's.
            section = section if marks == "###" else text
            heading = f"## {section}" + (f"\n\n### {text}" if marks == "###" else "")
        if "clicker" in cell.metadata.get("tags", ()):
            yield from _question(cell)
        for picture in _pictures(cell):
            yield _slide("picture", f"{heading}\n\n{picture}")


def _pictures(cell: NotebookNode) -> Iterator[str]:
    alt = escape(" ".join(cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "").split()))
    for output in cell.get("outputs", ()):
        data = output.get("data", {})
        if kind := next((kind for kind in _PICTURES if kind in data), None):
            content = data[kind].encode() if "svg" in kind else base64.b64decode(data[kind])
            yield _block("frame", f'<img alt="{alt}" src="{_address(kind, content)}">')


def _question(cell: NotebookNode) -> Iterator[NotebookNode]:
    """Two slides: the question with its options, and then the same with the reasons."""
    source = _LINK.sub(r"\1", cell.source)
    options = _OPTION.findall(source)
    if not any("✓" in reason for _, reason in options):
        raise UsageError(
            f"the quick question that starts {source[:60]!r} needs a <details> block for each "
            "option, with a ✓ in the right one."
        )
    stem = _block("stem", _LEAD_IN.sub("", _OPTION.sub("", source)).strip())
    asked, answered = [stem], [stem]
    for text, reason in options:
        choice = _block("choice", _LETTER.sub("", text).strip())
        why = _VERDICT.sub("", re.sub(r"^> ?", "", reason, flags=re.MULTILINE)).strip()
        verdict = "right" if "✓" in reason else "wrong"
        asked.append(_block("option", choice))
        answered.append(_block(f"option {verdict}", f"{choice}\n\n{_block('reason', why)}"))
    for kind, parts in ("question", asked), ("answer", answered):
        slide = _slide(kind, "\n\n".join(parts))
        slide.attachments = cell.get("attachments", {})
        yield slide


def _block(kind: str, markdown: str) -> str:
    # Markdown, and so mathematics, is read inside HTML only between blank lines.
    return f'<div class="{kind}">\n\n{markdown}\n\n</div>'


def _slide(kind: str, markdown: str) -> NotebookNode:
    metadata = {"slideshow": {"slide_type": "slide"}}
    return new_markdown_cell(_block(f"sheet {kind}", markdown), metadata=metadata)
