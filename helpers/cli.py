"""The `simcourse` command: it parses, calls and prints.

Each command imports what it needs when it runs, so that `--help` and `start` stay quick.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from helpers.errors import UsageError


def _start(args: argparse.Namespace) -> int:
    from helpers.course import start

    folder = args.dir or start.DEFAULT_FOLDER
    copied = start.copy_notebooks(folder)
    print(f"Your work folder is {folder.resolve()} ({len(copied)} new files, none replaced).")
    return 0 if args.no_lab else start.open_lab(folder, args.lab_options)


def _build(args: argparse.Namespace) -> int:
    from helpers.course import build, editions, rerun

    if args.solutions and not args.notebooks:
        raise UsageError("With --solutions, say where the student edition goes: --notebooks DIR.")
    solutions = args.solutions or editions.SOLUTIONS
    for path in editions.notebooks_in(solutions, args.units) if args.run else ():
        print(f"running {path.name}", flush=True)
        rerun.rerun(path)
    stale = build.build(solutions, args.notebooks or editions.NOTEBOOKS, args.units, args.check)
    for path in stale:
        print(f"{'out of step' if args.check else 'wrote'}: {path}")
    if args.check and stale:
        print("Edit only the solutions, then run `simcourse build`.")
        return 1
    print("The student edition is in step with the solutions.")
    return 0


def _site(args: argparse.Namespace) -> int:
    from helpers.site import build

    front = build.build(args.dir or build.DEFAULT_FOLDER, solutions=not args.no_solutions)
    print(f"The site is built. Open {front.resolve()} in a browser.")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="simcourse", description="A course on simulating random processes that grades itself."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    start = commands.add_parser(
        "start",
        help="copy the notebooks to a work folder and open JupyterLab",
        epilog="Other options, such as --port=9000 or --no-browser, go to JupyterLab.",
    )
    start.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: simcourse-work")
    start.add_argument("--no-lab", action="store_true", help="only copy the notebooks")
    start.set_defaults(action=_start)

    build = commands.add_parser("build", help="make the student edition from the solutions")
    mode = build.add_mutually_exclusive_group()
    mode.add_argument("--check", action="store_true", help="write nothing, and fail on drift")
    mode.add_argument("--run", action="store_true", help="first refresh the solutions' outputs")
    build.add_argument("--units", nargs="+", default=(), metavar="N", help="default: all")
    build.add_argument("--solutions", type=Path, metavar="DIR", help="your own source notebooks")
    build.add_argument("--notebooks", type=Path, metavar="DIR", help="where their editions go")
    build.set_defaults(action=_build)

    site = commands.add_parser("site", help="build the course as a static website")
    site.add_argument("dir", nargs="?", type=Path, metavar="DIR", help="default: site")
    site.add_argument("--no-solutions", action="store_true", help="leave the solutions out")
    site.set_defaults(action=_site)

    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args, args_left = parser.parse_known_args(argv)
    if args_left and args.command != "start":
        parser.error(f"unrecognized arguments: {' '.join(args_left)}")
    args.lab_options = args_left
    try:
        return args.action(args)
    except (UsageError, OSError) as error:
        print(f"simcourse: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("simcourse: interrupted.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
