"""What every unit promises, read from its stored notebook."""

import re
from functools import cache

import numpy as np
import pytest
from scipy import stats

from helpers.course import editions
from helpers.exercises import registry

STEMS = [path.stem for path in editions.notebooks_in(editions.SOLUTIONS)]
NUMBER = r"\d+\.\d+"

# Decimals that the prose works out by hand, and that no cell prints.
WORKED_OUT = {
    "03": [stats.halfnorm.pdf(1) / stats.expon.pdf(1)],
    "06": [1 / 10 + 1 / 9 + 1 / 8],
    "07": [1 - 0.6**0.25],
    "09": [141.5 / (20 * 9), 5 + 5 * 1.5],
    "10": [(5**2 + 15**2) / 20, (5**2 + 15**2) / 40],
    "13": [41.3, 38.9, 44.0],  # the made-up figures of the written question
}


@cache
def cells(stem, edition=editions.SOLUTIONS):
    return editions.read(edition / f"{stem}.ipynb").cells


def tagged(stem, tag):
    return [cell.source for cell in cells(stem) if tag in cell.metadata.get("tags", ())]


def test_the_course_is_whole():
    assert list(registry.units()) == STEMS
    assert len(STEMS) == 15 and len(registry.built_in()) >= 56


@pytest.mark.parametrize("stem", STEMS)
def test_each_exercise_is_set_for_the_points_that_it_says(stem):
    points = editions.exercise_points(editions.read(editions.SOLUTIONS / f"{stem}.ipynb"))
    assert list(points) == [exercise.name for exercise in registry.units()[stem]]
    stated = re.findall(r"### Exercise \d: .*\((\d) points?\)", "\n".join(tagged(stem, "exercise")))
    assert list(map(float, stated)) == list(points.values())
    assert len(tagged(stem, editions.SOLUTION_NOTE)) == len(points)


@pytest.mark.parametrize("stem", STEMS[1:])
def test_a_unit_has_all_its_parts(stem):
    for words in ("You will learn to", "Before you start:", "Time:"):
        assert words in cells(stem)[0].source
    assert cells(stem)[-1].source.startswith("## Summary")
    assert len(registry.units()[stem]) >= 4
    assert any("show.explore(" in cell.source for cell in cells(stem))
    assert sum(c.cell_type == "markdown" and bool(editions.grade_id(c)) for c in cells(stem)) == 1
    assert len(tagged(stem, "clicker")) >= 2
    for question in tagged(stem, "clicker"):
        assert question.count("✓") == 1
        assert question.count("✗") == question.count("<summary>") - 1 >= 2


@pytest.mark.parametrize("stem", STEMS)
def test_pictures_have_alt_text_and_labelled_axes(stem):
    for cell in cells(stem):
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", ())):
            assert cell.metadata["mystnb"]["image"]["alt"]
            # These two cannot make axes without labels, and they set the palette.
            assert "show.axes(" in cell.source or "show.panels(" in cell.source


@pytest.mark.parametrize("stem", STEMS)
def test_stored_outputs_hold_no_error_warning_or_path(stem):
    for output in (output for cell in cells(stem) for output in cell.get("outputs", ())):
        assert output.output_type != "error" and output.get("name") != "stderr"
        assert not re.search(r"/tmp/|/home/|ipykernel_", output.get("text", ""))


@pytest.mark.parametrize("stem", STEMS)
def test_precise_numbers_in_the_prose_are_printed_or_worked_out(stem):
    """Every decimal of three or more figures must be a rounding of one that we can point to."""
    code = [cell for cell in cells(stem) if cell.cell_type == "code"]
    printed = [output.get("text", "") for cell in code for output in cell.outputs]
    known = re.findall(NUMBER, " ".join([*printed, *(cell.source for cell in code)]))
    known = np.array([*known, *WORKED_OUT.get(stem[:2], ())], dtype=float)
    prose = " ".join(cell.source for cell in cells(stem) if cell.cell_type == "markdown")
    precise = {x for x in re.findall(NUMBER, prose) if len(x.replace(".", "").lstrip("0")) >= 3}
    places = {x: len(x.partition(".")[2]) for x in precise}
    assert not [
        x for x in precise if not np.any(np.abs(known - float(x)) <= 0.501 / 10 ** places[x])
    ]


@pytest.mark.parametrize("stem", STEMS)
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
    assert sorted(set(re.findall(r"\((\w+)\.ipynb\)", text))) == STEMS[1:]
