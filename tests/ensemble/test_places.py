"""`summary --at`, against each run interpolated on its own."""

import numpy as np
import pytest

import postprocess
from tests.analyses import made_up
from tests.ensemble.conftest import LEVELS, assert_statistics, integrated_mass
from tests.postprocess.bodies import json_of
from tests.postprocess.conftest import command

RADIUS = 1 - np.arange(LEVELS) / LEVELS


def at(path, *places):
    return json_of("summary", path, *(f"--at={place}" for place in places))["at"]


def interpolated(targets, xs, ys):
    rows = zip(*np.broadcast_arrays(np.reshape(targets, (-1, 1)), xs, ys), strict=True)
    return np.array([np.interp(target[0], x, y) for target, x, y in rows])


def test_at_a_radius(campaign, monkeypatch):
    made_up.read_in_blocks(monkeypatch, 400)
    runs, weights = campaign.runs, campaign.runs["weight"]
    radii = {"r=0.2": 0.2, "r=1": 1, "r=0.003": 0.003, "r=12000 km": 12e6 / runs["mean_radius"]}
    for text, found in at(campaign.path, *radii).items():
        profiles = found["profiles"]
        assert list(profiles) == ["radius", "density", "pressure", "enclosed_mass"] and found["share"] == 1
        for name in ("density", "pressure"):
            assert_statistics(profiles[name], interpolated(-radii[text], -RADIUS, runs[name]), weights)
        assert_statistics(profiles["enclosed_mass"], integrated_mass(runs, radii[text]), weights, rel=1e-3)


def test_at_a_pressure_among_the_runs_that_reach_it(campaign):
    runs = campaign.runs
    found = at(campaign.path, "P=100GPa", "P=10 Mbar")
    for each, pressure in zip(found.values(), (1e11, 1e12), strict=True):
        weights = runs["weight"] * (runs["pressure"][:, -1] >= pressure)
        assert each["share"] == pytest.approx(weights.sum() / runs["weight"].sum())
        radius = interpolated(pressure, runs["pressure"], RADIUS)
        density = np.sqrt(interpolated(pressure, runs["pressure"], runs["density"].astype(float) ** 2))
        assert_statistics(each["profiles"]["radius"], radius, weights)
        assert_statistics(each["profiles"]["density"], density, weights)
        assert_statistics(each["profiles"]["enclosed_mass"], integrated_mass(runs, radius), weights, rel=3e-3)
    assert not found["P=100GPa"]["warnings"] and 0 < found["P=10 Mbar"]["share"] < 1
    assert "% of the weight reaches P=10 Mbar" in found["P=10 Mbar"]["warnings"][0]


def test_a_derived_profile_and_the_table(campaign, tmp_path):
    ensemble = postprocess.load(campaign.path).derive("less/P", lambda block: -block["pressure"], "Pa")
    path = ensemble.save(tmp_path / "mine.h5")
    found = at(path, "r=0.5")["r=0.5"]["profiles"]
    assert_statistics(found["less/P"], -campaign.runs["pressure"][:, 64], campaign.runs["weight"])
    lines = command("summary", path, "--at", "r=0.5").out.partition("the profiles at r=0.5")[2].splitlines()
    rows = {line.split()[0]: line.split() for line in lines if line}
    assert rows["less/P"][1] == "GPa"
    assert float(rows["less/P"][-3]) == pytest.approx(found["less/P"]["percentiles"]["50"] / 1e9, rel=1e-3)
    assert float(rows["enclosed_mass"][2]) == pytest.approx(
        found["enclosed_mass"]["mean"] / 5.9722e24, rel=1e-3
    )


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ("0.2", "give a radius or a pressure"),
        ("T=300K", "give a radius or a pressure"),
        ("r=1.5", "from 0 to 1"),
        ("r=-1km", "from 0 to 1"),
        ("r=nan", "is not a number"),
        ("r=0.2,0.5", "is not a finite number"),
        ("r=5GPa", "not a unit of length"),
        ("P=100", "without a unit it is in Pa"),
        ("P=1e6GPa", "beyond every run's pressures"),
        ("r=30000km", "beyond every run's mean radius"),
    ],
)
def test_a_bad_place_is_explained(campaign, place, message):
    done = command("summary", campaign.path, "--at", place)
    assert (done.status, done.out) == (2, "") and f"--at {place}: " in done.err and message in done.err


def test_results_that_lack_the_pressure_or_the_place(campaign, tmp_path):
    bare = made_up.write(tmp_path / "bare.h5", 50, made_up.uranus(omit=("pressure",)))
    assert "has no dataset pressure" in command("summary", bare, "--at", "P=1GPa").err
    small, large = (
        each["at"]["r=25000km"] for each in json_of("summary", campaign.path, bare, "--at=r=25000km")
    )
    assert small["share"] == 0 and small["profiles"]["density"]["mean"] is None
    assert large["share"] == 1 and "pressure" not in large["profiles"]
