"""When to stop early: on a signal, or as the time limit nears."""

import _thread
import contextlib
import math
import re
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any, Self

from esm_mpi.campaign.errors import StoppedError
from esm_mpi.errors import InputError

SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1)
MARGIN_SHARE = 0.1  # of the time limit is kept for saving, up to MAX_MARGIN_SECONDS
MAX_MARGIN_SECONDS = 60.0
TIME_IS_UP = "stopped before the time limit"

_NUMBER = r"(\d+(?:\.\d+)?)"
# A time with units, then the formats of `sbatch --time` but for its bare minutes. Each pattern has a group
# for days, hours, minutes and seconds, which is empty where the text has no such part.
_FORMATS = (
    re.compile(rf"(?:{_NUMBER}d)?(?:{_NUMBER}h)?(?:{_NUMBER}m(?:in)?)?(?:{_NUMBER}s)?"),
    re.compile(r"(\d+)-(\d+)(?::(\d+)(?::(\d+))?)?"),  # days-hours[:minutes[:seconds]]
    re.compile(r"()(?:(\d+):)?(\d+):(\d+)"),  # [hours:]minutes:seconds
)


def is_bare_number(text: str) -> bool:
    return re.fullmatch(_NUMBER, text.replace(" ", "")) is not None


def parse_duration(text: str) -> float:
    """Seconds from "11h50m", from SLURM's "30:00", "11:50:00" or "1-12", or from a bare number of seconds."""
    compact = text.replace(" ", "").lower() + ("s" if is_bare_number(text) else "")
    if compact in ("unlimited", "infinite"):  # as SLURM prints and reads it
        return math.inf
    parts = next((match.groups() for pattern in _FORMATS if (match := pattern.fullmatch(compact))), ())
    seconds = sum(float(part or 0) * unit for part, unit in zip(parts, (86400, 3600, 60, 1), strict=False))
    if seconds <= 0:
        raise InputError(
            f"the time limit {text!r} is not a positive time such as 11h50m, 90s, 11:50:00 or 1-12"
        )
    return seconds


class _Interruption(BaseException):
    """Raised by a signal. It is no Exception, so that no `except Exception` on the way can swallow it."""


class Stop:
    """Within `with`, a signal is only noted, and the work looks at `reason` where it can stop safely."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._deadline = math.inf
        if time_limit is not None:
            margin = min(MARGIN_SHARE * time_limit, MAX_MARGIN_SECONDS)
            self._deadline = time.monotonic() + time_limit - margin
        self._reason: str | None = None
        self._interrupting = False
        self._alarm: threading.Timer | None = None
        self._previous: dict[signal.Signals, Any] = {}

    def __enter__(self) -> Self:
        self.listen()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._alarm:
            self._alarm.cancel()
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def listen(self) -> None:
        """Install the handlers; again after MPI has started, since some libraries put in their own."""
        if threading.current_thread() is threading.main_thread():
            for number in SIGNALS:
                self._previous.setdefault(number, signal.signal(number, self._handle))
            left = self._deadline - time.monotonic()
            if self._alarm is None and left < threading.TIMEOUT_MAX:
                self._alarm = threading.Timer(left, self._ring)
                self._alarm.daemon = True
                self._alarm.start()

    @property
    def reason(self) -> str | None:
        if self._reason is None and time.monotonic() >= self._deadline:
            self._reason = TIME_IS_UP
        return self._reason

    def request(self, reason: str) -> None:
        self._reason = self._reason or reason

    def check(self) -> None:
        if self.reason:
            raise StoppedError(self.reason)

    @contextlib.contextmanager
    def interrupting(self) -> Iterator[None]:
        """Let a signal or the time limit break into long work that has nothing to save."""
        self.check()
        try:
            self._interrupting = True
            yield
        except _Interruption:
            raise StoppedError(self.reason or "stopped") from None
        finally:
            self._interrupting = False

    @contextlib.contextmanager
    def postponing(self) -> Iterator[None]:
        """Inside `interrupting`: a signal waits until this block has ended."""
        before, self._interrupting = self._interrupting, False
        try:
            yield
        finally:
            self._interrupting = before
        self.check()

    def _ring(self) -> None:
        """At the deadline, have the main thread do what it does on a signal."""
        self.request(TIME_IS_UP)
        _thread.interrupt_main(signal.SIGUSR1)

    def _handle(self, number: int, frame: object) -> None:
        self.request(f"stopped by {signal.Signals(number).name}")
        if self._interrupting:
            self._interrupting = False
            raise _Interruption
