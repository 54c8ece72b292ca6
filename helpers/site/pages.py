"""Writes the book's sources: the front page, the units, the guides and the library's reference.

They are laid out as the repository is, so the relative links in notebooks and guides still hold.
"""

import pkgutil
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

from jinja2 import Template

from helpers import sim
from helpers.course import build, editions, keys, term_name
from helpers.course.sheet import Sheet
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.keys.files import SUFFIX, parsed
from helpers.site import lesson, lite

#: The folders of the student editions and of their keys, among the sources.
DOWNLOADS, KEYS = "downloads", "keys"
_FRONT = Path(__file__).with_name("front.md")
_CAPTIONS = {
    "notebooks": "Units",
    f"notebooks/{editions.HOMEWORK}": "Problem sets",
    f"notebooks/{editions.REFERENCE}": "Primer and glossary",
}
_FIRST_GUIDES = {"learners": 0, "instructors": 1}
_LINK = re.compile(r"(?<!!)\[([^\]]+)\]\((\.\./[^)#\s]*)(#[^)\s]*)?\)")
_PICTURE = re.compile(r"!\[[^\]]*\]\([^)\s]+\.png\)")
_ANCHOR = re.compile(r"(\]\((?:[^():#\s]*\.ipynb)?#)([^)\s]+)")


def write(source: Path, root: Path, solutions: bool, runnable: bool, term: str = "") -> None:
    """Fill the new folder `source` from `root`'s solutions/ and, if it is there, docs/."""
    notebooks = _notebooks(source, root / "solutions", solutions, runnable, term)
    parts = {
        **{
            caption: [name for name in notebooks if name.rpartition("/")[0] == folder]
            for folder, caption in _CAPTIONS.items()
        },
        "Guides": _guides(source, root / "docs", solutions),
        "Library reference": _reference(source),
    }
    trees = [_contents(caption, names) for caption, names in parts.items() if names]
    front = Template(_FRONT.read_text("utf-8"), trim_blocks=True, keep_trailing_newline=True)
    text = front.render(runnable=runnable, files=f"{lite.FOLDER}/tree/index.html")
    _save(source / "index.md", "\n".join([text, *trees]))


def _save(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8", newline="\n")


def _contents(caption: str, names: Sequence[str]) -> str:
    return "\n".join(["```{toctree}", f":caption: {caption}", ":maxdepth: 1", "", *names, "```\n"])


def _keys(notebook: Path, folder: Path, target: Path) -> None:
    """Save the notebook's keys for the browser's wheel, and make their hints known."""
    sheet, name = Sheet(notebook, folder), notebook.relative_to(folder).with_suffix(SUFFIX)
    if content := keys.stored(sheet, folder.parent / "notebooks" / name) or keys.make(sheet):
        target.mkdir(parents=True, exist_ok=True)
        (target / name.name).write_bytes(content)
        registry.offer_keys(parsed(content))


def _notebooks(source: Path, folder: Path, solutions: bool, runnable: bool, term: str) -> list[str]:
    paths = editions.notebooks_in(folder, reference=True)
    for path in registry.load_own(folder):
        _save(source / DOWNLOADS / path.name, path.read_text("utf-8"))
    for path in paths:
        solution = term_name.applied(editions.read(path), term)
        name = path.relative_to(folder).as_posix()
        download = f"{DOWNLOADS}/{name}"
        run = "../" * (name.count("/") + 1) + lite.address(name) if runnable else None
        _keys(path, folder, source / KEYS)
        try:
            lesson.require_title(solution)
            student = build.student_edition(solution, folder.parent / "notebooks" / name)
            build.require_nothing_given_away(student)
            page = lesson.page(solution, student, f"/{download}", solutions, run)
        except Exception as error:  # nbgrader reports bad metadata with assorted exceptions
            raise UsageError(f"{path.name}: {error}") from error
        for cell in page.cells:
            if cell.cell_type == "markdown":
                cell.source = _with_site_anchors(cell.source)
        _save(source / download, editions.text(student))
        _save(source / "notebooks" / name, editions.text(page))
    return [f"notebooks/{path.relative_to(folder).with_suffix('').as_posix()}" for path in paths]


def _with_site_anchors(markdown: str) -> str:
    """JupyterLab's anchor for a heading keeps its capitals and punctuation. Ours has neither."""
    return _ANCHOR.sub(lambda m: m[1] + re.sub(r"[^\w-]", "", unquote(m[2]).lower()), markdown)


def _guides(source: Path, folder: Path, solutions: bool) -> list[str]:
    """A screenshot can show a rubric or a model answer, so pictures come only with `solutions`."""

    def relink(match: re.Match[str]) -> str:
        """The README is the front page. A link to another file outside the book becomes text."""
        target = match[2]
        if target == "../README.md":
            return f"[{match[1]}](../index.md)"
        outside = (folder / target).exists() and not re.match(r"\.\./notebooks/.+\.ipynb", target)
        return match[1] if outside else match[0]

    paths = sorted(folder.glob("*.md"), key=lambda path: (_FIRST_GUIDES.get(path.stem, 2), path))
    for path in paths:
        text = _LINK.sub(relink, path.read_text("utf-8"))
        if not solutions:
            text = _PICTURE.sub("", text)
        _save(source / "docs" / path.name, _with_site_anchors(text))
    for picture in folder.glob("*.png") if paths and solutions else ():
        shutil.copy(picture, source / "docs")
    return [f"docs/{path.stem}" for path in paths]


def _reference(source: Path) -> list[str]:
    modules = [f"helpers.sim.{module.name}" for module in pkgutil.iter_modules(sim.__path__)]
    bodies = {
        "check and hint": (
            ".. currentmodule:: helpers\n\n.. autofunction:: check\n\n.. autofunction:: hint\n\n"
            ".. autoclass:: helpers.checks.report.result.Result()\n"
            "   :members: message, points, mark\n"
        ),
        **{
            module: f".. automodule:: {module}\n   :members:\n   :undoc-members:\n"
            for module in [*modules, "helpers.theory", "helpers.data"]
        },
    }
    names = []
    for title, body in bodies.items():
        names.append("reference/" + re.sub(r"\W", "_", title.removeprefix("helpers.")))
        _save(source / f"{names[-1]}.rst", f"{title}\n{'=' * len(title)}\n\n{body}")
    return names
