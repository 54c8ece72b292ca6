"""The command that hands the marks back."""

import argparse
from pathlib import Path

from helpers.cli import options
from helpers.grading.systems import SYSTEMS


def _export(args: argparse.Namespace) -> int:
    from helpers.grading.export import command

    request = command.Request(
        root=args.dir,
        system=args.to,
        units=args.units,
        sheet=args.sheet,
        column=args.column,
        out=args.out,
        feedback=args.feedback,
        penalty=args.penalty,
        include_withdrawn=args.include_withdrawn,
    )
    print(command.export(request))
    return 0


def add(commands: options.Commands) -> None:
    export = commands.add_parser("export", help="write grades and feedback as an LMS takes them")
    export.add_argument("dir", type=Path, metavar="DIR", help="the course folder")
    export.add_argument("--to", choices=sorted(s.name for s in SYSTEMS if s.takes_grades))
    export.add_argument("--feedback", type=Path, metavar="ZIP", help="write the feedback to this")
    export.add_argument(
        "--penalty",
        choices=("ours", "lms"),
        help="who deducts for lateness; with lms, the scores are those before our penalty",
    )
    export.add_argument(
        "--include-withdrawn",
        action="store_true",
        help="also send work that Moodle's worksheet does not show as submitted",
    )
    export.add_argument("--sheet", type=Path, metavar="FILE", help="a sheet from the LMS")
    export.add_argument("--column", metavar="NAME", help="the column of that sheet to fill")
    export.add_argument("--out", type=Path, metavar="CSV", help="default: a file in DIR")
    options.units(export)
    export.set_defaults(action=_export)
