"""Options that several commands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from helpers.errors import UsageError

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def above_zero(kind: type) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 < (value := kind(text)) < math.inf:
            raise argparse.ArgumentTypeError(f"must be more than 0, not {text}")
        return value

    return number


def units(command: argparse.ArgumentParser, meaning: str = "default: all") -> None:
    command.add_argument("--units", nargs="+", default=(), metavar="N", help=meaning)


def solutions(command: argparse.ArgumentParser) -> None:
    command.add_argument("--solutions", type=Path, metavar="DIR", help="your own notebooks")


def term(command: argparse.ArgumentParser, default: str | None = "none") -> None:
    def name(text: str) -> str:
        from helpers.course import term_name

        try:
            return term_name.checked(text)
        except UsageError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    meaning = "the term's name, such as 2027-spring, which changes the personal problems; or none"
    command.add_argument("--term", type=name, default=default, metavar="NAME", help=meaning)


def closed(
    command: argparse.ArgumentParser,
    meaning: str = "no keys or hints, and a check says only whether an answer runs",
) -> None:
    command.add_argument("--closed", action="store_true", help=f"for an exam: {meaning}")


def time_limit(command: argparse.ArgumentParser) -> None:
    limit = "processor time for one statement, or one call of an answer"
    command.add_argument("--time-limit", type=above_zero(float), metavar="SECONDS", help=limit)


def allow_unconfined(command: argparse.ArgumentParser) -> None:
    meaning = "where this computer cannot confine the notebooks' code, run it without asking"
    command.add_argument("--allow-unconfined", action="store_true", help=meaning)
