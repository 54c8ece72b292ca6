"""The `simcourse` command: it parses, calls and prints.

Each command imports what it needs when it runs, so that `--help` and `start` stay quick.
"""

import argparse
import errno
import io
import sys
from collections.abc import Sequence

from helpers.cli import exporting, grading, handing_out, learning, marking, publishing, setting
from helpers.errors import UsageError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="simcourse", description="A course on simulating random processes that grades itself."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for group in (learning, setting, handing_out, grading, marking, exporting, publishing):
        group.add(commands)
    return parser


def _explanation(error: UsageError | OSError) -> str:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return (
            f"The disk is full, so {error.filename or 'a file'} could not be written. "
            "Free some space, and run the command again."
        )
    return str(error)


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args, args_left = parser.parse_known_args(argv)
    if args_left and args.command != "start":
        parser.error(f"unrecognized arguments: {' '.join(args_left)}")
    args.lab_options = args_left
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
    # If it can, jsonschema loads this to check IRIs. That takes seconds, and notebooks have none.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    try:
        return args.action(args)
    except (UsageError, OSError) as error:
        print(f"simcourse: {_explanation(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("simcourse: interrupted.", file=sys.stderr)
        return 130
