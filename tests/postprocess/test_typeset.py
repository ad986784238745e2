"""Tables as a journal prints them."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import postprocess
from esm_mpi.model.problem.names import all_quantities
from postprocess.analyses.summary.statistics import summarise
from postprocess.analyses.summary.tables import summary_tables
from postprocess.output.rounding import median_alone, median_with_interval, with_error
from postprocess.output.typeset import Typeset, as_html, as_latex, joined
from postprocess.output.units import described, number_format, symbol
from postprocess.reading.results import open_results
from postprocess.stats.weighted import describe
from tests.analyses.made_up import uranus, write
from tests.postprocess.test_choosing import ODD_NAME, ODD_UNITS
from tests.postprocess.test_text import Page


@pytest.mark.parametrize(
    ("percentiles", "latex"),
    [
        ((4593, 5713, 8171), "5700^{+2500}_{-1100}"),
        ((0.228892, 0.229070, 0.229225), "0.22907^{+0.00016}_{-0.00018}"),
        ((-35.987, -35.509, -35.057), "-35.51^{+0.45}_{-0.48}"),
        ((0.9003, 1, 1.0997), "1.00^{+0.10}_{-0.10}"),
        ((-0.3, -0.001, 0.3), "0.00^{+0.30}_{-0.30}"),
        ((0, 0, 0.52), "0.00^{+0.52}_{-0.00}"),
        ((5.1, 5.1000001, 7.6), "5.10^{+2.50}_{-0.00}"),
        ((2.9e-5, 3.14e-5, 3.5e-5), r"(3.14^{+0.36}_{-0.24}) \times 10^{-5}"),
        ((1.1e30, 2.345e30, 3.9e30), r"(2.3^{+1.6}_{-1.2}) \times 10^{30}"),
        ((17.24, 17.24, 17.24), "17.24"),
        ((0, 0, 0), "0"),
    ],
)
def test_a_median_is_rounded_to_its_interval(percentiles, latex):
    assert median_with_interval(*percentiles).latex == f"${latex}$"


@pytest.mark.parametrize(
    ("percentiles", "latex"),
    [
        ((4593, 5713, 8171), "5700"),
        ((2e-5, 7.9e-5, 3e-4), r"7.9 \times 10^{-5}"),
        ((2e-5, 9.97e-5, 3e-4), r"1.00 \times 10^{-4}"),
        ((0, 0, 0.052), "0"),
        ((1, 1, 1), "1"),
        ((-0.021, -0.00021, 0.019), r"-2 \times 10^{-4}"),
        ((0, 0.0021, 1.3), "0.002"),
    ],
)
def test_a_median_without_its_interval_is_a_plain_number(percentiles, latex):
    assert median_alone(*percentiles).latex == f"${latex}$"


def test_an_observation_is_rounded_to_its_error():
    assert with_error(3509.291, 0.412).latex == r"$3509.29 \pm 0.41$"
    assert with_error(np.nan, 1) is median_with_interval(np.nan, np.nan, np.nan) is None


def test_html_is_made_from_our_latex_and_users_text_stays_text():
    mixed = joined("<$x_1$> ", Typeset("ours", r"$\rho_\mathrm{c}^2$ (kg\,m$^{-3}$)"))
    assert mixed == "<$x_1$> ours"
    assert as_latex(mixed).startswith(r"\textless{}\$x\_1\$\textgreater{} $\rho")
    assert as_latex("--runs a---b-c") == "-{}-runs a-{}-{}-b-c"
    assert as_html(mixed) == "&lt;$x_1$&gt; <i>ρ</i><sub>c</sub><sup>2</sup> (kg\u202fm<sup>−3</sup>)"
    for quantity in all_quantities().values():
        assert not re.search(r"[\\{}$_^]|mathrm", as_html(described(quantity))), quantity.name
        commands = set(re.findall(r"\\([a-zA-Z]+)", quantity.symbol)) - {"log"}
        shown = re.sub("<[^>]*>", "", as_html(symbol(quantity)))
        assert not any(each in shown for each in commands), quantity.name


@pytest.fixture(scope="module")
def tables(neptune, tmp_path_factory):
    path = tmp_path_factory.mktemp("typeset") / "neptune.h5"
    ensemble = postprocess.load(neptune.path)
    ensemble.derive(ODD_NAME, lambda block: 1e9 * block["k2"], units=ODD_UNITS).save(path)
    with open_results([path]) as (source,):
        return {table.name: table for table in summary_tables(summarise(source))}


def test_print_has_symbols_and_percentiles_and_csv_its_names(neptune, tables):
    for text in (form for table in tables.values() for form in (table.as_latex(), table.as_html())):
        assert not re.search(r"nmoi|kg/m3|1e-6|planet\.|profile\.|MC error", text)
    row = re.search(
        r"\\rho_\\mathrm{c}\$ & kg\\,m\$\^{-3}\$ & \$(\d+)\^{\+(\d+)}_{-(\d+)}", tables["summary"].as_latex()
    )
    median, plus, minus = map(int, row.groups())
    central, weights = neptune.runs["density"][:, -1], neptune.runs["weight"]
    below = [
        np.average(central < value, weights=weights) for value in (median - minus, median, median + plus)
    ]
    assert below == pytest.approx([0.16, 0.5, 0.84], abs=0.025)
    assert {ODD_NAME, ODD_UNITS, "fluid"} <= set(Page(tables["summary"].as_html()).texts)
    assert tables["summary"].as_csv().startswith("quantity,unit,mean,error,std,2.5 %")
    assert "\ncentral_density,kg/m3," in tables["summary"].as_csv()
    assert "It is not the uncertainty" in tables["summary"].as_text()


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX, poppler"
)
def test_the_tables_compile_and_fit_two_columns(tables, tmp_path):
    symbols = ", ".join(as_latex(described(quantity)) for quantity in all_quantities().values())
    body = "".join(table.as_latex(label=name) for name, table in tables.items())
    start = r"\documentclass[twocolumn]{article}\textwidth=180mm\begin{document}\raggedright "
    (tmp_path / "paper.tex").write_text(start + symbols + body + r"\end{document}", encoding="utf-8")
    log = subprocess.check_output(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, text=True)
    assert "Overfull" not in log
    assert r"$\x$ <b>&%" in subprocess.check_output(["pdftotext", "paper.pdf", "-"], cwd=tmp_path, text=True)


def test_a_lopsided_error_is_printed_with_both_sides(tmp_path):
    config = uranus("planet.rotation_period={value: 17 h, plus: 0.3 h, minus: 0.1 h}")
    with open_results([write(tmp_path / "a.h5", 20, config)]) as (source,):
        fit = summary_tables(summarise(source))[0]
    assert r"$P_\mathrm{rot}$ & h & $17.00^{+0.30}_{-0.10}$" in fit.as_latex()


def test_a_long_tail_does_not_round_the_percentiles_to_zero():
    """As with an odd moment, which only the few deep winds make large."""
    values = -np.append(np.linspace(1e-7, 2e-3, 90), np.linspace(0.1, 1, 10))
    statistics = describe(values, np.ones(100)).rough
    spec = number_format(statistics, 1)
    shown = [format(statistics.percentiles[percent], spec) for percent in (16, 50, 84, 97.5)]
    assert shown == ["-0.0019", "-0.0011", "-0.0004", "0.0000"]
