"""What a feedback page says around the work: titles, stories, advice and the state of each mark."""

from bs4 import BeautifulSoup
from nbformat import v4

from helpers.course import editions
from helpers.grading.notebook import outline
from tests.grading.drafts import ESSAY, UNIT, WRITTEN, Draft
from tests.grading.tools import feedback, gradebook, mark_by_hand, simcourse

PROBLEM_SET = "hw3_races_and_arrivals"


def page_of(course, student, unit=UNIT):
    return BeautifulSoup(feedback(course, student, unit), "html.parser")


def test_every_question_of_the_course_has_a_statement_and_a_title_from_its_heading():
    for path in editions.notebooks_in(editions.NOTEBOOKS):
        questions = outline.questions(editions.read(path).cells)
        labels = [question.title.rpartition(":")[0] or question.title for question in questions]
        assert len(set(labels)) == len(labels), path
        assert all(q.statement.source and q.title.endswith(q.statement.title) for q in questions)


def test_the_questions_of_an_instructors_notebook_are_told_apart():
    def answer(name):
        facts = {"grade": True, "solution": True, "grade_id": name}
        return v4.new_markdown_cell("# Not a heading of the notebook", metadata={"nbgrader": facts})

    text = v4.new_markdown_cell
    cells = [
        *(text("# Week 1"), text("# Buses\nThey come."), text("They go.")),
        *(
            text("## Part (a) (1 point)\nWhy?\n```\n# a comment\n```\n### Hint\nThink."),
            answer("a"),
        ),
        *(text("And how?"), answer("b")),
        *(text("# Trams\nThey ring.\n\n## Part (a)\nWhen?"), answer("c")),
    ]
    first, second, third = outline.questions(cells)
    assert [first.title, second.title] == ["Buses, Part (a) (a)", "Buses, Part (a) (b)"]
    assert first.story.source == "They come.\n\nThey go." and first.story is second.story
    assert first.statement.source.startswith("Why?") and "Think." in first.statement.source
    assert second.statement.source == "And how?"
    assert (third.title, third.story.source) == ("Trams, Part (a)", "They ring.")


def test_a_problem_set_shows_each_story_once_and_gives_advice_that_runs(tmp_path):
    draft = Draft(editions.read(editions.NOTEBOOKS / f"homework/{PROBLEM_SET}.ipynb"))
    login, imports = (cell for cell in draft.cells[1:3])
    login["source"] = 'student = "ana"'
    draft.save(tmp_path / "in/ana.ipynb")
    simcourse("grade", tmp_path / "in", "--out", tmp_path / "out")
    page = page_of(tmp_path / "out", "ana", PROBLEM_SET)
    rows = [link.text for link in page.select("table a")]
    assert "Problem 2, Part (a): the mean spell" in rows and len(set(rows)) == len(rows)
    stories = [story.find_previous("h2").text for story in page.select(".story")]
    assert [title.partition(":")[0] for title in stories] == ["Problem 2", "Problem 3", "Study"]

    exec(f"{login['source']}\n{imports['source']}", notebook := {})
    calls = [code.text for code in page.select("code") if "hint(" in code.text]
    assert len(calls) > len(page.select(".simcourse-card"))
    assert all(eval(call, notebook).startswith("Hint 1 of 3") for call in calls)


def test_an_old_mark_and_comment_are_not_final_under_a_new_answer(tmp_path):
    def graded(essay):
        Draft.quick().write(WRITTEN, essay).save(tmp_path / "in/ana.ipynb")
        simcourse("grade", tmp_path / "in", "--out", out)
        return page_of(out, "ana")

    out = tmp_path / "out"
    assert "not marked yet" in graded("It is below.").table.text
    mark_by_hand(out, "ana", WRITTEN, 0.5)
    with gradebook(out) as book:
        book.find_comment(WRITTEN, UNIT, UNIT, "ana").manual_comment = "Think of the red light."
        book.db.commit()
    page = graded("It is below.")
    assert "provisional" not in page.text.lower() and "Marker's comment" in page.text

    page = graded(ESSAY)
    *_, row, total = (row.text for row in page.table.select("tr"))
    assert "0.5 of 2 provisional" in row and "Provisional total" in total
    assert "a marker has yet to look" in page.text and "Marker's comment" not in page.text
    assert page.select_one(".comment").text.startswith("Earlier comment")
