"""Takes the place of `problem.py` in a closed handout, which has none of the problems' code."""

from typing import NoReturn

from helpers.errors import UsageError


def personal(*args: object, **options: object) -> NoReturn:
    raise UsageError("This handout is closed, so it has no personal problems or practice problems.")


practice = personal
