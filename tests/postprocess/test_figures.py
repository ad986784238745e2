import dataclasses
import re
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib.path import Path
from matplotlib.text import Text
from scipy.stats import qmc

from esm_mpi.inputs.load import load_config
from esm_mpi.model.problem.names import all_quantities
from esm_mpi.physics.figure.levels import level_shapes
from esm_mpi.storage.result import Result
from postprocess.analyses.histograms.figures import quantity_histogram
from postprocess.analyses.study import Wishes
from postprocess.output.style import journal_style
from postprocess.paper.chapters import chapters
from postprocess.reading.overlays import read_overlays
from postprocess.reading.results import open_results
from postprocess.stats.histograms import outlines
from tests.conftest import ROOT
from tests.postprocess.conftest import command, keep_only, read_csv, sample
from tests.storage.writing import write_result

PRESSURE_FIGURES = {"pressure_distribution", "density_pressure", "central_pressure"}
DISCOVERABILITY_FIGURES = {"discoverability_histogram", "discoverability_popularity"}
FIGURES = {
    *("wedge", "moments", "density_distribution", "density_contours", "interval_width", "enclosed_mass"),
    *(
        "central_density",
        "equatorial_radius",
        "nmoi_mean_radius",
        "nmoi_equatorial_radius",
        "k2",
        "flattening_ratio",
        "mean_radius",
    ),
    *("discontinuity_intensity", "discontinuity_height", "discontinuity_width", "discontinuity_count"),
    *("count_against_criterion", "mean_increment", "discontinuity_probability", "density_prior", "corner"),
    *PRESSURE_FIGURES,
    *DISCOVERABILITY_FIGURES,
}


def plots_of(*paths, overlays=(), **wishes):
    """The plots by file name, not yet rendered."""
    with open_results(paths) as sources:
        made = list(chapters(sources, overlays, Wishes(**wishes)))
    return {f"{chapter.prefix}_{each.name}": each.make() for chapter in made for each in chapter.sketches}


def texts_of(plot):
    return [text.get_text() for text in plot.figure.findobj(Text)]


def assert_legible(plot):
    """No label leaves the page or overlaps another, and no axis has an offset or a multiplier."""
    figure = plot.figure
    with journal_style():
        figure.draw_without_rendering()
        boxes = [text.get_window_extent() for text in figure.texts]
        boxes += [legend.get_window_extent() for legend in figure.legends]
        for axes in figure.axes:
            labels = [axes.xaxis.label, axes.yaxis.label, axes._left_title]
            for axis in (axes.xaxis, axes.yaxis):
                assert axis.get_offset_text().get_text() == "", plot.name
                low, high = sorted(axis.get_view_interval())
                ticks = [tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
                extents = [
                    tick.get_window_extent()
                    for tick in ticks
                    if tick.get_visible() and not tick.get_rotation()
                ]
                assert not any(first.overlaps(second) for first, second in pairwise(extents)), plot.name
            boxes += [
                label.get_window_extent() for label in labels if label.get_text() and label.get_visible()
            ]
        drawn = figure.get_tightbbox()
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2)), plot.name
    assert np.all((drawn.min >= 0) & (drawn.max <= figure.get_size_inches())), plot.name


@pytest.fixture
def model(neptune, tmp_path):
    """One of the runs as a user's table: centre first, in km and g/cm3, without a header."""
    run = np.argmax(neptune.runs["weight"])
    columns = [
        24612 * (1 - np.arange(128) / 128),
        neptune.runs["density"][run] / 1e3,
        neptune.runs["pressure"][run],
    ]
    np.savetxt(tmp_path / "model.txt", np.column_stack(columns)[::-1])
    return run, tmp_path / "model.txt", "radius=1,density=2:g/cm3,pressure=3:Pa"


def test_one_command_makes_every_figure_and_table_in_one_pass(neptune, model, tmp_path, monkeypatch):
    passes, blocks = Counter(), Result.blocks
    monkeypatch.setattr(
        Result, "blocks", lambda self, names: passes.update(names) or blocks(self, names, 700)
    )
    monkeypatch.chdir(tmp_path)
    run, path, columns = model
    done = command("figures", neptune.path, "--overlay", path, "--columns", columns, "--label", "=A&B_$1$")
    assert (done.status, "warning" in done.err) == (0, False)
    assert (passes["density"], passes["pressure"], passes["start_density"]) == (1, 1, 1)

    out = tmp_path / "figures"
    for suffix in ("pdf", "png"):
        assert {file.stem for file in out.glob(f"*.{suffix}")} == {f"neptune_{name}" for name in FIGURES}
    for pdf in out.glob("*.pdf"):
        content = pdf.read_bytes()
        assert (b"/FontFile2" in content, b"/Type3" in content, len(content) < 300_000) == (True, False, True)
        width = float(re.search(rb"/MediaBox \[ 0 0 (\S+)", content)[1]) * 25.4 / 72
        assert round(width, 3) in (88, 120, 180)
    tables = ("fit", "health", "summary", "discontinuities_window", "discoverability", "overlay_percentiles")
    assert {file.stem for file in out.glob("*.tex")} == {f"neptune_{name}" for name in tables}

    assert "=A&B_$1$, density" in done.out
    placed, weights = read_csv(out / "neptune_overlay_percentiles_by_level.csv"), neptune.runs["weight"]
    for name in ("density", "pressure"):
        exact = 100 * weights @ (neptune.runs[name] < neptune.runs[name][run]) / weights.sum()
        assert placed[f"'=A&B_$1$, {name} [percentile]"] == pytest.approx(exact, abs=1)


def test_figures_stay_legible_under_long_names_models_and_warnings(model, tmp_path):
    config, runs = sample("saturn", ("J2", "J4"), 150)
    name = "Satürn <$&_%/> with a name that is far too long for one line of a column"
    config = dataclasses.replace(config, planet=dataclasses.replace(config.planet, name=name))
    write_result(tmp_path / "saturn.h5", config, runs)
    labels = ["_a $model$", "a model " * 15]
    overlays = read_overlays([{"path": model[1], "columns": model[2], "label": label} for label in labels])
    plots = plots_of(tmp_path / "saturn.h5", overlays=overlays).values()
    assert {"rotation_period", "moments_corner"} <= {plot.name for plot in plots}
    for plot in plots:
        assert any(text.startswith("Warning: low effective") for text in texts_of(plot)), plot.name
        assert all("# Warning: low effective" in table.as_csv() for table in plot.data)
        assert_legible(plot)
    with_models = {plot.name for plot in plots if any("model" in text for text in texts_of(plot))}
    assert with_models == {
        "density_distribution",
        "density_contours",
        "pressure_distribution",
        "density_pressure",
    }


def test_results_of_one_planet_share_the_moments_figure(neptune, tmp_path):
    (tmp_path / "other").mkdir()
    other = tmp_path / "other" / "neptune.h5"
    write_result(other, *sample("neptune", ("J2",), 100, "gravity.J4=null"))
    plots = plots_of(neptune.path, other)
    assert [name for name in plots if "moments" in name] == ["neptune_moments"]
    assert {"other_neptune_k2", f"{neptune.path.parent.name}_neptune_k2"} <= set(plots)
    shared = plots["neptune_moments"]
    assert {"other/neptune", f"{neptune.path.parent.name}/neptune"} <= set(texts_of(shared))
    assert [warning[:18] for warning in shared.warnings] == ["other/neptune: low"]
    assert [text for text in texts_of(shared) if "Observed" in text] == ["Observed: 1, 2, 3 σ"]
    assert_legible(shared)
    assert not any(axes.collections for axes in shared.figure.axes)  # no shades to hide another result
    (curves,) = (table for table in shared.data if table.name == "moments_outlines")
    assert len({row[:2] for row in curves.rows}) == 4


def test_outlines_of_a_narrow_gaussian_are_its_ellipses():
    shape = np.linalg.cholesky([[1, 0.99], [0.99, 1]]) * [[4e-7], [1e-9]]
    unit = 9 * qmc.Halton(2, seed=1).random(40_000).T - 4.5
    weights, points = np.exp(-(unit**2).sum(axis=0) / 2), shape @ unit + [[3.5e-3], [-3.5e-5]]
    curves = outlines(*points, weights)
    assert [percent for percent, _ in curves] == [39, 86]
    for sigma, (percent, curve) in enumerate(curves, 1):
        curve = np.linalg.solve(shape, (curve - [3.5e-3, -3.5e-5]).T)
        assert np.hypot(*curve) == pytest.approx(sigma, abs=0.04)
        inside = Path(curve.T).contains_points(unit.T)
        assert 100 * np.average(inside, weights=weights) == pytest.approx(percent, abs=0.2)


def test_a_model_with_a_wrong_pressure_unit_is_warned_of(neptune, model, capsys):
    overlays = read_overlays([{"path": model[1], "columns": model[2].replace("Pa", "dyn/cm2")}])
    plots_of(neptune.path, overlays=overlays)
    warning = r"model.txt on .*neptune.h5: its pressure rises inward (\S+) times"
    ratio = re.search(warning, capsys.readouterr().err)[1]
    assert float(ratio) == pytest.approx(0.1, rel=0.05)


def test_a_model_is_placed_by_mean_radius_and_with_its_core(neptune, tmp_path):
    planet, inner = neptune.config.planet, 0.25
    radius = np.linspace(1, inner, 61)
    density = 3000 * (1.1 - radius)
    envelope = 3000 * (1.1 * (radius**3 - inner**3) - 0.75 * (radius**4 - inner**4))
    shapes = level_shapes(planet, np.append(radius, inner), np.append(density, 9000))
    columns = np.c_[radius * shapes.equatorial[:-1], density, envelope + 9000 * inner**3]
    np.savetxt(tmp_path / "model.txt", columns, header="r_eq rho m")
    (overlay,) = read_overlays([{"path": tmp_path / "model.txt"}])
    found = overlay.on(planet).at("density", np.array([0.8, 0.3, 0.2, 0]))
    assert found == pytest.approx([900, 2400, 9000, 9000], rel=2e-4)
    arguments = ["--only", "density_contours", "--out", tmp_path, "--overlay", tmp_path / "model.txt"]
    done = command("figures", neptune.path, *arguments)
    assert done.status == 0 and "converted to mean radii" in done.err and "put at the centre" in done.err


@pytest.mark.filterwarnings("error")
def test_one_successful_run_gives_figures_of_that_run(neptune, tmp_path):
    runs = keep_only(neptune.runs, 1)
    write_result(tmp_path / "neptune.h5", neptune.config, runs)
    plots = plots_of(tmp_path / "neptune.h5")
    assert {plot.name for plot in plots.values()} >= FIGURES - DISCOVERABILITY_FIGURES
    median = plots["neptune_density_contours"].figure.axes[0].lines[0].get_ydata()
    np.testing.assert_array_equal(median, runs["density"][np.argmax(runs["weight"])])
    for plot in plots.values():
        assert_legible(plot)


def test_no_successful_run_is_said_and_holds_up_no_other_result(neptune, tmp_path):
    write_result(tmp_path / "none.h5", neptune.config, keep_only(neptune.runs, 0))
    done = command("figures", tmp_path / "none.h5", "--out", tmp_path)
    assert (done.status, list(tmp_path.glob("*.pdf"))) == (1, [])
    assert "no successful run, so there are no figures" in done.err
    assert command("export", tmp_path / "none.h5", neptune.path, "--out", tmp_path).status == 1
    assert (tmp_path / "neptune_density_bands.csv").exists()


def test_what_needs_a_dataset_that_is_left_out_is_named(neptune, tmp_path, capsys):
    config = dataclasses.replace(neptune.config, omit=("start_density", "pressure"))
    write_result(tmp_path / "lean.h5", config, neptune.runs)
    plots = plots_of(tmp_path / "lean.h5")
    assert {plot.name for plot in plots.values()} == FIGURES - PRESSURE_FIGURES - DISCOVERABILITY_FIGURES
    assert set(re.findall(r"no dataset (\w+)", capsys.readouterr().err)) == {"pressure", "start_density"}


def test_a_published_model_is_placed_and_a_wrong_unit_is_named(neptune, tmp_path):
    table = ROOT.parent / "shared" / "data" / "profiles" / "nettelmann2013_N1.txt"
    if not table.exists():
        pytest.skip(f"needs the published table {table}")
    right = ["--overlay", table, "--columns", "radius=3,density=5:g/cm3", "--label", "N1"]
    wrong = ["--overlay", table, "--columns", "radius=3,density=5:kg/m3"]
    done = command("export", neptune.path, "--out", tmp_path, "--profiles", 0, *right, *wrong)
    assert done.err.count("warning") == done.err.count("probably in g/cm3") == 1
    placed = read_csv(tmp_path / "neptune_overlay_percentiles.csv")
    assert np.nanmax(placed["nettelmann2013_N1, density"]) == 0
    assert 5 < np.nanmedian(placed["N1, density"]) < 95


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--label", "A", "--overlay", "a.txt"], "--label goes after the --overlay"),
        (["--overlay", "a.txt", "--label", "A", "--label", "B"], "--label is given twice for a.txt"),
        (["--overlay", "a.txt"], "a.txt"),
        (["--out", "file"], "a file is in the way"),
    ],
)
def test_bad_options_are_refused(neptune, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    done = command("figures", neptune.path, *arguments)
    assert (done.status, message in done.err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_logarithmic_prior_gets_a_logarithmic_histogram():
    """Draws of the prior itself give level bars, at the height of its curve."""
    config = load_config(ROOT / "input/uranus_winds.yaml")
    depths = np.geomspace(10e3, 3000e3, 20_000)
    plot = quantity_histogram(all_quantities()["wind_depth"], depths, np.ones(20_000), config, "wind_depth")
    (axes,) = plot.figure.axes
    assert axes.get_xscale() == "log"
    bars, curve = axes.patches[0].get_data().values, axes.lines[0].get_ydata()[1:-1]
    assert np.append(bars, curve) == pytest.approx(100 / len(bars), rel=0.01)
    assert_legible(plot)


def test_a_histogram_s_numbers_are_set_as_numbers_and_stand_apart(neptune):
    quantities, weights = all_quantities(), np.ones(201)
    near_zero = np.linspace(-0.05, 0.05, 201) - 1e-5
    for shift, entry in ((0, "Mean 0.000"), (-0.002, "Mean \N{MINUS SIGN}0.002")):
        plot = quantity_histogram(
            quantities["water_error_10"], near_zero + shift, weights, neptune.config, "a"
        )
        assert entry in texts_of(plot) and plot.figure.axes[0].get_xlabel().startswith("Correction to water")
    ratios = np.linspace(1.006717, 1.0067283, 201)
    (axes,) = quantity_histogram(
        quantities["flattening_ratio"], ratios, weights, neptune.config, "a"
    ).figure.axes
    low, high = axes.get_xlim()
    assert sum(low < tick < high for tick in axes.get_xticks()) == 3  # six such labels would touch
