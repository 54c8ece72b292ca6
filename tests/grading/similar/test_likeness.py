"""similar.csv, the report's section, and each unit's own page."""

import json
import re
from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from bs4 import BeautifulSoup

from helpers.grading.book import store
from helpers.grading.book.roster import Person
from helpers.grading.download.files import File
from helpers.grading.intake.owners import attribute
from helpers.grading.notebook.ipynb import Cell
from helpers.grading.reports import likeness
from helpers.grading.similar import pairs
from tests.grading import tools
from tests.grading.drafts import WRITTEN, Draft
from tests.grading.made_up_class import SCRIPT
from tests.grading.similar import classes
from tests.grading.similar.classes import PROBLEM_SET, UNIT, honest, stored


@pytest.fixture
def course(tmp_path):
    return store.Course(tmp_path, store.State())


def rows(root):
    return tools.table(root / "similar.csv")


def named(root):
    return [(row["student"], row["other"]) for row in rows(root)]


def with_a_copy():
    students = honest(UNIT)
    return students | {"copier": students["a03"]}


def test_grade_lists_copiers_but_not_a_group_and_tells_no_student(tmp_path):
    essays = [answers[WRITTEN].source for answers in honest(UNIT).values()]
    handed = {
        "Owls-Ana Made_1": essays[0],
        "Owls-Ben Made_2": essays[0],
        "Larks-Cy Made_3": f"{essays[2]} {SCRIPT}",
        "Wrens-Di Made_4": f"{SCRIPT} {essays[2]} A private afterthought.",
        "Rooks-Ed Made_5": classes.model(UNIT)[WRITTEN].source,
    }
    for name, essay in handed.items():
        folder = tmp_path / "in" / f"{name}_assignsubmission_file"
        Draft.quick().write(WRITTEN, essay).save(folder / "work.ipynb")
    out = tmp_path / "out"
    tools.simcourse("grade", tmp_path / "in", "--out", out)
    assert sorted(named(out)) == [
        ("Larks-Cy Made_3", "Wrens-Di Made_4"),
        ("Rooks-Ed Made_5", pairs.MODEL),
    ]
    assert len({(g["score"], g["status"], g["note"]) for g in tools.grades(out).values()}) == 1
    for path in out / "report.html", out / "similar" / f"{UNIT}.html":
        page = BeautifulSoup(path.read_bytes(), "html.parser")
        assert "a reason to look, not proof" in page.text and SCRIPT in page.text
        assert not page.select("script, img")
        marks = " ".join(mark.text for mark in page.select("pre mark.shared"))
        assert "discharges as a platoon" in marks and "afterthought" not in marks
    feedback = tools.feedback(out, "Larks-Cy Made_3")
    assert not [word for word in ("Wrens", "afterthought", "alike") if word in feedback]


@pytest.mark.parametrize(("members", "listed"), [(0, 1), (2, 0), (13, 1)])
def test_one_file_is_a_pair_unless_the_roster_has_them_in_a_small_group(course, members, listed):
    standings = stored(course, UNIT, with_a_copy())
    for at in [2, 12, 0, 1, *range(3, 12)][:members]:
        standings[at] = replace(standings[at], people=(Person(f"u{at}", "", groups=["Owls"]),))
    assert ("counted once" in likeness.write(course, standings)) == (not listed)
    assert [row["note"] for row in rows(course.root)] == listed * [
        "They handed in the same file, as a group would. A reason to look, not proof."
    ]


def test_an_ilias_team_is_no_pair(course):
    standings = stored(course, UNIT, dict.fromkeys(["ana", "ben", "cy"], honest(UNIT)["a03"]))
    places = "Team 1/Made_Ana_am_11", "Team 1/Made_Ben_bm_12", "Team 2/Made_Cy_cm_13"
    files = [File(("Week", "Submissions", *p.split("/"), "x.ipynb"), 1, 0, bytes) for p in places]
    for standing, handed in zip(standings, attribute(files)):
        standing.record.system, standing.record.concerns = handed.owner.system, [handed.doubt]
    likeness.write(course, standings)
    assert named(course.root) == [("ana", "cy")]


def test_answers_are_followed_into_other_cells(course):
    students = honest(PROBLEM_SET)
    source, essay = students["a02"], students["a03"]["hw3_recommendation"]
    functions = [cell.source for cell in source.values() if cell.source.startswith("def ")]
    blank = {question: Cell(cell.code, "") for question, cell in source.items()}
    students["x"] = blank | {"new": Cell(True, "\n".join(functions))}
    students["y"] = blank | {"new": essay}
    likeness.write(course, stored(course, PROBLEM_SET, students))
    assert sorted(named(course.root)) == [("a02", "x"), ("a03", "y")]


def test_a_unit_is_compared_again_only_when_it_changes(course, monkeypatch):
    standings = stored(course, UNIT, with_a_copy(), "week1")
    section = likeness.write(course, standings)
    compared, clusters = [], pairs.clusters
    monkeypatch.setattr(pairs, "clusters", lambda a, *r: compared.append(len(a)) or clusters(a, *r))
    assert likeness.write(course, standings) == section and not compared
    standings += stored(course, UNIT, honest(UNIT), "week2")
    likeness.write(course, standings)
    assert compared == [12] and likeness.count(course) == 1

    (course.root / ".simcourse" / "similar" / "week1.json").write_text("{")
    likeness.write(course, standings)
    assert compared == [12, 13] and likeness.count(course) == 1

    redone = stored(course, UNIT, honest(UNIT) | {"copier": {}}, "week1")
    assert "No pair stands out in week1" in likeness.write(course, redone)
    assert likeness.count(course) == 0 and not [*(course.root / "similar").iterdir()]


def test_answers_that_cannot_be_read_are_named(course):
    standings = stored(course, UNIT, with_a_copy())
    course.details_path(standings[0].record).write_text(json.dumps([]))
    assert "a01 could not be read" in likeness.write(course, standings)
    assert named(course.root) == [("a03", "copier")]


def test_a_class_full_of_pairs_leaves_the_report_small(course):
    students = classes.mixed(honest(UNIT), 300, Random(0))
    section = likeness.write(course, stored(course, UNIT, students))
    assert len(section) < 20_000 and (course.root / "similar" / f"{UNIT}.html").stat().st_size < 1e6
    appearances = Counter(name for pair in named(course.root) for name in pair)
    assert len(appearances) > 250 and likeness.count(course) <= 300 * pairs.CLOSEST


def test_each_pair_of_a_cluster_is_shown_with_its_own_evidence(course):
    students = with_a_copy()
    students["borrower"] = students["a07"] | {WRITTEN: students["a03"][WRITTEN]}
    del students["a07"]
    section = BeautifulSoup(likeness.write(course, stored(course, UNIT, students)), "html.parser")
    listed = {f"{r['student']} and {r['other']}": r["evidence"] for r in rows(course.root)}
    assert {row["cluster"] for row in rows(course.root)} == {"1"} and len({*listed.values()}) > 1
    page = BeautifulSoup((course.root / "similar" / f"{UNIT}.html").read_bytes(), "html.parser")
    for shown in section, page:
        lines = [line.text.strip() for line in shown.select(".pair > summary, p.pair")]
        said = dict(re.match(r"(.+): evidence (\d+)", line).groups() for line in lines)
        assert said.items() <= listed.items()
        assert {name for pair in said for name in pair.split(" and ")} == {
            *("a03", "copier", "borrower")
        }


def test_an_edited_table_of_pairs_is_kept(course):
    likeness.write(course, stored(course, UNIT, with_a_copy()))
    with (course.root / "similar.csv").open("a", encoding="utf-8") as table:
        table.write("I have spoken to both.\n")
    likeness.write(course, stored(course, UNIT, honest(UNIT) | {"copier": {}}))
    assert "spoken to both" in (course.root / "similar (yours).csv").read_text("utf-8-sig")
    assert likeness.count(course) == 0
