"""`compare` of results whose inputs differ in one key, and with the user's labels."""

from pathlib import Path

import numpy as np
import pytest

from esm_mpi.inputs.load import load_config
from postprocess.analyses.compare.evidence import why_evidences_differ_in_kind
from postprocess.analyses.compare.figures import comparison_plot
from postprocess.analyses.compare.inputs import swept_key
from postprocess.analyses.compare.statistics import compare
from postprocess.analyses.compare.sweep_figure import sweep_plot
from tests.analyses.made_up import INPUTS, analyse, command, command_json, uranus, write
from tests.postprocess.test_figures import assert_legible, texts_of


def swept(key, *values, others=(), name="uranus"):
    return swept_key([load_config(INPUTS / f"{name}.yaml", [*others, f"{key}={value}"]) for value in values])


@pytest.mark.parametrize(
    ("key", "values", "labels"),
    [
        ("planet.rotation_period", ("16.5h", "17.24h"), ("16.5 h", "17.24 h")),
        ("planet.equatorial_radius", ("25559 km", "25559.001 km"), ("25559 km", "25559.001 km")),
        ("profile.levels", (64, 128), ("levels 64", "levels 128")),  # min_increment follows
        ("profile.prior", ("dirichlet", "stationary"), ("dirichlet", "stationary")),  # and concentration
        ("profile.min_increment", (0, 1), ("0 kg/m3", "1 kg/m3")),
        ("gravity.J4.sigma", (4e-7, 1e-8), ("0.4e-6", "0.01e-6")),
        ("sampling.seed", (1, 2), ("seed 1", "seed 2")),
    ],
)
def test_the_key_is_found_and_names_the_results(key, values, labels):
    found = swept(key, *values)
    assert (found.key, found.labels) == (key, labels)


def test_keys_that_follow_or_do_not_matter_hide_none():
    assert swept("profile.concentration", 0.01, 0.02, others=["profile.prior=dirichlet"]).values == (
        0.01,
        0.02,
    )
    assert swept("profile.levels", 64, 128, others=["profile.prior=dirichlet"]).values == (64, 128)
    longer = uranus("planet.rotation_period=16 h", "sampling.runs=7", "sampling.seed=3")
    assert swept_key([uranus(), longer]).values == pytest.approx((62092 / 3600, 16))


def test_no_key_is_swept_where_two_differ_or_a_value_repeats():
    assert swept_key([uranus(), uranus("planet.rotation_period=16 h", "profile.prior=stationary")]) is None
    assert swept_key([uranus(), uranus("profile.min_increment=3", levels=32)]) is None
    assert swept("planet.rotation_period", "16 h", "17 h", "16 h") is None
    assert swept_key([uranus(), uranus()]) is None


@pytest.fixture
def periods():
    """k2 is a hundredth of the period, and the evidence is proportional to it."""
    Path("periods").mkdir()
    for hours in (9, 10, 16.5, 17):
        config = uranus(f"planet.rotation_period={hours} h")
        write(Path(f"periods/uranus_{hours}h.h5"), 250, config, k2=hours / 100, weight=hours, pressure=1e11)
    return sorted(Path("periods").iterdir())


def test_a_folder_is_compared_in_the_order_of_its_key(periods, capsys):
    write(Path("periods/uranus_8h.h5"), 5, uranus("planet.rotation_period=8 h"), weight=0)
    status, out, err = command(capsys, "compare", "periods")
    assert (status, "uranus_8h.h5: no successful run" in err) == (1, True)
    assert out.splitlines()[2].split() == ["key", "9", "h", "10", "h", "16.5", "h", "17", "h"]
    files = {path.name for path in Path("figures").iterdir() if path.suffix != ".png"}
    assert files == {"periods_compare.pdf", "periods_sweep.pdf", "periods_compare.tex"}
    assert (
        r"$\ln B$ &  & $0$ & $+0.11$ & $+0.61$ & $+0.64$" in Path("figures/periods_compare.tex").read_text()
    )


def test_the_figure_has_quantities_and_evidence_against_the_key(periods):
    comparison = analyse(compare, *periods)  # the first is that of 10 h
    plot, hours = sweep_plot(comparison), np.array([9, 10, 16.5, 17])
    evidence, *others = plot.figure.axes
    (k2,) = (axes for axes in others if "k_2" in axes.get_ylabel())
    assert pytest.approx(np.array([hours, hours / 100])) == k2.lines[0].get_xydata().T
    assert pytest.approx(np.array([hours, np.log(hours / 10)])) == evidence.containers[0][0].get_xydata().T
    assert r"Rotation period $P_\mathrm{rot}$ (h)" in texts_of(plot)
    lowest = {axes.get_subplotspec().colspan.start: axes for axes in plot.figure.axes}
    assert {axes for axes in plot.figure.axes if axes.get_xlabel()} == set(lowest.values())
    assert_legible(plot)
    assert_legible(comparison_plot(comparison))


def test_no_evidence_is_drawn_where_the_data_were_swept():
    paths = [write(Path(f"{n}.h5"), 250, uranus(f"gravity.J4.sigma={n}e-8")) for n in (1, 40)]
    evidence = sweep_plot(analyse(compare, *paths)).figure.axes[0]
    assert not evidence.lines and "data are not the same" in evidence.texts[0].get_text().replace("\n", " ")


def test_labels_replace_the_names_and_stay_text(periods, capsys):
    labels = ["_a $x^$", "b, c"]
    found = command_json(capsys, "compare", *periods[:2], "--labels", '_a $x^$, "b, c"', "--json")
    assert [(each["result"], each["label"]) for each in found["results"]] == list(
        zip(("uranus_10h", "uranus_16.5h"), labels, strict=True)
    )
    assert found["swept_key"] == "planet.rotation_period"
    assert r"\_a \$x\textasciicircum{}\$ & b, c" in next(Path("figures").glob("*.tex")).read_text()
    status, _, err = command(capsys, "compare", *periods, "--labels", "a,b")
    assert (status, "--labels has 2 names for 4 results" in err) == (2, True)


def test_the_wider_side_of_a_lopsided_error_is_among_the_data():
    first, second = (
        uranus(f"observations.k2={{value: 0.36, plus: {plus}, minus: 0.01}}") for plus in (0.02, 0.03)
    )
    assert swept_key([first, second]).key == "observations.k2.plus"
    assert "not the same" in why_evidences_differ_in_kind(first, second)
    assert why_evidences_differ_in_kind(first, first) is None


def test_a_bound_that_follows_the_mass_hides_no_sweep():
    assert swept("planet.mass", "6e26 kg", "9e26 kg", others=["gravity=null"]).key == "planet.mass"
