"""The static site, built for real and then read as files and in a browser with no network."""

import functools
import json
import re
import shutil
import zipfile
from urllib.parse import parse_qs, unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from playwright.sync_api import expect

from helpers import cli, files
from helpers.course import editions
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.site import build, extra, links, pyodide
from tests.browser_tools import chromium_page, static_server

UNITS = [
    path.relative_to(editions.SOLUTIONS).with_suffix("").as_posix()
    for path in editions.notebooks_in(editions.SOLUTIONS, reference=True)
]
UNIT = "07_poisson_process"
MINE = ("CNAME", "docs/syllabus.pdf", "_images/campus.png")
PLANTED = ("quokka", "wombat", "numbat", "dunnart")

expect.set_options(timeout=120_000)
# Sphinx's notices to the authors of its extensions.
pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


def read_page(site, name):
    return BeautifulSoup((site / f"{name}.html").read_text("utf-8"), "html.parser").article


def unstamped(path):
    """A notebook's text, less the digest by which the site tells its editions apart."""
    return re.sub(r',\n *"simcourse_edition": "\w+"', "", path.read_text("utf-8"))


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", ())]


def small_course(root, change=lambda notebook: None, guide=None):
    """A course of one unit, changed as the test needs."""
    notebook = editions.read(editions.SOLUTIONS / f"{UNIT}.ipynb")
    # Its links to other units would have nowhere to go.
    for cell in notebook.cells:
        cell.source = re.sub(r"\[([^\]]+)\]\([^)]+\.(ipynb|md)[^)]*\)", r"\1", cell.source)
    change(notebook)
    (root / "solutions").mkdir(parents=True)
    nbformat.write(notebook, root / "solutions" / f"{UNIT}.ipynb")
    if guide is not None:
        (root / "docs").mkdir()
        (root / "docs" / "guide.md").write_text(guide, "utf-8")
    return root


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Its notebooks are never run here, as they would fetch Pyodide from the internet."""
    out = tmp_path_factory.mktemp("site") / "le livre d'été"
    assert cli.main(["site", str(out), "--lite", "--with-solutions"]) == 0
    return out


@pytest.fixture(scope="module")
def bare_site(site, tmp_path_factory):
    """One unit with marked solutions, built without them, over a copy of the whole site."""

    def plant(notebook):
        cells = {editions.grade_id(cell): cell for cell in notebook.cells}
        answer, test = cells["poisson_process"], cells["check_poisson_process"]
        answer.source = answer.source.replace("### END", f"# {PLANTED[0]}\n    ### END")
        test.source = f"### BEGIN HIDDEN TESTS\n{PLANTED[1]}\n### END HIDDEN TESTS\n{test.source}"
        cells["traffic_lights"].source += f" {PLANTED[2]}"
        hidden = f"### BEGIN HIDDEN TESTS\nprint('{PLANTED[1]}')\n### END HIDDEN TESTS"
        marking = {**test.metadata.nbgrader, "grade_id": "plain_test"}
        printed = [new_output("stream", text=PLANTED[1])]
        notebook.cells.append(
            new_code_cell(hidden, outputs=printed, metadata={"nbgrader": marking})
        )
        tagged(notebook, editions.SOLUTION_NOTE)[0].source += f" {PLANTED[3]}"
        notebook.cells[0].source += " platypus\n\n## Why Not, Then?\n\n[Up](#Why-Not,-Then?)"
        drawing = next(cell for cell in notebook.cells if "mystnb" in cell.metadata)
        drawing.metadata.tags, drawing.source = ["hide-input"], "# Picture: an echidna"

    guide = (
        f"# A guide\n\n[Unit](../notebooks/{UNIT}.ipynb), [home](../README.md) and "
        f"[the source](../solutions/{UNIT}.ipynb).\n\n"
        f"[A section](../notebooks/{UNIT}.ipynb#Why-Not,-Then?)\n\n"
        "![The marking page](marking.png)\n"
    )
    root = small_course(tmp_path_factory.mktemp("course"), plant, guide)
    (root / "docs/marking.png").write_text(f"A rubric about the {PLANTED[2]}")
    out = shutil.copytree(site, root / "site")
    for name in MINE:
        (out / name).write_text("mine")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(build, "build", functools.partial(build.build, root=root))
        assert cli.main(["site", str(out)]) == 0
    return out


@pytest.fixture(scope="module")
def browser_page():
    with chromium_page() as page:
        yield page


@pytest.fixture
def address(site):
    with static_server(site) as served:
        yield served


def test_the_front_page_leads_to_every_unit_guide_and_module(site):
    found = {link["href"] for link in read_page(site, "index").select("a")}
    root = editions.PACKAGE.parent
    assert found >= {
        *(f"notebooks/{unit}.html" for unit in UNITS),
        *(f"docs/{path.stem}.html" for path in root.glob("docs/*.md")),
        *(f"reference/sim_{path.stem}.html" for path in root.glob("helpers/sim/[a-z]*.py")),
    }


@pytest.mark.parametrize(
    "page, name",
    [
        ("check_and_hint", "check"),
        ("check_and_hint", "hint"),
        ("sim_processes", "sim.processes.thinning"),
        ("sim_queues", "sim.queues.Run.delays"),
        ("theory", "theory.erlang_b"),
        ("data", "data.read_arrivals"),
    ],
)
def test_the_reference_describes_the_library(site, page, name):
    entry = read_page(site, f"reference/{page}").find(id=f"helpers.{name}")
    assert len(entry.find_next_sibling("dd").get_text().split()) > 3


@pytest.mark.parametrize("unit", UNITS)
def test_a_unit_has_its_pictures_questions_hints_solutions_and_download(site, unit):
    page = read_page(site, f"notebooks/{unit}")
    notebook = editions.read(editions.SOLUTIONS / f"{unit}.ipynb")
    exercises = editions.exercise_points(notebook)

    assert [image["alt"] for image in page.select("img:not(.simcourse-card img)")] == [
        cell.metadata.mystnb.image.alt
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if "image/png" in output.get("data", ())
    ]
    questions = page.select(".clicker")
    assert len(questions) == len(tagged(notebook, "clicker"))
    assert all(q.select("details.right") and q.select("details.wrong") for q in questions)
    shared = exercises.keys() - editions.personal_problems(notebook).keys()
    labels = [fold.summary.get_text() for fold in page.select("details.nudge")]
    assert sum(label.startswith("Hint") for label in labels) == sum(
        len(registry.find(name).hints) for name in shared
    )
    shown = r"(?m)^(?:problem = practice|personal)\([^)]*\)$"
    problems = [cell for cell in notebook.cells if re.search(shown, cell.source)]
    assert labels.count("One such problem") == len(problems)
    assert not page.select("details[open], details details, details h2, details h3")

    folded = "".join(fold.get_text() for fold in page.select("details.solution"))
    assert all(f"def {name}(" in folded for name in exercises)
    assert "BEGIN SOLUTION" not in page.get_text()

    download = (site / "notebooks" / unit).parent / unquote(page.select_one("a.download")["href"])
    edition = editions.NOTEBOOKS / f"{unit}.ipynb"
    assert download.name == edition.name
    assert unstamped(download) == edition.read_text("utf-8")


@pytest.mark.parametrize("unit", [unit for unit in UNITS if unit != "reference/glossary"])
def test_a_unit_has_a_link_that_runs_its_student_edition(site, unit):
    link = urlsplit(read_page(site, f"notebooks/{unit}").select_one("a.run")["href"])
    app = (site / "notebooks" / unit).parent / link.path
    assert app.resolve() == site / "run" / "notebooks" / "index.html"
    served = site / "run" / "files" / parse_qs(link.query)["path"][0]
    assert unstamped(served) == (editions.NOTEBOOKS / f"{unit}.ipynb").read_text("utf-8")


def test_pyodide_comes_from_its_own_release_unless_a_folder_is_named(site):
    config = json.loads((site / "run" / "jupyter-lite.json").read_bytes())["jupyter-config-data"]
    (kernel,) = config["litePluginSettings"].values()
    assert "pyodideUrl" not in kernel and not (site / "run" / "pyodide").exists()
    assert set(kernel["loadPyodideOptions"]["packages"]) > set(pyodide.PACKAGES)


def test_the_served_wheel_holds_only_what_notebooks_import(site):
    with zipfile.ZipFile(next(site.glob("run/wheels/simcourse-*.whl"))) as wheel:
        names = wheel.namelist()
        assert not [name for name in names if b"BEGIN SOLUTION" in wheel.read(name)]
    folders = {name.split("/")[1] for name in names if re.match("helpers/.+/", name)}
    assert " ".join(sorted(folders)) == (
        "_bundled browser checks data exercises keys problems show sim theory"
    )


@pytest.mark.parametrize(
    "python, cause",
    [(None, "holds no pyodide-lock.json"), ("3.12.7", "has Python 3.12.7"), ("3.14.2", "lacks")],
)
def test_a_folder_that_is_no_full_pyodide_is_refused(tmp_path, capsys, python, cause):
    if python:
        packages = {name: {"file_name": name, "depends": []} for name in pyodide.PACKAGES}
        lock = {"info": {"python": python}, "packages": packages}
        (tmp_path / pyodide.LOCK).write_text(json.dumps(lock))
    assert cli.main(["site", str(tmp_path / "out"), "--lite", "--pyodide", str(tmp_path)]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_terms_name_reaches_the_page_and_the_notebook(tmp_path):
    def with_a_problem(notebook):
        cells = editions.read(editions.SOLUTIONS / "homework/hw1_sampling.ipynb").cells
        wanted = ("student", "sample_by_inversion")
        own = [c for c in cells if c.cell_type == "code" and any(w in c.source for w in wanted)]
        notebook.cells[1:] = own

    build.build(tmp_path / "site", root=small_course(tmp_path, with_a_problem), term="2027")
    (download,) = (tmp_path / "site/_downloads").rglob(f"{UNIT}.ipynb")
    for text in read_page(tmp_path / "site", f"notebooks/{UNIT}").text, download.read_text("utf-8"):
        assert text.count("personal(") == text.count("hw1, term 2027") == 2


def test_a_solution_is_shown_only_inside_its_fold(site):
    page = read_page(site, f"notebooks/{UNIT}")
    pieces = ["(new_window / window)", "Why it works", "Marking:"]
    assert all(piece in page.get_text() for piece in pieces)
    for fold in page.select("details.solution"):
        fold.decompose()
    assert not any(piece in page.get_text() for piece in pieces)


def test_the_default_leaves_no_trace_of_a_solution_in_any_file(bare_site):
    built = {path: path.read_bytes() for path in bare_site.rglob("*") if path.is_file()}

    def holding(text):
        return {path.name for path, content in built.items() if text.encode() in content}

    assert holding("platypus") == {f"{UNIT}.html", f"{UNIT}.ipynb", "searchindex.js"}
    for text in (*PLANTED, "Why it works", "BEGIN SOLUTION", 'class="solution"'):
        assert not holding(text), text
    page = read_page(bare_site, f"notebooks/{UNIT}")
    assert page.select("details.nudge") and page.select("img")
    assert not page.select(".simcourse-card, a.run") and not (bare_site / "run").exists()


def test_a_rebuild_removes_its_own_old_pages_and_keeps_other_files(bare_site):
    assert [path.stem for path in (bare_site / "notebooks").iterdir()] == [UNIT]
    assert [(bare_site / name).read_text() for name in MINE] == ["mine"] * 3


def test_a_site_of_an_earlier_release_loses_its_solutions_and_keeps_other_files(tmp_path):
    page = '<script src="_static/documentation_options.js"></script> a solution'
    ours = {"index.html": page, "notebooks/old.html": page, f"_images/{'0' * 64}.png": "a solution"}
    mine = {"notebooks/notes.html": "mine", "_images/campus.png": "mine"}
    out, html = tmp_path / "site", tmp_path / "html"
    old = {**ours, **mine, ".simcourse-site": "_images\nindex.html\nnotebooks\n"}
    files.create({html / "index.html": "new", **{out / name: old[name] for name in old}})
    build._publish(html, out)
    left = {path.relative_to(out).as_posix(): path for path in out.rglob("*.*")}
    shown = {name: path.read_text() for name, path in left.items() if not name.startswith(".")}
    assert shown == {"index.html": "new", **mine}
    assert {name: (tmp_path / "site-before-upgrade" / name).read_text() for name in ours} == ours


def test_a_guide_links_to_pages_and_never_to_the_files_of_the_repository(bare_site):
    text = read_page(bare_site, "docs/guide").p
    assert [a["href"] for a in text.select("a")] == [f"../notebooks/{UNIT}.html", "../index.html"]
    assert "the source" in text.get_text()


def test_a_link_to_jupyterlabs_anchor_for_a_heading_leads_to_the_sites(bare_site):
    unit, guide = read_page(bare_site, f"notebooks/{UNIT}"), read_page(bare_site, "docs/guide")
    assert unit.find("a", string="Up")["href"] == "#why-not-then"
    assert guide.find("a", string="A section")["href"] == f"../notebooks/{UNIT}.html#why-not-then"


def test_plotting_code_is_folded_and_its_picture_is_not(bare_site, browser_page):
    browser_page.goto((bare_site / "notebooks" / f"{UNIT}.html").as_uri())
    cell = browser_page.locator(".cell", has_text="an echidna")
    expect(cell.locator("img")).to_be_visible()
    expect(cell.locator(".cell_input")).to_be_hidden()
    cell.get_by_text("Show the code").click()
    expect(cell.locator(".cell_input")).to_be_visible()


def test_warnings_and_broken_links_fail_the_build_and_spare_the_old_site(tmp_path, bare_site):
    def spoil(notebook):
        notebook.cells.append(new_markdown_cell("See [the next unit](99_absent.ipynb)."))

    guide = "# A guide\n\n### A level too deep\n\n[Here](#no-such-heading)\n"
    before = (bare_site / "docs" / "guide.html").read_bytes()
    with pytest.raises(UsageError) as refusal:
        build.build(bare_site, root=small_course(tmp_path, spoil, guide))
    assert re.search(rf"{UNIT}\.ipynb.*99_absent", str(refusal.value))
    assert re.search(r"guide\.md.*Non-consecutive header", str(refusal.value))
    assert re.search(r"guide\.md.*no-such-heading", str(refusal.value))
    assert (bare_site / "docs" / "guide.html").read_bytes() == before


def test_a_broken_link_in_raw_html_fails_the_build(tmp_path):
    root = small_course(tmp_path, guide='# A guide\n\n<a href="absent.html">There</a>\n')
    with pytest.raises(UsageError, match="docs/guide.html: absent.html leads nowhere"):
        build.build(tmp_path / "out", root=root)
    assert not (tmp_path / "out").exists()


def test_links_are_held_to_files_and_anchors_inside_the_site(tmp_path):
    good = ["a%20b.html#top", "#here", "#", "a%20b.html?q=1", "https://example.org/", "data:,x"]
    bad = ["#gone", "../outside.html", "/a%20b.html", "a%20b.html#here"]
    (tmp_path / "site").mkdir()
    (tmp_path / "outside.html").touch()
    (tmp_path / "site" / "a b.html").write_text('<p id="top"></p>')
    anchors = "".join(f'<a href="{address}"></a>' for address in good + bad)
    (tmp_path / "site" / "index.html").write_text(f'<img id="here" src="x.png">{anchors}')
    assert [line.split()[1] for line in links.broken(tmp_path / "site")] == [*bad, "x.png"]


def drop_alt_texts(notebook):
    for cell in notebook.cells:
        cell.metadata.pop("mystnb", None)


@pytest.mark.parametrize(
    "change, cause", [(drop_alt_texts, "no alt text"), (lambda nb: nb.cells.pop(0), "title")]
)
def test_an_unfit_notebook_is_named(tmp_path, change, cause):
    with pytest.raises(UsageError, match=f"{UNIT}.ipynb: .*{cause}"):
        build.build(tmp_path / "out", root=small_course(tmp_path, change))


@pytest.mark.parametrize("name, cause", [("", "did not make"), ("index.html", "is a file")])
def test_someone_elses_files_are_never_replaced(tmp_path, capsys, name, cause):
    (tmp_path / "index.html").write_text("mine")
    assert cli.main(["site", str(tmp_path / name)]) == 2
    assert cause in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_missing_extra_is_named(tmp_path, capsys, monkeypatch):
    find_spec = extra.find_spec
    monkeypatch.setattr(extra, "find_spec", lambda n: None if n == "myst_nb" else find_spec(n))
    assert cli.main(["site", str(tmp_path)]) == 2
    assert "needs the `site` extra, and myst-nb is not installed" in capsys.readouterr().err


@pytest.mark.parametrize("unit", UNITS)
def test_mathematics_is_typeset_from_the_sites_own_files(site, browser_page, unit):
    failed = []

    def note(request):
        failed.append(request.url)

    browser_page.on("requestfailed", note)
    browser_page.goto((site / "notebooks" / f"{unit}.html").as_uri())
    found = browser_page.evaluate("""async () => {
        await window.MathJax?.startup.promise;
        await document.fonts.ready;
        const article = document.querySelector('article').cloneNode(true);
        const all = selector => [...article.querySelectorAll(selector)];
        const errors = all('mjx-merror').map(node => node.dataset.mjxError);
        const [formulas, typeset] = [all('.math').length, all('.math mjx-container').length];
        all('mjx-container, pre, code').forEach(node => node.remove());
        return {errors, formulas, typeset, prose: article.textContent};
    }""")
    browser_page.remove_listener("requestfailed", note)

    assert failed == []
    assert found["errors"] == []
    assert found["typeset"] == found["formulas"]
    # A dollar sign before a digit may be a price.
    assert re.findall(r".{0,30}(?:\$(?!\d)|\\[a-zA-Z(\[]).{0,30}", found["prose"]) == []


def test_a_clicker_a_hint_and_a_solution_open_with_no_kernel(site, browser_page):
    browser_page.goto((site / "notebooks" / f"{UNIT}.html").as_uri())
    for fold, target, text in [
        (".clicker .right", "summary mjx-container", "Right."),
        (".nudge", "summary", "Its opposite"),
        ("details.solution", "summary", "Why it works."),
    ]:
        details = browser_page.locator(fold).first
        expect(details.get_by_text(text)).to_be_hidden()
        details.locator(target).click()
        expect(details.get_by_text(text)).to_be_visible()
    expect(browser_page.get_by_text("Not this one.").first).to_be_hidden()


def test_search_finds_a_word(browser_page, address):
    browser_page.goto(f"{address}search.html")
    browser_page.locator(".bd-search-container input[name=q]").fill("drivers")
    browser_page.keyboard.press("Enter")
    browser_page.locator("ul.search a", has_text="7. The Poisson process").click()
    expect(browser_page.locator("article h1")).to_contain_text("7. The Poisson process")


def test_a_unit_fits_a_phone(site, browser_page):
    phone = browser_page.context.new_page()
    phone.set_viewport_size({"width": 375, "height": 700})
    phone.goto((site / "notebooks" / f"{UNIT}.html").as_uri())
    phone.evaluate("MathJax.startup.promise")
    assert phone.evaluate("document.documentElement.scrollWidth") <= 375
    phone.close()
