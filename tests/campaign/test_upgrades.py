"""Going on with a campaign after the program has changed."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from esm_mpi.api import sample
from esm_mpi.campaign import campaign, resuming
from esm_mpi.errors import InputError
from esm_mpi.inputs import dump, stored
from esm_mpi.inputs.dump import dump_config
from esm_mpi.inputs.load import load_config
from esm_mpi.storage import record
from esm_mpi.storage.files import shard_folder
from esm_mpi.storage.result import open_result
from esm_mpi.version import NUMERICS_VERSION
from postprocess import load
from tests.campaign.jobs import LEVELS, NEPTUNE, RUNS, finish, snapshot
from tests.conftest import ROOT
from tests.installation import Copy
from tests.storage.spoiling import to_format_1

SATURN, TITAN = ROOT / "input/saturn.yaml", ROOT / "input/titan.yaml"
NEXT = NUMERICS_VERSION + 1


def test_another_g_is_refused(stopped, reference, tmp_path, tmp_path_factory):
    copy = Copy(tmp_path_factory.mktemp("program"))
    source = copy.folder / "esm_mpi/spec/constants.py"
    source.write_text(source.read_text().replace("G = 6.67430e-11", "G = 6.67440e-11"))
    lean = sample(NEPTUNE, output=tmp_path / "lean.h5", runs=5, overrides=[LEVELS, "output.omit=[pressure]"])
    finished = shutil.copy(reference, tmp_path / "finished.h5")
    before = snapshot(tmp_path)

    def command(output, *more, status=2):
        arguments = [NEPTUNE, "--set", LEVELS, "--runs", 5000, "--output", output, *more]
        return copy.python("-m", "esm_mpi", *arguments, status=status).stderr

    refusal = command(finished)
    assert "other physics" in refusal and "J2" in refusal and "pressure" in refusal
    assert "other physics" in command(stopped)
    assert "the J2 of run" in command(lean, "--set", "output.omit=[pressure]")
    assert command(finished, "--check", status=0).count("other physics") == 1
    assert snapshot(tmp_path) == before


def set_numerics(monkeypatch, version):
    for module in (resuming, record):
        monkeypatch.setattr(module, "NUMERICS_VERSION", version)


def test_a_newer_sampler_takes_over_with_a_note_and_an_older_one_does_not(stopped, monkeypatch, caplog):
    begun = open_result(stopped)
    ids, kept = begun.read("run_id"), begun.read("density")
    set_numerics(monkeypatch, NEXT)
    result = open_result(finish(stopped))
    note = f"Version {NEXT} of the numerics took over from version {NEXT - 1} with {begun.runs} runs saved"
    assert note in caplog.text and result.attributes["notes"].startswith(note)
    assert result.attributes["numerics_version"] == NEXT
    assert result.attributes["fingerprint"] == begun.attributes["fingerprint"]
    assert np.array_equal(result.rows("density", ids), kept)

    set_numerics(monkeypatch, NEXT + 1)
    assert open_result(finish(stopped)).attributes == result.attributes  # no run is added
    longer = open_result(sample(NEPTUNE, output=stopped, runs=RUNS + 5, overrides=[LEVELS]))
    assert len(longer.attributes["notes"].splitlines()) == 2

    set_numerics(monkeypatch, NEXT)
    with pytest.raises(InputError, match=f"version {NEXT + 1} of the numerics"):
        finish(stopped)


def test_a_stopped_takeover_leaves_one_campaign(output, reference, monkeypatch):
    """The new shards and the old result have different numerics, but neither is a stray to the other."""
    finish(output)
    set_numerics(monkeypatch, NEXT)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(campaign, "gather", lambda *_: 1 / 0)
        sample(NEPTUNE, output=output, runs=RUNS + 9, overrides=[LEVELS])
    assert shard_folder(output).exists() and open_result(output).runs == RUNS + 9
    result = open_result(sample(NEPTUNE, output=output, runs=RUNS + 20, overrides=[LEVELS]))
    assert result.runs == RUNS + 20 and result.attributes["notes"].count("took over") == 1


def saturn(output, runs, *overrides):
    overrides = [LEVELS, "gravity.J4=null", "gravity.J6=null", *overrides]
    return open_result(sample(load_config(SATURN, overrides), output=output, runs=runs))


def test_a_campaign_keeps_the_old_default_of_min_increment(output, tmp_path, caplog):
    expected = saturn(tmp_path / "unbroken.h5", 30, "profile.min_increment=32").read("density")
    to_format_1(saturn(output, 10, "profile.min_increment=32").path)
    with pytest.raises(InputError, match=r"profile\.min_increment was 32\.0 and is now 20\.0"):
        saturn(output, 20, "profile.min_increment=20")
    for runs in (20, 30):  # the second time, the file has today's format
        caplog.clear()
        result = saturn(output, runs)
        assert caplog.text.count("goes on with profile.min_increment = 32 kg/m3") == 1
    assert result.config.profile.min_increment == 32 and np.array_equal(result.read("density"), expected)
    with pytest.raises(InputError, match=r"profile\.min_increment was 32"):  # there it was no default
        saturn(tmp_path / "unbroken.h5", 40)


def test_a_campaign_keeps_the_min_increment_of_its_central_mass(output, caplog):
    wide = "planet.gm.sigma=4e6 km3/s2"
    central = saturn(output.with_name("exact.h5"), 1, "planet.equatorial_radius.sigma=0").config.profile
    saturn(output, 10, wide, f"profile.min_increment={central.min_increment!r}")
    assert saturn(output, 20, wide).config.profile == central and "goes on with" in caplog.text


@pytest.mark.parametrize("key", ["planet.mass", "gravity.J4"])
def test_a_campaign_of_half_gaussians_opens_and_is_not_extended(key, output, monkeypatch):
    value = {"planet.mass": 1e26, "gravity.J4": -33e-6}[key]
    overrides = [LEVELS, f"{key}={{value: {value}, plus: {abs(value) / 20}, minus: {abs(value) / 50}}}"]
    with monkeypatch.context() as patch:
        set_numerics(patch, 4)
        patch.setattr(stored, "LOG_NORMAL_SINCE", 4)
        sample(NEPTUNE, output=output, runs=20, overrides=overrides)
    before = snapshot(output.parent)
    with pytest.raises(InputError, match=f"plus and minus of {key} as two half Gaussians.*--overwrite"):
        sample(NEPTUNE, output=output, runs=30, overrides=overrides)
    assert snapshot(output.parent) == before
    with pytest.warns(UserWarning):
        assert any("two half Gaussians" in each for each in load(output).summary()["warnings"])


def test_a_campaign_that_steered_modes_in_the_former_way_is_not_extended(output, monkeypatch):
    sample(NEPTUNE, output=output, runs=20, overrides=[LEVELS])
    saved = resuming.find_saved(output)
    former = replace(saved.record, numerics_version=6, steer="J2 J4 pattern_speed_m2_1")
    monkeypatch.setattr(type(saved), "record", property(lambda self: former), raising=False)
    with pytest.raises(InputError, match=r"could lose planets, and cannot be extended.*--overwrite"):
        sample(NEPTUNE, output=output, runs=30, overrides=[LEVELS])


def test_a_moon_that_was_taken_as_a_fluid_stays_one(output, monkeypatch):
    """Its stored input lacks the key, as does that of a solid body without a surface density."""
    fluid = [
        LEVELS,
        "gravity.non_hydrostatic_stress=0",
        "profile.surface_density=0",
        "gravity.C22.sigma=1e-6",
    ]
    unsaid = re.compile(r"  (non_hydrostatic_stress|surface_density): 0\.0\n")
    with monkeypatch.context() as patch:
        patch.setattr(dump, "dump_config", lambda config: unsaid.sub("", dump_config(config)))
        sample(TITAN, output=output, runs=20, overrides=fluid)
    old = open_result(output)
    assert "stress" not in old.attributes["config"] and old.config.observations["J2"].load_sigma == 0
    with pytest.raises(InputError, match=r"gravity\.non_hydrostatic_stress was 0\.0 and is now 10000"):
        sample(TITAN, output=output, runs=30, overrides=[LEVELS, *fluid[2:]])
    assert open_result(sample(TITAN, output=output, runs=30, overrides=fluid)).runs == 30
