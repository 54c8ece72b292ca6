"""`simcourse slides`, and its decks in a browser with no network."""

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from helpers.cli import main
from helpers.course import editions
from helpers.site import extra
from tests.browser_tools import page  # noqa: F401

UNITS = editions.notebooks_in(editions.SOLUTIONS)
UNITS = [path for path in UNITS if path.parent == editions.SOLUTIONS]
OPTION = "<details>\n<summary><b>A.</b> {}</summary>\n\n> **{}** {}\n\n</details>"
FAULTS = """() => [...document.querySelectorAll('.sheet')].flatMap((sheet, index) => {
    Reveal.slide(index);
    const faults = {
        unseen: !sheet.clientHeight,
        overflow: sheet.scrollHeight > sheet.clientHeight || sheet.scrollWidth > sheet.clientWidth,
        small: parseFloat(getComputedStyle(sheet).fontSize) < (sheet.matches('.answer') ? 24 : 32),
        formula: sheet.querySelector('[data-mjx-error]') || /\\$(?!\\d)|\\\\/.test(sheet.innerText),
        picture: [...sheet.querySelectorAll('img')].some(i => !i.naturalWidth || i.height < 300),
    };
    return Object.keys(faults).filter(name => faults[name]).map(name => `${index}: ${name}`);
})"""


def picture(alt, **metadata):
    output = new_output("display_data", {"image/svg+xml": "<svg></svg>"})
    metadata["mystnb"] = {"image": {"alt": alt}}
    return new_code_cell("secret()", outputs=[output], metadata=metadata)


def question(*options):
    source = "\n\n".join(["**Quick question.** Is $a<b$?", *(OPTION.format(*o) for o in options)])
    return new_markdown_cell(source, metadata={"tags": ["clicker"]})


def own(folder, *cells):
    """The words that make slides in `folder`/out of a unit with these cells."""
    nbformat.write(new_notebook(cells=list(cells)), folder / "15_mine.ipynb")
    return ["slides", str(folder / "out"), "--solutions", str(folder)]


def read(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


@pytest.fixture(scope="module")
def decks(tmp_path_factory):
    out = tmp_path_factory.mktemp("slides") / "cours d'été"
    assert main(["slides", str(out)]) == 0
    return out


def test_every_deck_is_whole_typeset_and_readable_with_no_network(decks, page):  # noqa: F811
    failed = []
    page.on("requestfailed", lambda request: failed.append(request.url))
    page.on("pageerror", lambda error: failed.append(error))
    for path in UNITS:
        cells = editions.read(path).cells
        page.goto((decks / f"{path.stem}.html").as_uri())
        page.wait_for_selector(".reveal.ready")
        assert (page.evaluate(FAULTS), failed) == ([], []), path.stem
        asked = sum("clicker" in cell.metadata.get("tags", ()) for cell in cells)
        outputs = [output for cell in cells for output in cell.get("outputs", ())]
        drawn = sum("image/png" in output.get("data", ()) for output in outputs)
        counts = [page.locator(kind).count() for kind in (".question", ".right", ".picture")]
        assert counts == [asked, asked, drawn], path.stem


def test_a_key_reveals_the_answer_and_a_long_one_is_made_to_fit(tmp_path, page):  # noqa: F811
    options = [("Yes", "✓ Right.", "It is smaller."), ("No", "✗ Not this one.", "words " * 150)]
    assert main(own(tmp_path, question(*options))) == 0
    page.goto((tmp_path / "out/15_mine.html").as_uri())
    page.wait_for_selector(".reveal.ready")
    shown = page.locator("section.present > section.present")
    page.keyboard.press("Space")
    assert shown.locator(".option").all_inner_texts() == ["Yes", "No"]
    assert shown.locator(".stem mjx-container svg").count() == 1
    page.keyboard.press("Space")
    assert shown.locator(".right").inner_text().split() == ["Yes", "It", "is", "smaller."]
    assert shown.locator(".sheet").evaluate("sheet => parseInt(sheet.style.fontSize)") < 34
    assert "2: overflow" not in page.evaluate(FAULTS)


def test_a_deck_has_pictures_under_their_headings_and_nothing_of_the_answers(tmp_path):
    alt = 'A "<b>bell</b>" & $more$'
    words = own(
        tmp_path,
        new_markdown_cell("# Wear & tear\n\n## Pumps\n\n### Seals\n\n```python\n# secret\n```"),
        picture(alt),
        new_markdown_cell("## secret", metadata={"nbgrader": {"solution": True}}),
        picture("secret", nbgrader={"solution": True}),
        picture("secret", nbgrader={"grade": True}),
        picture("secret", tags=[editions.SOLUTION_NOTE]),
        new_markdown_cell("## Valves"),
        picture("A line"),
    )
    assert main(words) == 0
    deck = read(tmp_path / "out/15_mine.html")
    assert deck.title.text == "Wear & tear"
    texts = [sheet.get_text(" ", strip=True) for sheet in deck.select(".sheet")]
    assert texts == ["Wear & tear", "Pumps Seals", "Valves"]
    assert [image["alt"] for image in deck.select("img")] == [alt, "A line"]
    assert "secret" not in str(deck.select_one(".slides"))


def test_only_its_own_files_are_replaced(tmp_path, capsys):
    assert main(own(tmp_path, picture("old"))) == main(own(tmp_path, picture("new"))) == 0
    assert read(tmp_path / "out/15_mine.html").img["alt"] == "new"
    with (tmp_path / "out/15_mine.html").open("a") as deck:
        deck.write("<p>A slide of my own</p>")
    assert main(own(tmp_path, picture("newer"))) == 2
    assert "A slide of my own" in (tmp_path / "out/15_mine.html").read_text("utf-8")
    mine = tmp_path / "07_poisson_process.html"
    mine.write_text("mine")
    assert main(["slides", str(tmp_path), "--units", "6", "7"]) == main(["slides", str(mine)]) == 2
    said = capsys.readouterr().err
    assert f"{mine} exists, and simcourse has no record" in said and "is a file" in said
    assert [path.read_text() for path in tmp_path.glob("*.html")] == ["mine"]


@pytest.mark.parametrize(
    ("cell", "more", "cause"),
    [
        (question(("No", "✗", "")), [], "15_mine.ipynb: the quick question"),
        (new_markdown_cell("# Words"), [], "No unit in"),
        (new_markdown_cell("# Words"), ["--units", "15"], "15_mine.ipynb has no quick question"),
        (picture("A line"), ["--units", "7"], "no unit '7'"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(tmp_path, capsys, cell, more, cause):
    assert main([*own(tmp_path, cell), *more]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_missing_extra_is_named(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(extra, "REVEAL", "absent_package")
    assert main(["slides", str(tmp_path)]) == 2
    assert "absent-package is not installed" in capsys.readouterr().err
