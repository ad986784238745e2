"""Every command of postprocess, on a result with a composition."""

import json
from dataclasses import replace

import numpy as np
import pytest

import postprocess
from esm_mpi.campaign.reports import tally
from esm_mpi.inputs.load import load_config
from esm_mpi.model.problem.names import all_quantities
from esm_mpi.model.problem.schema import Schema
from esm_mpi.physics.planet import level_radii
from esm_mpi.spec.status import Status
from postprocess.analyses.compare.evidence import why_evidences_differ_in_kind
from postprocess.analyses.composition import corrections
from postprocess.analyses.composition.statistics import transitions
from postprocess.analyses.histograms.figures import split_figure
from postprocess.output.units import CORRECTIONS
from postprocess.reading.quantities import varying_quantities
from postprocess.stats.weighted import describe
from tests.composition_results.conftest import RUNS, SETTINGS, command_without_prior, config_with, rewritten
from tests.conftest import ROOT
from tests.ensemble.conftest import assert_statistics
from tests.ensemble.test_places import at, interpolated
from tests.postprocess.conftest import command, neptune, read_csv  # noqa: F401
from tests.storage.writing import write_result

EARTH = 5.9722e24
FIGURES = (
    "heavy fraction",
    "materials",
    "temperature",
    "temperature pressure",
    "buoyancy frequency",
    "convection",
    "dynamo",
    "table corrections",
    "structure profiles",
    "core mass",
    "core radius",
    "envelope base",
    "hydrogen helium mass",
    "composition corner",
    "transition radius",
    "heavy fraction prior",
    "temperature prior",
)


def mean_of(uranus, values):
    weights = uranus.runs["weight"]
    return np.average(values[weights > 0], axis=0, weights=weights[weights > 0])


def test_the_summary_has_earth_masses_and_its_json_kilograms(uranus, without_woma):
    lines = command("summary", uranus.path).out.partition("the structures")[0].splitlines()
    text = {line.split()[0]: line.split() for line in lines if line}
    quantities = json.loads(command("summary", uranus.path, "--json").out)["quantities"]
    for name in ("heavy_mass", "rock_mass", "water_mass", "core_mass", "hydrogen_helium_mass"):
        mean = mean_of(uranus, uranus.runs[name])
        assert quantities[name]["mean"] == pytest.approx(mean)
        assert text[name][1] == "M_earth" and float(text[name][2]) == pytest.approx(mean / EARTH, abs=0.06)
    fitted = ("J2", "J4", "mass", "equatorial_radius", "helium_mean")  # the table of the fit comes first
    assert [name for name in text if name in quantities and name not in fitted][:4] == [
        "heavy_mass",
        "core_mass",
        "core_radius",
        "envelope_base",
    ]
    assert {
        "central_temperature",
        "central_heavy_fraction",
        "transition_radius",
        "envelope_base",
    } <= text.keys()


@pytest.mark.parametrize(
    ("surface", "rains"), [("null", False), ("0.2", True), ("{min: 0.2, max: 0.25}", False)]
)
def test_no_edge_is_warned_of_for_a_number_without_effect(uranus, tmp_path, surface, rains):
    """In the last case it may rain, but the mean is the surface's value in every run."""
    config = config_with(
        "composition.helium.mean={min: 0.2, max: 0.3}", f"composition.helium.surface={surface}"
    )
    piled = {"rain_pressure": 1e11 + 2e11 * np.linspace(0, 1, RUNS) ** 4}
    piled |= {"helium_mean": np.full(RUNS, 0.25), "helium_surface": np.full(RUNS, 0.25)}
    runs = {name: (uranus.runs | piled)[name] for name in Schema.of(config).datasets}
    write_result(tmp_path / "a.h5", config, runs, uranus.steer)
    assert any("rain_pressure.min" in each for each in tally(tmp_path / "a.h5").warnings) == rains


def test_the_pressure_of_rain_is_a_result_only_if_it_rains(uranus, exported):
    assert "rain_pressure" not in json.loads(command("summary", uranus.path, "--json").out)["quantities"]
    assert not (exported / "uranus_rain_pressure.csv").exists()
    for surface in ("0.2", "{min: 0.1, max: 0.275}"):
        config = config_with(f"composition.helium.surface={surface}")
        assert "rain_pressure" in varying_quantities(config, Schema.of(config))


def test_runs_that_left_a_table_are_named_and_warned_of(uranus, tmp_path):
    status, weight = uranus.runs["status"].copy(), uranus.runs["weight"].copy()
    rows = np.flatnonzero(weight)[:5]
    status[rows], weight[rows] = Status.LEFT_A_TABLE, 0
    path = rewritten(uranus, tmp_path / "left.h5", status=status, weight=weight)
    done, warning = command("summary", path), "5 runs left a material's table"
    assert "failed: left a material's table" in done.out and warning in done.out and warning in done.err
    assert any(warning in line for line in tally(path).warnings)
    warnings = load_config(ROOT / "input/uranus_composition.yaml").interior.failure_warnings
    counts = [
        {Status.LEFT_A_TABLE: left, Status.SUCCESS: good} for left, good in ((6, 994), (5, 995), (0, 0))
    ]
    assert [bool(warnings(each)) for each in counts] == [True, False, False]


def test_the_bands_are_those_of_the_runs(uranus, exported):
    runs = uranus.runs
    heavy, rock, helium = (runs[name] for name in ("heavy_fraction", "rock_share", "helium_share"))
    iron = runs["iron_in_rock"][:, None]
    expected = {
        "heavy_fraction": heavy,
        "materials_hydrogen": (1 - heavy) * (1 - helium),
        "materials_helium": (1 - heavy) * helium,
        "materials_water": heavy * (1 - rock),
        "materials_rock": heavy * rock * (1 - iron),
        "materials_iron": heavy * rock * iron,
    }
    for name, values in expected.items():
        assert read_csv(exported / f"uranus_{name}.csv")["mean"] == pytest.approx(
            mean_of(uranus, values), 1e-5
        )
    by_pressure = read_csv(exported / "uranus_temperature_pressure.csv")
    row = np.argmin(abs(by_pressure["pressure [Pa]"] - 1e11))
    at_100_gpa = np.array(
        [np.interp(1e11, *pair) for pair in zip(runs["pressure"], runs["temperature"], strict=True)]
    )
    assert by_pressure["mean [K]"][row] == pytest.approx(mean_of(uranus, at_100_gpa), rel=1e-3)
    corner = read_csv(exported / "uranus_composition_corner.csv")
    assert corner["share of the weight"].sum() == pytest.approx(6, abs=0.02)  # pairs


def test_the_buoyancy_of_one_run_is_that_of_its_model_for_gyre(uranus, tmp_path):
    smooth = (uranus.runs["structure"] == 0) & (uranus.runs["core_radius"] == 0)
    weight = np.arange(RUNS) == np.argmax(uranus.runs["weight"] * smooth)
    path = rewritten(uranus, tmp_path / "one.h5", weight=weight)
    assert command_without_prior("export", path, "--out", tmp_path, "--profiles", 0).status == 0
    assert command("export", path, "--out", tmp_path, "--format", "gyre", "--profiles", 1).status == 0
    bands = read_csv(tmp_path / "one_buoyancy_frequency.csv")
    model = np.loadtxt(tmp_path / "one_gyre/profile_000001.gyre", skiprows=1)
    integral = np.trapezoid(model[:, 8], model[:, 1] / model[-1, 1])
    assert len(bands["r/R"]) == 64
    assert np.mean(bands["mean [rad/s]"] ** 2) == pytest.approx(integral, rel=0.005)


def test_no_transition_is_shown_as_none_and_not_as_a_radius():
    radius = level_radii(64)
    found = transitions(np.array([0, radius[40], radius[30], radius[20], 0]), np.array([5, 1, 1, 1, 0.0]), 64)
    assert found.masses == {0: 5 / 8} and found.bars.shares.sum() == pytest.approx(3 / 8)
    assert found.statistics.estimates[50] == radius[30] and found.bars.edges[0] > 0.3
    quantity = all_quantities()["transition_radius"]
    never = split_figure(transitions(np.zeros(3), np.ones(3), 64), quantity, "Jupiter", "transition")
    assert never.data[0].rows == [(0, 0, 1)] and never.render("png", dpi=30)


@pytest.mark.parametrize("name", ["transition_radius", "dynamo_radius"])
def test_a_radius_is_shown_only_where_most_of_the_weight_has_one(uranus, tmp_path, name):
    radii, fourth = np.linspace(0.2, 0.6, RUNS), np.arange(RUNS) % 4 == 0
    most = postprocess.load(rewritten(uranus, tmp_path / "most.h5", **{name: radii * ~fourth}))
    found = most.summary()["quantities"][name]
    assert_statistics(found, radii, uranus.runs["weight"] * ~fourth)
    assert found["conditional_on"]["probability"] == pytest.approx(mean_of(uranus, ~fourth))

    few = rewritten(uranus, tmp_path / "few.h5", **{name: radii * fourth})
    found = postprocess.load(few).summary()["quantities"][name]
    assert np.isnan([found["mean"], *found["percentiles"].values()]).all()
    text = command("summary", few).out
    assert f"Only {100 * mean_of(uranus, fourth):.3g} % of the weight has" in text and f"\n{name}" not in text
    assert name not in command("figures", few, "--list").out.split()


def test_the_report_has_the_figures_the_papers_and_a_models_temperature(uranus, exported, tmp_path):
    model = exported / "uranus_profiles/profile_000001.csv"
    assert command("report", uranus.path, "--out", tmp_path, "--overlay", model).status == 0
    page = (tmp_path / "report.html").read_text()
    assert [page.count(f'alt="{name}"') for name in FIGURES] == [1] * len(FIGURES)
    assert all(paper in page for paper in ("Chabrier &amp; Debras 2021", "Haldemann", "Stewart 2020"))
    assert "profile_000001, temperature" in page
    assert "equally likely beforehand" in page and "medians given each structure" in page


def test_without_the_tables_only_the_buoyancy_and_the_prior_are_left_out(
    uranus, exported, without_woma, tmp_path
):
    done = command("export", uranus.path, "--out", tmp_path, "--profiles", 1)
    assert done.status == 0 and "buoyancy_frequency is left out" in done.err and "pip install" in done.err
    lacking = {path.name for path in exported.glob("*.csv")} - {path.name for path in tmp_path.iterdir()}
    assert lacking - {"uranus_gyre.csv"} == {"uranus_buoyancy_frequency.csv"}
    assert "the figures of the prior are left out" in done.err


def test_without_pressure_what_needs_it_is_left_out(uranus, tmp_path):
    path = rewritten(uranus, tmp_path / "lean.h5", replace(uranus.config, omit=("pressure",)))
    done = command_without_prior("export", path, "--out", tmp_path, "--profiles", 1)
    assert done.status == 0 and "no dataset pressure" in done.err
    assert (tmp_path / "lean_temperature.csv").exists()
    assert not (tmp_path / "lean_temperature_pressure.csv").exists()


def test_a_negative_profile_is_damage(uranus, tmp_path):
    path = rewritten(uranus, tmp_path / "bad.h5", temperature=-uranus.runs["temperature"])
    done = command("export", path, "--out", tmp_path)
    assert done.status == 2 and f"{path}: is damaged: a successful run's temperature is negative" in done.err


def test_only_two_of_a_kind_have_a_bayes_factor(uranus, neptune, tmp_path):  # noqa: F811
    doubled = rewritten(uranus, tmp_path / "doubled.h5", weight=2 * uranus.runs["weight"])
    done = command("compare", uranus.path, doubled, neptune.path, "--json", "--out", tmp_path)
    _, same, other = json.loads(done.out)["results"]
    assert same["log_evidence_ratio"]["value"] == pytest.approx(np.log(2))
    assert other["log_evidence_ratio"] is None and "heavy_mass" not in other["quantities"]
    assert "heavy_mass" in command("compare", neptune.path, uranus.path, "--out", tmp_path).out

    density = load_config(ROOT / "input/uranus.yaml", [s for s in SETTINGS if "composition" not in s])
    assert "only one has a composition" in why_evidences_differ_in_kind(density, uranus.config)
    hotter = config_with("composition.superadiabaticity=0.3", "profile.prior=stationary")
    assert why_evidences_differ_in_kind(uranus.config, hotter) is None
    vaguer = config_with("planet.mass={value: 8.681e25, sigma: 0.04e25}")
    assert "masses or radii differ" in why_evidences_differ_in_kind(uranus.config, vaguer)


def test_a_forecast_covers_the_composition(uranus, tmp_path):
    even = rewritten(
        uranus, tmp_path / "even.h5", weight=np.sign(uranus.runs["weight"])
    )  # for enough samples
    done = command("forecast", even, "--observe", "heavy_mass=10%", "--out", tmp_path)
    assert done.status == 0 and "central_temperature" in done.out and "M_earth" in done.out


@pytest.mark.parametrize("name", ["discontinuities", "discoverability"])
def test_the_analyses_of_density_run(uranus, name, tmp_path):
    done = command(name, uranus.path, "--out", tmp_path)
    assert done.status == 0 and "Uranus" in done.out


@pytest.mark.filterwarnings("ignore:.*(effective sample|heavy tail|piled against)")
def test_python_reads_its_profiles(uranus):
    ensemble = postprocess.load(uranus.path)
    central = ensemble.percentiles("central_temperature", [50])
    assert ensemble.percentiles("temperature", [50])[:, -1] == pytest.approx(central, rel=0.002)
    np.testing.assert_array_equal(ensemble.read("rock_share"), uranus.runs["rock_share"])


def test_its_profiles_at_a_place(uranus):
    runs, found = uranus.runs, at(uranus.path, "r=0.5", "P=1e10")
    for name in ("temperature", "heavy_fraction", "rock_share", "helium_share"):
        assert_statistics(found["r=0.5"]["profiles"][name], runs[name][:, 128], runs["weight"])
    logs = [np.log(runs[name].astype(float)) for name in ("pressure", "temperature")]
    temperature = np.exp(interpolated(np.log(1e10), *logs))
    assert_statistics(found["P=1e10"]["profiles"]["temperature"], temperature, runs["weight"])


def test_the_correction_s_figure_has_the_runs_own(uranus, exported):
    """At 100 GPa the bumps to either side have fallen to e^-2."""
    table, runs = read_csv(exported / "uranus_table_corrections_water.csv"), uranus.runs
    row, sides = np.abs(table["pressure [Pa]"] - 1e11).argmin(), np.exp(-0.5 * (np.log(10) / 1.15) ** 2)
    volume = runs["water_error_100"] + sides * (runs["water_error_10"] + runs["water_error_1000"])
    exact = np.percentile(100 * (np.exp(-volume) - 1), 84, weights=runs["weight"], method="inverted_cdf")
    assert table["percentile 84 [%]"][row] == pytest.approx(exact)
    assert table["prior's percentile 84 [%]"][row] == pytest.approx(3 * np.hypot(1, 2**0.5 * sides), rel=0.02)


def test_a_tail_of_heavy_runs_leaves_no_hole_in_a_correction_s_band(uranus):
    random = np.random.default_rng(1)
    values = {name: random.normal(0, 0.02, 3000) for name in CORRECTIONS}
    weights = np.where(values["water_error_100"] > 0.05, 10.0, 1.0)
    assert 97.5 in describe(values["water_error_100"], weights).withheld
    plot = corrections.figure(uranus.config, values, weights, "Uranus")
    assert all(np.isfinite(table.rows).all() for table in plot.data) and not plot.warnings
