"""The handout holds no solutions, and works without the repository."""

import json
import os
import re
import sys
import tomllib
import zipfile

import pytest

from helpers.course import editions
from helpers.grading.notebook.ipynb import read_cells
from helpers.grading.notebook.repair import repair
from helpers.grading.notebook.units import Unit
from tests.grading.drafts import UNIT, Draft
from tests.grading.tools import run, simcourse


@pytest.fixture(scope="module")
def handout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release") / "hand öut"
    simcourse("release", folder, "--units", 6, 7)
    return folder


def test_it_holds_the_chosen_units_and_no_solution(handout):
    stems = sorted(path.stem for path in handout.rglob("*.ipynb"))
    assert stems == ["06_exponential", UNIT, "glossary", "primer"]
    model = "return 1 - (1 - p) ** (new_window / window)"
    assert model in (editions.SOLUTIONS / f"{UNIT}.ipynb").read_text("utf-8")
    for path in handout.rglob("*"):
        content = path.read_bytes() if path.is_file() else b""
        assert model.encode() not in content and b"### BEGIN" not in content, path
    assert {"run.py", "requirements.txt", "LICENSE", "README.md"} < set(os.listdir(handout))
    needs = tomllib.loads((handout / "pyproject.toml").read_text("utf-8"))["project"][
        "dependencies"
    ]
    assert any(need.startswith("numpy") for need in needs) and "ruff" not in str(needs)


def test_it_builds_and_checks_by_itself(handout, tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=handout)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    program = (
        "import sys; from helpers import cli; from helpers.course import editions\n"
        "assert editions.PACKAGE.parent.name == 'site' and not editions.SOLUTIONS.exists()\n"
        "assert cli.main(['grade', sys.argv[1], '--out', 'out']) == 2\n"
        "assert cli.main(['start', '../work', '--no-lab']) == 0\n"
        "assert cli.main(['update', '../work']) == 0\n"
        "sys.exit(cli.main(['check', sys.argv[1]]))"
    )
    work = Draft.perfect().save(tmp_path / "hw.ipynb")
    assert "10 of 10" in run(sys.executable, "-c", program, work, cwd=tmp_path / "site")


def test_it_overwrites_nothing_and_knows_its_units(handout, tmp_path):
    assert "not an empty folder" in simcourse("release", handout, status=2)
    assert "no unit '99'" in simcourse("release", tmp_path / "new", "--units", 99, status=2)
    assert not (tmp_path / "new").exists()


def test_nothing_attached_to_a_model_answer_is_handed_out(tmp_path):
    def attach(cell, name, data, text="{}"):
        cell.source += text.format(f"\n![](attachment:{name})")
        cell.setdefault("attachments", {})[name] = {"image/png": data}

    notebook = editions.read(editions.SOLUTIONS / f"{UNIT}.ipynb")
    cells = {editions.grade_id(cell): cell for cell in notebook.cells}
    attach(cells["traffic_lights"], "a.png", "SECRET00")
    attach(notebook.cells[0], "a b.png", "PUBLIC00")
    attach(notebook.cells[0], "c.png", "SECRET11", "")  # pasted, and its link then deleted
    cells["sample_poisson"].metadata["mystnb"] = {"image": {"alt": "SECRET: it is a bell"}}
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / f"{UNIT}.ipynb").write_text(editions.text(notebook), "utf-8")
    simcourse("release", tmp_path / "out", "--solutions", tmp_path / "mine")
    text = (tmp_path / "out/notebooks" / f"{UNIT}.ipynb").read_text("utf-8")
    assert "PUBLIC00" in text and "SECRET" not in text


def test_a_folder_that_only_looks_empty_is_used_if_it_holds_nothing_of_the_user(tmp_path):
    litter = [tmp_path / name for name in (".DS_Store", "Thumbs.db", "desktop.ini")]
    for path in [*litter, tmp_path / ".notes"]:
        path.write_text("kept")
    assert "it holds .notes" in simcourse("release", tmp_path, "--units", 7, status=2)
    (tmp_path / ".notes").unlink()
    simcourse("release", tmp_path, "--units", 7)
    assert (tmp_path / "run.py").exists() and {path.read_text() for path in litter} == {"kept"}


def test_a_unit_is_the_courses_only_if_the_lecturer_has_none_of_that_number(tmp_path):
    (tmp_path / "15_wear.ipynb").touch()
    course = editions.NOTEBOOKS
    assert editions.chosen(["15", "7"], tmp_path, course) == {tmp_path: ["15_wear"], course: [UNIT]}
    assert editions.chosen([], tmp_path, course) == {tmp_path: ["15_wear"]}


def test_a_link_to_a_unit_that_is_left_out_is_plain_text_and_not_taken_for_work(handout):
    path = handout / "notebooks/reference/glossary.ipynb"
    texts = [each.read_text("utf-8") for each in handout.rglob("*.ipynb")]
    linked = set(re.findall(r"(\w+)\.ipynb[#)]", "".join(texts)))
    assert linked == {"06_exponential", UNIT, "glossary", "primer"}
    unit = Unit(editions.NOTEBOOKS / "reference" / path.name, solved=False)
    cells = read_cells(Draft(json.loads(path.read_bytes())).strip_metadata().bytes())[0]
    assert unit.shared_with(cells) < len(cells)
    assert not [piece.cell.source for piece in repair(cells, unit).pieces if piece.own]
