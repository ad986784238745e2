"""A log or a standard output that cannot be written costs no work and changes no status."""

import os
import sys
from pathlib import Path

import pytest

from esm_mpi.progress import Progress
from tests.campaign.jobs import assert_same_runs, neptune

needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


def redirected(redirection):
    return {"prefix": ["sh", "-c", f'exec "$@" {redirection}', "sh"], "env": {"PYTHONUNBUFFERED": ""}}


def test_progress_outlives_the_reader_of_its_pipe(monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    pipe = os.fdopen(writer, "w")
    monkeypatch.setattr(sys, "stderr", pipe)
    with Progress(10, "Neptune", quiet=0) as shown:
        shown.advance(1)
    with pytest.raises(BrokenPipeError):  # a line was due, and is still waiting
        pipe.close()


@needs_full_device
def test_a_full_log_changes_no_status(output, reference):
    neptune(output, "--seed", "none", **redirected("2>/dev/full")).ends(2)
    neptune(output, **redirected("2>/dev/full")).ends(0)
    assert_same_runs(output, reference)


@needs_full_device
def test_a_full_standard_output_gets_one_message(output, reference):
    job = neptune(output, **redirected(">/dev/full")).ends(1)
    assert job.stderr.endswith("esm_mpi: standard output cannot be written: No space left on device\n")
    assert_same_runs(output, reference)
