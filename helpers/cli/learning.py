"""A learner's commands."""

import argparse
import shlex
from functools import partial
from pathlib import Path

from helpers.cli import options


def _start(args: argparse.Namespace) -> int:
    from helpers.learner import start, update

    folder = args.dir or start.DEFAULT_FOLDER
    copied = start.copy_notebooks(folder)
    print(f"Your work folder is {folder.resolve()} ({len(copied)} new files, none replaced).")
    if older := update.outdated(folder):
        command = shlex.join(["simcourse", "update", str(folder)])
        print(f"There is a newer edition of {', '.join(path.stem for path in older)}.")
        print(f"To take it and keep your work, run `{command}` (or `python run.py update ...`).")
    return 0 if args.no_lab else start.open_lab(folder, args.lab_options)


def _check(args: argparse.Namespace) -> int:
    from helpers.learner import progress

    return (
        0
        if progress.check(args.paths, partial(print, flush=True), args.time_limit, args.solutions)
        else 1
    )


def _update(args: argparse.Namespace) -> int:
    from helpers.learner import update

    return 0 if update.update(args.paths, args.source, print) else 1


def add(commands: options.Commands) -> None:
    start = commands.add_parser(
        "start",
        help="copy the notebooks to a work folder and open JupyterLab",
        epilog="Other options, such as --port=9000 or --no-browser, go to JupyterLab.",
    )
    start.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: simcourse-work")
    start.add_argument("--no-lab", action="store_true", help="only copy the notebooks")
    start.set_defaults(action=_start)

    check = commands.add_parser("check", help="mark your own notebooks, or a whole work folder")
    check.add_argument("paths", nargs="+", type=Path, metavar="NOTEBOOK|FOLDER")
    options.solutions(check)
    options.time_limit(check)
    check.set_defaults(action=_check)

    update = commands.add_parser("update", help="take a newer edition, and keep your work")
    update.add_argument("paths", nargs="+", type=Path, metavar="NOTEBOOK|FOLDER")
    update.add_argument(
        "--from",
        dest="source",
        type=Path,
        metavar="HANDOUT|FILE",
        help="where the newer edition is; default: the installed course",
    )
    update.set_defaults(action=_update)
