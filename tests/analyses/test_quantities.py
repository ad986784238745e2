"""`--quantities`, and what every table says of its rows."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import postprocess
from esm_mpi.model.problem.names import all_quantities
from postprocess.analyses.compare.printed import printed_comparison
from postprocess.analyses.compare.statistics import compare
from postprocess.analyses.compare.sweep_figure import sweep_plot
from postprocess.output.definitions import definitions
from postprocess.output.tables import OutputColumn, OutputTable
from postprocess.output.typeset import as_latex
from postprocess.output.units import CORRECTIONS, symbol
from postprocess.reading.results import open_results
from tests.analyses.made_up import command, command_json, uranus, write
from tests.postprocess.conftest import read_csv
from tests.postprocess.test_choosing import ODD_NAME
from tests.postprocess.test_figures import assert_legible, plots_of

pytestmark = pytest.mark.filterwarnings("ignore:.*(not fitted|profile.levels|low effective)")
CHOSEN = ["J6", "k2", "central_density"]
OPTION = ("--quantities", ",".join(CHOSEN))


@pytest.fixture
def pair():
    return [write(Path(f"{n}.h5"), 300, uranus(f"planet.rotation_period={n} h")) for n in (16, 17)]


def rows_of(text, title):
    body = text.split(title)[1].split("\n\n")[1]
    return [
        line.split()[0]
        for line in body.splitlines()
        if line.partition(" ")[0] in [*all_quantities(), *CHOSEN]
    ]


def test_the_summary_has_the_chosen_rows_with_the_same_numbers(pair, capsys):
    whole, chosen = (command_json(capsys, "summary", pair[0], "--json", *more) for more in ((), OPTION))
    assert list(chosen["quantities"].items()) == [(name, whole["quantities"][name]) for name in CHOSEN]
    assert list(chosen["narrowing"]["quantities"]) == CHOSEN and chosen["fit"] == whole["fit"]
    out = command(capsys, "summary", pair[0], "--quantities", "J6,k2", "--quantities", "central_density")[1]
    assert rows_of(out, "weighted mean, standard") == CHOSEN and "nmoi" not in out


def test_figures_have_the_chosen_rows_histograms_and_panels(pair, capsys):
    assert command(capsys, "figures", pair[0], "--only", "summary", *OPTION)[0] == 0
    assert read_csv(Path("figures/16_summary.csv"))["quantity"] == CHOSEN
    words = re.findall(r"^([A-Z][\w ]+) \$.*&", Path("figures/16_summary.tex").read_text(), re.M)
    assert words == ["Gravity moment", "Fluid Love number", "Central density"]
    names = command(capsys, "figures", pair[0], "--list", *OPTION)[1].split()
    assert [name for name in names if name in (*CHOSEN, "nmoi_mean_radius")] == CHOSEN
    for corner, symbols in (((), ["J_{6}", "k_2", "rho"]), (("k2", "J2"), ["k_2", "J_{2}"])):
        plot = plots_of(pair[0], only=["corner"], quantities=CHOSEN, corner=corner)["16_corner"]
        labels = filter(None, (axes.get_xlabel() for axes in plot.figure.axes))
        assert all(each in label for each, label in zip(symbols, labels, strict=True))


def test_a_comparison_has_the_chosen_rows_and_panels(pair, capsys):
    out = command(capsys, "compare", *pair, *OPTION)[1]
    assert rows_of(out, "Weighted statistics") == rows_of(out, "Differences from") == CHOSEN
    with open_results(pair) as sources:
        chosen, usual = (sweep_plot(compare(sources, chosen=names)) for names in (CHOSEN, ()))
    titles = [axes.get_title().partition(";")[0] for axes in chosen.figure.axes[1:]]
    assert titles == ["Gravity moment", "Fluid Love number", "Central density"]
    assert len(usual.figure.axes) == 9 and usual.figure.get_figheight() < 7
    assert_legible(chosen)


def test_a_forecast_has_the_chosen_rows_with_the_same_numbers(pair, capsys):
    words = "forecast", pair[0], "--observe"
    whole, chosen = (command_json(capsys, *words, "k2=5%", "--json", *more) for more in ((), OPTION))
    assert list(chosen["quantities"].items()) == [(name, whole["quantities"][name]) for name in CHOSEN]
    assert next(iter(whole["quantities"])) == "central_density" and chosen["density"] == whole["density"]
    out = command(capsys, *words, "k2=5%,3%", *OPTION)[1]
    assert rows_of(out, "shrinkage of the central 68") == CHOSEN and "k2 is the fluid Love number" in out
    status, _, err = command(capsys, *words, "k2=5%", "--quantities", "j4")
    assert status == 2 and "Did you mean J4?" in err


def test_a_name_that_one_result_lacks_is_noted_and_stays_text(pair, capsys):
    postprocess.load(pair[0]).derive(ODD_NAME, lambda block: block["k2"]).save(own := Path("own.h5"))
    quoted = '"' + ODD_NAME.replace('"', '""') + '"'
    status, out, _ = command(capsys, "compare", own, pair[1], "--quantities", quoted)
    assert status == 0 and f"For 17 h: Not among this result's quantities: {ODD_NAME}." in out
    printed = Path("figures/own_vs_17_compare.tex").read_text()
    assert f"\n{as_latex(ODD_NAME)} &" in printed and ODD_NAME not in printed
    assert command(capsys, "figures", own, pair[1], "--only", "summary", "--quantities", quoted)[0] == 0


@pytest.mark.parametrize("name", ["summary", "figures", "report", "export", "compare"])
@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("k2,centrl_density", "no quantity 'centrl_density' in 16.h5, 17.h5. Did you mean central_density"),
        ("j4", "Did you mean J4?"),
        ("nmoi", "Did you mean nmoi_mean_radius or nmoi_equatorial_radius?"),
        ("k2,J2,k2", "'k2' is named twice"),
        ("rotation_period", "rotation_period is exact in the input"),
    ],
)
def test_a_bad_choice_is_refused_before_anything_is_written(pair, capsys, name, typed, message):
    status, out, err = command(capsys, name, *pair, "--quantities", typed)
    assert (status, out, err.count("error:"), message in err) == (2, "", 1, True)
    assert sorted(Path().iterdir()) == pair


def test_a_table_of_bare_symbols_defines_each():
    for quantity in all_quantities().values():
        (note,) = map(as_latex, definitions([quantity], of_names=False))
        family = r"\epsilon_{\mathrm{material},P}" if quantity.name in CORRECTIONS else "$J_n$ is"
        grouped = quantity.name in CORRECTIONS or re.fullmatch(r"J\d+", quantity.name)
        assert (family if grouped else f"{as_latex(symbol(quantity))} is ") in note, quantity.name


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_a_long_and_a_wide_table_fit_their_pages_and_lose_no_cell():
    paths = [write(Path(f"{n}.h5"), 200, uranus(f"planet.rotation_period={n} h")) for n in range(10, 22)]
    with open_results(paths) as sources:
        wide = printed_comparison(compare(sources)).as_latex("wide")
    assert all(f"& {n} h " in wide for n in range(10, 22)) and wide.count("Quantity & Unit") > 1
    rows = [(f"row{n}", n) for n in range(130)]
    long = OutputTable("long", "Long", [OutputColumn("a"), OutputColumn("b")], rows, ("A note. " * 200,))
    assert re.findall(r"row\d+", long.as_latex()) == [name for name, _ in rows]
    start = r"\documentclass[twocolumn]{article}\textwidth=180mm\textheight=230mm\begin{document}x"
    Path("paper.tex").write_text(start + wide + long.as_latex() + r"\end{document}", encoding="utf-8")
    log = subprocess.check_output(["pdflatex", "-halt-on-error", "paper"], text=True)
    assert "Overfull" not in log and "too large" not in log
