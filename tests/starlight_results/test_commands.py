"""What users read of an irradiated planet."""

import json
import re
import shutil

import numpy as np
import pytest

from esm_mpi import load_config, sample
from esm_mpi.gravity.command import main as gravity
from esm_mpi.physics.materials.mixture import mixture
from esm_mpi.sampling.replay import compare_run
from esm_mpi.spec.status import Status
from postprocess.analyses.compare.inputs import swept_key
from postprocess.analyses.cooling.statistics import radius_at
from postprocess.analyses.prior import contribution as prior
from postprocess.analyses.prior.statistics import PriorBands
from postprocess.analyses.study import Wishes
from postprocess.paper.chapters import chapters
from postprocess.reading.results import open_results
from postprocess.stats.bands import Bands
from postprocess.stats.weighted import percentiles
from tests.postprocess.conftest import command
from tests.postprocess.test_figures import texts_of
from tests.starlight_results.conftest import EARTH_RADIUS, GYR, INPUT, rewritten

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def row(text, name):
    """The cells of the last row of this name."""
    return re.findall(rf"^{name} +(.*)$", text, re.MULTILINE)[-1].split()


def plots_of(path, wishes):
    with open_results([path]) as sources:
        (chapter,) = chapters(sources, (), wishes)
        return {each.name: each.make() for each in chapter.sketches}


def warnings_of(path):
    return " ".join(json.loads(command("summary", path, "--json").out)["warnings"])


def test_the_summarys_units(warm):
    text, weights = command("summary", warm.path).out, warm.runs["weight"]
    units = {
        "age": ("Gyr", GYR),
        "mean_radius": ("R_earth", EARTH_RADIUS),
        "radiative_pressure": ("bar", 1e5),
    }
    for name, (unit, size) in units.items():
        mean = np.average(warm.runs[name][weights > 0], weights=weights[weights > 0]) / size
        shown, number, error = row(text, name)[:3]
        assert shown == unit and float(number) == pytest.approx(mean, abs=float(error))


def test_a_heating_that_spans_decades_keeps_its_digits_and_gets_logarithmic_axes(warm, tmp_path):
    heating = np.geomspace(1e-5, 0.03, 400)
    path = rewritten(
        warm, tmp_path / "a.h5", "composition.heating={min: 1e-5, max: 0.03, log: true}", heating=heating
    )
    median = percentiles(heating, warm.runs["weight"], [50])[0]
    assert float(row(command("summary", path).out, "heating")[5]) == pytest.approx(median, rel=0.005)
    plots = plots_of(path, Wishes(("corner", "heating", "age"), ("heating", "age")))
    assert plots["heating"].figure.axes[0].get_xscale() == "log"
    assert "(Gyr)" in plots["age"].figure.axes[0].get_xlabel()
    pair = plots["corner"].figure.axes[1]
    assert -5.01 < min(pair.get_xlim()) < max(pair.get_xlim()) < -1.5 and "Gyr" in pair.get_ylabel()


def test_compare_and_forecast_speak_of_gyr(warm, tmp_path):
    older = rewritten(warm, tmp_path / "older.h5", "composition.age={value: 3.2 Gyr, sigma: 0.6 Gyr}")
    text = command("compare", warm.path, older, "--out", tmp_path).out
    assert row(text, "composition.age.value") == ["3", "Gyr", "3.2", "Gyr"] and row(text, "age")[0] == "Gyr"
    sweep = swept_key([warm.config, load_config(INPUT, ["composition.age.value=4Gyr"])])
    assert sweep.labels == ("3 Gyr", "4 Gyr") and "(Gyr)" in sweep.axis_label
    text = command("forecast", warm.path, "--observe", "age=1Gyr", "--out", tmp_path).out
    assert "measuring age to 1 Gyr" in text and "of error 0.5 Gyr" in text


def test_a_place_in_the_atmosphere(warm, grid):
    """Between levels the gas is on its equation of state. A mean of two would be far too dense."""
    places = ("P=20mbar", "P=50mbar", "r=0.998")
    path, one = warm.path.parent / "one.h5", np.arange(400) == np.argmax(warm.runs["weight"])
    rewritten(warm, path, weight=1.0 * one)
    found = json.loads(command("summary", path, "--json", *(f"--at={each}" for each in places)).out)["at"]
    run = {name: rows[one][0] for name, rows in warm.runs.items()}
    for place in places:
        at = {name: each["mean"] for name, each in found[place]["profiles"].items()}
        state = (
            at[name] for name in ("pressure", "temperature", "heavy_fraction", "rock_share", "helium_share")
        )
        assert at["density"] == pytest.approx(
            mixture(grid, *state, run["iron_in_rock"], run).density, rel=2e-3
        )
    assert found["P=20mbar"]["profiles"]["radius"]["mean"] == 1
    refused = command("summary", warm.path, "--at", "P=10mbar")
    assert refused.status == 2 and "at least 0.02 bar" in refused.err


def test_a_history_is_laid_on_common_ages():
    parts, ages, grid = np.geomspace(1, 0.01, 21), np.array([1.0, 10.0]), np.array([0.005, 0.05, 1.0, 7.0])
    found = radius_at(grid, parts, ages, 9 - np.log(np.outer(ages, parts)))
    known = np.array([[False, True, True, False], [False, False, True, True]])
    np.testing.assert_allclose(found, np.where(known, 9 - np.log(grid), np.nan))


def test_the_numbers_behind_the_two_figures(warm, tmp_path):
    plots = plots_of(warm.path, Wishes(("radius_age", "temperature_pressure")))
    weights, lines = warm.runs["weight"], {}
    for name, plot in plots.items():
        assert plot.save(tmp_path)[1].stat().st_size
        lines[name] = {each.get_label(): each.get_xydata().T for each in plot.figure.axes[0].lines}

    bars, kelvins = lines["temperature_pressure"]["Median"]
    assert 0.02 <= bars[0] < 0.022
    assert kelvins[0] == pytest.approx(
        percentiles(warm.runs["temperature"][:, 0], weights, [50])[0], rel=0.01
    )
    base = percentiles(warm.runs["radiative_pressure"], weights, [50])[0] / 1e5
    assert lines["temperature_pressure"]["Radiative zone's base, 68 % shaded"][0] == pytest.approx(base)

    ages, radii = lines["radius_age"]["Median"]
    young = warm.ensemble.percentiles("past_radius", 50)[10] / EARTH_RADIUS  # at a tenth of the age
    assert np.interp(0.3, ages, radii) == pytest.approx(young, rel=0.01) and young > 5.2
    assert radii[-1] == pytest.approx(5, abs=0.1) and ages[-1] == pytest.approx(3, rel=0.1)
    (measured,) = plots["radius_age"].figure.axes[0].containers
    assert measured.lines[0].get_xydata()[0] == pytest.approx([3, 5])


def test_an_exact_age_and_radius_are_a_point_without_bars(warm, tmp_path):
    exact = "composition.age=3Gyr", "planet.mean_radius=5R_earth"
    path = rewritten(warm, tmp_path / "a.h5", *exact, age=np.full(400, 3 * GYR))
    axes = plots_of(path, Wishes(("radius_age",)))["radius_age"].figure.axes[0]
    assert axes.lines[0].get_xdata()[[0, -1]] == pytest.approx([0.03, 3])
    for bar in axes.containers[0].lines[2]:
        assert bar.get_segments()[0] == pytest.approx(np.array([[3, 5], [3, 5]]))


def test_unbound_runs_are_counted_and_many_get_a_warning(warm, tmp_path):
    unbound = np.arange(400) < 40
    status, weight = np.where(unbound, Status.UNBOUND, warm.runs["status"]), ~unbound * warm.runs["weight"]
    path = rewritten(warm, tmp_path / "a.h5", status=status, weight=weight)
    count = np.sum(status == Status.UNBOUND)
    assert row(command("summary", path).out, "failed: unbound atmosphere")[0] == str(count)
    assert f"{count} runs had an unbound atmosphere" in warnings_of(path)
    assert "unbound" not in warnings_of(warm.path)


def test_an_opacity_far_from_the_fits_gets_a_warning(warm, tmp_path):
    path = rewritten(warm, tmp_path / "a.h5", opacity_offset=warm.runs["opacity_offset"] + 1.2)
    assert "over 3 times composition.opacity_error" in warnings_of(path)
    assert "opacity" not in warnings_of(warm.path)


def test_only_an_edge_that_could_be_widened_gets_a_warning(warm, tmp_path):
    rising = np.linspace(0, 1, 400) ** 6
    ranges = "composition.age=null", "composition.heating={min: 1e-5, max: 0.03, log: true}"
    for number, way in enumerate((rising, 1 - rising)):
        piled = {
            "age": (10 - 9.5 * way) * GYR,
            "heating": 1e-5 * 3000**way,
            "surface_heavy_fraction": 0.005 * 180**way,
        }
        found = warnings_of(rewritten(warm, tmp_path / f"{number}.h5", *ranges, **piled))
        edges = ["age.min, 0.5 Gyr", "heating.max, 0.03", "surface_heavy_fraction.max, 0.9"]
        assert sorted(re.findall(r"piled against composition\.([^:]*)", found)) == edges * number


def test_a_profile_without_pressures_starts_at_the_transit_radius(warm, tmp_path, capsys):
    run = {name: rows[np.argmax(warm.runs["weight"])] for name, rows in warm.runs.items()}
    table = np.column_stack([warm.ensemble.radius * run["mean_radius"], run["density"], run["temperature"]])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="radius [m],density [kg/m3],temperature [K]")
    (tmp_path / "a.yaml").write_text(json.dumps(INPUT))
    own = (f"--set=planet.{name}={run[name]}" for name in ("mass", "mean_radius"))
    assert gravity([str(tmp_path / "a.yaml"), str(tmp_path / "a.csv"), *own]) == 0
    text = capsys.readouterr().out
    assert "from 0.02 bar down" in text and float(row(text, "1.000")[0]) == pytest.approx(2e-6)


def test_saved_runs_replay_unless_the_atmosphere_has_changed(warm):
    """As in resuming, the median run speaks: a level that a boundary cuts is no state of the tables."""

    def off(runs):
        compared = [compare_run(warm.config, runs, each) for each in np.flatnonzero(runs["weight"])[:9]]
        return [name for name in compared[0] if np.median([each[name].error for each in compared]) > 1]

    assert off(warm.runs) == []
    opaquer = {"opacity_offset": warm.runs["opacity_offset"] + 0.1}
    assert off(warm.runs | opaquer) == ["temperature at the transit radius"]
    assert off(warm.runs | {"k2": 1.001 * warm.runs["k2"]}) == ["k2"]


def test_a_result_is_verified_and_extended(warm, tmp_path):
    path = sample(INPUT, output=shutil.copy(warm.path, tmp_path), runs=404)
    assert "404 runs, and every checksum is right" in command("verify", path).out


def test_the_figures_say_what_an_exoplanet_s_prior_and_zones_are(warm, monkeypatch):
    before = Bands(256)
    before.add(warm.runs["density"][warm.runs["weight"] > 0][:100], np.ones(100))
    monkeypatch.setattr(prior, "prior_bands", lambda *_: PriorBands({"density": before}, 100.0))
    plots = plots_of(warm.path, Wishes(only=["wedge", "density_prior"]))
    said = {name: " ".join(" ".join(texts_of(plot)).split()) for name, plot in plots.items()}
    assert "the prior already has its mass and radius" in said["density_prior"]
    assert "The radiative zone under the surface is not marked." in said["wedge"]
