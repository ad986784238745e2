"""The job scripts on a real SLURM. Run by `make test-slurm` only: it needs root and takes some minutes."""

import sys

import pytest

from esm_mpi.storage import open_result
from tests.campaign.jobs import LEVELS, NEPTUNE, RUNS, assert_same_runs, finish
from tests.conftest import ROOT

SMALL = ["--set", LEVELS, "--runs", RUNS]


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    return finish(tmp_path_factory.mktemp("reference") / "neptune.h5")


@pytest.fixture
def submit(slurm, tmp_path, reference):
    (tmp_path / "input").symlink_to(ROOT / "input")

    def submit(script, *arguments, options=("--ntasks=2",), **settings):
        command = ["sbatch", "--parsable", *options, ROOT / "jobscripts" / script, *arguments]
        return slurm.run(*command, cwd=tmp_path, **{"PYTHON": sys.executable} | settings)

    return submit


@pytest.fixture
def short_of_time(tmp_path):
    """A job of one minute that keeps 45 s spare, for a campaign that two ranks need 18 s for."""
    python = tmp_path / "slow-python"
    python.write_text(
        f'#!/bin/sh\nshift 2\nexec "{sys.executable}" -m tests.campaign.faults slow=0.06 -- "$@"\n'
    )
    python.chmod(0o755)
    return {"options": ["--ntasks=2", "--time=1"], "PYTHON": str(python), "SPARE_SECONDS": "45"}


def log(folder, job):
    return next(folder.glob(f"*-{job}.log")).read_text()


def test_a_job_requeues_itself_and_then_its_figures_are_drawn(
    slurm, submit, short_of_time, tmp_path, reference
):
    job = submit("planet.sbatch", NEPTUNE, *SMALL, "--overwrite", **short_of_time)
    figures = submit("postprocess.sbatch", options=[f"--dependency=afterok:{job}"])
    state = slurm.wait(job)
    assert state["JobState"] == "COMPLETED" and int(state["Restarts"]) >= 1, log(tmp_path, job)
    assert "stopped before the time limit" in log(tmp_path, job) and "resuming with" in log(tmp_path, job)
    assert_same_runs(tmp_path / "results/neptune.h5", reference)
    assert slurm.wait(figures)["JobState"] == "COMPLETED", log(tmp_path, figures)
    assert list(tmp_path.glob("figures/**/*.pdf")) and "partial" not in log(tmp_path, figures)


def test_requeues_are_bounded(slurm, submit, short_of_time, tmp_path):
    job = submit("planet.sbatch", NEPTUNE, *SMALL, "--runs", 100_000, MAX_REQUEUES="1", **short_of_time)
    state = slurm.wait(job)
    assert (state["Restarts"], state["ExitCode"]) == ("1", "3:0")
    assert "Not finished after 1 requeues" in log(tmp_path, job)
    assert open_result(tmp_path / "results/neptune.h5").partial


def test_the_papers_campaigns_share_a_job_under_mpirun(slurm, submit, tmp_path):
    job = submit("paper.sbatch", "--set", LEVELS, "--runs", 50, LAUNCHER="mpirun")
    assert slurm.wait(job)["JobState"] == "COMPLETED", log(tmp_path, job)
    assert [open_result(path).runs for path in tmp_path.glob("results/published_*.h5")] == [50] * 3
    assert log(tmp_path, job).count("by adam on 2 ranks") == 3


def test_srun_without_its_mpi_plugin_is_refused(slurm, submit, tmp_path):
    job = submit("planet.sbatch", NEPTUNE, *SMALL, LAUNCHER="srun --mpi=none")
    state = slurm.wait(job)
    assert (state["Restarts"], state["ExitCode"]) == ("0", "2:0")
    assert log(tmp_path, job).count("srun --mpi=pmi2") == 1
    assert not (tmp_path / "results").exists()
