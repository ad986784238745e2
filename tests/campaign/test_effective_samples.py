"""`--effective-samples`: the number of runs follows from the input and the seed alone."""

import re

import numpy as np
import pytest

from esm_mpi.api import sample
from esm_mpi.campaign import campaign, checkpoints
from esm_mpi.campaign.checkpoints import Checkpoints, rung_from
from esm_mpi.campaign.errors import CampaignError
from esm_mpi.errors import InputError
from esm_mpi.inputs.dump import dump_config
from esm_mpi.inputs.load import load_config, parse_config
from esm_mpi.model.problem.config import MAX_RUNS
from esm_mpi.storage.files import shard_folder, shard_paths
from esm_mpi.storage.result import open_result
from esm_mpi.storage.shard import open_shard
from postprocess import load
from tests.campaign.jobs import LEVELS, NEPTUNE, assert_same_runs, datasets, neptune, snapshot

LEAST, WANTED = 50, 700


def until(output, wanted=WANTED, runs=LEAST):
    return sample(NEPTUNE, output=output, runs=runs, effective_samples=wanted, overrides=[LEVELS])


def command(output, *arguments, wanted=WANTED, **options):
    return neptune(output, "--effective-samples", wanted, *arguments, runs=LEAST, **options)


def assert_ends_at_the_first_rung_with(wanted, output, reference):
    """Up to 4,000 runs, the rungs are the hundreds."""
    weights = datasets(reference)["weight"]
    sizes = np.cumsum(weights) ** 2 / np.cumsum(weights**2)
    runs = 100 * (1 + np.flatnonzero(sizes[99::100] >= wanted)[0])
    assert_same_runs(output, reference, runs)
    assert open_result(output).config.sampling.runs == runs
    assert not shard_folder(output).exists()


@pytest.mark.parametrize("ranks", [None, 3])
def test_any_ranks_end_at_the_same_run_say_the_cost_and_gather_once(output, reference, ranks):
    job = command(output, ranks=ranks).ends(0)
    assert_ends_at_the_first_rung_with(WANTED, output, reference)
    cost = r"will take about [\d,]+ runs, .* s( more)? on \d ranks? and .*B of disk"
    assert re.search(f"by the trial runs, {WANTED} effective samples {cost}", job.stderr)
    assert re.search(rf"{LEAST} runs give \d+ effective samples; {WANTED} {cost}", job.stderr)
    assert job.stderr.count("gathering") == 1


def test_kills_and_a_damaged_weight_change_nothing(output, reference):
    for ranks, shards in ((2, 5), (None, 14)):
        command(output, ranks=ranks, faults=["small_shards", "slow"]).until_saved(output, shards).kill()
    with pytest.warns(UserWarning) as warned:
        load(output)
    assert any(f"runs towards {WANTED} effective samples" in str(each.message) for each in warned)
    shard = open_shard(shard_paths(output)[0])
    with shard.path.open("r+b") as file:
        file.seek(shard.offsets["weight"])
        file.write(np.float64(1e300).tobytes())
    assert "the checksum of weight is wrong" in command(output, ranks=2).ends(0).stderr
    assert_ends_at_the_first_rung_with(WANTED, output, reference)


def test_more_extends_it_and_the_same_or_fewer_do_nothing(output, reference, caplog):
    assert_ends_at_the_first_rung_with(250, until(output, 250), reference)
    assert_ends_at_the_first_rung_with(WANTED, until(output), reference)
    before = snapshot(output.parent)
    with caplog.at_level("INFO", "esm_mpi"):
        until(output)
        until(output, 250)
    assert caplog.text.count("is complete already") == 2 and snapshot(output.parent) == before


def test_a_results_own_input_repeats_it(output, reference, tmp_path):
    again = sample(open_result(until(output)).config, output=tmp_path / "again.h5")
    assert_ends_at_the_first_rung_with(WANTED, again, reference)


def test_sampling_too_far_ahead_changes_nothing_and_leaves_nothing(output, reference, monkeypatch):
    monkeypatch.setattr(Checkpoints, "goal", lambda self, limit: 1100)
    assert_ends_at_the_first_rung_with(WANTED, until(output), reference)


def test_runs_is_the_least_and_the_runs_of_another_command_are_kept(stopped, reference):
    saved = open_result(stopped).runs
    assert_same_runs(until(stopped, 5, runs=30), reference, 30)
    assert sum(len(open_shard(path).ids) for path in shard_paths(stopped)) >= saved - 30


def test_too_many_are_given_up_at_once_with_a_result_that_can_be_extended(output, reference):
    job = command(output, wanted=MAX_RUNS, ranks=2).ends(1)
    assert "esm_mpi: " in job.stderr and "1,000,000,000 effective samples are out of reach" in job.stderr
    assert "a campaign has at most 1,000,000,000 runs" in job.stderr
    assert_same_runs(output, reference, LEAST)
    assert_ends_at_the_first_rung_with(WANTED, until(output), reference)


def test_a_small_disk_stops_it_early_and_room_lets_it_go_on(output, reference, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(campaign, "free_bytes", lambda folder: 200_000)
        for _ in range(2):
            with pytest.raises(CampaignError, match=r"out of reach: .*the disk has 200 kB free.*make room"):
                until(output)
            assert_same_runs(output, reference, LEAST)
    assert_ends_at_the_first_rung_with(WANTED, until(output), reference)


def judged(weights, wanted, least):
    judge = Checkpoints(wanted, least)
    judge.add(weights[:least])
    while not judge.ends_here():
        judge.add(weights[judge.runs : judge.next])
    return judge


def test_it_gives_up_when_no_run_has_weight_but_not_for_one_huge_weight():
    weights = np.zeros(10**6)
    judge = judged(weights, 100, 10)
    assert not judge.reached and judge.runs == rung_from(checkpoints.MAX_WEIGHTLESS_RUNS)
    weights[5000:], weights[5000] = 1.0, 3000.0
    assert judged(weights, 1000, 10).reached


def test_the_ladder_is_fine_and_ends_at_the_limit():
    for runs in np.geomspace(2000, MAX_RUNS, 50):
        assert min(runs, MAX_RUNS) <= rung_from(runs) <= min(1.05 * runs, MAX_RUNS)


@pytest.mark.parametrize(("wanted", "reachable"), [(WANTED, True), (MAX_RUNS, False)])
def test_check_says_what_it_costs(output, reference, wanted, reachable):
    said = command(output, "--check", wanted=wanted).ends(0).stdout
    runs = re.search(rf"Expected runs: ([\d,]+) for {wanted:,} effective samples", said)[1]
    assert wanted < int(runs.replace(",", "")) < 2 * wanted
    assert ("Out of reach" not in said) == reachable and not snapshot(output.parent)


def test_the_key_lowers_the_default_of_runs_and_is_written_back():
    assert load_config(NEPTUNE, ["sampling.runs=null"]).sampling.runs == 20000
    config = load_config(NEPTUNE, ["sampling.runs=null", "sampling.effective_samples=2e3"])
    assert (config.sampling.runs, config.sampling.effective_samples) == (1000, 2000)
    assert parse_config(dump_config(config), "dump") == config
    assert (
        parse_config(dump_config(config), "dump", ["sampling.effective_samples=null"]).sampling.runs == 1000
    )
    for bad in ("0", "2.5", "many"):
        with pytest.raises(InputError, match=r"sampling\.effective_samples"):
            load_config(NEPTUNE, [f"sampling.effective_samples={bad}"])
