"""A closed handout or site cannot tell right from wrong, and is graded like any other."""

import io
import json
import os
import re
import sys
import zipfile
from dataclasses import asdict

import pytest
from nbformat import v4

from helpers.checks.check import check_against
from helpers.course import closed, editions, prose
from helpers.errors import UsageError
from helpers.exercises import registry
from helpers.grading import gradescope
from helpers.keys import files
from helpers.keys.channels import Channel
from helpers.keys.forms import Form
from helpers.keys.key import Key, KeyCase
from helpers.site import wheels
from tests.answers import models
from tests.grading.drafts import CAMERA, GAPS, MISTAKES, RIGHT, UNIT, Draft, advice
from tests.grading.tools import environment, feedback, grades, run, simcourse

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

SHEET = """\
from helpers.exercises import exercise, number
----
## Exercise 1 (2 points)

Name the state. See [unit 6](06_exponential.ipynb) and [the primer](reference/primer.ipynb).
----
@exercise(cases=[{"load": 0.25}, {"load": 7.654321}], hints=["SECRET hint"], points=2)
def state(load):
    return "SECRET calm" if load < 1 else "SECRET busy"


state.wrong("SECRET advice", replace=("load < 1", "load > 1"))
----
#### Exercise 2 (1 point)
----
number("share", 0.31415, points=1)
----
**Answer (1 point).** SECRET essay"""


def sheet(text, path):
    cells = [
        (v4.new_markdown_cell if source[0] in "#*" else v4.new_code_cell)(source)
        for source in text.split("\n----\n")
    ]
    path.write_text(editions.text(v4.new_notebook(cells=cells)), "utf-8")


@pytest.fixture(scope="module")
def mine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("closed") / "mine"
    simcourse("homework", "quiz", "--exercises", CAMERA, GAPS, "spare_gpus", "--out", folder)
    sheet(SHEET, folder / "exam.ipynb")
    (folder / "later_exercises.py").write_text("# SECRET distribution of another week")
    return folder


@pytest.fixture(scope="module")
def handout(mine):
    folder = mine.with_name("handout")
    said = simcourse("release", folder, "--solutions", mine, "--closed")
    assert f"the course has {CAMERA}, {GAPS} too" in said
    return folder


def quiz(handout, gaps):
    draft = Draft(json.loads((handout / "notebooks/quiz.ipynb").read_bytes()))
    return draft.write(CAMERA, RIGHT[CAMERA]).write(GAPS, gaps)


def unpacked(name, content):
    """Every file, and every member of an archive at any depth."""
    if not content.startswith(b"PK\x03\x04"):
        yield name, content
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.namelist():
            yield from unpacked(f"{name}/{member}", archive.read(member))


def require_no_leak(folder, more=()):
    keys = [registry.installed()[name][name] for name in (CAMERA, GAPS)]
    told = [text for key in keys for text in (*key.hints, *(v.advice for v in key.variants))]
    phrases = [max(re.findall(r"[\w ,]+", text), key=len) for text in told]
    secrets = ["SECRET ", "7.654321", "0.31415", "(5 / 6) ** 3", "If you are stuck, run `hint(\\"]
    secrets += [phrase for phrase in phrases if len(phrase) > 40] + [RIGHT[CAMERA].splitlines()[-1]]
    held = [(str(path), path.read_bytes()) for path in folder.rglob("*") if path.is_file()]
    found = dict(pair for each in [*held, *more] for pair in unpacked(*each))
    assert len(secrets) > 10
    assert not [(name, x) for name in found for x in secrets if x.encode() in found[name]]
    problems = {name.rpartition("/")[2] for name in found if "helpers/problems/" in name}
    assert problems == {"__init__.py", "problem.py"}
    shipped = [json.loads(found[name]) for name in found if re.search(r"\.keys/\w+\.json", name)]
    assert {key["name"] for key in shipped} == {CAMERA, GAPS, "state", "share"}
    for key in shipped:
        assert key["closed"] and len(key["cases"]) == 1
        assert not any(key[part] for part in ("results", "variants", "hints", "claims", "criteria"))


def test_the_handout_and_its_wheel_hold_no_key_hint_or_answer(handout):
    require_no_leak(handout)
    text = (handout / "notebooks/exam.ipynb").read_text("utf-8")
    assert "See unit 6 and [the primer](reference/primer.ipynb)." in text and prose.CLOSED in text


def test_nor_does_the_site(mine, tmp_path, monkeypatch):
    served = {}
    # JupyterLite adds only these wheels and the downloads, and takes long to build.
    monkeypatch.setattr(
        "helpers.site.lite.build",
        lambda site, notebooks, keys, runtime, closed: served.update(wheels.contents(keys, closed)),
    )
    monkeypatch.setattr("helpers.site.links.broken", lambda site: [])
    monkeypatch.setattr("helpers.site.pages._reference", lambda source: [])
    simcourse("site", tmp_path, "--solutions", mine, "--closed", "--lite")
    require_no_leak(tmp_path, [*served.items(), ("updating", wheels.for_updating())])
    assert sorted(p.stem for p in tmp_path.glob("notebooks/*.html")) == ["exam", "quiz"]
    assert "See unit 6 and <a" in (tmp_path / "notebooks/exam.html").read_text("utf-8")
    assert "cannot show" in simcourse("site", tmp_path, "--closed", "--with-solutions", status=2)


def shown(key, answer, capsys):
    result = check_against(key.exercise, answer)
    return result.card(2), repr(result), bool(result), result.mark(2), capsys.readouterr()


def test_right_and_wrong_answers_get_the_same_card(handout, capsys):
    keys = {
        **files.read(handout / "notebooks/exam.keys"),
        **files.read(handout / "notebooks/quiz.keys"),
    }
    exec("import numpy as np\n" + RIGHT[GAPS], right := {})
    alike = {
        "state": [lambda load: "SECRET calm", lambda load: "other", lambda load: print(1) or "x"],
        "share": [0.31415, -5, float("nan")],
        GAPS: [right[GAPS], lambda r, h, rng: rng.exponential(size=3), lambda r, h, rng: []],
    }
    for name, answers in alike.items():
        first, *others = (shown(keys[name], answer, capsys) for answer in answers)
        assert others == [first] * 2 and first[1].startswith(f"{name}: runs.") and first[3] == 0
    faults = {"does not run": lambda r, h, rng: 1 / 0, "wrong kind of result": lambda *_: 1.5}
    for verdict, answer in faults.items():
        assert check_against(keys[GAPS].exercise, answer).verdict == verdict


def test_every_model_answer_of_the_course_runs_in_its_closed_check():
    for name, keys in registry.installed().items():
        result = check_against(keys[name].for_closed_handout().exercise, models.function(name), 1)
        assert result.verdict == "runs", result


def test_a_closed_key_has_no_statistic_or_name_of_a_case():
    case, channels = KeyCase("SECRET", {}, 9, "SECRET"), [Channel("a", scale=77), Channel("SECRET")]
    key = Key("f", "values", [], "none", Form("value"), channels, [case], statistics=[["SECRET"]])
    assert not re.search("SECRET|77", str(asdict(key.for_closed_handout())))


def test_the_handouts_own_command_says_the_same_of_both(handout, tmp_path):
    program = (
        "import shutil; from helpers import cli, hint, personal\n"
        f"print(hint({GAPS!r}))\n"
        "for name in 'right', 'wrong':\n"
        "    shutil.copy(name, 'quiz.ipynb'); print(cli.main(['check', 'quiz.ipynb', '.']), '===')"
    )
    quiz(handout, RIGHT[GAPS]).save(tmp_path / "right")
    quiz(handout, MISTAKES["rate_as_mean"][1]).save(tmp_path / "wrong")
    env = environment() | {"PYTHONPATH": os.fspath(handout), "PYTHONDONTWRITEBYTECODE": "1"}
    hint, _, said = run(sys.executable, "-c", program, cwd=tmp_path, env=env).partition("\n")
    right, wrong, _ = said.split("0 ===\n")
    assert right == wrong and "2 of 2 answers run" in right and "points" not in right
    assert "no hints" in hint


def test_it_is_graded_in_full_with_no_false_note(handout, mine, tmp_path):
    wrong = quiz(handout, MISTAKES["rate_as_mean"][1])
    wrong.save(tmp_path / "in/ada/quiz.ipynb")
    quiz(handout, RIGHT[GAPS]).strip_metadata().save(tmp_path / "in/bo/quiz.ipynb")
    simcourse("grade", tmp_path / "in", "--out", tmp_path / "out", "--solutions", mine)
    rows = grades(tmp_path / "out")
    assert [(row["status"], row["note"]) for row in rows.values()] == [
        ("graded", ""),
        ("repaired", "The cells had lost their metadata; answers were found by name."),
    ]
    assert float(rows["ada"]["score"]) < float(rows["bo"]["score"]) == 5
    assert advice("rate_as_mean") in (page := feedback(tmp_path / "out", "ada", "quiz"))
    assert "For a nudge" not in page


def test_gradescope_shows_nothing_before_publication(handout, mine, tmp_path):
    def require_held_back(text):
        (tmp_path / "submission").mkdir(exist_ok=True)
        (tmp_path / "submission/quiz.ipynb").write_text(text, "utf-8")
        found = gradescope.results(tmp_path)
        assert found["output"].startswith("Received") and found["tests"][0]["score"] == 2
        assert {test["visibility"] for test in found["tests"]} == {"after_published"}

    simcourse("gradescope", tmp_path / "a.zip", "--unit", "quiz", "--solutions", mine, "--closed")
    zipfile.ZipFile(tmp_path / "a.zip").extractall(tmp_path / "source")
    require_held_back(quiz(handout, "").text().replace(prose.CLOSED, ""))
    (tmp_path / "source/closed").unlink()  # as if the lecturer had forgotten the option
    require_held_back(quiz(handout, "").text())


def test_what_cannot_be_closed_is_refused(tmp_path):
    for unit, why in ("hw3", "is a personal problem"), (2, "has a practice problem"):
        assert why in simcourse("release", tmp_path / "out", "--closed", "--units", unit, status=2)
    assert not (tmp_path / "out").exists()

    notebook = editions.read(editions.NOTEBOOKS / f"{UNIT}.ipynb")
    test = next(cell for cell in notebook.cells if editions.grade_id(cell) == f"check_{CAMERA}")
    test.source = f"import wear_exercises\nassert {CAMERA}(0.5, 1, 2) == 0.75\n{test.source}"
    key = Key.of(asdict(registry.installed()[CAMERA][CAMERA]))
    del key.cases[1:]
    with pytest.raises(UsageError) as refusal:
        closed.close(notebook, UNIT, files.to_bytes({CAMERA: key}), print)
    for why in (
        "only one case",
        "a hidden test",
        "wear_exercises.py",
        f"{GAPS} is checked by a file",
    ):
        assert why in str(refusal.value)


def test_only_links_to_absent_pages_become_text():
    kept = "`[a](x.ipynb)` [b](https://example.org/x.ipynb) [c](../6%20a.ipynb#T) [d](d.csv) "
    text = kept + "[`e`](../7.ipynb#T)"
    assert prose.unlinked(text, "homework/hw.ipynb", {"6 a.ipynb"}) == kept + "`e`"
