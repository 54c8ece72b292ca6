"""The error for problems that the user can mend."""


class UsageError(ValueError):
    """Bad input from a user. The command line and Jupyter show its message with no stack."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]
