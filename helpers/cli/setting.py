"""The commands that make notebooks."""

import argparse
import shlex
from functools import partial
from pathlib import Path

from helpers.cli import options
from helpers.errors import UsageError


def _build(args: argparse.Namespace) -> int:
    from helpers.course import build, editions, rerun

    if args.solutions and not args.notebooks:
        raise UsageError("With --solutions, say where the student edition goes: --notebooks DIR.")
    solutions = args.solutions or editions.SOLUTIONS
    for path in editions.notebooks_in(solutions, args.units, reference=True) if args.run else ():
        print(f"running {path.name}", flush=True)
        rerun.rerun(path)
    notebooks, say = args.notebooks or editions.NOTEBOOKS, partial(print, flush=True)
    stale = build.build(solutions, notebooks, args.units, args.check, say)
    for path in stale:
        print(f"{'out of step' if args.check else 'wrote'}: {path}")
    if args.check and stale:
        print("Edit only the solutions, then run `simcourse build`.")
        return 1
    print("The student edition is in step with the solutions.")
    return 0


def _homework(args: argparse.Namespace) -> int:
    from helpers.course import homework

    if args.list:
        if args.name or args.exercises or args.out:
            raise UsageError("--list only shows the exercises. Give it alone.")
        print(*homework.listing(args.solutions), sep="\n")
        return 0
    if not (args.name and args.out):
        raise UsageError(
            "Give a name, the exercises and a folder, as in `simcourse homework week3 --exercises "
            "race:3 camera_probability --out my-homework`. --list shows the exercises. Leave "
            "--exercises out to start a sheet of your own."
        )
    path, plan = homework.write(args.name, args.exercises or (), args.out, args.solutions)
    contents = (
        f"for {sum(plan.values()):g} points:" if plan else "with examples for you to replace."
    )
    print(f"wrote {path}, {contents}")
    for number, (question, points) in enumerate(plan.items(), 1):
        unmarked = "no marks; a later one builds on it. Name it to give it points."
        print(f"  {number}. {question.name}: {f'{points:g}' if points else unmarked}")
    words = ["simcourse", "release", "handout", "--solutions", str(args.out), "--units", args.name]
    print(f"It holds the model answers. For the students' copy, run: {shlex.join(words)}")
    return 0


def add(commands: options.Commands) -> None:
    homework = commands.add_parser("homework", help="make a homework from exercises of your choice")
    homework.add_argument("name", nargs="?", metavar="NAME", help="such as week3")
    homework.add_argument(
        "--exercises",
        nargs="+",
        action="extend",
        metavar="EXERCISE[:POINTS]",
        help="exercises, written questions and kinds of personal problem, as in race:3; with "
        "none, a blank sheet",
    )
    homework.add_argument("--out", type=Path, metavar="DIR", help="where NAME.ipynb goes")
    homework.add_argument("--list", action="store_true", help="show what there is to choose from")
    options.solutions(homework)
    homework.set_defaults(action=_homework)

    build = commands.add_parser("build", help="make the student edition from the solutions")
    mode = build.add_mutually_exclusive_group()
    mode.add_argument("--check", action="store_true", help="write nothing, and fail on drift")
    mode.add_argument("--run", action="store_true", help="first refresh the solutions' outputs")
    options.units(build)
    options.solutions(build)
    build.add_argument("--notebooks", type=Path, metavar="DIR", help="where their editions go")
    build.set_defaults(action=_build)
