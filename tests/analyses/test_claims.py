"""No output says more than its runs can support, and every spread is right at any scale."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import postprocess
from postprocess.analyses.compare.figures import comparison_plot
from postprocess.analyses.compare.statistics import compare
from postprocess.analyses.compare.tables import comparison_tables
from postprocess.analyses.corner.statistics import corner
from postprocess.analyses.forecast.figures import forecast_plot
from postprocess.analyses.forecast.statistics import forecast
from postprocess.analyses.prior import contribution as prior
from postprocess.analyses.prior import narrowing
from postprocess.analyses.prior.statistics import PriorBands
from postprocess.analyses.profiles.intervals import enclosed_mass
from postprocess.reading.profiles import ProfileBands
from postprocess.reading.scan import scan
from postprocess.stats.bands import Bands
from tests.analyses.made_up import MOMENTS, analyse, command, command_json, uranus, write
from tests.postprocess.conftest import read_csv
from tests.postprocess.test_figures import plots_of, texts_of

pytestmark = pytest.mark.filterwarnings("ignore:.*(not fitted|were cut|profile.levels|low effective)")
WITHHELD = "percentiles with under 25 effective samples beyond them are withheld"


@pytest.fixture(autouse=True)
def _without_draws_of_the_prior(monkeypatch):
    monkeypatch.setattr(narrowing, "drawn_priors", lambda config: {})


def scores(count):
    """A standard normal without the noise of a sample."""
    return np.random.default_rng(count).permutation(stats.norm.ppf((np.arange(count) + 0.5) / count))


def test_every_output_withholds_a_rough_percentile_and_says_so(capsys):
    path = write(Path("few.h5"), 300)
    found = command_json(capsys, "summary", path, "--json", "--at", "r=0.5")
    for each in (found["quantities"]["k2"], found["at"]["r=0.5"]["profiles"]["density"]):
        assert [key for key, value in each["percentiles"].items() if value is None] == ["2.5", "97.5"]
    assert found["withheld"].startswith(WITHHELD) and "about 4 times as many runs" in found["withheld"]
    assert command(capsys, "figures", path, "--only", "summary")[0] == 0
    latex = Path("figures/few_summary.tex").read_text()
    assert WITHHELD in latex and "n/a" in latex and "nan" not in latex
    ahead = command_json(capsys, "forecast", path, "--observe", "k2=5%", "--json")
    assert ahead["quantities"]["J2"]["68"]["now"] > 0 and ahead["withheld"].startswith(WITHHELD)
    assert set(ahead["quantities"]["J2"]["95"].values()) == {None}
    ensemble = postprocess.load(path)
    for name in ("k2", "density", ensemble.read("J")):
        with pytest.warns(UserWarning, match=WITHHELD):
            shown = ensemble.percentiles(name)
        assert np.isnan(shown[[0, 4]]).all()
        assert np.array_equal(shown[1:4], ensemble.percentiles(name, rough=True)[1:4])


def test_a_figure_of_bands_lacks_what_is_withheld():
    path = write(Path("few.h5"), 100)
    ensemble = postprocess.load(path)
    bands = ProfileBands.stored(ensemble._source.result, "density")
    scan(ensemble._source, [bands])
    plot = enclosed_mass(ensemble.radius, bands, "Uranus").warned([])
    assert [text.get_text() for text in plot.figure.axes[0].get_legend().get_texts()] == ["Median"]
    assert plot.warnings[0].startswith(WITHHELD)
    Path("bands.csv").write_text(plot.data[0].as_csv())
    columns = read_csv(Path("bands.csv"))
    assert np.isnan(columns["percentile 84 [M]"]).all() and np.isfinite(columns["percentile 50 [M]"]).all()


@pytest.mark.parametrize(("runs", "widest"), [(30, 0), (60, 10), (110, 50), (300, 80), (1100, 95)])
def test_a_key_names_only_what_is_drawn(monkeypatch, runs, widest):
    path = write(Path("a.h5"), runs)
    before = Bands(16)
    before.add(np.outer(np.linspace(1, 2, 100), np.arange(1.0, 17)), np.ones(100))
    monkeypatch.setattr(prior, "prior_bands", lambda *_: PriorBands({"density": before}, 100.0))
    names = ["density_prior", "interval_width", "corner", "count_against_criterion", "density_contours"]
    plots = plots_of(path, only=names)
    said = {name: " ".join(texts_of(plots[f"a_{name}"])) for name in names}
    for name in names[:2]:
        assert (said[name].count("68 %") - ("prior" in name), said[name].count("95 %")) == (
            runs >= 157,
            runs >= 1000,
        )
    assert ("Median" in said["corner"], "16th" in said["corner"]) == (runs >= 50, runs >= 157)
    assert ("95th" in said["count_against_criterion"]) == (runs >= 500)
    contours = plots["a_density_contours"]
    assert [bar.get_ylim()[1] for bar in contours.figure.axes[1:]] == [widest] * bool(widest)
    assert (f"the widest holds {widest} %" in contours.caption) == bool(widest)


def test_a_line_without_its_band_does_not_look_certain():
    few, more = write(Path("few.h5"), 100), write(Path("more.h5"), 300)
    said = texts_of(comparison_plot(analyse(compare, few, more)))
    assert {"few (too few samples for an interval)", "more"} <= set(said)
    (found,) = analyse(lambda source: forecast(source, ["k2=5%"]), more)
    assert [each for each in texts_of(forecast_plot(found)) if each.endswith(", now")] == ["68 %, now"]


def test_a_difference_has_its_own_spread_and_chance(capsys):
    first = write(Path("a.h5"), 2000, k2=0.3 + 0.03 * scores(2000), J=MOMENTS)
    draws = 0.06 * scores(3000)  # weighted to stand for 0.34 +- 0.04
    weight = stats.norm.pdf(draws, 0, 0.04) / stats.norm.pdf(draws, 0, 0.06)
    second = write(Path("b.h5"), 3000, uranus("sampling.seed=2"), k2=0.34 + draws, weight=weight, J=MOMENTS)
    comparison = analyse(compare, first, second)
    found, same = (comparison.sides[1].differences[name] for name in ("k2", "J2"))
    assert (found.value, found.std) == pytest.approx((0.04, 0.05), rel=1e-3)
    assert found.probability_positive == pytest.approx(stats.norm.cdf(0.8), abs=1e-3)
    assert found.probability_negative == pytest.approx(stats.norm.sf(0.8), abs=1e-3)
    assert (same.std, same.probability_positive, same.probability_negative) == (0, 0, 0)
    (table,) = (each for each in comparison_tables(comparison) if each.name == "compare_differences")
    (row,) = (line.split() for line in table.as_text().splitlines() if line.startswith("k2"))
    assert row[-6:] == ["+0.040", "0.050", "0.79", "0.006", "0.21", "0.006"]
    # The figure shades the spread of the difference too.
    (data,) = comparison_plot(comparison).data
    low, high = np.array(data.rows)[
        -1, [", 16 %" in c.heading or ", 84 %" in c.heading for c in data.columns]
    ]
    pairs = np.subtract.outer(*(postprocess.load(each).read("central_density") for each in (second, first)))
    assert [low, high] == pytest.approx(np.percentile(pairs, [16, 84]), rel=0.08)


def test_too_few_samples_give_no_chance_and_no_ratio_of_evidences():
    side = analyse(compare, write(Path("a.h5"), 40), write(Path("b.h5"), 400)).sides[1]
    assert np.isnan(side.differences["k2"].probability_positive)
    assert side.log_evidence_ratio is None and "under 50 effective samples" in side.why_no_ratio


@pytest.mark.parametrize("scale", [1e200, 1e-200])
def test_a_quantity_of_any_size_has_its_spread(scale):
    plain = postprocess.load(write(Path("a.h5"), 400, k2=0.3 + 0.03 * scores(400)))
    ensemble = plain.derive("x", lambda block: scale * block["k2"])
    other = ensemble.where(np.arange(400) % 4 > 0)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        found = ensemble.summary()["quantities"]
        difference = compare([ensemble._source, other._source]).sides[1].differences
        with pytest.warns(UserWarning, match=WITHHELD):
            ours, usual = (ensemble.forecast(f"{name}=10%")["quantities"][name]["68"] for name in ("x", "k2"))
        pairs = corner({name: ensemble.read(name) for name in ("x", "k2", "J2")}, ensemble.weights)
    assert found["x"]["std"] / scale == pytest.approx(0.03, rel=2e-3)
    assert found["x"]["mean_error"] / scale == pytest.approx(0.03 / 20, rel=2e-3)
    for part in ("value", "error", "std"):
        assert getattr(difference["x"], part) / scale == pytest.approx(getattr(difference["k2"], part))
    assert ours["shrinkage"] == pytest.approx(usual["shrinkage"])
    assert ours["shrinkage_error"] == pytest.approx(usual["shrinkage_error"])
    assert pairs.outlines["x", "J2"][0][1] / [scale, 1] == pytest.approx(pairs.outlines["k2", "J2"][0][1])


@pytest.mark.parametrize("runs", [1, 20, 60])
def test_the_data_are_judged_only_from_enough_samples(capsys, runs):
    config = uranus("profile.surface_density={min: 100, max: 200}")
    near_an_edge = 100 + 50 * np.linspace(0, 1, runs) ** 4
    path = write(Path("a.h5"), runs, config, J=1.01 * MOMENTS, surface_density=near_an_edge)
    said = " ".join(command_json(capsys, "summary", path, "--json")["warnings"])
    assert "gravity.J2 is not fitted" in said
    assert ("the data conflict" in said) == ("piled against" in said) == (runs >= 50)
    assert ("cannot tell whether any interior fits" in said) == (runs < 50)


def test_an_error_below_the_last_digit_is_no_misfit(capsys):
    config = uranus("planet.gm=null", "planet.mass={value: 8.681e25, sigma: 1 kg}")
    weight = np.random.default_rng(1).random(300)
    path = write(Path("a.h5"), 300, config, J=MOMENTS, mass=8.681e25, weight=weight)
    found = command_json(capsys, "summary", path, "--json")
    assert found["fit"]["mass"]["residual"] == 0
    assert not [warning for warning in found["warnings"] if "fitted" in warning]
