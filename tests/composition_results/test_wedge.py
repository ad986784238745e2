"""The figure `wedge`, of made-up results whose answers are known: its numbers, its words and its pixels."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from scipy.stats import norm

import postprocess
from esm_mpi.physics.planet import level_radii
from postprocess.analyses.study import Wishes
from postprocess.analyses.wedge import figures, wedges
from postprocess.analyses.wedge.statistics import BOUNDARIES, ZONE_RADII, zones
from postprocess.output.style import DPI
from postprocess.paper.chapters import chapters
from postprocess.reading.results import open_results
from tests.composition_results.conftest import RUNS, rewritten
from tests.conftest import ROOT
from tests.postprocess.conftest import command, sample
from tests.storage.writing import write_result

EARTH, RADIUS = 5.9722e24, level_radii(256)
KIND = np.arange(RUNS) % 3  # of two planets, with 3/4 and 1/4 of the weight, and a run that failed


def by_kind(first, second):
    return np.array([first, second, np.nan * np.asarray(first)])[KIND]


def wedge_of(path):
    with open_results([path]) as sources:
        (chapter,) = chapters(sources, (), Wishes(only=["wedge"]))
        (sketch,) = chapter.sketches
        return sketch.make()


def at(table, radius):
    """The row of a table at some r/R, less that."""
    rows = np.array(table.rows)
    return rows[np.abs(rows[:, 0] - radius).argmin(), 1:]


def texts(plot):
    return [each.get_text().replace("\N{NO-BREAK SPACE}", " ") for each in plot.figure.axes[0].texts]


def key_row(plot, label, cells):
    found = texts(plot)
    return found[found.index(label) + 1 :][:cells][::-1]


@pytest.fixture(scope="module")
def two_planets(uranus, tmp_path_factory):
    """A core to 0.3 in water to 0.7 under gas; and a gradient that is half rock, down to a mantle at 0.5."""
    return rewritten(
        uranus,
        tmp_path_factory.mktemp("wedge") / "two.h5",
        weight=np.array([3.0, 1, 0])[KIND],
        structure=np.array([2, 0, 1], np.int8)[KIND],
        core_radius=by_kind(0.3, 0),
        gradient_base=by_kind(0.7, 0.5),
        envelope_base=by_kind(0.7, 1),
        heavy_fraction=by_kind(RADIUS <= 0.7, np.minimum(1, 2 * (1 - RADIUS))),
        rock_share=by_kind(RADIUS <= 0.3, np.full(256, 0.5)),
        rock_mass=by_kind(2, 6) * EARTH,
        water_mass=by_kind(11, 6) * EARTH,
        heavy_mass=by_kind(13, 12) * EARTH,
        hydrogen_helium_mass=by_kind(1.5, 2.5) * EARTH,
    )


# By r/R: the probabilities of core, mantle, gradient and envelope; the fractions of rock, water and gas.
ANSWERS = {
    0.25: ([3 / 4, 1 / 4, 0, 0], [7 / 8, 1 / 8, 0]),
    0.375: ([0, 1, 0, 0], [1 / 8, 7 / 8, 0]),
    0.625: ([0, 3 / 4, 1 / 4, 0], [3 / 32, 27 / 32, 1 / 16]),
    0.875: ([0, 0, 1 / 4, 3 / 4], [1 / 32, 1 / 32, 15 / 16]),
}


def test_the_numbers_are_those_of_the_weights(two_planets):
    plot = wedge_of(two_planets)
    of_zones, of_materials = plot.data
    for radius, (probabilities, fractions) in ANSWERS.items():
        assert at(of_zones, radius) == pytest.approx(probabilities, abs=1e-12)
        assert at(of_materials, radius)[:3] == pytest.approx(fractions, abs=1e-12)
    assert at(of_materials, 0.625)[3:] == pytest.approx([0.75, 1], abs=1e-3)  # the dotted lines
    assert np.array(of_zones.rows)[:, 1:].sum(axis=1) == pytest.approx(1)
    assert (at(of_zones, 0), at(of_zones, 1)) == (
        pytest.approx(ANSWERS[0.25][0]),
        pytest.approx(ANSWERS[0.875][0]),
    )


def test_the_key_has_the_chances_the_medians_and_the_caveats(two_planets):
    plot = wedge_of(two_planets)
    assert key_row(plot, "Core", 2) == ["75 %", "$0.3$"]  # not the 0 of the runs without one
    assert key_row(plot, "Gradient", 2) == ["25 %", "$0.5$"]
    assert key_row(plot, "Mantle", 2) == ["100 %", "$0.40^{+0.10}_{-0.00}$"]
    assert key_row(plot, "Rock*", 1) == ["$2.0^{+4.0}_{-0.0}$"]
    assert key_row(plot, "Water + rock", 1) == ["$13.0^{+0.0}_{-1.0}$"]
    words = " ".join(texts(plot))
    assert "gradient 25 %, dilute_core 0 %, layers 75 %" in words and "From 320 effective samples" in words
    assert "*Rock versus water rests on the prior" in words and "rests on the prior" in plot.caption


def test_each_colour_takes_its_share_of_an_arc(two_planets):
    plot = wedge_of(two_planets)
    axes = plot.figure.axes[0]
    for line in axes.lines:
        line.set_visible(False)
    pixels = imread(io.BytesIO(plot.render("png", dpi=2 * DPI)[0]))[::-1, :, :3]
    angles = figures.OPENING * (np.arange(400) + 0.5) / 400
    palettes = wedges.ZONE_COLOURS.values(), [colour for _, colour in wedges.MATERIALS.values()]
    for radius, answers in ANSWERS.items():
        for side, palette, shares in zip((-1, 1), palettes, answers, strict=True):
            x, y = figures.RADIUS * radius * np.array([np.sin(angles), np.cos(angles)])
            columns, rows = axes.transData.transform(np.c_[side * (figures.GAP + x), y]).astype(int).T
            found = [np.all(np.abs(pixels[rows, columns] - to_rgb(each)) < 0.01, axis=1) for each in palette]
            assert np.mean(found, axis=1) == pytest.approx(shares, abs=0.03)  # the outline covers a little


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_cut_changes_it_and_is_named(two_planets, tmp_path):
    plot = wedge_of(postprocess.load(two_planets).where(KIND == 1).save(tmp_path / "cut.h5"))
    assert at(plot.data[0], 0.25).tolist() == pytest.approx([0, 1, 0, 0])
    assert at(plot.data[1], 0.875)[:3] == pytest.approx([1 / 8, 1 / 8, 3 / 4])
    assert key_row(plot, "Core", 2) == ["0 %", "n/a"]
    assert "The runs were cut or reweighted after sampling." in texts(plot)


def test_too_few_runs_give_no_interval(uranus, tmp_path):
    heaviest = uranus.runs["weight"] >= np.sort(uranus.runs["weight"])[-20]
    plot = wedge_of(rewritten(uranus, tmp_path / "few.h5", weight=1.0 * heaviest))
    assert key_row(plot, "Water + rock", 1) == ["n/a"] and np.isnan(at(plot.data[1], 0.5)[3:]).all()
    assert sum("are withheld" in each for each in plot.warnings) == 1 and "dotted" not in plot.caption


def test_a_thin_envelope_and_an_odd_name_overlap_nothing(uranus, tmp_path):
    name, spread = r"$\bad{$ " + "Long " * 15, np.linspace(1, 9, RUNS)
    config = replace(uranus.config, planet=replace(uranus.config.planet, name=name.strip()))
    bases = dict.fromkeys(BOUNDARIES, 1 - 1e-5 * spread)
    gas = {"hydrogen_helium_mass": 1e-7 * EARTH * spread**3, "weight": np.sign(uranus.runs["weight"])}
    plot = wedge_of(rewritten(uranus, tmp_path / "thin.h5", config, **bases, **gas))
    plot.render("png")
    present, thickness = key_row(plot, "Envelope", 2)
    assert present == "100 %" and re.fullmatch(r"\$\([45]\.\d\^.*\) \\times 10\^\{-5\}\$", thickness)
    upright = [each for each in (*plot.figure.axes[0].texts, *plot.figure.texts) if not each.get_rotation()]
    boxes = [each.get_window_extent().padded(-3) for each in upright]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)
    assert all(plot.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_uniform_boundaries_give_straight_probabilities():
    core = (np.arange(1000) + 0.5) / 2000  # from 0 to 0.5, under a gradient of 0.25
    found = zones(dict(zip(BOUNDARIES, (core, core, core + 0.25), strict=True)), np.ones(1000))
    assert found["core"].probability == pytest.approx((1 - 2 * ZONE_RADII).clip(0, 1), abs=1e-3)
    assert found["envelope"].probability == pytest.approx((2 * ZONE_RADII - 0.5).clip(0, 1), abs=1e-3)
    assert found["core"].thickness.interval == pytest.approx([0.08, 0.25, 0.42], abs=1e-3)
    assert found["mantle"].present.probability == 0


def test_a_users_boundaries_out_of_order_give_no_negative_zone():
    found = zones(dict(zip(BOUNDARIES, np.array([[0.6], [0.4], [1.2]]), strict=True)), np.ones(1))
    assert [each.present.probability for each in found.values()] == [1, 0, 1, 0]
    assert sum(each.probability for each in found.values()) == pytest.approx(1)


def test_a_chance_is_never_rounded_to_a_certainty():
    shown = [wedges.percent(each)[:-2] for each in (0, 1e-9, 0.014, 0.996, 1)]
    assert shown == ["0", "<1", "1", ">99", "100"]


@pytest.mark.parametrize("omit", [(), ("pressure",)])
def test_without_materials_it_shows_ranges_of_density_and_pressure(tmp_path, omit):
    """The density is 7,500 (1 - r) kg/m3 times a log-normal factor, which only the weights make so."""
    config, runs = sample("neptune", ("J2",), 1000)
    scores, radius = np.linspace(-4, 4, 1000), level_radii(128)
    runs = {name: rows[np.argmax(runs["weight"])][np.newaxis].repeat(1000, 0) for name, rows in runs.items()}
    runs |= {"run_id": np.arange(1000), "weight": norm.pdf(scores)}
    runs["density"] = np.outer(np.exp(0.2 * scores), 7500 * (1 - radius) + 1e-3)
    kept = {name: rows for name, rows in runs.items() if name not in omit}
    write_result(tmp_path / "a.h5", replace(config, omit=omit), kept, ("J2",))
    plot = wedge_of(tmp_path / "a.h5")
    assert [table.name for table in plot.data] == ["wedge_density", "wedge_pressure"][: 2 - len(omit)]
    assert plot.data[0].columns[2].heading == "probability of 1,000 to 2,000 kg/m3"
    below = norm.cdf(np.log(np.arange(1000, 8000, 1000) / 3750) / 0.2)
    assert at(plot.data[0], 0.5) == pytest.approx(np.diff(below, prepend=0, append=1), abs=0.004)
    assert not {"Zones", "Materials"} & set(texts(plot)) and "No materials are assumed" in texts(plot)[-2]


def test_a_composition_from_before_the_structures_has_density_for_zones():
    plot = wedge_of(ROOT / "tests/storage/numerics_3/finished.h5")
    assert [table.name for table in plot.data] == ["wedge_density", "wedge_materials"]


def test_it_is_the_first_figure(uranus):
    assert command("figures", uranus.path, "--list").out.split()[0] == "wedge"
