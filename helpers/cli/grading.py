"""The commands that mark a class."""

import argparse
from pathlib import Path

from helpers.cli import options


def _grade(args: argparse.Namespace) -> int:
    from helpers.grading import batch
    from helpers.grading.reports import publish
    from helpers.grading.term import Terms

    done = batch.grade(
        args.submissions,
        args.out,
        args.solutions,
        args.jobs,
        args.time_limit,
        args.units,
        args.regrade,
        Terms.read(
            args.roster,
            args.due,
            args.late_penalty,
            args.extension,
            args.times,
            args.timezone,
            args.term,
        ),
        args.allow_unconfined,
    )
    news = done.changed, done.outdated, done.said
    print(publish.summary(done.standings, done.graded_now, done.fates, args.out, *news))
    return 0 if done.finished else 1


def _gradescope(args: argparse.Namespace) -> int:
    from helpers.grading import gradescope

    unit = gradescope.write_zip(
        args.zip, args.unit, args.solutions, args.course, term=args.term, closed=args.closed
    )
    print(f"Wrote an autograder for {unit} to {args.zip}. It holds a secret seed: keep it private.")
    return 0


def _term(grade: argparse.ArgumentParser) -> None:
    term = grade.add_argument_group(
        "the class and its deadlines",
        "The course folder remembers these. They need no download; name the unit with --units.",
    )
    term.add_argument("--roster", type=Path, metavar="CSV", help="an LMS's export, or login,name")
    term.add_argument("--due", metavar="WHEN", help='such as "2026-10-04 23:59", or none')
    term.add_argument(
        "--late-penalty", metavar="PERCENT", help="of the maximum, for each day begun"
    )
    term.add_argument(
        "--extension",
        action="append",
        default=[],
        metavar="LOGIN=DAYS",
        help="or LOGIN=WHEN; give it once for each student",
    )
    term.add_argument(
        "--times", type=Path, metavar="CSV", help="Moodle's grading worksheet, or login,time"
    )
    term.add_argument(
        "--timezone", metavar="ZONE", help="the course's time zone, such as Europe/Berlin"
    )


def add(commands: options.Commands) -> None:
    grade = commands.add_parser("grade", help="grade a class's notebooks")
    grade.add_argument(
        "submissions",
        nargs="?",
        type=Path,
        metavar="SUBMISSIONS",
        help="a folder, a zip or an nbgrader course",
    )
    grade.add_argument("--out", type=Path, required=True, metavar="DIR", help="the course folder")
    grade.add_argument(
        "--jobs", type=options.above_zero(int), metavar="N", help="default: every core"
    )
    grade.add_argument(
        "--units",
        nargs="+",
        default=(),
        metavar="N",
        help="what the download is for; default: its commonest",
    )
    grade.add_argument(
        "--regrade", action="store_true", help="mark those units again, or with no download, all"
    )
    options.solutions(grade)
    options.time_limit(grade)
    options.allow_unconfined(grade)
    options.term(grade, None)
    _term(grade)
    grade.set_defaults(action=_grade)

    gradescope = commands.add_parser("gradescope", help="make a Gradescope autograder for a unit")
    gradescope.add_argument("zip", type=Path, metavar="ZIP", help="the file to write")
    gradescope.add_argument("--unit", required=True, metavar="N")
    gradescope.add_argument(
        "--course", type=Path, metavar="DIR", help="use this course's seed, units and term"
    )
    options.term(gradescope, None)
    options.solutions(gradescope)
    options.closed(gradescope, "show students no result until you publish the grades")
    gradescope.set_defaults(action=_gradescope)
