"""Saved runs come back when they are solved again, unless the physics has changed."""

import numpy as np
import pytest

from esm_mpi.inputs.load import load_config
from esm_mpi.sampling import replay
from esm_mpi.sampling.pilot import run_pilot
from esm_mpi.sampling.sampler import Sampler
from esm_mpi.spec.status import Status
from tests.pinned.cases import ADAM, CASES, MEAN_RADIUS, URANUS

J2_ALONE = ["gravity.J4=null", "profile.levels=64"]
JETS = (
    "winds={latitude: planetocentric, table: {"
    "latitude: [0 deg, 10 deg, 15 deg, 20 deg, 25 deg, 60 deg, 85 deg], "
    "speed: [400, 300, -100, 150, -80, 200, 0]}}"
)
FAST = [*J2_ALONE, "planet.rotation_period=21500"]
EXTREMES = {
    "few levels": ["profile.levels=8"],
    "many levels": ["profile.levels=16384"],
    "slow spin": [*J2_ALONE, "planet.rotation_period=100d", "gravity.J2={value: 1.8e-7, sigma: 1e-9}"],
    "fast spin": [*FAST, "gravity.J2={value: 0.028, sigma: 1e-3}"],
    "fast spin, mean radius": [*FAST, *MEAN_RADIUS, "gravity.J2={value: 0.036, sigma: 1e-3}"],
    "sharp jets": [*J2_ALONE, JETS],
}


def saved(overrides, count=3):
    config, steer = load_config(URANUS, overrides), () if ADAM in overrides else ("J2",)
    runs = Sampler(config, steer).run(0, count)
    assert Status.NUMERICAL_FAILURE not in runs["status"]
    return config, steer, runs


def test_a_coarse_composition_is_held_to_this_programs_own_errors(monkeypatch):
    """On 64 levels, the stored pressure may be too rough to give back the tables' density."""
    config = load_config(URANUS, ["composition={surface_temperature: 76 K, structure: layers}", *J2_ALONE])
    pilot = run_pilot(config)
    runs, choices = (
        Sampler(config, pilot.steer, pilot.proposal).run(0, 3),
        (config, pilot.steer, pilot.proposal),
    )
    monkeypatch.setattr("esm_mpi.model.interiors.composition.interior.TABLE_TOLERANCE", 1e-6)
    assert replay.compare_run(config, runs, 0)["central density"].error > 1
    assert replay.disagreement(*choices, runs) is None
    assert replay.disagreement(*choices, runs | {"temperature": 1.1 * runs["temperature"]})


@pytest.mark.parametrize("case", CASES | EXTREMES)
def test_sound_runs_come_back_and_a_change_in_the_fifth_digit_does_not(case):
    config, steer, runs = saved((CASES | EXTREMES)[case])
    for row in range(3):
        assert max(each.error for each in replay.compare_run(config, runs, row).values()) < 1
    assert replay.disagreement(config, steer, None, runs) is None
    for name in ("J", "pressure"):
        assert replay.disagreement(config, steer, None, runs | {name: runs[name] * (6.6744 / 6.6743)}), name


@pytest.mark.parametrize(
    ("name", "named"),
    [("density", "mass"), ("k2", "k2"), ("nmoi_mean_radius", "nmoi_mean"), ("rotation_period", "J2")],
)
def test_each_quantity_counts(name, named):
    config, steer, runs = saved(CASES["Gaussian period"])
    assert f"the {named}" in replay.disagreement(config, steer, None, runs | {name: runs[name] * 1.0001})


def test_one_odd_run_is_outvoted():
    config, steer, runs = saved(J2_ALONE)
    assert replay.disagreement(config, steer, None, runs | {"k2": runs["k2"] * [1, 2, 1]}) is None


def test_a_sampler_that_is_coarser_than_the_tolerances_is_not_refused(monkeypatch):
    config, steer, runs = saved(EXTREMES["sharp jets"])
    monkeypatch.setattr(replay, "MOMENT_TOLERANCES", {2: 1e-12})
    monkeypatch.setattr(replay, "MOMENT_ROUNDING", 0.0)
    assert np.median([replay.compare_run(config, runs, row)["J2"].error for row in range(3)]) > 10
    assert replay.disagreement(config, steer, None, runs) is None
    assert replay.disagreement(config, steer, None, runs | {"J": runs["J"] * 1.0001})
