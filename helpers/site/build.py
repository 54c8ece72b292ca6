"""Runs Sphinx in a scratch folder, and puts the site in place only if it is sound."""

import io
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr
from pathlib import Path

from helpers import files
from helpers.course import editions
from helpers.errors import UsageError
from helpers.site import extra, links, lite, pages, pyodide

DEFAULT_FOLDER = Path("site")
#: A name of its own, so that a build never takes the files of `slides` or `build` for old pages.
_RECORD = f"{files.RECORD}-site"
#: Earlier releases listed only the names at the top of the site, in this file.
_OLD_RECORD = ".simcourse-site"


def build(
    out: Path,
    solutions: bool = False,
    root: Path = editions.SOLUTIONS.parent,
    runnable: bool = False,
    runtime: Path | None = None,
    units: Sequence[str] = (),
    own: Path | None = None,
    closed: bool = False,
    say: Callable[[str], None] = lambda line: None,
    term: str = "",
) -> Path:
    """Build the site in `out` from `root`'s solutions/ and docs/, and return its front page.

    If it is `runnable`, its notebooks run in the browser, on the Pyodide in `runtime` if given.
    `units`, an instructor's `own` notebooks, `closed` and `say` are as for a handout.
    """
    if closed and solutions:
        raise UsageError("A closed site cannot show the solutions. Leave out --with-solutions.")
    extra.require(["myst_nb", "sphinx_book_theme", extra.MATHJAX, *extra.LITE * runnable], "site")
    if runtime is not None:
        pyodide.files_in(runtime)
    _require_site_or_nothing(out)
    with tempfile.TemporaryDirectory() as scratch:
        source, html = Path(scratch).resolve() / "source", Path(scratch) / "html"
        pages.Book(source, root, solutions, runnable, closed, term, say).write(units, own)
        _run_sphinx(source, html, lenient=own is not None)
        _copy_mathjax(html / "_static" / "mathjax")
        if runnable:
            lite.build(html, source / pages.DOWNLOADS, source / pages.KEYS, runtime, closed)
        # Unless it finds this file, GitHub Pages may drop the folders that start with "_".
        (html / ".nojekyll").touch()
        if broken := links.broken(html):
            raise UsageError("\n".join(["The site was not built, as links are broken.", *broken]))
        _publish(html, out)
    return out / "index.html"


def _require_site_or_nothing(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise UsageError(f"{out} is a file; name a folder for the site.")
    names = {path.name for path in out.iterdir()} if out.exists() else set()
    if names and names.isdisjoint([_RECORD, _OLD_RECORD]):
        raise UsageError(
            f"{out} holds files that `simcourse site` did not make; name a new or empty folder."
        )


def _run_sphinx(source: Path, html: Path, lenient: bool) -> None:
    """If it is `lenient`, a page may skip a level of heading, as a lecturer's notebook may."""
    from sphinx.cmd.build import build_main  # only now is the extra known to be there

    words = [
        *(str(source), str(html), "--conf-dir", str(Path(__file__).parent)),
        *("--doctree-dir", str(html.parent / "trees")),
        *("--fail-on-warning", "--keep-going", "--quiet", "--no-color"),
        *["--define", "suppress_warnings=myst.header"] * lenient,
    ]
    with redirect_stderr(io.StringIO()) as faults:
        status = build_main(words)
    if status != 0:
        said = faults.getvalue().replace(f"{source}{os.sep}", "").strip()
        raise UsageError(f"The site was not built, as Sphinx found faults.\n{said}")


def _copy_mathjax(target: Path) -> None:
    """Take one script and its fonts. The package's own extension would copy all of its 24 MB."""
    mathjax = extra.mathjax()
    fonts = "output/chtml/fonts/woff-v2"
    shutil.copytree(mathjax / fonts, target / fonts)
    shutil.copy(mathjax / "tex-chtml-full.js", target)


def _publish(html: Path, out: Path) -> None:
    built = filter(Path.is_file, html.rglob("*"))
    contents = {out / path.relative_to(html): path.read_bytes() for path in built}
    folder = files.Folder(out, _RECORD)
    if (out / _OLD_RECORD).is_file():
        # An old site may show the solutions, so its copies are kept outside what is published.
        folder.backup = out.resolve().with_name(f"{out.resolve().name}-{files.BACKUP}")
        folder.adopt([*contents, *filter(_is_from_sphinx, out.rglob("*")), out / _OLD_RECORD])
    folder.update(contents, complete=True)


def _is_from_sphinx(path: Path) -> bool:
    """Whether a file of an old site is a page, a picture or a download, and so not the user's."""
    if path.suffix == ".html" and path.is_file():
        return b"_static/documentation_options.js" in path.read_bytes()
    return bool(re.search(r"/_(images|downloads)/[0-9a-f]{32}", path.as_posix()))
