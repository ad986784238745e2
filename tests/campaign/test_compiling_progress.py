"""A compilation shows its progress, on one rank only. Loading from the cache shows none."""

import io
import itertools
import re
import sys
import time
from types import SimpleNamespace

import pytest
from numba import njit

from esm_mpi import progress
from esm_mpi.api import sample
from esm_mpi.jit.compiling import kernel
from esm_mpi.jit.progress import LABEL, compilation_progress
from esm_mpi.sampling.sampler import Sampler
from tests.campaign.jobs import LEVELS, NEPTUNE, Job
from tests.conftest import ROOT


def counts(log):
    return [int(count) for count in re.findall(rf"{re.escape(LABEL)}: (\d+) kernels in", log)]


def new_kernel():
    """Two kernels, of which one calls the other. Being closures, they are never cached."""
    factor = 2
    inner = kernel(lambda x: factor * x)
    return kernel(lambda x: inner(x) + 1)


@pytest.fixture
def slow_machine(monkeypatch):
    """For the progress lines, a minute passes at each look at the clock."""
    clock = SimpleNamespace(monotonic=itertools.count(0, 60).__next__, strftime=time.strftime)
    monkeypatch.setattr(progress, "time", clock)


def test_kernels_are_counted_once_and_only_where_it_is_asked_for(slow_machine, capsys):
    new_kernel()(1)
    first, second = new_kernel(), new_kernel()
    with compilation_progress():
        assert njit(lambda x: x)(1) == 1  # not a kernel
        assert capsys.readouterr().err == ""
        assert [first(1), first(2), second(3)] == [3, 5, 7]
    assert counts(capsys.readouterr().err) == [1, 2, 3, 4]


def test_a_terminal_gets_one_line_that_is_cleared(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr("tqdm.std.time", itertools.count().__next__)
    with compilation_progress():
        new_kernel()(1)
        *_, last, blank, rest = terminal.getvalue().split("\r")
    assert last.startswith(f"{LABEL}: 2 kernels") and (blank.strip(), rest) == ("", "")


def test_sample_shows_it_unless_all_is_compiled(reference, slow_machine, monkeypatch, capsys, tmp_path):
    sample(NEPTUNE, output=tmp_path / "warm.h5", runs=4, overrides=[LEVELS])
    assert LABEL not in capsys.readouterr().err

    run, uncompiled = Sampler.run, new_kernel()
    monkeypatch.setattr(Sampler, "run", lambda *given, **named: uncompiled(1) and run(*given, **named))
    sample(NEPTUNE, output=tmp_path / "cold.h5", runs=4, overrides=[LEVELS])
    assert counts(capsys.readouterr().err) == [1, 2]


def test_one_rank_speaks_on_an_empty_cache_and_none_on_a_full_one(tmp_path):
    def log(name):
        sweep = "--sweep", "profile.levels=16,32"
        options = "--runs", 10, "--output", tmp_path / name
        job = Job(ROOT, NEPTUNE, *sweep, *options, ranks=2, env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
        job.process.wait()
        return job.ends(0).stderr

    cold = counts(log("cold"))
    assert cold and cold == sorted(set(cold))
    assert LABEL not in log("warm")
