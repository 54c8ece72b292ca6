"""Writes the book's sources: the front page, the units, the guides and the library's reference.

They are laid out as the repository is, so the relative links in notebooks and guides still hold.
"""

import pkgutil
import re
import shutil
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from jinja2 import Template

from helpers import files, sim
from helpers.course import build, editions, handed_out, keys, prose, term_name
from helpers.course.closed import close
from helpers.course.sheet import Sheet
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.keys.files import SUFFIX, parsed
from helpers.site import lesson, lite

#: The folders of the student editions and of their keys, among the sources.
DOWNLOADS, KEYS = "downloads", "keys"
#: The key in a notebook's metadata by which editions.js tells one edition from another.
_EDITION = "simcourse_edition"
#: Sphinx would make a page of any file with such an ending.
_PAGES = (".md", ".rst", ".ipynb")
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


@dataclass
class Book:
    """Fills the new folder `source` from `root`'s solutions/ and, if it is there, docs/."""

    source: Path
    root: Path
    solutions: bool
    runnable: bool
    closed: bool
    term: str
    say: Callable[[str], None]

    def write(self, units: Sequence[str], own: Path | None) -> None:
        course, sheets = self.root / "solutions", {}
        for home, stems in editions.chosen(units, own, course).items():
            for path in editions.notebooks_in(home, stems, reference=True):
                sheets[path.relative_to(home).as_posix()] = Sheet(path, home)
            for path in registry.load_own(home):
                if not self.closed:
                    _save(self.source / DOWNLOADS / path.name, path.read_text("utf-8"))
        for path in editions.reference_in(course):
            sheets[path.relative_to(course).as_posix()] = Sheet(path, course)
        # The guides have worked examples, which a closed site could be setting.
        guides = [] if self.closed else sorted((self.root / "docs").glob("*.md"))
        present = {*(f"notebooks/{name}" for name in sheets), *(f"docs/{p.name}" for p in guides)}
        # In the whole course, a link that leads nowhere is a mistake, and fails the build.
        linked = present | {"index.md"} if units or own or self.closed else None
        for name, sheet in sheets.items():
            self._notebook(name, sheet, sheet.home is own, linked)
        pages = [f"notebooks/{name.removesuffix('.ipynb')}" for name in sheets]
        parts = {
            **{
                caption: [name for name in pages if name.rpartition("/")[0] == folder]
                for folder, caption in _CAPTIONS.items()
            },
            "Guides": _guides(self.source, guides, self.solutions, linked),
            "Library reference": _reference(self.source),
        }
        trees = [_contents(caption, names) for caption, names in parts.items() if names]
        front = Template(_FRONT.read_text("utf-8"), trim_blocks=True, keep_trailing_newline=True)
        tree = f"{lite.FOLDER}/tree/index.html"
        text = front.render(runnable=self.runnable, closed=self.closed, files=tree)
        _save(self.source / "index.md", "\n".join([text, *trees]))

    def _notebook(self, name: str, sheet: Sheet, own: bool, linked: Container[str] | None) -> None:
        built, place = self.root / "notebooks" / name, Path(name)
        content = keys.stored(sheet, built.with_suffix(SUFFIX)) or keys.make(sheet, say=self.say)
        with _blaming(sheet.path):
            solution = term_name.applied(sheet.solution, self.term)
            if not own:
                lesson.require_title(solution)
            student = build.student_edition(solution, built)
            build.require_nothing_given_away(student)
        if self.closed:
            content = close(student, name, content, self.say)
        # Links come and go with the other units, and that makes no new edition.
        student.metadata[_EDITION] = handed_out.digest(repr([c.source for c in student.cells]))
        if linked is not None:
            prose.unlink(student, f"notebooks/{name}", linked)
        downloads = [f"/{DOWNLOADS}/{name}", *self._files(place, sheet, own)]
        if content:
            files.write(self.source / KEYS / f"{place.stem}{SUFFIX}", content)
            downloads += [f"/{KEYS}/{place.stem}{SUFFIX}"] * (own or self.closed)
        # A stored output may have been made with a model answer, and a handout has none.
        hidden = not self.solutions and (own or self.closed and bool(content))
        run = "../" * (name.count("/") + 1) + lite.address(name) if self.runnable else None
        shown, known = student if hidden else solution, parsed(content) if content else {}
        with _blaming(sheet.path):
            page = lesson.page(shown, student, downloads, self.solutions, run, place.stem, known)
        for cell in (cell for cell in page.cells if cell.cell_type == "markdown"):
            if linked is not None:
                cell.source = prose.unlinked(cell.source, f"notebooks/{name}", linked)
            cell.source = _with_site_anchors(cell.source)
        _save(self.source / DOWNLOADS / name, editions.text(student))
        _save(self.source / "notebooks" / name, editions.text(page))

    def _files(self, place: Path, sheet: Sheet, own: bool) -> Iterator[str]:
        """Save what a handout has beside an instructor's notebook, and give the paths."""
        for name, file in sheet.files.handed.items() if own else ():
            if not (self.closed and file.match(registry.OWN_FILES)):
                # The page itself may show a picture that is among them.
                for folder in [DOWNLOADS] + ["notebooks"] * (file.suffix not in _PAGES):
                    files.write(self.source / folder / place.parent / name, file.read_bytes())
                yield f"/{DOWNLOADS}/{(place.parent / name).as_posix()}"
        for remark in sheet.remarks() if own else ():
            self.say(f"{place.as_posix()}: {remark}")


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # nbgrader reports bad metadata with assorted exceptions
        raise UsageError(f"{path.name}: {error}") from error


def _save(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8", newline="\n")


def _contents(caption: str, names: Sequence[str]) -> str:
    return "\n".join(["```{toctree}", f":caption: {caption}", ":maxdepth: 1", "", *names, "```\n"])


def _with_site_anchors(markdown: str) -> str:
    """JupyterLab's anchor for a heading keeps its capitals and punctuation. Ours has neither."""
    return _ANCHOR.sub(lambda m: m[1] + re.sub(r"[^\w-]", "", unquote(m[2]).lower()), markdown)


def _guides(
    source: Path, paths: list[Path], solutions: bool, linked: Container[str] | None
) -> list[str]:
    """A screenshot can show a rubric or a model answer, so pictures come only with `solutions`."""

    def relink(match: re.Match[str]) -> str:
        """The README is the front page. A link to another file outside the book becomes text."""
        target = match[2]
        if target == "../README.md":
            return f"[{match[1]}](../index.md)"
        outside = (paths[0].parent / target).exists() and not re.match(
            r"\.\./notebooks/.+\.ipynb", target
        )
        return match[1] if outside else match[0]

    paths = sorted(paths, key=lambda path: (_FIRST_GUIDES.get(path.stem, 2), path))
    for path in paths:
        text = _LINK.sub(relink, path.read_text("utf-8"))
        if linked is not None:
            text = prose.unlinked(text, f"docs/{path.name}", linked)
        if not solutions:
            text = _PICTURE.sub("", text)
        _save(source / "docs" / path.name, _with_site_anchors(text))
    for picture in paths[0].parent.glob("*.png") if paths and solutions else ():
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
