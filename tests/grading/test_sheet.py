"""A lecturer's plain sheet, with its data file, in every command."""

import json
import os
import shutil
import sys
import zipfile

import nbformat
import pytest

from helpers.course.sheet import Sheet
from helpers.grading.book import store
from helpers.grading.desk import guide
from tests.course.test_sheet import EXAMPLE, IMPORTS, write
from tests.grading.tools import feedback, grades, run, scores, simcourse

pytestmark = pytest.mark.xdist_group("sheet")
RIGHT = """\
def ruin_time(capital, premium, horizon, rng):
    time, spent = rng.exponential(), 0
    while time < horizon:
        spent += claims[int(200 * rng.random())]
        if spent > capital + premium * time:
            return time
        time += rng.exponential()
    return horizon"""
ANSWERS = {
    "right": {"mean_claim": "mean_claim = sum(claims) / 200", "ruin_time": RIGHT},
    "wrong": {
        "mean_claim": "mean_claim = 1",
        "ruin_time": RIGHT.replace("m * time", "m * horizon"),
    },
    "table": {
        "ruin_time": RIGHT.replace(
            "    while", "    capital = 3 if capital > 2.9 else 0.5\n    while"
        )
    },
    "blank": {},
}


@pytest.fixture(scope="module")
def term(tmp_path_factory):
    """The example, less its estimate and with fewer calls, so that it is quick."""
    term = tmp_path_factory.mktemp("sheet") / "term"
    shutil.copytree(EXAMPLE, term / "mine")
    notebook = nbformat.read(term / "mine/ruin.ipynb", 4)
    del notebook.cells[6:8]
    notebook.cells.append(nbformat.v4.new_markdown_cell("**Rubric.** A point for the factor."))
    notebook.cells[5].source = notebook.cells[5].source.replace(
        "points=3,", "points=3, calls=3000,"
    )
    nbformat.write(notebook, term / "mine/ruin.ipynb")
    (term / "mine/marks.csv").write_text("private")
    said = simcourse("release", term / "handout", "--solutions", term / "mine")
    assert "with it: claims.csv." in said and "does not name them: marks.csv." in said
    (term / "in").mkdir()
    for student, answers in ANSWERS.items():
        notebook = nbformat.read(term / "handout/notebooks/ruin.ipynb", 4)
        for cell in notebook.cells:
            cell.source = answers.get(
                cell.metadata.get("nbgrader", {}).get("grade_id"), cell.source
            )
        nbformat.write(notebook, term / f"in/{student}.ipynb")
    return term


def test_the_handout_and_its_wheel_have_the_data_and_no_solution(term):
    with zipfile.ZipFile(next((term / "handout").glob("*.whl"))) as wheel:
        assert {"helpers/_bundled/claims.csv", "helpers/_bundled/ruin.keys"} <= {*wheel.namelist()}
        contents = [wheel.read(name) for name in wheel.namelist()]
    contents += [path.read_bytes() for path in (term / "handout").rglob("*") if path.is_file()]
    keys = zipfile.ZipFile(term / "handout/notebooks/ruin.keys")
    contents += map(keys.read, keys.namelist())
    for secret in b"paid += ", b"by_counting_claims(", b"claims.mean()", b"Four times as many":
        assert not any(secret in content for content in contents)


def test_a_student_with_only_the_notebook_and_the_package_gets_the_checks_and_the_data(
    term, tmp_path
):
    cells = nbformat.read(term / "in/right.ipynb", 4).cells[1:]
    code = [cell.source.replace(".mark(", ".points(") for cell in cells if cell.cell_type == "code"]
    script = "\n".join(f"print({c})" if c.startswith("check(") else c for c in code)
    env = os.environ | {"PYTHONPATH": str(term / "handout")}
    assert run(sys.executable, "-c", script, cwd=tmp_path, env=env).split() == ["1.0", "3.0"]
    shutil.copy(term / "in/wrong.ipynb", tmp_path / "renamed.ipynb")
    shutil.copy(term / "handout/notebooks/ruin.keys", tmp_path)
    assert "only the premiums" in simcourse("check", tmp_path / "renamed.ipynb", status=1)


def test_it_is_graded_with_secret_keys_even_after_the_term_is_renamed(term, tmp_path):
    shutil.copytree(term, here := tmp_path / "autumn", ignore=shutil.ignore_patterns("handout"))
    simcourse("grade", here / "in", "--out", here / "graded", "--solutions", here / "mine")
    rows = grades(here / "graded")
    assert {student: (row["score"], row["status"]) for student, row in rows.items()} == {
        "right": ("4", "graded"),
        "wrong": ("0", "graded"),
        "table": ("0", "needs_review"),
        "blank": ("0", "graded"),
    }
    assert "only the premiums up to that time" in feedback(here / "graded", "wrong", "ruin")
    course = store.Course(here / "graded", store.state_of(here / "graded"))
    written = guide.assignment(course, guide.sources(course)["ruin"]).questions["written_1"]
    assert (written.rubric, written.notes) == (["A point for the factor."], [])
    keys = (here / "graded/source/ruin/ruin.keys").read_bytes()
    assert keys != (term / "handout/notebooks/ruin.keys").read_bytes()

    here = here.rename(tmp_path / "autumn 2026")
    text = (here / "mine/ruin.ipynb").read_text("utf-8")
    (here / "mine/ruin.ipynb").write_text(text.replace("An insurer", "One insurer"), "utf-8")
    assert "(0 marked in this run)" in simcourse("grade", here / "in", "--out", here / "graded")
    assert (here / "graded/source/ruin/ruin.keys").read_bytes() == keys
    (here / "mine/ruin.ipynb").write_text(text.replace("claims.mean()", "1.0"), "utf-8")
    simcourse("grade", here / "in", "--out", here / "graded")
    assert scores(here / "graded", "wrong") == {"mean_claim": 1, "ruin_time": 0}


@pytest.mark.skipif(os.name != "posix", reason="Gradescope's scripts need bash")
def test_gradescope_gets_the_keys_and_the_data(term, tmp_path):
    simcourse("gradescope", tmp_path / "a.zip", "--unit", "ruin", "--solutions", term / "mine")
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        assert not any(b"paid += " in archive.read(name) for name in archive.namelist())
        archive.extractall(tmp_path / "source")
        archive.extract("run_autograder", tmp_path)
    (tmp_path / "submission").mkdir()
    shutil.copy(term / "in/right.ipynb", tmp_path / "submission")
    run("bash", tmp_path / "run_autograder")
    tests = json.loads((tmp_path / "results/results.json").read_bytes())["tests"]
    assert [test["score"] for test in tests] == [1, 3]


def test_a_given_cell_that_fails_in_the_sandbox_stops_the_grading(tmp_path):
    (tmp_path / "mine").mkdir()
    given = "import socket\nsocket.socket().close()"
    write(tmp_path / "mine", IMPORTS, given, "number('answer', 42)")
    words = "--solutions", tmp_path / "mine"
    assert "within 0.001" in simcourse("build", "--notebooks", tmp_path / "in", *words)
    assert "in step" in simcourse("build", "--check", "--notebooks", tmp_path / "in", *words)
    said = simcourse(
        "grade", tmp_path / "in/sheet.ipynb", "--out", tmp_path / "out", *words, status=2
    )
    assert "The given cell that begins `import socket` fails" in said
    assert not list((tmp_path / "out").glob("autograded/*/*/*"))
    write(tmp_path / "mine", IMPORTS, given, "number('answer', 43)")
    assert "sheet.keys" in simcourse(
        "build", "--check", "--notebooks", tmp_path / "in", *words, status=1
    )


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (
            ["data = np.random.default_rng().random(5)", "number('mean', data.mean())"],
            "give that cell a seed",
        ),
        (["open('../data.csv')", "number('mean', 1)"], "cell 2 failed with FileNotFoundError"),
        (
            [
                "md:See `demo`.",
                "def demo(n):\n    return n + n",
                "@exercise(cases=[{'n': 2}, {'n': 5}])\ndef double(n):\n    return 2 * n",
            ],
            "`demo`, which is itself a right answer to double",
        ),
    ],
)
def test_a_sheet_that_would_go_wrong_is_not_released(tmp_path, cells, words):
    write(tmp_path, IMPORTS, *cells)
    assert words in simcourse("release", tmp_path / "out", "--solutions", tmp_path, status=2)
    assert not (tmp_path / "out").exists()


def test_a_case_may_hold_an_object_of_a_class_that_students_get(tmp_path):
    (tmp_path / "mine").mkdir()
    shop = "class Shop:\n    def __init__(self, tills):\n        self.tills = tills\n"
    model = "@exercise(cases=[{'shop': Shop(2)}, {'shop': Shop(5)}])\n"
    model += "def staff(shop):\n    shop.tills += 1\n    return shop.tills"
    write(
        tmp_path / "mine",
        IMPORTS,
        "md:Use `Shop`.",
        "from shops import Shop",
        model,
        files={"shops.py": shop},
    )
    (tmp_path / "in").mkdir()
    solved = Sheet(tmp_path / "mine/sheet.ipynb").solution
    nbformat.write(solved, tmp_path / "in/right.ipynb")
    (tmp_path / "in/wrong.ipynb").write_text(nbformat.writes(solved).replace("+= 1", "+= 2"))
    simcourse("grade", tmp_path / "in", "--out", tmp_path / "out", "--solutions", tmp_path / "mine")
    assert [row["score"] for row in grades(tmp_path / "out").values()] == ["1", "0"]
    assert "shop=Shop(tills=2)" in feedback(tmp_path / "out", "wrong", "sheet")


def test_declarations_in_a_file_are_graded_and_the_file_is_not_handed_out(tmp_path):
    (mine := tmp_path / "mine").mkdir()
    declared = f"{IMPORTS}\ndef _two():\n    return 2\n@exercise(cases=[{{'n': 2}}, {{'n': 7}}])\n"
    declared += "def double(n):\n    return _two() * n\n"
    write(
        mine,
        "import dice_exercises",
        "md:Write `double(n)`.",
        files={"dice_exercises.py": declared},
    )
    simcourse("release", tmp_path / "out", "--solutions", mine)
    assert not list((tmp_path / "out/notebooks").rglob("*.py"))
    text = (tmp_path / "out/notebooks/sheet.ipynb").read_text("utf-8")
    (tmp_path / "ana.ipynb").write_text(text.replace("raise NotImplementedError()", "return n + n"))
    simcourse("grade", tmp_path / "ana.ipynb", "--out", tmp_path / "graded", "--solutions", mine)
    assert grades(tmp_path / "graded")["ana"]["score"] == "1"
