"""`compare` of compositions: every profile, the leading quantities first, and the summary's caveats."""

import json

import numpy as np
import pytest

from postprocess.analyses.compare.printed import printed_comparison
from postprocess.analyses.compare.profile_figure import left_out_lines, profile_plot
from postprocess.analyses.compare.statistics import compare
from postprocess.analyses.compare.sweep_figure import sweep_plot
from postprocess.analyses.compare.tables import comparison_tables
from postprocess.analyses.summary.statistics import summarise
from postprocess.analyses.summary.tables import quantity_table, summary_tables
from postprocess.reading.results import open_results
from tests.analyses.made_up import analyse, write
from tests.composition_results.conftest import config_with, rewritten
from tests.postprocess.conftest import command, read_csv
from tests.postprocess.test_figures import assert_legible, texts_of


@pytest.fixture(scope="module")
def hotter(uranus, tmp_path_factory):
    """The same runs but for a tenth more in temperature, under another seed."""
    path, config = tmp_path_factory.mktemp("hotter") / "hotter.h5", config_with("sampling.seed=2")
    return rewritten(uranus, path, config, temperature=1.1 * uranus.runs["temperature"])


@pytest.fixture(scope="module")
def comparison(uranus, hotter):
    return analyse(compare, uranus.path, hotter)


def test_every_profile_is_drawn_for_each_result_in_its_unit(uranus, comparison, exported):
    plot = profile_plot(comparison)
    medians = [
        [line.get_ydata() for line in axes.lines if line.get_zorder() == 3] for axes in plot.figure.axes
    ]
    weights = uranus.runs["weight"][counted := uranus.runs["weight"] > 0]
    stored = {
        "density": (1, 1),
        "pressure": (1e9, 1e9),
        "heavy_fraction": (1, 1),
        "temperature": (1, 1 / 1.1),
    }
    for (name, units), drawn in zip(stored.items(), medians[:4], strict=True):
        values = uranus.runs[name][counted]
        for median, unit in zip(drawn, units, strict=True):  # to within a bin, half of the weight is below it
            assert np.all(np.average(values < 0.992 * unit * median, axis=0, weights=weights) <= 0.5), name
            assert np.all(np.average(values > 1.008 * unit * median, axis=0, weights=weights) <= 0.5), name
    own = read_csv(exported / "uranus_buoyancy_frequency.csv")["percentile 50 [rad/s]"]
    assert medians[4][0] == pytest.approx(1e3 * own) and own.max() > 1e-4
    assert medians[5][0] == pytest.approx(read_csv(exported / "uranus_convection.csv")["probability"])
    assert {"Median", "Monte Carlo error (1 σ)", "seed 1", "seed 2"} <= set(texts_of(plot))
    assert "95 % interval" not in texts_of(plot)  # it is withheld
    assert_legible(plot.warned(comparison.warnings))


def test_a_result_without_a_composition_has_what_it_has(uranus, tmp_path):
    done = command("compare", write(tmp_path / "bare.h5", 200), uranus.path, "--json", "--out", tmp_path)
    assert "Not drawn for bare: heavy fraction, temperature, buoyancy frequency, convection" in done.err
    assert (tmp_path / "bare_vs_uranus_compare_profiles.pdf").exists()
    bare, full = json.loads(done.out)["results"]
    assert list(bare["profiles"]) == ["density", "pressure"] and "convection" not in bare
    assert (
        len(full["profiles"]["temperature"]["percentiles"]["50"]) == len(full["convection"]["error"]) == 256
    )


def test_without_the_tables_only_the_buoyancy_is_left_out(uranus, hotter, without_woma):
    found = analyse(compare, uranus.path, hotter)
    assert [line.partition(",")[0] for line in left_out_lines(found)] == [
        f"Not drawn for seed {seed}: buoyancy frequency" for seed in (1, 2)
    ]
    assert len(profile_plot(found).figure.axes) == 5


def test_the_heavy_mass_leads_a_sweep_that_fits_on_half_a_page(comparison):
    assert comparison.names[:3] == ["heavy_mass", "core_mass", "core_radius"]
    assert comparison.names[-1] == "rock_error_1000"
    plot = sweep_plot(comparison).unstamped()
    assert plot.figure.axes[1].get_title() == "Mass of heavy elements"
    assert len(plot.figure.axes) == 9 and 25.4 * plot.figure.get_figheight() < 150
    assert_legible(plot)


def test_no_caveat_of_the_summary_is_lost_in_any_table(uranus, comparison):
    with open_results([uranus.path]) as (source,):
        summary = summarise(source)
        table, tables = quantity_table(summary), {each.name: each for each in summary_tables(summary)}
        narrow = quantity_table(summarise(source, chosen=["rock_mass"])).as_latex()
    compared = comparison_tables(comparison)[1]
    forms = [table.as_text(), table.as_csv(), table.as_latex(), table.as_html(), compared.as_text()]
    forms.append(printed_comparison(comparison).as_latex())
    everywhere = ["take as exact: rotation period", "rock and water rests on the prior", "count those zeros"]
    everywhere += ["is the radius of the core of rock", "Heavy elements are water"]
    for caveat in (*everywhere, "reference radius, 25559 km", "are conditional on a level that convects"):
        assert all(caveat in form for form in forms), caveat
    given = tables["structure_quantities"]
    for caveat in everywhere:
        assert all(caveat in form for form in (given.as_text(), given.as_csv(), given.as_latex())), caveat
    assert "Over all structures, the prior decides " in given.as_latex()
    assert "rests on the prior" in narrow and "reference radius" not in narrow and "zeros" not in narrow


def test_a_number_that_the_prior_decides_is_marked_in_a_comparison(comparison):
    rows = {line.partition(" $")[0]: line for line in printed_comparison(comparison).as_latex().splitlines()}
    assert rows["Mean helium share"].count("^{(a)}") == 2 and "^{(" not in rows["Mass of heavy elements"]
