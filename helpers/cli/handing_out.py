"""The command that makes a handout."""

import argparse
from pathlib import Path

from helpers.cli import options


def _release(args: argparse.Namespace) -> int:
    from helpers.course import release, wheel
    from helpers.course.hosts import handout

    units = release.release(
        args.dir,
        args.units,
        args.solutions,
        args.address,
        print,
        term=args.term,
        closed=args.closed,
    )
    kind = "closed handout" if args.closed else "handout"
    print(f"Wrote a {kind} of {', '.join(units)} to {args.dir}. Students run `python run.py`.")
    packed = args.dir / wheel.name()
    if args.address:
        address = handout.wheel_address(args.address)
        print(f"For Colab, Kaggle or a hub, publish {packed} at {address}, with no login.")
    else:
        print(f"On Colab, Kaggle or a hub, they upload a notebook and {packed}.")
    if args.closed:
        print("Grade it as usual. For Gradescope, give `simcourse gradescope` --closed too.")
    return 0


def add(commands: options.Commands) -> None:
    release = commands.add_parser("release", help="make a handout with no solutions in it")
    release.add_argument("dir", type=Path, metavar="DIR", help="a new or empty folder")
    options.units(release)
    options.solutions(release)
    options.term(release)
    options.closed(release)
    release.add_argument(
        "--address",
        default="",
        metavar="URL",
        help="where you will publish the handout's wheel, for Colab, Kaggle or a hub to fetch; "
        "end a folder's with /",
    )
    release.set_defaults(action=_release)
