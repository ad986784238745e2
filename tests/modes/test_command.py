"""`python -m postprocess modes`, and its part in `figures`, `report` and `export`."""

import itertools
import json
import math
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from esm_mpi.model.interiors.interior import NO_MATERIALS
from esm_mpi.physics.modes.rings import resonance_radius
from esm_mpi.spec.constants import G
from postprocess.analyses.modes.figures import resonance_figure
from postprocess.analyses.modes.rings import SATURN, URANUS, rings_of
from postprocess.analyses.modes.solving import modes_of_input, solve_modes, solve_shapes
from postprocess.analyses.modes.statistics import find_spectrum
from postprocess.analyses.modes.thinning import thinned
from postprocess.reading.quantities import describe_quantity, read_scalars
from postprocess.reading.results import open_results
from tests.analyses.test_captions import assert_captioned
from tests.composition_results.conftest import config_with, uranus  # noqa: F401
from tests.conftest import ROOT
from tests.materials.conftest import grid  # noqa: F401
from tests.postprocess.conftest import command, read_csv
from tests.storage.writing import write_result

DEGREE_A_DAY = math.radians(1) / 86400
RUNS = 200
MODES = (
    "modes.observed=[{l: 8, m: 8, pattern_speed: 1550 deg/d, sigma: 30 deg/d},"
    " {m: 2, pattern_speed: 2130 deg/d, sigma: 40 deg/d}]",
    "modes.predict=[{l: 3, m: 2}, {l: 12, m: 1}]",
    "modes.theory_error=40 deg/d",
)


def written(path, runs, *settings):
    config = config_with(f"sampling.runs={len(runs['weight'])}", *settings)
    write_result(path, config, runs | config.oscillations.of_runs(runs))
    return SimpleNamespace(path=path, config=config, runs=runs)


def first(runs, count):
    return {name: rows[:count] for name, rows in runs.items()}


@pytest.fixture(scope="module")
def plain(uranus, tmp_path_factory):  # noqa: F811
    """Runs of Uranus without modes. Their weights are made up: unequal, but good enough for medians."""
    rows = np.flatnonzero(uranus.runs["weight"])[:RUNS]
    runs = {name: each[rows] for name, each in uranus.runs.items()}
    runs |= {"run_id": np.arange(RUNS), "weight": np.random.default_rng(1).uniform(0.5, 1.5, RUNS)}
    runs["weight"][3], runs["density"][3], runs["status"][3] = 0, np.nan, 1
    return written(tmp_path_factory.mktemp("modes") / "plain.h5", runs)


@pytest.fixture(scope="module")
def ringing(plain):
    """Some of those runs, with an input that observes and predicts modes."""
    return written(
        plain.path.with_name("ringing.h5"), first(plain.runs, 70), *MODES, r"planet.name=$x_{ & <b>"
    )


def modes_json(path, *options):
    done = command("modes", path, "--json", "--out", path.parent / "figures", *options)
    assert done.status == 0, done.err
    return json.loads(done.out)


def spectrum(path, degrees, most=3000):
    with open_results([path]) as (source,):
        return find_spectrum(source, degrees, most)


def weighted_median(values, weights):
    return min(value for value in values if weights[values <= value].sum() >= weights.sum() / 2)


def test_the_statistics_are_those_of_each_runs_own_modes(plain):
    found = modes_json(plain.path, "--degrees", "2,9")
    assert [(each["l"], each["m"]) for each in found["modes"]] == [(2, 2), (9, 9)]
    assert found["runs_computed"] == RUNS - 1

    runs = {name: rows[plain.runs["weight"] > 0] for name, rows in plain.runs.items()}
    spectra, weights = plain.config.oscillations.spectra(runs), runs["weight"]
    frequency, strength = spectra.f_mode(9, 9)
    speed = 2 * np.pi / runs.get("rotation_period", plain.config.planet.rotation_period.value) + frequency / 9
    reference = plain.config.planet.reference_radius
    moments = dict(zip(itertools.count(2, 2), runs["J"].T))
    expected = {
        "frequency": frequency,
        "pattern_speed": speed,
        "strength": strength,
        "resonance_radius": resonance_radius(speed, 9, 9, runs["mass"], moments, reference),
        "k22": spectra.love_number(None, reference),
    }
    for name, values in expected.items():
        shown = (found["modes"][1] | found)[name]
        assert shown["percentiles"]["50"] == pytest.approx(weighted_median(values, weights), rel=1e-10)
        assert shown["mean"] == pytest.approx(np.average(values, weights=weights), rel=1e-10)
        assert shown["percentiles"]["2.5"] is None
    assert "withheld" in found["withheld"]
    # By Kepler's law, to within the flattening's part.
    kepler = np.cbrt(G * 8.681e25 * (10 / 9 / speed.mean()) ** 2)
    assert found["modes"][1]["resonance_radius"]["mean"] == pytest.approx(kepler, rel=1e-3)

    table = read_csv(plain.path.parent / "figures/plain_modes.csv")
    assert table["quantity"][1::2] == ["pattern_speed", "resonance_radius", "frequency", "strength"]
    assert table["50 %"][1] == pytest.approx(weighted_median(speed, weights) / DEGREE_A_DAY)
    assert table["50 %"][3] == pytest.approx(weighted_median(expected["resonance_radius"], weights) / 1e3)


def test_stored_modes_are_the_summarys_even_in_a_resample(ringing):
    found = modes_json(ringing.path, "--degrees", "2", "--max-runs", 20)
    assert [(each["l"], each["m"]) for each in found["modes"]] == [(12, 1), (2, 2), (3, 2), (None, 2), (8, 8)]
    with open_results([ringing.path]) as (source,):
        stored = read_scalars(source)
        for each in found["modes"][2:]:
            summary = describe_quantity(source, each["name"], stored[each["name"]])
            assert each["pattern_speed"]["percentiles"]["50"] == summary.percentiles[50]
            assert each["pattern_speed"]["mean"] == summary.mean
    # What is not stored rests on 20 runs, which give no median.
    assert (found["runs_with_weight"], found["runs_computed"]) == (69, 20)
    assert found["effective_sample_size"] == pytest.approx(20)
    assert found["modes"][1]["pattern_speed"]["percentiles"]["50"] is None
    assert "--max-runs" in found["withheld"]
    assert found["modes"][4]["observed"] == pytest.approx(
        {"value": 1550 * DEGREE_A_DAY, "sigma": 30 * DEGREE_A_DAY, "whole_sigma": 50 * DEGREE_A_DAY}
    )


def test_the_modes_whose_strengths_are_shown_are_the_stored_ones(ringing):
    with open_results([ringing.path]) as (source,):
        modes, rows = modes_of_input(ringing.config), np.arange(4, 12)
        solved = solve_modes(source, modes, rows)
        for mode in modes:
            stored = source.result.read(mode.name)[rows]
            np.testing.assert_allclose(solved.pattern_speed[mode][rows], stored, rtol=1e-10, equal_nan=False)


def test_the_text_has_the_observed_speed_and_a_resonance_inside_the_planet(ringing, tmp_path):
    done = command("modes", ringing.path, "--degrees", "2", "--max-runs", 8, "--out", tmp_path)
    row = next(line.split() for line in done.out.splitlines() if line.split()[:2] == ["pattern_speed", "8"])
    assert row[-2:] == ["1550", "30"]
    (inside,) = (line for line in done.out.splitlines() if "inside the planet" in line)
    assert "l = 12 and m = 1" in inside and "100 %" in inside
    assert "--degrees 2-19" in done.out
    assert r"\$x\_\{ \&" in (tmp_path / "ringing_modes.tex").read_text()
    assert len(list(tmp_path.glob("ringing_mode_*.p[dn][fg]"))) == 4


def test_thinning_keeps_heavy_runs_and_has_no_bias():
    weights = np.append(np.random.default_rng(2).lognormal(0, 1.5, 60), [0.0, 500.0])
    draws = np.array([thinned(weights, 20, seed) for seed in range(2000)])
    assert (np.count_nonzero(draws, axis=1) == 20).all()
    assert (draws[:, -1] == 500).all() and not draws[:, -2].any()
    np.testing.assert_allclose(draws.sum(axis=1), weights.sum())
    assert (np.abs(draws.mean(axis=0) - weights) <= 4.5 * draws.std(axis=0) / 2000**0.5 + 1e-9).all()
    assert np.array_equal(thinned(weights, 20, 0), draws[0])
    assert np.array_equal(thinned(weights, 61, 0), weights)


def test_the_published_waves_radii_follow_from_their_speeds():
    moments = {2: 16290.573e-6, 4: -935.314e-6, 6: 86.340e-6, 8: -14.624e-6}  # Iess et al. 2019
    for m, speed, radius in SATURN.waves:
        found = resonance_radius(speed * DEGREE_A_DAY, m, m, 37931207.7e9 / G, moments, 60330e3)
        assert found / 1e3 == pytest.approx(radius, abs=4)


@pytest.mark.parametrize(
    ("mass", "radius", "rings"),
    [
        (5.683e26, 60268e3, SATURN),
        (8.681e25, 25559e3, URANUS),
        (1.024e26, 24764e3, None),
        (5.683e26, 7e7, None),
    ],
)
def test_rings_go_by_mass_and_radius(mass, radius, rings):
    assert rings_of(mass, radius) is rings


def test_the_figure_names_the_rings_without_overlap_and_shows_the_residuals(ringing):
    found = spectrum(ringing.path, [2], 8)
    plot = resonance_figure(found, "Saturn")  # the name has no say
    plot.render("png", dpi=100)
    above, below = plot.figure.axes
    words = " ".join(text.get_text() for text in above.texts).replace(",", "").split()
    assert " ".join(word for word in words if "ring" not in word) == "planet 6 5 4 α β η γ δ λ ε"
    boxes = [text.get_window_extent() for text in above.texts]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(box.x1 <= plot.figure.bbox.x1 for box in boxes)

    with open_results([ringing.path]) as (source,):
        speeds = source.result.read("pattern_speed_l8_m8")[source.weights > 0] / DEGREE_A_DAY
        median = weighted_median(speeds, source.weights[source.weights > 0])
    (point,) = (line for line in below.lines if list(line.get_xdata()) == [8])
    assert point.get_ydata()[0] == pytest.approx(median - 1550)
    assert sorted(bar.get_height() for bar in below.patches[-2:]) == pytest.approx([60, 100])

    bare = resonance_figure(replace(found, rings=None, modes=found.modes[:2]), "Uranus").figure
    assert [[text.get_text() for text in axes.texts] for axes in bare.axes] == [["planet"]]


def test_a_shape_has_the_runs_flattening_and_its_gradient_is_stable(plain):
    runs = plain.runs
    row = int(
        np.argmax(
            np.nan_to_num(runs["envelope_base"] - runs["gradient_base"]) * (runs["envelope_base"] < 0.85)
        )
    )
    with open_results([plain.path]) as (source,):
        shapes = solve_shapes(source, row, [2, 10])
    shape = shapes.by_degree[10]
    equator = shape.distance.max() / runs["mean_radius"][row]
    assert equator == pytest.approx(runs["flattening_ratio"][row], rel=1e-4)
    radius, top = shape.height[:, 0] / shape.height[0, 0], runs["envelope_base"][row]
    assert shapes.stable[(radius < top) & (radius > runs["gradient_base"][row])].mean() > 0.5
    assert not shapes.stable[radius > top + 0.03].any()


def test_other_commands_have_the_modes_only_if_the_input_has(plain, tmp_path):
    assert "mode_" not in command("figures", plain.path, "--list").out
    few = written(tmp_path / "few.h5", first(plain.runs, 6), *MODES).path
    assert {"mode_resonances", "mode_shapes"} <= set(command("figures", few, "--list").out.split())
    assert command("figures", few, "--only", "modes,mode_shapes", "--out", tmp_path).status == 0
    names = {path.name for path in tmp_path.glob("few_*")}
    assert names == {"few_modes.csv", "few_modes.tex", "few_mode_shapes.pdf", "few_mode_shapes.png"}
    assert "Warning: low effective sample size" in (tmp_path / "few_modes.csv").read_text()
    assert (
        command("modes", few, "--degrees", 2, "--out", tmp_path / "own", "--warnings", "caption").status == 0
    )
    assert len(assert_captioned(tmp_path / "own", "low effective sample size")) == 3


def test_a_planet_at_rest_resonates_by_keplers_law(plain, tmp_path):
    runs = first(plain.runs, 1)
    config = config_with("sampling.runs=1", "planet.rotation_period=null", "gravity=null")
    write_result(tmp_path / "still.h5", config, runs)
    (mode,) = spectrum(tmp_path / "still.h5", [4]).modes
    speed = mode.values["frequency"].mean / 4
    assert mode.values["pattern_speed"].mean == pytest.approx(speed)
    assert mode.values["resonance_radius"].mean ** 3 == pytest.approx(
        G * runs["mass"][0] * (1.25 / speed) ** 2
    )


@pytest.mark.filterwarnings("ignore:.*profile.levels is only")
@pytest.mark.parametrize("name", ["numerics_3/finished.h5", "no_clouds/unfinished.h5"])
def test_old_results_of_neptune_have_modes_and_no_rings(grid, name):  # noqa: F811
    found = spectrum(ROOT / "tests/storage" / name, [2])
    # A uniform sphere's is sqrt(4/5) of sqrt(GM / R^3), and a polytrope's of n = 1 is 1.23 at rest.
    assert 0.89 < found.modes[0].values["frequency"].mean / math.sqrt(6.8365e15 / 24622e3**3) < 1.4
    assert found.rings is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--degrees", "10-2"), "lower degree first"),
        (("--degrees", "1"), "the lowest f-mode has l = 2"),
        (("--degrees", "2-31"), "the limit is 30"),
        (("--degrees", "all"), "as in 2-10"),
        (("--max-runs", "0"), "1 or more"),
        ((), NO_MATERIALS),
    ],
)
def test_bad_options_and_a_result_without_a_composition_are_refused(options, cause, tmp_path):
    done = command("modes", ROOT / "tests/storage/format_3/finished.h5", *options, "--out", tmp_path / "out")
    assert (done.status, done.out) == (2, "") and cause in done.err
    assert not (tmp_path / "out").exists()


def test_a_result_without_pressure_is_refused_but_keeps_its_other_figures(plain, tmp_path):
    few = written(tmp_path / "few.h5", first(plain.runs, 3), *MODES, "output.omit=[pressure]").path
    done = command("modes", few, "--out", tmp_path)
    assert done.status == 2 and "modes need the dataset pressure" in done.err
    done = command("figures", few, "--only", "modes,fit", "--out", tmp_path)
    assert done.status == 0 and "left out: modes need the dataset pressure" in done.err


def test_missing_tables_are_named(plain, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "woma", None)
    done = command("modes", plain.path, "--out", tmp_path)
    assert done.status == 2 and "[composition]" in done.err


def test_a_result_without_weight_is_refused(plain, tmp_path):
    runs = {name: rows[3:4] for name, rows in plain.runs.items()} | {"run_id": np.arange(1)}
    done = command("modes", written(tmp_path / "failed.h5", runs).path, "--out", tmp_path)
    assert (done.status, done.out) == (1, "") and "no successful run" in done.err
