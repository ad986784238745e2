"""What a row, the template and --set each give a planet's composition; and a small catalogue, end to end."""

import csv
import re
from pathlib import Path

import pytest

from esm_mpi.campaign.request import Request
from esm_mpi.campaign.targets import read_catalogue
from esm_mpi.catalogues.planets import GYR
from esm_mpi.errors import InputError
from esm_mpi.inputs.examples import example_text
from esm_mpi.spec.units import EARTH_MASS
from postprocess import load
from postprocess.cli import main as postprocess
from tests.analyses.test_captions import assert_captioned
from tests.campaign.jobs import Job
from tests.catalogues.made_up import nasa, planet

pytestmark = pytest.mark.usefixtures("grid")  # skips without the materials' tables

ROWS = [planet("Aged b", age=(4, 1.5, -1)), planet("Ageless b"), planet("Dark b", temperature=())]


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def inputs(template, *overrides):
        Path("template.yaml").write_text(template)
        Path("planets.csv").write_text(nasa(*ROWS))
        request = Request([Path("template.yaml")], overrides, catalogue=Path("planets.csv"))
        return {name: target.config.parameters for name, target in read_catalogue(request)[2].items()}

    return inputs


def test_a_row_replaces_the_templates_planet_and_keeps_its_age_only_for_want_of_one(inputs):
    found = inputs(
        "planet: {name: Other, gm: 1e16, equatorial_radius: 5e7}\n"
        "composition: {equilibrium_temperature: 300 K, age: 2 Gyr}"
    )
    assert list(found) == ["Aged b", "Ageless b"]
    assert [each["age"].value / GYR for each in found.values()] == pytest.approx([4, 2])
    assert found["Aged b"]["age"].sigmas == pytest.approx((GYR, 1.5 * GYR))
    assert found["Aged b"]["mass"].value == pytest.approx(100 * EARTH_MASS)
    assert found["Aged b"]["equilibrium_temperature"].value == 800


@pytest.mark.parametrize("template", ["sampling: {runs: 5}", "composition:", "composition: {}"])
def test_the_least_template_gives_a_composition(inputs, template):
    assert inputs(template)["Ageless b"]["age"].bounds == pytest.approx((0.5 * GYR, 10 * GYR))


def test_set_replaces_every_rows_age_and_temperature(inputs):
    found = inputs("sampling: {}", "composition.age=1 Gyr", "composition.equilibrium_temperature=500 K")
    assert len(found) == 3
    assert {(each["age"].value, each["equilibrium_temperature"].value) for each in found.values()} == {
        (GYR, 500)
    }


def test_an_internal_temperature_takes_the_place_of_the_rows_ages(inputs):
    found = inputs("composition: {internal_temperature: 100 K}")["Aged b"]
    assert found["internal_temperature"].value == 100 and "age" not in found


@pytest.mark.parametrize(
    ("template", "overrides", "message"),
    [
        ("sampling: {}", ["planet.mass=1 M_jupiter"], "--set planet.mass=1 M_jupiter: .*comes from each row"),
        ("composition: {surface_temperature: 76 K}", [], "line 1: .*surface_temperature: is of one planet"),
        ("observations: {k2: {value: 0.3, sigma: 0.1}}", [], "observations: is of one planet"),
        ("composition: {structure: onion}", [], "template.yaml, line 1: composition.structure"),
        ("pl_name,pl_rade", [], "is no template"),
    ],
)
def test_a_bad_template_is_refused(inputs, template, overrides, message):
    with pytest.raises(InputError, match=message):
        inputs(template, *overrides)


def test_of_two_planets_of_one_mass_the_smaller_has_more_heavy_elements(tmp_path):
    (tmp_path / "template.yaml").write_text(example_text("catalogue"))
    rows = (
        planet("Small b", radius=(7.5, 0.2, -0.2), age=(4, 1, -1)),
        planet("Large b", radius=(10.5, 0.2, -0.2)),
        planet("Dense b", mass=(9, 3, -3), radius=(1.1, 0.02, -0.02)),  # over six times the Earth's density
    )
    (tmp_path / "planets.csv").write_text(nasa(*rows))
    cheap = "--set", "profile.levels=32", "--set", "composition.structure=layers", "--runs", 200
    job = Job(tmp_path, "template.yaml", "--catalogue", "planets.csv", *cheap, ranks=2)
    job.process.wait(300)  # it may have to compile
    job.ends(0)
    (tmp_path / "planets.csv").unlink()
    folder = tmp_path / "results" / "planets"
    assert postprocess(["catalogue", str(folder), "--out", str(tmp_path)]) == 0
    with (tmp_path / "catalogue.csv").open() as file:
        small, large, dense = csv.DictReader(file)
    assert "the model moves its mass by -2" in dense["warnings"] and "moves" not in small["warnings"]
    assert "Dense b {*}" in (tmp_path / "catalogue.tex").read_text()
    assert (
        postprocess(["catalogue", str(folder), "--out", str(tmp_path / "own"), "--warnings", "caption"]) == 0
    )
    for caption in assert_captioned(tmp_path / "own", "the model moves the mass or the radius of 1"):
        assert "Its structure is layers" in caption and "Priors: " in caption
    assert small["status"] == large["status"] == "done" and float(small["effective_samples"]) >= 200
    assert 0 < float(large["heavy_mass_84"]) < float(small["heavy_mass_16"]) < 100
    assert float(small["age_50"]) == pytest.approx(4, abs=0.5)
    median = load(folder / small["file"]).percentiles("heavy_mass", [50])[0]
    assert float(small["heavy_mass_50"]) == pytest.approx(median / EARTH_MASS)

    chosen = ["catalogue", str(folder), "--out", str(tmp_path), "--quantities"]
    assert postprocess([*chosen, "heavy_mas"]) == postprocess([*chosen, "age,age"]) == 2
    assert postprocess([*chosen, "central_pressure,rock_mass"]) == 0
    with (tmp_path / "catalogue.csv").open() as file:
        small = next(csv.DictReader(file))
    assert [name for name in small if name.endswith("_50")] == ["central_pressure_50", "rock_mass_50"]
    printed = (tmp_path / "catalogue.tex").read_text()
    assert r"(K) & $P_\mathrm{c}$ (GPa) & $M_\mathrm{rock}$ ($M_\oplus$) & ESS" in printed
    gigapascals = re.search(r"Small b & \$800\$ & \$([\d.]+)", printed)[1]
    assert float(gigapascals) == pytest.approx(float(small["central_pressure_50"]) / 1e9, rel=0.05)
    assert r"$P_\mathrm{c}$ is the central pressure" in printed and "rests on the prior" in printed
