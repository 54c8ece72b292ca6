"""What every unit promises, read from its stored notebook."""

import ast
import re
import tomllib
from functools import cache

import numpy as np
import pytest
from scipy import stats

from benchmarks.lessons import CLAIMS
from helpers.course import editions
from helpers.exercises import registry
from helpers.keys import files
from tests import released

STEMS = sorted(path.stem for path in editions.SOLUTIONS.glob("*.ipynb"))
SETS = sorted(
    f"{editions.HOMEWORK}/{path.stem}" for path in editions.SOLUTIONS.glob("homework/*.ipynb")
)
NUMBER = r"\d+\.\d+"

# "Law" is kept for the results that bear the name.
LAW = re.compile(
    r"(?<!Little's )(?<!Little\u2019s )\blaws?\b(?! of (?:large numbers|total probability))", re.I
)


@cache
def cells(stem, edition=editions.SOLUTIONS):
    return editions.read(edition / f"{stem}.ipynb").cells


def tagged(stem, tag):
    return [cell.source for cell in cells(stem) if tag in cell.metadata.get("tags", ())]


def alt_text(cell):
    return cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "")


def claims_file(stem):
    return tomllib.loads((CLAIMS / f"{stem.rpartition('/')[2]}.toml").read_text("utf-8"))


def wording(cell):
    """What a cell says to its reader, less the names in its code."""
    if cell.cell_type == "markdown":
        return re.sub(r"`[^`]*`", "", cell.source)
    nodes = ast.walk(ast.parse(cell.source))
    strings = [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    return "\n".join([*strings, *re.findall(r"# .*", cell.source), alt_text(cell)])


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    return released.unpack(tmp_path_factory.mktemp("released")) / "notebooks"


def keyed(stem):
    return list(files.read(editions.NOTEBOOKS / f"{stem}.keys"))


def test_the_course_is_whole():
    assert sum(len(keyed(stem)) for stem in [*STEMS, *SETS]) == len(registry.installed()) >= 137
    assert len(STEMS) == 20 and len(SETS) == 9


@pytest.mark.parametrize("stem", STEMS)
def test_each_exercise_is_set_for_the_points_that_it_says(stem):
    points = editions.exercise_points(editions.read(editions.SOLUTIONS / f"{stem}.ipynb"))
    assert list(points) == keyed(stem)
    stated = re.findall(r"### Exercise \d: .*\((\d) points?\)", "\n".join(tagged(stem, "exercise")))
    assert list(map(float, stated)) == list(points.values())
    assert len(tagged(stem, editions.SOLUTION_NOTE)) == len(points)
    for above, cell in zip(cells(stem), cells(stem)[1:]):
        if cell.metadata.get("nbgrader", {}).get("solution"):
            assert above.source in tagged(stem, "exercise")


@pytest.mark.parametrize("stem", STEMS[1:])
def test_a_unit_has_all_its_parts(stem):
    for words in ("You will learn to", "Before you start:", "Time:"):
        assert words in cells(stem)[0].source
    assert cells(stem)[-2].source.startswith("## Summary")
    assert len(keyed(stem)) >= 4
    assert any("show.explore(" in cell.source for cell in cells(stem))
    assert sum(c.cell_type == "markdown" and bool(editions.grade_id(c)) for c in cells(stem)) == 1
    assert len(tagged(stem, "clicker")) >= 2
    for question in tagged(stem, "clicker"):
        assert question.count("✓") == 1
        assert question.count("✗") == question.count("<summary>") - 1 >= 2


@pytest.mark.parametrize("stem", [stem for stem in SETS if "/hw" in stem])
def test_a_problem_set_has_a_personal_problem_and_ends_in_a_study(stem):
    notebook, name = editions.read(editions.SOLUTIONS / f"{stem}.ipynb"), stem.split("/")[1]
    points, short = editions.exercise_points(notebook), name.split("_")[0]
    personal = editions.personal_problems(notebook)
    assert personal and {assignment for _, assignment in personal.values()} == {short}
    shared = keyed(stem)
    assert [name for name in points if name not in personal] == shared
    stated = re.findall(r"^#+ .*\((\d) points?\)", "\n".join(tagged(stem, "exercise")), re.M)
    assert list(map(float, stated)) == [*points.values(), 2, 3] and sum(points.values()) == 15
    by_hand = [editions.grade_id(cell) for cell in cells(stem) if editions.grade_id(cell)][-2:]
    assert by_hand == [f"{short}_picture", f"{short}_recommendation"]
    assert len(tagged(stem, editions.SOLUTION_NOTE)) == len(points) + 1
    assert sum("*Marking:" in cell.source for cell in cells(stem)) == 2


@pytest.mark.parametrize("stem", STEMS)
def test_further_reading_comes_last(stem):
    last = cells(stem)[-1].source
    assert last.startswith("## Further reading")
    assert 2 <= len(re.findall(r"^- ", last, re.M)) <= 4


@pytest.mark.parametrize("stem", STEMS + SETS)
def test_a_distribution_is_not_called_a_law(stem):
    # Graded cells cannot change, and the further reading has an author of that name.
    free = [cell for cell in cells(stem)[:-1] if not editions.grade_id(cell)]
    assert not [cell.id for cell in free if LAW.search(" ".join(wording(cell).split()))]


@pytest.mark.parametrize("stem", STEMS[:15])
def test_graded_cells_are_those_of_the_first_release(stem, first_release):
    def graded(edition):
        return [cell for cell in cells(stem, edition) if editions.grade_id(cell)]

    assert graded(editions.NOTEBOOKS) == graded(first_release) != []


@pytest.mark.parametrize("stem", STEMS + SETS)
def test_each_claim_quotes_its_lesson_and_follows_one_of_its_cells(stem):
    text = " ".join(word for c in cells(stem) for word in f"{c.source} {alt_text(c)}".split())
    claims = claims_file(stem)["claim"]
    assert not [claim["says"] for claim in claims if " ".join(claim["says"].split()) not in text]
    assert {claim["after"] for claim in claims} <= {cell.id for cell in cells(stem)}
    for claim in claims:
        ast.parse(claim["holds"], mode="eval")
        assert ("rate" in claim) == ("within" in claim)


@pytest.mark.parametrize("stem", STEMS)
def test_a_folded_cell_is_folded_everywhere_and_says_what_it_draws(stem):
    for cell in cells(stem):
        folded = cell.metadata.get("jupyter", {}).get("source_hidden", False)
        assert folded == ("hide-input" in cell.metadata.get("tags", ())), cell.id
        assert not folded or cell.source.startswith("# "), cell.id


@pytest.mark.parametrize("stem", STEMS + SETS)
def test_pictures_have_alt_text_and_labelled_axes(stem):
    for cell in cells(stem):
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", ())):
            assert alt_text(cell)
            # These two cannot make axes without labels, and they set the palette.
            assert "show.axes(" in cell.source or "show.panels(" in cell.source


@pytest.mark.parametrize("stem", STEMS + SETS)
def test_stored_outputs_hold_no_error_warning_or_path(stem):
    for output in (output for cell in cells(stem) for output in cell.get("outputs", ())):
        assert output.output_type != "error" and output.get("name") != "stderr"
        assert not re.search(r"/tmp/|/home/|ipykernel_", output.get("text", ""))


@pytest.mark.parametrize("stem", STEMS + SETS)
def test_precise_numbers_in_the_prose_are_printed_or_worked_out(stem):
    """Every decimal of three or more figures must be a rounding of one that we can point to."""
    code = [cell for cell in cells(stem) if cell.cell_type == "code"]
    printed = [output.get("text", "") for cell in code for output in cell.outputs]
    known = re.findall(NUMBER, " ".join([*printed, *(cell.source for cell in code)]))
    by_hand = claims_file(stem).get("worked_out", ())
    known = np.array([*known, *(eval(x, {"np": np, "stats": stats}) for x in by_hand)], dtype=float)
    # The decimals of the further reading, which is the last cell, are numbers of sections.
    prose = " ".join(cell.source for cell in cells(stem)[:-1] if cell.cell_type == "markdown")
    precise = {x for x in re.findall(NUMBER, prose) if len(x.replace(".", "").lstrip("0")) >= 3}
    places = {x: len(x.partition(".")[2]) for x in precise}
    assert not [
        x for x in precise if not np.any(np.abs(known - float(x)) <= 0.501 / 10 ** places[x])
    ]


@pytest.mark.parametrize("stem", STEMS + SETS)
def test_the_student_edition_gives_nothing_away(stem):
    student = cells(stem, editions.NOTEBOOKS)
    text = "\n".join(cell.source for cell in student)
    assert not re.search(r"SOLUTION|HIDDEN TESTS|Why it works\.\*\*|\*Marking:", text)
    assert not any(cell.get("outputs") for cell in student)
    for cell in student:
        if cell.metadata.get("nbgrader", {}).get("solution"):
            assert cell.source.endswith(("raise NotImplementedError()", "YOUR ANSWER HERE"))


def test_the_starting_notebook_links_to_every_unit():
    text = "\n".join(cell.source for cell in cells(STEMS[0]))
    linked = set(re.findall(r"\(((?:homework/)?\w+)\.ipynb\)", text))
    assert linked == {*STEMS[1:], *SETS}
