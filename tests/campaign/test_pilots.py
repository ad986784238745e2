"""A pilot is shared among the ranks, saved and resumed, and none of that changes a result."""

import os
import shutil
import signal
from dataclasses import dataclass, replace

import numpy as np
import pytest

from esm_mpi.api import sample
from esm_mpi.campaign import pilots
from esm_mpi.campaign.crew import Crew
from esm_mpi.campaign.stopping import Stop
from esm_mpi.errors import InputError
from esm_mpi.inputs.load import load_config
from esm_mpi.sampling.pilot import run_pilot
from esm_mpi.sampling.sharing import carry_out
from esm_mpi.storage import pieces
from esm_mpi.storage.files import pilot_paths, shard_folder
from esm_mpi.storage.pieces import PieceFiles
from esm_mpi.storage.result import open_result
from tests.campaign.jobs import LEVELS, NEPTUNE, PATIENCE, Job, assert_same_runs, neptune, snapshot

RUNS = 100
LEARNING = "planet.rotation_period={min: 10 h, max: 30 h}"  # so every run depends on the pilot's rows
CONFIG = load_config(NEPTUNE, [LEVELS, LEARNING])


def learning(output, *arguments, **options):
    return neptune(output, "--set", LEARNING, *arguments, runs=RUNS, **options)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """The result of one process, and the names of all its pieces."""
    path = tmp_path_factory.mktemp("unbroken") / "neptune.h5"
    proposal = run_pilot(CONFIG).proposal.as_text()  # unshared, and in whole tasks
    made = learning(path, faults=["slow_pilots=0"]).ends(0).pieces
    assert open_result(path).attributes["proposal"] == proposal
    return path, made


@pytest.fixture(scope="module")
def killed_pilot(tmp_path_factory, unbroken):
    path = tmp_path_factory.mktemp("killed") / "neptune.h5"
    job = learning(path, ranks=2, faults=["slow_pilots=0", "kill_in_pilot=9"])
    assert job.process.wait(PATIENCE) != 0
    assert len(pilot_paths(path)) == 9 and not path.exists()
    return path


@pytest.fixture
def killed(killed_pilot, output):
    shutil.copytree(shard_folder(killed_pilot), shard_folder(output))
    return output


def assert_finished(output, unbroken):
    assert_same_runs(output, unbroken[0], RUNS)
    assert list(output.parent.iterdir()) == [output]


@pytest.mark.parametrize("faults", [[], ["many_ranks"]])
def test_three_ranks_make_each_piece_once_and_show_their_progress(output, unbroken, faults):
    job = learning(output, ranks=3, faults=["slow_pilots=0", "list_modules", *faults]).ends(0)
    assert sorted(job.pieces) == sorted(unbroken[1]) and len(set(job.pieces)) == len(job.pieces)
    assert all(f"on rank {rank}\n" in job.stdout for rank in range(3))
    assert "rank 1 has []" in job.stdout
    assert "Pilot: 16 trial runs in" in job.stderr and f"{output}: steering J2, 16 of 64" in job.stderr
    assert_finished(output, unbroken)


@pytest.mark.parametrize(("ranks", "options"), [(None, []), (3, ["--overwrite"])])
def test_killed_in_the_pilot_it_makes_only_what_was_not_saved(killed, unbroken, ranks, options):
    saved = len(PieceFiles(killed, CONFIG).read())
    job = learning(killed, *options, ranks=ranks, faults=["slow_pilots=0"]).ends(0)
    assert f"resuming its pilot with {16 * saved} trial runs saved" in job.stderr
    assert saved >= 9 and sorted(job.pieces) == sorted(unbroken[1][saved:])
    assert_finished(killed, unbroken)


def test_damaged_pieces_are_made_again(killed, unbroken):
    flipped, cut, *_ = pilot_paths(killed)
    contents = bytearray(flipped.read_bytes())
    contents[300] ^= 1
    flipped.write_bytes(contents)
    os.truncate(cut, 100)
    files = PieceFiles(killed, CONFIG)
    saved = len(files.read())
    assert len(files.found) == 7
    assert len(learning(killed, faults=["slow_pilots=0"]).ends(0).pieces) == len(unbroken[1]) - saved
    assert_finished(killed, unbroken)


def test_pieces_serve_only_their_own_input_and_program(killed, reference, monkeypatch):
    def read(**settings):
        return PieceFiles(killed, replace(CONFIG, sampling=replace(CONFIG.sampling, **settings))).read()

    assert read(runs=7, effective_samples=5) and not read(seed=2)
    for name, other in (("NUMERICS_VERSION", 0), ("_program", lambda: "edited")):
        with monkeypatch.context() as patch:
            patch.setattr(pieces, name, other)
            assert not read()
    assert_same_runs(sample(NEPTUNE, output=killed, runs=RUNS, overrides=[LEVELS]), reference, RUNS)
    assert not shard_folder(killed).exists()


def test_a_signal_to_one_worker_stops_it_with_its_work_and_the_old_result_kept(output, reference, unbroken):
    shutil.copy(reference, output)
    job = learning(output, "--overwrite", ranks=2, faults=["slow_pilots=0.1"]).until_all("piloting", 2)
    os.kill(job.pid(1), signal.SIGUSR1)
    advice = "the pilot's work is saved: run the same command again, with --overwrite."
    assert f"stopped by SIGUSR1. Sampling had not begun, and {advice}" in job.ends(3).stderr
    assert output.read_bytes() == reference.read_bytes()
    assert "resuming its pilot" in learning(output, "--overwrite").ends(0).stderr
    assert_finished(output, unbroken)


def test_the_time_limit_breaks_into_an_endless_piece(tmp_path, unbroken):
    job = learning(tmp_path / "new/a.h5", "--time-limit", "6s", ranks=2, faults=["slow_pilots=999"]).ends(3)
    assert "stopped before the time limit. Sampling had not begun, and nothing was changed" in job.stderr
    assert not snapshot(tmp_path)


def test_a_second_job_is_refused_before_its_pilot(output, unbroken):
    learning(output, faults=["slow_pilots=999"]).until_all("piloting", 1)
    second = learning(output, faults=["slow_pilots=0"]).ends(2)
    assert "another job is writing it" in second.stderr and not second.pieces


def test_a_refusal_on_a_worker_is_one_message_and_leaves_nothing(tmp_path, unbroken):
    job = learning(tmp_path / "new/a.h5", ranks=2, faults=["slow_pilots=0", "refuse_trials_on=1"]).ends(2)
    assert job.stderr.count(f"esm_mpi: {NEPTUNE}: planted refusal") == 1
    assert not snapshot(tmp_path)


def test_one_unfit_input_leaves_nothing_of_the_others_pilots(tmp_path, unbroken):
    (unfit := tmp_path / "unfit.yaml").write_text(NEPTUNE.read_text().replace("3401.655", "30000"))
    before = snapshot(tmp_path)
    job = Job(tmp_path, NEPTUNE, unfit, "--set", LEVELS, faults=["slow_pilots=0"]).ends(2)
    assert "unfit.yaml: gravity.J2" in job.stderr and snapshot(tmp_path) == before


def test_check_shares_its_pilot_and_touches_nothing(killed):
    before = snapshot(killed.parent)
    assert "on rank 1" in learning(killed, "--check", ranks=2, faults=["slow_pilots=0"]).ends(0).stdout
    assert snapshot(killed.parent) == before


@dataclass(frozen=True)
class Powers:
    key: str
    label = "powers"
    step = 4

    def maker(self):
        def rows(ids):
            if 99 in ids:
                raise InputError("too large")
            base = np.array(ids)
            return {"a/b: c": base[:, None] ** np.arange(int(self.key)), "odd": base % 2 == 1}

        return rows


def test_any_task_gives_the_same_rows_shared_saved_or_neither(output, monkeypatch, capsys):
    def pilot():
        found.append([carry_out(Powers(key), range(3, 14)) for key in "03"])
        return carry_out(Powers("1"), range(90, 110))

    found = []
    with pytest.raises(InputError):
        pilot()
    shard_folder(output).mkdir()
    monkeypatch.setattr(pilots, "SAVE_SECONDS", 0.0)
    monkeypatch.setattr(pilots, "QUIET_SECONDS", PATIENCE)
    for writes in (True, False):
        with pilots.SharedPilots(Crew(None, Stop())) as shared:
            assert str(shared.run(pilot, "", files := PieceFiles(output, CONFIG))) == "too large"
        assert bool(files.written) == writes
    for tasks in found[1:]:
        for rows, expected in zip(tasks, found[0], strict=True):
            assert list(rows) == list(expected)
            for name in rows:
                np.testing.assert_array_equal(rows[name], expected[name], strict=True)
    assert capsys.readouterr().err == ""
