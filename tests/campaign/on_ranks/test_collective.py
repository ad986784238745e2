"""Run by every rank: mpirun -n 3 python -m mpi4py -m pytest -x --with-mpi tests/campaign/on_ranks"""

import tempfile
import time
from pathlib import Path

import pytest
from mpi4py import MPI

from esm_mpi.api import sample
from esm_mpi.campaign import batches
from esm_mpi.campaign.errors import CampaignError
from esm_mpi.campaign.job import run_job
from esm_mpi.campaign.request import Request
from esm_mpi.campaign.stopping import Stop
from esm_mpi.errors import InputError
from tests.campaign.jobs import LEVELS, NEPTUNE, RUNS, assert_same_runs

pytestmark = pytest.mark.mpi(min_size=2)
WORLD = MPI.COMM_WORLD


@pytest.fixture
def folder():
    """One folder for all ranks. They would race on pytest's own."""
    with tempfile.TemporaryDirectory() as own:
        yield Path(WORLD.bcast(own))
        WORLD.Barrier()


def test_every_rank_samples_and_gets_the_path_of_the_runs_of_one_process(folder, monkeypatch):
    saved = []
    write = batches.write_shard
    monkeypatch.setattr(batches, "write_shard", lambda *arguments: saved.append(1) or write(*arguments))
    path = sample(NEPTUNE, output=folder / "all.h5", runs=RUNS, overrides=[LEVELS])
    assert path == folder / "all.h5"
    assert saved
    alone = Request([NEPTUNE], [LEVELS, f"sampling.runs={RUNS}"], str(folder / f"{WORLD.rank}.h5"))
    assert_same_runs(path, run_job(alone, None, Stop())[0])


def test_every_rank_gets_the_error_of_bad_input(folder):
    with pytest.raises(InputError, match="levles"):
        sample(NEPTUNE, output=folder / "all.h5", overrides=["profile.levles=32"])
    assert not list(folder.iterdir())


def test_every_rank_gets_the_error_of_one_worker_and_can_go_on(folder, monkeypatch):
    with monkeypatch.context() as patch:
        if WORLD.rank == 1:
            patch.setattr(batches, "Sampler", lambda *_: 1 / 0)
        with pytest.raises(CampaignError, match=r"(?s)rank 1 failed.*ZeroDivisionError"):
            sample(NEPTUNE, output=folder / "all.h5", runs=RUNS, overrides=[LEVELS])
    assert sample(NEPTUNE, output=folder / "all.h5", runs=RUNS, overrides=[LEVELS]).exists()


def test_workers_sleep_while_rank_0_is_busy(folder, monkeypatch):
    from esm_mpi.campaign import leader

    def dawdle(request, crew):
        time.sleep(1)
        return []

    monkeypatch.setattr(leader, "lead", dawdle)
    WORLD.Barrier()
    before = time.process_time()
    run_job(Request([NEPTUNE]), WORLD, Stop())
    assert time.process_time() - before < 0.25
