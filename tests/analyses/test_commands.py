"""The four commands: their formats, their warnings, and results that give them little to work on."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

from tests.analyses.made_up import command, command_json, uranus, write

LOW = "low effective sample size"
STEPS = np.where(np.arange(64) > 15, 4000.0, 0) + np.where(np.arange(64) > 40, 2000.0, 0)


@pytest.fixture
def stepped():
    """Twenty runs of 64 levels, each with a step of 4000 kg/m3 and one of 2000."""
    return write(Path("stepped.h5"), 20, uranus("planet.name='=A&B_$1$'", levels=64), density=STEPS)


def figures():
    return sorted(path.name for path in Path("figures").glob("*.pdf") if path.with_suffix(".png").exists())


def test_discontinuities_as_json(capsys, stepped):
    found = command_json(capsys, "discontinuities", stepped, "--format", "json", "--detector", "exact")
    assert (found["planet"], found["detector"]) == ("=A&B_$1$", "exact")
    assert found["criterion"] == list(range(800, 16001, 800))
    assert found["criterion_kg_m4"][1] == pytest.approx(0.004)
    assert found["mean"] == [2, 2, 1, 1, 1] + [0] * 15
    assert found["p95"] == [None] * 20 and "withheld (here at 95 %)" in found["withheld"]
    enough = write(Path("enough.h5"), 500, uranus(levels=64), density=STEPS)
    assert command_json(capsys, "discontinuities", enough, "--format", "json")["p95"][:2] == [2, 2]
    assert found["peak_radius"][4:6] == [1 - 15.5 / 64, None]
    assert LOW in found["warnings"][0]


def test_several_results_share_one_csv_table(capsys, stepped):
    status, out, _ = command(capsys, "discontinuities", stepped, write(Path("b.h5"), 300), "--format", "csv")
    rows = list(csv.DictReader(line for line in io.StringIO(out) if not line.startswith("#")))
    assert status == 0
    assert [row["result"] for row in rows] == ["stepped"] * 20 + ["b"] * 20
    assert (rows[1]["planet"], rows[1]["detector"], rows[1]["95th percentile"]) == (
        "'=A&B_$1$",
        "window",
        "",
    )
    assert f"# Warning: stepped: {LOW}" in out


@pytest.mark.parametrize(("form", "name"), [("text", "=A&B_$1$"), ("latex", r"=A\&B\_\$1\$")])
def test_discontinuities_for_people(capsys, stepped, form, name):
    status, out, err = command(capsys, "discontinuities", stepped, "--format", form)
    assert status == 0
    peak = "at $r/R$ = 0.76." if form == "latex" else "at r/R = 0.76."
    assert all(part in out for part in [name, "detector window", "0.0040", peak, LOW])
    assert LOW in err


def test_the_seven_discontinuity_figures_of_a_single_run(capsys):
    status, out, _ = command(capsys, "discontinuities", write(Path("one.h5"), 1), "--out", "figures")
    assert status == 0
    assert "n/a" in out  # one run has no Monte Carlo error
    assert len(figures()) == 7


def test_discoverability_prints_its_size_and_draws(capsys):
    status, out, _ = command(capsys, "discoverability", write(Path("a.h5"), 150))
    assert status == 0
    assert "here 150" in out
    assert LOW in out
    assert figures() == ["a_discoverability_histogram.pdf", "a_discoverability_popularity.pdf"]


def test_discoverability_of_one_run_says_that_more_are_needed(capsys):
    path = write(Path("one.h5"), 3, weight=[0, 1, 0], max_density_respected=[0, 1, 0])
    status, out, _ = command(capsys, "discoverability", path)
    assert (status, figures()) == (0, [])
    assert "sample more runs" in out
    found = command_json(capsys, "discoverability", path, "--json")
    assert [entry["dropped"] for entry in found["by_radius"]] == [1] * 5


def test_only_discoverability_needs_the_starts(capsys):
    path = write(Path("lean.h5"), 300, uranus(omit=("start_density", "pressure")))
    status, _, err = command(capsys, "discoverability", path)
    assert status == 2
    assert "lean.h5: discoverability needs the dataset start_density" in err
    assert command(capsys, "discontinuities", path)[0] == 0
    compared = command_json(capsys, "compare", path, write(Path("full.h5"), 300), "--json")["results"]
    assert compared[1]["quantities"]["central_pressure"]["difference"] is None


@pytest.mark.parametrize(
    "arguments",
    [["discontinuities"], ["discoverability"], ["compare", "none.h5"], ["forecast", "--observe", "J6=1%"]],
)
def test_no_successful_run_is_said_plainly(capsys, arguments):
    status, out, err = command(capsys, *arguments, write(Path("none.h5"), 5, weight=0, density=np.nan))
    assert (status, out) == (1, "")
    assert "error: none.h5: no successful run" in err


def test_a_result_without_success_does_not_block_the_others(capsys, stepped):
    status, out, err = command(capsys, "discontinuities", write(Path("none.h5"), 5, weight=0), stepped)
    assert status == 1
    assert "(stepped)" in out
    assert "none.h5: no successful run" in err


def test_compare_gives_a_ratio_or_its_reason(capsys):
    first = write(Path("a.h5"), 300)
    likelier = write(Path("b.h5"), 300, uranus("profile.prior=stationary", levels=24), weight=2.5)
    single = write(Path("c.h5"), 1, uranus("sampling.method=adam"))
    status, out, _ = command(capsys, "compare", first, likelier, single)
    assert (status, figures()) == (0, ["a_vs_b_compare.pdf"])
    assert ["b", "2.5", "0", "+0.916", "0.000"] in [line.split() for line in out.splitlines()]
    assert all(
        part in out for part in ["profile.prior", "No ratio of evidences for c and a: only", f"c: {LOW}"]
    )


def test_compare_prints_each_warning_once_and_no_empty_table_of_evidences(capsys):
    paths = write(Path("a.h5"), 60), write(Path("b.h5"), 60, uranus("gravity.J4.value=-33e-6"))
    status, out, _ = command(capsys, "compare", *paths, "--quantities", "k2", "--labels", "a,b")
    warnings = [line for line in out.splitlines() if line.startswith("Warning: ")]
    assert status == 0 and len(warnings) == len(set(warnings))
    for text in (out, Path("figures/a_vs_b_compare.tex").read_text()):
        assert "profile.levels is only 16" in text and "are withheld" in text
    assert "Evidence over" not in out
    assert "\nNo ratio of evidences for b and a: the data are not the same" in out


def test_compare_needs_two_results(capsys, stepped):
    status, _, err = command(capsys, "compare", stepped)
    assert status == 2
    assert "needs a second result" in err


def test_forecast_prints_tables_or_json_and_draws(capsys):
    arguments = ["forecast", write(Path("a.h5"), 190), "--observe", "J4=1e-6", "--observe", "J6=1.7e-8"]
    status, out, _ = command(capsys, *arguments)
    assert (status, figures()) == (0, ["a_forecast_J4_1e-06_J6_1.7e-08.pdf"])
    assert "The new J4 is combined with the present one, of error 4.66e-07" in out
    assert LOW in out
    found = command_json(capsys, *arguments, "--json")
    assert list(found["observe"]) == ["J4", "J6"]
    assert len(found["density"]["95"]["shrinkage"]) == len(found["radius"])
    assert LOW in found["warnings"][0]


def test_a_forecast_from_one_run_is_refused(capsys):
    status, out, err = command(capsys, "forecast", write(Path("one.h5"), 1), "--observe", "J6=1%")
    assert (status, out, figures()) == (2, "", [])
    assert "runs are needed" in err
