"""Asks before other people's code runs where the system does not confine it."""

import os
import sys
from contextlib import suppress

from helpers.errors import UsageError
from helpers.grading.sandbox import confine
from helpers.grading.sandbox.launcher import Launcher

#: Setting this to 1 has the same effect as the option --allow-unconfined.
VARIABLE = "SIMCOURSE_ALLOW_UNCONFINED"


class Consent:
    """It is `settled` if the code is confined, or if the user has agreed to run it unconfined."""

    def __init__(self, launcher: Launcher, given: bool) -> None:
        self.fault = launcher.fault
        self.risks = [risk for risk in launcher.open_to if risk != confine.EMPTYING]
        self.settled = not self.risks or given or os.environ.get(VARIABLE) == "1"

    def require(self) -> None:
        """Ask at the terminal, at most once. Raises UsageError unless the answer is yes."""
        if self.settled:
            return
        fault = f" Its sandbox failed a self-test ({self.fault})." if self.fault else ""
        risk = (
            f"This computer cannot confine students' code.{fault} Common accidents are stopped, "
            f"but code that is written to do harm could {'. It could also '.join(self.risks)}."
        )
        if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr)):
            raise UsageError(
                f"{risk} There is no terminal at which to ask you, so no code was run. If you "
                "trust these notebooks, add --allow-unconfined to the command."
            )
        print(f"{risk}\nRun the code with your rights? [y/N] ", end="", file=sys.stderr, flush=True)
        with suppress(UnicodeDecodeError):
            self.settled = sys.stdin.readline().strip().casefold() in ("y", "yes")
        if not self.settled:
            raise UsageError("You did not answer yes, so no code was run.")
