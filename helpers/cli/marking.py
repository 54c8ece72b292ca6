"""The commands that give and change marks by hand."""

import argparse
import shlex
import signal
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from helpers.cli import options
from helpers.errors import UsageError


def _mark(args: argparse.Namespace) -> int:
    from helpers.grading.desk import desk

    if args.update:
        print(desk.update(args.dir))
        return 0
    _serve(args)
    try:
        with suppress(OSError):  # the terminal may have been closed
            print("\nEvery mark is saved. Writing the tables and the feedback.", flush=True)
        print(desk.update(args.dir))
    except (UsageError, OSError, KeyboardInterrupt) as error:
        command = shlex.join(["simcourse", "mark", str(args.dir), "--update"])
        print(f"They are not up to date. {error}\nTo write them, run: {command}")
    return 0


def _merge(args: argparse.Namespace) -> int:
    from helpers.grading.merge import command

    said, complete = command.merge(args.copy, args.into)
    print(said)
    return 0 if complete else 1


def _serve(args: argparse.Namespace) -> None:
    from helpers.grading.desk.server import Server

    with Server(args.dir, args.port) as server, suppress(KeyboardInterrupt):
        for name in {"SIGTERM", "SIGHUP"} & set(signal.Signals.__members__):
            if signal.getsignal(signal.Signals[name]) == signal.SIG_DFL:  # nohup ignores SIGHUP
                signal.signal(signal.Signals[name], signal.default_int_handler)
        print(f"Mark at {server.address}\nPress Ctrl-C here when you have finished.", flush=True)
        if not args.no_browser:
            threading.Thread(target=webbrowser.open, args=[server.ticket()], daemon=True).start()
        server.serve_forever()


def _question(args: argparse.Namespace) -> int:
    from helpers.grading import question

    print(question.run(args.dir, args.unit, args.question, args.decision, args.reason))
    return 0


def _add_question(commands: options.Commands) -> None:
    question = commands.add_parser("question", help="decide about a question that was wrong")
    question.add_argument("dir", type=Path, metavar="DIR", help="the course folder")
    question.add_argument("unit", metavar="UNIT", help="such as 7 or hw3")
    question.add_argument("question", nargs="?", metavar="QUESTION", help="default: list them")
    decisions = question.add_mutually_exclusive_group()
    for kind, meaning in {
        "drop": "it counts for nobody, and the unit has fewer points",
        "full-points": "everyone who handed in gets its points",
        "keep-higher": "the higher mark from before and after its correction counts",
        "prorate": "where an edition lacked it, it earns the same proportion as the rest",
        "undo": "take back the decision about it",
    }.items():
        decisions.add_argument(
            f"--{kind}", dest="decision", action="store_const", const=kind, help=meaning
        )
    question.add_argument("--reason", default="", metavar="TEXT", help="students will read it")
    question.set_defaults(action=_question)


def add(commands: options.Commands) -> None:
    mark = commands.add_parser("mark", help="mark written answers, one question across the class")
    mark.add_argument("dir", type=Path, metavar="DIR", help="the course folder")
    mark.add_argument("--port", type=int, default=0, metavar="N", help="default: any free one")
    mark.add_argument("--no-browser", action="store_true", help="only print the address")
    mark.add_argument(
        "--update", action="store_true", help="only bring the tables and the feedback up to date"
    )
    mark.set_defaults(action=_mark)
    _add_question(commands)

    merge = commands.add_parser("merge", help="take the marks from a copy of the course folder")
    merge.add_argument("copy", type=Path, metavar="COPY", help="the copy, which is only read")
    merge.add_argument("--into", type=Path, required=True, metavar="DIR", help="the course folder")
    merge.set_defaults(action=_merge)
