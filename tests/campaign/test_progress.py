import io
import sys
import time

import pytest

from esm_mpi import progress
from esm_mpi.progress import Progress, format_duration, format_size


def test_a_log_gets_few_lines_with_the_time_left(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    with Progress(2000, "Neptune", done=1000) as shown:
        for now[0] in range(1, 1001):
            shown.advance(1, "85% successful")
    lines = capsys.readouterr().err.splitlines()
    assert lines[0].endswith("Neptune: 1,005 of 2,000 runs (50%), 85% successful, 16 min 35 s left")
    assert 15 < len(lines) < 25


def test_a_terminal_gets_a_bar(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    with Progress(10, "Neptune") as shown:
        time.sleep(0.6)
        shown.advance(4, "85% successful")
    assert "4/10" in terminal.getvalue() and "85% successful" in terminal.getvalue()


@pytest.mark.parametrize(
    ("seconds", "text"), [(4.24, "4.2 s"), (59.99, "1 min 00 s"), (42600, "11 h 50 min")]
)
def test_durations(seconds, text):
    assert format_duration(seconds) == text


@pytest.mark.parametrize(("size", "text"), [(12, "12 B"), (999_600, "1 MB"), (1.234e9, "1.23 GB")])
def test_sizes(size, text):
    assert format_size(size) == text
