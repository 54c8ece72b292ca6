"""A student with no Python: from a unit's page, in Chromium, to a graded download."""

import csv
import json
import re
import shutil
import time

import pytest
from playwright.sync_api import expect

from helpers import cli, personal
from helpers.course import editions
from helpers.problems import FUNCTIONS
from helpers.site import build
from tests import pyodide_tools
from tests.browser_tools import chromium_page, static_server
from tests.test_jupyterlab import ANSWER, UNIT, Lab
from tests.test_site import small_course

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

#: A cell of the lesson that the tests type over, and then put back.
SPARE = "for mean in 10, 700, 800"
#: Code whose result would differ, or be an error, with 32-bit integers.
WIDE = [
    "np.repeat([0.5, 1.5, 2.5], rng.poisson(2, 3))",
    "np.arange(3).repeat(repeats=rng.poisson(2, 3))",
    "np.add.reduceat(np.arange(9), rng.integers(9, size=3))",
    "np.choose(rng.integers(2, size=3), [1, 2])",
    "np.arange(10**5)[-1] ** 2",
    "(np.ones(10**5) > 0).sum() ** 2",
    "np.count_nonzero(np.ones((10**5, 1)), axis=0) ** 2",
    "np.histogram(np.ones(10**5), 1)[0] ** 2",
    "np.array([2**31 - 2]) * 16807 % (2**31 - 1)",
    "np.full(1, 2**40, dtype=int) + np.array([1e12]).astype(int)",
    "np.array([2**31 - 1], dtype=np.int32) + 1",
    "__import__('pandas').Series([1, 2]).repeat(rng.poisson(2, 2)).to_numpy()",
]
#: Bodies of `poisson_process` that would hang or end the kernel, each with its limit and its fate.
RUNAWAYS = [
    ("while True:\n  try:\n   while True: pass\n  except: pass", 0.5, "was stopped"),
    ("return poisson_process(rate, horizon, rng)", 60, "RecursionError"),
    ("return sum(poisson_process(rate, horizon, rng) for _ in [0])", 60, "RecursionError"),
]
STORED = """async name => {
    const result = request => new Promise(done => request.onsuccess = () => done(request.result));
    const found = (await indexedDB.databases()).find(base => base.name.includes('our%20course'));
    const base = await result(indexedDB.open(found.name));
    const file = await result(base.transaction('files').objectStore('files').get(name));
    base.close();
    return JSON.stringify(file ?? '');
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    try:
        runtime = pyodide_tools.runtime()
    except pyodide_tools.Unavailable as cause:
        pytest.skip(f"Pyodide cannot be had: {cause}")
    out = tmp_path_factory.mktemp("served") / "our course"
    root = small_course(tmp_path_factory.mktemp("course"))
    build.build(out, solutions=False, root=root, runnable=True, runtime=runtime)
    return out


@pytest.fixture(scope="module")
def lab(site):
    with chromium_page() as page, static_server(site.parent) as address:
        page.goto(f"{address}{site.name}/index.html")
        page.locator("article").get_by_role("link", name="7. The Poisson process").click()
        page.get_by_role("link", name="Run in your browser").click()
        lab = Lab(page, site / "run" / "files")
        expect(lab.panel.locator(".jp-Cell")).to_have_count(len(lab.cells))
        # As a student would, with no wait for Python to start.
        imports = lab.cell("import timeit")
        imports.locator(".cm-content").click()
        page.keyboard.press("ControlOrMeta+Enter")
        expect(imports.locator(".jp-InputPrompt")).to_have_text("[1]:", timeout=600_000)
        expect(imports.locator(".jp-OutputArea-output")).to_have_count(0)
        yield lab


def printed(lab, source):
    """The JSON that this code prints in the student's notebook."""
    cell = lab.run(SPARE, f"import json\n{source}")
    text = cell.locator(".jp-OutputArea-output").last.inner_text()
    lab.run(SPARE, next(cell.source for cell in lab.cells if SPARE in cell.source))
    assert text.startswith("["), text
    return json.loads(text)


def test_a_slider_redraws_its_picture(lab):
    lab.cell("show.explore(").locator(".jp-Placeholder-content").click()  # its code is folded
    cell = lab.run("show.explore(")
    picture, slider = cell.locator("img.widget-image"), cell.locator(".widget-slider").first
    expect(picture).to_have_attribute("src", re.compile("^blob:"))
    before = picture.get_attribute("src")
    slider.locator(".noUi-handle").drag_to(slider.locator(".widget-readout"))
    expect(picture).not_to_have_attribute("src", before)


def test_whole_numbers_and_personal_problems_are_as_on_a_desktop(lab):
    source = f"""\
import numpy as np, simpy
from helpers import personal
rng = np.random.default_rng(1)
found = [np.asarray(x).tolist() for x in ({", ".join(WIDE)})]
found += [personal(kind, "hw1", "Zoë").statement for kind in {list(FUNCTIONS)}]
"""
    exec(source, here := {})
    assert personal("system", "hw1", "Zoë").statement in here["found"]
    assert printed(lab, f"{source}print(json.dumps(found))") == here["found"]


def test_an_answer_that_runs_away_is_stopped_and_a_deep_one_is_not(lab):
    source = f"""\
found = []
for body, seconds, _ in {RUNAWAYS}:
    exec("def poisson_process(rate, horizon, rng):\\n " + body, own := {{}})
    found.append(check(own["poisson_process"], call_seconds=seconds).message)
def deep(p, window, new_window, left=15_000):
    return deep(p, window, new_window, left - 1) if left else 1 - (1 - p) ** (new_window / window)
print(json.dumps([*found, check(deep, "camera_probability").passed]))"""
    *messages, deep_passed = printed(lab, source)
    for (*_, fate), message in zip(RUNAWAYS, messages, strict=True):
        assert fate in message
    assert deep_passed


def test_a_practice_problem_passes_its_worked_answer_and_a_hint_is_given(lab):
    source = """\
from helpers import practice
problem = practice("arrivals", seed=3)
exec(problem.solution, own := {})
print(json.dumps([problem.check(own[problem.name]).passed, hint("poisson_process")[:6]]))"""
    assert printed(lab, source) == [True, "Hint 1"]


def test_a_wrong_answer_is_mended_outlives_a_reload_and_is_graded(lab, tmp_path):
    card = lab.answer("poisson_process", ANSWER.format(operator="*"))
    expect(card).to_contain_text(re.compile(r"not yet\..*Likely cause\..*rate", re.S))
    expect(card.get_by_role("img", name="Yours against expected")).to_be_visible()
    card = lab.answer("poisson_process", ANSWER.format(operator="/"))
    expect(card).to_contain_text("3 of 3 points")

    # Nobody presses Save.
    deadline = time.monotonic() + 120
    while "3 of 3 points" not in lab.page.evaluate(STORED, UNIT):
        assert time.monotonic() < deadline
        lab.page.wait_for_timeout(500)
    lab.page.reload()
    expect(lab.cell("def poisson_process(")).to_contain_text("/ rate")
    with lab.page.expect_download() as download:
        lab.menu("File", "Download")
    download.value.save_as(tmp_path / "in" / "ada" / download.value.suggested_filename)

    assert cli.main(["grade", str(tmp_path / "in"), "--out", str(tmp_path / "out")]) == 0
    with (tmp_path / "out" / "grades.csv").open(encoding="utf-8-sig") as table:
        (row,) = csv.DictReader(table)
    assert (row["student"], row["unit"], float(row["score"])) == ("ada", UNIT[:-6], 3)
    assert (row["status"], row["note"]) == ("graded", "")


def test_work_outlives_next_weeks_unit_and_goes_into_a_corrected_edition(lab, site, tmp_path):
    def correct(notebook):
        notebook.cells[0].source += "\n\nA misprint was mended."

    lab.run("def camera_probability(", "def camera_probability(*words):\n    return 'mine'")
    deadline = time.monotonic() + 120
    while "'mine'" not in lab.page.evaluate(STORED, UNIT):
        assert time.monotonic() < deadline
        lab.page.wait_for_timeout(500)
    bar = lab.page.locator(".simcourse-edition")
    expect(bar).to_have_count(0)

    root = small_course(tmp_path, correct)
    shutil.copy(editions.SOLUTIONS / "06_exponential.ipynb", root / "solutions")
    build.build(site, root=root, runnable=True, runtime=pyodide_tools.runtime(), units=["6", "7"])
    lab.page.reload()
    bar.get_by_role("button", name="Update and keep my answers").click()
    expect(bar).to_contain_text(re.compile("new edition.*corrected: 1\\.|failed"), timeout=600_000)
    expect(bar).to_contain_text(f"Your old file is {UNIT}.before-update.")
    expect(lab.cell("def camera_probability(")).to_contain_text("'mine'")
    new, old = (lab.page.evaluate(STORED, name) for name in (UNIT, f"{UNIT}.before-update"))
    assert "'mine'" in new and "misprint" in new and "'mine'" in old and "misprint" not in old
    lab.page.goto(lab.page.url.replace(UNIT, "06_exponential.ipynb"))
    expect(lab.page.locator(".jp-Notebook h1")).to_contain_text("6.")
