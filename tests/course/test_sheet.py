"""What students get of a plain solution notebook, and what they never get."""

from pathlib import Path

import nbformat
import pytest
from nbformat import v4

from helpers.course import build, editions, homework
from helpers.course.sheet import Sheet
from helpers.errors import UsageError
from helpers.exercises import registry

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/own_sheet"
IMPORTS = "import numpy as np\nfrom helpers.exercises import exercise, number"
MODEL = (
    '@exercise(cases=[{"n": 2}], points=2)\ndef roll(n, rng):\n    """Say it."""\n    return SECRET'
)


def write(folder, *cells, files=()):
    """A cell that starts with "md:" is text."""
    made = [
        v4.new_markdown_cell(c[3:]) if c.startswith("md:") else v4.new_code_cell(c) for c in cells
    ]
    nbformat.write(v4.new_notebook(cells=made), folder / "sheet.ipynb")
    for name, content in dict(files).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(content)
    return Sheet(folder / "sheet.ipynb")


def edition(sheet):
    return "\n".join(cell.source for cell in build.student_edition(sheet.solution).cells)


def test_the_guide_shows_the_example_as_it_is():
    guide = (ROOT / "docs/authoring.md").read_text("utf-8")
    for cell in editions.read(EXAMPLE / "ruin.ipynb").cells:
        for piece in cell.source.split("\n\n\n") if cell.cell_type == "code" else ():
            assert piece in guide


@pytest.mark.parametrize(
    "cells",
    [
        [f"import SECRET\n\ndef helper():\n    return SECRET\n\n# SECRET\n{MODEL}\nprint(SECRET)"],
        ['@exercise(cases=[{"n": 2}], points=2)\ndef roll(n, rng): return SECRET'],
        [
            "@exercise(\n  [(2,)], points=2)\ndef roll(n,\n  rng):\n"
            "\t# SECRET\n\tx = 1\n\treturn x  # SECRET"
        ],
        [
            MODEL,
            '@roll.wrong("SECRET")\ndef bad(n, rng):\n    return SECRET',
            "print(bad, 'SECRET')",
        ],
        [MODEL, "def mine(n, rng):\n    return SECRET", "check(mine, 'roll')"],
        ["def _step():\n    return 'SECRET'", MODEL.replace("SECRET", "_step()")],
        ["def draw(rng):\n    return {'n': SECRET}", MODEL.replace('[{"n": 2}]', "draw")],
        [
            MODEL,
            "md:A question.\n\n**Solution.** SECRET",
            "# Staff only\nSECRET",
            "x = 1\n# Solution\nSECRET",
        ],
        [f"{MODEL}\nroll?", "for x in 1, 2:\n    roll.wrong('SECRET', replace=('a', x))"],
        [MODEL, "md:Why?\n\n<details><summary><b>Solution</b></summary>SECRET</details>"],
        [MODEL, "md:## Solution", "md:SECRET", "SECRET", "md:## Next"],
        [MODEL, "md:### Answer (3 points)", "md:SECRET", "# Answer (1 point)\nplot(SECRET)"],
        ["%matplotlib inline\nx = (7\n  % 2)", "y = 1; number('z', SECRET); w = SECRET", MODEL],
    ],
)
def test_nothing_of_the_solutions_reaches_the_students(tmp_path, cells):
    sheet = write(tmp_path, IMPORTS, *cells)
    text = edition(sheet)
    assert "SECRET" not in text and "import exercise" not in text
    assert "def roll(n," in text and "check(roll).mark(2)" in text
    nbformat.validate(sheet.solution)
    for cell in build.student_edition(sheet.solution).cells:
        if cell.cell_type == "code" and "%mat" not in cell.source:
            compile(cell.source, "cell", "exec")


@pytest.mark.parametrize(
    ("line", "prefix"),
    [
        ("import helpers.exercises as ex", "ex."),
        ("import helpers.exercises", "helpers.exercises."),
        ("from helpers import check, exercises", "exercises."),
        ("from helpers.exercises import *", ""),
        ("from helpers.exercises import (\n    exercise,\n    number,\n)", ""),
    ],
)
def test_a_declaration_is_seen_however_it_is_imported(tmp_path, line, prefix):
    for declaration in MODEL.replace("@", f"@{prefix}"), f"{prefix}number('x', SECRET)":
        assert "SECRET" not in edition(write(tmp_path, line, declaration))


def test_a_file_that_only_formats_a_number_declares_nothing():
    source = "from helpers.exercises import register\ntext = words.number(x)\nestimate(runs)"
    assert not registry.may_declare(source)


def test_given_code_and_ordinary_text_stay(tmp_path):
    given = "def one_claim(walker):\n    return walker.right(1)"
    text = "md:Answer the following. Use `one_claim`.\n\nSolutions must be your own."
    sheet = write(
        tmp_path, IMPORTS, given, text, MODEL.replace("SECRET", "one_claim(rng)"), "print(roll)"
    )
    assert all(piece in edition(sheet) for piece in (given, text[3:], "print(roll)", "Say it."))
    plotted = write(tmp_path, IMPORTS, "# Staff only\nimport math", MODEL, "print(math.pi)")
    assert "import math" in edition(plotted)
    assert sheet.solution.cells[-1].metadata.tags == ["raises-exception"]


def test_written_questions_get_their_points(tmp_path):
    sheet = write(tmp_path, "md:Why?\n\n**Answer (2.5 points):** So.", "# Answer (1 point)\nplot()")
    graded = [cell.metadata.nbgrader for cell in sheet.solution.cells if editions.grade_id(cell)]
    assert [(g.grade_id, g.points) for g in graded] == [("written_1", 2.5), ("written_2", 1)]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (
            ["def simulate():\n    pass", MODEL.replace("SECRET", "simulate()")],
            "use `simulate`, from cell 2",
        ),
        (["from reference import run", MODEL.replace("SECRET", "run()")], "use `run`, from cell 2"),
        (["m = 2.5", "number('mean', m)"], "would give students `m`"),
        (["md:Use `data`.", "data = [1]\nnumber('mean', sum(data))"], "told of `data`"),
        (["for k in 1, 2:\n    number(f'x{k}', k, points=1)"], "outside any loop"),
        ([MODEL.replace("points=2", "points=P")], "write its points as a number"),
        (["@exercise\ndef f(rng):\n    pass"], "with the brackets"),
        (["f = exercise(cases=[{}])(g)"], "holds a declaration"),
        (["from helpers.exercises import exercise as task"], "without `as`"),
        (["roll = exercise([{'n': 2}])(roll)"], "holds a declaration"),
        (["print(number('m', 1))"], "holds a declaration"),
        ([f"%%capture\n{MODEL}\n  x"], "cell 2, line"),
        ([MODEL, "def roll(n, rng):\n    pass"], "defined twice"),
        ([MODEL, MODEL], "declared twice"),
        ([MODEL, "x = ("], "cell 3, line 1"),
        ([MODEL, "open('staff/truth.csv')"], "kept for the staff"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(tmp_path, cells, words):
    with pytest.raises(UsageError, match=words):
        write(tmp_path, IMPORTS, *cells, files={"reference.py": "", "staff/truth.csv": ""}).files  # noqa: B018


def test_a_file_goes_to_students_only_if_their_edition_names_it(tmp_path):
    handed = [
        "a b.csv",
        "data/x.txt",
        "data/y.txt",
        "fig.png",
        "rain_2020.csv",
        "tools.py",
        "z.npy",
    ]
    others = ["marks.csv", "data/marks.csv", "out.csv", "staff/truth.csv", "hidden.csv"]
    sheet = write(
        tmp_path,
        f"{IMPORTS}\nimport tools",
        "md:Read `a b.csv` and data/y.txt, with `tools`. ![](fig.png) Save it as out.csv.",
        "open(Path('data') / 'x.txt'), open(f'rain_{year}.csv'), open(f'{name}.csv')",
        "np.savetxt('out.csv', 1)\nnumber('n', open('staff/truth.csv') or open('hidden.csv'))",
        files=dict.fromkeys(handed + others, "") | {"tools.py": "open('z.npy')"},
    )
    assert sorted(sheet.files.handed) == handed
    assert sorted(sheet.files.staff) == ["hidden.csv", "staff/truth.csv"]
    assert "does not name them: marks.csv, out.csv." in "\n".join(sheet.remarks())


def test_declarations_in_a_file_are_placed_after_their_statements(tmp_path):
    files = {"dice_exercises.py": f"{IMPORTS}\n{MODEL}\nnumber('mean', SECRET)\n"}
    cells = "import dice_exercises", "md:Find `mean`.", "md:Write `roll(n, rng)`.", "md:The end."
    sheet = write(tmp_path, *cells, files=files)
    order = [
        editions.grade_id(c) or c.source[:4] for c in build.student_edition(sheet.solution).cells
    ]
    assert order[1:] == ["Find", "mean", "check_mean", "Writ", "roll", "check_roll", "The "]
    assert "SECRET" not in edition(sheet) and "dice_" not in edition(sheet)
    assert not sheet.files.handed


def test_a_homework_mixes_a_lecturers_exercises_with_the_courses(tmp_path):
    path, _ = homework.write("week5", ["race", "ruin_probability:4"], tmp_path, EXAMPLE)
    sheet = Sheet(path)
    points = editions.exercise_points(sheet.solution)
    assert points == {"race": 3, "ruin_time": 0, "ruin_probability": 4}
    assert list(sheet.files.handed) == ["claims.csv"] and "mean_claim" not in edition(sheet)
    assert "## Exercise 3: ruin probability (4 points)" in edition(sheet)
    assert "paid" not in edition(sheet) and "by_counting_claims" in path.read_text("utf-8")


def test_a_blank_sheet_has_each_kind_of_question(tmp_path):
    sheet = Sheet(homework.write("week6", [], tmp_path)[0])
    assert editions.exercise_points(sheet.solution) == {
        "highest_face": 2,
        "mean_highest": 2,
        "at_least_one_six": 1,
    }
    assert "YOUR ANSWER HERE" in edition(sheet) and "5 / 6" not in edition(sheet)


def test_two_exercises_of_one_cell_each_get_their_own_heading(tmp_path):
    model = MODEL.replace("SECRET", "base")
    both = f"# Staff only\nbase = 3\n{model}\nnumber('twice', 2 * roll(1, 0))"
    write(tmp_path, IMPORTS, "md:## Dice\n\nSet `base`, `roll` and `twice`.", both)
    sheet = Sheet(homework.write("week7", ["twice:2"], tmp_path / "new", tmp_path)[0])
    cells = build.student_edition(sheet.solution).cells
    order = [
        editions.grade_id(c) or c.source[:13]
        for c in cells
        if "## E" in c.source or editions.grade_id(c)
    ]
    assert order == ["## Exercise 1", "roll", "check_roll", "## Exercise 2", "twice", "check_twice"]
    assert editions.exercise_points(sheet.solution) == {"roll": 0, "twice": 2}
