"""`simcourse homework`: the notebook that it writes. Its grading is in tests/grading."""

import re

import nbformat
import pytest

from benchmarks import homework as benchmark
from helpers import personal
from helpers.course import bank, build, editions, homework
from helpers.exercises import registry
from helpers.problems import FUNCTIONS
from tests.grading.tools import simcourse

#: What a statement cannot say once it is out of its lesson.
LEANS = re.compile(
    r"\blesson|\bunits? \d|\bthis unit\b|\bparts? \(|\b(problem|milestone)s? \d|exercises \d"
    r"|same setting|\bslider|\bin all four",
    re.IGNORECASE,
)


def made(*choices):
    return homework.notebook("week3", homework.planned(choices))


def prose(notebook):
    cells = build.without_notes(notebook).cells
    texts = [c.source for c in cells if c.cell_type == "markdown" and not editions.grade_id(c)]
    return "\n".join(texts)


def test_the_list_has_everything_that_is_graded():
    listed = set(re.findall(r"^  (\w+) ", simcourse("homework", "--list"), re.MULTILINE))
    cells = [
        cell for path in editions.found_in(editions.SOLUTIONS) for cell in editions.read(path).cells
    ]
    answers = {
        editions.grade_id(c) for c in cells if c.metadata.get("nbgrader", {}).get("solution")
    }
    assert listed == answers - {*FUNCTIONS.values()} | {*FUNCTIONS} > registry.installed().keys()


def test_each_question_stands_alone_and_gives_nothing_away():
    secrets = benchmark.secrets()
    for name, question in bank.questions().items():
        notebook = made(name)
        edition = build.student_edition(notebook)
        assert not LEANS.search(prose(notebook)), name
        assert not secrets & {line.strip() for c in edition.cells for line in c.source.splitlines()}
        assert not any(cell.get("outputs") for cell in edition.cells)
        worth = [c.metadata.get("nbgrader", {}).get("points", 0) for c in edition.cells]
        assert [points for points in worth if points] == [question.points]
        rule = re.search(r"Allowed draws:.*", question.cells[0].source)
        assert not rule or rule[0] in prose(notebook), name


def test_a_sample_runs_and_earns_full_marks(tmp_path):
    """`python -m benchmarks.homework` does this for every question."""
    sample = ["fewest_servers", "inversion", "project_input_model"]
    assert not list(benchmark.faults(sample, tmp_path))


def test_the_points_are_the_lecturers(tmp_path):
    choices = "race:4", "camera_probability", "spare_gpus:0.5", "simulate_chain:1"
    said = simcourse("homework", "week3", "--exercises", *choices, "--out", tmp_path / "new")
    assert "for 7.5 points" in said
    notebook = editions.read(tmp_path / "new/week3.ipynb")
    nbformat.validate(notebook)
    edition = build.student_edition(notebook)
    points = {"race": 4, "camera_probability": 2, "simulate_chain": 1}
    assert editions.exercise_points(edition) == points
    assert re.findall(r"## Exercise (\d): .*\((.*) points?\)", prose(edition)) == [
        ("1", "4"),
        ("2", "2"),
        ("3", "0.5"),
        ("4", "1"),
    ]
    assert any(
        "*Marking: these points add up to 2, so scale them to 0.5;" in c.source
        for c in notebook.cells
    )


def test_what_a_question_builds_on_comes_first_and_for_no_marks():
    plan = homework.planned(["hw3_recommendation:6", "race", "cut_off_life:2"])
    assert [(question.name, points) for question, points in plan.items()] == [
        ("first_blackout", 0),
        ("cut_off_life", 2),
        ("blackout_interval", 0),
        ("hw3_picture", 0),
        ("hw3_recommendation", 6),
        ("race", 3),
    ]
    text = prose(homework.notebook("week3", plan))
    assert text.count("A radio mast on an island") == 1 and text.count("(for no marks)") == 3
    assert "your exact value from exercise 2." in text and "are scaled to 6." in text


def test_a_sentence_about_another_part_stays_only_with_that_part():
    assert "Before you run the check" not in prose(made("lit_time"))
    assert "confirm exercise 2 in a cell" in prose(made("race", "lit_time", "mean_lit_time"))
    assert "confirm" not in prose(made("lit_time", "meteor_probability"))  # another part (a)


def test_a_personal_problem_is_new_to_each_homework_but_for_the_example():
    (kind, assignment), *_ = editions.personal_problems(made("system")).values()
    others = "hw3", assignment.replace("week3", "week4")
    for login, problems in ("example", 1), ("ab123", 3):
        stories = {personal(kind, each, login).statement for each in (assignment, *others)}
        assert len(stories) == problems


@pytest.mark.parametrize(
    ("name", "choices", "message"),
    [
        ("week4", "race camera_probabilty", "Did you mean camera_probability"),
        ("week4", "race race:2", "race is named twice"),
        ("week4", "system simulate_system", "system is named twice"),
        *[("week4", f"race:{x}", "above 0") for x in ("", "0", "-1", "nan", "1e9", "1,5", ".001")],
        *[(name, "race", "could be taken for") for name in ("hw3", "6", "Project", "06_mine")],
        *[(name, "race", "cannot name") for name in ("../up", "a b", "x.ipynb", "CON", "unknown")],
        ("Week3", "race", "week3.ipynb exists"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(tmp_path, name, choices, message):
    (folder := tmp_path / "own").mkdir()
    (folder / "week3.ipynb").write_text("mine")
    said = simcourse("homework", name, "--exercises", *choices.split(), "--out", folder, status=2)
    assert message in said
    assert [path.read_text() for path in tmp_path.rglob("*.*")] == ["mine"]


def test_a_whole_name_is_not_taken_for_the_start_of_another():
    assert editions.named(["week"], ["week", "week_2"]) == ["week"]
