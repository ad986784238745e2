"""What the user is told on standard error."""

import sys


class NoSuccessfulRun(ValueError):
    """A result has no run to take a statistic of. Commands exit with 1."""


def say(message: str) -> None:
    print(message, file=sys.stderr)


def warn(message: str) -> None:
    say(f"warning: {message}")
