"""Time the marking page on made-up classes of 30 and of 300: ``python -m benchmarks.marking``.

Chromium marks every written answer by key, and the time is from Enter to the next answer on the
page. It does so once more while `grade --regrade` runs, and fails unless every mark is then stored.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path
from statistics import median, quantiles
from time import monotonic

from playwright.sync_api import Page

from benchmarks.grading import SIMCOURSE
from helpers.grading.desk import desk
from tests.browser_tools import chromium_page
from tests.grading.desk.sitting import serving
from tests.grading.drafts import ESSAY, WRITTEN, Draft
from tests.grading.tools import grades, simcourse

#: The most that a mark may take with 300 students, as a multiple of its time with 30.
TARGET = 3
#: The page takes no mark in its first 400 ms with an answer, so its clock is put forward.
_PRESS = """async (key) => {
    const start = Date.now(), clock = performance.now();
    performance.now = () => clock + 1000;
    const box = document.activeElement;
    box.dispatchEvent(new InputEvent("beforeinput"));
    box.value = key;
    box.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter", bubbles: true}));
    while (document.body.ariaBusy === "true") await new Promise((go) => setTimeout(go, 1));
    return Date.now() - start;
}"""


def mark_all(page: Page, course: Path, size: int, key: str) -> list[float]:
    """The milliseconds that each mark took."""
    times, failed = [], page.locator("#alert")
    with serving(course) as server:
        page.goto(server.address)
        page.get_by_role("link", name="Written question").click()
        page.wait_for_selector("body[aria-busy=false] #own")
        while not page.inner_text("#progress").startswith(f"{size} of"):
            times.append(page.evaluate(_PRESS, key))
            if failed.is_visible() and "graded again" not in failed.inner_text():
                raise SystemExit(failed.inner_text())
    return times


def report(what: str, times: list[float]) -> float:
    print(f"{what}: median {median(times):.0f} ms, 95% within {quantiles(times, n=20)[-1]:.0f} ms")
    return median(times)


def require_scores(course: Path, score: str) -> None:
    start = monotonic()
    desk.update(course)
    print(f"  the tables and the feedback then took {monotonic() - start:.1f} s")
    if wrong := [name for name, row in grades(course).items() if row["score"] != score]:
        raise SystemExit(f"The marks of {', '.join(wrong)} were lost.")


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder, sizes, medians = Path(temporary), (30, 300), []
        for size in sizes:
            for number in range(size):
                draft = Draft().write(WRITTEN, f"{ESSAY} So $p > e^{{-{number}}}$.")
                draft.save(folder / f"in{size}" / f"student{number}.ipynb")
            simcourse("grade", folder / f"in{size}", "--out", folder / str(size))
        busy = folder / "busy"
        shutil.copytree(folder / "300", busy)
        with chromium_page() as page:
            for size in sizes:
                course = folder / str(size)
                medians.append(report(f"{size} students", mark_all(page, course, size, "2")))
                require_scores(course, "2")
            print(f"ratio {medians[1] / medians[0]:.1f}; the target is at most {TARGET}")
            command = [*SIMCOURSE, "grade", "--out", str(busy), "--regrade"]
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as grading:
                report("300 students, beside grade", mark_all(page, busy, 300, "1"))
                print(f"  grade was {'still' if grading.poll() is None else 'no longer'} running")
            if grading.returncode:
                raise SystemExit("grade failed.")
            require_scores(busy, "1")


if __name__ == "__main__":
    main()
