"""A hand mark belongs to the work that the marker saw, and the log ends at the table's score."""

import json
import random
import re
from dataclasses import dataclass, replace

import pytest

from helpers.grading.desk import marks
from helpers.grading.desk.desk import Changed, Desk, update
from helpers.grading.run import workers
from tests.grading.desk import sitting
from tests.grading.desk.sitting import PROBLEM, SET, answers, give, problem_set
from tests.grading.desk.small_course import (
    ADVICE,
    CELLS,
    CHECK,
    DOUBTFUL,
    EXERCISE,
    HEAD,
    RIGHT,
    STUDY,
    UNIT,
    WRONG,
    quick_grading,
)
from tests.grading.tools import grades, simcourse, table

PLOT = "plt.plot([1, cost])"
USES_HELPER = HEAD + "    cost = 1\n    return helper(p)"
HELPER = "def helper(p):\n    import only_at_home"


@pytest.fixture(scope="module")
def grading(tmp_path_factory):
    with quick_grading(tmp_path_factory.mktemp("small")) as grading:
        yield grading


def rows(course, cell, unit=UNIT):
    with marks.opened(course) as book:
        return {row.student: row for row in book.rows(unit, cell)}


def waiting(course, student):
    return {cell for cell in CELLS if rows(course, cell)[student].waiting}


def shown(desk, student, cell, unit=UNIT):
    """The student's answer as the page has it, or None if the page does not offer it."""
    named = [desk.answer(unit, cell, a["id"], True) for a in desk.pile(unit, cell)["answers"]]
    return next((answer for answer in named if f"({student})" in answer["html"]), None)


def mark_everything(course, score=1, comment="", unit=UNIT, cells=CELLS):
    desk = Desk(course)
    for cell in cells:
        for answer in answers(desk, cell, unit):
            give(desk, answer, score, comment, cell, unit)


def test_a_mark_waits_again_exactly_when_what_it_rests_on_changes(grading, tmp_path):
    draft, course = grading.draft, tmp_path / "course"

    def with_helper(helper=HELPER, **parts):
        return draft(USES_HELPER, **parts).add(helper, after=EXERCISE)

    cases = {
        "advice": (draft(), draft(advice="Sell it."), {ADVICE}),
        "printed": (draft(), draft(setup="cost = 8"), {STUDY, ADVICE}),
        "picture": (draft(study=PLOT), draft(study=PLOT, setup="cost = 8"), {STUDY, ADVICE}),
        "same_picture": (draft(study=PLOT), draft(study=PLOT, setup="cost = 7.0"), set()),
        "continued": (draft(), draft().add("Or not.", ADVICE, "markdown"), {ADVICE}),
        "code": (draft(), draft(RIGHT), {CHECK}),
        "helper": (with_helper(), with_helper(f"{HELPER}\n    return p"), {CHECK}),
        "local_name": (with_helper(), with_helper(setup="cost = 3 + 4"), set()),
        "photo": (draft(), draft(), {STUDY, ADVICE}),
    }
    for student, (first, _, _) in cases.items():
        first.save(tmp_path / "in" / student / "work.ipynb")
    grading.grade(course)
    mark_everything(course)
    for student, (_, second, _) in cases.items():
        second.save(tmp_path / "in" / student / "work.ipynb")
    (tmp_path / "in/photo/sketch.png").write_bytes(b"\x89PNG, a made-up photo")
    expected = {student: cells for student, (_, _, cells) in cases.items()}
    for options in (), ("--regrade",):
        grading.grade(course, *options)
        assert {student: waiting(course, student) for student in cases} == expected
        statuses = {student: row["status"] for student, row in grades(course).items()}
        assert {s for s in cases if statuses[s] == "needs_review"} == {
            s for s in cases if expected[s]
        }


@pytest.fixture
def course(grading, tmp_path):
    grading.draft().save(tmp_path / "in/ana.ipynb")
    grading.grade(tmp_path / "course")
    return tmp_path / "course"


@pytest.mark.parametrize(
    ("printed", "score", "expected"),
    [("cost 7.31\n", 0, set()), ("", 0, {STUDY, ADVICE}), ("cost 7\n", 2, {CHECK})],
    ids=["other random numbers", "no output", "another automatic mark"],
)
def test_running_the_same_file_again(grading, course, monkeypatch, printed, score, expected):
    def differently(*given):
        for record, result in grading.remembered(*given):
            result.details["questions"][1]["work"]["printed"] = printed
            result.scores[CHECK] = score
            yield record, result

    mark_everything(course)
    monkeypatch.setattr(workers, "grade_all", differently)
    grading.grade(course, "--regrade")
    assert waiting(course, "ana") == expected


def test_a_settled_doubt_outlasts_a_failure_of_the_grader(grading, course, monkeypatch):
    mark_everything(course, None, cells=[CHECK])
    grading.draft(advice="Sell it.").save(course.parent / "in/ana.ipynb")
    with monkeypatch.context() as patch:
        patch.setattr(workers, "grade_all", lambda _, due, jobs: ((r, "A fault") for r in due))
        grading.grade(course, status=1)
    grading.grade(course)
    assert waiting(course, "ana") == {STUDY, ADVICE}


def test_details_that_were_stored_in_format_2_are_compared_too(grading, course):
    def forget_what_format_2_lacks():
        (path,) = course.glob(".simcourse/details/*/*.json")
        details = json.loads(path.read_bytes())
        path.write_text(json.dumps({key: details[key] for key in ("title", "questions", "others")}))

    mark_everything(course, cells=[STUDY, ADVICE])
    mark_everything(course, None, cells=[CHECK])
    forget_what_format_2_lacks()
    grading.grade(course, "--regrade")
    assert waiting(course, "ana") == set()
    forget_what_format_2_lacks()
    grading.draft(setup="cost = 8").save(course.parent / "in/ana.ipynb")
    grading.grade(course)
    assert waiting(course, "ana") == {STUDY, ADVICE}


def test_a_comment_on_an_earlier_answer_waits_too(grading, course):
    mark_everything(course, None, "Do not import that.", cells=[CHECK])
    grading.draft(RIGHT).save(course.parent / "in/ana.ipynb")
    grading.grade(course)
    assert CHECK in waiting(course, "ana") and grades(course)["ana"]["status"] == "needs_review"


def test_marks_and_doubts_about_a_login(grading, tmp_path):
    course, cell = tmp_path / "course", f"check_{PROBLEM}"

    def hand_in(advice="", **logins):
        for student, login in logins.items():
            draft = problem_set(login).write(PROBLEM, f"def {PROBLEM}(size, rng):\n    return 1")
            draft.write(sitting.ADVICE, advice).save(tmp_path / "in" / f"{student}.ipynb")
        simcourse("grade", tmp_path / "in", "--out", course)
        return {student for student, row in rows(course, cell, SET).items() if row.waiting}

    assert hand_in(quill="", reed="br22", stone="br22") == {"quill", "reed", "stone"}
    desk = Desk(course)
    pages = " ".join(answer["html"] for answer in answers(desk, cell, SET))
    assert pages.count("may not be this student") == 2
    assert not re.search(r"reed|stone|br22|\[name\]", pages)
    assert "on the work of stone" in shown(desk, "reed", cell, SET)["html"]
    for student, score in ("quill", 0), ("reed", None), ("stone", 1):
        give(desk, shown(desk, student, cell, SET), score, "", cell, SET)
    assert hand_in("Take rope B.", quill="br22", reed="br22") == {"quill"}


# ---- Random sequences, against a model

#: The exercise's code, the cost that the study prints, and the advice.
VERSIONS = [
    (DOUBTFUL, 7, "Buy it."),
    (DOUBTFUL, 7, "Sell it."),
    (DOUBTFUL, 8, "Buy it."),
    (RIGHT, 7, "Buy it."),
    (WRONG, 7, "Buy it."),
]
BROKEN, STUDENTS = None, ("ana", "ben")


@dataclass(frozen=True)
class Mark:
    score: float | None = None
    flagged: bool = True
    marker: str = ""


class Model:
    """What the course should hold. `read` is each student's last file that could be read."""

    def __init__(self):
        self.files = dict.fromkeys(STUDENTS, VERSIONS[0])
        self.read = dict(self.files)
        self.marks = {(student, cell): Mark() for student in STUDENTS for cell in CELLS}

    def hand_in(self, student, version):
        self.files[student] = version
        if version is BROKEN:
            return
        code, cost, advice = (old != new for old, new in zip(self.read[student], version))
        self.read[student] = version
        for cell, changed in zip(CELLS, (code, cost, cost or advice)):
            mark = self.marks[student, cell]
            if changed:
                flagged = mark.score is not None or cell != CHECK or version[0] == DOUBTFUL
                self.marks[student, cell] = replace(mark, flagged=flagged)

    def total(self, student):
        if self.files[student] is BROKEN:
            return ""
        check, study, advice = (self.marks[student, cell].score for cell in CELLS)
        automatic = 2 if self.files[student][0] == RIGHT else 0
        return f"{(automatic if check is None else check) + (study or 0) + (advice or 0):g}"


class Sequence:
    """Takes each step both in a real course and in the model."""

    def __init__(self, grading, folder, seed):
        self.grading, self.course, self.random = grading, folder / "course", random.Random(seed)
        self.model, self.undos, self.open = Model(), {"A": [], "B": []}, {}
        for student in STUDENTS:
            self.write(student, VERSIONS[0])
        grading.grade(self.course)
        self.desk = Desk(self.course)

    def write(self, student, version):
        code, cost, advice = version or VERSIONS[0]
        draft = self.grading.draft(code, advice=advice, setup=f"cost = {cost}")
        path = draft.save(self.course.parent / "in" / f"{student}.ipynb")
        if version is BROKEN:
            path.write_bytes(draft.bytes()[:-9])

    def resubmit(self):
        student, version = self.random.choice(STUDENTS), self.random.choice([*VERSIONS, BROKEN])
        self.write(student, version)
        self.model.hand_in(student, version)
        self.grading.grade(self.course)
        self.check_tables()

    def regrade(self):
        self.grading.grade(self.course, "--regrade")
        self.check_tables()

    def update(self):
        update(self.course)
        self.check_tables()

    def export(self):
        totals = sorted(filter(None, map(self.model.total, STUDENTS)))
        simcourse("export", self.course, "--to", "canvas", status=0 if totals else 2)
        self.check_tables()
        if totals:
            sent = [row for row in table(self.course / "canvas.csv") if row["Student"] in STUDENTS]
            assert sorted([*row.values()][-1] for row in sent) == totals

    def mark(self):
        """Mark the answer that is open, which may have changed meanwhile, and open another."""
        marker = self.random.choice("AB")
        if marker in self.open:
            key, answer, file, was = self.open.pop(marker)
            score = self.random.choice([1, 2, None] if key[1] == CHECK else [1, 2])
            now = Mark(score, False, marker)
            undo = self.attempt(
                key, file, was, now, give, self.desk, answer, score, "", key[1], UNIT, marker
            )
            if undo:
                self.undos[marker].append((key, file, now, was, undo))
        key = self.random.choice(STUDENTS), self.random.choice(CELLS)
        if answer := shown(self.desk, *key):
            self.open[marker] = key, answer, self.model.files[key[0]], self.model.marks[key]

    def undo(self):
        if stack := self.undos[self.random.choice("AB")]:
            key, file, was, now, undo = stack.pop()
            self.attempt(key, file, was, now, self.desk.save, *undo)

    def attempt(self, key, file, was, now, save, *arguments):
        """A save succeeds only if the work and its mark are as the marker last saw them."""
        if (self.model.files[key[0]], self.model.marks[key]) == (file, was):
            self.model.marks[key] = now
            return save(*arguments)
        with pytest.raises(Changed):
            save(*arguments)
        return None

    def check_marks(self):
        stored = {
            (student, cell): Mark(row.entry.score, row.entry.flagged, row.entry.marker)
            for cell in CELLS
            for student, row in rows(self.course, cell).items()
        }
        assert stored == self.model.marks

    def check_tables(self):
        log = table(self.course / "changes.csv")
        for student, row in grades(self.course).items():
            assert row["score"] == self.model.total(student)
            outdated = any(
                mark.flagged and mark.score is not None
                for mark in (self.model.marks[student, cell] for cell in CELLS)
            )
            assert not (outdated and row["status"] == "graded")
            own = [change for change in log if change["student"] == student]
            score = f"{row['score']} of 6" if row["score"] else "no score"
            assert not own or own[-1]["new"] == score
            assert [change["old"] for change in own[1:]] == [change["new"] for change in own[:-1]]
        assert not [change for change in log if "outside" in change["reason"]]


@pytest.mark.parametrize("seed", range(3))
def test_a_random_sequence_agrees_with_the_model(grading, tmp_path, seed):
    sequence = Sequence(grading, tmp_path, seed)
    weights = {"mark": 12, "undo": 4, "update": 2, "resubmit": 3, "regrade": 0.5, "export": 0.5}
    for step in sequence.random.choices([*weights], [*weights.values()], k=60):
        getattr(sequence, step)()
        sequence.check_marks()
    sequence.update()


def test_the_log_follows_a_mark_that_is_undone_and_given_again(course):
    desk = Desk(course)
    undo = give(desk, shown(desk, "ana", ADVICE), 2, "", ADVICE, UNIT)
    update(course)
    desk.save(*undo)
    update(course)
    give(desk, shown(desk, "ana", ADVICE), 1, "", ADVICE, UNIT)
    update(course)
    log = [(row["old"], row["new"], row["reason"][:23]) for row in table(course / "changes.csv")]
    by_hand = "It was changed by hand."
    assert log == [("2 of 6", "0 of 6", by_hand), ("0 of 6", "1 of 6", by_hand)]
