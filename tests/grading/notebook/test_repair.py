"""Repairs that the made-up class does not show, above all those of the written answer."""

import pytest
from bs4 import BeautifulSoup
from nbconvert.filters import markdown2html_mistune

from helpers.course.editions import grade_id
from helpers.grading.notebook.harmless import as_text
from helpers.grading.notebook.ipynb import read_cells
from helpers.grading.notebook.repair import repair
from helpers.grading.notebook.units import identify, solved_units
from tests.grading.drafts import CAMERA, ESSAY, GAPS, RIGHT, UNIT, WRITTEN, Draft

UNITS = solved_units(None)


def repaired(draft, unit=UNITS[UNIT]):
    """The source of each tracked cell, and the notes."""
    result = repair(read_cells(draft.bytes())[0], unit)
    placed = [piece for piece in result.pieces if piece.place is not None]
    found = [(grade_id(unit.edition.cells[piece.place]), piece.cell.source) for piece in placed]
    tracked = [(name, source) for name, source in found if name]
    assert sorted(name for name, _ in tracked) == sorted(
        filter(None, map(grade_id, unit.edition.cells))
    )
    return dict(tracked), result.notes


def retyped(draft, name, kind):
    draft.cells[draft.index(name)]["cell_type"] = kind
    return draft


@pytest.mark.parametrize("name", UNITS)
def test_every_unit_is_known_by_content_and_needs_no_repair_untouched(name):
    unit = UNITS[name]
    assert repaired(Draft(unit.edition), unit)[1] == []
    for draft in Draft(unit.edition), Draft(unit.edition).strip_metadata():
        assert identify(read_cells(draft.bytes())[0], UNITS.values()) is unit


@pytest.mark.parametrize(
    "draft",
    [
        Draft.perfect().strip_metadata(),
        Draft().add(ESSAY, WRITTEN, "markdown"),
        Draft().add(ESSAY, WRITTEN, "markdown").delete(WRITTEN),
        Draft().duplicate(WRITTEN, ESSAY),
        Draft.perfect().duplicate(WRITTEN, "YOUR ANSWER HERE"),
        retyped(Draft.perfect(), WRITTEN, "code"),
    ],
)
def test_a_written_answer_is_found(draft):
    cells, notes = repaired(draft)
    assert cells[WRITTEN] == ESSAY and notes


@pytest.mark.parametrize(
    "draft",
    [
        retyped(Draft.perfect(), GAPS, "markdown"),
        Draft().write(f"check_{GAPS}", f"{RIGHT[GAPS]}\ncheck(poisson_process).mark(3)"),
        Draft({"cells": [{"cell_type": "code", "source": RIGHT[GAPS]}]}),
    ],
)
def test_an_answer_is_found(draft):
    cells, notes = repaired(draft)
    assert cells[GAPS].strip() == RIGHT[GAPS] and notes
    assert cells[f"check_{GAPS}"] == "check(poisson_process).mark(3)"


def test_odd_json_in_a_cell_does_not_hide_the_rest():
    draft = Draft.quick()
    draft.cells += [None, 5, {}, {"source": [1, "\ud800"], "metadata": [], "attachments": {"a": 1}}]
    draft.bytes = lambda: draft.text().encode(errors="backslashreplace")
    assert repaired(draft)[0][CAMERA] == RIGHT[CAMERA]


def test_accents_survive_a_code_page_or_a_stray_byte():
    text = '{"cells": [{"source": "Zoë"}], "a": "?"}'
    for raw in text.encode("cp1252"), text.encode().replace(b"?", b"\xff"):
        (cell,), notes = read_cells(raw)
        assert cell.source == "Zoë" and notes


def test_markup_is_broken_and_mathematics_and_pasted_pictures_are_not():
    assert as_text("<b onclick=x> ![a](//x) [b]: y") == "< b onclick=x> ![a] (//x) [b] : y"
    kept = r"**So** $P(N < 2) \le e^{-\lambda}$ ![image.png](attachment:image.png)"
    assert as_text(kept, ["image.png"]) == kept
    assert "](" not in as_text(kept)


@pytest.mark.parametrize(
    "markdown",
    [
        "# &lt;img src=x onerror=f()&gt;",
        "```mermaid\n</pre><img src=x onerror=f()>\n```",
        '```"onclick="f()\nx\n```',
        "$$<img src=x onerror=f()>$$ <<b>b> <\nimg src=x>",
        'https://x.invalid/"onclick="f() ![a](attachment:gone.png) ![a]\n\n[a]: x.png',
    ],
)
def test_formgraders_renderer_makes_no_live_markup_of_it(markdown):
    page = BeautifulSoup(markdown2html_mistune(as_text(markdown)), "html.parser")
    assert not page.select("img, b, [onclick], [onerror]")
