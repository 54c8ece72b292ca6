"""The instructor's guide, run command by command. Between them, a made-up class does its part."""

import json
import re
import shlex
import shutil
import zipfile
from pathlib import Path

import pytest

from helpers.course import editions
from helpers.grading.desk.desk import Desk
from helpers.grading.desk.server import Server
from tests.answers import models
from tests.grading.desk.sitting import answers, give
from tests.grading.drafts import CAMERA, ESSAY, GAPS, MISTAKES, RIGHT, UNIT, WRITTEN, Draft
from tests.grading.export import importers
from tests.grading.test_homework import OWN, answer_of
from tests.grading.tools import simcourse, table

GUIDE = (Path(__file__).parents[1] / "docs/instructors.md").read_text("utf-8")
COMMANDS = "".join(re.findall(r"```bash\n(.*?)```", GUIDE, re.DOTALL)).splitlines()
CLASS = {"zm1": "Zoë Müller", "br2": "Ben Roe", "no3": "Nora O'Neil"}
MENDED = "This sentence was added after the handout."


def handed_out(folder, name):
    (path,) = Path(folder, "notebooks").rglob(f"{name}.ipynb")
    return Draft(json.loads(path.read_bytes()))


def download(name, first_id, work):
    """Moodle's zip and worksheet. `work` has each login's notebook, and its day in October."""
    rows = [
        "Identifier,Full name,Grade,Maximum Grade,Last modified (submission),Last modified (grade)"
    ]
    with zipfile.ZipFile(f"{name}.zip", "w") as archive:
        for number, (login, student) in enumerate(CLASS.items(), first_id):
            notebook, day = work.get(login, (None, None))
            time = f'"{day} October 2026, 9:30 PM"' if notebook else "-"
            rows.append(f"Participant {number},{student},,12.00,{time},-")
            if notebook:
                archive.writestr(f"{student}_{number}_assignsubmission_file_/hw.ipynb", notebook)
    Path(f"{name}.csv").write_text("\n".join(rows), "utf-8")


def enrol():
    rows = [f"{name.replace(' ', ',')},{login}@example.org" for login, name in CLASS.items()]
    Path("participants.csv").write_text("\n".join(["First name,Last name,Email", *rows]), "utf-8")


def work_unit():
    def work(gaps):
        draft = handed_out("handout7", UNIT).write(CAMERA, RIGHT[CAMERA]).write(WRITTEN, ESSAY)
        return draft.write(GAPS, gaps).bytes()

    download(
        "unit7", 51, {"zm1": (work(MISTAKES["rate_as_mean"][1]), 4), "br2": (work(RIGHT[GAPS]), 7)}
    )


def begun(login):
    draft = handed_out("handout8", "week8").write("race", models.source("race"))
    next(cell for cell in draft.cells if cell["id"] == "student")["source"] = f'student = "{login}"'
    _, assignment = editions.personal_problems(editions.read(Path("my-homework/week8.ipynb")))[OWN]
    return draft.write(OWN, answer_of(login, assignment))


def mend_misprint():
    begun("zm1").save(Path("week8.ipynb"))
    notebook = json.loads((path := Path("my-homework/week8.ipynb")).read_bytes())
    statement = notebook["cells"][Draft(notebook).index("race") - 1]
    statement["source"] = "".join(statement["source"]) + f"\n\n{MENDED}"
    path.write_text(json.dumps(notebook), "utf-8")


def work_homework():
    assert MENDED in Path("week8.ipynb").read_text("utf-8")
    updated, old = Path("week8.ipynb").read_bytes(), begun("no3").bytes()
    download(
        "week8", 81, {"zm1": (updated, 12), "br2": (begun("xx9").bytes(), 11), "no3": (old, 9)}
    )


def sit_exam():
    assert MENDED in Path("site/notebooks/week8.html").read_text("utf-8")
    assert sorted(path.stem for path in Path("site/notebooks").glob("*.html")) == [UNIT, "week8"]
    work = handed_out("exam", "midterm").write(CAMERA, RIGHT[CAMERA])
    download("midterm", 91, {"zm1": (work.bytes(), 20)})


def mark_everything(server):
    """In place of the browser, which the page's own tests drive."""
    desk = Desk(Path("graded"))
    for seen in answers(desk, WRITTEN, UNIT):
        give(desk, seen, 1.5, "Say why.", WRITTEN, UNIT)


def mark_on_laptop():
    desk = Desk(shutil.copytree(Path("graded"), Path("laptop")))
    for seen in answers(desk, WRITTEN, UNIT):
        comment = f"{seen['entry']['comment']}\n\nThe co-teacher agrees."
        give(desk, seen, seen["entry"]["score"], comment, WRITTEN, UNIT)


#: What happens before the first command that has these words.
BEFORE = {
    "participants.csv": enrol,
    "unit7.zip": work_unit,
    "laptop": mark_on_laptop,
    "handout8b": mend_misprint,
    "week8.zip": work_homework,
    "midterm.zip": sit_exam,
}


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_the_walk_through_a_term(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("webbrowser.open", lambda address: True)
    monkeypatch.setattr("signal.signal", lambda number, handler: None)
    monkeypatch.setattr(Server, "serve_forever", mark_everything)
    before = dict(BEFORE)
    for program, *words in map(shlex.split, COMMANDS):
        for word in before.keys() & words:
            before.pop(word)()
        assert program == "simcourse" and simcourse(*words)
    assert not before
    merged = [path.read_text("utf-8") for path in Path("graded/feedback").glob(f"*/{UNIT}/*.html")]
    assert ["The co-teacher agrees." in page for page in merged] == [True, True]
    assert "hw1, term 2027-spring" in handed_out("handout-2027", "hw1_sampling").text()

    (exam,) = table(tmp_path / "graded-exam/grades.csv")
    assert (exam["score"], exam["status"], exam["note"]) == ("4", "graded", "")
    sent = importers.moodle(tmp_path / f"graded/moodle_{UNIT}.csv", 12)
    assert sent == {(51, "grade"): 3.5, (52, "grade"): 5.3}
    with zipfile.ZipFile("feedback7.zip") as archive:
        ben, zoe = (archive.read(name).decode() for name in sorted(archive.namelist()))
    assert "1 day late" in ben and "Say why." in ben and "Late penalty" not in zoe
    totals = table(tmp_path / "graded/totals.csv")
    assert [[row[c] for c in ("name", UNIT, "week8", "total", "note")] for row in totals] == [
        ["Ben Roe", "5.3", "10", "15.3", "Needs review: week8."],
        ["Nora O'Neil", "", "10", "10", f"Missing: {UNIT}."],
        ["Zoë Müller", "3.5", "9", "12.5", ""],
    ]
    flagged = [row["note"] for row in table(tmp_path / "graded/grades.csv") if "xx9" in row["note"]]
    assert len(flagged) == 1 and "nobody's on the roster" in flagged[0]
    desk, own = Desk(Path("graded")), (f"check_{OWN}", "week8")
    (seen,) = answers(desk, *own)
    student = next(one["student"] for one in desk.students() if one["unit"] == "week8")
    entry = desk.submission("week8", student)["entries"][own[0]]
    desk.regrade("week8", own[0], **entry, score=4, reason="Not your problem.", marker="A")
    assert entry["id"] == seen["id"]
    simcourse("mark", "graded", "--update")
    ben = table(tmp_path / "graded/totals.csv")[0]
    assert (ben["week8"], ben["note"]) == ("9", "")
    assert "Regrade from 5 to 4: Not your" in table(tmp_path / "graded/changes.csv")[-1]["reason"]
