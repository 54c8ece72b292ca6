"""Runs the command as a user would, and reads what it wrote."""

import csv
import io
import os
import subprocess
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from helpers import cli
from helpers.grading.sandbox import confine, landlock
from tests.grading.drafts import UNIT

SECRET = "the-course-seed-0123456789"
CONFINED = not confine.portable() and landlock.version() >= 3
needs_confinement = pytest.mark.skipif(not CONFINED, reason="it needs Linux, with Landlock")


def simcourse(*words, status=0):
    """Run the command in this process, which saves loading the libraries again."""
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        got = cli.main([str(word) for word in words])
    assert got == status, printed.getvalue()
    return printed.getvalue()


def environment():
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return {**os.environ, "PATH": path}


def run(*command, **options):
    options = {"env": environment()} | options
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def table(path, separator=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=separator))


def grades(course):
    return {row["student"]: row for row in table(course / "grades.csv")}


def scores(course, student):
    rows = table(course / "scores.csv")
    return {row["exercise"]: float(row["score"]) for row in rows if row["student"] == student}


def feedback(course, student, unit=UNIT):
    return (course / "feedback" / student / unit / f"{unit}.html").read_text("utf-8")


@contextmanager
def gradebook(course):
    from nbgrader.api import Gradebook

    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "simcourse") as book:
        yield book


def mark_by_hand(course, student, cell, score):
    """What Formgrader does when a score is typed in."""
    with gradebook(course) as book:
        grade = book.find_grade(cell, UNIT, UNIT, student)
        grade.manual_score, grade.needs_manual_grade = score, False
        book.db.commit()
