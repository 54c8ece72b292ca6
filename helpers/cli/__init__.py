"""The `simcourse` command: it parses, calls and prints.

Each command imports what it needs when it runs, so that `--help` and `start` stay quick.
"""

import argparse
import errno
import io
import sqlite3
import sys
from collections.abc import Sequence

from helpers.cli import exporting, grading, handing_out, learning, marking, publishing, setting
from helpers.errors import UsageError

_DISK_FULL = (
    "The disk is full, so {} could not be written. Free some space, and run the command again."
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="simcourse", description="A course on simulating random processes that grades itself."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for group in (learning, setting, handing_out, grading, marking, exporting, publishing):
        group.add(commands)
    return parser


def _explanation(error: BaseException) -> str | None:
    """What to tell of an error that the user can mend. A fault in simcourse gets its traceback."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return _DISK_FULL.format(error.filename or "a file")
    if isinstance(error, sqlite3.OperationalError):
        if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
            return _DISK_FULL.format("the course's database")
        return (
            f"The course's database could not be used ({error}). Check that the disk is not full, "
            "that you may write to the course folder, and that no other program is writing there."
        )
    if isinstance(error, UsageError | OSError):
        return str(error)
    # SQLAlchemy raises errors of its own from those of SQLite.
    cause = error.__cause__
    return _explanation(cause) if isinstance(cause, sqlite3.Error) else None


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
    except Exception as error:
        if (message := _explanation(error)) is None:
            raise
        print(f"simcourse: {message}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("simcourse: interrupted.", file=sys.stderr)
        return 130
