"""What is derived appears in every command, and its name and units stay text."""

import shutil
import subprocess

import h5py
import numpy as np
import pytest

import postprocess
from postprocess.output.style import Plot
from tests.postprocess.bodies import json_of
from tests.postprocess.conftest import command, read_csv
from tests.postprocess.test_text import Page

ODD, UNITS = r"""=../ρ <b>$\x{_1$ 5%, "é's" &""", r"$\y_%<i>"
# Two that give one file name, two that are other outputs' names, and two that HDF5 would take for others.
NAMES = (ODD, "a%2Fb", "a/b", "a b", ".", "summary", "density_contours")


@pytest.fixture(scope="module")
def odd(campaign, tmp_path_factory):
    ensemble = postprocess.load(campaign.path)
    for level, name in enumerate(NAMES, 60):
        ensemble = ensemble.derive(name, ensemble.read("density")[:, level], UNITS)
    ensemble = ensemble.derive("row/<b>", lambda block: -block["density"])
    return ensemble.where(lambda block: block[ODD] > 0).save(tmp_path_factory.mktemp("odd") / "odd.h5")


def test_in_the_file_and_the_summary(odd, campaign, tmp_path):
    ensemble = postprocess.load(odd)
    with h5py.File(odd) as file:
        assert [name for name in file if isinstance(file[name], h5py.Group)] == ["checksums"]
        stored = {file[name].attrs.get("long_name"): file[name][()] for name in file if name != "checksums"}
    for level, name in enumerate(NAMES, 60):
        np.testing.assert_array_equal(stored[name], campaign.runs["density"][:, level])
        np.testing.assert_array_equal(ensemble.read(name), stored[name])
    assert tuple(name for name in json_of("summary", odd)["quantities"] if name in NAMES) == NAMES
    assert f"\n{ODD}  {UNITS} " in command("summary", odd).out
    assert command("verify", odd).status == 0
    with h5py.File(unsealed := shutil.copy(odd, tmp_path / "unsealed.h5"), "r+"):
        assert command("verify", unsealed).status == 0


def test_in_figures_tables_and_the_report(odd, tmp_path, monkeypatch):
    render, labels, drawn = Plot.render, [], []

    def only_derived(plot, *formats, dpi=0):
        """Drawing takes the time, and the other figures have their own tests."""
        drawn.append(plot.name)
        if UNITS not in (label := plot.figure.axes[0].get_xlabel().replace(r"\$", "$")):
            return [b""] * len(formats)
        labels.append(label)
        return render(plot, *formats, dpi=30) if len(labels) == 1 else [b""] * len(formats)

    monkeypatch.setattr(Plot, "render", only_derived)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")  # so that it is called in this process
    out = tmp_path / "out"
    assert command("figures", odd, "--out", out).status == 0
    assert labels == [f"{name} ({UNITS})" for name in NAMES]
    assert list(tmp_path.iterdir()) == [out] and len(list(out.glob("*.png"))) == len(drawn)
    assert all(path.stem.replace("_", "").replace("-", "").isalnum() for path in out.iterdir())
    assert "'" + ODD in read_csv(out / "odd_summary.csv")["quantity"]

    monkeypatch.setattr("postprocess.analyses.ANALYSES", ("summary", "derived"))
    assert command("report", odd, "--out", out).status == 0
    page = Page((out / "report.html").read_text(encoding="utf-8"))
    assert {ODD, UNITS} <= set(page.texts) and "b" not in page.tags
    assert any("how it was made from neptune.h5" in text for text in page.texts)
    assert any("it gives the campaign behind this result" in text for text in page.texts)

    if shutil.which("pdflatex"):
        tables = r"\input{odd_summary}\input{odd_derivation}"
        (out / "a.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}")
        done = subprocess.run(["pdflatex", "-halt-on-error", "a"], cwd=out, capture_output=True, input=b"")
        assert done.returncode == 0, done.stdout[-600:]


def test_in_the_export(odd, campaign, tmp_path):
    assert command("export", odd, "--out", tmp_path, "--profiles", 3).status == 0
    listing = read_csv(tmp_path / "odd_profiles.csv")
    expected = campaign.runs["density"][listing["run_id"].astype(int), 60]
    np.testing.assert_array_equal(listing[f"'{ODD} [{UNITS}]"], expected)
    tables = [read_csv(path) for path in tmp_path.glob("*.csv")]
    for name in NAMES[1:]:  # no other table has taken the place of its histogram
        assert sum(f"{name} from [{UNITS}]" in table for table in tables) == 1, name
    assert not list(tmp_path.glob("odd_disco*_2.csv"))  # and none is there twice
    assert "quantity" in read_csv(tmp_path / "odd_summary.csv")


def test_in_a_comparison_and_a_forecast(odd, tmp_path):
    done = command("compare", odd, odd, "--out", tmp_path)
    assert done.status == 0 and ODD in done.out
    spread = json_of("summary", odd)["quantities"][ODD]["std"]
    found = json_of("forecast", odd, f"--observe={ODD}={spread}", "--out", tmp_path)
    # A Gaussian that is measured to its own spread narrows by 1 - 1 / sqrt(2).
    assert found["quantities"][ODD]["68"]["shrinkage"] == pytest.approx(0.29, abs=0.07)
    assert all(path.is_file() for path in tmp_path.iterdir())
