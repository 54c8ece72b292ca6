"""Time class grading on made-up classes: ``python -m benchmarks.grading [PART...]``.

accidents: 300 students in a Canvas zip, with every accident, to a Canvas import file.
stock:     40 honest students against nbgrader's own `autograde` and `generate_feedback`.
existing:  a course that was made with nbgrader, with plain tests, against the same two commands.

Each part runs the real commands, and fails unless every mark is as planted.
"""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

import psutil

from tests.grading import made_up_class, nbgrader_class
from tests.grading.drafts import UNIT
from tests.grading.tools import environment, gradebook, grades, table

SPEED_UP_TARGET = 10
SIMCOURSE = (sys.executable, "-m", "helpers.cli")


class Cost(NamedTuple):
    """Wall-clock seconds, and the most memory that all of a command's processes held at once."""

    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


def memory_of(process: psutil.Process) -> int:
    """Forked processes share most of their pages, so each counts its share where Linux gives it."""
    total = 0
    with suppress(psutil.Error):
        for member in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                facts = member.memory_full_info()
                total += getattr(facts, "pss", facts.rss)
    return total


def measure(*command: Any, cwd: Path | None = None) -> Cost:
    with tempfile.TemporaryFile() as log:
        start, peak = monotonic(), 0
        process = psutil.Popen(
            list(map(str, command)), cwd=cwd, env=environment(), stdout=log, stderr=log
        )
        while process.poll() is None:
            peak = max(peak, memory_of(process))
            with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                process.wait(1)
        if process.returncode:
            log.seek(0)
            sys.exit(f"{command} failed:\n{log.read().decode(errors='replace')}")
    return Cost(monotonic() - start, peak / 1e6)


def grade(course: Path, students: dict[str, Any]) -> Cost:
    """Grade and export the class, and hold both tables against what was planted."""
    download = made_up_class.write_canvas_zip(course.with_suffix(".zip"), students)
    cost = measure(*SIMCOURSE, "grade", download, "--out", course)
    export = measure(*SIMCOURSE, "export", course, "--to", "canvas")
    canvas = {row["ID"]: row[UNIT] for row in table(course / "canvas.csv")}
    rows, wrong = grades(course), []
    for student, planted in students.items():
        wanted = ("" if planted.score is None else f"{planted.score:g}", planted.status)
        if (got := (canvas.get(student.split("_")[1], ""), rows[student]["status"])) != wanted:
            wrong.append(f"{student}: {got}, not {wanted}")
    if wrong:
        sys.exit("\n".join(["Not as planted:", *wrong]))
    print(f"  {len(students)} as planted. grade: {cost}; export: {export.seconds:.1f} s")
    return cost


def accidents(folder: Path) -> None:
    course = folder / "accidents"
    kinds = made_up_class.accidents(course)
    print(f"A class with {len(kinds)} accidents")
    grade(course, made_up_class.people(kinds, 300))
    again = measure(*SIMCOURSE, "grade", course.with_suffix(".zip"), "--out", course)
    print(f"  the same command again: {again.seconds:.1f} s")


def stock(folder: Path) -> None:
    print("Against stock nbgrader, feedback included")
    students, course = made_up_class.people({}, 40), folder / "ours"
    ours = grade(course, students)
    leave_out = shutil.ignore_patterns("autograded", "feedback")
    theirs = shutil.copytree(course, folder / "theirs", ignore=leave_out)
    with gradebook(theirs) as book:
        for student in students:
            book.remove_student(student)
    steps = ("autograde", "generate_feedback")
    marking, pages = (measure("nbgrader", step, UNIT, cwd=theirs).seconds for step in steps)
    with gradebook(theirs) as book:
        same = all(book.find_submission(UNIT, s).score == p.score for s, p in students.items())
    if not same:
        sys.exit("Stock nbgrader gave other marks.")
    print(f"  nbgrader, one process, same marks: autograde {marking:.1f} s, feedback {pages:.1f} s")
    print(f"  {(marking + pages) / ours.seconds:.1f} times faster (target {SPEED_UP_TARGET})")


def existing(folder: Path) -> None:
    print("An existing nbgrader course, against stock nbgrader, feedback included")
    kinds = [student for name, student in nbgrader_class.CLASS.items() if name != "copies"]
    students = {f"student{n:02}": kinds[n % len(kinds)] for n in range(2 * len(kinds))}
    theirs = nbgrader_class.write_course(folder / "existing", students, ("ps1",), current=True)
    ours = measure(*SIMCOURSE, "grade", theirs, "--out", folder / "existing graded")
    measure("nbgrader", "generate_assignment", "ps1", cwd=theirs)
    steps = ("autograde", "generate_feedback")
    marking, pages = (measure("nbgrader", step, "ps1", cwd=theirs).seconds for step in steps)
    marks = nbgrader_class.our_marks(folder / "existing graded")
    if different := marks.items() ^ nbgrader_class.stock_marks(theirs).items():
        sys.exit(f"Stock nbgrader gave other marks: {sorted(different)}")
    print(f"  {len(students)} students, and all {len(marks)} marks are the same. grade: {ours}")
    print(f"  nbgrader, one process: autograde {marking:.1f} s, feedback {pages:.1f} s")
    print(f"  {(marking + pages) / ours.seconds:.1f} times faster (target {SPEED_UP_TARGET})")


def main() -> None:
    parts = {part.__name__: part for part in (accidents, stock, existing)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    names = parser.parse_args().parts or list(parts)
    if unknown := set(names) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
