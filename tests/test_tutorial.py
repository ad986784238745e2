"""The commands and the Python of docs/tutorial.md, section by section, with fewer levels, runs and mocks."""

import contextlib
import functools
import re
import shlex
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

from postprocess.analyses.forecast import reweighting
from tests.conftest import ROOT
from tests.materials.conftest import grid  # noqa: F401
from tests.postprocess.conftest import command

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", PAGE, re.S | re.M))
FEWER_RUNS = ["--set", "profile.levels=64", "--runs", "2000"]
# With J4 steered too, a rare run near a fold may get a warning. J2 alone needs more runs.
FOR_WINDS = ["--set", "profile.levels=64", "--set", "sampling.steer=J2", "--runs", "20000"]
FOR_COMPOSITION = ["--set", "profile.levels=64", "--runs", "1000", "--effective-samples", "200"]
# Each structure has a pilot of its own, so the second planet gets only one.
FOR_NEPTUNE = ["--set", "profile.levels=64", "--set", "composition.structure=layers"]
FOR_NEPTUNE += ["--runs", "200", "--effective-samples", "60"]
SMALLER = {
    "uranus.yaml": FEWER_RUNS,
    "uranus_winds.yaml": FOR_WINDS,
    "uranus_composition.yaml": FOR_COMPOSITION,
    "neptune_composition.yaml": FOR_NEPTUNE,
}
COARSER = 10  # the factor on a forecast's absolute errors, which the fewer runs need
EARTH = 5.9722e24


def scaled_down(words):
    if words[0] == "esm_mpi":
        return words if "--example" in words else [*words, *SMALLER[words[1]]]
    words = [re.sub(r"(?<==)\de-\d+$", lambda error: f"{COARSER * float(error[0]):g}", w) for w in words]
    return [word.replace("--resample", "--resample=4") for word in words]


def run(line):
    """What a command prints."""
    line, _, target = line.partition(" > ")
    assert line.startswith("python -m ")
    module, *arguments = scaled_down(shlex.split(line)[2:])
    if module == "postprocess":
        done = command(*arguments)
        status, out, err = done.status, done.out, done.err
    else:
        done = subprocess.run([sys.executable, "-m", module, *arguments], capture_output=True, text=True)
        status, out, err = done.returncode, done.stdout, done.stderr
    assert status == 0, f"{line}\n{err}"
    if target:
        Path(target).write_text(out, encoding="utf-8")
    return out


@pytest.fixture(scope="module")
def follow(tmp_path_factory):
    """Does a section once, in the study's folder. Gives what its commands print, and its Python's names."""

    @functools.cache
    def section(title):
        done = SimpleNamespace(printed=[], names={})
        for language, block in re.findall(r"```(\w*)\n(.*?)```", SECTIONS[title], re.S):
            if language == "python":
                exec(block, done.names)
            else:
                done.printed += map(run, block.replace("\\\n", "").splitlines())
        return done

    with contextlib.chdir(tmp_path_factory.mktemp("study")), pytest.MonkeyPatch.context() as patch:
        patch.setattr(reweighting, "MOCKS", 40)
        yield section


def row(text, label):
    """The numbers in the first row of a printed table that starts with this label."""
    line = next(line for line in text.splitlines() if line.strip().startswith(f"{label} "))
    words = line.strip().removeprefix(label).replace("%", "").replace("n/a", "nan").split()
    return [float(word) for word in words if re.fullmatch(r"nan|[-+]?[\d.]+(e[-+]\d+)?", word)]


def stored(path, *names):
    with h5py.File(path) as file:
        return [file[name][()] for name in names]


def median(values, weights):
    return np.percentile(values[weights > 0], 50, weights=weights[weights > 0], method="inverted_cdf")


def assert_drawn(*names):
    assert all(Path(f"figures/{name}.png").read_bytes().startswith(b"\x89PNG") for name in names)


def test_a_first_result(follow):
    lines = follow("A first result").printed[2].splitlines()
    verdicts = {line.split()[0]: line.split()[-1] for line in lines if line}
    assert verdicts["nmoi_mean_radius"] == "data" != verdicts["central_density"]
    assert_drawn("uranus_density_contours")


def test_two_periods(follow):
    follow("A first result")
    compared = follow("Two periods").printed[-1]
    (slow, slow_inertia), (fast, fast_inertia) = (
        stored(f"periods/uranus_rotation_period_{hours}h.h5", "weight", "nmoi_mean_radius")
        for hours in (17.24, 16.58)
    )
    ratio, error, *_ = row(compared.partition("Evidence over")[2], "17.24 h")
    assert ratio == pytest.approx(slow.mean() / fast.mean(), rel=1e-3)
    assert ratio == pytest.approx(1.26, abs=4 * error)
    assert median(slow_inertia, slow) == pytest.approx(0.2291, abs=0.0002)
    assert median(fast_inertia, fast) == pytest.approx(0.2222, abs=0.0002)
    assert_drawn("periods_sweep", "periods_compare")
    assert "& 16.58 h & 17.24 h" in Path("figures/periods_compare.tex").read_text(encoding="utf-8")


def test_a_question_of_your_own(follow):
    follow("A first result"), follow("Two periods")
    done = follow("A question of your own")
    weights, density = stored("periods/uranus_rotation_period_17.24h.h5", "weight", "density")
    assert done.names["probability"] == pytest.approx(np.average(density[:, -1] > 8000, weights=weights))
    uncut = done.names["ensemble"].percentiles("inner_mass", [16, 50, 84]) / EARTH
    assert uncut == pytest.approx([1.27, 1.42, 1.69], rel=0.1)
    assert row(done.printed[0], "inner_mass")[4:7] == pytest.approx([1.49, 1.71, 2.00], rel=0.1)
    assert row(done.printed[0], "r/R")[0] == pytest.approx(0.63, abs=0.01)
    assert_drawn("dense_centre_corner", "dense_centre_inner_mass")


def test_composition(follow, grid):  # noqa: F811
    summary = follow("Composition").printed[2]
    weights, heavy, core = stored("results/uranus_composition.h5", "weight", "heavy_mass", "core_mass")
    # The page's numbers, each as a share of the weight, whose Monte Carlo error is at most `error`.
    error = np.sqrt(weights @ weights) / weights.sum() / 2
    below = [np.average(heavy < earths * EARTH, weights=weights) for earths in (11.8, 12.6, 13.0)]
    assert below == pytest.approx([0.16, 0.5, 0.84], abs=4 * error)
    assert np.average(core > 0, weights=weights) == pytest.approx(0.36, abs=4 * error)
    structures = summary.partition("likely beforehand")[2]
    chances = [row(structures, name)[0] for name in ("gradient", "dilute_core", "layers")]
    assert chances == pytest.approx([0.6, 0.3, 0.1], abs=4 * error)
    figures = ("wedge", "structure_profiles", "convection", "heavy_fraction_prior", "composition_corner")
    assert_drawn(*(f"uranus_composition_{name}" for name in figures))


def test_uranus_beside_neptune(follow, grid):  # noqa: F811
    follow("Composition")
    compared = follow("Uranus beside Neptune").printed[-1]
    (uranus_weights, uranus), (neptune_weights, neptune) = (
        stored(f"results/{name}_composition.h5", "weight", "heavy_mass") for name in ("uranus", "neptune")
    )
    chance = np.average(neptune > uranus[:, None], weights=np.outer(uranus_weights, neptune_weights))
    printed = row(re.sub("[<>]", "", compared.partition("Differences from Uranus")[2]), "heavy_mass")[2]
    assert printed == pytest.approx(chance, abs=0.011) and chance > 0.8
    stem = "paper/uranus_composition_vs_neptune_composition_compare"
    assert "& Uranus & Neptune" in Path(f"{stem}.tex").read_text(encoding="utf-8")
    assert Path(f"{stem}_profiles.pdf").exists() and Path(f"{stem}_profiles.caption.txt").exists()


def test_winds(follow):
    summary = follow("Winds").printed[2]
    weights, depth = stored("results/uranus_winds.h5", "weight", "wind_depth")
    assert row(summary, "wind_depth")[5] == pytest.approx(median(depth, weights) / 1e3, abs=0.5)
    assert np.average(depth < 1500e3, weights=weights) > 0.975  # the prior has that share under 2,600 km
    assert_drawn("uranus_winds_wind_depth", "uranus_winds_wind_parts")
    table = Path("figures/uranus_winds_summary.tex").read_text(encoding="utf-8")
    assert re.findall(r"moment \$J_\{(\d+)", table)[:7] == list("2345678")


def test_what_j3_to_j8_would_buy(follow):
    follow("A first result"), follow("Two periods"), follow("Winds")
    winds, curve, resampled = follow("What J3 to J8 would buy").printed
    assert all(f"J{degree} to 3e-07" in winds for degree in range(3, 9))
    assert row(winds, "wind_depth")[2] > 0
    _, coarse, _, middle, _, fine, _ = row(curve, "nmoi_mean_radius")
    assert 0 < coarse < middle < fine == pytest.approx(48, abs=6)
    assert "sampled anew" in resampled and "over 4 mock" in resampled
    # Here J6 is known to 2 %, with two more moments: better than to 3 % alone, and worse than on the page.
    inertia, centre = (row(resampled, name)[2] for name in ("nmoi_mean_radius", "central_density"))
    assert max(middle, centre) < inertia < 55


def test_the_paper(follow, grid):  # noqa: F811
    follow("Composition"), follow("The paper")
    weights, heavy = stored("results/uranus_composition.h5", "weight", "heavy_mass")
    table = Path("paper/uranus_composition_summary.tex").read_text(encoding="utf-8")
    assert rf"$M_\oplus$ & ${median(heavy, weights) / EARTH:.2f}^{{+" in table
    assert "Warning" not in table and "moment of inertia" not in table
    captions = [
        Path(f"paper/uranus_composition_{name}.caption.txt").read_text(encoding="utf-8")
        for name in ("wedge", "corner", "summary.table")
    ]
    assert all("Assumed for Uranus" in caption for caption in captions)
    assert "Warning" in captions[-1]  # so few runs give no 95 % interval
    assert all(Path(f"paper/uranus_composition_{name}.pdf").exists() for name in ("wedge", "corner"))


def test_into_other_programs(follow, grid):  # noqa: F811
    follow("Composition")
    names = follow("Into other programs").names
    assert len(list(Path("export/uranus_composition_gyre").iterdir())) == 3
    assert names["temperatures"].shape == (50, 64)
    assert names["frame"]["weight"].sum() == pytest.approx(1)
    assert "heavy_mass" in names["draws"].posterior


def test_every_section_is_followed():
    tests = {f"test_{title.lower().replace(' ', '_')}" for title in SECTIONS}
    assert tests <= set(globals())
    assert "```" not in PAGE.partition("\n## ")[0]
